// The page of `pilecharts serve`: fields that change the study, and the results that come back.

class LiveStudy {
  constructor() {
    this.token = new URLSearchParams(location.search).get("token");
    this.changes = {};
    this.fields = [];
    // The number of the newest request, and the changes behind the result on the page.
    this.asked = 0;
    this.shown = {};
    explorer.describeChanges = () => Object.entries(this.shown).map(([name, text]) => `${name} = ${text}`).join(", ") || say("the study as saved", "保存されたスタディ");
    byId("revert").onclick = () => {
      this.changes = {};
      this.listFields(this.fields);
      this.ask();
    };
    for (const button of document.querySelectorAll("[data-download]")) button.onclick = () => this.download(button);
    this.socket = new WebSocket(`ws://${location.host}/results?token=${encodeURIComponent(this.token)}`);
    this.socket.onopen = () => this.ask();
    this.socket.onmessage = ({ data }) => this.hear(JSON.parse(data));
    this.socket.onclose = () => this.markStale(say("The server has stopped. What is shown may be out of date.", "サーバーが停止した。表示は最新でない可能性がある。"));
    this.markStale(say("Computing…", "計算中…"));
  }

  markStale(status, mistake = "") {
    document.body.classList.add("stale");
    byId("status").textContent = status;
    byId("mistake").textContent = mistake;
    byId("progress").hidden = true;
    for (const button of document.querySelectorAll("[data-download], #save")) button.disabled = true;
  }

  ask() {
    if (this.socket.readyState !== WebSocket.OPEN) return;
    this.markStale(say("Computing…", "計算中…"));
    this.socket.send(JSON.stringify({ id: ++this.asked, changes: this.changes }));
  }

  async hear(message) {
    if (message.saved) return this.ask();
    if (message.id !== this.asked) return;
    if ("progress" in message) return Object.assign(byId("progress"), { hidden: false, value: message.progress });
    if (message.fields && JSON.stringify(message.fields) !== JSON.stringify(this.fields)) this.listFields(message.fields);
    // The saved study may no longer have an input that was changed.
    const gone = Object.keys(this.changes).filter(name => !this.fields.some(field => field.name === name));
    for (const name of gone) delete this.changes[name];
    if (gone.length) return this.ask();
    if (message.error) {
      return this.markStale(explorer.dataset ? say("Not computed. The last good result is shown.", "計算できない。直前の結果を表示している。") : "", message.error);
    }
    this.shown = { ...this.changes };
    explorer.load(message.result);
    await explorer.canvas.queue;
    if (message.id !== this.asked) return;
    document.body.classList.remove("stale");
    byId("status").textContent = "";
    byId("progress").hidden = true;
    for (const button of document.querySelectorAll("[data-download], #save")) button.disabled = false;
  }

  listFields(fields) {
    this.fields = fields;
    const groups = [...new Set(fields.map(field => field.group))].map((group, k) => element(
      "details", { open: k === 0 || fields.some(field => field.group === group && field.name in this.changes) },
      element("summary", {}, group), ...fields.filter(field => field.group === group).map(field => this.control(field))));
    const hint = say("Type a value such as 600 mm, a list such as 0.6, 0.8, or a range such as 18 to 36 step 0.5.",
      "600 mm のような値、0.6, 0.8 のような並び、18 to 36 step 0.5 のような範囲を入力する。");
    byId("fields").replaceChildren(element("p", { className: "quiet" }, hint), ...groups);
  }

  control({ name, label, text, hint, words }) {
    const input = element("input", { name, value: this.changes[name] ?? text, placeholder: hint, maxLength: 2000, spellcheck: false, autocapitalize: "off" });
    const choices = element("datalist", { id: `words-${name}` }, ...words.map(word => new Option(word)));
    if (words.length) input.setAttribute("list", choices.id);
    input.classList.toggle("changed", name in this.changes);
    input.oninput = () => {
      if (input.value.trim() === text) delete this.changes[name];
      else this.changes[name] = input.value.trim();
      input.classList.toggle("changed", name in this.changes);
      this.ask();
    };
    return element("label", {}, label, input, choices);
  }

  async download(button) {
    const { dataset, slice, view, point } = explorer, place = slice ? slice.place(...point) : view.place;
    const select = Object.fromEntries(Object.entries(place).map(([dim, k]) => [dim, dataset.get(dim).values[k]]));
    const chart = slice?.chartKeys(document.documentElement.lang) ?? {};
    button.disabled = true;
    try {
      const response = await fetch(`/${button.dataset.download}?token=${encodeURIComponent(this.token)}`, {
        method: "POST",
        body: JSON.stringify({ changes: this.changes, chart, select, units: view.system }),
      });
      byId("mistake").textContent = response.ok ? "" : await response.text();
      if (response.ok) download(await response.blob(), decodeURIComponent(response.headers.get("X-File-Name")));
    } catch (error) {
      byId("mistake").textContent = String(error);
    }
    button.disabled = document.body.classList.contains("stale");
  }
}

const live = new LiveStudy();
