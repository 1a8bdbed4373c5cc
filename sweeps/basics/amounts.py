"""A number with its unit, as a value of a message. Whoever shows the message can put it into other units."""

from collections.abc import Callable, Mapping
from typing import Any

from pilecharts.sweeps.basics.diagnostics import VERBATIM, Diagnostic, Message
from pilecharts.sweeps.basics.quantities import with_unit
from pilecharts.sweeps.basics.units import factor

Attrs = Mapping[Any, Any]


def units_of(attrs: Attrs) -> dict[str, str]:
    """Those of a quantity's attributes that give its stored unit and its display unit."""
    return {key: attrs[key] for key in ("units", "display_units") if key in attrs}


def amount(value: float, attrs: Attrs, digits: int = 6, shows_unit: bool = True) -> Message:
    """A stored value of the quantity that has these attributes. It reads "12.5 mm", in the display unit."""
    stored = attrs.get("units", "1")
    shown = attrs.get("display_units") or stored
    number = float(f"{value * factor(stored, shown):.{digits}g}")
    text = with_unit(number, shown if shows_unit else "1")
    return Message(VERBATIM, text=text, amount=value, digits=digits, shows_unit=shows_unit, **units_of(attrs))


def in_units(message: Any, unit_of: Callable[[Attrs], str]) -> Any:
    """The message, or a list of them, with each amount in the unit that `unit_of` gives for its attributes."""
    if isinstance(message, tuple | list):
        return [in_units(item, unit_of) for item in message]
    if not isinstance(message, Message):
        return message
    values = message.values
    if message.code == VERBATIM and "amount" in values:
        attrs = values | {"display_units": unit_of(values)}
        return amount(values["amount"], attrs, values["digits"], values["shows_unit"])
    values = {name: in_units(value, unit_of) for name, value in values.items()}
    if isinstance(message, Diagnostic):
        return message.changed(places=in_units(message.places, unit_of), **values)
    return Message(message.code, **values)
