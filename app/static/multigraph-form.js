// The options of the multigraph, and the roads and zones that are closed.

import { compute } from "./actions.js";
import { edit, state, update } from "./model.js";
import { bound, choices, html, isSecond } from "./widgets.js";

const SIDES = { either: "Drive on", curb: "Kerb side", any: "May turn" };
const CLOSED = { Point: "A road", Polygon: "A zone" };

export const isReady = ({ network, draft }) => Boolean(network) && draft.terminals.length > 1;

/** Take a click on the map for the tool in hand. */
export function useTool(point) {
  const { tool, draft } = state;
  if (tool.corners) return update({ tool: { corners: [...tool.corners, point] } });
  update({ tool: null, draft: { ...draft, closed: [...draft.closed, { type: "Point", coordinates: point }] } });
}

function Closures() {
  const { tool, draft: { closed }, network } = state;
  const corners = tool?.corners;
  const finish = () => {
    if (corners.length > 2) edit({ closed: [...closed, { type: "Polygon", coordinates: [[...corners, corners[0]]] }] });
    update({ tool: null });
  };
  return html`<details id="closures">
    <summary>Closed roads and zones${closed.length ? ` (${closed.length})` : ""}</summary>
    <div class="row">
      <button disabled=${!network?.coordinates} aria-pressed=${String(Boolean(tool && !corners))} onClick=${() => update({ tool: tool && !corners ? null : {} })}>Close a road</button>
      <button disabled=${!network?.coordinates} aria-pressed=${String(Boolean(corners))} onClick=${corners ? finish : () => update({ tool: { corners: [] } })}>${corners ? "Finish the zone" : "Draw a zone"}</button>
    </div>
    <ul id="closed" class="list">
      ${closed.map((item, at) => html`<li>${CLOSED[item.type] ?? "A closure"}<button aria-label=${`Open closure ${at + 1} again`} onClick=${(event) => isSecond(event) || edit({ closed: closed.toSpliced(at, 1) })}>×</button></li>`)}
    </ul>
  </details>`;
}

export function MultigraphForm() {
  const { network, draft: { graph } } = state;
  const names = [...new Set([...(network?.attributes ?? []), ...(network ? graph.objectives : [])])];
  const objective = (at, id, label) => html`<select id=${id} aria-label=${label} value=${graph.objectives[at]} onInput=${({ target }) => edit({ graph: { ...graph, objectives: graph.objectives.with(at, target.value) } })}>
    ${names.map((name) => html`<option value=${name}>${name}</option>`)}
  </select>`;
  return html`<section aria-labelledby="compute-title">
    <h2 id="compute-title"><span>3</span>Multigraph</h2>
    <div class="row">
      ${objective(0, "first-objective", "First objective")} against ${objective(1, "second-objective", "Second objective")}
      <select id="side" aria-label="Side of the street" title="How a vehicle passes a stop" ...${bound("graph", "side")}>${choices({ ...SIDES, ...(!(graph.side in SIDES) && { [graph.side]: graph.side }) })}</select>
    </div>
    <div id="departure-row" class="row" hidden=${!network?.traffic}>
      <label title="A time of day, or earliest for each terminal's own. Routes follow the clock without it.">
        Departure <input id="departure" placeholder="08:00" ...${bound("graph", "departure")} />
      </label>
    </div>
    <div class="row">
      <select id="keep" aria-label="Paths to keep" ...${bound("graph", "keep")}>${choices({ all: "All paths", extremes: "Extremes" })}</select>
      <label title="Keeps fewer paths. Each one left out has another that is as fast, and at most this much longer.">
        Tolerance <input id="tolerance" inputmode="decimal" placeholder="0" disabled=${graph.keep !== "all"} ...${bound("graph", "tolerance")} /> %
      </label>
      <button id="start" class="primary" disabled=${!isReady(state)} onClick=${(event) => isSecond(event) || compute()}>Compute</button>
    </div>
    <${Closures} />
  </section>`;
}
