// The load, and how its numbers and names are written. Text only ever enters the page as text nodes.

const loads = [JSON.parse(document.getElementById("load").textContent)].flat();
// The address says which of several is shown, as in plan.html#load-2.
const load = loads[Number(location.hash.match(/^#load-(\d+)$/)?.[1]) - 1] ?? loads[0];
const flat = load.dims === 2;

// Every step in order: its block, its bay, and how many of the bay's blocks are in once it is done.
const steps = [];
for (const bay of load.bays) {
  bay.blocks.forEach((block, index) => {
    if (block.step === null) return;
    steps[block.step - 1] = { block, bay, filled: index + 1, ...load.handling[block.step - 1] };
  });
}
const weighed = load.bays.some((bay) => bay.blocks.some((block) => block.weight > 0));

const byId = (id) => document.getElementById(id);

function element(tag, children = [], className = "") {
  const node = document.createElement(tag);
  for (const child of [children].flat()) node.append(child);
  if (className) node.className = className;
  return node;
}

// A column is { title, cell: row => text or node, style: class name }.
function table(columns, rows) {
  const cells = (row) => columns.map(({ cell, style }) => element("td", cell(row), style));
  return element("table", [
    element("thead", element("tr", columns.map(({ title }) => element("th", title)))),
    element("tbody", rows.map((row) => element("tr", cells(row)))),
  ]);
}

// Twelve digits drop the noise of float sums and keep all that a user can have typed.
const numberText = (value) => String(Number(value.toPrecision(12)));
const roughly = (value) => Number(value.toPrecision(Math.abs(value) < 1e3 ? 3 : 4));
const axesOf = (vector) => (flat ? [vector[0], vector.at(-1)] : vector);
const sizeText = (size) => axesOf(size).map(numberText).join(" × ");
const pointText = (point) => axesOf(point).map(numberText).join(", ");
const plateText = ({ size, position }) => `${sizeText(size.slice(0, 2))} at ${pointText(position.slice(0, 2))}`;
const withUnit = (text) => `${text} ${load.unit}`.trim();
const unitTitle = (title) => (load.unit ? `${title} (${load.unit})` : title);
const countText = (count) => `${count} ${count === 1 ? "box" : "boxes"}`;
