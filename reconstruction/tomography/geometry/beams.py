"""The regression that fits both sides of a measurement at once."""

from dataclasses import dataclass
from itertools import count

import numpy as np
from scipy.sparse.linalg import LinearOperator, cg

from reconstruction.arrays import Complexes, Floats, Mask
from reconstruction.tomography.settings import Progress

# The fit allows for this much noise even in exact data, which keeps it from extrapolating wildly.
_LEAST_NOISE = 5e-4
_MOST_ROUNDS = 150


@dataclass(frozen=True, eq=False)
class BeamFit:
    """The field is left · B · rightᵀ, with noise, and is measured where it is `known`."""

    left: Complexes
    right: Complexes
    known: Mask
    noise: float
    """Noise power over signal power."""

    def field(self, beams: Complexes) -> Complexes:
        return self.left @ beams @ self.right.T

    def beams(self, field: Complexes, prior: Floats, tolerance: float, progress: Progress) -> Complexes:
        """The likeliest B with the variances `prior`, by conjugate gradients.

        Rows and columns are fitted together, so that each fills the other's gaps.
        """
        # Scaled to about one, single precision is enough, and twice as fast.
        field = np.where(self.known, field, 0)
        scales = [np.abs(array).max() or 1 for array in (field, self.left, self.right)]
        field, left, right = (
            (array / scale).astype(np.complex64)
            for array, scale in zip((field, self.left, self.right), scales, strict=True)
        )
        known, left_back, right_back = self.known.astype(np.complex64), left.conj().T, right.conj()
        left_power, right_power = np.abs(left) ** 2, np.abs(right) ** 2
        expected = np.mean((left_power @ prior @ right_power.T)[self.known])
        damping = (max(self.noise, _LEAST_NOISE) * expected / prior).ravel()
        inverse = (1 / ((left_power.T @ self.known @ right_power).ravel() + damping)).astype(np.complex64)
        damping = damping.astype(np.complex64)

        def normal(beams: Complexes) -> Complexes:
            measured = known * (left @ beams.reshape(prior.shape) @ right.T)
            applied: Complexes = (left_back @ measured @ right_back).ravel() + damping * beams
            return applied

        shape, rounds = (prior.size, prior.size), count(1)
        beams, _ = cg(
            LinearOperator(shape, normal, dtype=np.complex64),
            (left_back @ field @ right_back).ravel(),
            M=LinearOperator(shape, lambda values: values * inverse, dtype=np.complex64),
            rtol=tolerance,
            maxiter=_MOST_ROUNDS,
            callback=lambda _: progress(next(rounds), _MOST_ROUNDS),
        )
        return np.asarray(beams.reshape(prior.shape).astype(complex) * (scales[0] / scales[1] / scales[2]))
