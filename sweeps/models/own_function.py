"""A user's Python function as a model. docs/reference/own-models.md describes it."""

import functools
import inspect
import re
import runpy
import traceback
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from types import FunctionType
from typing import Any, TypeVar, cast, overload

from pilecharts.sweeps.basics.errors import InputError, located, unknown
from pilecharts.sweeps.basics.names import spelt
from pilecharts.sweeps.basics.quantities import Input, Output
from pilecharts.sweeps.basics.units import factor
from pilecharts.sweeps.basics.values import parse
from pilecharts.sweeps.models.declaration import KernelModel, Model, Source
from pilecharts.sweeps.models.formulas.dimensions import dimension_of
from pilecharts.sweeps.models.function_digest import function_source
from pilecharts.sweeps.models.ground_inputs import GROUND_KEYS
from pilecharts.sweeps.models.own_equation import OwnEquation, Returned
from pilecharts.sweeps.models.own_layers import cut_at_the_tip, own_ground
from pilecharts.sweeps.models.python_function import PythonFunction
from pilecharts.sweeps.models.registry import BUILT_IN, get_model, model_names, register

Declared = TypeVar("Declared", Input, Output)
Function = Callable[..., Any]
Inputs = Mapping[str, str] | Sequence[Input | str] | None
Outputs = Mapping[str, str] | Sequence[Output | str] | Output | str | None

_RESERVED = (*GROUND_KEYS, "case", "target")


@dataclass(frozen=True, eq=False, repr=False)
class UserModel(KernelModel):
    """A model that can also be called as a function, from Python or from another model."""

    py_func: Any = None
    """The function, with its constants as they were when it was declared."""
    declared_source: str = ""
    """Its text and those constants."""

    @property
    def attrs(self) -> dict[str, str]:
        # An uncompiled function sees later changes to its constants.
        code = (
            function_source(self.py_func) if isinstance(self.kernel, PythonFunction) else self.declared_source
        )
        return super().attrs | {"model_code": code}

    def __call__(self, *args: Any, **kwargs: Any) -> Any:
        return self.py_func(*args, **kwargs)

    @property
    def _numba_type_(self) -> Any:
        """Numba's hook for the type of an object, which lets compiled code call this model."""
        import numba

        return numba.typeof(cast(Any, self.kernel)())


@overload
def model(function: Function, /, **declaration: Any) -> UserModel: ...
@overload
def model(**declaration: Any) -> Callable[[Function], UserModel]: ...
def model(  # type: ignore[misc]
    function: Function | None = None,
    /,
    *,
    inputs: Inputs = None,
    outputs: Outputs = None,
    name: str = "",
    title: str = "",
    source: str = "",
    layers: Sequence[str | Input] | None = None,
    compile: bool = True,
    vectorised: bool = False,
) -> Any:
    """Make a function of numbers a model: @model, or @model(inputs=..., outputs=...).

    Args:
        function: It works in m, kN, kPa, degrees and seconds, and returns one number, or a tuple in the order
            of `outputs`; NaN where it does not apply.
        inputs, outputs: Units by name, or a list of Input or of Output.
        layers: The properties to read from a `profile`. The function then has the parameters `L` and `layers`,
            whose rows are top, bottom and those properties, down to L.
        name: What a study calls it. Default: the function's name.
        title, source: For charts and help. The title defaults to the docstring's first line.
        compile: False runs any Python function as it is, on several processes. A case that raises is NaN.
        vectorised: With compile=False, the function gets arrays of equal length, and returns arrays.

    Example:
        >>> @pilecharts.model(inputs={"A": "m2", "s_u": "kPa"}, outputs={"base": "kN"})
        ... def end_bearing(A, s_u):
        ...     return 9 * s_u * A
        >>> pilecharts.calc(end_bearing, {"A": 0.5, "s_u": 80})["outputs"]
        {'base': 360.0}
    """
    if function is None:
        keys = {"inputs": inputs, "outputs": outputs, "layers": layers, "name": name, "title": title}
        return functools.partial(model, **keys, source=source, compile=compile, vectorised=vectorised)
    if compile or isinstance(function, UserModel):
        function = getattr(function, "py_func", function)
    if not (isinstance(function, FunctionType) or (callable(function) and not compile)):
        raise InputError(
            "pilecharts.model takes a function made with def, and the rest by keyword: name=... For any other "
            "callable, add compile=False"
        )
    name = name or getattr(function, "__name__", "")
    with located(f"model {name}".strip()):
        _check_name(name)
        if vectorised and (compile or layers is not None):
            raise InputError("vectorised=True goes with compile=False, and not with `layers`")
        takes_layers = "layers" in _signature(function).parameters
        if takes_layers != (layers is not None):
            raise InputError('a parameter `layers` goes with the properties it holds: layers=["c", "gamma"]')
        takes = _inputs(function, inputs, compile)
        ground = own_ground(layers, list(takes)) if takes_layers else None
        kernel: OwnEquation | PythonFunction
        if compile:
            assert isinstance(function, FunctionType)
            kernel = OwnEquation(cut_at_the_tip(function) if takes_layers else function)
            gives = _outputs(kernel.returned, outputs, name)
        else:
            gives = _uncompiled_outputs(function, outputs, name)
            kernel = PythonFunction(name, function, tuple(takes), tuple(gives), takes_layers, vectorised)
        if both := takes.keys() & gives.keys():
            raise InputError(f"{min(both)} is both an input and an output; rename one")
    doc = function.__doc__ if hasattr(function, "__name__") else None
    declared = UserModel(
        name,
        title or inspect.cleandoc(doc or name).partition("\n")[0].rstrip("."),
        Source("", source),
        tuple(takes.values()),
        tuple(gives.values()),
        kernel,
        kernel.frozen.function if isinstance(kernel, OwnEquation) else function,
        function_source(function),
        ground=ground,
    )
    vars(declared).update(__name__=getattr(function, "__name__", name), __doc__=doc, __wrapped__=function)
    register(declared)
    return declared


def _check_name(name: str) -> None:
    if not re.fullmatch(r"[^\W\d][\w-]{0,63}", name):
        raise InputError('name it with letters, digits, - and _, as in name="my-pile"')
    if taken := spelt(name, BUILT_IN):
        raise InputError(f'{taken} is a built-in model; rename the function, or add name="my-{taken}"')


def _declared(kind: type[Declared], given: Any) -> dict[str, Declared]:
    if isinstance(given, Mapping):
        given = [kind(name, unit) for name, unit in given.items()]
    entries = {}
    for entry in given if isinstance(given, list | tuple) else [given]:
        entry = kind(entry) if isinstance(entry, str) else entry
        if not (isinstance(entry, kind) and isinstance(entry.name, str) and isinstance(entry.unit, str)):
            raise InputError(
                f'declare names with their units, {{"D": "m"}}, or list pilecharts.{kind.__name__}'
            )
        with located(entry.name):
            if entry.name in entries:
                raise InputError("this name is declared twice; keep one")
            if not entry.name.isidentifier() or entry.name in _RESERVED or entry.name.startswith("layer"):
                raise InputError(
                    f"use a Python name, other than {', '.join(_RESERVED)} and those that begin with layer"
                )
            entries[entry.name] = replace(entry, unit=_stored_unit(entry.unit))
            if entry.display:
                factor(entry.display, entry.unit)
    return entries


def _stored_unit(unit: str) -> str:
    """The usual spelling of a unit of m, kN, degrees and seconds. Others would make bare numbers ambiguous."""
    try:
        stored = dimension_of(unit).unit
        ratio = factor(unit, stored)
    except InputError as error:
        raise InputError(f'{error}. For a quantity not made of m, kN, degrees or s, declare "1"') from None
    if ratio != 1:
        raise InputError(
            f"models work in m, kN, kPa, degrees and seconds; declare '{stored}' in place of '{unit}', and write "
            f"the function for that unit. Values may still be given in {unit}"
        )
    return stored


def _signature(function: Function) -> inspect.Signature:
    try:
        return inspect.signature(function)
    except ValueError:
        raise InputError("Python cannot tell its parameters; call it from a function made with def") from None


def _inputs(function: Function, given: Inputs, is_compiled: bool) -> dict[str, Input]:
    parameters = {k: v for k, v in _signature(function).parameters.items() if k != "layers"}
    kinds: list[object] = [inspect.Parameter.POSITIONAL_OR_KEYWORD]
    if not is_compiled:
        # It is called by keyword, and may have options that are not inputs, such as mesh="fine".
        kinds.append(inspect.Parameter.KEYWORD_ONLY)
        named = _declared(Input, given or [])
        parameters = {k: v for k, v in parameters.items() if k in named or not _is_option(v, given is None)}
    if not parameters or any(entry.kind not in kinds for entry in parameters.values()):
        raise InputError("give the function one plain parameter for each input, with no *, ** or /")
    declared = _declared(Input, list(parameters) if given is None else given)
    for name in declared:
        if name not in parameters:
            raise unknown("parameter of the function", name, parameters)
    inputs = {}
    for name, parameter in parameters.items():
        with located(name):
            if name not in declared:
                raise InputError('this parameter is not in `inputs`; add it, with "1" if it has no unit')
            entry = declared[name]
            if parameter.default is not parameter.empty and entry.default is None and entry.absent is None:
                if parameter.default is None:
                    raise InputError(
                        "None is not a number; give a default that is, or make the input optional with "
                        f'pilecharts.Input("{name}", absent=math.nan)'
                    )
                entry = replace(entry, default=parameter.default)
            if entry.default is not None and not isinstance(parse(entry, entry.default), float):
                raise InputError("a default must be a single value")
        inputs[name] = entry
    return inputs


def _is_option(parameter: inspect.Parameter, numbers_are_inputs: bool) -> bool:
    """Whether an uncompiled function can be called without this parameter, which is then not an input."""
    if parameter.default is parameter.empty:
        return parameter.kind in (parameter.VAR_POSITIONAL, parameter.VAR_KEYWORD)
    return not (numbers_are_inputs and type(parameter.default) in (int, float))


def _uncompiled_outputs(function: Function, given: Outputs, model_name: str) -> dict[str, Output]:
    """The function may be slow, so it is not tried. Its annotation may name its outputs."""
    returned = _signature(function).return_annotation
    usual = getattr(returned, "_fields", model_name.replace("-", "_"))
    declared = _declared(Output, usual if given is None else given)
    if not declared:
        raise InputError("`outputs` is empty; name at least one")
    is_bool = returned in (bool, "bool")
    return {name: replace(entry, yes_no=entry.yes_no or is_bool) for name, entry in declared.items()}


def _outputs(returned: Returned, given: Outputs, model_name: str) -> dict[str, Output]:
    results, fields = returned["yes_no"], returned["fields"]
    if given is None and not fields and len(results) > 1:
        raise InputError(
            f'it returns {len(results)} values; name them in order, with outputs={{"name": "unit", ...}}'
        )
    declared = _declared(Output, (fields or model_name.replace("-", "_")) if given is None else given)
    if len(declared) != len(results):
        raise InputError(f"it returns {len(results)} and declares {len(declared)} outputs; make them agree")
    if fields and set(fields) != declared.keys():
        raise InputError(f"it returns {', '.join(fields)}; declare the outputs under those names")
    named = zip(fields or declared, results, strict=True)
    return {name: replace(declared[name], yes_no=declared[name].yes_no or is_bool) for name, is_bool in named}


def load_models(path: Path) -> None:
    """Run a Python file that declares models. Only the command line asks for this, never a study."""

    def users_models() -> list[Model]:
        return [get_model(name) for name in model_names() if name not in BUILT_IN]

    before = users_models()
    with located(path):
        if not path.is_file():
            raise InputError("there is no such file; check the path")
        try:
            runpy.run_path(str(path), run_name="pilecharts_models")
        except SyntaxError as error:
            raise InputError(f"line {error.lineno}: {error.msg}; --models takes a Python file") from None
        except Exception as error:
            lines = [
                at.lineno for at in traceback.extract_tb(error.__traceback__) if at.filename == str(path)
            ]
            reason = error if isinstance(error, InputError) else f"{type(error).__name__}: {error}"
            raise InputError(f"line {lines[-1]}: {reason}" if lines else str(reason)) from None
        if users_models() == before:
            raise InputError("it declares no model; put @pilecharts.model above a function")
