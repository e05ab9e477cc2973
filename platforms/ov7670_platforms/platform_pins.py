"""The pins that an Amaranth platform names.

`vars` reaches the attributes that amaranth-stubs leaves out.
"""

from collections.abc import Iterator

from amaranth.build import DiffPairs, Pins, Platform, Resource, Subsignal

ResourceKey = tuple[str, int]


class PlatformPins:
    """A platform's resources and connectors, in terms of the FPGA's package pins."""

    def __init__(self, platform: Platform) -> None:
        self.resources: dict[ResourceKey, Resource] = vars(platform)["resources"]
        connectors = vars(platform)["connectors"].values()
        self._connected: dict[str, str] = {name: pin for each in connectors for name, pin in each}
        self.names = {*self._connected, *self._connected.values(), *self.of(*self.resources)}

    def package_pin(self, pin: str) -> str:
        while pin in self._connected:
            pin = self._connected[pin]
        return pin

    def of(self, *keys: ResourceKey) -> list[str]:
        """The package pins of these resources. Any that the platform lacks is skipped."""
        resources = (self.resources[key] for key in keys if key in self.resources)
        return [self.package_pin(pin) for each in resources for pin in _pin_names(each)]

    def frequency(self, key: ResourceKey) -> float | None:
        """An oscillator's hertz, or None for any other resource."""
        clock = getattr(self.resources.get(key), "clock", None)
        return float(clock.frequency) if clock else None

    def signals(self, key: ResourceKey) -> dict[str, list[str]]:
        """The pins of each signal of a resource."""
        return {name: [*_pin_names(signal)] for name, signal in self._subsignals(key).items()}

    def is_inverted(self, key: ResourceKey, signal: str) -> bool:
        return bool(vars(_parts(self._subsignals(key)[signal])[0])["invert"])

    def _subsignals(self, key: ResourceKey) -> dict[str, Subsignal]:
        parts = _parts(self.resources[key])
        return {vars(part)["name"]: part for part in parts if isinstance(part, Subsignal)}


def _parts(signal: Subsignal) -> list[Subsignal | Pins | DiffPairs]:
    return list(vars(signal)["ios"])


def _pin_names(signal: Subsignal) -> Iterator[str]:
    for part in _parts(signal):
        if isinstance(part, Subsignal):
            yield from _pin_names(part)
        elif isinstance(part, Pins):
            yield from part
        else:
            yield from (pin for pair in part for pin in pair)
