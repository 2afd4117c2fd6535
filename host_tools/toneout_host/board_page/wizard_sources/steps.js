// One screen at a time. Every answer is stored on the board, so any phone can go on from where the last one stopped.
// What is used here and not declared comes from the scripts of the board's own page.

const LOOK_MS = 1000;
const ORDER = ["password", "station", "audio", "code", "kind", "hours", "outputs", "wifi", "alert", "ready"];
// By name: `enter` fills the form in, `follow` takes each new status, `submit` is the main button, `wanted` may skip it.
const screens = {};
const wizard = { screen: "", answers: null, missed: 0 };

const REFUSALS = {
  unreachable: "The board did not answer. Check that this phone is still on its set-up network, and try again.",
  sign_in: "The board has restarted. Sign in again.",
  wrong_password: "That is not the password.",
  short_password: "A password needs 8 to 64 characters.",
  claimed: "Somebody else has just chosen a password. Hold the board’s button for 3 seconds to take it back.",
  locked_out: "The siren’s lock-out switch is on.",
  resting: "The siren must rest for 15 seconds between tests.",
  too_large: "That is more than set-up can hold. Add the rest on the board’s page afterwards.",
  fault: "The board could not do that. If it happens again, switch it off and on: the answers are kept.",
  memory: "The board is short of memory just now. Try again.",
};

const section = (name) => wizard.answers.document[name];
const route = () => ORDER.filter((name) => !wizard.answers || (screens[name].wanted?.() ?? true));

function note(id, colour, text) {
  $(id).className = "note " + colour;
  setText(id, text);
}

function show(name) {
  const [screen, steps] = [screens[name], route()];
  const place = steps.indexOf(name);
  wizard.screen = name;
  for (const form of document.querySelectorAll("main form")) form.hidden = form.id !== name;
  setText("problem", "");
  setText("place", place < 0 ? "" : `Step ${place + 1}`);
  if (place >= 0) $("progress").firstChild.style.width = (100 * (ORDER.indexOf(name) + 1)) / ORDER.length + "%";
  $("back").hidden = place < 2;
  $("next").hidden = !screen.submit;
  $("next").setAttribute("form", name);
  setText("next", screen.button ?? "Next");
  screen.enter?.($(name).elements);
  screen.follow?.(board.status);
  const heading = $(name).querySelector("h1");
  heading.tabIndex = -1;
  heading.focus();
  scrollTo(0, 0);
}

// An answer may make later screens needless, so the one that is stored may not be wanted any more.
const showFrom = (name) => show(ORDER.slice(ORDER.indexOf(name)).find((each) => route().includes(each)));

async function store(sections, screen = wizard.screen, zone = []) {
  wizard.answers = await request("answer", [{ sections, screen }, ...zone]);
}

async function goOn(sections = {}, zone = []) {
  const next = ORDER[ORDER.indexOf(wizard.screen) + 1];
  await store(sections, next, zone);
  showFrom(next);
}

// Like the page's `action`, but a failure is said in place, and one thing is done at a time on the whole screen.
function step(work) {
  return async (event) => {
    event.preventDefault();
    if ($("next").hasAttribute("aria-busy")) return;
    $("next").setAttribute("aria-busy", "true");
    setText("problem", "");
    try {
      await work(event.currentTarget.elements);
    } catch (error) {
      toast(error);
    } finally {
      $("next").removeAttribute("aria-busy");
    }
  };
}

// The shared dialog reports through this too.
function toast(error) {
  if (error instanceof Error && !(error instanceof Refusal)) throw error;
  setText("problem", error.message ?? error);
  $("problem").scrollIntoView({ block: "center" });
}

async function resume() {
  wizard.answers = await request("answers");
  const { screen, trial } = wizard.answers;
  if (screen === "wifi" && trial?.address) showFrom("alert");
  else showFrom(ORDER.includes(screen) ? screen : "station");
}

async function look() {
  const { token } = board;
  const status = await request("status");
  if (token !== board.token || wizard.screen === "done") return; // It was asked for before the sign-in, or the end.
  board.status = status;
  const door = status.may_claim ? "password" : "resume";
  if (!status.signed_in) {
    wizard.answers = null;
    if (wizard.screen !== door) show(door);
  } else if (!wizard.answers || (wizard.screen === "trying" && !status.trying_wifi)) await resume();
  else screens[wizard.screen].follow?.(status);
}

async function keepLooking() {
  try {
    await look();
    wizard.missed = 0;
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    wizard.missed++;
  } finally {
    // One missed answer is usual on Wi-Fi.
    $("offline").hidden = wizard.missed < 2 || ["trying", "done"].includes(wizard.screen);
    setText("offline", "Cannot reach the board. Join its set-up network again; if that is gone, hold the board’s button for 3 seconds.");
    if (wizard.screen !== "done") setTimeout(keepLooking, LOOK_MS);
  }
}

async function enter(path, password) {
  keepToken((await request(path, [{ password: password.normalize() }])).token);
  await look();
}

screens.password = {
  enter() {
    $("afresh").hidden = !board.status.has_password;
    setText("board-title", `This board is a ${board.status.board}. It answers no calls until set-up is finished. You can stop at any step and come back.`);
  },
  submit({ chosen, again }) {
    if (chosen.value !== again.value) refuse("The two passwords are not the same.");
    return enter("password", chosen.value);
  },
};
screens.resume = { button: "Sign in", submit: ({ password }) => enter("sign-in", password.value) };

$("back").onclick = step(() => show(route()[route().indexOf(wizard.screen) - 1]));
for (const form of document.querySelectorAll("main form")) form.onsubmit = step((fields) => screens[form.id].submit(fields));
addEventListener("DOMContentLoaded", () => {
  keepToken();
  keepLooking();
});
