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
# # 01. The normal equations
#
# *How fast was carbon dioxide rising in the year 2000, and how sure can we be?*

# %% [markdown] slideshow={"slide_type": "skip"}
# [← 00. Start here](00_start_here.ipynb) ·
# [Exercises](../exercises/01_normal_equations/01_normal_equations.ipynb) · [02. Conditioning
# →](02_conditioning.ipynb) · [Glossary](D_glossary.ipynb)

# %% slideshow={"slide_type": "skip"}
# Set-up: run this cell first. Click it to see what it imports.
import numpy as np
from numpy.linalg import norm

from lecturelib.fitting import Harmonics, Monomials, fit
from lecturelib.linear import solve_normal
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
from lecturelib.teaching.algorithms import normal_equations

np.set_printoptions(precision=3, suppress=True)

# %% [markdown] slideshow={"slide_type": "slide"}
# ## What do the data look like?
#
# Weekly measurements at Mauna Loa, Hawaii, by C. D. Keeling and T. P. Whorf.

# %% slideshow={"slide_type": "fragment"}
year, ppm = co2()
print(f"{len(year)} measurements, from {year[0]:.1f} to {year[-1]:.1f}")

with figure("CO₂ rises from 315 to 370 ppm, with a yearly wave of about 6 ppm.", 2) as panels:
    for ax, first, title in zip(panels, (1958, 1998), ("The whole record", "The last four years")):
        ax.plot(year[year > first], ppm[year > first], **DATA, markersize=3)
        ax.set(title=title, xlabel="year", ylabel="CO₂ (ppm)")
    panels[1].set_xticks(range(1998, 2003))

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### By the end you will be able to
#
# - turn a question about data into a least-squares problem, and solve it;
# - say when its answer is unique;
# - put an error bar on the answer, and catch one that misleads.

# %% [markdown] slideshow={"slide_type": "notes"}
# We cannot read the rate off two neighbouring points, since plants draw the level down every
# northern summer. We need a model with a trend and a season, and no choice of its parameters will
# agree with all 2,225 measurements. What does it mean to solve equations that contradict each
# other?

# %% [markdown] slideshow={"slide_type": "slide"}
# ## How many equations are enough?
#
# Pass a line $x_1 + x_2 t$ through the points $(0, 1)$, $(1, 3)$ and $(2, 2)$:
#
# $$
# \underbrace{\begin{bmatrix} 1 & 0 \\ 1 & 1 \\ 1 & 2 \end{bmatrix}}_{A\ (m \times n)}
# \begin{bmatrix} x_1 \\ x_2 \end{bmatrix} \approx
# \underbrace{\begin{bmatrix} 1 \\ 3 \\ 2 \end{bmatrix}}_{b}
# $$

# %% [markdown] slideshow={"slide_type": "subslide"}
# Each equation is a line in the plane of the unknowns. With fewer equations than unknowns the
# system is **underdetermined**, and with more it is **overdetermined**. Where do the lines meet?

# %% slideshow={"slide_type": "fragment"}
A = np.array([[1.0, 0], [1, 1], [1, 2]])
b = np.array([1.0, 3, 2])

x2 = np.array([-2, 3])
names = ("Underdetermined", "Exactly determined", "Overdetermined")
with figure("One line; two lines that cross; three lines with no common point.", 3) as panels:
    for m, ax in enumerate(panels, 1):
        for (_, time), value in zip(A[:m], b):
            ax.plot(value - time * x2, x2, label=f"x₁ + {time:g} x₂ = {value:g}")
        ax.set(title=f"{names[m - 1]}: m = {m}", xlabel="x₁")
        ax.set(ylabel="x₂", xlim=(0, 5), ylim=(-2, 3))

# %% [markdown] slideshow={"slide_type": "notes"}
# With $m < n$, a whole line of $x$ fits perfectly. With $m = n$ and independent equations there is
# one solution, which reproduces the data, errors and all. With $m > n$ there is usually none: the
# three lines enclose a triangle. That is the case to hope for, since the surplus equations average
# out the errors. Statisticians call it linear regression, and write $y \approx X\beta$.

# %% [markdown] slideshow={"slide_type": "slide"}
# ## The least-squares problem
#
# We cannot make the **residual** $r = Ax - b$ zero. So we make its norm, the **misfit**, as small
# as we can:
#
# $$
# \min_x\; f(x) = \tfrac12 \|Ax - b\|^2 = \tfrac12 \sum_{i=1}^m r_i^2
# $$
#
# Why squares, and not $\sum |r_i|$ or $\max |r_i|$? There is a geometric reason and a statistical
# one.

# %% [markdown] slideshow={"slide_type": "slide"}
# ## Which point of the range is nearest?
#
# The vectors $Ax$ form the **range** of $A$. Here it is a line. **Predict** its angle with the
# shortest residual. **Then find** what happens to the angle and to $f$ as $x$ moves away from 1.

# %% slideshow={"slide_type": "fragment"}
a, target = np.array([2.0, 1]), np.array([1.0, 3])
grid = np.linspace(-0.5, 2, 26).round(1)


@slider(
    "The residual joins b to a point on a line; its squared length is a parabola in x.",
    panels=2,
    x=Control("x", grid, start=1.0),
)
def projection_slider(left, right, x):
    r = a * x - target
    angle = np.degrees(np.arccos(a @ r / (norm(a) * norm(r))))
    left.axline((0, 0), a, **GUIDE, label="range of A")
    left.plot(*np.transpose([target, a * x]), **ESTIMATE, marker="o", label="residual Ax − b")
    left.text(*target + 0.15, "b")
    left.text(*a * x + (0.1, -0.4), "Ax")
    left.set(title=f"angle {angle:.0f}°", xlabel="first entry", ylabel="second entry")
    left.set(xlim=(-1.5, 5), ylim=(-1.1, 3.7), aspect="equal")
    right.plot(grid, [norm(a * v - target) ** 2 / 2 for v in grid], color="black")
    right.plot(x, r @ r / 2, "o", **ESTIMATE, markersize=10)
    right.set(title=f"x = {x:g}, f = {r @ r / 2:.2f}", xlabel="x", ylabel="f(x)")


# %% [markdown] slideshow={"slide_type": "notes"}
# The parabola bottoms out at $x = 1$, just where the angle is $90^\circ$. This is what sets the
# 2-norm apart: it comes with angles, and being perpendicular is a *linear* condition. The residual
# is perpendicular to the range when it is perpendicular to every column of $A$, that is, when
# $A^T r = 0$.

# %% [markdown] slideshow={"slide_type": "slide"}
# ## The normal equations
#
# **Theorem.** $\hat x$ minimizes $\|Ax - b\|$ if and only if $A\hat x$ is the **orthogonal
# projection** of $b$, whose residual is normal to the range:
#
# $$
# A^T A\,\hat x = A^T b .
# $$
#
# *Proof.* Let $r = A\hat x - b$. For any step $p$,
#
# $$
# f(\hat x + p) = \tfrac12\|r + Ap\|^2 = f(\hat x) + p^T A^T r + \tfrac12 \|Ap\|^2 .
# $$
#
# If $A^T r = 0$, no step lowers $f$. If not, $p = -\epsilon A^T r$ does, for small $\epsilon > 0$.
# ∎

# %% [markdown] slideshow={"slide_type": "notes"}
# In the second case the middle term is $-\epsilon\|A^T r\|^2$, and it outweighs the last term,
# which is of order $\epsilon^2$. A minimizer always exists, because $b$ always has an orthogonal
# projection onto the range.

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### The three points again
#
# $$
# \begin{bmatrix} 3 & 3 \\ 3 & 5 \end{bmatrix} \begin{bmatrix} x_1 \\ x_2 \end{bmatrix} = \begin{bmatrix} 6 \\ 7 \end{bmatrix}
# $$
#
# Subtract the first equation from the second to get $2x_2 = 1$.

# %% slideshow={"slide_type": "fragment"}
x = np.linalg.solve(A.T @ A, A.T @ b)
r = A @ x - b
print("x =", x, "  r =", r, "  Aᵀr = 0:", np.allclose(A.T @ r, 0))

# %% [markdown] slideshow={"slide_type": "slide"}
# ## Is the answer unique?
#
# The expansion in the proof is Taylor's series, and it ends after three terms:
#
# $$
# \nabla f(x) = A^T(Ax - b), \qquad \nabla^2 f(x) = A^T A .
# $$
#
# Since $p^T A^T A\,p = \|Ap\|^2 \ge 0$, the function $f$ is **convex**: its graph never rises above
# a chord.
#
# **Theorem.** The minimizer is unique if and only if the columns of $A$ are independent (full
# column rank).

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### Proof (optional)
#
# At a minimizer $A^T r = 0$, so the middle term of the expansion vanishes:
#
# $$
# f(\hat x + p) = f(\hat x) + \tfrac12\|Ap\|^2 .
# $$

# %% [markdown] slideshow={"slide_type": "fragment"}
# So $\hat x + p$ is another minimizer exactly when $Ap = 0$. A non-zero $p$ with $Ap = 0$ is a
# dependence among the columns. ∎

# %% [markdown] slideshow={"slide_type": "notes"}
# For a convex function, every local minimum is global. We shall miss this when models become
# nonlinear. Full rank makes $A^T A$ positive definite and the bowl strictly convex. But if the
# columns are *nearly* dependent, the minimizer is unique and yet poorly determined.

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### Nearly dependent columns
#
# Fit a line to three points at $t = 1 - h,\ 1,\ 1 + h$. **Predict** what happens to the contours of
# $f$ as $h \to 0$. **Then find** the combination of $x_1$ and $x_2$ that stays well determined.

# %% slideshow={"slide_type": "fragment"}
plane = np.stack(np.meshgrid(np.linspace(-2, 4, 90), np.linspace(-2, 4, 90)), axis=-1)


def contours(ax, A, b):
    misfit = norm(plane @ A.T - b, axis=-1)
    ax.contour(*plane.T, misfit.T, levels=[0.25, 0.5, 1, 2, 4], colors="0.6", linewidths=1)
    ax.set(xlabel="intercept x₁", ylabel="slope x₂", aspect="equal")


@slider(
    "As three points move together, the elliptical contours of f stretch into a valley.",
    panels=2,
    h=Control("spread h", [0, 0.05, 0.1, 0.2, 0.4, 0.7, 1, 1.5], start=0.05),
)
def valley_slider(left, right, h):
    t = 1 + h * np.array([-1, 0, 1])
    A, b = np.column_stack([np.ones(3), t]), 1 + t
    for x, style in (((1, 1), ESTIMATE), ((2.5, -0.5), RIVAL)):
        label = f"x = {x}: ‖r‖ = {norm(A @ x - b):.2f}"
        left.axline((0, x[0]), slope=x[1], **style, label=label)
        right.plot(*x, "o", **style)
    left.plot(t, b, **DATA | {"zorder": 5}, markersize=12)
    left.set(title=f"h = {h:g}", xlabel="t", ylabel="b", xlim=(-1, 3), ylim=(0, 4))
    contours(right, A, b)
    right.set_title("‖r‖ = 0.25, 0.5, 1, 2, 4")


# %% [markdown] slideshow={"slide_type": "notes"}
# At $h = 0$ the two columns are equal, and the bowl has become a trough. Every line through the one
# remaining point fits perfectly. The data still fix $x_1 + x_2$, the height at $t = 1$, and say
# nothing of the slope. At $h = 0.05$ the rank is full and the minimizer unique, yet a line that
# slopes the wrong way has a residual of only 0.11. With noise of that size we could not tell the
# two apart. Statisticians call this collinearity. Long valleys like this one are the subject of
# most of this course.

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### Vote: two columns are equal
#
# Which is unique?
#
# <details class="choice"><summary>(a) The minimizer x.</summary>
#
# No. Add 1 to one of their coefficients and subtract 1 from the other: the fit is the same.
#
# </details>
# <details class="choice"><summary>(b) The fitted vector Ax.</summary>
#
# Yes. It is the projection of $b$, and the range has not changed.
#
# </details>
# <details class="choice"><summary>(c) Neither of the two.</summary>
#
# No. Two minimizers differ by a $p$ with $Ap = 0$.
#
# </details>

# %% [markdown] slideshow={"slide_type": "slide"}
# ## Which answer makes the data most likely?
#
# You weigh a stone twice, and read 9 and 11. A Gaussian error $r$ of standard deviation 1 has a
# density proportional to $e^{-r^2/2}$, and independent densities multiply.
#
# | Weight $x$ | Errors | Product |
# |:--|:--|:--|
# | 9 | 0, 2 | $e^{-2} = 0.14$ |
# | 10 | 1, 1 | $e^{-1} = 0.37$ |
#
# The smaller sum of squares makes the readings more likely.

# %% [markdown] slideshow={"slide_type": "subslide"}
# In general, let $b = Ax + e$, with independent Gaussian errors $e_i$ of mean zero and standard
# deviation $\sigma_i$. The density of the data is
#
# $$
# \pi(b \mid x) \;\propto\; \prod_i \exp\Big(-\frac{r_i^2}{2\sigma_i^2}\Big) = \exp\Big(-\tfrac12 \|W(Ax - b)\|^2\Big),
# \qquad W = \mathrm{diag}(1/\sigma_i).
# $$
#
# **Maximum likelihood** chooses the $x$ that makes this largest. That is **weighted least
# squares**: least squares with each row divided by its $\sigma_i$.

# %% [markdown] slideshow={"slide_type": "notes"}
# So squares are the exponent of the Gaussian. Weights need no new algorithm: we solve the plain
# problem for $WA$ and $Wb$, whose normal equations are $A^T W^2 A x = A^T W^2 b$.
#
# The argument also tells us when squares are wrong. A Gaussian almost never strays by five standard
# deviations, so least squares will bend a whole fit to accommodate one mistyped number. Lesson 17
# treats such errors.

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### Vote: two readings, 10 ± 1 and 20 ± 2
#
# The most likely value is
#
# <details class="choice"><summary>(a) 12.</summary>
#
# Yes. It minimizes $(x - 10)^2 + (x - 20)^2/4$.
#
# </details>
# <details class="choice"><summary>(b) 13.3.</summary>
#
# No. That halves the second square. The weight $1/\sigma_i$ acts *before* squaring.
#
# </details>
# <details class="choice"><summary>(c) 15.</summary>
#
# No. The plain mean trusts both readings equally.
#
# </details>

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### Do the weights matter? (optional)
#
# Twenty points on a line of slope 2. Every second one comes from an instrument ten times as noisy.
# We repeat the experiment 2,000 times.

# %% slideshow={"slide_type": "fragment"}
rng = np.random.default_rng(1)
times = np.linspace(0, 1, 20)
line, sigma = np.column_stack([np.ones(20), times]), np.tile([0.1, 1.0], 10)
readings = line @ [1, 2] + sigma * rng.standard_normal((2000, 20))
plain = np.array([solve_normal(line, b).x for b in readings])
weighted = np.array([solve_normal(line / sigma[:, None], b / sigma).x for b in readings])
print(f"scatter of the slope: {plain[:, 1].std():.2f} plain, {weighted[:, 1].std():.2f} weighted")

# %% [markdown] slideshow={"slide_type": "subslide"}
# #### One experiment, and two thousand
# Both fits are right on average, but the weighted one scatters far less.

# %% slideshow={"slide_type": "fragment"}
alt = "Both slopes centre on 2; the weighted ones are five times as tight."
with figure(alt, 2) as (one, many):
    typical = np.argmin(abs(plain[:, 1] - 2 - plain[:, 1].std()))
    one.errorbar(times, readings[typical], sigma, **DATA, elinewidth=1)
    one.plot(times, 1 + 2 * times, **TRUTH, label="truth")
    for xs, style, name in ((plain, RIVAL, "plain"), (weighted, ESTIMATE, "weighted")):
        one.plot(times, line @ xs[typical], **style, label=name)
        many.hist(xs[:, 1], np.linspace(0, 4, 81), histtype="step", linewidth=2, **style)
    one.set(title="A typical experiment", xlabel="t", ylabel="b ± σ")
    many.set(title="2,000 experiments", xlabel="estimated slope", ylabel="count")

# %% [markdown] slideshow={"slide_type": "notes"}
# The plain fit believes the bad instrument as much as the good one, and its slope scatters five
# times as widely. To make up for that would take 25 times the data.

# %% [markdown] slideshow={"slide_type": "slide"}
# ## What if we knew something beforehand?
#
# The **prior** $\pi(x)$ says what we expect: here, independent Gaussians of mean 0 and standard
# deviation $\gamma$. The **posterior** is the density once we have seen $b$. With equal $\sigma_i$,
# Bayes' rule gives
#
# $$
# \pi(x \mid b) \;\propto\; \pi(b \mid x)\,\pi(x) \;\propto\; \exp\Big(-\frac{\|Ax - b\|^2}{2\sigma^2} - \frac{\|x\|^2}{2\gamma^2}\Big).
# $$
#
# The most probable $x$, the **maximum a posteriori** (MAP) estimate, minimizes
# $\|Ax - b\|^2 + \lambda\|x\|^2$ with $\lambda = \sigma^2/\gamma^2$:
#
# $$
# (A^T A + \lambda I)\,x = A^T b .
# $$

# %% [markdown] slideshow={"slide_type": "notes"}
# To get there, multiply the exponent by $-2\sigma^2$ and set the gradient,
# $2A^T(Ax - b) + 2\lambda x$, to zero. As the prior grows vague, $\gamma \to \infty$, we get
# $\lambda \to 0$ and MAP becomes maximum likelihood.
#
# This is the equation from lesson 00. Statisticians call it ridge regression. Since
# $p^T(A^T A + \lambda I)p = \|Ap\|^2 + \lambda\|p\|^2 > 0$, it has a unique solution whatever the
# rank of $A$.

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### A prior in the long valley (optional)
#
# Each dot is a line fitted at $t = 0.95$, 1 and 1.05, with fresh noise of $\sigma = 0.1$.
# **Predict** in which direction a small $\lambda$ moves the dots. **Then find** the $\lambda$ with
# the least error.

# %% slideshow={"slide_type": "fragment"}
narrow, x_true = np.column_stack([np.ones(3), [0.95, 1, 1.05]]), np.array([1, 1])
draws = narrow @ x_true + 0.1 * np.random.default_rng(2).standard_normal((200, 3))


@slider(
    "Likelihood estimates scatter along the valley; the prior gathers them near the truth.",
    lam=Control("prior weight λ", [0, 1e-3, 3e-3, 0.01, 0.03, 0.1, 0.3, 1, 3, 10], start=0.01),
)
def prior_slider(ax, lam):
    for value, style, name in ((0, RIVAL, "maximum likelihood"), (lam, ESTIMATE, "MAP")):
        xs = np.linalg.solve(narrow.T @ narrow + value * np.eye(2), narrow.T @ draws.T)
        error = np.sqrt(np.mean(norm(xs.T - x_true, axis=1) ** 2))
        ax.plot(*xs, ".", **style, label=f"{name}: RMS error {error:.2f}")
    ax.plot(*x_true, "k+", markersize=16, zorder=5, label="truth")
    ax.set(title=f"λ = {lam:g}", xlabel="intercept x₁")
    ax.set(ylabel="slope x₂", xlim=(-3, 5), ylim=(-3, 5))


# %% [markdown] slideshow={"slide_type": "notes"}
# The prior acts first along the valley, where the data say least, and only a much larger $\lambda$
# drags the dots across it towards the origin. The root-mean-square (RMS) error is least near
# $\lambda = 0.1$. This prior favours the point of the valley floor nearest the origin, and here
# that is the truth. Change `x_true` to `[2, 0]` and the dots gather in the same place, now the
# wrong one. What the data do not determine, the prior does. Lesson 06 is about choosing it.

# %% [markdown] slideshow={"slide_type": "slide"}
# ## How do we solve the normal equations?
#
# With full rank, $A^T A$ is symmetric positive definite, and has a **Cholesky factorization**
# $R^T R$ with $R$ upper triangular.
#
# > **Algorithm 1.1 (normal equations).** Given $A$ of full column rank, and $b$:
# >
# > 1. Form $A^T A$ and factorize it as $R^T R$.
# > 2. Solve $R^T z = A^T b$, from the top down.
# > 3. Solve $Rx = z$, from the bottom up.

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### The code that `solve_normal` runs

# %% slideshow={"slide_type": "fragment"}
listing(normal_equations)

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### Where does the factor come from? (optional)
#
# Write $B = A^T A = R^T R$ entry by entry. For $j \ge i$,
#
# $$
# B_{ij} = \sum_{k<i} R_{ki}R_{kj} + R_{ii}R_{ij} .
# $$

# %% [markdown] slideshow={"slide_type": "fragment"}
# Solve for the last term. Row $i$ of $R$ then follows from the rows above it:
#
# $$
# R_{ii} = \Big(B_{ii} - \sum_{k<i} R_{ki}^2\Big)^{1/2}, \qquad R_{ij} = \frac{1}{R_{ii}}\Big(B_{ij} - \sum_{k<i} R_{ki} R_{kj}\Big).
# $$

# %% [markdown] slideshow={"slide_type": "notes"}
# For our three points, $R_{11} = \sqrt3$, $R_{12} = 3/\sqrt3$ and $R_{22} = \sqrt{5 - 3}$. The
# number under the root has a meaning: it is the squared distance of column $i$ of $A$ from the span
# of the columns before it. So it is positive for independent columns, and tiny for nearly dependent
# ones.

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### What does it cost? (optional)
#
# | Step | Operations | For $m = 10^6$, $n = 100$ |
# |:--|:--|:--|
# | Form $A^T A$ (half of it, by symmetry) | $mn^2$ | $10^{10}$ |
# | Form $A^T b$ | $2mn$ | $2 \times 10^8$ |
# | Cholesky | $n^3/3$ | $3 \times 10^5$ |
# | Two triangular solves | $2n^2$ | $2 \times 10^4$ |

# %% [markdown] slideshow={"slide_type": "notes"}
# There are about $n^2/2$ distinct entries in $A^T A$, each an inner product that takes $2m$
# operations. In Cholesky, row $i$ has $n - i$ entries of about $2i$ operations each, and
# $\sum_i 2i(n - i) \approx n^3/3$. For tall problems nearly all the work is one matrix product, the
# thing that computers do best.

# %% [markdown] slideshow={"slide_type": "slide"}
# ## How does a curve become a matrix?
#
# Choose **basis functions** $\varphi_j$, and let the unknowns be their coefficients:
#
# $$
# b_i \approx \sum_{j=1}^n x_j\,\varphi_j(t_i), \qquad A_{ij} = \varphi_j(t_i).
# $$
#
# $A$ is the **design matrix**: a row for each measurement, a column for each function. The model
# must be linear in $x$. It need not be linear in $t$.

# %% [markdown] slideshow={"slide_type": "fragment"}
# For CO₂ we take $1$, $t$ and $t^2$, and two **harmonics**: the pairs $\cos 2\pi kt$ and
# $\sin 2\pi kt$ for $k = 1, 2$.

# %% [markdown] slideshow={"slide_type": "notes"}
# A wave of unknown phase, $a\sin(2\pi t + \phi)$, is not linear in $\phi$. But it equals
# $c_1\cos 2\pi t + c_2\sin 2\pi t$, which is linear in $c_1$ and $c_2$. The second harmonic lets
# the fall be steeper than the rise. We count $t$ in years from 1980, the middle of the record.

# %% slideshow={"slide_type": "skip"}
t = year - 1980
basis = Monomials(2) + Harmonics(2, period=1)
design = basis.matrix(t)

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### The columns for CO₂ (optional)
# Three powers of $t$ describe the trend, and four waves the season.

# %% slideshow={"slide_type": "fragment"}
with figure("The seven columns: three slow powers and four fast waves.", 2) as (trend, season):
    for column, name in zip(design.T[:3], ("1", "t", "t²")):
        trend.plot(t, column / np.abs(column).max(), label=name)
    for column, name, dashes in zip(design.T[3:], basis.names[3:], ("-", "-", "--", "--")):
        season.plot(t, column, dashes, label=f"{name[:3]} {2 * int(name[-1])}πt")
    trend.set(title="Columns 1 to 3", xlabel="t (years from 1980)", ylabel="scaled to height 1")
    season.set(title="Columns 4 to 7", xlabel="t (years from 1980)", ylabel="value", xlim=(0, 1))
    trend.legend(loc="lower right")
    season.legend(loc="center left", bbox_to_anchor=(1, 0.5))

# %% [markdown] slideshow={"slide_type": "subslide"}
# #### 2,225 equations, seven unknowns

# %% slideshow={"slide_type": "fragment"}
result = solve_normal(design, ppm)
result


# %% [markdown] slideshow={"slide_type": "notes"}
# Every solver in `lecturelib` returns a result like this one. Always look at `success`, and read
# `message` if it is false. But a residual norm of 37.7 tells us little: we must look at the
# residuals themselves. The function `fit` builds the design matrix, solves, and returns a curve
# that we can evaluate.

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### What does the model leave?
#
# Here is what our seven columns leave. **Predict** the residuals of a straight line with no
# harmonics. **Then find** whether any model makes them look like pure noise.

# %% slideshow={"slide_type": "fragment"} tags=["thumbnail"]
@slider(
    "The fitted CO₂ curve, and its residuals, which wander to one side for years at a time.",
    panels=2,
    degree=Control("trend degree", range(7), start=2),
    harmonics=Control("harmonics", range(5), start=2),
)
def model_slider(left, right, degree, harmonics):
    trend = Monomials(degree)
    curve = fit(trend + Harmonics(harmonics) if harmonics else trend, t, ppm)
    left.plot(year, ppm, **DATA, markersize=2, label="data")
    left.plot(year, curve(t), **ESTIMATE, linewidth=1.2, label="model")
    left.set(title=f"degree {degree}, {harmonics} harmonics", xlabel="year", ylabel="CO₂ (ppm)")
    right.plot(year, curve.residuals, **ESTIMATE, linewidth=0.7)
    right.set(title=f"RMS residual {np.sqrt(np.mean(curve.residuals**2)):.2f} ppm")
    right.set(xlabel="year", ylabel="model − data (ppm)")


# %% [markdown] slideshow={"slide_type": "notes"}
# The straight line leaves an arch, because the rise is speeding up, and a fringe, which is the
# season. A quadratic takes out the arch and one harmonic most of the fringe; the second harmonic
# gets nearly all the rest. What remains has a root mean square of 0.8 ppm, but look at its shape.
# It wanders, staying on one side for years. A cubic trend brings it down to 0.6 ppm, and it still
# wanders. A smaller residual is no evidence of a better model by itself, since even a column of
# random numbers lowers it a little.

# %% [markdown] slideshow={"slide_type": "slide"}
# ## How far would the answer move with new data?
#
# Let $b = Ax^\dagger + e$, with independent $e_i$ of mean 0 and variance $\sigma^2$. Then
#
# $$
# \hat x - x^\dagger = Ge, \qquad G = (A^T A)^{-1}A^T .
# $$

# %% [markdown] slideshow={"slide_type": "fragment"}
# Its mean, $\mathrm{E}[Ge]$, is zero: the estimate is **unbiased**. Since
# $\mathrm{E}[ee^T] = \sigma^2 I$, the **covariance matrix** of $\hat x$ is
#
# $$
# C = \mathrm{E}[Ge\,e^T G^T] = \sigma^2 GG^T = \sigma^2 (A^T A)^{-1}.
# $$
#
# The **standard error** of $\hat x_j$ is $\sqrt{C_{jj}}$. For Gaussian errors,
# $\hat x_j \pm 1.96\sqrt{C_{jj}}$ is a 95% **confidence interval**.

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### Vote: you measure a length four times
#
# Each error has standard deviation $\sigma$. The standard error of the fit is
#
# <details class="choice"><summary>(a) σ.</summary>
#
# No. That is the scatter of one reading. Averaging reduces it.
#
# </details>
# <details class="choice"><summary>(b) σ/4.</summary>
#
# No. It is the *variance* that is divided by 4.
#
# </details>
# <details class="choice"><summary>(c) σ/2.</summary>
#
# Yes. $A$ is a column of four ones, so $C = \sigma^2/4$.
#
# </details>

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### What if σ is unknown? (optional)
#
# Only the part of the noise that is perpendicular to the range of $A$ stays in the residual. Let
# $q_1, \dots, q_{m-n}$ be an orthonormal basis of those perpendicular directions. Then
#
# $$
# \|r\|^2 = \sum_{i=1}^{m-n} (q_i^T e)^2, \qquad \mathrm{E}\,(q_i^T e)^2 = \sigma^2 .
# $$

# %% [markdown] slideshow={"slide_type": "fragment"}
# So an unbiased estimate of $\sigma^2$ is
#
# $$
# s^2 = \frac{\|r\|^2}{m - n}.
# $$

# %% [markdown] slideshow={"slide_type": "notes"}
# The covariance is the inverse of the Hessian $\nabla^2 f$, times $\sigma^2$: a flat direction of
# the bowl is an uncertain direction of $x$. No other unbiased estimate that is linear in $b$ has a
# smaller variance: lesson 17 proves this Gauss-Markov theorem. With $s$ in place of $\sigma$, a
# confidence interval needs the quantile of Student's $t$ distribution in place of 1.96. That is
# much larger if $m - n$ is small.
#
# Our three points had $r = (0.5, -1, 0.5)$, so $s^2 = 1.5/(3 - 2)$. The inverse of their $A^T A$
# has $5/6$ and $1/2$ on its diagonal. So the slope is $0.5 \pm \sqrt{0.75}$, or $0.5 \pm 0.9$:
# these data do not even say that the line rises.

# %% slideshow={"slide_type": "skip"}
curve = fit(basis, t, ppm)

# %% [markdown] slideshow={"slide_type": "subslide"}
# #### The fit, with standard errors
# Each row is a coefficient ± its standard error. In this table `x` is the time $t$, and `cos k` is
# $\cos 2\pi kt$.

# %% slideshow={"slide_type": "fragment"}
curve

# %% [markdown] slideshow={"slide_type": "slide"}
# ## So how fast was it rising?
#
# The trend is $x_1 + x_2 t + x_3 t^2$, with $t$ counted from 1980. Its slope in 2000 is $c^T x$
# with $c = (0, 1, 40, 0, 0, 0, 0)$, and has variance $c^T C c$.
#
# We estimate $\sigma^2$ by $\|r\|^2/(m - n)$. The divisor, the number of surplus equations, is the
# residual's **degrees of freedom**.

# %% slideshow={"slide_type": "fragment"}
c = np.array([0, 1, 40, 0, 0, 0, 0])
rate, error = c @ curve.coefficients, np.sqrt(c @ curve.covariance @ c)
print(f"{rate:.3f} ± {error:.3f} ppm per year")

# %% [markdown] slideshow={"slide_type": "notes"}
# Should we believe three parts in a thousand? The formula assumed *independent* errors, and our
# residuals wander. So we take the fitted curve as the truth, and add each kind of noise. To make
# noise that wanders, we shift the real residuals by a random number of weeks, and wrap the end of
# the record round to its beginning.

# %% slideshow={"slide_type": "skip"}
rng, m = np.random.default_rng(3), len(t)
independent = curve.sigma * rng.standard_normal((1000, m))
autocorrelated = np.array([np.roll(curve.residuals, k) for k in rng.integers(m, size=1000)])
influence = design @ np.linalg.solve(design.T @ design, c)  # noise e moves the rate by influence @ e
print(f"the formula's standard error  {error:.3f}")
print(f"with independent noise        {np.std(independent @ influence):.3f}")
print(f"with autocorrelated noise     {np.std(autocorrelated @ influence):.3f}")

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### Is the error bar honest?
#
# The formula assumes independent errors, but our residuals are **autocorrelated**: each is close to
# the one before. We simulate 1,000 records with each kind of noise.

# %% slideshow={"slide_type": "fragment"}
alt = "Neighbouring residuals are alike, and such noise scatters the rate far more."
with figure(alt, 2) as ax:
    ax[0].plot(curve.residuals[:-1], curve.residuals[1:], **DATA, markersize=2)
    alike = np.corrcoef(curve.residuals[:-1], curve.residuals[1:])[0, 1]
    ax[0].set(title=f"correlation {alike:.2f}", xlabel="a residual (ppm)", ylabel="the next (ppm)")
    bins = np.linspace(-0.15, 0.15, 76)
    ax[1].hist(independent @ influence, bins, **ESTIMATE, label="independent noise")
    ax[1].hist(autocorrelated @ influence, bins, **RIVAL, label="autocorrelated noise")
    ax[1].set(title="1,000 experiments", xlabel="error in the rate (ppm per year)", ylabel="count")

# %% [markdown] slideshow={"slide_type": "notes"}
# The formula is right for independent errors. In this record each residual largely repeats the one
# before, so the effective sample size is far below 2,225. The rate is more than ten times as
# uncertain as claimed, and lesson 17 shows how to allow for that. The bar also leaves out our
# choice of model.

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### What if the trend is another polynomial? (optional)
# Compare the spread of these rates with the standard error of 0.005.

# %% slideshow={"slide_type": "fragment"}
for degree in (2, 3, 4, 5):
    x = fit(Monomials(degree) + Harmonics(2), t, ppm).coefficients
    slope = np.polynomial.Polynomial(x[: degree + 1]).deriv()(20)
    print(f"trend of degree {degree}: {slope:.2f} ppm per year in 2000")

# %% [markdown] slideshow={"slide_type": "subslide"}
# #### What if we look only near 2000?
# We fit a straight trend and the season to a few years only.

# %% slideshow={"slide_type": "fragment"}
for half_width in (1, 2, 5, 10):
    near = np.abs(year - 2000) < half_width
    slope = fit(Monomials(1) + Harmonics(2), t[near], ppm[near]).coefficients[1]
    print(f"a line from {year[near][0]:.0f} to {year[near][-1]:.0f}: {slope:.2f} ppm per year")

# %% [markdown] slideshow={"slide_type": "notes"}
# The four polynomials disagree by over fifty times the standard error that we first computed. And
# the wandering is real carbon dioxide, not an error of the instrument, so our question needs a time
# scale. The smooth trend, over five years or more, was rising by 1.5 to 1.8 ppm per year. Over the
# two years round New Year 2000 the rise was nearer 1.1. A standard error measures the effect of
# independent noise on a correct model, and nothing else.

# %% [markdown] slideshow={"slide_type": "slide"}
# ## Where does the method break?
#
# Counting years from 1980 looked like mere tidiness. Count them from year 0, with a trend of degree
# 3:

# %% slideshow={"slide_type": "fragment"}
for origin in (1980, 0):
    result = solve_normal((Monomials(3) + Harmonics(2)).matrix(year - origin), ppm)
    print(f"from {origin:4}: success = {result.success}. {result.message}")

# %% [markdown] slideshow={"slide_type": "notes"}
# Both matrices have the same range, so in exact arithmetic they give the same curve. But between
# 1958 and 2002 the functions $1$, $t$, $t^2$ and $t^3$ are all nearly constant, and their columns
# nearly parallel. The valley is so long that rounding errors, made in the sixteenth digit of
# $A^T A$, move the answer far along it. Lesson 02 measures this, and lesson 03 gives the cure,
# which `fit` already uses.

# %% [markdown] slideshow={"slide_type": "slide"}
# ## What to remember
#
# - Least squares projects $b$ onto the range of $A$: $A^T(Ax - b) = 0$. The answer is unique if and
#   only if the columns are independent.
# - It is maximum likelihood for independent Gaussian noise, once each row is divided by its
#   $\sigma_i$. A Gaussian prior adds $\lambda I$.
# - Cholesky solves the normal equations cheaply, but suffers when columns are nearly dependent.
# - The covariance is $\sigma^2(A^T A)^{-1}$ if the model is right and the errors are independent
#   and of equal variance. Plot the residuals.

# %% [markdown] slideshow={"slide_type": "skip"}
# **Now do the [exercises](../exercises/01_normal_equations/01_normal_equations.ipynb).**
# For a fresh question to work on paper, run `from lecturelib.teaching import practice`, and then
# `practice(1)`.
#
# **Further reading.** Strang (2016) has the geometry, and Aster, Borchers and Thurber (2018) the
# statistics. Björck (1996) is the reference for all of Part I. This part of the course grew from a
# lecture by L. Beilina; see also Beilina, Karchevskii and Karchevskii (2017). Details are in the
# [bibliography](B_bibliography.ipynb).
