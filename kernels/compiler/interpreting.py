"""Run the kernels as plain Python, which is quicker than compiling for a few cases.

Each module's functions are read again from its source, with division and powers that go to infinity or NaN
as compiled ones do, and a true fused multiply-add. The tests check that both give identical results.
"""

import ast
import inspect
import math
import struct
import sys
from collections.abc import Callable
from functools import cache
from types import FunctionType, ModuleType, SimpleNamespace
from typing import Any

import numpy as np

from pilecharts.kernels.compiler.layer_table import split
from pilecharts.kernels.compiler.numba_internals import intrinsic_name

_PACKAGE = "pilecharts.kernels"
_FLOAT, _WHOLE = struct.Struct("d"), struct.Struct("Q")


def is_built_in(kernel: Any) -> bool:
    """Whether a kernel is defined in a module of `pilecharts.kernels`, rather than made at run time."""
    function = getattr(kernel, "py_func", None)
    if not (isinstance(function, FunctionType) and (function.__module__ or "").startswith(_PACKAGE)):
        return False
    return getattr(sys.modules[function.__module__], function.__name__, None) is kernel


def in_python(kernel: Any) -> Callable[..., Any]:
    """The plain Python version of a built-in kernel."""
    return getattr(_python_module(kernel.py_func.__module__), kernel.py_func.__name__)


@cache
def _python_module(name: str) -> SimpleNamespace:
    module = sys.modules[name]
    scope = {key: _python_form(value, name) for key, value in vars(module).items()}
    scope |= {"divide_": _divide, "power_": _power}
    definitions: list[ast.stmt] = []
    for node in ast.parse(inspect.getsource(module)).body:
        if isinstance(node, ast.FunctionDef) and is_built_in(vars(module).get(node.name)):
            node.decorator_list = []
            definitions.append(_Arithmetic().visit(node))
    exec(
        compile(ast.fix_missing_locations(ast.Module(definitions, [])), inspect.getfile(module), "exec"),
        scope,
    )
    return SimpleNamespace(**scope)


def _python_form(value: Any, home: str) -> Any:
    if value is math:
        return _MATH
    if isinstance(value, ModuleType) and value.__name__.startswith(_PACKAGE):
        return _python_module(value.__name__)
    if is_built_in(value) and value.py_func.__module__ != home:
        return in_python(value)
    return _INTRINSICS.get(intrinsic_name(value), value)


class _Arithmetic(ast.NodeTransformer):
    def visit_BinOp(self, node: ast.BinOp) -> ast.expr:
        self.generic_visit(node)
        if isinstance(node.op, ast.Pow):
            return _call("power_", node.left, node.right)
        return _call("divide_", node.left, node.right) if isinstance(node.op, ast.Div) else node

    def visit_AugAssign(self, node: ast.AugAssign) -> ast.stmt:
        self.generic_visit(node)
        if not isinstance(node.op, ast.Div):
            return node
        before = ast.parse(ast.unparse(node.target), mode="eval").body
        return ast.Assign([node.target], _call("divide_", before, node.value))

    def visit_Compare(self, node: ast.Compare) -> ast.expr:
        """Convert to Python's bool, because NumPy's booleans do not add as numbers."""
        self.generic_visit(node)
        return ast.IfExp(node, ast.Constant(True), ast.Constant(False))


def _call(name: str, *arguments: ast.expr) -> ast.expr:
    return ast.Call(ast.Name(name, ast.Load()), list(arguments), [])


def _divide(above: float, below: float) -> float:
    return above / below if below else above * math.copysign(math.inf, below)


def _power(base: float, exponent: float) -> float:
    if not isinstance(exponent, int):
        return float(np.float64(base) ** exponent)
    result: float = 1
    for digit in reversed(f"{abs(exponent):b}"):  # by squaring, in Numba's order
        result, base = result * base if digit == "1" else result, base * base
    return result if exponent >= 0 else _divide(1.0, result)


def _exact_fma(a: float, b: float, c: float) -> float:
    try:
        (p, q), (r, s), (t, u) = (
            float(a).as_integer_ratio(),
            float(b).as_integer_ratio(),
            float(c).as_integer_ratio(),
        )
        return (p * r * u + t * q * s) / (q * s * u) or a * b + c
    except (OverflowError, ValueError):  # infinity or NaN
        return c if math.isinf(c) and math.isfinite(a) and math.isfinite(b) else a * b + c


def _polynomial(coefficients: tuple[float, ...], x: float) -> float:
    total = coefficients[0]
    for coefficient in coefficients[1:]:
        total = _exact_fma(total, x, coefficient)
    return total


def _reinterpret(value: Any) -> Any:
    if isinstance(value, float):
        return struct.unpack("q", _FLOAT.pack(value))[0]
    return _FLOAT.unpack(_WHOLE.pack(value % 2**64))[0]


def _or_numpy(function: Callable[[float], float]) -> Callable[[float], float]:
    def total(x: float) -> float:
        try:
            return function(x)
        except (OverflowError, ValueError):
            return float(getattr(np, function.__name__)(x))

    return total


_MATH = SimpleNamespace(**vars(math) | {f.__name__: _or_numpy(f) for f in (math.sqrt, math.log, math.exp)})
_INTRINSICS: dict[Any, Any] = {
    "_fma": _exact_fma,
    "_polynomial": _polynomial,
    "_reinterpret": _reinterpret,
    "_row_of": lambda layers, index: split(layers)[0][index],
    "_on_stack": lambda rows, columns: np.zeros((rows, columns)),
}
