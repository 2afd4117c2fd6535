// Our codes, and learning one from the pages that the board has heard.

const KINDS = {
  call: "A call",
  siren: "Siren code",
  all_call: "All-call",
  announcement: "Announcement",
  test: "Pager test",
  cancel: "Cancel",
};
const SIRENS = { true: "siren within hours", always: "siren at every hour", false: "no siren" };
const SAME_TONE = 0.005; // The decoder measures within half a percent.

const ourCodes = () => listOf(board.settings.document.page);
const kindOf = (page) => (page.kind ?? "call").trim().toLowerCase().replace(/[- ]/, "_");
const sirenOf = (page) => String(page.siren ?? kindOf(page) === "siren").trim().toLowerCase();
const tonesText = (tones) => listOf(tones).map((hz) => hz.toFixed(1)).join(" / ");
const sameTones = (ours, heard) =>
  ours.length === heard.length && ours.every((hz, index) => Math.abs(heard[index] / hz - 1) <= SAME_TONE);
const codeWith = (tones) => ourCodes().find((page) => sameTones(listOf(page.tones), tones));

// "600.9 / 832.5", "600,9 832,5" or "600.9, 832.5 Hz". No tone is below 280 Hz, so ",9" can only be a decimal.
function readTones(text) {
  const plain = text.replace(/hz/gi, " ").replace(/(\d),(\d\d?)(?![\d.])/g, "$1.$2");
  const tones = plain.split(/[\s,;/–-]+/).filter(Boolean).map(Number);
  if (!tones.length || tones.length > 4 || !tones.every((hz) => hz >= 280 && hz <= 3500)) {
    refuse("Give one to four tones from 280 to 3500 Hz, such as 600.9 / 832.5.");
  }
  return tones;
}

// Edit the code at `index`, or add `page` if that is past the last.
function editCode(page, index) {
  const { revision } = board.settings;
  const codes = ourCodes();
  const isNew = index === codes.length;
  const remove = (dialog) =>
    ask({
      title: `Delete ${page.name}?`,
      text: "The station will no longer answer this code.",
      button: "Delete it",
      danger: true,
      submit: () => change("The code is deleted.", [[["page", index], null]], revision).then(() => dialog.close()),
    });
  return ask({
    title: isNew ? "Name this code" : "Change this code",
    form: "code",
    button: "Save the code",
    prepare(fields, form, dialog) {
      fields.kind.append(...options(Object.entries(KINDS)));
      fields.title.value = page.name ?? "";
      fields.kind.value = kindOf(page);
      fields.siren.value = sirenOf(page);
      fields.tones.value = tonesText(page.tones);
      fields.kind.onchange = () => isNew && (fields.siren.value = ["call", "siren"].includes(fields.kind.value));
      const button = make("button", { type: "button", class: "danger", onclick: () => remove(dialog) }, "Delete…");
      if (!isNew && codes.length > 1) form.lastChild.prepend(button);
    },
    submit(fields) {
      const edited = { ...page, name: fields.title.value.trim() };
      // What was not touched keeps its spelling, so that the station file changes no more than it must.
      if (isNew || fields.tones.value !== tonesText(page.tones)) edited.tones = readTones(fields.tones.value);
      if (fields.kind.value !== kindOf(page)) edited.kind = fields.kind.value;
      const siren = fields.siren.value;
      if (siren !== sirenOf(edited)) edited.siren = siren === "always" ? siren : siren === "true";
      if (listOf(edited.tones).length !== listOf(page.tones).length) delete edited.timing;
      return change(`${edited.name} is saved.`, [[["page", index], edited]], isNew ? undefined : revision);
    },
  });
}

function heardRow([event, name]) {
  const tones = tonesText(event.tones) + " Hz";
  // Pages in a stack are seconds apart, and their order is how an officer tells them from each other.
  const when = event.time ? `${monthAndDate(event.time)}, ${event.time.slice(11, 19)}` : "Heard";
  if (name) return make("li", {}, badge("tick", "green"), twoLines(tones, `${when} · ours: ${name}`));
  const learn = () => editCode({ tones: event.tones.map((hz) => +hz.toFixed(1)), siren: true }, ourCodes().length);
  const button = make("button", { class: "small primary", "aria-label": "This is ours: " + tones, onclick: learn }, "This is ours");
  return make("li", {}, twoLines(tones, when), button);
}

function codeRow(page, index) {
  const detail = `${tonesText(page.tones)} Hz · ${KINDS[kindOf(page)]}, ${SIRENS[sirenOf(page)]}`;
  const edit = { class: "small", "aria-label": "Change " + page.name, onclick: () => editCode(page, index) };
  return make("li", {}, twoLines(page.name, detail), make("button", edit, "Change"));
}

function drawCodes() {
  const latest = (kind, count) => journal.events.filter((event) => event.event === kind && event.tones).slice(-count).reverse();
  const stillOurs = (name) => ourCodes().some((page) => page.name === name) && name;
  const heard = latest("page", 30)
    .filter((event) => !event.source)
    .map((event) => [event, codeWith(event.tones)?.name || stillOurs(event.name)]);
  setText("heard-count", heard.length ? `Listening. Last heard ${tonesText(heard[0][0].tones)}` : "Listening for pages");
  fill($("heard"), heard, () => heard.map(heardRow));
  fill($("codes"), ourCodes(), (codes) => codes.map(codeRow));
  const misses = latest("near_miss", 8);
  $("near").hidden = !misses.length;
  fill($("near-list"), misses, () => misses.map((event) => entry(event, true)));
}

$("add-code").onclick = () => editCode({ siren: true }, ourCodes().length);
