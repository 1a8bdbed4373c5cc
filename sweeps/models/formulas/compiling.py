"""Compile analysed formulas into a kernel.

The kernel's source is generated from the trees, one operation a line. It contains only generated names and
floats, never text that a user typed.
"""

import hashlib
from collections import defaultdict
from collections.abc import Mapping, Sequence
from functools import partial

import numpy as np

from pilecharts.sweeps.basics.diagnostics import Severity
from pilecharts.sweeps.basics.quantities import Input, Output
from pilecharts.sweeps.models.declaration import Choices, Condition, Kernel, KernelModel, Source
from pilecharts.sweeps.models.formulas.arithmetic import constant
from pilecharts.sweeps.models.formulas.functions import Function
from pilecharts.sweeps.models.formulas.tree import (
    Binary,
    Call,
    Comparison,
    Conditional,
    Name,
    Node,
    Unary,
    own_functions,
)

_SIGNS = {sign: f"{{}} {sign} {{}}" for sign in ("+", "-", "*", "/", "<", "<=", ">", ">=", "==", "!=")}
_SIGNS |= {"and": "both({}, {})", "or": "either({}, {})", "**": "power({}, {})"}
_MOST_MULTIPLIED = 16
_MODULE = """
from math import nan
from pilecharts.kernels.compiler.full_range import *
from pilecharts.kernels.compiler.interpolation import *
from pilecharts.kernels.compiler.jit import kernel

@kernel
def formulas({parameters}):
    {statements}
    return ({results},)
"""


def conditions_of(name: str, tree: Node) -> list[Condition]:
    """What is counted for the formula `name`: the checks of each lookup that it calls."""
    return [
        Condition(
            f"{name} {function.name} {position}",
            check,
            "undefined" if check.severity == Severity.UNDEFINED else "caution",
            (name,),
        )
        for function in own_functions(tree)
        for position, check in enumerate(function.checks)
    ]


def kernel_model(arguments: Sequence[str], formulas: Mapping[str, Node]) -> KernelModel:
    """A model of the formulas, taken in order. Its inputs are x0, x1, …, and its outputs keep their names."""
    parameters = tuple(f"x{position}" for position in range(max(len(arguments), 1)))
    writer, flags, conditions = SourceWriter(dict(zip(arguments, parameters, strict=False))), [], []
    for name, tree in formulas.items():
        writer.names[name] = writer.value(tree)
        flags += writer.flags(tree, writer.names[name])
        conditions += conditions_of(name, tree)
    source = _MODULE.format(
        parameters=", ".join(parameters),
        statements="\n    ".join(f"{variable} = {step}" for step, variable in writer.assigned.items()),
        results=", ".join([*(writer.names[name] for name in formulas), *flags]),
    )
    results = (*formulas, *(entry.name for entry in conditions))
    kernel = partial(_kernel, source, parameters, results, writer.arrays)
    inputs, outputs = tuple(map(Input, parameters)), tuple(map(Output, formulas))
    return KernelModel("formulas", "", Source("", ""), inputs, outputs, kernel, conditions=tuple(conditions))


def _kernel(
    source: str,
    parameters: tuple[str, ...],
    results: tuple[str, ...],
    arrays: Mapping[str, np.ndarray],
    _: Choices,
) -> Kernel:
    """A model holds its kernel as source, so that it can be sent to a worker and found in that worker's cache."""
    from pilecharts.kernels.compiler.generated import generated_kernel

    kernel = generated_kernel(source, "formulas", parameters, results)
    kernel.py_func.__globals__.update(arrays)
    return kernel


class SourceWriter:
    """Turns trees into assignments, one for each distinct operation."""

    def __init__(self, names: dict[str, str]) -> None:
        self.names = names
        self.assigned: dict[str, str] = {}
        self.arrays: dict[str, np.ndarray] = {}
        self._branch: tuple[str, ...] = ()
        """The tests that hold where the expression being written is the one chosen."""
        self._tests: dict[tuple[Function, int], list[str]] = defaultdict(list)

    def constant(self, array: np.ndarray) -> str:
        """The name is a digest of the contents, so that the source alone identifies the kernel."""
        digest = hashlib.sha256(f"{array.dtype}{array.shape}".encode() + array.tobytes()).hexdigest()
        self.arrays[name := f"array_{digest[:32]}"] = np.ascontiguousarray(array)
        return name

    def flags(self, tree: Node, result: str) -> list[str]:
        """A variable for each of `conditions_of` the tree that has just been written."""
        found = []
        for function in own_functions(tree):
            for position, check in enumerate(function.checks):
                holds = " | ".join(self._tests.pop((function, position)))
                sign = "!=" if check.severity == Severity.UNDEFINED else "=="
                found.append(self.assign(f"({holds}) & ({result} {sign} {result})"))
        return found

    def assign(self, expression: str) -> str:
        if expression not in self.assigned:
            self.assigned[expression] = f"t{len(self.assigned)}"
        return self.assigned[expression]

    def value(self, node: Node) -> str:
        if (number := constant(node)) is not None:
            return f"({float(number)!r})"
        match node:
            case Name(name):
                return self.names[name]
            case Unary(_, operand):
                return self.assign(f"-{self.value(operand)}")
            case Binary("**", base, exponent) if _is_simple(power := constant(exponent)):
                return self.raised(self.value(base), power or 0.0)
            case Binary(sign, left, right):
                return self.assign(_SIGNS[sign].format(self.value(left), self.value(right)))
            case Conditional(test, then, otherwise):
                holds = self.value(test)
                a, b = self._chosen(then, f"{holds} != 0.0"), self._chosen(otherwise, f"{holds} == 0.0")
                return self.assign(f"chosen({holds}, {a}, {b})")
            case Comparison(signs, operands):
                values = list(map(self.value, operands))
                pairs = zip(signs, values, values[1:], strict=False)
                tests = [self.assign(f"verdict({_SIGNS[s].format(a, b)}, {a}, {b})") for s, a, b in pairs]
                return self.pairwise("both", tests)
            case Call(name, arguments):
                function, values = node.definition, list(map(self.value, arguments))
                if function.write:
                    result, tests = function.write(self, values)
                    for position, holds in enumerate(tests):
                        self._tests[function, position].append(f"(({') & ('.join((holds, *self._branch))}))")
                    return result
                if function.arity is None:
                    return self.pairwise(function.kernel or name, values)
                return self.assign(f"{function.kernel or name}({', '.join(values)})")
        raise TypeError(node)

    def _chosen(self, node: Node, test: str) -> str:
        """Like `value`, for a branch that counts only where the test holds."""
        self._branch += (test,)
        result, self._branch = self.value(node), self._branch[:-1]
        return result

    def pairwise(self, function: str, values: list[str]) -> str:
        result, *rest = values
        for value in rest:
            result = self.assign(f"{function}({result}, {value})")
        return result

    def raised(self, base: str, power: float) -> str:
        """A power by products and square roots, which are faster and more accurate than a logarithm."""
        if power < 0:
            return self.assign(f"1.0 / {self.raised(base, -power)}")
        if power % 1:
            return self.raised(self.assign(f"sqrt({base})"), 2 * power)
        if power == 1:
            return base
        half = self.raised(base, power // 2)
        square = self.assign(f"{half} * {half}")
        return self.assign(f"{square} * {base}") if power % 2 else square


def _is_simple(power: float | None) -> bool:
    return power is not None and 0 < abs(power) <= _MOST_MULTIPLIED and (4 * power).is_integer()
