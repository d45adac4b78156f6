// A click or a tap chooses a router, a drag pans, and a pinch or Ctrl with the wheel zooms.

const LONGEST_TAP = 6;

function listenForGestures(map, { onChoose, onMove }) {
  const { canvas } = map;
  const pointers = new Map();
  let travelled = 0;
  const apart = (a, b) => Math.hypot(a.clientX - b.clientX, a.clientY - b.clientY);

  canvas.addEventListener("pointerdown", (event) => {
    travelled = pointers.size ? Infinity : 0;
    pointers.set(event.pointerId, event);
    canvas.setPointerCapture(event.pointerId);
  });
  canvas.addEventListener("pointermove", (event) => {
    const before = pointers.get(event.pointerId);
    if (!before) return;
    const other = [...pointers.values()].find((each) => each !== before);
    pointers.set(event.pointerId, event);
    travelled += apart(before, event);
    if (other) {
      map.zoomBy(apart(event, other) / (apart(before, other) || 1), map.spotUnder(other));
    } else {
      const [from, to] = [map.spotUnder(before), map.spotUnder(event)];
      map.panTo(map.pan.map((part, n) => part + from[n] - to[n]));
    }
    onMove();
  });
  for (const ending of ["pointerup", "pointercancel"]) {
    canvas.addEventListener(ending, (event) => pointers.delete(event.pointerId));
  }
  canvas.addEventListener("click", (event) => {
    if (travelled <= LONGEST_TAP) onChoose(map.labelUnder(event));
  });
  // The wheel alone is left to scroll the page, or the notebook round it.
  const onWheel = (event) => {
    if (!event.ctrlKey) return;
    event.preventDefault();
    const turn = Math.max(-40, Math.min(event.deltaY, 40));
    map.zoomBy(Math.exp(-turn / 100), map.spotUnder(event));
    onMove();
  };
  canvas.addEventListener("wheel", onWheel, { passive: false });
}
