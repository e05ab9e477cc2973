"""When the video pins may be sampled."""

# Table 4 of the datasheet, in ns. It gives set-up and hold at PCLK's rise, and also the data's
# delay from its fall. The worse of the two counts, at the worst duty cycle that XCLK may have.
_SETUP, _HOLD, _DATA_DELAY = 15.0, 8.0, 5.0
_SHORTEST_PHASE = 0.45


def steady_window(pclk_freq: float) -> tuple[float, float]:
    """For how many ns the pins are steady before PCLK rises, and for how many after."""
    phase = _SHORTEST_PHASE * 1e9 / pclk_freq
    return min(_SETUP, phase - _DATA_DELAY), min(_HOLD, phase)
