// Finding a measure by its name, as a combobox.

import { byId, element, wordsOf } from "./dom.js";

const MOST_SHOWN = 60;

export function picker(choices, sheet, pick) {
  const input = byId("measure"), list = byId("found");
  const texts = choices.map((choice) => ` ${choice.label} ${choice.variable} ${choice.item}`.toLowerCase().replace(/[^\p{L}\p{N}]+/gu, " "));
  let found = [], active = 0;

  // Every word must begin a word of the name, or failing that stand in it. "wages" finds "wage".
  function search() {
    const words = wordsOf(input.value.replace(/[^\p{L}\p{N}]+/gu, " ")).map((word) => word.replace(/(?<=...)s$/, ""));
    const having = (start) => choices.filter((_, at) => words.every((word) => texts[at].includes(start + word)));
    found = having(" ");
    if (!found.length) found = having("");
    // Whole variables come first, and then what the sheet already names.
    const named = new Set(sheet.rows.map(({ variable, item }) => `${variable}:${item}`));
    const rank = ({ variable, item, rank }) => (!rank ? 0 : named.has(`${variable}:${item}`) ? 1 : 2);
    found.sort((one, other) => rank(one) - rank(other));
    if (!words.length) found = found.filter((choice) => !choice.rank);
    const options = found.slice(0, MOST_SHOWN).map((choice, at) => {
      const detail = [choice.item === "*" ? "" : choice.item, choice.level].filter(Boolean).join(" · ");
      return element("li", { id: `found-${at}`, role: "option", onclick: () => choose(at) }, choice.label, element("small", {}, detail));
    });
    const remark = !found.length ? "Nothing in this model has that name." : found.length > MOST_SHOWN && `${found.length - MOST_SHOWN} more: type another word.`;
    list.replaceChildren(...options, ...(remark ? [element("li", { role: "presentation" }, element("small", {}, remark))] : []));
    found = found.slice(0, MOST_SHOWN);
    open(true);
    activate(0);
  }

  function open(is) {
    list.hidden = !is;
    input.ariaExpanded = is;
  }

  function activate(at) {
    active = (at + found.length) % found.length;
    found.forEach((_, own) => (list.children[own].ariaSelected = own === active));
    input.setAttribute("aria-activedescendant", found.length ? `found-${active}` : "");
    list.children[active]?.scrollIntoView({ block: "nearest" });
  }

  function choose(at) {
    input.value = "";
    open(false);
    pick(found[at]);
  }

  input.oninput = input.onclick = search;
  input.onblur = () => open(false);
  list.onmousedown = (event) => event.preventDefault();
  input.onkeydown = (event) => {
    const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
    if (step) list.hidden ? search() : activate(active + step);
    else if (event.key === "Enter" && !list.hidden && found.length) choose(active);
    else if (event.key === "Escape") open(false);
    else return;
    event.preventDefault();
  };
}
