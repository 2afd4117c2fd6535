// The station's Wi-Fi, and alerts to phones.

const TOPIC_SIGNS = "abcdefghijkmnpqrstuvwxyz23456789";
const TOPIC_LENGTH = 20; // 100 bits: the topic is ntfy's only secret.
const ROUTER_ADVICE = "The router must offer 2.4 GHz: the board cannot use 5 GHz. If it offers only WPA3, turn on WPA2 as well.";
const CAUSES = {
  wrong_key: "refused that password. Check it letter by letter, capitals too. If it is right and the router offers only WPA3, turn on WPA2 as well.",
  not_seen: "was not found. Check the name letter by letter, and the distance to the router. " + ROUTER_ADVICE,
  no_address: "let the board in but gave it no address. Ask whoever runs the network whether new devices must be allowed first.",
  refused: "could not be joined. Check the name and the password. " + ROUTER_ADVICE,
};

function trialText(name, cause) {
  const typed = /[‘’“”]/.test(name) ? " The name has a curly quote, where the router’s may be straight." : name !== name.trim() ? " The name begins or ends with a space." : "";
  return `“${name}” ${CAUSES[cause]}${cause === "not_seen" ? typed : ""}`;
}

screens.wifi = {
  wanted: () => wizard.answers.has_wifi,
  button: "Try to join",
  enter({ wifi }) {
    const { trial, network } = wizard.answers;
    wifi.value = section("network")?.wifi ?? "";
    if (trial?.address) note("trial", "green", `The board has joined “${wifi.value}”.`);
    else note("trial", "red", trial ? trialText(wifi.value, trial.cause) : "");
    $("keep-wifi").hidden = !trial;
    setText("keep-wifi", trial?.address ? "Keep it, and go on" : "Keep it anyway, and go on");
    setText("leaving", `While the board tries, ${network} goes off the air for up to a minute. If this page closes, join that network again to see the result.`);
  },
  async submit({ wifi, key }) {
    await store({ network: { wifi: wifi.value, wifi_password: key.value || undefined } });
    await request("try-wifi", [{}]);
    show("trying");
  },
};
$("keep-wifi").onclick = step(() => goOn());
$("skip-wifi").onclick = step(() => goOn({ network: null, ntfy: null }));

screens.trying = {
  enter: () => setText("rejoin", `This takes up to a minute. If your phone does not go back to ${wizard.answers.network} by itself, join it again in the phone’s Wi-Fi settings.`),
};

const storedTopic = () => section("ntfy")?.url.match(/(.*)\/(.*)/).slice(1);
const isOnline = () => !wizard.answers.has_wifi || Boolean(section("network"));

screens.alert = {
  wanted: isOnline,
  button: "Alert phones",
  enter({ server }) {
    const signs = [...crypto.getRandomValues(new Uint8Array(TOPIC_LENGTH))].map((byte) => TOPIC_SIGNS[byte % TOPIC_SIGNS.length]);
    const [address, topic] = storedTopic() ?? [server.value, $("topic").textContent || "toneout-" + signs.join("")];
    server.value = address;
    setText("topic", topic);
    setText("joined", wizard.answers.trial?.address ? `The board joined “${section("network").wifi}”.` : "");
  },
  submit: ({ server }) => goOn({ ntfy: { url: `${server.value.replace(/\/+$/, "")}/${$("topic").textContent}` } }),
};
$("skip-alert").onclick = step(() => goOn({ ntfy: null }));
