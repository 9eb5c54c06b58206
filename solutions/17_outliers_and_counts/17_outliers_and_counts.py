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
# # Exercises 17. Outliers and counts
#
# These go with [lesson 17](../../notebooks/17_outliers_and_counts.ipynb). Run the next cell first.
# After each answer, run the check below it; marking also tries other inputs. There are 18 points.
# If the lesson felt hard, begin with problem 7, a warm-up that carries no points.
#
# Working alone? `lecturelib check` in a terminal shows your progress, and
# `lecturelib solution 17 1` the worked solution of problem 1. In a cell, import `solution` from
# `lecturelib.teaching`, and run `solution(17, 1)`.

# %% nbgrader={"grade": false, "grade_id": "setup", "locked": true, "schema_version": 3, "solution": false, "task": false}
# Set-up: run this cell first. Click it to see what it imports.
import numpy as np
from scipy.optimize import brentq

from lecturelib.nonlinear import fit_model
from lecturelib.teaching import expect, expect_close, without

# %% [markdown]
# ## 1. Four counts, three answers
#
# *Derive · easy · 2 points*
#
# Fit a constant to the data 1, 2, 3 and 18, on paper. Find `neyman`, with $\sigma_i^2 = y_i$;
# `poisson`, which minimizes the deviance; and `huber`, for Huber's loss with the scale $s = 1$ and
# the corner at $|u| = 3$. Enter exact expressions, or three digits.
#
# <details><summary>Hint</summary>
#
# For Huber's loss, guess which data lie beyond the corner. Each of those pulls with the force 3,
# and the others with their residuals. Then check your guess.
#
# </details>

# %% nbgrader={"grade": false, "grade_id": "three_means_answer", "locked": false, "schema_version": 3, "solution": true, "task": false}
### BEGIN SOLUTION
# Neyman's is the harmonic mean, and Poisson's the plain mean. For Huber's only 18 is beyond the
# corner, so (x − 1) + (x − 2) + (x − 3) = 3. The other residuals are then 2, 1 and 0, as guessed.
neyman = 4 / (1 + 1 / 2 + 1 / 3 + 1 / 18)
poisson = 6
huber = 3
### END SOLUTION

# %% nbgrader={"grade": true, "grade_id": "three_means", "locked": true, "points": 2, "schema_version": 3, "solution": false, "task": false}
y, trials = np.array([1, 2, 3, 18]), np.linspace(1, 18, 17001)[:, None]
size = abs(trials - y)
for name, got, loss, slips in (
    ("neyman", neyman, size**2 / y, {"The weights are not equal.": 6}),
    (
        "poisson",
        poisson,
        trials - y * np.log(trials),
        {"The variance is the model's, not the datum's.": 36 / 17},
    ),
    (
        "huber",
        huber,
        np.where(size < 3, size**2 / 2, 3 * size - 4.5),
        {"The outlier still pulls, with a limited force.": 2},
    ),
):
    expect_close(name, got, trials[loss.sum(axis=1).argmin(), 0], rtol=1e-2, mistakes=slips)
### BEGIN HIDDEN TESTS
# Input: the balance of the influences at Huber's estimate
expect_close("The sum of the influences", np.clip(huber - y, -3, 3).sum() + 10, 10, rtol=1e-2)
### END HIDDEN TESTS

# %% [markdown]
# ## 2. Leave one out
#
# *Implement · medium · 3 points*
#
# A bad point of high leverage hides its own residual. Write `left_out(A, b)`, whose entry $i$ is
# the residual (model minus data) at point $i$ of the fit to all the *other* points. Do not fit $m$
# times, and form no $m \times m$ matrix: marking uses 200,000 rows.
#
# <details><summary>Hint</summary>
#
# Replace $b_i$ by the value that the others predict. The fit to all the points is then the fit to
# the others, so the leverage $H_{ii}$ relates the two residuals. With $A = QR$, what is the
# diagonal of $H$?
#
# </details>

# %% nbgrader={"grade": false, "grade_id": "left_out_answer", "locked": false, "schema_version": 3, "solution": true, "task": false}
def left_out(A, b):
    ### BEGIN SOLUTION
    # Moving bᵢ by the left-out residual d moves the fit there by Hᵢᵢd, and leaves no residual.
    # So rᵢ + Hᵢᵢd − d = 0. Since H = QQᵀ, its diagonal holds the squared lengths of Q's rows.
    Q = np.linalg.qr(A).Q
    return (Q @ (Q.T @ b) - b) / (1 - np.sum(Q**2, axis=1))
    ### END SOLUTION


# %% nbgrader={"grade": true, "grade_id": "left_out", "locked": true, "points": 3, "schema_version": 3, "solution": false, "task": false}
def refitted(A, b, i):
    return A[i] @ np.linalg.lstsq(np.delete(A, i, axis=0), np.delete(b, i))[0] - b[i]


A, b = np.vander([0.0, 1, 2, 3, 12], 2), np.array([1.0, 2.2, 2.9, 4.1, 30])
want = np.array([refitted(A, b, i) for i in range(5)])
plain = A @ np.linalg.lstsq(A, b)[0] - b
slips = {
    "Those are the ordinary residuals.": plain,
    "A residual is model minus data.": -want,
    "Do not take the root of 1 − Hᵢᵢ.": np.sign(plain) * np.sqrt(plain * want),
}
expect_close("The residuals", left_out(A, b), want, mistakes=slips)
### BEGIN HIDDEN TESTS
# Input: 200,000 rows and three columns, with one point of high leverage
rng = np.random.default_rng(0)
A, b = rng.standard_normal((200_000, 3)), rng.standard_normal(200_000)
A[7] *= 500
some = [0, 7, 99]
expect_close(
    "Three of many residuals", np.asarray(left_out(A, b))[some], [refitted(A, b, i) for i in some]
)
### END HIDDEN TESTS

# %% [markdown]
# ## 3. The reweighting that went too far
#
# *Debug · medium · 3 points*
#
# `faulty_cauchy` is meant to fit $Ax \approx b$ with Cauchy's loss, by Algorithm 17.1. It has two
# faults. Write `cauchy(A, b)` without them, and without `fit_model`.
#
# <details><summary>Hint</summary>
#
# What do the outliers do to its scale? And which sum of squares does its `lstsq` minimize?
#
# </details>

# %% nbgrader={"grade": false, "grade_id": "cauchy_answer", "locked": false, "schema_version": 3, "solution": true, "task": false}
def faulty_cauchy(A, b):
    x = np.linalg.lstsq(A, b)[0]
    for _ in range(100):
        r = A @ x - b
        w = 1 / (1 + (r / (2.385 * r.std())) ** 2)
        x = np.linalg.lstsq(w[:, None] * A, w * b)[0]
    return x


def cauchy(A, b):
    ### BEGIN SOLUTION
    # The standard deviation is inflated by the very outliers that it should expose. And scaling a
    # row by w weights its square by w², which is the method for another loss.
    x = np.linalg.lstsq(A, b)[0]
    for _ in range(100):
        r = A @ x - b
        scale = np.median(abs(r)) / 0.6745
        roots = (1 + (r / (2.385 * scale)) ** 2) ** -0.5
        x = np.linalg.lstsq(roots[:, None] * A, roots * b)[0]
    return x
    ### END SOLUTION


# %% nbgrader={"grade": true, "grade_id": "cauchy", "locked": true, "points": 3, "schema_version": 3, "solution": false, "task": false}
def check_balance(m, n, size, seed):
    rng = np.random.default_rng(seed)
    A = np.vander(np.linspace(-1, 1, m), n)
    b = size * (A.sum(axis=1) + rng.standard_normal(m) + 30 * (np.arange(m) % 7 == 3))
    with without("fit_model"):
        x = cauchy(A, b)
    expect(np.shape(x) == (n,), "Return x, with one entry for each column of A.")
    r = A @ x - b

    def balanced(scale, power):
        influence = r / (1 + (r / (2.385 * scale)) ** 2) ** power
        return np.linalg.norm(A.T @ influence) < 1e-2 * np.linalg.norm(influence)

    mad = np.median(abs(r)) / 0.6745
    if balanced(mad, 1):
        return
    centred = np.median(abs(r - np.median(r))) / 0.6745
    expect(not balanced(centred, 1), "Algorithm 17.1 measures the residuals about zero, and not their median.")
    expect(not balanced(0.6745 * mad, 1), "The rows are right. But divide the median by 0.6745.")
    expect(not balanced(mad, 2), "The scale is right. But w should multiply the squared residual.")
    expect(not balanced(r.std(), 1), "The rows are right. But the outliers spoil this scale.")
    expect(False, "The influences do not balance. Check the scale, the rows' factors and when you stop.")


check_balance(40, 2, 1, 0)
### BEGIN HIDDEN TESTS
# Input: a cubic, with data in other units
check_balance(90, 4, 20, 1)
### END HIDDEN TESTS

# %% [markdown]
# ## 4. Almost no counts
#
# *Implement · medium · 3 points*
#
# A detector counts `y` events, perhaps none and perhaps many thousands. Write `count_interval(y)`,
# the two ends of the 95% profile interval for their mean $\mu \ge 0$: the values at which the
# deviance is below 3.84. Do not use `fit_model`. Compare it with $y \pm 1.96\sqrt y$ at $y = 0$ and
# $y = 2$.
#
# <details><summary>Hint</summary>
#
# `brentq(f, a, b)` finds a root between two points where $f$ has opposite signs. Treat $y = 0$ on
# paper.
#
# </details>

# %% nbgrader={"grade": false, "grade_id": "count_interval_answer", "locked": false, "schema_version": 3, "solution": true, "task": false}
def count_interval(y):
    ### BEGIN SOLUTION
    # With no counts the deviance is 2μ. The linearized interval would claim that μ is exactly 0.
    if y == 0:
        return 0, 3.84 / 2

    def excess(mu):
        return 2 * (mu - y + y * np.log(y / mu)) - 3.84

    return brentq(excess, 1e-9, y), brentq(excess, y, 10 * y)
    ### END SOLUTION


# %% nbgrader={"grade": true, "grade_id": "count_interval", "locked": true, "points": 3, "schema_version": 3, "solution": false, "task": false}
def check_count(y):
    with without("fit_model"):
        ends = count_interval(y)
    expect(np.shape(ends) == (2,), "Return two numbers.")
    expect(0 < ends[0] < y < ends[1], "The ends must be positive, and on either side of y.")
    deviances = [2 * (mu - y - y * np.log(mu / y)) for mu in ends]
    slips = {"The deviance has a factor 2.": [7.68, 7.68], "The limit is 1.96 squared.": [1.96, 1.96]}
    expect_close("The deviance at your ends", deviances, [3.84, 3.84], rtol=2e-3, mistakes=slips)


def check_no_counts():
    hint = "Treat y = 0 apart. With 0 log 0 = 0, what is the deviance, and where is it least?"
    try:
        with without("fit_model"), np.errstate(all="ignore"):
            ends = count_interval(0)
    except (ArithmeticError, RuntimeError, ValueError) as error:
        expect(False, f"It works for y = 2, but fails when there are no counts. {hint} ({error})")
    slips = {"The deviance has a factor 2.": [0, 3.84], "The mean cannot be negative.": [-1.92, 1.92]}
    expect_close("The interval for no counts", ends, [0, 1.92], rtol=1e-3, mistakes=slips, hint=hint)


check_count(2)
check_no_counts()
### BEGIN HIDDEN TESTS
# Input: a single count
check_count(1)
# Input: many thousands of counts
check_count(25_000)
### END HIDDEN TESTS

# %% [markdown]
# ## 5. The nearest plane
#
# *Implement · hard · 3 points*
#
# A scanner measures points on a flat wall. Each of the three coordinates has its own standard
# deviation. Write `wall(points, sigma)`, for an $m \times 3$ array and those three numbers. Return
# the unit normal of the most likely plane, in the original coordinates. Either sign will do.
#
# <details><summary>Hint</summary>
#
# Total least squares needs equal errors. If $v$ is normal to the plane after scaling, write out the
# plane's equation to see what is normal to it before.
#
# </details>

# %% nbgrader={"grade": false, "grade_id": "wall_answer", "locked": false, "schema_version": 3, "solution": true, "task": false}
def wall(points, sigma):
    ### BEGIN SOLUTION
    # The plane is Σ vⱼpⱼ/σⱼ = constant, so the normal is divided by σ too. Unlike a regression of
    # one coordinate on the others, this works for a wall that stands in any direction.
    Z = (points - points.mean(axis=0)) / sigma
    normal = np.linalg.svd(Z, full_matrices=False).Vh[-1] / sigma
    return normal / np.linalg.norm(normal)
    ### END SOLUTION


# %% nbgrader={"grade": true, "grade_id": "wall", "locked": true, "points": 3, "schema_version": 3, "solution": false, "task": false}
def check_wall(normal, sigma, seed):
    from scipy.linalg import eigh, null_space

    rng = np.random.default_rng(seed)
    points = rng.standard_normal((200, 2)) @ null_space([normal]).T + rng.normal(
        [5, -3, 9], sigma, (200, 3)
    )

    def unit(v):
        return v / np.linalg.norm(v) * np.sign(v @ normal)

    scatter = np.cov(points.T)
    want = eigh(scatter, np.diag(sigma**2))[1][:, 0]
    slips = {
        "The three errors are not equal.": unit(eigh(scatter)[1][:, 0]),
        "That is the normal in the scaled coordinates.": unit(want * sigma),
        "A normal does not transform as a point does.": unit(want * sigma**2),
    }
    got = np.asarray(wall(points.copy(), sigma.copy()))
    expect(got.shape == (3,) and np.isclose(np.linalg.norm(got), 1), "Return a vector of length 1.")
    Vh = np.linalg.svd((points - points.mean(axis=0)) / sigma, full_matrices=False).Vh
    uncentred = np.linalg.svd(points / sigma, full_matrices=False).Vh[-1]
    # Each singular vector may have either sign, so a slice across them has any signs at all.
    last_column, first_row = np.copysign([Vh[:, -1] / sigma, Vh[::-1, 0] / sigma], got)
    slips |= {
        "Centre the points.": unit(uncentred / sigma),
        "The singular vectors are the rows of Vh, and you took a column.": unit(last_column),
        "The eigenvectors are the columns of their matrix, and you took a row.": unit(first_row),
        "That is the direction of most spread. The normal has the least.": unit(Vh[0] / sigma),
    }
    hint = "It is the direction in which the centred, scaled points spread least, mapped back."
    expect_close("The normal", unit(got), unit(want), rtol=1e-4, mistakes=slips, hint=hint)


check_wall(np.array([1.0, 2, 2]), np.array([0.1, 0.2, 0.6]), 0)
### BEGIN HIDDEN TESTS
# Input: a vertical wall, with other standard deviations
check_wall(np.array([3.0, -1, 0]), np.array([0.5, 0.1, 0.3]), 1)
### END HIDDEN TESTS

# %% [markdown]
# ## 6. Break an interval
#
# *Investigate · open · 4 points*
#
# Fit with `errors="independent"`, as a textbook would. Simulate a straight line with 50 points
# and errors $e_i = c\,e_{i-1} + \text{white noise}$. For several $c$ from 0 to 0.9, count how often
# the slope's 95% interval covers, with and without a robust loss. Does `message` warn you in the
# runs that miss? Report your counts with their uncertainty, and say what you would do with such
# data. Write at most 200 words.
#
# <details><summary>Hint</summary>
#
# `scipy.signal.lfilter([1], [1, -c], white)` makes the errors. `method="linear"` is quick, and for
# least squares on a line it equals the profile. What are the errors of $y_i - c\,y_{i-1}$?
#
# </details>

# %% nbgrader={"grade": false, "grade_id": "break_interval_answer", "locked": false, "schema_version": 3, "solution": true, "task": false}
### BEGIN SOLUTION
from scipy.signal import lfilter


def line(t, intercept, slope):
    return intercept + slope * t


def covers(fit):
    lower, upper = fit.interval("slope", method="linear")
    return lower < 2 < upper


t = np.linspace(0, 1, 50)
for c in (0, 0.5, 0.9):
    white = np.random.default_rng(0).standard_normal((100, 100))
    data = line(t, 1, 2) + lfilter([1], [1, -c], white)[:, 50:]  # The first half lets them settle.
    plain = [fit_model(line, t, y, [0, 0], errors="independent") for y in data]
    robust = [fit_model(line, t, y, [0, 0], loss="huber", errors="independent") for y in data]
    # Subtracting c times the previous row leaves independent errors, and the same slope.
    whitened = [fit_model(line, t[1:] - c * t[:-1], y[1:] - c * y[:-1], [0, 0]) for y in data]
    counts = [sum(map(covers, fits)) for fits in (plain, robust, whitened)]
    silent = sum(not covers(fit) and "pattern" not in fit.message for fit in plain)
    print(
        f"c = {c}: plain, Huber and whitened cover in",
        *counts,
        f"of 100; {silent} plain misses had no warning",
    )
### END SOLUTION

# %% [markdown] nbgrader={"grade": true, "grade_id": "break_interval", "locked": false, "points": 4, "schema_version": 3, "solution": true, "task": false}
# ### BEGIN SOLUTION
# With independent errors about 95 of 100 intervals cover. At $c = 0.5$ about three quarters do, and
# at $c = 0.9$ under half. (1 point for a coverage against $c$.) Each count is uncertain by up to
# 10, at two standard deviations. (1 point for saying so.)
#
# Huber's loss does no better, since no single point is an outlier. The message warns of a pattern
# in nearly every miss at $c = 0.9$, but not in all at $c = 0.5$, so silence proves little. (1 point
# for both observations.)
#
# Correlated errors need their own likelihood. Subtracting $c$ times the previous row makes them
# independent, and restores the coverage. With real data $c$ must be estimated, and then the whole
# procedure should be simulated again. (1 point for a remedy that addresses the correlation.)
# ### END SOLUTION

# %% [markdown]
# ## 7. Warm-up: reweighting for Huber's loss
#
# *Implement · easy · 0 points*
#
# Algorithm 17.1 estimates the scale $s = \mathrm{median}|r_i|\,/\,0.6745$, and weights each
# point by its residual $u_i = r_i/s$. For Huber's loss the weight is $\min(1,\ 1.345/|u_i|)$. You
# may assume that no residual is zero.
#
# Fill in the two gaps in `huber_by_reweighting`. It needs only the set-up cell.
#
# <details><summary>Hint</summary>
#
# `np.minimum` compares entry by entry. A point below the curve counts the same as one above it.
#
# </details>

# %% nbgrader={"grade": false, "grade_id": "warm_up_huber_answer", "locked": false, "schema_version": 3, "solution": true, "task": false}
def huber_by_reweighting(A, b, rounds):
    x = np.linalg.lstsq(A, b)[0]
    for _ in range(rounds):
        r = A @ x - b
        # Set s to the robust estimate of the noise's standard deviation.
        ### BEGIN SOLUTION
        # A few wild residuals would inflate a mean, but they hardly move the median.
        s = np.median(abs(r)) / 0.6745
        ### END SOLUTION
        # Set w to Huber's weights.
        ### BEGIN SOLUTION
        w = np.minimum(1, 1.345 * s / abs(r))
        ### END SOLUTION
        W = np.diag(w)
        x = np.linalg.solve(A.T @ W @ A, A.T @ W @ b)
    return x


# %% nbgrader={"grade": true, "grade_id": "warm_up_huber", "locked": true, "points": 0, "schema_version": 3, "solution": false, "task": false}
A = np.column_stack([np.ones(7), np.arange(7)])
b = np.array([1.1, 1.8, 9, 4.2, 4.9, 6.3, 6.8])
hint = "Compare each of your lines with the comment above it, and read the hint."
slips = {
    "The outlier inflates your scale. Use the median.": [1.87052, 0.877681],
    "The residuals must be measured in units of s.": [1.43256, 0.940247],
    "No weight may exceed 1.": [1.23216, 0.978262],
}
got = huber_by_reweighting(A, b, 2)
expect_close("x after two rounds", got, [1.23366, 0.968661], rtol=1e-4, mistakes=slips, hint=hint)
### BEGIN HIDDEN TESTS
# Input: a parabola with outliers on both sides, until the rounds have converged
A = np.vander(np.linspace(-1, 1, 25), 3)
b = np.random.default_rng(0).normal(size=25)
b[[3, 14]] += [30, -20]
r = A @ huber_by_reweighting(A, b, 200) - b
pull = np.clip(0.6745 * r / np.median(abs(r)), -1.345, 1.345)
expect_close("The gradient of the loss", A.T @ pull, np.zeros(3), atol=1e-6)
### END HIDDEN TESTS
