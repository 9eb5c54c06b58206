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
# # Exercises 12. The regularizing trust region
#
# These go with [lesson 12](../../notebooks/12_regularizing_trust_region.ipynb). Run the next cell
# first. After each answer, run the check below it; marking also tries other inputs. There are 20
# points. If the lesson felt hard, begin with problem 8, a warm-up that carries no points.
#
# Working alone? `lecturelib check` in a terminal shows your progress, and `lecturelib solution 12 1`
# the worked solution of problem 1. In a cell, import `solution` from `lecturelib.teaching`, and run
# `solution(12, 1)`.

# %% nbgrader={"grade": false, "grade_id": "setup", "locked": true, "schema_version": 3, "solution": false, "task": false}
# Set-up: run this cell first. Click it to see what it imports.
from functools import partial

import numpy as np
from numpy.linalg import norm
from scipy.optimize import brentq

from lecturelib.illposed import regularizing_tr
from lecturelib.nonlinear import solve_subproblem
from lecturelib.problems import add_noise, fredholm
from lecturelib.teaching import expect, expect_close, figure, without

# %% [markdown]
# ## 1. One step by hand
#
# *Derive · easy · 2 points*
#
# Let $J = \mathrm{diag}(2, 1)$ and $r = (2, 3)$. On paper, find the `step` $p$ for
# $\lambda = 2$, its residual ratio $\|r + Jp\|/\|r\|$ (enter it as `share`), and the `safe_radius`
# that the lemma gives for $q = 3/4$. Enter exact expressions, or four digits.
#
# <details><summary>Hint</summary>
#
# Everything is diagonal, so $p_i = -\sigma_i r_i/(\sigma_i^2 + \lambda)$. The 2-norm of a diagonal
# matrix is its largest entry in size.
#
# </details>

# %% nbgrader={"grade": false, "grade_id": "step_by_hand_answer", "locked": false, "schema_version": 3, "solution": true, "task": false}
### BEGIN SOLUTION
# g = Jᵀr = (4, 3) and JᵀJ + 2I = diag(6, 3), so p = (−2/3, −1) and r + Jp = (2/3, 2).
# With ‖g‖ = 5 and ‖JᵀJ‖ = 4, the lemma allows (1/4)·5/4. Our step is nearly four times as long,
# and indeed it leaves only 0.58 of the residual.
step = [-2 / 3, -1]
share = np.sqrt(40 / 9 / 13)
safe_radius = 5 / 16
### END SOLUTION

# %% nbgrader={"grade": true, "grade_id": "step_by_hand", "locked": true, "points": 2, "schema_version": 3, "solution": false, "task": false}
J, r = np.diag([2.0, 1]), np.array([2.0, 3])


def damped(lam):
    return np.linalg.lstsq(np.vstack([J, lam**0.5 * np.eye(2)]), -np.r_[r, 0, 0])[0]


expect_close(
    "step", step, damped(2), rtol=1e-3, mistakes={"In this course λ is not squared.": damped(4)}
)
left = norm(r + J @ step) / norm(r)
expect_close("share", share, left, rtol=2e-3, mistakes={"That is a ratio of squares.": left**2})
first = regularizing_tr(
    lambda x: J @ x, -r, [0, 0], delta=0, q=0.75, radius_rule="theoretical", max_iter=1
)
bound = first.history["radius"][1]
slips = {"Divide by ‖JᵀJ‖, not by ‖J‖.": 2 * bound, "The factor is 1 − q.": 3 * bound}
expect_close("safe_radius", safe_radius, bound, rtol=1e-3, mistakes=slips)
### BEGIN HIDDEN TESTS
# Input: a comparison of the residual ratio with its exact value
expect_close("share", share, 0.58471, rtol=2e-3)
### END HIDDEN TESTS

# %% [markdown]
# ## 2. How cautious is the lemma?
#
# *Implement · medium · 3 points*
#
# Write `largest_radius(J, r, q)`: the largest $\Delta$ whose exact trust-region step satisfies the
# q-condition. If every radius does, return `np.inf`. `J` is a dense matrix of full column rank. You
# may use `solve_subproblem` and `brentq`, but not `regularizing_lm` or its `length_leaving`.
#
# <details><summary>Hint</summary>
#
# The residual ratio falls from 1 as $\Delta$ grows, until the Gauss-Newton step fits inside the
# region. What does that step leave?
#
# </details>

# %% nbgrader={"grade": false, "grade_id": "largest_radius_answer", "locked": false, "schema_version": 3, "solution": true, "task": false}
def largest_radius(J, r, q):
    ### BEGIN SOLUTION
    # No step leaves less than the Gauss-Newton step. If even that leaves q‖r‖, there is no limit;
    # this is when Hanke's λ does not exist. Otherwise the root lies between the lemma's radius
    # (halved, to be strictly on the safe side) and the length of that step.
    def excess(p):
        return norm(r + J @ p) - q * norm(r)

    full = np.linalg.lstsq(J, -r)[0]
    if excess(full) >= 0:
        return np.inf
    safe = (1 - q) * norm(J.T @ r) / norm(J, 2) ** 2
    return brentq(lambda radius: excess(solve_subproblem(J, r, radius).p), safe / 2, norm(full))
    ### END SOLUTION


# %% nbgrader={"grade": true, "grade_id": "largest_radius", "locked": true, "points": 3, "schema_version": 3, "solution": false, "task": false}
def check_radius(J, r, q):
    with without("regularizing_lm", "length_leaving"):
        radius = largest_radius(J, r, q)
    expect(radius is not None and 0 < radius < np.inf, "There is a finite, positive limit here.")
    left = norm(r + J @ solve_subproblem(J, r, radius).p) / norm(r)
    expect(abs(left**2 - q) > 1e-4, "You compared squared norms with q. Square q too.")
    expect(left > q - 1e-3, f"Your radius gives the residual ratio {left:.4f}, which is less than q = {q}.")
    expect(
        left < q + 1e-3, f"Your radius leaves {left:.4f}: safe for q = {q}, but not the largest."
    )


J = np.array([[1, 0], [0, 0.01], [0, 0]])
check_radius(J, np.array([1.0, 2, 1]), 0.7)
expect(
    largest_radius(J, np.array([1.0, 1, 5]), 0.7) == np.inf,
    "Here most of r is outside the range of J.",
)
### BEGIN HIDDEN TESTS
# Input: ill-conditioned Jacobians with more columns, and other values of q
rng = np.random.default_rng(0)
for size, q in ((1, 0.5), (0.5, 0.9), (2, 0.8)):
    check_radius(size * rng.normal(size=(7, 6)) * 0.3 ** np.arange(6), rng.normal(size=7), q)
# Input: a value of q close to the residual ratio of the Gauss-Newton step
expect(largest_radius(np.eye(3, 2), np.array([2.0, 2, 1]), 0.3) == np.inf, "Any radius will do.")
check_radius(np.eye(3, 2), np.array([2.0, 2, 1]), 0.4)
### END HIDDEN TESTS

# %% [markdown]
# ## 3. A rule that adapts the wrong way
#
# *Debug · medium · 3 points*
#
# This is meant to be the practical rule, in the form that `regularizing_tr` accepts. The solver
# calls `radius` before each step, and `update` after it. The dictionary `step` holds $\rho$ as
# `"rho"`, and $q_k$ as `"q"`. It runs, and the residual falls, but on P2 its steps have $q_k$ far
# below $q$, and on P3 and P4 it crawls. It has two faults. Find them, and write a correct `Rule`
# (without using `PracticalRadius`). You may assume that no step is rejected. To try it, give
# `regularizing_tr` the argument `radius_rule=Rule(0.7, 0.1)`.
#
# ```python
# class Rule:
#     def __init__(self, q, mu):
#         self.q, self.mu = q, mu
#
#     def radius(self, model):
#         return self.mu * norm(model.r)
#
#     def update(self, step):
#         if step["rho"] < self.q:
#             self.mu /= 6
#         elif step["q"] < 1.1 * self.q:
#             self.mu *= 2
# ```
#
# <details><summary>Hint</summary>
#
# Which number says that a step fitted too closely? And does a *large* $q_k$ call for a longer step
# or a shorter one?
#
# </details>

# %% nbgrader={"grade": false, "grade_id": "steering_answer", "locked": false, "schema_version": 3, "solution": true, "task": false}
class Rule:
    def __init__(self, q, mu):
        self.q, self.mu = q, mu

    ### BEGIN SOLUTION
    # First, ρ measures whether the model was true, and is near 1 however long the step: the
    # test must look at qₖ. Second, the comparison was reversed, so that μ doubled exactly when
    # the step was already long enough.
    def radius(self, model):
        return self.mu * norm(model.r)

    def update(self, step):
        if step["q"] < self.q:
            self.mu /= 6
        elif step["q"] > 1.1 * self.q:
            self.mu *= 2

    ### END SOLUTION


# %% nbgrader={"grade": true, "grade_id": "steering", "locked": true, "points": 3, "schema_version": 3, "solution": false, "task": false}
from types import SimpleNamespace


def check_one_step(q, ratio, factor):
    rule, model = Rule(q, 0.1), SimpleNamespace(r=np.array([3.0, 4]), J=np.eye(2))
    model.g = model.r
    with without("radius", "update"):  # These are the methods of the library's own rule.
        first = rule.radius(model)
        step = {"radius": first, "step_norm": first, "q": ratio, "residual_norm": 5 * ratio}
        rule.update(step | {"rho": 1.0, "lam": 1.0, "inner": 1})
        second = rule.radius(model)
    hint = f"The step before had the residual ratio {ratio}, and q is {q}."
    expect_close("The change in μ", second / first, factor, hint=hint)


def check_rule(name, q, mu):
    p = fredholm(name)
    y = add_noise(p.y, 0.01)
    rule = Rule(q, mu)
    expect(hasattr(rule, "radius") and hasattr(rule, "update"), "Give Rule both of its methods.")
    parts = [*type(rule).__mro__, *map(type, getattr(rule, "__dict__", {}).values())]
    borrowed = any(part.__module__ == "lecturelib.illposed.radius" for part in parts)
    pasted = "first_mu" in getattr(getattr(rule.radius, "__code__", None), "co_names", ())
    expect(not borrowed and not pasted, "Write the rule yourself, without PracticalRadius.")
    run = partial(regularizing_tr, p.F, y, p.starts[0], p.jac, delta=0, q=q, max_iter=11)
    with without("first_mu"):
        yours = run(radius_rule=rule).history
    known = run(mu0=mu).history
    for k in range(1, 12):
        before = (
            f"The step before had the residual ratio {known['q'][k - 1]:.2f}, and q is {q}."
            if k > 1
            else ""
        )
        expect_close(f"Radius {k}", yours["radius"][k], known["radius"][k], rtol=1e-4, hint=before)


check_rule("P2", 0.7, 0.1)
check_one_step(0.7, 0.75, 1)
### BEGIN HIDDEN TESTS
# Input: other integral equations, with other values of q and μ
check_rule("P1", 0.8, 0.02)
check_rule("P3", 0.75, 0.5)
# Input: steps whose residual ratios lie close to the rule's thresholds
for share, factor in ((0.49, 1 / 6), (0.51, 1), (0.54, 1), (0.56, 2)):
    check_one_step(0.5, share, factor)
### END HIDDEN TESTS

# %% [markdown]
# ## 4. A new equation: autoconvolution
#
# *Implement · medium · 3 points*
#
# Measuring a short laser pulse against a copy of itself leads to
# $\int_0^t x(t - s)\,x(s)\,ds = y(t)$. On $n$ points with $h = 1/n$,
#
# $$
# F(x)_i = h\sum_{j=0}^{i} x_{i-j}\,x_j , \qquad i = 0, \dots, n - 1 .
# $$
#
# Write `autoconvolution(x)` and its exact Jacobian, `autoconvolution_jacobian(x)`, from a formula,
# and not by differences or with the library's `jacobian`.
#
# <details><summary>Hint</summary>
#
# `np.convolve` does the sum. For the Jacobian, multiply out $F(x + p)$ and keep the terms that are
# linear in $p$. There are two.
#
# </details>

# %% nbgrader={"grade": false, "grade_id": "autoconvolution_answer", "locked": false, "schema_version": 3, "solution": true, "task": false}
def autoconvolution(x):
    ### BEGIN SOLUTION
    # The full convolution has 2n − 1 terms, and the first n are the sums that we want.
    return np.convolve(x, x)[: len(x)] / len(x)
    ### END SOLUTION


def autoconvolution_jacobian(x):
    ### BEGIN SOLUTION
    # Convolution commutes, so F(x + p) = F(x) + 2h x∗p + h p∗p. The linear part is the lower
    # triangular matrix with entries 2h x[i − j].
    i, j = np.indices((len(x), len(x)))
    return np.where(i >= j, 2 * x[i - j] / len(x), 0)
    ### END SOLUTION


# %% nbgrader={"grade": true, "grade_id": "autoconvolution", "locked": true, "points": 3, "schema_version": 3, "solution": false, "task": false}
def check_jacobian(x):
    with without("jacobian", "approx_fprime", "approx_derivative"):
        J = autoconvolution_jacobian(x)
    expect(np.shape(J) == (len(x), len(x)), "The Jacobian should be an n × n matrix.")
    J = np.column_stack([J @ column for column in np.eye(len(x))])  # It may be sparse.
    expect(np.tril(J, -1).any() or not np.triu(J, 1).any(), "Row i belongs to datum i.")
    # F is quadratic, so a central difference is exact.
    p = np.cos(np.arange(len(x)))
    slope = (autoconvolution(x + p) - autoconvolution(x - p)) / 2
    slips = {"x appears twice in each product.": slope / 2, "h is missing.": slope * len(x)}
    hint = "Which entries of x does datum i depend on?"
    expect_close("Your Jacobian times a vector", J @ p, slope, mistakes=slips, hint=hint)
    hint = "It is close, but not to rounding error. Use a formula, and not differences."
    expect_close("Your Jacobian times a vector", J @ p, slope, rtol=1e-13, hint=hint)


x = np.array([1.0, 2, 3, 4])
expect_close(
    "F(x)", autoconvolution(x), [0.25, 1, 2.5, 5], mistakes={"h is missing.": [1, 4, 10, 20]}
)
check_jacobian(x)
### BEGIN HIDDEN TESTS
# Input: a longer vector, with entries of both signs
x = np.random.default_rng(1).normal(size=9)
expect_close("F(x)", autoconvolution(x), [x[: i + 1] @ x[i::-1] / 9 for i in range(9)])
check_jacobian(x)
### END HIDDEN TESTS

# %% [markdown]
# ## 5. What is δ?
#
# *Implement · medium · 3 points*
#
# An instrument's data sheet does not give $\delta$. It says that reading $i$ has an independent
# error of standard deviation `sigma[i]`, and some readings are far worse than others. Write
# `solve_weighted(F, jac, y, sigma, x0)`, which weights the problem as in lesson 01, chooses
# $\delta$ as the root of the expected squared norm of the weighted noise, and returns the result of
# `regularizing_tr`, with its default $\tau$. The solver must use `jac`, which returns a dense
# matrix.
#
# <details><summary>Hint</summary>
#
# Three things need dividing by `sigma`. After that each error has variance 1, and there are $m$ of
# them.
#
# </details>

# %% nbgrader={"grade": false, "grade_id": "noise_level_answer", "locked": false, "schema_version": 3, "solution": true, "task": false}
def solve_weighted(F, jac, y, sigma, x0):
    ### BEGIN SOLUTION
    # The weighted errors eᵢ/σᵢ have variance 1, so their squares add up to m on average, and
    # δ = √m. The model, the data and the rows of the Jacobian all get the same weights.
    return regularizing_tr(
        lambda x: F(x) / sigma,
        y / sigma,
        x0,
        lambda x: jac(x) / sigma[:, None],
        delta=np.sqrt(len(y)),
    )
    ### END SOLUTION


# %% nbgrader={"grade": true, "grade_id": "noise_level", "locked": true, "points": 3, "schema_version": 3, "solution": false, "task": false}
def check_weighted(p, sigma, seed):
    y = p.y + sigma * np.random.default_rng(seed).standard_normal(len(sigma))
    result = solve_weighted(p.F, p.jac, y, sigma, p.starts[0])
    expect(hasattr(result, "history"), "Return the whole result of regularizing_tr.")
    expect(
        result.success,
        "‖r‖ never fell to τδ. δ is the norm of all the noise, not of one entry. "
        "Are F, y and J each divided by sigma, once?",
    )
    misfit = norm((p.F(result.x) - y) / sigma)
    expect_close(
        "residual_norm", result.residual_norm, misfit, hint="Divide both F and y by sigma."
    )
    J, r = (p.jac(p.starts[0]).T / sigma).T, (p.F(p.starts[0]) - y) / sigma
    expect_close(
        "The residual ratio of the first step",
        result.history["q"][1],
        norm(r + J @ solve_subproblem(J, r, result.history["radius"][1]).p) / norm(r),
        rtol=1e-4,
        hint="J needs the weights too. Divide its rows by sigma, and not its columns.",
    )
    before, last = result.history["residual_norm"][-2:] ** 2 / len(y)
    expect(
        last <= 1.5**2 < before,
        "The run stopped at the wrong level. What is the weighted noise's length?",
    )
    expect(
        result.nfev < 2 * result.nit,
        "There are too many evaluations. Pass the Jacobian, with weighted rows.",
    )


check_weighted(fredholm("P2"), np.tile([1e-3, 5e-2], 32), seed=0)
### BEGIN HIDDEN TESTS
# Input: another integral equation, whose errors vary smoothly in size
check_weighted(fredholm("P1", n=100), np.geomspace(2e-4, 1e-2, 100), seed=1)
# Input: a problem with fewer data than unknowns
check_weighted(fredholm("P2", n=120, m=30), np.tile([2e-3, 1e-2], 15), seed=2)
### END HIDDEN TESTS

# %% [markdown]
# ## 6. When is the practical rule safe?
#
# *Derive · medium · 3 points*
#
# Show that $\Delta = \mu\|r\|$ guarantees the q-condition if $\mu \le (1 - q)/\|J\|$. Show that,
# with the largest such $\mu$, this radius is never smaller than the lemma's. Then explain why it
# does *not* guarantee an active region, by an example with a $2 \times 1$ matrix $J$.
#
# <details><summary>Hint</summary>
#
# The triangle inequality is enough for the first part. For the last, put nearly all of $r$ outside
# the range of $J$.
#
# </details>

# %% [markdown] nbgrader={"grade": true, "grade_id": "safe_mu", "locked": false, "points": 3, "schema_version": 3, "solution": true, "task": false}
# ### BEGIN SOLUTION
# $\|r + Jp\| \ge \|r\| - \|J\|\,\|p\| \ge (1 - \mu\|J\|)\,\|r\| \ge q\|r\|$. (1 point for this
# chain.)
#
# Since $\|g\| \le \|J\|\,\|r\|$, the lemma's radius $(1 - q)\|g\|/\|J\|^2$ is at most
# $(1 - q)\|r\|/\|J\|$, the radius for the largest such $\mu$. (1 point for the comparison.)
#
# Take $J = (1, 0)^T$ and $r = (\epsilon, 1)$. The Gauss-Newton step is $-\epsilon$, while
# $\Delta > 1 - q$. For $\epsilon < 1 - q$ the step lies inside, and $\lambda = 0$. The q-condition
# holds only because no step at all can remove much of $r$. (1 point for an example with its step
# inside the region.)
# ### END SOLUTION

# %% [markdown]
# ## 7. How well must we know the noise?
#
# *Investigate · open · 3 points*
#
# Make data for P2 with $\delta = 0.01$, but tell the solver $c\delta$, for $c$ from 0.1 to 100.
# Plot the error against $c$ for several noise draws, and look at `stop` and `message`. Which range
# of $c$ is harmless, and which is dangerous? Can a wrong $c$ give `success` with a bad answer?
# Write your conclusion, in at most 150 words, below the code cell.
#
# <details><summary>Hint</summary>
#
# The solver stops at $1.5\,c\,\delta$. Sample finely where that is just below the true noise level.
#
# </details>

# %% nbgrader={"grade": false, "grade_id": "misjudged_noise_answer", "locked": false, "schema_version": 3, "solution": true, "task": false}
p = fredholm("P2")
### BEGIN SOLUTION
# The level 1.5cδ meets the true noise at c = 2/3, so the factors crowd just below that. Success is
# marked apart from the error, because the danger is a large error that is called a success.
factors = np.array([0.1, 0.4, 0.5, 0.55, 0.6, 0.7, 1, 3, 10, 100])
with figure("The error is least near c = 0.7, and peaks where the noise can just be fitted.") as ax:
    for seed in range(3):
        y = add_noise(p.y, 0.01, seed)
        runs = [
            regularizing_tr(p.F, y, p.starts[0], p.jac, delta=0.01 * c, max_iter=100)
            for c in factors
        ]
        errors, reached = (
            np.array([p.error(r.x) for r in runs]),
            np.array([r.success for r in runs]),
        )
        (line,) = ax.loglog(factors, errors, label=f"draw {seed}")
        ax.loglog(factors[reached], errors[reached], "o", color=line.get_color())
    ax.set(title="Dots mark success", xlabel="stated over true noise, c", ylabel="error")
### END SOLUTION

# %% [markdown] nbgrader={"grade": true, "grade_id": "misjudged_noise", "locked": false, "points": 3, "schema_version": 3, "solution": true, "task": false}
# ### BEGIN SOLUTION
# Overestimating is gentle: the error grows steadily, and only about fourfold at $c = 10$. (1 point
# for the effect of too large a $c$.)
#
# Down to $c = 2/3$ the level $\tau c\delta$ is still above the true noise, and nothing is lost. Far
# below that the level cannot be reached; the solver says so, and goes back to an iterate from
# before the plateau. (1 point for the harmless range, and the failure far below it.)
#
# The danger lies between, near $c = 0.55$. For some draws the level *can* be reached there, by
# fitting noise, and the solver reports success with ten times the error. The sign is in the
# history: many steps with $q_k$ near 1. So round $\delta$ up. (1 point for finding a false
# success.)
# ### END SOLUTION

# %% [markdown]
# ## 8. Warm-up: the regularizing trust region
#
# *Implement · easy · 0 points*
#
# This is Algorithm 12.1 with the radius of the theory, $\Delta = (1 - q)\|g\|/\|J^T J\|$. It stops
# by the discrepancy principle. The test of $\rho$ is written for you.
#
# Fill in the two gaps in `cautious_trust_region`. It needs only the set-up cell.
#
# <details><summary>Hint</summary>
#
# The gradient is $g = J^T r$. For a matrix, the 2-norm is `norm(B, 2)`.
#
# </details>

# %% nbgrader={"grade": false, "grade_id": "warm_up_radius_answer", "locked": false, "schema_version": 3, "solution": true, "task": false}
def cautious_trust_region(F, jac, y, x, delta, tau=1.5):
    q = 1.1 / tau
    for _ in range(200):
        r, J = F(x) - y, jac(x)
        # Set is_fitted to whether x meets the discrepancy principle.
        ### BEGIN SOLUTION
        is_fitted = norm(r) <= tau * delta
        ### END SOLUTION
        if is_fitted:
            break
        # Set g to the gradient, and radius to the radius of the theory.
        ### BEGIN SOLUTION
        # Within this radius, every step leaves at least the share q of the residual.
        g = J.T @ r
        radius = (1 - q) * norm(g) / norm(J.T @ J, 2)
        ### END SOLUTION
        for _ in range(20):
            p = solve_subproblem(J, r, radius).p
            actual = r @ r - norm(F(x + p) - y) ** 2
            predicted = r @ r - norm(r + J @ p) ** 2
            if actual >= predicted / 4:
                break
            radius = radius / 6
        x = x + p
    return x


# %% nbgrader={"grade": true, "grade_id": "warm_up_radius", "locked": true, "points": 0, "schema_version": 3, "solution": false, "task": false}
y, start = np.array([4.0, 3]), np.array([1.0, 1.2])
hint = "Compare each of your lines with the comment above it, and read the hint."
slips = {
    "That runs too long. Is τ in your test?": [1.90813, 1.66836],
    "A step should leave the share q, so it may remove only the rest.": [1.95009, 1.69201],
    "That is the Frobenius norm of the matrix. Ask for its 2-norm.": [1.83064, 1.62736],
}
got = cautious_trust_region(np.square, lambda x: np.diag(2 * x), y, start, 0.5)
expect_close("x", got, [1.87377, 1.65015], rtol=1e-4, mistakes=slips, hint=hint)
### BEGIN HIDDEN TESTS
# Input: a linear problem, in which each step leaves exactly the share q
y = np.array([2.0, 1, 2])
got = cautious_trust_region(lambda x: 2 * x, lambda x: 2 * np.eye(3), y, np.zeros(3), 0.2, 2.2)
expect_close("x", got, (1 - 0.5**3) * y / 2, rtol=1e-3)
### END HIDDEN TESTS
