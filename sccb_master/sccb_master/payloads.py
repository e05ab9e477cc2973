"""What travels on the command and response streams."""

from amaranth.lib import data

from ._checks import check_addr_width


class Command(data.StructLayout):
    """One register access.

    Fields: ``read`` (1 reads, 0 writes), ``id`` (the 7-bit device ID: 0x21 for the OV7670, whose
    datasheet gives it as 0x42 and 0x43), ``addr``, and ``data`` (ignored by a read).
    """

    def __init__(self, addr_width: int = 8) -> None:
        check_addr_width(addr_width)
        super().__init__({"read": 1, "id": 7, "addr": addr_width, "data": 8})


#: The outcome of a command. ``data`` is the byte read, and means nothing after a write. ``nack``
#: is set by any failure; ``stuck`` as well if SIO_D was low when it should have been free.
Response = data.StructLayout({"data": 8, "nack": 1, "stuck": 1})
