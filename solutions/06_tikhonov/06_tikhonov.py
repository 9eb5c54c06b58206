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
# # Exercises 06. Tikhonov regularization
#
# These go with [lesson 06](../../notebooks/06_tikhonov.ipynb). Run the next cell first. After each
# answer, run the check below it; marking also tries other inputs. There are 20 points. If the
# lesson felt hard, begin with problem 8, a warm-up that carries no points.
#
# Working alone? `lecturelib check` in a terminal shows your progress, and `lecturelib solution 6 1`
# the worked solution of problem 1. In a cell, import `solution` from `lecturelib.teaching`, and run
# `solution(6, 1)`.

# %% nbgrader={"grade": false, "grade_id": "setup", "locked": true, "schema_version": 3, "solution": false, "task": false}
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

# %% nbgrader={"grade": false, "grade_id": "filters_by_hand_answer", "locked": false, "schema_version": 3, "solution": true, "task": false}
### BEGIN SOLUTION
# f = (9/10, 1/2), so x = (9/10 · 10/3, 1/2 · 4). The residual is (−1, −2), and m − Σf = 0.6.
filters = [0.9, 0.5]
x = [3, 2]
gcv = 5 / 0.36
### END SOLUTION

# %% nbgrader={"grade": true, "grade_id": "filters_by_hand", "locked": true, "points": 2, "schema_version": 3, "solution": false, "task": false}
import ast
from contextlib import suppress

made_from = {}  # For each variable, the names in the last line that set it. `In` has the cells.
for cell in globals().get("In", []):
    with suppress(SyntaxError, ValueError):
        for line in ast.walk(ast.parse(cell)):
            if isinstance(line, ast.Assign):
                used = {getattr(n, "id", getattr(n, "attr", "")) for n in ast.walk(line.value)}
                targets = (n for target in line.targets for n in ast.walk(target))
                origins = used.union(*(made_from.get(name, ()) for name in used))
                made_from |= {n.id: origins for n in targets if isinstance(n, ast.Name)}
origins = set().union(*(made_from.get(name, ()) for name in ("filters", "x", "gcv")))
expect(not origins & {"tikhonov", "TikhonovFamily"}, "Work these out on paper, not with the library.")

# Your numbers are put back into the equations that they should satisfy.
A, b = np.diag([3.0, 1]), np.array([10.0, 4])
expect(np.size(filters) == np.size(x) == 2, "filters and x hold two numbers each.")
fitted = A @ np.ravel(x)
hint = "In the filters, the singular values are squared. Then each filter multiplies bᵢ/σᵢ."
expect_close("(AᵀA + λI) times your x", A.T @ fitted + np.ravel(x), A.T @ b, rtol=1e-3, hint=hint)
hint = "Each filter is the fraction of bᵢ that is fitted. The larger σ comes first."
expect_close("Your filters times b", np.ravel(filters) * b, fitted, rtol=2e-3, hint=hint)
misfit, spare = np.linalg.norm(fitted - b), 2 - np.sum(filters)
expect(np.size(gcv) == 1, "gcv is one number.")
expect_close(
    "gcv times its denominator",
    np.ravel(gcv) * spare**2,
    misfit**2,
    rtol=1e-3,
    mistakes={
        "The denominator is squared.": misfit**2 * spare,
        "The residual norm is squared.": misfit,
    },
    hint="The denominator takes the sum of the filters from m.",
)
### BEGIN HIDDEN TESTS
# Input: a check of gcv to more digits
expect_close("9 G", 9 * np.ravel(gcv), 125, rtol=1e-3)
### END HIDDEN TESTS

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

# %% nbgrader={"grade": false, "grade_id": "towards_answer", "locked": false, "schema_version": 3, "solution": true, "task": false}
def towards(A, b, lam, L, x0):
    ### BEGIN SOLUTION
    # The solver squares the rows, so they carry √λ, and both sides need it.
    root = np.sqrt(lam)
    return solve_qr(np.vstack([A, root * L]), np.r_[b, root * (L @ x0)]).x
    ### END SOLUTION


# %% nbgrader={"grade": true, "grade_id": "towards", "locked": true, "points": 2, "schema_version": 3, "solution": false, "task": false}
def check_towards(A, b, lam, L, x0):
    with without("tikhonov", "filters"):
        x = towards(A.copy(), b.copy(), lam, L.copy(), x0.copy())
    slips = {
        "In this course λ is not squared.": x0 + tikhonov(A, b - A @ x0, lam**2, L=L).x,
        "The right-hand side needs the same factor.": tikhonov(A, b - A @ x0 / lam**0.5, lam, L=L).x
        + x0 / lam**0.5,
    }
    hint = "The solver squares the lower rows. Which factor do they need, and on which sides?"
    expect_close("x", x, x0 + tikhonov(A, b - A @ x0, lam, L=L).x, mistakes=slips, hint=hint)


rng = np.random.default_rng(0)
check_towards(
    rng.normal(size=(4, 6)), rng.normal(size=4), 9, difference(6).toarray(), np.arange(6.0)
)
### BEGIN HIDDEN TESTS
# Input: a tall A, a tall L and a small λ
check_towards(
    rng.normal(size=(8, 3)), rng.normal(size=8), 0.01, rng.normal(size=(5, 3)), rng.normal(size=3)
)
### END HIDDEN TESTS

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

# %% nbgrader={"grade": false, "grade_id": "budget_answer", "locked": false, "schema_version": 3, "solution": true, "task": false}
def within(A, b, radius):
    ### BEGIN SOLUTION
    # Either the constraint is slack and λ = 0, or ‖x‖ equals the radius. This is the trust-region
    # subproblem of lesson 10. The tiny xtol makes the tolerance relative, whatever λ's units.
    family = TikhonovFamily(A, b)
    lam = 0.0
    if family.penalty_norm(0) > radius:
        high = 2 * np.linalg.norm(A.T @ b) / radius
        lam = brentq(
            lambda lam: family.penalty_norm(lam) - radius, 0, high, xtol=1e-300, maxiter=500
        )
    return family.solution(lam), lam
    ### END SOLUTION


# %% nbgrader={"grade": true, "grade_id": "budget", "locked": true, "points": 4, "schema_version": 3, "solution": false, "task": false}
def check_budget(A, b, radius):
    try:
        with without("solve_subproblem"):
            x, lam = within(A.copy(), b.copy(), radius)
    except ValueError as error:
        expect(
            "different signs" not in str(error),
            f"No λ in your bracket gives ‖x‖ = {radius}. Is it wide enough? "
            "Must the budget be used up?",
        )
        raise
    expect(lam >= 0, "λ cannot be negative. What if the budget is not used up?")
    expect_close(
        "x for your λ",
        x,
        tikhonov(A, b, lam).x,
        mistakes={"In this course λ is not squared.": tikhonov(A, b, lam**2).x},
        hint="x should be the Tikhonov solution for that λ, and not a rescaled one.",
    )
    expect_close(
        "‖x‖",
        np.linalg.norm(x),
        min(radius, np.linalg.norm(solve_qr(A, b).x)),
        rtol=1e-4,
        mistakes={"You compare ‖x‖² with the radius.": radius**0.5},
        hint="Is your range of λ wide enough, and your tolerance small enough?",
    )


A, b = np.array([[1.0, 0], [1, 1], [1, 2]]), np.array([1.0, 3, 2])
check_budget(A, b, 1)
check_budget(A, b, 10)
check_budget(1e4 * A, 1e4 * b, 0.5)
### BEGIN HIDDEN TESTS
# Input: an ill-conditioned matrix and noisy data
A = linear_problem("gravity", 12).A
check_budget(A, add_noise(A @ np.ones(12), 0.1), 4)
# Input: a matrix with large entries, which needs a huge λ
check_budget(1e3 * A, np.full(12, 1e5), 2)
### END HIDDEN TESTS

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

# %% nbgrader={"grade": false, "grade_id": "spline_gcv_answer", "locked": false, "schema_version": 3, "solution": true, "task": false}
def best_spline(basis, t, y, lams):
    ### BEGIN SOLUTION
    # G = ‖r‖²/(m − trace H)², and a fit holds both parts. G is not symmetric about its minimum, so
    # the best member need not be the nearest to the best λ of all. Score every one.
    def score(lam):
        curve = fit(basis, t, y, lam=lam)
        return np.sum(curve.residuals**2) / curve.dof**2

    return min(lams, key=score)
    ### END SOLUTION


# %% nbgrader={"grade": true, "grade_id": "spline_gcv", "locked": true, "points": 3, "schema_version": 3, "solution": false, "task": false}
t, lams = np.linspace(0, 1, 80), 10 ** np.arange(-8, 0.1, 0.25)
y = np.sin(8 * t) + 0.2 * np.random.default_rng(1).standard_normal(80)
basis = BSplines(np.linspace(0, 1, 30))
lam = best_spline(basis, t, y, lams.copy())
expect(lam != lams[0], "The closest fit always has the least λ. Did you divide by dof²?")
expect(lam in lams, "Return the λ itself, not its index or its score.")
expect_close(
    "The effective number of coefficients",
    80 - fit(basis, t, y, lam=lam).dof,
    9,
    atol=2,
    hint="Both the norm and dof are squared.",
)
hint = "Score each member of lams. The nearest to the best λ of all need not be the best of them."
expect_close("The better of two", best_spline(basis, t, y, np.array([1e-7, 0.03])), 1e-7, hint=hint)
### BEGIN HIDDEN TESTS
# Input: another curve, with more noise or with less
cases = []
for seed, noise in ((2, 0.02), (3, 0.5), (4, 0.1)):
    y = np.exp(-40 * (t - 0.4) ** 2) + noise * np.random.default_rng(seed).standard_normal(80)
    scores = np.array([c.sigma**2 / c.dof for c in (fit(basis, t, y, lam=lam) for lam in lams)])
    cases.append((y, scores))
    want = lams[np.argmin(scores)]
    expect_close("λ", best_spline(basis, t, y.copy(), lams.copy()), want, hint=hint)
# Input: a few values of λ that are far apart, or out of order
for y, scores in cases:
    for some in (np.s_[::-7], np.s_[3::9], [22, 0, 30]):
        want = lams[some][np.argmin(scores[some])]
        expect_close("λ", best_spline(basis, t, y.copy(), lams[some].copy()), want, hint=hint)
### END HIDDEN TESTS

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

# %% nbgrader={"grade": false, "grade_id": "iterated_answer", "locked": false, "schema_version": 3, "solution": true, "task": false}
def iterated_filters(sigma, lam, k):
    ### BEGIN SOLUTION
    # Each pass leaves the fraction λ/(σ² + λ) of the residual's coefficient, so the filter is
    # 1 − (λ/(σ² + λ))ᵏ. Its bias falls like λᵏ, a sharper cut-off than Tikhonov's. Written with
    # expm1 and log1p, nothing cancels.
    return -np.expm1(-k * np.log1p(sigma**2 / lam))
    ### END SOLUTION


# %% nbgrader={"grade": true, "grade_id": "iterated", "locked": true, "points": 3, "schema_version": 3, "solution": false, "task": false}
def check_iterated(sigma, lam, k, want):
    try:
        got = iterated_filters(sigma.copy(), lam, k)
    except TypeError as error:
        expect("integer" not in str(error), f"A loop cannot run {k} times. Find a closed form.")
        raise
    slips = {
        "Filtering the data k times is another method.": (sigma**2 / (sigma**2 + lam)) ** k,
        "That is the fraction that is left in the residual.": np.subtract(1, want),
    }
    expect_close(f"The filter for k = {k}", got, want, mistakes=slips, hint="Follow the residual.")
    expect_close(
        "A small filter, relative to its size,",
        np.divide(got, want),
        np.ones(len(sigma)),
        hint="Avoid 1 − (nearly 1).",
    )


check_iterated(np.array([6, 2, 1, 2e-9]), 4, 3, [0.999, 0.875, 0.488, 3e-18])
check_iterated(np.array([4.0]), 9, 0.5, [0.4])
### BEGIN HIDDEN TESTS
# Input: many iterations, and singular values from tiny to large
sigma, x = np.geomspace(1e-12, 100, 15), np.zeros(15)
for _ in range(40):
    x += sigma * (1 - sigma * x) / (sigma**2 + 0.02)
check_iterated(sigma, 0.02, 40, sigma * x)
### END HIDDEN TESTS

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

# %% [markdown] nbgrader={"grade": true, "grade_id": "wiener", "locked": false, "points": 3, "schema_version": 3, "solution": true, "task": false}
# ### BEGIN SOLUTION
# Minimize $(1 - f)^2 z^2 + f^2 \nu^2/\sigma^2$. The derivative vanishes where
# $(1 - f)z^2 = f \nu^2/\sigma^2$ (1 point for minimizing term by term), so
# $f_i = \sigma_i^2/(\sigma_i^2 + \nu^2/z_i^2)$. This is Wiener's filter. (1 point for the filter.)
#
# It is Tikhonov's if all the $|z_i|$ equal one $\gamma$, and then $\lambda = \nu^2/\gamma^2$, as
# the Bayesian argument said. If the $z_i$ decay, the best penalty grows with $i$, which is what a
# difference matrix $L$ provides. (1 point for the condition and its $\lambda$.)
# ### END SOLUTION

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

# %% nbgrader={"grade": false, "grade_id": "rates_answer", "locked": false, "schema_version": 3, "solution": true, "task": false}
### BEGIN SOLUTION
# The exponent is the slope of log error against log δ. One family serves every λ, so the best λ can
# be found by trying many against the truth.
p = linear_problem("integral", 200)
levels = np.geomspace(1e-4, 1e-2, 5)
for name, x_true in {
    "step": 1.0 * (p.s < 0.5),
    "x_true": p.x_true,
    "v₁": picard(p.A, p.b).V[:, 0],
}.items():
    errors = []
    for delta in levels * np.linalg.norm(p.A @ x_true):
        family = TikhonovFamily(p.A, add_noise(p.A @ x_true, delta))
        lams = [family.solve("discrepancy", delta=delta).lam, *np.geomspace(1e-9, 1, 80)]
        error = np.linalg.norm(family.solution(lams) - x_true, axis=1)
        errors.append([error[0], error.min()])
    rule, best = np.polyfit(np.log(levels), np.log(errors), 1)[0]
    print(f"{name}: α = {rule:.1f} by discrepancy, {best:.1f} at best")

# Is that the equation's exponent, or the grid's? Try the step on a finer grid.
p = linear_problem("integral", 800)
step, errors = 1.0 * (p.s < 0.5), []
for delta in levels * np.linalg.norm(p.A @ step):
    family = TikhonovFamily(p.A, add_noise(p.A @ step, delta))
    errors.append(np.linalg.norm(family.solution(np.geomspace(1e-9, 1, 80)) - step, axis=1).min())
print(f"step, on 800 points: α = {np.polyfit(np.log(levels), np.log(errors), 1)[0]:.1f} at best")
### END SOLUTION

# %% [markdown] nbgrader={"grade": true, "grade_id": "rates", "locked": false, "points": 3, "schema_version": 3, "solution": true, "task": false}
# ### BEGIN SOLUTION
# On 200 points the discrepancy principle's exponent is 0.4 or 0.5 in every case: a hundred times
# less noise buys about one digit. (1 point for the three exponents.) The best $\lambda$ raises it
# to about 0.5, 0.5 and 0.6. (1 point for the comparison with the best $\lambda$.)
#
# Do not conclude that smoothness hardly matters. On 200 points the step runs out of terms. On finer
# grids its exponent falls to 1/4, and the other two stay. Here $\sigma_i \approx 1/i$, so $k$ terms
# have a variance of order $\delta^2k^3$, and the three squared biases are $1/k$, $1/k^3$ and
# $1/k^4$. Balancing them gives 1/4, 1/2 and 4/7.
#
# Truncation would recover $v_1$ with an error proportional to $\delta$. Tikhonov's filter is never
# exactly 1, so there is always a bias of order $\lambda$, and no smoothness can remove it. This is
# called saturation, and iterated Tikhonov is one cure. (1 point for explaining the limit by the
# filter's bias.)
# ### END SOLUTION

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

# %% nbgrader={"grade": false, "grade_id": "warm_up_corner_answer", "locked": false, "schema_version": 3, "solution": true, "task": false}
def l_curve_corner(A, b, lams):
    U, sigma, Vt = np.linalg.svd(A, full_matrices=False)
    points = []
    for lam in lams:
        # Set f to the filter factors for this lam.
        ### BEGIN SOLUTION
        f = sigma**2 / (sigma**2 + lam)
        ### END SOLUTION
        x = Vt.T @ (f * (U.T @ b) / sigma)
        # Set u and v to the coordinates of this point of the L-curve.
        ### BEGIN SOLUTION
        # On linear axes, the corner would move with the units of x and b.
        u = np.log(np.linalg.norm(A @ x - b))
        v = np.log(np.linalg.norm(x))
        ### END SOLUTION
        points.append((u, v))
    du, dv = np.gradient(points, axis=0).T
    ddu, ddv = np.gradient([du, dv], axis=1)
    curvature = (du * ddv - ddu * dv) / (du**2 + dv**2) ** 1.5
    # Set corner to the λ at the corner.
    ### BEGIN SOLUTION
    # As λ grows, the curve comes down and turns left, so its curvature there is positive.
    corner = lams[np.argmax(curvature)]
    ### END SOLUTION
    return corner, curvature.max()


# %% nbgrader={"grade": true, "grade_id": "warm_up_corner", "locked": true, "points": 0, "schema_version": 3, "solution": false, "task": false}
A = np.diag(0.3 ** np.arange(10))
b = np.diag(A) ** 1.5 + 0.003 * (-1) ** np.arange(10)
lams = np.geomspace(1e-8, 1, 33)
hint = "Compare each of your lines with the comment above it, and read the hint."
slips = {
    "In this course λ is not squared.": 6.2558,
    "The L-curve is drawn on logarithmic axes.": 9.70618,
}
got = l_curve_corner(A, b, lams)[1]
expect_close("The greatest curvature", got, 6.34168, rtol=1e-4, mistakes=slips, hint=hint)
slips = {
    "That is the corner's place in the list. Return its λ.": 14,
}
got = l_curve_corner(A, b, lams)[0]
expect_close("λ", got, 3.16228e-05, rtol=1e-4, mistakes=slips, hint=hint)
### BEGIN HIDDEN TESTS
# Input: a full matrix, and a fine grid of λ
rng = np.random.default_rng(0)
A = rng.normal(size=(30, 12)) * 0.3 ** np.arange(12)
b = A @ np.ones(12) + 0.01 * rng.normal(size=30)
corner = l_curve_corner(A, b, np.geomspace(1e-8, 1, 400))[0]
expect_close("λ", corner, tikhonov(A, b, "lcurve").lam, rtol=0.1)
### END HIDDEN TESTS
