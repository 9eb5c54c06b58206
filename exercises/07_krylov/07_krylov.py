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
#     assignment: 07_krylov
#     format: 1
# ---

# %% [markdown]
# # Exercises 07. Krylov methods
#
# These go with [lesson 07](../../notebooks/07_krylov.ipynb). Run the next cell first. After each
# answer, run the check below it; marking also tries other inputs. There are 20 points. If the
# lesson felt hard, begin with problem 8, a warm-up that carries no points.
#
# Working alone? `lecturelib check` in a terminal shows your progress, and `lecturelib solution 7 1`
# the worked solution of problem 1. In a cell, import `solution` from `lecturelib.teaching`, and run
# `solution(7, 1)`.

# %% deletable=false editable=false nbgrader={"grade": false, "grade_id": "setup", "locked": true, "schema_version": 3, "solution": false, "task": false, "checksum": "43c4db18f81d7773c13df3ab42bea100", "cell_type": "code"}
# Set-up: run this cell first. Click it to see what it imports.
import numpy as np
from scipy.sparse.linalg import LinearOperator

from lecturelib.krylov import (
    adjoint_mismatch,
    cgls,
    golub_kahan,
    lsqr,
)
from lecturelib.problems import (
    add_noise,
    blurred_image,
    mri,
)
from lecturelib.regularization import (
    TikhonovFamily,
    difference,
)
from lecturelib.teaching import (
    expect,
    expect_close,
    without,
)

# %% [markdown]
# ## 1. One step of Golub-Kahan
#
# *Derive · easy · 2 points*
#
# Let $A = \mathrm{diag}(1, 2)$ and $b = (3, 2)$. On paper, find the unit vector `v1`, and the
# first iterate `x1`, the best point on the line through it. Enter exact expressions, or four
# digits.
#
# <details><summary>Hint</summary>
#
# $v_1$ lies along $A^T b$. Along a direction $d$, the best multiple is $(Ad)^T b/\|Ad\|^2$.
#
# </details>

# %% deletable=false nbgrader={"grade": false, "grade_id": "step_by_hand_answer", "locked": false, "schema_version": 3, "solution": true, "task": false, "checksum": "4b9236135476920e7715f170033c0c77", "cell_type": "code"} tags=["raises-exception"]
# YOUR CODE HERE
raise NotImplementedError()

# %% deletable=false editable=false nbgrader={"grade": true, "grade_id": "step_by_hand", "locked": true, "points": 2, "schema_version": 3, "solution": false, "task": false, "checksum": "a9d6d8031b2494dc1224864eadd6fb3d", "cell_type": "code"} tags=["raises-exception"]
from lecturelib.teaching import check_answer

check_answer("07_krylov", "step_by_hand")


# %% [markdown]
# ## 2. A cheap camera
#
# *Implement · medium · 3 points*
#
# A camera averages each $2 \times 2$ block of an $n \times n$ image into one pixel. Write
# `camera(n)`, for even $n$: a `LinearOperator` from the flattened image to the flattened small one,
# with its transpose. Form no matrix, dense or sparse, not even to wrap it with `aslinearoperator`.
#
# <details><summary>Hint</summary>
#
# Reshape to `(n // 2, 2, n // 2, 2)`. The transpose hands each small pixel back to the four that
# made it. With what weight?
#
# </details>

# %% deletable=false nbgrader={"grade": false, "grade_id": "camera_answer", "locked": false, "schema_version": 3, "solution": true, "task": false, "checksum": "766ac454688babf33b7ccf148fcaff46", "cell_type": "code"} tags=["raises-exception"]
def camera(n):
    # YOUR CODE HERE
    raise NotImplementedError()


# %% deletable=false editable=false nbgrader={"grade": true, "grade_id": "camera", "locked": true, "points": 3, "schema_version": 3, "solution": false, "task": false, "checksum": "601193558df3f891044437a5d3af6247", "cell_type": "code"} tags=["raises-exception"]
from lecturelib.teaching import check_answer

check_answer("07_krylov", "camera")


# %% [markdown]
# ## 3. Conjugate in name only
#
# *Debug · medium · 3 points*
#
# This is still far from the solution after hundreds of steps, and it changes the caller's `b`.
# Write a correct `my_cgls(A, b, steps)`, without calling the library's or SciPy's solvers.
#
# ```python
# def my_cgls(A, b, steps):
#     x, s = np.zeros(A.shape[1]), b
#     d = downhill = A.T @ s
#     for _ in range(steps):
#         Ad = A @ d
#         length = (downhill @ downhill) / (Ad @ Ad)
#         x += length * d
#         s -= length * Ad
#         previous = downhill
#         downhill[:] = A.T @ s
#         d = downhill + (downhill @ downhill) / (previous @ previous) * d
#     return x
# ```
#
# <details><summary>Hint</summary>
#
# The formulas are right. How many different arrays are there?
#
# </details>

# %% deletable=false nbgrader={"grade": false, "grade_id": "aliasing_answer", "locked": false, "schema_version": 3, "solution": true, "task": false, "checksum": "a7572ef1ec83549a1e836fe8d378f924", "cell_type": "code"} tags=["raises-exception"]
def my_cgls(A, b, steps):
    # YOUR CODE HERE
    raise NotImplementedError()


# %% deletable=false editable=false nbgrader={"grade": true, "grade_id": "aliasing", "locked": true, "points": 3, "schema_version": 3, "solution": false, "task": false, "checksum": "eee104fa7c2afc45a2c25e922101d3fe", "cell_type": "code"} tags=["raises-exception"]
from lecturelib.teaching import check_answer

check_answer("07_krylov", "aliasing")


# %% [markdown]
# ## 4. Many λ for the price of one
#
# *Implement · medium · 3 points*
#
# The basis does not depend on $\lambda$. Write `sweep(A, b, k, lams)`, returning an array whose
# rows are the $k$th damped LSQR iterates for each $\lambda$ in `lams`. Call `golub_kahan` once, and
# use $A$ in no other way.
#
# <details><summary>Hint</summary>
#
# Solve the projected problem with `TikhonovFamily`, or by a stacked system. What is its right-hand
# side?
#
# </details>

# %% deletable=false nbgrader={"grade": false, "grade_id": "sweep_answer", "locked": false, "schema_version": 3, "solution": true, "task": false, "checksum": "f74b94e14fdb1749647bbb94e2f8a059", "cell_type": "code"} tags=["raises-exception"]
def sweep(A, b, k, lams):
    # YOUR CODE HERE
    raise NotImplementedError()


# %% deletable=false editable=false nbgrader={"grade": true, "grade_id": "sweep", "locked": true, "points": 3, "schema_version": 3, "solution": false, "task": false, "checksum": "693d3598c2845dfe35242e70b9349526", "cell_type": "code"} tags=["raises-exception"]
from lecturelib.teaching import check_answer

check_answer("07_krylov", "sweep")


# %% [markdown]
# ## 5. Fill in the missing pixels
#
# *Implement · hard · 3 points*
#
# Most pixels of an image are lost, but not all. Write `inpaint(image, known)`, where `known` is a
# Boolean mask, returning the image that keeps the known pixels exactly and has the least $\|Dx\|$,
# with `D = difference(image.shape)` and $x$ flattened by rows. The lost pixels of `image` may hold
# any number. Use `lsqr`, and let it converge. It must cope with $128 \times 128$.
#
# <details><summary>Hint</summary>
#
# Split $x$ into the known part and the unknowns. The columns of a sparse `D` can be chosen by
# `D[:, mask]`.
#
# </details>

# %% deletable=false nbgrader={"grade": false, "grade_id": "inpaint_answer", "locked": false, "schema_version": 3, "solution": true, "task": false, "checksum": "8cc25e88c263d5b785ffd96046ff06e0", "cell_type": "code"} tags=["raises-exception"]
def inpaint(image, known):
    # YOUR CODE HERE
    raise NotImplementedError()


# %% deletable=false editable=false nbgrader={"grade": true, "grade_id": "inpaint", "locked": true, "points": 3, "schema_version": 3, "solution": false, "task": false, "checksum": "eaa6a8b2d65ab15e1835300e8b522b45", "cell_type": "code"} tags=["raises-exception"]
from lecturelib.teaching import check_answer

check_answer("07_krylov", "inpaint")

# %% [markdown]
# ## 6. Why so few steps?
#
# *Derive · medium · 3 points*
#
# Suppose that $A$ has only $p$ distinct non-zero singular values, however large it is. Show that,
# in exact arithmetic, LSQR reaches the minimum-norm least-squares solution in at most $p$ steps.
#
# <details><summary>Hint</summary>
#
# Expand the Krylov vectors in the singular vectors, and group equal $\sigma_i$. Or build a
# polynomial.
#
# </details>

# %% [markdown] deletable=false nbgrader={"grade": true, "grade_id": "few_values", "locked": false, "points": 3, "schema_version": 3, "solution": true, "task": false, "checksum": "a6d3cff881fd72fa6db47e15d22d1fc5", "cell_type": "markdown"}
# YOUR ANSWER HERE

# %% [markdown]
# ## 7. The wrong blur
#
# *Investigate · open · 3 points*
#
# Blur `mri()[::2, ::2]` with width 1.5, and add 2% noise. Restore it by LSQR with the discrepancy
# principle, assuming widths from 1 to 2.5. Is it safer to assume too much blur or too little? Could
# you detect the mistake without the truth? Answer in at most 150 words.
#
# <details><summary>Hint</summary>
#
# Limit `max_iter`, and look at `nit` and `success` as well as the error.
#
# </details>

# %% deletable=false nbgrader={"grade": false, "grade_id": "wrong_blur_answer", "locked": false, "schema_version": 3, "solution": true, "task": false, "checksum": "365954abbe566c4621b19299ecd1266e", "cell_type": "code"} tags=["raises-exception"]
# YOUR CODE HERE
raise NotImplementedError()


# %% [markdown] deletable=false nbgrader={"grade": true, "grade_id": "wrong_blur", "locked": false, "points": 3, "schema_version": 3, "solution": true, "task": false, "checksum": "ff89a25897b5da5230b81e80cdfb8318", "cell_type": "markdown"}
# YOUR ANSWER HERE

# %% [markdown]
# ## 8. Warm-up: LSQR
#
# *Implement · easy · 0 points*
#
# Algorithm 7.2 takes one step of the bidiagonalization, removes the new $\beta$ by a rotation, and
# updates $x$. The rotation is written for you.
#
# Fill in the three gaps in `lsqr_by_steps`. It needs only the set-up cell.
#
# <details><summary>Hint</summary>
#
# The two recurrences are $\beta u \leftarrow Av - \alpha u$ and
# $\alpha v \leftarrow A^T u - \beta v$. The step along $w$ has the length $\phi/\rho$.
#
# </details>

# %% deletable=false nbgrader={"grade": false, "grade_id": "warm_up_lsqr_answer", "locked": false, "schema_version": 3, "solution": true, "task": false, "checksum": "01b763e36195d733b447fe214602549d", "cell_type": "code"} tags=["raises-exception"]
def lsqr_by_steps(A, b, steps):
    beta = np.linalg.norm(b)
    u = b / beta
    alpha = np.linalg.norm(A.T @ u)
    v = A.T @ u / alpha
    x, w = np.zeros(len(v)), v
    rho_bar, phi_bar = alpha, beta
    for _ in range(steps):
        # Set u to the next left vector, before it is normalized.
        # YOUR CODE HERE
        raise NotImplementedError()
        beta = np.linalg.norm(u)
        u = u / beta
        # Set v to the next right vector, before it is normalized.
        # YOUR CODE HERE
        raise NotImplementedError()
        alpha = np.linalg.norm(v)
        v = v / alpha
        rho = np.hypot(rho_bar, beta)
        c, s = rho_bar / rho, beta / rho
        theta, rho_bar = s * alpha, c * alpha
        phi, phi_bar = c * phi_bar, -s * phi_bar
        # Move x along the direction w.
        # YOUR CODE HERE
        raise NotImplementedError()
        w = v - theta / rho * w
    return x


# %% deletable=false editable=false nbgrader={"grade": true, "grade_id": "warm_up_lsqr", "locked": true, "points": 0, "schema_version": 3, "solution": false, "task": false, "checksum": "c731a5a877665145720901af136a167b", "cell_type": "code"} tags=["raises-exception"]
from lecturelib.teaching import check_answer

check_answer("07_krylov", "warm_up_lsqr")
