// Sources by targets, coloured by how many efficient paths each pair has.

import { css, heat } from "./colours.js";
import { ARROWS, byId, clearCanvas, count } from "./dom.js";

const NO_PATH = [236, 238, 240];
const SAME = [255, 255, 255];
const CAPTION = "Rows are sources, columns targets. Choose a pair.";

export class HeatMap {
  onChoose = () => {};
  #canvas = byId("heatmap");
  #cells = document.createElement("canvas");
  #summary = null;
  #chosen = [0, 0];

  constructor() {
    const canvas = this.#canvas;
    const pairAt = ({ offsetX, offsetY }) =>
      this.#within((offsetY / canvas.clientHeight) * this.#cells.height, (offsetX / canvas.clientWidth) * this.#cells.width);
    canvas.addEventListener("pointermove", (event) => this.#describe(...pairAt(event)));
    canvas.addEventListener("pointerleave", () => (byId("heat-about").textContent = CAPTION));
    canvas.addEventListener("click", (event) => this.onChoose(...pairAt(event)));
    canvas.addEventListener("keydown", (event) => {
      if (!(event.key in ARROWS)) return;
      event.preventDefault();
      const [right, down] = ARROWS[event.key];
      this.onChoose(...this.#within(this.#chosen[0] + down, this.#chosen[1] + right));
    });
    new ResizeObserver(() => this.#draw()).observe(canvas);
    const stops = [0, 0.25, 0.5, 0.75, 1].map((share) => css(heat(Math.sqrt(share))));
    byId("heat-scale").style.background = `linear-gradient(to right, ${stops.join()})`;
  }

  /** Show a multigraph's summary, and return the pair that has the most paths. */
  show(summary) {
    const { sources, targets, sizes } = (this.#summary = summary);
    let [most, richest] = [0, [0, targets.length - 1]];
    sizes.forEach((row, source) =>
      row.forEach((size, target) => {
        if (size > most) [most, richest] = [size, [source, target]];
      }),
    );
    const image = new ImageData(targets.length, sources.length);
    const colours = [];
    const colour = (size) => (colours[size] ??= heat(Math.sqrt((size - 1) / Math.max(most - 1, 1))));
    sizes.forEach((row, source) =>
      row.forEach((size, target) => {
        const at = 4 * (source * targets.length + target);
        image.data.set(size ? colour(size) : sources[source] === targets[target] ? SAME : NO_PATH, at);
        image.data[at + 3] = 255;
      }),
    );
    Object.assign(this.#cells, { width: image.width, height: image.height }).getContext("2d").putImageData(image, 0, 0);
    byId("heat-most").textContent = most;
    byId("heat-about").textContent = CAPTION;
    return richest;
  }

  mark(source, target) {
    this.#chosen = [source, target];
    this.#draw();
  }

  #within(source, target) {
    const clamp = (value, size) => Math.max(0, Math.min(size - 1, Math.floor(value)));
    return [clamp(source, this.#cells.height), clamp(target, this.#cells.width)];
  }

  #describe(source, target) {
    const { sources, targets, sizes } = this.#summary;
    byId("heat-about").textContent = `${count(sizes[source][target], "path")}: ${sources[source]} → ${targets[target]}`;
  }

  #draw() {
    if (!this.#summary) return;
    const context = clearCanvas(this.#canvas);
    const { clientWidth, clientHeight } = this.#canvas;
    const [width, height] = [clientWidth / this.#cells.width, clientHeight / this.#cells.height];
    context.imageSmoothingEnabled = width < 1;
    context.drawImage(this.#cells, 0, 0, clientWidth, clientHeight);
    if (Math.min(width, height) > 22) {
      const most = Number(byId("heat-most").textContent);
      Object.assign(context, { textAlign: "center", textBaseline: "middle", font: "12px Inter, system-ui, sans-serif" });
      this.#summary.sizes.forEach((row, source) =>
        row.forEach((size, target) => {
          context.fillStyle = size - 1 > 0.25 * (most - 1) ? "#fff" : "#14232e";
          if (size) context.fillText(size, (target + 0.5) * width, (source + 0.5) * height);
        }),
      );
    }
    const [source, target] = this.#chosen;
    const grow = width < 8 ? 3 : -1;
    Object.assign(context, { strokeStyle: "#f5761a", lineWidth: 2.5 });
    context.strokeRect(target * width - grow, source * height - grow, width + 2 * grow, height + 2 * grow);
  }
}
