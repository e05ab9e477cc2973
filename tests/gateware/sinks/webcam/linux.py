"""Linux in QEMU, with the host model's device on its USB."""

import socket
import subprocess
from pathlib import Path

from tests import ROOT

from .usbredir import Redirector

GUEST = ROOT / "build" / "linux-guest"
PATIENCE_S = 900

INIT = """#!/bin/busybox sh
/bin/busybox --install -s /bin
mount -t proc proc /proc; mount -t sysfs sys /sys; mount -t devtmpfs dev /dev
exec > /dev/ttyS0 2>&1
for name in usb-common usbcore mc videodev videobuf2-common videobuf2-v4l2 videobuf2-memops \\
        videobuf2-vmalloc uvc uvcvideo xhci-hcd xhci-pci; do
    [ -f /modules/$name.ko ] && insmod /modules/$name.ko
done
for _ in $(seq 120); do [ -e /dev/video0 ] || sleep 1; done
{commands}
poweroff -f
"""


def prepare():
    subprocess.run([ROOT / ".ci" / "linux-guest", GUEST], check=True)


async def run_in_linux(host, commands):
    """Under cocotb: boot, run each of the named shell `commands`, and return their outputs."""
    script = "\n".join(f"echo '@@ {name}'; {command}" for name, command in commands.items())
    Path("init").write_text(INIT.format(commands=f"{script}\necho '@@ end'"))
    Path("init").chmod(0o755)
    init = subprocess.check_output(["cpio", "--quiet", "-o", "--format=newc"], input=b"init\n")
    Path("initramfs").write_bytes((GUEST / "initramfs").read_bytes() + init)

    ours, theirs = socket.socketpair()
    ours.settimeout(PATIENCE_S)
    command = [
        *("qemu-system-x86_64", "-accel", "tcg", "-m", "256", "-no-reboot", "-nodefaults"),
        *("-display", "none", "-nic", "none", "-serial", "file:console"),
        *("-kernel", GUEST / "vmlinuz", "-initrd", "initramfs"),
        *("-append", "console=ttyS0 loglevel=1 panic=-1 no_timer_check"),
        *("-device", "qemu-xhci", "-chardev", f"socket,id=usb,fd={theirs.fileno()}"),
        *("-device", "usb-redir,chardev=usb"),
    ]
    with ours, theirs, subprocess.Popen(command, pass_fds=[theirs.fileno()]) as qemu:
        theirs.close()
        try:
            await Redirector(host, ours).serve()
        finally:
            qemu.kill()
    console = Path("console").read_text(errors="replace")
    assert "@@ end" in console, console
    return dict(part.split("\n", 1) for part in console.split("@@ ")[1:])
