// Tests, undo, back-ups, Wi-Fi and the clock.

const BACKUP_FORMAT = "toneout-backup";
const LARGEST_BACKUP = 256 * 1024;

// What Undo would take back, as it was said when it was done. A script's changes come without words.
function latestChange() {
  const { last_change, last_words } = board.settings;
  if (board.status.undoes_quiet) return quietText(board.status.siren.quiet_until);
  const part = { changed_siren: "siren’s hours or rules", changed_page: "codes" }[last_change] ?? "settings";
  return last_change && last_change !== "new_password" ? last_words || `The ${part} are changed.` : "";
}

// A file as an editor may have saved it again: UTF-8 or UTF-16 with or without a mark, or Windows-1252.
function decodeText(bytes) {
  const little = bytes[0] === 0xff || bytes[1] === 0;
  const big = bytes[0] === 0xfe || bytes[0] === 0;
  try {
    return new TextDecoder(little ? "utf-16le" : big ? "utf-16be" : "utf-8", { fatal: true }).decode(bytes);
  } catch {
    return new TextDecoder("windows-1252").decode(bytes);
  }
}

async function readBackup(file) {
  let backup;
  try {
    if (file.size <= LARGEST_BACKUP) backup = JSON.parse(decodeText(new Uint8Array(await file.arrayBuffer())).replace(/[\0\x1a]+$/, ""));
  } catch {
    // Reported below.
  }
  if (backup?.format !== BACKUP_FORMAT || !backup.document?.station) {
    refuse(`${file.name} is not a back-up from this page, or it is damaged.`);
  }
  if (backup.version !== 1) refuse(`${file.name} was made by a newer toneout. Update the board first.`);
  return backup;
}

function joinNetwork() {
  return ask({
    title: "Join the station’s Wi-Fi",
    form: "wifi",
    button: "Join",
    prepare: (form) => (form.wifi.value = board.settings.wifi ?? ""),
    submit: ({ wifi, key }) =>
      change(`Saved. The board is joining ${wifi.value}.`, [
        [["network", "wifi"], wifi.value],
        [["network", "wifi_password"], key.value || null],
      ]),
  });
}

function drawMore({ address, time, utc }) {
  const { has_wifi, wifi } = board.settings;
  const latest = latestChange();
  const way = latest.startsWith(UNDONE) ? "brings" : "takes";
  setText("undo-text", latest ? `This ${way} back: “${latest.replace(UNDONE, "")}”` : "There is no change to undo.");
  $("undo").disabled = !latest;
  $("wifi").hidden = !has_wifi;
  const joined = address ? `On ${wifi}, where this page is at http://${address}` : `Not on ${wifi} yet. If this lasts, check its name and password.`;
  setText("wifi-text", wifi ? joined : "No Wi-Fi network is set.");
  const minutes = Math.round((utc - Date.now() / 1000) / 60);
  const gap = Math.abs(minutes) >= 2 * DAY ? `${Math.round(Math.abs(minutes) / DAY)} days` : durationText(Math.abs(minutes) * 60);
  const compared = minutes ? `is ${gap} ${minutes > 0 ? "ahead of" : "behind"}` : "agrees with";
  setText("clock-text", time ? `The board’s clock ${compared} this device.` : "The board’s clock is not set.");
}

$("silent-test").onclick = presses("silent_test", "Testing the speakers, lights and chime.");
$("siren-test").onclick = () =>
  ask({
    title: "Sound the real siren?",
    text: "It will be heard across town, whatever the hour. Make sure that nobody is on the tower or near the siren.",
    button: "Sound the siren",
    danger: true,
    async submit() {
      await command("siren_test", { confirmed: true });
      location.hash = "status"; // The Stop button is there, or the reason why it did not sound.
    },
  });
$("undo").onclick = action(() => undo(latestChange(), board.settings.revision, board.status.undoes_quiet));
$("join").onclick = joinNetwork;
$("set-clock").onclick = $("fix-clock").onclick = action(async () => {
  if (!board.status.signed_in && !(await signIn())) throw new Refusal("sign_in");
  await command("clock", { utc: Math.round(Date.now() / 1000) });
  toast("The clock is set.");
});
$("back-up").onclick = action(async () => {
  const settings = await request("settings"); // Another officer may have changed them since the last poll.
  const backup = { format: BACKUP_FORMAT, version: 1, saved: board.status.time, document: settings.document };
  download("backup", "json", JSON.stringify(backup, null, 2) + "\n");
  toast("The back-up is in your downloads.");
});
$("restore").onclick = () => $("restore-file").click();
$("restore-file").onchange = action(async ({ target }) => {
  const [file] = target.files;
  const { document: settings, saved } = await readBackup(file).finally(() => (target.value = ""));
  const edits = board.settings.sections.filter((key) => key in settings).map((key) => [[key], settings[key]]);
  const when = saved ? ` from ${spelled(saved)}` : "";
  ask({
    title: "Restore this back-up?",
    text: `It is of ${settings.station.name}${when}. Codes in it: ${listOf(settings.page).length}. They and its hours will replace the present ones.`,
    button: "Restore it",
    submit: () => change("The back-up is restored.", edits, undefined, "restore"),
  });
});
