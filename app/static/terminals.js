// The editable list of terminals, with each fault shown under its row.

import { cellText, loadsIn, nameOf } from "./cells.js";
import { byId, count, element } from "./dom.js";

const AMOUNTS = { earliest: "From", latest: "Until", service_time: "Service", demand: "Demand" };
const NUMBER = /^-?\d+(\.\d+)?$/;
const POINT = /^(-?\d+(?:\.\d+)?)\s*,\s*(-?\d+(?:\.\d+)?)$/;

/** Apply what was typed in one cell to a terminal. */
function edit(terminal, field, typed) {
  const text = typed.trim();
  if (field === "place") {
    const [, lon, lat] = POINT.exec(text) ?? [];
    Object.assign(terminal, { node: lon ? undefined : text || undefined, lon: lon && +lon, lat: lat && +lat });
  } else {
    terminal[field] = field in AMOUNTS && NUMBER.test(text) ? Number(text) : (field === "demand" ? loadsIn(text) : text) || undefined;
  }
}

export class TerminalList {
  terminals = [];
  onChange = () => {};
  #table = byId("terminals");

  set(terminals) {
    this.terminals = [];
    for (const body of [...this.#table.tBodies]) body.remove();
    for (const terminal of terminals) this.#append(terminal);
    this.#changed();
  }

  /** Add a terminal under a name that is free, and return its row. */
  add(place) {
    const taken = new Set(this.terminals.map(({ id }) => id));
    let number = this.terminals.length + 1;
    while (taken.has(`stop ${number}`)) number++;
    const row = this.#append({ id: `stop ${number}`, ...place });
    this.#table.parentElement.scrollTop = this.#table.offsetHeight;
    this.#changed();
    return row;
  }

  /** Show the faults that have a row, and return the others. */
  showFaults(faults) {
    for (const old of this.#table.querySelectorAll(".fault")) old.remove();
    for (const input of this.#table.querySelectorAll("[aria-invalid]")) input.removeAttribute("aria-invalid");
    return faults.filter(({ index, field, detail }) => {
      const row = this.#table.tBodies[index];
      if (!row) return true;
      const cell = field === "id" || field in AMOUNTS ? field : "place";
      row.querySelector(`[name="${cell}"]`).setAttribute("aria-invalid", "true");
      row.append(element("tr", { class: "fault" }, element("td", { class: "error", colspan: 7 }, detail)));
      return false;
    });
  }

  revealFault() {
    this.#table.querySelector("[aria-invalid]")?.focus();
  }

  #append(terminal) {
    const cell = (field, label, value) => {
      const onchange = ({ target }) => {
        edit(terminal, field, target.value);
        this.#changed();
      };
      const several = terminal.windows && (field === "earliest" || field === "latest") ? "several" : "";
      const placeholder = field === "id" ? nameOf(terminal) : several;
      return element("td", {}, element("input", { name: field, "aria-label": label, value: cellText(value), placeholder, onchange }));
    };
    const onclick = () => {
      this.terminals.splice(this.terminals.indexOf(terminal), 1);
      ((row.nextElementSibling ?? row.previousElementSibling).querySelector("button") ?? byId("add-terminal")).focus();
      row.remove();
      this.#changed();
    };
    const point = terminal.lon == null ? "" : [terminal.lon, terminal.lat].map((n) => +(+n).toFixed(6)).join(", ");
    const cells = [
      cell("id", "Name", terminal.id),
      cell("place", "Node, or lon and lat", terminal.node ?? point),
      ...Object.entries(AMOUNTS).map(([field, label]) => cell(field, label, terminal[field])),
      element("td", {}, element("button", { "aria-label": "Remove this terminal", onclick }, "×")),
    ];
    const row = element("tbody", {}, element("tr", {}, ...cells));
    this.terminals.push(terminal);
    this.#table.append(row);
    return row;
  }

  #changed() {
    this.#table.hidden = !this.terminals.length;
    byId("terminal-count").textContent = this.terminals.length ? count(this.terminals.length, "terminal") : "";
    this.onChange();
  }
}
