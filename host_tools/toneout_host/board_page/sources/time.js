// Times are the station's wall clock, in minutes since 1970, whatever zone the phone is in.

const DAY = 1440;
const DAYS = ["Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday"];
const MONTHS = ["Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"];

const minuteOf = (iso) => Date.parse(iso.slice(0, 16) + "Z") / 60000;
const isoOf = (minute) => new Date(minute * 60000).toISOString().slice(0, 16);
const dayOf = (minute) => Math.floor(minute / DAY);
const weekdayOf = (minute) => (dayOf(minute) + 3) % 7;
const clockText = (minute) => isoOf(minute).slice(11);
const minuteOfDay = (text) => minuteOf("1970-01-01T" + text);
const monthAndDate = (iso) => `${MONTHS[iso.slice(5, 7) - 1]} ${+iso.slice(8, 10)}`;
const dateText = (minute) => `${DAYS[weekdayOf(minute)]}, ${monthAndDate(isoOf(minute))}`;

// While the board's clock is unknown, the phone's is the best guess for filling in forms.
function stationMinute() {
  const time = board.status?.time;
  return time ? minuteOf(time) : Math.floor(Date.now() / 60000) - new Date().getTimezoneOffset();
}

// "22:00", "07:00 tomorrow" or "08:00 on Saturday, Mar 6".
function momentText(iso) {
  const minute = minuteOf(iso);
  const days = dayOf(minute) - dayOf(stationMinute());
  if (days === 1 && minute % DAY === 0) return "midnight";
  return clockText(minute) + ({ "-1": " yesterday", 0: "", 1: " tomorrow" }[days] ?? " on " + dateText(minute));
}

function durationText(seconds) {
  const minutes = Math.floor(seconds / 60);
  if (minutes >= 60) return `${Math.floor(minutes / 60)} h ${minutes % 60} min`;
  return [minutes && `${minutes} min`, (seconds % 60 || !minutes) && `${seconds % 60} s`].filter(Boolean).join(" ");
}
