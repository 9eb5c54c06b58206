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
# ---

# %% [markdown]
# # Exercises 16. Measured data
#
# These go with [lesson 16](../../notebooks/16_measured_data.ipynb). Run the next cell first. After
# each answer, run the check below it; marking also tries other inputs. There are 20 points. If the
# lesson felt hard, begin with problem 8, a warm-up that carries no points.
#
# Working alone? `lecturelib check` in a terminal shows your progress, and `lecturelib solution 16 1`
# the worked solution of problem 1. In a cell, import `solution` from `lecturelib.teaching`, and run
# `solution(16, 1)`.

# %% nbgrader={"grade": false, "grade_id": "setup", "locked": true, "schema_version": 3, "solution": false, "task": false}
# Set-up: run this cell first. Click it to see what it imports.
from io import StringIO

import numpy as np
import pandas as pd

from lecturelib.problems import apoferritin, read_table
from lecturelib.regularization import resolution, tikhonov
from lecturelib.teaching import expect, expect_close, figure

# %% [markdown]
# ## 1. A soap bubble
#
# *Derive · easy · 2 points*
#
# For an infinitely thin shell of radius 50 Å, $p(r)$ is proportional to $r$ up to the diameter, and
# zero beyond. On paper, find `Rg` from the lesson's formula. A careless analyst cuts this $p$ off
# at $D = 80$ Å. Find the `Rg_cut` that the formula gives for what is left.
#
# <details><summary>Hint</summary>
#
# Do the integrals once, with the upper limit $D$. Could you have guessed the first answer?
#
# </details>

# %% nbgrader={"grade": false, "grade_id": "bubble_answer", "locked": false, "schema_version": 3, "solution": true, "task": false}
### BEGIN SOLUTION
# Rg² = (D⁴/4)/(2·D²/2) = D²/4. Every atom is 50 Å from the centre, so the first is no surprise.
Rg = 50
Rg_cut = 40
### END SOLUTION

# %% nbgrader={"grade": true, "grade_id": "bubble", "locked": true, "points": 2, "schema_version": 3, "solution": false, "task": false}
for name, got, D in (("Rg", Rg, 100), ("Rg_cut", Rg_cut, 80)):
    r = np.linspace(0, D, 9999)
    want = np.sqrt(np.sum(r**3) / (2 * np.sum(r)))
    slips = {
        "That is the root-mean-square distance between atoms. Mind the 2.": want * 2**0.5,
        "That is its square.": want**2,
        "Both integrals end at the cut.": want * D / 100,
        "p reaches to the diameter, not the radius.": want / 2,
    }
    expect_close(name, got, want, rtol=1e-2, mistakes=slips)
### BEGIN HIDDEN TESTS
# Input: the ratio of the two radii
expect_close("Their ratio", Rg_cut / Rg, 0.8, rtol=2e-2)
### END HIDDEN TESTS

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

# %% nbgrader={"grade": false, "grade_id": "diagnose_answer", "locked": false, "schema_version": 3, "solution": true, "task": false}
def diagnose(residual):
    ### BEGIN SOLUTION
    # A wrong model raises χ² too, so χ² accuses the errors only when there is no pattern.
    m, chi2 = len(residual), residual @ residual
    if residual[1:] @ residual[:-1] / chi2 > 3 / np.sqrt(m):
        return "pattern"
    if abs(chi2 - m) <= 3 * np.sqrt(2 * m):
        return "fine"
    return "errors too small" if chi2 > m else "errors too large"
    ### END SOLUTION


# %% nbgrader={"grade": true, "grade_id": "diagnose", "locked": true, "points": 3, "schema_version": 3, "solution": false, "task": false}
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
        (white * (1 + 2.5 * step) ** 0.5, "fine", "χ² has the standard deviation √(2m)."),
        (white * (1 + 3.5 * step) ** 0.5, "errors too small", "Which errors make χ² large, and what is its limit?"),
        (white * (1 - 3.5 * step) ** 0.5, "errors too large", "Which errors make χ² small, and what is its limit?"),
        (white + 2 * wave, "pattern", "Test for a pattern before you blame the errors."),
        (with_correlation(white, 3.4 / m**0.5), "pattern", "Check the correlation's limit."),
        (with_correlation(white, 2.6 / m**0.5), "fine", "Check the correlation's limit."),
        (with_correlation(white, -5 / m**0.5), "fine", "Only a positive correlation is a pattern."),
        (0.1 * wave, "pattern", "A correlation does not depend on the size of the residuals."),
    ):
        got = diagnose(residual)
        expect(got == want, f"You said {got!r}, which is not right here. {hint}")


check_diagnosis(200, 0)
### BEGIN HIDDEN TESTS
# Input: a much longer series of residuals
check_diagnosis(3000, 1)
### END HIDDEN TESTS

# %% [markdown]
# ## 3. The floor that was a ceiling
#
# *Debug · easy · 2 points*
#
# A colleague keeps her sounding as $\log_{10}$ of the apparent resistivity, followed by the phase
# in degrees. `error` holds the relative errors of $Z$, and none should count as less than `floor`.
# Her weights have a fault in the floor, and two in the units. Write `floor_weights(error, floor)`,
# which returns the right ones.
#
# <details><summary>Hint</summary>
#
# The lesson's $2\varepsilon$ and $\varepsilon$ are for the natural logarithm and for radians.
#
# </details>

# %% nbgrader={"grade": false, "grade_id": "floor_weights_answer", "locked": false, "schema_version": 3, "solution": true, "task": false}
def faulty_weights(error, floor):
    error = np.minimum(error, floor)
    return 1 / np.append(2 * error, error)


def floor_weights(error, floor):
    ### BEGIN SOLUTION
    # An error changes units with its datum. With her weights the phases counted 57 times too much.
    error = np.maximum(error, floor)
    return 1 / np.append(2 * error / np.log(10), np.degrees(error))
    ### END SOLUTION


# %% nbgrader={"grade": true, "grade_id": "floor_weights", "locked": true, "points": 2, "schema_version": 3, "solution": false, "task": false}
got = floor_weights(np.array([0.002, 0.04]), 0.01)
expect(np.shape(got) == (4,), "Return two weights for each period, the resistivities first.")
slips = {
    "The floor must raise the small errors, and leave the large.": 5,
    "Those are the errors. The weights are their reciprocals.": 1 / 4,
}
expect_close("The ratio of the first two weights", got[0] / got[1], 4, mistakes=slips)
slips = {"The logarithm is to base 10.": [50, 12.5]}
expect_close("The resistivities' weights", got[:2], [115.1293, 28.7823], rtol=1e-4, mistakes=slips)
slips = {"The phase is in degrees.": [100, 25]}
expect_close("The phases' weights", got[2:], [1.74533, 0.43633], rtol=1e-4, mistakes=slips)
### BEGIN HIDDEN TESTS
# Input: a single period, with a floor of zero
expect_close("The weights", floor_weights(np.array([0.1]), 0), [11.51293, 0.174533], rtol=1e-4)
# Input: three periods, with a higher floor
got = floor_weights(np.array([0.3, 0.02, 0.05]), 0.1)
want = np.outer([11.51293, 0.174533], [1 / 3, 1, 1]).ravel()
expect_close("The weights for another floor", got, want, rtol=1e-4)
### END HIDDEN TESTS

# %% [markdown]
# ## 4. The instrument's blur
#
# *Implement · hard · 3 points*
#
# The lesson left out that each reading averages over a Gaussian spread of $q$. That belongs in the
# model. Write `blurred(kernel, q, spread, r)`, the matrix whose entry $(i, j)$ is the mean of
# `kernel(Q, r[j])` for a Gaussian $Q$ with mean `q[i]` and standard deviation `spread[i]`. `kernel`
# is smooth, and broadcasts as NumPy's functions do. The check asks for six digits.
#
# <details><summary>Hint</summary>
#
# `np.polynomial.hermite_e.hermegauss(20)` gives nodes and weights for integrals against
# $e^{-z^2/2}$. What do the weights add up to?
#
# </details>

# %% nbgrader={"grade": false, "grade_id": "blurred_answer", "locked": false, "schema_version": 3, "solution": true, "task": false}
def blurred(kernel, q, spread, r):
    ### BEGIN SOLUTION
    # Blur the model, and never try to sharpen the data: that would be a second ill-posed problem.
    nodes, weights = np.polynomial.hermite_e.hermegauss(20)
    total = sum(w * kernel((q + z * spread)[:, None], r) for z, w in zip(nodes, weights))
    return total / weights.sum()
    ### END SOLUTION


# %% nbgrader={"grade": true, "grade_id": "blurred", "locked": true, "points": 3, "schema_version": 3, "solution": false, "task": false}
q, spread, r = np.array([0.02, 0.1]), np.array([0.002, 0.005]), np.array([10.0, 100, 300])
sharp = np.cos(np.outer(q, r))
fading = np.exp(-(np.outer(spread, r) ** 2) / 2)
want = sharp * fading
slips = {
    "The weights must add up to 1.": want * np.sqrt(2 * np.pi),
    "Those nodes are for exp(−z²), whose variance is not 1.": sharp * fading**0.5,
    "Nothing has been blurred.": sharp,
}
got = blurred(lambda q, r: np.cos(q * r), q, spread, r)
hint = "Does each row have its own spread? Are there enough nodes for six digits?"
expect_close("The blurred cosine", got, want, mistakes=slips, hint=hint)
### BEGIN HIDDEN TESTS
# Input: a polynomial kernel, with wider spreads
q, spread, r = np.array([0.5, 1, 2, 3]), np.array([0.3, 0.1, 0.5, 1]), np.array([1.0, 2])
want = np.outer(q**4 + 6 * q**2 * spread**2 + 3 * spread**4, r)
expect_close("Another kernel", blurred(lambda q, r: q**4 * r, q, spread, r), want, rtol=1e-5)
### END HIDDEN TESTS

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

# %% nbgrader={"grade": false, "grade_id": "conductance_answer", "locked": false, "schema_version": 3, "solution": true, "task": false}
def conductance(x, h, covariance):
    ### BEGIN SOLUTION
    # Each term is its own derivative, but for the sign. Neighbouring layers can trade conductance,
    # so their errors are anticorrelated, and S is often far better known than any of its terms.
    terms = h * np.exp(-x)
    return terms.sum(), np.sqrt(terms @ covariance @ terms)
    ### END SOLUTION


# %% nbgrader={"grade": true, "grade_id": "conductance", "locked": true, "points": 3, "schema_version": 3, "solution": false, "task": false}
covariance = np.array([[0.04, -0.03], [-0.03, 0.04]])
pair = conductance(np.log([10, 20]), np.array([1000.0, 4000]), covariance)
expect(np.shape(pair) == (2,), "Return two numbers: S, and its standard deviation.")
expect_close("S", pair[0], 300, hint="x is the natural logarithm of ρ.")
slips = {
    "The layers' errors are correlated. Use the whole covariance.": 2000**0.5,
    "That is the variance.": 800,
    "Differentiate with respect to x, not ρ.": 2**0.5,
}
expect_close("The standard deviation", pair[1], 800**0.5, mistakes=slips)
### BEGIN HIDDEN TESTS
# Input: six layers with a full covariance matrix
rng = np.random.default_rng(0)
x, h, root = rng.normal(3, 1, 6), rng.uniform(1, 9, 6), 1e-3 * rng.standard_normal((6, 6))
draws = np.exp(-(x + rng.standard_normal((40_000, 6)) @ root.T)) @ h
expect_close("The standard deviation", conductance(x, h, root @ root.T)[1], draws.std(), rtol=0.02)
expect_close("S", conductance(x, h, root @ root.T)[0], draws.mean(), rtol=1e-3)
### END HIDDEN TESTS

# %% [markdown]
# ## 6. From a file to an answer
#
# *Implement · hard · 4 points*
#
# Write `invert_file(file, kernel, s)`, for the equation $b(t) = \int K(t, s)\,x(s)\,ds$ with
# $x \ge 0$. `file` is a name or an open file, as for `read_table`. The table has a heading, and
# its columns are $t$, $b$ and perhaps $\sigma$, in that order and under any names. Leave out the
# rows with an empty cell. `s` is an even grid; use the rectangle rule, and `kernel(t[:, None], s)`.
# Weight by $1/\sigma$ if it is there, and choose $\lambda$ by `"auto"`. Return the result, $A$ and
# the weights, which are ones if there is no $\sigma$.
#
# <details><summary>Hint</summary>
#
# `read_table(file).to_numpy()` does the reading, and leaves out the rows with gaps. With no
# $\sigma$, the weights are ones.
#
# </details>

# %% nbgrader={"grade": false, "grade_id": "invert_file_answer", "locked": false, "schema_version": 3, "solution": true, "task": false}
def invert_file(file, kernel, s):
    ### BEGIN SOLUTION
    # Columns are taken by position, since their names are unknown. A row with a gap anywhere goes
    # before A is built, so that A, b and the weights keep the same rows. The spacing turns the sum
    # into an integral, and the bound goes to the solver: clipping afterwards would spoil the fit.
    t, b, *sigma = read_table(file).to_numpy().T
    weights = 1 / sigma[0] if sigma else np.ones(len(b))
    A = (s[1] - s[0]) * kernel(t[:, None], s)
    return tikhonov(A, b, "auto", weights=weights, bounds=(0, np.inf)), A, weights
    ### END SOLUTION


# %% nbgrader={"grade": true, "grade_id": "invert_file", "locked": true, "points": 4, "schema_version": 3, "solution": false, "task": false}
import warnings


def check_file(kernel, with_sigma, s, gaps):
    t, spacing = np.linspace(0, 1, 61), np.diff(s).mean()
    A, sigma = kernel(t[:, None], s) * spacing, 1e-4 * (1 + 9 * t * with_sigma)
    b = A @ np.exp(-60 * (s - 0.4) ** 2) + sigma * np.random.default_rng(0).standard_normal(61)
    table, kept = np.column_stack([t, b, sigma]), np.ones(61, bool)
    for row, column in gaps:
        table[row, column], kept[row] = np.nan, False
    table = pd.DataFrame(table, columns=["time (s)", f"signal {len(s)}", "error"])
    file = StringIO(table.iloc[:, : 2 + with_sigma].to_csv(index=False))
    with warnings.catch_warnings(action="ignore"):  # We made the gaps, and need no word of them.
        answer = invert_file(file, kernel, s)
    expect(isinstance(answer, tuple | list) and len(answer) == 3, "Return three things.")
    expect(hasattr(answer[0], "success"), "Return the solver's whole result first.")
    A, b, weights = A[kept], b[kept], 1 / sigma[kept] if with_sigma else np.ones(kept.sum())
    slips = {
        "The rectangle rule needs the spacing.": A / spacing,
        "Return A without the weights.": weights[:, None] * A,
    }
    expect_close("A", answer[1], A, mistakes=slips, hint="Take the spacing from s.")
    slips = {"Weights are 1/σ, unsquared.": weights**2}
    expect_close("The weights", answer[2], weights, mistakes=slips)
    expect(answer[0].x.min() >= 0, "x must not be negative. Pass bounds.")
    want = tikhonov(A, b, "auto", weights=weights, bounds=(0, np.inf)).x
    if with_sigma and not np.allclose(answer[0].x, want, rtol=0, atol=1e-3 * want.max()):
        # Passing σ itself gives the same weights, and tells "auto" the noise level too.
        want = tikhonov(A, b, "auto", sigma=sigma[kept], bounds=(0, np.inf)).x
    hint = 'Pass the weights and the bounds, and use "auto".'
    expect_close("x", answer[0].x, want, rtol=1e-3, hint=hint)


check_file(lambda t, s: np.exp(-9 * t * s), True, np.linspace(0, 1, 41), [(0, 1)])
check_file(lambda t, s: np.exp(-9 * t * s), False, np.linspace(0, 1, 41), [(0, 1)])
### BEGIN HIDDEN TESTS
# Input: another kernel and grid, and a table with a gap in each of its columns
gaps = [(7, 0), (20, 1), (33, 2)]
check_file(lambda t, s: 1 / (1 + 30 * (t - s) ** 2), True, np.linspace(0.1, 0.8, 36), gaps)
### END HIDDEN TESTS

# %% [markdown]
# ## 7. Your own data
#
# *Investigate · open · 3 points*
#
# Put a table of your own beside this notebook, as a CSV or other text file with the columns of
# problem 6. Set `file`, `kernel` and `s` below. Any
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

# %% nbgrader={"grade": false, "grade_id": "own_data_answer", "locked": false, "schema_version": 3, "solution": true, "task": false}
q, intensity, sigma = apoferritin()
table = pd.DataFrame({"q": q, "I": intensity - intensity[-60:].mean(), "sigma": sigma})
file = StringIO(table.to_csv(index=False))  # or the name of your file, such as "decay.csv"
s = np.arange(2.5, 300, 2.5)


def kernel(t, s):
    return 4 * np.pi * np.sinc(t * s / np.pi)


### BEGIN SOLUTION
# The range of s is our own assumption, so we vary it. We report an integral of p, which the data
# determine far better than any one value, and judge the fit by χ² and by the residuals.
alt = "The peak near 90 Å stays where it is when the range changes. The residuals are nearly white."
with figure(alt, 2) as (left, right):
    for reach in (250, 400, 300):
        s = np.arange(2.5, reach, 2.5)
        result, A, weights = invert_file(file, kernel, s)
        near = 2.5 * 4 * np.pi * (s < 125)
        bar = resolution(A, result.lam, result.delta, weights=weights).average(near).posterior_error
        print(f"to {reach} Å: χ² = {result.residual_norm**2:.0f}, ", end="")
        print(f"4π∫p within 125 Å = {near @ result.x:.3f} ± {bar:.3f}")
        left.plot(s, result.x, label=f"to {reach} Å")
    t, b, *_ = read_table(file).to_numpy().T
    right.semilogx(t, weights * (A @ result.x - b), ".")
    left.set(xlabel="r (Å)", ylabel="p(r)")
    right.set(xlabel="q (1/Å)", ylabel="residual / σ")
### END SOLUTION

# %% [markdown] nbgrader={"grade": true, "grade_id": "own_data", "locked": false, "points": 3, "schema_version": 3, "solution": true, "task": false}
# ### BEGIN SOLUTION
# For the neutron data: *pairs closer than 125 Å give a scattering of 0.36 ± 0.01 at zero angle.* (1
# point for a number that the kernels can deliver, with a range.)
#
# $\chi^2$ is near the 245 that the stated errors allow, and the residuals show little pattern. (1
# point for judging the residuals, whatever they show.)
#
# The number hardly moves when the range goes from 250 to 400 Å. It rests on the background that was
# subtracted, and it is not the scattering of single molecules, because close neighbours add to it.
# (1 point for changing an assumption, and naming one that remains.)
# ### END SOLUTION

# %% [markdown]
# ## 8. Warm-up: from intensities to a size
#
# *Implement · easy · 0 points*
#
# Follow the lesson's recipe, without a background. On an even grid of distances with the spacing
# $h$, the model is $I(q) = 4\pi h\sum_j p_j\sin(qr_j)/(qr_j)$. Weight the data by their stated
# errors, solve for $p$, and return the radius of gyration. Its square is
# $\sum r_j^2p_j\,/\,(2\sum p_j)$.
#
# Fill in the three gaps in `size_from_scattering`. It needs only the set-up cell.
#
# <details><summary>Hint</summary>
#
# NumPy's `np.sinc(u)` is $\sin(\pi u)/(\pi u)$. The weights multiply the residuals, before these
# are squared.
#
# </details>

# %% nbgrader={"grade": false, "grade_id": "warm_up_size_answer", "locked": false, "schema_version": 3, "solution": true, "task": false}
def size_from_scattering(q, intensity, error, r, lam):
    h = r[1] - r[0]
    qr = np.outer(q, r)
    # Set A to the matrix of the model. No entry of qr is zero.
    ### BEGIN SOLUTION
    A = 4 * np.pi * h * np.sin(qr) / qr
    ### END SOLUTION
    # Set weights so that each weighted residual has the variance 1.
    ### BEGIN SOLUTION
    weights = 1 / error
    ### END SOLUTION
    bending = np.diff(np.eye(len(r) + 2), 2, axis=0)[:, 1:-1]  # p is 0 beyond both ends.
    p = tikhonov(weights[:, None] * A, weights * intensity, lam, L=bending).x
    # Set size to the radius of gyration.
    ### BEGIN SOLUTION
    # The mean squared distance between two points is twice that from the centre.
    size = np.sqrt(r**2 @ p / (2 * p.sum()))
    ### END SOLUTION
    return size


# %% nbgrader={"grade": true, "grade_id": "warm_up_size", "locked": true, "points": 0, "schema_version": 3, "solution": false, "task": false}
q, r = np.array([0.1, 0.3, 0.5, 0.7]), np.arange(1.0, 8)
intensity, error = np.array([10.0, 7, 4, 1]), np.array([0.5, 0.2, 0.2, 0.1])
hint = "Compare each of your lines with the comment above it, and read the hint."
slips = {
    "np.sinc has a factor of π built in.": 2.94796,
    "Your weights are squared twice: least squares squares them again.": 3.27082,
    "That is the typical distance between two points. A factor of 2 is missing.": 4.30612,
}
got = size_from_scattering(q, intensity, error, r, 1e6)
expect_close("The radius of gyration", got, 3.04489, rtol=1e-4, mistakes=slips, hint=hint)
### BEGIN HIDDEN TESTS
# Input: exact data from a solid ball of radius 10
q, r = np.linspace(0.02, 1, 60), np.arange(0.5, 20, 0.5)
intensity = (3 * (np.sin(10 * q) - 10 * q * np.cos(10 * q)) / (10 * q) ** 3) ** 2
got = size_from_scattering(q, intensity, np.full(60, 1e-4), r, 1e6)
expect_close("The radius of gyration", got, 10 * np.sqrt(3 / 5), rtol=1e-3)
### END HIDDEN TESTS
