// The map: panning and zooming, with the terminals and one pair's paths or a plan's routes drawn over the roads.

import { nameOf } from "./cells.js";
import { pathColour } from "./colours.js";
import { ARROWS, byId, clearCanvas } from "./dom.js";
import { RoadLayer, boundsOf, project, unproject } from "./roads.js";

const REST_MS = 120;
const CLICK_PIXELS = 5;
const HIT_PIXELS = 8;
const MARGIN_PIXELS = 48;
const ARROW_PIXELS = 90;
const NUMBER_PIXELS = 9;
const FONT = "Inter, system-ui, sans-serif";
const [INK, BAD] = ["#14232e", "#d92d20"];

const placed = (points) => points.filter(({ lon }) => lon != null).map((each) => ({ ...each, at: project(each.lon, each.lat) }));

export class RoadMap {
  onPlace = () => {};
  onPoint = () => {};
  #canvas = byId("map");
  #within = null;
  #asked = null;
  #roads = new RoadLayer(byId("roads"), () => this.#moved());
  #view = { x: 0, y: 0, scale: 1 };
  #terminals = [];
  #ends = [];
  #paths = [];
  #colour = pathColour;
  #marks = [];
  #closed = [];
  #corners = [];
  #lit = null;
  #frame = null;
  #rest = null;
  #fitted = null; // the bounds that the view was fitted to, until the user moves it

  constructor() {
    this.#listen();
    let [width, height] = this.#size();
    new ResizeObserver(() => {
      const [newWidth, newHeight] = this.#size();
      this.#pan((width - newWidth) / 2, (height - newHeight) / 2);
      [width, height] = [newWidth, newHeight];
      if (this.#fitted) this.fit(this.#fitted);
    }).observe(this.#canvas);
  }

  /** Where the lines are only the main roads, `within` fetches those of a box of degrees. */
  setRoads(lines, within = null) {
    this.#roads.setLines(lines);
    this.#within = within;
    this.fit(this.#paths.length ? this.#fitted ?? undefined : undefined);
  }

  async #drawRoads() {
    this.#roads.draw(this.#view);
    const asked = (this.#asked = {});
    if (!this.#within) return;
    const { clientWidth: width, clientHeight: height } = this.#canvas;
    const corners = [[0, height], [width, 0]].flatMap((pixel) => unproject(...this.#toWorld(pixel)));
    const box = corners.map((degrees) => Math.max(-180, Math.min(180, degrees)).toFixed(5));
    const lines = await this.#within(box).catch(() => null); // the roads so far stay
    if (!lines?.sizes.length || asked !== this.#asked) return;
    this.#roads.setLines(lines, this.#roads.bounds);
    this.#roads.draw(this.#view);
  }

  /** Each terminal is {id, lon, lat, bad}. */
  setTerminals(terminals) {
    this.#terminals = placed(terminals);
    this.#redraw();
  }

  /**
   * Show lines of [lon, lat] between their `ends`, moving the view if they lie outside it or are small in it.
   * `marks` are the stops of a plan: each has the position of its `route` and its `number` there, or is `bad`.
   */
  setPaths(lines, ends = [], { colour = pathColour, marks = [], keepView = false } = {}) {
    this.#paths = lines.map((line) => line.map(([lon, lat]) => project(lon, lat)));
    [this.#ends, this.#marks, this.#colour] = [placed(ends), placed(marks), colour];
    this.#lit = null;
    if (lines.flat().length && !keepView) {
      const [width, height] = this.#size();
      const [left, top, right, bottom] = boundsOf([...this.#paths.flat(), ...this.#marks.map(({ at }) => at)]);
      const [[x1, y1], [x2, y2]] = [this.#toScreen([left, top]), this.#toScreen([right, bottom])];
      const outside = x1 < 0 || y1 < 0 || x2 > width || y2 > height;
      const small = x2 - x1 < 0.6 * width && y2 - y1 < 0.6 * height;
      const room = 0.08 * Math.max(right - left, bottom - top, 2000);
      if (outside || small) this.fit([left - room, top - room, right + room, bottom + room]);
    }
    this.#redraw();
  }

  /** Show what is closed, as GeoJSON points and polygons, and the corners of a zone that is being drawn. */
  setClosed(closed, corners) {
    [this.#closed, this.#corners] = [closed, corners];
    this.#redraw();
  }

  light(position) {
    this.#lit = position;
    this.#redraw();
  }

  fit(bounds = this.#roads.bounds) {
    if (bounds) {
      const [left, top, right, bottom] = bounds;
      const [width, height] = this.#size();
      const room = (pixels, units) => Math.max(pixels - 2 * MARGIN_PIXELS, 50) / Math.max(units, 200);
      const scale = Math.min(room(width, right - left), room(height, bottom - top));
      this.#view = { x: (left + right - width / scale) / 2, y: (top + bottom - height / scale) / 2, scale };
    }
    this.#fitted = bounds;
    this.#drawRoads();
    this.#redraw();
  }

  #size = () => [this.#canvas.clientWidth, this.#canvas.clientHeight];
  #centre = () => this.#size().map((side) => side / 2);
  #toScreen = ([x, y]) => [(x - this.#view.x) * this.#view.scale, (y - this.#view.y) * this.#view.scale];
  #toWorld = ([x, y]) => [this.#view.x + x / this.#view.scale, this.#view.y + y / this.#view.scale];

  #pan(right, down) {
    [this.#view.x, this.#view.y] = this.#toWorld([right, down]);
    this.#moved();
  }

  #zoom(factor, around = this.#centre()) {
    const [x, y] = this.#toWorld(around);
    const scale = Math.max(1e-5, Math.min(20, this.#view.scale * factor));
    this.#view = { x: x - around[0] / scale, y: y - around[1] / scale, scale };
    this.#fitted = null;
    this.#moved();
  }

  #moved() {
    this.#redraw();
    clearTimeout(this.#rest);
    this.#rest = setTimeout(() => this.#drawRoads(), REST_MS);
  }

  #place(pixel) {
    const gap = ({ at }) => Math.hypot(...this.#toScreen(at).map((each, axis) => each - pixel[axis]));
    const [hit] = [...this.#marks, ...this.#terminals].filter((each) => gap(each) <= NUMBER_PIXELS + 1).sort((one, other) => gap(one) - gap(other));
    if (this.#roads.bounds) this.onPlace(...unproject(...this.#toWorld(pixel)), hit?.id);
  }

  #listen() {
    const canvas = this.#canvas;
    const held = new Map();
    const pixel = (event) => [event.offsetX, event.offsetY];
    const apart = (one, other) => Math.hypot(one[0] - other[0], one[1] - other[1]);
    let travelled = 0;
    canvas.addEventListener("pointerdown", (event) => {
      canvas.setPointerCapture(event.pointerId);
      travelled = held.size || event.button ? Infinity : 0;
      held.set(event.pointerId, pixel(event));
    });
    canvas.addEventListener("pointermove", (event) => {
      const [before, now] = [held.get(event.pointerId), pixel(event)];
      if (!before) return this.onPoint(this.#pathAt(now));
      const other = [...held].find(([id]) => id !== event.pointerId)?.[1];
      if (other) this.#zoom(apart(now, other) / (apart(before, other) || 1), other);
      else this.#pan(before[0] - now[0], before[1] - now[1]);
      this.#fitted = null;
      travelled += apart(before, now);
      held.set(event.pointerId, now);
    });
    canvas.addEventListener("pointerup", (event) => {
      if (held.delete(event.pointerId) && travelled < CLICK_PIXELS) this.#place(pixel(event));
    });
    canvas.addEventListener("pointercancel", (event) => held.delete(event.pointerId));
    canvas.addEventListener("pointerleave", () => this.onPoint(null));
    canvas.addEventListener("wheel", (event) => {
      event.preventDefault();
      this.#zoom(2 ** (-event.deltaY / (event.deltaMode ? 10 : 300)), pixel(event));
    }, { passive: false });
    canvas.addEventListener("keydown", (event) => {
      if (event.ctrlKey || event.metaKey || event.altKey) return;
      if (event.key in ARROWS) this.#pan(...ARROWS[event.key].map((step) => 50 * step));
      else if (event.key === "+" || event.key === "=") this.#zoom(1.5);
      else if (event.key === "-") this.#zoom(1 / 1.5);
      else if (event.key === "Enter") this.#place(this.#centre());
      else return;
      this.#fitted = null;
      event.preventDefault();
    });
    for (const change of ["focus", "blur"]) canvas.addEventListener(change, () => this.#redraw());
    byId("zoom-in").addEventListener("click", () => this.#zoom(1.5));
    byId("zoom-out").addEventListener("click", () => this.#zoom(1 / 1.5));
    byId("zoom-fit").addEventListener("click", () => this.fit());
    byId("tiles").addEventListener("change", ({ target }) => {
      this.#roads.showTiles = target.checked;
      byId("tile-credit").hidden = !target.checked;
      this.#moved();
    });
  }

  #pathAt(pixel) {
    const [x, y] = this.#toWorld(pixel);
    let [nearest, least] = [null, HIT_PIXELS / this.#view.scale];
    this.#paths.forEach((line, position) => {
      for (let at = 1; at < line.length; at++) {
        const [[x1, y1], [x2, y2]] = [line[at - 1], line[at]];
        const [dx, dy] = [x2 - x1, y2 - y1];
        const share = Math.max(0, Math.min(1, ((x - x1) * dx + (y - y1) * dy) / (dx * dx + dy * dy || 1)));
        const distance = Math.hypot(x1 + share * dx - x, y1 + share * dy - y);
        if (distance <= least) [nearest, least] = [position, distance];
      }
    });
    return nearest;
  }

  #redraw() {
    this.#frame ??= requestAnimationFrame(() => {
      this.#frame = null;
      this.#roads.follow(this.#view);
      this.#draw(clearCanvas(this.#canvas));
    });
  }

  /** Return the stops in view that have room for their numbers. While a route is lit, only its own do. */
  #numbered() {
    const [[width, height], taken] = [this.#size(), []];
    return this.#marks.filter(({ at, route, number }) => {
      const [x, y] = this.#toScreen(at);
      if (!number || (this.#lit ?? route) !== route || x < 0 || y < 0 || x > width || y > height) return false;
      return taken.every(([u, v]) => Math.hypot(u - x, v - y) > 1.5 * NUMBER_PIXELS) && taken.push([x, y]);
    });
  }

  /** Draw arrowheads at even steps along a line, as far as it is in view. */
  #drawArrows(context, line, fillStyle) {
    const [[width, height], points] = [this.#size(), line.map(this.#toScreen)];
    context.beginPath();
    for (let at = 1, ahead = ARROW_PIXELS / 2; at < points.length; at++) {
      const [[x1, y1], [x2, y2]] = [points[at - 1], points[at]];
      const length = Math.hypot(x2 - x1, y2 - y1);
      const [dx, dy] = [(x2 - x1) / length, (y2 - y1) / length];
      for (; ahead < length; ahead += ARROW_PIXELS) {
        const [x, y] = [x1 + dx * ahead, y1 + dy * ahead];
        if (x < 0 || y < 0 || x > width || y > height) continue;
        context.moveTo(x + 6 * dx, y + 6 * dy);
        for (const side of [5, -5]) context.lineTo(x - 4 * dx + side * dy, y - 4 * dy - side * dx);
        context.closePath();
      }
      ahead -= length;
    }
    Object.assign(context, { fillStyle, strokeStyle: "#fff", lineWidth: 2 }).stroke();
    context.fill();
  }

  #draw(context) {
    Object.assign(context, { lineCap: "round", lineJoin: "round" });
    const stroke = (line, strokeStyle, lineWidth) => {
      context.beginPath();
      for (const point of line) context.lineTo(...this.#toScreen(point));
      Object.assign(context, { strokeStyle, lineWidth }).stroke();
    };
    const dot = ({ at }, radius, fillStyle, lineWidth = radius / 2.5) => {
      context.beginPath();
      context.arc(...this.#toScreen(at), radius, 0, 2 * Math.PI);
      Object.assign(context, { fillStyle, strokeStyle: "#fff", lineWidth }).fill();
      context.stroke();
    };
    const name = (terminal) => {
      const [x, y] = this.#toScreen(terminal.at);
      Object.assign(context, { fillStyle: INK, strokeStyle: "#fff", lineWidth: 4, font: `600 12px ${FONT}`, textAlign: "left" });
      for (const pass of ["strokeText", "fillText"]) context[pass](nameOf(terminal).slice(0, 40), x + 12, y + 4);
    };

    const zones = this.#closed.filter(({ type }) => type === "Polygon").map(({ coordinates }) => coordinates[0]);
    for (const zone of [...zones, this.#corners]) {
      stroke(zone.map((corner) => project(...corner)), BAD, 2);
      Object.assign(context, { fillStyle: `${BAD}22` }).fill();
    }
    const points = this.#closed.filter(({ type }) => type === "Point").map(({ coordinates }) => coordinates);
    for (const point of [...points, ...this.#corners]) dot({ at: project(...point) }, 5, BAD);

    const colour = (position) => this.#colour(position, this.#paths.length);
    context.globalAlpha = this.#lit === null ? 1 : 0.3;
    this.#paths.forEach((line, position) => stroke(line, colour(position), 3));
    if (this.#marks.length) this.#paths.forEach((line, position) => this.#drawArrows(context, line, colour(position)));
    context.globalAlpha = 1;
    if (this.#paths[this.#lit]) {
      stroke(this.#paths[this.#lit], "#fff", 9);
      stroke(this.#paths[this.#lit], colour(this.#lit), 5);
      if (this.#marks.length) this.#drawArrows(context, this.#paths[this.#lit], colour(this.#lit));
    }
    const few = this.#terminals.length <= 25;
    for (const terminal of this.#terminals) dot(terminal, few ? 5 : 3.6, terminal.bad ? BAD : "#3d5566");
    for (const mark of this.#marks) {
      dot(mark, few ? 6 : 4.6, mark.bad ? BAD : colour(mark.route));
      if (mark.bad) dot(mark, 2, "#fff");
    }
    for (const mark of this.#numbered()) {
      const [x, y] = this.#toScreen(mark.at);
      dot(mark, NUMBER_PIXELS, colour(mark.route), 1.5);
      Object.assign(context, { fillStyle: "#fff", font: `700 10px ${FONT}`, textAlign: "center" }).fillText(mark.number, x, y + 3.5);
    }
    for (const end of this.#ends) dot(end, 7.5, INK);
    (few ? this.#terminals : this.#ends).forEach(name);
    if (this.#canvas.matches(":focus-visible") && this.#roads.bounds) {
      const [x, y] = this.#centre();
      context.fillStyle = INK;
      context.fillRect(x - 9, y - 1, 18, 2);
      context.fillRect(x - 1, y - 9, 2, 18);
    }
  }
}
