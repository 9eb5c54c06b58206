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
# # 06. Tikhonov regularization
#
# *How much should we trust the data, and can the data tell us?*

# %% [markdown] slideshow={"slide_type": "skip"}
# [← 05. Splines](05_splines.ipynb) · [Exercises](../exercises/06_tikhonov/06_tikhonov.ipynb) · [07.
# Krylov methods →](07_krylov.ipynb) · [Glossary](D_glossary.ipynb)

# %% slideshow={"slide_type": "skip"}
# Set-up: run this cell first. Click it to see what it imports.
import numpy as np
import pandas as pd
from numpy.linalg import norm
from scipy.linalg import eigh
from scipy.ndimage import gaussian_filter1d

from lecturelib.linear import (
    solve_qr,
)
from lecturelib.problems import (
    LinearProblem,
    add_noise,
    linear_problem,
)
from lecturelib.regularization import (
    TikhonovFamily,
    difference,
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
    slider,
)

# %% [markdown] slideshow={"slide_type": "slide"}
# ## Which curve lies under the ground?
#
# Here is lesson 04's gravity survey, with 1% noise. Both estimates fit these data to within the
# noise.

# %% slideshow={"slide_type": "fragment"}
p = linear_problem("gravity")
delta = 0.01 * norm(p.b)
b = add_noise(p.b, delta, seed=1)
family = TikhonovFamily(p.A, b)

with figure("A smooth density and a wild one fit the same data.", 2, height=3) as (a, c):
    a.plot(p.s, b, **DATA)
    a.set(xlabel="station", ylabel="gravity")
    c.plot(p.s, family.solution(1e-4), **RIVAL, label="wild")
    c.plot(p.s, family.solution(0.05), **ESTIMATE, label="smooth")
    c.plot(p.s, p.x_true, **TRUTH, label="truth")
    c.set(xlabel="s", ylabel="density x(s)")

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### By the end you will be able to
#
# - steady a solution with a penalty, and read its effect as a filter;
# - choose a penalty that says what you believe;
# - choose its weight by three rules, and say when each fails.

# %% [markdown] slideshow={"slide_type": "slide"}
# ## Penalize the norm
#
# The least-squares solution of lesson 04 was absurd because it was huge. So add a penalty, weighted
# by the **regularization parameter** $\lambda$:
#
# $$
# x_\lambda = \arg\min_x\ \|Ax - b\|^2 + \lambda\|x\|^2 \qquad\Longleftrightarrow\qquad (A^T A + \lambda I)\,x_\lambda = A^T b .
# $$

# %% [markdown] slideshow={"slide_type": "fragment"}
# This is **Tikhonov regularization**. With $x = \sum z_i v_i$, it separates into one problem for
# each $z_i$:
#
# $$
# \min_{z_i}\ (\sigma_i z_i - u_i^T b)^2 + \lambda z_i^2 \qquad\Longrightarrow\qquad z_i = \frac{\sigma_i\,u_i^T b}{\sigma_i^2 + \lambda} .
# $$

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### It multiplies each term by a filter factor
#
# $$
# x_\lambda = \sum_i f_i\,\frac{u_i^T b}{\sigma_i}\,v_i , \qquad f_i = \frac{\sigma_i^2}{\sigma_i^2 + \lambda}
# $$
#
# The **filter factor** $f_i$ is the share of term $i$ that we keep.

# %% slideshow={"slide_type": "fragment"}
sigma, lam = np.geomspace(1e-4, 10, 300), 0.01
filters = {
    "Tikhonov": (sigma**2 / (sigma**2 + lam), ESTIMATE),
    "truncation": (1.0 * (sigma**2 > lam), RIVAL),
}
alt = "Tikhonov's filter is a smooth step at σ = √λ, and it limits the amplification."
with figure(alt, 2, height=2.7) as (a, c):
    for name, (f, style) in filters.items():
        a.semilogx(sigma, f, **style, label=name)
        c.semilogx(sigma, f / sigma, **style)
    c.semilogx(sigma, 1 / sigma, **GUIDE, label="no filter")
    a.set(title="λ = 0.01", xlabel="σ", ylabel="filter factor f")
    c.set(xlabel="σ", ylabel="amplification f / σ", ylim=(0, 14))

# %% [markdown] slideshow={"slide_type": "notes"}
# The method has many names. It is ridge regression in statistics, damped least squares in
# geophysics, and weight decay or $L^2$ regularization in machine learning. Many books write
# $\lambda^2$ or $\alpha$ for our $\lambda$.
#
# The $f_i$ are near 1 where $\sigma_i \gg \sqrt\lambda$, and near $\sigma_i^2/\lambda$ where
# $\sigma_i \ll \sqrt\lambda$. The truncated SVD makes the same change in one jump. But Tikhonov's
# definition does not mention the SVD, so we can use it when $A$ is far too large for one.

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### An example to do by hand
#
# $A = \mathrm{diag}(1, 0.1)$ and $x^\dagger = (1, 1)$. Noise of $(0, 0.2)$ makes
# $b = (1, 0.3)$, so
#
# $$
# x_\lambda = \Big(\frac{1}{1 + \lambda},\ \frac{0.03}{0.01 + \lambda}\Big).
# $$

# %% slideshow={"slide_type": "fragment"}
rows = []
for lam in (0, 0.01, 0.02, 0.1, 1):
    x = np.array([1 / (1 + lam), 0.03 / (0.01 + lam)])
    rows.append([lam, *x, norm([1, 0.1] * x - [1, 0.3]), norm(x - 1)])
pd.DataFrame(rows, columns=["λ", "x₁", "x₂", "‖r‖", "error"]).round(2).set_index("λ")


# %% [markdown] slideshow={"slide_type": "notes"}
# Least squares triples $x_2$. A $\lambda$ near $\sigma_2^2 = 0.01$ reins it in, and hardly touches
# $x_1$. One near $\sigma_1^2 = 1$ shrinks both. The best row is the one whose residual equals the
# noise, 0.2, and that will be our first rule. But we were lucky. With noise of $(0, -0.2)$ the
# datum has the wrong sign, and the best that any $\lambda$ can do for $x_2$ is to bring it to zero.
# A filter limits the damage. It does not remove the noise.

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### How many terms do we keep?
#
# The sum of the filter factors is the **effective degrees of freedom**. **Predict** it for a
# hundred times smaller $\lambda$. **Then find** how far $\lambda$ can stray from the best before
# the error doubles.

# %% slideshow={"slide_type": "fragment"}
@slider(
    "λ moves a smooth cut-off along the singular values, from a noisy solution to a flattened one.",
    panels=2,
    lam=Control("λ", 10 ** np.arange(-6, 2.1, 0.25), start=0.1),
)
def filter_slider(left, right, lam):
    x, factors = family.solution(lam), family.filters(lam)
    left.bar(range(1, 21), factors[:20], **ESTIMATE)
    left.set(title=f"λ = {lam:.2g} keeps {factors.sum():.1f} terms")
    left.set(xlabel="index i", ylabel="filter factor")
    left.set(ylim=(0, 1), xticks=[1, 5, 10, 15, 20])
    right.plot(p.s, x, **ESTIMATE, label="Tikhonov")
    right.plot(p.s, p.x_true, **TRUTH, label="truth")
    right.set(title=f"error {p.error(x):.3f}", xlabel="s", ylabel="x(s)", ylim=(-0.5, 1.8))


# %% [markdown] slideshow={"slide_type": "notes"}
# Since $\sigma_6 = 0.4$, the choice $\lambda = 0.1$ keeps about six terms, and that is near the
# best. A hundredth of it keeps only three or four more, and they are enough to spoil the answer. A
# factor of three either way does little harm, so we need only get the order of magnitude right.

# %% [markdown] slideshow={"slide_type": "slide"}
# ## Bias against variance
#
# Let $b = Ax^\dagger + e$, with white noise of variance $\nu^2$ in each entry. Along $v_i$ the
# error is
#
# $$
# v_i^T(x_\lambda - x^\dagger) = -(1 - f_i)\,v_i^T x^\dagger + \frac{f_i}{\sigma_i}\,u_i^T e .
# $$

# %% [markdown] slideshow={"slide_type": "fragment"}
# Square, sum and average, to get the **mean squared error**. The cross terms have mean zero, and
# $\mathrm{E}\,(u_i^T e)^2 = \nu^2$:
#
# $$
# \mathrm{E}\,\|x_\lambda - x^\dagger\|^2 = \underbrace{\sum_i (1 - f_i)^2\,(v_i^T x^\dagger)^2}_{\text{bias}^2} \;+\; \underbrace{\nu^2\sum_i \frac{f_i^2}{\sigma_i^2}}_{\text{variance}} .
# $$

# %% [markdown] slideshow={"slide_type": "notes"}
# We write $\nu$ because $\sigma$ is now taken. The noise level, which is the norm of the noise, is
# $\delta \approx \nu\sqrt m$.

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### Twenty repetitions of the survey
# The **bias** is the error with exact data. The **variance** is the scatter between repetitions.
# Each blue curve comes from new noise, and the dashed one is the truth.

# %% slideshow={"slide_type": "fragment"} tags=["thumbnail"]
lams = np.geomspace(1e-5, 100, 100)
noiseless = TikhonovFamily(p.A, p.b)
bias = norm(noiseless.solution(lams) - p.x_true, axis=1)
scatter = delta / np.sqrt(len(b)) * norm(family.filters(lams) / family.sigma, axis=1)
repeats = [TikhonovFamily(p.A, add_noise(p.b, delta, seed)) for seed in range(20)]

alt = "Small λ scatters round the truth; large λ agrees on a wrong answer. The sum has a minimum."
with figure(alt, 3, height=3.4) as (a, c, d):
    for ax, lam in ((a, 1e-3), (c, 10)):
        ax.plot(
            p.s, np.transpose([one.solution(lam) for one in repeats]), **ESTIMATE, linewidth=0.6
        )
        ax.plot(p.s, p.x_true, **TRUTH)
        ax.set(title=f"λ = {lam:g}", xlabel="s", ylabel="x(s)", ylim=(-0.6, 1.9))
    d.loglog(lams, bias, **OTHER, label="bias")
    d.loglog(lams, scatter, **RIVAL, label="√variance")
    d.loglog(lams, np.hypot(bias, scatter), color="black", linewidth=1, label="together")
    d.set(title="Expected error", xlabel="λ", ylabel="‖x − x†‖")

# %% [markdown] slideshow={"slide_type": "notes"}
# The second panel shows the more dangerous failure. Every repetition gives the same curve, and the
# curve is wrong. An error bar that counts only the variance would be tiny.

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### Vote: when has $\lambda = 0$ the least expected error?
#
# The data are noisy, and $A$ has full rank.
#
# <details class="choice"><summary>(a) Always, since it is unbiased.</summary>
#
# No. The error includes the variance, which is greatest at $\lambda = 0$.
#
# </details>
# <details class="choice"><summary>(b) When A is well conditioned.</summary>
#
# No. A small $\lambda$ still gains, though very little.
#
# </details>
# <details class="choice"><summary>(c) Never: a small λ does better.</summary>
#
# Yes. The squared bias grows like $\lambda^2$, while the variance falls in proportion to $\lambda$.
#
# </details>

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### How fast can both errors vanish? (optional)
#
# Since $\sigma^2 + \lambda \ge 2\sigma\sqrt\lambda$, the noise is magnified by at most
#
# $$
# \frac{f_i}{\sigma_i} = \frac{\sigma_i}{\sigma_i^2 + \lambda} \le \frac{1}{2\sqrt\lambda} .
# $$

# %% [markdown] slideshow={"slide_type": "fragment"}
# Assume a **source condition**, $x^\dagger = A^T w$. Then $v_i^T x^\dagger = \sigma_i\,u_i^T w$,
# and the same bound serves for the bias:
#
# $$
# (1 - f_i)\,|v_i^T x^\dagger| = \frac{\lambda\sigma_i}{\sigma_i^2 + \lambda}\,|u_i^T w| \le \frac{\sqrt\lambda}{2}\,|u_i^T w| .
# $$

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### The error is of order $\sqrt\delta$ (optional)
#
# Add the bounds on the bias and on the magnified noise:
#
# $$
# \|x_\lambda - x^\dagger\| \;\le\; \frac{\sqrt\lambda}{2}\,\|w\| + \frac{\delta}{2\sqrt\lambda} .
# $$

# %% [markdown] slideshow={"slide_type": "fragment"}
# The choice $\lambda = \delta/\|w\|$ balances them, however ill-conditioned the matrix:
#
# $$
# \|x_\lambda - x^\dagger\| \le \sqrt{\delta\,\|w\|} .
# $$
#
# This is a **convergence rate**: a bound on the error that vanishes with $\delta$.

# %% [markdown] slideshow={"slide_type": "notes"}
# If $\|w\|$ is about 1, four good digits in the data promise two in the answer. An invertible
# matrix always has such a $w$, so the real assumption is that $\|w\|$ stays moderate as the grid is
# refined. Without it there is no rate, but there is still convergence. If $\lambda \to 0$ and
# $\delta^2/\lambda \to 0$, both errors vanish, except for any part of $x^\dagger$ in the null
# space. The choice $\lambda = \delta/\|w\|$ is called a priori. We do not know $\|w\|$, so we need
# a posteriori rules, which look at the data.

# %% [markdown] slideshow={"slide_type": "slide"}
# ## Penalize roughness
#
# $$
# \min_x\ \|Ax - b\|^2 + \lambda\|Lx\|^2 \;=\; \min_x\ \left\| \begin{bmatrix} A \\ \sqrt\lambda\,L \end{bmatrix} x - \begin{bmatrix} b \\ 0 \end{bmatrix} \right\|^2
# $$
#
# This is the **general form**, and $L = I$ is the **standard form**. The answer is unique unless
# $A$ and $L$ have a null vector in common. Two usual choices of $L$ are first and second
# differences:

# %% slideshow={"slide_type": "fragment"}
L, lam = difference(64, order=1), 0.5
print(difference(5, order=1).toarray(), difference(5, order=2).toarray(), sep="\n")
stacked = solve_qr(np.vstack([p.A, np.sqrt(lam) * L.toarray()]), np.r_[b, np.zeros(63)])
print("the stacked system agrees:", np.allclose(stacked.x, tikhonov(p.A, b, lam, L=L).x))

# %% [markdown] slideshow={"slide_type": "notes"}
# First differences do not see constants, and second differences do not see straight lines. Those
# parts of $x$ go unpenalized, so the data must determine them.
#
# The stacked form is the right way to compute a single solution, since QR solves it without
# squaring anything. The normal equations, $(A^T A + \lambda L^T L)\,x = A^T b$, lose digits.

# %% [markdown] slideshow={"slide_type": "slide"}
# ## What does a penalty believe?
#
# If the noise has the standard deviation $\nu$, and the entries of $Lx$ are independent Gaussians
# with the standard deviation $\gamma$, then
#
# $$
# \pi(x \mid b) \;\propto\; \exp\Big(-\frac{\|Ax - b\|^2}{2\nu^2} - \frac{\|Lx\|^2}{2\gamma^2}\Big).
# $$
#
# Tikhonov's solution is the MAP estimate, with $\lambda = \nu^2/\gamma^2$.

# %% [markdown] slideshow={"slide_type": "notes"}
# This is lesson 01's argument with $Lx$ in place of $x$. It gives us a way to see what a penalty
# assumes: draw random signals from the prior, by choosing $Lx$ as white noise and solving for $x$.
# (If $L$ has a null space, the prior is called improper. It says nothing about that part of
# $x$, which we set to zero.) If no draw looks like something that could be your answer, you have
# the wrong $L$.

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### Draw from the prior
#
# The truth is raised by 2, and each prior has its best $\lambda$. **Predict** what a draw looks
# like when its differences are white noise. **Then find** the prior that does best at the two ends.

# %% slideshow={"slide_type": "fragment"}
lifted = p.x_true + 2
lifted_data = add_noise(p.A @ lifted, 0.01 * norm(p.A @ lifted), seed=1)
white = np.random.default_rng(3).standard_normal((64, 4))
orders = {"identity": 0, "first differences": 1, "second differences": 2}


@slider(
    "Draws from the identity prior are white noise; from differences, walks and smooth curves.",
    panels=2,
    name=Control("L", orders, start="identity"),
)
def prior_slider(left, right, name):
    L = difference(64, orders[name]).toarray() if orders[name] else np.eye(64)
    solutions = TikhonovFamily(p.A, lifted_data, L).solution(np.geomspace(1e-4, 1e5, 60))
    errors = norm(solutions - lifted, axis=1) / norm(lifted)
    left.plot(p.s, np.linalg.pinv(L) @ white[: len(L)], linewidth=1.2)
    left.set(title="Four draws from the prior", xlabel="s", ylabel="x(s)")
    right.plot(p.s, solutions[errors.argmin()], **ESTIMATE, label="best estimate")
    right.plot(p.s, lifted, **TRUTH, label="truth")
    right.set(title=f"{name}: error {errors.min():.3f}", xlabel="s", ylabel="x(s)", ylim=(1, 3.8))


# %% [markdown] slideshow={"slide_type": "notes"}
# The identity believes that neighbouring values are unrelated, and near zero. It gives a smooth
# answer only because the leading $v_i$ happen to be smooth, and it sags at the ends, where the data
# are weakest and it pulls towards zero. First differences model $x$ as a random walk, so the
# estimate is nearly constant where the data say little. Second differences model the slope as a
# random walk, so there the estimate is nearly a straight line. No data can tell you which belief is
# right in the directions that the data do not see.

# %% [markdown] slideshow={"slide_type": "slide"}
# ## One factorization for every $\lambda$
#
# With $c_i = u_i^T b$, everything is a sum over the singular values:
#
# $$
# \|r_\lambda\|^2 = \sum_i (1 - f_i)^2 c_i^2 + \|b_\perp\|^2, \qquad \|x_\lambda\|^2 = \sum_i f_i^2\,\frac{c_i^2}{\sigma_i^2} .
# $$
#
# The SVD costs $O(mn^2)$, once. After that a norm costs $O(n)$, and a solution $O(n^2)$.

# %% [markdown] slideshow={"slide_type": "fragment"}
# For an invertible $L$, put $z = Lx$, and use the SVD of $AL^{-1}$. This is the **transformation to
# standard form**.

# %% [markdown] slideshow={"slide_type": "notes"}
# That is what `TikhonovFamily` stores, and why the sliders are quick. Notice that $\|r_\lambda\|$
# rises with $\lambda$, and $\|x_\lambda\|$ falls. The transformation works because
# $\|Ax - b\|^2 + \lambda\|Lx\|^2 = \|AL^{-1}z - b\|^2 + \lambda\|z\|^2$. Lesson 08 is built on it.

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### What if $L$ has a null space? (optional)
#
# Let the columns of $N$ span it. Then $x = L^+z + Na$, and $a$ is not penalized:
#
# $$
# \min_{z,\,a}\ \|AL^+z + ANa - b\|^2 + \lambda\|z\|^2 .
# $$

# %% [markdown] slideshow={"slide_type": "fragment"}
# For each $z$, least squares in $a$ removes whatever lies in the range of $AN$. With the projection
# $P = I - AN(AN)^+$, the standard form remains:
#
# $$
# \min_z\ \|PAL^+z - Pb\|^2 + \lambda\|z\|^2, \qquad a = (AN)^+(b - AL^+z) .
# $$

# %% [markdown] slideshow={"slide_type": "notes"}
# For first differences, $N$ is a column of ones. We fit the level of $x$ by plain least squares,
# take its effect out of the data, and regularize only the steps $z$ between neighbours. The
# transformation is Eldén's (1982).
#
# The literature often reaches the same result through the generalized SVD (GSVD) of the pair
# $(A, L)$. That is a basis of vectors $y_i$ with $Ay_i = \alpha_i u_i$ and $Ly_i = \beta_i v_i$,
# where the $u_i$ are orthonormal, and so are the $v_i$. The ratios $\alpha_i/\beta_i$ are the
# generalized singular values. The finite ones are just the singular values of our standard
# form, so they give the same filter factors. The next cell checks that, from the eigenproblem
# $L^TLy = (\beta/\alpha)^2A^TAy$.

# %% slideshow={"slide_type": "skip"}
# Experiment: the singular values of the standard form are the generalized singular values.
tall, D = np.random.default_rng(0).standard_normal((9, 6)), difference(6).toarray()
mu = eigh(D.T @ D, tall.T @ tall, eigvals_only=True)[1:]  # The first is 0, for the null space of L.
assert np.allclose(TikhonovFamily(tall, np.ones(9), D).sigma, mu**-0.5)

# %% [markdown] slideshow={"slide_type": "slide"}
# ## Rule 1: the discrepancy principle
#
# A **parameter-choice rule** picks $\lambda$ from the data. Morozov's **discrepancy principle**
# fits them only as well as the truth does:
#
# $$
# \|Ax_\lambda - b\| = \tau\delta .
# $$
#
# It needs the noise level $\delta$. The **safety factor** $\tau$ is a little above 1, and we begin
# with 1.01.

# %% [markdown] slideshow={"slide_type": "notes"}
# Since the residual rises steadily with $\lambda$, there is at most one such $\lambda$, and a
# root-finder gets it in a dozen evaluations. (SciPy's `brentq(f, low, high)` needs only two points
# at which `f` has opposite signs. Search in $\log\lambda$, since $\lambda$ ranges over many
# decades.) Geophysicists know this rule as fitting to a target misfit, or Occam's inversion.

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### Vote: you state a quarter of the true noise level
#
# What does the discrepancy principle do?
#
# <details class="choice"><summary>(a) It smooths too much.</summary>
#
# No. A smaller residual needs a smaller $\lambda$.
#
# </details>
# <details class="choice"><summary>(b) It fits noise, or finds no λ.</summary>
#
# Yes. And no $\lambda$ takes the residual below that of least squares.
#
# </details>
# <details class="choice"><summary>(c) It takes a quarter of the λ.</summary>
#
# No. The residual hardly falls below $\delta$, even as $\lambda$ drops by decades.
#
# </details>

# %% [markdown] slideshow={"slide_type": "notes"}
# Nor can the residual exceed $\|b\|$. Here are both failures.

# %% slideshow={"slide_type": "skip"}
for stated in (delta, delta / 4, 200 * delta):
    result = family.solve("discrepancy", delta=stated)
    print(f"delta = {stated:.2f}: success = {result.success}, {result.stop.value}")

# %% [markdown] slideshow={"slide_type": "slide"}
# ## Rule 2: cross-validation
#
# A good fit predicts a datum that it has not seen. Fit a constant to $b = (1, 2, 6)$. The mean is
# 3, so $r_3 = -3$.

# %% [markdown] slideshow={"slide_type": "fragment"}
# Leave out the 6. The others predict 1.5, so the **leave-one-out** error is $-4.5$.

# %% [markdown] slideshow={"slide_type": "fragment"}
# The 6 had the weight $1/3$ in its own fitted value, and $-4.5 = r_3/(1 - 1/3)$. We did not need to
# fit again.

# %% slideshow={"slide_type": "skip"}
three = np.array([1, 2, 6])
assert np.isclose(three[:2].mean() - 6, (three.mean() - 6) / (1 - 1 / 3))

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### Generalized cross-validation
#
# The fitted values are $Hb$, with the hat matrix $H = \sum_j f_j u_j u_j^T$. If the other data
# predict $\hat b_i$, then
#
# $$
# \hat b_i - b_i = \frac{r_i}{1 - H_{ii}} .
# $$

# %% [markdown] slideshow={"slide_type": "fragment"}
# Replace the $H_{ii}$ by their mean, $\sum f_j/m$, and add the squares. **GCV** takes the $\lambda$
# that minimizes
#
# $$
# G(\lambda) = \frac{\|r_\lambda\|^2}{\big(m - \sum_j f_j\big)^2} .
# $$

# %% [markdown] slideshow={"slide_type": "notes"}
# The numerator of $G$ rewards a close fit, and the denominator penalizes the degrees of freedom
# that were used to get it. If $L$ has a null space, each of its dimensions is fitted in full, and
# adds 1 to $\sum f_j$. The rule is due to Golub, Heath and Wahba (1979). It needs no $\delta$, but
# it does assume that the noise in one datum cannot be predicted from the others.

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### Why does one fit suffice? (optional)
#
# Replace $b_i$ by $\hat b_i$. The fit without datum $i$ passes through this new point, so it is
# also the fit to all $m$ data: the mean of $(1, 2, 1.5)$ is still 1.5. Its $i$th fitted value is
#
# $$
# \hat b_i = (Hb)_i + H_{ii}\,(\hat b_i - b_i) .
# $$
#
# Subtract $b_i$, and solve for $\hat b_i - b_i$.

# %% [markdown] slideshow={"slide_type": "slide"}
# ## Rule 3: the L-curve
#
# Plot $\log\|Lx_\lambda\|$ against $\log\|r_\lambda\|$. The **L-curve** rule takes the corner,
# which is the point of greatest curvature. Each panel marks the choices of all three rules.

# %% slideshow={"slide_type": "fragment"}
rules = {"discrepancy": ("o", ESTIMATE), "gcv": ("s", RIVAL), "lcurve": ("^", OTHER)}
chosen = {rule: family.solve(rule, delta=delta).lam for rule in rules}
lams = np.geomspace(1e-8, 100, 200)

alt = "The three rules pick a crossing, a flat minimum and a corner, a factor of 20 apart."
with figure(alt, 3, height=3.4) as (a, c, d):
    a.loglog(lams, family.residual_norm(lams), color="black")
    a.axhline(delta, **GUIDE)
    c.loglog(lams, family.gcv(lams), color="black")
    d.loglog(family.residual_norm(lams), family.penalty_norm(lams), color="black")
    for rule, (marker, style) in rules.items():
        lam, look = (
            chosen[rule],
            {"marker": marker, "ms": 11, "ls": "none", "mfc": "none", "mew": 2} | style,
        )
        a.plot(lam, family.residual_norm(lam), **look, label=rule)
        c.plot(lam, family.gcv(lam), **look)
        d.plot(family.residual_norm(lam), family.penalty_norm(lam), **look)
    a.set(title="Discrepancy", xlabel="λ", ylabel="‖r‖")
    c.set(title="GCV", xlabel="λ", ylabel="G(λ)")
    d.set(title="L-curve", xlabel="‖r‖", ylabel="‖x‖")
for rule, lam in chosen.items():
    print(f"{rule:12} λ = {lam:.2g}, error {p.error(family.solution(lam)):.3f}")


# %% [markdown] slideshow={"slide_type": "notes"}
# On the flat arm of the L, lowering $\lambda$ buys a much better fit for almost no growth in $x$:
# we are fitting signal. On the upright arm, $x$ explodes and the fit hardly improves: we are
# fitting noise. The corner is where the one gives way to the other (Hansen, 1992). Geophysicists
# call this the trade-off curve. This rule needs no $\delta$. It does need noise that is rougher
# than the signal, or there is no corner in the right place.
#
# But look at how flat the first two curves are on their left. Over several decades of $\lambda$, in
# which the solution goes from good to absurd, the residual and $G$ barely move. Every rule has to
# read a faint signal, and one noise draw proves nothing about any of them.

# %% [markdown] slideshow={"slide_type": "slide"}
# ## Which rule can we trust?
#
# For 100 noise draws, we divide each rule's error by the least possible. D is discrepancy, G is
# GCV, and L is the L-curve. The noise is 1%, or one part in a million in the last panel.

# %% slideshow={"slide_type": "skip"}
def inefficiency(p, level, exact=False, tau=1.01, width=0, rules=tuple(rules)):
    """`exact` scales each draw to the norm δ. Otherwise we know only its standard deviation, δ/√m."""
    delta, ratios = level * norm(p.b), []
    for e in np.random.default_rng(0).standard_normal((100, len(p.b))):
        e = gaussian_filter1d(e, width) if width else e
        family = TikhonovFamily(p.A, p.b + delta * e / (norm(e) if exact else np.sqrt(len(e))))
        picks = [family.solve(rule, delta=delta, tau=tau).lam for rule in rules]
        errors = norm(family.solution([*picks, *np.geomspace(1e-14, 10, 120)]) - p.x_true, axis=1)
        ratios.append(errors[: len(rules)] / errors.min())
    return np.array(ratios)


smooth = LinearProblem("smooth", p.A, p.A @ p.A @ p.x_true, p.s)
trials = {
    "‖e‖ known": inefficiency(p, 0.01, exact=True),
    "only ν known": inefficiency(p, 0.01),
    "correlated": inefficiency(p, 0.01, exact=True, width=2),
    "smooth truth": inefficiency(smooth, 1e-6, exact=True),
}

# %% slideshow={"slide_type": "fragment"}
jitter = np.random.default_rng(0).uniform(-0.3, 0.3, 100)
alt = "Each rule is usually near the best, and each has a case in which it is far off."
with figure(alt, 4, height=3.6) as panels:
    for ax, (title, ratios) in zip(panels, trials.items()):
        for j, (rule, (marker, style)) in enumerate(rules.items()):
            ax.semilogy(
                j + jitter, ratios[:, j].clip(max=1e4), marker, **style, markersize=3, label=rule
            )
        ax.set(title=title, xlabel="rule", ylim=(0.8, 2e4))
        ax.set(xticks=range(3), xticklabels=["D", "G", "L"])
    panels[0].set_ylabel("error / best error")

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### How often does each rule fail?
# The table counts the draws, out of 100, in which a rule's error is over ten times the best.

# %% slideshow={"slide_type": "fragment"} tags=["nbval-ignore-output"]
counts = np.array([np.sum(ratios > 10, axis=0) for ratios in trials.values()])
# Rounding can tip a draw over the line, so another computer may count a few more or less.
assert np.abs(counts - [[0, 16, 0], [10, 16, 0], [0, 100, 38], [2, 58, 100]]).max() <= 4
pd.DataFrame(counts, list(trials), list(rules))

# %% [markdown] slideshow={"slide_type": "notes"}
# The correlated noise is smoothed by a Gaussian two points wide. Ratios above $10^4$ were drawn at
# the top.
#
# The discrepancy principle is excellent when it is told the norm of this very noise. But at best we
# know $\nu$, and the norm scatters about $\nu\sqrt m$. When it is larger than we said, reaching the
# target takes a tiny $\lambda$. The cure is a safety factor that covers the scatter.

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### How large should τ be?
#
# For Gaussian noise, $\|e\|^2/\nu^2$ has the **chi-squared distribution**, with the mean $m$ and
# the variance $2m$. Its relative standard deviation is $\sqrt{2/m}$, and that of $\|e\|$ is half as
# large. We let $\tau$ cover two standard deviations:
#
# $$
# \|e\| \approx \nu\sqrt m\,\Big(1 \pm \frac{1}{\sqrt{2m}}\Big), \qquad \tau = 1 + \frac{2}{\sqrt{2m}} = 1.18 \text{ for } m = 64 .
# $$

# %% slideshow={"slide_type": "fragment"}
for tau in (1.01, 1.1, 1.18):
    ratios = inefficiency(p, 0.01, tau=tau, rules=["discrepancy"])
    print(f"τ = {tau:<4}: median error {np.median(ratios):.1f} times the best; fails in {np.sum(ratios > 10)} of 100")

# %% [markdown] slideshow={"slide_type": "notes"}
# GCV is often as good, with no $\delta$ at all. It fails in three ways. In some draws a few
# noise coefficients happen to be large, and $G$ has a second, slightly lower minimum far to the
# left. With correlated noise each error can be predicted from its neighbours, so GCV quite
# reasonably takes it for signal. And with a very smooth truth it fails at a perfectly ordinary
# minimum, because it answers another question than ours.

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### GCV aims at the data, not at $x$ (optional)
#
# It estimates the error in $Ax$, the **predictive risk**. For the very smooth truth, we divide its
# errors in $Ax$ and in $x$ by the least that any $\lambda$ gives.

# %% slideshow={"slide_type": "fragment"}
lams, found = np.geomspace(1e-14, 10, 120), []
for seed in range(30):
    one = TikhonovFamily(p.A, add_noise(smooth.b, 1e-6 * norm(smooth.b), seed))
    misses = one.solution([one.solve("gcv").lam, *lams]) - smooth.x_true
    in_x, in_data = norm(misses, axis=1), norm(misses @ p.A.T, axis=1)
    found.append((in_x[0] / in_x.min(), in_data[0] / in_data.min()))
in_x, in_data = np.median(found, axis=0)
print(f"GCV's error over the least possible: {in_data:.1f} in Ax, and {in_x:.0f} in x")

# %% [markdown] slideshow={"slide_type": "notes"}
# Noise along a $v_i$ with a small $\sigma_i$ ruins $x$, but hardly affects the prediction, since
# $A$ damps it again.
#
# The L-curve is steady with white noise of 1%, at two or three times the best error. It fails when
# the noise is correlated or very small. The curve turns upwards only when the magnified noise is
# comparable with $x$ itself, and by then the error may be far above the least possible.

# %% [markdown] slideshow={"slide_type": "subslide"}
# > **Algorithm 6.1 (Tikhonov regularization).** Given $A$, $b$ and $L$:
# >
# > 1. Transform to the standard form. Compute its SVD, and the $c_i = u_i^T b$.
# > 2. Choose $\lambda$, by a search in $\log\lambda$: solve $\|r_\lambda\| = \tau\delta$, or
# > minimize $G$, or find the corner.
# > 3. Form $z = \sum \sigma_i c_i\,v_i/(\sigma_i^2 + \lambda)$, and transform back to $x$.

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### In practice
#
# 1. If you know the noise, use the discrepancy principle.
# 2. If not, compare GCV and the L-curve. Trust neither if the noise is correlated.
# 3. Distrust a feature that vanishes at $\lambda/10$ or $10\lambda$.
#
# A rule that ignores $\delta$ is **heuristic**. None converges for every noise as $\delta \to 0$:
# this is the **Bakushinsky veto**.

# %% [markdown] slideshow={"slide_type": "notes"}
# Bakushinsky proved this in 1984, for the continuous problem. Some noise looks exactly like signal,
# and without its size we cannot tell them apart. Heuristic rules often work because real noise is
# rough where the signal is smooth.
#
# If you name no rule, `tikhonov` uses `"auto"`. That rule is safer than these three, and rests on
# lesson 15's marginal likelihood.

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### Vote: you double $A$, $b$ and $\delta$
#
# To get the same $x$, you need
#
# <details class="choice"><summary>(a) the same λ.</summary>
#
# No. The misfit has grown, and the penalty has not.
#
# </details>
# <details class="choice"><summary>(b) twice the λ.</summary>
#
# No. It is $\sqrt\lambda$ that has the units of $\sigma_i$.
#
# </details>
# <details class="choice"><summary>(c) four times the λ.</summary>
#
# Yes. The filter compares $\lambda$ with $\sigma_i^2$.
#
# </details>

# %% [markdown] slideshow={"slide_type": "slide"}
# ## What to remember
#
# - Tikhonov's method filters the SVD by $\sigma_i^2/(\sigma_i^2 + \lambda)$, trading variance for
#   bias.
# - $L$ is a belief about $x$. Solve by the stacked system, or by one SVD for all $\lambda$.
# - The discrepancy principle can fail badly if $\tau\delta$ is below the norm of the noise. GCV and
#   the L-curve fail with correlated noise, and with a smooth solution and little noise.

# %% [markdown] slideshow={"slide_type": "skip"}
# **Now do the [exercises](../exercises/06_tikhonov/06_tikhonov.ipynb).**
# For a fresh question to work on paper, run `from lecturelib.teaching import practice`, and then
# `practice(6)`.
#
# **Further reading.** Hansen (1998) treats all three rules in depth. They come from Morozov (1966),
# from Golub, Heath and Wahba (1979), and from Hansen (1992). Engl, Hanke and Neubauer (1996) prove
# the rates. Details are in the [bibliography](B_bibliography.ipynb).
