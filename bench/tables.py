"""The tables of docs/benchmarks.md and README.md, by name."""

import re
import subprocess
from importlib.metadata import version
from pathlib import Path

from markdown import cell, table, times
from results import BEST_OF, LEVELS, SPEEDS, WIDE, Results, Row, distinct, mean, over, where

MAIN = (*LEVELS, "ladder", "shannon", "zstd -3")
CRATES = "zstd-sys|zlib-rs|lz4_flex|pco|embedded-heatshrink|ahuff|arcode"


def machine() -> str:
    def output(*command: str) -> list[str]:
        return subprocess.check_output(command, text=True).split()

    model = re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
    peers = re.findall(f'name = "({CRATES})"\nversion = "(.*)"', Path(__file__).with_name("Cargo.lock").read_text())
    peers += [("libFLAC", output("pkg-config", "--modversion", "flac")[0]), ("xz", output("xz", "-V")[-1])]
    peers += [(package, version(package)) for package in ("openzl", "tamp")]
    versions = ", ".join(map(" ".join, peers))
    return f"CPU: {model[1] if model else 'unknown'}. Rust {output('rustc', '-V')[1]}. Peers: {versions}."


def plain(rows: list[Row], *left_out: str) -> str:
    keys = [key for key in rows[0] if key not in left_out]
    return table(["" if key in ("codec", "file") else key for key in keys], ([row[k] for k in keys] for row in rows))


def grid(rows: list[Row], *keys: str) -> str:
    """A line for each file, and a column for each codec, which has the figures under `keys`."""

    def figures(file: str, codec: str) -> str:
        return " / ".join(cell(row[key]) for row in where(rows, file=file, codec=codec) for key in keys)

    codecs = distinct(rows, "codec")
    return table(["", *codecs], ([file, *(figures(file, c) for c in codecs)] for file in distinct(rows, "file")))


def most_kib(results: Results, codec: str, *sides: str) -> int | None:
    figures = results.kib(codec, sides)
    return round(max(figures.values())) if figures else None


def headline(results: Results) -> str:
    def line(codec: str) -> list[object]:
        flushed = results.sizes_to_zstd(codec, "flush", interval=16)
        sizes = [results.to_zstd(codec, "bits", [group]) for group in WIDE] + [mean(flushed) if flushed else None]
        speeds = [results.to_zstd(codec, key) for key in SPEEDS]
        return [codec, *map(times, sizes + speeds), most_kib(results, codec, "encode", "decode")]

    sizes = ["Size: tokens, text, ids", "Size: signals", "Size, flushing every 16"]
    return table(["", *sizes, "Encoding speed", "Decoding speed", "Memory, KiB"], map(line, MAIN + BEST_OF[:4]))


def means(results: Results) -> str:
    def line(codec: str) -> list[object]:
        ratios = [results.to_zstd(codec, key, [group]) for group in WIDE for key in ("bits", *SPEEDS)]
        return [codec, *map(times, ratios), most_kib(results, codec, "encode"), most_kib(results, codec, "decode")]

    codecs = [codec for codec in distinct(results["files"], "codec") if codec in LEVELS or "echo" not in codec]
    ratios = [heading for group in WIDE for heading in (f"Size, {group}", "Encoding", "Decoding")]
    return table(["", *ratios, "Encoder, KiB", "Decoder, KiB"], map(line, codecs))


def size(results: Results) -> str:
    def line(file: Row) -> list[object]:
        bits = {row["codec"]: row["bits"] for row in where(results["files"], file=file["file"])}
        least = min(bits[codec] for codec in MAIN + BEST_OF if codec in bits)
        sizes = (f"**{cell(least)}**" if bits.get(codec) == least else bits.get(codec) for codec in MAIN + BEST_OF)
        return [file["file"], file["symbols"], file["width"], file["H0"], *sizes, file["on text"]]

    return table(["", "Symbols", "Width", "H0", *MAIN, *BEST_OF, "zstd -19 on text"], map(line, results["corpus"]))


def speed(results: Results) -> str:
    shown = ("echo -3", "ladder", "zstd -3", "pco", "FLAC -5")
    rows = [row | {key: round(row[key]) for key in SPEEDS} for row in results["files"] if row["codec"] in shown]
    return grid(rows, *SPEEDS)


def other_sizes(results: Results) -> str:
    def line(what: str, ratios: dict[str, float]) -> list[str]:
        file = max(ratios, key=ratios.__getitem__)
        return [what, f"{mean(ratios):.4f}×", f"{ratios[file]:.4f}× {file}"]

    ladder, tamp = (results.figures(codec, section="memory", setting=11) for codec in ("ladder", "tamp"))
    lines = [line("ladder in 2 KiB all told, over tamp with a window of 2 KiB", over(ladder, tamp))]
    for section, what in (("width", "told the container's width, over the true one"), ("exact", "over its codewords")):
        for codec in distinct(results[section], "codec"):
            lines.append(line(f"{codec}, {what}", results.figures(codec, "size", section=section)))
    return table(["", "Mean", "Worst"], lines)


def tar(results: Results) -> str:
    codecs = distinct(results["tar"], "codec")
    kilobytes = ["kB", *(row["bytes"] // 1000 for row in results["tar"])]
    return table(["", *codecs], [kilobytes, ["Over its members'", *map(times, map(results.tar_over_members, codecs))]])


def frames(results: Results) -> str:
    codecs = distinct(results["frames"], "codec")
    sizes = (times(mean(results.sizes_to_zstd(codec, "frames"))) for codec in codecs)
    micros = (mean(results.figures(codec, "µs", section="frames")) for codec in codecs)
    return table(["", *codecs], [["Size", *sizes], ["µs to read a frame", *micros]])


def tables(results: Results) -> dict[str, str]:
    return {
        **{make.__name__: make(results) for make in (headline, means, size, speed, other_sizes, tar, frames)},
        **{name: plain(results[name]) for name in ("messages", "set-up", "threads", "tiny-frames", "paper")},
        "machine": machine(),
        "adaptive": plain(results["adaptive"], "file", "decode heap"),
        "latency": plain(results["latency"]),
        "synthetic": grid(results["synthetic"], "bits"),
        "hostile": grid(results["hostile"], "encode", "decode"),
    }
