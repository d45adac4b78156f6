// The legend, which lists what is on the map now.

function routerWords(playback, code) {
  const { state, phase } = playback.router(code);
  if (state === "OWN_PHASE") return `${playback.data.phases[phase].name} packet`;
  return playback.data.routerWords[state];
}

// Each entry is its words and a way to draw it.
function legendEntries(playback, wraps, marks) {
  const entries = new Map();
  const codes = [...new Set([...new Set(playback.routers), ...marks.states.values()])];
  const hues = new Set();
  for (const state of Object.keys(ROUTER_LOOKS)) {
    for (const code of codes.filter((each) => playback.router(each).state === state)) {
      const router = playback.router(code);
      if (!ROUTER_LOOKS[state].colour && state !== "OWN_PHASE") hues.add(router.hue);
      entries.set(routerWords(playback, code), (painter, x, y) => painter.routers(router, [[x, y]]));
    }
  }
  for (const code of new Set(playback.links)) {
    const { state, hue } = playback.link(code);
    if (!LINK_LOOKS[state].colour) hues.add(hue);
  }
  for (const hue of [...hues].sort()) {
    entries.set(playback.data.hues[hue], (painter, x, y) =>
      painter.disc(x, y, 0.28 * y, painter.colours.hues[hue]),
    );
  }
  const words = playback.data.linkWords;
  const states = new Set([...new Set(playback.links)].map((code) => playback.link(code).state));
  if (playback.rowsOffTheRim[0] < playback.frame.rows[1]) states.add("LOST");
  for (const [state, { listed }] of Object.entries(LINK_LOOKS)) {
    if (!listed || !states.has(state)) continue;
    entries.set(words[state], (painter, x, y) => {
      const pieces = [[x - painter.unit / 2, y, 1, 0, 0.15, 0.85]];
      painter.links({ state }, pieces);
      painter.linkMarks({ state }, pieces);
    });
  }
  if (wraps.length) entries.set(words.WRAPS, (p, x, y) => p.wrapMark(wraps[0].letter, x, y, wraps[0].isLit));
  if (marks.lit.length) entries.set(words.LIT, (p, x, y) => p.band([[x, y, 1, 0, -0.35, 0.35]]));
  return entries;
}

function showLegend(entries, colours, mapUnit) {
  const list = byId("legend");
  while (list.children.length > entries.size) list.lastChild.remove();
  while (list.children.length < entries.size) {
    list.append(element("li", "", element("canvas", ""), element("span", "")));
  }
  [...entries.keys()].forEach((words, n) => (list.children[n].lastChild.textContent = words));
  [...entries.values()].forEach((draw, n) => {
    const canvas = list.children[n].firstChild;
    const painter = new Painter(sharpen(canvas), colours, 0, mapUnit);
    painter.unit = (painter.hasBoxes ? 1.3 : 0.65) * canvas.width;
    draw(painter, canvas.width / 2, canvas.height / 2);
  });
}
