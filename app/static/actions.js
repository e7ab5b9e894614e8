// What the page asks of the service: to check the terminals, to compute, to plan, and to open a job again.

import { unlessGone } from "./api.js";
import { readFleet, readTerminals } from "./cells.js";
import { emptyDraft, filled, fleetDraft, graphDraft, multigraphRequest, networkKey, onlyStopsDiffer, pricesOf, rowOf, snapDistance, timeLimit, vehicleOn } from "./draft.js";
import { edit, flow, note, state, stop, update } from "./model.js";
import { routesOf } from "./moving.js";
import { exampleSource, networkDraft, networkOf, showNetwork } from "./networks.js";

const POLL_SECONDS = 0.3;
const TYPING_MS = 120;
const ONLY_LATE_PAIRS = / missing: [\d,]+ because no path arrives.*\(time_window\)\.$/;
const NO_DEPARTURE = /^The network's traffic was not used/;
const pause = (api, milliseconds) => api.checked(new Promise((resume) => setTimeout(resume, milliseconds)));

export const isActive = (job) => job?.status === "queued" || job?.status === "running";

/** Put the terminals where a job would, and mark all those that it would refuse. */
export const checkTerminals = () => flow("check", "typed", async (api) => {
  await pause(api, TYPING_MS);
  const { draft, network } = state;
  const { records: terminals, faults, warnings } = await readTerminals(api, draft);
  const body = filled({ terminals, max_snap_distance: snapDistance(draft), timezone: draft.terminalOptions.timezone });
  const { places, errors } = network && terminals.length ? await api.post(`/v1/networks/${network.id}/places`, body) : { places: [], errors: [] };
  const all = [...faults, ...errors].map((fault) => ({ ...fault, key: draft.terminals[fault.index]?.key }));
  update({ checked: { places: places.map((place, at) => place ?? { ...terminals[at], bad: true }), faults: all.filter(({ key }) => key) } });
  const others = all.filter(({ key }) => !key);
  note("typed", others.length ? { error: { errors: others } } : { warnings });
});

export const takeTerminals = (files) => flow("terminals", "terminal", async (api) => {
  const { reading: { encoding, decimal }, terminalOptions, prices } = state.draft;
  const file = await api.upload("/v1/terminals", files, { ...terminalOptions, encoding, decimal, skip_unplaced: "true" });
  const kinds = file.vehicles.map((kind) => filled({ profile: file.profile, ...kind }));
  edit({ terminals: file.terminals.map((fields) => rowOf(fields)), planExtras: file.shipments.length ? { shipments: file.shipments } : {}, ...(kinds.length && fleetDraft(kinds, prices)) });
  note("terminal", { warnings: file.warnings.map((warning) => warning.replace(/^Ignored columns:/, "Columns that are only copied to a plan's sheet:")) });
});

export const takeFleet = (files) => flow("fleet", "plan", async (api) => {
  const { reading: { encoding, decimal }, terminalOptions: { time_format, timezone } } = state.draft;
  const file = await api.upload("/v1/fleets", files, { encoding, decimal, time_format, timezone });
  if (file.vehicles.length) edit(fleetDraft(file.vehicles, state.draft.prices));
  note("plan", { warnings: file.warnings });
});

/** Show a job's progress, and return it once it has succeeded; or null if it was cancelled. */
async function succeeded(api, job) {
  for (update({ job }); isActive(job); update({ job })) {
    job = await api.get(`/v1/jobs/${job.id}`, { wait: POLL_SECONDS }).catch(async (error) => {
      if (error.name === "AbortError" || (error.status && error.status !== 503)) throw error;
      await pause(api, 1000); // the job outlives an outage
      return job;
    });
  }
  if (job.error) throw new Error(job.error.detail);
  return job.result ? job : null;
}

function warnOf({ warnings }, isForPlan) {
  const shown = warnings.filter((warning) => !ONLY_LATE_PAIRS.test(warning) && !(isForPlan && NO_DEPARTURE.test(warning)));
  note("job", { warnings: shown, topic: "the result" });
}

/** Return a draft's kinds of vehicle, and the request for each one's multigraph. */
async function requestsOf(api, draft, isForPlan) {
  const [stops, fleet] = await Promise.all([readTerminals(api, draft), readFleet(api, draft)]);
  if (stops.faults.length) throw Object.assign(new Error(), { errors: stops.faults });
  if (fleet.faults.length) throw new Error(fleet.faults.map(({ index, detail }) => detail.replace("This row", `vehicles[${index}]`)).join(" "));
  note("plan", { warnings: fleet.warnings });
  const requests = [];
  for (const kind of isForPlan ? fleet.records : fleet.records.slice(0, 1)) {
    requests.push(multigraphRequest(draft, await networkOf(api, draft, kind), stops.records, kind, fleet.records));
  }
  if (!state.running.network && networkKey(draft) === networkKey(state.draft) && state.known.has(networkKey(draft))) update({ network: state.known.get(networkKey(draft)) });
  return { kinds: fleet.records, requests };
}

const keyOf = ({ name, skip_unplaced, ...request }) => JSON.stringify(Object.entries(request).sort());

async function showMultigraph(api, job, draft, link) {
  warnOf(job, false);
  update({ shown: { kind: "multigraph", job, draft, link, summary: await api.get(`/v1/multigraphs/${job.id}/summary`) } });
}

/** Run one job at a time, so that a second click starts no second job. */
const once = (box, action) => !state.running.start && flow("start", box, (api) => (stop("link"), action(api, state.draft)));

async function computeNow(api, draft) {
  const { requests: [request] } = await requestsOf(api, draft, false);
  const started = await api.post("/v1/multigraphs", { ...request, ...filled({ name: draft.name }) });
  history.pushState(null, "", `#job=${started.id}`);
  const job = await succeeded(api, started);
  if (!job) return;
  state.known.set(keyOf(request), job.id);
  await showMultigraph(api, job, draft, new URLSearchParams());
}

export const compute = () => once("job", computeNow);

/** Return the id of a request's multigraph, which is computed unless one is still stored. */
async function multigraphOf(api, request, name) {
  const known = state.known.get(keyOf(request));
  if (known && (await api.get(`/v1/jobs/${known}`).catch(unlessGone))) return known;
  const job = await succeeded(api, await api.post("/v1/multigraphs", { ...request, skip_unplaced: true, ...filled({ name }) }));
  if (!job) return null;
  warnOf(job, true);
  state.known.set(keyOf(request), job.id);
  return job.id;
}

async function showPlan(api, job, draft, more) {
  const [plan, stops] = await Promise.all([api.get(`/v1/plans/${job.id}`), api.get(`/v1/plans/${job.id}/terminals`)]);
  update({ shown: { kind: "plan", job, draft, plan, stops, ...more } });
}

/** Return some routes of the plan on show for a draft's vehicles, as far as it still has those. */
function carriedOver(routes, draft, kinds) {
  const left = kinds.map(({ count = 1 }) => count);
  const ends = new Set(kinds.flatMap(({ depot, end }) => [depot, end]).map(String));
  return routes.flatMap((route) => {
    const vehicle = draft.fleet.findIndex(({ key }) => key === state.shown.draft.fleet[route.vehicle].key);
    const stops = route.stops.filter((id) => !ends.has(String(id)) || String(id) === String(kinds[vehicle]?.depot));
    return stops.length && left[vehicle]-- > 0 ? [{ ...route, vehicle, stops }] : [];
  });
}

/** Plan what the forms ask for: afresh, or from some `routes`, which are only timed unless it `searches`. */
export const plan = ({ routes, searches = true, now } = {}) => once(routes ? "change" : "plan", async (api, draft) => {
  const { shown } = state;
  const isKept = !routes && shown?.kind === "plan" && onlyStopsDiffer(shown, draft);
  if (isKept) routes = routesOf(shown.plan).map((route) => ({ ...route, locked: true }));
  if (routes) now ??= shown.now;
  const { kinds, requests } = await requestsOf(api, draft, true);
  const given = routes && carriedOver(routes, draft, kinds);
  const ids = [];
  for (const request of requests) {
    ids.push(await multigraphOf(api, request, draft.name));
    if (!ids.at(-1)) return;
  }
  const vehicles = kinds.map((kind, at) => vehicleOn(requests[at], kind, ids[at] === ids[0] ? null : ids[at]));
  const body = filled({ ...draft.planExtras, vehicles, routes: given, now, time_limit: searches ? timeLimit(draft) : 0, name: draft.name });
  const started = await api.post(`/v1/multigraphs/${ids[0]}/plans`, body);
  history.pushState(null, "", `#job=${started.id}`);
  const job = await succeeded(api, started);
  if (job) await showPlan(api, job, draft, { now, keepsView: Boolean(routes) });
});

/** Return a request that gives the terminals of a plan whose multigraph has gone. */
async function requestFromPlan(api, job) {
  const { objectives, terminals } = await api.get(`/v1/plans/${job.id}/terminals`);
  const placed = ({ node, lon, lat, given, snap_distance, ...rest }) => ({ ...rest, ...(given ? { lon: given[0], lat: given[1] } : { node }) });
  return { objectives, terminals: terminals.map(placed) };
}

/** Return the part of a draft that gives a plan's request again, with its vehicles' own multigraphs. */
async function planDraft(api, request, main, network, part) {
  const { vehicles, routes, now, time_limit, name, ...planExtras } = request;
  const kinds = [];
  for (const { multigraph, ...kind } of vehicles) {
    const own = multigraph && (await api.get(`/v1/jobs/${multigraph}/request`).catch(unlessGone));
    const roads = own && own.network !== network.id ? await api.get(`/v1/networks/${own.network}`) : null;
    const profile = roads && (roads.options?.profile ?? "car");
    if (roads) state.known.set(networkKey({ ...part, reading: { ...part.reading, profile: profile === "car" ? "" : profile } }), roads);
    if (own) state.known.set(keyOf(own), multigraph);
    kinds.push(filled({ ...kind, ...pricesOf(own || main, network.units), profile }));
  }
  return { ...fleetDraft(kinds), planExtras, timeLimit: time_limit ? String(time_limit) : "", name: name ?? "" };
}

function adopt(draft, network) {
  ["network", "terminals", "fleet"].forEach(stop);
  update({ draft, shown: null, notes: {} });
  showNetwork(network);
  return state.draft;
}

export function closeResult() {
  ["start", "link"].forEach(stop);
  update({ shown: null, job: null, notes: { ...state.notes, job: null, plan: null, change: null } });
  history.replaceState(null, "", location.pathname);
}

/** Show the job that the address names, and fill in the forms from its request. */
export const openLink = () => flow("link", "job", async (api) => {
  const link = new URLSearchParams(location.hash.slice(1));
  stop("start");
  if (!link.get("job")) return update({ shown: null, job: null });
  let job = await api.get(`/v1/jobs/${encodeURIComponent(link.get("job"))}`);
  if (!["multigraph", "plan"].includes(job.kind)) throw new Error("That job is neither a multigraph nor a plan.");
  const [request, network] = await Promise.all([api.get(`/v1/jobs/${job.id}/request`), api.get(`/v1/networks/${job.network}`)]);
  const part = await networkDraft(api, network);
  if (job.kind === "multigraph") {
    const { fleet, prices } = state.draft;
    const perKm = pricesOf(request, network.units);
    const plain = fleet.every((row) => ["profile", "toll_per_km"].every((name) => !row.typed[name] && row.fields[name] == null));
    const tolls = { ...prices, toll_per_km: "", ...(perKm && { cost_per_km: String(perKm.cost_per_km), toll_per_km: String(perKm.toll_per_km) }) };
    const draft = adopt({ ...emptyDraft(), ...part, ...graphDraft(request, network.units), ...(plain && { fleet }), prices: tolls }, network);
    if (!(job = await succeeded(api, job))) return;
    state.known.set(keyOf(request), job.id);
    return showMultigraph(api, job, draft, link);
  }
  if (!(job = await succeeded(api, job))) return;
  const stored = job.multigraph && (await api.get(`/v1/jobs/${job.multigraph}/request`).catch(unlessGone));
  const main = stored || (await requestFromPlan(api, job));
  if (stored) state.known.set(keyOf(stored), job.multigraph);
  const draft = adopt({ ...emptyDraft(), ...part, ...graphDraft(main, network.units), ...(await planDraft(api, request, main, network, part)) }, network);
  await showPlan(api, job, draft, { now: request.now });
});

export const openNetwork = (network) => flow("link", "network", async (api) => {
  stop("start");
  adopt({ ...state.draft, ...(await networkDraft(api, network)), closed: [] }, network);
  history.pushState(null, "", location.pathname);
});

export const openExample = () => once("network", async (api) => {
  const example = await api.get("/v1/example");
  const fleet = [rowOf({ count: 2, capacity: 12 })];
  const draft = { ...emptyDraft(), source: exampleSource(example), reading: filled({ congestion: state.draft.reading.congestion }), terminals: example.terminals.map((fields) => rowOf(fields)), fleet };
  await computeNow(api, adopt(draft, await networkOf(api, draft)));
});

export const list = (what) => flow(`list ${what}`, "job", async (api) => {
  const found = (await api.get(`/v1/${what}`, what === "jobs" ? { limit: 200 } : undefined))[what];
  update({ lists: { ...state.lists, [what]: found } });
});

/** Ask once, and then delete a job or a network with its jobs. */
export function remove(what, { id }, text) {
  const yes = () => flow(`delete ${id}`, "job", async (api) => {
    await api.request("DELETE", `/v1/${what}/${id}${what === "networks" ? "?jobs=true" : ""}`);
    for (const [key, known] of state.known) if ((known.id ?? known) === id) state.known.delete(key);
    if ([state.job, state.shown?.job].some((job) => job?.id === id || job?.network === id)) closeResult();
    if (state.network?.id === id) update({ network: null, draft: { ...state.draft, source: null } });
    await Promise.all(Object.keys(state.lists).map(list));
  });
  update({ question: { text, yes } });
}

export const cancel = () => flow("cancel", "job", (api) => api.post(`/v1/jobs/${state.job.id}/cancel`));
