"""One file of the corpus."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

MAX_SYMBOLS = 2_000_000


@dataclass
class Stream:
    name: str
    width: int
    symbols: list[int] | np.ndarray
    text: bytes | None = None

    def save(self, folder: Path) -> None:
        bits = next(b for b in (8, 16, 32, 64) if self.width <= b)
        array = np.array(self.symbols[:MAX_SYMBOLS], dtype=np.uint64)
        assert int(array.max()) >> self.width == 0, self.name
        array.astype(f"<u{bits // 8}").tofile(folder / f"{self.name}.w{self.width}.u{bits}")
        if self.text is not None:
            (folder / f"{self.name}.txt").write_bytes(self.text)
