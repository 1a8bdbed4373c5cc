"""One symbol for each quantity on a sheet, and one quantity for each symbol."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

from pilecharts.charts.drawing.words.text import in_greek
from pilecharts.charts.drawing.words.typesetting import Expression, symbol
from pilecharts.sweeps.analyses.worked.case import Case
from pilecharts.sweeps.basics.quantities import Quantity
from pilecharts.sweeps.models.formulas.members import Member
from pilecharts.sweeps.studies.chosen_case import ChosenCase


def symbol_of(entry: Quantity, owner: str = "") -> Expression:
    return symbol(in_greek(entry.symbol or entry.name), owner)


@dataclass
class SymbolTable:
    """Quantities by their names in the study. A model's intermediate term is named like `pile.beta`."""

    quantities: dict[str, Quantity] = field(default_factory=dict)
    owners: dict[str, str] = field(default_factory=dict)

    def add(self, names: Iterable[str], quantities: Mapping[str, Quantity]) -> None:
        """Enter quantities of the study. Of two that share a symbol, the first entered keeps it."""
        for name in names:
            self.quantities.setdefault(name, quantities[name])

    def add_model(
        self, chosen: ChosenCase, member: Member, case: Case, names: Iterable[str]
    ) -> dict[str, str]:
        """Enter the quantities that a model's section prints, and return the study's name for each."""
        outputs, feeds = {entry.name for entry in member.model.outputs}, chosen.feeds(member)
        of_layers = {name for layer in case.layers for name in layer.properties}
        found = {}
        for name in names:
            if name in ("z", "layer_top") or name in of_layers:
                found[name] = name
            elif name in feeds:
                found[name] = feeds[name]
            else:
                found[name] = member.qualified(name) if name in outputs else f"{member.name}.{name}"
                self.owners[found[name]] = member.name
            self.quantities.setdefault(found[name], case.quantities[name])
        self.owners |= {source: member.name for name, source in feeds.items() if source != name}
        return found

    def resolved(self) -> dict[str, Expression]:
        """A symbol that is shared takes its model's name as a subscript; if still shared, it gives way to the name."""
        plain = [symbol_of(entry) for entry in self.quantities.values()]
        symbols: dict[str, Expression] = {}
        for name, entry in self.quantities.items():
            owner = self.owners.get(name, "") if plain.count(symbol_of(entry)) > 1 else ""
            choices = (symbol_of(entry, owner), symbol(entry.name, owner), Expression(("word", name)))
            symbols[name] = next((each for each in choices if each not in symbols.values()), choices[-1])
        return symbols
