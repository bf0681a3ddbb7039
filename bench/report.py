"""Writes the benchmark's results into the docs: report.py RESULTS_JSON CORPUS_DIR.

A table stands between `<!-- name -->` and `<!-- end -->` in a page.
"""

import json
import re
import subprocess
import sys
from collections.abc import Iterable, Sequence
from pathlib import Path

import tamp

import plots
from results import Results, Row, distinct, where, wide_mean

ROOT = Path(__file__).resolve().parent.parent
ZSTD = "zstd -3"


def add_tamp(results: Results, corpus: Path) -> None:
    """tamp's size alone. Its memory is taken to be its window."""
    for path in sorted(corpus.glob("*.w*.u*")):
        name, _, container = path.name.split(".")
        data, text = path.read_bytes(), corpus / f"{name}.txt"
        count = 8 * len(data) / int(container[1:])
        for log in (9, 11, 13):
            bits = 8 * len(tamp.compress(data, window=log)) / count
            results["memory"].append({"file": name, "codec": "tamp", "setting": log, "bits": bits, "memory": 1 << log})
            if log == 11:
                results["peers"].append({"file": name, "codec": "tamp", "bits": bits})
        if text.exists():
            bits = 8 * len(tamp.compress(text.read_bytes(), window=11)) / count
            results["peers"].append({"file": name, "codec": "tamp on UTF-8", "bits": bits})


def cell(value: object) -> str:
    if isinstance(value, float):
        return f"{value:,.0f}" if value >= 100 else f"{value:.3f}" if abs(value) < 0.1 else f"{value:.2f}"
    return f"{value:,}" if isinstance(value, int) else str(value)


def table(heading: Sequence[str], lines: Iterable[Sequence[object]]) -> str:
    rows: list[Sequence[object]] = [heading, ["---"] * len(heading), *lines]
    return "\n".join("| " + " | ".join(map(cell, row)) + " |" for row in rows)


def plain(rows: list[Row], first: str) -> str:
    """The rows whose first column is `first`, as they are."""
    rows = [row for row in rows if next(iter(row)) == first]
    return table(list(rows[0]), (list(row.values()) for row in rows))


def by_file(rows: list[Row], key: str, unit: float = 1.0, on_text: bool = False) -> str:
    """A line for each codec, and a column for each file."""
    rows = [row for row in rows if key in row and row["codec"].endswith("UTF-8") == on_text]
    files = distinct(rows, "file")
    lines = []
    for codec in distinct(rows, "codec"):
        values = {row["file"]: row[key] / unit for row in where(rows, codec=codec)}
        lines.append([codec, *(values.get(file, "") for file in files)])
    return table(["", *files], lines)


def headline(results: Results) -> str:
    lines = []
    for mean in [row for row in results["headline"] if "mean" in row and "trie" not in row["codec"]]:
        flushed = [
            wide_mean(where(results["flush"], codec=mean["codec"], interval=interval), "bits")
            / wide_mean(where(results["flush"], codec=ZSTD, interval=interval), "bits")
            for interval in (16, 1)
        ]
        ratios = [mean["size"], *flushed, mean["encode"], mean["decode"]]
        lines.append([mean["codec"], *(f"{ratio:.2f}×" for ratio in ratios), heap(results, mean["codec"])])
    lines.append([ZSTD, *["1×"] * 5, heap(results, ZSTD)])
    flushes = ["Size, flushing every 16 symbols", "Size, flushing each"]
    heading = ["Size", *flushes, "Encoding speed", "Decoding speed", "Memory, KiB"]
    return table(["", *heading], lines)


def heap(results: Results, codec: str) -> str:
    [row] = where(results["headline"], codec=codec, file="tokens-manual")
    return f"{max(row['encode heap'], row['decode heap']) / 1024:,.0f}"


def machine() -> str:
    model = re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
    compiler = subprocess.run(["rustc", "-V"], capture_output=True, text=True, check=True).stdout.split()[1]
    lock = (ROOT / "bench/Cargo.lock").read_text()
    peers = re.findall(
        r'name = "(zstd-sys|zlib-rs|lz4_flex|pco|embedded-heatshrink|ahuff|arcode)"\nversion = "(.*)"', lock
    )
    versions = ", ".join(f"{name} {version}" for name, version in [*peers, ("tamp", tamp.__version__)])
    return f"CPU: {model[1] if model else 'unknown'}. Rust {compiler}. Peers: {versions}."


def tables(results: Results) -> dict[str, str]:
    peers = results["peers"]
    tiny = where(results["memory"], codec="ladder", setting=2048) + where(results["memory"], codec="tamp", setting=11)
    return {
        "machine": machine(),
        "headline": headline(results),
        "size": by_file(peers, "bits"),
        "size on text": by_file(peers, "bits", on_text=True),
        "encode": by_file(peers, "encode M/s"),
        "decode": by_file(peers, "decode M/s"),
        "encode heap": by_file(peers, "encode heap", 1024),
        "decode heap": by_file(peers, "decode heap", 1024),
        "2 KiB": by_file([row for row in tiny if row["file"] != "bytes-prose"], "bits"),
        "width": table(["file", "size"], ([row["file"], f"{row['size']:.4f}×"] for row in results["width"])),
        "exact": by_file(results["exact"], "framing %"),
        "paper": plain(results["paper"], "file"),
        "latency": plain(results["latency"], "codec"),
        "synthetic": plain(results["synthetic"], "stream"),
        "tenfold": plain(results["synthetic"], "tenfold"),
        "collisions": plain(results["hostile"], "attack"),
        "tiny frames": plain(results["hostile"], "frames"),
        "messages": plain(results["messages"], "codec"),
        "seekable": by_file(results["seekable"], "growth %"),
        "gigabyte": plain(results["seekable"], "gigabyte"),
    }


def main(results_path: Path, corpus: Path) -> None:
    results: Results = json.loads(results_path.read_text())
    add_tamp(results, corpus)
    filled = tables(results)
    for page in (ROOT / "docs/benchmarks.md", ROOT / "README.md"):
        pattern = re.compile(r"(<!-- (?!end)(.+?) -->\n).*?(<!-- end -->)", re.DOTALL)
        page.write_text(pattern.sub(lambda match: f"{match[1]}{filled[match[2]]}\n{match[3]}", page.read_text()))
    plots.draw(results, ROOT / "docs/plots")


if __name__ == "__main__":
    main(Path(sys.argv[1]), Path(sys.argv[2]))
