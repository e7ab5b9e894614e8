// The draft, and the requests that follow from it. Nothing here calls the service or touches the page.

export const PRICES = ["cost_per_km", "cost_per_hour", "toll_per_km"];
const METRES = { m: 1, km: 1000, mi: 1609.344, ft: 0.3048, yd: 0.9144 };
let rows = 0;

/** Return a row of terminals or vehicles: its fields as the API takes them, and the text that was `typed` over some. */
export const rowOf = (fields, typed = {}) => ({ key: ++rows, fields, typed });

export const emptyDraft = () => ({
  source: null, // a `token` for the network's files, their `name`, and the `files` and `traffic` if they are at hand
  waitingTraffic: [], // chosen before the network
  reading: {},
  terminals: [],
  terminalOptions: {},
  graph: { objectives: ["distance", "time"], side: "either", keep: "all", tolerance: "", departure: "", max_snap_distance: "" },
  graphExtras: {}, // the fields of a request that have no place on the page
  closed: [],
  fleet: [rowOf({}, { count: "1" })],
  prices: { cost_per_km: "0.30", cost_per_hour: "27", toll_per_km: "" },
  planExtras: {},
  timeLimit: "",
  name: "",
});

export const filled = (fields) => Object.fromEntries(Object.entries(fields).filter(([, value]) => value != null && value !== ""));

export const idOf = ({ fields: { id, node } }, position) => String(id ?? node ?? position);

export const networkKey = ({ source, reading }) =>
  JSON.stringify([source?.token, source?.traffic.map(({ name, size, lastModified }) => [name, size, lastModified]), Object.entries(filled(reading)).sort()]);

const content = ({ fields, typed }) => [fields, typed];
const hasTolls = ({ prices, fleet }) => Boolean(prices.toll_per_km.trim()) || fleet.some(({ fields, typed }) => typed.toll_per_km?.trim() ?? fields.toll_per_km != null);

/** Return as text all that a kind of result depends on, but for the terminals. */
function setting(draft, kind) {
  const { terminalOptions, graph, graphExtras, closed, fleet, prices, planExtras } = draft;
  const fleetCounts = kind === "plan" || hasTolls(draft) || fleet[0].typed.profile || fleet[0].fields.profile;
  return JSON.stringify([networkKey(draft), filled(terminalOptions), graph, graphExtras, closed, fleetCounts && [fleet.map(content), prices], kind === "plan" && planExtras]);
}

const areSame = (one, other) => one === other || JSON.stringify(content(one)) === JSON.stringify(content(other));

/** Return whether a result is what a draft asks for. */
export const isCurrent = ({ kind, draft: then }, draft) =>
  then.terminals.length === draft.terminals.length && then.terminals.every((row, at) => areSame(row, draft.terminals[at])) && setting(then, kind) === setting(draft, kind);

/** Return whether a draft differs from a plan's only in having more or fewer terminals. */
export function onlyStopsDiffer(shown, draft) {
  const before = new Map(shown.draft.terminals.map((row) => [row.key, row]));
  const isKept = (row) => !before.has(row.key) || areSame(row, before.get(row.key));
  return !isCurrent(shown, draft) && setting(shown.draft, "plan") === setting(draft, "plan") && draft.terminals[0]?.key === shown.draft.terminals[0]?.key && draft.terminals.every(isKept);
}

function number(text, what) {
  if (!text.trim()) return undefined;
  if (!/^\d+([.,]\d{1,2}|\.\d+)?%?$/.test(text.trim())) throw new Error(what);
  return parseFloat(text.replace(",", "."));
}

export const snapDistance = ({ graph }) => number(graph.max_snap_distance, "“Farthest from a road” is a number of metres, such as 500.");

export const timeLimit = (draft) => number(draft.timeLimit, "“Search up to” is a number of seconds, such as 10.");

/** Return the request for one kind of vehicle's multigraph. Where any kind pays tolls, each pays for its own roads. */
export function multigraphRequest(draft, network, terminals, kind, kinds) {
  const { objectives, side, keep, tolerance, departure } = draft.graph;
  const percent = keep === "all" ? number(tolerance, "The tolerance is a percentage from 0 to 100, such as 1.") : 0;
  if (percent > 100) throw new Error("The tolerance is a percentage from 0 to 100, such as 1.");
  const perUnit = (price) => ((price ?? 0) * (METRES[network.units.distance] ?? 1)) / 1000;
  const prices = kinds.some((each) => each.toll_per_km != null) && { distance: perUnit(kind.cost_per_km), toll_distance: perUnit(kind.toll_per_km) };
  return filled({
    ...draft.graphExtras,
    network: network.id,
    terminals,
    objectives: prices ? ["cost", "time"] : objectives,
    ...(prices && { prices }),
    closed: draft.closed.length || kind.closed ? [...draft.closed, ...[kind.closed ?? []].flat()] : null,
    side,
    keep,
    tolerance: +((percent ?? 0) / 100).toPrecision(12),
    departure: network.traffic && departure.trim(),
    max_snap_distance: snapDistance(draft),
    timezone: draft.terminalOptions.timezone,
  });
}

/** Return a kind of vehicle as a plan takes it, which is without what its multigraph has taken up. */
export function vehicleOn({ objectives }, { profile, vehicle, closed, toll_per_km, ...kind }, multigraph) {
  if (toll_per_km != null && kind.max_distance != null) throw new Error("A plan with tolls cannot keep a longest distance. Limit the duty instead.");
  if (!objectives.includes("distance")) delete kind.cost_per_km;
  if (!objectives.includes("time")) delete kind.cost_per_hour;
  return filled({ ...kind, multigraph });
}

/** Return a multigraph's prices as those of a vehicle, if the page could have made them. */
export function pricesOf({ prices }, units) {
  const perKm = (price) => +((1000 * price) / (METRES[units.distance] ?? 1)).toPrecision(12);
  const isOurs = prices instanceof Object && Object.keys(prices).sort().join() === "distance,toll_distance";
  return isOurs ? { cost_per_km: perKm(prices.distance), toll_per_km: perKm(prices.toll_distance) } : null;
}

/** Return the part of a draft that gives a multigraph's request again. */
export function graphDraft(request, units) {
  const { network, name, terminals, objectives, side, keep, tolerance, departure, max_snap_distance, closed, timezone, skip_unplaced, ...extras } = request;
  const perKm = pricesOf(request, units);
  if (perKm) delete extras.prices;
  const text = (value) => String(value ?? "");
  return {
    terminals: terminals.map((fields) => rowOf(fields)),
    terminalOptions: filled({ timezone }),
    graph: {
      objectives: (!perKm && objectives) || [extras.prices ? "cost" : "distance", "time"],
      side: side ?? "any",
      keep: keep ?? "all",
      tolerance: text(tolerance ? +(100 * tolerance).toPrecision(12) : null),
      departure: text(departure),
      max_snap_distance: text(max_snap_distance),
    },
    graphExtras: extras,
    closed: [closed ?? []].flat(),
    name: name ?? "",
  };
}

/** Return the part of a draft that has some kinds of vehicle. A price that they share moves to the common field. */
export function fleetDraft(kinds, otherwise) {
  const prices = { ...otherwise };
  const own = kinds.map((kind) => ({ count: 1, ...kind }));
  const isPriced = own.some((kind) => [...PRICES, "cost_per_driving_hour"].some((name) => kind[name] != null));
  for (const name of isPriced || !otherwise ? PRICES : []) {
    const isShared = own.every((kind) => kind[name] === own[0][name]);
    prices[name] = isShared ? String(own[0][name] ?? "") : "";
    if (isShared) for (const kind of own) delete kind[name];
  }
  return { fleet: own.map((kind) => rowOf(kind)), prices };
}
