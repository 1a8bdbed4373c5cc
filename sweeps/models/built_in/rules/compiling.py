"""Check the units of a set of rules, and generate its kernel on top of kernels/axial/rules.py.

The source has only generated names and numbers, never text that a user typed.
"""

import itertools
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property

from pilecharts.kernels.axial.rules import RuleCapacity
from pilecharts.kernels.compiler.generated import generated_kernel
from pilecharts.sweeps.basics.diagnostics import Diagnostic
from pilecharts.sweeps.basics.errors import InputError, located
from pilecharts.sweeps.basics.quantities import Input
from pilecharts.sweeps.basics.values import Floats
from pilecharts.sweeps.models.built_in.rules.layers import COLUMNS, SEEN, tip_property
from pilecharts.sweeps.models.built_in.rules.reading import TIP, Expression, Rule, RuleSet
from pilecharts.sweeps.models.declaration import Kernel
from pilecharts.sweeps.models.formulas.analysis import Term, UnitAnalysis
from pilecharts.sweeps.models.formulas.arithmetic import constant
from pilecharts.sweeps.models.formulas.compiling import SourceWriter
from pilecharts.sweeps.models.formulas.dimensions import PURE, dimension_of
from pilecharts.sweeps.models.formulas.parser import fault
from pilecharts.sweeps.models.formulas.tree import Binary, Call, Comparison, Name, Node, Number, walk

BUILT_IN_NAMES = {"z": "m", "sigma_v": "kPa", "D_outer": "m", "t": "m", "L": "m", "L_b": "m"}
"""What a rule sees besides properties and inputs, with units. L_b is the penetration into the tip's layer."""
_WATER = ("water_table", "gamma_w", "surcharge")
_ALWAYS = ("D_outer", "t", "L", "plugging_ratio", "no_friction_top", "no_friction_tip", "z")
_Body = Callable[[Rule], list[str]]

_MODULE = """
from math import inf, isnan, nan
from pilecharts.kernels.axial.method import ShaftPoint, varying_friction
from pilecharts.kernels.axial.quadrature import mean_friction
from pilecharts.kernels.axial.rules import GAMMA, part_below, rule_capacity, shaft_to, tip_mean
from pilecharts.kernels.compiler.full_range import *
from pilecharts.kernels.compiler.interpolation import *
from pilecharts.kernels.compiler.jit import kernel, routine
from pilecharts.kernels.compiler.layer_table import split
from pilecharts.kernels.layer_sums import locate
from pilecharts.kernels.layers import otherwise
{functions}
@kernel
def mean(row, site, segment):
    part = part_below(segment, start(row, site))
    if not part.length > 0.0:
        return 0.0
    if varies(row):
        return part.length / segment.length * mean_friction(friction, row, site, part)
    return part.length / segment.length * friction(row, site, part.top, part.upper)[0]

@routine
def step(above, row, site, z):
    total, (stress, _, _) = varying_friction(mean, row[GAMMA], above, row, site, z)
    is_outside = total != 0.0 and not shaft_valid(row, site, min(z, row[1]), stress)
    return total, (stress, 1.0 if is_outside else above[1], 0.0)

@kernel
def rules({parameters}):
    table, tip = split(layers)[0], locate(layers, L)
    L_b, top, bottom = L - table[tip, {origin}], L - ({above}), L + ({below})
{means}
    pile = ({pile},)
    site = ({water}, 0.0, {site},)
    highest = L - longest_end(pile)
    whole, at_tip = shaft_to(step, end, layers, site, pile, highest, L, 0)
    in_tension = {tension}
    depth = min(z, L)
    above, at_z = shaft_to(step, end, layers, site, pile, highest, depth, 0)
    row, stress = table[locate(layers, depth)], at_z[0]
    here = friction(row, site, depth, stress)[0] if start(row, site) <= depth <= end(row, pile) else 0.0
    row, stress = table[tip], at_tip[0]
    ratio = otherwise(plugging_ratio, rule_ratio(row, pile, L, stress))
    found = rule_capacity(
        ShaftPoint(whole, 0.0, stress, tip), ShaftPoint(above, here, at_z[0], 0), in_tension,
        base(row, pile, L, stress), ratio, {has_ratio} or not isnan(plugging_ratio), pile, z,
    )
    return ({results}, at_tip[1] > 0.0, not base_valid(row, pile, L, stress), has_gap(row, ({gaps},)))
"""
_MEAN = "    {}, gap{k} = tip_mean(value{k}, layers, L, top, bottom)"
_TENSION = "shaft_to(step, end, layers, (site[0], site[1], site[2], 1.0, {}), pile, highest, L, 1)[0]"


@dataclass
class RuleCompiler:
    """Compiles one set of rules. `constants` are the study's own inputs, and `means` the `_tip` outputs."""

    rule_set: RuleSet
    number: int
    """The position of the set, which ends the names of the conditions for its ranges."""
    constants: Mapping[str, Input]
    means: tuple[str, ...]
    cautions: list[Diagnostic] = field(default_factory=list)
    radians: set[str] = field(default_factory=set)
    arrays: dict[str, Floats] = field(default_factory=dict)
    """The lookups' tables, by their names in the source."""

    def tree(self, formula: Expression, *units: str) -> tuple[Node, str]:
        """A formula in stored units, and which of `units` its result has."""

        def look_up(node: Name) -> Term:
            name = node.name
            entry = self.constants.get(name) or SEEN.get(tip_property(name) or name)
            return Term.of(name, entry or Input(name, BUILT_IN_NAMES[name]))

        analysis = UnitAnalysis(formula.text, look_up)
        with located(f"rules {formula.place}"):
            term = analysis.term(formula.tree).in_radians
            unit = next((unit for unit in units if term.dimension in (None, dimension_of(unit))), None)
            if unit is None:
                hint = f"; give a number its unit, as in 2 [{units[0]}] * N" if term.dimension == PURE else ""
                problem = f"the result is {term.dimension}, and must be {dimension_of(units[0])}{hint}"
                raise fault(formula.text, formula.tree.span, problem)
        self.cautions += [entry.within(f"rules {formula.place}") for entry in analysis.cautions]
        self.radians |= analysis.radians
        return term.tree, unit

    def _trees(self, rule: Rule, key: str) -> Node | None:
        if (formula := rule.formulas.get(key)) is None:
            return None
        if key.startswith("no_friction"):
            if local := [n for n in formula.names if n not in (*self.constants, "D_outer", "t", "L")]:
                raise InputError(
                    f"rules {formula.place}: a length without friction cannot depend on {local[0]}"
                )
            return self.tree(formula, "m")[0]
        if key == "pullout":
            tree, unit = self.tree(formula, "kPa", "1")
            if unit == "1" and not 0 <= (factor := constant(tree) or 0.0) <= 1:
                raise InputError(
                    f"rules {formula.place}: a bare number here is a factor on `shaft`, from 0 to 1; "
                    f'for a friction, write "{factor:g} kPa"'
                )
            return tree if unit == "kPa" else Binary("*", tree, self._trees(rule, "shaft") or Number(0.0))
        return self.tree(formula, "1" if key.endswith("valid") else "kPa")[0]

    @cached_property
    def kernel(self) -> Kernel:
        rule_set = self.rule_set
        own = [name for name in self.constants if name in rule_set.names]
        variables = {name: f"k{k}" for k, name in enumerate((*own, *self.means))}

        def listed(names: Iterable[str]) -> str:
            return ", ".join(variables.get(name, name) for name in names)

        # Cases share the sums down the shaft while `site` is the same, so it has only what the shaft needs.
        in_pile = ["D_outer", "t", "L", "L_b", "no_friction_top", "no_friction_tip", *variables]
        along = {"no_friction_top", *rule_set.names_in("shaft", "pullout", "no_friction_top", "shaft_valid")}
        in_site = [name for name in in_pile if name in along]
        pile = {name: f"pile[{k}]" for k, name in enumerate(in_pile)}
        site = {name: f"site[{k}]" for k, name in enumerate(in_site, 4)}
        water = _WATER if "sigma_v" in rule_set.names else ()
        parameters = ("layers", *_ALWAYS, *water, *own)
        fields = [name for name in RuleCapacity._fields if water or name != "effective_stress"]
        source = _MODULE.format(
            functions="".join(self._functions(site, pile)),
            parameters=listed(parameters),
            origin=COLUMNS["origin"],
            above="{!r} * D_outer + {!r}".format(*rule_set.zone[0]),
            below="{!r} * D_outer + {!r}".format(*rule_set.zone[1]),
            means="\n".join(_MEAN.format(variables[name], k=k) for k, name in enumerate(self.means)),
            pile=listed(in_pile),
            water=listed(water) or "inf, 0.0, 0.0",
            site=listed(in_site),
            tension=_TENSION.format(listed(in_site)) if rule_set.has_pullout else "whole",
            has_ratio=rule_set.plugging_ratio is not None,
            results=listed([*(f"found.{name}" for name in fields), *self.means]),
            gaps=listed([*(f"gap{k}" for k in range(len(self.means))), "False"]),
        )
        flags = (f"shaft_outside_{self.number}", f"base_outside_{self.number}", "tip_zone_gap")
        kernel = generated_kernel(source, "rules", parameters, (*fields, *self.means, *flags))
        kernel.py_func.__globals__.update(self.arrays)
        return kernel

    def _functions(self, site: Mapping[str, str], pile: Mapping[str, str]) -> Iterable[str]:
        rules, at_site, at_pile = self.rule_set.rules, "row, site, z, stress", "row, pile, z, stress"

        def formula(key: str, names: Mapping[str, str], result: str = "{}") -> _Body:
            return lambda rule: self._lines(self._trees(rule, key), names, result)

        def friction(rule: Rule) -> list[str]:
            pulled = formula("pullout", site, "{}, {branch}")(rule)
            pushed = formula("shaft", site, "{}, {branch}")(rule)
            return [*(["if site[3]:", *(f"    {line}" for line in pulled)] if pulled else []), *pushed]

        def varies(rule: Rule) -> list[str]:
            names = set(rule.names("shaft", "pullout")) - self.constants.keys()
            rising = [g for n, g in (("c", "c"), ("q_c", "q_c"), ("q_t", "q_c")) if n in names]
            tests = [f"row[{COLUMNS[f'{name}_gradient']}] != 0.0" for name in rising]
            return [f"return {bool(names & {'z', 'sigma_v'})}{''.join(f' or {test}' for test in tests)}"]

        def has_gap(rule: Rule) -> list[str]:
            used = [f"gaps[{k}]" for k, name in enumerate(self.means) if name in rule.names("base")]
            return [f"return {' or '.join(used)}"] if used else []

        top, tip = site["no_friction_top"], pile["no_friction_tip"]
        yield self._by_rule(f"friction({at_site})", friction, "0.0, 0.0", "routine")
        yield self._by_rule("varies(row)", varies, "False")
        yield self._by_rule("start(row, site)", formula("no_friction_top", site, f"max({{}}, {top})"), top)
        ends = formula("no_friction_tip", pile, f"pile[2] - max({{}}, {tip})")
        yield self._by_rule("end(row, pile)", ends, f"pile[2] - {tip}")
        lengths = [tree for rule in rules if (tree := self._trees(rule, "no_friction_tip"))]
        longest = Call("max", (Name("no_friction_tip"), Number(0.0), *lengths))
        yield _function("longest_end(pile)", self._lines(longest, pile))
        yield self._by_rule(f"base({at_pile})", formula("base", pile), "nan")
        yield self._by_rule(f"shaft_valid({at_site})", formula("shaft_valid", site, "{} != 0.0"), "True")
        yield self._by_rule(f"base_valid({at_pile})", formula("base_valid", pile, "{} != 0.0"), "True")
        yield self._by_rule("has_gap(row, gaps)", has_gap, "False")
        ratio = self.rule_set.plugging_ratio
        lines = self._lines(self.tree(ratio, "1")[0], pile) if ratio else ["return nan"]
        yield _function(f"rule_ratio({at_pile})", lines)
        for k, name in enumerate(self.means):
            value = _local(stem := name.removesuffix(TIP))
            if tested := COLUMNS.get(f"tested_{stem}"):
                value = f"otherwise(row[{tested}], {value})"
            yield _function(f"value{k}(row, z)", [f"return {value}"])

    def _by_rule(self, signature: str, body: _Body, default: str, decorator: str = "kernel") -> str:
        """A function that runs the `body` of the row's rule. Rules with the same body share it."""
        numbers: dict[tuple[str, ...], list[int]] = {}
        for number, rule in enumerate(self.rule_set.rules):
            if statements := tuple(body(rule)):
                numbers.setdefault(statements, []).append(number)
        lines = []
        for statements, same in numbers.items():
            test = " or ".join(f"row[{COLUMNS['rule']}] == {number}.0" for number in same)
            lines += [f"if {test}:", *(f"    {statement}" for statement in statements)]
        return _function(signature, [*lines, f"return {default}"], decorator)

    def _lines(self, tree: Node | None, names: Mapping[str, str], result: str = "{}") -> list[str]:
        """Statements that return a formula's value in the form `result`, which may also have its {branch}."""
        if tree is None:
            return []
        writer = SourceWriter(
            {name: _local(name) for name in SEEN} | {"z": "z", "sigma_v": "stress", **names}
        )
        value = writer.value(tree)
        self.arrays |= writer.arrays
        tests = [test for node in walk(tree) for test in _branch_tests(node, writer.value)]
        branch = " + ".join(["0.0", *(f"{2.0 ** (k % 40)} * ({test})" for k, test in enumerate(tests))])
        steps = [f"{variable} = {expression}" for expression, variable in writer.assigned.items()]
        return [*steps, f"return {result.format(value, branch=branch)}"]


def _local(name: str) -> str:
    """The source for a property at the depth z."""
    if name == "q_t":
        return f"({_local('q_c')} + row[{COLUMNS['pore']}])"
    if gradient := COLUMNS.get(f"{name}_gradient"):
        return f"(row[{COLUMNS[name]}] + row[{gradient}] * (z - row[{COLUMNS['origin']}]))"
    return f"row[{COLUMNS[name]}]"


def _branch_tests(node: Node, value: Callable[[Node], str]) -> list[str]:
    """Expressions that keep their values wherever this operation is smooth."""
    if isinstance(node, Comparison):
        return [f"{value(a)} < {value(b)}" for a, b in itertools.pairwise(node.operands)]
    if isinstance(node, Call) and node.function in ("min", "max", "clip", "abs"):
        return [f"{value(node)} == {value(argument)}" for argument in node.arguments]
    if isinstance(node, Call) and node.function in ("floor", "ceil", "round"):
        return [f"otherwise({value(node)}, 0.0)"]
    return []


def _function(signature: str, lines: Iterable[str], decorator: str = "kernel") -> str:
    return f"\n@{decorator}\ndef {signature}:\n" + "".join(f"    {line}\n" for line in lines)
