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
  note("quiet", backwards ? "amber" : "", quietInWords(week).join(" ") + (backwards ? " So it sounds at night and not at noon. Are the times the wrong way round?" : ""));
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
