// The diamond: where each router is on the canvas, and what is drawn there.

// The debugger's letters, which leave out those that look like its glyphs.
const WRAP_LETTERS = "acdefghijklmnpqrstuwyz";
// How much of a wrap-around link is drawn at each of its ends.
const STUB = 0.7;
const LARGEST_UNIT = 110;

function grouped(groups, key, item) {
  if (groups.has(key)) groups.get(key).push(item);
  else groups.set(key, [item]);
}

class Diamond {
  constructor(canvas, overlay, playback) {
    Object.assign(this, { canvas, overlay, playback });
    this.k = playback.data.about.reach;
    this.tile = playback.tile(playback.data.opening.centre);
    this.zoom = 1;
    // The point of the diamond that is in the middle of the canvas.
    this.pan = [0, 0];
  }

  // The length of a link, in the canvas's pixels, when the whole diamond is in view.
  get #fittingUnit() {
    const room = Math.min(this.canvas.width, this.canvas.height);
    return room / (2 * this.k + Math.max(2.1, this.k / 12));
  }

  get unit() {
    return this.#fittingUnit * this.zoom;
  }

  get largestZoom() {
    return Math.max(1, (LARGEST_UNIT * devicePixelRatio) / this.#fittingUnit);
  }

  point(label) {
    return this.tile.points[label];
  }

  place(label) {
    const [[x, y], { width, height }, unit] = [this.point(label), this.canvas, this.unit];
    return [width / 2 + (x - this.pan[0]) * unit, height / 2 - (y - this.pan[1]) * unit];
  }

  pointUnder({ clientX, clientY }) {
    const { left, top, width, height } = this.canvas.getBoundingClientRect();
    const unit = this.unit / devicePixelRatio;
    const [right, down] = [clientX - left - width / 2, clientY - top - height / 2];
    return [this.pan[0] + right / unit, this.pan[1] - down / unit];
  }

  labelUnder(event) {
    return this.tile.labelAt(this.pointUnder(event).map(Math.round));
  }

  // The point `about` stays where it is on the canvas.
  zoomBy(factor, about = this.pan) {
    const before = this.zoom;
    this.zoom = Math.max(1, Math.min(before * factor, this.largestZoom));
    this.panTo(about.map((part, n) => part + ((this.pan[n] - part) * before) / this.zoom));
  }

  panTo([x, y]) {
    const reach = (this.k + 1) * (1 - 1 / this.zoom);
    const share = Math.min(1, reach / (Math.abs(x) + Math.abs(y) || 1));
    this.pan = [x * share, y * share];
  }

  bringIntoView(label) {
    if (!this.#isInView(this.place(label), -this.unit / 2)) this.panTo(this.point(label));
  }

  #isInView([x, y], margin) {
    const { width, height } = this.canvas;
    return x > -margin && y > -margin && x < width + margin && y < height + margin;
  }

  #wraps(label, port) {
    const [[x, y], [dx, dy]] = [this.point(label), this.playback.data.ports[port].direction];
    return this.tile.labelAt([x + dx, y + dy]) === null;
  }

  // A link is one piece for the Painter, or two if it leaves the rim and enters opposite.
  #pieces(label, port) {
    const [dx, dy] = this.playback.data.ports[port].direction;
    const [x, y] = this.place(label);
    if (!this.#wraps(label, port)) return [[x, y, dx, -dy, 0, 1]];
    const [farX, farY] = this.place(this.playback.neighbour(label, port));
    return [
      [x, y, dx, -dy, 0, STUB],
      [farX - dx * this.unit, farY + dy * this.unit, dx, -dy, 1 - STUB, 1],
    ];
  }

  // The links on which this step's packets wrap round. Both directions of one share its letter.
  wrappingLinks() {
    const links = new Map();
    for (const { sender, receiver, port } of this.playback.packetsOfThisStep()) {
      const link = port < opposite(port) ? [sender, port] : [receiver, opposite(port)];
      if (this.#wraps(sender, port)) links.set(String(link), link);
    }
    const hasLetters = links.size <= WRAP_LETTERS.length;
    return [...links.values()].map((link, n) => ({ link, letter: hasLetters ? WRAP_LETTERS[n] : "" }));
  }

  draw(colours, chosen) {
    const painter = new Painter(sharpen(this.canvas), colours, this.unit);
    const { playback } = this;
    const [routers, links] = this.#inView(painter);
    const lit = chosen === null ? [] : this.#whyPieces(chosen);
    if (painter.hasGlyphs) painter.band(lit);
    for (const [code, pieces] of links) painter.links(playback.link(code), pieces);
    for (const [code, places] of routers) painter.routers(playback.router(code), places);
    if (!painter.hasGlyphs) {
      painter.band(lit);
      const landmarks = routers.filter(([code]) => ROUTER_LOOKS[playback.router(code).state].landmark);
      for (const [code, places] of landmarks) painter.routers(playback.router(code), places);
    }
    for (const [code, pieces] of links) painter.linkMarks(playback.link(code), pieces);
    for (const { link, letter } of this.wrappingLinks()) {
      this.#pieces(...link).forEach(([x, y, dx, dy], end) => {
        const along = (end ? 0.14 : 0.86) * this.unit;
        const aside = this.#asideFromTheRim(x, y, dx, dy);
        painter.wrapMark(letter, x + dx * along + aside[0], y + dy * along + aside[1]);
      });
    }
    if (chosen !== null) painter.cursor(...this.place(chosen));
  }

  // Two stubs meet at each point outside the rim, so each letter moves away from the other's.
  #asideFromTheRim(x, y, dx, dy) {
    const [middleX, middleY] = this.place(this.tile.centre);
    const outwards = (offset) => Math.sign(Math.round(offset / this.unit)) * 0.14 * this.unit;
    return [dx ? 0 : outwards(x - middleX), dy ? 0 : outwards(y - middleY)];
  }

  // Routers and pieces of links, grouped by their code. Later states are drawn over earlier ones.
  #inView(painter) {
    const { playback } = this;
    const [routers, links, margin] = [new Map(), new Map(), 2 * this.unit];
    const isDrawn = playback.data.linkStates.map((s) => painter.hasGlyphs || LINK_LOOKS[s]?.listed);
    for (let label = 0; label < playback.nodes; label++) {
      const place = this.place(label);
      if (this.#isInView(place, margin)) grouped(routers, playback.routers[label], place);
      for (let pair = 0; pair < playback.pairs; pair++) {
        const [port, code] = [2 * pair, playback.links[playback.pairs * label + pair]];
        if (!isDrawn[code & 15]) continue;
        for (const piece of this.#pieces(label, port)) {
          if (this.#isInView(piece, margin)) grouped(links, code, piece);
        }
      }
    }
    return [routers, links].map((groups) => [...groups].sort(([a], [b]) => (a & 15) - (b & 15)));
  }

  #whyPieces(chosen) {
    const [, ...paths] = this.playback.data.whys[chosen];
    const pieces = [];
    for (let [label, ports] of paths) {
      for (const port of [...ports].map(Number)) {
        pieces.push(...this.#pieces(label, port));
        label = this.playback.neighbour(label, port);
      }
    }
    return pieces;
  }

  // This step's packets, when they have gone this share of their way.
  drawFlight(colours, share) {
    const painter = new Painter(sharpen(this.overlay), colours, this.unit);
    const radius = Math.max(0.13 * this.unit, 2 * devicePixelRatio);
    for (const { sender, port, phase, branch, fate } of this.playback.packetsOfThisStep()) {
      const along = fate === "lost" ? share / 2 : share;
      const [x, y, dx, dy] = this.#pieces(sender, port).at(along > 0.5 ? -1 : 0);
      const place = [x + dx * along * this.unit, y + dy * along * this.unit];
      painter.disc(...place, radius, colours[packetColour(phase, branch)], colours.background);
    }
  }
}
