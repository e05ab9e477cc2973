"""The way to the sensor's registers."""

from typing import Annotated

from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from sccb_master import Command, Response

from ..lib.members import declared_members

#: Where an OV2640 and an OV5640 answer. Their modules look like ours, and get fitted by mistake.
OTHER_IDS = (0x30, 0x3C)


class RegisterInterface(wiring.PureInterface):
    """As its user sees it.

    Hold a command until `cmd.ready`; one response follows, which may be ignored. It goes to the
    OV7670 unless its `id` is one of OTHER_IDS.
    """

    cmd: Annotated[stream.Interface, Out(stream.Signature(Command(8)))]
    rsp: Annotated[stream.Interface, In(stream.Signature(Response))]


RegisterPort = wiring.Signature(declared_members(RegisterInterface))
