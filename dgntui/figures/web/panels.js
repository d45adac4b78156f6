// What stands round the diamond. All text goes in as text, and none as markup.

const MOST_ARRIVALS = 4;
const FATE_WORDS = {
  consumed: "got it",
  duplicate: "a copy came",
  relayed: "a packet came",
  lost: "packet lost",
};

const byId = (id) => document.getElementById(id);
const figure = (number) => number.toLocaleString("en");

function element(tag, className, ...children) {
  const made = Object.assign(document.createElement(tag), { className });
  made.append(...children);
  return made;
}

// Text that has not changed is left alone, so that a screen reader does not repeat it.
function say(id, text) {
  if (byId(id).textContent !== text) byId(id).textContent = text;
}

function showAbout(about) {
  for (const id of ["network", "method", "size", "warning"]) say(id, about[id]);
  // A browser would break a line between the two hyphens of an option.
  const words = about.command.match(/\S+\s*/g) ?? [];
  byId("command").append(...words.map((word) => element("span", "", word)));
  say("summary", `${about.summary}.`);
  say("fault-count", about.faultCount);
  say("faults", about.faults.length ? `Faults: ${about.faults.join(" ")}` : "");
}

function showRouter(playback, label, colours) {
  const isChosen = label !== null;
  byId("why-section").hidden = !isChosen;
  say("router-name", isChosen ? `Router ${playback.name(label)} #${label}` : "Router");
  say("router-faults", playback.data.faults[label]?.join(", ") ?? "");
  if (!isChosen) {
    say("router-state", "Choose one to see its header, and why it got the message or did not.");
    return byId("arrivals").replaceChildren();
  }
  const state = routerWords(playback, playback.routers[label]);
  say("router-state", state === "faulty" ? "" : state);
  say("why", playback.data.whys[label][0]);

  const packets = playback.rowsInto(label).map((row) => playback.packet(row));
  const shown = packets.filter((p, n) => p.fate === "consumed" || n >= packets.length - MOST_ARRIVALS);
  const items = shown.map((packet) => arrival(playback, packet, colours));
  const others = packets.length - shown.length;
  if (others) items.push(element("li", "when", `and ${figure(others)} more before`));
  byId("arrivals").replaceChildren(...items);
}

function arrival(playback, { step, sender, port, phase, branch, fate, header }, colours) {
  const side = playback.data.ports[opposite(port)].word;
  const when = `${FATE_WORDS[fate]} in step ${step}, from ${playback.name(sender)}, ${side}`;
  const { name, about } = playback.data.phases[phase];
  const fields = header.fields.map(([field, value]) => element("span", "", `${field}=${value}`));
  const item = element(
    "li",
    "",
    element("p", fate === "lost" ? "lost" : "when", when),
    element("p", "", phase === BROADCAST ? "" : `${name} packet${about && `: ${about}`}`),
    element("p", "meaning", fate === "lost" ? "" : header.words),
    element("p", "fields", ...fields),
  );
  item.style.borderColor = colours[fate === "lost" ? "fault" : packetColour(phase, branch)];
  return item;
}

function routerWords(playback, code) {
  const { state } = playback.router(code);
  if (state === "OWN_PHASE") return `${playback.phase(code).name} packet`;
  return playback.data.routerWords[state];
}

// The legend lists what is on the diamond now. Each entry is its words and a way to draw it.
function legendEntries(playback, wraps, isLit) {
  const entries = new Map();
  const codes = [...new Set(playback.routers)];
  const branches = new Set();
  for (const state of Object.keys(ROUTER_LOOKS)) {
    for (const code of codes.filter((each) => playback.router(each).state === state)) {
      const router = playback.router(code);
      if (!ROUTER_LOOKS[state].colour) branches.add(router.branch);
      entries.set(routerWords(playback, code), (painter, x, y) => painter.routers(router, [[x, y]]));
    }
  }
  for (const code of new Set(playback.links)) {
    const { state, branch } = playback.link(code);
    if (!LINK_LOOKS[state].colour) branches.add(branch);
  }
  for (const branch of [...branches].sort()) {
    entries.set(`${playback.data.about.branch} ${BRANCHES[branch]}`, (painter, x, y) =>
      painter.disc(x, y, 0.28 * y, painter.colours[BRANCHES[branch]]),
    );
  }
  const words = playback.data.linkWords;
  const states = new Set([...new Set(playback.links)].map((code) => playback.link(code).state));
  for (const [state, { listed }] of Object.entries(LINK_LOOKS)) {
    if (!listed || !states.has(state)) continue;
    entries.set(words[state], (painter, x, y) => {
      const pieces = [[x - painter.unit / 2, y, 1, 0, 0.15, 0.85]];
      painter.links({ state }, pieces);
      painter.linkMarks({ state }, pieces);
    });
  }
  if (wraps.length) entries.set(words.WRAPS, (p, x, y) => p.wrapMark(wraps[0].letter, x, y));
  if (isLit) entries.set(words.LIT, (p, x, y) => p.band([[x, y, 1, 0, -0.2, 0.2]], 0.3));
  return entries;
}

function showLegend(entries, colours, diamondUnit) {
  const list = byId("legend");
  while (list.children.length > entries.size) list.lastChild.remove();
  while (list.children.length < entries.size) {
    list.append(element("li", "", element("canvas", ""), element("span", "")));
  }
  [...entries.keys()].forEach((words, n) => (list.children[n].lastChild.textContent = words));
  [...entries.values()].forEach((draw, n) => {
    const canvas = list.children[n].firstChild;
    const painter = new Painter(sharpen(canvas), colours, 0, diamondUnit);
    painter.unit = (painter.hasBoxes ? 1.3 : 0.65) * canvas.width;
    draw(painter, canvas.width / 2, canvas.height / 2);
  });
}

// Behind the scrubber, a bar for each step: how many packets it sends, and of which phase.
function showTraffic(playback, colours) {
  const canvas = byId("traffic");
  const context = sharpen(canvas);
  const { frames, packets } = playback.data;
  const most = Math.max(1, ...frames.map(({ rows }) => rows[1] - rows[0]));
  const [inset, rail] = [canvas.height / 12, Math.round(canvas.height / 14)];
  const width = (canvas.width - 2 * inset) / Math.max(1, playback.lastIndex);
  const gap = width > 5 * devicePixelRatio ? Math.round(1.5 * devicePixelRatio) : 0;
  frames.slice(1).forEach(({ rows: [start, stop] }, n) => {
    const phase = packets.phase[start];
    const colour = start === stop ? "faint" : phase === RELOCATE ? "route" : "accent";
    const height = Math.round(rail + (0.85 * canvas.height - rail) * Math.sqrt((stop - start) / most));
    const [left, right] = [n, n + 1].map((edge) => Math.round(inset + edge * width));
    context.fillStyle = mix(colours.background, colours[colour], n < playback.index ? 0.9 : 0.25);
    context.fillRect(left, Math.round((canvas.height - height) / 2), right - left - gap, height);
  });
}
