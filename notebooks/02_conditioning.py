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
# # 02. Conditioning
#
# *Sixteen digits go in. How many come out, and who lost the rest?*

# %% [markdown] slideshow={"slide_type": "skip"}
# [← 01. The normal equations](01_normal_equations.ipynb) ·
# [Exercises](../exercises/02_conditioning/02_conditioning.ipynb) · [03. QR factorization
# →](03_qr.ipynb) · [Glossary](D_glossary.ipynb)

# %% slideshow={"slide_type": "skip"}
# Set-up: run this cell first. Click it to see what it imports.
import numpy as np
from numpy.linalg import norm
from scipy import linalg
from scipy.linalg import LinAlgError

from lecturelib.fitting import Chebyshev, Monomials
from lecturelib.linear import condition_number, solve_exact, solve_normal, solve_qr
from lecturelib.problems import longley
from lecturelib.teaching import (
    DATA,
    ESTIMATE,
    GUIDE,
    OTHER,
    RIVAL,
    Control,
    figure,
    slider,
)

# %% [markdown] slideshow={"slide_type": "slide"}
# ## How far does the answer move?
#
# Two equations are two lines. Raise one by 0.1, and watch where they cross.

# %% slideshow={"slide_type": "fragment"}
x1 = np.array([-2, 2])
with figure("A small shift moves the crossing of nearly parallel lines far.", 2) as panels:
    for ax, slope in zip(panels, (1, 0.04)):
        ax.plot(x1, slope * x1, color="black")
        for shift, style, name in ((0, ESTIMATE, "before"), (0.1, RIVAL, "after")):
            ax.plot(x1, shift - slope * x1, **style, label=name)
            ax.plot(shift / (2 * slope), shift / 2, "o", **style, markersize=10)
        ax.set(title=f"x₁ moves by {0.05 / slope:g}", xlabel="x₁", ylabel="x₂", ylim=(-0.6, 0.6))

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### By the end you will be able to
#
# - predict how many digits a fit will lose;
# - tell a sensitive problem from an unstable method;
# - avoid the loss by choosing a better basis.

# %% [markdown] slideshow={"slide_type": "notes"}
# In lesson 01 the normal equations lost their digits when we counted the years from 0. Was the
# *problem* too sensitive, as on the right, or did the *method* throw good digits away?

# %% [markdown] slideshow={"slide_type": "slide"}
# ## What does a computer round?
#
# The **machine epsilon** $\epsilon_M$ is the gap between 1 and the next number. Barring overflow
# and underflow, every stored number and every operation has a relative **rounding error** of at
# most $\epsilon_M/2$.

# %% slideshow={"slide_type": "fragment"}
for kind in (np.float32, np.float64):
    eps = np.finfo(kind).eps
    print(
        f"{kind.__name__}: gap {eps:.1e}, its root {np.sqrt(eps):.1e}, 1 + gap/2 == 1: {1 + eps / 2 == 1}"
    )


# %% [markdown] slideshow={"slide_type": "notes"}
# The word to notice is *relative*. A double holds $10^{-20}$ to sixteen digits, but it cannot hold
# $1 + 10^{-20}$. Information is lost when a small number is added to a large one, and the loss
# comes to light in cancellation, when the large part is subtracted again.

# %% [markdown] slideshow={"slide_type": "slide"}
# ## A matrix that forgets
#
# $$
# A = \begin{bmatrix} 1 & 1 \\ \varepsilon & 0 \\ 0 & \varepsilon \end{bmatrix}, \qquad
# A^T A = \begin{bmatrix} 1 + \varepsilon^2 & 1 \\ 1 & 1 + \varepsilon^2 \end{bmatrix}
# $$
#
# The two columns differ by $\varepsilon$, and that difference is all that tells $x_1$ from $x_2$.
# Forming $A^T A$ squares it and adds it to 1.

# %% [markdown] slideshow={"slide_type": "notes"}
# The example is Läuchli's. Its $\varepsilon$ is any small number that we choose, and is not the
# machine epsilon $\epsilon_M$. We take $b = Ax^\dagger$ for twenty random $x^\dagger$, and solve in
# two ways: by the normal equations, and by the QR factorization of lesson 03, which for now is a
# black box that never forms $A^T A$.

# %% slideshow={"slide_type": "skip"}
def errors_of_both(epsilon, kind):
    A = np.array([[1, 1], [epsilon, 0], [0, epsilon]], kind)
    x_true = np.random.default_rng(0).uniform(1, 2, (2, 20)).astype(kind)
    b, (Q, R) = A @ x_true, linalg.qr(A, mode="economic")
    by_qr = linalg.solve_triangular(R, Q.T @ b)
    try:
        by_normal = linalg.cho_solve(linalg.cho_factor(A.T @ A), A.T @ b)
    except LinAlgError:
        by_normal = np.nan
    return [norm(x - x_true) / norm(x_true) for x in (by_normal, by_qr)]


# %% [markdown] slideshow={"slide_type": "subslide"}
# At $\varepsilon = 10^{-8}$, double precision rounds $1 + \varepsilon^2$ to 1, and the difference
# vanishes. **Predict** the $\varepsilon$ at which it does in single precision. **Then find** it.

# %% slideshow={"slide_type": "fragment"}
epsilons = np.geomspace(1e-10, 0.1, 55)
kinds = {"float64": np.float64, "float32": np.float32}
curves = {
    name: np.array([errors_of_both(e, kind) for e in epsilons]) for name, kind in kinds.items()
}


@slider(
    "The normal equations' error grows as ε shrinks, until they break down; QR stays accurate.",
    epsilon=Control("ε", epsilons[::3], start=1e-8),
    precision=Control("precision", kinds),
)
def epsilon_slider(ax, epsilon, precision):
    kind, (normal, qr) = kinds[precision], curves[precision].T
    ax.loglog(epsilons, normal, ".-", **RIVAL, label="normal equations")
    ax.loglog(epsilons, qr, ".-", **ESTIMATE, label="QR")
    ax.axvspan(1e-10, epsilons[np.isnan(normal)].max(), color="0.9", label="AᵀA is singular")
    ax.axvline(epsilon, **GUIDE)
    ax.set_title(f"ε = {epsilon:.1e}: {precision} stores 1 + ε² as {1 + kind(epsilon) ** 2!s}")
    ax.set(xlabel="ε", ylabel="relative error in x", ylim=(1e-17, 10))


# %% [markdown] slideshow={"slide_type": "notes"}
# At about $\sqrt{\epsilon_M}$: $10^{-8}$ in double precision and $3 \times 10^{-4}$ in single.
# There $A$ itself still holds $\varepsilon$ to full precision, and QR gets every digit of $x$. The
# problem was fine; our method threw the answer away. And the damage starts long before the
# breakdown. Each time $\varepsilon$ loses a factor of ten, the normal equations lose *two* digits,
# with no error message. To see why two, we need to measure sensitivity.

# %% [markdown] slideshow={"slide_type": "slide"}
# ## How unevenly does a matrix stretch?
#
# $A$ maps the unit sphere to an ellipsoid. Its longest and shortest half-axes are
#
# $$
# \sigma_{\max} = \max_{\|x\| = 1}\|Ax\| = \|A\|, \qquad \sigma_{\min} = \min_{\|x\| = 1}\|Ax\| .
# $$
#
# These are its extreme **singular values**. The **condition number** is
# $\kappa(A) = \sigma_{\max}/\sigma_{\min}$. If it is large, $A$ is **ill-conditioned**.

# %% slideshow={"slide_type": "fragment"} tags=["thumbnail"]
squash = np.array([[1, 0.6], [0.6, 1]]) / 1.6
angles = np.linspace(0, 2 * np.pi, 200)
circle, axes = np.array([np.cos(angles), np.sin(angles)]), np.array([[1, -1], [1, 1]]) / 2**0.5

alt = "A squashes a circle to an ellipse four times as long as wide; AᵀA, sixteen times."
with figure(alt, 3, height=3.2) as panels:
    for ax, M, name in zip(panels, (np.eye(2), squash, squash.T @ squash), ("x", "Ax", "AᵀAx")):
        ax.plot(*M @ circle, color="0.4")
        for tip, style in zip((M @ axes).T, (ESTIMATE, RIVAL)):
            ax.plot([0, tip[0]], [0, tip[1]], **style)
        ax.set(title=f"{name}: κ = {condition_number(M):.0f}")
        ax.set(xlabel="first entry", ylabel="second entry")
        ax.set(xlim=(-1.1, 1.1), ylim=(-1.1, 1.1), aspect="equal")

# %% [markdown] slideshow={"slide_type": "notes"}
# Solving runs the map backwards. An error along the short axis is blown up by $1/\sigma_{\min}$,
# while a signal along the long axis is blown up only by $1/\sigma_{\max}$. So the ratio of error to
# signal can grow by the factor $\kappa$. As a rule of thumb, $\kappa = 10^k$ costs up to $k$
# digits. The condition number is large when the columns are nearly dependent, and infinite when
# they are dependent.

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### Vote: you divide a matrix by 1,000
#
# Its condition number
#
# <details class="choice"><summary>(a) grows.</summary>
#
# No. The determinant shrinks, but it does not measure conditioning.
#
# </details>
# <details class="choice"><summary>(b) falls.</summary>
#
# No. The norm falls, but $\kappa$ is a ratio.
#
# </details>
# <details class="choice"><summary>(c) stays.</summary>
#
# Yes. The ellipsoid shrinks and keeps its shape.
#
# </details>

# %% [markdown] slideshow={"slide_type": "slide"}
# ## The normal equations square it
#
# **Theorem.** $\kappa(A^T A) = \kappa(A)^2$.
#
# *Proof.* $A^T A$ is symmetric, so it has orthonormal eigenvectors $v_i$, with eigenvalues
# $\mu_i \ge 0$. For a unit vector $x = \sum c_i v_i$,
#
# $$
# \|Ax\|^2 = x^T A^T A x = \sum \mu_i c_i^2, \qquad \|A^T A x\|^2 = \sum \mu_i^2 c_i^2 .
# $$
#
# So $A$ stretches by between $\sqrt{\mu_{\min}}$ and $\sqrt{\mu_{\max}}$, and $A^T A$ by between
# $\mu_{\min}$ and $\mu_{\max}$. ∎

# %% [markdown] slideshow={"slide_type": "notes"}
# Läuchli's $A^T A$ has eigenvalues $2 + \varepsilon^2$ and $\varepsilon^2$, for the sum and the
# difference of the unknowns. So $\kappa(A) \approx \sqrt2/\varepsilon$, and
# $\kappa(A^T A) \approx 2/\varepsilon^2$. Merely storing $A^T A$ changes it by a relative
# $\epsilon_M$, and that can move $x$ by $\kappa^2\epsilon_M$. So dividing $\varepsilon$ by 10
# multiplies the error by 100, and two more digits are lost. No cleverness in the Cholesky
# factorization can help, because the loss comes before it starts.

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### Vote: κ(A) = 10⁵
#
# Of sixteen digits, the normal equations leave about
#
# <details class="choice"><summary>(a) six.</summary>
#
# Yes. They lose ten, since $\kappa^2 = 10^{10}$.
#
# </details>
# <details class="choice"><summary>(b) eleven.</summary>
#
# No. That counts $\kappa$ once, and $A^T A$ squares it.
#
# </details>
# <details class="choice"><summary>(c) none.</summary>
#
# No. Squaring doubles the exponent: $10^{10}$, not $10^{25}$.
#
# </details>

# %% [markdown] slideshow={"slide_type": "slide"}
# ## Whose fault is an error?
#
# - **Conditioning** belongs to the problem: how far does the exact answer move when the data move?
# - **Stability** belongs to the method. Its **backward error** is the least relative change in the
#   data that would make its answer exact. The method is **backward stable** if that is always a
#   small multiple of $\epsilon_M$.
#
# The **forward error** is the error in the answer itself:
#
# $$
# \text{forward error} \;\lesssim\; \text{condition number} \;\times\; \text{backward error}
# $$

# %% [markdown] slideshow={"slide_type": "notes"}
# Backward stability is all that we can ask, since the data were already changed that much by being
# stored. QR is backward stable. To show that the normal equations are not, we must show that they
# lose more than the conditioning of least squares accounts for. For a square system the condition
# number is $\kappa$. With more equations than unknowns there is a surprise.

# %% [markdown] slideshow={"slide_type": "slide"}
# ## An example to do by hand
#
# Here $\kappa = 100$. With $\epsilon = 0$ the best fit is $x = (1, 0)$, and it misses the last
# equation by 1.
#
# $$
# \begin{bmatrix} 1 & 0 \\ 0 & 0.01 \\ 0 & \epsilon \end{bmatrix} x \approx \begin{bmatrix} 1 \\ 0 \\ 1 \end{bmatrix}
# $$
#
# With $\epsilon = 10^{-6}$, the second normal equation is $(10^{-4} + 10^{-12})\,x_2 = 10^{-6}$. So
# $x_2$ moves by 0.01. That is $\kappa^2$ times the change in $A$.

# %% slideshow={"slide_type": "skip"}
assert np.allclose(solve_qr([[1, 0], [0, 0.01], [0, 1e-6]], [1, 0, 1]).x, [1, 0.01])


# %% [markdown] slideshow={"slide_type": "subslide"}
# Now take any $b$, and $\epsilon \ll s \le 1$, so that $\kappa = 1/s$. Write $\delta x$ for the
# change that $\epsilon$ causes.
#
# $$
# A = \begin{bmatrix} 1 & 0 \\ 0 & s \\ 0 & \epsilon \end{bmatrix}, \qquad x_1 = b_1, \qquad x_2 = \frac{s\,b_2 + \epsilon\,b_3}{s^2 + \epsilon^2} \approx \frac{b_2}{s} + \frac{\epsilon\,b_3}{s^2} .
# $$

# %% [markdown] slideshow={"slide_type": "fragment"}
# | $b$ | $x$ before | The fit | $\lVert\delta x\rVert/\lVert x\rVert$ |
# |:--|:--|:--|:--|
# | $(1, 0, 0)$ | $(1, 0)$ | perfect | $0$ |
# | $(1, 0, 1)$ | $(1, 0)$ | poor | $\epsilon\kappa^2$ |
# | $(0, 1, 1)$ | $(0, 1/s)$ | just as poor | $\epsilon\kappa$ |

# %% [markdown] slideshow={"slide_type": "notes"}
# The columns are orthogonal, so each unknown is a fit of its own. The third entry of $b$ is the
# residual, up to sign, and the change in $A$ adds about $\epsilon b_3/s^2$ to $x_2$. In the table's
# last row $\|x\| = 1/s$ is large, so the relative change is smaller. So we must expect a term in
# $\kappa^2$ that grows with the residual, and shrinks with the length of $x$.

# %% [markdown] slideshow={"slide_type": "slide"}
# ## How sensitive is least squares?
#
# The solution makes its residual $r = Ax - b$ normal to the range:
#
# $$
# A^T(Ax - b) = 0 .
# $$

# %% [markdown] slideshow={"slide_type": "fragment"}
# The same equation holds for $A + \delta A$, $b + \delta b$ and $x + \delta x$. By the product
# rule, to first order,
#
# $$
# \delta A^T r + A^T(\delta A\,x + A\,\delta x - \delta b) = 0 .
# $$

# %% [markdown] slideshow={"slide_type": "fragment"}
# Solve for $\delta x$, with $G = (A^T A)^{-1}A^T$:
#
# $$
# \delta x = G\,(\delta b - \delta A\,x) - (A^T A)^{-1}\delta A^T r .
# $$

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### How large are the two terms? (optional)
#
# The least eigenvalue of $A^T A$ is $\sigma_{\min}^2$, and $GG^T = (A^T A)^{-1}$. So
#
# $$
# \|(A^T A)^{-1}\| = \frac{1}{\sigma_{\min}^2}, \qquad \|G\| = \frac{1}{\sigma_{\min}} .
# $$

# %% [markdown] slideshow={"slide_type": "fragment"}
# Let $\|\delta A\| \le \epsilon\|A\|$ and $\|\delta b\| \le \epsilon\|b\|$. Take norms, and put
# $1/\sigma_{\min} = \kappa/\|A\|$:
#
# $$
# \frac{\|\delta x\|}{\|x\|} \le \epsilon\left(\kappa\,\frac{\|b\|}{\|A\|\|x\|} + \kappa + \kappa^2\frac{\|r\|}{\|A\|\|x\|}\right).
# $$

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### Two numbers describe the data
#
# $\theta$ is the angle between $b$ and the range. It says how poor the fit is:
#
# $$
# \|b\| = \frac{\|Ax\|}{\cos\theta}, \qquad \|r\| = \|Ax\|\tan\theta .
# $$

# %% [markdown] slideshow={"slide_type": "fragment"}
# $\eta$ compares $\|Ax\|$ with the largest value that it could have for an $x$ of this length:
#
# $$
# \eta = \frac{\|A\|\,\|x\|}{\|Ax\|}, \qquad 1 \le \eta \le \kappa .
# $$
#
# It is 1 if $Ax$ lies along the ellipsoid's longest axis, and $\kappa$ along the shortest.

# %% [markdown] slideshow={"slide_type": "notes"}
# The term in $r$ has a picture. Changing $A$ tilts its range, and the foot of the perpendicular
# from $b$ slides further the higher $b$ is above the range. To finish, replace $\|A\|\|x\|$ by
# $\eta\|Ax\|$ in both fractions.

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### The perturbation bound
#
# If $A$ and $b$ change by a relative amount $\epsilon$, then to first order
#
# $$
# \frac{\|\delta x\|}{\|x\|} \;\le\; \epsilon\left(\kappa + \frac{\kappa}{\eta\cos\theta} + \frac{\kappa^2\tan\theta}{\eta}\right).
# $$

# %% [markdown] slideshow={"slide_type": "fragment"}
# The bracket is the **condition number of the least-squares problem**.
#
# - For a fit so close that $\tan\theta < \eta/\kappa$, it is about $\kappa$.
# - For a poor fit it is $\kappa^2/\eta$, *whatever the method*. That is anything from $\kappa$ to
#   $\kappa^2$.

# %% [markdown] slideshow={"slide_type": "notes"}
# The last two rows of our example are the extremes: both have $\tan\theta = 1$, with $\eta = 1$ and
# $\eta = \kappa$.
#
# Let us compare our bound with real errors. We build $30 \times 5$ matrices of known $\kappa$ from
# random orthonormal columns, and right-hand sides at a known angle. A random $x$ gives a small
# $\eta$, since its product with $A$ lies mostly along the longest axis. A random $Ax$ gives a large
# one. The truth comes from `solve_exact`, which treats every stored double as the fraction that it
# is and never rounds.

# %% slideshow={"slide_type": "skip"}
def experiment(kappa, tan_theta, random, rng):
    U, V = np.linalg.qr(rng.normal(size=(30, 6)))[0], np.linalg.qr(rng.normal(size=(5, 5)))[0]
    A = U[:, :5] * np.geomspace(1, 1 / kappa, 5) @ V.T  # ‖A‖ = 1
    fitted = (A if random == "x" else U[:, :5]) @ rng.normal(size=5)
    b = fitted + tan_theta * norm(fitted) * U[:, 5]
    exact = solve_exact(A, b).x
    try:
        normal = solve_normal(A, b).x
    except LinAlgError:
        normal = np.nan
    errors = [norm(x - exact) / norm(exact) for x in (normal, solve_qr(A, b).x)]
    eta = norm(exact) / norm(fitted)
    sensitivity = kappa + kappa * np.hypot(1, tan_theta) / eta + kappa**2 * tan_theta / eta
    return *errors, np.finfo(float).eps * sensitivity


rng, kappas = np.random.default_rng(0), np.geomspace(10, 1e12, 23)
tangents = (0, 1e-8, 1e-6, 1e-4, 1e-2, 1)
observed = {
    (t, random): np.array([experiment(kappa, t, random, rng) for kappa in kappas]).T
    for t in tangents
    for random in ("x", "Ax")
}
assert all(np.all(qr < 5 * bound) for _, qr, bound in observed.values())


# %% [markdown] slideshow={"slide_type": "subslide"}
# Each dot is a solver's error on a random $30 \times 5$ problem of known $\kappa$, $\theta$ and
# $\eta$. **Predict** the slopes of the dots when the fit is perfect. **Then find** a residual at
# which QR has no advantage left. Is there one in both panels?

# %% slideshow={"slide_type": "fragment"}
@slider(
    "QR follows the bound, which bends up only for small η. The normal equations follow κ².",
    panels=2,
    tan_theta=Control("tan θ", tangents, start=1e-4),
)
def angle_slider(left, right, tan_theta):
    for ax, random, title in ((left, "x", "η near 1"), (right, "Ax", "η near κ")):
        normal, qr, bound = observed[tan_theta, random]
        ax.loglog(kappas, normal, "s", **RIVAL, label="normal equations")
        ax.loglog(kappas, qr, "o", **ESTIMATE, label="QR")
        ax.loglog(kappas, bound, color="black", linewidth=1.2, label="the bound")
        ax.loglog(kappas, kappas**2 * np.finfo(float).eps, **GUIDE, label="κ² × machine epsilon")
        ax.set(title=f"{title}, tan θ = {tan_theta:g}", xlabel="κ(A)", ylim=(1e-17, 10))
    left.set_ylabel("relative error in x")


# %% [markdown] slideshow={"slide_type": "notes"}
# QR's errors run parallel to the bound with $\epsilon = \epsilon_M$, and below it. With a perfect
# fit they grow like $\kappa$. On the left, as the residual grows, the bound bends upwards at
# $\kappa \approx 1/\tan\theta$, and the errors bend with it. On the right nothing bends, however
# poor the fit. The normal equations follow $\kappa^2\epsilon_M$ in every case, and beyond
# $\kappa = 10^8$ Cholesky either breaks down or returns garbage. (`solve_normal` estimates
# $\kappa$, and says so.)
#
# So the normal equations are unstable: they can lose twice the digits that the problem demands.
# Only when the fit is poor *and* $\eta$ is small are they about as good as QR, because then the
# problem is that bad. When $\kappa$ is small none of this matters, and they are the cheapest of our
# direct methods.

# %% [markdown] slideshow={"slide_type": "slide"}
# ## Where do large condition numbers come from?
#
# From innocent choices. Fit polynomials with $n$ coefficients to
#
# $$
# f(t) = \sin\frac{\pi t}{5} + \frac{t}{5} \quad \text{on } [-10, 10].
# $$
#
# The design matrix, with columns $1, t, t^2, \dots$, is a **Vandermonde matrix**.

# %% slideshow={"slide_type": "skip"}
def f(t):
    return np.sin(np.pi * t / 5) + t / 5


fine = np.linspace(-10, 10, 400)


def misfit_curve(solve, basis, m):
    """The fit to m points, less f, between the points too. NaN if the solver refuses."""
    t = np.linspace(-10, 10, m)
    try:
        return basis.matrix(fine) @ solve(basis.matrix(t), f(t)).x - f(fine)
    except LinAlgError:
        return np.full(400, np.nan)


counts = range(2, 33)
misfits = {
    (solve, m, n): misfit_curve(solve, Monomials(n - 1), m)
    for solve in (solve_normal, solve_qr)
    for m in (10, 100)
    for n in counts
}


# %% [markdown] slideshow={"slide_type": "subslide"}
# **Predict** whether more coefficients always help. **Then find** where the two solvers part, with
# 100 points, and what goes wrong with only 10.

# %% slideshow={"slide_type": "fragment"}
@slider(
    "With 100 points the normal equations stall near 18 coefficients and then fail; QR goes on.",
    panels=2,
    n=Control("coefficients", counts, start=22),
    m=Control("points", ["100", "10"]),
)
def degree_slider(left, right, n, m):
    for solve, style, name in (
        (solve_normal, RIVAL, "normal equations"),
        (solve_qr, ESTIMATE, "QR"),
    ):
        left.plot(fine, f(fine) + misfits[solve, int(m), n], **style, label=name)
        right.semilogy(
            counts, [np.abs(misfits[solve, int(m), k]).max() for k in counts], ".-", **style
        )
    t = np.linspace(-10, 10, int(m))
    left.plot(t, f(t), **DATA | {"zorder": 5}, label="data")
    left.set(title=f"{n} coefficients, {m} points", xlabel="t", ylabel="polynomial", ylim=(-3, 3))
    right.axvline(n, **GUIDE)
    right.set(xlabel="coefficients n", ylabel="largest error", xlim=(1, 33), ylim=(1e-15, 1e4))


# %% slideshow={"slide_type": "skip"}
largest = {key: np.abs(curve).max() for key, curve in misfits.items()}
assert (
    np.nanmin([largest[solve_normal, 100, n] for n in counts])
    > 1e-8
    > 1e4 * largest[solve_qr, 100, 28]
)
assert np.isnan(largest[solve_normal, 100, 28])

# %% [markdown] slideshow={"slide_type": "notes"}
# With 100 points the two agree up to about 18 coefficients. (The error falls in pairs, because $f$
# is odd and even powers do not help.) Then the normal equations stop improving, and by about 25
# coefficients Cholesky meets a negative number under its square root. QR goes on for many more
# digits. On the left you would never notice: the coefficients' errors lie along the valley, where
# $Ax$ hardly changes.
#
# With 10 points, ten coefficients interpolate the data. Beyond ten the problem is underdetermined.
# The normal equations refuse, and QR returns the interpolant with the shortest $x$. Try 14
# coefficients: it swings wildly between the points.

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### Shortest in which units? (optional)
#
# Of the many $x$ that fit, the shortest is the **minimum-norm solution**. Here it is for ten points
# and 14 coefficients, in three bases of the same polynomials:

# %% slideshow={"slide_type": "fragment"}
nodes = np.linspace(-10, 10, 10)
for name, basis, unit in (
    ("tʲ", Monomials(13), 1),
    ("(t/10)ʲ", Monomials(13), 10),
    ("Chebyshev", Chebyshev(13, (-1, 1)), 10),
):
    x = solve_qr(basis.matrix(nodes / unit), f(nodes)).x
    print(f"{name:10} largest error {np.abs(basis.matrix(fine / unit) @ x - f(fine)).max():.2g}")

# %% [markdown] slideshow={"slide_type": "notes"}
# Most of the swing was our own doing. The data leave four directions free, and "the shortest $x$"
# fills them in. With unscaled powers, a tiny coefficient of $t^{13}$ adds almost nothing to $\|x\|$
# but changes the curve greatly. So the shortest solution relies on the high powers. Asking for the
# shortest solution is a prior belief, and the units are part of it.

# %% [markdown] slideshow={"slide_type": "slide"}
# ## Can we mend the matrix?
#
# Two things inflate $\kappa$: columns of different *lengths*, and columns in nearly the same
# *direction*. **Column scaling** divides each column by its length. It cures the first, and leaves
# the *scaled* condition number.

# %% slideshow={"slide_type": "fragment"}
t = np.linspace(-10, 10, 100)
alt = "High powers of t look alike; Chebyshev polynomials of the same degrees do not."
with figure(alt, 2) as panels:
    for ax, basis, name in zip(panels, (Monomials(14), Chebyshev(14)), ("(t/10)ʲ", "Tⱼ(t/10)")):
        for j in (10, 12, 14):
            ax.plot(fine, basis.matrix(fine / 10)[:, j], label=f"j = {j}", linewidth=1.6)
        ax.set(title=name, xlabel="t", ylabel="value")

# %% [markdown] slideshow={"slide_type": "notes"}
# The column $t^{14}$ is more than $10^{13}$ times as long as the column of ones. That is only a
# choice of units, and scaling removes it. No other scaling lowers $\kappa$ by more than a further
# factor $\sqrt n$ (van der Sluis, 1969). But the high powers all look alike: flat in the middle,
# steep at the ends. For that we need another basis of the same space.

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### Chebyshev polynomials
#
# On $[-1, 1]$, put $s = \cos\phi$ and define
#
# $$
# T_j(s) = \cos j\phi, \qquad T_0 = 1, \quad T_1 = s .
# $$

# %% [markdown] slideshow={"slide_type": "fragment"}
# Each swings between $-1$ and $1$ at its own frequency, so their columns are far from parallel.

# %% [markdown] slideshow={"slide_type": "notes"}
# Since $\cos(j+1)\phi + \cos(j-1)\phi = 2\cos\phi\cos j\phi$, they really are polynomials:
#
# $$
# T_{j+1}(s) = 2s\,T_j(s) - T_{j-1}(s) .
# $$

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### The same polynomials, three matrices
# Scaling the columns lowers $\kappa$. The Chebyshev basis keeps it small, and then even the normal
# equations are accurate.

# %% slideshow={"slide_type": "fragment"}
alt = "Up to 32 coefficients, scaling helps the monomials, but only Chebyshev keeps κ small."
with figure(alt, 2) as (left, right):
    for name, basis, scaled, style in (
        ("monomials", Monomials, False, RIVAL),
        ("monomials, scaled", Monomials, True, OTHER),
        ("Chebyshev", Chebyshev, False, ESTIMATE),
    ):
        kappa = [condition_number(basis(n - 1).matrix(t), scaled=scaled) for n in counts]
        left.semilogy(counts, kappa, **style, label=name)
        if not scaled:
            right.semilogy(
                counts,
                [np.abs(misfit_curve(solve_normal, basis(n - 1), 100)).max() for n in counts],
                **style,
            )
    left.axhline(1e8, **GUIDE, label="where Cholesky breaks")
    left.set(title="Condition number", xlabel="coefficients n", ylabel="κ", ylim=(0.5, 1e16))
    right.set(title="The normal equations", xlabel="coefficients n", ylabel="largest error")

# %% [markdown] slideshow={"slide_type": "notes"}
# In the Chebyshev basis $\kappa$ stays small, as long as there are enough points to resolve the
# polynomials, and the normal equations reach rounding level.
#
# The figure also settles a puzzle. The raw $\kappa$ passes $10^8$ at ten coefficients, yet Cholesky
# carried on to about 25, which is where the *scaled* $\kappa$ gets there. Floating-point arithmetic
# is blind to units: multiply a column by a power of two, and every digit of the computation stays
# the same. So it is the scaled condition number that predicts the loss, and it is the one that our
# solvers report as `result.condition`.

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### Vote: lesson 01's fit in calendar years
#
# What rescues the normal equations?
#
# <details class="choice"><summary>(a) Scaling each column.</summary>
#
# No. Cholesky is blind to units, and the directions stay the same.
#
# </details>
# <details class="choice"><summary>(b) Subtracting 1980 from t.</summary>
#
# Yes. That is a change of basis, and it moves the columns apart.
#
# </details>
# <details class="choice"><summary>(c) Measuring twice as often.</summary>
#
# No. The columns become longer, and stay nearly parallel.
#
# </details>

# %% [markdown] slideshow={"slide_type": "slide"}
# ## Does it happen with real data? (optional)
#
# In 1967 J. W. Longley gave the regression programs of the day a small job: United States
# employment over 16 years, against prices, GNP, the unemployed, the armed forces, the population
# and the year.

# %% slideshow={"slide_type": "fragment"}
A, b = longley()
exact = solve_exact(A, b)
tan_theta = exact.residual_norm / norm(A @ exact.x)
print(
    f"κ = {condition_number(A):.1e}, scaled κ = {condition_number(A, scaled=True):.1e}, tan θ = {tan_theta:.1e}"
)
lengths = norm(A, axis=0)
print(f"scaled η = {norm(A / lengths, 2) * norm(exact.x * lengths) / norm(A @ exact.x):.0f}")

# %% [markdown] slideshow={"slide_type": "notes"}
# Most of these series rise together, so the columns are nearly dependent. From the scaled $\kappa$
# we predict that the normal equations lose about nine digits and keep seven. With scaled columns
# $\eta$ is about 200, so $\kappa^2\tan\theta/\eta$ is no larger than $\kappa$, and QR should keep
# about eleven. In single precision, which is about what Longley's contemporaries had, the normal
# equations should keep nothing at all.

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### Correct digits, against exact arithmetic
# From the scaled $\kappa$, we expect the normal equations to keep about seven digits, and QR about
# eleven.

# %% slideshow={"slide_type": "fragment"}
A32, b32 = A.astype(np.float32), b.astype(np.float32)
answers = {
    "normal equations, float32": (np.linalg.solve(A32.T @ A32, A32.T @ b32), OTHER),
    "normal equations": (solve_normal(A, b).x, RIVAL),
    "QR": (solve_qr(A, b).x, ESTIMATE),
}
names, digits = ["constant", "prices", "GNP", "jobless", "forces", "people", "year"], {}
alt = "Single precision gets no coefficient right, the normal equations 7 digits, QR 11."
with figure(alt) as ax:
    for shift, (name, (x, style)) in zip((-0.27, 0, 0.27), answers.items()):
        digits[name] = -np.log10(np.clip(np.abs(x / exact.x - 1), 1e-16, 1))
        ax.bar_label(
            ax.bar(np.arange(7) + shift, digits[name], 0.27, **style, label=name), fmt="%.0f"
        )
    ax.set(xticks=range(7), xticklabels=names, xlabel="coefficient")
    ax.set(ylabel="correct digits", ylim=(0, 16))
assert min(digits["normal equations, float32"]) < 1 and 6 < min(
    digits["normal equations"]
) < 9 < min(digits["QR"])

# %% [markdown] slideshow={"slide_type": "notes"}
# The predictions hold. But these are the digits of the solution for the numbers as printed.

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### What if the prices had been rounded differently?
#
# They are given to one decimal. Move each by up to 0.05, and solve again, 200 times.

# %% slideshow={"slide_type": "fragment"}
rng, moved = np.random.default_rng(1), []
for _ in range(200):
    nudged = A.copy()
    nudged[:, 1] += rng.uniform(-0.05, 0.05, 16)
    moved.append(solve_qr(nudged, b).x[1])
print(f"coefficient of prices: {exact.x[1]:.4f}")
print(f"with other roundings:  from {min(moved):.0f} to {max(moved):.0f}")
print(f"its standard error:    {solve_qr(A, b).standard_errors[1]:.0f}")
centred = np.column_stack([A[:, 0], A[:, 1:] - A[:, 1:].mean(axis=0)])
print(f"scaled κ, with each series centred on its mean: {condition_number(centred, scaled=True):.0f}")

# %% [markdown] slideshow={"slide_type": "notes"}
# The second digit is already gone, and the standard error is several times the coefficient. Most of
# Longley's $\kappa$ comes from a poor basis, and affects only the rounding errors: subtracting its
# mean from each series lowers the scaled $\kappa$ from 43,000 to about 110. The scatter that we
# have just seen stays as it is. It comes from the near-dependence that is left, and no algorithm or
# basis can do anything about it. A stable method makes sure that the computer adds nothing to the
# uncertainty. Whether the data determine the answer is a separate question, and from lesson 04 on
# it will be ours.

# %% [markdown] slideshow={"slide_type": "slide"}
# ## What to remember
#
# - $\kappa = \sigma_{\max}/\sigma_{\min}$, and $\kappa = 10^k$ costs about $k$ digits. Scale the
#   columns before you read it.
# - Least squares has the condition number $\kappa + \kappa^2\tan\theta/\eta$, roughly. A stable
#   method's relative error is at most about $\epsilon_M$ times that.
# - Expect the normal equations to have a relative error of $\kappa^2\epsilon_M$, however close the
#   fit, and to break down near $\kappa = 1/\sqrt{\epsilon_M}$.
# - A better basis lowers $\kappa$, and with it the rounding errors. Centre your variables, and
#   prefer Chebyshev polynomials to powers.

# %% [markdown] slideshow={"slide_type": "skip"}
# **Now do the [exercises](../exercises/02_conditioning/02_conditioning.ipynb).**
# For a fresh question to work on paper, run `from lecturelib.teaching import practice`, and then
# `practice(2)`.
#
# **Further reading.** Trefethen and Bau (1997) derive the bound with $\eta$; the theory is due to
# Wedin (1973). Higham (2002) is the reference for rounding errors, and Goldberg (1991) the gentle
# way in. Details are in the [bibliography](B_bibliography.ipynb).
