// A finished plan: its totals and saving, the routes on the map and in the timeline, the downloads.

import { plan as planAgain } from "./actions.js";
import { cellText, nameOf } from "./cells.js";
import { clockOf } from "./clock.js";
import { routeColour } from "./colours.js";
import { showDirections } from "./directions.js";
import { byId, count, element, options } from "./dom.js";
import { downloadLinks } from "./downloads.js";
import { flow, stop } from "./model.js";
import { askWhere, innerStops, moved, routesAt, routesOf } from "./moving.js";
import { measure } from "./plot.js";
import { Timeline } from "./timeline.js";

const MAP_FORMATS = { geojson: "GeoJSON", gpx: "GPX" };
const PARTS = { fixed: "the vehicles", duty: "duty", distance: "distance", toll_distance: "tolls", toll: "tolls", time: "driving", cost: "the roads" };

const money = (amount) => amount.toLocaleString("en", { minimumFractionDigits: 2, maximumFractionDigits: 2 });

/** Return how to write amounts of an objective, in the unit that suits `largest`. */
const writer = (name, unit, largest) => (amount) => measure(name, unit, largest).text({ [name]: amount });

function spoken(seconds) {
  const minutes = Math.round(seconds / 60);
  if (seconds < 120) return `${Math.round(seconds)} s`;
  return minutes < 120 ? `${minutes} min` : `${Math.floor(minutes / 60)} h ${minutes % 60} min`;
}

export class PlanView {
  #timeline = new Timeline();
  #shown = null;

  constructor(map) {
    this.map = map;
    this.#timeline.onPoint = this.light;
    this.#timeline.onChoose = this.#choose;
    this.#timeline.onDrop = (...where) => planAgain({ routes: moved(this.#shown.plan, ...where), searches: false });
    byId("improve").addEventListener("click", ({ detail }) => detail > 1 || planAgain({ routes: routesOf(this.#shown.plan) }));
    byId("again-form").addEventListener("submit", (event) => {
      event.preventDefault();
      const { plan, clock } = this.#shown;
      const time = (byId("now").valueAsNumber / 86_400_000) * clock.day;
      const isNextDay = plan.routes.every(({ start }) => time < start) && plan.routes.some(({ end }) => time + clock.day <= end);
      const now = Math.round(1e6 * (time + (isNextDay ? clock.day : 0))) / 1e6;
      planAgain({ routes: routesAt(plan, now, byId("ended").value - 1), now });
    });
  }

  hide() {
    if (this.#shown) this.map.setPaths([]);
    this.#shown = null;
    byId("plan").hidden = true;
    for (const dialog of ["move", "directions"]) byId(dialog).close();
    ["lines", "directions"].forEach(stop);
  }

  select = (id) => this.#timeline.select(id);

  /** Show a job's plan, given the reply for its terminals. If it `keepsView`, the map stays where it is. */
  show({ job, plan, stops: { objectives, units, terminals }, keepsView }, hasMap) {
    const stops = new Map(terminals.map((terminal) => [String(terminal.id), terminal]));
    const [length, duration] = objectives[0] === "time" ? objectives.toReversed() : objectives;
    const clock = clockOf(units[duration]);
    this.#shown = { plan, stops, clock };
    const isMoney = length === "cost" && plan.totals?.distance != null;
    const distance = isMoney ? money : writer(length, units[length], plan.distance);
    const driven = (part) => (isMoney ? writer("distance", units.distance, plan.totals.distance)(part.totals.distance) : distance(part.distance));
    const time = units[duration] === "s" ? spoken : writer(duration, units[duration], plan.time);
    byId("plan").hidden = false;
    this.#showTotals(plan, distance, time, driven(plan));
    this.#showUnassigned(plan);
    byId("plan-multigraph").href = `#job=${plan.multigraph}`;
    const [result, formats] = [`/v1/plans/${job.id}`, { xlsx: "xlsx", csv: "CSV", ...(hasMap && MAP_FORMATS), json: "JSON" }];
    byId("plan-downloads").replaceChildren(...downloadLinks(result, `plan-${job.id.slice(0, 8)}`, formats, "change"));
    byId("again").hidden = clock.day === Infinity || !plan.routes.length;
    byId("ended").replaceChildren(...options(["No breakdown", ...plan.routes.map((_, at) => `Route ${at + 1} has broken down`)]));
    const titles = plan.routes.map((route) => [
      route.name,
      route.ended && "has ended",
      `leaves ${clock.text(route.start)}`,
      driven(route),
      route.load && `load ${cellText(route.load)}`,
      `duty ${time(route.duty)}`,
      route.waiting && `waits ${time(route.waiting)}`,
      route.cost != null && `costs ${money(route.cost)}`,
    ].filter(Boolean).join(" · "));
    this.#timeline.onDirections = hasMap && ((position) => flow("directions", "change", async (api) => {
      const [query, title] = [{ route: position + 1 }, [`Route ${position + 1}`, plan.routes[position].name].filter(Boolean).join(", ")];
      const { routes: [route] } = await api.get(result, { ...query, directions: true });
      showDirections(title, route, stops, clock, downloadLinks(result, `route-${position + 1}`, { xlsx: "xlsx", gpx: "GPX" }, "change", query));
    }));
    this.#timeline.show(plan.routes, titles, stops, clock);
    if (!keepsView) byId("map-frame").scrollIntoView({ block: "nearest" }); // on a narrow screen it is below the forms
    if (hasMap) flow("lines", "change", async (api) => this.#draw((await api.get(result, { format: "geojson" })).features, keepsView));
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
    const parts = Object.entries(plan.costs ?? {}).filter(([, amount]) => amount >= 0.005);
    byId("bill").textContent = parts.length > 1 ? `Of that, ${parts.map(([name, amount]) => `${money(amount)} for ${PARTS[name] ?? name}`).join(", ")}.` : "";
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
    askWhere(plan, stop, (id) => nameOf(stops.get(String(id))), (routes) => planAgain({ routes, searches: false }));
  };
}
