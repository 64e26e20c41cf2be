"""A matrix or an operator, its options, and the library's solver that is made from them."""

from __future__ import annotations

import os
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager
from ctypes import c_void_p
from typing import Any

from scipy.sparse.linalg import aslinearoperator

from . import _entries, _vectors
from ._arguments import c_string, field_flag, holds_complex
from ._callbacks import UserMap, is_operator
from ._context import Context
from ._entries import Entries
from ._handles import Handle, Holdings
from ._matrix import Matrix
from ._native import SYMMETRIC, library
from ._options import CATALOGUE, Options, check


class Setup:
    """Its methods, and the constructor, need the context to be in use.

    The solver is made when it is first wanted, and again after it was lost to a failed update.
    """

    def __init__(
        self, context: Context, holdings: Holdings, options: Options, A: Any, precond_matrix: Any
    ) -> None:
        self._context, self._holdings, self._options = context, holdings, options
        # To ask for CG is to promise what it needs, as in SciPy.
        self._definite = SYMMETRIC if options.word("method") in (b"cg", b"ca-cg") else 0
        self._solver: Handle | None = None
        self._maps: dict[str, UserMap] = {}  # "A" and "precond", where they are the user's code
        self._c_functions: dict[str, object] = {}
        self._vectors: dict[bytes, Handle] = {}
        self._pattern: bytes | None = None
        self._entries, self.rows, self.is_complex = self._load(A, precond_matrix)
        self._hold(self._entries)
        if is_operator(A):
            self._add_map("A", A)
        for name, value in options.objects.items():
            self._take_object(name, value)

    def solver(self) -> Handle:
        if self._solver is None:
            for user_map in self._maps.values():
                user_map.is_complex = self.is_complex
            with self._options.in_library() as options:
                self._give_objects(options)
                self._solver = self._holdings.add(self._create(options))
        return self._solver

    def own_rhs(self) -> _vectors.Vectors:
        """The right-hand sides that were in the matrix's file."""
        if self._entries is not None:
            read = library.outcore_matrix_rhs
            if handle := self._context.create("vectors", read, self._entries.handle):
                return _vectors.from_handle(self._context, handle)
        raise ValueError("b is missing, and A is not a file that holds one")

    def update(self, A: Any, precond_matrix: Any) -> None:
        if is_operator(A) != ("A" in self._maps):
            raise ValueError("a solver cannot change between a matrix and a LinearOperator")
        entries, rows, is_complex = self._load(A, precond_matrix)
        if rows != self.rows:
            raise ValueError(f"the new A has {rows} rows, but the solver has {self.rows}")
        if is_operator(A):
            self._maps["A"].replace(A)
        if entries is None and self._entries is not None:  # the preconditioner is to stay
            if self.is_complex or not is_complex:
                return
            entries = self._entries.copy(self._context, is_complex)
        old = self._entries
        may_reuse = old is not None and is_complex == self.is_complex
        self._entries, self.is_complex = self._hold(entries), is_complex
        is_updated = False
        try:
            is_updated = may_reuse and self._take_new_values()
        finally:
            if not is_updated:
                self._holdings.drop(self._solver)
                self._solver = None
            if old is not None:
                self._holdings.drop(old.handle)

    @contextmanager
    def changed(self, words: Mapping[str, bytes]) -> Iterator[None]:
        """Gives the solver other options for a while."""
        solver = self.solver()
        with ExitStack() as undoing:
            for name, word in words.items():
                if word != (usual := self._options.word(name)):
                    option = CATALOGUE[name].name
                    self._context.call(library.outcore_solver_set, solver, option, word)
                    undoing.callback(library.outcore_solver_set, solver, option, usual)
            self._face(words.get("transpose", self._options.word("transpose")))
            undoing.callback(self._face, self._options.word("transpose"))
            yield

    def _face(self, transpose: bytes) -> None:
        for user_map in self._maps.values():
            user_map.is_transposed = transpose == b"yes"

    def _hold(self, entries: Entries | None) -> Entries | None:
        if entries is not None:
            self._holdings.add(entries.handle)
        return entries

    def _load_entries(self, source: Any, name: str) -> Entries:
        if isinstance(source, Matrix):
            return source._entries_for(self._context)
        return _entries.load(self._context, source, name)

    def _load(self, A: Any, precond_matrix: Any) -> tuple[Entries | None, int, bool]:
        """The entries that the library is to see, the number of rows, and whether A is complex."""
        if not is_operator(A):
            if precond_matrix is not None:
                raise ValueError("precond_matrix is only for an A that is a LinearOperator")
            entries = self._load_entries(A, "A")
            return entries, _rows_of_square(entries.shape), entries.is_complex
        rows = _rows_of_square(A.shape)
        is_complex = holds_complex(aslinearoperator(A).dtype, "A")
        if precond_matrix is None:
            return None, rows, is_complex
        entries = self._load_entries(precond_matrix, "precond_matrix")
        if entries.shape != (rows, rows):
            raise ValueError(f"precond_matrix has the shape {entries.shape}, but A has {A.shape}")
        if is_complex and not entries.is_complex:
            entries = entries.copy(self._context, is_complex)
        return entries, rows, entries.is_complex

    def _take_new_values(self) -> bool:
        """The library refuses another pattern, and SciPy makes one whenever a sum cancels."""
        if self._solver is None or self._entries is None:
            return False
        return self._context.call_unless_invalid(
            library.outcore_solver_update, self._solver, self._entries.handle
        )

    def _add_map(self, name: str, source: Any) -> None:
        self._maps[name] = UserMap(source, name, self.rows, bool(self._definite))
        self._c_functions[name] = self._maps[name].for_c(self._context)
        self._face(self._options.word("transpose"))

    def _take_object(self, name: str, value: Any) -> None:
        if name == "precond":
            self._add_map(name, value)
        elif name == "pattern":
            self._pattern = self._as_file(self._load_entries(value, name))
        elif CATALOGUE[name].placeholder == "FILE":
            vectors = _vectors.load(self._context, value, name)
            self._vectors[CATALOGUE[name].name] = self._holdings.add(vectors.handle)
        else:
            raise ValueError(f"the option {name} cannot be a {type(value).__name__}")

    def _as_file(self, entries: Entries) -> bytes:
        """The library takes a pattern only from a file, and may read it again in a later set-up."""
        scratch = self._options.words.get("scratch")
        parent = os.fsdecode(scratch) if scratch else os.environ.get("OUTCORE_SCRATCH") or None
        path = c_string(os.path.join(self._holdings.add_folder(parent), "pattern.h5"))
        self._context.call(library.outcore_matrix_write, entries.handle, path)
        return path

    def _give_objects(self, options: c_void_p) -> None:
        if function := self._c_functions.get("precond"):
            give = library.outcore_options_set_preconditioner
            check(options, give(options, function, None, self._definite))
        if self._pattern:
            check(options, library.outcore_options_set(options, b"pattern", self._pattern))
        for name, handle in self._vectors.items():
            check(options, library.outcore_options_set_vectors(options, name, handle))

    def _create(self, options: c_void_p) -> Handle:
        matrix = None if self._entries is None else self._entries.handle
        if "A" not in self._maps:
            return self._context.create("solver", library.outcore_solver_create, matrix, options)
        return self._context.create(
            "solver", library.outcore_solver_create_matrix_free,
            self._context.handle, self.rows, self._c_functions["A"], None,
            field_flag(self.is_complex) | self._definite, matrix, options,
        )


def _rows_of_square(shape: tuple[int, ...]) -> int:
    if len(shape) != 2 or shape[0] != shape[1]:
        raise ValueError(f"A must be square, but its shape is {shape}")
    return int(shape[0])
