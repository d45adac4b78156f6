// The recorded run, and a position in it. Every state here was worked out by playback.py.

async function unpack(base64) {
  const bytes = Uint8Array.from(atob(base64), (letter) => letter.charCodeAt(0));
  const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"));
  return new Response(stream).json();
}

const [RELOCATE, BROADCAST] = [0, 1];
const opposite = (port) => port ^ 1;

class Playback {
  constructor(data) {
    this.data = data;
    this.nodes = data.x.length;
    this.index = -1;
    this.routers = new Int32Array(this.nodes);
    // Opposite ports stand side by side, and a link is listed under the first of each pair.
    this.pairs = data.ports.length / 2;
    this.links = new Int32Array(this.pairs * this.nodes);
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
    const { routerStates, texts } = this.data;
    return { state: routerStates[code & 15], branch: (code >> 4) & 3, text: texts[code >> 6] };
  }

  // The phase that a router in the state OWN_PHASE has just seen. Texts and phases end alike.
  phase(code) {
    return this.data.phases.at((code >> 6) - this.data.texts.length);
  }

  link(code) {
    const state = this.data.linkStates[code & 15];
    return { state, branch: (code >> 4) & 3, forward: code & 64, backward: code & 128 };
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
      branch: packets.branch[row],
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

  neighbour(label, port) {
    return label + this.data.ports[port].beyond[label];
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
