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

function linesOf(week) {
  const alike = new Map();
  windowsOf(week).forEach((windows, day) => {
    // Four windows a line keep it within the validator's 100 characters.
    for (let at = 0; at < windows.length; at += 4) {
      const times = windows.slice(at, at + 4).map((window) => windowText(window, "-")).join(", ");
      if (!alike.has(times)) alike.set(times, DAYS.map(() => false));
      alike.get(times)[day] = true;
    }
  });
  const short = (day) => DAYS[day].slice(0, 3);
  const range = ([first, end]) => short(first) + (end - first > 1 ? (end - first > 2 ? "-" : ",") + short(end - 1) : "");
  return [...alike].map(([times, days]) => `${runsOf(days).map(range)} ${times}`);
}
