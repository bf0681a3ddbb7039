"""Batches for a language model from a compressed token shard: data_loader.py [SHARD].

With no argument it writes a shard of its own. `Batches` is a map-style dataset, so PyTorch can stand in for the
pool: `DataLoader(Batches(...), batch_size=None, num_workers=2)`.
"""

import multiprocessing
import sys
import tempfile
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

import swsc


class Batches:
    """Random windows of a shard, and the same windows one token on. Batch `step` is the same in any worker."""

    def __init__(self, shard: Path, *, steps: int, batch_size: int, context: int) -> None:
        self.tokens = swsc.Array(shard)
        self.steps, self.batch_size, self.context = steps, batch_size, context

    def __len__(self) -> int:
        return self.steps

    def __getitem__(self, step: int) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
        if not 0 <= step < self.steps:
            raise IndexError(step)
        starts = np.random.default_rng(step).integers(len(self.tokens) - self.context, size=self.batch_size)
        windows = self.tokens.gather(starts, self.context + 1).astype(np.int64)
        return windows[:, :-1], windows[:, 1:]


def write_shard(shard: Path) -> None:
    """Appends one document at a time, as a tokenizer gives them."""
    rng = np.random.default_rng(0)
    with swsc.ArrayWriter(shard, np.uint16, frame_symbols=4096) as writer:
        for _ in range(200):
            writer.append(rng.zipf(1.3, rng.integers(100, 5000)) % 50_257)


def train(shard: Path) -> None:
    batches = Batches(shard, steps=20, batch_size=8, context=1024)
    # Each task takes the array along by pickle, which opens the file again: so give tasks several batches.
    with multiprocessing.get_context("spawn").Pool(2) as workers:
        shapes = [inputs.shape for inputs, _targets in workers.imap(batches.__getitem__, range(len(batches)), 10)]
    bits = 8 * shard.stat().st_size / len(batches.tokens)
    print(f"{len(shapes)} batches of {shapes[0]}, from {len(batches.tokens):,} tokens at {bits:.2f} bits each")


if __name__ == "__main__":
    if len(sys.argv) > 1:
        train(Path(sys.argv[1]))
    else:
        with tempfile.TemporaryDirectory() as folder:
            write_shard(Path(folder, "tokens.swsc"))
            train(Path(folder, "tokens.swsc"))
