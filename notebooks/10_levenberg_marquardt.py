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
# # 10. Levenberg-Marquardt
#
# *The linear model is accurate only nearby. Why not look for the step only there?*

# %% [markdown] slideshow={"slide_type": "skip"}
# [← 09. Gauss-Newton](09_gauss_newton.ipynb) ·
# [Exercises](../exercises/10_levenberg_marquardt/10_levenberg_marquardt.ipynb) · [11. Iterative
# regularization →](11_iterative_regularization.ipynb) · [Glossary](D_glossary.ipynb)

# %% slideshow={"slide_type": "skip"}
# Set-up: run this cell first. Click it to see what it imports.
import tempfile
import warnings
from functools import partial
from itertools import pairwise
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.linalg import norm
from scipy.optimize import brentq

from lecturelib.krylov import cgls
from lecturelib.linear import (
    solve_qr,
)
from lecturelib.nonlinear import (
    gauss_newton,
    levenberg_marquardt,
    solve_subproblem,
)
from lecturelib.problems import (
    co2,
    curve_problem,
    read_table,
)
from lecturelib.regularization import (
    TikhonovFamily,
)
from lecturelib.teaching import (
    DATA,
    ESTIMATE,
    GUIDE,
    OTHER,
    RIVAL,
    Control,
    figure,
    listing,
    slider,
)
from lecturelib.teaching.algorithms import (
    CauchyModel,
    DoglegModel,
    classical_steps,
    geodesic_step,
    newton_step,
    truncated_cgls,
    trust_region_steps,
)

np.set_printoptions(precision=3, suppress=True)
drug = curve_problem("drug")  # from lesson 09
textbook = partial(levenberg_marquardt, bend=False)  # until we reach the curved valley

# %% [markdown] slideshow={"slide_type": "slide"}
# ## When the direction is the trouble
#
# We fit lesson 09's drug from too slow a rate, where $J$ is nearly singular. Gauss-Newton stalls,
# despite its line search. This lesson's method limits the step's length first, and lets the
# direction adapt.

# %% slideshow={"slide_type": "fragment"}
with figure("Only Levenberg-Marquardt reaches the data.", 2, height=3) as (a, c):
    a.plot(drug.t, drug.y, **DATA)
    for solve, style, name in ((gauss_newton, RIVAL, "Gauss-Newton"), (textbook, ESTIMATE, "Levenberg-Marquardt")):
        attempt = solve(drug.residual, [1, 0, 0, 4, 0.3], drug.jac, max_iter=20)
        a.plot(drug.t, drug.model(attempt.x, drug.t), **style, label=name)
        c.semilogy(attempt.history["residual_norm"], ".-", **style)
    a.set(xlabel="hours", ylabel="concentration")
    c.set(xlabel="iteration k", ylabel="‖r‖")


# %% [markdown] slideshow={"slide_type": "subslide"}
# ### By the end you will be able to
#
# - compute a damped step, and steer it by a trust region;
# - tell whether a fit has converged, and to what;
# - fit your own data, and test the error bars.

# %% [markdown] slideshow={"slide_type": "slide"}
# ## Damp the step
# The **Levenberg-Marquardt** step adds a **damping parameter** $\lambda$ to the Gauss-Newton
# equations:
#
# $$
# (J^T J + \lambda I)\,p = -J^T r \qquad\Longleftrightarrow\qquad
# \min_p\ \left\| \begin{bmatrix} J \\ \sqrt\lambda\,I \end{bmatrix} p + \begin{bmatrix} r \\ 0 \end{bmatrix} \right\|
# $$
#
# - As $\lambda \to 0$, $p$ becomes the Gauss-Newton step.
# - As $\lambda \to \infty$, $p \approx -g/\lambda$: a short step straight downhill.

# %% [markdown] slideshow={"slide_type": "notes"}
# This is Tikhonov's method, applied to the step, and lesson 06 tells us all about it. It has a
# unique solution whatever the rank of $J$. The stacked form avoids $J^T J$, and so does the SVD,
#
# $$
# p(\lambda) = -\sum_i \frac{\sigma_i}{\sigma_i^2 + \lambda}\,(u_i^T r)\,v_i .
# $$
#
# Levenberg proposed it in 1944, and Marquardt added a rule for $\lambda$ in 1963.

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### A step by hand
#
# Take $J = \mathrm{diag}(1, 0.1)$ and $r = (-1, -1)$. Each $p_i$ is
# $\sigma_i/(\sigma_i^2 + \lambda)$.
#
# | Step | $p$ | $\lVert p \rVert$ | $\lVert r + Jp \rVert$ |
# |:--|:-:|:-:|:-:|
# | Gauss-Newton | $(1, 10)$ | 10.05 | 0 |
# | shortened | $(0.135, 1.35)$ | 1.36 | 1.22 |
# | $\lambda = 0.09$ | $(0.92, 1)$ | 1.36 | 0.90 |
#
# A line search shrinks both components alike. Damping shrinks mainly the one that made the step too
# long.

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### Marquardt's rule
# Lower $\lambda$ after a step that reduces the residual. Otherwise raise it, and try again.

# %% slideshow={"slide_type": "fragment"} tags=["show-code"]
def damped_step(J, r, lam):
    n = J.shape[1]
    return solve_qr(np.vstack([J, np.sqrt(lam) * np.eye(n)]), np.r_[-r, np.zeros(n)]).x


def marquardt(residual, jac, x, lam, steps):
    for _ in range(steps):
        r, J = residual(x), jac(x)
        while norm(residual(x + damped_step(J, r, lam))) >= norm(r):
            lam *= 10
        x = x + damped_step(J, r, lam)
        lam /= 10
    return x


# %% slideshow={"slide_type": "skip"}
small, minus_ones = np.diag([1, 0.1]), -np.ones(2)
two = np.array([[0.135, 1.35], damped_step(small, minus_ones, 0.09)])
assert np.allclose(norm(two, axis=1), 1.36, atol=0.005)
assert np.allclose(norm(minus_ones + two @ small, axis=1), [1.22, 0.90], atol=0.005)
poor = np.array([1, 0, 0, 4, 10.0])  # an initial guess whose rate is far too fast
theirs = levenberg_marquardt(drug.residual, poor, drug.jac, update="classical", scale=1, max_iter=4)
assert np.allclose(marquardt(drug.residual, drug.jac, poor, 1e-3 * norm(drug.jac(poor), 2) ** 2, 4), theirs.x)
listing(classical_steps, folded=True)

# %% [markdown] slideshow={"slide_type": "notes"}
# That rule works, and is still widely used. But $\lambda$ is a strange thing to steer by. A tenfold
# change may halve the step or do nothing at all, depending on where the singular values lie. What
# we really have an opinion about is how *far* the model can be trusted.

# %% [markdown] slideshow={"slide_type": "slide"}
# ## The same step, seen as a trust region
#
# Trust the linear model only within the **radius** $\Delta$. That gives the **trust-region
# subproblem**:
#
# $$
# \min_p\ \|r + Jp\| \quad\text{subject to}\quad \|p\| \le \Delta .
# $$
#
# **Theorem.** $p$ solves this if and only if $\|p\| \le \Delta$ and, for some **Lagrange
# multiplier** $\lambda \ge 0$,
#
# $$
# (J^T J + \lambda I)\,p = -g \qquad\text{and}\qquad \lambda\,(\|p\| - \Delta) = 0 .
# $$
#
# These are the **Karush-Kuhn-Tucker (KKT) conditions**. If $\lambda > 0$, the region is **active**.

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### Proof
#
# If the conditions hold, $p$ minimizes $\|r + Jp\|^2 + \lambda\|p\|^2$ over all vectors. So for any
# $w$ with $\|w\| \le \Delta$,
#
# $$
# \|r + Jw\|^2 \ge \|r + Jp\|^2 + \lambda(\|p\|^2 - \|w\|^2) .
# $$
#
# Either $\lambda = 0$, or $\|p\| = \Delta \ge \|w\|$. The last term is never negative.

# %% [markdown] slideshow={"slide_type": "fragment"}
# Such $p$ and $\lambda$ exist. If the shortest Gauss-Newton step is in the region, take
# $\lambda = 0$. If not, the damped step shrinks continuously to zero as $\lambda$ grows, so for
# some $\lambda$ its length is $\Delta$. Any other solution makes the inequality an equality, and so
# satisfies the conditions too. ∎

# %% [markdown] slideshow={"slide_type": "notes"}
# The last condition is called complementarity. Either the Gauss-Newton step fits inside and we take
# it, or $\lambda$ is whatever puts $p$ on the boundary.

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### The step, as the region grows
#
# The Cauchy point is the best point along $-g$. The dogleg goes on towards the Gauss-Newton point.
# **Predict** the step's direction for a tiny radius. **Then find** the radius at which the Cauchy
# point stops moving.

# %% slideshow={"slide_type": "fragment"}
J0, r0 = np.array([[2.0, 1.6], [0, 0.6]]), np.array([-2.0, 1.2])
g, full = J0.T @ r0, -np.linalg.solve(J0, r0)
curve = TikhonovFamily(J0, -r0).solution(np.r_[0, np.geomspace(1e-3, 1e3, 80)])
corner = -g * (norm(g) / norm(J0 @ g)) ** 2
plane = np.stack(np.meshgrid(np.linspace(-1.5, 4, 70), np.linspace(-2.6, 1.4, 70)), axis=-1)
circle = np.array([np.cos(np.linspace(0, 7, 90)), np.sin(np.linspace(0, 7, 90))])


@slider(
    "The exact step follows a curve from the gradient to the Gauss-Newton point. The dogleg is close.",
    height=4,
    radius=Control("radius Δ", np.arange(0.2, 3.7, 0.2).round(1), start=1.2),
)
def radius_slider(ax, radius):
    ax.contour(*plane.T, norm(plane @ J0.T + r0, axis=-1).T, 12, colors="0.8", linewidths=1)
    ax.plot(*radius * circle, **GUIDE)
    ax.plot(*curve.T, **ESTIMATE, linewidth=1)
    ax.plot(*np.transpose([(0, 0), corner, full]), **OTHER, linewidth=1)
    for name, p, style, marker in (
        ("exact", solve_subproblem(J0, r0, radius).p, ESTIMATE, "o"),
        ("dogleg", DoglegModel(J0, r0).step(radius).p, OTHER, "s"),
        ("Cauchy", CauchyModel(J0, r0).step(radius).p, RIVAL, "^"),
    ):
        ax.plot(*p, marker, **style, markersize=9, label=f"{name}: {norm(r0 + J0 @ p):.2f}")
    ax.set(title=f"Δ = {radius}; the legend gives ‖r + Jp‖", xlabel="p₁", ylabel="p₂")
    ax.set(xlim=(-1.5, 4), ylim=(-2.6, 1.4), aspect="equal")


# %% [markdown] slideshow={"slide_type": "notes"}
# The blue curve is $p(\lambda)$. It leaves the origin straight downhill, crosses to the floor of
# the valley, and only then turns along it towards the Gauss-Newton point. Here the two directions
# are some $70^\circ$ apart, so a line search towards the far point would gain little at first. The
# dogleg, in green, follows the curve closely except near its own corner.

# %% [markdown] slideshow={"slide_type": "slide"}
# ## How does the length change with $\lambda$?
#
# Differentiate $(J^T J + \lambda I)\,p = -g$ with respect to $\lambda$:
#
# $$
# p + (J^T J + \lambda I)\,p' = 0 .
# $$

# %% [markdown] slideshow={"slide_type": "fragment"}
# So $p^T p' = -\|z\|^2$, where $\|z\|^2 = p^T(J^T J + \lambda I)^{-1}p$. By the chain rule,
#
# $$
# \frac{d}{d\lambda}\,\frac{1}{\|p\|} = -\frac{p^T p'}{\|p\|^3} = \frac{\|z\|^2}{\|p\|^3} .
# $$

# %% [markdown] slideshow={"slide_type": "slide"}
# ## Which $\lambda$ reaches the boundary?
#
# Solve the **secular equation** $\dfrac{1}{\|p(\lambda)\|} = \dfrac1\Delta$ by Newton's method:
#
# $$
# \lambda \leftarrow \lambda + \frac{\|p\|^2}{\|z\|^2}\cdot\frac{\|p\| - \Delta}{\Delta},
# \qquad \|z\|^2 = p^T(J^T J + \lambda I)^{-1}p .
# $$

# %% slideshow={"slide_type": "fragment"}
lams = np.linspace(0, 2, 200)
lengths = TikhonovFamily(J0, -r0).penalty_norm(lams)
alt = "The length of the step is sharply curved in λ. Its reciprocal is much straighter."
with figure(alt, 2, height=2.6) as (a, c):
    for ax, power, name in ((a, 1, "‖p‖"), (c, -1, "1 / ‖p‖")):
        ax.plot(lams, lengths**power, **ESTIMATE)
        ax.axhline(1.2**power, **GUIDE)
        ax.set(xlabel="λ", ylabel=name)
for method in ("cholesky", "svd"):
    trial = solve_subproblem(J0, r0, 1.2, method)
    print(f"{method}: λ = {trial.lam:.5f} after {trial.inner} Newton iterations")
assert np.allclose(damped_step(J0, r0, trial.lam), trial.p)


# %% [markdown] slideshow={"slide_type": "notes"}
# Why the reciprocal? With a single singular value, $\|p\| = |g|/(\sigma^2 + \lambda)$, so $1/\|p\|$
# is exactly linear and Newton's method is done in one step. With several it is increasing and
# concave, so from any $\lambda$ that is too small, Newton's method climbs to the root and never
# overshoots.
#
# With the Cholesky factor $R^T R = J^T J + \lambda I$, we get $z$ from $R^T z = p$, at the cost of
# one factorization for each $\lambda$ (Moré and Sorensen). With the SVD, each value of $\lambda$
# costs only $O(n)$, and $J^TJ$ is never formed.

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### The exact step, for a $J$ of full rank

# %% slideshow={"slide_type": "fragment"} tags=["show-code"]
def exact_step(J, r, radius):
    U, sigma, Vt = np.linalg.svd(J, full_matrices=False)
    g = sigma * (U.T @ r)  # Both g and p are in the basis V.
    lam = 0
    while True:
        p = -g / (sigma**2 + lam)
        if norm(p) <= radius * (1 + 1e-10):
            return Vt.T @ p
        z_squared = np.sum(p**2 / (sigma**2 + lam))
        lam += (p @ p) / z_squared * (norm(p) - radius) / radius


# %% slideshow={"slide_type": "skip"}
assert np.allclose(exact_step(J0, r0, 1.2), solve_subproblem(J0, r0, 1.2).p)
listing(newton_step, folded=True)


# %% [markdown] slideshow={"slide_type": "slide"}
# ## How far should we trust?
#
# The **gain ratio** $\rho$ is the actual reduction over the predicted one. The **ratio test** acts
# on it:
#
# $$
# \rho = \frac{\|r(x)\|^2 - \|r(x + p)\|^2}{\|r\|^2 - \|r + Jp\|^2} .
# $$
#
# | $\rho$ | Step | Radius |
# |:--|:--|:--|
# | below $\eta = 10^{-4}$ | rejected | a quarter of the step |
# | below 1/4 | taken | half the step |
# | above 3/4 | taken | at least twice the step |

# %% [markdown] slideshow={"slide_type": "notes"}
# Between 1/4 and 3/4 the radius stays as it is. The exact thresholds matter little. A rejected step
# costs one evaluation of $r$, and no new Jacobian or SVD.

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### Vote: the model promised to lower $\|r\|^2$ from 10 to 2
#
# The step lowers it to 9. What do we do?
#
# <details class="choice"><summary>(a) Reject it, and shrink the region.</summary>
#
# No. Any real gain is worth keeping, and $\rho = 1/8$ is far above $\eta$.
#
# </details>
# <details class="choice"><summary>(b) Take it, and shrink the region.</summary>
#
# Yes. We gained, but $\rho = 1/8$ says that the model is poor this far out.
#
# </details>
# <details class="choice"><summary>(c) Take it, and widen the region.</summary>
#
# No. That is Marquardt's rule, which ignores how much was promised.
#
# </details>

# %% [markdown] slideshow={"slide_type": "subslide"}
# > **Algorithm 10.1 (Levenberg-Marquardt, as a trust region).** From $x$ and $\Delta$, until
# > finished:
# >
# > 1. Evaluate $r$ and $J$, and factorize $J$.
# > 2. Take the Gauss-Newton step if $\|p\| \le \Delta$. If not, find the $\lambda$ with
# > $\|p(\lambda)\| = \Delta$.
# > 3. Evaluate $r(x + p)$ and $\rho$. If $\rho < \eta$, set $\Delta = \|p\|/4$ and return to 2.
# > 4. $x \leftarrow x + p$.
# > 5. If $\rho < 1/4$, set $\Delta = \|p\|/2$. If $\rho > 3/4$, set
# > $\Delta = \max(\Delta, 2\|p\|)$.

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### The trust-region loop

# %% slideshow={"slide_type": "fragment"} tags=["show-code"]
def plain_levenberg_marquardt(residual, jac, x, radius, steps):
    for _ in range(steps):
        r, J = residual(x), jac(x)
        while True:
            p = exact_step(J, r, radius)
            rho = (r @ r - norm(residual(x + p)) ** 2) / (r @ r - norm(r + J @ p) ** 2)
            if rho >= 1e-4:
                break
            radius = norm(p) / 4
        x = x + p
        if rho < 1 / 4:
            radius = norm(p) / 2
        elif rho > 3 / 4:
            radius = max(radius, 2 * norm(p))
    return x


# %% slideshow={"slide_type": "skip"}
ours = plain_levenberg_marquardt(drug.residual, drug.jac, poor, radius=norm(poor), steps=5)
assert np.allclose(ours, textbook(drug.residual, poor, drug.jac, scale=1, max_iter=5).x, rtol=1e-4)
listing(trust_region_steps, folded=True)


# %% [markdown] slideshow={"slide_type": "slide"}
# ## Is a cheaper step good enough?
#
# - The **Cauchy point** is the best point along $-g$ within the region.
# - The **dogleg** goes on from there, straight towards the Gauss-Newton point.
# - **Steihaug's step**, or truncated CG, follows the CGLS iterates until they leave the region.
#
# Each achieves the **Cauchy decrease**: it lowers $\frac12\|r + Jp\|^2$ by at least
# $\frac12\|g\|\min\big(\Delta,\ \|g\|/\|J\|^2\big)$.

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### Proof of the Cauchy decrease (optional)
#
# Go a distance $s$ along $-g$. Since $\|Jp\| \le \|J\|\,s$, the predicted reduction of
# $\frac12\|r\|^2$ is
#
# $$
# -g^T p - \tfrac12\|Jp\|^2 \;\ge\; s\|g\| - \tfrac12 s^2\|J\|^2 .
# $$

# %% [markdown] slideshow={"slide_type": "fragment"}
# With $s = \min(\Delta,\ \|g\|/\|J\|^2)$, the second term is at most half the first:
#
# $$
# \text{predicted reduction} \;\ge\; \tfrac12\,\|g\|\,\min\big(\Delta,\ \|g\|/\|J\|^2\big) .
# $$

# %% [markdown] slideshow={"slide_type": "notes"}
# The other two steps pass through the Cauchy point and keep descending, and the exact step is
# better than all three.
#
# The dogleg (Powell) needs one QR factorization for all radii. Steihaug's step needs only products,
# so it is the one for large problems. It relies on a fact from lesson 07: the iterates grow in
# length, so they cross the boundary just once.

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### Steihaug's step (optional)

# %% slideshow={"slide_type": "fragment"} tags=["show-code"]
def steihaug_step(J, r, radius):
    iterates = cgls(J, -r, keep_iterates=True).iterates
    for inside, outside in pairwise(iterates):
        if norm(outside) >= radius:
            d = outside - inside
            t = brentq(lambda t, p, d: norm(p + t * d) - radius, 0, 1, args=(inside, d))
            return inside + t * d
    return iterates[-1]


# %% slideshow={"slide_type": "skip"}
# The library's version stops CGLS as soon as it has crossed the boundary.
assert np.allclose(steihaug_step(J0, r0, 1.2), truncated_cgls(J0, r0, 1.2).p)
listing(truncated_cgls, folded=True)


# %% [markdown] slideshow={"slide_type": "subslide"}
# ### Global convergence
#
# **Theorem.** Let $J$ be bounded and $\nabla f$ Lipschitz. If every step achieves the Cauchy
# decrease, then $g_k \to 0$.
#
# This is **global convergence**: it holds from any initial guess, whatever the rank of $J$.

# %% slideshow={"slide_type": "fragment"}
def powell(x):
    return np.array([x[0], 10 * x[0] / (x[0] + 0.1) + 2 * x[1] ** 2])


alt = "The exact step, the dogleg and Steihaug's all converge quickly. The Cauchy point crawls."
with figure(alt, height=2.9) as ax:
    steps = {"svd": "exact", "dogleg": "dogleg", "cgls": "Steihaug", "cauchy": "Cauchy"}
    for (kind, name), marker in zip(steps.items(), "os^."):
        tried = textbook(drug.residual, [1, 0, 0, 4, 10], drug.jac, subproblem=kind, max_iter=30)
        ax.semilogy(tried.history["residual_norm"], marker=marker, linewidth=1, label=name)
    ax.set(title="The drug, from a poor initial guess", xlabel="iteration k", ylabel="‖r‖")
print("Powell's example from lesson 09 is solved:", norm(textbook(powell, [3, 0.5]).x) < 1e-4)

# %% [markdown] slideshow={"slide_type": "notes"}
# The example that trapped Gauss-Newton gives no trouble. But the figure shows what such a theorem
# is worth. The Cauchy point satisfies it, and is only steepest descent. The Cauchy decrease buys
# safety, and the Gauss-Newton step buys speed.

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### Proof, 1: short steps succeed (optional)
#
# Suppose that $\|g_k\| \ge \epsilon$ from some $k$ on. Since $\Delta \ge \|p\|$, the Cauchy
# decrease gives, for a short step,
#
# $$
# \text{predicted reduction} \ge \tfrac12\,\epsilon\,\|p\| .
# $$

# %% [markdown] slideshow={"slide_type": "fragment"}
# At $p = 0$, the model $\frac12\|r + Jp\|^2$ and $f(x + p)$ have the same value and gradient. Each
# has a Lipschitz gradient. So for some constant $C$,
#
# $$
# |\text{actual} - \text{predicted}| \le C\|p\|^2, \qquad |\rho - 1| \le \frac{2C\|p\|}{\epsilon} .
# $$

# %% [markdown] slideshow={"slide_type": "fragment"}
# So a step shorter than some fixed $c$ has $\rho \ge 1/4$.

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### Proof, 2: the gradient gets small (optional)
#
# Only a step with $\rho < 1/4$ shrinks the region, and at worst to a quarter of its own length. So
#
# $$
# \Delta_k \ge \Delta_{\min} > 0 .
# $$

# %% [markdown] slideshow={"slide_type": "fragment"}
# Every accepted step then lowers $f$ by a fixed amount:
#
# $$
# f_k - f_{k+1} \ge \tfrac12\,\eta\,\epsilon\,\min\big(\Delta_{\min},\ \epsilon/\|J\|^2\big) .
# $$

# %% [markdown] slideshow={"slide_type": "fragment"}
# But $f \ge 0$. So the supposition was false, and $\liminf\|g_k\| = 0$.

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### Proof, 3: it stays small (optional)
#
# Take any iterate, with $\|g_m\| = \epsilon > 0$. Let $K$ be the Lipschitz constant. Within a
# distance $\epsilon/(2K)$ of $x_m$, we have $\|g\| \ge \epsilon/2$. By part 2 the gradient later
# gets smaller than that, so the iterates must leave this ball.

# %% [markdown] slideshow={"slide_type": "fragment"}
# The lengths of the steps until then add up to at least $\epsilon/(2K)$. Add up their reductions:
#
# $$
# f_m - \lim f_k \;\ge\; \frac{\eta\,\epsilon}{4}\,\min\Big(\frac{\epsilon}{2K},\ \frac{\epsilon}{2\|J\|^2}\Big) = c'\,\|g_m\|^2 .
# $$

# %% [markdown] slideshow={"slide_type": "fragment"}
# The left side tends to zero, and so $g_m \to 0$. ∎

# %% [markdown] slideshow={"slide_type": "notes"}
# The last part is the reason for demanding $\rho \ge \eta > 0$, and not just a decrease.
# Throughout, $\|J\|$ stands for its bound.

# %% [markdown] slideshow={"slide_type": "slide"}
# ## Does the region slow the final convergence?
#
# No. Near a solution with full rank and a small residual, the steps become shorter than the radius.
# Then $\lambda = 0$, and the method is Gauss-Newton.

# %% slideshow={"slide_type": "fragment"}
run = textbook(drug.residual, [1, 0, 0, 4, 10], drug.jac)
history = pd.DataFrame(run.history)
alt = "The first steps are on the boundary. Then λ is zero, and the steps collapse."
with figure(alt, height=3) as ax:
    ax.semilogy(history.radius, "s-", **RIVAL, label="radius Δ")
    ax.semilogy(history.step_norm, "o-", **ESTIMATE, label="step length")
    ax.axvspan(
        history.index[history.lam > 0].max() + 0.5, run.nit + 0.3, color="0.92", label="λ = 0"
    )
    ax.set(xlabel="step", ylabel="length")

# %% [markdown] slideshow={"slide_type": "notes"}
# For a well-posed problem, the rates of lesson 09 are just what we want. In lesson 12 they are just
# what we do not want.

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### Vote: you hold $\lambda = 1$, and iterate until $x$ settles
#
# Where does it settle?
#
# <details class="choice"><summary>(a) Short of a minimum, towards x₀.</summary>
#
# No. That is the effect of a penalty on $x - x_0$. Ours moves along with us.
#
# </details>
# <details class="choice"><summary>(b) Short of a minimum, towards zero.</summary>
#
# No. That is Tikhonov's penalty on $x$. Ours is on the step.
#
# </details>
# <details class="choice"><summary>(c) Where the gradient is zero.</summary>
#
# Yes. There $p = 0$, so $g = 0$, and $\lambda$ has left no trace.
#
# </details>

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### Penalize the step, or the distance from $x_0$? (optional)
#
# The drug's parameters after 3,000 steps, with $\lambda\|p\|^2$ or with $\lambda\|x + p - x_0\|^2$
# added to the model, at $\lambda = 1$.

# %% slideshow={"slide_type": "fragment"}
x0, lam = drug.x0, 1.0
stepwise = anchored = x0
for _ in range(3000):
    J, K = drug.jac(stepwise), drug.jac(anchored)
    stepwise = stepwise - np.linalg.solve(J.T @ J + lam * np.eye(5), J.T @ drug.residual(stepwise))
    anchored = anchored - np.linalg.solve(
        K.T @ K + lam * np.eye(5), K.T @ drug.residual(anchored) + lam * (anchored - x0)
    )
print(
    "least squares:      ",
    run.x,
    "\npenalty on the step:",
    stepwise,
    "\npenalty on x − x₀:  ",
    anchored,
)

# %% [markdown] slideshow={"slide_type": "notes"}
# A penalty on $x - x_0$ adds $-\lambda(x - x_0)$ to the right side of the step's equations. So the
# iteration stops where $g = -\lambda(x - x_0)$.

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### Do the units matter?
#
# A **scaled trust region** is $\|Dp\| \le \Delta$, with $D_{jj}$ the greatest length so far of
# column $j$ of $J$. We fit the drug again, with its rate in units a million times smaller. Are the
# first five steps the same?

# %% slideshow={"slide_type": "fragment"}
units, start = np.array([1, 1, 1, 1, 1e-6]), np.array([1, 0, 0, 4, 10])
for name, scale in (("scaled by J's columns", "jacobian"), ("a plain ball", 1)):
    before = levenberg_marquardt(drug.residual, start, scale=scale, max_iter=5)
    after = levenberg_marquardt(
        lambda z: drug.residual(z * units), start / units, scale=scale, max_iter=5
    )
    print(f"{name}: {np.allclose(after.x * units, before.x, rtol=1e-4)}")


# %% [markdown] slideshow={"slide_type": "notes"}
# This scaling, Moré's, measures each parameter by its effect on the residual. It keeps the greatest
# length because a column may fade, as when an exponential dies away. Its present length would then
# let the parameter run off.
#
# If a parameter must stay positive, pass `bounds`, which lesson 14 explains. Or fit its logarithm,
# but then a fit that wants zero will walk towards it for ever.

# %% [markdown] slideshow={"slide_type": "slide"}
# ## Why does it crawl along a valley? (optional)
#
# The step is straight, and the valley is curved. By Taylor's theorem, the error of the linear model
# at $x + p$ measures that curvature:
#
# $$
# w = r(x + p) - r - Jp \approx \tfrac12\,\frac{d^2}{dt^2}\,r(x + tp) .
# $$

# %% [markdown] slideshow={"slide_type": "fragment"}
# Add a correction $a$, as small as $w$: of order $\|p\|^2$. To second order in $p$,
#
# $$
# r(x + p + a) \approx (r + Jp) + (w + Ja) .
# $$

# %% [markdown] slideshow={"slide_type": "fragment"}
# The first bracket is what the linear model predicted. So make the second small, with the same
# damping:
#
# $$
# (J^T J + \lambda I)\,a = -J^T w .
# $$
#
# This is **geodesic acceleration**.

# %% [markdown] slideshow={"slide_type": "notes"}
# When parameters can almost make up for one another, the good fits lie along a narrow, curved
# valley. A straight step along its floor ends up its wall, so the ratio test allows only short
# steps. We have already paid for $w$, and the correction's matrix is the step's own. So it costs
# two small products, and one more residual to check the result.

# %% [markdown] slideshow={"slide_type": "subslide"}
# Rosenbrock's function has the residual $\big(c\,(x_2 - x_1^2),\ 1 - x_1\big)$. **Predict** how
# many more straight steps are needed if the valley's steepness $c$ is ten times larger. **Then
# find** the same for the accelerated steps.

# %% slideshow={"slide_type": "fragment"}
def steps_to_arrive(run):
    """The steps until x has six digits of its final value."""
    arrived = np.isclose(run.iterates, run.x, rtol=1e-6, atol=0).all(axis=1)
    return int(arrived.argmax())


@slider(
    "Straight steps creep round the parabola. Accelerated ones follow it in a few strides.",
    c=Control("steepness c", [10, 30, 100, 300, 1000, 3000], start=300),
)
def valley_slider(ax, c):
    floor = np.linspace(-1.3, 1.3, 80)
    ax.plot(floor, floor**2, **GUIDE, label="valley floor")
    for bend, style, marker, name in ((False, RIVAL, ".", "straight"), (True, ESTIMATE, "o", "accelerated")):
        attempt = levenberg_marquardt(
            lambda x: np.array([c * (x[1] - x[0] ** 2), 1 - x[0]]),
            [-1.2, 1.44],
            "complex",
            bend=bend,
            keep_iterates=True,
        )
        label = f"{name}: {steps_to_arrive(attempt)} steps"
        ax.plot(*attempt.iterates.T, marker, **style, markersize=8 if bend else 5, label=label)
    ax.set(title=f"c = {c}", xlabel="x₁", ylabel="x₂", ylim=(-0.5, 1.8))


# %% [markdown] slideshow={"slide_type": "notes"}
# A straight step of length $\Delta$ lowers $r_2^2$ by about $\Delta$. It also leaves the parabola
# by about $\Delta^2$, which raises $r_1^2$ by $(c\Delta^2)^2$. These balance at
# $\Delta \approx c^{-2/3}$. The number of steps is proportional to $1/\Delta$, so walls ten times
# steeper take nearly five times the steps. The correction cancels the second-order term and leaves
# the third. Then $\Delta \approx (c\Delta^3)^2$ gives $c^{-2/5}$, and the factor is about two and a
# half.
# Taylor's series means nothing if $a$ is as long as $p$. So we keep the corrected point only if it
# is better than $x + p$, and then the convergence theorem still holds.

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### The step with geodesic acceleration

# %% slideshow={"slide_type": "fragment"} tags=["show-code"]
def accelerated(residual, J, x, lam):
    r = residual(x)
    p = damped_step(J, r, lam)
    w = residual(x + p) - r - J @ p
    a = damped_step(J, w, lam)
    return min(x + p, x + p + a, key=lambda point: norm(residual(point)))


# %% slideshow={"slide_type": "skip"}
def valley(x):
    return np.array([300 * (x[1] - x[0] ** 2), 1 - x[0]])


first = levenberg_marquardt(valley, [-1.2, 1.44], "complex", scale=1, max_iter=1)
by_hand = accelerated(valley, np.array([[720, 300], [-1, 0]]), np.array([-1.2, 1.44]), first.history["lam"][1])
assert np.allclose(by_hand, first.x)
listing(geodesic_step, folded=True)

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### What does it save?
#
# The table counts the steps, and so the Jacobians, that six digits take. From here on we use the
# acceleration.

# %% slideshow={"slide_type": "fragment"}
savings = {}
for name, start in (("drug", drug.x0), ("exponentials", [2, 2, -2, -1]), ("arrhenius", [1, 10, 200])):
    fit = curve_problem(name)
    savings[name] = [
        steps_to_arrive(solve(fit.residual, start, fit.jac, keep_iterates=True))
        for solve in (textbook, levenberg_marquardt)
    ]
pd.DataFrame(savings, ["straight", "accelerated"]).T

# %% [markdown] slideshow={"slide_type": "notes"}
# An easy fit has nothing to gain. A hard one, such as lesson 09's viscosity from a poor initial
# guess, saves most of its Jacobians.

# %% [markdown] slideshow={"slide_type": "slide"}
# ## When has it converged?
#
# It is not enough that $p$ is small beside $x$. If $x$ is a date in seconds since 1970, a whole
# minute is small beside it. Measure the Gauss-Newton step by its effect on the fit:
#
# $$
# \|Jp\| \le \text{tol}\cdot\|r\|
# $$

# %% [markdown] slideshow={"slide_type": "fragment"}
# With $s^2 = \|r\|^2/(m - n)$, the covariance is $C = s^2 (J^T J)^{-1}$, and
#
# $$
# p^T C^{-1} p = \|Jp\|^2 / s^2 .
# $$
#
# So $\|Jp\|/s$ is the step's length in standard errors. Divided by $\sqrt n$, it is Bates and
# Watts's **relative offset**. They suggest stopping when it is below 0.001.

# %% [markdown] slideshow={"slide_type": "notes"}
# A step of a thousandth of a standard error changes no conclusion. And the ratio test is
# meaningless once the reduction $\|Jp\|^2$ is less than the error in $\|r\|^2$ itself. For a
# formula, that error is rounding. For a model that calls an ODE solver, it is far larger.

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### A minimum need not exist
#
# The saturation curve $V t/(K + t)$ bends downwards, and we fit it to $y = t^{1.1}$, which bends
# upwards. The fit keeps improving as $V$ and $K$ grow. They are not **identifiable**: the data
# determine only $V/K$.

# %% slideshow={"slide_type": "fragment"}
doses = np.arange(1.0, 9)
astray = levenberg_marquardt(lambda x: x[0] * doses / (x[1] + doses) - doses**1.1, [9, 3], "complex")
print(f"success: {astray.success}; K above a million: {astray.x[1] > 1e6}")
assert "infinity" in astray.message

# %% [markdown] slideshow={"slide_type": "notes"}
# The best that the curve can do is a straight line, with $V$ and $K$ both infinite. On the way the
# gradient tends to zero, as our theorem promised. It never promised that $x$ converges. So check
# also that $J$ has full rank. Here its two columns have become parallel.

# %% [markdown] slideshow={"slide_type": "slide"}
# ## Which minimum do we get?
#
# Fit $a\sin\omega t$. **Predict** how wrong the initial frequency may be. **Then find** an initial
# guess from which the two methods end in different valleys.

# %% slideshow={"slide_type": "fragment"} tags=["thumbnail"]
times = np.linspace(0, 6, 40)
readings = 2 * np.sin(3 * times) + 0.3 * np.random.default_rng(0).standard_normal(40)
omegas, amplitudes = np.meshgrid(np.linspace(0.5, 6, 110), np.linspace(-1.5, 3, 50))
misfit = norm(amplitudes[..., None] * np.sin(omegas[..., None] * times) - readings, axis=-1)


def wave(x):
    return x[1] * np.sin(x[0] * times) - readings


@slider(
    "The misfit has one deep valley and many shallow ones. The initial guess decides which we reach.",
    omega=Control("initial ω", np.arange(1, 5.6, 0.1).round(1), start=2.4),
    a=Control("initial a", [0.1, 0.3, 1, 2, 2.8], start=0.3),
)
def path_slider(ax, omega, a):
    ax.contour(omegas, amplitudes, misfit, 14, colors="0.75", linewidths=1)
    for solve, style, name in (
        (gauss_newton, RIVAL, "Gauss-Newton"),
        (levenberg_marquardt, ESTIMATE, "LM"),
    ):
        attempt = solve(wave, [omega, a], "complex", max_iter=25, keep_iterates=True)
        ax.plot(
            *attempt.iterates.T,
            ".-",
            **style,
            linewidth=1.4,
            label=f"{name}: ω = {attempt.x[0]:.2f}, ‖r‖ = {attempt.residual_norm:.1f}",
        )
    ax.plot(3, 2, "k*", markersize=13, zorder=5, label="truth")
    ax.set(xlabel="frequency ω", ylabel="amplitude a", xlim=(0.5, 6), ylim=(-1.5, 3))


# %% [markdown] slideshow={"slide_type": "subslide"}
# ### Basins of attraction (optional)
# The **basin of attraction** of a minimum is the set of initial guesses from which a method reaches
# it.

# %% slideshow={"slide_type": "fragment"}
starts = np.stack(np.meshgrid(np.linspace(1, 5, 33), np.linspace(0.1, 2.9, 8)), axis=-1)
alt = "Both methods find the truth from a band of frequencies about 1 wide, and from lucky guesses outside."
with figure(alt, 2, height=2.8) as panels:
    for ax, solve, name in zip(panels, (gauss_newton, levenberg_marquardt), ("Gauss-Newton", "LM")):
        found = np.array(
            [
                [solve(wave, x0, "complex", max_iter=12).residual_norm < 3 for x0 in row]
                for row in starts
            ]
        )
        ax.plot(*starts[found].T, "s", **ESTIMATE, label="reaches the best fit")
        ax.plot(*starts[~found].T, **DATA, label="does not, in 12 steps")
        ax.set(title=name, xlabel="initial ω", ylabel="initial a")

# %% [markdown] slideshow={"slide_type": "notes"}
# Global convergence does not mean that we find the global minimum. If the initial wave is more than
# about half a cycle out of phase at the last reading, both methods usually converge to a local one.
# The scattered squares are long steps that happened to land well. A longer record narrows the true
# valley, so more data need a better initial guess. Use what you know (here a Fourier transform
# would do), or try several initial guesses, which is called multistart.

# %% [markdown] slideshow={"slide_type": "slide"}
# ## Your own data
#
# Before industry, how much CO₂ was in the air? We read the yearly means from a file in which two
# years are missing. We fit $c + a\,e^{kt}$, so $c$ is the level in the distant past.

# %% slideshow={"slide_type": "skip"}
folder = tempfile.TemporaryDirectory()
file = Path(folder.name) / "measurements.csv"  # a stand-in for your own file
year, ppm = co2()
yearly = pd.Series(ppm).groupby(year.astype(int)).agg(["mean", "size"])
yearly["mean"].where(yearly["size"] >= 45).rename_axis("year").rename("ppm").to_csv(file)

# %% slideshow={"slide_type": "fragment"}
with warnings.catch_warnings(record=True, action="always") as remarks:  # to print them on the slide
    table = read_table(file)
print(*(remark.message for remark in remarks))
t, y = table.year.to_numpy() - 1980, table.ppm.to_numpy()

result = levenberg_marquardt(lambda x: x[0] + x[1] * np.exp(x[2] * t) - y, x0=[280, 50, 0.02])
print(result.message)
pd.DataFrame(
    {"estimate": result.x, "standard error": result.standard_errors}, ["c", "a", "k"]
).round(4)

# %% [markdown] slideshow={"slide_type": "notes"}
# For your own data, `table = read_table("my_file.csv")` gives a pandas DataFrame. Centre the time,
# and plot the data before you fit them. If the readings have unequal errors, pass their standard
# deviations as `sigma`. For counts, outliers, correlated errors or errors in $t$, go on to [lesson
# 17](17_outliers_and_counts.ipynb) and its `fit_model`.
#
# The standard errors are lesson 01's, the roots of the diagonal of $s^2(J^T J)^{-1}$. They assume
# that the model is close to linear across the error bars. We can test that.

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### Can we believe the error bar?
# For each fixed $c$, we refit $a$ and $k$. The rise in the misfit is the **profile likelihood**, on
# the scale $-2\log$. For a linear model it would be the dotted parabola.

# %% slideshow={"slide_type": "fragment"}
levels, s2 = np.linspace(235, 282, 40), result.residual_norm**2 / (len(t) - 3)
profile = [
    levenberg_marquardt(lambda z, c=c: c + z[0] * np.exp(z[1] * t) - y, result.x[1:]).residual_norm
    ** 2
    for c in levels
]
print(
    f"correlation of c and k: {result.covariance[0, 2] / result.standard_errors[[0, 2]].prod():.3f}"
)

with figure("The profile is a skewed parabola. The residuals wander.", 2, height=3) as (a, c):
    a.plot(levels, (np.array(profile) - result.residual_norm**2) / s2, **ESTIMATE, label="profile")
    a.plot(
        levels,
        ((levels - result.x[0]) / result.standard_errors[0]) ** 2,
        **GUIDE,
        label="linearized",
    )
    a.set(xlabel="baseline c (ppm)", ylabel="rise in ‖r‖² / s²", ylim=(0, 16))
    c.plot(t + 1980, result.x[0] + result.x[1] * np.exp(result.x[2] * t) - y, ".-", **ESTIMATE)
    c.set(xlabel="year", ylabel="model − data (ppm)")

# %% [markdown] slideshow={"slide_type": "notes"}
# Within one standard error the linearization is good. Further out the profile is skewed, so a
# confidence interval should reach further down than up. The three parameters are almost perfectly
# correlated, so the data fix the curve far better than they fix any one of them.
#
# And yet the answer is wrong. Air trapped in ice puts the old level near 280 ppm, which is more
# than three standard errors away. The residuals warn us. They stay on one side for a decade at a
# time, so the model is wrong or the errors are correlated, and either way that standard error is
# too small. And we have extrapolated the model back by two centuries.

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### Vote: you fit $c + a\,e^{k(t - t_0)}$, and $J$ has rank 3 of 4
#
# What will help?
#
# <details class="choice"><summary>(a) Fixing t₀.</summary>
#
# Yes. Only $a\,e^{-kt_0}$ matters, so $a$ and $t_0$ do the same job.
#
# </details>
# <details class="choice"><summary>(b) Collecting more data.</summary>
#
# No. Their two columns of $J$ are parallel at any times.
#
# </details>
# <details class="choice"><summary>(c) A better initial guess.</summary>
#
# No. The columns are parallel at every point.
#
# </details>

# %% [markdown] slideshow={"slide_type": "slide"}
# ## What to remember
#
# - Damping and a trust region give the same step, $(J^T J + \lambda I)\,p = -g$. The ratio test
#   adapts the radius $\Delta$.
# - The Cauchy decrease guarantees $g \to 0$, whatever the rank.
# - Stop when the step is negligible beside the standard errors, and check that $J$ has full rank.
# - The minimum is local, and the error bars assume independent errors and a correct, nearly linear
#   model.

# %% [markdown] slideshow={"slide_type": "skip"}
# **Now do the [exercises](../exercises/10_levenberg_marquardt/10_levenberg_marquardt.ipynb).**
# For a fresh question to work on paper, run `from lecturelib.teaching import practice`, and then
# `practice(10)`.
#
# **Further reading.** The trust-region form is Moré's (1978), and the search for $\lambda$ is in
# Moré and Sorensen (1983). Nocedal and Wright (2006) and Conn, Gould and Toint (2000) give the
# convergence theory. Our geodesic acceleration is a form of Transtrum and Sethna's (2012). The
# relative offset is from Bates and Watts (1981). Details are in the [bibliography](B_bibliography.ipynb).
