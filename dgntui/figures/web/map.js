// The map: where each router is on the canvas, and what is drawn there.

// The debugger's letters, which leave out those that look like its glyphs.
const WRAP_LETTERS = "acdefghijklmnpqrstuwyz";
const LARGEST_UNIT = 110;

function grouped(groups, key, item) {
  if (groups.has(key)) groups.get(key).push(item);
  else groups.set(key, [item]);
}

// A point is a router's offset in the tile. A spot is where that lies, with each link 1 long.
class NetworkMap {
  constructor(canvas, overlay, playback) {
    Object.assign(this, { canvas, overlay, playback, plane: playback.data.plane });
    this.tile = playback.tile(playback.data.opening.centre);
    this.zoom = 1;
    // The spot that is in the middle of the canvas.
    this.pan = this.plane.middle;
    // By port, where a link leads on the canvas.
    this.ways = playback.data.ports.map(({ direction }) => this.#spotOf(direction)).map(([x, y]) => [x, -y]);
    // How much of a wrap-around link is drawn at each end. Two lead to one spot, and must not meet.
    this.stub = this.plane.up[0] ? 0.49 : 0.55;
  }

  // The length of a link, in the canvas's pixels, when the whole tile is in view.
  get #fittingUnit() {
    const { size } = this.plane;
    const past = Math.max(2.1, Math.max(...size) / 24);
    return Math.min(this.canvas.width / (size[0] + past), this.canvas.height / (size[1] + past));
  }

  get unit() {
    return this.#fittingUnit * this.zoom;
  }

  get largestZoom() {
    return Math.max(1, (LARGEST_UNIT * devicePixelRatio) / this.#fittingUnit);
  }

  #spotOf([x, y]) {
    return [x + y * this.plane.up[0], y * this.plane.up[1]];
  }

  spot(label) {
    return this.#spotOf(this.tile.points[label]);
  }

  place(label) {
    const [[x, y], { width, height }, unit] = [this.spot(label), this.canvas, this.unit];
    return [width / 2 + (x - this.pan[0]) * unit, height / 2 - (y - this.pan[1]) * unit];
  }

  spotUnder({ clientX, clientY }) {
    const { left, top, width, height } = this.canvas.getBoundingClientRect();
    const unit = this.unit / devicePixelRatio;
    const [right, down] = [clientX - left - width / 2, clientY - top - height / 2];
    return [this.pan[0] + right / unit, this.pan[1] - down / unit];
  }

  labelUnder(event) {
    const [[x, y], { up }] = [this.spotUnder(event), this.plane];
    const row = Math.round(y / up[1]);
    return this.tile.labelAt([Math.round(x - row * up[0]), row]);
  }

  // The spot `about` stays where it is on the canvas.
  zoomBy(factor, about = this.pan) {
    const before = this.zoom;
    this.zoom = Math.max(1, Math.min(before * factor, this.largestZoom));
    this.panTo(about.map((part, n) => part + ((this.pan[n] - part) * before) / this.zoom));
  }

  panTo(spot) {
    const { size, middle } = this.plane;
    this.pan = spot.map((part, n) => {
      const reach = (size[n] / 2 + 1) * (1 - 1 / this.zoom);
      return Math.max(middle[n] - reach, Math.min(part, middle[n] + reach));
    });
  }

  bringIntoView(label) {
    if (!this.#isInView(this.place(label), -this.unit / 2)) this.panTo(this.spot(label));
  }

  #isInView([x, y], margin) {
    const { width, height } = this.canvas;
    return x > -margin && y > -margin && x < width + margin && y < height + margin;
  }

  #keptInView(place, margin) {
    if (this.zoom > 1) return place;
    const size = [this.canvas.width, this.canvas.height];
    return place.map((part, n) => Math.max(margin, Math.min(part, size[n] - margin)));
  }

  #leavesTheTile(label, port) {
    const [[x, y], [dx, dy]] = [this.tile.points[label], this.playback.data.ports[port].direction];
    return this.tile.labelAt([x + dx, y + dy]) === null;
  }

  // A link is one piece for the Painter, or two if it wraps round. A port with no link is a stub.
  #pieces(label, port) {
    const [[x, y], [dx, dy]] = [this.place(label), this.ways[port]];
    if (!this.#leavesTheTile(label, port)) return [[x, y, dx, dy, 0, 1]];
    const [near, far] = [[x, y, dx, dy, 0, this.stub], this.playback.neighbour(label, port)];
    if (far === null) return [near];
    const [farX, farY] = this.place(far);
    return [near, [farX - dx * this.unit, farY - dy * this.unit, dx, dy, 1 - this.stub, 1]];
  }

  // The links that wrap round: first those of this step's packets, and then those that are lit.
  // Both directions of one share its letter.
  wrappingLinks(lit) {
    const { playback } = this;
    const links = new Map();
    const add = (label, port, isLit) => {
      const [far, { opposite }] = [playback.neighbour(label, port), playback.data.ports[port]];
      const link = port < opposite ? [label, port] : [far, opposite];
      if (far !== null && this.#leavesTheTile(label, port)) links.set(String(link), { link, isLit });
    };
    for (const { sender, port } of playback.packetsOfThisStep()) add(sender, port, false);
    for (const [label, port] of lit) add(label, port, true);
    // Where there are too few letters for all, the lit ones have them.
    const letters = [...WRAP_LETTERS];
    const hasLetter = ({ isLit }) => isLit || links.size <= WRAP_LETTERS.length;
    return [...links.values()].map((wrap) => ({ ...wrap, letter: (hasLetter(wrap) && letters.shift()) || "" }));
  }

  // `marks` has the router that is `chosen`, the links that are `lit`, the routers that are `named`,
  // and by label any `states` that stand in for the recorded ones.
  draw(colours, marks) {
    const painter = new Painter(sharpen(this.canvas), colours, this.unit);
    const { playback } = this;
    const [routers, links] = this.#inView(painter, marks.states);
    const lit = marks.lit.flatMap((link) => this.#pieces(...link));
    if (painter.hasGlyphs) painter.band(lit);
    for (const [code, pieces] of links) painter.links(playback.link(code), pieces);
    for (const [code, places] of routers) painter.routers(playback.router(code), places);
    if (!painter.hasGlyphs) {
      painter.band(lit);
      const landmarks = routers.filter(([code]) => ROUTER_LOOKS[playback.router(code).state].landmark);
      for (const [code, places] of landmarks) painter.routers(playback.router(code), places);
    }
    for (const [code, pieces] of links) painter.linkMarks(playback.link(code), pieces);
    const taken = this.#drawWrapMarks(painter, marks.lit);
    if (marks.chosen !== null) painter.cursor(...this.place(marks.chosen));
    const tags = marks.named.map((label) => [playback.name(label), ...this.place(label)]);
    // Where routers are small, those that are named stand close enough for one name to hide another.
    if (!painter.hasBoxes) taken.push(...tags.map(([, x, y]) => [x, y, 6 * devicePixelRatio, 6 * devicePixelRatio]));
    painter.names(tags, taken, painter.hasBoxes ? this.#headsAndMarks(links) : []);
  }

  // The room that those take on these links.
  #headsAndMarks(links) {
    const half = 0.06 * this.unit;
    return links.flatMap(([code, pieces]) => {
      const { state, forward, backward } = this.playback.link(code);
      const parts = LINK_LOOKS[state].mark ? [0.42, 0.58] : [forward && 0.68, backward && 0.32].filter(Boolean);
      const lengths = parts.map((part) => part * this.unit);
      return pieces.flatMap(([x, y, dx, dy]) => lengths.map((l) => [x + dx * l, y + dy * l, half, half]));
    });
  }

  // Return the room that each takes.
  #drawWrapMarks(painter, lit) {
    return this.wrappingLinks(lit).flatMap(({ link, letter, isLit }) =>
      this.#pieces(...link).map(([x, y, dx, dy], end) => {
        // Where links are short, two letters have room only past the spot to which both lead.
        const isCramped = letter && !painter.hasBoxes;
        const away = isCramped ? this.unit + 9 * devicePixelRatio : (0.15 + this.stub) * this.unit;
        const along = end ? this.unit - away : away;
        const place = this.#keptInView([x + dx * along, y + dy * along], 7 * devicePixelRatio);
        painter.wrapMark(letter, ...place, isLit);
        return [...place, 0.16 * this.unit, 0.16 * this.unit];
      }),
    );
  }

  // Routers and pieces of links, grouped by their code. Later states are drawn over earlier ones.
  #inView(painter, states) {
    const { playback } = this;
    const { axes, linkStates, packets } = playback.data;
    const [routers, links, margin] = [new Map(), new Map(), 2 * this.unit];
    const isDrawn = linkStates.map((state) => painter.hasGlyphs || LINK_LOOKS[state]?.listed);
    const add = (code, label, port) => {
      for (const piece of this.#pieces(label, port)) {
        if (this.#isInView(piece, margin)) grouped(links, code, piece);
      }
    };
    for (let label = 0; label < playback.nodes; label++) {
      const place = this.place(label);
      if (this.#isInView(place, margin)) grouped(routers, states.get(label) ?? playback.routers[label], place);
      for (let axis = 0; axis < axes.length; axis++) {
        const code = playback.links[axes.length * label + axis];
        if (isDrawn[code & STATE] && playback.neighbour(label, axes[axis]) !== null) add(code, label, axes[axis]);
      }
    }
    for (const row of playback.rowsOffTheRim) {
      if (row < playback.frame.rows[1]) add(linkStates.indexOf("LOST"), packets.sender[row], packets.port[row]);
    }
    return [routers, links].map((groups) => [...groups].sort(([a], [b]) => (a & STATE) - (b & STATE)));
  }

  // This step's packets, when they have gone this share of their way.
  drawFlight(colours, share) {
    const painter = new Painter(sharpen(this.overlay), colours, this.unit);
    const radius = Math.max(0.13 * this.unit, 2 * devicePixelRatio);
    for (const { sender, port, phase, hue, fate } of this.playback.packetsOfThisStep()) {
      const along = fate === "lost" ? share / 2 : share;
      const [x, y, dx, dy] = this.#pieces(sender, port).at(along > 0.5 ? -1 : 0);
      const place = [x + dx * along * this.unit, y + dy * along * this.unit];
      painter.disc(...place, radius, packetColour(colours, phase, hue), colours.background);
    }
  }
}
