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
#     assignment: 11_iterative_regularization
#     format: 1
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

# %% deletable=false editable=false nbgrader={"grade": false, "grade_id": "setup", "locked": true, "schema_version": 3, "solution": false, "task": false, "checksum": "4f129fa2343e18cf13325bf66b226ef3", "cell_type": "code"}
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

# %% deletable=false nbgrader={"grade": false, "grade_id": "landweber_by_hand_answer", "locked": false, "schema_version": 3, "solution": true, "task": false, "checksum": "fc14594eb1b1233b7109547f2af71ed1", "cell_type": "code"} tags=["raises-exception"]
# YOUR CODE HERE
raise NotImplementedError()

# %% deletable=false editable=false nbgrader={"grade": true, "grade_id": "landweber_by_hand", "locked": true, "points": 2, "schema_version": 3, "solution": false, "task": false, "checksum": "fef6b1f6d7a7e6917aedad35b3758420", "cell_type": "code"} tags=["raises-exception"]
from lecturelib.teaching import check_answer

check_answer("11_iterative_regularization", "landweber_by_hand")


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

# %% deletable=false nbgrader={"grade": false, "grade_id": "steepest_answer", "locked": false, "schema_version": 3, "solution": true, "task": false, "checksum": "ca6d16e90d08d7417e420b31f33f7271", "cell_type": "code"} tags=["raises-exception"]
def steepest(F, jac, y, x0, level):
    # YOUR CODE HERE
    raise NotImplementedError()


# %% deletable=false editable=false nbgrader={"grade": true, "grade_id": "steepest", "locked": true, "points": 3, "schema_version": 3, "solution": false, "task": false, "checksum": "1160d5cb8b7754091ab0f5e61126d86d", "cell_type": "code"} tags=["raises-exception"]
from lecturelib.teaching import check_answer

check_answer("11_iterative_regularization", "steepest")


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

# %% deletable=false nbgrader={"grade": false, "grade_id": "anchor_answer", "locked": false, "schema_version": 3, "solution": true, "task": false, "checksum": "91ee9beda6d6b58d98d726bfe4fe68f3", "cell_type": "code"} tags=["raises-exception"]
def irgn_step(J, r, x, x0, lam):
    # YOUR CODE HERE
    raise NotImplementedError()


# %% deletable=false editable=false nbgrader={"grade": true, "grade_id": "anchor", "locked": true, "points": 3, "schema_version": 3, "solution": false, "task": false, "checksum": "38fb5c82025bcba74fa2d6185dcbc54f", "cell_type": "code"} tags=["raises-exception"]
from lecturelib.teaching import check_answer

check_answer("11_iterative_regularization", "anchor")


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

# %% deletable=false nbgrader={"grade": false, "grade_id": "hanke_answer", "locked": false, "schema_version": 3, "solution": true, "task": false, "checksum": "fd004cb8c261971f536f3d5d830822f2", "cell_type": "code"} tags=["raises-exception"]
def hanke_lambda(J, r, q):
    # YOUR CODE HERE
    raise NotImplementedError()


# %% deletable=false editable=false nbgrader={"grade": true, "grade_id": "hanke", "locked": true, "points": 3, "schema_version": 3, "solution": false, "task": false, "checksum": "ca3dd30d881905f4ae64aae1d32d74b1", "cell_type": "code"} tags=["raises-exception"]
from lecturelib.teaching import check_answer

check_answer("11_iterative_regularization", "hanke")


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

# %% deletable=false nbgrader={"grade": false, "grade_id": "momentum_answer", "locked": false, "schema_version": 3, "solution": true, "task": false, "checksum": "633949e388addc478cc25ed0e2c796da", "cell_type": "code"} tags=["raises-exception"]
def nesterov(F, jac, y, x0, alpha):
    # YOUR CODE HERE
    raise NotImplementedError()


# %% deletable=false editable=false nbgrader={"grade": true, "grade_id": "momentum", "locked": true, "points": 3, "schema_version": 3, "solution": false, "task": false, "checksum": "d2cb71352ef129320463f6ed4bb2daa5", "cell_type": "code"} tags=["raises-exception"]
from lecturelib.teaching import check_answer

check_answer("11_iterative_regularization", "momentum")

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

# %% [markdown] deletable=false nbgrader={"grade": true, "grade_id": "smaller_tau", "locked": false, "points": 3, "schema_version": 3, "solution": true, "task": false, "checksum": "d8e2b2f4bf26f03305b0b8295da23106", "cell_type": "markdown"}
# YOUR ANSWER HERE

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

# %% deletable=false nbgrader={"grade": false, "grade_id": "local_answer", "locked": false, "schema_version": 3, "solution": true, "task": false, "checksum": "2be37d68589d40b9b5b140cf564bbeb4", "cell_type": "code"} tags=["raises-exception"]
# YOUR CODE HERE
raise NotImplementedError()


# %% [markdown] deletable=false nbgrader={"grade": true, "grade_id": "local", "locked": false, "points": 3, "schema_version": 3, "solution": true, "task": false, "checksum": "810b4fba163b0f464a76efc444f804d8", "cell_type": "markdown"}
# YOUR ANSWER HERE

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

# %% deletable=false nbgrader={"grade": false, "grade_id": "warm_up_cone_answer", "locked": false, "schema_version": 3, "solution": true, "task": false, "checksum": "0d921279db3b1d68a134158a42832640", "cell_type": "code"} tags=["raises-exception"]
def step_and_cone(F, jac, x_true, x, q):
    r, J = F(x) - F(x_true), jac(x)
    low, high = 1e-12, 1e12
    for _ in range(50):
        lam = np.sqrt(low * high)
        p = tikhonov(J, -r, lam).x
        # Set too_damped to whether the linear model leaves more than the share q of ‖r‖.
        # YOUR CODE HERE
        raise NotImplementedError()
        low, high = (low, lam) if too_damped else (lam, high)
    # Set missed to the vector by which the linearization at x misses F(x) − F(x_true).
    # YOUR CODE HERE
    raise NotImplementedError()
    # Set omega to the relative linearization error.
    # YOUR CODE HERE
    raise NotImplementedError()
    return x + p, omega


# %% deletable=false editable=false nbgrader={"grade": true, "grade_id": "warm_up_cone", "locked": true, "points": 0, "schema_version": 3, "solution": false, "task": false, "checksum": "7f47061e2261de1440876537921c40f2", "cell_type": "code"} tags=["raises-exception"]
from lecturelib.teaching import check_answer

check_answer("11_iterative_regularization", "warm_up_cone")
