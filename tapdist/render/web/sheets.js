// The instructions: runs of steps, each with a flat drawing from above (from the front in 2D).

const STEPS_PER_SHEET = 10;
const PAGE_AXIS = flat ? 2 : 1; // the axis that runs up the drawing
const DRAWING_SIDE = 1000;

// In 3D, whether `upper` would hide the number written in the middle of `lower`.
function hides(upper, lower) {
  const gap = (axis) => upper.position[axis] + upper.size[axis] / 2 - lower.position[axis] - lower.size[axis] / 2;
  return !flat && [0, 1].every((axis) => Math.abs(gap(axis)) < upper.size[axis] / 2 + lower.size[axis] / 4);
}

function cutIntoSheets() {
  const sheets = [];
  for (const step of steps) {
    const open = sheets.at(-1);
    const fits = open?.[0].bay === step.bay && open.length < STEPS_PER_SHEET;
    if (fits && !open.some(({ block }) => hides(step.block, block))) open.push(step);
    else sheets.push([step]);
  }
  return sheets;
}

// Those of a bay's first `count` blocks that show from above. A coarse grid decides, which keeps a
// drawing's size to that of one layer.
function uncovered(bay, count) {
  const cells = 96;
  const taken = new Uint8Array(cells * cells);
  const span = ({ position, size }, axis) =>
    [position[axis], position[axis] + size[axis]].map((at) =>
      Math.round(Math.min(Math.max(at / bay.floor[axis], 0), 1) * cells),
    );
  const highestFirst = bay.blocks.slice(0, count).sort((a, b) => b.position[2] - a.position[2]);
  const showing = highestFirst.filter((block) => {
    const [[left, right], [front, back]] = [span(block, 0), span(block, 1)];
    let shows = false;
    for (let row = front; row < back; row++) {
      for (let cell = row * cells + left; cell < row * cells + right; cell++) {
        shows ||= !taken[cell];
        taken[cell] = 1;
      }
    }
    return shows;
  });
  return showing.reverse();
}

function shape(tag, attributes, text = "") {
  const node = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.textContent = text;
  return node;
}

// `blocks` numbered and in colour, over the bay's first `before` blocks in grey.
function drawing(bay, before, blocks) {
  const width = bay.floor[0];
  let [near, far] = [0, bay.floor[1]];
  if (flat) {
    // A tall strip would shrink to nothing: show the part around these steps.
    const lowest = Math.min(...blocks.map(({ position }) => position[2]));
    near = blocks.length ? Math.max(0, lowest - width / 2) : 0;
    far = heightOf(blocks.length ? blocks : bay.blocks.slice(0, before)) + width / 10;
  }
  const scale = DRAWING_SIDE / Math.max(width, far - near);
  const place = ({ position, size }) => {
    const bottom = Math.max(near - bay.overhang * !flat, position[PAGE_AXIS]);
    const top = Math.min(far + bay.overhang * !flat, position[PAGE_AXIS] + size[PAGE_AXIS]);
    return { x: position[0] * scale, y: (far - top) * scale, width: size[0] * scale, height: (top - bottom) * scale };
  };
  const floor = { x: 0, y: 0, width: width * scale, height: (far - near) * scale };
  const [doorRoom, out] = [bay.door.length ? 70 : 0, bay.overhang * scale];
  const frame = [-10 - out, -10 - out, floor.width + 20 + 2 * out + doorRoom, floor.height + 80 + 2 * out];
  const svg = shape("svg", { viewBox: frame.join(" "), role: "img" });
  svg.append(shape("title", {}, bay.title), shape("rect", { ...floor, class: "floor" }));
  for (const block of flat ? bay.blocks.slice(0, before) : uncovered(bay, before)) {
    if (place(block).height > 0) svg.append(shape("rect", { ...place(block), class: "earlier" }));
  }
  for (const block of blocks) {
    const box = place(block);
    const fontSize = Math.min(75, 0.8 * box.height, (1.4 * box.width) / String(block.step).length);
    const middle = { x: box.x + box.width / 2, y: box.y + box.height / 2, "font-size": fontSize };
    const style = `--own: ${block.colour}; --stop: ${stopColour(block)}`;
    svg.append(shape("rect", { ...box, class: "box", style }), shape("text", middle, block.step));
  }
  const caption = flat ? (near ? `from z = ${roughly(near)}` : "floor") : "front";
  svg.append(shape("text", { x: floor.width / 2, y: floor.height + out + 38, "font-size": 42 }, caption));
  if (doorRoom) {
    const transform = `translate(${floor.width + 48} ${floor.height / 2}) rotate(90)`;
    svg.append(shape("rect", { ...floor, x: floor.width + 4, width: 14, class: "door" }));
    svg.append(shape("text", { transform, "font-size": 42 }, "door"));
  }
  return svg;
}

const STEP_COLUMNS = [
  { title: "Step", cell: ({ block }) => [element("span", [], "tick"), String(block.step)], style: "figures" },
  { title: "Box", cell: ({ block }) => block.id, style: "name" },
  stopColours.size && { title: "Stop", cell: ({ block }) => String(block.stop ?? ""), style: "figures" },
  load.pile && { title: "From", cell: ({ from }) => (from ? pointText(from) : ""), style: "figures" },
  { title: unitTitle("Size as placed"), cell: ({ block }) => sizeText(block.size), style: "figures" },
  { title: unitTitle("Position"), cell: ({ block }) => pointText(block.position), style: "figures" },
  steps.some(({ plate }) => plate) && { title: "Gripper", cell: ({ plate }) => plateText(plate), style: "figures" },
  weighed && { title: "kg", cell: ({ block }) => numberText(block.weight), style: "figures" },
  steps.some(({ notes }) => notes.length) && { title: "Handling", cell: ({ notes }) => notes.join(", ") },
].filter(Boolean);

function sheetElement(sheet, onPick) {
  const [{ bay, filled, block: first }] = sheet;
  const blocks = sheet.map(({ block }) => block);
  const rows = table(STEP_COLUMNS, sheet);
  sheet.forEach(({ block }, index) => {
    const row = rows.tBodies[0].rows[index];
    row.id = `step-${block.step}`;
    row.addEventListener("click", () => onPick(block));
  });
  const range = sheet.length > 1 ? `steps ${first.step} to ${blocks.at(-1).step}` : `step ${first.step}`;
  const words = element("div", [element("h3", `${bay.title}, ${range}`), rows]);
  return element("article", [drawing(bay, filled - 1, blocks), words], "sheet");
}

// Returns a function that adds up to `count` more sheets, so that a huge plan opens at once.
function sheetWriter(onPick) {
  const waiting = cutIntoSheets();
  byId("convention").textContent = flat
    ? "Sizes are width × height. A position is that of the box's lower left corner: from the left, from the floor."
    : "Drawings are from above. Sizes are left to right × front to back × height. A position is that of " +
      "the box's lower front left corner: from the left, from the front, from the floor.";
  if (load.bays.some(({ door }) => door.length)) byId("convention").append(" The door is on the right.");
  const introduced = new Set();
  return (count) => {
    for (const sheet of waiting.splice(0, count)) {
      const [{ bay }] = sheet;
      // Each container's sheets may go to another person, so they begin with its figures.
      if (bay.line && !introduced.has(bay)) {
        byId("sheets").append(element("p", [element("strong", bay.title), `: ${bay.line}`], "facts"));
      }
      introduced.add(bay);
      byId("sheets").append(sheetElement(sheet, onPick));
    }
    byId("more").hidden = !waiting.length;
  };
}
