// The journal. `journal.events` holds every event with an id above `floor` and up to `top`, oldest first.

const journal = { events: [], floor: 0, top: null, shown: 40 };
const EVENTS_A_REPLY = 60; // as on the board
const MOST_KEPT = 5000;

const isOthers = (event) => ["page", "alert"].includes(event.event) && !event.name && !event.meaning;
const FILTERS = {
  all: () => true,
  // A change made here has an entry of its own, which says more than the general one.
  ours: (event) => !isOthers(event) && !(event.event === "config" && event.why === "changed" && event.source === "web"),
  calls: (event) => !isOthers(event) && ["page", "alert", "incident", "siren", "reminder", "knox"].includes(event.event),
  faults: (event) => ["trouble", "crash", "samples_lost", "near_miss"].includes(event.event),
};

async function readEvents(after, last, progress) {
  const events = [];
  for (;;) {
    const some = await request(`journal?after=${after}&last=${last}`);
    events.push(...some);
    if (some.length < EVENTS_A_REPLY) return events;
    after = some.at(-1).id;
    progress?.(events.length);
  }
}

// Ids have gaps, so look back in growing steps until there is enough.
async function readOlder(count) {
  const wanted = journal.events.length + count;
  for (let span = count; journal.floor > 0 && journal.events.length < wanted; span = Math.min(2 * span, 2000)) {
    const last = journal.floor;
    const after = Math.max(0, last - span);
    const older = await readEvents(after, last);
    if (journal.floor !== last) return;
    journal.events.unshift(...older);
    journal.floor = after;
  }
}

function forgetJournal() {
  Object.assign(journal, { events: [], top: null });
}

async function followJournal(lastId) {
  if (journal.top === null || lastId < journal.top || journal.events.length > MOST_KEPT) {
    Object.assign(journal, { events: [], floor: lastId, top: null });
    await readOlder(50);
  } else if (lastId > journal.top) {
    journal.events.push(...(await readEvents(journal.top, lastId)));
  }
  journal.top = lastId;
}

function pictureOf(event) {
  if (event.event === "siren") return event.sounding ? ["siren", "red"] : ["moon", "blue"];
  if (event.event === "incident") return ["new", "retone"].includes(event.why) ? ["warning", "red"] : ["tick", "green"];
  if (FILTERS.faults(event)) return event.on === false ? ["tick", "green"] : ["warning", "amber"];
  const names = { page: "wave", alert: "wave", radio: "wave", knox: "lock", clock: "clock", reminder: "clock" };
  return [names[event.event] ?? "sliders"];
}

function timeOf(event, withDate) {
  if (!event.time) return "no clock";
  const today = dayOf(minuteOf(event.time)) === dayOf(stationMinute());
  return withDate && !today ? `${monthAndDate(event.time)}, ${event.time.slice(11, 16)}` : event.time.slice(11, withDate ? 16 : 19);
}

function entry(event, withDate) {
  const text = make("span", { class: "text" }, explain(event).replace(/(\d) (s|min|Hz|dBFS)\b/g, "$1\xa0$2"));
  return make("li", {}, badge(...pictureOf(event)), text, make("time", {}, timeOf(event, withDate)));
}

function drawJournal() {
  const matching = journal.events.filter(FILTERS[$("filter").querySelector(":checked").value]);
  const events = matching.slice(-journal.shown).reverse();
  $("older").hidden = !journal.floor && events.length === matching.length;
  fill($("entries"), events.map((event) => event.id), () => {
    const parts = [];
    let heading;
    for (const event of events) {
      const day = event.time ? `${dateText(minuteOf(event.time))}, ${event.time.slice(0, 4)}` : "While the clock was not set";
      if (day !== heading) parts.push(make("h3", {}, (heading = day)), make("ul", { class: "rows" }));
      parts.at(-1).append(entry(event));
    }
    return parts.length ? parts : [faint("Nothing of this kind lately.")];
  });
}

// A spreadsheet would run text that begins like a formula, so such text gets an apostrophe first.
function csvField(value) {
  if (typeof value === "number") return value;
  const text = Array.isArray(value) ? value.join("/") : String(value ?? "");
  return `"${text.replace(/^(?=\s*[=+\-@＝＋－＠]|[\t\r])/, "'").replaceAll('"', '""')}"`;
}

function csvOf(events) {
  const columns = [...new Set(["id", "time", "event", "why", "name", "text", ...events.flatMap(Object.keys)])];
  const rows = events.map((event) => columns.map((column) => (column === "text" ? explain(event) : event[column])));
  // The byte-order mark tells Excel that this is UTF-8.
  return "\ufeff" + [columns, ...rows].map((row) => row.map(csvField) + "\r\n").join("");
}

$("filter").onchange = drawJournal;
$("older").onclick = action(async () => {
  journal.shown += 60;
  await readOlder(60);
  drawJournal();
});
$("download-journal").onclick = action(async () => {
  const { last_id } = await request("status"); // The last poll may be seconds old.
  const events = await readEvents(0, last_id, (count) => toast(`Reading the journal: ${count} entries…`));
  download("journal", "csv", csvOf(events));
  toast(`Saved ${events.length} entries.`);
});
