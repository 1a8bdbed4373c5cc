// A nomogram's picture, with a ruler that follows the pointer or the values typed.

function drawn(tag, attributes) {
  const made = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  return made;
}

class LiveNomogram {
  constructor({ name, title, picture, sheet, units }) {
    Object.assign(this, { sheet, units, inputs: { ...sheet.example.inputs } });
    // Rounding the answer adds at most a tenth to the sheet's own error.
    this.digits = Math.min(Math.max(4, Math.ceil(Math.log10(50 / sheet.error.geometric))), 8);
    this.entries = element("div", { className: "entries" });
    this.answer = element("div", { className: "answers", ariaLive: "polite" });
    this.pencil = drawn("g", { transform: `matrix(${sheet.svg.matrix.join(" ")})` });
    const overlay = drawn("svg", { viewBox: sheet.svg.view_box.join(" "), "aria-hidden": "true" });
    overlay.append(this.pencil);
    this.grips = new Map([...new Reading(sheet, this.inputs).handles.keys()].map(key => [key, this.grip(key)]));
    const error = formatted(100 * (sheet.error.total ?? sheet.error.geometric), 2);
    const remark = element("p", { className: "quiet" }, say(
      `Drag a red ring, or type values. The answer is read off the scales, and is within ${error}% of the model.`,
      `赤い輪を動かすか、値を入力する。答えは目盛から読み取った値で、モデルとの差は ${error}% 以内。`));
    const image = element("img", { src: `data:image/svg+xml;base64,${picture}`, alt: title });
    this.element = element("section", { className: "nomogram", id: `nomogram-${name}` }, element("h2", {}, title), remark,
      element("div", { className: "split" },
        element("div", { className: "controls" }, this.entries, this.answer),
        element("div", { className: "sheet view" }, image, overlay, ...this.grips.values())));
    this.arrange();
  }

  // The fields and answers are in the sheet's own units, until another system is chosen.
  unit(name) {
    const { system } = explorer.view, { unit, factor } = this.sheet.variables[name];
    return system === content.start.system ? { unit, scale: factor } : this.units[name][system];
  }

  arrange() {
    this.fields = this.sheet.inputs.map(name => this.field(name));
    this.entries.replaceChildren(...this.fields.map(field => field.parentElement));
    this.show(true);
  }

  label(name) {
    const { symbol, name: meaning } = this.sheet.variables[name], { unit } = this.unit(name);
    const words = element("span", { className: "meaning" }, meaning && meaning !== symbol ? `${meaning}, ` : "");
    return [words, symbol + (unit ? ` (${unit})` : "")];
  }

  field(name) {
    const factor = this.unit(name).scale, [low, high] = this.sheet.ranges[name];
    const [min, max] = [low, high].map(value => Number((value * factor).toPrecision(9)));
    const step = 10 ** Math.floor(Math.log10((max - min) / 50));
    const field = element("input", { type: "number", name, min, max, step: "any" });
    field.oninput = () => {
      const value = field.valueAsNumber;
      this.inputs[name] = value >= min && value <= max ? Math.min(Math.max(value / factor, low), high) : NaN;
      this.show(false);
    };
    field.onkeydown = event => {
      const way = { ArrowUp: 1, ArrowDown: -1 }[event.key];
      if (!way) return;
      event.preventDefault();
      field.value = formatted(Math.min(Math.max((field.valueAsNumber || min) + way * step, min), max), 9);
      field.oninput();
    };
    element("label", {}, ...this.label(name), `: ${formatted(min, 4)} – ${formatted(max, 4)}`, field);
    return field;
  }

  grip(key) {
    const ring = element("div", { className: "handle" });
    ring.onpointerdown = event => ring.setPointerCapture(event.pointerId);
    ring.onpointermove = event => {
      if (!ring.hasPointerCapture(event.pointerId)) return;
      const { x, y } = new DOMPoint(event.clientX, event.clientY).matrixTransform(this.pencil.getScreenCTM().inverse());
      this.inputs = draggedTo(this.sheet, this.inputs, key, [x, y]);
      this.show(true);
    };
    return ring;
  }

  show(retype) {
    const { sheet } = this, shown = (name, value) => formatted(value * this.unit(name).scale, this.digits);
    for (const field of retype ? this.fields : []) {
      field.value = Number.isNaN(this.inputs[field.name]) ? "" : shown(field.name, this.inputs[field.name]);
    }
    const { values, lines, handles, answers } = new Reading(sheet, this.inputs);
    const isOnSheet = point => !point.flat().some(Number.isNaN);
    this.pencil.replaceChildren(
      ...lines.filter(isOnSheet).map(line => drawn("polyline", { class: "ruler", points: line.flat().join(" ") })),
      ...answers.filter(isOnSheet).map(([cx, cy]) => drawn("circle", { class: "answer", cx, cy, r: 1 })));
    for (const [key, { point }] of handles) {
      const ring = this.grips.get(key);
      ring.hidden = !isOnSheet(point);
      ring.style.left = `${(100 * point[0]) / sheet.paper.width_mm}%`;
      ring.style.top = `${100 - (100 * point[1]) / sheet.paper.height_mm}%`;
    }
    const outside = sheet.inputs.filter(name => Number.isNaN(this.inputs[name]));
    const read = Object.keys(values).filter(name => !sheet.inputs.includes(name) && name !== sheet.output);
    const reading = name => element("label", {}, ...this.label(name), element("output", { name }, shown(name, values[name])));
    this.answer.replaceChildren(...(outside.length
      ? outside.map(name => element("p", { className: "problem" }, ...this.label(name), say(" is not on its scale.", " が目盛の範囲外。")))
      : [...read, sheet.output].map(reading)));
  }
}

const nomograms = content.nomograms.map(nomogram => new LiveNomogram(nomogram));
byId("nomograms").append(...nomograms.map(nomogram => nomogram.element));
byId("system").addEventListener("change", () => nomograms.forEach(nomogram => nomogram.arrange()));
addEventListener("pageshow", () => setTimeout(() => nomograms.forEach(nomogram => nomogram.arrange())));
// A link's target did not exist when the browser first looked for it.
addEventListener("load", () => byId(decodeURIComponent(location.hash.slice(1)))?.scrollIntoView());
