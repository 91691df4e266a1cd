// The rows of the sheet: those in which the chosen alternative has its own cell, and the rest.

import { byId, copyOf, element, message, wordsOf } from "./dom.js";

export class Rows {
  #lines = [];
  #choices = new Map();

  // `changed(cell)` is called after each edit, with where it was made.
  constructor(sheet, project, changed) {
    Object.assign(this, { sheet, project, changed });
    for (const choice of project.choices) this.#choices.set(`${choice.variable}:${choice.item || "*"}`, choice);
    byId("filter").oninput = () => this.#filter();
    byId("sheet").addEventListener("keydown", (event) => this.#move(event));
    byId("sheet").addEventListener("focusout", () => sheet.pause());
  }

  draw() {
    const { names, rows, chosen } = this.sheet, focused = document.activeElement;
    const at = this.#lines.findIndex((line) => line.contains(focused));
    this.#lines = rows.map((row, at) => this.#line(row, at));
    const own = this.#lines.filter((_, at) => chosen && rows[at].cells[chosen] !== "");
    byId("own").replaceChildren(...own);
    byId("rest").replaceChildren(...this.#lines.filter((line) => !own.includes(line)));
    byId("nothing").hidden = own.length > 0;
    byId("rest-title").textContent = `${chosen ? "The other rows" : "The rows"} of the sheet (${rows.length - own.length})`;
    byId("sheet").classList.toggle("alone", !chosen);
    for (const span of document.querySelectorAll(".first-name")) span.textContent = names[0];
    for (const span of document.querySelectorAll(".own-name")) span.textContent = names[chosen];
    this.#filter();
    if (at >= 0) (this.#lines[at]?.querySelector(focused.matches(".first") ? ".first" : focused.matches(".own") ? ".own" : ".what") ?? byId("measure")).focus();
  }

  // Ready to type over the number in the chosen alternative's cell.
  focus(at) {
    const cell = this.#lines[at].querySelector(".own");
    cell.focus();
    cell.setSelectionRange(0, cell.value.replace(/%$/, "").length);
  }

  // Each message stands under its row, and marks its cell. An error that names none is about the row's keys.
  mark(messages) {
    for (const line of this.#lines) line.querySelector(".messages").replaceChildren();
    for (const cell of document.querySelectorAll(".cell.warning, .cell[aria-invalid]")) {
      cell.classList.remove("warning");
      cell.removeAttribute("aria-invalid");
    }
    for (const one of messages) {
      const line = this.#lines[one.row];
      if (!line) continue;
      line.querySelector(".messages").append(message({ ...one, text: one.text.replace(/^row \d+(, column .*?)?: /, "") }));
      const { chosen, rows } = this.sheet;
      const column = one.column ?? (one.kind === "warning" ? (rows[one.row].cells[chosen] ? chosen : 0) : null);
      const cell = column === 0 ? line.querySelector(".first") : column === chosen && line.querySelector(".own");
      if (cell) one.kind === "error" ? (cell.ariaInvalid = true) : cell.classList.add("warning");
    }
  }

  reveal({ row, column }) {
    const line = this.#lines[row];
    line.hidden = false;
    if (byId("rest").contains(line)) byId("rest-part").open = true;
    line.querySelector(column === null ? ".what" : column ? ".own" : ".first").focus();
  }

  #line(row, at) {
    const line = copyOf("row"), [first, own] = line.querySelectorAll(".cell");
    line.dataset.row = at;
    line.querySelector(".messages").id = `messages-${at}`;
    for (const [cell, column] of [[first, 0], [own, this.sheet.chosen]]) {
      cell.value = row.cells[column];
      cell.setAttribute("aria-describedby", `messages-${at}`);
      cell.oninput = () => {
        this.sheet.remember(cell);
        row.cells[column] = cell.value.trim();
        this.#label(line, row);
        this.changed({ row: at, column });
      };
    }
    line.querySelector(".what").onclick = () => this.#toggle(line, row, at);
    this.#label(line, row);
    return line;
  }

  #label(line, row) {
    const { variables, units } = this.project, { names, chosen } = this.sheet;
    const choice = this.#choices.get(`${row.variable}:${row.item || "*"}`);
    const label = choice?.label ?? [variables[row.variable] ?? row.variable, row.item.replace("@", " on ")].filter(Boolean).join(": ");
    const when = `${row.year.replace(/^(\d+)-$/, "from $1").replace("-", "–")} · ${units[row.unit] ?? row.unit}`;
    const level = this.project.absolute.includes(row.unit) && choice?.level;
    const hint = level && choice.start.endsWith("%") && "type 1% or 0.01";
    line.querySelector("b").textContent = label;
    line.querySelector("small").textContent = [when, level, hint, row.note].filter(Boolean).join(" · ");
    line.querySelector(".what").title = `Row ${Number(line.dataset.row) + 2} of the sheet. Change its item, years or unit`;
    line.querySelector(".first").ariaLabel = `${label}, ${when}, ${names[0]}`;
    Object.assign(line.querySelector(".own"), { ariaLabel: `${label}, ${when}, ${names[chosen]}`, placeholder: row.cells[0] || " " });
  }

  #toggle(line, row, at) {
    const open = line.querySelector(".editor");
    line.querySelector(".what").ariaExpanded = !open;
    if (open) return open.remove();
    const editor = copyOf("editor");
    for (const [name, words] of [["variable", this.project.variables], ["unit", this.project.units]]) {
      editor.querySelector(`[name=${name}]`).append(...Object.entries(words).map(([value, text]) => element("option", { value }, text)));
    }
    for (const field of editor.querySelectorAll("[name]")) {
      field.value = row[field.name];
      field.onchange = () => {
        this.sheet.remember();
        row[field.name] = field.value.trim();
        this.#label(line, row);
        this.changed({ row: at, column: null });
      };
    }
    editor.querySelector("[name=item]").onfocus = () => {
      const fitting = this.project.choices.filter((choice) => choice.variable === row.variable);
      byId("items").replaceChildren(...fitting.map(({ item, label }) => element("option", { value: item, label })));
    };
    editor.querySelector(".remove").onclick = () => {
      this.sheet.remember();
      this.sheet.rows.splice(at, 1);
      this.draw();
      this.changed();
    };
    line.append(editor);
  }

  #filter() {
    const words = wordsOf(byId("filter").value);
    for (const line of byId("rest").children) {
      const row = this.sheet.rows[line.dataset.row];
      const text = `${line.querySelector(".what").textContent} ${row.variable} ${row.item}`.toLowerCase();
      line.hidden = !words.every((word) => text.includes(word));
    }
  }

  // Up, down and Enter move along a column, as in a spreadsheet.
  #move(event) {
    const step = { ArrowDown: 1, Enter: event.shiftKey ? -1 : 1, ArrowUp: -1 }[event.key];
    if (!step || !event.target.matches(".cell")) return;
    const kind = event.target.matches(".own") ? ".own" : ".first";
    const cells = [...document.querySelectorAll(`#own ${kind}, details[open] .row:not([hidden]) ${kind}`)];
    const next = cells[cells.indexOf(event.target) + step] ?? event.target;
    event.preventDefault();
    next.focus();
    next.select();
  }
}
