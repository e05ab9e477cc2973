"""Small logic for counters."""

from amaranth import Cat, Signal, Value


def reached(counter: Signal, target: int) -> Value:
    """Low while a counter that rises from zero is below `target`, and high when it gets there.

    It looks only at the target's one bits, so above the target it may be either.
    """
    return Cat(counter[bit] for bit in range(target.bit_length()) if (target >> bit) & 1).all()


def successor(counter: Signal, step: Value | int = 1) -> Value:
    """`counter` plus the one bit `step`: a bit toggles when `step` and all lower bits are set.

    ``+`` would give a carry chain, which for a few bits costs more cells than it saves.
    """
    return Cat(bit ^ Cat(step, counter[:index]).all() for index, bit in enumerate(counter))
