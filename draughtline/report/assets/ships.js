// The ship picker: one ship's track on the map, its trips in a list and its draught in a chart.

const STOP_WORDS = {
  berth: "At a berth",
  anchorage: "At anchor",
  passage: "Waiting",
  sea: "Stopped at sea",
};

const tripsBy = (ship, evidence) => ship.trips.filter((trip) => trip[5] === evidence).length;

class ShipViewer {
  constructor(ships) {
    this.ships = ships;
    this.map = new SeaMap(byId("ship-map"), this);
    this.chart = new DraughtChart(
      byId("ship-draught"),
      (fix) => this.point(fix),
      (trip) => this.focus(trip),
    );
    this.picker = byId("ship-picker");
    const options = ships.map((ship, index) => new Option(shipTitle(ship), index));
    this.picker.append(...options.sort((a, b) => ALPHABET.compare(a.text, b.text)));
    // Begin with a ship whose draught is easy to read: one that reports it at sea.
    const clarity = (ship) => tripsBy(ship, "draught_at_sea") / (ship.trips.length + 10);
    this.picker.value = ships.indexOf(nearest(ships, (ship) => -clarity(ship), Infinity));
    this.picker.onchange = () => this.show();
    byId("previous-ship").onclick = () => this.step(-1);
    byId("next-ship").onclick = () => this.step(1);
    this.show();
  }

  step(by) {
    this.picker.selectedIndex =
      (this.picker.selectedIndex + by + this.ships.length) % this.ships.length;
    this.show();
  }

  show() {
    const ship = this.ships[this.picker.value];
    this.track = new Track(ship);
    const { trips, stops, span } = this.track;
    byId("ship-facts").textContent = [
      ship.ship_type,
      ship.length_m && `${count(Math.round(ship.length_m))} m`,
      ship.deadweight_t && `${count(Math.round(ship.deadweight_t))} t deadweight`,
      `${plural(trips.length, "trip")} and ${plural(stops.length, "stop")}` +
        (ship.is_cut ? ` since ${dayOf(span.start)}` : ""),
    ]
      .filter(Boolean)
      .join(" · ");

    byId("ship-is-late").hidden = 2 * tripsBy(ship, "draught_on_arrival") <= trips.length;

    const entry = (trip, title, details) => {
      const properties = { className: trip?.state ?? "", onclick: () => this.focus(trip) };
      return [trip, element("button", properties, title, element("small", {}, details))];
    };
    this.entries = new Map([
      entry(undefined, "Whole track", `${minuteOf(span.start)} to ${minuteOf(span.end)}`),
      ...trips.map((trip) =>
        entry(
          trip,
          `${trip.origin} → ${trip.destination}`,
          `${dayOf(trip.start)} · ${trip.state} · ${lasting(trip)} · ${count(trip.miles)} nm`,
        ),
      ),
    ]);
    const items = [...this.entries.values()].map((button) => element("li", {}, button));
    byId("ship-trips").replaceChildren(...items);
    this.focus();
  }

  /** Closes in on one trip, or shows the whole track. */
  focus(trip) {
    const { track } = this;
    this.period = trip ?? track.span;
    this.marked = undefined;
    for (const [own, button] of this.entries) button.ariaPressed = own === trip;
    const [list, { offsetTop }] = [byId("ship-trips"), this.entries.get(trip)];
    list.scrollTop = clamp(list.scrollTop, offsetTop + 60 - list.clientHeight, offsetTop);
    const margin = trip ? (trip.end - trip.start) / 2 : 0;
    this.chart.show(track, {
      start: Math.max(this.period.start - margin, track.span.start),
      end: Math.min(this.period.end + margin, track.span.end),
    });
    const box = boundsOf(track.within(this.period).map((fix) => fix.point));
    this.map.fit(box.east - box.west < 300 ? box : { ...box, west: -168, east: 192 });
    byId("ship-moment").textContent = trip
      ? `Load state: ${trip.state}. Evidence: ${trip.evidence.replaceAll("_", " ")}.`
      : "Choose a trip to close in on it. Point at the chart to find a moment on the map.";
  }

  point(fix) {
    this.marked = fix;
    const draught = fix.draught ? `draught ${fix.draught.toFixed(1)} m` : "no draught reported";
    byId("ship-moment").textContent = `${minuteOf(fix.second)}: ${draught}`;
    this.map.redraw();
  }

  draw(map) {
    const { track, period } = this;
    const isWhole = period === track.span;
    map.pen.globalAlpha = isWhole ? 0.85 : 0.18;
    track.draw(map, track.span, 1.4);
    map.pen.globalAlpha = 1;
    if (!isWhole) track.draw(map, period, 2.4);
    this.stops = track.stops.filter((stop) => overlaps(stop, period));
    if (!this.stops.length) map.disc(map.pixel(track.fixes.at(-1).point), 3, "unknown", "sea");
    const berths = this.stops.filter((stop) => stop.kind === "berth");
    for (const stop of this.stops) map.disc(map.pixel(stop.point), 3, "sea", "foam");
    for (const stop of berths) map.disc(map.pixel(stop.point), 4, "foam", "sea");
    const named = new Map([...this.stops, ...berths].map((stop) => [stop.place, stop.point]));
    named.delete("");
    for (const point of named.values()) map.reserve(map.pixel(point), 3);
    for (const [place, point] of named) map.label(place, map.pixel(point), 4);
    if (this.marked) map.disc(map.pixel(this.marked.point), 6, "ballast", "sea");
  }

  describe(map, pixel) {
    const stop = nearest(this.stops, (stop) => apart(map.pixel(stop.point), pixel), 10);
    return (
      stop &&
      `${[STOP_WORDS[stop.kind], stop.place].filter(Boolean).join(", ")}\n` +
        `${lasting(stop)} from ${minuteOf(stop.start)}`
    );
  }
}

if (MAPS?.ships.length) new ShipViewer(MAPS.ships);
