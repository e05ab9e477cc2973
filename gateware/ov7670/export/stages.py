# amaranth: UnusedElaboratable=no
"""A chain of stages between two AXI4 streams."""

from collections.abc import Iterator, Sequence

from amaranth import Cat, Const, Module, Shape, Signal, Value
from amaranth.lib import data, stream
from amaranth.lib.wiring import In, Out

from sccb_master.export.portable import Verilog
from sccb_master.export.ports import Ports

from ..color.convert import ToRGB, as_grey
from ..errors import ArgumentError, SettingsError, expect
from ..interfaces.controls import Control, control_text
from ..interfaces.panel import Panel, ResultStream
from ..lib.pixels import GREY, RGB, PixelStream, join
from ..sensor.modes import Format, Size
from ..settings.settings import DESCRIPTIONS, Settings, expect_settings
from ..stages.catalogue import stage_text
from ..stages.chain import Stage, add_chain
from ..stages.makers import StageMaker, at_any_size, first_shape, make_stages, stage_makers
from ..stages.panels import Panels
from ..stages.results import deliver
from .module import ORIGIN, RESET, add_axis_ports, convert, pixel_layout, table

RGB888 = "rgb888"
_RGB888_LAYOUT = "red in [23:16], green in [15:8], blue in [7:0]"
_LONGEST_SIDE = 4096


def export_stages(
    stages: Sequence[StageMaker],
    *,
    size: str,
    format: str = RGB888,
    controls: bool = False,
    camera: Settings | None = None,
    name: str = "pixel_stages",
) -> Verilog:
    """Return `stages`, given as `Design` takes them, as Verilog for pictures of any `size`.

    Pixels come in as `export_camera` gives them in that `format`, for the settings of `camera` if
    those matter, and go out as rgb888. With `controls`, the stages' controls are ports.
    """
    expect(size, str, "size", like='"640x480"')
    is_rgb888 = str(format).lower() == RGB888
    settings = _settings_for(Size.parse(size), Format.RGB565 if is_rgb888 else format, camera)
    panels = Panels(make_stages(stage_makers(stages), settings))
    if not panels.stages:
        raise ArgumentError("give a stage or more; `ov7670 stages` lists ours")

    m = Module()
    ports, notes = Ports(m), []
    if is_rgb888:
        source = pixels = PixelStream(RGB).create(path=("source",))
    else:
        m.submodules.to_rgb = to_rgb = ToRGB(settings)
        source = to_rgb.i
        pixels = as_grey(m, to_rgb.o) if first_shape(settings) == GREY else to_rgb.o
    result = PixelStream(RGB).create(path=("result",))
    # Controls take a cycle to change, so the frame's first pixel must take one too.
    join(m, add_chain(m, pixels, panels.stages, delay_first=controls), result)
    add_axis_ports(ports, "s_axis", source)
    add_axis_ports(ports, "m_axis", result)
    for owner, panel in panels.undriven().items():
        stage = panels.stages[owner]
        for field, control in panel.controls.items():
            title, value = f"{owner}_{field}", vars(stage)["controls"][field]
            if controls:
                notes.append(_add_control(m, ports, title, value, control, when=_begins(source)))
            else:
                notes.append(f"{owner}.{field} is {control_text(control.value(control.default))}.")
        if panel.record is not None:
            notes += _add_results(m, ports, f"m_axis_{owner}", stage, panel)

    chain = " ".join(map(stage_text, panels.stages.values()))
    cycles = max(getattr(stage, "cycles_per_pixel", 1) for stage in panels.stages.values())
    header = f"""\
Pixel stages, {ORIGIN}

{table({"size": settings.size, "stages": chain, "cycles a pixel": cycles})}

{RESET}
s_axis_tdata: {_RGB888_LAYOUT if is_rgb888 else pixel_layout(settings)}.
m_axis_tdata: {_RGB888_LAYOUT}.
tuser marks a frame's first pixel, and tlast a line's last. Every line must have
{settings.width} pixels. A frame has {settings.height} lines, or ends early."""
    return convert(m, ports, name=name, header="\n".join([header, *notes]))


def _settings_for(size: Size, format: str, camera: Settings | None) -> Settings:
    if camera is not None:
        expect_settings(camera)
    try:
        chosen = DESCRIPTIONS["format"].kind.parse("format", format)
    except SettingsError as error:
        raise SettingsError(str(error).replace("one of", f"one of {RGB888},")) from None
    if max(size.width, size.height) > _LONGEST_SIDE:
        raise SettingsError(f"a side may have up to {_LONGEST_SIDE} pixels, so not {size}")
    if size.width % 2 and chosen in (Format.YUV422, Format.GRB422):
        raise SettingsError(f"{chosen} has its pixels in pairs, so {size} needs an even width")
    if camera and camera.format is not chosen:
        raise SettingsError(f"the camera's settings are for {camera.format}; give that format")
    # The exported camera has already exchanged U and V, if it was asked to.
    return at_any_size(camera.replace(swap_uv=False) if camera else Settings(format=chosen), size)


def _begins(pixels: stream.Interface) -> Value:
    return Value.cast(pixels.valid & pixels.ready & pixels.p.start_of_frame)


def _add_control(
    m: Module, ports: Ports, name: str, target: data.View, control: Control, *, when: Value
) -> str:
    """Add its port, or one for each end of a span. Returns a line for the header."""
    ends = {f"{name}_low": target.low, f"{name}_high": target.high} if control.is_span else {}
    for port, value in (ends or {name: target}).items():
        ports.add(In, **{port: (given := Signal(len(Value.cast(value))))})
        with m.If(when):
            m.d.sync += Value.cast(value).eq(given)
    return (
        f"{' and '.join(ends) or name}: {control.least} to {control.most}, such as"
        f" {control_text(control.value(control.default))}; read with a frame's first pixel."
    )


def _add_results(m: Module, ports: Ports, prefix: str, stage: Stage, panel: Panel) -> list[str]:
    """Add their stream, which never holds the pixels up. Returns lines for the header."""
    assert panel.record is not None
    reader = ResultStream(panel.record, most=panel.most).create(path=(f"{prefix}_records",))
    deliver(m, vars(stage)["results"], {f"{prefix}_queue": reader}, _begins(stage.i))
    whole_bytes = Cat(reader.p.data, Const(0, -panel.record.size % 8))
    signals = {
        "tdata": whole_bytes,
        "tvalid": reader.valid,
        "tuser": Cat(reader.p.first, reader.p.lost),
    }
    ports.add(Out, **{f"{prefix}_{name}": signal for name, signal in signals.items()})
    ports.add(In, **{f"{prefix}_tready": reader.ready})
    return [
        f"{prefix} gives up to {panel.most} records a frame. tuser[0] marks a frame's first, and",
        "tuser[1] says that some were lost because earlier ones had not been taken. In tdata:",
        *_fields(panel.record),
    ]


def _fields(layout: data.Layout, path: str = "", offset: int = 0) -> Iterator[str]:
    for name, field in layout:
        low = offset + field.offset
        if isinstance(field.shape, data.Layout):
            yield from _fields(field.shape, f"{path}{name}.", low)
        else:
            sign = ", signed" if Shape.cast(field.shape).signed else ""
            yield f"  [{low + field.width - 1}:{low}] {path}{name}{sign}"
