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
#     assignment: 06_tikhonov
#     format: 1
# ---

# %% [markdown]
# # Exercises 06. Tikhonov regularization
#
# These go with [lesson 06](../../notebooks/06_tikhonov.ipynb). Run the next cell first. After each
# answer, run the check below it; marking also tries other inputs. There are 20 points. If the
# lesson felt hard, begin with problem 8, a warm-up that carries no points.
#
# Working alone? `lecturelib check` in a terminal shows your progress, and `lecturelib solution 6 1`
# the worked solution of problem 1. In a cell, import `solution` from `lecturelib.teaching`, and run
# `solution(6, 1)`.

# %% deletable=false editable=false nbgrader={"grade": false, "grade_id": "setup", "locked": true, "schema_version": 3, "solution": false, "task": false, "checksum": "3a52269cf202f0b4d9f673fecd4aaf5c", "cell_type": "code"}
# Set-up: run this cell first. Click it to see what it imports.
import numpy as np
from scipy.optimize import brentq

from lecturelib.fitting import (
    BSplines,
    fit,
)
from lecturelib.linear import (
    solve_qr,
)
from lecturelib.problems import (
    add_noise,
    linear_problem,
)
from lecturelib.regularization import (
    TikhonovFamily,
    difference,
    picard,
    tikhonov,
)
from lecturelib.teaching import (
    expect,
    expect_close,
    without,
)

# %% [markdown]
# ## 1. Filters by hand
#
# *Derive · easy · 2 points*
#
# Let $A = \mathrm{diag}(3, 1)$, $b = (10, 4)$ and $\lambda = 1$. On paper, find the two
# `filters`, the solution `x`, and the value `gcv` of $G(\lambda)$. Enter exact expressions, or four
# digits.
#
# <details><summary>Hint</summary>
#
# The residual's entries are $-(1 - f_i)\,b_i$, and here $m = 2$.
#
# </details>

# %% deletable=false nbgrader={"grade": false, "grade_id": "filters_by_hand_answer", "locked": false, "schema_version": 3, "solution": true, "task": false, "checksum": "1ac643c626d4c9afa92fa1764abe74d9", "cell_type": "code"} tags=["raises-exception"]
# YOUR CODE HERE
raise NotImplementedError()

# %% deletable=false editable=false nbgrader={"grade": true, "grade_id": "filters_by_hand", "locked": true, "points": 2, "schema_version": 3, "solution": false, "task": false, "checksum": "a5eb8cfe2969d694909c17a1f6d7c4bf", "cell_type": "code"} tags=["raises-exception"]
from lecturelib.teaching import check_answer

check_answer("06_tikhonov", "filters_by_hand")


# %% [markdown]
# ## 2. Towards last year's answer
#
# *Debug · easy · 2 points*
#
# This should minimize $\|Ax - b\|^2 + \lambda\|L(x - x_0)\|^2$. It is right only for $\lambda = 1$
# and $x_0 = 0$. Write a correct `towards(A, b, lam, L, x0)`, using `solve_qr`. `L` is a dense
# matrix. Do not call `tikhonov` or `TikhonovFamily`.
#
# ```python
# def towards(A, b, lam, L, x0):
#     return solve_qr(np.vstack([A, lam * L]), np.r_[b, L @ x0]).x
# ```
#
# <details><summary>Hint</summary>
#
# Square the lower block of the residual, and compare it with the penalty.
#
# </details>

# %% deletable=false nbgrader={"grade": false, "grade_id": "towards_answer", "locked": false, "schema_version": 3, "solution": true, "task": false, "checksum": "1f7575ab9225eddefce1b1f3f3597744", "cell_type": "code"} tags=["raises-exception"]
def towards(A, b, lam, L, x0):
    # YOUR CODE HERE
    raise NotImplementedError()


# %% deletable=false editable=false nbgrader={"grade": true, "grade_id": "towards", "locked": true, "points": 2, "schema_version": 3, "solution": false, "task": false, "checksum": "4b77435f9082024f8c6660315d9b78b7", "cell_type": "code"} tags=["raises-exception"]
from lecturelib.teaching import check_answer

check_answer("06_tikhonov", "towards")


# %% [markdown]
# ## 3. A constraint instead of a penalty
#
# *Implement · medium · 4 points*
#
# Sometimes we know a bound on the solution, and not on the noise. Write `within(A, b, radius)`,
# returning the `(x, lam)` for which $x = x_\lambda$ minimizes $\|Ax - b\|$ subject to $\|x\| \le$
# `radius`. Where the bound matters, meet it to five digits. $A$ has full column rank, and may be in
# any units, so $\lambda$ may be huge. You may use `TikhonovFamily` and `brentq`, but not
# lesson 10's `solve_subproblem`.
#
# <details><summary>Hint</summary>
#
# $\|x_\lambda\|$ falls with $\lambda$, and is at most $\|A^T b\|/\lambda$. What if least squares is
# already within the bound?
#
# </details>

# %% deletable=false nbgrader={"grade": false, "grade_id": "budget_answer", "locked": false, "schema_version": 3, "solution": true, "task": false, "checksum": "fec16554800be17e13a03a310bc2b0b3", "cell_type": "code"} tags=["raises-exception"]
def within(A, b, radius):
    # YOUR CODE HERE
    raise NotImplementedError()


# %% deletable=false editable=false nbgrader={"grade": true, "grade_id": "budget", "locked": true, "points": 4, "schema_version": 3, "solution": false, "task": false, "checksum": "3e5a7b1ad382cb43c0f95c3c985bec25", "cell_type": "code"} tags=["raises-exception"]
from lecturelib.teaching import check_answer

check_answer("06_tikhonov", "budget")


# %% [markdown]
# ## 4. Let the data choose the spline
#
# *Implement · medium · 3 points*
#
# Lesson 05 chose $\lambda$ by eye. Write `best_spline(basis, t, y, lams)`, returning the member of
# `lams` with the least GCV score. The `lams` may be far apart, and in any order. Use `fit`; its
# `dof` is $m$ less the trace of the hat matrix.
#
# <details><summary>Hint</summary>
#
# You need the residuals and `dof` of one fit for each $\lambda$.
#
# </details>

# %% deletable=false nbgrader={"grade": false, "grade_id": "spline_gcv_answer", "locked": false, "schema_version": 3, "solution": true, "task": false, "checksum": "404fe505608edc5a0e4dab1644e31310", "cell_type": "code"} tags=["raises-exception"]
def best_spline(basis, t, y, lams):
    # YOUR CODE HERE
    raise NotImplementedError()


# %% deletable=false editable=false nbgrader={"grade": true, "grade_id": "spline_gcv", "locked": true, "points": 3, "schema_version": 3, "solution": false, "task": false, "checksum": "14b59cbf50156cf437edb1030432d9e5", "cell_type": "code"} tags=["raises-exception"]
from lecturelib.teaching import check_answer

check_answer("06_tikhonov", "spline_gcv")


# %% [markdown]
# ## 5. Regularize the residual again
#
# *Implement · hard · 3 points*
#
# **Iterated Tikhonov** starts from $x_0 = 0$, and $k$ times adds to $x$ the Tikhonov solution for
# the data $b - Ax$, always with the same $\lambda$. It is a filter method too. Write
# `iterated_filters(sigma, lam, k)`, its filter factors in a closed form that makes sense even for
# a fractional $k$. They must keep their relative accuracy when $\sigma^2 \ll \lambda$.
#
# <details><summary>Hint</summary>
#
# By what factor does one iteration multiply $u_i^T r$? Then look up `np.expm1` and `np.log1p`.
#
# </details>

# %% deletable=false nbgrader={"grade": false, "grade_id": "iterated_answer", "locked": false, "schema_version": 3, "solution": true, "task": false, "checksum": "c8f16996df5880c3075ea886c0cf4603", "cell_type": "code"} tags=["raises-exception"]
def iterated_filters(sigma, lam, k):
    # YOUR CODE HERE
    raise NotImplementedError()


# %% deletable=false editable=false nbgrader={"grade": true, "grade_id": "iterated", "locked": true, "points": 3, "schema_version": 3, "solution": false, "task": false, "checksum": "8335bf8d4602d3bef1b423fd5affbada", "cell_type": "code"} tags=["raises-exception"]
from lecturelib.teaching import check_answer

check_answer("06_tikhonov", "iterated")

# %% [markdown]
# ## 6. The best filter there could be
#
# *Derive · medium · 3 points*
#
# Suppose that you knew the true coefficients $z_i = v_i^T x^\dagger$, and could choose each $f_i$
# freely. Which $f_i$ minimize the lesson's expected error? For what kind of solution is that
# Tikhonov's filter, and with which $\lambda$?
#
# <details><summary>Hint</summary>
#
# Each $f_i$ appears in just two terms of the sum.
#
# </details>

# %% [markdown] deletable=false nbgrader={"grade": true, "grade_id": "wiener", "locked": false, "points": 3, "schema_version": 3, "solution": true, "task": false, "checksum": "3ca1bccb5a70b1e30fceb71a2675e21c", "cell_type": "markdown"}
# YOUR ANSWER HERE

# %% [markdown]
# ## 7. How fast does the error fall?
#
# *Investigate · open · 3 points*
#
# On the `"integral"` problem with $n = 200$, choose $\lambda$ by the discrepancy principle for
# relative noise from $10^{-2}$ to $10^{-4}$. Estimate the exponent in error $\propto \delta^\alpha$
# for three solutions: a step, the problem's own `x_true`, and the very smooth $v_1$. For $v_1$,
# compare with the best $\lambda$. Comment, in at most 150 words.
#
# <details><summary>Hint</summary>
#
# Fit a line to log error against log $\delta$. `picard(A, b).V[:, 0]` is $v_1$.
#
# </details>

# %% deletable=false nbgrader={"grade": false, "grade_id": "rates_answer", "locked": false, "schema_version": 3, "solution": true, "task": false, "checksum": "35fcc901994f1f0fe276e398808b37bc", "cell_type": "code"} tags=["raises-exception"]
# YOUR CODE HERE
raise NotImplementedError()


# %% [markdown] deletable=false nbgrader={"grade": true, "grade_id": "rates", "locked": false, "points": 3, "schema_version": 3, "solution": true, "task": false, "checksum": "4b1648eb0d742723a966d59e86100101", "cell_type": "markdown"}
# YOUR ANSWER HERE

# %% [markdown]
# ## 8. Warm-up: the corner of the L-curve
#
# *Implement · easy · 0 points*
#
# Algorithm 6.1 solves for many $\lambda$ from one SVD. The L-curve is the path of
# $(u, v) = (\log\|r_\lambda\|, \log\|x_\lambda\|)$, with natural logarithms. Its corner is the
# point of greatest curvature $(u'v'' - u''v')/(u'^2 + v'^2)^{3/2}$. The values in `lams` increase
# by a constant factor.
#
# Fill in the three gaps in `l_curve_corner`. It needs only the set-up cell.
#
# <details><summary>Hint</summary>
#
# The filter factors are $\sigma_i^2/(\sigma_i^2 + \lambda)$. `np.argmax` gives the place of the
# largest entry.
#
# </details>

# %% deletable=false nbgrader={"grade": false, "grade_id": "warm_up_corner_answer", "locked": false, "schema_version": 3, "solution": true, "task": false, "checksum": "c2b047801539f4c4557863910247fda7", "cell_type": "code"} tags=["raises-exception"]
def l_curve_corner(A, b, lams):
    U, sigma, Vt = np.linalg.svd(A, full_matrices=False)
    points = []
    for lam in lams:
        # Set f to the filter factors for this lam.
        # YOUR CODE HERE
        raise NotImplementedError()
        x = Vt.T @ (f * (U.T @ b) / sigma)
        # Set u and v to the coordinates of this point of the L-curve.
        # YOUR CODE HERE
        raise NotImplementedError()
        points.append((u, v))
    du, dv = np.gradient(points, axis=0).T
    ddu, ddv = np.gradient([du, dv], axis=1)
    curvature = (du * ddv - ddu * dv) / (du**2 + dv**2) ** 1.5
    # Set corner to the λ at the corner.
    # YOUR CODE HERE
    raise NotImplementedError()
    return corner, curvature.max()


# %% deletable=false editable=false nbgrader={"grade": true, "grade_id": "warm_up_corner", "locked": true, "points": 0, "schema_version": 3, "solution": false, "task": false, "checksum": "fe7a8d6eb6a71f0c645ac64c2176572b", "cell_type": "code"} tags=["raises-exception"]
from lecturelib.teaching import check_answer

check_answer("06_tikhonov", "warm_up_corner")
