// The Voice screen, which `toneout listen` adds to the board's page.

const voice = { list: null, readAt: null, player: make("audio", { controls: "", hidden: "" }) };
voice.player.style.width = "100%";
REFUSALS.not_found = "That recording is no longer kept.";

// An audio element cannot send the sign-in's token, so the file is fetched and handed to it.
async function play({ id, name, time }) {
  const headers = { Authorization: "Bearer " + board.token };
  const response = await fetch("api/recordings/" + id, { headers, credentials: "omit" }).catch(() => null);
  if (!response?.ok) throw new Refusal({ 401: "sign_in", 404: "not_found" }[response?.status] ?? "unreachable");
  URL.revokeObjectURL(voice.player.src);
  voice.player.src = URL.createObjectURL(await response.blob());
  voice.player.hidden = false;
  setText("voice-playing", `${name}, ${whenRecorded(time)}`);
  voice.player.scrollIntoView({ block: "nearest" });
  await voice.player.play().catch(() => {}); // A phone may want a tap on the player itself.
}

const whenRecorded = (time) => `${dateText(minuteOf(time))}, ${clockText(minuteOf(time))}`;

function recordingRow(recording) {
  const when = whenRecorded(recording.time);
  const label = `Play ${recording.name}, ${when}`;
  const button = make("button", { class: "small", "aria-label": label, onclick: action(() => play(recording)) }, "Play");
  return make("li", {}, twoLines(recording.name, when), button);
}

VIEWS.voice = (status) => {
  // Every new recording is in the journal.
  if (voice.readAt !== status.last_id) {
    voice.readAt = status.last_id;
    request("recordings").then(
      (list) => ((voice.list = list), draw()),
      () => (voice.readAt = null),
    );
  }
  if (!voice.list) return;
  fill($("voice-list"), voice.list, (list) => (list.length ? list.map(recordingRow) : [make("li", {}, faint("No recordings yet."))]));
};

document.querySelector('nav a[href="#journal"]').before(make("a", { href: "#voice" }, icon("voice"), "Voice"));
const speaker = $("i-wave").cloneNode(true);
speaker.id = "i-voice";
speaker.firstChild.setAttribute("d", "M4 9h4l5-4v14l-5-4H4zM17 9a4 4 0 0 1 0 6");
$("i-wave").after(speaker);
$("view-journal").before(
  make(
    "section",
    { id: "view-voice", "aria-label": "Voice", hidden: "" },
    make(
      "div",
      { class: "card wide" },
      make("h2", {}, "Dispatch’s voice"),
      make("p", { id: "voice-playing", class: "faint" }),
      voice.player,
      make("ul", { id: "voice-list", class: "rows" }),
    ),
  ),
);
$("sign-out").addEventListener("click", () => voice.player.pause());
draw();
