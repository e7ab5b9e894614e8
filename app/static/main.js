// The page's flow: a network, terminals on it, their multigraph, and a plan on that.

import { apiKey, get, post, resultOf, upload } from "./api.js";
import { typed } from "./cells.js";
import { clockOf } from "./clock.js";
import { acceptFiles, byId, count, options, percent, reporting, showError, showWarnings } from "./dom.js";
import { follow, listJobs, stopFollowing } from "./jobs.js";
import { RoadMap } from "./map.js";
import { PlanView } from "./plan.js";
import { ResultView } from "./result.js";
import { TerminalList } from "./terminals.js";
import { Fleet } from "./vehicles.js";

const ONLY_LATE_PAIRS = / missing: [\d,]+ because no path arrives.*\(time_window\)\.$/;
const NO_DEPARTURE = /^The network's traffic was not used/;
const map = new RoadMap();
const list = new TerminalList();
const result = new ResultView(map);
const fleet = new Fleet();
const planView = new PlanView(map);
const [networkNotes, terminalNotes, jobNotes, planNotes] = ["network", "terminal", "job", "plan"].map((part) => byId(`${part}-notes`));
const objectiveChoices = [byId("first-objective"), byId("second-objective")];
let network = null;
let networkFiles = null; // kept to be read again when an option changes
let trafficFiles = []; // read with those, and dropped with them
let isRead = Promise.resolve(true); // whether `network` is what those files and options give
let lastCheck = null;
let goods = {}; // the `shipments` and `demands` that came with the terminals
let computed = null; // the multigraph's job, and as text the request that a plan can reuse it for

const chosenObjectives = () => objectiveChoices.map((choice) => network?.attributes[choice.value]);

function chooseObjectives(names) {
  objectiveChoices.forEach((choice, at) => {
    const position = network.attributes.indexOf(names[at]);
    choice.value = position < 0 ? at : position;
  });
  fleet.setObjectives(chosenObjectives());
}

function chooseReduction({ tolerance, keep }) {
  byId("keep").value = keep;
  Object.assign(byId("tolerance"), { value: tolerance ? percent(tolerance) : "", disabled: keep !== "all" });
}

function chosenReduction() {
  const keep = byId("keep").value;
  const given = keep === "all" ? Number(byId("tolerance").value.replace(",", ".").replace("%", "")) : 0;
  if (!(given >= 0 && given <= 100)) throw new Error("The tolerance is a percentage from 0 to 100, such as 1.");
  return { keep, tolerance: +(given / 100).toPrecision(12) };
}

const MOST_EDGES_DRAWN = 200_000; // of a larger network, the map asks for the roads in view

async function showNetwork(found, name) {
  const path = `/v1/networks/${found.id}/roads`;
  const within = found.edges > MOST_EDGES_DRAWN ? (box) => get(`${path}?bbox=${box}`) : null;
  const roads = await (within?.([-180, -90, 180, 90]) ?? get(path));
  const chosen = chosenObjectives();
  network = found;
  map.setRoads(roads, within);
  byId("map-hint").textContent = found.coordinates ? "" : "This network has no coordinates. Add terminals by node id.";
  const traffic = found.traffic ? `, traffic in ${count(found.traffic.periods, "period")}` : "";
  byId("network-about").textContent = `${name}: ${count(found.nodes, "node")}, ${count(found.edges, "edge")}${traffic}`;
  byId("departure-row").hidden = !found.traffic;
  showWarnings(networkNotes, found.warnings);
  for (const choice of objectiveChoices) choice.replaceChildren(...options(found.attributes));
  chooseObjectives(chosen.every((name) => found.attributes.includes(name)) ? chosen : ["distance", "time"]);
}

function forgetFiles() {
  networkFiles = null;
  trafficFiles = [];
  isRead = Promise.resolve(true);
}

function closeJob() {
  stopFollowing();
  computed = null;
  result.hide();
  planView.hide();
  for (const notes of [jobNotes, planNotes]) notes.replaceChildren();
}

function readingOptions() {
  const sizes = [...byId("vehicle").querySelectorAll("input")].filter((input) => input.value.trim());
  const vehicle = sizes.map((input) => `${input.dataset.size}:${input.value.replace(",", ".")}`);
  return [...new FormData(byId("reading")), ["vehicle", vehicle.join(",")]];
}

async function openNetwork(files, given) {
  const about = byId("network-about");
  const before = about.textContent;
  about.textContent = "Reading…";
  const found = await upload("/v1/networks", files, given).finally(() => (about.textContent = before));
  await showNetwork(found, files[0].name);
  closeJob();
  history.replaceState(null, "", location.pathname);
  list.onChange();
}

/** Read files once any earlier reading has ended, so that the last choice is the one shown. */
function takeNetwork(files) {
  if (networkFiles && files !== networkFiles) trafficFiles = [];
  networkFiles = files;
  // The notes stay meanwhile, or a button below them would move away from under a click.
  const read = () => openNetwork([...files, ...trafficFiles], readingOptions()).then(() => true, (error) => showError(networkNotes, error));
  isRead = isRead.then(read);
}

function setTerminals(terminals, withThem = {}) {
  goods = withThem;
  list.set(terminals);
}

const takeTerminals = reporting(terminalNotes, async (files) => {
  const given = readingOptions().filter(([name]) => name === "encoding" || name === "decimal");
  const file = await upload("/v1/terminals", files, [...given, ["skip_unplaced", "true"]]);
  setTerminals(file.terminals, { shipments: file.shipments });
  if (file.vehicles.length) fleet.set(file.vehicles);
  networkNotes.querySelector("details")?.removeAttribute("open"); // they have been seen, and the table needs the room
  showWarnings(terminalNotes, file.warnings.map((warning) => warning.replace(/^Ignored columns:/, "Columns that are only copied to a plan's sheet:")));
});

/** Put the terminals where a job would, and mark those that it would refuse. */
async function checkTerminals() {
  const { terminals } = list;
  fleet.setTerminals(terminals);
  byId("start").disabled = byId("start-plan").disabled = !network || terminals.length < 2;
  const check = (lastCheck = network && terminals.length && post(`/v1/networks/${network.id}/places`, { terminals }));
  const { places, errors } = (await check) || { places: [], errors: [] };
  if (check !== lastCheck) return;
  list.showFaults(errors);
  const marks = places.map((place, at) => place ?? { ...terminals[at], bad: true });
  map.setTerminals(marks.filter((mark) => mark.lon != null));
}

function multigraphRequest() {
  const departure = (network.traffic && byId("departure").value.trim()) || undefined;
  return { network: network.id, terminals: list.terminals, objectives: chosenObjectives(), side: byId("side").value, departure, ...chosenReduction() };
}

/** Close what is shown, and show the network of another job. */
async function turnTo(job) {
  closeJob();
  if (network?.id === job.network) return;
  forgetFiles();
  await showNetwork(await get(`/v1/networks/${job.network}`), "Network");
  setTerminals([]);
}

/** Return a job once it has succeeded; or null, if it was cancelled or another has taken its place. */
async function succeeded(job) {
  job = await follow(job);
  if (job && byId("job-list").open) await listJobs();
  if (job?.error) throw new Error(job.error.detail);
  return job?.result ? job : null;
}

/** Fill in the forms from the multigraph or the plan that a link names. */
function restore(graph, terminals, withThem) {
  const clock = clockOf(graph.units.time);
  chooseObjectives(graph.objectives);
  chooseReduction(graph);
  byId("departure").value = clock.typed(graph.departure) ?? "";
  const having = (wanted) => terminals.filter(({ side = "any" }) => side === wanted).length;
  const usual = (byId("side").value = ["any", "either", "curb"].reduce((most, side) => (having(side) > having(most) ? side : most)));
  setTerminals(terminals.map(({ node, lon, lat, given = [lon, lat], snap_distance, earliest, latest, side = "any", ...rest }) => ({
    ...rest, side: side === usual ? undefined : side, earliest: clock.typed(earliest), latest: clock.typed(latest), ...(node === null || snap_distance ? { lon: given[0], lat: given[1] } : { node }),
  })), withThem);
}

const asComputed = (job) => ({ job, request: JSON.stringify(multigraphRequest()) });

/** Show a multigraph once it is computed: for a `request` from the forms, or else for a `link`. */
async function openMultigraph(job, { request, link, isForPlan }) {
  await turnTo(job);
  if (!(job = await succeeded(job))) return;
  const warnings = job.warnings.filter((warning) => !ONLY_LATE_PAIRS.test(warning) && !(isForPlan && NO_DEPARTURE.test(warning)));
  showWarnings(jobNotes, warnings, "the result");
  if (warnings.length) jobNotes.scrollIntoView({ block: "nearest" });
  const summary = await get(`${resultOf(job)}/summary`);
  if (request) computed = { job, request };
  else {
    restore(summary.graph, summary.nodes);
    if (Math.min(summary.sources.length, summary.targets.length) === summary.nodes.length) computed = asComputed(job);
  }
  await result.show(job, summary, network.coordinates, link ?? new URLSearchParams());
}

async function openPlan(job, { isLinked, isChanged }) {
  if (isLinked) await turnTo(job);
  if (!(job = await succeeded(job))) return;
  const [plan, stops] = await Promise.all([get(`/v1/plans/${job.id}`), get(`/v1/plans/${job.id}/terminals`)]);
  if (isLinked) {
    fleet.set(plan.vehicles, true);
    restore({ ...plan, ...stops }, stops.terminals, { shipments: plan.shipments, demands: plan.demands });
    computed = asComputed({ id: plan.multigraph });
  }
  result.hide();
  byId("plan-multigraph").href = `#job=${plan.multigraph}`;
  if (!isChanged) byId("map-frame").scrollIntoView({ block: "nearest" }); // on a narrow screen it is below the forms
  await planView.show(job, plan, stops, network.coordinates, isChanged);
}

/** Compute what the forms ask for. For a plan, a terminal without a place is no fault. */
const start = reporting(jobNotes, async ({ isForPlan = false } = {}) => {
  computed = null;
  if (!(await isRead)) throw new Error("The network could not be read. Correct its files or options first.");
  const body = multigraphRequest();
  const request = JSON.stringify(body);
  const job = await post("/v1/multigraphs", { ...body, skip_unplaced: isForPlan }).catch((error) => {
    if (!error.errors?.length || list.showFaults(error.errors).length) throw error;
    list.revealFault();
    throw new Error("Correct the terminals that are marked.");
  });
  history.pushState(null, "", `#job=${job.id}`);
  await openMultigraph(job, { request, isForPlan });
});

/** Plan on a multigraph. If there is none, or it has expired, compute the one that the forms ask for. */
async function planOn(multigraph, body, isChanged = false) {
  const submit = (job) => post(`${resultOf(job)}/plans`, body);
  let job = multigraph && (await submit(multigraph).catch((error) => (error.status === 404 ? null : Promise.reject(error))));
  if (!job) {
    await start({ isForPlan: true });
    if (!computed) return;
    job = await submit(computed.job);
  }
  history.pushState(null, "", `#job=${job.id}`);
  await openPlan(job, { isChanged });
}

const startPlan = reporting(planNotes, async () => {
  const isComputed = (await isRead) && computed?.request === JSON.stringify(multigraphRequest());
  await planOn(isComputed && computed.job, { vehicles: fleet.vehicles, ...goods, time_limit: typed(byId("time-limit")) });
});

planView.onChange = ({ multigraph, vehicles, demands, shipments }, routes, isSearched) =>
  planOn({ id: multigraph }, { vehicles, demands, shipments, routes, time_limit: isSearched ? typed(byId("time-limit")) : 0 }, true);

const openLink = reporting(jobNotes, async () => {
  const link = new URLSearchParams(location.hash.slice(1));
  if (!link.get("job")) return closeJob();
  const job = await get(`/v1/jobs/${encodeURIComponent(link.get("job"))}`);
  if (job.kind === "plan") return openPlan(job, { isLinked: true });
  if (job.kind !== "multigraph") throw new Error("That job is neither a multigraph nor a plan.");
  await openMultigraph(job, { link });
});

acceptFiles(byId("network-section"), byId("network-files"), takeNetwork);
acceptFiles(byId("terminal-section"), byId("terminal-file"), takeTerminals);
acceptFiles(byId("map-frame"), null, (files) => (network ? takeTerminals : takeNetwork)(files));
acceptFiles(byId("traffic-files"), byId("traffic-files"), (files) => {
  trafficFiles = files;
  if (networkFiles) takeNetwork(networkFiles);
  else showError(networkNotes, new Error("Now choose the network's files, which are read together with the traffic."));
});
byId("reading").addEventListener("change", ({ target }) => target.type !== "file" && networkFiles && takeNetwork(networkFiles));
list.onChange = () => checkTerminals().catch((error) => showError(terminalNotes, error));
map.onPoint = (position) => [result, planView].forEach((view) => view.light(position));
map.onPlace = (lon, lat) => list.add({ lon: +lon.toFixed(6), lat: +lat.toFixed(6) });
byId("add-terminal").addEventListener("click", () => list.add({}).querySelector('[name="place"]').focus());
byId("clear-terminals").addEventListener("click", () => setTerminals([]));
byId("keep").addEventListener("change", ({ target }) => (byId("tolerance").disabled = target.value !== "all"));
for (const choice of objectiveChoices) choice.addEventListener("change", () => fleet.setObjectives(chosenObjectives()));
byId("start").addEventListener("click", () => start());
byId("start-plan").addEventListener("click", startPlan);
byId("example").addEventListener("click", reporting(networkNotes, async () => {
  const example = await get("/v1/example");
  setTerminals([]);
  forgetFiles();
  networkFiles = [new File([JSON.stringify(example.network)], "Example town")];
  await openNetwork(networkFiles, readingOptions().filter(([name]) => name === "congestion"));
  setTerminals(example.terminals);
  fleet.set([{ count: 2, capacity: 12 }]);
  await start();
}));
byId("key-form").addEventListener("submit", (event) => {
  event.preventDefault();
  apiKey.set(byId("key").value.trim());
  networkNotes.replaceChildren();
  byId("job-list").open = true;
  reporting(networkNotes, listJobs)().then(openLink);
});
addEventListener("hashchange", openLink);

await reporting(networkNotes, async () => {
  const locked = (await get("/healthz")).api_keys;
  byId("key-form").hidden = !locked;
  if (!locked || apiKey.get()) return openLink();
  byId("key").focus();
  throw new Error("This service needs an API key. Enter it at the top.");
})();
