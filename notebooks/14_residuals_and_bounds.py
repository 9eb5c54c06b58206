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
# # 14. Residuals and bounds
#
# *What if no $x$ fits the data, even without noise?*

# %% [markdown] slideshow={"slide_type": "skip"}
# [← 13. Discretization and scale](13_discretization_and_scale.ipynb) ·
# [Exercises](../exercises/14_residuals_and_bounds/14_residuals_and_bounds.ipynb) · [15. What the
# data determine →](15_what_the_data_determine.ipynb)

# %% [markdown] slideshow={"slide_type": "notes"}
# So far Part IV has assumed that the model is exact, or wrong by less than the noise, so that the
# residual can be driven down to $\delta$. Real models leave things out, and that **model error**
# can be far larger than the noise. Then we lose our stopping rule, and your first task is to
# regularize such a **non-zero residual problem**. The second is to impose the simplest kind of
# prior knowledge there is, that a quantity cannot be negative or too large. We end by sorting our
# claims into theorems and observations.

# %% slideshow={"slide_type": "skip"}
# Set-up: run this cell first. Click it to see what it imports.
import numpy as np
from numpy.linalg import norm

from lecturelib.illposed import (
    elliptical_tr,
    inexact_lm,
    l2_metric,
    regularizing_tr,
)
from lecturelib.nonlinear import solve_subproblem
from lecturelib.problems import (
    add_noise,
    fredholm,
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
    slider,
)
from lecturelib.teaching.algorithms import EllipticalModel

# %% [markdown] slideshow={"slide_type": "slide"}
# ## A signal that the model cannot make
#
# P2, with 100 measurements for 64 unknowns. Besides noise of norm $\delta = 0.01$, the instrument
# adds a ripple that nobody has told us about.

# %% slideshow={"slide_type": "fragment"}
eq, delta = fredholm("P2", m=100), 0.01
ripple = 0.05 * np.sin(60 * np.pi * eq.t)
y, x0, x_true = add_noise(eq.y + ripple, delta), eq.starts[0], eq.x_mirror
usual = regularizing_tr(eq.F, y, x0, eq.jac, delta=delta, max_iter=80, keep_iterates=True)
print(
    f"the ripple has the norm {norm(ripple) / delta:.0f} δ; success = {usual.success}, {usual.stop.value}"
)

alt = "The residual levels off far above τδ, and the error then grows tenfold."
with figure(alt, 2, height=3) as (a, b):
    a.plot(eq.t, y, ".-", color="0.4", linewidth=0.6, markersize=3)
    a.set(title="The data", xlabel="t", ylabel="y(t)")
    b.semilogy(usual.history["residual_norm"], **OTHER, label="‖r‖")
    b.semilogy([eq.error(x) for x in usual.iterates], **RIVAL, label="error")
    b.axhline(1.5 * delta, **GUIDE, label="τδ")
    b.set(title="Lesson 12's method", xlabel="iteration k", ylabel="residual, error")


# %% [markdown] slideshow={"slide_type": "notes"}
# No rock at this depth can produce so short a wave at the surface. So even with exact data the best
# fit, which we call $x^*$, leaves a large residual, and $\|r\| \le \tau\delta$ is never reached.
# Worse, the radius rule is fooled. Since most of $r$ cannot be removed, every $q_k$ is near 1,
# every step looks too short, and $\mu$ doubles until the steps are ruinous. The orange curve passes
# through a good answer, but nothing that we can see tells us to stop there.
#
# We could count the ripple as noise, and raise $\delta$ to its norm. But in practice we do not know
# that norm. And if we did, the discrepancy principle would allow a *smooth* misfit just as large,
# and give up far too early. The ripple is harmless, because it is nearly perpendicular to
# everything that the model can do. We need a test that ignores it.

# %% [markdown] slideshow={"slide_type": "slide"}
# ## Watch the gradient
#
# At the best fit $x^*$ to the exact data, the residual is not zero, but the gradient is:
#
# $$
# J^T\big(F(x^*) - y\big) = 0 .
# $$

# %% [markdown] slideshow={"slide_type": "fragment"}
# So with noisy data, the gradient there is the noise's alone:
#
# $$
# g = J^T\big(F(x^*) - y^\delta\big) = J^T(y - y^\delta), \qquad \|g\| \le \|J\|\,\delta .
# $$

# %% [markdown] slideshow={"slide_type": "fragment"}
# The discrepancy principle for the equation $g = 0$: **stop when $\|g\| \le \tau\,\|J\|\,\delta$.**

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### How large is that gradient, typically?
#
# The bound $\|g\| \le \|J\|\,\delta$ is attained only by noise along $u_1$. In general,
#
# $$
# \|g\|^2 = \sum_i \sigma_i^2\,\big(u_i^T(y - y^\delta)\big)^2 .
# $$

# %% [markdown] slideshow={"slide_type": "fragment"}
# White noise puts $\delta^2/m$ into each direction, and only the first few $\sigma_i$ count:
#
# $$
# \|g\| \approx \delta\,\Big(\frac1m\sum_i\sigma_i^2\Big)^{1/2} \ll \|J\|\,\delta .
# $$
#
# So in the rule $\|g\| \le \tau\|J\|\,\delta$, the factor $\tau$ may be well below 1. We take 0.1,
# although the theory asks for $\tau > 1/q$.

# %% [markdown] slideshow={"slide_type": "notes"}
# We are back where the course began, at the normal equations. They have a solution if a best fit
# exists, as we assume, and $J^T$ wipes out whatever is perpendicular to the range. The principle is
# the same as ever: do not satisfy the equation better than the truth does.
#
# If the first singular value dominates, the typical gradient is about $1/\sqrt m$ of the bound,
# which is a tenth for our 100 data. That is why we take $\tau = 0.1$. A value that is somewhat too
# small does little harm, because the gradient first falls by fitting the few noise components that
# $J$ sees well, and those are hardly magnified.

# %% [markdown] slideshow={"slide_type": "slide"}
# ## Apply lesson 12 to the equation $g = 0$
#
# With $B = J^T J$ (not the bidiagonal matrix of lesson 07), the linear model of the gradient is
# $Bp + g$. So make these replacements:
#
# | Zero residual | Non-zero residual |
# |:--|:--|
# | solve $r = 0$ | solve $g = 0$ |
# | $q_k = \lVert r + Jp \rVert / \lVert r \rVert$ | $q_k = \lVert Bp + g \rVert / \lVert g \rVert$ |
# | $(J^T J + \lambda I)\,p = -J^T r$ | $(B^2 + \lambda I)\,p = -Bg$ |

# %% [markdown] slideshow={"slide_type": "notes"}
# Strictly the derivative of $g$ is $B + S$, with lesson 09's $S = \sum r_i\nabla^2 r_i$. We drop
# $S$, which is small here because the ripple averages out against anything smooth. If we read
# $g(x) = 0$ as an ill-posed equation with Jacobian $B$, then lesson 12 tells us what to do, and the
# table is its translation.

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### Why that step?
#
# It minimizes $\|Bp + g\|^2 + \lambda\|p\|^2$. With $w = Bp + g$ its equation reads
#
# $$
# p = -\frac1\lambda\,Bw .
# $$

# %% [markdown] slideshow={"slide_type": "fragment"}
# That is all that lesson 12's Theorem 1 used, with $B$ for $J$ and $g$ for $r$. So for
# $e_k = x^* - x_k$, if $\|g + Be_k\| \le \theta q\|g\|$ and $\|w\| \ge q\|g\|$, the error falls:
#
# $$
# \|e_k\|^2 - \|e_k - p\|^2 \;\ge\; \frac{2(1 - \theta)\,q^2}{\lambda}\,\|g\|^2 .
# $$

# %% [markdown] slideshow={"slide_type": "notes"}
# But there is a difficulty. We still want to lower $\|r\|$, and to guard each step with the ratio
# test on $\|r\|$, since a small gradient alone might mean a maximum. Is this step the solution of
# some trust-region problem for $\|r + Jp\|$? It is, if we change the shape of the region.

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### The elliptical trust region
#
# The ratio test needs a step that minimizes $\|r + Jp\|$ in some region. Put $p = B^{1/2}z$, and
# bound $z$:
#
# $$
# \min_z\ \|r + JB^{1/2}z\| \quad\text{subject to}\quad \|z\| \le \Delta .
# $$

# %% [markdown] slideshow={"slide_type": "fragment"}
# The Jacobian $JB^{1/2}$ has the normal matrix $B^2$ and the gradient $B^{1/2}g$. So by lesson 10,
#
# $$
# (B^2 + \lambda I)\,z = -B^{1/2}g .
# $$

# %% [markdown] slideshow={"slide_type": "fragment"}
# Multiply by $B^{1/2}$, and we have our step:
#
# $$
# (B^2 + \lambda I)\,p = -Bg .
# $$

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### A safe radius (optional)
#
# Let $\Delta \le (1 - q)\,\|B^{1/2}g\|/\|B\|^2$. Since $\|B^{1/2}g\| \le \|B\|^{1/2}\|g\|$,
#
# $$
# \|Bp\| = \|B^{3/2}z\| \le \|B\|^{3/2}\Delta \le (1 - q)\|g\| .
# $$

# %% [markdown] slideshow={"slide_type": "fragment"}
# The triangle inequality gives the q-condition:
#
# $$
# \|Bp + g\| \ge \|g\| - \|Bp\| \ge q\|g\| .
# $$
#
# As before we do not use this radius, but measure $q_k$ and adapt.

# %% [markdown] slideshow={"slide_type": "subslide"}
# > **Algorithm 14.1 (the elliptical trust region).** Given $x_0$ and $\delta$. Take $\tau = 0.1$,
# > $q = 0.8$, $\eta = 1/4$ and $\mu = 0.1/\|J(x_0)\|^4$.
# >
# > 1. Evaluate $r$, $J$ and $g$. Stop if $\|g\| \le \tau\|J\|\delta$.
# > 2. Set $\Delta = \mu\,\|B^{1/2}g\|$.
# > 3. Minimize $\|r + Jp\|$ over $p = B^{1/2}z$ with $\|z\| \le \Delta$.
# > 4. Evaluate $\rho$. If $\rho < \eta$, shrink $\Delta$ and return to 3.
# > 5. Set $\mu = \Delta/\|B^{1/2}g\|$. Adapt it as in Algorithm 12.1, by $q_k = \|Bp + g\|/\|g\|$.
# > 6. Set $x \leftarrow x + p$, and return to 1.

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### The step

# %% slideshow={"slide_type": "fragment"} tags=["show-code"]
def elliptical_step(J, r, radius):
    _, sigma, Vt = np.linalg.svd(J, full_matrices=False)
    root_of_B = Vt.T @ np.diag(sigma) @ Vt
    z = solve_subproblem(J @ root_of_B, r, radius).p
    return root_of_B @ z


# %% slideshow={"slide_type": "skip"}
J0, r0 = eq.jac(x0), eq.F(x0) - y
assert np.allclose(elliptical_step(J0, r0, 0.1), EllipticalModel(J0, r0).step(0.1).p)
listing(EllipticalModel, folded=True)

# %% [markdown] slideshow={"slide_type": "notes"}
# In the basis of singular vectors, $B^{1/2}$ is just a multiplication by $\sigma_i$, so it need not
# be formed. The method is Bellavia and Riccietti's (2018).

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### What does the shape do?
# The ellipse is thin where $\sigma_i$ is small. Its filter factors are
# $\sigma_i^4/(\sigma_i^4 + \lambda)$, which cut off more steeply than the ball's.

# %% slideshow={"slide_type": "fragment"}
sigma, angles = np.geomspace(0.01, 10, 200), np.linspace(0, 2 * np.pi, 200)
alt = "The ellipse is thin along weak directions, and its filter cuts off twice as steeply."
with figure(alt, 2, height=3) as (a, b):
    for name, axes, power, style in (
        ("ball", (1, 1), 2, RIVAL),
        ("ellipse", (1, 0.25), 4, ESTIMATE),
    ):
        a.plot(axes[0] * np.cos(angles), axes[1] * np.sin(angles), **style, label=name)
        b.loglog(sigma, sigma**power / (sigma**power + 1), **style)
    a.set(title="σ₂ = σ₁/4", xlabel="along v₁", ylabel="along v₂", aspect="equal")
    b.set(title="λ = 1", xlabel="σ", ylabel="filter factor", ylim=(1e-6, 3))

# %% [markdown] slideshow={"slide_type": "notes"}
# In terms of $p$, the region is an ellipsoid with half-axes $\sigma_i\Delta$. It is long where the
# data are informative and thin where they are not, the opposite of lesson 10's scaling. It is
# tempting to say that the filter's steeper cut-off is what a large residual calls for. We shall
# test that shortly.

# %% [markdown] slideshow={"slide_type": "slide"}
# ## Does it stop in the right place?
#
# We run the elliptical trust region on the data with the ripple, until
# $\|g\| \le \tau\|J\|\,\delta$. **Predict** the error for $\tau = 1$, which allows for the worst
# possible noise. **Then find** how small $\tau$ can be before the answer suffers.

# %% slideshow={"slide_type": "fragment"} tags=["thumbnail"]
run = elliptical_tr(eq.F, y, x0, eq.jac, delta=delta, overrun=90, keep_iterates=True)
level = run.history["gradient_norm"] / run.history["jacobian_norm"] / delta
errors = np.array([eq.error(x) for x in run.iterates])
print(f"{run.nit} steps, error {errors[run.nit]:.3f}, ‖r‖ = {run.residual_norm / delta:.0f} δ")


@slider(
    "The gradient keeps falling where the residual cannot. A wide range of τ gives a good answer.",
    panels=2,
    tau=Control("τ", [30, 10, 3, 1, 0.3, 0.1, 0.03, 0.01, 0.003, 0.001], start=0.1),
)
def tau_slider(left, right, tau):
    k = np.argmax(level <= max(tau, level.min()))
    left.plot(eq.s, run.iterates[k], **ESTIMATE, label="estimate")
    left.plot(eq.s, x_true, **TRUTH, label="truth")
    left.set(title=f"k = {k}, error {errors[k]:.3f}", xlabel="s", ylabel="x(s)", ylim=(-0.4, 0.1))
    right.semilogy(level, **OTHER, label="‖g‖ / (‖J‖δ)")
    right.semilogy(errors, **RIVAL, label="error")
    right.axvline(k, **GUIDE)
    right.set(xlabel="iteration k", ylabel="gradient, error")


# %% [markdown] slideshow={"slide_type": "notes"}
# It stops by itself, with a residual that is still the whole ripple, and an error close to what we
# had in lesson 12 without any ripple. The worst-case $\tau$ is safe and somewhat too smooth.
# Anything from 1 to 0.03 gives a good answer. For a smaller $\tau$, the method begins to fit the
# ripple. It needs more than twice as many steps as lesson 12's method, since $q$ is larger, the
# gradient has further to fall, and many steps are shorter than they need be.

# %% [markdown] slideshow={"slide_type": "slide"}
# ## Is it the ellipse that helps?
#
# Take it away. Keep the plain ball, but let the *gradient* set the radius, the ratio $q_k$ and the
# stopping rule.
#
# $$
# (J^T J + \lambda I)\,p = -g, \qquad \|p\| = \mu\,\|g\|
# $$

# %% slideshow={"slide_type": "fragment"}
x, mu = x0, 0.005
for _ in range(300):
    J, r = eq.jac(x), eq.F(x) - y
    g = J.T @ r
    if norm(g) <= 0.1 * norm(J, 2) * delta:
        break
    p = solve_subproblem(J, r, mu * norm(g)).p
    q_k = norm(J.T @ (r + J @ p)) / norm(g)
    if q_k < 0.8:
        mu /= 6
    elif q_k > 0.88:
        mu *= 2
    x = x + p
print(f"error with the ball {eq.error(x):.3f}, and with the ellipse {eq.error(run.x):.3f}")

# %% [markdown] slideshow={"slide_type": "notes"}
# It makes no difference, and the next cell finds the same on the other problems. What cured the
# ripple was watching the gradient. The ellipse's contribution is a proof: it is the shape for which
# Theorem 1 carries over.

# %% slideshow={"slide_type": "skip"}
# Experiment: the error with the ball and with the ellipse, from each problem's second initial guess.
for name in ("P1", "P2", "P3", "P4"):
    other = fredholm(name, m=100)
    rippled = add_noise(other.y + ripple, delta)
    ball, ellipse = (
        other.error(method(other.F, rippled, other.starts[1], other.jac, delta=delta).x)
        for method in (inexact_lm, elliptical_tr)  # The first is the loop above, with a ratio test.
    )
    print(f"{name}: {ball:.2f} with the ball, and {ellipse:.2f} with the ellipse")

# %% [markdown] slideshow={"slide_type": "slide"}
# ## And for large problems? (optional)
#
# The SVD is only a convenience. Solve $(B^2 + \lambda I)\,s = g$. Then
#
# $$
# p = -Bs, \qquad \|z\| = \|B^{1/2}s\| = \|Js\| .
# $$
#
# That needs only products with $J$ and $J^T$, though its matrix has the condition number $\kappa^4$
# before damping.

# %% slideshow={"slide_type": "fragment"}
krylov = elliptical_tr(eq.F, y, x0, eq.jac, delta=delta, subproblem="cgls")
print(f"the ellipse by products alone: error {eq.error(krylov.x):.3f}")

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### The ball, solved inexactly (optional)
#
# `inexact_lm` is our loop with the plain ball, with a ratio test added, and with its step taken in
# a small Krylov subspace.

# %% slideshow={"slide_type": "fragment"}
deltas = 10.0 ** np.arange(0, -4, -1)
alt = "Both methods keep qₖ near q. Their errors fall with δ, until the ripple shows."
with figure(alt, 2, height=3.1) as (a, b):
    for method, style, name in (
        (elliptical_tr, ESTIMATE, "elliptical"),
        (inexact_lm, RIVAL, "inexact LM"),
    ):
        runs = [method(eq.F, add_noise(eq.y + ripple, d), x0, eq.jac, delta=d) for d in deltas]
        a.plot(runs[2].history["q"][1:], ".-", **style, linewidth=0.8, label=name)
        b.loglog(deltas, [eq.error(one.x) for one in runs], "o-", **style)
    a.axhline(0.8, **GUIDE, label="q")
    a.set(title="δ = 0.01", xlabel="iteration k", ylabel="‖Bp + g‖ / ‖g‖", ylim=(0, 1.03))
    b.set(title="Final error", xlabel="noise δ", ylabel="error")

# %% [markdown] slideshow={"slide_type": "notes"}
# This **inexact Levenberg-Marquardt method** solves each damped problem in a small Krylov subspace,
# as the hybrid method did. The two methods behave much alike.
#
# The errors do not go to zero with $\delta$, and at $10^{-3}$ they have risen again. A small part
# of the ripple does lie in directions that the model sees, and that part is indistinguishable from
# rock. These methods converge towards the best fit to the exact data, and when the model is wrong,
# the best fit is not the true rock, from which we measure the error. Some of the model error looks
# like data that another $x$ could produce, and $\delta$ should be at least the norm of that part.
# Stopping by the gradient protects us from the part of a model's error that is *unlike* the signal.
# A smooth drift in the instrument would go straight into the answer, and leave no residual to warn
# us.
#
# **Check yourself.** Your residuals are large but look like white noise, and the instrument's data
# sheet promises much less. Which stopping rule should you use?
#
# <details><summary>Answer</summary>
#
# Either, once you have raised $\delta$ to what those residuals show. White noise has a component in
# every direction, so you must treat it as noise, whatever the data sheet says. The ordinary
# discrepancy principle has the better theory. The gradient's rule is needed only for a misfit with
# structure that the model cannot produce.
#
# </details>

# %% [markdown] slideshow={"slide_type": "slide"}
# ## What if we know bounds on the solution?
#
# Bounds $a_j \le x_j \le b_j$ are called **box constraints**. An active-set method treats them as
# follows.
#
# - A variable on its bound, with the negative gradient pointing outwards, is left out of the step.
#   Its bound is **active**.
# - One that the step would carry across is pinned to the bound, and the rest are solved for again.
#
# Every iterate, and every trial point, is **feasible**.

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### Clipping never hurts
#
# The **projection** $P$ onto the box clips each coordinate. Let $x^\dagger$ lie in the box. If
# $x_j > b_j \ge x_j^\dagger$, clipping moves $x_j$ towards $x_j^\dagger$, and likewise below:
#
# $$
# |(Px)_j - x_j^\dagger| \le |x_j - x_j^\dagger| .
# $$

# %% [markdown] slideshow={"slide_type": "fragment"}
# Square and add. This says that the projection is **nonexpansive**:
#
# $$
# \|Px - x^\dagger\| \le \|x - x^\dagger\| .
# $$

# %% [markdown] slideshow={"slide_type": "notes"}
# We have proved that clipping cannot increase the error, but not that recomputing the free
# variables cannot. The simplest method that uses clipping is the **projected gradient method**,
# $x \leftarrow P(x - \alpha g)$. All the methods of Part IV accept `bounds`. Feasibility matters in
# itself, because many models cannot be evaluated at a negative density or a rock above the ground.
#
# Why should a bound help the error? Besides the gain from clipping itself, the misfit that the
# clipped variable was explaining must now be explained by others, and that can push them the right
# way in directions that the data alone would never choose. P4 is a good test, since its solution is
# 1 on the left and 0 on the right, and it has resisted everything so far.

# %% [markdown] slideshow={"slide_type": "subslide"}
# We solve P4, whose solution lies between 0 and 1, with the lower bound 0. **Predict** whether an
# upper bound above 1 helps. **Then find** what happens for one below 1.

# %% slideshow={"slide_type": "fragment"}
step = fredholm("P4")
data = add_noise(step.y, 0.003)
free = regularizing_tr(step.F, data, step.starts[1], step.jac, delta=0.003)
uppers = (0.6, 0.8, 0.9, 1, 1.1, 1.3, 2)
bounded = {
    u: regularizing_tr(
        step.F, data, step.starts[1], step.jac, delta=0.003, bounds=(0, u), max_iter=80
    )
    for u in uppers
}


@slider(
    "With the true upper bound, the estimate has a flat top and a steeper fall.",
    upper=Control("upper bound", uppers, start=1),
)
def bound_slider(ax, upper):
    result = bounded[upper]
    ax.plot(step.s, free.x, **RIVAL, label=f"no bounds: error {step.error(free.x):.2f}")
    ax.plot(step.s, result.x, **ESTIMATE, label=f"bounded: error {step.error(result.x):.2f}")
    ax.plot(step.s, step.x_true, **TRUTH, label="truth")
    ax.axhline(upper, **GUIDE)
    ax.set(title=f"success = {result.success}", xlabel="s", ylabel="x(s)", ylim=(-0.1, 1.5))


# %% [markdown] slideshow={"slide_type": "notes"}
# A bound that the iterates never touch does nothing at all. The true one flattens the overshoot on
# the left, and the mass that was there has to move towards the jump. With a false one, even 0.9,
# the noise level cannot be reached, and the solver says so. With noisier data it might have passed,
# and given a confident wrong answer. The data can never overrule a bound, so use only those that
# you are sure of.

# %% [markdown] slideshow={"slide_type": "slide"}
# ## A bound chooses between mirror solutions (optional)
#
# P2's kernel depends on $(d - x(s))^2$, at each $s$ separately. So at any point we may replace
# $x(s)$ by $2d - x(s)$, without changing the data. A bound on one side of the depth $d = 0.1$
# removes that ambiguity.

# %% slideshow={"slide_type": "fragment"}
arch, sloping = fredholm("P2"), np.linspace(-0.2, 0.5, 64)
arch_y = add_noise(arch.y, delta)
options = {"delta": delta, "metric": l2_metric(arch.s)}
answers = {
    "no bound": regularizing_tr(arch.F, arch_y, sloping, arch.jac, **options),
    "x ≥ 0.15": regularizing_tr(
        arch.F, arch_y, sloping.clip(min=0.15), arch.jac, bounds=(0.15, np.inf), **options
    ),
    "x ≤ 0.05": regularizing_tr(
        arch.F, arch_y, sloping.clip(max=0.05), arch.jac, bounds=(-np.inf, 0.05), **options
    ),
}
alt = "Without a bound the answer is half of each mirror. Each bound selects one."
with figure(alt, 3, height=3) as panels:
    for ax, (name, result) in zip(panels, answers.items()):
        ax.plot(arch.s, result.x, **ESTIMATE)
        ax.plot(arch.s, arch.x_true, arch.s, arch.x_mirror, **TRUTH)
        ax.set(title=f"{name}: success = {result.success}")
        ax.set(xlabel="s", ylabel="x(s)", ylim=(-0.5, 0.7))
for name, start in (("x ≥ 0.15", sloping.clip(min=0.15)), ("x ≤ 0.05", sloping.clip(max=0.05))):
    free = regularizing_tr(arch.F, arch_y, start, arch.jac, **options)
    print(
        f"{name}: error {arch.error(answers[name].x):.2f}; from the same initial guess with no bound, {arch.error(free.x):.2f}"
    )

# %% [markdown] slideshow={"slide_type": "notes"}
# An initial guess that crosses $x = d$ gives a patchwork of the two mirror solutions, which fits
# the data as well as either. That is not noise or ill-conditioning. The solution is simply not
# unique, and better data would not help. A bound on one side of $d$ leaves one candidate. The
# physical one is in the right panel, since $x > d$ would be rock floating above the surveyors. We
# keep the bound a little away from $d$ itself, where the kernel is singular, and we clip the
# initial guess, which must be feasible. The printed lines show that here the clipped guess alone
# finds the same mirror. What the bound adds is the guarantee that no step can cross over.
#
# **Check yourself.** A bounded run reports success, with half of the unknowns lying on the bound.
# Does that confirm the bound?
#
# <details><summary>Answer</summary>
#
# No. Success says only that some feasible $x$ fits the data to the noise level. The bound chose
# that $x$ among many, and a slightly wrong bound would have done so too. It is knowledge that you
# bring, and it needs its own evidence.
#
# </details>

# %% [markdown] slideshow={"slide_type": "slide"}
# ## What is proved, and what have we only seen?
#
# | Claim | Status |
# |:--|:--|
# | A safe radius gives the q-condition, for the ball and the ellipse | proved, here and in lesson 12 |
# | With it the error falls, and the method stops | proved for the ball, near a solution, under a cone condition; for the ellipse, see Bellavia and Riccietti (2018) |
# | The method regularizes | outlined for the ball; for the ellipse, see the same paper |
# | The practical radius, and CGLS steps, do as well | observed |
# | `inexact_lm` does as well as the ellipse; $\tau = 0.1$ suits white noise | observed |
# | Bounds keep every point feasible | true by construction |
# | Bounds, or a better metric, lower the error | observed, and not always |

# %% [markdown] slideshow={"slide_type": "notes"}
# The theory for the ellipse needs a cone condition on the gradient, which also limits the term $S$
# of lesson 09. So it covers residuals that are small, or nearly perpendicular to the model's
# curvature, and not all. Lesson 11 showed that even the plain cone condition is doubtful for our
# problems. It is usual in this subject for practice to run ahead of proof. The defence is to test a
# method on simulated problems like yours, where you know the answer, before you trust it where you
# do not.

# %% [markdown] slideshow={"slide_type": "slide"}
# ## What to remember
#
# - When no $x$ fits, regularize the normal equations: watch $\|Bp + g\|/\|g\|$, and stop at
#   $\|g\| \le \tau\|J\|\delta$.
# - The ellipse $p = B^{1/2}z$ lets lesson 12's proof carry over. In our trials the plain ball does
#   as well.
# - Bounds keep the model defined and can remove ambiguity. They lower the error only if they become
#   active.

# %% [markdown] slideshow={"slide_type": "skip"}
# **Now do the [exercises](../exercises/14_residuals_and_bounds/14_residuals_and_bounds.ipynb).**
# For a fresh question to work on paper, run `from lecturelib.teaching import practice`, and then
# `practice(14)`.
#
# **Further reading.** The elliptical trust region is Bellavia and Riccietti's (2018). Coleman and
# Li (1996) treat bounds by staying strictly inside them, and Vogel (2002) treats non-negativity in
# inverse problems. Details are in the [bibliography](B_bibliography.ipynb).
