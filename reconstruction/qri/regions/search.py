"""The coarse search, which puts each face on the right lobe of its echo. Least squares cannot."""

from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from reconstruction import ReconstructionError
from reconstruction.arrays import Complexes, Floats
from reconstruction.qri.regions.echoes import Patch, turned
from reconstruction.qri.regions.scene import Body, Scene, Strips

# χ² that a body, or one face of it, must explain before it is moved. Noise reaches 20 somewhere in a search.
_HEARD = 30.0
_TRIAL_STEP = 1e-3
_SIDEWAYS = np.linspace(-1, 1, 9)
_STEPS_A_WAVELENGTH = 32
_MOST_TILT = 0.8e-3
# Of two matches that are nearly as good, the nearer is meant.
_DISTANCE_PENALTY = 0.04
_STRONGEST = 0.98


@dataclass(frozen=True, eq=False)
class Sweep:
    scene: Scene
    misfit: Complexes
    margins: Floats
    """By body: the χ² by which the other sign is worse, infinite where that does not arise."""


@dataclass(frozen=True, eq=False)
class _Trials:
    """Trial × shift in depth: the inner product of one face's echo with the data."""

    face: Strips
    match: Floats
    norm: Floats
    """By trial: the echo's sum of squares."""
    moves: Complexes
    """Trial × strip: how each trial moves the face, before its shift in depth."""


def reach_of(body: Body, top: float) -> float:
    """How far up or down a body is looked for. Deep ones may be drawn at their true depth, not B-mode's."""
    return 1e-3 + 0.04 * (float(body.shape.outline(0 * body.moves).corners()[:, 1].max()) - top)


def sweep(patch: Patch, scene: Scene, noise: float, lag_per_step: float | None = None) -> Sweep:
    """Move each body in turn, the largest first, to where it best explains what the others leave.

    With `lag_per_step`, each body's lag is set in proportion to the step that it is found to have.
    """
    count = len(scene.bodies)
    top = min(float(body.outline.corners()[:, 1].min()) for body in scene.bodies)
    echoes = [_echo(patch, scene, index) for index in range(count)]
    margins = np.full(count, np.inf)
    for index, body in enumerate(scene.bodies):
        if body.touching and body.step:
            continue
        # A shared face is one echo for two bodies, so both look for it in the whole data.
        others = [echo for other, echo in enumerate(echoes) if other != index and not body.touching]
        found, margins[index] = _search(
            patch, scene, index, (patch.data - sum(others)), noise, reach_of(body, top)
        )
        if lag_per_step is not None:
            found = replace(found, lag=lag_per_step * found.step)
        scene = scene.changed(index, found)
        echoes[index] = _echo(patch, scene, index)
    return Sweep(scene, patch.data - sum(_echo(patch, scene, index) for index in range(count)), margins)


def _echo(patch: Patch, scene: Scene, index: int) -> Complexes:
    if not any(body.step for body in scene.bodies[: index + 1]):
        return np.zeros_like(patch.data)
    return patch.echo(scene.strips(index, scene.surroundings(index)), scene.beam)


def _search(
    patch: Patch, scene: Scene, index: int, data: Complexes, noise: float, reach: float
) -> tuple[Body, float]:
    body = scene.bodies[index]
    # The echo is all but linear in the reflection coefficient, about the present one.
    step = body.step if abs(body.step) > _TRIAL_STEP else _TRIAL_STEP
    unit = np.tanh(step / 2) if scene.absolute else step / 2
    trial = scene.changed(index, replace(body, step=step))
    plain = [
        replace(about, under=np.full_like(about.under, body.host), visible=np.ones_like(about.visible))
        for about in trial.surroundings(index)
    ]
    wavelength = 2 * np.pi / float(patch.wavenumber.mean())
    half = int(reach / wavelength * _STEPS_A_WAVELENGTH) + 1
    shifts = np.linspace(-reach, reach, 2 * half + 1)
    ramps = turned(np.outer(2 * patch.wavenumber, shifts))
    faces = [
        _try_face(patch, scene, replace(face, strength=face.strength / unit), body, data, ramps)
        for face in trial.strips(index, plain)
    ]
    preference = 1 - _DISTANCE_PENALTY * (shifts / reach) ** 2
    options = [_best(faces, sign, body, preference) for sign in ((0,) if body.touching else (1, -1))]
    scores = [match**2 / max(norm, 1e-30) / noise**2 for _, match, norm in options]
    if max(scores) < _HEARD:
        return replace(body, step=0.0), np.inf
    picks, match, norm = options[int(np.argmax(scores))]
    targets = [
        face.moves[row] + 1j * shifts[column]
        if face.match[row, column] ** 2 > _HEARD / 2 * noise**2 * face.norm[row]
        else None
        for face, (row, column) in zip(faces, picks, strict=True)
    ]
    reflection = match / norm if not body.touching else _TRIAL_STEP
    step = 2 * np.arctanh(np.clip(reflection, -_STRONGEST, _STRONGEST)) if scene.absolute else 2 * reflection
    with suppress(ReconstructionError):
        moved = replace(body, moves=_moves_towards(patch, scene, body, faces, targets))
        body = moved if moved.outline.area else body
    return replace(body, step=float(step)), np.inf if body.touching else float(np.ptp(scores))


def _try_face(
    patch: Patch, scene: Scene, face: Strips, body: Body, data: Complexes, ramps: Complexes
) -> _Trials:
    """A curved face is tried further left and right, and a straight one at several tilts."""
    series = patch.series(face, scene.beam)
    if body.shape.curved:
        sideways = _SIDEWAYS * max(scene.beam.waist, 0.8e-3)
        echoes = np.array([patch.on_lines(series, scene.beam, shift) for shift in sideways])
        products = (echoes.conj() * data).sum(axis=1)
        norm = (np.abs(echoes) ** 2).sum(axis=(1, 2), dtype=float)
        moves = np.outer(sideways, np.ones(len(face.x))) + 0j
    else:
        echo = patch.on_lines(series, scene.beam)
        middle, half = face.x.mean(), np.ptp(face.x) / 2 + 1e-9
        most = min(_MOST_TILT, 0.1 * half)
        rises = (
            np.linspace(-most, most, 2 * int(2 * most * patch.wavenumber.mean()) + 1)
            if most * patch.wavenumber.mean() >= 0.5
            else np.zeros(1)
        )
        along = np.outer(np.clip((patch.x - middle) / half, -1.2, 1.2), 2 * patch.wavenumber)
        product = echo.conj() * data
        products = np.array([(product * turned(rise * along)).sum(axis=0) for rise in rises])
        norm = np.full(len(rises), (np.abs(echo) ** 2).sum(dtype=float))
        moves = 1j * np.outer(rises, (face.x - middle) / half)
    return _Trials(face, (products @ ramps).real.astype(float), norm, moves)


def _best(
    faces: list[_Trials], sign: int, body: Body, preference: Floats
) -> tuple[list[tuple[int, int]], float, float]:
    """Each face's trial and shift for a step of that `sign` (0: any), and their summed match and norm."""
    merits = [(sign * face.match if sign else np.abs(face.match)) * preference for face in faces]
    rows = [int(merit.max(axis=1).argmax()) for merit in merits]
    if body.shape.curved:
        together = sum(merit.max(axis=1) for merit in merits) / np.sqrt(
            sum(face.norm for face in faces) + 1e-30
        )
        rows = [int(np.argmax(together))] * len(faces)
    picks = [(row, int(merit[row].argmax())) for row, merit in zip(rows, merits, strict=True)]
    matches = np.array([face.match[pick] for face, pick in zip(faces, picks, strict=True)])
    norm = sum(face.norm[row] for face, row in zip(faces, rows, strict=True))
    return picks, float(matches.sum() if sign else np.abs(matches).sum()), float(norm)


def _moves_towards(
    patch: Patch, scene: Scene, body: Body, faces: list[_Trials], targets: list[Complexes | None]
) -> Floats:
    """The moves that best carry the bright part of each face to its target."""
    spread, nudge = body.shape.spread, 1e-7
    nudged = [replace(body, moves=body.moves + nudge * row).faces for row in np.eye(len(spread))]
    # A face that was heard is placed to some microns, which outweighs where it was drawn.
    normal, wanted = np.diag((1e-5 / spread) ** 2), np.zeros(len(spread))
    for number, (trials, target) in enumerate(zip(faces, targets, strict=True)):
        if target is None:
            continue
        middle, run = body.faces[number]
        inward = (1j * run / np.abs(run)).conj()
        weight = patch.glint(trials.face.slope, scene.beam) + 1e-9
        design = np.array([((each[number][0] - middle) / nudge * inward).real for each in nudged])
        normal += design * (weight / weight.sum()) @ design.T
        wanted += design @ (weight / weight.sum() * (target * inward).real)
    moves: Floats = body.moves + np.linalg.solve(normal, wanted)
    return moves
