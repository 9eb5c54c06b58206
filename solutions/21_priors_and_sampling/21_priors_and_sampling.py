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
# # Exercises 21. Priors and sampling
#
# These go with [lesson 21](../../notebooks/21_priors_and_sampling.ipynb). Run the next cell first.
# After each answer, run the check below it; marking also tries other inputs. There are 17 points.
# If the lesson felt hard, begin with problem 7, a warm-up that carries no points.
#
# Working alone? `lecturelib check` in a terminal shows your progress, and
# `lecturelib solution 21 1` the worked solution of problem 1. In a cell, import `solution` from
# `lecturelib.teaching`, and run `solution(21, 1)`.

# %% nbgrader={"grade": false, "grade_id": "setup", "locked": true, "schema_version": 3, "solution": false, "task": false}
# Set-up: run this cell first. Click it to see what it imports.
import numpy as np

from lecturelib.illposed import nonlinear_posterior
from lecturelib.regularization import matern
from lecturelib.teaching import expect, expect_close, without

# %% [markdown]
# ## 1. One step towards the mode
#
# *Derive · easy · 2 points*
#
# Let $F(x) = x^2$, with $y = 6$ and $\sigma = 1$, and the prior $N(1, 1)$. On paper, take one whole
# Gauss-Newton step for $\Phi$ from $x = 2$, and call the result `x_next`. Then find `deviation`, the
# standard deviation of the Gaussian that has the Gauss-Newton matrix at $x = 2$ for its inverse
# variance.
#
# <details><summary>Hint</summary>
#
# The gradient of $\Phi$ has a term from the data and a term from the prior. So has the matrix.
#
# </details>

# %% nbgrader={"grade": false, "grade_id": "one_step_answer", "locked": false, "schema_version": 3, "solution": true, "task": false}
### BEGIN SOLUTION
# r = −2 and J = 4. The gradient is Jr + (x − 1) = −7, and the matrix is J² + 1 = 17.
x_next = 2 + 7 / 17
deviation = 17**-0.5
### END SOLUTION

# %% nbgrader={"grade": true, "grade_id": "one_step", "locked": true, "points": 2, "schema_version": 3, "solution": false, "task": false}
(p,), *_ = np.linalg.lstsq([[4], [1]], [2, -1])
slips = {"The prior also pulls x back towards its mean.": 2 + 8 / 17, "That step ignores the prior.": 2.5, "That is the step. Add it to x.": p}
expect_close("x_next", x_next, 2 + p, rtol=2e-3, mistakes=slips)
slips = {"That is the variance.": 1 / 17, "The prior adds to the inverse variance.": 1 / 4}
expect_close("deviation", deviation, 1 / np.hypot(4, 1), rtol=1.5e-2, mistakes=slips)
### BEGIN HIDDEN TESTS
# Input: the size of the step, which should be seven times the variance
expect_close("The step", x_next - 2, 7 * deviation**2, rtol=0.05)
### END HIDDEN TESTS

# %% [markdown]
# ## 2. Laplace's error bars
#
# *Implement · easy · 2 points*
#
# Write `laplace_bars(J, sigma, R)`, which returns the posterior standard deviation of each entry of
# $x$. `J` is the Jacobian at the mode, `sigma` is a number, and the prior is $x = \mu + Rz$. The
# matrix `R` may have fewer columns than rows.
#
# <details><summary>Hint</summary>
#
# Form $K$, then the covariance of $z$, and then that of $x$.
#
# </details>

# %% nbgrader={"grade": false, "grade_id": "laplace_bars_answer", "locked": false, "schema_version": 3, "solution": true, "task": false}
def laplace_bars(J, sigma, R):
    ### BEGIN SOLUTION
    K = J @ R / sigma
    covariance = R @ np.linalg.solve(K.T @ K + np.eye(R.shape[1]), R.T)
    return np.sqrt(np.diag(covariance))
    ### END SOLUTION


# %% nbgrader={"grade": true, "grade_id": "laplace_bars", "locked": true, "points": 2, "schema_version": 3, "solution": false, "task": false}
def check_bars(m, n, k, sigma):
    rng = np.random.default_rng(m)
    J, R = rng.standard_normal((m, n)), rng.standard_normal((n, k))
    C = R @ R.T

    def variances(noise):
        return np.diag(C - C @ J.T @ np.linalg.solve(J @ C @ J.T + noise * np.eye(m), J @ C))

    slips = {
        "Those are the variances.": variances(sigma**2),
        "KᵀK has σ² in it, and not σ.": np.sqrt(variances(sigma)),
        "Divide J by σ.": np.sqrt(variances(1)),
    }
    with without("posterior", "nonlinear_posterior"):
        bars = laplace_bars(J.copy(), sigma, R.copy())
    expect_close("The bars", bars, np.sqrt(variances(sigma**2)), mistakes=slips, hint="Did you go back from z to x?")


check_bars(3, 5, 5, 0.5)
### BEGIN HIDDEN TESTS
# Input: an R with fewer columns than rows
check_bars(8, 6, 2, 3.0)
### END HIDDEN TESTS

# %% [markdown]
# ## 3. Which prior?
#
# *Implement · medium · 3 points*
#
# Let $b = Ax + e$, with $x \sim N(\mu, C)$ and independent errors of the standard deviation $\sigma$.
# Write `log_evidence(A, b, sigma, mean, C)`, the logarithm of the density of $b$, with its constant.
# It must work for several hundred data, when the determinant itself is too small for a double.
#
# <details><summary>Hint</summary>
#
# $b$ is Gaussian. Find its mean and its covariance, and look up `np.linalg.slogdet`.
#
# </details>

# %% nbgrader={"grade": false, "grade_id": "log_evidence_answer", "locked": false, "schema_version": 3, "solution": true, "task": false}
def log_evidence(A, b, sigma, mean, C):
    ### BEGIN SOLUTION
    # b ~ N(Aμ, ACAᵀ + σ²I). The logarithm of the determinant is a sum, which cannot underflow.
    covariance = A @ C @ A.T + sigma**2 * np.eye(len(b))
    d = b - A @ mean
    surprise = d @ np.linalg.solve(covariance, d)
    return -(surprise + np.linalg.slogdet(covariance)[1] + len(b) * np.log(2 * np.pi)) / 2
    ### END SOLUTION


# %% nbgrader={"grade": true, "grade_id": "log_evidence", "locked": true, "points": 3, "schema_version": 3, "solution": false, "task": false}
def check_evidence(m, n, sigma):
    rng = np.random.default_rng(m)
    A, mean, s = rng.standard_normal((m, n)), rng.standard_normal(n), np.linspace(0, 1, n)
    C = np.exp(-abs(s[:, None] - s))
    b = rng.normal(A @ (mean + 1), sigma)
    values, vectors = np.linalg.eigh(A @ C @ A.T)

    def terms(d):
        variances = values + sigma**2
        return -np.sum((d @ vectors) ** 2 / variances) / 2, -np.log(variances).sum() / 2, -m / 2 * np.log(2 * np.pi)

    fit, volume, constant = terms(b - A @ mean)
    slips = {
        "The constant, with 2π in it, is missing.": fit + volume,
        "The determinant is missing. Without it, a wider prior always wins.": fit + constant,
        "The mean of b is not zero.": sum(terms(b)),
    }
    found = log_evidence(A.copy(), b.copy(), sigma, mean.copy(), C.copy())
    expect_close("The log evidence", found, fit + volume + constant, rtol=1e-5, mistakes=slips)


check_evidence(6, 4, 0.5)
### BEGIN HIDDEN TESTS
# Input: several hundred precise data
check_evidence(400, 10, 0.01)
### END HIDDEN TESTS

# %% [markdown]
# ## 4. A chain that is too sure
#
# *Debug · medium · 3 points*
#
# This sampler is meant for the posterior whose prior is $N(0, I)$, and whose likelihood is
# $e^{-\text{misfit}(z)}$. It has two faults, and both distort its answer. Write a mended
# `pcn_chain(misfit, n, beta, count, rng)`, which returns `count` states as the rows of an array.
#
# ```python
# def pcn_chain(misfit, n, beta, count, rng):
#     z, states = np.zeros(n), []
#     while len(states) < count:
#         new = np.sqrt(1 - beta**2) * z + beta * rng.standard_normal(n)
#         if np.log(rng.uniform()) < misfit(z) + z @ z / 2 - misfit(new) - new @ new / 2:
#             z = new
#             states.append(z)
#     return np.array(states)
# ```
#
# <details><summary>Hint</summary>
#
# With no data, the chain must sample the prior. And what does Metropolis record after a rejection?
#
# </details>

# %% nbgrader={"grade": false, "grade_id": "pcn_chain_answer", "locked": false, "schema_version": 3, "solution": true, "task": false}
def pcn_chain(misfit, n, beta, count, rng):
    ### BEGIN SOLUTION
    # The proposal keeps the prior, so to test on the prior too would count it twice. A rejection
    # repeats the state: that is how a probable state gets its weight.
    z, states = np.zeros(n), []
    for _ in range(count):
        new = np.sqrt(1 - beta**2) * z + beta * rng.standard_normal(n)
        if np.log(rng.uniform()) < misfit(z) - misfit(new):
            z = new
        states.append(z)
    return np.array(states)
    ### END SOLUTION


# %% nbgrader={"grade": true, "grade_id": "pcn_chain", "locked": true, "points": 3, "schema_version": 3, "solution": false, "task": false}
def check_chain(n, datum, sigma, beta):
    def misfit(z):
        return (z[0] - datum) ** 2 / (2 * sigma**2)

    with without("pcn_steps"):
        pcn_chain(misfit, n, beta, 2, np.random.default_rng(0))
    states = np.asarray(pcn_chain(misfit, n, beta, 20_000, np.random.default_rng(0)))
    expect(states.shape == (20_000, n), f"Return an array of the shape (count, n), and not {states.shape}.")
    expect(np.any(np.all(states[1:] == states[:-1], axis=1)), "No state is ever repeated. What is recorded after a rejection?")
    slips = {"The prior is counted twice.": 0.5**0.5}
    expect_close("The deviation of an unknown that no datum sees", states[:, 1:].std(), 1, rtol=0.1, mistakes=slips)
    expect_close("The mean of the observed unknown", states[:, 0].mean(), datum / (1 + sigma**2), atol=0.08)
    expect_close("Its deviation", states[:, 0].std(), sigma / np.hypot(1, sigma), rtol=0.1)


check_chain(3, 1.0, 0.5, 0.7)
### BEGIN HIDDEN TESTS
# Input: many unknowns
check_chain(40, -1.5, 1.0, 0.9)
### END HIDDEN TESTS

# %% [markdown]
# ## 5. The chance of a threshold
#
# *Implement · medium · 3 points*
#
# A tunnel is safe if the rock is below a `level` *everywhere*. Write `chance_below(samples, level)`.
# Each row of `samples` is a state of a Markov chain for $x$, in order. Return the posterior
# probability that the tunnel is safe, and its standard error by the means of 20 batches. The number
# of rows is a multiple of 20.
#
# <details><summary>Hint</summary>
#
# Turn each state into a 0 or a 1. Treat the means of 20 consecutive batches of those as independent.
#
# </details>

# %% nbgrader={"grade": false, "grade_id": "chance_below_answer", "locked": false, "schema_version": 3, "solution": true, "task": false}
def chance_below(samples, level):
    ### BEGIN SOLUTION
    # The event concerns a whole sample, so no bar on a single entry can tell its probability.
    safe = np.all(samples < level, axis=1)
    means = safe.reshape(20, -1).mean(axis=1)
    return means.mean(), means.std(ddof=1) / np.sqrt(20)
    ### END SOLUTION


# %% nbgrader={"grade": true, "grade_id": "chance_below", "locked": true, "points": 3, "schema_version": 3, "solution": false, "task": false}
def check_chance(draws, repeats, n, level):
    states = np.repeat(np.random.default_rng(n).standard_normal((draws, n)), repeats, axis=0)
    safe = states.max(axis=1) < level
    chance, error = chance_below(states.copy(), level)
    slips = {"That is the share of single values. One high point makes a whole sample unsafe.": np.mean(states < level)}
    expect_close("The probability", chance, safe.mean(), mistakes=slips)
    batches = [batch.mean() for batch in np.split(safe, 20)]
    slips = {
        "That treats the states as independent, and they are not.": safe.std() / len(safe) ** 0.5,
        "That is the scatter of one batch. Their mean is known better.": np.std(batches, ddof=1),
    }
    want = np.std(batches, ddof=1) / 20**0.5
    expect_close("Its standard error", error, want, rtol=0.05, mistakes=slips, hint="A batch is a run of consecutive states.")


check_chance(400, 10, 6, 1.5)
### BEGIN HIDDEN TESTS
# Input: a longer chain with more unknowns
check_chance(1000, 7, 30, 2.2)
### END HIDDEN TESTS

# %% [markdown]
# ## 6. Where do the bars fail?
#
# *Investigate · open · 4 points*
#
# Light passes through a layer: $F(x) = \exp(-Ax)$, where $A$ is a blur of your choice. Measure how
# often the bars of `nonlinear_posterior` with `matern(s)` cover the truth, for one kind of smooth
# truth, and for a smooth truth with one narrow spike added. Report the coverage at the spike apart
# from that elsewhere, and that of the mean over a window round the spike. Explain what you find, in at
# most 200 words.
#
# <details><summary>Hint</summary>
#
# Draw a new truth and new noise for each survey. What does the blur leave of the spike?
#
# </details>

# %% nbgrader={"grade": false, "grade_id": "spikes_answer", "locked": false, "schema_version": 3, "solution": true, "task": false}
### BEGIN SOLUTION
s = np.linspace(0, 1, 40)
blur = np.exp(-((s[:, None] - s) ** 2) / 0.02) / 10
window = (abs(np.arange(40) - 20) <= 5) / 11
for spike in (0, 0.5):
    at_spike, elsewhere, of_window = [], [], []
    for rng in map(np.random.default_rng, range(15)):
        x = 1 + 0.3 * np.sin(rng.uniform(3, 8) * s + rng.uniform(0, 6)) + spike * (np.arange(40) == 20)
        y = rng.normal(np.exp(-blur @ x), 0.003)
        belief = nonlinear_posterior(lambda x: np.exp(-blur @ x), y, np.ones(40), prior=matern(s))
        covered = abs(belief.x - x) < 2 * belief.standard_errors
        value, error = belief.average(window)
        at_spike.append(covered[20])
        elsewhere.append(np.delete(covered, 20))
        of_window.append(abs(value - window @ x) < 2 * error)
    print(f"spike {spike}: there {np.mean(at_spike):.0%}, elsewhere {np.mean(elsewhere):.0%}, window {np.mean(of_window):.0%}")
### END SOLUTION

# %% [markdown] nbgrader={"grade": true, "grade_id": "spikes", "locked": false, "points": 4, "schema_version": 3, "solution": true, "task": false}
# ### BEGIN SOLUTION
# For smooth truths the bars cover nearly always. (1 point for many surveys, each with a new truth
# and new noise.) With the spike they miss at the spike itself in nearly every survey, and still
# cover elsewhere. (1 point for reporting the two apart.)
#
# The blur leaves only the spike's area, as a low, broad bump. A Matérn prior expects the same
# roughness everywhere, and the rest of the line is smooth, so it takes the bump at face value. (1
# point for the cause.) The mean over a window is mostly covered, because the data do determine the
# area. So report averages, unless you know that there are no spikes. (1 point for the window.)
# ### END SOLUTION

# %% [markdown]
# ## 7. Warm-up: the mode of the posterior
#
# *Implement · easy · 0 points*
#
# Write $x = \text{mean} + Rz$, so that the prior of $z$ is standard normal. The mode minimizes
# $\frac12\|F(x) - y\|^2/\sigma^2 + \frac12\|z\|^2$. Find it by Gauss-Newton steps in $z$, halved
# for safety.
#
# Fill in the three gaps in `posterior_mode`. It needs only the set-up cell.
#
# <details><summary>Hint</summary>
#
# The first term is $\frac12\|r\|^2$, with the Jacobian $K$. The second adds $z$ to the gradient.
# What does it add to the Hessian?
#
# </details>

# %% nbgrader={"grade": false, "grade_id": "warm_up_mode_answer", "locked": false, "schema_version": 3, "solution": true, "task": false}
def posterior_mode(F, jac, y, sigma, mean, R, steps):
    z = np.zeros(R.shape[1])
    for _ in range(steps):
        x = mean + R @ z
        r = (F(x) - y) / sigma
        # Set K to the Jacobian of r with respect to z.
        ### BEGIN SOLUTION
        K = jac(x) @ R / sigma
        ### END SOLUTION
        # Set gradient to that of both terms together.
        ### BEGIN SOLUTION
        gradient = K.T @ r + z
        ### END SOLUTION
        # Set hessian to the Gauss-Newton Hessian of both terms together.
        ### BEGIN SOLUTION
        # The prior keeps it invertible, however few the data are.
        hessian = K.T @ K + np.eye(len(z))
        ### END SOLUTION
        z = z - np.linalg.solve(hessian, gradient) / 2
    return mean + R @ z


# %% nbgrader={"grade": true, "grade_id": "warm_up_mode", "locked": true, "points": 0, "schema_version": 3, "solution": false, "task": false}
y, mean, R = np.array([2.0, 0.5]), np.zeros(2), np.array([[1.0, 0], [0.6, 0.8]])
hint = "Compare each of your lines with the comment above it, and read the hint."
slips = {
    "The residual is divided by σ, and so is its Jacobian.": [0.528424, -0.108683],
    "The prior pulls z towards 0. Is it in your gradient?": [0.588673, -0.328423],
    "The prior is missing from your Hessian.": [0.585812, -0.240283],
}
got = posterior_mode(np.exp, lambda x: np.diag(np.exp(x)), y, 0.5, mean, R, 3)
expect_close("x after three steps", got, [0.540632, -0.213628], rtol=1e-4, mistakes=slips, hint=hint)
### BEGIN HIDDEN TESTS
# Input: a linear model with fewer data than unknowns
rng = np.random.default_rng(0)
A, y, mean, R = (rng.normal(size=shape) for shape in [(3, 5), 3, 5, (5, 4)])
want = mean + R @ R.T @ A.T @ np.linalg.solve(A @ R @ R.T @ A.T + 4 * np.eye(3), y - A @ mean)
expect_close("x", posterior_mode(lambda x: A @ x, lambda x: A, y, 2, mean, R, 40), want)
### END HIDDEN TESTS
