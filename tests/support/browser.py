"""The system's Chromium, under Playwright."""

import shutil
from contextlib import contextmanager

from playwright.sync_api import expect, sync_playwright

_PATIENCE_MS = 600_000  # however busy the computer is


@contextmanager
def browsing(url, **options):
    """Gives the open page, and fails if it asks for anything from elsewhere or a script raises."""
    chromium = shutil.which("chromium")
    assert chromium, "install Chromium"
    expect.set_options(timeout=_PATIENCE_MS)
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium)
        page, trouble = browser.new_page(**options), []
        page.set_default_timeout(_PATIENCE_MS)
        page.on("pageerror", trouble.append)
        page.on("request", lambda each: each.url.startswith(url) or trouble.append(each.url))
        page.goto(url)
        yield page
        browser.close()
    assert trouble == []
