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
# # Exercises 13. Discretization and scale
#
# These go with [lesson 13](../../notebooks/13_discretization_and_scale.ipynb). Run the next cell
# first. After each answer, run the check below it; marking also tries other inputs. There are 20
# points. If the lesson felt hard, begin with problem 8, a warm-up that carries no points.
#
# Working alone? `lecturelib check` in a terminal shows your progress, and `lecturelib solution 13 1`
# the worked solution of problem 1. In a cell, import `solution` from `lecturelib.teaching`, and run
# `solution(13, 1)`.

# %% nbgrader={"grade": false, "grade_id": "setup", "locked": true, "schema_version": 3, "solution": false, "task": false}
# Set-up: run this cell first. Click it to see what it imports.
import numpy as np
from scipy import sparse
from scipy.signal import fftconvolve
from scipy.sparse.linalg import LinearOperator

from lecturelib.illposed import (
    h1_metric,
    regularizing_tr,
)
from lecturelib.krylov import (
    adjoint_mismatch,
    mlsqr,
)
from lecturelib.linear import (
    solve_svd,
)
from lecturelib.nonlinear import (
    solve_subproblem,
)
from lecturelib.problems import (
    add_noise,
    fredholm,
    gravimetry,
)
from lecturelib.regularization import (
    difference,
)
from lecturelib.teaching import (
    expect,
    expect_close,
    without,
)

# %% [markdown]
# ## 1. A peak by hand
#
# *Derive · easy · 2 points*
#
# One measurement is the trapezoidal sum $\frac12x_1 + x_2 + \frac12x_3 = 6$. On paper, find the
# solution of least Euclidean norm, `euclidean`, and the one with the least $x^T Wx$, `fair`, where
# $W = \mathrm{diag}(\frac12, 1, \frac12)$.
#
# <details><summary>Hint</summary>
#
# The first is a multiple of $A^T$, and the second of $W^{-1}A^T$.
#
# </details>

# %% nbgrader={"grade": false, "grade_id": "peak_by_hand_answer", "locked": false, "schema_version": 3, "solution": true, "task": false}
### BEGIN SOLUTION
# Aᵀ = (1/2, 1, 1/2) has squared length 3/2, so its multiple is 4. W⁻¹Aᵀ is constant.
euclidean = [2, 4, 2]
fair = [3, 3, 3]
### END SOLUTION

# %% nbgrader={"grade": true, "grade_id": "peak_by_hand", "locked": true, "points": 2, "schema_version": 3, "solution": false, "task": false}
A = np.array([[0.5, 1, 0.5]])
expect_close("euclidean", euclidean, solve_svd(A, [6]).x, rtol=1e-3)
slip = {"You multiplied by W. Solve with it.": mlsqr(A, [6], np.diag(1 / A[0])).x}
expect_close("fair", fair, mlsqr(A, [6], np.diag(A[0])).x, rtol=1e-3, mistakes=slip)
### BEGIN HIDDEN TESTS
# Input: the difference between the two solutions
expect_close("The difference", np.subtract(fair, euclidean), [1, -1, 1], rtol=1e-2)
### END HIDDEN TESTS

# %% [markdown]
# ## 2. A metric that changes with the grid
#
# *Debug · medium · 3 points*
#
# This $H^1$ metric was tuned on one grid. On a finer one it no longer smooths, and on an uneven one
# it is wrong. Write a correct `h1(s, length)`, a sparse $M$ for which $p^T Mp$ is the trapezoidal
# value of $\int p^2$ plus the exact value of $\ell^2\int(p')^2$ for the broken line. Do not use the
# library's metrics.
#
# ```python
# def h1(s, length):
#     D = difference(len(s))
#     return sparse.eye_array(len(s)) + length**2 * D.T @ D
# ```
#
# <details><summary>Hint</summary>
#
# An interval of width $h$ contributes $h\,(\text{difference}/h)^2$, and gives $h/2$ to each of its
# ends.
#
# </details>

# %% nbgrader={"grade": false, "grade_id": "h1_answer", "locked": false, "schema_version": 3, "solution": true, "task": false}
def h1(s, length):
    ### BEGIN SOLUTION
    # The faulty code leaves out the widths. An interval gives h/2 to the weight of each end, and
    # its slope is difference/h over a width h, so it adds difference²/h to the second integral.
    h, D = np.diff(s), difference(len(s))
    weights = (np.r_[h, 0] + np.r_[0, h]) / 2
    return sparse.diags_array(weights) + length**2 * D.T @ sparse.diags_array(1 / h) @ D
    ### END SOLUTION


# %% nbgrader={"grade": true, "grade_id": "h1", "locked": true, "points": 3, "schema_version": 3, "solution": false, "task": false}
def check_metric(s, length):
    with without("h1_metric", "l2_metric"):
        M = h1(s, length)
    expect(sparse.issparse(M), "Keep the matrix sparse.")
    expect_close(
        "pᵀMp for p = 1",
        M.sum(),
        np.ptp(s),
        hint="The weights should add up to the length of the interval.",
    )
    want = np.diff(s).mean() * h1_metric(s, length=length).toarray()
    hint = "A squared difference is divided by h once. Is ℓ squared, and ∫p² a diagonal term?"
    expect_close("M", M.toarray(), want, hint=hint)


check_metric(np.array([0, 0.1, 0.4, 0.5, 2]), 0.3)
### BEGIN HIDDEN TESTS
# Input: a finer uneven grid that does not start at 0, and another length
check_metric(np.geomspace(1, 9, 40), 2)
### END HIDDEN TESTS

# %% [markdown]
# ## 3. The step in any metric
#
# *Implement · medium · 3 points*
#
# Write `metric_step(J, r, M, radius)`: the $p$ that minimizes $\|r + Jp\|$ subject to
# $\sqrt{p^T Mp} \le$ `radius`, for a dense $M$. Use `solve_subproblem`, which knows only the
# Euclidean ball.
#
# <details><summary>Hint</summary>
#
# `np.linalg.cholesky(M)` is *lower* triangular. Which of it and its transpose is $L$ in
# $M = L^T L$?
#
# </details>

# %% nbgrader={"grade": false, "grade_id": "metric_step_answer", "locked": false, "schema_version": 3, "solution": true, "task": false}
def metric_step(J, r, M, radius):
    ### BEGIN SOLUTION
    # With M = LᵀL and z = Lp, the region is the ball ‖z‖ ≤ radius, and Jp = JL⁻¹z. NumPy's factor
    # is Lᵀ. Solve for z, and map it back.
    L = np.linalg.cholesky(M).T
    z = solve_subproblem(np.linalg.solve(L.T, J.T).T, r, radius).p  # the Jacobian is JL⁻¹
    return np.linalg.solve(L, z)
    ### END SOLUTION


# %% nbgrader={"grade": true, "grade_id": "metric_step", "locked": true, "points": 3, "schema_version": 3, "solution": false, "task": false}
def check_step(m, n, radius):
    rng = np.random.default_rng(n)
    J, r, M = (
        rng.normal(size=(m, n)),
        rng.normal(size=m),
        h1_metric(np.arange(n), length=2).toarray(),
    )
    with without("regularizing_tr", "standard_tr"):
        p = metric_step(J, r, M, radius)
    expect(np.shape(p) == (n,), "Return the step p, with an entry for each column of J.")
    expect_close(
        "√(pᵀMp)",
        np.sqrt(p @ M @ p),
        radius,
        hint="Map z back with the same factor, and mind its transpose.",
    )
    slope = J.T @ (r + J @ p)
    expect_close(
        "Jᵀ(r + Jp), which should be −λMp,",
        slope,
        -abs(slope @ p) / radius**2 * (M @ p),
        rtol=1e-5,
        hint="The length is right. If z = Lp, what is the Jacobian in z? Pass it with r, and not −r.",
    )


check_step(6, 4, 0.1)
### BEGIN HIDDEN TESTS
# Input: a Jacobian with more columns than rows
check_step(5, 12, 0.03)
# Input: a very large radius
J, r, M = np.array([[1.0, 2], [0, 1], [1, 0]]), np.array([1.0, -2, 3]), np.array([[2.0, 1], [1, 3]])
hint = "A step that fits inside the region need not reach its boundary."
expect_close("p in a wide region", metric_step(J, r, M, 100), solve_svd(J, -r).x, hint=hint)
### END HIDDEN TESTS

# %% [markdown]
# ## 4. Autoconvolution at scale
#
# *Implement · hard · 4 points*
#
# Exercise set 12 had $F(x)_i = \frac1n\sum_{j \le i} x_{i-j}\,x_j$, whose Jacobian has the entries
# $2x_{i-j}/n$ for $j \le i$. Write `fast_jacobian(x)`, a `LinearOperator` with its transpose, quick
# enough for $n = 200{,}000$: both products should use the FFT.
#
# <details><summary>Hint</summary>
#
# SciPy's `fftconvolve` convolves. The transpose of a lower triangular convolution is the same
# convolution, done back to front. SciPy may pass your functions a column, so `ravel` it.
#
# </details>

# %% nbgrader={"grade": false, "grade_id": "fast_jacobian_answer", "locked": false, "schema_version": 3, "solution": true, "task": false}
def fast_jacobian(x):
    ### BEGIN SOLUTION
    # Jv is the first n terms of 2x∗v/n, which the FFT finds in n log n operations. J is constant
    # along its diagonals, so reversing both its rows and its columns transposes it.
    n = len(x)

    def forward(v):
        return 2 / n * fftconvolve(x, v.ravel())[:n]

    return LinearOperator((n, n), forward, lambda u: forward(u[::-1])[::-1], dtype=float)
    ### END SOLUTION


# %% nbgrader={"grade": true, "grade_id": "fast_jacobian", "locked": true, "points": 4, "schema_version": 3, "solution": false, "task": false}
x = np.array([1.0, 2, -1, 3])
J = fast_jacobian(x)
expect(isinstance(J, LinearOperator), "Return a LinearOperator.")
expect(np.isrealobj(J @ x), "The product is complex. Take the real part of an inverse FFT.")
expect_close(
    "Its second column",
    J @ np.eye(4)[1],
    [0, 0.5, 1, -0.5],
    mistakes={"Each entry has the factor 2/n.": [0, 0.25, 0.5, -0.25]},
    hint="Keep the first n terms, and do not let them wrap round.",
)
try:
    J.rmatvec(x)
except NotImplementedError:
    expect(False, "The operator has no transpose. Give it an rmatvec.")
expect(adjoint_mismatch(J) < 1e-10, "The adjoint test fails. Reverse the vector before and after.")
### BEGIN HIDDEN TESTS
# Input: a vector of 200,000 entries, where both products must use the FFT
x, v = np.random.default_rng(0).normal(size=(2, 200_000))
v[:100] = 0  # A direct sum then starts with exact zeros, where an FFT leaves rounding errors.
J = fast_jacobian(x)
Jv = J @ v
expect(Jv[:100].any(), "That is a direct sum, which takes n² operations. Use the FFT.")
expect(J.rmatvec(v[::-1])[-100:].any(), "The transpose is a direct sum. Use the FFT there too.")
expect_close("The last entry of Jv", Jv[-1], 2 * (x[::-1] @ v) / 200_000)
expect(adjoint_mismatch(J) < 1e-9, "The adjoint test fails for a large n.")
### END HIDDEN TESTS

# %% [markdown]
# ## 5. Start coarse
#
# *Implement · medium · 2 points*
#
# Write `coarse_to_fine(n, level, sigma, y)`. The data `y` belong to `fredholm("P2", n)`, each with
# noise of standard deviation `sigma`, and $n - 1$ is a multiple of 32. Solve first on 33 points,
# from the constant `level`, using only the data at those points. Interpolate, and continue on the
# fine grid. Both solves use `regularizing_tr`, with the $\delta$ that suits their own data, and
# `h1_metric` of their own grid with its default length. Return the fine result.
#
# <details><summary>Hint</summary>
#
# Each grid has its own $\delta$. `np.interp` interpolates.
#
# </details>

# %% nbgrader={"grade": false, "grade_id": "two_grids_answer", "locked": false, "schema_version": 3, "solution": true, "task": false}
def coarse_to_fine(n, level, sigma, y):
    ### BEGIN SOLUTION
    # The long walk from x0 is done where steps are cheap. With the noise scaled
    # consistently, the coarse answer nearly satisfies the fine stop already.
    # The noise in m data has a length of about σ√m, so δ differs between the grids.
    coarse, fine = fredholm("P2", 33), fredholm("P2", n)

    def solve(p, data, x0):
        return regularizing_tr(
            p.F, data, x0, p.jac, delta=sigma * np.sqrt(len(data)), metric=h1_metric(p.s)
        )

    first = solve(coarse, y[:: (n - 1) // 32], np.full(33, level))
    return solve(fine, y, np.interp(fine.s, coarse.s, first.x))
    ### END SOLUTION


# %% nbgrader={"grade": true, "grade_id": "two_grids", "locked": true, "points": 2, "schema_version": 3, "solution": false, "task": false}
import sys


def check_solve(grid, solve, p, data, sigma):
    given, result = solve
    # Weights that are all equal change nothing but the units of the residual.
    unit = result.history["residual_norm"][0] / np.linalg.norm(p.F(given["x0"]) - data)
    expect_close(
        f"The {grid} residual",
        result.residual_norm / unit,
        np.linalg.norm(p.F(result.x) - data),
        hint="Use the entries of y that lie at this grid's points.",
    )
    expect_close(
        f"The noise in one datum, according to your {grid} δ,",
        result.delta / unit / len(data) ** 0.5,
        sigma,
        rtol=0.02,
        hint="δ is the length of all the noise in the data that this solve uses.",
    )
    expect(given["metric"] is not None, f"The {grid} solve has no metric.")
    probe = np.cos(np.arange(len(p.s)) ** 2) + 50
    got, want = given["metric"] @ probe, h1_metric(p.s) @ probe
    hint = "Use h1_metric of this grid, with its default length."
    expect_close(f"The {grid} metric", got / got.sum(), want / want.sum(), hint=hint)


def check_grids(n, level, sigma):
    solves = {}  # the arguments and the result of regularizing_tr, by the number of unknowns

    def watch(frame, event, result):
        if event == "return" and frame.f_code is regularizing_tr.__code__ and result is not None:
            solves.setdefault(len(result.x), (dict(frame.f_locals), result))

    coarse, p = fredholm("P2", 33), fredholm("P2", n)
    y, previous = add_noise(p.y, sigma * n**0.5), sys.getprofile()
    sys.setprofile(watch)
    try:
        result = coarse_to_fine(n, level, sigma, y.copy())
    finally:
        sys.setprofile(previous)
    expect(hasattr(result, "history"), "Return the whole result of regularizing_tr.")
    expect(len(result.x) == n and n in solves, "Return the result on the fine grid.")
    expect(33 in solves, "The fine solve is the only one. Start it from the coarse answer.")
    start = solves[33][0]["x0"]
    expect_close("The coarse start", start, np.full(33, level), hint="It is the constant `level`.")
    check_solve("coarse", solves[33], coarse, np.interp(coarse.s, p.s, y), sigma)
    check_solve("fine", solves[n], p, y, sigma)
    expect_close(
        "The fine start",
        solves[n][0]["x0"],
        np.interp(p.s, coarse.s, solves[33][1].x),
        rtol=0.02,
        hint="Start it from the coarse answer, interpolated.",
    )
    expect(result.success, f"The fine solve did not succeed. {result.message}")
    expect(p.error(result.x) < 0.025, "The error is large. Did you change the solver's defaults?")


check_grids(129, 1.0, 0.002)
### BEGIN HIDDEN TESTS
# Input: a finer grid, with another start and another noise level
check_grids(257, 0.6, 0.003)
### END HIDDEN TESTS

# %% [markdown]
# ## 6. Bounded in H¹ means no spikes
#
# *Derive · medium · 3 points*
#
# On $[0, 1]$, show that $|p(s) - p(t)| \le \sqrt{|s - t|}\;\|p'\|$, where the norm is that of
# $L^2$. Then take a grid of spacing $h$, and the spike $p$: the broken line that is 1 at $s = 0$
# and 0 at every other grid point. Find its $L^2$ cost $\int p^2$, by the trapezoidal rule, and its
# $H^1$ cost $\int p^2 + \ell^2\int(p')^2$, for a fixed $\ell > 0$. What happens to each as
# $h \to 0$?
#
# <details><summary>Hint</summary>
#
# Write the difference as an integral, and use Cauchy-Schwarz.
#
# </details>

# %% [markdown] nbgrader={"grade": true, "grade_id": "no_spikes", "locked": false, "points": 3, "schema_version": 3, "solution": true, "task": false}
# ### BEGIN SOLUTION
# $p(s) - p(t) = \int_t^s 1 \cdot p'$, which by Cauchy-Schwarz is at most $\sqrt{|s - t|}\,\|p'\|$.
# (1 point for the inequality.) The spike has $\int p^2 \approx h/2$ by the trapezoidal rule, and
# slope $1/h$ on one interval, so $\int(p')^2 = 1/h$, and the $H^1$ cost is $h/2 + \ell^2/h$.
# (1 point for both costs; the exact $h/3$ in place of $h/2$, or the square roots of the costs, will
# do.)
#
# As $h \to 0$ it becomes free in $L^2$, and infinitely expensive in $H^1$. So $L^2$ merely stops
# favouring spikes, while $H^1$ forbids them. (1 point for both limits.)
# ### END SOLUTION

# %% [markdown]
# ## 7. Which length?
#
# *Investigate · open · 3 points*
#
# Solve `gravimetry(48)` with `regularizing_tr`, from zero, with noise of norm $\delta = 0.01\|y\|$.
# Use `h1_metric` with the lengths 0, 0.02 and 0.1. How do the error and the total number of inner
# iterations, from `history["inner"]`, change? Then try the same lengths on `fredholm("P2")`, from
# the constant 1, with $\delta = 0.01$. Why does the length affect the error so differently in the
# two problems? Answer in at most 150 words.
#
# <details><summary>Hint</summary>
#
# A length of 0 is the $L^2$ metric. Is the true rock smooth on the scale of its depth?
#
# </details>

# %% nbgrader={"grade": false, "grade_id": "which_length_answer", "locked": false, "schema_version": 3, "solution": true, "task": false}
### BEGIN SOLUTION
# Only the length changes between the runs on one problem, so it is the cause of any difference.
survey = gravimetry(48)
delta = 0.01 * np.linalg.norm(survey.y)
for length in (0, 0.02, 0.1):
    M = h1_metric(survey.s, survey.s, length=length)
    result = regularizing_tr(
        survey.F, add_noise(survey.y, delta), np.zeros(48**2), survey.jac, delta=delta, metric=M
    )
    error, inner = survey.error(result.x), np.nansum(result.history["inner"])
    print(f"length {length}: error {error:.2f}, about {inner:.0g} inner iterations")
p = fredholm("P2")
for length in (0, 0.02, 0.1):
    M = h1_metric(p.s, length=length)
    result = regularizing_tr(p.F, add_noise(p.y, 0.01), np.ones(64), p.jac, delta=0.01, metric=M)
    print(f"P2, length {length}: error {p.error(result.x):.3f}")
### END SOLUTION

# %% [markdown] nbgrader={"grade": true, "grade_id": "which_length", "locked": false, "points": 3, "schema_version": 3, "solution": true, "task": false}
# ### BEGIN SOLUTION
# In the survey the error changes very little, while on P2 it halves. (1 point for the errors in
# both problems.) The survey's number of inner iterations more than doubles from the first length to
# the last. (1 point for the rise in work.)
#
# The survey's initial guess is flat and near, so there is no rough error in it to be avoided, and
# the truth is rough. A smoothing metric only delays the fine detail that the data demand anyway, so
# it makes the transformed problem worse conditioned. On P2 the truth is smooth and the initial
# guess is far, and the same delay keeps out artefacts. A prior helps when it is true. (1 point for
# tying the difference to the smoothness of the truth or to the initial guess.)
# ### END SOLUTION

# %% [markdown]
# ## 8. Warm-up: a step in the right norm
#
# *Implement · easy · 0 points*
#
# The matrix `K` holds a kernel's values on an even grid with the spacing `h`. The trapezoidal rule
# puts its weights on the diagonal of $W$, and the Jacobian is $J = KW$. Find the damped step in the
# $L^2$ norm, which solves $(J^T J + \lambda W)\,p = -J^T r$.
#
# Fill in the three gaps in `step_in_l2`. It needs only the set-up cell.
#
# <details><summary>Hint</summary>
#
# Each point stands for a stretch of the interval. An end point has a neighbour on one side only.
#
# </details>

# %% nbgrader={"grade": false, "grade_id": "warm_up_weights_answer", "locked": false, "schema_version": 3, "solution": true, "task": false}
def step_in_l2(K, r, h, lam):
    weights = np.full(K.shape[1], float(h))
    # Correct the first weight and the last.
    ### BEGIN SOLUTION
    weights[[0, -1]] = h / 2
    ### END SOLUTION
    W = np.diag(weights)
    # Set J to the Jacobian.
    ### BEGIN SOLUTION
    J = K @ W
    ### END SOLUTION
    # Set p to the damped step in the metric W.
    ### BEGIN SOLUTION
    # W cancels from both sides, so the ends move as freely as the middle.
    p = np.linalg.solve(J.T @ J + lam * W, -J.T @ r)
    ### END SOLUTION
    return p


# %% nbgrader={"grade": true, "grade_id": "warm_up_weights", "locked": true, "points": 0, "schema_version": 3, "solution": false, "task": false}
K, r = np.array([[1.0, 1, 1], [1, 2, 3]]), np.array([-1.0, -3])
hint = "Compare each of your lines with the comment above it, and read the hint."
slips = {
    "That is the Euclidean step, which holds the ends back. Which matrix does λ multiply?": (
        [0.240777, 0.87767, 0.636893]
    ),
    "The trapezoidal rule treats both end points differently from the rest.": (
        [0.333333, 0.666667, 1]
    ),
    "The Jacobian of the sum includes the weights.": [0.12, 0.22, 0.76],
}
got = step_in_l2(K, r, 0.5, 2)
expect_close("p", got, [0.483871, 0.935484, 1.3871], rtol=1e-4, mistakes=slips, hint=hint)
### BEGIN HIDDEN TESTS
# Input: a constant kernel on a finer grid, whose step must be constant too
expect_close("p", step_in_l2(np.ones((1, 11)), np.array([-8.0]), 0.1, 3), np.full(11, 2))
### END HIDDEN TESTS
