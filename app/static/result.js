// A finished multigraph: the heat map, the chosen pair on the map and in the plot, the downloads.

import { get, resultOf } from "./api.js";
import { byId, count, element, options, percent, reporting } from "./dom.js";
import { downloadLinks } from "./downloads.js";
import { HeatMap } from "./heatmap.js";
import { Plot, measure } from "./plot.js";

const MAP_FORMATS = { geojson: "GeoJSON", gpkg: "GeoPackage" };
const FORMATS = { json: "JSON", csv: "CSV", parquet: "Parquet" };
const REASONS = { no_path: "No road leads there.", closed: "Every way there is closed.", time_window: "No path arrives within the time window." };

/** Count a pair's edges, and say in what sense they are the best. */
function describeFront(size, { tolerance, keep }) {
  if (tolerance) return `${count(size, "path")} within ${percent(tolerance)}%`;
  return count(size, keep === "extremes" ? "extreme path" : "efficient path");
}

/** Return the edges that are efficient whatever their sides of the street. */
function efficient(edges, first, second) {
  let least = Infinity;
  return edges.toSorted((a, b) => a[first] - b[first] || a[second] - b[second]).filter((edge) => edge[second] < least && ((least = edge[second]), true));
}

export class ResultView {
  #heatMap = new HeatMap();
  #plot = new Plot();
  #shown = null;
  #pair = null;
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
    this.#shown = this.#pair = null;
    byId("result").hidden = true;
  }

  /** Show a job's summary, at the pair that `link` names or else at the one with most paths. */
  async show(job, summary, hasMap, link) {
    this.#shown = { job, summary, hasMap };
    byId("result").hidden = false;
    const edges = summary.sizes.reduce((sum, row) => row.reduce((more, size) => more + size, sum), 0);
    byId("edge-count").textContent = `${count(edges, "path")} in all`;
    byId("source").replaceChildren(...options(summary.sources));
    byId("target").replaceChildren(...options(summary.targets));
    this.#offerDownloads();
    const richest = this.#heatMap.show(summary);
    const linked = ["source", "target"].map((end) => summary[`${end}s`].findIndex((id) => String(id) === link.get(end)));
    await this.#choose(...(linked.includes(-1) ? richest : linked));
  }

  #choose = reporting(byId("result-notes"), async (row, column) => {
    const { job, summary, hasMap } = this.#shown;
    const pair = (this.#pair = { source: summary.sources[row], target: summary.targets[column] });
    this.#heatMap.mark(row, column);
    [byId("source").value, byId("target").value] = [row, column];
    history.replaceState(null, "", `#${new URLSearchParams({ job: job.id, ...pair })}`);

    const drawn = hasMap && summary.sizes[row][column] > 0;
    const reply = await get(resultOf(job), { ...pair, format: drawn ? "geojson" : "json" });
    if (pair !== this.#pair) return;
    const { objectives, units, tolerance } = summary.graph;
    const found = drawn ? reply.features.map(({ properties, geometry }) => ({ ...properties, geometry })) : reply.edges;
    const edges = efficient(found, ...objectives);
    const ends = Object.values(pair).map((id) => summary.nodes.find((node) => node.id === id));
    this.map.setPaths(drawn ? edges.map(({ geometry }) => geometry?.coordinates ?? []) : [], ends);

    const most = (name) => Math.max(edges[0]?.[name], edges.at(-1)?.[name]);
    const measures = objectives.map((name) => measure(name, units[name], most(name)));
    const costs = (edge) => measures.map((each) => each.text(edge)).join(", ");
    this.#plot.show(edges, ...measures);
    byId("front-count").textContent = describeFront(edges.length, summary.graph) + (edges.length < found.length ? `, of ${found.length} for all sides` : "");
    this.#describe = (position) => {
      if (!edges.length) return REASONS[reply.graph.missing[0]?.reason] ?? "Choose two different terminals.";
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
    const links = downloadLinks(resultOf(job), `multigraph-${job.id.slice(0, 8)}`, { ...FORMATS, ...(hasMap && MAP_FORMATS) }, byId("result-notes"));
    const onclick = reporting(byId("result-notes"), async () => {
      if (navigator.clipboard) await navigator.clipboard.writeText(location.href);
      byId("path-about").textContent = navigator.clipboard ? "The link is copied." : location.href;
    });
    byId("downloads").replaceChildren(...links, element("button", { onclick }, "Copy link"));
  }
}
