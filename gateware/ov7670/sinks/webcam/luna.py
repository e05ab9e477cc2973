"""LUNA, the USB core, without the warnings that it draws from Amaranth.

Only a design with a webcam loads it.
"""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def quietly() -> Iterator[None]:
    """For importing, making and elaborating LUNA's parts."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", DeprecationWarning)
        yield


with quietly():
    from luna.gateware.interface.gateware_phy import GatewarePHY
    from luna.gateware.usb.usb2.device import USBDevice
    from luna.gateware.usb.usb2.endpoint import EndpointInterface
    from luna.gateware.usb.usb2.transfer import USBInTransferManager

__all__ = ["EndpointInterface", "GatewarePHY", "USBDevice", "USBInTransferManager", "quietly"]
