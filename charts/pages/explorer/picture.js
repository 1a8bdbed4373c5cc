// A slice drawn by BokehJS, as curves or as a map.

const COLOURS = ["#0072b2", "#d55e00", "#009e73", "#000000", "#cc79a7"];
const PINNED = "#999";
const DASHES = [[], [8, 4]];
const curveStyle = j => ({ colour: COLOURS[j % COLOURS.length], dash: DASHES[Math.floor(j / COLOURS.length)] });

// One side of the frame: its limits, and the share of the way along it at which a value lies.
class Side {
  constructor(values, { log, label, words, reversed, limits = [], margin = 0.03 }) {
    Object.assign(this, { log, label, words });
    this.forward = log ? Math.log10 : value => value;
    this.back = log ? value => 10 ** value : value => value;
    let low = Infinity, high = -Infinity;
    for (const value of values) {
      if (this.holds(value)) [low, high] = [Math.min(low, this.forward(value)), Math.max(high, this.forward(value))];
    }
    if (low > high) [low, high] = [0, 1];
    const flat = high - low <= 1e-12 * Math.abs(high);
    const room = words ? 0.5 : flat ? Math.abs(high) / 10 || 1 : (high - low) * margin;
    const ends = [low - room, high + room].map((end, k) => (this.holds(limits[k]) ? this.forward(limits[k]) : end));
    const [least, greatest] = ends[0] < ends[1] ? ends : [low - room, high + room];
    this.clips = least > low || greatest < high;
    [this.start, this.end] = reversed ? [greatest, least] : [least, greatest];
  }

  holds(value) {
    return Math.abs(value) < 1e100 && (!this.log || value > 0);
  }

  drawn(values) {
    return values.map(value => (this.holds(value) ? value : NaN));
  }

  share(value) {
    return (this.forward(value) - this.start) / (this.end - this.start);
  }

  // The position, among `values`, of the one nearest to `value` on the screen.
  nearest(values, value) {
    const gaps = values.map(other => (this.holds(other) ? Math.abs(this.share(other) - this.share(value)) : Infinity));
    return gaps.reduce((best, gap, k) => (gap < gaps[best] ? k : best), 0);
  }

  // The limits of each value's cell, halfway to its neighbours.
  edges(values) {
    const at = this.drawn(values).map(this.forward);
    const between = (k, other) => this.back(Number.isFinite(at[other]) ? (at[k] + at[other]) / 2 : at[k]);
    return at.map((_, k) => [between(k, k - 1), between(k, k + 1)]);
  }
}

// Limits that leave out a singularity, which would otherwise flatten everything else. Empty where there is none.
function usualLimits(values) {
  const sorted = Float64Array.from(values.filter(Number.isFinite)).sort();
  if (sorted.length < 50) return [];
  const [low, high] = [0.05, 0.95].map(share => sorted[Math.floor(share * sorted.length)]), span = high - low;
  if (!(span > 0)) return [];
  return [low - sorted[0] > 5 * span ? low - span / 2 : NaN, sorted.at(-1) - high > 5 * span ? high + span / 2 : NaN];
}

// The output's side of the frame, or its colour bar. The limits that the user typed come first.
function outputSide({ view, output }, values, options) {
  const { scale, axis } = output.units[view.system];
  if (output.flags) {
    const words = Object.values(output.flags);
    return new Side(words.map((_, k) => k), { ...options, log: false, label: output.meaning, words });
  }
  const usual = options.log ? [] : usualLimits(values);
  const limits = view.limits.map((end, k) => (Number.isFinite(end) ? end * scale : usual[k]));
  return new Side(values, { ...options, label: axis, limits });
}

function plainText(text) {
  // Bokeh would take text between dollar signs for TeX.
  return new (Bokeh.Models.get("PlainText"))({ text });
}

function framed(horizontal, vertical, above) {
  const range = side => new Bokeh.Range1d({ start: side.back(side.start), end: side.back(side.end) });
  const figure = Bokeh.Plotting.figure({
    x_range: range(horizontal),
    y_range: range(vertical),
    x_axis_type: horizontal.log ? "log" : "linear",
    y_axis_type: vertical.log ? "log" : "linear",
    x_axis_location: above ? "above" : "below",
    sizing_mode: "stretch_both",
    tools: ["box_zoom", "pan", "wheel_zoom", "reset"],
    toolbar_location: "right",
    outline_line_color: "#000",
    min_border_right: 16,
  });
  // A finger on the chart scrolls the page until a tool is chosen.
  figure.toolbar.setv({ logo: null, active_drag: matchMedia("(pointer: coarse)").matches ? null : "auto" });
  for (const [side, axis] of [[horizontal, figure.xaxes[0]], [vertical, figure.yaxes[0]]]) {
    axis.setv({
      axis_label: plainText(side.label),
      axis_label_text_font_style: "normal",
      axis_label_text_color: "#000",
      major_label_text_color: "#000",
      major_label_text_font_size: "12px",
    });
    if (side.words) {
      const ticks = spread(side.words.length, 30);
      axis.ticker = new Bokeh.FixedTicker({ ticks });
      axis.major_label_overrides = new Map(ticks.map(k => [k, plainText(side.words[k])]));
      if (side === horizontal && ticks.length > 4) axis.major_label_orientation = 0.8;
    } else if (!side.log) {
      axis.formatter = new Bokeh.BasicTickFormatter({ power_limit_high: 7, power_limit_low: -4, precision: "auto" });
    }
  }
  for (const grid of [...figure.xgrids, ...figure.ygrids]) grid.setv({ grid_line_color: "#bbb", minor_grid_line_color: "#eee" });
  return figure;
}

// Each kind builds its figure, and gives the point nearest to the pointer, and where a point lies.
function curvesPicture(slice, pins) {
  const { dataset, view, output, downward } = slice, axis = dataset.get(view.x);
  const along = slice.coordinates(view.x, slice.along), curves = slice.across.map((_, j) => slice.curve(j));
  const turned = (a, b) => (downward ? [b, a] : [a, b]);
  const [logInput, logOutput] = turned(view.logX, view.logY);
  const references = slice.references();
  // The words along the axis may have changed since the curves were pinned.
  const placeOf = word => (axis.words.includes(word) ? axis.words.indexOf(word) : NaN);
  const pinnedAt = pin => (axis.words ? pin.along.map(k => placeOf(pin.dataset.get(view.x).values[k])) : pin.coordinates(view.x, pin.along));
  const pinned = pins.flatMap(pin => pin.across.map((_, j) => ({ at: pinnedAt(pin), values: pin.curve(j) })));
  const input = new Side([along, ...pinned.map(pin => pin.at)].flat(), { log: logInput, label: axis.units[view.system].axis, words: axis.labels, reversed: downward && view.x === "z" });
  const result = outputSide(slice, [...curves, ...pinned.map(pin => pin.values), ...references.map(line => line.values)].flat(), { log: logOutput });
  const sides = turned(input, result), joined = dataset.isContinuous(view.x);
  const lines = { xs: [], ys: [], colour: [], dash: [], width: [] }, marks = { x: [], y: [], colour: [], fill: [] };
  const add = (table, row) => Object.keys(table).forEach(key => table[key].push(row[key]));
  const series = [
    ...pinned.map(pin => ({ ...pin, colour: PINNED, dash: [], width: 1.5, joined })),
    ...references.map(({ values }) => ({ at: along, values, colour: "#000", dash: [2, 3], width: 1.5, joined: true })),
    ...curves.map((values, j) => ({ at: along, values, ...curveStyle(j), width: 2, joined, dotted: along.length <= 40 })),
  ];
  for (const { at, values, colour, dash, width, joined, dotted } of series) {
    const drawn = result.drawn(values), [xs, ys] = turned(input.drawn(at), drawn);
    if (joined) add(lines, { xs, ys, colour, dash, width });
    drawn.forEach((_, k) => {
      // A point with no neighbour has no line to show it.
      const isAlone = !(Number.isFinite(drawn[k - 1]) || Number.isFinite(drawn[k + 1]));
      if (!joined || dotted || isAlone) add(marks, { x: xs[k], y: ys[k], colour, fill: dash.length ? "#fff" : colour });
    });
  }
  return {
    sides,
    data: [lines, marks],
    frame: JSON.stringify([downward, ...sides.map(({ log, label, words }) => [log, label, words])]),
    build() {
      const figure = framed(...sides, downward), sources = this.data.map(data => new Bokeh.ColumnDataSource({ data }));
      const [xs, ys, x, y, colour, dash, width, fill] = ["xs", "ys", "x", "y", "colour", "dash", "width", "fill"].map(field => ({ field }));
      figure.multi_line({ xs, ys, source: sources[0], line_color: colour, line_dash: dash, line_width: width });
      figure.scatter({ x, y, source: sources[1], size: 6, line_color: colour, fill_color: fill });
      return { figure, sources };
    },
    references,
    clipped: result.clips,
    leftOut: curves.flat().some(v => !Number.isNaN(v) && !result.holds(v)) || along.some(v => !input.holds(v)),
    nearest(x, y) {
      const [a, b] = turned(x, y), i = input.nearest(along, a);
      return [i, result.nearest(curves.map(values => values[i]), b)];
    },
    point: (i, j) => turned(along[i], result.holds(curves[j][i]) ? curves[j][i] : result.back(result.start)),
  };
}

function mapPicture(slice) {
  const { dataset, view, output } = slice, label = variable => variable.units[view.system].axis;
  const xs = slice.coordinates(view.x, slice.along), ys = slice.coordinates(view.by, slice.across);
  const horizontal = new Side(xs, { log: view.logX, label: label(dataset.get(view.x)), margin: 0 });
  const vertical = new Side(ys, { log: view.logY, label: label(dataset.get(view.by)), margin: 0, reversed: view.by === "z" });
  const values = ys.flatMap((_, j) => slice.curve(j)), colours = outputSide(slice, values, { log: view.logZ, margin: 0 });
  const [columns, rows] = [horizontal.edges(xs), vertical.edges(ys)];
  const edge = (pick, end) => values.map((_, k) => pick(k)[end]);
  const column = k => columns[k % xs.length], row = k => rows[Math.floor(k / xs.length)];
  const mapper = new (view.logZ ? Bokeh.LogColorMapper : Bokeh.LinearColorMapper)({
    palette: Bokeh.Palettes.viridis(256),
    low: colours.back(colours.start),
    high: colours.back(colours.end),
    nan_color: "#fff",
  });
  const figure = framed(horizontal, vertical), colour = { field: "value", transform: mapper };
  const data = { left: edge(column, 0), right: edge(column, 1), bottom: edge(row, 0), top: edge(row, 1), value: colours.drawn(values) };
  const fields = Object.fromEntries(["left", "right", "bottom", "top"].map(field => [field, { field }]));
  figure.quad({ ...fields, source: new Bokeh.ColumnDataSource({ data }), fill_color: colour, line_color: colour });
  const ticker = view.logZ ? new Bokeh.LogTicker() : new Bokeh.BasicTicker();
  figure.add_layout(new Bokeh.ColorBar({ color_mapper: mapper, ticker, title: plainText(label(output)), title_text_font_style: "normal", height: 14 }), "above");
  return {
    build: () => ({ figure }),
    references: [],
    clipped: colours.clips,
    leftOut: values.some(v => !Number.isNaN(v) && !colours.holds(v)) || xs.some(v => !horizontal.holds(v)) || ys.some(v => !vertical.holds(v)),
    nearest: (x, y) => [horizontal.nearest(xs, x), vertical.nearest(ys, y)],
    point: (i, j) => [xs[i], ys[j]],
  };
}

// Draws one slice after another into an element. `onPoint(i, j)` hears of the point under the pointer.
class Canvas {
  constructor(element, onPoint) {
    Object.assign(this, { element, onPoint, queue: Promise.resolve() });
  }

  show(slice, pins) {
    const before = this.picture, picture = (this.picture = slice.view.map ? mapPicture(slice) : curvesPicture(slice, pins));
    if (picture.frame && picture.frame === before?.frame) {
      // Building a figure takes far longer than giving one new data.
      this.sources.forEach((source, k) => (source.data = picture.data[k]));
      [this.figure.x_range, this.figure.y_range].forEach((range, k) => {
        const side = picture.sides[k], [start, end] = [side.start, side.end].map(side.back);
        range.setv({ start, end, reset_start: start, reset_end: end });
      });
      return picture;
    }
    const { figure } = Object.assign(this, picture.build());
    this.cursor = new Bokeh.ColumnDataSource({ data: { x: [], y: [] } });
    figure.scatter({ x: { field: "x" }, y: { field: "y" }, source: this.cursor, size: 13, fill_color: null, line_color: "#e00", line_width: 2.5 });
    const pointed = [{ execute: ({ x, y }) => Number.isFinite(x + y) && this.onPoint(...this.picture.nearest(x, y)) }];
    figure.setv({ js_event_callbacks: { mousemove: pointed, tap: pointed } }, { silent: true });
    this.element.setAttribute("aria-busy", "true");
    // A slider sends slices faster than they are drawn, so only the newest is.
    this.queue = this.queue.then(async () => {
      if (figure !== this.figure) return;
      const [old, holder] = [this.element.firstChild, this.element.appendChild(document.createElement("div"))];
      const view = await Bokeh.Plotting.show(figure, holder);
      this.view?.remove();
      Bokeh.documents.splice(0, Bokeh.documents.length - 1);
      old?.remove();
      this.view = view;
      this.element.setAttribute("aria-busy", String(figure !== this.figure));
    });
    return picture;
  }

  mark(i, j) {
    const [x, y] = this.picture.point(i, j);
    this.cursor.data = { x: [x], y: [y] };
  }
}
