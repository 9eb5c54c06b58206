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
# # Exercises 11. Iterative regularization
#
# These go with [lesson 11](../../notebooks/11_iterative_regularization.ipynb). Run the next cell
# first. After each answer, run the check below it; marking also tries other inputs. There are 20
# points. If the lesson felt hard, begin with problem 8, a warm-up that carries no points.
#
# Working alone? `lecturelib check` in a terminal shows your progress, and `lecturelib solution 11 1`
# the worked solution of problem 1. In a cell, import `solution` from `lecturelib.teaching`, and run
# `solution(11, 1)`.

# %% nbgrader={"grade": false, "grade_id": "setup", "locked": true, "schema_version": 3, "solution": false, "task": false}
# Set-up: run this cell first. Click it to see what it imports.
import numpy as np

from lecturelib.illposed import (
    irgn,
    landweber,
    newton_cg,
    regularizing_lm,
)
from lecturelib.krylov import (
    lsqr,
)
from lecturelib.problems import (
    add_noise,
    fredholm,
)
from lecturelib.regularization import (
    tikhonov,
)
from lecturelib.teaching import (
    expect,
    expect_close,
    figure,
    without,
)

# %% [markdown]
# ## 1. Landweber by hand
#
# *Derive · easy · 2 points*
#
# Let $F(x) = \mathrm{diag}(1, 0.1)\,x$ and $y = (1, 0.1)$. Take the initial guess 0, and the
# step length 1. On paper, find the iterate `x2` after two steps, and the least number of `steps`
# after which the second entry exceeds 1/2. Enter `x2` exactly.
#
# <details><summary>Hint</summary>
#
# Each step multiplies the error in entry $i$ by $1 - \sigma_i^2$.
#
# </details>

# %% nbgrader={"grade": false, "grade_id": "landweber_by_hand_answer", "locked": false, "schema_version": 3, "solution": true, "task": false}
### BEGIN SOLUTION
# The solution is (1, 1). The first entry is right after one step. The second is 1 − 0.99ᵏ, which
# passes 1/2 when k > ln 2/(−ln 0.99) = 68.97.
x2 = [1, 0.0199]
steps = 69
### END SOLUTION

# %% nbgrader={"grade": true, "grade_id": "landweber_by_hand", "locked": true, "points": 2, "schema_version": 3, "solution": false, "task": false}
A = np.diag([1, 0.1])
path = landweber(
    A.dot, [1, 0.1], [0, 0], lambda x: A, delta=0, omega=1, max_iter=200, keep_iterates=True
).iterates
expect_close("x2", x2, path[2], rtol=1e-5, hint="The step is Jᵀr, so σ enters twice.")
expect_close(
    "steps", steps, np.argmax(path[:, 1] > 0.5), hint="Solve (1 − σ²)ᵏ < 1/2, and round up."
)
### BEGIN HIDDEN TESTS
# Input: the condition that defines the number of steps
expect(0.99**steps < 0.5 < 0.99 ** (steps - 1), "That is not the least number of steps.")
### END HIDDEN TESTS

# %% [markdown]
# ## 2. The steepest step
#
# *Implement · medium · 3 points*
#
# Landweber's fixed step needs $\|J\|$. Write `steepest(F, jac, y, x0, level)`, which instead goes
# along $-g$ to the minimum of the *linear model*, stops at the first iterate with $\|r\| \le$
# `level`, and returns that iterate and the number of steps. `jac` may return an operator. After
# 10,000 steps, return what you have. Do not use `lsqr`, `cgls` or their variants.
#
# <details><summary>Hint</summary>
#
# This is lesson 10's Cauchy point with no region. Test the residual before you step.
#
# </details>

# %% nbgrader={"grade": false, "grade_id": "steepest_answer", "locked": false, "schema_version": 3, "solution": true, "task": false}
def steepest(F, jac, y, x0, level):
    ### BEGIN SOLUTION
    # ‖r − αJg‖² is least at α = ‖g‖²/‖Jg‖², which needs only products with J and Jᵀ. The test
    # comes before the step, so that an x0 that fits is returned as it is.
    x = x0
    for k in range(10_000):
        r = F(x) - y
        if np.linalg.norm(r) <= level:
            return x, k
        J = jac(x)
        g = J.T @ r
        x = x - (g @ g) / np.sum((J @ g) ** 2) * g
    return x, 10_000
    ### END SOLUTION


# %% nbgrader={"grade": true, "grade_id": "steepest", "locked": true, "points": 3, "schema_version": 3, "solution": false, "task": false}
from scipy.sparse.linalg import aslinearoperator


def check_steepest(p, delta):
    y, x = add_noise(p.y, delta), p.starts[0]
    with without("lsqr", "cgls", "mlsqr", "lsqr_steps", "cgls_steps"):
        answer = steepest(p.F, p.jac, y, x.copy(), 1.5 * delta)
    expect(isinstance(answer, tuple | list), "Return the iterate and the number of steps.")
    got, steps = answer
    expect(
        steepest(p.F, p.jac, y, p.x_true, 1.5 * delta)[1] == 0, "An initial guess that fits needs no step."
    )
    expect(steps < 200, "That is far too many steps. Check the step's direction and its length.")
    for _ in range(steps):
        expect(
            np.linalg.norm(p.F(x) - y) > 1.5 * delta, "You went past the stopping index, or took other steps."
        )
        x = x + lsqr(p.jac(x), y - p.F(x), max_iter=1).x
    expect_close("x", got, x, rtol=1e-4, hint="The length along −g is ‖g‖²/‖Jg‖².")
    expect(np.linalg.norm(p.F(got) - y) <= 1.5 * delta, "You stopped too soon.")


def check_slow_problem():
    A, evaluations = np.array([[1, 0], [0, 1e-3], [0, 0]]), []
    J = aslinearoperator(A)

    def F(x):
        evaluations.append(None)
        expect(len(evaluations) < 200_000, "This problem is slow. Give up after 10,000 steps.")
        return A @ x

    try:
        answer = steepest(F, lambda x: J, np.array([1e-3, 1, 0]), np.zeros(2), 1e-6)
    except (TypeError, ValueError, AttributeError) as error:
        expect(False, f"It fails when J is a 3 × 2 operator. Use only J @ v and J.T @ u. ({error})")
    expect(
        isinstance(answer, tuple | list) and answer[1] == 10_000,
        "If the level is not reached, return the iterate and the count after 10,000 steps.",
    )
    left = np.linalg.norm(A @ answer[0] - [1e-3, 1, 0])
    expect(left < 0.999, "If the level is not reached, return the last iterate, and not the first.")


check_steepest(fredholm("P1"), 0.03)
check_slow_problem()
### BEGIN HIDDEN TESTS
# Input: another nonlinear problem, with more noise
check_steepest(fredholm("P2", 40), 0.2)
### END HIDDEN TESTS

# %% [markdown]
# ## 3. The anchor has come loose
#
# *Debug · medium · 3 points*
#
# This is meant to be one step of iteratively regularized Gauss-Newton. It converges, but to the
# least-squares solution, even for a fixed $\lambda$. Write a correct `irgn_step(J, r, x, x0, lam)`,
# returning the next iterate. Do not form $J^T J$ or $JJ^T$.
#
# ```python
# def irgn_step(J, r, x, x0, lam):
#     return x + tikhonov(J, -r, lam).x
# ```
#
# <details><summary>Hint</summary>
#
# Take $w = x + p - x_0$ as the unknown. What are the data for $w$?
#
# </details>

# %% nbgrader={"grade": false, "grade_id": "anchor_answer", "locked": false, "schema_version": 3, "solution": true, "task": false}
def irgn_step(J, r, x, x0, lam):
    ### BEGIN SOLUTION
    # The faulty code penalizes the step, which is Levenberg-Marquardt. The linear model in terms
    # of w is r − J(x − x₀) + Jw, and it is w that we penalize.
    return x0 + tikhonov(J, J @ (x - x0) - r, lam).x
    ### END SOLUTION


# %% nbgrader={"grade": true, "grade_id": "anchor", "locked": true, "points": 3, "schema_version": 3, "solution": false, "task": false}
def check_anchor(m, n, lam):
    rng = np.random.default_rng(m)
    J, r, (x, x0) = rng.normal(size=(m, n)), rng.normal(size=m), rng.normal(size=(2, n))
    new = irgn_step(J, r, x.copy(), x0.copy(), lam)
    expect(np.shape(new) == (n,), "Return the next iterate, a vector like x.")
    anchor = new + J.T @ (r + J @ (new - x)) / lam  # where the penalty must be centred
    slips = {
        "That still penalizes the step.": x,
        "That pulls towards zero.": 0 * x,
        "In this course λ is not squared.": new - lam * (new - x0),
    }
    hint = "Write the linear model r + Jp in terms of w, and add x0 back."
    expect_close("The anchor of your step", anchor, x0, atol=1e-8, mistakes=slips, hint=hint)


check_anchor(5, 3, 2.0)
J = np.array([[0.3, 0.7], [1e-7, 0], [0, 1e-7]])
got = irgn_step(J, -J @ [3, -5], np.zeros(2), np.zeros(2), 1e-24)
expect_close("The step for nearly equal columns", got, [3, -5], hint="Forming JᵀJ or JJᵀ loses digits.")
### BEGIN HIDDEN TESTS
# Input: a Jacobian with more columns than rows, and a small λ
check_anchor(4, 9, 0.03)
### END HIDDEN TESTS

# %% [markdown]
# ## 4. Hanke's equation
#
# *Implement · medium · 3 points*
#
# Write `hanke_lambda(J, r, q)`: the $\lambda > 0$ with $\|r + Jp(\lambda)\| = q\|r\|$, or `None` if
# there is none.
#
# <details><summary>Hint</summary>
#
# This is a rule of lesson 06 for a linear problem. Which data, which $\delta$, and which $\tau$?
#
# </details>

# %% nbgrader={"grade": false, "grade_id": "hanke_answer", "locked": false, "schema_version": 3, "solution": true, "task": false}
def hanke_lambda(J, r, q):
    ### BEGIN SOLUTION
    # It is the discrepancy principle for Jp ≈ −r, with q‖r‖ as the noise level and no margin.
    result = tikhonov(J, -r, "discrepancy", delta=q * np.linalg.norm(r), tau=1)
    return result.lam if result.success else None
    ### END SOLUTION


# %% nbgrader={"grade": true, "grade_id": "hanke", "locked": true, "points": 3, "schema_version": 3, "solution": false, "task": false}
def check_lambda(J, r, q):
    lam = hanke_lambda(J, r, q)
    expect(lam is not None and lam > 0, "There is such a λ here.")
    left = np.linalg.norm(
        r - J @ np.linalg.solve(J.T @ J + lam * np.eye(J.shape[1]), J.T @ r)
    ) / np.linalg.norm(r)
    slips = {"The default tau adds 1%.": 1.01 * q, "q is a ratio of norms, not of squares.": q**0.5}
    expect_close("The residual ratio", left, q, rtol=1e-3, mistakes=slips)


J = np.array([[2.0, 0], [0, 0.1], [0, 0]])
check_lambda(J, np.array([1.0, 2, 1]), 0.6)
expect(hanke_lambda(J, np.array([1.0, 1, 3]), 0.6) is None, "Here too much of r is out of reach.")
### BEGIN HIDDEN TESTS
# Input: the ill-conditioned Jacobian of an integral equation
p = fredholm("P2")
check_lambda(p.jac(p.starts[1]), p.F(p.starts[1]) - p.y, 0.8)
# Input: a square, singular Jacobian
J = np.array([[3.0, 0, 0], [0, 1, 0], [0, 0, 0]])
check_lambda(J, np.array([2.0, 2, 1]), 0.4)
# Input: a square, singular Jacobian and a small q
expect(hanke_lambda(J, np.array([2.0, 2, 1]), 0.3) is None, "A square J too may leave too much.")
### END HIDDEN TESTS

# %% [markdown]
# ## 5. Momentum
#
# *Implement · hard · 3 points*
#
# **Nesterov's** method takes each Landweber step from a point ahead:
# $z = x_k + \frac{k}{k + 3}(x_k - x_{k-1})$, then $x_{k+1} = z - \alpha J(z)^T r(z)$, with
# $x_{-1} = x_0$. Write it as a generator, `nesterov(F, jac, y, x0, alpha)`, which yields
# $x_0, x_1, \dots$ for ever and leaves the stopping to its caller.
#
# <details><summary>Hint</summary>
#
# Keep the previous iterate, and never change an array that you have yielded.
#
# </details>

# %% nbgrader={"grade": false, "grade_id": "momentum_answer", "locked": false, "schema_version": 3, "solution": true, "task": false}
def nesterov(F, jac, y, x0, alpha):
    ### BEGIN SOLUTION
    # The momentum lets in direction i after about σ₁/σᵢ steps, the root of Landweber's count.
    x, previous, k = x0, x0, 0
    while True:
        yield x
        z = x + k / (k + 3) * (x - previous)
        x, previous, k = z - alpha * (jac(z).T @ (F(z) - y)), x, k + 1
    ### END SOLUTION


# %% nbgrader={"grade": true, "grade_id": "momentum", "locked": true, "points": 3, "schema_version": 3, "solution": false, "task": false}
path = nesterov(lambda x: x**2, lambda x: np.diag(2 * x), np.array([4.0]), np.array([1.0]), 0.05)
expect(hasattr(path, "__next__"), "Write a generator: use `yield`, not `return`.")
first = np.ravel([x for _, x in zip(range(3), path)])
slips = {
    "There is no momentum yet.": [1, 1.3, 1.6003],
    "The gradient belongs at z, not at x.": [1, 1.3, 1.6753],
    "The Jacobian belongs at z too, like the residual.": [1, 1.3, 1.649219],
    "Yield the iterates, and not the points ahead of them.": [1, 1.375, 1.811055],
    "You changed an array after yielding it.": [1.665039] * 3,
}
expect_close(
    "The first three iterates",
    first,
    [1, 1.3, 1.665039],
    mistakes=slips,
    hint="Yield x₀ first, and count k from 0.",
)
expect(len(list(zip(range(20_000), path))) == 20_000, "Go on for ever. The caller will stop you.")
### BEGIN HIDDEN TESTS
# Input: a nonlinear problem with many unknowns
p = fredholm("P2")
y = add_noise(p.y, 0.01)
path = nesterov(p.F, p.jac, y, p.starts[0], 0.03)
taken = next((k for k, x in zip(range(500), path) if np.linalg.norm(p.F(x) - y) <= 0.015), 500)
expect(
    taken < landweber(p.F, y, p.starts[0], p.jac, delta=0.01, omega=0.03).nit / 2,
    "It should be much faster than Landweber.",
)
# Input: the later iterates of a problem with more data than unknowns
A, y = np.array([[1.0, 2], [0, 1], [-1, 3]]), np.array([1.0, 2, 4])
path = nesterov(lambda x: A @ x, lambda x: A, y, np.ones(2), 0.03)
path = np.array([x for _, x in zip(range(9), path)])
for k in range(1, 8):
    z = path[k] + k / (k + 3) * (path[k] - path[k - 1])
    hint = "The weight of the momentum changes with k."
    expect_close(f"Iterate {k + 1}", path[k + 1], z - 0.03 * A.T @ (A @ z - y), hint=hint)
### END HIDDEN TESTS

# %% [markdown]
# ## 6. A shorter step, a smaller τ
#
# *Derive · medium · 3 points*
#
# Repeat the lesson's proof for a step length with $\alpha\|J\|^2 \le \beta$, where $0 < \beta < 2$.
# Which $\tau$ makes the error fall? What does that give for a linear problem as $\beta \to 0$, and
# for our $\tau = 1.5$?
#
# <details><summary>Hint</summary>
#
# Only the bound on $\alpha^2\|J^T r\|^2$ changes.
#
# </details>

# %% [markdown] nbgrader={"grade": true, "grade_id": "smaller_tau", "locked": false, "points": 3, "schema_version": 3, "solution": true, "task": false}
# ### BEGIN SOLUTION
# The squared error falls by at least $\alpha\|r\|\big((2 - \beta)\|r\| - 2\|r + Je_k\|\big)$. (1
# point for this bound.) With $\|r + Je_k\| \le \omega\|r\| + (1 + \omega)\delta$, it is positive
# for $\|r\| > \tau\delta$ if $\tau \ge 2(1 + \omega)/(2 - \beta - 2\omega)$, provided that the
# denominator is positive. (1 point for the condition on $\tau$.)
#
# For a linear problem $\omega = 0$, and $\tau \ge 2/(2 - \beta)$, which tends to 1. The value 1.5
# is covered for $\beta \le 2/3$. (1 point for the limit and the range of $\beta$.)
# ### END SOLUTION

# %% [markdown]
# ## 7. How local is local?
#
# *Investigate · open · 3 points*
#
# Run `newton_cg`, `irgn` and `regularizing_lm` on P2 with $\delta = 0.01$, from constant initial
# guesses between 0.2 and 4. Which stop successfully, and with what error? Is the error of a
# successful run due to the method or to the initial guess? Answer in at most 150 words.
#
# <details><summary>Hint</summary>
#
# Plot the answers, and look at the two ends.
#
# </details>

# %% nbgrader={"grade": false, "grade_id": "local_answer", "locked": false, "schema_version": 3, "solution": true, "task": false}
### BEGIN SOLUTION
# All the runs share one set of data. If the curves lie together and rise with x0, it is
# the initial guess that sets the error, and not the method.
p = fredholm("P2")
y = add_noise(p.y, 0.01)
with figure("With one exception, the errors grow with the distance of the initial guess.") as ax:
    for method in (newton_cg, irgn, regularizing_lm):
        levels = [0.2, 0.5, 1, 2, 4]
        runs = [
            method(p.F, y, np.full(64, level), p.jac, delta=0.01, max_iter=60) for level in levels
        ]
        ax.loglog(levels, [p.error(run.x) for run in runs], "o-", label=method.__name__)
        print(method.__name__, [run.success for run in runs])
    ax.set(xlabel="constant start", ylabel="error")
### END SOLUTION

# %% [markdown] nbgrader={"grade": true, "grade_id": "local", "locked": false, "points": 3, "schema_version": 3, "solution": true, "task": false}
# ### BEGIN SOLUTION
# All three succeed from near guesses, and the failures, if any, come from distant ones. (1 point
# for reporting which runs succeed.) The error grows roughly in proportion to the distance, and is
# similar for all the methods that succeed, but for `newton_cg` from 2, which overshoots into the
# mirror solution. (1 point for comparing the errors across initial guesses and methods.)
#
# So it is due to the initial guess. The middle of the interval is recovered well, and the two end
# values stay near where they began. The data hardly see those, and with the trapezoidal rule's half
# weights each step moves them only half as far. Lesson 13 removes most of this error by another
# norm. (1 point for blaming the initial guess, with a reason.)
# ### END SOLUTION

# %% [markdown]
# ## 8. Warm-up: Hanke's step and the cone condition
#
# *Implement · easy · 0 points*
#
# Hanke's step leaves the share $q$ of the residual: $\|r + Jp(\lambda)\| = q\|r\|$. Here we find
# its $\lambda$ by bisection, for exact data $y = F(x^\dagger)$. The tangential cone condition
# bounds $\omega = \|F(x) - F(x^\dagger) - J(x)(x - x^\dagger)\|\,/\,\|F(x) - F(x^\dagger)\|$. If
# $\omega \le q$, the step is sure to bring $x$ nearer to $x^\dagger$. Return the new $x$, and the
# $\omega$ of the old one.
#
# Fill in the three gaps in `step_and_cone`. It needs only the set-up cell.
#
# <details><summary>Hint</summary>
#
# More damping leaves more of the residual. With exact data, $F(x) - F(x^\dagger)$ is just $r$.
#
# </details>

# %% nbgrader={"grade": false, "grade_id": "warm_up_cone_answer", "locked": false, "schema_version": 3, "solution": true, "task": false}
def step_and_cone(F, jac, x_true, x, q):
    r, J = F(x) - F(x_true), jac(x)
    low, high = 1e-12, 1e12
    for _ in range(50):
        lam = np.sqrt(low * high)
        p = tikhonov(J, -r, lam).x
        # Set too_damped to whether the linear model leaves more than the share q of ‖r‖.
        ### BEGIN SOLUTION
        too_damped = np.linalg.norm(r + J @ p) > q * np.linalg.norm(r)
        ### END SOLUTION
        low, high = (low, lam) if too_damped else (lam, high)
    # Set missed to the vector by which the linearization at x misses F(x) − F(x_true).
    ### BEGIN SOLUTION
    missed = r - J @ (x - x_true)
    ### END SOLUTION
    # Set omega to the relative linearization error.
    ### BEGIN SOLUTION
    # It is relative to the change in the data, which may be tiny beside the change in x.
    omega = np.linalg.norm(missed) / np.linalg.norm(r)
    ### END SOLUTION
    return x + p, omega


# %% nbgrader={"grade": true, "grade_id": "warm_up_cone", "locked": true, "points": 0, "schema_version": 3, "solution": false, "task": false}
x_true, x = np.array([1.0, 2]), np.array([1.5, 1.8])
new_x, omega = step_and_cone(np.square, lambda x: np.diag(2 * x), x_true, x, 0.7)
hint = "Compare each of your lines with the comment above it, and read the hint."
slips = {
    "The share q is of the norm, and not of its square.": [1.43771, 1.84264],
}
expect_close("The new x", new_x, [1.38351, 1.87568], rtol=1e-4, mistakes=slips, hint=hint)
slips = {
    "For a linear F, nothing should be missed. Check the signs.": 2.13476,
    "The cone condition compares with the change in F, and not in x.": 0.470143,
}
expect_close("ω", omega, 0.173066, rtol=1e-4, mistakes=slips, hint=hint)
### BEGIN HIDDEN TESTS
# Input: a linear problem with more data than unknowns
A = np.random.default_rng(0).normal(size=(5, 3))
new_x, omega = step_and_cone(lambda x: A @ x, lambda x: A, np.zeros(3), np.ones(3), 0.4)
expect_close("The share left", np.linalg.norm(A @ new_x) / np.linalg.norm(A.sum(axis=1)), 0.4)
expect_close("ω", omega, 0, atol=1e-10)
### END HIDDEN TESTS
