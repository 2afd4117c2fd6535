// The week grid, edited by finger, mouse or keyboard. `grid.week` is a draft until it is saved.

const grid = { week: weekOf([]), saved: weekOf([]), cells: [], summaries: [], stroke: null };
const gridChanged = () => grid.week.some((on, minute) => on !== grid.saved[minute]);
const hourOf = (index) => grid.week.subarray(index * 60, index * 60 + 60);
const hourIsOn = (index) => hourOf(index).every(Boolean);

function drawGrid() {
  grid.cells.forEach((cell, index) => {
    const part = hourIsOn(index) ? [] : runsOf(hourOf(index));
    cell.setAttribute("aria-selected", hourIsOn(index));
    const percent = (minute) => minute / 0.6 + "%";
    const stops = part.map(([start, end]) => `var(--well) 0 ${percent(start)}, var(--green) 0 ${percent(end)}`);
    cell.style.background = part.length ? `linear-gradient(90deg, ${stops}, var(--well) 0)` : "";
  });
  windowsOf(grid.week).forEach((windows, day) => {
    const runsOn = !windows.length && grid.week[day * DAY];
    grid.summaries[day].textContent = runsOn ? `Off after ${clockText(grid.week.indexOf(0, day * DAY))}` : daySummary(windows);
  });
  fill($("quiet-words"), quietInWords(grid.week), (lines) => lines.map((line) => make("li", {}, line)));
  $("week-save").hidden = !gridChanged();
}

// Take the board's hours, unless that would throw a draft away.
function loadGrid(hours) {
  const keep = gridChanged();
  grid.saved = weekOf(hours);
  if (!keep) grid.week = grid.saved.slice();
  drawGrid();
}

// Paint the rectangle between two cells.
function paintCells(from, to, on) {
  const [firstDay, lastDay] = [from, to].map((index) => Math.floor(index / 24)).sort((a, b) => a - b);
  const [firstHour, lastHour] = [from % 24, to % 24].sort((a, b) => a - b);
  for (let day = firstDay; day <= lastDay; day++) {
    paintMinutes(grid.week, day * DAY + firstHour * 60, day * DAY + lastHour * 60 + 60, on);
  }
  drawGrid();
}

function focusCell(index) {
  grid.cells.forEach((cell, other) => (cell.tabIndex = other === index ? 0 : -1));
  grid.cells[index].focus();
}

// The nearest cell, so that a finger may stray off the bars.
function cellAt({ clientX, clientY }) {
  const boxes = DAYS.map((_, day) => grid.cells[day * 24].parentNode.getBoundingClientRect());
  const day = boxes.filter((box, index) => index && clientY >= box.top).length;
  const hour = Math.floor(((clientX - boxes[day].left) / boxes[day].width) * 24);
  return day * 24 + Math.min(23, Math.max(0, hour));
}

for (const name of DAYS) {
  const summary = make("span");
  const cells = Array.from({ length: 24 }, (_, hour) => {
    const label = `${name} ${windowText([hour * 60, hour * 60 + 60], " to ")}`;
    return make("div", { role: "gridcell", tabindex: -1, "aria-label": label, "data-hour": hour });
  });
  const heading = make("div", { role: "rowheader" }, make("b", {}, name), " ", summary);
  $("week").append(make("div", { role: "row" }, heading, ...cells));
  grid.cells.push(...cells);
  grid.summaries.push(summary);
}
grid.cells[0].tabIndex = 0;

// Nothing is painted until the pointer moves on or is let go: the browser cancels it if the finger is scrolling.
$("week").onpointerdown = (event) => {
  const from = grid.cells.indexOf(event.target);
  if (from < 0 || event.button) return;
  grid.stroke = { from, on: !hourIsOn(from), before: grid.week.slice() };
  event.target.setPointerCapture(event.pointerId);
};
$("week").onpointermove = (event) => {
  const stroke = grid.stroke;
  if (stroke && (stroke.moved ||= cellAt(event) !== stroke.from)) {
    grid.week.set(stroke.before);
    // From the end of the green hours, a drag outwards adds hours, and a drag inwards takes them away.
    const to = cellAt(event);
    paintCells(stroke.from, to, stroke.on || !hourIsOn(stroke.from + Math.sign((to % 24) - (stroke.from % 24))));
  }
};
$("week").onpointercancel = () => {
  if (grid.stroke) grid.week.set(grid.stroke.before);
  grid.stroke = null;
  drawGrid();
};
$("week").onpointerup = () => {
  const stroke = grid.stroke;
  if (stroke && !stroke.moved) paintCells(stroke.from, stroke.from, stroke.on);
  grid.stroke = null;
  grid.pointerUpAt = Date.now();
};
// A screen reader's tap is a click with no pointer before it.
$("week").onclick = (event) => {
  const index = grid.cells.indexOf(event.target);
  if (index >= 0 && !(Date.now() - grid.pointerUpAt < 1000)) paintCells(index, index, !hourIsOn(index));
};
$("week").onkeydown = (event) => {
  const index = grid.cells.indexOf(event.target);
  const hour = index % 24;
  const steps = { ArrowLeft: hour ? -1 : 0, ArrowRight: hour < 23 ? 1 : 0, ArrowUp: -24, ArrowDown: 24, Home: -hour, End: 23 - hour };
  const next = index + steps[event.key];
  if (event.key === " " || event.key === "Enter") paintCells(index, index, !hourIsOn(index));
  else if (Number.isNaN(next)) return;
  else if (grid.cells[next]) {
    if (event.shiftKey) paintCells(index, next, hourIsOn(index));
    focusCell(next);
  }
  event.preventDefault();
};

$("exact").onclick = () =>
  ask({
    title: "Set exact times",
    form: "exact",
    button: "Put in the week",
    prepare(fields, form) {
      const chip = (day) => make("label", {}, make("input", { type: "checkbox", name: "days", checked: "" }), day.slice(0, 3));
      form.querySelector("fieldset").append(...DAYS.map(chip));
      const windows = windowsOf(grid.week);
      const show = (days) => ([fields.from.value, fields.to.value] = (windows[days.indexOf(true)][0] ?? [420, 1320]).map(clockText));
      const groups = grouped(windows.map((each) => [daySummary(each)]));
      for (const [text, days] of groups) {
        const onclick = () => show(days) && days.forEach((on, day) => (fields.days[day].checked = on));
        form.querySelector(".buttons").append(make("button", { type: "button", class: "small", onclick }, `${daysInWords(days)}: ${text}`));
      }
      show(windows.map((each) => each.length > 0 || !grid.week.includes(1)));
    },
    submit(form) {
      const [start, end] = [form.from, form.to].map((input) => minuteOfDay(input.value));
      const chosen = [...form.days].map((box) => box.checked);
      if (!chosen.includes(true)) refuse("Choose at least one day.");
      const days = windowsOf(grid.week).map((old, day) => (chosen[day] ? [[start, end > start ? end : end + DAY]] : old));
      grid.week = weekOf(days.flatMap((windows, day) => windows.map((window) => [1 << day, ...window])));
      drawGrid();
    },
  });
$("discard-hours").onclick = () => {
  grid.week = grid.saved.slice();
  drawGrid();
  $("exact").focus();
};
$("save-hours").onclick = action(async () => {
  // The grid shows when the siren may sound, however the station file said it. A file may not say it both ways.
  await change("The hours are saved.", [[["siren", "hours"], linesOf(grid.week)], [["siren", "quiet_hours"], null]]);
  $("exact").focus({ preventScroll: true });
});
addEventListener("beforeunload", (event) => gridChanged() && event.preventDefault());
