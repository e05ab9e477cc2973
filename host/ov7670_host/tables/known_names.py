"""Names that tables use without defining them, because a header file does."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar

from ov7670.sensor import registers as reg

_AFFIXES = re.compile(r"^_*(?:ov7670_|ov_|cam_)?(?:reg_)?|_(?:reg|addr)$")

#: What programs call a register's address and its value.
ADDRESS_NAME = re.compile(r"(?i)reg|addr|^_?(a|r|cmd|command|sub|idx|index)$")
VALUE_NAME = re.compile(r"(?i)val(?!id)|dat|^_?(v|d|b|byte|buf)$")
#: Names of registers that more often mean something else.
_EVERYDAY = ("gain", "red", "blue", "brightness", "contrast", "edge", "href", "rgb444")

_ADDRESSES = {register.name.lower(): register.address for register in reg.REGISTERS} | {
    "vstart": reg.VSTRT.address,
    "cmatrix_base": reg.MTX1.address,
    "cmatrix_sign": reg.MTXS.address,
    "gam_base": reg.GAM1.address,
    "contrast": reg.CONTRAS.address,
    "brightness": reg.BRIGHT.address,
}

# As Linux's ov7670.c defines them; most microcontroller drivers took them from there.
# fmt: off
_VALUES = {
    "com1_ccir656": 0x40, "com2_ssleep": 0x10,
    "com3_swap": 0x40, "com3_scaleen": 0x08, "com3_dcwen": 0x04,
    "clk_ext": 0x40, "clk_scale": 0x3F,
    "com7_reset": 0x80, "com7_fmt_mask": 0x38, "com7_fmt_vga": 0x00, "com7_fmt_cif": 0x20,
    "com7_fmt_qvga": 0x10, "com7_fmt_qcif": 0x08,
    "com7_rgb": 0x04, "com7_yuv": 0x00, "com7_bayer": 0x01, "com7_pbayer": 0x05,
    "com8_fastaec": 0x80, "com8_aecstep": 0x40, "com8_bfilt": 0x20,
    "com8_agc": 0x04, "com8_awb": 0x02, "com8_aec": 0x01,
    "com10_hsync": 0x40, "com10_pclk_hb": 0x20, "com10_href_rev": 0x08,
    "com10_vs_lead": 0x04, "com10_vs_neg": 0x02, "com10_hs_neg": 0x01,
    "mvfp_mirror": 0x20, "mvfp_flip": 0x10, "tslb_ylast": 0x04,
    "com11_night": 0x80, "com11_nmfr": 0x60, "com11_hzauto": 0x10, "com11_50hz": 0x08,
    "com11_exp": 0x02, "com12_href": 0x80,
    "com13_gamma": 0x80, "com13_uvsat": 0x40, "com13_uvswap": 0x01, "com14_dcwen": 0x10,
    "com15_r10f0": 0x00, "com15_r01fe": 0x80, "com15_r00ff": 0xC0,
    "com15_rgb565": 0x10, "com15_rgb555": 0x30,
    "com16_awbgain": 0x08, "com17_aecwin": 0xC0, "com17_cbar": 0x08,
    "dblv_bypass": 0x0A, "dblv_x4": 0x4A, "dblv_x6": 0x8A, "dblv_x8": 0xCA,
    "r76_blkpcor": 0x80, "r76_whtpcor": 0x40, "r444_enable": 0x02, "r444_rgbx": 0x01,
}
# fmt: on


_names_apply = ContextVar("names_apply", default=True)


@contextmanager
def for_another_sensor() -> Iterator[None]:
    """Know none of the OV7670's names: other sensors give the same ones to other numbers."""
    token = _names_apply.set(False)
    try:
        yield
    finally:
        _names_apply.reset(token)


def _look_up(numbers: Mapping[str, int], name: str) -> int | None:
    return numbers.get(_AFFIXES.sub("", name.lower())) if _names_apply.get() else None


def known_address(name: str) -> int | None:
    """For `COM7`, `REG_COM7`, `OV7670_REG_COM7` and the like, in any letter case."""
    return _look_up(_ADDRESSES, name.replace("-", "_"))


def is_address_name(name: str) -> bool:
    return bool(ADDRESS_NAME.search(name)) and not VALUE_NAME.search(name)


def names_register(name: str) -> bool:
    """Whether this is a register's name, and unlikely to be an ordinary variable's."""
    is_plain = name.lower() in _EVERYDAY or name.startswith(("hst", "vst"))
    return known_address(name) is not None and not is_plain


def known_value(name: str) -> int | None:
    if re.fullmatch("B[01]{1,8}", name):  # Arduino's way to write binary.
        return int(name[1:], 2)
    return _look_up(_VALUES, name)
