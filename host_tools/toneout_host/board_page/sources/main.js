// Follows the board, and shows the screen that the address names.

const POLL_MS = 1500;
const VIEWS = { status: drawStatus, hours: drawHours, codes: drawCodes, journal: drawJournal, more: drawMore };
let refreshing = Promise.resolve();
let missedPolls = 0;
let whatIfFacts;

// What is valid but surely not meant.
function warningsFor(view) {
  const here = (board.settings.warnings ?? []).filter(([[section]]) => (section === "page") === (view === "codes"));
  const silent = ourCodes().every((page) => sirenOf(page) === "false");
  // How to write it in the station file is no help here.
  return [...(silent ? ["No code sounds the siren."] : []), ...here.map((warning) => `Warning: ${problemText(warning).replace(/; if so, write.*/, "")}.`)];
}

function draw() {
  const { status, settings } = board;
  const view = Object.keys(VIEWS).find((name) => location.hash === "#" + name) ?? "status";
  const shown = view === "status" || settings ? view : status?.signed_in === false ? "locked" : "";
  for (const section of document.querySelectorAll("section")) section.hidden = section.id !== "view-" + shown;
  for (const link of document.querySelectorAll("nav a")) {
    if (link.hash === "#" + view) link.setAttribute("aria-current", "page");
    else link.removeAttribute("aria-current");
  }
  // One missed answer is usual on Wi-Fi.
  const offline = missedPolls > (status ? 1 : 0);
  $("offline").hidden = !offline;
  document.body.classList.toggle("stale", offline);
  if (!status) return;

  const call = waitingCall(status);
  document.title = (call ? `CALL: ${call.name} – ` : "") + status.name;
  setText("station-name", status.name);
  setText("station-time", status.time ? `${dateText(stationMinute())} · ${clockText(stationMinute())}` : "The clock is not set");
  setText("call-banner", call ? `Call waiting: ${call.name}. Go to acknowledge it.` : "");
  $("call-banner").hidden = !call || view === "status";
  $("unsaved").hidden = view === "hours" || !gridChanged();
  fill($("warnings"), settings && ["hours", "codes"].includes(view) ? warningsFor(view) : [], (lines) => lines.map((line) => make("li", {}, line)));
  $("sign-in").hidden = status.signed_in;
  VIEWS[shown]?.(status);

  const facts = shown === "hours" && [settings.revision, status.siren.quiet_until, status.siren.locked_out, gridChanged()] + "";
  if (facts && facts !== whatIfFacts) askWhatIf();
  whatIfFacts = facts;
}

async function readBoard() {
  try {
    const status = (board.status = await request("status"));
    missedPolls = 0;
    if (!status.signed_in) {
      board.settings = null;
      forgetJournal();
    }
    draw(); // A call shows at once, however long the rest takes.
    if (status.signed_in) {
      if (board.settings?.revision !== status.revision) drawHoursSettings((board.settings = await request("settings")));
      await followJournal(status.last_id);
    }
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    missedPolls++;
  }
  draw();
}

function refresh() {
  return (refreshing = refreshing.then(readBoard, readBoard));
}

async function poll() {
  try {
    if (!document.hidden) await refresh();
  } finally {
    setTimeout(poll, POLL_MS);
  }
}

addEventListener("hashchange", () => {
  draw();
  document.querySelector("main").focus({ preventScroll: true });
  scrollTo(0, 0);
});
document.addEventListener("visibilitychange", () => document.hidden || refresh());
for (const picture of document.querySelectorAll("svg")) picture.setAttribute("aria-hidden", "true");
keepToken();
draw();
poll();
