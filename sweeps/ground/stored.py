"""A hole as a result used it, and its form in a dataset's attributes."""

import json
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from pilecharts.sweeps.basics.diagnostics import Message, from_data
from pilecharts.sweeps.ground.hole import Hole, Layer
from pilecharts.sweeps.ground.messages import from_english

_LAYER_KEYS = ("top", "bottom", "soil", "description", "properties")


@dataclass(frozen=True)
class StoredHole(Hole):
    """The layers that a pile reaches, with only the properties that its method read."""

    water_origin: str = ""
    """One of given, measured, assumed and dry. Blank if the result does not rest on the hole's own level."""

    def as_data(self) -> dict[str, Any]:
        """A form that JSON can hold, with the reasons in English."""
        keys = (*_LAYER_KEYS, "assumed", "measured")
        layers = [{key: getattr(layer, key) for key in keys} for layer in self.layers]
        data: dict[str, Any] = {"id": self.id, "water_table": self.water_table, "layers": layers}
        if self.ground_level is not None:
            data["ground_level"] = self.ground_level
        if self.water_origin:
            data["water"] = {"origin": self.water_origin, "source": self.water_source}
        return data


def merged(holes: Sequence[StoredHole]) -> StoredHole:
    """One hole with all that several methods read of it, down to the greatest depth that any reached."""
    result = max(holes, key=lambda hole: len(hole.layers))
    layers = list(result.layers)
    for hole in holes:
        if hole.water_origin:
            result = replace(result, water_origin=hole.water_origin, water_reason=hole.water_reason)
        for index, other in enumerate(hole.layers):
            layer = layers[index]
            layers[index] = replace(
                layer,
                properties={**layer.properties, **other.properties},
                assumptions={**layer.assumptions, **other.assumptions},
                sources={**layer.sources, **other.sources},
            )
    return replace(result, layers=tuple(layers))


def profile_attrs(holes: Iterable[StoredHole]) -> dict[str, str]:
    """A dataset's attributes for these holes. Those with the same id are merged."""
    by_id: dict[str, list[StoredHole]] = {}
    for hole in holes:
        by_id.setdefault(hole.id, []).append(hole)
    if not by_id:
        return {}
    stored = [merged(same) for same in by_id.values()]
    reasons = [hole.water_reason for hole in stored if hole.water_reason]
    for layer in (layer for hole in stored for layer in hole.layers):
        reasons += [*layer.assumptions.values(), *layer.sources.values()]
    return {
        "profile": json.dumps([hole.as_data() for hole in stored], ensure_ascii=False),
        "profile_reasons": json.dumps({why.text(): why.as_data() for why in reasons}, ensure_ascii=False),
    }


def holes_in(attrs: Mapping[Any, Any]) -> list[StoredHole]:
    """The holes in a dataset's attributes."""
    reasons = json.loads(attrs.get("profile_reasons", "{}"))

    def message(text: str) -> Message:
        try:
            found: Message = from_data(reasons[text])
            found.text()
        except (KeyError, ValueError, TypeError):  # stored by another version
            return from_english(text)
        return found

    def layer(data: Mapping[str, Any]) -> Layer:
        assumed = {name: message(text) for name, text in data["assumed"].items()}
        measured = {name: message(text) for name, text in data.get("measured", {}).items()}
        logged = {key: data[key] for key in _LAYER_KEYS if key in data}
        return Layer(**logged, assumptions=assumed, sources=measured)

    def hole(data: Mapping[str, Any]) -> StoredHole:
        water = data.get("water", {})
        return StoredHole(
            data["id"],
            tuple(map(layer, data["layers"])),
            data.get("water_table"),
            water_reason=message(water["source"]) if water.get("source") else None,
            ground_level=data.get("ground_level"),
            water_origin=water.get("origin", ""),
        )

    return list(map(hole, json.loads(attrs.get("profile") or "[]")))
