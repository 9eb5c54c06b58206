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
# # 11. Iterative regularization
#
# *The problem is nonlinear and ill-posed. Which of our two toolboxes do we open?*

# %% [markdown] slideshow={"slide_type": "skip"}
# [← 10. Levenberg-Marquardt](10_levenberg_marquardt.ipynb) ·
# [Exercises](../exercises/11_iterative_regularization/11_iterative_regularization.ipynb) · [12. The
# regularizing trust region →](12_regularizing_trust_region.ipynb) · [Glossary](D_glossary.ipynb)

# %% slideshow={"slide_type": "skip"}
# Set-up: run this cell first. Click it to see what it imports.
import numpy as np
import pandas as pd
from numpy.linalg import norm

from lecturelib.illposed import (
    irgn,
    landweber,
    newton_cg,
    regularizing_lm,
    regularizing_tr,
)
from lecturelib.nonlinear import (
    levenberg_marquardt,
)
from lecturelib.problems import (
    add_noise,
    fredholm,
)
from lecturelib.regularization import (
    TikhonovFamily,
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
    listing,
    slider,
)
from lecturelib.teaching.algorithms import hanke_steps, landweber_steps

problems = {name: fredholm(name) for name in ("P1", "P2", "P3", "P4")}

# %% [markdown] slideshow={"slide_type": "slide"}
# ## What happens if we just solve it?
#
# Lesson 00's gravity survey is nonlinear *and* ill-posed. We give it to lesson 10's
# Levenberg-Marquardt method, with noise of the norm $\delta = 0.01$.

# %% slideshow={"slide_type": "fragment"}
eq, delta = problems["P1"], 0.01
y, x0 = add_noise(eq.y, delta), eq.starts[0]
eager = levenberg_marquardt(lambda x: eq.F(x) - y, x0, eq.jac, max_iter=30, keep_iterates=True)

with figure("The first step is already jagged. The residual falls below δ while the error stays large.", 2, height=3) as (a, b):
    a.plot(eq.s, eager.iterates[1], **RIVAL, label="after one step")
    a.plot(eq.s, eq.x_true, **TRUTH, label="truth")
    a.set(xlabel="s", ylabel="x(s)")
    b.semilogy(eager.history["residual_norm"], **OTHER, label="‖r‖")
    b.semilogy([eq.error(x) for x in eager.iterates], color="0.5", marker=".", label="error")
    b.axhline(delta, **GUIDE, label="δ")
    b.set(xlabel="iteration k", ylabel="residual, error")

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### By the end you will be able to
#
# - say what makes an iteration regularizing, and how nonlinear a problem may be;
# - prove that Landweber's error falls until the discrepancy principle stops it;
# - regularize a Gauss-Newton step, and choose among four classical methods.

# %% [markdown] slideshow={"slide_type": "notes"}
# The damage is done in the first step, while the residual is still far above the noise. So a
# stopping rule is not enough. We could add Tikhonov's penalty, but that is a whole nonlinear solve
# for every trial $\lambda$. Lesson 07 suggested something cheaper: a path that passes near the
# solution, *and* a rule that stops there.

# %% [markdown] slideshow={"slide_type": "slide"}
# ## Four nonlinear integral equations
#
# $$
# F(x)(t) = \int_0^1 K\big(t, s, x(s)\big)\,ds = y(t)
# $$
#
# | Problem | Kernel $K$ | Also a solution |
# |:--|:--|:--|
# | P1, P2 | $\log\dfrac{(t-s)^2 + d^2}{(t-s)^2 + (d-x)^2}$, with the depths $d = 0.2$ and $0.1$ | $2d - x^\dagger$ |
# | P3, P4 | $\big(1 + (t-s)^2 + x^2\big)^{-1/2}$ | $-x^\dagger$ |

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### Their solutions, initial guesses and data
#
# Our "error" is the root-mean-square distance to the solution or to its mirror, whichever is nearer.

# %% slideshow={"slide_type": "fragment"}
alt = "Two dips, an arch, a constant and a step. All four give smooth, featureless data."
with figure(alt, 4, height=2.9) as panels:
    for ax, (name, problem) in zip(panels, problems.items()):
        ax.plot(problem.s, np.transpose(problem.starts), **GUIDE | {"linewidth": 1})
        ax.plot(problem.s, problem.x_true, **TRUTH, label="exact solution")
        ax.set(title=name, xlabel="s")
    panels[0].set_ylabel("x(s)")
    panels[0].plot([], [], **GUIDE, label="four initial guesses")
with figure("The data of the four problems are all gentle curves.", 4, height=2.2) as panels:
    for ax, problem in zip(panels, problems.values()):
        ax.plot(problem.t, problem.y, **DATA, markersize=3)
        ax.set(xlabel="t")
    panels[0].set_ylabel("y(t)")

# %% [markdown] slideshow={"slide_type": "notes"}
# These are nonlinear Fredholm, or Urysohn, equations of the first kind. P1 is our survey, with an
# interface at the depth $d - x(s)$, and P2 is another (Vogel, 1990). P3 and P4 are Kaltenbacher's
# (2007). We use the trapezoidal rule on 64 points. The noise is Gaussian, scaled to a norm of
# exactly $\delta$.
#
# | | Exact solution $x^\dagger(s)$ | The four initial guesses |
# |---|---|---|
# | P1 | $-0.1\exp(-40(s - 0.4)^2) - 0.075\exp(-60(s - 0.67)^2)$, plus the line that makes both ends 0 | $0$, $-0.5$, $-1$, $-2$ |
# | P2 | $1.3s(1 - s) + 0.2$ | $0$, $0.5$, $1$, $2$ |
# | P3 | $1$ | $1 + cs(1 - s)$, for $c = 1, 2, 3, 4$ |
# | P4 | $1$ up to $s = 0.5$, and then $0$ | $1 - s$, $0.5$, $1.5 - s$, $1.5$ |
#
# Each kernel sees only the square of $d - x$, or of $x$, so each problem has a mirror solution, and
# others that jump between the two. P2's arch is the unphysical one, with its interface above the
# instruments. From the initial guess 0 we shall find the bowl that mirrors it. In Part IV,
# $x^\dagger$ means the exact solution or its mirror, whichever is nearer to the computed $x$. The
# "error" is the root-mean-square distance to it, $\|x - x^\dagger\|/\sqrt{64}$. We are given noisy
# data $y^\delta$, with $\|y^\delta - y\| \le \delta$, and the residual is $r = F(x) - y^\delta$. In
# code, `y` is the noisy data.
#
# The Jacobian has the entries $w_j\,\partial K/\partial x$, with $w_j$ the quadrature weights. So
# at every $x$ it is a linear integral operator with a smooth kernel, just like those of lesson 04.
# Every Gauss-Newton step is an ill-posed problem of its own.

# %% [markdown] slideshow={"slide_type": "slide"}
# ## What must a method achieve?
#
# We have data with $\|y^\delta - y\| \le \delta$, and $r = F(x) - y^\delta$. By the discrepancy
# principle, the **stopping index** is the first $k$ with $\|r_k\| \le \tau\delta$. We take
# $\tau = 1.5$.
#
# A method is **regularizing** if the iterate at which it stops tends to a solution $x^\dagger$ as
# $\delta \to 0$.
#
# The usual proof has three parts:
#
# 1. With exact data, the iterates converge.
# 2. Each iterate depends continuously on the data (**stability**).
# 3. With noisy data, the error falls up to the stopping index (**monotonicity**).

# %% [markdown] slideshow={"slide_type": "notes"}
# By the first, some exact iterate $x_N$ is as near the solution as we like. By the second, for
# small enough $\delta$ the noisy $x_N$ is near it. By the third, the error only falls from there to
# the stopping index. The proofs must not depend on the grid, as [appendix
# C](C_function_spaces.ipynb) explains.
#
# The hard part is the third. We can measure only the residual, and must conclude something about
# the error. For that, the nonlinearity has to be tame in a particular sense.

# %% [markdown] slideshow={"slide_type": "slide"}
# ## How nonlinear may $F$ be?
#
# Go from $z = 0$ to $x = 0.2$, and compare the change in $F$ with what $J(x)$ says. Their
# difference is the **linearization error**. Divide it by the change in $F$, and call the ratio
# $\omega$.
#
# | $F(x)$ | $F(x) - F(z)$ | $J(x)(x - z)$ | $\omega$ | $\omega$ for $x = 0.02$ |
# |:--|--:|--:|--:|--:|
# | $e^{-x}$ | $-0.181$ | $-0.164$ | $0.1$ | $0.01$ |
# | $x^2$ | $0.04$ | $0.08$ | $1$ | $1$ |

# %% [markdown] slideshow={"slide_type": "fragment"}
# The first is nearly linear at close range. The second never is, because its linear term vanishes
# at $z$. In an ill-posed problem, the linear term nearly vanishes in most directions.

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### The tangential cone condition
#
# The **tangential cone condition** asks for the first kind of behaviour, in every direction:
#
# $$
# \omega = \frac{\|F(x) - F(z) - J(x)(x - z)\|}{\|F(x) - F(z)\|} \;\le\; c\,\|x - z\| .
# $$
#
# Taylor's theorem gives only a multiple of $\|x - z\|^2$ for the numerator. That is no help where
# $F(x) - F(z)$ is smaller still.

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### Transmission satisfies it
#
# A ray keeps the fraction $F_i(x) = \exp(-k_i^Tx)$ of its light. Put $u = k_i^T(x - z)$. Divided by
# $F_i(x)$, its change is $1 - e^u$, and its linearization error is $1 - e^u + u$.

# %% [markdown] slideshow={"slide_type": "fragment"}
# By the mean value theorem, for some $\xi$ between 0 and $u$,
#
# $$
# |e^u - 1 - u| = |u|\,|e^\xi - 1| \le |u|\,|e^u - 1| .
# $$
#
# Now $|u| \le \|k_i\|\,\|x - z\|$. Square, and add over the rays: $c = \max\|k_i\|$ will do. ∎

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### The gravity survey does not
#
# We move away from $x^\dagger$ by a wave. $J$ cannot see a fast one. But $F$ sees its square, which
# has a smooth part, so along that wave $F$ is like $x^2$.

# %% slideshow={"slide_type": "fragment"}
K = np.exp(-((eq.s[:, None] - eq.s) ** 2) / 0.02) / 64


def transmitted(x):
    return np.exp(-K @ x)


def omega(F, jac, x, z):
    return norm(F(x) - F(z) - jac(x) @ (x - z)) / norm(F(x) - F(z))


maps = {"Transmission": (transmitted, lambda x: -transmitted(x)[:, None] * K), "Gravity, P1": (eq.F, eq.jac)}
heights = np.geomspace(3e-4, 0.05, 20)
with figure("For transmission ω is nearly zero for every wave. For gravity it is 1 for a fast wave.", 2, height=2.8) as panels:
    for ax, (name, (F, jac)) in zip(panels, maps.items()):
        for count, marker in zip((1, 5, 12), "os^"):
            wave = np.sin(np.pi * eq.s) ** 6 * np.sin(2 * np.pi * count * eq.s)
            omegas = [omega(F, jac, eq.x_true + height * wave, eq.x_true) for height in heights]
            ax.semilogx(heights, omegas, marker=marker, markevery=4, label=f"{count} wavelength{'s' * (count > 1)}")
        ax.set(title=name, xlabel="height of the wave", ylabel="ω", ylim=(-0.1, 2))

# %% slideshow={"slide_type": "skip"}
# The table, and the bound that we proved, between random points.
assert np.isclose(omega(lambda x: np.exp(-x), lambda x: np.diag(-np.exp(-x)), np.array([0.2]), np.zeros(1)), 0.1, atol=0.005)
for x, z in np.random.default_rng(0).normal(0, 3, (100, 2, 64)):
    assert omega(*maps["Transmission"], x, z) <= norm(K, axis=1).max() * norm(x - z)


# %% [markdown] slideshow={"slide_type": "notes"}
# However low the wave, a fast enough one has $\omega \approx 1$. So no constant $c$ serves for
# every grid, and the same holds for P2 and P3. At P4's solution $J$ vanishes on half of the line.
# The theorems of Part IV are therefore about problems such as transmission. The methods work on P1
# to P4 all the same. On P1 to P3, from a near initial guess, $\omega$ stays small between each
# iterate and $x^\dagger$, which is all that the proofs use. Elsewhere we have only experiment. Many
# papers state the condition with a constant $\eta < \frac12$ in place of $c\,\|x - z\|$.

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### Vote: which problem has ω = 0?
#
# A problem has $\omega = 0$ between any two points. It is then
#
# <details class="choice"><summary>(a) well-posed.</summary>
#
# No. Lesson 04's problems are linear, so they have $\omega = 0$, and they are ill-posed.
#
# </details>
# <details class="choice"><summary>(b) linear, plus a constant.</summary>
#
# Yes. The condition limits the nonlinearity, and says nothing of the singular values.
#
# </details>
# <details class="choice"><summary>(c) free of noise.</summary>
#
# No. The condition concerns $F$ alone. No data appear in it.
#
# </details>

# %% [markdown] slideshow={"slide_type": "slide"}
# ## Landweber's method
# It is gradient descent on $\frac12\|r\|^2$, with a fixed step length:
#
# $$
# x_{k+1} = x_k - \alpha\,J^T r, \qquad \alpha \le 1/\|J\|^2
# $$
#
# **Theorem.** Under the cone condition, the error $e_k = x^\dagger - x_k$ satisfies
#
# $$
# \|e_k\|^2 - \|e_{k+1}\|^2 \;\ge\; \alpha\,\|r\|\,\Big((1 - 2\omega)\|r\| - 2(1 + \omega)\,\delta\Big) .
# $$
#
# So the error falls as long as $\|r\| > \tau\delta$, if $\omega < \frac12$ and
# $\tau > 2(1 + \omega)/(1 - 2\omega)$.

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### Proof: the linearized residual of the true solution
#
# The step $p = e_k$ would take us to $x^\dagger$. Add and subtract the exact data
# $y = F(x^\dagger)$:
#
# $$
# r + Je_k = \big[F(x_k) - F(x^\dagger) - J(x_k - x^\dagger)\big] + \big[y - y^\delta\big] .
# $$

# %% [markdown] slideshow={"slide_type": "fragment"}
# The cone condition bounds the first bracket by $\omega\|F(x_k) - y\|$, and
# $\|F(x_k) - y\| \le \|r\| + \delta$. So
#
# $$
# \|r + Je_k\| \le \omega(\|r\| + \delta) + \delta .
# $$
#
# We shall use this bound again and again.

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### Proof: expand the square
#
# The new error is $e_k + \alpha J^T r$. So the squared error falls by
#
# $$
# -2\alpha\,r^T Je_k - \alpha^2\|J^T r\|^2 .
# $$

# %% [markdown] slideshow={"slide_type": "fragment"}
# Write $Je_k = (r + Je_k) - r$. Use Cauchy-Schwarz, and $\alpha\|J\|^2 \le 1$:
#
# $$
# 2\alpha\|r\|^2 - 2\alpha\,r^T(r + Je_k) - \alpha^2\|J^T r\|^2 \;\ge\; \alpha\|r\|\,\big(\|r\| - 2\|r + Je_k\|\big) .
# $$

# %% [markdown] slideshow={"slide_type": "fragment"}
# Insert the bound on $\|r + Je_k\|$. ∎

# %% [markdown] slideshow={"slide_type": "notes"}
# So the discrepancy principle is not just plausible. While the residual is well above the noise, a
# step along the negative gradient provably brings us nearer to the truth, and near the noise level
# that is no longer guaranteed. This proof needs $\tau > 2$. With a smaller $\alpha$ and a small
# $\omega$, a $\tau$ close to 1 is enough. Adding up the inequality over the steps shows that the
# stopping index is finite. For a linear problem the filter factors are
# $1 - (1 - \alpha\sigma_i^2)^k$, so it takes about $(\sigma_1/\sigma_i)^2$ steps to fit the
# component along $v_i$. That is why the method is slow.

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### The code
#
# On transmission, $c\,\|e_0\| < 0.2$, so the theorem holds with $\tau = 4$.

# %% slideshow={"slide_type": "fragment"} tags=["show-code"]
def plain_landweber(F, jac, y, x, delta, alpha, tau=1.5):
    while norm(F(x) - y) > tau * delta:
        x = x - alpha * jac(x).T @ (F(x) - y)
        yield x


# %% slideshow={"slide_type": "fragment"}
absorber = np.exp(-(((eq.s - 0.3) / 0.1) ** 2)) + 0.7 * np.exp(-(((eq.s - 0.7) / 0.1) ** 2))
assert norm(K, axis=1).max() * norm(absorber) < 0.2
light = add_noise(transmitted(absorber), 1e-3)
# While Kx ≥ 0, as it is here, ‖J‖ ≤ ‖K‖.
iterates = np.array([np.zeros(64), *plain_landweber(*maps["Transmission"], light, np.zeros(64), 1e-3, 1 / norm(K, 2) ** 2, tau=4)])
distances = norm(iterates - absorber, axis=1)
assert np.all(np.diff(distances) < 0) and np.all(iterates @ K >= 0)
print(f"The error falls at each of {len(distances) - 1} steps, to {distances[-1] / distances[0]:.0%} of its first value.")

# %% slideshow={"slide_type": "skip"}
# In the library the step length α is called omega. It is not the linearization error.
alpha = 1 / norm(eq.jac(x0), 2) ** 2
theirs = landweber(eq.F, y, x0, eq.jac, delta=delta, omega=alpha)
*_, last = plain_landweber(eq.F, eq.jac, y, x0, delta, alpha)
assert np.allclose(last, theirs.x)
listing(landweber_steps, folded=True)

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### And outside the theory?
#
# P1, with $\delta = 0.1$. The error falls and then rises, which is **semiconvergence**.
# **Predict** whether the error begins to rise before or after the stopping index. **Then find**
# what running a hundred times too long costs.

# %% slideshow={"slide_type": "fragment"} tags=["thumbnail"]
noisy = add_noise(eq.y, 0.1, seed=2)
slow = landweber(eq.F, noisy, x0, eq.jac, delta=0.1, overrun=3000, keep_iterates=True)
ks = np.unique(np.geomspace(1, 3000, 30).astype(int))
errors = [eq.error(slow.iterates[k]) for k in ks]


@slider(
    "Landweber's error falls, and then rises very slowly as wiggles appear.",
    panels=2,
    k=Control("iteration k", ks.tolist(), start=3000),
)
def landweber_slider(left, right, k):
    left.plot(eq.s, slow.iterates[k], **ESTIMATE, label="iterate")
    left.plot(eq.s, eq.x_true, **TRUTH, label="truth")
    left.set(title=f"k = {k}", xlabel="s", ylabel="x(s)", ylim=(-0.16, 0.08))
    right.loglog(ks, errors, **RIVAL, label="error")
    right.loglog(ks, slow.history["residual_norm"][ks], **OTHER, label="‖r‖")
    right.axvline(k, **GUIDE)
    right.axvline(slow.nit, color="black", linewidth=1, label="stopping index")
    right.set(title=f"The stopping index is {slow.nit}")
    right.set(xlabel="iteration k", ylabel="residual, error")


# %% [markdown] slideshow={"slide_type": "notes"}
# It is lesson 07's picture in slow motion. The error begins to rise long after the stopping index,
# and a hundred times too many steps cost nothing here. The slowness that makes the method tedious
# also makes it forgiving.

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### Vote: where did the proof use ill-posedness?
#
# Think back over the proof for Landweber's method. It used that the problem is ill-posed
#
# <details class="choice"><summary>(a) in the bound on α.</summary>
#
# No. That bound involves only the largest singular value.
#
# </details>
# <details class="choice"><summary>(b) in the cone condition.</summary>
#
# No. A well-posed problem satisfies that too, near its solution.
#
# </details>
# <details class="choice"><summary>(c) nowhere.</summary>
#
# Yes. No small singular value appears, so the result holds however fine the grid.
#
# </details>

# %% [markdown] slideshow={"slide_type": "slide"}
# ## Faster: regularize each Gauss-Newton step
#
# An **inexact Newton method** solves $Jp \approx -r$ only roughly. Lessons 06, 07 and 10 suggest
# three ways to do that. Here $0 < q < 1$, and $x_0$ is the initial guess.
#
# | Method | The step |
# |:--|:--|
# | Truncated Newton-CG | the first CGLS iterate with $\lVert r + Jp \rVert \le q\lVert r \rVert$ |
# | Hanke's Levenberg-Marquardt | $(J^T J + \lambda I)\,p = -g$, with $\lVert r + Jp \rVert = q\lVert r \rVert$ |
# | Iteratively regularized Gauss-Newton (IRGN) | $(J^T J + \lambda I)\,p = -g - \lambda(x - x_0)$, with $\lambda$ shrinking |

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### How roughly?
#
# Newton-CG and Hanke's method both apply the discrepancy principle to $Jp \approx -r$. The true
# solution of that linear problem is $p = e_k$, so its noise level is $\|r + Je_k\|$. Until we stop,
# $\delta < \|r\|/\tau$, so
#
# $$
# \|r + Je_k\| \;\le\; \omega(\|r\| + \delta) + \delta \;<\; \Big(\omega + \frac{1 + \omega}{\tau}\Big)\|r\| .
# $$

# %% [markdown] slideshow={"slide_type": "fragment"}
# The step should not fit better than that, so we need $q > \omega + (1 + \omega)/\tau$. Even with
# $\omega = 0$ we need $q > 1/\tau$, and we take
#
# $$
# q = 1.1/\tau \approx 0.73 .
# $$

# %% [markdown] slideshow={"slide_type": "notes"}
# That is why $\tau$ cannot be close to 1: it would force $q$ close to 1 too. Early in a run, the
# noise of the linear problem is mostly linearization error. Near the end, it is mostly $\delta$.
# Here $q$ plays the part of lesson 09's forcing term.

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### Vote: why not q = 0.99?
#
# You take $q = 0.99$ in place of 0.73. The method is then
#
# <details class="choice"><summary>(a) safe, and very slow.</summary>
#
# Yes. Each step removes 1% of the residual, so a thousandfold fall takes about 700 Jacobians.
#
# </details>
# <details class="choice"><summary>(b) quicker, and may fit noise.</summary>
#
# No. $q$ is the fraction that a step *leaves*, so these steps are shorter.
#
# </details>
# <details class="choice"><summary>(c) unable to reach τδ.</summary>
#
# No. The residual still falls geometrically, to any level above the noise.
#
# </details>

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### Bakushinsky's iteratively regularized Gauss-Newton method (optional)
#
# Linearize the **Tikhonov functional** $\|F(x) - y^\delta\|^2 + \lambda\|x - x_0\|^2$ at $x$:
#
# $$
# \min_p\ \|r + Jp\|^2 + \lambda\|x + p - x_0\|^2 .
# $$

# %% [markdown] slideshow={"slide_type": "fragment"}
# Set its gradient to zero:
#
# $$
# (J^T J + \lambda I)\,p = -g - \lambda(x - x_0) .
# $$
#
# Take that one step, and lower $\lambda$ by a fixed factor.

# %% [markdown] slideshow={"slide_type": "notes"}
# The method dates from 1992. It follows the curve of Tikhonov solutions, without converging to any
# of them. As lesson 10 showed, the term $\lambda(x - x_0)$ changes the destination. It keeps
# pulling the undetermined directions back to $x_0$, so the method forgets its own early mistakes,
# where the others keep theirs. A schedule fixed in advance saves a root-finding, and suits any
# solver that can do Tikhonov's method. But $\lambda$ is lowered even if the iterate is still far
# from the Tikhonov solution, so in practice the step needs a line search.

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### On a linear problem they are filters (optional)
#
# A damped step multiplies the residual's coefficient along $u_i$ by
#
# $$
# 1 - \frac{\sigma_i^2}{\sigma_i^2 + \lambda} = \frac{\lambda}{\sigma_i^2 + \lambda} .
# $$

# %% [markdown] slideshow={"slide_type": "fragment"}
# Hanke's steps multiply these factors together, which is **iterated Tikhonov regularization**.
# Bakushinsky's iterate is Tikhonov's solution, and has only the latest factor:
#
# $$
# 1 - f_i = \prod_{j \le k}\frac{\lambda_j}{\sigma_i^2 + \lambda_j} \qquad\text{against}\qquad 1 - f_i = \frac{\lambda_k}{\sigma_i^2 + \lambda_k} .
# $$

# %% [markdown] slideshow={"slide_type": "notes"}
# Either way, the directions with $\sigma_i^2$ well above the latest $\lambda_k$ have been fitted,
# and those well below it are untouched. If $\lambda_k$ falls geometrically, that boundary sweeps
# down through the singular values at a steady number of decades a step. Landweber's boundary moves
# only like $1/k$.

# %% [markdown] slideshow={"slide_type": "slide"}
# ## Does Hanke's $\lambda$ exist?
#
# **Lemma** (Hanke). If $\|r + Je_k\| < q\|r\|$, then exactly one $\lambda > 0$ gives
# $\|r + Jp(\lambda)\| = q\|r\|$, and
#
# $$
# \lambda \le \frac{q}{1 - q}\,\|J\|^2 .
# $$

# %% [markdown] slideshow={"slide_type": "fragment"}
# By hand, with $J = 2$, $r = 1$ and $q = \frac34$: the step $p = -2/(4 + \lambda)$ leaves
# $\lambda/(4 + \lambda)$. So $\lambda = 12$, and $p = -\frac18$ is a quarter of Gauss-Newton's
# step.

# %% slideshow={"slide_type": "skip"}
by_hand = tikhonov([[2]], [-1], "discrepancy", delta=3 / 4, tau=1)
assert np.allclose([by_hand.lam, *by_hand.x], [12, -1 / 8], rtol=1e-4)

# %% [markdown] slideshow={"slide_type": "notes"}
# So the root exists near a solution, where $\omega$ is small, and before the stopping index.
# Elsewhere nothing is promised.

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### Proof of the lemma (optional)
#
# Let $r_\perp$ be the part of $r$ outside the range of $J$. Then
#
# $$
# \|r + Jp(\lambda)\|^2 = \sum_i \Big(\frac{\lambda}{\sigma_i^2 + \lambda}\Big)^2 (u_i^T r)^2 + \|r_\perp\|^2 .
# $$

# %% [markdown] slideshow={"slide_type": "fragment"}
# This rises strictly from $\|r_\perp\|^2$ to $\|r\|^2$. No step leaves less than $r_\perp$, so
# $\|r_\perp\| \le \|r + Je_k\| < q\|r\|$, and there is one crossing.

# %% [markdown] slideshow={"slide_type": "fragment"}
# Each factor in the sum is at least $\lambda/(\|J\|^2 + \lambda)$. Hence
# $\lambda/(\|J\|^2 + \lambda) \le q$, which rearranges to the bound. ∎

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### The root, along a run
#
# As $\lambda$ falls, $\|r + Jp(\lambda)\|$ falls from $\|r\|$ to the part of $r$ that $J$ cannot
# reach.
#
# Late in this run on P1, a step with $q = 0.5$ must fit noise. **Predict** whether that happens at
# $k = 0$ too. **Then find** the least $q$ that gives a smooth step at every $k$.

# %% slideshow={"slide_type": "fragment"}
path = regularizing_lm(eq.F, y, x0, eq.jac, delta=delta, keep_iterates=True)
families = [TikhonovFamily(eq.jac(x), y - eq.F(x)) for x in path.iterates]
lams = np.geomspace(1e-28, 1e3, 200)


@slider(
    "The linearized residual falls steeply with λ and then flattens. Late in the run the flat part is high.",
    panels=2,
    k=Control("iterate k", range(path.nit), start=path.nit - 1),
    q=Control("q", [0.3, 0.4, 0.5, 0.6, 0.73, 0.9], start=0.5),
)
def hanke_slider(left, right, k, q):
    size = path.history["residual_norm"][k]
    step = families[k].solve("discrepancy", delta=q * size, tau=1)
    exists = np.isclose(families[k].residual_norm(step.lam), q * size, rtol=1e-2)
    left.semilogx(lams, families[k].residual_norm(lams) / size, **OTHER)
    left.axhline(q, **GUIDE)
    left.set(title=f"λ = {step.lam:.0e}" if exists else "no such λ")
    left.set(xlabel="λ", ylabel="‖r + Jp‖ / ‖r‖", ylim=(0, 1.03))
    right.plot(
        eq.s, path.iterates[k] + (step.x if exists else np.nan), **ESTIMATE, label="x + p"
    )
    right.plot(eq.s, eq.x_true, **TRUTH, label="truth")
    right.set(title=f"‖r‖ = {size / delta:.1f} δ", xlabel="s", ylabel="x(s)", ylim=(-0.16, 0.08))


# %% [markdown] slideshow={"slide_type": "notes"}
# Early on, nearly all of the residual is signal, the curve drops almost to zero, and any $q$ gives
# a sensible step. Late in the run the curve has a shoulder at about $\delta/\|r\|$. If $q$ lies
# below the shoulder, the root jumps by many decades and the step is nonsense, or there is no root
# at all. In this run 0.6 is enough. But just before we stop, the shoulder can be as high as $1/\tau
# = 0.67$, so only $q > 1/\tau$ is safe in every run. The root can also jump or vanish far from the
# solution, where it is nonlinearity that puts much of $r$ out of reach.
#
# There is a second weakness, and it is plain in the code. The step is taken whatever happens to the
# true residual. If the linear model was wrong, nothing notices.

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### Hanke's method
#
# > **Algorithm 11.1 (Hanke's regularizing Levenberg-Marquardt method).** Given $\delta$, $\tau$ and
# > $q > 1/\tau$, from $x_0$:
# >
# > 1. Evaluate $r = F(x) - y^\delta$. Stop if $\|r\| \le \tau\delta$.
# > 2. Evaluate $J$. Find the $\lambda > 0$ with $\|r + Jp(\lambda)\| = q\|r\|$, and fail if there
# > is none.
# > 3. Set $x \leftarrow x + p(\lambda)$, and return to 1.

# %% [markdown] slideshow={"slide_type": "notes"}
# Each step is lesson 06's Tikhonov method with the discrepancy principle, for the "noise level"
# $q\|r\|$.

# %% slideshow={"slide_type": "notes"}
def plain_hanke(F, jac, y, x, delta, tau=1.5):
    q = 1.1 / tau
    while norm(F(x) - y) > tau * delta:
        r = F(x) - y
        p = tikhonov(jac(x), -r, "discrepancy", delta=q * norm(r), tau=1).x
        x = x + p
    return x


# %% slideshow={"slide_type": "skip"}
assert np.allclose(plain_hanke(eq.F, eq.jac, y, x0, delta), path.x, atol=1e-6)
listing(hanke_steps, folded=True)

# %% [markdown] slideshow={"slide_type": "slide"}
# ## Error against work
#
# P2 from its first initial guess. Landweber and Newton-CG need only products with $J$. Hanke's
# method takes an SVD, and controls each step exactly. The fifth method is the subject of the next
# lesson.

# %% slideshow={"slide_type": "skip"}
arch = problems["P2"]
methods = {
    "Landweber": landweber,
    "Newton-CG": newton_cg,
    "IRGN": irgn,
    "Hanke's LM": regularizing_lm,
    "trust region": regularizing_tr,
}


def solve(method, delta, **options):
    return method(arch.F, add_noise(arch.y, delta), arch.starts[0], arch.jac, delta=delta, **options)


# %% slideshow={"slide_type": "fragment"}
alt = "From this initial guess all five reach the same error. Landweber needs by far the most Jacobians."
with figure(alt, 2, height=3.3) as (a, b):
    for (name, method), marker in zip(methods.items(), "os^Dv"):
        run = solve(method, 0.01, keep_iterates=True)
        a.loglog(
            1 + np.arange(run.nit + 1),
            [arch.error(x) for x in run.iterates],
            marker=marker,
            markevery=[-1],
            linewidth=1.4,
            label=name,
        )
        deltas = [1, 0.1, 0.01, 0.003] if method is landweber else [1, 0.1, 0.01, 1e-3, 1e-4, 1e-5]
        b.loglog(
            deltas, [arch.error(solve(method, d).x) for d in deltas], marker=marker, linewidth=1.4
        )
    a.set(title="δ = 0.01", xlabel="Jacobians, plus 1", ylabel="error")
    b.set(title="Error at the stopping index", xlabel="noise δ", ylabel="error")


# %% [markdown] slideshow={"slide_type": "notes"}
# The right panel is the definition of a regularizing method, observed: less noise, less error. And
# the five curves stay within a factor of about two. From a near initial guess that is to be
# expected. All five fit the singular components in the same order, and stop at the same residual,
# so their answers contain nearly the same components.
#
# Landweber's cost climbs steeply as the noise falls, which is why its curve ends early. For the
# Newton-type methods, each step multiplies the residual by about $q$, so a tenth of the noise costs
# only a few more steps. Counting Jacobians is fair when they are the expensive part, as when each
# needs a differential equation solved. But it hides the rest of the work. A Landweber step needs a
# product or two with $J$, and a Newton-CG step a few, so both run matrix-free. Hanke's method, as
# we have written it, needs an SVD.
#
# Newton-CG is the quickest here, because one CG step often removes far more than we asked. It
# cannot stop exactly at $q$, and that makes it the boldest and the least controlled. The four
# classical methods are local. The theory does not say what happens from a distant initial guess,
# and none of the four methods compares the true residual with what the linear model predicted.
# Lesson 10's ratio test does, and the next lesson brings it in.

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### And from the other initial guesses? (optional)
#
# The error at the stopping index, on P2 with $\delta = 0.01$:

# %% slideshow={"slide_type": "fragment"}
def outcome(method, start):
    run = method(arch.F, add_noise(arch.y, 0.01), start, arch.jac, delta=0.01)
    return f"{arch.error(run.x):.2f}" if run.success else "fails"


table = {f"from {x[0]:g}": [outcome(m, x) for m in methods.values()] for x in arch.starts[1:]}
pd.DataFrame(table, list(methods))

# %% [markdown] slideshow={"slide_type": "notes"}
# So it is not the data alone that decide the error. The initial guess moves it far more than the
# choice of method does, and from the furthest one the methods differ too. From 2, Landweber's
# method and Newton-CG both overshoot into the mirror solution, and their errors are measured from
# it. IRGN never reaches the noise level, though $\delta$ is right and the model exact. In the other
# runs, most of the error is at the two end points, for a reason that lesson 13 will find.

# %% [markdown] slideshow={"slide_type": "slide"}
# ## What to remember
#
# - Iterative regularization needs both regularized steps and a stopping rule. Neither is enough
#   alone.
# - Under the tangential cone condition, with $\omega < \frac12$ and $\tau$ large enough,
#   Landweber's error falls until we stop. Transmission satisfies that condition, and gravity does not.
# - Landweber is simple, and slow when small singular values matter. Newton-type methods fit each
#   linear model only down to $q\|r\|$, with $q > 1/\tau$.
# - From a near initial guess they reach much the same error, at different costs. From a far one,
#   none is guaranteed to work.

# %% [markdown] slideshow={"slide_type": "skip"}
# **Now do the
# [exercises](../exercises/11_iterative_regularization/11_iterative_regularization.ipynb).**
# For a fresh question to work on paper, run `from lecturelib.teaching import practice`, and then
# `practice(11)`.
#
# **Further reading.** Kaltenbacher, Neubauer and Scherzer (2008) cover all four methods. The
# analysis of Landweber's is due to Hanke, Neubauer and Scherzer (1995), the regularizing
# Levenberg-Marquardt method to Hanke (1997), and the regularized Gauss-Newton method to Bakushinsky
# (1992). Details are in the [bibliography](B_bibliography.ipynb).
