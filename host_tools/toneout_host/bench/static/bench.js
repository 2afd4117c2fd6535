// Asks the bench for a frame about twelve times a second, and shows it. Text only ever goes in as text.

import { Sound } from "./sound.js";
import { Spectrogram } from "./spectrogram.js";

const POLL_MS = 80;
const LOG_LINES = 300;
const MAIN_BUTTONS = ["ack", "responding", "on_scene", "in_quarters", "siren_stop"];
const WORDS = { ack: "Acknowledge", siren_stop: "Stop siren", siren_start: "Start siren", ptt: "Transmit", ems: "EMS", knox_key: "Knox key out" };

const $ = (id) => document.getElementById(id);
const make = (tag, properties, ...children) => {
  const element = Object.assign(document.createElement(tag), properties);
  element.append(...children);
  return element;
};
const spoken = (name) => WORDS[name] ?? name[0].toUpperCase() + name.slice(1).replaceAll("_", " ");
const bytes = (base64) => Uint8Array.from(atob(base64), (letter) => letter.charCodeAt(0));
const say = (id, text) => { if ($(id).textContent !== text) $(id).textContent = text; };
const signed = (number) => (number > 0 ? "+" : number < 0 ? "−" : "") + Math.abs(number);

const spectrogram = new Spectrogram($("spectrogram"));
const seen = { run: null, event: 0, layout: "" };
let layout, state, sound, toastTimer;
let changing = 0; // Requests under way: until they are answered, a frame must not move a control back.

function complain(text) {
  say("toast", text);
  $("toast").hidden = !text;
  clearTimeout(toastTimer);
  toastTimer = setTimeout(() => ($("toast").hidden = true), 9000);
}

async function post(action, body = {}) {
  complain("");
  changing++;
  try {
    const reply = await fetch(`api/${action}`, {
      method: "POST",
      headers: { "X-Bench": "1" },
      body: body instanceof File ? body : JSON.stringify(body),
    });
    const answer = await reply.json();
    if (reply.ok) return answer;
    complain(answer.error);
  } catch {
    complain("The bench did not answer.");
  } finally {
    setTimeout(() => changing--, 2 * POLL_MS);
  }
}

function fill(select, choices) {
  const chosen = select.value;
  select.replaceChildren(...choices.map(([value, text]) => new Option(text, value, false, String(value) === chosen)));
}

const button = (text, onclick) => make("button", { onclick }, text);
const pressers = (names) => names.map((name) => button(spoken(name), () => post("press", { name })));

// One for each part of the layout. Only a part that changed is rebuilt, so that an open menu stays open.
const BUILDERS = {
  name(name) {
    document.title = `${name} · toneout bench`;
    say("name", name);
    say("sign", name.length > 22 ? `${name.slice(0, 21).toUpperCase()}…` : name.toUpperCase());
  },
  online(online) {
    say("reach", online ? "Online: links reach real servers" : "Offline: nobody is paged");
    $("reach").classList.toggle("online", online);
  },
  counties: (names) => fill($("county"), [["", "None"], ...names.map((name) => [name, spoken(name)])]),
  pages: (pages) => fill($("code"), pages.map((page, index) => [index, `${page.name} · ${page.tones.join(" / ") || page.sent_as}`])),
  call_types: (names) => fill($("call-type"), [["", "As set for the code"], ...names.map((name) => [name, spoken(name)])]),
  paths: (names) => fill($("path"), names.map((name) => [name, name])),
  knox: (names) => $("knox-codes").replaceChildren(...names.map((name, index) => button(`Knox code: ${name}`, () => post("knox", { index })))),
  relays: (names) => $("relays").replaceChildren(...names.map((name) => make("li", { id: `relay-${name}` }, spoken(name)))),
  lamps(lamps) {
    $("lamps").replaceChildren(...lamps.map(([name, colour]) => {
      const lamp = make("li", { id: `lamp-${name}` }, spoken(name));
      lamp.style.setProperty("--lamp", `color-mix(in srgb, ${colour} 75%, white)`);
      return lamp;
    }));
  },
  buttons(names) {
    $("buttons").replaceChildren(...pressers(MAIN_BUTTONS));
    $("more-buttons").replaceChildren(...pressers(names.filter((name) => !MAIN_BUTTONS.includes(name))));
  },
  switches(names) {
    $("switches").replaceChildren(...names.map((name) => {
      const box = make("input", { type: "checkbox", role: "switch", id: `switch-${name}` });
      box.onchange = () => post("switch", { name, on: box.checked });
      return make("label", { className: "toggle" }, box, spoken(name));
    }));
  },
};

function showLayout(next) {
  for (const [part, build] of Object.entries(BUILDERS)) {
    if (JSON.stringify(next[part]) !== JSON.stringify(layout?.[part])) build(next[part]);
  }
  layout = next;
}

function showSliders() {
  say("level-shown", `${signed(+$("level").value)} dBFS`);
  say("noise-shown", $("noise").value === $("noise").min ? "none" : `${signed(+$("noise").value)} dB`);
  say("offset-shown", +$("offset").value ? `${signed(+$("offset").value)}%` : "exact");
}

function showControls() {
  $("power").checked = state.power;
  $("network").checked = state.network;
  for (const [id, value] of [["county", state.county ?? ""], ["path", state.radio.path]]) {
    if ($(id).value !== value) $(id).value = value;
  }
  $("listen").setAttribute("aria-pressed", state.listening);
  for (const name of layout.switches) $(`switch-${name}`).checked = state.inputs.includes(name);
  for (const name of ["level", "noise", "offset"]) {
    if (document.activeElement !== $(name)) $(name).value = state.radio[name] ?? $(name).min;
  }
  showSliders();
}

function showState() {
  const on = (name) => state.outputs.includes(name);
  const any = (role) => state.outputs.some((name) => name === role || name.startsWith(`${role}_`));
  const hour = state.time ? +state.time.slice(11, 13) : 12;
  const day = state.time && new Date(`${state.time.slice(0, 10)}T12:00`);
  say("time", state.time ? state.time.slice(11, 19) : "--:--:--");
  say("date", day ? day.toLocaleDateString("en-US", { weekday: "short", month: "short", day: "numeric" }) : "Clock unknown");
  if (state.time && !$("clock").contains(document.activeElement)) $("at").value = state.time.slice(0, 16);
  $("drawing").classList.toggle("night", hour < 6 || hour >= 19);
  $("drawing").classList.toggle("away", state.states.includes("responding") || state.states.includes("on_scene"));
  $("engine").classList.toggle("on", state.states.includes("acknowledged"));
  for (const role of ["siren", "speakers", "lights", "ptt"]) $(role).classList.toggle("on", any(role));
  $("knox").classList.toggle("on", on("knox_release"));
  $("knox").classList.toggle("lit", on("knox_light"));
  $("knox").classList.toggle("key-out", state.inputs.includes("knox_key"));
  say("summary", state.summary);
  $("summary").classList.toggle("sounding", any("siren"));
  for (const name of layout.relays) $(`relay-${name}`).classList.toggle("on", on(name));
  for (const [name] of layout.lamps) {
    $(`lamp-${name}`).classList.toggle("on", on(`lamp_${name}`));
    $(`lamp-${name}`).classList.toggle("true", state.states.includes(name));
  }
  say("on-air", state.on_air);
  $("stop").hidden = !state.may_stop;
  $("meter").value = state.level_dbfs ?? -70;
  say("dbfs", state.level_dbfs > -90 && state.power ? `${signed(state.level_dbfs)} dBFS` : "silent");
  if (!changing) showControls();
  sound?.siren(any("siren") && $("sound").value === "station");
  return any("speakers");
}

function showEvents(events) {
  for (const event of events) {
    const time = make("time", {}, event.time ? event.time.slice(11, 19) : "--:--:--");
    $("log").prepend(make("li", { className: `is-${event.event}` }, time, make("span", {}, event.text)));
    if (event.label) spectrogram.marks.push({ ...event, row: ((spectrogram.marks.at(-1)?.row ?? -1) + 1) % 3 });
    seen.event = event.number;
  }
  while ($("log").children.length > LOG_LINES) $("log").lastChild.remove();
}

function showFrame(frame) {
  if (frame.layout) showLayout(frame.layout);
  seen.layout = frame.layout_tag;
  state = frame.state;
  // Once loaded, the board's page rides out a cut by itself.
  if (state.power && state.network && !$("board").src) $("board").src = "board/";
  const speakersOpen = showState();
  showEvents(frame.events);
  spectrogram.add(frame.first_column, bytes(frame.columns));
  spectrogram.draw(layout.pages.flatMap((page) => page.tones));
  if (speakersOpen || $("sound").value === "receiver") sound?.play(bytes(frame.audio));
}

async function poll() {
  const query = new URLSearchParams({ column: spectrogram.end, event: seen.event, layout: seen.layout, sound: sound ? "1" : "" });
  const frame = await fetch(`api/frame?${query}`).then((reply) => reply.json()).catch(() => ({
    error: "The bench has stopped. Start toneout bench again and this page will carry on.",
  }));
  setTimeout(poll, frame.error || (document.hidden && !sound) ? 1000 : POLL_MS);
  $("lost").hidden = !frame.error;
  if (frame.error) {
    say("lost", frame.error);
    sound?.siren(false);
  } else if ((seen.run ??= frame.run) !== frame.run) location.reload();
  else showFrame(frame);
}

function upload(file) {
  if (!file) return;
  if (file.size > layout.largest_recording) complain(`${file.name}: larger than the limit of ${layout.largest_recording >> 20} MB`);
  else post(`recording?${new URLSearchParams({ name: file.name.slice(-100) })}`, file);
}

async function listen(on, device = null) {
  const answer = await post("listen", { on, device });
  $("device").hidden = !on || !(answer?.devices.length > 1);
  if (answer) fill($("device"), answer.devices);
  if (answer) $("device").value = answer.device;
}

const onEach = (attribute, act) =>
  document.querySelectorAll(`[data-${attribute}]`).forEach((button) => (button.onclick = () => act(button.dataset[attribute])));
const onSubmit = (id, act) => ($(id).onsubmit = (event) => { event.preventDefault(); act(); });

$("dispatch").onclick = () => post("dispatch", { index: +$("code").value, type: $("call-type").value });
$("tones-only").onclick = () => post("page", { index: +$("code").value });
$("county").onchange = () => post("county", { name: $("county").value });
$("stop").onclick = () => post("stop");
onSubmit("custom", () => post("send", { words: $("words").value }));
onEach("send", (words) => post("send", { words }));
for (const id of ["level", "noise", "offset", "path"]) {
  $(id).oninput = showSliders;
  $(id).onchange = () => post("radio", {
    level: +$("level").value,
    noise: $("noise").value === $("noise").min ? null : +$("noise").value,
    offset: +$("offset").value,
    path: $("path").value,
  });
}
$("choose").onclick = () => $("file").click();
$("file").onchange = () => { upload($("file").files[0]); $("file").value = ""; };
$("listen").onclick = () => listen(!state.listening);
$("device").onchange = () => listen(true, $("device").value);
onEach("hour", (hour) => post("clock", { at: `${(state.time ?? new Date().toISOString()).slice(0, 10)}T${hour}` }));
onEach("skip", (seconds) => post("skip", { seconds: +seconds }));
onSubmit("clock", () => post("clock", { at: $("at").value }));
$("clock-now").onclick = () => post("clock", { at: "now" });
$("clock-unknown").onclick = () => post("clock", { at: "unknown" });
for (const id of ["power", "network"]) $(id).onchange = () => post(id, { on: $(id).checked });
$("sound").onchange = () => {
  sound?.close();
  sound = $("sound").value ? new Sound() : null;
};
$("sound").value = "";

// The cover takes the drop, so that the frame with the board's page cannot.
document.ondragenter = (event) => ($("drop").hidden = !event.dataTransfer.types.includes("Files"));
$("drop").ondragleave = () => ($("drop").hidden = true);
$("drop").ondragover = (event) => event.preventDefault();
$("drop").ondrop = (event) => {
  event.preventDefault();
  $("drop").hidden = true;
  upload(event.dataTransfer.files[0]);
};

poll();
