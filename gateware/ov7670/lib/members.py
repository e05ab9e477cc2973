"""Declaring an interface's members once, and taking a few of them as an interface of their own."""

from collections.abc import Iterable, Mapping
from inspect import get_annotations
from typing import Any, Protocol

from amaranth.lib import wiring


def declared_members(cls: type) -> dict[str, wiring.Member]:
    """The members annotated in a class or its bases, as ``ready: Annotated[Signal, In(1)]``."""
    return {
        name: extra
        for base in reversed(cls.__mro__)
        for name, annotation in get_annotations(base).items()
        for extra in getattr(annotation, "__metadata__", ())
        if isinstance(extra, wiring.Member)
    }


class Component(wiring.Component):
    """Amaranth's own ``ready: In(1)`` hides a member's type from mypy; this takes both at once.

    Members whose shapes depend on parameters are given as `more`.
    """

    def __init__(self, more: Mapping[str, wiring.Member] = {}) -> None:
        super().__init__({**declared_members(type(self)), **more})


class HasSignature(Protocol):
    @property
    def signature(self) -> wiring.Signature: ...


def members_of(whole: HasSignature, names: Iterable[str]) -> wiring.PureInterface:
    """An interface of `whole`'s own signals called `names`, ready for `wiring.connect`."""
    signature = wiring.Signature({name: whole.signature.members[name] for name in names})
    part = wiring.PureInterface(signature)
    for name in signature.members:
        setattr(part, name, getattr(whole, name))
    return part


class Pins(HasSignature, Protocol):
    """An interface whose members vary from design to design, so that mypy cannot know them."""

    def __getattr__(self, name: str) -> Any: ...
