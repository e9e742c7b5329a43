"""Born against Rytov on exact cylinders (Kak and Slaney, section 6.5).

The book gives this study as pictures and curves, so what can be checked are the numbers in its text.
Lengths are in wavelengths.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from reconstruction.tomography.geometry.parallel import ParallelData
from reconstruction.tomography.pipeline import reconstruct
from reconstruction.tomography.settings import Progress, TomographySettings, ignore_progress
from reconstruction.tomography.simulation import Phantom, exact_cylinders, simulate_parallel

# The book judges pictures by eye. The one error that it names is 20 %, which serves here as the line.
_ADEQUATE = 0.2
RADII = (1, 2, 3)
INDICES = tuple(round(1 + step / 100, 2) for step in range(1, 21))


@dataclass(frozen=True)
class CylinderErrors:
    """The relative mean squared error (eq. 182) of |n² − 1|.

    The book says that its pictures do not show Born's mixing of the real and the imaginary part, and its
    findings come out only for the magnitude.
    """

    radius: float
    index: float
    born: float
    rytov: float
    """With the phase taken at the receivers, as in the book."""
    refocused: float
    """Rytov with the phase taken at the centre, which is the default here."""

    @property
    def phase(self) -> float:
        """The phase change across the cylinder, in units of π (eq. 50)."""
        return 4 * (self.index - 1) * self.radius


@dataclass(frozen=True)
class Claim:
    printed: str
    found: str
    holds: bool


def born_against_rytov(progress: Progress = ignore_progress) -> tuple[CylinderErrors, ...]:
    """Figure 6.23: 512 receivers a quarter wavelength apart, 10 wavelengths from the centre."""
    cases = [(radius, index) for radius in RADII for index in INDICES]
    found = []
    for done, (radius, index) in enumerate(cases):
        progress(done, len(cases))
        found.append(cylinder_errors(radius, index, receivers=512, spacing=0.25, distance=10))
    return tuple(found)


def check_claims(curves: Sequence[CylinderErrors]) -> tuple[Claim, ...]:
    """Each finding of section 6.5 beside the figures here. `curves` is what `born_against_rytov` gives."""
    # Figure 6.20: 512 receivers half a wavelength apart, 100 wavelengths from the centre.
    pictures = [
        cylinder_errors(radius, index, receivers=512, spacing=0.5, distance=100)
        for radius in (1, 2, 4, 10)
        for index in (1.001, 1.01, 1.1, 1.2)
    ]
    faint = [case for case in pictures if case.index == 1.001]
    mild = max(case.born for case in pictures if case.phase < 0.81)
    severe = min(case.born for case in pictures if case.phase > 1)
    smallest = [case for case in curves if case.radius == 1]
    born_wins = sum(case.born <= case.rytov for case in smallest)
    crossing = next(case for case in curves if case.radius == 2 and case.rytov < case.born)
    large, strong = (cylinder_errors(50, n, receivers=4096, spacing=0.22, distance=150) for n in (1.01, 1.1))
    return (
        Claim(
            "At an index of 1.001, Born and Rytov both reconstruct every cylinder.",
            f"Errors of {min(c.born for c in faint):.3f} to {max(c.born for c in faint):.3f}, from the band "
            f"limit; the two differ by at most {max(abs(c.born - c.rytov) for c in faint):.4f}.",
            all(abs(case.born - case.rytov) < 0.005 and case.born < _ADEQUATE for case in faint),
        ),
        Claim(
            "Born is adequate up to a phase change of 0.8 π, and fails above π.",
            f"Its error is at most {mild:.2f} up to 0.8 π, and at least {severe:.2f} above π.",
            mild < _ADEQUATE < severe,
        ),
        Claim(
            "At a radius of 1 λ, Rytov is no better than Born.",
            f"Born is as good or better at {born_wins} of {len(smallest)} indices.",
            born_wins == len(smallest),
        ),
        Claim(
            "At a radius of 2 λ, Rytov is better only where the error is above 20 %.",
            f"It is first better at an index of {crossing.index}, with an error of {crossing.rytov:.0%}.",
            crossing.rytov > 0.2,
        ),
        Claim(
            "Rytov holds for an object of 100 λ, but not for an index of more than a few per cent.",
            f"At 100 λ its error is {large.rytov:.2f} at an index of 1.01 (Born {large.born:.2f}), "
            f"and {strong.rytov:.2f} at 1.1.",
            large.rytov < _ADEQUATE < min(large.born, strong.rytov),
        ),
    )


def cylinder_errors(
    radius: float, index: float, *, receivers: int, spacing: float, distance: float
) -> CylinderErrors:
    phantom = Phantom.cylinder(radius, index)
    view = simulate_parallel(
        exact_cylinders(phantom, 1), np.zeros(1), receivers=receivers, spacing=spacing, distance=distance
    )
    settings = TomographySettings(size=int(4 * (2 * radius + 16)), pixel=0.25)
    # A centred cylinder looks the same from every side.
    views = int(8 * radius + 96)
    data = replace(
        view, field=np.repeat(view.field, views, axis=0), angles=np.arange(views) * 2 * np.pi / views
    )
    return CylinderErrors(
        radius,
        index,
        born=_error(data, phantom, replace(settings, approximation="born")),
        rytov=_error(data, phantom, replace(settings, refocus=False)),
        refocused=_error(data, phantom, settings),
    )


def _error(data: ParallelData, phantom: Phantom, settings: TomographySettings) -> float:
    truth = phantom.contrast(data.grid(settings.size, settings.pixel))
    found = np.abs(reconstruct(data, settings).index ** 2 - 1)
    return float(np.sum(np.abs(found - truth) ** 2) / np.sum(np.abs(truth) ** 2))
