// Moving a stop to another place or route, which gives the routes for a new plan.

import { byId, options } from "./dom.js";

/** Return a route's stops between its depot and its end. */
export const innerStops = (route) => route.stops.slice(1, route.open ? undefined : -1);

/** Return what says that so many of a route's stops are done, and when. */
const pastOf = ({ start, legs }, done) => ({ done, start, legs: legs.map(({ target, arrival, wait }) => ({ target, arrival, wait })) });

/** Return a plan's routes with the stops that they have left by a moment as done, and one of them as `ended`. */
export const routesAt = (plan, now, ended) =>
  routesOf(plan).slice(0, plan.routes.length).map((given, at) => {
    const route = plan.routes[at];
    const hasLeft = (leg, place) => leg.target !== route.stops[0] && (route.legs[place + 1]?.departure ?? (route.open ? route.end : Infinity)) <= now;
    const done = Math.max(route.done ?? 0, route.legs.filter(hasLeft).length);
    return { ...given, ...(done && pastOf(route, done)), ended: route.ended || at === ended };
  });

/** Return how many of a route's inner stops are past, with the reloads among them. */
export function pastCount({ done = 0, stops }) {
  const served = stops.flatMap((stop, at) => (at && stop !== stops[0] ? [at] : []));
  return done && served[done - 1];
}

/** Return a plan's routes as a request gives them, then an empty one for each kind that has a vehicle to spare. */
export function routesOf(plan) {
  const routes = plan.routes.map((route) => ({ vehicle: route.vehicle, stops: innerStops(route), ...(route.done && pastOf(route, route.done)), ended: route.ended }));
  const isSpare = (kind, vehicle) => routes.filter((route) => route.vehicle === vehicle).length < (kind.count ?? 1);
  return [...routes, ...plan.vehicles.flatMap((kind, vehicle) => (isSpare(kind, vehicle) ? [{ vehicle, stops: [] }] : []))];
}

/** Return the routes with `stop` after the first `place` stops of one `route`, or on none if there is no such route. */
export const moved = (plan, stop, route, place) =>
  routesOf(plan).map(({ stops, ...given }, position) => {
    const [others, after] = [(some) => some.filter((each) => each !== stop), Math.max(place, given.done ? pastCount(plan.routes[position]) : 0)];
    return { ...given, stops: position === route ? [...others(stops.slice(0, after)), stop, ...others(stops.slice(after))] : others(stops) };
  });

/** Ask where a stop should go, and call `move` with the routes unless it is to stay. */
export function askWhere(plan, stop, name, move) {
  const [dialog, route, place] = ["move", "move-route", "move-place"].map(byId);
  const routes = routesOf(plan);
  const spare = (vehicle) => `Unused: ${plan.vehicles[vehicle].name ?? (plan.vehicles.length > 1 ? `kind ${vehicle + 1}` : "another vehicle")}`;
  route.replaceChildren(...options([...routes.map(({ vehicle, stops }, at) => (stops.length ? `Route ${at + 1}` : spare(vehicle))), "None"]));
  route.value = Math.max(0, routes.findIndex(({ stops }) => stops.includes(stop)));
  route.onchange = () => {
    const stops = routes[route.value]?.stops ?? [];
    place.replaceChildren(...options(["the depot", ...stops.map((each, at) => `${at + 1}. ${name(each)}`)]));
    place.value = stops.includes(stop) ? stops.indexOf(stop) : stops.length;
    place.disabled = !routes[route.value];
  };
  route.onchange();
  byId("move-title").textContent = `Move ${name(stop)}`;
  dialog.returnValue = "";
  dialog.onclose = () => dialog.returnValue === "move" && move(moved(plan, stop, +route.value, +place.value));
  dialog.showModal();
}
