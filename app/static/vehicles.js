// The fleet: a row for each kind of vehicle, and the prices of those that have none of their own.

import { plan, takeFleet } from "./actions.js";
import { cellText } from "./cells.js";
import { idOf, rowOf } from "./draft.js";
import { byId } from "./dom.js";
import { edit, state } from "./model.js";
import { isReady } from "./multigraph-form.js";
import { FileButton, Notes, bound, choices, dropping, html, isSecond, rowEditor } from "./widgets.js";

const CELLS = { count: "Vehicles", capacity: "Capacity", earliest: "Shift from", latest: "Shift until" };
const MORE = {
  name: ["Called", "Van"],
  skills: ["Skills", "fridge, tail lift"],
  breaks: ["Breaks", "30 min 11:30-13:30; 45 min after 4.5 h"],
  max_duration: ["Most duty", "9 h"],
  max_driving: ["Most driving", "8 h"],
  reloads: ["Reloads", "0"],
  fixed_cost: ["Fixed cost", "0"],
  cost_per_km: ["Own km price", ""],
  cost_per_hour: ["Own hourly price", ""],
  toll_per_km: ["Own toll price", ""],
};
const DRIVES_AS = { "": "As above", car: "Car", truck: "Truck" };

const cell = ({ key, fields, typed }, name) => ({
  name,
  value: typed[name] ?? cellText(fields[name]),
  onInput: ({ target }) => rowEditor("fleet", key)((row) => ({ typed: { ...row.typed, [name]: target.value } })),
});

function Kind({ row, ids }) {
  const setDepot = ({ target }) => rowEditor("fleet", row.key)(({ fields }) => ({ fields: { ...fields, depot: target.value } }));
  const onClick = (event) => {
    if (isSecond(event)) return;
    edit({ fleet: state.draft.fleet.filter((each) => each !== row) });
    byId("add-vehicles").focus();
  };
  const depot = ids.includes(String(row.fields.depot)) ? String(row.fields.depot) : ids[0];
  return html`<tr>
    <td><select aria-label="Depot" value=${depot} onInput=${setDepot}>${ids.map((id) => html`<option value=${id}>${id}</option>`)}</select></td>
    ${Object.entries(CELLS).map(([name, label]) => html`<td><input aria-label=${label} ...${cell(row, name)} /></td>`)}
    <td><button aria-label="Remove these vehicles" onClick=${onClick}>×</button></td>
  </tr>`;
}

const More = ({ row, number }) => html`<fieldset class="fields">
  <legend>Kind ${number}</legend>
  ${Object.entries(MORE).map(([name, [label, sample]]) => html`<label class=${name}>${label} <input placeholder=${sample} ...${cell(row, name)} /></label>`)}
  <label>Drives as <select ...${cell(row, "profile")}>${choices(DRIVES_AS)}</select></label>
</fieldset>`;

export function FleetForm() {
  const { draft: { fleet, terminals, graph, timeLimit, name }, notes } = state;
  const [ids, lacks] = [terminals.map(idOf), (objective) => !graph.objectives.includes(objective)];
  const add = () => {
    edit({ fleet: [...fleet, rowOf({}, { count: "1" })] });
    byId("vehicles").querySelector("tbody tr:last-child select").focus();
  };
  return html`<section aria-labelledby="fleet-title" ...${dropping(takeFleet)}>
    <h2 id="fleet-title"><span>4</span>Routes</h2>
    <table id="vehicles" class="cells">
      <thead><tr>${["Depot", "Vehicles", "Capacity", "From", "Until", ""].map((title) => html`<th>${title}</th>`)}</tr></thead>
      <tbody>${fleet.map((row) => html`<${Kind} key=${row.key} row=${row} ids=${ids} />`)}</tbody>
    </table>
    <div id="prices" class="row" title="What the vehicles cost. With both empty, the plan has the least distance.">
      <label>Cost per km <input inputmode="decimal" disabled=${lacks("distance")} ...${bound("prices", "cost_per_km")} /></label>
      <label>Cost per hour <input inputmode="decimal" disabled=${lacks("time")} ...${bound("prices", "cost_per_hour")} /></label>
    </div>
    <details id="more">
      <summary>Tolls, skills, breaks and a fleet file</summary>
      <div class="fields">
        <label>Toll per km <input inputmode="decimal" placeholder="0.13" ...${bound("prices", "toll_per_km")} /></label>
        <label>Title of the job <input value=${name} onInput=${({ target }) => edit({ name: target.value })} /></label>
      </div>
      ${fleet.map((row, at) => html`<${More} key=${row.key} row=${row} number=${at + 1} />`)}
      <p><${FileButton} label="Fleet file" take=${takeFleet}>Choose a fleet file<//></p>
    </details>
    <div class="row">
      <button id="add-vehicles" onClick=${add}>Another kind</button>
      <label>Search up to <input id="time-limit" inputmode="decimal" placeholder="10" value=${timeLimit} onInput=${({ target }) => edit({ timeLimit: target.value })} /> s</label>
      <button id="start-plan" class="primary" disabled=${!isReady(state)} onClick=${(event) => isSecond(event) || plan()}>Plan</button>
    </div>
    <${Notes} id="plan-notes" content=${notes.plan} />
  </section>`;
}
