"""What the name of a function tells, when its body is in another file or only toggles pins."""

from __future__ import annotations

import re
from functools import lru_cache

# These are matched against a name's words, without its digits: `i c init` for `I2C_Init`.
_OTHER_PART = re.compile(
    r"\b(\w*(print|gpio|lcd|uart|usart|irq|alloc|wdt)\w*|\w{0,2}log[a-z]?|logg\w+|dbg|debug|trace"
    r"|warn\w*|assert\w*|(put|get)(s|c|char)|serial|pins?|pinmode|digital|analog|tft|oled|display|screen"
    r"|draw|ili|spi|ledc?|pwm|tim|timer\w*|dma|dcmi|rcc|nvic|exti|isr|interrupts?|mutex|semaphore"
    r"|mem(set|cpy|move|cmp)|wifi|wlan|server|socket|[xm]clk|pio|i s|usb|sd|nvs|f(open|close|write)"
    r"|stdio|sys|sda|scl|sio[cd]?|pwdn|[rw]rst|rck|wr en|struct|math|radio|nrf|lora|ble"
    r"|container of|servo|motor|sm config|switch to (in|out)put)\b"
    r"|^(mx|hal init|system|clock en|i c device$)"
    r"|\b(i c|iic|sccb|twi|wire|bus)\b.*\b(init\w*|begin|setup|install|scan|clock|param config)$"
    r"|\b(init|setup) (i c|iic|sccb|twi)$|cmd link|^(\w+ )?(soft )?(i c|smbus)$|^super$"
)
_EVERYDAY = re.compile(
    r"\b(info|err(or)?|cli|sei|free|str\w*|(un)?lock|task|yield|millis|micros|ticks?|time|file|fifo"
    r"|capture|frames?|image|pixels?|buffer|gc|nop|io|sm|rst|oe|n?ack|exit|close|ioctl|ready|get|is"
    r"|isinstance|abs|round|hex|[cs]bi|finish|wait|vsync|href)\b"
)
_ALWAYS_HARMLESS = re.compile(
    r"print|\blog|init sccb | (F|PSTR)$|(?i:(wr|write|send)_?(pin|bit)$)"
    r"|_program_(init|get_default_config)$"  # Of the RP2040's PIO.
)
_CAMERA = re.compile(r"sccb|\bov\b|cam|sensor")
_OF_THE_MODE = re.compile(r"size|format|resol|window|scal|vga|cif|rgb|yuv|fps|rate|reg|clock|pll")
_SETS = re.compile(r"\b(set|wr|write|config\w*|init\w*|setup|control|mode|load|apply|select)\b")
_STATUS = re.compile(r"(?i)init|begin|start|config|alloc|open|probe|detect|wr|send|trans|ack$")


def last_name(text: str) -> str:
    """`write` of `self.i2c.write`, `bus->write` or `Bus::write<int>`."""
    return re.split(r"[.>:]", re.sub(r"<.*>$", "", text))[-1].strip()


@lru_cache(maxsize=1024)
def is_harmless(name: str) -> bool:
    """Whether this is about printing, pins, memory or another part: anything but the registers."""
    words = " ".join(re.findall(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+", name)).lower()
    if _ALWAYS_HARMLESS.search(f"{words} {name}"):
        return True
    if camera := _CAMERA.search(words):  # `DCMI_OV7670_Init` is not `OV7670_DCMI_Init`.
        words = words[camera.start() :]
    if _OTHER_PART.search(words):
        is_bus_write = re.search(r"(i c|sccb|cam|ov)\b.*\b(wr(?! en)|write|send)\b", words)
        return not (is_bus_write or (camera and _OF_THE_MODE.search(words)))
    return bool(_EVERYDAY.search(words)) and not (_OF_THE_MODE.search(words) or _SETS.search(words))


def is_foreign(text: str) -> bool:
    """Whether a method belongs to a library's object, even if the file has one of that name."""
    owner = text.removesuffix(last_name(text))
    return is_harmless(owner) or owner.lower().startswith("wire")


def returns_status(name: str) -> bool:
    return bool(_STATUS.search(last_name(name)))
