"""Recordings in the formats of Vivado and Saleae, as their manuals and public exports show them."""

import subprocess
import zipfile

import numpy as np

PROBES = {"u/count[9:0]": range(1, 11), "u/d[7:0]": range(8), "u/href": [8], "u/vsync": [9]}
CHANNELS = {f"D{bit}": bit for bit in range(8)} | {"HREF": 8, "VSYNC": 9, "PCLK": 10}
_SPELLINGS = {
    "HEX": lambda value, width: f"{value:0{-(-width // 4)}x}",
    "BINARY": lambda value, width: f"{value:0{width}b}",
    "OCTAL": lambda value, width: f"{value:o}",
    "UNSIGNED": lambda value, width: str(value),
    "SIGNED": lambda value, width: str(value - (value >> width - 1 << width)),
    "ASCII": lambda value, width: f'"{chr(value)}"' if 32 <= value < 127 else '""',
}


def vivado_csv(levels, probes=PROBES, radix="HEX", *, radix_row=True, window=None):
    """`radix` is that of every probe, or a dict for some of them."""
    radixes = [radix.get(name, "HEX") if isinstance(radix, dict) else radix for name in probes]
    rows = [["Sample in Buffer", "Sample in Window", "TRIGGER", *probes]]
    rows += [["Radix - UNSIGNED", "UNSIGNED", "UNSIGNED", *radixes]] * radix_row
    for number, level in enumerate(levels.tolist()):
        rows.append([str(number), str(number % (window or len(levels))), str(int(number == 0))])
        for bits, kind in zip(probes.values(), radixes, strict=True):
            value = sum((level >> bit & 1) << place for place, bit in enumerate(bits))
            rows[-1].append(_SPELLINGS[kind](value, len(bits)))
    return "".join(",".join(row) + "\n" for row in rows)


def saleae_csv(levels, rate, channels=CHANNELS, *, version=2, start=0.0):
    """A row for each change, and one for the end."""
    comma, heading, digits = (", ", "Time[s]", 15) if version == 1 else (",", "Time [s]", 9)
    rows = [[heading, *channels]]
    for index in sorted({*np.flatnonzero(np.diff(levels, prepend=-1)).tolist(), len(levels) - 1}):
        bits = (str(levels[index] >> bit & 1) for bit in channels.values())
        rows.append([f"{start + index / rate:.{digits}f}", *bits])
    return "".join(comma.join(row) + "\n" for row in rows)


def write_zip(path, members):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return path


def sigrok(folder, *arguments):
    command = ["sigrok-cli", *map(str, arguments)]
    return subprocess.run(command, cwd=folder, check=True, stdout=subprocess.PIPE).stdout


def write_sr(folder, levels, rate, channels=CHANNELS):
    """By sigrok itself."""
    levels.astype("<u2").tofile(folder / "a.bin")
    names = ",".join(f"{bit}={name}" for name, bit in channels.items())
    form = f"binary:numchannels=16:samplerate={rate:.0f}"
    sigrok(folder, "-i", "a.bin", "-I", form, "-C", names, "-o", "a.sr")
    return folder / "a.sr"
