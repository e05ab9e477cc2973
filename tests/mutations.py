"""Realistic mistakes for `make mutate` to plant, each with the tests that should notice it."""

from typing import NamedTuple


class Mutation(NamedTuple):
    name: str
    file: str
    right: str
    wrong: str
    tests: str  # a file, and an expression for pytest's -k


def in_file(file, tests, *mistakes):
    return [Mutation(name, file, right, wrong, tests) for name, right, wrong in mistakes]


MUTATIONS = [
    *in_file(
        "sccb_master/sccb_master/timing.py",
        "tests/sccb_master/test_parameters.py",
        (
            "SIO_C low one cycle short",
            "min_low = cycles(MIN_LOW, clk_freq)",
            "min_low = cycles(MIN_LOW, clk_freq) - 1",
        ),
    ),
    *in_file(
        "sccb_master/sccb_master/master.py",
        "tests/sccb_master/test_master.py",
        ("SIO_C rises one cycle early", "timing.low - 1", "timing.low - 2"),
        ("a missing acknowledge ignored", "| timer.slot_ends & awaiting_ack & sio_d", ""),
    ),
    *in_file(
        "gateware/ov7670/capture/core.py",
        "tests/gateware/capture/test_core.py",
        (
            "the wrong PCLK edge",
            "clk_edge=edge",
            'clk_edge="neg"',
        ),
        ("bytes swapped", "and not self.yuv_order.chroma_first", "and False"),
    ),
    *in_file(
        "gateware/ov7670/capture/core.py",
        "tests/gateware/capture/test_syncs.py inverted_pins",
        ("an inverted PCLK ignored", "clk_edge=edge", 'clk_edge="pos"'),
    ),
    *in_file(
        "gateware/ov7670/capture/syncs.py",
        "tests/gateware/capture/test_syncs.py lost_edge",
        ("HSYNC leaves the count alone", "column.eq(hsync_column)", "column.eq(following)"),
    ),
    *in_file(
        "gateware/ov7670/capture/packer.py",
        "tests/gateware/capture/test_core_faults.py",
        (
            "the byte phase kept across HREF",
            "half_pixel.eq(in_line_next & ~half_pixel)",
            "half_pixel.eq(in_line_next ^ half_pixel)",
        ),
    ),
    *in_file(
        "gateware/ov7670/capture/fifo.py",
        "tests/gateware/capture/test_core_faults.py reset",
        ("the FIFO keeps words over a reset", "flushing = Signal(init=1)", "flushing = Signal()"),
    ),
    *in_file(
        "gateware/ov7670/color/yuv.py",
        "tests/gateware/color/test_convert.py yuv",
        ("U and V swapped", "y, u, v = self", "y, v, u = self"),
        ("a YUV coefficient 1 % off", "(512, -64, 4, 2)", "(512, -64, 2)"),
    ),
    *in_file(
        "gateware/ov7670/color/demosaic.py",
        "tests/gateware/color/test_convert.py bayer",
        ("the Bayer rows out of phase", "odd_row == self.blue_at[1]", "odd_row != self.blue_at[1]"),
    ),
    *in_file(
        "gateware/ov7670/video/scanout.py",
        "tests/gateware/control/test_controller.py wrong-id",
        ("HSYNC's polarity", "hsync_n.eq(~hsync)", "hsync_n.eq(hsync)"),
        ("VSYNC a line long", "v.sync_stop - 2", "v.sync_stop - 1"),
    ),
    *in_file(
        "gateware/ov7670/video/tmds.py",
        "tests/gateware/video/test_outputs.py dvi",
        ("no DC balance", "balanced | (disparity == 0)", "1"),
    ),
    *in_file(
        "gateware/ov7670/video/hdmi.py",
        "tests/gateware/video/test_hdmi.py",
        ("the guard band a pixel early", "_HSYNC + 2", "_HSYNC + 3"),
        ("no island preamble", "(0, 1, 0), (0, 1, 1)", "(0, 1, 0), (0, 1, 0)"),
    ),
    *in_file(
        "gateware/ov7670/video/dvi.py",
        "tests/gateware/video/test_outputs.py dvi",
        (
            "red and blue lanes swapped",
            "video.rgb.b, video.rgb.g, video.rgb.r",
            "video.rgb.r, video.rgb.g, video.rgb.b",
        ),
    ),
    *in_file(
        "gateware/ov7670/store/sdram_controller.py",
        "tests/gateware/store/test_stores.py sdram",
        ("refresh stops after start-up", "refresh) & powered", "refresh) & powered & ~running"),
        ("read data taken a cycle late", "CAS_LATENCY + 1", "CAS_LATENCY + 2"),
    ),
    *in_file(
        "gateware/ov7670/store/sdram_timing.py",
        "tests/gateware/store/test_stores.py sdram",
        ("tRCD one cycle short", "= cycles(part.t_rcd),", "= cycles(part.t_rcd) - 1,"),
    ),
    *in_file(
        "gateware/ov7670/store/sdram.py",
        "tests/gateware/store/test_stores.py triple_buffer",
        ("the sensor writes what is shown", "another, writing ^ showing)", "another, showing)"),
    ),
    *in_file(
        "gateware/ov7670/interfaces/lock_plan.py",
        "tests/gateware/store/test_lock.py holds",
        ("the lock aims at the wrong phase", "rows.start - delay)", "rows.start - delay + 200)"),
    ),
    *in_file(
        "gateware/ov7670/control/controller.py",
        "tests/gateware/control/test_controller.py wrong-id or brown-out",
        ("the ID not checked", "wait, *identity, *writes", "wait, *writes"),
        ("a brown-out not noticed", "m.If(lost | self.restart)", "m.If(self.restart)"),
    ),
    *in_file(
        "gateware/ov7670/settings/table.py",
        "tests/gateware/control/test_controller.py refused",
        ("no wait after the soft reset", "Delay(0.005)", "Delay(0.0005)"),
    ),
    *in_file(
        "gateware/ov7670/sinks/webcam/stream_endpoint.py",
        "tests/gateware/sinks/webcam/test_device.py",
        ("another device's ACK taken", "handshakes_in.ack & ours", "handshakes_in.ack"),
        ("a commit that empties nothing", "self.reopen | self.commit", "self.reopen"),
    ),
    *in_file(
        "gateware/ov7670/sinks/webcam/payloads.py",
        "tests/gateware/sinks/webcam/test_device.py",
        ("a broken file marked as good", "i.p.last & i.p.broken", "0"),
    ),
    *in_file(
        "gateware/ov7670/lib/counters.py",
        "tests/gateware/sinks/test_lights.py counter",
        ("a counter that wraps", " & ~counters[name].all()", ""),
    ),
    *in_file(
        "gateware/ov7670/sinks/console/tally.py",
        "tests/gateware/sinks/console/test_tally.py",
        ("an event lost at a round's end", "pulse | seen.so_far", "(pulse | seen.so_far)"),
    ),
    *in_file(
        "gateware/ov7670/jpeg/packer.py",
        "tests/gateware/jpeg/test_encoder.py",
        ("a byte of ones not stuffed", "sends & byte.all()", "sends & closing & word_done"),
    ),
    *in_file(
        "gateware/ov7670/jpeg/huffman.py",
        "tests/gateware/jpeg/test_encoder.py",
        (
            "at most one run of 16 zeros",
            "run.run[4:] != sixteens_sent",
            "run.run[4] > sixteens_sent",
        ),
    ),
    *in_file(
        "gateware/ov7670/jpeg/buffer.py",
        "tests/gateware/jpeg/test_stream.py",
        ("a short frame not marked", "closing | self.spoiled", "closing"),
    ),
    *in_file(
        "gateware/ov7670/store/blocks/encoder.py",
        "tests/gateware/store/blocks/test_encoder.py",
        ("grey not sent as a coarse value", "far.any() | exact.all()", "far.any()"),
    ),
    *in_file(
        "gateware/ov7670/store/single_port.py",
        "tests/gateware/store/test_single_port.py",
        ("buffers swapped too early", "at_top | self.display.restart", "self.display.restart"),
    ),
    *in_file(
        "gateware/ov7670/stages/filters.py",
        "tests/gateware/stages/test_filters.py levels",
        (
            "a threshold that takes its own level",
            "grey > self.controls.level",
            "grey >= self.controls.level",
        ),
        ("Canny keeps both of two equal neighbours", "(p.size > p.before)", "(p.size >= p.before)"),
    ),
    *in_file(
        "gateware/ov7670/stages/hsv.py",
        "tests/gateware/stages/test_filters.py colour_ranges",
        ("a negative hue not turned round", "Mux(hue < 0, 180, 0)", "Mux(hue < 0, 0, 0)"),
    ),
    *in_file(
        "gateware/ov7670/interfaces/controls.py",
        "tests/gateware/stages/test_filters.py colour_ranges",
        ("a hue range that does not wrap", "(span.low > span.high) &", "(span.low > 255) &"),
    ),
    *in_file(
        "gateware/ov7670/lib/pixels.py",
        "tests/gateware/stages/test_chain.py",
        ("the skid buffer loses its spare word", "is_full.eq(source.valid)", "is_full.eq(0)"),
    ),
    *in_file(
        "gateware/ov7670/lib/arbiter.py",
        "tests/gateware/lib/test_arbiter.py",
        ("the register bus stays with one user", "token.rotate_left(1)", "token"),
    ),
    *in_file(
        "gateware/ov7670/stages/results.py",
        "tests/gateware/stages/test_results.py",
        (
            "a slow reader gets part of a frame",
            "Mux(is_first, queue.r_level == 0, ~lost & inlet.ready)",
            "inlet.ready",
        ),
    ),
    *in_file(
        "gateware/ov7670/stages/bypass.py",
        "tests/gateware/stages/test_bypass.py",
        (
            "the bypass changes over in mid-frame",
            "wanted != bypassing, awaiting_frame)",
            "wanted != bypassing, 0)",
        ),
    ),
    *in_file(
        "gateware/ov7670/sinks/console/preview.py",
        "tests/gateware/sinks/console/test_protocol.py preview",
        (
            "a preview's rows sheared",
            "grid.pitch - (grid.columns - 1) * grid.step",
            "grid.pitch - grid.columns * grid.step",
        ),
    ),
    *in_file(
        "host/ov7670_host/view/server.py",
        "tests/host/view/test_server.py own_page",
        ("the page served under any name", "host in hosts\n", "bool(host)\n"),
    ),
    *in_file(
        "sim/ov7670_sim/check/readings.py",
        "tests/host/check/test_comparison.py gets_its_name",
        (
            "check blind to red and blue",
            "rgb[..., ::-1] if reading.colours_swapped else rgb",
            "rgb",
        ),
    ),
]
