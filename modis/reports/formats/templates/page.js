"use strict";
// Redraws the accounts for the reader's choice. The figures are packed as page_data.py describes.
const { names, accounts, series } = JSON.parse(document.getElementById("figures").textContent);
const figures = [...document.querySelectorAll(".account")];
const { periods, count } = accounts[figures[0]?.dataset.account ?? 0];
const forms = [...document.querySelectorAll(".choice")];
const SIDE_BY_SIDE = 12, LISTED = 20, PRINTED_WIDTH = 104, EVERY_YEAR = 0, MOST_PARTS = 3;
const desk = matchMedia("(min-width: 900px)");
const choice = { alternative: 0, year: periods.length - 1, against: "before", view: "one" };
let beside = [...Array(count <= SIDE_BY_SIDE ? count : 4).keys()];

// ---- Figures ----

const unpacked = new Map();
function numbers(text, Kind) {
  return new Kind(Uint8Array.from(atob(text), (letter) => letter.charCodeAt(0)).buffer);
}

function stored(number, period, alternative) {
  const [own, others, size] = series[number];
  if (!unpacked.has(number)) {
    unpacked.set(number, [numbers(own, Float64Array), numbers(others, size === 4 ? Float32Array : Float64Array)]);
  }
  const [first, rest] = unpacked.get(number);
  if (!period || !alternative || !size) return first[period];
  const value = rest[((period - 1) * rest.length) / (first.length - 1) + alternative - 1];
  return size === 4 ? first[period] + value : value;
}

function level(measure, row, ...at) {
  const value = (measure.scale * stored(measure.values[row], ...at)) / stored(measure.per[row], ...at);
  return Number.isFinite(value) ? value : NaN;
}

const formats = [];
function shown(value, decimals) {
  if (!Number.isFinite(value)) return ".";
  formats[decimals] ??= new Intl.NumberFormat("en", {
    minimumFractionDigits: decimals, maximumFractionDigits: decimals, roundingMode: "halfEven",
  });
  const text = formats[decimals].format(Math.abs(value));
  return value < 0 && /[1-9]/.test(text) ? "−" + text : text;
}

// ---- Accounts ----

function column(heading, measure, kind, year, alternative) {
  const other = { before: [year - 1, alternative], base: [0, 0], reference: [year, 0] }[choice.against];
  const value = (row) => {
    const now = level(measure, row, year, alternative), old = level(measure, row, ...other);
    return { old, level: now, change: now - old, percent: now / old >= 0 ? 100 * (now / old - 1) : NaN }[kind];
  };
  return { heading, value, span: measure.name, decimals: kind === "percent" ? 2 : measure.decimals };
}

function columnsOf(account, year) {
  if (choice.view === "one") {
    const headings = choice.against === "reference"
      ? { old: names[0], level: names[choice.alternative], change: "Difference", percent: "Per cent" }
      : { old: periods[choice.against === "base" ? 0 : year - 1], level: periods[year], change: "Change", percent: "Per cent" };
    return account.measures.flatMap((measure) =>
      (measure.isIndex ? ["level", "percent"] : ["old", "level", "change", "percent"])
        .map((kind) => column(headings[kind], measure, kind, year, choice.alternative)));
  }
  const [place, kind] = choice.view.split(" ");
  const measure = account.measures[place] ?? account.measures[0];
  const span = measure.name + { level: "", change: ": change", percent: ": change in per cent" }[kind];
  return beside.map((alternative) => ({ ...column(names[alternative], measure, kind, year, alternative), span }));
}

function element(tag, text, properties = {}) {
  return Object.assign(document.createElement(tag), { textContent: text }, properties);
}

function fillHead(head, columns) {
  const [spans, headings] = head.rows;
  for (const row of head.rows) row.replaceChildren(row.cells[0]);
  columns.forEach(({ span, heading }, place) => {
    if (place && span === columns[place - 1].span) spans.lastChild.colSpan += 1;
    else spans.appendChild(element("th", "")).append(element("span", span));
    headings.append(element("th", heading, { scope: "col" }));
  });
}

// The columns in so many parts, one below the other. A measure's columns stay together where there are several.
function parts(columns, count) {
  const spans = [...new Set(columns.map(({ span }) => span))];
  const place = (column, at) => (spans.length > 1 ? Math.min(spans.indexOf(column.span), count - 1) : Math.floor((at * count) / columns.length));
  return [...Array(count).keys()].map((part) => columns.filter((...own) => place(...own) === part)).filter((part) => part.length);
}

function viewOf(pattern, account, year, count) {
  const view = pattern.cloneNode(true), grid = view.querySelector(".scroll"), heading = view.querySelector(".case");
  const against = {
    before: `Changes on ${periods[year - 1]}`, base: `Changes on ${periods[0]}`, reference: `Differences from ${names[0]}`,
  }[choice.against];
  const which = choice.view === "one" ? `${names[choice.alternative]}, ${periods[year]}` : periods[year];
  heading.textContent = choice.view.endsWith("level") ? `${which}.` : `${which}. ${against}.`;
  view.replaceChildren(heading, ...parts(columnsOf(account, year), count).map((part) => filled(grid.cloneNode(true), account, part)));
  return view;
}

function filled(grid, account, columns) {
  const table = grid.querySelector("table");
  fillHead(table.tHead, columns);
  const widths = columns.map(({ heading }) => Math.min(Math.max(...heading.split(" ").map((word) => word.length)), 16));
  [...table.tBodies[0].rows].forEach((row, place) => {
    if (row.className === "heading") return void (row.cells[1].colSpan = columns.length);
    const texts = columns.map(({ value, decimals }) => shown(value(place), account.rows[place][1] ?? decimals));
    texts.forEach((text, at) => (widths[at] = Math.max(widths[at], text.length)));
    row.replaceChildren(row.cells[0], ...texts.map((text) => element("td", text)));
  });
  table.style.setProperty("--fit", Math.min(1, PRINTED_WIDTH / widths.reduce((sum, width) => sum + width + 1, 0)));
  return grid;
}

function choose(changes, anchor) {
  Object.assign(choice, changes);
  if (!beside.includes(choice.alternative)) beside = [0, ...beside.slice(1).slice(2 - SIDE_BY_SIDE), choice.alternative];
  for (const form of forms) for (const key in choice) form.elements[key].value = choice[key];
  const years = choice.year === EVERY_YEAR ? [...periods.keys()].slice(1) : [choice.year];
  const top = anchor?.getBoundingClientRect().top;
  const isTooWide = (figure) => [...figure.querySelectorAll(".scroll")].some((box) => box.scrollWidth > box.clientWidth + 1);
  for (let count = 1, left = figures; left.length && count <= (desk.matches ? MOST_PARTS : 1); count++) {
    for (const figure of left) {
      const views = figure.querySelector(".views"), account = accounts[figure.dataset.account];
      views.replaceChildren(...years.map((year) => viewOf(views.firstElementChild, account, year, count)));
    }
    left = left.filter(isTooWide);
  }
  if (anchor) scrollBy(0, anchor.getBoundingClientRect().top - top);
}

function offer(select, options) {
  for (const [value, text] of options) select.add(new Option(text, value));
  select.parentElement.hidden = options.length < 2;
}

function setUpChoice(form) {
  const years = [...periods.entries()].slice(1), several = count > 1;
  const skipsYears = years.some(([at, year]) => year - periods[at - 1] > 1);
  const fixed = accounts[figures[0].dataset.account].measures[1]?.name.toLowerCase() ?? "fixed prices";
  const sideBySide = [
    ["0 level", "current prices"], ["0 change", "change at current prices"], ["0 percent", "value, per cent"],
    ["1 level", fixed], ["1 change", `change at ${fixed}`], ["1 percent", "volume, per cent"],
    ["2 percent", "prices, per cent"],
  ];
  offer(form.elements.alternative, [...names.slice(0, count).entries()]);
  offer(form.elements.year, years.length > 1 ? [...years, [EVERY_YEAR, "Every year"]] : years);
  offer(form.elements.against, [
    ["before", skipsYears ? "The period before" : "The year before"],
    ...(years.length > 1 ? [["base", "The base year"]] : []),
    ...(several ? [["reference", names[0]]] : []),
  ]);
  offer(form.elements.view, [
    ["one", "One alternative in full"],
    ...(several ? sideBySide.map(([value, text]) => [value, `Side by side: ${text}`]) : []),
  ]);
  form.hidden = !form.querySelector("label:not([hidden])");
  form.addEventListener("change", ({ target: { name, value } }) => {
    const inSight = figures.find((figure) => figure.getBoundingClientRect().bottom > form.getBoundingClientRect().bottom);
    choose({ [name]: name === "alternative" || name === "year" ? Number(value) : value }, inSight);
  });
}

// ---- The list of many alternatives ----

function setUpListing(figure) {
  const { rows, count: listed, measures: [measure] } = accounts[figure.dataset.account];
  const form = figure.querySelector("form"), table = figure.querySelector("table"), more = figure.querySelector(".more");
  let sorted = -1, descending = false, most = LISTED;
  const value = (row, alternative) => level(measure, row, Number(form.elements.year.value), alternative);

  function line(alternative) {
    const row = element("tr", ""), name = row.appendChild(element("th", "", { scope: "row" }));
    const open = () => {
      choose({ alternative, year: Number(form.elements.year.value) });
      figures[0].scrollIntoView();
    };
    name.append(alternative < count ? element("button", names[alternative], { onclick: open }) : names[alternative]);
    rows.forEach(([, decimals], at) => row.append(element("td", shown(value(at, alternative), decimals ?? measure.decimals))));
    return row;
  }

  function redraw() {
    const wanted = form.elements.find.value.toLowerCase();
    const found = [...Array(listed).keys()].filter((alternative) => names[alternative].toLowerCase().includes(wanted));
    const keys = new Map(found.map((one) => [one, (descending ? -1 : 1) * (sorted < 0 ? one : value(sorted, one))]));
    found.sort((one, other) => isNaN(keys.get(one)) - isNaN(keys.get(other)) || keys.get(one) - keys.get(other));
    table.tBodies[0].replaceChildren(...found.slice(0, most).map(line));
    [...table.tHead.rows[0].cells].forEach((cell, at) =>
      cell.setAttribute("aria-sort", at - 1 !== sorted ? "none" : descending ? "descending" : "ascending"));
    figure.querySelector("[role=status]").textContent =
      `${shown(Math.min(most, found.length), 0)} of ${shown(found.length, 0)} alternatives, ${periods[form.elements.year.value]}.`;
    more.hidden = found.length <= most;
  }

  const head = table.tHead.insertRow();
  ["Alternative", ...rows.map(([label]) => label)].forEach((label, at) => {
    const sort = () => {
      [sorted, descending] = [at - 1, sorted === at - 1 && !descending];
      redraw();
    };
    head.appendChild(element("th", "", { scope: "col" })).append(element("button", label, { onclick: sort }));
  });
  offer(form.elements.year, [...periods.entries()].slice(1));
  form.elements.year.value = periods.length - 1;
  form.addEventListener("input", redraw);
  form.addEventListener("submit", (event) => event.preventDefault());
  more.addEventListener("click", () => {
    most += 5 * LISTED;
    redraw();
  });
  figure.hidden = false;
  redraw();
}

forms.forEach(setUpChoice);
document.querySelectorAll(".listing").forEach(setUpListing);
choose({});
