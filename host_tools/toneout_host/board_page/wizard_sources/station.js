// The station's name and time zone. The board has no zone rules, so the phone works out its table of clock changes.

const TABLE_START = Date.UTC(2025, 0) / 60000;
const TABLE_END = Date.UTC(2100, 0) / 60000;
const TABLE_STEP = 3 * DAY; // No zone changes its clocks twice within three days.

// [UTC minute, offset in minutes from then on], beginning with minute 0.
function clockChanges(timeZone) {
  const format = new Intl.DateTimeFormat("en-US", { timeZone, hourCycle: "h23", weekday: "short", hour: "numeric", minute: "numeric" });
  function offset(minute) {
    const text = format.format(minute * 60000);
    const [hours, minutes] = text.match(/\d+/g).map(Number);
    const local = DAYS.findIndex((day) => text.includes(day.slice(0, 3))) * DAY + hours * 60 + minutes;
    return ((local - weekdayOf(minute) * DAY - (minute % DAY) + 1.5 * WEEK) % WEEK) - WEEK / 2;
  }
  const changes = [[0, offset(TABLE_START)]];
  for (let after = TABLE_START + TABLE_STEP; after < TABLE_END; after += TABLE_STEP) {
    const before = changes.at(-1)[1];
    if (offset(after) === before) continue;
    let [low, high] = [after - TABLE_STEP, after];
    while (high - low > 1) {
      const middle = Math.floor((low + high) / 2);
      if (offset(middle) === before) low = middle;
      else high = middle;
    }
    changes.push([high, offset(high)]);
  }
  return changes;
}

screens.station = {
  enter({ title, zone }) {
    const chosen = section("station")?.timezone ?? Intl.DateTimeFormat().resolvedOptions().timeZone;
    const zones = [...new Set([chosen, ...(Intl.supportedValuesOf?.("timeZone") ?? [])])].sort();
    zone.replaceChildren(...options(zones.map((name) => [name, name.replaceAll("_", " ")])));
    zone.value = chosen;
    title.value = section("station")?.name ?? "";
  },
  follow() {
    const timeZone = $("station").elements.zone.value;
    const now = new Date().toLocaleString("en-US", { timeZone, weekday: "long", month: "long", day: "numeric", hour: "numeric", minute: "2-digit" });
    setText("local-time", `It is ${now} there. The board will take its time from this phone.`);
  },
  submit: ({ title, zone }) => goOn({ station: { name: title.value.trim(), timezone: zone.value } }, clockChanges(zone.value)),
};
$("station").onchange = screens.station.follow;
