// A route's directions, leg by leg.

import { byId, element } from "./dom.js";

const length = (metres) => (metres < 1000 ? `${metres} m` : `${(metres / 1000).toFixed(1)} km`);

/** Show a route whose legs have their directions. `name` gives that of a stop. */
export function showDirections(title, route, name) {
  const step = ({ instruction, metres }) => element("li", {}, instruction, element("small", {}, length(metres)));
  byId("directions-title").textContent = title;
  byId("steps").replaceChildren(...route.legs.flatMap((leg, at) => [
    element("h3", {}, `${at + 1}. To ${name(leg.target)}`),
    element("ol", {}, ...leg.directions.map(step)),
  ]));
  byId("directions").showModal();
}
