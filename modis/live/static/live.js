// The page: every edit sends the whole sheet to the engine, and shows what comes back.

import { byId, element, message } from "./dom.js";
import { picker } from "./picker.js";
import { Rows } from "./rows.js";
import { Sheet } from "./sheet.js";

// A split slows the edits that are solved beside it, so it waits for a pause in typing.
const PAUSE = 800;
const project = await (await fetch("project")).json();
const sheet = new Sheet(project.sheet), rows = new Rows(sheet, project, changed);
const view = { year: null, figure: "cpi", by: "assumption" };
let edition = 0, edited = null, whyTimer;

async function post(path) {
  const body = JSON.stringify({ sheet: { names: sheet.names, rows: sheet.rows }, chosen: sheet.chosen, ...view });
  const response = await fetch(path, { method: "POST", headers: { "Content-Type": "application/json" }, body }).catch(() => {
    throw new Error("The engine does not answer. Start modis serve again on the same port; this page keeps your edits.");
  });
  if (!response.ok) throw new Error(await response.text());
  return response;
}

// One request of a kind at a time. An answer to a sheet that has since been edited is never shown.
function latest(path, show, fail) {
  let busy = false, wanted = null;
  return async () => {
    wanted = edition;
    if (busy) return;
    busy = true;
    while (wanted === edition) {
      const asked = edition;
      wanted = null;
      const answer = await post(path).then((response) => response.json()).catch((error) => error);
      if (asked === edition) answer instanceof Error ? fail(answer.message) : show(answer);
    }
    busy = false;
  };
}

const solve = latest("answer", showAnswer, (text) => showAnswer({ messages: [{ kind: "error", text, row: null, column: null }] }));
const explain = latest("why", showWhy, (text) => showWhy({ reason: `This cannot be split: ${text}`, chart: "" }));

function changed(cell = null) {
  edition += 1;
  edited = cell;
  view.by = "assumption"; // the split by response takes seconds, so it is made only when asked for
  byId("other-split").hidden = true;
  clearTimeout(whyTimer);
  byId("undo").disabled = !sheet.canUndo;
  byId("redo").disabled = !sheet.canRedo;
  byId("trouble").hidden = true;
  byId("results").ariaBusy = true;
  for (const id of ["figures", "reason", "why"]) byId(id).classList.add("waiting");
  solve();
}

function showAnswer(answer) {
  const error = answer.messages.find(({ kind }) => kind === "error");
  if (error && error.row === null) Object.assign(error, edited);
  rows.mark(answer.messages);
  document.body.classList.toggle("stale", Boolean(error));
  byId("answer").inert = Boolean(error);
  byId("stale").hidden = !error;
  byId("results").ariaBusy = false;
  byId("figures").classList.remove("waiting");
  byId("warnings-now").replaceChildren(...answer.messages.filter((one) => one !== error).map((one) => linked(message(one), one)));
  if (error) {
    byId("stale").replaceChildren(`The faded figures are out of date. Error: ${error.text}`);
    linked(byId("stale"), error);
    byId("spoken").textContent = `Error: ${error.text}`;
    return;
  }
  byId("heading").textContent = answer.heading;
  byId("year").replaceChildren(...answer.years.map((year) => element("option", { value: year, selected: year === answer.year }, year || "Base")));
  showFigures(answer.figures, answer.figure);
  byId("caution").textContent = answer.caution;
  byId("path").innerHTML = answer.path;
  byId("gains").innerHTML = answer.gains;
  byId("notes").replaceChildren(...answer.notes.map((note) => element("p", { className: "note" }, note)));
  whyTimer = setTimeout(explain, document.activeElement.matches(".cell") ? PAUSE : 0);
}

function linked(paragraph, place) {
  if (place.row === null) return paragraph;
  const onclick = (event) => {
    event.preventDefault();
    if (place.column && place.column !== sheet.chosen) redraw(() => (sheet.chosen = place.column));
    rows.reveal(place);
  };
  paragraph.append(" ", element("a", { href: "#sheet", onclick }, "Go to the row"));
  return paragraph;
}

function showFigures(figures, chosen) {
  const focused = document.activeElement.dataset.code;
  const card = ({ code, label, value, unit, detail }) => {
    const button = element("button", { ariaPressed: code === chosen, onclick: () => changed(edited, (view.figure = code)) },
      element("span", {}, label), element("div", {}, element("b", { className: value.length > 8 ? "long" : "" }, value), " ", element("small", {}, unit)), element("small", {}, detail));
    button.dataset.code = code;
    return button;
  };
  byId("figures").replaceChildren(...figures.map(card));
  [...byId("figures").children].find((button) => button.dataset.code === focused)?.focus();
  const main = figures.filter((figure) => figure.short);
  byId("strip").replaceChildren(...main.map(({ short, value }) => element("span", {}, short, element("b", {}, value))));
  byId("spoken").textContent = main.map(({ label, value }) => `${label} ${value}`).join(". ");
}

function showWhy({ reason, chart, other }) {
  const onclick = () => {
    view.by = other;
    byId("reason").textContent = "Working it out…";
    byId("why").classList.add("waiting");
    explain();
  };
  Object.assign(byId("other-split"), { hidden: !other, textContent: `Split by ${other}`, onclick });
  byId("reason").textContent = reason;
  byId("why").innerHTML = chart;
  for (const id of ["reason", "why"]) byId(id).classList.remove("waiting");
}

// After a change to more than one cell.
function redraw(change = () => {}) {
  change();
  byId("alternative").replaceChildren(...sheet.names.map((name, at) => element("option", { value: at, selected: at === sheet.chosen }, name)));
  byId("name").value = sheet.names[sheet.chosen];
  byId("remove-alternative").disabled = !sheet.chosen;
  rows.draw();
  changed();
}

const step = (change) => () => redraw(() => (sheet.remember(), change()));

async function download(button) {
  const name = button.dataset.download, content = sheet.content;
  button.classList.add("waiting");
  try {
    const href = URL.createObjectURL(await (await post(name)).blob());
    element("a", { href, download: name }).click();
    setTimeout(() => URL.revokeObjectURL(href), 60_000);
    if (name.endsWith(".xlsx")) sheet.saved = content;
  } catch (error) {
    Object.assign(byId("trouble"), { hidden: false, textContent: `Nothing was downloaded. ${error.message}` });
  }
  button.classList.remove("waiting");
}

picker(project.choices, sheet, ({ variable, item, unit, start }) => {
  let at;
  step(() => (at = sheet.addRow({ variable, item, unit, year: project.years }, start)))();
  rows.focus(at);
});
byId("alternative").onchange = ({ target }) => redraw(() => (sheet.chosen = Number(target.value)));
byId("year").onchange = ({ target }) => changed(edited, (view.year = Number(target.value)));
byId("add-alternative").onclick = () => (step(() => sheet.addAlternative())(), byId("measure").focus());
byId("remove-alternative").onclick = step(() => sheet.removeAlternative());
byId("name").onchange = step(() => (sheet.names[sheet.chosen] = byId("name").value.trim()));
byId("edit-alternative").onclick = ({ target }) => {
  target.ariaExpanded = !(byId("naming").hidden = !byId("naming").hidden);
  byId("name").focus();
  byId("name").select();
};
byId("undo").onclick = () => redraw(() => sheet.undo());
byId("redo").onclick = () => redraw(() => sheet.redo());
for (const button of document.querySelectorAll("[data-download]")) button.onclick = () => download(button);
document.onkeydown = (event) => {
  const action = (event.ctrlKey || event.metaKey) && { z: event.shiftKey ? "redo" : "undo", y: "redo" }[event.key?.toLowerCase()];
  if (!action || event.target.matches("input:not(.cell)")) return;
  event.preventDefault();
  byId(action).click();
};
window.onbeforeunload = (event) => void (sheet.content !== sheet.saved && event.preventDefault());

document.title = byId("title").textContent = project.title;
byId("subtitle").textContent = project.subtitle;
byId("doubts").append(...project.doubts.map((text) => message({ kind: "warning", text })));
byId("rest-part").open = matchMedia("(min-width: 900px)").matches;
redraw();
