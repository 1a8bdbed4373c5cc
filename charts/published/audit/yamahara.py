"""Yamahara: the load tests of §12 and the partitions of §13. Forces are in tf."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from pilecharts.charts.published.audit.check import TF, UNEXPLAINED, Check, case

_WALL = 0.0103
_PHI = math.degrees(math.atan(0.06))
_CLAY = {"gamma": 1.6 * TF, "c": 1.0 * TF, "phi": _PHI, "nu": 0.25}
_SAND = {"gamma": 1.7 * TF, "mu": 0.3, "nu": 0.15}
_SOFT_CLAY = {"gamma": 1.5 * TF, "c": 0.5 * TF}
_FIRM_CLAY = {"gamma": 1.7 * TF, "c": 2.0 * TF, "phi": _PHI, "nu": 0.25}

_PARTITION_TABLE = (
    (2, "26", "15"),
    (4, "74", "63"),
    (6, "144", "133"),
    (8, "225", "214"),
    (12, "396", "385"),
)

_SHORT_PLUG = "It fits a plug that starts 1 m below the ground, which the text does not mention."
_FOLLOWS = "It follows from the differences above."
_NO_SAND_WEIGHT = "It fits the printed formula without its term for the sand's own weight."
_REMAINDER = "It follows from the 0.7 to 0.9% left in p_x1, for which no explanation is known."
_SHORT_SAND = "It fits 10.3 m of sand, not 12.3 m."


@dataclass(frozen=True)
class _Pile:
    """A pile in two layers, worked as the paper does: in total stress, with one A and U inside and out."""

    area: float
    perimeter: float
    upper: Mapping[str, float]
    boundary: float
    lower: Mapping[str, float]
    L: float
    plug_top: float = 0.0
    water_table: float = math.inf

    def run(self, D_outer: float, **inputs: Any) -> dict[str, float]:
        """open-pile's forces and pressures in tf, on a true pipe of this size."""
        profile = [
            {"top": 0, "bottom": self.boundary, **self.upper},
            {"top": self.boundary, "bottom": self.L, **self.lower},
        ]
        given = {"D_outer": D_outer, "t": _WALL, "L": self.L, "plug_top": self.plug_top, "stress": "total"}
        water = {"water_table": self.water_table} if self.water_table < math.inf else {}
        found = case("open-pile", profile=profile, **given | water | inputs)
        return {name: value / TF for name, value in found.items()}

    def inside(self, depth: float) -> tuple[float, float]:
        """The limiting pressure at a depth, and the weight above it. Only U/A matters to the pressure."""
        bore = 4 * self.area / self.perimeter
        found = self.run(bore + 2 * _WALL, L=depth)
        return found["pressure"], found["plug_weight"] * self.area / (math.pi / 4 * bore**2)

    def outside(self, depth: float) -> float:
        return self.run(self.perimeter / math.pi, L=depth)["outer_capacity"]

    def pressure_from(self, p_x1: float) -> float:
        """The pressure at the tip, from a given one at the boundary."""
        column = {"D": 4 * self.area / self.perimeter, "x": self.L - self.boundary, "p0": p_x1 * TF}
        return case("plug", **column, **self.lower)["pressure"] / TF

    def steps(self) -> dict[str, float]:
        """The paper's steps, by its own symbols."""
        (p_x1, _), (p_x2, weight) = self.inside(self.boundary), self.inside(self.L)
        upper, outer = self.outside(self.boundary), self.outside(self.L)
        inner = p_x2 * self.area - weight
        return {
            "p_x1": p_x1, "p_x2": p_x2, "P_x2": p_x2 * self.area, "W_s": weight, "F_x2": inner,
            "F'_x1": upper, "F'_x2": outer - upper, "F'": outer, "P_u": inner + outer,
        }  # fmt: skip


def _without_friction(soil: Mapping[str, float]) -> Mapping[str, float]:
    return {"gamma": soil["gamma"], "c": soil["c"]}


def _compare(
    location: str,
    pile: _Pile,
    printed: Mapping[str, str],
    change: str = "",
    why: Mapping[str, str] | None = None,
) -> Iterator[Check]:
    found = pile.steps()
    for name, text in printed.items():
        unit, reason = "tf/m2" if name.startswith("p_") else "tf", (why or {}).get(name, UNEXPLAINED)
        yield Check(location, f"{name} [{change}]" if change else name, unit, text, found[name], reason)


def _internal_consistency(location: str, area: float, printed: Mapping[str, str]) -> Iterator[Check]:
    """Recompute each step from the printed ones before it, to rule out scanning errors."""
    p = {name: float(text) for name, text in printed.items()}
    for name, value in (
        ("P_x2", p["p_x2"] * area),
        ("F_x2", p["P_x2"] - p["W_s"]),
        ("P_u", p["F_x2"] + p["F'_x1"] + p["F'_x2"]),
    ):
        note = "So its terms are as the author had them, not scanning errors."
        yield Check(location, f"{name} [from the printed steps]", "tf", printed[name], value, note=note)


def _printed(text: str) -> dict[str, str]:
    return dict(
        zip(("p_x1", "p_x2", "P_x2", "W_s", "F_x2", "F'_x1", "F'_x2", "P_u"), text.split(), strict=True)
    )


def _example_1_pile(
    name: str, pile: _Pile, D_outer: float, printed: Mapping[str, str], summary: str, why: Mapping[str, str]
) -> Iterator[Check]:
    """What the three piles of Example 1 have in common."""
    location = f"Sec. 12, Example 1, {name}"
    why = dict.fromkeys(("p_x2", "P_x2", "F_x2", "F'", "P_u"), _FOLLOWS) | {"p_x1": _SHORT_PLUG, **why}
    yield from _compare(location, pile, printed, why=why)
    table = dict(zip(("F_x2", "F'", "P_u"), summary.split(), strict=True))
    yield from _compare(f"{location}, summary table", pile, table, why=why)
    yield from _internal_consistency(location, pile.area, printed)
    true_pipe = (
        "On the true pipe, the outer friction acts on the outer perimeter. The rest follows from the above."
    )
    for plug_top, change in ((0, ""), (1, "; plug from 1 m")):
        capacity = replace(pile, plug_top=plug_top).run(D_outer)["capacity"]
        yield Check(
            location, f"P_u [A and U from the pile's size{change}]", "tf", printed["P_u"], capacity, true_pipe
        )


def _without_sand_weight(location: str, pile: _Pile, printed: str, change: str = "") -> Check:
    friction = replace(pile, lower={**pile.lower, "gamma": 1e-9}).steps()["F'_x2"]
    return Check(location, f"F'_x2 [weightless sand{change}]", "tf", printed, friction)


def _pile_1() -> Iterator[Check]:
    location, bore = "Sec. 12, Example 1, P-1", 0.66 - 2 * _WALL
    check, pile = partial(Check, location), _Pile(0.321, 2.05, _CLAY, 15, _SAND, 19.3)
    printed, perimeter = _printed("226.0 773 248.0 9.5 238.5 35.6 9.4 283.5"), "It fits U = 2.01 m."
    yield check("A", "m2", "0.321", math.pi / 4 * bore**2)
    yield check(
        "U", "m", "2.05", math.pi * bore,
        "The steps that use it fit 2.01 m, so the author worked with that. Whether the print or the scan is at "
        "fault cannot be told.",
    )  # fmt: skip
    why = {
        "p_x1": f"{_SHORT_PLUG} The rest is U.",
        "W_s": _SHORT_PLUG,
        "F'_x1": perimeter,
        "F'_x2": _NO_SAND_WEIGHT,
    }
    yield from _example_1_pile("P-1", pile, 0.66, printed, "239 45 284", why)
    corrected = replace(pile, perimeter=2.01)
    for variant, change in ((pile, ""), (corrected, " [U = 2.01 m]")):
        cohesive = replace(variant, upper=_without_friction(_CLAY)).outside(15)
        yield check(f"F'_x1, the part from C{change}", "tf", "30.2", cohesive, perimeter)
        yield check(
            f"F'_x1, the part from tan phi{change}", "tf", "5.4", variant.outside(15) - cohesive, perimeter
        )
    yield check("p_x2 [from the printed p_x1]", "tf/m2", "773", pile.pressure_from(226), perimeter)
    yield check("p_x2 [from the printed p_x1; U = 2.01 m]", "tf/m2", "773", corrected.pressure_from(226))
    why = {"F_x2": _REMAINDER, "F'_x2": _NO_SAND_WEIGHT, "P_u": _FOLLOWS}
    yield from _compare(location, replace(corrected, plug_top=1), printed, "plug from 1 m; U = 2.01 m", why)
    yield _without_sand_weight(location, corrected, "9.4", "; U = 2.01 m")
    yield Check("Sec. 13", "p_x2 of P-1", "tf/m2", "773", pile.steps()["p_x2"], "It repeats Sec. 12.")


def _pile_2() -> Iterator[Check]:
    location, bore = "Sec. 12, Example 1, P-2", 1.016 - 2 * _WALL
    check, pile = partial(Check, location), _Pile(0.859, 3.28, _CLAY, 15, _SAND, 19.3)
    printed = _printed("115.5 251.4 215.9 25.5 190.4 58.0 15.2 263.6")
    too_wide = (
        "A and U both fit a bore of 1.045 m, more than the pile's outer diameter; no explanation is known for that. "
        "The later steps use them, so they are not scanning errors."
    )
    for change, diameter in (("", bore), (" [bore 1.045 m]", 1.045)):
        yield check(f"A{change}", "m2", "0.859", math.pi / 4 * diameter**2, too_wide)
        yield check(f"U{change}", "m", "3.28", math.pi * diameter, too_wide)
    yield from _example_1_pile(
        "P-2", pile, 1.016, printed, "190 73 263", {"W_s": _SHORT_PLUG, "F'_x2": _NO_SAND_WEIGHT}
    )
    yield check("p_x2 [from the printed p_x1]", "tf/m2", "251.4", pile.pressure_from(115.5))
    why = dict.fromkeys(("p_x2", "P_x2", "F_x2"), _REMAINDER) | {"F'_x2": _NO_SAND_WEIGHT, "P_u": _FOLLOWS}
    yield from _compare(location, replace(pile, plug_top=1), printed, "plug from 1 m", why)
    yield _without_sand_weight(location, pile, "15.2")
    yield Check(
        "Sec. 13", "p_x1 of P-2", "tf/m2", "115", pile.steps()["p_x1"], "It repeats Sec. 12.",
        "It is quoted for the plugging ratio, which needs p_x2, the pressure at the tip.",
    )  # fmt: skip


def _pile_3() -> Iterator[Check]:
    location = "Sec. 12, Example 1, P-3"
    check, pile = partial(Check, location), _Pile(0.859, 3.28, _CLAY, 15, _SAND, 27.3)
    printed, shorter = _printed("115.5 729.6 626.7 35.7 591.0 58.0 54.3 703.3"), replace(pile, L=25.3)
    why = {
        "p_x2": f"{_SHORT_SAND} The rest follows from p_x1.",
        "W_s": f"{_SHORT_SAND} That takes 15 m of clay, where p_x1 takes 14, so no one plug fits both.",
    }
    yield from _example_1_pile("P-3", pile, 1.016, printed, "591 112 703", why)
    yield check("p_x2 [from the printed p_x1]", "tf/m2", "729.6", pile.pressure_from(115.5), _SHORT_SAND)
    yield check(
        "p_x2 [from the printed p_x1; 10.3 m of sand]", "tf/m2", "729.6", shorter.pressure_from(115.5)
    )
    yield from _compare(
        location, shorter, {name: printed[name] for name in ("W_s", "F'_x2")}, "10.3 m of sand"
    )
    yield _without_sand_weight(location, pile, "54.3")
    capped = replace(pile, plug_top=1).run(1.016, q_u=800 * TF)["capacity"]
    yield check(
        "P_u [A and U from the pile's size; plug from 1 m; q_u = 800 tf/m2]", "tf", "703.3", capped,
        note="q_u is assumed: Sec. 13 calls 773 tf/m2 nearly plugged. The paper calls P-3 unplugged, so this is "
        "not how it was worked. Measured: 700 tf.",
    )  # fmt: skip


def _example_2() -> Iterator[Check]:
    location = "Sec. 12, Example 2"
    check = partial(Check, location)
    pile = _Pile(1.77, 4.71, _SOFT_CLAY, 11, _FIRM_CLAY, 22, plug_top=6, water_table=-8)
    printed, outer = _printed("28.2 139.4 247 71 176 26 114 316"), "It is for the outer diameter."
    for change, diameter in (("", 1.5 - 0.018), (" [outer diameter]", 1.5)):
        yield check(f"A{change}", "m2", "1.77", math.pi / 4 * diameter**2, outer)
        yield check(f"U{change}", "m", "4.71", math.pi * diameter, outer)
    (p_0, water), (_, to_boundary), (_, to_tip) = map(pile.inside, (6, 11, 22))
    yield check("p_0", "tf/m2", "14", p_0)
    yield check("W_s, the water", "tf", "25", water)
    yield check("W_s, layer I", "tf", "13", to_boundary - water)
    yield check("W_s, layer II", "tf", "33", to_tip - to_boundary)
    friction = pile.steps()["F'_x2"]
    cohesive = replace(pile, lower=_without_friction(_FIRM_CLAY)).steps()["F'_x2"]
    yield check("F'_x2, the part from C", "tf", "104", cohesive)
    yield check(
        "F'_x2, the part from tan phi", "tf", "10", friction - cohesive,
        note="The printed sum, 114, uses it, so it is no scanning error.",
    )  # fmt: skip
    in_effective_stress = partial(pile.run, 1.5, stress="effective")
    yield check(
        "F'_x2, the part from tan phi [effective stress]", "tf", "10",
        in_effective_stress()["outer_capacity"] - in_effective_stress(L=11)["outer_capacity"] - cohesive,
    )  # fmt: skip
    follows = "It follows from the part from tan phi."
    why = {"F_x2": "The 0.9% in p_x2 weighs more once W_s is taken off.", "F'_x2": follows, "P_u": follows}
    yield from _compare(location, pile, printed, why=why)
    yield from _internal_consistency(location, pile.area, printed)


def _partitions() -> Iterator[Check]:
    check = partial(Check, "Sec. 13")
    pile = partial(case, "open-pile", D_outer=1.22, t=0.01, gamma=1.6 * TF, mu=0.25, nu=0.15)
    assumed = (
        "The soil is not printed; gamma = 1.6 tf/m3 and mu nu = 0.0375 are assumed, with a bore of 1.2 m."
    )
    start = pile(L=18.75)["inner_capacity"] / TF
    yield check("F_x at 18.75 m", "tf", "100", start, "It rests on the assumed soil.", assumed)
    for rule, change, why in (
        ("pressure", "", "Eq. 45 carries the pressure into the cells. The printed gains are close to starting "
         "each cell at the whole pile's capacity, which overstates them."),
        ("as-printed", " [each cell starts at the whole pile's F_x]",
         "It was read from a graph, and the soil is assumed. No explanation is known beyond that."),
    ):  # fmt: skip

        def gain(cells: int, length: float, rule: str = rule) -> float:
            found = pile(L=18.75 + length, partitions=cells, partition_top=18.75, partition_rule=rule)
            return found["inner_capacity"] / TF - start

        row = partial(check, unit="tf", why=why, note="" if change else assumed)
        if not change:
            for length, printed in ((1.0, "18"), (0.6, "11")):
                yield check(
                    f"gain over {length} m, no partitions", "tf", printed, gain(1, length),
                    "It rests on the assumed soil.", assumed,
                )  # fmt: skip
        yield row(f"gain over 1.0 m, each of 2 cells{change}", printed="22", computed=gain(2, 1) / 2)
        yield row(f"gain over 1.0 m, N = 2{change}", printed="44", computed=gain(2, 1))
        for cells, whole, effect in _PARTITION_TABLE:
            gained = gain(cells, 0.6)
            yield row(f"gain over 0.6 m, N = {cells}{change}", printed=whole, computed=gained)
            yield row(
                f"effect of partitions, N = {cells}{change}", printed=effect, computed=gained - gain(1, 0.6)
            )


def checks() -> Iterator[Check]:
    for part in (_pile_1, _pile_2, _pile_3, _example_2, _partitions):
        yield from part()
