// The figures of the whole load and of each container, which come as text, and what is left over.

const sum = (items, measure) => items.reduce((total, item) => total + measure(item), 0);
const volumeOf = ({ size }) => size[0] * size[1] * size[2];
const weightOf = (blocks) => sum(blocks, ({ weight }) => weight);
const heightOf = (blocks) => blocks.reduce((top, { position, size }) => Math.max(top, position[2] + size[2]), 0);

// For the player, whose load grows. With no weights given, every box counts as equally dense.
function centreOfGravity(blocks) {
  const mass = weighed ? ({ weight }) => weight : volumeOf;
  const total = sum(blocks, mass);
  const moment = (axis) => sum(blocks, (block) => mass(block) * (block.position[axis] + block.size[axis] / 2));
  return total ? [0, 1, 2].map((axis) => moment(axis) / total) : null;
}

const alreadyIn = ({ blocks }) => blocks.filter(({ step }) => step === null).length;

// A real load leads with a shipper's figures, and the paper's scores go under the table.
function writeHeadline() {
  const scores = Object.entries(load.scores).map(([name, value]) => [name, value.toFixed(3)]);
  const packed = ["packed", `${steps.length} of ${steps.length + load.left}`];
  const named = load.bays.length === 1 && load.bays[0].name ? [["container", load.bays[0].name]] : [];
  for (const [name, value] of [packed, ...named, ...(load.isReal ? Object.entries(load.facts) : scores)]) {
    byId("headline").append(element("div", [element("dt", name), element("dd", value)]));
  }
  const notes = [
    load.cell && `Planned with ${load.cell}.`,
    load.drums && `${load.drums}.`,
    load.bays.some(({ height }) => height === null) && "With no height limit, fill is up to the top of the load.",
    anyHas("tilt borne") && "Tilt borne is the sideways acceleration that the finished load stands.",
    scores.length && `Scores: ${scores.map((score) => score.join(" ")).join(", ")}.`,
  ];
  byId("notes").textContent = notes.filter(Boolean).join(" ");
  byId("notes").hidden = !(load.isReal || load.cell);
}

const anyHas = (label) => load.bays.some(({ facts }) => label in facts);

function writeContainers() {
  const boxesText = (bay) => bay.blocks.length + (alreadyIn(bay) ? ` (${alreadyIn(bay)} already there)` : "");
  const fact = (title, label) => anyHas(label) && { title, cell: ({ facts }) => facts[label] ?? "–" };
  const [fill, height] = [fact("Fill", "fill"), fact(unitTitle("Height"), "height")];
  const columns = [
    { title: "Container", cell: ({ title }) => title },
    { title: "Boxes", cell: boxesText },
    { title: unitTitle("Floor"), cell: ({ floor }) => floor.slice(0, load.dims - 1).map(numberText).join(" × ") },
    ...(load.isReal ? [fill, height] : [height, fill]),
    fact("Weight (kg)", "weight"),
    fact(unitTitle("Centre of gravity") + (weighed ? "" : ", at even density"), "centre of gravity"),
    fact("Tilt borne", "tilt borne"),
    fact("Cost", "cost"),
  ];
  byId("containers").append(table(columns.filter(Boolean), load.bays));
  const labels = ["loading metres", "length", "front axle", "rear axle", "off the middle", "gaps to block"];
  const road = labels.filter(anyHas).map((label) => fact(label[0].toUpperCase() + label.slice(1), label));
  if (road.length) byId("containers").append(table([columns[0], ...road], load.bays));
}

function writeLeftOver() {
  if (!load.unpacked.length) return;
  const columns = [
    { title: "Box", cell: ({ id }) => id, style: "name" },
    { title: unitTitle("Size"), cell: ({ size }) => (size ? sizeText(size) : ""), style: "figures" },
    { title: "Reason", cell: ({ reason }) => reason, style: "name" },
  ];
  byId("left-over").append(table(columns, load.unpacked));
  // A conveyor nearly always has more boxes than there is room for, so that is no alarm.
  const where = load.conveyor ? "on the conveyor" : "over";
  byId("left-over-warning").firstChild.textContent = `${countText(load.left)} left ${where}`;
  byId("left-over-warning").classList.toggle("usual", Boolean(load.conveyor));
  byId("left-over").hidden = byId("left-over-warning").hidden = false;
}
