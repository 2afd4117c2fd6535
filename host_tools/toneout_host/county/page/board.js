// The dispatcher's board: the stations, the summary, and what the dispatcher can do.

import { drawCalls, timeCalls } from "./calls.js";
import {
  $, arrange, byName, clock, link, make, notice, now, plural, reasonOf, request, setNow, setText, showLines,
} from "./common.js";
import { openRelays } from "./relays.js";

const STATES = {
  emergency: "Emergency tone", hurry: "Paged", waiting: "Paged", acknowledged: "Acknowledged",
  responding: "Responding", on_scene: "On scene", knox_out: "Knox key out", standby: "Standing by",
};

const stations = new Map(); // id: the station as the service sent it, with its `tile`
const selected = new Set();
let board = { run: "", version: 0, faults: [] };
let lost = false;
let alarms = new Set();
let audio = null;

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
  const cards = timeCalls(time);
  setText($("clock"), clock(time));

  const blind = lost ? "No contact with the county service." : board.broker_fault;
  const [due, silent] = [cards.filter((card) => card.due), all.filter((each) => each.condition === "silent")];
  const failed = all.filter((each) => each.command?.state === "failed");
  const counts = [
    ["bad", due.length, "overdue"],
    ["warn", cards.filter((card) => card.waiting).length, "not acknowledged"],
    ["bad", silent.length, "without contact"],
    ["warn", all.filter((each) => each.condition === "trouble").length, "with trouble"],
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
  alarms = new Set([...due.map((card) => card.alarm), ...silent.map((each) => each.id), ...failed.map((each) => each.command.at)]);
  if (blind) alarms.add(true);
  if ([...alarms].some((alarm) => !before.has(alarm))) beep();
}

function update(reply) {
  if (reply.run !== board.run) stations.clear();
  const restarted = !stations.size;
  board = reply;
  setNow(reply.now);
  for (const station of reply.stations) {
    station.tile = stations.get(station.id)?.tile ?? make("div");
    stations.set(station.id, station);
    drawTile(station);
  }
  if (restarted) select([...selected].filter((id) => stations.has(id)));
  if (restarted || reply.stations.length) {
    drawStations();
    drawCalls([...stations.values()], reply.may_alert);
  }
  setText($("county"), reply.county);
  $("sign-out").title = `Signed in as ${reply.user}`;
  $("all-relays").hidden = !reply.relays;
  $("select-all").hidden = !reply.may_alert;
}

function showSignIn(show) {
  $("sign-in").hidden = !show;
  $("board").hidden = show;
  if (show) {
    for (const dialog of document.querySelectorAll("dialog")) dialog.close();
    stations.clear();
    drawCalls([]);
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
$("all-relays").onclick = () => openRelays(board.may_alert);
$("test").onclick = () => send({ command: "test" });
$("alert").onclick = openAlert;
$("alert-form").onsubmit = () => {
  const { page, message } = $("alert-form").elements;
  send({ command: "alert", ...JSON.parse(page.value), message: message.value });
};
for (const button of document.querySelectorAll("[data-close]")) button.onclick = () => button.closest("dialog").close();

setInterval(tick, 500);
follow();
