"""The error and the warning that users see."""

import difflib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager


class InputError(ValueError):
    """Input that cannot be used. The message names the cause and the remedy."""


class ModelWarning(UserWarning):
    """A result that needs care: outside the source's range, assumed, or not applicable."""


@contextmanager
def located(place: object) -> Iterator[None]:
    """Prefix any InputError raised inside with the file, key or row that it concerns, unless `place` is empty."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}" if place else str(error)) from None


def suggestion(name: object, known: Iterable[str]) -> str:
    """A sentence that offers the known name nearest to a misspelt one, after a space. Empty if none is near."""
    by_lower = {choice.lower(): choice for choice in known}
    nearest = difflib.get_close_matches(str(name).lower(), by_lower, n=1)
    nearest = nearest or [choice for choice in by_lower if choice.startswith(f"{str(name).lower()}_")]
    return f" Did you mean '{by_lower[nearest[0]]}'?" if nearest else ""


def choices_for(name: object, known: Iterable[str]) -> str:
    """As `suggestion`, followed by a sentence that lists all the known names."""
    choices = {choice.lower(): choice for choice in known}.values()
    return f"{suggestion(name, choices)} Choose from: {', '.join(choices)}." if choices else ""


def unknown(kind: str, name: object, known: Iterable[str]) -> InputError:
    """The error for a misspelt name."""
    return InputError(f"unknown {kind} '{name}'.{choices_for(name, known)}")


def missing_extra(feature: str, extra: str) -> InputError:
    """The error for a feature whose optional dependencies are not installed."""
    return InputError(f"{feature} needs the '{extra}' extra: in the source folder, pip install '.[{extra}]'")
