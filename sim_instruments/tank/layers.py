"""The exact echo of flat layers at normal incidence."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from sim_instruments.tank.materials import WATER
from sim_instruments.tank.phantom import Face
from sim_instruments.tank.trace import Complexes


def layered_reflection(faces: Sequence[Face], s: Complexes, frequency: float) -> Complexes:
    """What a plane wave brings back to the probe, with every multiple, at the Laplace frequencies `s`.

    From the deepest face up, R ← (r + R) / (1 + r R) · exp(−2 s · slowness · d), where r is the face's own
    reflection coefficient and d the thickness of the layer in front of it.
    """
    total = np.zeros_like(s)
    for near, far in reversed(list(pairwise((Face(0.0, WATER), *faces)))):
        own = near.material.reflection_from(far.material, s, frequency)
        travel = np.exp(-2 * s * near.material.slowness(s, frequency) * (far.depth - near.depth))
        total = (own + total) / (1 + own * total) * travel
    return total
