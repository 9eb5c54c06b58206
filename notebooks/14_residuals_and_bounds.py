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
# data determine →](15_what_the_data_determine.ipynb) · [Glossary](D_glossary.ipynb)

# %% slideshow={"slide_type": "skip"}
# Set-up: run this cell first. Click it to see what it imports.
import numpy as np
from numpy.linalg import norm
from scipy.sparse.linalg import aslinearoperator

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
# P2, with 100 measurements and noise of norm $\delta = 0.01$. The instrument adds a ripple. What
# the model leaves out is **model error**. If no $x$ fits even the noise-free data, we have a
# **non-zero residual problem**.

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

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### By the end you will be able to
#
# - stop by the gradient when the residual cannot reach the noise level;
# - say which model errors that rule ignores, and which it cannot;
# - impose bounds on the solution, and judge when they help.

# %% [markdown] slideshow={"slide_type": "notes"}
# No rock at this depth can produce so short a wave, so $\|r\| \le \tau\delta$ is never reached.
# Worse, every $q_k$ is near 1, so every step looks too short, and $\mu$ doubles until the steps are
# ruinous. Raising $\delta$ to the ripple's norm would allow a *smooth* misfit just as large. We
# need a test that ignores the ripple.

# %% [markdown] slideshow={"slide_type": "slide"}
# ## Two readings, by hand
#
# We read one number twice, and get 3 and 5. So $r = (x - 3,\ x - 5)$, $J = (1, 1)^T$, and the
# gradient is $g = J^Tr = 2x - 8$.
#
# | $x$ | $r$ | $\lVert r \rVert$ | $g$ |
# |:--|:--|:--|:--|
# | 3.9 | (0.9, −1.1) | 1.421 | −0.2 |
# | 4 | (1, −1) | 1.414 | 0 |

# %% [markdown] slideshow={"slide_type": "fragment"}
# The step from 3.9 to 4 is perfect. It leaves 99.5% of the residual, but none of the gradient.

# %% slideshow={"slide_type": "skip"}
residuals = np.array([[3.9], [4]]) - [3, 5]
assert np.allclose(norm(residuals, axis=1), [1.421, 1.414], atol=5e-4)
assert np.allclose(residuals @ [1, 1], [-0.2, 0])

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
# So in the rule $\|g\| \le \tau\|J\|\,\delta$, the factor $\tau$ may be well below 1. We take 0.1.

# %% [markdown] slideshow={"slide_type": "notes"}
# These are the normal equations again, and $J^T$ wipes out whatever is perpendicular to the range.
# If $\sigma_1$ dominates, the typical gradient is $1/\sqrt m$ of the bound, which is a tenth for
# our 100 data.

# %% [markdown] slideshow={"slide_type": "slide"}
# ## Apply lesson 12 to the equation $g = 0$
#
# With $B = J^TJ$, the linear model of the gradient is $Bp + g$. Keep lesson 12's step, and let $g$
# steer it.
#
# | | Zero residual | Non-zero residual |
# |:--|:--|:--|
# | radius | $\mu\lVert r \rVert$ | $\mu\lVert g \rVert$ |
# | $q_k$ | $\lVert r + Jp \rVert / \lVert r \rVert$ | $\lVert Bp + g \rVert / \lVert g \rVert$ |
# | stop at | $\lVert r \rVert \le \tau\delta$ | $\lVert g \rVert \le \tau\lVert J \rVert\delta$ |

# %% [markdown] slideshow={"slide_type": "notes"}
# The exact derivative of $g$ is $B + S$, with lesson 09's $S = \sum r_i\nabla^2 r_i$. Here $S$ is
# small, because the ripple averages out against anything smooth.

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### The method

# %% slideshow={"slide_type": "fragment"} tags=["show-code"]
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
print(f"error {eq.error(x):.3f}")

# %% [markdown] slideshow={"slide_type": "slide"}
# ## Does it stop in the right place?
#
# `inexact_lm`, an **inexact Levenberg-Marquardt method**, is this loop with a ratio test and steps
# from a small Krylov subspace. **Predict** the error for $\tau = 1$. **Then find** how small $\tau$
# can be before the answer suffers.

# %% slideshow={"slide_type": "fragment"} tags=["thumbnail"]
run = inexact_lm(eq.F, y, x0, eq.jac, delta=delta, overrun=90, keep_iterates=True)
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
# It stops by itself, with the whole ripple left in the residual. Anything from $\tau = 1$ to 0.03
# gives a good answer. With a much smaller $\tau$ it fits the small part of the ripple that the
# model can imitate. So $\delta$ must cover that part of a model error too.

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### Vote: the instrument drifts
#
# A smooth drift replaces the ripple, and we stop by the gradient. The drift ends up mostly in
#
# <details class="choice"><summary>(a) the residual, as the ripple did.</summary>
#
# No. $J^T$ removes only what the model cannot produce.
#
# </details>
# <details class="choice"><summary>(b) the answer, with no warning.</summary>
#
# Yes. Other rock could have made those data, so the method fits them.
#
# </details>
# <details class="choice"><summary>(c) the gradient, so we never stop.</summary>
#
# No. Once the drift is fitted, the gradient is small.
#
# </details>

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### Vote: large residuals that look white
#
# They are ten times what the instrument's data sheet promises. You should
#
# <details class="choice"><summary>(a) raise δ to the size that they show.</summary>
#
# Yes. White noise has a part in every direction, so treat it as noise.
#
# </details>
# <details class="choice"><summary>(b) keep δ, and stop by the gradient.</summary>
#
# No. The noise reaches the gradient too, and you would fit it.
#
# </details>
# <details class="choice"><summary>(c) keep δ, and allow more iterations.</summary>
#
# No. Those iterations would only amplify the noise.
#
# </details>

# %% [markdown] slideshow={"slide_type": "slide"}
# ## A step for which the error provably falls (optional)
#
# Treat $g = 0$ exactly as lesson 12 treated $r = 0$, and minimize $\|Bp + g\|^2 + \lambda\|p\|^2$.
# With $w = Bp + g$,
#
# $$
# (B^2 + \lambda I)\,p = -Bg, \qquad p = -\frac1\lambda\,Bw .
# $$

# %% [markdown] slideshow={"slide_type": "fragment"}
# That is all that lesson 12's Theorem 1 used, with $B$ for $J$ and $g$ for $r$. So for
# $e_k = x^* - x_k$, if $\|g + Be_k\| \le \theta q\|g\|$ and $\|w\| \ge q\|g\|$, the error falls:
#
# $$
# \|e_k\|^2 - \|e_k - p\|^2 \;\ge\; \frac{2(1 - \theta)\,q^2}{\lambda}\,\|g\|^2 .
# $$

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
# ### A safe radius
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
# The half-axes are $\sigma_i\Delta$. The ellipse gives a proof, and the ball is simpler. On our
# data the two are equally accurate.

# %% slideshow={"slide_type": "skip"}
ellipse = elliptical_tr(eq.F, y, x0, eq.jac, delta=delta)
print(f"error with the ball {eq.error(run.x):.3f}, and with the ellipse {eq.error(ellipse.x):.3f}")


# %% [markdown] slideshow={"slide_type": "notes"}
# ### And for large problems?
#
# Neither method needs the SVD of $J$. Run $k$ steps of lesson 07's bidiagonalization on $J$ and
# $-r$, and look for the step in the span of its basis $V$. That leaves a subproblem with $k$
# unknowns, which is cheap to solve in the ball or in the ellipse. A step has to remove only a part
# of the gradient, so a small $k$ will do. The radius rule and the stop stay as they were.
#
# That is how `inexact_lm` works, and `elliptical_tr` does the same with `subproblem="cgls"`. Below,
# both see $J$ only through its products. Do their errors go to zero with the noise?

# %% slideshow={"slide_type": "notes"}
def products(x):
    return aslinearoperator(eq.jac(x))


deltas = [1, 0.1, 0.01, 0.001]
alt = "Both methods keep qₖ near q. Their errors fall with δ, and rise again at the least noise."
with figure(alt, 2, height=3.1) as (a, b):
    for method, choices, style, name in (
        (elliptical_tr, {"subproblem": "cgls"}, ESTIMATE, "ellipse"),
        (inexact_lm, {}, RIVAL, "ball"),
    ):
        runs = [method(eq.F, add_noise(eq.y + ripple, d), x0, products, delta=d, **choices) for d in deltas]
        assert all(one.success and one.history["inner"][1:].max() <= 10 for one in runs)
        a.plot(runs[2].history["q"][1:], ".-", **style, linewidth=0.8, label=name)
        b.loglog(deltas, [eq.error(one.x) for one in runs], "o-", **style)
    a.axhline(0.8, **GUIDE, label="q")
    a.set(title="δ = 0.01", xlabel="iteration k", ylabel="‖Bp + g‖ / ‖g‖", ylim=(0, 1.03))
    b.set(title="Final error", xlabel="noise δ", ylabel="error")

# %% [markdown] slideshow={"slide_type": "notes"}
# The two behave much alike, and no subspace needs more than ten dimensions. At $\delta = 10^{-3}$
# the errors have risen again. The model can imitate a small part of the ripple, and $\delta$ no
# longer covers that part, so it is taken for rock.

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
# Square and add. Clipping is **nonexpansive**, so it cannot increase the error:
#
# $$
# \|Px - x^\dagger\| \le \|x - x^\dagger\| .
# $$

# %% [markdown] slideshow={"slide_type": "notes"}
# The simplest method that clips is the projected gradient method, $x \leftarrow P(x - \alpha g)$. A
# bound can also help indirectly: the misfit that a clipped variable explained must now be explained
# by others.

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
# A bound that the iterates never touch does nothing. The true one flattens the overshoot, and that
# mass has to move towards the jump. With a false one, even 0.9, the noise level cannot be reached
# here.

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### Vote: does success confirm a bound?
#
# A bounded run fits the data, with half of the unknowns on the bound. The bound is
#
# <details class="choice"><summary>(a) confirmed, since the data are fitted.</summary>
#
# No. With noisy data, a slightly wrong bound would fit too.
#
# </details>
# <details class="choice"><summary>(b) refuted, since so many lie on it.</summary>
#
# No. Half of P4's true solution lies on its upper bound.
#
# </details>
# <details class="choice"><summary>(c) still in need of its own evidence.</summary>
#
# Yes. Success says only that some feasible $x$ fits.
#
# </details>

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

# %% [markdown] slideshow={"slide_type": "notes"}
# An initial guess that crosses $x = d$ gives a patchwork of the two mirror solutions, which fits
# the data as well as either. Better data would not help. A feasible guess starts on one side, and
# the bound keeps every step there. The right panel is the physical one, since $x > d$ is above the
# ground.

# %% [markdown] slideshow={"slide_type": "slide"}
# ## What is proved, and what have we only seen?
#
# | Claim | Status |
# |:--|:--|
# | With lesson 12's safe radius the error falls, and the method stops | proved near a solution, under the cone condition |
# | Steering by the gradient works, and $\tau = 0.1$ suits white noise | observed |
# | Clipping cannot increase the error | proved, for a true bound |
# | Bounds, or a better metric, lower the final error | observed, and not always |

# %% [markdown] slideshow={"slide_type": "notes"}
# Lesson 11 showed that transmission satisfies the cone condition, and that P1 to P4 do not.
# Bellavia and Riccietti's theory for the ellipse needs such a condition on the gradient, and
# $\tau > 1/q$. Outside the theory, test a method on simulated problems like yours.

# %% [markdown] slideshow={"slide_type": "slide"}
# ## What to remember
#
# - When no $x$ fits, regularize the normal equations: watch $\|Bp + g\|/\|g\|$, and stop at
#   $\|g\| \le \tau\|J\|\delta$.
# - That ignores only the model error that no $x$ can imitate.
# - Bounds keep every iterate feasible, and can remove ambiguity. They lower the error only if they
#   become active.

# %% [markdown] slideshow={"slide_type": "skip"}
# **Now do the [exercises](../exercises/14_residuals_and_bounds/14_residuals_and_bounds.ipynb).**
# For a fresh question to work on paper, run `from lecturelib.teaching import practice`, and then
# `practice(14)`.
#
# **Further reading.** The elliptical trust region is Bellavia and Riccietti's (2018). Coleman and
# Li (1996) treat bounds by staying strictly inside them, and Vogel (2002) treats non-negativity in
# inverse problems. Details are in the [bibliography](B_bibliography.ipynb).
