"""`deconvolve` on crops of a scene that goes on, and back-projection from any set of views."""

import io

import numpy as np
import pytest
from matplotlib import cbook
from numpy.linalg import norm
from numpy.testing import assert_allclose
from PIL import Image
from scipy import ndimage, signal

from lecturelib.problems import filtered_back_projection, parallel_beam
from lecturelib.regularization import deconvolve
from lecturelib.regularization.waves import Extended

U = np.arange(-6, 7)
RADIUS = np.hypot(U, U[:, None])
BLURS = {
    "disc": 1.0 * (RADIUS < 5),
    "motion": np.eye(13)[::-1] * (U >= -2),
    "even box": np.ones((4, 6)),
    "slight": np.exp(-(RADIUS**2)),
}


def portrait():
    with cbook.get_sample_data("grace_hopper.jpg") as file:
        return np.asarray(Image.open(file).convert("L").reduce(3)) / 255


def as_jpeg(b, quality):
    file = io.BytesIO()
    Image.fromarray(np.round(255 * b.clip(0, 1)).astype(np.uint8)).save(
        file, "JPEG", quality=quality
    )
    return np.asarray(Image.open(file)) / 255


@pytest.mark.parametrize("shapes", [((9,), (4,)), ((5, 6), (3, 2)), ((2, 3, 2), (2, 1, 2))])
def test_an_unknown_boundary_is_a_blur_and_a_crop(shapes):
    rng, lam = np.random.default_rng(0), 0.003
    b, psf = rng.standard_normal(shapes[0]), rng.random(shapes[1])
    psf /= psf.sum()
    grid, frame = Extended(b, psf).completed(lam).b.shape, tuple(map(slice, b.shape))
    images = np.eye(np.prod(grid)).reshape(-1, *grid)
    A = np.transpose([ndimage.convolve(x, psf, mode="wrap")[frame].ravel() for x in images])
    roughness = sum(
        2 * images - np.roll(images, 1, k) - np.roll(images, -1, k) for k in range(1, images.ndim)
    )
    x = np.linalg.solve(A.T @ A + lam * roughness.reshape(len(images), -1), A.T @ b.ravel())
    result = deconvolve(b, psf, lam)
    assert_allclose(result.x, x.reshape(grid)[frame].ravel(), atol=1e-4)
    assert result.residual_norm == pytest.approx(norm(A @ x - b.ravel()), rel=1e-3)


@pytest.mark.parametrize("blur", BLURS)
@pytest.mark.parametrize("spoiled", ["faint noise", "strong noise", "JPEG"])
def test_a_crop_of_a_photograph_is_improved(blur, spoiled):
    scene, psf, frame = portrait(), BLURS[blur] / BLURS[blur].sum(), np.s_[20:140, 30:141]
    sigma = 0.03 if spoiled == "strong noise" else 0.001
    b = np.random.default_rng(0).normal(ndimage.convolve(scene, psf)[frame], sigma)
    b = as_jpeg(b, 85) if spoiled == "JPEG" else b
    result = deconvolve(b, psf)
    assert result.success and norm(result.x - scene[frame].ravel()) < 0.9 * norm(b - scene[frame])


def test_the_unit_of_the_data_and_of_the_psf_changes_nothing():
    b = signal.fftconvolve(portrait()[:60, :60], BLURS["disc"], "valid").round(1)
    plain, scaled = deconvolve(b, BLURS["disc"]), deconvolve(1e9 * b, BLURS["disc"] / 1e3)
    assert_allclose(scaled.x / 1e12, plain.x, atol=2e-3)


@pytest.mark.parametrize(
    "angles",
    [np.arange(0, 270, 2), np.arange(-180, 181, 3), 180 * np.linspace(0, 1, 150)[::-1] ** 2],
    ids=["three quarters", "a closed turn", "uneven"],
)
def test_back_projection_weights_each_view_by_its_share(angles):
    u, v = np.mgrid[-1:1:40j, -1:1:40j]
    truth = np.exp(-(((u - 0.1) / 0.4) ** 2) - (v / 0.15) ** 2)

    def error(views):
        sinogram = (parallel_beam(40, views) @ truth.ravel()).reshape(len(views), 40)
        return norm(filtered_back_projection(sinogram, views) - truth)

    assert error(angles) < 1.2 * error(np.arange(0, 180, 2))


def test_angles_in_radians_are_refused_and_a_narrow_fan_is_not():
    with pytest.raises(ValueError, match="radians"):
        filtered_back_projection(np.ones((20, 8)), np.linspace(0, np.pi, 20))
    assert parallel_beam(4, np.arange(-5, 5, 0.25)).shape == (160, 16)
