"""An NI card as a source.

bearing = Input("Bearing 1", "Dev1/ai0", "accelerometer", 0.0102, iepe=True)
with NiSource([bearing, Input("Tach", "Dev1/ai3", "tach")], 10_240) as source:
    block = source.read()
"""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from drivers.card import CardSource, Lost, Overrun, Samples
from drivers.source import SourceError, SourceInfo

if TYPE_CHECKING:
    from drivers.ni.task import Task


class NiSource(CardSource):
    """Rows come in the order of `inputs`, in SI units. `info.rate` is the card's real rate."""

    _task: "Task | None" = None
    _name = "The NI card"

    @contextmanager
    def _explained(self) -> Iterator[None]:
        from nidaqmx.errors import Error

        from drivers.ni import cards, errors

        try:
            yield
        except Error as error:
            sentence = errors.explain(error, self._name)
            if errors.code_of(error) in errors.ABSENT:
                listed = cards.what_is_there(cards.ask(cards.find_cards, []))
                sentence += f" Check its cable and its power. {listed}"
            raise SourceError(sentence) from error

    def _connect(self) -> SourceInfo:
        from drivers.ni.cards import find_cards
        from drivers.ni.task import Task
        from drivers.ni.wiring import wire_up

        with self._explained():
            wires = wire_up(self.inputs, find_cards())
            self._name = " + ".join(dict.fromkeys(wire.card.label for wire in wires))
            self._task = Task(wires)
            return self._task.set_up(self._name, self._wanted_rate)

    def _start(self) -> None:
        assert self._task
        with self._explained():
            self._task.start()

    def _take(self) -> Samples:
        from nidaqmx.errors import Error

        from drivers.ni import errors

        assert self._task
        try:
            return self._task.read()
        except Error as error:
            kind = Overrun if errors.code_of(error) in errors.OVERRUN else Lost
            raise kind(errors.explain(error, self._name)) from error

    def _release(self) -> None:
        task, self._task = self._task, None
        if task:
            task.close()
