"""Prints the race's results as a Markdown table, or puts that table into a page of the manual."""

import argparse
import re
from itertools import groupby
from pathlib import Path
from statistics import geometric_mean
from typing import Optional

from results import OURS, SOLVED, Result, fastest_peer, load

_BEGIN, _END = '<!-- "make bench-publish" writes from here -->', "<!-- to here -->"
_HEAD = """\
| System | Solver | Seconds | Peak MiB | Iterations | Residual | Our time over the fastest peer's |
|---|---|--:|--:|--:|--:|--:|"""


def _memory(share: str) -> str:
    return f"in {share}" if share else "in RAM"


def _verdict(run: Result, rival: Optional[Result]) -> str:
    if run.solver != OURS or rival is None:
        return ""
    if run.status != SOLVED:
        return "**we lose**"
    ratio = run.seconds / rival.seconds
    return f"**{ratio:.2f}, we lose**" if ratio > 1 else f"{ratio:.2f}"


def _line(heading: str, run: Result, rival: Optional[Result]) -> str:
    solver = f"{OURS} {_memory(run.share)}" if run.solver == OURS else run.solver
    if run.method:
        solver += f" (`{run.method}`)"
    figures = [run.status, "", "", ""]
    if run.status == SOLVED:
        figures = [f"{run.seconds:#.3g}".rstrip("."), f"{run.peak_mib:.0f}",
                   f"{run.iterations:.0f}", f"{run.residual:.0e}"]
    return "| " + " | ".join([heading, solver, *figures, _verdict(run, rival)]) + " |"


def _means(ratios: dict[str, list[float]]) -> str:
    means = "\n".join(
        f"- {_memory(share)}: {geometric_mean(values):.2f}, over {len(values)} of the systems"
        for share, values in ratios.items())
    return f"\nThe geometric mean of the last column, where both sides solved:\n\n{means}"


def markdown(results: list[Result]) -> str:
    lines = [_HEAD]
    ratios: dict[str, list[float]] = {}
    for (system, rows), group in groupby(results, lambda run: (run.system, run.rows)):
        runs = list(group)
        rival = fastest_peer(runs)
        for run in runs:
            lines.append(_line(f"{system}, {rows:,} rows" if run is runs[0] else "", run, rival))
            if rival and run.solver == OURS and run.status == SOLVED:
                ratios.setdefault(run.share, []).append(run.seconds / rival.seconds)
    if ratios:
        lines.append(_means(ratios))
    return "\n".join(lines)


def _rewrite(page: Path, table: str) -> None:
    text, found = re.subn(f"{_BEGIN}.*{_END}", lambda _: f"{_BEGIN}\n\n{table}\n\n{_END}",
                          page.read_text(encoding="utf-8"), flags=re.DOTALL)
    if not found:
        raise ValueError(f"{page} lacks the lines {_BEGIN} and {_END}")
    page.write_text(text, encoding="utf-8")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("csv", type=Path, help="what race.py wrote")
    parser.add_argument("page", type=Path, nargs="?", help="a page whose table is replaced")
    arguments = parser.parse_args()
    try:
        table = markdown(load(arguments.csv))
        if arguments.page:
            _rewrite(arguments.page, table)
    except (OSError, ValueError) as error:
        parser.exit(2, f"{error}\n")
    print(table)


if __name__ == "__main__":
    main()
