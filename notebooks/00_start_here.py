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

# %% [markdown] slideshow={"slide_type": "slide"}
# # Least Squares: from Normal Equations to Ill-Posed Problems
#
# ## 00. Start here
#
# *How much of the answer do the data determine?*

# %% [markdown] slideshow={"slide_type": "skip"}
# [01. The normal equations →](01_normal_equations.ipynb) · [Glossary](D_glossary.ipynb)

# %% [markdown] slideshow={"slide_type": "notes"}
# This page takes ten minutes. It shows you a problem on which a good solver gives a terrible
# answer, and a solver that does not. The rest of the course explains the difference.
#
# In JupyterLab, choose **Run ▸ Run All Cells** now. That brings the slider below to life; without a
# kernel you see its first picture.

# %% slideshow={"slide_type": "skip"}
# Set-up: run this cell first. Click it to see what it imports.
import numpy as np
from scipy.optimize import least_squares

from lecturelib.illposed import regularizing_tr
from lecturelib.problems import add_noise, fredholm
from lecturelib.teaching import DATA, ESTIMATE, RIVAL, TRUTH, Control, figure, slider

# %% [markdown] slideshow={"slide_type": "slide"}
# ## What lies under the ground?
#
# Light sediment rests on dense rock. Where the rock dips, gravity at the surface is slightly
# weaker. From 64 measurements $y$, find the rock's height $x$ at 64 places: solve $F(x) = y$.

# %% [markdown] slideshow={"slide_type": "notes"}
# Computing the gravity of a given rock is the **forward problem**, and going back from the data to
# the rock is an **inverse problem**. The physics is in the **forward map** $F$, which takes a shape
# for the rock and returns the gravity that it would cause. We have made up a shape, so that we can
# check the answers afterwards. The rock's height $x$ is measured upwards from the depth 0.2. The
# figures show $x - 0.2$, its height relative to the surface. We compute the rock's gravity, and add
# noise whose norm, the **noise level**, is $\delta = 0.01$. That is 0.6% of the signal.

# %% slideshow={"slide_type": "fragment"}
survey, depth = fredholm("P1"), 0.2
measured = add_noise(survey.y, delta=0.01)

with figure("Rock with two dips, and the single smooth dip in gravity above it.", 2) as (a, b):
    a.fill_between(survey.s, survey.x_true - depth, -0.4, color="0.85")
    a.plot(survey.s, survey.x_true - depth, **TRUTH, label="top of the rock")
    a.set(title="What we want", xlabel="position", ylabel="height (surface = 0)", ylim=(-0.4, 0))
    b.plot(survey.s, measured, **DATA, label="measurements")
    b.set(title="What we have", xlabel="position", ylabel="change in gravity")


# %% [markdown] slideshow={"slide_type": "notes"}
# The rock has two dips, and the data show one. Gravity from a distance blurs detail. Still, we have
# 64 equations for 64 unknowns, and the noise is too small to see. That ought to be enough.

# %% [markdown] slideshow={"slide_type": "slide"}
# ## Two solvers, the same data
#
# Both take flat rock as their **initial guess**, and improve it in steps. SciPy's `least_squares`
# makes the misfit $\|F(x) - y\|$ as small as it can. `regularizing_tr` takes short steps, and stops
# when the misfit is near $\delta$, the norm of the noise.

# %% slideshow={"slide_type": "skip"}
def solve_both(delta):
    y, flat = add_noise(survey.y, delta), np.zeros(64)
    ordinary = least_squares(lambda x: survey.F(x) - y, flat, survey.jac, max_nfev=100)
    careful = regularizing_tr(survey.F, y, flat, survey.jac, delta=delta)
    return y, ordinary.x, careful.x


answers = {delta: solve_both(delta) for delta in (1e-4, 3e-4, 1e-3, 3e-3, 0.01, 0.03, 0.1)}


# %% [markdown] slideshow={"slide_type": "subslide"}
# **Predict:** which fits the data better, and which is nearer the truth? **Then find** a noise
# level low enough for the ordinary solver to be trusted.

# %% slideshow={"slide_type": "fragment"} tags=["thumbnail"]
@slider(
    "Both solvers fit the data, but only the regularizing one's rock is anything like the truth.",
    panels=3,
    delta=Control("noise δ", answers, start=0.01),
)
def noise_slider(left, middle, right, delta):
    y, *estimates = answers[delta]
    for x, style, name in zip(estimates, (RIVAL, ESTIMATE), ("ordinary", "regularizing")):
        misfit = np.linalg.norm(survey.F(x) - y) / delta
        left.plot(survey.s, survey.F(x), **style, label=f"{name}: misfit {misfit:.1f} δ")
        middle.plot(survey.s, x - depth, **style)
    left.plot(survey.s, y, **DATA | {"zorder": 5}, markersize=4, label="data")
    right.plot(survey.s, estimates[1] - depth, **ESTIMATE)
    for ax, title, span in ((middle, "The rock", (-0.6, 0.3)), (right, "Close-up", (-0.33, -0.17))):
        ax.plot(survey.s, survey.x_true - depth, **TRUTH, label="truth")
        ax.set(title=title, xlabel="position", ylabel="height (surface = 0)", ylim=span)
    left.set(title=f"The fit, at δ = {delta:g}", xlabel="position", ylabel="change in gravity")


# %% slideshow={"slide_type": "skip"}
for noisy, ordinary, careful in answers.values():
    assert np.linalg.norm(survey.F(ordinary) - noisy) < np.linalg.norm(survey.F(careful) - noisy)
    assert survey.error(ordinary) > 3 * survey.error(careful)
print("At every noise level, the ordinary solver has the smaller misfit and the larger error.")


# %% [markdown] slideshow={"slide_type": "slide"}
# ## What went wrong?
#
# Was it only that SciPy fitted the noise? We run it with no noise at all, and then stop it as soon
# as its misfit is down to $1.5\,\delta$. Last, we also damp its steps, which shortens them. The
# error is the distance from the true rock.

# %% slideshow={"slide_type": "fragment"}
def stop_early(x):
    if np.linalg.norm(survey.F(x) - y) <= 1.5 * 0.01:
        raise StopIteration


flat, (y, _, careful) = np.zeros(64), answers[0.01]
for name, data, stop in (("with no noise", survey.y, None), ("stopped early", y, stop_early)):
    run = least_squares(
        lambda x, data=data: survey.F(x) - data, flat, survey.jac, max_nfev=100, callback=stop
    )
    print(f"SciPy {name}: a larger error than flat rock? {survey.error(run.x) > survey.error(flat)}")
damped = least_squares(lambda x: survey.F(x) - y, flat, survey.jac, tr_solver="lsmr", callback=stop_early)
print(f"Errors: flat rock {survey.error(flat):.3f}, regularizing_tr {survey.error(careful):.3f}")
print(f"SciPy with damped steps, stopped early: {survey.error(damped.x):.3f}")

# %% [markdown] slideshow={"slide_type": "notes"}
# With `tr_solver="lsmr"` SciPy damps each step. Stopped early, it then does as well as our solver.
# So the result depends on the steps, and not on which library takes them.

# %% [markdown] slideshow={"slide_type": "slide"}
# ## The better fit is the worse answer
#
# - A jagged change in the rock hardly changes the gravity. Long steps add such changes to the
#   estimate, and later steps have no reason to remove them.
# - Even the true rock has a misfit of $\delta$, because of the noise. A smaller misfit means
#   fitting noise, which makes the rock more jagged still. This is **overfitting**.
# - The cure is to leave alone what the data do not determine: take short steps, *and* stop early.
#   That is **regularization**.

# %% [markdown] slideshow={"slide_type": "notes"}
# In the slider's left panel the two curves cannot be told apart. In the middle the ordinary solver
# has rock sticking out of the ground, and no setting of the slider makes it trustworthy. SciPy has
# done nothing wrong: we asked only for the smallest misfit, and that was the wrong thing to ask
# for.
#
# The regularized answer is not perfect either. At $\delta = 0.01$ it finds the depth and width of
# the hollow, but misses that there are two dips. Lower the noise to $10^{-4}$ and they appear. The
# data determine a part of the answer, and the part grows as they improve.

# %% [markdown] slideshow={"slide_type": "slide"}
# ## One equation, five meanings
#
# $$
# (J^T J + \lambda I)\,p = -J^T r
# $$
#
# Each step solves this equation. Here $r = F(x) - y$ is the residual, its **Jacobian** $J$ says how
# it responds to a change in $x$, and $p$ is the change that we make. A larger $\lambda$ gives a
# shorter step. Later lessons will explain $\lambda$ in five ways: as the weight of a **prior**
# belief, the cut-off of a **filter**, the **damping** of a step, the **Lagrange multiplier** of a
# trust region, and the **regularization parameter** of the method that you have just watched.

# %% [markdown] slideshow={"slide_type": "slide"}
# ## The map
#
# | Part | Lessons | Question |
# |:--|:--|:--|
# | I. Linear least squares | [01 Normal equations](01_normal_equations.ipynb), [02 Conditioning](02_conditioning.ipynb), [03 QR](03_qr.ipynb), [04 SVD and Picard](04_svd_and_picard.ipynb), [05 Splines](05_splines.ipynb) | How do we find the best fit, and how many of its digits are real? |
# | II. Regularization | [06 Tikhonov](06_tikhonov.ipynb), [07 Krylov methods](07_krylov.ipynb), [08 Priorconditioning](08_priorconditioning.ipynb) | What do we add when the data are not enough? |
# | III. Nonlinear least squares | [09 Gauss-Newton](09_gauss_newton.ipynb), [10 Levenberg-Marquardt](10_levenberg_marquardt.ipynb) | How far can a linear model be trusted? |
# | IV. Nonlinear ill-posed problems | [11 Iterative regularization](11_iterative_regularization.ipynb), [12 The regularizing trust region](12_regularizing_trust_region.ipynb), [13 Discretization and scale](13_discretization_and_scale.ipynb), [14 Residuals and bounds](14_residuals_and_bounds.ipynb) | Can the iteration itself be the regularizer? |
# | V. Measured data | [15 What the data determine](15_what_the_data_determine.ipynb), [16 Measured data](16_measured_data.ipynb) | What can we claim, with no truth to look at? |
# | VI. Electives | [17 Outliers and counts](17_outliers_and_counts.ipynb), [18 Tomography](18_tomography.ipynb), [19 Differential equations](19_differential_equations.ipynb), [20 Structure](20_structure.ipynb), [21 Priors and sampling](21_priors_and_sampling.ipynb) | What changes in a real application? |

# %% [markdown] slideshow={"slide_type": "notes"}
# You need linear algebra, calculus and some NumPy. The [refresher](A_refresher.ipynb) has a
# self-test, and the facts that we use most. Each lesson is an evening's reading, or one 90-minute
# lecture without its sections marked *optional*. The [bibliography](B_bibliography.ipynb) credits
# the sources, among them the three lectures that this course grew from. [Appendix
# C](C_function_spaces.ipynb) has the theory in function spaces, and the
# [glossary](D_glossary.ipynb) explains each term, with the names that other fields have for it.

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### Four ways through
#
# - **You are taking the course.** Read in order, with the exercises.
# - **You have data to fit this week.** Read 01, 02 and 05 if your model is linear in its
#   parameters, and then 09 and 10 if it is not. Read 17 for outliers, counts and confidence intervals.
# - **You know least squares and came for inverse problems.** Read 04 and 06 to 08, skim 09 and 10,
#   and go on from 11.
# - **You have a measurement to invert.** Read 04, 06, 15 and 16, whose last exercise takes your file.
#   Read 21 for error bars on a nonlinear problem.

# %% [markdown] slideshow={"slide_type": "slide"}
# ## Notation
#
# | Symbol | In code | Meaning |
# |:--|:--|:--|
# | $A$, $b$, $x$ | `A`, `b`, `x` | a linear problem with $m$ data and $n$ unknowns |
# | $F$, $y$, $x^\dagger$ | `F`, `y`, `x_true` | a nonlinear forward map, its data, the exact solution |
# | $r$, $J$, $g$ | `r`, `J`, `g` | the residual (model minus data), its Jacobian, the gradient $J^T r$ |
# | $\lambda$ | `lam` | the regularization parameter, which multiplies $\lVert x \rVert^2$ or $\lVert p \rVert^2$ and is never squared |
# | $\delta$, $\tau$ | `delta`, `tau` | the noise level (the norm of the noise), and a safety factor: we stop at $\lVert r \rVert \le \tau\delta$ |
# | $\Delta$, $\rho$ | `radius`, `rho` | the trust-region radius, and the ratio of actual to predicted reduction |

# %% [markdown] slideshow={"slide_type": "notes"}
# A norm $\|\cdot\|$ without a subscript is the 2-norm. From lesson 02 on, $\kappa$ is a condition
# number, $\sigma_i$ a singular value and $\epsilon_M$ the machine epsilon. $L$ is the matrix of a
# penalty $\|Lx\|^2$, $M = L^T L$ is a prior or a metric, and $p$ is a step. The noise is $e$,
# except in lessons 09 to 14, where $e_k$ is the error of an iterate. A few letters have different
# meanings in different fields, and we follow each field's custom: $R$ is a triangular factor in
# lessons 01 to 10 and the resolution matrix in lesson 15, and $H$ is a Householder reflection in
# lesson 03 and the hat matrix in lessons 05, 06 and 17. Other letters are defined where they are
# used. In the figures the truth is a dashed black line, data are grey dots, the method being taught
# is blue, and its rival is orange.

# %% [markdown] slideshow={"slide_type": "slide"}
# ## How to do the exercises
#
# 1. Open the lesson's set in `exercises/`, and run its first cell.
# 2. Replace each `raise NotImplementedError()` with your code, and each "YOUR ANSWER HERE" with
#    your words.
# 3. Run the check under your answer. If it fails, it says what is probably wrong.
# 4. Save, and run `lecturelib check --full` in a terminal to see your progress.
# 5. Compare with the worked solution: `lecturelib solution 3 2` is set 3, problem 2.

# %% [markdown] slideshow={"slide_type": "notes"}
# JupyterLab has a terminal under **File ▸ New**. With `--full`, as in marking, further tests try
# other inputs, so solve the problem and not just the example. Hints are folded under the problems.
# If an instructor gave you this course, the solutions and the further tests stay with them.
#
# Each lesson from 01 on has votes: choose an answer, and it opens to say why it is right or wrong.
# For a fresh question on lesson 3, run `from lecturelib.teaching import practice` and then
# `practice(3)`.
#
# The lessons are yours to change too: the quickest way to understand an experiment is to break it.
# `lecturelib update` fetches a new edition, and keeps your answers and your changes.
#
# **Next:** [01. The normal equations](01_normal_equations.ipynb)
