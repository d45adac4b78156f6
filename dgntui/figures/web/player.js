// The player: its buttons and keys, and the clock that plays the run.

const SPEEDS = [0.5, 1, 2, 4, 8, 15, 30, 60];
// At the speed with which it opens, a run takes at most about this long.
const USUAL_SECONDS = 14;
const [FLIGHT_MS, SHORTEST_FLIGHT_MS, SLIDE_MS] = [320, 100, 450];
const ZOOM_FACTOR = 1.6;

const prefersDark = matchMedia("(prefers-color-scheme: dark)");
const prefersStillness = matchMedia("(prefers-reduced-motion: reduce)");

class Player {
  chosen = null;
  // In an exercise, the router that the student last chose at step 0.
  root = null;
  isPlaying = false;
  #nextStepAt = 0;
  // A flight of packets and a slide of the centre each have a start and a length, in ms.
  #flight = null;
  #slide = null;
  // What the panels last asked to have marked on the map.
  #marks = null;
  #isStale = true;
  #isTickDue = false;

  constructor(data) {
    this.exported = data;
    this.playback = new Playback(data);
    this.playback.seek(data.opening.frame);
    this.map = new NetworkMap(byId("map"), byId("flight"), this.playback);
    this.centre = data.opening.centre;
    this.#showRun();

    byId("speed").append(...SPEEDS.map((speed) => new Option(`${speed}/s`, speed)));
    const fitting = (speed) => speed >= 1 && this.playback.lastIndex / speed <= USUAL_SECONDS;
    byId("speed").value = SPEEDS.find(fitting) ?? SPEEDS.at(-1);
    this.setTheme(prefersDark.matches ? "dark" : "light");
  }

  get data() {
    return this.playback.data;
  }

  #showRun() {
    const { newSources, source, hasRim } = this.data.about;
    // The button goes through these: the usual middle, and then each root. A mesh cannot slide.
    this.centres = hasRim ? [0] : [...new Set([0, ...(newSources.length ? newSources : [source])])];
    byId("scrubber").max = this.playback.lastIndex;
    showAbout(this.data.about);
  }

  // Change to the run that was recorded for this root, or to the exported run if there is none.
  #takeAsRoot(label) {
    this.root = label;
    this.isPlaying = false;
    this.playback = new Playback({ ...this.exported, ...this.exported.recordingsByRoot?.[label] });
    this.playback.seek(0);
    this.map.playback = this.playback;
    this.#showRun();
  }

  get #stepMs() {
    return 1000 / byId("speed").value;
  }

  get #nextCentre() {
    return this.centres[(this.centres.indexOf(this.centre) + 1) % this.centres.length];
  }

  setTheme(name) {
    this.theme = name;
    this.colours = this.data.themes[name];
    const { style } = document.documentElement;
    const { hues, ...roles } = this.colours;
    for (const [role, colour] of Object.entries(roles)) style.setProperty(`--${role}`, colour);
    style.colorScheme = name;
    this.refresh();
  }

  goTo(index) {
    this.isPlaying = false;
    this.#flight = null;
    this.playback.seek(index);
    if (this.data.missedByRoot && this.playback.index === 0) this.chosen = this.root;
    this.refresh();
  }

  stepOn() {
    this.isPlaying = false;
    this.#advance(performance.now(), FLIGHT_MS);
  }

  playOrPause() {
    const wasPlaying = this.isPlaying;
    const isOver = this.playback.index === this.playback.lastIndex;
    if (isOver) this.goTo(0);
    this.isPlaying = !wasPlaying && this.playback.lastIndex > 0;
    this.#nextStepAt = performance.now() + (isOver ? this.#stepMs : 0);
    this.refresh();
  }

  changeSpeed(by) {
    const menu = byId("speed");
    menu.selectedIndex = Math.max(0, Math.min(menu.selectedIndex + by, SPEEDS.length - 1));
  }

  choose(label) {
    this.chosen = label;
    if (this.data.missedByRoot && this.playback.index === 0) this.#takeAsRoot(label);
    this.refresh();
  }

  goToOutcome() {
    const [step] = this.data.forecasts[this.chosen];
    this.goTo(this.data.frames.findIndex((frame) => frame.step >= step));
    // The button is about to go, and would take the focus with it.
    byId("map").focus({ preventScroll: true });
  }

  moveCursor(way) {
    const { chosen, playback } = this;
    const port = this.data.ports.findIndex(({ direction }) => String(direction) === String(way));
    this.choose(chosen === null ? this.data.about.source : (playback.neighbour(chosen, port) ?? chosen));
    this.map.bringIntoView(this.chosen);
  }

  zoomBy(factor) {
    this.map.zoomBy(factor, this.chosen === null ? undefined : this.map.spot(this.chosen));
    this.refresh();
  }

  // The torus slides a router at a time, which shows that it is the same network throughout.
  recentre() {
    const { map } = this;
    this.centre = this.#nextCentre;
    const length = prefersStillness.matches ? 0 : SLIDE_MS;
    const way = map.tile.points[this.centre];
    this.#slide = { start: performance.now(), length, from: map.tile, way };
    this.#flight = null;
    map.panTo(map.plane.middle);
    this.refresh();
  }

  refresh() {
    this.#isStale = true;
    this.#requestTick();
  }

  #advance(now, flightMs) {
    const { playback } = this;
    if (playback.index === playback.lastIndex) return this.refresh();
    if (this.#flight) this.map.draw(this.colours, this.#marks);
    playback.seek(playback.index + 1);
    const [first, stop] = playback.frame.rows;
    const flies = stop > first && flightMs >= SHORTEST_FLIGHT_MS && !prefersStillness.matches;
    this.#flight = flies ? { start: now, length: flightMs } : null;
    this.isPlaying &&= playback.index < playback.lastIndex;
    this.refresh();
  }

  #requestTick() {
    if (!this.#isTickDue) requestAnimationFrame(() => this.#tick(performance.now()));
    this.#isTickDue = true;
  }

  #tick(now) {
    if (this.isPlaying && now >= this.#nextStepAt) {
      this.#nextStepAt = Math.max(this.#nextStepAt + this.#stepMs, now);
      this.#advance(now, Math.min(0.6 * this.#stepMs, 1.5 * FLIGHT_MS));
    }
    const shareOf = ({ start, length }) => (length ? Math.min(1, (now - start) / length) : 1);
    const eased = (share) => share * share * (3 - 2 * share);
    if (this.#slide) {
      const share = eased(shareOf(this.#slide));
      const { from, way } = this.#slide;
      const moved = from.labelAt(way.map((hops) => Math.round(hops * share))) ?? this.map.tile.centre;
      if (moved !== this.map.tile.centre) this.map.tile = this.playback.tile(moved);
      if (share === 1) this.#slide = null;
      this.#isStale = true;
    }
    if (this.#flight && shareOf(this.#flight) === 1) [this.#flight, this.#isStale] = [null, true];
    // While packets are in flight, the map beneath them stays as it was before their step.
    if (this.#isStale) this.#marks = this.#showWords();
    if (this.#isStale && !this.#flight) this.map.draw(this.colours, this.#marks);
    byId("flight").hidden = !this.#flight;
    if (this.#flight) this.map.drawFlight(this.colours, eased(shareOf(this.#flight)));
    if (this.#isStale) this.#showPanels();
    this.#isStale = this.#isTickDue = false;
    if (this.isPlaying || this.#flight || this.#slide) this.#requestTick();
  }

  // Return what the words speak of, for the map to mark.
  #showWords() {
    const { playback, chosen } = this;
    const { about, missedByRoot, routerStates } = this.data;
    const isTrial = missedByRoot !== null && chosen !== null && playback.index === 0;
    const told = isTrial ? [...trialWords(playback, chosen), playWords(playback, chosen)] : playback.frame.narration;
    showNarration(told);
    byId("player").classList.toggle("has-chosen", chosen !== null);
    showRouter(playback, chosen, this.colours);
    const ownNotes = playback.notes((_, label) => label === chosen);
    const stepNotes = playback.notes((step) => step === playback.frame.step);
    const noted = [
      showNotes("router-notes", ownNotes, ({ step, text }) => `In step ${figure(step)} it ${text}`),
      showNotes("notes", stepNotes, ({ label, text }) => `${playback.name(label)} ${text}`),
    ];
    const missed = isTrial ? missedByRoot[chosen] : null;
    byId("words").dataset.trial = isTrial ? (missed?.length === 0 ? "right" : "wrong") : "";
    const states = new Map(missed?.map((label) => [label, routerStates.indexOf("CUT_OFF")]));
    if (missed && chosen !== about.source && chosen !== about.root) states.set(chosen, routerStates.indexOf("NEW_SOURCE"));
    const shown = ["router-name", "introduction", "title", "question", "why", "arrivals"];
    const text = [...told, ...shown.map((id) => byId(id).textContent), ...noted].join(" ");
    const isLit = chosen !== null && !byId("why-section").hidden;
    const named = [...new Set(playback.namedIn(text))];
    return { chosen, states, named, lit: isLit ? playback.linksOfWhy(chosen) : [] };
  }

  #showPanels() {
    const { playback, colours, map } = this;
    const { about, frames } = this.data;
    const { step, reached } = playback.frame;
    const [isFirst, isLast] = [playback.index === 0, playback.index === playback.lastIndex];
    const wraps = map.wrappingLinks(this.#marks.lit);

    byId("player").dataset.outcome = isLast ? (about.succeeds ? "done" : "failed") : "";
    byId("player").classList.toggle("playing", this.isPlaying);
    byId("play").setAttribute("aria-label", this.isPlaying ? "Pause" : "Play");
    say("step", `${figure(step)}/${figure(frames.at(-1).step)}`);
    say("reached", `${figure(reached)}/${figure(about.healthy)}`);
    say("remark", this.#remark(wraps));
    byId("scrubber").value = playback.index;
    byId("scrubber").setAttribute("aria-valuetext", `step ${step}`);

    const spent = { first: isFirst, back: isFirst, next: isLast, last: isLast };
    spent["zoom-out"] = map.zoom === 1;
    spent["zoom-in"] = map.zoom >= map.largestZoom;
    for (const [id, isSpent] of Object.entries(spent)) byId(id).setAttribute("aria-disabled", isSpent);
    byId("map").classList.toggle("zoomed", map.zoom > 1);
    byId("centre").hidden = this.#nextCentre === this.centre;
    byId("centre").classList.toggle("offered", wraps.length > 0 && this.#nextCentre !== 0);
    say("centre", `Centre on ${this.#centreName(this.#nextCentre)}`);

    showEnding(about, isLast);
    showLegend(legendEntries(playback, wraps, this.#marks), colours, map.unit);
    showMeanings(playback);
    showTraffic(playback, colours);
  }

  #centreName(label) {
    const { source, newSources } = this.data.about;
    if (label === source) return "S";
    if (!newSources.includes(label)) return this.playback.name(label);
    return newSources.length > 1 ? `NS ${this.playback.name(label)}` : "NS";
  }

  #remark(wraps) {
    const { index, frame } = this.playback;
    const idle = index ? frame.step - this.data.frames[index - 1].step - 1 : 0;
    const remarks = [];
    if (idle) remarks.push(`No packet is sent in the ${idle > 1 ? `${figure(idle)} steps` : "step"} before.`);
    if (wraps.length) {
      const where = wraps[0].letter ? "at a letter enters at the same letter" : "at a dot enters at another";
      remarks.push(`The rim wraps round: a packet that leaves ${where}.`);
    }
    return [...remarks, meaningsIn(this.playback, "narration")].join(" ").trim();
  }
}

function listen(player) {
  const actions = {
    first: () => player.goTo(0),
    back: () => player.goTo(player.playback.index - 1),
    play: () => player.playOrPause(),
    next: () => player.stepOn(),
    last: () => player.goTo(player.playback.lastIndex),
    centre: () => player.recentre(),
    "to-outcome": () => player.goToOutcome(),
    "zoom-in": () => player.zoomBy(ZOOM_FACTOR),
    "zoom-out": () => player.zoomBy(1 / ZOOM_FACTOR),
    theme: () => player.setTheme(player.theme === "dark" ? "light" : "dark"),
  };
  for (const [id, action] of Object.entries(actions)) byId(id).addEventListener("click", action);

  const arrows = { ArrowUp: [0, 1], ArrowDown: [0, -1], ArrowRight: [1, 0], ArrowLeft: [-1, 0] };
  const keys = {
    " ": actions.play,
    n: actions.next,
    p: actions.back,
    PageDown: actions.next,
    PageUp: actions.back,
    Home: actions.first,
    End: actions.last,
    v: actions.centre,
    t: actions.theme,
    "+": actions["zoom-in"],
    "=": actions["zoom-in"],
    "-": actions["zoom-out"],
    "<": () => player.changeSpeed(-1),
    ">": () => player.changeSpeed(1),
    Escape: () => player.choose(null),
    ...Object.fromEntries(Object.entries(arrows).map(([key, way]) => [key, () => player.moveCursor(way)])),
  };
  const scrolling = [...Object.keys(arrows), "PageUp", "PageDown", "Home", "End"];
  // Space plays wherever the focus is. Some browsers press a button when the key comes up.
  addEventListener("keyup", (event) => event.key === " " && event.preventDefault());
  addEventListener("keydown", (event) => {
    const { key, target } = event;
    const isTheControls =
      (scrolling.includes(key) && target.closest("#panel, #opening")) ||
      (key in arrows && target.matches("input, select"));
    if (isTheControls || event.ctrlKey || event.metaKey || event.altKey || !keys[key]) return;
    event.preventDefault();
    keys[key]();
  });

  byId("scrubber").addEventListener("input", ({ target }) => player.goTo(target.valueAsNumber));
  listenForGestures(player.map, {
    onChoose: (label) => player.choose(label),
    onMove: () => player.refresh(),
  });
  prefersDark.addEventListener("change", ({ matches }) => player.setTheme(matches ? "dark" : "light"));
  // The window's event also comes when it moves to a screen with finer pixels.
  addEventListener("resize", () => player.refresh());
  new ResizeObserver(() => player.refresh()).observe(byId("stage"));
}

listen(new Player(await unpack(byId("data").textContent)));
byId("unable").hidden = true;
byId("player").hidden = false;
