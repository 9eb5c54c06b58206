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
# # 15. What the data determine
#
# *You have an answer, and no truth to compare it with. Which of its features would you bet on?*

# %% [markdown] slideshow={"slide_type": "skip"}
# [← 14. Residuals and bounds](14_residuals_and_bounds.ipynb) ·
# [Exercises](../exercises/15_what_the_data_determine/15_what_the_data_determine.ipynb) · [16.
# Measured data →](16_measured_data.ipynb) · [Glossary](D_glossary.ipynb)

# %% slideshow={"slide_type": "skip"}
# Set-up: run this cell first. Click it to see what it imports.
import numpy as np
import pandas as pd
from numpy.linalg import norm
from scipy.ndimage import gaussian_filter1d
from scipy.special import softmax

from lecturelib.problems import linear_problem
from lecturelib.regularization import TikhonovFamily, picard, posterior, resolution, tikhonov
from lecturelib.teaching import (
    DATA,
    ESTIMATE,
    GUIDE,
    OTHER,
    RIVAL,
    TRUTH,
    Control,
    figure,
    slider,
)

# %% [markdown] slideshow={"slide_type": "slide"}
# ## The survey
#
# Gravity again: 64 readings, each with an error of standard deviation $\nu = 0.01$. Below lie one
# broad body and two narrow ones. We use that truth only to check our work.

# %% slideshow={"slide_type": "fragment"}
survey = linear_problem("gravity")
A, s, m, nu = survey.A, survey.s, 64, 0.01
bodies = [(1, 0.28, 0.1), (1, 0.62, 0.045), (1, 0.77, 0.045)]
x_true = sum(height * np.exp(-(((s - at) / width) ** 2)) for height, at, width in bodies)
errors = nu * np.random.default_rng(15).standard_normal((200, m))  # 200 repetitions of the survey
b = A @ x_true + errors[0]

with figure("The data show two smooth humps. The truth has three bodies.", 2, height=2.9) as (left, right):
    left.plot(s, b, **DATA)
    left.set(title="What we have", xlabel="t", ylabel="b(t)")
    right.plot(s, x_true, **TRUTH)
    right.set(title="The truth", xlabel="s", ylabel="x(s)")

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### By the end you will be able to
#
# - estimate the noise level and λ from the data alone;
# - say which averages of the truth an estimate measures;
# - put an error bar on such an average, and test it.

# %% [markdown] slideshow={"slide_type": "notes"}
# Until now we made the noise and the truth, and so we knew $\delta$ and the error. Today we do
# without both. You need the singular value expansion of lesson 04 and Tikhonov's method from lesson
# 06.

# %% [markdown] slideshow={"slide_type": "slide"}
# ## What should the residual be?
#
# Suppose that the errors $e$ are Gaussian, with covariance $SS^T$. **Whiten** them:
#
# $$
# \mathrm{Cov}(S^{-1}e) = S^{-1}SS^TS^{-T} = I .
# $$

# %% [markdown] slideshow={"slide_type": "fragment"}
# So $\chi^2 = \|S^{-1}e\|^2$ is a sum of $m$ independent squares, each with mean 1 and variance 2:
#
# $$
# \chi^2 \approx m \pm \sqrt{2m} .
# $$

# %% [markdown] slideshow={"slide_type": "fragment"}
# A square root halves a relative error. So the norm of the whitened noise is $\sqrt m$, with the
# relative uncertainty $1/\sqrt{2m}$.

# %% [markdown] slideshow={"slide_type": "notes"}
# Our rules treat all directions of the noise alike, so whitening comes first: solve with $S^{-1}A$
# and $S^{-1}b$. A diagonal $S$ gives lesson 01's `weights`. For correlated errors $S$ is a Cholesky
# factor, and statisticians speak of generalized least squares. A calibrated instrument tells us
# $\nu$, but not the norm of *today's* noise. At $m = 64$ that is uncertain by 9%.

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### Vote: the noise is 15% larger than you said
#
# You solve by the discrepancy principle, with your stated $\delta$. The error
#
# <details class="choice"><summary>(a) grows by about 15% too.</summary>
#
# No. The error is not proportional to the mistake in $\delta$.
#
# </details>
# <details class="choice"><summary>(b) falls, since the fit is closer.</summary>
#
# No. The closer fit is a fit to the noise.
#
# </details>
# <details class="choice"><summary>(c) may grow a hundredfold.</summary>
#
# Yes. The method must fit noise, along tiny singular values.
#
# </details>

# %% [markdown] slideshow={"slide_type": "slide"}
# ## Is it enough to know $\nu$?
#
# Our $S$ is $\nu I$, so $\delta = \|e\|$ is $\nu\sqrt m$ on average. We run the discrepancy
# principle with that value, on 200 repetitions of the survey.

# %% slideshow={"slide_type": "fragment"}
families = [TikhonovFamily(A, A @ x_true + e) for e in errors]
stated = [family.solve("discrepancy", delta=nu * np.sqrt(m)) for family in families]
misses = np.array([norm(result.x - x_true) / norm(x_true) for result in stated])
passed = np.array([result.success for result in stated])
print(f"further from the truth than x = 0 is: {np.sum(misses > 1)} of 200")
print(f"of those, reported as failures by the solver: {np.sum(~passed & (misses > 1))}")

lengths = norm(errors, axis=1) / (nu * np.sqrt(m))
with figure("The error is level until the noise is a little larger than stated, and then soars.", height=3) as ax:
    ax.semilogy(lengths[passed], misses[passed], "o", **ESTIMATE, ms=4, label="success")
    ax.semilogy(lengths[~passed], misses[~passed], "x", **RIVAL, label="failure reported")
    ax.set(xlabel="norm of this draw's noise / ν√m", ylabel="relative error")

# %% [markdown] slideshow={"slide_type": "notes"}
# So 12 of these 200 surveys give nonsense, with nothing wrong in the model or in $\nu$. A larger
# safety factor makes that rarer, and smooths every other answer more. The library reported each
# failure without knowing the truth. We shall see how.

# %% [markdown] slideshow={"slide_type": "slide"}
# ## Can the data tell us the noise?
#
# Expand the data in the left singular vectors of $A$:
#
# $$
# c_i = u_i^T b = \underbrace{\sigma_i\,v_i^T x^\dagger}_{\text{signal, which dies away}} + \underbrace{u_i^T e}_{\text{noise, which does not}}
# $$

# %% slideshow={"slide_type": "fragment"}
gaps = np.abs(np.subtract.outer(np.arange(m), np.arange(m)))
S = {"independent": np.eye(m), "correlated": np.linalg.cholesky(0.8**gaps)}
index = np.arange(1, m + 1)

alt = "The Picard plot ends in a floor. It is level for independent errors, and tilted for correlated ones."
with figure(alt, 2, height=2.9) as (left, right):
    left.semilogy(index, np.abs(picard(A, b).coefficients), **DATA)
    left.axhline(nu, **GUIDE, label="ν")
    left.set(title="Our survey", xlabel="index i", ylabel="|cᵢ|")
    for kind, style in zip(S, (ESTIMATE, RIVAL)):
        floor = errors @ S[kind].T @ np.linalg.svd(A)[0]
        right.plot(index, floor.std(axis=0) / nu, **style, label=f"{kind} errors")
    right.set(title="The noise alone, in 200 surveys", xlabel="index i", ylabel="typical size / ν", ylim=(0, 3.2))

# %% [markdown] slideshow={"slide_type": "notes"}
# The $u_i$ are orthonormal, so they turn white noise into white noise. The floor of the Picard plot
# lies at $\nu$, and the late coefficients would estimate it. But if neighbouring errors have a
# correlation of 0.8, the noise moves into the early coefficients, and that estimate is less than
# half of $\nu$. So we describe the whole plot by one formula, and let the data choose its
# parameters.

# %% [markdown] slideshow={"slide_type": "slide"}
# ## One model for the whole Picard plot
#
# Suppose that the solution's coefficients are random, with variances proportional to some $p_i$,
# such as $i^{-2a}$. A larger $a$ means a smoother solution, and $\gamma$ is the signal-to-noise
# ratio:
#
# $$
# v_i^T x^\dagger \sim N(0,\ \nu^2\gamma\,p_i) .
# $$

# %% [markdown] slideshow={"slide_type": "fragment"}
# Noise with the correlation matrix $C$ has the variance $\nu^2 q_i$ along $u_i$. White noise has
# $q_i = 1$:
#
# $$
# u_i^T e \sim N(0,\ \nu^2 q_i), \qquad q_i = u_i^T C u_i .
# $$

# %% [markdown] slideshow={"slide_type": "fragment"}
# Independent variances add. We call a choice of $\gamma$, $p$ and $C$ a **hypothesis**:
#
# $$
# c_i \sim N(0,\ \nu^2 w_i), \qquad w_i = \gamma\,\sigma_i^2\,p_i + q_i .
# $$

# %% [markdown] slideshow={"slide_type": "notes"}
# For $a = 0$ and white noise this is the prior behind Tikhonov's method, with $\lambda = 1/\gamma$.
# We treat the $c_i$ as independent, which is exact for white noise and an approximation otherwise.
# If $A$ has more rows than singular values, the other directions have $\sigma_i = 0$.

# %% [markdown] slideshow={"slide_type": "slide"}
# ## How probable is a hypothesis?
#
# Multiply the $m$ Gaussian densities:
#
# $$
# \pi(b \mid \nu, w) \propto \nu^{-m} \prod_i w_i^{-1/2}\ \exp\Big(-\frac{Q}{2\nu^2}\Big), \qquad Q = \sum_i \frac{c_i^2}{w_i} .
# $$

# %% [markdown] slideshow={"slide_type": "fragment"}
# We do not know even the scale of $\nu$, so we integrate with Jeffreys's prior, $d\nu/\nu$.
# Substitute $\nu = t\sqrt Q$:
#
# $$
# \int_0^\infty \nu^{-m}\exp\Big(-\frac{Q}{2\nu^2}\Big)\,\frac{d\nu}{\nu} = Q^{-m/2} \times \text{constant} .
# $$

# %% [markdown] slideshow={"slide_type": "fragment"}
# This leaves the **marginal likelihood**, also called the evidence:
#
# $$
# \log\pi(b \mid w) = -\frac m2 \log Q - \frac12 \sum_i \log w_i + \text{constant} .
# $$

# %% [markdown] slideshow={"slide_type": "notes"}
# The first term rewards a hypothesis under which no coefficient is surprisingly large. The second,
# the Occam factor, charges it for every variance that it makes large without need. So a hypothesis
# that treats noise as signal has a lower likelihood. The most likely noise level under a hypothesis
# is $\nu^2 = Q/m$.

# %% [markdown] slideshow={"slide_type": "slide"}
# ## Fit the Picard plot by hand
#
# A **hierarchical** prior has unknown **hyperparameters**, here $\gamma$ and $a$. **Empirical
# Bayes** takes those with the greatest marginal likelihood.
#
# **Predict** what a larger $a$ does to the curve. **Then find** the best hyperparameters.

# %% slideshow={"slide_type": "fragment"}
svd = picard(A, b)
sigma, c = svd.sigma, svd.coefficients


def variances(gamma, a):
    return gamma * sigma**2 * index ** (-2.0 * a) + 1


def log_evidence(w):
    return -m / 2 * np.log(np.sum(c**2 / w)) - np.sum(np.log(w)) / 2


@slider(
    "With a large enough γ, the curve of predicted sizes follows the coefficients down to the floor.",
    height=3.2,
    gamma=Control("γ", 10.0 ** np.arange(0, 9, 0.5), start=10),
    a=Control("a", [0, 0.5, 1, 2, 3]),
)
def evidence_slider(ax, gamma, a):
    w = variances(gamma, a)
    ax.semilogy(index, np.abs(c), **DATA, label="|cᵢ|")
    ax.semilogy(index, np.sqrt(np.mean(c**2 / w) * w), **ESTIMATE, label="ν√wᵢ")
    ax.set(title=f"log marginal likelihood = {log_evidence(w):.1f}", xlabel="index i", ylim=(1e-4, 1e3))


# %% [markdown] slideshow={"slide_type": "notes"}
# Several hypotheses come within a unit or two of the best. They agree about the floor, and about
# the first coefficients. They disagree about how much signal hides *under* the floor, and that is
# just what an error bar has to tell us. So we do not pick one. We keep them all, each weighted by
# its marginal likelihood.

# %% [markdown] slideshow={"slide_type": "slide"}
# ## From hypotheses to an answer
#
# Given a hypothesis and its $\nu^2 = Q/m$, the fraction of the variance of $c_i$ that is signal is
# the **Wiener filter** $f_i$. It gives the posterior:
#
# $$
# f_i = \frac{\gamma\,\sigma_i^2\,p_i}{w_i}, \qquad v_i^T x^\dagger \mid b \ \sim\ N\Big(f_i\,\frac{c_i}{\sigma_i},\ \ \nu^2\gamma\,p_i\,(1 - f_i)\Big) .
# $$

# %% [markdown] slideshow={"slide_type": "fragment"}
# Average over the hypotheses $h$, which were equally likely beforehand. Their means are $x_h$, and
# their probabilities $P_h \propto \pi(b \mid w_h)$ add up to 1. This is **Bayesian model
# averaging**:
#
# $$
# \bar x = \sum_h P_h\,x_h, \qquad \mathrm{Var} = \sum_h P_h\,\big(\mathrm{Var}_h + (x_h - \bar x)^2\big) .
# $$

# %% [markdown] slideshow={"slide_type": "notes"}
# The first line is the usual rule for conditioning one Gaussian on another. The regression
# coefficient of $v_i^T x^\dagger$ on $c_i$ is their covariance, $\nu^2\gamma p_i\sigma_i$, over the
# variance $\nu^2 w_i$, and the fraction $f_i$ of the prior variance is explained. A coefficient
# that the data cannot see has $f_i = 0$, and keeps all of its prior variance. Here is the whole method for white noise.

# %% [markdown] slideshow={"slide_type": "slide"}
# ## The method in a dozen lines

# %% slideshow={"slide_type": "fragment"} tags=["show-code"]
def model_average():
    gammas, decays = 10.0 ** np.arange(-2, 12, 0.5), (0, 0.5, 1, 2, 3)
    prior = np.array([gamma * index ** (-2.0 * a) for gamma in gammas for a in decays])
    w = prior * sigma**2 + 1  # a row for each hypothesis
    weights = softmax([log_evidence(row) for row in w])
    noise_variance = np.mean(c**2 / w, axis=1, keepdims=True)
    means = (prior * sigma * c / w) @ svd.V.T  # since f/σ = γpσ/w
    within = (noise_variance * prior / w) @ svd.V.T**2  # since 1 − f = 1/w
    mean = weights @ means
    return mean, np.sqrt(weights @ (within + (means - mean) ** 2))


# %% [markdown] slideshow={"slide_type": "slide"}
# ## What does it say about our survey?
#
# A **credible interval** holds a stated share of the posterior, here 95%. Each sample of the
# posterior fits the data, so we trust only the features that they share.

# %% slideshow={"slide_type": "fragment"} tags=["thumbnail"]
by_hand, bars_by_hand = model_average()
belief = posterior(A, b)
assert norm(by_hand - belief.x) < 0.05 * norm(belief.x)
assert 0.7 < norm(bars_by_hand) / norm(belief.standard_errors) < 1.4
print(f"estimated noise level δ = {belief.delta:.3f}; the true one is {norm(errors[0]):.3f}")
print(f"probability that the errors are correlated: {belief.correlated:.2f}")

samples = belief.sample(4, seed=0)
with figure("The band holds the truth. The samples agree on no fine detail, but their running means agree.", 3, height=3) as (left, middle, right):
    band = belief.x - 2 * belief.standard_errors, belief.x + 2 * belief.standard_errors
    left.fill_between(s, *band, color=ESTIMATE["color"], alpha=0.25, linewidth=0)
    left.plot(s, belief.x, **ESTIMATE, label="posterior mean ± 2 standard deviations")
    left.plot(s, x_true, **TRUTH, label="truth")
    middle.plot(s, samples.T, linewidth=0.8)
    right.plot(s, gaussian_filter1d(samples, 4).T, linewidth=1)
    left.set(xlabel="s", ylabel="x(s)", ylim=(-1, 1.8))
    middle.set(title="Four samples", xlabel="s")
    right.set(title="Their running means", xlabel="s", ylim=(-1, 1.8))

# %% [markdown] slideshow={"slide_type": "notes"}
# The library's `posterior` does what our function does, with more hypotheses: other rates of decay,
# a peak, and several kinds of correlated noise. The samples differ in their fine detail, which the
# data cannot see. What they share is in their running means: a broad body on the left, and a mass
# on the right.

# %% [markdown] slideshow={"slide_type": "slide"}
# ## The same model chooses $\lambda$, and judges any answer
#
# Write $x - x^\dagger = (x - \bar x) + (\bar x - x^\dagger)$, and expand the square. The cross term
# has the mean zero, because $\bar x$ is the posterior mean:
#
# $$
# \mathrm{E}\,\|x - x^\dagger\|^2 = \|x - \bar x\|^2 + \mathrm{E}\,\|\bar x - x^\dagger\|^2 .
# $$

# %% [markdown] slideshow={"slide_type": "fragment"}
# Only the first term depends on $x$. So the best $\lambda$ is the one whose $x_\lambda$ is nearest
# to $\bar x$. This is the **Bayes choice** among Tikhonov's solutions, which the library calls
# `"auto"`.

# %% [markdown] slideshow={"slide_type": "fragment"}
# And if $\|x - \bar x\| \ge \|\bar x\|$, we expect $x$ to be worse than zero. That exposes
# amplified noise.

# %% [markdown] slideshow={"slide_type": "slide"}
# ## Other rules for $\lambda$ (optional)
#
# ### A rule that needs no model
#
# Tikhonov's filters $f_i = \sigma_i^2/(\sigma_i^2 + \lambda)$ have
# $\lambda\,df_i/d\lambda = -f_i(1 - f_i)$. So
#
# $$
# \lambda\frac{dx_\lambda}{d\lambda} = -\sum_i f_i(1 - f_i)\,\frac{c_i}{\sigma_i}\,v_i .
# $$

# %% [markdown] slideshow={"slide_type": "fragment"}
# Only terms near the cut-off count. They are large if they are signal that we are losing, or noise
# that we are letting in. **Quasi-optimality** takes the $\lambda$ between $\sigma_n^2$ and
# $\sigma_1^2$ at which this vector is shortest. Outside that range every $f_i$ is near 1 or 0, so
# the vector is short even for a bad answer.

# %% [markdown] slideshow={"slide_type": "notes"}
# The rule is Tikhonov and Glasko's (1965). It assumes that the terms $c_i/\sigma_i$ first fall and
# then rise, and that is not so for a solution made of spikes.

# %% [markdown] slideshow={"slide_type": "slide"}
# ### Which rule, when $\delta$ is in doubt?
#
# We simulate 50 surveys with each kind of error. We divide each rule's error by the error at the
# best $\lambda$, and report the median ratio. An answer is bad if it is further from the truth than
# zero is, and unreported if the solver calls it a success all the same.

# %% slideshow={"slide_type": "fragment"}
lams, rows = np.geomspace(1e-14, 1e2, 200), {}
for kind in S:
    trials = [TikhonovFamily(A, A @ x_true + S[kind] @ e) for e in errors[:50]]
    best = np.array([norm(one.solution(lams) - x_true, axis=1).min() for one in trials])
    for rule in ("discrepancy", "gcv", "lcurve", "quasi-optimality", "auto"):
        told = nu * np.sqrt(m) if rule == "discrepancy" else None
        runs = [one.solve(rule, delta=told) for one in trials]
        miss = np.array([norm(run.x - x_true) for run in runs])
        bad, passed = miss > norm(x_true), np.array([run.success for run in runs])
        ratio = np.median(miss / best)
        rows.setdefault(rule, []).extend([f"{ratio:.1f}" if ratio < 100 else "> 100", bad.sum(), np.sum(bad & passed)])
pd.DataFrame(rows, pd.MultiIndex.from_product([list(S), ["ratio", "bad", "unreported"]])).T


# %% [markdown] slideshow={"slide_type": "notes"}
# In a typical survey with independent errors, every rule is near the best. They differ in how often
# they fail. GCV takes correlated errors for signal. The discrepancy principle is safe with those,
# because smooth noise is easily fitted, and the residual comes down to it early. The L-curve and
# quasi-optimality do well here, but the first fails for a smooth truth (lesson 06), and the second
# for spikes.
#
# Do not conclude that $\delta$ is unnecessary. Recall the Bakushinsky veto from lesson 06. Its
# reason is short. A rule that does not use $\delta$ gives the same answer for a given $b$, whether
# $b$ is noisy or exact. If it is exact, a convergent method must return $A^+b$. So it returns
# $A^+b$ for every $b$ that could be exact, and regularizes nothing. Our model escapes by asking
# only to be right on average, over the solutions and the noise that its priors expect.

# %% [markdown] slideshow={"slide_type": "slide"}
# ## What does one entry of $x$ mean?
#
# With the penalty $\lambda\|Lx\|^2$ of lesson 06, and $\lambda$ fixed, the answer is linear in the data:
#
# $$
# x_\lambda = A_\lambda^+ b, \qquad A_\lambda^+ = (A^T A + \lambda L^T L)^{-1}A^T .
# $$

# %% [markdown] slideshow={"slide_type": "fragment"}
# Put in $b = Ax^\dagger + e$:
#
# $$
# x_\lambda = Rx^\dagger + A_\lambda^+ e, \qquad R = A_\lambda^+ A .
# $$

# %% [markdown] slideshow={"slide_type": "fragment"}
# $R$ is the **resolution matrix**. Its row $j$ is an **averaging kernel**: the weights with which
# $x_j$ mixes the truth. Its trace, the **degrees of freedom**, counts the numbers that we take from
# the data.

# %% [markdown] slideshow={"slide_type": "notes"}
# This is Backus and Gilbert's point of view (1968). We measure $Rx^\dagger$ with no bias, and we
# can compute $R$ without knowing the truth. If the data determined everything, $R$ would be the
# identity, with trace $n$. For $L = I$ it is $\sum_i f_i\,v_iv_i^T$, with Tikhonov's filter factors
# $f_i$. A column of $R$ is the image of a single spike, and is called a point spread function.

# %% [markdown] slideshow={"slide_type": "slide"}
# ## What does sharpness cost?
#
# The band shows the scatter that the noise causes.
# **Predict** how much narrower the kernel gets when $\lambda$ falls a hundredfold. **Then find**
# whether any $\lambda$ separates the narrow bodies.

# %% slideshow={"slide_type": "fragment"}
@slider(
    "A smaller λ narrows the averaging kernel slowly, and widens the confidence band quickly.",
    panels=2,
    height=3.2,
    lam=Control("λ", 10 ** np.arange(-7, 0.1, 0.5), start=0.001),
    j=Control("entry j", range(0, 64, 3), start=45),
)
def kernel_slider(left, right, lam, j):
    known, x = resolution(A, lam, nu * np.sqrt(m)), families[0].solution(lam)
    left.plot(s, known.kernels[j], **OTHER, label="row j of R")
    left.axvline(s[j], **GUIDE)
    left.set(title=f"{known.parameters:.1f} degrees of freedom", xlabel="s", ylabel="weight")
    left.set_ylim(-0.1, 0.3)
    right.fill_between(s, x - 2 * known.noise_errors, x + 2 * known.noise_errors, alpha=0.4)
    right.plot(s, x, **ESTIMATE, linewidth=1, label="estimate ± 2 standard errors")
    right.plot(s, x_true, **TRUTH, label="truth")
    right.set(title=f"noise in xⱼ: {known.noise_errors[j]:.2g}", xlabel="s", ylim=(-0.6, 1.6))


# %% slideshow={"slide_type": "skip"}
for lam in (1e-1, 1e-3, 1e-5):
    at_lam = resolution(A, lam, nu * np.sqrt(m))
    print(f"λ = {lam:g}: {at_lam.parameters:.1f} degrees of freedom, noise in x₄₅ {at_lam.noise_errors[45]:.2g}")

# %% [markdown] slideshow={"slide_type": "notes"}
# This is the trade-off between resolution and variance, and it is a steep one. Each hundredfold
# fall in $\lambda$ buys three and a half more degrees of freedom, so the kernel narrows by a
# quarter or a third, and it costs ten times the noise. The kernel at $\lambda = 0.01$ is about as
# wide as the distance between the narrow bodies, so we could have told in advance that they would
# merge. No $\lambda$ parts them convincingly: a shallow dip appears near $10^{-4}$, but the
# confidence band is then about as large as the dip. Nothing in the left panel depends on $b$. You
# can draw it before the survey, and find out whether the survey is worth making.

# %% [markdown] slideshow={"slide_type": "slide"}
# ## Two error bars at a fixed $\lambda$
#
# The first comes from the **propagated noise**, which scatters $x_\lambda$ round its mean
# $Rx^\dagger$. It gives the standard errors of $x_\lambda$, and so a **confidence band**:
#
# $$
# \mathrm{Cov}(A_\lambda^+ e) = \nu^2 A_\lambda^+ (A_\lambda^+)^T = \nu^2 B^{-1}A^T A B^{-1}, \qquad B = A^T A + \lambda L^T L .
# $$

# %% [markdown] slideshow={"slide_type": "fragment"}
# The bias is $(R - I)\,x^\dagger = -\lambda B^{-1}L^T L\,x^\dagger$. If $Lx^\dagger$ is white with
# variance $\nu^2/\lambda$, which is the prior behind Tikhonov's method,
#
# $$
# \mathrm{Cov}(\text{bias}) = \nu^2 B^{-1}\,\lambda L^T L\,B^{-1} .
# $$

# %% [markdown] slideshow={"slide_type": "fragment"}
# Add the two, and use $A^TA + \lambda L^TL = B$. This gives the **posterior** covariance for that
# one prior:
#
# $$
# \mathrm{Cov}(x_\lambda - x^\dagger) = \nu^2 B^{-1} .
# $$

# %% [markdown] slideshow={"slide_type": "notes"}
# The first bar assumes only that the noise is what we say. The second also assumes that nature drew
# $x^\dagger$ from our prior, independently of the noise.

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### Vote: a very thin confidence band
#
# You raise $\lambda$ until the band is very thin. You now know precisely
#
# <details class="choice"><summary>(a) the truth x†.</summary>
#
# No. The band leaves out the bias, which has grown.
#
# </details>
# <details class="choice"><summary>(b) the blurred truth Rx†.</summary>
#
# Yes. But $R$ is nearly zero, so that says little.
#
# </details>
# <details class="choice"><summary>(c) the noise level ν.</summary>
#
# No. We put $\nu$ in to compute the band.
#
# </details>

# %% [markdown] slideshow={"slide_type": "slide"}
# ## Do the bands cover?
#
# A band's **coverage** is the fraction of surveys in which it holds its target. The curves are the
# estimate minus each target, in one survey with $\lambda = 0.01$. The legend gives the coverage in
# 200.

# %% slideshow={"slide_type": "fragment"}
lam = 0.01
known = resolution(A, lam, nu * np.sqrt(m))
repeats = np.array([one.solution(lam) for one in families])
drawn = nu / np.sqrt(lam) * np.random.default_rng(1).standard_normal((200, 64))  # from the prior
from_prior = np.array([tikhonov(A, A @ x + e, lam).x for x, e in zip(drawn, errors)])
confidence = {"Rx†": repeats - known.kernels @ x_true, "our x†": repeats - x_true}
credible = {"x† from the prior": from_prior - drawn, "our x†": repeats - x_true}
bands = [("Confidence", known.noise_errors, confidence), ("Credible", known.posterior_errors, credible)]

with figure("Each band holds its own target 95% of the time. Our truth leaves both.", 2, height=3.2) as panels:
    for ax, (name, bar, targets) in zip(panels, bands):
        ax.fill_between(s, -1.96 * bar, 1.96 * bar, color="0.8")
        for (target, miss), style in zip(targets.items(), (ESTIMATE, RIVAL)):
            coverage = np.mean(np.abs(miss) < 1.96 * bar)
            ax.plot(s, miss[0], **style, linewidth=1.3, label=f"{target}: {coverage:.0%}")
        ax.set(title=f"{name} band", xlabel="s", ylabel="estimate − target")
        ax.legend(loc="upper center", bbox_to_anchor=(0.5, -0.25), ncols=2, fontsize="small")
    panels[0].set_ylim(-0.12, 0.12)

# %% [markdown] slideshow={"slide_type": "notes"}
# Each band holds its own target, in blue, about 95% of the time. The confidence band, which most
# software draws, holds the truth only where the bias crosses zero. The credible band is wider, but
# it misses the narrow bodies. Its prior expects independent values of about
# $\nu/\sqrt\lambda = 0.1$, and no peaks of height 1. That is why the hierarchical model learns the
# size and the smoothness of $x^\dagger$ from the data. We now test its bars in the same way.

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### Vote: the mean of 32 cells
#
# Each cell has a posterior error bar of about $\pm0.6$. The bar of their mean is
#
# <details class="choice"><summary>(a) 0.6, the mean of the bars.</summary>
#
# No. That needs errors that all move together.
#
# </details>
# <details class="choice"><summary>(b) 0.1, which is 0.6/√32.</summary>
#
# No. That needs independent errors.
#
# </details>
# <details class="choice"><summary>(c) not given by those bars.</summary>
#
# Yes. It needs the covariances. Here the errors largely cancel, and it is 0.02.
#
# </details>

# %% [markdown] slideshow={"slide_type": "slide"}
# ## What would we bet on?
#
# The model's estimates of some averages, ± 2 posterior standard deviations. To test the bars, we
# place the three bodies at random in 100 new surveys, and count how often each bar holds its truth.

# %% slideshow={"slide_type": "fragment"}
windows = {"one cell": (0.69, 0.70), "one narrow body": (0.55, 0.69), "right half": (0.5, 1), "all": (0, 1)}
insides = {name: (low < s) & (s < high + 0.005) for name, (low, high) in windows.items()}
averages = {name: inside / inside.sum() for name, inside in insides.items()}

places = np.random.default_rng(1).uniform(0.1, 0.9, (100, 3))
truths = [sum(np.exp(-(((s - at) / body[2]) ** 2)) for at, body in zip(row, bodies)) for row in places]
beliefs = [posterior(A, A @ x + e) for x, e in zip(truths, errors)]

table = {}
for name, w in averages.items():
    value, error = belief.average(w)
    found = np.array([other.average(w) for other in beliefs])
    covered = np.mean(np.abs(found[:, 0] - truths @ w) < 2 * found[:, 1])
    digits = 2 if error > 0.02 else 3
    table[name] = f"{value:.{digits}f} ± {2 * error:.{digits}f}", f"{w @ x_true:.{digits}f}", f"{covered:.0%}"
pd.DataFrame(table, ["our survey", "truth", "coverage"]).T

# %% [markdown] slideshow={"slide_type": "notes"}
# The data say almost nothing about one cell, and fix the mean of the whole line to within half a
# percent. Blurring moves mass about within a wide window, and takes little out of it.
#
# The coverage is near 95% on average over the truths. For a single truth it can be lower, as in the
# gap between our narrow bodies. So here is our bet. *The mean density of the right half is
# $0.33 \pm 0.02$, if $A$ is right and the bodies are of the kind that we simulated. The data do not
# say whether that mass is one body or two.*

# %% [markdown] slideshow={"slide_type": "slide"}
# ## Where does the hierarchical model fail?
#
# Integration is only mildly ill-posed, so a rough $x$ leaves data that look much like noise. We
# recover three such functions from their integrals, with 0.1% of white noise. "Model" is our Bayesian
# average, and each entry is a median over 20 surveys.

# %% slideshow={"slide_type": "fragment"}
K = linear_problem("integral").A
rough = {"three spikes": 1.0 * np.isin(index, (16, 31, 46)), "a fast wave": np.sin(70 * s) + s, "a chirp": np.sin(40 * s**2) + s}
results = {}
for name, x in rough.items():
    found, overstated = [], []
    for e in errors[:20] / nu * 1e-3 * norm(K @ x) / np.sqrt(m):
        data = K @ x + e
        gcv = tikhonov(K, data, "gcv")
        alone, told = posterior(K, data), posterior(K, data, delta=norm(e))
        wrong = [norm(answer.x - x) / norm(x) for answer in (gcv, alone, told)]
        found.append(wrong + [np.mean(np.abs(one.x - x) < 2 * one.standard_errors) for one in (alone, told)])
        overstated.append(alone.delta / norm(e))
    results[name] = [*(f"{value:.0%}" for value in np.median(found, axis=0)), f"{np.median(overstated):.1f}"]
names = ["error, GCV", "error, model", "error, model given δ", "coverage, model", "coverage, model given δ", "model's δ / true δ"]
pd.DataFrame(results, names)

# %% [markdown] slideshow={"slide_type": "notes"}
# The model finds the spikes. It finds the wave too, since one of its priors has a peak. The chirp
# has a broad band of large coefficients, which no prior expects, and which correlated noise could
# have made. The model keeps only part of it. GCV does better, because it assumes independent errors.
#
# The bars are wide enough for either reading. If you know $\delta$, pass it: that settles the
# matter, and the error falls. But the bars then cover less than they should, since these truths are
# rougher than the priors.

# %% [markdown] slideshow={"slide_type": "slide"}
# ## What is a sign worth? (optional)
#
# A density cannot be negative. So we add the constraint $x \ge 0$ to Tikhonov's method.

# %% slideshow={"slide_type": "fragment"}
grid = np.geomspace(1e-8, 1, 17)
surveys = A @ x_true + errors[:20]
alt = "With the bound, a smaller λ is best. But the rule does not choose one so small."
with figure(alt, 2, height=3.1) as (left, right):
    for name, bounds, style in (("no bound", None, RIVAL), ("x ≥ 0", (0, np.inf), ESTIMATE)):
        xs = np.array([[tikhonov(A, data, value, bounds=bounds).x for value in grid] for data in surveys[:9]])
        typical = np.median(norm(xs - x_true, axis=2), axis=0) / norm(x_true)
        left.loglog(grid, typical, **style, label=name)
        chosen = np.array([tikhonov(A, data, "auto", bounds=bounds).x for data in surveys])
        by_rule = np.median(norm(chosen - x_true, axis=1)) / norm(x_true)
        print(f'{name}: error {typical.min():.2f} at the best λ, and {by_rule:.2f} by "auto"')
    right.plot(s, chosen.T, **ESTIMATE, linewidth=0.4)
    right.plot(s, x_true, **TRUTH, label="truth")
    left.set(xlabel="λ", ylabel="median error", ylim=(0.1, 3))
    right.set(title='x ≥ 0, by "auto", in 20 surveys', xlabel="s", ylabel="x(s)")

# %% [markdown] slideshow={"slide_type": "notes"}
# A smooth curve imitates a sharp one by rippling on both sides of it. The bound forbids the ripples
# wherever the truth is zero, and that is information. It holds the noise down too, so a smaller
# $\lambda$ is best, and its error is lower. But we found that $\lambda$ by looking at the truth. A
# rule has to do without, and "auto" shows a clear dip between the bodies in only a few surveys of
# the 20.
#
# The bound has a price, too. Now $x$ is not linear in $b$, so there is no $R$. The same is true
# when the forward map is nonlinear. [Lesson 21](21_priors_and_sampling.ipynb) gives error bars for
# both.

# %% [markdown] slideshow={"slide_type": "slide"}
# ## What to remember
#
# - Whiten first. Even then $\delta$ is uncertain enough for the discrepancy principle to fail now
#   and then.
# - Averaging hypotheses by their marginal likelihood gives $\delta$, $\lambda$ and error bars.
# - At a fixed $\lambda$ you measure $Rx^\dagger$, and the confidence band covers only that.
# - An error bar is as true as its prior. Check its coverage.
# - Report averages, which the data know best.

# %% [markdown] slideshow={"slide_type": "skip"}
# **Now do the
# [exercises](../exercises/15_what_the_data_determine/15_what_the_data_determine.ipynb).** In the
# next lesson there is no truth to look at.
# For a fresh question to work on paper, run `from lecturelib.teaching import practice`, and then
# `practice(15)`.
#
# **Further reading.** Averaging kernels come from Backus and Gilbert (1968), and Parker (1994) is
# the classic account of what data determine. Quasi-optimality is due to Tikhonov and Glasko (1965),
# and the veto to Bakushinsky (1984). MacKay (1992) explains the marginal likelihood. Details are in
# the [bibliography](B_bibliography.ipynb).
