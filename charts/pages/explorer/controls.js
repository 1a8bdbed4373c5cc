// The page's controls, and all that follows them. Text reaches the page through textContent alone.

const content = JSON.parse(document.getElementById("content").textContent);
const say = (english, japanese) => (document.documentElement.lang === "ja" ? japanese : english);
const byId = id => document.getElementById(id);

function element(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

const described = ({ symbol, meaning }) => (symbol === meaning ? meaning : `${meaning}, ${symbol}`);

function offer(select, variables, chosen, none) {
  const options = variables.map(variable => new Option(described(variable), variable.name));
  select.replaceChildren(...(none ? [new Option(none, "")] : []), ...options);
  select.value = [...select.options].some(option => option.value === chosen) ? chosen : select.options[0].value;
  return select.value;
}

class Explorer {
  constructor() {
    this.point = [0, 0];
    this.pins = [];
    // What a pin is called. The live page lists the changes that were made to the study.
    this.describeChanges = () => "";
    this.canvas = new Canvas(byId("chart"), (i, j) => this.read(i, j));
    for (const key of ["output", "x", "by", "system"]) byId(key).onchange = () => this.change(key, byId(key).value);
    for (const key of ["map", "logX", "logY", "logZ"]) byId(key).onchange = () => this.change(key, byId(key).checked);
    byId("chart").onkeydown = event => this.step(event);
    ["low", "high"].forEach((key, k) => (byId(key).oninput = () => {
      this.view.limits[k] = byId(key).valueAsNumber / this.slice.output.units[this.view.system].scale;
      this.draw();
    }));
    byId("save").onclick = () => this.save();
    byId("pin").onclick = () => this.setPins([...this.pins, this.pin()]);
    byId("unpin").onclick = () => this.setPins([]);
    byId("page").onsubmit = event => event.preventDefault();
  }

  // Show a result. The view stays where it was, as far as the new axes allow.
  load(result) {
    const before = this.dataset, dataset = new Dataset(result.variables);
    const at = before ? Object.fromEntries(Object.entries(this.view.place).map(([dim, k]) => [dim, before.get(dim).values[k]])) : result.start.at;
    const place = dataset.all.filter(v => v.dims[0] === v.name)
      .map(v => [v.name, dataset.nearest(v.name, at[v.name]) ?? dataset.ordered(v.name)[v.values.length >> 1]]);
    // An axis that had one value for a while, as a list was being typed, comes back when it has more.
    this.axes ??= { x: result.start.x, by: result.start.by };
    Object.assign(this, { dataset, result, view: { ...(this.view ?? result.start), ...this.axes, place: Object.fromEntries(place) } });
    document.title = byId("title").textContent = result.title;
    byId("warnings").replaceChildren(...result.warnings.map(text => element("li", {}, text)));
    byId("findings").textContent = result.findings.join("\n");
    byId("about").replaceChildren(...result.about.filter(Boolean).map(text => element("p", {}, text)));
    const thinned = Object.entries(result.thinned).map(([dim, size]) => say(
      `${dataset.length(dim)} of the ${size} values of ${dim}`, `${dim} の ${size} 個の値のうち ${dataset.length(dim)} 個`));
    byId("thinning").textContent = thinned.length ? say(
      `To stay small, the page keeps ${thinned.join(", ")}, so a peak between them is not seen.`,
      `容量を抑えるため、${thinned.join("、")}のみを含む。間のピークは表示されない。`) : "";
    this.arrange();
  }

  pin() {
    const { dataset, view, slice } = this, fixed = slice.fixedAxes.map(dim => dataset.get(dim).setting(view.place, view.system));
    const label = [this.describeChanges(), ...fixed].filter(Boolean).join(", ");
    return { dataset, label, view: { ...view, place: { ...view.place } } };
  }

  setPins(pins) {
    this.pins = pins;
    byId("unpin").hidden = !pins.length;
    this.draw();
  }

  change(key, value) {
    if (key === "x" && value === this.view.by) this.view.by = this.view.x;
    this.view[key] = value;
    if (key === "x" || key === "by") this.axes = { x: this.view.x, by: this.view.by };
    this.arrange();
  }

  // Offer only what the chosen output and axes allow.
  arrange() {
    const { dataset, view } = this;
    const outputs = dataset.all.filter(v => v.output && !v.words && dataset.axesOf(v).length);
    byId("system").value = view.system;
    document.body.classList.toggle("no-grid", !outputs.length);
    if (!outputs.length) {
      this.slice = null;
      listFixed(dataset, view.system);
      return this.listChecks(view.place);
    }
    view.output = offer(byId("output"), outputs, view.output);
    const output = dataset.get(view.output);
    if (view.limitsOf !== view.output) Object.assign(view, { limitsOf: view.output, limits: [...(output.limits ?? [NaN, NaN])] });
    ["low", "high"].forEach((key, k) => (byId(key).value = Number.isFinite(view.limits[k]) ? formatted(view.limits[k] * output.units[view.system].scale) : ""));
    const axes = dataset.axesOf(dataset.get(view.output)).map(dim => dataset.get(dim));
    view.x = offer(byId("x"), axes, view.x);
    view.by = offer(byId("by"), axes.filter(axis => axis.name !== view.x), view.by, say("none", "なし"));
    const allow = (key, allowed) => {
      byId(key).checked = view[key] = Boolean(allowed && view[key]);
      byId(key).disabled = !allowed;
    };
    allow("map", view.by && dataset.isContinuous(view.x) && dataset.isContinuous(view.by));
    allow("logX", dataset.isContinuous(view.x));
    allow("logY", view.map || !["z", "toe_level"].includes(view.x));
    allow("logZ", view.map);
    byId("pin").disabled = view.map;
    // A check may vary along an axis that the output lacks, such as the depth. Its slider says where it is read.
    const read = new Set([output, ...dataset.all.filter(v => v.isCheck)].flatMap(v => dataset.axesOf(v)));
    byId("sliders").replaceChildren(...[...read].filter(dim => dim !== view.x && dim !== view.by).map(dim => this.slider(dataset.get(dim))));
    this.draw();
  }

  slider(axis) {
    const { dataset, view } = this, order = dataset.ordered(axis.name), shown = element("output");
    const range = element("input", { type: "range", name: axis.name, min: 0, max: order.length - 1 });
    const label = () => {
      shown.textContent = [axis, ...dataset.columnsOf(axis.name)].map(v => v.setting(view.place, view.system)).join(", ");
      range.setAttribute("aria-valuetext", shown.textContent);
    };
    range.value = order.indexOf(view.place[axis.name]);
    range.oninput = () => {
      view.place[axis.name] = order[range.valueAsNumber];
      label();
      this.draw();
    };
    label();
    return element("label", {}, axis.meaning, range, shown);
  }

  draw() {
    const { dataset, view } = this, slice = (this.slice = new Slice(dataset, view));
    const pins = view.map ? [] : this.pins.filter(pin => pin.view.output === view.output && pin.view.x === view.x);
    const pinned = pins.map(pin => new Slice(pin.dataset, { ...pin.view, system: view.system }));
    const { leftOut, clipped, references } = this.canvas.show(slice, pinned), by = dataset.get(view.by);
    const key = (line, text) => {
      const swatch = element("i");
      swatch.style.borderTop = line;
      return element("li", {}, swatch, text);
    };
    byId("legend").replaceChildren(
      ...(by && !view.map ? slice.across : []).map((_, j) => key(
        `3px ${curveStyle(j).dash.length ? "dashed" : "solid"} ${curveStyle(j).colour}`,
        [by, ...dataset.columnsOf(view.by).filter(v => v.words)].map(v => v.setting(slice.place(0, j), view.system)).join(", "))),
      ...[...new Set(references.map(line => line.label))].map(label => key("2px dotted #000", label)),
      ...pins.map(({ label }) => key(`2px solid ${PINNED}`, say("pinned", "残した曲線") + (label && `: ${label}`))));
    const remarks = [[view.x, slice.along], [view.by, slice.across]]
      .filter(([dim, drawn]) => dim && drawn.length < dataset.length(dim))
      .map(([dim, { length }]) => say(
        `The chart draws ${length} of the ${dataset.length(dim)} values of ${dataset.get(dim).symbol} that this page holds; the CSV has those ${dataset.length(dim)}.`,
        `このページが持つ ${dataset.get(dim).symbol} の ${dataset.length(dim)} 個の値のうち ${length} 個を表示。CSV には ${dataset.length(dim)} 個を含む。`));
    if (leftOut) remarks.push(say("Values that this scale cannot show are left out.", "この目盛で表せない値は省略。"));
    if (clipped) remarks.push(say("Some values lie beyond the limits shown; type other limits to see them.", "表示範囲の外にも値がある。表示範囲を入力すれば見られる。"));
    byId("remarks").textContent = remarks.join(" ");
    byId("toml").textContent = slice.chartTable(document.documentElement.lang);
    listFixed(dataset, view.system);
    this.read(...this.point);
  }

  read(i, j) {
    const { dataset, view, slice } = this, within = (k, { length }) => Math.max(0, Math.min(k, length - 1));
    this.point = [within(i, slice.along), within(j, slice.across)];
    const place = slice.place(...this.point), { output } = slice;
    const inputs = [view.x, view.by].filter(Boolean).flatMap(dim => [dataset.get(dim), ...dataset.columnsOf(dim)]);
    byId("at").textContent = inputs.map(v => v.setting(place, view.system)).join(", ");
    byId("value").textContent = output.setting(place, view.system);
    byId("why").textContent = Number.isNaN(output.stored(place)) ? whyEmpty(dataset, output, place) : "";
    this.listChecks(place);
    this.canvas.mark(...this.point);
  }

  // Each check at the point that is read. One with no result has not passed.
  listChecks(place) {
    const checks = this.dataset.all.filter(v => v.isCheck).map(v => {
      const passes = v.stored(place) === 1, ratio = v.utilisations?.[v.offset(place)] ?? NaN;
      return { v, passes, ratio, rank: Number.isNaN(ratio) ? (passes ? -Infinity : Infinity) : ratio };
    });
    // Without every ratio, nothing shows which of the passing checks is nearest to its limit.
    const worst = checks.reduce((a, b) => (b.rank > a.rank ? b : a), checks[0]);
    const governs = checks.length > 1 && (!worst.passes || checks.every(check => !Number.isNaN(check.ratio))) ? worst : null;
    const items = checks.map(check => {
      const { v, passes, ratio } = check, verdict = v.flags[v.stored(place)] ?? say("no result", "結果なし");
      // Rounded up, so that a failure never reads 1.00.
      const parts = [verdict, Number.isFinite(ratio) && (Math.ceil(100 * ratio - 1e-9) / 100).toFixed(2), check === governs && say("governs", "支配")];
      const className = `${passes ? "passed" : "failed"}${check === governs ? " governs" : ""}`;
      return element("li", { className }, `${v.meaning}: ${parts.filter(Boolean).join(", ")}`);
    });
    const missing = this.result.unstoredChecks;
    if (items.length && missing.length) items.push(element("li", {}, say("not among the outputs: ", "出力にない照査：") + missing.join(", ")));
    byId("checks").replaceChildren(...items);
  }

  step(event) {
    const far = Math.ceil(this.slice.along.length / 10), { downward, view } = this.slice;
    const [right, up] = downward ? [[0, 1], [-1, 0]] : [[1, 0], [0, view.map && view.by === "z" ? -1 : 1]];
    const back = move => move.map(k => -k);
    const move = {
      ArrowRight: right, ArrowLeft: back(right), ArrowUp: up, ArrowDown: back(up),
      PageUp: [far, 0], PageDown: [-far, 0], Home: [-Infinity, 0], End: [Infinity, 0],
    }[event.key];
    if (!move) return;
    event.preventDefault();
    this.read(this.point[0] + move[0], this.point[1] + move[1]);
  }

  save() {
    const text = this.slice.csv();
    // Excel needs the byte-order mark to read UTF-8, and some other readers trip on it.
    const file = new Blob([/^[\0-\x7f]*$/.test(text) ? "" : "\ufeff", text], { type: "text/csv" });
    download(file, `${this.slice.name}.csv`);
  }
}

function download(file, name) {
  element("a", { href: URL.createObjectURL(file), download: name }).click();
}

// The dataset counts its reasons over all cells. Only a solution's status is kept cell by cell.
function whyEmpty(dataset, output, place) {
  const status = dataset.get("solve_status"), reasons = output.whyEmpty;
  if (status?.dims.every(dim => output.dims.includes(dim)) && status.stored(place) > 1) {
    return say("Empty: no solution", "値なし：解なし") + ` (${status.amount(place, "si")})`;
  }
  if (!reasons.length) return say("Empty: the method gives no value here.", "値なし：この条件では値が得られない。");
  return (reasons.length > 1 ? say("Empty, for one of these reasons:\n", "値なし。理由は次のいずれか：\n") : say("Empty: ", "値なし：")) + reasons.join("\n");
}

function listFixed(dataset, system) {
  const first = Object.fromEntries(dataset.all.map(v => [v.name, 0]));
  const row = v => element("tr", {}, element("th", { scope: "row" }, described(v)), element("td", {}, v.amount(first, system)));
  const single = dataset.all.filter(v => v.values.length === 1);
  for (const [id, listed] of [["results", single.filter(v => v.output)], ["constants", single.filter(v => !v.output)]]) {
    byId(id).tBodies[0].replaceChildren(...listed.map(row));
    byId(id).hidden = !listed.length;
  }
}

const explorer = new Explorer();
if (content.variables) explorer.load(content);
else document.body.classList.add("no-grid");
// After Back or Forward, a browser may refill the controls without telling the page.
addEventListener("pageshow", () => setTimeout(() => explorer.dataset && explorer.arrange()));
