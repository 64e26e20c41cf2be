"""Makes the systems of the race. Grids have unit cells, numbered with the last axis fastest."""

import json
import os
import subprocess
from functools import reduce
from pathlib import Path
from typing import NamedTuple, Optional

import h5py
import numpy as np
import scipy.sparse as sp
from numpy.typing import NDArray

Array = NDArray[np.float64]


class System(NamedTuple):
    matrix: sp.csr_matrix
    load: Array
    nodes: Optional[Array] = None  # of an elastic body, a row each


def _along(axis: int, operator: sp.spmatrix, shape: tuple[int, ...]) -> sp.csr_matrix:
    """Applies an operator on a line of points to each such line of a grid."""
    factors = (operator if k == axis else sp.identity(size) for k, size in enumerate(shape))
    return reduce(lambda left, right: sp.kron(left, right, "csr"), factors)


def _sides(axis: int, shape: tuple[int, ...]) -> tuple[sp.csr_matrix, sp.csr_matrix]:
    """From cells to the faces across an axis: the value behind each face, and that ahead of it.

    The walls are faces too, and the value beyond them is zero.
    """
    n = shape[axis]
    return _along(axis, sp.eye(n + 1, n, -1), shape), _along(axis, sp.eye(n + 1, n), shape)


def _conduction(conductivity: Array) -> sp.csr_matrix:
    """-div(k grad u) by finite volumes, with u = 0 on the walls."""
    half_cell = 0.5 / conductivity.ravel()  # resistances, which add across a face

    def across(axis: int) -> sp.csr_matrix:
        behind, ahead = _sides(axis, conductivity.shape)
        gradient = ahead - behind
        return gradient.T @ sp.diags(1 / ((behind + ahead) @ half_cell)) @ gradient

    return sp.csr_matrix(sum(map(across, range(conductivity.ndim))))


def _rough(shape: tuple[int, ...], contrast: float) -> Array:
    """Independent values around 1, even in the logarithm. No solver can gain from repeats."""
    return np.power(contrast, np.random.default_rng(1).uniform(-0.5, 0.5, shape))


def _heater(shape: tuple[int, ...]) -> Array:
    """A source shaped like a bell, away from the centre."""
    squared_distance = sum(((i + 0.5) / n - 0.35) ** 2 for i, n in zip(np.indices(shape), shape))
    return np.asarray(np.exp(-20 * squared_distance)).ravel()


def heat(size: int, dimensions: int) -> System:
    """Steady conduction from a heater to cold walls."""
    shape = (size,) * dimensions
    return System(_conduction(_rough(shape, 10)), _heater(shape))


def vortex(size: int, dimensions: int) -> System:
    """The heater in a fluid that circles in the first two axes, by upwind differences."""
    shape, peclet = (size,) * dimensions, 1000
    # Differences of a stream function at the corners give fluxes that conserve mass.
    wave = np.sin(np.linspace(0, np.pi, size + 1))
    stream = peclet / np.pi * np.outer(wave, wave)
    matrix = _conduction(_rough(shape, 1.5))
    for axis, in_plane in enumerate((np.diff(stream, axis=1), -np.diff(stream, axis=0))):
        flux = np.repeat(in_plane.ravel(), size ** (dimensions - 2))
        behind, ahead = _sides(axis, shape)
        carried = sp.diags(flux.clip(min=0)) @ behind + sp.diags(flux.clip(max=0)) @ ahead
        matrix += (behind - ahead).T @ carried
    return System(sp.csr_matrix(matrix), _heater(shape))


def cavity(size: int) -> System:
    """Stokes flow in a cube under a sliding lid, on a staggered grid. One pressure is held at 0."""
    cells = np.arange(size**3).reshape(size, size, size)
    viscous, gradients, owners = [], [], []
    for axis in range(3):
        owner = cells.take(range(size - 1), axis)  # the cell behind each inner face
        # The walls across this axis are a whole cell away, where _conduction takes half.
        ends = sp.diags(np.isin(np.arange(size - 1), (0, size - 2)).astype(float))
        viscous.append(_conduction(np.ones(owner.shape)) - _along(axis, ends, owner.shape))
        difference = sp.eye(size - 1, size, 1) - sp.eye(size - 1, size)
        gradients.append(_along(axis, difference, cells.shape)[:, :-1])
        owners.append(owner.ravel())
    gradient = sp.vstack(gradients)
    matrix = sp.bmat([[sp.block_diag(viscous), gradient], [gradient.T, None]], "csr")
    load = np.zeros(matrix.shape[0])
    load[:owners[0].size] = 2 * (owners[0] % size == size - 1)
    # A cell's unknowns stay together, so that each rank of a peer gets a slab of the cube.
    order = np.argsort(np.concatenate([*owners, cells.ravel()[:-1]]), kind="stable")
    return System(matrix[order][:, order], load[order])


def _output_of(outcore: Path, arguments: list[str], folder: Path) -> sp.csr_matrix:
    """Runs a command of outcore whose last argument names the matrix that it writes."""
    path = folder / "A.npz"
    if subprocess.run([outcore, *arguments, path, "--quiet"]).returncode:
        raise ValueError(f"outcore {arguments[0]} failed")
    matrix = sp.csr_matrix(sp.load_npz(path))
    path.unlink()
    return matrix


def beam(size: int, outcore: Path, folder: Path) -> System:
    """The cantilever of outcore generate, under its own weight."""
    matrix = _output_of(outcore, ["generate", "beam", str(size), "-o"], folder)
    nodes = _output_of(outcore, ["generate", "beam-nodes", str(size), "-o"], folder).toarray()
    return System(matrix, np.tile([0, 0, -1.0], len(nodes)), nodes)


def from_file(path: str, outcore: Path, folder: Path) -> System:
    """A matrix in any format that outcore reads, with b = A times ones."""
    matrix = _output_of(outcore, ["convert", path], folder)
    if matrix.dtype.kind == "c" or matrix.shape[0] != matrix.shape[1]:
        raise ValueError(f"{path}: the race takes only real, square matrices")
    load = matrix @ np.ones(matrix.shape[0])
    if not load.any():
        raise ValueError(f"{path}: A times ones is zero, so there is nothing to solve")
    return System(matrix, load)


def save(system: System, path: Path) -> None:
    """Writes the matrix as Binsparse CSR, beside the datasets b and nodes."""
    matrix = system.matrix.sorted_indices()
    arrays = {"pointers_to_1": matrix.indptr, "indices_1": matrix.indices, "values": matrix.data}
    with h5py.File(path, "w") as file:
        file.attrs["binsparse"] = json.dumps({"binsparse": {
            "version": "0.1", "format": "CSR", "shape": matrix.shape,
            "number_of_stored_values": matrix.nnz,
            "data_types": {name: array.dtype.name for name, array in arrays.items()}}})
        file.update(arrays, b=system.load)
        if system.nodes is not None:
            file["nodes"] = system.nodes
    # Otherwise the file would go to the disk during a timed run.
    with path.open("rb") as written:
        os.fsync(written.fileno())
