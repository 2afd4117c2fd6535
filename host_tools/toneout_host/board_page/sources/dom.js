// Small helpers for the page. Text only ever enters it as text nodes, never as markup.
"use strict";

const $ = (id) => document.getElementById(id);

function make(tag, attributes = {}, ...children) {
  const element = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) element[name] = value;
    else element.setAttribute(name, value);
  }
  element.append(...children.filter(Boolean));
  return element;
}

function icon(name) {
  const picture = document.querySelector("nav svg").cloneNode(true);
  picture.firstChild.setAttribute("href", "#i-" + name);
  return picture;
}

const badge = (name, colour = "") => make("span", { class: "badge " + colour }, icon(name));
const faint = (text) => make("span", { class: "faint" }, text);
const twoLines = (title, detail) => make("span", { class: "text" }, make("b", {}, title), faint(detail));
const options = (pairs) => pairs.map(([value, label]) => make("option", { value }, label));

// Rewriting what has not changed would take the focus away, and make a screen reader say it again.
function setText(id, text) {
  if ($(id).textContent !== text) $(id).textContent = text;
}

function fill(element, data, build) {
  const drawn = JSON.stringify(data);
  if (element.drawn === drawn) return;
  const hadFocus = element !== document.activeElement && element.contains(document.activeElement);
  element.drawn = drawn;
  element.replaceChildren(...build(data));
  if (hadFocus) {
    element.parentNode.tabIndex = -1;
    element.parentNode.focus({ preventScroll: true });
  }
}

let toastTimer;
function toast(text, { failed = false, undo } = {}) {
  $("toast").className = failed ? "failed" : "";
  $("toast").replaceChildren(make("span", {}, text));
  if (undo) $("toast").append(make("button", { class: "small", onclick: action(undo) }, "Undo"));
  clearTimeout(toastTimer);
  toastTimer = setTimeout(() => $("toast").replaceChildren(), failed || undo ? 10000 : 5000);
}

// An event handler that ignores a second tap while it works, and reports a failure in words.
function action(work) {
  return async (event) => {
    const control = event.currentTarget;
    if (event.type === "submit") event.preventDefault();
    if (control.hasAttribute("aria-busy")) return;
    control.setAttribute("aria-busy", "true");
    try {
      await work(event);
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      toast(error.message, { failed: true });
    } finally {
      control.removeAttribute("aria-busy");
    }
  };
}

// A dialog. It stays open, with what was typed, until `submit` succeeds. Resolves to whether it did.
function ask({ title, text, form: template, button, danger, prepare, submit }) {
  const problem = make("p", { role: "alert", class: "red" });
  const cancel = make("button", { type: "button", onclick: () => dialog.close() }, "Cancel");
  const form = make(
    "form",
    { class: "card" },
    make("h2", {}, title),
    text && make("p", {}, text),
    template && $("form-" + template).content.cloneNode(true),
    problem,
    make("div", { class: "buttons" }, cancel, make("button", { class: danger ? "primary danger" : "primary" }, button)),
  );
  const dialog = make("dialog", { "aria-label": title }, form);
  form.onsubmit = action(async () => {
    problem.textContent = "";
    try {
      await submit(form.elements);
      dialog.close("done");
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      problem.textContent = error.message;
    }
  });
  prepare?.(form.elements, form, dialog);
  document.body.append(dialog);
  dialog.showModal();
  return new Promise((resolve) => {
    dialog.onclose = () => {
      dialog.remove();
      resolve(dialog.returnValue === "done");
    };
  });
}

// A hidden field is disabled too, or the form would insist on it.
function showPart(part, shown) {
  part.hidden = !shown;
  for (const input of part.querySelectorAll("input")) input.disabled = !shown;
}

function download(kind, extension, text) {
  const station = board.status.name.replace(/[^\p{L}\p{N}]+/gu, "-");
  const href = URL.createObjectURL(new Blob([text], { type: "application/octet-stream" }));
  make("a", { href, download: `${station}-${kind}-${isoOf(stationMinute()).slice(0, 10)}.${extension}` }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60000);
}
