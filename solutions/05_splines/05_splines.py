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
# # Exercises 05. Splines
#
# These go with [lesson 05](../../notebooks/05_splines.ipynb). Run the next cell first. After each
# answer, run the check below it; marking also tries other inputs. There are 20 points. If the
# lesson felt hard, begin with problem 8, a warm-up that carries no points.
#
# Working alone? `lecturelib check` in a terminal shows your progress, and `lecturelib solution 5 1`
# the worked solution of problem 1. In a cell, import `solution` from `lecturelib.teaching`, and run
# `solution(5, 1)`.

# %% nbgrader={"grade": false, "grade_id": "setup", "locked": true, "schema_version": 3, "solution": false, "task": false}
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

# %% nbgrader={"grade": false, "grade_id": "recursion_by_hand_answer", "locked": false, "schema_version": 3, "solution": true, "task": false}
### BEGIN SOLUTION
# The hats are (3 − 1.5)/2 and (1.5 − 1)/2. The ramps are 1.5/3 and (4 − 1.5)/3.
two_hats = [3 / 4, 1 / 4]
quadratic = 1 / 2 * 3 / 4 + 5 / 6 * 1 / 4
### END SOLUTION

# %% nbgrader={"grade": true, "grade_id": "recursion_by_hand", "locked": true, "points": 2, "schema_version": 3, "solution": false, "task": false}
expect(np.size(two_hats) == 2, "two_hats holds two numbers.")
hint = "Between 1 and 3, one hat falls as fast as the other rises."
expect_close("The hats' sum", np.sum(two_hats), 1, rtol=2e-3, hint=hint)
hint = "Each hat is highest near its own peak. The one that peaks at 1 comes first."
expect_close("The hats' weighted sum", np.ravel(two_hats) @ [1, 3], 1.5, rtol=2e-3, hint=hint)
# With its two neighbours, the quadratic adds up to 1.
neighbours = BSplines([0, 1, 3, 4], degree=2).matrix([1.5])[0, [1, 3]]
hint = "Each ramp spans the whole of its parent."
expect_close("quadratic", quadratic, 1 - neighbours.sum(), rtol=1e-3, hint=hint)
### BEGIN HIDDEN TESTS
# Input: a check of quadratic to more digits
expect_close("12 times the quadratic", 12 * quadratic, 7, rtol=1e-3)
### END HIDDEN TESTS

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

# %% nbgrader={"grade": false, "grade_id": "hat_matrix_answer", "locked": false, "schema_version": 3, "solution": true, "task": false}
def hat_matrix(knots, t):
    ### BEGIN SOLUTION
    # The intervals are closed on the left, so the right end belongs to none unless we close the
    # last. And u must be measured against the point's own interval.
    j = np.minimum(np.searchsorted(knots, t, side="right") - 1, len(knots) - 2)
    u = (t - knots[j]) / (knots[j + 1] - knots[j])
    A, rows = np.zeros((len(t), len(knots))), np.arange(len(t))
    A[rows, j], A[rows, j + 1] = 1 - u, u
    return A
    ### END SOLUTION


# %% nbgrader={"grade": true, "grade_id": "hat_matrix", "locked": true, "points": 2, "schema_version": 3, "solution": false, "task": false}
def check_hats(knots, t, hint):
    expect("BSpline" not in hat_matrix.__code__.co_names, "Do without SciPy's BSpline.")
    bases = "matrix", "cox_de_boor", "design_matrix", "basis_element", "make_interp_spline", "splev"
    try:
        with without(*bases):
            A = hat_matrix(np.array(knots, float), np.array(t, float))
    except IndexError:
        expect(False, f"An index runs off the end for t = {t}. {hint}")
    expect_close("The matrix", A, Hats(knots).matrix(t), hint=hint)


hint = "The intervals have different lengths, and each hat is 1 at its own breakpoint."
check_hats([0, 1, 3], [0, 0.5, 2.5], hint)
check_hats([0, 1, 2], [2, 1], "The last half hat is 1 at the right end.")
### BEGIN HIDDEN TESTS
# Input: unsorted points on unequal intervals, some of them on breakpoints
check_hats([-2, -1.5, 0, 4, 5], [5, -2, 3, 0, -1.7, 4.2], "Try unsorted points.")
### END HIDDEN TESTS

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

# %% nbgrader={"grade": false, "grade_id": "derivative_answer", "locked": false, "schema_version": 3, "solution": true, "task": false}
def derivative(basis, x):
    ### BEGIN SOLUTION
    # Parent j gets k(xⱼ − xⱼ₋₁)/(Tⱼ₊ₖ − Tⱼ). The first and last parents have no width and drop
    # out, which leaves one coefficient fewer: a difference quotient of the coefficients.
    k, T = basis.degree, basis.T
    return k * np.diff(x) / (T[k + 1 : -1] - T[1 : -k - 1])
    ### END SOLUTION


# %% nbgrader={"grade": true, "grade_id": "derivative", "locked": true, "points": 4, "schema_version": 3, "solution": false, "task": false}
def check_derivative(knots, k):
    basis, t = BSplines(knots, k), np.linspace(knots[0] + 0.01, knots[-1] - 0.01, 50)
    x = np.cos(np.arange(len(basis)) ** 2)
    fits = "fit", "lstsq", "pinv", "solve_qr", "solve_normal", "solve_svd", "solve", "inv"
    with without("derivative", "splder", "splev", "make_interp_spline", "make_lsq_spline", *fits):
        got = derivative(basis, x.copy())
    expect(np.shape(got) == (len(x) - 1,), "The derivative has one coefficient fewer.")
    want = (basis.matrix(t + 1e-6) - basis.matrix(t - 1e-6)) @ x / 2e-6
    slope = BSplines(knots, k - 1).matrix(t) @ got
    expect_close(
        "The slope",
        slope,
        want,
        mistakes={
            "The factor k is missing.": want / k,
            "The factor is the old degree, not the new one.": want * (k - 1) / k,
            "Take the degree from the basis. It need not be 3.": want * 3 / k,
        },
        hint="Check which knots you divide by.",
    )


check_derivative([0, 1, 3, 4, 7], 3)
### BEGIN HIDDEN TESTS
# Input: a quadratic spline
check_derivative([-1, 0.5, 1, 2], 2)
# Input: a spline of a degree above 3
check_derivative([0, 2, 3, 3.5, 6, 7], 5)
### END HIDDEN TESTS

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

# %% nbgrader={"grade": false, "grade_id": "periodic_answer", "locked": false, "schema_version": 3, "solution": true, "task": false}
def periodic_matrix(t, p):
    ### BEGIN SOLUTION
    # The last three B-splines are the first three moved on by one period, so they must share
    # their coefficients. Sharing a coefficient is adding the columns.
    A = BSplines(np.linspace(0, 1, p + 1), ends="extended").matrix(t % 1)
    A[:, :3] += A[:, p:]
    return A[:, :p]
    ### END SOLUTION


# %% nbgrader={"grade": true, "grade_id": "periodic", "locked": true, "points": 4, "schema_version": 3, "solution": false, "task": false}
def check_periodic(p):
    from scipy.interpolate import CubicSpline

    from lecturelib.teaching import CheckFailed

    t, values = np.linspace(-1.3, 2.2, 200), np.cos(np.arange(p + 1) % p * 2.0)
    expect("CubicSpline" not in periodic_matrix.__code__.co_names, "Do without CubicSpline.")
    try:
        with without("prepare_input"):  # CubicSpline calls this, under whatever name it goes.
            A = np.asarray(periodic_matrix(t.copy(), p))
    except CheckFailed:
        raise CheckFailed("Do without CubicSpline.") from None
    expect(np.shape(A) == (200, p), "A periodic spline on p intervals has p coefficients.")
    expect_close("The matrix one period later", periodic_matrix(t + 1, p), A, hint="Wrap t.")
    y = CubicSpline(np.linspace(0, 1, p + 1), values, bc_type="periodic")(t)
    expect_close(
        "The fit to a periodic spline",
        A @ np.linalg.lstsq(A, y)[0],
        y,
        hint="Is your basis smooth across t = 0? Is it cubic, with a breakpoint there?",
    )


check_periodic(6)
### BEGIN HIDDEN TESTS
# Input: the smallest number of intervals that is allowed
check_periodic(4)
# Input: a larger, odd number of intervals
check_periodic(13)
### END HIDDEN TESTS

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

# %% nbgrader={"grade": false, "grade_id": "safe_knots_answer", "locked": false, "schema_version": 3, "solution": true, "task": false}
def safe_knots(t, n):
    ### BEGIN SOLUTION
    # Quantiles of the distinct values leave at least two in each interval, and at least n + 2 in
    # all. Repeats must not count: they add rows, but no rank.
    return np.quantile(np.unique(t), np.linspace(0, 1, n))
    ### END SOLUTION


# %% nbgrader={"grade": true, "grade_id": "safe_knots", "locked": true, "points": 2, "schema_version": 3, "solution": false, "task": false}
def check_knots(t, n):
    knots = np.asarray(safe_knots(t.copy(), n))
    expect(knots.shape == (n,), f"Return n = {n} breakpoints, counting both ends.")
    expect(np.all(np.diff(knots) > 0), "The breakpoints must increase. Did repeats of t count?")
    expect_close("The end breakpoints", knots[[0, -1]], [t.min(), t.max()], rtol=1e-15)
    expect(
        np.linalg.matrix_rank(BSplines(knots).matrix(t)) == n + 2,
        "Some B-splines have too few points under them.",
    )


check_knots(np.r_[np.linspace(9, 10, 12), np.zeros(50), np.linspace(0, 1, 12)], 10)
### BEGIN HIDDEN TESTS
# Input: skewed data with many repeats
check_knots(np.random.default_rng(0).lognormal(0, 2, 300).round(1), 20)
# Input: data with only 2n + 2 distinct values
check_knots(np.tile(np.arange(26.0)[::-1] ** 2, 3), 12)
### END HIDDEN TESTS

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

# %% [markdown] nbgrader={"grade": true, "grade_id": "free_lines", "locked": false, "points": 3, "schema_version": 3, "solution": true, "task": false}
# ### BEGIN SOLUTION
# The normal equations are $A^T r + \lambda L^T L x = 0$. (1 point for the normal equations.) Let
# $z$ hold the coefficients of any straight line. It has no curvature, so $Lz = 0$, and multiplying
# by $z^T$ gives $(Az)^T r = 0$. Take the lines 1 and $t$. (1 point for both sums.)
#
# The least-squares line depends on the data only through $\sum b_i$ and $\sum t_i b_i$. The
# smoothed values are $b + r$, which has the same two sums. (1 point for the deduction.)
# ### END SOLUTION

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

# %% nbgrader={"grade": false, "grade_id": "long_gaps_answer", "locked": false, "schema_version": 3, "solution": true, "task": false}
year, ppm = co2()
### BEGIN SOLUTION
# A weight of zero hides a point from the fit, but its residual is still reported, and that is the
# error in the gap. Several positions keep one lucky season from deciding.
decade = (year > 1985) & (year < 1995)
year, ppm = year[decade], ppm[decade]
models = {
    "spline alone": (BSplines(np.linspace(1985, 1995, 121)), 1e-4),
    "trend and season": (BSplines(np.linspace(1985, 1995, 21)) + Harmonics(3), 1),
}
for name, (basis, lam) in models.items():
    errors = []
    for months in (3, 6, 12, 24):
        gaps = [
            (year > start) & (year < start + months / 12) for start in np.linspace(1987, 1991, 8)
        ]
        missed = np.concatenate(
            [fit(basis, year, ppm, ~gap, lam=lam).residuals[gap] for gap in gaps]
        )
        errors.append(f"{np.sqrt(np.mean(missed**2)):.1f}")
    print(f"{name}: RMS error {', '.join(errors)} ppm")
### END SOLUTION

# %% [markdown] nbgrader={"grade": true, "grade_id": "long_gaps", "locked": false, "points": 3, "schema_version": 3, "solution": true, "task": false}
# ### BEGIN SOLUTION
# The spline alone bridges three months well, but by a year its error is as large as the seasonal
# wave. (1 point for the spline's errors.) With harmonics the error stays near half a ppm even for
# two years. (1 point for the errors with harmonics.)
#
# Inside a gap the answer is the prior. The penalty prefers one cubic arc, which cannot hold a
# year's rise and fall. The harmonics are global, so the other years determine them. Local bases are
# for what we cannot predict, and known structure should go in the model. (1 point for saying what
# fills the gap in each model.)
# ### END SOLUTION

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

# %% nbgrader={"grade": false, "grade_id": "warm_up_recursion_answer", "locked": false, "schema_version": 3, "solution": true, "task": false}
def one_b_spline(T, j, k, t):
    if k == 0:
        return 1.0 * ((T[j] <= t) & (t < T[j + 1]))
    left = one_b_spline(T, j, k - 1, t)
    right = one_b_spline(T, j + 1, k - 1, t)
    # Set rising to the ramp that goes from 0 to 1 across the left parent.
    ### BEGIN SOLUTION
    rising = (t - T[j]) / (T[j + k] - T[j])
    ### END SOLUTION
    # Set falling to the ramp that goes from 1 to 0 across the right parent.
    ### BEGIN SOLUTION
    # It is 1 minus the rising ramp of the next B-spline, so the B-splines add up to 1.
    falling = (T[j + k + 1] - t) / (T[j + k + 1] - T[j + 1])
    ### END SOLUTION
    return rising * left + falling * right


# %% nbgrader={"grade": true, "grade_id": "warm_up_recursion", "locked": true, "points": 0, "schema_version": 3, "solution": false, "task": false}
T, t = np.array([0.0, 1, 3, 4, 7]), np.array([1.5, 3.5, 5])
hint = "Compare each of your lines with the comment above it, and read the hint."
slips = {
    "The two ramps cross different intervals, so they do not add up to 1.": (
        [0.0416667, -0.125, 0.333333]
    ),
    "The left parent spans k intervals, and your ramp spans one.": [0.0625, 1.0625, 0.333333],
}
got = one_b_spline(T, 1, 2, t)
expect_close(
    "The quadratic B-spline",
    got,
    [0.0416667, 0.854167, 0.333333],
    rtol=1e-4,
    mistakes=slips,
    hint=hint,
)
### BEGIN HIDDEN TESTS
# Input: a cubic on equally spaced knots
got = one_b_spline(np.arange(5.0), 0, 3, np.array([1.0, 2, 3]))
expect_close("The cubic B-spline", got, [1 / 6, 2 / 3, 1 / 6])
# Input: all the cubics on uneven knots
T, t = np.arange(10.0) ** 2, np.linspace(10, 35, 6)
expect_close("Their sum", sum(one_b_spline(T, j, 3, t) for j in range(6)), np.ones(6))
### END HIDDEN TESTS
