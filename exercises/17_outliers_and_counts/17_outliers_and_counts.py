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
#     assignment: 17_outliers_and_counts
#     format: 1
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

# %% deletable=false editable=false nbgrader={"grade": false, "grade_id": "setup", "locked": true, "schema_version": 3, "solution": false, "task": false, "checksum": "48235a731cb7fd72eb576678e0a4d0ff", "cell_type": "code"}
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

# %% deletable=false nbgrader={"grade": false, "grade_id": "three_means_answer", "locked": false, "schema_version": 3, "solution": true, "task": false, "checksum": "94f2911c9436a5d73915275e19cd67b7", "cell_type": "code"} tags=["raises-exception"]
# YOUR CODE HERE
raise NotImplementedError()

# %% deletable=false editable=false nbgrader={"grade": true, "grade_id": "three_means", "locked": true, "points": 2, "schema_version": 3, "solution": false, "task": false, "checksum": "18f29be4a795d9ec476662ec5bc9fada", "cell_type": "code"} tags=["raises-exception"]
from lecturelib.teaching import check_answer

check_answer("17_outliers_and_counts", "three_means")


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

# %% deletable=false nbgrader={"grade": false, "grade_id": "left_out_answer", "locked": false, "schema_version": 3, "solution": true, "task": false, "checksum": "8f4bf74b625a786b038164c32c61bcef", "cell_type": "code"} tags=["raises-exception"]
def left_out(A, b):
    # YOUR CODE HERE
    raise NotImplementedError()


# %% deletable=false editable=false nbgrader={"grade": true, "grade_id": "left_out", "locked": true, "points": 3, "schema_version": 3, "solution": false, "task": false, "checksum": "c652c6bb619d83e9792de6b80e067f11", "cell_type": "code"} tags=["raises-exception"]
from lecturelib.teaching import check_answer

check_answer("17_outliers_and_counts", "left_out")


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

# %% deletable=false nbgrader={"grade": false, "grade_id": "cauchy_answer", "locked": false, "schema_version": 3, "solution": true, "task": false, "checksum": "4fa51f8a7c95c5c5cca0efd7264130e9", "cell_type": "code"} tags=["raises-exception"]
def faulty_cauchy(A, b):
    x = np.linalg.lstsq(A, b)[0]
    for _ in range(100):
        r = A @ x - b
        w = 1 / (1 + (r / (2.385 * r.std())) ** 2)
        x = np.linalg.lstsq(w[:, None] * A, w * b)[0]
    return x


def cauchy(A, b):
    # YOUR CODE HERE
    raise NotImplementedError()


# %% deletable=false editable=false nbgrader={"grade": true, "grade_id": "cauchy", "locked": true, "points": 3, "schema_version": 3, "solution": false, "task": false, "checksum": "3b43dc9638dcdccd3cc76add07ff8292", "cell_type": "code"} tags=["raises-exception"]
from lecturelib.teaching import check_answer

check_answer("17_outliers_and_counts", "cauchy")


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

# %% deletable=false nbgrader={"grade": false, "grade_id": "count_interval_answer", "locked": false, "schema_version": 3, "solution": true, "task": false, "checksum": "4d1e649cae9f949d551ddeff4c3212ab", "cell_type": "code"} tags=["raises-exception"]
def count_interval(y):
    # YOUR CODE HERE
    raise NotImplementedError()


# %% deletable=false editable=false nbgrader={"grade": true, "grade_id": "count_interval", "locked": true, "points": 3, "schema_version": 3, "solution": false, "task": false, "checksum": "11d6894ac86a1828ddbe53d80abe758a", "cell_type": "code"} tags=["raises-exception"]
from lecturelib.teaching import check_answer

check_answer("17_outliers_and_counts", "count_interval")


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

# %% deletable=false nbgrader={"grade": false, "grade_id": "wall_answer", "locked": false, "schema_version": 3, "solution": true, "task": false, "checksum": "97c066258ab6ce684447fc8d56c0d449", "cell_type": "code"} tags=["raises-exception"]
def wall(points, sigma):
    # YOUR CODE HERE
    raise NotImplementedError()


# %% deletable=false editable=false nbgrader={"grade": true, "grade_id": "wall", "locked": true, "points": 3, "schema_version": 3, "solution": false, "task": false, "checksum": "8ccf5071633fbb717d7a4a6e122b752e", "cell_type": "code"} tags=["raises-exception"]
from lecturelib.teaching import check_answer

check_answer("17_outliers_and_counts", "wall")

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

# %% deletable=false nbgrader={"grade": false, "grade_id": "break_interval_answer", "locked": false, "schema_version": 3, "solution": true, "task": false, "checksum": "25e5469c17df7b996ab2bc6082f9b4a1", "cell_type": "code"} tags=["raises-exception"]
# YOUR CODE HERE
raise NotImplementedError()


# %% [markdown] deletable=false nbgrader={"grade": true, "grade_id": "break_interval", "locked": false, "points": 4, "schema_version": 3, "solution": true, "task": false, "checksum": "f4f46b78433b8546e0025a2030da37d8", "cell_type": "markdown"}
# YOUR ANSWER HERE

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

# %% deletable=false nbgrader={"grade": false, "grade_id": "warm_up_huber_answer", "locked": false, "schema_version": 3, "solution": true, "task": false, "checksum": "8f7137b8915062ffe1ee9591a7645358", "cell_type": "code"} tags=["raises-exception"]
def huber_by_reweighting(A, b, rounds):
    x = np.linalg.lstsq(A, b)[0]
    for _ in range(rounds):
        r = A @ x - b
        # Set s to the robust estimate of the noise's standard deviation.
        # YOUR CODE HERE
        raise NotImplementedError()
        # Set w to Huber's weights.
        # YOUR CODE HERE
        raise NotImplementedError()
        W = np.diag(w)
        x = np.linalg.solve(A.T @ W @ A, A.T @ W @ b)
    return x


# %% deletable=false editable=false nbgrader={"grade": true, "grade_id": "warm_up_huber", "locked": true, "points": 0, "schema_version": 3, "solution": false, "task": false, "checksum": "d93e940a4fdd35e873bf71de8cf66a65", "cell_type": "code"} tags=["raises-exception"]
from lecturelib.teaching import check_answer

check_answer("17_outliers_and_counts", "warm_up_huber")
