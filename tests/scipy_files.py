"""Exchanges files with NumPy, SciPy and h5py, in the current folder.

    scipy_files.py OUTCORE CASE    runs a case of tests/test_scipy_files.sh
    scipy_files.py - seeds         makes a folder of small files for each fuzz target
"""

import struct
import subprocess
import sys
import zipfile
import zlib
from pathlib import Path

import h5py
import numpy as np
import scipy.io
import scipy.sparse as sp

random = np.random.default_rng(19)
A = sp.random(12, 18, 0.3, "csr", random_state=random)
Z = (A + 1j * sp.random(12, 18, 0.2, random_state=random)).tocsr()
SQUARE = (A[:, :12] + 4 * sp.eye(12)).tocsc()
B = random.standard_normal((12, 3))


def outcore(*arguments, code=0):
    done = subprocess.run([sys.argv[1], *arguments], capture_output=True, text=True, check=False)
    assert done.returncode == code, (arguments, done.returncode, done.stderr)
    return done.stderr if code else done.stdout


def dense(array):
    array = array.toarray() if sp.issparse(array) else np.asarray(array)
    return array.reshape(len(array), -1)


def assert_same(found, wanted, label):
    assert np.array_equal(dense(found), dense(wanted)), label


def reads_as(path, wanted):
    outcore("convert", path, "read.mtx")
    assert_same(scipy.io.mmread("read.mtx"), wanted, path)


def refuses(path, words):
    message = outcore("convert", path, "read.mtx", code=2)
    assert words in message, message


def solves(b, *arguments):
    outcore("solve", *arguments, "-o", "x.npy")
    assert np.allclose(SQUARE @ np.load("x.npy"), b), arguments


def npy_files():
    whole = np.arange(-6, 6).reshape(4, 3)
    halves = np.array([6e-8, -6.1e-5, 65504, 0.333, 0], "<f2")
    arrays = [B, np.asfortranarray(B).astype(">f4"), halves, (B + 1j).astype(">c8"), B[:, 0] * 1j]
    arrays += [whole > 0, whole.astype("i1"), (300 * whole).astype(">i2"), whole.astype("<i8")]
    arrays += [whole.astype("<u4"), whole.astype(">u8")]
    for k, array in enumerate(arrays):
        with open(f"{k}.npy", "wb") as file:
            np.lib.format.write_array(file, array, (1 + k % 3, 0))
        yield f"{k}.npy", array.astype(complex if np.iscomplexobj(array) else float)


def npz_files():
    matrices = [A, Z.tocsc(), A.tocoo().astype("f4"), Z.tobsr((2, 3)), Z.todia()]
    for k, matrix in enumerate(matrices):
        sp.save_npz(f"{matrix.format}.npz", matrix, compressed=k % 2)
        yield f"{matrix.format}.npz", matrix.astype(np.result_type(matrix.dtype, float))

    blocks, entries = A.tobsr((3, 2)), A.tocoo()
    diagonals = np.asfortranarray([[np.nan, 1, 2, 9], [3, 4, np.inf, 9]])
    by_hand = {
        "coords": (A, dict(format="coo", coords=(entries.row, entries.col), data=entries.data)),
        "vector": (np.array([0, 0, 7.0]), dict(format=b"coo", coords=[[2]], data=[7.0])),
        "turned": (A, dict(format=b"bsr", indptr=blocks.indptr, indices=blocks.indices,
                           data=np.asfortranarray(blocks.data))),
        "padded": (np.array([[0, 1, 0], [3, 0, 2], [0, 4, 0]]),
                   dict(format=b"dia", offsets=[1, -1], data=diagonals)),
    }
    for name, (matrix, arrays) in by_hand.items():
        np.savez(name, shape=matrix.shape, _is_array=True, **arrays)
        yield f"{name}.npz", matrix

    limit, zipfile.ZIP64_LIMIT = zipfile.ZIP64_LIMIT, 1
    sp.save_npz("zip64.npz", A)
    zipfile.ZIP64_LIMIT = limit
    assert b"PK\6\6" in Path("zip64.npz").read_bytes()
    yield "zip64.npz", A
    np.savez_compressed("arrays.npz", note="text", loads=B, scale=2.0)
    yield "arrays.npz", B


def element(kind, data):
    """An element of a big-endian MAT file, which SciPy does not write."""
    if 0 < len(data) <= 4:
        return struct.pack(">HH", len(data), kind) + data.ljust(4, b"\0")
    return struct.pack(">II", kind, len(data)) + data + bytes(-len(data) % 8)


def save_big_endian(path, flags, shape, *arrays):
    head = element(6, struct.pack(">II", flags, 9)) + element(5, struct.pack(">ii", *shape))
    parts = [element(kind, np.array(numbers, dtype).tobytes()) for kind, dtype, numbers in arrays]
    packed = zlib.compress(element(14, head + element(1, b"v") + b"".join(parts)))
    header = b"MATLAB 5.0".ljust(124) + b"\1\0MI"
    Path(path).write_bytes(header + struct.pack(">II", 15, len(packed)) + packed)


def mat_files():
    for k, array in enumerate([A, Z, A > 0.5, B + 2j, (9 * B).astype("i2")]):
        scipy.io.savemat(f"{k}.mat", {"note": "text", "v": array}, do_compression=k % 2)
        yield f"{k}.mat", array
    inner = {"cell": np.array([1, "a"], object), "K": Z}
    scipy.io.savemat("nested.mat", {"s": {"n": 1, "inner": inner}}, do_compression=True)
    yield "nested.mat", Z

    pattern = (5, ">i4", [1, 0, 1, 0]), (5, ">i4", [0, 1, 3])  # with room for a fourth entry
    save_big_endian("narrow.mat", 0x806, (1, 2), (3, ">i2", [-300, 2]), (2, "u1", [0, 200]))
    yield "narrow.mat", [[-300, 2 + 200j]]
    save_big_endian("roomy.mat", 5, (2, 2), *pattern, (9, ">f8", [1.5, 2, 3, np.nan]))
    yield "roomy.mat", [[0, 2], [1.5, 3]]
    save_big_endian("logical.mat", 0x205, (2, 2), *pattern, (9, "u1", [1, 1, 1]))
    yield "logical.mat", [[0, 1], [1, 1]]


def mat4_files():
    for k, array in enumerate([A, Z, B + 2j]):
        scipy.io.savemat(f"old{k}.mat", {"note": "text", "v": array}, format="4")
        yield f"old{k}.mat", array
    Path("old.mat").write_bytes(struct.pack(">5i2s2h", 1030, 2, 1, 0, 2, b"v", -7, 300))
    yield "old.mat", [-7, 300]


FILES = {"npy": npy_files, "npz": npz_files, "mat5": mat_files, "mat4": mat4_files}


def seeds():
    for target, files in FILES.items():
        Path(target).mkdir(exist_ok=True)
        for path, _ in files():
            Path(path).replace(Path(target, path))


def reading():
    for files in FILES.values():
        for path, wanted in files():
            reads_as(path, wanted)
    np.save("objects.npy", A)
    refuses("objects.npy", "Python objects")
    np.savez("objects.npz", A=A, b=B)
    refuses("objects.npz", "variable A: the array holds Python objects")
    np.savez("bare.npz", data=A.data, indices=A.indices, indptr=A.indptr, shape=A.shape)
    refuses("bare.npz", "rows or columns")
    refuses("nested.mat:s.inner.cell", "cell array")


def choosing():
    problem = {"title": "A test", "Zeros": SQUARE.T, "A": SQUARE, "b": B}
    scipy.io.savemat("problem.mat", {"Problem": problem}, do_compression=True)
    solves(B, "problem.mat")
    assert "A test" in outcore("info", "problem.mat")
    reads_as("problem.mat:Problem.Zeros", SQUARE.T)
    reads_as("problem.mat:/Problem/b", B)

    scipy.io.savemat("two.mat", {"K": SQUARE, "M": SQUARE.T, "b": B[:, 0], "f": B[:, 1]})
    refuses("two.mat", "FILE:name: K, M")
    refuses("two.mat:C", "the file has K, M, b, f")
    solves(B[:, 0], "two.mat:K")
    solves(B[:, 1], "two.mat:K", "--rhs", "two.mat:f")

    np.savez("both.npz", A=SQUARE.toarray(), b=B)
    solves(B, "both.npz")
    solves(B, "two.mat:K", "--rhs", "both.npz")
    np.savez("misfit.npz", A=SQUARE.toarray(), b=B[1:])
    assert "11 by 3" in outcore("solve", "misfit.npz", code=2)


def lzf():
    table = random.integers(0, 4, (37, 23)) + 1j
    with h5py.File("lzf.h5", "w") as file:
        group = file.create_group("run/sparse")
        group.attrs.update({"shape": Z.shape, "format": "csr"})
        for name in "data", "indices", "indptr":
            group.create_dataset(name, data=getattr(Z, name), chunks=(13,), compression="lzf")
        file.create_dataset("tiles", data=table, dtype=">c8", chunks=(16, 9), compression="lzf",
                            shuffle=True, fletcher32=True)
        file.create_dataset("flags", data=table.real > 2, chunks=(7, 23), compression="lzf",
                            fletcher32=True)
        place = file["tiles"].id.get_chunk_info(1)
    reads_as("lzf.h5:run.sparse", Z)
    reads_as("lzf.h5:tiles", table)
    reads_as("lzf.h5:/flags", table.real > 2)
    damaged = bytearray(Path("lzf.h5").read_bytes())
    damaged[place.byte_offset + 1] ^= 1
    Path("lzf.h5").write_bytes(damaged)
    refuses("lzf.h5:tiles", "lzf is damaged")


def load_table(source, delimiter=None):
    return np.loadtxt(source, complex, delimiter=delimiter)


def load_triplets(path, delimiter=None):
    mark, rows, columns, entries = Path(path).read_text().split("\n")[0].split()
    i, j, values = load_table(path, delimiter).T
    assert mark == "#" and int(entries) == len(values)
    return sp.coo_matrix((values, (i.real - 1, j.real - 1)), (int(rows), int(columns)))


def writing():
    vector_loaders = {"npy": np.load, "npz": lambda path: np.load(path)["x"], "txt": load_table,
                      "csv": lambda path: load_table(path, ","),
                      "mat": lambda path: scipy.io.loadmat(path)["x"]}
    matrix_loaders = {"npz": sp.load_npz, "txt": load_triplets,
                      "csv": lambda path: load_triplets(path, ","),
                      "mat": lambda path: scipy.io.loadmat(path)["A"]}
    columns = B * 1e-300 - 1e300j * B[::-1]
    for array in B[:, :1], columns, A, Z:
        scipy.io.mmwrite("given.mtx", array, precision=17)
        for extension, load in (matrix_loaders if sp.issparse(array) else vector_loaders).items():
            outcore("convert", "given.mtx", f"written.{extension}")
            assert_same(load(f"written.{extension}"), array, extension)
    np.save("given.npy", columns)
    printed = outcore("convert", "given.npy", "-", "--quiet")
    assert_same(load_table(printed.splitlines()), columns, "standard output")


def systems():
    """The same system in each format, for several ranks."""
    sp.save_npz("A.npz", SQUARE.tocsr())
    np.save("b.npy", np.asfortranarray(B))
    scipy.io.savemat("both.mat", {"A": SQUARE, "b": B}, do_compression=True)


def solved():
    for x in np.load("x.npz")["x"], scipy.io.loadmat("x.mat")["x"]:
        assert np.allclose(SQUARE @ x, B)


if __name__ == "__main__":
    globals()[sys.argv[2]]()
