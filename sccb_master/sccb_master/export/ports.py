"""Flat ports for a Verilog module, whatever lies behind them."""

from amaranth import Module, Signal, Value
from amaranth.hdl import ValueLike
from amaranth.lib import data, wiring


class Ports(dict[str, Signal]):
    """Each port by its name. It is connected in `m` as it is added."""

    def __init__(self, m: Module) -> None:
        self._module = m

    def add(self, flow: wiring.Flow, /, **values: ValueLike) -> None:
        for name, value in values.items():
            if name in self:
                raise ValueError(f"two ports would be called {name}; rename what one comes from")
            inner = Value.cast(value)
            self[name] = port = Signal(len(inner), name=name)
            self._module.d.comb += inner.eq(port) if flow is wiring.In else port.eq(inner)

    def add_fields(self, flow: wiring.Flow, prefix: str, view: data.View) -> None:
        self.add(flow, **{f"{prefix}_{field}": view[field] for field, _ in view.shape()})

    def add_members(
        self, component: wiring.Component | wiring.PureInterface, /, **prefixes: str
    ) -> None:
        """Add each signal of the members named, and each field of a payload, under a prefix."""
        for (first, *rest), member, value in component.signature.flatten(component):
            if (prefix := prefixes.get(str(first))) and rest == ["payload"]:
                self.add_fields(member.flow, prefix, value)
            elif prefix:
                self.add(member.flow, **{"_".join(map(str, [prefix, *rest])): value})
