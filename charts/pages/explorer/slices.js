// The dataset, and the slice of it that a view asks for. Nothing here touches the page.

const MOST_CURVES = 10;
const MOST_CELLS_A_SIDE = 200;

function decoded(text) {
  const characters = atob(text), bytes = new Uint8Array(characters.length);
  for (let k = 0; k < bytes.length; k++) bytes[k] = characters.charCodeAt(k);
  return new Float64Array(bytes.buffer);
}

class Variable {
  constructor(name, entry) {
    Object.assign(this, entry, { name });
    this.values = entry.words ?? decoded(entry.numbers);
    this.utilisations &&= decoded(entry.utilisations);
  }

  offset(place) {
    return this.dims.reduce((sum, dim, k) => sum * this.shape[k] + place[dim], 0);
  }

  stored(place) {
    return this.values[this.offset(place)];
  }

  shown(place, system) {
    return this.words ? this.labels[this.offset(place)] : this.stored(place) * this.units[system].scale;
  }

  amount(place, system) {
    const value = this.shown(place, system), unit = this.units[system].unit;
    if (this.words) return value;
    if (this.flags) return this.flags[value] ?? "–";
    return formatted(value) + (unit === "" || Number.isNaN(value) ? "" : unit === "°" ? unit : ` ${unit}`);
  }

  setting(place, system) {
    return `${this.symbol} = ${this.amount(place, system)}`;
  }
}

function formatted(value, digits = 6) {
  if (!Number.isFinite(value)) return Number.isNaN(value) ? "–" : value > 0 ? "∞" : "−∞";
  const rounded = Number(value.toPrecision(digits)), size = Math.abs(rounded);
  return size !== 0 && (size < 1e-4 || size >= 1e9) ? rounded.toExponential() : String(rounded);
}

// At most `most` positions along an axis, with both its ends.
function spread(length, most) {
  const count = Math.min(length, most);
  return Array.from({ length: count }, (_, k) => (count === 1 ? 0 : Math.round((k * (length - 1)) / (count - 1))));
}

// At most `most` of these positions: the ends, and the roundest values between them, if the axis has round values.
function roundest(positions, values, most) {
  if (positions.length <= most) return positions;
  const span = values[positions.at(-1)] - values[positions[0]];
  for (let power = Math.floor(Math.log10(span / most)), tries = 0; tries < 2; power++, tries++) {
    for (const step of [1, 2, 5].map(digit => digit * 10 ** power)) {
      const isRound = k => Math.abs(values[k] / step - Math.round(values[k] / step)) < 1e-6;
      const kept = positions.filter((k, n) => n === 0 || n === positions.length - 1 || isRound(k));
      if (kept.length <= most && kept.length >= most / 2.5) return kept;
    }
  }
  return spread(positions.length, most).map(k => positions[k]);
}

const slug = text => text.replace(/[^\w.]+/g, "-").replace(/^[-.]+|[-.]+$/g, "").slice(0, 100);

class Dataset {
  constructor(entries) {
    this.variables = new Map(entries.map(([name, entry]) => [name, new Variable(name, entry)]));
    this.all = [...this.variables.values()];
  }

  get(name) {
    return this.variables.get(name);
  }

  length(dim) {
    return this.get(dim).values.length;
  }

  axesOf(output) {
    return output.dims.filter(dim => this.length(dim) > 1);
  }

  // The other inputs that vary with an axis, as the columns of a table of cases do.
  columnsOf(dim) {
    return this.all.filter(v => !v.output && v.name !== dim && v.dims.length === 1 && v.dims[0] === dim);
  }

  // Whether values between an axis's points mean anything.
  isContinuous(dim) {
    return !this.get(dim).words && dim !== "case";
  }

  // Positions in the order of the axis's values, which a study need not have typed in order.
  ordered(dim, most = Infinity) {
    const { values, words } = this.get(dim), all = Array.from(values, (_, k) => k);
    if (words) return spread(all.length, most);
    return roundest(all.sort((a, b) => values[a] - values[b]), values, most);
  }

  // The position of the axis's value that is nearest to this one, or undefined.
  nearest(dim, value) {
    const { values, words } = this.get(dim);
    if (words || typeof value !== "number") return values.includes(value) ? values.indexOf(value) : undefined;
    return values.reduce((best, other, k) => (Math.abs(other - value) < Math.abs(values[best] - value) ? k : best), 0);
  }
}

// A view is { output, x, by, map, system, logX, logY, place }. `by` is the second axis, or "".
class Slice {
  constructor(dataset, view) {
    Object.assign(this, { dataset, view, output: dataset.get(view.output) });
    this.along = dataset.ordered(view.x, view.map ? MOST_CELLS_A_SIDE : Infinity);
    this.across = view.by ? dataset.ordered(view.by, view.map ? MOST_CELLS_A_SIDE : MOST_CURVES) : [0];
    // Depths and levels stand on the upright axis, with the deepest at the bottom.
    this.downward = !view.map && ["z", "toe_level"].includes(view.x);
  }

  get fixedAxes() {
    return this.dataset.axesOf(this.output).filter(dim => dim !== this.view.x && dim !== this.view.by);
  }

  // A name for files and charts, which differs from that of any other slice.
  get name() {
    const { dataset, view } = this;
    const fixed = this.fixedAxes.map(dim => `${dim}-${dataset.get(dim).words ? dataset.get(dim).stored(view.place) : formatted(dataset.get(dim).stored(view.place))}`);
    return slug([view.output, "vs", view.x, ...(view.by ? [view.map ? "and" : "by", view.by] : []), ...fixed].join("-"));
  }

  // The study's reference lines for this output, each with a value at every point. One that differs by curve is repeated.
  references() {
    const { dataset, view, output } = this;
    return (output.references ?? []).flatMap(({ variable, value, label }) => {
      const source = dataset.get(variable), scale = output.units[view.system].scale;
      if (source && !source.dims.every(dim => output.dims.includes(dim))) return [];
      return (source?.dims.includes(view.by) ? this.across : [0]).map((_, j) => ({
        label: label || (source ? source.meaning : formatted(value * scale)),
        values: this.along.map((_, i) => (source ? source.stored(this.place(i, j)) : value) * scale),
      }));
    });
  }

  place(i, j) {
    return this.placeOf(this.along[i], this.across[j]);
  }

  placeOf(along, across) {
    const { place, x, by } = this.view;
    return { ...place, [x]: along, ...(by && { [by]: across }) };
  }

  curve(j) {
    const place = this.place(0, j), { x, system } = this.view;
    return this.along.map(position => ((place[x] = position), this.output.shown(place, system)));
  }

  // Where an axis's points lie on the chart. Words stand at 0, 1, 2...
  coordinates(dim, positions) {
    const axis = this.dataset.get(dim);
    return positions.map((position, k) => (axis.words ? k : axis.shown({ [dim]: position }, this.view.system)));
  }

  // Every value of the slice that the page holds, though the chart may draw fewer.
  csv() {
    const { dataset, view, output } = this, { system } = view;
    const inputs = dataset.all.filter(v => !v.output && v.dims.every(dim => output.dims.includes(dim)));
    const columns = [...inputs.filter(v => v.dims.length), ...inputs.filter(v => !v.dims.length), output];
    const text = word => `"${(/^[=+\-@\t\r]/.test(word) ? `'${word}` : word).replaceAll('"', '""')}"`;
    const cell = (v, place) => {
      if (v.words) return text(v.stored(place));
      const value = v.shown(place, system);
      return Number.isNaN(value) ? "" : v.units[system].scale === 1 ? value : Number(value.toPrecision(15));
    };
    const rows = [columns.map(v => text(v.units[system].typed === "1" ? v.name : `${v.name} [${v.units[system].typed}]`))];
    const along = dataset.ordered(view.x);
    for (const across of view.by ? dataset.ordered(view.by) : [0]) {
      for (const position of along) {
        const place = this.placeOf(position, across);
        rows.push(columns.map(v => cell(v, place)));
      }
    }
    return rows.map(row => row.join(",")).join("\n") + "\n";
  }

  // The keys of the chart that prints this view.
  chartKeys(lang) {
    const { dataset, view, output } = this;
    const select = Object.fromEntries(this.fixedAxes.map(dim => [dim, dataset.get(dim).stored(view.place)]));
    if (view.by && !view.map) select[view.by] = this.across.map(k => dataset.get(view.by).values[k]);
    const [x, y] = view.map ? [view.x, view.by] : this.downward ? [output.name, view.x] : [view.x, output.name];
    const references = view.map ? [] : (output.references ?? []).map(({ variable, value, label }) => ({ value: variable ?? value, label }));
    const keys = {
      name: this.name,
      kind: view.map ? "contours" : this.downward ? "depth" : "curves",
      x,
      y,
      z: view.map && output.name,
      by: !view.map && view.by,
      x_scale: view.logX ? "log" : "linear",
      y_scale: view.logY ? "log" : "linear",
      [this.downward ? "x_limits" : "y_limits"]: !view.map && view.limits.every(Number.isFinite) && view.limits,
      reference: references.length > 0 && references,
      units: view.system,
      lang: lang !== "en" && lang,
      select: Object.keys(select).length > 0 && select,
    };
    return Object.fromEntries(Object.entries(keys).filter(([, value]) => value));
  }

  chartTable(lang) {
    return ["[[charts]]", ...Object.entries(this.chartKeys(lang)).map(tomlEntry), ""].join("\n");
  }
}

// JSON's strings and numbers are TOML's too.
function toml(value) {
  if (Array.isArray(value)) return `[${value.map(toml).join(", ")}]`;
  return typeof value === "object" ? `{ ${Object.entries(value).map(tomlEntry).join(", ")} }` : JSON.stringify(value);
}

function tomlEntry([key, value]) {
  return `${/^[\w-]+$/.test(key) ? key : JSON.stringify(key)} = ${toml(value)}`;
}
