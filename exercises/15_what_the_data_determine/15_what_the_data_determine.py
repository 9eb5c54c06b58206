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
#     assignment: 15_what_the_data_determine
#     format: 1
# ---

# %% [markdown]
# # Exercises 15. What the data determine
#
# These go with [lesson 15](../../notebooks/15_what_the_data_determine.ipynb). Run the next cell
# first. After each answer, run the check below it; marking also tries other inputs. There are 20
# points.

# %% deletable=false editable=false nbgrader={"grade": false, "grade_id": "setup", "locked": true, "schema_version": 3, "solution": false, "task": false, "checksum": "bf6957173fb7b0059a3cfab0917f34f7", "cell_type": "code"}
import numpy as np
from scipy.linalg import solve_triangular

from lecturelib.problems import linear_problem
from lecturelib.regularization import resolution, tikhonov
from lecturelib.teaching import expect, expect_close, figure, without

# %% [markdown]
# ## 1. Two unknowns by hand
#
# *Derive · easy · 2 points*
#
# Let $A = \mathrm{diag}(2, \tfrac12)$, $L = I$ and $\lambda = 1$, with errors of deviation
# $\nu = 0.1$. On paper, find `determined`, the trace of $R$. For $x_2$, find `noise_bar` and
# `posterior_bar`, the two standard deviations.
#
# <details><summary>Hint</summary>
#
# Every matrix is diagonal. Start with $H = A^T A + \lambda I$.
#
# </details>

# %% deletable=false nbgrader={"grade": false, "grade_id": "bars_by_hand_answer", "locked": false, "schema_version": 3, "solution": true, "task": false, "checksum": "49169c8d805e7b67b2b6210b5c3ca0a4", "cell_type": "code"}
# YOUR CODE HERE
raise NotImplementedError()

# %% deletable=false editable=false nbgrader={"grade": true, "grade_id": "bars_by_hand", "locked": true, "points": 2, "schema_version": 3, "solution": false, "task": false, "checksum": "519d6c6f1ce6169cd26303bc5b798f02", "cell_type": "code"}
known = resolution(np.diag([2, 0.5]), 1, 0.1 * 2**0.5)
expect_close("determined", determined, known.parameters, rtol=1e-2, hint="Add the filter factors.")
for name, got, want in (
    ("noise_bar", noise_bar, known.noise_errors[1]),
    ("posterior_bar", posterior_bar, known.posterior_errors[1]),
):
    expect_close(name, got, want, rtol=1e-2, mistakes={"That is the variance.": want**2})


# %% [markdown]
# ## 2. Whitening
#
# *Implement · medium · 3 points*
#
# The errors in $b$ have the covariance $C$. Write `whiten(A, b, C)`, which returns a matrix and
# data for the same $x$, but with independent errors of deviation 1. Do not form an inverse.
#
# <details><summary>Hint</summary>
#
# `np.linalg.cholesky(C)` returns a lower triangular $S$ with $C = SS^T$, and `solve_triangular`
# takes `lower=True`.
#
# </details>

# %% deletable=false nbgrader={"grade": false, "grade_id": "whiten_answer", "locked": false, "schema_version": 3, "solution": true, "task": false, "checksum": "1e5c10c3b6683b098341f272752dad06", "cell_type": "code"}
def whiten(A, b, C):
    # YOUR CODE HERE
    raise NotImplementedError()


# %% deletable=false editable=false nbgrader={"grade": true, "grade_id": "whiten", "locked": true, "points": 3, "schema_version": 3, "solution": false, "task": false, "checksum": "5fb064f569a4a786599d4b4e39ab026e", "cell_type": "code"}
def check_whiten(m, n, correlation):
    rng, k = np.random.default_rng(m), np.arange(m)
    A, b, sizes = rng.standard_normal((m, n)), rng.standard_normal(m), rng.uniform(1, 3, m)
    C = np.outer(sizes, sizes) * correlation ** np.abs(k - k[:, None])
    with without("inv", "pinv"):
        pair = whiten(A, b, C)
    expect(isinstance(pair, tuple | list) and len(pair) == 2, "Return the matrix and the data.")
    expect([np.shape(part) for part in pair] == [(m, n), (m,)], "Keep the shapes of A and b, in that order.")
    before, after = np.column_stack([A, b]), np.column_stack(pair)
    S, divided = np.linalg.cholesky(C), np.linalg.solve(C, before)
    slips = {
        "You divided by C, where its square root is wanted.": divided.T @ divided,
        "That is S⁻ᵀ. Which of SSᵀ and SᵀS is C?": before.T @ np.linalg.solve(S.T @ S, before),
        "That allows for the sizes, but not the correlation.": before.T / sizes**2 @ before,
    }
    expect_close("The whitened normal equations", after.T @ after, before.T @ divided, mistakes=slips)


check_whiten(5, 2, 0.7)


# %% [markdown]
# ## 3. The noise, without an SVD
#
# *Implement · medium · 3 points*
#
# The trailing $u_i$ reject the signal because they oscillate. So do second differences. Suppose
# that the data are so dense that the second differences of the exact signal are negligible. Write
# `noise_by_differences(b)`, which estimates $\delta$ from all $m - 2$ second differences of $b$, so
# that its square is right on average for independent errors.
#
# <details><summary>Hint</summary>
#
# What is the variance of $e_{i-1} - 2e_i + e_{i+1}$? And $\delta^2$ is $m\nu^2$.
#
# </details>

# %% deletable=false nbgrader={"grade": false, "grade_id": "differences_answer", "locked": false, "schema_version": 3, "solution": true, "task": false, "checksum": "e50fd3688f4d76c58ae48e9fb808ef26", "cell_type": "code"}
def noise_by_differences(b):
    # YOUR CODE HERE
    raise NotImplementedError()


# %% deletable=false editable=false nbgrader={"grade": true, "grade_id": "differences", "locked": true, "points": 3, "schema_version": 3, "solution": false, "task": false, "checksum": "737fb6e100c7a45f6b8672be6a9d8e5d", "cell_type": "code"}
slips = {
    "That is ν. We want the length of all the noise.": 1.509231,
    "A second difference has six times the variance of one error.": 8.266398,
    "There are m − 2 differences, but m errors.": 2.614065,
}
expect_close("δ", noise_by_differences(np.array([1.0, 2, 6, 6, 2])), 3.374743, mistakes=slips)


# %% [markdown]
# ## 4. A bar that is far too long
#
# *Debug · medium · 3 points*
#
# This function should return the deviation that noise of length $\delta$ gives to $a^T x_\lambda$,
# for $L = I$. It has two faults. Mend them, without calling `resolution`.
#
# <details><summary>Hint</summary>
#
# Write $a^T x_\lambda$ as $c^T b$. Are the errors of $x_1$ and $x_2$ independent? Are those of
# $b_1$ and $b_2$?
#
# </details>

# %% deletable=false nbgrader={"grade": false, "grade_id": "average_bar_answer", "locked": false, "schema_version": 3, "solution": true, "task": false, "checksum": "6dc254ed14e5050b05ceef31855d3a1a", "cell_type": "code"}
def faulty_bar(A, lam, delta, a):
    inverse = np.linalg.solve(A.T @ A + lam * np.eye(A.shape[1]), A.T)
    bars = delta * np.linalg.norm(inverse, axis=1)
    return np.linalg.norm(a * bars)


def average_bar(A, lam, delta, a):
    # YOUR CODE HERE
    raise NotImplementedError()


# %% deletable=false editable=false nbgrader={"grade": true, "grade_id": "average_bar", "locked": true, "points": 3, "schema_version": 3, "solution": false, "task": false, "checksum": "0e7322cfa6bf6e44723bf6cb094f4109", "cell_type": "code"}
def check_bar(A, lam, a):
    with without("resolution"):
        got = average_bar(A, lam, 0.3, a)
    known = resolution(A, lam, 0.3)
    want, apart = known.average(a).noise_error, np.linalg.norm(a * known.noise_errors)
    slips = {
        "δ is the length of all the noise, not the deviation of one datum.": want * len(A) ** 0.5,
        "The errors in x are correlated, so their squares do not add.": apart,
    }
    expect_close("The bar", got, want, mistakes=slips)


check_bar(linear_problem("gravity", 20).A[:14], 1e-3, np.full(20, 1 / 20))


# %% [markdown]
# ## 5. Design the kernel
#
# *Implement · hard · 4 points*
#
# Backus and Gilbert did not solve for $x$ at all. Any combination $c^T b$ of the data measures the
# truth with the kernel $A^T c$, and has the noise $\nu\|c\|$. Write `design(A, a, mu)`, which
# returns the $c$ that minimizes
#
# $$
# \|A^T c - a\|^2 + \mu\|c\|^2 ,
# $$
#
# subject to the kernel having the same sum as $a$. A constant truth is then measured with no bias,
# which Tikhonov's kernels do not promise.
#
# <details><summary>Hint</summary>
#
# The constraint is $h^T c = \sum a_j$, where $h$ holds the row sums of $A$. With a Lagrange
# multiplier, $c$ is the unconstrained answer plus some multiple of $(AA^T + \mu I)^{-1}h$.
#
# </details>

# %% deletable=false nbgrader={"grade": false, "grade_id": "design_answer", "locked": false, "schema_version": 3, "solution": true, "task": false, "checksum": "eb7267cc36dad441a41287848a92d5c8", "cell_type": "code"}
def design(A, a, mu):
    # YOUR CODE HERE
    raise NotImplementedError()


# %% deletable=false editable=false nbgrader={"grade": true, "grade_id": "design", "locked": true, "points": 4, "schema_version": 3, "solution": false, "task": false, "checksum": "f4be91397e374ca55a779320f235e634", "cell_type": "code"}
def check_design(A, a, mu):
    c = design(A, a, mu)
    expect(np.shape(c) == (len(A),), "Return one weight for each datum.")
    expect_close("The kernel's sum", np.sum(A.T @ c), a.sum(), hint="Impose the constraint.")
    slope, h = A @ (A.T @ c - a) + mu * np.asarray(c), A.sum(axis=1)
    along = (slope @ h) / (h @ h) * h
    expect(
        np.linalg.norm(slope - along) < 1e-6 * np.linalg.norm(A @ a),
        "The sum is right, but c is not the best with that sum. Rescaling is not enough.",
    )


check_design(linear_problem("gravity", 12).A[::2], np.eye(12)[2] + np.eye(12)[3], 0.5)

# %% [markdown]
# ## 6. Which bar is longer?
#
# *Derive · medium · 2 points*
#
# Take $L = I$. Find the noise deviation and the posterior deviation of $v_i^T x_\lambda$, in terms
# of $\nu$, $\sigma_i$ and $\lambda$. Show that the second is never the smaller. What does each tend
# to as $\sigma_i \to 0$, and what does that mean?
#
# <details><summary>Hint</summary>
#
# The $v_i$ are eigenvectors of $H$. Compare the ratio with the filter factor.
#
# </details>

# %% [markdown] deletable=false nbgrader={"grade": true, "grade_id": "longer_bar", "locked": false, "points": 2, "schema_version": 3, "solution": true, "task": false, "checksum": "acd394bdef779b8e350971d837698ee4", "cell_type": "markdown"}
# YOUR ANSWER HERE

# %% [markdown]
# ## 7. Does choosing $\lambda$ spoil the bar?
#
# *Investigate · open · 3 points*
#
# The noise band was derived for a fixed $\lambda$, but we choose $\lambda$ from the same noise. For
# the gravity problem with $\nu = 0.02$, measure at what share of the points the 95% band holds
# $Rx^\dagger$ when $\lambda$ is fixed at 0.02, when it comes from `"auto"`, and when it comes from
# `"gcv"`. Use each draw's own $R$, and at least 100 draws. Then look at the draws in which GCV
# reports failure. Explain what you find, in at most 150 words, below the code cell.
#
# <details><summary>Hint</summary>
#
# Leave out any draw with $\lambda < 10^{-20}$, where rounding swamps the error bars.
# What must the noise look like for GCV to choose a tiny $\lambda$? Is such noise typical of that
# $\lambda$?
#
# </details>

# %% deletable=false nbgrader={"grade": false, "grade_id": "chosen_lambda_answer", "locked": false, "schema_version": 3, "solution": true, "task": false, "checksum": "f8c81edf640e504934a9a0f1856d18af", "cell_type": "code"}
p = linear_problem("gravity")
# YOUR CODE HERE
raise NotImplementedError()

# %% [markdown] deletable=false nbgrader={"grade": true, "grade_id": "chosen_lambda", "locked": false, "points": 3, "schema_version": 3, "solution": true, "task": false, "checksum": "362e88b4937fc50879b88448d583014d", "cell_type": "markdown"}
# YOUR ANSWER HERE
