"""What can go wrong between host, board and sensor."""

from ov7670.errors import OV7670Error


class ConsoleError(OV7670Error):
    """The port cannot be used, or the board does not do what was asked."""


class LinkError(ConsoleError):
    """The board cannot be reached."""


class SensorError(ConsoleError):
    """The board answers, but its sensor does not answer or sends no picture."""

    def __init__(self, problem: str) -> None:
        super().__init__(problem)
        self.problem = problem

    def __str__(self) -> str:
        return f"{self.problem}; run `ov7670 doctor`"
