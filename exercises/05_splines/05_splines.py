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
#     assignment: 05_splines
#     format: 1
# ---

# %% [markdown]
# # Exercises 05. Splines
#
# These go with [lesson 05](../../notebooks/05_splines.ipynb). Run the next cell first. After each
# answer, run the check below it; marking also tries other inputs. There are 20 points. If the
# lesson felt hard, begin with problem 8, a warm-up that carries no points.
#
# Working alone? `lecturelib check` in a terminal shows your progress, and `lecturelib solution 5 1`
# the worked solution of problem 1. In a cell, import `solution` from `lecturelib.teaching`, and run
# `solution(5, 1)`.

# %% deletable=false editable=false nbgrader={"grade": false, "grade_id": "setup", "locked": true, "schema_version": 3, "solution": false, "task": false, "checksum": "ed5589ff33b8765bdcb9f7e558bd1b99", "cell_type": "code"}
# Set-up: run this cell first. Click it to see what it imports.
import numpy as np

from lecturelib.fitting import (
    BSplines,
    Harmonics,
    Hats,
    fit,
)
from lecturelib.problems import (
    co2,
)
from lecturelib.teaching import (
    expect,
    expect_close,
    without,
)

# %% [markdown]
# ## 1. The recursion by hand
#
# *Derive · easy · 2 points*
#
# The knots are 0, 1, 3 and 4. On paper, find the `two_hats` $B_0^1$ and $B_1^1$ at $t = 1.5$, and
# from them the `quadratic` $B_0^2(1.5)$. Enter exact expressions, or four digits.
#
# <details><summary>Hint</summary>
#
# The first hat peaks at 1 and the second at 3. The ramps run from 0 to 3, and from 4 back to 1.
#
# </details>

# %% deletable=false nbgrader={"grade": false, "grade_id": "recursion_by_hand_answer", "locked": false, "schema_version": 3, "solution": true, "task": false, "checksum": "cbe00cb70a49454c7da4b900a2592b8d", "cell_type": "code"} tags=["raises-exception"]
# YOUR CODE HERE
raise NotImplementedError()

# %% deletable=false editable=false nbgrader={"grade": true, "grade_id": "recursion_by_hand", "locked": true, "points": 2, "schema_version": 3, "solution": false, "task": false, "checksum": "712197843e56e81ecd1735a1118878e2", "cell_type": "code"} tags=["raises-exception"]
from lecturelib.teaching import check_answer

check_answer("05_splines", "recursion_by_hand")


# %% [markdown]
# ## 2. The last point
#
# *Debug · easy · 2 points*
#
# This builds the design matrix of hats. It fails for a point on the last breakpoint, and is wrong
# for unequal spacing. Write a correct `hat_matrix(knots, t)`, without the library's or SciPy's
# bases.
#
# ```python
# def hat_matrix(knots, t):
#     j = np.searchsorted(knots, t, side="right") - 1
#     u = (t - knots[j]) / (knots[1] - knots[0])
#     A, rows = np.zeros((len(t), len(knots))), np.arange(len(t))
#     A[rows, j], A[rows, j + 1] = 1 - u, u
#     return A
# ```
#
# <details><summary>Hint</summary>
#
# Which interval should the right end belong to?
#
# </details>

# %% deletable=false nbgrader={"grade": false, "grade_id": "hat_matrix_answer", "locked": false, "schema_version": 3, "solution": true, "task": false, "checksum": "8e41c2e27f027d7279c639af5ba6d605", "cell_type": "code"} tags=["raises-exception"]
def hat_matrix(knots, t):
    # YOUR CODE HERE
    raise NotImplementedError()


# %% deletable=false editable=false nbgrader={"grade": true, "grade_id": "hat_matrix", "locked": true, "points": 2, "schema_version": 3, "solution": false, "task": false, "checksum": "55a867a00c894c570c0e7a8232947119", "cell_type": "code"} tags=["raises-exception"]
from lecturelib.teaching import check_answer

check_answer("05_splines", "hat_matrix")


# %% [markdown]
# ## 3. The slope of a spline
#
# *Implement · medium · 4 points*
#
# The derivative of a spline of degree $k \ge 2$ is a spline of degree $k - 1$ on the same
# breakpoints. Write `derivative(basis, x)`, returning its coefficients in
# `BSplines(basis.knots, basis.degree - 1)`. The end knots are repeated, and `basis.T` is the full
# sequence. Find a formula: do not fit or interpolate values of the slope, or call SciPy's
# derivatives.
#
# <details><summary>Hint</summary>
#
# Put the lesson's formula for $dB_j^k/dt$ into $\sum x_j B_j^k$, and collect the two terms that
# contain each $B_j^{k-1}$.
#
# </details>

# %% deletable=false nbgrader={"grade": false, "grade_id": "derivative_answer", "locked": false, "schema_version": 3, "solution": true, "task": false, "checksum": "209d1bf3b99ca34fa36f0f3f25108463", "cell_type": "code"} tags=["raises-exception"]
def derivative(basis, x):
    # YOUR CODE HERE
    raise NotImplementedError()


# %% deletable=false editable=false nbgrader={"grade": true, "grade_id": "derivative", "locked": true, "points": 4, "schema_version": 3, "solution": false, "task": false, "checksum": "5d84271be6c96313c133c880843f098b", "cell_type": "code"} tags=["raises-exception"]
from lecturelib.teaching import check_answer

check_answer("05_splines", "derivative")


# %% [markdown]
# ## 4. A season of any shape
#
# *Implement · medium · 4 points*
#
# A periodic cubic spline has $p$ equal intervals in each period, with a breakpoint at $t = 0$, and
# joins itself smoothly at the ends. Write `periodic_matrix(t, p)` for period 1 and $p \ge 4$: an
# $m \times p$ design matrix for any real $t$. The order of the columns is up to you. You may use
# `BSplines`, but not SciPy's `CubicSpline`.
#
# <details><summary>Hint</summary>
#
# With extended knots, the B-splines on $[0, 1]$ are $p + 3$ shifts of one shape. Which of them are
# the same function, one period apart?
#
# </details>

# %% deletable=false nbgrader={"grade": false, "grade_id": "periodic_answer", "locked": false, "schema_version": 3, "solution": true, "task": false, "checksum": "31794aad1a1e46c69c624229a1c9a1fd", "cell_type": "code"} tags=["raises-exception"]
def periodic_matrix(t, p):
    # YOUR CODE HERE
    raise NotImplementedError()


# %% deletable=false editable=false nbgrader={"grade": true, "grade_id": "periodic", "locked": true, "points": 4, "schema_version": 3, "solution": false, "task": false, "checksum": "ed9dece300b5a0b262b9691bf702aa4c", "cell_type": "code"} tags=["raises-exception"]
from lecturelib.teaching import check_answer

check_answer("05_splines", "periodic")


# %% [markdown]
# ## 5. Breakpoints that follow the data
#
# *Implement · medium · 2 points*
#
# Equal spacing fails when the data are clustered. Write `safe_knots(t, n)`: $n$ increasing
# breakpoints, from the smallest $t$ to the largest, on which a cubic fit has full rank. The $t$ are
# unsorted and may repeat, and there are at least $2n + 2$ distinct values.
#
# <details><summary>Hint</summary>
#
# Give each interval the same number of *distinct* points.
#
# </details>

# %% deletable=false nbgrader={"grade": false, "grade_id": "safe_knots_answer", "locked": false, "schema_version": 3, "solution": true, "task": false, "checksum": "ba9e12e575b4f8ac37f9173b7773c781", "cell_type": "code"} tags=["raises-exception"]
def safe_knots(t, n):
    # YOUR CODE HERE
    raise NotImplementedError()


# %% deletable=false editable=false nbgrader={"grade": true, "grade_id": "safe_knots", "locked": true, "points": 2, "schema_version": 3, "solution": false, "task": false, "checksum": "7909082a66165bd6bea888d418c19d8c", "cell_type": "code"} tags=["raises-exception"]
from lecturelib.teaching import check_answer

check_answer("05_splines", "safe_knots")

# %% [markdown]
# ## 6. What the penalty cannot touch
#
# *Derive · medium · 3 points*
#
# For a penalized cubic spline with any $\lambda$, show that the residuals satisfy $\sum r_i = 0$
# and $\sum t_i r_i = 0$. Deduce that the least-squares line through the *smoothed* values is the
# least-squares line through the data.
#
# <details><summary>Hint</summary>
#
# A straight line is a spline. Multiply the normal equations by its coefficients.
#
# </details>

# %% [markdown] deletable=false nbgrader={"grade": true, "grade_id": "free_lines", "locked": false, "points": 3, "schema_version": 3, "solution": true, "task": false, "checksum": "54e7eda1f311ea0be2e75ac9a8fde04b", "cell_type": "markdown"}
# YOUR ANSWER HERE

# %% [markdown]
# ## 7. How long a gap can we bridge?
#
# *Investigate · open · 3 points*
#
# Take the CO₂ record from 1985 to 1995. Hide a stretch of 3, 6, 12 or 24 months, fit the rest, and
# measure the error in the hidden part, averaged over several positions. Compare a penalized spline
# with monthly breakpoints against a spline trend plus harmonics. Explain the result in at most 150
# words.
#
# <details><summary>Hint</summary>
#
# In `fit(..., weights=w)`, a weight of zero hides a point. What does each model believe about the
# curve inside the gap?
#
# </details>

# %% deletable=false nbgrader={"grade": false, "grade_id": "long_gaps_answer", "locked": false, "schema_version": 3, "solution": true, "task": false, "checksum": "f86e3645a5913c554727260f8c207fa9", "cell_type": "code"} tags=["raises-exception"]
year, ppm = co2()
# YOUR CODE HERE
raise NotImplementedError()


# %% [markdown] deletable=false nbgrader={"grade": true, "grade_id": "long_gaps", "locked": false, "points": 3, "schema_version": 3, "solution": true, "task": false, "checksum": "d44837d96dd966b68ca7f4f1c23ef707", "cell_type": "markdown"}
# YOUR ANSWER HERE

# %% [markdown]
# ## 8. Warm-up: the Cox-de Boor recursion
#
# *Implement · easy · 0 points*
#
# The B-spline $B_j^k$ blends its two parents, $B_j^{k-1}$ and $B_{j+1}^{k-1}$. Each is multiplied
# by a ramp across its own support. Here the knots `T` are distinct, so no denominator is zero.
#
# Fill in the two gaps in `one_b_spline`. It needs only the set-up cell.
#
# <details><summary>Hint</summary>
#
# The left parent lives on $[T_j, T_{j+k})$, and the right one on $[T_{j+1}, T_{j+k+1})$. Try each
# ramp at both ends.
#
# </details>

# %% deletable=false nbgrader={"grade": false, "grade_id": "warm_up_recursion_answer", "locked": false, "schema_version": 3, "solution": true, "task": false, "checksum": "947a76d90b21d8e463b4eb6a0292de23", "cell_type": "code"} tags=["raises-exception"]
def one_b_spline(T, j, k, t):
    if k == 0:
        return 1.0 * ((T[j] <= t) & (t < T[j + 1]))
    left = one_b_spline(T, j, k - 1, t)
    right = one_b_spline(T, j + 1, k - 1, t)
    # Set rising to the ramp that goes from 0 to 1 across the left parent.
    # YOUR CODE HERE
    raise NotImplementedError()
    # Set falling to the ramp that goes from 1 to 0 across the right parent.
    # YOUR CODE HERE
    raise NotImplementedError()
    return rising * left + falling * right


# %% deletable=false editable=false nbgrader={"grade": true, "grade_id": "warm_up_recursion", "locked": true, "points": 0, "schema_version": 3, "solution": false, "task": false, "checksum": "8d3f73f027ea6728398e9d05f4229c0f", "cell_type": "code"} tags=["raises-exception"]
from lecturelib.teaching import check_answer

check_answer("05_splines", "warm_up_recursion")
