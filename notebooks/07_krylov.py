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
# →](08_priorconditioning.ipynb) · [Glossary](D_glossary.ipynb)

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
# ## Can we undo this blur?
#
# This MRI slice has 65,536 pixels. The matrix that blurs it would fill 34 GB, yet a blur takes only
# milliseconds.

# %% slideshow={"slide_type": "fragment"}
photo = blurred_image(mri(), width=2)
photo_delta = 0.02 * norm(photo.b)
blurred = add_noise(photo.b, photo_delta)
with figure("A sharp slice of a head, and its blurred copy.", 2, height=3.3) as (a, c):
    picture(a, photo.x_true.reshape(256, 256), "The truth")
    picture(c, blurred.reshape(256, 256), "Blurred, with 2% noise")


# %% [markdown] slideshow={"slide_type": "subslide"}
# ### By the end you will be able to
#
# - treat a computation as a matrix, and test its transpose;
# - solve least squares by products alone, with CGLS or LSQR;
# - regularize by stopping early.

# %% [markdown] slideshow={"slide_type": "slide"}
# ## A matrix is what it does
#
# A **matrix-free** method asks only for two functions, $v \mapsto Av$ and $u \mapsto A^T u$. They
# must pass the **adjoint test**:
#
# $$
# u^T(Av) = (A^T u)^T v \quad \text{for all } u \text{ and } v .
# $$

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### Vote: what is the transpose of a running sum?
#
# <details class="choice"><summary>(a) The same running sum.</summary>
#
# No. Its matrix is a triangle of ones, which is not symmetric.
#
# </details>
# <details class="choice"><summary>(b) The differences of neighbours.</summary>
#
# No. That is the inverse.
#
# </details>
# <details class="choice"><summary>(c) The running sum from the other end.</summary>
#
# Yes. The lower triangle becomes an upper one.
#
# </details>

# %% slideshow={"slide_type": "skip"}
def from_the_end(u):
    return np.cumsum(u[::-1])[::-1]


for transpose in (np.cumsum, from_the_end):
    running_sum = LinearOperator((1000, 1000), matvec=np.cumsum, rmatvec=transpose)
    print(f"{transpose.__name__}: passes the adjoint test: {adjoint_mismatch(running_sum) < 1e-12}")


# %% [markdown] slideshow={"slide_type": "notes"}
# The transpose runs the same computation backwards, and it is easy to get wrong at a boundary. That
# gives no error message, only a wrong answer, so always try the adjoint test on random vectors.
# Geophysicists call it the dot-product test.
#
# Most large problems come in this form. A CT scanner sums an image along rays, and the transpose
# smears each reading back along its ray. For a chain of such steps, transpose each one and reverse
# the order. A sparse matrix belongs here too, since its factors fill in while its products are
# cheap.

# %% [markdown] slideshow={"slide_type": "slide"}
# ## Where can products take us?
#
# The gradient at $x = 0$ is $-A^T b$. Each further gradient brings one more factor $A^T A$. After
# $k$ steps we can be anywhere in the **Krylov subspace**
#
# $$
# \mathcal K_k = \mathrm{span}\big\{A^T b,\ (A^T A)A^T b,\ \dots,\ (A^T A)^{k-1}A^T b\big\} .
# $$
#
# The best that any such method can do is $x_k = \arg\min_{x \in \mathcal K_k}\|Ax - b\|$.

# %% [markdown] slideshow={"slide_type": "notes"}
# The remarkable fact is that this best point costs only two products a step, and a handful of
# vectors.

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
# **Conjugate gradients** (CG) minimizes along each of these directions in turn.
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
# $A = \mathrm{diag}(1, 2)$ and $b = (2, 1)$, so the solution is $(2, 0.5)$.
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
# One old direction suffices, where Gram-Schmidt would need them all. The code never forms $A^T A$.
# The library's version also allows Tikhonov's penalty $\lambda\|x\|^2$, or damping, which adds
# $\lambda x$ to the gradient.

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### What is conjugacy worth?
# **Steepest descent** always steps along $-g$. The dotted line,
# $2\big((\kappa - 1)/(\kappa + 1)\big)^k$, bounds the relative residual of CGLS for a consistent
# system.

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
# In exact arithmetic CGLS finishes in at most $n$ steps, but it gets close much sooner. By the
# bound, each digit costs about $\kappa$ steps, where steepest descent needs about $\kappa^2$. If a
# well-posed problem converges slowly, scale the columns as in lesson 02. Here it is the unscaled
# $\kappa$ that counts.

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### Proof of the bound: the best polynomial (optional)
#
# Let $x^*$ be the least-squares solution. The points of $\mathcal K_k$ are $x^* - P(A^TA)\,x^*$,
# for the polynomials $P$ of degree at most $k$ with $P(0) = 1$.

# %% [markdown] slideshow={"slide_type": "fragment"}
# CGLS minimizes $\|Ax - b\|^2 = \|A(x - x^*)\|^2 + \|Ax^* - b\|^2$. So for every such $P$, by the
# SVD,
#
# $$
# \|A(x_k - x^*)\| \le \|A\,P(A^TA)\,x^*\| \le \max_i |P(\sigma_i^2)|\ \|Ax^*\| .
# $$

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### Proof of the bound: Chebyshev's polynomial (optional)
#
# On $[-1, 1]$ we have $|T_k| \le 1$. Shift $[\sigma_n^2, \sigma_1^2]$ onto that interval:
#
# $$
# P(t) = \frac{T_k(z(t))}{T_k(z(0))}, \qquad z(t) = \frac{\sigma_1^2 + \sigma_n^2 - 2t}{\sigma_1^2 - \sigma_n^2} .
# $$

# %% [markdown] slideshow={"slide_type": "fragment"}
# If $z = (w + 1/w)/2$, then $T_k(z) = (w^k + w^{-k})/2$. For
# $z(0) = (\kappa^2 + 1)/(\kappa^2 - 1)$, that holds with $w = (\kappa + 1)/(\kappa - 1)$. So
#
# $$
# \max_i |P(\sigma_i^2)| \le \frac{2}{w^k} = 2\Big(\frac{\kappa - 1}{\kappa + 1}\Big)^k . \qquad\blacksquare
# $$

# %% [markdown] slideshow={"slide_type": "slide"}
# ## An orthonormal basis, two terms at a time
#
# The powers that define $\mathcal K_4$ look alike, so we want a better basis. This is lesson 04's
# gravity problem.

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
# ### The first vectors by hand
#
# Take $A = \mathrm{diag}(1, 2)$ and $b = (2, 1)$ again. Normalize $b$: its length is
# $\beta_1 = \sqrt5$, and $u_1 = (2, 1)/\sqrt5$.

# %% [markdown] slideshow={"slide_type": "fragment"}
# Normalize $A^Tu_1 = (2, 2)/\sqrt5$: its length is $\alpha_1 = \sqrt{1.6}$, and
# $v_1 = (1, 1)/\sqrt2$.

# %% [markdown] slideshow={"slide_type": "fragment"}
# From $Av_1$ remove its part along $u_1$, which is $\alpha_1u_1$. That leaves $(-3, 6)/(5\sqrt2)$,
# of length $\beta_2 = \sqrt{0.9}$. Normalize it to get $u_2$.

# %% slideshow={"slide_type": "skip"}
assert np.allclose(golub_kahan(np.diag([1.0, 2]), [2, 1], 1)[1].ravel() ** 2, [1.6, 0.9])


# %% [markdown] slideshow={"slide_type": "subslide"}
# ### And so on, back and forth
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
# ### Why are two terms enough? (optional)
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
# These $u_k$ and $v_k$ are not the singular vectors, though the letters are traditional. The
# process is also called Lanczos bidiagonalization, since its $v_k$ are the vectors that the Lanczos
# method would make from $A^TA$.

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### The bidiagonalization in code (optional)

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
# ### Our small example again (optional)
#
# We found $\beta_1^2 = 5$, $\alpha_1^2 = 1.6$ and $\beta_2^2 = 0.9$. The projected problem has one
# unknown:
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
# ### Must we keep all of $V$? (optional)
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
# ### One step of LSQR
#
# Like CGLS, it moves $x$ along a search direction, here called $w$.
#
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
# ### LSQR in code (optional)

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

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### Vote: some $\beta_{k+1}$ is exactly zero
#
# What has happened?
#
# <details class="choice"><summary>(a) We have solved Ax = b.</summary>
#
# Yes. Then $s = 0$, so the residual norm $|\bar\phi_{k+1}|$ is zero.
#
# </details>
# <details class="choice"><summary>(b) The method has failed, and must restart.</summary>
#
# No. We cannot form $u_{k+1}$, but we no longer need it.
#
# </details>
# <details class="choice"><summary>(c) The matrix A is singular.</summary>
#
# No. It happens at once for $A = I$.
#
# </details>

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### Why does LSQR not square κ? (optional)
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
# ### The same iterates, but not the same digits (optional)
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
# As in lesson 02, forming $A^TA$ loses twice as many digits. CGLS escapes the squaring too, because
# it updates $r$ and only then multiplies by $A^T$.

# %% [markdown] slideshow={"slide_type": "slide"}
# ## Does the basis stay orthogonal? (optional)
#
# Each new vector is made perpendicular only to the one before, and rounding can destroy its
# orthogonality to the others. To **reorthogonalize** is to run Gram-Schmidt against all of them.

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
# As soon as the space has captured the largest singular direction, rounding errors bring that
# direction back, and each product magnifies them. The method then spends a step removing it again,
# which shows as a plateau in the residual. So the loss of orthogonality *delays* convergence, and
# does not prevent it. Reorthogonalizing takes $O(k(m + n))$ memory. It pays if products are very
# expensive, or if we need the basis itself.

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
# you allow.

# %% [markdown] slideshow={"slide_type": "notes"}
# We try a consistent system, an inconsistent one, and the gravity problem without and with
# $\delta$.

# %% slideshow={"slide_type": "skip"}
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

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### Where does the method put its roots? (optional)
#
# The **residual polynomial** $1 - f_i$ has degree $k$ in $\sigma_i^2$, and equals 1 at zero. Its
# roots $\mu_j^2$, the **Ritz values**, are the squared singular values of $B$:
#
# $$
# 1 - f_i = \prod_{j=1}^{k}\Big(1 - \frac{\sigma_i^2}{\mu_j^2}\Big).
# $$

# %% slideshow={"slide_type": "fragment"}
sigma, B = np.linalg.svd(p.A)[1], golub_kahan(p.A, b, 8, reorthogonalize=True)[1]
with figure("The singular values of B settle on those of A, the largest first.") as ax:
    ax.hlines(sigma[:10], 0.5, 8.5, colors="0.6", linewidth=1, label="σᵢ, of A")
    for k in range(1, 9):
        ax.semilogy([k] * k, np.linalg.svd(B[: k + 1, :k])[1], "o", **ESTIMATE, label="μⱼ, of B")
    ax.set(xlabel="iteration k", ylabel="singular value")

# %% [markdown] slideshow={"slide_type": "notes"}
# Wherever a dot lies on a line, $f_i = 1$: that singular component is fitted completely. The large
# $\sigma_i$ come first. For small ones, $f_i \approx \sigma_i^2\sum 1/\mu_j^2$, like Tikhonov's
# $\sigma_i^2/\lambda$. For $A = \mathrm{diag}(1, 2)$ and $k = 1$, we have
# $\mu_1^2 = \alpha_1^2 + \beta_2^2 = 2.5$. So the $f_i$ are 0.4 and 1.6, and they turn the solution
# $(2, 0.5)$ into the first iterate $(0.8, 0.8)$.

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### Does more work give a better answer?
#
# Gravity, with 0.1% noise. **Predict** what the error does as the residual keeps falling. **Then
# find** the best $k$, and compare it with the discrepancy principle's.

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


# %% [markdown] slideshow={"slide_type": "fragment"}
# The error falls and then rises, which is **semiconvergence**. So the last $k$, the **stopping
# index**, is a regularization parameter.

# %% [markdown] slideshow={"slide_type": "notes"}
# The iteration is converging all along, to the least-squares solution, which we do not want. It
# passes near the truth because it fits the signal before the noise. The discrepancy principle stops
# it a step or two before the best iterate. This run is reorthogonalized.
#
# In exact arithmetic $\|r_k\|$ falls, because each space contains the last. To see that $\|x_k\|$
# grows, look at CGLS. Each direction is a positive combination of the negative gradients so far,
# and those are perpendicular to each other. So any two directions make an acute angle, and every
# step leads further from the origin. The iterates trace out an L-curve, with $k$ in the role of
# $1/\lambda$.

# %% [markdown] slideshow={"slide_type": "slide"}
# ## Deblurring an image
#
# Stopping early is called **iterative regularization**. The discrepancy principle stops at the
# middle image. **Predict** where the speckle comes from. **Then find** the $k$ that looks best to
# you.

# %% slideshow={"slide_type": "skip"}
deblurring = lsqr(photo.A, blurred, delta=photo_delta, overrun=92, keep_iterates=True)
photo_errors = [photo.error(x) for x in deblurring.iterates]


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
# The folds of the brain come back within ten steps. Later a speckle spreads over everything. It is
# our white noise divided by small singular values, so it has the grain of the finest detail that
# the iteration has reached.
#
# We have used no knowledge of the image, not even that the background is empty. The next lesson
# builds our beliefs into the Krylov subspace itself.

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### Vote: you start from an initial guess $x_0$
#
# What becomes of its part in the null space of $A$?
#
# <details class="choice"><summary>(a) It decays to zero.</summary>
#
# No. Nothing in the method penalizes it.
#
# </details>
# <details class="choice"><summary>(b) It stays as it is.</summary>
#
# Yes. Every step lies in the range of $A^T$. So the initial guess acts as a prior.
#
# </details>
# <details class="choice"><summary>(c) It grows with the noise.</summary>
#
# No. Noise is magnified where $\sigma_i$ is small, but not where it is zero.
#
# </details>

# %% [markdown] slideshow={"slide_type": "slide"}
# ## What to remember
#
# - Products with $A$ and $A^T$ are enough. Test the transpose.
# - CGLS and LSQR minimize the residual over the Krylov subspace, in $O(m + n)$ memory. LSQR does it
#   through $AV = UB$ and one rotation a step.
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
