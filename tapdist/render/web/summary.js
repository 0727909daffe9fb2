// Figures for the whole load: scores, each container's weight and balance, and what is left over.

const sum = (items, measure) => items.reduce((total, item) => total + measure(item), 0);
const volumeOf = ({ size }) => size[0] * size[1] * size[2];
const weightOf = (blocks) => sum(blocks, ({ weight }) => weight);
const heightOf = (blocks) => blocks.reduce((top, { position, size }) => Math.max(top, position[2] + size[2]), 0);

// With no weights given, every box counts as equally dense.
function centreOfGravity(blocks) {
  const mass = weighed ? ({ weight }) => weight : volumeOf;
  const total = sum(blocks, mass);
  const moment = (axis) => sum(blocks, (block) => mass(block) * (block.position[axis] + block.size[axis] / 2));
  return total ? [0, 1, 2].map((axis) => moment(axis) / total) : null;
}

function centreText({ blocks }) {
  const centre = centreOfGravity(blocks);
  if (centre === null) return "–";
  const unweighed = weighed ? blocks.filter(({ weight }) => !weight).length : 0;
  return pointText(centre.map(roughly)) + (unweighed ? ` (leaves out ${countText(unweighed)} with no weight)` : "");
}

// Of the whole container if it has a lid, else of the space up to the top of the load.
function fillText({ blocks, floor, height }) {
  const space = floor[0] * floor[1] * (height ?? heightOf(blocks));
  return space ? `${((100 * sum(blocks, volumeOf)) / space).toFixed(1)}%` : "–";
}

const alreadyIn = ({ blocks }) => blocks.filter(({ step }) => step === null).length;

function writeScores() {
  const scores = Object.entries(load.scores).map(([name, value]) => [name, value.toFixed(3)]);
  const packed = ["packed", outOf(steps.length, steps.length + load.unpacked.length)];
  for (const [name, value] of [packed, ...scores]) {
    byId("scores").append(element("div", [element("dt", name), element("dd", value)]));
  }
}

function writeContainers() {
  const boxesText = (bay) => bay.blocks.length + (alreadyIn(bay) ? ` (${alreadyIn(bay)} already there)` : "");
  const columns = [
    { title: "Container", cell: ({ title }) => title },
    { title: "Boxes", cell: boxesText },
    { title: unitTitle("Floor"), cell: ({ floor }) => floor.slice(0, load.dims - 1).map(numberText).join(" × ") },
    { title: unitTitle("Height"), cell: ({ blocks, height }) => outOf(heightOf(blocks), height) },
    { title: "Fill", cell: fillText },
    weighed && { title: "Weight (kg)", cell: (bay) => outOf(weightOf(bay.blocks), bay.max_weight) },
    { title: unitTitle("Centre of gravity") + (weighed ? "" : ", at even density"), cell: centreText },
  ];
  byId("containers").append(table(columns.filter(Boolean), load.bays));
}

function writeLeftOver() {
  if (!load.unpacked.length) return;
  const columns = [
    { title: "Box", cell: ({ id }) => id, style: "name" },
    { title: unitTitle("Size"), cell: ({ size }) => sizeText(size), style: "figures" },
    { title: "Reason", cell: ({ reason }) => reason, style: "name" },
  ];
  byId("left-over").append(table(columns, load.unpacked));
  byId("left-over-warning").firstChild.textContent = `${countText(load.unpacked.length)} left over`;
  byId("left-over").hidden = byId("left-over-warning").hidden = false;
}
