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
# # 12. The regularizing trust region
#
# *A trust region keeps a step short so that the model stays true. Can it also keep the noise out?*

# %% [markdown] slideshow={"slide_type": "skip"}
# [← 11. Iterative regularization](11_iterative_regularization.ipynb) ·
# [Exercises](../exercises/12_regularizing_trust_region/12_regularizing_trust_region.ipynb) · [13.
# Discretization and scale →](13_discretization_and_scale.ipynb) · [Glossary](D_glossary.ipynb)

# %% slideshow={"slide_type": "skip"}
# Set-up: run this cell first. Click it to see what it imports.
from itertools import islice

import numpy as np
import pandas as pd
from numpy.linalg import norm
from scipy.optimize import least_squares

from lecturelib.illposed import invert, regularizing_lm, regularizing_tr, standard_tr
from lecturelib.krylov import lsqr
from lecturelib.nonlinear import solve_subproblem
from lecturelib.problems import add_noise, fredholm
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
from lecturelib.teaching.algorithms import PracticalRadius, TheoreticalRadius

# %% [markdown] slideshow={"slide_type": "slide"}
# ## Is it enough to stop in time?
#
# We give P2 to a standard trust region, which doubles its radius $\Delta$ after a good step, and
# stop it by the discrepancy principle. It fits the data. From $x_0 = 0$, the solution is the bowl
# that mirrors P2's arch.

# %% slideshow={"slide_type": "notes"} tags=["nbval-ignore-output"]
p2, delta = fredholm("P2"), 0.01
y, x0 = add_noise(p2.y, delta), p2.starts[0]
x_true = p2.x_mirror  # of the two exact solutions, the one on the side of x0
standard = standard_tr(p2.F, y, x0, p2.jac, delta=delta, keep_iterates=True)
print(f"It stops at ‖r‖ = {standard.residual_norm / delta:.1f} δ.")
print(f"The error was {p2.error(x0):.2f} at x₀, and is {p2.error(standard.x):.2f} at the end.")
assert standard.success and 0.1 < p2.error(standard.x) < 0.2  # Undamped steps amplify rounding.

# %% slideshow={"slide_type": "fragment"}
with figure("In step 2 λ collapses, and the iterate becomes jagged for good.", 3) as (a, b, c):
    for k, style, name in ((1, OTHER, "after one step"), (standard.nit, RIVAL, "at the end")):
        a.plot(p2.s, standard.iterates[k], **style, label=name)
    a.plot(p2.s, x_true, **TRUTH, label="truth")
    a.set(title="Standard trust region", xlabel="s", ylabel="x(s)")
    b.semilogy(standard.history["lam"], ".-", **RIVAL)
    b.set(title="λ collapses in step 2", xlabel="step", ylabel="λ")
    c.plot([p2.error(x) for x in standard.iterates], ".-", **RIVAL)
    c.set(title="The damage stays", xlabel="step", ylabel="error", ylim=(0, 0.25))

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### By the end you will be able to
#
# - explain why a standard trust region stops regularizing;
# - choose a radius that keeps the noise out, and prove that the error then falls;
# - say what that proof needs, and what happens on problems that lack it.

# %% [markdown] slideshow={"slide_type": "notes"}
# The first step went well, so the rule doubled the radius, and $\lambda$ fell from 12 to less than
# $10^{-6}$. The rest of the radius went into directions with tiny $\sigma_i$. The ratio test cannot
# object, since it looks only at the residual. No later step repairs the damage, because $J$ hardly
# sees it.
#
# This is the standard method working as designed. On a well-posed problem we *want* $\lambda$ to
# vanish near the solution, so that Gauss-Newton's fast convergence takes over. On an ill-posed one,
# that is the end of regularization.
#
# On 64 points the Gauss-Newton step is so long that $\lambda$ only gets very small. On 8 points
# that step fits inside the region, which then goes inactive: $\lambda = 0$. Here are 20 noise draws
# on that grid, beside the method that we are about to build.

# %% slideshow={"slide_type": "skip"}
# Experiment: does the region go inactive on a grid of 8 points?
coarse = fredholm("P2", n=8)
for method in (standard_tr, regularizing_tr):
    draws = [
        method(coarse.F, add_noise(coarse.y, delta, seed), coarse.starts[0], coarse.jac, delta=delta)
        for seed in range(20)
    ]
    inactive = sum(np.any(draw.history["lam"] == 0) for draw in draws)
    spoilt = sum(coarse.error(draw.x) > 0.1 for draw in draws)
    print(f"{method.__name__}: λ reaches 0 in {inactive} draws, and the error is above 0.1 in {spoilt}")

# %% [markdown] slideshow={"slide_type": "slide"}
# ## Two tools that we already have
#
# - Lesson 10's trust region: minimize $\|r + Jp\|$ over $\|p\| \le \Delta$, so that
#   $(J^T J + \lambda I)\,p = -g$, and let the ratio test guard the step. From anywhere, it drives
#   $g$ to zero. The region is **active** if it holds the step back, so that $\lambda > 0$.
# - Lesson 11's regularized steps: reduce the linearized residual only to $q\|r\|$, and stop at
#   $\|r\| \le \tau\delta$. That regularizes, near the solution.
#
# We want one method with both virtues.

# %% [markdown] slideshow={"slide_type": "notes"}
# We keep the problems P1 to P4 of lesson 11, with $\tau = 1.5$, and the loop of lesson 10, with
# stricter constants and a plain ball, since all the unknowns now have the same units. A step is
# accepted if $\rho \ge \eta = 1/4$; otherwise the radius shrinks by $\gamma = 1/6$. All that we are
# free to choose is the radius at which each iteration starts. Remember that the multiplier
# $\lambda$ is a Tikhonov parameter. It shuts out the directions with $\sigma_i^2 \ll \lambda$, and
# it is positive only while the region is active.

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### What does a longer step buy?
#
# Stand at the standard method's first iterate. The **residual ratio** $q_k = \|r + Jp\| / \|r\|$ is
# the fraction of the residual that a step leaves, according to the linear model.
#
# **Predict** whether a longer step can do harm while $q_k$ still falls. **Then find** the radius at
# which $x + p$ begins to oscillate.

# %% slideshow={"slide_type": "fragment"} tags=["thumbnail"]
x = standard.iterates[1]
J, r = p2.jac(x), p2.F(x) - y
radii = np.geomspace(0.02, 5, 25)
steps = {radius: solve_subproblem(J, r, radius).p for radius in radii}
q_values = [norm(r + J @ p) / norm(r) for p in steps.values()]
step_errors = [p2.error(x + p) for p in steps.values()]


@slider(
    "Beyond a radius of about 0.8 the residual stops falling, and the step only adds oscillations.",
    panels=2,
    radius=Control("radius Δ", radii, start=2),
)
def radius_slider(left, right, radius):
    left.plot(p2.s, x + steps[radius], **ESTIMATE, label="x + p")
    left.plot(p2.s, x_true, **TRUTH, label="truth")
    left.set(title=f"Δ = {radius:.2g}", xlabel="s", ylabel="x(s)", ylim=(-1, 0.8))
    right.loglog(radii, q_values, **OTHER, label="residual ratio qₖ")
    right.loglog(radii, step_errors, **RIVAL, label="error of x + p")
    right.axvline(radius, **GUIDE)
    right.set(xlabel="radius Δ", ylabel="qₖ, error")


# %% [markdown] slideshow={"slide_type": "notes"}
# Up to $\Delta \approx 0.8$ the step is smooth and the error falls. By then it has removed all the
# signal from the linear residual. Beyond, $q_k$ creeps down by a hair while the error grows tenfold
# and more. We cannot see the error in practice. But we can see $q_k$, and so we can forbid it to
# get too small.

# %% [markdown] slideshow={"slide_type": "slide"}
# ## The q-condition
#
# Fix $q \in (0, 1)$, and demand that every step leave at least that fraction of the residual. This
# is the **q-condition**:
#
# $$
# \|r + Jp\| \;\ge\; q\,\|r\| .
# $$
#
# **Lemma.** If $g \ne 0$ and $\Delta \le (1 - q)\,\dfrac{\|g\|}{\|J^T J\|}$, then the q-condition
# holds and the region is active.

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### Proof of the lemma
#
# A vector is at least as long as its component along $r$. Then use Cauchy-Schwarz:
#
# $$
# \|r + Jp\| \;\ge\; \frac{r^T(r + Jp)}{\|r\|} = \|r\| + \frac{g^T p}{\|r\|} \;\ge\; \|r\| - \frac{\|g\|\,\Delta}{\|r\|} .
# $$

# %% [markdown] slideshow={"slide_type": "fragment"}
# Insert the bound on $\Delta$, with $\|J^T J\| = \|J\|^2$, and then $\|g\| \le \|J\|\,\|r\|$:
#
# $$
# \|r + Jp\| \;\ge\; \|r\| - (1 - q)\frac{\|g\|^2}{\|J\|^2\|r\|} \;\ge\; q\,\|r\| .
# $$

# %% [markdown] slideshow={"slide_type": "fragment"}
# If $\lambda$ were 0, then $J^T J p = -g$ would give $\|p\| \ge \|g\| / \|J^T J\| > \Delta$. So
# $\lambda > 0$. ∎

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### The lemma by hand
#
# Let $J = \mathrm{diag}(2,\ 0.1)$ and $q = \frac34$, so the lemma allows $\Delta = \|g\|/16$.
#
# | $r$ | $g$ | The lemma's $\Delta$ | It leaves $q_k$ | The $\Delta$ that leaves $\frac34$ |
# |:--|:--|--:|--:|--:|
# | $(1,\ 0)$ | $(2,\ 0)$ | $0.125$ | $0.75$ | $0.125$ |
# | $(0,\ 1)$ | $(0,\ 0.1)$ | $0.00625$ | $0.9994$ | $2.5$ |
#
# It is exact for a residual along the first singular vector, and very timid for a later one.

# %% slideshow={"slide_type": "skip"}
small = np.diag([2, 0.1])
for residual, radius, left in (([1, 0], 0.125, 0.75), ([0, 1], 0.00625, 0.9994), ([0, 1], 2.5, 0.75)):
    assert np.isclose(norm(residual + small @ solve_subproblem(small, residual, radius).p), left, atol=1e-4)


# %% [markdown] slideshow={"slide_type": "notes"}
# The condition is Hanke's equation, relaxed to an inequality. That matters: any short enough step
# satisfies an inequality, so the ratio test may shrink the radius as it pleases. And the first half
# of the proof used only $\|p\| \le \Delta$, so it covers inexact steps too.

# %% [markdown] slideshow={"slide_type": "slide"}
# ## Two rules for the radius
#
# **Theoretical.** For constants $0 < C_{\min} < C_{\max}$, take the greatest $\Delta$ with
#
# $$
# C_{\min}\|g\| \;\le\; \Delta \;\le\; \min\Big(C_{\max},\ \frac{1 - q}{\|J^T J\|}\Big)\|g\| .
# $$

# %% [markdown] slideshow={"slide_type": "notes"}
# The upper limit is the lemma's, and the lower one keeps the method moving. There is room between
# them if $J$ stays bounded and $C_{\min}$ is small enough.  Late
# in a run the residual lies along the later singular vectors, and the steps are tiny.

# %% [markdown] slideshow={"slide_type": "fragment"}
# **Practical.** Take $\Delta = \mu\|r\|$. After each step, adapt $\mu$ to keep $q_k$ near $q$:
#
# $$
# \mu \leftarrow \mu/6 \ \text{ if } q_k < q, \qquad \mu \leftarrow 2\mu \ \text{ if } q_k > 1.1\,q .
# $$

# %% [markdown] slideshow={"slide_type": "notes"}
# We take $q = 1.1/\tau \approx 0.73$, and begin with $\mu = 0.1$. That value suits P1 to P4. It is
# not universal, since $\mu$ has the units of $x$ over those of $y$. Both rules shrink the radius
# with the residual, where the standard rule lets it grow. Both are from Bellavia, Morini and
# Riccietti (2016).

# %% [markdown] slideshow={"slide_type": "subslide"}
# > **Algorithm 12.1 (the regularizing trust region).** Given $x_0$ and $\delta$. Take $\tau = 1.5$,
# > $q = 1.1/\tau$, $\eta = 1/4$, $\gamma = 1/6$ and $\mu = 0.1$.
# >
# > 1. Evaluate $r = F(x) - y^\delta$. Stop if $\|r\| \le \tau\delta$.
# > 2. Evaluate $J$. Set $\Delta = \mu\|r\|$, or, for the theory, $(1 - q)\|g\|/\|J^T J\|$.
# > 3. Minimize $\|r + Jp\|$ over $\|p\| \le \Delta$.
# > 4. Evaluate $\rho$. If $\rho < \eta$, set $\Delta \leftarrow \gamma\Delta$ and return to 3.
# > 5. Set $\mu = \Delta/\|r\|$ and $q_k = \|r + Jp\|/\|r\|$. Divide $\mu$ by 6 if $q_k < q$; double
# > it if $q_k > 1.1\,q$.
# > 6. Set $x \leftarrow x + p$, and return to 1.

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### The code
#
# `step(J, r, radius)` solves the trust-region subproblem.

# %% slideshow={"slide_type": "fragment"} tags=["show-code"]
def plain_regularizing_tr(F, jac, y, x, delta, step, tau=1.5, mu=0.1):
    q = 1.1 / tau
    while norm(F(x) - y) > tau * delta:
        r, J = F(x) - y, jac(x)
        while True:
            p = step(J, r, mu * norm(r))
            actual = norm(r) ** 2 - norm(F(x + p) - y) ** 2
            predicted = norm(r) ** 2 - norm(r + J @ p) ** 2
            if actual >= predicted / 4:
                break
            mu /= 6
        q_k = norm(r + J @ p) / norm(r)
        if q_k < q:
            mu /= 6
        elif q_k > 1.1 * q:
            mu *= 2
        x = x + p
        yield x


# %% slideshow={"slide_type": "skip"}
*_, last = plain_regularizing_tr(p2.F, p2.jac, y, x0, delta, lambda *given: solve_subproblem(*given).p)
assert np.allclose(last, regularizing_tr(p2.F, y, x0, p2.jac, delta=delta).x, atol=1e-6)
listing(TheoreticalRadius, PracticalRadius, folded=True)


# %% slideshow={"slide_type": "notes"}
def run(**options):
    return regularizing_tr(p2.F, y, x0, p2.jac, delta=delta, keep_iterates=True, **options)


q = 1.1 / 1.5
practical, theoretical = run(), run(radius_rule="theoretical")
for name, result in (("practical", practical), ("theoretical", theoretical)):
    broken, active = np.sum(result.history["q"] < q), np.all(result.history["lam"][1:] > 0)
    print(f"{name}: {result.nit} steps, error {p2.error(result.x):.4f}")
    print(f"    steps with qₖ < q: {broken}; region always active: {active}")
    print(
        "    the error fell at every step:",
        np.all(np.diff([p2.error(x) for x in result.iterates]) < 0),
    )

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### How much does each step leave?
# The q-condition holds wherever a curve is above the dotted line.

# %% slideshow={"slide_type": "fragment"}
runs = (standard, theoretical, practical)
names = ("Standard", "Theoretical", "Practical")
alt = "qₖ plunges under the standard rule, nears 1 under the theoretical, and zigzags near q."
with figure(alt, 3) as axes:
    for ax, result, name, style in zip(axes, runs, names, (RIVAL, OTHER, ESTIMATE)):
        ax.plot(result.history["q"][1:], ".-", **style, linewidth=1)
        ax.axhline(q, **GUIDE, label="q")
        ax.set(title=name, xlabel="iteration k", ylabel="residual ratio qₖ", ylim=(0, 1.03))

# %% [markdown] slideshow={"slide_type": "notes"}
# The theoretical rule never breaks the condition, and pays with some two hundred steps that each
# remove almost nothing. The practical rule reaches much the same error in 30. Its sawtooth comes
# from $\mu$ doubling until $q_k$ drops below $q$, and then being divided by 6. The theorems below
# are for the theoretical rule.

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### Vote: ten times less noise
#
# Each step leaves about $q = 0.73$ of the residual. With a tenth of the noise, you need
#
# <details class="choice"><summary>(a) ten times as many steps.</summary>
#
# No. The residual falls geometrically, so the count grows like $\log(1/\delta)$.
#
# </details>
# <details class="choice"><summary>(b) about seven more steps.</summary>
#
# Yes, since $0.73^7 \approx 0.1$. The practical rule leaves nearer 0.8, and takes about eleven.
#
# </details>
# <details class="choice"><summary>(c) fewer steps.</summary>
#
# No. The data are easier, but we stop at $\tau\delta$, which is further away.
#
# </details>

# %% slideshow={"slide_type": "skip"}
problems = {name: fredholm(name) for name in ("P1", "P2", "P3", "P4")}


def solve(eq, start, delta, seed=0, method=regularizing_tr, **options):
    return method(eq.F, add_noise(eq.y, delta, seed), start, eq.jac, delta=delta, **options)


# %% [markdown] slideshow={"slide_type": "slide"}
# ## Why does the error fall?
#
# The error $e_k = x^\dagger - x_k$ is the step that we wish we could take. *Assume* that it fits
# the linear model better than our step is allowed to:
#
# $$
# \|r + Je_k\| \;\le\; \theta\, q\,\|r\| \quad \text{for some fixed } \theta < 1. \tag{A}
# $$
#
# **Theorem 1.** Under (A), a step with $\lambda > 0$ that satisfies the q-condition has
#
# $$
# \|x_k - x^\dagger\|^2 - \|x_{k+1} - x^\dagger\|^2 \;\ge\; \frac{2(1 - \theta)\,q^2}{\lambda}\,\|r\|^2 .
# $$

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### Proof of Theorem 1
#
# Write $w = r + Jp$. The step's equation says $p = -J^T w/\lambda$. The new error is $e_k - p$, and
#
# $$
# \|e_k\|^2 - \|e_k - p\|^2 = 2p^T(e_k - p) + \|p\|^2 \;\ge\; -\frac{2}{\lambda}\,w^T J(e_k - p) .
# $$

# %% [markdown] slideshow={"slide_type": "fragment"}
# Now $J(e_k - p) = (r + Je_k) - w$. By Cauchy-Schwarz the right side is at least
#
# $$
# \frac{2}{\lambda}\,\|w\|\,\big(\|w\| - \|r + Je_k\|\big) .
# $$

# %% [markdown] slideshow={"slide_type": "fragment"}
# By (A) and the q-condition, $\|r + Je_k\| \le \theta q\|r\| \le \theta\|w\|$. Use
# $\|w\| \ge q\|r\|$ once more. ∎

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### When does (A) hold?
#
# In lesson 11 the cone condition gave $\|r + Je_k\| \le \omega(\|r\| + \delta) + \delta$, where
# $\omega$ is the relative linearization error. Until we stop, $\delta < \|r\|/\tau$. Therefore
#
# $$
# \|r + Je_k\| \;<\; \Big(\omega + \frac{1 + \omega}{\tau}\Big)\|r\| .
# $$
#
# So (A) holds if $\omega < (q\tau - 1)/(\tau + 1)$, which needs $\boxed{\tau > 1/q}$.

# %% [markdown] slideshow={"slide_type": "notes"}
# Under the cone condition $\omega \le c\,\|e_k\|$, and the error falls. So it is enough that this
# holds at one iterate, and the theory is local. Our $q$ and $\tau$ need $\omega < 0.04$. A greater
# $\tau$ allows more.

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### Vote: τ = 1.1, with q = 0.73
#
# You stop at $\|r\| \le 1.1\,\delta$, and keep $q = 0.73$. The last steps
#
# <details class="choice"><summary>(a) are safe, by the q-condition.</summary>
#
# No. They may leave only $0.73 \times 1.1\,\delta = 0.8\,\delta$, which is less than the noise.
#
# </details>
# <details class="choice"><summary>(b) are rejected by the ratio test.</summary>
#
# No. Fitting noise lowers the residual just as predicted, so $\rho$ is near 1.
#
# </details>
# <details class="choice"><summary>(c) may fit the noise.</summary>
#
# Yes. Our guarantee of (A) needs $q\tau > 1$. A run may be lucky, but nothing promises it.
#
# </details>

# %% [markdown] slideshow={"slide_type": "slide"}
# ## What if we start far away?
#
# Hanke's step may not even exist there. Ours always does.
#
# **Theorem 2 (global convergence).** Let $J$ be bounded, and the gradient Lipschitz, on a convex
# set that holds the trial points. With the theoretical rule, from any initial guess, $\|r\|$ falls
# at every step with $g_k \ne 0$. Unless the method stops, $g_k \to 0$. And $\lambda_k \le 1/C$ for
# some constant $C$.

# %% [markdown] slideshow={"slide_type": "notes"}
# The proof is lesson 10's, and is in [appendix C](C_function_spaces.ipynb). It needs no cone
# condition. But a vanishing gradient is not a solution. P3's kernel depends on $x^2$, so at $x = 0$
# its Jacobian is zero, and no method of this kind can leave.

# %% [markdown] slideshow={"slide_type": "slide"}
# ## Does it stop, and does it converge?
#
# Keep the assumptions of Theorem 2, and take $\tau > 1/q$. In a ball round $x^\dagger$, let the
# cone condition hold between any two points. Let **some iterate** $x_{k_0}$ be near enough.
#
# **Theorem 3.** If $\delta > 0$, the method stops after finitely many steps.
#
# **Theorem 4.** If $\delta = 0$, the iterates converge to a solution of $F(x) = y$.
#
# **Theorem 5.** If $\rho$ never equals $\eta$ exactly on exact data, the stopped iterates converge
# to a solution as $\delta \to 0$.

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### Proof of Theorem 3
#
# (A) holds at $x_{k_0}$, which forces $g \ne 0$. The lemma gives the q-condition and $\lambda > 0$,
# so the error falls. Since $\omega \le c\|e_k\|$, (A) then holds at $x_{k_0+1}$, and so on. Put
# Theorem 2's $\lambda \le 1/C$ into Theorem 1:
#
# $$
# \|e_k\|^2 - \|e_{k+1}\|^2 \;\ge\; 2(1 - \theta)\,q^2\,C\,\|r_k\|^2 .
# $$

# %% [markdown] slideshow={"slide_type": "fragment"}
# Add up $N$ steps. The left sides telescope, and until we stop $\|r_k\| > \tau\delta$:
#
# $$
# 2(1 - \theta)\,q^2\,C\,N\,\tau^2\delta^2 \;\le\; \|e_{k_0}\|^2 .
# $$
#
# So $N$ is at most a constant over $\delta^2$. ∎

# %% [markdown] slideshow={"slide_type": "notes"}
# [Appendix C](C_function_spaces.ipynb) proves Theorem 4, and outlines Theorem 5. Notice what the
# proof never used: how we got to $x_{k_0}$. Hanke's method must *begin* near the solution, for
# otherwise its step may not exist. The trust region need only *arrive* there, and Theorem 2 keeps
# it going downhill meanwhile.

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### The theorems, where they apply
#
# Lesson 11 proved the cone condition for transmission. Here $c\,\|e_0\| < 0.2$, so with $\tau = 4$
# and $q = \frac12$ every hypothesis holds from the start.

# %% slideshow={"slide_type": "fragment"}
K = np.exp(-((p2.s[:, None] - p2.s) ** 2) / 0.02) / 64
absorber = np.exp(-(((p2.s - 0.3) / 0.1) ** 2)) + 0.7 * np.exp(-(((p2.s - 0.7) / 0.1) ** 2))
assert norm(K, axis=1).max() * norm(absorber) < (4 / 2 - 1) / (4 + 1)  # the bound on ω


def transmitted(x):
    return np.exp(-K @ x)


with figure("Each error curve falls at every step until it stops, and less noise stops lower.", 2, height=2.9) as (a, b):
    for level, shade in zip((3e-2, 1e-2, 1e-3), ("0.7", OTHER["color"], ESTIMATE["color"])):
        light = add_noise(transmitted(absorber), level)
        safe = regularizing_tr(transmitted, light, np.zeros(64), lambda x: -transmitted(x)[:, None] * K, delta=level, tau=4, q=0.5, radius_rule="theoretical", keep_iterates=True)
        squares = norm(safe.iterates - absorber, axis=1) ** 2
        assert safe.success and np.all(np.diff(squares) < 0) and np.all(safe.history["q"][1:] >= 0.5)
        a.plot(p2.s, safe.x, color=shade, label=f"δ = {level:g}")
        b.loglog(1 + np.arange(safe.nit + 1), np.sqrt(squares / 64), "o-", markevery=[-1], color=shade, zorder=level)
    a.plot(p2.s, absorber, **TRUTH, label="truth")
    a.set(xlabel="s", ylabel="absorption x(s)")
    b.set(xlabel="iteration k, plus 1", ylabel="error")

# %% [markdown] slideshow={"slide_type": "notes"}
# The error falls at every step, every run stops, and less noise gives less error. But the steps
# multiply as the noise falls, so for real work we need the other rule.

# %% [markdown] slideshow={"slide_type": "slide"}
# ## And where they do not?
#
# A fast wave breaks the cone condition for P1 to P3, and half of P4's Jacobian vanishes at its
# solution. The practical rule is outside the theory too. The method works all the same.

# %% slideshow={"slide_type": "fragment"}
deltas = 10.0 ** -np.arange(1, 7)
alt = "Error falls with exact data; with noise, the error falls and the steps rise as δ shrinks."
with figure(alt, 3) as (a, b, c):
    for (name, eq), marker in zip(problems.items(), "os^D"):
        exact = solve(eq, eq.starts[0], 0, max_iter=70, keep_iterates=True)
        a.semilogy([eq.error(x) for x in exact.iterates], marker=marker, markevery=14, label=name)
        stops = [solve(eq, eq.starts[0], delta) for delta in deltas]
        b.loglog(deltas, [eq.error(stop.x) for stop in stops], marker=marker)
        c.semilogx(deltas, [stop.nit for stop in stops], marker=marker)
    a.set(title="Exact data", xlabel="iteration k", ylabel="error")
    b.set(title="Final error", xlabel="noise δ", ylabel="error")
    c.set(title="Stopping index", xlabel="noise δ", ylabel="iterations")

# %% [markdown] slideshow={"slide_type": "notes"}
# On P1 to P3 the number of steps grows like $\log(1/\delta)$. But notice what no theorem promised:
# a rate. A hundred thousand times less noise buys some 20 times less error on P1 and P2, and a
# factor of 3 on P4, whose jump is just the kind of detail that a smooth kernel hides.

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### Does (A) hold on the way?
#
# Theorem 1 needs (A) only at the iterates. It holds where the curve on the right is
# below $q$. This is P2, run 25 steps past the stopping index.

# %% slideshow={"slide_type": "fragment"}
longer = run(overrun=25)
ideal = [norm(p2.F(x) - y + p2.jac(x) @ (x_true - x)) for x in longer.iterates]
ratios = ideal / longer.history["residual_norm"]

alt = "The error falls until just after the stopping index, when assumption (A) fails and it rises."
with figure(alt, 2) as (a, b):
    a.semilogy(longer.history["residual_norm"], **OTHER, label="‖r‖")
    a.semilogy([p2.error(x) for x in longer.iterates], **ESTIMATE, label="error")
    a.set(title="Semiconvergence", xlabel="iteration k", ylabel="residual, error")
    b.plot(ratios, **ESTIMATE)
    b.axhline(q, **GUIDE, label="q")
    b.set(title="Assumption (A)", xlabel="iteration k", ylabel="‖r + Jeₖ‖ / ‖r‖", ylim=(0, 1.3))
    for ax in (a, b):
        ax.axvline(longer.nit, color="black", linewidth=1, label="stopping index")

# %% [markdown] slideshow={"slide_type": "notes"}
# The ratio stays below $q$ up to the stopping index. Then it crosses, and within a few steps the
# error turns round while the residual goes on falling. From a more distant initial guess, (A)
# usually fails somewhere on the way, and the error usually falls none the less.

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### Vote: the steps are short, so why stop?
#
# Every step keeps the q-condition, and you leave out the stopping rule. The error
#
# <details class="choice"><summary>(a) falls, and then rises.</summary>
#
# Yes. Near the noise level assumption (A) fails, and short steps fit the noise a little at a time.
#
# </details>
# <details class="choice"><summary>(b) falls to zero, slowly.</summary>
#
# No. That is Theorem 4, which is for exact data.
#
# </details>
# <details class="choice"><summary>(c) stays at its least value.</summary>
#
# No. The method goes on lowering the residual, and only noise is left to fit.
#
# </details>

# %% [markdown] slideshow={"slide_type": "slide"}
# ## How is the step computed? (optional)
#
# In any of lesson 10's ways: Newton's method for $\lambda$, with a Cholesky factorization for each
# value or with one SVD, or CGLS cut off at the boundary.

# %% [markdown] slideshow={"slide_type": "notes"}
# With the lemma's radius the q-condition holds for all three, since its proof used only the length
# of the step. Theorems 1 and 3 to 5 are for the exact step; for CGLS we rely on experiment.

# %% slideshow={"slide_type": "fragment"}
for subproblem in ("svd", "cholesky", "cgls"):
    result = run(subproblem=subproblem)
    print(f"{subproblem:9} {result.nit} steps, error {p2.error(result.x):.4f}")


# %% [markdown] slideshow={"slide_type": "notes"}
# Must CGLS go on to the boundary? The variant in Riccietti's talk keeps the last iterate *inside*
# the region. If the first is already outside, the step is zero. Then $q_k = 1$, so we double $\mu$.
# We try both ways on each problem, from its first initial guess.

# %% slideshow={"slide_type": "skip"} tags=["nbval-ignore-output"]
# Experiment: the last CGLS iterate inside the region, against going on to the boundary.
def last_interior(J, r, radius):
    inner = lsqr(J, -r, max_iter=12, reorthogonalize=True, keep_iterates=True)  # CGLS's iterates
    return inner.iterates[norm(inner.iterates, axis=1) <= radius][-1]


for name, eq in problems.items():
    start, data = eq.starts[0], add_noise(eq.y, delta)
    path = np.array([start, *plain_regularizing_tr(eq.F, eq.jac, data, start, delta, last_interior)])
    zero_steps = np.sum(norm(np.diff(path, axis=0), axis=1) == 0)
    inside, boundary = eq.error(path[-1]), eq.error(solve(eq, start, delta, subproblem="cgls").x)
    print(f"{name}: {zero_steps} of {len(path) - 1} steps are zero.", end=" ")
    print(f"Error {inside:.3f}, against {boundary:.3f} at the boundary.")
    assert zero_steps > 3 and (inside > 2 * boundary or name in ("P3", "P4"))

# %% [markdown] slideshow={"slide_type": "notes"}
# The variant wastes steps on all four, and on P1 and P2 its error is several times ours. The first
# CGLS iterate goes all the way to the minimum of the linear model along $-g$, and the variant
# cannot take a part of it. So it waits until the radius admits that whole step, which may break the
# q-condition. That is why we go on to the boundary.

# %% [markdown] slideshow={"slide_type": "slide"}
# ## Can we reproduce the published table? (optional)
#
# E. Riccietti's talk at ILAS 2016 compares this trust region (TR) with Hanke's method (LM), at
# $\delta = 0.01$. Our entries are medians over five noise draws. Our version of Hanke's method
# takes one SVD in each iteration, so it has no count of Cholesky factorizations.

# %% slideshow={"slide_type": "skip"}
published = {
    "TR": "20/21/6 29/30/6 35/36/5 40/41/5  30/31/5 25/26/5 29/30/5 37/39/5 "
    "15/16/4 17/18/4 19/20/4 22/23/4  17/18/5 20/21/4 22/23/4 26/27/4",
    "LM": "17/18/4 22/23/4 24/25/4 25/26/4  * * 22/23/5 25/26/5 "
    "12/13/4 14/15/4 15/16/4 16/17/4  10/11/4 * 15/16/4 *",
}
cases = {
    f"{eq.name}, guess {i + 1}": (eq, eq.starts[i]) for eq in problems.values() for i in range(4)
}


# %% [markdown] slideshow={"slide_type": "subslide"}
# ### Iterations / evaluations / factorizations (a star is a failure)

# %% slideshow={"slide_type": "fragment"}
def entry(method, eq, start, **options):
    runs = [solve(eq, start, delta, seed, method, **options) for seed in range(5)]
    counts = np.median([(r.nit, r.nfev, r.history["inner"][1:].mean()) for r in runs], axis=0)
    text = "/".join(f"{count:.0f}" for count in counts[: 3 if options else 2])
    error = np.median([eq.error(r.x) for r in runs])
    return text if all(r.success for r in runs) else "*", f"{error:.3f}"


table = pd.DataFrame({"TR published": published["TR"].split()}, index=list(cases))
ours = [entry(regularizing_tr, *case, subproblem="cholesky") for case in cases.values()]
table[["TR ours", "TR error"]] = ours
table["LM published"] = published["LM"].split()
table[["LM ours", "LM error"]] = [entry(regularizing_lm, *case) for case in cases.values()]
table


# %% [markdown] slideshow={"slide_type": "notes"}
# All sixteen trust-region counts are within two of the published ones, and our counts for Hanke's
# method are all one below. With its equation solved to full precision, his method does not fail in
# the four starred cases. It takes fewer steps than the trust region, to much the same error.

# %% [markdown] slideshow={"slide_type": "slide"}
# ## What do the answers look like?
#
# **Predict** which of the four solutions is hardest to recover. **Then find** where on the interval
# a distant initial guess leaves its mark.

# %% slideshow={"slide_type": "fragment"}
@slider(
    "The regularized solution beside the truth and the initial guess, with its history.",
    panels=2,
    name=Control("problem", problems, start="P2"),
    start=Control("initial guess", [1, 2, 3, 4], start=3),
    delta=Control("noise δ", [1e-3, 3e-3, 0.01, 0.03, 0.1], start=0.01),
)
def gallery_slider(left, right, name, start, delta):
    eq = problems[name]
    result = solve(eq, eq.starts[start - 1], delta, keep_iterates=True)
    left.plot(eq.s, eq.starts[start - 1], **GUIDE, label="initial guess")
    left.plot(eq.s, result.x, **ESTIMATE, label="estimate")
    left.plot(eq.s, eq.nearest(result.x), **TRUTH, label="truth")
    left.set(title=f"{name}, guess {start}, δ = {delta:g}", xlabel="s", ylabel="x(s)")
    right.plot([eq.error(x) for x in result.iterates], **ESTIMATE)
    right.set(title=f"error {eq.error(result.x):.3f} after {result.nit} steps", ylim=(0, None))
    right.set(xlabel="iteration k", ylabel="error")


# %% [markdown] slideshow={"slide_type": "notes"}
# What the data do not determine comes from $x_0$, and from the norm in which we keep the steps short.
# P4's jump is lost at every setting. And from a distant initial guess the two end points hang back,
# in spikes. They are an artefact of the trapezoidal rule's half weights, which lesson 13 explains
# and removes.

# %% [markdown] slideshow={"slide_type": "slide"}
# ## What does the trust region add to Hanke's method? (optional)
#
# Keep $\tau = 1.5$ and vary $q$, on P2 from $x_0 = 0$, with five noise draws. Hanke's method has
# failed if it finds no $\lambda$, or has not stopped after 60 steps.

# %% slideshow={"slide_type": "fragment"}
qs, sweep, failures = (0.5, 0.67, 0.70, 0.73, 0.87), {}, {}
for name, options in (
    ("trust region", {"subproblem": "cholesky"}),
    ("Hanke", {"method": regularizing_lm, "max_iter": 60}),
):
    sweep[name] = [[solve(p2, x0, delta, seed, q=q, **options) for seed in range(5)] for q in qs]
    failures[name] = [sum(not r.success for r in runs) for runs in sweep[name]]
assert failures["Hanke"][0] >= 3 and not any(failures["Hanke"][1:] + failures["trust region"])

with figure("Hanke's method takes fewer steps, but fails in most draws at q = 0.5.", 2) as (a, b):
    for (name, rows), style, shift in zip(sweep.items(), (ESTIMATE, RIVAL), (-0.2, 0.2)):
        counts = [np.median([r.nit for r in runs if r.success] or np.nan) for runs in rows]
        a.bar_label(a.bar(np.arange(5) + shift, counts, 0.4, **style, label=name), fmt="%.0f")
        b.bar_label(b.bar(np.arange(5) + shift, failures[name], 0.4, **style))
    a.set(title="Median steps, when it succeeds", xlabel="q", ylabel="iterations", ylim=(0, 105))
    b.set(title="Failures in five draws", xlabel="q", ylabel="failures", ylim=(0, 5.5))
    for ax in (a, b):
        ax.set_xticks(range(5), qs)


# %% [markdown] slideshow={"slide_type": "notes"}
# The talk finds that Hanke's method depends strongly on $q$. We do not: for every $q > 1/\tau$ here,
# both are reliable, and Hanke's is quicker. The value $q = 0.5$ lies outside the
# theory, and there they part. Hanke's method *must* halve the linear residual at every step. When
# more than half of it is noise, the $\lambda$ that does so is tiny or does not exist, and no ratio
# test stands in the way of the resulting step. The trust region only aims at $q$, with a radius
# that can at most double, and every step lowers $\|r\|$. So it tolerates a poor choice of $q$.

# %% [markdown] slideshow={"slide_type": "slide"}
# ## And against ordinary solvers? (optional)
#
# All get the exact Jacobian and the same stopping rule. SciPy's `least_squares` gets the rule
# through a callback.

# %% slideshow={"slide_type": "skip"}
def scipy_tr(F, y, x0, jac, delta, tr_solver):
    def discrepancy(intermediate_result):
        if norm(intermediate_result.fun) <= 1.5 * delta:
            raise StopIteration

    return least_squares(lambda x: F(x) - y, x0, jac, tr_solver=tr_solver, callback=discrepancy)


# %% [markdown] slideshow={"slide_type": "fragment"}
# The table covers all 16 initial guesses. "Exact" and "lsmr" are SciPy's two ways to compute the
# step.

# %% slideshow={"slide_type": "fragment"} tags=["nbval-ignore-output"]
rivals = {
    "regularizing": (regularizing_tr, {}),
    "standard": (standard_tr, {}),
    "SciPy, exact": (scipy_tr, {"tr_solver": "exact"}),
    "SciPy, lsmr": (scipy_tr, {"tr_solver": "lsmr"}),
}
errors, jacobians = pd.DataFrame(), pd.DataFrame()
for name, (method, options) in rivals.items():
    runs = [solve(*case, delta, method=method, **options) for case in cases.values()]
    errors[name] = [eq.error(result.x) for (eq, _), result in zip(cases.values(), runs)]
    jacobians[name] = [result.njev for result in runs]

typical = np.exp(np.log(errors).mean())  # Undamped steps amplify rounding, so the digits may vary.
assert typical["standard"] / 2 > typical["regularizing"] > typical["SciPy, lsmr"] / 1.5
pd.DataFrame({"error (geometric mean)": typical.round(2), "Jacobians (median)": jacobians.median()})

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### From which initial guesses does it matter?

# %% slideshow={"slide_type": "fragment"}
looks = ((ESTIMATE, "o"), (RIVAL, "s"), ({"color": "0.4"}, "x"), (OTHER, "^"))
alt = "From some initial guesses the standard solvers are over ten times worse; from others as good."
with figure(alt) as ax:
    for name, (style, marker), shift in zip(errors, looks, (-0.21, -0.07, 0.07, 0.21)):
        ax.semilogy(np.arange(16) + shift, errors[name], marker, **style, label=name)
    ax.set_xticks(range(16), [f"{label[-1]}\n{label[:2]}" for label in cases])
    ax.vlines([3.5, 7.5, 11.5], 2e-3, 2, color="0.8", linewidth=1)
    ax.set(xlabel="problem and initial guess", ylabel="final error")

# %% [markdown] slideshow={"slide_type": "notes"}
# The two solvers that take exact steps in a standard region are about three times worse on average.
# They are a gamble: as good as ours from some initial guesses, and forty times worse from another,
# with the same residual. SciPy with `tr_solver="lsmr"` damps its step. At this noise level that is
# regularization enough, and it needs far fewer Jacobians. With precise data it can fail as the
# others do:

# %% slideshow={"slide_type": "notes"} tags=["nbval-ignore-output"]
ours, theirs = (p2.error(solve(p2, p2.starts[2], 1e-4, **options).x) for options in ({}, {"method": scipy_tr, "tr_solver": "lsmr"}))
print(f"P2 from its third guess, at δ = 0.0001: our error is {ours:.3f}, and SciPy's with lsmr {theirs:.2f}")
assert theirs > 10 * ours


# %% [markdown] slideshow={"slide_type": "slide"}
# ## Can a step check assumption (A) for itself? (optional)
#
# (A) asks a step to leave more residual than the linear model gets wrong. We cannot test that on
# the way to $x^\dagger$. But once we have tried a step, we know its own linearization error:
#
# $$
# \ell = F(x + p) - F(x) - Jp .
# $$

# %% [markdown] slideshow={"slide_type": "fragment"}
# So let $q$ adapt. Take Hanke's step, and accept it only if $\|\ell\| \le \frac14\|r + Jp\|$. After a
# rejection, $q$ becomes $\sqrt q$. After a success, it becomes $q^2$, down to 0.1. No step aims
# below $1.04\,\delta$, so we need not ask for $\tau > 1/q$, and can stop at $\tau = 1.1$.

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### A step that measures its own error

# %% slideshow={"slide_type": "fragment"} tags=["show-code"]
def measured(F, jac, y, x, delta, q=0.1):
    while norm(r := F(x) - y) > 1.1 * delta:
        U, sigma, Vt = np.linalg.svd(J := jac(x), full_matrices=False)
        lams = sigma[0] ** 2 * np.geomspace(1e-16, 1e4, 400)[:, None]
        steps = -(sigma * (U.T @ r) / (sigma**2 + lams)) @ Vt  # from long to short
        left = norm(r + steps @ J.T, axis=1)
        while True:
            p = steps[np.argmax(left >= max(q * norm(r), 1.04 * delta))]
            if norm(F(x + p) - F(x) - J @ p) <= norm(r + J @ p) / 4:
                break
            q = np.sqrt(q)
        x, q = x + p, max(q**2, 0.1)
        yield x


# %% [markdown] slideshow={"slide_type": "subslide"}
# ### What does that buy?
#
# P2 from its second initial guess, at $\delta = 10^{-4}$. The library's `invert` takes these steps.

# %% slideshow={"slide_type": "fragment"}
precise = p2.F, add_noise(p2.y, 1e-4), p2.starts[1], p2.jac
paths = {
    "regularizing trust region": (regularizing_tr(*precise, delta=1e-4, keep_iterates=True).iterates, RIVAL),
    "our measured steps": ([p2.starts[1], *islice(measured(p2.F, p2.jac, *precise[1:3], 1e-4), 100)], OTHER),
    "invert": (invert(*precise, delta=1e-4, keep_iterates=True).iterates, ESTIMATE),
}
with figure("The measured steps reach about the same error with fewer Jacobians, and invert with the fewest.", height=3.1) as ax:
    for name, (iterates, style) in paths.items():
        ax.semilogy([p2.error(x) for x in iterates], ".-", **style, label=name)
        print(f"{name}: error {p2.error(iterates[-1]):.1g} from {len(iterates) - 1} Jacobians")
    ax.set(xlabel="Jacobians", ylabel="error")

# %% [markdown] slideshow={"slide_type": "notes"}
# Where $F$ is nearly linear, one step divides the residual by ten. Where it bends, the steps
# shorten by themselves. The saving is in Jacobians, for a rejected step still costs a value of $F$.
# `invert` adds three things. It corrects a step by solving again for $r + \ell$ with the same SVD,
# which lets it follow a curved valley. It keeps the ratio test. And if you give it no $\delta$, it
# estimates one, as lesson 15 will explain.

# %% [markdown] slideshow={"slide_type": "slide"}
# ## What to remember
#
# - A standard trust region lets $\lambda$ collapse. One such step fits the noise for good.
# - The q-condition, $\|r + Jp\| \ge q\|r\|$, keeps the step from fitting noise. A radius of
#   $(1 - q)\|g\|/\|J^T J\|$ guarantees it; $\Delta = \mu\|r\|$ nearly keeps it, and is usually much
#   faster.
# - With the theoretical radius, $\tau > 1/q$, the cone condition and a near initial guess, the
#   error falls until we stop. The last iterate tends to a solution as $\delta \to 0$.
# - The library's `invert`, which we use later, is a faster relative of this method.
# - No method recovers what the data do not determine. That part comes from $x_0$ and the norm.

# %% [markdown] slideshow={"slide_type": "skip"}
# **Now do the
# [exercises](../exercises/12_regularizing_trust_region/12_regularizing_trust_region.ipynb).**
# For a fresh question to work on paper, run `from lecturelib.teaching import practice`, and then
# `practice(12)`.
#
# **Further reading.** The method and its theory are in Bellavia, Morini and Riccietti (2016), which
# builds on Hanke (1997). Wang and Yuan (2003) analyse a trust region with conjugate gradients.
# Details are in the [bibliography](B_bibliography.ipynb).
