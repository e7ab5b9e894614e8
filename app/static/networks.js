// The draft's network. The browser keeps the last few files, so that a link can read them again with other options.

import { filled, networkKey } from "./draft.js";
import { edit, flow, note, state, update } from "./model.js";

const MOST_KEPT = 3;
const MOST_KEPT_BYTES = 2 ** 30;
const EXAMPLE = "Example town";
const SIZES = ["height", "width", "length", "weight"];

/** Run a transaction on the kept files. A browser that refuses has simply kept none. */
const kept = (use) =>
  new Promise((resolve) => {
    const opening = indexedDB.open("roadfront", 1);
    opening.onupgradeneeded = () => opening.result.createObjectStore("files");
    opening.onerror = () => resolve([]);
    opening.onsuccess = () => {
      const transaction = opening.result.transaction("files", "readwrite");
      const store = transaction.objectStore("files");
      const reading = store.get("last");
      reading.onsuccess = () => use && store.put(use(reading.result ?? []), "last");
      transaction.oncomplete = () => resolve(reading.result ?? []);
      transaction.onabort = () => resolve([]);
    };
  }).catch(() => []);

function keep(source, id) {
  if ([...source.files, ...source.traffic].reduce((sum, { size }) => sum + size, 0) > MOST_KEPT_BYTES) return null;
  return kept((all) => {
    const networks = { ...all.find(({ token }) => token === source.token)?.networks, [id]: source.traffic };
    return [{ token: source.token, files: source.files, networks }, ...all.filter(({ token }) => token !== source.token)].slice(0, MOST_KEPT);
  });
}

const sourceOf = (files, traffic = []) => ({ token: `${Date.now()} ${Math.random()}`, name: files[0].name, files, traffic });

export const exampleSource = (example) => sourceOf([new File([JSON.stringify(example.network)], EXAMPLE)]);

/** Return the network of a draft, read with any other `profile` and `vehicle`. */
export async function networkOf(api, draft, { profile, vehicle } = {}) {
  const sizes = vehicle && Object.fromEntries(cellPairs(vehicle));
  const own = { ...draft, reading: { ...draft.reading, ...sizes, ...(profile && { profile: profile === "car" ? "" : profile }) } };
  const [key, { source }] = [networkKey(own), draft];
  if (!source) throw new Error("Choose a network first.");
  if (state.known.has(key)) return state.known.get(key);
  if (!source.files) throw new Error(`To read ${source.name} with other options, choose its files again. The service keeps only the roads that it read.`);
  const options = Object.fromEntries(Object.entries(own.reading).filter(([name]) => !SIZES.includes(name)));
  options.vehicle = SIZES.filter((name) => own.reading[name]?.trim()).map((name) => `${name}:${own.reading[name].replace(",", ".")}`).join();
  const network = await api.upload("/v1/networks", [...source.files, ...source.traffic], options);
  state.known.set(key, network);
  await api.checked(Promise.resolve(keep(source, network.id)));
  return network;
}

const cellPairs = (text) => (typeof text === "string" ? text.split(",").map((part) => part.split(/[:=]/).map((each) => each.trim())) : Object.entries(text).map(([name, size]) => [name, String(size)]));

export function showNetwork(network) {
  const { graph } = state.draft;
  const fits = graph.objectives.every((name) => network.attributes.includes(name) || (name === "cost" && state.draft.graphExtras.prices));
  const usual = ["distance", "time"].every((name) => network.attributes.includes(name)) ? ["distance", "time"] : network.attributes.slice(0, 2);
  if (!fits) edit({ graph: { ...graph, objectives: usual } });
  update({ network });
  note("network", { warnings: network.warnings });
}

export const readNetwork = () => state.draft.source && flow("network", "network", async (api) => showNetwork(await networkOf(api, state.draft)));

export function takeFiles(files) {
  const { source, waitingTraffic } = state.draft;
  const isAgain = source && !source.files && source.name === files[0].name;
  edit({ source: { ...sourceOf(files, waitingTraffic), ...(isAgain && { token: source.token }) }, waitingTraffic: [] });
  readNetwork();
  return isAgain;
}

export function setTraffic(traffic) {
  const { source } = state.draft;
  edit(source ? { source: { ...source, traffic } } : { waitingTraffic: traffic });
  readNetwork();
}

/** Return the part of a draft that gives a stored network. */
export async function networkDraft(api, network) {
  const { vehicle, profile, ...options } = network.options ?? {};
  const found = (await api.checked(kept())).find(({ networks }) => network.id in networks);
  let source = { token: found?.token ?? network.id, name: network.name ?? "the network", files: found?.files, traffic: found?.networks[network.id] ?? [] };
  if (!found && network.name === EXAMPLE) source = exampleSource(await api.get("/v1/example"));
  const part = { source, reading: filled({ ...options, profile: profile === "car" ? "" : profile, ...Object.fromEntries(vehicle ? cellPairs(vehicle) : []) }) };
  state.known.set(networkKey(part), network);
  return part;
}
