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
# Measured data →](16_measured_data.ipynb)

# %% [markdown] slideshow={"slide_type": "notes"}
# Until now we have had two luxuries. We knew $\delta$ exactly, because we made the noise, and we
# could look at the error, because we made the truth. Today we learn to do without both. You will
# estimate the noise from the data, choose $\lambda$ without it, and put an error bar on a
# regularized answer. We keep the truth in a drawer for one more lesson, and take it out only to
# mark our work.

# %% slideshow={"slide_type": "skip"}
# Set-up: run this cell first. Click it to see what it imports.
import numpy as np
import pandas as pd
from numpy.linalg import norm

from lecturelib.illposed import h1_metric, invert, regularizing_tr
from lecturelib.problems import fredholm, linear_problem
from lecturelib.regularization import TikhonovFamily, estimate_noise, picard, resolution, tikhonov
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
from lecturelib.teaching.algorithms import inversion_steps

# %% [markdown] slideshow={"slide_type": "slide"}
# ## The survey
#
# Gravity again: 64 readings, each with an error of deviation $\nu$. Below lie one broad body and
# two narrow ones.

# %% slideshow={"slide_type": "fragment"}
survey = linear_problem("gravity")
A, s, m, nu = survey.A, survey.s, 64, 0.01
bodies = [(1, 0.28, 0.1), (1, 0.62, 0.045), (1, 0.77, 0.045)]
x_true = sum(height * np.exp(-(((s - at) / width) ** 2)) for height, at, width in bodies)
errors = nu * np.random.default_rng(15).standard_normal((200, m))  # 200 repetitions of the survey
b = A @ x_true + errors[0]

with figure("The data show two smooth humps. The truth has three bodies.", 2, height=2.9) as (a, c):
    a.plot(s, b, **DATA)
    a.set(title="What we have", xlabel="t", ylabel="b(t)")
    c.plot(s, x_true, **TRUTH)
    c.set(title="What is in the drawer", xlabel="s", ylabel="x(s)")

# %% [markdown] slideshow={"slide_type": "slide"}
# ## What should the residual be?
#
# Suppose that the errors $e$ are Gaussian, with covariance $C = SS^T$. **Whiten** them:
#
# $$
# \mathrm{Cov}(S^{-1}e) = S^{-1}CS^{-T} = I .
# $$

# %% [markdown] slideshow={"slide_type": "fragment"}
# So $\chi^2 = \|S^{-1}e\|^2$ is a sum of $m$ independent squares, each with mean 1 and variance 2:
#
# $$
# \chi^2 \approx m \pm \sqrt{2m} .
# $$

# %% [markdown] slideshow={"slide_type": "fragment"}
# A square root halves a relative error:
#
# $$
# \delta = \sqrt{\chi^2} \approx \sqrt m\,\Big(1 \pm \frac{1}{\sqrt{2m}}\Big) .
# $$

# %% [markdown] slideshow={"slide_type": "notes"}
# Every rule in this course treats all directions of the noise alike, so whitening comes first:
# solve with $S^{-1}A$ and $S^{-1}b$. If the errors are independent but unequal, $S$ is diagonal,
# and that is lesson 01's `weights`. If they are correlated, $S$ is a Cholesky factor of $C$. Our
# survey's errors are white already, and $S = \nu I$.
#
# The variance 2 is $\mathrm{E}\,z^4 - 1$, for a standard Gaussian $z$. The last line is the one to
# remember. A perfectly calibrated instrument tells us $\nu$, but not the length of *today's* noise.
# At $m = 64$ that is uncertain by 9%. Does so little matter?

# %% [markdown] slideshow={"slide_type": "slide"}
# ## How near is the cliff?
#
# We run the discrepancy principle with $\delta = \nu\sqrt m$, which is right on average.

# %% slideshow={"slide_type": "fragment"}
families = [TikhonovFamily(A, A @ x_true + e) for e in errors]
stated = [family.solve("discrepancy", delta=nu * np.sqrt(m)) for family in families]
misses = np.array([norm(result.x - x_true) / norm(x_true) for result in stated])
passed = np.array([result.success for result in stated])
print(f"further from the truth than x = 0 is: {np.sum(misses > 1)} of 200")
print(f"of those, called a success: {np.sum(passed & (misses > 1))}")

lengths = norm(errors, axis=1) / (nu * np.sqrt(m))
with figure("The error is level until the noise is a little longer than stated, and then soars.", height=3) as ax:
    ax.semilogy(lengths[passed], misses[passed], "o", **ESTIMATE, ms=4, label="success")
    ax.semilogy(lengths[~passed], misses[~passed], "x", **RIVAL, label="failure reported")
    ax.set(xlabel="length of this draw's noise / ν√m", ylabel="relative error")

# %% [markdown] slideshow={"slide_type": "notes"}
# When the noise happens to be longer than we said, the method must fit some of it, and the only
# noise left to fit lies along tiny singular values. So 12 of these 200 surveys go over the edge,
# with nothing wrong in the model or in $\nu$. The default $\tau = 1.01$ is no guard rail. A $\tau$
# of 1.1 would be one here, at the price of smoothing every other answer more, and only if $\nu$ is
# right.
#
# The library notices, without opening the drawer. It looks back along the L-curve. While we fit
# signal, $\|r\|$ falls faster than $\|x\|$ grows. If $x$ has since grown by over $\sqrt2$, and by a
# larger factor than $\|r\|$ fell, then most of it was bought for next to nothing, and `success` is
# false. That is a warning. We still need a better $\lambda$.

# %% [markdown] slideshow={"slide_type": "slide"}
# ## Can the data tell us the noise?
#
# $$
# u_i^T b = \underbrace{\sigma_i\,v_i^T x^\dagger}_{\text{dies away}} + \underbrace{u_i^T e}_{\text{deviation }\nu}
# $$

# %% [markdown] slideshow={"slide_type": "fragment"}
# If the signal has died after $k$ terms, the other $m - k$ coefficients are a sample of pure noise:
#
# $$
# \hat\nu^2 = \frac{1}{m - k}\sum_{i > k}(u_i^T b)^2, \qquad \hat\delta = \hat\nu\sqrt m .
# $$

# %% [markdown] slideshow={"slide_type": "notes"}
# The $u_i$ are orthonormal, so they turn white noise into white noise. This is the floor of lesson
# 04's Picard plot, now put to work. `estimate_noise` chooses $k$ by calling a term signal when it
# is over about $2\hat\nu$, which noise seldom is. Notice that $\hat\delta$ measures most of the
# very noise that we have, so it can be closer to $\|e\|$ than the calibration is. Ill-posedness
# helps us for once. A square, well-conditioned $A$ has no floor, any $b$ could be signal, and the
# function refuses.

# %% [markdown] slideshow={"slide_type": "slide"}
# ## Where is the floor?
#
# **Predict** how the floor moves with $\nu$. **Then find** what correlated errors do to the
# estimate.

# %% slideshow={"slide_type": "fragment"}
gaps = np.abs(np.subtract.outer(np.arange(m), np.arange(m)))
S = {"independent": np.eye(m), "correlated": np.linalg.cholesky(0.8**gaps)}


@slider(
    "The coefficients fall to a level floor, which the estimate finds. Correlation tilts the floor.",
    height=3.2,
    size=Control("ν", [1e-4, 1e-3, 1e-2, 1e-1], start=nu),
    kind=Control("errors", S),
)
def floor_slider(ax, size, kind):
    e = size / nu * S[kind] @ errors[0]
    delta = estimate_noise(A, A @ x_true + e)
    ax.semilogy(range(1, m + 1), np.abs(picard(A, A @ x_true + e).coefficients), **DATA)
    ax.axhline(delta / np.sqrt(m), **ESTIMATE, label="estimated ν")
    ax.axhline(size, **TRUTH, label="true ν")
    ax.set(title=f"estimate / ‖e‖ = {delta / norm(e):.2f}", xlabel="index i", ylabel="|uᵢᵀb|")
    ax.set_ylim(1e-6, 1e2)


# %% [markdown] slideshow={"slide_type": "notes"}
# With independent errors the estimate is good at every level. Here "correlated" means that
# neighbouring errors have a correlation of 0.8. Such noise is smooth, so it moves out of the
# trailing coefficients and into the leading ones, where it passes for signal. The estimate then
# comes out at under half the truth. If you know $C$, whiten. If you do not, you need a rule that
# leans less on $\delta$.

# %% [markdown] slideshow={"slide_type": "slide"}
# ## Where is the answer calmest?
#
# With $c_i = u_i^T b$ and $f_i = \sigma_i^2/(\sigma_i^2 + \lambda)$, we have
# $\lambda\,df_i/d\lambda = -f_i(1 - f_i)$. So
#
# $$
# \lambda\frac{dx_\lambda}{d\lambda} = -\sum_i f_i(1 - f_i)\,\frac{c_i}{\sigma_i}\,v_i .
# $$

# %% [markdown] slideshow={"slide_type": "fragment"}
# Only terms near the cut-off count. Split $c_i$ into signal and noise, and compare with the error:
#
# $$
# x_\lambda - x^\dagger = \sum_i \Big(-(1 - f_i)\,v_i^T x^\dagger + f_i\,\frac{u_i^T e}{\sigma_i}\Big)\,v_i .
# $$

# %% [markdown] slideshow={"slide_type": "fragment"}
# The **drift** $\|\lambda\,dx_\lambda/d\lambda\|$ has the same two parts, times $f_i$ and
# $1 - f_i$. **Quasi-optimality** minimizes it.

# %% [markdown] slideshow={"slide_type": "notes"}
# The noise in $x_\lambda$ comes mostly from the last terms that we let in. They lie near the
# cut-off, where the extra factor is about a half, so the drift sees that noise. It sees the bias
# too, but only the part that lies in the first terms left out. So the drift is a shadow of the
# error that we can compute, and it is blind to detail far beyond the cut-off. The rule is Tikhonov
# and Glasko's (1965).

# %% [markdown] slideshow={"slide_type": "slide"}
# ## Does the drift follow the error?

# %% slideshow={"slide_type": "fragment"}
family, auto = families[0], tikhonov(A, b, "auto")
lams = np.geomspace(1e-14, 1e2, 200)
with figure("The drift follows the noise closely, and is least near the least error. The estimate merges the narrow bodies.", 2) as (a, c):
    a.loglog(lams, norm(family.solution(lams) - x_true, axis=1), **TRUTH, label="truth, or error")
    a.loglog(lams, family.drift(lams), **OTHER, label="drift")
    a.axvline(auto.lam, **GUIDE, label='"auto"')
    a.set(xlabel="λ", ylabel="length")
    c.plot(s, auto.x, **ESTIMATE, label="estimate")
    c.plot(s, x_true, **TRUTH)
    c.set(title=f"λ = {auto.lam:.2g}", xlabel="s", ylabel="x(s)")

# %% [markdown] slideshow={"slide_type": "notes"}
# On the left the two curves run together. At its minimum the drift is far below the error, because
# it cannot see the narrow bodies. It is a guide to $\lambda$, and no error bar.
#
# The drift also dies at both ends, where every $f_i$ is 0 or 1, and in any wide gap between
# singular values. So `tikhonov(A, b, "auto")` adds three precautions. It counts the noise that $x$
# lets in as drift, it is suspicious of an $x$ that leaves over a tenth of the data unexplained, and
# it keeps the terms that stand far above all the later ones. Here is how the rules compare, on 100
# surveys of each kind. "Bad" means further from the truth than zero is.

# %% [markdown] slideshow={"slide_type": "slide"}
# ## Which rule, when $\delta$ is in doubt?

# %% slideshow={"slide_type": "fragment"}
rows = {}
for kind in S:
    trials = [TikhonovFamily(A, A @ x_true + S[kind] @ e) for e in errors[:100]]
    best = np.array([norm(one.solution(lams) - x_true, axis=1).min() for one in trials])
    calm = [one.solve("auto") for one in trials]  # Its result also holds the estimate of δ.
    contest = {
        "discrepancy, ν√m": [one.solve("discrepancy", delta=nu * np.sqrt(m)) for one in trials],
        "discrepancy, estimate": [one.solve("discrepancy", delta=c.delta) for one, c in zip(trials, calm)],
        "gcv": [one.solve("gcv") for one in trials],
        "lcurve": [one.solve("lcurve") for one in trials],
        "auto": calm,
    }
    for rule, runs in contest.items():
        miss = np.array([norm(run.x - x_true) for run in runs])
        bad, passed = miss > norm(x_true), np.array([run.success for run in runs])
        ratio = np.median(miss / best)
        rows[kind, rule] = f"{ratio:.1f}" if ratio < 100 else "> 100", bad.sum(), np.sum(bad & passed)
pd.DataFrame(rows, ["median error / best", "bad", "bad, with success"]).T


# %% [markdown] slideshow={"slide_type": "notes"}
# On a typical day with independent errors, every rule is near the best. They differ in their bad
# days. Estimating $\delta$ takes the discrepancy principle away from the cliff, but with correlated
# errors it often leads over it, as GCV nearly always does. The true $\nu\sqrt m$ is safe in that
# case, because smooth noise is easily fitted, and the residual comes down to it early. The L-curve
# does as well as "auto" here, but lesson 06 showed how it fails for a smooth truth, and on a mild
# problem it may have no corner at all. This is one problem, so the course's benchmarks repeat the
# contest on others. And read the last column: the library's verdict catches nearly every disaster,
# but not all.
#
# Do not conclude that $\delta$ is unnecessary. Recall Bakushinsky's veto from lesson 06; the reason
# is short. A rule that sees only $b$ gives one answer for it. But that $b$ might be exact data, and
# then a convergent method must return $A^+b$. So it returns $A^+b$ for every $b$ that could be
# exact, and regularizes nothing. "Auto" escapes by not being convergent: it bets that noise is
# rough and that signal obeys Picard's condition.

# %% [markdown] slideshow={"slide_type": "slide"}
# ## What does one entry of $x$ mean?
#
# For a fixed $\lambda$ the answer is linear in the data:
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
# Row $j$ of $R$ is an **averaging kernel**: the weights with which $x_j$ mixes the truth. For
# $L = I$,
#
# $$
# R = \sum_i f_i\,v_i v_i^T, \qquad \operatorname{trace} R = \sum_i f_i .
# $$

# %% [markdown] slideshow={"slide_type": "notes"}
# This is Backus and Gilbert's point of view (1968). We cannot measure $x^\dagger$, but we do
# measure $Rx^\dagger$, with no bias at all, and we can compute $R$ without knowing the truth. If
# the data determined everything, $R$ would be the identity, with trace $n$. So the trace counts the
# numbers that they do determine. `resolution(A, lam, delta)` computes all of this.

# %% [markdown] slideshow={"slide_type": "slide"}
# ## What does sharpness cost?
#
# **Predict** how much narrower the kernel gets when $\lambda$ falls a hundredfold. **Then find**
# whether any $\lambda$ separates the narrow bodies.

# %% slideshow={"slide_type": "fragment"}
@slider(
    "A smaller λ narrows the averaging kernel slowly, and widens the noise band quickly.",
    panels=2,
    height=3.2,
    lam=Control("λ", 10 ** np.arange(-7, 0.1, 0.5), start=auto.lam),
    j=Control("entry j", range(0, 64, 3), start=45),
)
def kernel_slider(left, right, lam, j):
    known, x = resolution(A, lam, nu * np.sqrt(m)), family.solution(lam)
    left.plot(s, known.kernels[j], **OTHER, label="row j of R")
    left.axvline(s[j], **GUIDE)
    left.set(title=f"{known.parameters:.1f} numbers determined", xlabel="s", ylabel="weight")
    left.set_ylim(-0.1, 0.3)
    right.fill_between(s, x - 2 * known.noise_errors, x + 2 * known.noise_errors, alpha=0.25)
    right.plot(s, x, **ESTIMATE, label="estimate ± 2 noise errors")
    right.plot(s, x_true, **TRUTH, label="truth")
    right.set(title=f"noise in xⱼ: {known.noise_errors[j]:.2g}", xlabel="s", ylim=(-0.6, 1.6))


# %% slideshow={"slide_type": "skip"}
for lam in (1e-1, 1e-3, 1e-5):
    at_lam = resolution(A, lam, nu * np.sqrt(m))
    print(f"λ = {lam:g}: {at_lam.parameters:.1f} numbers, noise in x₄₅ {at_lam.noise_errors[45]:.2g}")

# %% [markdown] slideshow={"slide_type": "notes"}
# This is the trade of width against variance, and the terms are hard. Each hundredfold fall in
# $\lambda$ buys three and a half more numbers, so the kernel narrows by a quarter or a third, and
# it costs ten times the noise. The kernel at $\lambda = 0.01$ is about as wide as the distance
# between the narrow bodies, so we could have told in advance that they would merge. No $\lambda$
# parts them convincingly: a shallow dip appears near $10^{-4}$, but the noise band is then deeper
# than the dip. Nothing in the left panel depends on $b$. You can draw it before the survey, and
# find out whether the survey is worth making.

# %% [markdown] slideshow={"slide_type": "slide"}
# ## Two error bars
#
# The first is the scatter of $x_\lambda$ round its mean, $Rx^\dagger$:
#
# $$
# \mathrm{Cov}(A_\lambda^+ e) = \nu^2 A_\lambda^+ (A_\lambda^+)^T = \nu^2 H^{-1}A^T A H^{-1}, \qquad H = A^T A + \lambda L^T L .
# $$

# %% [markdown] slideshow={"slide_type": "fragment"}
# The bias is $(R - I)\,x^\dagger = -\lambda H^{-1}L^T L\,x^\dagger$. If $Lx^\dagger$ is white with
# variance $\nu^2/\lambda$, as the prior says,
#
# $$
# \mathrm{Cov}(\text{bias}) = \nu^2 H^{-1}\,\lambda L^T L\,H^{-1} .
# $$

# %% [markdown] slideshow={"slide_type": "fragment"}
# Add the two, and $H$ appears in the middle. This is the **posterior** covariance:
#
# $$
# \mathrm{Cov}(x_\lambda - x^\dagger) = \nu^2 H^{-1} .
# $$

# %% [markdown] slideshow={"slide_type": "notes"}
# The first bar assumes only that the noise is what we say. The second also assumes that nature drew
# $x^\dagger$ from our prior, independently of the noise. Each makes a promise that we can test: a
# band of 1.96 deviations should hold its target in 95% of the repetitions. That share is its
# **coverage**.

# %% [markdown] slideshow={"slide_type": "slide"}
# ## Do they keep their promises?

# %% slideshow={"slide_type": "fragment"}
lam = auto.lam
known = resolution(A, lam, nu * np.sqrt(m))
repeats = np.array([one.solution(lam) for one in families])
drawn = nu / np.sqrt(lam) * np.random.default_rng(1).standard_normal((200, 64))  # from the prior
from_prior = np.array([tikhonov(A, A @ x + e, lam).x for x, e in zip(drawn, errors)])
bands = {
    "noise band, Rx†": (repeats - known.kernels @ x_true, known.noise_errors),
    "noise band, x†": (repeats - x_true, known.noise_errors),
    "posterior, prior's x†": (from_prior - drawn, known.posterior_errors),
    "posterior, our x†": (repeats - x_true, known.posterior_errors),
}
with figure("Each band covers its own target 95% of the time. Neither does so for our truth.", 4, height=3) as panels:
    for ax, (name, (miss, bar)) in zip(panels, bands.items()):
        coverage = np.mean(np.abs(miss) < 1.96 * bar, axis=0)
        ax.plot(s, coverage, **ESTIMATE, linewidth=1.5)
        ax.axhline(0.95, **GUIDE)
        ax.set(title=name, xlabel="s", ylim=(-0.03, 1.03))
        print(f"{name}: {coverage.mean():.0%}", end="    ")
    panels[0].set_ylabel("coverage")

# %% [markdown] slideshow={"slide_type": "notes"}
# Both theorems hold, in the first and third panels. The other two show what people hope that the
# bands mean. The noise band holds the truth at only one point in six, namely where the bias happens
# to cross zero. It is the band that most software draws, and it is honest only about the blurred
# truth.
#
# The posterior band is ten times wider, and does better. But it is too cautious on the left, and at
# the narrow bodies it misses every single time. The prior expects independent values of about
# $\nu/\sqrt\lambda = 0.1$, and has never imagined two peaks of height 1. We chose $\lambda$ to make
# $x$ calm, and not to describe the truth. Before you quote this bar, ask whether your $Lx$ looks
# like white noise of deviation $\nu/\sqrt\lambda$. Our estimate reaches eight times that, so we
# could have known.
#
# **Check yourself.** You raise $\lambda$ until the noise band is as thin as you like. What have you
# learnt?
#
# <details><summary>Answer</summary>
#
# The value of $Rx^\dagger$, very precisely, for an $R$ that is nearly zero. A noise bar means
# nothing until you say what it is the bar of. Quote the kernel's width with it.
#
# </details>

# %% [markdown] slideshow={"slide_type": "slide"}
# ## Then what can we say?
#
# Ask for an average $a^T x$. Its kernel is $R^T a$, and its variance is $a^T\,\mathrm{Cov}\;a$.

# %% slideshow={"slide_type": "fragment"}
windows = {"one cell": (0.69, 0.70), "one narrow body": (0.55, 0.69), "right half": (0.5, 1)}
windows["from 0.6 on"] = (0.6, 1)
with figure("The wider the window, the more closely its kernel follows it.", 4, height=2.7) as panels:
    for ax, (name, (low, high)) in zip(panels, windows.items()):
        inside = (low < s) & (s < high + 0.005)
        a = inside / inside.sum()
        mean = known.average(a)
        ax.step(s, a, where="mid", **TRUTH, label="what we ask for, a")
        ax.plot(s, mean.kernel, **OTHER, label="what we get, Rᵀa")
        ax.set(title=name, xlabel="s", xlim=(0.3, 1))
        print(f"{name:>15}: {a @ auto.x:.3f}, noise {mean.noise_error:.3f}, ", end="")
        print(f"posterior {mean.posterior_error:.3f}; in the drawer {a @ x_true:.3f}")

# %% [markdown] slideshow={"slide_type": "notes"}
# Ask for one cell, and you get a broad average under a false name. The cell lies between the narrow
# bodies, and the answer is wrong by five posterior errors. Ask for one body, and the kernel spills
# on to its neighbour, so that you are still four errors out. But ask for the mean of the right
# half, and the kernel is nearly the window. The answer is good to 1%, because blurring moves mass
# about within the window and hardly takes any out. That needs the window's edge to lie where $x$ is
# quiet. The last window cuts through a body, and is four errors out again. The errors of the cells
# are strongly related, so always use the whole covariance, and never add up the bars.
#
# So here is what we would bet on. *The mean density of the right half is $0.319 \pm 0.007$ (two
# deviations), if the errors are independent, $A$ is right, and no sharp body lies on the edge at
# $s = 0.5$. Our estimate holds about eight numbers, and does not say whether that mass is one body
# or two.* To say more, we must assume more.

# %% [markdown] slideshow={"slide_type": "slide"}
# ## What is a sign worth?
#
# A density cannot be negative. `tikhonov` takes `bounds=(0, np.inf)`.

# %% slideshow={"slide_type": "fragment"}
grid = np.geomspace(1e-8, 1, 17)
free = np.array([one.solution(grid) for one in families[:20]])
signed = np.array(
    [[tikhonov(A, A @ x_true + e, lam, bounds=(0, np.inf)).x for lam in grid] for e in errors[:20]]
)
alt = "With the bound, λ can be much smaller before noise takes over, and the narrow bodies part."
with figure(alt, 2, height=3.1) as (a, c):
    for name, xs, style in (("no bound", free, RIVAL), ("x ≥ 0", signed, ESTIMATE)):
        typical = np.median(norm(xs - x_true, axis=2), axis=0) / norm(x_true)
        a.loglog(grid, typical, **style, label=name)
        c.plot(s, xs[:, typical.argmin()].T, **style, linewidth=0.4)
        print(f"{name}: least median error {typical.min():.2f}, at λ = {grid[typical.argmin()]:.0e}")
    c.plot(s, x_true, **TRUTH, label="truth")
    a.set(title="20 surveys", xlabel="λ", ylabel="median error", ylim=(0.1, 3))
    c.set(title="Each at its best λ", xlabel="s", ylabel="x(s)")

# %% [markdown] slideshow={"slide_type": "notes"}
# A smooth curve imitates a sharp one by rippling on both sides of it. The bound forbids the ripples
# wherever the truth is zero, and that is information. It holds the noise down too, so we can afford
# a smaller $\lambda$, and now the narrow bodies part. Notice that at a large $\lambda$ the bound
# does almost nothing. "Auto" is cautious, and stays near its unbounded choice, so with a bound it
# is worth trying smaller values. There is a price: $x$ is no longer linear in $b$, so there is no
# $R$, and our formulas do not apply. The same is true when the model itself is nonlinear.

# %% [markdown] slideshow={"slide_type": "slide"}
# ## And if the model is nonlinear?
#
# At each iterate, read $\hat\delta$ from the trailing $u_i^T r$ of the Jacobian. Then choose the
# radius for which
#
# $$
# \|r + Jp\| = \max\big(0.1\,\|r\|,\ 1.04\,\hat\delta\big), \qquad\text{and stop at } \|r\| \le 1.1\,\hat\delta .
# $$

# %% slideshow={"slide_type": "fragment"}
listing(inversion_steps)

# %% [markdown] slideshow={"slide_type": "notes"}
# That is `invert`. In the listing, `here.delta` is $\hat\delta$, `target` is the formula above, and
# `length_for` looks up the step length that leaves so much. Aiming 4% high avoids fitting noise,
# and the gap up to 10% lets a step that falls a little short be the last. The trailing coefficients
# of $r$ are those that no modest step can change, so they show the noise long before we get near
# it. A given $\delta$ is used unless it is below that estimate, and no step goes round the corner
# of the L-curve. The ratio test still guards every step.
#
# Lesson 12 crept up on the noise with $q = 0.73$, to be sure of not overshooting. If we can see the
# noise, we can aim at it. The price is the proof: $q = 0.1$ breaks the condition $\tau > 1/q$, so
# what follows is observed and not a theorem.

# %% [markdown] slideshow={"slide_type": "slide"}
# ## Is it as good as the published method?
#
# Four starts and five draws each. `regularizing_tr` is told $\delta$, and `invert` is not.

# %% slideshow={"slide_type": "fragment"}
rows = {}
for eq in map(fredholm, ("P1", "P2", "P3", "P4")):
    cases = [(eq.y + e / 8, x0) for x0 in eq.starts for e in errors[:5]]  # δ is about 0.01
    told = [regularizing_tr(eq.F, y, x0, eq.jac, delta=0.01) for y, x0 in cases]
    untold = [invert(eq.F, y, x0, eq.jac) for y, x0 in cases]
    for name, runs in (("regularizing_tr", told), ("invert", untold)):
        error = np.exp(np.mean([np.log(eq.error(run.x)) for run in runs]))
        rows.setdefault(eq.name, {})[name, "error"] = f"{error:.2g}"
        rows[eq.name][name, "Jacobians"] = f"{np.mean([run.njev for run in runs]):.0f}"
pd.DataFrame(rows).T

# %% [markdown] slideshow={"slide_type": "notes"}
# The errors are as small or a little smaller, from about a fifth of the Jacobians, and without
# $\delta$. Neither method does well on P3 and P4, where the data determine very little.
#
# For error bars, linearize at the stop. Along a weak direction step $k$ takes the share
# $\sigma^2/\lambda_k$, so the steps together act like one with $1/\lambda = \sum 1/\lambda_k$. That
# is `result.lam`. To check the approximation we **bootstrap**: take our answer for the truth, add
# fresh noise of the estimated size to its data, and invert again, many times.

# %% [markdown] slideshow={"slide_type": "slide"}
# ## What moves the answer more: the noise, or the start?

# %% slideshow={"slide_type": "fragment"}
eq = fredholm("P2")
y, M = eq.y + errors[0] / 8, h1_metric(eq.s)
result = invert(eq.F, y, eq.starts[1], eq.jac, metric=M)
linear = resolution(eq.jac(result.x), result.lam, result.delta, metric=M)
fresh = eq.F(result.x) + result.delta / np.sqrt(m) * errors[1:51] / nu
boot = np.array([invert(eq.F, data, eq.starts[1], eq.jac, metric=M).x for data in fresh])
starts = [np.full(64, level) for level in (0.3, 1, 2)]
others = [invert(eq.F, y, x0, eq.jac, metric=M, bounds=(0.15, np.inf)).x for x0 in starts]
print(f"the data determine {linear.parameters:.0f} of 64 numbers")

with figure("The formula agrees with the bootstrap. The start matters more than the noise.", 2, height=3.2) as (a, c):
    a.plot(eq.s, linear.noise_errors, **ESTIMATE, label="linearized")
    a.plot(eq.s, boot.std(axis=0), **OTHER, label="bootstrap")
    a.set(title="Scatter from the noise", xlabel="s", ylabel="deviation of x(s)", ylim=(0, None))
    c.fill_between(eq.s, -2 * linear.noise_errors, 2 * linear.noise_errors, alpha=0.3, label="noise band")
    c.plot(eq.s, np.transpose(others - result.x), **RIVAL, linewidth=1.3, label="other starts")
    c.plot(eq.s, eq.x_true - result.x, **TRUTH, label="truth")
    c.set(title="Difference from our answer", xlabel="s", ylabel="difference")

# %% [markdown] slideshow={"slide_type": "notes"}
# The formula predicts the scatter well. But the truth lies outside the noise band along most of the
# interval, and so do the answers from other starts. The start acts as a prior, and in a nonlinear
# problem so does the path from it: each step leaves marks in directions that the later Jacobians
# hardly see. Here the other three starts agree with one another, and it is our first answer that
# has the wiggle. Changing the start is the cheapest test of bias that we have. It is not a complete
# one: all our starts are level, so they share their mistake at the two ends. (The bound
# $x \ge 0.15$ is lesson 14's. Without it, one of these starts ends on the mirror solution.)
#
# **Check yourself.** A bootstrap needs no linearization. Why does it still not give a band for
# $x^\dagger$?
#
# <details><summary>Answer</summary>
#
# Its stand-in for the truth is our own answer, which already lacks everything that the data cannot
# see. It repeats the noise, and keeps the prior and the start fixed. So it measures scatter, and is
# blind to most of the bias.
#
# </details>

# %% [markdown] slideshow={"slide_type": "slide"}
# ## What to remember
#
# - Whiten first. Even then $\delta$ is known only to $1/\sqrt{2m}$, and the discrepancy principle
#   is that near a cliff.
# - The trailing coefficients measure independent noise. When in doubt, take the calmest $\lambda$.
# - You measure $Rx^\dagger$. The trace of $R$ counts the numbers that the data determine.
# - The noise bar covers $Rx^\dagger$. The posterior bar covers $x^\dagger$ as far as the prior is
#   true.
# - Report averages, and change the start and the prior to see what moves.

# %% [markdown] slideshow={"slide_type": "skip"}
# **Now do the
# [exercises](../exercises/15_what_the_data_determine/15_what_the_data_determine.ipynb).** In the
# next lesson the drawer is empty.
#
# **Further reading.** Averaging kernels come from Backus and Gilbert (1968), and Parker (1994) is
# the classic account of what data determine. Quasi-optimality is due to Tikhonov and Glasko (1965),
# and the veto to Bakushinsky (1984). Details are in the [bibliography](B_bibliography.ipynb).
