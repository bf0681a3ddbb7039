"""Draws the plots in docs/benchmarks.md."""

from pathlib import Path

import matplotlib.pyplot as plt
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import NullFormatter

from results import SPEEDS, WIDE, Results, distinct, mean, where

COLOURS = {
    "echo": "#c1121f",
    "ladder": "#e69f00",
    "shannon": "#0072b2",
    "shannon-escape": "#56b4e9",
    "zstd": "#000000",
    "xz": "#8c6d31",
    "pco": "#cc79a7",
    "FLAC": "#009e73",
    "OpenZL": "#6a3d9a",
    "lz4": "#999999",
    "heatshrink": "#8c6d31",
    "tamp": "#009e73",
}
# The settings of each family in the plot of size against speed.
SETTINGS = {
    "echo": [f" -{level}" for level in range(1, 10)],
    "ladder": [""],
    "shannon": [""],
    "zstd": [" -1", " -3", " -19"],
    "xz": [" -6"],
    "pco": [""],
    "FLAC": [" -5", " -8"],
    "OpenZL": [""],
}
# Where a level's label stands, in points from its marker.
LABELS = {
    "echo -1": (9, -5),
    "echo -3": (9, -9),
    "echo -9": (-9, -9),
    "zstd -1": (9, 2),
    "zstd -3": (9, -9),
    "zstd -19": (-11, 3),
    "FLAC -5": (6, 7),
    "FLAC -8": (-5, 7),
}
GROUPS = {"ids": "tokens, text and ids", "signals": "signals"}


def panel(axes: Axes, results: Results, group: str, key: str) -> None:
    for (family, settings), marker in zip(SETTINGS.items(), "oooss^Dv", strict=True):
        codecs = [family + setting for setting in settings]
        sizes = [results.to_zstd(codec, "bits", [group]) for codec in codecs]
        points = [(mean(results.figures(c, key, [group])), size) for c, size in zip(codecs, sizes, strict=True) if size]
        if not points:
            continue
        label = codecs[0] if len(codecs) == 1 else family
        axes.plot(*zip(*points, strict=True), marker=marker, color=COLOURS[family], label=label, markersize=5, lw=1)
        for codec, point in zip(codecs, points, strict=True):
            if place := LABELS.get(codec):
                level, colour = codec.split()[1], COLOURS[family]
                axes.annotate(level, point, place, textcoords="offset points", ha="center", size=8, color=colour)
    axes.set_xscale("log")
    axes.margins(0.08, 0.1)
    left, right = axes.get_xlim()
    steps = (1, 3) if right > 50 * left else (1, 2, 5)
    ticks = [step * 10**power for power in range(-1, 4) for step in steps if left < step * 10**power < right]
    axes.set_xticks(ticks, [f"{tick:g}" for tick in ticks])
    axes.xaxis.set_minor_formatter(NullFormatter())


def speed(results: Results) -> Figure:
    figure, panels = plt.subplots(2, 2, figsize=(9, 7), sharey="row", layout="constrained")
    for row, group in zip(panels, WIDE, strict=True):
        for axes, key, side in zip(row, SPEEDS, ("Encoding", "Decoding"), strict=True):
            panel(axes, results, group, key)
            axes.set_title(f"{side} {GROUPS[group]}")
        row[0].set_ylabel("size over zstd -3")
    figure.supxlabel("millions of symbols a second (lower right is better)", size="medium")
    figure.legend(*panels[1][0].get_legend_handles_labels(), loc="outside upper center", ncols=8, columnspacing=1)
    return figure


def curves(axes: Axes, results: Results, section: str, setting: str, x: str) -> None:
    """A curve for each codec, with a point for each setting: the means over the wide files."""
    for codec in distinct(results[section], "codec"):
        points = sorted(
            [mean(results.figures(codec, key, WIDE, section, **{setting: value})) for key in (x, "bits")]
            for value in distinct(where(results[section], codec=codec), setting)
        )
        style = {"echo -1": "o:", "echo -9": "o--"}.get(codec, "o-")
        axes.plot(*zip(*points, strict=True), style, label=codec, color=COLOURS[codec.split()[0]], markersize=4)
    axes.set_xscale("log", base=2)
    axes.set_ylabel("bits a symbol, mean of the wide files")


def memory(results: Results) -> Figure:
    figure, axes = plt.subplots(figsize=(8, 4.5))
    curves(axes, results, "memory", "setting", "memory")
    axes.set_xticks([1 << log for log in range(10, 25, 2)], ["1K", "4K", "16K", "64K", "256K", "1M", "4M", "16M"])
    axes.set(xlabel="bytes of memory on the larger side", title="Size against memory")
    axes.legend(loc="center left", bbox_to_anchor=(1, 0.5))
    return figure


def flush(results: Results) -> Figure:
    figure, axes = plt.subplots(figsize=(8, 4.5))
    curves(axes, results, "flush", "interval", "interval")
    intervals, sizes = distinct(results["flush"], "interval"), [6, 8, 12, 16, 24, 32, 48, 64]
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
    folder.mkdir(parents=True, exist_ok=True)
    for plot in (speed, memory, flush, paper):
        plot(results).savefig(folder / f"{plot.__name__}.svg", metadata={"Date": None, "Creator": None})
