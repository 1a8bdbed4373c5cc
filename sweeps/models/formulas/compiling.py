"""Compile analysed formulas into a kernel.

The kernel's source is generated from the trees, one operation a line. It contains only generated names and
floats, never text that a user typed.
"""

import hashlib
from collections.abc import Mapping, Sequence
from functools import cache, partial
from types import CodeType, FunctionType

from pilecharts.sweeps.basics.quantities import Input, Output
from pilecharts.sweeps.models.declaration import Choices, Kernel, KernelModel, Source
from pilecharts.sweeps.models.formulas.arithmetic import constant
from pilecharts.sweeps.models.formulas.tree import Binary, Call, Comparison, Conditional, Name, Node, Unary

_SIGNS = {sign: f"{{}} {sign} {{}}" for sign in ("+", "-", "*", "/", "<", "<=", ">", ">=", "==", "!=")}
_SIGNS |= {"and": "both({}, {})", "or": "either({}, {})", "**": "power({}, {})"}
_MOST_MULTIPLIED = 16


def kernel_model(arguments: Sequence[str], formulas: Mapping[str, Node]) -> KernelModel:
    """A model of the formulas, taken in order. Its inputs are x0, x1, …, and its outputs keep their names."""
    parameters = [f"x{position}" for position in range(max(len(arguments), 1))]
    writer = _SourceWriter(dict(zip(arguments, parameters, strict=False)))
    for name, tree in formulas.items():
        writer.names[name] = writer.value(tree)
    returned = "".join(f"{writer.names[name]}, " for name in formulas)
    body = [f"    {variable} = {expression}" for expression, variable in writer.assigned.items()]
    lines = [f"def formulas({', '.join(parameters)}):", *body, f"    return ({returned})"]
    inputs, outputs = tuple(map(Input, parameters)), tuple(map(Output, formulas))
    return KernelModel(
        "formulas", "", Source("", ""), inputs, outputs, partial(_kernel_for, "\n".join(lines))
    )


class _SourceWriter:
    """Turns trees into assignments, one for each distinct operation."""

    def __init__(self, names: dict[str, str]) -> None:
        self.names = names
        self.assigned: dict[str, str] = {}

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
                return self.assign(f"chosen({', '.join(map(self.value, (test, then, otherwise)))})")
            case Comparison(signs, operands):
                values = list(map(self.value, operands))
                pairs = zip(signs, values, values[1:], strict=False)
                tests = [self.assign(f"verdict({_SIGNS[s].format(a, b)}, {a}, {b})") for s, a, b in pairs]
                return self.pairwise("both", tests)
            case Call(name, arguments):
                function, values = node.definition, list(map(self.value, arguments))
                if function.arity is None:
                    return self.pairwise(function.kernel or name, values)
                return self.assign(f"{function.kernel or name}({', '.join(values)})")
        raise TypeError(node)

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


def _kernel_for(source: str, choices: Choices) -> Kernel:
    """The kernel is held as source, so that it can be sent to a worker and found in that worker's cache."""
    return _kernel(source)


@cache
def _kernel(source: str) -> Kernel:
    from pilecharts.kernels.compiler import full_range
    from pilecharts.kernels.compiler.jit import kernel
    from pilecharts.kernels.compiler.sources import source_digest

    (code,) = (item for item in compile(source, "<formulas>", "exec").co_consts if isinstance(item, CodeType))
    function = FunctionType(code, vars(full_range))
    described = source + source_digest(full_range.__name__)
    vars(function)["digest"] = hashlib.sha256(described.encode()).hexdigest()
    return kernel(function)
