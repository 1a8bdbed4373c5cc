"""The words at the foot of a sheet: key, steps, worked example, reading error and source."""

from collections.abc import Sequence
from fractions import Fraction

from pilecharts.charts.drawing import selection
from pilecharts.charts.drawing.notes import Note
from pilecharts.charts.drawing.picture import Aside, Printed
from pilecharts.charts.drawing.spec import ChartSpec
from pilecharts.charts.drawing.words import tex
from pilecharts.charts.drawing.words.wording import number
from pilecharts.charts.nomograms.forms.plans import Choice
from pilecharts.charts.nomograms.forms.rounding import round_up
from pilecharts.charts.nomograms.forms.transfers import Held, Named, Product, Total
from pilecharts.charts.nomograms.layouts.design import Design
from pilecharts.charts.nomograms.layouts.geometry import Alignment, Coaxial, GraduatedScale, Net, TurningLine
from pilecharts.charts.nomograms.layouts.measure import SLIP, Accuracy
from pilecharts.charts.nomograms.sheets.example import Example
from pilecharts.charts.nomograms.sheets.page import Section
from pilecharts.charts.nomograms.sheets.source_errors import SourceError, total_error
from pilecharts.charts.nomograms.sheets.subject import Subject
from pilecharts.sweeps.basics.diagnostics import diagnostic_attrs

_SUPERSCRIPTS = str.maketrans("0123456789", "⁰¹²³⁴⁵⁶⁷⁸⁹")


def turning_line(subject: Subject, nomogram: Alignment, line: TurningLine) -> str:
    """A turning line's name. It is in words, because a symbol could be mistaken for a variable."""
    name = "numbered-turning-line" if len(nomogram.turning_lines) > 1 else "turning-line"
    return subject.text(name, number=nomogram.turning_lines.index(line) + 1)


def choosing(subject: Subject, choice: Choice) -> str:
    """The instruction for a capped output, such as "Take the lesser of F₁ and F₂"."""
    answers = [subject.symbol(name) for name in choice.of]
    if choice.limit is not None:
        answers.append(subject.amount(subject.output, choice.limit))
    return subject.text(f"take-{choice.take}", count=len(answers) - 1, first=answers[:-1], last=answers[-1])


def key_section(subject: Subject) -> Section:
    """The inputs with their ranges, and the answer."""
    wording, study, key = subject.wording, subject.study, []
    for span in subject.relation.inputs:
        reach = wording.text("span", low=number(span.low, 8), high=subject.amount(span.name, span.high, 8))
        words = filter(None, [subject.name(span.name), reach])
        key.append(f"{subject.symbol(span.name)}: {', '.join(words)}")
    name = subject.name(subject.output)
    answer = subject.text("named-answer" if name else "answer", name=name)
    if study.unknown:
        solved = selection.attrs_of(study.data, study.unknown)
        output = wording.name(study.model.output(solved["solved_for"]).attrs)
        answer = subject.text("solved", answer=answer, unknown=wording.symbol(solved), output=output)
    return subject.text("key"), [*key, f"{subject.symbol(subject.output)}: {answer}"]


def notes_section(spec: ChartSpec, subject: Subject) -> Section:
    """A sheet is used away from its page, so it has the full note unless a shorter one is asked for."""
    data = subject.data.drop_vars(subject.idle_constants).assign_attrs(diagnostic_attrs(subject.cautions))
    note = Note(spec, [], [("", data)], _fitted(subject))
    paragraphs = note.full(tall=False)
    if spec.note in ("short", "caption"):
        paragraphs = [*map(Aside, paragraphs), *map(Printed, note.short())]
    return subject.text("notes"), paragraphs


def _fitted(subject: Subject) -> list[str]:
    """The equation or the values that a fit found."""
    study, fit, wording = subject.study, subject.study.fit, subject.wording
    if not fit:
        return []
    symbols = {str(name): entry.attrs.get("symbol", name) for name, entry in study.data.variables.items()}
    parts = [
        tex.equation(name, keys["formula"], symbols, wording.lang, f"{name} = {keys['formula']}")
        for name, keys in fit["formulas"].items()
    ] or [wording.setting(study.model.input(name).attrs, value) for name, value in fit["values"].items()]
    lines = [subject.text("fitted", parts="; ".join(parts))]
    if fit["output"] != subject.output:
        attrs, worst = study.data[fit["output"]].attrs, round_up(fit["worst"])
        error = f"{number(100 * worst)}%" if fit["relative"] else wording.amount(attrs, worst)
        lines.append(subject.text("fit-error-not-added", name=wording.symbol(attrs), error=error))
    return lines


def design_sections(
    subject: Subject, design: Design, example: Example, inherited: Sequence[SourceError]
) -> list[Section]:
    """The key with the carried values, the steps, the example and the errors."""
    nomogram, (heading, key) = design.nomogram, key_section(subject)
    if isinstance(nomogram, Coaxial):
        steps, has_one_step = _coaxial_steps(subject, nomogram), False
    else:
        steps, has_one_step = _ruler_steps(subject, nomogram), len(nomogram.steps) == 1
        key += [_transfer(subject, nomogram, name) for name in nomogram.transfers]
    return [
        (heading, key),
        (subject.text("how-to-read"), steps),
        (subject.text("example-heading"), [_example(subject, example)]),
        (subject.text("error-heading"), _errors(subject, design.accuracy, inherited, has_one_step)),
    ]


def _product(subject: Subject, product: Product) -> str:
    """Such as x·μ·ν/D."""

    def side(sign: int) -> list[str]:
        factors = [number(10.0 ** abs(product.exponent))] if sign * product.exponent > 0 else []
        for name, power in product.powers.items():
            exponent = Fraction(sign * power).limit_denominator(100)
            raised = str(exponent).translate(_SUPERSCRIPTS) if exponent.denominator == 1 else f"^({exponent})"
            if exponent > 0:
                factors.append(subject.symbol(name) + ("" if exponent == 1 else raised))
        return factors

    above, below = "·".join(side(1)), side(-1)
    return above + (f"/({'·'.join(below)})" if len(below) > 1 else "".join(f"/{one}" for one in below))


def _total(subject: Subject, total: Total) -> str:
    """Such as s + 0.5·C."""
    terms = []
    for name, factor in sorted(total.factors.items(), key=lambda term: -term[1]):
        times = "" if abs(factor) == 1 else f"{number(abs(factor))}·"
        terms.append(f"{'−' if factor < 0 else '+'} {times}{subject.symbol(name)}")
    return " ".join(terms).removeprefix("+ ")


def _transfer(subject: Subject, nomogram: Alignment, name: str) -> str:
    source, target, *_ = (part.name for part in nomogram.parts for one in part.scales if one.variable == name)
    line = f"{subject.symbol(name)}: {subject.text('carried', source=source, target=target)}"
    match meaning := nomogram.transfers[name]:
        case Held(values):
            held = (f"{subject.symbol(key)} = {subject.amount(key, at)}" for key, at in values.items())
            output = subject.symbol(subject.output)
            return subject.text("carried-output", carried=line, output=output, held=", ".join(held))
        case Named():
            written = subject.attrs(name)["formula"]
            symbols = {k: subject.attrs(k).get("symbol", k) for k in (*subject.inputs, subject.output, name)}
            formula = tex.equation(name, written, symbols, subject.wording.lang, written)
            return subject.text("carried-named", carried=line, formula=formula)
        case Product():
            code = "carried-group" if meaning.is_dimensionless else "carried-formula"
            return subject.text(code, carried=line, formula=_product(subject, meaning))
        case Total():
            return subject.text("carried-formula", carried=line, formula=_total(subject, meaning))
    return line


def _ruler_steps(subject: Subject, nomogram: Alignment) -> list[str]:
    def point(on: GraduatedScale | TurningLine | Net) -> str:
        if isinstance(on, Net):
            one, other = (subject.symbol(edge.variable) for edge in on.edges)
            return subject.text("net-point", one=one, other=other)
        return subject.text("that-mark") if isinstance(on, TurningLine) else subject.symbol(on.variable)

    firsts, lines = {part.steps[0]: part.name for part in nomogram.framed_parts}, []
    for step in nomogram.steps:
        if isinstance(step.result, TurningLine):
            code, result = "rule-and-mark", turning_line(subject, nomogram, step.result)
        else:
            code, result = "rule-and-read" if step.stop else "read-beside", point(step.result)
        line = subject.text(code, start=point(step.start), stop=step.stop and point(step.stop), result=result)
        if step in firsts:
            line = subject.text("in-part", part=firsts[step], step=line)
        # A Japanese step starts with a symbol, whose case must stay.
        lines.append(line[0].upper() + line[1:] if subject.wording.lang == "en" else line)
    if nomogram.choice:
        lines.append(subject.text("take-step", take=choosing(subject, nomogram.choice)))
    return _numbered(lines) + ([subject.text("between-net-curves")] if nomogram.nets else [])


def _numbered(steps: list[str]) -> list[str]:
    return [f"{place}. {step}" for place, step in enumerate(steps, 1)] if len(steps) > 1 else steps


def _coaxial_steps(subject: Subject, nomogram: Coaxial) -> list[str]:
    start, *curves, result = (subject.symbol(scale.variable) for scale in nomogram.scales)
    *ways, last_way = (subject.text("across" if axis else "down") for axis in nomogram.axes)
    lines = [
        subject.text("next-turn" if place else "first-turn", start=start, direction=way, curve=curve)
        for place, (way, curve) in enumerate(zip(ways, curves, strict=True))
    ]
    lines.append(subject.text("last-turn", direction=last_way, result=result))
    return [*_numbered(lines), subject.text("between-curves")]


def _example(subject: Subject, example: Example) -> str:
    def setting(name: str, shown: float, digits: int) -> str:
        return subject.wording.setting(subject.attrs(name), shown / subject.factor(name), digits)

    given = ", ".join(setting(name, value, 8) for name, value in example.inputs.items())
    read = ", ".join(setting(name, float(f"{value:.3g}"), 3) for name, value in example.read.items())
    computed = setting(subject.output, example.computed, 4)
    return subject.text("example", given=given, read=read, computed=computed)


def _errors(
    subject: Subject, accuracy: Accuracy, inherited: Sequence[SourceError], has_one_step: bool
) -> list[str]:
    output = subject.relation.output

    def amount(share: float) -> str:
        if output.logarithmic:
            return f"{number(100 * share)}%"
        return subject.amount(subject.output, round_up(share * output.largest))

    geometric, one, every = map(amount, (accuracy.geometric, accuracy.one_slip, accuracy.every_slip))
    if not output.logarithmic:
        geometric = subject.text("share-of-largest", amount=geometric, share=number(100 * accuracy.geometric))
    lines = [subject.text("geometric-error", error=geometric, rulers=accuracy.rulers)]
    for source in inherited:
        error = amount(round_up(source.share))
        lines.append(subject.text(f"{source.kind}-error", name=source.name, error=error))
    if inherited:
        lines.append(subject.text("total-error", error=amount(total_error(accuracy.geometric, inherited))))
    return [*lines, subject.text("slip" if has_one_step else "slips", slip=SLIP, one=one, every=every)]
