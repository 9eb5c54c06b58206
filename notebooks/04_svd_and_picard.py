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
# # 04. The SVD and the Picard plot
#
# *Which parts of the answer are in the data, and which have drowned in the noise?*

# %% [markdown] slideshow={"slide_type": "skip"}
# [← 03. QR factorization](03_qr.ipynb) ·
# [Exercises](../exercises/04_svd_and_picard/04_svd_and_picard.ipynb) · [05. Splines
# →](05_splines.ipynb) · [Glossary](D_glossary.ipynb)

# %% slideshow={"slide_type": "skip"}
# Set-up: run this cell first. Click it to see what it imports.
import numpy as np
import pandas as pd
from numpy.linalg import norm

from lecturelib.linear import solve_svd
from lecturelib.problems import add_noise, linear_problem
from lecturelib.regularization import picard, tsvd
from lecturelib.teaching import (
    DATA,
    ESTIMATE,
    GUIDE,
    OTHER,
    RIVAL,
    TRUTH,
    Control,
    figure,
    slider,
)

np.set_printoptions(precision=3, suppress=True)

# %% [markdown] slideshow={"slide_type": "slide"}
# ## A perfect fit, and a useless answer
#
# We find a buried density $x$ from the gravity $b$ above it. The noise is one part in a million.

# %% slideshow={"slide_type": "fragment"}
p = linear_problem("gravity")
b = add_noise(p.b, 1e-6 * norm(p.b))
naive = solve_svd(p.A, b).x
assert p.error(naive) > 1e4

alt = "The data look exact, and the least-squares solution oscillates in the millions."
with figure(alt, 2, height=3.3) as (a, c):
    a.plot(p.s, b, **DATA, label="data")
    a.plot(p.s, p.A @ naive, **RIVAL, label="least squares")
    a.set(title="The fit", xlabel="t", ylabel="b(t)")
    c.plot(p.s, naive, **RIVAL)
    c.plot(p.s, p.x_true, **TRUTH, label="truth")
    c.set(title="The solution", xlabel="s", ylabel="x(s)")

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### By the end you will be able to
#
# - solve a least-squares problem of any shape and rank;
# - recognize an ill-posed problem;
# - read from one plot how many numbers the data determine.

# %% [markdown] slideshow={"slide_type": "notes"}
# The truth lies between 0 and 1.3. The solver is stable and has done what we asked. To see where
# the oscillation comes from, we take the matrix apart into its directions.

# %% [markdown] slideshow={"slide_type": "slide"}
# ## Every matrix is a rotation, a stretch and a rotation
#
# **Theorem.** Any $m \times n$ matrix has a **singular value decomposition** (SVD),
#
# $$
# A = U\Sigma V^T = \sum_{i=1}^{\min(m, n)} \sigma_i\, u_i v_i^T, \qquad\text{that is,}\qquad A v_i = \sigma_i u_i ,
# $$
#
# with orthonormal **singular vectors** $u_i$ and $v_i$, and **singular values**
# $\sigma_1 \ge \sigma_2 \ge \dots \ge 0$.

# %% slideshow={"slide_type": "fragment"}
A = np.array([[1.0, 1.2], [-0.1, 0.7]])
U, sigma, Vt = np.linalg.svd(A)
angles = np.linspace(0, 2 * np.pi, 200)
stages = {
    "v₁, v₂": np.eye(2),
    "rotate by Vᵀ": Vt,
    "stretch by Σ": sigma[:, None] * Vt,
    "rotate by U": A,
}

alt = "A circle is rotated, stretched along the axes into an ellipse, and rotated again."
with figure(alt, 4, height=2.7) as panels:
    for ax, (title, M) in zip(panels, stages.items()):
        ax.plot(*M @ [np.cos(angles), np.sin(angles)], color="0.4")
        for v, style in zip(Vt, (ESTIMATE, RIVAL)):
            ax.plot(*np.transpose([(0, 0), M @ v]), **style)
        ax.set(title=title, xlabel="first entry")
        ax.set(xlim=(-1.8, 1.8), ylim=(-1.8, 1.8), aspect="equal")
    panels[0].set_ylabel("second entry")

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### Proof
#
# $A^T A$ is symmetric, and $v^T A^T A v \ge 0$. So it has orthonormal eigenvectors with
#
# $$
# A^T A\,v_i = \sigma_i^2\,v_i .
# $$

# %% [markdown] slideshow={"slide_type": "fragment"}
# Their images are perpendicular too, and $Av_i$ has length $\sigma_i$:
#
# $$
# (Av_i)^T(Av_j) = v_i^T A^T A v_j = \sigma_j^2\, v_i^T v_j .
# $$

# %% [markdown] slideshow={"slide_type": "fragment"}
# Where $\sigma_i > 0$, put $u_i = Av_i/\sigma_i$. Complete these to $\min(m, n)$ orthonormal
# vectors in any way. The remaining $v_i$ have $Av_i = 0$. ∎

# %% [markdown] slideshow={"slide_type": "notes"}
# The left and right singular vectors are the columns of $U$ and $V$, and $\Sigma$ is diagonal.
# Either rotation may include a reflection. The $\sigma_i$ are the half-axes of lesson 02's
# ellipsoid, and $\kappa = \sigma_1/\sigma_n$. Computing them as in the proof would square $\kappa$.
# LAPACK works on $A$ itself, and gets each $\sigma_i$ to within about $\epsilon_M\sigma_1$.

# %% [markdown] slideshow={"slide_type": "slide"}
# ## Least squares falls apart into $n$ divisions
#
# Take all $n$ of the $v_i$, with $\sigma_i = 0$ for $i > m$. Write $x = \sum z_i v_i$, and split
# $b$ along the $u_i$ and a remainder $b_\perp$ that is orthogonal to them:
#
# $$
# Ax - b = \sum_i \big(\sigma_i z_i - u_i^T b\big)\,u_i - b_\perp .
# $$

# %% [markdown] slideshow={"slide_type": "fragment"}
# The terms are perpendicular, so their squares add:
#
# $$
# \|Ax - b\|^2 = \sum_i \big(\sigma_i z_i - u_i^T b\big)^2 + \|b_\perp\|^2 .
# $$

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### The minimum-norm solution
#
# If $\sigma_i > 0$, choose $z_i$ to make $\sigma_iz_i - u_i^Tb$ zero. The other $v_i$ span the
# **null space**, where $Ax = 0$. Their $z_i$ do not affect the fit, and zero keeps
# $\|x\|^2 = \sum z_i^2$ least.

# %% [markdown] slideshow={"slide_type": "fragment"}
# With $k$ non-zero singular values, the shortest best fit, or **minimum-norm solution**, is
#
# $$
# x = A^+ b = \sum_{i=1}^{k} \frac{u_i^T b}{\sigma_i}\, v_i .
# $$
#
# The matrix $A^+$ is the **pseudoinverse**.

# %% [markdown] slideshow={"slide_type": "notes"}
# The Moore-Penrose pseudoinverse $A^+ = \sum_{i \le k} v_i u_i^T/\sigma_i$ is $A^{-1}$ when that
# exists, and $(A^T A)^{-1}A^T$ when the columns are independent.
#
# The formula is a recipe in three steps: measure how much of $u_i$ is in the data, divide by
# $\sigma_i$, and put that much of $v_i$ into the answer. The rest of this lesson is about the
# division.

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### Two nearly equal measurements, by hand
#
# $$
# A = \begin{bmatrix} 1.01 & 0.99 \\ 0.99 & 1.01 \end{bmatrix}, \qquad \sigma_1 = 2 \text{ along } (1, 1), \qquad \sigma_2 = 0.02 \text{ along } (1, -1) .
# $$

# %% [markdown] slideshow={"slide_type": "fragment"}
# Here $u_i = v_i$. The data $b = (2, 2)$ give $x = (1, 1)$. Misread them by 1%, as $(2.02, 1.98)$:
#
# $$
# x = \frac{(2, 2)}{2} + \frac{(0.02, -0.02)}{0.02} = (2, 0) .
# $$

# %% [markdown] slideshow={"slide_type": "notes"}
# The error in the data lies along $u_2$, so it is divided by $\sigma_2 = 0.02$. The sum $x_1 + x_2$
# has not moved at all. These data determine one number out of two, and the SVD says which.

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### One equation, two unknowns: $x_1 + 2x_2 = 5$

# %% slideshow={"slide_type": "fragment"}
result = solve_svd([[1, 2]], [5])
print(f"x = {result.x}. {result.message}")

alt = "The solutions form a line; the shortest is where a circle round the origin touches it."
with figure(alt, height=3.2) as ax:
    ax.axline((5, 0), (1, 2), color="black", label="all solutions")
    ax.plot(*norm(result.x) * np.array([np.cos(angles), np.sin(angles)]), **GUIDE)
    ax.plot(*np.transpose([(0, 0), result.x]), "o-", **ESTIMATE, label="the shortest, along v₁")
    ax.set(xlabel="x₁", ylabel="x₂", xlim=(-3, 6), ylim=(-0.5, 3), aspect="equal")

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### Vote: you change the units of x₂
#
# With $x_2' = 2x_2$ the equation is $x_1 + x_2' = 5$. In the old units, its shortest solution is
#
# <details class="choice"><summary>(a) (1, 2), as before.</summary>
#
# No. Length depends on units. Asking for the shortest $x$ is a prior.
#
# </details>
# <details class="choice"><summary>(b) (2.5, 1.25).</summary>
#
# Yes. The shortest has $x_1 = x_2' = 2.5$.
#
# </details>
# <details class="choice"><summary>(c) (5, 0).</summary>
#
# No. That has the fewest non-zeros, but length 5 against 3.5.
#
# </details>

# %% [markdown] slideshow={"slide_type": "slide"}
# ## When is a singular value zero?
#
# In floating point, hardly ever. The **numerical rank** counts the $\sigma_i$ above the uncertainty
# in $A$.

# %% slideshow={"slide_type": "fragment"}
rng = np.random.default_rng(0)
exact = rng.normal(size=(64, 6)) @ rng.normal(size=(6, 64)) / 64
matrices = {
    "rank 6": exact,
    "rank 6, kept to 6 decimals": exact.round(6),
    "gravity": linear_problem("gravity").A,
}

with figure("A matrix of rank 6 shows a gap. The gravity matrix slides down with no gap.") as ax:
    for (name, M), marker in zip(matrices.items(), "os^"):
        sigma = np.linalg.svd(M, compute_uv=False)
        ax.semilogy(range(1, 65), sigma / sigma[0] + 1e-18, marker, markersize=4, label=name)
    ax.set(xlabel="index i", ylabel="σᵢ / σ₁")

# %% [markdown] slideshow={"slide_type": "fragment"}
# A gap makes a **rank-deficient problem**, and a steady decay a **discrete ill-posed problem**.

# %% [markdown] slideshow={"slide_type": "notes"}
# For the first two matrices, any threshold in the gap gives rank 6. For the second, the default
# threshold of rounding level is too low, and you would pass `rtol=1e-4` to `solve_svd`. The third
# has no rank to find.

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### Why is no matrix of rank $k$ nearer? (optional)
#
# Dropping all terms after the $k$th changes $A$ by only $\sigma_{k+1}$.
#
# Let $B$ have rank $k$. Its null space has dimension $n - k$, so it shares a unit vector $z$ with
# the span of $v_1, \dots, v_{k+1}$:
#
# $$
# Bz = 0, \qquad z = \sum_{i \le k+1} z_i v_i .
# $$

# %% [markdown] slideshow={"slide_type": "fragment"}
# Since $(A - B)z = Az$,
#
# $$
# \|A - B\|^2 \ge \|Az\|^2 = \sum_{i \le k+1}\sigma_i^2 z_i^2 \ge \sigma_{k+1}^2 .
# $$
#
# This is the **Eckart-Young theorem**.

# %% [markdown] slideshow={"slide_type": "slide"}
# ## What is an ill-posed problem?
#
# Hadamard called a problem **well-posed** if a solution
#
# 1. exists,
# 2. is unique, and
# 3. depends continuously on the data.
#
# Otherwise it is **ill-posed**. For a matrix, least squares restores existence, and taking the
# minimum norm restores uniqueness. The third condition is the hard one.

# %% [markdown] slideshow={"slide_type": "notes"}
# For an integral equation, even a least-squares solution need not exist. On a grid the solution
# does depend continuously on the data, but $1/\sigma_n$ grows without bound as the grid is refined.
# [Appendix C](C_function_spaces.ipynb) has the theory without a grid.

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### Fredholm integral equations of the first kind
#
# Each datum is an average of $x$, weighted by a **kernel** $K$. The midpoint rule, with spacing
# $h$, makes it a matrix. Undoing a blur is **deconvolution**.
#
# $$
# \int K(t, s)\,x(s)\,ds = b(t) \qquad\longrightarrow\qquad A_{ij} = h\,K(t_i, s_j)
# $$

# %% slideshow={"slide_type": "fragment"}
problems = {name: linear_problem(name) for name in ("gravity", "blur", "shaw")}
alt = "In all three problems the data are a smoothed version of the solution."
with figure(alt, 3, height=3.3) as panels:
    for ax, (name, problem) in zip(panels, problems.items()):
        ax.plot(problem.s, problem.x_true / problem.x_true.max(), **TRUTH, label="solution x")
        ax.plot(problem.s, problem.b / problem.b.max(), **DATA, label="data b")
        ax.set(title=name, xlabel="s and t", ylabel="scaled to height 1")

# %% [markdown] slideshow={"slide_type": "notes"}
# We use 64 points.
#
# - **Gravity.** A line of mass with density $x(s)$ lies at depth $d = 0.25$. Its downward pull at
#   $t$ has $K = d\,(d^2 + (t - s)^2)^{-3/2}$. This is the linear cousin of lesson 00.
# - **Blur.** Turbulent air, or diffusion, spreads each point into a roughly Gaussian spot, the
#   point spread function: $K \propto \exp(-(t - s)^2/2w^2)$, with $w = 0.03$.
# - **Shaw.** Light that enters a slit at angle $s$ is diffracted to angle $t$, with
#   $K = (\cos t + \cos s)^2(\sin u/u)^2$ and $u = \pi(\sin t + \sin s)$. The second factor peaks at
#   $t = -s$, so the picture is mirrored as well as blurred.

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### Averaging kills oscillations
#
# Put a wave of height 1 into the gravity problem. The faster it is, the more its crests and troughs
# cancel.

# %% slideshow={"slide_type": "fragment"}
with figure("The faster the wave in x, the smaller the data that it causes.", 3, height=3) as panels:
    for ax, periods in zip(panels, (1, 3, 9)):
        wave = np.sin(2 * np.pi * periods * p.s)
        ax.plot(p.s, wave, **TRUTH, label="wave x")
        ax.plot(p.s, p.A @ wave, **DATA, label="data Ax")
        ax.set(title=f"largest datum {abs(p.A @ wave).max():.1f}", xlabel="s and t", ylim=(-4, 4))
    panels[0].set_ylabel("value")

# %% [markdown] slideshow={"slide_type": "subslide"}
# For a smooth kernel, integrate the data of the wave $\sin\omega s$ by parts:
#
# $$
# \int K\sin\omega s\,ds = \frac1\omega\left(\Big[-K\cos\omega s\Big] + \int \frac{\partial K}{\partial s}\cos\omega s\,ds\right) = O(1/\omega) .
# $$

# %% [markdown] slideshow={"slide_type": "fragment"}
# So a tiny change in the data can require a large change in $x$, and Hadamard's third condition
# fails. On a grid, this shows up as an enormous $\kappa$.

# %% [markdown] slideshow={"slide_type": "slide"}
# ## What do the singular vectors look like?
#
# **Predict** how $v_i$ changes as $\sigma_i$ falls. **Then find** a rule for the number of its
# zeros.

# %% slideshow={"slide_type": "fragment"}
expansions = {name: picard(p.A, p.b) for name, p in problems.items()}


@slider(
    "For gravity, each singular vector has one more zero than the last, and a smaller σ.",
    panels=2,
    i=Control("index i", range(1, 21), start=6),
    name=Control("problem", problems),
)
def vector_slider(left, right, i, name):
    svd = expansions[name]
    v = svd.V[:, i - 1] * np.sign(svd.V[0, i - 1])
    left.axhline(0, **GUIDE)
    left.plot(problems[name].s, v, ".-", **ESTIMATE)
    left.set(title=f"{name}, vector {i}", xlabel="s", ylabel="vᵢ(s)", ylim=(-0.4, 0.4))
    right.semilogy(range(1, 65), svd.sigma + 1e-18, **DATA)
    right.semilogy(i, svd.sigma[i - 1], "o", **ESTIMATE, markersize=10)
    right.set(title=f"σ = {svd.sigma[i - 1]:.1e}", xlabel="index i", ylabel="σᵢ", ylim=(1e-18, 100))


# %% [markdown] slideshow={"slide_type": "notes"}
# For gravity and blur, $v_i$ crosses zero $i - 1$ times, and Shaw's vectors oscillate faster and
# faster too. The SVD has found a kind of Fourier series, made to measure for the kernel, and the
# small singular values belong to the fine detail. The smoother the kernel is, the faster the
# singular values fall in the end. The wider it is, the sooner they start to fall. For gravity each
# $\sigma_i$ is about half the one before, and for Shaw's problem they reach rounding level by
# $i = 20$. The blur is narrow, so its first twenty fall only sixfold, and then they plunge.

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### Would a finer grid help? (optional)
#
# A problem is **severely** ill-posed if its $\sigma_i$ fall exponentially, and **mildly** if they
# fall like a power of $i$. On the right, $b$ is the integral of $x$.

# %% slideshow={"slide_type": "fragment"}
alt = "A finer grid leaves the large singular values where they are, and adds smaller ones."
with figure(alt, 2, height=3.3) as panels:
    for ax, name in zip(panels, ("gravity", "integral")):
        for n, marker in ((40, "o"), (20, "s"), (10, "^")):
            sigma = np.linalg.svd(linear_problem(name, n).A, compute_uv=False)
            ax.semilogy(range(1, n + 1), sigma, marker, markersize=4, label=f"n = {n}")
        ax.set(title=name, xlabel="index i", ylabel="σᵢ")

# %% [markdown] slideshow={"slide_type": "notes"}
# No. The leading singular values hardly move, because they belong to the integral and not to the
# grid. Each new grid point only adds a smaller one at the end. So the better we approximate the
# integral, the worse the matrix is conditioned. A coarse grid is itself a crude way of leaving out
# fine detail, known as regularization by discretization.
#
# Integration turns $\cos\omega s$ into $\sin(\omega t)/\omega$, so its $\sigma_i$ fall only like
# $1/i$.

# %% [markdown] slideshow={"slide_type": "slide"}
# ## The discrete Picard condition
#
# $$
# \|x\|^2 = \sum_i \Big(\frac{u_i^T b}{\sigma_i}\Big)^2
# $$
#
# For a sensible solution, the $|u_i^T b|$ must in the end fall *faster* than the $\sigma_i$. This
# is the **discrete Picard condition**.

# %% [markdown] slideshow={"slide_type": "subslide"}
# Let $b = Ax^\dagger + e$. Since $u_i^T A = \sigma_i v_i^T$,
#
# $$
# \frac{u_i^T b}{\sigma_i} = v_i^T x^\dagger + \frac{u_i^T e}{\sigma_i} .
# $$
#
# Independent errors of equal variance are **white noise**. If their norm is $\delta$, every
# $|u_i^T e|$ is near the **noise floor** $\delta/\sqrt m$. So the second term rises with $i$ as the
# first falls. Keep only the first $k$ terms: that is the **truncated SVD** (TSVD), $x_k$.

# %% [markdown] slideshow={"slide_type": "notes"}
# For the integral equation the sum is infinite, and Picard's condition is that it converge. Exact
# data satisfy it, because their $u_i^Tb = \sigma_i\,v_i^Tx^\dagger$ contains the factor $\sigma_i$.
# White noise does not: it has no favourite direction, so it is spread evenly over the $m$ vectors
# $u_i$. Statisticians know the truncated SVD as principal component regression.

# %% [markdown] slideshow={"slide_type": "subslide"}
# A **Picard plot** shows $\sigma_i$, $|u_i^T b|$ and their ratio, here for gravity. **Predict** how
# many more terms rise above the noise if it falls from $10^{-3}$ to $10^{-5}$. **Then find** the
# best $k$ at $10^{-5}$, from the left panel alone.

# %% slideshow={"slide_type": "fragment"} tags=["thumbnail"]
levels = 10.0 ** np.arange(-8, 0)
noisy = {level: picard(p.A, add_noise(p.b, level * norm(p.b))) for level in levels}


@slider(
    "The coefficients fall to a noise floor; beyond it their ratios to σ explode.",
    panels=2,
    k=Control("terms k", range(1, 31), start=9),
    level=Control("noise δ/‖b‖", levels, start=1e-3),
)
def picard_slider(left, right, k, level):
    svd, i = noisy[level], np.arange(1, 31)
    left.semilogy(i, svd.sigma[:30], color="black", label="σᵢ")
    left.semilogy(i, np.abs(svd.coefficients[:30]), **DATA, markersize=9, label="|uᵢᵀb|")
    left.semilogy(i, np.abs(svd.ratios[:30]), "x", **RIVAL, label="|uᵢᵀb| / σᵢ")
    left.axhline(level * norm(p.b) / 8, **GUIDE, label="δ/√m")
    left.axvspan(0, k + 0.5, color="0.92")
    left.set(title="Picard plot; kept terms shaded", xlabel="index i")
    left.set(ylabel="size", ylim=(1e-9, 1e5), xlim=(0, 31))
    right.plot(p.s, svd.truncated(k), **ESTIMATE, label="truncated SVD")
    right.plot(p.s, p.x_true, **TRUTH, label="truth")
    right.set(title=f"k = {k}, error {p.error(svd.truncated(k)):.2g}")
    right.set(xlabel="s", ylabel="x(s)", ylim=(-0.5, 1.8))


# %% [markdown] slideshow={"slide_type": "notes"}
# The grey dots fall until they meet the noise floor, and stay there. Up to that point they are
# signal; after it they are noise, and the crosses climb. For gravity the best $k$ is nearly always
# within two terms of that corner, as the experiment below shows. Nothing on the left uses the
# truth, so you can draw it for real data, and the floor tells you the noise level.
#
# At a noise of 0.1%, our 64 measurements determine about nine of the coefficients $v_i^Tx$. Noise
# hides the other 55, and no algorithm can bring them back. A hundred times less noise buys only
# four or five more.

# %% slideshow={"slide_type": "skip"}
# Experiment: over 100 noise draws, how near to the corner of the Picard plot is the best k?
def best_k(level, seed):
    svd = picard(p.A, add_noise(p.b, level * norm(p.b), seed))
    return np.argmin([p.error(svd.truncated(k)) for k in range(25)])


for level in (1e-3, 1e-5):
    corner = np.sum(abs(expansions["gravity"].coefficients) > level * norm(p.b) / 8)
    best = np.array([best_k(level, seed) for seed in range(100)])
    print(f"noise {level:.0e}: {corner} exact coefficients lie above the floor.", end=" ")
    print(f"The best k is typically {np.median(best):.0f}, and within 2 of {corner} in {np.sum(abs(best - corner) <= 2)} draws.")

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### Vote: you keep more and more terms
#
# The residual norm
#
# <details class="choice"><summary>(a) never rises.</summary>
#
# Yes. Each term removes $(u_i^T b)^2$ from its square, even when that is noise.
#
# </details>
# <details class="choice"><summary>(b) falls, then rises.</summary>
#
# No. That is the error, which needs the truth.
#
# </details>
# <details class="choice"><summary>(c) stops at δ.</summary>
#
# No. It goes below $\delta$, by fitting the noise.
#
# </details>

# %% [markdown] slideshow={"slide_type": "slide"}
# ## Two errors, pulling opposite ways
#
# $$
# \|x_k - x^\dagger\|^2 = \underbrace{\sum_{i \le k}\Big(\frac{u_i^T e}{\sigma_i}\Big)^2}_{\text{propagated noise}} + \underbrace{\sum_{i > k}\big(v_i^T x^\dagger\big)^2}_{\text{truncation error}}
# $$

# %% slideshow={"slide_type": "fragment"}
delta = 1e-3 * norm(p.b)
svd, clean, ks = noisy[levels[5]], expansions["gravity"], np.arange(1, 17)
errors = [p.error(svd.truncated(k)) for k in ks]

alt = "The error is least where rising noise meets falling truncation error."
with figure(alt, 2, height=3.3) as (a, c):
    a.semilogy(
        ks,
        [norm(svd.truncated(k) - clean.truncated(k)) / norm(p.x_true) for k in ks],
        **RIVAL,
        label="propagated noise",
    )
    a.semilogy(ks, [p.error(clean.truncated(k)) for k in ks], **OTHER, label="truncation error")
    a.semilogy(ks, errors, "o", **ESTIMATE, label="error")
    a.set(title="The error, which needs the truth", xlabel="terms k", ylabel="relative error")
    c.semilogy(ks, svd.residual_norms[ks], "o-", color="black")
    c.axhline(delta, **GUIDE, label="δ")
    c.set(title="The residual, which does not", xlabel="terms k", ylabel="‖r‖")

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### Where should we stop?
#
# **Regularization** accepts a systematic error in return for a smaller random one. The number that
# sets the trade, here $k$, is the **regularization parameter**.
#
# The truth itself has a residual of $\delta$. The **discrepancy principle** says to fit no better
# than that.

# %% [markdown] slideshow={"slide_type": "notes"}
# The two sums of the error involve different $v_i$, so Pythagoras adds them with no cross term.
# Their minimum needs $x^\dagger$, but the residual tells nearly the same story. It falls quickly
# while we are fitting signal, and then hardly at all, since each further term removes only one
# $m$th of the squared noise.

# %% [markdown] slideshow={"slide_type": "subslide"}
# > **Algorithm 4.1 (truncated SVD, with the discrepancy principle).** Given the noise level
# > $\delta$, and a safety factor $\tau$ just above 1:
# >
# > 1. Compute the SVD, and the $c_i = u_i^T b$.
# > 2. Find the least $k$ with $\sum_{i>k} c_i^2 + \|b_\perp\|^2 \le (\tau\delta)^2$. That sum is
# > $\|r_k\|^2$.
# > 3. Return $x_k = \sum_{i \le k} (c_i/\sigma_i)\,v_i$.

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### How near the best does it come?
# We compare Algorithm 4.1's $k$ with the best, at three relative noise levels. Making the data with
# the matrix that we invert, as here, is the **inverse crime**.

# %% slideshow={"slide_type": "fragment"}
rows = {}
for name, problem in problems.items():
    for level in (1e-2, 1e-4, 1e-6):
        delta = level * norm(problem.b)
        b = add_noise(problem.b, delta)
        result, svd = tsvd(problem.A, b, "discrepancy", delta=delta), picard(problem.A, b)
        errors = [problem.error(svd.truncated(k)) for k in range(65)]
        rows[name, f"{level:.0e}"] = (
            result.rank,
            problem.error(result.x),
            np.argmin(errors),
            min(errors),
        )
pd.DataFrame(rows.values(), rows, ["k", "error", "best k", "best error"]).round(3)

# %% [markdown] slideshow={"slide_type": "notes"}
# Without seeing the truth, the rule comes within a small factor of the best possible error, and it
# mostly errs on the side of caution. We used $\tau = 1.01$, and told it the exact norm of this very
# noise; lesson 06 shows what happens when we know less.
#
# With this rule the error tends to zero with the noise (Engl, Hanke and Neubauer, 1996). The table
# shows how slowly. On the blurred signal it stays large even at one part in a million, since that
# signal's sharp edges need the very terms that the blur has destroyed. Truncation assumes that the
# missing detail is zero, and lesson 08 will make a better assumption.
#
# The inverse crime flatters a method. Real data also contain the error of the quadrature, and of
# the physics. That error need not show as a flat floor, but it is divided by $\sigma_i$ like any
# other. So $\delta$ must cover it too.

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### Vote: 640 stations in place of 64
#
# Each is as noisy as before. How many of gravity's terms rise above the noise, in place of nine?
#
# <details class="choice"><summary>(a) About ninety.</summary>
#
# No. Each coefficient is less than half the one before, so extra terms are dear.
#
# </details>
# <details class="choice"><summary>(b) Still nine.</summary>
#
# No. The floor stays, but the signal's coefficients grow by $\sqrt{10}$.
#
# </details>
# <details class="choice"><summary>(c) About ten.</summary>
#
# Yes. A factor of $\sqrt{10}$ buys about one more term.
#
# </details>

# %% [markdown] slideshow={"slide_type": "slide"}
# ## What to remember
#
# - The SVD turns least squares into divisions: $x = \sum (u_i^T b/\sigma_i)\,v_i$. Leaving out
#   $\sigma_i = 0$ gives the minimum-norm solution.
# - A gap in the $\sigma_i$ means a numerical rank. A steady decay means an ill-posed problem.
# - For a smoothing kernel, small $\sigma_i$ go with oscillating $v_i$, so magnified noise looks
#   like wiggles.
# - The Picard plot shows how many terms are above the noise. Keep those, and no more.

# %% [markdown] slideshow={"slide_type": "skip"}
# **Now do the [exercises](../exercises/04_svd_and_picard/04_svd_and_picard.ipynb).**
# For a fresh question to work on paper, run `from lecturelib.teaching import practice`, and then
# `practice(4)`.
#
# **Further reading.** Hansen (2010) is the gentlest account of ill-posed problems. The Picard plot
# and these test problems follow Hansen (1998). Engl, Hanke and Neubauer (1996) have the proofs for
# operators. Details are in the [bibliography](B_bibliography.ipynb).
