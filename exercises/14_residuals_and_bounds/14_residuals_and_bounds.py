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
#     assignment: 14_residuals_and_bounds
#     format: 1
# ---

# %% [markdown]
# # Exercises 14. Residuals and bounds
#
# These go with [lesson 14](../../notebooks/14_residuals_and_bounds.ipynb). Run the next cell first.
# After each answer, run the check below it; marking also tries other inputs. There are 20 points.
# If the lesson felt hard, begin with problem 8, a warm-up that carries no points.
#
# Working alone? `lecturelib check` in a terminal shows your progress, and `lecturelib solution 14 1`
# the worked solution of problem 1. In a cell, import `solution` from `lecturelib.teaching`, and run
# `solution(14, 1)`.

# %% deletable=false editable=false nbgrader={"grade": false, "grade_id": "setup", "locked": true, "schema_version": 3, "solution": false, "task": false, "checksum": "3bc9483120f00892c601cf7b4919e5dc", "cell_type": "code"}
# Set-up: run this cell first. Click it to see what it imports.
import numpy as np
from scipy.linalg import solve_banded

from lecturelib.illposed import (
    h1_metric,
    regularizing_tr,
)
from lecturelib.krylov import (
    adjoint_mismatch,
)
from lecturelib.nonlinear import (
    check_jacobian,
    jacobian,
)
from lecturelib.problems import (
    add_noise,
)
from lecturelib.teaching import (
    expect,
    expect_close,
    figure,
    without,
)

# %% [markdown]
# ## The project: where is the rod leaking heat?
#
# A rod is heated evenly, and held at temperature 0 at both ends. Damaged insulation lets heat leak
# at an unknown rate $c(s) \ge 0$. The temperature satisfies
#
# $$
# -u'' + c(s)\,u = 10 \quad\text{on } (0, 1), \qquad u(0) = u(1) = 0 .
# $$
#
# We measure $u$, and want $c$. On the $n$ interior points $s_j = jh$, with $h = 1/(n + 1)$, the
# equation is $A(c)\,u = 10$, where $A(c)$ has $2/h^2 + c_j$ on its diagonal and $-1/h^2$ beside it.
# Later problems use your answers to earlier ones.

# %% [markdown]
# ## 1. One point by hand
#
# *Derive · easy · 2 points*
#
# Take $n = 1$, so that $h = 1/2$. On paper, find the temperature `u` for $c = 2$, and the
# derivative `slope` of $u$ with respect to $c$ there.
#
# <details><summary>Hint</summary>
#
# The matrix is a single number.
#
# </details>

# %% deletable=false nbgrader={"grade": false, "grade_id": "one_point_answer", "locked": false, "schema_version": 3, "solution": true, "task": false, "checksum": "ef496032dfcd3aba36bb1454d7be2533", "cell_type": "code"} tags=["raises-exception"]
# YOUR CODE HERE
raise NotImplementedError()

# %% deletable=false editable=false nbgrader={"grade": true, "grade_id": "one_point", "locked": true, "points": 2, "schema_version": 3, "solution": false, "task": false, "checksum": "584304d6ecbcefcb0ad5dd0316a36328", "cell_type": "code"} tags=["raises-exception"]
from lecturelib.teaching import check_answer

check_answer("14_residuals_and_bounds", "one_point")


# %% [markdown]
# ## 2. The forward map
#
# *Implement · medium · 3 points*
#
# Write `rod_solve(c, right)`, which solves $A(c)\,v = $ `right` in $O(n)$ time, so with no dense
# matrix, `solve` or `inv`. Then write `temperature(c)`, the forward map.
#
# <details><summary>Hint</summary>
#
# `solve_banded((1, 1), bands, right)` takes the three diagonals as the rows of `bands`.
#
# </details>

# %% deletable=false nbgrader={"grade": false, "grade_id": "forward_answer", "locked": false, "schema_version": 3, "solution": true, "task": false, "checksum": "11c2384d666dd3b7959add28a123a353", "cell_type": "code"} tags=["raises-exception"]
def rod_solve(c, right):
    # YOUR CODE HERE
    raise NotImplementedError()


def temperature(c):
    # YOUR CODE HERE
    raise NotImplementedError()


# %% deletable=false editable=false nbgrader={"grade": true, "grade_id": "forward", "locked": true, "points": 3, "schema_version": 3, "solution": false, "task": false, "checksum": "e70a7f61d0b3b0c06f92733dfacbdf02", "cell_type": "code"} tags=["raises-exception"]
from lecturelib.teaching import check_answer

check_answer("14_residuals_and_bounds", "forward")

# %% [markdown]
# ## 3. The Jacobian, without a matrix
#
# *Implement · hard · 4 points*
#
# Write `rod_jacobian(c)`, a `LinearOperator` for the Jacobian of `temperature`, whose product and
# transpose each cost one `rod_solve`. Do not use `jacobian`.
#
# <details><summary>Hint</summary>
#
# Differentiate $A(c)\,u = 10$ in the direction $p$: that gives $A\,\delta u + p\,u = 0$, entry by
# entry. $A$ is symmetric, but $J$ is not. SciPy may pass your functions a column, so `ravel` it.
#
# </details>

# %% deletable=false nbgrader={"grade": false, "grade_id": "rod_jacobian_answer", "locked": false, "schema_version": 3, "solution": true, "task": false, "checksum": "7e76931753cc48ce57cbc389687cff5a", "cell_type": "code"} tags=["raises-exception"]
from scipy.sparse.linalg import LinearOperator


def rod_jacobian(c):
    # YOUR CODE HERE
    raise NotImplementedError()


# %% deletable=false editable=false nbgrader={"grade": true, "grade_id": "rod_jacobian", "locked": true, "points": 4, "schema_version": 3, "solution": false, "task": false, "checksum": "e6ae0c97071b4a35e991eff1cd70fa9b", "cell_type": "code"} tags=["raises-exception"]
from lecturelib.teaching import check_answer

check_answer("14_residuals_and_bounds", "rod_jacobian")


# %% [markdown]
# ## 4. How noisy are the data?
#
# *Implement · medium · 2 points*
#
# The rod was measured several times. Write `average(repeats)`, where each row is one series of
# readings with independent errors of one unknown standard deviation. Return the mean series, and an
# estimate of the norm $\delta$ of *its* noise, from the scatter of all the readings about that
# mean. The square of the estimate should be unbiased.
#
# <details><summary>Hint</summary>
#
# Estimate the variance of one reading, without bias. What does averaging do to it?
#
# </details>

# %% deletable=false nbgrader={"grade": false, "grade_id": "repeats_answer", "locked": false, "schema_version": 3, "solution": true, "task": false, "checksum": "453360b9ca248645170efa038e97688b", "cell_type": "code"} tags=["raises-exception"]
def average(repeats):
    # YOUR CODE HERE
    raise NotImplementedError()


# %% deletable=false editable=false nbgrader={"grade": true, "grade_id": "repeats", "locked": true, "points": 2, "schema_version": 3, "solution": false, "task": false, "checksum": "bb12c98033a99e762cfa0da80b083302", "cell_type": "code"} tags=["raises-exception"]
from lecturelib.teaching import check_answer

check_answer("14_residuals_and_bounds", "repeats")


# %% [markdown]
# ## 5. Find the leak
#
# *Implement · hard · 3 points*
#
# Write `find_leak(y, delta)`, returning the solver's result. Start from a sound rod, keep
# $c \ge 0$, and use your operator. Choose the method, the metric and $\tau$ yourself. The check
# asks for a relative error below 10%.
#
# <details><summary>Hint</summary>
#
# The damage is a smooth bump. Start with the default $\tau$. A $\tau$ near 1 fits more closely, but
# it needs a $q$ near 1 and so many more steps.
#
# </details>

# %% deletable=false nbgrader={"grade": false, "grade_id": "find_leak_answer", "locked": false, "schema_version": 3, "solution": true, "task": false, "checksum": "d80458d84f5cc1f6f5b59e367cfe3ab3", "cell_type": "code"} tags=["raises-exception"]
def find_leak(y, delta):
    # YOUR CODE HERE
    raise NotImplementedError()


# %% deletable=false editable=false nbgrader={"grade": true, "grade_id": "find_leak", "locked": true, "points": 3, "schema_version": 3, "solution": false, "task": false, "checksum": "6d595cac60639a7fec640cf7766955ce", "cell_type": "code"} tags=["raises-exception"]
from lecturelib.teaching import check_answer

check_answer("14_residuals_and_bounds", "find_leak")


# %% [markdown]
# ## 6. Why not just divide?
#
# *Derive · medium · 3 points*
#
# The equation gives $c = (10 + u'')/u$ directly. Estimate the error of that formula, with second
# differences, for noise of standard deviation $\nu$ in $u$. How does it depend on $h$, and where is
# it worst? How fast must the singular values of $J$ fall?
#
# <details><summary>Hint</summary>
#
# A second difference has the coefficients $1, -2, 1$. What does $A^{-1}$ do to $\sin k\pi s$?
#
# </details>

# %% [markdown] deletable=false nbgrader={"grade": true, "grade_id": "divide", "locked": false, "points": 3, "schema_version": 3, "solution": true, "task": false, "checksum": "7d9e251efae40a610938fdfaef692623", "cell_type": "markdown"}
# YOUR ANSWER HERE

# %% [markdown]
# ## 7. Defend your answer
#
# *Investigate · open · 3 points*
#
# The next cell simulates five series of readings from a damaged rod. Run it without reading it, and
# argue from `repeats` alone. Report where it leaks, and how strongly. Which features of your answer
# would you stake money on, and which come from your choices? Support that with at least two further
# solves. Write at most 250 words.
#
# <details><summary>Hint</summary>
#
# Change the metric, the initial guess and $\tau$. Look at the residuals. Plant a small leak near an
# end, and see whether you could have found it.
#
# </details>

# %% deletable=false editable=false nbgrader={"grade": false, "grade_id": "readings", "locked": true, "schema_version": 3, "solution": false, "task": false, "checksum": "0af5ec172e4e300d6f9803888e530af7", "cell_type": "code"}
def readings():
    s, rng = np.arange(1, 400) / 400, np.random.default_rng(14)
    c = sum(
        rng.uniform(15, 40) * np.exp(-(((s - rng.uniform(a, a + 0.15)) / 0.06) ** 2))
        for a in (0.2, 0.6)
    )
    u = np.linalg.solve(
        400**2 * (2 * np.eye(399) - np.eye(399, k=1) - np.eye(399, k=-1)) + np.diag(c),
        np.full(399, 10),
    )
    return u[3::4] + 1e-3 * rng.standard_normal((5, 99))


repeats = readings()

# %% deletable=false nbgrader={"grade": false, "grade_id": "report_answer", "locked": false, "schema_version": 3, "solution": true, "task": false, "checksum": "234c28ed32283365c6d24a2e3bfd0ba4", "cell_type": "code"} tags=["raises-exception"]
# YOUR CODE HERE
raise NotImplementedError()


# %% [markdown] deletable=false nbgrader={"grade": true, "grade_id": "report", "locked": false, "points": 3, "schema_version": 3, "solution": true, "task": false, "checksum": "e92006d6a90a34fafb958077319d79da", "cell_type": "markdown"}
# YOUR ANSWER HERE

# %% [markdown]
# ## 8. Warm-up: the elliptical step
#
# *Implement · easy · 0 points*
#
# Steps 2 and 3 of Algorithm 14.1 set $\Delta = \mu\|B^{1/2}g\|$, where $B = J^T J$. They then
# minimize $\|r + Jp\|$ over $p = B^{1/2}z$ with $\|z\| \le \Delta$. The call
# `solve_subproblem(A, r, radius).p` minimizes $\|r + Az\|$ in a ball.
#
# Fill in the three gaps in `step_in_ellipse`. It needs only the set-up cell.
#
# <details><summary>Hint</summary>
#
# If $J = U\Sigma V^T$, then $B = V\Sigma^2V^T$. Put $p = B^{1/2}z$ into $r + Jp$ to see which
# matrix multiplies $z$.
#
# </details>

# %% deletable=false nbgrader={"grade": false, "grade_id": "warm_up_ellipse_answer", "locked": false, "schema_version": 3, "solution": true, "task": false, "checksum": "eaf7722d2f79333c3fc6b43147387ed3", "cell_type": "code"} tags=["raises-exception"]
def step_in_ellipse(J, r, mu):
    from lecturelib.nonlinear import solve_subproblem

    _, sigma, Vt = np.linalg.svd(J, full_matrices=False)
    g = J.T @ r
    # Set root to the symmetric square root of B.
    # YOUR CODE HERE
    raise NotImplementedError()
    radius = mu * np.linalg.norm(root @ g)
    # Set z to the solution of the subproblem in the ball.
    # YOUR CODE HERE
    raise NotImplementedError()
    # Set p to the step that this z stands for.
    # YOUR CODE HERE
    raise NotImplementedError()
    return p


# %% deletable=false editable=false nbgrader={"grade": true, "grade_id": "warm_up_ellipse", "locked": true, "points": 0, "schema_version": 3, "solution": false, "task": false, "checksum": "c9861d8fcb777fd5d7b6c3d4270981f7", "cell_type": "code"} tags=["raises-exception"]
from lecturelib.teaching import check_answer

check_answer("14_residuals_and_bounds", "warm_up_ellipse")
