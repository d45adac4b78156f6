// Adapts the recording and the map to a graph with no tile. Only the page of such a graph has this.

// Each end of each link is a port of its own. After those come four for the arrow keys.
const ARROW_PORTS = [[0, 1], [0, -1], [1, 0], [-1, 0]].map((direction) => ({ direction }));
const LONGEST_TAG = 20;

Playback = class extends Playback {
  constructor(data) {
    const ends = data.ends.map(([word, far, opposite]) => ({ word, far, opposite, direction: [0, 0] }));
    super({ ...data, ports: [...ends, ...ARROW_PORTS] });
    this.links = new Int32Array(data.links.length);
  }

  neighbour(label, port) {
    const { far, direction } = this.data.ports[port];
    return far === undefined ? this.#nextTowards(label, direction) : far;
  }

  // The nearest router in about this direction, whether or not a link leads there.
  #nextTowards(label, [dx, dy]) {
    const { x, y } = this.data;
    const costs = x.map((_, other) => {
      const [right, up] = [x[other] - x[label], y[other] - y[label]];
      const [ahead, aside] = [right * dx + up * dy, Math.abs(right * dy - up * dx)];
      return ahead > 0 ? ahead + 2 * aside : Infinity;
    });
    const least = Math.min(...costs);
    return least < Infinity ? costs.indexOf(least) : null;
  }

  name(label) {
    return this.data.names[label];
  }

  // A name must stand by itself, so that #1 is not found in #12.
  namedIn(text) {
    const isIn = (name) =>
      text.split(name).some((after, n, parts) => n > 0 && !/\w$/.test(parts[n - 1]) && !/^\w/.test(after));
    return [...this.data.names.keys()].filter((label) => isIn(this.name(label)));
  }

  tile(centre) {
    const { x, y } = this.data;
    return { centre, points: x.map((_, label) => [x[label], y[label]]) };
  }
};

NetworkMap = class extends NetworkMap {
  labelUnder(event) {
    const [x, y] = this.spotUnder(event);
    const gaps = this.tile.points.map(([a, b]) => Math.hypot(a - x, b - y));
    const least = Math.min(...gaps);
    return least <= Math.max(0.6, (12 * devicePixelRatio) / this.unit) ? gaps.indexOf(least) : null;
  }

  wrappingLinks() {
    return [];
  }

  // A whole link, as a piece for the Painter. A port with no link is a stub.
  #piece(label, port) {
    const [[x, y], far] = [this.place(label), this.playback.neighbour(label, port)];
    if (far === null) return [x, y, 0.7, -0.7, 0, 0.62];
    const [farX, farY] = this.place(far);
    return [x, y, (farX - x) / this.unit, (farY - y) / this.unit, 0, 1];
  }

  // The Painter puts heads on links that are 1 long, so each head has such a link, of which no part is drawn.
  #drawLinks(painter, { state, hue, forward, backward }, pieces) {
    painter.links({ state, hue }, pieces);
    const headAt = (end) =>
      pieces.map(([x, y, dx, dy]) => {
        const length = Math.hypot(dx, dy);
        const along = end * (1 - 1 / length) * this.unit;
        return [x + dx * along, y + dy * along, dx / length, dy / length, end, end];
      });
    if (forward) painter.links({ state, hue, forward }, headAt(1));
    if (backward) painter.links({ state, hue, backward }, headAt(0));
  }

  draw(colours, marks) {
    const painter = new Painter(sharpen(this.canvas), colours, this.unit);
    const { playback, unit } = this;
    const { names, packets, linkStates } = playback.data;
    const places = names.map((_, label) => this.place(label));
    const groups = [new Map(), new Map()];
    places.forEach((place, label) => grouped(groups[0], marks.states.get(label) ?? playback.routers[label], place));
    playback.data.links.forEach((link, n) => grouped(groups[1], playback.links[n], this.#piece(...link)));
    for (const row of playback.rowsOffTheRim.filter((each) => each < playback.frame.rows[1])) {
      grouped(groups[1], linkStates.indexOf("LOST"), this.#piece(packets.sender[row], packets.port[row]));
    }
    const [routers, links] = groups.map((group) => [...group].sort(([a], [b]) => (a & STATE) - (b & STATE)));

    painter.band(marks.lit.map((link) => this.#piece(...link)));
    // Only its links show a graph's shape, so they are drawn however small the routers are.
    const linkPainter = Object.assign(new Painter(painter.context, colours, unit), { hasGlyphs: true });
    for (const [code, pieces] of links) this.#drawLinks(linkPainter, playback.link(code), pieces);
    for (const [code, group] of routers) painter.routers(playback.router(code), group);
    for (const [code, pieces] of links) painter.linkMarks(playback.link(code), pieces);
    if (marks.chosen !== null) painter.cursor(...places[marks.chosen]);

    const { width, height } = this.canvas;
    const isInView = (label) => places[label].every((part, n) => part > 0 && part < [width, height][n]);
    const named = [...new Set([...marks.named, ...(painter.hasBoxes ? names.keys() : [])])].filter(isInView);
    const tag = (name) => (name.length > LONGEST_TAG ? `${name.slice(0, LONGEST_TAG - 1)}…` : name);
    const taken = (painter.hasBoxes ? places : named.map((label) => places[label])).map((place) => [
      ...place,
      ...BOX.map((half) => half * unit),
    ]);
    painter.names(named.map((label) => [tag(names[label]), ...places[label]]), taken, []);
  }

  drawFlight(colours, share) {
    const painter = new Painter(sharpen(this.overlay), colours, this.unit);
    const radius = Math.max(0.13 * this.unit, 2 * devicePixelRatio);
    for (const { sender, port, phase, hue, fate } of this.playback.packetsOfThisStep()) {
      const along = (fate === "lost" ? share / 2 : share) * this.unit;
      const [x, y, dx, dy] = this.#piece(sender, port);
      painter.disc(x + dx * along, y + dy * along, radius, packetColour(colours, phase, hue), colours.background);
    }
  }
};
