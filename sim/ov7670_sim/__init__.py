"""Simulation: a whole board in one call, a cocotb runner, and in `models` the parts around it."""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from .board.recording import Recording
    from .board.simulation import simulate_board
    from .images import PictureError, demo_scene, load_pictures
    from .runner import SimulationError, bench_arguments, bench_result, simulate
    from .stages.simulation import Filtered, StageError, simulate_stages
else:

    def __getattr__(name: str) -> object:
        # Only on demand, so that importing a model loads nothing of the gateware.
        if name in __all__:
            import_module(".simulators", __name__).cocotb_config()  # for its clear refusal
            for module in (
                ".runner",
                ".images",
                ".stages.simulation",
                ".board.recording",
                ".board.simulation",
            ):
                if found := getattr(import_module(module, __name__), name, None):
                    return found
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


__all__ = [
    "Filtered",
    "PictureError",
    "Recording",
    "SimulationError",
    "StageError",
    "bench_arguments",
    "bench_result",
    "demo_scene",
    "load_pictures",
    "simulate",
    "simulate_board",
    "simulate_stages",
]
