// The siren's kind and hours, and the test of each output.

const WEEKDAY_BITS = 0b0011111;
const WEEKEND_BITS = 0b1100000;
const NOON = 720;
const SMALL_HOURS = 180;
const OUTPUT_NAMES = { speakers: "Speakers", lights: "Lights", chime: "Chime", trouble: "Trouble lamp", siren: "Siren" };

const usesSiren = () => ourCodes().some((code) => code.siren);

screens.kind = {
  wanted: usesSiren,
  enter({ kind, seconds, cancel }) {
    const { spare_pin, screen } = wizard.answers;
    const timer = section("siren")?.timer_seconds;
    // Nothing is chosen beforehand: the wrong kind starts a timer three times a call, or gives a blast of one second.
    if (timer || ORDER.indexOf(screen) > ORDER.indexOf("kind")) kind.value = timer ? "timer" : "plain";
    seconds.value = timer ?? "";
    cancel.checked = Boolean(section("pins")?.siren_cancel);
    cancel.parentNode.hidden = spare_pin === null;
    setText("cancel-pin", `A second relay, on GP${spare_pin}, presses its Cancel button`);
    $("kind").onchange();
  },
  submit({ kind, seconds, cancel }) {
    const timer = kind.value === "timer";
    const siren = { ...section("siren"), timer_seconds: timer ? +seconds.value : undefined };
    return goOn({ siren, pins: timer ? { siren_cancel: cancel.checked && wizard.answers.spare_pin } : null });
  },
};
$("kind").onchange = () => showPart($("timer"), $("kind").elements.kind.value === "timer");

// In the firmware's own form: [days as bits, start, end] for each window, or null for always.
function chosenHours() {
  const fields = $("hours").elements;
  if (fields.when.value === "always") return null;
  return [["weekday", WEEKDAY_BITS], ["weekend", WEEKEND_BITS]].map(([name, days]) => {
    const [start, end] = [0, 1].map((edge) => minuteOfDay(fields[name + edge].value || "00:00"));
    return [days, start, end > start ? end : end + DAY];
  });
}

function spokenTime(minute) {
  const [hour, past] = [Math.floor(minute / 60) % 24, minute % 60];
  if (minute % NOON === 0) return hour ? "noon" : "midnight";
  return `${hour % 12 || 12}${past ? clockText(minute).slice(2) : ""}\xa0${hour < 12 ? "am" : "pm"}`;
}

// Like `runsOf`, where Sunday runs on into Monday.
function runsRound(flags) {
  const runs = runsOf(flags);
  if (runs.length > 1 && flags[0] && flags.at(-1)) runs.at(-1)[1] += runs.shift()[1];
  return runs;
}

function quietInWords(week) {
  const runs = runsRound(week.map((on) => !on));
  if (!runs.length) return "The siren may sound at any hour of any day.";
  const alike = new Map();
  for (const [start, end] of runs) {
    const nights = dayOf(end - 1) - dayOf(start);
    const until = ["", " the next day"][nights] ?? " on " + DAYS[dayOf(end - 1) % 7];
    const times = `from ${spokenTime(start)} to ${spokenTime(end)}${until}`;
    if (!alike.has(times)) alike.set(times, DAYS.map(() => false));
    alike.get(times)[dayOf(start)] = true;
  }
  const range = ([first, end]) => DAYS[first] + (end - first > 1 ? (end - first > 2 ? " to " : " and ") + DAYS[(end - 1) % 7] : "");
  const said = [...alike].map(([times, days]) => `${days.every(Boolean) ? "every day" : runsRound(days).map(range).join(", ")} ${times}`);
  return `The siren stays quiet ${said.join("; ")}.`;
}

function dayBar(week, day) {
  const bar = make("div", { class: "day" });
  for (const [start, end] of runsOf(week.subarray(day * DAY, (day + 1) * DAY))) {
    const { style } = bar.appendChild(make("i"));
    [style.left, style.width] = [start, end - start].map((minutes) => (100 * minutes) / DAY + "%");
  }
  return bar;
}

$("hours").oninput = () => {
  const week = weekOf(chosenHours());
  const backwards = DAYS.some((_, day) => week[day * DAY + SMALL_HOURS] && !week[day * DAY + NOON]);
  const scale = make("div", { class: "spread scale" }, ...["Midnight", "Noon", "Midnight"].map((text) => make("span", {}, text)));
  showPart($("windows"), chosenHours() !== null);
  $("bars").replaceChildren(...DAYS.flatMap((name, day) => [make("span", {}, name.slice(0, 3)), dayBar(week, day)]), scale);
  note("quiet", backwards ? "amber" : "", quietInWords(week) + (backwards ? " So it sounds at night and not at noon. Are the times the wrong way round?" : ""));
};

screens.hours = {
  wanted: usesSiren,
  enter(fields) {
    fields.when.value = wizard.answers.hours ? "some" : "always";
    for (const [days, ...edges] of wizard.answers.hours ?? []) {
      edges.forEach((minute, edge) => (fields[(days & WEEKDAY_BITS ? "weekday" : "weekend") + edge].value = clockText(minute)));
    }
    $("hours").oninput();
  },
  submit() {
    const line = ([days, start, end]) => `${days === WEEKDAY_BITS ? "Mon-Fri" : "Sat,Sun"} ${windowText([start, end], "-")}`;
    if (chosenHours()?.some(([, start, end]) => start && end - start === DAY)) refuse("From and until are the same. For the whole day, give midnight for both.");
    return goOn({ siren: { ...section("siren"), hours: chosenHours()?.map(line) } });
  },
};

async function test(output) {
  await request("test", [{ output, confirmed: true }]);
  await look();
}

const stop = () => request("stop", [{}]).then(look).catch(toast);

function testSiren() {
  const timer = section("siren")?.timer_seconds;
  const length = timer && !section("pins")?.siren_cancel ? `its whole run of ${timer} seconds` : "3 seconds";
  const text = `It will be heard across town, for ${length}. Make sure that nobody is on the tower or near the siren.`;
  ask({ title: "Sound the real siren?", text, button: "Sound the siren", danger: true, submit: () => test("siren") });
}

screens.outputs = {
  follow({ outputs }) {
    const { pins } = wizard.answers;
    const names = Object.keys(OUTPUT_NAMES).filter((name) => name in pins && (name !== "siren" || usesSiren()));
    fill($("tests"), [names, outputs], () =>
      names.map((name) => {
        const [title, on] = [OUTPUT_NAMES[name], outputs.includes(name)];
        const button = on ? rowButton("Stop", title, stop, "primary danger") : rowButton("Test", title, name === "siren" ? testSiren : () => test(name));
        if (on) button.onclick = stop; // It must not wait until the screen is idle.
        return make("li", {}, twoLines(title, `GP${pins[name]}${on ? " · on now" : ""}`), button);
      }),
    );
  },
  submit: () => goOn(),
};
