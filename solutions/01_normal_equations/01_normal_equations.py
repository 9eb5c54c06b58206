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
# # Exercises 01. The normal equations
#
# These go with [lesson 01](../../notebooks/01_normal_equations.ipynb). Run the next cell first.
# After each answer, run the check below it; marking also tries other inputs. There are 20 points.
# If the lesson felt hard, begin with problem 9, a warm-up that carries no points.
#
# Working alone? `lecturelib check` in a terminal shows your progress, and `lecturelib solution 1 1`
# the worked solution of problem 1. In a cell, import `solution` from `lecturelib.teaching`, and run
# `solution(1, 1)`.

# %% nbgrader={"grade": false, "grade_id": "setup", "locked": true, "schema_version": 3, "solution": false, "task": false}
# Set-up: run this cell first. Click it to see what it imports.
import tracemalloc

import numpy as np

from lecturelib.fitting import Harmonics, Monomials, fit
from lecturelib.linear import solve_normal
from lecturelib.problems import co2
from lecturelib.teaching import expect, expect_close, figure, without

# %% [markdown]
# ## 1. A line by hand
#
# *Derive · easy · 2 points*
#
# Fit $x_1 + x_2 t$ to the points $(-1, 0)$, $(0, 2)$, $(1, 1)$ and $(2, 5)$, on paper. Enter
# $A^T A$ as `gram`, $A^T b$ as `right_side`, and the solution as `line`, all as lists of numbers.
#
# <details><summary>Hint</summary>
#
# The entries of $A^T A$ are the number of points, $\sum t_i$ and $\sum t_i^2$.
#
# </details>

# %% nbgrader={"grade": false, "grade_id": "line_by_hand_answer", "locked": false, "schema_version": 3, "solution": true, "task": false}
### BEGIN SOLUTION
# There are 4 points, with Σt = 2, Σt² = 6, Σb = 8 and Σtb = 11. Twice the second equation
# less the first gives 10 x₂ = 14, and then 4 x₁ = 8 − 2.8.
gram = [[4, 2], [2, 6]]
right_side = [8, 11]
line = [1.3, 1.4]
### END SOLUTION

# %% nbgrader={"grade": true, "grade_id": "line_by_hand", "locked": true, "points": 2, "schema_version": 3, "solution": false, "task": false}
A, b = Monomials(1).matrix([-1, 0, 1, 2]), np.array([0, 2, 1, 5])
expect_close("gram", gram, A.T @ A, hint="Entry (i, j) is column i of A times column j.")
expect_close("right_side", right_side, A.T @ b, hint="Entry i is column i of A times b.")
expect(np.size(line) == 2, "line holds two numbers, x₁ and x₂.")
expect(not np.allclose(A.T @ A @ np.ravel(line)[::-1], A.T @ b), "The intercept comes first.")
hint = "Put your line back into the normal equations."
expect_close("AᵀA times your line", A.T @ A @ np.ravel(line), A.T @ b, hint=hint)
### BEGIN HIDDEN TESTS
# Input: a prediction from your line at another t
expect_close("The line's value at t = 5", np.ravel(line) @ [1, 5], 8.3)
### END HIDDEN TESTS

# %% [markdown]
# ## 2. A circle is a linear fit
#
# *Implement · medium · 3 points*
#
# A probe has touched a round pipe at points $(u_i, v_i)$. The circle $(u - a)^2 + (v - c)^2 = R^2$
# is not linear in $a$, $c$ and $R$, but it is linear in three other unknowns. Write
# `fit_circle(u, v)`, returning the `(a, c, R)` that minimizes
#
# $$
# \sum_i \big((u_i - a)^2 + (v_i - c)^2 - R^2\big)^2 .
# $$
#
# You may call `solve_normal`.
#
# <details><summary>Hint</summary>
#
# Multiply out. The terms $u_i^2 + v_i^2$ are known, so they are the data. Give one name to
# everything that does not depend on $i$.
#
# </details>

# %% nbgrader={"grade": false, "grade_id": "circle_answer", "locked": false, "schema_version": 3, "solution": true, "task": false}
def fit_circle(u, v):
    ### BEGIN SOLUTION
    # Multiplied out, the circle is 2au + 2cv + k = u² + v², with k = R² − a² − c².
    # That is linear in (a, c, k), and R follows from k.
    A = np.column_stack([2 * u, 2 * v, np.ones(len(u))])
    a, c, k = solve_normal(A, u**2 + v**2).x
    return a, c, np.sqrt(k + a**2 + c**2)
    ### END SOLUTION


# %% nbgrader={"grade": true, "grade_id": "circle", "locked": true, "points": 3, "schema_version": 3, "solution": false, "task": false}
angle = np.linspace(0, 2, 9)
u, v = 1 + 3 * np.cos(angle), -2 + 3 * np.sin(angle)
mistakes = {
    "You return R², not R.": (1, -2, 9),
    "Your third unknown is not R² itself: it also holds the centre.": (1, -2, 2),
    "The points cover only an arc, so their mean is not the centre.": (
        u.mean(),
        v.mean(),
        np.hypot(u - u.mean(), v - v.mean()).mean(),
    ),
}
hint = "Check the factors of 2. If the centre is right, check the signs in your formula for R."
expect_close("(a, c, R)", fit_circle(u, v), (1, -2, 3), mistakes=mistakes, hint=hint)
### BEGIN HIDDEN TESTS
# Input: noisy points, which lie on no circle exactly
rng = np.random.default_rng(0)
angle = rng.uniform(0, 4, 40)
u, v = np.array([-4 + 2 * np.cos(angle), 7 + 2 * np.sin(angle)]) + rng.normal(0, 0.1, (2, 40))
a, c, k = np.linalg.lstsq(np.c_[2 * u, 2 * v, u**0], u**2 + v**2)[0]
expect_close("The circle for noisy points", fit_circle(u, v), (a, c, np.sqrt(k + a**2 + c**2)))
### END HIDDEN TESTS

# %% [markdown]
# ## 3. Weights gone wrong
#
# *Debug · easy · 2 points*
#
# This function should return the maximum-likelihood $x$ when $b_i$ has standard deviation
# `sigma[i]`. It passes its author's test, in which every `sigma[i]` is the same. Write a correct
# `weighted_solve`.
#
# ```python
# def weighted_solve(A, b, sigma):
#     W = np.diag(1 / sigma**2)
#     return solve_normal(W @ A, W @ b).x
# ```
#
# Your version must also cope with a million rows. Do not call `fit` or `np.polyfit`.
#
# <details><summary>Hint</summary>
#
# Write down the sum that this code minimizes. And how many entries has `W`?
#
# </details>

# %% nbgrader={"grade": false, "grade_id": "weights_answer", "locked": false, "schema_version": 3, "solution": true, "task": false}
def weighted_solve(A, b, sigma):
    ### BEGIN SOLUTION
    # The solver squares the residuals, so the faulty code minimized Σ rᵢ²/σᵢ⁴. Divide each row
    # by σᵢ once. Broadcasting does it without the m × m matrix.
    return solve_normal(A / sigma[:, None], b / sigma).x
    ### END SOLUTION


# %% nbgrader={"grade": true, "grade_id": "weights", "locked": true, "points": 2, "schema_version": 3, "solution": false, "task": false}
t, b, sigma = np.arange(4.0), np.array([1.0, 3, 2, 6]), np.array([1, 2, 0.5, 3])
slips = {
    "Each residual is still divided by σ² before it is squared.": sigma**-2,
    "Noisy points should count for less, not more.": sigma,
    "Your rows are scaled by 1/√σ.": sigma**-0.5,
}
mistakes = {text: fit(Monomials(1), t, b, w).coefficients for text, w in slips.items()}
with without("fit", "polyfit"):
    x = weighted_solve(Monomials(1).matrix(t), b, sigma)
hint = "A weight multiplies a whole equation: the row of A, and the entry of b."
expect_close("x", x, (0.9970458, 0.5908419), mistakes=mistakes, hint=hint)
tracemalloc.start()
try:
    weighted_solve(np.ones((2000, 1)), np.ones(2000), np.ones(2000))
    peak = tracemalloc.get_traced_memory()[1]
finally:
    tracemalloc.stop()
expect(peak < 2000**2, "You form an m × m matrix. For a million rows that takes 8 terabytes.")
### BEGIN HIDDEN TESTS
# Input: a million rows and more than two unknowns
rng = np.random.default_rng(1)
A, b, sigma = rng.normal(size=(10**6, 3)), rng.normal(size=10**6), rng.uniform(0.1, 5, 10**6)
want = np.linalg.lstsq(A / sigma[:, None], b / sigma)[0]
expect_close("x for a million rows", weighted_solve(A, b, sigma), want)
### END HIDDEN TESTS

# %% [markdown]
# ## 4. More data than memory
#
# *Implement · medium · 3 points*
#
# The rows of a huge problem arrive in blocks `(A_k, b_k)`, which you can read only once and cannot
# keep. Write `solve_stream(blocks)`, returning the least-squares `x` of the whole problem and its
# residual norm. Store only $O(n^2)$ numbers besides the current block. A block may have fewer than
# $n$ rows.
#
# <details><summary>Hint</summary>
#
# $A^T A$ is a sum over rows. For the residual, multiply out $\|Ax - b\|^2$ and simplify it with the
# normal equations. What else must you add up on the way? For a perfect fit, rounding can leave that
# square just below zero.
#
# </details>

# %% nbgrader={"grade": false, "grade_id": "stream_answer", "locked": false, "schema_version": 3, "solution": true, "task": false}
def solve_stream(blocks):
    ### BEGIN SOLUTION
    # AᵀA, Aᵀb and bᵀb are all sums over the blocks. At the solution AᵀAx = Aᵀb, so
    # ‖Ax − b‖² = xᵀAᵀAx − 2xᵀAᵀb + bᵀb = bᵀb − xᵀAᵀb. That is Pythagoras again. The subtraction
    # loses digits when the fit is nearly perfect, and may even come out just below zero.
    gram = right_side = total = 0
    for A, b in blocks:
        gram, right_side, total = gram + A.T @ A, right_side + A.T @ b, total + b @ b
    x = np.linalg.solve(gram, right_side)
    return x, np.sqrt(max(total - x @ right_side, 0))
    ### END SOLUTION


# %% nbgrader={"grade": true, "grade_id": "stream", "locked": true, "points": 3, "schema_version": 3, "solution": false, "task": false}
def blocks_of(A, b, rows):
    """Like a file reader, this overwrites one buffer with each block."""
    buffer = np.empty((rows, A.shape[1] + 1))
    for i in range(0, len(b), rows):
        buffer[:] = np.column_stack([A[i : i + rows], b[i : i + rows]])
        yield buffer[:, :-1], buffer[:, -1]


rng = np.random.default_rng(2)
A, b = rng.normal(size=(30, 3)), rng.normal(size=30)
x, length = solve_stream(blocks_of(A, b, 10))
whole = solve_normal(A, b)
last = {"That fits the last block alone. Did you keep the blocks?": solve_normal(A[20:], b[20:]).x}
expect_close("x", x, whole.x, mistakes=last, hint="Averaging the blocks' solutions does not work.")
slips = {
    "That is its square.": whole.residual_norm**2,
    "Check the signs in ‖Ax − b‖², multiplied out.": np.sqrt(b @ b + whole.x @ A.T @ b),
}
hint = "It is ‖Ax − b‖ for all the rows, so it needs one more sum."
expect_close("The residual norm", length, whole.residual_norm, mistakes=slips, hint=hint)
### BEGIN HIDDEN TESTS
# Input: many blocks, each with fewer rows than columns
A, b = rng.normal(size=(20_000, 5)), rng.normal(size=20_000)
tracemalloc.start()
try:
    x, length = solve_stream(blocks_of(A, b, 4))
    peak = tracemalloc.get_traced_memory()[1]
finally:
    tracemalloc.stop()
expect_close("x from blocks with few rows", x, np.linalg.lstsq(A, b)[0])
expect_close("The residual norm", length, np.linalg.norm(A @ x - b))
# Input: a long stream, whose rows must not be kept in memory
expect(peak < A.nbytes / 2, "Your function keeps the rows. Keep only sums over them.")
### END HIDDEN TESTS

# %% [markdown]
# ## 5. An error bar for the next measurement
#
# *Implement · medium · 3 points*
#
# You have fitted $Ax \approx b$, with independent errors of one unknown standard deviation. A new
# measurement is about to be made, whose row of the design matrix is `a`. Write `predict(A, b, a)`,
# returning the predicted value and the estimated standard deviation of *the measurement minus the
# prediction*. Use NumPy alone.
#
# <details><summary>Hint</summary>
#
# Two independent things go wrong: $\hat x$ is not $x^\dagger$, and the new measurement has noise of
# its own. Variances of independent errors add.
#
# </details>

# %% nbgrader={"grade": false, "grade_id": "prediction_answer", "locked": false, "schema_version": 3, "solution": true, "task": false}
def predict(A, b, a):
    ### BEGIN SOLUTION
    # The prediction aᵀx has variance σ² aᵀ(AᵀA)⁻¹a, and the new noise adds σ². More data
    # shrink the first term to nothing, but never the second.
    m, n = A.shape
    x = np.linalg.solve(A.T @ A, A.T @ b)
    s2 = np.sum((A @ x - b) ** 2) / (m - n)
    return a @ x, np.sqrt(s2 * (1 + a @ np.linalg.solve(A.T @ A, a)))
    ### END SOLUTION


# %% nbgrader={"grade": true, "grade_id": "prediction", "locked": true, "points": 3, "schema_version": 3, "solution": false, "task": false}
A, b, a = Monomials(1).matrix(range(5)), np.array([1.0, 3, 2, 5, 4]), np.array([1.0, 6])
with without("fit", "solve_normal", "solve_qr", "solve_svd", "solve_refined", "solve_exact"):
    value, deviation = predict(A, b, a)
expect_close("The prediction", value, 6.2)
mistakes = {
    "That is the fitted line's uncertainty alone. The new measurement has noise too.": 1.469694,
    "That is the noise alone. The fitted line is uncertain too.": 1.095445,
    "Divide ‖r‖² by m − n, not by m.": 1.419859,
    "Divide ‖r‖² by m − n, not by m − 1.": 1.587451,
    "That is the variance.": 3.36,
    "Add the variances, not the standard deviations.": 2.565139,
}
expect_close("The standard deviation", deviation, 1.833030, mistakes=mistakes)
### BEGIN HIDDEN TESTS
# Input: a model with more than two unknowns
rng = np.random.default_rng(3)
A, b, a = rng.normal(size=(12, 4)), rng.normal(size=12), rng.normal(size=4)
known = solve_normal(A, b)
want = a @ known.x, np.sqrt(a @ known.covariance @ a + known.residual_norm**2 / 8)
expect_close("The answer for four unknowns", predict(A, b, a), want)
### END HIDDEN TESTS

# %% [markdown]
# ## 6. A prior is just more data
#
# *Implement · hard · 2 points*
#
# Last year's calibration says that $x_j$ is Gaussian with mean `mean[j]` and standard deviation
# `gamma[j]`. This year's data $b$ have noise of standard deviation `sigma`, a number. Write
# `with_prior(A, b, sigma, mean, gamma)`, returning a taller matrix and a longer vector whose plain
# least-squares solution is the MAP estimate.
#
# <details><summary>Hint</summary>
#
# Write the exponent of the posterior as one sum of $m + n$ squares. Each square is a row.
#
# </details>

# %% nbgrader={"grade": false, "grade_id": "prior_as_data_answer", "locked": false, "schema_version": 3, "solution": true, "task": false}
def with_prior(A, b, sigma, mean, gamma):
    ### BEGIN SOLUTION
    # The posterior's exponent is −½ of ‖(Ax − b)/σ‖² + Σ ((xⱼ − meanⱼ)/γⱼ)². So the prior acts
    # as n more measurements, "xⱼ = meanⱼ", each weighted by one over its σ.
    return np.vstack([A / sigma, np.diag(1 / gamma)]), np.concatenate([b / sigma, mean / gamma])
    ### END SOLUTION


# %% nbgrader={"grade": true, "grade_id": "prior_as_data", "locked": true, "points": 2, "schema_version": 3, "solution": false, "task": false}
# One measurement, x₁ + x₂ = 10 ± 2, of two unknowns.
taller, longer = with_prior(
    np.ones((1, 2)), np.array([10.0]), 2, np.array([1.0, 2]), np.array([1.0, 3])
)
expect(np.shape(taller) == (3, 2), "The matrix should have m + n rows and n columns.")
mistakes = {
    "Your prior is centred on zero.": (5 / 7, 45 / 7),
    "The data's rows need their weight too.": (18 / 11, 85 / 11),
}
hint = "Each row, on both sides, is divided by its own standard deviation."
expect_close(
    "The estimate", solve_normal(taller, longer).x, (1.5, 6.5), mistakes=mistakes, hint=hint
)
### BEGIN HIDDEN TESTS
# Input: several measurements, and more unknowns than measurements
rng = np.random.default_rng(4)
A, b, mean, gamma = (
    rng.normal(size=(3, 5)),
    rng.normal(size=3),
    rng.normal(size=5),
    rng.uniform(1, 3, 5),
)
want = mean + gamma**2 * (
    A.T @ np.linalg.solve(A * gamma**2 @ A.T + 0.09 * np.eye(3), b - A @ mean)
)
expect_close("The estimate", solve_normal(*with_prior(A, b, 0.3, mean, gamma)).x, want)
### END HIDDEN TESTS

# %% [markdown]
# ## 7. A test that cannot fail
#
# *Derive · medium · 2 points*
#
# A colleague fits a straight line, finds that the residuals average to zero and are uncorrelated
# with $t$, and concludes that a straight line is the right model. Show that both findings hold for
# any data whatever. What should your colleague look at?
#
# <details><summary>Hint</summary>
#
# Write out $A^T r = 0$ one row at a time.
#
# </details>

# %% [markdown] nbgrader={"grade": true, "grade_id": "residual_sums", "locked": false, "points": 2, "schema_version": 3, "solution": true, "task": false}
# ### BEGIN SOLUTION
# The columns of $A$ are $(1, \dots, 1)$ and $(t_1, \dots, t_m)$, so the normal equations say
# $\sum r_i = 0$ and $\sum t_i r_i = 0$. The first is the zero mean. Together they give
# $\sum (t_i - \bar t)(r_i - \bar r) = 0$, the zero correlation. (1 point for deriving both findings
# from the normal equations.)
#
# The residual is perpendicular to whatever is in the model, so it can only testify about what is
# not. Plot it against $t$, or correlate it with a function outside the model, such as $t^2$.
# (1 point for a test that looks outside the model.)
# ### END SOLUTION

# %% [markdown]
# ## 8. Is the planet breathing harder?
#
# *Investigate · open · 3 points*
#
# Has the seasonal swing of CO₂ grown between 1958 and 2001? Build a linear model that can answer
# this, estimate the growth in per cent, and say how far you trust your error bar. Use the code cell
# for your experiments, and write your conclusion, in at most 150 words, below it.
#
# <details><summary>Hint</summary>
#
# The function $t\sin 2\pi t$ is a wave whose amplitude changes. For a second opinion, fit each year
# on its own and look at the scatter of the amplitudes.
#
# </details>

# %% nbgrader={"grade": false, "grade_id": "seasonal_growth_answer", "locked": false, "schema_version": 3, "solution": true, "task": false}
year, ppm = co2()
### BEGIN SOLUTION
# A wave times t has an amplitude that changes steadily, and the model stays linear.
t = year - 1980
waves = Harmonics(2).matrix(t)
x = solve_normal(np.column_stack([Monomials(3).matrix(t), waves, t[:, None] * waves]), ppm).x
first, last = (np.hypot(*(x[4:6] + when * x[8:10])) for when in (-21, 21))
print(f"one model: amplitude {first:.2f} in 1959, {last:.2f} in 2001, {last / first - 1:+.0%}")

# Slow wandering hardly affects a one-year fit, so these amplitudes are nearly independent.
years = [y for y in range(1959, 2002) if np.sum(year // 1 == y) >= 45]
rest = ppm - Monomials(3).matrix(t) @ x[:4]
fits = [fit(Monomials(0) + Harmonics(2), t[year // 1 == y], rest[year // 1 == y]) for y in years]
amplitudes = [np.hypot(*one.coefficients[1:3]) for one in fits]
growth = fit(Monomials(1), np.array(years) - 1959, amplitudes)
percent = 100 * 42 / growth.coefficients[0]
rise, error = percent * growth.coefficients[1], percent * growth.standard_errors[1]
print(f"year by year: {rise:+.0f}% ± {error:.0f}%")
with figure("The yearly amplitude scatters about a rising line.") as ax:
    ax.plot(years, amplitudes, "o", years, growth(np.array(years) - 1959))
    ax.set(xlabel="year", ylabel="amplitude (ppm)")
### END SOLUTION

# %% [markdown] nbgrader={"grade": true, "grade_id": "seasonal_growth", "locked": false, "points": 3, "schema_version": 3, "solution": true, "task": false}
# ### BEGIN SOLUTION
# Yes. Adding $t$ times each wave to the model, the amplitude of the yearly harmonic grows by about
# 20% from 1959 to 2001. (1 point for a model that is linear in its unknowns and lets the amplitude
# change; 1 for an estimate of 15 to 25%.)
#
# The weekly residuals are strongly correlated, so that fit's standard errors cannot be taken at
# face value. One amplitude per year gives nearly independent numbers, and a line through them shows
# about the same growth, with a standard error of some 5 points. The growth is real, and its second
# digit is not known. (1 point for questioning independence, and checking by a second route.)
# ### END SOLUTION

# %% [markdown]
# ## 9. Warm-up: the normal equations
#
# *Implement · easy · 0 points*
#
# Algorithm 1.1 factorizes $A^T A = R^T R$, and then solves two triangular systems. You may use
# `np.linalg.solve` for both.
#
# Fill in the three gaps in `normal_by_cholesky`. It needs only the set-up cell.
#
# <details><summary>Hint</summary>
#
# `np.linalg.cholesky` returns the *lower* triangle. In $R^T(Rx) = A^T b$, call the bracket $z$.
#
# </details>

# %% nbgrader={"grade": false, "grade_id": "warm_up_cholesky_answer", "locked": false, "schema_version": 3, "solution": true, "task": false}
def normal_by_cholesky(A, b):
    # Set R to the upper triangular Cholesky factor of AᵀA.
    ### BEGIN SOLUTION
    # NumPy returns the lower triangle, which is Rᵀ.
    R = np.linalg.cholesky(A.T @ A).T
    ### END SOLUTION
    # Set z to the solution of the lower triangular system.
    ### BEGIN SOLUTION
    z = np.linalg.solve(R.T, A.T @ b)
    ### END SOLUTION
    # Set x to the solution of the upper triangular system.
    ### BEGIN SOLUTION
    x = np.linalg.solve(R, z)
    ### END SOLUTION
    return x


# %% nbgrader={"grade": true, "grade_id": "warm_up_cholesky", "locked": true, "points": 0, "schema_version": 3, "solution": false, "task": false}
A, b = np.array([[1.0, 0], [1, 1], [1, 3]]), np.array([1.0, 2, 2])
hint = "Compare each of your lines with the comment above it, and read the hint."
slips = {
    "That solves RRᵀx = Aᵀb. Is R upper triangular, and does Rᵀ come first?": [-1.18412, 2.98016],
    "The second solve must start from the result of the first.": [-2.05096, 3.70328],
    "One of the two solves needs the transpose of R.": [-3.46983, 1.71429],
}
got = normal_by_cholesky(A, b)
expect_close("x", got, [1.28571, 0.285714], rtol=1e-4, mistakes=slips, hint=hint)
### BEGIN HIDDEN TESTS
# Input: more rows and columns
rng = np.random.default_rng(0)
A, b = rng.normal(size=(9, 4)), rng.normal(size=9)
expect_close("x", normal_by_cholesky(A, b), np.linalg.lstsq(A, b)[0])
### END HIDDEN TESTS
