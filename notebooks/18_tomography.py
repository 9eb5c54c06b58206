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
# # 18. Tomography
#
# *How do we see inside something, from its shadows alone?*

# %% [markdown] slideshow={"slide_type": "skip"}
# [← 17. Outliers and counts](17_outliers_and_counts.ipynb) ·
# [Exercises](../exercises/18_tomography/18_tomography.ipynb) ·
# [19. Differential equations →](19_differential_equations.ipynb) · [Glossary](D_glossary.ipynb)

# %% slideshow={"slide_type": "skip"}
# Set-up: run this cell first. Click it to see what it imports.
import numpy as np
from numpy.linalg import norm
from scipy import stats

from lecturelib.krylov import kaczmarz, lsqr, sample_posterior
from lecturelib.problems import filtered_back_projection, mri, needle, parallel_beam
from lecturelib.regularization import difference, total_variation
from lecturelib.teaching import (
    ESTIMATE,
    GUIDE,
    RIVAL,
    TRUTH,
    Control,
    figure,
    picture,
    slider,
)

# %% [markdown] slideshow={"slide_type": "slide"}
# ## A head and its sinogram
#
# A scanner measures sums along straight lines, from many angles. The picture of all these sums is a
# **sinogram**. Each point of the object traces a sine wave in it. Can we get the head back?

# %% slideshow={"slide_type": "fragment"}
fine = mri() * (np.hypot(*np.ogrid[-127.5:128, -127.5:128]) < 126)  # within the scanner's circle


def coarsened(image, factor):
    """The means of square blocks of pixels."""
    return image.reshape(len(image) // factor, factor, -1, factor).mean(axis=(1, 3))


n, head, degrees = 128, coarsened(fine, 2), np.arange(180)
exact = (parallel_beam(256, degrees, spacing=2) @ fine.ravel() / 2).reshape(180, n)
sigma = 0.01 * exact.max()
sinogram = np.random.default_rng(0).normal(exact, sigma)

with figure("A slice of a head from the side, and its sinogram of crossing waves.", 2, height=3.9) as (
    a,
    c,
):
    picture(a, head, "The object")
    c.imshow(sinogram.T, cmap="gray", aspect="auto", origin="lower", extent=(0, 180, -64, 64))
    c.set(title="Its sinogram, with 1% noise", xlabel="angle θ (degrees)", ylabel="distance s (pixels)")

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### By the end you will be able to
#
# - reconstruct an image by filtered back-projection, or ray by ray;
# - say which edges a scan cannot see;
# - use total variation, and judge when its prior suits the object.

# %% [markdown] slideshow={"slide_type": "notes"}
# The head is a magnetic resonance image, and we pretend that its brightness is attenuation. The noise
# is 1% of the largest datum. You need lessons 04 and 06 to 08, and the Fourier transform. One optional
# section uses lesson 15.

# %% [markdown] slideshow={"slide_type": "slide"}
# ## What does a scanner measure?
#
# In a step $dl$, an X-ray beam loses the fraction $x\,dl$ of its intensity, where $x$ is the local
# **attenuation coefficient**. That is **Beer's law**, and it integrates to
#
# $$
# -\log\frac{I_\text{out}}{I_\text{in}} = \int_\text{ray} x\,dl .
# $$

# %% [markdown] slideshow={"slide_type": "fragment"}
# Label a ray by the angle $\theta$ of its normal, and its distance $s$ from the centre. These line
# integrals are the **Radon transform** of $x$:
#
# $$
# b(\theta, s) = \int x(s\cos\theta - l\sin\theta,\ s\sin\theta + l\cos\theta)\,dl .
# $$
#
# It is linear in $x$. One angle's data are a **projection**, or view.

# %% [markdown] slideshow={"slide_type": "slide"}
# ## From rays to a matrix
#
# Let $A_{ij}$ be the length of ray $i$ in pixel $j$. A ray meets few pixels, so $A$ is sparse. With
# four pixels, and rays along the columns and the rows,
#
# $$
# \begin{array}{|c|c|}\hline x_1 & x_2 \\ \hline x_3 & x_4 \\ \hline\end{array}
# \qquad
# \begin{bmatrix} 1&0&1&0 \\ 0&1&0&1 \\ 0&0&1&1 \\ 1&1&0&0 \end{bmatrix} x = b .
# $$

# %% [markdown] slideshow={"slide_type": "fragment"}
# Four equations, but the rank is 3, since both views add up to the same total. The null space holds
# a **ghost**, an image that adds nothing to any ray:
#
# $$
# \begin{array}{|c|c|}\hline +1 & -1 \\ \hline -1 & +1 \\ \hline\end{array}
# $$

# %% [markdown] slideshow={"slide_type": "fragment"}
# Simulating data with the matrix that inverts them is the **inverse crime**. Ours come from a finer grid.

# %% slideshow={"slide_type": "skip"}
assert np.allclose(parallel_beam(2, [0, 90]) @ [1, -1, -1, 1], 0)


# %% [markdown] slideshow={"slide_type": "notes"}
# `parallel_beam` builds $A$ for any angles. Its rays have a width, as a detector's cells do.

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### Vote: the four data are 1, 0, 0 and 1
#
# How many images with $x \ge 0$ fit them?
#
# <details class="choice"><summary>(a) None, since A is singular.</summary>
#
# No. Take $x_1 = 1$ and the rest 0.
#
# </details>
# <details class="choice"><summary>(b) Exactly one.</summary>
#
# Yes. Adding any ghost to $(1, 0, 0, 0)$ makes a pixel negative. Bounds can remove a null space.
#
# </details>
# <details class="choice"><summary>(c) Infinitely many.</summary>
#
# No. That is so without the bound.
#
# </details>

# %% [markdown] slideshow={"slide_type": "slide"}
# ## What does one view tell us?
#
# **Theorem (Fourier slice).** The Fourier transform of a view is that of the image, along a line
# through the origin:
#
# $$
# \hat b(\theta, \omega) = \hat x(\omega\cos\theta,\ \omega\sin\theta) .
# $$

# %% [markdown] slideshow={"slide_type": "fragment"}
# *Proof.* Write $u$ for a point of the plane, and $\nu = (\cos\theta, \sin\theta)$. The coordinates
# $(s, l)$ are a rotation of $u$, with $s = \nu \cdot u$. So
#
# $$
# \int b(\theta, s)\,e^{-2\pi i\omega s}\,ds = \iint x\,e^{-2\pi i\omega s}\,dl\,ds = \iint x(u)\,e^{-2\pi i\,\omega\nu\cdot u}\,du . \quad ∎
# $$

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### Filtered back-projection
#
# Invert the transform in polar coordinates, where an element of area is
# $|\omega|\,d\omega\,d\theta$:
#
# $$
# x(u) = \int_0^\pi \bigg[\int \hat b(\theta, \omega)\,|\omega|\,e^{2\pi i\omega s}\,d\omega\bigg]_{s = u_1\cos\theta + u_2\sin\theta} d\theta .
# $$

# %% [markdown] slideshow={"slide_type": "fragment"}
# The inner integral filters each view by the **ramp** $|\omega|$. The outer one smears it back
# along its rays. That **back-projection** is the product with $A^T$.

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### Without the filter, with it, and with a gentler one
#
# A **window** damps the ramp's high frequencies, which trades detail for less noise. Hann's is
# $\cos^2\pi\omega$, with $\omega$ in cycles per pixel. The error is $\|x - x^\dagger\|/\|x^\dagger\|$.

# %% slideshow={"slide_type": "fragment"}
def error(x, truth=head):
    return norm(x.ravel() - truth.ravel()) / norm(truth)


def show(ax, x, name, truth=head):
    picture(ax, x.reshape(n, n), f"{name}: error {error(x, truth):.0%}")


A_all = parallel_beam(n, degrees)
ramp = np.fft.rfftfreq(8 * n)  # Padding with zeros keeps the convolution from wrapping round.
filtered = np.fft.irfft(ramp * np.fft.rfft(sinogram, 8 * n))[:, :n]
by_hand = np.pi / 180 * (A_all.T @ filtered.ravel()).reshape(n, n)

sharp, gentle = (filtered_back_projection(sinogram, degrees, window) for window in ("ramp", "hann"))
assert norm((by_hand - sharp)[sharp != 0]) < 0.03 * norm(sharp)

with figure(
    "Back-projection alone is a blur. The ramp makes it sharp but grainy, and Hann's window smoother.",
    3,
    height=3.6,
) as (a, c, d):
    blurred = A_all.T @ sinogram.ravel()
    picture(a, blurred.reshape(n, n) / blurred.max(), "Back-projection alone")
    show(c, sharp, "Ramp")
    show(d, gentle, "Hann's window")

# %% [markdown] slideshow={"slide_type": "notes"}
# The views crowd together near the origin of the Fourier plane, so $A^TA$ multiplies a wave by a
# factor proportional to $1/|\omega|$. That is the blur on the left. So the singular values fall like
# $|\omega|^{-1/2}$, and with all the views, tomography is only *mildly* ill-posed. The formula is the
# pseudoinverse $A^T(AA^T)^{-1}$ of the continuous transform, with the ramp as $(AA^T)^{-1}$.
#
# A window is a set of filter factors, as in lesson 06. It pays with fewer views, so we use it from
# here on.

# %% [markdown] slideshow={"slide_type": "slide"}
# ## How many views are enough?
#
# With few views, we have **sparse-view tomography**. **Predict** what the gaps in the Fourier plane do
# to one bright pin. **Then find** the fewest views that show the folds of the brain.

# %% slideshow={"slide_type": "fragment"}
spectrum = np.log10(abs(np.fft.fftshift(np.fft.fft2(head)))) / 2.5
across, up = np.meshgrid(np.arange(n) - n // 2, n // 2 - np.arange(n))


def show_views(left, right, angles):
    theta = np.radians(angles)[:, None, None]
    measured = (abs(across * np.sin(theta) - up * np.cos(theta)) < 0.5).any(axis=0)
    picture(left, spectrum * measured, "Measured frequencies")
    show(right, filtered_back_projection(sinogram[angles], angles, "hann"), "Head")


pin = np.hypot(across - 12, up - 8) < 3
pin_views = (A_all @ pin.ravel()).reshape(180, n)


@slider(
    "Each view leaves a streak through the pin. In the head, the streaks of all its points overlap.",
    panels=3,
    height=3.6,
    views=Control("views", [2, 4, 6, 12, 20, 30, 45, 60, 90, 180], start=12),
)
def views_slider(left, middle, right, views):
    angles = degrees[:: 180 // views]
    show_views(left, right, angles)
    picture(middle, 0.3 + 4 * filtered_back_projection(pin_views[angles], angles, "hann"), "One pin, contrast × 4")


# %% [markdown] slideshow={"slide_type": "notes"}
# The formula treats the gaps between the spokes as zeros, so each view leaves a streak through the
# pin. In the head such streaks overlap, and hide the folds until about 45 views. The highest
# frequencies lie on a circle with a radius of $n/2$ samples, and each view meets it twice. So it takes
# $\pi n/2 \approx 200$ views to leave no gap, which is the Crowther criterion. We shall try to manage
# with 20, which give 2,560 data for 16,384 unknowns.

# %% [markdown] slideshow={"slide_type": "slide"}
# ## Which edges can be seen?
#
# In **limited-angle tomography**, a **missing wedge** of angles is never measured. Here the rays are
# near the vertical. **Predict** which parts of the skull vanish first. **Then find** the wedge that
# opens it.

# %% slideshow={"slide_type": "fragment"}
@slider(
    "With a wedge missing, the sides of the head stay sharp while its top is smeared away.",
    panels=2,
    height=4,
    wedge=Control("missing wedge (degrees)", range(0, 141, 20), start=80),
)
def wedge_slider(left, right, wedge):
    show_views(left, right, degrees[abs(degrees - 90) >= wedge / 2])


# %% [markdown] slideshow={"slide_type": "fragment"}
# **An edge is visible if some measured ray is tangent to it.**

# %% [markdown] slideshow={"slide_type": "notes"}
# The top of the head opens at a wedge of 20° to 40°. The Fourier transform of a straight edge lies
# along its normal. By the slice theorem, that line is measured by the view whose rays run *along*
# the edge. Quinto (1993) made this precise for curved edges.

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### Vote: the top of the head is lost in the wedge
#
# What brings it back?
#
# <details class="choice"><summary>(a) Ten times the views, in the same range.</summary>
#
# No. They fill the gaps between the spokes, but not the wedge.
#
# </details>
# <details class="choice"><summary>(b) A tenth of the noise.</summary>
#
# No. That edge leaves only a smooth trace, so recovering it is severely ill-posed.
#
# </details>
# <details class="choice"><summary>(c) Views with horizontal rays.</summary>
#
# Yes. Those are tangent to it.
#
# </details>

# %% [markdown] slideshow={"slide_type": "slide"}
# ## One ray at a time
#
# An iterative method needs no formula for the geometry. The oldest takes one equation
# $a_i^Tx = b_i$, and moves $x$ to the nearest point of that hyperplane.
#
# > **Algorithm 18.1 (Kaczmarz).** For each row in turn,
# >
# > $\displaystyle x \leftarrow x - \frac{a_i^Tx - b_i}{\|a_i\|^2}\,a_i$.

# %% [markdown] slideshow={"slide_type": "fragment"}
# If some $x^\dagger$ satisfies every equation, then the step is orthogonal to the new error. By
# Pythagoras,
#
# $$
# \|x_\text{new} - x^\dagger\|^2 = \|x - x^\dagger\|^2 - \|\text{step}\|^2 .
# $$

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### Three equations in the plane (optional)
#
# With exact data the iterates converge. With noisy data there is no common point, and they cycle.

# %% slideshow={"slide_type": "fragment"}
normals = np.array([[0.0, 1], [-0.5, 1], [1, 0.8]])
with figure(
    "Projections onto three lines spiral into their common point, or circle a small triangle.",
    2,
    height=3.1,
) as axes:
    for ax, sides, title in zip(axes, ([0, 0, 0], [-0.3, 0.9, 0.6]), ("Exact data", "Noisy data")):
        iterates = [np.array([2.0, 1.0])]
        for a_i, b_i in 6 * list(zip(normals, sides)):
            iterates.append(iterates[-1] - (a_i @ iterates[-1] - b_i) / (a_i @ a_i) * a_i)
        assert np.allclose(
            iterates[-1],
            kaczmarz(normals, sides - normals @ iterates[0], seed=None, tol=0, max_iter=6).x
            + iterates[0],
        )
        for a_i, b_i in zip(normals, sides):
            ax.axline((0, b_i / a_i[1]), slope=-a_i[0] / a_i[1], **GUIDE)
        ax.plot(*np.transpose(iterates), ".-", **ESTIMATE, linewidth=1.2)
        ax.set(
            title=title, xlabel="x₁", ylabel="x₂", xlim=(-2.4, 2.6), ylim=(-0.9, 1.8), aspect="equal"
        )


# %% [markdown] slideshow={"slide_type": "notes"}
# In tomography this is the algebraic reconstruction technique, or ART. In machine learning it is
# stochastic gradient descent. Shortening the steps, for us by the factor 0.25, shrinks the cycle, and
# shuffling the rows speeds up convergence. Like LSQR, the method is stopped early. Both add only rows
# of $A$, so neither can supply a ghost. For that we need a prior. The simplest is to clip $x$ at zero
# after each sweep.

# %% [markdown] slideshow={"slide_type": "slide"}
# ## Which images are likely?
#
# Much of an image is nearly flat, so most of its differences are nearly zero: they are **sparse**.
# To see which penalty favours zeros, take one unknown and one datum $v$:
#
# $$
# \min_x\ \tfrac12(x - v)^2 + \alpha\,|x| .
# $$

# %% [markdown] slideshow={"slide_type": "fragment"}
# Away from zero the derivative is $x - v + \alpha\,\mathrm{sign}\,x$. If $|v| \le \alpha$, the
# function rises on both sides of zero. So the minimizer is **soft thresholding**:
#
# $$
# x = \mathrm{sign}(v)\,\max(|v| - \alpha,\ 0) .
# $$

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### The 1-norm makes small values exactly zero, and a square does not

# %% slideshow={"slide_type": "fragment"}
def soft(v, alpha):
    return np.sign(v) * np.maximum(abs(v) - alpha, 0)


v = np.linspace(-4, 4, 201)
with figure(
    "Tikhonov's answer is a flatter line. Soft thresholding is zero in the middle, and parallel to the datum outside.",
    height=3.3,
) as ax:
    ax.plot(v, v, **GUIDE, label="no penalty")
    ax.plot(v, v / 2, **RIVAL, label="penalty x²/2")
    ax.plot(v, soft(v, 1), **ESTIMATE, label="penalty |x|")
    ax.set(xlabel="datum v", ylabel="minimizer x")

# %% [markdown] slideshow={"slide_type": "fragment"}
# Least squares with the penalty $\|x\|_1$ is called the **lasso**.

# %% [markdown] slideshow={"slide_type": "notes"}
# A square has no slope at zero, and takes most from the largest values. An absolute value pulls with
# the same force everywhere. It removes small values, and takes only a fixed amount from large ones.
# Applied to differences, it removes the noise and spares the edges.

# %% [markdown] slideshow={"slide_type": "slide"}
# ## Proximal methods (optional)
#
# ### How do we minimize without a derivative?
#
# Let $f(x) = \|Ax - b\|^2$, with the gradient $g$ at a point $y$. For a step length
# $h \le 1/(2\|A\|^2)$, $f$ has a quadratic upper bound that touches it there:
#
# $$
# f(x) \le f(y) + g^T(x - y) + \frac{\|x - y\|^2}{2h} = \frac{\|x - (y - hg)\|^2}{2h} + \text{constant} .
# $$

# %% [markdown] slideshow={"slide_type": "fragment"}
# Minimize that bound plus the penalty $\lambda P(x)$. That is a gradient step, followed by the
# **proximal map** of the penalty:
#
# $$
# x = \mathrm{prox}(y - hg), \qquad \mathrm{prox}(v) = \arg\min_x\ \tfrac12\|x - v\|^2 + h\lambda P(x) .
# $$
#
# For the 1-norm it is soft thresholding, with $\alpha = h\lambda$.

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### Add momentum
#
# Repeating that step is the **proximal gradient method**, or ISTA. Its objective is within $O(1/k)$
# of the minimum after $k$ steps. **Nesterov's acceleration** steps from a point beyond the latest
# iterate, and makes that $O(1/k^2)$.
#
# > **Algorithm 18.2 (FISTA, the fast iterative shrinkage-thresholding algorithm).** From $y = x_0$
# > and $t_0 = 1$, repeat:
# >
# > 1. $x_{k+1} = \mathrm{prox}\big(y - 2h\,A^T(Ay - b)\big)$.
# > 2. $t_{k+1} = \tfrac12\big(1 + \sqrt{1 + 4t_k^2}\big)$.
# > 3. $y = x_{k+1} + \dfrac{t_k - 1}{t_{k+1}}\,(x_{k+1} - x_k)$.

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### Eleven bright specks, from six views
#
# To test the algorithm alone, we make 192 exact data on the same grid of 1,024 pixels on which we
# reconstruct. Here the penalty is $\lambda\|x\|_1$.

# %% slideshow={"slide_type": "fragment"}
B, specks = parallel_beam(32, degrees[::30]), np.zeros((32, 32))
specks[*np.random.default_rng(1).integers(6, 26, (2, 12))] = 1  # Two of them coincide.
data, lam, h = B @ specks.ravel(), 0.05, 1 / (2 * norm(B.toarray(), 2) ** 2)


def proximal_gradient(accelerated, steps=1000):
    x = y = np.zeros(1024)
    t, objectives = 1, []
    for _ in range(steps):
        new_x = soft(y - 2 * h * (B.T @ (B @ y - data)), h * lam)
        new_t = (1 + np.sqrt(1 + 4 * t**2)) / 2
        y = new_x + accelerated * (t - 1) / new_t * (new_x - x)
        x, t = new_x, new_t
        objectives.append(norm(B @ x - data) ** 2 + lam * norm(x, 1))
    return x, np.array(objectives)


(_, slow), (found, fast) = proximal_gradient(False), proximal_gradient(True)
best, objectives = proximal_gradient(True, 5000)
assert norm(best - found) < 0.01 * norm(found)
least = objectives.min()

with figure(
    "The solution of minimum norm is a haze of streaks. The 1-norm finds the specks, and FISTA gets there far sooner.",
    3,
    height=3.3,
) as (a, c, d):
    picture(a, 4 * lsqr(B, data).x.reshape(32, 32), "Minimum norm, × 4")
    picture(
        c, found.reshape(32, 32), f"1-norm: error {norm(found - specks.ravel()) / norm(specks):.1%}"
    )
    d.semilogy(slow - least, **RIVAL, label="proximal gradient")
    d.semilogy(fast - least, **ESTIMATE, label="FISTA")
    d.set(xlabel="step", ylabel="objective − minimum")

# %% [markdown] slideshow={"slide_type": "fragment"}
# Recovering a sparse image from fewer data than unknowns is **compressed sensing**.

# %% [markdown] slideshow={"slide_type": "notes"}
# A ghost is spread over many pixels, so adding one to a sparse image tends to raise its 1-norm. We did
# commit the inverse crime, and specks off the grid are found far less well. The ripples in the blue
# curve come from overshooting. Restarting the momentum whenever it points uphill removes them.

# %% [markdown] slideshow={"slide_type": "slide"}
# ## Total variation
#
# A head is not sparse, but its gradient nearly is. Let $(Dx)_j$ be the two differences at pixel
# $j$. Their lengths add up to the **total variation**, and we solve
#
# $$
# \min_{x \ge 0}\ \|Ax - b\|^2 + \lambda\sum_j \|(Dx)_j\| .
# $$

# %% [markdown] slideshow={"slide_type": "fragment"}
# Thresholding needs unknowns that stand alone. So give the differences a copy $z$, and tie it to
# $Dx$ by a square with a weight $\rho$ and a shift $u$:
#
# $$
# \|Ax - b\|^2 + \lambda\sum_j \|z_j\| + \rho\,\|Dx - z + u\|^2 .
# $$

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### Minimize over each in turn
#
# > **Algorithm 18.3 (ADMM, the alternating direction method of multipliers).** Repeat:
# >
# > 1. Minimize over $x$, which is linear least squares.
# > 2. Minimize over $z$: soft thresholding shortens each $(Dx + u)_j$ by $\lambda/2\rho$.
# > 3. Add the remaining mismatch $Dx - z$ to $u$.

# %% [markdown] slideshow={"slide_type": "notes"}
# Once $u$ stops changing, $z = Dx$, and $2\rho u$ is the Lagrange multiplier of that constraint. So
# $\rho$ affects only the speed. Lesson 08 had to round off the penalty's corner, and ADMM does not.
#
# `total_variation` works this way. It keeps a copy of $x$ too, which it clips to the bounds, and
# one of $Ax$. For step 1 it takes a single step of conjugate gradients. The preconditioner treats
# $A^TA$ as a convolution, which the cosine transform diagonalizes along with $D^TD$.

# %% [markdown] slideshow={"slide_type": "slide"}
# ## Which $\lambda$?
#
# **Cross-validation** judges a fit by data that it has not seen. We hold out a tenth of the rays in 20
# views. **Predict** the images for extreme $\lambda$. **Then find** which curve leads to the best.

# %% slideshow={"slide_type": "fragment"}
A, b = parallel_beam(n, degrees[::9]), sinogram[::9].ravel()
held_out = np.random.default_rng(2).permutation(len(b)) < len(b) // 10
lams = [0.1, 0.5, 2, 10, 50]
images = {
    lam: total_variation(A, b, (n, n), lam, weights=~held_out, bounds=(0, np.inf), tol=0.1).x
    for lam in lams
}
misfits = np.array([(A @ x - b) ** 2 for x in images.values()]) / sigma**2


@slider(
    "The fitted rays' misfit only rises with λ. The held-out rays' misfit has a minimum, near the best image.",
    panels=2,
    height=3.9,
    lam=Control("λ", lams, start=2),
)
def lambda_slider(left, right, lam):
    show(left, images[lam], "Total variation")
    right.loglog(lams, np.sqrt(misfits[:, ~held_out].mean(axis=1)), ".-", **RIVAL, label="fitted rays")
    right.loglog(lams, np.sqrt(misfits[:, held_out].mean(axis=1)), ".-", **ESTIMATE, label="held-out rays")
    right.axvline(lam, **GUIDE)
    right.set(xlabel="λ", ylabel="root-mean-square misfit / σ")


# %% [markdown] slideshow={"slide_type": "fragment"}
# A large $\lambda$ turns slopes into flat patches: **staircasing**.

# %% [markdown] slideshow={"slide_type": "notes"}
# Too small a $\lambda$ leaves speckle. The fitted rays always prefer a smaller $\lambda$, so they cannot
# choose. The held-out ones have independent noise, which no overfitting can predict. If neighbouring
# rays share their errors, hold out whole runs of them. With no $\lambda$ given, `total_variation` makes
# such a search itself.

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### Three methods on the same 20 views
#
# LSQR and Kaczmarz's method stop at their best iterate. Total variation chooses its own $\lambda$. All
# but LSQR know that $x \ge 0$.

# %% slideshow={"slide_type": "fragment"}
def compare(b, truth, alt):
    krylov = lsqr(A, b, max_iter=30, keep_iterates=True).iterates
    sweeps = kaczmarz(A, b, omega=0.25, bounds=(0, np.inf), max_iter=20, keep_iterates=True).iterates
    with figure(alt, 3, height=3.6) as (a, c, d):
        show(a, min(krylov, key=lambda x: error(x, truth)), "LSQR", truth)
        show(c, min(sweeps, key=lambda x: error(x, truth)), "Kaczmarz", truth)
        show(d, total_variation(A, b, (n, n), bounds=(0, np.inf), tol=0.03).x, "Total variation", truth)


compare(b, head, "All three images of the head lose the folds of the brain.")

# %% [markdown] slideshow={"slide_type": "fragment"}
# Total variation gains nothing on Kaczmarz's method. The folds are neither measured nor flat.

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### An object that suits the prior
#
# A steel gear with an inlay, from the same 20 views and with the same noise.

# %% slideshow={"slide_type": "fragment"} tags=["thumbnail"]
place = np.linspace(-1, 1, 256) + 1j * np.linspace(1, -1, 256)[:, None]
gear = 0.6 * (abs(place) < 0.8 + 0.08 * np.sign(np.sin(14 * np.angle(place))))
gear[abs(place) < 0.28] = 1
gear[np.maximum(abs(place.real), abs(place.imag)) < 0.11] = 0
for centre, radius in zip(0.5 * np.exp(2j * np.pi * np.arange(6) / 6), np.linspace(0.03, 0.13, 6)):
    gear[abs(place - centre) < radius] = 0

shadows = np.random.default_rng(4).normal(
    parallel_beam(256, degrees[::9], spacing=2) @ gear.ravel() / 2, sigma
)
compare(
    shadows,
    coarsened(gear, 2),
    "LSQR and Kaczmarz leave the gear mottled. Total variation gives flat metal and clean teeth.",
)


# %% [markdown] slideshow={"slide_type": "notes"}
# Here the prior is true, and it supplies much of what 20 views leave out. So how well total variation
# works depends on your object.

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### Vote: total variation gives you clean, sharp edges
#
# What does that say about the object?
#
# <details class="choice"><summary>(a) Little, by itself.</summary>
#
# Yes. The penalty makes sharp edges, whether or not the object has them.
#
# </details>
# <details class="choice"><summary>(b) It is made of flat regions.</summary>
#
# No. With a large $\lambda$, the head came out in flat patches too.
#
# </details>
# <details class="choice"><summary>(c) Its edges were all measured.</summary>
#
# No. The prior also draws edges that no ray was tangent to.
#
# </details>

# %% [markdown] slideshow={"slide_type": "slide"}
# ## How far can we trust a region's mean? (optional)
#
# The **parametric bootstrap** simulates new noise, reconstructs again, and quotes the scatter. It
# cannot show the **bias**, the error that all those reconstructions share.

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### Sample the posterior instead
#
# With the Gaussian prior $\exp(-\mu\|Dx\|^2/2\sigma^2)$, the **posterior** of $x$ given the data is
# Gaussian too. Its mean $\bar x$ minimizes $\|Ax - b\|^2 + \mu\|Dx\|^2$. With $K$ for $A$ stacked on
# $\sqrt\mu\,D$, its covariance is $\sigma^2(K^TK)^{-1}$.

# %% [markdown] slideshow={"slide_type": "fragment"}
# For a standard normal $z$, one run of LSQR gives a sample:
#
# $$
# \bar x + \sigma\,(K^TK)^{-1}K^Tz .
# $$
#
# A 95% **credible interval** holds 95% of the samples.

# %% [markdown] slideshow={"slide_type": "notes"}
# The covariance of that expression is $\sigma^2(K^TK)^{-1}K^TK(K^TK)^{-1}$, as claimed. The top of
# $z$ perturbs the data, and its bottom perturbs the prior, so the method is called
# randomize-then-optimize. `sample_posterior` takes $\mu$ and $\sigma$ to be the values that
# make the data most probable, as lesson 15 does. Let us test both error bars, at half the
# resolution to save time.

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### Do the 95% intervals cover the truth?
#
# We count the blocks of 4 × 4 pixels within the head whose true mean is covered, with 20 views.

# %% slideshow={"slide_type": "fragment"}
def means(x):
    return coarsened(x.reshape(64, 64), 4)[coarsened(head, 8) > 0.05]


def covered(x, draws):
    """Student's t allows for a standard deviation from so few draws."""
    bars = stats.t.ppf(0.975, len(draws) - 1) * np.std(list(map(means, draws)), axis=0, ddof=1)
    return 100 * np.mean(abs(means(x) - means(coarsened(head, 2))) < bars)


coverage = {}
for name, angles in (("over 180°", degrees[::9]), ("within ±48°", np.arange(-48, 48, 5))):
    small, rng = parallel_beam(64, angles), np.random.default_rng(3)
    # Pixels of twice the size halve the data, so we halve the noise too.
    seen = rng.normal(parallel_beam(256, angles, spacing=4) @ fine.ravel() / 4, sigma / 2)
    options = {"bounds": (0, np.inf), "tol": 0.1}
    fit = total_variation(small, seen, (64, 64), **options)
    repeats = [
        total_variation(small, rng.normal(small @ fit.x, sigma / 2), (64, 64), fit.lam, **options).x
        for _ in range(6)
    ]
    belief = sample_posterior(small, seen, L=difference((64, 64)), count=12, tol=3e-4)
    coverage[name] = covered(fit.x, repeats), covered(belief.x, belief.samples)

with figure(
    "With a missing wedge, the bootstrap covers far too seldom. The Gaussian posterior is near 95% in both cases.",
    height=2.5,
) as ax:
    for k, (name, style) in enumerate(
        (("total variation, bootstrap", RIVAL), ("Gaussian posterior", ESTIMATE))
    ):
        ax.barh(np.arange(2) + 0.36 * k - 0.18, [pair[k] for pair in coverage.values()], 0.34, **style, label=name)
    ax.axvline(95, **TRUTH, label="95%")
    ax.set(xlabel="coverage (%)", yticks=[0, 1], yticklabels=list(coverage), xlim=(0, 100))

# %% [markdown] slideshow={"slide_type": "fragment"}
# With a missing wedge, the bootstrap's intervals are far too narrow. The posterior's are near 95% here.

# %% [markdown] slideshow={"slide_type": "notes"}
# With views over 180°, the data largely determine a block's mean, so there is little bias to miss. The
# posterior's bars rest on a prior that expects the same roughness in every direction. They fall short
# if the wedge hides a long edge, as the last exercise shows. So always vary what you have assumed.

# %% [markdown] slideshow={"slide_type": "slide"}
# ## A real needle
#
# An electron microscope looked through a needle at 77 tilts, from −76° to 76°. Its signal is
# roughly the integral of the density along each ray. What is the area of this cross-section?
#
# Every view should add up to the same total, so we scale them until they do.

# %% slideshow={"slide_type": "fragment"}
tilts, readings, pixel = needle()
totals = readings.sum(axis=1)
print(f"before scaling, the totals range over {np.ptp(totals) / totals.mean():.0%}")
views = 2500 * readings / totals[:, None]


def slices(limit):
    """Both reconstructions from the tilts up to this limit."""
    used = abs(tilts) <= limit
    result = total_variation(
        parallel_beam(81, tilts[used]), views[used].ravel(), (81, 81), bounds=(0, np.inf), tol=0.03
    )
    return filtered_back_projection(views[used], tilts[used], "hann"), result.x.reshape(81, 81)


needles = {limit: slices(limit) for limit in (76, 60, 44)}
with figure(
    "The sinogram is a bright band. Both images show a faceted disc with one bright grain, and back-projection adds haze above and below.",
    3,
    height=3.0,
) as (a, c, d):
    a.imshow(views.T, cmap="gray", aspect="auto", origin="lower", extent=(-77, 77, -40.5 * pixel, 40.5 * pixel))
    a.set(xlabel="tilt (degrees)", ylabel="distance s (nm)")
    picture(c, needles[76][0] / 1.3, "Filtered back-projection")
    picture(d, needles[76][1] / 1.3, "Total variation")


# %% [markdown] slideshow={"slide_type": "notes"}
# The data are one slice from NIST's package `etspy`. The outline is faceted, with one bright grain near
# the edge. The haze above and below the back-projection is the missing wedge of 28°. We cannot measure
# those views, but we can throw more away, and watch the trend.

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### What does the missing wedge do to the area?
#
# We count the pixels that are above half of the density at the centre, and outline them.

# %% slideshow={"slide_type": "fragment"}
def inside(image, threshold=0.5):
    return image > threshold * np.median(image[30:51, 30:51])


def area(image, threshold=0.5):
    return inside(image, threshold).sum() * pixel**2


for method, name in enumerate(("Back-projection", "Total variation")):
    with figure(f"{name}, with the outline of the needle, as the wedge widens.", 3, height=2.9) as axes:
        for ax, (limit, pair) in zip(axes, needles.items()):
            picture(
                ax, pair[method] / 1.3, f"{name}, ±{limit}°\n{round(area(pair[method]), -2):,.0f} nm²"
            )
            ax.contour(inside(pair[method]), [0.5], colors=[RIVAL["color"]], linewidths=1.2)


# %% [markdown] slideshow={"slide_type": "notes"}
# Filtered back-projection stretches the needle along the rays, and its image does not even reproduce
# the views that we have. Total variation does fit them, and its area hardly changes.

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### What else moves the area?
#
# We vary one choice at a time. The band is $27{,}500 \pm 1{,}000$ nm².

# %% slideshow={"slide_type": "fragment"}
def area_of(data, lam, angles=tilts):
    return area(
        total_variation(
            parallel_beam(81, angles), data.ravel(), (81, 81), lam, bounds=(0, np.inf), tol=0.1
        ).x.reshape(81, 81)
    )


def area_by_lsqr(steps):
    return area(lsqr(parallel_beam(81, tilts), views.ravel(), max_iter=steps).x.reshape(81, 81))


ranges = [slice(first, first + 45) for first in (0, 8, 16, 24, 32)]
changes = {
    "tilts to ±76°, ±60° or ±44°": [area(pair[1]) for pair in needles.values()],
    "five ranges of 45 tilts": [area_of(views[used], 12, tilts[used]) for used in ranges],
    "10, 20 or 50 steps of LSQR": [area_by_lsqr(steps) for steps in (10, 20, 50)],
    "λ = 300, far above the chosen one": [area_of(views, 300)],
    "views not scaled to one total": [area_of(readings * 2500 / totals.mean(), 12)],
    "threshold at 40% or 60%": [area(needles[76][1], 0.4), area(needles[76][1], 0.6)],
}
assert all(abs(value - 27_500) <= 1000 for areas in changes.values() for value in areas)

with figure("Every area is in the band. The range of tilts and the threshold matter most.", height=2.8) as ax:
    ax.axvspan(26_500, 28_500, color="0.9")
    for row, areas in enumerate(changes.values()):
        ax.plot(areas, [row] * len(areas), "o-", **ESTIMATE)
    ax.set(xlabel="area (nm²)", xticks=range(26_500, 28_501, 500), yticks=range(6), yticklabels=list(changes), ylim=(5.5, -0.5))

# %% [markdown] slideshow={"slide_type": "notes"}
# LSQR on all the tilts finds the same area, so it does not come from our penalty. With 45 tilts, the
# area depends by about 3% on which ones we keep.

# %% [markdown] slideshow={"slide_type": "slide"}
# ## What we can report
#
# > The needle's cross-section has an area of $27{,}500 \pm 1{,}000$ nm², if its edge lies at 40 to 60%
# > of its central density.

# %% [markdown] slideshow={"slide_type": "fragment"}
# The range is the spread over our choices, and not a confidence interval. It takes the pixel's size of
# 3.36 nm as exact.

# %% [markdown] slideshow={"slide_type": "slide"}
# ## What to remember
#
# - One view gives one line of the Fourier plane. Filtered back-projection needs many, from all round.
# - An edge is visible if some measured ray is tangent to it. Distrust any other.
# - Total variation keeps edges and flattens texture. ADMM minimizes it by least squares and
#   thresholding.
# - Held-out data can choose $\lambda$.
# - Before you quote a number, vary what you assumed.

# %% [markdown] slideshow={"slide_type": "skip"}
# **Now do the [exercises](../exercises/18_tomography/18_tomography.ipynb).**
# For a fresh question to work on paper, run `from lecturelib.teaching import practice`, and then
# `practice(18)`.
#
# **Further reading.** Kak and Slaney (1988) derive filtered back-projection for every geometry, and
# Hansen, Jørgensen and Lionheart (2021) treat the iterative methods. ART is due to Gordon, Bender
# and Herman (1970), and the visible edges to Quinto (1993). Total variation is from Rudin, Osher
# and Fatemi (1992), FISTA from Beck and Teboulle (2009), and its restart from O'Donoghue and Candès
# (2015). Details are in the [bibliography](B_bibliography.ipynb).
