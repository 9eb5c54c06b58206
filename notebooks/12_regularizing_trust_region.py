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
# Discretization and scale →](13_discretization_and_scale.ipynb)

# %% [markdown] slideshow={"slide_type": "notes"}
# It can, but not with the radius that the textbooks give it. In this lesson we watch the standard
# method fail, find the one inequality that it violates, and build a method that keeps it. You will
# prove that the error then falls at every step, see what that proof needs, and reproduce a
# published table.

# %% slideshow={"slide_type": "skip"}
# Set-up: run this cell first. Click it to see what it imports.
from itertools import islice

import numpy as np
import pandas as pd
from numpy.linalg import norm
from scipy.optimize import least_squares
from scipy.stats import gmean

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
# ## Two tools that we already have
#
# - Lesson 10's trust region: minimize $\|r + Jp\|$ over $\|p\| \le \Delta$, so that
#   $(J^T J + \lambda I)\,p = -g$, and let the ratio test guard the step. From anywhere, it drives
#   $g$ to zero.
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
# it is positive only while the region is **active**. The obvious thing to try first is to change
# nothing but the stopping rule.

# %% [markdown] slideshow={"slide_type": "slide"}
# ## Is it enough to stop in time?
#
# The standard rule doubles $\Delta$ after a good step. We give it P2, the initial guess $x_0 = 0$,
# and the discrepancy principle.

# %% slideshow={"slide_type": "fragment"} tags=["nbval-ignore-output"]
p2, delta = fredholm("P2"), 0.01
y, x0 = add_noise(p2.y, delta), p2.starts[0]
x_true = p2.x_mirror  # of the two exact solutions, the one on the side of x0
standard = standard_tr(p2.F, y, x0, p2.jac, delta=delta, keep_iterates=True)
print(f"It stops at ‖r‖ = {standard.residual_norm / delta:.1f} δ.")
print(f"The error was {p2.error(x0):.2f} at x₀, and is {p2.error(standard.x):.2f} at the end.")
assert standard.success and 0.1 < p2.error(standard.x) < 0.2  # Undamped steps amplify rounding.

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### What went wrong?
# The radius grew so large that $\lambda$ fell almost to zero. The second step was therefore hardly
# regularized, and no later step repairs it.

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

# %% [markdown] slideshow={"slide_type": "notes"}
# It fits the data, and the answer is rubbish. The first step went well, so the rule doubled the
# radius, and it was then longer than any useful step. (From a smaller first radius, doubling gets
# there a little later.) In the second step, $\lambda$ fell from 12 to less than $10^{-6}$. The
# region no longer held back the smooth part of the step, and the rest of the radius went into
# directions with tiny $\sigma_i$, which reduced the residual only very slightly. The ratio test
# cannot object. It looks only at the residual, and the smooth part of the step gains so much that
# $\rho$ is close to 1. No later step repairs the damage, because $J$ hardly sees it.
#
# This is the standard method working as designed. On a well-posed problem we *want* the region to
# go inactive near the solution, so that Gauss-Newton's fast convergence takes over. On an ill-posed
# one, an inactive region has stopped regularizing. On 64 points the Gauss-Newton step is so
# enormous that $\lambda$ only gets very small. On a grid of 8 points it gets all the way to zero.
# The next cell shows that for one noise draw, beside the method that we are about to build.

# %% slideshow={"slide_type": "skip"}
coarse = fredholm("P2", n=8)
for method in (standard_tr, regularizing_tr):
    result = method(coarse.F, add_noise(coarse.y, delta), coarse.starts[0], coarse.jac, delta=delta)
    inactive = np.sum(result.history["lam"] == 0)
    error = coarse.error(result.x)
    print(f"{result.method}: λ = 0 in {inactive} of {result.nit} steps, error {error:.3f}")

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

# %% [markdown] slideshow={"slide_type": "notes"}
# The condition is Hanke's equation, relaxed to an inequality. That matters: any short enough step
# satisfies an inequality, so the ratio test may shrink the radius as it pleases. And the first half
# of the proof used only $\|p\| \le \Delta$, so it covers inexact steps too.

# %% [markdown] slideshow={"slide_type": "slide"}
# ## Two rules for the radius
#
# **Theoretical.** For constants $0 < C_{\min} < C_{\max}$, choose
#
# $$
# C_{\min}\|g\| \;\le\; \Delta \;\le\; \min\Big(C_{\max},\ \frac{1 - q}{\|J^T J\|}\Big)\|g\| .
# $$

# %% [markdown] slideshow={"slide_type": "notes"}
# The upper limit is the lemma's, and the lower one keeps the method moving. There is room between
# them if $J$ stays bounded and $C_{\min}$ is small enough, as we assume from here on. We take the
# longest radius allowed, with $C_{\max}$ too large to matter. The rule is safe because it prepares
# for the worst: a residual that lies along the largest singular direction. Late in a run the
# opposite is true, $\|g\|$ is far below $\|J\|\,\|r\|$, and the steps are tiny. So in practice we
# measure $q_k$, and adapt the radius to keep it near $q$.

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
# Riccietti (2016); Wang and Yuan (2003) had earlier studied trust regions as regularizers.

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


# %% [markdown] slideshow={"slide_type": "subslide"}
# ### Do the rules keep the q-condition?
#
# P2 again, by each rule. We count the steps that break it.

# %% slideshow={"slide_type": "fragment"}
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
# remove almost nothing. The practical rule here reaches much the same error in 30. Its sawtooth
# comes from $\mu$ doubling until $q_k$ drops below $q$, and then being divided by 6. So it does
# break the condition now and then, and strictly speaking the theorems below do not cover it. The
# standard rule's second step, $k = 1$, has $q_k$ below 1%.
#
# **Check yourself.** The q-condition forbids the linear model from making fast progress. Why is
# that no loss?
#
# <details><summary>Answer</summary>
#
# We are not trying to reach $r = 0$, only $\|r\| \le \tau\delta$. If each step multiplies the
# residual by about $q$, that takes $\log(\tau\delta/\|r_0\|)/\log q$ steps: about 20 here, and
# seven or eight more for each tenfold drop in the noise. The practical rule often has $q_k$ above
# $q$, and so takes about 1.5 times as many.
#
# </details>

# %% slideshow={"slide_type": "skip"}
# Experiment: the steps of both rules, from the four initial guesses of each problem. We give up at 300.
problems = {name: fredholm(name) for name in ("P1", "P2", "P3", "P4")}


def solve(eq, start, delta, seed=0, method=regularizing_tr, **options):
    return method(eq.F, add_noise(eq.y, delta, seed), start, eq.jac, delta=delta, **options)


for name, eq in problems.items():
    print(name, end="")
    for rule in ("theoretical", "practical"):
        counts = [solve(eq, start, delta, radius_rule=rule, subproblem="cholesky").nit for start in eq.starts]
        print(f"    {rule}:", *(f"{count:3}" for count in counts), end="")
    print()

# %% [markdown] slideshow={"slide_type": "skip"}
# The theoretical rule is the slower one except on P3, where $r$ does lie along the largest singular
# direction.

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
# Since $\omega$ is proportional to the error, and the error falls, it is enough that this holds at
# one iterate. So the theory is local, and very much so: our $q$ and $\tau$ need $\omega < 0.04$,
# which our initial guess does not satisfy. That is only a sufficient condition, though.
#
# Because we know $x^\dagger$, we can measure the left side of (A). Let us also run 25 steps past
# the stopping index.

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### Does (A) hold on the way?
# It does wherever the curve on the right is below $q$.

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
# In this run the ratio stays below $q$ up to the stopping index, and the error falls at every step.
# Then the ratio crosses $q$, and within a few steps the error turns round while the residual goes
# on falling. So short steps do not make the stopping rule unnecessary. They make sure that the
# iterate is good when we stop.
#
# This is our best-behaved initial guess. From most of the others (A) fails somewhere on the way,
# and yet the error usually still falls at every step. So (A) is sufficient, and far from necessary.

# %% slideshow={"slide_type": "skip"}
# Experiment: from how many of the 16 initial guesses does (A) always hold, and the error always fall?
def behaviour(eq, start):
    result = solve(eq, start, delta, keep_iterates=True)
    data, truth = add_noise(eq.y, delta), eq.nearest(result.x)
    holds = [norm(eq.F(x) - data + eq.jac(x) @ (truth - x)) < q * norm(eq.F(x) - data) for x in result.iterates[:-1]]
    return all(holds), np.all(np.diff(norm(result.iterates - truth, axis=1)) < 0)


held, fell = np.sum([behaviour(eq, start) for eq in problems.values() for start in eq.starts], axis=0)
print(f"(A) holds throughout in {held} runs, and the error falls at every step in {fell}.")

# %% [markdown] slideshow={"slide_type": "slide"}
# ## What if we start far away?
#
# Hanke's step may not even exist there. Ours always does.
#
# **Theorem 2 (global convergence).** Let $J$ be bounded and $\nabla f$ Lipschitz, where
# $f = \frac12\|r\|^2$. With the theoretical rule, from any initial guess, $\|r\|$ falls at every
# step with $g_k \ne 0$. Unless the method stops, $g_k \to 0$.

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### Proof: the accepted radius is not too small
#
# The radius is below $\|g\|/\|J\|^2$. So lesson 10's Cauchy decrease, and its bound on the model's
# error with some constant $K$, read
#
# $$
# \text{predicted reduction} \ge \tfrac12\|g\|\Delta, \qquad |\text{actual} - \text{predicted}| \le K\Delta^2 .
# $$

# %% [markdown] slideshow={"slide_type": "fragment"}
# So $\rho \ge \eta$ whenever $\Delta \le C_1\|g\|$, with $C_1 = (1 - \eta)/(2K)$. We start above
# $C_{\min}\|g\|$, and shrink by $\gamma$ at a time. So the accepted radius has
#
# $$
# \Delta \ge C\|g\|, \qquad C = \min(C_{\min},\ \gamma C_1) .
# $$

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### Proof: add up the reductions
#
# Each step lowers $f$ by at least $\frac12\eta C\|g\|^2$, and $f \ge 0$:
#
# $$
# \tfrac12\,\eta\,C\sum_k \|g_k\|^2 \le f(x_0) . \qquad\blacksquare
# $$

# %% [markdown] slideshow={"slide_type": "fragment"}
# We gain one more thing. The region is active, and $\|p\| \le \|g\|/\lambda$. So the multiplier is
# bounded:
#
# $$
# \lambda \le \frac{\|g\|}{\Delta} \le \frac1C .
# $$

# %% [markdown] slideshow={"slide_type": "notes"}
# No cone condition was needed. But a vanishing gradient is not a solution. P3's kernel depends on
# $x^2$, so at $x = 0$ its Jacobian is zero, and no method of this kind can leave.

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
# The lemma gives the q-condition and $\lambda > 0$. (A) holds at $x_{k_0}$, so the error falls.
# Since $\omega \le c\|e_k\|$, (A) then holds at $x_{k_0+1}$, and so on. Put Theorem 2's
# $\lambda \le 1/C$ into Theorem 1:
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

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### Proof of Theorem 4 (optional)
#
# With $\delta = 0$, Theorem 1 shows that $\|e_k\|$ has a limit, and that
# $\sum\|r_i\|^2/\lambda_i$ is finite. For $j > k$,
#
# $$
# \|x_j - x_k\|^2 = \|e_k\|^2 - \|e_j\|^2 + 2\,(e_j - e_k)^Te_j .
# $$

# %% [markdown] slideshow={"slide_type": "fragment"}
# Each step is $-J_i^Tw_i/\lambda_i$, and for $i \le j$ the cone condition gives
# $\|J_ie_j\| \le 2\|r_i\| + 2\|r_i - r_j\| \le 6\|r_i\|$. So
#
# $$
# |(e_j - e_k)^Te_j| \le 6\sum_{i \ge k}\|r_i\|^2/\lambda_i \to 0 .
# $$

# %% [markdown] slideshow={"slide_type": "fragment"}
# So the iterates are a Cauchy sequence, with a limit $x^*$. And $r_k \to 0$, so $F(x^*) = y$. ∎

# %% [markdown] slideshow={"slide_type": "notes"}
# Nothing here uses the number of unknowns, so the theorem holds for the integral equation itself.
# [Appendix C](C_function_spaces.ipynb) gives every step, and explains why that matters.

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### Theorem 5, in outline (optional)
#
# Choose $N$ so that the exact-data iterate $x_N$ is near $x^*$. Since $\rho \ne \eta$, a little
# noise changes no ratio test, so $N$ steps depend continuously on the data. After them, the error
# falls up to the stopping index $k_*$:
#
# $$
# \|x^\delta_{k_*} - x^*\| \;\le\; \|x^\delta_N - x^*\| \;\le\; \underbrace{\|x^\delta_N - x_N\|}_{\to\,0 \text{ with } \delta} + \underbrace{\|x_N - x^*\|}_{\text{as small as we like}} .
# $$
#
# So the method is **regularizing**.

# %% [markdown] slideshow={"slide_type": "notes"}
# Notice what the proofs never used: how we got to $x_{k_0}$. The theoretical radius depends only on
# the present point, so any iterate may be taken for the initial guess. Hanke's method must *begin*
# near the solution, for otherwise its step may not exist. The trust region need only *arrive*
# there, and Theorem 2 keeps it going downhill meanwhile. That it will arrive is still an
# assumption.
#
# Theorem 5 also needs a radius that depends continuously on the data, as ours does. The full proofs
# are in Bellavia, Morini and Riccietti (2016).

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### The theorems, by experiment
#
# P1 from its first initial guess, by the theoretical rule, with at most 1,000 steps.

# %% slideshow={"slide_type": "fragment"}
p1, rows = problems["P1"], {}
for level in (0.1, 0.03, 0.01, 0.003, 0):
    safe = solve(
        p1, p1.starts[0], level, radius_rule="theoretical", max_iter=1000, keep_iterates=True
    )
    path = [p1.error(x) for x in safe.iterates]
    rows[f"δ = {level}"] = safe.nit, safe.success, round(path[-1], 4), np.all(np.diff(path) < 0)
pd.DataFrame(rows.values(), list(rows), ["steps", "reached τδ", "final error", "the error always fell"])

# %% [markdown] slideshow={"slide_type": "notes"}
# Every noisy run stops, less noise gives less error, and the error falls at every step, with exact
# data too. But the steps multiply as the noise falls, and a thousand of them on exact data have
# barely improved on $\delta = 0.003$. To get anywhere near the limit we need the other rule.

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### And with the practical rule?
# The theorems do not cover it. Yet its error falls with exact data, and also as $\delta \to 0$.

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
# The runs behave much as if the theorems applied. In the left panel the error stays level for
# several steps, longest for P3. Those steps remove residual along a singular vector with a large
# $\sigma_i$, which holds almost none of the error. On P1 to P3 the number of steps grows like
# $\log(1/\delta)$, far below the bound in the proof. But notice what the theorems do not promise: a
# rate. A hundred thousand times less noise buys some 20 times less error on P1 and P2, and a factor
# of 3 on P4, whose jump is just the kind of detail that a smooth kernel hides.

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


# %% [markdown] slideshow={"slide_type": "subslide"}
# ### Must CGLS go on to the boundary? (optional)
#
# The variant in Riccietti's talk keeps the last CGLS iterate that lies *inside* the region. If the
# first is already outside, the step is zero, so $q_k = 1$ and we double $\mu$. Each entry is a
# geometric mean over four initial guesses.

# %% slideshow={"slide_type": "fragment"} tags=["nbval-ignore-output"]
def last_interior(J, r, radius):
    iterates = lsqr(J, -r, max_iter=12, reorthogonalize=True, keep_iterates=True).iterates  # those of CGLS
    return iterates[norm(iterates, axis=1) <= radius][-1]


def to_the_boundary(J, r, radius):
    return solve_subproblem(J, r, radius, "cgls").p


def summary(eq, start):
    data = add_noise(eq.y, delta)
    inside, boundary = (
        np.array([start, *plain_regularizing_tr(eq.F, eq.jac, data, start, delta, step)])
        for step in (last_interior, to_the_boundary)
    )
    zero_steps = np.sum(norm(np.diff(inside, axis=0), axis=1) == 0)
    return len(inside) - 1, zero_steps, eq.error(inside[-1]), len(boundary) - 1, eq.error(boundary[-1])


means = np.array([gmean([summary(eq, start) for start in eq.starts]) for eq in problems.values()])
assert np.all(means[:, 1] > 3) and np.all(means[:, 2] > means[:, 4])
headings = [("last interior iterate", name) for name in ("steps", "zero steps", "error")]
headings += [("on to the boundary", name) for name in ("steps", "error")]
pd.DataFrame(means, list(problems), pd.MultiIndex.from_tuples(headings)).map(lambda value: f"{value:.2g}")

# %% [markdown] slideshow={"slide_type": "notes"}
# The last interior iterate wastes many steps, and ends with a larger error on all four problems.
# The first CGLS iterate goes all the way to the minimum of the linear model along $-g$, and the
# variant cannot take a part of it. So it waits until the radius is large enough for that whole
# step, which then breaks the q-condition. That is why we go on to the boundary. (The talk does not
# say what to do after a zero step, so doubling $\mu$ is our reading.)

# %% [markdown] slideshow={"slide_type": "slide"}
# ## Can we reproduce the published table?
#
# Riccietti's talk compares this trust region (TR) with Hanke's Levenberg-Marquardt method (LM),
# from lesson 11.
#
# There are four initial guesses for each problem, and $\delta = 0.01$. Entries are iterations /
# evaluations of $F$ / Cholesky factorizations per iteration. Our version of Hanke's method takes
# one SVD in each iteration instead. A star is a failure.

# %% [markdown] slideshow={"slide_type": "notes"}
# The published figures are from E. Riccietti's talk at ILAS 2016, on work with S. Bellavia and B.
# Morini. We took the radius rules from that talk too. Like lesson 11's depths and exact solutions,
# the grid, the scaling of the noise and the default parameters are **our reconstruction** of those
# in their paper of 2016, not checked against its text. Our entries are medians over five noise
# draws.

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
# All sixteen trust-region counts are within two of the published ones, and hardly a step is
# rejected. We need as many factorizations or fewer; that number depends on where Newton's method
# starts and stops. Two things do not reproduce. Our counts for Hanke's method are all exactly one
# below the published ones; that looks like another way of counting, but we do not know. And with
# its equation solved to full precision, his method does not fail in the four starred cases. It
# takes fewer steps than the trust region, to much the same error.
#
# Look at the errors too. On P1 to P3 they grow with the distance of the initial guess, up to 0.37.
# On P4 they are always large. (P2's first guess does so well because it is already right at the two
# ends.) What the data do not determine comes from $x_0$, and from the norm in which we keep the
# steps short.

# %% [markdown] slideshow={"slide_type": "subslide"}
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
# For $q > 1/\tau$ both are reliable, and Hanke's is quicker. The value $q = 0.5$ lies outside the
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
# with the same residual. Only a plot of the jagged answer tells you which.
#
# The surprise is SciPy with `tr_solver="lsmr"`. On average it matches our error, with a fraction of
# the Jacobians. It damps its Gauss-Newton step, and at this noise level that is regularization
# enough. At lower noise it need not be, as the experiment below shows. If Jacobians are expensive
# it is still worth trying.
#
# **Check yourself.** You overestimate δ by a factor of 3. Or you underestimate it by 3. Which is
# worse?
#
# <details><summary>Answer</summary>
#
# Overestimating stops early, and all the theorems still hold, but detail is lost. The experiment
# below measures how much.
#
# Underestimating asks for a residual of half the noise, which the method will not reach, and it
# fits noise while it tries. A slightly too small $\delta$ is the most dangerous, since the method
# then reaches $\tau\delta$ by fitting noise, and stops as if all were well. When in doubt, round
# $\delta$ up.
#
# </details>

# %% slideshow={"slide_type": "skip"} tags=["nbval-ignore-output"]
# Experiment: SciPy's damped steps at a low noise level, and the cost of overestimating δ.
ours, theirs = (
    p2.error(solve(p2, p2.starts[2], 1e-4, **options).x)
    for options in ({}, {"method": scipy_tr, "tr_solver": "lsmr"})
)
print(f"P2 from its third guess, at δ = 0.0001: our error is {ours:.3f}, and SciPy's with lsmr {theirs:.2f}")


def error_if_told(stated, eq, start):
    return eq.error(regularizing_tr(eq.F, add_noise(eq.y, 0.1), start, eq.jac, delta=stated).x)


growth = [error_if_told(0.3, *case) / error_if_told(0.1, *case) for case in cases.values()]
print(f"Stating δ = 0.3 for 0.1 multiplies the error by {np.median(growth):.1f} typically, and by {max(growth):.1f} at worst")
assert theirs > 10 * ours and 1 < np.median(growth) < 1.5 < max(growth)


# %% [markdown] slideshow={"slide_type": "slide"}
# ## Can a step check assumption (A) for itself?
#
# (A) asks a step to leave more residual than the linear model gets wrong. We cannot test that on
# the way to $x^\dagger$. But once we have tried a step, we know its own **linearization error**:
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
# Where $F$ is nearly linear, one step divides the residual by ten. Where it bends, the steps shorten
# by themselves. The saving is in Jacobians, for a rejected step still costs a value of $F$. This checks (A) along the step and not along the error, so it is no proof. `invert`
# adds three things. It corrects a step by solving again for $r + \ell$ with the same SVD, which lets it
# follow a curved valley in far fewer steps than ours. It keeps the ratio test. And if you give it no $\delta$, it estimates one
# from the linearized problem, as lesson 15 will explain. It is the solver to take to measured data.

# %% [markdown] slideshow={"slide_type": "slide"}
# ## What to remember
#
# - A standard trust region becomes inactive, and then the stopping rule cannot save it.
# - The q-condition, $\|r + Jp\| \ge q\|r\|$, keeps the step from fitting noise. A radius of
#   $(1 - q)\|g\|/\|J^T J\|$ guarantees it; $\Delta = \mu\|r\|$ nearly keeps it, and is usually much
#   faster.
# - With the theoretical radius, $\tau > 1/q$, the cone condition and a near initial guess, the
#   error falls until we stop. The last iterate tends to a solution as $\delta \to 0$.
# - A step that measures its own linearization error can be far longer, and as safe in practice.
# - No method recovers what the data do not determine. That part comes from $x_0$ and the norm.

# %% [markdown] slideshow={"slide_type": "skip"}
# **Now do the
# [exercises](../exercises/12_regularizing_trust_region/12_regularizing_trust_region.ipynb).**
# For a fresh question to work on paper, run `from lecturelib.teaching import practice`, and then
# `practice(12)`.
#
# **Further reading.** The method and its theory are in Bellavia, Morini and Riccietti (2016), which
# builds on Hanke (1997). Wang and Yuan (2003) analyse a trust region with conjugate gradients. Part
# IV grew from E. Riccietti's talk at ILAS 2016. Details are in the
# [bibliography](B_bibliography.ipynb).
