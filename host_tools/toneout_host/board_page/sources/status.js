// The first screen: what is happening now.

const STEPS = { waiting: "Call waiting", acknowledged: "Acknowledged", responding: "Responding", on_scene: "On scene" };
const TYPES = { fire: "", ems: "EMS", rescue: "Rescue", structure: "Structure fire" };

const LOUD_HUM_DBFS = -45; // as for `toneout doctor`

const waitingCall = (status) => status.incidents.findLast((call) => call.step === "waiting");

function drawNow(status) {
  const waiting = waitingCall(status);
  const call = waiting || status.incidents.at(-1);
  const emergency = status.states.includes("emergency");
  const on = ["siren", "speakers", "lights"].filter((role) => status.outputs.some((name) => name.startsWith(role)));
  const facts = [
    call && `Paged ${durationText(call.seconds)} ago`,
    call && TYPES[call.type],
    call?.retones && (call.retones > 1 ? `Re-toned ${call.retones} times` : "Re-toned"),
    on.length && `On now: ${on.join(", ")}`,
    status.muted && "Speakers muted",
    status.states.includes("standby") && "Standing by",
    status.states.includes("knox_out") && "A Knox key is out",
  ].filter(Boolean);
  const idle = Object.keys(status.troubles).length ? "See below for what needs attention." : "Nothing needs attention.";
  $("now").className = "card wide " + (waiting || emergency ? "waiting" : call ? "answered" : "");
  setText("now-label", emergency ? "Emergency tone" : call ? STEPS[call.step] : "Listening");
  setText("now-title", call?.name ?? (emergency ? "Listen to the radio" : "No calls"));
  setText("now-detail", facts.join(" · ") || idle);
  const others = status.incidents.filter((other) => other !== call).map((other) => `${other.name} (${STEPS[other.step]})`);
  fill($("now-others"), others, () => others.map((text) => make("li", {}, "Also open: " + text)));
  $("acknowledge").disabled = !waiting && !emergency;
  $("stop-siren").hidden = !status.siren.running;
}

// Returns [title, detail, icon, colour].
function sirenState({ why, until, quiet_until, locked_out, running }) {
  const rest = "Speakers and lights still come on for every call.";
  const till = until ? " until " + momentText(until) : "";
  if (locked_out) return ["The siren is locked out", "The lock-out switch is on. " + rest, "lock", "amber"];
  if (running) return ["The siren is sounding", "It stops by itself at the end of its pattern.", "siren", "red"];
  if (why === "quiet") return ["The siren is kept quiet until " + momentText(quiet_until), rest, "moon", "blue"];
  if (why === "clock_unknown") return ["The siren is allowed at any hour", "The clock is not set.", "siren", "amber"];
  if (why === "clock_unknown_silent") return ["The siren is held back", "The clock is not set. " + rest, "moon", "amber"];
  if (why === "outside_hours") return ["The siren is held back" + till, rest, "moon", "blue"];
  return ["The siren is allowed" + (till || " all week"), "Codes that use the siren will sound it.", "siren", "green"];
}

function drawLevel({ level_dbfs, clipping }) {
  const level = Math.max(-70, level_dbfs);
  const word = clipping ? "Too loud: turn it down" : level < -49 ? "Quiet" : "Hearing audio";
  const text = level > -70 ? `${word}, ${level} dB` : word;
  setText("level-text", text);
  $("level").setAttribute("aria-valuenow", level);
  $("level").setAttribute("aria-valuetext", text);
  $("level").firstChild.style.left = Math.max(2, clipping ? 100 : 100 + level / 0.7) + "%";
}

// `hum` is null on a clean line, and missing on older firmware.
function drawHum({ hum }) {
  if (!hum) return setText("hum", "");
  const loud = hum.dbfs > LOUD_HUM_DBFS;
  const found = `The line ${hum.mains_hz ? "hums" : "whistles"} ${loud ? "loudly" : "faintly"} at ${Math.round(hum.hz)}\xa0Hz (${Math.round(hum.dbfs)}\xa0dB).`;
  const cure = hum.mains_hz
    ? "have the audio cable’s grounding checked, and keep it away from power cords."
    : "try another power supply, and keep the audio cable away from USB cables and chargers.";
  $("hum").className = loud ? "note amber" : "faint";
  setText("hum", `${found} ${loud ? "It could hide a weak page:" : "That does no harm. If it grows,"} ${cure}`);
}

function drawStatus(status) {
  drawNow(status);
  drawLevel(status);
  drawHum(status);
  const [title, detail, ...picture] = sirenState(status.siren);
  setText("siren-title", title);
  setText("siren-detail", detail);
  fill($("siren-icon"), picture, () => [badge(...picture)]);
  $("end-quiet").hidden = !status.siren.quiet_until;

  const troubles = Object.keys(status.troubles).sort();
  $("troubles").hidden = !troubles.length;
  const causes = Object.entries(status.links ?? {}).map(([link, [why, code]]) => explain({ event: "net", why, link, code }));
  const texts = troubles.map((why) => [explain({ event: "trouble", why }), ...(why === "network" ? causes : [])].join(" "));
  fill($("trouble-list"), texts, () => texts.map((text) => make("li", {}, text)));
  $("silence").hidden = Object.values(status.troubles).every(Boolean);
  $("fix-clock").hidden = status.utc !== null;
  $("welcome").hidden = !status.may_claim || status.signed_in;

  const latest = journal.events.filter((event) => FILTERS.calls(event) && event.event !== "page").slice(-3).reverse();
  $("recent").hidden = !latest.length;
  fill($("recent-list"), [latest, dayOf(stationMinute())], () => latest.map((event) => entry(event, true)));
}

function presses(name, done) {
  return action(async () => {
    await command(name);
    toast(done);
  });
}

$("acknowledge").onclick = presses("ack", "Acknowledged.");
$("stop-siren").onclick = presses("siren_stop", "The siren is stopped.");
$("silence").onclick = presses("trouble_silence", "The buzzer is silenced.");
$("end-quiet").onclick = $("end-quiet-here").onclick = action(() => keepQuiet());
