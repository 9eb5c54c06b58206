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
# # Exercises 14. Residuals and bounds
#
# These go with [lesson 14](../../notebooks/14_residuals_and_bounds.ipynb). Run the next cell first.
# After each answer, run the check below it; marking also tries other inputs. There are 20 points.
# If the lesson felt hard, begin with problem 8, a warm-up that carries no points.
#
# Working alone? `lecturelib check` in a terminal shows your progress, and `lecturelib solution 14 1`
# the worked solution of problem 1. In a cell, import `solution` from `lecturelib.teaching`, and run
# `solution(14, 1)`.

# %% nbgrader={"grade": false, "grade_id": "setup", "locked": true, "schema_version": 3, "solution": false, "task": false}
# Set-up: run this cell first. Click it to see what it imports.
import numpy as np
from scipy.linalg import solve_banded

from lecturelib.illposed import (
    h1_metric,
    regularizing_tr,
)
from lecturelib.krylov import (
    adjoint_mismatch,
)
from lecturelib.nonlinear import (
    check_jacobian,
    jacobian,
)
from lecturelib.problems import (
    add_noise,
)
from lecturelib.teaching import (
    expect,
    expect_close,
    figure,
    without,
)

# %% [markdown]
# ## The project: where is the rod leaking heat?
#
# A rod is heated evenly, and held at temperature 0 at both ends. Damaged insulation lets heat leak
# at an unknown rate $c(s) \ge 0$. The temperature satisfies
#
# $$
# -u'' + c(s)\,u = 10 \quad\text{on } (0, 1), \qquad u(0) = u(1) = 0 .
# $$
#
# We measure $u$, and want $c$. On the $n$ interior points $s_j = jh$, with $h = 1/(n + 1)$, the
# equation is $A(c)\,u = 10$, where $A(c)$ has $2/h^2 + c_j$ on its diagonal and $-1/h^2$ beside it.
# Later problems use your answers to earlier ones.

# %% [markdown]
# ## 1. One point by hand
#
# *Derive · easy · 2 points*
#
# Take $n = 1$, so that $h = 1/2$. On paper, find the temperature `u` for $c = 2$, and the
# derivative `slope` of $u$ with respect to $c$ there.
#
# <details><summary>Hint</summary>
#
# The matrix is a single number.
#
# </details>

# %% nbgrader={"grade": false, "grade_id": "one_point_answer", "locked": false, "schema_version": 3, "solution": true, "task": false}
### BEGIN SOLUTION
# (8 + c)u = 10, so u = 10/(8 + c), and du/dc = −u/(8 + c).
u = 1
slope = -0.1
### END SOLUTION

# %% nbgrader={"grade": true, "grade_id": "one_point", "locked": true, "points": 2, "schema_version": 3, "solution": false, "task": false}
expect_close("A(c)·u", (2 / 0.5**2 + 2) * u, 10, rtol=1e-3, hint="Here h = 1/2.")
want = jacobian(lambda c: 10 / (2 / 0.5**2 + c), [2]).item()
expect_close("slope", slope, want, rtol=1e-3, hint="Write u as a function of c, and differentiate.")
### BEGIN HIDDEN TESTS
# Input: the sum of the two numbers
expect_close("u + slope", u + slope, 0.9, rtol=1e-3)
### END HIDDEN TESTS

# %% [markdown]
# ## 2. The forward map
#
# *Implement · medium · 3 points*
#
# Write `rod_solve(c, right)`, which solves $A(c)\,v = $ `right` in $O(n)$ time, so with no dense
# matrix, `solve` or `inv`. Then write `temperature(c)`, the forward map.
#
# <details><summary>Hint</summary>
#
# `solve_banded((1, 1), bands, right)` takes the three diagonals as the rows of `bands`.
#
# </details>

# %% nbgrader={"grade": false, "grade_id": "forward_answer", "locked": false, "schema_version": 3, "solution": true, "task": false}
def rod_solve(c, right):
    ### BEGIN SOLUTION
    # With 1/h² = (n + 1)², the bands are −1/h², 2/h² + c and −1/h². Elimination stays within them.
    beside = np.full(len(c), -((len(c) + 1.0) ** 2))
    return solve_banded((1, 1), np.array([beside, c - 2 * beside, beside]), right)
    ### END SOLUTION


def temperature(c):
    ### BEGIN SOLUTION
    # The ends are at 0, so they add nothing to the right-hand side, which is the heating alone.
    return rod_solve(c, np.full(len(c), 10.0))
    ### END SOLUTION


# %% nbgrader={"grade": true, "grade_id": "forward", "locked": true, "points": 3, "schema_version": 3, "solution": false, "task": false}
def memory_for(work):
    import tracemalloc

    tracemalloc.start()
    try:
        work()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


s = np.arange(1, 10) / 10
slip = {"With n interior points, h is 1/(n + 1).": 5 * s * (1 - s) * (10 / 9) ** 2}
expect_close(
    "The temperature with no leak", temperature(np.zeros(9)), 5 * s * (1 - s), mistakes=slip
)
with without("solve", "inv"):
    v = rod_solve(7 * s, np.cos(s))
expect_close("A(c) times your solution", -100 * np.diff(np.r_[0, v, 0], 2) + 7 * s * v, np.cos(s))
used = memory_for(lambda: (rod_solve(np.ones(1000), np.ones(1000)), temperature(np.ones(1000))))
expect(used < 4 * 1000**2, "You form an n × n array. Keep only the three diagonals.")
### BEGIN HIDDEN TESTS
# Input: a leaking rod with about 20,000 points
s = np.arange(1, 20_000) / 20_000
expect_close(
    "The temperature for c = 25",
    temperature(np.full(19_999, 25.0)),
    0.4 * (1 - np.cosh(5 * s - 2.5) / np.cosh(2.5)),
    rtol=1e-5,
)
### END HIDDEN TESTS

# %% [markdown]
# ## 3. The Jacobian, without a matrix
#
# *Implement · hard · 4 points*
#
# Write `rod_jacobian(c)`, a `LinearOperator` for the Jacobian of `temperature`, whose product and
# transpose each cost one `rod_solve`. Do not use `jacobian`.
#
# <details><summary>Hint</summary>
#
# Differentiate $A(c)\,u = 10$ in the direction $p$: that gives $A\,\delta u + p\,u = 0$, entry by
# entry. $A$ is symmetric, but $J$ is not. SciPy may pass your functions a column, so `ravel` it.
#
# </details>

# %% nbgrader={"grade": false, "grade_id": "rod_jacobian_answer", "locked": false, "schema_version": 3, "solution": true, "task": false}
from scipy.sparse.linalg import LinearOperator


def rod_jacobian(c):
    ### BEGIN SOLUTION
    # J = −A⁻¹ diag(u), so Jᵀ = −diag(u) A⁻¹: the same two operations in the other order. This is
    # the adjoint method. Where u is small, near the ends, the data say little about c.
    u = temperature(c)
    return LinearOperator(
        (len(c), len(c)),
        lambda p: -rod_solve(c, u * p.ravel()),
        lambda w: -u * rod_solve(c, w.ravel()),
        dtype=float,
    )
    ### END SOLUTION


# %% nbgrader={"grade": true, "grade_id": "rod_jacobian", "locked": true, "points": 4, "schema_version": 3, "solution": false, "task": false}
def memory_for(work):
    import tracemalloc

    tracemalloc.start()
    try:
        work()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def both_products(c):
    J = rod_jacobian(c)
    return J.matvec(c), J.rmatvec(c)


def solves_in(work):
    import sys

    solves, previous = [], sys.getprofile()

    def watch(frame, event, _):
        if event == "call" and frame.f_code.co_name == "rod_solve" != frame.f_back.f_code.co_name:
            solves.append(None)

    sys.setprofile(watch)
    try:
        work()
    finally:
        sys.setprofile(previous)
    return len(solves)


def check_rod(c):
    expect(np.min(temperature(c)) > 0, "A heated rod is warm. Mend `temperature` first.")
    with without("jacobian"):
        J = rod_jacobian(c)
    expect(isinstance(J, LinearOperator), "Return a LinearOperator.")
    report = check_jacobian(temperature, lambda _: J, c)
    expect(report.ok, report.message.splitlines()[0])
    try:
        J.rmatvec(c)
    except NotImplementedError:
        expect(False, "The operator has no transpose. Give it an rmatvec.")
    expect(
        adjoint_mismatch(J) < 1e-10,
        "The adjoint test fails. The transpose reverses the order of the operations.",
    )
    expect(
        solves_in(lambda: (J.matvec(c), J.rmatvec(c))) <= 2,
        "A product costs more than one rod_solve. Find the temperature once, outside the products.",
    )


check_rod(np.array([3.0, 9, 4, 20, 2]))
c = np.ones(600)
extra = memory_for(lambda: both_products(c)) - memory_for(lambda: temperature(c))
expect(extra < 4 * 600**2, "You form an n × n array. Each product needs only one rod_solve.")
### BEGIN HIDDEN TESTS
# Input: a rod with more points and an irregular leak
check_rod(np.random.default_rng(0).uniform(1, 50, 30))
### END HIDDEN TESTS

# %% [markdown]
# ## 4. How noisy are the data?
#
# *Implement · medium · 2 points*
#
# The rod was measured several times. Write `average(repeats)`, where each row is one series of
# readings with independent errors of one unknown standard deviation. Return the mean series, and an
# estimate of the norm $\delta$ of *its* noise, from the scatter of all the readings about that
# mean. The square of the estimate should be unbiased.
#
# <details><summary>Hint</summary>
#
# Estimate the variance of one reading, without bias. What does averaging do to it?
#
# </details>

# %% nbgrader={"grade": false, "grade_id": "repeats_answer", "locked": false, "schema_version": 3, "solution": true, "task": false}
def average(repeats):
    ### BEGIN SOLUTION
    # The mean of k readings has 1/k of their variance, and δ² adds that up over the sensors.
    return repeats.mean(axis=0), np.sqrt(repeats.var(axis=0, ddof=1).sum() / len(repeats))
    ### END SOLUTION


# %% nbgrader={"grade": true, "grade_id": "repeats", "locked": true, "points": 2, "schema_version": 3, "solution": false, "task": false}
mean, delta = average(np.array([[1.0, 10], [3, 10], [5, 16]]))
expect_close("The mean", mean, [3, 12])
slips = {
    "That is the noise of one series, not of the mean.": 4,
    "Divide the squares by k − 1.": 1.885618,
    "That is one entry's noise.": 1.632993,
    "Average the variances, and not the standard deviations.": 2.230710,
}
expect_close("δ", delta, 2.309401, mistakes=slips)
### BEGIN HIDDEN TESTS
# Input: more series, each with many more readings
repeats = np.random.default_rng(1).normal(5, 0.3, (4, 50))
expect_close("The mean", average(repeats)[0], repeats.sum(axis=0) / 4)
expect_close("δ", average(repeats)[1], np.linalg.norm(repeats - repeats.mean(axis=0)) / 12**0.5)
### END HIDDEN TESTS

# %% [markdown]
# ## 5. Find the leak
#
# *Implement · hard · 3 points*
#
# Write `find_leak(y, delta)`, returning the solver's result. Start from a sound rod, keep
# $c \ge 0$, and use your operator. Choose the method, the metric and $\tau$ yourself. The check
# asks for a relative error below 10%.
#
# <details><summary>Hint</summary>
#
# The damage is a smooth bump. Start with the default $\tau$. A $\tau$ near 1 fits more closely, but
# it needs a $q$ near 1 and so many more steps.
#
# </details>

# %% nbgrader={"grade": false, "grade_id": "find_leak_answer", "locked": false, "schema_version": 3, "solution": true, "task": false}
def find_leak(y, delta):
    ### BEGIN SOLUTION
    # The model is exact and δ is known, so the discrepancy principle applies. It does the
    # regularizing. The bound keeps the answer physical: without it there are small negative leaks.
    return regularizing_tr(
        temperature, y, np.zeros(len(y)), rod_jacobian, delta=delta, tau=1.2, bounds=(0, np.inf)
    )
    ### END SOLUTION


# %% nbgrader={"grade": true, "grade_id": "find_leak", "locked": true, "points": 3, "schema_version": 3, "solution": false, "task": false}
def check_leak(n, centre, height, limit=0.1):
    c = height * np.exp(-(((np.arange(1, n + 1) / (n + 1) - centre) / 0.12) ** 2))
    delta = 1e-3 * np.linalg.norm(temperature(c))
    y = add_noise(temperature(c), delta)
    result = find_leak(y.copy(), delta)
    expect(hasattr(result, "history"), "Return the solver's whole result.")
    expect(result.success, f"The solver did not succeed. {result.message}")
    expect(result.x.min() >= 0, "A leak cannot be negative. Pass bounds.")
    expect(result.nfev < n * result.njev, "The solver took differences. Pass it rod_jacobian.")
    # The solver's residual should be that of x, perhaps in other units.
    at_start = np.linalg.norm(temperature(0 * c) - y)
    units = np.array([1, result.history["residual_norm"][0] / at_start])
    expect(
        np.isclose(units * np.linalg.norm(temperature(result.x) - y), result.residual_norm).any(),
        "That x is not the one that the solver found. Pass bounds, and do not clip afterwards.",
    )
    error = np.linalg.norm(result.x - c) / np.linalg.norm(c)
    expect(
        error < limit,
        f"The error is {error:.0%}. Did you stop too early, too late, or smooth too much?",
    )


check_leak(99, 0.35, 30)
### BEGIN HIDDEN TESTS
# Input: a weaker leak in another place, on a finer grid
check_leak(150, 0.6, 15, limit=0.2)  # Choices that just suit the visible leak must pass here too.
### END HIDDEN TESTS

# %% [markdown]
# ## 6. Why not just divide?
#
# *Derive · medium · 3 points*
#
# The equation gives $c = (10 + u'')/u$ directly. Estimate the error of that formula, with second
# differences, for noise of standard deviation $\nu$ in $u$. How does it depend on $h$, and where is
# it worst? How fast must the singular values of $J$ fall?
#
# <details><summary>Hint</summary>
#
# A second difference has the coefficients $1, -2, 1$. What does $A^{-1}$ do to $\sin k\pi s$?
#
# </details>

# %% [markdown] nbgrader={"grade": true, "grade_id": "divide", "locked": false, "points": 3, "schema_version": 3, "solution": true, "task": false}
# ### BEGIN SOLUTION
# The second difference has noise of standard deviation $\sqrt6\,\nu/h^2$, so the error in $c$ is
# about $\sqrt6\,\nu/(h^2 u)$. (1 point for the size of the error.) Halving $h$ quadruples it, and
# it is worst at the ends, where $u \to 0$. (1 point for the dependence on $h$ and on the place.)
#
# $A^{-1}$ divides the $k$th wave by about $k^2\pi^2$, and $u$ is bounded, so $\sigma_k$ falls at
# least like $1/k^2$. The problem is mildly ill-posed, like differentiating twice. (1 point for the
# rate, with its reason.)
# ### END SOLUTION

# %% [markdown]
# ## 7. Defend your answer
#
# *Investigate · open · 3 points*
#
# The next cell simulates five series of readings from a damaged rod. Run it without reading it, and
# argue from `repeats` alone. Report where it leaks, and how strongly. Which features of your answer
# would you stake money on, and which come from your choices? Support that with at least two further
# solves. Write at most 250 words.
#
# <details><summary>Hint</summary>
#
# Change the metric, the initial guess and $\tau$. Look at the residuals. Plant a small leak near an
# end, and see whether you could have found it.
#
# </details>

# %% nbgrader={"grade": false, "grade_id": "readings", "locked": true, "schema_version": 3, "solution": false, "task": false}
def readings():
    s, rng = np.arange(1, 400) / 400, np.random.default_rng(14)
    c = sum(
        rng.uniform(15, 40) * np.exp(-(((s - rng.uniform(a, a + 0.15)) / 0.06) ** 2))
        for a in (0.2, 0.6)
    )
    u = np.linalg.solve(
        400**2 * (2 * np.eye(399) - np.eye(399, k=1) - np.eye(399, k=-1)) + np.diag(c),
        np.full(399, 10),
    )
    return u[3::4] + 1e-3 * rng.standard_normal((5, 99))


repeats = readings()

# %% nbgrader={"grade": false, "grade_id": "report_answer", "locked": false, "schema_version": 3, "solution": true, "task": false}
### BEGIN SOLUTION
# Change one choice at a time. What all the answers share comes from the data, and what moves
# comes from us.
y, delta = average(repeats)
s = np.arange(1, 100) / 100
choices = {
    "default": {},
    "H¹": {"metric": h1_metric(s, length=0.05)},
    "start at 10": {"x0": np.full(99, 10.0)},
    "τ = 5": {"tau": 5},
}
with figure("All four solves show the same two leaks, and differ in height and at the ends.") as ax:
    for name, options in choices.items():
        usual = {"x0": np.zeros(99), "jac": rod_jacobian, "bounds": (0, np.inf), "tau": 1.2}
        c = regularizing_tr(temperature, y, delta=delta, **usual | options).x
        ax.plot(s, c, label=name)
        # The totals are stable. The heights are not: even rounding moves their second digit.
        print(f"{name}: totals {c[10:50].sum() / 100:.0f} and {c[50:90].sum() / 100:.0f}")
    ax.set(xlabel="s", ylabel="leak rate c")
### END SOLUTION

# %% [markdown] nbgrader={"grade": true, "grade_id": "report", "locked": false, "points": 3, "schema_version": 3, "solution": true, "task": false}
# ### BEGIN SOLUTION
# There are two leaks, one in each half of the rod. Their positions, and their totals $\int c$, stay
# the same when the metric and the initial guess are changed, so those come from the data. (1 point
# for finding both, and 1 for showing by further solves what is stable.)
#
# Their heights and widths are less sure, and move a little with $\tau$, since a taller, narrower
# leak gives nearly the same temperatures. Solves that agree can share a bias: here all of them put
# the heights about a tenth too low. Within about 0.03 of an end the answer is simply the initial
# guess: the rod is cold there, so a leak loses no heat, and we could not have seen one. (1 point
# for naming something that the data do not determine.)
# ### END SOLUTION

# %% [markdown]
# ## 8. Warm-up: the elliptical step
#
# *Implement · easy · 0 points*
#
# Steps 2 and 3 of Algorithm 14.1 set $\Delta = \mu\|B^{1/2}g\|$, where $B = J^T J$. They then
# minimize $\|r + Jp\|$ over $p = B^{1/2}z$ with $\|z\| \le \Delta$. The call
# `solve_subproblem(A, r, radius).p` minimizes $\|r + Az\|$ in a ball.
#
# Fill in the three gaps in `step_in_ellipse`. It needs only the set-up cell.
#
# <details><summary>Hint</summary>
#
# If $J = U\Sigma V^T$, then $B = V\Sigma^2V^T$. Put $p = B^{1/2}z$ into $r + Jp$ to see which
# matrix multiplies $z$.
#
# </details>

# %% nbgrader={"grade": false, "grade_id": "warm_up_ellipse_answer", "locked": false, "schema_version": 3, "solution": true, "task": false}
def step_in_ellipse(J, r, mu):
    from lecturelib.nonlinear import solve_subproblem

    _, sigma, Vt = np.linalg.svd(J, full_matrices=False)
    g = J.T @ r
    # Set root to the symmetric square root of B.
    ### BEGIN SOLUTION
    root = Vt.T @ np.diag(sigma) @ Vt
    ### END SOLUTION
    radius = mu * np.linalg.norm(root @ g)
    # Set z to the solution of the subproblem in the ball.
    ### BEGIN SOLUTION
    z = solve_subproblem(J @ root, r, radius).p
    ### END SOLUTION
    # Set p to the step that this z stands for.
    ### BEGIN SOLUTION
    # The ellipse is short in the directions that the data hardly see.
    p = root @ z
    ### END SOLUTION
    return p


# %% nbgrader={"grade": true, "grade_id": "warm_up_ellipse", "locked": true, "points": 0, "schema_version": 3, "solution": false, "task": false}
J, r = np.array([[2.0, 1], [0, 1], [1, 0]]), np.array([1.0, -2, 3])
hint = "Compare each of your lines with the comment above it, and read the hint."
slips = {
    "That uses B itself. Its root has the singular values of J.": [-0.797135, 0.132143],
    "The subproblem is in z, so its matrix is not J alone.": [-0.39165, -0.036051],
    "That is z. Change back to p.": [-0.20323, 0.0386967],
}
got = step_in_ellipse(J, r, 0.02)
expect_close("p", got, [-0.416458, -0.0679174], rtol=1e-4, mistakes=slips, hint=hint)
### BEGIN HIDDEN TESTS
# Input: more unknowns, and a small region
rng = np.random.default_rng(0)
J, r = rng.normal(size=(7, 4)), rng.normal(size=7)
p, B, g = step_in_ellipse(J, r, 1e-3), J.T @ J, J.T @ r
normal, downhill = np.linalg.solve(B, p), -(g + B @ p)
expect_close("‖z‖²", p @ normal, 1e-6 * g @ B @ g, rtol=1e-2)
cosine = normal @ downhill / (np.linalg.norm(normal) * np.linalg.norm(downhill))
expect_close("The cosine between the ellipse's normal and the way downhill", cosine, 1)
### END HIDDEN TESTS
