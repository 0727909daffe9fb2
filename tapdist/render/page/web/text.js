// How numbers and names are written. Text only ever enters the page as text nodes.

const byId = (id) => document.getElementById(id);

// Children that are false, null or empty are left out.
function element(tag, children = [], className = "") {
  const node = document.createElement(tag);
  for (const child of [children].flat()) if (child) node.append(child);
  if (className) node.className = className;
  return node;
}

function shape(tag, attributes, children = []) {
  const node = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  for (const child of [children].flat()) node.append(child);
  return node;
}

function button(text, onClick, className = "") {
  const node = element("button", text, className);
  node.addEventListener("click", onClick);
  return node;
}

// Each row is a name, which takes all spare width, and then short figures that never wrap.
function table(rows) {
  const cells = (row) => row.map((cell, index) => element("td", cell, index ? "figure" : "name"));
  return element("table", element("tbody", rows.map((row) => element("tr", cells(row)))));
}

const fill = (id, children) => byId(id).replaceChildren(...[children].flat().filter(Boolean));
const titled = (title, children) => element("section", [element("h2", title), children].flat());
const dotted = (parts) => parts.filter(Boolean).join(" · ");
const sentence = (text) => text[0].toUpperCase() + text.slice(1);
const listText = (parts) => new Intl.ListFormat("en-GB").format(parts);
const countText = (count, one = "box", many = "boxes") => `${count} ${count === 1 ? one : many}`;

const HALF = 0.500001;

// As Unit in units.py does.
function numberText(value, { scale, digits }) {
  const shown = value * scale;
  const wholeDigits = shown ? Math.floor(Math.log10(Math.abs(shown))) + 1 : 1;
  const fineness = 10 ** Math.max(digits - wholeDigits, 0);
  return String(Math.floor(shown * fineness + HALF) / fineness);
}

const withUnit = (text, { name }) => (name ? `${text}\u00a0${name}` : text);
const axesOf = (vector) => (flat ? [vector[0], vector.at(-1)] : vector);
const lengthsText = (vector, between) =>
  withUnit(vector.map((value) => numberText(value, load.units.length)).join(between), load.units.length);
const lengthText = (value) => lengthsText([value]);
const sizeText = (size) => lengthsText(axesOf(size), " × ");
const pointText = (point) => lengthsText(axesOf(point), ", ");

function weightText(weight, unit = load.units.bulk) {
  if (!weight) return "";
  return unit.name ? withUnit(numberText(weight, unit), unit) : `weight ${numberText(weight, unit)}`;
}

const kindOf = (box) => load.kinds[box.kind];
const kindName = (box) => kindOf(box).description || kindOf(box).code || box.id;
const nameOf = (box) => kindOf(box).description || box.id;
const customersText = (boxes) => distinct(boxes.map(({ customer }) => customer).filter(Boolean)).join("; ");
const stopText = (stop) => (stop === null ? "No stop" : `Stop ${stop}`);

function blocksText(blocks) {
  const pallets = blocks.filter(({ isPallet }) => isPallet).length;
  const loose = blocks.length - pallets;
  return listText([pallets && countText(pallets, "pallet", "pallets"), (loose || !pallets) && countText(loose)].filter(Boolean));
}
