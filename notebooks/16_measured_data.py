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
# [17. Outliers and counts →](17_outliers_and_counts.ipynb)

# %% [markdown] slideshow={"slide_type": "notes"}
# Nobody made today's data for us, and there is no truth to look at. We shall take two measurements,
# one linear and one not, all the way to a sentence that could be published. Each comes with stated
# errors, and each goes wrong when we follow the book. The only witness is the residual, and the
# skill to learn is how to question it. We end with a guide to choosing a method, and a checklist
# for data of your own.
#
# The inversion of the first measurement needs only lessons 04 and 06, and the tools of lesson 15.
# One section checks it by a curve fit, whose solver, from lesson 10, you may take on trust.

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


# %% [markdown] slideshow={"slide_type": "notes"}
# The measurement was made on the SANS2D instrument at ISIS in 2019, and comes with SasView's
# example data (BSD licence). We use its first 245 points. An ångström is $10^{-10}$ m. The errors
# differ a hundredfold from point to point, so we weight from the start, and then
# $\delta = \sqrt m$.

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
# Let $4\pi p(r)\,dr$ pairs lie at that distance, up to a greatest distance $D$. Sum over them, and
# add a constant background $I_0$:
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
# \operatorname{mean}\|a - b\|^2 = \operatorname{mean}\|a\|^2 + \operatorname{mean}\|b\|^2 = 2R_g^2 .
# $$

# %% [markdown] slideshow={"slide_type": "fragment"}
# The left side is a moment of $p$, so
#
# $$
# R_g^2 = \frac{\int r^2\,p(r)\,dr}{2\int p(r)\,dr} .
# $$

# %% [markdown] slideshow={"slide_type": "notes"}
# Think of $q$ as the spatial frequency that each angle probes. At zero angle all pairs add in
# phase, and the scattering is $4\pi\int p$. $p$ is the **pair distance distribution**. For it we
# have a linear equation of the first kind, and solving that with a smoothness penalty is Glatter's
# **indirect Fourier transform** (1977). In this half of the lesson $r$ is a distance, as it is to
# everyone who scatters neutrons. Our unknowns are $p$ at every 2.5 Å, and the background. We
# penalize second differences of $p$, taking it to be zero at both ends, and leave the background
# free.
#
# One choice remains: the greatest distance, $D$. The molecule is known to be about 120 Å across, so
# 180 Å seems generous.

# %% [markdown] slideshow={"slide_type": "slide"}
# ## The standard recipe
#
# The errors are stated, so we use the discrepancy principle. The right panel uses lesson 15's rule
# "auto", which estimates the noise level from the data. Both allow distances up to $D = 180$ Å.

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
# Compare the scales: the swings are a million times the answer. The library refuses to call that a
# success. "Auto" gives something that looks like a molecule, and it is tempting to blame the stated
# errors, keep the right-hand picture, and go home. But if the discrepancy principle had to amplify
# noise to reach its target, then something in the data was not explained at the noise level. There
# are two suspects, a $\delta$ that is too small and a model that is wrong, and the norm of the
# residual cannot tell them apart. Its shape can.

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
# So the stated errors are not to blame. At large $q$ the residuals have the stated size, and fill
# the grey band of $\pm2$ just as they should. The excess is at small $q$, where they swing
# together, and where the first few data lie well above the model. Small $q$ means long distances.
# The data are asking for pairs of atoms that are further apart than we allowed.
#
# So $D$ was not a harmless detail of the grid. It was a prior that no data could overrule: $p = 0$
# beyond $D$.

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
# We hold $\lambda$ fixed here, so that only $D$ changes. The main peak hardly moves, but beyond 125
# Å the shoulder becomes a low tail. It takes two diameters, about 240 Å, to bring $\chi^2$ down to
# 250, and that is only a lower bound on the tail's length: it goes on as far as we let it. The
# natural reading is that some of the molecules are stuck together, so that an atom in one has
# partners in another. For $D$ above about 240 Å the model can fit, and the discrepancy principle
# works. Let us see which numbers survive our choices.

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
# The size of the tail is whatever we make it, and so is the $R_g$ of the whole sample, which weights
# it by $r^2$. The tail is seen only by the first few data, which are the noisiest. The peak is another matter. $R_g$
# is not linear in $p$, but for small errors it changes by its gradient times the change in $p$, so
# `average` gives its error bar.
#
# So the molecule has $R_g = 54.8 \pm 0.1$ Å? It hardly moves in this table, and it has a bar. But
# we have not tested the one step that was pure assertion: that every pair closer than 125 Å lies
# within one molecule. If two molecules are close, that is false. And the answer depends on that cut
# by far more than its error bar:

# %% slideshow={"slide_type": "skip"}
# Experiment: how much does the radius of gyration depend on where we cut p off?
distances, A_wide, L_wide = scattering_model(300)
pairs = tikhonov(A_wide, intensity, "discrepancy", delta=np.sqrt(m), L=L_wide, weights=weights).x[:-1]
for cut in (120, 125, 130):
    print(f"cut at {cut} Å: Rg = {gyration(distances[distances < cut], pairs[distances < cut]):.1f} Å")


# %% [markdown] slideshow={"slide_type": "slide"}
# ## A second opinion
#
# Fit a parametric model by lesson 10's method: a hollow sphere, with some close neighbours. Then
# put the exact data of *that* model through our inversion.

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

r, A_300, L_300 = scattering_model(300)
near = r < 125
for name, x in (("with", fit.x), ("without", fit.x * [1, 1, 1, 1, 0, 1])):
    p = tikhonov(A_300, shells(x), 3e10, L=L_300, weights=weights).x[:-1]
    print(f"our inversion, {name} the neighbours: {gyration(r[near], p[near]):.1f} Å")

# %% [markdown] slideshow={"slide_type": "fragment"}
# The simulated shells have $R_g = 53.0$ Å, and our inversion recovers this value only if they have
# no neighbours. So neighbours also explain the 54.8 Å that we got from the real data.

# %% [markdown] slideshow={"slide_type": "notes"}
# A uniform ball of radius $r$ scatters with the amplitude $(\sin qr - qr\cos qr)/q^3$, times a
# constant. A shell is the difference of two balls, and the intensity is the amplitude squared. Each
# neighbour at the distance $d$ adds $\sin qd/qd$ times that intensity, just as a second atom did.
# The intensity of one shell is called the form factor. Its multiplier, 1 plus the neighbours'
# terms, is the structure factor. One distance has to stand for all the neighbours, which may be why
# it comes out above the diameter.
#
# Six parameters fit the data about as well as our free curve did, and they give 53.0 Å. That is
# many error bars from 54.8 Å, so one of the two is biased. The simulation shows which. Given exact
# data from shells of 53.0 Å, our inversion returns nearly its old answer. Take the neighbours away,
# and the bias goes too. So the cause is the pairs that reach from one molecule into the next, and
# are shorter than 125 Å.
#
# The two methods need each other. The inversion assumed almost nothing, and showed us what the
# model had to contain. The model assumes much, and for that reason can separate what the inversion
# could not.

# %% [markdown] slideshow={"slide_type": "slide"}
# ## What we can report
#
# > Apoferritin in this sample is a hollow shell with a radius of gyration of $53 \pm 1$ Å. About a
# > fifth or more of the scattering at zero angle comes from distances too long for one molecule, so
# > some of the molecules are clumped together.

# %% [markdown] slideshow={"slide_type": "fragment"}
# It rests on the stated errors, which we checked, and on a uniform spherical shell, which we
# assumed. The $\pm1$ is our judgement of that assumption. The data do not tell the size of the clumps.

# %% [markdown] slideshow={"slide_type": "notes"}
# Of the $\pm1$, the noise contributes only 0.2 Å. The rest allows for a shell that is not uniform,
# and for the instrument's blur in $q$, which we left out. We chose it as about half of the one bias
# that we found.
#
# **Check yourself.** With $D = 180$ Å, we could have multiplied all the errors by 1.25 and made
# $\chi^2$ acceptable. What would have been lost?
#
# <details><summary>Answer</summary>
#
# We would have lost the clue. The residuals would still have had their pattern, we might have taken
# the shoulder for an artefact, and the $R_g$ of the whole curve would have depended on an arbitrary
# $D$. Raising $\delta$ is right only when the excess is something that you have looked into and
# cannot model. The next problem is such a case.
#
# </details>

# %% [markdown] slideshow={"slide_type": "slide"}
# ## Listening to the mantle
#
# Changes in the Earth's magnetic field $H$ drive an electric field $E$ in the ground. The longer
# their period $T$, the deeper they reach. The **impedance** is $Z = E/H$.

# %% slideshow={"slide_type": "fragment"}
station = sounding()
T = station.period

with figure("The apparent resistivity rises and then falls with the period. The phase rises.", 2, height=3) as (a, c):
    a.loglog(T, station.resistivity, **DATA)
    a.set(xlabel="period (s)", ylabel="apparent resistivity (Ω·m)", ylim=(5, 50))
    c.semilogx(T, station.phase, **DATA)
    c.set(xlabel="period (s)", ylabel="phase of Z (degrees)")

# %% [markdown] slideshow={"slide_type": "notes"}
# This is a magnetotelluric sounding: station NMX20 of the USMTArray, which recorded for 17 days in
# 2020 (Schultz, Pellerin, Bedrosian, Kelbert and Crosbie, doi:10.17611/DP/EMTF/USMTARRAY/SOUTH).
# The survey was run by the US Geological Survey and Oregon State University, and `help(sounding)`
# leads to the full acknowledgement. At each of 33 periods we have the mean of $Z$ for two
# directions. Its typical stated error is 0.2%, far smaller than the dots.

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

# %% [markdown] slideshow={"slide_type": "fragment"}
# The **apparent resistivity** is that of the uniform earth with the same $|Z|$, namely
# $|Z|^2/\omega\mu_0$.

# %% [markdown] slideshow={"slide_type": "notes"}
# We have used $H = -E'/i\omega\mu_0$. To get the recursion, put $z = 0$ at the foot of the layer,
# where $Z_{j+1} = \zeta(a + b)/(a - b)$, and evaluate $E/H$ at $z = -h$. A wave decays over the
# **skin depth** $1/\mathrm{Re}\,k$, which for 20 Ω·m is 5 km at our shortest period and 400 km at
# our longest.
#
# We take 50 layers that thicken with depth, and solve for $x = \log\rho$, which keeps $\rho$
# positive. The data are the logarithm of the apparent resistivity and the phase, so a relative
# error $\varepsilon$ in $Z$ gives them the errors $2\varepsilon$ and $\varepsilon$. Lesson 13's
# Sobolev metric asks for a smooth earth, in the spirit of **Occam's inversion** (Constable, Parker
# and Constable, 1987).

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
# The unknowns are $x = \log\rho$ in 50 layers. The 66 data are the logarithm of the apparent resistivity,
# and the phase. We give `invert` the stated errors, and start from a uniform 30 Ω·m.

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
# They do not. The real earth changes sideways too, and one station cannot tell us how. That does
# not prove that these residuals come from it; the stated errors may be too small as well. But it
# does prove that the model is wrong by far more than 0.2%, in a way that we cannot mend. The honest
# course is to stop asking the layers for an accuracy that they do not have. We put an **error
# floor** under the errors: no $Z$ counts as known to better than some percentage. Lesson 14's
# stopping rule on the gradient would do a similar job, but a floor also stops the most precise data
# from dominating the fit.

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
    "With a floor of 1%, the three initial guesses agree from about 10 km to 250 km, and part company below.",
    height=3.4,
    floor=Control("error floor (%)", floors, start=1),
)
def floor_slider(ax, floor):
    for start, style in zip(starts, (OTHER, ESTIMATE, RIVAL)):
        ax.loglog(np.maximum(tops, 0.5), np.exp(earths[floor, start].x), **style, label=f"from {start} Ω·m")
    title = f"from 30 Ω·m: success = {earths[floor, 30].success}, {earths[floor, 30].njev} Jacobians"
    ax.set(title=title, xlabel="depth (km)", ylabel="resistivity (Ω·m)", ylim=(1, 1000))


# %% [markdown] slideshow={"slide_type": "notes"}
# With a floor of 1% the fit succeeds, in a few Jacobians. Its residuals still have a pattern, and we
# have agreed to live with that. All three initial guesses lead to a conducting surface, a resistive
# upper crust, and a steep fall between 5 and 20 km. They disagree about how resistive the crust is:
# hardly any current flows there, so the data barely see it. And at the bottom the curves part
# company. Below about 300 km the answer depends more and more on the initial guess, and on the path
# that the iteration took from it. A floor of 5% asks so little that the initial guess shows even at
# 100 km. The averaging kernels should tell us this **depth of investigation** without our having to
# try other guesses.

# %% [markdown] slideshow={"slide_type": "slide"}
# ## How deep can we see?
# An averaging kernel shows which depths are mixed into the estimate at one depth. Where it adds up
# to about 1, the estimate comes from the data.

# %% slideshow={"slide_type": "fragment"}
best = earths[1, 30]
known = resolution(jacobian(F, best.x), best.lam, best.delta, metric=M, weights=weights_for(0.01))
inside = (tops > 70) & (tops < 150)  # five layers, from 71 km to 153 km
mantle = inside / inside.sum()
print(f"{known.parameters:.0f} degrees of freedom, for 50 unknowns")

with figure("Kernels at 20 and 100 km peak where they should. That at 1000 km is nearly empty.", 2, height=3) as (a, c):
    for depth, style in ((20, OTHER), (100, ESTIMATE), (1000, RIVAL)):
        j = np.abs(tops - depth).argmin()
        a.semilogx(tops[1:], known.kernels[j, 1:], **style, label=f"{depth} km")
    a.set(title="Averaging kernels", xlabel="depth (km)", ylabel="weight")
    c.semilogx(tops[1:], known.kernels.sum(axis=1)[1:], color="black")
    c.set(title="Sum of each kernel", xlabel="depth (km)", ylabel="sum of the weights")


# %% [markdown] slideshow={"slide_type": "notes"}
# The kernels do show the depth of investigation. The value at 100 km is an average from about 60 to
# 150 km, and that tells us what window to ask for. The value at 1,000 km is a faint echo of the
# rock near 250 km, and says nothing of its own depth. The right panel is a quick way to see all the
# kernels at once. If the whole truth were raised by 1, the estimate would rise by the kernel's sum.
# Where that is near 1, the level comes from the data. Where it falls, the data have little say.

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
    "floor: 0 to 5%": [mean_of(earths[floor, 30]) for floor in floors],
    "initial guess and floor together": [mean_of(result) for result in earths.values()],
    "Euclidean norm, or δ estimated": [mean_of(earth(metric=None)), mean_of(earth(delta=None))],
    "north or east data only": [mean_of(one_direction(name)) for name in ("north", "east")],
}
print(f"our answer: {mean_of(best):.0f}")
pd.DataFrame([[f"{f(values):.0f}" for f in (min, max)] for values in changes.values()], list(changes), ["from", "to"])


# %% [markdown] slideshow={"slide_type": "notes"}
# One at a time, our choices move this number by less than a tenth, and it would be easy to publish
# $16 \pm 1$. But choices combine: a loose floor with a poor initial guess gives 12. And the last
# line inverts each direction by itself, and the two answers are a factor of two apart. An error
# floor lets a wrong model fit. It does not make the model right.
#
# There is a subtler fault. All these runs use the same method, so they agree in what it prefers,
# and not only in what the data demand. To ask the data alone, we must try to get a different
# answer.

# %% [markdown] slideshow={"slide_type": "slide"}
# ## Could it be another number?
#
# Hold the mean at another value, as one more datum with a tiny error, and invert again. The
# roughness is $\|x_{j+1} - x_j\|$, relative to that of our answer.

# %% slideshow={"slide_type": "fragment"}
def holding(mean):
    def with_the_mean(x):
        return np.append(F(x), mantle @ x)

    data, w = np.append(y, np.log(mean)), np.append(weights_for(0.01), 1000)
    return invert(with_the_mean, data, np.full(50, np.log(30)), delta=66**0.5, weights=w, metric=M)


held = {mean: holding(mean) for mean in (10, 11, 12, 13, 16, 20, 24, 30, 100)}
print(f"our answer has χ² = {best.residual_norm**2:.0f}; 66 data allow 66 ± 11")
pd.DataFrame(
    {mean: [f"{run.residual_norm**2:.0f}", f"{norm(np.diff(run.x)) / norm(np.diff(best.x)):.1f}"] for mean, run in held.items()},
    ["χ²", "roughness"],
).rename_axis(columns="mean held at (Ω·m)")

# %% [markdown] slideshow={"slide_type": "notes"}
# The data give only a lower bound: below 11 Ω·m we found no earth that fits. Larger values fit
# about equally well. The data fix only the **conductance**, the sum of thickness over resistivity,
# of a broad range of depths, and the rock just above and below our window can supply what is
# missing inside it. The earths from 13 to 20 Ω·m are at most a quarter rougher than ours, so we
# have no ground for preferring 16 to them, and $16 \pm 1$ would have been wrong. Beyond that range
# it is our taste for smoothness that decides.
#
# This is in the spirit of Jackson's **most-squares** method (1976), which searches for the extreme
# models that still fit. It needs no linearization and no prior distribution. The range that it
# finds may be too narrow, but never too wide, since a better search can only add models that fit.
# [Lesson 21](21_priors_and_sampling.ipynb) gets a like range from a prior, in one call.

# %% [markdown] slideshow={"slide_type": "slide"}
# ## What we can report
#
# > Under station NMX20, smooth layered earths that fit the data have a geometric mean resistivity
# > of 13 to 20 Ω·m between 70 and 150 km. The two directions of $E$, inverted separately, give 11
# > and 20 Ω·m.

# %% [markdown] slideshow={"slide_type": "fragment"}
# This assumes smooth, horizontal layers, and the data show that those are only an approximation.
# The data determine about seven numbers, and little below 300 km.

# %% [markdown] slideshow={"slide_type": "notes"}
# In both problems the formula's error bar was small, and the largest doubt came from an assumption
# in the model. The residuals raised the alarm, but it took an independent test to find that doubt.
#
# **Check yourself.** A colleague's plot of this sounding shows a resistivity of 18 Ω·m at 1,300 km,
# with a standard error of 2%. How can the bar be so small where the data see nothing?
#
# <details><summary>Answer</summary>
#
# For that very reason. If the data have no influence on a value, then neither has their noise. The
# number is made by the method, and the bar describes how reliably it makes it. The slider above
# shows that other initial guesses give quite different values there. Ask for the kernel, or for
# another initial guess.
#
# </details>

# %% [markdown] slideshow={"slide_type": "slide"}
# ## Which method?
#
# | Your problem | Standard methods | In `lecturelib` |
# |:--|:--|:--|
# | Linear, well-posed | QR; LSQR if it is large | `solve_qr`, `fit`, `lsqr` |
# | Linear, ill-posed | Tikhonov or truncated SVD; a hybrid Krylov method if it is large | `tikhonov`, `tsvd`, `hybrid_lsqr` |
# | The same, with edges | Total variation | `total_variation` |
# | Nonlinear, well-posed | Levenberg-Marquardt | `levenberg_marquardt`, `fit_model` |
# | Nonlinear, ill-posed | Iteratively regularized Gauss-Newton (IRGN), or a regularizing Levenberg-Marquardt or trust-region method | `irgn`, `regularizing_lm`, `regularizing_tr`, `invert` |
# | The same, with model error | An error floor, or a stopping rule on the gradient | `elliptical_tr`, `inexact_lm` |
# | Any ill-posed one, with error bars | A Gaussian prior, and the Laplace approximation of lesson 21 | `posterior`, `nonlinear_posterior` |

# %% [markdown] slideshow={"slide_type": "notes"}
# To find your row, ask whether the plain least-squares answer would be of use. Compute the standard
# errors that your noise implies, from $A$ or from $J$ at a plausible answer. If they are small
# enough for your purpose, you need no regularization: solve the problem to the end, and report
# them. If they dwarf the answer, or grow when you refine the grid, you must regularize. If you know
# the noise level, choose the regularization parameter by the discrepancy principle. If not, use the
# marginal likelihood of lesson 15, which is what `tikhonov` with `"auto"` and `invert` do.

# %% [markdown] slideshow={"slide_type": "slide"}
# ## A checklist for your own data
#
# 1. Test the model on a case that you can solve by hand, and check its Jacobian.
# 2. Weight by $1/\sigma$. Compare the stated errors with the noise level that the data show.
# 3. Solve, and read `success` and `message`.
# 4. Plot the weighted residuals. Explain any pattern before you raise $\delta$.
# 5. Choose an average that the data can deliver. Get its bar from a posterior (lessons 15 and 21), or by refitting.
# 6. Change the initial guess, the prior, the grid and the model. Invert simulated data like yours.
# 7. Report the number, its range, and what it rests on.

# %% [markdown] slideshow={"slide_type": "slide"}
# ## What to remember
#
# - A noise level that cannot be reached means that $\delta$ or the model is wrong. The residuals
#   give clues, but it may take an independent test to tell which.
# - The edge of your grid is a prior. So is your initial guess.
# - A stable number with a small bar can still be biased. Test the whole method on data that you
#   made.
# - *How much of the answer do the data determine?* They determine as many numbers as the trace of
#   the resolution matrix, which is the degrees of freedom.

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
