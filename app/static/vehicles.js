// The fleet: a row for each kind of vehicle, and the prices of those that have none of their own.

import { cellText, typed } from "./cells.js";
import { byId, element } from "./dom.js";

const FIELDS = { count: "Vehicles", capacity: "Capacity", earliest: "Shift from", latest: "Shift until" };

export class Fleet {
  #body = byId("vehicles").tBodies[0];
  #prices = [...byId("prices").querySelectorAll("input")];
  #ids = [];

  constructor() {
    this.set([{}]);
    byId("add-vehicles").addEventListener("click", () => this.#append({ count: 1 }).querySelector("select").focus());
  }

  /** The kinds as the API takes them, with any fields that came from a request and have no cell. */
  get vehicles() {
    const values = (inputs) => Object.fromEntries([...inputs].map((input) => [input.name, typed(input)]));
    return [...this.#body.rows].map((row) => {
      const { chosen } = row.querySelector("select");
      const prices = values(this.#prices.filter((input) => !input.disabled));
      return { ...prices, ...row.given, depot: this.#ids.includes(chosen) ? chosen : undefined, ...values(row.querySelectorAll("input")) };
    });
  }

  /** Show some kinds. Unless they are `asPlanned`, kinds without prices leave the form's prices as they are. */
  set(vehicles, asPlanned = false) {
    const kinds = vehicles.map((kind) => ({ count: 1, ...kind }));
    if (asPlanned || kinds.some((kind) => this.#prices.some(({ name }) => kind[name] != null))) {
      for (const input of this.#prices) {
        const [first, ...others] = kinds.map((kind) => kind[input.name]);
        const isShared = others.every((price) => price === first);
        input.value = isShared ? cellText(first) : "";
        if (isShared) for (const kind of kinds) delete kind[input.name];
      }
    }
    this.#body.replaceChildren();
    for (const kind of kinds) this.#append(kind);
  }

  /** Prices apply only to a multigraph of distance and time. */
  setObjectives(names) {
    for (const input of this.#prices) input.disabled = !(names.includes("distance") && names.includes("time"));
  }

  /** Offer the terminals as depots. One that is gone gives way to the first. */
  setTerminals(terminals) {
    this.#ids = terminals.map(({ id, node }, position) => String(id ?? node ?? position));
    for (const choice of this.#body.querySelectorAll("select")) this.#offer(choice, choice.chosen);
  }

  #offer(choice, wanted) {
    choice.replaceChildren(...this.#ids.map((id) => element("option", { value: id }, id)));
    choice.chosen = wanted;
    if (this.#ids.includes(wanted)) choice.value = wanted;
  }

  #append(kind) {
    const depot = element("select", { "aria-label": "Depot", onchange: () => (depot.chosen = depot.value) });
    this.#offer(depot, kind.depot?.toString());
    const inputs = Object.entries(FIELDS).map(([name, label]) => element("input", { name, "aria-label": label, value: cellText(kind[name]) }));
    const onclick = () => {
      row.remove();
      byId("add-vehicles").focus();
    };
    const remove = element("button", { "aria-label": "Remove these vehicles", onclick }, "×");
    const row = element("tr", {}, ...[depot, ...inputs, remove].map((cell) => element("td", {}, cell)));
    this.#body.append(Object.assign(row, { given: kind }));
    return row;
  }
}
