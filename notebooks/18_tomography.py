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
# [19. Differential equations →](19_differential_equations.ipynb)

# %% [markdown] slideshow={"slide_type": "notes"}
# A scanner measures sums along straight lines, and from them we want every pixel. With many views
# there is a formula. But each view costs a dose of radiation, and some directions are blocked, so
# in practice the formula often fails. You will see which edges are then lost, and what a prior that
# favours flat regions can and cannot win back. We need a new tool for it, since its penalty is not
# a sum of squares. We end with a real needle, under 200 nm across.
#
# This lesson is an elective. It needs lessons 04 and 06 to 08, and the definition of the Fourier
# transform. One section uses the Bayesian view of lesson 15.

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

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### A head and its sinogram
#
# The picture of all the views is a **sinogram**. Each point of the object traces a sine wave in it.
# We simulate it on a grid twice as fine as the one on which we shall reconstruct.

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

# %% [markdown] slideshow={"slide_type": "notes"}
# Our object is a magnetic resonance image from Matplotlib's sample data, and we pretend that its
# brightness is attenuation. We shall reconstruct it on 128 × 128 pixels. Making the data with the
# same matrix that inverts them would hide the error of the model, and is known as the **inverse
# crime**. The noise has a standard deviation of 1% of the largest datum.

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

# %% slideshow={"slide_type": "skip"}
assert np.allclose(parallel_beam(2, [0, 90]) @ [1, -1, -1, 1], 0)


# %% [markdown] slideshow={"slide_type": "notes"}
# `parallel_beam` builds $A$ for any angles. Its rays have a width, as a detector's cells do, so an
# entry is the length averaged across the ray.
#
# **Check yourself.** The four data are $b = (1, 0, 0, 1)$. How many images fit them? And how many
# with $x \ge 0$?
#
# <details><summary>Answer</summary>
#
# Infinitely many: $x_1 = 1$ and the rest 0, plus any multiple of the ghost. But each nonzero
# multiple makes a pixel negative, so only one has $x \ge 0$. Bounds can remove a null space, and
# they do most where much of the image is empty.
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
# Hann's window multiplies the ramp by $\cos^2\pi\omega$, with $\omega$ in cycles per pixel. It
# trades detail for less noise. The error is $\|x - x^\dagger\|/\|x^\dagger\|$.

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
# The views crowd together near the origin of the Fourier plane, so $A^TA$ multiplies a wave of
# frequency $\omega$ by a factor proportional to $1/|\omega|$. That is the blur on the left. It also
# tells us the singular values, which fall like $|\omega|^{-1/2}$. So with all the views, tomography
# is only *mildly* ill-posed. For the continuous transform, the formula is the pseudoinverse
# $A^T(AA^T)^{-1}$, with the ramp in the part of $(AA^T)^{-1}$. Filtering the blurred image
# afterwards would be the other form, $(A^TA)^{-1}A^T$. Our matrix only approximates that transform.
#
# The ramp amplifies the noise at high frequencies. Scanners therefore multiply it by a **window**
# that falls from 1 to 0, such as Hann's. A window is a set of filter factors, as in lesson 06. With
# so many views it costs a little more in detail than it saves in noise. With fewer it pays, and we
# use it from here on.

# %% [markdown] slideshow={"slide_type": "slide"}
# ## How many views are enough?
#
# Each view gives one line of the Fourier plane. **Predict** what the gaps between the lines do to
# the image. **Then find** the fewest views in which you can still see the folds of the brain.

# %% slideshow={"slide_type": "fragment"}
spectrum = np.log10(abs(np.fft.fftshift(np.fft.fft2(head)))) / 2.5
across, up = np.meshgrid(np.arange(n) - n // 2, n // 2 - np.arange(n))


def show_views(left, right, angles):
    theta = np.radians(angles)[:, None, None]
    measured = (abs(across * np.sin(theta) - up * np.cos(theta)) < 0.5).any(axis=0)
    picture(left, spectrum * measured, "The measured part of the Fourier plane")
    show(right, filtered_back_projection(sinogram[angles], angles, "hann"), "Filtered back-projection")


@slider(
    "With few views the Fourier plane has spokes, and the image is covered in streaks.",
    panels=2,
    height=4,
    views=Control("views", [2, 4, 6, 12, 20, 30, 45, 60, 90, 180], start=20),
)
def views_slider(left, right, views):
    show_views(left, right, degrees[:: 180 // views])


# %% [markdown] slideshow={"slide_type": "notes"}
# The spokes part company at high frequencies, and the formula treats the gaps as zeros. The result
# is a web of streaks, each tangent to a strong edge. The folds appear at about 45 views. The
# highest frequencies lie on a circle with a radius of $n/2$ samples, and each view meets it twice.
# So it takes $\pi n/2 \approx 200$ views to leave no gap, which is the Crowther criterion. We shall
# try to manage with 20, which give 2,560 data for 16,384 unknowns. That is **sparse-view
# tomography**.

# %% [markdown] slideshow={"slide_type": "slide"}
# ## Which edges can be seen?
#
# Often the object cannot be turned all the way, and a **missing wedge** of angles is never
# measured. That is **limited-angle tomography**. Here the rays are near the vertical. **Predict**
# which parts of the skull vanish first. **Then find** the wedge at which the top of the head opens.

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
# the edge. Quinto (1993) made this precise for curved edges, and a continuous range of angles. All
# other edges leave only a smooth trace in the data, and recovering them is severely ill-posed. More
# views within the same range do not change that.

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
# ### Three equations in the plane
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
# In tomography this is the **algebraic reconstruction technique**, or ART. In machine learning it
# is stochastic gradient descent with one datum in a batch. Shortening the steps by a **relaxation
# parameter**, for which we shall take 0.25, shrinks the cycle, and shuffling the rows speeds up
# convergence. Like LSQR, the method is stopped early by the discrepancy principle. Both begin at
# zero and add only rows of $A$, so neither can supply the part of the image that lies in the null
# space. For that we need a prior. The simplest is to clip $x$ at zero after each sweep.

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
# Away from zero the derivative is $x - v + \alpha\operatorname{sign}x$. If $|v| \le \alpha$, the
# function rises on both sides of zero. So the minimizer is **soft thresholding**:
#
# $$
# x = \operatorname{sign}(v)\,\max(|v| - \alpha,\ 0) .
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

# %% [markdown] slideshow={"slide_type": "notes"}
# A square has no slope at zero, so it never makes anything exactly zero, and it takes most from the
# largest values. An absolute value pulls with the same force everywhere. It removes small values
# altogether, and takes only a fixed amount from large ones. Applied to differences, that is just
# what we want: remove the noise, and spare the edges. Statisticians call least squares with the
# penalty $\|x\|_1$ the **lasso**, and with the 1-norm of the differences the fused lasso.

# %% [markdown] slideshow={"slide_type": "slide"}
# ## How do we minimize without a derivative?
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
# x = \operatorname{prox}(y - hg), \qquad \operatorname{prox}(v) = \arg\min_x\ \tfrac12\|x - v\|^2 + h\lambda P(x) .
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
# > 1. $x_{k+1} = \operatorname{prox}\big(y - 2h\,A^T(Ay - b)\big)$.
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

# %% [markdown] slideshow={"slide_type": "notes"}
# Five times as many unknowns as data, and the answer is almost exact. This is the idea of
# **compressed sensing**: a ghost is spread over many pixels, so adding one to a sparse image tends
# to raise its 1-norm. But we did commit the inverse crime. Specks that are smaller than a pixel and
# off its centre are found far less well. The two rates are Beck and Teboulle's (2009), and we do
# not prove them.
#
# The ripples in the blue curve come from overshooting. They can be removed by **restarting** the
# momentum whenever it points uphill.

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
# Its proximal map has no formula. So give the differences a copy $z$, and tie it to $Dx$ by a
# square with a weight $\rho$ and a shift $u$:
#
# $$
# \|Ax - b\|^2 + \lambda\sum_j \|z_j\| + \rho\,\|Dx - z + u\|^2 .
# $$

# %% [markdown] slideshow={"slide_type": "fragment"}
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
# Hold out a random tenth of the rays, fit the rest, and see how well the image predicts the
# held-out ones. This is hold-out validation, the simplest form of **cross-validation**, and it
# needs no noise level.
#
# With 20 views, **predict** what too large and too small a $\lambda$ look like. **Then find** the
# best image, and see which curve would have led you to it.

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


# %% [markdown] slideshow={"slide_type": "notes"}
# Too small a $\lambda$ leaves speckle. Too large a one makes a cartoon, with flat patches where the
# truth has gentle slopes. That is called **staircasing**. The fitted rays always prefer a smaller
# $\lambda$, so they cannot choose. The held-out ones have independent noise, which no overfitting
# can predict. If neighbouring rays share their errors, that argument fails, so it is safer to hold
# out whole runs of them.
#
# With no $\lambda$ given, `total_variation` makes such a search itself. It goes from a large
# $\lambda$ to a small one, and begins each solve from the last solution: a **warm start**.

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### Three methods on the same 20 views
#
# LSQR and Kaczmarz's method are stopped at their best iterate, by looking at the truth. Total
# variation chooses its own $\lambda$. All but LSQR know that $x \ge 0$.

# %% slideshow={"slide_type": "fragment"}
def compare(b, truth, alt):
    krylov = lsqr(A, b, max_iter=30, keep_iterates=True).iterates
    sweeps = kaczmarz(A, b, omega=0.25, bounds=(0, np.inf), max_iter=20, keep_iterates=True).iterates
    with figure(alt, 3, height=3.6) as (a, c, d):
        show(a, min(krylov, key=lambda x: error(x, truth)), "LSQR", truth)
        show(c, min(sweeps, key=lambda x: error(x, truth)), "Kaczmarz", truth)
        show(d, total_variation(A, b, (n, n), bounds=(0, np.inf), tol=0.03).x, "Total variation", truth)


compare(
    b, head, "All three images of the head lose the folds of the brain. Total variation's is a mosaic."
)

# %% [markdown] slideshow={"slide_type": "fragment"}
# On a head, total variation is no better than Kaczmarz's method. The folds of the brain are neither
# measured nor flat, and the prior replaces them by a mosaic.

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
# Here the prior is true, and it supplies much of what 20 views leave out. So how well total
# variation works is a fact about your object as much as about the method. And its images always
# look sharp, whether or not they are right. We need an error bar.

# %% [markdown] slideshow={"slide_type": "slide"}
# ## How far can we trust a region's mean?
#
# It is tempting to simulate new noise, reconstruct again, and quote the scatter. That is the
# **parametric bootstrap**. But that cannot show the **bias**, the error that all those
# reconstructions share.

# %% [markdown] slideshow={"slide_type": "fragment"}
# Instead, give $x$ the Gaussian prior $\exp(-\mu\|Dx\|^2/2\sigma^2)$. Given the data, $x$ is then
# Gaussian too: this is the **posterior**. Its mean $\bar x$ minimizes $\|Ax - b\|^2 + \mu\|Dx\|^2$.
# With $K$ for $A$ stacked on $\sqrt\mu\,D$, its covariance is $\sigma^2(K^TK)^{-1}$.

# %% [markdown] slideshow={"slide_type": "fragment"}
# For a standard normal vector $z$, one run of LSQR gives a sample of it:
#
# $$
# \bar x + \sigma\,(K^TK)^{-1}K^Tz .
# $$
#
# The spread of a region's mean over many samples is its posterior standard deviation, which gives a
# **credible interval**.

# %% [markdown] slideshow={"slide_type": "notes"}
# The covariance of that expression is $\sigma^2(K^TK)^{-1}K^TK(K^TK)^{-1}$, as claimed. The top of
# $z$ perturbs the data, and its bottom perturbs the prior, so the method is called
# **randomize-then-optimize**. `sample_posterior` takes $\mu$ and $\sigma$ to be the values that
# make the data most probable, as lesson 15 does. Let us test both error bars, at half the
# resolution to save time.

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### Do the 95% intervals cover the truth?
#
# We count the blocks of 4 × 4 pixels within the head whose true mean is covered. The grid is 64 ×
# 64, and there are 20 views.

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
        ax.barh(
            np.arange(2) + 0.36 * k - 0.18,
            [pair[k] for pair in coverage.values()],
            0.34,
            **style,
            label=name,
        )
    ax.axvline(95, **TRUTH, label="95%")
    ax.set(xlabel="coverage (%)", yticks=[0, 1], yticklabels=list(coverage), xlim=(0, 100))

# %% [markdown] slideshow={"slide_type": "fragment"}
# With a missing wedge, the bootstrap's intervals are far too narrow. The posterior comes close to
# 95% here, but it too falls short if the wedge hides a long edge.

# %% [markdown] slideshow={"slide_type": "notes"}
# With views over 180°, a block's mean is largely determined by the data, so there is less bias to
# miss. With the wedge, the Gaussian
# estimate is the less accurate of the two, and it covers because its bars are several
# times wider. They rest on a prior that expects the same roughness in every direction. Add 90° to
# the angles, and they cover only about 80% of this same head. The last exercise asks you to build
# an object for which they miss nearly everywhere. So no formula replaces varying what you have
# assumed, which is what we do next.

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
    a.imshow(
        views.T,
        cmap="gray",
        aspect="auto",
        origin="lower",
        extent=(-77, 77, -40.5 * pixel, 40.5 * pixel),
    )
    a.set(xlabel="tilt (degrees)", ylabel="distance s (nm)")
    picture(c, needles[76][0] / 1.3, "Filtered back-projection")
    picture(d, needles[76][1] / 1.3, "Total variation")


# %% [markdown] slideshow={"slide_type": "notes"}
# The data come with NIST's package `etspy`, already aligned, and we use one slice of them. Before
# inverting, we test the model. Every view of a Radon transform adds up to the same total, and these
# do not quite, perhaps because the beam drifted or the signal saturates. We scale them to one
# total, which is common practice and a confession that the model is imperfect.
#
# The outline is faceted, and there is one bright grain near the edge. The haze above and below the
# back-projection is the missing wedge of 28°. We cannot measure those views, but we can throw more
# away, and watch the trend.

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
# Filtered back-projection stretches the needle along the rays. Its formula takes the angles to
# cover 180°, so its image does not even reproduce the views that we have. Total variation does fit
# them, and its area hardly changes, although the top and the bottom of the outline grow vague. Is
# that the prior's doing? We can check, by trying LSQR with no penalty at all.

# %% [markdown] slideshow={"slide_type": "subslide"}
# ### What else moves the area?
#
# For total variation, we vary the range of tilts, $\lambda$ and the scaling of the views. We also
# try plain LSQR, and other thresholds.

# %% slideshow={"slide_type": "fragment"}
def area_of(data, lam, angles=tilts):
    return area(
        total_variation(
            parallel_beam(81, angles), data.ravel(), (81, 81), lam, bounds=(0, np.inf), tol=0.1
        ).x.reshape(81, 81)
    )


def area_by_lsqr(limit, steps=20):
    used = abs(tilts) <= limit
    return area(
        lsqr(parallel_beam(81, tilts[used]), views[used].ravel(), max_iter=steps).x.reshape(81, 81)
    )


changes = {
    "tilts to ±76°, ±60° or ±44°": [area(pair[1]) for pair in needles.values()],
    "the same, by 20 steps of LSQR": [area_by_lsqr(limit) for limit in needles],
    "λ = 300, far above the chosen one": [area_of(views, 300)],
    "views not scaled to one total": [area_of(readings * 2500 / totals.mean(), 12)],
    "threshold at 40% or 60%": [area(needles[76][1], 0.4), area(needles[76][1], 0.6)],
}
assert all(abs(value - 27_500) <= 500 for areas in changes.values() for value in areas)

with figure("Every area is within 500 nm² of 27,500. The threshold matters most.", height=2.8) as ax:
    for row, areas in enumerate(changes.values()):
        ax.plot(areas, [row] * len(areas), "o-", **ESTIMATE)
    ax.set(
        xlabel="area (nm²)",
        xlim=(26_900, 28_100),
        yticks=range(5),
        yticklabels=list(changes),
        ylim=(4.5, -0.5),
    )

# %% [markdown] slideshow={"slide_type": "notes"}
# With all the tilts, LSQR finds the same area after 5 to 50 steps, so that area does not come from
# our penalty. With ±44° the agreement is partly luck. Stopping early is regularization too, and
# after 10 or 100 steps LSQR's area is about a tenth larger. Total variation is steadier, because
# the data give the needle's total mass, and the penalty favours one density with a sharp edge. Even
# so, other ranges of 45 tilts move its area by up to 3%. With all the tilts, the largest doubt is
# where, on a blurred edge, the needle ends.

# %% slideshow={"slide_type": "skip"}
# Experiment: the area over 27,500 nm², for other numbers of LSQR steps and other ranges of 45 tilts.
for limit in (76, 44):
    ratios = (f"{area_by_lsqr(limit, steps) / 27_500:.1f}" for steps in (5, 10, 20, 50, 100))
    print(f"±{limit}°, after 5, 10, 20, 50 and 100 steps of LSQR:", *ratios)
ranges = [slice(first, first + 45) for first in (0, 8, 16, 24, 32)]
largest = max(abs(area_of(views[used], 12, tilts[used]) / 27_500 - 1) for used in ranges)
print(f"over five ranges of 45 tilts, total variation's area moves by up to {np.ceil(100 * largest):.0f}%")

# %% [markdown] slideshow={"slide_type": "slide"}
# ## What we can report
#
# > The needle's cross-section has an area of $27{,}500 \pm 500$ nm², if its edge lies at 40 to 60%
# > of its central density. Keeping only the tilts within ±44° changes that by less than 1%.

# %% [markdown] slideshow={"slide_type": "fragment"}
# The range is the spread over our choices, varied one at a time, and not a confidence interval. It
# takes the pixel's size of 3.36 nm as exact.

# %% [markdown] slideshow={"slide_type": "slide"}
# ## What to remember
#
# - One view gives one line of the Fourier plane. Filtered back-projection inverts that, and needs
#   many views from all round.
# - An edge is visible if some measured ray is tangent to it. Distrust any other edge in your image.
# - The 1-norm sets small values to zero. On differences it is total variation, which keeps edges
#   and flattens texture.
# - FISTA is a gradient step, a proximal map and momentum. ADMM alternates least squares with
#   thresholding. Held-out data can choose $\lambda$.
# - Resampling the noise misses the bias. Test an error bar on data from a finer grid.

# %% [markdown] slideshow={"slide_type": "skip"}
# **Now do the [exercises](../exercises/18_tomography/18_tomography.ipynb).**
#
# **Further reading.** Kak and Slaney (1988) derive filtered back-projection for every geometry, and
# Hansen, Jørgensen and Lionheart (2021) treat the iterative methods. ART is due to Gordon, Bender
# and Herman (1970), and the visible edges to Quinto (1993). Total variation is from Rudin, Osher
# and Fatemi (1992), FISTA from Beck and Teboulle (2009), and its restart from O'Donoghue and Candès
# (2015). Details are in the [bibliography](B_bibliography.ipynb).
