// The map's lower layer: the roads, and the background tiles if they are asked for.

import { clearCanvas } from "./dom.js";

const WORLD = 2 ** 26; // units round the equator, which keeps a unit under a metre
const CELLS = 12;
const STYLES = [["#c9c6bd", 0.7], ["#a8a59c", 1.1], ["#7f7d77", 1.7]];

export function project(lon, lat) {
  const north = Math.asinh(Math.tan((Math.max(-85, Math.min(85, lat)) * Math.PI) / 180));
  return [(lon / 360 + 0.5) * WORLD, (0.5 - north / (2 * Math.PI)) * WORLD];
}

export function unproject(x, y) {
  return [(x / WORLD - 0.5) * 360, (Math.atan(Math.sinh((0.5 - y / WORLD) * 2 * Math.PI)) * 180) / Math.PI];
}

export function boundsOf(points, box = [Infinity, Infinity, -Infinity, -Infinity]) {
  for (const [x, y] of points) {
    box = [Math.min(box[0], x), Math.min(box[1], y), Math.max(box[2], x), Math.max(box[3], y)];
  }
  return box;
}

export class RoadLayer {
  bounds = null;
  showTiles = false;
  #cells = [];
  #tiles = new Map();

  constructor(canvas, onTile) {
    this.canvas = canvas;
    this.onTile = onTile;
  }

  /** Group the lines by rank and place, so that those out of view cost nothing to draw. */
  setLines({ points, sizes, ranks }, keptBounds = null) {
    const all = Array.from({ length: points.length / 2 }, (_, at) => project(points[2 * at], points[2 * at + 1]));
    const own = boundsOf(all);
    this.bounds = keptBounds ?? (all.length ? own : null);
    const [left, top] = this.bounds ?? [];
    const side = Math.max(own[2] - own[0], own[3] - own[1], 1) / CELLS;
    const cells = new Map();
    let start = 0;
    sizes.forEach((size, road) => {
      const line = all.slice(start, (start += size));
      const key = [ranks[road], Math.floor((line[0][0] - left) / side), Math.floor((line[0][1] - top) / side)].join();
      if (!cells.has(key)) cells.set(key, { rank: ranks[road], path: new Path2D() });
      const cell = cells.get(key);
      cell.box = boundsOf(line, cell.box);
      line.forEach(([x, y], at) => cell.path[at ? "lineTo" : "moveTo"](x - left, y - top));
    });
    this.#cells = [...cells.values()].sort((one, other) => one.rank - other.rank);
    this.spacing = (side * CELLS) / Math.sqrt(sizes.length);
  }

  /** Draw for a view, whose `x` and `y` are the world's point at the top left. */
  draw(view) {
    const context = clearCanvas(this.canvas);
    this.drawn = { ...view };
    this.follow(view);
    if (!this.bounds) return;
    const right = view.x + this.canvas.clientWidth / view.scale;
    const bottom = view.y + this.canvas.clientHeight / view.scale;
    if (this.showTiles) this.#drawTiles(context, view, right, bottom);
    context.scale(view.scale, view.scale);
    context.translate(this.bounds[0] - view.x, this.bounds[1] - view.y);
    const boldness = Math.max(1, Math.min(2.6, (this.spacing * view.scale) / 14));
    for (const { rank, path, box } of this.#cells) {
      if (box[2] < view.x || box[0] > right || box[3] < view.y || box[1] > bottom) continue;
      context.strokeStyle = STYLES[rank][0];
      context.lineWidth = (STYLES[rank][1] * boldness) / view.scale;
      context.stroke(path);
    }
  }

  /** Move the picture that was last drawn, which costs the same for a network of any size. */
  follow(view) {
    if (!this.drawn) return;
    const [x, y] = [(this.drawn.x - view.x) * view.scale, (this.drawn.y - view.y) * view.scale];
    this.canvas.style.transform = `translate(${x}px, ${y}px) scale(${view.scale / this.drawn.scale})`;
  }

  #drawTiles(context, view, right, bottom) {
    const zoom = Math.max(0, Math.min(19, Math.round(Math.log2((WORLD * view.scale) / 256))));
    const side = WORLD / 2 ** zoom;
    const first = (edge) => Math.max(0, Math.floor(edge / side));
    context.globalAlpha = 0.55;
    for (let column = first(view.x); column * side < Math.min(right, WORLD); column++) {
      for (let row = first(view.y); row * side < Math.min(bottom, WORLD); row++) {
        const address = `https://tile.openstreetmap.org/${zoom}/${column}/${row}.png`;
        if (!this.#tiles.has(address)) {
          this.#tiles.set(address, Object.assign(new Image(), { onload: this.onTile, src: address }));
        }
        const tile = this.#tiles.get(address);
        const corner = [(column * side - view.x) * view.scale, (row * side - view.y) * view.scale];
        if (tile.naturalWidth) context.drawImage(tile, ...corner, side * view.scale, side * view.scale);
      }
    }
    context.globalAlpha = 1;
  }
}
