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
# # Exercises 08. Priorconditioning
#
# These go with [lesson 08](../../notebooks/08_priorconditioning.ipynb). Run the next cell first.
# After each answer, run the check below it; marking also tries other inputs. There are 20 points.
# If the lesson felt hard, begin with problem 8, a warm-up that carries no points.
#
# Working alone? `lecturelib check` in a terminal shows your progress, and `lecturelib solution 8 1`
# the worked solution of problem 1. In a cell, import `solution` from `lecturelib.teaching`, and run
# `solution(8, 1)`.

# %% nbgrader={"grade": false, "grade_id": "setup", "locked": true, "schema_version": 3, "solution": false, "task": false}
# Set-up: run this cell first. Click it to see what it imports.
import numpy as np

from lecturelib.krylov import (
    golub_kahan,
    lsqr,
    mlsqr,
)
from lecturelib.problems import (
    add_noise,
    linear_problem,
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
# ## 1. One step of MLSQR
#
# *Derive · easy · 2 points*
#
# One measurement says that $x_1 + x_2 = 10$. The prior is $M = \mathrm{diag}(1, 1/4)$, so
# $x_2$ has twice the prior standard deviation of $x_1$. On paper, find the first `alpha`, the
# normalized `v`, and the first iterate `x`. Enter exact expressions, or four digits.
#
# <details><summary>Hint</summary>
#
# Here $u = 1$, so $p = (1, 1)$ before normalizing. The iterate is the multiple of $v$ that fits
# best.
#
# </details>

# %% nbgrader={"grade": false, "grade_id": "step_by_hand_answer", "locked": false, "schema_version": 3, "solution": true, "task": false}
### BEGIN SOLUTION
# v = M⁻¹p = (1, 4), and vᵀp = 5. The multiple of (1, 4) that adds up to 10 is (2, 8): the datum
# is shared in proportion to the variances, not the standard deviations.
alpha = 5**0.5
v = [1 / 5**0.5, 4 / 5**0.5]
x = [2, 8]
### END SOLUTION

# %% nbgrader={"grade": true, "grade_id": "step_by_hand", "locked": true, "points": 2, "schema_version": 3, "solution": false, "task": false}
A, b, M = np.ones((1, 2)), [10], np.diag([1, 0.25])
expect(np.size(alpha) == 1, "alpha is one number.")
expect(np.size(v) == np.size(x) == 2, "v and x hold two numbers each.")
hint = "Solve with M, then divide by α."
expect_close("αMv, which is p,", np.ravel(alpha) * M @ np.ravel(v), [1, 1], rtol=5e-3, hint=hint)
expect_close("vᵀMv", np.ravel(v) @ M @ np.ravel(v), 1, rtol=3e-3, hint="α is √(vᵀp), not ‖v‖.")
expect_close("Ax", A @ np.ravel(x), b, rtol=2e-3, hint="The best multiple fits the one datum.")
along = np.ravel(x) @ M @ np.ravel(v) * np.ravel(v)
expect_close("x", x, along, rtol=5e-3, hint="It should be a multiple of v.")
### BEGIN HIDDEN TESTS
# Input: a check of x to more digits
expect_close("x₂ − x₁", np.diff(np.ravel(x)), 6, rtol=1e-3)
### END HIDDEN TESTS

# %% [markdown]
# ## 2. Right when M is the identity
#
# *Debug · medium · 3 points*
#
# This should return the first $k$ vectors of the priorconditioned basis, as columns. It has two
# faults, and neither shows for $M = I$. Write a correct `basis(A, b, solve, k)`, without
# `golub_kahan` or `bidiagonalize`, or a copy of either.
#
# ```python
# def basis(A, b, solve, k):
#     u, v, columns = b, np.zeros(A.shape[1]), []
#     for _ in range(k):
#         beta = np.linalg.norm(u)
#         u = u / beta
#         v = solve(A.T @ u - beta * v)
#         alpha = np.linalg.norm(v)
#         v = v / alpha
#         columns.append(v)
#         u = A @ v - alpha * u
#     return np.column_stack(columns)
# ```
#
# <details><summary>Hint</summary>
#
# The lesson made two vectors, $v$ and $p$, from each $\hat v$. Which one belongs in each place?
#
# </details>

# %% nbgrader={"grade": false, "grade_id": "two_names_answer", "locked": false, "schema_version": 3, "solution": true, "task": false}
def basis(A, b, solve, k):
    ### BEGIN SOLUTION
    # The recurrence runs on p = Mv, which the faulty code never kept, and α is the length in the
    # prior's norm, √(vᵀp).
    u, p, columns = b, np.zeros(A.shape[1]), []
    for _ in range(k):
        beta = np.linalg.norm(u)
        u = u / beta
        p = A.T @ u - beta * p
        v = solve(p)
        alpha = np.sqrt(v @ p)
        v, p = v / alpha, p / alpha
        columns.append(v)
        u = A @ v - alpha * u
    return np.column_stack(columns)
    ### END SOLUTION


# %% nbgrader={"grade": true, "grade_id": "two_names", "locked": true, "points": 3, "schema_version": 3, "solution": false, "task": false}
def check_basis(A, b, M, k):
    with without("golub_kahan", "bidiagonalize"):
        V = np.asarray(basis(A, b.copy(), lambda p: np.linalg.solve(M, p), k))
    expect(
        "bidiagonalize" not in basis.__code__.co_names,
        "That uses a copy of the lesson's bidiagonalize. Repair the given code.",
    )
    want = golub_kahan(A, b, k, M=M)[2]
    expect(np.shape(V) == want.shape, "Return an array with the k vectors as its columns.")
    expect_close("The first vector", V[:, 0], want[:, 0], hint="It should have vᵀMv = 1.")
    expect_close(
        "The later vectors", V, want, hint="Subtract β times the old p, and divide p by α too."
    )


rng = np.random.default_rng(0)
check_basis(rng.normal(size=(9, 6)), rng.normal(size=9), np.diag(np.arange(1.0, 7)), 3)
### BEGIN HIDDEN TESTS
# Input: a full matrix M, and an A with more columns than rows
root = rng.normal(size=(30, 12))
check_basis(rng.normal(size=(8, 12)), rng.normal(size=8), root.T @ root, 5)
### END HIDDEN TESTS

# %% [markdown]
# ## 3. A prior with no matrix
#
# *Implement · medium · 3 points*
#
# Let $L$ be square, with $(Lx)_0 = w_0 x_0$ and $(Lx)_j = w_j(x_j - x_{j-1})$: a random walk from
# zero. Write `walk_solver(w)`, returning the function $p \mapsto M^{-1}p$ for `mlsqr`. It must take
# $O(n)$ time, and use no matrix, dense or sparse.
#
# <details><summary>Hint</summary>
#
# $M^{-1} = L^{-1}L^{-T}$. What undoes a difference? Lesson 07 gave its transpose.
#
# </details>

# %% nbgrader={"grade": false, "grade_id": "walk_answer", "locked": false, "schema_version": 3, "solution": true, "task": false}
def walk_solver(w):
    ### BEGIN SOLUTION
    # L = WD, and D⁻¹ is the running sum S. So M⁻¹ = S W⁻² Sᵀ, and Sᵀ sums from the other end.
    return lambda p: np.cumsum(np.cumsum(p[::-1])[::-1] / w**2)
    ### END SOLUTION


# %% nbgrader={"grade": true, "grade_id": "walk", "locked": true, "points": 3, "schema_version": 3, "solution": false, "task": false}
import tracemalloc


def check_walk(w, p):
    dense = "solve", "inv", "pinv", "lstsq", "solve_triangular", "cho_solve"
    banded = "solve_banded", "solveh_banded", "cho_solve_banded"
    with without(*dense, *banded, "spsolve", "spsolve_triangular", "splu", "cg", "lsqr"):
        solve = walk_solver(w.copy())
        solve(np.ones(len(p)))  # mlsqr calls it again and again.
        v = solve(p.copy())
    expect(np.shape(v) == p.shape, "Your function should return a vector as long as p.")
    Lv = w * np.diff(v, prepend=0)
    slip = {"M holds the weights squared.": -np.diff(w**2 * np.cumsum(p[::-1])[::-1] / w, append=0)}
    expect_close(
        "M times your M⁻¹p",
        -np.diff(w * Lv, append=0),
        p,
        rtol=1e-4,
        mistakes=slip,
        hint="Apply L⁻ᵀ first, then L⁻¹.",
    )


check_walk(np.array([1, 2, 0.5, 3]), np.array([1.0, -2, 4, 1]))
tracemalloc.start()
try:
    walk_solver(np.ones(2000))(np.ones(2000))
    peak = tracemalloc.get_traced_memory()[1]
finally:
    tracemalloc.stop()
expect(peak < 2000**2, "You form an n × n matrix. What does multiplying by it do to a vector?")
### BEGIN HIDDEN TESTS
# Input: a very long walk with unequal weights
rng = np.random.default_rng(1)
check_walk(rng.uniform(0.5, 2, 100_000), rng.normal(size=100_000))
### END HIDDEN TESTS

# %% [markdown]
# ## 4. A prior with a mean
#
# *Implement · medium · 2 points*
#
# Last month's scan, $x_0$, is known, and we expect the *change* to follow the prior $M$. Write
# `follow_up(A, b, M, x0, delta)`, returning the new $x$, from `mlsqr` stopped by the discrepancy
# principle with the default `tau`.
#
# <details><summary>Hint</summary>
#
# Which data does the change explain? Is their noise any different?
#
# </details>

# %% nbgrader={"grade": false, "grade_id": "follow_up_answer", "locked": false, "schema_version": 3, "solution": true, "task": false}
def follow_up(A, b, M, x0, delta):
    ### BEGIN SOLUTION
    # The change explains b − Ax₀. Its residual is that of x, so δ stays as it is.
    return x0 + mlsqr(A, b - A @ x0, M, delta=delta).x
    ### END SOLUTION


# %% nbgrader={"grade": true, "grade_id": "follow_up", "locked": true, "points": 2, "schema_version": 3, "solution": false, "task": false}
def check_follow_up(p, change, M):
    b = add_noise(p.A @ (p.x_true + change), 0.02)
    x = np.asarray(follow_up(p.A, b.copy(), M, p.x_true.copy(), 0.02))
    expect(
        np.linalg.norm(p.A @ x - b) < 0.0203,
        "Your x does not fit the data to τδ. Did you take the part that x0 explains out of b? "
        "Did you add x0 back?",
    )
    expect(
        np.linalg.norm(x - p.x_true - change) < 0.2 * np.linalg.norm(change),
        "The edges of x0 were lost, or noise was fitted.",
    )
    b = add_noise(p.A @ change, 0.02)
    expect_close(
        "With x0 = 0, x",
        follow_up(p.A, b.copy(), M, 0 * change, 0.02),
        mlsqr(p.A, b, M, delta=0.02).x,
        rtol=1e-3,
        hint="Use M, and the default tau.",
    )


p, D = linear_problem("blur"), difference(64, zero_outside=True)
check_follow_up(p, 0.2 * np.sin(np.pi * p.s), D.T @ D)
### BEGIN HIDDEN TESTS
# Input: another blur, and a prior with unequal weights
p, D = linear_problem("blur", 90, width=0.05), difference(90, zero_outside=True)
D = D.multiply(np.linspace(0.5, 2, 91)[:, None])
check_follow_up(p, 0.3 * np.sin(2 * np.pi * p.s) ** 2, D.T @ D)
# Input: a larger change, at two levels of noise
for delta in (0.02, 0.5):
    b = add_noise(p.b + p.A @ np.sin(np.pi * p.s), delta)
    want = p.x_true + mlsqr(p.A, b - p.b, D.T @ D, delta=delta).x
    expect_close("x", follow_up(p.A, b, D.T @ D, p.x_true.copy(), delta), want, rtol=1e-3)
### END HIDDEN TESTS

# %% [markdown]
# ## 5. Stars
#
# *Implement · hard · 4 points*
#
# A blurred signal is known to be a few spikes on an empty background. The penalty
# $\sum\sqrt{x_j^2 + t^2}$ acts on $x$ itself, with no differences. Write
# `spikes(A, b, delta, t, rounds)`: lagged diffusivity for that penalty, from $x = 0$, with `rounds`
# outer iterations. Each is one run of `mlsqr`, stopped by the discrepancy principle with the
# default `tau`. Pass `reorthogonalize=True`, so that rounding does not change the stopping index.
# Return the last $x$.
#
# <details><summary>Hint</summary>
#
# Find $C_{jj} = \psi'(x_j)/x_j$. Then $M = C$ is diagonal.
#
# </details>

# %% nbgrader={"grade": false, "grade_id": "spikes_answer", "locked": false, "schema_version": 3, "solution": true, "task": false}
def spikes(A, b, delta, t, rounds):
    ### BEGIN SOLUTION
    # ψ′(x)/x = 1/√(x² + t²), so solving with M multiplies by √(x² + t²). What was large may grow
    # and what was small is held down. This is iteratively reweighted least squares.
    x = np.zeros(A.shape[1])
    for _ in range(rounds):
        x = mlsqr(A, b, np.diag(1 / np.hypot(x, t)), delta=delta, reorthogonalize=True).x
    return x
    ### END SOLUTION


# %% nbgrader={"grade": true, "grade_id": "spikes", "locked": true, "points": 4, "schema_version": 3, "solution": false, "task": false}
def check_spikes(n, places, rounds, heights, slips=None):
    A, x_true = linear_problem("blur", n).A, np.zeros(n)
    x_true[places] = 1
    b = add_noise(A @ x_true, 1e-3)
    first = np.asarray(spikes(A, b, 1e-3, 1e-4, 1))
    expect_close(
        "The first round",
        first,
        lsqr(A, b, delta=1e-3, reorthogonalize=True).x,
        rtol=1e-3,
        hint="With x = 0 all weights are equal. For rounds = 1, run mlsqr exactly once.",
    )
    second = np.asarray(spikes(A, b, 1e-3, 1e-4, 2))[places]
    hint = "Take the weights from the last x, and solve for the whole of x again."
    expect_close("The second round", second, heights, rtol=0.02, mistakes=slips, hint=hint)
    error = np.linalg.norm(spikes(A, b, 1e-3, 1e-4, rounds) - x_true)
    expect(
        error < np.linalg.norm(first - x_true) / 2,
        "Later rounds should sharpen the spikes. Update the weights in each.",
    )


slips = {
    "You solve with 1/M. Large entries should get a small weight.": [0.378, 0.376],
    "That is the weight of a logarithmic penalty.": [0.903, 0.877],
    "Your M is the root of C. Pass M itself, and not its factor L.": [0.647, 0.643],
}
check_spikes(64, [15, 40], 25, [0.760, 0.737], slips)
### BEGIN HIDDEN TESTS
# Input: three spikes on another grid
A, places = linear_problem("blur", 50).A, [8, 22, 41]
b, options = add_noise(A[:, places].sum(axis=1), 1e-3), {"delta": 1e-3, "reorthogonalize": True}
variance = np.hypot(lsqr(A, b, **options).x, 1e-4)
check_spikes(50, places, 30, mlsqr(A, b, lambda p: variance * p, **options).x[places])
# Input: other values of t, delta and rounds
b, want = add_noise(A[:, places].sum(axis=1), 0.03), np.zeros(50)
for _ in range(4):
    want = mlsqr(A, b, np.diag((want**2 + 0.03**2) ** -0.5), delta=0.03, reorthogonalize=True).x
hint = "Use the t, delta and rounds that you are given, and the penalty's own weights."
expect_close("x for a larger t", spikes(A, b, 0.03, 0.03, 4), want, rtol=1e-3, hint=hint)
### END HIDDEN TESTS

# %% [markdown]
# ## 6. Where MLSQR ends
#
# *Derive · medium · 3 points*
#
# Let $A$ have independent rows, so that $Ax = b$ has many solutions. Show that undamped MLSQR
# converges to $M^{-1}A^T(AM^{-1}A^T)^{-1}b$. Which property singles out that solution, and what is
# the largest number of steps that it can take in exact arithmetic?
#
# <details><summary>Hint</summary>
#
# To which solution does plain LSQR on $\hat A$ converge?
#
# </details>

# %% [markdown] nbgrader={"grade": true, "grade_id": "limit", "locked": false, "points": 3, "schema_version": 3, "solution": true, "task": false}
# ### BEGIN SOLUTION
# LSQR stays in the range of $\hat A^T$, so it converges to the minimum-norm solution,
# $\hat x = \hat A^T(\hat A\hat A^T)^{-1}b$. (1 point for the limit of plain LSQR.) Put
# $\hat A = AL^{-1}$ and multiply by $L^{-1}$ to get the formula. (1 point for transforming back.)
#
# Since $\|\hat x\|^2 = x^T Mx$, it is the solution that the prior finds most probable. $\hat A$ has
# $m$ non-zero singular values, so it takes at most $m$ steps. (1 point for the property and the
# number of steps.)
# ### END SOLUTION

# %% [markdown]
# ## 7. A confident, wrong prior
#
# *Investigate · open · 3 points*
#
# On the blur problem with $n = 128$ and 1% noise, use the lesson's known-jumps prior, but with
# every jump misplaced by 0, 1, 3 or 8 cells. Compare the errors and step counts with plain LSQR's.
# Does the residual reveal a wrong prior? Does anything? Answer in at most 150 words.
#
# <details><summary>Hint</summary>
#
# `np.roll` moves the weights. Use `reorthogonalize=True`, so that the counts are not blurred by
# rounding.
#
# </details>

# %% nbgrader={"grade": false, "grade_id": "wrong_prior_answer", "locked": false, "schema_version": 3, "solution": true, "task": false}
### BEGIN SOLUTION
# A small weight lets x jump, so rolling the weights misplaces every jump. The steps, the success
# and √(xᵀMx) can all be seen without the truth.
p = linear_problem("blur", 128)
delta = 0.01 * np.linalg.norm(p.b)
b, D = add_noise(p.b, delta), difference(128, zero_outside=True).toarray()
plain = lsqr(p.A, b, delta=delta)
print(f"no prior: {plain.nit} steps, error {p.error(plain.x):.2f}")
for cells in (0, 1, 3, 8):
    L = np.where(np.roll(D @ p.x_true != 0, cells), 0.01, 1)[:, None] * D
    result = mlsqr(p.A, b, L.T @ L, delta=delta, reorthogonalize=True)
    print(
        f"{cells} cells off: {result.nit} steps, error {p.error(result.x):.2f},",
        f"√(xᵀMx) {np.linalg.norm(L @ result.x):.2f}, success {result.success}",
    )
### END SOLUTION

# %% [markdown] nbgrader={"grade": true, "grade_id": "wrong_prior", "locked": false, "points": 3, "schema_version": 3, "solution": true, "task": false}
# ### BEGIN SOLUTION
# The right prior is far better than none, but one cell off it is already worse than none: it puts a
# sharp edge in the wrong place. (1 point for comparing the errors.) The residual reveals nothing,
# since every run reaches $\tau\delta$. (1 point for seeing that the residual cannot tell.)
#
# The number of steps does. This prior, when it is right, explains the data with its first few basis
# vectors. Misplaced, it needs several times as many, and $\sqrt{x^T Mx}$ ends far larger: the
# solution is improbable under its own prior. (1 point for a sign that does tell.)
# ### END SOLUTION

# %% [markdown]
# ## 8. Warm-up: lagged diffusivity
#
# *Implement · easy · 0 points*
#
# Algorithm 8.2 learns where the edges are. Each round measures the jumps $d = Dx/T$ of the last
# answer, and builds the prior $M = D^T CD$ from them. Use Perona and Malik's weights,
# $C_{jj} = 1/(1 + d_j^2)$. The matrix `D` is dense.
#
# Fill in the three gaps in `learn_the_edges`. It needs only the set-up cell.
#
# <details><summary>Hint</summary>
#
# A large jump must get a small weight, so that the next round may keep it. `np.diag` makes a matrix
# of a vector.
#
# </details>

# %% nbgrader={"grade": false, "grade_id": "warm_up_diffusivity_answer", "locked": false, "schema_version": 3, "solution": true, "task": false}
def learn_the_edges(A, b, D, delta, threshold, rounds):
    x = np.zeros(A.shape[1])
    for _ in range(rounds):
        # Set d to the jumps of x, in units of the threshold.
        ### BEGIN SOLUTION
        d = D @ x / threshold
        ### END SOLUTION
        # Set C to the diagonal matrix of weights.
        ### BEGIN SOLUTION
        # In the first round x is 0, so every weight is 1 and the prior is a smooth one.
        C = np.diag(1 / (1 + d**2))
        ### END SOLUTION
        # Set M to the matrix of the prior.
        ### BEGIN SOLUTION
        M = D.T @ C @ D
        ### END SOLUTION
        x = mlsqr(A, b, M, delta=delta).x
    return x


# %% nbgrader={"grade": true, "grade_id": "warm_up_diffusivity", "locked": true, "points": 0, "schema_version": 3, "solution": false, "task": false}
A, D = np.eye(4), np.eye(4) - np.eye(4, k=-1)
b = np.array([0.2, -0.1, 2.1, 1.8])
hint = "Compare each of your lines with the comment above it, and read the hint."
slips = {
    "The jumps must be measured in units of the threshold.": (
        [-0.0139719, -0.0167214, 1.92682, 1.96869]
    ),
    "Your weights punish a large jump more. They should let it through.": [0.2, -0.1, 2.1, 1.8],
    "The weights have no effect. Is C in your M?": [0.144483, -0.0666123, 2.126, 1.77463],
}
got = learn_the_edges(A, b, D, 0.6, 0.3, 2)
expect_close(
    "x after two rounds",
    got,
    [0.0426168, 0.0917516, 1.92714, 1.96406],
    rtol=1e-4,
    mistakes=slips,
    hint=hint,
)
### BEGIN HIDDEN TESTS
# Input: a blurred step, and three rounds
A = 0.5 ** abs(np.subtract.outer(np.arange(12), np.arange(12)))
b, D, want = A @ (np.arange(12) > 5), np.eye(12) - np.eye(12, k=-1), np.zeros(12)
for _ in range(3):
    root = np.linalg.inv(D) * np.hypot(1, D @ want / 0.1)
    want = root @ lsqr(A @ root, b, delta=0.3).x
expect_close("x", learn_the_edges(A, b, D, 0.3, 0.1, 3), want, rtol=1e-4)
### END HIDDEN TESTS
