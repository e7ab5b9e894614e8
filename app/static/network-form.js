// The form of the network: its files, who drives, its traffic, and the networks that are stored.

import { closeResult, list, openExample, openNetwork, remove } from "./actions.js";
import { count, when } from "./dom.js";
import { edit, state } from "./model.js";
import { readNetwork, setTraffic, takeFiles } from "./networks.js";
import { FileButton, Notes, bound, choices, dropping, html, isSecond } from "./widgets.js";

const SIZES = { height: "Height, m", width: "Width, m", length: "Length, m", weight: "Weight, t" };
const AVOIDED = { toll: "tolls", ferry: "ferries", motorway: "motorways" };
const OPTIONS = {
  prices: "distance:0.0004,time:0.01", units: "distance:m,time:s", columns: "source:from", codes: "Dir:F=forward|X=closed",
  speeds: "residential:25", weekday: "tuesday", encoding: "cp1251", decimal: "comma", directed: "false", crs: "EPSG:32632",
  layer: "roads", bbox: "4.7,45.6,5,45.9",
};
const PROFILES = { "": "Car", truck: "Truck", free_flow: "Free flow" };

export function takeNetwork(files) {
  if (takeFiles(files)) return;
  closeResult();
  edit({ closed: [] });
}

function about({ draft: { source }, network, running }) {
  if (running.network) return "Reading…";
  if (!network || !source) return "";
  const traffic = network.traffic ? `, traffic in ${count(network.traffic.periods, "period")}` : "";
  return `${source.name}: ${count(network.nodes, "node")}, ${count(network.edges, "edge")}${traffic}`;
}

function Stored({ network }) {
  const name = network.name ?? network.id.slice(0, 8);
  const text = [name, network.options?.profile, count(network.edges, "edge"), network.created_at && when(network.created_at)].filter(Boolean).join(" · ");
  return html`<li>
    <button class="link" onClick=${() => openNetwork(network)}>${text}</button>
    <button aria-label=${`Delete the network ${name}`} onClick=${(event) => isSecond(event) || remove("networks", network, `Delete ${name}, with all its jobs?`)}>×</button>
  </li>`;
}

export function NetworkForm() {
  const { draft: { reading, source, waitingTraffic }, lists: { networks }, notes } = state;
  const [avoided, traffic] = [reading.avoid?.split(",").filter(Boolean) ?? [], source?.traffic ?? waitingTraffic];
  const avoid = (kind, isOn) => edit({ reading: { ...reading, avoid: Object.keys(AVOIDED).filter((each) => (each === kind ? isOn : avoided.includes(each))).join() } });
  return html`<section id="network-section" aria-labelledby="network-title" ...${dropping(takeNetwork)}>
    <h2 id="network-title"><span>1</span>Network</h2>
    <div class="drop">
      <${FileButton} label="Network files" take=${takeNetwork} multiple>Choose files<//>
      <button id="example" onClick=${openExample}>Open the example</button>
      <small>or drop OSM, CSV, GeoJSON, GraphML or JSON here</small>
    </div>
    <div id="reading" onChange=${({ target }) => target.type !== "file" && readNetwork()}>
      <div class="row driver">
        <select aria-label="Profile" title="Who drives on OpenStreetMap roads" ...${bound("reading", "profile")}>${choices(PROFILES)}</select>
        <span>Avoid</span>
        ${Object.entries(AVOIDED).map(([kind, label]) => html`<label><input type="checkbox" checked=${avoided.includes(kind)} onChange=${({ target }) => avoid(kind, target.checked)} />${label}</label>`)}
      </div>
      <div class="row traffic">
        <${FileButton} label="Traffic files" take=${setTraffic} multiple>Add traffic<//>
        <input list="curves" aria-label="Congestion" placeholder="or city, or 07:00=1.35,09:00=1" title="How many times as long driving takes from each time on. The curve city is an estimate." ...${bound("reading", "congestion")} />
        <datalist id="curves"><option value="city">An estimate for a working day</option></datalist>
      </div>
      <ul id="traffic" class="list">
        ${traffic.map((file) => html`<li>${file.name}<button aria-label=${`Remove ${file.name}`} onClick=${() => setTraffic(traffic.filter((each) => each !== file))}>×</button></li>`)}
      </ul>
      <details>
        <summary>Vehicle and reading options</summary>
        <div id="vehicle" class="fields">
          ${Object.entries(SIZES).map(([name, label]) => html`<label>${label} <input inputmode="decimal" ...${bound("reading", name)} /></label>`)}
        </div>
        <div class="fields">
          <label>Driving side <select ...${bound("reading", "driving_side")}>${choices({ "": "Not set", right: "Right", left: "Left" })}</select></label>
          ${Object.entries(OPTIONS).map(([name, sample]) => html`<label><span class="option">${name}</span> <input placeholder=${sample} ...${bound("reading", name)} /></label>`)}
        </div>
      </details>
    </div>
    <details id="network-list" onToggle=${({ target }) => target.open && list("networks")}>
      <summary>Stored networks</summary>
      <ul id="networks" class="list">${networks?.length ? networks.map((each) => html`<${Stored} key=${each.id} network=${each} />`) : html`<li class="quiet">None yet.</li>`}</ul>
    </details>
    <p id="network-about" role="status">${about(state)}</p>
    <${Notes} id="network-notes" content=${notes.network} />
  </section>`;
}
