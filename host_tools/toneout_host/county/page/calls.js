// The cards under Calls: one for each station's call, and one for all the stations that heard the same all-call.

import { $, arrange, byName, clock, link, make, notice, plural, reasonOf, request, setText, span } from "./common.js";

const STEPS = { acknowledged: "Acknowledged", responding: "Responding", on_scene: "On scene" };
const DEADLINES = { retone: ["Re-tone in", "RE-TONE NOW"], next_company: ["Next company in", "NEXT COMPANY NOW"] };
const PATHS = { radio: "radio", ip: "IP" };
const TYPES = { structure: "Structure fire", fire: "Fire call", rescue: "Rescue call", ems: "EMS call" };
const ONE_ALL_CALL_SECONDS = 60;

let cards = new Map(); // What a card was drawn from: the card.

const step = (name, text) => make("li", text ? "done" : "", name, make("b", "", text || "–"));
const tag = (text) => text && make("span", "tag", text);

function clearLink(what, parts) {
  return link("Clear", `Clear ${what}`, async () => {
    if (!confirm(`Take ${what} off the board? No station is told.`)) return;
    const calls = parts.map(({ station, call }) => `${station.id} ${call.key}`);
    await request("api/clear", { calls }).catch((error) => notice("Not cleared", [reasonOf(error)]));
  });
}

function frame(title, summary, details, steps, ...more) {
  const [label, figure] = [make("span"), make("b")];
  const head = make("div", "", make("h3", "", title), make("p", "", ...summary), make("p", "quiet", ...details));
  const element = make("article", "call", head, make("p", "timer", label, figure), make("ol", "steps", ...steps), ...more);
  return { element, label, figure, title };
}

function callCard([{ station, call }], mayClear) {
  const paths = call.paths.map((path) => PATHS[path]).join(" and ");
  const details = [TYPES[call.type], call.company, paths && `by ${paths}`, call.retones && `re-toned ${call.retones}×`];
  const tags = [call.late && "REPORTED LATE", station.health === "silent" && "NO CONTACT", call.out_of_service && "OUT OF SERVICE", call.likely_test && "LIKELY TEST"];
  const card = frame(
    station.name,
    [...tags.map(tag), make("strong", "", call.name), call.message && `: ${call.message}`],
    [details.filter(Boolean).join(" · "), " ", mayClear && clearLink(`${call.name} at ${station.name}`, [{ station, call }])],
    [
      step("Received", clock(call.received)),
      ...Object.entries(STEPS).map(([key, name]) => step(name, key in call.steps && `+${span(call.steps[key] - call.received)}`)),
    ],
  );
  const reached = STEPS[Object.keys(STEPS).findLast((key) => key in call.steps)];
  const alarm = `${station.id} ${call.key} ${call.retones}`;
  return { ...card, alarm, received: call.received, deadline: call.deadline, waiting: !reached, words: reached ?? "Not acknowledged" };
}

function allCallCard(parts, mayClear, stations) {
  const first = parts[0].call;
  const heard = new Set(parts.map((part) => part.station));
  const reached = (key) => parts.filter((part) => key in part.call.steps);
  const list = (heading, some) => some.length > 0 && make("details", "",
    make("summary", "", `${heading}: ${some.length}`),
    make("p", "", some.map((station) => station.name).sort(byName).join(", ")));
  const card = frame(
    "All-call",
    [tag(parts.every((part) => part.call.late) && "REPORTED LATE"), make("strong", "", first.name), first.message && `: ${first.message}`],
    [clock(first.received), " ", mayClear && clearLink(`this all-call at ${plural(parts.length, "station")}`, parts)],
    [
      step("Received", `${parts.length} of ${stations.length}`),
      ...Object.entries(STEPS).map(([key, name]) => step(name, reached(key).length && String(reached(key).length))),
    ],
    list("Not received, or closed", stations.filter((station) => !heard.has(station))),
    list("Received, not acknowledged", parts.filter((part) => !part.call.steps.acknowledged).map((part) => part.station)),
  );
  return { ...card, received: first.received, words: "Since the page" };
}

// Each group becomes a card.
function grouped(stations) {
  const parts = stations.flatMap((station) => station.calls.map((call) => ({ station, call })));
  const allCalls = [];
  for (const part of parts.filter((each) => each.call.kind === "all_call").sort((a, b) => a.call.received - b.call.received)) {
    const last = allCalls.at(-1);
    const same = last && part.call.received - last[0].call.received < ONE_ALL_CALL_SECONDS;
    if (same && !last.some((other) => other.station === part.station)) last.push(part);
    else allCalls.push([part]);
  }
  return [...parts.filter((each) => each.call.kind !== "all_call").map((part) => [part]), ...allCalls];
}

export function drawCalls(stations, mayClear) {
  const before = cards;
  const opened = [...$("calls").querySelectorAll("details[open] summary")].map((each) => each.textContent.split(":")[0]);
  cards = new Map();
  for (const parts of grouped(stations)) {
    const source = parts.map(({ station, call }) => [station.id, station.name, station.health, call]);
    const key = JSON.stringify([source, parts.length > 1 && stations.length]);
    const card = before.get(key) ?? (parts.length > 1 ? allCallCard : callCard)(parts, mayClear, stations);
    for (const each of before.has(key) ? [] : card.element.querySelectorAll("details")) {
      each.open = opened.includes(each.firstChild.textContent.split(":")[0]);
    }
    cards.set(key, card);
  }
}

// Runs the clocks and puts the most urgent first. Returns the cards, each with `due` and `waiting`.
export function timeCalls(time) {
  const all = [...cards.values()];
  for (const card of all) {
    const { deadline, received, waiting } = card;
    const left = deadline ? deadline[1] - time : Infinity;
    card.due = left <= 0;
    card.order = deadline ? [0, deadline[1]] : [waiting ? 1 : 2, -received];
    setText(card.label, deadline ? DEADLINES[deadline[0]][+card.due] : card.words);
    setText(card.figure, deadline ? (card.due ? "+" : "") + span(Math.abs(left)) : span(time - received));
    const className = `call ${card.due ? "due" : waiting || deadline ? "waiting" : card.alarm ? "" : "all"}`;
    if (card.element.className !== className) card.element.className = className;
  }
  all.sort((a, b) => a.order[0] - b.order[0] || Math.floor(a.order[1]) - Math.floor(b.order[1]) || byName(a.title, b.title));
  arrange($("calls"), all.map((card) => card.element));
  $("no-calls").hidden = all.length > 0;
  return all;
}
