"""The words at the foot of a sheet: key, steps, worked example, reading error and source."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

from pilecharts.charts.drawing import notes, selection
from pilecharts.charts.drawing.spec import ChartSpec
from pilecharts.charts.drawing.words import tex
from pilecharts.charts.drawing.words.wording import number
from pilecharts.charts.nomograms.forms.transfers import Held, Named, Product, Total
from pilecharts.charts.nomograms.layouts.design import Design
from pilecharts.charts.nomograms.layouts.geometry import Alignment, Coaxial
from pilecharts.charts.nomograms.layouts.measure import SLIP, Accuracy, round_up
from pilecharts.charts.nomograms.sheets.example import Example
from pilecharts.charts.nomograms.sheets.source_errors import SourceError, total_error
from pilecharts.charts.nomograms.sheets.subject import Subject
from pilecharts.sweeps.basics.diagnostics import diagnostic_attrs

_SUPERSCRIPTS = str.maketrans("0123456789", "⁰¹²³⁴⁵⁶⁷⁸⁹")


@dataclass(frozen=True)
class Section:
    heading: str
    paragraphs: list[str]


def symbol_of(subject: Subject, key: str) -> str:
    """The symbol of a scale's variable."""
    return subject.wording.symbol(subject.attrs(key.partition("#")[0]))


def name_of(subject: Subject, variable: str) -> str:
    """A variable's name in words; empty if it was declared without one."""
    name = subject.wording.name(subject.attrs(variable))
    return "" if name == variable.partition("@")[0] else name


def turning_line(subject: Subject, nomogram: Alignment, key: str) -> str:
    """A turning line's name. It is in words, because a symbol could be mistaken for a variable."""
    name = "numbered-turning-line" if len(nomogram.turning_lines) > 1 else "turning-line"
    return subject.text(name, number=list(nomogram.turning_lines).index(key) + 1)


def choosing(subject: Subject, nomogram: Alignment) -> str:
    """The instruction for a capped output, such as "Take the lesser of F₁ and F₂"."""
    choice = nomogram.choice
    assert choice
    *first, last = [symbol_of(subject, name) for name in choice.of] + (
        [] if choice.limit is None else [_amount(subject, subject.output, choice.limit)]
    )
    return subject.text(f"take-{choice.take}", count=len(first), first=first, last=last)


def _amount(subject: Subject, name: str, shown: float) -> str:
    return subject.wording.amount(subject.attrs(name), shown / subject.factor(name))


def known_sections(spec: ChartSpec, subject: Subject) -> list[Section]:
    """The key and the notes, which do not depend on the design."""
    wording = subject.wording
    key = []
    for span in subject.relation.inputs:
        attrs = subject.attrs(span.name)
        high = wording.amount(attrs, span.high / subject.factor(span.name), 8)
        name = name_of(subject, span.name)
        reach = wording.text("span", low=number(span.low, 8), high=high)
        key.append(f"{wording.symbol(attrs)}: {', '.join(filter(None, [name, reach]))}")
    attrs = subject.attrs(subject.output)
    name = name_of(subject, subject.output)
    answer = subject.text("named-answer" if name else "answer", name=name)
    if subject.study.unknown:
        solved = selection.attrs_of(subject.study.data, subject.study.unknown)
        output = wording.name(subject.study.model.output(solved["solved_for"]).attrs)
        answer = subject.text("solved", answer=answer, unknown=wording.symbol(solved), output=output)
    key.append(f"{wording.symbol(attrs)}: {answer}")
    data = subject.data.drop_vars(subject.idle_constants)
    data = data.assign_attrs(diagnostic_attrs(subject.cautions))
    return [
        Section(subject.text("key"), key),
        Section(subject.text("notes"), notes.sheet_notes(spec, [], [("", data)], findings=_fitted(subject))),
    ]


def _fitted(subject: Subject) -> list[str]:
    """The equation or the values that a fit found."""
    fit, wording = subject.study.fit, subject.wording
    if not fit:
        return []
    symbols = {
        str(name): entry.attrs.get("symbol", name) for name, entry in subject.study.data.variables.items()
    }
    parts = [
        tex.equation(name, keys["formula"], symbols, wording.lang, f"{name} = {keys['formula']}")
        for name, keys in fit["formulas"].items()
    ] or [
        wording.setting(subject.study.model.input(name).attrs, value) for name, value in fit["values"].items()
    ]
    lines = [subject.text("fitted", parts="; ".join(parts))]
    if fit["output"] != subject.output:
        attrs = subject.study.data[fit["output"]].attrs
        worst = round_up(fit["worst"])
        error = f"{number(100 * worst)}%" if fit["relative"] else wording.amount(attrs, worst)
        lines.append(subject.text("fit-error-not-added", name=wording.symbol(attrs), error=error))
    return lines


def all_sections(
    spec: ChartSpec, subject: Subject, design: Design, example: Example, inherited: Sequence[SourceError]
) -> list[Section]:
    nomogram = design.nomogram
    key, remarks = known_sections(spec, subject)
    if isinstance(nomogram, Coaxial):
        steps = _coaxial_steps(subject, nomogram)
    else:
        steps = _ruler_steps(subject, nomogram)
        key.paragraphs.extend(_transfer(subject, nomogram, name) for name in nomogram.transfers)
    return [
        key,
        Section(subject.text("how-to-read"), steps),
        Section(subject.text("example-heading"), [_example(subject, example)]),
        Section(
            subject.text("error-heading"),
            _errors(
                subject,
                design.accuracy,
                inherited,
                len(nomogram.steps) if isinstance(nomogram, Alignment) else len(example.lines),
            ),
        ),
        remarks,
    ]


def _formula(subject: Subject, product: Product) -> str:
    """Such as x·μ·ν/D."""

    def side(sign: int) -> list[str]:
        factors = [number(10.0 ** abs(product.exponent))] if sign * product.exponent > 0 else []
        for name, power in product.powers.items():
            if (exponent := Fraction(sign * power).limit_denominator(100)) > 0:
                raised = (
                    str(exponent).translate(_SUPERSCRIPTS) if exponent.denominator == 1 else f"^({exponent})"
                )
                factors.append(symbol_of(subject, name) + ("" if exponent == 1 else raised))
        return factors

    above, below = "·".join(side(1)), side(-1)
    return above + (f"/({'·'.join(below)})" if len(below) > 1 else "".join(f"/{one}" for one in below))


def _total(subject: Subject, total: Total) -> str:
    """Such as s + 0.5·C."""
    terms = [
        f"{'−' if factor < 0 else '+'} {'' if abs(factor) == 1 else number(abs(factor)) + '·'}"
        + symbol_of(subject, name)
        for name, factor in sorted(total.factors.items(), key=lambda term: -term[1])
    ]
    return " ".join(terms).removeprefix("+ ")


def _transfer(subject: Subject, nomogram: Alignment, name: str) -> str:
    meaning = nomogram.transfers[name]
    source, target = (
        panel.name
        for key in (name, f"{name}#2")
        for panel in nomogram.panels
        if any(key in _keys(nomogram, place) for place in panel.steps)
    )
    line = f"{symbol_of(subject, name)}: {subject.text('carried', source=source, target=target)}"
    if isinstance(meaning, Held):
        held = ", ".join(
            f"{symbol_of(subject, key)} = {_amount(subject, key, at)}" for key, at in meaning.values.items()
        )
        output = symbol_of(subject, subject.output)
        return subject.text("carried-output", carried=line, output=output, held=held)
    if isinstance(meaning, Named):
        written = subject.attrs(name)["formula"]
        symbols = {
            key: subject.attrs(key).get("symbol", key) for key in (*subject.inputs, subject.output, name)
        }
        formula = tex.equation(name, written, symbols, subject.wording.lang, written)
        return subject.text("carried-named", carried=line, formula=formula)
    if isinstance(meaning, Product) and meaning.is_dimensionless:
        return subject.text("carried-group", carried=line, formula=_formula(subject, meaning))
    if meaning:
        formula = _formula(subject, meaning) if isinstance(meaning, Product) else _total(subject, meaning)
        return subject.text("carried-formula", carried=line, formula=formula)
    return line


def _keys(nomogram: Alignment, place: int) -> list[str | None]:
    """The scales that a step uses."""
    step = nomogram.steps[place]
    net = nomogram.nets.get(step.stop or "")
    return [step.start, step.result, *(net.scales if net else [step.stop])]


def _ruler_steps(subject: Subject, nomogram: Alignment) -> list[str]:
    def point(key: str) -> str:
        if key in nomogram.nets:
            one, other = (symbol_of(subject, edge) for edge in nomogram.nets[key].scales)
            return subject.text("net-point", one=one, other=other)
        return subject.text("that-mark") if key in nomogram.turning_lines else symbol_of(subject, key)

    firsts, lines = {panel.steps[0]: panel.name for panel in nomogram.panels}, []
    for place, step in enumerate(nomogram.steps):
        ends = {"start": point(step.start), "stop": step.stop and point(step.stop)}
        if step.result in nomogram.turning_lines:
            line = subject.text("rule-and-mark", **ends, result=turning_line(subject, nomogram, step.result))
        else:
            line = subject.text(
                "rule-and-read" if step.stop else "read-beside", **ends, result=point(step.result)
            )
        if place in firsts:
            line = subject.text("in-part", part=firsts[place], step=line)
        # A Japanese step starts with a symbol, whose case must stay.
        lines.append(line[0].upper() + line[1:] if subject.wording.lang == "en" else line)
    if nomogram.choice:
        lines.append(subject.text("take-step", take=choosing(subject, nomogram)))
    return _numbered(lines) + ([subject.text("between-net-curves")] if nomogram.nets else [])


def _numbered(steps: list[str]) -> list[str]:
    return [f"{place}. {step}" for place, step in enumerate(steps, 1)] if len(steps) > 1 else steps


def _coaxial_steps(subject: Subject, nomogram: Coaxial) -> list[str]:
    directions = [subject.text("down"), subject.text("across")]
    lines = [
        subject.text(
            "next-turn" if place else "first-turn",
            start=symbol_of(subject, nomogram.first),
            direction=directions[quadrant.axis],
            curve=symbol_of(subject, quadrant.variable),
        )
        for place, quadrant in enumerate(nomogram.quadrants)
    ]
    direction = directions[1 - nomogram.quadrants[-1].axis]
    last = subject.text("last-turn", direction=direction, result=symbol_of(subject, nomogram.output))
    return [*_numbered([*lines, last]), subject.text("between-curves")]


def _example(subject: Subject, example: Example) -> str:
    def setting(name: str, shown: float, digits: int) -> str:
        return subject.wording.setting(subject.attrs(name), shown / subject.factor(name), digits)

    given = ", ".join(setting(name, value, 8) for name, value in example.inputs.items())
    read = ", ".join(setting(name, float(f"{value:.3g}"), 3) for name, value in example.read.items())
    computed = setting(subject.output, example.computed, 4)
    return subject.text("example", given=given, read=read, computed=computed)


def _errors(subject: Subject, accuracy: Accuracy, inherited: Sequence[SourceError], steps: int) -> list[str]:
    output = subject.relation.output

    def amount(share: float) -> str:
        if output.logarithmic:
            return f"{number(100 * share)}%"
        stored = round_up(share * output.largest) / subject.factor(subject.output)
        return subject.wording.amount(subject.attrs(subject.output), stored)

    geometric, one, every = map(amount, (accuracy.geometric, accuracy.one_slip, accuracy.every_slip))
    if not output.logarithmic:
        geometric = subject.text("share-of-largest", amount=geometric, share=number(100 * accuracy.geometric))
    return [
        subject.text("geometric-error", error=geometric, rulers=accuracy.rulers),
        *(
            subject.text(f"{one.kind}-error", name=one.name, error=amount(round_up(one.share)))
            for one in inherited
        ),
        *(
            [subject.text("total-error", error=amount(total_error(accuracy.geometric, inherited)))]
            if inherited
            else []
        ),
        subject.text("slips" if steps > 1 else "slip", slip=SLIP, one=one, every=every),
    ]
