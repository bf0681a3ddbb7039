"""Measures the Python package, and writes the tables in docs/python.md: python.py [CORPUS_DIR [SECTION...]].

bench/run-python builds what it needs. The section `shards` writes the files that `opening` measures and removes.
"""

import re
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pyzstd
import swsc
from numpy.typing import NDArray

ROOT = Path(__file__).resolve().parent.parent
WORK = ROOT / "bench/target/python"
FRAME, WINDOW, ROUNDS = 4096, 1024, 9
SHARDS = {gigabytes: WORK / f"{gigabytes}GB.swsc" for gigabytes in (1, 10)}

Table = Iterator[list[str]]

# For new processes, whose peak memory shows what a call takes. VmHWM, unlike ru_maxrss, is not inherited.
PREAMBLE = """
import re, sys, time, numpy
from swsc import Array, compress, decompress
def peak(): return 1024 * int(re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1])
"""
CODE_ONCE = """
given = numpy.fromfile(sys.argv[1], sys.argv[2])
before = peak()
result = globals()[sys.argv[3]](given)
print(peak() - before - len(result))
"""
OPEN_AND_READ = f"""
before, began = peak(), time.perf_counter()
tokens = Array(sys.argv[1])
window = tokens[len(tokens) // 3 : len(tokens) // 3 + {WINDOW}]
print(time.perf_counter() - began, peak() - before, len(tokens))
"""


def in_new_process(code: str, *arguments: str | Path) -> list[float]:
    return list(map(float, subprocess.check_output([sys.executable, "-c", PREAMBLE + code, *arguments]).split()))


def read(path: Path) -> NDArray[Any]:
    return np.fromfile(path, f"<u{int(path.suffix[2:]) // 8}")


def seconds(call: Callable[[], object]) -> float:
    began = time.perf_counter()
    # The result is freed once the clock has stopped, as it is on the Rust side.
    _result = call()
    return time.perf_counter() - began


def speed(corpus: Path) -> Table:
    yield ["Array of 64 MB", "Call", "MB/s", "× Rust", "× on two threads", "Memory beyond input and output, MB"]
    cases = {}
    for name in ("tokens-code", "chinese-words", "imu-axes"):
        values = read(next(corpus.glob(f"{name}.w*")))
        values = np.resize(values, 64_000_000 // values.itemsize)
        cases[name] = values, swsc.compress(values)
        values.tofile(WORK / f"{name}.compress")
        (WORK / f"{name}.decompress").write_bytes(cases[name][1])
    # A round takes in every file, so that a busy moment of the machine cannot spoil all the times of one.
    rounds = [[time_once(WORK / f"{name}.compress", *case) for name, case in cases.items()] for _ in range(ROUNDS)]
    for (name, (values, _)), times in zip(cases.items(), np.transpose(rounds, (1, 3, 2, 0)), strict=True):
        for call, (library, ours, both) in zip(("compress", "decompress"), times, strict=True):
            file = WORK / f"{name}.{call}"
            [extra] = in_new_process(CODE_ONCE, file, values.dtype.str if call == "compress" else "u1", call)
            file.unlink()
            # A machine's speed drifts, so each ratio is of times from one round.
            rate, *ratios = np.median([values.nbytes / ours / 1e6, library / ours, 2 * ours / both], axis=1)
            yield [name, f"`{call}`", f"{rate:,.0f}", *(f"{ratio:.2f}" for ratio in ratios), f"{extra / 1e6:.1f}"]


def time_once(file: Path, values: NDArray[Any], stream: bytes) -> list[list[float]]:
    """The seconds of both calls: in Rust, in Python, and on two threads that each make the call."""
    calls = partial(swsc.compress, values), partial(swsc.decompress, stream)
    rust = subprocess.check_output([WORK / "library", file, str(8 * values.itemsize)]).split()
    one = list(map(seconds, calls))
    with ThreadPoolExecutor(2) as pool:
        return [list(map(float, rust)), one, [seconds(partial(side_by_side, pool, call)) for call in calls]]


def side_by_side(pool: ThreadPoolExecutor, call: Callable[[], bytes]) -> list[bytes]:
    return [task.result() for task in (pool.submit(call), pool.submit(call))]


def windows(corpus: Path) -> Table:
    yield ["File", "Bits a token", "Size, × pyzstd", "At level 5", "µs a window", "Speed, × pyzstd", "With `gather`"]
    rows = []
    for path in sorted(corpus.glob("tokens-*.w*")):
        values, ours, theirs = read(path), WORK / "tokens.swsc", WORK / "tokens.zst"
        swsc.save(ours, values, frame_symbols=FRAME, level=5)
        smaller = ours.stat().st_size
        swsc.save(ours, values, frame_symbols=FRAME)
        size = FRAME * values.itemsize
        with pyzstd.SeekableZstdFile(theirs, "w", level_or_option=3, max_frame_content_size=size) as file:
            file.write(values.tobytes())
        starts = np.random.default_rng(0).integers(len(values) - WINDOW, size=2048)
        with pyzstd.SeekableZstdFile(theirs) as file, swsc.Array(ours) as array:
            calls = partial(from_zstd, file, values.dtype), partial(by_slices, array), partial(by_batches, array)
            expected = values[starts[:, None] + np.arange(WINDOW)]
            assert all(np.array_equal(np.reshape(call(starts), expected.shape), expected) for call in calls)
            peer, sliced, gathered = np.array(
                [[seconds(partial(call, starts)) for call in calls] for _ in range(ROUNDS)]
            ).T
        figures = [8 * ours.stat().st_size / len(values), ours.stat().st_size / theirs.stat().st_size]
        figures += [smaller / theirs.stat().st_size]
        figures += list(np.median([1e6 * sliced / len(starts), peer / sliced, peer / gathered], axis=1))
        rows.append(figures)
        yield [path.name.split(".")[0], *(f"{figure:.2f}" for figure in figures)]
    yield ["Geometric mean", *(f"{figure:.2f}" for figure in np.exp(np.log(rows).mean(axis=0)))]


def from_zstd(file: pyzstd.SeekableZstdFile, dtype: np.dtype[Any], starts: NDArray[Any]) -> list[NDArray[Any]]:
    found = []
    for start in starts.tolist():
        file.seek(start * dtype.itemsize)
        found.append(np.frombuffer(file.read(WINDOW * dtype.itemsize), dtype))
    return found


def by_slices(array: swsc.Array, starts: NDArray[Any]) -> list[NDArray[Any]]:
    return [array[start : start + WINDOW] for start in starts.tolist()]


def by_batches(array: swsc.Array, starts: NDArray[Any]) -> list[NDArray[Any]]:
    return [array.gather(batch, WINDOW) for batch in starts.reshape(-1, 32)]


def write_shards(corpus: Path) -> None:
    values = read(next(corpus.glob("tokens-code.w*")))
    for gigabytes, path in SHARDS.items():
        with swsc.ArrayWriter(path, frame_symbols=FRAME, threads=0) as writer:
            for _ in range(gigabytes * 10**9 // values.nbytes):
                writer.append(values)


def opening(_corpus: Path) -> Table:
    yield ["Tokens, GB", "Index, MB", "Opening and one window, ms", "Peak memory beyond the index, MB"]
    for gigabytes, path in SHARDS.items():
        elapsed, peak, tokens = np.median([in_new_process(OPEN_AND_READ, path) for _ in range(ROUNDS)], axis=0)
        index = 24 * tokens / FRAME / 1e6
        yield [str(gigabytes), f"{index:.1f}", f"{1e3 * elapsed:.1f}", f"{peak / 1e6 - index:.1f}"]
        path.unlink()


def publish(name: str, table: Table) -> None:
    heading, *rows = table
    text = "".join(f"| {' | '.join(row)} |\n" for row in [heading, ["---"] * len(heading), *rows])
    print(text)
    page, pattern = ROOT / "docs/python.md", rf"(?<=<!-- {name} -->\n).*?(?=<!-- end -->)"
    page.write_text(re.sub(pattern, lambda _: text, page.read_text(), count=1, flags=re.DOTALL))


def main(corpus: Path, sections: list[str]) -> None:
    tables = {"speed": speed, "windows": windows, "opening": opening}
    for name in sections or ["speed", "windows", "shards", "opening"]:
        if name == "shards":
            write_shards(corpus)
        else:
            publish(name, tables[name](corpus))


if __name__ == "__main__":
    main(Path(sys.argv[1]) if len(sys.argv) > 1 else ROOT / "bench/corpus", sys.argv[2:])
