"""What programs written against a release call. Add the lists of each new release; never change old ones.

A line of signatures.txt is `module:name`, its parameters, and after `->` the fields of its result.
A parameter with `=` has a default, which follows if it is a number or a word. `/`, `*` and `**` are Python's.
The compiler and the modules that only served it are not public, and are not listed.
"""

import argparse
import inspect
import pkgutil
from pathlib import Path

import pytest

from pilecharts.cli import make_parser
from pilecharts.sweeps.models.registry import get_model

HERE = Path(__file__).parent


def listed(name):
    """The lines of every release's file of this name, each as its first word and the others."""
    lines = dict.fromkeys(
        line for path in sorted(HERE.glob(f"*/{name}")) for line in path.read_text().splitlines()
    )
    return [(first, others) for first, *others in map(str.split, lines)]


def breaks(function, words):
    """The ways in which a call that fitted the listed signature no longer fits `function`."""
    function = getattr(function, "py_func", function)
    if inspect.isclass(function) and issubclass(function, Exception):
        return
    before, _, fields = (part.split() for part in " ".join(words).partition("->"))
    signature = inspect.signature(function)
    defaults = dict(word.split("=") for word in before if "=" in word)
    names = [word.split("=")[0] for word in before if word not in ("/", "**")]
    unnamed = names[: before.index("/")] if "/" in before else []
    positional = names[: names.index("*")] if "*" in names else names
    names = [name for name in names if name != "*"]

    today = signature.parameters
    in_order = [name for name, entry in today.items() if entry.kind <= entry.POSITIONAL_OR_KEYWORD]
    if in_order[: len(positional)] != positional:
        yield f"took {positional} in this order, and now takes {in_order}"
    required = [name for name in names if name not in defaults]
    for given in (names, required, [*names, "any_other_key"] if "**" in before else names):
        try:
            signature.bind(*unnamed, **{name: 0 for name in given if name not in unnamed})
        except TypeError as error:
            yield str(error)
    for name, default in defaults.items():
        if default and name in today and repr(today[name].default) != default:
            yield f"the default of {name} was {default}"
    if fields and list(getattr(signature.return_annotation, "_fields", ()))[: len(fields)] != fields:
        yield f"its result began with the fields {fields}"


def test_public_functions_and_kernels_take_the_calls_that_they_took():
    found = []
    for name, words in listed("signatures.txt"):
        try:
            found += [f"{name}: {fault}" for fault in breaks(pkgutil.resolve_name(name), words)]
        except (ImportError, AttributeError):
            found.append(f"{name} is missing")
    assert not found, "\n".join(dict.fromkeys(found))


@pytest.mark.parametrize(
    ("function", "is_broken"),
    [
        (lambda a, b=1, new=0, *, c=2: 0, False),
        (lambda b, a=1, *, c=2: 0, True),
        (lambda a, *, b=1, c=2: 0, True),
        (lambda a, b=1, *, c=2, new: 0, True),
        (lambda a, b=1, *, c=3: 0, True),
        (lambda a, b=1: 0, True),
    ],
)
def test_a_break_is_caught(function, is_broken):
    assert any(breaks(function, ["a", "b=1", "*", "c=2"])) == is_broken


def test_the_named_tuples_of_kernels_keep_their_names_and_first_fields():
    for name, fields in listed("tuples.txt"):
        assert list(pkgutil.resolve_name(name)._fields[: len(fields)]) == fields, name


def test_commands_keep_their_flags():
    (commands,) = (each for each in make_parser()._actions if isinstance(each, argparse._SubParsersAction))
    for name, flags in listed("flags.txt"):
        assert set(flags) <= commands.choices[name]._option_string_actions.keys(), name


def test_models_keep_their_inputs_and_outputs():
    for name, quantities in listed("models.txt"):
        model = get_model(name)
        assert set(quantities) <= {entry.name for entry in (*model.inputs, *model.outputs)}, name
