"""Decides how each input is set up on its card, and refuses what cannot work."""

from collections.abc import Sequence
from dataclasses import dataclass

from drivers.card import check_distinct
from drivers.ni.cards import Card, what_is_there
from drivers.source import Input, SourceError

IEPE_AMPERES = 0.004  # what most sensors are calibrated at; a card gives the nearest it has
IEPE_VOLTS = 10.5  # no IEPE sensor swings further
GAP_VOLTS = 20.0  # a range that holds a proximity probe's gap voltage
IEPE_SETTLE_SECONDS = 10.0


@dataclass(frozen=True)
class Wire:
    input: Input
    card: Card
    terminal: str

    @property
    def volts(self) -> tuple[float, float]:
        """The widest range that is of use: averaging wins back resolution, but nothing undoes clipping."""
        ranges = sorted(self.card.ranges, key=lambda pair: pair[1] - pair[0]) or [(-5.0, 5.0)]
        if self.input.iepe:
            ranges = [pair for pair in ranges if pair[1] <= IEPE_VOLTS] or ranges[:1]
        return ranges[-1]

    @property
    def amperes(self) -> float:
        return min(self.card.currents, key=lambda amperes: abs(amperes - IEPE_AMPERES))

    @property
    def is_ac(self) -> bool:
        if self.input.iepe or self.card.couplings == {"AC"}:
            return True
        return self.input.sensor == "proximity" and "AC" in self.card.couplings and self.volts[1] < GAP_VOLTS

    @property
    def coupling_hz(self) -> float:
        return (self.card.coupling_hz or 0.0) if self.is_ac else 0.0

    @property
    def settle_seconds(self) -> float:
        if self.input.iepe:
            return IEPE_SETTLE_SECONDS
        # Twelve time constants bring a gap voltage down to a small vibration's size.
        return 2 / (self.coupling_hz or 0.2) if self.is_ac else 0.0


def _find(wired: Input, cards: list[Card]) -> Wire:
    wanted = wired.terminal.strip().lstrip("/").casefold()
    found = [
        Wire(wired, card, terminal)
        for card in cards
        for terminal in card.terminals
        if wanted in (terminal.casefold(), terminal.rpartition("/")[2].casefold())
    ]
    if len(found) != 1:
        problem = "is on several cards, so name the card too" if found else "is no input of a connected card"
        raise SourceError(f"{wired.name}: {wired.terminal!r} {problem}. {what_is_there(cards)}")
    return found[0]


def wire_up(inputs: Sequence[Input], cards: list[Card]) -> list[Wire]:
    wires = [_find(wired, cards) for wired in inputs]
    check_distinct(inputs, [wire.terminal for wire in wires])
    for wire in wires:
        if wire.card.chassis != wires[0].card.chassis:
            raise SourceError(
                f"{wires[0].card.label} and {wire.card.label} do not share a clock, so phase would drift. "
                "Use one card, or modules in one chassis."
            )
        if wire.input.iepe and wire.input.sensor == "proximity":
            raise SourceError(
                f"{wire.input.name}: a proximity probe takes no IEPE current. Set iepe = false."
            )
        if wire.input.iepe and not wire.card.can_power(wire.terminal):
            raise SourceError(
                f"{wire.input.name}: {wire.terminal} of {wire.card.label} cannot power an IEPE sensor. "
                "Use an input that can, or a signal conditioner and iepe = false."
            )
    return wires


def cautions(wires: Sequence[Wire]) -> list[str]:
    said = []
    models = sorted({wire.card.product for wire in wires})
    if len(models) > 1:
        said.append(
            f"The inputs are on different models ({', '.join(models)}), whose filters delay by different "
            "times. Phase is shifted: weights found at one speed hold, but two speeds and Bode plots do not."
        )
    for wire in wires:
        if wire.card.simulated:
            said.append(f"{wire.card.label} is simulated by NI MAX. It gives a sine, not a measurement.")
        if wire.is_ac and wire.input.sensor == "tach":
            said.append(f"{wire.input.name} is AC-coupled, so its pulses sag at low speeds.")
        elif wire.is_ac and wire.card.coupling_hz is None:
            said.append(
                f"The AC coupling of {wire.card.label} has an unknown corner, so its phase lead stays in. "
                "It cancels at one speed, but not between two."
            )
    return list(dict.fromkeys(said))
