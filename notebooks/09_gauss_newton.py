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
# # 09. Gauss-Newton
#
# *How fast does a drug leave the blood, when the rate sits in an exponent?*

# %% [markdown] slideshow={"slide_type": "skip"}
# [← 08. Priorconditioning](08_priorconditioning.ipynb) ·
# [Exercises](../exercises/09_gauss_newton/09_gauss_newton.ipynb) · [10. Levenberg-Marquardt
# →](10_levenberg_marquardt.ipynb) · [Glossary](D_glossary.ipynb)

# %% slideshow={"slide_type": "skip"}
# Set-up: run this cell first. Click it to see what it imports.
import numpy as np
from numpy.linalg import norm
from scipy import sparse

from lecturelib.fitting import (
    Monomials,
    fit,
)
from lecturelib.linear import (
    solve_qr,
)
from lecturelib.nonlinear import (
    check_jacobian,
    gauss_newton,
    jacobian,
    newton,
)
from lecturelib.problems import (
    curve_problem,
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
from lecturelib.teaching.algorithms import armijo, line_search_steps

np.set_printoptions(precision=3, suppress=True)

# %% [markdown] slideshow={"slide_type": "slide"}
# ## How fast does the drug leave?
#
# Its concentration is a slow background and a fast decay, $x_1 + x_2 t + x_3 t^2 + x_4 e^{-x_5 t}$.
# The rate $x_5$ does not enter linearly.

# %% slideshow={"slide_type": "fragment"}
drug = curve_problem("drug")
fine = np.linspace(0, 8, 200)
with figure("One curve falls more slowly than the readings, and one faster.", height=3) as ax:
    ax.plot(drug.t, drug.y, **DATA, label="data")
    for rate, style in ((0.7, RIVAL), (4, OTHER)):
        ax.plot(fine, drug.model([*drug.x_true[:4], rate], fine), **style, label=f"x₅ = {rate}")
    ax.set(xlabel="hours", ylabel="concentration")

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### By the end you will be able to
#
# - fit a nonlinear model by a sequence of linear fits, made safe by a line search;
# - predict the speed of convergence from the size of the residual;
# - compute a Jacobian, and check it.

# %% [markdown] slideshow={"slide_type": "slide"}
# ## Can a logarithm make it linear?
#
# $$
# y = a\,e^{ct} \qquad\Longrightarrow\qquad \ln y = \ln a + ct
# $$
#
# That is a straight line, and lesson 01 can fit it. But what has happened to the noise?

# %% slideshow={"slide_type": "fragment"}
rng, t = np.random.default_rng(0), np.linspace(0, 4, 20)
draws = 10 * np.exp(-t) + 0.05 * rng.standard_normal((400, 20))
draws = draws[draws.min(axis=1) > 0]  # A negative reading has no logarithm at all.
rates = {
    "logarithms": [fit(Monomials(1), t, np.log(y)).coefficients[1] for y in draws],
    "logarithms, weights y": [fit(Monomials(1), t, np.log(y), y).coefficients[1] for y in draws],
}

alt = "After the logarithm the small readings are very noisy, and spoil the unweighted fit."
with figure(alt, 2, height=3.1) as (a, c):
    a.plot(t, np.log(draws[:30]).T, **DATA, markersize=3)
    a.set(title="Thirty experiments", xlabel="t", ylabel="ln y")
    for (name, values), style in zip(rates.items(), (RIVAL, ESTIMATE)):
        c.hist(
            values, np.linspace(-1.12, -0.9, 60), **style, label=f"{name}: ± {np.std(values):.3f}"
        )
    c.set(title="The true rate is −1", xlabel="estimated c", ylabel="count")

# %% [markdown] slideshow={"slide_type": "notes"}
# A small error $\delta y$ becomes an error of about $\delta y/y$ in $\ln y$. So the smallest
# readings are now by far the noisiest, and the plain fit trusts them like the rest. Weights
# $w_i = y_i$ undo that, to first order.

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### Vote: every reading has an error of 2% of its value
#
# Which weights suit the fit to $\ln y$?
#
# <details class="choice"><summary>(a) Weights y, as above.</summary>
#
# No. Those suit errors of one absolute size.
#
# </details>
# <details class="choice"><summary>(b) Equal weights.</summary>
#
# Yes. Every $\ln y$ has an error of about 0.02.
#
# </details>
# <details class="choice"><summary>(c) Weights 1/y.</summary>
#
# No. Those suit a fit to $y$ itself.
#
# </details>

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### A cleverer trick (optional)
#
# The viscosity of a liquid follows $y = a\exp\big(E/(T - T_0)\big)$. Take logarithms, and multiply
# by $T - T_0$:
#
# $$
# c_1\ln y + c_2 T + c_3 = T\ln y, \qquad c_1 = T_0, \quad c_2 = \ln a, \quad c_3 = E - T_0\ln a .
# $$

# %% slideshow={"slide_type": "fragment"}
liquid = curve_problem("arrhenius")
T, log = liquid.t, np.log(liquid.y)
c = solve_qr(np.column_stack([log, T, np.ones(20)]), T * log).x
linearized = np.array([np.exp(c[1]), c[2] + c[0] * c[1], c[0]])
best = gauss_newton(liquid.residual, linearized, liquid.jac).x
for name, x in (("truth", liquid.x_true), ("linearized", linearized), ("least squares", best)):
    print(
        f"{name:14} a = {x[0]:.3f}, E = {x[1]:3.0f}, T₀ = {x[2]:.0f}, ‖r‖ = {norm(liquid.residual(x)):.3f}"
    )

# %% [markdown] slideshow={"slide_type": "notes"}
# Now the noise is reweighted by $(T - T_0)/y$, and it has got into the matrix as well, since
# $\ln y$ is a column. The result is biased, but it is an excellent initial guess for an iteration.
# For most models there is no such trick. The drug's is a sum, and the logarithm of a sum is no
# simpler.

# %% [markdown] slideshow={"slide_type": "slide"}
# ## Nonlinear least squares
# The residual $r(x)$ is model minus data, and $J$ is its **Jacobian**. We minimize
#
# $$
# f(x) = \tfrac12\sum_i r_i(x)^2, \qquad J_{ij} = \frac{\partial r_i}{\partial x_j}
# $$

# %% [markdown] slideshow={"slide_type": "fragment"}
# By the chain rule,
#
# $$
# g = \nabla f = \sum_i r_i\,\nabla r_i = J^T r .
# $$

# %% [markdown] slideshow={"slide_type": "fragment"}
# Differentiate each product again:
#
# $$
# \nabla^2 f = \sum_i \nabla r_i\,\nabla r_i^T + \sum_i r_i\,\nabla^2 r_i = J^T J + S .
# $$
#
# **Newton's method** steps by the $p$ that solves $(J^T J + S)\,p = -g$.

# %% [markdown] slideshow={"slide_type": "notes"}
# $J$ has a row for each datum and a column for each parameter. Geophysicists call it the
# sensitivity matrix. For a linear model $J = A$ and $S = 0$, and we are back in lesson 01.
#
# Two things are new. $J$ depends on $x$, so $J^T r = 0$ is a nonlinear equation. And $S$ can have
# either sign, so $f$ may have several local minima. The term $J^TJ$ comes free with the gradient.
# $S$ needs second derivatives, but is small if the model fits well or is nearly linear.

# %% [markdown] slideshow={"slide_type": "slide"}
# ## Linearize the residual
#
# Near $x$, we have $r(x + p) \approx r + Jp$. The **Gauss-Newton step** solves the linear
# least-squares problem
#
# $$
# \min_p\ \|r + Jp\| \qquad\Longleftrightarrow\qquad J^T J\,p = -J^T r .
# $$
#
# Begin at an **initial guess**, set $x \leftarrow x + p$, and repeat.

# %% [markdown] slideshow={"slide_type": "notes"}
# It is Newton's method with $S$ left out. But the left-hand form is the one to remember, because
# all of Part I applies to it. In particular, we solve it by QR, and never form $J^T J$.
#
# Let us take one step by hand, with two exponentials. The columns of $J$ are $t\,e^{c_1 t}$ and
# $t\,e^{c_2 t}$.

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### One step by hand
#
# For $e^{c_1 t} + e^{c_2 t}$ at $c = (1, 0)$, with $y = (2, 4, 10)$ at $t = (0, 1, 2)$:
#
# $$
# r = \begin{bmatrix} 0 \\ e - 3 \\ e^2 - 9 \end{bmatrix}, \qquad
# J = \begin{bmatrix} 0 & 0 \\ e & 1 \\ 2e^2 & 2 \end{bmatrix}
# $$
#
# $$
# p_1 = \frac{3 + 2e - e^2}{2e(e - 1)} \approx 0.112, \quad p_2 \approx -0.023 .
# $$

# %% slideshow={"slide_type": "fragment"}
t, y = np.arange(3), np.array([2, 4, 10])
run = gauss_newton(lambda c: np.exp(c[0] * t) + np.exp(c[1] * t) - y, [1, 0], keep_iterates=True)
for k, c in enumerate(run.iterates[:4].round(3) + 0.0):  # adding zero clears the sign of −0
    print(f"after {k} steps: c = ({c[0]:.3f}, {c[1]:.3f})")


# %% [markdown] slideshow={"slide_type": "notes"}
# The first row says nothing, which leaves two equations: $ep_1 + p_2 = 3 - e$, and
# $2e^2p_1 + 2p_2 = 9 - e^2$. Subtract twice the first from the second to get $p_1$. The data are
# $3^t + 1$, so the answer is $c = (\ln 3, 0) = (1.099, 0)$, and one step has removed most of the
# error in $c_1$. Had we started with $c_1 = c_2$, the two columns would have been equal, and the
# step not unique. A symmetric initial guess is a classic trap.
#
# When should we stop? A fixed bound on $\|g\|$ depends on the units, and with noisy data $\|r\|$ is
# never small. So ask that $r$ be nearly perpendicular to the range of $J$:
# $\|Jp\| \le \text{tol}\,\|r\|$. Lesson 10 gives that test a statistical meaning.

# %% [markdown] slideshow={"slide_type": "slide"}
# ## The drug
#
# You choose the rate $x_5$ of the initial guess. A **line search** shortens each step until the
# residual falls.
#
# **Predict** whether a rate that is too fast or too slow is the more dangerous. **Then find** an
# initial rate from which full steps lose their way.

# %% slideshow={"slide_type": "fragment"}
@slider(
    "From a poor initial guess, full steps make the residual jump, while the line search always lowers it.",
    panels=2,
    rate=Control("initial rate", [0.3, 0.5, 0.8, 1.5, 3, 4, 6, 10], start=6),
)
def start_slider(left, right, rate):
    x0 = [1, 0, 0, 4, rate]
    left.plot(fine, drug.model(x0, fine), **GUIDE, label="initial guess")
    for search, style, name in (("full", RIVAL, "full steps"), ("armijo", ESTIMATE, "line search")):
        run = gauss_newton(drug.residual, x0, drug.jac, line_search=search, max_iter=20)
        left.plot(fine, drug.model(run.x, fine), **style, label=name)
        right.semilogy(run.history["residual_norm"], ".-", **style)
    left.plot(drug.t, drug.y, **DATA, label="data")
    left.set(xlabel="hours", ylabel="concentration", ylim=(0, 9))
    right.set(xlabel="iteration k", ylabel="‖r‖")


# %% [markdown] slideshow={"slide_type": "notes"}
# From a fair initial guess a few steps suffice. With too fast a rate, the exponential dies within a
# few readings, its column of $J$ is tiny, and the step that compensates is huge. Only its length is
# wrong, and the line search cures that. It does less for too slow a rate: from 0.3 it gets nowhere
# in twenty steps. A slow exponential looks much like a parabola, so $J$ is close to singular.
#
# Good initial guesses come from reading the data. The late readings give the background, the first
# reading then gives $x_4$, and the time in which the excess halves gives $x_5$.

# %% [markdown] slideshow={"slide_type": "slide"}
# ## The step points downhill
#
# The step satisfies $g = -J^T Jp$. So the slope of $f$ along it is
#
# $$
# g^T p = -\|Jp\|^2 < 0 \quad\text{unless } g = 0 .
# $$

# %% [markdown] slideshow={"slide_type": "fragment"}
# So $p$ is a **descent direction**, and we search along it for a step length $\alpha$. Let
# $\phi(\alpha) = f(x + \alpha p)$, and fix $0 < \beta_1 < \beta_2 < 1$. Ask for a **sufficient
# decrease**, and perhaps for a flatter slope too:
#
# $$
# \text{Armijo:}\ \ \phi(\alpha) \le \phi(0) + \beta_1\alpha\,\phi'(0), \qquad\quad \text{Wolfe: also}\ \ \phi'(\alpha) \ge \beta_2\,\phi'(0) .
# $$

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### Which step lengths pass?
# The **Armijo condition** holds below the dotted line. The **curvature condition**, on the slope,
# excludes the shortest steps. Together they are the **Wolfe conditions**.

# %% slideshow={"slide_type": "fragment"}
x = np.array([1, 0, 0, 4, 4.0])
J, r = drug.jac(x), drug.residual(x)
step, alphas = solve_qr(J, -r).x, np.linspace(0, 1, 300)
phi = np.array([norm(drug.residual(x + alpha * step)) ** 2 / 2 for alpha in alphas])
promise, steep = (
    phi[0] + 0.3 * alphas * (r @ J @ step),
    np.gradient(phi, alphas) < 0.7 * (r @ J @ step),
)

alt = "Armijo's line rules out long steps, and Wolfe's condition rules out very short ones."
with figure(alt, height=2.9) as ax:
    ax.plot(alphas, phi, **ESTIMATE, label="φ(α)")
    ax.plot(alphas, promise, **GUIDE, label="Armijo's line, β₁ = 0.3")
    ax.fill_between(
        alphas,
        0,
        2 * phi[0],
        where=(phi <= promise) & ~steep,
        color="0.9",
        label="both hold, β₂ = 0.7",
    )
    ax.set(xlabel="step length α", ylabel="f(x + αp)", ylim=(0, 2 * phi[0]))


# %% [markdown] slideshow={"slide_type": "notes"}
# The curve is $f$ along one step for the drug. Merely lowering $f$ is not enough, since ever
# smaller gains can stall short of the minimum. So Armijo asks for a fixed fraction of the decrease
# that the slope predicts. The figure exaggerates; the usual values are $\beta_1 = 10^{-4}$ and
# $\beta_2 = 0.9$. The curvature condition costs a Jacobian at each trial point. Backtracking does
# without it, since it tries the long steps first.

# %% [markdown] slideshow={"slide_type": "subslide"}
# **Backtracking** halves the step until Armijo's condition holds.
#
# > **Algorithm 9.1 (Gauss-Newton, with a line search).** From $x$, repeat:
# >
# > 1. Evaluate $r$ and $J$. Solve $\min\|r + Jp\|$ by QR.
# > 2. Stop if $\|Jp\| \le \text{tol}\,\|r\|$, or if $r$ is at rounding level.
# > 3. Take the first $\alpha$ of $1, \frac12, \frac14, \dots$ with
# > $f(x + \alpha p) \le f(x) - \beta_1\alpha\|Jp\|^2$.
# > 4. $x \leftarrow x + \alpha p$.

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### The code

# %% slideshow={"slide_type": "fragment"} tags=["show-code"]
def plain_gauss_newton(residual, jac, x, tol=1e-4, beta1=1e-4):
    while True:
        r, J = residual(x), jac(x)
        p = solve_qr(J, -r).x
        if norm(J @ p) <= tol * norm(r):
            return x
        alpha = 1
        slope = -2 * norm(J @ p) ** 2  # of ‖r‖², along p
        while norm(residual(x + alpha * p)) ** 2 > r @ r + beta1 * alpha * slope:
            alpha /= 2
        x = x + alpha * p


# %% slideshow={"slide_type": "skip"}
poor = np.array([1, 0, 0, 4, 6.0])
for search in ("armijo", "wolfe"):
    run = gauss_newton(drug.residual, poor, drug.jac, line_search=search, tol=1e-4)
    assert np.allclose(plain_gauss_newton(drug.residual, drug.jac, poor), run.x, rtol=1e-3)
    print(f"the drug, with {search:6}: {run.nit} steps")
listing(line_search_steps, armijo, folded=True)


# %% [markdown] slideshow={"slide_type": "notes"}
# Here Wolfe's conditions and backtracking take the same number of steps. A real solver also needs a
# limit on the iterations, and a test for rounding error.

# %% [markdown] slideshow={"slide_type": "slide"}
# ## Must it converge?
#
# **Theorem** (Zoutendijk). If $\nabla f$ is Lipschitz and the steps satisfy Wolfe's conditions,
# then
#
# $$
# \sum_k \cos^2\theta_k\,\|g_k\|^2 < \infty ,
# $$
#
# where $\theta_k$ is the angle between $p_k$ and $-g_k$. For Gauss-Newton,
# $\cos\theta_k \ge 1/\kappa(J_k)$.
#
# So $g_k \to 0$, provided that $\kappa(J)$ stays bounded.

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### Proof: the steps are not too short (optional)
#
# Lipschitz means $\|\nabla f(x) - \nabla f(z)\| \le C\|x - z\|$. The curvature condition bounds the
# rise in the slope from below, and the Lipschitz condition bounds it from above:
#
# $$
# (1 - \beta_2)\,|g^T p| \;\le\; \phi'(\alpha) - \phi'(0) \;\le\; C\alpha\|p\|^2 .
# $$

# %% [markdown] slideshow={"slide_type": "fragment"}
# Put this lower bound on $\alpha$ into Armijo's condition:
#
# $$
# f(x) - f(x + \alpha p) \;\ge\; \frac{\beta_1(1 - \beta_2)}{C}\,\frac{(g^T p)^2}{\|p\|^2} \;=\; c\,\cos^2\theta\,\|g\|^2 .
# $$
#
# Since $f \ge 0$, these decreases have a finite sum.

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### Proof: the angle (optional)
#
# Since $g = -J^T(Jp)$, the extreme singular values of $J$ bound both $\|g\|$ and $\|p\|$ by
# multiples of $\|Jp\|$:
#
# $$
# \|g\| \le \sigma_{\max}\|Jp\|, \qquad \|p\| \le \|Jp\|/\sigma_{\min} .
# $$

# %% [markdown] slideshow={"slide_type": "fragment"}
# And $-g^T p = \|Jp\|^2$. So
#
# $$
# \cos\theta = \frac{\|Jp\|^2}{\|g\|\,\|p\|} \ge \frac{\sigma_{\min}}{\sigma_{\max}} . \qquad\blacksquare
# $$

# %% [markdown] slideshow={"slide_type": "notes"}
# The theorem holds for backtracking from 1 too, if $J$ is bounded.
#
# As $J$ nears a loss of rank, the step grows without bound along the last singular vector, and
# turns at right angles to the gradient. The search then takes ever shorter steps along a useless
# direction.

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### Converging to a point that is no minimum
# Powell's example is $r = \big(x_1,\ 10x_1/(x_1 + 0.1) + 2x_2^2\big)$. Its Jacobian is singular on
# the line $x_2 = 0$.

# %% slideshow={"slide_type": "fragment"} tags=["thumbnail"]
def powell(x):
    return np.array([x[0], 10 * x[0] / (x[0] + 0.1) + 2 * x[1] ** 2])


def with_exact_search(x):
    for _ in range(12):
        yield x
        step, alphas = (
            -np.linalg.solve(jacobian(powell, x, "complex"), powell(x)),
            np.geomspace(1e-14, 1, 3000),
        )
        values = norm(powell(x[:, None] + step[:, None] * alphas), axis=0)
        x = (
            x + alphas[np.argmax(np.diff(values, append=np.inf) > 1e-14)] * step
        )  # the first minimum


path, plane = (
    np.array([*with_exact_search(np.array([3.0, 0.5]))]),
    np.array(np.meshgrid(np.linspace(0, 3.2, 90), np.linspace(-1.2, 1.2, 90))),
)
print(f"‖g‖ at the end: {norm(jacobian(powell, path[-1]).T @ powell(path[-1])):.0f}")
alt = "The path stops on the line x₂ = 0, far from the solution at the origin."
with figure(alt, height=2.9) as ax:
    ax.contour(*plane, norm(powell(plane), axis=0), 14, colors="0.75", linewidths=1)
    ax.plot(*path.T, ".-", **RIVAL, label="Gauss-Newton, to the first minimum along each step")
    ax.plot(0, 0, "k*", markersize=14, clip_on=False, label="solution")
    ax.set(xlabel="x₁", ylabel="x₂")

# %% [markdown] slideshow={"slide_type": "notes"}
# A careful step length does not make up for a bad direction. The next lesson changes the direction
# too. And where the theorem does apply, it promises only a vanishing gradient, perhaps at a local
# minimum.

# %% [markdown] slideshow={"slide_type": "slide"}
# ## How fast, near the solution?
#
# Let $J$ have full rank at the minimizer $x^*$. Near it, $g_k \approx (J^T J + S)(x_k - x^*)$. So a
# full step, $-(J^TJ)^{-1}g_k$, leaves the error
#
# $$
# x_{k+1} - x^* = -(J^T J)^{-1}S\,(x_k - x^*) + O(\|x_k - x^*\|^2) .
# $$
#
# - Zero residual: $S = 0$, and the error is squared. Convergence is **quadratic**.
# - Otherwise the error is multiplied by a factor, the **rate**. Below 1, convergence is **linear**.

# %% [markdown] slideshow={"slide_type": "notes"}
# Here $J$ and $S$ are taken at $x^*$. The rank matters: for $r = x^2$ the residual goes to zero,
# but so does $J$, and each step only halves $x$. The rate is the spectral radius of
# $(J^T J)^{-1}S$, its largest eigenvalue in size. If that exceeds 1, full steps are *repelled* from
# the minimum. The data below are built so that $x^* = -1$, with a residual perpendicular to $J$.

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### How large a residual is too large?
#
# We fit $x$ in $e^{xt}$, to data that leave a residual of your choice. **Predict** the error curves
# for a zero residual. **Then find** the residual at which full Gauss-Newton steps stop converging.

# %% slideshow={"slide_type": "fragment"}
t = np.linspace(0, 3, 10)
J, curvature = t * np.exp(-t), t**2 * np.exp(-t)
across = curvature - J * (J @ curvature) / (J @ J)
across /= norm(across)


@slider(
    "Gauss-Newton's error falls along the predicted straight line. Newton's curves down ever faster.",
    size=Control(
        "‖r‖ at the minimum", [0, 0.01, 0.03, 0.1, 0.2, 0.4, 0.6, 0.8, 1, 1.2, 1.5], start=0.2
    ),
)
def rate_slider(ax, size):
    y, rate = np.exp(-t) - size * across, size * (across @ curvature) / (J @ J)
    for solve, style, name in ((gauss_newton, ESTIMATE, "Gauss-Newton"), (newton, RIVAL, "Newton")):
        run = solve(
            lambda x: np.exp(x * t) - y,
            [-0.8],
            lambda x: (t * np.exp(x * t))[:, None],
            line_search="full",
            max_iter=14,
            keep_iterates=True,
        )
        ax.semilogy(np.abs(run.iterates + 1) + 1e-17, "o-", **style, label=name)
    ax.semilogy(0.2 * rate ** np.arange(15) + 1e-17, **GUIDE, label="predicted")
    ax.set(title=f"predicted rate {rate:.2f}")
    ax.set(xlabel="iteration k", ylabel="error", ylim=(1e-9, 10))


# %% [markdown] slideshow={"slide_type": "notes"}
# With a residual, Gauss-Newton's errors lie on a straight line of the predicted slope, while
# Newton's method still doubles its digits. So why not always use Newton's? Second derivatives are
# costly, and far from the solution its step need not even point downhill. The rate is at most
# $\|S\|/\sigma_{\min}^2$. So if Gauss-Newton is slow near the end, suspect a large residual, or
# parameters that the data hardly determine.

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### Vote: you double the noise in a good fit
#
# The rate of convergence was 0.01. It becomes about
#
# <details class="choice"><summary>(a) 0.02.</summary>
#
# Yes. $S$ is linear in the residuals. Hardly an extra step is needed.
#
# </details>
# <details class="choice"><summary>(b) 0.04.</summary>
#
# No. It is $f$ that grows fourfold. $S$ only doubles.
#
# </details>
# <details class="choice"><summary>(c) 0.01 again.</summary>
#
# No. $J$ hardly changes, but $S$ contains the residuals.
#
# </details>

# %% [markdown] slideshow={"slide_type": "slide"}
# ## Must each step be exact? (optional)
#
# No, because the linear model is itself only approximate. Run LSQR until
#
# $$
# \|J^T(r + Jp)\| \le \eta\,\|J^T r\| .
# $$
#
# This is **inexact Gauss-Newton**, and $\eta$ is the **forcing term**. We solve for 500 nonlinear
# springs, preconditioned by nothing, by column scaling, or by the linear part $K$ of $J$.

# %% slideshow={"slide_type": "fragment"}
n = 500
grid, sizes = np.linspace(0, 1, n + 2)[1:-1], 10.0 ** np.random.default_rng(0).uniform(-1, 1, n)
K = sparse.diags_array([-1.0, 2.2, -1], offsets=[-1, 0, 1], shape=(n, n)) @ sparse.diags_array(
    sizes
)
load = K @ (np.sin(9 * grid) / sizes) + 0.1 * np.sin(9 * grid) ** 3


def springs(forcing, preconditioner):
    return gauss_newton(
        lambda x: K @ x + 0.1 * (sizes * x) ** 3 - load,
        np.zeros(n),
        lambda x: K + sparse.diags_array(0.3 * sizes**3 * x**2),
        subproblem="cgls",
        forcing=forcing,
        preconditioner=preconditioner,
    )


alt = "Loose steps need more iterations but fewer products. Preconditioning saves the most."
with figure(alt, height=3) as ax:
    for forcing, prior, name in (
        (1e-6, None, "none"),
        (0.1, None, "none"),
        (0.1, "columns", "columns"),
        (0.1, K.T @ K, "KᵀK"),
    ):
        history = springs(forcing, prior).history
        ax.loglog(
            1 + np.nancumsum(history["inner"]),
            history["residual_norm"],
            ".-",
            label=f"η = {forcing:g}, {name}",
        )
    ax.set(xlabel="LSQR steps in all, plus 1", ylabel="‖r‖", ylim=(1e-9, 10))

# %% [markdown] slideshow={"slide_type": "notes"}
# The unknowns come in very different units, and each dot is one Gauss-Newton step. An LSQR iterate
# is the best point in a subspace, so $g^T p = -\|Jp\|^2$ still holds, and we may stop when we
# please. Solving the first linear model to six digits is wasted work.
#
# The larger gain comes from lesson 08's change of variables, now used as a true preconditioner.
# This problem is well-posed, so we choose an $M$ that resembles $J^T J$. Its diagonal removes the
# effect of the units. $M = K^TK$ does better still, and is factorized only once.

# %% [markdown] slideshow={"slide_type": "slide"}
# ## Where does $J$ come from?
#
# Move one parameter, here called $x$, to get one column: by a forward or a central **finite
# difference**, or by a **complex step**, which moves it by $ih$.
#
# $$
# \frac{r(x + h) - r(x)}{h}, \qquad \frac{r(x + h) - r(x - h)}{2h}, \qquad \frac{\mathrm{Im}\,r(x + ih)}{h}
# $$

# %% slideshow={"slide_type": "fragment"}
x, e, hs = drug.x_true, np.eye(5)[4], np.geomspace(1e-16, 1, 65)
formulas = {
    "forward": (lambda h: (drug.residual(x + h * e) - drug.residual(x)) / h, RIVAL),
    "central": (lambda h: (drug.residual(x + h * e) - drug.residual(x - h * e)) / (2 * h), OTHER),
    "complex step": (lambda h: drug.residual(x + 1j * h * e).imag / h, ESTIMATE),
}
alt = "Differences have a best step, set by rounding. The complex step has none."
with figure(alt, height=3.2) as ax:
    for name, (formula, style) in formulas.items():
        ax.loglog(
            hs, [norm(formula(h) - drug.jac(x)[:, 4]) + 1e-16 for h in hs], **style, label=name
        )
    ax.set(xlabel="step h", ylabel="error in the column")


# %% [markdown] slideshow={"slide_type": "notes"}
# A forward difference has a truncation error of order $h$ and a rounding error of order
# $\epsilon_M/h$. They balance at $h \approx \sqrt{\epsilon_M}$, with eight digits. The central
# difference has $h^2$ in place of $h$, and balances at $\epsilon_M^{1/3}$, with ten or eleven.
# Those steps are relative to the scale on which the parameter matters, and a residual with only six
# good digits needs far longer ones. If you give our solvers no `jac`, they use finite differences.
# Lesson 19 treats a third way, automatic differentiation.
#
# The complex step rests on Taylor's series,
# $r(x + ih) = r + ih\,r' - \frac12h^2r'' - \dots$, so the imaginary part is $hr'$, up to $h^3$.
# Nothing is subtracted, and $h$ can be as small as we like. It needs code that carries complex
# numbers through, with no `abs` and no comparisons. Ask for it with `jac="complex"`.

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### If you write your own, check it
#
# The drug's model contains $x_4e^{-x_5t}$. We wrongly write $-t\,e^{-x_5 t}$ for the last column,
# which Python numbers 4, and test it at $x_4 = 4$. What does `check_jacobian` say?

# %% slideshow={"slide_type": "fragment"}
def my_jacobian(x):
    t, decay = drug.t, np.exp(-x[4] * drug.t)
    return np.column_stack([t**0, t, t**2, decay, -t * decay])


check_jacobian(drug.residual, my_jacobian, [1, 2, 3, 4, 0.5])

# %% [markdown] slideshow={"slide_type": "notes"}
# The column has lost its factor $x_4$. A wrong Jacobian is a sly bug, since the solver often still
# makes progress. The standard errors would be wrong, so our solvers report a failure if a column is
# off by a factor. Check at a point with no zeros or ones in it: with $x_4 = 1$ this fault would
# have passed.

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### Vote: $J$ has errors of 1%, and the model fits the data exactly
#
# If $J$ is well conditioned, the iteration
#
# <details class="choice"><summary>(a) ends about 1% from the solution.</summary>
#
# No. A wrong $J$ moves the answer in proportion to $\|r\|$, which is zero here.
#
# </details>
# <details class="choice"><summary>(b) reaches the solution, just as fast.</summary>
#
# No. Each step leaves about 1% of the error, so convergence is only linear.
#
# </details>
# <details class="choice"><summary>(c) reaches the solution, more slowly.</summary>
#
# Yes. Where $r = 0$, the step is zero for any $J$.
#
# </details>

# %% [markdown] slideshow={"slide_type": "slide"}
# ## What to remember
#
# - $\nabla f = J^T r$, and $\nabla^2 f = J^T J + S$. Gauss-Newton drops $S$, and solves one linear
#   least-squares problem a step.
# - Its step points downhill. With a line search $g \to 0$, as long as $\kappa(J)$ stays bounded.
# - The final rate is set by $(J^T J)^{-1}S$: quadratic for a perfect fit, and slower as the
#   residual grows.
# - Linearizing tricks reweight the noise. Use them for the initial guess, and check your Jacobian.

# %% [markdown] slideshow={"slide_type": "skip"}
# **Now do the [exercises](../exercises/09_gauss_newton/09_gauss_newton.ipynb).**
# For a fresh question to work on paper, run `from lecturelib.teaching import practice`, and then
# `practice(9)`.
#
# **Further reading.** Nocedal and Wright (2006) treat line searches and Zoutendijk's theorem fully,
# and Dennis and Schnabel (1996) the practical details. Golub and Pereyra (1973) show how to
# eliminate the parameters that enter linearly, which is called variable projection. Details are in
# the [bibliography](B_bibliography.ipynb).
