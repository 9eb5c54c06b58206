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
# # Exercises 07. Krylov methods
#
# These go with [lesson 07](../../notebooks/07_krylov.ipynb). Run the next cell first. After each
# answer, run the check below it; marking also tries other inputs. There are 20 points. If the
# lesson felt hard, begin with problem 8, a warm-up that carries no points.
#
# Working alone? `lecturelib check` in a terminal shows your progress, and `lecturelib solution 7 1`
# the worked solution of problem 1. In a cell, import `solution` from `lecturelib.teaching`, and run
# `solution(7, 1)`.

# %% nbgrader={"grade": false, "grade_id": "setup", "locked": true, "schema_version": 3, "solution": false, "task": false}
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

# %% nbgrader={"grade": false, "grade_id": "step_by_hand_answer", "locked": false, "schema_version": 3, "solution": true, "task": false}
### BEGIN SOLUTION
# Aᵀb = (3, 4), whose image is (3, 8). The multiple is 25/73.
v1 = [3 / 5, 4 / 5]
x1 = [75 / 73, 100 / 73]
### END SOLUTION

# %% nbgrader={"grade": true, "grade_id": "step_by_hand", "locked": true, "points": 2, "schema_version": 3, "solution": false, "task": false}
A, b = np.diag([1.0, 2]), np.array([3.0, 2])
expect(np.size(v1) == np.size(x1) == 2, "v1 and x1 hold two numbers each.")
expect(not np.allclose(np.ravel(v1), b / np.linalg.norm(b), atol=2e-3), "Your v1 is u₁.")
expect_close("The length of v1", np.linalg.norm(v1), 1, rtol=2e-3, hint="Normalize it.")
stretched = np.ravel(v1) * np.linalg.norm(A.T @ b)
expect_close("The direction of v1", stretched, A.T @ b, rtol=1e-3, hint="It lies along Aᵀb.")
expect(not np.allclose(A @ np.ravel(x1), b), "That is x₂, which has left the line.")
along = np.ravel(x1) @ np.ravel(v1) * np.ravel(v1)
expect_close("x1", x1, along, rtol=2e-3, hint="It should be a multiple of v1.")
image, hint = A @ np.ravel(v1), "At the best multiple, the residual is perpendicular to Av₁."
expect_close("(Av₁)ᵀAx₁", image @ A @ np.ravel(x1), image @ b, rtol=2e-3, hint=hint)
### BEGIN HIDDEN TESTS
# Input: a check of x1 to more digits
expect_close("73 x₁", 73 * np.array(x1), [75, 100], rtol=1e-3)
### END HIDDEN TESTS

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

# %% nbgrader={"grade": false, "grade_id": "camera_answer", "locked": false, "schema_version": 3, "solution": true, "task": false}
def camera(n):
    ### BEGIN SOLUTION
    half = n // 2

    def shrink(x):
        return x.reshape(half, 2, half, 2).mean(axis=(1, 3)).ravel()

    # Each entry of the matrix is 1/4, so the transpose's are too. Copying without the 1/4 would
    # be a right inverse, not the transpose.
    def spread(u):
        return u.reshape(half, half).repeat(2, axis=0).repeat(2, axis=1).ravel() / 4

    return LinearOperator((half**2, n**2), shrink, spread, dtype=float)
    ### END SOLUTION


# %% nbgrader={"grade": true, "grade_id": "camera", "locked": true, "points": 3, "schema_version": 3, "solution": false, "task": false}
import tracemalloc
from cProfile import Profile
from pathlib import Path
from pstats import Stats

with without("aslinearoperator"):
    A = camera(4)
expect(isinstance(A, LinearOperator), "Return a LinearOperator, not a matrix.")
expect_close(
    "The small image",
    A @ np.arange(16.0),
    [2.5, 4.5, 10.5, 12.5],
    hint="Flatten by rows, and take the mean. A block spans two rows of the image.",
)
try:
    spread = A.rmatvec(np.ones(4))
except NotImplementedError:
    expect(False, "Your operator has no transpose. Give it an rmatvec.")
expect(
    not np.allclose(A @ spread, 1),
    "Your transpose undoes the camera. A transpose is not an inverse.",
)
expect(
    adjoint_mismatch(A) < 1e-12,
    "The adjoint test fails. For n = 4, which four entries of x make each small pixel, and with "
    "what weight?",
)
tracemalloc.start()
try:
    with Profile() as profile:
        A = camera(64)
        A.rmatvec(A @ np.ones(64**2))
    peak = tracemalloc.get_traced_memory()[1]
finally:
    tracemalloc.stop()
built_in = [Path(file).parts[-3:-1] for file, _, name in Stats(profile).stats if name == "__init__"]
expect(
    peak < 64**4 / 4 and ("scipy", "sparse") not in built_in,
    "You form a matrix. Work on the image itself, by reshaping or slicing it.",
)
### BEGIN HIDDEN TESTS
# Input: a large image
image = np.random.default_rng(0).normal(size=(600, 600))
want = (image[::2, ::2] + image[1::2, ::2] + image[::2, 1::2] + image[1::2, 1::2]) / 4
expect_close("A large image", camera(600) @ image.ravel(), want.ravel())
# Input: the transpose, on a large image
expect(adjoint_mismatch(camera(600)) < 1e-12, "The adjoint test fails for a large image.")
### END HIDDEN TESTS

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

# %% nbgrader={"grade": false, "grade_id": "aliasing_answer", "locked": false, "schema_version": 3, "solution": true, "task": false}
def my_cgls(A, b, steps):
    ### BEGIN SOLUTION
    # Assignment does not copy. In the faulty code s was b, previous was downhill, and at first so
    # was d; writing into one wrote into all. Binding names to new arrays avoids all three.
    x, s = np.zeros(A.shape[1]), b
    d = downhill = A.T @ s
    for _ in range(steps):
        Ad = A @ d
        length = (downhill @ downhill) / (Ad @ Ad)
        x, s = x + length * d, s - length * Ad
        previous, downhill = downhill, A.T @ s
        d = downhill + (downhill @ downhill) / (previous @ previous) * d
    return x
    ### END SOLUTION


# %% nbgrader={"grade": true, "grade_id": "aliasing", "locked": true, "points": 3, "schema_version": 3, "solution": false, "task": false}
def check_cgls(A, b, steps):
    given = b.copy()
    with without("cgls", "lsqr", "mlsqr", "hybrid_lsqr", "cgls_steps", "lsqr_steps", "cg", "bicg"):
        x = my_cgls(A, given, steps)
    expect(np.array_equal(given, b), "b was changed. `s = b` makes no copy.")
    expect_close(
        "x",
        x,
        cgls(A, b, max_iter=steps).x,
        mistakes={
            "You take one step too few.": cgls(A, b, max_iter=steps - 1).x,
            "You take one step too many.": cgls(A, b, max_iter=steps + 1).x,
        },
        hint="Print the ratio that multiplies d. Is it always 1? If not, see what else changes d.",
    )


rng = np.random.default_rng(1)
check_cgls(rng.normal(size=(12, 8)), rng.normal(size=12), 4)
### BEGIN HIDDEN TESTS
# Input: a matrix with more columns than rows, and more steps
check_cgls(rng.normal(size=(9, 20)), rng.normal(size=9), 6)
### END HIDDEN TESTS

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

# %% nbgrader={"grade": false, "grade_id": "sweep_answer", "locked": false, "schema_version": 3, "solution": true, "task": false}
def sweep(A, b, k, lams):
    ### BEGIN SOLUTION
    # With x = Vz, both terms shrink: ‖Ax − b‖ = ‖Bz − β₁e₁‖ and ‖x‖ = ‖z‖. So each λ needs only a
    # Tikhonov problem with k unknowns, and no more products with A.
    _, B, V = golub_kahan(A, b, k)
    small_b = np.r_[np.linalg.norm(b), np.zeros(k)]  # β₁e₁
    return TikhonovFamily(B, small_b).solution(lams) @ V.T
    ### END SOLUTION


# %% nbgrader={"grade": true, "grade_id": "sweep", "locked": true, "points": 3, "schema_version": 3, "solution": false, "task": false}
def check_sweep(M, b, k, lams):
    products, transposed = [], []
    A = LinearOperator(
        M.shape,
        lambda v: products.append(1) or M @ v,
        lambda u: transposed.append(1) or M.T @ u,
        dtype=float,
    )
    got = sweep(A, b.copy(), k, np.array(lams, float))
    expect(
        len(products) <= k + 1, f"You used {len(products)} products with A, where {k} are enough."
    )
    expect(len(transposed) <= k + 3, "You use Aᵀ outside your one call of golub_kahan.")
    want = np.array([lsqr(M, b, lam=lam, max_iter=k).x for lam in lams])
    expect_close(
        "The iterates",
        got,
        want,
        mistakes={
            "The right-hand side is β₁e₁, not e₁.": want / np.linalg.norm(b),
            "In this course λ is not squared.": [lsqr(M, b, lam=s**2, max_iter=k).x for s in lams],
        },
        hint="Solve the projected problem for z, and then return to x.",
    )


rng = np.random.default_rng(2)
check_sweep(rng.normal(size=(30, 20)), rng.normal(size=30), 5, [0.1, 3, 50])
### BEGIN HIDDEN TESTS
# Input: a matrix with more columns than rows, and values of λ that include zero
check_sweep(rng.normal(size=(15, 40)), rng.normal(size=15), 7, [0, 1, 10, 100, 1000])
### END HIDDEN TESTS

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

# %% nbgrader={"grade": false, "grade_id": "inpaint_answer", "locked": false, "schema_version": 3, "solution": true, "task": false}
def inpaint(image, known):
    ### BEGIN SOLUTION
    # Dx = D_lost·x_lost + D_known·x_known. The second term is fixed, so it is the data. The
    # problem is well-posed, and we let LSQR converge.
    D, x, lost = difference(image.shape), image.flatten(), ~known.ravel()
    x[lost] = lsqr(D[:, lost], -D[:, ~lost] @ x[~lost]).x
    return x.reshape(image.shape)
    ### END SOLUTION


# %% nbgrader={"grade": true, "grade_id": "inpaint", "locked": true, "points": 3, "schema_version": 3, "solution": false, "task": false}
def check_inpaint(truth, fraction):
    from cProfile import Profile
    from pstats import Stats

    known = np.random.default_rng(3).random(truth.shape) < fraction
    with Profile() as profile:
        x = np.asarray(inpaint(np.where(known, truth, 99.0), known.copy()))
    D, called = difference(truth.shape), [name for _, _, name in Stats(profile).stats]
    expect("lsqr" in called, "Use lsqr, on a least-squares problem for the lost pixels.")
    expect(np.shape(x) == truth.shape, "Return an image, not a flat vector.")
    expect_close(
        "The known pixels", x[known], truth[known], rtol=1e-12, hint="They are not unknowns."
    )
    gradient = (D.T @ (D @ x.ravel()))[~known.ravel()]
    expect(
        np.abs(gradient).max() < 1e-4,
        "A lost pixel is not the mean of its neighbours. Check the sign of the data, make "
        "them from the known pixels alone, and let lsqr converge.",
    )


check_inpaint(mri()[100:120, 90:120], 0.3)
### BEGIN HIDDEN TESTS
# Input: a large image with few known pixels
check_inpaint(mri()[::2, ::2], 0.1)
### END HIDDEN TESTS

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

# %% [markdown] nbgrader={"grade": true, "grade_id": "few_values", "locked": false, "points": 3, "schema_version": 3, "solution": true, "task": false}
# ### BEGIN SOLUTION
# The polynomial $\prod_j(1 - t/\sigma_j^2)$, over the $p$ distinct values, can be written
# $1 - t\,\pi(t)$ with $\pi$ of degree $p - 1$. (1 point for the polynomial, or for grouping equal
# values.) So $\pi(\sigma_i^2) = 1/\sigma_i^2$, and
# $\pi(A^T A)A^T b = \sum (u_i^T b/\sigma_i)\,v_i = A^+ b$ lies in $\mathcal K_p$. (1 point for
# placing the solution in $\mathcal K_p$.)
#
# LSQR minimizes the residual over $\mathcal K_p$. That space lies in the range of $A^T$, which
# holds only one least-squares solution, so LSQR finds it. (1 point for showing that LSQR picks it.)
# ### END SOLUTION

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

# %% nbgrader={"grade": false, "grade_id": "wrong_blur_answer", "locked": false, "schema_version": 3, "solution": true, "task": false}
### BEGIN SOLUTION
# The data come from the true width, and each restoration assumes another. Of the three things
# printed, only the error needs the truth.
image = mri()[::2, ::2]
real = blurred_image(image, 1.5)
delta = 0.02 * np.linalg.norm(real.b)
b = add_noise(real.b, delta)
for width in (1, 1.25, 1.5, 1.75, 2, 2.5):
    result = lsqr(blurred_image(image, width).A, b, delta=delta, max_iter=100)
    print(
        f"width {width}: success {result.success}, error {real.error(result.x):.1g},",
        f"over 20 steps: {result.nit > 20}",
    )
### END SOLUTION

# %% [markdown] nbgrader={"grade": true, "grade_id": "wrong_blur", "locked": false, "points": 3, "schema_version": 3, "solution": true, "task": false}
# ### BEGIN SOLUTION
# Too little is safer: the result is merely still a little blurred. (1 point for the safer side.)
# With too much, the data hold detail that the assumed blur could hardly have let through, and
# explaining it takes violent ringing. (1 point for what too much blur does.)
#
# A gross mistake of that kind can be detected, since the iteration needs far more steps to reach
# the noise level, or never does. A slight one only adds steps, and we do not know how many are
# right. Too little blur fits the data at once and cannot be detected from the residual: a blurrier
# scene with a sharper camera gives the same data. (1 point for saying which mistake shows, and
# how.)
# ### END SOLUTION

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

# %% nbgrader={"grade": false, "grade_id": "warm_up_lsqr_answer", "locked": false, "schema_version": 3, "solution": true, "task": false}
def lsqr_by_steps(A, b, steps):
    beta = np.linalg.norm(b)
    u = b / beta
    alpha = np.linalg.norm(A.T @ u)
    v = A.T @ u / alpha
    x, w = np.zeros(len(v)), v
    rho_bar, phi_bar = alpha, beta
    for _ in range(steps):
        # Set u to the next left vector, before it is normalized.
        ### BEGIN SOLUTION
        # Av is already orthogonal to every earlier u but the last.
        u = A @ v - alpha * u
        ### END SOLUTION
        beta = np.linalg.norm(u)
        u = u / beta
        # Set v to the next right vector, before it is normalized.
        ### BEGIN SOLUTION
        v = A.T @ u - beta * v
        ### END SOLUTION
        alpha = np.linalg.norm(v)
        v = v / alpha
        rho = np.hypot(rho_bar, beta)
        c, s = rho_bar / rho, beta / rho
        theta, rho_bar = s * alpha, c * alpha
        phi, phi_bar = c * phi_bar, -s * phi_bar
        # Move x along the direction w.
        ### BEGIN SOLUTION
        x = x + phi / rho * w
        ### END SOLUTION
        w = v - theta / rho * w
    return x


# %% nbgrader={"grade": true, "grade_id": "warm_up_lsqr", "locked": true, "points": 0, "schema_version": 3, "solution": false, "task": false}
A = np.array([[3.0, 1, 0], [1, 2, 1], [0, 1, 1], [1, 0, 2]])
b = np.array([1.0, 4, 2, -1])
hint = "Compare each of your lines with the comment above it, and read the hint."
slips = {
    "The new u is not orthogonal to the old one. Which multiple must go?": (
        [0.498627, 1.42811, 0.38413]
    ),
    "The new v is not orthogonal to the old one. Which multiple must go?": (
        [-0.180739, 2.2204, 0.136248]
    ),
    "The step needs φ, and not the part of the residual that is left.": (
        [-0.181433, -0.969369, -0.18502]
    ),
}
got = lsqr_by_steps(A, b, 2)
expect_close(
    "x after two steps", got, [-0.524093, 2.26454, -0.0248788], rtol=1e-4, mistakes=slips, hint=hint
)
### BEGIN HIDDEN TESTS
# Input: a larger matrix, and three steps
rng = np.random.default_rng(0)
A, b = rng.normal(size=(9, 6)), rng.normal(size=9)
powers = np.column_stack([np.linalg.matrix_power(A.T @ A, k) @ A.T @ b for k in range(3)])
expect_close("x", lsqr_by_steps(A, b, 3), powers @ np.linalg.lstsq(A @ powers, b)[0])
### END HIDDEN TESTS
