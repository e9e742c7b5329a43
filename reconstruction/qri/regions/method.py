"""The steps of the fit of regions, in order."""

from dataclasses import replace

import numpy as np

from reconstruction import ReconstructionError
from reconstruction.arrays import Floats
from reconstruction.qri.beam import Beam
from reconstruction.qri.fit.echo_model import EchoModel
from reconstruction.qri.fit.matched_filter import MatchedFilter
from reconstruction.qri.lines import Lines
from reconstruction.qri.pulse import Pulse
from reconstruction.qri.regions.echoes import Patch
from reconstruction.qri.regions.image import paint_regions
from reconstruction.qri.regions.refine import Refined, refine
from reconstruction.qri.regions.scene import Scene, arrange
from reconstruction.qri.regions.search import Sweep, sweep
from reconstruction.qri.regions.shapes import shape_of
from reconstruction.qri.result import Estimate, Flag, Region
from reconstruction.qri.settings import QriSettings

_MOST_OUTLINES = 64
_SAME_FACE = 0.5e-3
_MOST_SEARCHES = 3
_MOST_LAGS = 6
_LEFTOVER_SNR = 6.0
_LEFTOVER_SHARE = 0.15
_DOUBT = 9.0


def estimate_by_regions(lines: Lines, pulse: Pulse, settings: QriSettings) -> Estimate:
    """What lies outside every outline is water. Lines with echoes that no outline explains are flagged."""
    _check(lines, settings)
    matched = MatchedFilter(EchoModel(pulse, lines.fs, lines.t0, 0.0), lines.rf.shape[1])
    misfit = (lines.rf - lines.rf.mean(axis=1, keepdims=True)).astype(np.float32)
    survey = matched.survey(misfit)
    order = np.argsort([-outline.area for outline in settings.outlines], kind="stable")
    patch, refined, margins = _fit(
        lines,
        pulse,
        replace(settings, outlines=tuple(settings.outlines[i] for i in order)),
        float(np.median(survey.noise)),
    )
    scene = refined.scene

    misfit[patch.rows, patch.samples] -= patch.as_rf(patch.data - refined.misfit)
    level, leftover = matched.leftover(misfit)
    poor = leftover / survey.noise > np.maximum(_LEFTOVER_SNR, _LEFTOVER_SHARE * survey.snr.max(axis=1))
    doubtful = np.zeros(len(misfit), dtype=bool)
    for index in np.flatnonzero(margins < _DOUBT):
        doubtful |= np.isfinite(scene.crossings(int(index), lines.x)[:, 0])
    variance = np.einsum("ki,ij,kj->k", scene.ancestry, refined.step_covariance, scene.ancestry)
    values = np.exp(np.clip(scene.levels, -12, 12))
    errors = values * np.sqrt(variance + (pulse.scale_error * scene.levels) ** 2)
    impedance, sigma, edges = paint_regions(scene, values, errors, lines, settings.water.speed, pulse.centre)
    regions = [
        Region(body.shape.reported(body.moves), float(value), float(error))
        for body, value, error in zip(scene.bodies, values, errors, strict=False)
    ]
    return Estimate(
        impedance=impedance,
        sigma=sigma,
        edges=edges,
        flags=(poor | survey.speckled) * int(Flag.POOR_FIT)
        | doubtful * int(Flag.DOUBTFUL_SIGN)
        | survey.speckled * int(Flag.SPECKLE),
        misfit=misfit,
        noise=survey.noise,
        residual=level / survey.noise,
        regions=tuple(regions[place] for place in np.argsort(order)),
    )


def _check(lines: Lines, settings: QriSettings) -> None:
    if len(settings.outlines) > _MOST_OUTLINES:
        raise ReconstructionError(
            f"There are {len(settings.outlines)} outlines, but {_MOST_OUTLINES} are fitted at most. Keep fewer."
        )
    top, bottom = lines.time[[0, -1]] * settings.water.speed / 2
    for number, outline in enumerate(settings.outlines, start=1):
        (left, upper), (right, lower) = outline.corners().min(axis=0), outline.corners().max(axis=0)
        if lower < top or upper > bottom or right < lines.x.min() - 2e-3 or left > lines.x.max() + 2e-3:
            raise ReconstructionError(
                f"Outline {number} lies outside the scan, which covers {lines.x.min() * 1e3:.1f} to "
                f"{lines.x.max() * 1e3:.1f} mm across and {top * 1e3:.1f} to {bottom * 1e3:.1f} mm in depth. "
                "Move the outline, or widen the gate."
            )


def _fit(lines: Lines, pulse: Pulse, settings: QriSettings, noise: float) -> tuple[Patch, Refined, Floats]:
    water = settings.water
    wavelength = water.speed / pulse.centre
    depths = np.vstack([outline.corners() for outline in settings.outlines])[:, 1]
    beam = settings.beam or Beam(2.5 * wavelength, max(pulse.time * water.speed / 2, 0))
    guess = None if settings.beam else beam
    waists = (beam.waist, beam.waist) if settings.beam else (1.2 * wavelength, 10 * wavelength)
    slack = 2e-3 + 0.04 * float(np.ptp(depths))
    patch = Patch(lines, pulse, settings, settings.outlines, [replace(beam, waist=w) for w in waists], slack)
    strip = complex(max(waists[0], wavelength) / 4, 0.8 * np.pi / patch.wavenumber[-1])
    bodies = arrange([shape_of(outline, strip) for outline in settings.outlines], _SAME_FACE)
    scene = Scene(bodies, beam, pulse.absolute, water.density / (settings.density or water.density))

    found = _first_search(patch, scene, noise)
    best = refine(patch, found.scene, noise, rounds=5, guess=guess, waists=waists)
    for _ in range(_MOST_SEARCHES):
        found = sweep(patch, best.scene, noise)
        if not _jumped(best.scene, found.scene, wavelength / 8):
            break
        again = refine(patch, found.scene, noise, rounds=5, guess=guess, waists=waists)
        if again.cost >= best.cost:
            break
        best = again
    return patch, refine(patch, best.scene, noise, rounds=8, guess=guess, waists=waists), found.margins


def _first_search(patch: Patch, scene: Scene, noise: float) -> Sweep:
    """The best of several guesses at how much of each step in impedance is a step in speed."""
    plain = sweep(patch, scene, noise)
    count = len(scene.bodies)
    steps = np.abs([body.step for body in plain.scene.bodies])
    shadow = max(
        float((about.shadows @ steps).max())
        for index in range(count)
        for about in plain.scene.surroundings(index)
    )
    trials = min(int(2 * patch.wavenumber.mean() * shadow / 1.5), _MOST_LAGS)
    sweeps = [plain]
    for share in np.linspace(0, 1, trials + 1)[1:]:
        lagging = tuple(replace(body, lag=-share * body.step) for body in plain.scene.bodies)
        sweeps.append(sweep(patch, replace(plain.scene, bodies=lagging), noise, -share))
    return min(sweeps, key=lambda each: float(np.linalg.norm(each.misfit)))


def _jumped(before: Scene, after: Scene, by: float) -> bool:
    return any(
        np.abs((old - new).imag).max() > by
        for one, other in zip(before.bodies, after.bodies, strict=True)
        for (old, _), (new, _) in zip(one.faces, other.faces, strict=True)
    )
