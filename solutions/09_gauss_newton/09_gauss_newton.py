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
# # Exercises 09. Gauss-Newton
#
# These go with [lesson 09](../../notebooks/09_gauss_newton.ipynb). Run the next cell first. After
# each answer, run the check below it; marking also tries other inputs. There are 20 points. If the
# lesson felt hard, begin with problem 8, a warm-up that carries no points.
#
# Working alone? `lecturelib check` in a terminal shows your progress, and `lecturelib solution 9 1`
# the worked solution of problem 1. In a cell, import `solution` from `lecturelib.teaching`, and run
# `solution(9, 1)`.

# %% nbgrader={"grade": false, "grade_id": "setup", "locked": true, "schema_version": 3, "solution": false, "task": false}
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

# %% nbgrader={"grade": false, "grade_id": "step_by_hand_answer", "locked": false, "schema_version": 3, "solution": true, "task": false}
### BEGIN SOLUTION
# r = (0, −1) and J = (1, 2), so g = −2 and JᵀJ = 5. S = r₂r₂″ = −2.
step = 2 / 5
S = -2
newton_step = 2 / 3
### END SOLUTION

# %% nbgrader={"grade": true, "grade_id": "step_by_hand", "locked": true, "points": 2, "schema_version": 3, "solution": false, "task": false}
def square(x):
    return np.array([x[0] - 1, x[0] ** 2 - 2])


J, r = jacobian(square, [1])[:, 0], square([1])
curvature = jacobian(lambda x: jacobian(square, x, "complex").T @ square(x), [1]).item()
slip = {"That is the new x. Give the step that leads to it.": 1 - (J @ r) / (J @ J)}
expect_close("step", step, solve_qr(J[:, None], -r).x, rtol=1e-3, mistakes=slip)
slips = {
    "That is the whole Hessian.": curvature,
    "Each second derivative is multiplied by its residual, sign and all.": J @ J - curvature,
}
expect_close("S", S, curvature - J @ J, rtol=1e-3, mistakes=slips)
hint = "Newton's method uses the whole Hessian."
expect_close("newton_step", newton_step, -(J @ r) / curvature, rtol=1e-3, hint=hint)
### BEGIN HIDDEN TESTS
# Input: the ratio of your two steps
expect_close("The ratio of the steps", newton_step / step, 5 / 3, rtol=3e-3)
### END HIDDEN TESTS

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

# %% nbgrader={"grade": false, "grade_id": "peak_answer", "locked": false, "schema_version": 3, "solution": true, "task": false}
def peak_jacobian(x, t):
    ### BEGIN SOLUTION
    # The chain rule brings ∂u/∂x₂ = −1/x₃ and ∂u/∂x₃ = −u/x₃, and both columns carry the height.
    u = (t - x[1]) / x[2]
    bell = np.exp(-(u**2) / 2)
    return np.column_stack([bell, x[0] * bell * u / x[2], x[0] * bell * u**2 / x[2]])
    ### END SOLUTION


# %% nbgrader={"grade": true, "grade_id": "peak", "locked": true, "points": 2, "schema_version": 3, "solution": false, "task": false}
def check_peak(x, t):
    def peak(x):
        return x[0] * np.exp(-(((t - x[1]) / x[2]) ** 2) / 2)

    with without("jacobian", "approx_fprime", "approx_derivative"):
        J = peak_jacobian(np.array(x), t)
    expect(np.shape(J) == (len(t), 3), "Return a row for each time, and three columns.")
    report = check_jacobian(peak, lambda _: J, x)
    expect(report.ok, f"{report.message} The columns count from 0, as in x[0].")
    hint = "It is close, but not to rounding error. Use the formulas, and not differences."
    expect_close("The Jacobian", J, jacobian(peak, x, "complex"), rtol=1e-13, hint=hint)


check_peak([3.0, 0.4, 0.7], np.linspace(-1, 2, 9))
### BEGIN HIDDEN TESTS
# Input: a wide peak with a negative height, far from zero
check_peak([-0.2, 50.0, 12.0], np.linspace(0, 90, 31))
### END HIDDEN TESTS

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

# %% nbgrader={"grade": false, "grade_id": "enzyme_answer", "locked": false, "schema_version": 3, "solution": true, "task": false}
def enzyme_start(s, v):
    ### BEGIN SOLUTION
    # 1/v = 1/V + (K/V)(1/s). The error of 1/v is proportional to 1/v², so the weight is v².
    intercept, slope = fit(Monomials(1), 1 / s, 1 / v, v**2).coefficients
    return 1 / intercept, slope / intercept
    ### END SOLUTION


# %% nbgrader={"grade": true, "grade_id": "enzyme", "locked": true, "points": 3, "schema_version": 3, "solution": false, "task": false}
s = np.geomspace(0.2, 20, 12)
v = 5 * s / (2 + s) + 0.1 * np.random.default_rng(0).standard_normal(12)
slips = {
    "Your fit has no weights.": [4.953828, 1.939778],
    "Those weights suit a logarithm.": [4.944327, 1.925908],
    "The weights are squared twice.": [4.919096, 1.886304],
    "The weights are upside down. A noisy point should count for less.": [3.508100, 1.305234],
}
hint = "Write 1/v as a line in 1/s. What are its intercept and its slope?"
expect_close("(V, K)", enzyme_start(s, v), [4.910257, 1.873036], mistakes=slips, hint=hint)
### BEGIN HIDDEN TESTS
# Input: an enzyme with another V and K
s = np.geomspace(5, 900, 20)
v = 0.3 * s / (40 + s) + 0.006 * np.random.default_rng(1).standard_normal(20)
slope, intercept = np.polyfit(1 / s, 1 / v, 1, w=v**2)
expect_close("(V, K)", enzyme_start(s, v), [1 / intercept, slope / intercept])
### END HIDDEN TESTS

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

# %% nbgrader={"grade": false, "grade_id": "locate_answer", "locked": false, "schema_version": 3, "solution": true, "task": false}
def locate(beacons, readings, guess, steps):
    ### BEGIN SOLUTION
    # Residual i is ‖x − beaconᵢ‖ + b − readingᵢ. Its row of J is the unit vector from the beacon
    # to x, and then a 1 for b. Each step solves Jp ≈ −r, with J and r taken at the latest z.
    z = np.array(guess, float)
    for _ in range(steps):
        away = z[:-1] - beacons
        distances = np.linalg.norm(away, axis=1)
        J = np.column_stack([away / distances[:, None], np.ones(len(beacons))])
        z = z + solve_qr(J, readings - distances - z[-1]).x
    return z
    ### END SOLUTION


# %% nbgrader={"grade": true, "grade_id": "locate", "locked": true, "points": 4, "schema_version": 3, "solution": false, "task": false}
def check_locate(beacons, truth, guess):
    def model(z):
        return np.sqrt(np.sum((z[:-1] - beacons) ** 2, axis=1)) + z[-1]

    readings = model(np.array(truth)) + 0.01 * np.cos(np.arange(len(beacons)))

    def after(steps):
        options = {"line_search": "full", "max_iter": steps}
        return gauss_newton(lambda z: model(z) - readings, guess, "complex", **options).x

    hints = {
        1: "Check the sign of the step, and the column for b.",
        2: "Your first step is right. Take both r and J at the latest estimate.",
        3: "Your first two steps are right. Take as many as you are asked for.",
    }
    for steps, hint in hints.items():
        with without("gauss_newton", "line_search_steps", "levenberg_marquardt", "least_squares"):
            z = locate(beacons.copy(), readings.copy(), np.array(guess, float), steps)
        slips = {
            "You take one step too few.": after(steps - 1),
            "You take one step too many.": after(steps + 1),
        }
        what = f"The result for steps = {steps}"
        expect_close(what, z, after(steps), rtol=1e-4, mistakes=slips, hint=hint)


check_locate(np.array([[0.0, 0], [10, 0], [0, 10], [9, 12], [5, -4]]), [3, 4, 0.5], [6, 6, 0])
### BEGIN HIDDEN TESTS
# Input: beacons in three dimensions
check_locate(np.random.default_rng(0).normal(0, 20, (8, 3)), [1, -2, 3, -4], [9, 8, -7, 0])
### END HIDDEN TESTS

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

# %% nbgrader={"grade": false, "grade_id": "projection_answer", "locked": false, "schema_version": 3, "solution": true, "task": false}
def fit_rates(t, y, rates):
    ### BEGIN SOLUTION
    # The search has half the dimensions, needs no guess for the amplitudes, and never visits a
    # point where they are badly wrong (Golub and Pereyra, 1973).
    def columns(c):
        return np.exp(np.outer(t, c))

    def residual(c):
        return columns(c) @ solve_qr(columns(c), y).x - y

    rates = gauss_newton(residual, rates).x
    return rates, solve_qr(columns(rates), y).x
    ### END SOLUTION


# %% nbgrader={"grade": true, "grade_id": "projection", "locked": true, "points": 3, "schema_version": 3, "solution": false, "task": false}
import sys


def check_rates(rates, amplitudes, start):
    searched = []  # the number of unknowns in each call of a solver

    def watch(frame, event, _):
        solvers = ("gauss_newton", "levenberg_marquardt", "least_squares")
        if event == "call" and frame.f_code.co_name in solvers:
            searched.append(np.size(frame.f_locals.get("x0", start)))

    t, previous = np.linspace(0, 5, 60), sys.getprofile()
    sys.setprofile(watch)
    try:
        answer = fit_rates(t, np.exp(np.outer(t, rates)) @ amplitudes, np.array(start))
    finally:
        sys.setprofile(previous)
    expect(len(rates) in searched, "Call gauss_newton with the rates alone as its unknowns.")
    expect(
        isinstance(answer, tuple | list) and [np.size(a) for a in answer] == [len(rates)] * 2,
        "Return two arrays, the rates and the amplitudes.",
    )
    found, sizes = map(np.asarray, answer)
    order = np.argsort(found)
    expect_close(
        "The rates",
        found[order],
        rates,
        rtol=1e-5,
        mistakes={"The model has exp(ct), so a decay has c < 0.": np.negative(rates)[::-1]},
        hint="Solve for the amplitudes inside the residual.",
    )
    expect_close(
        "The amplitudes",
        sizes[order],
        amplitudes,
        rtol=1e-5,
        hint="Solve for them again at the final rates.",
    )


check_rates([-3, -0.5], [4000, -900], [-2.0, -1])
### BEGIN HIDDEN TESTS
# Input: three exponentials with small amplitudes, one of them growing
check_rates([-6, -1.5, 0.2], [2e-4, 5e-4, 1e-4], [-4.0, -1, 0])
### END HIDDEN TESTS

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

# %% [markdown] nbgrader={"grade": true, "grade_id": "invariance", "locked": false, "points": 3, "schema_version": 3, "solution": true, "task": false}
# ### BEGIN SOLUTION
# The new Jacobian is $JT$. The step $q$ minimizes $\|r + JTq\|$, so $Tq$ minimizes $\|r + Jp\|$,
# and by uniqueness it is the old step. (1 point for the new Jacobian and the argument from
# uniqueness.) Steepest descent takes $q = -T^T g$, which in $x$ is $-TT^T g$: a different direction
# unless $TT^T$ is a multiple of $I$. (1 point for the step in $x$, and why it differs.)
#
# Without full rank we choose the shortest of many steps, and what is shortest depends on the units.
# (1 point for seeing that the choice of step depends on the units.)
# ### END SOLUTION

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

# %% nbgrader={"grade": false, "grade_id": "two_decays_answer", "locked": false, "schema_version": 3, "solution": true, "task": false}
### BEGIN SOLUTION
# The covariance is σ²J⁺J⁺ᵀ, so the error in a is σ times the length of the first row of J⁺.
# Halving the gap each time lets us read the power from the ratios of κ.
t = np.linspace(0, 5, 50)
for gap in (2, 1, 0.5, 0.25, 0.125):
    J = jacobian(
        lambda x: x[0] * np.exp(x[2] * t) + x[1] * np.exp(x[3] * t), [1, 1, -1, -1 - gap], "complex"
    )
    error = 0.001 * np.linalg.norm(np.linalg.pinv(J)[0])
    print(f"gap {gap}: κ = {condition_number(J):.0e}, error in a = {error:.1g}")
### END SOLUTION

# %% [markdown] nbgrader={"grade": true, "grade_id": "two_decays", "locked": false, "points": 3, "schema_version": 3, "solution": true, "task": false}
# ### BEGIN SOLUTION
# Once the gap is small, halving it multiplies $\kappa$ by about 8: it grows like the inverse cube.
# (1 point for the power.) The amplitudes are lost at a gap of about one half, although the data
# have three digits. (1 point for a gap between 0.3 and 1.)
#
# As the gap closes, the four columns span $e^{-t}$ times $1, t, t^2, t^3$. The last of these
# appears only as a third difference of the columns, of size gap cubed, so that is the smallest
# singular value. Sums of exponentials are very nearly an ill-posed problem. (1 point for explaining
# the cube.)
# ### END SOLUTION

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

# %% nbgrader={"grade": false, "grade_id": "warm_up_armijo_answer", "locked": false, "schema_version": 3, "solution": true, "task": false}
def backtracking_fit(residual, jac, x, steps, beta1=1e-4):
    def f(point):
        return np.sum(residual(point) ** 2) / 2

    for _ in range(steps):
        r, J = residual(x), jac(x)
        # Set p to the Gauss-Newton step.
        ### BEGIN SOLUTION
        p = np.linalg.lstsq(J, -r)[0]
        ### END SOLUTION
        # Set slope to the derivative of f along p.
        ### BEGIN SOLUTION
        # It equals −‖Jp‖², so p points downhill.
        slope = (J.T @ r) @ p
        ### END SOLUTION
        for alpha in 0.5 ** np.arange(30):
            # Set is_enough to whether this alpha meets the Armijo condition.
            ### BEGIN SOLUTION
            # We ask for a share of the decrease that the slope promises.
            is_enough = f(x + alpha * p) <= f(x) + beta1 * alpha * slope
            ### END SOLUTION
            if is_enough:
                break
        x = x + alpha * p
    return x


# %% nbgrader={"grade": true, "grade_id": "warm_up_armijo", "locked": true, "points": 0, "schema_version": 3, "solution": false, "task": false}
def arctan_jacobian(x):
    return np.diag(1 / (1 + x**2))


hint = "Compare each of your lines with the comment above it, and read the hint."
slips = {
    "You accept a step that hardly lowers f. Ask for a share of the promised fall.": [-1.16162],
    "No step length passed. Does p point downhill, and is your test the right way round?": [1.3],
}
got = backtracking_fit(np.arctan, arctan_jacobian, np.array([1.3]), 1, 0.25)
expect_close("x after a step from 1.3", got, [0.0691896], rtol=1e-4, mistakes=slips, hint=hint)
slips = {
    "A shorter step promises less. Is α on both sides of your test?": [0.529514],
}
got = backtracking_fit(np.arctan, arctan_jacobian, np.array([2.2]), 1, 0.25)
expect_close("x after a step from 2.2", got, [-1.14097], rtol=1e-4, mistakes=slips, hint=hint)
### BEGIN HIDDEN TESTS
# Input: Rosenbrock's valley, with two unknowns
got = backtracking_fit(
    lambda x: np.array([10 * (x[1] - x[0] ** 2), 1 - x[0]]),
    lambda x: np.array([[-20 * x[0], 10], [-1, 0]]),
    np.array([-1.2, 1]),
    30,
)
expect_close("x", got, [1, 1])
### END HIDDEN TESTS
