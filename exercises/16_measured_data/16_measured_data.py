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
# each answer, run the check below it; marking also tries other inputs. There are 20 points. If the
# lesson felt hard, begin with problem 8, a warm-up that carries no points.
#
# Working alone? `lecturelib check` in a terminal shows your progress, and `lecturelib solution 16 1`
# the worked solution of problem 1. In a cell, import `solution` from `lecturelib.teaching`, and run
# `solution(16, 1)`.

# %% deletable=false editable=false nbgrader={"grade": false, "grade_id": "setup", "locked": true, "schema_version": 3, "solution": false, "task": false, "checksum": "50fd2fc4ccbb8dc7cfb4d99752d23128", "cell_type": "code"}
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

# %% deletable=false nbgrader={"grade": false, "grade_id": "bubble_answer", "locked": false, "schema_version": 3, "solution": true, "task": false, "checksum": "a06c8ade214e0ab869c7c96e711c10a9", "cell_type": "code"} tags=["raises-exception"]
# YOUR CODE HERE
raise NotImplementedError()

# %% deletable=false editable=false nbgrader={"grade": true, "grade_id": "bubble", "locked": true, "points": 2, "schema_version": 3, "solution": false, "task": false, "checksum": "2371f861e35ca56b85431c08f8e54a03", "cell_type": "code"} tags=["raises-exception"]
from lecturelib.teaching import check_answer

check_answer("16_measured_data", "bubble")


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

# %% deletable=false nbgrader={"grade": false, "grade_id": "diagnose_answer", "locked": false, "schema_version": 3, "solution": true, "task": false, "checksum": "f8291873249ab56487dcd06cdab49d66", "cell_type": "code"} tags=["raises-exception"]
def diagnose(residual):
    # YOUR CODE HERE
    raise NotImplementedError()


# %% deletable=false editable=false nbgrader={"grade": true, "grade_id": "diagnose", "locked": true, "points": 3, "schema_version": 3, "solution": false, "task": false, "checksum": "b2cf412c2c39ce202dca43fa1919042c", "cell_type": "code"} tags=["raises-exception"]
from lecturelib.teaching import check_answer

check_answer("16_measured_data", "diagnose")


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

# %% deletable=false nbgrader={"grade": false, "grade_id": "floor_weights_answer", "locked": false, "schema_version": 3, "solution": true, "task": false, "checksum": "49063bbcc70acb99417c46a97250ec7c", "cell_type": "code"} tags=["raises-exception"]
def faulty_weights(error, floor):
    error = np.minimum(error, floor)
    return 1 / np.append(2 * error, error)


def floor_weights(error, floor):
    # YOUR CODE HERE
    raise NotImplementedError()


# %% deletable=false editable=false nbgrader={"grade": true, "grade_id": "floor_weights", "locked": true, "points": 2, "schema_version": 3, "solution": false, "task": false, "checksum": "5a0d93cde947b2fd9102c47dd434cbb0", "cell_type": "code"} tags=["raises-exception"]
from lecturelib.teaching import check_answer

check_answer("16_measured_data", "floor_weights")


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

# %% deletable=false nbgrader={"grade": false, "grade_id": "blurred_answer", "locked": false, "schema_version": 3, "solution": true, "task": false, "checksum": "b2b501816f0b65402fd53d72a65bb2aa", "cell_type": "code"} tags=["raises-exception"]
def blurred(kernel, q, spread, r):
    # YOUR CODE HERE
    raise NotImplementedError()


# %% deletable=false editable=false nbgrader={"grade": true, "grade_id": "blurred", "locked": true, "points": 3, "schema_version": 3, "solution": false, "task": false, "checksum": "3772320576928129cbc4da2651ac66b9", "cell_type": "code"} tags=["raises-exception"]
from lecturelib.teaching import check_answer

check_answer("16_measured_data", "blurred")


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

# %% deletable=false nbgrader={"grade": false, "grade_id": "conductance_answer", "locked": false, "schema_version": 3, "solution": true, "task": false, "checksum": "a36413f5d09943e4093811c88124cf49", "cell_type": "code"} tags=["raises-exception"]
def conductance(x, h, covariance):
    # YOUR CODE HERE
    raise NotImplementedError()


# %% deletable=false editable=false nbgrader={"grade": true, "grade_id": "conductance", "locked": true, "points": 3, "schema_version": 3, "solution": false, "task": false, "checksum": "d707254c917525b5224ce51af38b0f92", "cell_type": "code"} tags=["raises-exception"]
from lecturelib.teaching import check_answer

check_answer("16_measured_data", "conductance")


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

# %% deletable=false nbgrader={"grade": false, "grade_id": "invert_file_answer", "locked": false, "schema_version": 3, "solution": true, "task": false, "checksum": "3f966cf6cfc8c7b58a24b5fa66f40052", "cell_type": "code"} tags=["raises-exception"]
def invert_file(file, kernel, s):
    # YOUR CODE HERE
    raise NotImplementedError()


# %% deletable=false editable=false nbgrader={"grade": true, "grade_id": "invert_file", "locked": true, "points": 4, "schema_version": 3, "solution": false, "task": false, "checksum": "06ffd527990adae523be312bc212b747", "cell_type": "code"} tags=["raises-exception"]
from lecturelib.teaching import check_answer

check_answer("16_measured_data", "invert_file")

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

# %% deletable=false nbgrader={"grade": false, "grade_id": "own_data_answer", "locked": false, "schema_version": 3, "solution": true, "task": false, "checksum": "b46d02f9e5138f8115c9b971b13880b5", "cell_type": "code"} tags=["raises-exception"]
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

# %% deletable=false nbgrader={"grade": false, "grade_id": "warm_up_size_answer", "locked": false, "schema_version": 3, "solution": true, "task": false, "checksum": "c3e5942cf347c4a09d2cbd732ac74c13", "cell_type": "code"} tags=["raises-exception"]
def size_from_scattering(q, intensity, error, r, lam):
    h = r[1] - r[0]
    qr = np.outer(q, r)
    # Set A to the matrix of the model. No entry of qr is zero.
    # YOUR CODE HERE
    raise NotImplementedError()
    # Set weights so that each weighted residual has the variance 1.
    # YOUR CODE HERE
    raise NotImplementedError()
    bending = np.diff(np.eye(len(r) + 2), 2, axis=0)[:, 1:-1]  # p is 0 beyond both ends.
    p = tikhonov(weights[:, None] * A, weights * intensity, lam, L=bending).x
    # Set size to the radius of gyration.
    # YOUR CODE HERE
    raise NotImplementedError()
    return size


# %% deletable=false editable=false nbgrader={"grade": true, "grade_id": "warm_up_size", "locked": true, "points": 0, "schema_version": 3, "solution": false, "task": false, "checksum": "a73e8294603d0915334cce0ac25076aa", "cell_type": "code"} tags=["raises-exception"]
from lecturelib.teaching import check_answer

check_answer("16_measured_data", "warm_up_size")
