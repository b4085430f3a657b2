"""JAX's and PyTorch's derivatives, against closed forms. `tox -e derivatives` has the libraries."""

import math
import pickle
import subprocess
import sys
from types import SimpleNamespace

import numpy as np
import pytest

import cutplane

A = np.random.default_rng(0).normal(size=(7, 3)).astype(np.float32)


@pytest.fixture(params=["jax", "torch"])
def lib(request):
    """The library's functions under the names that both use."""
    module = pytest.importorskip(request.param)
    if request.param == "jax":
        xp = module.numpy
        return SimpleNamespace(oracle=cutplane.from_jax, xp=xp, array=xp.asarray, plus=lambda x: xp.maximum(x, 0))
    return SimpleNamespace(oracle=cutplane.from_torch, xp=module, array=module.tensor, plus=lambda x: x.clamp(min=0))


def squares(x):
    return (x * x).sum()


def test_double_precision_with_float32_constants_and_untouched_settings(lib):
    data, x = lib.array(A), np.array([0.1, 1e-9, 1 / 3])
    value, gradient = lib.oracle(lambda x: squares(data @ x) + lib.array([0.1, 0.2, 0.3]) @ x)(x)
    exact = A.astype(float)
    assert value == pytest.approx(squares(exact @ x) + x @ [0.1, 0.2, 0.3], rel=1e-14)
    assert gradient == pytest.approx(2 * exact.T @ exact @ x + [0.1, 0.2, 0.3], rel=1e-14)
    assert str(lib.array(0.1).dtype).endswith("float32")
    assert str(data.dtype).endswith("float32")


@pytest.mark.parametrize("shape", [(), (3,), (2, 3), (2, 1, 2)])
def test_any_shape_after_pickling(lib, shape):
    x, oracle = np.arange(math.prod(shape), dtype=float).reshape(shape)[..., None].T[0], lib.oracle(squares)
    oracle(x)
    value, gradient = pickle.loads(pickle.dumps(oracle))(x)
    assert value == squares(x)
    assert np.array_equal(gradient, 2 * x)


KINKS = {
    "a norm at 0": (lambda lib, x: lib.xp.linalg.norm(x) + 3 * x[0], [0, 0]),
    "a root of squares": (lambda lib, x: lib.xp.sqrt(squares(x - 1e6)) + 3 * x[1], [1e6, 1e6]),
    "a swallowed step": (lambda lib, x: lib.xp.sqrt(squares(x + 1 - 1)) - 3 * x[0], [0, 0]),
    "one group at 0": (lambda lib, x: lib.xp.sqrt(squares(x[:2])) + (x[2] - x[0] - 4) ** 2, [0, 0, 1]),
    "inside a set": (lambda lib, x: lib.xp.sqrt(squares(lib.plus(x))) + squares(x), [-1, -2]),
    "a library's norm inside a set": (lambda lib, x: lib.xp.linalg.norm(lib.plus(x)) + squares(x), [-1, 0]),
    "an unused branch": (lambda lib, x: lib.xp.where(x > 1, -2 * lib.xp.sqrt(x), -1 - x).sum(), [-3, 4]),
    "a stable softplus": (lambda lib, x: (lib.plus(x) + lib.xp.log1p(lib.xp.exp(-abs(x)))).sum(), [0, 1]),
    "a geometric mean": (lambda lib, x: -lib.xp.sqrt(x[0]) * lib.xp.sqrt(x[1]), [0, 0]),
    "two edges": (lambda lib, x: -lib.xp.sqrt(x * (1 - x)).sum(), [0, 1]),
}


@pytest.mark.parametrize("name", KINKS)
def test_the_cut_at_a_kink_lies_below_the_function(lib, name):
    function, x = KINKS[name]
    oracle, x = lib.oracle(lambda x: function(lib, x)), np.array(x, dtype=float)
    value, gradient = oracle(x)
    assert np.isfinite(gradient).all()
    assert value == pytest.approx(oracle.differentiate(x)[0], rel=1e-14, abs=1e-7 if name == "two edges" else 1e-14)
    steps = np.random.default_rng(0).normal(size=(60, len(x))) * np.logspace(-4, 0.5, 60)[:, None]
    heights = np.array([oracle.differentiate(x + step)[0] for step in steps])
    assert np.isfinite(heights).sum() > 5
    assert not (heights < value + steps @ gradient - 1e-12 * (1 + abs(value))).any()


def test_python_branches_and_infinite_values(lib):
    oracle = lib.oracle(lambda x: math.inf if x.min() <= 0 else 0 if x.min() > 1 else -lib.xp.log(x).sum())
    answers = [oracle(np.array([x])) for x in (-1.0, 0.5, 2.0)]
    assert [(value, *slope) for value, slope in answers] == [(math.inf, 0), (pytest.approx(math.log(2)), -2), (0, 0)]


@pytest.mark.parametrize("function", [lambda x: x, lambda x: (x.sum(), x)])
def test_more_than_a_value_is_refused(lib, function):
    with pytest.raises(cutplane.ProblemError, match="must return one number"):
        lib.oracle(function)(np.ones(2))


def test_a_solve_that_starts_at_a_kink(lib):
    objective = lib.oracle(lambda x: lib.xp.sqrt(squares(x)) - 3 * x[0] - 4 * x[1])
    result = cutplane.solve(cutplane.Problem(objective, [lib.oracle(lambda x: squares(x) - 4)], x0=[0, 0]))
    assert (result.status, result.value) == ("optimal", pytest.approx(-8, rel=2e-6))


def test_a_torch_module_is_used_and_left_as_it_was():
    torch = pytest.importorskip("torch")
    layer, buffer = torch.nn.Linear(3, 1), torch.zeros(3)

    def function(x):
        buffer[:] = x.float()
        return layer(buffer)

    with torch.no_grad():
        value, gradient = cutplane.from_torch(function)(np.full(3, 0.1))
    assert gradient.tolist() == layer.weight[0].tolist()
    assert value == pytest.approx(gradient.sum() / 10 + layer.bias.item(), abs=1e-15)
    assert (layer.weight.dtype, layer.weight.grad) == (torch.float32, None)


def test_a_value_cut_off_from_its_gradient_is_refused():
    pytest.importorskip("torch")
    with pytest.raises(cutplane.ProblemError, match="no gradient"):
        cutplane.from_torch(lambda x: squares(x).item())(np.ones(2))


def test_a_jax_function_in_single_precision_says_so():
    pytest.importorskip("jax")
    value, gradient = cutplane.from_jax(lambda x: squares(x.astype("float32")))(np.ones(2))
    assert value.dtype == gradient.dtype == np.float32


@pytest.mark.parametrize("library", ["jax", "torch"])
def test_a_missing_library_is_named(monkeypatch, library):
    monkeypatch.setitem(sys.modules, library, None)
    with pytest.raises(ImportError, match=f"pip install {library}"):
        getattr(cutplane, f"from_{library}")(squares)


def test_neither_library_is_imported_with_cutplane():
    code = "import sys, cutplane; assert not {'jax', 'torch'} & set(sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


def test_a_solve_over_matrices_with_a_domain(lib):
    weights = np.arange(1.0, 7).reshape(2, 3)
    objective = lib.oracle(lambda X: (X - lib.array(weights) * lib.xp.log(X)).sum() if X.min() > 0 else math.inf)
    result = cutplane.solve(cutplane.Problem(objective, x0=np.ones((2, 3))))
    assert (result.status, result.value) == ("optimal", pytest.approx((weights * (1 - np.log(weights))).sum(), 2e-6))


@pytest.mark.filterwarnings("ignore:.*torch.jit")
@pytest.mark.parametrize("kind", ["script", "trace", "freeze", "function", "cast"])
def test_torchscript_runs_in_double_precision(kind):
    torch = pytest.importorskip("torch")
    layer = torch.nn.Linear(3, 7, bias=False).eval()
    layer.weight.data = data = torch.tensor(A)
    module = {
        "script": lambda: torch.jit.script(layer),
        "trace": lambda: torch.jit.trace(layer, torch.ones(3)),
        "freeze": lambda: torch.jit.freeze(torch.jit.script(layer)),
        "function": lambda: torch.jit.trace(lambda x: data @ x, torch.ones(3)),
        "cast": lambda: torch.jit.trace(lambda x: data @ x.float(), torch.ones(3, dtype=torch.float64)),
    }[kind]()
    oracle, exact = cutplane.from_torch(lambda x: squares(module(x))), A.astype(float)
    for x in np.random.default_rng(0).normal(size=(4, 3)):
        value, gradient = oracle(x)
        assert value == pytest.approx(squares(exact @ x), rel=1e-13)
        assert gradient == pytest.approx(2 * exact.T @ exact @ x, rel=1e-13)
    assert layer.weight.dtype == torch.float32


@pytest.mark.parametrize("jit", [True, False])
@pytest.mark.parametrize("kind", ["scan", "fori_loop", "cond"])
def test_jax_control_flow_with_a_float32_start(kind, jit):
    jax = pytest.importorskip("jax")
    lax, data, zero = jax.lax, jax.numpy.asarray(A), jax.numpy.float32(0)
    function = {
        "scan": lambda x: lax.scan(lambda total, row: (total + (row @ x) ** 2, None), zero, data)[0],
        "fori_loop": lambda x: lax.fori_loop(0, len(A), lambda i, total: total + (data[i] @ x) ** 2, zero),
        "cond": lambda x: lax.cond(x[0] > 0, lambda: squares(data @ x), lambda: zero),
    }[kind]
    exact, x = A.astype(float), np.array([0.1, 1e-9, 1 / 3])
    value, gradient = cutplane.from_jax(function, jit=jit)(x)
    assert value == pytest.approx(squares(exact @ x), rel=1e-13)
    assert gradient == pytest.approx(2 * exact.T @ exact @ x, rel=1e-13)


def test_a_flattened_pytree_keeps_double_precision():
    jnp = pytest.importorskip("jax.numpy")
    _, unravel = pytest.importorskip("jax.flatten_util").ravel_pytree({"w": jnp.zeros(2), "b": jnp.zeros(())})
    value, _ = cutplane.from_jax(lambda x: squares(unravel(x)["w"]))([5, 0.1, 1 / 3])
    assert value == pytest.approx(0.01 + 1 / 9, rel=1e-14)
