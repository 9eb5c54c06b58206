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
# # Exercises 04. The SVD and the Picard plot
#
# These go with [lesson 04](../../notebooks/04_svd_and_picard.ipynb). Run the next cell first. After
# each answer, run the check below it; marking also tries other inputs. There are 20 points. If the
# lesson felt hard, begin with problem 8, a warm-up that carries no points.
#
# Working alone? `lecturelib check` in a terminal shows your progress, and `lecturelib solution 4 1`
# the worked solution of problem 1. In a cell, import `solution` from `lecturelib.teaching`, and run
# `solution(4, 1)`.

# %% nbgrader={"grade": false, "grade_id": "setup", "locked": true, "schema_version": 3, "solution": false, "task": false}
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

# %% nbgrader={"grade": false, "grade_id": "pseudoinverse_by_hand_answer", "locked": false, "schema_version": 3, "solution": true, "task": false}
### BEGIN SOLUTION
# A = (1, 2, 2)(3, 4)ᵀ = 15 uvᵀ, with u = (1, 2, 2)/3 and v = (3, 4)/5. Then uᵀb = 15, so x = v.
sigma = 15
shortest = [0.6, 0.8]
### END SOLUTION

# %% nbgrader={"grade": true, "grade_id": "pseudoinverse_by_hand", "locked": true, "points": 2, "schema_version": 3, "solution": false, "task": false}
from lecturelib.teaching import expect

A, b = np.array([[3.0, 4], [6, 8], [6, 8]]), np.array([5, 5, 15])
slip, hint = {"That is an eigenvalue of AᵀA.": np.sum(A**2)}, "Normalize the column and the row."
expect_close("sigma", sigma, np.sqrt(np.sum(A**2)), mistakes=slip, hint=hint)
expect(np.size(shortest) == 2, "shortest has one entry for each column of A.")
hint = "A times your x should be the projection of b."
expect_close("AᵀA times your x", A.T @ A @ np.ravel(shortest), A.T @ b, hint=hint)
expect(abs(np.ravel(shortest) @ [4, -3]) < 1e-5, "It fits, but it has a part in the null space.")
### BEGIN HIDDEN TESTS
# Input: the length of your solution
expect_close("Its length", np.linalg.norm(shortest), 1)
### END HIDDEN TESTS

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

# %% nbgrader={"grade": false, "grade_id": "truncated_answer", "locked": false, "schema_version": 3, "solution": true, "task": false}
def truncated(A, b, k):
    ### BEGIN SOLUTION
    # NumPy returns Vᵀ, so the vᵢ are its rows, and the uᵢ are the columns of U. The thin form
    # also saves an m × m matrix.
    U, sigma, Vt = np.linalg.svd(A, full_matrices=False)
    return Vt[:k].T @ (U[:, :k].T @ b / sigma[:k])
    ### END SOLUTION


# %% nbgrader={"grade": true, "grade_id": "truncated", "locked": true, "points": 2, "schema_version": 3, "solution": false, "task": false}
def check_truncated(A, b, k):
    with without("tsvd", "picard", "solve_svd", "pinv", "lstsq"):
        x = truncated(A.copy(), b.copy(), k)
    others = {"You keep one term too few.": k - 1, "You keep one term too many.": k + 1}
    lengths = [np.linalg.norm(tsvd(A, b, j).x) for j in range(min(A.shape) + 1)]
    expect_close(
        "‖x‖",
        np.linalg.norm(x),
        lengths[k],
        mistakes={text: lengths[j] for text, j in others.items() if j < len(lengths)},
        hint="Look at the coefficients uᵢᵀb.",
    )
    expect_close(
        "x", x, tsvd(A, b, k).x, hint="The coefficients are right, so look at the vectors vᵢ."
    )


rng = np.random.default_rng(0)
check_truncated(rng.normal(size=(5, 5)), rng.normal(size=5), 3)
### BEGIN HIDDEN TESTS
# Input: a matrix with more columns than rows
check_truncated(rng.normal(size=(4, 9)), rng.normal(size=4), 2)
# Input: a matrix with more rows than columns, with every term kept
check_truncated(rng.normal(size=(9, 4)), rng.normal(size=9), 4)
### END HIDDEN TESTS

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

# %% nbgrader={"grade": false, "grade_id": "nearest_answer", "locked": false, "schema_version": 3, "solution": true, "task": false}
def nearest_solution(A, b, x0):
    ### BEGIN SOLUTION
    # With x = x₀ + p we need the shortest p that minimizes ‖Ap − (b − Ax₀)‖. So x takes from the
    # data whatever they determine, and from x₀ its part in the null space.
    return x0 + solve_svd(A, b - A @ x0).x
    ### END SOLUTION


# %% nbgrader={"grade": true, "grade_id": "nearest", "locked": true, "points": 3, "schema_version": 3, "solution": false, "task": false}
from lecturelib.teaching import expect

A, b, x0 = np.ones((1, 4)), np.array([360.0]), np.array([81.0, 95, 101, 85])
slips = {
    "That is nearest to zero, not to x0.": np.full(4, 90),
    "x0 already accounts for some of b.": x0 + 90,
}
expect_close("The angles", nearest_solution(A, b, x0.copy()), x0 - 0.5, mistakes=slips)
# The sum is measured twice, with different results.
hint = "The rows may be dependent, and then AAᵀ has no inverse."
try:
    angles = nearest_solution(np.ones((2, 4)), np.array([357.0, 359]), x0.copy())
except np.linalg.LinAlgError:
    expect(False, hint)
expect_close("The answer for two equal rows", angles, x0 - 1, hint=hint)
### BEGIN HIDDEN TESTS
# Input: several dependent equations that contradict each other
rng = np.random.default_rng(1)
A, b, x0 = (
    rng.integers(-3, 4, (5, 2)) @ rng.integers(-3, 4, (2, 6)),
    rng.normal(size=5),
    rng.normal(size=6),
)
want = x0 + np.linalg.pinv(A, 1e-10) @ (b - A @ x0)
expect_close("x for dependent rows", nearest_solution(A, b, x0), want)
### END HIDDEN TESTS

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

# %% nbgrader={"grade": false, "grade_id": "noise_floor_answer", "locked": false, "schema_version": 3, "solution": true, "task": false}
def estimate_noise(A, b, k):
    ### BEGIN SOLUTION
    # The residual of k terms holds the noise in m − k of the m dimensions, including those that
    # a thin SVD leaves out. Each dimension carries δ²/m on average.
    m = len(b)
    return picard(A, b).residual_norms[k] * np.sqrt(m / (m - k))
    ### END SOLUTION


# %% nbgrader={"grade": true, "grade_id": "noise_floor", "locked": true, "points": 3, "schema_version": 3, "solution": false, "task": false}
A, b = np.diag([1, 0.1, 1e-5, 1e-6]), np.array([5, 1, 0.03, -0.04])
slips = {
    "That is only the noise that you can see.": 0.05,
    "That is the noise in one entry.": 0.05 / 2**0.5,
    "That is the square of the norm.": 0.005,
}
hint = "Remove exactly k terms from b, and count the dimensions that are left."
expect_close("The estimate", estimate_noise(A, b, 2), 0.0707107, mistakes=slips, hint=hint)
### BEGIN HIDDEN TESTS
# Input: a matrix with more rows than columns, and another k
p = linear_problem("shaw", 200)
A, b = p.A[:, ::5], add_noise(p.A[:, ::5] @ p.x_true[::5], 0.01)
expect_close(
    "The estimate for a tall A",
    estimate_noise(A, b.copy(), 12),
    tsvd(A, b, 12).residual_norm * (200 / 188) ** 0.5,
    hint="The part of b outside the range of A is noise too.",
)
### END HIDDEN TESTS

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

# %% nbgrader={"grade": false, "grade_id": "resolution_answer", "locked": false, "schema_version": 3, "solution": true, "task": false}
def appraise(A, k, noise):
    ### BEGIN SOLUTION
    # xₖ = Σ vᵢvᵢᵀx† + Σ (uᵢᵀe/σᵢ)vᵢ. The first sum projects onto the kept vᵢ. In the second the
    # variances add, so entry j has variance noise² Σ (vᵢⱼ/σᵢ)². More terms sharpen R and raise
    # the errors.
    _, values, Vt = np.linalg.svd(A, full_matrices=False)
    V = Vt[:k].T
    return V @ V.T, noise * np.linalg.norm(V / values[:k], axis=1)
    ### END SOLUTION


# %% nbgrader={"grade": true, "grade_id": "resolution", "locked": true, "points": 4, "schema_version": 3, "solution": false, "task": false}
R, errors = appraise(np.array([[8.0, 4, 8], [0, 0, 0], [2, 4, -4], [-2, 2, 1]]), 2, 0.36)
want = np.array([[5, 4, 2], [4, 5, -2], [2, -2, 8]]) / 9
hint = "Column j is the estimate when the truth is a spike at j. NumPy's svd returns Vᵀ, not V."
expect_close("R", R, want, hint=hint)
want = np.sqrt([8, 17, 20]) / 100
slips = {
    "Those are the variances.": want**2,
    "Add the variances, not the standard deviations.": [0.04, 0.05, 0.06],
}
hint = "Each vᵢ brings some noise."
expect_close("The vector of errors", errors, want, mistakes=slips, hint=hint)


### BEGIN HIDDEN TESTS
# Input: a matrix with more columns than rows
def check_appraisal(A, k, noise):
    R, errors = appraise(A, k, noise)
    responses = np.transpose([tsvd(A, e, k).x for e in np.eye(len(A))])
    expect_close("R", R, responses @ A)
    expect_close("The vector of errors", errors, noise * np.linalg.norm(responses, axis=1))


check_appraisal(linear_problem("gravity", 16).A[:12], 5, 0.01)
# Input: a matrix with more rows than columns, and another k
check_appraisal(np.random.default_rng(2).normal(size=(9, 6)), 4, 3)
### END HIDDEN TESTS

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

# %% [markdown] nbgrader={"grade": true, "grade_id": "rate", "locked": false, "points": 3, "schema_version": 3, "solution": true, "task": false}
# ### BEGIN SOLUTION
# The propagated noise has the squared norm
# $\sum_{i \le k}(u_i^T e)^2/\sigma_i^2 \le \delta^2/\sigma_k^2$. (1 point for bounding the noise.)
# Since $v_i^T x^\dagger = \sigma_i u_i^T w$, the truncation error has the squared norm
# $\sum_{i>k}\sigma_i^2(u_i^T w)^2 \le \sigma_{k+1}^2$. Add the two by the triangle inequality. (1
# point for bounding the truncation error, and adding.)
#
# Keep exactly the terms with $\sigma_i \ge \sqrt\delta$. Then both parts are at most $\sqrt\delta$.
# The bound does not involve $\kappa$ or the grid, but it promises only half the digits of the data.
# (1 point for the choice of $k$.)
# ### END SOLUTION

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

# %% nbgrader={"grade": false, "grade_id": "depth_answer", "locked": false, "schema_version": 3, "solution": true, "task": false}
### BEGIN SOLUTION
# Count the singular values above the noise on two grids. If the count goes as 1/d, then the count
# times d is constant.
for d in (0.03, 0.06, 0.125, 0.25, 0.5, 1):
    spectra = [
        np.linalg.svd(linear_problem("gravity", n, width=d).A, compute_uv=False) for n in (200, 400)
    ]
    counts = [int(np.sum(sigma > 1e-3 * sigma[0])) for sigma in spectra]
    print(f"d = {d}: {counts} terms, or {counts[1] * d:.1f}/d")
### END SOLUTION

# %% [markdown] nbgrader={"grade": true, "grade_id": "depth", "locked": false, "points": 3, "schema_version": 3, "solution": true, "task": false}
# ### BEGIN SOLUTION
# The count is about $2.7/d$ for shallow masses, and a little more for deep ones. (1 point for a
# count proportional to $1/d$.) It does not depend on $n$ once the spacing is under a third of the
# depth: more stations add no new directions. (1 point for finding that the grid does not matter.)
#
# With $k$ terms the finest half wave has length $1/k$, so the smallest feature is about a third of
# the depth. The singular values fall exponentially, so better instruments improve this only by a
# logarithm. To see more, get closer. (1 point for a rule that ties the feature to the depth.)
# ### END SOLUTION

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

# %% nbgrader={"grade": false, "grade_id": "warm_up_discrepancy_answer", "locked": false, "schema_version": 3, "solution": true, "task": false}
def terms_until_fitted(A, b, delta, tau):
    U, sigma, Vt = np.linalg.svd(A, full_matrices=False)
    x = np.zeros(A.shape[1])
    for i in range(len(sigma)):
        # Set is_fitted to whether x meets the discrepancy principle.
        ### BEGIN SOLUTION
        # Any further term would fit mostly noise.
        is_fitted = np.linalg.norm(A @ x - b) <= tau * delta
        ### END SOLUTION
        if is_fitted:
            break
        # Set c to the coefficient of the data along the left singular vector i.
        ### BEGIN SOLUTION
        c = U[:, i] @ b
        ### END SOLUTION
        # Add term i to x.
        ### BEGIN SOLUTION
        x = x + c / sigma[i] * Vt[i]
        ### END SOLUTION
    return x


# %% nbgrader={"grade": true, "grade_id": "warm_up_discrepancy", "locked": true, "points": 0, "schema_version": 3, "solution": false, "task": false}
A = np.array([[4.0, 2, 1], [2, 2, 1], [1, 1, 1], [0, 1, 2]])
b = np.array([7.0, 6, 3, 4])
hint = "Compare each of your lines with the comment above it, and read the hint."
slips = {
    "That takes a term too many. Is τ in your test?": [0.5, 2, 0.928571],
    "A multiplies each term by its singular value, so the solution must undo that.": [43, 33, 24],
}
got = terms_until_fitted(A, b, 0.4, 2.5)
expect_close("x", got, [0.839979, 1.2002, 1.40763], rtol=1e-4, mistakes=slips, hint=hint)
### BEGIN HIDDEN TESTS
# Input: a diagonal matrix, and a noise level above 1
A, b = np.diag([1.0, 4, 2]), np.array([3.0, 20, 10])
expect_close("x", terms_until_fitted(A, b, 3, 1.1), [0, 5, 5])
# Input: data that are no larger than their noise
expect_close("x", terms_until_fitted(A, b, 30, 1.1), [0, 0, 0])
### END HIDDEN TESTS
