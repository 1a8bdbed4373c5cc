"""The attributes of the variables that analyses derive. Their names are worded in messages/statistics.toml."""

from collections.abc import Mapping
from typing import Any

from pilecharts.sweeps.basics.amounts import units_of
from pilecharts.sweeps.basics.diagnostics import Message


def labels(name: str, symbol: str, of: Mapping[str, Any] | None = None) -> dict[str, Any]:
    """The attributes of a pure number. `of` has the attributes of the quantity that it describes."""
    english = of["long_name"] if of else ""
    japanese = of.get("long_name_ja", english) if of else ""
    code = f"statistics.{name.replace('_', '-')}"
    return {
        "units": "1",
        "long_name": Message(code, of=english).text("en"),
        "long_name_ja": Message(code, of=japanese).text("ja"),
        "symbol": symbol,
    }


def labels_like(name: str, subscript: str, of: Mapping[str, Any]) -> dict[str, Any]:
    """The attributes of a statistic that has the units of its quantity, and that quantity's symbol with a subscript."""
    symbol = of["symbol"]
    return labels(name, f"{symbol}{',' if '_' in symbol else '_'}{subscript}", of) | units_of(of)
