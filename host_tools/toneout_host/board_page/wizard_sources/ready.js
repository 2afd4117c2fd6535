// Everything said back, what to write on the box, and the start.

const factRow = ([title, text]) => make("li", {}, make("span", { class: "text" }, faint(title), make("b", {}, text)));

function toKeep() {
  const { has_wifi, hostname, label, trial } = wizard.answers;
  const lastSeen = trial?.address ? ` or http://${trial.address}` : "";
  return [
    isOnline() && ["The board’s page, on the station’s network", `http://${hostname}.local${lastSeen}`],
    has_wifi && [`${isOnline() ? "If that fails" : "To reach the board’s page again"}, hold its BOOTSEL or BOOT button for 3 seconds and join`, label[0]],
    has_wifi && ["Its Wi-Fi password, which is not shown after set-up", label[1]],
    has_wifi && ["If the page does not open by itself there", `http://${location.host}`],
    section("ntfy") && ["The ntfy topic", storedTopic()[1]],
  ].filter(Boolean);
}

screens.ready = {
  button: "Start the station",
  enter() {
    const { hours, has_clock, warnings, trial } = wizard.answers;
    const timer = section("siren")?.timer_seconds;
    const siren = `${timer ? `Its own timer, ${timer} seconds` : "Plain"}. ${quietInWords(weekOf(hours)).join(" ")}`;
    const facts = [
      [section("station").name, section("station").timezone.replaceAll("_", " ")],
      ...ourCodes().map((code) => [code.name, codeText(code)]),
      ["Siren", usesSiren() ? siren : "No code sounds it."],
    ];
    const doubts = [
      ...warnings.map((warning) => `Check: ${problemText(warning)}.`),
      hours && !has_clock && !isOnline() && "With no clock chip and no Wi-Fi, a power cut loses the time. The siren then sounds at any hour until somebody sets the clock on the board’s page.",
      section("network") && !trial?.address && "The Wi-Fi has not been joined yet. The board will keep trying, and hears pages meanwhile.",
    ];
    $("summary").replaceChildren(...facts.map(([title, detail]) => make("li", {}, twoLines(title, detail))));
    $("doubts").replaceChildren(...doubts.filter(Boolean).map((text) => make("li", { class: "note amber" }, text)));
    $("keep").replaceChildren(...toKeep().map(factRow));
  },
  async submit() {
    await request("finish", [{ utc: Math.round(Date.now() / 1000) }]);
    show("done");
  },
};

screens.done = {
  enter() {
    setText("done-title", `${section("station").name} is set up`);
    $("kept").replaceChildren(...toKeep().map(factRow));
  },
};
