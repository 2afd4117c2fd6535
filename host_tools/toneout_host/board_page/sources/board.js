// Talking to the board. It answers one request at a time, so they are sent one at a time.

const board = { status: null, settings: null, token: "", queue: Promise.resolve() };
const LONGEST_EDIT = 800; // bytes; the board takes lines of 1024
const LONGEST_BODY = 24576;
const UNDONE = "Undone: ";
const bytesOf = (text) => new Blob([text]).size;

function keepToken(token) {
  try {
    board.token = token ?? localStorage.toneoutToken ?? "";
    localStorage.toneoutToken = board.token;
  } catch {
    board.token = token ?? ""; // Storage is switched off: the sign-in lasts as long as the page.
  }
}

// The board's numbers are single precision, and may come back as 688.2999.
const rounded = (_, value) => (typeof value === "number" && !Number.isInteger(value) ? +value.toPrecision(6) : value);

async function exchange(path, lines) {
  const body = lines?.map((line) => JSON.stringify(line)).join("\n");
  if (body && bytesOf(body) > LONGEST_BODY) throw new Refusal("too_large");
  const patience = new AbortController();
  const timer = setTimeout(() => patience.abort(), path === "status" ? 8000 : 30000);
  let response, answer;
  try {
    response = await fetch("api/" + path, {
      method: lines ? "POST" : "GET",
      headers: { "Content-Type": "application/json", Authorization: "Bearer " + board.token },
      credentials: "omit",
      body,
      signal: patience.signal,
    });
    answer = JSON.parse(await response.text(), rounded);
  } catch {
    throw new Refusal("unreachable");
  } finally {
    clearTimeout(timer);
  }
  if (!response.ok) throw new Refusal(answer?.error || "unreachable", answer?.detail);
  return answer;
}

// A busy board hangs up on newcomers. What can safely be done twice is tried again.
function request(path, lines) {
  const repeatable = path !== "status" && (!lines || ["ack", "siren_stop", "quiet", "what-if"].includes(path));
  const again = async (error) => {
    if (error.word !== "unreachable" || !repeatable) throw error;
    await new Promise((resolve) => setTimeout(resolve, 500));
    return exchange(path, lines);
  };
  const answer = board.queue.then(() => exchange(path, lines)).catch(again);
  board.queue = answer.catch(() => {});
  return answer;
}

// Do something that needs a sign-in, asking for one if the board does.
async function command(path, body = {}, edits = []) {
  try {
    return await request(path, [body, ...edits]).catch(async (error) => {
      if (error.word !== "sign_in" || !(await signIn())) throw error;
      return request(path, [body, ...edits]);
    });
  } finally {
    await refresh();
  }
}

// One edit, as several if its value is too long for a line.
function split([path, value]) {
  if (!value || typeof value !== "object" || bytesOf(JSON.stringify(value)) < LONGEST_EDIT) return [[path, value]];
  const list = Array.isArray(value);
  const parts = Object.entries(value).flatMap(([key, part]) => split([[...path, list ? +key : key], part]));
  return [[path, list ? [] : {}], ...parts];
}

// `edits` are [path, value] pairs, where null deletes. `revision` is that of the settings they were made from.
async function change(done, edits, revision = board.settings.revision, path = "change") {
  edits = edits.flatMap(split);
  await command(path, { revision, edits: edits.length, words: done }, edits);
  toast(done, { undo: () => undo(done, revision + 1) });
}

// `done` is what was said of the change. The board refuses if that is no longer the latest.
async function undo(done, revision, quiet = false) {
  const words = done.startsWith(UNDONE) ? done.slice(UNDONE.length) : UNDONE + done;
  await command("undo", { revision, quiet, words });
  toast(words);
}

// The station file lets one value stand for a list of one.
const listOf = (value) => [value ?? []].flat();
