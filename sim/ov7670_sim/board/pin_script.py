"""What a user does at the pins of their sinks while a board is simulated."""

import traceback
from collections.abc import Callable, Collection, Coroutine, Iterable, Mapping, Sequence
from dataclasses import dataclass
from inspect import iscoroutinefunction
from math import inf
from numbers import Integral, Real
from typing import TYPE_CHECKING, Any, Self

import cocotb
from cocotb.simtime import get_sim_time
from cocotb.triggers import ReadOnly, Timer

from ov7670.errors import ArgumentError, expect

from .bench import Bench

if TYPE_CHECKING:
    from ov7670_platforms import Design

#: Levels, each with the seconds after power-on from which it holds.
Waveform = list[tuple[float, int]]
Model = Callable[[Bench], Coroutine[Any, Any, object]]


@dataclass(frozen=True)
class PinScript:
    inputs: Mapping[str, Waveform]
    recorded: tuple[str, ...]
    models: tuple[Model, ...]

    @classmethod
    def checked(
        cls,
        design: "Design",
        inputs: Mapping[str, int | Sequence[tuple[float, int]]],
        record: Collection[str],
        models: Sequence[Model],
    ) -> Self:
        """From the arguments of `simulate_board`."""
        expect(inputs, Mapping, "inputs", like='{"button": [(0.1, 1), (0.2, 0)]}')
        expect(record, list | tuple | set, "record", like='["lamp"]')
        expect(models, list | tuple, "models", like="[my_model]")
        if not all(map(iscoroutinefunction, models)):
            raise ArgumentError("each of models must be a function like: async def model(bench)")
        widths = {n: len(w) for sink in design.sinks for n, w in sink.wiring.pins().items()}
        _check_names(inputs, [name for sink in design.sinks for name in sink.inputs], "input")
        _check_names(record, [n for s in design.sinks for n in (*s.outputs, *s.inputs)], "pin")
        waveforms = {name: _waveform(name, each, widths[name]) for name, each in inputs.items()}
        return cls(waveforms, tuple(record), tuple(models))

    def start(self, bench: Bench) -> dict[str, Waveform]:
        """Returns the changes of the recorded pins, which grow from now on."""
        pins, changes = vars(bench.pins), dict[str, Waveform]()
        for name, waveform in self.inputs.items():
            cocotb.start_soon(_drive(pins[name], waveform))
        for name in self.recorded:
            cocotb.start_soon(_record(pins[name], changes.setdefault(name, [])))
        for model in self.models:
            cocotb.start_soon(_run(model, bench))
        return changes


def _check_names(names: Iterable[str], known: list[str], kind: str) -> None:
    for name in names:
        if name not in known:
            raise ArgumentError(
                f"no sink has the {kind} {name!r}; there is {', '.join(known) or 'none'}"
            )


def _waveform(name: str, given: object, width: int) -> Waveform:
    waveform = []
    for step in given if isinstance(given, list | tuple) else [(0, given)]:
        match step:
            case (Real() as time, Integral() as level) if (
                0 <= float(time) < inf and 0 <= int(level) < 2**width
            ):
                waveform.append((float(time), int(level)))
            case _:
                raise ArgumentError(
                    f"the input {name} must be a level from 0 to {2**width - 1}, or a list of"
                    " (seconds, level)"
                )
    return sorted(waveform, key=lambda step: step[0])


async def _run(model: Model, bench: Bench) -> None:
    try:
        await model(bench)
    except Exception as error:
        place = traceback.extract_tb(error.__traceback__)[:2][-1]
        raise AssertionError(
            f"the model {place.name}, in line {place.lineno}: {type(error).__name__}: {error}"
        ) from error


async def _drive(pin: Any, waveform: Waveform) -> None:
    for time, level in waveform:
        if (wait := round(time * 1e12 - get_sim_time("ps"))) > 0:
            await Timer(wait, "ps")
        pin.value = level


async def _record(pin: Any, changes: Waveform) -> None:
    await Timer(1, "ps")  # for the levels that the design starts with
    time = 0.0
    while True:
        await ReadOnly()
        if not changes or changes[-1][1] != int(pin.value):
            changes.append((time, int(pin.value)))
        await pin.value_change
        time = get_sim_time("sec")
