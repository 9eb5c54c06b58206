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
#   lecturelib:
#     assignment: 21_priors_and_sampling
#     format: 1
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

# %% deletable=false editable=false nbgrader={"grade": false, "grade_id": "setup", "locked": true, "schema_version": 3, "solution": false, "task": false, "checksum": "9c535b73a0abbfc13a3acc13de3c4ad7", "cell_type": "code"}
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

# %% deletable=false nbgrader={"grade": false, "grade_id": "one_step_answer", "locked": false, "schema_version": 3, "solution": true, "task": false, "checksum": "7ea1e54ce1b912f2662cbdd0b9fcec88", "cell_type": "code"} tags=["raises-exception"]
# YOUR CODE HERE
raise NotImplementedError()

# %% deletable=false editable=false nbgrader={"grade": true, "grade_id": "one_step", "locked": true, "points": 2, "schema_version": 3, "solution": false, "task": false, "checksum": "a650fd652629a14977667824ad782e40", "cell_type": "code"} tags=["raises-exception"]
from lecturelib.teaching import check_answer

check_answer("21_priors_and_sampling", "one_step")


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

# %% deletable=false nbgrader={"grade": false, "grade_id": "laplace_bars_answer", "locked": false, "schema_version": 3, "solution": true, "task": false, "checksum": "35b44ba541639a7068fee6d31494bdac", "cell_type": "code"} tags=["raises-exception"]
def laplace_bars(J, sigma, R):
    # YOUR CODE HERE
    raise NotImplementedError()


# %% deletable=false editable=false nbgrader={"grade": true, "grade_id": "laplace_bars", "locked": true, "points": 2, "schema_version": 3, "solution": false, "task": false, "checksum": "0673cd8053fe1821679abf4734c69db0", "cell_type": "code"} tags=["raises-exception"]
from lecturelib.teaching import check_answer

check_answer("21_priors_and_sampling", "laplace_bars")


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

# %% deletable=false nbgrader={"grade": false, "grade_id": "log_evidence_answer", "locked": false, "schema_version": 3, "solution": true, "task": false, "checksum": "e7e1f1de42440d77ca9edb64719774b6", "cell_type": "code"} tags=["raises-exception"]
def log_evidence(A, b, sigma, mean, C):
    # YOUR CODE HERE
    raise NotImplementedError()


# %% deletable=false editable=false nbgrader={"grade": true, "grade_id": "log_evidence", "locked": true, "points": 3, "schema_version": 3, "solution": false, "task": false, "checksum": "0c550d055e5b99930550ae3dae154643", "cell_type": "code"} tags=["raises-exception"]
from lecturelib.teaching import check_answer

check_answer("21_priors_and_sampling", "log_evidence")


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

# %% deletable=false nbgrader={"grade": false, "grade_id": "pcn_chain_answer", "locked": false, "schema_version": 3, "solution": true, "task": false, "checksum": "effafda88747d7a3313b0691a01309c3", "cell_type": "code"} tags=["raises-exception"]
def pcn_chain(misfit, n, beta, count, rng):
    # YOUR CODE HERE
    raise NotImplementedError()


# %% deletable=false editable=false nbgrader={"grade": true, "grade_id": "pcn_chain", "locked": true, "points": 3, "schema_version": 3, "solution": false, "task": false, "checksum": "3feca2969a7eda028d226d5a21f91917", "cell_type": "code"} tags=["raises-exception"]
from lecturelib.teaching import check_answer

check_answer("21_priors_and_sampling", "pcn_chain")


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

# %% deletable=false nbgrader={"grade": false, "grade_id": "chance_below_answer", "locked": false, "schema_version": 3, "solution": true, "task": false, "checksum": "e763411ffe92ba0a6f57005a57fe54d1", "cell_type": "code"} tags=["raises-exception"]
def chance_below(samples, level):
    # YOUR CODE HERE
    raise NotImplementedError()


# %% deletable=false editable=false nbgrader={"grade": true, "grade_id": "chance_below", "locked": true, "points": 3, "schema_version": 3, "solution": false, "task": false, "checksum": "9dd076b7ff9854677cd6c2c85c8cf4e7", "cell_type": "code"} tags=["raises-exception"]
from lecturelib.teaching import check_answer

check_answer("21_priors_and_sampling", "chance_below")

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

# %% deletable=false nbgrader={"grade": false, "grade_id": "spikes_answer", "locked": false, "schema_version": 3, "solution": true, "task": false, "checksum": "b1998092bc085ac3ee7f371a28946db1", "cell_type": "code"} tags=["raises-exception"]
# YOUR CODE HERE
raise NotImplementedError()


# %% [markdown] deletable=false nbgrader={"grade": true, "grade_id": "spikes", "locked": false, "points": 4, "schema_version": 3, "solution": true, "task": false, "checksum": "44da288f2464ef59760b4448e0e954c0", "cell_type": "markdown"}
# YOUR ANSWER HERE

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

# %% deletable=false nbgrader={"grade": false, "grade_id": "warm_up_mode_answer", "locked": false, "schema_version": 3, "solution": true, "task": false, "checksum": "e238041a5dcc61e00837f1dcabf1cba8", "cell_type": "code"} tags=["raises-exception"]
def posterior_mode(F, jac, y, sigma, mean, R, steps):
    z = np.zeros(R.shape[1])
    for _ in range(steps):
        x = mean + R @ z
        r = (F(x) - y) / sigma
        # Set K to the Jacobian of r with respect to z.
        # YOUR CODE HERE
        raise NotImplementedError()
        # Set gradient to that of both terms together.
        # YOUR CODE HERE
        raise NotImplementedError()
        # Set hessian to the Gauss-Newton Hessian of both terms together.
        # YOUR CODE HERE
        raise NotImplementedError()
        z = z - np.linalg.solve(hessian, gradient) / 2
    return mean + R @ z


# %% deletable=false editable=false nbgrader={"grade": true, "grade_id": "warm_up_mode", "locked": true, "points": 0, "schema_version": 3, "solution": false, "task": false, "checksum": "f322014f45e134b37be3e733d44a3e40", "cell_type": "code"} tags=["raises-exception"]
from lecturelib.teaching import check_answer

check_answer("21_priors_and_sampling", "warm_up_mode")
