"""`ov7670 view`'s server in this process, a cable that can be pulled, and a scene to track."""

import select
import socket
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager, suppress

import cv2
import numpy as np
import uvicorn

from ov7670 import Settings
from ov7670_host.view.server import application, listen
from ov7670_host.view.session import Session
from ov7670_platforms import Design

#: Where the balls are, as shares of the picture, and their radius in its 640 columns.
ORANGE, BLUE, RADIUS = (0.25, 0.4), (0.7, 0.6), 64


def balls():
    picture = np.full((480, 640, 3), 120, np.uint8)
    for (x, y), colour in ((ORANGE, (250, 130, 20)), (BLUE, (30, 70, 220))):
        cv2.circle(picture, (round(640 * x), round(480 * y)), RADIUS, colour, -1)
    return picture


def tracker():
    return Design(
        "icebreaker", Settings(size="40x30"), stages=["track:blobs=2,min_area=4"], bus_freq="400kHz"
    )


@contextmanager
def viewing(port):
    """Gives the page's address."""
    with listen(0) as listener, closing(Session(port)) as session, ThreadPoolExecutor(1) as worker:
        host, number = listener.getsockname()
        app = application(session, worker, number)
        server = uvicorn.Server(uvicorn.Config(app, log_level="error"))
        thread = threading.Thread(target=server.run, args=([listener],))
        thread.start()
        try:
            yield f"http://{host}:{number}"
        finally:
            server.should_exit = True
            thread.join()


class Cable:
    """Leads from `url` to the served `board`. Set that to None to pull it, or to another board."""

    def __init__(self, board):
        self.board = board
        self._listener = socket.create_server(("127.0.0.1", 0))
        self.url = f"socket://127.0.0.1:{self._listener.getsockname()[1]}"
        self._thread = threading.Thread(target=self._serve)
        self._thread.start()

    def close(self):
        self.board = None
        self._listener.shutdown(socket.SHUT_RDWR)
        self._thread.join()
        self._listener.close()

    def _serve(self):
        with suppress(OSError):
            while True:
                with self._listener.accept()[0] as host, suppress(OSError):
                    host.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                    while (board := self.board) and self._carry(host, board):
                        pass

    def _carry(self, host, board):
        """Until the board is exchanged, or the host hangs up, for which it returns False."""
        with socket.create_connection(("127.0.0.1", int(board.url.rpartition(":")[2]))) as far:
            far.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            while True:
                readable = select.select([host, far], [], [], 0.1)[0]
                if self.board is not board:
                    return True
                for end in readable:
                    if not (data := end.recv(65536)):
                        return False
                    (far if end is host else host).sendall(data)
