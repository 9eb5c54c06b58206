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
# # Exercises 19. Differential equations
#
# These go with [lesson 19](../../notebooks/19_differential_equations.ipynb). Run the next cell
# first. After each answer, run the check below it; marking also tries other inputs. There are 18
# points. If the lesson felt hard, begin with problem 7, a warm-up that carries no points.
#
# Working alone? `lecturelib check` in a terminal shows your progress, and
# `lecturelib solution 19 1` the worked solution of problem 1. In a cell, import `solution` from
# `lecturelib.teaching`, and run `solution(19, 1)`.

# %% nbgrader={"grade": false, "grade_id": "setup", "locked": true, "schema_version": 3, "solution": false, "task": false}
# Set-up: run this cell first. Click it to see what it imports.
import numpy as np
from scipy.integrate import solve_ivp

from lecturelib.illposed import h1_metric, invert
from lecturelib.problems import diffusion
from lecturelib.teaching import TRUTH, expect, expect_close, figure

# %% [markdown]
# ## 1. When should you look?
#
# *Derive · easy · 2 points*
#
# A sample decays by $u' = -ku$, with $u(0) = 10$ known exactly and $k$ near 0.25. You may read $u$
# once, with an error of 0.1. On paper, solve the sensitivity equation. Find `best_time`, at which
# the reading tells most about $k$, and the `standard_error` of $k$ that it then gives. Enter exact
# expressions, or three digits.
#
# <details><summary>Hint</summary>
#
# $S' = -kS - u$, with $S(0) = 0$. With one datum, the standard error is $\sigma/|S|$.
#
# </details>

# %% nbgrader={"grade": false, "grade_id": "best_time_answer", "locked": false, "schema_version": 3, "solution": true, "task": false}
### BEGIN SOLUTION
# S = −10t·exp(−kt) is largest in size at t = 1/k, where it is −40/e.
best_time = 4
standard_error = 0.1 * np.e / 40
### END SOLUTION

# %% nbgrader={"grade": true, "grade_id": "best_time", "locked": true, "points": 2, "schema_version": 3, "solution": false, "task": false}
t = np.linspace(0, 20, 2001)
slopes = -10 * np.exp(-(0.25 + 1e-20j) * t).imag / 1e-20
expect_close(
    "best_time",
    best_time,
    t[slopes.argmax()],
    rtol=1e-2,
    mistakes={"That is the half-life.": 4 * np.log(2)},
)
slips = {
    "Divide σ by the sensitivity.": 0.1 * slopes.max(),
    "The sensitivity has a factor t.": 0.4 / slopes.max(),
}
expect_close("standard_error", standard_error, 0.1 / slopes.max(), rtol=2e-2, mistakes=slips)
### BEGIN HIDDEN TESTS
# Input: the product of the two numbers
expect_close("Their product", best_time * standard_error, np.e / 100, rtol=3e-2)
### END HIDDEN TESTS

# %% [markdown]
# ## 2. An epidemic
#
# *Implement · medium · 3 points*
#
# In the SIR model, the susceptible and the infected fractions obey $s' = -\beta si$ and
# $i' = \beta si - \gamma i$. Write `augmented(z, beta, gamma)`, the right-hand side for the state
# and its sensitivities. `z` is $(s, i)$ followed by the 2 × 2 matrix
# $\partial(s, i)/\partial(\beta, \gamma)$, row by row.
#
# <details><summary>Hint</summary>
#
# Write down $\partial g/\partial u$ and $\partial g/\partial x$ first. Both are 2 × 2.
#
# </details>

# %% nbgrader={"grade": false, "grade_id": "augmented_answer", "locked": false, "schema_version": 3, "solution": true, "task": false}
def augmented(z, beta, gamma):
    ### BEGIN SOLUTION
    s, i, S = z[0], z[1], np.reshape(z[2:], (2, 2))
    f = [-beta * s * i, beta * s * i - gamma * i]
    f_u = np.array([[-beta * i, -beta * s], [beta * i, beta * s - gamma]])
    f_x = np.array([[-s * i, 0], [s * i, -i]])
    return np.append(f, f_u @ S + f_x)
    ### END SOLUTION


# %% nbgrader={"grade": true, "grade_id": "augmented", "locked": true, "points": 3, "schema_version": 3, "solution": false, "task": false}
def check_epidemic(x, end):
    def run(x):
        return solve_ivp(
            lambda _, z: augmented(z, *x), (0, end), [0.99, 0.01, 0, 0, 0, 0], rtol=1e-10, atol=1e-12
        ).y[:, -1]

    at_rest = np.asarray(augmented(np.array([0.5, 0.2, 0, 0, 0, 0]), *x))
    expect(at_rest.shape == (6,), "Return six numbers.")
    expect_close("s′ and i′", at_rest[:2], [-0.1 * x[0], 0.1 * x[0] - 0.2 * x[1]])
    expect_close("S′ where S = 0", at_rest[2:], [-0.1, 0, 0.1, -0.2], hint="That is ∂g/∂x, row by row.")
    differences = np.transpose([(run(x + h) - run(x - h))[:2] / 2e-4 for h in 1e-4 * np.eye(2)])
    hint = "The term with ∂g/∂u is missing or wrong. Check its entries. Is it transposed, or on the wrong side of S?"
    expect_close("The sensitivities", run(x)[2:], differences.ravel(), rtol=1e-3, hint=hint)


check_epidemic(np.array([1.0, 0.3]), 8)
### BEGIN HIDDEN TESTS
# Input: a slower epidemic, in which β is not 1
check_epidemic(np.array([0.4, 0.15]), 30)
### END HIDDEN TESTS

# %% [markdown]
# ## 3. The adjoint that passed its test
#
# *Debug · medium · 3 points*
#
# A dye is carried along a pipe, and decays at the rate $e^{x_j}$ in cell $j$. So
# $\big(T + \mathrm{diag}(e^x)\big)\,u = f$, where $T$ describes the transport.
# `faulty_gradient` should return the gradient of $\tfrac12\|Cu - y\|^2$ in $x$. Its author tested
# it at $x = 0$ in still water, and it passed. Write `gradient`, without its two faults.
#
# <details><summary>Hint</summary>
#
# What is special about $e^0$? And about $T$, when nothing flows?
#
# </details>

# %% nbgrader={"grade": false, "grade_id": "pipe_answer", "locked": false, "schema_version": 3, "solution": true, "task": false}
def faulty_gradient(x, T, f, C, y):
    K = T + np.diag(np.exp(x))
    u = np.linalg.solve(K, f)
    return -u * np.linalg.solve(K, C.T @ (C @ u - y))


def gradient(x, T, f, C, y):
    ### BEGIN SOLUTION
    # With a flow, K is not symmetric: the adjoint field travels upstream from the sensors. And the
    # chain rule adds eˣ. A test at a special point can hide both, so test at a random one.
    K = T + np.diag(np.exp(x))
    u = np.linalg.solve(K, f)
    return -np.exp(x) * u * np.linalg.solve(K.T, C.T @ (C @ u - y))
    ### END SOLUTION


# %% nbgrader={"grade": true, "grade_id": "pipe", "locked": true, "points": 3, "schema_version": 3, "solution": false, "task": false}
def check_gradient(n, flow, size, hint):
    rng = np.random.default_rng(n)
    T = (2 + flow) * np.eye(n) - np.eye(n, k=1) - (1 + flow) * np.eye(n, k=-1)
    x, f, C, y = size * rng.standard_normal(n), rng.random(n), rng.random((3, n)), rng.random(3)

    def misfit(x):
        return np.sum((C @ np.linalg.solve(T + np.diag(np.exp(x)), f) - y) ** 2) / 2

    want = [misfit(x + 1e-20j * e).imag / 1e-20 for e in np.eye(n)]
    expect_close("The gradient", gradient(x, T, f, C, y), want, hint=hint)


check_gradient(6, 0, 1, "This is in still water, away from x = 0. Mind the chain rule.")
check_gradient(6, 3, 0, "This is at x = 0, with a flow. Which matrix has the adjoint equation?")
### BEGIN HIDDEN TESTS
# Input: a longer pipe with a flow, away from x = 0
check_gradient(15, 2, 1, "")
### END HIDDEN TESTS

# %% [markdown]
# ## 4. Backwards in time
#
# *Implement · hard · 4 points*
#
# A forecast takes `steps` steps of $u \leftarrow \mathrm{step}(u)$, from the initial state
# $x$. You are given `step(u)`, and `step_adjoint(u, w)`, the product of the transposed Jacobian of
# one step at $u$ with $w$. The misfit is $\tfrac12\sum_k\|u_k - y_k\|^2$, over $k = 0, \dots,$
# `steps`, where $u_0 = x$ and $y_k$ is row $k$ of `Y`. So `Y` has one row more than there are
# steps. Write `initial_gradient(x, Y, step, step_adjoint)`, the gradient of the misfit in $x$, with
# at most one call of each function for each step. Forecasters call this 4D-Var.
#
# <details><summary>Hint</summary>
#
# Store the trajectory. Let $p_k$ be the gradient, in $u_k$, of the terms from $k$ on. What is the
# last $p$, and how does $p_k$ follow from $p_{k+1}$?
#
# </details>

# %% nbgrader={"grade": false, "grade_id": "backwards_answer", "locked": false, "schema_version": 3, "solution": true, "task": false}
def initial_gradient(x, Y, step, step_adjoint):
    ### BEGIN SOLUTION
    # This is backpropagation. Each datum is a source for the adjoint, which runs backwards, and
    # each step is linearized at the state from which it started.
    trajectory = [x]
    for _ in Y[1:]:
        trajectory.append(step(trajectory[-1]))
    p = trajectory[-1] - Y[-1]
    for u, datum in zip(trajectory[-2::-1], Y[-2::-1]):
        p = step_adjoint(u, p) + (u - datum)
    return p
    ### END SOLUTION


# %% nbgrader={"grade": true, "grade_id": "backwards", "locked": true, "points": 4, "schema_version": 3, "solution": false, "task": false}
def check_forecast(n, count):
    rng, calls = np.random.default_rng(n), []
    W, x, Y = (
        rng.standard_normal((n, n)) / n**0.5,
        rng.standard_normal(n),
        rng.standard_normal((count + 1, n)),
    )

    def step(u):
        calls.append("step")
        return np.tanh(W @ u)

    def step_adjoint(u, w):
        calls.append("step_adjoint")
        return W.T @ (w / np.cosh(W @ u) ** 2)

    def misfit(u):
        total = np.sum((u - Y[0]) ** 2)
        for datum in Y[1:]:
            u = np.tanh(W @ u)
            total += np.sum((u - datum) ** 2)
        return total / 2

    want = np.array([misfit(x + 1e-20j * e).imag / 1e-20 for e in np.eye(n)])
    got = initial_gradient(x.copy(), Y.copy(), step, step_adjoint)
    forwards, backwards = calls.count("step"), calls.count("step_adjoint")
    expect(
        forwards != count + 1,
        f"You take one step too many. Row 0 of Y belongs to x itself, so {count + 1} rows need "
        f"only {count} calls of `step`.",
    )
    expect(
        backwards != count + 1,
        "You call `step_adjoint` once too often. The last state has no step after it, so the "
        "backward pass starts from its residual.",
    )
    expect(
        max(forwards, backwards) <= count, "That takes too many calls. Go forwards once, and back once."
    )
    slips = {"The initial state has a datum too.": want - (x - Y[0])}
    hint = (
        "Is each step linearized at the state before it? "
        "Is that state's residual added after the adjoint step?"
    )
    expect_close("The gradient", got, want, mistakes=slips, hint=hint)


check_forecast(3, 4)
### BEGIN HIDDEN TESTS
# Input: a forecast of a single step
check_forecast(7, 1)
# Input: a longer forecast, with a larger state
check_forecast(12, 9)
### END HIDDEN TESTS

# %% [markdown]
# ## 5. What the blood cannot tell
#
# *Derive · medium · 2 points*
#
# A dose $D$ is swallowed, of which the fraction $F$ reaches the blood at the rate $k_a$. It is
# spread over the volume $V$, and cleared at the rate $k_e$. The concentration is
#
# $$
# c(t) = \frac{FD}{V}\,\frac{k_a}{k_a - k_e}\,\big(e^{-k_et} - e^{-k_at}\big) .
# $$
#
# The dose is known. Give the `rank` of the Jacobian in $(F, V, k_a, k_e)$. Then find the `twin` of
# $(0.5, 30, 2, 0.5)$: other values, with the same $F$ but different rates, that give the same
# curve.
#
# <details><summary>Hint</summary>
#
# Exchange the two rates. What else must change? No singular value shows this second solution.
#
# </details>

# %% nbgrader={"grade": false, "grade_id": "twin_answer", "locked": false, "schema_version": 3, "solution": true, "task": false}
### BEGIN SOLUTION
# Only F/V enters, so the rank is 3. Exchanging the rates multiplies c by kₑ/kₐ, which V can undo.
# Pharmacologists call this flip-flop. A Jacobian shows only what is identifiable locally.
rank = 3
twin = [0.5, 7.5, 0.5, 2]
### END SOLUTION

# %% nbgrader={"grade": true, "grade_id": "twin", "locked": true, "points": 2, "schema_version": 3, "solution": false, "task": false}
def concentration(F, V, absorbed, cleared):
    t = np.linspace(0.1, 8, 30)
    return F / V * absorbed / (absorbed - cleared) * (np.exp(-cleared * t) - np.exp(-absorbed * t))


given = np.array([0.5, 30, 2, 0.5])
J = np.transpose([concentration(*given + 1e-20j * e).imag / 1e-20 for e in np.eye(4)])
expect_close(
    "rank", rank, np.linalg.matrix_rank(J, rtol=1e-9), hint="Which unknowns enter only together?"
)
expect(np.shape(twin) == (4,) and twin[0] == 0.5 and twin[2] != 2, "Keep F, and change the rates.")
slips = {"The shape is right. Now mend the height.": concentration(*given) / 4}
expect_close(
    "Your twin's curve", concentration(*twin), concentration(*given), rtol=1e-3, mistakes=slips
)
### BEGIN HIDDEN TESTS
# Input: the product of the twin's volume and its rate of clearance
expect_close("The clearance V·kₑ", twin[1] * twin[3], 15, rtol=1e-3)
### END HIDDEN TESTS

# %% [markdown]
# ## 6. How many sources?
#
# *Investigate · open · 4 points*
#
# `diffusion(100, dimensions=1)` is a rod with 4 sources and 20 sensors, and `p.y.reshape(20, 4)`
# has a column for each source. With 1% noise, compare `invert` on the 20 readings of
# the first source alone with 20 readings that are shared among all four. Try several draws of the
# noise. Which is the better experiment, where does the other fail, and why? Write at most 200
# words.
#
# <details><summary>Hint</summary>
#
# A weight of zero leaves a datum out. Where along the rod is there little flux?
#
# </details>

# %% nbgrader={"grade": false, "grade_id": "sources_answer", "locked": false, "schema_version": 3, "solution": true, "task": false}
### BEGIN SOLUTION
p = diffusion(100, dimensions=1)
sigma, M = 0.01 * np.sqrt(np.mean(p.y**2)), h1_metric(p.s, length=0.15)
sensor, source = np.divmod(np.arange(80), 4)
designs = {"first source": source == 0, "all four in turn": source == sensor % 4}

with figure("Estimates from five draws of the noise, for each design, beside the truth.", 2) as axes:
    for ax, (name, used) in zip(axes, designs.items()):
        errors = []
        for seed in range(5):
            y = np.random.default_rng(seed).normal(p.y, sigma)
            x = invert(
                p.F, y, np.zeros(100), p.jac, weights=used, delta=sigma * 20**0.5, metric=M
            ).x
            errors.append(p.error(x))
            ax.plot(p.s, x, color="0.5", linewidth=1)
        ax.plot(p.s, p.x_true, **TRUTH, label="truth")
        ax.set(
            title=f"{name}: error {min(errors):.0%} to {max(errors):.0%}", xlabel="position", ylabel="x"
        )
### END SOLUTION

# %% [markdown] nbgrader={"grade": true, "grade_id": "sources", "locked": false, "points": 4, "schema_version": 3, "solution": true, "task": false}
# ### BEGIN SOLUTION
# With one source the error is about 30%, and with the readings shared among four it is about 6%. (1
# point for a fair comparison, with as many data in each.) That holds in all five draws, so it is
# not luck. (1 point for repeating it.)
#
# The single source misses much of the good conductor near 0.3. (1 point for saying where.) The
# sensitivity is the product of the flux and the slope of the adjoint field. The first source stands
# at 0.2, and most of its heat leaves by the near end. Little flows to the right, and within a good
# conductor it needs only a tiny slope of $u$, which the noise hides. Sources elsewhere drive more
# heat through that part. (1 point for an explanation by the flux.)
# ### END SOLUTION

# %% [markdown]
# ## 7. Warm-up: the tangent and the adjoint
#
# *Implement · easy · 0 points*
#
# The state solves $Ku = f$, with $K = G^T\mathrm{diag}(e^x)\,G$, and the data are $Cu$. A
# change $v$ in $x$ changes $Ku$ by $Bv$, where $B = G^T\mathrm{diag}(e^x \circ Gu)$. So
# $J = -CK^{-1}B$. Find $Jv$ and $J^Tw$, each from one more solve.
#
# Fill in the three gaps in `tangent_and_adjoint`. It needs only the set-up cell.
#
# <details><summary>Hint</summary>
#
# Read $Jv$ from right to left. Transposing reverses the order, so $J^Tw$ starts with $C^Tw$.
#
# </details>

# %% nbgrader={"grade": false, "grade_id": "warm_up_products_answer", "locked": false, "schema_version": 3, "solution": true, "task": false}
def tangent_and_adjoint(x, G, f, C, v, w):
    K = G.T @ np.diag(np.exp(x)) @ G
    u = np.linalg.solve(K, f)
    # Set B to the derivative of Ku with respect to x, with u held fixed.
    ### BEGIN SOLUTION
    B = G.T @ np.diag(np.exp(x) * (G @ u))
    ### END SOLUTION
    # Set tangent to Jv.
    ### BEGIN SOLUTION
    tangent = -C @ np.linalg.solve(K, B @ v)
    ### END SOLUTION
    # Solve the adjoint equation for p, and set adjoint to Jᵀw.
    ### BEGIN SOLUTION
    # One solve gives the derivative with respect to every entry of x.
    p = np.linalg.solve(K.T, C.T @ w)
    adjoint = -B.T @ p
    ### END SOLUTION
    return tangent, adjoint


# %% nbgrader={"grade": true, "grade_id": "warm_up_products", "locked": true, "points": 0, "schema_version": 3, "solution": false, "task": false}
G, C = np.eye(4, 3) - np.eye(4, 3, k=-1), np.eye(3)[:2]
x, f = np.array([0.0, 1, -1, 0.5]), np.array([1.0, 2, 1])
v, w = np.array([1.0, 0, 2, -1]), np.array([1.0, 3])
tangent, adjoint = tangent_and_adjoint(x, G, f, C, v, w)
hint = "Compare each of your lines with the comment above it, and read the hint."
slips = {
    "The unknown is the logarithm of the conductivity. The chain rule adds a factor.": (
        [-3.80527, -4.34683]
    ),
    "The change in u must cancel Bv, so mind the sign.": [2.39307, 2.41511],
}
expect_close("Jv", tangent, [-2.39307, -2.41511], rtol=1e-4, mistakes=slips, hint=hint)
slips = {
    "The transpose keeps the minus sign of J.": [6.79519, 0.937942, 1.97137, 1.09952],
}
expect_close(
    "Jᵀw", adjoint, [-6.79519, -0.937942, -1.97137, -1.09952], rtol=1e-4, mistakes=slips, hint=hint
)
### BEGIN HIDDEN TESTS
# Input: a longer rod, against finite differences
rng = np.random.default_rng(0)
G, C, f = np.eye(7, 6) - np.eye(7, 6, k=-1), rng.normal(size=(3, 6)), np.ones(6)
x, v, w = rng.normal(size=7), rng.normal(size=7), rng.normal(size=3)
ahead, behind = (C @ np.linalg.solve(G.T * np.exp(x + h * v) @ G, f) for h in (1e-5, -1e-5))
tangent, adjoint = tangent_and_adjoint(x, G, f, C, v, w)
expect_close("Jv", tangent, (ahead - behind) / 2e-5, rtol=1e-5)
expect_close("vᵀJᵀw", v @ adjoint, w @ tangent)
### END HIDDEN TESTS
