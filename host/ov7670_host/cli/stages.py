"""``ov7670 stages``"""

import click

from ov7670.interfaces.controls import control_text
from ov7670.stages.catalogue import STAGES

from .terminal import stdout


@click.command()
def stages() -> None:
    """List the stages for --stage, each with the OpenCV call that it equals and with its keys."""
    for name, stage in STAGES.items():
        stdout.print(f"{name:<10} {stage.SUMMARY}")
        for key, control in {**stage.CONTROLS, **stage.BUILT_IN}.items():
            default = f"{key}={control_text(control.value(control.default))}"
            limits = f"{control.least} to {control.most}"
            notes = [f"a range within {limits}" if control.is_span else limits]
            if control.wraps:
                notes.append("it may wrap, as 170-10")
            if key in stage.BUILT_IN:
                notes.append("built in, and no control")
            stdout.print(f"{'':<11}{default:<20}{'; '.join(notes)}")
    stdout.print("\nGive keys as in --stage track:hue=5-25,blobs=1. `ov7670 set` changes controls.")
