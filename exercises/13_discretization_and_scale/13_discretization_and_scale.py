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
#     assignment: 13_discretization_and_scale
#     format: 1
# ---

# %% [markdown]
# # Exercises 13. Discretization and scale
#
# These go with [lesson 13](../../notebooks/13_discretization_and_scale.ipynb). Run the next cell
# first. After each answer, run the check below it; marking also tries other inputs. There are 20
# points. If the lesson felt hard, begin with problem 8, a warm-up that carries no points.
#
# Working alone? `lecturelib check` in a terminal shows your progress, and `lecturelib solution 13 1`
# the worked solution of problem 1. In a cell, import `solution` from `lecturelib.teaching`, and run
# `solution(13, 1)`.

# %% deletable=false editable=false nbgrader={"grade": false, "grade_id": "setup", "locked": true, "schema_version": 3, "solution": false, "task": false, "checksum": "b5ee3bea921d3f45acc611ab40864e18", "cell_type": "code"}
# Set-up: run this cell first. Click it to see what it imports.
import numpy as np
from scipy import sparse
from scipy.signal import fftconvolve
from scipy.sparse.linalg import LinearOperator

from lecturelib.illposed import (
    h1_metric,
    regularizing_tr,
)
from lecturelib.krylov import (
    adjoint_mismatch,
    mlsqr,
)
from lecturelib.linear import (
    solve_svd,
)
from lecturelib.nonlinear import (
    solve_subproblem,
)
from lecturelib.problems import (
    add_noise,
    fredholm,
    gravimetry,
)
from lecturelib.regularization import (
    difference,
)
from lecturelib.teaching import (
    expect,
    expect_close,
    without,
)

# %% [markdown]
# ## 1. A peak by hand
#
# *Derive · easy · 2 points*
#
# One measurement is the trapezoidal sum $\frac12x_1 + x_2 + \frac12x_3 = 6$. On paper, find the
# solution of least Euclidean norm, `euclidean`, and the one with the least $x^T Wx$, `fair`, where
# $W = \mathrm{diag}(\frac12, 1, \frac12)$.
#
# <details><summary>Hint</summary>
#
# The first is a multiple of $A^T$, and the second of $W^{-1}A^T$.
#
# </details>

# %% deletable=false nbgrader={"grade": false, "grade_id": "peak_by_hand_answer", "locked": false, "schema_version": 3, "solution": true, "task": false, "checksum": "e77b10600ac905efca2c055621ff5eef", "cell_type": "code"} tags=["raises-exception"]
# YOUR CODE HERE
raise NotImplementedError()

# %% deletable=false editable=false nbgrader={"grade": true, "grade_id": "peak_by_hand", "locked": true, "points": 2, "schema_version": 3, "solution": false, "task": false, "checksum": "c064dd28b2e16364454765cf583b9ede", "cell_type": "code"} tags=["raises-exception"]
from lecturelib.teaching import check_answer

check_answer("13_discretization_and_scale", "peak_by_hand")


# %% [markdown]
# ## 2. A metric that changes with the grid
#
# *Debug · medium · 3 points*
#
# This $H^1$ metric was tuned on one grid. On a finer one it no longer smooths, and on an uneven one
# it is wrong. Write a correct `h1(s, length)`, a sparse $M$ for which $p^T Mp$ is the trapezoidal
# value of $\int p^2$ plus the exact value of $\ell^2\int(p')^2$ for the broken line. Do not use the
# library's metrics.
#
# ```python
# def h1(s, length):
#     D = difference(len(s))
#     return sparse.eye_array(len(s)) + length**2 * D.T @ D
# ```
#
# <details><summary>Hint</summary>
#
# An interval of width $h$ contributes $h\,(\text{difference}/h)^2$, and gives $h/2$ to each of its
# ends.
#
# </details>

# %% deletable=false nbgrader={"grade": false, "grade_id": "h1_answer", "locked": false, "schema_version": 3, "solution": true, "task": false, "checksum": "d5668f58b2dc028b761484df3c34317f", "cell_type": "code"} tags=["raises-exception"]
def h1(s, length):
    # YOUR CODE HERE
    raise NotImplementedError()


# %% deletable=false editable=false nbgrader={"grade": true, "grade_id": "h1", "locked": true, "points": 3, "schema_version": 3, "solution": false, "task": false, "checksum": "456a91590738696bc35388c7b9fe3a05", "cell_type": "code"} tags=["raises-exception"]
from lecturelib.teaching import check_answer

check_answer("13_discretization_and_scale", "h1")


# %% [markdown]
# ## 3. The step in any metric
#
# *Implement · medium · 3 points*
#
# Write `metric_step(J, r, M, radius)`: the $p$ that minimizes $\|r + Jp\|$ subject to
# $\sqrt{p^T Mp} \le$ `radius`, for a dense $M$. Use `solve_subproblem`, which knows only the
# Euclidean ball.
#
# <details><summary>Hint</summary>
#
# `np.linalg.cholesky(M)` is *lower* triangular. Which of it and its transpose is $L$ in
# $M = L^T L$?
#
# </details>

# %% deletable=false nbgrader={"grade": false, "grade_id": "metric_step_answer", "locked": false, "schema_version": 3, "solution": true, "task": false, "checksum": "7ac0e677b2f70d05333a78ba22286f22", "cell_type": "code"} tags=["raises-exception"]
def metric_step(J, r, M, radius):
    # YOUR CODE HERE
    raise NotImplementedError()


# %% deletable=false editable=false nbgrader={"grade": true, "grade_id": "metric_step", "locked": true, "points": 3, "schema_version": 3, "solution": false, "task": false, "checksum": "1c1da6b600a289a8bfad74e39d711036", "cell_type": "code"} tags=["raises-exception"]
from lecturelib.teaching import check_answer

check_answer("13_discretization_and_scale", "metric_step")


# %% [markdown]
# ## 4. Autoconvolution at scale
#
# *Implement · hard · 4 points*
#
# Exercise set 12 had $F(x)_i = \frac1n\sum_{j \le i} x_{i-j}\,x_j$, whose Jacobian has the entries
# $2x_{i-j}/n$ for $j \le i$. Write `fast_jacobian(x)`, a `LinearOperator` with its transpose, quick
# enough for $n = 200{,}000$: both products should use the FFT.
#
# <details><summary>Hint</summary>
#
# SciPy's `fftconvolve` convolves. The transpose of a lower triangular convolution is the same
# convolution, done back to front. SciPy may pass your functions a column, so `ravel` it.
#
# </details>

# %% deletable=false nbgrader={"grade": false, "grade_id": "fast_jacobian_answer", "locked": false, "schema_version": 3, "solution": true, "task": false, "checksum": "c8ad69ff8cce426b141d3e2229ef7b94", "cell_type": "code"} tags=["raises-exception"]
def fast_jacobian(x):
    # YOUR CODE HERE
    raise NotImplementedError()


# %% deletable=false editable=false nbgrader={"grade": true, "grade_id": "fast_jacobian", "locked": true, "points": 4, "schema_version": 3, "solution": false, "task": false, "checksum": "af0d17d8421b22ca7b3c5dc6c430b95c", "cell_type": "code"} tags=["raises-exception"]
from lecturelib.teaching import check_answer

check_answer("13_discretization_and_scale", "fast_jacobian")


# %% [markdown]
# ## 5. Start coarse
#
# *Implement · medium · 2 points*
#
# Write `coarse_to_fine(n, level, sigma, y)`. The data `y` belong to `fredholm("P2", n)`, each with
# noise of standard deviation `sigma`, and $n - 1$ is a multiple of 32. Solve first on 33 points,
# from the constant `level`, using only the data at those points. Interpolate, and continue on the
# fine grid. Both solves use `regularizing_tr`, with the $\delta$ that suits their own data, and
# `h1_metric` of their own grid with its default length. Return the fine result.
#
# <details><summary>Hint</summary>
#
# Each grid has its own $\delta$. `np.interp` interpolates.
#
# </details>

# %% deletable=false nbgrader={"grade": false, "grade_id": "two_grids_answer", "locked": false, "schema_version": 3, "solution": true, "task": false, "checksum": "b4d04019e46311e496cf1b52dc122e8a", "cell_type": "code"} tags=["raises-exception"]
def coarse_to_fine(n, level, sigma, y):
    # YOUR CODE HERE
    raise NotImplementedError()


# %% deletable=false editable=false nbgrader={"grade": true, "grade_id": "two_grids", "locked": true, "points": 2, "schema_version": 3, "solution": false, "task": false, "checksum": "983eaaa8e3a1f42ed64de0ebd6e42778", "cell_type": "code"} tags=["raises-exception"]
from lecturelib.teaching import check_answer

check_answer("13_discretization_and_scale", "two_grids")

# %% [markdown]
# ## 6. Bounded in H¹ means no spikes
#
# *Derive · medium · 3 points*
#
# On $[0, 1]$, show that $|p(s) - p(t)| \le \sqrt{|s - t|}\;\|p'\|$, where the norm is that of
# $L^2$. Then take a grid of spacing $h$, and the spike $p$: the broken line that is 1 at $s = 0$
# and 0 at every other grid point. Find its $L^2$ cost $\int p^2$, by the trapezoidal rule, and its
# $H^1$ cost $\int p^2 + \ell^2\int(p')^2$, for a fixed $\ell > 0$. What happens to each as
# $h \to 0$?
#
# <details><summary>Hint</summary>
#
# Write the difference as an integral, and use Cauchy-Schwarz.
#
# </details>

# %% [markdown] deletable=false nbgrader={"grade": true, "grade_id": "no_spikes", "locked": false, "points": 3, "schema_version": 3, "solution": true, "task": false, "checksum": "41bd36dff06e55a0efb18a47b4440bac", "cell_type": "markdown"}
# YOUR ANSWER HERE

# %% [markdown]
# ## 7. Which length?
#
# *Investigate · open · 3 points*
#
# Solve `gravimetry(48)` with `regularizing_tr`, from zero, with noise of norm $\delta = 0.01\|y\|$.
# Use `h1_metric` with the lengths 0, 0.02 and 0.1. How do the error and the total number of inner
# iterations, from `history["inner"]`, change? Then try the same lengths on `fredholm("P2")`, from
# the constant 1, with $\delta = 0.01$. Why does the length affect the error so differently in the
# two problems? Answer in at most 150 words.
#
# <details><summary>Hint</summary>
#
# A length of 0 is the $L^2$ metric. Is the true rock smooth on the scale of its depth?
#
# </details>

# %% deletable=false nbgrader={"grade": false, "grade_id": "which_length_answer", "locked": false, "schema_version": 3, "solution": true, "task": false, "checksum": "84d5cef6f02592d1a9d41945b3db585b", "cell_type": "code"} tags=["raises-exception"]
# YOUR CODE HERE
raise NotImplementedError()


# %% [markdown] deletable=false nbgrader={"grade": true, "grade_id": "which_length", "locked": false, "points": 3, "schema_version": 3, "solution": true, "task": false, "checksum": "c782833aeb787c77430663f6f4b3d5fb", "cell_type": "markdown"}
# YOUR ANSWER HERE

# %% [markdown]
# ## 8. Warm-up: a step in the right norm
#
# *Implement · easy · 0 points*
#
# The matrix `K` holds a kernel's values on an even grid with the spacing `h`. The trapezoidal rule
# puts its weights on the diagonal of $W$, and the Jacobian is $J = KW$. Find the damped step in the
# $L^2$ norm, which solves $(J^T J + \lambda W)\,p = -J^T r$.
#
# Fill in the three gaps in `step_in_l2`. It needs only the set-up cell.
#
# <details><summary>Hint</summary>
#
# Each point stands for a stretch of the interval. An end point has a neighbour on one side only.
#
# </details>

# %% deletable=false nbgrader={"grade": false, "grade_id": "warm_up_weights_answer", "locked": false, "schema_version": 3, "solution": true, "task": false, "checksum": "3d4f49d04c9473de1c58c646d703150a", "cell_type": "code"} tags=["raises-exception"]
def step_in_l2(K, r, h, lam):
    weights = np.full(K.shape[1], float(h))
    # Correct the first weight and the last.
    # YOUR CODE HERE
    raise NotImplementedError()
    W = np.diag(weights)
    # Set J to the Jacobian.
    # YOUR CODE HERE
    raise NotImplementedError()
    # Set p to the damped step in the metric W.
    # YOUR CODE HERE
    raise NotImplementedError()
    return p


# %% deletable=false editable=false nbgrader={"grade": true, "grade_id": "warm_up_weights", "locked": true, "points": 0, "schema_version": 3, "solution": false, "task": false, "checksum": "efdd926dda58ecb6a9922e13b681e443", "cell_type": "code"} tags=["raises-exception"]
from lecturelib.teaching import check_answer

check_answer("13_discretization_and_scale", "warm_up_weights")
