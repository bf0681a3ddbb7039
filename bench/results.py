"""The benchmark's rows, and means over them."""

from collections.abc import Iterable
from statistics import geometric_mean
from typing import Any

Row = dict[str, Any]
Results = dict[str, list[Row]]

NARROW_FILE = "bytes-prose"


def where(rows: Iterable[Row], **wanted: object) -> list[Row]:
    return [row for row in rows if all(row.get(key) == value for key, value in wanted.items())]


def distinct(rows: Iterable[Row], key: str) -> list[Any]:
    """The values under `key`, in order of first appearance."""
    return list(dict.fromkeys(row[key] for row in rows if key in row))


def wide_mean(rows: Iterable[Row], key: str) -> float:
    return geometric_mean(row[key] for row in rows if row["file"] != NARROW_FILE)
