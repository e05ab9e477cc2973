"""Tables in source code.

`c`, `python` and `hdl` parse each language into one syntax `tree`. The `interpreter` evaluates it
with values that may be unknown, and records the writes on a `bus`. `arrays`, `roms` and
`functions` make tables of the result, and `programs` joins these steps.
"""

from .arrays import Target
from .programs import Language, read_source

__all__ = ["Language", "Target", "read_source"]
