// Draws the page from the model, and passes on what is done to the map and to the address.

import { checkTerminals, list, openLink, takeTerminals } from "./actions.js";
import { apiKey, callsUntil } from "./api.js";
import { byId } from "./dom.js";
import { isCurrent } from "./draft.js";
import { JobSection } from "./jobs.js";
import { RoadMap } from "./map.js";
import { flow, onUpdate, reset, state, update } from "./model.js";
import { MultigraphForm, useTool } from "./multigraph-form.js";
import { NetworkForm, takeNetwork } from "./network-form.js";
import { PlanView } from "./plan.js";
import { ResultView } from "./result.js";
import { TerminalsForm, addTerminal } from "./terminals.js";
import { FleetForm } from "./vehicles.js";
import { Notes, dropping, html, render } from "./widgets.js";

const MOST_EDGES_DRAWN = 200_000; // of a larger network, the map asks for the roads in view
const map = new RoadMap();
const views = { multigraph: new ResultView(map), plan: new PlanView(map) };
const seen = new Map();

/** Return whether any of some values is another than when this was last asked under a name. */
function changed(name, ...values) {
  const before = seen.get(name);
  seen.set(name, values);
  return !before || values.some((value, at) => value !== before[at]);
}

const drawRoads = (network) => flow("roads", "network", async (api) => {
  if (!network) return map.setRoads({ points: [], sizes: [], ranks: [] });
  const path = `/v1/networks/${network.id}/roads`;
  const within = network.edges > MOST_EDGES_DRAWN ? (box) => api.get(`${path}?bbox=${box}`) : null;
  map.setRoads(await (within?.([-180, -90, 180, 90]) ?? api.get(path)), within);
});

function hint({ network, tool }) {
  if (!network) return "Open the example, or drop a road network here.";
  if (tool) return tool.corners ? "Click the zone's corners, and then finish it." : "Click the road to close.";
  return network.coordinates ? "" : "This network has no coordinates. Add terminals by node id.";
}

function draw() {
  const { draft, network, checked, shown, notes, running, selected, tool } = state;
  render([NetworkForm, TerminalsForm, MultigraphForm, FleetForm, JobSection].map((Form) => html`<${Form} />`), byId("inputs"));
  render(html`<${Notes} content=${notes.pair} />`, byId("result-notes"));
  render(html`<${Notes} content=${notes.change ?? (shown?.plan && { warnings: shown.plan.warnings, topic: "the plan" })} />`, byId("plan-result-notes"));
  byId("map-hint").textContent = hint(state);
  const [next, ...later] = state.compiling;
  byId("compiling").textContent = next ? `First start: compiling ${next}${later.length ? ` and ${later.length} more` : ""}. A job waits for what it needs.` : "";
  byId("plan").ariaBusy = String(Boolean(running.start));
  byId("map-busy").textContent = running.lines ? "Loading the routes…" : "";
  const isStale = Boolean(shown) && !isCurrent(shown, draft);
  for (const banner of document.querySelectorAll(".stale")) banner.hidden = !isStale;
  if (changed("places", checked.places)) map.setTerminals(checked.places);
  if (changed("closed", draft.closed, tool)) map.setClosed(draft.closed, tool?.corners ?? []);
  if (changed("roads", network?.id)) queueMicrotask(() => drawRoads(network));
  if (changed("terminals", draft.terminals, draft.terminalOptions, draft.graph.max_snap_distance, network?.id)) queueMicrotask(checkTerminals);
  if (changed("shown", shown)) {
    for (const view of Object.values(views)) view.hide();
    views[shown?.kind]?.show(shown, network?.coordinates);
  }
  if (changed("selected", selected, shown)) {
    views.plan.select(selected);
    document.querySelector("#terminals .selected")?.scrollIntoView({ block: "nearest" });
  }
}

let isDrawing = false;
onUpdate(() => {
  if (isDrawing) return queueMicrotask(() => update({}));
  isDrawing = true;
  try {
    draw();
  } finally {
    isDrawing = false;
  }
});
update({});

map.onPoint = (position) => Object.values(views).forEach((view) => view.light(position));
map.onPlace = (lon, lat, hit) => {
  const point = [+lon.toFixed(6), +lat.toFixed(6)];
  if (state.tool) useTool(point);
  else if (hit != null) update({ selected: String(hit) });
  else addTerminal({ lon: point[0], lat: point[1] });
};
Object.assign(byId("map-frame"), dropping((files) => (state.network ? takeTerminals : takeNetwork)(files)));
addEventListener("keydown", ({ key }) => key === "Escape" && state.tool && update({ tool: null }));
addEventListener("hashchange", openLink);
byId("key-form").addEventListener("submit", (event) => {
  event.preventDefault();
  apiKey.set(byId("key").value.trim());
  reset();
  byId("job-list").open = true;
  list("jobs").then(openLink);
});

/** Return the service's health, and ask again for as long as it is compiling. */
async function watchHealth() {
  const health = await callsUntil().get("/healthz");
  update({ compiling: health.compiling ?? [] });
  if (health.compiling) setTimeout(() => watchHealth().catch(() => update({ compiling: [] })), 1000);
  return health;
}

await flow("health", "network", async () => {
  const locked = (await watchHealth()).api_keys;
  byId("key-form").hidden = !locked;
  if (!locked || apiKey.get()) return void (location.hash && openLink());
  byId("key").focus();
  throw new Error("This service needs an API key. Enter it at the top.");
});
