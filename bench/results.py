"""The race's CSV file, which has a line for each run."""

import csv
import math
from pathlib import Path
from typing import NamedTuple, Optional

OURS = "outcore"
SOLVED = "solved"


class Result(NamedTuple):
    """A figure that a failed run did not give is NaN, and an empty cell in the file."""

    system: str
    rows: int
    solver: str
    share: str  # of the fastest peer's memory, as "1/4"; empty for a run without a budget
    status: str
    seconds: float = math.nan  # the sum of the next four
    read: float = math.nan
    setup: float = math.nan
    solve: float = math.nan
    write: float = math.nan
    peak_mib: float = math.nan
    iterations: float = math.nan
    residual: float = math.nan
    method: str = ""  # the one that outcore picked
    options: str = ""


def fastest_peer(results: list[Result]) -> Optional[Result]:
    """Among the runs of one system. None if no peer solved it."""
    peers = [run for run in results if run.solver != OURS and run.status == SOLVED]
    return min(peers, key=lambda run: run.seconds) if peers else None


def _cell(value: object) -> object:
    if isinstance(value, float):
        return "" if math.isnan(value) else f"{value:.5g}"
    return value


def save(results: list[Result], path: Path) -> None:
    with path.open("w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(Result._fields)
        writer.writerows(map(_cell, run) for run in results)


def _parse(cells: list[str]) -> Result:
    system, rows, solver, share, status, *figures, method, options = cells
    seconds, read, setup, solve, write, peak_mib, iterations, residual = (
        float(cell or "nan") for cell in figures)
    return Result(system, int(rows), solver, share, status, seconds, read, setup, solve, write,
                  peak_mib, iterations, residual, method, options)


def load(path: Path) -> list[Result]:
    with path.open(newline="", encoding="utf-8") as file:
        lines = list(csv.reader(file))
    if len(lines) < 2 or tuple(lines[0]) != Result._fields:
        raise ValueError(f"{path} holds no results of the race")
    return [_parse(cells) for cells in lines[1:]]
