"""Finds the NI cards, and what each can do."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeVar

from nidaqmx.errors import Error
from nidaqmx.system import System

from drivers.card import Device

T = TypeVar("T")

# The driver tells neither of these.
_COUPLING_HZ = {"9234": 0.5, "4431": 0.8}
_WITHOUT_EXCITATION = {"4432": "ai4"}


@dataclass(frozen=True)
class Card:
    """A device or module with analog inputs. Whatever it would not tell is empty or None."""

    name: str
    product: str
    terminals: tuple[str, ...]
    chassis: str  # modules that share this share a clock
    max_rate: float | None
    simulated: bool
    simultaneous: bool | None
    ranges: tuple[tuple[float, float], ...]  # volts
    currents: tuple[float, ...]  # amperes of IEPE excitation
    couplings: frozenset[str]
    measurements: frozenset[str]

    @property
    def label(self) -> str:
        return f"{self.name} ({self.product})" if self.product else self.name

    @property
    def coupling_hz(self) -> float | None:
        return next((hz for model, hz in _COUPLING_HZ.items() if model in self.product), None)

    def can_power(self, terminal: str) -> bool:
        return bool(self.currents) and not any(
            model in self.product and terminal.endswith(f"/{bare}")
            for model, bare in _WITHOUT_EXCITATION.items()
        )

    def as_device(self) -> Device:
        return Device(
            self.name, "ni", self.product, self.terminals, self.max_rate, bool(self.currents), self.simulated
        )


def ask(question: Callable[[], T], otherwise: T) -> T:
    """Any property of any device may raise, and a new driver may give a value that no enum holds."""
    try:
        return question()
    except (Error, ValueError):
        return otherwise


def _card(device: Any) -> Card:
    volts: list[float] = ask(lambda: device.ai_voltage_rngs, [])
    chassis = ask(lambda: device.compact_daq_chassis_device.name, "") or ask(
        lambda: f"PXI chassis {device.pxi_chassis_num}", ""
    )
    return Card(
        name=device.name,
        product=ask(lambda: device.product_type, ""),
        terminals=ask(lambda: tuple(device.ai_physical_chans.channel_names), ()),
        chassis=chassis or device.name,
        max_rate=ask(lambda: device.ai_max_multi_chan_rate, None),
        simulated=ask(lambda: device.is_simulated, False),
        simultaneous=ask(lambda: device.ai_simultaneous_sampling_supported, None),
        ranges=tuple(zip(volts[::2], volts[1::2], strict=False)),
        currents=ask(lambda: tuple(amps for amps in device.ai_current_int_excit_discrete_vals if amps), ()),
        couplings=ask(lambda: frozenset(each.name for each in device.ai_couplings), frozenset()),
        measurements=ask(lambda: frozenset(each.name for each in device.ai_meas_types), frozenset()),
    )


def find_cards() -> list[Card]:
    """Leaves out a chassis and whatever else has no analog input. Raises `nidaqmx.errors.Error`."""
    return [card for card in map(_card, System.local().devices) if card.terminals]


def what_is_there(cards: list[Card]) -> str:
    if not cards:
        return "No NI card with analog inputs is connected."
    found = (f"{card.label} with {card.terminals[0]} to {card.terminals[-1]}" for card in cards)
    return f"The driver lists: {'; '.join(found)}."
