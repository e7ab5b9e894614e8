// The editable list of terminals, with each fault shown under its row.

import { takeTerminals } from "./actions.js";
import { cellText, nameOf } from "./cells.js";
import { filled, idOf, rowOf } from "./draft.js";
import { byId, count } from "./dom.js";
import { edit, state } from "./model.js";
import { Component, FileButton, Notes, bound, choices, dropping, html, inOurWords, isSecond, rowEditor } from "./widgets.js";

const CELLS = { earliest: "From", latest: "Until", service_time: "Service", demand: "Demand" };
const POINT = /^(-?\d+(?:\.\d+)?)\s*,\s*(-?\d+(?:\.\d+)?)$/;
const TIME_FORMATS = { "": "Not set", hours: "8.5", "hh.mm": "8.30", hhmm: "0830", days: "0.354", minutes: "510", seconds: "30600", plain: "In the network's unit" };
const OPTIONS = { timezone: "Europe/Paris", columns: "latest:due", crs: "EPSG:32632", layer: "stops" };

/** Add a terminal under a name that is free. */
export function addTerminal(place) {
  const { terminals } = state.draft;
  const taken = new Set(terminals.map(idOf));
  let number = terminals.length + 1;
  while (taken.has(`stop ${number}`)) number++;
  edit({ terminals: [...terminals, rowOf({ id: `stop ${number}`, ...place })] });
  const row = byId("terminals").lastElementChild;
  row.parentElement.parentElement.scrollTop = row.parentElement.offsetHeight;
  return row;
}

/** Remove some rows. Those that went by their positions keep those as their names. */
function removeRows(keys) {
  const named = (row, at) => (row.fields.id == null && row.fields.node == null ? { ...row, fields: { ...row.fields, id: at } } : row);
  edit({ terminals: state.draft.terminals.map(named).filter(({ key }) => !keys.includes(key)) });
}

function placed(fields, text) {
  const [, lon, lat] = POINT.exec(text.trim()) ?? [];
  return filled({ ...fields, node: lon ? null : text.trim(), lon: lon && +lon, lat: lat && +lat });
}

class Row extends Component {
  shouldComponentUpdate = ({ row, faults, isSelected }) => row !== this.props.row || faults !== this.props.faults || isSelected !== this.props.isSelected;

  render({ row: { key, fields, typed, place }, faults = [], isSelected }) {
    const change = rowEditor("terminals", key);
    const cellOf = ({ field }) => (field === "id" || field in CELLS ? field : "place");
    const cell = (name, label, value, set, placeholder) => html`<td>
      <input name=${name} aria-label=${label} value=${value} placeholder=${placeholder} aria-invalid=${faults.some((fault) => cellOf(fault) === name) ? "true" : undefined} onInput=${({ target }) => change((row) => set(row, target.value))} />
    </td>`;
    const point = fields.lon == null ? "" : [fields.lon, fields.lat].map((n) => +(+n).toFixed(6)).join(", ");
    const onClick = (event) => {
      if (isSecond(event)) return;
      const own = event.target.closest("tbody");
      ((own.nextElementSibling ?? own.previousElementSibling).querySelector("button") ?? byId("add-terminal")).focus();
      removeRows([key]);
    };
    const several = (name) => (fields.windows && ["earliest", "latest"].includes(name) ? "several" : "");
    return html`<tbody class=${isSelected ? "selected" : ""}>
      <tr>
        ${cell("id", "Name", cellText(fields.id), (row, text) => ({ fields: filled({ ...row.fields, id: text }) }), nameOf(fields))}
        ${cell("place", "Node, or lon and lat", place ?? fields.node ?? point, (row, text) => ({ place: text, fields: placed(row.fields, text) }))}
        ${Object.entries(CELLS).map(([name, label]) => cell(name, label, typed[name] ?? cellText(fields[name]), (row, text) => ({ typed: { ...row.typed, [name]: text } }), several(name)))}
        <td><button aria-label="Remove this terminal" onClick=${onClick}>×</button></td>
      </tr>
      ${faults.map(({ detail }) => html`<tr class="fault"><td class="error" colspan="7">${inOurWords(detail)}</td></tr>`)}
    </tbody>`;
  }
}

export function TerminalsForm() {
  const { draft: { terminals }, checked, notes, selected } = state;
  const faults = Map.groupBy(checked.faults, ({ key }) => key);
  const bad = terminals.filter(({ key }) => faults.has(key)).map(({ key }) => key);
  return html`<section id="terminal-section" aria-labelledby="terminal-title" ...${dropping(takeTerminals)}>
    <h2 id="terminal-title"><span>2</span>Terminals <em id="terminal-count">${terminals.length ? count(terminals.length, "terminal") : ""}</em></h2>
    <div class="drop">
      <${FileButton} label="Terminals file" take=${takeTerminals}>Choose a file<//>
      <button id="add-terminal" onClick=${() => addTerminal({}).querySelector('[name="place"]').focus()}>Add</button>
      <button id="clear-terminals" onClick=${() => edit({ terminals: [], planExtras: {} })}>Clear</button>
      ${bad.length > 1 && html`<button onClick=${() => removeRows(bad)}>Remove the ${bad.length} with faults</button>`}
      <small>or click the map, or drop CSV, xlsx or GeoJSON here</small>
    </div>
    <${Notes} id="terminal-notes" content=${notes.terminal} />
    <div class="scroll">
      <table id="terminals" class="cells" hidden=${!terminals.length}>
        <thead><tr>${["Name", "Place", ...Object.values(CELLS), ""].map((title) => html`<th>${title}</th>`)}</tr></thead>
        ${terminals.map((row, at) => html`<${Row} key=${row.key} row=${row} faults=${faults.get(row.key)} isSelected=${selected === idOf(row, at)} />`)}
      </table>
    </div>
    <${Notes} id="typed-notes" content=${notes.typed} />
    <details>
      <summary>How to read times and places</summary>
      <div class="fields">
        <label>Plain times, as for 08:30 <select ...${bound("terminalOptions", "time_format")}>${choices(TIME_FORMATS)}</select></label>
        <label>Farthest from a road, m <input inputmode="decimal" placeholder="500" ...${bound("graph", "max_snap_distance")} /></label>
        ${Object.entries(OPTIONS).map(([name, sample]) => html`<label><span class="option">${name}</span> <input placeholder=${sample} ...${bound("terminalOptions", name)} /></label>`)}
      </div>
    </details>
  </section>`;
}
