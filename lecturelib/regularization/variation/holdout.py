"""Which data to hold out, and how to compare two predictions of them.

Data are held out in blocks. A lone datum shares correlated noise with its neighbours, and so it
would reward an x that fits that noise.
"""

from math import ceil, prod

import numpy as np

from lecturelib._arrays import Matrix, Vector

# A tenth of the data is held out, or of an image a fifth. If that is fewer than _ENOUGH, further
# parts take their turn.
_FOLDS = 10
_ENOUGH = 100
# Blocks are made smaller until there are about this many.
_FEWEST_BLOCKS = 100
# A patch of an image has at most this many data. In a wider hole, no λ predicts the edges.
_LARGEST_PATCH = 25
# Other data are held out in runs of at most this length, such as neighbouring rays of one view.
_LONGEST_RUN = 64
# A fall in the held-out error by less than this fraction is not worth a smaller λ.
_NEGLIGIBLE = 0.002
# Noise is measured in this share of the held-out patches, those with the least errors.
_QUIET = 0.25
# It counts as correlated if neighbours have this correlation. That must rest on so many pairs.
_CORRELATED = 0.45
_FEWEST_PAIRS = 40
# Below this fraction of the data's spread, it may as well be the error of bridging a smooth slope.
_LEAST_NOISE = 0.1


class Holdout:
    """`folds` has a row for each fold, which marks the data that it holds out."""

    def __init__(self, m: int, shape: tuple[int, ...]) -> None:
        self.is_image = m == prod(shape)  # With a datum for each pixel, we take b for an image.
        blocks = _blocks(m, shape, self.is_image)
        if self.is_image:
            # Only lone pixels tell texture from white noise, so every other patch is broken up.
            blocks = np.where(blocks % 2, m + np.arange(m), blocks)
            blocks = np.unique(blocks, return_inverse=True)[1]
        sizes = np.bincount(blocks)
        parts = min(_FOLDS // 2 if self.is_image else _FOLDS, len(sizes))
        # The blocks are dealt out by size, so that every fold has its share of patches.
        shuffled = np.random.default_rng(0).permutation(len(sizes))
        part_of = np.argsort(np.lexsort((shuffled, sizes > 1))) % parts
        used = min(parts, ceil(_ENOUGH * parts / m))
        self.folds = part_of[blocks] == np.arange(used)[:, None]
        held_blocks = np.broadcast_to(blocks, self.folds.shape)[self.folds]
        self.block_of = np.unique(held_blocks, return_inverse=True)[1]

    def errors(self, residuals: Matrix) -> Vector:
        """A sum over each held-out block, from a row of residuals for each fold."""
        held = residuals[self.folds]
        # An edge that crosses a patch is missed by every λ, and its squares would drown the rest.
        losses = np.sqrt(np.abs(held)) if self.is_image else held**2
        return np.bincount(self.block_of, losses).astype(float)

    def is_correlated(self, residuals: Matrix) -> bool:
        """Whether neighbours in an image share their residual, among the data that were fitted."""
        if not self.is_image:
            return False
        are_fitted = ~(self.folds[:, :-1] | self.folds[:, 1:])
        return _are_correlated(residuals[:, :-1][are_fitted], residuals[:, 1:][are_fitted])

    def correlated_noise(self, residuals: Matrix, b: Vector) -> float | None:
        """The norm of the noise in an image, if neighbours share it.

        Fitting such noise around a patch does not spoil the prediction within it, so the held-out
        error cannot choose λ. But where the image is flat, that error is the noise itself.
        """
        if not self.is_image:
            return None
        held = residuals[self.folds]
        sizes = np.bincount(self.block_of)
        if sizes.max() == 1:
            return None
        powers = np.bincount(self.block_of, held**2) / sizes
        is_quiet = ((sizes > 1) & (powers <= np.quantile(powers[sizes > 1], _QUIET)))[self.block_of]
        are_neighbours = (np.diff(np.nonzero(self.folds)[1]) == 1) & (np.diff(self.block_of) == 0)
        pairs = np.flatnonzero(are_neighbours & is_quiet[1:])
        if len(pairs) < _FEWEST_PAIRS:
            return None
        deviation = np.sqrt(np.mean(held[is_quiet] ** 2))
        if _are_correlated(held[pairs], held[pairs + 1]) and deviation > _LEAST_NOISE * b.std():
            return float(deviation * np.sqrt(len(b)))
        return None


def is_lower(new: Vector, old: Vector) -> bool:
    """Whether the blocks' errors have fallen, by more than the standard error of that fall."""
    fall = old - new
    return bool(fall.mean() > max(fall.std() / np.sqrt(len(fall)), _NEGLIGIBLE * old.mean()))


def _are_correlated(left: Vector, right: Vector) -> bool:
    return bool(2 * left @ right > _CORRELATED * (left @ left + right @ right))


def _blocks(m: int, shape: tuple[int, ...], is_image: bool) -> np.ndarray:
    """The number of each datum's block."""
    layout = tuple(n for n in shape if n > 1) if is_image else (m,)
    size = min(m / _FEWEST_BLOCKS, _LARGEST_PATCH if is_image else _LONGEST_RUN)
    side = max(round(size ** (1 / len(layout))), 1)
    counts = [ceil(n / side) for n in layout]
    return np.ravel_multi_index(tuple(np.indices(layout) // side), counts).ravel()
