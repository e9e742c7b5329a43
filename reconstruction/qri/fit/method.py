"""The steps of the default method, in order, over blocks of lines."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from reconstruction.arrays import Floats, Mask
from reconstruction.qri.fit.echo_fit import MISSHAPEN, fit_echoes, fit_given_echoes
from reconstruction.qri.fit.echo_model import EchoModel
from reconstruction.qri.fit.echoes import CERTAIN, Echoes, tabulate
from reconstruction.qri.fit.layers import Steps, paint, steps_from_echoes
from reconstruction.qri.fit.matched_filter import MatchedFilter, Survey
from reconstruction.qri.fit.multiples import find_multiples
from reconstruction.qri.fit.return_to_water import Choice, agrees_with_water, choose_edges, return_to_water
from reconstruction.qri.lines import Lines
from reconstruction.qri.pulse import Pulse
from reconstruction.qri.result import Estimate, Flag
from reconstruction.qri.settings import GivenEdge, QriSettings

# Enough to spread the cost of each call into numpy, and what bounds the working memory.
_SAMPLES_AT_ONCE = 1 << 18
_MOST_LINES_AT_ONCE = 256
_LEFTOVER_SNR = 6.0
# A line that is poorly fitted even by this many echoes is no stack of layers.
_CROWD = 12
# A line whose background would hide a step of this reflection coefficient shows nothing of worth.
_BLINDNESS = 0.25


@dataclass(frozen=True, eq=False)
class _Explanation:
    """A block of lines as edges, with the echoes that they and their multiples return."""

    model: EchoModel
    echoes: Echoes
    choice: Choice
    multiple: Mask
    steps: Steps
    in_water: Mask
    agrees: Mask

    @property
    def time(self) -> Floats:
        return np.where(self.choice.flipped, self.echoes.flipped_time, self.echoes.time)

    def render(self, which: Mask, samples: int) -> Floats:
        amplitude = np.where(self.choice.flipped, self.echoes.flipped_amplitude, self.echoes.amplitude)
        return self.model.render(self.time, amplitude * which, samples)


def estimate_by_fit(lines: Lines, pulse: Pulse, settings: QriSettings) -> Estimate:
    count, samples = lines.rf.shape
    fitter = _Fitter(lines, pulse, settings)
    impedance, sigma, misfit = (np.empty((count, samples), dtype=np.float32) for _ in range(3))
    noise, residual, flags = np.empty(count), np.empty(count), np.empty(count, dtype=np.int32)
    edges = []
    given = np.isin(np.arange(count), list(settings.edges))
    at_once = min(max(_SAMPLES_AT_ONCE // samples, 1), _MOST_LINES_AT_ONCE)
    for group in (np.flatnonzero(~given), np.flatnonzero(given)):
        for first in range(0, len(group), at_once):
            rows = group[first : first + at_once]
            part = fitter.estimate(lines.rf[rows], [settings.edges[row] for row in rows if given[row]])
            impedance[rows], sigma[rows], misfit[rows] = part.impedance, part.sigma, part.misfit
            noise[rows], residual[rows], flags[rows] = part.noise, part.residual, part.flags
            part.edges[:, 0] = rows[part.edges[:, 0].astype(int)]
            edges.append(part.edges)
    found = np.concatenate(edges)
    return Estimate(
        impedance=impedance,
        sigma=sigma,
        edges=found[np.argsort(found[:, 0], kind="stable")],
        flags=flags,
        misfit=misfit,
        noise=noise,
        residual=residual,
    )


class _Fitter:
    def __init__(self, lines: Lines, pulse: Pulse, settings: QriSettings) -> None:
        self._pulse, self._settings, self._samples = pulse, settings, lines.rf.shape[1]
        self._model = EchoModel(pulse, lines.fs, lines.t0, settings.attenuation)
        self._filter = MatchedFilter(self._model, self._samples)

    def estimate(self, rf: Floats, given: Sequence[Sequence[GivenEdge]]) -> Estimate:
        """`given` is empty, or holds the edges of every line."""
        rf = (rf - rf.mean(axis=1, keepdims=True)).astype(np.float32, copy=False)
        survey = self._filter.survey(rf)
        explanation = self._find(rf, survey)
        if given:
            rf, explanation = self._follow(rf, survey, explanation, given)
        misfit = rf - explanation.render(explanation.choice.edge | explanation.multiple, self._samples)
        level, leftover = self._filter.leftover(misfit)
        time, steps, edge = explanation.time, explanation.steps, explanation.choice.edge
        # Below the last edge of a line that ends in water, the sum is zero but for rounding.
        in_water = explanation.in_water[:, None] & (
            np.cumsum(edge, axis=1) == edge.sum(axis=1, keepdims=True)
        )
        impedance = np.where(in_water, 1, np.exp(steps.levels))
        sigma = np.where(in_water, 0, impedance * steps.level_errors)
        return Estimate(
            impedance=paint(time, impedance, 1, self._model.fs, self._samples),
            sigma=paint(time, sigma, 0, self._model.fs, self._samples),
            edges=np.column_stack(
                [np.nonzero(edge)[0], self._model.t0 + time[edge], np.tanh(steps.size[edge] / 2)]
            ),
            flags=self._flags(explanation, survey, leftover / survey.noise),
            misfit=misfit,
            noise=survey.noise,
            residual=level / survey.noise,
        )

    def _find(self, rf: Floats, survey: Survey) -> _Explanation:
        def explain(model: EchoModel, time: Floats) -> _Explanation:
            echoes = fit_echoes(rf, survey.noise, time, model, self._filter.overlap, survey.speckled)
            return self._interpret(model, echoes)

        explanation = explain(
            self._lossy_from(np.where(survey.snr**2 > CERTAIN, survey.time, np.inf)), survey.time
        )
        if self._settings.attenuation:
            explanation = explain(self._lossy_through(explanation), explanation.echoes.time)
        return explanation

    def _follow(
        self, rf: Floats, survey: Survey, found: _Explanation, given: Sequence[Sequence[GivenEdge]]
    ) -> tuple[Floats, _Explanation]:
        """The operator's edges in place of those `found`, and the rf without the multiples found."""
        row = np.array([line for line, edges in enumerate(given) for _ in edges], dtype=int)
        listed = np.array([edge for edges in given for edge in sorted(edges)], dtype=float).reshape(-1, 2)
        time = tabulate(row, listed[:, 0] - self._model.t0, len(rf))
        sign = tabulate(row, listed[:, 1], len(rf), fill=0)
        distance = np.abs(np.where(found.multiple, found.time, 0)[..., None] - time[:, None]).min(axis=2)
        rf = rf - found.render(found.multiple & (distance > 1 / self._pulse.centre), self._samples)

        def explain(model: EchoModel) -> _Explanation:
            echoes = fit_given_echoes(rf, survey.noise, time, sign, model)
            none = np.zeros_like(echoes.present)
            return self._close(
                model, echoes, echoes.amplitude, Choice(echoes.present, none, none[:, 0]), none
            )

        explanation = explain(self._lossy_from(time))
        return rf, explain(self._lossy_through(explanation)) if self._settings.attenuation else explanation

    def _lossy_from(self, time: Floats) -> EchoModel:
        """A first guess at the loss: an object as fast as water, from the earliest of `time` on."""
        if not self._settings.attenuation:
            return self._model
        return self._model.through(
            time.min(axis=1)[:, None], np.full((len(time), 1), self._settings.water.speed)
        )

    def _lossy_through(self, explanation: _Explanation) -> EchoModel:
        """Loss goes by distance, so it needs the layers' speeds."""
        water, edge = self._settings.water, explanation.choice.edge
        impedance = np.exp(np.clip(explanation.steps.levels, -2, 4) * self._pulse.absolute)
        speed = np.minimum(
            impedance * water.speed * water.density / (self._settings.density or water.density), 7e3
        )
        speed *= np.cumsum(edge, axis=1) > 0
        return self._model.through(explanation.time, np.diff(speed, axis=1, prepend=0))

    def _interpret(self, model: EchoModel, echoes: Echoes) -> _Explanation:
        multiple, amplitude = np.zeros_like(echoes.present), echoes.amplitude
        if self._pulse.absolute:
            multiple, amplitude = find_multiples(echoes, 1 / self._pulse.centre)
        eligible = echoes.present & ~multiple
        ends_in_water = self._settings.return_to_water != "never"
        choice = choose_edges(
            echoes, eligible, self._steps(echoes, amplitude, eligible), ends_in_water=ends_in_water
        )
        amplitude = np.where(choice.flipped, echoes.flipped_amplitude, amplitude)
        return self._close(model, echoes, amplitude, choice, multiple)

    def _close(
        self, model: EchoModel, echoes: Echoes, amplitude: Floats, choice: Choice, multiple: Mask
    ) -> _Explanation:
        steps = self._steps(echoes, amplitude, choice.edge)
        agrees = agrees_with_water(steps)
        rule = self._settings.return_to_water
        in_water = agrees if rule == "auto" else np.full_like(agrees, rule == "always")
        return _Explanation(
            model, echoes, choice, multiple, return_to_water(steps, in_water), in_water, agrees
        )

    def _steps(self, echoes: Echoes, amplitude: Floats, edge: Mask) -> Steps:
        amplitude = amplitude * edge
        covariance = echoes.covariance * (edge[:, None] & edge[..., None])
        covariance += self._pulse.scale_error**2 * amplitude[:, None] * amplitude[..., None]
        return steps_from_echoes(amplitude, covariance, absolute=self._pulse.absolute)

    def _flags(self, explanation: _Explanation, survey: Survey, leftover: Floats) -> Floats:
        echoes, edge = explanation.echoes, explanation.choice.edge
        unexplained = leftover > np.maximum(_LEFTOVER_SNR, MISSHAPEN * survey.snr.max(axis=1))
        poor = unexplained | (echoes.misshapen & edge).any(axis=1) | explanation.steps.impossible
        blind = CERTAIN**0.5 * survey.noise > _BLINDNESS * self._filter.strength
        speckle = survey.speckled | (poor & (edge.sum(axis=1) >= _CROWD))
        return (
            (poor | blind | speckle) * int(Flag.POOR_FIT)
            | explanation.choice.doubtful * int(Flag.DOUBTFUL_SIGN)
            | (~explanation.agrees & (self._settings.return_to_water != "never"))
            * int(Flag.NO_RETURN_TO_WATER)
            | speckle * int(Flag.SPECKLE)
        )
