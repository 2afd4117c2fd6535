// The rest of the Hours screen: what if, quiet times, exceptions, and what overrides the hours.

const HOLIDAYS = {
  "Jan 1": "New Year’s Day",
  Easter: "Easter",
  "last Monday of May": "Memorial Day",
  "Jul 4": "Independence Day",
  "first Monday of September": "Labor Day",
  "Nov 11": "Veterans Day",
  "fourth Thursday of November": "Thanksgiving",
  "Dec 24": "Christmas Eve",
  "Dec 25": "Christmas Day",
  "Dec 31": "New Year’s Eve",
};
const WOULD_SOUND = {
  within_hours: "That is within the siren hours.",
  always: "This code sounds at every hour.",
  call_type: "This type of call overrides the hours.",
};
const WOULD_NOT = {
  outside_hours: "That is outside the siren hours.",
  quiet: "A quiet time is set.",
  not_for_this_page: "This code does not sound the siren.",
  out_of_service: "The company is out of service.",
  locked_out: "The lock-out switch is on.",
};
const whatIf = $("what-if").elements;

function whatIfMinute() {
  if (whatIf.day.value === "date") return minuteOf(`${whatIf.date.value}T${whatIf.time.value}`);
  const now = stationMinute();
  const minute = (dayOf(now) + ((whatIf.day.value - weekdayOf(now) + 7) % 7)) * DAY + minuteOfDay(whatIf.time.value);
  return minute < now ? minute + WEEK : minute;
}

// The board answers, by the very rule that it will use for a real page.
async function askWhatIf() {
  whatIf.date.parentNode.hidden = whatIf.day.value !== "date";
  const minute = whatIfMinute();
  const question = [{ minute, page: +whatIf.code.value }];
  const { why, page = whatIf.code.value } = minute ? await request("what-if", question).catch(() => ({})) : {};
  const [unansweredMs, retoned] = board.settings?.unless ?? [];
  const later = [unansweredMs && `nobody acknowledged in ${durationText(unansweredMs / 1000)}`, retoned && "it was re-toned"];
  const sounds = why in WOULD_SOUND;
  const { timer_seconds, quiet_pattern } = board.settings?.document.siren ?? {};
  const code = (board.settings && ourCodes()[page]) ?? {};
  const waits = ["outside_hours", "quiet"].includes(why) && later.some(Boolean) && !["announcement", "test"].includes(kindOf(code));
  const reason = WOULD_SOUND[why] ?? WOULD_NOT[why] ?? "";
  const text = [
    why && `${dateText(minute)} at ${clockText(minute)}.`,
    +page !== +whatIf.code.value && `The station would take it for ${code.name}, which is sent the same way.`,
    ownHours(code) ? reason.replace(/the siren h/, "this code’s own h") : reason,
    !sounds && "Speakers would still open, and lights come on for a call.",
    waits && `It would sound if ${later.filter(Boolean).join(", or if ")}.`,
    (waits || why === "call_type") && quiet_pattern && !timer_seconds && code.pattern !== "tornado" && `It would use the ${quiet_pattern} pattern.`,
    sounds && timer_seconds && `Its own timer would run it for ${durationText(timer_seconds)}.`,
    gridChanged() && "This goes by the saved hours, not your changes above.",
  ].filter(Boolean);
  const title = sounds ? "The siren would sound" : "The siren would stay quiet";
  const words = make("div", {}, make("b", {}, title), make("p", {}, text.join(" ")));
  const answer = make("div", { class: sounds ? "lead green" : "lead blue" }, icon(sounds ? "siren" : "moon"), words);
  fill($("verdict"), text, () => (why ? [answer] : []));
}

const savedExceptions = () => listOf(board.settings.document.siren?.exceptions);
const saveExceptions = (done, lines) => change(done, [[["siren", "exceptions"], lines]]);

const RULE = / (off|all day|\d\d:\d\d-\d\d:\d\d)$/;
const dayName = (day) => HOLIDAYS[day] ?? (/^\d{4}-\d\d-\d\d$/.test(day) ? `${monthAndDate(day)}, ${day.slice(0, 4)}` : day);

// A line that was not written here is shown in its own words, with the dates that the computer made of them.
function exceptionRow(line, index) {
  const [day, rule = ""] = line.split(RULE);
  const said = { off: "Siren off", "all day": "May sound all day", "": "" }[rule] ?? "May sound " + rule.replace("-", "–");
  const name = dayName(day);
  const meaning = board.settings.document.siren.named_days?.[line];
  const remove = action(() => saveExceptions(name + " is removed.", savedExceptions().filter((_, other) => other !== index)));
  const button = make("button", { class: "small", "aria-label": "Remove " + name, onclick: remove }, "Remove");
  return make("li", {}, twoLines(name, meaning ?? said), button);
}

// Hours belong to the day on which they start, so a day off does not cut short the evening before it.
function afterMidnight({ hours, exceptions = [] }) {
  const lateEnds = (windows) => windows.flatMap((window) => (window.at(-1) > DAY ? clockText(window.at(-1)) : []));
  const byDay = grouped(DAYS.map((_, day) => lateEnds((hours ?? []).filter(([days]) => (days >> day) & 1))));
  const ends = byDay.map(([end, days]) => end + (days.every(Boolean) ? "" : ` (after ${daysInWords(days)})`));
  ends.push(...new Set(lateEnds(exceptions.flatMap((rule) => rule[2])).map((end) => end + " (after a day above that ends then)")));
  if (!ends.length) return "A day off is quiet from midnight to midnight.";
  return `On the morning of a day off the siren may still sound until ${ends.join(" or ")}, as the evening before runs on. After midnight that night it stays quiet.`;
}

function drawHoursSettings({ hours, document: settings, unless: [unansweredMs, retoned, types] }) {
  loadGrid(hours);
  fill($("exceptions"), savedExceptions(), (lines) => lines.map(exceptionRow));
  setText("after-midnight", savedExceptions().length ? afterMidnight(board.settings) : "");
  const pages = listOf(settings.page);
  fill(whatIf.code, pages, () => {
    const choices = options(pages.map((page, index) => [index, page.name]));
    choices[Math.max(0, pages.findIndex((page) => sirenOf(page) === "true"))].defaultSelected = true;
    return choices;
  });
  const boxes = $("unless").elements;
  setText("unanswered-text", "Nobody acknowledges within " + durationText((unansweredMs || 120000) / 1000));
  boxes.unanswered.checked = unansweredMs;
  boxes.retoned.checked = retoned;
  boxes.structure.checked = types.includes("structure");
}

function drawHours(status) {
  const until = status.siren.quiet_until;
  $("quiet-now").hidden = $("end-quiet-here").hidden = !until;
  const [unansweredMs, retoned, types] = board.settings.unless;
  const always = listOf(board.settings.document.page).some((page) => sirenOf(page) === "always");
  const but = [always && "codes set to sound at every hour", (unansweredMs || retoned || types.length) && "the “sound anyway” rules"];
  const except = but.some(Boolean) ? `, except for ${but.filter(Boolean).join(" and ")}` : "";
  setText("quiet-now", until ? `Quiet until ${momentText(until)}${except}.` : "");
}

const quietText = (until) => (until ? `The siren stays quiet until ${momentText(until)}.` : "The quiet time has ended.");

// With no `minute`, it ends the quiet time.
async function keepQuiet(minute) {
  await command("quiet", { minute });
  const [done, { revision }] = [quietText(minute && isoOf(minute)), board.status];
  toast(done, { undo: () => undo(done, revision, true) });
}

whatIf.day.append(...options([...DAYS.entries(), ["date", "Another date"]]));
whatIf.day.value = 1;
$("what-if").onchange = askWhatIf;
$("what-if").onsubmit = action(askWhatIf);
$("quiet").onsubmit = action(() => keepQuiet(minuteOf($("quiet").elements.until.value)));
for (const button of $("quiet").querySelectorAll("[data-hours]")) {
  button.onclick = action(() => keepQuiet(stationMinute() + 60 * button.dataset.hours));
}

$("unless").onchange = action(({ target: { name, checked, parentNode } }) => {
  const otherTypes = board.settings.unless[2].filter((type) => type !== "structure");
  const [key, value] = {
    unanswered: ["unless_unanswered_seconds", checked ? 120 : null],
    retoned: ["unless_retoned", checked],
    structure: ["unless_types", checked ? [...otherTypes, "structure"] : otherTypes],
  }[name];
  return change(`The rule is saved as ${checked ? "on" : "off"}: ${parentNode.textContent}.`, [[["siren", key], value]]).finally(() => board.settings && drawHoursSettings(board.settings));
});

$("add-exception").onclick = () =>
  ask({
    title: "Add a day",
    form: "exception",
    button: "Add it",
    prepare(fields, form) {
      fields.day.append(...options(Object.entries(HOLIDAYS)));
      form.onchange = () => {
        showPart(form.querySelector("[data-part=date]"), !fields.day.value);
        showPart(form.querySelector("[data-part=times]"), !fields.rule.value);
      };
      form.onchange();
    },
    submit({ day, date, yearly, rule, from, to }) {
      const when = day.value || (yearly.checked ? monthAndDate(date.value) : date.value);
      const others = savedExceptions().filter((line) => line.split(RULE)[0] !== when);
      // The first line for a day wins, and one in somebody's own words may be for this day.
      const allPlain = others.map((line) => line.split(RULE)[0]).every((each) => each in HOLIDAYS || dayName(each) !== each);
      others.splice(allPlain ? others.length : 0, 0, `${when} ${rule.value || `${from.value}-${to.value}`}`);
      return saveExceptions(dayName(when) + " is added.", others);
    },
  });
