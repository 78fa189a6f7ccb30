// A ship's reported draught over time, above its trips and stops.

const MARGIN = { left: 26, right: 4, top: 8, bottom: 34 };

function shape(tag, attributes, ...children) {
  const made = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  made.append(...children);
  return made;
}

class DraughtChart {
  /** `onPoint` is told of the fix under the pointer, and `onPick` of a trip that is clicked. */
  constructor(svg, onPoint, onPick) {
    this.svg = svg;
    const secondAt = (event) => this.second(event.clientX - svg.getBoundingClientRect().left);
    svg.onpointermove = (event) => {
      const second = secondAt(event);
      const fix = nearest(this.fixes, (fix) => Math.abs(fix.second - second), Infinity);
      this.cursor.setAttribute("d", `M${this.x(fix.second)} ${MARGIN.top}V${this.floor}`);
      onPoint(fix);
    };
    svg.onclick = (event) => {
      const moment = { start: secondAt(event), end: secondAt(event) };
      onPick(this.track.trips.find((trip) => overlaps(trip, moment)));
    };
    new ResizeObserver(() => this.track && this.show(this.track, this.period)).observe(
      svg.parentNode,
    );
  }

  x(second) {
    const { start, end } = this.period;
    return MARGIN.left + this.across * clamp((second - start) / (end - start || 1), 0, 1);
  }

  second(x) {
    const { start, end } = this.period;
    return start + ((x - MARGIN.left) / this.across) * (end - start);
  }

  y(draught) {
    return this.floor - ((draught - this.low) / (this.high - this.low)) * (this.floor - MARGIN.top);
  }

  show(track, period) {
    const { width, height } = this.svg.getBoundingClientRect();
    const levels = [track.ship.ballast_draught_m, track.ship.loaded_draught_m].filter(Boolean);
    const fixes = track.within(period);
    const reported = fixes.filter((fix) => fix.draught);
    const known = [...levels, ...reported.map((fix) => fix.draught)];
    Object.assign(this, { track, period, fixes });
    this.across = width - MARGIN.left - MARGIN.right;
    this.floor = height - MARGIN.bottom;
    this.low = Math.max(Math.floor(Math.min(...known) - 0.3), 0);
    this.high = Math.ceil(Math.max(...known) + 0.3);
    this.cursor = shape("path", { class: "cursor" });
    const hatching = { id: "hatching", width: 6, height: 6, patternUnits: "userSpaceOnUse" };
    const middle = { x: width / 2, y: this.floor / 2, "text-anchor": "middle" };
    this.svg.replaceChildren(
      shape(
        "pattern",
        { ...hatching, patternTransform: "rotate(45)" },
        shape("path", { d: "M3 0v6" }),
      ),
      ...this.periods(track.trips, MARGIN.top, this.floor - MARGIN.top),
      ...this.periods(track.stops, this.floor + 4, 7),
      ...this.dates(),
      ...(reported.length
        ? [...this.depths(levels), this.curve(reported)]
        : [shape("text", middle, "No draught was reported.")]),
      this.cursor,
    );
  }

  periods(periods, y, height) {
    return periods
      .filter((period) => overlaps(period, this.period))
      .map(({ start, end, state }) => {
        const width = Math.max(this.x(end) - this.x(start), 1);
        return shape("rect", { class: state ?? "stop", x: this.x(start), width, y, height });
      });
  }

  /** A reported draught holds until the next report. */
  curve(reported) {
    const steps = reported.map(({ second, draught }, i) =>
      i ? `H${this.x(second)}V${this.y(draught)}` : `M${this.x(second)} ${this.y(draught)}h0`,
    );
    return shape("path", { class: "curve", d: steps.join("") });
  }

  depths(levels) {
    const rule = (draught, kind) =>
      shape("path", { class: kind, d: `M${MARGIN.left} ${this.y(draught)}h${this.across}` });
    const marks = levels.map((level) => rule(level, "level"));
    const step = Math.ceil((this.high - this.low) / 6);
    for (let draught = this.low; draught <= this.high; draught += step) {
      const at = { x: MARGIN.left - 6, y: this.y(draught) + 4, "text-anchor": "end" };
      marks.push(rule(draught, "grid"), shape("text", at, draught));
    }
    return marks;
  }

  dates() {
    const { start, end } = this.period;
    const spaces = Math.max(Math.floor(this.across / 160), 1);
    const words = end - start < 2 * 86400 * spaces ? minuteOf : dayOf;
    return Array.from({ length: spaces + 1 }, (_, i) => {
      const second = start + (i / spaces) * (end - start);
      const anchor = i === 0 ? "start" : i === spaces ? "end" : "middle";
      return shape(
        "text",
        { x: this.x(second), y: this.floor + 28, "text-anchor": anchor },
        words(second),
      );
    });
  }
}
