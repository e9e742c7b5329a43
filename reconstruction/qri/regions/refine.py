"""Least squares over all moves, steps and lags at once, and the beam where that is not known."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import ndimage

from reconstruction import ReconstructionError
from reconstruction.arrays import Complexes, Floats
from reconstruction.qri.beam import Beam
from reconstruction.qri.regions.echoes import Patch
from reconstruction.qri.regions.scene import Scene, Strips

_STEP_SPREAD = 3.0
_WIDEST_LAG = 0.1
_WAIST_SPREAD = 0.5
_FOCUS_SPREAD = 0.03
# Finite differences, as a phase of the carrier.
_NUDGE = 4e-3
# A misfit this many times the noise is put down to the model, and counts for less.
_OUTLIER = 2.0


@dataclass(frozen=True, eq=False)
class Refined:
    scene: Scene
    misfit: Complexes
    cost: float
    step_covariance: Floats
    """Body × body."""


class _Rendering:
    """A scene with its echo, face by face."""

    def __init__(self, patch: Patch, scene: Scene) -> None:
        self.patch, self.scene = patch, scene
        self.about = [scene.surroundings(index) for index in range(len(scene.bodies))]
        self.faces = [scene.strips(index, about) for index, about in enumerate(self.about)]
        self.series = [[patch.series(face, scene.beam) for face in faces] for faces in self.faces]
        self.total: Complexes = np.sum([np.sum(series, axis=0) for series in self.series], axis=0)
        self.misfit = patch.data - patch.on_lines(self.total, scene.beam)

    def change_to(self, scene: Scene, bodies: range, least: float) -> Complexes:
        """How the echo changes with `bodies` as in `scene`. Faces that change less than `least` are left out."""
        change = np.zeros_like(self.total)
        for index in bodies:
            faces = scene.strips(index, self.about[index])
            for old, new, series in zip(self.faces[index], faces, self.series[index], strict=True):
                if _differs(old, new, least):
                    change += self.patch.series(new, scene.beam) - series
        return self.patch.on_lines(change, scene.beam)


def _differs(old: Strips, new: Strips, least: float) -> bool:
    moved = not (np.array_equal(old.depth, new.depth) and np.array_equal(old.x, new.x))
    return moved or bool(np.abs(new.strength - old.strength).max() > least * np.abs(np.diff(old.x)).max())


def refine(
    patch: Patch, scene: Scene, noise: float, *, rounds: int, guess: Beam | None, waists: tuple[float, float]
) -> Refined:
    """Levenberg-Marquardt on a robust cost, with the likely size of each move as its prior.

    With a `guess`, the beam is fitted too, and its waist stays within `waists`.
    """
    now = _Rendering(patch, scene)
    damping = 1e-4
    for _ in range(rounds):
        spread = _spreads(now.scene, guess)
        values = _pack(now.scene, guess) / spread
        residual = patch.in_time(now.misfit)
        cost, variance = _cost(patch, residual, noise)
        weight = (patch.recorded / np.sqrt(variance)).astype(np.float32)
        design = (patch.in_time(_jacobian(now, guess)) * weight).reshape(len(spread), -1).view(np.float32)
        design = design * spread[:, None]
        normal = design @ design.T + np.eye(len(spread))
        slope = design @ (residual * weight).ravel().view(np.float32) - values
        cost += values @ values
        gain = 0.0
        for _ in range(4):
            change = np.linalg.solve(normal + damping * np.diag(np.diag(normal)), slope)
            try:
                trial = _Rendering(patch, _unpack(now.scene, (values + change) * spread, guess, waists))
                lower = _cost(patch, patch.in_time(trial.misfit), noise)[0] + np.sum((values + change) ** 2)
            except ReconstructionError:
                lower = np.inf
            if lower < cost:
                now, gain, cost, damping = trial, cost - lower, lower, damping / 10
                break
            damping = max(30 * damping, 1e-2)
        if gain < 3:
            break
    steps = np.cumsum([len(body.moves) + 2 for body in scene.bodies]) - 2
    covariance = np.linalg.inv(normal)[np.ix_(steps, steps)] * _STEP_SPREAD**2
    return Refined(now.scene, now.misfit, float(cost), covariance)


def _cost(patch: Patch, residual: Complexes, noise: float) -> tuple[float, Floats]:
    """A Cauchy cost that is χ² for small misfits, and the variance by which it weighs each sample."""
    power = ndimage.uniform_filter1d(np.abs(residual).astype(float) ** 2 * patch.recorded, 3, mode="wrap")
    excess = np.maximum(power, 0) / (2 * (_OUTLIER * noise) ** 2)
    variance = ndimage.uniform_filter1d(1 / (1 + excess), 3, mode="wrap") ** -1 * noise**2
    return float(2 * _OUTLIER**2 * np.log1p(excess).sum()), variance


def _spreads(scene: Scene, guess: Beam | None) -> Floats:
    # Speed seldom changes by more than impedance does.
    parts = [
        np.r_[body.shape.spread, _STEP_SPREAD, min(abs(body.step) + 1e-4, _WIDEST_LAG)]
        for body in scene.bodies
    ]
    return np.concatenate([*parts, [_WAIST_SPREAD, _FOCUS_SPREAD] if guess else []])


def _pack(scene: Scene, guess: Beam | None) -> Floats:
    parts = [np.r_[body.moves, body.step, body.lag] for body in scene.bodies]
    beam = [np.log(scene.beam.waist / guess.waist), scene.beam.focus - guess.focus] if guess else []
    return np.concatenate([*parts, beam])


def _unpack(scene: Scene, values: Floats, guess: Beam | None, waists: tuple[float, float]) -> Scene:
    *parts, beam = np.split(values, np.cumsum([len(body.moves) + 2 for body in scene.bodies]))
    bodies = tuple(
        replace(body, moves=part[:-2], step=float(np.clip(part[-2], -8, 8)), lag=float(part[-1]))
        for body, part in zip(scene.bodies, parts, strict=True)
    )
    if guess:
        waist = float(np.clip(guess.waist * np.exp(beam[0]), *waists))
        scene = replace(scene, beam=Beam(waist, max(guess.focus + float(beam[1]), 0)))
    return replace(scene, bodies=bodies)


def _jacobian(now: _Rendering, guess: Beam | None) -> Complexes:
    """Value × line × frequency. What lies about each strip is held as it is."""
    patch, scene, beam = now.patch, now.scene, now.scene.beam
    everyone = range(len(scene.bodies))
    length = _NUDGE / (2 * float(patch.wavenumber.mean()))
    columns = []
    for index, body in enumerate(scene.bodies):
        for row in np.eye(len(body.moves)):
            moved = scene.changed(index, replace(body, moves=body.moves + length * row))
            columns.append(now.change_to(moved, range(index, index + 1), np.inf) / length)
        step = _NUDGE * max(abs(body.step), 1e-3)
        stronger = scene.changed(index, replace(body, step=body.step + step))
        columns.append(now.change_to(stronger, everyone, step / 50) / step)
        lag = length / float(np.ptp(body.outline.corners()[:, 1]))
        columns.append(
            now.change_to(scene.changed(index, replace(body, lag=body.lag + lag)), everyone, np.inf) / lag
        )
    if guess:
        echo = patch.data - now.misfit
        columns.append(
            (patch.on_lines(now.total, replace(beam, waist=beam.waist * 1.01)) - echo) / np.log(1.01)
        )
        columns.append((patch.on_lines(patch.refocused(now.total, 1e-4), beam) - echo) / 1e-4)
    return np.array(columns, dtype=np.complex64)
