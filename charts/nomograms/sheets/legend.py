"""The words at the foot of a sheet: key, steps, worked example, reading error and source."""

from dataclasses import dataclass
from fractions import Fraction

from pilecharts.charts.drawing import notes
from pilecharts.charts.drawing.spec import ChartSpec
from pilecharts.charts.drawing.words.wording import number
from pilecharts.charts.nomograms.forms.transfers import Held, Product, Total
from pilecharts.charts.nomograms.layouts.design import Design
from pilecharts.charts.nomograms.layouts.geometry import Alignment, Coaxial
from pilecharts.charts.nomograms.layouts.measure import SLIP, Accuracy, round_up
from pilecharts.charts.nomograms.sheets.example import Example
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
    place = list(nomogram.turning_lines).index(key) + 1 if len(nomogram.turning_lines) > 1 else ""
    return subject.wording.say(f"turning line\u00a0{place}", f"補助線{place}").strip()


def choosing(subject: Subject, nomogram: Alignment) -> str:
    """The instruction for a capped output, such as "Take the lesser of F₁ and F₂"."""
    choice = nomogram.choice
    assert choice
    *first, last = [symbol_of(subject, name) for name in choice.of] + (
        [] if choice.limit is None else [_amount(subject, subject.output, choice.limit)]
    )
    english = choice.take if len(first) == 1 else {"lesser": "least", "greater": "greatest"}[choice.take]
    japanese = ("小さい" if choice.take == "lesser" else "大きい") + ("方" if len(first) == 1 else "もの")
    return subject.wording.say(
        f"Take the {english} of {', '.join(first)} and {last}",
        f"{'、'.join(first)} と {last} の{japanese}をとる",
    )


def _amount(subject: Subject, name: str, shown: float) -> str:
    return subject.wording.amount(subject.attrs(name), shown / subject.factor(name))


def known_sections(spec: ChartSpec, subject: Subject) -> list[Section]:
    """The key and the notes, which do not depend on the design."""
    wording, say = subject.wording, subject.wording.say
    key = []
    for span in subject.relation.inputs:
        attrs = subject.attrs(span.name)
        high = wording.amount(attrs, span.high / subject.factor(span.name), 8)
        name = name_of(subject, span.name)
        reach = f"{number(span.low, 8)}{say(' to ', '～')}{high}"
        key.append(f"{wording.symbol(attrs)}: {', '.join(filter(None, [name, reach]))}")
    attrs = subject.attrs(subject.output)
    name = name_of(subject, subject.output)
    answer = name + say(", the answer", "（求める値）") if name else say("the answer", "求める値")
    key.append(f"{wording.symbol(attrs)}: {answer}")
    data = subject.data.drop_vars(subject.idle_constants)
    data = data.assign_attrs(diagnostic_attrs(subject.cautions))
    return [
        Section(say("Key", "記号"), key),
        Section(say("Notes", "注記"), notes.sheet_notes(spec, [], [("", data)])),
    ]


def all_sections(spec: ChartSpec, subject: Subject, design: Design, example: Example) -> list[Section]:
    say, nomogram = subject.wording.say, design.nomogram
    key, remarks = known_sections(spec, subject)
    if isinstance(nomogram, Coaxial):
        steps = _coaxial_steps(subject, nomogram)
    else:
        steps = _ruler_steps(subject, nomogram)
        key.paragraphs.extend(_transfer(subject, nomogram, name) for name in nomogram.transfers)
    return [
        key,
        Section(say("How to read", "使い方"), steps),
        Section(say("Example (dashed)", "例題（破線）"), [_example(subject, example)]),
        Section(
            say("Largest reading error", "最大読み取り誤差"),
            _errors(
                subject,
                design.accuracy,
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
    say, meaning = subject.wording.say, nomogram.transfers[name]
    source, target = (
        panel.name
        for key in (name, f"{name}#2")
        for panel in nomogram.panels
        if any(key in _keys(nomogram, place) for place in panel.steps)
    )
    line = f"{symbol_of(subject, name)}: " + say(
        f"carried from part {source} to part {target}", f"{source} から {target} へ移す中間値"
    )
    if isinstance(meaning, Held):
        held = ", ".join(
            f"{symbol_of(subject, key)} = {_amount(subject, key, at)}" for key, at in meaning.values.items()
        )
        output = symbol_of(subject, subject.output)
        return line + say(f"; it is {output} for {held}", f"（{held} のときの {output}）")
    if meaning:
        formula = _formula(subject, meaning) if isinstance(meaning, Product) else _total(subject, meaning)
        return line + say(f"; it is {formula} in these units", f"（表示単位で {formula}）")
    return line


def _keys(nomogram: Alignment, place: int) -> list[str | None]:
    """The scales that a step uses."""
    step = nomogram.steps[place]
    net = nomogram.nets.get(step.stop or "")
    return [step.start, step.result, *(net.scales if net else [step.stop])]


def _ruler_steps(subject: Subject, nomogram: Alignment) -> list[str]:
    say, lines = subject.wording.say, []

    def point(key: str) -> str:
        if key in nomogram.nets:
            one, other = (symbol_of(subject, edge) for edge in nomogram.nets[key].scales)
            return say(f"the point of the net for {one} and {other}", f"網目上の（{one}, {other}）の点")
        return say("that mark", "その印") if key in nomogram.turning_lines else symbol_of(subject, key)

    firsts = {panel.steps[0]: panel.name for panel in nomogram.panels}
    for place, step in enumerate(nomogram.steps):
        if step.result in nomogram.turning_lines:
            line = turning_line(subject, nomogram, step.result)
            english, japanese = f"mark {line}", f"{line} との交点に印を付ける"
        else:
            english, japanese = f"read {point(step.result)}", f"{point(step.result)} を読む"
        if step.stop:
            english = f"lay a ruler through {point(step.start)} and {point(step.stop)}, and {english}."
            japanese = f"{point(step.start)} と {point(step.stop)} を直線で結び、{japanese}。"
        else:
            english, japanese = (
                f"{english} beside {point(step.start)}.",
                f"{point(step.start)} の隣の {japanese}。",
            )
        if place in firsts:
            english, japanese = f"In part {firsts[place]}, {english}", f"{firsts[place]} で {japanese}"
        lead = f"{place + 1}. " if len(nomogram.steps) > 1 or nomogram.choice else ""
        lines.append(lead + say(english[0].upper() + english[1:], japanese))
    if nomogram.nets:
        lines.append(say("Between two curves of a net, go in proportion.", "網目の曲線の間は比例配分する。"))
    if nomogram.choice:
        off = say(
            ". An answer whose reading runs off a scale does not govern.",
            "。途中で目盛を外れた値は採らない。",
        )
        lines.insert(len(nomogram.steps), f"{len(nomogram.steps) + 1}. {choosing(subject, nomogram)}{off}")
    return lines


def _coaxial_steps(subject: Subject, nomogram: Coaxial) -> list[str]:
    say, lines = subject.wording.say, []
    first, output = symbol_of(subject, nomogram.first), symbol_of(subject, nomogram.output)
    for place, quadrant in enumerate(nomogram.quadrants, 1):
        curve = symbol_of(subject, quadrant.variable)
        english, japanese = ("across", "水平") if quadrant.axis else ("down", "鉛直")
        lines.append(
            f"{place}. "
            + say(
                f"{f'From {first}, go' if place == 1 else 'Go'} {english} to the curve for {curve}.",
                f"{f'{first} から' if place == 1 else ''}{japanese}に進み、{curve} の曲線で折れる。",
            )
        )
    english, japanese = ("down", "鉛直") if nomogram.quadrants[-1].axis else ("across", "水平")
    last = say(f"Go {english}, and read {output}.", f"{japanese}に進み、{output} を読む。")
    between = say("Between two curves, turn in proportion.", "曲線の間は比例配分する。")
    return [*lines, f"{len(lines) + 1}. {last}", between]


def _example(subject: Subject, example: Example) -> str:
    def setting(name: str, shown: float, digits: int) -> str:
        return subject.wording.setting(subject.attrs(name), shown / subject.factor(name), digits)

    given = ", ".join(setting(name, value, 8) for name, value in example.inputs.items())
    read = ", ".join(setting(name, float(f"{value:.3g}"), 3) for name, value in example.read.items())
    computed = setting(subject.output, example.computed, 4)
    return subject.wording.say(
        f"For {given}, the chart reads {read}. Computed: {computed}.",
        f"{given} のとき、読みは {read}。計算値は {computed}。",
    )


def _errors(subject: Subject, accuracy: Accuracy, steps: int) -> list[str]:
    say, output = subject.wording.say, subject.relation.output

    def amount(share: float) -> str:
        if output.logarithmic:
            return f"{number(100 * share)}%"
        stored = round_up(share * output.largest) / subject.factor(subject.output)
        return subject.wording.amount(subject.attrs(subject.output), stored)

    geometric, one, every = map(amount, (accuracy.geometric, accuracy.one_slip, accuracy.every_slip))
    if not output.logarithmic:
        share = number(100 * accuracy.geometric)
        geometric += say(f" ({share}% of the largest answer)", f"（最大値の {share}%）")
    slips = say(f"A slip of {SLIP} mm adds up to {one}", f"{SLIP} mm のずれで最大 {one}")
    if steps > 1:
        slips += say(f"; a slip at every step, {every}", f"、全手順でずれると最大 {every}")
    return [
        say(
            f"Geometric error: {geometric}, measured on {accuracy.rulers:,} readings of the ticks as drawn.",
            f"作図誤差: {geometric}（描いた目盛を {accuracy.rulers:,} 通り読んで計算値と比較）。",
        ),
        slips + say(".", " が加わる。"),
    ]
