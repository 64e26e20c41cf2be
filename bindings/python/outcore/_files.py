"""Checks that find a mistake in an output's name before the work, rather than after it."""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

from ._arguments import PATH_TYPES, c_string
from ._context import Context
from ._native import Input, library
from ._options import CATALOGUE, Options


class InputFile(NamedTuple):
    path: bytes
    use: Input


def files_among(use: Input, *sources: object) -> list[InputFile]:
    return [InputFile(c_string(each), use) for each in sources if isinstance(each, PATH_TYPES)]


def files_of(options: Options) -> list[InputFile]:
    """Those that the options name and the solver only reads."""
    return [
        InputFile(path, Input.MATRIX if name in ("factors", "pattern") else Input.VECTORS)
        for name, path in options.words.items()
        if CATALOGUE[name].placeholder == "FILE" and name != "checkpoint"
    ]


def check_overwrite(context: Context, output: object, inputs: Iterable[InputFile]) -> None:
    for path, use in inputs:
        context.call(
            library.outcore_file_check_overwrite, context.handle, c_string(output), path, use
        )


def check_output(context: Context, output: object, inputs: Iterable[InputFile]) -> None:
    check_overwrite(context, output, inputs)
    context.call(library.outcore_file_check_output, context.handle, c_string(output))
