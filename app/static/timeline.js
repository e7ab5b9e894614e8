// A plan's timeline: for each stop, when the vehicle is there, against the stop's windows.

import { nameOf } from "./cells.js";
import { routeColour } from "./colours.js";
import { byId, element } from "./dom.js";
import { pastCount } from "./moving.js";

const windowsOf = ({ windows, earliest, latest }) => windows ?? (earliest || latest != null ? [[earliest ?? 0, latest]] : []);

export class Timeline {
  onPoint = () => {};
  onChoose = () => {};
  onDrop = () => {};
  onDirections = null;
  #dragged = null;
  #box = byId("timeline");
  #routes = [];

  /** Show routes under their `titles`. `stops` has the terminals by id. */
  show(routes, titles, stops, clock) {
    const first = Math.min(...routes.map(({ start }) => start));
    const last = Math.max(...routes.map(({ end }) => end));
    const margin = 0.05 * (last - first) || 1;
    const [from, to] = [first - margin, last + margin];
    const share = (moment) => (100 * (Math.max(from, Math.min(to, moment ?? to)) - from)) / (to - from);
    const bar = (kind, start, end) => element("i", { class: kind, style: `left:${share(start)}%;width:${share(end) - share(start)}%` });

    const row = (route, position, at) => {
      const [leg, onward] = route.legs.slice(at);
      const [stop, departure] = [stops.get(String(leg.target)), onward?.departure ?? (route.open ? route.end : null)];
      const [windows, start] = [windowsOf(stop), departure === null ? leg.arrival : leg.arrival + leg.wait];
      const open = windows.map(([opens, closes]) => (closes == null ? `from ${clock.text(opens)}` : `${clock.text(opens)} to ${clock.text(closes)}`));
      const breaks = (route.breaks ?? []).filter((each) => each.leg === at);
      const title = [
        `${nameOf(stop)}: arrives ${clock.text(leg.arrival)}${leg.late ? ", which is late" : ""}`,
        ...(start > leg.arrival ? [`waits until ${clock.text(start)}`] : []),
        ...(departure === null ? [] : [`leaves ${clock.text(departure)}`]),
        ...breaks.map((each) => `a break before it from ${clock.text(each.start)} to ${clock.text(each.start + each.duration)}`),
        ...(open.length ? [`open ${open.join(" and ")}`] : []),
      ].join(", ");
      // In a night shift, a window in the small hours is that night's.
      const isNextDay = (closes) => closes != null && closes < first && first < clock.day && start >= clock.day;
      const spans = windows.map((window) => (isNextDay(window[1]) ? window.map((each) => each + clock.day) : window));
      const bars = [
        ...spans.filter(([opens, closes]) => opens <= to && (closes ?? to) >= from).map((window) => bar("window", ...window)),
        bar("drive", leg.departure, leg.arrival),
        bar("wait", leg.arrival, start),
        bar("service", start, departure ?? start),
        ...breaks.map((each) => bar("rest", each.start, each.start + each.duration)),
        bar("arrival", leg.arrival, leg.arrival),
      ];
      const isServed = departure !== null && leg.target !== route.stops[0] && at >= pastCount(route);
      const label = [element("b", {}, departure === null ? "" : String(at + 1)), nameOf(stop)];
      const moving = { class: "stop", draggable: true, onclick: () => this.onChoose(leg.target), ondragstart: () => (this.#dragged = leg.target), ondragend: () => (this.#dragged = null) };
      const cells = [
        isServed ? element("button", moving, ...label) : element("span", {}, ...label),
        element("time", {}, clock.text(leg.arrival)),
        element("div", { role: "img", "aria-label": title }, ...bars),
      ];
      return element("li", { title, class: leg.late ? "late" : at < pastCount(route) ? "done" : "", "data-stop": leg.target, ...this.#target(position, at + 1) }, ...cells);
    };

    this.#routes = routes.map((route, position) => {
      const [light, dim] = [() => this.onPoint(position), () => this.onPoint(null)];
      const events = { onpointerenter: light, onfocus: light, onpointerleave: dim, onblur: dim };
      const directions = this.onDirections ? element("button", { onclick: () => this.onDirections(position) }, "Directions") : "";
      const title = element("h3", this.#target(position, 0), `Route ${position + 1}`, directions, element("em", {}, titles[position]));
      const broken = route.violations.map(({ detail }) => element("p", { class: "error" }, detail));
      const rows = element("ol", {}, ...route.legs.map((_, at) => row(route, position, at)));
      return element("div", { class: "route", tabindex: 0, style: `--route:${routeColour(position)}`, ...events }, title, ...broken, rows);
    });
    const ticks = routes.length ? clock.ticks(Math.max(from, 0), to) : [];
    const axis = element("div", {}, ...ticks.map((tick) => element("time", { style: `left:${share(tick)}%` }, clock.text(tick))));
    this.#box.replaceChildren(element("div", { class: "axis", "aria-hidden": true }, axis), ...this.#routes);
  }

  /** Return the handlers by which a stop is dropped after the first `place` stops of a route. */
  #target(route, place) {
    const mark = (isOver) => (event) => {
      if (this.#dragged === null) return;
      event.preventDefault();
      event.currentTarget.classList.toggle("over", isOver);
      if (event.type === "drop") this.onDrop(this.#dragged, route, place);
    };
    return { ondragover: mark(true), ondragleave: mark(false), ondrop: mark(false) };
  }

  select(id) {
    for (const row of this.#box.querySelectorAll("li")) row.ariaCurrent = row.dataset.stop === id ? "true" : null;
    this.#box.querySelector("[aria-current]")?.scrollIntoView({ block: "nearest" });
  }

  light(position) {
    this.#routes.forEach((route, at) => route.classList.toggle("lit", at === position));
  }
}
