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
# # 05. Splines
#
# *Why should a measurement in 1960 change our curve for 1995?*

# %% [markdown] slideshow={"slide_type": "skip"}
# [← 04. The SVD and the Picard plot](04_svd_and_picard.ipynb) ·
# [Exercises](../exercises/05_splines/05_splines.ipynb) · [06. Tikhonov regularization
# →](06_tikhonov.ipynb) · [Glossary](D_glossary.ipynb)

# %% slideshow={"slide_type": "skip"}
# Set-up: run this cell first. Click it to see what it imports.
import warnings

import numpy as np

from lecturelib.fitting import BSplines, Chebyshev, Harmonics, Hats, Monomials, fit
from lecturelib.linear import condition_number
from lecturelib.problems import co2
from lecturelib.teaching import (
    DATA,
    ESTIMATE,
    GUIDE,
    RIVAL,
    TRUTH,
    Control,
    figure,
    listing,
    slider,
)
from lecturelib.teaching.algorithms import banded_qr, cox_de_boor

np.set_printoptions(precision=3, suppress=True)

# %% [markdown] slideshow={"slide_type": "slide"}
# ## How far does one bad point reach?
#
# The data are all zero, but for one. We fit 20 coefficients in two ways.
#
# **Predict** where each curve is disturbed. **Then find** out whether any position leaves the far
# end of the polynomial in peace.

# %% slideshow={"slide_type": "fragment"}
points, fine = np.linspace(-10, 10, 41), np.linspace(-10, 10, 500)


@slider(
    "One raised point makes the polynomial ripple everywhere; the spline's ripples die away.",
    i=Control("raised point", range(41), start=14),
)
def poke_slider(ax, i):
    y = np.eye(41)[i]
    ax.plot(fine, fit(Chebyshev(19), points, y)(fine), **RIVAL, label="polynomial")
    ax.plot(
        fine, fit(BSplines(np.linspace(-10, 10, 18)), points, y)(fine), **ESTIMATE, label="cubic spline"
    )
    ax.plot(points, y, **DATA, markersize=8, label="data")
    ax.set(title=f"Point {i} is raised", xlabel="t", ylabel="fitted curve", ylim=(-0.6, 1.1))


# %% [markdown] slideshow={"slide_type": "subslide"}
# ### By the end you will be able to
#
# - build a basis in which each coefficient acts only nearby;
# - fit a million points with it, and say when it will fail;
# - bridge a gap in the data by penalizing curvature.

# %% [markdown] slideshow={"slide_type": "notes"}
# From most positions the polynomial ripples over the whole interval, and its ripples grow again at
# the ends, far from the cause. The spline's ripples shrink by a fixed factor with every interval.
# No basis of polynomials helps: we cannot change a polynomial on a short stretch and leave it
# unchanged elsewhere.

# %% [markdown] slideshow={"slide_type": "slide"}
# ## What is a spline?
#
# Cut the interval at **breakpoints**, and use a polynomial of degree $k$ on each piece. If the
# curve and its first $k - 1$ derivatives are continuous, it is a **spline**.
#
# We want a basis of splines, each with a short **support**: the stretch on which it is not zero.

# %% [markdown] slideshow={"slide_type": "slide"}
# ## The simplest local basis
#
# On breakpoints $T_1 < \dots < T_n$, the **hat function** $\varphi_j$ is 1 at $T_j$, 0 at all the
# others, and straight in between:
#
# $$
# \varphi_j(t) = \frac{t - T_{j-1}}{T_j - T_{j-1}} \ \text{ on } [T_{j-1}, T_j], \qquad
# \varphi_j(t) = \frac{T_{j+1} - t}{T_{j+1} - T_j} \ \text{ on } [T_j, T_{j+1}] .
# $$

# %% slideshow={"slide_type": "fragment"}
hats, along = Hats([0, 1, 2, 3.5, 5]), np.linspace(0, 5, 501)
heights = np.array([1, 2, 0.5, 1.5, 1.2])

alt = "Five hats, the outer two halved, and a broken line made by adding them."
with figure(alt, 2, height=3.1) as (a, b):
    a.plot(along, hats.matrix(along))
    b.plot(along, hats.matrix(along) * heights, linewidth=1)
    b.plot(along, hats.matrix(along) @ heights, color="black")
    a.set(title="Three hats and two half hats", xlabel="t", ylabel="φⱼ(t)", xticks=hats.knots)
    b.set(title="A combination", xlabel="t", ylabel="Σ xⱼ φⱼ(t)", xticks=hats.knots)

# %% [markdown] slideshow={"slide_type": "notes"}
# The first and last have only one side. Forget those two half hats, and every curve is pinned to
# zero at the ends. Any broken line is a sum of hats, and its coefficients are simply its heights at
# the breakpoints. At any $t$ at most two hats are non-zero, and they add up to 1.

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### Why are hats well-conditioned?
#
# Entry $(i, j)$ of $A^T A$ is $\sum\varphi_i\varphi_j$ over the data, and only neighbours overlap.
# With many evenly spread points, and breakpoints $h$ apart, the sums are proportional to
#
# $$
# \int\varphi_j^2 = \frac23 h, \qquad \int\varphi_j\varphi_{j+1} = \frac16 h .
# $$

# %% [markdown] slideshow={"slide_type": "fragment"}
# The half hats halve the first and last diagonal entries:
#
# $$
# A^T A \;\propto\; \begin{bmatrix} 2 & 1 \\ 1 & 4 & 1 \\ & \ddots & \ddots & \ddots \\ && 1 & 2 \end{bmatrix}
# $$

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### The eigenvalues of that matrix are of similar size
#
# Each eigenvalue $\mu$ differs from some diagonal entry by at most the sum of the rest of that row
# (Gershgorin's theorem):
#
# $$
# |\mu - 4| \le 2 \quad\text{or}\quad |\mu - 2| \le 1 .
# $$

# %% [markdown] slideshow={"slide_type": "fragment"}
# So $1 \le \mu \le 6$, whatever the size of the matrix, and
#
# $$
# \kappa(A) = \sqrt{\kappa(A^T A)} \le \sqrt6 .
# $$

# %% [markdown] slideshow={"slide_type": "notes"}
# To see Gershgorin's theorem, write down the row of $A^T Av = \mu v$ in which $|v_i|$ is largest.
# Compare the result with lesson 02, where every new power multiplied $\kappa$ by more than two. But
# remember the hypothesis, that the points are many and evenly spread. We shall soon see it fail.
#
# The fit is not perfectly local, because each coefficient leans on its neighbours, and they on
# theirs. But a dominant diagonal makes that influence die away geometrically, as the cubic's
# ripples did. Hats have corners, and their error falls only like $h^2$. We want the same virtues
# with more smoothness.

# %% [markdown] slideshow={"slide_type": "slide"}
# ## Smoother hats: B-splines
#
# The **Cox-de Boor recursion** builds the **B-splines** $B_j^k$ of degree $k$ on a list of points,
# the **knots** $T_0 \le T_1 \le \cdots$. Let $B_j^0$ be 1 on $[T_j, T_{j+1})$ and 0 elsewhere. Then
# blend neighbours:
#
# $$
# B_j^k(t) = \frac{t - T_j}{T_{j+k} - T_j}\,B_j^{k-1}(t) + \frac{T_{j+k+1} - t}{T_{j+k+1} - T_{j+1}}\,B_{j+1}^{k-1}(t),
# $$
#
# with $0/0 = 0$.

# %% slideshow={"slide_type": "fragment"}
listing(cox_de_boor)

# %% [markdown] slideshow={"slide_type": "notes"}
# Call the two B-splines on the right the parents. The first factor is a ramp that rises from 0 to 1
# across the left parent, and the second a ramp that falls across the right parent. For $k = 1$ the
# parents are boxes, and we get the hat. Each level multiplies by a linear function, so the degree
# goes up by one. Each joins two overlapping parents, so the function reaches one interval further.

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### Box, hat, parabola, cubic
# Each B-spline blends its two shaded parents, and is one degree smoother. Those of one degree add
# up to 1: they are a **partition of unity**.

# %% slideshow={"slide_type": "fragment"}
T, grid = np.arange(6.0), np.linspace(0, 5, 501)
alt = "Each B-spline is one interval wider and one degree smoother than its two parents."
with figure(alt, 3, height=3) as panels:
    for k, ax in enumerate(panels, 1):
        for j in (0, 1):
            ax.fill_between(grid, cox_de_boor(T, j, k - 1, grid), color="0.5", alpha=0.3)
        ax.plot(grid, cox_de_boor(T, 0, k, grid), **ESTIMATE)
        ax.set(title=f"Degree {k}, and its parents", xlabel="t")
        ax.set(ylabel="B(t)", xticks=T, ylim=(0, 1.05))

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### Why do they add up to 1? (optional)
#
# Call the first factor in the recursion $\alpha_j = (t - T_j)/(T_{j+k} - T_j)$. The second is then
# $1 - \alpha_{j+1}$:
#
# $$
# B_j^k = \alpha_j\,B_j^{k-1} + (1 - \alpha_{j+1})\,B_{j+1}^{k-1} .
# $$

# %% [markdown] slideshow={"slide_type": "fragment"}
# Sum over $j$. Each $B_j^{k-1}$ appears twice, with the factors $\alpha_j$ and $1 - \alpha_j$:
#
# $$
# \sum_j B_j^k = \sum_j B_j^{k-1} = \dots = \sum_j B_j^0 = 1 .
# $$

# %% [markdown] slideshow={"slide_type": "notes"}
# This holds except near the two ends of the knot sequence, where terms are missing. By the same
# induction $B_j^k$ is never negative, and vanishes outside $[T_j, T_{j+k+1}]$. So a spline's value
# is a weighted average of $k + 1$ coefficients, and the coefficients roughly trace the curve.

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### Why are they smooth? (optional)
#
# The derivative is a difference of the parents (de Boor, 1972):
#
# $$
# \frac{d}{dt}B_j^k = \frac{k\,B_j^{k-1}}{T_{j+k} - T_j} - \frac{k\,B_{j+1}^{k-1}}{T_{j+k+1} - T_{j+1}} .
# $$

# %% [markdown] slideshow={"slide_type": "fragment"}
# Hats are continuous. So, at distinct knots, quadratics have a continuous slope, and cubics a
# continuous second derivative.

# %% [markdown] slideshow={"slide_type": "notes"}
# That is about as much smoothness as the eye can detect, and so cubics are the default.

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### The cubic on equally spaced knots (optional)
#
# With $u$ running from 0 to 1 across each interval, its first two pieces are
#
# $$
# \frac{u^3}{6} \qquad\text{and}\qquad \frac16 + \frac{u + u^2 - u^3}{2},
# $$
#
# and the other two are their mirror images.

# %% slideshow={"slide_type": "fragment"}
u = np.linspace(0, 1, 10, endpoint=False)
print("first piece: ", np.allclose(cox_de_boor(T, 0, 3, u), u**3 / 6))
print("second piece:", np.allclose(cox_de_boor(T, 0, 3, 1 + u), 1 / 6 + (u + u**2 - u**3) / 2))
print("at the knots:", cox_de_boor(T, 0, 3, T[:5]))

# %% [markdown] slideshow={"slide_type": "notes"}
# On the first interval only the left parent is non-zero at each level, so the ramps multiply to
# $u \cdot \frac u2 \cdot \frac u3$. That ends with value $\frac16$, slope $\frac12$ and second
# derivative 1, which fixes three coefficients of the second piece. By symmetry the second piece
# ends with slope zero, and that fixes the fourth.

# %% [markdown] slideshow={"slide_type": "slide"}
# ## How many, and what about the ends?
#
# A cubic spline on $n$ breakpoints is $n - 1$ cubics, whose value, slope and second derivative
# agree at the $n - 2$ joins. The size of a basis is the number of coefficients minus the number of
# conditions:
#
# $$
# 4(n - 1) - 3(n - 2) = n + 2 \ \text{ B-splines.}
# $$

# %% [markdown] slideshow={"slide_type": "subslide"}
# The first B-spline uses five knots, and each later one adds one. So we need $n + 6$ knots: three
# extra at each end. Repeating the end knots is called **clamping**.

# %% slideshow={"slide_type": "fragment"}
alt = "Eight B-splines on six breakpoints, with repeated or with extended end knots."
with figure(alt, 2, height=3) as panels:
    for ax, ends in zip(panels, ("repeated", "extended")):
        basis = BSplines(T, ends=ends)
        ax.plot(grid, basis.matrix(grid))
        ax.set(title=f"{ends}: {' '.join(f'{knot:g}' for knot in basis.T)}")
        ax.set(xlabel="t", ylabel="B(t)", ylim=(0, 1.03))


# %% [markdown] slideshow={"slide_type": "notes"}
# With clamping, some denominators in the recursion vanish, and that is where $0/0 = 0$ comes in:
# the parent has no width, so it contributes nothing.
# The first coefficient is then the curve's value at the left end, as for a half hat. If we extend
# the knots at the same spacing, all the B-splines are shifts of one shape, and the interval sees
# only the tails of the outer ones. Both sets span the same splines, and give the same fit.

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### Vote: quadratic splines on 10 breakpoints
#
# How many B-splines are there?
#
# <details class="choice"><summary>(a) 10.</summary>
#
# No. Only hats come one to a breakpoint.
#
# </details>
# <details class="choice"><summary>(b) 11.</summary>
#
# Yes. Nine quadratics, with two conditions at each of eight joins: $27 - 16$.
#
# </details>
# <details class="choice"><summary>(c) 27.</summary>
#
# No. That counts the coefficients, and forgets the joins.
#
# </details>

# %% [markdown] slideshow={"slide_type": "slide"}
# ## How well do they fit?
#
# Lesson 02's function, $\sin(\pi t/5) + t/5$, at 100 points.
#
# **Predict** what halving the spacing does to each error. **Then find** how many hats match a cubic
# spline on 10 breakpoints.

# %% slideshow={"slide_type": "skip"}
def f(t):
    return np.sin(np.pi * t / 5) + t / 5


t, counts = np.linspace(-10, 10, 100), np.arange(3, 51)
curves = {
    (kind, n): fit(kind(np.linspace(-10, 10, n)), t, f(t))(fine)
    for kind in (Hats, BSplines)
    for n in counts
}
errors = {key: np.abs(curve - f(fine)).max() for key, curve in curves.items()}


# %% slideshow={"slide_type": "fragment"}
@slider(
    "On ten breakpoints the cubic is on the truth. Its error falls like h⁴, and the hats' like h².",
    panels=2,
    n=Control("breakpoints", counts.tolist(), start=10),
)
def knot_slider(left, right, n):
    for kind, style, name in ((Hats, RIVAL, "hats"), (BSplines, ESTIMATE, "cubic")):
        left.plot(fine, curves[kind, n], **style, label=f"{name}: error {errors[kind, n]:.2g}")
        right.loglog(counts - 1, [errors[kind, count] for count in counts], ".-", **style)
    left.plot(fine, f(fine), **TRUTH, label="truth")
    left.plot(np.linspace(-10, 10, n), np.full(n, -2.8), "k^", label="breakpoints")
    left.set(title=f"{n} breakpoints", xlabel="t", ylabel="f(t)", ylim=(-3, 3))
    right.axvline(n - 1, **GUIDE)
    right.set(xlabel="intervals", ylabel="largest error")


# %% slideshow={"slide_type": "skip"}
for n in (5, 10, 21, 41):
    print(f"{n:2} breakpoints: hats {errors[Hats, n]:.1e}, cubic {errors[BSplines, n]:.1e}")

# %% [markdown] slideshow={"slide_type": "notes"}
# Five breakpoints give each half wave a single piece, and that is too few for either. With ten the
# cubic is hard to tell from the truth, and it takes over forty hats to match it. From there on,
# halving the spacing divides the hats' error by about 4, and the cubic's by about 16. If $f$ has
# $k + 1$ derivatives, the error of degree $k$ is $O(h^{k+1})$, as Taylor's theorem suggests for one
# piece.
#
# For so smooth a function a polynomial does better still. The spline earns its place when the
# function has a kink, since it confines the damage to the intervals nearby.

# %% [markdown] slideshow={"slide_type": "slide"}
# ## What does the matrix look like?
#
# Each row has only four non-zeros, side by side. So $A^T A$ and $R$ are **banded**: zero except
# near the diagonal.

# %% slideshow={"slide_type": "fragment"}
A = BSplines(np.linspace(-10, 10, 12)).matrix(t[::3])
sizes = np.arange(4, 41, 2)
alt = "A is a staircase and R a band. Up to 40 coefficients, κ stays small for splines only."
with figure(alt, 3) as (a, b, c):
    for ax, M, name in ((a, A, "A"), (b, np.linalg.qr(A)[1], "R")):
        ax.imshow(np.abs(M) > 1e-13, cmap="Blues", vmax=1.3, aspect="auto")
        ax.set(title=f"Non-zeros of {name}", xlabel="column", ylabel="row")
    c.semilogy(
        sizes,
        [condition_number(Monomials(n - 1).matrix(t), scaled=True) for n in sizes],
        **RIVAL,
        label="Vandermonde, scaled",
    )
    c.semilogy(
        sizes,
        [condition_number(BSplines(np.linspace(-10, 10, n - 2)).matrix(t)) for n in sizes],
        **ESTIMATE,
        label="B-splines",
    )
    c.set(title="Condition number", xlabel="coefficients", ylabel="κ")

# %% [markdown] slideshow={"slide_type": "notes"}
# Columns four or more apart do not overlap at all, so they are exactly orthogonal. A column can
# resemble only its few neighbours, and adding more columns does not change that. So $\kappa$ stays
# below 10 here, with at least two points to an interval.
#
# The band also makes the fit cheap. We store four numbers a row, and run lesson 03's QR from left
# to right. Each row of $A$ is handled once, in a block five columns wide, the fifth being $b$. So
# the work is $O(m + n)$, where a full matrix takes $O(mn^2)$.

# %% [markdown] slideshow={"slide_type": "subslide"}
# > **Algorithm 5.1 (banded least squares).** Sort the rows of $[A\ b]$ by their first non-zero.
# > Start with an empty triangle. For each column $j$:
# >
# > 1. Put the rows that start at column $j$ under the triangle.
# > 2. Triangularize this block: columns $j$ to $j + 3$, and $b$.
# > 3. Keep its first row as row $j$ of $R$ and of $Q_1^T b$. Drop that row and column $j$, and put
# > in zeros for column $j + 4$. That is the next triangle.
# >
# > Solve $Rx = Q_1^T b$ by back substitution.

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### Banded QR (optional)

# %% slideshow={"slide_type": "fragment"}
listing(banded_qr)

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### A million points, a thousand breakpoints
#
# The full matrix would fill 8 GB. The noise has $\sigma = 0.5$, and only its part in the range of
# $A$ reaches the curve. So we predict an RMS error of $\sigma\sqrt{1002/10^6}$.

# %% slideshow={"slide_type": "fragment"}
many = np.linspace(-10, 10, 10**6)
noisy = f(many) + 0.5 * np.random.default_rng(0).standard_normal(10**6)
curve = fit(BSplines(np.linspace(-10, 10, 1000)), many, noisy)
print(curve)
print(
    f"RMS error {np.sqrt(np.mean((curve(many) - f(many)) ** 2)):.3f}; predicted {0.5 * np.sqrt(1002 / 10**6):.3f}"
)

# %% [markdown] slideshow={"slide_type": "notes"}
# The printout calls the breakpoints knots, as much software does. The fit keeps the noise in 1,002
# of the million dimensions, one for each coefficient.

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### Vote: four times as many breakpoints
#
# With the same million points, the RMS error
#
# <details class="choice"><summary>(a) falls 256-fold.</summary>
#
# No. That is the $h^4$ error of exact data, which is already negligible.
#
# </details>
# <details class="choice"><summary>(b) stays the same.</summary>
#
# No. The noise is the same, but each coefficient averages fewer points.
#
# </details>
# <details class="choice"><summary>(c) doubles.</summary>
#
# Yes. The fit keeps the noise in four times as many dimensions.
#
# </details>

# %% [markdown] slideshow={"slide_type": "slide"}
# ## Where do splines fail?
#
# A local function needs local data.
#
# **Theorem** (Schoenberg and Whitney). $A$ has full column rank if and only if we can pick data
# points $s_0 < s_1 < \cdots$, one for each B-spline, with $B_j(s_j) \ne 0$.
#
# The condition is necessary because $p$ B-splines with fewer than $p$ points in their supports are
# dependent. We do not prove that it is sufficient.

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### Full rank is not good conditioning
#
# Our 100 equally spaced points, with noise of 0.01. Every interval holds a point.

# %% slideshow={"slide_type": "fragment"}
y = f(t) + 0.01 * np.random.default_rng(0).standard_normal(100)
for n in (50, 80, 90, 94, 98):
    basis = BSplines(np.linspace(-10, 10, n))
    with warnings.catch_warnings(action="ignore"):  # `fit` warns of the swings that we want to see.
        worst = np.abs(fit(basis, t, y)(fine) - f(fine)).max()
    print(f"{n} breakpoints: κ = {condition_number(basis.matrix(t)):.1e}, largest error {worst:.1e}")

# %% [markdown] slideshow={"slide_type": "notes"}
# With 98 breakpoints there are 100 coefficients, and the spline must interpolate. Each B-spline
# then needs a data point of its own. Near the ends, that point lies where the B-spline is small.
# Solving for its coefficient magnifies the error, and the next coefficient magnifies it again. What
# counts is the number of points to an interval. Here two keep $\kappa$ below 5. Randomly placed
# points need more.

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### CO₂, with a breakpoint every three weeks
#
# In 1964 the record has a gap of over four months. What should a fit say?

# %% slideshow={"slide_type": "fragment"}
early_year, early_ppm = co2()
early = (early_year > 1962) & (early_year < 1966)
early_year, early_ppm, dense = early_year[early], early_ppm[early], BSplines(np.linspace(1962, 1966, 70))
try:
    fit(dense, early_year, early_ppm)
except ValueError as error:
    print(error)

# %% [markdown] slideshow={"slide_type": "notes"}
# A cubic B-spline covers four intervals, or twelve weeks, so whole B-splines fit into the gap.
# Their coefficients could be anything. The shortest solution would set them to zero, and plunge the
# curve towards 0 ppm, so `fit` refuses. We could move the breakpoints by hand. It is better to say
# what we believe about the curve where there are no data: that it does not bend without a reason.

# %% [markdown] slideshow={"slide_type": "slide"}
# ## Penalize the curvature
#
# The **penalized spline** $g$ balances misfit against curvature:
#
# $$
# \min_{g = \sum x_j B_j}\ \sum_i \big(g(t_i) - b_i\big)^2 + \lambda\int g''(t)^2\,dt
# $$
#
# The integral is the **roughness penalty**, and its weight $\lambda$ is the **smoothing
# parameter**.

# %% [markdown] slideshow={"slide_type": "fragment"}
# On each interval $g''^2$ is a quadratic, so Gauss quadrature with two points $s_l$ and weights
# $w_l$ is exact. The integral is then $\|Lx\|^2$, with $L_{lj} = \sqrt{w_l}\,B_j''(s_l)$.

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### The penalty is just more rows
#
# Two sums of squares are one:
#
# $$
# \|Ax - b\|^2 + \lambda\|Lx\|^2 = \left\| \begin{bmatrix} A \\ \sqrt\lambda\,L \end{bmatrix} x - \begin{bmatrix} b \\ 0 \end{bmatrix} \right\|^2 .
# $$

# %% [markdown] slideshow={"slide_type": "fragment"}
# Its normal equations are
#
# $$
# (A^T A + \lambda L^T L)\,x = A^T b .
# $$

# %% [markdown] slideshow={"slide_type": "notes"}
# The new rows have four non-zeros like the old ones, so the problem is still banded.
#
# This is lesson 01's prior again, now on the curvature. Only straight lines escape the penalty, and
# two distinct data points fix a line. So for any $\lambda > 0$ the fit is unique, gaps or no gaps.
# We can be generous with breakpoints, and leave the flexibility to $\lambda$. With a breakpoint at
# every datum, the result is called a smoothing spline.

# %% [markdown] slideshow={"slide_type": "subslide"}
# We fit the CO₂ data with this penalty. The shading is a 95% band, and the title counts the
# parameters that the fit really uses. **Predict** the curve for a huge $\lambda$. **Then find** a
# $\lambda$ that bridges the gap and keeps the seasons.

# %% slideshow={"slide_type": "fragment"} tags=["thumbnail"]
dates = np.linspace(1962, 1966, 400)


@slider(
    "A penalized spline carries the seasonal wave across the gap of 1964, where its band widens.",
    lam=Control("penalty λ", 10.0 ** np.arange(-9, 4), start=1e-4),
)
def penalty_slider(ax, lam):
    with warnings.catch_warnings(action="ignore"):  # `fit` warns of the swings that we want to see.
        curve = fit(dense, early_year, early_ppm, lam=lam)
    ax.fill_between(dates, *curve.band(dates), color=ESTIMATE["color"], alpha=0.25, linewidth=0)
    ax.plot(dates, curve(dates), **ESTIMATE, label="penalized spline")
    ax.plot(early_year, early_ppm, **DATA, markersize=4, label="data")
    ax.set_title(
        f"λ = {lam:.0e}: {len(early_year) - curve.dof:.1f} effective degrees of freedom, {len(dense)} coefficients"
    )
    ax.set(xlabel="year", ylabel="CO₂ (ppm)", ylim=(313, 326), xticks=range(1962, 1967))


# %% [markdown] slideshow={"slide_type": "notes"}
# With a tiny $\lambda$ the curve is defined, but the band in the gap is huge, and rightly so.
# Between $10^{-5}$ and $10^{-3}$ it follows the seasons and crosses the gap smoothly. By
# $\lambda = 1$ the seasons are ironed out, and in the limit we have the least-squares line.

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### What do the title and the band show?
#
# The **hat matrix** $H = A(A^T A + \lambda L^T L)^{-1}A^T$ maps the data to the fitted values. Its
# trace is the fit's **effective degrees of freedom**. As $\lambda$ grows, that falls towards 2.
#
# The band is made of **credible intervals**: each holds 95% of the posterior, with the penalty as
# the prior.

# %% [markdown] slideshow={"slide_type": "notes"}
# The hat matrix has nothing to do with hat functions. Its trace replaces the number of coefficients
# in the estimate $s^2$ of the noise's variance. The posterior covariance is
# $s^2(A^T A + \lambda L^T L)^{-1}$.

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### Vote: you count time in months, not years
#
# To keep the same curve, multiply $\lambda$ by
#
# <details class="choice"><summary>(a) 12³.</summary>
#
# Yes. $g''^2$ shrinks by $12^4$, and $dt$ grows by 12.
#
# </details>
# <details class="choice"><summary>(b) 12⁴.</summary>
#
# No. That allows for $g''^2$, and forgets $dt$.
#
# </details>
# <details class="choice"><summary>(c) 1.</summary>
#
# No. The penalty changes with the units, and the misfit does not.
#
# </details>

# %% [markdown] slideshow={"slide_type": "slide"}
# ## Back to the first question
#
# A spline for the trend, and harmonics for the season. How fast was CO₂ rising?

# %% slideshow={"slide_type": "fragment"}
year, ppm = co2()
trend = BSplines(np.arange(1958, 2002.1, 0.5))
curve = fit(trend + Harmonics(3), year, ppm, lam=1)
dates = np.linspace(1959, 2001.4, 400)
rise = curve(dates + 0.5) - curve(dates - 0.5)  # over a whole year, the season cancels

alt = "The yearly rise swings between 0.4 and 2.8 ppm about lesson 01's straight line."
with figure(alt, height=3.3) as ax:
    ax.plot(dates, rise, **ESTIMATE, label="spline trend")
    quadratic = fit(Monomials(2) + Harmonics(2), year - 1980, ppm)
    ax.plot(
        dates,
        quadratic(dates - 1979.5) - quadratic(dates - 1980.5),
        **RIVAL,
        label="quadratic trend",
    )
    ax.set(xlabel="year", ylabel="rise (ppm per year)")
print(f"typical residual: {quadratic.sigma:.2f} ppm with the quadratic, {curve.sigma:.2f} with the spline")

# %% [markdown] slideshow={"slide_type": "notes"}
# Now we can see what made lesson 01's residuals autocorrelated. It is real: the rate changes from
# year to year, with lows in 1964 and 1992 and a record high in 1998. The spline follows it with
# half the quadratic's residual, and without letting 1960 move the rise in 1995. The rate in 2000
# depends on how many years we average over, and a larger $\lambda$ averages over more. We chose
# $\lambda$ by eye. The next lesson gives rules for choosing it from the data.

# %% [markdown] slideshow={"slide_type": "slide"}
# ## What to remember
#
# - A B-spline of degree $k$ covers $k + 1$ intervals. There are $n + 2$ cubic ones on $n$
#   breakpoints, and they add up to 1.
# - Local functions give a banded matrix, and a fit in linear time.
# - Full rank needs a data point for every B-spline. Good conditioning needs about two points to an
#   interval.
# - A penalty on $\int g''^2$ bridges gaps, and replaces the choice of breakpoints by one number.

# %% [markdown] slideshow={"slide_type": "skip"}
# **Now do the [exercises](../exercises/05_splines/05_splines.ipynb).**
# For a fresh question to work on paper, run `from lecturelib.teaching import practice`, and then
# `practice(5)`.
#
# **Further reading.** The standard account is de Boor (2001). Eilers and Marx (1996) penalize
# differences of the coefficients instead, which is simpler and does much the same. Their method is
# known as P-splines. Details are in the [bibliography](B_bibliography.ipynb).
