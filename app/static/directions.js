// One driver's route, leg by leg, to read, print or download.

import { cellText, nameOf } from "./cells.js";
import { byId, element } from "./dom.js";

const length = (metres) => (metres < 1000 ? `${metres} m` : `${(metres / 1000).toFixed(1)} km`);

/** Show a route whose legs have their directions. `stops` has the terminals by id. */
export function showDirections(title, route, stops, clock, links) {
  const step = ({ instruction, metres }) => element("li", {}, instruction, element("small", {}, length(metres)));
  byId("directions-title").textContent = title;
  byId("route-downloads").replaceChildren(element("button", { onclick: () => print() }, "Print"), ...links);
  byId("steps").replaceChildren(...route.legs.flatMap((leg, at) => {
    const stop = stops.get(String(leg.target));
    const goods = ["demand", "pickup"].filter((name) => leg[name]).map((name) => `${name}: ${cellText(leg[name])}`);
    const details = Object.entries(stop.details ?? {}).map(([name, text]) => `${name}: ${text}`);
    const breaks = (route.breaks ?? []).filter((each) => each.leg === at);
    return [
      element("h3", {}, `${at + 1}. To ${nameOf(stop)}, at ${clock.text(leg.arrival)}`),
      element("p", { class: "quiet" }, [...details, ...goods].join(" · ")),
      element("ol", {}, ...leg.directions.map(step)),
      ...breaks.map(({ start, duration }) => element("p", {}, `Take a break from ${clock.text(start)} to ${clock.text(start + duration)}.`)),
    ];
  }));
  byId("directions").showModal();
}
