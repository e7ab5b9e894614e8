// A finished plan: its totals and saving, the routes on the map and in the timeline, the downloads.

import { get } from "./api.js";
import { cellText, nameOf } from "./cells.js";
import { clockOf } from "./clock.js";
import { routeColour } from "./colours.js";
import { showDirections } from "./directions.js";
import { byId, count, element, reporting, showError, showWarnings } from "./dom.js";
import { downloadLinks } from "./downloads.js";
import { askWhere, innerStops, moved, routesOf } from "./moving.js";
import { measure } from "./plot.js";
import { Timeline } from "./timeline.js";

const MAP_FORMATS = { geojson: "GeoJSON", gpx: "GPX" };
const notes = byId("plan-result-notes");

const money = (amount) => amount.toLocaleString("en", { minimumFractionDigits: 2, maximumFractionDigits: 2 });

/** Return how to write amounts of an objective, in the unit that suits `largest`. */
const writer = (name, unit, largest) => (amount) => measure(name, unit, largest).text({ [name]: amount });

function spoken(seconds) {
  const minutes = Math.round(seconds / 60);
  if (seconds < 120) return `${Math.round(seconds)} s`;
  return minutes < 120 ? `${minutes} min` : `${Math.floor(minutes / 60)} h ${minutes % 60} min`;
}

export class PlanView {
  /** Called with a plan, the routes to start from, and whether to search on from them. */
  onChange = () => {};
  #timeline = new Timeline();
  #shown = null;

  constructor(map) {
    this.map = map;
    this.#timeline.onPoint = this.light;
    this.#timeline.onChoose = this.#choose;
    this.#timeline.onDrop = (...where) => this.#change(moved(this.#shown.plan, ...where));
    byId("improve").addEventListener("click", () => this.#change(routesOf(this.#shown.plan), true));
  }

  hide() {
    if (this.#shown) this.map.setPaths([]);
    this.#shown = null;
    byId("plan").hidden = true;
    byId("map-busy").textContent = "";
  }

  /** Show a job's plan, given the reply for its terminals. With `keepView`, the map stays where it is. */
  async show(job, plan, { objectives, units, terminals }, hasMap, keepView) {
    const stops = new Map(terminals.map((terminal) => [String(terminal.id), terminal]));
    const shown = (this.#shown = { plan, stops });
    const [length, duration] = objectives[0] === "time" ? objectives.toReversed() : objectives;
    const isMoney = length === "cost" && plan.totals?.distance != null;
    const distance = isMoney ? money : writer(length, units[length], plan.distance);
    const driven = (part) => (isMoney ? writer("distance", units.distance, plan.totals.distance)(part.totals.distance) : distance(part.distance));
    const time = units[duration] === "s" ? spoken : writer(duration, units[duration], plan.time);
    byId("plan").hidden = false;
    this.#showTotals(plan, distance, time, driven(plan));
    this.#showUnassigned(plan);
    showWarnings(notes, plan.warnings, "the plan");
    const [result, formats] = [`/v1/plans/${job.id}`, { xlsx: "xlsx", csv: "CSV", ...(hasMap && MAP_FORMATS), json: "JSON" }];
    byId("plan-downloads").replaceChildren(...downloadLinks(result, `plan-${job.id.slice(0, 8)}`, formats, notes));
    const clock = clockOf(units[duration]);
    const titles = plan.routes.map((route) => [
      route.name,
      `leaves ${clock.text(route.start)}`,
      driven(route),
      route.load && `load ${cellText(route.load)}`,
      `duty ${time(route.duty)}`,
      route.waiting && `waits ${time(route.waiting)}`,
      route.cost != null && `costs ${money(route.cost)}`,
    ].filter(Boolean).join(" · "));
    this.#timeline.onDirections = hasMap && reporting(notes, async (position) => {
      const { routes } = await get(result, { directions: true });
      showDirections(`Route ${position + 1}`, routes[position], (id) => nameOf(stops.get(String(id))));
    });
    this.#timeline.show(plan.routes, titles, stops, clock);
    if (!hasMap) return;

    byId("map-busy").textContent = "Loading the routes…";
    const reply = await get(result, { format: "geojson" }).catch((error) => showError(notes, error));
    if (shown !== this.#shown) return;
    byId("map-busy").textContent = "";
    if (reply) this.#draw(reply.features, keepView);
  }

  light = (position) => {
    if (!this.#shown) return;
    this.map.light(position);
    this.#timeline.light(position);
  };

  #showTotals(plan, distance, time, length) {
    const { routes, saving, cost } = plan;
    const served = routes.flatMap((route) => innerStops(route).filter((stop) => stop !== route.stops[0]));
    byId("plan-count").textContent = `${count(served.length, "stop")} on ${count(routes.length, "route")}`;
    const strong = (text) => element("strong", {}, text);
    byId("plan-totals").replaceChildren(...(cost == null ? [strong(length)] : ["Costs ", strong(money(cost)), ` for ${length}`]));
    byId("plan-duty").textContent = `${time(plan.duty)} on duty, with ${time(plan.time)} of driving and ${plan.waiting ? `${time(plan.waiting)} of` : "no"} waiting.`;
    const share = ((100 * saving) / plan.fastest_distance).toFixed(1);
    const cheaper = cost == null ? "" : ` It costs ${money(plan.fastest_cost - cost)} less.`;
    byId("saving").textContent = saving
      ? `That saves ${distance(saving)} (${share}%) over the fastest paths in the same order, for ${time(plan.time - plan.fastest_time)} more of driving.${cheaper}`
      : routes.length ? "The fastest paths are the best for this order." : "";
    const broken = routes.flatMap((route) => route.violations).length;
    byId("broken").textContent = broken ? `These routes break ${count(broken, "rule")}. Move stops again, or choose Improve.` : "";
  }

  #showUnassigned({ unassigned }) {
    const place = (id) => element("button", { class: "stop", onclick: () => this.#choose(id) }, "Put it on a route");
    const items = unassigned.map(({ id, reason, detail }) => element("p", {}, detail, " ", reason === "no_place" ? "" : place(id)));
    const title = element("summary", {}, `${count(items.length, "stop")} unassigned`);
    byId("unassigned").replaceChildren(...(items.length ? [element("details", { open: "" }, title, ...items)] : []));
  }

  #draw(features, keepView) {
    const { plan: { routes, unassigned }, stops } = this.#shown;
    const lines = features.slice(0, routes.length).map(({ geometry }) => geometry?.coordinates ?? []);
    const depots = new Set(routes.flatMap((route) => [route.stops[0], route.stops.at(route.open ? 0 : -1)]));
    const numbered = (route, position) => innerStops(route).map((id, at) => ({ ...stops.get(String(id)), route: position, number: at + 1 }));
    const marks = [
      ...routes.flatMap(numbered).filter(({ id }) => !depots.has(id)),
      ...unassigned.filter(({ reason }) => reason !== "no_place").map(({ id }) => ({ ...stops.get(String(id)), bad: true })),
    ];
    this.map.setPaths(lines, [...depots].map((id) => stops.get(String(id))), { colour: routeColour, marks, keepView });
  }

  #choose = (stop) => {
    const { plan, stops } = this.#shown;
    askWhere(plan, stop, (id) => nameOf(stops.get(String(id))), (routes) => this.#change(routes));
  };

  async #change(routes, isSearched = false) {
    byId("plan").ariaBusy = "true";
    await this.onChange(this.#shown.plan, routes, isSearched).catch((error) => showError(notes, error));
    byId("plan").ariaBusy = "false";
  }
}
