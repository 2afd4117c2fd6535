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
const LEAST_SECONDS = 0.2; // These three are the station file's limits.
const MOST_SECONDS = 20;
const MOST_GAP_SECONDS = 4;
const SAME_TONE = 0.005; // The decoder measures within half a percent.
const CLOSE_TONE = 0.023; // One page could pass for two codes that are this close.

const ourCodes = () => listOf(board.settings.document.page);
const kindOf = (page) => (page.kind ?? "call").trim().toLowerCase().replace(/[- ]/, "_");
const sirenOf = (page) => String(page.siren ?? kindOf(page) === "siren").trim().toLowerCase();
const ownHours = (page) => page.hours ?? page.quiet_hours;
const tonesText = (tones) => tonesIn(tones).map((hz) => hz.toFixed(1)).join(" / ");
const CODED = { dtmf: "DTMF ", mdc: "MDC-1200 call alert to ", input: "Contact " };
const codedAs = (page) => Object.keys(CODED).flatMap((key) => (key in page ? CODED[key] + page[key] : []))[0];
const timingText = (page) => listOf(page.timing).join(" / ");
const usualTiming = (tones) => tones.map((_, index) => (tones.length < 2 ? 8 : index < tones.length - 1 ? 1 : 3));
const sameTones = (ours, heard, reach = SAME_TONE) =>
  ours.length === heard.length && ours.every((hz, index) => Math.abs(heard[index] / hz - 1) <= reach);
const codeWith = (tones) => ourCodes().find((page) => sameTones(tonesIn(page.tones), tones));

// No tone is below 280 Hz or above 3500, so "1,153" can only be thousands, and ",9" only a decimal.
const TONE = /([1-3][,.'’ ]\d{3}(?!\d)|\d+)(?:\.(\d+)|,(\d\d?)(?![\d.]|,\d{3}\.))?/g;

// The numbers in a list, or in text such as "600.9 / 832.5", "600,9 832,5", "1,153.4 Hz" or "1.1534 kHz".
function tonesIn(typed) {
  const text = listOf(typed).join("/").normalize("NFKC");
  return [...text.matchAll(TONE)].map(([, whole, point, comma]) => {
    const hz = +`${whole.replace(/\D/, "")}.${point ?? comma ?? 0}`;
    return hz < 4 && /khz/i.test(text) ? +(hz * 1000).toFixed(1) : hz;
  });
}

// A warning if the code at `index`, given these tones, could be taken for another.
function twinText(tones, index) {
  const within = (reach) => ourCodes().findIndex((page, other) => other !== index && tones.length && sameTones(tonesIn(page.tones), tones, reach));
  const [same, close] = [within(0), within(CLOSE_TONE)];
  const { name } = ourCodes()[same < 0 ? close : same] ?? {};
  if (same < 0) return name ? `${name} has nearly the same tones. The nearer code wins.` : "";
  return `${name} has the same tones. Unless their timings differ, the station answers only ${same < index ? name : "this code"}.`;
}

function readTones(text) {
  // Any other word might change the meaning, as in "B 832.5 A 600.9".
  const understood = /^a?b?c?d?$/i.test(text.normalize("NFKC").replace(/k?hz|hertz|tones?|and|then|\P{L}/giu, ""));
  const ambiguous = /^\d+,[1-3],\d{3}$/.test(text); // 810,1,430 may be 810.1 and 430, or 810 and 1430.
  const tones = understood && !ambiguous ? tonesIn(text) : [];
  if (!tones.length || tones.length > 4 || !tones.every((hz) => hz >= 280 && hz <= 3500)) {
    refuse("Give one to four tones from 280 to 3500 Hz, such as 600.9 / 832.5.");
  }
  return tones;
}

// "1 / 3", "0,5 + 0,5" or "1 s, 3 s".
function readSeconds(text) {
  const plain = text.replace(/s(ec(ond)?s?)?\b/gi, " ").replace(/(^|[^\d.])(\d+),(\d+)(?![\d.])/g, "$1$2.$3");
  return plain.split(/[\s,;/+]+/).filter(Boolean).map(Number);
}

// These two give undefined for an empty field, which leaves the key out.
function readTiming(text, tones) {
  const timing = readSeconds(text);
  if (!timing.length) return;
  if (timing.length === tones.length && timing.every((each) => each >= LEAST_SECONDS && each <= MOST_SECONDS)) return timing;
  refuse(`Give each tone a length from ${LEAST_SECONDS} to ${MOST_SECONDS} seconds, such as ${usualTiming(tones).join(" / ")}.`);
}

function readGap(text) {
  const [gap = 0, ...more] = readSeconds(text);
  if (!more.length && gap >= 0 && gap <= MOST_GAP_SECONDS) return gap || undefined;
  refuse(`Give the silence as one number from 0 to ${MOST_GAP_SECONDS} seconds, such as 0.8.`);
}

// Edit the code at `index`, or add `page` if that is past the last.
function editCode(page, index, text) {
  const { revision } = board.settings;
  const codes = ourCodes();
  const isNew = index === codes.length;
  const remove = (dialog) =>
    ask({
      title: `Delete ${page.name}?`,
      text: "The station will no longer answer this code.",
      button: "Delete it",
      danger: true,
      submit: () => change(`The code is deleted: ${page.name}.`, [[["page", index], null]], revision).then(() => dialog.close()),
    });
  return ask({
    title: isNew ? "Name this code" : "Change this code",
    text,
    form: "code",
    button: "Save the code",
    prepare(fields, form, dialog) {
      fields.kind.append(...options(Object.entries(KINDS)));
      fields.title.value = page.name ?? "";
      fields.kind.value = kindOf(page);
      fields.siren.value = sirenOf(page);
      fields.tones.value = codedAs(page) ?? tonesText(page.tones);
      fields.tones.disabled = form.querySelector("details").hidden = codedAs(page); // Only the station file changes these.
      fields.tones.oninput = () => (form.querySelector(".note").textContent = twinText(codedAs(page) ? [] : tonesIn(fields.tones.value), index));
      fields.tones.oninput();
      fields.timing.value = timingText(page);
      fields.gap.value = page.gap_seconds || "";
      form.querySelector("details").open = fields.timing.value || fields.gap.value;
      fields.kind.onchange = () => isNew && (fields.siren.value = ["call", "siren"].includes(fields.kind.value));
      const button = make("button", { type: "button", class: "danger", onclick: () => remove(dialog) }, "Delete…");
      if (!isNew && codes.length > 1) form.lastChild.prepend(button);
    },
    submit(fields) {
      const edited = { ...page, name: fields.title.value.trim() };
      // What was not touched keeps its spelling, so that the station file changes no more than it must.
      if (isNew || fields.tones.value !== (codedAs(page) ?? tonesText(page.tones))) edited.tones = readTones(fields.tones.value);
      if (fields.kind.value !== kindOf(page)) edited.kind = fields.kind.value;
      const siren = fields.siren.value;
      if (siren !== sirenOf(edited)) edited.siren = siren === "always" ? siren : siren === "true";
      const tones = tonesIn(edited.tones);
      if (fields.timing.value !== timingText(page)) edited.timing = readTiming(fields.timing.value, tones);
      else if (tones.length !== tonesIn(page.tones).length) delete edited.timing;
      const gap = readGap(fields.gap.value);
      if (gap !== (page.gap_seconds || undefined)) edited.gap_seconds = gap;
      return change(`${edited.name} is saved.`, [[["page", index], edited]], isNew ? undefined : revision);
    },
  });
}

const keptInRange = (seconds, least, most) => +Math.min(Math.max(seconds, least), most).toFixed(2);

// The lengths and the gap that a code needs to answer what was heard. An event has them only if they are unusual.
function heardTiming({ timing, gap_seconds }) {
  return {
    ...(timing && { timing: timing.map((seconds) => keptInRange(seconds, LEAST_SECONDS, MOST_SECONDS)) }),
    ...(gap_seconds && { gap_seconds: keptInRange(gap_seconds, 0, MOST_GAP_SECONDS) }),
  };
}

function learnCode(event, { name, timing, gap_seconds, ...like } = { siren: true }) {
  editCode({ ...like, tones: event.tones.map((hz) => +hz.toFixed(1)), ...heardTiming(event) }, ourCodes().length);
}

// What "This was ours" does for a near miss; nothing if no setting would help, or the codes have it already.
function remedy(event) {
  const { why, tones, seconds } = event;
  const codes = ourCodes();
  const named = codes.filter((page) => page.name === event.name && tonesIn(page.tones).length === tones.length);
  const mistimed = why === "too_short" || why === "gap";
  // Two codes may share a name, and a code may have been renamed since.
  const page = named.length === 1 ? named[0] : (codeWith(tones) ?? named[0]);
  if (!mistimed || !page) {
    const helps = mistimed || why === "off_frequency" || why === "reversed";
    return helps && !codeWith(tones) && (() => learnCode(event, page));
  }
  // Older firmware gives only the one length, or the gap, as `seconds`.
  const lengths = page.timing ? listOf(page.timing) : usualTiming(tones);
  const older = why === "gap" ? { gap_seconds: seconds } : { timing: lengths.map((each, place) => ("ABCD"[place] === event.tone ? seconds : each)) };
  const mended = { ...page, ...heardTiming({ ...older, ...event }) };
  const text = "What was heard is filled in below. Save it only if dispatch really sends the page this way.";
  return JSON.stringify(mended) !== JSON.stringify(page) && (() => editCode(mended, codes.indexOf(page), text));
}

function missRow(event) {
  const row = entry(event, true);
  const onclick = remedy(event);
  if (onclick) row.append(make("button", { class: "small", "aria-label": `This was ours: ${tonesText(event.tones)} Hz`, onclick }, "This was ours"));
  return row;
}

function heardRow([event, name]) {
  const tones = tonesText(event.tones) + " Hz";
  // Pages in a stack are seconds apart, and their order is how an officer tells them from each other.
  const when = event.time ? `${monthAndDate(event.time)}, ${event.time.slice(11, 19)}` : "Heard";
  if (name) return make("li", {}, badge("tick", "green"), twoLines(tones, `${when} · ours: ${name}`));
  const learn = () => learnCode(event);
  const button = make("button", { class: "small primary", "aria-label": "This is ours: " + tones, onclick: learn }, "This is ours");
  return make("li", {}, twoLines(tones, when), button);
}

function codeRow(page, index) {
  const siren = ownHours(page) && sirenOf(page) === "true" ? `siren within its own hours (${page.hours ? "" : "quiet "}${listOf(ownHours(page)).join("; ")})` : SIRENS[sirenOf(page)];
  const detail = `${codedAs(page) ?? tonesText(page.tones) + " Hz"} · ${KINDS[kindOf(page)]}, ${siren}`;
  const edit = { class: "small", "aria-label": "Change " + page.name, onclick: () => editCode(page, index) };
  const text = twoLines(page.name, detail);
  text.append(make("p", { class: "note amber" }, twinText(tonesIn(page.tones), index)));
  return make("li", {}, text, make("button", edit, "Change"));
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
  fill($("near-list"), [misses, ourCodes()], () => misses.map(missRow));
}

$("add-code").onclick = () => editCode({ siren: true }, ourCodes().length);
