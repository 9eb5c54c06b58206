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
# # 13. Discretization and scale
#
# *Why do the two ends stick out, and what happens when 64 unknowns become thousands?*

# %% [markdown] slideshow={"slide_type": "skip"}
# [← 12. The regularizing trust region](12_regularizing_trust_region.ipynb) ·
# [Exercises](../exercises/13_discretization_and_scale/13_discretization_and_scale.ipynb) · [14.
# Residuals and bounds →](14_residuals_and_bounds.ipynb) · [Glossary](D_glossary.ipynb)

# %% slideshow={"slide_type": "skip"}
# Set-up: run this cell first. Click it to see what it imports.
import numpy as np
import pandas as pd
from numpy.linalg import norm

from lecturelib.illposed import (
    h1_metric,
    l2_metric,
    regularizing_tr,
)
from lecturelib.krylov import (
    adjoint_mismatch,
    lsqr,
)
from lecturelib.nonlinear import (
    solve_subproblem,
)
from lecturelib.problems import (
    add_noise,
    fredholm,
    gravimetry,
)
from lecturelib.teaching import (
    ESTIMATE,
    GUIDE,
    OTHER,
    RIVAL,
    TRUTH,
    Control,
    figure,
    progress,
    slider,
)

np.set_printoptions(precision=2, suppress=True)


def solve(p, x0, delta=0.01, **options):
    return regularizing_tr(p.F, add_noise(p.y, delta), x0, p.jac, delta=delta, **options)


# %% [markdown] slideshow={"slide_type": "slide"}
# ## Two quadrature rules, two answers
#
# The trapezoidal rule has the weights $h\,(\frac12, 1, \dots, 1, \frac12)$. The rectangle rule has
# $h$ everywhere, and is less accurate.
#
# We solve P2 with each. **Predict** which gives the better solution. **Then find** what makes the
# peaks at the ends grow.

# %% slideshow={"slide_type": "fragment"}
rules = {rule: fredholm("P2", rule=rule) for rule in ("trapezoidal", "rectangle")}


@slider(
    "With the trapezoidal rule both end points stick up. With the rectangle rule they do not.",
    panels=2,
    start=Control("constant initial guess", [0.2, 0.3, 0.5, 1, 1.5, 2], start=1),
    delta=Control("noise δ", [1e-4, 3e-4, 1e-3, 3e-3, 0.01, 0.1], start=0.01),
)
def peak_slider(left, right, start, delta):
    for ax, (rule, eq) in zip((left, right), rules.items()):
        x = solve(eq, np.full(64, start), delta, subproblem="cgls").x
        ax.plot(eq.s, x, ".-", **ESTIMATE, linewidth=1.2, label="estimate")
        ax.plot(eq.s, eq.x_true, **TRUTH, label="truth")
        ax.set(title=f"{rule}: x(0) = {x[0]:.2f}", xlabel="s", ylabel="x(s)", ylim=(0, 1.6))


# %% [markdown] slideshow={"slide_type": "subslide"}
# ### By the end you will be able to
#
# - explain the peaks at the ends, and remove them by a change of norm;
# - test whether an answer depends on the grid;
# - solve for thousands of unknowns without forming a Jacobian.

# %% [markdown] slideshow={"slide_type": "notes"}
# The better rule gives the worse answer, although each has data made with that same rule. The peaks
# are one point wide, and grow with the distance of the initial guess. Only with very little noise
# do the data see them and cut them down.

# %% [markdown] slideshow={"slide_type": "slide"}
# ## A case small enough to read
#
# P2 on five points, at $x = 1$, with $\Delta = 0.1\|r\|$. Compare the two ends of the step $p$ with
# its middle.

# %% slideshow={"slide_type": "fragment"}
for rule in rules:
    small, x = fredholm("P2", 5, rule), np.ones(5)
    J, r = small.jac(x), small.F(x) - small.y
    values, vectors = np.linalg.eigh(J.T @ J)
    trial = solve_subproblem(J, r, 0.1 * norm(r))
    print(f"{rule}\n  eigenvalues of JᵀJ:", ", ".join(f"{value:.1e}" for value in values[::-1]))
    print(
        f"  λ = {trial.lam:.1f}, κ(JᵀJ + λI) = {(values[-1] + trial.lam) / (values[0] + trial.lam):.1f}"
    )
    print("  first eigenvector:", np.abs(vectors[:, -1]))
    print("  direction of −p:  ", -trial.p / norm(trial.p))

# %% [markdown] slideshow={"slide_type": "notes"}
# The multiplier is several times the largest eigenvalue, so the step is nearly along the gradient,
# which is nearly the first eigenvector. With the trapezoidal rule, its ends are less than half its
# middle.

# %% [markdown] slideshow={"slide_type": "slide"}
# ## Every step carries the weights
#
# The sum $F_i = \sum_j w_j\,K(t_i, s_j, x_j)$ has for its Jacobian a smooth kernel times the
# weights:
#
# $$
# J_{ij} = \frac{\partial K}{\partial x}(t_i, s_j, x_j)\;w_j, \qquad J = \tilde K W .
# $$

# %% [markdown] slideshow={"slide_type": "fragment"}
# Rearrange the step's equation, $(J^T J + \lambda I)\,p = -J^T r$:
#
# $$
# p = -\frac1\lambda\,J^T(r + Jp) = W\,\underbrace{\Big(-\frac1\lambda\,\tilde K^T(r + Jp)\Big)}_{\text{a smooth function of } s} .
# $$

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### A smooth function, halved at both ends
# The first step moves each end half as far as its neighbour, and later steps move it still less.

# %% slideshow={"slide_type": "fragment"}
eq = rules["trapezoidal"]
run = solve(eq, np.ones(64), keep_iterates=True)
steps = np.diff(run.iterates, axis=0)

alt = "The first step is halved at both ends. Later the ends fall even further behind."
with figure(alt, 2, height=2.8) as (a, b):
    a.plot(eq.s, steps[0], ".-", **RIVAL, linewidth=1, label="the step")
    a.plot(
        eq.s,
        steps[0] / (63 * eq.weights),
        **ESTIMATE,
        linewidth=1.2,
        label="with the weights divided out",
    )
    a.set(title="The first step", xlabel="s", ylabel="p(s)")
    b.plot(steps[:20, 0] / steps[:20, 1], ".-", **RIVAL)
    b.set(title="The end against its neighbour", xlabel="iteration k")
    b.set(ylabel="ratio of their steps", ylim=(0, 0.6))

# %% [markdown] slideshow={"slide_type": "notes"}
# An end that lags is further from the instruments, which makes $\tilde K$ smaller there too. The
# data hardly object, since a slight dip beside the spike cancels its effect.

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### Vote: which method escapes the peaks?
#
# We keep the trapezoidal rule and the Euclidean norm.
#
# <details class="choice"><summary>(a) Landweber's, as its steps are short.</summary>
#
# No. Each step is a multiple of $J^Tr$, which carries $W$.
#
# </details>
# <details class="choice"><summary>(b) Tikhonov's, as it has a penalty.</summary>
#
# No. Its answer has $x - x_0 = -J^Tr/\lambda$, which carries $W$.
#
# </details>
# <details class="choice"><summary>(c) Neither of these two methods.</summary>
#
# Yes. Both build their answers from vectors $J^Tu$. The fault is in the norm.
#
# </details>

# %% [markdown] slideshow={"slide_type": "slide"}
# ## We used the wrong norm
#
# The Euclidean norm, $\|p\|^2 = \sum p_j^2$, counts an end point fully, although it has half the
# effect. The size of a *function* is its **$L^2$ norm**:
#
# $$
# \int p(s)^2\,ds \;\approx\; \sum_j w_j\,p_j^2 = p^T W p .
# $$

# %% [markdown] slideshow={"slide_type": "fragment"}
# So take a positive definite $M = L^T L$, which we call the **metric**, and the region
# $p^T Mp \le \Delta^2$. In the variable $z = Lp$ that is a ball:
#
# $$
# \min_z\ \|r + JL^{-1}z\| \quad\text{subject to}\quad \|z\| \le \Delta .
# $$

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### The step in a metric
#
# Write lesson 10's equation for $z$:
#
# $$
# (L^{-T}J^T J\,L^{-1} + \lambda I)\,z = -L^{-T}g .
# $$

# %% [markdown] slideshow={"slide_type": "fragment"}
# Multiply by $L^T$, and put $z = Lp$:
#
# $$
# (J^T J + \lambda M)\,p = -g .
# $$

# %% [markdown] slideshow={"slide_type": "fragment"}
# Rearrange as before. For $M = W$, called the **mass matrix**, the weights cancel:
#
# $$
# p = -\frac1\lambda\,M^{-1}W\,\tilde K^T(r + Jp) .
# $$

# %% [markdown] slideshow={"slide_type": "notes"}
# The direction of steepest ascent depends on how we measure a step. In the metric $M$ it is
# $M^{-1}J^Tr$, and multiplying by $M^{-1}$ is called the Riesz map.
#
# This is lesson 08's change of variables, so lesson 12 carries over, with its hypotheses and errors
# in the new norm. Since we stop on the way, the route decides the answer. The metric is therefore a
# prior, and we can use it to ask for smoothness too.

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### A metric that prefers smooth steps
#
# $$
# \int p^2 + \ell^2\,(p')^2\,ds \;\approx\; p^T\big(W + \ell^2 h\,D^T D\big)\,p
# $$
#
# This is the **Sobolev norm** $H^1$. $D$ is the difference quotient, and $\ell$ a length.
#
# **Predict** what a very large $\ell$ does. **Then find** a problem that neither metric helps.

# %% slideshow={"slide_type": "fragment"}
problems = {name: fredholm(name) for name in ("P1", "P2", "P3", "P4")}
fixed = {
    name: [solve(eq, eq.starts[3], metric=M).x for M in (None, l2_metric(eq.s))]
    for name, eq in problems.items()
}


@slider(
    "The Euclidean ball leaves tall peaks, the L² ball removes them, and H¹ smooths what is left.",
    name=Control("problem", problems, start="P2"),
    length=Control("ℓ", [0.01, 0.03, 0.1, 0.3, 1, 3], start=0.1),
)
def metric_slider(ax, name, length):
    eq = problems[name]
    smooth = solve(eq, eq.starts[3], metric=h1_metric(eq.s, length=length), subproblem="cgls").x
    for label, x, style in zip(
        ("Euclidean", "L²", "H¹"), [*fixed[name], smooth], (RIVAL, OTHER, ESTIMATE)
    ):
        ax.plot(eq.s, x, **style, label=f"{label}: {eq.error(x):.3f}")
    ax.plot(eq.s, eq.nearest(x), **TRUTH, label="truth")
    ax.set(title=f"{name} from its fourth initial guess; the legend gives the errors")
    ax.set(xlabel="s", ylabel="x(s)")


# %% [markdown] slideshow={"slide_type": "subslide"}
# ### What does $\ell$ mean?
#
# Put in a wave $p = \sin ks$. Averaged over its periods,
#
# $$
# \int p^2 + \ell^2\,(p')^2\,ds = (1 + \ell^2k^2)\int p^2\,ds .
# $$

# %% [markdown] slideshow={"slide_type": "fragment"}
# So solving with $M$, which gives the **Sobolev gradient**, damps that wave by
#
# $$
# \frac{1}{1 + \ell^2k^2} .
# $$
#
# Waves much longer than $2\pi\ell$ pass. A one-point spike does not.

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### Which problems gain?

# %% slideshow={"slide_type": "fragment"}
def typical_error(eq, M):
    return np.exp(np.mean([np.log(eq.error(solve(eq, x0, metric=M).x)) for x0 in eq.starts]))


rows = [
    [typical_error(eq, M) for M in (None, l2_metric(eq.s), h1_metric(eq.s))]
    for eq in problems.values()
]
print("Geometric mean of the error over the four initial guesses:")
pd.DataFrame(rows, list(problems), ["Euclidean", "L²", "H¹"]).round(3)

# %% [markdown] slideshow={"slide_type": "notes"}
# We divide both metrics by $h$, so that the radius keeps its old meaning, and take $\ell = 0.1$. On
# P1 and P2 the $L^2$ norm cuts the error about fourfold, and smoothness gains some more. P3 and P4
# gain nothing. Their data fix only two or three numbers, and the rest is the initial guess. A
# metric helps only if the error of that guess has the shape that it favours. With a large $\ell$,
# for example, $H^1$ favours a constant offset.

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### Vote: you switch from L² to H¹
#
# What changes in the method?
#
# <details class="choice"><summary>(a) The noise level at which it stops.</summary>
#
# No. The metric measures steps in $x$. The residual and $\delta$ are untouched.
#
# </details>
# <details class="choice"><summary>(b) Which of the fitting x it reaches.</summary>
#
# Yes. Many $x$ fit the data, and the metric favours a smooth change from $x_0$.
#
# </details>
# <details class="choice"><summary>(c) Only the number of steps it needs.</summary>
#
# No. That would be so if we converged to a unique solution, but we stop early.
#
# </details>

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### A metric for P3 (optional)
#
# P3's four initial guesses are correct at both ends, and wrong by an arch in between. So take $H^1$
# with $\ell = 1$, and pin the ends by a huge weight. We add a fifth guess, which is wrong there.
# The table gives the errors.

# %% slideshow={"slide_type": "fragment"}
eq = problems["P3"]
smooth = h1_metric(eq.s, length=1).toarray()
pinned = smooth + np.diag(np.r_[1e6, np.zeros(62), 1e6])
starts = {f"guess {k}": x0 for k, x0 in enumerate(eq.starts, 1)} | {"constant 1.5": np.full(64, 1.5)}
metrics = {"Euclidean": None, "H¹": smooth, "H¹, ends pinned": pinned}
rows = [[eq.error(solve(eq, x0, metric=M).x) for x0 in starts.values()] for M in metrics.values()]
pd.DataFrame(rows, list(metrics), list(starts)).round(3)

# %% [markdown] slideshow={"slide_type": "notes"}
# Pinning gains a factor of twenty or more where the guess is right at both ends. Where it is wrong,
# the pinned metric is the worst of the three.

# %% [markdown] slideshow={"slide_type": "slide"}
# ## Does the answer depend on the grid?
#
# Keep the noise *per measurement* fixed, so that $\delta$, $\|r\|$ and $\|p\|$ all grow like
# $\sqrt n$. A method has **mesh independence** if its number of iterations settles as $n$ grows.

# %% slideshow={"slide_type": "fragment"}
sizes, results = 2 ** np.arange(4, 11), {"Euclidean": [], "L²": [], "H¹": []}
for n in sizes:
    eq = fredholm("P2", n)
    for name, M in zip(results, (None, l2_metric(eq.s), h1_metric(eq.s))):
        run = solve(eq, np.ones(n), 0.01 * np.sqrt(n / 64), metric=M, subproblem="cgls")
        results[name].append((eq.error(run.x), np.abs(run.x - eq.x_true).max(), run.nit))

alt = "Counts settle for all three. The Euclidean peak never shrinks, though its RMS error does."
with figure(alt, 3, height=3.1) as panels:
    for (name, rows), style in zip(results.items(), (RIVAL, OTHER, ESTIMATE)):
        for ax, values in zip(panels, np.transpose(rows)):
            ax.semilogx(sizes, values, "o-", **style, label=name)
    for ax, label in zip(panels, ("RMS error", "largest error", "iterations")):
        ax.set(xlabel="points n", ylabel=label, ylim=(0, 1.05 * ax.get_ylim()[1]))
        ax.set(xticks=[16, 128, 1024], xticklabels=[16, 128, 1024])

# %% [markdown] slideshow={"slide_type": "notes"}
# The counts settle, although from 32 points on $J$ is singular to working precision. So we can tune
# a method on a coarse grid. With either function norm the errors settle too. If yours do not, the
# grid was doing some of the regularizing.
#
# The Euclidean peak keeps its height from 64 points on. But it is only two points in $n$, so the
# root-mean-square error falls and hides it.

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### Refine the grid and the data together (optional)
#
# Now let $n \to \infty$ and $\delta \to 0$ at once. The data of P2 come from a far finer grid, so
# $\delta$ must cover the quadrature error too. That falls like $1/n^2$, and we let the noise in
# each measurement fall with it.

# %% slideshow={"slide_type": "fragment"}
grids, joint = [16, 32, 64, 128, 256, 512], {"Euclidean": [], "L²": [], "H¹": []}
for n in grids:
    eq, exact = fredholm("P2", n), fredholm("P2", 4096, m=n).y
    noise = 0.02 * (16 / n) ** 2 * np.sqrt(n)
    data, level = add_noise(exact, noise), noise + norm(eq.y - exact)
    for name, M in zip(joint, (None, l2_metric(eq.s), h1_metric(eq.s))):
        x = regularizing_tr(eq.F, data, np.ones(n), eq.jac, delta=level, metric=M, subproblem="cgls").x
        joint[name].append((eq.error(x), np.abs(x - eq.x_true).max()))
with figure("As the grid and the data improve together, all the errors fall, except for the height of the Euclidean peak.", 2, height=3) as panels:
    for (name, rows), style in zip(joint.items(), (RIVAL, OTHER, ESTIMATE)):
        for ax, values in zip(panels, np.transpose(rows)):
            ax.loglog(grids, values, "o-", **style, label=name)
    for ax, label in zip(panels, ("RMS error", "largest error")):
        ax.set(xlabel="points n", ylabel=label, xticks=grids, xticklabels=grids)
        ax.set_xticks([], minor=True)

# %% [markdown] slideshow={"slide_type": "notes"}
# Now the errors keep falling, except for the Euclidean peak. Convergence in the mean square does
# not imply convergence at every point.

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### Why should it converge? (optional)
#
# Let $x_n$ be the last iterate on $n$ points, and measure everything in $L^2$. Suppose that lesson 12's
# assumption (A) holds at each step. Its Theorem 1 and the discrepancy principle give
#
# $$
# \|x_n - x^\dagger\| \le \|x_0 - x^\dagger\|, \qquad \|F(x_n) - y\| \le (\tau + 1)\,\delta \to 0 .
# $$

# %% [markdown] slideshow={"slide_type": "fragment"}
# A bounded sequence of functions need not have a convergent subsequence. It does have one that
# converges **weakly**, which means in every average:
#
# $$
# \int x_n\varphi \to \int x^*\varphi \quad\text{for every } \varphi \text{ in } L^2 .
# $$

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### Weak convergence is weak (optional)
# Faster and faster waves converge weakly to zero: their integrals vanish, but their size does not.

# %% slideshow={"slide_type": "fragment"}
s = np.linspace(0, 1, 4001)
alt = "A faster and faster wave keeps its size, but its averages go to zero."
with figure(alt, 2, height=2.5) as (a, b):
    for waves, style in ((3, RIVAL), (24, ESTIMATE)):
        x = np.sin(2 * np.pi * waves * s)
        a.plot(s, x, **style, linewidth=1, label=f"{waves} waves")
        b.plot(s, np.cumsum(x) / len(s), **style, linewidth=1.4)
    a.set(xlabel="s", ylabel="x(s)")
    b.set(xlabel="s", ylabel="∫ x from 0 to s")

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### Is the weak limit a solution? (optional)
#
# It is, if $F$ is **weakly sequentially closed**:
#
# $$
# x_n \to x^* \text{ weakly, and } F(x_n) \to y \qquad\Longrightarrow\qquad F(x^*) = y .
# $$

# %% [markdown] slideshow={"slide_type": "fragment"}
# For P3 that is false. Its kernel sees only $x^2$. So a square wave between $1$ and $-1$, however
# fast, is an exact solution. The weak limit of faster and faster ones is not:
#
# $$
# F(x_n) = F(1) = y, \qquad x_n \to 0 \text{ weakly}, \qquad F(0) \ne y .
# $$

# %% slideshow={"slide_type": "skip"}
eq = fredholm("P3", 512)
square_wave = np.where(np.arange(512) // 2 % 2, -1.0, 1.0)
print("a fast square wave solves P3:", np.allclose(eq.F(square_wave), eq.y))
print(f"zero misses each datum by about {np.abs(eq.F(0 * square_wave) - eq.y).mean():.2f}")

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### In $H^1$ the limit is a solution (optional)
#
# In the $H^1$ metric, lesson 12's Theorem 1 bounds the $H^1$ norm of $x_n$. By Cauchy-Schwarz, the
# $x_n$ then cannot oscillate ever faster with a fixed height:
#
# $$
# |x(t) - x(s)| = \Big|\int_s^t x'\Big| \le \sqrt{|t - s|}\;\|x'\| .
# $$

# %% [markdown] slideshow={"slide_type": "fragment"}
# So a subsequence converges *uniformly* (Arzelà-Ascoli), and we may take the limit inside the
# integral:
#
# $$
# F(x^*)(t) = \int \lim K(t, s, x_n(s))\,ds = \lim F(x_n)(t) = y(t) .
# $$

# %% [markdown] slideshow={"slide_type": "notes"}
# That needs a kernel that is continuous in $x$, and a solution in $H^1$, which excludes P4's jump.

# %% [markdown] slideshow={"slide_type": "slide"}
# ## What changes when $n$ is large?
#
# An SVD at each step costs $O(n^3)$, and $J$ may not fit in memory. So we use Steihaug's step from
# lesson 10.
#
# - It needs only products with $J$ and $J^T$, and solves with $M$.
# - The inner iterates start at zero and **grow** in $\sqrt{p^T Mp}$, so we stop at the boundary.

# %% slideshow={"slide_type": "fragment"}
eq = problems["P2"]
path = solve(eq, np.ones(64), subproblem="cgls", keep_iterates=True)
x = path.iterates[-2]
inner = lsqr(eq.jac(x), add_noise(eq.y, 0.01) - eq.F(x), max_iter=12, reorthogonalize=True)

alt = "At this noise level the inner iterates cross the boundary within a few steps."
with figure(alt, 2, height=2.7) as (a, b):
    a.semilogy(range(1, 13), inner.history["x_norm"][1:], "o-", **ESTIMATE)
    a.axhline(path.history["radius"][-1], **GUIDE, label="the radius Δ")
    a.set(title="Within the last step", xlabel="CGLS iteration", ylabel="‖p‖")
    b.bar(range(1, path.nit + 1), path.history["inner"][1:], **ESTIMATE)
    b.set(title="Over the whole run", xlabel="step", ylabel="CGLS iterations")

# %% [markdown] slideshow={"slide_type": "notes"}
# The radius is small, so the boundary comes after a few inner iterations: at most 4 here, and more
# at a lower noise level. Those iterations hold mainly the large singular directions, which are the
# ones that we want. With a metric, the inner iteration is lesson 08's.

# %% [markdown] slideshow={"slide_type": "slide"}
# ## A survey in two dimensions
#
# Rock lies at the depth $d - x(s)$ under a square, with $d = 0.06$. The change in gravity is
#
# $$
# F(x)(t) = \iint \frac{1}{\sqrt{|t - s|^2 + (d - x(s))^2}} - \frac{1}{\sqrt{|t - s|^2 + d^2}}\;ds .
# $$
#
# There are $96 \times 96$ unknowns. The Jacobian would fill 680 MB.

# %% slideshow={"slide_type": "fragment"}
survey = gravimetry(96)
delta = 0.005 * norm(survey.y)
y = add_noise(survey.y, delta)
print("J passes the adjoint test:", adjoint_mismatch(survey.jac(survey.x_true)) < 1e-12)
print(f"discretization error / noise level: {norm(survey.F(survey.x_true) - survey.y) / delta:.1f}")

# %% [markdown] slideshow={"slide_type": "notes"}
# The rock is shaped like real hills. To avoid lesson 04's inverse crime, the data come from a grid
# twice as fine, with 0.5% noise. The kernel is a short sum of Chebyshev polynomials in $x$, each
# times a function of $|t - s|$. So $F$, $J$ and $J^T$ are each a few convolutions, which the FFT
# does in $O(n\log n)$.

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### Solving for 9,216 unknowns
#
# From a flat initial guess, in the $L^2$ metric, with products by $J$ and $J^T$ alone.

# %% slideshow={"slide_type": "fragment"}
inversion = regularizing_tr(
    survey.F,
    y,
    np.zeros(96**2),
    survey.jac,
    delta=delta,
    metric=l2_metric(survey.s, survey.s),
    keep_iterates=True,
    overrun=2,
    callback=progress("Solving"),
)
print(
    f"{inversion.nit} steps, {np.nansum(inversion.history['inner'][:-2]):.0f} CGLS iterations, relative error {survey.error(inversion.x):.2f}"
)
print(f"two steps past the stopping index, the error is {survey.error(inversion.iterates[-1]):.2f}")


# %% [markdown] slideshow={"slide_type": "subslide"}
# **Predict** whether the hills or the valleys come out sharper. **Then find** the step at which the
# narrow valleys appear.

# %% slideshow={"slide_type": "fragment"} tags=["thumbnail"]
def relief(ax, values, title, limit):
    ax.imshow(
        values.reshape(survey.shape), cmap="RdBu_r", vmin=-limit, vmax=limit, extent=(0, 1, 0, 1)
    )
    ax.set(title=title, xlabel="east", ylabel="north", xticks=[0, 1], yticks=[0, 1])


@slider(
    "The gravity is a blurred map. The recovered rock shows the ridges and valleys of the true one.",
    panels=3,
    height=3.5,
    k=Control("step k", range(1, inversion.nit + 1), start=inversion.nit),
)
def survey_slider(left, middle, right, k):
    relief(left, y, "Gravity", np.abs(y).max())
    relief(middle, inversion.iterates[k], f"k = {k}: error {survey.error(inversion.iterates[k]):.2f}", 0.02)
    relief(right, survey.x_true, "The true rock", 0.02)

# %% [markdown] slideshow={"slide_type": "notes"}
# Red is high and blue is low. The broad shape comes first, then the ridges, and last the narrow
# valleys. The hills are sharper, because they are nearer the instruments. Two more steps would have
# lowered the error, so a part of it is the price of our cautious $\tau = 1.5$.

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### Vote: you refine the grid to 192 × 192
#
# The noise per measurement stays the same. The solution takes about
#
# <details class="choice"><summary>(a) 4 times as long, for a like error.</summary>
#
# Yes. Each product costs a little over four times as much, and their number hardly changes.
#
# </details>
# <details class="choice"><summary>(b) 4 times as long, for half the error.</summary>
#
# No. The depth, the noise and $\tau$ set the error.
#
# </details>
# <details class="choice"><summary>(c) 64 times as long, for a like error.</summary>
#
# No. That is the $O(n^3)$ of a factorization, and we only multiply.
#
# </details>

# %% [markdown] slideshow={"slide_type": "slide"}
# ## What to remember
#
# - Steps built from $J^T$ carry the quadrature weights. The end weights are $\frac12$, so the end
#   values move too little, and remain as peaks.
# - Measure steps in a norm for functions: $L^2$ removes the weights, and $H^1$ also asks for
#   smoothness. A metric is a prior.
# - Then errors and iteration counts settle as the grid is refined.
# - For large problems, run CGLS to the boundary. A small radius makes that cheap.

# %% [markdown] slideshow={"slide_type": "skip"}
# **Now do the
# [exercises](../exercises/13_discretization_and_scale/13_discretization_and_scale.ipynb).**
# For a fresh question to work on paper, run `from lecturelib.teaching import practice`, and then
# `practice(13)`.
#
# **Further reading.** The peaks and the five-point example are from Riccietti's talk at ILAS 2016.
# The gradient in an $H^1$ metric is the Sobolev gradient of Neuberger (2010), and Engl, Hanke and
# Neubauer (1996) set the whole theory in such spaces. The step for large problems is Steihaug's
# (1983). Details are in the [bibliography](B_bibliography.ipynb).
