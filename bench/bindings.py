"""Measures the peers that come as Python packages: bindings.py CORPUS_DIR RESULTS_DIR."""

import json
import sys
import time
import timeit
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
import openzl.ext as zl
import tamp

from results import Row

TAMP_WINDOW_LOGS = (9, 11)


def load(path: Path) -> tuple[str, np.ndarray]:
    name, _, container = path.name.split(".")
    return name, np.fromfile(path, f"<u{int(container[1:]) // 8}")


def tamp_rows(path: Path) -> list[Row]:
    """Sizes alone. Its memory is taken to be its window."""
    name, symbols = load(path)
    sizes = {log: len(tamp.compress(symbols.tobytes(), window=log)) for log in TAMP_WINDOW_LOGS}
    return [
        {"file": name, "codec": "tamp", "setting": log, "bits": 8 * size / len(symbols), "memory": 1 << log}
        for log, size in sizes.items()
    ]


def openzl_encode(symbols: np.ndarray, differences: bool) -> bytes:
    compressor, context = zl.Compressor(), zl.CCtx()
    graph = zl.graphs.Compress()(compressor)
    compressor.select_starting_graph(zl.nodes.DeltaInt()(compressor, graph) if differences else graph)
    context.ref_compressor(compressor)
    context.set_parameter(zl.CParam.FormatVersion, zl.MAX_FORMAT_VERSION)
    return context.compress([zl.Input(zl.Type.Numeric, symbols)])


def openzl_row(path: Path) -> Row:
    """Its generic graph, on the numbers or on their differences, whichever is smaller."""
    name, symbols = load(path)
    frames = {differences: openzl_encode(symbols, differences) for differences in (False, True)}
    differences, frame = min(frames.items(), key=lambda item: len(item[1]))
    if zl.DCtx().decompress(frame)[0].content.as_bytes() != symbols.tobytes():
        sys.exit(f"{name} did not come back from OpenZL")

    def speed(work: Callable[[], object]) -> float:
        return len(symbols) / min(timeit.repeat(work, timer=time.thread_time, repeat=5, number=1)) / 1e6

    return {
        "file": name,
        "codec": "OpenZL",
        "bits": 8 * len(frame) / len(symbols),
        "encode M/s": speed(lambda: openzl_encode(symbols, differences)),
        "decode M/s": speed(lambda: zl.DCtx().decompress(frame)),
    }


def main(corpus: Path, results: Path) -> None:
    start, paths = time.monotonic(), sorted(corpus.glob("*.w*.u*"))
    rows = [openzl_row(path) for path in paths]
    with ProcessPoolExecutor() as pool:
        rows += [row for rows in pool.map(tamp_rows, paths) for row in rows]
    print(f"\nbindings, in {time.monotonic() - start:.0f} s", *rows, sep="\n")
    (results / "bindings.json").write_text(json.dumps(rows))


if __name__ == "__main__":
    main(Path(sys.argv[1]), Path(sys.argv[2]))
