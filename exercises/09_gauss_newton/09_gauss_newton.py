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
#     assignment: 09_gauss_newton
#     format: 1
# ---

# %% [markdown]
# # Exercises 09. Gauss-Newton
#
# These go with [lesson 09](../../notebooks/09_gauss_newton.ipynb). Run the next cell first. After
# each answer, run the check below it; marking also tries other inputs. There are 20 points. If the
# lesson felt hard, begin with problem 8, a warm-up that carries no points.
#
# Working alone? `lecturelib check` in a terminal shows your progress, and `lecturelib solution 9 1`
# the worked solution of problem 1. In a cell, import `solution` from `lecturelib.teaching`, and run
# `solution(9, 1)`.

# %% deletable=false editable=false nbgrader={"grade": false, "grade_id": "setup", "locked": true, "schema_version": 3, "solution": false, "task": false, "checksum": "46c36cb2c4f7bfe71dcf4a9b4c436952", "cell_type": "code"}
# Set-up: run this cell first. Click it to see what it imports.
import numpy as np

from lecturelib.fitting import (
    Monomials,
    fit,
)
from lecturelib.linear import (
    condition_number,
    solve_qr,
)
from lecturelib.nonlinear import (
    check_jacobian,
    gauss_newton,
    jacobian,
)
from lecturelib.teaching import (
    expect,
    expect_close,
    without,
)

# %% [markdown]
# ## 1. A step and its rate
#
# *Derive · easy · 2 points*
#
# Two measurements of a square: its side is 1, and its area is 2. So $r(x) = (x - 1,\ x^2 - 2)$. At
# $x = 1$, find on paper the Gauss-Newton `step`, the second-order term `S`, and the `newton_step`.
# Enter exact expressions, or four digits.
#
# <details><summary>Hint</summary>
#
# $J = (1, 2x)$, and only the second residual has a second derivative.
#
# </details>

# %% deletable=false nbgrader={"grade": false, "grade_id": "step_by_hand_answer", "locked": false, "schema_version": 3, "solution": true, "task": false, "checksum": "4b9236135476920e7715f170033c0c77", "cell_type": "code"} tags=["raises-exception"]
# YOUR CODE HERE
raise NotImplementedError()

# %% deletable=false editable=false nbgrader={"grade": true, "grade_id": "step_by_hand", "locked": true, "points": 2, "schema_version": 3, "solution": false, "task": false, "checksum": "f0595e7332f9d05dcce887b02ddaf5fa", "cell_type": "code"} tags=["raises-exception"]
from lecturelib.teaching import check_answer

check_answer("09_gauss_newton", "step_by_hand")


# %% [markdown]
# ## 2. A peak's Jacobian
#
# *Debug · easy · 2 points*
#
# The model is $x_1\exp\big(-(t - x_2)^2/2x_3^2\big)$, where $x_1$ is `x[0]`. This Jacobian passed a
# check at $x = (1, 0, 1)$, and two of its columns are wrong. Write a correct `peak_jacobian(x, t)`
# from the formulas, and not by differences.
#
# ```python
# def peak_jacobian(x, t):
#     u = (t - x[1]) / x[2]
#     bell = np.exp(-(u**2) / 2)
#     return np.column_stack([bell, x[0] * bell * u, bell * u**2 / x[2]])
# ```
#
# <details><summary>Hint</summary>
#
# Run `check_jacobian` at a point with no zeros or ones.
#
# </details>

# %% deletable=false nbgrader={"grade": false, "grade_id": "peak_answer", "locked": false, "schema_version": 3, "solution": true, "task": false, "checksum": "f24bf9c4964662b3b094252ca17a5278", "cell_type": "code"} tags=["raises-exception"]
def peak_jacobian(x, t):
    # YOUR CODE HERE
    raise NotImplementedError()


# %% deletable=false editable=false nbgrader={"grade": true, "grade_id": "peak", "locked": true, "points": 2, "schema_version": 3, "solution": false, "task": false, "checksum": "458f8267b34cb64727e015715651148f", "cell_type": "code"} tags=["raises-exception"]
from lecturelib.teaching import check_answer

check_answer("09_gauss_newton", "peak")


# %% [markdown]
# ## 3. An initial guess for an enzyme
#
# *Implement · medium · 3 points*
#
# The rate of an enzyme follows $v = Vs/(K + s)$, and $v$ is measured with equal errors. The
# textbook trick fits $1/v$ against $1/s$, and magnifies the noise in small $v$ terribly. Write
# `enzyme_start(s, v)`, returning `(V, K)` from one *weighted* linear fit of $1/v$, with weights
# that undo the magnification to first order.
#
# <details><summary>Hint</summary>
#
# An error $\delta v$ in $v$ is an error of about $-\delta v/v^2$ in $1/v$.
#
# </details>

# %% deletable=false nbgrader={"grade": false, "grade_id": "enzyme_answer", "locked": false, "schema_version": 3, "solution": true, "task": false, "checksum": "c0e0521006bdf2776dbdc533b8723c65", "cell_type": "code"} tags=["raises-exception"]
def enzyme_start(s, v):
    # YOUR CODE HERE
    raise NotImplementedError()


# %% deletable=false editable=false nbgrader={"grade": true, "grade_id": "enzyme", "locked": true, "points": 3, "schema_version": 3, "solution": false, "task": false, "checksum": "79c5cff147bbdec27978deec2c5b7420", "cell_type": "code"} tags=["raises-exception"]
from lecturelib.teaching import check_answer

check_answer("09_gauss_newton", "enzyme")


# %% [markdown]
# ## 4. Where am I?
#
# *Implement · medium · 4 points*
#
# A receiver at $x$ measures its distance to each of the `beacons`, the rows of an array. Its clock
# is wrong, so every reading is too long by the same unknown $b$. Write
# `locate(beacons, readings, guess, steps)`: that many full Gauss-Newton steps of your own, from
# `guess`, which holds $x$ and then $b$. Return the last estimate in the same form. It should work
# in any dimension.
#
# <details><summary>Hint</summary>
#
# The gradient of a distance is a unit vector. You may call `solve_qr`.
#
# </details>

# %% deletable=false nbgrader={"grade": false, "grade_id": "locate_answer", "locked": false, "schema_version": 3, "solution": true, "task": false, "checksum": "6e36b52c3fe445feef7b53f5b27e6125", "cell_type": "code"} tags=["raises-exception"]
def locate(beacons, readings, guess, steps):
    # YOUR CODE HERE
    raise NotImplementedError()


# %% deletable=false editable=false nbgrader={"grade": true, "grade_id": "locate", "locked": true, "points": 4, "schema_version": 3, "solution": false, "task": false, "checksum": "5203bb284ed5d47452f9807595481f0a", "cell_type": "code"} tags=["raises-exception"]
from lecturelib.teaching import check_answer

check_answer("09_gauss_newton", "locate")


# %% [markdown]
# ## 5. Let the linear parameters look after themselves
#
# *Implement · hard · 3 points*
#
# In $\sum_j a_j e^{c_j t}$ the amplitudes are linear. For given rates we can solve for them
# exactly, and search over the rates alone: **variable projection**. Write `fit_rates(t, y, rates)`,
# which does that from the initial `rates` with `gauss_newton`, and returns `(rates, amplitudes)`.
# Assume that the initial guess is a fair one.
#
# <details><summary>Hint</summary>
#
# Your residual function takes only $c$, and calls `solve_qr` inside. Leave the Jacobian to
# differences.
#
# </details>

# %% deletable=false nbgrader={"grade": false, "grade_id": "projection_answer", "locked": false, "schema_version": 3, "solution": true, "task": false, "checksum": "866d953668b2f61c24f5e9091d60ece6", "cell_type": "code"} tags=["raises-exception"]
def fit_rates(t, y, rates):
    # YOUR CODE HERE
    raise NotImplementedError()


# %% deletable=false editable=false nbgrader={"grade": true, "grade_id": "projection", "locked": true, "points": 3, "schema_version": 3, "solution": false, "task": false, "checksum": "c4763acbc566659c99124e4aea0a3eb4", "cell_type": "code"} tags=["raises-exception"]
from lecturelib.teaching import check_answer

check_answer("09_gauss_newton", "projection")

# %% [markdown]
# ## 6. Units do not matter
#
# *Derive · medium · 3 points*
#
# Change variables by $x = Tz$, with $T$ any invertible matrix. Show that, if $J$ has full rank, the
# Gauss-Newton step in $z$ is the same step in $x$. Show that the steepest-descent step is not. Why
# does the full rank matter?
#
# <details><summary>Hint</summary>
#
# What is the Jacobian with respect to $z$?
#
# </details>

# %% [markdown] deletable=false nbgrader={"grade": true, "grade_id": "invariance", "locked": false, "points": 3, "schema_version": 3, "solution": true, "task": false, "checksum": "4f9d702af7ca29cba0b612b72d881298", "cell_type": "markdown"}
# YOUR ANSWER HERE

# %% [markdown]
# ## 7. When are two decays one?
#
# *Investigate · open · 3 points*
#
# Fit $a\,e^{c_1 t} + b\,e^{c_2 t}$ to data with $a = b = 1$, $c_1 = -1$, noise 0.001, and 50 times
# in $[0, 5]$. Let $c_2$ approach $c_1$. How does $\kappa(J)$ grow as the gap closes? At which gap
# can the amplitudes no longer be determined to 10%? Explain the power, in at most 150 words.
#
# <details><summary>Hint</summary>
#
# You need no fit: the covariance $\sigma^2(J^T J)^{-1}$ at the truth predicts the errors. Expand
# the columns in the gap.
#
# </details>

# %% deletable=false nbgrader={"grade": false, "grade_id": "two_decays_answer", "locked": false, "schema_version": 3, "solution": true, "task": false, "checksum": "ba8cea0ef8f189e69fa071f0eb4d5d93", "cell_type": "code"} tags=["raises-exception"]
# YOUR CODE HERE
raise NotImplementedError()


# %% [markdown] deletable=false nbgrader={"grade": true, "grade_id": "two_decays", "locked": false, "points": 3, "schema_version": 3, "solution": true, "task": false, "checksum": "423e89d194dcc0ac4b135769533d4dc2", "cell_type": "markdown"}
# YOUR ANSWER HERE

# %% [markdown]
# ## 8. Warm-up: Gauss-Newton with Armijo's backtracking
#
# *Implement · easy · 0 points*
#
# Algorithm 9.1 halves the Gauss-Newton step until it meets the Armijo condition,
# $f(x + \alpha p) \le f(x) + \beta_1\alpha\,g^T p$. Here $f = \frac12\|r\|^2$, and $g$ is its
# gradient.
#
# Fill in the three gaps in `backtracking_fit`. It needs only the set-up cell.
#
# <details><summary>Hint</summary>
#
# The step minimizes $\|r + Jp\|$, and `np.linalg.lstsq(J, c)[0]` minimizes $\|Jp - c\|$. The
# gradient is $J^T r$.
#
# </details>

# %% deletable=false nbgrader={"grade": false, "grade_id": "warm_up_armijo_answer", "locked": false, "schema_version": 3, "solution": true, "task": false, "checksum": "0230e2683191799f03db32ec03505337", "cell_type": "code"} tags=["raises-exception"]
def backtracking_fit(residual, jac, x, steps, beta1=1e-4):
    def f(point):
        return np.sum(residual(point) ** 2) / 2

    for _ in range(steps):
        r, J = residual(x), jac(x)
        # Set p to the Gauss-Newton step.
        # YOUR CODE HERE
        raise NotImplementedError()
        # Set slope to the derivative of f along p.
        # YOUR CODE HERE
        raise NotImplementedError()
        for alpha in 0.5 ** np.arange(30):
            # Set is_enough to whether this alpha meets the Armijo condition.
            # YOUR CODE HERE
            raise NotImplementedError()
            if is_enough:
                break
        x = x + alpha * p
    return x


# %% deletable=false editable=false nbgrader={"grade": true, "grade_id": "warm_up_armijo", "locked": true, "points": 0, "schema_version": 3, "solution": false, "task": false, "checksum": "ece773ce3aa87d62e8809fe120e14ada", "cell_type": "code"} tags=["raises-exception"]
from lecturelib.teaching import check_answer

check_answer("09_gauss_newton", "warm_up_armijo")
