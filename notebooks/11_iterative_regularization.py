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
# regularizing trust region →](12_regularizing_trust_region.ipynb)

# %% [markdown] slideshow={"slide_type": "notes"}
# Part II regularized linear problems, and Part III solved nonlinear ones that needed no
# regularizing. The gravity survey of lesson 00 is both nonlinear and ill-posed. We could add
# Tikhonov's penalty and run Levenberg-Marquardt to the end for each trial $\lambda$, but that is a
# whole nonlinear solve for every value. Lesson 07 suggested something cheaper: iterate cautiously,
# and stop in time. What does it take for that to work? You will prove the central step for the
# simplest method, which is that the error falls until the discrepancy principle stops it. You will
# also learn to choose among four classical methods.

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
    picard,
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
# These are nonlinear Fredholm, or Urysohn, equations of the first kind. P1 is the survey of lesson
# 00, with an interface at the depth $d - x(s)$, and P2 is another (Vogel, 1990). P3 and P4 are
# Kaltenbacher's (2007). The kernels and initial guesses follow a talk by E. Riccietti at ILAS 2016.
# The talk omits the depths and the exact solutions. Ours are a reconstruction of those in Bellavia,
# Morini and Riccietti (2016), which we have not checked against that paper's text. We use the
# trapezoidal rule on 64 points, so that $F$ maps 64 numbers to 64. The noise is Gaussian, scaled to
# a norm of exactly $\delta$.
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
# ## What happens if we just solve it?
#
# The Jacobians of all four problems have rapidly decaying singular values. On P1 with
# $\delta = 0.01$, lesson 10's method fits the data below the noise level, and its error stays
# large.

# %% slideshow={"slide_type": "fragment"}
eq, delta = problems["P1"], 0.01
y, x0 = add_noise(eq.y, delta), eq.starts[0]
eager = levenberg_marquardt(lambda x: eq.F(x) - y, x0, eq.jac, max_iter=30, keep_iterates=True)

alt = "The singular values slide to zero. The residual falls below δ while the error stays large."
with figure(alt, 2, height=3) as (a, b):
    for name, problem in problems.items():
        a.semilogy(
            range(1, 41),
            np.linalg.svd(problem.jac(problem.starts[0]), compute_uv=False)[:40],
            label=name,
        )
    a.set(title="J at the first initial guess", xlabel="index i", ylabel="σᵢ", ylim=(1e-16, 100))
    b.semilogy(eager.history["residual_norm"], color="black", label="‖r‖")
    b.semilogy([eq.error(x) for x in eager.iterates], color="0.5", marker=".", label="error")
    b.axhline(delta, **GUIDE, label="δ")
    b.set(title="Levenberg-Marquardt", xlabel="iteration k", ylabel="residual, error")

# %% [markdown] slideshow={"slide_type": "notes"}
# The residual soon drops below the noise, and the answer ends up worse than the flat initial guess.
# The damage is done in the first step, after which the residual is still some twenty times the
# noise, and no rule would tell us to stop. The method takes steps as long as the ratio test allows,
# which suits a curve fit. So a stopping rule is not enough. We need a method whose path passes near
# the solution, *and* a rule that stops there.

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
# Here is how they fit together. By the first, some exact iterate $x_N$ is as near the solution as
# we like. By the second, for small enough $\delta$ the noisy $x_N$ is near the exact one. By the
# third, the error only falls from there to the stopping index.
#
# The definition is meant for the integral equation itself. On a fixed grid almost any method gets
# there in the end, but only for absurdly small $\delta$. So the proofs must not depend on the grid.
# This lesson proves the third part, and [appendix C](C_function_spaces.ipynb) proves the first for
# the method of lesson 12.
#
# For linear problems $\tau$ could be just above 1. Here we take $\tau = 1.5$, and we shall see why
# it cannot be close to 1. The rule asks us to know $\delta$. If we state it too small, the residual
# may never reach $\tau\delta$.
#
# The hard part is the third. We can measure only the residual, and we must conclude something about
# the error. For that, the nonlinearity has to be tame in a particular sense.

# %% [markdown] slideshow={"slide_type": "slide"}
# ## How nonlinear may $F$ be?
#
# Taylor's theorem bounds the **linearization error** by a multiple of $\|x - z\|^2$. That is too
# weak. In an ill-posed problem, two points $x$ and $z$ can give almost the same data, and the
# linearization error can then exceed $\|F(x) - F(z)\|$.
#
# The **tangential cone condition** asks for
#
# $$
# \|F(x) - F(z) - J(x)(x - z)\| \;\le\; c\,\|x - z\|\;\|F(x) - F(z)\| .
# $$
#
# Write $\omega$ for the left side divided by $\|F(x) - F(z)\|$. This *relative* linearization error
# is at most $c\,\|x - z\|$, so it is small nearby. We shall use it with $x = x_k$ and
# $z = x^\dagger$.

# %% [markdown] slideshow={"slide_type": "notes"}
# In a well-posed problem, $\|F(x) - F(z)\|$ is comparable with $\|x - z\|$, and the two bounds say
# the same. In an ill-posed one, a rough difference $x - z$ hardly changes $F$. The linear term is
# then tiny, and the quadratic remainder can swamp it, so that the Jacobian says nothing useful even
# at close range. The cone condition rules that out. Many papers state it with a constant
# $\eta < \frac12$ in place of $c\,\|x - z\|$, and some call it the Scherzer condition. It can be
# proved for a number of inverse problems. For ours we can simply measure $\omega$, with
# $z = x^\dagger$, in directions of increasing roughness.

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### How large is ω for P1? (optional)
# We move away from $x^\dagger$ along four singular vectors of $J$. The later ones are rougher.

# %% slideshow={"slide_type": "fragment"}
J = eq.jac(eq.x_true)
V, sizes = picard(J, eq.y).V, np.geomspace(1e-6, 0.03, 30)


def omega(x):
    change = eq.F(x) - eq.y
    return norm(change - eq.jac(x) @ (x - eq.x_true)) / norm(change)


alt = "In smooth directions ω is small. In rough ones it reaches 1 at a tiny distance."
with figure(alt, height=3.2) as ax:
    for i, marker in zip((1, 4, 8, 12), "os^D"):
        ax.loglog(
            sizes,
            [omega(eq.x_true + 8 * size * V[:, i - 1]) for size in sizes],
            marker=marker,
            markevery=4,
            label=f"along v{i}",
        )
    ax.set(xlabel="RMS distance from the solution", ylabel="ω")


# %% [markdown] slideshow={"slide_type": "notes"}
# Along each direction $\omega$ is proportional to the distance, as the condition says, until it
# nears 1. But the constant grows rapidly with the roughness, because the square of a fast wave has
# a smooth part, which $F$ sees very well. So for this problem there is no useful $c$ that serves
# all directions. We should be honest about what follows. The theorems of Part IV assume the
# condition, and explain why the methods work. Along an actual run, $\omega$ is often small from a
# near initial guess. From a distant one it can pass 1, and such a run has no support from the
# theory. Here is the largest $\omega$ on the way, for a method that we shall meet below.

# %% slideshow={"slide_type": "skip"}
# Experiment: the largest ω along a run of Hanke's method, from the first and the fourth initial guess.
def largest_omega(eq, x0):
    run = regularizing_lm(eq.F, add_noise(eq.y, delta), x0, eq.jac, delta=delta, keep_iterates=True)
    changes = [(eq.F(x) - eq.y, eq.jac(x) @ (x - eq.nearest(run.x))) for x in run.iterates]
    return max(norm(change - linear) / norm(change) for change, linear in changes)


for name, problem in problems.items():
    print(f"{name}: {largest_omega(problem, problem.starts[0]):.1f} and {largest_omega(problem, problem.starts[3]):.1f}")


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

# %% slideshow={"slide_type": "fragment"} tags=["show-code"]
def plain_landweber(F, jac, y, x, delta, alpha, tau=1.5):
    while norm(F(x) - y) > tau * delta:
        x = x - alpha * jac(x).T @ (F(x) - y)
    return x


# %% slideshow={"slide_type": "skip"}
# In the library the step length α is called omega. It is not the linearization error.
alpha = 1 / norm(eq.jac(x0), 2) ** 2
theirs = landweber(eq.F, y, x0, eq.jac, delta=delta, omega=alpha)
assert np.allclose(plain_landweber(eq.F, eq.jac, y, x0, delta, alpha), theirs.x)
listing(landweber_steps, folded=True)

# %% [markdown] slideshow={"slide_type": "subslide"}
# We run Landweber's method on P1, with $\delta = 0.1$ so that it stops after fewer steps.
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
    right.set(title=f"The stopping index is {slow.nit}")
    right.set(xlabel="iteration k", ylabel="residual, error")


# %% [markdown] slideshow={"slide_type": "notes"}
# It is the **semiconvergence** of lesson 07, in slow motion. The error begins to rise long after
# the stopping index, although our $\tau = 1.5$ is too small for the theorem. So the slowness that
# makes the method tedious also makes it forgiving. The figure shows one noise draw. In all twelve
# draws of the next cell, running 30 times too long still lowers the error.
#
# **Check yourself.** In the proof, where did we use that the problem is ill-posed?
#
# <details><summary>Answer</summary>
#
# Nowhere, and that is the point. No singular value appears, so the result holds however fine the
# grid. A proof that needed $1/\sigma_{\min}$ would be worthless here.
#
# </details>

# %% slideshow={"slide_type": "skip"}
# Experiment: in how many of 12 noise draws is a late iterate better than the one at which we stop?
def late_is_better(seed):
    data = add_noise(eq.y, 0.1, seed)
    k = landweber(eq.F, data, x0, eq.jac, delta=0.1, omega=alpha).nit
    run = landweber(eq.F, data, x0, eq.jac, delta=0.1, omega=alpha, overrun=99 * k, keep_iterates=True)
    return [eq.error(run.iterates[factor * k]) < eq.error(run.x) for factor in (10, 30, 100)]


print("draws of 12 that are better after 10, 30 and 100 times too many steps:", *np.sum([late_is_better(seed) for seed in range(12)], axis=0))

# %% [markdown] slideshow={"slide_type": "slide"}
# ## Faster: regularize each Gauss-Newton step
#
# Each step solves $Jp \approx -r$, but only roughly. Lessons 06, 07 and 10 suggest three ways to do
# that. Here $0 < q < 1$, and $x_0$ is the initial guess.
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
# Methods of this kind are called **inexact Newton methods**, and $q$ plays the part of lesson 09's
# forcing term.

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### Bakushinsky's iteratively regularized Gauss-Newton method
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
# So it exists near a solution, where $\omega$ is small, and before the stopping index. Elsewhere
# nothing is promised.

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### Proof of the lemma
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
    k=Control("iterate k", range(path.nit + 1), start=path.nit - 1),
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
# at all. Just before we stop, that shoulder can be as high as $1/\tau = 0.67$, so the least $q$ on
# the slider that is always above it is 0.73. The root can also jump or vanish far from the
# solution, where it is nonlinearity that puts much of $r$ out of reach.
#
# There is a second weakness, and it is plain in the code. The step is taken whatever happens to the
# true residual. If the linear model was wrong, nothing notices.

# %% [markdown] slideshow={"slide_type": "subslide"}
# > **Algorithm 11.1 (Hanke's regularizing Levenberg-Marquardt method).** Given $\delta$, $\tau$ and
# > $q > 1/\tau$, from $x_0$:
# >
# > 1. Evaluate $r = F(x) - y^\delta$. Stop if $\|r\| \le \tau\delta$.
# > 2. Evaluate $J$. Find the $\lambda > 0$ with $\|r + Jp(\lambda)\| = q\|r\|$, and fail if there
# > is none.
# > 3. Set $x \leftarrow x + p(\lambda)$, and return to 1.

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### Hanke's method
# Each step is lesson 06's Tikhonov method with the discrepancy principle, for the "noise level"
# $q\|r\|$.

# %% slideshow={"slide_type": "fragment"} tags=["show-code"]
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
# P2 from its first initial guess. The fifth method is the subject of the next lesson.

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

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### What does less noise cost?
#
# The same five methods, at two noise levels.

# %% slideshow={"slide_type": "fragment"}
rows = [
    (run.nit, solve(method, 0.003).nit, arch.error(run.x))
    for method in methods.values()
    for run in [solve(method, 0.01)]
]
pd.DataFrame(rows, list(methods), ["steps, δ = 0.01", "steps, δ = 0.003", "error, δ = 0.01"]).round(
    3
)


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
#
# **Check yourself.** Why not simply take $q = 0.99$, to be safe?
#
# <details><summary>Answer</summary>
#
# It is safe. But each step then removes only 1% of the residual, and a thousandfold reduction takes
# about 700 Jacobians. We would have rebuilt Landweber's method, with dearer steps.
#
# </details>

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### And from the other initial guesses?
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
#   Landweber's error falls for as long as $\|r\| > \tau\delta$.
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
