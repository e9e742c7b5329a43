"""Takes both sides of a measurement, the waves sent and the receivers, to plane waves, across its gaps."""

from dataclasses import dataclass

import numpy as np

from reconstruction.arrays import Complexes, Floats
from reconstruction.tomography.arcs import LEAST_TRUST
from reconstruction.tomography.directions import TURN
from reconstruction.tomography.geometry.beams import BeamFit
from reconstruction.tomography.geometry.side import Side
from reconstruction.tomography.settings import Progress, stage

_PRIOR_BINS = 24
_MOST_PRIORS = 4
_ROUGH, _FINE = 1e-4, 1e-5
# A prior that loses less than this share of the power, or little beside the noise, will do.
_NEGLIGIBLE = 3e-3


@dataclass(frozen=True, eq=False)
class FarField:
    values: Complexes
    """q̃, as row direction × column direction."""
    trust: Floats
    lost: float
    """The share of the field's power that the elements do not determine."""


def far_field(field: Complexes, rows: Side, columns: Side, noise: float, progress: Progress) -> FarField:
    """`field` is NaN in its gaps.

    What a fit leaves goes through the plain sums, so a faint part of the object outside the disc is kept.
    """
    known = ~np.isnan(field)
    seen = rows.sight @ known @ columns.sight.T
    view = seen / np.quantile(seen[seen > seen.max() / 2], 0.9)
    # A direction seen in part is still better than one that no element sees, which is only extrapolated.
    trust = np.maximum(_step(view, 0.5, 1), 0.1 * _step(view, 0.2, 0.5))
    if rows.fitted or columns.fitted:
        fit = BeamFit(rows.near_fields, columns.near_fields, known, noise)
        prior, lost = _prior(fit, field, rows, columns, trust, stage(progress, 0, 0.6))
        beams = fit.beams(field, prior, _FINE, stage(progress, 0.6, 1))
        left = np.where(known, field - fit.field(beams), 0)
        values = _far_field(beams, rows, columns) + rows.kernel @ left @ columns.kernel.T
    else:
        # The neighbours of a gap stand in for it.
        share = seen / np.maximum(np.outer(rows.sight.sum(axis=1), columns.sight.sum(axis=1)), LEAST_TRUST)
        values = rows.kernel @ np.where(known, field, 0) @ columns.kernel.T / np.maximum(share, 0.5)
        expected = _measured_power(field, rows, columns, _between(rows.bearings, columns.bearings))
        lost = float(expected[~known].sum() / expected.sum())
    return FarField(values * _step(view, 0.05, 0.35), np.maximum(trust, LEAST_TRUST), lost)


def _prior(
    fit: BeamFit, field: Complexes, rows: Side, columns: Side, trust: Floats, progress: Progress
) -> tuple[Floats, float]:
    """The power to expect of each pair of beams, and the share of it that a fit would lose.

    Soft objects scatter far more forwards than back, and an even prior would let that spill into a gap. So
    it starts from what the elements measure, and rough fits sharpen it while power is lost. The loss is
    found by trial: random beams with that prior are measured by the same elements, and fitted.
    """
    between = _between(rows.headings, columns.headings)
    prior = _measured_power(field, rows, columns, between)
    phases = np.exp(1j * TURN * np.random.default_rng(0).random(prior.shape))

    def power(beams: Complexes) -> float:
        return float(np.sum(trust * np.abs(_far_field(beams, rows, columns)) ** 2))

    for done in range(_MOST_PRIORS):
        part = stage(progress, done / _MOST_PRIORS, (done + 1) / _MOST_PRIORS)
        if done:
            beams = fit.beams(field, prior, _ROUGH, stage(part, 0, 0.5))
            prior = _power_by_angle(beams, between, max(beams.shape), between)
        trial = np.sqrt(prior) * phases
        lost = power(trial - fit.beams(fit.field(trial), prior, _ROUGH, stage(part, 0.5, 1))) / power(trial)
        if lost < max(_NEGLIGIBLE, fit.noise / 10):
            break
    return prior, lost


def _far_field(beams: Complexes, rows: Side, columns: Side) -> Complexes:
    return rows.far_fields @ beams @ columns.far_fields.T


def _between(row_angles: Floats, column_angles: Floats) -> Floats:
    return column_angles - row_angles[:, None]


def _measured_power(field: Complexes, rows: Side, columns: Side, wanted: Floats) -> Floats:
    known = ~np.isnan(field)
    return _power_by_angle(
        field[known], _between(rows.bearings, columns.bearings)[known], _PRIOR_BINS, wanted
    )


def _power_by_angle(waves: Complexes, angles: Floats, count: int, wanted: Floats) -> Floats:
    """The mean power of `waves` in `count` bins of their `angles`, over its peak, at the `wanted` angles."""
    bins = np.rint(angles.ravel() / TURN * count).astype(int) % count
    members = np.bincount(bins)
    filled = np.flatnonzero(members)
    power = np.bincount(bins, np.abs(waves.ravel()) ** 2)[filled] / members[filled]
    level = np.log(power / (power.max() or 1) + 1e-6)
    found: Floats = np.exp(np.interp(wanted, filled * TURN / count, level, period=TURN))
    return found


def _step(values: Floats, low: float, high: float) -> Floats:
    """Rises smoothly from 0 at `low` to 1 at `high`."""
    step: Floats = np.sin(np.pi / 2 * np.clip((values - low) / (high - low), 0, 1)) ** 2
    return step
