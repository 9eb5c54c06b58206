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
#     assignment: 03_qr
#     format: 1
# ---

# %% [markdown]
# # Exercises 03. QR factorization
#
# These go with [lesson 03](../../notebooks/03_qr.ipynb). Run the next cell first. After each
# answer, run the check below it; marking also tries other inputs. There are 20 points. If the
# lesson felt hard, begin with problem 8, a warm-up that carries no points.
#
# Working alone? `lecturelib check` in a terminal shows your progress, and `lecturelib solution 3 1`
# the worked solution of problem 1. In a cell, import `solution` from `lecturelib.teaching`, and run
# `solution(3, 1)`.

# %% deletable=false editable=false nbgrader={"grade": false, "grade_id": "setup", "locked": true, "schema_version": 3, "solution": false, "task": false, "checksum": "b849e106f971abf4948cf6491b89d710", "cell_type": "code"}
# Set-up: run this cell first. Click it to see what it imports.
import tracemalloc

import numpy as np
from scipy.linalg import solve_triangular

from lecturelib.fitting import (
    Monomials,
)
from lecturelib.linear import (
    gram_schmidt,
    reflector,
    rotation,
    solve_exact,
    solve_qr,
)
from lecturelib.teaching import (
    expect,
    expect_close,
    figure,
    without,
)

# %% [markdown]
# ## 1. One reflection by hand
#
# *Derive · easy · 2 points*
#
# Fit one unknown: $A$ is the single column $a = (1, 2, 2)$, and $b = (3, 0, 3)$. On paper, find the
# direction `v` of the Householder reflection with the safe sign (scaled so that its last entry is
# 1), the `reflected` vector $Hb$, and from that the solution `x`.
#
# <details><summary>Hint</summary>
#
# For a $v$ that is not a unit vector, $Hb = b - 2v\,(v^T b)/(v^T v)$. And what is $Ha$?
#
# </details>

# %% deletable=false nbgrader={"grade": false, "grade_id": "reflection_by_hand_answer", "locked": false, "schema_version": 3, "solution": true, "task": false, "checksum": "f101a62b73ce4af013c314f9ccca9298", "cell_type": "code"} tags=["raises-exception"]
# YOUR CODE HERE
raise NotImplementedError()

# %% deletable=false editable=false nbgrader={"grade": true, "grade_id": "reflection_by_hand", "locked": true, "points": 2, "schema_version": 3, "solution": false, "task": false, "checksum": "455394bb1083de04558018c8718ba093", "cell_type": "code"} tags=["raises-exception"]
from lecturelib.teaching import check_answer

check_answer("03_qr", "reflection_by_hand")


# %% [markdown]
# ## 2. The other sign
#
# *Debug · easy · 2 points*
#
# This passes a test on random vectors. Find the kind of vector for which it fails to zero the lower
# entries, and write a correct `mirror(a)`, returning the unit vector $v$. You may assume $a \ne 0$.
# Repair this code: do not call `reflector`, or a copy of it.
#
# ```python
# def mirror(a):
#     v = a.copy()
#     v[0] += np.sign(a[0]) * np.linalg.norm(a)
#     return v / np.linalg.norm(v)
# ```
#
# <details><summary>Hint</summary>
#
# There is no cancellation here. What are the three values of `np.sign`?
#
# </details>

# %% deletable=false nbgrader={"grade": false, "grade_id": "mirror_answer", "locked": false, "schema_version": 3, "solution": true, "task": false, "checksum": "5ac50c044daeb11cd0d4087360830766", "cell_type": "code"} tags=["raises-exception"]
def mirror(a):
    # YOUR CODE HERE
    raise NotImplementedError()


# %% deletable=false editable=false nbgrader={"grade": true, "grade_id": "mirror", "locked": true, "points": 2, "schema_version": 3, "solution": false, "task": false, "checksum": "af7723e22e10dd2f5efe1b11e6d75a94", "cell_type": "code"} tags=["raises-exception"]
from lecturelib.teaching import check_answer

check_answer("03_qr", "mirror")


# %% [markdown]
# ## 3. One more measurement
#
# *Implement · medium · 4 points*
#
# You have $R$ and $c = Q_1^T b$ for the data so far, and have thrown the data away. A new equation
# $a^T x \approx \beta$ arrives. Write `add_row(R, c, a, beta)`, returning the new `(R, c)`, with
# $n$ rotations. Leave the arguments unchanged. $R$ may be singular, and is zero before the first
# equation. You may use `rotation(p, q)`, the $2 \times 2$ matrix that zeroes the second entry of
# $(p, q)$, but no whole factorization.
#
# <details><summary>Hint</summary>
#
# Put $(a^T, \beta)$ under $(R, c)$. Rotate it against row 1 to zero its first entry, then against
# row 2, and so on.
#
# </details>

# %% deletable=false nbgrader={"grade": false, "grade_id": "add_row_answer", "locked": false, "schema_version": 3, "solution": true, "task": false, "checksum": "8a370123ea4cf4262fa74565fe0c7134", "cell_type": "code"} tags=["raises-exception"]
def add_row(R, c, a, beta):
    # YOUR CODE HERE
    raise NotImplementedError()


# %% deletable=false editable=false nbgrader={"grade": true, "grade_id": "add_row", "locked": true, "points": 4, "schema_version": 3, "solution": false, "task": false, "checksum": "119024e9a2e5f3f1ffdd70f576fa04dc", "cell_type": "code"} tags=["raises-exception"]
from lecturelib.teaching import check_answer

check_answer("03_qr", "add_row")


# %% [markdown]
# ## 4. Which points pull hardest?
#
# *Implement · medium · 3 points*
#
# The **leverage** of point $i$ is $h_i = \partial (Ax)_i/\partial b_i$: how much the fit there
# follows its own datum. Let $r = Ax - b$ be the residual of the fit to all $m$ points. A fit made
# without point $i$ has, at that point, the **left-out residual** $r_i/(1 - h_i)$. Write
# `leave_one_out(A, b)`, returning the vector of the $m$ left-out residuals. Factorize $A$ once, for
# example with `np.linalg.qr`. Your function must work for $\kappa = 10^9$, and must not form an
# $m \times m$ matrix. Do not call a least-squares solver such as `solve_qr` or `lstsq`, which would
# factorize again.
#
# <details><summary>Hint</summary>
#
# Write $Ax$ in terms of $Q_1$ and $b$, and read off the diagonal. `np.linalg.qr(A)` returns $Q_1$
# and $R$.
#
# </details>

# %% deletable=false nbgrader={"grade": false, "grade_id": "leverage_answer", "locked": false, "schema_version": 3, "solution": true, "task": false, "checksum": "97ee843d0f1818da5f17b6c976414c68", "cell_type": "code"} tags=["raises-exception"]
def leave_one_out(A, b):
    # YOUR CODE HERE
    raise NotImplementedError()


# %% deletable=false editable=false nbgrader={"grade": true, "grade_id": "leverage", "locked": true, "points": 3, "schema_version": 3, "solution": false, "task": false, "checksum": "08e840b6b2b74db21235bb1269d593ec", "cell_type": "code"} tags=["raises-exception"]
from lecturelib.teaching import check_answer

check_answer("03_qr", "leverage")


# %% [markdown]
# ## 5. Gram-Schmidt redeemed
#
# *Implement · hard · 3 points*
#
# With modified Gram-Schmidt, $x = R^{-1}Q_1^T b$ is as bad as the normal equations, because $Q_1$
# is not quite orthogonal. Yet the same routine can give an $x$ as accurate as Householder's. Write
# `solve_mgs(A, b)`, calling `gram_schmidt` once and `solve_triangular` once, and no other solver or
# factorization. Assume that $b$ is not exactly in the range.
#
# <details><summary>Hint</summary>
#
# $Q_1^T b$ computes every projection from the original $b$, which is the classical mistake. How did
# the slider of Householder reflections treat $b$?
#
# </details>

# %% deletable=false nbgrader={"grade": false, "grade_id": "mgs_solve_answer", "locked": false, "schema_version": 3, "solution": true, "task": false, "checksum": "faa65ef8d0b7eba8b07929a85e1c5351", "cell_type": "code"} tags=["raises-exception"]
def solve_mgs(A, b):
    # YOUR CODE HERE
    raise NotImplementedError()


# %% deletable=false editable=false nbgrader={"grade": true, "grade_id": "mgs_solve", "locked": true, "points": 3, "schema_version": 3, "solution": false, "task": false, "checksum": "b09cccb4f318b1315bd45b0075482f2b", "cell_type": "code"} tags=["raises-exception"]
from lecturelib.teaching import check_answer

check_answer("03_qr", "mgs_solve")

# %% [markdown]
# ## 6. What the pivots say about κ
#
# *Derive · medium · 3 points*
#
# Let $A = Q_1 R$. Show that $\sigma_{\min} \le |R_{jj}| \le \sigma_{\max}$ for every $j$, and so
# $\kappa \ge \max|R_{jj}| / \min|R_{jj}|$. Does a diagonal of ones prove that $\kappa$ is small?
# Give a $2 \times 2$ example.
#
# <details><summary>Hint</summary>
#
# $R$ stretches just as $A$ does. What are the eigenvalues of a triangular matrix?
#
# </details>

# %% [markdown] deletable=false nbgrader={"grade": true, "grade_id": "pivots", "locked": false, "points": 3, "schema_version": 3, "solution": true, "task": false, "checksum": "ee8263046011c8cfcd98ff740d643bfc", "cell_type": "markdown"}
# YOUR ANSWER HERE

# %% [markdown]
# ## 7. Is twice enough?
#
# *Investigate · open · 3 points*
#
# Run classical Gram-Schmidt, and then run it again on its own $Q$. For which $\kappa$ is the second
# $Q$ orthogonal to rounding level? Do the same for the modified version. Explain what you find from
# the lesson's estimates, in at most 150 words.
#
# <details><summary>Hint</summary>
#
# What is the condition number of the first $Q$?
#
# </details>

# %% deletable=false nbgrader={"grade": false, "grade_id": "twice_answer", "locked": false, "schema_version": 3, "solution": true, "task": false, "checksum": "df6db038e87984bb18193587cbbe139a", "cell_type": "code"} tags=["raises-exception"]
# YOUR CODE HERE
raise NotImplementedError()


# %% [markdown] deletable=false nbgrader={"grade": true, "grade_id": "twice", "locked": false, "points": 3, "schema_version": 3, "solution": true, "task": false, "checksum": "d9197ea7b9d95d62481160698081b13d", "cell_type": "markdown"}
# YOUR ANSWER HERE

# %% [markdown]
# ## 8. Warm-up: least squares by reflections
#
# *Implement · easy · 0 points*
#
# Algorithm 3.1 reflects $[A\ b]$ until $A$ is a triangle. The library's `reflector(a)` returns the
# unit vector $v$ of each reflection $I - 2vv^T$.
#
# Fill in the two gaps in `solve_by_reflections`. It needs only the set-up cell.
#
# <details><summary>Hint</summary>
#
# `np.outer(v, w)` is $vw^T$. At the end, the first $n$ rows hold $R$, and beside it $Q_1^T b$.
#
# </details>

# %% deletable=false nbgrader={"grade": false, "grade_id": "warm_up_reflections_answer", "locked": false, "schema_version": 3, "solution": true, "task": false, "checksum": "790deab76fdaf7fe085139c670541fb7", "cell_type": "code"} tags=["raises-exception"]
def solve_by_reflections(A, b):
    n = A.shape[1]
    work = np.column_stack([A, b]).astype(float)
    for j in range(n):
        block = work[j:, j:]
        v = reflector(block[:, 0])
        # Set reflected to the block after the reflection.
        # YOUR CODE HERE
        raise NotImplementedError()
        work[j:, j:] = reflected
    # Set R to the n × n triangle, and c to the n entries of Q₁ᵀb.
    # YOUR CODE HERE
    raise NotImplementedError()
    return solve_triangular(R, c)


# %% deletable=false editable=false nbgrader={"grade": true, "grade_id": "warm_up_reflections", "locked": true, "points": 0, "schema_version": 3, "solution": false, "task": false, "checksum": "2eaee887a0fe84baaa6a06fcc35e20fb", "cell_type": "code"} tags=["raises-exception"]
from lecturelib.teaching import check_answer

check_answer("03_qr", "warm_up_reflections")
