// Events and refusals in plain words. SENTENCES is the firmware's words/*.txt, put here when the page is packed.

function spelled(value) {
  if (Array.isArray(value)) return value.map((part) => part.toFixed?.(1) ?? part).join("/");
  if (typeof value === "number" && !Number.isInteger(value)) return value.toFixed(1);
  if (/^\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d[+-]\d\d:\d\d$/.test(value) && minuteOf(value)) {
    return `${clockText(minuteOf(value))} on ${dateText(minuteOf(value))}`;
  }
  return String(value ?? "?");
}

// The same rules as the firmware's explain().
function explain(event) {
  const kind = event.event;
  const unnamed = event.name === null && SENTENCES[kind + ".unnamed"];
  const sentence = SENTENCES[`${kind}.${event.why}`] || unnamed || SENTENCES[kind];
  if (!sentence) return `${kind} ${event.why ?? ""}`.trim().replaceAll("_", " ");
  const opening = kind === "trouble" && event.on === false ? SENTENCES.cleared + " " : "";
  const ending = event.likely_test ? " " + SENTENCES.likely_test : "";
  return opening + sentence.replace(/\{(.*?)\}/g, (_, field) => spelled(event[field])) + ending;
}

const REFUSALS = {
  unreachable: "The board did not answer. Check that you are on its network, and look whether the change was made.",
  sign_in: "Not done: you need to sign in first.",
  wrong_password: "That is not the password.",
  no_password: "No password has been chosen yet. Use the setup button, as described above.",
  short_password: "A password needs 8 to 64 characters.",
  stale: "The settings have changed since you opened them. They are up to date now: check them, and try again.",
  no_clock: "The board’s clock is not set, so it could not tell when to end. Set the clock first.",
  quiet_range: "Choose a time that is still to come, and within a week. For longer, change the hours.",
  nothing_to_undo: "There is no change to undo.",
  too_large: "That is more than the board can hold.",
  fault: "The board met a fault and could not do that. It is still listening for pages.",
  memory: "The board is short of memory just now. Try again in a moment.",
  foreign_site: "The board does not answer to this name. Open it by its number address.",
};

// The validator's problems name keys as the station file spells them, since a technician may need to find them.
function problemText([path, cause]) {
  const parts = path.map((part) => (typeof part === "number" ? part + 1 : part === "page" ? "code" : part));
  return `${parts.join(" ").replaceAll("_", " ")} ${cause}`.trim();
}

class Refusal extends Error {
  constructor(word, detail) {
    if (word === "problems") super(`Not saved: ${detail.map(problemText).join("; ")}.`);
    else if (word === "locked") super(`Too many wrong passwords. Try again in ${durationText(detail)}.`);
    else if (word === "said") super(detail);
    else super(REFUSALS[word] || `The board refused that (${word}).`);
    this.word = word;
  }
}

function refuse(text) {
  throw new Refusal("said", text);
}
