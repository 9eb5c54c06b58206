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
#     assignment: 01_normal_equations
#     format: 1
# ---

# %% [markdown]
# # Exercises 01. The normal equations
#
# These go with [lesson 01](../../notebooks/01_normal_equations.ipynb). Run the next cell first.
# After each answer, run the check below it; marking also tries other inputs. There are 20 points.
# If the lesson felt hard, begin with problem 9, a warm-up that carries no points.
#
# Working alone? `lecturelib check` in a terminal shows your progress, and `lecturelib solution 1 1`
# the worked solution of problem 1. In a cell, import `solution` from `lecturelib.teaching`, and run
# `solution(1, 1)`.

# %% deletable=false editable=false nbgrader={"grade": false, "grade_id": "setup", "locked": true, "schema_version": 3, "solution": false, "task": false, "checksum": "96473458d06ec2ca4a441ea96a1b75d5", "cell_type": "code"}
# Set-up: run this cell first. Click it to see what it imports.
import tracemalloc

import numpy as np

from lecturelib.fitting import Harmonics, Monomials, fit
from lecturelib.linear import solve_normal
from lecturelib.problems import co2
from lecturelib.teaching import expect, expect_close, figure, without

# %% [markdown]
# ## 1. A line by hand
#
# *Derive · easy · 2 points*
#
# Fit $x_1 + x_2 t$ to the points $(-1, 0)$, $(0, 2)$, $(1, 1)$ and $(2, 5)$, on paper. Enter
# $A^T A$ as `gram`, $A^T b$ as `right_side`, and the solution as `line`, all as lists of numbers.
#
# <details><summary>Hint</summary>
#
# The entries of $A^T A$ are the number of points, $\sum t_i$ and $\sum t_i^2$.
#
# </details>

# %% deletable=false nbgrader={"grade": false, "grade_id": "line_by_hand_answer", "locked": false, "schema_version": 3, "solution": true, "task": false, "checksum": "f0ba60171cc315955c8e5086ac8b0a11", "cell_type": "code"} tags=["raises-exception"]
# YOUR CODE HERE
raise NotImplementedError()

# %% deletable=false editable=false nbgrader={"grade": true, "grade_id": "line_by_hand", "locked": true, "points": 2, "schema_version": 3, "solution": false, "task": false, "checksum": "3b4a50895d6c44a3f9d6fa10c29ae65e", "cell_type": "code"} tags=["raises-exception"]
from lecturelib.teaching import check_answer

check_answer("01_normal_equations", "line_by_hand")


# %% [markdown]
# ## 2. A circle is a linear fit
#
# *Implement · medium · 3 points*
#
# A probe has touched a round pipe at points $(u_i, v_i)$. The circle $(u - a)^2 + (v - c)^2 = R^2$
# is not linear in $a$, $c$ and $R$, but it is linear in three other unknowns. Write
# `fit_circle(u, v)`, returning the `(a, c, R)` that minimizes
#
# $$
# \sum_i \big((u_i - a)^2 + (v_i - c)^2 - R^2\big)^2 .
# $$
#
# You may call `solve_normal`.
#
# <details><summary>Hint</summary>
#
# Multiply out. The terms $u_i^2 + v_i^2$ are known, so they are the data. Give one name to
# everything that does not depend on $i$.
#
# </details>

# %% deletable=false nbgrader={"grade": false, "grade_id": "circle_answer", "locked": false, "schema_version": 3, "solution": true, "task": false, "checksum": "faaef5948524aee203093db710900a3f", "cell_type": "code"} tags=["raises-exception"]
def fit_circle(u, v):
    # YOUR CODE HERE
    raise NotImplementedError()


# %% deletable=false editable=false nbgrader={"grade": true, "grade_id": "circle", "locked": true, "points": 3, "schema_version": 3, "solution": false, "task": false, "checksum": "45ab2f569e4af9328f0b6bfd0dd3eac1", "cell_type": "code"} tags=["raises-exception"]
from lecturelib.teaching import check_answer

check_answer("01_normal_equations", "circle")


# %% [markdown]
# ## 3. Weights gone wrong
#
# *Debug · easy · 2 points*
#
# This function should return the maximum-likelihood $x$ when $b_i$ has standard deviation
# `sigma[i]`. It passes its author's test, in which every `sigma[i]` is the same. Write a correct
# `weighted_solve`.
#
# ```python
# def weighted_solve(A, b, sigma):
#     W = np.diag(1 / sigma**2)
#     return solve_normal(W @ A, W @ b).x
# ```
#
# Your version must also cope with a million rows. Do not call `fit` or `np.polyfit`.
#
# <details><summary>Hint</summary>
#
# Write down the sum that this code minimizes. And how many entries has `W`?
#
# </details>

# %% deletable=false nbgrader={"grade": false, "grade_id": "weights_answer", "locked": false, "schema_version": 3, "solution": true, "task": false, "checksum": "60bf3411a345fb4c1849d6de9119e86e", "cell_type": "code"} tags=["raises-exception"]
def weighted_solve(A, b, sigma):
    # YOUR CODE HERE
    raise NotImplementedError()


# %% deletable=false editable=false nbgrader={"grade": true, "grade_id": "weights", "locked": true, "points": 2, "schema_version": 3, "solution": false, "task": false, "checksum": "edf04be35f225265b81f555d95d9e607", "cell_type": "code"} tags=["raises-exception"]
from lecturelib.teaching import check_answer

check_answer("01_normal_equations", "weights")


# %% [markdown]
# ## 4. More data than memory
#
# *Implement · medium · 3 points*
#
# The rows of a huge problem arrive in blocks `(A_k, b_k)`, which you can read only once and cannot
# keep. Write `solve_stream(blocks)`, returning the least-squares `x` of the whole problem and its
# residual norm. Store only $O(n^2)$ numbers besides the current block. A block may have fewer than
# $n$ rows.
#
# <details><summary>Hint</summary>
#
# $A^T A$ is a sum over rows. For the residual, multiply out $\|Ax - b\|^2$ and simplify it with the
# normal equations. What else must you add up on the way? For a perfect fit, rounding can leave that
# square just below zero.
#
# </details>

# %% deletable=false nbgrader={"grade": false, "grade_id": "stream_answer", "locked": false, "schema_version": 3, "solution": true, "task": false, "checksum": "8c3f4433547f3d8c43d84fb33816ffb8", "cell_type": "code"} tags=["raises-exception"]
def solve_stream(blocks):
    # YOUR CODE HERE
    raise NotImplementedError()


# %% deletable=false editable=false nbgrader={"grade": true, "grade_id": "stream", "locked": true, "points": 3, "schema_version": 3, "solution": false, "task": false, "checksum": "52f7c701f7d2b6430c4115f22d549c3f", "cell_type": "code"} tags=["raises-exception"]
from lecturelib.teaching import check_answer

check_answer("01_normal_equations", "stream")


# %% [markdown]
# ## 5. An error bar for the next measurement
#
# *Implement · medium · 3 points*
#
# You have fitted $Ax \approx b$, with independent errors of one unknown standard deviation. A new
# measurement is about to be made, whose row of the design matrix is `a`. Write `predict(A, b, a)`,
# returning the predicted value and the estimated standard deviation of *the measurement minus the
# prediction*. Use NumPy alone.
#
# <details><summary>Hint</summary>
#
# Two independent things go wrong: $\hat x$ is not $x^\dagger$, and the new measurement has noise of
# its own. Variances of independent errors add.
#
# </details>

# %% deletable=false nbgrader={"grade": false, "grade_id": "prediction_answer", "locked": false, "schema_version": 3, "solution": true, "task": false, "checksum": "d06f3af144ac1cbdccfebd7d0eb58225", "cell_type": "code"} tags=["raises-exception"]
def predict(A, b, a):
    # YOUR CODE HERE
    raise NotImplementedError()


# %% deletable=false editable=false nbgrader={"grade": true, "grade_id": "prediction", "locked": true, "points": 3, "schema_version": 3, "solution": false, "task": false, "checksum": "630c434e5c77fb74fa052b05892ab412", "cell_type": "code"} tags=["raises-exception"]
from lecturelib.teaching import check_answer

check_answer("01_normal_equations", "prediction")


# %% [markdown]
# ## 6. A prior is just more data
#
# *Implement · hard · 2 points*
#
# Last year's calibration says that $x_j$ is Gaussian with mean `mean[j]` and standard deviation
# `gamma[j]`. This year's data $b$ have noise of standard deviation `sigma`, a number. Write
# `with_prior(A, b, sigma, mean, gamma)`, returning a taller matrix and a longer vector whose plain
# least-squares solution is the MAP estimate.
#
# <details><summary>Hint</summary>
#
# Write the exponent of the posterior as one sum of $m + n$ squares. Each square is a row.
#
# </details>

# %% deletable=false nbgrader={"grade": false, "grade_id": "prior_as_data_answer", "locked": false, "schema_version": 3, "solution": true, "task": false, "checksum": "5f22899385e4fd97a1e771c243ed839a", "cell_type": "code"} tags=["raises-exception"]
def with_prior(A, b, sigma, mean, gamma):
    # YOUR CODE HERE
    raise NotImplementedError()


# %% deletable=false editable=false nbgrader={"grade": true, "grade_id": "prior_as_data", "locked": true, "points": 2, "schema_version": 3, "solution": false, "task": false, "checksum": "8ac00c7171a3427521f6d8b7fbaaaac6", "cell_type": "code"} tags=["raises-exception"]
from lecturelib.teaching import check_answer

check_answer("01_normal_equations", "prior_as_data")

# %% [markdown]
# ## 7. A test that cannot fail
#
# *Derive · medium · 2 points*
#
# A colleague fits a straight line, finds that the residuals average to zero and are uncorrelated
# with $t$, and concludes that a straight line is the right model. Show that both findings hold for
# any data whatever. What should your colleague look at?
#
# <details><summary>Hint</summary>
#
# Write out $A^T r = 0$ one row at a time.
#
# </details>

# %% [markdown] deletable=false nbgrader={"grade": true, "grade_id": "residual_sums", "locked": false, "points": 2, "schema_version": 3, "solution": true, "task": false, "checksum": "d05a31f35f53bd37a8e3c57f2005d410", "cell_type": "markdown"}
# YOUR ANSWER HERE

# %% [markdown]
# ## 8. Is the planet breathing harder?
#
# *Investigate · open · 3 points*
#
# Has the seasonal swing of CO₂ grown between 1958 and 2001? Build a linear model that can answer
# this, estimate the growth in per cent, and say how far you trust your error bar. Use the code cell
# for your experiments, and write your conclusion, in at most 150 words, below it.
#
# <details><summary>Hint</summary>
#
# The function $t\sin 2\pi t$ is a wave whose amplitude changes. For a second opinion, fit each year
# on its own and look at the scatter of the amplitudes.
#
# </details>

# %% deletable=false nbgrader={"grade": false, "grade_id": "seasonal_growth_answer", "locked": false, "schema_version": 3, "solution": true, "task": false, "checksum": "7235572d7225c9d412bbaa990b15ab6a", "cell_type": "code"} tags=["raises-exception"]
year, ppm = co2()
# YOUR CODE HERE
raise NotImplementedError()


# %% [markdown] deletable=false nbgrader={"grade": true, "grade_id": "seasonal_growth", "locked": false, "points": 3, "schema_version": 3, "solution": true, "task": false, "checksum": "3c0340e70d5f6ff0b5576b07a68dbe75", "cell_type": "markdown"}
# YOUR ANSWER HERE

# %% [markdown]
# ## 9. Warm-up: the normal equations
#
# *Implement · easy · 0 points*
#
# Algorithm 1.1 factorizes $A^T A = R^T R$, and then solves two triangular systems. You may use
# `np.linalg.solve` for both.
#
# Fill in the three gaps in `normal_by_cholesky`. It needs only the set-up cell.
#
# <details><summary>Hint</summary>
#
# `np.linalg.cholesky` returns the *lower* triangle. In $R^T(Rx) = A^T b$, call the bracket $z$.
#
# </details>

# %% deletable=false nbgrader={"grade": false, "grade_id": "warm_up_cholesky_answer", "locked": false, "schema_version": 3, "solution": true, "task": false, "checksum": "3b5695724fd7864f26b0a9d85959333e", "cell_type": "code"} tags=["raises-exception"]
def normal_by_cholesky(A, b):
    # Set R to the upper triangular Cholesky factor of AᵀA.
    # YOUR CODE HERE
    raise NotImplementedError()
    # Set z to the solution of the lower triangular system.
    # YOUR CODE HERE
    raise NotImplementedError()
    # Set x to the solution of the upper triangular system.
    # YOUR CODE HERE
    raise NotImplementedError()
    return x


# %% deletable=false editable=false nbgrader={"grade": true, "grade_id": "warm_up_cholesky", "locked": true, "points": 0, "schema_version": 3, "solution": false, "task": false, "checksum": "d607ef70001067077a9450717d8bcf50", "cell_type": "code"} tags=["raises-exception"]
from lecturelib.teaching import check_answer

check_answer("01_normal_equations", "warm_up_cholesky")
