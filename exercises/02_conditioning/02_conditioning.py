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
#     assignment: 02_conditioning
#     format: 1
# ---

# %% [markdown]
# # Exercises 02. Conditioning
#
# These go with [lesson 02](../../notebooks/02_conditioning.ipynb). Run the next cell first. After
# each answer, run the check below it; marking also tries other inputs. There are 20 points. If the
# lesson felt hard, begin with problem 8, a warm-up that carries no points.
#
# Working alone? `lecturelib check` in a terminal shows your progress, and `lecturelib solution 2 1`
# the worked solution of problem 1. In a cell, import `solution` from `lecturelib.teaching`, and run
# `solution(2, 1)`.

# %% deletable=false editable=false nbgrader={"grade": false, "grade_id": "setup", "locked": true, "schema_version": 3, "solution": false, "task": false, "checksum": "f6748c051551e4ad862be723da312b82", "cell_type": "code"}
# Set-up: run this cell first. Click it to see what it imports.
import numpy as np

from lecturelib.fitting import (
    Chebyshev,
    Monomials,
)
from lecturelib.linear import (
    condition_number,
    solve_exact,
    solve_normal,
    solve_qr,
)
from lecturelib.problems import (
    longley,
)
from lecturelib.teaching import (
    expect,
    expect_close,
    without,
)

# %% [markdown]
# ## 1. A condition number by hand
#
# *Derive · easy · 2 points*
#
# Let $A$ have rows $(2, 1)$, $(1, 2)$ and $(2, 2)$. On paper, find the `eigenvalues` of $A^T A$
# (smaller first), then `kappa`, the condition number of $A$. For $b = (5, 5, 1)$ the least-squares
# solution is $x = (1, 1)$; find `tan_theta`, for the angle between $b$ and $Ax$. Enter exact
# expressions, or four digits.
#
# <details><summary>Hint</summary>
#
# A matrix with rows $(a, c)$ and $(c, a)$ has the eigenvectors $(1, 1)$ and $(1, -1)$.
#
# </details>

# %% deletable=false nbgrader={"grade": false, "grade_id": "kappa_by_hand_answer", "locked": false, "schema_version": 3, "solution": true, "task": false, "checksum": "d6b9b1a7c005aed9d448a82351de111b", "cell_type": "code"} tags=["raises-exception"]
# YOUR CODE HERE
raise NotImplementedError()

# %% deletable=false editable=false nbgrader={"grade": true, "grade_id": "kappa_by_hand", "locked": true, "points": 2, "schema_version": 3, "solution": false, "task": false, "checksum": "2ec457f1f4e237e4cf46df7a1cebd50d", "cell_type": "code"} tags=["raises-exception"]
from lecturelib.teaching import check_answer

check_answer("02_conditioning", "kappa_by_hand")


# %% [markdown]
# ## 2. The worst noise
#
# *Implement · medium · 3 points*
#
# Write `worst_noise(A, size)`, returning a vector $\delta b$ of norm `size` that moves the
# least-squares solution as far as possible. $A$ has full column rank and a moderate $\kappa$. You
# may use `np.linalg.eigh`.
#
# <details><summary>Hint</summary>
#
# Which $x$ does $A$ shrink most? You want $\delta b$ to be the image of a long multiple of it.
#
# </details>

# %% deletable=false nbgrader={"grade": false, "grade_id": "worst_noise_answer", "locked": false, "schema_version": 3, "solution": true, "task": false, "checksum": "49efed9dc281b06db0469e2ec340d368", "cell_type": "code"} tags=["raises-exception"]
def worst_noise(A, size):
    # YOUR CODE HERE
    raise NotImplementedError()


# %% deletable=false editable=false nbgrader={"grade": true, "grade_id": "worst_noise", "locked": true, "points": 3, "schema_version": 3, "solution": false, "task": false, "checksum": "211c45e5987e2d1f74b98dd1225e6448", "cell_type": "code"} tags=["raises-exception"]
from lecturelib.teaching import check_answer

check_answer("02_conditioning", "worst_noise")


# %% [markdown]
# ## 3. A negative variance
#
# *Debug · medium · 2 points*
#
# This computes the residual norm of a least-squares fit with one formula from exercise set 01. The
# algebra is right. Yet for readings near $10^8$ with errors near 1, it returns nonsense or NaN,
# even when $\kappa = 1$.
#
# ```python
# def residual_norm(A, b):
#     x = solve_qr(A, b).x
#     return np.sqrt(b @ b - x @ (A.T @ b))
# ```
#
# Write a `residual_norm` that is accurate there, without reading it from any solver's result. Then
# set `digits_lost` to the number of digits that the faulty version loses in $\|r\|^2$ when
# $\|b\| = 10^5\|r\|$.
#
# <details><summary>Hint</summary>
#
# How large are the two terms, and how large is their difference?
#
# </details>

# %% deletable=false nbgrader={"grade": false, "grade_id": "cancellation_answer", "locked": false, "schema_version": 3, "solution": true, "task": false, "checksum": "83af9d52bd767dd1634bfa68571313be", "cell_type": "code"} tags=["raises-exception"]
def residual_norm(A, b):
    # YOUR CODE HERE
    raise NotImplementedError()


# YOUR CODE HERE
raise NotImplementedError()

# %% deletable=false editable=false nbgrader={"grade": true, "grade_id": "cancellation", "locked": true, "points": 2, "schema_version": 3, "solution": false, "task": false, "checksum": "b29a08afa47f84ee0773f65764e40109", "cell_type": "code"} tags=["raises-exception"]
from lecturelib.teaching import check_answer

check_answer("02_conditioning", "cancellation")


# %% [markdown]
# ## 4. A well-conditioned basis on any interval
#
# *Implement · medium · 3 points*
#
# Write `chebyshev_matrix(t, n, low, high)`: the design matrix whose columns are
# $T_0, \dots, T_{n-1}$, with $[\text{low}, \text{high}]$ mapped onto $[-1, 1]$. It must also work
# for $n = 1$, and for $t$ outside that interval, so that we can extrapolate. Do not use the
# library's, NumPy's or SciPy's Chebyshev routines.
#
# <details><summary>Hint</summary>
#
# $\arccos s$ does not exist for $|s| > 1$. The recurrence does not mind.
#
# </details>

# %% deletable=false nbgrader={"grade": false, "grade_id": "chebyshev_answer", "locked": false, "schema_version": 3, "solution": true, "task": false, "checksum": "03aa31a663468c105a6935bff59db406", "cell_type": "code"} tags=["raises-exception"]
def chebyshev_matrix(t, n, low, high):
    # YOUR CODE HERE
    raise NotImplementedError()


# %% deletable=false editable=false nbgrader={"grade": true, "grade_id": "chebyshev", "locked": true, "points": 3, "schema_version": 3, "solution": false, "task": false, "checksum": "6c02e396b07943ceeeec8b3833dff85c", "cell_type": "code"} tags=["raises-exception"]
from lecturelib.teaching import check_answer

check_answer("02_conditioning", "chebyshev")


# %% [markdown]
# ## 5. Rescue the normal equations
#
# *Implement · hard · 4 points*
#
# For data such as Longley's, most of the ill-conditioning comes from columns that are nearly
# constant. Write `solve_centred(X, b)`, which fits $b \approx c + Xx$ and returns `(c, x)`. Use
# `solve_normal` as your only solver, but get at least 10 digits on Longley's data, where it
# normally gets 7.
#
# <details><summary>Hint</summary>
#
# If every column of $X$ had mean zero, they would be orthogonal to the column of ones, and $c$
# could be found separately.
#
# </details>

# %% deletable=false nbgrader={"grade": false, "grade_id": "centring_answer", "locked": false, "schema_version": 3, "solution": true, "task": false, "checksum": "76e52b7de8fec3ed24b08b148bec2e0c", "cell_type": "code"} tags=["raises-exception"]
def solve_centred(X, b):
    # YOUR CODE HERE
    raise NotImplementedError()


# %% deletable=false editable=false nbgrader={"grade": true, "grade_id": "centring", "locked": true, "points": 4, "schema_version": 3, "solution": false, "task": false, "checksum": "3675b295c2b9bb1616deb5496e136027", "cell_type": "code"} tags=["raises-exception"]
from lecturelib.teaching import check_answer

check_answer("02_conditioning", "centring")

# %% [markdown]
# ## 6. The fit is safer than the coefficients
#
# *Derive · medium · 3 points*
#
# Only $b$ changes, by $\delta b$. Show that the fitted vector $Ax$ changes by at most
# $\|\delta b\|$, whatever $\kappa$ is. What does that say about using an ill-conditioned polynomial
# fit at the data points, and far outside them?
#
# <details><summary>Hint</summary>
#
# $Ax$ is a projection of $b$.
#
# </details>

# %% [markdown] deletable=false nbgrader={"grade": true, "grade_id": "fitted_values", "locked": false, "points": 3, "schema_version": 3, "solution": true, "task": false, "checksum": "40a6450cce2a79fef8a7cb582c8202ae", "cell_type": "markdown"}
# YOUR ANSWER HERE

# %% [markdown]
# ## 7. Is the Chebyshev basis always safe?
#
# *Investigate · open · 3 points*
#
# With $m$ equally spaced points, how many Chebyshev polynomials can you use before $\kappa$ exceeds
# 10? Find how that number grows with $m$. Then try the points $\cos\frac{(i + 1/2)\pi}{m}$. Explain
# the difference, in at most 150 words.
#
# <details><summary>Hint</summary>
#
# Try $m$ = 25, 100, 400 and 1600. Where does $T_j$ oscillate fastest?
#
# </details>

# %% deletable=false nbgrader={"grade": false, "grade_id": "sampling_answer", "locked": false, "schema_version": 3, "solution": true, "task": false, "checksum": "79a0c6d980908eedd4b4b8f97d628e3e", "cell_type": "code"} tags=["raises-exception"]
# YOUR CODE HERE
raise NotImplementedError()


# %% [markdown] deletable=false nbgrader={"grade": true, "grade_id": "sampling", "locked": false, "points": 3, "schema_version": 3, "solution": true, "task": false, "checksum": "1ec62044bd6b78653a79afb623840870", "cell_type": "markdown"}
# YOUR ANSWER HERE

# %% [markdown]
# ## 8. Warm-up: the perturbation bound
#
# *Implement · easy · 0 points*
#
# To first order, a relative change in $A$ and $b$ is magnified in $x$ by at most
# $\kappa + \kappa/(\eta\cos\theta) + \kappa^2\tan\theta/\eta$. Here $\theta$ is the angle between
# $b$ and $Ax$, and $\eta = \|A\|\,\|x\|/\|Ax\|$. Compute the three ingredients.
#
# Fill in the three gaps in `perturbation_bound`. It needs only the set-up cell.
#
# <details><summary>Hint</summary>
#
# The singular values come largest first, and $\|A\| = \sigma_1$. Draw the right-angled triangle
# with the sides $Ax$, $r$ and $b$.
#
# </details>

# %% deletable=false nbgrader={"grade": false, "grade_id": "warm_up_bound_answer", "locked": false, "schema_version": 3, "solution": true, "task": false, "checksum": "a54bd687df84aa5a9fa2670125631ea7", "cell_type": "code"} tags=["raises-exception"]
def perturbation_bound(A, b):
    sigma = np.linalg.svd(A, compute_uv=False)
    x = np.linalg.lstsq(A, b)[0]
    fitted = A @ x
    # Set kappa to the condition number of A.
    # YOUR CODE HERE
    raise NotImplementedError()
    # Set tan_theta to the tangent of the angle between b and the fitted values.
    # YOUR CODE HERE
    raise NotImplementedError()
    # Set eta, which lies between 1 and kappa.
    # YOUR CODE HERE
    raise NotImplementedError()
    cos_theta = np.linalg.norm(fitted) / np.linalg.norm(b)
    return kappa + kappa / (eta * cos_theta) + kappa**2 * tan_theta / eta


# %% deletable=false editable=false nbgrader={"grade": true, "grade_id": "warm_up_bound", "locked": true, "points": 0, "schema_version": 3, "solution": false, "task": false, "checksum": "7d078f8688c85b70f8d5fd8140c69c70", "cell_type": "code"} tags=["raises-exception"]
from lecturelib.teaching import check_answer

check_answer("02_conditioning", "warm_up_bound")
