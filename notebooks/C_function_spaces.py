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

# %% [markdown]
# # C. Function spaces
#
# *What is left of the theory when the grid is taken away?*
#
# On a fixed grid every matrix has a least positive singular value, so even plain least squares
# converges as the noise tends to zero, once the noise is small enough. That tells us nothing,
# because "small enough" shrinks as the grid is refined. The statements that matter are those that
# hold for the integral equation itself. This appendix proves the main ones. Sections 1 to 6 need
# lessons [04](04_svd_and_picard.ipynb) and [06](06_tikhonov.ipynb), and the last two need lessons
# [11](11_iterative_regularization.ipynb) and [12](12_regularizing_trust_region.ipynb).

# %%
# Set-up: run this cell first. Click it to see what it imports.
import numpy as np
import pandas as pd

from lecturelib.teaching import ESTIMATE, GUIDE, OTHER, RIVAL, figure

# %% [markdown]
# ## 1. Compact operators
#
# A **Hilbert space** is a vector space with an inner product $\langle x, z\rangle$, which is
# **complete**: if $\|x_j - x_k\| \to 0$ as $j, k \to \infty$, then the sequence has a limit. Such a
# sequence is called a **Cauchy sequence**. Our example is $L^2$, the functions on $[0, 1]$ with
# $\int x^2 < \infty$ and $\langle x, z\rangle = \int xz$. The **adjoint** $A^*$ takes the place of
# the transpose: $\langle Ax, z\rangle = \langle x, A^*z\rangle$.
#
# One fact of finite dimensions is lost. A bounded sequence need not have a convergent subsequence:
# any two orthonormal vectors are $\sqrt2$ apart, and there are infinitely many of them.
#
# An operator is **compact** if it maps every bounded sequence to one that does have a convergent
# subsequence. An integral operator is compact if its kernel has $\iint K^2 < \infty$. We take the
# next theorem from functional analysis, without proof.
#
# **Theorem (the singular system).** A compact operator $A$ of infinite rank has orthonormal $u_i$,
# orthonormal $v_i$, and numbers $\sigma_1 \ge \sigma_2 \ge \dots > 0$ that tend to zero, such that
#
# $$
# Ax = \sum_i \sigma_i\,\langle v_i, x\rangle\,u_i .
# $$
#
# For integration, $(Ax)(t) = \int_0^t x(s)\,ds$, you can check it by hand. With
# $\omega_i = (i - \tfrac12)\pi$,
#
# $$
# \sigma_i = 1/\omega_i, \qquad v_i(s) = \sqrt2\cos\omega_is, \qquad u_i(t) = \sqrt2\sin\omega_it .
# $$
#
# The matrix on $n$ points has only $n$ singular values. Its largest ones are close to those of the
# operator.

# %%
index = np.arange(1, 10_001)
sigma = 1 / ((index - 0.5) * np.pi)

with figure(
    "The singular values of each grid follow those of the operator, until the grid runs out."
) as ax:
    ax.loglog(index[:1000], sigma[:1000], **GUIDE, label="the operator")
    for n, style in ((10, OTHER), (40, RIVAL), (160, ESTIMATE)):
        midpoint_rule = (np.tri(n) - np.eye(n) / 2) / n
        ax.loglog(index[:n], np.linalg.svdvals(midpoint_rule), ".", **style, label=f"{n} points")
    ax.set(xlabel="index i", ylabel="σᵢ")

# %% [markdown]
# ## 2. Picard's criterion
#
# **Theorem (Picard).** The equation $Ax = b$ has a solution if and only if
# $b = \sum \langle u_i, b\rangle\,u_i$ and
#
# $$
# \sum_i \frac{\langle u_i, b\rangle^2}{\sigma_i^2} < \infty .
# $$
#
# The solution of least norm is then $x^\dagger = \sum \langle u_i, b\rangle\,v_i/\sigma_i$.
#
# *Proof.* If $Ax = b$, then $b$ is a series in the $u_i$, with
# $\langle u_i, b\rangle = \sigma_i\langle v_i, x\rangle$. So the sum is
# $\sum\langle v_i, x\rangle^2 \le \|x\|^2$. Conversely, if the sum is finite, the partial sums of
# the series for $x^\dagger$ form a Cauchy sequence, and $A$ maps their limit to $b$. Any other
# solution adds a null vector, which is orthogonal to every $v_i$. ∎
#
# So two of Hadamard's three conditions fail. *Existence* fails, since the data $b = \sum u_i/i$
# have a finite norm, but for integration they violate the criterion. Least squares does not help:
# truncating the series makes the residual as small as we please, and no $x$ makes it zero.
# *Continuity* fails too, since noise of the form $\delta u_i$ changes the solution by
# $\delta/\sigma_i$, which has no bound.
#
# Lesson 04's **discrete Picard condition** is what remains of this on a grid: the coefficients
# $u_i^Tb$ must fall faster than the $\sigma_i$, until they meet the noise.
#
# ## 3. Tikhonov's method converges
#
# Let $\|b^\delta - b\| \le \delta$, and write $\xi_i = \langle v_i, x^\dagger\rangle$. The error of
# Tikhonov's solution $x_\lambda$ has two parts, the **bias** and the **propagated noise**:
#
# $$
# x_\lambda - x^\dagger = -\sum_i \frac{\lambda}{\sigma_i^2 + \lambda}\,\xi_i\,v_i + \sum_i \frac{\sigma_i}{\sigma_i^2 + \lambda}\,\langle u_i, b^\delta - b\rangle\,v_i .
# $$
#
# Since $\sigma^2 + \lambda \ge 2\sigma\sqrt\lambda$, the norm of the second part is at most
# $\delta/(2\sqrt\lambda)$.
#
# **Theorem.** If the regularization parameter is chosen so that $\lambda \to 0$ and
# $\delta^2/\lambda \to 0$ as $\delta \to 0$, then $x_\lambda \to x^\dagger$.
#
# *Proof.* The noise tends to zero by that bound. For the bias, choose $N$ so that
# $\sum_{i > N}\xi_i^2$ is as small as we like. No factor $\lambda/(\sigma_i^2 + \lambda)$ is above
# 1, and the first $N$ of them tend to zero. ∎
#
# No rate of convergence holds for all solutions. The $\xi_i$ can decay arbitrarily slowly, and then
# so does the error.
#
# ## 4. Smoothness gives a rate
#
# A **source condition** says that $x^\dagger$ is smooth, as measured by the operator itself:
#
# $$
# x^\dagger = (A^*A)^\mu w, \quad\text{that is}\quad \xi_i = \sigma_i^{2\mu}\langle v_i, w\rangle, \qquad\text{with } \|w\| \le E .
# $$
#
# For integration, it asks for $2\mu$ derivatives in $L^2$, together with some conditions at the
# ends.
#
# **Theorem.** Let $0 < \mu \le 1$, and take $\lambda = (\delta/E)^{2/(2\mu + 1)}$. Then
#
# $$
# \|x_\lambda - x^\dagger\| \le \tfrac32\,E^{1/(2\mu + 1)}\,\delta^{2\mu/(2\mu + 1)} .
# $$
#
# *Proof.* Put $\theta = \sigma^2/(\sigma^2 + \lambda)$, which lies between 0 and 1. The factor on
# $\langle v_i, w\rangle$ in the bias is
#
# $$
# \frac{\lambda\,\sigma^{2\mu}}{\sigma^2 + \lambda} = \lambda^\mu\,\theta^\mu\,(1 - \theta)^{1 - \mu} \le \lambda^\mu .
# $$
#
# So the error is at most $\lambda^\mu E + \delta/(2\sqrt\lambda)$. Insert $\lambda$. ∎
#
# **Theorem (no method does better).** For each of the noise levels $\delta = E\sigma_i^{2\mu + 1}$,
# every method has an error of at least $E^{1/(2\mu + 1)}\,\delta^{2\mu/(2\mu + 1)}$ for some
# solution that satisfies the source condition, and some noise of norm $\delta$.
#
# *Proof.* The two solutions $\pm E\sigma_i^{2\mu}v_i$ satisfy the source condition. Their exact
# data are $\pm\delta u_i$, so the measurement $b^\delta = 0$ could come from either. Whatever the
# method answers, it is at least $E\sigma_i^{2\mu}$ from one of them. ∎
#
# A method that attains this power of $\delta$ is called **order optimal**. The power is below 1, so
# in the worst case an ill-posed problem loses a fraction of the data's digits. Our choice of
# $\lambda$ is **a priori**, since it needs $\mu$ and $E$. The discrepancy principle is **a
# posteriori**, since it uses the data. With Tikhonov's method it is order optimal only up to $\mu =
# \frac12$, where the rate is $\sqrt\delta$ (Engl, Hanke and Neubauer, 1996).
#
# ## 5. Tikhonov's method saturates
#
# At $\mu = 1$ the rate is $\delta^{2/3}$. Does a smoother solution give a better one?
#
# **Theorem (saturation).** Let $x^\dagger \ne 0$, and let the singular values have no wide gaps:
# $\sigma_{i+1} \ge \gamma\sigma_i$ for some $\gamma > 0$. Then there is a $c > 0$ such that, for
# every a priori $\lambda$ and all small $\delta$, some noise of norm $\delta$ gives
# $\|x_\lambda - x^\dagger\| \ge c\,\delta^{2/3}$.
#
# *Proof.* Some $\xi_j$ is not zero. If $\lambda > \sigma_1^2$, the bias is at least $|\xi_j|/2$.
# Otherwise it is at least $\lambda|\xi_j|/(2\sigma_1^2)$, and there is an $i$ with
# $\gamma\sqrt\lambda \le \sigma_i \le \sqrt\lambda$. The noise $\pm\delta u_i$ is then propagated
# with a factor of at least $\gamma/(2\sqrt\lambda)$. Choose the sign for which it does not oppose
# the bias. The squared error is at least
#
# $$
# c_1\lambda^2 + c_2\,\delta^2/\lambda ,
# $$
#
# whose least value over $\lambda$ is a constant times $\delta^{4/3}$. ∎
#
# Our noise was chosen to suit $\lambda$, so this proof does not cover a rule that looks at the data.
# Engl, Hanke and Neubauer show that no such rule does better.
#
# The cause is that Tikhonov's filter damps even the first term by about $\lambda/\sigma_1^2$. The
# truncated SVD leaves that term alone. If it keeps the terms with $\sigma_i^2 \ge \lambda$, its
# bias is at most $\lambda^\mu E$ for *every* $\mu$, and its noise at most $\delta/\sqrt\lambda$, so
# it is order optimal for every $\mu$. The greatest $\mu$ for which a method is order optimal is its
# **qualification**: 1 for Tikhonov's, and infinite for the truncated SVD.
#
# We can watch all this for integration, working in its singular system. We take
# $\langle v_i, w\rangle = 1/\sqrt i$ for 10,000 terms, which is the borderline: any higher power of
# $1/i$ would give a finite norm, even with infinitely many terms. The noise lies along the
# direction that is amplified most, and each method gets its best parameter.

# %%
# Each method as a pair: its filter factors, and one minus them, free of cancellation.
filters = {
    "Tikhonov": lambda lam: (sigma**2 / (sigma**2 + lam), lam / (sigma**2 + lam)),
    "truncated SVD": lambda lam: (sigma**2 >= lam, sigma**2 < lam),
}


def observed_rate(method, mu):
    x, deltas = sigma ** (2 * mu) / np.sqrt(index), sigma[[10, 30, 100]] ** (2 * mu + 1)
    pairs = map(filters[method], np.geomspace(1e-14, 1e-1, 150))
    bias, gain = np.transpose(
        [(np.linalg.norm(lost * x), np.max(kept / sigma)) for kept, lost in pairs]
    )
    errors = [np.hypot(bias, delta * gain).min() for delta in deltas]
    return np.polyfit(np.log(deltas), np.log(errors), 1)[0]


rates = {
    mu: [2 * mu / (2 * mu + 1), *(observed_rate(name, mu) for name in filters)]
    for mu in (0.25, 0.5, 1, 1.5, 2)
}
pd.DataFrame(rates, ["2μ / (2μ + 1)", *filters]).rename_axis(columns="μ").round(2)

# %% [markdown]
# The entries are the powers of $\delta$ with which the error falls. Both methods follow the optimal
# rate for small $\mu$. Tikhonov's stops at $2/3$, and the truncated SVD goes on. At $\mu = 1$
# Tikhonov's observed power is slightly below $2/3$, since our $w$ is on the very edge of having a
# finite norm.
#
# ## 6. Logarithmic source conditions
#
# The singular values of gravity fall exponentially, like $e^{-ai}$. The source condition of section
# 4 then asks the $\xi_i$ to fall exponentially too, which only an analytic function does. A
# solution with $p$ derivatives has $\xi_i \approx i^{-p}$. With $A$ scaled so that $\sigma_1^2 \le
# 1/e$, that is a **logarithmic source condition**:
#
# $$
# \xi_i = \big(\log\sigma_i^{-2}\big)^{-p}\,\langle v_i, w\rangle, \qquad \|w\| \le E .
# $$
#
# **Theorem.** With $\lambda = \delta < 1$, Tikhonov's error is at most
# $E\,(\tfrac12\log\delta^{-1})^{-p} + (E + \tfrac12)\sqrt\delta$.
#
# *Proof.* In the bias, $\langle v_i, w\rangle$ has the factor $\lambda/(\sigma_i^2 + \lambda)$
# times $(\log\sigma_i^{-2})^{-p}$, and neither is above 1. If $\sigma_i^2 \ge \sqrt\lambda$, the
# first is at most $\sqrt\lambda$. Otherwise the second is at most
# $(\tfrac12\log\lambda^{-1})^{-p}$. The noise adds $\delta/(2\sqrt\lambda)$. ∎
#
# The two solutions $\pm\xi_iv_i$ of section 4 show again that no method has a better rate. So with
# $p = 1$, to halve the error you must *square* the noise level. That is why lesson 12 gained so
# little from so many digits.
#
# ## 7. The trust region converges
#
# We prove Theorems 2, 4 and 5 of lesson 12, for its theoretical rule. They are about problems that
# satisfy the cone condition, such as transmission. P1 to P4 do not.
#
# **The step exists.** In a Hilbert space $\|r + Jp\|$ may have no minimum. But for $\lambda > 0$
# there is a $p(\lambda) = -(J^*J + \lambda I)^{-1}g$, and its length is continuous, with
#
# $$
# \frac{\|g\|}{\|J\|^2 + \lambda} \le \|p(\lambda)\| \le \frac{\|g\|}{\lambda} .
# $$
#
# The radius is below $\|g\|/\|J\|^2$, so some $\lambda > 0$ gives $\|p\| = \Delta$. That $p$
# minimizes $\|r + Jp\|^2 + \lambda\|p\|^2$, and so it is the best step in the region.
#
# *Proof of Theorem 2.* For such a radius, lesson 10's Cauchy decrease and its bound on the model's
# error, with some constant $K$, read
#
# $$
# \text{predicted reduction} \ge \tfrac12\|g\|\Delta, \qquad |\text{actual} - \text{predicted}| \le K\Delta^2 .
# $$
#
# So $\rho \ge \eta$ whenever $\Delta \le C_1\|g\|$, with $C_1 = (1 - \eta)/(2K)$. We start above
# $C_{\min}\|g\|$, and shrink by $\gamma$ at a time. So the accepted radius is at least $C\|g\|$,
# with $C = \min(C_{\min},\ \gamma C_1)$, and then $\lambda \le \|g\|/\Delta \le 1/C$. Each step
# lowers $f = \frac12\|r\|^2$ by at least $\frac12\eta C\|g\|^2$. Since $f \ge 0$, the sum of the
# $\|g_k\|^2$ is finite. ∎
#
# For Theorem 4 the data are exact. On a grid one could pick a convergent subsequence. Here we show
# that the iterates are a Cauchy sequence, as Hanke, Neubauer and Scherzer (1995) did for
# Landweber's method. The proofs of Theorems 1 and 3 use only inner products, so they hold here.
# Count the iterates from the first one that is near enough to $x^\dagger$, and write $e_k =
# x^\dagger - x_k$. We then have five facts.
#
# 1. The step is $p_i = -J_i^*w_i/\lambda_i$, where $w_i = r_i + J_ip_i$ and $\|w_i\| \le \|r_i\|$.
# 2. By the ratio test, $\|r_k\|$ falls.
# 3. By Theorem 1, $\|e_k\|$ falls, and so has a limit. Adding up that theorem's inequalities gives
#    $\sum\|r_i\|^2/\lambda_i < \infty$.
# 4. The tangential cone condition holds in a ball round $x^\dagger$, so small that $\omega < q$.
#    That gives assumption (A), which fact 3 needs. By
#    the triangle inequality, for any two points of the ball,
#    $\|J(x)(x - z)\| \le 2\,\|F(x) - F(z)\|$.
# 5. By the proof of Theorem 2, the multipliers $\lambda_i$ are bounded.
#
# *Proof of Theorem 4.* For $j > k$, expand the square:
#
# $$
# \|x_j - x_k\|^2 = \|e_k\|^2 - \|e_j\|^2 + 2\,\langle e_j - e_k,\ e_j\rangle .
# $$
#
# By the third fact, the first two terms cancel in the limit. In the last, $e_j - e_k$ is minus the
# sum of the steps. By the first fact,
#
# $$
# |\langle e_j - e_k,\ e_j\rangle| = \bigg|\sum_{i = k}^{j - 1}\frac{\langle w_i,\ J_ie_j\rangle}{\lambda_i}\bigg| \le \sum_{i = k}^{j - 1}\frac{\|r_i\|\,\|J_ie_j\|}{\lambda_i} .
# $$
#
# Split $e_j = (x^\dagger - x_i) + (x_i - x_j)$. Apply fact 4 to each part. Then use
# $\|r_j\| \le \|r_i\|$, from fact 2:
#
# $$
# \|J_ie_j\| \le 2\,\|r_i\| + 2\,\|r_i - r_j\| \le 6\,\|r_i\| .
# $$
#
# So the last term is at most $12\sum_{i \ge k}\|r_i\|^2/\lambda_i$. That is the tail of a
# convergent series, and tends to zero. Hence the iterates are a Cauchy sequence, and have a limit
# $x^*$. By fact 5, the same series shows that $r_k \to 0$. Since $F$ is continuous, $F(x^*) = y$. ∎
#
# No step refers to a grid, so the convergence does not rest on a least singular value. The limit
# solves the equation, but it need not be $x^\dagger$ if there are several solutions.
#
# *Theorem 5, in outline.* Choose $N$ so that the exact-data iterate $x_N$ is near $x^*$. Since
# $\rho \ne \eta$, a little noise changes no ratio test, and the radius is continuous in the data.
# So $N$ steps depend continuously on the data. After them, the error falls up to the stopping index
# $k_*$:
#
# $$
# \|x^\delta_{k_*} - x^*\| \;\le\; \|x^\delta_N - x^*\| \;\le\; \|x^\delta_N - x_N\| + \|x_N - x^*\| .
# $$
#
# The first term tends to zero with $\delta$, and the second is as small as we like. (Theorem 1
# applies to $x^*$ too, since it is a solution in the ball.) If instead $k_*$ stays bounded, it
# takes some value $k$ for ever smaller $\delta$. Then $\|r\| \le \tau\delta$ gives $F(x_k) = y$ in
# the limit, so $x_k = x^*$.
#
# ## 8. Hanke's theorem
#
# Lesson 11's regularizing Levenberg-Marquardt method chooses $\lambda$ so that $\|r + Jp\| =
# q\,\|r\|$. Its theorem came first, and the proofs for the trust region follow Hanke's.
#
# **Theorem (Hanke, 1997).** Let $0 < q < 1$ and $\tau > 1/q$. In a ball round a solution, let $J$
# be bounded and let the tangential cone condition hold. If the initial guess is near enough to that
# solution, then for each $\delta > 0$ the discrepancy principle stops the method after finitely
# many steps. As $\delta \to 0$, the stopped iterates converge to a solution of $F(x) = y$.
#
# Like those of lesson 12, it gives no rate. That again takes a source condition, now on
# $x^\dagger - x_0$, with $J(x^\dagger)$ in the place of $A$.
#
# **Further reading.** Engl, Hanke and Neubauer (1996) is the standard account of sections 1 to 5,
# Hohage (2000) of section 6, and Kaltenbacher, Neubauer and Scherzer (2008) of the nonlinear theory.
# The trust region is analysed by Bellavia, Morini and Riccietti (2016). Details are in the
# [bibliography](B_bibliography.ipynb).
#
# Back to [00. Start here](00_start_here.ipynb).
