"""What the doctor can find, and what to do about each."""

from dataclasses import dataclass
from typing import Literal

_SHORT_WIRES = "Keep the wires under 15 cm, with a ground wire beside PCLK."

#: The cure for each fault, by its name. docs/guides/troubleshooting.md has a row for each.
CURES = {
    "no-sensor": "Check 3.3 V and GND, that SIO_C and SIO_D are not swapped, that XCLK arrives,"
    " that RESET# is high and PWDN low, and that SIO_D has a 4.7 kOhm pull-up.",
    "wrong-id": "Fit an OV7670. If it is one, add 4.7 kOhm pull-ups to SIO_C and SIO_D.",
    "sio-d-stuck": "Look for a short from SIO_D to ground, and check that the camera has power.",
    "no-start": "Build again with a faster --bus-freq, or with fewer overrides.",
    "nack": "Add 4.7 kOhm pull-ups to SIO_C and SIO_D, keep them away from XCLK and PCLK, or build"
    " with a slower --bus-freq.",
    "brown-out": "Check the 3.3 V, GND and RESET# wires, and add 10 uF at the camera."
    " If you have just plugged it in, run the doctor again.",
    "standby": "Wake it with `ov7670 set standby=off`.",
    "power-down": "Wake it with `ov7670 set power_down=off`.",
    "no-pclk": "Check the PCLK wire. A module with a FIFO chip (an AL422 on its back, and pins such"
    " as RCK and WEN) does not bring PCLK out: use one without.",
    "no-vsync": "Check the VSYNC wire, which some modules label VS.",
    "no-href": "Check the HREF wire, which some modules label HS.",
    "no-codes": "Check D0 to D7: one bad wire spoils every code. Only a build with --sync href can"
    " name it.",
    "syncs-swapped": "Exchange those two wires.",
    "pclk-pause": "Look for a loose XCLK or PCLK wire, and leave COM10[5] clear.",
    "extra-edge": f"PCLK rings. {_SHORT_WIRES} Or try `ov7670 set drive_strength=1`.",
    "lost-edge": f"PCLK or HREF is weak. {_SHORT_WIRES} Or try `ov7670 set drive_strength=4`.",
    "short-line": "Check the HREF wire, and any override of the window or the scaler.",
    "long-line": "Check that PCLK does not ring, and any override of the window or the scaler."
    " If it is every line, and match_display is on, build without it.",
    "spike": f"Move that wire away from PCLK, XCLK and the data wires. {_SHORT_WIRES}",
    "extra-lines": "Check the HREF wire for noise, and any override of the window's rows.",
    "early-vsync": "Check the VSYNC wire for noise, and any override of the window's rows.",
    "overflow": "Make your stage take a pixel in every cycle, or use a smaller size or lower fps.",
    "data-wires": "Compare the wiring with `ov7670 pins`. A stuck wire is open, or touches a rail.",
}


@dataclass(frozen=True)
class Finding:
    """One line of a diagnosis. A "note" is worth knowing, but is no fault.

    `fault` is the fault's name in the troubleshooting page, and None unless `level` is "fault".
    """

    topic: str
    text: str
    level: Literal["ok", "note", "fault"] = "ok"
    fault: str | None = None

    @property
    def cure(self) -> str | None:
        return CURES[self.fault] if self.fault else None


@dataclass(frozen=True)
class Diagnosis:
    """What the doctor found, in the order in which to mend it."""

    findings: tuple[Finding, ...]

    @property
    def faults(self) -> tuple[Finding, ...]:
        return tuple(finding for finding in self.findings if finding.fault)

    @property
    def healthy(self) -> bool:
        return not self.faults


def fault(name: str, topic: str, text: str) -> Finding:
    return Finding(topic, text, "fault", name)
