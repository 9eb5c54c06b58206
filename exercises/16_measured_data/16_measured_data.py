# ---
# jupyter:
#   jupytext:
#     cell_metadata_filter: nbgrader,slideshow,tags,deletable,editable,-all
#     formats: ipynb,py:percent
#     notebook_metadata_filter: lecturelib,-jupytext.text_representation.jupytext_version
#     text_representation:
#       extension: .py
#       format_name: percent
#       format_version: '1.3'
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
#   lecturelib:
#     assignment: 16_measured_data
#     format: 1
# ---

# %% [markdown]
# # Exercises 16. Measured data
#
# These go with [lesson 16](../../notebooks/16_measured_data.ipynb). Run the next cell first. After
# each answer, run the check below it; marking also tries other inputs. There are 20 points.

# %% deletable=false editable=false nbgrader={"grade": false, "grade_id": "setup", "locked": true, "schema_version": 3, "solution": false, "task": false, "checksum": "868fff45f7c9affba39049c8c6c87b66", "cell_type": "code"}
from io import StringIO

import numpy as np
import pandas as pd

from lecturelib.problems import apoferritin
from lecturelib.regularization import resolution, tikhonov
from lecturelib.teaching import expect, expect_close, figure

# %% [markdown]
# ## 1. A soap bubble
#
# *Derive · easy · 2 points*
#
# For an infinitely thin shell of radius 50 Å, $p(r)$ is proportional to $r$ up to the diameter, and
# zero beyond. On paper, find `Rg` from the lesson's formula. A careless analyst cuts this $p$ off
# at $D = 80$ Å. Find the `Rg_cut` that results.
#
# <details><summary>Hint</summary>
#
# Do the integrals once, with the upper limit $D$. Could you have guessed the first answer?
#
# </details>

# %% deletable=false nbgrader={"grade": false, "grade_id": "bubble_answer", "locked": false, "schema_version": 3, "solution": true, "task": false, "checksum": "a06c8ade214e0ab869c7c96e711c10a9", "cell_type": "code"}
# YOUR CODE HERE
raise NotImplementedError()

# %% deletable=false editable=false nbgrader={"grade": true, "grade_id": "bubble", "locked": true, "points": 2, "schema_version": 3, "solution": false, "task": false, "checksum": "b0f9d64a1d0eb5a1c2a37b81faabd8c3", "cell_type": "code"}
for name, got, D in (("Rg", Rg, 100), ("Rg_cut", Rg_cut, 80)):
    r = np.linspace(0, D, 9999)
    want = np.sqrt(np.sum(r**3) / (2 * np.sum(r)))
    slips = {"That is the root-mean-square distance between atoms. Mind the 2.": want * 2**0.5}
    expect_close(name, got, want, rtol=1e-2, mistakes=slips)


# %% [markdown]
# ## 2. Question the residuals
#
# *Implement · medium · 3 points*
#
# Write `diagnose(residual)` for $m$ weighted residuals. Return `"pattern"` if the correlation of
# neighbours, as in the lesson, is over three of its standard deviations above zero. Otherwise
# return `"errors too small"` or `"errors too large"` if $\chi^2$ is over three of its standard
# deviations from $m$, and else `"fine"`. The words describe the *stated* errors.
#
# <details><summary>Hint</summary>
#
# The two standard deviations are $1/\sqrt m$ and $\sqrt{2m}$. Why must the pattern be tested first?
#
# </details>

# %% deletable=false nbgrader={"grade": false, "grade_id": "diagnose_answer", "locked": false, "schema_version": 3, "solution": true, "task": false, "checksum": "f8291873249ab56487dcd06cdab49d66", "cell_type": "code"}
def diagnose(residual):
    # YOUR CODE HERE
    raise NotImplementedError()


# %% deletable=false editable=false nbgrader={"grade": true, "grade_id": "diagnose", "locked": true, "points": 3, "schema_version": 3, "solution": false, "task": false, "checksum": "3fc7a00ad105ebe2f9c659a8f5dd4282", "cell_type": "code"}
def with_correlation(white, wanted):
    mixes = white + np.linspace(-0.6, 0.6, 601)[:, None] * np.roll(white, 1)
    mixes *= np.linalg.norm(white) / np.linalg.norm(mixes, axis=1)[:, None]
    return min(mixes, key=lambda e: abs(e[1:] @ e[:-1] / (e @ e) - wanted))


def check_diagnosis(m, seed):
    white = np.random.default_rng(seed).standard_normal(m)
    white *= np.sqrt(m) / np.linalg.norm(white)
    wave, step = np.sin(np.arange(m) / 9), np.sqrt(2 / m)
    for residual, want, hint in (
        (white, "fine", "These residuals are just as they should be."),
        (white * (1 + 2.5 * step) ** 0.5, "fine", "χ² has the deviation √(2m)."),
        (white * (1 + 3.5 * step) ** 0.5, "errors too small", "A large χ² means understated errors."),
        (white * (1 - 3.5 * step) ** 0.5, "errors too large", "A small χ² means overstated errors."),
        (white + 2 * wave, "pattern", "Test for a pattern before you blame the errors."),
        (with_correlation(white, 3.4 / m**0.5), "pattern", "The limit for the correlation is 3/√m."),
        (with_correlation(white, 2.6 / m**0.5), "fine", "The limit for the correlation is 3/√m."),
        (with_correlation(white, -5 / m**0.5), "fine", "Only a positive correlation is a pattern."),
        (0.1 * wave, "pattern", "A correlation does not depend on the size of the residuals."),
    ):
        got = diagnose(residual)
        expect(got == want, f"You said {got!r} where it is {want!r}. {hint}")


check_diagnosis(200, 0)


# %% [markdown]
# ## 3. The floor that was a ceiling
#
# *Debug · easy · 2 points*
#
# A colleague keeps her sounding as $\log_{10}$ of the apparent resistivity, followed by the phase
# in degrees. `error` holds the relative errors of $Z$, and none should count as less than `floor`.
# Her weights have a fault in the floor, and two in the units. Write the right ones.
#
# <details><summary>Hint</summary>
#
# The lesson's $2\varepsilon$ and $\varepsilon$ are for the natural logarithm and for radians.
#
# </details>

# %% deletable=false nbgrader={"grade": false, "grade_id": "floor_weights_answer", "locked": false, "schema_version": 3, "solution": true, "task": false, "checksum": "49063bbcc70acb99417c46a97250ec7c", "cell_type": "code"}
def faulty_weights(error, floor):
    error = np.minimum(error, floor)
    return 1 / np.append(2 * error, error)


def floor_weights(error, floor):
    # YOUR CODE HERE
    raise NotImplementedError()


# %% deletable=false editable=false nbgrader={"grade": true, "grade_id": "floor_weights", "locked": true, "points": 2, "schema_version": 3, "solution": false, "task": false, "checksum": "27ffd8cc49756880495a2ed1e49bae35", "cell_type": "code"}
got = floor_weights(np.array([0.002, 0.04]), 0.01)
expect(np.shape(got) == (4,), "Return two weights for each period, the resistivities first.")
slips = {"The floor must raise the small errors, and leave the large.": 5}
expect_close("The ratio of the first two weights", got[0] / got[1], 4, mistakes=slips)
slips = {"The logarithm is to base 10.": [50, 12.5]}
expect_close("The resistivities' weights", got[:2], [115.1293, 28.7823], rtol=1e-4, mistakes=slips)
slips = {"The phase is in degrees.": [100, 25]}
expect_close("The phases' weights", got[2:], [1.74533, 0.43633], rtol=1e-4, mistakes=slips)


# %% [markdown]
# ## 4. The instrument's blur
#
# *Implement · hard · 3 points*
#
# The lesson left out that each reading averages over a Gaussian spread of $q$. That belongs in the
# model. Write `blurred(kernel, q, spread, r)`, the matrix whose entry $(i, j)$ is the mean of
# `kernel(Q, r[j])` for a Gaussian $Q$ with mean `q[i]` and deviation `spread[i]`. `kernel` is
# smooth, and broadcasts as NumPy's functions do. The check asks for six digits.
#
# <details><summary>Hint</summary>
#
# `np.polynomial.hermite_e.hermegauss(20)` gives nodes and weights for integrals against
# $e^{-z^2/2}$. What do the weights add up to?
#
# </details>

# %% deletable=false nbgrader={"grade": false, "grade_id": "blurred_answer", "locked": false, "schema_version": 3, "solution": true, "task": false, "checksum": "b2b501816f0b65402fd53d72a65bb2aa", "cell_type": "code"}
def blurred(kernel, q, spread, r):
    # YOUR CODE HERE
    raise NotImplementedError()


# %% deletable=false editable=false nbgrader={"grade": true, "grade_id": "blurred", "locked": true, "points": 3, "schema_version": 3, "solution": false, "task": false, "checksum": "43a50427a365c0d63b455cf0f1ecaa04", "cell_type": "code"}
q, spread, r = np.array([0.02, 0.1]), np.array([0.002, 0.005]), np.array([10.0, 100, 300])
sharp = np.cos(np.outer(q, r))
want = sharp * np.exp(-(np.outer(spread, r) ** 2) / 2)
slips = {
    "The weights must add up to 1.": want * np.sqrt(2 * np.pi),
    "Those nodes are for exp(−z²), whose deviation is not 1.": sharp * np.exp(-(np.outer(spread, r) ** 2) / 4),
}
expect_close("The blurred cosine", blurred(lambda q, r: np.cos(q * r), q, spread, r), want, mistakes=slips)


# %% [markdown]
# ## 5. What a sounding really measures
#
# *Implement · medium · 3 points*
#
# Currents respond to the **conductance** of a stack of layers, $S = \sum h_j/\rho_j$. Write
# `conductance(x, h, covariance)`, where $x = \log\rho$ has the given covariance. Return $S$ and its
# standard deviation, to first order.
#
# <details><summary>Hint</summary>
#
# Find the gradient of $S$ in $x$. The lesson did the same for $R_g$.
#
# </details>

# %% deletable=false nbgrader={"grade": false, "grade_id": "conductance_answer", "locked": false, "schema_version": 3, "solution": true, "task": false, "checksum": "a36413f5d09943e4093811c88124cf49", "cell_type": "code"}
def conductance(x, h, covariance):
    # YOUR CODE HERE
    raise NotImplementedError()


# %% deletable=false editable=false nbgrader={"grade": true, "grade_id": "conductance", "locked": true, "points": 3, "schema_version": 3, "solution": false, "task": false, "checksum": "a6fa1cdf45604173f285590b37c50e0c", "cell_type": "code"}
pair = conductance(np.log([10, 20]), np.array([1000.0, 4000]), np.array([[0.04, -0.03], [-0.03, 0.04]]))
expect(np.shape(pair) == (2,), "Return two numbers: S, and its deviation.")
expect_close("S", pair[0], 300, hint="x is the natural logarithm of ρ.")
slips = {"The layers' errors are correlated. Use the whole covariance.": 2000**0.5, "That is the variance.": 800}
expect_close("The deviation", pair[1], 800**0.5, mistakes=slips)


# %% [markdown]
# ## 6. From a file to an answer
#
# *Implement · hard · 4 points*
#
# Write `invert_file(file, kernel, s)`, for the equation $b(t) = \int K(t, s)\,x(s)\,ds$ with
# $x \ge 0$. The CSV file has a heading, and its columns are $t$, $b$ and perhaps $\sigma$, in that
# order and under any names. Leave out the rows with an empty cell. `s` is an even grid; use the
# rectangle rule, and `kernel(t[:, None], s)`. Weight by $1/\sigma$ if it is there, and choose
# $\lambda$ by `"auto"`. Return the result, $A$ and the weights.
#
# <details><summary>Hint</summary>
#
# `pd.read_csv(file).dropna().to_numpy(float)` does the reading. With no $\sigma$, the weights are
# ones.
#
# </details>

# %% deletable=false nbgrader={"grade": false, "grade_id": "invert_file_answer", "locked": false, "schema_version": 3, "solution": true, "task": false, "checksum": "3f966cf6cfc8c7b58a24b5fa66f40052", "cell_type": "code"}
def invert_file(file, kernel, s):
    # YOUR CODE HERE
    raise NotImplementedError()


# %% deletable=false editable=false nbgrader={"grade": true, "grade_id": "invert_file", "locked": true, "points": 4, "schema_version": 3, "solution": false, "task": false, "checksum": "e0a47d7c1215f67d865d217c241c1593", "cell_type": "code"}
def check_file(kernel, with_sigma):
    t, s = np.linspace(0, 1, 61), np.linspace(0, 1, 41)
    A, sigma = kernel(t[:, None], s) / 40, 1e-4 * (1 + 9 * t * with_sigma)
    b = A @ np.exp(-60 * (s - 0.4) ** 2) + sigma * np.random.default_rng(0).standard_normal(61)
    table = pd.DataFrame({"time (s)": t, "signal": np.append(np.nan, b[1:]), "error": sigma})
    answer = invert_file(StringIO(table.iloc[:, : 2 + with_sigma].to_csv(index=False)), kernel, s)
    expect(isinstance(answer, tuple | list) and len(answer) == 3, "Return three things.")
    expect(hasattr(answer[0], "success"), "Return the solver's whole result first.")
    expect_close("A", answer[1], A[1:], mistakes={"The rectangle rule needs the spacing.": 40 * A[1:]})
    weights = 1 / sigma[1:] if with_sigma else np.ones(60)
    expect_close("The weights", answer[2], weights, mistakes={"Weights are 1/σ, unsquared.": weights**2})
    expect(answer[0].x.min() >= 0, "x must not be negative. Pass bounds.")
    want = tikhonov(A[1:], b[1:], "auto", weights=weights, bounds=(0, np.inf)).x
    expect_close("x", answer[0].x, want, rtol=1e-3, hint='Pass the weights, and use "auto".')


check_file(lambda t, s: np.exp(-9 * t * s), True)
check_file(lambda t, s: np.exp(-9 * t * s), False)

# %% [markdown]
# ## 7. Your own data
#
# *Investigate · open · 3 points*
#
# Put a CSV file of your own beside this notebook, and set `file`, `kernel` and `s` below. Any
# smoothed measurement will do: a decay, with $K = e^{-t/s}$, or a blurred spectrum, with a
# Gaussian. If you have none, keep the neutron data, and report something that the lesson did not.
# The last 60 readings are flat, and their mean has been subtracted as the background.
#
# Invert it, and go through the lesson's checklist. Plot the answer and the residuals. Then write
# one sentence that you could publish, with a number and its range, and say what it rests on. Write
# at most 200 words.
#
# <details><summary>Hint</summary>
#
# Choose an integral of $x$ that matters to you, and see how it moves when you change the range of
# `s`. `resolution` knows nothing of the bound, so its bars are only a guide.
#
# </details>

# %% deletable=false nbgrader={"grade": false, "grade_id": "own_data_answer", "locked": false, "schema_version": 3, "solution": true, "task": false, "checksum": "b46d02f9e5138f8115c9b971b13880b5", "cell_type": "code"}
q, intensity, sigma = apoferritin()
table = pd.DataFrame({"q": q, "I": intensity - intensity[-60:].mean(), "sigma": sigma})
file = StringIO(table.to_csv(index=False))  # or the name of your file, such as "decay.csv"
s = np.arange(2.5, 300, 2.5)


def kernel(t, s):
    return 4 * np.pi * np.sinc(t * s / np.pi)


# YOUR CODE HERE
raise NotImplementedError()

# %% [markdown] deletable=false nbgrader={"grade": true, "grade_id": "own_data", "locked": false, "points": 3, "schema_version": 3, "solution": true, "task": false, "checksum": "aed5fd30ebff02cd0e0f5dc7bd3ebcc7", "cell_type": "markdown"}
# YOUR ANSWER HERE
