"""Races outcore against tuned peers, from a file to a solution. Run it in the build folder."""

import argparse
import os
import shutil
import sys
import tempfile
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import NamedTuple

import peers
import results
import systems
import table
from peers import Peer
from results import SOLVED, Result
from runs import CORES, Runner
from systems import System

BUILD = Path.cwd()
OUTCORE = BUILD / "outcore"
SHARES = (2, 4, 8)
# A shorter run is at the mercy of the scheduler, and costs little to repeat.
SHORT_SECONDS = 0.3
# The most rows of a user's matrix for which a direct peer is likely to end in time.
MOST_DIRECT_ROWS = 300_000


class Event(NamedTuple):
    title: str
    size: int  # cells along a side
    make: Callable[[int, Path], System]  # from the size, and a folder to work in
    rivals: tuple[Peer, ...]


EVENTS = {
    "heat2d": Event("Heat in 2-D", 1000, lambda size, _: systems.heat(size, 2),
                    (*peers.DIFFUSION, peers.CHOLMOD)),
    "heat3d": Event("Heat in 3-D", 100, lambda size, _: systems.heat(size, 3),
                    (*peers.DIFFUSION, peers.BLOCK_ICC)),
    "vortex": Event("Flow round a vortex", 100, lambda size, _: systems.vortex(size, 3),
                    peers.TRANSPORT),
    "beam": Event("Elastic beam", 28, lambda size, folder: systems.beam(size, OUTCORE, folder),
                  peers.ELASTICITY),
    "stokes": Event("Stokes flow in 3-D", 28, lambda size, _: systems.cavity(size), peers.STOKES),
    "small": Event("Small vortex in 2-D", 50, lambda size, _: systems.vortex(size, 2),
                   peers.SMALL),
}


def rivals_for(system: System) -> tuple[Peer, ...]:
    """For a matrix of unknown origin, every peer that might suit it."""
    matrix = system.matrix
    symmetric = abs(matrix - matrix.T).max() <= 1e-14 * abs(matrix).max()
    iterative: tuple[Peer, ...] = peers.TRANSPORT
    direct: tuple[Peer, ...] = (peers.UMFPACK, peers.MUMPS_LDLT if symmetric else peers.MUMPS_LU)
    if symmetric and matrix.diagonal().min() > 0:
        iterative, direct = (*peers.DIFFUSION, peers.BLOCK_ICC), (peers.CHOLMOD, peers.MUMPS_LDLT)
    return iterative + direct if matrix.shape[0] <= MOST_DIRECT_ROWS else iterative


def fastest_of(repeats: int, run: Callable[[], Result]) -> Result:
    best = run()
    if best.status == SOLVED and best.seconds < SHORT_SECONDS:
        for again in (run() for _ in range(repeats - 1)):
            if again.status == SOLVED and again.seconds < best.seconds:
                best = again
    outcome = f"{best.seconds:.3g} s, {best.peak_mib:.0f} MiB" if best.status == SOLVED else ""
    name = f"{best.solver} {best.share}".rstrip()
    print(f"{best.system}: {name}: {outcome or best.status}", file=sys.stderr)
    return best


def race(runner: Runner, rivals: tuple[Peer, ...], repeats: int) -> list[Result]:
    runs = [fastest_of(repeats, partial(runner.peer, peer)) for peer in rivals]
    runs.append(fastest_of(repeats, runner.outcore))
    reference = results.fastest_peer(runs) or runs[-1]
    if reference.status == SOLVED:
        for share in SHARES:
            in_budget = partial(runner.outcore, f"1/{share}", round(reference.peak_mib / share))
            runs.append(fastest_of(repeats, in_budget))
    return runs


def chosen_events(text: str) -> list[Event]:
    events = []
    for word in EVENTS if text == "all" else text.split():
        name, _, size = word.partition(":")
        if name not in EVENTS or size and not (size.isdecimal() and int(size) >= 3):
            raise argparse.ArgumentTypeError(
                f"{word} is not NAME or NAME:SIZE, with a size from 3 and a name among "
                + ", ".join(EVENTS))
        events.append(EVENTS[name]._replace(size=int(size or EVENTS[name].size)))
    return events


def entries(events: list[Event], files: list[str],
            folder: Path) -> Iterator[tuple[str, System, tuple[Peer, ...]]]:
    """One at a time, to spare memory. Files come first, so that a bad one is met at once."""
    for path in files:
        system = systems.from_file(path, OUTCORE, folder)
        yield Path(path).name, system, rivals_for(system)
    for event in events:
        yield event.title, event.make(event.size, folder), event.rivals


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("matrices", nargs="*", help="files of your own to race on as well")
    parser.add_argument("--systems", type=chosen_events, default="all",
                        help=f"all, or words NAME[:SIZE] with names among {', '.join(EVENTS)}")
    parser.add_argument("--output", type=Path, default="race.csv", help="the CSV file (race.csv)")
    parser.add_argument("--timeout", type=float, default=60, help="seconds for one run (60)")
    parser.add_argument("--repeat", type=int, default=3,
                        help=f"how often a run under {SHORT_SECONDS} s is made (3)")
    arguments = parser.parse_args()
    if not (arguments.systems or arguments.matrices):
        parser.error("there is no system to race on")
    if not (OUTCORE.exists() and shutil.which("time")):
        parser.error("the race needs outcore in the current folder, and GNU time")
    return arguments


def main() -> None:
    arguments = parse_arguments()
    have_peers = (BUILD / "bench/peer").exists()
    print(f"Racing on {CORES} cores." if have_peers else
          "PETSc was not found, so outcore runs alone, in shares of its own memory.",
          file=sys.stderr)
    runs: list[Result] = []
    scratch = os.environ.get("OUTCORE_SCRATCH") or BUILD
    with tempfile.TemporaryDirectory(prefix="race.", dir=scratch) as name:
        file = Path(name) / "system.h5"
        for title, system, rivals in entries(arguments.systems, arguments.matrices, file.parent):
            systems.save(system, file)
            runner = Runner(title, system, file, BUILD, arguments.timeout)
            runs += race(runner, rivals if have_peers else (), arguments.repeat)
            results.save(runs, arguments.output)
    print(table.markdown(results.load(arguments.output)))


if __name__ == "__main__":
    try:
        main()
    except (OSError, ValueError) as error:
        sys.exit(f"race.py: {error}")
