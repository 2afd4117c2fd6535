// The siren's week as one flag a minute, from Monday 00:00, and back to the station file's lines.

const WEEK = 7 * DAY;
const LATEST_NIGHT_END = 600; // Hours that run on later than this count as the new day's own.

function paintMinutes(week, start, end, on) {
  for (let minute = start; minute < end; minute++) week[minute % WEEK] = on;
}

// `hours` is the firmware's own reading: [days as bits, start, end] for each window, or null for always.
function weekOf(hours) {
  const week = new Uint8Array(WEEK).fill(!hours);
  for (const [days, start, end] of hours ?? []) {
    for (let day = 0; day < 7; day++) if ((days >> day) & 1) paintMinutes(week, day * DAY + start, day * DAY + end, 1);
  }
  return week;
}

function runsOf(flags) {
  const runs = [];
  flags.forEach((on, index) => {
    if (on && flags[index - 1]) runs.at(-1)[1]++;
    else if (on) runs.push([index, index + 1]);
  });
  return runs;
}

// Each day's [start, end] windows. An evening that runs past midnight belongs to the day on which it starts.
function windowsOf(week) {
  const days = DAYS.map((_, day) => runsOf(week.subarray(day * DAY, (day + 1) * DAY)));
  days.forEach((windows, day) => {
    const next = days[(day + 1) % 7];
    const [evening, morning] = [windows.at(-1), next[0]];
    if (evening?.[1] === DAY && morning?.[0] === 0 && morning[1] < Math.min(evening[0], LATEST_NIGHT_END)) {
      evening[1] += next.shift()[1];
    }
  });
  return days;
}

const windowText = ([start, end], dash) => clockText(start) + dash + (end === DAY ? "24:00" : clockText(end));

function daySummary(windows) {
  const text = windows.map((window) => windowText(window, "–")).join(", ");
  return text === "00:00–24:00" ? "All day" : text || "Off";
}

// [text, its days as flags] for each different text. `texts` has a list for each day.
function grouped(texts) {
  return [...new Set(texts.flat())].map((text) => [text, texts.map((each) => each.includes(text))]);
}

function daysText(days) {
  const short = (day) => DAYS[day].slice(0, 3);
  const range = ([first, end]) => short(first) + (end - first > 1 ? (end - first > 2 ? "-" : ",") + short(end - 1) : "");
  return runsOf(days).map(range).join();
}

const daysInWords = (days) => (days.every(Boolean) ? "Every day" : daysText(days).replaceAll(",", ", ").replaceAll("-", " to "));

// The times at which the siren is held back, each said of the day on which it begins.
function quietInWords(week) {
  const first = week.indexOf(1);
  if (first < 0) return ["The siren is quiet all week."];
  const texts = DAYS.map(() => []);
  for (const run of runsOf(week.map((_, minute) => !week[(first + minute) % WEEK]))) {
    const [start, end] = run.map((minute) => minute + first);
    const later = dayOf(end - 1) - dayOf(start);
    const lastDay = DAYS[dayOf(end - 1) % 7];
    const until = !later ? clockText(end) : end % DAY ? clockText(end) + (later > 1 ? " on " + lastDay : " the next day") : "the end of " + lastDay;
    const text = `from ${clockText(start)} until ${until}`.replaceAll("00:00", "midnight");
    texts[dayOf(start) % 7].push(later || end - start < DAY ? text : "all day");
  }
  const lines = grouped(texts).map(([text, days]) => `${daysInWords(days)}: quiet ${text}.`);
  return lines.length ? lines : ["The siren may sound at every hour."];
}

function linesOf(week) {
  // Four windows a line keep it within the validator's 100 characters.
  const inFours = (windows) => windows.flatMap((_, at) => (at % 4 ? [] : windows.slice(at, at + 4).map((window) => windowText(window, "-")).join(", ")));
  return grouped(windowsOf(week).map(inFours)).map(([times, days]) => `${daysText(days)} ${times}`);
}
