// The list of relays: how each is doing, and a test message to one.

import { $, make, plural, reasonOf, request, showLines } from "./common.js";

const TEST_PATIENCE_MS = 45000; // The service gives a relay's server 35 s to answer.

function rowOf({ name, service, waiting, faults }, mayTest) {
  const [lines, button] = [make("div"), make("button", "", "Send test")];
  lines.role = "status";
  showLines(lines, "p", faults.map((text) => ["error", text]));
  button.ariaLabel = `Send test to ${name}`;
  button.onclick = async () => {
    button.disabled = true;
    showLines(lines, "p", [["quiet", "Sending…"]]);
    try {
      const { results } = await request("api/test-relay", { name }, TEST_PATIENCE_MS);
      showLines(lines, "p", results.map(({ delivered, text }) => [delivered ? "" : "error", text]));
    } catch (error) {
      showLines(lines, "p", [["error", reasonOf(error)]]);
    }
    button.disabled = false;
  };
  const about = make("p", "quiet", service, waiting && `; ${plural(waiting, "message")} waiting`);
  return make("li", "", make("div", "", make("strong", "", name), about, lines), mayTest && button);
}

export async function openRelays(mayTest) {
  $("relays").replaceChildren();
  $("relays-dialog").showModal();
  try {
    const relays = await request("api/relays");
    relays.sort((a, b) => Boolean(b.faults.length) - Boolean(a.faults.length));
    $("relays").replaceChildren(...relays.map((relay) => rowOf(relay, mayTest)));
  } catch (error) {
    $("relays").replaceChildren(make("li", "error", reasonOf(error)));
  }
}
