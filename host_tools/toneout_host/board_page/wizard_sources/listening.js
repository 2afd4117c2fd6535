// The audio's level, and the station's codes: learned from a page, or typed.

const METER_FLOOR_DBFS = -70;
const FAINT_DBFS = -60; // Below this is the noise of the input itself.
const GOOD_DBFS = -49; // Where the meter turns green.
const MOST_CODES = 6; // They go to the board as one line. Its own page takes the rest.
const VERDICT_MS = 8000; // Speech comes and goes, so the verdict is on the loudest of this long.
let levels = [];

screens.audio = {
  enter() {
    const pins = listOf(wizard.answers.audio_pins);
    const where = pins.length > 1 ? "the audio module" : wizard.answers.gain_bits ? "ADC 1 and ground" : `the input circuit on GP${pins[0]}`;
    setText("audio-how", `Wire the radio to ${where}. Then wait for somebody to talk, or open the squelch.`);
  },
  follow(status) {
    const level = Math.max(METER_FLOOR_DBFS, status.level_dbfs);
    levels = [...levels, { level, clipping: status.clipping, at: Date.now() }].filter(({ at }) => at > Date.now() - VERDICT_MS);
    const peak = Math.max(...levels.map((each) => each.level));
    const unamplified = peak - 6 * wizard.answers.gain_bits; // A board's gain raises its own noise too.
    $("level").setAttribute("aria-valuenow", level);
    $("level").firstChild.style.left = Math.max(2, status.clipping ? 100 : 100 - (100 * level) / METER_FLOOR_DBFS) + "%";
    if (status.codec_missing) note("audio-verdict", "red", "The audio module does not answer. Check its wiring, then switch the board off and on.");
    else if (levels.some((each) => each.clipping)) note("audio-verdict", "red", "Too loud. Turn the radio or the input’s trimmer down.");
    else if (unamplified >= GOOD_DBFS) note("audio-verdict", "green", `Audio is arriving, at a good level (${peak}\xa0dB).`);
    else if (unamplified >= FAINT_DBFS) note("audio-verdict", "amber", `Audio is faint (${peak}\xa0dB). Turn it up until speech reaches the green.`);
    else note("audio-verdict", "", "Nothing is arriving just now. If the channel is quiet, you can go on.");
    drawHum(status);
  },
  submit: () => goOn(),
};

const ourCodes = () => section("page") ?? [];

async function storeCodes(page) {
  await store({ page });
  screens.code.follow(board.status);
}

function addCode(heard) {
  if (ourCodes().length >= MOST_CODES) refuse(`Set-up takes ${MOST_CODES} codes. Add more on the board’s page afterwards.`);
  const measured = heard ? tonesText(heard.tones) : "";
  ask({
    title: "Name this code",
    form: "code",
    button: "Save the code",
    prepare(fields) {
      fields.title.value = ourCodes().length ? "" : "Fire";
      fields.tones.value = measured;
    },
    submit({ title, tones, siren }) {
      const code = { name: title.value.trim(), tones: readTones(tones.value), siren: siren.checked };
      if (codeWith(code.tones)) refuse(`${codeWith(code.tones).name} has those tones already.`);
      const timing = heard?.tones.length === code.tones.length && heardTiming(heard);
      return storeCodes([...ourCodes(), { ...code, ...timing }]);
    },
  });
}

const codeText = (code) => `${tonesText(code.tones)} Hz, ${code.siren ? "with" : "no"} siren`;
const rowButton = (text, about, work, kind = "") =>
  make("button", { type: "button", class: "small " + kind, "aria-label": `${text}: ${about}`, onclick: step(work) }, text);

screens.code = {
  follow({ pages }) {
    // Pages in a stack are seconds apart, and their order is how an officer tells them from each other.
    const heard = [...pages].reverse();
    fill($("heard"), [heard.map((page) => page.sample), ourCodes()], () =>
      heard.map((page) => {
        const [tones, ours] = [tonesText(page.tones) + " Hz", codeWith(page.tones)];
        const when = "Heard at " + new Date(Date.now() - page.ago_ms).toLocaleTimeString("en-US");
        if (ours) return make("li", {}, twoLines(tones, `${when} · ours: ${ours.name}`));
        return make("li", {}, twoLines(tones, when), rowButton("This is ours", tones, () => addCode(page), "primary"));
      }),
    );
    fill($("codes"), ourCodes(), (codes) =>
      codes.map((code, place) => {
        const remove = () => storeCodes(codes.filter((_, other) => other !== place));
        return make("li", { class: "ours" }, twoLines(code.name, codeText(code)), rowButton("Remove", code.name, remove));
      }),
    );
  },
  submit: () => (ourCodes().length ? goOn() : refuse("The station needs a code. Wait for a page, or type its tones.")),
};
$("type-code").onclick = step(() => addCode());
