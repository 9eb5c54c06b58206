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
# # Exercises 15. What the data determine
#
# These go with [lesson 15](../../notebooks/15_what_the_data_determine.ipynb). Run the next cell
# first. After each answer, run the check below it; marking also tries other inputs. There are 20
# points. If the lesson felt hard, begin with problem 8, a warm-up that carries no points.
#
# Working alone? `lecturelib check` in a terminal shows your progress, and `lecturelib solution 15 1`
# the worked solution of problem 1. In a cell, import `solution` from `lecturelib.teaching`, and run
# `solution(15, 1)`.

# %% nbgrader={"grade": false, "grade_id": "setup", "locked": true, "schema_version": 3, "solution": false, "task": false}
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

# %% nbgrader={"grade": false, "grade_id": "bars_by_hand_answer", "locked": false, "schema_version": 3, "solution": true, "task": false}
### BEGIN SOLUTION
# B = diag(5, 1.25), so R = diag(0.8, 0.2). The noise in x₂ is ν·0.5/1.25, and its posterior
# standard deviation is ν/√1.25. The second is larger, because most of x₂ comes from the prior.
determined = 1
noise_bar = 0.04
posterior_bar = 0.1 / 1.25**0.5
### END SOLUTION

# %% nbgrader={"grade": true, "grade_id": "bars_by_hand", "locked": true, "points": 2, "schema_version": 3, "solution": false, "task": false}
known = resolution(np.diag([2, 0.5]), 1, 0.1 * 2**0.5)
expect_close("determined", determined, known.parameters, rtol=1e-2, hint="Add the filter factors.")
for name, got, want in (
    ("noise_bar", noise_bar, known.noise_errors[1]),
    ("posterior_bar", posterior_bar, known.posterior_errors[1]),
):
    other = known.noise_errors[1] + known.posterior_errors[1] - want
    slips = {"That is the variance.": want**2, "That is the other bar.": other}
    expect_close(name, got, want, rtol=1e-2, mistakes=slips, hint="Is that for x₂, and times ν?")
### BEGIN HIDDEN TESTS
# Input: the ratio of the two bars
expect_close("The ratio of the variances", (noise_bar / posterior_bar) ** 2, 0.2, rtol=5e-2)
### END HIDDEN TESTS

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

# %% nbgrader={"grade": false, "grade_id": "whiten_answer", "locked": false, "schema_version": 3, "solution": true, "task": false}
def whiten(A, b, C):
    ### BEGIN SOLUTION
    # Any W with WCWᵀ = I will do, since all of them give the same ‖W(Ax − b)‖.
    S = np.linalg.cholesky(C)
    return solve_triangular(S, A, lower=True), solve_triangular(S, b, lower=True)
    ### END SOLUTION


# %% nbgrader={"grade": true, "grade_id": "whiten", "locked": true, "points": 3, "schema_version": 3, "solution": false, "task": false}
def check_whiten(m, n, correlation):
    rng, k = np.random.default_rng(m), np.arange(m)
    A, b, sizes = rng.standard_normal((m, n)), rng.standard_normal(m), rng.uniform(1, 3, m)
    C = np.outer(sizes, sizes) * correlation ** np.abs(k - k[:, None])
    with without("inv", "pinv"):
        pair = whiten(A, b, C)
    expect(isinstance(pair, tuple | list) and len(pair) == 2, "Return the matrix and the data.")
    shapes = [np.shape(part) for part in pair]
    expect(shapes == [(m, n), (m,)], "Keep the shapes of A and b, in that order.")
    before, after = np.column_stack([A, b]), np.column_stack(pair)
    S, divided = np.linalg.cholesky(C), np.linalg.solve(C, before)
    slips = {
        "You divided by C, where its square root is wanted.": divided.T @ divided,
        "That is S⁻ᵀ. Which of SSᵀ and SᵀS is C?": before.T @ np.linalg.solve(S.T @ S, before),
        "That allows for the sizes, but not the correlation.": before.T / sizes**2 @ before,
        "That uses only the diagonal of S. Pass lower=True.": before.T / np.diag(S) ** 2 @ before,
        "You multiplied by S. Solve with it.": before.T @ S.T @ S @ before,
    }
    want = before.T @ divided
    hint = "A and b must be multiplied by the same matrix."
    expect_close("The whitened normal equations", after.T @ after, want, mistakes=slips, hint=hint)


check_whiten(5, 2, 0.7)
### BEGIN HIDDEN TESTS
# Input: a matrix with more columns than rows, and negatively correlated errors
check_whiten(30, 40, -0.4)
### END HIDDEN TESTS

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

# %% nbgrader={"grade": false, "grade_id": "differences_answer", "locked": false, "schema_version": 3, "solution": true, "task": false}
def noise_by_differences(b):
    ### BEGIN SOLUTION
    # Each difference has the variance (1 + 4 + 1)ν². This needs no model at all, so it is an
    # independent check on estimate_noise. But it is too small for correlated errors.
    return np.sqrt(len(b) * np.mean(np.diff(b, 2) ** 2) / 6)
    ### END SOLUTION


# %% nbgrader={"grade": true, "grade_id": "differences", "locked": true, "points": 3, "schema_version": 3, "solution": false, "task": false}
slips = {
    "That is ν. We want the length of all the noise.": 1.509231,
    "A second difference has six times the variance of one error.": 8.266398,
    "There are m − 2 differences, but m errors.": 2.614065,
    "The differences are known to have the mean 0, so do not subtract their mean.": 3.012320,
}
expect_close("δ", noise_by_differences(np.array([1.0, 2, 6, 6, 2])), 3.374743, mistakes=slips)
### BEGIN HIDDEN TESTS
# Input: a long, smooth signal with a little noise
e = 0.01 * np.random.default_rng(0).standard_normal(9000)
got = noise_by_differences(np.sin(np.linspace(0, 9, 9000)) + e)
expect_close("δ", got, np.linalg.norm(e), rtol=0.03)
# Input: another short vector
expect_close("δ", noise_by_differences(np.array([0.0, 3, 0, 0, 1, 0, 2])), (7 * 59 / 30) ** 0.5)
### END HIDDEN TESTS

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

# %% nbgrader={"grade": false, "grade_id": "average_bar_answer", "locked": false, "schema_version": 3, "solution": true, "task": false}
def faulty_bar(A, lam, delta, a):
    inverse = np.linalg.solve(A.T @ A + lam * np.eye(A.shape[1]), A.T)
    bars = delta * np.linalg.norm(inverse, axis=1)
    return np.linalg.norm(a * bars)


def average_bar(A, lam, delta, a):
    ### BEGIN SOLUTION
    # One datum has the standard deviation δ/√m. And squares may be added only for independent terms: those
    # are the data, with the weights c = (A⁺)ᵀa, and not the entries of x.
    inverse = np.linalg.solve(A.T @ A + lam * np.eye(A.shape[1]), A.T)
    return delta / np.sqrt(len(A)) * np.linalg.norm(a @ inverse)
    ### END SOLUTION


# %% nbgrader={"grade": true, "grade_id": "average_bar", "locked": true, "points": 3, "schema_version": 3, "solution": false, "task": false}
def check_bar(A, lam, a):
    with without("resolution"):
        got = average_bar(A, lam, 0.3, a)
    known = resolution(A, lam, 0.3)
    want, apart = known.average(a).noise_error, np.linalg.norm(a * known.noise_errors)
    slips = {
        "δ is the norm of all the noise, not the standard deviation of one datum.": want * len(A) ** 0.5,
        "The errors in x are correlated, so their squares do not add.": apart,
        "Both faults are still there.": apart * len(A) ** 0.5,
        "The noise is spread over the data, not the unknowns.": want * (len(A) / len(a)) ** 0.5,
    }
    expect_close("The bar", got, want, mistakes=slips)


check_bar(linear_problem("gravity", 20).A[:14], 1e-3, np.full(20, 1 / 20))
### BEGIN HIDDEN TESTS
# Input: another matrix, another λ, and weights of both signs in a
check_bar(linear_problem("blur", 40).A[::2], 0.1, np.cos(np.arange(40)))
### END HIDDEN TESTS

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

# %% nbgrader={"grade": false, "grade_id": "design_answer", "locked": false, "schema_version": 3, "solution": true, "task": false}
def design(A, a, mu):
    ### BEGIN SOLUTION
    # Stationarity gives (AAᵀ + μI)c = Aa + th, and the constraint fixes t. With t = 0, cᵀb is
    # exactly aᵀx for Tikhonov's x with λ = μ: designing kernels and regularizing are one thing.
    h = A.sum(axis=1)
    G = A @ A.T + mu * np.eye(len(A))
    free, correction = np.linalg.solve(G, A @ a), np.linalg.solve(G, h)
    return free + (a.sum() - h @ free) / (h @ correction) * correction
    ### END SOLUTION


# %% nbgrader={"grade": true, "grade_id": "design", "locked": true, "points": 4, "schema_version": 3, "solution": false, "task": false}
def check_design(A, a, mu):
    c = design(A, a, mu)
    expect(np.shape(c) == (len(A),), "Return one weight for each datum.")
    expect_close("The kernel's sum", np.sum(A.T @ c), a.sum(), hint="Impose the constraint.")
    slope, h = A @ (A.T @ c - a) + mu * np.asarray(c), A.sum(axis=1)
    along = (slope @ h) / (h @ h) * h
    expect(
        np.linalg.norm(slope - along) < 1e-4 * np.linalg.norm(A @ a),
        "The sum is right, but c is not the best with that sum. Rescaling is not enough, "
        "and μ is not squared.",
    )


check_design(linear_problem("gravity", 12).A[::2], np.eye(12)[2] + np.eye(12)[3], 0.5)
### BEGIN HIDDEN TESTS
# Input: a matrix with more rows than columns, and a smaller μ
check_design(linear_problem("shaw", 30).A[:, 5:], np.linspace(0, 1, 25), 0.02)
### END HIDDEN TESTS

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

# %% [markdown] nbgrader={"grade": true, "grade_id": "longer_bar", "locked": false, "points": 2, "schema_version": 3, "solution": true, "task": false}
# ### BEGIN SOLUTION
# They are $\nu\sigma_i/(\sigma_i^2 + \lambda)$ and $\nu/\sqrt{\sigma_i^2 + \lambda}$. Their ratio
# is $\sqrt{f_i} \le 1$. (1 point for both formulas and their ratio.)
#
# As $\sigma_i \to 0$ the first tends to 0, since neither the data nor their noise reach this
# direction. The second tends to $\nu/\sqrt\lambda$, the prior's own standard deviation: we know
# what we knew before. (1 point for both limits and their meaning.)
# ### END SOLUTION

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

# %% nbgrader={"grade": false, "grade_id": "chosen_lambda_answer", "locked": false, "schema_version": 3, "solution": true, "task": false}
p = linear_problem("gravity")
### BEGIN SOLUTION
# Every rule sees the same draws. The band is about noise alone, so it is compared with Rx†, and
# not with the truth. With 64 data, δ is 8ν.
errors = 0.02 * np.random.default_rng(0).standard_normal((200, 64))
alt = "Coverage is near 95% for a sensible λ, and lower where GCV has chosen a tiny one."
with figure(alt) as ax:
    for rule in ("gcv", "auto", 0.02):
        runs = [tikhonov(p.A, p.b + e, rule) for e in errors]
        runs = [run for run in runs if run.lam > 1e-20]
        coverages = []
        for run in runs:
            known = resolution(p.A, run.lam, 0.02 * 8)
            miss = abs(run.x - known.kernels @ p.x_true)
            coverages.append(np.mean(miss < 1.96 * known.noise_errors))
        ax.semilogx([run.lam for run in runs], coverages, ".", label=str(rule))
        coverages, passed = np.array(coverages), np.array([run.success for run in runs])
        # Round figures, since rounding errors move GCV's tiniest λ, and with them the last digit.
        print(f"{rule}, in its successes: about {5 * round(20 * coverages[passed].mean())}%")
        if not passed.all():
            print(f"{rule}, in its failures: about {10 * round(10 * coverages[~passed].mean())}%")
    ax.set(xlabel="λ", ylabel="coverage")
### END SOLUTION

# %% [markdown] nbgrader={"grade": true, "grade_id": "chosen_lambda", "locked": false, "points": 3, "schema_version": 3, "solution": true, "task": false}
# ### BEGIN SOLUTION
# With $\lambda$ fixed the coverage is 95%, as the theorem says, and with "auto" it is about the
# same. (1 point for these two coverages.)
#
# With GCV it is a little lower, and in the draws that GCV gets wrong it is only about 80%. (1 point
# for the lower coverage in GCV's failures.)
#
# GCV takes a small $\lambda$ just when some noise coefficients near that cut-off are unusually
# large. So given its choice, the noise is not typical, and a band made for typical noise is too
# narrow. (1 point for seeing that the choice selects the noise.)
# ### END SOLUTION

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

# %% nbgrader={"grade": false, "grade_id": "warm_up_evidence_answer", "locked": false, "schema_version": 3, "solution": true, "task": false}
def weigh_hypotheses(sigma, c, gammas):
    m = len(c)
    logs = np.zeros(len(gammas))
    for k, gamma in enumerate(gammas):
        # Set w to the relative variances: the signal's and the noise's together.
        ### BEGIN SOLUTION
        w = gamma * sigma**2 + 1
        ### END SOLUTION
        # Set logs[k] to the logarithm of the evidence.
        ### BEGIN SOLUTION
        # The first term rewards a fit, and the second charges for a vague hypothesis.
        logs[k] = -m / 2 * np.log(np.sum(c**2 / w)) - np.sum(np.log(w)) / 2
        ### END SOLUTION
    logs = logs - logs.max()  # so that the exponentials cannot all underflow
    # Set probabilities from the logarithms.
    ### BEGIN SOLUTION
    probabilities = np.exp(logs) / np.sum(np.exp(logs))
    ### END SOLUTION
    return probabilities


# %% nbgrader={"grade": true, "grade_id": "warm_up_evidence", "locked": true, "points": 0, "schema_version": 3, "solution": false, "task": false}
sigma, c = np.array([2.0, 0.5, 0.1, 0.01]), np.array([9.0, -3, 1, -1])
hint = "Compare each of your lines with the comment above it, and read the hint."
slips = {
    "A variance grows with the square of the singular value.": [0.114509, 0.517061, 0.36843],
    "A vague hypothesis must pay for its width. Is the second sum there?": (
        [0.00158285, 0.08356, 0.914857]
    ),
    "The probabilities must add up to 1.": [0.276085, 1, 0.115018],
}
got = weigh_hypotheses(sigma, c, [1, 30, 1000])
expect_close(
    "The probabilities", got, [0.198465, 0.718854, 0.0826811], rtol=1e-4, mistakes=slips, hint=hint
)
### BEGIN HIDDEN TESTS
# Input: more coefficients, against an integral over the noise level
sigma, c = 0.4 ** np.arange(6), np.array([20.0, -6, 4, 1, -2, 1])
spread = np.geomspace(0.01, 1e4, 400)[:, None, None] * np.sqrt(np.outer([10, 500], sigma**2) + 1)
evidence = np.prod(np.exp(-((c / spread) ** 2) / 2) / spread, axis=2).sum(axis=0)
expect_close("The probabilities", weigh_hypotheses(sigma, c, [10, 500]), evidence / evidence.sum())
### END HIDDEN TESTS
