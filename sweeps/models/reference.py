"""Text generated from the declarations: the list of models, a new study, and docs/reference/models.md."""

from pilecharts.sweeps.basics.units import pretty
from pilecharts.sweeps.models.declaration import Model
from pilecharts.sweeps.models.listing import Rows, as_html
from pilecharts.sweeps.models.registry import BUILT_IN, get_model, model_names


class Catalogue(dict[str, Model]):
    """Models by name."""

    def rows(self) -> Rows:
        return [(model.name, model.title, model.source.author) for model in self.values()]

    def __repr__(self) -> str:
        return "\n".join(f"{name}: {title}" for name, title, _ in self.rows())

    def _repr_html_(self) -> str:
        return as_html("", {"Models": [("name", "gives", "source"), *self.rows()]})


def catalogue() -> Catalogue:
    """The built-in models, and those that users have declared."""
    return Catalogue({name: get_model(name) for name in model_names()})


def new_study(model: Model) -> str:
    """The model's example, with each input explained and the other choices listed."""
    meanings = {e.name: e.meaning + (f" ({pretty(e.unit)})" if e.unit != "1" else "") for e in model.inputs}
    body = model.example.strip() or "[inputs]\n" + "\n".join(
        f"{e.name} = 1" for e in model.inputs if e.default is None
    )
    lines, table, used = [], "", set()
    for line in body.splitlines():
        table = line.strip() if line.startswith("[") else table
        name = line.partition("=")[0].strip()
        if line == "[inputs]":
            line = f"{line:<48}  # a list or a range is an axis, in this order; one value is a constant"
        elif table == "[inputs]" and name in meanings:
            used.add(name)
            line = line if "#" in line else f"{line:<48}  # {meanings[name]}"
        lines.append(line)
    others = [f"#   {name}: {meaning}" for name, meaning in meanings.items() if name not in used]
    return "\n".join(
        [
            f"# {model.title}",
            *([f"# {model.record.english}"] if model.record.english else []),
            "# Run it with: pilecharts run FILE -o results",
            '# Bare numbers are in m, kN, kPa and degrees. Text may carry a unit: "300 mm", "1.7 tf/m3".',
            f'model = "{model.name}"',
            *lines,
            "",
            *(["# Other inputs:", *others] if others else []),
            f"# For every input and output: pilecharts models {model.name}\n",
        ]
    )


def markdown() -> str:
    """The text of docs/reference/models.md."""
    lines = [
        "# Model reference\n",
        "`make docs` generates this page from the declarations. `pilecharts models MODEL` prints the same tables.",
        "A value that is not allowed is an error; one outside the source's range is a warning.",
    ]
    for model in map(get_model, BUILT_IN):
        lines += [f"\n## {model.name}\n", f"{model.title}. Source: {model.source}.", model.record.english]
        for title, (header, *rows) in model.listing().items():
            lines += [f"\n**{title}**\n", f"| {' | '.join(header)} |", f"|{'---|' * len(header)}"]
            lines += [
                f"| `{name}` | {' | '.join(cell.replace('|', '∣') for cell in rest)} |"
                for name, *rest in rows
            ]
        if model.conditions:
            lines.append("\n**Counted and reported**\n")
            lines += [
                f"- {'Warning' if c.kind == 'caution' else 'NaN'}: {c.diagnostic}." for c in model.conditions
            ]
    return "\n".join(lines) + "\n"
