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
# # 16. Measured data
#
# *How large is this protein? And what lies 100 km under New Mexico?*

# %% [markdown] slideshow={"slide_type": "skip"}
# [← 15. What the data determine](15_what_the_data_determine.ipynb) ·
# [Exercises](../exercises/16_measured_data/16_measured_data.ipynb) ·
# [17. Outliers and counts →](17_outliers_and_counts.ipynb) · [Glossary](D_glossary.ipynb)

# %% slideshow={"slide_type": "skip"}
# Set-up: run this cell first. Click it to see what it imports.
import numpy as np
import pandas as pd
from numpy.linalg import norm

from lecturelib.illposed import h1_metric, invert
from lecturelib.nonlinear import jacobian, levenberg_marquardt
from lecturelib.problems import apoferritin, sounding
from lecturelib.regularization import difference, resolution, tikhonov
from lecturelib.teaching import DATA, ESTIMATE, GUIDE, OTHER, RIVAL, Control, figure, slider

# %% [markdown] slideshow={"slide_type": "slide"}
# ## Neutrons meet a protein
#
# Apoferritin is a hollow ball, in which cells store iron. In **small-angle neutron scattering**, a
# beam passes through the dissolved protein. We measure the intensity against the momentum transfer
# $q$, which is nearly proportional to the angle of scattering.

# %% slideshow={"slide_type": "fragment"}
q, intensity, sigma = apoferritin()
m, weights = len(q), 1 / sigma

with figure("The intensity falls a hundredfold, with two clear fringes, into a noisy background.", height=3.2) as ax:
    ax.errorbar(q, intensity, sigma, **DATA, elinewidth=0.6, markersize=4)
    ax.set(xlabel="q (1/Å)", ylabel="intensity", yscale="log", ylim=(3e-4, 1))


# %% [markdown] slideshow={"slide_type": "subslide"}
# ### By the end you will be able to
#
# - find the fault in a model from the pattern of its residuals;
# - test a number for bias, and find the range that the data allow;
# - report that number, with the assumptions on which it rests.

# %% [markdown] slideshow={"slide_type": "notes"}
# Today there is no truth to look at. These are the first 245 points of a measurement at ISIS, from
# SasView's example data (BSD licence). An ångström is $10^{-10}$ m. The errors differ a
# hundredfold, so we weight from the start, and then $\delta = \sqrt m$.

# %% [markdown] slideshow={"slide_type": "slide"}
# ## From distances to intensities
#
# Waves from two atoms $r$ apart differ in phase by $qr\cos\theta$. Average over the pair's
# direction, to get Debye's formula:
#
# $$
# \frac12\int_0^\pi \cos(qr\cos\theta)\,\sin\theta\,d\theta = \frac{\sin qr}{qr} .
# $$

# %% [markdown] slideshow={"slide_type": "fragment"}
# The **pair distance distribution** $p(r)$ counts the pairs at each distance, up to a greatest
# distance $D$. Sum over them, and add a constant background $I_0$:
#
# $$
# I(q) = 4\pi\int_0^D p(r)\,\frac{\sin qr}{qr}\,dr + I_0 .
# $$

# %% [markdown] slideshow={"slide_type": "slide"}
# ## From distances to a size
#
# The **radius of gyration** $R_g$ is the root-mean-square distance of the atoms from their centre.
# Let $a$ and $b$ be the positions of two random atoms, relative to that centre. The mean of $a^Tb$
# is zero, so
#
# $$
# \mathrm{mean}\,\|a - b\|^2 = \mathrm{mean}\,\|a\|^2 + \mathrm{mean}\,\|b\|^2 = 2R_g^2 .
# $$

# %% [markdown] slideshow={"slide_type": "fragment"}
# The left side is a moment of $p$, so
#
# $$
# R_g^2 = \frac{\int r^2\,p(r)\,dr}{2\int p(r)\,dr} .
# $$

# %% [markdown] slideshow={"slide_type": "notes"}
# At zero angle all pairs add in phase, and the scattering is $4\pi\int p$. Our unknowns are $p$ at
# every 2.5 Å, and the background. We penalize second differences of $p$, taking it to be zero at
# both ends. The molecule is about 120 Å across, so $D = 180$ Å seems generous.

# %% [markdown] slideshow={"slide_type": "slide"}
# ## The standard recipe
#
# Solving for $p$ with a smoothness penalty is Glatter's **indirect Fourier transform**. We allow
# distances up to $D = 180$ Å. The discrepancy principle uses the stated errors, and lesson 15's
# "auto" estimates them.

# %% slideshow={"slide_type": "fragment"}
def scattering_model(D, spacing=2.5):
    """The distances, A and L. The last unknown is the background."""
    r = np.arange(spacing, D, spacing)
    A = np.column_stack([4 * np.pi * spacing * np.sinc(np.outer(q, r) / np.pi), np.ones(m)])
    bending = difference(len(r) + 2, order=2).toarray()[:, 1:-1]
    return r, A, np.column_stack([bending, np.zeros(len(r))])


r, A, L = scattering_model(180)
book = tikhonov(A, intensity, "discrepancy", delta=np.sqrt(m), L=L, weights=weights)
auto = tikhonov(A, intensity, "auto", L=L, weights=weights)
print(f"discrepancy: success = {book.success}, {book.stop.value}")

with figure("The discrepancy principle gives wild swings. The automatic choice gives a smooth peak with a shoulder.", 2, height=3) as (a, c):
    a.plot(r, book.x[:-1], **RIVAL)
    a.set(title="Discrepancy principle", xlabel="r (Å)", ylabel="p(r)")
    c.plot(r, 1e4 * auto.x[:-1], **ESTIMATE)
    c.set(title='"auto"', xlabel="r (Å)", ylabel="p(r) × 10⁴")


# %% [markdown] slideshow={"slide_type": "notes"}
# The swings are a million times the answer. "Auto" gives something that looks like a molecule, and
# it is tempting to keep it and go home. But something in the data was not explained at the noise
# level. Either $\delta$ is too small or the model is wrong. The norm of the residual cannot tell us
# which, so we look at its shape.

# %% [markdown] slideshow={"slide_type": "slide"}
# ## What do the residuals say?
#
# Weighted residuals should be independent, with standard deviation 1. Then the sum of their squares
# is $\chi^2 = 245 \pm 22$, or a little less after a fit. The correlation of each with the next, the
# **lag-one autocorrelation**, is $0 \pm 0.06$.

# %% slideshow={"slide_type": "fragment"}
def neighbours(residual):
    """The correlation of each residual with the next."""
    return residual[1:] @ residual[:-1] / (residual @ residual)


misfit = weights * (A @ auto.x - intensity)
print(f"χ² = {misfit @ misfit:.0f}, correlation {neighbours(misfit):.2f}")
print(f"root mean square for q > 0.1: {np.sqrt(np.mean(misfit[q > 0.1] ** 2)):.2f}")

with figure("At small q the residuals swing together. At large q they are white.", height=2.9) as ax:
    ax.axhspan(-2, 2, color="0.92")
    ax.semilogx(q, misfit, ".-", **ESTIMATE, linewidth=0.6)
    ax.set(xlabel="q (1/Å)", ylabel="(model − data) / σ")


# %% [markdown] slideshow={"slide_type": "notes"}
# At large $q$ the residuals have the stated size, and fill the grey band of $\pm2$. The excess is
# at small $q$, where they swing together.

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### Vote: χ² is too large at small q
#
# What should we do next?
#
# <details class="choice"><summary>(a) Allow a greater distance D.</summary>
#
# Yes. Small $q$ means long distances, and $p = 0$ beyond $D$ is a prior that no data can overrule.
#
# </details>
# <details class="choice"><summary>(b) Multiply the errors by 1.2.</summary>
#
# No. That mends $\chi^2$ and hides the clue. The errors are right at large $q$.
#
# </details>
# <details class="choice"><summary>(c) Take a much smaller λ.</summary>
#
# No. The discrepancy principle did that, and amplified the noise.
#
# </details>

# %% [markdown] slideshow={"slide_type": "slide"}
# ## How far does $p(r)$ reach?
#
# Beyond its peak, $p(r)$ had a shoulder, which $D$ cut off. **Predict** what becomes of it when
# it is given room. **Then find** the least $D$ that brings $\chi^2$ down to about 250.

# %% slideshow={"slide_type": "fragment"}
def gyration(r, p):
    return np.sqrt(r**2 @ p / (2 * p.sum()))


@slider(
    "With a longer range, p grows a low tail and the pattern in the residuals fades.",
    panels=2,
    height=3.1,
    D=Control("D (Å)", range(130, 401, 10), start=180),
)
def reach_slider(left, right, D):
    r, A, L = scattering_model(D)
    x = tikhonov(A, intensity, 3e10, L=L, weights=weights).x
    misfit = weights * (A @ x - intensity)
    left.plot(r, 1e4 * x[:-1], **ESTIMATE)
    left.axhline(0, **GUIDE)
    left.set(title=f"Rg = {gyration(r, x[:-1]):.0f} Å", xlabel="r (Å)", ylabel="p(r) × 10⁴")
    left.set(xlim=(0, 400), ylim=(-0.5, 5))
    right.axhspan(-2, 2, color="0.92")
    right.semilogx(q, misfit, ".-", **ESTIMATE, linewidth=0.6)
    right.set(title=f"χ² = {misfit @ misfit:.0f}", xlabel="q (1/Å)", ylabel="residual / σ")
    right.set_ylim(-7, 7)


# %% [markdown] slideshow={"slide_type": "notes"}
# We hold $\lambda$ fixed, so that only $D$ changes. The peak hardly moves, but the shoulder becomes
# a low tail. It takes two diameters, about 240 Å, to bring $\chi^2$ down to 250. The natural
# reading is that some molecules are stuck together, so that an atom in one has partners in another.

# %% [markdown] slideshow={"slide_type": "slide"}
# ## Which numbers are stable?
#
# We vary the greatest distance $D$ and the rule for $\lambda$. One molecule is under 125 Å across.

# %% slideshow={"slide_type": "fragment"}
rows = {}
for D, rule in ((260, "discrepancy"), (300, "discrepancy"), (300, "auto"), (400, "discrepancy"), (800, "discrepancy")):
    r, A_D, L_D = scattering_model(D)
    result = tikhonov(A_D, intensity, rule, delta=np.sqrt(m), L=L_D, weights=weights)
    at_D = resolution(A_D, result.lam, np.sqrt(m), L=L_D, weights=weights)
    p, near = result.x[:-1], r < 125
    Rg = gyration(r[near], p[near])
    gradient = near * (r**2 - 2 * Rg**2) / (4 * Rg * p[near].sum())  # of that Rg, in p
    rows[D, rule] = {
        "χ²": f"{result.residual_norm**2:.0f}",
        "degrees of freedom": f"{at_D.parameters:.0f}",
        "∫p beyond 125 Å": f"{p[~near].sum() / p.sum():.0%}",
        "Rg of all (Å)": f"{gyration(r, p):.0f}",
        "Rg within 125 Å": f"{Rg:.1f} ± {at_D.average([*gradient, 0]).posterior_error:.1f}",
    }
pd.DataFrame(rows).T.rename_axis(["D (Å)", "rule"])


# %% [markdown] slideshow={"slide_type": "notes"}
# The tail is whatever we make it, and so is the $R_g$ of the whole sample. The peak is stable. For
# small errors its $R_g$ changes by its gradient times the change in $p$, so `average` gives an
# error bar. Is the answer then $54.8 \pm 0.1$ Å? We have assumed that every pair closer than 125 Å
# lies within one molecule.

# %% [markdown] slideshow={"slide_type": "slide"}
# ## A second opinion
#
# Fit a parametric model by lesson 10's method: a hollow sphere, with some close neighbours.

# %% slideshow={"slide_type": "fragment"}
def shells(x):
    inner, outer, scale, background, count, apart = x
    ball = [np.sin(q * R) - q * R * np.cos(q * R) for R in (inner, outer)]
    alone = (3 * (ball[1] - ball[0]) / (q**3 * (outer**3 - inner**3))) ** 2
    return scale * alone * (1 + count * np.sinc(q * apart / np.pi)) + background


fit = levenberg_marquardt(lambda x: weights * (shells(x) - intensity), [40, 60, 0.3, 0, 0.3, 120])


def shell_gyration(x):
    return np.sqrt(0.6 * (x[1] ** 5 - x[0] ** 5) / (x[1] ** 3 - x[0] ** 3))


slope = jacobian(shell_gyration, fit.x)[0]
print(f"χ² = {fit.residual_norm**2:.0f}; radii {fit.x[0]:.0f} and {fit.x[1]:.0f} Å; ", end="")
print(f"{fit.x[4]:.1f} neighbours each, at {fit.x[5]:.0f} Å")
print(f"one shell has Rg = {shell_gyration(fit.x):.1f} ± {np.sqrt(slope @ fit.covariance @ slope):.1f} Å")

# %% [markdown] slideshow={"slide_type": "notes"}
# A uniform ball of radius $r$ scatters with the amplitude $(\sin qr - qr\cos qr)/q^3$, times a
# constant. A shell is the difference of two balls, and its intensity, the form factor, is the
# amplitude squared. Each neighbour at the distance $d$ adds $\sin qd/qd$ times that intensity, just
# as a second atom did. These six parameters fit nearly as well as our free curve.

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### Vote: 54.8 ± 0.1 Å, or 53.0 ± 0.2 Å?
#
# Two methods disagree on the same data. We should
#
# <details class="choice"><summary>(a) take the one with the smaller bar.</summary>
#
# No. Neither bar includes the error of its model.
#
# </details>
# <details class="choice"><summary>(b) take the weighted mean of the two.</summary>
#
# No. They are eight standard errors apart, so at least one is biased.
#
# </details>
# <details class="choice"><summary>(c) invert data whose answer we know.</summary>
#
# Yes. A simulation can show a bias, and its cause.
#
# </details>

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### Is our inversion biased?
#
# We invert the exact data of shells with $R_g = 53.0$ Å. Neighbours add pairs below the cut at 125
# Å, and give nearly the answer that the real data gave.

# %% slideshow={"slide_type": "fragment"}
r, A_300, L_300 = scattering_model(300)
near = r < 125
cases = {"measured": intensity, "with neighbours": shells(fit.x), "without": shells(fit.x * [1, 1, 1, 1, 0, 1])}

alt = "Shells with neighbours reproduce the measured tail and its larger radius. Lone shells give the true one."
with figure(alt, 2, height=3) as (a, c):
    for (name, data), style in zip(cases.items(), (ESTIMATE, RIVAL, OTHER)):
        p = tikhonov(A_300, data, 3e10, L=L_300, weights=weights).x[:-1]
        Rg = gyration(r[near], p[near])
        a.plot(r, 1e4 * p, **style, label=name)
        c.plot(name, Rg, "o", **style, markersize=10)
        c.annotate(f"{Rg:.1f}", (name, Rg + 0.2), ha="center")
    a.axvline(125, **GUIDE)
    a.set(xlabel="r (Å)", ylabel="p(r) × 10⁴")
    c.axhline(shell_gyration(fit.x), color="black", linestyle="--", label="the shells' true Rg")
    c.set(xlabel="data", ylabel="Rg within 125 Å", xlim=(-0.5, 2.5), ylim=(52.5, 55.5))

# %% [markdown] slideshow={"slide_type": "notes"}
# Take the neighbours away, and the bias goes too. The inversion assumed little, and showed us what
# the model had to contain. The model assumes much, and so can separate what the inversion could
# not.

# %% [markdown] slideshow={"slide_type": "slide"}
# ## What we can report
#
# > Apoferritin in this sample is fitted by a hollow shell with $R_g = 53$ Å. About a
# > fifth or more of the scattering at zero angle comes from distances too long for one molecule, so
# > some of the molecules are clumped together.

# %% [markdown] slideshow={"slide_type": "fragment"}
# The noise gives $R_g$ a standard error of 0.2 Å. That leaves out the error of assuming a uniform
# shell, and the instrument's blur in $q$. The data do not tell the size of the clumps.

# %% [markdown] slideshow={"slide_type": "slide"}
# ## Listening to the mantle
#
# Changes in the Earth's magnetic field $H$ drive an electric field $E$ in the ground. The longer
# their period $T$, the deeper they reach. The **impedance** is $Z = E/H$.
#
# The **apparent resistivity** is that of the uniform earth with the same $|Z|$.

# %% slideshow={"slide_type": "fragment"}
station = sounding()
T = station.period

with figure("The apparent resistivity rises and then falls with the period. The phase rises.", 2, height=3) as (a, c):
    a.loglog(T, station.resistivity, **DATA)
    a.set(xlabel="period (s)", ylabel="apparent resistivity (Ω·m)", ylim=(5, 50))
    c.semilogx(T, station.phase, **DATA)
    c.set(xlabel="period (s)", ylabel="phase of Z (degrees)")

# %% [markdown] slideshow={"slide_type": "notes"}
# This is a magnetotelluric sounding, from station NMX20 of the USMTArray in New Mexico (Schultz,
# Pellerin, Bedrosian, Kelbert and Crosbie, doi:10.17611/DP/EMTF/USMTARRAY/SOUTH). `help(sounding)`
# leads to the full acknowledgement. At each of 33 periods we have the mean of $Z$ for two
# directions, with a typical stated error of 0.2%.

# %% [markdown] slideshow={"slide_type": "slide"}
# ## From layers to impedances
#
# At the depth $z$, in rock of resistivity $\rho$, Maxwell's equations give $E'' = k^2E$. Here
# $k^2 = i\omega\mu_0/\rho$, $\omega = 2\pi/T$, and $\mu_0$ is the magnetic constant. So there are two waves:
#
# $$
# E = a\,e^{-kz} + b\,e^{kz}, \qquad H = \frac{a\,e^{-kz} - b\,e^{kz}}{\zeta}, \qquad \zeta = k\rho = \sqrt{i\omega\mu_0\rho} .
# $$

# %% [markdown] slideshow={"slide_type": "fragment"}
# In the deepest layer no wave travels upwards, so $b = 0$ and $Z = \zeta$. Number the layers from
# the top. At an interface $E$ and $H$ are continuous, so $Z_{j+1}$ fixes $b/a$ in the layer above,
# whose thickness is $h_j$:
#
# $$
# Z_j = \zeta_j\,\frac{Z_{j+1} + \zeta_j t_j}{\zeta_j + Z_{j+1}t_j}, \qquad t_j = \tanh(k_j h_j) .
# $$

# %% [markdown] slideshow={"slide_type": "notes"}
# We have used $H = -E'/i\omega\mu_0$. To get the recursion, put $z = 0$ at the foot of the layer,
# where $Z_{j+1} = \zeta(a + b)/(a - b)$, and evaluate $E/H$ at $z = -h$. The apparent resistivity
# is $|Z|^2/\omega\mu_0$. A wave decays over the skin depth $1/\mathrm{Re}\,k$, which for 20 Ω·m is
# 5 km at our shortest period and 400 km at our longest.
#
# A relative error $\varepsilon$ in $Z$ gives the logarithm of the apparent resistivity the error
# $2\varepsilon$, and the phase $\varepsilon$. Lesson 13's Sobolev metric asks for a smooth earth,
# in the spirit of Occam's inversion (Constable, Parker and Constable, 1987).

# %% slideshow={"slide_type": "skip"}
tops = np.append(0, np.geomspace(1, 1500, 49))  # km; the last layer has no bottom
thickness, omega_mu = 1000 * np.diff(tops), 2 * np.pi / T * 4e-7 * np.pi


def F(x):
    rho = np.exp(x)[:, None]
    zeta = np.sqrt(1j * omega_mu * rho)
    t = np.tanh(thickness[:, None] * zeta[:-1] / rho[:-1])
    Z = zeta[-1]
    for j in reversed(range(len(thickness))):
        Z = zeta[j] * (Z + zeta[j] * t[j]) / (zeta[j] + Z * t[j])
    return np.append(np.log(abs(Z) ** 2 / omega_mu), np.angle(Z))


# A uniform earth must show its own resistivity, and a phase of 45°.
assert np.allclose(F(np.full(50, 3.0)), np.repeat([3, np.pi / 4], 33))

# %% [markdown] slideshow={"slide_type": "slide"}
# ## The standard recipe
#
# We find $x = \log\rho$ in 50 layers from 66 data: log apparent resistivities and phases. The
# library's `invert` takes regularizing steps like lesson 12's, until it reaches the stated noise
# level. It starts from 30 Ω·m.

# %% slideshow={"slide_type": "fragment"}
y, M = np.append(np.log(station.resistivity), np.radians(station.phase)), h1_metric(range(50), length=5)


def weights_for(floor):
    error = np.maximum(station.error, floor)
    return 1 / np.append(2 * error, error)


def earth(y=y, floor=0.01, start=30, delta=66**0.5, metric=M):
    x0 = np.full(50, np.log(start))
    return invert(F, y, x0, delta=delta, weights=weights_for(floor), metric=metric)


book = earth(floor=0)
misfit = weights_for(0) * (F(book.x) - y)
print(f"success = {book.success}, {book.stop.value}: the typical residual is {norm(misfit) / 66**0.5:.0f} σ")

with figure("The residuals run in waves, far outside two standard errors.", height=2.9) as ax:
    ax.axhspan(-2, 2, color="0.92")
    ax.semilogx(T, misfit[:33], ".-", **ESTIMATE, linewidth=1, label="resistivity")
    ax.semilogx(T, misfit[33:], ".-", **OTHER, linewidth=1, label="phase")
    ax.set(xlabel="period (s)", ylabel="(model − data) / σ")

# %% [markdown] slideshow={"slide_type": "notes"}
# Again the noise level cannot be reached, and again the residuals have a pattern. Last time the
# cure was to give the model more room. But it has 50 layers already, for only 66 data. We need a
# test of the model that does not involve our inversion at all.

# %% [markdown] slideshow={"slide_type": "slide"}
# ## Is the earth layered?
#
# The station measures $E$ to the north and to the east, and we have averaged the two impedances.
# Flat layers have no preferred direction, so the two should agree.

# %% slideshow={"slide_type": "fragment"}
ratio = station.north / station.east
print(f"the apparent resistivities differ by a factor of {ratio.min():.1f} to {ratio.max():.1f}")
with figure("The two directions give different curves, by far more than their errors.", 2, height=3) as (a, c):
    for name, style in (("north", RIVAL), ("east", OTHER)):
        a.loglog(T, getattr(station, name), ".-", **style, linewidth=1, label=f"E to the {name}")
        c.semilogx(T, getattr(station, f"{name}_phase"), ".-", **style, linewidth=1)
    a.set(xlabel="period (s)", ylabel="apparent resistivity (Ω·m)")
    c.set(xlabel="period (s)", ylabel="phase (degrees)")

# %% [markdown] slideshow={"slide_type": "notes"}
# They do not. The real earth changes sideways too, so the model is wrong by far more than 0.2%, in
# a way that one station cannot mend. This time it is right to raise the errors. We raise the
# smallest, so that the most precise data do not dominate the fit.

# %% [markdown] slideshow={"slide_type": "slide"}
# ## What survives our choices?
#
# An **error floor** of 1% replaces every smaller error of $Z$ by 1%. **Predict** at which depths
# the initial guess matters. **Then find** the floor at which the initial guess changes the answer
# at 100 km.

# %% slideshow={"slide_type": "fragment"} tags=["thumbnail"]
floors, starts = (0, 0.3, 1, 2, 5), (3, 30, 300)
earths = {(floor, start): earth(floor=floor / 100, start=start) for floor in floors for start in starts}


@slider(
    "With a floor of 1%, the three initial guesses agree down to about 250 km, and part company below.",
    height=3.4,
    floor=Control("error floor (%)", floors, start=1),
)
def floor_slider(ax, floor):
    for start, style in zip(starts, (OTHER, ESTIMATE, RIVAL)):
        ax.loglog(np.maximum(tops, 0.5), np.exp(earths[floor, start].x), **style, label=f"from {start} Ω·m")
    title = f"from 30 Ω·m: success = {earths[floor, 30].success}, {earths[floor, 30].njev} Jacobians"
    ax.set(title=title, xlabel="depth (km)", ylabel="resistivity (Ω·m)", ylim=(1, 1000))


# %% [markdown] slideshow={"slide_type": "notes"}
# With a floor of 1% the fit succeeds. All three initial guesses lead to a conducting surface, a
# resistive upper crust, and a steep fall between 5 and 20 km. Below about 300 km they part company.
# A floor of 5% asks so little that the initial guess shows even at 100 km.

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### Vote: a 2% standard error at 1,300 km
#
# A colleague's confidence band for this sounding is that thin. At that depth
#
# <details class="choice"><summary>(a) the data fix the resistivity well.</summary>
#
# No. Other initial guesses gave quite different values there.
#
# </details>
# <details class="choice"><summary>(b) the data have almost no influence.</summary>
#
# Yes. So their noise has none either, and the band is thin.
#
# </details>
# <details class="choice"><summary>(c) the stated errors must be too small.</summary>
#
# No. The band would be thin with correct errors too.
#
# </details>

# %% [markdown] slideshow={"slide_type": "slide"}
# ## How deep can we see?
#
# Where an averaging kernel adds up to about 1, the estimate comes from the data. The **depth of
# investigation** is the depth below which the data have little say.

# %% slideshow={"slide_type": "fragment"}
best = earths[1, 30]
known = resolution(jacobian(F, best.x), best.lam, best.delta, metric=M, weights=weights_for(0.01))
inside = (tops > 70) & (tops < 150)  # five layers, from 71 km to 153 km
mantle = inside / inside.sum()
loose = earths[5, 30]
fewer = resolution(jacobian(F, loose.x), loose.lam, loose.delta, metric=M, weights=weights_for(0.05))
print(f"degrees of freedom: {known.parameters:.0f} with a 1% floor, and {fewer.parameters:.0f} with 5%")

with figure("Kernels at 20 and 100 km peak where they should. That at 1000 km is nearly empty.", 2, height=3) as (a, c):
    for depth, style in ((20, OTHER), (100, ESTIMATE), (1000, RIVAL)):
        j = np.abs(tops - depth).argmin()
        a.semilogx(tops[1:], known.kernels[j, 1:], **style, label=f"{depth} km")
    a.set(title="Averaging kernels", xlabel="depth (km)", ylabel="weight")
    c.semilogx(tops[1:], known.kernels.sum(axis=1)[1:], color="black")
    c.set(title="Sum of each kernel", xlabel="depth (km)", ylabel="sum of the weights")


# %% [markdown] slideshow={"slide_type": "notes"}
# The value at 100 km is an average from about 60 to 150 km, and that tells us what window to ask
# for. The value at 1,000 km is a faint echo of the rock near 250 km. If the whole truth were raised
# by 1, each estimate would rise by its kernel's sum, which is in the right panel.

# %% [markdown] slideshow={"slide_type": "slide"}
# ## One number, and everything that moves it
#
# The geometric mean of the resistivity from 70 to 150 km, in Ω·m. Each row gives the least and the
# greatest result.

# %% slideshow={"slide_type": "fragment"}
def mean_of(result):
    return np.exp(mantle @ result.x)


def one_direction(name):
    phase = getattr(station, f"{name}_phase")
    return earth(np.append(np.log(getattr(station, name)), np.radians(phase)))


changes = {
    "initial guess: 3 to 300 Ω·m": [mean_of(earths[1, start]) for start in starts],
    "floor: 1 to 5%": [mean_of(earths[floor, 30]) for floor in (1, 2, 5)],
    "initial guess and floor together": [mean_of(result) for result in earths.values() if result.success],
    "Euclidean norm, or δ estimated": [mean_of(earth(metric=None)), mean_of(earth(delta=None))],
    "north or east data only": [mean_of(one_direction(name)) for name in ("north", "east")],
}
print(f"our answer: {mean_of(best):.0f}")
pd.DataFrame([[f"{f(values):.0f}" for f in (min, max)] for values in changes.values()], list(changes), ["from", "to"])


# %% [markdown] slideshow={"slide_type": "notes"}
# One at a time, our choices move this number by less than a tenth, and it would be easy to publish
# $16 \pm 1$. But a loose floor with a poor initial guess gives 12, and the two directions are
# nearly a factor of two apart. Besides, all these runs share one method's preferences. To ask the
# data alone, we must try to get a different answer.

# %% [markdown] slideshow={"slide_type": "slide"}
# ## Could it be another number?
#
# Jackson's **most-squares** method seeks the extreme models that still fit. In that spirit we hold
# the mean, as one more datum, and invert again. The roughness is $\|x_{j+1} - x_j\|$, relative to
# the free answer's.

# %% slideshow={"slide_type": "fragment"}
def holding(mean, floor):
    def with_the_mean(x):
        return np.append(F(x), mantle @ x)

    data, w = np.append(y, np.log(mean)), np.append(weights_for(floor / 100), 1000)
    return invert(with_the_mean, data, np.full(50, np.log(30)), delta=66**0.5, weights=w, metric=M)


means = np.array([8, 10, 11, 12, 13, 16, 20, 24, 30, 50])
alt = "Low means cannot be fitted. High ones can, by rougher earths. A higher floor widens the range."
with figure(alt, 2, height=3) as (a, c):
    for floor, style in ((1, ESTIMATE), (2, RIVAL)):
        held = [holding(mean, floor) for mean in means]
        chi2 = np.array([run.residual_norm**2 for run in held])
        rough = np.array([norm(np.diff(run.x)) for run in held]) / norm(np.diff(earths[floor, 30].x))
        a.semilogx(means, chi2.clip(max=100), "o-", **style, label=f"{floor}% floor")
        c.semilogx(means[chi2 < 100], rough[chi2 < 100], "o-", **style)
    a.axhspan(66 - 23, 66 + 23, color="0.92")  # m ± 2√(2m)
    a.set(ylabel="χ²", yticks=[50, 66, 80, 100], yticklabels=[50, 66, 80, "over 100"])
    c.axhline(4 / 3, **GUIDE, label="a third rougher")
    c.set(ylabel="roughness")
    for ax in (a, c):
        ax.set(xlabel="mean held at (Ω·m)", xticks=[10, 13, 20, 30, 50], xticklabels=[10, 13, 20, 30, 50])
        ax.set_xticks([], minor=True)

# %% [markdown] slideshow={"slide_type": "notes"}
# A fit is acceptable in the grey band. So the data give only a lower bound, which is 11 Ω·m with a
# 1% floor, and lower with 2%. They fix the conductance, the sum of thickness over resistivity, of a
# broad range of depths. The rock above and below our window can supply what is missing inside it.
# The upper end comes from our taste for smoothness. We accept earths up to a third rougher than
# ours, so $16 \pm 1$ would have been wrong. [Lesson 21](21_priors_and_sampling.ipynb) gets a like
# range from a prior.

# %% [markdown] slideshow={"slide_type": "slide"}
# ## What we can report
#
# > Under station NMX20, smooth layered earths that fit the data with a 1% error floor have a
# > geometric mean resistivity of 13 to 20 Ω·m between 70 and 150 km. A 2% floor allows 12 to 24.
# > The two directions of $E$, inverted separately, give 11 and 20 Ω·m.

# %% [markdown] slideshow={"slide_type": "fragment"}
# Flat layers are only an approximation here, and the data say little below 300 km.

# %% [markdown] slideshow={"slide_type": "notes"}
# In both problems the largest doubt came from an assumption in the model. The residuals raised the
# alarm, but it took an independent test to find that doubt.

# %% [markdown] slideshow={"slide_type": "slide"}
# ## Which method?
#
# | Your problem | Standard methods | In `lecturelib` |
# |:--|:--|:--|
# | Linear, well-posed | QR; LSQR if it is large | `solve_qr`, `fit`, `lsqr` |
# | Linear, ill-posed | Tikhonov or truncated SVD; a hybrid Krylov method if it is large | `tikhonov`, `tsvd`, `hybrid_lsqr` |
# | The same, with edges | Total variation | `total_variation` |

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### And for a nonlinear problem?
#
# | Your problem | Standard methods | In `lecturelib` |
# |:--|:--|:--|
# | Nonlinear, well-posed | Levenberg-Marquardt | `levenberg_marquardt`, `fit_model` |
# | Nonlinear, ill-posed | Iteratively regularized Gauss-Newton (IRGN), or a regularizing Levenberg-Marquardt or trust-region method | `irgn`, `regularizing_lm`, `regularizing_tr`, `invert` |
# | The same, with model error | An error floor, or a stopping rule on the gradient | `elliptical_tr`, `inexact_lm` |
# | Any ill-posed one, with error bars | A Gaussian prior, and the Laplace approximation of lesson 21 | `posterior`, `nonlinear_posterior` |

# %% [markdown] slideshow={"slide_type": "notes"}
# To find your row, compute the standard errors of the plain least-squares answer. If they are small
# enough for your purpose, report them. If they dwarf the answer, or grow when you refine the grid,
# you must regularize. For a linear problem, start with lesson 15's `"auto"`, and compare the noise
# level that it finds with yours. The discrepancy principle needs a $\delta$ that is not too small:
# with the expected one, it failed in 6% of lesson 15's surveys.

# %% [markdown] slideshow={"slide_type": "slide"}
# ## A checklist for your own data
#
# 1. Test the model by hand, and check its Jacobian.
# 2. Weight by $1/\sigma$, and check the stated errors.
# 3. Solve, and read `success` and `message`.
# 4. Explain any pattern in the residuals before you raise $\delta$.
# 5. Choose an average. Get its bar from a posterior, or by refitting.
# 6. Vary the initial guess, prior, grid and model. Invert simulated data.
# 7. Report the number, its range and its assumptions.

# %% [markdown] slideshow={"slide_type": "slide"}
# ## What to remember
#
# - An unreachable noise level means that $\delta$ or the model is wrong.
# - The edge of your grid is a prior. So is your initial guess.
# - A stable number can still be biased. Test on simulated data.
# - *How much do the data determine?* For a given prior and noise level, as many numbers as the
#   trace of the resolution matrix: here 7 with a 1% floor, and 4 with 5%.

# %% [markdown] slideshow={"slide_type": "skip"}
# **Now do the [exercises](../exercises/16_measured_data/16_measured_data.ipynb).** The last one
# inverts a file of your own.
# For a fresh question to work on paper, run `from lecturelib.teaching import practice`, and then
# `practice(16)`.
#
# **Further reading.** The pair distribution by regularized inversion is Glatter's (1977), and the
# smooth sounding that of Constable, Parker and Constable (1987). Most-squares is due to Jackson
# (1976). Aster, Borchers and Thurber (2018) work through many more measured examples.
# Details are in the [bibliography](B_bibliography.ipynb).
