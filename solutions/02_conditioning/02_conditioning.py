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
# # Exercises 02. Conditioning
#
# These go with [lesson 02](../../notebooks/02_conditioning.ipynb). Run the next cell first. After
# each answer, run the check below it; marking also tries other inputs. There are 20 points. If the
# lesson felt hard, begin with problem 8, a warm-up that carries no points.
#
# Working alone? `lecturelib check` in a terminal shows your progress, and `lecturelib solution 2 1`
# the worked solution of problem 1. In a cell, import `solution` from `lecturelib.teaching`, and run
# `solution(2, 1)`.

# %% nbgrader={"grade": false, "grade_id": "setup", "locked": true, "schema_version": 3, "solution": false, "task": false}
# Set-up: run this cell first. Click it to see what it imports.
import numpy as np

from lecturelib.fitting import (
    Chebyshev,
    Monomials,
)
from lecturelib.linear import (
    condition_number,
    solve_exact,
    solve_normal,
    solve_qr,
)
from lecturelib.problems import (
    longley,
)
from lecturelib.teaching import (
    expect,
    expect_close,
    without,
)

# %% [markdown]
# ## 1. A condition number by hand
#
# *Derive · easy · 2 points*
#
# Let $A$ have rows $(2, 1)$, $(1, 2)$ and $(2, 2)$. On paper, find the `eigenvalues` of $A^T A$
# (smaller first), then `kappa`, the condition number of $A$. For $b = (5, 5, 1)$ the least-squares
# solution is $x = (1, 1)$; find `tan_theta`, for the angle between $b$ and $Ax$. Enter exact
# expressions, or four digits.
#
# <details><summary>Hint</summary>
#
# A matrix with rows $(a, c)$ and $(c, a)$ has the eigenvectors $(1, 1)$ and $(1, -1)$.
#
# </details>

# %% nbgrader={"grade": false, "grade_id": "kappa_by_hand_answer", "locked": false, "schema_version": 3, "solution": true, "task": false}
### BEGIN SOLUTION
# AᵀA has rows (9, 8) and (8, 9), so its eigenvalues are 9 ∓ 8, and κ is the root of their ratio.
# Ax = (3, 3, 4) and r = (−2, −2, 3), with squared lengths 34 and 17.
eigenvalues = [1, 17]
kappa = 17**0.5
tan_theta = 0.5**0.5
### END SOLUTION

# %% nbgrader={"grade": true, "grade_id": "kappa_by_hand", "locked": true, "points": 2, "schema_version": 3, "solution": false, "task": false}
A, b = np.array([[2.0, 1], [1, 2], [2, 2]]), np.array([5, 5, 1])
expect(np.size(eigenvalues) == 2, "AᵀA is 2 × 2, so it has two eigenvalues.")
smaller, larger = np.ravel(eigenvalues)
expect(smaller <= larger, "Put the smaller eigenvalue first.")
expect_close(
    "The eigenvalues' sum and product",
    [smaller + larger, smaller * larger],
    [np.trace(A.T @ A), np.linalg.det(A.T @ A)],
    rtol=2e-3,
    hint="They should be the trace and the determinant of AᵀA.",
)
slip = {"That is κ(AᵀA).": larger / smaller}
hint = "Compare the greatest stretch with the least."
expect_close("kappa", kappa, np.sqrt(larger / smaller), rtol=1e-3, mistakes=slip, hint=hint)
theta = np.arccos(np.linalg.norm(A @ [1, 1]) / np.linalg.norm(b))
slip, hint = {"That is sin θ.": np.sin(theta)}, "θ is the angle between b and Ax."
expect_close("tan_theta", tan_theta, np.tan(theta), rtol=1e-3, mistakes=slip, hint=hint)
### BEGIN HIDDEN TESTS
# Input: a product of your kappa and tan_theta
expect_close("κ² tan θ", kappa**2 * tan_theta, 12.0208, rtol=4e-3)
### END HIDDEN TESTS

# %% [markdown]
# ## 2. The worst noise
#
# *Implement · medium · 3 points*
#
# Write `worst_noise(A, size)`, returning a vector $\delta b$ of norm `size` that moves the
# least-squares solution as far as possible. $A$ has full column rank and a moderate $\kappa$. You
# may use `np.linalg.eigh`.
#
# <details><summary>Hint</summary>
#
# Which $x$ does $A$ shrink most? You want $\delta b$ to be the image of a long multiple of it.
#
# </details>

# %% nbgrader={"grade": false, "grade_id": "worst_noise_answer", "locked": false, "schema_version": 3, "solution": true, "task": false}
def worst_noise(A, size):
    ### BEGIN SOLUTION
    # Noise outside the range does nothing, so take δb = Av. Then δx = v, and ‖v‖/‖Av‖ is largest
    # for the eigenvector of AᵀA with the smallest eigenvalue. The gain is 1/σ_min.
    image = A @ np.linalg.eigh(A.T @ A)[1][:, 0]
    return size * image / np.linalg.norm(image)
    ### END SOLUTION


# %% nbgrader={"grade": true, "grade_id": "worst_noise", "locked": true, "points": 3, "schema_version": 3, "solution": false, "task": false}
def check_noise(A, size):
    noise = worst_noise(A, size)
    expect(
        np.shape(noise) == (len(A),),
        "δb has one entry per row of A. Did you return a direction for x?",
    )
    expect_close("The norm of δb", np.linalg.norm(noise), size)
    gain = np.linalg.norm(solve_qr(A, noise).x) / size
    expect(gain > 1e-8 / np.linalg.norm(A, -2), "Noise outside the range of A does not move x.")
    slip = {"That is the most harmless direction in the range.": 1 / np.linalg.norm(A, 2)}
    expect_close(
        "The gain ‖δx‖/‖δb‖",
        gain,
        1 / np.linalg.norm(A, -2),
        mistakes=slip,
        hint="Another δb does more harm. The eigenvectors are the columns of what eigh returns.",
    )


check_noise(Monomials(3).matrix(np.linspace(0, 1, 9)), 0.01)
### BEGIN HIDDEN TESTS
# Input: a random matrix with more columns, and another size of noise
check_noise(np.random.default_rng(0).normal(size=(12, 7)), 5)
### END HIDDEN TESTS

# %% [markdown]
# ## 3. A negative variance
#
# *Debug · medium · 2 points*
#
# This computes the residual norm of a least-squares fit with one formula from exercise set 01. The
# algebra is right. Yet for readings near $10^8$ with errors near 1, it returns nonsense or NaN,
# even when $\kappa = 1$.
#
# ```python
# def residual_norm(A, b):
#     x = solve_qr(A, b).x
#     return np.sqrt(b @ b - x @ (A.T @ b))
# ```
#
# Write a `residual_norm` that is accurate there, without reading it from any solver's result. Then
# set `digits_lost` to the number of digits that the faulty version loses in $\|r\|^2$ when
# $\|b\| = 10^5\|r\|$.
#
# <details><summary>Hint</summary>
#
# How large are the two terms, and how large is their difference?
#
# </details>

# %% nbgrader={"grade": false, "grade_id": "cancellation_answer", "locked": false, "schema_version": 3, "solution": true, "task": false}
def residual_norm(A, b):
    ### BEGIN SOLUTION
    # Both terms are about ‖b‖², with rounding errors of that size, and their difference is ‖r‖².
    # Subtracting before squaring loses only half as many digits. This is the normal equations'
    # fault in miniature.
    return np.linalg.norm(A @ solve_qr(A, b).x - b)
    ### END SOLUTION


### BEGIN SOLUTION
digits_lost = 10  # (‖b‖/‖r‖)² = 10¹⁰
### END SOLUTION

# %% nbgrader={"grade": true, "grade_id": "cancellation", "locked": true, "points": 2, "schema_version": 3, "solution": false, "task": false}
from contextlib import ExitStack
from unittest.mock import patch

import scipy.linalg

from lecturelib import Result

A, b = np.ones((4, 1)), 1e8 + np.array([0.1, -0.1, 0.1, -0.1])
slip, hint = {"That is its square.": 0.04}, "Subtract first, then square."
expect_close("The residual norm", residual_norm(A, b), 0.2, rtol=1e-5, mistakes=slip, hint=hint)


def blinded(solve):
    """The solver, with NaN for the residual that it reports."""

    def solve_blind(*arguments, **options):
        x, residual, *rest = solve(*arguments, **options)
        return x, np.nan * residual, *rest

    return solve_blind


# Run the answer again, with no solver telling it the residual, under whatever name it calls them.
solvers = np.linalg.lstsq, scipy.linalg.lstsq
with ExitStack() as patches:
    for names in (vars(np.linalg), vars(scipy.linalg), residual_norm.__globals__):
        blind = {k: blinded(v) for k, v in names.items() if any(v is s for s in solvers)}
        patches.callback(names.update, {k: names[k] for k in blind})
        names.update(blind)
    no_value = property(lambda result: np.nan, lambda result, value: None)
    patches.enter_context(patch.object(Result, "residual_norm", no_value, create=True))
    unaided = residual_norm(A, b)
expect(np.all(np.isfinite(unaided)), "Compute the norm yourself, and do not read it from a solver.")
b_over_r, unsquared = 1e5, {"The formula works with squares.": 5}
expect_close("digits_lost", digits_lost, np.log10(b_over_r**2), atol=0.5, mistakes=unsquared)
### BEGIN HIDDEN TESTS
# Input: large readings and several unknowns
rng = np.random.default_rng(1)
A = rng.normal(size=(20, 3))
b = A @ [1e8, 2e8, 3e8] + rng.normal(size=20)
expect_close(
    "The residual norm", residual_norm(A, b), np.linalg.norm(A @ solve_exact(A, b).x - b), rtol=1e-5
)
### END HIDDEN TESTS

# %% [markdown]
# ## 4. A well-conditioned basis on any interval
#
# *Implement · medium · 3 points*
#
# Write `chebyshev_matrix(t, n, low, high)`: the design matrix whose columns are
# $T_0, \dots, T_{n-1}$, with $[\text{low}, \text{high}]$ mapped onto $[-1, 1]$. It must also work
# for $n = 1$, and for $t$ outside that interval, so that we can extrapolate. Do not use the
# library's, NumPy's or SciPy's Chebyshev routines.
#
# <details><summary>Hint</summary>
#
# $\arccos s$ does not exist for $|s| > 1$. The recurrence does not mind.
#
# </details>

# %% nbgrader={"grade": false, "grade_id": "chebyshev_answer", "locked": false, "schema_version": 3, "solution": true, "task": false}
def chebyshev_matrix(t, n, low, high):
    ### BEGIN SOLUTION
    # The map sends low to −1 and high to 1. The recurrence Tⱼ₊₁ = 2sTⱼ − Tⱼ₋₁ holds for every s,
    # whereas cos(j arccos s) needs |s| ≤ 1. The last slice is for n = 1.
    s = (2 * t - low - high) / (high - low)
    columns = [np.ones(len(t)), s]
    while len(columns) < n:
        columns.append(2 * s * columns[-1] - columns[-2])
    return np.column_stack(columns[:n])
    ### END SOLUTION


# %% nbgrader={"grade": true, "grade_id": "chebyshev", "locked": true, "points": 3, "schema_version": 3, "solution": false, "task": false}
def check_matrix(t, n, low, high):
    try:
        with without("chebvander", "chebval", "cheb2poly", "chebyt"):
            A = chebyshev_matrix(t.copy(), n, low, high)
    except IndexError:
        expect(n > 1, "An index runs off the end for n = 1, where there is no column for T₁.")
        raise
    slips = {
        "Map t onto [−1, 1] first.": Chebyshev(n - 1, (-1, 1)).matrix(t),
        "You map the interval onto [0, 1].": Chebyshev(n - 1, (2 * low - high, high)).matrix(t),
    }
    expect_close(
        "The matrix",
        A,
        Chebyshev(n - 1, (low, high)).matrix(t),
        mistakes=slips,
        hint="Use the recurrence, and check its factor 2 and your map of the interval.",
    )


check_matrix(np.linspace(1958, 2005, 8), 5, 1958, 2002)
check_matrix(np.array([3.0, 4, 5]), 1, 2, 6)
### BEGIN HIDDEN TESTS
# Input: a higher degree, with points on both sides of the interval
check_matrix(np.linspace(-4, 9, 30), 12, -3, 8)
# Input: a single column
check_matrix(np.array([0.2, 0.4]), 1, 0, 1)
### END HIDDEN TESTS

# %% [markdown]
# ## 5. Rescue the normal equations
#
# *Implement · hard · 4 points*
#
# For data such as Longley's, most of the ill-conditioning comes from columns that are nearly
# constant. Write `solve_centred(X, b)`, which fits $b \approx c + Xx$ and returns `(c, x)`. Use
# `solve_normal` as your only solver, but get at least 10 digits on Longley's data, where it
# normally gets 7.
#
# <details><summary>Hint</summary>
#
# If every column of $X$ had mean zero, they would be orthogonal to the column of ones, and $c$
# could be found separately.
#
# </details>

# %% nbgrader={"grade": false, "grade_id": "centring_answer", "locked": false, "schema_version": 3, "solution": true, "task": false}
def solve_centred(X, b):
    ### BEGIN SOLUTION
    # Subtracting the means is a change of basis that makes the columns orthogonal to the constant.
    # The scaled κ falls from 43,000 to about 110. The fitted plane passes through the means.
    means = X.mean(axis=0)
    x = solve_normal(X - means, b - b.mean()).x
    return b.mean() - means @ x, x
    ### END SOLUTION


# %% nbgrader={"grade": true, "grade_id": "centring", "locked": true, "points": 4, "schema_version": 3, "solution": false, "task": false}
def check_centred(A, b, wanted=10):
    from cProfile import Profile
    from pstats import Stats

    with without(
        "solve_qr", "solve_svd", "solve_refined", "solve_exact", "lstsq", "qr", "svd", "pinv"
    ):
        c, x = solve_centred(A[:, 1:].copy(), b.copy())
    with Profile() as profile:
        solve_centred(A[:, 1:].copy(), b.copy())
    called = [name for _, _, name in Stats(profile).stats]
    expect("solve_normal" in called, "Use solve_normal. Change the problem, and not the solver.")
    exact = solve_exact(A, b).x
    expect_close("x", x, exact[1:], rtol=1e-4)
    expect_close(
        "c",
        c,
        exact[0],
        rtol=1e-4,
        mistakes={"That is c for the centred columns. Convert it back.": b.mean()},
    )
    digits = -np.log10(np.abs(np.r_[c, x] / exact - 1).max() + 1e-17)
    expect(
        digits >= wanted,
        f"You get {digits:.1f} digits. Scaling does not help; change the columns' directions.",
    )


check_centred(*longley())
### BEGIN HIDDEN TESTS
# Input: nearly constant columns other than Longley's
rng = np.random.default_rng(2)
check_centred(np.c_[np.ones(25), 1e5 + rng.normal(size=(25, 3))], rng.normal(size=25), 8)
### END HIDDEN TESTS

# %% [markdown]
# ## 6. The fit is safer than the coefficients
#
# *Derive · medium · 3 points*
#
# Only $b$ changes, by $\delta b$. Show that the fitted vector $Ax$ changes by at most
# $\|\delta b\|$, whatever $\kappa$ is. What does that say about using an ill-conditioned polynomial
# fit at the data points, and far outside them?
#
# <details><summary>Hint</summary>
#
# $Ax$ is a projection of $b$.
#
# </details>

# %% [markdown] nbgrader={"grade": true, "grade_id": "fitted_values", "locked": false, "points": 3, "schema_version": 3, "solution": true, "task": false}
# ### BEGIN SOLUTION
# $Ax = Pb$, where $P$ projects orthogonally onto the range, so the change is $P\,\delta b$.
# (1 point for writing the change as a projection.) By Pythagoras,
# $\|P\,\delta b\|^2 = \|\delta b\|^2 - \|(I - P)\,\delta b\|^2 \le \|\delta b\|^2$. (1 point for
# the bound.)
#
# So values at the data are safe even if the coefficients move by $\|\delta b\|/\sigma_{\min}$. That
# large change is a polynomial which happens to be small at the data. Nothing keeps it small
# elsewhere, so extrapolated values, like the coefficients, can be wildly wrong. (1 point for
# telling the data points from the points outside.)
# ### END SOLUTION

# %% [markdown]
# ## 7. Is the Chebyshev basis always safe?
#
# *Investigate · open · 3 points*
#
# With $m$ equally spaced points, how many Chebyshev polynomials can you use before $\kappa$ exceeds
# 10? Find how that number grows with $m$. Then try the points $\cos\frac{(i + 1/2)\pi}{m}$. Explain
# the difference, in at most 150 words.
#
# <details><summary>Hint</summary>
#
# Try $m$ = 25, 100, 400 and 1600. Where does $T_j$ oscillate fastest?
#
# </details>

# %% nbgrader={"grade": false, "grade_id": "sampling_answer", "locked": false, "schema_version": 3, "solution": true, "task": false}
### BEGIN SOLUTION
# For each m, add columns until κ passes 10. Dividing by √m shows the law of growth.
for m in (25, 100, 400, 1600):
    A = Chebyshev(min(m, 150) - 1).matrix(np.linspace(-1, 1, m))
    n = next(n for n in range(2, 150) if condition_number(A[:, : n + 1]) > 10)
    print(f"m = {m}: {n} polynomials, {n / m**0.5:.1f} √m")
points = np.cos((np.arange(100) + 0.5) * np.pi / 100)
A = Chebyshev(99, (-1, 1)).matrix(points)
print(f"100 polynomials on 100 cosine points: κ = {condition_number(A):.2f}")
### END SOLUTION

# %% [markdown] nbgrader={"grade": true, "grade_id": "sampling", "locked": false, "points": 3, "schema_version": 3, "solution": true, "task": false}
# ### BEGIN SOLUTION
# On equally spaced points the number grows only like $\sqrt m$: about $3\sqrt m$, for $m$ up to a
# few thousand. Beyond that it falls back towards 80, since the basis is not quite orthogonal even
# on a continuum. (1 point for the square root.) On the cosine points all $m$ can be used, with
# $\kappa = \sqrt2$. (1 point for finding that all can be used.)
#
# Near the ends, the zeros of $T_n$ are about $1/n^2$ apart. Equally spaced points, $2/m$ apart,
# miss those oscillations once $n^2$ is well above $m$, so some combination is small at all the
# points and large between them. The cosine points crowd towards the ends in just the same way, and
# make the columns exactly orthogonal. Conditioning belongs to the basis and the points together.
# (1 point for linking the spacing of the points to the oscillations near the ends.)
# ### END SOLUTION

# %% [markdown]
# ## 8. Warm-up: the perturbation bound
#
# *Implement · easy · 0 points*
#
# To first order, a relative change in $A$ and $b$ is magnified in $x$ by at most
# $\kappa + \kappa/(\eta\cos\theta) + \kappa^2\tan\theta/\eta$. Here $\theta$ is the angle between
# $b$ and $Ax$, and $\eta = \|A\|\,\|x\|/\|Ax\|$. Compute the three ingredients.
#
# Fill in the three gaps in `perturbation_bound`. It needs only the set-up cell.
#
# <details><summary>Hint</summary>
#
# The singular values come largest first, and $\|A\| = \sigma_1$. Draw the right-angled triangle
# with the sides $Ax$, $r$ and $b$.
#
# </details>

# %% nbgrader={"grade": false, "grade_id": "warm_up_bound_answer", "locked": false, "schema_version": 3, "solution": true, "task": false}
def perturbation_bound(A, b):
    sigma = np.linalg.svd(A, compute_uv=False)
    x = np.linalg.lstsq(A, b)[0]
    fitted = A @ x
    # Set kappa to the condition number of A.
    ### BEGIN SOLUTION
    kappa = sigma[0] / sigma[-1]
    ### END SOLUTION
    # Set tan_theta to the tangent of the angle between b and the fitted values.
    ### BEGIN SOLUTION
    # The residual is the side opposite θ, and b is the hypotenuse.
    tan_theta = np.linalg.norm(fitted - b) / np.linalg.norm(fitted)
    ### END SOLUTION
    # Set eta, which lies between 1 and kappa.
    ### BEGIN SOLUTION
    eta = sigma[0] * np.linalg.norm(x) / np.linalg.norm(fitted)
    ### END SOLUTION
    cos_theta = np.linalg.norm(fitted) / np.linalg.norm(b)
    return kappa + kappa / (eta * cos_theta) + kappa**2 * tan_theta / eta


# %% nbgrader={"grade": true, "grade_id": "warm_up_bound", "locked": true, "points": 0, "schema_version": 3, "solution": false, "task": false}
A, b = np.array([[1.0, 0], [1, 1], [1, 2]]), np.array([1.0, 4, 2])
hint = "Compare each of your lines with the comment above it, and read the hint."
slips = {
    "That uses the sine of θ. Which side is the hypotenuse?": 8.63112,
    "np.linalg.norm(A) is the Frobenius norm, and η needs the 2-norm.": 8.66396,
    "Your κ is upside down. It is never below 1.": 0.697113,
}
got = perturbation_bound(A, b)
expect_close("The bound", got, 8.99036, rtol=1e-4, mistakes=slips, hint=hint)
### BEGIN HIDDEN TESTS
# Input: three columns, and a solution along the weakest direction
A = np.vstack([np.diag([100.0, 10, 1]), np.zeros(3)])
expect_close("The bound", perturbation_bound(A, np.array([0.0, 0, 2, 6])), 400 + np.sqrt(10))
### END HIDDEN TESTS
