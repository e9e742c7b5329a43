"""The three steps of a calibration, as the side panel tells them."""

from PySide6.QtCore import Signal

from app.gui.pages.calibrate.check import Verdict
from app.gui.theme import set_role
from app.gui.widgets import Figure, NumberField, Section, Segments, label, row
from app.units import format_quantity
from reconstruction.qri import STEEL_REFLECTION

_PLACING = {
    "plate": "Lay it square to the beam, where the sample will be. Tilt it for the tallest echo.",
    "wire": "Stretch it across the scan's plane, at the focus. A wire gives no absolute scale.",
}
_FAIR_SNR = 30.0


class Guide(Section):
    changed = Signal()

    def __init__(self) -> None:
        super().__init__("1  Choose the target")
        self.target = Segments({"plate": "Flat plate", "wire": "Thin wire"}, "A plate also gives the scale.")
        self.coefficient = NumberField(
            "",
            -1,
            1,
            tip=f"The plate's reflection coefficient. Steel has {STEEL_REFLECTION}.",
            decimals=3,
            step=0.01,
        )
        self.coefficient.set_si(STEEL_REFLECTION)
        self.add(self.target)
        self._coefficient_row = self.add(self.coefficient, "Reflection")
        self._placing_heading, self._placing = label(role="heading"), label(role="muted", wrap=True)
        self.snr = Figure("SNR", "The echo's peak over the noise, after averaging.")
        self.peak = Figure("Peak", "The height of the echo's envelope.")
        self.band = Figure("Band at −6 dB", "Where the spectrum is within 6 dB of its peak.")
        self.words = label(wrap=True)
        for heading, parts in (
            (self._placing_heading, [self._placing]),
            (label("3  Check the echo", "heading"), [self.words, row(self.snr, self.peak), self.band]),
        ):
            self.body.addSpacing(10)
            for part in (heading, *parts):
                self.add(part)
        self.target.chosen.connect(self.changed)
        self.coefficient.edited.connect(self.changed)

    @property
    def reflection(self) -> float | None:
        return self.coefficient.si if self.target.key == "plate" else None

    def instruct(self, *, live: bool, simulated: bool) -> None:
        target = self.target.key
        self._coefficient_row.setVisible(target == "plate")
        self._placing_heading.setText("2  Put it in the tank" if live else "2  Gate its echo")
        if not live:
            self._placing.setText(f"The open scan must be of the {target}. Drag the gate round its echo.")
        elif simulated:
            self._placing.setText(f"Done for you: the simulated tank holds the {target} while you are here.")
        else:
            self._placing.setText(_PLACING[target])

    def show_verdict(self, verdict: Verdict | None) -> None:
        echo = verdict.echo if verdict else None
        for figure in (self.snr, self.peak, self.band):
            figure.setVisible(echo is not None)
        if echo is None:
            self._say(*((verdict.refusal, "bad") if verdict else ("Listening…", "")))
            return
        quality = echo.quality
        self.snr.show_value(f"{quality.snr:.0f} dB")
        self.peak.show_value(format_quantity(float(f"{quality.peak:.3g}"), "V"))
        self.band.show_value(f"{quality.band[0] / 1e6:.2f} to {quality.band[1] / 1e6:.2f} MHz")
        if quality.snr < _FAIR_SNR:
            self._say(
                "The echo is weak. It will do, but more gain or better aim gives truer images.", "warning"
            )
        else:
            self._say("The echo is clear and not clipped.", "good")

    def _say(self, text: str, tone: str) -> None:
        self.words.setText(text)
        set_role(self.words, tone=tone)
