"""NumPy archives whose keys are named after the arguments of `Problem` and of SciPy's `linprog`."""

import math
import zipfile
from pathlib import Path
from typing import IO, Any

import numpy as np
from numpy.lib import format as npy

from cutplane.formats import limits
from cutplane.formats.files import open_binary, quote
from cutplane.plugin.options import suggest
from cutplane.problem import Affine, Linear, Problem, ProblemError, QuadraticForm, checks
from cutplane.problem.problem import MAX_DENSE_VARIABLES, check_dimension

_KEYS = ("c", "Q", "constant", "A", "b", "A_eq", "b_eq", "lower", "upper", "x0", "maximize")
_ALIASES = {"A_ub": "A", "b_ub": "b", "lb": "lower", "ub": "upper"}
_MATRICES = ("Q", "A", "A_eq")


def read(path: Path) -> Problem:
    with open_binary(path, limits.MAX_ARCHIVE_BYTES) as file:
        try:
            arrays = _arrays(file)
        except (ProblemError, MemoryError):
            raise
        except Exception as error:  # zipfile, its decompressors and NumPy's header parser each raise their own kinds.
            raise ProblemError(f"it is damaged, or is not a NumPy .npz archive: {error}") from None
    return _problem(arrays)


def _arrays(file: IO[bytes]) -> dict[str, Any]:
    with zipfile.ZipFile(file) as archive:
        members: dict[str, zipfile.ZipInfo] = {}
        for member in archive.infolist():
            if (key := _key(member.filename.removesuffix(".npy"))) in members:
                raise ProblemError(f"it gives {key} twice, as {members[key].filename} and {member.filename}")
            if b"PK\x01\x02" in member.comment + member.extra:
                raise ProblemError("its table of contents is damaged")
            members[key] = member
        count = sum(_checked_size(archive, key, member) for key, member in members.items())
        limits.check(count, limits.MAX_DENSE_NUMBERS, "numbers")
        arrays = {}
        for key, member in members.items():
            with archive.open(member) as stream:
                array = npy.read_array(stream, allow_pickle=False)
            is_column = key not in _MATRICES and array.ndim == 2 and 1 in array.shape
            arrays[key] = array.ravel() if is_column else array
        return arrays


def _key(name: str) -> str:
    if name not in _KEYS and name not in _ALIASES:
        spellings = {key.lower(): key for key in (*_KEYS, *_ALIASES)}
        hint = suggest(name, spellings)
        for lowered, key in spellings.items():
            hint = hint.replace(repr(lowered), repr(key))
        raise ProblemError(f"unknown key {quote(name)}.{hint} The keys are {', '.join(_KEYS)}.")
    return _ALIASES.get(name, name)


def _checked_size(archive: zipfile.ZipFile, key: str, member: zipfile.ZipInfo) -> int:
    """The number of entries of an array, from its header alone."""
    with archive.open(member) as stream:
        read_header = npy.read_array_header_1_0 if npy.read_magic(stream) == (1, 0) else npy.read_array_header_2_0
        shape, _, dtype = read_header(stream)
        stored = member.file_size - stream.tell()
    if dtype.hasobject:
        raise ProblemError(
            f"{key} holds pickled Python objects, which are never loaded; save a dense array of numbers, with inf "
            "in place of None"
        )
    if dtype.kind not in "biuf":
        raise ProblemError(f"{key} must hold real numbers, but has type {dtype}")
    count = math.prod(shape)
    limits.check(max((count, *shape)), limits.MAX_DENSE_NUMBERS, f"numbers in {key}")
    if key not in ("b", "b_eq", "constant", "maximize") and count:
        check_dimension(shape[-1] if key in _MATRICES and shape else count, MAX_DENSE_VARIABLES)
    if count * dtype.itemsize != stored:
        raise ProblemError(f"{key} is damaged: its shape {shape} does not match its {stored:,} bytes")
    return count


def _problem(arrays: dict[str, Any]) -> Problem:
    if not arrays:
        raise ProblemError("it holds no arrays")
    for pair in (("A", "b"), ("A_eq", "b_eq")):
        for given, missing in (pair, pair[::-1]):
            if given in arrays and missing not in arrays:
                raise ProblemError(f"it has {given} but no {missing}")
    maximize = arrays.get("maximize", np.False_)
    if maximize.size != 1 or maximize.item() not in (0, 1):
        raise ProblemError("maximize must be one value, True or False")
    return Problem(
        _objective(arrays),
        constraints=[Linear(arrays["A"], arrays["b"])] if "A" in arrays else [],
        equalities=(arrays["A_eq"], arrays["b_eq"]) if "A_eq" in arrays else None,
        bounds=(arrays.get("lower"), arrays.get("upper")),
        x0=arrays.get("x0"),
        maximize=bool(maximize.item()),
    )


def _objective(arrays: dict[str, Any]) -> Affine | QuadraticForm | None:
    constant = arrays.get("constant", 0.0)
    if "Q" in arrays:
        Q = checks.finite_array(arrays["Q"], "Q")
        if Q.ndim != 2:
            raise ProblemError(f"Q has shape {Q.shape}; expected one square matrix")
        return QuadraticForm(Q, arrays.get("c", 0.0), constant)
    if "c" in arrays:
        return Affine(arrays["c"], constant)
    if "constant" in arrays:
        raise ProblemError("it has constant but no c or Q")
    return None
