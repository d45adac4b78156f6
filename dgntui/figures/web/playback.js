// The recorded run, and a position in it. Every state here was worked out by playback.py.

async function unpack(base64) {
  const bytes = Uint8Array.from(atob(base64), (letter) => letter.charCodeAt(0));
  const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"));
  return new Response(stream).json();
}

const [RELOCATE, BROADCAST] = [0, 1];
// A code has a state in its low bits, then a hue, and then the rest.
const [STATE, HUE, REST] = [31, 5, 9];
// The hues from this one on are those of a program's own phases.
const FIRST_PHASE = 6;

class Playback {
  constructor(data) {
    this.data = data;
    this.nodes = data.x.length;
    this.index = -1;
    this.routers = new Int32Array(this.nodes);
    // A link is listed under its end whose port is one of the axes.
    this.links = new Int32Array(data.axes.length * this.nodes);
    this.labels = new Map(data.x.map((_, label) => [this.name(label), label]));
    const { sender, port } = data.packets;
    this.rowsOffTheRim = [...sender.keys()].filter((row) => this.neighbour(sender[row], port[row]) === null);
  }

  get frame() {
    return this.data.frames[this.index];
  }

  get lastIndex() {
    return this.data.frames.length - 1;
  }

  seek(index) {
    const goal = Math.max(0, Math.min(index, this.lastIndex));
    while (this.index < goal) this.#flip(this.data.frames[++this.index]);
    while (this.index > goal) this.#flip(this.data.frames[this.index--]);
  }

  #flip(frame) {
    for (const name of ["routers", "links"]) {
      const [gaps, bits] = frame[name];
      let place = 0;
      gaps.forEach((gap, n) => (this[name][(place += gap)] ^= bits[n]));
    }
  }

  router(code) {
    const { routerStates, texts, phases } = this.data;
    // Texts and phases end alike. This is the phase of a router in the state OWN_PHASE.
    const phase = (code >> REST) - texts.length + phases.length;
    return { state: routerStates[code & STATE], hue: (code >> HUE) & 15, text: texts[code >> REST], phase, piece: code >> REST };
  }

  link(code) {
    const state = this.data.linkStates[code & STATE];
    return { state, hue: (code >> HUE) & 15, forward: (code >> REST) & 1, backward: (code >> REST) & 2 };
  }

  packet(row) {
    const { packets, fates, headers } = this.data;
    const [sender, port] = [packets.sender[row], packets.port[row]];
    return {
      sender,
      port,
      receiver: this.neighbour(sender, port),
      step: packets.step[row],
      phase: packets.phase[row],
      hue: packets.hue[row],
      fate: fates[packets.fate[row]],
      header: headers[packets.header[row]],
    };
  }

  packetsOfThisStep() {
    const [start, stop] = this.frame.rows;
    return Array.from({ length: stop - start }, (_, n) => this.packet(start + n));
  }

  // The rows of the packets that have been sent to a router so far.
  rowsInto(label) {
    const { sender, port } = this.data.packets;
    const rows = [];
    for (let row = 0; row < this.frame.rows[1]; row++) {
      if (this.neighbour(sender[row], port[row]) === label) rows.push(row);
    }
    return rows;
  }

  // The notes so far that pass a test, which is given each one's step and router.
  notes(isWanted) {
    const { notes, noteTexts } = this.data;
    const found = [];
    for (let n = 0; notes.step[n] <= this.frame.step; n++) {
      const [step, label] = [notes.step[n], notes.label[n]];
      if (isWanted(step, label)) found.push({ step, label, text: noteTexts[notes.text[n]] });
    }
    return found;
  }

  // Null at a mesh's rim, where the port has no link.
  neighbour(label, port) {
    const gap = this.data.ports[port].beyond[label];
    return gap ? label + gap : null;
  }

  // Whether a router's outcome lies in the past, so that its why can be told.
  isSettled(label) {
    return this.frame.step >= this.data.forecasts[label][0];
  }

  // Each link along the paths of a router's why, as its sender and port.
  linksOfWhy(chosen) {
    const links = [];
    for (let [label, ports] of this.data.whys[chosen].slice(1)) {
      for (const port of [...ports].map(Number)) {
        links.push([label, port]);
        label = this.neighbour(label, port);
      }
    }
    return links;
  }

  // The routers that a text names, such as (0,2).
  namedIn(text) {
    const names = text.match(/\(-?\d+,-?\d+\)/g) ?? [];
    return names.map((name) => this.labels.get(name)).filter((label) => label !== undefined);
  }

  // The tile round a centre: each router's point, and the label at each point.
  tile(centre) {
    const [xs, ys] = this.data.tile;
    const labels = new Map(xs.map((x, n) => [`${x},${ys[n]}`, null])).set("0,0", centre);
    const points = Object.assign(new Array(this.nodes), { [centre]: [0, 0] });
    const queue = [centre];
    for (const label of queue) {
      this.data.ports.forEach(({ direction }, port) => {
        const point = points[label].map((part, n) => part + direction[n]);
        if (labels.get(String(point)) !== null) return;
        const far = this.neighbour(label, port);
        labels.set(String(point), far);
        points[far] = point;
        queue.push(far);
      });
    }
    return { centre, points, labelAt: (point) => labels.get(String(point)) ?? null };
  }

  name(label) {
    return `(${this.data.x[label]},${this.data.y[label]})`;
  }
}
