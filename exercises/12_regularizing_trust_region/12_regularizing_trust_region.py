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
#     assignment: 12_regularizing_trust_region
#     format: 1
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

# %% deletable=false editable=false nbgrader={"grade": false, "grade_id": "setup", "locked": true, "schema_version": 3, "solution": false, "task": false, "checksum": "19e3a82df0550ec83d2346c177f83349", "cell_type": "code"}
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

# %% deletable=false nbgrader={"grade": false, "grade_id": "step_by_hand_answer", "locked": false, "schema_version": 3, "solution": true, "task": false, "checksum": "4b9236135476920e7715f170033c0c77", "cell_type": "code"} tags=["raises-exception"]
# YOUR CODE HERE
raise NotImplementedError()

# %% deletable=false editable=false nbgrader={"grade": true, "grade_id": "step_by_hand", "locked": true, "points": 2, "schema_version": 3, "solution": false, "task": false, "checksum": "9262ed6ed86226337ed3e582d4ddfd7f", "cell_type": "code"} tags=["raises-exception"]
from lecturelib.teaching import check_answer

check_answer("12_regularizing_trust_region", "step_by_hand")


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

# %% deletable=false nbgrader={"grade": false, "grade_id": "largest_radius_answer", "locked": false, "schema_version": 3, "solution": true, "task": false, "checksum": "dc76e6b38c503e3cee44b0c1cd2e0b21", "cell_type": "code"} tags=["raises-exception"]
def largest_radius(J, r, q):
    # YOUR CODE HERE
    raise NotImplementedError()


# %% deletable=false editable=false nbgrader={"grade": true, "grade_id": "largest_radius", "locked": true, "points": 3, "schema_version": 3, "solution": false, "task": false, "checksum": "4a744226d44926d40b987a8a55c1a426", "cell_type": "code"} tags=["raises-exception"]
from lecturelib.teaching import check_answer

check_answer("12_regularizing_trust_region", "largest_radius")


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

# %% deletable=false nbgrader={"grade": false, "grade_id": "steering_answer", "locked": false, "schema_version": 3, "solution": true, "task": false, "checksum": "62dc04c295f73373b336766bb1be3856", "cell_type": "code"} tags=["raises-exception"]
class Rule:
    def __init__(self, q, mu):
        self.q, self.mu = q, mu

    # YOUR CODE HERE
    raise NotImplementedError()


# %% deletable=false editable=false nbgrader={"grade": true, "grade_id": "steering", "locked": true, "points": 3, "schema_version": 3, "solution": false, "task": false, "checksum": "aac2172475d06de109c8abf34e26c8b2", "cell_type": "code"} tags=["raises-exception"]
from lecturelib.teaching import check_answer

check_answer("12_regularizing_trust_region", "steering")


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

# %% deletable=false nbgrader={"grade": false, "grade_id": "autoconvolution_answer", "locked": false, "schema_version": 3, "solution": true, "task": false, "checksum": "b7144af28bc8a2183019d30e9853c316", "cell_type": "code"} tags=["raises-exception"]
def autoconvolution(x):
    # YOUR CODE HERE
    raise NotImplementedError()


def autoconvolution_jacobian(x):
    # YOUR CODE HERE
    raise NotImplementedError()


# %% deletable=false editable=false nbgrader={"grade": true, "grade_id": "autoconvolution", "locked": true, "points": 3, "schema_version": 3, "solution": false, "task": false, "checksum": "87bb59d92c48bf8cab2cfbb4b332d97d", "cell_type": "code"} tags=["raises-exception"]
from lecturelib.teaching import check_answer

check_answer("12_regularizing_trust_region", "autoconvolution")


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

# %% deletable=false nbgrader={"grade": false, "grade_id": "noise_level_answer", "locked": false, "schema_version": 3, "solution": true, "task": false, "checksum": "f496e67f84228f0489acd0cf8acb869e", "cell_type": "code"} tags=["raises-exception"]
def solve_weighted(F, jac, y, sigma, x0):
    # YOUR CODE HERE
    raise NotImplementedError()


# %% deletable=false editable=false nbgrader={"grade": true, "grade_id": "noise_level", "locked": true, "points": 3, "schema_version": 3, "solution": false, "task": false, "checksum": "dda54ccdfc588091ae10d782c3e6d44c", "cell_type": "code"} tags=["raises-exception"]
from lecturelib.teaching import check_answer

check_answer("12_regularizing_trust_region", "noise_level")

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

# %% [markdown] deletable=false nbgrader={"grade": true, "grade_id": "safe_mu", "locked": false, "points": 3, "schema_version": 3, "solution": true, "task": false, "checksum": "fd90bd3eb47a4b5ba303de1285b8eea1", "cell_type": "markdown"}
# YOUR ANSWER HERE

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

# %% deletable=false nbgrader={"grade": false, "grade_id": "misjudged_noise_answer", "locked": false, "schema_version": 3, "solution": true, "task": false, "checksum": "045d14464937f364daca84192fc64062", "cell_type": "code"} tags=["raises-exception"]
p = fredholm("P2")
# YOUR CODE HERE
raise NotImplementedError()


# %% [markdown] deletable=false nbgrader={"grade": true, "grade_id": "misjudged_noise", "locked": false, "points": 3, "schema_version": 3, "solution": true, "task": false, "checksum": "8366bbdfaa746d687b90449952deca2e", "cell_type": "markdown"}
# YOUR ANSWER HERE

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

# %% deletable=false nbgrader={"grade": false, "grade_id": "warm_up_radius_answer", "locked": false, "schema_version": 3, "solution": true, "task": false, "checksum": "1974d9dc52e86a70f834f983c8edc76b", "cell_type": "code"} tags=["raises-exception"]
def cautious_trust_region(F, jac, y, x, delta, tau=1.5):
    q = 1.1 / tau
    for _ in range(200):
        r, J = F(x) - y, jac(x)
        # Set is_fitted to whether x meets the discrepancy principle.
        # YOUR CODE HERE
        raise NotImplementedError()
        if is_fitted:
            break
        # Set g to the gradient, and radius to the radius of the theory.
        # YOUR CODE HERE
        raise NotImplementedError()
        for _ in range(20):
            p = solve_subproblem(J, r, radius).p
            actual = r @ r - norm(F(x + p) - y) ** 2
            predicted = r @ r - norm(r + J @ p) ** 2
            if actual >= predicted / 4:
                break
            radius = radius / 6
        x = x + p
    return x


# %% deletable=false editable=false nbgrader={"grade": true, "grade_id": "warm_up_radius", "locked": true, "points": 0, "schema_version": 3, "solution": false, "task": false, "checksum": "07510488ad0d525004c9d0a5b19a6fe6", "cell_type": "code"} tags=["raises-exception"]
from lecturelib.teaching import check_answer

check_answer("12_regularizing_trust_region", "warm_up_radius")
