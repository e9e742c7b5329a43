"""The exact field of round cylinders of the medium's density, with all their scattering on one another."""

import itertools
import math

import numpy as np
from scipy.special import h1vp, hankel1, jv, jvp

from reconstruction import ReconstructionError
from reconstruction.arrays import Complexes
from reconstruction.tomography.simulation.phantom import Phantom
from reconstruction.tomography.simulation.scattering import Circle, Scattering


def is_cylinders(phantom: Phantom) -> bool:
    """Whether the phantom is made of circles that do not touch."""
    return all(ellipse.semi_axes[0] == ellipse.semi_axes[1] for ellipse in phantom.ellipses) and all(
        math.dist(one.centre, other.centre) > one.semi_axes[0] + other.semi_axes[0]
        for one, other in itertools.combinations(phantom.ellipses, 2)
    )


def exact_cylinders(phantom: Phantom, wavelength: float) -> Scattering:
    """Each cylinder's series of Bessel functions, coupled to the others' by Graf's addition theorem."""
    if not is_cylinders(phantom):
        raise ReconstructionError(
            "Exact fields are known only for round cylinders that do not touch. Use the model `born-series`."
        )
    k = 2 * np.pi / wavelength
    circles = tuple(Circle(ellipse.centre, ellipse.semi_axes[0]) for ellipse in phantom.ellipses)
    alone = np.concatenate(
        [
            _coefficients(circle, k, complex(np.sqrt(complex(1 + ellipse.contrast))))
            for circle, ellipse in zip(circles, phantom.ellipses, strict=True)
        ]
    )
    coupling = np.block([[_translation(source, target, k) for source in circles] for target in circles])
    # High orders pair tiny coefficients with huge couplings. Splitting the former balances the system.
    root = np.sqrt(alone)
    matrix = root[:, None] * np.linalg.solve(
        np.eye(len(root)) - root[:, None] * coupling * root, np.diag(root)
    )
    return Scattering(k, circles, matrix)


def _coefficients(circle: Circle, k: float, index: complex) -> Complexes:
    """bₙ/aₙ of one cylinder, from the continuity of pressure and of its slope."""
    order, outer = circle.orders(k), k * circle.radius
    inside, slope = jv(order, index * outer), index * jvp(order, index * outer)
    ratio: Complexes = (slope * jv(order, outer) - inside * jvp(order, outer)) / (
        inside * h1vp(order, outer) - slope * hankel1(order, outer)
    )
    return ratio


def _translation(source: Circle, target: Circle, k: float) -> Complexes:
    """The outgoing waves of `source` as incident waves on `target`."""
    steps = source.orders(k) - target.orders(k)[:, None]
    if source is target:
        return np.zeros(steps.shape, complex)
    offset = complex(*target.centre) - complex(*source.centre)
    translation: Complexes = hankel1(steps, k * abs(offset)) * np.exp(1j * steps * np.angle(offset))
    return translation
