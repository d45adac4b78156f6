// What stands round the map.

const [MOST_ARRIVALS, MOST_NOTES, MOST_MISSED] = [4, 5, 6];
const FATE_WORDS = {
  consumed: "Got it",
  duplicate: "A copy came",
  relayed: "A packet came",
  lost: "A packet was lost",
};

function showAbout(about) {
  for (const id of ["title", "question", "introduction", "network", "method", "size"]) say(id, about[id]);
  byId("opening").hidden = !(about.title || about.question);
  // A browser would break a line between the two hyphens of an option.
  const words = about.command.match(/\S+\s*/g) ?? [];
  byId("command").replaceChildren(...words.map((word) => element("span", "", word)));
  say("summary", `${about.summary}.`);
  byId("stage").classList.toggle("under-buttons", about.fillsCorners);
  say("fault-count", about.faultCount);
  say("faults", about.faults.length ? `Faults: ${about.faults.join(" ")}` : "");
}

// The verdict stands out, wherever it comes. In a step that has none, the first sentence does.
function showNarration(sentences) {
  const main = Math.max(0, sentences.findIndex((sentence) => /^(Done:|Failed:|The claim )/.test(sentence)));
  say("lead", sentences.slice(0, main).join(" "));
  say("headline", sentences[main]);
  say("details", sentences.slice(main + 1).join(" ").trim());
}

// Return the sentences that explain the technical words in these elements.
function meaningsIn(playback, ...ids) {
  const words = new Set(ids.flatMap((id) => byId(id).innerText.toLowerCase().match(/[a-z]+/g) ?? []));
  const used = Object.entries(playback.data.wordMeanings).filter(([word]) => words.has(word) || words.has(`${word}s`));
  return used.map(([, meaning]) => meaning).join(" ");
}

function showMeanings(playback) {
  say("router-meanings", meaningsIn(playback, "router-state", "why", "arrivals"));
  say("legend-meanings", meaningsIn(playback, "legend"));
  say("run-meanings", meaningsIn(playback, "summary", "warning"));
}

// Claims and metrics are of the finished run. So is a warning, which may give an answer away.
function showEnding({ answers, warning, hidesAnswers }, isLast) {
  say("warning", isLast || !hidesAnswers ? warning : "");
  byId("answers-section").hidden = !(isLast && answers.length);
  byId("answers").replaceChildren(...answers.map(([text, isBad]) => element("li", isBad ? "lost" : "", text)));
}

// The last few, and return them as one text.
function showNotes(id, notes, words) {
  const lines = notes.slice(-MOST_NOTES).map(words);
  const others = notes.length - lines.length;
  const more = others ? [element("li", "when", `and ${figure(others)} more before`)] : [];
  byId(id).replaceChildren(...lines.map((line) => element("li", "", line)), ...more);
  byId(`${id}-section`).hidden = !notes.length;
  return lines.join(" ");
}

// What an exercise says of a root, from the answer that was recorded for it.
function trialWords(playback, root) {
  const [missed, name] = [playback.data.missedByRoot[root], playback.name(root)];
  if (missed === null) return [`${name} is faulty, so it cannot be the root.`, ""];
  if (!missed.length) return [`From ${name}, the broadcast would miss no healthy router.`, ""];
  const names = missed.slice(0, MOST_MISSED).map((label) => playback.name(label));
  if (missed.length > MOST_MISSED) names.push(`and ${figure(missed.length - MOST_MISSED)} more`);
  const routers = `${figure(missed.length)} healthy router${missed.length > 1 ? "s" : ""}`;
  return [`From ${name}, the broadcast would miss ${routers}:`, `${names.join(" ")}.`];
}

// What an exercise says that Play will show, once a student has chosen a root.
function playWords(playback, root) {
  const played = playback.data.about.root;
  return played === root ? "Play it to see." : `Play shows the broadcast from ${playback.name(played)}.`;
}

// Until a router's outcome has come about, it is told as the future, or with hidden answers not at all.
function showWhy(playback, label) {
  const { whys, forecasts, about } = playback.data;
  const isPast = label !== null && playback.isSettled(label);
  const isTold = isPast || (label !== null && !about.hidesAnswers);
  byId("why-section").hidden = !isTold;
  byId("to-outcome").hidden = isPast;
  say("why", isPast ? whys[label][0] : isTold ? forecasts[label][1] : "");
  say("to-outcome", isTold ? `See why, in step ${figure(forecasts[label][0])}` : "");
}

function showRouter(playback, label, colours) {
  const isChosen = label !== null;
  showWhy(playback, label);
  say("router-name", isChosen ? `Router ${playback.name(label)}` : "Router");
  say("router-label", isChosen ? `Routers are also numbered from 0, and this one is number ${label}.` : "");
  say("router-faults", playback.data.faults[label]?.join(", ") ?? "");
  if (!isChosen) {
    say("router-state", "Choose one to see its header, and why it got the message or did not.");
    return byId("arrivals").replaceChildren();
  }
  const state = routerWords(playback, playback.routers[label]);
  say("router-state", state === "faulty" ? "" : state);

  const packets = playback.rowsInto(label).map((row) => playback.packet(row));
  const shown = packets.filter((p, n) => p.fate === "consumed" || n >= packets.length - MOST_ARRIVALS);
  const items = shown.map((packet) => arrival(playback, packet, colours));
  const others = packets.length - shown.length;
  if (others) items.push(element("li", "when", `and ${figure(others)} more before`));
  byId("arrivals").replaceChildren(...items);
}

function arrival(playback, { step, sender, port, phase, hue, fate, header }, colours) {
  const side = playback.data.ports[playback.data.ports[port].opposite].word;
  const when = `${FATE_WORDS[fate]} in step ${step}, from ${playback.name(sender)}, ${side}`;
  const { name, about } = playback.data.phases[phase];
  const fields = header.fields.map(([field, value]) => {
    const meanings = playback.data.fieldMeanings;
    if (!Object.hasOwn(meanings, field)) return element("span", "", `${field}=${value}`);
    return element("span", "explained", `${field}=${value} `, element("span", "meanings", `(${meanings[field]})`));
  });
  const item = element(
    "li",
    "",
    element("p", fate === "lost" ? "lost" : "when", when),
    element("p", "", phase === BROADCAST ? "" : `${name} packet${about && `: ${about}`}`),
    element("p", "meaning", fate === "lost" ? "" : header.words),
    element("p", "fields", ...fields),
  );
  item.style.borderColor = fate === "lost" ? colours.fault : packetColour(colours, phase, hue);
  return item;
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
