// One pair's front: a point per path, one objective against the other.

import { pathColour } from "./colours.js";
import { ARROWS, byId, shape } from "./dom.js";

const [LEFT, RIGHT, TOP, BOTTOM] = [52, 332, 10, 194];

/** Return how to show an objective whose greatest value is `most`: in km or minutes if that fits. */
export function measure(name, unit, most) {
  const [divisor, shown] = unit === "m" && most >= 1000 ? [1000, "km"] : unit === "s" && most >= 120 ? [60, "min"] : [1, unit];
  const digits = divisor > 1 ? 2 : Math.max(0, 5 - Math.floor(Math.log10(Math.max(most, 1))));
  return {
    title: shown ? `${name} (${shown})` : name,
    value: (edge) => edge[name] / divisor,
    text: (edge) => `${(edge[name] / divisor).toLocaleString("en", { maximumFractionDigits: digits })} ${shown ?? name}`,
  };
}

function axis(values, from, to) {
  const [least, most] = [Math.min(...values), Math.max(...values)];
  const margin = 0.06 * (most - least) || 0.1 * most || 1;
  const [low, high] = [least - margin, most + margin];
  const power = 10 ** Math.floor(Math.log10((high - low) / 5));
  const step = power * [1, 2, 5, 10].find((multiple) => (high - low) / (power * multiple) <= 5.5);
  const ticks = [];
  for (let at = Math.ceil(low / step); at * step <= high && ticks.length < 9; at++) ticks.push(at * step);
  return { ticks, place: (value) => from + ((value - low) / (high - low)) * (to - from) };
}

export class Plot {
  onPoint = () => {};
  #svg = byId("plot");
  #dots = [];

  constructor() {
    this.#svg.addEventListener("pointermove", (event) => {
      const { x, y } = new DOMPoint(event.clientX, event.clientY).matrixTransform(this.#svg.getScreenCTM().inverse());
      let [nearest, least] = [null, 24];
      this.#dots.forEach(({ cx, cy }, position) => {
        const distance = Math.hypot(cx.baseVal.value - x, cy.baseVal.value - y);
        if (distance < least) [nearest, least] = [position, distance];
      });
      this.onPoint(nearest);
    });
    this.#svg.addEventListener("pointerleave", () => this.onPoint(null));
  }

  show(edges, across, up) {
    this.#dots = [];
    this.#svg.replaceChildren();
    if (!edges.length) return;
    const [x, y] = [axis(edges.map(across.value), LEFT, RIGHT), axis(edges.map(up.value), BOTTOM, TOP)];
    const points = edges.map((edge) => [x.place(across.value(edge)), y.place(up.value(edge))]);
    let lowest = -Infinity; // the paths of other sides of the street may lie above the front
    const front = points.filter(([, cy]) => cy > lowest && ((lowest = cy), true));
    const label = (text, attributes) => shape("text", { "text-anchor": "middle", ...attributes }, text);
    const tick = (value) => value.toLocaleString("en", { maximumFractionDigits: 6 });
    this.#dots = points.map(([cx, cy], position) =>
      shape("circle", {
        cx,
        cy,
        r: edges.length > 40 ? 3 : 4.5,
        "stroke-width": edges.length > 40 ? 0.3 : 1,
        fill: pathColour(position, edges.length),
        role: "img",
        "aria-label": `${across.text(edges[position])}, ${up.text(edges[position])}`,
        tabindex: position ? -1 : 0,
        onfocus: () => this.onPoint(position),
        onblur: () => this.onPoint(null),
        onkeydown: (event) => {
          if (!(event.key in ARROWS)) return;
          event.preventDefault();
          this.#dots[position + ARROWS[event.key][0] + ARROWS[event.key][1]]?.focus();
        },
      }),
    );
    this.#svg.append(
      ...x.ticks.flatMap((value) => [
        shape("line", { x1: x.place(value), x2: x.place(value), y1: TOP, y2: BOTTOM }),
        label(tick(value), { x: x.place(value), y: BOTTOM + 14 }),
      ]),
      ...y.ticks.flatMap((value) => [
        shape("line", { x1: LEFT, x2: RIGHT, y1: y.place(value), y2: y.place(value) }),
        label(tick(value), { x: LEFT - 5, y: y.place(value) + 4, "text-anchor": "end" }),
      ]),
      label(across.title, { x: (LEFT + RIGHT) / 2, y: BOTTOM + 31 }),
      label(up.title, { transform: `translate(4 ${(TOP + BOTTOM) / 2}) rotate(-90)` }),
      shape("polyline", { points: front.flatMap(([cx, cy], at) => [cx, front[at - 1]?.[1] ?? cy, cx, cy]).join(" ") }),
    );
    for (const dot of this.#dots) this.#svg.append(dot);
  }

  light(position) {
    this.#dots.forEach((dot, at) => dot.classList.toggle("lit", at === position));
  }
}
