"""SDPA sparse files: minimise c·x subject to Σ xⱼFⱼ − F₀ ⪰ 0, block by block."""

import functools
import re
from array import array
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from scipy import sparse

from cutplane.formats import limits
from cutplane.formats.files import is_number, number, numbered_lines, quote, read_text
from cutplane.formats.rows import linear
from cutplane.problem import Family, MatrixInequality, Problem, ProblemError
from cutplane.problem.arrays import Indices, Vector
from cutplane.problem.problem import MAX_DENSE_VARIABLES, check_dimension

_PUNCTUATION = str.maketrans(",(){}", "     ")
_COMMENT = re.compile(r'["*].*')
_EXTENSION = re.compile(r"\s*\*(INTEGER|RANK1)")
_WHOLE = re.compile(r"[+-]?[0-9]{1,18}")


class _Lines:
    """The words of each line that has any. `position` is the number of the latest line."""

    def __init__(self, text: str) -> None:
        self.position = 0
        self.words = self._split(text)

    def _split(self, text: str) -> Iterator[list[str]]:
        for self.position, line in numbered_lines(text):
            if extension := _EXTENSION.fullmatch(line):
                raise ProblemError(f"it has {extension[1].lower()} constraints, which are not convex")
            if words := _COMMENT.sub("", line).translate(_PUNCTUATION).replace("=", " = ").split():
                yield words

    def header(self, count: int, what: str) -> list[str]:
        """`count` words that end a line, or are followed only by a label, as in `3 = mDIM`."""
        found: list[str] = []
        for words in self.words:
            if found and len(words) == 5 and all(map(str.isdigit, words[:4])):
                break  # Most likely the first entry, which must not be taken for what is missing.
            found += words
            if len(found) > count and is_number(found[count]):
                raise ProblemError(f"expected {what}, found more numbers than that")
            if len(found) >= count:
                return found[:count]
        raise ProblemError(f"expected {what}, found {len(found)} numbers")


def read(path: Path) -> Problem:
    lines = _Lines(read_text(path))
    try:
        dimension, sizes = _shape(lines)
        c = [number(word) for word in lines.header(dimension, f"{dimension} objective coefficients")]
        places, values = array("q"), array("d")
        for words in lines.words:
            places.extend(_place(words, dimension, sizes))
            values.append(number(words[4]))
    except ProblemError as error:
        raise ProblemError(f"line {lines.position}: {error}") from None
    entries = np.array(places, dtype=np.int64).reshape(-1, 4)
    _check_entries(entries, dimension)
    return Problem(c, _constraints(entries, np.array(values), dimension, np.array(sizes)))


def _whole(word: str) -> int:
    if not _WHOLE.fullmatch(word):
        raise ProblemError(f"expected a whole number, found {quote(word)}")
    return int(word)


def _shape(lines: _Lines) -> tuple[int, list[int]]:
    dimension = _whole(lines.header(1, "the number of variables")[0])
    check_dimension(dimension, MAX_DENSE_VARIABLES)
    count = _whole(lines.header(1, "the number of blocks")[0])
    if count < 1:
        raise ProblemError("there must be at least one block")
    limits.check(count, limits.MAX_DIAGONAL_ROWS, "blocks")
    sizes = [_whole(word) for word in lines.header(count, f"{count} block sizes")]
    if 0 in sizes:
        raise ProblemError("a block has size 0")
    full = [size for size in sizes if size > 1]
    limits.check(sum(abs(size) for size in sizes if size <= 1), limits.MAX_DIAGONAL_ROWS, "rows in diagonal blocks")
    limits.check(max(full, default=0), limits.MAX_BLOCK_SIZE, "rows in one block")
    limits.check(dimension * len(full), limits.MAX_BLOCK_MATRICES, "matrices (variables times blocks)")
    limits.check((dimension + 1) * sum(size**2 for size in full), limits.MAX_DENSE_NUMBERS, "numbers in its matrices")
    return dimension, sizes


def _place(words: list[str], dimension: int, sizes: list[int]) -> tuple[int, int, int, int]:
    """An entry's matrix, and from 0 its block, row and column, in the upper triangle."""
    if len(words) != 5:
        raise ProblemError(f"expected 'matrix block row column value', found {quote(' '.join(words))}")
    matrix, block, row, column = map(_whole, words[:4])
    if not 0 <= matrix <= dimension:
        raise ProblemError(f"there is no matrix {matrix}: there are {dimension} variables")
    if not 1 <= block <= len(sizes):
        raise ProblemError(f"there is no block {block}: there are {len(sizes)}")
    size, (row, column) = sizes[block - 1], sorted((row, column))
    if row < 1 or column > abs(size):
        raise ProblemError(f"({row}, {column}) is outside block {block}, which has size {abs(size)}")
    if size < 0 and row != column:
        raise ProblemError(f"({row}, {column}) is off the diagonal of block {block}, which is diagonal")
    return matrix, block - 1, row - 1, column - 1


def _check_entries(entries: Indices, dimension: int) -> None:
    # The format has no end mark, and files list the matrices in order.
    if dimension not in entries[:, 0]:
        raise ProblemError(f"the last matrix, {dimension}, has no entries, so the file may be cut short")
    ordered = entries[np.lexsort(entries.T)]
    repeated = ordered[1:][(ordered[1:] == ordered[:-1]).all(axis=1)]
    if len(repeated):
        matrix, block, row, column = (int(index) for index in repeated[0] + (0, 1, 1, 1))
        raise ProblemError(
            f"the entry ({row}, {column}) of matrix {matrix}, block {block}, is given twice; give one triangle only"
        )


def _constraints(entries: Indices, values: Vector, dimension: int, sizes: Indices) -> list[Family]:
    matrices, blocks, rows, _ = entries.T
    families: list[Family] = []
    heights = np.where(sizes <= 1, np.abs(sizes), 0)
    if heights.any():
        kept = heights[blocks] > 0
        stacked = (np.cumsum(heights) - heights)[blocks[kept]] + rows[kept]
        table = sparse.csr_array((-values[kept], (stacked, matrices[kept])), (int(heights.sum()), dimension + 1))
        families.append(linear(table[:, 1:], table[:, :1].toarray().ravel()))
    order = np.argsort(blocks, kind="stable")
    starts = np.searchsorted(blocks[order], np.arange(len(sizes) + 1))
    # Blocks without entries cost the file nothing, so those of one size share an object.
    empty = functools.cache(lambda size: _block(entries[:0], values[:0], dimension, size))
    for block in np.flatnonzero(sizes > 1):
        own, size = order[starts[block] : starts[block + 1]], int(sizes[block])
        families.append(_block(entries[own], values[own], dimension, size) if len(own) else empty(size))
    return families


def _block(entries: Indices, values: Vector, dimension: int, size: int) -> MatrixInequality:
    off = entries[:, 2] != entries[:, 3]
    matrices, _, rows, columns = np.concatenate([entries, entries[off][:, [0, 1, 3, 2]]]).T
    values, places, varies = np.concatenate([values, values[off]]), rows * size + columns, matrices > 0
    F0 = np.zeros(size * size)
    F0[places[~varies]] = -values[~varies]
    F = sparse.csr_array((values[varies], (matrices[varies] - 1, places[varies])), (dimension, size * size))
    return MatrixInequality(F0.reshape(size, size), F)
