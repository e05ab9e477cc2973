"""``ov7670 view``"""

import threading
import webbrowser
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, suppress

import click
import uvicorn

from ..view.server import LOOPBACK, application, listen
from ..view.session import Session
from .port_option import port_option


@click.command()
@port_option
@click.option(
    "--listen",
    "page_port",
    type=click.IntRange(0, 65535),
    default=0,
    metavar="PORT",
    help="The page's port on this computer.  [default: any free one]",
)
@click.option("--browser/--no-browser", default=True, help="Open the page in your browser.")
def view(port: str, page_port: int, browser: bool) -> None:
    """See a running board's picture in a browser, and tune it there, until Ctrl-C."""
    with (
        listen(page_port) as listener,
        closing(Session(port)) as session,
        ThreadPoolExecutor(max_workers=1) as worker,
        suppress(KeyboardInterrupt),
    ):
        page_port = listener.getsockname()[1]
        click.echo(url := f"http://{LOOPBACK}:{page_port}/")
        if browser:  # In a thread, as the call blocks if the browser is a text one.
            threading.Thread(target=webbrowser.open, args=(url,), daemon=True).start()
        config = uvicorn.Config(application(session, worker, page_port), log_level="error")
        uvicorn.Server(config).run([listener])
