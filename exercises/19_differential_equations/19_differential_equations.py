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
#   lecturelib:
#     assignment: 19_differential_equations
#     format: 1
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

# %% deletable=false editable=false nbgrader={"grade": false, "grade_id": "setup", "locked": true, "schema_version": 3, "solution": false, "task": false, "checksum": "7baae5d36f2191339395ee2e2538abdc", "cell_type": "code"}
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

# %% deletable=false nbgrader={"grade": false, "grade_id": "best_time_answer", "locked": false, "schema_version": 3, "solution": true, "task": false, "checksum": "273986b3bab453ebc4887e427bcb69d0", "cell_type": "code"} tags=["raises-exception"]
# YOUR CODE HERE
raise NotImplementedError()

# %% deletable=false editable=false nbgrader={"grade": true, "grade_id": "best_time", "locked": true, "points": 2, "schema_version": 3, "solution": false, "task": false, "checksum": "d20e823c790316028f81162697e66c6b", "cell_type": "code"} tags=["raises-exception"]
from lecturelib.teaching import check_answer

check_answer("19_differential_equations", "best_time")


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

# %% deletable=false nbgrader={"grade": false, "grade_id": "augmented_answer", "locked": false, "schema_version": 3, "solution": true, "task": false, "checksum": "fce64c91a8631aead0f8f84482126624", "cell_type": "code"} tags=["raises-exception"]
def augmented(z, beta, gamma):
    # YOUR CODE HERE
    raise NotImplementedError()


# %% deletable=false editable=false nbgrader={"grade": true, "grade_id": "augmented", "locked": true, "points": 3, "schema_version": 3, "solution": false, "task": false, "checksum": "6db1ffd18796bab6fb9dfbcef40d6045", "cell_type": "code"} tags=["raises-exception"]
from lecturelib.teaching import check_answer

check_answer("19_differential_equations", "augmented")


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

# %% deletable=false nbgrader={"grade": false, "grade_id": "pipe_answer", "locked": false, "schema_version": 3, "solution": true, "task": false, "checksum": "fd30767c20a73631d39a9af46fc6002b", "cell_type": "code"} tags=["raises-exception"]
def faulty_gradient(x, T, f, C, y):
    K = T + np.diag(np.exp(x))
    u = np.linalg.solve(K, f)
    return -u * np.linalg.solve(K, C.T @ (C @ u - y))


def gradient(x, T, f, C, y):
    # YOUR CODE HERE
    raise NotImplementedError()


# %% deletable=false editable=false nbgrader={"grade": true, "grade_id": "pipe", "locked": true, "points": 3, "schema_version": 3, "solution": false, "task": false, "checksum": "f0b369f3145e29de8835f5831b45816a", "cell_type": "code"} tags=["raises-exception"]
from lecturelib.teaching import check_answer

check_answer("19_differential_equations", "pipe")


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

# %% deletable=false nbgrader={"grade": false, "grade_id": "backwards_answer", "locked": false, "schema_version": 3, "solution": true, "task": false, "checksum": "b9b0e41b1ba194942277d0d230f0c341", "cell_type": "code"} tags=["raises-exception"]
def initial_gradient(x, Y, step, step_adjoint):
    # YOUR CODE HERE
    raise NotImplementedError()


# %% deletable=false editable=false nbgrader={"grade": true, "grade_id": "backwards", "locked": true, "points": 4, "schema_version": 3, "solution": false, "task": false, "checksum": "905b9f4825ddaadff2a23a19b73fbe7f", "cell_type": "code"} tags=["raises-exception"]
from lecturelib.teaching import check_answer

check_answer("19_differential_equations", "backwards")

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

# %% deletable=false nbgrader={"grade": false, "grade_id": "twin_answer", "locked": false, "schema_version": 3, "solution": true, "task": false, "checksum": "ff275641653ed439ca803efc98709cd9", "cell_type": "code"} tags=["raises-exception"]
# YOUR CODE HERE
raise NotImplementedError()

# %% deletable=false editable=false nbgrader={"grade": true, "grade_id": "twin", "locked": true, "points": 2, "schema_version": 3, "solution": false, "task": false, "checksum": "a4a8c74cc0a36ec2af85b35382921397", "cell_type": "code"} tags=["raises-exception"]
from lecturelib.teaching import check_answer

check_answer("19_differential_equations", "twin")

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

# %% deletable=false nbgrader={"grade": false, "grade_id": "sources_answer", "locked": false, "schema_version": 3, "solution": true, "task": false, "checksum": "7350e4bab5975a3715e49aafc41ab39a", "cell_type": "code"} tags=["raises-exception"]
# YOUR CODE HERE
raise NotImplementedError()


# %% [markdown] deletable=false nbgrader={"grade": true, "grade_id": "sources", "locked": false, "points": 4, "schema_version": 3, "solution": true, "task": false, "checksum": "6352708e0d84c8fd4b5175df55d605f7", "cell_type": "markdown"}
# YOUR ANSWER HERE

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

# %% deletable=false nbgrader={"grade": false, "grade_id": "warm_up_products_answer", "locked": false, "schema_version": 3, "solution": true, "task": false, "checksum": "03f658e3adc5e685595261e2d69d757f", "cell_type": "code"} tags=["raises-exception"]
def tangent_and_adjoint(x, G, f, C, v, w):
    K = G.T @ np.diag(np.exp(x)) @ G
    u = np.linalg.solve(K, f)
    # Set B to the derivative of Ku with respect to x, with u held fixed.
    # YOUR CODE HERE
    raise NotImplementedError()
    # Set tangent to Jv.
    # YOUR CODE HERE
    raise NotImplementedError()
    # Solve the adjoint equation for p, and set adjoint to Jᵀw.
    # YOUR CODE HERE
    raise NotImplementedError()
    return tangent, adjoint


# %% deletable=false editable=false nbgrader={"grade": true, "grade_id": "warm_up_products", "locked": true, "points": 0, "schema_version": 3, "solution": false, "task": false, "checksum": "ee5edd29eea51f194bec41442508d9ba", "cell_type": "code"} tags=["raises-exception"]
from lecturelib.teaching import check_answer

check_answer("19_differential_equations", "warm_up_products")
