// A map on a canvas that pans and zooms. Points are [x, y] in the plane of maps/plane.py.

const THEME = getComputedStyle(document.documentElement);
const colour = (name) => THEME.getPropertyValue(`--${name}`);
const PLANE_EDGE = 180;
const CLOSEST_PIXELS_PER_DEGREE = 20000;

function boundsOf(points) {
  const box = { west: Infinity, east: -Infinity, top: Infinity, bottom: -Infinity };
  for (const [x, y] of points) {
    box.west = Math.min(box.west, x);
    box.east = Math.max(box.east, x);
    box.top = Math.min(box.top, y);
    box.bottom = Math.max(box.bottom, y);
  }
  return box;
}

/** The narrowest bounds on a round world, which may lie across the date line. */
function boundsAround(points) {
  const xs = points.map(([x]) => ((x % 360) + 360) % 360).sort((a, b) => a - b);
  let [west, widestGap] = [xs[0], xs[0] + 360 - xs.at(-1)];
  for (let i = 1; i < xs.length; i++) {
    if (xs[i] - xs[i - 1] > widestGap) [west, widestGap] = [xs[i], xs[i] - xs[i - 1]];
  }
  const across =
    widestGap < 20 ? { west: -168, east: 192 } : { west, east: west + 360 - widestGap };
  return { ...boundsOf(points), ...across };
}

const COASTS = (MAPS?.coasts.rings ?? []).map((ring) => {
  const points = unpack(ring, 2, MAPS.coasts.scale);
  return { points, box: boundsOf(points) };
});

class SeaMap {
  /** `layer` has draw(map), and may have describe(map, pixel) and choose(map, pixel). */
  constructor(frame, layer) {
    this.layer = layer;
    this.canvas = frame.querySelector("canvas");
    this.pen = this.canvas.getContext("2d");
    this.tip = frame.querySelector(".tip");
    this.pointers = new Map();
    for (const button of frame.querySelectorAll("[data-zoom]")) {
      const factor = Number(button.dataset.zoom);
      button.onclick = () => (factor ? this.zoom(factor) : this.fit(this.home));
    }
    this.listen();
    new ResizeObserver(() => this.home && this.fit(this.home)).observe(frame);
  }

  fit(box) {
    this.home = box;
    if (!this.canvas.clientWidth) return;
    [this.width, this.height] = [this.canvas.clientWidth, this.canvas.clientHeight];
    const across = (0.88 * this.width) / Math.max(box.east - box.west, 0.2);
    const down = (0.84 * this.height) / Math.max(box.bottom - box.top, 0.2);
    this.scale = Math.max(Math.min(across, down), this.width / 360);
    this.homeScale = this.scale;
    this.centre = [(box.west + box.east) / 2, (box.top + box.bottom) / 2];
    this.draw();
  }

  zoom(factor, [px, py] = [this.width / 2, this.height / 2]) {
    const scale = clamp(this.scale * factor, this.width / 360, CLOSEST_PIXELS_PER_DEGREE);
    const change = 1 / this.scale - 1 / scale;
    this.centre[0] += (px - this.width / 2) * change;
    this.centre[1] += (py - this.height / 2) * change;
    this.scale = scale;
    this.redraw();
  }

  redraw() {
    cancelAnimationFrame(this.frameRequest);
    this.frameRequest = requestAnimationFrame(() => this.draw());
  }

  draw() {
    const { pen, canvas } = this;
    if (!this.width) return;
    const room = Math.max(PLANE_EDGE - this.height / 2 / this.scale, 0);
    this.centre[1] = clamp(this.centre[1], -room, room);
    canvas.width = this.width * devicePixelRatio;
    canvas.height = this.height * devicePixelRatio;
    pen.scale(devicePixelRatio, devicePixelRatio);
    pen.lineJoin = "round";
    pen.beginPath();
    for (const { points, box } of COASTS) {
      if ((box.east - box.west + box.bottom - box.top) * this.scale < 1.5) continue;
      for (const turn of this.turns(box)) this.trace(points, turn);
    }
    pen.fillStyle = colour("land");
    pen.fill("evenodd");
    this.labels = [];
    this.layer.draw(this);
  }

  /** The multiples of 360° by which something within `box` comes into view. */
  turns(box) {
    const [x, y] = this.centre;
    const [across, down] = [this.width, this.height].map((side) => (side / 2 + 30) / this.scale);
    if (box.top > y + down || box.bottom < y - down) return [];
    const turns = [];
    let turn = 360 * Math.ceil((x - across - box.east) / 360);
    for (; box.west + turn <= x + across; turn += 360) turns.push(turn);
    return turns;
  }

  /** Where a point is on the canvas; by default, the copy of it that is nearest to the middle. */
  pixel([x, y], turn = 360 * Math.round((this.centre[0] - x) / 360)) {
    return [
      (x + turn - this.centre[0]) * this.scale + this.width / 2,
      (y - this.centre[1]) * this.scale + this.height / 2,
    ];
  }

  /** Adds a line to the current path, without the points that would share a pixel. */
  trace(points, turn) {
    let last = this.pixel(points[0], turn);
    this.pen.moveTo(...last);
    for (let i = 1; i < points.length; i++) {
      const next = this.pixel(points[i], turn);
      const step = Math.abs(next[0] - last[0]) + Math.abs(next[1] - last[1]);
      if (step > 0.8 || i === points.length - 1) this.pen.lineTo(...(last = next));
    }
  }

  disc([x, y], radius, fill, stroke) {
    const { pen } = this;
    pen.beginPath();
    pen.arc(x, y, radius, 0, 2 * Math.PI);
    Object.assign(pen, { fillStyle: colour(fill), strokeStyle: colour(stroke), lineWidth: 1.3 });
    pen.fill();
    pen.stroke();
  }

  /** Keeps labels off a marker. */
  reserve([x, y], radius) {
    this.labels.push([x - radius, y - radius, 2 * radius, 2 * radius]);
  }

  /** Writes beside a marker, on the first side that is free; or not at all. */
  label(text, [x, y], radius) {
    const { pen } = this;
    const size = this.width < 600 ? 10 : 12;
    pen.font = `500 ${size}px ${THEME.getPropertyValue("--sans")}`;
    const [width, gap] = [pen.measureText(text).width, radius + 4];
    const isFree = ([left, top]) =>
      left > 0 &&
      top > 0 &&
      left + width < this.width &&
      top + size < this.height &&
      this.labels.every(
        ([l, t, w, h]) =>
          left > l + w + 2 || left + width < l - 2 || top > t + h + 1 || top + size < t - 1,
      );
    const spot = [
      [x + gap, y - size / 2],
      [x - gap - width, y - size / 2],
      [x - width / 2, y - gap - size],
      [x - width / 2, y + gap],
    ].find(isFree);
    if (!spot) return;
    this.labels.push([...spot, width, size]);
    Object.assign(pen, { fillStyle: colour("foam"), strokeStyle: colour("sea"), lineWidth: 3.5 });
    pen.textBaseline = "top";
    pen.strokeText(text, ...spot);
    pen.fillText(text, ...spot);
  }

  listen() {
    const { canvas, pointers } = this;
    const at = (event) => [event.offsetX, event.offsetY];
    canvas.onpointerdown = (event) => {
      canvas.setPointerCapture(event.pointerId);
      pointers.set(event.pointerId, at(event));
      this.dragged = 0;
    };
    canvas.onpointermove = (event) =>
      pointers.has(event.pointerId)
        ? this.drag(event.pointerId, at(event))
        : this.explain(at(event));
    canvas.onpointerup = canvas.onpointercancel = (event) => pointers.delete(event.pointerId);
    canvas.onmouseleave = () => (this.tip.hidden = true);
    canvas.ondblclick = (event) => this.zoom(2, at(event));
    canvas.onclick = (event) => {
      if (this.dragged > 5) return;
      this.layer.choose?.(this, at(event));
      this.explain(at(event));
    };
    // The plain wheel is left to scroll the page. A pinch on a touchpad arrives with Ctrl.
    canvas.onwheel = (event) => {
      if (!event.ctrlKey && !event.metaKey) return;
      event.preventDefault();
      this.zoom(Math.exp(-clamp(event.deltaY, -40, 40) / 100), at(event));
    };
  }

  drag(pointer, to) {
    const from = this.pointers.get(pointer);
    const other = [...this.pointers].find(([id]) => id !== pointer)?.[1];
    this.pointers.set(pointer, to);
    this.dragged += apart(from, to);
    this.tip.hidden = true;
    if (other) return this.zoom(apart(to, other) / (apart(from, other) || 1), other);
    this.centre = this.centre.map((value, axis) => value - (to[axis] - from[axis]) / this.scale);
    this.redraw();
  }

  explain([x, y]) {
    const { tip } = this;
    tip.textContent = this.layer.describe?.(this, [x, y]) ?? "";
    tip.hidden = !tip.textContent;
    tip.style.left = `${clamp(x + 14, 0, this.width - tip.offsetWidth)}px`;
    tip.style.top = `${clamp(y + 14, 0, this.height - tip.offsetHeight)}px`;
  }
}

const apart = (a, b) => Math.hypot(a[0] - b[0], a[1] - b[1]);

/** The item for which `distance` is least, if that is within `reach`. */
function nearest(items, distance, reach) {
  let best;
  for (const item of items) {
    const away = distance(item);
    if (away < reach) [best, reach] = [item, away];
  }
  return best;
}
