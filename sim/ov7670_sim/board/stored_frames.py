"""Reading what the store of a design without a monitor holds."""

from pathlib import Path

import numpy as np
from numpy.typing import NDArray

#: The bench writes each whole frame here, in the simulator's folder, with ``$writememh``.
STORED_FILE = "stored.hex"


def stored_words() -> NDArray[np.uint16]:
    lines = Path(STORED_FILE).read_text().splitlines()
    return np.array([int(line, 16) for line in lines if line.strip()[:1].isalnum()], np.uint16)
