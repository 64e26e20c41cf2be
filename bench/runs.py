"""Runs outcore or a peer on one system, and measures both in the same way."""

import json
import os
import subprocess
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Optional

import numpy as np
from peers import Peer
from results import OURS, SOLVED, Result
from systems import Array, System

TOLERANCE = 1e-8
# The residual that a Krylov method updates drifts a little from the true one.
ACCEPTED = 1.1 * TOLERANCE
CORES = len(os.sched_getaffinity(0))

_OPEN_MPI = {
    "OMPI_ALLOW_RUN_AS_ROOT": "1", "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1",
    # Unbound ranks keep the cores that we were given, as outcore's threads do.
    "OMPI_MCA_rmaps_base_oversubscribe": "1", "OMPI_MCA_hwloc_base_binding_policy": "none",
    # Shared memory is all they need. Looking for networks takes seconds, and adds to their memory.
    "OMPI_MCA_pml": "ob1", "OMPI_MCA_btl": "self,vader"}


def _read_petsc_vector(path: Path, rows: int) -> Array:
    """The values end the file, after a header whose length depends on PETSc's integers."""
    return np.fromfile(path, ">f8", offset=path.stat().st_size - 8 * rows)


@dataclass
class Runner:
    title: str
    system: System
    file: Path  # holds the system; the runs' own files go beside it
    build: Path
    timeout: float

    def outcore(self, share: str = "", budget_mib: Optional[int] = None) -> Result:
        folder = self.file.parent
        solution, report_file = folder / "x.npy", folder / "report.json"
        options = [] if budget_mib is None else ["--memory", f"{budget_mib}M"]
        command = [
            f"{self.build}/outcore", "solve", f"{self.file}", "--rhs", f"{self.file}:/b",
            "-o", f"{solution}", "--scratch", f"{folder}", "--report", f"{report_file}", "--quiet"]
        if self.system.nodes is not None:
            command += ["--coordinates", f"{self.file}:/nodes"]
        run = self._blank(OURS, share, " ".join(options))
        solution.unlink(missing_ok=True)
        report_file.unlink(missing_ok=True)
        run, _ = self._watch(run, [], command + options, {})
        if run.status == "timed out" or not report_file.exists():
            return run
        text = report_file.read_text()
        report = json.loads(text)
        if run.status != SOLVED:
            return run._replace(status=report["status"])
        method = f"{report['method']} + {report['preconditioner']}".removesuffix(" + none")
        return self._judge(run._replace(method=method), text, np.load(solution).ravel())

    def peer(self, peer: Peer) -> Result:
        solution = self.file.with_name("x.petsc")
        command = [f"{self.build}/bench/peer", f"{self.file}", "-solution", f"{solution}",
                   "-ksp_rtol", f"{TOLERANCE}", *peer.options.split()]
        ranks = 1 if peer.one_rank else CORES
        launcher = [os.environ.get("MPIRUN") or "mpirun", "-n", f"{ranks}"]
        threads = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": f"{CORES // ranks}"}
        run = self._blank(peer.name, "", f"-n {ranks} {peer.options}")
        solution.unlink(missing_ok=True)
        run, output = self._watch(run, launcher, command, _OPEN_MPI | threads)
        if run.status != SOLVED:
            return run
        report = next(line for line in output.splitlines() if line.startswith('{"status"'))
        return self._judge(run, report, _read_petsc_vector(solution, run.rows))

    def _blank(self, solver: str, share: str, options: str) -> Result:
        return Result(self.title, self.system.load.size, solver, share, "failed", options=options)

    def _watch(self, run: Result, launcher: list[str], command: list[str],
               environment: dict[str, str]) -> tuple[Result, str]:
        """Runs a command, and notes how it ended and its memory. Also returns what it printed."""
        peaks = self.file.with_name("peaks")
        peaks.unlink(missing_ok=True)
        # Each rank has its own watchers, and so adds its own peak to the file, in KiB.
        watchers = ["time", "--append", "--output", f"{peaks}", "--format", "%M",
                    "timeout", "--foreground", "--kill-after", "5", f"{self.timeout}"]
        start = time.monotonic()
        done = subprocess.run(launcher + watchers + command, env=os.environ | environment,
                              stdin=subprocess.DEVNULL, capture_output=True, text=True)
        if done.returncode:
            late = time.monotonic() - start >= self.timeout
            return run._replace(status="timed out" if late else "failed"), done.stdout
        peak_mib = sum(map(int, peaks.read_text().split())) / 1024
        return run._replace(status=SOLVED, peak_mib=peak_mib), done.stdout

    def _judge(self, run: Result, report_json: str, x: Array) -> Result:
        """Takes the times from the solver's report, but not its word that x is right."""
        report, b = json.loads(report_json), self.system.load
        read, setup, solve, write = (
            float(report["seconds"][phase]) for phase in ("read", "setup", "solve", "write"))
        residual = float(np.linalg.norm(b - self.system.matrix @ x) / np.linalg.norm(b))
        return run._replace(
            status=SOLVED if residual <= ACCEPTED else "not converged",
            seconds=read + setup + solve + write, read=read, setup=setup, solve=solve, write=write,
            iterations=float(report["iterations"]), residual=residual)
