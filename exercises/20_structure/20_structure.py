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
#     assignment: 20_structure
#     format: 1
# ---

# %% [markdown]
# # Exercises 20. Structure
#
# These go with [lesson 20](../../notebooks/20_structure.ipynb). Run the next cell first. After each
# answer, run the check below it; marking also tries other inputs. There are 18 points. If the
# lesson felt hard, begin with problem 7, a warm-up that carries no points.
#
# Working alone? `lecturelib check` in a terminal shows your progress, and
# `lecturelib solution 20 1` the worked solution of problem 1. In a cell, import `solution` from
# `lecturelib.teaching`, and run `solution(20, 1)`.

# %% deletable=false editable=false nbgrader={"grade": false, "grade_id": "setup", "locked": true, "schema_version": 3, "solution": false, "task": false, "checksum": "fdf2829448698c8cbc89d2ab966000f9", "cell_type": "code"}
# Set-up: run this cell first. Click it to see what it imports.
import numpy as np
from scipy import sparse

from lecturelib.teaching import expect, expect_close, figure, without

# %% [markdown]
# ## 1. A moving camera
#
# *Derive · easy · 2 points*
#
# A periodic signal of 12 samples is blurred by the mean of 4 neighbours, so
# $h = (¼, ¼, ¼, ¼, 0, \dots, 0)$. On paper, find the `rank` of the circulant matrix. Then find
# `steps`, the number of steps in which the error bound of sketched LSQR falls by a factor of
# $10^{12}$, if the sketch has $100n$ rows.
#
# <details><summary>Hint</summary>
#
# $\hat h(\omega)$ is a geometric sum. At which of the twelve $\omega = 2\pi k/12$ does it vanish?
# For the second part, what is $\varepsilon$?
#
# </details>

# %% deletable=false nbgrader={"grade": false, "grade_id": "moving_answer", "locked": false, "schema_version": 3, "solution": true, "task": false, "checksum": "a6e765f539e3824153798b02bfc936f2", "cell_type": "code"} tags=["raises-exception"]
# YOUR CODE HERE
raise NotImplementedError()

# %% deletable=false editable=false nbgrader={"grade": true, "grade_id": "moving", "locked": true, "points": 2, "schema_version": 3, "solution": false, "task": false, "checksum": "1511412f645584003d72ee339cb49073", "cell_type": "code"} tags=["raises-exception"]
from lecturelib.teaching import check_answer

check_answer("20_structure", "moving")


# %% [markdown]
# ## 2. Two blurs are better than one
#
# *Implement · medium · 3 points*
#
# Two exposures of one periodic signal have different blurs. Write `combine(b1, h1, b2, h2, lam)`,
# which minimizes $\|h_1 * x - b_1\|^2 + \|h_2 * x - b_2\|^2 + \lambda\|x\|^2$. All the vectors have
# one length, and each $h$ is the first column of its circulant matrix. Return a real vector.
# Marking uses a million samples.
#
# <details><summary>Hint</summary>
#
# Write the normal equations for one frequency. Each blur can fill in the other's zeros.
#
# </details>

# %% deletable=false nbgrader={"grade": false, "grade_id": "combine_answer", "locked": false, "schema_version": 3, "solution": true, "task": false, "checksum": "63357f2a9d85b3b71a2f980257bae501", "cell_type": "code"} tags=["raises-exception"]
def combine(b1, h1, b2, h2, lam):
    # YOUR CODE HERE
    raise NotImplementedError()


# %% deletable=false editable=false nbgrader={"grade": true, "grade_id": "combine", "locked": true, "points": 3, "schema_version": 3, "solution": false, "task": false, "checksum": "a53f35ca15fc7d86759c912b1a791d6d", "cell_type": "code"} tags=["raises-exception"]
from lecturelib.teaching import check_answer

check_answer("20_structure", "combine")


# %% [markdown]
# ## 3. Two pieces that meet
#
# *Implement · medium · 3 points*
#
# We fit one parabola to the data with $t <$ `knot`, and another to the rest. The unknowns are the
# coefficients of $1$, $t$ and $t^2$ for the first, and then for the second. Write `joint(knot)`,
# which returns `C` and `d` such that $Cx = d$ says that the two have the same value and the same
# slope at the knot, and that the first passes through $(0, 1)$.
#
# <details><summary>Hint</summary>
#
# Each condition is one row. Their order and their scale do not matter.
#
# </details>

# %% deletable=false nbgrader={"grade": false, "grade_id": "joint_answer", "locked": false, "schema_version": 3, "solution": true, "task": false, "checksum": "2329cd2ba37412dd907b232e559247cf", "cell_type": "code"} tags=["raises-exception"]
def joint(knot):
    # YOUR CODE HERE
    raise NotImplementedError()


# %% deletable=false editable=false nbgrader={"grade": true, "grade_id": "joint", "locked": true, "points": 3, "schema_version": 3, "solution": false, "task": false, "checksum": "6da662c93bb6c66ca800847d8ed1f7d9", "cell_type": "code"} tags=["raises-exception"]
from lecturelib.teaching import check_answer

check_answer("20_structure", "joint")


# %% [markdown]
# ## 4. A thousand decays
#
# *Implement · hard · 3 points*
#
# Each column of `Y` is a sum of decays, with the same rates `k` and its own amplitudes. Write
# `shared_residual(k, t, Y)`, the residual (model minus data, shaped like `Y`) after all the
# amplitudes have been eliminated. It must also work if two rates are equal. Use no loop over the
# columns, and no solver from `lecturelib`.
#
# <details><summary>Hint</summary>
#
# `np.linalg.lstsq` takes many right-hand sides. What would the plain fit's Jacobian look like, with
# 1,000 columns in `Y`?
#
# </details>

# %% deletable=false nbgrader={"grade": false, "grade_id": "shared_answer", "locked": false, "schema_version": 3, "solution": true, "task": false, "checksum": "0026bd948a5e99f1c744a21d1bb6b564", "cell_type": "code"} tags=["raises-exception"]
def shared_residual(k, t, Y):
    # YOUR CODE HERE
    raise NotImplementedError()


# %% deletable=false editable=false nbgrader={"grade": true, "grade_id": "shared", "locked": true, "points": 3, "schema_version": 3, "solution": false, "task": false, "checksum": "a931f2a76de92ed7c9f0f4d391b6d525", "cell_type": "code"} tags=["raises-exception"]
from lecturelib.teaching import check_answer

check_answer("20_structure", "shared")


# %% [markdown]
# ## 5. The sketch without signs
#
# *Debug · medium · 3 points*
#
# `faulty_sketch(A, d, rng)` adds each row of $A$ to one of $d$ rows, which is known as a
# CountSketch. It passed a test on a Gaussian matrix. But it is no embedding for a matrix with a
# column of ones, and it has a second fault, of scale. Write `count_sketch(A, d, rng)`, for which
# the mean of $\|SAx\|^2$ over the draws is $\|Ax\|^2$ for every $A$ and $x$. Each row of $A$ must
# still go to just one row of the sketch.
#
# <details><summary>Hint</summary>
#
# Expand $\|Sv\|^2$. What makes the cross terms vanish on average, and what do the squares add up
# to?
#
# </details>

# %% deletable=false nbgrader={"grade": false, "grade_id": "count_sketch_answer", "locked": false, "schema_version": 3, "solution": true, "task": false, "checksum": "c70a8567c3e5cbe64a881ac09dc0d2ef", "cell_type": "code"} tags=["raises-exception"]
def faulty_sketch(A, d, rng):
    m = len(A)
    S = sparse.csc_array((np.ones(m), (rng.integers(d, size=m), np.arange(m))), shape=(d, m))
    return np.sqrt(m / d) * (S @ A)


def count_sketch(A, d, rng):
    # YOUR CODE HERE
    raise NotImplementedError()


# %% deletable=false editable=false nbgrader={"grade": true, "grade_id": "count_sketch", "locked": true, "points": 3, "schema_version": 3, "solution": false, "task": false, "checksum": "1113a20a6aa7009d5c4c861057fed73f", "cell_type": "code"} tags=["raises-exception"]
from lecturelib.teaching import check_answer

check_answer("20_structure", "count_sketch")

# %% [markdown]
# ## 6. Why four entries?
#
# *Investigate · open · 4 points*
#
# The lesson's $S$ has four entries in each column, and a CountSketch only one. Take $n = 50$ and a
# sketch of $d = 16n$ rows. For 1, 2, 4 and 8 entries, find the condition number of $SU$ over many
# draws, for a Gaussian subspace and for the most coherent one, where $U$ is $n$ columns of the
# identity. Explain how often one entry fails, by a calculation. Write at most 200 words.
#
# <details><summary>Hint</summary>
#
# For the coherent $U$, the product $SU$ is just $n$ columns of $S$. When are two of them parallel?
# Think of birthdays.
#
# </details>

# %% deletable=false nbgrader={"grade": false, "grade_id": "entries_answer", "locked": false, "schema_version": 3, "solution": true, "task": false, "checksum": "1c9be7e737047a6d0a61aa7c2f13184d", "cell_type": "code"} tags=["raises-exception"]
# YOUR CODE HERE
raise NotImplementedError()


# %% [markdown] deletable=false nbgrader={"grade": true, "grade_id": "entries", "locked": false, "points": 4, "schema_version": 3, "solution": true, "task": false, "checksum": "635de655ca3ef8e7514b5972eef75c73", "cell_type": "markdown"}
# YOUR ANSWER HERE

# %% [markdown]
# ## 7. Warm-up: the null-space method
#
# *Implement · easy · 0 points*
#
# Algorithm 20.2 minimizes $\|Ax - b\|$ subject to $Cx = d$. It factorizes $C^T = Q_1R$, and
# completes $Q_1$ by $Z$. Every $x = x_0 + Zz$ then meets the constraints, if $x_0$ does.
#
# Fill in the three gaps in `solve_in_null_space`. It needs only the set-up cell.
#
# <details><summary>Hint</summary>
#
# Since $C = R^TQ_1^T$, try $x_0 = Q_1y$. Then put $x_0 + Zz$ into $\|Ax - b\|$.
#
# </details>

# %% deletable=false nbgrader={"grade": false, "grade_id": "warm_up_null_space_answer", "locked": false, "schema_version": 3, "solution": true, "task": false, "checksum": "8e6d31f361b8eeb8c6de552fc22b7a09", "cell_type": "code"} tags=["raises-exception"]
def solve_in_null_space(A, b, C, d):
    k = len(d)
    Q, R = np.linalg.qr(C.T, mode="complete")
    Q1, Z, R = Q[:, :k], Q[:, k:], R[:k]
    # Set x0 to the solution of Cx = d that lies in the range of Q1.
    # YOUR CODE HERE
    raise NotImplementedError()
    # Set z to the solution of the least-squares problem that is left.
    # YOUR CODE HERE
    raise NotImplementedError()
    # Set x to the answer.
    # YOUR CODE HERE
    raise NotImplementedError()
    return x


# %% deletable=false editable=false nbgrader={"grade": true, "grade_id": "warm_up_null_space", "locked": true, "points": 0, "schema_version": 3, "solution": false, "task": false, "checksum": "dae5537a74444b01d6dbb1c8e9d3eecf", "cell_type": "code"} tags=["raises-exception"]
from lecturelib.teaching import check_answer

check_answer("20_structure", "warm_up_null_space")
