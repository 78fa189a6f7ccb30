// One ship's history, as maps/tracks.py packs it. Times are seconds since 1970, UTC.

const DASHES = { loaded: [], ballast: [6, 4], unknown: [], gap: [1.5, 4] };

const dayOf = (second) => new Date(1000 * second).toISOString().slice(0, 10);
const minuteOf = (second) => new Date(1000 * second).toISOString().slice(0, 16).replace("T", " ");
const overlaps = (a, b) => a.start <= b.end && b.start <= a.end;
const shipTitle = ({ name, vessel_id }) => (name ? `${name} (${vessel_id})` : vessel_id);

function lasting({ start, end }) {
  const hours = (end - start) / 3600;
  return hours < 48 ? `${hours.toFixed(1)} h` : `${(hours / 24).toFixed(1)} days`;
}

class Track {
  constructor(ship) {
    const seconds = unpack(ship.seconds, 1, 1);
    const draughts = unpack(ship.centimetres, 1, 100);
    const gaps = new Set(ship.gaps);
    this.ship = ship;
    this.title = shipTitle(ship);
    this.fixes = unpack(ship.line, 2, ship.scale).map((point, i) => ({
      point,
      second: seconds[i][0],
      draught: draughts[i][0],
      beforeGap: gaps.has(i),
    }));
    this.stops = ship.stops.map(([start, end, kind, place, ...point]) => ({
      start,
      end,
      kind,
      place,
      point,
    }));
    this.trips = ship.trips.map(([start, end, origin, destination, state, evidence, miles]) => ({
      start,
      end,
      origin,
      destination,
      state,
      evidence,
      miles,
    }));
    this.span = { start: this.fixes[0].second, end: this.fixes.at(-1).second };
  }

  /** The fixes in a period, and one more on either side. */
  within({ start, end }) {
    const first = Math.max(
      this.fixes.findLastIndex((fix) => fix.second <= start),
      0,
    );
    const last = this.fixes.findIndex((fix) => fix.second >= end);
    return this.fixes.slice(first, last < 0 ? undefined : last + 1);
  }

  /** Runs of fixes that are drawn alike. */
  stretches(period) {
    const fixes = this.within(period);
    const stretches = [];
    for (let i = 1; i < fixes.length; i++) {
      const [from, to] = [fixes[i - 1], fixes[i]];
      const trip = this.trips.find((trip) => trip.start < to.second && from.second < trip.end);
      const state = trip?.state ?? "unknown";
      const style = from.beforeGap ? "gap" : state;
      const last = stretches.at(-1);
      if (last?.state === state && last.style === style) last.points.push(to.point);
      else stretches.push({ state, style, points: [from.point, to.point] });
    }
    return stretches;
  }

  draw(map, period, width) {
    const { pen } = map;
    for (const { state, style, points } of this.stretches(period)) {
      pen.beginPath();
      for (const turn of map.turns(boundsOf(points))) map.trace(points, turn);
      Object.assign(pen, { strokeStyle: colour(state), lineWidth: width });
      pen.setLineDash(DASHES[style]);
      pen.stroke();
    }
    pen.setLineDash([]);
  }
}
