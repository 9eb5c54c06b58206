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
#     assignment: 10_levenberg_marquardt
#     format: 1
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

# %% deletable=false editable=false nbgrader={"grade": false, "grade_id": "setup", "locked": true, "schema_version": 3, "solution": false, "task": false, "checksum": "70be21de03e91435c48c597f511364a0", "cell_type": "code"}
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

# %% deletable=false nbgrader={"grade": false, "grade_id": "cauchy_by_hand_answer", "locked": false, "schema_version": 3, "solution": true, "task": false, "checksum": "76733e54256e1e7647a2d219efd409a2", "cell_type": "code"} tags=["raises-exception"]
# YOUR CODE HERE
raise NotImplementedError()

# %% deletable=false editable=false nbgrader={"grade": true, "grade_id": "cauchy_by_hand", "locked": true, "points": 2, "schema_version": 3, "solution": false, "task": false, "checksum": "6e7eb33ac09f3fa1d31e81b6a3cf1f49", "cell_type": "code"} tags=["raises-exception"]
from lecturelib.teaching import check_answer

check_answer("10_levenberg_marquardt", "cauchy_by_hand")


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

# %% deletable=false nbgrader={"grade": false, "grade_id": "damped_answer", "locked": false, "schema_version": 3, "solution": true, "task": false, "checksum": "fba5d2e02b5e6f17de3e6cc1e06ab16d", "cell_type": "code"} tags=["raises-exception"]
def damped(J, r, lam):
    # YOUR CODE HERE
    raise NotImplementedError()


# %% deletable=false editable=false nbgrader={"grade": true, "grade_id": "damped", "locked": true, "points": 2, "schema_version": 3, "solution": false, "task": false, "checksum": "2570b6afc75f2e344028d176300d29f1", "cell_type": "code"} tags=["raises-exception"]
from lecturelib.teaching import check_answer

check_answer("10_levenberg_marquardt", "damped")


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

# %% deletable=false nbgrader={"grade": false, "grade_id": "plane_answer", "locked": false, "schema_version": 3, "solution": true, "task": false, "checksum": "83c31f7e52d2bbd938fb581b6c3b227c", "cell_type": "code"} tags=["raises-exception"]
def plane_step(J, r, radius):
    # YOUR CODE HERE
    raise NotImplementedError()


# %% deletable=false editable=false nbgrader={"grade": true, "grade_id": "plane", "locked": true, "points": 4, "schema_version": 3, "solution": false, "task": false, "checksum": "f5272e9b6bbb64c9dc06c56483860254", "cell_type": "code"} tags=["raises-exception"]
from lecturelib.teaching import check_answer

check_answer("10_levenberg_marquardt", "plane")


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

# %% deletable=false nbgrader={"grade": false, "grade_id": "propagate_answer", "locked": false, "schema_version": 3, "solution": true, "task": false, "checksum": "29854b8b4419048a14ad6bd62fa3ef46", "cell_type": "code"} tags=["raises-exception"]
def propagate(result, quantity):
    # YOUR CODE HERE
    raise NotImplementedError()


# %% deletable=false editable=false nbgrader={"grade": true, "grade_id": "propagate", "locked": true, "points": 3, "schema_version": 3, "solution": false, "task": false, "checksum": "594c4f8975078325011c318a8e5cedd5", "cell_type": "code"} tags=["raises-exception"]
from lecturelib.teaching import check_answer

check_answer("10_levenberg_marquardt", "propagate")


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

# %% deletable=false nbgrader={"grade": false, "grade_id": "frequency_answer", "locked": false, "schema_version": 3, "solution": true, "task": false, "checksum": "4d81813cf53024ae78e03d15f70d85af", "cell_type": "code"} tags=["raises-exception"]
def fit_wave(t, y, highest):
    # YOUR CODE HERE
    raise NotImplementedError()


# %% deletable=false editable=false nbgrader={"grade": true, "grade_id": "frequency", "locked": true, "points": 3, "schema_version": 3, "solution": false, "task": false, "checksum": "3424ddc698a57348636812d712291aa9", "cell_type": "code"} tags=["raises-exception"]
from lecturelib.teaching import check_answer

check_answer("10_levenberg_marquardt", "frequency")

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

# %% [markdown] deletable=false nbgrader={"grade": true, "grade_id": "angle", "locked": false, "points": 3, "schema_version": 3, "solution": true, "task": false, "checksum": "3848b17bb4e30108cf8c25ba3cd7d2d7", "cell_type": "markdown"}
# YOUR ANSWER HERE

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

# %% deletable=false nbgrader={"grade": false, "grade_id": "coverage_answer", "locked": false, "schema_version": 3, "solution": true, "task": false, "checksum": "2eed78f6349081343721ac03ecaa6825", "cell_type": "code"} tags=["raises-exception"]
# YOUR CODE HERE
raise NotImplementedError()


# %% [markdown] deletable=false nbgrader={"grade": true, "grade_id": "coverage", "locked": false, "points": 3, "schema_version": 3, "solution": true, "task": false, "checksum": "5c78b75e54113cccffcb11c681e5b5ba", "cell_type": "markdown"}
# YOUR ANSWER HERE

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

# %% deletable=false nbgrader={"grade": false, "grade_id": "warm_up_loop_answer", "locked": false, "schema_version": 3, "solution": true, "task": false, "checksum": "b0c6f14b9bcf1d1f47656f0158add56a", "cell_type": "code"} tags=["raises-exception"]
def trust_region_loop(residual, jac, x, radius, trials, eta=1e-4):
    for _ in range(trials):
        r, J = residual(x), jac(x)
        p = solve_subproblem(J, r, radius).p
        length = np.linalg.norm(p)
        # Set predicted and actual to the two falls of ‖r‖².
        # YOUR CODE HERE
        raise NotImplementedError()
        if predicted <= 1e-14 * (r @ r):  # The model has nothing more to offer.
            break
        rho = actual / predicted
        if rho < eta:
            # The step is rejected. Set the radius for the next trial.
            # YOUR CODE HERE
            raise NotImplementedError()
            continue
        # The step is accepted. Move x.
        # YOUR CODE HERE
        raise NotImplementedError()
        # Change the radius if the model was poor, or if it was good.
        # YOUR CODE HERE
        raise NotImplementedError()
    return x, radius


# %% deletable=false editable=false nbgrader={"grade": true, "grade_id": "warm_up_loop", "locked": true, "points": 0, "schema_version": 3, "solution": false, "task": false, "checksum": "4a6b54d096d696cce8fd7ba3df6700ed", "cell_type": "code"} tags=["raises-exception"]
from lecturelib.teaching import check_answer

check_answer("10_levenberg_marquardt", "warm_up_loop")
