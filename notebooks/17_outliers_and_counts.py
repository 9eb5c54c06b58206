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
# # 17. Outliers and counts
#
# *What if the errors are not Gaussian, or not all in $y$?*

# %% [markdown] slideshow={"slide_type": "skip"}
# [← 16. Measured data](16_measured_data.ipynb) ·
# [Exercises](../exercises/17_outliers_and_counts/17_outliers_and_counts.ipynb) ·
# [18. Tomography →](18_tomography.ipynb) · [Glossary](D_glossary.ipynb)

# %% slideshow={"slide_type": "skip"}
# Set-up: run this cell first. Click it to see what it imports.
import numpy as np
import pandas as pd
from scipy.integrate import cumulative_trapezoid
from scipy.interpolate import CubicSpline
from scipy.signal import lfilter

from lecturelib.nonlinear import fit_model
from lecturelib.problems import fluorescence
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
    plot_fit,
    slider,
)
from lecturelib.teaching.algorithms import irls_steps

# %% [markdown] slideshow={"slide_type": "slide"}
# ## Counting photons, by the book
#
# A count with the mean $\mu$ has the standard deviation $\sqrt\mu$. So we take
# $\sigma_i = \sqrt{y_i}$, and fit a decay whose true background is 5.

# %% slideshow={"slide_type": "fragment"}
t, truth = np.linspace(0, 40, 200), np.array([100, 2, 5])


def decay(t, height, lifetime, background):
    return height * np.exp(-t / lifetime) + background


experiments = np.random.default_rng(0).poisson(decay(t, *truth), (100, len(t)))
by_the_book = [fit_model(decay, t, y, [80, 3, 4], sigma=np.sqrt(np.maximum(y, 1)), errors="independent") for y in experiments]
plot_fit(by_the_book[0], ylabel="counts")


# %% [markdown] slideshow={"slide_type": "subslide"}
# ### By the end you will be able to
#
# - choose a loss for outliers, for counts, and for errors in $t$;
# - compute a confidence interval, even if the errors are correlated;
# - test an interval by simulation before you quote it.

# %% [markdown] slideshow={"slide_type": "notes"}
# `fit_model(model, t, y, x0)` is Levenberg-Marquardt on the residuals of `model(t, *x)`. A count of
# zero is given $\sigma = 1$. You need only lessons 01, 09 and 10.

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### Do the 95% confidence intervals contain the truth?
#
# A **95% confidence interval** should capture the truth in 95% of repeated experiments. The share in
# which it does is its **coverage**. Here are 100 estimates ± 1.96 standard errors.

# %% slideshow={"slide_type": "fragment"}
def show_intervals(ax, fits, style):
    lower, upper = np.transpose([fit.interval("background", method="linear") for fit in fits])
    ax.vlines(range(len(fits)), lower, upper, **style)
    ax.axhline(5, **TRUTH, label="truth")
    ax.set(xlabel="experiment", ylabel="background", ylim=(2.6, 6))
    print(
        f"mean estimate {np.mean(lower + upper) / 2:.1f}; {np.sum((lower < 5) & (upper > 5))} of 100 intervals cover"
    )


with figure("All the hundred intervals lie below the truth.", height=3) as ax:
    show_intervals(ax, by_the_book, RIVAL)


# %% [markdown] slideshow={"slide_type": "fragment"}
# Not one does. An error that repetition cannot average away is a **bias**.

# %% [markdown] slideshow={"slide_type": "slide"}
# ## What did least squares promise?
#
# **Theorem (Gauss-Markov).** Let $y = Ax + e$, where $A$ is exact and has full column rank. Let the
# errors have the mean 0 and the covariance $\sigma^2 I$. Among the unbiased estimates $Ky$ that are
# linear in the data, least squares has the least variance.

# %% [markdown] slideshow={"slide_type": "fragment"}
# *Proof.* Write $K = A^+ + E$. No bias, for any $x$, means $KA = I$, and so $EA = 0$.

# %% [markdown] slideshow={"slide_type": "fragment"}
# Since $A^+ = (A^TA)^{-1}A^T$, the cross terms in the covariance vanish:
#
# $$
# \sigma^2 KK^T = \sigma^2 (A^TA)^{-1} + \sigma^2 EE^T .
# $$
#
# The last term can only add to a variance. ∎

# %% [markdown] slideshow={"slide_type": "notes"}
# The theorem compares only *linear* estimates. If there are outliers, a nonlinear one such as the
# median can be far better. It extends to unequal variances if they are known, but our weights came
# from the noisy data. And it takes $A$ to be exact, and the errors to be uncorrelated. We shall break
# each assumption in turn.

# %% [markdown] slideshow={"slide_type": "slide"}
# ## One principle: maximum likelihood
#
# If the data are independent, and $y_i$ has the probability $\pi(y_i \mid x)$, then the most likely
# $x$ minimizes the **negative log-likelihood** $-\sum_i \log \pi(y_i \mid x)$.

# %% [markdown] slideshow={"slide_type": "fragment"}
# Each term is the **loss** of one datum. So the errors choose the loss:
#
# | Errors | Probability, up to a factor | Loss |
# |:--|:--|:--|
# | Gaussian | $\exp(-r^2/2)$ | $r^2/2$ |
# | Laplace | $\exp(-\lvert r\rvert)$ | $\lvert r\rvert$ |
# | Cauchy | $1/(1 + r^2)$ | $\log(1 + r^2)$ |
# | Poisson, with the mean $\mu$ | $\mu^y \exp(-\mu)$ | $\mu - y\log\mu$ |

# %% [markdown] slideshow={"slide_type": "slide"}
# ## One bad point
#
# The fitted values are $Hy$, with the **hat matrix** $H = AA^+$. The fit follows a change in $y_i$ by
# the fraction $H_{ii}$, its **leverage**.
#
# **Predict** where a bad point does most harm. **Then find** where its residual is not the largest.

# %% slideshow={"slide_type": "fragment"}
def line(t, intercept, slope):
    return intercept + slope * t


places = np.append(np.linspace(0, 5, 14), 20)
A = np.column_stack([np.ones(15), places])
clean = line(places, 1, 1) + 0.3 * np.random.default_rng(1).standard_normal(15)
leverage = np.diag(A @ np.linalg.pinv(A))


@slider(
    "A bad point in the middle lifts the line a little. At the far end it takes the line with it.",
    panels=2,
    height=3,
    bad=Control("bad point", range(15), start=9),
)
def leverage_slider(left, right, bad):
    y = clean + 8 * (np.arange(15) == bad)
    fitted = A @ np.linalg.lstsq(A, y)[0]
    left.plot(places, y, **DATA)
    left.plot(places, line(places, 1, 1), **TRUTH, label="truth")
    left.plot(places, fitted, **RIVAL, label="least squares")
    left.set(title=f"leverage {leverage[bad]:.2f}", xlabel="t", ylabel="y", ylim=(-2, 30))
    right.bar(range(15), abs(fitted - y), color=np.where(np.arange(15) == bad, "black", "0.7"))
    right.set(title="The bad point is black", xlabel="point", ylabel="size of residual", ylim=(0, 8))


# %% [markdown] slideshow={"slide_type": "notes"}
# The leverages add up to the trace of the projector $H$, which is the number of parameters. The lone
# point at $t = 20$ has 0.9. If it is the bad one, it keeps only the fraction $1 - H_{ii}$ of its error
# as a residual. So deleting the largest residuals can delete the wrong points. It is better to use a
# fit that is not pulled so far.

# %% [markdown] slideshow={"slide_type": "slide"}
# ## A loss that pulls less
#
# Scale the residuals, $u_i = r_i/s$. An **M-estimate** minimizes $\sum\rho(u_i)$. Each datum pulls
# with its **influence** $\psi = \rho'$, and the pulls balance:
#
# $$
# \sum_i \psi(u_i)\,\nabla r_i = 0 .
# $$
#
# For **Huber's loss**, $\psi$ is $u$ clipped at $\pm1.345$. For **Cauchy's loss** it is
# $u/(1 + u^2/2.385^2)$.

# %% slideshow={"slide_type": "fragment"}
u = np.linspace(-8, 8, 401)
inner = np.minimum(abs(u), 1.345)
losses = {
    "least squares": (u**2 / 2, RIVAL),
    "Huber": (inner * (abs(u) - inner / 2), OTHER),
    "Cauchy": (2.385**2 / 2 * np.log1p((u / 2.385) ** 2), ESTIMATE),
}
with figure(
    "The influence grows for least squares, levels off for Huber, and falls again for Cauchy.",
    2,
    height=2.9,
) as (a, c):
    for name, (rho, style) in losses.items():
        a.plot(u, rho, **style, label=name)
        c.plot(u, np.gradient(rho, u), **style)
    a.set(xlabel="scaled residual u", ylabel="loss ρ", ylim=(0, 12))
    c.set(xlabel="scaled residual u", ylabel="influence ψ", ylim=(-3, 3))

# %% [markdown] slideshow={"slide_type": "notes"}
# This is the usual kind of robust regression. Least squares is a spring, which pulls without limit.
# Huber's loss is $u^2/2$ near zero and a straight line beyond, so the pull is limited. It is convex,
# so with a linear model every local minimum is global. Cauchy's is $\tfrac12 c^2\log(1 + u^2/c^2)$ with
# $c = 2.385$. Its pull fades, so a gross error is nearly ignored, but it is not convex.
#
# The constants give both 95% efficiency: with Gaussian errors,
# least squares would reach the same variance with 95% of the data.

# %% [markdown] slideshow={"slide_type": "slide"}
# ## How do we minimize it?
#
# Write $\psi(u) = w(u)\,u$. The balance is then that of weighted least squares:
#
# $$
# \sum_i w(u_i)\,r_i\,\nabla r_i = 0 .
# $$

# %% [markdown] slideshow={"slide_type": "fragment"}
# The scale $s$ must not be spoiled by the outliers. Half of all Gaussian errors are below
# $0.6745\,\sigma$, so we use the **median absolute deviation**, or MAD.

# %% [markdown] slideshow={"slide_type": "fragment"}
# > **Algorithm 17.1 (iteratively reweighted least squares, IRLS).** Repeat:
# >
# > 1. Set $s = \mathrm{median}\,|r_i|\,/\,0.6745$.
# > 2. Set $w_i = \psi(u_i)/u_i$, with $u_i = r_i/s$.
# > 3. Lower $\sum w_i r_i^2$, with these weights held fixed.

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### IRLS for Huber's loss
#
# The line $1 + t$ again, with bad points at the indices 2 and 9. Here $w = \min(1,\ 1.345/|u|)$.

# %% slideshow={"slide_type": "fragment"}
spoiled = clean + 8 * np.isin(np.arange(15), [2, 9])
x = np.linalg.lstsq(A, spoiled)[0]
print(f"least squares: intercept {x[0]:.2f}, slope {x[1]:.2f}")
for _ in range(60):
    r = A @ x - spoiled
    s = np.median(abs(r)) / 0.6745
    w = np.minimum(1, 1.345 * s / abs(r))
    x = np.linalg.lstsq(np.sqrt(w)[:, None] * A, np.sqrt(w) * spoiled)[0]

huber = fit_model(line, places, spoiled, [0, 0], loss="huber")
assert np.allclose(x, huber.x, rtol=1e-4)
huber

# %% [markdown] slideshow={"slide_type": "notes"}
# The library agrees, and names the outliers. Its scale is half of the true 0.3, for the median of so
# few residuals is a rough guide. The $w_i$ multiply the *squared* residuals, so the rows are scaled by
# their roots. For a nonlinear model, step 3 is one step of Levenberg-Marquardt.
#
# The standard errors change too. For a linear model with many symmetric errors, Huber showed that the
# covariance is $s^2(J^TJ)^{-1}$ times $\mathrm{mean}\,\psi^2/(\mathrm{mean}\,\psi')^2$.

# %% slideshow={"slide_type": "skip"}
listing(irls_steps, folded=True)

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### Vote: you make an outlier a thousand times worse
#
# It stays on the same side. Huber's fit moves
#
# <details class="choice"><summary>(a) a thousand times as far.</summary>
#
# No. That is least squares.
#
# </details>
# <details class="choice"><summary>(b) back towards the good data.</summary>
#
# No. That is Cauchy's loss, whose pull fades.
#
# </details>
# <details class="choice"><summary>(c) not at all.</summary>
#
# Yes. The pull was already at its limit, and the median is unchanged.
#
# </details>

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### Why does IRLS go downhill? (optional)
#
# Hold $s$ fixed. Both losses are concave as functions of $u^2$, so each lies below its tangent at
# the present $u_0$:
#
# $$
# \rho(u) \le \rho(u_0) + \tfrac12\,w(u_0)\,(u^2 - u_0^2) .
# $$

# %% [markdown] slideshow={"slide_type": "fragment"}
# Add up over the data. Any step that lowers $\sum w_i u_i^2$ then lowers $\sum\rho(u_i)$ too.

# %% [markdown] slideshow={"slide_type": "notes"}
# This is majorization-minimization: we minimize a simple function that lies above the true one, and
# touches it where we stand. The argument holds for a fixed $s$, and in practice $s$ settles.

# %% [markdown] slideshow={"slide_type": "slide"}
# ## How many outliers can it take?
#
# Sixty readings with $\sigma = 2$, of which some are 20 to 60 too high. **Predict** which loss
# holds out longest. **Then find** the percentage of outliers at which each one gives way.

# %% slideshow={"slide_type": "fragment"} tags=["thumbnail"]
times = np.linspace(0, 12, 60)
rng = np.random.default_rng(3)
good, jumps, turn = rng.normal(decay(times, *truth), 2), rng.uniform(20, 60, 60), rng.permutation(60)


@slider(
    "With a fifth of the data too high, least squares is lifted, Huber's fit less so, and Cauchy's hardly at all.",
    panels=2,
    height=3.1,
    percent=Control("outliers (%)", range(0, 51, 5), start=20),
)
def outlier_slider(left, right, percent):
    y = good + jumps * (turn < 60 * percent / 100)
    left.plot(times, y, **DATA)
    right.axhline(0, **TRUTH, label="truth")
    for loss, (name, (_, style)) in zip(("linear", "huber", "cauchy"), losses.items()):
        curve = fit_model(decay, times, y, [80, 3, 4], loss=loss).predict(times)
        left.plot(times, curve, **style, label=name)
        right.plot(times, curve - decay(times, *truth), **style)
    left.set(xlabel="t", ylabel="y", ylim=(-5, 165))
    right.set(xlabel="t", ylabel="fit − truth", ylim=(-8, 30))


# %% [markdown] slideshow={"slide_type": "fragment"}
# The least fraction of bad data that can ruin an estimate is its **breakdown point**.

# %% [markdown] slideshow={"slide_type": "notes"}
# Least squares is lifted by the first outlier. Huber's fit creeps upwards, and Cauchy's holds for
# longer. By 35% both have given way: the fit rises, so the scale grows, so the outliers no longer
# look large. At a point of high leverage, a single one is enough. The standard errors describe
# scatter only, and not this bias. And an outlier may be the discovery, so report those that you set
# aside.

# %% [markdown] slideshow={"slide_type": "slide"}
# ## Why were the counts biased?
#
# Fit a constant $\mu$ to $m$ counts, with $\sigma_i^2 = y_i$. Setting the derivative of
# $\sum(\mu - y_i)^2/y_i$ to zero gives the **harmonic mean**:
#
# $$
# \hat\mu = \frac{m}{\sum 1/y_i} .
# $$

# %% [markdown] slideshow={"slide_type": "fragment"}
# Expand $1/y$ about $\mu$, and use that a count's variance is $\mu$:
#
# $$
# \mathrm{mean}\,\frac1y \approx \frac1\mu + \frac{\mu}{\mu^3}, \qquad\text{so}\qquad \hat\mu \approx \mu - 1 .
# $$

# %% [markdown] slideshow={"slide_type": "notes"}
# A count that happens to be low gets a small $\sigma$, and so is believed more. Unless the counts are
# below about three, the fit loses about one count from every reading. That is a fifth of our
# background. The sum that we minimized is Neyman's $\chi^2$.

# %% [markdown] slideshow={"slide_type": "slide"}
# ## The loss for counts
#
# Take Poisson's loss $\mu - y\log\mu$, subtract its least value, which is at $\mu = y$, and double
# it. The sum is the **deviance**:
#
# $$
# D = 2\sum_i \Big(\mu_i - y_i + y_i\log\frac{y_i}{\mu_i}\Big), \qquad 0\log 0 = 0 .
# $$

# %% [markdown] slideshow={"slide_type": "fragment"}
# Its gradient vanishes where
#
# $$
# \sum_i \frac{\mu_i - y_i}{\mu_i}\,\nabla\mu_i = 0 .
# $$
#
# That is the equation of IRLS, with $\sigma_i^2 = \mu_i$ frozen during each step. The weights come
# from the *model*, so at the true $x$ each term has the mean zero. This is **Poisson regression**.

# %% [markdown] slideshow={"slide_type": "notes"}
# Statisticians call this form of IRLS Fisher scoring. If $\log\mu$ is linear in $x$, it fits a
# generalized linear model. The covariance of $x$ is the inverse of the Fisher information
# $\sum \nabla\mu_i\nabla\mu_i^T/\mu_i$, which is the usual $J^TJ$ with these weights.
#
# No term of $D$ is negative, so each is the square of a deviance residual, and Levenberg-Marquardt can
# minimize $D$ as it stands. For large counts $D$ is close to Pearson's
# $\chi^2 = \sum(\mu_i - y_i)^2/\mu_i$. Do not minimize that, since raising $\mu$ would lower it for the
# wrong reason. Use it to check the fit. Unless many means are below 1, it should be near the degrees of
# freedom, which are the number of data less the number of parameters.
#
# Give the fit raw counts. If you subtract a background or divide by a time, the variance is no longer
# the mean. Put such things in the model.

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### The same hundred experiments, by Poisson's likelihood

# %% slideshow={"slide_type": "fragment"}
by_likelihood = [fit_model(decay, t, y, [80, 3, 4], loss="poisson") for y in experiments]
with figure("The intervals now straddle the truth.", height=3) as ax:
    show_intervals(ax, by_likelihood, ESTIMATE)

# %% [markdown] slideshow={"slide_type": "fragment"}
# The bias has gone. A count out of 100 has the standard deviation
# $\sqrt{100 \cdot 0.95 \cdot 0.05} \approx 2.2$, so anything from 91 to 99 is compatible with 95%.

# %% [markdown] slideshow={"slide_type": "slide"}
# ## What if $t$ was measured too?
#
# Let $y = \beta t^* + \text{noise}$, where $t^*$ is the true value. We record only $t = t^* + d$,
# with an independent error $d$ of variance $\sigma_t^2$. With many data, the least-squares slope
# tends to
#
# $$
# \frac{\mathrm{cov}(t,\ y)}{\mathrm{var}\,t} = \beta\,\frac{\mathrm{var}\,t^*}{\mathrm{var}\,t^* + \sigma_t^2} .
# $$
#
# The slope is too flat. This is **attenuation**, or regression dilution.

# %% [markdown] slideshow={"slide_type": "fragment"}
# Gaussian errors on both axes both enter the loss, and make each point's error $d_i$ an unknown.
# For any model $f$, that is **orthogonal distance regression**:
#
# $$
# \min_{x,\,d}\ \sum_i \bigg[\frac{\big(f(t_i - d_i;\,x) - y_i\big)^2}{\sigma^2} + \frac{d_i^2}{\sigma_t^2}\bigg] .
# $$

# %% [markdown] slideshow={"slide_type": "notes"}
# With each axis in its own standard deviations, a point contributes its squared distance from the
# curve. For a given $x$, each $d_i$ is a separate problem in one unknown, so the cost grows only
# linearly with the number of points. Statisticians call this an errors-in-variables model.

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### For a line, it is an SVD
#
# Scale the axes so that $\sigma_t = \sigma$. Centre the points, and make them the rows of $Z$.
# Their distances from a line through the centre with the unit normal $v$ are $Zv$.
#
# So $\|Zv\|$ is least for the last right singular vector. This is **total least squares**.
#
# We try it on $y = 2t^*$, with $\mathrm{var}\,t^* = 1$ and $\sigma_t = \sigma = 0.5$.

# %% slideshow={"slide_type": "fragment"}
true_t, d, noise = np.random.default_rng(4).standard_normal((3, 300))
recorded, readings = true_t + 0.5 * d, 2 * true_t + 0.5 * noise

Z = np.column_stack([recorded, readings])
v = np.linalg.svd(Z - Z.mean(axis=0), full_matrices=False).Vh[-1]
orthogonal = fit_model(line, recorded, readings, [0, 1], sigma=0.5, t_sigma=0.5)
assert np.isclose(-v[0] / v[1], orthogonal.x[1], rtol=1e-5)

print(f"true slope 2; total least squares {-v[0] / v[1]:.2f} ± {orthogonal.standard_errors[1]:.2f}")
print(
    f"least squares {np.polyfit(recorded, readings, 1)[0]:.2f}, where attenuation predicts {2 / 1.25:.2f}"
)


# %% [markdown] slideshow={"slide_type": "subslide"}
# ### Watch the slope flatten
#
# The true $t^*$ has the variance 1. **Predict** the $\sigma_t$ that halves the least-squares slope.
# **Then find** which line passes through the middle of each vertical slice of the points.

# %% slideshow={"slide_type": "fragment"}
@slider(
    "Least squares is flatter than the truth. Orthogonal distance regression is close to it.",
    height=3.4,
    t_sigma=Control("error in t", np.arange(1, 16) / 10, start=0.7),
)
def attenuation_slider(ax, t_sigma):
    seen, ends = true_t + t_sigma * d, np.array([-5, 5])
    ax.plot(seen, readings, **DATA, markersize=4)
    ax.plot(ends, 2 * ends, **TRUTH, label="truth: slope 2")
    for name, options, style in (
        ("least squares", {}, RIVAL),
        ("orthogonal", {"t_sigma": t_sigma}, ESTIMATE),
    ):
        fit = fit_model(line, seen, readings, [0, 1], sigma=0.5, **options)
        ax.plot(ends, fit.predict(ends), **style, label=f"{name}: {fit.x[1]:.2f}")
    ax.set(xlabel="recorded t", ylabel="y", xlim=(-5, 5), ylim=(-7, 7))


# %% [markdown] slideshow={"slide_type": "notes"}
# The slope is about halved at $\sigma_t = 1$. Yet the orange line bisects the vertical slices. Use it
# to predict $y$ from a *recorded* $t$, and the blue line for the law itself. For the blue one you
# must know the ratio of the two errors, and the curve must bend little within one $\sigma_t$.

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### Vote: an oven's temperature scatters about its dial
#
# You fit a line against the setting $t$. The least-squares slope is
#
# <details class="choice"><summary>(a) unbiased.</summary>
#
# Yes. The error is independent of the *recorded* $t$, so it is just more noise in $y$.
# This is called a Berkson error.
#
# </details>
# <details class="choice"><summary>(b) too flat.</summary>
#
# No. That needs an error that is independent of the *true* $t$.
#
# </details>
# <details class="choice"><summary>(c) too steep.</summary>
#
# No. The true values spread more widely, but at each setting their mean is $t$.
#
# </details>

# %% [markdown] slideshow={"slide_type": "slide"}
# ## Three confidence intervals
#
# Let $S(x)$ be twice the negative log-likelihood: $\chi^2$, or the deviance.
#
# - **Linearized** (Wald). Take $\hat x_j \pm 1.96$ standard errors. This treats $S$ as a parabola.

# %% [markdown] slideshow={"slide_type": "fragment"}
# - **Profile likelihood.** Hold $x_j$, and minimize over the rest. Keep the values at which $S$ has
#   risen by less than $1.96^2 = 3.84$.

# %% [markdown] slideshow={"slide_type": "fragment"}
# - **Parametric bootstrap.** Simulate new data from the fitted model, and fit each set. Take the
#   middle 95% of those estimates.

# %% [markdown] slideshow={"slide_type": "notes"}
# For a linear model with a known $\sigma$, the three agree, and cover exactly. Otherwise each is an
# approximation that improves as the data grow more precise. For the profile, that is Wilks's theorem:
# at the true value, the rise in $S$ tends to a $\chi^2$ variable with one degree of freedom. If
# $\sigma$ is estimated, Student's $t$ takes the place of 1.96. The three part company when the data determine a parameter poorly.

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### A record that ends too soon
#
# The true lifetime is 2. Twelve readings with $\sigma = 4$ stop at $t = 4$.

# %% slideshow={"slide_type": "fragment"}
early = np.linspace(0, 4, 12)


def fit_early(y):
    return fit_model(decay, early, y, truth, sigma=4, errors="independent")


short = fit_early(np.random.default_rng(5).normal(decay(early, *truth), 4))
copies = np.random.default_rng(6).normal(short.predict(early), 4, (300, 12))
intervals = {
    "linearized": short.interval("lifetime", method="linear"),
    "profile": short.interval("lifetime"),
    "bootstrap": np.percentile([fit_early(y).x[1] for y in copies], [2.5, 97.5]),
}
held = np.linspace(0.9, 5.5, 60)
rise = [
    fit_model(lambda t, a, b, T=T: decay(t, a, T, b), early, short.y, [100, 5], sigma=4).chi2
    - short.chi2
    for T in held
]

with figure(
    "The profile is skewed, so its interval reaches further up than the linearized one.", height=3.3
) as ax:
    ax.plot(held, rise, **ESTIMATE)
    ax.plot(held, ((held - short.x[1]) / short.standard_errors[1]) ** 2, **RIVAL)
    ax.axhline(3.84, **GUIDE)
    for height, (name, ends), style in zip((-1, -2, -3), intervals.items(), (RIVAL, ESTIMATE, OTHER)):
        ax.plot(ends, [height, height], "|-", **style, label=f"{name}: {ends[0]:.1f} to {ends[1]:.1f}")
    ax.set(xlabel="lifetime", ylabel="rise in χ²", ylim=(-4, 10), yticks=[0, 3.84, 8])

# %% [markdown] slideshow={"slide_type": "notes"}
# A long lifetime can be traded against a lower background, so $\chi^2$ rises slowly on that side.
# The parabola cannot know that. Which interval is right? One data set cannot say, so we repeat the
# experiment.
#
# With the lifetime held, the model is linear, which makes the bootstrap's 200,000 fits affordable. We
# project the data onto the model's range for each lifetime on a grid. By Pythagoras, the longest
# projection leaves the smallest residual.

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### Which of them covers?
#
# The misses in 1,000 experiments. An exact 95% interval would have about 25 on each side.

# %% slideshow={"slide_type": "fragment"}
grid = np.geomspace(0.5, 200, 401)
bases = np.linalg.qr([np.column_stack([np.exp(-early / T), np.ones(12)]) for T in grid]).Q


def best_lifetimes(Y):
    """For each row of Y, the lifetime on the grid whose model explains most of it."""
    first, second = Y @ bases[:, :, 0].T, Y @ bases[:, :, 1].T
    return grid[np.argmax(first**2 + second**2, axis=1)]


draws = np.random.default_rng(7)
misses = pd.DataFrame(0, list(intervals), ["interval too low", "interval too high"])
at_truth = np.column_stack([np.exp(-early / 2), np.ones(12)])
for y in draws.normal(decay(early, *truth), 4, (1000, 12)):
    fit = fit_early(y)
    lower, upper = np.percentile(
        best_lifetimes(draws.normal(fit.predict(early), 4, (200, 12))), [2.5, 97.5]
    )
    chi2_at_truth = np.sum((at_truth @ np.linalg.lstsq(at_truth, y)[0] - y) ** 2) / 4**2
    missed = {
        "linearized": abs(fit.x[1] - 2) > 1.96 * fit.standard_errors[1],
        "profile": chi2_at_truth - fit.chi2 > 3.84,
        "bootstrap": not lower <= 2 <= upper,
    }
    side = "interval too high" if fit.x[1] > 2 else "interval too low"
    misses[side] += pd.Series(missed)
misses

# %% [markdown] slideshow={"slide_type": "fragment"}
# The linearized interval makes all its misses on one side. The other two are balanced.

# %% [markdown] slideshow={"slide_type": "notes"}
# All three cover 94 to 95% of the time. But a low estimate comes with a small standard error, so the
# linearized interval is too low more than twice as often as it should be.
#
# Only the linearized interval depends on how the model is written. Fit the rate $1/T$ in place of the
# lifetime $T$, and the ends of the other two are the reciprocals of the old ones. The profile is the
# default of `interval`, which also takes any function of the parameters.

# %% [markdown] slideshow={"slide_type": "slide"}
# ## A band for the curve (optional)
#
# Any quantity $q(x)$ has, to first order, the variance $\nabla q^T C\,\nabla q$, where $C$ is the
# covariance of $x$. This is the **delta method**. Apply it to the curve at each $t$.

# %% slideshow={"slide_type": "fragment"}
later = np.linspace(0, 9, 100)
with figure(
    "The band is narrow among the data, and opens like a trumpet beyond them.", height=3.1
) as ax:
    ax.fill_between(later, *short.band(later), color=ESTIMATE["color"], alpha=0.25, label="95% band")
    ax.plot(later, short.predict(later), **ESTIMATE, label="fit")
    ax.plot(later, decay(later, *truth), **TRUTH, label="truth")
    ax.plot(early, short.y, **DATA)
    ax.set(xlabel="t", ylabel="y")

# %% [markdown] slideshow={"slide_type": "notes"}
# Among the data the curve is known far better than its parameters are, since their errors cancel.
# The 95% holds at each $t$ alone, and the chance of holding the whole curve is less. A prediction interval for
# a new reading is wider, since the reading adds its own noise.

# %% [markdown] slideshow={"slide_type": "slide"}
# ## What if the errors are correlated?
#
# Least squares is still unbiased. Its error is $J^+e$, so if $e$ has the covariance $V$, then
#
# $$
# \mathrm{Cov}(x) = (J^TJ)^{-1}\,J^TVJ\,(J^TJ)^{-1} .
# $$
#
# Only for $V = \sigma^2I$ does this **sandwich** collapse to the textbook's $\sigma^2(J^TJ)^{-1}$.

# %% [markdown] slideshow={"slide_type": "fragment"}
# In an **autoregression**, errors $k$ rows apart correlate at $\phi^k$. The variance of a long mean
# then grows by $\sum_k \phi^{|k|} = (1 + \phi)/(1 - \phi)$, which is 19 for $\phi = 0.9$.

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### Let the residuals choose $V$
#
# `fit_model` tries autoregressions under white noise, and errors that grow with the model. It weighs
# each $V$ by the likelihood of the residuals. Here $\phi = 0.9$, and it is not told.

# %% slideshow={"slide_type": "fragment"}
drifting = decay(t, *truth) + lfilter([0.3], [1, -0.9], np.random.default_rng(9).standard_normal((100, 300)))[:, 100:]
with figure("The textbook's intervals are far too short. The default ones mostly cover the truth.", 2, height=2.8) as panels:
    for ax, errors, style in zip(panels, ("independent", "auto"), (RIVAL, ESTIMATE)):
        show_intervals(ax, [fit_model(decay, t, y, [80, 3, 4], errors=errors) for y in drifting], style)
        ax.set(title=f'errors="{errors}"', ylim=(3.5, 6.5))

# %% [markdown] slideshow={"slide_type": "notes"}
# The estimates are the same in both panels, and only the bars differ. Independent errors keep their
# textbook bars unless the residuals speak clearly against them.
# The likelihood of the residuals, called the restricted likelihood, allows for the fit having absorbed
# the slowest part of the errors. On a record only a few correlation lengths long, the bars are still
# too short.

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### Vote: you read a slowly drifting instrument four times as often
#
# The record is no longer. The scatter of its mean
#
# <details class="choice"><summary>(a) halves, as for any mean.</summary>
#
# No. That needs independent errors, which the textbook's bar assumes.
#
# </details>
# <details class="choice"><summary>(b) hardly changes.</summary>
#
# Yes. Each new reading repeats its neighbour's error.
#
# </details>
# <details class="choice"><summary>(c) grows, as φ is nearer 1.</summary>
#
# No. The factor $(1 + \phi)/(1 - \phi)$ grows fourfold, but so does $m$.
#
# </details>

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### From a file to a fit
#
# `read_table`, `fit_model` and `plot_fit` take lesson 01's file to this figure, in one cell that you
# can copy. Dates reach the model as days since the first.

# %% slideshow={"slide_type": "fragment"}
from importlib.resources import files

import numpy as np

from lecturelib.nonlinear import fit_model
from lecturelib.problems import read_table
from lecturelib.teaching import plot_fit

table = read_table(files("lecturelib.problems") / "data/co2.csv")  # or "my_file.xlsx"


def air(days, level, rate, bend, swing, phase):
    years = days / 365.25
    return level + rate * years + bend * years**2 + swing * np.sin(2 * np.pi * years + phase)


trend = fit_model(air, table.date, table.ppm, {"level": 315, "rate": 1, "bend": 0, "swing": 3, "phase": 1})
plot_fit(trend, ylabel="CO₂ (ppm)")

# %% slideshow={"slide_type": "notes"}
textbook = fit_model(air, table.date, table.ppm, trend.parameters, errors="independent")
print(f"rate in 1958: {trend.x[1]:.2f} ± {trend.standard_errors[1]:.2f} ppm a year, where the textbook has ± {textbook.standard_errors[1]:.3f}")

# %% [markdown] slideshow={"slide_type": "notes"}
# That mends the fault that lesson 01 found in these data. Display `trend` to see what was assumed. If a
# file holds several runs, pass their labels as `groups`. Errors then correlate only within a run, and
# `separate=["level"]` gives each run its own level.

# %% [markdown] slideshow={"slide_type": "slide"}
# ## How long does a dye glow? (optional)
#
# A flash excites the dye Atto 550, which is bound to DNA. The photons that come back are counted in
# short intervals of time, called channels. The instrument blurs time, by its **instrument response
# function** $g$, which is measured with the flash alone.

# %% slideshow={"slide_type": "fragment"}
ns, counts, response = fluorescence()
with figure(
    "The response is a narrow spike. The dye's counts fall from 10,000 to a background of five.",
    height=3.1,
) as ax:
    ax.semilogy(ns, counts, **DATA, markersize=2, label="dye")
    ax.semilogy(ns, response, ".", **OTHER, markersize=2, label="response g")
    ax.set(xlabel="time (ns)", ylabel="counts in a channel")


# %% [markdown] slideshow={"slide_type": "notes"}
# These 1.5 million photons come with Fabio Steffen's package `lifefit`. One exponential would be a
# straight line here. This curve bends, so we try a sum.

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### The model
#
# A sum of decays with the lifetimes $T_k$, convolved with the response, on a background:
#
# $$
# \mu(t) = \text{background} + \sum_k a_k \int_0^\infty g(t - \text{shift} - t')\,\exp(-t'/T_k)\,dt' .
# $$
#
# These are the residuals of its Poisson fits.

# %% slideshow={"slide_type": "fragment"}
def glow_model(response):
    g = response - response[:180].mean()  # Before the flash there is only the detector's dark count.
    g = CubicSpline(ns, g / g.sum())

    def glow(t, background, shift, *terms):
        flash = g(np.clip(t - shift, 0, ns[-1]))
        decays = (
            a * lfilter([1], [1, -np.exp(-ns[1] / T)], flash) for a, T in zip(terms[::2], terms[1::2])
        )
        return background + sum(decays)

    return glow


starts = {
    1: [1e4, 4],
    2: [5e3, 2, 5e3, 5],
    3: [4e3, 1, 8e3, 4, 50, 15],
    4: [2e3, 0.5, 4e3, 2, 7e3, 4, 20, 25],
}
fits = {
    k: fit_model(glow_model(response), ns, counts, [5, 0.1, *x], loss="poisson", errors="independent")
    for k, x in starts.items()
}
with figure(
    "One term leaves a large wave in the residuals, two a small one, and three very little.",
    3,
    height=2.6,
) as axes:
    for k, ax in zip(fits, axes):
        ax.plot(ns, fits[k].residuals, ".", **ESTIMATE, markersize=1.5)
        ax.set(title=f"{k} term{'s' * (k > 1)}", xlabel="time (ns)", ylim=(-15, 10))
    axes[0].set_ylabel("(μ − y) / √μ")

# %% [markdown] slideshow={"slide_type": "notes"}
# On the grid, the convolution with an exponential is a recurrence, which `lfilter` runs: each channel
# keeps a fixed fraction of the one before, and adds the flash. The
# detector's delay depends on the colour, hence the shift. A spline for $g$ keeps the model smooth in it.

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### Is one more term justified?
#
# A term adds two parameters. If they are needless, the deviance falls by about a $\chi^2$ variable
# with two degrees of freedom, which passes 6 only 5% of the time. This is the **likelihood-ratio
# test**. The table also has the delay from the flash to a photon.

# %% slideshow={"slide_type": "fragment"}
delays = np.linspace(0, 60, 3001)  # about as far as the record reaches


def emission(terms):
    return sum(a * np.exp(-delays / T) for a, T in zip(terms[::2], terms[1::2]))


def mean_delay(background, shift, *terms):
    return np.trapezoid(delays * emission(terms)) / np.trapezoid(emission(terms))


def median_delay(background, shift, *terms):
    emitted = cumulative_trapezoid(emission(terms), initial=0)
    return np.interp(emitted[-1] / 2, emitted, delays)


def summary(fit):
    lifetimes = ", ".join(f"{T:.1f}" if T < 10 else f"{T:.0f}" for T in fit.x[3::2])
    return (
        f"{fit.residual_norm**2:.0f}",
        f"{fit.chi2 / fit.dof:.2f}",
        lifetimes,
        f"{mean_delay(*fit.x):.2f}",
        f"{median_delay(*fit.x):.2f}",
    )


columns = ["deviance", "χ² / dof", "lifetimes (ns)", "mean delay (ns)", "median delay (ns)"]
pd.DataFrame(map(summary, fits.values()), list(fits), columns).rename_axis(columns="terms")

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### Simulate the whole experiment
#
# The fourth term gains 100. But the test needs an exact response, and a needless term has no lifetime
# to estimate. So we simulate both measurements from the three-term fit, twenty times.

# %% slideshow={"slide_type": "fragment"}
three, again = fits[3], np.random.default_rng(8)
gains, repeats = [], []
for _ in range(20):
    model, y = glow_model(again.poisson(response)), again.poisson(three.predict(ns))
    refit = fit_model(model, ns, y, three.x, loss="poisson", tol=1e-5)
    richer = fit_model(model, ns, y, fits[4].x, loss="poisson", max_iter=40)
    gains.append(refit.residual_norm**2 - richer.residual_norm**2)
    repeats.append([mean_delay(*refit.x), median_delay(*refit.x)])

with figure(
    "In simulation a needless term gains little. On the real data it gains about 100.", height=2.4
) as ax:
    ax.hist(gains, np.arange(-2, 111, 4), **ESTIMATE, label="simulated, with three true terms")
    ax.axvline(three.residual_norm**2 - fits[4].residual_norm ** 2, **RIVAL, label="measured")
    ax.set(xlabel="fall in the deviance from a fourth term", ylabel="simulations")

# %% [markdown] slideshow={"slide_type": "notes"}
# So we reject three terms *with this response*. That does not make four the truth: each new term moves
# all the other lifetimes, because sums of exponentials are nearly indistinguishable.
# Finding them is an ill-posed problem, the inversion of a Laplace transform.
# We should report what does *not* move.

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### How well do we know the delays?
#
# The delta method's 95% bars know only of the noise in the dye's counts. The simulation adds that of
# the response.

# %% slideshow={"slide_type": "fragment"}
for name, quantity, scatter in zip(
    ("mean", "median"), (mean_delay, median_delay), np.std(repeats, axis=0, ddof=1)
):
    formula = np.ptp(three.interval(quantity, method="linear")) / 2
    print(f"{name} delay: ± {formula:.3f} ns by the delta method, ± {2 * scatter:.3f} ns by simulation")

# %% [markdown] slideshow={"slide_type": "notes"}
# The mean delay weights the faint tail, where the response's noise matters most. The median depends on
# the bright part of the curve, so noise moves it less.

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### What if the response is wrong?
#
# A simulation repeats our assumptions, so it cannot find a **systematic error**, which is the same in
# every repetition. A **sensitivity analysis** changes an assumption, and fits again. The response may
# differ in the dye's colour, so we scale its tail.

# %% slideshow={"slide_type": "fragment"}
dark, in_tail = response[:180].mean(), ns > ns[response.argmax()] + 0.3
rows = {}
for factor in (1.3, 1, 0.7, 0.5):
    model = glow_model(np.where(in_tail, dark + factor * (response - dark), response))
    refit, richer = (fit_model(model, ns, counts, fits[k].x, loss="poisson") for k in (3, 4))
    deviances = [f"{fit.residual_norm**2:.0f}" for fit in (refit, richer)]
    rows[f"{factor:.0%}"] = [*deviances, *summary(refit)[-2:]]

headings = ["deviance, 3 terms", "deviance, 4 terms", *columns[-2:]]
pd.DataFrame(rows.values(), list(rows), headings).rename_axis(columns="tail")

# %% [markdown] slideshow={"slide_type": "notes"}
# With half the tail, a fourth term gains next to nothing, and the median moves by many times its
# error bar. More photons would not settle that. A response measured in the dye's own colour would.

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### What we can report
#
# > With the response as measured, the glow needs more than three exponentials, whose lifetimes the
# > data do not determine. The photons emitted within 60 ns have a mean delay of $3.85 \pm 0.06$ ns,
# > and a median of $2.41 \pm 0.01$ ns (95%, from simulated noise). With half the response's tail,
# > three exponentials would do, and both delays would be 0.07 ns longer.

# %% [markdown] slideshow={"slide_type": "slide"}
# ## What to remember
#
# - The loss is the negative log-likelihood of the errors.
# - Huber's loss limits an outlier's pull, and Cauchy's removes most of it.
# - For counts, minimize the deviance. Weights from the data bias the fit.
# - Errors in $t$ flatten a slope.
# - Correlated errors make the textbook's bars too short.
# - Prefer the profile interval, and test any interval by simulation.

# %% [markdown] slideshow={"slide_type": "skip"}
# **Now do the [exercises](../exercises/17_outliers_and_counts/17_outliers_and_counts.ipynb).**
# For a fresh question to work on paper, run `from lecturelib.teaching import practice`, and then
# `practice(17)`.
#
# **Further reading.** M-estimates are due to Huber (1964), and the two tuning constants are from
# Holland and Welsch (1977). Baker and Cousins (1984) compare the losses for counts. Total least
# squares is analysed by Golub and Van Loan (1980), and orthogonal distance regression by Boggs,
# Byrd and Schnabel (1987). Bates and Watts (1988) teach profiles, and Efron and Tibshirani (1993)
# the bootstrap. The package with the measurement asks us to cite Steffen, Sigel and Börner (2016).
# Details are in the [bibliography](B_bibliography.ipynb).
