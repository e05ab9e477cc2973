"""Choose the window and the scaler's factors that give a size exactly."""

from dataclasses import dataclass

from ..errors import SettingsError
from .modes import FULL_WINDOW, NAMED_SIZES, Sensor, Size, Window

ZOOM_UNITY = 32
ZOOM_HALF = 64
ZOOM_LIMIT = NAMED_SIZES["cif"]
MOST_REDUCTION = 16
#: Pixel times that a zoomed line may leave idle. SCALING_PCLK_DELAY has to make up for them, and
#: OmniVision's presets show that half as much will do.
_MOST_IDLE = 2 * 0x7F

#: (hstart, vstart) of the picture's top-left pixel for each PCLK divider. They grow with the
#: scaler's latency. From Linux's ov7670.c (1), ComputerNerd's driver (2, 4) and Adafruit's (8, 16).
_ORIGIN = {1: (158, 10), 2: (180, 10), 4: (180, 10), 8: (210, 12), 16: (252, 15)}
#: From Linux (1) and OpenMV (2). No other size of the OV7675 is published.
_OV7675_ORIGIN = {1: (158, 14), 2: (168, 12)}
OV7675_SIZES = (NAMED_SIZES["vga"], NAMED_SIZES["qvga"])


def picture_origin(sensor: Sensor, pclk_divider: int) -> tuple[int, int]:
    return (_ORIGIN | _OV7675_ORIGIN if sensor is Sensor.OV7675 else _ORIGIN)[pclk_divider]


@dataclass(frozen=True, kw_only=True)
class Scaling:
    """How the sensor gets from its 640x480 picture to the output.

    It cuts out `window`, averages blocks of `down_x` by `down_y` pixels, and then takes pixel
    `i * zoom_x // 32` of row `j * zoom_y // 32` for each pixel (i, j) of the output.
    """

    window: Window
    down_x: int = 1
    down_y: int = 1
    zoom_x: int = ZOOM_UNITY
    zoom_y: int = ZOOM_UNITY
    pclk_divider: int = 1

    @property
    def downsamples(self) -> bool:
        return (self.down_x, self.down_y) != (1, 1)

    @property
    def zooms(self) -> bool:
        return (self.zoom_x, self.zoom_y) != (ZOOM_UNITY, ZOOM_UNITY)


def _whole_picture(down: int, zoom_x: int, zoom_y: int, pclk_divider: int) -> Scaling:
    return Scaling(
        window=FULL_WINDOW,
        down_x=down,
        down_y=down,
        zoom_x=zoom_x,
        zoom_y=zoom_y,
        pclk_divider=pclk_divider,
    )


#: The CIF family as OmniVision's Implementation Guide sets it. The other named sizes divide the
#: picture evenly, and the search below arrives at their published factors.
CIF_FAMILY = {
    Size(352, 288): _whole_picture(1, 58, 53, 2),
    Size(176, 144): _whole_picture(2, 58, 53, 2),
    Size(88, 72): _whole_picture(4, 58, 53, 4),
}


def plan_scaling(size: Size, source: Window = FULL_WINDOW) -> Scaling:
    """Scale `source` to `size`, trimming it evenly where the zoom's steps are too coarse."""
    if size == source.size:
        return Scaling(window=source)
    if source == FULL_WINDOW and size in CIF_FAMILY:
        return CIF_FAMILY[size]
    _check_reachable(size, source)
    width, down_x, zoom_x = _plan_axis(size.width, source.width)
    height, down_y, zoom_y = _plan_axis(size.height, source.height)
    # Even margins keep the phase of U and V that the untrimmed window has.
    x = source.x + (source.width - width) // 4 * 2
    y = source.y + (source.height - height) // 4 * 2
    # PCLK slows with the width, as in the published modes, so a line's bytes fit in one row's time.
    like_cif = zoom_x >= CIF_FAMILY[ZOOM_LIMIT].zoom_x or width - size.width > _MOST_IDLE
    halved_again = zoom_x == ZOOM_HALF or (down_x == 1 and like_cif)
    return Scaling(
        window=Window(x, y, width, height),
        down_x=down_x,
        down_y=down_y,
        zoom_x=zoom_x,
        zoom_y=zoom_y,
        pclk_divider=down_x * (2 if halved_again else 1),
    )


def _plan_axis(wanted: int, available: int) -> tuple[int, int, int]:
    """The span to read, the down-sampling and the zoom with the widest view along one axis."""
    down = next(down for down in (8, 4, 2, 1) if available // down >= wanted)
    for zoom in range(available // down * ZOOM_UNITY // wanted, ZOOM_UNITY, -1):
        for span in range(available // down * down, 0, -max(down, 2)):
            reached = span // down * ZOOM_UNITY // zoom
            if reached == wanted:
                return span, down, zoom
            if reached < wanted:
                break
    return wanted * down, down, ZOOM_UNITY


def _check_reachable(size: Size, source: Window) -> None:
    def nearest(wanted: int, available: int, limit: int) -> int:
        least = -(-available // (2 * MOST_REDUCTION)) * 2
        return max(min(wanted // 2 * 2, available, limit), least)

    best = Size(
        nearest(size.width, source.width, ZOOM_LIMIT.width),
        nearest(size.height, source.height, ZOOM_LIMIT.height),
    )
    if best == size:
        return
    advice = f"the nearest is {best}"
    if size.width > source.width or size.height > source.height:
        reason = f"the sensor cannot enlarge {source.size}"
        if size.width >= source.width and size.height >= source.height:
            advice = f"the nearest is {source.size}"
    elif size.width % 2 or size.height % 2:
        reason = "width and height must be even"
    elif size.width > ZOOM_LIMIT.width or size.height > ZOOM_LIMIT.height:
        reason = f"the scaler gives at most {ZOOM_LIMIT}"
        advice += f", or crop={Window.centered(size)} unscaled"
    else:
        reason = f"the scaler shrinks {source.size} at most {MOST_REDUCTION} times"
    raise SettingsError(f"size {size} is impossible: {reason}; {advice}")
