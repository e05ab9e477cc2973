"""Recordings as analysers write them, made from words of VSYNC, HREF and D for each PCLK."""

import numpy as np
from vcd import VCDWriter

HREF, VSYNC, PCLK = 1 << 8, 1 << 9, 1 << 10
WIDTH, HEIGHT, GAP = 32, 12, 20
LINE = 2 * WIDTH + GAP
HEAD = 30 + 2 * LINE + 50  # blanking, VSYNC, and more blanking
FRAME = HEAD + HEIGHT * LINE
BUS = {"pclk": [10], "vsync": [9], "href": [8], "d": range(8)}


def noise(seed=1, shape=(HEIGHT, 2 * WIDTH)):
    return np.random.default_rng(seed).integers(0, 256, shape, np.uint8)


def frame_words(lines):
    head = [0] * 30 + [VSYNC] * 2 * LINE + [0] * 50
    return np.concatenate([head, *(np.append(HREF | np.array(b, int), [0] * GAP) for b in lines)])


def video(frames=3):
    return np.concatenate([frame_words(noise(seed)) for seed in range(1, frames + 1)])


def samples(words, per_pclk=4):
    """What an analyser sees of words that change as PCLK falls. `per_pclk` need not be whole."""
    halves = np.repeat(words, 2) | np.tile([0, PCLK], len(words))
    return halves[(np.arange(int(len(words) * per_pclk)) * 2 / per_pclk).astype(int)]


def gate(levels):
    """As real sensors do: PCLK idles high, and starts a cycle late. For four samples a PCLK."""
    return np.where(levels & np.roll(levels, 4) & HREF, levels, levels | PCLK)


def write_vcd(path, levels, signals=BUS, *, timescale="10 ns"):
    """`signals` gives each name the bits of `levels` that it carries, the lowest first."""
    values = {
        name: sum((levels >> bit & 1) << place for place, bit in enumerate(bits)).tolist()
        for name, bits in signals.items()
    }
    with path.open("w") as file, VCDWriter(file, timescale=timescale, date="today") as writer:
        variables = {}
        for name, bits in signals.items():
            scope, _, leaf = f"top.{name}".rpartition(".")
            variables[name] = writer.register_var(scope, leaf, "wire", size=len(bits))
        for time in np.flatnonzero(np.diff(levels, prepend=-1)).tolist():
            for name, variable in variables.items():
                writer.change(variable, time, values[name][time])
    return path
