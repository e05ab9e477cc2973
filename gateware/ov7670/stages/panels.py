"""Joining the controls and results of stages and sinks to the sinks that set and read them.

A component's controls and results together are its panel, and the component is their owner.
"""

import warnings
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from typing import NamedTuple, cast

from amaranth import Module, Shape, Value
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from sccb_master.input_warnings import InputWarning

from ..errors import ArgumentError
from ..interfaces.controls import controls_of
from ..interfaces.panel import Panel, result_layout, struct_layout
from ..interfaces.roles import Role, roles_of
from .chain import Stage, new_name
from .results import deliver

_KINDS = (Role.CONTROLS, Role.RESULTS)


class _Use(NamedTuple):
    """The member ``OWNER_controls`` or ``OWNER_results`` of the sink `user`."""

    user: str
    owner: str
    role: Role
    fields: data.StructLayout


class Panels:
    """The panels of `stages`, which get their names here, and of the sinks that are added."""

    def __init__(self, stages: Iterable[Stage]) -> None:
        self._components: dict[str, object] = {}
        self._panels: dict[str, Panel] = {}
        self._uses: list[_Use] = []
        self.stages: dict[str, Stage] = {}
        for stage in stages:
            self.stages[name := new_name(stage, self.stages)] = stage
            self._add_stage(name, stage)

    def _add_stage(self, name: str, stage: object) -> None:
        """A stage may have members that are not for us, so what cannot be used only warns."""
        roles = roles_of(stage) if isinstance(stage, wiring.Component) else {}
        for member, role in roles.items():
            try:
                if member == role.name.lower() and role in _KINDS:
                    self._add(name, cast(wiring.Component, stage), {member: role})
                elif member not in ("i", "o"):
                    raise ArgumentError(
                        "a stage has only i, o, controls: In(StructLayout(...)) and results:"
                        " Out(ResultStream(...))"
                    )
            except ArgumentError as error:
                warnings.warn(
                    InputWarning(f"{name}.{member} is not connected: {error}"), stacklevel=2
                )

    def add_sink(self, name: str, sink: wiring.Component) -> None:
        self._add(name, sink, {n: role for n, role in roles_of(sink).items() if role in _KINDS})

    def _add(self, name: str, component: wiring.Component, roles: Mapping[str, Role]) -> None:
        self._components[name], panel = component, self._panels.get(name, Panel())
        for member_name, role in roles.items():
            member = component.signature.members[member_name]
            owner, _, suffix = member_name.rpartition("_")
            kind, own_flow = role.name.lower(), In if role is Role.CONTROLS else Out
            if suffix != kind or member.flow is not (own_flow.flip() if owner else own_flow):
                raise ArgumentError(
                    f"{name}.{member_name} must be {kind}: {own_flow.name}(...) if they are its"
                    f" own, or else OWNER_{kind}: {own_flow.flip().name}(...)"
                )
            results = result_layout(member)
            if owner:
                fields = results.record if results else struct_layout(member.shape)
                assert fields is not None
                self._uses.append(_Use(name, owner, role, fields))
            elif results:
                panel = replace(panel, record=results.record, most=results.most)
            else:
                panel = replace(panel, controls=controls_of(vars(component)["controls"], name))
        if panel != Panel():
            self._panels[name] = panel

    def undriven(self) -> dict[str, Panel]:
        """The panels so far, without the controls that a sink sets already."""
        taken = {(use.owner, name) for use in self._setters() for name in use.fields.members}
        panels = {
            owner: replace(
                panel, controls={n: c for n, c in panel.controls.items() if (owner, n) not in taken}
            )
            for owner, panel in self._panels.items()
        }
        return {owner: panel for owner, panel in panels.items() if panel != Panel()}

    def are_set(self, *owners: str) -> bool:
        """Whether a sink drives any control of these `owners`."""
        return any(use.owner in owners for use in self._setters())

    def check(self) -> None:
        """Refuse a use of what is not there, or does not fit."""
        setters: dict[str, str] = {}
        for user, owner, role, fields in self._uses:
            panel = self._panels.get(owner, Panel())
            theirs = panel.control_layout if role is Role.CONTROLS else panel.record
            for name, ours in fields:
                title = f"{owner}.{name}"
                if theirs is None or name not in theirs.members:
                    raise ArgumentError(
                        f"{user} asks for {title}, but the {role.name.lower()} of this design are"
                        f" {', '.join(self._titles(role)) or 'none'}"
                    )
                shapes = Shape.cast(ours.shape), Shape.cast(theirs[name].shape)
                if not _holds(*(shapes[::-1] if role is Role.CONTROLS else shapes)):
                    raise ArgumentError(
                        f"{title} is {shapes[1]}, so {user} must not make it {shapes[0]}"
                    )
                if role is Role.CONTROLS and setters.setdefault(title, user) != user:
                    raise ArgumentError(f"both {setters[title]} and {user} set {title}")

    def connect(self, m: Module, new_frame: Value) -> None:
        """Controls change with the pulse `new_frame`, which also separates frames' results."""
        with m.If(new_frame):
            for user, owner, _, fields in self._setters():
                given = getattr(self._components[user], f"{owner}_controls")
                taken = vars(self._components[owner])["controls"]
                m.d.sync += [Value.cast(taken[name]).eq(given[name]) for name, _ in fields]
        for owner, panel in self._panels.items():
            readers = {
                f"{owner}_to_{use.user}": getattr(self._components[use.user], f"{owner}_results")
                for use in self._uses
                if (use.owner, use.role) == (owner, Role.RESULTS)
            }
            if panel.record is not None:
                deliver(m, vars(self._components[owner])["results"], readers, new_frame)

    def _setters(self) -> Iterator[_Use]:
        return (use for use in self._uses if use.role is Role.CONTROLS)

    def _titles(self, role: Role) -> Iterator[str]:
        for owner, panel in self._panels.items():
            layout = panel.control_layout if role is Role.CONTROLS else panel.record
            yield from (f"{owner}.{name}" for name, _ in layout or ())


def _holds(room: Shape, value: Shape) -> bool:
    """Whether every number of the shape `value` fits in the shape `room`."""
    return room.signed >= value.signed and room.width - room.signed >= value.width - value.signed
