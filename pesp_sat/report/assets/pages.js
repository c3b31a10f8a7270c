"use strict";
// One page at a time is taken from its template, so a large report opens as fast as a small one.
// The address is "#page", "#page/row" or "#page/left,right,bottom,top/violation".

const main = document.querySelector("main");
const templates = [...document.querySelectorAll("template")];
let charts = [];
let visits = 0;

async function openPage() {
  const visit = ++visits;
  const [id, place, violation] = location.hash.slice(1).split("/");
  const template = document.getElementById(`page-${id}`) ?? templates[0];
  for (const chart of charts) Plotly.purge(chart.plot);
  charts = [];
  main.ariaBusy = "true";
  main.replaceChildren(template.content.cloneNode(true));
  showMenu(template);
  main.querySelectorAll("[data-sheets]").forEach(fillSheets);
  main.querySelectorAll("table.sortable").forEach(makeSortable);
  if (visit > 1) main.querySelector("h1").focus({ preventScroll: true });
  scrollTo(0, 0);

  const numbers = place?.split(",").map(Number) ?? [];
  const row = numbers.length === 1 && main.querySelector("tbody")?.rows[numbers[0]];
  if (row) {
    row.classList.add("chosen");
    row.scrollIntoView({ block: "center" });
  }
  for (const holder of main.querySelectorAll("figure")) {
    const figure = await unpack(holder.dataset.figure);
    if (visit !== visits) return;
    charts.push(new Chart(holder, figure));
    await charts.at(-1).draw(numbers.length === 4 && numbers, violation && `#violations/${violation}`);
  }
  if (visit === visits) main.ariaBusy = "false";
}

function showMenu(current) {
  const { section, title } = current.dataset;
  document.title = `${title} \u2013 ${document.querySelector("header strong").textContent}`;
  for (const link of document.querySelectorAll("nav a")) {
    link.ariaCurrent = link.textContent === section ? "page" : null;
  }
  const siblings = templates.filter((template) => template.dataset.section === section);
  const label = document.getElementById("siblings");
  label.hidden = siblings.length < 2;
  label.querySelector("select").replaceChildren(
    ...siblings.map((one) => new Option(one.dataset.title, one.id.slice("page-".length), false, one === current)),
  );
}

function fillSheets(holder) {
  for (const id of holder.dataset.sheets.split(" ").filter(Boolean)) {
    const template = document.getElementById(`page-${id}`);
    const tables = [...template.content.querySelectorAll(".sheet")];
    const parts = tables.flatMap((table) => [table.previousElementSibling, table]);
    const copies = parts.map((part) => part.cloneNode(true));
    if (copies.length) holder.append(make("section", {}, make("h1", {}, template.dataset.title), ...copies));
  }
}

function makeSortable(table) {
  const order = new Intl.Collator(undefined, { numeric: true }).compare;
  const headings = [...table.tHead.rows[0].cells];
  headings.forEach((heading, column) => {
    const value = (row) => Number(row.cells[column].dataset.value ?? -Number.MAX_VALUE);
    const text = (row) => row.cells[column].textContent;
    const onclick = () => {
      const sign = heading.ariaSort === "ascending" ? -1 : 1;
      for (const other of headings) other.ariaSort = null;
      heading.ariaSort = sign > 0 ? "ascending" : "descending";
      const rows = [...table.tBodies[0].rows];
      rows.sort((a, b) => sign * (value(a) - value(b) || order(text(a), text(b))));
      table.tBodies[0].replaceChildren(...rows);
    };
    heading.replaceChildren(make("button", { type: "button", onclick }, heading.textContent));
  });
}

document.querySelector("#siblings select").onchange = ({ target }) => {
  location.hash = target.value;
};
document.getElementById("print").onclick = () => print();
addEventListener("beforeprint", () => charts.forEach((chart) => chart.copyForPaper()));
addEventListener("hashchange", openPage);
openPage();
