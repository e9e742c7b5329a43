"""Shots by the best method, at a range that suits them. The runner and the preview both take theirs here."""

from collections.abc import Iterable

from app.acquisition.aliasing import is_undersampled
from app.acquisition.bench import Bench
from app.acquisition.errors import DoubtfulShotError, FrameModeError
from app.acquisition.frame_sources import SegmentSource, frame_sources
from app.acquisition.planning import Target
from app.acquisition.sources import LineSource, Source, Take
from app.units import format_quantity
from drivers.scope import NoTriggerError, Record, Setup, UnsupportedError

_FIRST_FULL_SCALE = 1.0
_LEAST_FILL = {"line": 1 / 2, "frame": 1 / 3}
"""A first shot whose peak takes less of the range than this is worth taking again at a narrower one."""
_TOO_SLOW = "It cannot arm again between two lines. A shorter or earlier gate may do."


class Sampler:
    """Unless the settings fix the range, it is fitted to the first shot and widened whenever one clips.

    The clipped shot is taken again. So no line has a wider range than the strongest echo needs, and no
    pass over all the lines is spent on finding that echo.
    """

    source: Source
    first_setup: Setup
    """Before any ranging, so the same bench and target always give the same one."""

    def __init__(self, bench: Bench, target: Target, *, full_scale: float | None = None) -> None:
        """Configures the scope. `full_scale` is a range that was fitted before, to go on with."""
        self.target = target
        self._bench, self._scope = bench, bench.scope
        self._automatic = target.settings.full_scale is None
        self.is_ranging = self._automatic and full_scale is None
        self._at_widest = self._proven = self._set_aside = self._undersampled = False
        self._single = LineSource(bench, target)
        self._untried = frame_sources(bench, target) if target.mode == "frame" else [self._single]
        first = target.settings.full_scale or full_scale or _FIRST_FULL_SCALE
        if self.is_ranging and target.mode == "frame":
            self.first_setup = self._scope.configure(self._single.wish(first))
            self._use_next_source(self._guess_range())
        else:
            self._use_next_source(first)
            self.first_setup = self.setup

    @property
    def setup(self) -> Setup:
        return self._scope.setup

    @property
    def full_scale(self) -> float:
        return self.setup.settings.signal.full_scale

    def describe(self) -> str:
        rate, volts = format_quantity(self.setup.sample_rate, "Hz"), format_quantity(self.full_scale, "V")
        return f"Taking {self.source.method}, at {rate} and ±{volts}."

    def warnings(self) -> list[str]:
        """Where the lines will not be what the plan may suggest."""
        warnings = []
        if self.setup.sample_rate < 0.999 * self.target.settings.sample_rate:
            found = format_quantity(self.setup.sample_rate, "Hz")
            wanted = format_quantity(self.target.settings.sample_rate, "Hz")
            warnings.append(f"The scope samples at {found}, below the {wanted} that was asked for.")
        if self._undersampled:
            warnings.append(
                f"The echoes are too quick for {format_quantity(self.setup.sample_rate, 'Hz')}, so their "
                "shapes are wrong. Take them again with --fs at five times the probe's frequency or more."
            )
        if self.target.scanner is None and len(self.target.lines) > 1:
            warnings.append("With no sync box to select them, the lines are successive shots of one probe.")
        return warnings

    def refit(self) -> None:
        """Fit the range to the next shot."""
        self.is_ranging, self._at_widest = self._automatic, False

    def take(self, line: int) -> Take:
        """One shot that holds `line`. It is clipped only if the range is fixed or can go no wider."""
        take = self._shoot(line)
        if _is_clipped(take):
            misfit = self._automatic and not self._at_widest
        else:
            least = _LEAST_FILL[self.target.mode] * self.full_scale
            misfit = self.is_ranging and _peak(take.records.values()) < least
        take = self._fit(line, take) if misfit else take
        self.is_ranging = False
        self._undersampled = self._undersampled or self._shows_aliasing(take)
        return take

    def _shows_aliasing(self, take: Take) -> bool:
        # Clipping and the converter's last bit make high frequencies of their own.
        strongest = max(take.records.values(), key=lambda record: _peak([record]))
        is_clean = not strongest.clipped and _peak([strongest]) > self.full_scale / 10
        return is_clean and is_undersampled(strongest.volts)

    def _shoot(self, line: int) -> Take:
        if self._set_aside:
            self._scope.configure(self.source.wish(self.full_scale))
            self._set_aside = False
        try:
            take = self.source.take(line)
        except NoTriggerError:
            if self._proven or not self._segments_miss_lines():
                raise
            self._use_next_source(self.full_scale, _TOO_SLOW)
            take = self.source.take(line)
        self._proven = True
        return take

    def _segments_miss_lines(self) -> bool:
        """A scope records its whole screen, which can outlast a line though the gate does not."""
        box, scanner = self._bench.box, self.target.scanner
        if not (isinstance(self.source, SegmentSource) and box and scanner):
            return False
        if box.status().passed < scanner.lines:
            return False
        self._set_aside = True
        self._scope.configure(self._single.wish(self.full_scale))
        # This raises if the triggers do not reach the scope at all.
        self._glance()
        return True

    def _guess_range(self) -> float:
        """A frame is slow to read out, so the first step of the search is made on one line."""
        try:
            record = self._glance()
        except (NoTriggerError, DoubtfulShotError):
            # The first frame will meet the same fault, and by then there is a capture to resume.
            return self.full_scale
        return 4 * self.full_scale if record.clipped else 1.25 * (_peak([record]) + self.full_scale / 100)

    def _glance(self) -> Record:
        return self._single.glance(self.target.lines[len(self.target.lines) // 2])

    def _fit(self, line: int, first: Take) -> Take:
        """Let the scope find its range on shots of `line`. Neither the first nor the last is wasted."""
        self.is_ranging = True
        last: Take | None = None
        last_scale = 0.0

        def survey() -> Iterable[Record]:
            nonlocal last, last_scale
            last = self.source.take(line) if last else first
            last_scale = self.full_scale
            return last.records.values()

        self._scope.auto_range(survey)
        if last is None or last_scale != self.full_scale:
            return self.source.take(line)
        self._at_widest = _is_clipped(last)
        return last

    def _use_next_source(self, full_scale: float, refusal: str = "") -> None:
        while self._untried:
            try:
                self._scope.configure(self._untried[0].wish(full_scale))
            except UnsupportedError as error:
                if self.target.mode == "line":
                    raise
                refusal = refusal or str(error)
                del self._untried[0]
            else:
                self.source, self._set_aside = self._untried.pop(0), False
                return
        raise FrameModeError(f"This scope cannot take a whole frame, so use line mode. {refusal}")


def _peak(records: Iterable[Record]) -> float:
    return max(float(abs(record.volts).max()) for record in records)


def _is_clipped(take: Take) -> bool:
    return any(record.clipped for record in take.records.values())
