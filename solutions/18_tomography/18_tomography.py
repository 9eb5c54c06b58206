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
# # Exercises 18. Tomography
#
# These go with [lesson 18](../../notebooks/18_tomography.ipynb). Run the next cell first. After
# each answer, run the check below it; marking also tries other inputs. There are 18 points. If the
# lesson felt hard, begin with problem 7, a warm-up that carries no points.
#
# Working alone? `lecturelib check` in a terminal shows your progress, and
# `lecturelib solution 18 1` the worked solution of problem 1. In a cell, import `solution` from
# `lecturelib.teaching`, and run `solution(18, 1)`.

# %% nbgrader={"grade": false, "grade_id": "setup", "locked": true, "schema_version": 3, "solution": false, "task": false}
# Set-up: run this cell first. Click it to see what it imports.
import numpy as np

from lecturelib.krylov import sample_posterior
from lecturelib.problems import parallel_beam
from lecturelib.regularization import difference
from lecturelib.teaching import expect, expect_close, figure, picture

# %% [markdown]
# ## 1. Four pixels
#
# *Derive · easy · 2 points*
#
# In the lesson's 2 × 2 example, the columns add up to 5 and 1, and the top and bottom rows to
# 4 and 2. On paper, find `shortest`, the solution $(x_1, x_2, x_3, x_4)$ of least norm. Then find
# `x1_range`, the least and the greatest $x_1$ among the solutions with $x \ge 0$.
#
# <details><summary>Hint</summary>
#
# Find any solution, and add a multiple of the ghost. The shortest is orthogonal to the ghost.
#
# </details>

# %% nbgrader={"grade": false, "grade_id": "four_pixels_answer", "locked": false, "schema_version": 3, "solution": true, "task": false}
### BEGIN SOLUTION
# The solutions are (3 + c, 1 − c, 2 − c, c). The product with (1, −1, −1, 1) is 4c, so the shortest
# has c = 0. No pixel is negative for c from 0 to 1.
shortest = [3, 1, 2, 0]
x1_range = [3, 4]
### END SOLUTION

# %% nbgrader={"grade": true, "grade_id": "four_pixels", "locked": true, "points": 2, "schema_version": 3, "solution": false, "task": false}
A, b = parallel_beam(2, [0, 90]).toarray(), np.array([5, 1, 2, 4])
expect(np.shape(shortest) == (4,), "Give four numbers, row by row.")
expect_close("The sums of your image", A @ shortest, b)
expect_close(
    "shortest", shortest, np.linalg.pinv(A) @ b, hint="It fits. But is it orthogonal to the ghost?"
)
x1 = np.linspace(0, 5, 501)
feasible = x1[np.min([4 - x1, 5 - x1, x1 - 3], axis=0) > -1e-9]
slips = {"The bottom right pixel must not be negative either.": [0, 4]}
expect_close("x1_range", x1_range, feasible[[0, -1]], mistakes=slips)
### BEGIN HIDDEN TESTS
# Input: the width of the range
expect_close("The width of the range", x1_range[1] - x1_range[0], 1)
### END HIDDEN TESTS

# %% [markdown]
# ## 2. Where is the axis?
#
# *Implement · medium · 3 points*
#
# A real scanner's axis of rotation is never quite at the middle of its detector. Write
# `axis_of(sinogram, angles)`, which returns its position as a fractional column index. There is a
# row for each angle, in degrees. The object stays within the detector, but is not centred, and the
# angles may cover much less than a half turn.
#
# <details><summary>Hint</summary>
#
# The centre of mass of a view is the projection of the object's centre of mass, which traces a sine
# wave about the axis. Fitting that wave is linear least squares.
#
# </details>

# %% nbgrader={"grade": false, "grade_id": "axis_of_answer", "locked": false, "schema_version": 3, "solution": true, "task": false}
def axis_of(sinogram, angles):
    ### BEGIN SOLUTION
    # A point (u₁, u₂) appears at axis + u₁cos θ + u₂sin θ. Averaging the centres would work only
    # over a whole turn, where the wave cancels.
    centres = sinogram @ np.arange(sinogram.shape[1]) / sinogram.sum(axis=1)
    theta = np.radians(angles)
    waves = np.column_stack([np.ones(len(theta)), np.cos(theta), np.sin(theta)])
    return np.linalg.lstsq(waves, centres)[0][0]
    ### END SOLUTION


# %% nbgrader={"grade": true, "grade_id": "axis_of", "locked": true, "points": 3, "schema_version": 3, "solution": false, "task": false}
def check_axis(angles, axis, rays):
    theta, s = np.radians(angles)[:, None], np.arange(rays) - axis
    blobs = ((6, 3, 1), (-2, 9, 3))
    sinogram = sum(
        mass * np.exp(-((s - u * np.cos(theta) - v * np.sin(theta)) ** 2) / 8) for u, v, mass in blobs
    )
    mean_centre = np.mean(sinogram @ np.arange(rays) / sinogram.sum(axis=1))
    slips = {
        "That is about the mean of the centres, but over these angles the wave does not average "
        "to zero. Fit the wave, with the angles converted to radians.": mean_centre,
        "Count from column 0, and not from 1.": axis + 1,
        "Count from column 0, and not from the middle.": axis - (rays - 1) / 2,
    }
    expect_close(
        "The axis",
        axis_of(sinogram, angles),
        axis,
        rtol=1e-3,
        mistakes=slips,
        hint="Is each view divided by its mass? Does the wave have a constant, a cosine and a sine?",
    )


check_axis(np.arange(0.0, 150, 5), 33.7, 64)
### BEGIN HIDDEN TESTS
# Input: a few views over less than a quarter turn, on a wider detector
check_axis(np.linspace(-50, 35, 9), 41.2, 90)
### END HIDDEN TESTS

# %% [markdown]
# ## 3. A proximal map of your own
#
# *Derive · medium · 3 points*
#
# Write `shrink(V, alpha)`. For each row $v$ of `V` it returns the vector $x$ that minimizes
# $\tfrac12\|x - v\|^2 + \alpha\|x\|$. This penalty, the **group lasso**, switches whole rows on or
# off. A row may be zero.
#
# <details><summary>Hint</summary>
#
# Among the $x$ of a given length, which is nearest to $v$? That leaves a problem in one unknown,
# which the lesson solved.
#
# </details>

# %% nbgrader={"grade": false, "grade_id": "shrink_answer", "locked": false, "schema_version": 3, "solution": true, "task": false}
def shrink(V, alpha):
    ### BEGIN SOLUTION
    # x points along v, and its length is soft thresholded. Thresholding each entry alone would
    # turn the vector towards the axes.
    lengths = np.linalg.norm(V, axis=1, keepdims=True)
    return V * np.maximum(lengths - alpha, 0) / np.where(lengths > 0, lengths, 1)
    ### END SOLUTION


# %% nbgrader={"grade": true, "grade_id": "shrink", "locked": true, "points": 3, "schema_version": 3, "solution": false, "task": false}
V = np.array([[3.0, -4], [0.6, 0.3], [0, 0], [0, 2]])
slips = {
    "That thresholds each entry alone. Use the length of the row.": [[2, -3], [0, 0], [0, 0], [0, 1]]
}
with np.errstate(all="ignore"):
    got = shrink(V.copy(), 1)
expect(np.isfinite(got).all(), "A row of zeros must stay zero. Do not divide by its length.")
expect_close("The rows", got, [[2.4, -3.2], [0, 0], [0, 0], [0, 1]], mistakes=slips)
### BEGIN HIDDEN TESTS
# Input: longer rows, and an alpha other than 1
V = np.random.default_rng(0).standard_normal((30, 5))
X, long = np.asarray(shrink(V.copy(), 2.2)), np.linalg.norm(V, axis=1) > 2.2
expect_close("The rows shorter than alpha", X[~long], 0 * V[~long], atol=1e-6)
expect_close("v − x", (V - X)[long], 2.2 * X[long] / np.linalg.norm(X[long], axis=1)[:, None])
### END HIDDEN TESTS

# %% [markdown]
# ## 4. Sparse, but not the minimum
#
# *Debug · medium · 3 points*
#
# `faulty_lasso` is meant to minimize $\|Ax - b\|^2 + \lambda\|x\|_1$ by FISTA. Its answers look
# sparse, but it has two faults. Write `lasso(A, b, lam, steps)`, which takes that many steps from
# zero.
#
# <details><summary>Hint</summary>
#
# Compare each line with Algorithm 18.2. One fault changes what is minimized, and the other how it
# gets there.
#
# </details>

# %% nbgrader={"grade": false, "grade_id": "lasso_answer", "locked": false, "schema_version": 3, "solution": true, "task": false}
def faulty_lasso(A, b, lam, steps):
    h = 1 / (2 * np.linalg.norm(A, 2) ** 2)
    x = y = np.zeros(A.shape[1])
    t = 1
    for _ in range(steps):
        v = y - 2 * h * (A.T @ (A @ y - b))
        new_x = np.sign(v) * np.maximum(abs(v) - lam, 0)
        new_t = (1 + np.sqrt(1 + 4 * t**2)) / 2
        y = new_x + (t - 1) / new_t * (new_x - x)
        x = new_x
    return x


def lasso(A, b, lam, steps):
    ### BEGIN SOLUTION
    # The threshold is hλ, so the faulty code used the weight λ/h. And its t stayed at 1, so it had
    # no momentum at all.
    h = 1 / (2 * np.linalg.norm(A, 2) ** 2)
    x = y = np.zeros(A.shape[1])
    t = 1
    for _ in range(steps):
        v = y - 2 * h * (A.T @ (A @ y - b))
        new_x = np.sign(v) * np.maximum(abs(v) - h * lam, 0)
        new_t = (1 + np.sqrt(1 + 4 * t**2)) / 2
        y = new_x + (t - 1) / new_t * (new_x - x)
        x, t = new_x, new_t
    return x
    ### END SOLUTION


# %% nbgrader={"grade": true, "grade_id": "lasso", "locked": true, "points": 3, "schema_version": 3, "solution": false, "task": false}
def check_lasso(weight, seed):
    scales = np.geomspace(3, 0.1, 8)
    data = np.random.default_rng(seed).standard_normal(8)
    # A diagonal A gives eight separate problems, each solved by soft thresholding.
    want = np.sign(data) * np.maximum(abs(data) - weight / (2 * scales), 0) / scales
    hint = "Even many steps do not reach the minimum. What is the threshold?"
    expect_close("x", lasso(np.diag(scales), data, weight, 20_000), want, rtol=1e-3, hint=hint)
    hint = "It converges, but slowly. Does the momentum grow?"
    expect_close(
        "x after 400 steps", lasso(np.diag(scales), data, weight, 400), want, rtol=0.1, hint=hint
    )
    early = np.ravel(lasso(np.diag(scales), data, weight, 3))
    expect(
        abs(early - want).max() > 0.1 * abs(want).max(),
        "Three steps from zero cannot come so close. Take as many steps as `steps` says.",
    )


check_lasso(0.02, 0)
### BEGIN HIDDEN TESTS
# Input: a full matrix with more columns than rows, and a larger λ
rng = np.random.default_rng(1)
A, b = rng.standard_normal((15, 30)), rng.standard_normal(15)
x = np.asarray(lasso(A, b, 2, 3000))
g = 2 * A.T @ (A @ x - b)
expect(abs(g).max() < 2.001, "At a minimum no entry of the gradient is larger than λ.")
on = abs(x) > 1e-8  # Some ways to threshold leave rounding errors in place of zeros.
expect_close("The gradient where x is not zero", g[on], -2 * np.sign(x[on]), rtol=1e-3)
### END HIDDEN TESTS

# %% [markdown]
# ## 5. From photons to weights
#
# *Implement · medium · 3 points*
#
# A detector counts `counts` photons along each ray, of the `incident` that set out. Write
# `line_integrals(counts, incident)`, which returns the data $b$ and the weights $1/\sigma$ for
# `total_variation`. A count's variance is about the count itself. A ray with no photons must get
# the weight zero, and some finite $b$.
#
# <details><summary>Hint</summary>
#
# Use Beer's law. A small change $dN$ changes $\log N$ by $dN/N$.
#
# </details>

# %% nbgrader={"grade": false, "grade_id": "line_integrals_answer", "locked": false, "schema_version": 3, "solution": true, "task": false}
def line_integrals(counts, incident):
    ### BEGIN SOLUTION
    # The standard deviation of log N is √N/N. So the darkest rays, behind bone or metal, are the
    # least reliable. Where counts are very few, lesson 17's likelihood is better than any weights.
    return np.log(incident / np.maximum(counts, 1)), np.sqrt(counts)
    ### END SOLUTION


# %% nbgrader={"grade": true, "grade_id": "line_integrals", "locked": true, "points": 3, "schema_version": 3, "solution": false, "task": false}
counts = np.array([10_000, 400, 25, 0])
with np.errstate(all="ignore"):
    b, weights = map(np.asarray, line_integrals(counts.copy(), 10_000))
expect(np.isfinite(b).all(), "b must be finite even where the weight is zero.")
expect_close(
    "The transmitted fraction, exp(−b)",
    np.exp(-b[:3]),
    [1, 0.04, 0.0025],
    mistakes={
        "Mind the sign.": [1, 25, 400],
        "Beer's law has the natural logarithm.": np.exp(np.log10([1, 0.04, 0.0025])),
    },
)
expect(weights[3] == 0, "A ray with no photons gets the weight zero.")
slips = {
    "Those suit the counts, and not their logarithms.": [0.01, 0.05, 0.2],
    "Weights are 1/σ, unsquared.": counts[:3],
}
expect_close("The weights", weights[:3], [100, 20, 5], mistakes=slips)
### BEGIN HIDDEN TESTS
# Input: many noisy counts, with another number of incident photons
true_b = np.linspace(0, 5, 20_000)
b, weights = map(
    np.asarray, line_integrals(np.random.default_rng(0).poisson(5e4 * np.exp(-true_b)), 5e4)
)
expect_close(
    "The size of the weighted errors", np.sqrt(np.mean((weights * (b - true_b)) ** 2)), 1, rtol=0.03
)
### END HIDDEN TESTS

# %% [markdown]
# ## 6. Fool the error bar
#
# *Investigate · open · 4 points*
#
# Design an object for which the Gaussian error bars of `sample_posterior` are badly wrong, with
# views within ±45°. Use 32 × 32 pixels, and simulate the data on a finer grid. Show where the
# errors exceed two standard errors. Then test your explanation by changing one thing that should
# remove the failure. Write at most 200 words.
#
# <details><summary>Hint</summary>
#
# Which edges can those views not see? `parallel_beam(128, angles, spacing=4) @ fine.ravel() / 4`
# gives data for 32 × 32 pixels. Try turning your object through a right angle.
#
# </details>

# %% nbgrader={"grade": false, "grade_id": "fool_the_bar_answer", "locked": false, "schema_version": 3, "solution": true, "task": false}
### BEGIN SOLUTION
angles = np.linspace(-45, 45, 19)
A, fine_A = parallel_beam(32, angles), parallel_beam(128, angles, spacing=4) / 4
plate = np.zeros((128, 128))
plate[58:70, 16:112] = 1

for name, fine in (("across the rays", plate), ("along the rays", plate.T)):
    truth = fine.reshape(32, 4, 32, 4).mean(axis=(1, 3))
    b = np.random.default_rng(0).normal(fine_A @ fine.ravel(), 0.1)
    belief = sample_posterior(A, b, L=difference((32, 32)), count=30)
    mean, bar = belief.x.reshape(32, 32), belief.samples.std(axis=0, ddof=1).reshape(32, 32)
    with figure(f"A plate {name}, its estimate, and the pixels whose bars miss.", 3, height=3) as (
        a,
        c,
        d,
    ):
        picture(a, truth, f"A plate {name}")
        picture(c, mean, "Posterior mean")
        picture(d, abs(mean - truth) > 2 * bar, "White: the bar misses")
### END SOLUTION

# %% [markdown] nbgrader={"grade": true, "grade_id": "fool_the_bar", "locked": false, "points": 4, "schema_version": 3, "solution": true, "task": false}
# ### BEGIN SOLUTION
# A long, thin plate that lies across the rays has two long edges to which no ray is tangent. (1
# point for an object whose failure is predicted from the visible edges.) The estimate smears it
# along the rays, and the bars miss at nearly every pixel of the plate. (1 point for showing it,
# with data from a finer grid.)
#
# The prior's one variance is learnt from the measured part of the Fourier plane. This object puts
# most of its roughness into the wedge, so the data make it look smooth, and the bars come out too
# short. (1 point for an explanation that involves the prior.)
#
# Turned through a right angle, the same plate has visible edges. It is then recovered well, and its
# bars cover. So the cause is its direction, and not its sharp edges. (1 point for a test that
# removes the supposed cause.)
# ### END SOLUTION

# %% [markdown]
# ## 7. Warm-up: one ray at a time
#
# *Implement · easy · 0 points*
#
# Kaczmarz's method takes the equations $a_i^T x = b_i$ in turn. For each, it moves $x$ to the
# nearest point that satisfies it. The matrix `A` is dense, and has no row of zeros.
#
# Fill in the two gaps in `sweep_the_rays`. It needs only the set-up cell.
#
# <details><summary>Hint</summary>
#
# The nearest point is $x - t\,a_i$ for some number $t$. Put that into the equation, and solve for
# $t$.
#
# </details>

# %% nbgrader={"grade": false, "grade_id": "warm_up_kaczmarz_answer", "locked": false, "schema_version": 3, "solution": true, "task": false}
def sweep_the_rays(A, b, sweeps):
    x = np.zeros(A.shape[1])
    for _ in range(sweeps):
        for a, datum in zip(A, b):
            # Set misfit to the residual of this ray's equation.
            ### BEGIN SOLUTION
            misfit = a @ x - datum
            ### END SOLUTION
            # Move x to the nearest point at which that residual is zero.
            ### BEGIN SOLUTION
            # The row a is normal to the hyperplane, so the shortest way is along it.
            x = x - misfit / (a @ a) * a
            ### END SOLUTION
    return x


# %% nbgrader={"grade": true, "grade_id": "warm_up_kaczmarz", "locked": true, "points": 0, "schema_version": 3, "solution": false, "task": false}
A, b = np.array([[1.0, 1, 0], [0, 2, 1]]), np.array([3.0, 5])
hint = "Compare each of your lines with the comment above it, and read the hint."
slips = {
    "The step overshoots. The row's length enters twice.": [2.12132, 2.79872, 0.338701],
    "The step must not depend on how the equation is scaled. What should divide it?": [3, 1, -1],
}
got = sweep_the_rays(A, b, 1)
expect_close("x after one sweep", got, [1.5, 2.3, 0.4], rtol=1e-4, mistakes=slips, hint=hint)
### BEGIN HIDDEN TESTS
# Input: fewer rays than pixels, and many sweeps
rng = np.random.default_rng(0)
A, b = rng.normal(size=(4, 9)), rng.normal(size=4)
expect_close("x", sweep_the_rays(A, b, 200), np.linalg.pinv(A) @ b)
### END HIDDEN TESTS
