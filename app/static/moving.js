// Moving a stop to another place or route, which gives the routes for a new plan.

import { byId, options } from "./dom.js";

/** Return a route's stops between its depot and its end. */
export const innerStops = (route) => route.stops.slice(1, route.open ? undefined : -1);

/** Return a plan's routes as a request gives them, then an empty one for each kind that has a vehicle to spare. */
export function routesOf(plan) {
  const routes = plan.routes.map((route) => ({ vehicle: route.vehicle, stops: innerStops(route) }));
  const isSpare = (kind, vehicle) => routes.filter((route) => route.vehicle === vehicle).length < (kind.count ?? 1);
  return [...routes, ...plan.vehicles.flatMap((kind, vehicle) => (isSpare(kind, vehicle) ? [{ vehicle, stops: [] }] : []))];
}

/** Return the routes with `stop` after the first `place` stops of one `route`, or on none if there is no such route. */
export const moved = (plan, stop, route, place) =>
  routesOf(plan).map(({ vehicle, stops }, position) => {
    const others = (some) => some.filter((each) => each !== stop);
    return { vehicle, stops: position === route ? [...others(stops.slice(0, place)), stop, ...others(stops.slice(place))] : others(stops) };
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
