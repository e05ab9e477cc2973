// The page asks for one picture after another. The server queues any other request between two.

import { Control, cardsFor } from "./controls.js";
import { byId, element, say } from "./dom.js";
import { showResults, table } from "./results.js";
import { onSelection } from "./selection.js";

const RETRY_MS = 500;
const BOARD_IS_LOST = 503;

let board = null; // its description
let controls = [];
let recorded = 0; // pictures

const isPressed = (id) => byId(id).getAttribute("aria-pressed") === "true";
const press = (id, pressed) => byId(id).setAttribute("aria-pressed", pressed);
const rest = (milliseconds) => new Promise((resolve) => setTimeout(resolve, milliseconds));

class Lost extends Error {}

// Advice names commands, which cannot run while the page has the port. Name the page's own instead.
const forThePage = (advice) =>
  advice.replace("`ov7670 doctor`", "the doctor").replace(/`ov7670 set (\w+)=(\w+)`/g, (_, name, value) => `${name.replaceAll("_", " ")}: ${value}`);

async function ask(action, request = {}) {
  let response, answer;
  try {
    response = await fetch(`api/${action}`, { method: "POST", body: JSON.stringify(request) });
    answer = await response.json();
  } catch {
    throw new Lost("`ov7670 view` does not answer; see the terminal in which it ran");
  }
  if (!response.ok) throw new (response.status === BOARD_IS_LOST ? Lost : Error)(forThePage(answer.error));
  if (action !== "describe" && answer.epoch !== board.epoch) throw new Lost("the board has been opened again");
  showValues(answer);
  return answer;
}

function showValues({ values }) {
  for (const control of controls) control.update(values[control.widget.name]);
}

function tell(text, isFault = false) {
  say(byId("message"), text);
  byId("message").classList.toggle("fault", isFault);
}

function showState(status, problem = "") {
  say(byId("status"), status);
  say(byId("problem"), problem);
  document.body.classList.toggle("lost", status === "Not connected");
  document.body.classList.toggle("troubled", problem !== "");
}

async function describe() {
  const isBack = board !== null;
  board = await ask("describe");
  document.title = `${board.board} - OV7670`;
  say(byId("board"), board.board);
  say(byId("summary"), board.summary);
  byId("screen").style.aspectRatio = `${board.width} / ${board.height}`;
  byId("overlay").setAttribute("viewBox", `0 0 ${board.width} ${board.height}`);
  const send = async (name, value) => (await ask("set", { name, value })).notes;
  controls = board.widgets.map((widget) => new Control(widget, send));
  byId("controls").replaceChildren(...cardsFor(controls));
  showValues(board);
  byId("stage").replaceChildren(...board.colour_stages.map((stage) => new Option(stage, stage)));
  byId("hint").hidden = !board.colour_stages.length;
  byId("screen").classList.toggle("teachable", board.colour_stages.length > 0);
  if (isBack) tell("The board was plugged in or loaded again. The controls show what it has now.");
}

function showPicture(url, caption) {
  Object.assign(byId("picture"), { src: url, hidden: false });
  say(byId("caption"), caption);
}

async function showLiveFrame() {
  const { picture, results, seconds, problem } = await ask("live");
  if (!isPressed("live")) return;
  showState(problem ? "No picture" : "Connected", problem);
  showResults(results, board.width);
  if (!picture) return rest(RETRY_MS);
  const pace = seconds ? `, ${(1 / seconds).toFixed(1)} a second by the board's clock` : "";
  const old = "Whole pictures, each of which stops the monitor. Build the bitstream again for quick ones.";
  showPicture(picture, board.has_preview ? `A reduced picture${pace}.` : old);
  if (isPressed("record") && ++recorded === board.kept_pictures) byId("record").click();
}

async function keepLooking() {
  for (;;) {
    try {
      if (!board || document.body.classList.contains("lost")) {
        await describe();
        showState("Connected");
        press("live", true);
      }
      if (isPressed("live") && !document.hidden) {
        await showLiveFrame();
      } else {
        await rest(RETRY_MS);
        await ask("poll");
      }
    } catch (error) {
      showState("Not connected", `${error.message}. The page keeps trying.`);
      showResults({});
      await rest(RETRY_MS);
    }
  }
}

// Say what is under way until `job` resolves to what came of it.
async function attempt(doing, job) {
  tell(doing);
  try {
    tell((await job()) ?? "");
  } catch (error) {
    tell(error.message, true);
    if (error instanceof Lost) showState("Not connected", error.message);
  }
}

function onPress(id, doing, job) {
  byId(id).addEventListener("click", async ({ currentTarget: button }) => {
    if (button.getAttribute("aria-busy") === "true") return;
    button.setAttribute("aria-busy", true);
    await attempt(doing, job);
    button.setAttribute("aria-busy", false);
  });
}

function report(title, ...contents) {
  byId("report").replaceChildren(element("h2", {}, title), ...contents);
  byId("report").hidden = false;
  byId("report").scrollIntoView({ block: "nearest" });
}

function save(url, name) {
  element("a", { href: url, download: name }).click();
  return `Your browser has been given ${name} to save.`;
}

byId("controls").addEventListener("submit", (event) => event.preventDefault());
onPress("live", "", () => {
  press("live", !isPressed("live"));
  if (!isPressed("live")) showState("Paused");
});
onPress("full", "Fetching a whole frame…", async () => {
  const { picture } = await ask("photo");
  press("live", false);
  showState("Paused");
  showResults({});
  showPicture(picture, `One whole frame, ${board.width}x${board.height}. Press Live to go on.`);
});
onPress("photo", "Fetching a whole frame…", async () => save((await ask("photo")).picture, "photo.png"));
onPress("record", "", async () => {
  press("record", !isPressed("record"));
  if (isPressed("record")) {
    recorded = 0;
    press("live", true);
    return `Recording up to ${board.kept_pictures} pictures. Press Record again to stop sooner.`;
  }
  return save((await ask("animation", { pictures: Math.max(recorded, 1) })).picture, "animation.gif");
});
onPress("doctor", "The doctor is looking…", async () => {
  const { findings } = await ask("doctor");
  const rows = findings.map(({ level, topic, text }) => [element("strong", { class: level }, level), topic, text]);
  const cures = [...new Set(findings.map(({ cure }) => cure).filter(Boolean))];
  const advice = (cures.length ? cures : ["All is well."]).map((text) => element("p", {}, forThePage(text)));
  report("The doctor's findings", table([], rows), ...advice);
});
onPress("options", "Reading the board…", async () => {
  const { options, others } = await ask("options");
  const yours = others.length ? `These have no option; make them the defaults in your own class: ${others.join(", ")}` : "";
  report(
    "Build options",
    element("p", {}, "To keep today's values, give `ov7670 build` these in place of its settings and stages."),
    element("pre", { tabindex: 0 }, options),
    element("p", {}, yours),
  );
});
onSelection((region) => {
  const stage = byId("stage").value;
  attempt("Looking at that colour…", async () => {
    await ask("teach", { stage, ...region });
    return `Taught that colour to ${stage}.`;
  });
});

keepLooking();
