"""The page in a real browser, with a simulated board behind it."""

import re
from contextlib import closing, contextmanager
from dataclasses import replace
from unittest import mock

import pytest
from PIL import Image
from playwright.sync_api import expect

from ov7670.sinks.console.description import Description
from ov7670_host import Connection
from tests.support.browser import browsing
from tests.support.served_board import serving
from tests.support.viewing import BLUE, ORANGE, Cable, balls, tracker, viewing

pytestmark = [pytest.mark.slow, pytest.mark.system_tools]


@pytest.fixture(scope="module")
def shared_board():
    with serving(tracker(), [balls()]) as served:
        served.await_frames(2)
        yield served


@pytest.fixture
def board(shared_board):
    with Connection(shared_board.url) as camera:
        camera.set({"track.hue": "5-25", "track.saturation": "100-255", "track.value": "100-255"})
    return shared_board


@contextmanager
def opened(port, **options):
    with viewing(port) as url, browsing(url, **options) as page:
        expect(page.locator("#picture")).to_be_visible()
        yield page


def await_box_around(page, ball):
    page.wait_for_function(
        """([x, y]) => {
            const screen = document.querySelector("#screen").getBoundingClientRect();
            const box = document.querySelector("#marks rect")?.getBoundingClientRect();
            return box && Math.abs((box.x + box.width / 2 - screen.x) / screen.width - x) < 0.03
                && Math.abs((box.y + box.height / 2 - screen.y) / screen.height - y) < 0.03;
        }""",
        arg=ball,
    )


def test_a_colour_is_taught_by_click_by_drag_and_by_keyboard(board):
    with opened(board.url) as page:
        await_box_around(page, ORANGE)
        expect(page.locator("#results tr")).to_have_count(2)
        screen = page.locator("#screen")
        box = screen.bounding_box()

        def place(ball, offset=0):
            x, y = (share + offset for share in ball)
            return box["x"] + x * box["width"], box["y"] + y * box["height"]

        page.mouse.click(*place(BLUE))
        await_box_around(page, BLUE)
        expect(page.get_by_role("spinbutton", name="track.hue from")).not_to_have_value("5")

        page.mouse.move(*place(ORANGE, -0.08))
        page.mouse.down()
        page.mouse.move(*place(ORANGE, 0.08))
        page.mouse.up()
        await_box_around(page, ORANGE)

        for key in ["ArrowRight"] * 18 + ["ArrowDown"] * 8 + ["Enter"]:
            screen.press(key)
        await_box_around(page, BLUE)


def test_controls_reach_the_board_and_a_refused_one_goes_back(board):
    with opened(board.url, viewport={"width": 360, "height": 640}) as page:
        assert page.evaluate("document.documentElement.scrollWidth") <= 360
        with page.expect_response("**/api/set"):
            page.get_by_role("switch", name="negative").press("Space")
        with page.expect_response("**/api/set"):
            page.get_by_role("slider", name="brightness").press("ArrowRight")
        upper_end = page.get_by_role("slider", name="track.value to")
        upper_end.press("Home")
        expect(page.get_by_text("track.value must begin with its lower end")).to_be_visible()
        expect(upper_end).to_have_value("255")

        gain = page.get_by_role("spinbutton", name="gain value")
        gain.fill("99")
        gain.press("Enter")
        expect(page.get_by_text("gain must be auto or a number")).to_be_visible()
        expect(gain).to_have_value("2")
        for _ in range(2):  # The first step is too small for the sensor.
            with page.expect_response("**/api/set"):
                page.get_by_role("slider", name="gain", exact=True).press("ArrowRight")
        expect(gain).to_have_value(re.compile(r"2\.1\d"))
    with Connection(board.url) as camera:
        settings = camera.read_settings()
        camera.set(negative=False, brightness=0, gain=None)
    assert (settings.negative, settings.brightness) == (True, 1)


def test_each_button_does_its_job(board):
    with opened(board.url) as page:

        def saved_by(button):
            with page.expect_download() as download:
                page.get_by_role("button", name=button).click()
            with Image.open(download.value.path()) as image:
                return image.format, image.size

        assert saved_by("Save a photo") == ("PNG", (40, 30))
        page.get_by_role("button", name="Record").click()
        expect(page.locator("#message")).to_contain_text("Recording")
        assert saved_by("Record") == ("GIF", (40, 30))
        page.get_by_role("button", name="Full picture").click()
        expect(page.locator("#caption")).to_contain_text("One whole frame")
        page.get_by_role("button", name="Run the doctor").click()
        expect(page.locator("#report")).to_contain_text("All is well.")
        page.get_by_role("button", name="Build options").click()
        expect(page.locator("#report pre")).to_contain_text("--stage track:blobs=2,hue=5-25,")


def test_a_board_that_is_unplugged_comes_back_and_its_names_stay_text(board):
    name, read = "<img src=x onerror=alert(1)><b>", Description.from_rom

    def with_markup(rom):
        description = read(rom)
        panels = {name if key == "track" else key: p for key, p in description.panels.items()}
        return replace(description, board=name, panels=panels)

    with closing(Cable(board)) as cable, opened(cable.url) as page:
        cable.board = None
        expect(page.locator("#status")).to_have_text("Not connected")
        with mock.patch.object(Description, "from_rom", with_markup):
            cable.board = board
            expect(page.locator("#results h2")).to_have_text(name)
        expect(page.locator("#status")).to_have_text("Connected")
        expect(page.locator("h1")).to_have_text(name)
        expect(page.locator("#message")).to_contain_text("plugged in or loaded again")
        assert (page.locator("img").count(), page.locator("b").count()) == (1, 0)
