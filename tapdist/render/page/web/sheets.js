// A container's steps as a list, with one numbered drawing for each layer, wall or stack.

const SHORT_SHEET = 6; // steps; a sheet with fewer goes on while its numbers still show
const LONG_SHEET = 26; // steps; with more, the drawing goes above the list
const LEAST_SHOWING = { short: 0.35, other: 0.9 }; // of each box in the drawing

// Inside a door, people build walls, unless everything stands on the floor.
function viewOfSheets(bay) {
  const hasWalls = isEntered(bay) && bay.blocks.some(({ seen }) => seen.bottom > 0);
  return flat || hasWalls ? FACING : FROM_ABOVE;
}

// The sheet's labels with one more step's, or null if that would hide an earlier number.
function labelsWith(sheet, { block }, view) {
  const room = view.outline(block.seen);
  const last = sheet.labels.at(-1);
  const isStacked = view === FROM_ABOVE && last && Object.keys(room).every((side) => room[side] === last.room[side]);
  if (isStacked) return [...sheet.labels.slice(0, -1), { ...last, text: `${last.first}–${block.own}` }];
  const least = LEAST_SHOWING[sheet.steps.length < SHORT_SHEET ? "short" : "other"];
  const labels = [];
  for (const label of sheet.labels) {
    const rest = roomBeside(label.room, room);
    if (areaOf(rest) < Math.min(least * label.area, areaOf(label.room)) * (1 - 1e-6)) return null;
    labels.push({ ...label, room: rest });
  }
  return [...labels, { text: String(block.own), first: block.own, room, area: areaOf(room) }];
}

function cutIntoSheets(bay, view) {
  const sheets = [];
  for (const step of bay.steps) {
    let labels = sheets.length ? labelsWith(sheets.at(-1), step, view) : null;
    if (!labels) sheets.push({ steps: [], labels: [] });
    const sheet = sheets.at(-1);
    sheet.labels = labels ?? labelsWith(sheet, step, view);
    sheet.steps.push(step);
  }
  return sheets;
}

// Where containers take turns, the number in the whole plan says which is next.
const takesTurns = (bay) => bay.steps.at(-1).number - bay.steps[0].number >= bay.steps.length;

// Like boxes share a colour, but no two pallets are alike.
const sheetColour = (bay, block) => (block.isPallet ? paintOf(bay)(block) : block.colour);

// It leaves to the contents what is the same for all boxes of a kind.
function stepItem(step) {
  const { block, bay, number } = step;
  const known = dotted([nameOf(block) === block.id ? sizeText(kindOf(block).size) : block.id, mixedBays.has(bay) && block.stop !== null && `stop ${block.stop}`]);
  const exact = dotted([pointText(block.position), robotText(block), takesTurns(bay) && `step ${number} of the plan`]);
  const what = [closingElement(block), swatch(sheetColour(bay, block)), element("strong", nameOf(block)), " ", element("small", known)];
  const item = element("li", [
    element("span", [element("span", [], "swatch"), String(block.own)], "number"),
    element("p", [...what, " ", turnElement(block), ` ${placeText(step, placingOf(step), true)} `, element("small", `(${exact})`)]),
  ]);
  item.dataset.step = number;
  return item;
}

function sheetElements(bay) {
  const view = viewOfSheets(bay);
  return cutIntoSheets(bay, view).map(({ steps: own, labels }) => {
    const fresh = own.map(({ block }) => block);
    const range = own.length > 1 ? `steps ${fresh[0].own} to ${fresh.at(-1).own}` : `step ${fresh[0].own}`;
    const title = element("h3", [`${bay.title}, ${range} `, element("small", dotted([`seen ${view.title(bay)}`, load.id]))]);
    const picture = drawing({ bay, view, before: own[0].index, fresh, paint: (block) => sheetColour(bay, block), labels });
    const body = element("div", [picture, element("ol", own.map(stepItem))]);
    body.style.setProperty("--steps", own.length);
    return element("article", [title, body], own.length > LONG_SHEET ? "sheet long" : "sheet");
  });
}

function conventionElement(bay) {
  const axes = flat ? "from the left and up" : isEntered(bay) ? "from the front wall, from the left and up" : "from the left, from the front and up";
  const stance = isEntered(bay) ? "Left and right are as you look in through the door. " : "";
  const words = `In a drawing, a number is a step, and grey boxes are in already. ${stance}`;
  return element("p", `${words}A step's figures give its box's lowest corner: ${axes}.`, "small convention");
}
