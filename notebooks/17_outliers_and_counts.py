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
# [18. Tomography →](18_tomography.ipynb)

# %% [markdown] slideshow={"slide_type": "notes"}
# Laboratory data break the assumptions of least squares in three common ways. A few readings are
# simply wrong. The readings are small counts. Or the horizontal axis was measured too. In each case
# least squares converges, reports success, and can miss the truth by many of its own standard
# errors. One principle repairs all three, and the solver of lesson 10 does the work. You will learn
# to choose a loss, to compute a confidence interval in three ways, and to test an interval before
# you quote it. We end with the measured glow of a dye.
#
# This lesson is an elective, and needs only lessons 01, 09 and 10.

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


# %% [markdown] slideshow={"slide_type": "notes"}
# `fit_model(model, t, y, x0)` is Levenberg-Marquardt on the residuals of `model(t, *x)`. A count of
# zero would get an infinite weight, so we follow custom and give it $\sigma = 1$. The curve looks
# reasonable. But we have simulated a hundred experiments, so we can test its error bars.
#
# A **95% confidence interval** is made by a procedure that captures the true value in 95% of
# repeated experiments. The fraction in which it really does is its **coverage**. The usual one is
# the estimate plus or minus 1.96 standard errors.

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### Do the 95% confidence intervals contain the truth?
#
# We repeat the experiment 100 times. About 95 of the intervals should **cover** the true value.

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


# %% [markdown] slideshow={"slide_type": "notes"}
# Not one does. The error is not scatter, which more data would average away. It is a **bias**, and
# more readings of this size would only make the intervals narrower round the wrong value. To see
# what we did wrong, we must read the guarantee that came with least squares.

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

# %% [markdown] slideshow={"slide_type": "fragment"}
# It says nothing of nonlinear estimates, of weights taken from the data, or of errors in $A$.

# %% [markdown] slideshow={"slide_type": "notes"}
# The theorem does not ask for Gaussian errors, and that makes it sound stronger than it is. It
# compares only *linear* estimates. If there are outliers, a nonlinear one such as the median can be
# far better. It extends to unequal variances if they are known, since dividing each row by its
# $\sigma_i$ makes them equal. But our weights were estimated from the noisy data. And it takes $A$
# to be exact, so it says nothing of errors in $t$. Those are today's three failures.

# %% [markdown] slideshow={"slide_type": "slide"}
# ## One principle: maximum likelihood
#
# If the data are independent, and $y_i$ has the probability $\pi(y_i \mid x)$, then the most likely
# $x$ minimizes the **negative log-likelihood**
#
# $$
# -\sum_i \log \pi(y_i \mid x) .
# $$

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
# The fitted values are $Hy$, where the **hat matrix** $H = AA^+$ projects onto the range of $A$.
# Spoil $y_i$, and the fit there follows by the fraction $H_{ii}$ of the change. That is the point's
# **leverage**.
#
# **Predict** where a bad point does most harm. **Then find** a place where it has a smaller
# residual than a good point has.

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
# The leverages add up to the trace of a projector, which is the number of parameters, 2. None can
# exceed 1, and the lone point at $t = 20$ has 0.9. If it is the bad one, it pulls the line most of
# the way to itself, and keeps only the fraction $1 - H_{ii}$ of its error as a residual. So
# deleting the largest residuals of a least-squares fit can delete the wrong points. It is better to
# use a fit that is not pulled so far.

# %% [markdown] slideshow={"slide_type": "slide"}
# ## A loss that pulls less
#
# Divide the residuals by their typical size, $u_i = r_i/s$, and minimize $\sum\rho(u_i)$ for a loss
# $\rho$. That is an **M-estimate**, the usual kind of **robust regression**. Its gradient vanishes
# where
#
# $$
# \sum_i \psi(u_i)\,\nabla r_i = 0, \qquad \psi = \rho' .
# $$
#
# Huber's $\psi$ is $u$, clipped at $\pm1.345$. Cauchy's is $u/(1 + u^2/2.385^2)$.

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
# The fit is a balance of forces, and the **influence function** $\psi$ is the force with which a
# datum pulls. For least squares it is a spring, which pulls without limit. **Huber's loss** is
# $u^2/2$ up to $|u| = 1.345$ and a straight line beyond, so the pull is limited. It is convex, and
# so with a linear model every local minimum is global. **Cauchy's loss** is
# $\tfrac12 c^2\log(1 + u^2/c^2)$ with $c = 2.385$. That is the Cauchy loss of the table, scaled to
# be $u^2/2$ near zero. Its pull fades to nothing, so a gross error is nearly ignored, but it is not
# convex.
#
# The two constants are the customary ones. If the errors are Gaussian after all, each loss then has
# 95% **efficiency**: least squares would reach the same variance with 95% of the data. That is the
# price of the insurance.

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
# > 1. Set $s = \operatorname{median}|r_i|\,/\,0.6745$.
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
# The library agrees, and names the outliers. Its scale is only half of the true 0.3, for these
# happen to be small errors, and the median of so few is a rough guide. Since we gave no $\sigma$,
# the line for $\chi^2$ is the plain sum of squares. These $w_i$ multiply the *squared* residuals,
# so the rows are scaled by their roots. For a nonlinear model, step 3 is one step of
# Levenberg-Marquardt.

# %% slideshow={"slide_type": "skip"}
listing(irls_steps, folded=True)

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### Why does IRLS go downhill?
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
# This is called **majorization-minimization**: we minimize a simple function that lies above the
# true one, and touches it where we stand. The argument does not cover the change of $s$ between
# steps. In practice $s$ settles, and `fit_model` checks at the end that $x$ is a minimum for the
# final $s$.
#
# The standard errors change too. For a linear model with symmetric errors, Huber showed that for
# many data the covariance is $s^2(J^TJ)^{-1}$ times
# $\operatorname{mean}\psi^2/(\operatorname{mean}\psi')^2$. The general form is $P^{-1}VP^{-1}$,
# where $P$ is the Hessian of the loss and $V$ the covariance of its gradient, and so it is called
# the **sandwich estimate**. `fit_model` uses it for a robust loss. It describes scatter only.
# Outliers that all lie on one side also bias the fit, and its intervals then cover too seldom.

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


# %% [markdown] slideshow={"slide_type": "notes"}
# Least squares is lifted by the first outlier. Huber's fit creeps upwards, since every outlier
# pulls the same way with a limited force, and Cauchy's stays near the truth for longer. But by 35%
# both have given way: the fit rises, so the scale grows, so the outliers no longer look large.
#
# The least fraction of bad data that can ruin an estimate is its **breakdown point**. These
# outliers were placed at random. In the worst case a single one is enough, even for Cauchy's loss:
# at a point of high leverage the fit goes to the datum, and its residual never looks large. Nor can
# any loss tell you *why* a point is off. An outlier may be the discovery, so report the ones that
# you set aside.
#
# **Check yourself.** Huber's fit treats a datum as an outlier. You make that datum a thousand times
# worse, in the same direction. How far does the fit move?
#
# <details><summary>Answer</summary>
#
# Not at all. Its influence was already at the limit 1.345, and the median of the $|r_i|$ is
# unchanged, so the same $x$ still balances the forces. Least squares would move a thousand times as
# far.
#
# </details>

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
# \operatorname{mean}\frac1y \approx \frac1\mu + \frac{\mu}{\mu^3}, \qquad\text{so}\qquad \hat\mu \approx \mu - 1 .
# $$

# %% [markdown] slideshow={"slide_type": "notes"}
# A count that happens to be low is given a small $\sigma$, and so it is believed more than one that
# happens to be high. Unless the counts are below about three, the fit loses about one count from
# every reading. That is nothing at a peak of 10,000, and a fifth of our background. The sum that we
# minimized is known as Neyman's $\chi^2$.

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
# Statisticians call this form of IRLS **Fisher scoring**. If $\log\mu$ is linear in $x$, the model
# is a **generalized linear model**.
#
# No term of $D$ is negative, so each is the square of a **deviance residual**, and
# Levenberg-Marquardt can minimize $D$ as it stands. For large counts a term is close to
# $(\mu - y)^2/\mu$. The sum of those is Pearson's $\chi^2$. Do not minimize it, since raising $\mu$
# would lower it for the wrong reason. Use it to check the fit: unless many means are below 1, it
# should be near the **degrees of freedom**, which are the number of data less the number of
# parameters. The covariance of $x$ is the inverse of the **Fisher information**
# $\sum \nabla\mu_i\nabla\mu_i^T/\mu_i$, which is the usual $J^TJ$ with these weights.
#
# Give the fit raw counts. If you subtract a background or divide by a time, the variance is no
# longer the mean. Put such things in the model.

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
# \frac{\operatorname{cov}(t,\ y)}{\operatorname{var}t} = \beta\,\frac{\operatorname{var}t^*}{\operatorname{var}t^* + \sigma_t^2} .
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
# Measure each axis in its own standard deviations. With its best $d_i$, a point then contributes
# its squared distance from the curve. For a given $x$, each $d_i$ is a separate problem in one
# unknown, so the cost grows only linearly with the number of points. Statisticians call this an
# **errors-in-variables** model.

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### For a line, it is an SVD
#
# Scale the axes so that $\sigma_t = \sigma$. Centre the points, and make them the rows of $Z$.
# Their distances from a line through the centre with the unit normal $v$ are $Zv$.
#
# So $\|Zv\|$ is least for the last right singular vector. This is **total least squares**.
#
# We try it on $y = 2t^*$, with $\operatorname{var}t^* = 1$ and $\sigma_t = \sigma = 0.5$.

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
# The slope is about halved at $\sigma_t = 1$. And yet the orange line is the one that bisects the
# vertical slices. It answers another question: what $y$ should we expect, given a *recorded* $t$?
# Use it for such a prediction, and the blue line for the law itself.
#
# There are two cautions. You must know the ratio of the two errors, since Gaussian data like these
# cannot reveal it. And on a curve that bends noticeably within one $\sigma_t$, orthogonal distance
# regression has a bias of its own.
#
# **Check yourself.** You set an oven's dial to $t$, and its true temperature scatters about the
# setting. Is the slope of a straight line attenuated?
#
# <details><summary>Answer</summary>
#
# No. Now the error is independent of the *recorded* $t$, and not of the true one. So
# $y = \beta t + (\text{noise} - \beta d)$, where the bracket is just more noise in $y$, and least
# squares is unbiased. This is called a Berkson error.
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
# For a linear model with a known $\sigma$, $S$ is a parabola. Then the three agree, and cover
# exactly. Otherwise each is an approximation that improves as the data grow more precise. For the
# profile this is **Wilks's theorem**: at the true value, the rise in $S$ tends to a $\chi^2$
# variable with one degree of freedom. If $\sigma$ is estimated, Student's $t$ takes the place of
# 1.96.
#
# They part company when the data determine a parameter poorly. Let us stop the recording at
# $t = 4$, long before the curve has levelled off.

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
# The profile interval misses if $\chi^2$ rises by more than 3.84 when the lifetime is held at the
# truth. With the lifetime held, the model is linear in the other two parameters, so that takes one
# linear solve. The same fact makes the bootstrap affordable, with its 200 fits for each of 1,000
# experiments. For each lifetime on a fine grid we store an orthonormal basis of the model's range.
# We project the data onto each range, and keep the lifetime with the longest projection. By
# Pythagoras, that one leaves the smallest residual.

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
# All three cover about 94 to 95% of the time here. But a low estimate comes with a small standard
# error, so the truth lies above the linearized interval more than twice as often as it should. The
# bootstrap mends that too, for far more work than the profile.
#
# Only the linearized interval depends on how the model is written. Fit the rate $1/T$ in place of
# the lifetime $T$, and the ends of the other two are the reciprocals of the old ones. The profile
# is the default of `interval`, which also takes any function of the parameters.

# %% [markdown] slideshow={"slide_type": "slide"}
# ## A band for the curve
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
# The band is **pointwise**: 95% is the chance at each $t$ alone, and the chance of holding the
# whole curve is less. A **prediction interval** for a new reading is wider, since the reading adds
# its own noise. And the band is linearized, so where it opens wide it has the same fault as the
# linearized interval.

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
# The estimates are the same in both panels, and only the bars differ. The likelihood of the
# residuals is called the **restricted likelihood**. It allows for the fit having absorbed part of the
# errors, above all their slowest part. Independent errors keep their textbook bars unless the
# residuals speak clearly against them. A record only a few correlation lengths long cannot speak
# clearly, and then the bars are still too short.

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### From a file to a fit
#
# This cell stands alone, so you can copy it. Dates reach the model as days since the first.

# %% slideshow={"slide_type": "fragment"} tags=["show-code"]
from importlib.resources import files

import numpy as np

from lecturelib.nonlinear import fit_model
from lecturelib.problems import read_table
from lecturelib.teaching import plot_fit

table = read_table(files("lecturelib.problems") / "data/co2.csv")  # or "my_file.xlsx"


def air(days, level, rate, bend, swing, phase):
    years = days / 365.25
    return level + rate * years + bend * years**2 + swing * np.sin(2 * np.pi * years + phase)


fit = fit_model(air, table.date, table.ppm, {"level": 315, "rate": 1, "bend": 0, "swing": 3, "phase": 1})
plot_fit(fit, ylabel="CO₂ (ppm)")

# %% slideshow={"slide_type": "notes"}
textbook = fit_model(air, table.date, table.ppm, fit.parameters, errors="independent")
print(f"rate in 1958: {fit.x[1]:.2f} ± {fit.standard_errors[1]:.2f} ppm a year, where the textbook has ± {textbook.standard_errors[1]:.3f}")

# %% [markdown] slideshow={"slide_type": "notes"}
# That is the fault that lesson 01 found in these data, now allowed for. Display `fit` to see what was
# assumed. If the file holds several runs, pass their labels as `groups`. Errors then correlate only
# within a run, and `separate=["level"]` gives each run its own level while the other parameters are
# shared.

# %% [markdown] slideshow={"slide_type": "slide"}
# ## How long does a dye glow?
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
# These 1.5 million photons, in 2,600 channels, come with Fabio Steffen's package `lifefit` (MIT
# licence). A dye in one environment would decay exponentially, which is a straight line on this
# plot. This one bends, so we try a sum of terms.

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
# On the grid, the convolution with an exponential is a recurrence: each channel keeps a fixed
# fraction of the one before, and adds the flash. `lfilter` runs it. The shift is needed because the
# detector's delay depends on the colour of the light. It is not a whole number of channels, so we
# must interpolate $g$. Straight lines would give the model a kink at every whole channel of shift,
# where the Jacobian jumps and a fit can stall. A spline has none.

# %% [markdown] slideshow={"slide_type": "slide"}
# ## Is one more term justified?
#
# More parameters always fit better. A term adds two. If they are not needed, the fall in the
# deviance is about a $\chi^2$ variable with two degrees of freedom, which passes 6 only 5% of the
# time. This is the **likelihood-ratio test**.
#
# Here it is only a guide, as we shall see. The table also gives the mean and the median delay from
# the flash to a photon.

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

# %% [markdown] slideshow={"slide_type": "notes"}
# The last two columns describe the photons that the model emits within 60 ns. Apart from that
# cut-off, the mean delay is what spectroscopists call the intensity-weighted lifetime. The second
# and third terms lower the deviance by thousands and by hundreds. Even the fourth lowers it by a
# hundred, which seems decisive. But the test has conditions. It assumes that the data determine
# every parameter, and a term of zero height has no lifetime to determine. And we have treated the
# response as exact, when it is made of counts too. The bootstrap needs neither assumption. We take
# the three-term fit as the truth, simulate *both* measurements, and see how much a needless fourth
# term gains.

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### Simulate the whole experiment
#
# The likelihood-ratio test ignores the noise in the response, and assumes that even a needless term
# has a lifetime to estimate. So we simulate new counts from the three-term fit, and a new response,
# twenty times.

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
# The data do not determine a needless term, so its fit often fails to converge, and we stop each
# after 40 steps. It sometimes gains more than 6, but in these runs nothing like the measured 100.
# So we reject three terms *with this response*. That does not make four the truth. Look at the
# lifetimes in the table. Each new term moves all the others, because sums of exponentials are
# nearly indistinguishable. Finding them is an ill-posed problem, the inversion of a Laplace
# transform. We should report what does *not* move, and the simulations give its error bar too.

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### How well do we know the delays?
#
# With `errors="independent"`, the delta method knows only of the noise in the dye's counts. The simulation adds that of the
# response. Both give 95% error bars.

# %% slideshow={"slide_type": "fragment"}
for name, quantity, scatter in zip(
    ("mean", "median"), (mean_delay, median_delay), np.std(repeats, axis=0, ddof=1)
):
    formula = np.ptp(three.interval(quantity, method="linear")) / 2
    print(f"{name} delay: ± {formula:.3f} ns by the delta method, ± {2 * scatter:.3f} ns by simulation")

# %% [markdown] slideshow={"slide_type": "notes"}
# Twenty simulations give a standard deviation only to about a sixth of itself, so we shall round
# both bars up to the next 0.01 ns. The noise in the response matters most for the mean delay. It
# weights the faint tail heavily, and there the response's dark count, which we subtracted, competes
# with the longest term. The median depends on the bright part of the curve, so noise moves it less.

# %% [markdown] slideshow={"slide_type": "slide"}
# ## What if the response is wrong?
#
# A simulation repeats our assumptions, so it cannot test them. We measured $g$ in the colour of the
# flash, and assumed that it has the same shape in the colour of the dye. A **sensitivity analysis**
# changes such an assumption, and fits again. Here we scale the tail of $g$, from 0.3 ns after its
# peak.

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
# With half the tail, three terms fit better than four did before, and a fourth gains next to
# nothing. The median delay moves by seven times its error bar. This does not show that the tail is
# really so small: we chose the change, and it is a large one. It shows that these data cannot tell
# a fourth term from a **systematic error** in the response. More photons would not settle that. A
# response measured in the dye's own colour would.

# %% [markdown] slideshow={"slide_type": "slide"}
# ## What we can report
#
# > With the response as measured, the fluorescence of Atto 550 on this DNA needs more than three
# > exponentials, whose separate lifetimes the data do not determine. The photons emitted within
# > 60 ns of the flash have a mean delay of $3.85 \pm 0.06$ ns, and half of them come within
# > $2.41 \pm 0.01$ ns. If the response had half its tail, three exponentials would do, and both
# > delays would be about 0.07 ns longer.

# %% [markdown] slideshow={"slide_type": "fragment"}
# The ranges are approximate 95% intervals from simulating both measurements. They contain the
# answers for three and for four terms. They allow for noise alone, and not for an error in the
# shape of the response or in the time axis.

# %% [markdown] slideshow={"slide_type": "slide"}
# ## What to remember
#
# - The loss is the negative log-likelihood of the errors. Squares belong to Gaussian errors in $y$.
# - Huber's loss limits an outlier's pull, and Cauchy's removes most of it. IRLS minimizes both,
#   with the scale from the median.
# - For counts, minimize the deviance. Weights from the data bias the curve downwards.
# - Errors in $t$ flatten a slope. Orthogonal distance regression needs the ratio of the two errors.
# - Correlated errors leave the estimate unbiased, and the textbook's bars too short.
# - Prefer the profile interval, and test any interval by simulating the whole experiment. Then vary
#   what the simulation assumed.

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
