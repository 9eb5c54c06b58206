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
#     assignment: 18_tomography
#     format: 1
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

# %% deletable=false editable=false nbgrader={"grade": false, "grade_id": "setup", "locked": true, "schema_version": 3, "solution": false, "task": false, "checksum": "babd47dd38064dd288f46bbd00ad198c", "cell_type": "code"}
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

# %% deletable=false nbgrader={"grade": false, "grade_id": "four_pixels_answer", "locked": false, "schema_version": 3, "solution": true, "task": false, "checksum": "032630ab13bf7d5fc48d97b1c83f828a", "cell_type": "code"} tags=["raises-exception"]
# YOUR CODE HERE
raise NotImplementedError()

# %% deletable=false editable=false nbgrader={"grade": true, "grade_id": "four_pixels", "locked": true, "points": 2, "schema_version": 3, "solution": false, "task": false, "checksum": "1e2c67a15bcf5beb776769f572e3e835", "cell_type": "code"} tags=["raises-exception"]
from lecturelib.teaching import check_answer

check_answer("18_tomography", "four_pixels")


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

# %% deletable=false nbgrader={"grade": false, "grade_id": "axis_of_answer", "locked": false, "schema_version": 3, "solution": true, "task": false, "checksum": "9119b0f47323ef079b045008ff8a1465", "cell_type": "code"} tags=["raises-exception"]
def axis_of(sinogram, angles):
    # YOUR CODE HERE
    raise NotImplementedError()


# %% deletable=false editable=false nbgrader={"grade": true, "grade_id": "axis_of", "locked": true, "points": 3, "schema_version": 3, "solution": false, "task": false, "checksum": "f38850ab4548887a409f6fd12e836b5f", "cell_type": "code"} tags=["raises-exception"]
from lecturelib.teaching import check_answer

check_answer("18_tomography", "axis_of")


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

# %% deletable=false nbgrader={"grade": false, "grade_id": "shrink_answer", "locked": false, "schema_version": 3, "solution": true, "task": false, "checksum": "f1c008a39da05c225288711779a5935b", "cell_type": "code"} tags=["raises-exception"]
def shrink(V, alpha):
    # YOUR CODE HERE
    raise NotImplementedError()


# %% deletable=false editable=false nbgrader={"grade": true, "grade_id": "shrink", "locked": true, "points": 3, "schema_version": 3, "solution": false, "task": false, "checksum": "49298a06ba84b6cb768f9086e991b054", "cell_type": "code"} tags=["raises-exception"]
from lecturelib.teaching import check_answer

check_answer("18_tomography", "shrink")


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

# %% deletable=false nbgrader={"grade": false, "grade_id": "lasso_answer", "locked": false, "schema_version": 3, "solution": true, "task": false, "checksum": "b8587f4ea8c299c9c4aa16b89563f4bf", "cell_type": "code"} tags=["raises-exception"]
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
    # YOUR CODE HERE
    raise NotImplementedError()


# %% deletable=false editable=false nbgrader={"grade": true, "grade_id": "lasso", "locked": true, "points": 3, "schema_version": 3, "solution": false, "task": false, "checksum": "e3119374ef92cb107425b26f56fdcbc9", "cell_type": "code"} tags=["raises-exception"]
from lecturelib.teaching import check_answer

check_answer("18_tomography", "lasso")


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

# %% deletable=false nbgrader={"grade": false, "grade_id": "line_integrals_answer", "locked": false, "schema_version": 3, "solution": true, "task": false, "checksum": "4ba7ffed1d410ebcac031b4f234196a4", "cell_type": "code"} tags=["raises-exception"]
def line_integrals(counts, incident):
    # YOUR CODE HERE
    raise NotImplementedError()


# %% deletable=false editable=false nbgrader={"grade": true, "grade_id": "line_integrals", "locked": true, "points": 3, "schema_version": 3, "solution": false, "task": false, "checksum": "8b3eaef76a0c0c27da45968be8f7e3e5", "cell_type": "code"} tags=["raises-exception"]
from lecturelib.teaching import check_answer

check_answer("18_tomography", "line_integrals")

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

# %% deletable=false nbgrader={"grade": false, "grade_id": "fool_the_bar_answer", "locked": false, "schema_version": 3, "solution": true, "task": false, "checksum": "231fdbb37223f56bc99339742a94439c", "cell_type": "code"} tags=["raises-exception"]
# YOUR CODE HERE
raise NotImplementedError()


# %% [markdown] deletable=false nbgrader={"grade": true, "grade_id": "fool_the_bar", "locked": false, "points": 4, "schema_version": 3, "solution": true, "task": false, "checksum": "658917cb94e7e4978f09cbf6aacff483", "cell_type": "markdown"}
# YOUR ANSWER HERE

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

# %% deletable=false nbgrader={"grade": false, "grade_id": "warm_up_kaczmarz_answer", "locked": false, "schema_version": 3, "solution": true, "task": false, "checksum": "2b7d5fc41d1eccce56d5562ebc163826", "cell_type": "code"} tags=["raises-exception"]
def sweep_the_rays(A, b, sweeps):
    x = np.zeros(A.shape[1])
    for _ in range(sweeps):
        for a, datum in zip(A, b):
            # Set misfit to the residual of this ray's equation.
            # YOUR CODE HERE
            raise NotImplementedError()
            # Move x to the nearest point at which that residual is zero.
            # YOUR CODE HERE
            raise NotImplementedError()
    return x


# %% deletable=false editable=false nbgrader={"grade": true, "grade_id": "warm_up_kaczmarz", "locked": true, "points": 0, "schema_version": 3, "solution": false, "task": false, "checksum": "f2062af151f367b94e33426e3fc73c29", "cell_type": "code"} tags=["raises-exception"]
from lecturelib.teaching import check_answer

check_answer("18_tomography", "warm_up_kaczmarz")
