"""Shots at a vertical range that suits them. The runner and the preview both take theirs here."""

from collections.abc import Callable, Iterable, Sequence

from app.acquisition.bench import Bench
from app.acquisition.errors import FrameModeError
from app.acquisition.frame_sources import frame_sources
from app.acquisition.planning import Target
from app.acquisition.sources import LineSource, Source, Take
from app.units import format_quantity
from drivers.scope import Record, Setup, UnsupportedError

_FIRST_FULL_SCALE = 1.0
_LEAST_FILL = {"line": 1 / 2, "frame": 1 / 3}
"""A first shot whose peak takes less of the range than this is worth taking again at a narrower one."""


class Sampler:
    """Unless the settings fix the range, it is fitted to the first shot and widened whenever one clips.

    The clipped shot is taken again. So no line has a wider range than the strongest echo needs, and no
    pass over all the lines is spent on finding that echo.
    """

    def __init__(
        self,
        bench: Bench,
        target: Target,
        *,
        full_scale: float | None = None,
        on_ranging: Callable[[], None] = lambda: None,
    ) -> None:
        """Configures the scope. `full_scale` is a range that was fitted before, to go on with."""
        self.target = target
        self._scope = bench.scope
        self._on_ranging = on_ranging
        self._automatic = target.settings.full_scale is None
        self._fitted = full_scale is not None
        self._at_widest = False
        first = target.settings.full_scale or full_scale or _FIRST_FULL_SCALE
        sources = frame_sources(bench, target) if target.mode == "frame" else [LineSource(bench, target)]
        self.source = self._configure_best(sources, first)
        self._scout = LineSource(bench, target) if target.mode == "frame" and not self._fitted else None

    @property
    def setup(self) -> Setup:
        return self._scope.setup

    @property
    def full_scale(self) -> float:
        return self.setup.settings.signal.full_scale

    def warnings(self) -> list[str]:
        """Where the lines will not be what the plan may suggest."""
        warnings = []
        if self.setup.sample_rate < 0.999 * self.target.settings.sample_rate:
            found = format_quantity(self.setup.sample_rate, "Hz")
            wanted = format_quantity(self.target.settings.sample_rate, "Hz")
            warnings.append(f"The scope samples at {found}, below the {wanted} that was asked for.")
        if self.target.scanner is None and len(self.target.lines) > 1:
            warnings.append("With no sync box to select them, the lines are successive shots of one probe.")
        return warnings

    def refit(self) -> None:
        """Fit the range to the next shot."""
        self._fitted = self._at_widest = False

    def take(self, line: int) -> Take:
        """One shot that holds `line`. It is clipped only if the range is fixed or can go no wider."""
        if self._automatic and not self._fitted:
            self._on_ranging()
            if self._scout:
                self._guess_from_one_line(self._scout)
        take = self.source.take(line)
        if not self._automatic:
            return take
        if _is_clipped(take):
            return take if self._at_widest else self._fit(line, take)
        if (
            not self._fitted
            and _peak(take.records.values()) < _LEAST_FILL[self.target.mode] * self.full_scale
        ):
            return self._fit(line, take)
        self._fitted = True
        return take

    def _guess_from_one_line(self, scout: LineSource) -> None:
        """A frame is slow to read out, so the first step of the search is made on its middle line."""
        full_scale, lines = self.full_scale, self.target.lines
        self._scope.configure(scout.wish(full_scale))
        record = scout.glance(lines[len(lines) // 2])
        guess = 4 * full_scale if record.clipped else 1.25 * (_peak([record]) + full_scale / 100)
        self._scope.configure(self.source.wish(guess))
        self._scout = None

    def _fit(self, line: int, first: Take) -> Take:
        """Let the scope find its range on shots of `line`. Neither the first nor the last is wasted."""
        self._on_ranging()
        last: Take | None = None
        last_scale = 0.0

        def survey() -> Iterable[Record]:
            nonlocal last, last_scale
            last = self.source.take(line) if last else first
            last_scale = self.full_scale
            return last.records.values()

        self._scope.auto_range(survey)
        self._fitted = True
        if last is None or last_scale != self.full_scale:
            return self.source.take(line)
        self._at_widest = _is_clipped(last)
        return last

    def _configure_best(self, sources: Sequence[Source], full_scale: float) -> Source:
        for source in sources:
            try:
                self._scope.configure(source.wish(full_scale))
            except UnsupportedError as error:
                if self.target.mode == "line":
                    raise
                refusal = error
            else:
                return source
        raise FrameModeError(f"This scope cannot take a whole frame, so use line mode. {refusal}")


def _peak(records: Iterable[Record]) -> float:
    return max(float(abs(record.volts).max()) for record in records)


def _is_clipped(take: Take) -> bool:
    return any(record.clipped for record in take.records.values())
