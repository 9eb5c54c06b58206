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
# # 21. Priors and sampling
#
# *The problem is nonlinear, and you know something about the answer. How sure can you be of it?*

# %% [markdown] slideshow={"slide_type": "skip"}
# [← 20. Structure](20_structure.ipynb) ·
# [Exercises](../exercises/21_priors_and_sampling/21_priors_and_sampling.ipynb) ·
# [Glossary](D_glossary.ipynb)

# %% slideshow={"slide_type": "skip"}
# Set-up: run this cell first. Click it to see what it imports.
from itertools import islice

import numpy as np
import pandas as pd
from numpy.linalg import cholesky, inv, norm, solve

from lecturelib.illposed import h1_metric, invert, nonlinear_posterior
from lecturelib.problems import fredholm, sounding
from lecturelib.regularization import matern, normal, posterior, resolution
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
from lecturelib.teaching.algorithms import pcn_steps

# %% [markdown] slideshow={"slide_type": "slide"}
# ## How deep is the rock?
#
# Gravity at 32 stations, with errors of $\sigma = 0.003$, gives the height $x(s)$ of a buried
# interface. Here is the answer of lesson 12's `invert`, with lesson 15's confidence band.

# %% slideshow={"slide_type": "fragment"}
stations, sigma, H = np.linspace(0, 1, 32), 0.003, 0.2


def squared_gaps(n):
    return (stations[:, None] - np.linspace(0, 1, n)) ** 2


def F(x):  # the kernel of P1, on any grid
    gaps = squared_gaps(len(x))
    return np.log((gaps + H**2) / (gaps + (H - x) ** 2)).mean(axis=1)


def jac(x):
    return 2 * (H - x) / (squared_gaps(len(x)) + (H - x) ** 2) / len(x)


def band(ax, at, x, bars, style=ESTIMATE, label=None):
    ax.fill_between(at, x - 2 * bars, x + 2 * bars, color=style["color"], alpha=0.3, linewidth=0)
    ax.plot(at, x, **style, label=label)


n = 50
s, M = np.linspace(0, 1, n), h1_metric(np.linspace(0, 1, n))
x_true = -0.04 - 0.08 * np.exp(-60 * (s - 0.35) ** 2) - 0.05 * (abs(s - 0.72) < 0.08)
y = np.random.default_rng(21).normal(F(x_true), sigma)
stopped = invert(F, y, np.zeros(n), jac, metric=M, sigma=sigma)
scatter = resolution(jac(stopped.x), stopped.lam, metric=M, sigma=sigma).noise_errors
print(f"the band holds {np.mean(abs(stopped.x - x_true) < 2 * scatter):.0%} of the truth")

with figure("The estimate has a thin band, and much of the truth lies outside it.", 2, height=3) as (left, right):
    left.plot(stations, y, **DATA)
    left.set(xlabel="station t", ylabel="gravity anomaly")
    band(right, s, stopped.x, scatter, RIVAL, "estimate ± 2 standard errors")
    right.plot(s, x_true, **TRUTH, label="truth")
    right.set(xlabel="s", ylabel="x(s)")


# %% [markdown] slideshow={"slide_type": "subslide"}
# ### By the end you will be able to
#
# - state what you know about a function as a prior, and let the data choose the rest;
# - get error bars for a nonlinear problem from the last Gauss-Newton step;
# - check those bars by Markov chain Monte Carlo, and see when they fail.

# %% [markdown] slideshow={"slide_type": "notes"}
# The band is right about what it measures, which is the effect of the noise. But most of the error
# lies in details that the data cannot see, and the noise does not move those. To put a size on what
# we cannot see, we must say what we expect it to be like. You need Gauss-Newton from lesson 09,
# `invert` from lesson 12, and the marginal likelihood from lesson 15.

# %% [markdown] slideshow={"slide_type": "slide"}
# ## What do you expect before you measure?
#
# A **Gaussian process** is a random function whose values are jointly Gaussian. It has a mean
# $\mu$, and a covariance. We can draw one from independent standard normal numbers $z$:
#
# $$
# x = \mu + Rz, \qquad \mathrm{Cov}(x) = RR^T = C .
# $$

# %% [markdown] slideshow={"slide_type": "fragment"}
# The **Matérn covariance** depends on the distance $d$ between two points. It has a standard
# deviation $a$, a **correlation length** $\ell$ and a smoothness $\nu$. With $u = \sqrt{2\nu}\,d/\ell$,
#
# $$
# C = a^2 e^{-u} \times \begin{cases} 1 & \nu = 1/2 \\ 1 + u & \nu = 3/2 \\ 1 + u + u^2/3 & \nu = 5/2 . \end{cases}
# $$

# %% slideshow={"slide_type": "notes"}
def prior_root(n, deviation, length, smoothness):
    s = np.linspace(0, 1, n)
    u = np.sqrt(2 * smoothness) * np.abs(s[:, None] - s) / length
    polynomial = {0.5: 1, 1.5: 1 + u, 2.5: 1 + u + u**2 / 3}[smoothness]
    # A smooth covariance is singular to rounding, so we add a trace of white noise.
    return deviation * cholesky(polynomial * np.exp(-u) + 1e-10 * np.eye(n))


# %% [markdown] slideshow={"slide_type": "slide"}
# ## Does the prior look like your world?
#
# **Predict** which slider changes the number of hills, and which their texture. **Then find** the
# prior that could have drawn a mountain range.

# %% slideshow={"slide_type": "fragment"}
@slider(
    "A shorter length gives more hills. A lower smoothness makes each of them jagged.",
    height=3.1,
    length=Control("length ℓ", [0.02, 0.05, 0.1, 0.2, 0.5, 1], start=0.2),
    smoothness=Control("smoothness ν", [0.5, 1.5, 2.5], start=1.5),
)
def prior_slider(ax, length, smoothness):
    z = np.random.default_rng(0).standard_normal((200, 3))
    for draw, style in zip((prior_root(200, 1, length, smoothness) @ z).T, (ESTIMATE, OTHER, RIVAL)):
        ax.plot(np.linspace(0, 1, 200), draw, **style)
    ax.set(title="Three draws from the prior", xlabel="s", ylabel="x(s)", ylim=(-3.5, 3.5))


# %% [markdown] slideshow={"slide_type": "notes"}
# With $\nu = 1/2$ a draw is continuous but has no slope, like a random walk. With $3/2$ it has one
# derivative, and with $5/2$ two. None of the four numbers mentions the grid, so a finer grid
# describes the same functions. Always look at some draws before you use a prior. If they look
# absurd, so will the part of your answer that the data do not determine.

# %% [markdown] slideshow={"slide_type": "slide"}
# ## Penalty, metric and prior are one object
#
# By Bayes's rule, the **posterior** density is the likelihood times the prior. With
# $r = F(x) - y$, minus its logarithm is, but for a constant,
#
# $$
# \Phi(x) = \frac{\|r\|^2}{2\sigma^2} + \frac12\,(x - \mu)^T C^{-1} (x - \mu) .
# $$

# %% [markdown] slideshow={"slide_type": "fragment"}
# So $\sigma^2C^{-1}$ is Tikhonov's $\lambda L^TL$, and $C^{-1}$ is lesson 13's metric. Substitute
# $x = \mu + Rz$, which is lesson 08's change of variables:
#
# $$
# \Phi = \frac{\|r\|^2}{2\sigma^2} + \frac{\|z\|^2}{2} .
# $$

# %% [markdown] slideshow={"slide_type": "notes"}
# The match is exact for $\nu = 1/2$. On an even grid its $C^{-1}$ is tridiagonal, and as the grid
# is refined, $x^TC^{-1}x$ tends to $\frac{1}{2a^2\ell}\int (x^2 + \ell^2 x'^2)\,ds$, plus a term at
# each end. That is the $H^1$ norm. So we have been using this prior since lesson 13. What is new
# is that we take its size seriously.

# %% [markdown] slideshow={"slide_type": "slide"}
# ## One unknown, by hand
#
# Let $F(x) = x^3$, with $y = 1$ and $\sigma = 1$, and the prior $N(1, 1/16)$. Both terms vanish at
# $x = 1$, so that is the **mode**, the most probable point. There $J = 3$, and
#
# $$
# \Phi(1 + p) \approx \frac{(3p)^2}{2} + \frac{16\,p^2}{2} = \frac{25\,p^2}{2} .
# $$

# %% [markdown] slideshow={"slide_type": "fragment"}
# That is a Gaussian, $x = 1 \pm 1/5$. The inverse variances of the data and of the prior have added
# up. To replace a posterior by the Gaussian at its mode is **Laplace's approximation**.

# %% [markdown] slideshow={"slide_type": "slide"}
# ## Laplace's approximation, for many unknowns
#
# Linearize $r$ about $z$. With the whitened Jacobian $K = JR/\sigma$, a step $p$ in $z$ gives
#
# $$
# \Phi(z + p) \approx \tfrac12\|r/\sigma + Kp\|^2 + \tfrac12\|z + p\|^2 .
# $$

# %% [markdown] slideshow={"slide_type": "fragment"}
# Set the gradient to zero. This is Gauss-Newton's step, and our old friend with $\lambda = 1$:
#
# $$
# (K^TK + I)\,p = -(K^Tr/\sigma + z) .
# $$

# %% [markdown] slideshow={"slide_type": "fragment"}
# At the mode, $\Phi$ is nearly a parabola with that matrix. So its inverse is the covariance of $z$:
#
# $$
# \mathrm{Cov}(x) \approx R\,(K^TK + I)^{-1}R^T .
# $$

# %% [markdown] slideshow={"slide_type": "slide"}
# ## The method in nine lines

# %% slideshow={"slide_type": "fragment"} tags=["show-code"]
def laplace(F, jac, y, mean, R, z, sigma=sigma):
    """The mode of z, and a root of its covariance."""
    for _ in range(30):
        x = mean + R @ z
        K = jac(x) @ R / sigma
        hessian = K.T @ K + np.eye(len(z))
        z = z - solve(hessian, K.T @ (F(x) - y) / sigma + z) / 2  # Half steps are safer.
    return z, inv(cholesky(hessian)).T


# %% slideshow={"slide_type": "notes"}
mean, R = -0.07, prior_root(n, deviation=0.04, length=0.2, smoothness=0.5)
z_mode, T = laplace(F, jac, y, mean, R, np.zeros(n))
x_mode, bars = mean + R @ z_mode, norm(R @ T, axis=1)

stated = matern(s, mean=-0.07, deviation=0.04, length=0.2, smoothness=0.5)
by_library = nonlinear_posterior(F, y, np.zeros(n), jac, prior=stated, sigma=sigma)
assert np.all(abs(by_library.x - x_mode) < 0.3 * bars)  # The library goes on from the mode to the mean.
assert np.allclose(by_library.standard_errors, bars, rtol=0.05)


# %% [markdown] slideshow={"slide_type": "subslide"}
# ### Vote: you measure again, with a hundredth of the noise
#
# In the directions that $J$ cannot see, the posterior standard deviation
#
# <details class="choice"><summary>(a) falls a hundredfold.</summary>
#
# No. That is so for the directions that the data do determine.
#
# </details>
# <details class="choice"><summary>(b) stays as it is.</summary>
#
# Yes. There $Kp = 0$, so the Hessian is $I$ and the prior's variance remains.
#
# </details>
# <details class="choice"><summary>(c) grows, as the noise is amplified more.</summary>
#
# No. The Hessian is at least $I$, so none of these bars is wider than the prior's.
#
# </details>

# %% [markdown] slideshow={"slide_type": "slide"}
# ## Which prior?
#
# Linearize at the mode $\hat z$, and call the whitened data $d = K\hat z - r/\sigma$. They are
# $Kz$ plus white noise, so $d \sim N(0,\ KK^T + I)$. That density is the prior's marginal likelihood:
#
# $$
# \log\pi(d) = -\tfrac12\,d^T(KK^T + I)^{-1}d - \tfrac12\log\det(KK^T + I) + \text{constant} .
# $$

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### Let the data choose
#
# **Predict** what a longer correlation length does to the band. **Then find** the likeliest prior.

# %% slideshow={"slide_type": "fragment"}
@slider(
    "A prior that is too smooth has a thin band that misses the truth, and a low marginal likelihood.",
    height=3.1,
    length=Control("length ℓ", [0.02, 0.05, 0.1, 0.2, 0.5, 1, 2], start=1),
    smoothness=Control("smoothness ν", [0.5, 1.5, 2.5], start=2.5),
)
def evidence_slider(ax, length, smoothness):
    root = prior_root(n, 0.04, length, smoothness)
    z, spread = laplace(F, jac, y, mean, root, np.zeros(n))
    x = mean + root @ z
    K = jac(x) @ root / sigma
    d, variance = K @ z - (F(x) - y) / sigma, K @ K.T + np.eye(32)
    evidence = -(d @ solve(variance, d) + np.linalg.slogdet(variance)[1]) / 2
    band(ax, s, x, norm(root @ spread, axis=1), label="mode ± 2 standard deviations")
    ax.plot(s, x_true, **TRUTH, label="truth")
    ax.set(title=f"log marginal likelihood = {evidence:.0f}", xlabel="s", ylabel="x(s)", ylim=(-0.2, 0.05))


# %% [markdown] slideshow={"slide_type": "notes"}
# The data reject long lengths. They cannot tell the short ones apart, although some of those have
# bands that are too thin, so the width of the band is partly our choice. For whatever you leave out
# of `matern`, `nonlinear_posterior` averages over the likely priors. It leans towards rough ones,
# and away from very short lengths. The next call leaves out everything, and the noise level too.

# %% [markdown] slideshow={"slide_type": "slide"}
# ## The answer, with error bars

# %% slideshow={"slide_type": "fragment"} tags=["show-code"]
belief = nonlinear_posterior(F, y, np.zeros(n), jac, prior=matern(s))

# %% slideshow={"slide_type": "fragment"} tags=["thumbnail"]
with figure("The band holds nearly all of the truth. The samples differ in their fine detail.", 2, height=3) as (left, right):
    band(left, s, belief.x, belief.standard_errors, label="mean ± 2 standard deviations")
    left.plot(s, x_true, **TRUTH, label="truth")
    left.set(xlabel="s", ylabel="x(s)", ylim=(-0.22, 0.06))
    right.plot(s, belief.sample(4).T, linewidth=1)
    right.set(title="Four samples", xlabel="s", ylim=(-0.22, 0.06))


# %% [markdown] slideshow={"slide_type": "slide"}
# ## Do the bars cover?
#
# We simulate 15 surveys for each kind of truth. The table has the share of the values of $x$ that lie
# within two standard deviations. It should be 95%.

# %% slideshow={"slide_type": "fragment"}
def shares_covered(x, rng):
    data = rng.normal(F(x), sigma)
    early = invert(F, data, np.zeros(n), jac, metric=M, sigma=sigma)
    noise_only = resolution(jac(early.x), early.lam, metric=M, sigma=sigma).noise_errors
    full = nonlinear_posterior(F, data, np.zeros(n), jac, prior=matern(s))
    return np.mean(abs(early.x - x) < 2 * noise_only), np.mean(abs(full.x - x) < 2 * full.standard_errors)


kinds = {
    "rough": lambda rng: mean + R @ rng.standard_normal(n),
    "smooth": lambda rng: mean + 0.04 * np.sin(rng.uniform(4, 12) * s + rng.uniform(0, 6)),
    "faulted": lambda rng: rng.normal(mean, 0.04, 3)[np.searchsorted(np.sort(rng.uniform(size=2)), s)],
}
coverage = {}
for kind, truth in kinds.items():
    shares = [shares_covered(truth(rng), rng) for rng in map(np.random.default_rng, range(15))]
    coverage[kind] = [f"{share:.0%}" for share in np.mean(shares, axis=0)]
pd.DataFrame(coverage, ["confidence band of invert", "posterior"])


# %% [markdown] slideshow={"slide_type": "notes"}
# Two of these kinds of truth are not drawn from any Matérn prior, and the posterior comes close to its
# promise for all three. For smooth truths it has some to spare, since the data cannot rule out a
# rougher one. That is an average along the profile: at a fault itself, the band can miss.
#
# Coverage tests the prior and the approximation together. Can we test Laplace's approximation alone?
# We would need the exact posterior, and in 50 dimensions we cannot tabulate it. But we can sample it.

# %% [markdown] slideshow={"slide_type": "slide"}
# ## A random walk that samples the posterior
#
# **Markov chain Monte Carlo** (MCMC) wanders so that it visits each $z$ in proportion to
# $\pi(z) = e^{-\Phi(z)}$. **Metropolis's method** proposes a random step to $z'$, and accepts it
# with the probability $\min(1, \pi(z')/\pi(z))$. Otherwise it stays, and counts $z$ again.

# %% [markdown] slideshow={"slide_type": "fragment"}
# If the step from $z$ to $z'$ is proposed as often as its reverse, the flow between them is
#
# $$
# \pi(z)\,\min\Big(1, \frac{\pi(z')}{\pi(z)}\Big) = \min\big(\pi(z),\ \pi(z')\big) .
# $$

# %% [markdown] slideshow={"slide_type": "fragment"}
# That is the same in both directions. So a chain that has the distribution $\pi$ keeps it. This is
# **detailed balance**.

# %% [markdown] slideshow={"slide_type": "slide"}
# ## Metropolis in ten lines
#
# We shape the steps by Laplace's root $T$, with $TT^T = (K^TK + I)^{-1}$. So they are short where the
# posterior is narrow.

# %% slideshow={"slide_type": "fragment"} tags=["show-code"]
def metropolis_steps(cost, z, T, beta, rng):
    here = cost(z)
    while True:
        proposal = z + beta * T @ rng.standard_normal(len(z))
        there = cost(proposal)
        if np.log(rng.uniform()) < here - there:
            z, here = proposal, there
        yield z


# %% [markdown] slideshow={"slide_type": "slide"}
# ## What happens on a finer grid?
#
# Suppose that $\pi$ is exactly Laplace's Gaussian, and write $z = z_{\text{mode}} + Tu$. Then
# $\Phi = \|u\|^2/2$. A step $\beta\xi$, with $\xi$ standard normal, changes it on average by
#
# $$
# \mathrm{E}\,\big(\beta\,u^T\xi + \tfrac12\beta^2\|\xi\|^2\big) = \tfrac12\,\beta^2 n .
# $$

# %% [markdown] slideshow={"slide_type": "fragment"}
# So $\beta$ must shrink like $1/\sqrt n$. The cure is a proposal that leaves the Gaussian as it is,
# called **preconditioned Crank-Nicolson** (pCN):
#
# $$
# u' = \sqrt{1 - \beta^2}\;u + \beta\,\xi .
# $$

# %% [markdown] slideshow={"slide_type": "fragment"}
# It is in detailed balance with the Gaussian already. So we accept or reject on
# $\Phi - \|u\|^2/2$ alone, which is only what Laplace got wrong.

# %% [markdown] slideshow={"slide_type": "notes"}
# To see the balance, let $u$ be standard normal. Then $u'$ has the variance $(1 - \beta^2) + \beta^2 = 1$
# too, so the pair $(u, u')$ has the same Gaussian distribution as $(u', u)$. With $\beta = 1$ each
# proposal is a fresh draw from Laplace's Gaussian.

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### The sampler

# %% slideshow={"slide_type": "fragment"}
listing(pcn_steps)


# %% [markdown] slideshow={"slide_type": "subslide"}
# ### Both samplers, with $\beta = 0.4$

# %% slideshow={"slide_type": "fragment"}
def chain(sampler, F, jac, y, mean, R, start, beta, count):
    """The values of x along a chain that begins at the mode."""
    z, T = laplace(F, jac, y, mean, R, start)

    def cost(z):
        return (norm(F(mean + R @ z) - y) ** 2 / sigma**2 + z @ z) / 2

    return mean + np.array(list(islice(sampler(cost, z, T, beta, np.random.default_rng(0)), count))) @ R.T


def acceptance(xs):
    return np.mean(np.any(np.diff(xs, axis=0) != 0, axis=1))


grids = [12, 25, 50, 100, 200, 400]
with figure("On finer grids the random walk accepts almost nothing. The rate of pCN stays level.", height=3.1) as ax:
    for name, sampler, style in (("random walk", metropolis_steps, RIVAL), ("pCN", pcn_steps, ESTIMATE)):
        runs = (chain(sampler, F, jac, y, mean, prior_root(k, 0.04, 0.2, 0.5), np.zeros(k), 0.4, 1000) for k in grids)
        ax.semilogx(grids, list(map(acceptance, runs)), "o-", **style, label=name)
    ax.set_xticks(grids, grids)
    ax.set_xticks([], minor=True)
    ax.set(xlabel="unknowns n", ylabel="share accepted", ylim=(-0.05, 1))

# %% [markdown] slideshow={"slide_type": "slide"}
# ## How many samples is a chain worth?
#
# Neighbouring states are alike. Cut $N$ of them into batches of $b$, and compare the variance of
# the batches' means with that of the states. That estimates the **effective sample size**:
#
# $$
# N_{\text{eff}} = \frac Nb\ \frac{\mathrm{Var}(\text{states})}{\mathrm{Var}(\text{means of batches})} .
# $$

# %% [markdown] slideshow={"slide_type": "notes"}
# The mean of the whole chain is then as accurate as that of $N_{\text{eff}}$ independent draws. The
# batches must be much longer than the chain's memory, or the estimate is too high.

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### Was Laplace right?

# %% slideshow={"slide_type": "fragment"}
xs = chain(pcn_steps, F, jac, y, mean, R, np.zeros(n), 0.4, 30_000)
effective = 30 * xs.var(axis=0) / xs.reshape(30, -1, n).mean(axis=1).var(axis=0, ddof=1)
print(f"30,000 steps are worth about {round(np.median(effective), -2):.0f} independent samples")
print(f"the chain's standard deviations are {np.median(xs.std(axis=0) / bars):.1f} of Laplace's")
print(f"mean height: chain {xs.mean():.4f} ± {xs.mean(axis=1).std():.4f}, mode {x_mode.mean():.4f}, library {by_library.x.mean():.4f}")

with figure("The chain's band and Laplace's nearly coincide.", height=2.7) as ax:
    band(ax, s, x_mode, bars, label="Laplace")
    limits = np.percentile(xs, [2.3, 97.7], axis=0)
    ax.plot(s, limits[0], **OTHER, label="the middle 95% of the chain")
    ax.plot(s, limits[1], **OTHER)
    ax.set(xlabel="s", ylabel="x(s)", ylim=(-0.2, 0.04))

# %% [markdown] slideshow={"slide_type": "notes"}
# Point by point it was, for a few Jacobians against the chain's 30,000 values of $F$. But check the
# quantity that you will report. The data fix the mean height so tightly that the slight bend of $F$
# shows: its mode is nearly a standard deviation from its mean. `nonlinear_posterior` corrects for
# that, to first order in the curvature, and agrees with the chain.

# %% [markdown] slideshow={"slide_type": "slide"}
# ## A posterior that is not Gaussian
#
# The kernel of P3 depends on $x^2$, so $x$ and $-x$ give the same data. Take a prior with the mean
# 0, and a faint truth. We plot the mean of $x$ along the line.

# %% slideshow={"slide_type": "fragment"}
p3 = fredholm("P3", n=20)
faint = np.random.default_rng(1).normal(p3.F(np.full(20, 0.08)), sigma)
R3 = prior_root(20, deviation=0.1, length=1, smoothness=2.5)
z3, T3 = laplace(p3.F, p3.jac, faint, 0, R3, np.eye(20)[0])


def misfit(z):
    return (norm(p3.F(R3 @ z) - faint) ** 2 / sigma**2 + z @ z) / 2


def means_along(steps):
    return np.array(list(islice(steps, 20_000))) @ R3.mean(axis=0)


about_the_prior = means_along(pcn_steps(misfit, np.zeros(20), np.eye(20), 0.9, np.random.default_rng(0)))
gaussian = (z3 + np.random.default_rng(0).standard_normal((20_000, 20)) @ T3.T) @ R3.mean(axis=0)

with figure("The chain finds two mirror-image peaks. Laplace's Gaussian describes only one.", height=2.9) as ax:
    bins = np.linspace(-0.14, 0.14, 71)
    ax.hist(about_the_prior, bins, density=True, color=OTHER["color"], alpha=0.6, label="pCN about the prior")
    ax.hist(gaussian, bins, density=True, histtype="step", color=ESTIMATE["color"], linewidth=2, label="Laplace")
    ax.set(xlabel="mean of x", ylabel="posterior density")

# %% [markdown] slideshow={"slide_type": "notes"}
# Laplace's approximation sees the one mode that Gauss-Newton found, and no test made near that mode
# can reveal another. This chain finds both, because it proposes long steps from the prior. That
# works here only because these data say so little. With precise data nearly every such step would be
# rejected. So start from several initial guesses, and think about the symmetries of your model.
#
# A second failure can be seen from the mode: $F$ may bend too much within the error bars.
# `nonlinear_posterior` evaluates $F$ at a few samples, and asks how far each would have to move to fit
# the data. It widens the bars by that much, and fails beyond 1.5 standard errors. P4's truth is zero on half of the line, where $J$ vanishes:

# %% slideshow={"slide_type": "notes"}
p4 = fredholm("P4", n=n)
bent = nonlinear_posterior(p4.F, np.random.default_rng(1).normal(p4.y, 0.001), p4.starts[1], p4.jac, prior=matern(s))
print(bent.success, bent.stop.value)

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### Vote: a chain accepts 99% of its proposals
#
# What do you conclude?
#
# <details class="choice"><summary>(a) It has converged.</summary>
#
# No. A chain with tiny steps accepts nearly all of them, and goes nowhere.
#
# </details>
# <details class="choice"><summary>(b) The posterior has one mode.</summary>
#
# No. A chain can be at home in one mode, and never hear of another.
#
# </details>
# <details class="choice"><summary>(c) Nothing yet.</summary>
#
# Yes. Look at the effective sample size, and compare chains from different starts.
#
# </details>

# %% [markdown] slideshow={"slide_type": "slide"}
# ## What if $x$ cannot be negative? (optional)
#
# A blurred spectrum has two peaks. With `bounds`, each sample is moved to the nearest point that
# obeys them, in the metric of the posterior.

# %% slideshow={"slide_type": "fragment"}
blur = np.exp(-((s[:, None] - s) ** 2) / 0.02)
peaks = np.exp(-(((s - 0.3) / 0.06) ** 2)) + 0.6 * np.exp(-(((s - 0.7) / 0.06) ** 2))
blurred = np.random.default_rng(0).normal(blur @ peaks, 0.03)

with figure("Without the bound the band is wide and dips below zero. With it, the baseline is well known.", 2, height=3) as panels:
    for ax, (name, bounds) in zip(panels, {"No bound": None, "x ≥ 0": (0, np.inf)}.items()):
        spectrum = posterior(blur, blurred, prior=matern(s), sigma=0.03, bounds=bounds)
        ax.fill_between(s, *np.percentile(spectrum.sample(400), [2.5, 97.5], axis=0), color=ESTIMATE["color"], alpha=0.3, linewidth=0)
        ax.plot(s, spectrum.x, **ESTIMATE, label="mean, and 95% of the samples")
        ax.plot(s, peaks, **TRUTH, label="truth")
        ax.set(title=f"{name}: error {norm(spectrum.x - peaks) / norm(peaks):.0%}", xlabel="s", ylabel="x(s)", ylim=(-0.4, 1.5))


# %% [markdown] slideshow={"slide_type": "notes"}
# For a linear problem, such a sample is the bounded least-squares solution for perturbed data and a
# perturbed prior (Bardsley and Fox, 2012). That is not the Gaussian posterior cut off at the bound:
# it lets $x$ be exactly zero, as the baseline of a spectrum is. If $x$ is positive everywhere, and
# varies by large factors, solve for $\log x$ instead.

# %% [markdown] slideshow={"slide_type": "slide"}
# ## What if the density is uncertain too?
#
# Gravity is proportional to the contrast in density, which we took to be 1. If it is $1 \pm 0.1$, it
# is a **nuisance parameter**: an unknown that we do not want, but must allow for.

# %% slideshow={"slide_type": "fragment"} tags=["show-code"]
def with_density(x):
    return x[-1] * F(x[:-1])


both = nonlinear_posterior(with_density, y, np.append(np.zeros(n), 1), prior=[matern(s), normal(1, 0.1)])

# %% slideshow={"slide_type": "fragment"}
whole = np.full(n, 1 / n)
print("mean height, density known:     {:.4f} ± {:.4f}".format(*belief.average(whole)))
print("mean height, density uncertain: {:.3f} ± {:.3f}".format(*both.average(np.append(whole, 0))))
print(f"density: {both.x[-1]:.2f} ± {both.standard_errors[-1]:.2f}")

# %% [markdown] slideshow={"slide_type": "notes"}
# A denser rock with less relief gives nearly the same gravity, so the data add nothing to what we
# knew of the density. Its uncertainty passes into the height, and swamps that from the noise.
# More stations would help little. A sample of the rock would help a lot.

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### Vote: you fix an uncertain density at its best estimate
#
# Your error bar on the mean height is then
#
# <details class="choice"><summary>(a) right, since the estimate is the best one.</summary>
#
# No. You have told the solver that the density is exact, and it is not.
#
# </details>
# <details class="choice"><summary>(b) too narrow.</summary>
#
# Yes. In a Gaussian posterior, fixing one unknown can only lower the variance of the others.
#
# </details>
# <details class="choice"><summary>(c) too wide, since the residual grows.</summary>
#
# No. The height makes up for a wrong density, so the residual gives no warning.
#
# </details>

# %% [markdown] slideshow={"slide_type": "slide"}
# ## The mantle again (optional)
#
# Lesson 16 sounded the earth under New Mexico, for $x = \log\rho$ in 50 layers. The prior is a Matérn
# process in the number of the layer, and the errors have the floor of 1%. A 95% **credible interval**
# holds 95% of the posterior.

# %% slideshow={"slide_type": "skip"}
# Set-up: lesson 16's forward map and data.
station = sounding()
tops = np.append(0, np.geomspace(1, 1500, 49))  # km
thickness, omega_mu = 1000 * np.diff(tops), 2 * np.pi / station.period * 4e-7 * np.pi
readings = np.append(np.log(station.resistivity), np.radians(station.phase))
inside = (tops > 70) & (tops < 150)


def earth(x):
    zeta = np.sqrt(1j * np.outer(np.exp(x), omega_mu))
    Z = zeta[-1]
    for h, layer in zip(thickness[::-1], zeta[-2::-1]):
        t = np.tanh(h * 1j * omega_mu / layer)
        Z = layer * (Z + layer * t) / (layer + Z * t)
    return np.append(np.log(abs(Z) ** 2 / omega_mu), np.angle(Z))


def sounded(floor, start):
    error = np.maximum(station.error, floor)
    return nonlinear_posterior(earth, readings, np.full(50, np.log(start)), prior=matern(range(50)), sigma=np.append(2 * error, error))


# %% slideshow={"slide_type": "fragment"}
for start in (3, 30, 300):
    mantle = sounded(0.01, start)
    value, error = mantle.average(inside / inside.sum())
    print(f"from {start:3} Ω·m: success = {mantle.success}, 70 to 150 km has {np.exp(value - 2 * error):.0f} to {np.exp(value + 2 * error):.0f} Ω·m")

with figure("The top kilometre and 20 to 300 km are well determined. Between and below them the band opens.", height=2.7) as ax:
    depths = np.maximum(tops, 0.5)
    ax.fill_between(depths, *np.exp(mantle.x + np.outer([-2, 2], mantle.standard_errors)), color=ESTIMATE["color"], alpha=0.3, linewidth=0)
    ax.loglog(depths, np.exp(mantle.x), **ESTIMATE)
    ax.vlines([70, 150], 1, 1e4, **GUIDE)
    ax.set(xlabel="depth (km)", ylabel="resistivity (Ω·m)", ylim=(1, 1e4))

# %% [markdown] slideshow={"slide_type": "notes"}
# The initial guess no longer matters, even at the bottom, where the band now says how little we
# know. The interval for 70 to 150 km is close to the 13 to 20 Ω·m
# that lesson 16 found by refitting. The library checks $\sigma$ against the
# residuals, so a larger floor changes little. The upper limit owes as much to the prior as lesson
# 16's did to smoothness, and both assume flat layers. Lesson 16's two directions of $E$ gave 11 and 20 Ω·m, and no prior within this model knows
# that.

# %% [markdown] slideshow={"slide_type": "slide"}
# ## What to remember
#
# - A prior is a random function. Draw from it before you trust it, and let the marginal likelihood
#   choose what you do not know.
# - Gauss-Newton finds the mode, and its last matrix is the inverse of Laplace's covariance.
# - MCMC checks that approximation. A finer grid slows a random walk, but not pCN. Precise data slow both.
# - No bar allows for what you left out: another mode, a nuisance parameter, or a wrong model.

# %% [markdown] slideshow={"slide_type": "skip"}
# **Now do the [exercises](../exercises/21_priors_and_sampling/21_priors_and_sampling.ipynb).**
# For a fresh question to work on paper, run `from lecturelib.teaching import practice`, and then
# `practice(21)`.
#
# **Further reading.** Rasmussen and Williams (2006) is the book on Gaussian processes, and
# Tarantola (2005) on the Bayesian view of inverse problems. The random walk is due to Metropolis
# (1953) and his colleagues. Cotter, Roberts, Stuart and White (2013) explain pCN. Details are in the
# [bibliography](B_bibliography.ipynb).
