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
# points. If the lesson felt hard, begin with problem 8, a warm-up that carries no points.
#
# Working alone? `lecturelib check` in a terminal shows your progress, and `lecturelib solution 15 1`
# the worked solution of problem 1. In a cell, import `solution` from `lecturelib.teaching`, and run
# `solution(15, 1)`.

# %% deletable=false editable=false nbgrader={"grade": false, "grade_id": "setup", "locked": true, "schema_version": 3, "solution": false, "task": false, "checksum": "979a6c13eb530265efe50714b662b437", "cell_type": "code"}
# Set-up: run this cell first. Click it to see what it imports.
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
# Let $A = \mathrm{diag}(2, \tfrac12)$, $L = I$ and $\lambda = 1$, with errors of standard deviation
# $\nu = 0.1$. On paper, find `determined`, the trace of the resolution matrix $R$. For $x_2$, find
# `noise_bar` and `posterior_bar`, the two standard deviations. Enter exact expressions, or three
# digits.
#
# <details><summary>Hint</summary>
#
# Every matrix is diagonal. Start with $B = A^T A + \lambda I$.
#
# </details>

# %% deletable=false nbgrader={"grade": false, "grade_id": "bars_by_hand_answer", "locked": false, "schema_version": 3, "solution": true, "task": false, "checksum": "49169c8d805e7b67b2b6210b5c3ca0a4", "cell_type": "code"} tags=["raises-exception"]
# YOUR CODE HERE
raise NotImplementedError()

# %% deletable=false editable=false nbgrader={"grade": true, "grade_id": "bars_by_hand", "locked": true, "points": 2, "schema_version": 3, "solution": false, "task": false, "checksum": "6813deb03461341d5d574b1a286c8054", "cell_type": "code"} tags=["raises-exception"]
from lecturelib.teaching import check_answer

check_answer("15_what_the_data_determine", "bars_by_hand")


# %% [markdown]
# ## 2. Whitening
#
# *Implement · medium · 3 points*
#
# The errors in $b$ have the covariance $C$. Write `whiten(A, b, C)`, which returns a matrix and
# data for the same $x$, but with independent errors of standard deviation 1. Do not form an
# inverse.
#
# <details><summary>Hint</summary>
#
# `np.linalg.cholesky(C)` returns a lower triangular $S$ with $C = SS^T$, and `solve_triangular`
# takes `lower=True`.
#
# </details>

# %% deletable=false nbgrader={"grade": false, "grade_id": "whiten_answer", "locked": false, "schema_version": 3, "solution": true, "task": false, "checksum": "1e5c10c3b6683b098341f272752dad06", "cell_type": "code"} tags=["raises-exception"]
def whiten(A, b, C):
    # YOUR CODE HERE
    raise NotImplementedError()


# %% deletable=false editable=false nbgrader={"grade": true, "grade_id": "whiten", "locked": true, "points": 3, "schema_version": 3, "solution": false, "task": false, "checksum": "6878e2eae62b519542bd4e9b7e0d43aa", "cell_type": "code"} tags=["raises-exception"]
from lecturelib.teaching import check_answer

check_answer("15_what_the_data_determine", "whiten")


# %% [markdown]
# ## 3. The noise, without an SVD
#
# *Implement · medium · 3 points*
#
# The trailing $u_i$ reject the signal because they oscillate. So do second differences. Suppose
# that the data are so dense that the second differences of the exact signal are negligible. Write
# `noise_by_differences(b)`, which estimates $\delta$ from all $m - 2$ second differences of $b$, so
# that its square is unbiased for independent errors.
#
# <details><summary>Hint</summary>
#
# What is the variance of $e_{i-1} - 2e_i + e_{i+1}$? And $\delta^2$ is $m\nu^2$.
#
# </details>

# %% deletable=false nbgrader={"grade": false, "grade_id": "differences_answer", "locked": false, "schema_version": 3, "solution": true, "task": false, "checksum": "e50fd3688f4d76c58ae48e9fb808ef26", "cell_type": "code"} tags=["raises-exception"]
def noise_by_differences(b):
    # YOUR CODE HERE
    raise NotImplementedError()


# %% deletable=false editable=false nbgrader={"grade": true, "grade_id": "differences", "locked": true, "points": 3, "schema_version": 3, "solution": false, "task": false, "checksum": "8e6a98520ad98d234bb7c6b05a9de388", "cell_type": "code"} tags=["raises-exception"]
from lecturelib.teaching import check_answer

check_answer("15_what_the_data_determine", "differences")


# %% [markdown]
# ## 4. A bar that is far too long
#
# *Debug · medium · 3 points*
#
# This function should return the standard deviation that noise of norm $\delta$ gives to
# $a^T x_\lambda$, for $L = I$. It has two faults. Write a correct `average_bar`, without calling
# `resolution`.
#
# <details><summary>Hint</summary>
#
# Write $a^T x_\lambda$ as $c^T b$. Are the errors of $x_1$ and $x_2$ independent? Are those of
# $b_1$ and $b_2$?
#
# </details>

# %% deletable=false nbgrader={"grade": false, "grade_id": "average_bar_answer", "locked": false, "schema_version": 3, "solution": true, "task": false, "checksum": "6dc254ed14e5050b05ceef31855d3a1a", "cell_type": "code"} tags=["raises-exception"]
def faulty_bar(A, lam, delta, a):
    inverse = np.linalg.solve(A.T @ A + lam * np.eye(A.shape[1]), A.T)
    bars = delta * np.linalg.norm(inverse, axis=1)
    return np.linalg.norm(a * bars)


def average_bar(A, lam, delta, a):
    # YOUR CODE HERE
    raise NotImplementedError()


# %% deletable=false editable=false nbgrader={"grade": true, "grade_id": "average_bar", "locked": true, "points": 3, "schema_version": 3, "solution": false, "task": false, "checksum": "3154d1ce4dbd5ab4772acb852b28e049", "cell_type": "code"} tags=["raises-exception"]
from lecturelib.teaching import check_answer

check_answer("15_what_the_data_determine", "average_bar")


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

# %% deletable=false nbgrader={"grade": false, "grade_id": "design_answer", "locked": false, "schema_version": 3, "solution": true, "task": false, "checksum": "eb7267cc36dad441a41287848a92d5c8", "cell_type": "code"} tags=["raises-exception"]
def design(A, a, mu):
    # YOUR CODE HERE
    raise NotImplementedError()


# %% deletable=false editable=false nbgrader={"grade": true, "grade_id": "design", "locked": true, "points": 4, "schema_version": 3, "solution": false, "task": false, "checksum": "79cbad0519bf1d56ceb452588f360c08", "cell_type": "code"} tags=["raises-exception"]
from lecturelib.teaching import check_answer

check_answer("15_what_the_data_determine", "design")

# %% [markdown]
# ## 6. Which bar is longer?
#
# *Derive · medium · 2 points*
#
# Take $L = I$. Find two standard deviations of $v_i^T x_\lambda$, that of the propagated noise and
# that of the posterior, in terms of $\nu$, $\sigma_i$ and $\lambda$. Show that the second is never
# the smaller. What does each tend to as $\sigma_i \to 0$, and what does that mean?
#
# <details><summary>Hint</summary>
#
# The $v_i$ are eigenvectors of $B$. Compare the ratio with the filter factor.
#
# </details>

# %% [markdown] deletable=false nbgrader={"grade": true, "grade_id": "longer_bar", "locked": false, "points": 2, "schema_version": 3, "solution": true, "task": false, "checksum": "acd394bdef779b8e350971d837698ee4", "cell_type": "markdown"}
# YOUR ANSWER HERE

# %% [markdown]
# ## 7. Does choosing $\lambda$ spoil the bar?
#
# *Investigate · open · 3 points*
#
# The confidence band was derived for a fixed $\lambda$, but we choose $\lambda$ from the same
# noise. For the gravity problem with $\nu = 0.02$, measure at what fraction of the points the 95%
# band holds $Rx^\dagger$ when $\lambda$ is fixed at 0.02, when it comes from `"auto"`, and when it
# comes from `"gcv"`. Use each draw's own $R$, and at least 100 draws. Then look at the draws in
# which GCV reports failure. Explain what you find, in at most 150 words, below the code cell.
#
# <details><summary>Hint</summary>
#
# Leave out any draw with $\lambda < 10^{-20}$, where rounding swamps the error bars.
# What must the noise look like for GCV to choose a tiny $\lambda$? Is such noise typical of that
# $\lambda$?
#
# </details>

# %% deletable=false nbgrader={"grade": false, "grade_id": "chosen_lambda_answer", "locked": false, "schema_version": 3, "solution": true, "task": false, "checksum": "f8c81edf640e504934a9a0f1856d18af", "cell_type": "code"} tags=["raises-exception"]
p = linear_problem("gravity")
# YOUR CODE HERE
raise NotImplementedError()


# %% [markdown] deletable=false nbgrader={"grade": true, "grade_id": "chosen_lambda", "locked": false, "points": 3, "schema_version": 3, "solution": true, "task": false, "checksum": "362e88b4937fc50879b88448d583014d", "cell_type": "markdown"}
# YOUR ANSWER HERE

# %% [markdown]
# ## 8. Warm-up: weigh the hypotheses
#
# *Implement · easy · 0 points*
#
# Under the hypothesis $\gamma$, the $m$ coefficients $c_i = u_i^T b$ have variances in proportion
# to $w_i = \gamma\sigma_i^2 + 1$. With the noise level unknown, the logarithm of the evidence is
# $-\frac m2\log\sum c_i^2/w_i - \frac12\sum\log w_i$, up to a constant. Return the probability of
# each hypothesis, if all were equally likely beforehand.
#
# Fill in the three gaps in `weigh_hypotheses`. It needs only the set-up cell.
#
# <details><summary>Hint</summary>
#
# The probabilities are in proportion to the evidence itself, and they add up to 1.
#
# </details>

# %% deletable=false nbgrader={"grade": false, "grade_id": "warm_up_evidence_answer", "locked": false, "schema_version": 3, "solution": true, "task": false, "checksum": "bcec1e3c2806f5b5d58abeed5e79cee4", "cell_type": "code"} tags=["raises-exception"]
def weigh_hypotheses(sigma, c, gammas):
    m = len(c)
    logs = np.zeros(len(gammas))
    for k, gamma in enumerate(gammas):
        # Set w to the relative variances: the signal's and the noise's together.
        # YOUR CODE HERE
        raise NotImplementedError()
        # Set logs[k] to the logarithm of the evidence.
        # YOUR CODE HERE
        raise NotImplementedError()
    logs = logs - logs.max()  # so that the exponentials cannot all underflow
    # Set probabilities from the logarithms.
    # YOUR CODE HERE
    raise NotImplementedError()
    return probabilities


# %% deletable=false editable=false nbgrader={"grade": true, "grade_id": "warm_up_evidence", "locked": true, "points": 0, "schema_version": 3, "solution": false, "task": false, "checksum": "eb4a4e5bf528cd1cdb534034b712a839", "cell_type": "code"} tags=["raises-exception"]
from lecturelib.teaching import check_answer

check_answer("15_what_the_data_determine", "warm_up_evidence")
