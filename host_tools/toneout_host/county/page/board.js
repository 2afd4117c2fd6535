// The dispatcher's board. Text from stations only ever enters the page as text nodes.

const $ = (id) => document.getElementById(id);
const STATES = {
  emergency: "Emergency tone", hurry: "Paged", waiting: "Paged", acknowledged: "Acknowledged",
  responding: "Responding", on_scene: "On scene", knox_out: "Knox key out", standby: "Standing by",
};
const STEPS = { acknowledged: "Acknowledged", responding: "Responding", on_scene: "On scene" };
const DEADLINES = { retone: ["Re-tone in", "RE-TONE NOW"], next_company: ["Next company in", "NEXT COMPANY NOW"] };
const PATHS = { radio: "radio", ip: "IP" };
const PATIENCE_MS = 6000; // The service answers at least every 2 s.
const byName = new Intl.Collator(undefined, { numeric: true }).compare;

const stations = new Map(); // id: the station as the service sent it, with its `tile` and `cards`
const selected = new Set();
let board = { run: "", version: 0, faults: [] };
let clockOffset = 0;
let lost = false;
let alarms = new Set();
let audio = null;

function make(tag, className, ...children) {
  const element = document.createElement(tag);
  if (className) element.className = className;
  element.append(...children.filter(Boolean));
  return element;
}

function link(text, label, action) {
  const button = make("button", "link", text);
  button.ariaLabel = label;
  button.onclick = action;
  return button;
}

function setText(element, text) {
  if (element.textContent !== text) element.textContent = text;
}

// Moves only what is out of place, so that focus and a half-made click survive an update.
function arrange(parent, children) {
  const wanted = new Set(children);
  for (const child of [...parent.children]) if (!wanted.has(child)) child.remove();
  let next = parent.firstElementChild;
  for (const child of children) {
    if (child === next) next = next.nextElementSibling;
    else parent.insertBefore(child, next);
  }
}

function showLines(parent, tag, lines) {
  const key = JSON.stringify(lines);
  if (parent.dataset.key !== key) parent.replaceChildren(...lines.map(([kind, text]) => make(tag, kind, text)));
  parent.dataset.key = key;
}

const now = () => performance.now() / 1000 + clockOffset;
const two = (number) => String(number).padStart(2, "0");
const plural = (count, noun) => `${count} ${noun}${count === 1 ? "" : "s"}`;
const dayFormat = new Intl.DateTimeFormat(undefined, { month: "short", day: "numeric" });

function clock(seconds, withDay = Math.abs(now() - seconds) > 12 * 3600) {
  const date = new Date(seconds * 1000);
  const time = [date.getHours(), date.getMinutes(), date.getSeconds()].map(two).join(":");
  return withDay ? `${dayFormat.format(date)} ${time}` : time;
}

function span(seconds) {
  const whole = Math.max(0, Math.round(seconds));
  const minutes = Math.floor(whole / 60);
  return `${minutes < 60 ? minutes : `${Math.floor(minutes / 60)}:${two(minutes % 60)}`}:${two(whole % 60)}`;
}

async function request(path, body) {
  const post = body && { method: "POST", headers: { "X-Toneout": "county" }, body: JSON.stringify(body) };
  const response = await fetch(path, { ...post, signal: AbortSignal.timeout(PATIENCE_MS) });
  const reply = await response.json();
  if (!response.ok) throw Object.assign(new Error(reply.error), { status: response.status });
  return reply;
}

const reasonOf = (error) => (error.status ? error.message : "The county service did not answer.");

function notice(heading, lines) {
  $("notice-heading").textContent = heading;
  $("notice-lines").replaceChildren(...lines.map((line) => make("li", "", line)));
  $("notice-dialog").showModal();
}

// Stations

function conditionOf(station) {
  if (station.health === "silent") return ["silent", station.heard ? `No contact since ${clock(station.heard)}` : "No contact"];
  if (station.health !== "online") return ["unknown", "Not known yet"];
  const doing = [STATES[station.state], station.siren && "siren on"].filter(Boolean).join(", ");
  if (station.troubles.length) return ["trouble", doing ? `Trouble; ${doing}` : "Trouble"];
  return doing ? ["busy", doing] : ["ready", "Listening"];
}

function commandLine({ command, state, reason, seconds }) {
  const what = command === "test" ? "Test" : "Alert";
  if (state === "confirmed") return `${what} confirmed in ${seconds.toFixed(1)} s`;
  if (state === "failed") return `${what} NOT CONFIRMED: ${reason}.${command === "test" ? "" : " Use the radio."}`;
  return reason ? `${what} refused: ${reason}` : `Sending ${what.toLowerCase()}…`;
}

function drawTile(station) {
  const [condition, words] = conditionOf(station);
  const { id, tile, last_page: page, command } = station;
  if (!tile.firstChild) {
    const box = Object.assign(make("input"), { type: "checkbox" });
    box.onchange = () => select(box.checked ? [...selected, id] : [...selected].filter((each) => each !== id));
    const history = link("History", "", () => openHistory(stations.get(id)));
    tile.append(make("label", "", box, make("span")), make("div"), make("p", "foot quiet", make("span"), history));
    tile.dataset.id = id;
  }
  const [label, body, foot] = tile.children;
  station.condition = condition;
  tile.className = `station ${condition}`;
  label.firstChild.hidden = label.firstChild.disabled = !(board.may_alert && station.can_alert);
  label.lastChild.textContent = station.name;
  foot.firstChild.textContent = station.group;
  foot.lastChild.ariaLabel = `History of ${station.name}`;
  body.replaceChildren(...[
    make("p", "state", words),
    ...(condition === "trouble" ? station.troubles.map((text) => make("p", "", text)) : []),
    page && make("p", "quiet", `${page.name}, ${clock(page.at)}${page.late ? " (late)" : ""}`),
    command && make("p", `command ${command.state}`, commandLine(command)),
  ].filter(Boolean));
}

function shownStations() {
  const wanted = $("filter").value.trim().toLowerCase();
  const rank = (each) => (each.command?.state === "failed" ? 0 : { silent: 1, trouble: 2 }[each.condition] ?? 3);
  return [...stations.values()]
    .filter((each) => `${each.name}\n${each.group}\n${each.id}`.toLowerCase().includes(wanted))
    .sort((a, b) => rank(a) - rank(b) || byName(a.name, b.name));
}

function drawStations() {
  const shown = shownStations();
  arrange($("stations"), shown.map((each) => each.tile));
  $("no-stations").hidden = shown.length > 0;
  $("no-stations").textContent = stations.size ? "No station matches." : "No station has connected yet.";
}

function select(ids) {
  selected.clear();
  for (const id of ids) selected.add(id);
  for (const { id, tile } of stations.values()) tile.querySelector("input").checked = selected.has(id);
  $("actions").hidden = !selected.size;
  $("selected").textContent = `${plural(selected.size, "station")} selected`;
}

// Calls

function drawCard(station, call) {
  const step = (name, text) => make("li", text ? "done" : "", name, make("b", "", text || "–"));
  const paths = call.paths.map((path) => PATHS[path]).join(" and ");
  const details = [call.type, call.company, paths && `by ${paths}`, call.retones && `re-toned ${call.retones}×`];
  const tags = [call.late && "REPORTED LATE", station.health === "silent" && "NO CONTACT", call.out_of_service && "OUT OF SERVICE"];
  const clear = async () => {
    if (!confirm(`Take ${call.name} at ${station.name} off the board? The station is not told.`)) return;
    await request("api/clear", { station: station.id, call: call.key }).catch((error) => notice("Not cleared", [reasonOf(error)]));
  };
  const [label, figure] = [make("span"), make("b")];
  const element = make("article", "call",
    make("div", "",
      make("h3", "", station.name),
      make("p", "", ...tags.map((tag) => tag && make("span", "tag", tag)), make("strong", "", call.name), call.message && `: ${call.message}`),
      make("p", "quiet", details.filter(Boolean).join(" · "), " ", board.may_alert && link("Clear", `Clear ${call.name} at ${station.name}`, clear))),
    make("p", "timer", label, figure),
    make("ol", "steps", step("Received", clock(call.received)),
      ...Object.entries(STEPS).map(([key, name]) => step(name, key in call.steps && `+${span(call.steps[key] - call.received)}`))));
  element.dataset.id = station.id;
  return { element, label, figure, call, name: station.name, key: `${station.id} ${call.key} ${call.retones}` };
}

function runTimer(card, time) {
  const { deadline, steps, received } = card.call;
  const reached = Object.keys(STEPS).findLast((key) => key in steps);
  const left = deadline ? deadline[1] - time : Infinity;
  card.waiting = !reached;
  card.due = left <= 0;
  card.order = deadline ? [0, deadline[1]] : [reached ? 2 : 1, -received];
  setText(card.label, deadline ? DEADLINES[deadline[0]][+card.due] : STEPS[reached] ?? "Not acknowledged");
  setText(card.figure, deadline ? (card.due ? "+" : "") + span(Math.abs(left)) : span(time - received));
  const className = `call ${card.due ? "due" : card.waiting || deadline ? "waiting" : ""}`;
  if (card.element.className !== className) card.element.className = className;
}

// The whole board

function beep() {
  if (!audio) return;
  const [tone, volume] = [new OscillatorNode(audio, { frequency: 880 }), new GainNode(audio, { gain: 0.2 })];
  tone.connect(volume).connect(audio.destination);
  tone.start();
  tone.stop(audio.currentTime + 0.4);
}

function tick() {
  const time = now();
  const all = [...stations.values()];
  const cards = all.flatMap((station) => station.cards);
  for (const card of cards) runTimer(card, time);
  cards.sort((a, b) => a.order[0] - b.order[0] || Math.floor(a.order[1]) - Math.floor(b.order[1]) || byName(a.name, b.name));
  arrange($("calls"), cards.map((card) => card.element));
  $("no-calls").hidden = cards.length > 0;
  setText($("clock"), clock(time));

  const blind = lost ? "No contact with the county service." : board.broker_fault;
  const [due, silent] = [cards.filter((card) => card.due), all.filter((each) => each.condition === "silent")];
  const failed = all.filter((each) => each.command?.state === "failed");
  const counts = [
    ["bad", due.length, "overdue"],
    ["warn", cards.filter((card) => card.waiting).length, "not acknowledged"],
    ["bad", silent.length, "without contact"],
    ["warn", all.filter((each) => each.condition === "trouble").length, "in trouble"],
  ].filter((count) => count[1]).map(([kind, count, text]) => [kind, `${count} ${text}`]);
  const online = all.filter((each) => each.health === "online").length;
  showLines($("counts"), "li", blind ? [] : [...counts, ["", `${online} of ${all.length} online`]]);
  showLines($("faults"), "p", [
    ...(blind ? [["bad", `${blind} This board is NOT up to date: rely on the radio.`]] : []),
    ...board.faults.map((fault) => ["", fault]),
  ]);
  document.body.classList.toggle("stale", Boolean(blind));
  const title = [blind ? "NOT UP TO DATE" : counts[0]?.[1], board.county ?? "County board"].filter(Boolean).join(" – ");
  if (document.title !== title) document.title = title;

  const before = alarms;
  alarms = new Set([...due.map((card) => card.key), ...silent.map((each) => each.id), ...failed.map((each) => each.command.at)]);
  if (blind) alarms.add(true);
  if ([...alarms].some((alarm) => !before.has(alarm))) beep();
}

function update(reply) {
  if (reply.run !== board.run) stations.clear();
  const restarted = !stations.size;
  board = reply;
  clockOffset = reply.now - performance.now() / 1000;
  for (const station of reply.stations) {
    const old = stations.get(station.id);
    station.tile = old?.tile ?? make("div");
    station.drawn = JSON.stringify([station.name, station.health, station.calls]);
    station.cards = old?.drawn === station.drawn ? old.cards : station.calls.map((call) => drawCard(station, call));
    stations.set(station.id, station);
    drawTile(station);
  }
  if (restarted) select([...selected].filter((id) => stations.has(id)));
  if (restarted || reply.stations.length) drawStations();
  setText($("county"), reply.county);
  $("sign-out").title = `Signed in as ${reply.user}`;
  $("select-all").hidden = !reply.may_alert;
}

function showSignIn(show) {
  $("sign-in").hidden = !show;
  $("board").hidden = show;
  if (show) {
    for (const dialog of document.querySelectorAll("dialog")) dialog.close();
    stations.clear();
    board = { run: "", version: 0, faults: [] };
    $("sign-in").elements.name.focus();
  }
}

async function follow() {
  for (;;) {
    try {
      update(await request(`api/board?run=${board.run}&since=${board.version}`));
      lost = false;
    } catch (error) {
      if (error.status === 401) return showSignIn(true);
      lost = true;
    }
    showSignIn(false);
    tick();
    await new Promise((resolve) => setTimeout(resolve, lost ? 1000 : 100));
  }
}

// What the dispatcher does

async function send(body) {
  const ids = [...selected];
  select([]);
  try {
    const { refused } = await request("api/send", { stations: ids, ...body });
    const lines = Object.entries(refused).map(([id, reason]) => `${stations.get(id)?.name ?? id}: ${reason}.`);
    if (lines.length) notice(`Not sent to ${plural(lines.length, "station")}`, lines);
  } catch (error) {
    select(ids);
    notice("This may not have been sent", [reasonOf(error), "Use the radio."]);
  }
}

function openAlert() {
  const chosen = [...selected].map((id) => stations.get(id));
  const names = chosen.map((each) => each.name).sort(byName);
  const codes = chosen.flatMap((each) => each.codes);
  const kinds = [["call", "Each station's first call page"], ["all_call", "Each station's all-call"]];
  const shared = chosen[0].codes.filter(([name]) => chosen.every((each) => each.codes.some((code) => code[0] === name)));
  const options = [
    ...kinds.filter(([kind]) => (chosen.length > 1 || !codes.length) && (kind === "call" || codes.some((code) => code[1] === kind)))
      .map(([kind, text]) => new Option(text, JSON.stringify({ kind }))),
    ...[...new Set(shared.map(([name]) => name))].map((page) => new Option(page, JSON.stringify({ page }))),
  ];
  $("alert-heading").textContent = `Alert ${plural(chosen.length, "station")}?`;
  $("alert-stations").textContent = names.slice(0, 12).join(", ") + (names.length > 12 ? ` and ${names.length - 12} more` : "");
  $("alert-form").reset();
  $("alert-form").elements.page.replaceChildren(...options);
  $("alert-dialog").showModal();
}

async function openHistory(station) {
  const query = station ? `station=${station.id}` : "";
  let before = "";
  $("history-heading").textContent = station?.name ?? "All stations";
  $("history-about").textContent = station ? [station.id, station.firmware && `firmware ${station.firmware}`].filter(Boolean).join(" · ") : "";
  $("download").href = `history.csv?${query}`;
  $("history").replaceChildren();
  $("older").onclick = async () => {
    $("older").hidden = true;
    try {
      const records = await request(`api/history?${query}&before=${before}`);
      for (const { at, late, station: name, text } of records) {
        const what = make("p", "", late && make("span", "tag", "LATE"), !station && make("strong", "", `${name}: `), text);
        $("history").append(make("li", "", make("time", "", clock(at, true)), what));
      }
      if (!$("history").firstChild) $("history").append(make("li", "", "Nothing yet."));
      before = records.at(-1)?.row;
      $("older").hidden = records.length < 100;
    } catch (error) {
      $("history-about").textContent = reasonOf(error);
    }
  };
  $("history-dialog").showModal();
  await $("older").onclick();
}

$("sign-in").onsubmit = async (event) => {
  event.preventDefault();
  try {
    await request("api/sign-in", Object.fromEntries(new FormData($("sign-in"))));
    $("sign-in").reset();
    $("sign-in-error").textContent = "";
    follow();
  } catch (error) {
    $("sign-in-error").textContent = reasonOf(error);
  }
};
$("sign-out").onclick = () => request("api/sign-out", {}).then(() => location.reload(), (error) => notice("Still signed in", [reasonOf(error)]));
$("sound").onclick = () => {
  audio?.close();
  audio = audio ? null : new AudioContext();
  $("sound").ariaPressed = String(Boolean(audio));
  $("sound").textContent = audio ? "Sound on" : "Sound off";
  beep();
};
$("filter").oninput = drawStations;
$("select-all").onclick = () => select(shownStations().filter((each) => each.can_alert).map((each) => each.id));
$("select-none").onclick = () => select([]);
$("all-history").onclick = () => openHistory(null);
$("test").onclick = () => send({ command: "test" });
$("alert").onclick = openAlert;
$("alert-form").onsubmit = () => {
  const { page, message } = $("alert-form").elements;
  send({ command: "alert", ...JSON.parse(page.value), message: message.value });
};
for (const button of document.querySelectorAll("[data-close]")) button.onclick = () => button.closest("dialog").close();

setInterval(tick, 500);
follow();
