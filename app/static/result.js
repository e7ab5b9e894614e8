// A finished multigraph: the heat map, the chosen pair on the map and in the plot, the downloads.

import { byId, count, element, options, percent } from "./dom.js";
import { downloadLinks } from "./downloads.js";
import { HeatMap } from "./heatmap.js";
import { flow, stop } from "./model.js";
import { Plot, measure } from "./plot.js";

const MAP_FORMATS = { geojson: "GeoJSON", gpkg: "GeoPackage" };
const FORMATS = { json: "JSON", csv: "CSV", parquet: "Parquet" };
const REASONS = { no_path: "No road leads there.", closed: "Every way there is closed.", time_window: "No path arrives within the time window." };

/** Count a pair's edges, and say in what sense they are the best. */
function describeFront(size, { tolerance, keep }) {
  if (tolerance) return `${count(size, "path")} within ${percent(tolerance)}%`;
  return count(size, keep === "extremes" ? "extreme path" : "efficient path");
}

const resultOf = (job) => `/v1/multigraphs/${job.id}`;

export class ResultView {
  #heatMap = new HeatMap();
  #plot = new Plot();
  #shown = null;
  #describe = () => "";

  constructor(map) {
    this.map = map;
    this.#heatMap.onChoose = this.#choose;
    this.#plot.onPoint = (position) => this.light(position);
    for (const id of ["source", "target"]) {
      byId(id).addEventListener("change", () => this.#choose(+byId("source").value, +byId("target").value));
    }
  }

  hide() {
    if (this.#shown) this.map.setPaths([]);
    stop("pair");
    this.#shown = null;
    byId("result").hidden = true;
  }

  /** Show a job's summary, at the pair that `link` names or else at the one with most paths. */
  show({ job, summary, link }, hasMap) {
    this.#shown = { job, summary, hasMap };
    byId("result").hidden = false;
    const edges = summary.sizes.reduce((sum, row) => row.reduce((more, size) => more + size, sum), 0);
    byId("edge-count").textContent = `${count(edges, "path")} in all`;
    byId("source").replaceChildren(...options(summary.sources));
    byId("target").replaceChildren(...options(summary.targets));
    this.#offerDownloads();
    const richest = this.#heatMap.show(summary);
    const linked = ["source", "target"].map((end) => summary[`${end}s`].findIndex((id) => String(id) === link.get(end)));
    this.#choose(...(linked.includes(-1) ? richest : linked));
  }

  #choose = (row, column) => flow("pair", "pair", async (api) => {
    const { job, summary, hasMap } = this.#shown;
    const pair = { source: summary.sources[row], target: summary.targets[column] };
    this.#heatMap.mark(row, column);
    [byId("source").value, byId("target").value] = [row, column];
    if (location.hash.includes(job.id)) history.replaceState(null, "", `#${new URLSearchParams({ job: job.id, ...pair })}`);

    const drawn = hasMap && summary.sizes[row][column] > 0;
    const reply = await api.get(resultOf(job), { ...pair, format: drawn ? "geojson" : "json" });
    const { objectives, units, tolerance } = summary.graph;
    const found = drawn ? reply.features.map(({ properties, geometry }) => ({ ...properties, geometry })) : reply.edges;
    const edges = found.toSorted((a, b) => a[objectives[0]] - b[objectives[0]] || a[objectives[1]] - b[objectives[1]]);
    const ends = Object.values(pair).map((id) => summary.nodes.find((node) => node.id === id));
    this.map.setPaths(drawn ? edges.map(({ geometry }) => geometry?.coordinates ?? []) : [], ends);

    const most = (name) => Math.max(edges[0]?.[name], edges.at(-1)?.[name]);
    const measures = objectives.map((name) => measure(name, units[name], most(name)));
    const costs = (edge) => measures.map((each) => each.text(edge)).join(", ");
    this.#plot.show(edges, ...measures);
    byId("front-count").textContent = describeFront(edges.length, summary.graph) + (new Set(edges.map((edge) => `${edge.source_side} ${edge.target_side}`)).size > 1 ? ", for all sides" : "");
    this.#describe = (position) => {
      if (!edges.length) return REASONS[reply.graph.missing[0]?.reason] ?? "Choose two different terminals.";
      if (edges.length === 1 && (ends[1].latest != null || ends[1].windows)) return `Of the efficient paths, one arrives within the time window: ${costs(edges[0])}.`;
      if (edges.length === 1) return `One path is best in both${tolerance ? ", within the tolerance" : ""}: ${costs(edges[0])}.`;
      return edges[position] ? `Path ${position}: ${costs(edges[position])}.` : `From ${costs(edges[0])} to ${costs(edges.at(-1))}.`;
    };
    this.light(null);
  });

  light(position) {
    if (!this.#shown) return;
    this.map.light(position);
    this.#plot.light(position);
    const text = this.#describe(position);
    if (byId("path-about").textContent !== text) byId("path-about").textContent = text;
  }

  #offerDownloads() {
    const { job, hasMap } = this.#shown;
    const links = downloadLinks(resultOf(job), `multigraph-${job.id.slice(0, 8)}`, { ...FORMATS, ...(hasMap && MAP_FORMATS) }, "pair");
    const onclick = () => flow("copy", "pair", async () => {
      if (navigator.clipboard) await navigator.clipboard.writeText(location.href);
      byId("path-about").textContent = navigator.clipboard ? "The link is copied." : location.href;
    });
    byId("downloads").replaceChildren(...links, element("button", { onclick }, "Copy link"));
  }
}
