// Small tools for the page. Text from stations only ever enters it as text nodes.

const PATIENCE_MS = 6000; // The service answers at least every 2 s.
let clockOffset = 0;

export const $ = (id) => document.getElementById(id);
export const byName = new Intl.Collator(undefined, { numeric: true }).compare;

// Countdowns run on the service's clock, since a console's own may be wrong.
export function setNow(seconds) {
  clockOffset = seconds - performance.now() / 1000;
}

export function make(tag, className, ...children) {
  const element = document.createElement(tag);
  if (className) element.className = className;
  element.append(...children.filter(Boolean));
  return element;
}

export function link(text, label, action) {
  const button = make("button", "link", text);
  button.ariaLabel = label;
  button.onclick = action;
  return button;
}

export function setText(element, text) {
  if (element.textContent !== text) element.textContent = text;
}

// Moves only what is out of place, so that focus and a half-made click survive an update.
export function arrange(parent, children) {
  const wanted = new Set(children);
  for (const child of [...parent.children]) if (!wanted.has(child)) child.remove();
  let next = parent.firstElementChild;
  for (const child of children) {
    if (child === next) next = next.nextElementSibling;
    else parent.insertBefore(child, next);
  }
}

export function showLines(parent, tag, lines) {
  const key = JSON.stringify(lines);
  if (parent.dataset.key !== key) parent.replaceChildren(...lines.map(([kind, text]) => make(tag, kind, text)));
  parent.dataset.key = key;
}

export const now = () => performance.now() / 1000 + clockOffset;
const two = (number) => String(number).padStart(2, "0");
export const plural = (count, noun) => `${count} ${noun}${count === 1 ? "" : "s"}`;
const dayFormat = new Intl.DateTimeFormat(undefined, { month: "short", day: "numeric" });

export function clock(seconds, withDay = Math.abs(now() - seconds) > 12 * 3600) {
  const date = new Date(seconds * 1000);
  const time = [date.getHours(), date.getMinutes(), date.getSeconds()].map(two).join(":");
  return withDay ? `${dayFormat.format(date)} ${time}` : time;
}

export function span(seconds) {
  const whole = Math.max(0, Math.round(seconds));
  const minutes = Math.floor(whole / 60);
  return `${minutes < 60 ? minutes : `${Math.floor(minutes / 60)}:${two(minutes % 60)}`}:${two(whole % 60)}`;
}

export async function request(path, body, patienceMs = PATIENCE_MS) {
  const post = body && { method: "POST", headers: { "X-Toneout": "county" }, body: JSON.stringify(body) };
  const response = await fetch(path, { ...post, signal: AbortSignal.timeout(patienceMs) });
  const reply = await response.json();
  if (!response.ok) throw Object.assign(new Error(reply.error), { status: response.status });
  return reply;
}

export const reasonOf = (error) => (error.status ? error.message : "The county service did not answer.");

export function notice(heading, lines) {
  $("notice-heading").textContent = heading;
  $("notice-lines").replaceChildren(...lines.map((line) => make("li", "", line)));
  $("notice-dialog").showModal();
}
