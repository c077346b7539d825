
// The controls that steer while they are held. This runs after page.js, in the same module.
// steering.py writes them, and brakes unless it hears of them again and again.

const HOLD_PERIOD = 50; // ms
const DEAD_ZONE = 0.15;
// Toward the tip's x, toward its y, and forward.
const WAYS = {
  advance: [0, 0, 1],
  retract: [0, 0, -1],
  KeyR: [0, 0, 1],
  KeyF: [0, 0, -1],
  KeyW: [1, 0, 0],
  KeyS: [-1, 0, 0],
  KeyA: [0, 1, 0],
  KeyD: [0, -1, 0],
};

const holds = new Map(); // For each pointer and key that is down: its way, and a pointer's control.

function sendHolds() {
  const panel = document.querySelector("#steering");
  const held = [...holds.values()];
  const sum = (i) => held.reduce((total, { way }) => total + way[i], 0);
  const [x, y, advance] = [0, 1, 2].map((i) => Math.max(-1, Math.min(1, sum(i))));
  const speed = panel ? panel.querySelector("select").value : 0;
  const turn = speed / Math.max(1, Math.hypot(x, y));
  send(`steer ${x * turn} ${y * turn} ${advance * speed}`);
  if (!panel) return;
  panel.querySelector(".knob").style.translate = `${-38 * y}px ${-38 * x}px`;
  panel.querySelector("[data-hold=advance]").classList.toggle("held", advance > 0);
  panel.querySelector("[data-hold=retract]").classList.toggle("held", advance < 0);
}

function release(...ids) {
  if (ids.filter((id) => holds.delete(id)).length) sendHolds();
}

const releaseAll = () => release(...holds.keys());

function stickWay(stick, { clientX, clientY }) {
  const { left, top, width } = stick.getBoundingClientRect();
  const [x, y] = [clientY - top, clientX - left].map((place) => 1 - (2 * place) / width);
  const size = Math.hypot(x, y);
  const share = size > DEAD_ZONE ? (Math.min(size, 1) - DEAD_ZONE) / (1 - DEAD_ZONE) / size : 0;
  return [x * share, y * share, 0];
}

function holdPointer(control, event) {
  holds.set(event.pointerId, { control, way: WAYS[control.dataset.hold] ?? stickWay(control, event) });
}

listen("pointerdown", (event) => {
  const control = event.target.closest?.("[data-hold]");
  if (!control || event.button !== 0) return;
  // A hand overshoots the stick's rim, but one that slips off a button has let go.
  if (control.dataset.hold === "turn") control.setPointerCapture(event.pointerId);
  else control.releasePointerCapture(event.pointerId);
  holdPointer(control, event);
  sendHolds();
});
listen("pointermove", (event) => {
  const control = holds.get(event.pointerId)?.control;
  if (control && event.buttons & 1) holdPointer(control, event);
  else release(event.pointerId);
});
for (const type of ["pointerup", "pointercancel", "pointerout"]) {
  listen(type, (event) => release(event.pointerId));
}
listen("keydown", (event) => {
  // On macOS, a key that is let go under the command key sends no keyup.
  if (event.key === "Escape" || event.ctrlKey || event.metaKey || event.altKey) return releaseAll();
  if (!WAYS[event.code] || !event.target.closest?.("#steering")) return;
  event.stopPropagation(); // viser would move the camera.
  if (event.repeat) return; // What was let go for the user needs a new press.
  holds.set(event.code, { way: WAYS[event.code] });
  sendHolds();
});
listen("keyup", (event) => release(event.code));
listen("blur", ({ target, relatedTarget }) => {
  if (target === window || !relatedTarget?.closest("#steering")) releaseAll();
});
for (const type of ["pagehide", "visibilitychange", "contextmenu"]) listen(type, releaseAll);

setInterval(() => {
  const isLive = !document.body.classList.contains("disconnected");
  if (!isLive || !document.querySelector("#steering")?.checkVisibility()) releaseAll();
  else if (holds.size) sendHolds();
}, HOLD_PERIOD);
