// What viser's client lacks: a Stop that is always there, a heartbeat, and boxes that wait for Enter.
// link.py is the other end of the socket, and sliders.py writes the inputs.

const SILENCE = 2000; // ms without a state, after which the server counts as gone.
const CHECK_PERIOD = 200; // ms
const RETRY_PERIOD = 1000; // ms
const ERROR = 2;
const DISCONNECTED = "disconnected: the picture is old, and Stop may not reach the robot";

const bar = document.createElement("div");
bar.id = "bar";
bar.innerHTML = `
  <button id="stop">Stop <kbd>Esc</kbd></button><button id="resume">Resume</button>
  <div id="notes" role="status"></div>`;
document.body.prepend(bar);

let socket;
let sent = 0;
let heardAt = performance.now();
let silentChecks = 0;
let shownNotes = "";
let draft = null; // The box whose text is being typed.

function connect() {
  socket = new WebSocket(`ws://${location.host}/link`);
  sent = 0;
  socket.onmessage = (event) => {
    const state = JSON.parse(event.data);
    heardAt = performance.now();
    silentChecks = 0;
    showNotes(state.notes, true);
    // An older state would pull a slider back from where it has just been put.
    if (state.taken === sent) showValues(state.values);
  };
  socket.onclose = () => {
    showNotes([[ERROR, DISCONNECTED]], false);
    setTimeout(reconnect, RETRY_PERIOD);
  };
}

// viser reconnects only while the page has the focus, and until then the picture is old.
function reconnect() {
  if (document.hasFocus()) connect();
  else setTimeout(reconnect, RETRY_PERIOD);
}

// After a stall of the page itself, the states that have queued up get their turn first.
function checkHeartbeat() {
  silentChecks += 1;
  if (silentChecks > 2 && performance.now() - heardAt > SILENCE) {
    showNotes([[ERROR, DISCONNECTED]], false);
  }
  setTimeout(checkHeartbeat, CHECK_PERIOD);
}

function send(command) {
  if (socket.readyState !== WebSocket.OPEN) return;
  socket.send(command);
  sent += 1;
}

function showNotes(notes, isLive) {
  if (shownNotes === JSON.stringify(notes)) return;
  shownNotes = JSON.stringify(notes);
  document.body.classList.toggle("disconnected", !isLive);
  const lines = notes.map(([level, text]) => {
    const line = document.createElement("div");
    line.dataset.level = level;
    line.textContent = text;
    return line;
  });
  bar.querySelector("#notes").replaceChildren(...lines);
}

function showValues(values) {
  for (const input of document.querySelectorAll("[data-slider]")) {
    const [segment, row] = input.dataset.slider.split(" ");
    const value = values[segment]?.[row];
    if (value === undefined || input.value === value) continue;
    if (input === draft || input.matches("[type=range]:active")) continue;
    const isSelected = input === document.activeElement && input.selectionStart < input.selectionEnd;
    input.value = value;
    if (isSelected) input.select();
  }
}

function sendValue(input) {
  draft = null;
  send(`set ${input.dataset.slider} ${input.value}`);
}

function stop() {
  draft = null;
  send("stop");
}

// Without this, a click would leave a box and so send it, and the space bar could press Resume again.
bar.onmousedown = (event) => event.preventDefault();
// A hurried hand may slip off the button before it lets go.
bar.querySelector("#stop").onpointerdown = bar.querySelector("#stop").onclick = stop;
bar.querySelector("#resume").onclick = () => send("resume");

// These capture, so that none of viser's controls can keep an event from them.
const listen = (type, listener) => window.addEventListener(type, listener, true);
listen("keydown", (event) => {
  if (event.key === "Escape") stop();
  if (event.key === "Enter" && event.target === draft) sendValue(draft);
});
listen("input", ({ target }) => {
  if (target.matches("[data-slider][type=range]")) sendValue(target);
  else if (target.matches("[data-slider]")) draft = target;
});
listen("focusout", ({ target }) => {
  // The box stays the active element if it is the window that loses the focus.
  if (target === draft && target !== document.activeElement) sendValue(draft);
});

connect();
checkHeartbeat();
