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
# # 08. Priorconditioning
#
# *If early stopping is our regularizer, where do we put what we know?*

# %% [markdown] slideshow={"slide_type": "skip"}
# [← 07. Krylov methods](07_krylov.ipynb) ·
# [Exercises](../exercises/08_priorconditioning/08_priorconditioning.ipynb) · [09. Gauss-Newton
# →](09_gauss_newton.ipynb) · [Glossary](D_glossary.ipynb)

# %% slideshow={"slide_type": "skip"}
# Set-up: run this cell first. Click it to see what it imports.
from itertools import islice

import numpy as np
import pandas as pd
from numpy.linalg import norm
from scipy import sparse
from scipy.optimize import brentq

from lecturelib.krylov import (
    golub_kahan,
    hybrid_lsqr,
    lagged_diffusivity,
    lsqr,
    mlsqr,
)
from lecturelib.problems import (
    add_noise,
    blurred_image,
    linear_problem,
    mri,
)
from lecturelib.regularization import (
    difference,
    edge_prior,
    tikhonov,
)
from lecturelib.teaching import (
    DATA,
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
from lecturelib.teaching.algorithms import bidiagonalize, diffusivity_steps, elden_rotations

# %% [markdown] slideshow={"slide_type": "slide"}
# ## Where have the edges gone?
#
# A signal with five jumps is blurred, with 1% noise. LSQR, stopped early, knows nothing of jumps.
# It rounds them off, and rings.

# %% slideshow={"slide_type": "fragment"}
p = linear_problem("blur", 128)
delta = 0.01 * norm(p.b)
b = add_noise(p.b, delta)
plain = lsqr(p.A, b, delta=delta)
with figure("The truth has flat steps, and LSQR's estimate is wavy.", height=3) as ax:
    ax.plot(p.s, b, **DATA, label="data")
    ax.plot(p.s, plain.x, **RIVAL, label="LSQR")
    ax.plot(p.s, p.x_true, **TRUTH, label="truth")
    ax.set(xlabel="s", ylabel="x(s)")

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### By the end you will be able to
#
# - build a prior into LSQR, by changing two lines;
# - choose $\lambda$ for a problem too large for the SVD;
# - recover sharp edges without being told where they are.

# %% [markdown] slideshow={"slide_type": "slide"}
# ## A signal with edges
#
# Suppose that somebody tells us *where* it jumps, but not by how much. We can say that with
# weighted differences,
#
# $$
# (Lx)_j = \ell_j\,(x_j - x_{j-1}), \qquad \ell_j = \begin{cases} 0.01 & \text{at a jump,} \\ 1 & \text{elsewhere.} \end{cases}
# $$

# %% slideshow={"slide_type": "skip"}
D = difference(128, zero_outside=True)
jumps = D @ p.x_true != 0
L = np.where(jumps, 0.01, 1)[:, None] * D.toarray()
M = L.T @ L

# %% [markdown] slideshow={"slide_type": "notes"}
# A change is expensive everywhere, except at the five jumps, where it is nearly free. We take $x$
# to be zero beyond both ends, so that $L$ has no null space and $M = L^T L$ is positive definite.
# Later we shall find the jumps for ourselves.

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### Stack the prior under $A$, and iterate
# LSQR on lesson 06's stacked system recovers the jumps, but slowly. On the right, the horizontal
# line is the error without a prior.

# %% slideshow={"slide_type": "fragment"}
lam = tikhonov(p.A, b, "discrepancy", L=L, delta=delta).lam
stacked = lsqr(np.vstack([p.A, np.sqrt(lam) * L]), np.r_[b, np.zeros(129)], keep_iterates=True)

alt = "Plain LSQR rings at the jumps. The stacked system gets them right, but slowly."
with figure(alt, 2, height=3.3) as (a, c):
    a.plot(p.s, plain.x, **RIVAL, label=f"no prior, {plain.nit} steps")
    a.plot(p.s, stacked.x, **OTHER, label="stacked system, converged")
    a.plot(p.s, p.x_true, **TRUTH, label="truth")
    a.set(xlabel="s", ylabel="x(s)")
    c.semilogy([p.error(x) for x in stacked.iterates[:101]], **OTHER)
    c.axhline(p.error(plain.x), **RIVAL)
    c.set(xlabel="iteration k", ylabel="relative error")

# %% [markdown] slideshow={"slide_type": "notes"}
# The prior is worth a great deal, but this is a poor way to use it. We got $\lambda$ from the very
# SVD that we cannot afford, and we need dozens of iterations. The Krylov subspace is built by
# *multiplying* by $A^T A + \lambda M$, and $M$ is large on the vectors that we do not believe in.
# We want a space that favours those on which $M$ is *small*. That calls for $M^{-1}$.

# %% [markdown] slideshow={"slide_type": "slide"}
# ## The prior is a change of variables
#
# The penalty depends only on the **precision matrix** $M = L^T L$, so we may take $L$ square, as
# Cholesky's factor is. **Whitening** is the change to $\hat x = Lx$:
#
# $$
# \|Ax - b\|^2 + \lambda\|Lx\|^2 \;=\; \|\hat A\hat x - b\|^2 + \lambda\|\hat x\|^2, \qquad \hat A = AL^{-1} .
# $$
#
# Run LSQR on $\hat A$, and map back with $x = L^{-1}\hat x$.

# %% [markdown] slideshow={"slide_type": "notes"}
# In the new variables the prior is white: no direction of $\hat x$ is more likely than another.
# That is just what plain LSQR assumes, since it keeps $\|\hat x\|$ small.

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### Vote: when should LSQR on $\hat A$ stop?
#
# The noise in $b$ has the norm $\delta$. Stop when the residual norm reaches
#
# <details class="choice"><summary>(a) τδ, as before.</summary>
#
# Yes. Since $\hat A\hat x = Ax$, the residual is unchanged.
#
# </details>
# <details class="choice"><summary>(b) τδ times ‖L‖.</summary>
#
# No. $L$ acts on the unknowns, and leaves the data alone.
#
# </details>
# <details class="choice"><summary>(c) zero, as the prior now regularizes.</summary>
#
# No. Without damping, the iteration still ends by fitting the noise.
#
# </details>

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### The same thing, in the normal equations (optional)
#
# Start from lesson 06's, and put $x = L^{-1}\hat x$:
#
# $$
# (A^T A + \lambda L^T L)\,L^{-1}\hat x = A^T b .
# $$

# %% [markdown] slideshow={"slide_type": "fragment"}
# Multiply by $L^{-T}$. With half of $M$ on each side the matrix stays symmetric. These are the
# **split-preconditioned** normal equations, and they are those of $\hat A$:
#
# $$
# (L^{-T}A^T A\,L^{-1} + \lambda I)\,\hat x = L^{-T}A^T b .
# $$

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### Which space does $x$ come from?
#
# The Krylov subspace of $\hat A$ starts with $\hat A^T b$. Map that back, using
# $L^{-1}L^{-T} = M^{-1}$:
#
# $$
# L^{-1}\hat A^T b = M^{-1}A^T b .
# $$

# %% [markdown] slideshow={"slide_type": "fragment"}
# Each later vector has one more factor $\hat A^T\hat A$, and the $L^{-1}$ passes through it:
#
# $$
# L^{-1}\,(\hat A^T\hat A) = L^{-1}L^{-T}A^T A\,L^{-1} = (M^{-1}A^T A)\,L^{-1} .
# $$

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### The priorconditioned Krylov subspace
#
# $$
# x_k \in \mathrm{span}\big\{M^{-1}A^T b,\ (M^{-1}A^T A)\,M^{-1}A^T b,\ \dots\big\}
# $$
#
# Every vector has just passed through the **priorconditioner** $M^{-1}$, the prior's covariance.
#
# **Predict** the basis vectors for each prior. **Then find** the first on the right that is not a
# staircase.

# %% slideshow={"slide_type": "fragment"}
priors = {"none": np.eye(128), "smooth": (D.T @ D).toarray(), "known jumps": M}
bases = {
    name: golub_kahan(p.A, b, 8, M=prior, reorthogonalize=True)[2] for name, prior in priors.items()
}


@slider(
    "Without a prior the basis vectors are blurred waves. With the known jumps they are staircases.",
    panels=3,
    height=3,
    k=Control("basis vector", range(1, 9), start=2),
)
def basis_slider(left, middle, right, k):
    for ax, (name, V), style in zip((left, middle, right), bases.items(), (RIVAL, OTHER, ESTIMATE)):
        ax.plot(p.s, V[:, k - 1] / np.abs(V[:, k - 1]).max(), **style)
        ax.set(title=f"{name}: vector {k}", xlabel="s")
        ax.set(ylabel="scaled to height 1", ylim=(-1.1, 1.1))


# %% [markdown] slideshow={"slide_type": "notes"}
# With the known jumps, the first four vectors are staircases, which together span the four free
# levels between the jumps. $M^{-1}$ magnifies the directions that the prior thinks likely, so those
# come first. Only from the fifth on, when the staircases are used up, does the space admit anything
# else. So a few iterations should find the levels, and then we can stop.
#
# The algebra is that of preconditioning, but the purpose is not. A preconditioner has
# $M \approx A^T A$, to reach the least-squares solution sooner. That would let in the noise at the
# first step. A priorconditioner changes what comes first, and may make the iteration shorter or
# longer. Weather forecasters call it the control variable transform.

# %% [markdown] slideshow={"slide_type": "slide"}
# ## Can we do without $L$?
#
# Only $M$ appears in the space. Golub-Kahan for $\hat A$ reads, with the previous vectors on the
# right,
#
# $$
# \beta u = AL^{-1}\hat v - \alpha u, \qquad \alpha\hat v = L^{-T}A^T u - \beta\hat v .
# $$

# %% [markdown] slideshow={"slide_type": "fragment"}
# Define $v = L^{-1}\hat v$ and $p = L^T\hat v$. Put $v$ into the first recurrence, and multiply the
# second recurrence by $L^T$:
#
# $$
# \beta u = Av - \alpha u, \qquad \alpha p = A^T u - \beta p .
# $$

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### Every $L$ has gone
#
# We still need $v$, which one solve gives us:
#
# $$
# Mv = L^T L\,L^{-1}\hat v = p .
# $$

# %% [markdown] slideshow={"slide_type": "fragment"}
# And we need $\alpha$, the length of $\hat v$ before it is normalized:
#
# $$
# \|\hat v\|^2 = \hat v^T L^{-T}L^T\hat v = v^T p .
# $$

# %% [markdown] slideshow={"slide_type": "notes"}
# Why bother? In two or three dimensions the natural $L$ has two or three rows for each pixel, so it
# has no inverse, and a square factor of $M$ is expensive and far less sparse. But solving with $M$
# is a diffusion problem, for which there are excellent methods.
#
# This $p$ is only a helper vector, and not a step.

# %% [markdown] slideshow={"slide_type": "subslide"}
# **MLSQR** is LSQR with one solve with $M$ in each step.
#
# > **Algorithm 8.1 (MLSQR).** Start from $\beta u = b$, $p = 0$ and $x = 0$. Do steps 2 and 3, and
# > set $w = v$, $\bar\rho = \alpha$, $\bar\phi = \beta$. Until $|\bar\phi| \le \tau\delta$:
# >
# > 1. $\beta u \leftarrow Av - \alpha u$, with $\|u\| = 1$.
# > 2. $p \leftarrow A^T u - \beta p$, and solve $Mv = p$.
# > 3. $\alpha \leftarrow \sqrt{v^T p}$. Divide both $v$ and $p$ by $\alpha$.
# > 4. $\rho = \sqrt{\bar\rho^2 + \beta^2}$, $c = \bar\rho/\rho$, $s = \beta/\rho$.
# > 5. $\theta = s\alpha$, $\bar\rho \leftarrow c\alpha$, $\phi = c\bar\phi$,
# > $\bar\phi \leftarrow -s\bar\phi$.
# > 6. $x \leftarrow x + (\phi/\rho)\,w$, and $w \leftarrow v - (\theta/\rho)\,w$.

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### One step by hand
#
# One datum, $x_1 + x_2 = 2$. We believe $x_2$ to vary three times as much as $x_1$, so
# $M^{-1} = \mathrm{diag}(1, 9)$. Then $\beta = 2$, $u = 1$, and
#
# $$
# p = (1, 1), \qquad v = (1, 9), \qquad \alpha = \sqrt{v^T p} = \sqrt{10} .
# $$

# %% [markdown] slideshow={"slide_type": "fragment"}
# Divide $v$ by $\alpha$. The next $\beta$ is 0, so $\rho = \alpha$ and $\phi = 2$:
#
# $$
# x = \frac{2}{\sqrt{10}}\cdot\frac{(1, 9)}{\sqrt{10}} = (0.2,\ 1.8) .
# $$

# %% [markdown] slideshow={"slide_type": "notes"}
# Plain LSQR gives $(1, 1)$. Both fit the datum exactly, so the data cannot choose between them.
# MLSQR has divided it between the unknowns in proportion to the prior variances, which gives the
# solution with the least $x^T Mx$.

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### The code

# %% slideshow={"slide_type": "fragment"} tags=["show-code"]
def priorconditioned_golub_kahan(A, b, M):
    """Yield β, α and v for k = 1, 2, …."""
    u = b
    p = np.zeros(A.shape[1])
    while True:
        beta = norm(u)
        u = u / beta
        p = A.T @ u - beta * p
        v = np.linalg.solve(M, p)  # new: with M = I, v is p
        alpha = np.sqrt(v @ p)  # new: this was the norm of v
        v = v / alpha
        p = p / alpha
        yield beta, alpha, v
        u = A @ v - alpha * u


# %% slideshow={"slide_type": "skip"}
three = [v for _, _, v in islice(priorconditioned_golub_kahan(p.A, b, M), 3)]
assert np.allclose(np.transpose(three), golub_kahan(p.A, b, 3, M=M)[2], atol=1e-5)
listing(bidiagonalize, folded=True)

# %% [markdown] slideshow={"slide_type": "notes"}
# The rest of LSQR needs no change. The rotations see only the $\alpha$ and $\beta$, which are those
# of $\hat A$. The updates of $w$ and $x$ are linear, so feeding them $v$ in place of $\hat v$
# yields $x$ in place of $\hat x$. The $v_k$ are orthonormal in the inner product $v^T Mv$, and it
# is $\sqrt{x^T Mx}$ that grows from step to step.

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### Check the derivation
#
# The first three lines check what we have claimed about MLSQR. The last three compare the priors,
# each stopped by the discrepancy principle.

# %% slideshow={"slide_type": "fragment"}
R = np.linalg.cholesky(M).T
ours = mlsqr(p.A, b, M, delta=delta, keep_iterates=True)
theirs = lsqr(p.A @ np.linalg.inv(R), b, delta=delta, keep_iterates=True)
print(
    "the iterates are LSQR's on AL⁻¹:", np.allclose(ours.iterates @ R.T, theirs.iterates, atol=1e-5)
)
print(
    "so are the residuals:",
    np.allclose(ours.history["residual_norm"], theirs.history["residual_norm"]),
)
print(
    "damping gives Tikhonov:",
    np.allclose(mlsqr(p.A, b, M, lam=lam).x, tikhonov(p.A, b, lam, L=L).x),
)
for name, prior in priors.items():
    result = mlsqr(p.A, b, prior, delta=delta, reorthogonalize=True)
    print(f"{name:12} {result.nit:2} steps, error {p.error(result.x):.3f}")

# %% [markdown] slideshow={"slide_type": "notes"}
# The known jumps need four steps and no $\lambda$, for an error nearly a hundred times smaller. The
# smooth prior gains almost nothing here. It takes more steps because it makes the singular values
# decay faster. The third line says that damping in the new variables is the general Tikhonov
# penalty $\lambda x^T Mx$.

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### Vote: you multiply $M$ by 100
#
# The undamped iterates
#
# <details class="choice"><summary>(a) become smoother.</summary>
#
# No. The prior's strength is set by where we stop, or by $\lambda$.
#
# </details>
# <details class="choice"><summary>(b) shrink a hundredfold.</summary>
#
# No. Each is still the best fit to the data in its subspace.
#
# </details>
# <details class="choice"><summary>(c) stay as they are.</summary>
#
# Yes. The subspace is the same, and so is the best point in it.
#
# </details>

# %% [markdown] slideshow={"slide_type": "slide"}
# ## Choosing $\lambda$ on the projected problem
#
# Damping only adds a multiple of a vector that is already in the Krylov subspace:
#
# $$
# (\hat A^T\hat A + \lambda I)\,\hat v = \hat A^T\hat A\,\hat v + \lambda\hat v .
# $$
#
# So the subspace, its basis $V$ and the bidiagonal matrix $B$ do *not* depend on $\lambda$. This is
# called **shift invariance**.

# %% [markdown] slideshow={"slide_type": "fragment"}
# A **hybrid projection method** grows $B$, and at each step chooses $\lambda$ afresh for
#
# $$
# \min_z\ \|Bz - \beta_1 e_1\|^2 + \lambda\|z\|^2, \qquad x = Vz .
# $$

# %% [markdown] slideshow={"slide_type": "notes"}
# If we stop LSQR too late, the answer is ruined. Damping prevents that, but needs $\lambda$. The
# projected problem has the same residual norm as the large one, so we can apply the discrepancy
# principle to it without touching $A$.
#
# While $k$ is small, not even $\lambda = 0$ reaches $\tau\delta$, and we take plain LSQR steps.
# From LSQR's own stopping index on, there is a $\lambda > 0$ that does. As the space grows, that
# $\lambda$ rises to the value for the whole problem. The price is memory: $z$ changes completely
# with $\lambda$, so we must keep $V$.

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### Does the hybrid method semiconverge?
# No. Its $\lambda$ settles at the value for the whole problem, and its error stops changing.

# %% slideshow={"slide_type": "fragment"}
options = {"delta": delta, "overrun": 45, "keep_iterates": True}
undamped = lsqr(p.A, b, reorthogonalize=True, **options)
hybrid, whole = hybrid_lsqr(p.A, b, **options), tikhonov(p.A, b, "discrepancy", delta=delta)

alt = "LSQR's error turns and explodes. The hybrid's levels off as its λ settles."
with figure(alt, 2, height=3.3) as (a, c):
    for run, style, name in ((undamped, RIVAL, "LSQR"), (hybrid, ESTIMATE, "hybrid")):
        a.semilogy([p.error(x) for x in run.iterates[:55]], **style, label=name)
    a.set(title="No prior", xlabel="iteration k", ylabel="relative error", ylim=(0.1, 5))
    c.plot(hybrid.history["lam"][:55], **ESTIMATE)
    c.axhline(whole.lam, **GUIDE, label="λ from the full SVD")
    c.set(xlabel="iteration k", ylabel="chosen λ")

# %% [markdown] slideshow={"slide_type": "notes"}
# The iterates converge to the Tikhonov solution for the $\delta$ that we stated. So lesson 06's
# warning about too small a $\delta$ applies here too.
#
# Each trial $\lambda$ needs the projected problem solved. One way is the SVD of $B$, at $O(k^3)$
# for each step. Eldén's way (1977) replays the rotations of damped LSQR on the stored $\alpha$ and
# $\beta$. In each column, one folds $\sqrt\lambda$ into the diagonal, and one removes the $\beta$
# below.

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### Eldén's algorithm (optional)
# It solves the projected problem by Givens rotations, in $O(k)$ operations for each $\lambda$. It
# finds the same $\lambda$ as the SVD of $B$.

# %% slideshow={"slide_type": "fragment"}
listing(elden_rotations)
for projected in ("svd", "elden"):
    result = hybrid_lsqr(p.A, b, delta=delta, projected=projected)
    print(f"{projected:6} λ = {result.lam:.5f}   (whole problem: {whole.lam:.5f})")

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### Updating the small SVD (optional)
#
# A step adds a column and a row to $B_k = P\,\Sigma\,Q^T$. Multiply the new matrix by the old $P^T$
# and $Q$, and let $h$ be $\alpha$ times the last row of $P$:
#
# $$
# \begin{bmatrix} B_k & \alpha e_{k+1} \\ 0 & \beta \end{bmatrix} \;\longrightarrow\; \begin{bmatrix} \Sigma & h \\ 0 & \beta \end{bmatrix} .
# $$

# %% [markdown] slideshow={"slide_type": "fragment"}
# The last row of $\Sigma$ is zero, so one rotation folds $\beta$ into $h_{k+1}$. Call the new last
# column $g$, and the square matrix $S$:
#
# $$
# SS^T = \mathrm{diag}(\sigma_1^2, \dots, \sigma_{k+1}^2) + gg^T, \qquad \sigma_{k+1} = 0 .
# $$

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### The secular equation (optional)
#
# An eigenvector $y$ of $SS^T$, with the eigenvalue $\mu$, satisfies
# $(\sigma_i^2 - \mu)\,y_i = -g_i\,(g^T y)$. Multiply by $g_i/(\sigma_i^2 - \mu)$, sum over $i$, and
# cancel $g^Ty$:
#
# $$
# 1 + \sum_i \frac{g_i^2}{\sigma_i^2 - \mu} = 0, \qquad y_i \propto \frac{g_i}{\sigma_i^2 - \mu} .
# $$

# %% [markdown] slideshow={"slide_type": "fragment"}
# One root lies between each two neighbouring $\sigma_i^2$, and one above them. A root costs $O(k)$.
# We need only the first and last rows of the new $P$, so the whole update is $O(k^2)$.

# %% slideshow={"slide_type": "skip"}
B = golub_kahan(p.A, b, 6, reorthogonalize=True)[1]
P, old, _ = np.linalg.svd(B[:-1, :-1])
h = B[-2, -1] * P[-1]
g, poles = np.r_[h[:-1], np.hypot(h[-1], B[-1, -1])], np.r_[old**2, 0]
ends = np.r_[poles[0] + 2 * g @ g, poles]
roots = [
    brentq(lambda mu: 1 + np.sum(g**2 / (poles - mu)), low + 1e-14, high - 1e-14)
    for low, high in zip(ends[1:], ends[:-1])
]
print("the roots are the new σ²:", np.allclose(roots, np.linalg.svd(B)[1] ** 2))

# %% [markdown] slideshow={"slide_type": "notes"}
# The first row of $P$ gives the coefficients of $\beta_1 e_1$, and with the singular values that is
# all that a rule for $\lambda$ needs. The last row feeds the next update. The idea is Bunch and
# Nielsen's (1978). It needs care once a singular value has converged, since its $g_i$ is then tiny
# and the root lies next to a pole. For a few dozen steps, it is simpler to compute the SVD afresh.

# %% [markdown] slideshow={"slide_type": "notes"}
# Without $\delta$, a hybrid method can use GCV. That needs the trace of the hat matrix, which is
# estimated by running the same process on a random vector (randomized trace estimation).

# %% [markdown] slideshow={"slide_type": "slide"}
# ## Who tells us where the edges are?
#
# We estimate them from the previous solution. Let $d = Dx$ be the differences between neighbours.
# Take the penalty $\Psi(x) = \sum_j \psi(d_j)$, where $\psi$ grows more slowly than a square.

# %% [markdown] slideshow={"slide_type": "fragment"}
# By the chain rule, and with the diagonal matrix $C_{jj} = \psi'(d_j)/d_j$,
#
# $$
# \nabla\Psi = D^T\psi'(d) = D^T C(x)\,D\,x .
# $$
#
# If we hold $C$ fixed at the previous $x$, that is the gradient of $\frac12x^TMx$, with
# $M = D^T CD$.

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### Three penalties, and their weights
# **Total variation** is $\sum|d_j|$, here smoothed to $\psi = \sqrt{1 + d^2} - 1$. **Perona and
# Malik's** penalty is $\psi = \frac12\log(1 + d^2)$. Both give a large difference a small weight,
# so an edge, once found, costs little.

# %% slideshow={"slide_type": "fragment"}
d = np.linspace(-6, 6, 200)
penalties = {
    "quadratic": (d**2 / 2, d**0, RIVAL),
    "total variation": (np.sqrt(1 + d**2) - 1, 1 / np.sqrt(1 + d**2), OTHER),
    "Perona-Malik": (np.log1p(d**2) / 2, 1 / (1 + d**2), ESTIMATE),
}
alt = "Penalties that grow slowly give large differences a small weight."
with figure(alt, 2, height=2.9) as (a, c):
    for name, (cost, weight, style) in penalties.items():
        a.plot(d, cost, **style, label=name)
        c.plot(d, weight, **style)
    a.set(xlabel="difference d / threshold", ylabel="penalty ψ", ylim=(0, 6))
    c.set(xlabel="difference d / threshold", ylabel="weight C")


# %% [markdown] slideshow={"slide_type": "subslide"}
# ### Vote: one jump of 1, or a ramp of ten steps of 0.1?
#
# Total variation, $\sum|d_j|$, charges
#
# <details class="choice"><summary>(a) less for the jump.</summary>
#
# No. That takes a concave penalty, as Perona and Malik's is for large $d$.
#
# </details>
# <details class="choice"><summary>(b) the same for both.</summary>
#
# Yes. Each costs 1, so the data decide between them.
#
# </details>
# <details class="choice"><summary>(c) less for the ramp.</summary>
#
# No. That is $\sum d_j^2$, which charges 0.1 against 1, and so smears edges.
#
# </details>

# %% [markdown] slideshow={"slide_type": "notes"}
# The matrix $D^T CD$ describes diffusion with conductivity $C$, and our $C$ is one step behind $x$.
# Hence the name of the next method (Vogel and Oman, 1996), a form of iteratively reweighted least
# squares. At $x = 0$ all weights are 1, so we begin with the smooth prior. Wherever the solution is
# steep, the next prior lets it be steeper.

# %% [markdown] slideshow={"slide_type": "subslide"}
# **Lagged diffusivity** takes the weights from the previous solution.
#
# > **Algorithm 8.2 (lagged diffusivity).** Start from $x = 0$. Until $x$ settles:
# >
# > 1. Compute $d = Dx/T$, for a threshold $T$ well below the jumps that we expect. The weights are
# > $C_{jj} = \psi'(d_j)/d_j$, or 1 where $d_j = 0$.
# > 2. Form $M = D^T CD$.
# > 3. Replace $x$ by the result of MLSQR, from zero, stopped at $\|r\| \le \tau\delta$.

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### Lagged diffusivity in code (optional)

# %% slideshow={"slide_type": "fragment"} tags=["show-code"]
def plain_lagged_diffusivity(A, b, D, delta, threshold, outer):
    x = np.zeros(A.shape[1])
    for _ in range(outer):
        d = D @ x / threshold
        C = sparse.diags_array(1 / (1 + d**2))  # ψ'(d) / d
        x = mlsqr(A, b, D.T @ C @ D, delta=delta).x
    return x


# %% slideshow={"slide_type": "skip"}
# The library's version also fits a uniform background, so the two agree only to about 1%.
by_hand = plain_lagged_diffusivity(p.A, b, D, delta, threshold=0.01, outer=12)
by_library = lagged_diffusivity(p.A, b, delta=delta, penalty="perona-malik", threshold=0.01, tol=0, max_iter=12)
assert norm(by_hand - by_library.x) < 0.02 * norm(by_hand)
listing(diffusivity_steps, folded=True)

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### Watch the edges form
#
# An **outer iteration** updates the weights and runs MLSQR, whose steps are the **inner
# iterations**. **Predict** whether those before the seventh took more inner iterations or fewer.
# **Then find**, for each penalty, the first with sharp edges.

# %% slideshow={"slide_type": "fragment"}
rounds = {
    penalty: lagged_diffusivity(
        p.A, b, delta=delta, penalty=penalty, threshold=0.01, tol=0, max_iter=8, keep_iterates=True
    )
    for penalty in ("perona-malik", "tv")
}


@slider(
    "With each outer iteration the weights dip at the jumps, and the solution sharpens there.",
    panels=2,
    k=Control("outer iteration", range(1, 9), start=7),
    penalty=Control("penalty", rounds),
)
def round_slider(left, right, k, penalty):
    run = rounds[penalty]
    weights = abs(edge_prior(run.iterates[k - 1], 0.01, penalty)).max(axis=1).toarray() ** 2
    left.semilogy(np.linspace(0, 1, 129), weights, **OTHER)
    left.set(title=f"The weights in outer iteration {k}", xlabel="s", ylabel="C", ylim=(5e-5, 2))
    right.plot(p.s, run.iterates[k], **ESTIMATE, label="solution")
    right.plot(p.s, p.x_true, **TRUTH, label="truth")
    right.set(title=f"{run.history['inner'][k]:.0f} inner iterations, error {p.error(run.iterates[k]):.3f}")
    right.set(xlabel="s", ylabel="x(s)", ylim=(-0.2, 1.25))


# %% [markdown] slideshow={"slide_type": "notes"}
# With Perona and Malik's penalty the dips narrow to single cells within about six outer iterations.
# We end close to the answer that we got when we were told the edges, and in about as few inner
# iterations. Total variation is still sharpening slowly after eight.
#
# Sharper is not always safer. Total variation is convex. Perona and Malik's penalty is not, and can
# lock in an edge at the wrong place. Both can turn a true slope into steps, which is called
# staircasing. And since we stop each inner run early, we have no proof that the outer iteration
# converges.

# %% [markdown] slideshow={"slide_type": "slide"}
# ## In two dimensions
#
# $D$ takes differences down and across, and the weight at a pixel depends on the length of its
# gradient. Nothing else changes.

# %% slideshow={"slide_type": "fragment"} tags=["thumbnail"]
i, j = np.indices((64, 64))
shapes = 1.0 * (np.hypot(i - 22, j - 22) < 13) + 0.6 * ((abs(i - 46) < 8) & (abs(j - 38) < 17))
cartoon = blurred_image(shapes, width=2.5)
cartoon_delta = 0.02 * norm(cartoon.b)
cartoon_b = add_noise(cartoon.b, cartoon_delta)
smooth = lsqr(cartoon.A, cartoon_b, delta=cartoon_delta)
sharp = lagged_diffusivity(
    cartoon.A, cartoon_b, (64, 64), delta=cartoon_delta, penalty="perona-malik", shift=0, tol=0.02
)

alt = "LSQR leaves soft edges and ripples. Lagged diffusivity restores flat shapes."
with figure(alt, 3, height=3.3) as panels:
    for ax, x, name in zip(panels, (cartoon_b, smooth.x, sharp.x), ("Data", "LSQR", "Lagged diffusivity")):
        picture(ax, x.reshape(64, 64), f"{name}: error {cartoon.error(x):.2f}")

# %% [markdown] slideshow={"slide_type": "notes"}
# That is the prior at its best, on a picture drawn to suit it. A real one is a harder test. To the
# edge prior below we add a small multiple of $I$, so that it ties together only nearby pixels. The
# other prior is diagonal, and we pass the function that solves with it.

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### An MRI slice: three priors (optional)
#
# We first restore the image by plain LSQR. The prior "edges" allows jumps where that image has
# them, and "dark is empty" keeps its dark pixels near zero. The noise is 5%.

# %% slideshow={"slide_type": "fragment"}
photo = blurred_image(mri(), width=2)
photo_delta = 0.05 * norm(photo.b)
photo_b = add_noise(photo.b, photo_delta)
options = {"delta": photo_delta, "overrun": 36, "keep_iterates": True}

runs = {"LSQR": lsqr(photo.A, photo_b, **options)}
first = runs["LSQR"].x
edges = edge_prior(first.reshape(256, 256), threshold=0.01)
runs["edges"] = mlsqr(photo.A, photo_b, edges.T @ edges + 0.01 * sparse.eye_array(256**2), **options)
runs["dark is empty"] = mlsqr(photo.A, photo_b, lambda p: (first.clip(0) + 0.02) * p, **options)

errors = {name: [photo.error(x) for x in run.iterates] for name, run in runs.items()}
rows = [
    (run.nit, e[run.nit], np.argmin(e), min(e)) for run, e in zip(runs.values(), errors.values())
]
pd.DataFrame(rows, list(runs), ["steps", "error", "best step", "best error"]).round(3)


# %% [markdown] slideshow={"slide_type": "subslide"}
# ### The three restorations, step by step (optional)
#
# **Predict** where the noise will show first in each of the three restorations. **Then find** the
# restoration that suffers least from running on too long.

# %% slideshow={"slide_type": "fragment"}
@slider(
    "LSQR spreads speckle everywhere. Both priors keep the background clean.",
    panels=3,
    height=3.4,
    k=Control("iteration k", [1, 2, 4, 7, 10, 14, 20, 28, 40], start=20),
)
def mri_slider(left, middle, right, k):
    for ax, (name, run) in zip((left, middle, right), runs.items()):
        picture(ax, run.iterates[k].reshape(256, 256), f"{name}, k = {k}: {errors[name][k]:.3f}")

# %% [markdown] slideshow={"slide_type": "notes"}
# The titles give the relative errors. Both priors beat plain LSQR, but by less than a tenth. Real
# tissue is not flat between its edges, and most of the remaining error is fine texture that the
# blur has destroyed. A prior can supply only what is true of the answer and absent from the data.
#
# Both priors were built from the data, as in one outer iteration. That has a danger: a speck of
# noise in the first restoration becomes a place where the second may put more.

# %% [markdown] slideshow={"slide_type": "slide"}
# ## What to remember
#
# - A prior $M = L^T L$ is a change of variables. MLSQR is LSQR on $AL^{-1}$, needs only solves with
#   $M$, and has the same residuals.
# - Every basis vector passes through $M^{-1}$, so what we believe in comes first.
# - The Krylov subspace does not depend on $\lambda$. The hybrid method chooses $\lambda$ on $B$,
#   and converges to Tikhonov's solution.
# - Rebuilding $M$ from the last solution preserves edges.

# %% [markdown] slideshow={"slide_type": "skip"}
# **Now do the [exercises](../exercises/08_priorconditioning/08_priorconditioning.ipynb).**
# For total variation with bounds and an unknown noise level, go on to the elective
# [lesson 18](18_tomography.ipynb).
# For a fresh question to work on paper, run `from lecturelib.teaching import practice`, and then
# `practice(8)`.
#
# **Further reading.** The approach is that of Arridge, Betcke and Harhanen (2014). Chung and
# Gazzola (2024) survey hybrid methods, and Calvetti and Somersalo (2007) give the Bayesian view.
# Total variation entered imaging with Rudin, Osher and Fatemi (1992). Details are in the
# [bibliography](B_bibliography.ipynb).
