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
#     assignment: 04_svd_and_picard
#     format: 1
# ---

# %% [markdown]
# # Exercises 04. The SVD and the Picard plot
#
# These go with [lesson 04](../../notebooks/04_svd_and_picard.ipynb). Run the next cell first. After
# each answer, run the check below it; marking also tries other inputs. There are 20 points. If the
# lesson felt hard, begin with problem 8, a warm-up that carries no points.
#
# Working alone? `lecturelib check` in a terminal shows your progress, and `lecturelib solution 4 1`
# the worked solution of problem 1. In a cell, import `solution` from `lecturelib.teaching`, and run
# `solution(4, 1)`.

# %% deletable=false editable=false nbgrader={"grade": false, "grade_id": "setup", "locked": true, "schema_version": 3, "solution": false, "task": false, "checksum": "22fdc9dc097da8a0e2f7b98fd73a08ab", "cell_type": "code"}
# Set-up: run this cell first. Click it to see what it imports.
import numpy as np

from lecturelib.linear import (
    solve_svd,
)
from lecturelib.problems import (
    add_noise,
    linear_problem,
)
from lecturelib.regularization import (
    picard,
    tsvd,
)
from lecturelib.teaching import (
    expect_close,
    without,
)

# %% [markdown]
# ## 1. A pseudoinverse by hand
#
# *Derive · easy · 2 points*
#
# $A$ has rows $(3, 4)$, $(6, 8)$ and $(6, 8)$, and $b = (5, 5, 15)$. On paper, find its one
# non-zero singular value `sigma`, and the minimum-norm least-squares solution `shortest`.
#
# <details><summary>Hint</summary>
#
# $A$ is a column times a row. Normalize both.
#
# </details>

# %% deletable=false nbgrader={"grade": false, "grade_id": "pseudoinverse_by_hand_answer", "locked": false, "schema_version": 3, "solution": true, "task": false, "checksum": "4f3269441d380156fad265ae2d974cbc", "cell_type": "code"} tags=["raises-exception"]
# YOUR CODE HERE
raise NotImplementedError()

# %% deletable=false editable=false nbgrader={"grade": true, "grade_id": "pseudoinverse_by_hand", "locked": true, "points": 2, "schema_version": 3, "solution": false, "task": false, "checksum": "12926f9067abe01cc1f973d018bab903", "cell_type": "code"} tags=["raises-exception"]
from lecturelib.teaching import check_answer

check_answer("04_svd_and_picard", "pseudoinverse_by_hand")


# %% [markdown]
# ## 2. A truncation that passed its test
#
# *Debug · easy · 2 points*
#
# This works for a diagonal matrix with positive, falling entries, and for little else. It has two
# faults. Write a correct `truncated(A, b, k)` with `np.linalg.svd` and no other solver.
#
# ```python
# def truncated(A, b, k):
#     U, sigma, V = np.linalg.svd(A)
#     return V[:, :k] @ (U[:k] @ b / sigma[:k])
# ```
#
# <details><summary>Hint</summary>
#
# Read what `np.linalg.svd` returns. Are the $u_i$ rows or columns? And the $v_i$?
#
# </details>

# %% deletable=false nbgrader={"grade": false, "grade_id": "truncated_answer", "locked": false, "schema_version": 3, "solution": true, "task": false, "checksum": "64529455ea0fd540de966597db6ea893", "cell_type": "code"} tags=["raises-exception"]
def truncated(A, b, k):
    # YOUR CODE HERE
    raise NotImplementedError()


# %% deletable=false editable=false nbgrader={"grade": true, "grade_id": "truncated", "locked": true, "points": 2, "schema_version": 3, "solution": false, "task": false, "checksum": "4abcc6a907f04a413943b1c5a46cf4e4", "cell_type": "code"} tags=["raises-exception"]
from lecturelib.teaching import check_answer

check_answer("04_svd_and_picard", "truncated")


# %% [markdown]
# ## 3. The smallest correction
#
# *Implement · medium · 3 points*
#
# Four surveyed angles of a quadrilateral should add up to $360^\circ$, and do not. In general, we
# have a guess $x_0$ and too few equations. Write `nearest_solution(A, b, x0)`: of all least-squares
# solutions, the one nearest to $x_0$. The rows of $A$ may be dependent.
#
# <details><summary>Hint</summary>
#
# Which problem does the correction $x - x_0$ solve?
#
# </details>

# %% deletable=false nbgrader={"grade": false, "grade_id": "nearest_answer", "locked": false, "schema_version": 3, "solution": true, "task": false, "checksum": "5ecad4deafce738cf09e04e155deeb77", "cell_type": "code"} tags=["raises-exception"]
def nearest_solution(A, b, x0):
    # YOUR CODE HERE
    raise NotImplementedError()


# %% deletable=false editable=false nbgrader={"grade": true, "grade_id": "nearest", "locked": true, "points": 3, "schema_version": 3, "solution": false, "task": false, "checksum": "017e7d20481a602ca7e8c5defd7badb3", "cell_type": "code"} tags=["raises-exception"]
from lecturelib.teaching import check_answer

check_answer("04_svd_and_picard", "nearest")


# %% [markdown]
# ## 4. Read the noise off the floor
#
# *Implement · medium · 3 points*
#
# Nobody told you $\delta$. Write `estimate_noise(A, b, k)`, which assumes that everything in $b$
# outside the span of $u_1, \dots, u_k$ is white noise, and estimates the norm of *all* the noise.
# Use the whole of that part of $b$, and scale your estimate so that its square is unbiased. $A$ may
# be tall.
#
# <details><summary>Hint</summary>
#
# In how many of the $m$ dimensions can you see the noise?
#
# </details>

# %% deletable=false nbgrader={"grade": false, "grade_id": "noise_floor_answer", "locked": false, "schema_version": 3, "solution": true, "task": false, "checksum": "ace904cf629ee6a205da00d506cba1ee", "cell_type": "code"} tags=["raises-exception"]
def estimate_noise(A, b, k):
    # YOUR CODE HERE
    raise NotImplementedError()


# %% deletable=false editable=false nbgrader={"grade": true, "grade_id": "noise_floor", "locked": true, "points": 3, "schema_version": 3, "solution": false, "task": false, "checksum": "f32d1738a2af412940cc6fdd9c6ceb28", "cell_type": "code"} tags=["raises-exception"]
from lecturelib.teaching import check_answer

check_answer("04_svd_and_picard", "noise_floor")


# %% [markdown]
# ## 5. What does the survey see?
#
# *Implement · hard · 4 points*
#
# With exact data, the truncated SVD gives $x_k = Rx^\dagger$ for a **resolution matrix** $R$: each
# entry of the estimate is a weighted sum of the truth. With independent errors of standard
# deviation `noise`, each entry also has a standard error. Write `appraise(A, k, noise)`, returning
# $R$ and the vector of standard errors. Neither needs any data.
#
# <details><summary>Hint</summary>
#
# Put $b = Ax^\dagger + e$ into the formula for $x_k$. The numbers $u_i^T e$ are uncorrelated, each
# with standard deviation `noise`.
#
# </details>

# %% deletable=false nbgrader={"grade": false, "grade_id": "resolution_answer", "locked": false, "schema_version": 3, "solution": true, "task": false, "checksum": "52e38aa4b5e47c322a304e2af962a30f", "cell_type": "code"} tags=["raises-exception"]
def appraise(A, k, noise):
    # YOUR CODE HERE
    raise NotImplementedError()


# %% deletable=false editable=false nbgrader={"grade": true, "grade_id": "resolution", "locked": true, "points": 4, "schema_version": 3, "solution": false, "task": false, "checksum": "648c8102ebf8b6070dd986e21e011ada", "cell_type": "code"} tags=["raises-exception"]
from lecturelib.teaching import check_answer

check_answer("04_svd_and_picard", "resolution")

# %% [markdown]
# ## 6. Why truncation regularizes
#
# *Derive · medium · 3 points*
#
# Let $b = Ax^\dagger + e$ with $\|e\| \le \delta$. Suppose that $x^\dagger = A^T w$ for some $w$
# with $\|w\| \le 1$, a kind of smoothness that is called a source condition. Show that
# $\|x_k - x^\dagger\| \le \delta/\sigma_k + \sigma_{k+1}$. Which $k$ makes this at most
# $2\sqrt\delta$?
#
# <details><summary>Hint</summary>
#
# Bound the two sums of the lesson separately. What is $v_i^T A^T w$?
#
# </details>

# %% [markdown] deletable=false nbgrader={"grade": true, "grade_id": "rate", "locked": false, "points": 3, "schema_version": 3, "solution": true, "task": false, "checksum": "da26ba09b6a6fd16fb46ce5370d22644", "cell_type": "markdown"}
# YOUR ANSWER HERE

# %% [markdown]
# ## 7. How deep can we see?
#
# *Investigate · open · 3 points*
#
# `linear_problem("gravity", width=d)` buries the mass at depth $d$. At a relative noise of
# $10^{-3}$, how does the number of $\sigma_i$ above $10^{-3}\sigma_1$ depend on $d$? Does it depend
# on $n$? Turn your finding into a rule for the smallest feature that a survey can resolve, in at
# most 150 words.
#
# <details><summary>Hint</summary>
#
# Try depths from 0.03 to 1, with $n$ = 200 and 400. Plot against $1/d$.
#
# </details>

# %% deletable=false nbgrader={"grade": false, "grade_id": "depth_answer", "locked": false, "schema_version": 3, "solution": true, "task": false, "checksum": "d2b1ec89cdfce38da78df0a02fcb8253", "cell_type": "code"} tags=["raises-exception"]
# YOUR CODE HERE
raise NotImplementedError()


# %% [markdown] deletable=false nbgrader={"grade": true, "grade_id": "depth", "locked": false, "points": 3, "schema_version": 3, "solution": true, "task": false, "checksum": "7b7aefc9ef6839ea14b48172cb26be8f", "cell_type": "markdown"}
# YOUR ANSWER HERE

# %% [markdown]
# ## 8. Warm-up: add terms until the data are fitted
#
# *Implement · easy · 0 points*
#
# Algorithm 4.1 adds the terms of the SVD solution one at a time. It stops as soon as the residual's
# norm is at most $\tau\delta$.
#
# Fill in the three gaps in `terms_until_fitted`. It needs only the set-up cell.
#
# <details><summary>Hint</summary>
#
# Term $i$ is $(c_i/\sigma_i)\,v_i$, with $c_i = u_i^T b$. The $u_i$ are the columns of `U`, and the
# $v_i$ are the rows of `Vt`.
#
# </details>

# %% deletable=false nbgrader={"grade": false, "grade_id": "warm_up_discrepancy_answer", "locked": false, "schema_version": 3, "solution": true, "task": false, "checksum": "cdc17f3c6b841335bce3c5fac11eabeb", "cell_type": "code"} tags=["raises-exception"]
def terms_until_fitted(A, b, delta, tau):
    U, sigma, Vt = np.linalg.svd(A, full_matrices=False)
    x = np.zeros(A.shape[1])
    for i in range(len(sigma)):
        # Set is_fitted to whether x meets the discrepancy principle.
        # YOUR CODE HERE
        raise NotImplementedError()
        if is_fitted:
            break
        # Set c to the coefficient of the data along the left singular vector i.
        # YOUR CODE HERE
        raise NotImplementedError()
        # Add term i to x.
        # YOUR CODE HERE
        raise NotImplementedError()
    return x


# %% deletable=false editable=false nbgrader={"grade": true, "grade_id": "warm_up_discrepancy", "locked": true, "points": 0, "schema_version": 3, "solution": false, "task": false, "checksum": "57fa6a77c36fc25bc55a58b55407c72e", "cell_type": "code"} tags=["raises-exception"]
from lecturelib.teaching import check_answer

check_answer("04_svd_and_picard", "warm_up_discrepancy")
