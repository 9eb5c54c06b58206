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
# # Exercises 10. Levenberg-Marquardt
#
# These go with [lesson 10](../../notebooks/10_levenberg_marquardt.ipynb). Run the next cell first.
# After each answer, run the check below it; marking also tries other inputs. There are 20 points.
# If the lesson felt hard, begin with problem 8, a warm-up that carries no points.
#
# Working alone? `lecturelib check` in a terminal shows your progress, and `lecturelib solution 10 1`
# the worked solution of problem 1. In a cell, import `solution` from `lecturelib.teaching`, and run
# `solution(10, 1)`.

# %% nbgrader={"grade": false, "grade_id": "setup", "locked": true, "schema_version": 3, "solution": false, "task": false}
# Set-up: run this cell first. Click it to see what it imports.
import numpy as np

from lecturelib.krylov import (
    lsqr,
)
from lecturelib.linear import (
    solve_qr,
)
from lecturelib.nonlinear import (
    jacobian,
    levenberg_marquardt,
    solve_subproblem,
)
from lecturelib.problems import (
    curve_problem,
)
from lecturelib.regularization import (
    tikhonov,
)
from lecturelib.teaching import (
    expect,
    expect_close,
    without,
)

# %% [markdown]
# ## 1. The Cauchy point by hand
#
# *Derive · easy · 2 points*
#
# Let $J = \mathrm{diag}(1, 2)$ and $r = (3, 2)$. On paper, find the Cauchy point for a huge
# radius, `far`, and for $\Delta = 1$, `near`. The step `near` is tried, and $\|r\|^2$ falls from 13
# to 9. Find `rho`. Enter exact expressions, or four digits.
#
# <details><summary>Hint</summary>
#
# Along $-g$, the model is least at the multiple $\|g\|^2/\|Jg\|^2$.
#
# </details>

# %% nbgrader={"grade": false, "grade_id": "cauchy_by_hand_answer", "locked": false, "schema_version": 3, "solution": true, "task": false}
### BEGIN SOLUTION
# g = (3, 4) and Jg = (3, 8), so the multiple is 25/73, a step longer than 1. On the boundary,
# r + Jp = (2.4, 0.4), so the model promised 13 − 5.92.
far = [-75 / 73, -100 / 73]
near = [-0.6, -0.8]
rho = 4 / 7.08
### END SOLUTION

# %% nbgrader={"grade": true, "grade_id": "cauchy_by_hand", "locked": true, "points": 2, "schema_version": 3, "solution": false, "task": false}
J, r = np.diag([1.0, 2]), np.array([3.0, 2])
expect_close(
    "far",
    far,
    lsqr(J, -r, max_iter=1).x,
    rtol=1e-3,
    mistakes={"That is the Gauss-Newton step.": lsqr(J, -r).x},
)
hint = "Go along −g, and stop at the boundary."
expect_close("near", near, solve_subproblem(J, r, 1, "cgls").p, rtol=1e-3, hint=hint)
model = np.linalg.norm(r + J @ near)
slip = {"Use squared norms.": (13**0.5 - 3) / (13**0.5 - model)}
expect_close("rho", rho, (13 - 9) / (13 - model**2), rtol=2e-3, mistakes=slip)
### BEGIN HIDDEN TESTS
# Input: a check of rho to more digits
expect_close("1/ρ", 1 / rho, 1.77, rtol=2e-3)
### END HIDDEN TESTS

# %% [markdown]
# ## 2. A step that goes uphill
#
# *Debug · medium · 2 points*
#
# This should return the damped step for $\|r + Jp\|^2 + \lambda\|Dp\|^2$, where the diagonal of $D$
# holds the lengths of $J$'s columns. It has two faults. Write a correct `damped(J, r, lam)`, still
# without forming $J^T J$, and without `tikhonov`.
#
# ```python
# def damped(J, r, lam):
#     D = np.diag(np.sum(J**2, axis=0))
#     return solve_qr(np.vstack([J, np.sqrt(lam) * D]), np.r_[r, np.zeros(len(D))]).x
# ```
#
# <details><summary>Hint</summary>
#
# Multiply one column of $J$ by 1,000. What should happen to that entry of the step?
#
# </details>

# %% nbgrader={"grade": false, "grade_id": "damped_answer", "locked": false, "schema_version": 3, "solution": true, "task": false}
def damped(J, r, lam):
    ### BEGIN SOLUTION
    # The diagonal of JᵀJ is D², and the stacked rows get squared, so they need D. And we minimize
    # ‖Jp + r‖, so the right-hand side is −r.
    D = np.diag(np.linalg.norm(J, axis=0))
    return solve_qr(np.vstack([J, np.sqrt(lam) * D]), np.r_[-r, np.zeros(len(D))]).x
    ### END SOLUTION


# %% nbgrader={"grade": true, "grade_id": "damped", "locked": true, "points": 2, "schema_version": 3, "solution": false, "task": false}
def check_damped(J, r, lam):
    with without("tikhonov", "filters"):
        p = damped(J.copy(), r.copy(), lam)
    lengths = np.sqrt(np.diag(J.T @ J))
    squared = tikhonov(J, -r, lam, L=np.diag(lengths**2)).x
    slips = {
        "D is still squared twice.": squared,
        "Both faults are still there.": -squared,
        "D is missing.": tikhonov(J, -r, lam).x,
        "The stacked rows get squared, and λ with them.": tikhonov(
            J, -r, lam**2, L=np.diag(lengths)
        ).x,
    }
    expect_close("p", p, tikhonov(J, -r, lam, L=np.diag(lengths)).x, mistakes=slips)


rng = np.random.default_rng(0)
check_damped(rng.normal(size=(6, 3)) * [1, 30, 0.1], rng.normal(size=6), 0.5)
J = np.array([[0.3, 0.7], [1e-7, 0], [0, 1e-7]])
hint = "Forming JᵀJ loses the digits."
expect_close("p for nearly equal columns", damped(J, -J @ [3, -5], 1e-24), [3, -5], hint=hint)
### BEGIN HIDDEN TESTS
# Input: a Jacobian with more columns than rows, of very different lengths
check_damped(rng.normal(size=(3, 5)) * [1, 2, 3, 400, 0.05], rng.normal(size=3), 7)
### END HIDDEN TESTS

# %% [markdown]
# ## 3. Better than a dogleg
#
# *Implement · medium · 4 points*
#
# The dogleg lies in the plane spanned by $g$ and the Gauss-Newton step. Write
# `plane_step(J, r, radius)`, the *best* step in that plane within the region, to four digits. You
# may call `solve_subproblem`, but only on a matrix with two columns.
#
# <details><summary>Hint</summary>
#
# With an orthonormal basis $Q$ of the plane, $p = Qz$ has the same length as $z$.
#
# </details>

# %% nbgrader={"grade": false, "grade_id": "plane_answer", "locked": false, "schema_version": 3, "solution": true, "task": false}
def plane_step(J, r, radius):
    ### BEGIN SOLUTION
    # The small problem has the matrix JQ and the same radius. This is what SciPy's least_squares
    # does for large problems.
    Q = np.linalg.qr(np.column_stack([J.T @ r, solve_qr(J, -r).x]))[0]
    return Q @ solve_subproblem(J @ Q, r, radius).p
    ### END SOLUTION


# %% nbgrader={"grade": true, "grade_id": "plane", "locked": true, "points": 4, "schema_version": 3, "solution": false, "task": false}
def check_plane(J, r, fraction):
    full = solve_qr(J, -r).x
    plane = np.column_stack([full, J.T @ r])
    onto_plane = plane @ np.linalg.pinv(plane)
    p = plane_step(J.copy(), r.copy(), fraction * np.linalg.norm(full))
    expect(np.shape(p) == full.shape, "Return the step p, with an entry for each column of J.")
    expect_close("Its part in the plane", onto_plane @ p, p, hint="Your step leaves the plane.")
    expect_close(
        "‖p‖",
        np.linalg.norm(p),
        min(fraction, 1) * np.linalg.norm(full),
        rtol=1e-3,
        hint="Is your basis orthonormal? The step ends on the boundary, unless the full step fits.",
    )
    expect(r @ J @ p < 0, "Your step goes uphill. Check the sign of r.")
    slope = onto_plane @ J.T @ (r + J @ p)
    expect(
        np.linalg.norm(slope + abs(slope @ p) / (p @ p) * p) < 2e-3 * np.linalg.norm(J.T @ r),
        "A better step lies in the plane. The gradient there should be −λp.",
    )


rng = np.random.default_rng(1)
check_plane(rng.normal(size=(9, 5)) * 0.5 ** np.arange(5), rng.normal(size=9), 0.3)
### BEGIN HIDDEN TESTS
# Input: more unknowns, and a small radius
check_plane(rng.normal(size=(20, 8)) * 0.7 ** np.arange(8), rng.normal(size=20), 0.05)
# Input: a region that holds the whole Gauss-Newton step
check_plane(rng.normal(size=(6, 3)), rng.normal(size=6), 2)
### END HIDDEN TESTS

# %% [markdown]
# ## 4. An error bar for the half-life
#
# *Implement · medium · 3 points*
#
# Nobody asks for a rate: they ask for the half-life $\ln 2/x_5$, or the dose remaining at noon.
# Write `propagate(result, quantity)`, returning the value of the scalar function `quantity(x)` at
# the fit, and its standard error to first order. You may use `jacobian`.
#
# <details><summary>Hint</summary>
#
# Linearize the quantity, and use lesson 01's $c^T Cc$.
#
# </details>

# %% nbgrader={"grade": false, "grade_id": "propagate_answer", "locked": false, "schema_version": 3, "solution": true, "task": false}
def propagate(result, quantity):
    ### BEGIN SOLUTION
    # The correlations matter: errors in different parameters often cancel in a prediction.
    c = jacobian(quantity, result.x)[0]
    return quantity(result.x), np.sqrt(c @ result.covariance @ c)
    ### END SOLUTION


# %% nbgrader={"grade": true, "grade_id": "propagate", "locked": true, "points": 3, "schema_version": 3, "solution": false, "task": false}
drug = curve_problem("drug")
result = levenberg_marquardt(drug.residual, drug.x0, drug.jac)
half_life = np.log(2) / result.x[4]
want = half_life, half_life * result.standard_errors[4] / result.x[4]
slip = {"That is the variance. Take its root.": (want[0], want[1] ** 2)}
got = propagate(result, lambda x: np.log(2) / x[4])
expect_close("The half-life and its error", got, want, rtol=1e-4, mistakes=slip)
row = drug.jac(result.x)[3]
slip = {"You have left out the correlations.": np.linalg.norm(row * result.standard_errors)}
got = propagate(result, lambda x: drug.model(x, drug.t[3]))[1]
expect_close(
    "The error of a prediction",
    got,
    np.sqrt(row @ result.covariance @ row),
    rtol=1e-3,
    mistakes=slip,
)
### BEGIN HIDDEN TESTS
# Input: another model, whose parameters differ greatly in size
liquid = curve_problem("arrhenius")
result = levenberg_marquardt(liquid.residual, liquid.x0, liquid.jac)
row = liquid.jac(result.x)[-1]
value, error = propagate(result, lambda x: liquid.model(x, liquid.t[-1]))
expect_close("A prediction", value, liquid.model(result.x, liquid.t[-1]))
expect_close("The error of a prediction", error, np.sqrt(row @ result.covariance @ row), rtol=1e-3)
### END HIDDEN TESTS

# %% [markdown]
# ## 5. Find the frequency
#
# *Implement · hard · 3 points*
#
# Write `fit_wave(t, y, highest)`, which fits $a\sin\omega t + b\cos\omega t + c$ and returns the
# $\omega$ of the *global* minimum in $(0, \text{highest}]$, to seven digits, with no initial guess
# given. The times are uneven, and may be in any units. The record holds at least two periods, and
# may hold thousands.
#
# <details><summary>Hint</summary>
#
# For fixed $\omega$ the problem is linear. How fine must a scan be, not to step over the true
# valley?
#
# </details>

# %% nbgrader={"grade": false, "grade_id": "frequency_answer", "locked": false, "schema_version": 3, "solution": true, "task": false}
def fit_wave(t, y, highest):
    ### BEGIN SOLUTION
    # A valley is about 2π/T wide for a record of length T, so steps of 0.5/T cannot miss it.
    # No fixed number of steps, and no fixed step, would do for every T. The scan gives only a
    # start, and the solver supplies the digits.
    def residual(omega):
        A = np.column_stack([np.sin(omega * t), np.cos(omega * t), np.ones(len(t))])
        return A @ solve_qr(A, y).x - y

    spacing = 0.5 / np.ptp(t)
    start = min(np.arange(spacing, highest, spacing), key=lambda w: np.linalg.norm(residual(w)))
    return levenberg_marquardt(residual, [start]).x[0]
    ### END SOLUTION


# %% nbgrader={"grade": true, "grade_id": "frequency", "locked": true, "points": 3, "schema_version": 3, "solution": false, "task": false}
import sys
import tracemalloc


class StillWorking(BaseException):
    """Ends a long scan, which we need not wait for."""


def check_wave(omega, length, highest, m=80):
    t = np.random.default_rng(2).uniform(0, length, m)
    got = fit_wave(t, 2 * np.sin(omega * t + 1) + 5, highest)
    hint = f"That is a side valley. Is your scan fine enough for a record of length {length:g}?"
    slip = {"That is in cycles, and ω is in radians, per unit of time.": omega / (2 * np.pi)}
    expect_close("ω, roughly,", got, omega, atol=1 / length, mistakes=slip, hint=hint)
    hint = "Right valley. Now polish it with levenberg_marquardt, and keep c in the model."
    expect_close("ω", got, omega, rtol=5e-7, hint=hint)


def calls_for(length, patience=np.inf):
    """The number of function calls that the answer makes. It is stopped after `patience`."""
    calls, previous = 0, sys.gettrace()

    def count(*_):
        nonlocal calls
        calls += 1
        if calls > patience:
            raise StillWorking

    sys.settrace(count)
    try:
        check_wave(1.9983, length, 2, m=30)
    except StillWorking:
        pass
    finally:
        sys.settrace(previous)
    return calls


def bytes_for(length):
    tracemalloc.start()
    try:
        check_wave(1.9983, length, 2, m=30)
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


check_wave(7.31, 10, 20)
# A longer scan makes more calls, or larger arrays. The margins allow for the polishing.
more_calls = 1.5 * calls_for(20) + 100_000
expect(
    calls_for(36_000, more_calls) > more_calls or bytes_for(36_000) > 1.5 * bytes_for(20) + 500_000,
    "Your scan is the same for a short record and a long one, so a longer one would defeat it. "
    "Take its spacing from the record's length.",
)
### BEGIN HIDDEN TESTS
# Input: a long record, and a low frequency
check_wave(0.0027183, 300_000, 0.003)
# Input: a short record, and a high frequency
check_wave(415.9, 0.1, 1000)
### END HIDDEN TESTS

# %% [markdown]
# ## 6. Damping turns the step downhill
#
# *Derive · medium · 3 points*
#
# Using the SVD, show that $\|p(\lambda)\|$ falls as $\lambda$ grows. Then show that the angle
# $\theta$ between $p(\lambda)$ and $-g$ has $\cos\theta \ge \lambda/(\sigma_1^2 + \lambda)$, even
# if $J$ is singular. Which gap in lesson 09's theorem does that close, and under what condition on
# $\lambda$?
#
# <details><summary>Hint</summary>
#
# Write $-g^T p$ and $\|g\|$ in terms of $p$.
#
# </details>

# %% [markdown] nbgrader={"grade": true, "grade_id": "angle", "locked": false, "points": 3, "schema_version": 3, "solution": true, "task": false}
# ### BEGIN SOLUTION
# $\|p\|^2 = \sum \sigma_i^2(u_i^T r)^2/(\sigma_i^2 + \lambda)^2$, and every term falls. (1 point
# for the formula and its monotonicity.) Since $-g = (J^T J + \lambda I)p$, we have
# $-g^T p \ge \lambda\|p\|^2$ and $\|g\| \le (\sigma_1^2 + \lambda)\|p\|$. Divide. (1 point for both
# bounds.)
#
# Zoutendijk's theorem needs $\cos\theta$ bounded away from zero, which for Gauss-Newton required a
# bounded $\kappa(J)$. With $\lambda$ bounded below it holds for any bounded $J$. (1 point for the
# gap and the condition on $\lambda$.)
# ### END SOLUTION

# %% [markdown]
# ## 7. Do the error bars cover?
#
# *Investigate · open · 3 points*
#
# `curve_problem("exponentials", noise=..., seed=...)` fits $a\,e^{c_1 t} + b\,e^{c_2 t}$, with
# $x = (a, b, c_1, c_2)$. How often does the confidence interval of two standard errors round the
# slow rate $c_2$ contain the truth? Try noise from 0.002 to 0.2, with 100 seeds each. Where does
# the promise of 95% fail, and why? Answer in at most 150 words.
#
# <details><summary>Hint</summary>
#
# Count a fit with no `standard_errors` as a miss, and limit `max_iter`.
#
# </details>

# %% nbgrader={"grade": false, "grade_id": "coverage_answer", "locked": false, "schema_version": 3, "solution": true, "task": false}
### BEGIN SOLUTION
# Starting at the truth keeps the two rates in their order, so that we test the error bars and not
# the search. A count out of 100 is itself uncertain by 2 or 3, so we round it.
for noise in (0.002, 0.02, 0.2):
    hits = []
    for seed in range(100):
        p = curve_problem("exponentials", noise=noise, seed=seed)
        result = levenberg_marquardt(p.residual, p.x_true, p.jac, max_iter=50)
        errors = result.standard_errors
        hits.append(errors is not None and abs(result.x[3] - p.x_true[3]) <= 2 * errors[3])
    print(f"noise {noise}: about {5 * round(sum(hits) / 5)} of 100 intervals hold the truth")
### END SOLUTION

# %% [markdown] nbgrader={"grade": true, "grade_id": "coverage", "locked": false, "points": 3, "schema_version": 3, "solution": true, "task": false}
# ### BEGIN SOLUTION
# For small noise the coverage is close to 95%. (1 point for measuring that.) At 0.2 it has fallen
# to about 90%. (1 point for finding the fall at large noise.)
#
# The error bar is then about 40% of the rate, and the model is far from linear across it. The
# standard error is also computed at the estimate, and not at the truth. A profile, or a simulation
# like this one, is the honest report. (1 point for blaming the linearization.)
# ### END SOLUTION

# %% [markdown]
# ## 8. Warm-up: the Levenberg-Marquardt loop
#
# *Implement · easy · 0 points*
#
# Build Algorithm 10.1. The ratio $\rho$ is the actual fall of $\|r\|^2$ over the fall that the
# linear model predicts. If $\rho < \eta$, reject the step and set $\Delta = \|p\|/4$. Otherwise
# take it. Then set $\Delta = \|p\|/2$ if $\rho < 1/4$, and $\Delta = \max(\Delta, 2\|p\|)$ if
# $\rho > 3/4$.
#
# Fill in the four gaps in `trust_region_loop`. It needs only the set-up cell.
#
# <details><summary>Hint</summary>
#
# The model predicts the residual $r + Jp$, and the true one is `residual(x + p)`. A rejected step
# leaves $x$ where it is.
#
# </details>

# %% nbgrader={"grade": false, "grade_id": "warm_up_loop_answer", "locked": false, "schema_version": 3, "solution": true, "task": false}
def trust_region_loop(residual, jac, x, radius, trials, eta=1e-4):
    for _ in range(trials):
        r, J = residual(x), jac(x)
        p = solve_subproblem(J, r, radius).p
        length = np.linalg.norm(p)
        # Set predicted and actual to the two falls of ‖r‖².
        ### BEGIN SOLUTION
        predicted = r @ r - np.sum((r + J @ p) ** 2)
        actual = r @ r - np.sum(residual(x + p) ** 2)
        ### END SOLUTION
        if predicted <= 1e-14 * (r @ r):  # The model has nothing more to offer.
            break
        rho = actual / predicted
        if rho < eta:
            # The step is rejected. Set the radius for the next trial.
            ### BEGIN SOLUTION
            # Shrinking from ‖p‖ changes the step even if it was inside the region.
            radius = length / 4
            ### END SOLUTION
            continue
        # The step is accepted. Move x.
        ### BEGIN SOLUTION
        x = x + p
        ### END SOLUTION
        # Change the radius if the model was poor, or if it was good.
        ### BEGIN SOLUTION
        if rho < 1 / 4:
            radius = length / 2
        elif rho > 3 / 4:
            radius = max(radius, 2 * length)
        ### END SOLUTION
    return x, radius


# %% nbgrader={"grade": true, "grade_id": "warm_up_loop", "locked": true, "points": 0, "schema_version": 3, "solution": false, "task": false}
def one_trial(start, radius):
    x, radius = trust_region_loop(
        np.arctan, lambda x: np.diag(1 / (1 + x**2)), np.array([start]), radius, 1
    )
    return x[0], radius


hint = "Compare each of your lines with the comment above it, and read the hint."
slips = {
    "Shrink from the length of the step, which may be far below the radius.": [2, 2.5],
    "The fall of ‖r‖² is the old value minus the new one.": [-3.53574, 10],
}
got = one_trial(2.0, 10)
expect_close(
    "(x, Δ) after a step that goes uphill", got, [2, 1.38394], rtol=1e-4, mistakes=slips, hint=hint
)
got = one_trial(1.3, 10)
expect_close("(x, Δ) after a poor step", got, [-1.16162, 1.23081], rtol=1e-4, hint=hint)
got = one_trial(1.1, 10)
expect_close("(x, Δ) after a fair step", got, [-0.740889, 10], rtol=1e-4, hint=hint)
got = one_trial(2.0, 1)
expect_close("(x, Δ) after a good step to the boundary", got, [1, 2], rtol=1e-4, hint=hint)
slips = {
    "A good step must never shrink the region.": [-0.0795595, 1.15912],
}
got = one_trial(0.5, 10)
expect_close(
    "(x, Δ) after a good step inside the region",
    got,
    [-0.0795595, 10],
    rtol=1e-4,
    mistakes=slips,
    hint=hint,
)
### BEGIN HIDDEN TESTS
# Input: Rosenbrock's valley, from a tiny radius
x, radius = trust_region_loop(
    lambda x: np.array([10 * (x[1] - x[0] ** 2), 1 - x[0]]),
    lambda x: np.array([[-20 * x[0], 10], [-1, 0]]),
    np.array([-1.2, 1]),
    1e-3,
    60,
)
expect_close("x", x, [1, 1])
### END HIDDEN TESTS
