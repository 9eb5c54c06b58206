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
# # 19. Differential equations
#
# *Where does the Jacobian come from, when the model is a simulation?*

# %% [markdown] slideshow={"slide_type": "skip"}
# [← 18. Tomography](18_tomography.ipynb) ·
# [Exercises](../exercises/19_differential_equations/19_differential_equations.ipynb) ·
# [20. Structure →](20_structure.ipynb) · [Glossary](D_glossary.ipynb)

# %% slideshow={"slide_type": "skip"}
# Set-up: run this cell first. Click it to see what it imports.
import numpy as np
from numpy.linalg import norm
from scipy.integrate import solve_ivp
from scipy.optimize import approx_fprime

from lecturelib.illposed import h1_metric, invert, regularizing_tr
from lecturelib.krylov import mlsqr
from lecturelib.nonlinear import levenberg_marquardt
from lecturelib.problems import diffusion, pelts
from lecturelib.teaching import DATA, ESTIMATE, GUIDE, OTHER, RIVAL, Control, figure, slider

# %% [markdown] slideshow={"slide_type": "slide"}
# ## Hares and lynxes
#
# Hares $H$ multiply, and are eaten. Lynxes $L$ starve, and are fed. What are the four rates in these
# **Lotka-Volterra equations**?
#
# $$
# H'/H = a - bL, \qquad L'/L = -c + dH .
# $$

# %% slideshow={"slide_type": "fragment"}
year, hares, lynxes = pelts()
t, y = year - 1900, np.log([hares, lynxes])


def rates(u, x):
    a, b, c, d = x[:4]
    return np.array([a - b * np.exp(u[1]), -c + d * np.exp(u[0])])


def states(x, times=t, tol=1e-9, method="DOP853"):
    return solve_ivp(lambda _, u: rates(u, x), (0, 20), x[4:], method, times, rtol=tol, atol=tol).y


def show_pelts(ax, x=None):
    dense = np.linspace(0, 20, 200)
    for k, (name, style) in enumerate((("hares", ESTIMATE), ("lynxes", RIVAL))):
        ax.plot(year, np.exp(y[k]), "o:" if x is None else "o", **style, label=name, markersize=5, linewidth=1)
        if x is not None:
            ax.plot(1900 + dense, np.exp(states(x, dense, 1e-6)[k]), **style)
    ax.set(xlabel="year", xticks=year[::5], ylabel="pelts (thousands)", ylim=(0, 100))


with figure(
    "Both kinds of pelt peak every ten years, the lynxes a year or two after the hares.", height=2.8
) as ax:
    show_pelts(ax)

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### By the end you will be able to
#
# - fit a differential equation to data, and see what they cannot identify;
# - derive its Jacobian by sensitivities, or by the adjoint method;
# - test any derivative that you write.

# %% [markdown] slideshow={"slide_type": "notes"}
# The Hudson's Bay Company bought these pelts. Their errors are probably proportional to their size,
# so we fit the logarithms. You need lesson 10, and later lessons 12, 13 and 15.

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### The forward map
#
# The **state** is $u = (\log H, \log L)$. The six unknowns $x$ are the rates and $u(0)$. The data $y$
# are the logarithms of the yearly counts, and $F(x)$ is the state in those years.

# %% [markdown] slideshow={"slide_type": "slide"}
# ## Why not finite differences?
#
# An adaptive integrator changes its steps when $x$ changes, so its error is rough. Here it is for
# the hares of 1920, at SciPy's default tolerance.

# %% slideshow={"slide_type": "fragment"}
guess = np.array([0.5, 0.025, 0.8, 0.025, *y[:, 0]])
changes = np.linspace(-0.1, 0.3, 161)
nearby = guess + np.outer(changes, np.eye(6)[0])
with np.errstate(over="ignore"):  # The integrator tries, and rejects, some wild steps.
    errors = [
        np.exp(solve_ivp(lambda _, u, x=x: rates(u, x), (0, 20), x[4:]).y[0, -1])
        - np.exp(states(x, [20])[0, 0])
        for x in nearby
    ]

with figure(
    "The integrator's error jumps about as the rate constant changes smoothly.", height=2.8
) as ax:
    ax.plot(guess[0] + changes, errors, ".-", **RIVAL, linewidth=0.8, markersize=3)
    ax.set(xlabel="a (1/year)", ylabel="error (thousands)")


# %% [markdown] slideshow={"slide_type": "fragment"}
# The slope of this curve is the error of a finite difference.

# %% [markdown] slideshow={"slide_type": "notes"}
# The tolerance acts as noise in the model. If that noise has the size $\eta$, a forward difference
# with the step $h$ has an error of about $\eta/h + h$, which is at best $\sqrt\eta$. It is better to
# differentiate first, and integrate afterwards.
#
# The error has a smooth part too, which acts like a change of the rates. No residual can show that.
# So the library's fits integrate once more at the end, with a tighter tolerance, and start again if
# that changes the residual.

# %% [markdown] slideshow={"slide_type": "slide"}
# ## The sensitivity equations
#
# Write the model as $u' = g(u, x)$. Its **sensitivity** is the matrix
# $S(t) = \partial u(t)/\partial x$. Differentiate the equation in $x$, and swap the order of the
# derivatives:
#
# $$
# S' = \frac{\partial g}{\partial u}\,S + \frac{\partial g}{\partial x}, \qquad S(0) = \frac{\partial u(0)}{\partial x} .
# $$

# %% [markdown] slideshow={"slide_type": "fragment"}
# > **Algorithm 19.1 (forward sensitivities).** Integrate $u$ and $S$ together. The rows of the
# > Jacobian $J$ are the rows of $S$ at the times of the data.

# %% [markdown] slideshow={"slide_type": "fragment"}
# Here, with a column for each of $a$, $b$, $c$, $d$, $u_1(0)$ and $u_2(0)$,
#
# $$
# \frac{\partial g}{\partial u} = \begin{bmatrix} 0 & -bL \\ dH & 0 \end{bmatrix}, \qquad
# \frac{\partial g}{\partial x} = \begin{bmatrix} 1 & -L & 0 & 0 & 0 & 0 \\ 0 & 0 & -1 & H & 0 & 0 \end{bmatrix} .
# $$

# %% [markdown] slideshow={"slide_type": "notes"}
# The integrator controls the error of $S$ along with that of $u$, and nothing is divided by a small
# step. At SciPy's default tolerance, the median error in $J$ is tens of percent by differences, and
# under 1% by sensitivities.

# %% slideshow={"slide_type": "notes"}
def with_sensitivities(_, z, x):
    u, S = z[:2], z[2:].reshape(2, 6)
    H, L = np.exp(u)
    g_u = np.array([[0, -x[1] * L], [x[3] * H, 0]])
    g_x = np.array([[1, -L, 0, 0, 0, 0], [0, 0, -1, H, 0, 0]])
    return np.append(rates(u, x), g_u @ S + g_x)


def jac(x, tol=1e-7, method="DOP853"):
    start = np.append(x[4:], np.eye(2, 6, k=4))
    z = solve_ivp(with_sensitivities, (0, 20), start, method, t, args=(x,), rtol=tol, atol=tol).y
    return z[2:].reshape(2, 6, len(t)).transpose(0, 2, 1).reshape(-1, 6)


def residual(x):
    return (states(x) - y).ravel()


# %% slideshow={"slide_type": "skip"}
# Experiment: the median error in J at 20 points near our guess, with SciPy's default method and rtol.
def jacobian_errors(x):
    by_differences = approx_fprime(x, lambda x: states(x, tol=1e-3, method="RK45").ravel())
    accurate = jac(x)
    return [norm(J - accurate) / norm(accurate) for J in (by_differences, jac(x, 1e-3, "RK45"))]


with np.errstate(over="ignore"):
    points = guess * np.random.default_rng(0).normal(1, 0.05, (20, 6))
    medians = np.median([jacobian_errors(x) for x in points], axis=0)
print(f"by differences {medians[0]:.0%}, by sensitivities {medians[1]:.1%}")

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### Test every derivative that you write
#
# If $J$ is right, the remainder $\|F(x + hv) - F(x) - hJv\|$ falls like $h^2$. If it is wrong, the
# remainder falls like $h$. This is the **Taylor test**.

# %% slideshow={"slide_type": "fragment"}
direction, steps = 0.1 * guess * np.random.default_rng(0).standard_normal(6), np.geomspace(1e-4, 1, 9)
moves = np.array([residual(guess + h * direction) - residual(guess) for h in steps])

with figure(
    "With the right Jacobian the remainder has the slope 2. With one column 5% wrong it has the slope 1.",
    height=3,
) as ax:
    for name, J, style in (
        ("our J", jac(guess), ESTIMATE),
        ("one column 5% too large", jac(guess) * [1, 1, 1.05, 1, 1, 1], RIVAL),
    ):
        ax.loglog(
            steps, norm(moves - np.outer(steps, J @ direction), axis=1), "o-", **style, label=name
        )
    ax.set(xlabel="h", ylabel="remainder")

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### Vote: a tenth of the step leaves a tenth of the remainder
#
# The steps are small, but far above rounding. Then $J$ is
#
# <details class="choice"><summary>(a) right, since the remainder tends to zero.</summary>
#
# No. It does that for any matrix.
#
# </details>
# <details class="choice"><summary>(b) right, and F is linear.</summary>
#
# No. Then only rounding would remain.
#
# </details>
# <details class="choice"><summary>(c) wrong in the direction v.</summary>
#
# Yes. The right $J$ would leave a hundredth.
#
# </details>

# %% [markdown] slideshow={"slide_type": "slide"}
# ## The fit
#
# Levenberg-Marquardt minimizes $\|r\|$, where $r = F(x) - y$.

# %% slideshow={"slide_type": "fragment"}
fit = levenberg_marquardt(residual, guess, jac, tol=1e-5)
print(", ".join(f"{name} = {value:.2g} ± {bar:.1g}" for name, value, bar in zip("abcd", fit.x, fit.standard_errors)))
misfit = residual(fit.x).reshape(2, -1)
print(
    f"typical error {misfit.std():.0%}; neighbouring residuals correlate at {np.sum(misfit[:, 1:] * misfit[:, :-1]) / np.sum(misfit**2):.1f}"
)

with figure("The fitted cycles follow both kinds of pelt.", height=2.9) as ax:
    show_pelts(ax, fit.x)

# %% [markdown] slideshow={"slide_type": "fragment"}
# The residuals are correlated, so these standard errors are too small. A hard winter changes the
# state itself, for years. That is **process noise**.

# %% [markdown] slideshow={"slide_type": "slide"}
# ## Could we do with the lynxes alone?
#
# Multiply $H$ by any $k$, and divide $d$ by $k$. The lynxes see only the product $dH$, so $L(t)$
# does not change. Then $d$ and $H(0)$ are not **structurally identifiable**, however good the data
# are.

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### The Jacobian shows it
#
# We scale $J$ for changes in the logarithms of the unknowns.

# %% slideshow={"slide_type": "fragment"}
relative = jac(fit.x, 1e-11) * [*fit.x[:4], 1, 1]  # for changes in the logarithm of every unknown
_, lynx_values, Vt = np.linalg.svd(relative[21:])
assert np.allclose(abs(Vt[-1]), [0, 0, 0, 0.5**0.5, 0.5**0.5, 0], atol=1e-5)

with figure("With lynxes alone the fifth singular value falls to the noise, and the sixth is zero.", height=2.7) as ax:
    ax.semilogy(range(1, 7), np.linalg.svd(relative).S, "o-", **ESTIMATE, label="both species")
    ax.semilogy(range(1, 6), lynx_values[:5], "o-", **RIVAL, label="lynxes alone")
    ax.annotate("zero", (6, 0.04), (6, 0.11), ha="center", color=RIVAL["color"], arrowprops={"color": RIVAL["color"]})
    ax.axhline(misfit.std(), **GUIDE, label="noise")
    ax.set(xlabel="index", ylabel="singular value of J", ylim=(0.04, 200))

# %% [markdown] slideshow={"slide_type": "fragment"}
# The fifth combination is determined in principle, but not with this much noise. It is not
# **practically identifiable**.

# %% [markdown] slideshow={"slide_type": "notes"}
# Along a singular vector, the standard error is the noise divided by the singular value. For the
# fifth that is about 1 in the logarithm, or a factor of two to three. You can compute this before
# you collect any data.

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### Vote: you count only the hares
#
# Which unknowns are not identifiable?
#
# <details class="choice"><summary>(a) c and d, from the lynxes' equation.</summary>
#
# No. They shape the lynxes' cycle, and the hares feel that.
#
# </details>
# <details class="choice"><summary>(b) b and the initial number of lynxes.</summary>
#
# Yes. The hares see only the product $bL$.
#
# </details>
# <details class="choice"><summary>(c) None, if the record is long enough.</summary>
#
# No. More data cannot break an exact symmetry.
#
# </details>

# %% [markdown] slideshow={"slide_type": "slide"}
# ## Why does a long record have many minima?
#
# Multiply all four rates by one factor. **Predict** the misfit for a longer record. **Then find** the
# longest for which the factor 1.7 can slide down to 1.

# %% slideshow={"slide_type": "fragment"}
factors = np.geomspace(0.3, 4, 300)
one_run = solve_ivp(
    lambda _, u: rates(u, fit.x), (0, 80), fit.x[4:], "DOP853", dense_output=True, rtol=1e-8
).sol
squares = np.array(
    [np.sum((one_run(factor * t) - y) ** 2, axis=0) for factor in factors]
)  # Faster rates only rescale time.


@slider(
    "With twenty years of data the true valley is narrow, and there are others beside it.",
    height=3.1,
    years=Control("years of data", range(2, 21, 2), start=20),
)
def record_slider(ax, years):
    ax.semilogx(factors, np.sqrt(squares[:, : years + 1].mean(axis=1) / 2), **ESTIMATE)
    ax.axvline(1.7, **GUIDE)
    ax.set(xlabel="factor on all the rates", ylabel="root-mean-square misfit", ylim=(0, 1.6))


# %% [markdown] slideshow={"slide_type": "fragment"}
# A wrong period gives an error of phase that grows with time. This is **cycle skipping**.

# %% [markdown] slideshow={"slide_type": "notes"}
# Once the model is half a cycle out, the later data pull it the wrong way. So more data make the
# answer more precise, and harder to find. From 1.7, the way is downhill for up to 12 years. One
# remedy is to fit a short record first.

# %% [markdown] slideshow={"slide_type": "slide"}
# ## Multiple shooting
#
# So far we have shot one trajectory from 1900, which is **single shooting**. Instead, let the state
# $u_k$ in each year be an unknown. Write $\Phi$ for one year's integration, and minimize
#
# $$
# \sum_k \|u_k - y_k\|^2 + \gamma^2\sum_k \|\Phi(u_k, x) - u_{k+1}\|^2 .
# $$

# %% [markdown] slideshow={"slide_type": "fragment"}
# Start with $u_k = y_k$. No piece runs long enough to get out of phase. The terms of the second sum
# are the **defects**. As the weight $\gamma$ grows they vanish, and we return to the first problem.

# %% slideshow={"slide_type": "notes"}
def one_year(u, x, steps=6):
    """The classical Runge-Kutta method, for all the years at once.

    Its steps are fixed, so it is smooth in x, and finite differences are safe.
    """
    h = 1 / steps
    for _ in range(steps):
        k1 = rates(u, x)
        k2 = rates(u + h / 2 * k1, x)
        k3 = rates(u + h / 2 * k2, x)
        u = u + h / 6 * (k1 + 2 * k2 + 2 * k3 + rates(u + h * k3, x))
    return u


def multiple_shooting(four_rates, gamma=3):
    def misfits_and_defects(z):
        u = z[4:].reshape(2, -1)
        return np.append(u - y, gamma * (one_year(u[:, :-1], z) - u[:, 1:]))

    z = levenberg_marquardt(misfits_and_defects, np.append(four_rates, y), tol=1e-2).x
    return np.append(z[:4], z[4:].reshape(2, -1)[:, 0])


def single_shooting(x0):
    limits = [0, 0, 0, 0, -3, -3], [5, 0.5, 5, 0.5, 7, 7]  # Huge rates would be slow to integrate.
    return levenberg_marquardt(
        lambda x: (states(x, tol=1e-6) - y).ravel(), x0, lambda x: jac(x, 1e-4), bounds=limits, tol=1e-2, max_iter=25
    )


# %% [markdown] slideshow={"slide_type": "subslide"}
# ### From rates that are 2.5 times too fast
#
# Multiple shooting with $\gamma = 3$ finds the valley, and single shooting from there finishes the
# fit.

# %% slideshow={"slide_type": "fragment"}
poor = np.append(2.5 * fit.x[:4], y[:, 0])
direct, in_pieces = single_shooting(poor), single_shooting(multiple_shooting(poor[:4]))
assert in_pieces.residual_norm < 1.01 * fit.residual_norm < direct.residual_norm / 2

with figure(
    "Single shooting ends on a small, fast cycle that misses the data. Multiple shooting finds the true one.",
    2,
    height=3,
) as (a, c):
    for ax, name, result in ((a, "Single shooting", direct), (c, "Multiple shooting first", in_pieces)):
        show_pelts(ax, result.x)
        ax.set_title(f"{name}: ‖r‖ = {result.residual_norm:.1f}")

# %% [markdown] slideshow={"slide_type": "notes"}
# The larger problem is the easier one, because the data are an initial guess for the states. A finite
# $\gamma$ also allows for process noise. Bock's original method imposes zero defects as constraints,
# of the kind that lesson 20 solves.

# %% [markdown] slideshow={"slide_type": "slide"}
# ## Now the unknown is a function
#
# Heat, groundwater and electric current all obey a steady diffusion equation. Given a source $f$,
# and $u = 0$ on the boundary,
#
# $$
# -\nabla\cdot(e^{x}\,\nabla u) = f .
# $$
#
# We read $u$ at a few sensors, and want the log-conductivity $x$ everywhere.

# %% [markdown] slideshow={"slide_type": "fragment"}
# On a grid, let $G$ take differences between neighbouring points, and give each link the
# conductivity $e^{x_j}$. With $C$ for the sensors,
#
# $$
# K(x)\,u = f, \qquad K(x) = G^T\mathrm{diag}(e^x)\,G, \qquad F(x) = Cu .
# $$
#
# A column of $J$ costs one solve with $K$, and we shall have 10,000 columns.

# %% slideshow={"slide_type": "notes"}
links = 200
s = (np.arange(links) + 0.5) / links
G = links * (np.eye(links, links - 1) - np.eye(links, links - 1, k=-1))
C, f = np.eye(links - 1)[19::20], np.ones(links - 1)


def K(x):
    return G.T @ (np.exp(x)[:, None] * G)


def F(x):
    return C @ np.linalg.solve(K(x), f)


# %% [markdown] slideshow={"slide_type": "subslide"}
# ### The tangent: $Jv$ from one solve
#
# Move $x$ in the direction $v$, and write $\dot u$ for the rate at which $u$ changes. Differentiate
# $K(x)\,u = f$, with $B = \partial(Ku)/\partial x$:
#
# $$
# K\,\dot u + Bv = 0, \qquad Bv = G^T\big(e^x \circ Gu \circ v\big) .
# $$
#
# Here $\circ$ multiplies entry by entry, and $e^x \circ Gu$ is minus the flux.

# %% [markdown] slideshow={"slide_type": "fragment"}
# So $Jv = C\dot u = -CK^{-1}Bv$. This is the sensitivity equation again, for one direction. It is
# called the **tangent linear model**.

# %% [markdown] slideshow={"slide_type": "slide"}
# ## The adjoint: $J^Tw$ from one solve
#
# We want the gradient of $w^TF(x)$, for a fixed $w$. Putting $w = r$ afterwards gives the gradient
# of $\frac12\|r\|^2$. Add the equation, times a **Lagrange multiplier** $p$:
#
# $$
# \mathcal L = w^TCu - p^T\big(K(x)\,u - f\big) .
# $$

# %% [markdown] slideshow={"slide_type": "fragment"}
# When $u$ solves the equation, $\mathcal L$ is $w^TF(x)$ for *any* $p$. Its derivative in the
# direction $v$ is
#
# $$
# (C^Tw - K^Tp)^T\dot u - p^TBv .
# $$

# %% [markdown] slideshow={"slide_type": "fragment"}
# Choose $p$ to remove the term with the expensive $\dot u$.
#
# > **Algorithm 19.2 (the adjoint method).** Solve the **adjoint equation** $K^Tp = C^Tw$. Then
# > $J^Tw = -B^Tp = -e^x \circ Gu \circ Gp$.

# %% [markdown] slideshow={"slide_type": "notes"}
# The adjoint equation is the same physics, with the sensors acting as sources of the strengths $w$.
# It costs one solve, however many unknowns there are, and it can reuse the factors of $K$.

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### Test the pair
#
# For any $v$ and $w$, we must have $w^T(Jv) = (J^Tw)^Tv$, to rounding. This is the **dot-product
# test**. It shows that the adjoint matches the tangent, and the Taylor test that the tangent
# matches $F$.

# %% slideshow={"slide_type": "fragment"}
def products(x):
    flux = np.exp(x) * (G @ np.linalg.solve(K(x), f))

    def tangent(v):
        return -C @ np.linalg.solve(K(x), G.T @ (flux * v))

    def adjoint(w):
        return -flux * (G @ np.linalg.solve(K(x).T, C.T @ w))

    return tangent, adjoint


rng, x = np.random.default_rng(1), np.sin(7 * s)
v, w = rng.standard_normal(links), rng.standard_normal(len(C))
tangent, adjoint = products(x)
print(f"wᵀ(Jv) = {w @ tangent(v):.8f}\n(Jᵀw)ᵀv = {adjoint(w) @ v:.8f}")
remainders = [norm(F(x + h * v) - F(x) - h * tangent(v)) for h in (1e-2, 1e-3)]
print(f"a tenth of the step leaves 1/{remainders[0] / remainders[1]:.0f} of the remainder")

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### What does one sensor see?
#
# If $w$ is 1 at one sensor and 0 at the others, $J^Tw$ is a row of $J$: the **sensitivity kernel**
# of one sensor. Take a uniform rod, heated evenly. **Predict** where a small change of its
# conductivity has no effect on any sensor. **Then find** that place.

# %% slideshow={"slide_type": "fragment"}
_, uniform_adjoint = products(np.zeros(links))
field = np.linalg.solve(K(np.zeros(links)), np.column_stack([f, C.T]))
nodes = np.arange(1, links) / links


@slider(
    "The adjoint field is a tent with its peak at the sensor. The kernel jumps there, and is zero in the middle of the rod.",
    panels=2,
    height=2.9,
    sensor=Control("sensor", range(1, 10), start=3),
)
def kernel_slider(left, right, sensor):
    left.plot(nodes, field[:, 0] / field[:, 0].max(), **OTHER, label="u")
    left.plot(nodes, field[:, sensor] / field[:, sensor].max(), **RIVAL, label="adjoint field p")
    left.set(xlabel="position", ylabel="relative size")
    right.plot(s, links * uniform_adjoint(np.eye(9)[sensor - 1]), **ESTIMATE, label="row of J")
    right.axhline(0, **GUIDE)
    right.set(xlabel="position", ylabel="sensitivity", ylim=(-0.47, 0.15))


# %% [markdown] slideshow={"slide_type": "notes"}
# In the middle $u$ is flat, so no heat flows, and a small change of the conductivity there has no
# effect. No choice of sensors can mend that. It takes another source, which is why real surveys use
# several.

# %% [markdown] slideshow={"slide_type": "slide"}
# ## It is the chain rule, read backwards
#
# $$
# J = -\,C\;K^{-1}\;B, \qquad J^T = -\,B^T\;K^{-T}\;C^T .
# $$
#
# Any program is such a chain. **Automatic differentiation** works through it for you.
#
# | | Also called | Gives | All of $J$ takes |
# |:--|:--|:--|:--|
# | Tangent | forward mode | $Jv$ | one run for each unknown |
# | Adjoint | reverse mode, backpropagation | $J^Tw$ | one run for each datum |

# %% [markdown] slideshow={"slide_type": "notes"}
# Reverse mode needs the forward solution, so that must be stored or computed again. For an equation
# in time, the adjoint runs backwards along the whole trajectory. The manual, `docs/library.md`, shows
# how to use JAX or autograd.

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### Vote: 100,000 unknowns and 5 data
#
# What is the cheapest way to the whole of $J$?
#
# <details class="choice"><summary>(a) Five adjoint runs.</summary>
#
# Yes. Each gives a row.
#
# </details>
# <details class="choice"><summary>(b) Five tangent runs.</summary>
#
# No. Each gives a column, and there are 100,000.
#
# </details>
# <details class="choice"><summary>(c) One adjoint run.</summary>
#
# No. That gives a gradient, which is one combination of the rows.
#
# </details>

# %% [markdown] slideshow={"slide_type": "slide"}
# ## Ten thousand unknowns
#
# A square plate has 9 sources and 64 sensors. The 576 data come from a finer grid, with 1% noise.
# $J$ is an operator, made of our two products.
#
# We try lesson 12's trust region and `invert`, with one Sobolev metric $M$. For comparison,
# **nonlinear Tikhonov** minimizes $\|F(x) - y\|^2 + \lambda\,x^TMx$ by Gauss-Newton.

# %% slideshow={"slide_type": "notes"}
def nonlinear_tikhonov(p, y, delta, M):
    """Lower λ until the discrepancy principle is met, with two Gauss-Newton steps for each."""
    x = np.zeros(len(p.x_true))
    slope = p.jac(x).T @ (p.F(x) - y)
    lam = norm(p.jac(x) @ slope) ** 2 / (slope @ M @ slope)  # gives both terms one curvature
    for _ in range(10):
        lam /= 4
        for _ in range(2):
            J = p.jac(x)
            # The penalty is on x, so we solve for the new x and not for the step.
            x = mlsqr(J, y - p.F(x) + J @ x, M, lam=lam, tol=1e-3).x
        if norm(p.F(x) - y) <= 1.1 * delta:
            return x
    raise RuntimeError("No λ fitted the data to within the noise. Is the grid too coarse?")


methods = {
    "Trust region": lambda p, y, delta, M: (
        regularizing_tr(p.F, y, 0 * p.x_true, p.jac, delta=delta, tau=1.2, q=0.85, metric=M).x
    ),
    "invert": lambda p, y, delta, M: invert(p.F, y, 0 * p.x_true, p.jac, delta=delta, metric=M).x,
    "Nonlinear Tikhonov": nonlinear_tikhonov,
}
sides, answers, solves = (25, 50, 100), {}, {name: [] for name in methods}
for n in sides:
    p = diffusion(n)
    sigma = 0.01 * np.sqrt(np.mean(p.y**2))
    readings, M = np.random.default_rng(2).normal(p.y, sigma), h1_metric(p.s, p.s, length=0.15)
    for name, method in methods.items():
        p.solves = 0
        answers[name] = method(p, readings, sigma * np.sqrt(576), M)
        solves[name].append(p.solves)

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### The log-conductivity on 100 × 100 cells
#
# Red conducts well, and blue badly. The dots are the sensors.

# %% slideshow={"slide_type": "fragment"} tags=["thumbnail"]
with figure(
    "All three methods find the good conductor and the poor one, a little smoothed.", 4, height=3.2
) as axes:
    for ax, (name, x) in zip(axes, {"Truth": p.x_true, **answers}.items()):
        ax.imshow(x.reshape(p.shape), cmap="RdBu_r", vmin=-1.5, vmax=1.5, extent=(0, 1, 1, 0))
        ax.set(title=f"{name}\nerror {p.error(x):.0%}" if x is not p.x_true else "Truth\n")
        ax.set_axis_off()
    axes[0].plot(*np.mgrid[1:9, 1:9].reshape(2, -1) / 9, **DATA, markersize=3)

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### Does a finer grid cost more solves?
#
# One solve is a forward, tangent or adjoint run, for all the sources.

# %% slideshow={"slide_type": "fragment"}
cells = np.square(sides)
assert all(counts[-1] < 1.5 * counts[0] for counts in solves.values())

with figure(
    "The three methods need a fixed number of solves. One Jacobian by differences needs one for each cell.",
    height=3.2,
) as ax:
    for (name, counts), style in zip(solves.items(), (ESTIMATE, OTHER, RIVAL)):
        ax.loglog(cells, counts, "o-", **style, label=f"{name}: {counts[-1]}")
    ax.loglog(cells, cells, **GUIDE, label="one Jacobian by differences")
    ax.set(xlabel="unknowns", ylabel="solves")

# %% [markdown] slideshow={"slide_type": "fragment"}
# No. A whole inversion takes a few hundred solves on each grid.

# %% [markdown] slideshow={"slide_type": "notes"}
# The count is set by how many directions the data determine, which belongs to the physics and the
# noise. Each solve does cost more on a finer grid. If there is room to store $J$, forming it is
# cheaper here: the sources share one $K$, so 64 adjoint fields give all 576 rows.
#
# For error bars, on up to 50 × 50 cells, use [lesson 21](21_priors_and_sampling.ipynb)'s
# `nonlinear_posterior`.

# %% [markdown] slideshow={"slide_type": "slide"}
# ## What to remember
#
# - An integrator's tolerance is noise in the model. Differentiate the equation, and then integrate
#   it.
# - The SVD of $J$ shows which unknowns an experiment cannot identify.
# - A long record has narrow valleys. Multiple shooting starts from the data.
# - One tangent solve gives $Jv$, and one adjoint solve $J^Tw$, for any number of unknowns.
# - Trust no derivative until it has passed the Taylor test and the dot-product test.

# %% [markdown] slideshow={"slide_type": "skip"}
# **Now do the
# [exercises](../exercises/19_differential_equations/19_differential_equations.ipynb).**
# For a fresh question to work on paper, run `from lecturelib.teaching import practice`, and then
# `practice(19)`.
#
# **Further reading.** Multiple shooting for fits is due to Bock (1981). Plessix (2006) reviews the
# adjoint method, and Griewank and Walther (2008) automatic differentiation. Vogel (2002) treats the
# diffusion problem, and Hanke (1997) solves it by his regularizing method. Details are in the
# [bibliography](B_bibliography.ipynb).
