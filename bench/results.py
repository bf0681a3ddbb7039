"""The benchmark's rows, and means over them."""

import json
from collections.abc import Iterable
from pathlib import Path
from statistics import geometric_mean
from typing import Any

Row = dict[str, Any]
# A figure for each file.
Figures = dict[str, float]

ZSTD = "zstd -3"
LEVELS = ("echo -1", "echo -3", "echo -9")
# The peers at their smallest.
BEST_OF = ("zstd -19", "xz -6", "pco", "FLAC -8", "OpenZL")
SPEEDS = ("encode M/s", "decode M/s")
WIDE = ("ids", "signals")


def where(rows: Iterable[Row], **wanted: object) -> list[Row]:
    return [row for row in rows if all(row.get(key) == value for key, value in wanted.items())]


def distinct(rows: Iterable[Row], key: str) -> list[Any]:
    """The values under `key`, in order of first appearance."""
    return list(dict.fromkeys(row[key] for row in rows if key in row))


def over(figures: Figures, others: Figures) -> Figures:
    return {file: figure / others[file] for file, figure in figures.items()}


def mean(figures: Figures) -> float:
    return geometric_mean(figures.values())


class Results:
    """The rows of each section, by its name."""

    def __init__(self, folder: Path) -> None:
        self.sections: dict[str, list[Row]] = {p.stem: json.loads(p.read_text()) for p in folder.glob("*.json")}
        self["files"].extend(where(self["bindings"], codec="OpenZL"))
        self["memory"].extend(where(self["bindings"], codec="tamp"))

    def __getitem__(self, section: str) -> list[Row]:
        if section not in self.sections:
            raise SystemExit(f"the report needs the section {section}, which has not been run")
        return self.sections[section]

    def files(self, groups: Iterable[str] = WIDE) -> list[str]:
        return [row["file"] for row in self["corpus"] if row["group"] in groups]

    def figures(
        self, codec: str, key: str = "bits", groups: Iterable[str] = WIDE, section: str = "files", **wanted: object
    ) -> Figures:
        """What `codec` has under `key`, for those files of the `groups` that it was run on."""
        rows, files = where(self[section], codec=codec, **wanted), self.files(groups)
        return {row["file"]: row[key] for row in rows if row["file"] in files and key in row}

    def ratios(self, codec: str, peer: str, key: str = "bits", groups: Iterable[str] = WIDE) -> Figures:
        return over(self.figures(codec, key, groups), self.figures(peer, key, groups))

    def to_zstd(self, codec: str, key: str = "bits", groups: Iterable[str] = WIDE) -> float | None:
        """The mean ratio to zstd -3, if `codec` takes every file of the `groups`."""
        ratios = self.ratios(codec, ZSTD, key, groups)
        return mean(ratios) if len(ratios) == len(self.files(groups)) else None

    def sizes_to_zstd(self, codec: str, section: str, **wanted: object) -> Figures:
        own, peer = (self.figures(name, "bits", WIDE, section, **wanted) for name in (codec, ZSTD))
        return over(own, peer)

    def kib(self, codec: str, sides: Iterable[str] = ("encode", "decode"), width: int = 32) -> Figures:
        """The memory of the larger of the `sides`, on the files of up to `width` bits."""
        files = {row["file"] for row in self["corpus"] if row["width"] <= width}
        rows = [row for row in where(self["files"], codec=codec) if row["file"] in files and "encode heap" in row]
        return {row["file"]: max(row[f"{side} heap"] for side in sides) / 1024 for row in rows}

    def tar_over_members(self, codec: str) -> float:
        [tar] = where(self["tar"], codec=codec)
        bits = {row["file"]: row["bits"] for row in where(self["files"], codec=codec)}
        members = [row for row in self["corpus"] if row["file"] in tar["members"].split()]
        return 8 * tar["bytes"] / sum(bits[row["file"]] * row["symbols"] for row in members)
