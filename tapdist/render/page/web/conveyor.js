// The queue on a conveyor as a step finds it: the boxes in reach, then those that are only seen.

const MAX_CARDS = 12;
const SLANT = [0.5, 0.35]; // how far right and up a unit of depth is drawn

const outlineOf = ([x, y, z]) => (flat ? [x, z] : [x + SLANT[0] * y, z + SLANT[1] * y]);
// One scale for all, so that a box keeps its size as it moves up the queue.
const cardSpan = [0, 1].map((axis) =>
  (load.conveyor?.boxes ?? []).reduce((most, { size }) => Math.max(most, outlineOf(size)[axis]), 0));

function sketch({ size }, colour) {
  const scale = 100 / Math.max(...cardSpan);
  const [x, y, z] = size.map((side) => side * scale);
  const [right, up] = SLANT.map((share) => share * y);
  const faces = { front: [0, 0, x, 0, x, -z, 0, -z] };
  if (!flat) {
    faces.top = [0, -z, x, -z, x + right, -z - up, right, -z - up];
    faces.side = [x, 0, x + right, -up, x + right, -z - up, x, -z];
  }
  const [width, height] = cardSpan.map((span) => span * scale + 4);
  const svg = shape("svg", { viewBox: `-2 ${2 - height} ${width} ${height}`, "aria-hidden": true });
  for (const [name, points] of Object.entries(faces)) {
    svg.append(shape("polygon", { points: points.join(" "), fill: colour, class: name }));
  }
  return svg;
}

function card(box, isTaken) {
  const words = [element("strong", nameOf(box)), element("span", sizeText(box.size))];
  return element("li", [sketch(box, isTaken ? ACCENT : box.colour), element("div", words)], isTaken ? "taken" : "");
}

function fillQueue(id, boxes, number) {
  const drawn = boxes.filter(({ step }, place) => place < MAX_CARDS || step === number);
  const items = drawn.map((box) => card(box, box.step === number));
  if (drawn.length < boxes.length) items.push(element("li", `and ${boxes.length - drawn.length} more`, "more"));
  byId(id).querySelector("ol").replaceChildren(...items);
  byId(id).hidden = !boxes.length;
}

function showConveyor(number) {
  const { boxes, reach, seen } = load.conveyor;
  const queue = boxes.filter(({ step }) => step === null || step >= number).slice(0, seen);
  fillQueue("in-reach", queue.slice(0, reach), number);
  fillQueue("only-seen", queue.slice(reach), number);
}
