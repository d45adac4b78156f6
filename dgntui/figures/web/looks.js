// How each state looks, in the debugger's colours. Colour is never the only signal.

const MONO = 'ui-monospace, "SF Mono", Menlo, Consolas, "DejaVu Sans Mono", monospace';

// `fill` is how much of the colour fills the box. A look with no colour takes that of its hue.
// One that is a `landmark` stays large enough to see, however small the routers are.
const ROUTER_LOOKS = {
  SOURCE: { colour: "text", fill: 1, text: "S", landmark: true },
  NEW_SOURCE: { colour: "route", fill: 1, text: "NS", landmark: true },
  AWAITED: { colour: "route", fill: 0, text: "(NS)", landmark: true },
  FAULTY: { colour: "fault", fill: 1, glyph: "cross", landmark: true },
  DORMANT: { colour: "fault", fill: 0, glyph: "cross", landmark: true },
  PACKET: { colour: "route", fill: 1, glyph: "disc", landmark: true },
  OWN_PHASE: { fill: 1, round: true },
  FRONT: { fill: 1 },
  REACHED: { fill: 0.14 },
  CUT_OFF: { colour: "cut_off", fill: 0.1, glyph: "dash" },
  AT_RISK: { colour: "cut_off", fill: 0, glyph: "shade", quiet: true },
  CANDIDATE: { colour: "route", fill: 0, glyph: "diamond" },
  ROUTE: { colour: "route", fill: 0, glyph: "ring" },
  TRAIL: { colour: "route", fill: 0.16, glyph: "dot" },
  WAITING: { colour: "faint", fill: 0.1, glyph: "speck" },
};

// `width` is in hundredths of a link's length. One that is `listed` has an entry in the legend.
const LINK_LOOKS = {
  IDLE: { colour: "faint", strength: 0.65, width: 2 },
  USED: { strength: 0.7, width: 3, arrows: true },
  FRONT: { width: 5, arrows: true },
  ROUTE: { listed: true, colour: "route", width: 4, dashed: true },
  TRAIL: { listed: true, colour: "route", width: 8 },
  LOST: { listed: true, colour: "fault", width: 3, mark: "bang" },
  EXTRA: { listed: true, colour: "text", width: 9, arrows: true },
  DORMANT: { listed: true, colour: "fault", width: 3, dashed: true },
  FAILED: { listed: true, colour: "fault", width: 3, dashed: true, mark: "cross" },
};

// Half a box's width and height, where a link is 1 long.
const BOX = [0.35, 0.235];

// Each fits a square from -1 to 1.
const GLYPHS = {
  cross: { stroke: "M-.8 -.8L.8 .8M-.8 .8L.8 -.8", width: 0.42 },
  bang: { stroke: "M0 -.85V.2M0 .85V.86", width: 0.45 },
  dash: { stroke: "M-1.2 0H-.3M.3 0H1.2", width: 0.32 },
  shade: { stroke: "M-1.4 .7L-.6 -.7M-.4 .7L.4 -.7M.6 .7L1.4 -.7", width: 0.18 },
  diamond: { stroke: "M0 -1L1 0L0 1L-1 0Z", width: 0.28 },
  ring: { stroke: "M-.7 0a.7 .7 0 1 0 1.4 0a.7 .7 0 1 0 -1.4 0", width: 0.26 },
  disc: { stroke: "M0 0H.01", width: 1.8 },
  dot: { stroke: "M0 0H.01", width: 1 },
  speck: { stroke: "M0 0H.01", width: 0.5 },
};

const packetColour = (colours, phase, hue) => (phase === RELOCATE ? colours.route : colours.hues[hue]);

// How far it is from a box's middle to its edge, in this direction.
const insetOf = (dx, dy) => Math.min(BOX[0] / Math.abs(dx), BOX[1] / Math.abs(dy));

function mix(ground, colour, share) {
  const part = (hex, at) => parseInt(hex.slice(at, at + 2), 16);
  const parts = [1, 3, 5].map((at) => part(ground, at) * (1 - share) + part(colour, at) * share);
  return `rgb(${parts.map(Math.round)})`;
}

// Give a canvas one pixel for each of the screen's. It is then drawn on in those pixels.
function sharpen(canvas) {
  const { width, height } = canvas.getBoundingClientRect();
  const size = [width, height].map((length) => Math.max(1, Math.round(length * devicePixelRatio)));
  if (canvas.width !== size[0] || canvas.height !== size[1]) [canvas.width, canvas.height] = size;
  const context = canvas.getContext("2d");
  context.clearRect(0, 0, ...size);
  return context;
}

// Draws routers and links on a canvas where a link is `unit` pixels long.
class Painter {
  // A legend's Painter draws in the same detail as the map's, which it is `like`.
  constructor(context, colours, unit, like = unit) {
    Object.assign(this, { context, colours, unit });
    Object.assign(context, { textAlign: "center", lineCap: "round", lineJoin: "round" });
    this.hasBoxes = like >= 25 * devicePixelRatio;
    this.hasGlyphs = like >= 13 * devicePixelRatio;
  }

  colour(look, hue) {
    return look.colour ? this.colours[look.colour] : this.colours.hues[hue];
  }

  tint(colour, share) {
    return mix(this.colours.background, colour, share);
  }

  // All of these places have a router of one look, so its colours are mixed once.
  routers({ state, hue, text, piece }, places) {
    let look = ROUTER_LOOKS[state];
    // One NS among several carries the number and the colour of its piece.
    if (piece && look.text?.includes("NS")) look = { ...look, colour: null, text: look.text.replace("S", piece) };
    const colour = this.colour(look, hue);
    if (this.hasBoxes) {
      const size = BOX.map((half) => half * this.unit);
      this.#boxes(look, colour, look.text ?? (look.glyph ? "" : text), places, size);
    } else if (look.landmark || state === "OWN_PHASE") {
      const least = (look.landmark ? 6.5 : 4) * devicePixelRatio;
      const half = Math.max(0.4 * this.unit, places.length > 60 ? 0 : least);
      this.#boxes(look, colour, look.text, places, [half * (look.text ? 1.2 : 1), half]);
    } else if (this.hasGlyphs && look.glyph) {
      for (const [x, y] of places) this.glyph(look.glyph, colour, x, y, 0.24 * this.unit);
    } else {
      this.#squares(state, colour, places);
    }
  }

  #boxes(look, colour, text, places, [across, up]) {
    const { context } = this;
    const isSolid = look.fill === 1;
    const ink = isSolid ? this.colours.background : colour;
    const [fill, edge] = [look.fill, isSolid ? 1 : look.quiet ? 0.45 : 0.75];
    const [inside, outline] = [this.tint(colour, fill), this.tint(colour, edge)];
    const size = look.text ? (look.text.length > 2 ? 1.05 : 1.25) * up : Math.min(0.72, 3.1 / (text?.length || 1)) * across;
    for (const [x, y] of places) {
      context.beginPath();
      context.roundRect(x - across, y - up, 2 * across, 2 * up, look.round ? up : 0.42 * up);
      context.fillStyle = inside;
      context.strokeStyle = outline;
      context.lineWidth = Math.max(1, 0.018 * this.unit);
      context.fill();
      context.stroke();
      if (look.glyph) this.glyph(look.glyph, ink, x, y, 0.52 * up);
    }
    if (text) this.write(text, ink, places, size, isSolid ? 700 : 500, 1.8 * across);
  }

  #squares(state, colour, places) {
    const sizes = { FRONT: 0.86, WAITING: 0.26, AT_RISK: 0.4, CUT_OFF: 0.8, REACHED: 0.52 };
    const side = Math.max(1, Math.round(this.unit * (sizes[state] ?? 0.7)));
    const height = state === "CUT_OFF" ? Math.ceil(side / 2.5) : side;
    this.context.fillStyle = this.tint(colour, { REACHED: 0.7, AT_RISK: 0.6 }[state] ?? 1);
    for (const [x, y] of places) {
      this.context.fillRect(Math.round(x - side / 2), Math.round(y - height / 2), side, height);
    }
  }

  // Each piece is [x, y, dx, dy, from, to]: a part of the link that leaves x, y in that direction.
  links({ state, hue, forward, backward }, pieces) {
    const { context, unit } = this;
    const look = LINK_LOOKS[state];
    if (!this.hasGlyphs && !look.listed) return;
    const colour = this.tint(this.colour(look, hue), look.strength ?? 1);
    const least = look.listed ? 1.5 * devicePixelRatio : 1;
    const weight = look.width * (!look.colour && hue >= FIRST_PHASE ? 2.2 : 1);
    const width = Math.round(Math.max(least, (weight * unit) / (this.hasBoxes ? 100 : 60)));
    const dashes = look.dashed && this.hasBoxes ? [0.06 * unit, 0.05 * unit] : [];
    Object.assign(context, { strokeStyle: colour, lineWidth: width, lineCap: "butt" });
    context.setLineDash(dashes);
    const snap = (value) => Math.round(value - width / 2) + width / 2;
    context.beginPath();
    for (const [x, y, dx, dy, from, to] of pieces) {
      context.moveTo(snap(x + dx * from * unit), snap(y + dy * from * unit));
      context.lineTo(snap(x + dx * to * unit), snap(y + dy * to * unit));
    }
    context.stroke();
    context.setLineDash([]);
    context.lineCap = "round";
    if (!look.arrows || !this.hasBoxes) return;
    context.fillStyle = colour;
    const size = (0.05 + Math.min(weight, 9) / 130) * unit;
    for (const [x, y, dx, dy, from, to] of pieces) {
      const inset = insetOf(dx, dy);
      const at = (part) => [snap(x + dx * part * unit), snap(y + dy * part * unit)];
      if (forward) this.#head(...at(Math.min(to, 1 - inset)), dx, dy, size);
      if (backward) this.#head(...at(Math.max(from, inset)), -dx, -dy, size);
    }
  }

  // Marks come after the routers, which at a small size would cover them.
  linkMarks({ state }, pieces) {
    const { mark } = LINK_LOOKS[state];
    if (!mark || (mark === "bang" && !this.hasGlyphs)) return;
    const radius = Math.max(0.125 * this.unit, (mark === "cross" ? 5 : 3.5) * devicePixelRatio);
    const { fault, background } = this.colours;
    const [ground, ink] = mark === "cross" ? [fault, background] : [background, fault];
    for (const [x, y, dx, dy, from, to] of pieces) {
      const along = (from > 0.4 ? from + 0.06 : Math.min(0.5, to - 0.06)) * this.unit;
      const middle = [x + dx * along, y + dy * along];
      this.disc(...middle, radius, ground, fault);
      this.glyph(mark, ink, ...middle, 0.56 * radius);
    }
  }

  // The path of a "why", as a band beneath the links. Its ends are square, so two stubs never join.
  band(pieces) {
    const { context, unit } = this;
    const colour = this.tint(this.colours.accent, this.hasGlyphs ? 0.35 : 1);
    const width = Math.max(0.36 * unit, 2 * devicePixelRatio);
    Object.assign(context, { strokeStyle: colour, lineWidth: width, lineCap: "butt" });
    context.beginPath();
    for (const [x, y, dx, dy, from, to] of pieces) {
      context.moveTo(x + dx * from * unit, y + dy * from * unit);
      context.lineTo(x + dx * to * unit, y + dy * to * unit);
    }
    context.stroke();
    context.lineCap = "round";
  }

  wrapMark(letter, x, y, isLit) {
    const { text, accent, background } = this.colours;
    const radius = Math.max(0.16 * this.unit, (letter ? 5.5 : 1.5) * devicePixelRatio);
    if (!letter) return this.disc(x, y, 0.8 * radius, isLit ? accent : text);
    this.disc(x, y, radius, isLit ? accent : background, isLit ? accent : text);
    this.write(letter, isLit ? background : text, [[x, y - 0.08 * radius]], 1.45 * radius, 700);
  }

  // Each is [name, x, y]. It goes under its router or over it, but never on what is `taken`, and if
  // it can be helped not on what is `busy`. Those hold a middle, and half a width and a height.
  names(tags, taken, busy) {
    const { context, unit, colours } = this;
    const size = Math.max(0.18 * unit, 9.5 * devicePixelRatio);
    const gap = (this.hasBoxes ? BOX[1] * unit : Math.max(0.4 * unit, 6.5 * devicePixelRatio)) + 0.7 * size;
    context.font = `600 ${size}px system-ui, sans-serif`;
    for (const [name, own, middle] of tags) {
      const [across, up] = [context.measureText(name).width / 2 + 0.1 * size, 0.55 * size];
      const { width } = context.canvas;
      const x = own < 0 || own > width ? own : Math.max(across, Math.min(own, width - across));
      const clearOf = (rooms) => (y) =>
        rooms.every(([a, b, c, d]) => Math.abs(a - x) >= across + c || Math.abs(b - y) >= up + d);
      const free = [middle + gap, middle - gap].filter(clearOf(taken));
      const y = free.find(clearOf(busy)) ?? free[0];
      if (y === undefined) continue;
      taken.push([x, y, across, up]);
      context.beginPath();
      context.roundRect(x - across, y - up, 2 * across, 2 * up, 0.4 * up);
      context.fillStyle = colours.background;
      context.fill();
      context.fillStyle = colours.text;
      context.fillText(name, x, y + 0.33 * size);
    }
  }

  cursor(x, y) {
    const { context, unit } = this;
    const half = Math.max(0.6 * unit, 7 * devicePixelRatio);
    const [across, up] = this.hasBoxes ? BOX.map((side) => (side + 0.08) * unit) : [half, half];
    context.strokeStyle = this.colours.text;
    context.lineWidth = Math.max(0.04 * unit, 2 * devicePixelRatio);
    context.beginPath();
    context.roundRect(x - across, y - up, 2 * across, 2 * up, 0.55 * up);
    context.stroke();
  }

  disc(x, y, radius, fill, edge = fill) {
    const { context } = this;
    Object.assign(context, { fillStyle: fill, strokeStyle: edge, lineWidth: 0.16 * radius });
    context.beginPath();
    context.arc(x, y, radius, 0, 2 * Math.PI);
    context.fill();
    context.stroke();
  }

  glyph(name, colour, x, y, size) {
    const { context } = this;
    const glyph = GLYPHS[name];
    context.setTransform(size, 0, 0, size, x, y);
    Object.assign(context, { strokeStyle: colour, lineWidth: glyph.width });
    context.stroke((glyph.path ??= new Path2D(glyph.stroke)));
    context.resetTransform();
  }

  write(text, colour, places, size, weight, widest) {
    Object.assign(this.context, { font: `${weight} ${size}px ${MONO}`, fillStyle: colour });
    for (const [x, y] of places) this.context.fillText(text, x, y + 0.36 * size, widest);
  }

  #head(x, y, dx, dy, size) {
    const { context } = this;
    const [baseX, baseY] = [x - 1.5 * size * dx, y - 1.5 * size * dy];
    context.beginPath();
    context.moveTo(x + 0.2 * size * dx, y + 0.2 * size * dy);
    context.lineTo(baseX + size * dy, baseY - size * dx);
    context.lineTo(baseX - size * dy, baseY + size * dx);
    context.fill();
  }
}
