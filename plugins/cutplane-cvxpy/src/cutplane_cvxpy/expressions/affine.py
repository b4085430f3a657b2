"""CVXPY's affine atoms, folded into the matrices of a form."""

from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
from scipy import sparse

from cutplane_cvxpy import matrices
from cutplane_cvxpy.expressions.form import Form, stack, total
from cutplane_cvxpy.matrices import Array, Indices, Matrix

Read: TypeAlias = Callable[[Any], Form]


def value_of(constant: Any) -> Any:
    """The present value of an expression without variables: a float64 array, or a sparse matrix."""
    value = constant.value_sparse if getattr(constant, "sparse_idx", None) is not None else constant.value
    if matrices.is_sparse(value) and value.ndim == constant.ndim == 2:
        return sparse.csr_array(value, dtype=np.float64)
    return matrices.dense(value).reshape(constant.shape)


def groups(places: Indices, axis: int | tuple[int, ...] | None, count: int) -> Indices:
    """One row for each of the `count` results of a reduction along `axis`, which holds the places that it reduces."""
    if axis is not None and places.ndim:
        axes = np.atleast_1d(axis).tolist()
        places = np.moveaxis(places, axes, range(-len(axes), 0))
    return places.reshape(count, -1)


def _same(atom: Any, read: Read) -> Form:
    return read(atom.args[0])


def _add(atom: Any, read: Read) -> Form:
    return total([read(argument).broadcast(atom.shape) for argument in atom.args])


def _rearrange(atom: Any, read: Read) -> Form:
    """An atom that only moves entries. Given their numbers as values, it tells where each one goes."""
    form = read(atom.args[0])
    return form.take(np.asarray(atom.numeric([form.places]), dtype=np.intp).reshape(atom.shape))


def _combine(atom: Any, read: Read) -> Form:
    """The same for an atom that has several arguments, or fills in zeros: those get the number 0."""
    forms = [read(argument) for argument in atom.args]
    starts = np.cumsum([1] + [form.size for form in forms])
    places = atom.numeric([form.places + start for form, start in zip(forms, starts, strict=False)])
    return stack([Form.constant(0.0), *forms]).take(np.asarray(places, dtype=np.intp).reshape(atom.shape))


def _add_up(form: Form, members: Indices, shape: tuple[int, ...]) -> Form:
    """The sum of each row of `members`."""
    count, width = members.shape
    operator: Matrix
    if count == 1 or count * form.size <= matrices.SMALL:
        operator = np.zeros((count, form.size))
        np.put_along_axis(operator, members, 1.0, axis=1)
    else:
        starts = np.arange(count + 1) * width
        operator = sparse.csr_array((np.ones(members.size), members.ravel(), starts), shape=(count, form.size))
    return form.transform(operator, shape)


def _sum(atom: Any, read: Read) -> Form:
    form = read(atom.args[0])
    return _add_up(form, groups(form.places, atom.axis, atom.size), atom.shape)


def _trace(atom: Any, read: Read) -> Form:
    form = read(atom.args[0])
    return _add_up(form, np.diagonal(form.places, axis1=-2, axis2=-1).reshape(atom.size, -1), atom.shape)


def _factors(constant: Any, shape: tuple[int, ...]) -> Array:
    return np.broadcast_to(matrices.dense(value_of(constant)), shape)


def _multiply(atom: Any, read: Read) -> Form:
    constant, other = atom.args if atom.args[0].is_constant() else reversed(atom.args)
    return read(other).broadcast(atom.shape).scale(_factors(constant, atom.shape))


def _divide(atom: Any, read: Read) -> Form:
    divisors = _factors(atom.args[1], atom.shape)
    if not divisors.all():
        raise ValueError("The problem divides an expression by zero.")
    return read(atom.args[0]).broadcast(atom.shape).scale(1 / divisors)


def _matmul(atom: Any, read: Read) -> Form:
    left, right = atom.args
    if not left.size or not right.size:
        return Form.constant(np.zeros(atom.shape))
    if not left.ndim or not right.ndim:
        return _multiply(atom, read)
    if left.ndim > 2 or right.ndim > 2:
        return _probe(atom, read)
    if left.is_constant():
        form, data = read(right), value_of(left).reshape(-1, left.shape[-1])
        copies = form.size // data.shape[1]
        operator = data if copies == 1 else sparse.kron(sparse.csr_array(data), sparse.eye_array(copies), "csr")
    else:
        form, data = read(left), value_of(right).reshape(right.shape[0], -1).T
        copies = form.size // data.shape[1]
        operator = data if copies == 1 else sparse.kron(sparse.eye_array(copies), sparse.csr_array(data), "csr")
    return form.transform(sparse.csr_array(operator) if matrices.is_sparse(operator) else operator, atom.shape)


def _probe(atom: Any, read: Read) -> Form:
    """An atom that is linear in its one varying argument: CVXPY applies it to each column of that argument's form."""
    place = next(place for place, argument in enumerate(atom.args) if not argument.is_constant())
    form = read(atom.args[place])
    values = [matrices.dense(value_of(argument)) if argument.is_constant() else None for argument in atom.args]

    def image(column: Array) -> Array:
        values[place] = column.reshape(form.shape)
        return matrices.dense(atom.numeric(values)).ravel()

    blocks = {
        source: np.column_stack([image(column) for column in matrices.dense(block).T])
        for source, block in form.blocks.items()
    }
    return Form(atom.shape, image(form.offset), blocks)


_WRAPS = ("hermitian", "nonneg", "nonpos", "nsd", "psd", "skew_symmetric", "symmetric")
_MOVES = ("broadcast_to", "diag_mat", "index", "Promote", "reshape", "special_index", "transpose", "upper_tri")

FOLDS: dict[str, Callable[[Any, Read], Form]] = {
    **dict.fromkeys([f"{name}_wrap" for name in _WRAPS] + ["conj", "real"], _same),
    **dict.fromkeys(_MOVES, _rearrange),
    **dict.fromkeys(["Concatenate", "diag_vec", "Hstack", "Vstack"], _combine),
    **dict.fromkeys(["conv", "convolve", "cumsum", "kron"], _probe),
    "AddExpression": _add,
    "DivExpression": _divide,
    "MulExpression": _matmul,
    "multiply": _multiply,
    "NegExpression": lambda atom, read: -read(atom.args[0]),
    "Sum": _sum,
    "Trace": _trace,
}
