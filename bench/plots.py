"""Draws the plots in docs/benchmarks.md."""

from pathlib import Path

import matplotlib.pyplot as plt
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from results import Results, Row, distinct, where, wide_mean

COLOURS = {
    "ladder": "#d55e00",
    "shannon": "#0072b2",
    "shannon-escape": "#56b4e9",
    "zstd -3": "#000000",
    "deflate -6": "#009e73",
    "lz4": "#999999",
    "pco": "#cc79a7",
    "heatshrink": "#8c6d31",
    "tamp": "#e69f00",
}


def curves(axes: Axes, rows: list[Row], setting: str, x: str) -> None:
    """A curve for each codec, with a point for each setting: the means over the wide files."""
    for codec in distinct(rows, "codec"):
        own = where(rows, codec=codec)
        groups = [where(own, **{setting: value}) for value in distinct(own, setting)]
        points = sorted((wide_mean(group, x), wide_mean(group, "bits")) for group in groups)
        axes.plot(*zip(*points, strict=True), "o-", label=codec, color=COLOURS[codec], markersize=4)
    axes.set_xscale("log", base=2)
    axes.set_ylabel("bits a symbol, mean of the wide files")


def memory(results: Results) -> Figure:
    figure, axes = plt.subplots(figsize=(8, 4.5))
    curves(axes, results["memory"], "setting", "memory")
    axes.set_xticks([1 << log for log in range(10, 23, 2)], ["1K", "4K", "16K", "64K", "256K", "1M", "4M"])
    axes.set(xlabel="bytes of memory on the larger side", title="Size against memory")
    axes.legend(loc="center left", bbox_to_anchor=(1, 0.5))
    return figure


def flush(results: Results) -> Figure:
    figure, axes = plt.subplots(figsize=(8, 4.5))
    curves(axes, results["flush"], "interval", "interval")
    intervals, sizes = distinct(results["flush"], "interval"), [8, 12, 16, 24, 32, 48, 64]
    axes.set_yscale("log", base=2)
    axes.set_xticks(intervals, map(str, intervals))
    axes.set_yticks(sizes, map(str, sizes))
    axes.set(xlabel="symbols between flushes", title="Size against flush interval")
    axes.legend()
    return figure


def paper(results: Results) -> Figure:
    figure, (size, space) = plt.subplots(1, 2, figsize=(8, 4))
    for file, colour in zip(distinct(results["paper"], "file"), ("#0072b2", "#d55e00"), strict=True):
        rows = where(results["paper"], file=file)
        lambdas = [row["lambda"] for row in rows]
        for key, style, label in (("bound", "--", "bound"), ("bits", "o-", "measured"), ("H0", ":", "H0")):
            size.plot(lambdas, [row[key] for row in rows], style, color=colour, label=f"{file}, {label}")
        space.plot(lambdas, [row["memory"] / 1024 for row in rows], "o-", color=colour, label=file)
    size.set(xlabel="λ", ylabel="bits a symbol", title="Size under the bound", ylim=(0, None))
    space.set(xlabel="λ", ylabel="KiB", title="Memory", yscale="log")
    size.legend(fontsize="x-small", loc="lower center", ncols=2)
    space.legend(fontsize="small")
    return figure


def draw(results: Results, folder: Path) -> None:
    plt.rcParams.update(
        {"axes.grid": True, "grid.alpha": 0.3, "figure.autolayout": True, "svg.fonttype": "none", "svg.hashsalt": ""}
    )
    folder.mkdir(exist_ok=True)
    for plot in (memory, flush, paper):
        plot(results).savefig(folder / f"{plot.__name__}.svg", metadata={"Date": None, "Creator": None})
