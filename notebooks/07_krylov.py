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

# %% [markdown] slideshow={"slide_type": "slide"}
# # 07. Krylov methods
#
# *How do we solve a problem whose matrix we cannot even store?*

# %% [markdown] slideshow={"slide_type": "skip"}
# [← 06. Tikhonov regularization](06_tikhonov.ipynb) ·
# [Exercises](../exercises/07_krylov/07_krylov.ipynb) · [08. Priorconditioning
# →](08_priorconditioning.ipynb)

# %% [markdown] slideshow={"slide_type": "notes"}
# A small image has 65,536 pixels. The matrix that blurs it has four billion entries and would fill
# 34 GB, and its SVD is out of the question. Yet blurring the image takes a few milliseconds. Two
# methods, CGLS and LSQR, solve least-squares problems with nothing but that operation and its
# transpose. Once you have derived them, and can wrap a computation as a matrix and test it, you can
# deblur that image. The one choice left is when to stop, and stopping early turns out to be a way
# to regularize.

# %% slideshow={"slide_type": "skip"}
# Set-up: run this cell first. Click it to see what it imports.
from itertools import islice

import numpy as np
from numpy.linalg import norm
from scipy.sparse.linalg import LinearOperator, cg

from lecturelib.krylov import (
    adjoint_mismatch,
    cgls,
    golub_kahan,
    lsqr,
)
from lecturelib.linear import (
    solve_qr,
)
from lecturelib.problems import (
    add_noise,
    blurred_image,
    linear_problem,
    mri,
)
from lecturelib.regularization import (
    picard,
)
from lecturelib.teaching import (
    ESTIMATE,
    GUIDE,
    OTHER,
    RIVAL,
    TRUTH,
    Control,
    figure,
    listing,
    picture,
    slider,
)
from lecturelib.teaching.algorithms import bidiagonalize, cgls_steps, lsqr_steps

np.set_printoptions(precision=3, suppress=True)


# %% [markdown] slideshow={"slide_type": "slide"}
# ## A matrix is what it does
#
# A **matrix-free** method asks only for two functions, $v \mapsto Av$ and $u \mapsto A^T u$. They
# must pass the **adjoint test**:
#
# $$
# u^T(Av) = (A^T u)^T v \quad \text{for all } u \text{ and } v .
# $$
#
# Which is the transpose of a running sum: the same sum, or the sum from the other end?

# %% slideshow={"slide_type": "fragment"}
def from_the_end(u):
    return np.cumsum(u[::-1])[::-1]


for transpose in (np.cumsum, from_the_end):
    running_sum = LinearOperator((1000, 1000), matvec=np.cumsum, rmatvec=transpose)
    print(f"{transpose.__name__}: passes the adjoint test: {adjoint_mismatch(running_sum) < 1e-12}")


# %% [markdown] slideshow={"slide_type": "notes"}
# A running sum is a triangular matrix of ones, applied in $n$ operations in place of $n^2$. Its
# transpose is the running sum from the other end. That is typical: the transpose runs the same
# computation backwards, and it is easy to get wrong at a boundary. It is not the inverse. A wrong
# transpose gives no error message, only a wrong answer, so always try the identity above on random
# vectors. Geophysicists call that the dot-product test. Two different linear maps will not agree by
# chance.
#
# Most large problems come in this form. A blur is a convolution, and with zero or periodic
# boundaries its transpose is the convolution with the mirrored kernel. A CT scanner sums an image
# along rays, and the transpose smears each reading back along its ray. Picking out some pixels has
# as its transpose putting them back among zeros. For a chain of such steps, transpose each one and
# reverse the order, since $(AB)^T = B^T A^T$. A sparse matrix belongs here too. We can store it,
# but its factors fill in, and a product costs only two operations for each non-zero.

# %% [markdown] slideshow={"slide_type": "slide"}
# ## Where can products take us?
#
# The gradient at $x = 0$ is $-A^T b$. Each further gradient brings one more factor $A^T A$. After
# $k$ steps we can be anywhere in the **Krylov subspace**
#
# $$
# \mathcal K_k = \operatorname{span}\big\{A^T b,\ (A^T A)A^T b,\ \dots,\ (A^T A)^{k-1}A^T b\big\} .
# $$
#
# The best that any such method can do is $x_k = \arg\min_{x \in \mathcal K_k}\|Ax - b\|$.

# %% [markdown] slideshow={"slide_type": "notes"}
# **Steepest descent**, or gradient descent, which just follows the gradient, stays in this space
# and uses it badly. In a long valley it zigzags, each step undoing a part of the one before. The
# remarkable fact is that the best point can be had for the same price: two products a step, and a
# handful of vectors.

# %% [markdown] slideshow={"slide_type": "slide"}
# ## Directions that do not interfere
#
# Call $d_0, d_1, \dots$ **conjugate** if their images $Ad_j$ are perpendicular. For
# $x = \sum a_j d_j$, the misfit then has one term for each:
#
# $$
# \|Ax - b\|^2 = \|b\|^2 + \sum_j \big(a_j^2\,\|Ad_j\|^2 - 2a_j\,b^T Ad_j\big).
# $$

# %% [markdown] slideshow={"slide_type": "fragment"}
# So minimizing along a new direction never spoils the old ones. From $x_k$, with gradient
# $g_k = A^T(Ax_k - b)$, the best step along $d_k$ is
#
# $$
# x_{k+1} = x_k + a_k d_k, \qquad a_k = -\frac{g_k^T d_k}{\|Ad_k\|^2} .
# $$

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### The gradient is almost conjugate already
#
# $x_k$ minimizes the misfit over $\mathcal K_k$, so the gradient $g_k$ is perpendicular to
# $\mathcal K_k$. All the earlier $d_j$ and $g_j$ lie in $\mathcal K_k$. So
#
# $$
# g_k^T d_j = 0 \quad\text{and}\quad g_k^T g_j = 0 \qquad (j < k).
# $$

# %% [markdown] slideshow={"slide_type": "fragment"}
# A step changes the gradient by $g_{j+1} - g_j = a_j A^T A d_j$. Therefore
#
# $$
# (Ag_k)^T(Ad_j) = \frac{g_k^T(g_{j+1} - g_j)}{a_j} = \begin{cases} 0 & j < k - 1, \\ \|g_k\|^2/a_{k-1} & j = k - 1 . \end{cases}
# $$

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### Make it conjugate to the last direction too
#
# Try $d_k = -g_k + c_k d_{k-1}$. Since $g_k^T d_{k-1} = 0$, the step length becomes
#
# $$
# a_k = \frac{\|g_k\|^2}{\|Ad_k\|^2} .
# $$

# %% [markdown] slideshow={"slide_type": "fragment"}
# We want $(Ad_k)^T(Ad_{k-1}) = 0$. We have just found $(Ag_k)^T(Ad_{k-1}) = \|g_k\|^2/a_{k-1}$.
# With the formula above for $a_{k-1}$,
#
# $$
# c_k = \frac{\|g_k\|^2}{a_{k-1}\|Ad_{k-1}\|^2} = \frac{\|g_k\|^2}{\|g_{k-1}\|^2} .
# $$

# %% [markdown] slideshow={"slide_type": "slide"}
# ## CGLS: conjugate gradients for least squares
#
# > **Algorithm 7.1 (CGLS).** Start from $x = 0$, $r = -b$, $g = A^T r$ and $d = -g$. Until a
# > stopping rule is met:
# >
# > 1. $a = \|g\|^2/\|Ad\|^2$.
# > 2. $x \leftarrow x + a\,d$, and $r \leftarrow r + a\,Ad$.
# > 3. $g_{\text{new}} = A^T r$.
# > 4. $d \leftarrow -g_{\text{new}} + (\|g_{\text{new}}\|^2/\|g\|^2)\,d$, and
# > $g \leftarrow g_{\text{new}}$.

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### Two steps by hand
#
# $A = \operatorname{diag}(1, 2)$ and $b = (2, 1)$, so the solution is $(2, 0.5)$.
#
# | $k$ | $x_k$ | $g_k$ | $c_k$ | $d_k$ | $Ad_k$ | $a_k$ |
# |:-:|:-:|:-:|:-:|:-:|:-:|:-:|
# | 0 | $(0, 0)$ | $(-2, -2)$ | | $(2, 2)$ | $(2, 4)$ | $0.4$ |
# | 1 | $(0.8, 0.8)$ | $(-1.2, 1.2)$ | $0.36$ | $(1.92, -0.48)$ | $(1.92, -0.96)$ | $0.625$ |
# | 2 | $(2, 0.5)$ | $(0, 0)$ | | | | |
#
# The two gradients are perpendicular, and so are the two $Ad_k$.

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### The code

# %% slideshow={"slide_type": "fragment"} tags=["show-code"]
def plain_cgls(A, b, steps):
    x = np.zeros(A.shape[1])
    r = -b
    g = A.T @ r
    d = -g
    for _ in range(steps):
        Ad = A @ d
        a = (g @ g) / (Ad @ Ad)
        x = x + a * d
        r = r + a * Ad
        g_new = A.T @ r
        d = -g_new + (g_new @ g_new) / (g @ g) * d
        g = g_new
    return x


# %% slideshow={"slide_type": "skip"}
example, readings = np.random.default_rng(0).standard_normal((30, 10)), np.ones(30)
assert np.allclose(plain_cgls(example, readings, 4), cgls(example, readings, max_iter=4).x)
listing(cgls_steps, folded=True)


# %% [markdown] slideshow={"slide_type": "notes"}
# This is the method of **conjugate gradients** (CG), applied to least squares. One old direction
# suffices, where Gram-Schmidt would need them all.
#
# The code never forms $A^T A$. The library's version also allows Tikhonov's penalty
# $\lambda\|x\|^2$, which adds $\lambda x$ to the gradient. In an iterative method that is called
# **damping**.

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### What is conjugacy worth?
# Steepest descent always steps along $-g$. The dotted line,
# $2\big((\kappa - 1)/(\kappa + 1)\big)^k$, is the classical bound on the residual of CGLS for a
# consistent system.

# %% slideshow={"slide_type": "skip"}
def steepest_descent(A, b, steps):
    path = [np.zeros(A.shape[1])]
    for _ in range(steps):
        g = A.T @ (A @ path[-1] - b)
        path.append(path[-1] - (norm(g) / norm(A @ g)) ** 2 * g)
    return np.array(path)


tiny, goal = np.diag([1.0, 4]), np.array([8, 0.6])
A = np.diag(np.linspace(1, 30, 300))  # κ = 30
x_true = 1 / np.diag(A)

# %% slideshow={"slide_type": "fragment"}
plane = np.meshgrid(np.linspace(-0.5, 9, 80), np.linspace(-1.5, 2.5, 80))
alt = "Steepest descent zigzags. CGLS ends in two steps in the plane, and is far faster with 300 unknowns."
with figure(alt, 2, height=3.3) as (a, c):
    a.contour(*plane, np.hypot(plane[0] - 8, 4 * (plane[1] - 0.6)), colors="0.75", linewidths=1)
    for name, style, solve in (
        ("steepest descent", RIVAL, steepest_descent),
        (
            "CGLS",
            ESTIMATE,
            lambda A, b, k: cgls(A, b, tol=0, max_iter=k, keep_iterates=True).iterates,
        ),
    ):
        a.plot(*solve(tiny, tiny @ goal, 30).T, ".-", **style, linewidth=1.3, label=name)
        c.semilogy(norm(solve(A, A @ x_true, 200) @ A - 1, axis=1) / 300**0.5, **style)
    c.semilogy(2 * (29 / 31) ** np.arange(201), **GUIDE, label="the bound")
    a.set(title="Two unknowns", xlabel="x₁", ylabel="x₂")
    c.set(title="300 unknowns, κ = 30", xlabel="iteration k", ylabel="‖r‖ / ‖b‖", ylim=(1e-8, 3))


# %% [markdown] slideshow={"slide_type": "notes"}
# In exact arithmetic CGLS finishes in at most $n$ steps. What matters is that it gets close much
# sooner. A classical bound, which we quote, says that $\|A(x_k - x)\|$ falls at least like
# $2\big((\kappa - 1)/(\kappa + 1)\big)^k$. So each digit costs about $\kappa$ steps, where steepest
# descent needs about $\kappa^2$.
#
# The bound uses only the largest and smallest singular values, but the real speed depends on all of
# them. In exact arithmetic, five distinct singular values take five steps, whatever $\kappa$ is. Do
# not lean on that. The experiment below shows that rounding slows it, and so does spreading each
# value into a cluster only 0.1% wide. Slow convergence does not protect us on an ill-posed problem,
# since the iteration reaches the magnified noise soon enough. What will help is that it fits the
# components with large singular values first, and the noisy ones later.
#
# For a well-posed problem that converges slowly, the first thing to try is lesson 02's scaling of
# the columns. Cholesky and QR were blind to units, but a gradient is not, and here it is the
# unscaled $\kappa$ that counts.

# %% slideshow={"slide_type": "skip"} tags=["nbval-ignore-output"]
# Experiment: the steps that eight digits take, for five singular values or five narrow clusters.
def steps_for(kappa, spread):
    values = np.outer(np.geomspace(1, 1 / kappa, 5), 1 + spread * np.linspace(-0.5, 0.5, 30)).ravel()
    return lsqr(np.diag(values), np.ones(150), tol=0, btol=1e-8, conlim=None, max_iter=2000).nit


for spread, what in ((0, "values"), (1e-3, "clusters")):
    print(f"five {what}: {steps_for(10, spread)} steps at κ = 10, and {steps_for(1e6, spread)} at κ = 10⁶")
assert steps_for(10, 0) < steps_for(1e6, 0) < steps_for(10, 1e-3) < 60 < steps_for(1e6, 1e-3)


# %% [markdown] slideshow={"slide_type": "slide"}
# ## An orthonormal basis, two terms at a time
#
# **Golub-Kahan bidiagonalization** starts from $\beta_1 u_1 = b$, and alternates between the two
# spaces:
#
# $$
# \alpha_k v_k = A^T u_k - \beta_k v_{k-1}, \qquad \beta_{k+1}u_{k+1} = Av_k - \alpha_k u_k .
# $$
#
# Take $v_0 = 0$. Each $\alpha$ and $\beta$ is whatever makes its vector a unit vector.

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### Why are two terms enough?
#
# Gram-Schmidt would remove from $Av_k$ its projection onto every earlier $u_j$. But the first
# recurrence says that $A^T u_j = \alpha_j v_j + \beta_j v_{j-1}$. So
#
# $$
# u_j^T Av_k = (A^T u_j)^T v_k = \alpha_j\,v_j^T v_k + \beta_j\,v_{j-1}^T v_k .
# $$

# %% [markdown] slideshow={"slide_type": "fragment"}
# If the $v$ so far are orthonormal, that is 0 for $j < k$, and $\alpha_k$ for $j = k$. So only one
# projection has to be removed. The same holds with $u$ and $v$ exchanged.

# %% [markdown] slideshow={"slide_type": "notes"}
# CGLS is short, but it hides the Krylov subspace. To do more with that space, such as choosing
# $\lambda$ in it, we want this orthonormal basis. These $u_k$ and $v_k$ are not the singular
# vectors, though the letters are traditional.
#
# The process is also called **Lanczos bidiagonalization**. Its $v_k$ are the vectors that the
# **Lanczos method**, the standard way to reduce a large symmetric matrix to tridiagonal form, would
# make from $A^TA$.

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### The bidiagonalization

# %% slideshow={"slide_type": "fragment"} tags=["show-code"]
def plain_golub_kahan(A, b):
    """Yield β, α and v for k = 1, 2, …."""
    u = b
    v = np.zeros(A.shape[1])
    while True:
        beta = norm(u)
        u = u / beta
        v = A.T @ u - beta * v
        alpha = norm(v)
        v = v / alpha
        yield beta, alpha, v
        u = A @ v - alpha * u


# %% slideshow={"slide_type": "skip"}
four = [v for _, _, v in islice(plain_golub_kahan(example, readings), 4)]
assert np.allclose(np.transpose(four), golub_kahan(example, readings, 4)[2])
listing(bidiagonalize, folded=True)

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### Why not use the powers themselves?
#
# Two bases of $\mathcal K_4$, for the gravity problem of lesson 04.

# %% slideshow={"slide_type": "fragment"}
p = linear_problem("gravity")
delta = 1e-3 * norm(p.b)
b = add_noise(p.b, delta)
powers = np.column_stack([np.linalg.matrix_power(p.A.T @ p.A, j) @ p.A.T @ b for j in range(4)])
bases = {"Powers": powers / norm(powers, axis=0), "Golub-Kahan": golub_kahan(p.A, b, 4)[2]}
alt = "The four powers look alike. Each Golub-Kahan vector has more wiggles than the last."
with figure(alt, 2) as panels:
    for ax, (name, basis) in zip(panels, bases.items()):
        ax.plot(p.s, basis, label=[f"vector {j}" for j in (1, 2, 3, 4)])
        ax.set(title=f"{name}: κ = {np.linalg.cond(basis):,.0f}", xlabel="s", ylabel="entry")

# %% [markdown] slideshow={"slide_type": "notes"}
# Each multiplication by $A^T A$ favours the first singular vector, so the powers crowd towards it,
# as the monomials crowded together in lesson 02. The orthonormal basis shows what each step really
# adds: finer detail.

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### The projected problem
#
# $$
# U(\beta_1 e_1) = b, \qquad AV = UB, \qquad
# B = \begin{bmatrix} \alpha_1 \\ \beta_2 & \alpha_2 \\ & \ddots & \ddots \\ && \beta_k & \alpha_k \\ &&& \beta_{k+1} \end{bmatrix}
# $$
#
# $V$ holds $v_1, \dots, v_k$, which span $\mathcal K_k$, and $U$ holds $u_1, \dots, u_{k+1}$. For
# $x = Vz$, the residual is $U(Bz - \beta_1 e_1)$. Both $U$ and $V$ keep lengths, so
#
# $$
# \min_{x \in \mathcal K_k}\ \|Ax - b\|^2 + \lambda\|x\|^2 \;=\; \min_z\ \left\| \begin{bmatrix} B \\ \sqrt\lambda\,I \end{bmatrix} z - \begin{bmatrix} \beta_1 e_1 \\ 0 \end{bmatrix} \right\|^2 .
# $$

# %% slideshow={"slide_type": "skip"}
U, B, V = golub_kahan(p.A, b, 3)
z = solve_qr(B, [norm(b), 0, 0, 0]).x
print(B)
print(
    "AV = UB:",
    np.allclose(p.A @ V, U @ B),
    "  Vz is CGLS's x₃:",
    np.allclose(V @ z, cgls(p.A, b, max_iter=3).x),
)


# %% [markdown] slideshow={"slide_type": "notes"}
# The equation $AV = UB$ is the second recurrence, written for all the columns at once. However
# large $A$ is, we are left with $k$ unknowns and a matrix with two diagonals.

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### Our small example again
#
# With $A = \operatorname{diag}(1, 2)$ and $b = (2, 1)$, we have $\beta_1 = \sqrt5$, and
#
# $$
# \alpha_1 v_1 = A^T u_1 = \frac{(2, 2)}{\sqrt5}, \qquad \beta_2 u_2 = Av_1 - \alpha_1 u_1 = \frac{(-3, 6)}{5\sqrt2} .
# $$

# %% [markdown] slideshow={"slide_type": "fragment"}
# So $\alpha_1^2 = 1.6$ and $\beta_2^2 = 0.9$. The projected problem has one unknown:
#
# $$
# \min_z\ (\alpha_1 z - \beta_1)^2 + (\beta_2 z)^2, \qquad z = \frac{\alpha_1\beta_1}{\alpha_1^2 + \beta_2^2} = 0.8\sqrt2 .
# $$
#
# And $z\,v_1 = (0.8, 0.8)$, which is CGLS's first iterate.

# %% [markdown] slideshow={"slide_type": "slide"}
# ## LSQR
#
# One Givens rotation in each column makes $B$ triangular. Rotate rows $k$ and $k + 1$ of
# $[B \mid \beta_1 e_1]$, with $c = \bar\rho_k/\rho_k$ and $s = \beta_{k+1}/\rho_k$. A bar marks an
# entry that will change again; $\bar\rho_1 = \alpha_1$ and $\bar\phi_1 = \beta_1$.
#
# $$
# \begin{bmatrix} c & s \\ -s & c \end{bmatrix}
# \left[\begin{array}{cc|c} \bar\rho_k & 0 & \bar\phi_k \\ \beta_{k+1} & \alpha_{k+1} & 0 \end{array}\right]
# = \left[\begin{array}{cc|c} \rho_k & \theta_{k+1} & \phi_k \\ 0 & \bar\rho_{k+1} & \bar\phi_{k+1} \end{array}\right],
# \qquad \rho_k = \sqrt{\bar\rho_k^2 + \beta_{k+1}^2} .
# $$
#
# The top row is final. The residual norm is $|\bar\phi_{k+1}|$, so it costs nothing to compute.

# %% [markdown] slideshow={"slide_type": "notes"}
# This is lesson 03's Givens QR. The letters are Paige and Saunders's, and this $\rho$ has nothing
# to do with the trust regions to come.

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### Must we keep all of $V$?
#
# We end with $Rz = \phi$, where $R$ has the $\rho$ on its diagonal and the $\theta$ above. Back
# substitution changes every entry of $z$ at every step. But a new step leaves the earlier columns
# of $VR^{-1}$ unchanged. So group the product differently:
#
# $$
# x = V(R^{-1}\phi) = (VR^{-1})\,\phi .
# $$

# %% [markdown] slideshow={"slide_type": "fragment"}
# Write $w_k/\rho_k$ for column $k$ of $VR^{-1}$. Column $k + 1$ of $(VR^{-1})R = V$ is
#
# $$
# \theta_{k+1}\,\frac{w_k}{\rho_k} + w_{k+1} = v_{k+1} .
# $$

# %% [markdown] slideshow={"slide_type": "fragment"}
# So each $w$ comes from the last, and $x_k = x_{k-1} + (\phi_k/\rho_k)\,w_k$. We need not store
# $V$.

# %% [markdown] slideshow={"slide_type": "subslide"}
# > **Algorithm 7.2 (LSQR).** Start from $\beta u = b$, $\alpha v = A^T u$, $w = v$, $x = 0$,
# > $\bar\rho = \alpha$ and $\bar\phi = \beta$. Until a stopping rule is met:
# >
# > 1. Bidiagonalize: $\beta u \leftarrow Av - \alpha u$, and then
# > $\alpha v \leftarrow A^T u - \beta v$.
# > 2. Find the rotation: $\rho = \sqrt{\bar\rho^2 + \beta^2}$, $c = \bar\rho/\rho$,
# > $s = \beta/\rho$.
# > 3. Apply it: $\theta = s\alpha$, $\bar\rho \leftarrow c\alpha$, $\phi = c\bar\phi$,
# > $\bar\phi \leftarrow -s\bar\phi$.
# > 4. Update: $x \leftarrow x + (\phi/\rho)\,w$, and $w \leftarrow v - (\theta/\rho)\,w$.

# %% [markdown] slideshow={"slide_type": "notes"}
# That is the whole of Paige and Saunders's LSQR (1982). With damping, one more rotation first folds
# the row's $\sqrt\lambda$ into $\bar\rho$.

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### LSQR

# %% slideshow={"slide_type": "fragment"} tags=["show-code"]
def plain_lsqr(A, b, steps):
    basis = plain_golub_kahan(A, b)
    phi_bar, rho_bar, w = next(basis)
    x = np.zeros(A.shape[1])
    for beta, alpha, v in islice(basis, steps):
        rho = np.hypot(rho_bar, beta)
        c, s = rho_bar / rho, beta / rho
        theta = s * alpha
        rho_bar = c * alpha
        phi = c * phi_bar
        phi_bar = -s * phi_bar
        x = x + phi / rho * w
        w = v - theta / rho * w
    return x


# %% slideshow={"slide_type": "skip"}
assert np.allclose(plain_lsqr(example, readings, 4), lsqr(example, readings, max_iter=4).x)
assert np.allclose(plain_lsqr(example, readings, 4), plain_cgls(example, readings, 4))
listing(lsqr_steps, folded=True)

# %% [markdown] slideshow={"slide_type": "notes"}
# In exact arithmetic its iterates are those of CGLS, since both minimize the same thing over the
# same space. LSQR costs a few more vector operations. In return its rotations give cheap estimates
# of $\|x\|$, $\|A\|$ and $\kappa$, and its basis can be reused.
#
# **Check yourself.** What does it mean if some $\beta_{k+1}$ is exactly zero?
#
# <details><summary>Answer</summary>
#
# Then $s = 0$, and $\bar\phi_{k+1} = 0$: the residual vanishes, and $x_k$ solves $Ax = b$. If some
# $\alpha$ is zero, the gradient vanishes instead. Either "breakdown" means that we have finished.
#
# </details>

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### Why does LSQR not square κ?
#
# Its space is built from $A^T A$, but its small matrix is a piece of $A$ itself. For a unit vector
# $z$,
#
# $$
# \|Bz\| = \|UBz\| = \|A\,Vz\| \in [\sigma_{\min}, \sigma_{\max}], \qquad\text{so}\qquad \kappa(B) \le \kappa(A) .
# $$

# %% [markdown] slideshow={"slide_type": "fragment"}
# LSQR solves with $B$ by QR. Conjugate gradients on $A^T Ax = A^T b$ has the same iterates in exact
# arithmetic. But it rounds $A^TA$ and $A^Tb$, and never looks at $b$ again, so its error follows
# $\kappa^2$.

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### The same iterates, but not the same digits
#
# Ten unknowns, $\kappa = 10^6$, exact data, and 300 steps of each:

# %% slideshow={"slide_type": "fragment"} tags=["nbval-ignore-output"]
rng = np.random.default_rng(0)
Q, W = np.linalg.qr(rng.normal(size=(30, 10)))[0], np.linalg.qr(rng.normal(size=(10, 10)))[0]
C = Q * np.geomspace(1, 1e-6, 10) @ W.T
data = C @ np.ones(10)
by_cg = norm(cg(C.T @ C, C.T @ data, rtol=1e-30, maxiter=300)[0] - 1)
by_lsqr = norm(lsqr(C, data, tol=0, btol=0, conlim=None, max_iter=300).x - 1)
print(f"error: {by_cg:.0e} by CG on the normal equations, {by_lsqr:.0e} by LSQR")
assert by_lsqr < 1e-8 < by_cg

# %% [markdown] slideshow={"slide_type": "notes"}
# As in lesson 02, forming $A^TA$ loses twice as many digits. The argument above assumes an
# orthonormal $V$, which rounding will not give us, so the experiment is a needed check. CGLS
# escapes the squaring too, because it updates $r$ and only then multiplies by $A^T$. So LSQR and
# CGLS are more accurate than CG on the normal equations. They are not faster, since in exact
# arithmetic all three have the same iterates.

# %% [markdown] slideshow={"slide_type": "slide"}
# ## Does the basis stay orthogonal? (optional)
#
# Each new vector is made perpendicular only to the one before, and rounding can destroy its
# orthogonality to the others. To reorthogonalize is to run Gram-Schmidt against all of them.

# %% slideshow={"slide_type": "fragment"}
alt = "Orthogonality is lost after a few steps. The residual then has ever longer plateaus."
with figure(alt, 2) as (a, c):
    V = golub_kahan(p.A, b, 30)[2]
    image = a.imshow(
        np.log10(np.abs(V.T @ V) + 1e-17), vmin=-16, vmax=0, extent=(0.5, 30.5, 30.5, 0.5)
    )
    a.figure.colorbar(image, label="log₁₀ |vᵢᵀvⱼ|")
    a.set(title="Plain recurrence", xlabel="j", ylabel="i")
    for again, style, name in ((False, RIVAL, "plain"), (True, ESTIMATE, "reorthogonalized")):
        run = lsqr(p.A, p.b, reorthogonalize=again, tol=0, conlim=None, max_iter=60)
        c.semilogy(run.history["residual_norm"], ".-", **style, linewidth=1, label=name)
    c.set(title="LSQR on exact data", xlabel="iteration k", ylabel="‖r‖")

# %% [markdown] slideshow={"slide_type": "notes"}
# The basis does not stay orthogonal, and the failure is quick and complete. As soon as the space
# has captured the largest singular direction, rounding errors bring that direction back, and each
# product magnifies them. The method then spends a step removing it again, which shows as a plateau
# in the residual. So the loss of orthogonality *delays* convergence, and does not prevent it. Here
# the delay is severe, as the next cell shows. If products are very expensive, or if we need the
# basis itself, we can **reorthogonalize**: keep all the vectors and run Gram-Schmidt against them.
# That takes $O(k(m + n))$ memory, and gives up the method's great attraction.

# %% slideshow={"slide_type": "skip"} tags=["nbval-ignore-output"]
# Experiment: how many plain steps reach the residual that 25 reorthogonalized ones do?
level = lsqr(p.A, p.b, reorthogonalize=True, tol=0, btol=0, conlim=None, max_iter=25).residual_norm
residuals = lsqr(p.A, p.b, tol=0, btol=0, conlim=None, max_iter=3000).history["residual_norm"]
print(f"{np.sum(residuals > level)} steps")
assert np.sum(residuals > level) > 100

# %% [markdown] slideshow={"slide_type": "slide"}
# ## When should we stop?
#
# | Rule | Stop when | Meaning |
# |:--|:--|:--|
# | S1 | $\lVert r \rVert \le \text{btol}\,\lVert b \rVert + \text{atol}\,\lVert A \rVert \lVert x \rVert$ | $Ax = b$ holds, to the accuracy of $A$ and $b$ |
# | S2 | $\lVert A^T r \rVert \le \text{atol}\,\lVert A \rVert \lVert r \rVert$ | $r$ is normal to the range, to the accuracy of $A$ |
# | S3 | estimated $\kappa \ge \text{conlim}$ | the rest would be magnified error |
# | S4 | $\lVert Ax - b \rVert \le \tau\delta$ | the discrepancy principle |
#
# Here atol and btol are the relative errors in $A$ and $b$, and conlim is the largest $\kappa$ that
# you allow. The four runs are a consistent system, an inconsistent one, and the gravity problem
# without and with $\delta$.

# %% slideshow={"slide_type": "fragment"}
tall = np.random.default_rng(0).standard_normal((200, 20))
for result in (
    lsqr(tall, tall @ np.ones(20)),
    lsqr(tall, np.ones(200)),
    lsqr(p.A, b, conlim=1e4),
    lsqr(p.A, b, lam=1e-4, delta=delta),
):
    print(f"success = {result.success!s:6}{result.message.partition('. ')[0]}")

# %% [markdown] slideshow={"slide_type": "notes"}
# S1 and S2 are statements about backward error, as in lesson 02. If S1 holds, $x$ solves exactly a
# system whose $A$ and $b$ differ from ours by the fractions atol and btol. If S2 holds, take
# $\delta A = -rr^T A/\|r\|^2$: it has norm $\|A^T r\|/\|r\|$, and makes $r$ exactly normal to the
# range. The new residual is a multiple of $r$, so $x$ solves the changed problem exactly. We need
# both rules. If $Ax = b$ has an exact solution, then $r$ stays in the range of $A$, so S2 may never
# hold. In the library, atol is called `tol`.
#
# S3 is a safety net. S4 is the one for noisy, ill-posed problems. With damping, S1 and S2 apply to
# the stacked problem, but S4 must use the plain residual $Ax - b$. It is the misfit that we compare
# with the noise, and the penalty is no part of that.

# %% [markdown] slideshow={"slide_type": "slide"}
# ## Early stopping is regularization
#
# A point of $\mathcal K_k$ is $x_k = q(A^T A)\,A^T b$, for a polynomial $q$ of degree $k - 1$.
# Let $u_i$ and $v_i$ be the singular vectors again. Along $v_i$ we have a filter:
#
# $$
# v_i^T x_k = f_i\,\frac{u_i^T b}{\sigma_i}, \qquad f_i = \sigma_i^2\,q(\sigma_i^2) .
# $$

# %% [markdown] slideshow={"slide_type": "fragment"}
# So $1 - f_i$ is a polynomial of degree $k$ in $\sigma_i^2$, equal to 1 at zero. It is the
# **residual polynomial**. With the roots $\mu_j^2$,
#
# $$
# \|r_k\|^2 = \sum_i (1 - f_i)^2\,(u_i^T b)^2 + \|b_\perp\|^2, \qquad 1 - f_i = \prod_{j=1}^{k}\Big(1 - \frac{\sigma_i^2}{\mu_j^2}\Big).
# $$

# %% [markdown] slideshow={"slide_type": "notes"}
# The method picks the roots that make the residual least, and they turn out to be the squared
# singular values of $B$. These are called the **Ritz values** of $A^TA$. For our example
# $A = \operatorname{diag}(1, 2)$ and $k = 1$, we have $\mu_1^2 = \alpha_1^2 + \beta_2^2 = 2.5$. So
# the $f_i = \sigma_i^2/\mu_1^2$ are 0.4 and 1.6, and they turn the solution $(2, 0.5)$ into the
# first iterate $(0.8, 0.8)$. The roots go first where the data have most weight, at the large
# $\sigma_i$. For small $\sigma_i$, $f_i \approx \sigma_i^2\sum 1/\mu_j^2$, like Tikhonov's
# $f_i \approx \sigma_i^2/\lambda$.
#
# In exact arithmetic $\|r_k\|$ falls and $\|x_k\|$ grows. The residual falls because each space
# contains the last. To see that $\|x_k\|$ grows, look at CGLS. Each direction is a combination of
# the negative gradients so far, with positive coefficients, and the gradients are perpendicular to
# each other. So any two directions make an acute angle, and every step leads further from the
# origin. The iterates trace out an L-curve, with $k$ in the role of $1/\lambda$.

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### Where does the method put its roots? (optional)
# The $\mu_j$ are the singular values of $B$. They approach those of $A$, the largest first.

# %% slideshow={"slide_type": "fragment"}
sigma, B = np.linalg.svd(p.A)[1], golub_kahan(p.A, b, 8, reorthogonalize=True)[1]
with figure("The singular values of B settle on those of A, the largest first.") as ax:
    ax.hlines(sigma[:10], 0.5, 8.5, colors="0.6", linewidth=1, label="σᵢ, of A")
    for k in range(1, 9):
        ax.semilogy([k] * k, np.linalg.svd(B[: k + 1, :k])[1], "o", **ESTIMATE, label="μⱼ, of B")
    ax.set(xlabel="iteration k", ylabel="singular value")

# %% [markdown] slideshow={"slide_type": "notes"}
# Wherever a dot lies on a line, a factor of the product vanishes and $f_i = 1$: that singular
# component is fitted completely.

# %% [markdown] slideshow={"slide_type": "subslide"}
# Gravity, with 0.1% noise, reorthogonalized. **Predict** what the error does as the residual keeps
# falling. **Then find** the best $k$, and compare it with the discrepancy principle's.

# %% slideshow={"slide_type": "fragment"}
run = lsqr(p.A, b, delta=delta, reorthogonalize=True, overrun=9, keep_iterates=True)
svd, errors = picard(p.A, b), [p.error(x) for x in run.iterates]


@slider(
    "Here each iteration lets in about one more singular direction. The error falls, then rises.",
    panels=3,
    k=Control("iteration k", range(1, len(errors)), start=run.nit),
)
def iteration_slider(left, middle, right, k):
    x = run.iterates[k]
    left.bar(range(1, 21), (x @ svd.V / svd.ratios)[:20], **ESTIMATE)
    left.set(title=f"Filter at k = {k}", xlabel="index i", ylabel="filter factor", ylim=(0, 1.5))
    middle.plot(p.s, x, **ESTIMATE, label="iterate")
    middle.plot(p.s, p.x_true, **TRUTH, label="truth")
    middle.set(title=f"error {errors[k]:.3f}", xlabel="s", ylabel="x(s)", ylim=(-0.5, 1.8))
    right.semilogy(errors, ".-", **RIVAL, label="error")
    right.semilogy(run.history["residual_norm"] / norm(b), ".-", **OTHER, label="‖r‖ / ‖b‖")
    right.semilogy(
        range(1, len(errors)),
        run.history["x_norm"][1:] / norm(p.x_true),
        color="0.5",
        label="‖x‖ / ‖x†‖",
    )
    right.axvline(k, **GUIDE)
    right.set(title=f"S4 stops at k = {run.nit}", xlabel="iteration k", ylabel="relative size")


# %% [markdown] slideshow={"slide_type": "notes"}
# Being a polynomial, the filter can overshoot 1 near its edge. The error falls, and then rises,
# while the residual goes on falling. This is **semiconvergence**. The iteration is converging all
# along, to the least-squares solution, which we do not want. On its way it passes near the truth,
# because it deals with the signal before the noise. So the iteration at which we stop, the
# **stopping index**, is a regularization parameter. The approach is called **iterative
# regularization**, or early stopping in machine learning. Here the discrepancy principle stops a
# step or two before the best iterate. We have regularized with no SVD and no $\lambda$, in about
# seven steps.

# %% [markdown] slideshow={"slide_type": "slide"}
# ## Deblurring an image
#
# A real MRI slice, blurred by a Gaussian two pixels wide, with 2% noise. 65,536 unknowns.

# %% slideshow={"slide_type": "fragment"}
photo = blurred_image(mri(), width=2)
photo_delta = 0.02 * norm(photo.b)
blurred = add_noise(photo.b, photo_delta)
deblurring = lsqr(photo.A, blurred, delta=photo_delta, overrun=92, keep_iterates=True)
photo_errors = [photo.error(x) for x in deblurring.iterates]
print(f"data: error {photo.error(blurred):.3f}")
print(f"the discrepancy principle stops at k = {deblurring.nit}: error {photo_errors[deblurring.nit]:.3f}; least error {min(photo_errors):.3f}")
print("error at k = 6, 12, 24, 48:", *(f"{photo_errors[k]:.3f}" for k in (6, 12, 24, 48)))


# %% [markdown] slideshow={"slide_type": "subslide"}
# On the right we have gone on too long. **Predict** where the speckle comes from. **Then find** the
# $k$ that looks best to you.

# %% slideshow={"slide_type": "fragment"} tags=["thumbnail"]
@slider(
    "Where the discrepancy principle stops, the slice is sharper than the data; later it is speckled.",
    panels=3,
    height=3.4,
    k=Control("iteration k", [1, 2, 4, 6, 8, 12, 16, 24, 32, 48, 64, 100], start=100),
)
def image_slider(left, middle, right, k):
    picture(left, blurred.reshape(256, 256), f"The data: error {photo.error(blurred):.3f}")
    for ax, j in ((middle, deblurring.nit), (right, k)):
        picture(ax, deblurring.iterates[j].reshape(256, 256), f"k = {j}: error {photo_errors[j]:.3f}")

# %% [markdown] slideshow={"slide_type": "notes"}
# The slider replays stored iterates; the whole run took about two hundred blurs. The folds of the
# brain come back within ten steps. Later a speckle spreads over everything, the black background
# included. It is not the white noise that we added, but that noise divided by small singular
# values, so it has the grain of the finest detail that the iteration has reached.
#
# The minimum is broad here: the errors printed above are about the same at $k = 8$ and at $k = 24$.
# But we have used no knowledge of the image at all, not even that the background is empty. The
# Krylov subspace is built from $A$ and $b$ alone, and every vector in it is blurred. The next
# lesson builds our beliefs into the space itself.
#
# **Check yourself.** Why not start from a good **initial guess** $x_0$, rather than from zero?
#
# <details><summary>Answer</summary>
#
# We can: solve for the correction, with data $b - Ax_0$. It is then $\|x_k - x_0\|$ that grows, and
# whatever the data do not determine stays as it was in $x_0$. So the initial guess acts as a prior.
#
# </details>

# %% [markdown] slideshow={"slide_type": "slide"}
# ## What to remember
#
# - Products with $A$ and $A^T$ are enough. Test the transpose.
# - CGLS and LSQR minimize the residual over the Krylov subspace, in $O(m + n)$ memory. LSQR does it
#   through $AV = UB$ and one rotation a step.
# - Lost orthogonality delays convergence, but does not prevent it.
# - $\|r\|$ falls and $\|x\|$ grows. On an ill-posed problem, stop at $\|r\| \le \tau\delta$.

# %% [markdown] slideshow={"slide_type": "skip"}
# **Now do the [exercises](../exercises/07_krylov/07_krylov.ipynb).** The elective
# [lesson 18](18_tomography.ipynb) takes these methods to tomography.
# For a fresh question to work on paper, run `from lecturelib.teaching import practice`, and then
# `practice(7)`.
#
# **Further reading.** Paige and Saunders (1982) is still the best account of LSQR. Conjugate
# gradients are due to Hestenes and Stiefel (1952), and the bidiagonalization to Golub and Kahan
# (1965). Hansen (2010) explains semiconvergence. This lesson and the next grew from a lecture by M.
# Betcke. Details are in the [bibliography](B_bibliography.ipynb).
