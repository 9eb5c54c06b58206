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
# # 20. Structure
#
# *Can we do less work than QR, and get the same answer?*

# %% [markdown] slideshow={"slide_type": "skip"}
# [← 19. Differential equations](19_differential_equations.ipynb) ·
# [Exercises](../exercises/20_structure/20_structure.ipynb) ·
# [21. Priors and sampling →](21_priors_and_sampling.ipynb) ·
# [Glossary](D_glossary.ipynb)

# %% slideshow={"slide_type": "skip"}
# Set-up: run this cell first. Click it to see what it imports.
import numpy as np
from numpy.linalg import norm
from scipy import signal, sparse
from scipy.linalg import circulant, solve_triangular

from lecturelib.krylov import lsqr
from lecturelib.linear import solve_constrained, solve_qr, solve_sketched
from lecturelib.nonlinear import levenberg_marquardt, variable_projection
from lecturelib.problems import mri
from lecturelib.regularization import deconvolve
from lecturelib.teaching import (
    DATA,
    ESTIMATE,
    GUIDE,
    OTHER,
    RIVAL,
    TRUTH,
    Control,
    figure,
    picture,
    slider,
)

# %% [markdown] slideshow={"slide_type": "slide"}
# ## A million unknowns
#
# A 1024 × 1024 test chart is out of focus, with 1% noise. Its dense $A$ would fill 8 terabytes, yet
# we can restore it within a second. Here is the middle.

# %% slideshow={"slide_type": "fragment"} tags=["thumbnail"]
place = np.arange(-520, 520) + 1j * np.arange(-520, 520)[:, None]
chart = 0.5 + 0.4 * np.sign(np.sin(36 * np.angle(place + 0.5 + 0.5j))) * (
    abs(place) < 500
)  # on a grey card, so it is periodic


def disc(radius):
    """The point spread function of a lens that is out of focus."""
    inside = np.clip(
        radius + 0.5 - np.hypot(*np.ogrid[-radius : radius + 1, -radius : radius + 1]), 0, 1
    )
    return inside / inside.sum()


photograph = np.random.default_rng(1).normal(signal.fftconvolve(chart, disc(8), "valid"), 0.01)
restored = deconvolve(photograph, disc(8), "gcv", boundary="periodic")

with figure(
    "The spokes of a star chart blur towards its centre, and deconvolution restores most of them.",
    3,
    height=3.6,
) as axes:
    for ax, image, name in zip(
        axes,
        (chart[8:-8, 8:-8], photograph, restored.x.reshape(1024, 1024)),
        ("Truth", "Out of focus", "Restored"),
    ):
        picture(ax, image[332:692, 332:692], name)

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### By the end you will be able to
#
# - *diagonalize* a blur by the FFT, and deal with the border;
# - *eliminate* constraints and linear unknowns;
# - *sketch* a tall matrix, and say when that pays.

# %% [markdown] slideshow={"slide_type": "notes"}
# Towards the middle, the blurred spokes vanish and then return with black and white exchanged. We
# shall see why. You need lessons 03, 06 to 08 and 10, and the discrete Fourier transform.

# %% [markdown] slideshow={"slide_type": "slide"}
# ## Diagonalize: a blur is a convolution
#
# If every point is blurred alike, by a **point spread function** $h$, then
# $(Ax)_j = \sum_l h_l\,x_{j-l}$. Let the indices wrap round at $n$. Then $A$ is a **circulant
# matrix**.

# %% [markdown] slideshow={"slide_type": "fragment"}
# Apply it to a wave $x_j = e^{i\omega j}$, where $\omega$ is a multiple of $2\pi/n$:
#
# $$
# (Ax)_j = \sum_l h_l\,e^{i\omega(j - l)} = \hat h(\omega)\,e^{i\omega j}, \qquad \hat h(\omega) = \sum_l h_l\,e^{-i\omega l} .
# $$
#
# Every wave is an eigenvector. The eigenvalues are the discrete Fourier transform of $h$, its
# **transfer function**, and the singular values are their sizes.

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### Tikhonov by the FFT
#
# The differences $D$ are a convolution too, and $D^TD$ has the eigenvalues $2 - 2\cos\omega$. So
# the normal equations of $\|Ax - b\|^2 + \lambda\|Dx\|^2$ are diagonal.
#
# > **Algorithm 20.1.** Transform $b$ and $h$. Divide, and transform back:
# >
# > $\displaystyle \hat x = \frac{\overline{\hat h}\;\hat b}{|\hat h|^2 + \lambda\,(2 - 2\cos\omega)}$.

# %% [markdown] slideshow={"slide_type": "fragment"}
# The **fast Fourier transform** takes $O(n\log n)$ operations. The filter factors are known, so GCV
# costs only $O(n)$ for each $\lambda$.

# %% slideshow={"slide_type": "notes"}
h, b, lam = np.r_[0.5, 0.25, np.zeros(13), 0.25], np.random.default_rng(0).standard_normal(16), 0.1

gains, roughness = np.fft.fft(h), 2 - 2 * np.cos(2 * np.pi * np.arange(16) / 16)
x = np.fft.ifft(gains.conj() * np.fft.fft(b) / (abs(gains) ** 2 + lam * roughness)).real

A, D = circulant(h), circulant(np.r_[1, -1, np.zeros(14)])
assert np.allclose(x, np.linalg.solve(A.T @ A + lam * D.T @ D, A.T @ b))
assert np.allclose(x, deconvolve(b, [0.25, 0.5, 0.25], lam, boundary="periodic").x)

# %% [markdown] slideshow={"slide_type": "notes"}
# Engineers call this the Wiener filter. In two dimensions nothing changes but the transform.

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### Vote: the blur exchanged black and white in some spokes
#
# At their frequency, $\hat h$ is
#
# <details class="choice"><summary>(a) zero, so they are lost.</summary>
#
# No. That is the thin grey ring where they vanish.
#
# </details>
# <details class="choice"><summary>(b) negative, so they can be restored.</summary>
#
# Yes. Dividing by $\hat h$ puts the sign right.
#
# </details>
# <details class="choice"><summary>(c) positive, as for every blur.</summary>
#
# No. The weights $h$ are positive, but their transform need not be.
#
# </details>

# %% [markdown] slideshow={"slide_type": "slide"}
# ## What lies beyond the border?
#
# Light from outside the frame is blurred into it. A circulant matrix takes the scene to be periodic,
# and the cosine transform takes it to be mirrored. Each is a **boundary condition**, and a guess.
# Or we let $x$ live on a larger grid, and let $A$ blur and then crop.

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### Three boundaries
#
# **Predict** which suits a crop of a larger picture. **Then find** the best $\lambda$ for each.

# %% slideshow={"slide_type": "fragment"}
scene = mri()[36:176, 50:190]
crop = scene[4:-4, 4:-4]
blurred = np.random.default_rng(2).normal(signal.fftconvolve(scene, disc(4), "valid"), 0.003)


@slider(
    "The periodic assumption covers the image in ripples, and the mirrored one leaves some at the border. An unknown boundary leaves none.",
    panels=4,
    height=3,
    lam=Control("λ", np.geomspace(1e-4, 1, 9), start=1e-3),
)
def boundary_slider(data, first, second, third, lam):
    picture(data, blurred, f"Data: error {norm(blurred - crop) / norm(crop):.0%}")
    for ax, boundary in ((first, "periodic"), (second, "reflect"), (third, "unknown")):
        x = deconvolve(blurred, disc(4), lam, boundary=boundary).x.reshape(crop.shape)
        picture(ax, x, f"{boundary.capitalize()}: {norm(x - crop) / norm(crop):.0%}")


# %% [markdown] slideshow={"slide_type": "fragment"}
# A wrong boundary sends ripples across the picture, which are called **ringing**.

# %% [markdown] slideshow={"slide_type": "notes"}
# To a periodic model, the jump between opposite sides is an edge that has escaped the blur. Only
# large waves, at frequencies where $\hat h$ is small, can explain it. The larger grid is the default
# of `deconvolve`.

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### The crop spoils the circulant. Can we still use the FFT?
#
# Invent data $z$ beyond the frame, and the problem is periodic. Its residual is then a convolution
# $E$ of the data, with the transfer function $1 - \text{filter factor}$.

# %% [markdown] slideshow={"slide_type": "fragment"}
# If $z$ leaves no residual beyond the frame, it has no pull on $x$, as if it were not there. So solve
#
# $$
# E_{\text{beyond},\,\text{beyond}}\ z = -E_{\text{beyond},\,\text{within}}\ b .
# $$
#
# The matrix is positive definite, and conjugate gradients need two FFTs for each step.

# %% [markdown] slideshow={"slide_type": "notes"}
# The transforms need the same blur and the same noise everywhere, and no bounds. With unequal noise
# use LSQR, and with bounds `total_variation`. The FFT can still compute their products with $A$.

# %% [markdown] slideshow={"slide_type": "slide"}
# ## Eliminate: exact constraints
#
# Minimize $\|Ax - b\|$ subject to $Cx = d$. At the minimum, the gradient must be a combination of
# the rows of $C$. With **Lagrange multipliers** $\nu$, that gives the **Karush-Kuhn-Tucker (KKT)
# system**:
#
# $$
# \begin{bmatrix} A^TA & C^T \\ C & 0 \end{bmatrix}\begin{bmatrix} x \\ \nu \end{bmatrix} = \begin{bmatrix} A^Tb \\ d \end{bmatrix} .
# $$

# %% [markdown] slideshow={"slide_type": "fragment"}
# It contains $A^TA$, which squares the condition number. We can avoid that, and have fewer unknowns
# instead of more.
#
# > **Algorithm 20.2 (the null-space method).** Factorize $C^T = Q_1R$, and complete $Q_1$ to an
# > orthogonal matrix $[Q_1\ Z]$. Then $x_0 = Q_1R^{-T}d$ solves $Cx = d$, and $CZ = 0$. Solve
# > $\min\|AZz - (b - Ax_0)\|$, and set $x = x_0 + Zz$.

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### A curve from 0 that must end level at 1
#
# We fit a polynomial of degree 7 to noisy readings, with those three constraints.

# %% slideshow={"slide_type": "fragment"}
t = np.linspace(0.1, 0.85, 25)
A, y = (
    np.vander(t, 8, increasing=True),
    np.random.default_rng(3).normal(np.sin(np.pi * t / 2) ** 2, 0.03),
)
C, d = np.array([np.eye(8)[0], np.ones(8), np.arange(8)]), np.array([0, 1, 0])

Q, R = np.linalg.qr(C.T, mode="complete")
x0, Z = Q[:, :3] @ solve_triangular(R[:3], d, trans="T"), Q[:, 3:]
x = x0 + Z @ solve_qr(A @ Z, y - A @ x0).x

kkt = np.block([[A.T @ A, C.T], [C, np.zeros((3, 3))]])
assert np.allclose(x, np.linalg.solve(kkt, np.append(A.T @ y, d))[:8], rtol=1e-5)
assert np.allclose(x, solve_constrained(A, y, C, d).x)
print(
    f"condition numbers: {np.linalg.cond(kkt):.0e} for the KKT matrix, {np.linalg.cond(A @ Z):.0e} for AZ"
)

dense = np.linspace(0, 1, 200)
with figure(
    "The free polynomial flies off at both ends. The constrained one stays near the truth.", height=2.9
) as ax:
    ax.plot(t, y, **DATA)
    ax.plot(dense, np.sin(np.pi * dense / 2) ** 2, **TRUTH, label="truth")
    for name, coefficients, style in (("free", solve_qr(A, y).x, RIVAL), ("constrained", x, ESTIMATE)):
        ax.plot(dense, np.polynomial.polynomial.polyval(dense, coefficients), **style, label=name)
    ax.set(xlabel="t", ylabel="y", ylim=(-0.4, 1.4))

# %% [markdown] slideshow={"slide_type": "notes"}
# A constraint is a datum with no error. The KKT system has its place when $A$ and $C$ are large and
# sparse, since $Z$ is dense.

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### Vote: three equally precise angles of a triangle add up to 183°
#
# The constrained fit takes 1° from each. The variance of each angle
#
# <details class="choice"><summary>(a) stays as it was.</summary>
#
# No. The constraint is information, like a fourth datum.
#
# </details>
# <details class="choice"><summary>(b) falls to a third.</summary>
#
# No. That is for three readings of one angle.
#
# </details>
# <details class="choice"><summary>(c) falls to two thirds.</summary>
#
# Yes. The errors are projected onto a plane, and the projector's diagonal is $2/3$.
#
# </details>

# %% [markdown] slideshow={"slide_type": "slide"}
# ## Eliminate: the linear unknowns
#
# A sum of exponentials $\sum_j c_j\,e^{-k_jt}$ is linear in the amplitudes $c$. Write such a
# **separable** model as $\Phi(k)\,c$. For given rates $k$, the best $c$ is $\Phi(k)^+y$.

# %% [markdown] slideshow={"slide_type": "fragment"}
# Substitute it, and only the rates are left:
#
# $$
# r(k) = \big(\Phi(k)\,\Phi(k)^+ - I\big)\,y .
# $$
#
# The residual is a projection that varies with $k$, so this is **variable projection**.

# %% slideshow={"slide_type": "notes"}
times = np.linspace(0, 10, 80)


def basis(k):
    return np.exp(-np.outer(times, k))


decay = np.random.default_rng(4).normal(basis([0.3, 1.2]) @ [500, 400], 3)


def projected(k):
    return basis(k) @ np.linalg.lstsq(basis(k), decay)[0] - decay


best = variable_projection(basis, decay, [0.1, 3])
assert np.allclose(levenberg_marquardt(projected, [0.1, 3]).x, best.x[:2])

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### From which initial rates do we reach the minimum?
#
# The true rates are 0.3 and 1.2. The plain fit of all four unknowns starts with the best amplitudes
# for its initial rates. The shading is $\|r(k)\|$, and a dot marks an initial guess that reaches
# the minimum.

# %% slideshow={"slide_type": "fragment"}
rates = np.geomspace(0.01, 30, 12)
starts = [(slow, fast) for slow in rates for fast in rates if slow < fast]
fits = {
    "All four unknowns": lambda k: levenberg_marquardt(
        lambda z: basis(z[:2]) @ z[2:] - decay, [*k, *np.linalg.lstsq(basis(k), decay)[0]], max_iter=100
    ),
    "Variable projection": lambda k: levenberg_marquardt(projected, k, max_iter=100),
}
grid = np.geomspace(0.007, 40, 50)
landscape = [[norm(projected([slow, 1.001 * fast])) for slow in grid] for fast in grid]

with figure("Variable projection reaches the best minimum from more of the initial guesses.", 2, height=3.7) as axes:
    for ax, (name, fit) in zip(axes, fits.items()):
        succeeds = np.array([fit(k).residual_norm < 1.001 * best.residual_norm for k in starts])
        ax.contourf(grid, grid, np.log(landscape), 12, cmap="Greys_r", alpha=0.45)
        ax.loglog(*np.transpose(starts)[:, succeeds], "o", **ESTIMATE, label="best minimum")
        ax.loglog(*np.transpose(starts)[:, ~succeeds], "x", **RIVAL, label="elsewhere")
        ax.set(
            title=f"{name}: {succeeds.sum()} of {len(starts)}",
            xlabel="slower rate",
            ylabel="faster rate",
        )


# %% [markdown] slideshow={"slide_type": "notes"}
# Where the plain fit fails, its two rates have merged, and its amplitudes have opposite signs. With
# those signs, separating the rates raises the residual. Variable projection avoids this trap, because
# it computes the amplitudes afresh. It can still end in a local minimum, but it keeps the search
# small when the amplitudes are many.

# %% [markdown] slideshow={"slide_type": "slide"}
# ## Sketch: fewer rows
#
# A tall $A$ has far more rows than it needs. Mix them at random into $s$ rows, by a matrix $S$. We
# ask only that $S$ keep the length of every vector in one small subspace:
#
# $$
# (1 - \varepsilon)\,\|v\| \le \|Sv\| \le (1 + \varepsilon)\,\|v\| \qquad\text{for all } v \text{ in the range of } [A\ \ b] .
# $$
#
# Such an $S$ is a **subspace embedding**, with the **distortion** $\varepsilon$.

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### Which random matrix?
#
# A Gaussian $S$ has $\varepsilon \approx \sqrt{n/s}$, whatever $m$ is. A **sparse sign** matrix
# does about as well in practice, and is far cheaper. Each column has four entries $\pm\frac12$, with
# random signs and in random rows.

# %% [markdown] slideshow={"slide_type": "fragment"}
# Let $U$ be an orthonormal basis of the subspace. The squared lengths of its rows are the **leverage
# scores**. It is **coherent** if a few are far above the rest.

# %% slideshow={"slide_type": "notes"}
def sparse_sign(s, m, rng):
    rows = rng.integers(s // 4, size=(m, 4)) + s // 4 * np.arange(4)  # one in each quarter
    signs = rng.choice([-0.5, 0.5], (m, 4))
    return sparse.csc_array((signs.ravel(), rows.ravel(), 4 * np.arange(m + 1)), shape=(s, m))


rng, m, n = np.random.default_rng(5), 10_000, 50
U, V = np.linalg.qr(rng.standard_normal((m, n + 1))).Q, np.linalg.qr(rng.standard_normal((n, n))).Q
x_true = V.sum(axis=1) / np.sqrt(n)


def tall_problem(condition, residual):
    """Its least-squares solution is x_true, and the residual there has the given length."""
    A = U[:, :n] * np.geomspace(1, 1 / condition, n) @ V.T
    return A, A @ x_true + residual * U[:, n]


# %% [markdown] slideshow={"slide_type": "notes"}
# The signs make the cross terms in $\|Sv\|^2$ cancel on average, so its mean is exactly $\|v\|^2$.
# Controlling a whole subspace at once takes random matrix theory, so we shall measure it.

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### Why not just pick some rows?
#
# The singular values of $SU$ should all be near 1. **Predict** what picking rows does to a coherent
# $U$. **Then find** the $s$ that gives the sparse sign matrix a distortion of ¼.

# %% slideshow={"slide_type": "fragment"}
coherent = np.linalg.qr(np.eye(m, n) + 1e-3 * np.random.default_rng(8).standard_normal((m, n))).Q


@slider(
    "Both sketches preserve an ordinary subspace. Only the sparse sign matrix preserves a coherent one.",
    panels=2,
    height=3,
    ratio=Control("s / n", [2, 4, 8, 16, 32, 64], start=8),
)
def embedding_slider(left, right, ratio):
    draws, s = np.random.default_rng(6), ratio * n
    S, picked = sparse_sign(s, m, draws), draws.choice(m, s, replace=False)
    for ax, name, basis in (
        (left, "Rows of similar importance", U[:, :n]),
        (right, "Coherent", coherent),
    ):
        ax.axhspan(1 - ratio**-0.5, 1 + ratio**-0.5, color="0.9", label="1 ± √(n/s)")
        ax.plot(
            np.linalg.svdvals(np.sqrt(m / s) * basis[picked]), **RIVAL, label="rows picked at random"
        )
        ax.plot(np.linalg.svdvals(S @ basis), **ESTIMATE, label="sparse sign")
        ax.set(title=name, xlabel="index", ylabel="singular value of SU", ylim=(0, 2))


# %% [markdown] slideshow={"slide_type": "notes"}
# Sampling misses most of the rows that matter, and the sketch nearly loses its rank. Mixing leaves
# no row out. The distortion is about ¼ at $s = 16n$ on the left. The coherent matrix is the worst
# case. Here it needs about $32n$, and that multiple grows slowly with $n$.

# %% [markdown] slideshow={"slide_type": "slide"}
# ## Sketch and solve
#
# The obvious plan is to minimize $\|S(Ax - b)\|$. Call its solution $\tilde x$, and the true one
# $x$. Use the embedding twice:
#
# $$
# (1 - \varepsilon)\,\|A\tilde x - b\| \le \|S(A\tilde x - b)\| \le \|S(Ax - b)\| \le (1 + \varepsilon)\,\|Ax - b\| .
# $$

# %% [markdown] slideshow={"slide_type": "fragment"}
# So the residual is nearly the least. But $\tilde x$ is only rough. A finer argument shows that
# $\|A(\tilde x - x)\|$ is about $\varepsilon$ times the least residual $\|r\|$. Each further digit
# would need a hundred times the rows.

# %% [markdown] slideshow={"slide_type": "notes"}
# The sketch is a poor substitute for $A$. But $SA$ stretches every direction by nearly the same amount
# as $A$ does, and so it makes an excellent preconditioner.

# %% [markdown] slideshow={"slide_type": "slide"}
# ## Sketch and precondition
#
# Factorize the sketch, $SA = QR$. Then $SAR^{-1} = Q$ keeps lengths, and so for every $z$,
#
# $$
# (1 - \varepsilon)\,\|AR^{-1}z\| \le \|z\| \le (1 + \varepsilon)\,\|AR^{-1}z\| .
# $$

# %% [markdown] slideshow={"slide_type": "fragment"}
# Hence $\tilde\kappa = \kappa(AR^{-1}) \le (1 + \varepsilon)/(1 - \varepsilon)$, whatever
# $\kappa(A)$ is. Each step multiplies LSQR's error bound by
# $(\tilde\kappa - 1)/(\tilde\kappa + 1)$, and that is at most $\varepsilon$.

# %% [markdown] slideshow={"slide_type": "fragment"}
# > **Algorithm 20.3.** Start from the sketched solution. Correct it by LSQR on $AR^{-1}$, with the
# > present residual. Then refine: compute the residual afresh, and correct again.

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### The number of steps does not depend on $\kappa$
#
# $A$ is 10,000 × 50, and $s = 16n$. The curves show $\|A(x_k - x)\|/\|r\|$ for $\kappa = 10^2$,
# $10^4$ and $10^6$. The three blue ones coincide.

# %% slideshow={"slide_type": "fragment"}
S = sparse_sign(16 * n, m, np.random.default_rng(7))


def sketched(A, b):
    """R, and the solution of the sketched problem."""
    Q, R = np.linalg.qr(S @ A)
    return R, solve_triangular(R, Q.T @ (S @ b))


def corrections(A, b, R, x, steps):
    """x after each step of LSQR. The product AR⁻¹ is never formed."""
    preconditioned = sparse.linalg.LinearOperator(
        A.shape, lambda z: A @ solve_triangular(R, z), lambda u: solve_triangular(R, A.T @ u, trans="T")
    )
    iterates = lsqr(preconditioned, b - A @ x, tol=0, max_iter=steps, keep_iterates=True).iterates
    return x + solve_triangular(R, iterates.T).T


with figure(
    "With the preconditioner the error falls fourfold in each step, for every condition number. Without it LSQR stalls.",
    height=3.3,
) as ax:
    for condition in (1e2, 1e4, 1e6):
        A, b = tall_problem(condition, 1e-2)
        plain = lsqr(A, b, tol=0, max_iter=14, keep_iterates=True).iterates
        for iterates, style, name in (
            (corrections(A, b, *sketched(A, b), 14), ESTIMATE, "preconditioned"),
            (plain, RIVAL, "plain LSQR"),
        ):
            distances = norm(A @ (iterates - x_true).T, axis=0) / 1e-2
            ax.semilogy(distances, marker="o", **style, linewidth=1, markersize=4, label=name)
    ax.semilogy(0.25 ** np.arange(1, 16), **GUIDE, label="¼ in each step")
    ax.set(xlabel="step", ylabel="error")


# %% [markdown] slideshow={"slide_type": "slide"}
# ## Is it as accurate as QR?
#
# Each solve with $R$ can magnify rounding errors by $\kappa$. We plot the **backward error**: the
# least relative change in $A$ that makes $x$ the exact answer.

# %% slideshow={"slide_type": "fragment"}
def backward_error(A, b, x):
    """Karlson and Waldén's estimate, which is good to a small factor."""
    r, (_, sigma, Vt) = A @ x - b, np.linalg.svd(np.linalg.qr(A, mode="r"))
    return norm(Vt @ (A.T @ r) / np.hypot(sigma, norm(r) / norm(x))) / (norm(x) * sigma[0])


conditions, errors = 10.0 ** np.arange(2, 13, 2), []
for condition in conditions:
    A, b = tall_problem(condition, 1e-8)
    R, rough = sketched(A, b)
    cold, warm = (corrections(A, b, R, start, 30)[-1] for start in (np.zeros(n), rough))
    refined = corrections(A, b, R, warm, 30)[-1]
    errors.append([backward_error(A, b, x) for x in (cold, warm, refined, solve_qr(A, b).x)])
    assert backward_error(A, b, solve_sketched(A, b).x) < 1e-14

with figure(
    "Started from zero, the backward error is far above rounding if A is ill-conditioned. With refinement it stays at rounding, as for QR.",
    height=3.2,
) as ax:
    for row, name, style in zip(
        np.transpose(errors),
        ("from zero", "from the sketched solution", "the same, refined once", "Householder QR"),
        (RIVAL, OTHER, ESTIMATE, TRUTH),
    ):
        ax.loglog(conditions, row, marker="o", **style, label=name)
    ax.set(xlabel="κ(A)", ylabel="backward error")

# %% [markdown] slideshow={"slide_type": "notes"}
# Started from zero, the method is not backward stable: LSQR must build all of $x$ through those
# inexact solves. From the sketched solution it need only build a correction, which is small unless
# $\kappa\|r\|$ is large. One step of refinement, as in lesson 03, mends that case too.

# %% [markdown] slideshow={"slide_type": "slide"}
# ## When does it pay?
#
# | 100,000 × 500 | Operations | Billions | Our time |
# |:--|:--|--:|--:|
# | LAPACK, by Householder QR | $2mn^2$ | 50 | 3.9 s |
# | Sketch, and 15 to 30 steps | $8mn + 32n^3$, and $4mn$ a step | 9 | 1.3 s |
# | Normal equations | $mn^2$ | 25 | 0.6 s |
#
# This $A$ is well conditioned, so the normal equations are accurate, and they win. Sketching pays when
# we cannot afford to square $\kappa$.

# %% [markdown] slideshow={"slide_type": "notes"}
# We timed a Gaussian $A$ on one core. Operations are not time: $A^TA$ is formed in blocks that stay in
# the processor's cache, while each step of LSQR reads all of $A$ from memory.

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### Vote: ten million rows and five columns
#
# Will sketching beat QR?
#
# <details class="choice"><summary>(a) It will not, with so few columns.</summary>
#
# Yes. QR takes $10mn$ operations, which is fewer than three steps of LSQR.
#
# </details>
# <details class="choice"><summary>(b) It will, with so many rows.</summary>
#
# No. Both costs grow in proportion to $m$.
#
# </details>
# <details class="choice"><summary>(c) It will, if κ is large.</summary>
#
# No. The cost of QR does not depend on $\kappa$.
#
# </details>

# %% [markdown] slideshow={"slide_type": "slide"}
# ## What to remember
#
# - A convolution is diagonal in a basis of waves. The price is an assumption about the border.
# - Remove constraints by the null-space method, and linear unknowns by variable projection.
# - A random sketch gives a rough solution, and a nearly perfect preconditioner.
# - With refinement, that is as stable as QR. It is faster for a tall $A$ with hundreds of columns.
#   If $\kappa$ is small, the normal equations are faster still.

# %% [markdown] slideshow={"slide_type": "skip"}
# **Now do the [exercises](../exercises/20_structure/20_structure.ipynb).**
# For a fresh question to work on paper, run `from lecturelib.teaching import practice`, and then
# `practice(20)`.
#
# **Further reading.** Hansen, Nagy and O'Leary (2006) treat deblurring and its boundary conditions,
# and Björck (1996) constraints. Variable projection is due to Golub and Pereyra (1973).
# Sketch-and-precondition is from Rokhlin and Tygert (2008), and Avron, Maymounkov and Toledo (2010)
# first beat LAPACK with it. Epperly, Meier and Nakatsukasa (2024) proved that refinement makes it
# backward stable. Details are in the [bibliography](B_bibliography.ipynb).
