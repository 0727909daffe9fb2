// A step in words: which box, how it is turned, and what it goes on and beside.

const LONGEST_MENTION = 28; // characters of another box's name
const MOST_MENTIONED = 4;

// By the number that it has in the drawing. On paper, its name is a few lines up.
function mention(block, isBrief) {
  if (!block.own) return block.id;
  const letters = [...kindName(block)];
  const name = letters.slice(0, LONGEST_MENTION).join("").trimEnd() + (letters.length > LONGEST_MENTION ? "…" : "");
  return `no.\u00a0${block.own}` + (isBrief ? "" : ` (${name})`);
}

function sideName(bay, side) {
  const names = isEntered(bay) ? { far: "front", near: "door" } : { far: "back", near: "front" };
  return names[side] ?? side;
}

const isAtAnEdge = ({ distance, beside, beneath }) => !(distance || beside || beneath);

function landmarkText(bay, { side, distance, beside, beneath }, name) {
  const away = distance ? `${lengthText(Math.abs(distance))} ` : "";
  if (beneath) return `flush with the ${sideName(bay, side)} side of ${name(beneath)}`;
  if (beside) {
    const along = isEntered(bay) ? { far: "on the door side of", near: "beyond" } : { far: "in front of", near: "behind" };
    return `${away}${{ left: "to the right of", right: "to the left of", ...along }[side]} ${name(beside)}`;
  }
  const edge = `the ${sideName(bay, side)} ${bay.hasWalls ? "wall" : "edge"}`;
  return distance ? `${away}${distance > 0 ? "from" : "over"} ${edge}` : `${bay.hasWalls ? "against" : "at"} ${edge}`;
}

function whereText(bay, landmarks, name) {
  const [one, other] = landmarks;
  const corner = `the ${landmarks.map(({ side }) => sideName(bay, side)).join(" ")} corner`;
  if (other && landmarks.every(isAtAnEdge)) return `in ${corner}`;
  if (one.beneath && one.beneath === other?.beneath) return `flush with ${corner} of ${name(one.beneath)}`;
  return landmarks.map((landmark) => landmarkText(bay, landmark, name)).join(" and ");
}

function placeText({ bay }, { supports, isSquare, landmarks }, isBrief = false) {
  // Only the first mention of a box gives its name, and none does where there are many.
  const named = new Set(supports.length > 2 ? supports : []);
  const name = (block) => mention(block, isBrief || named.has(block) || !named.add(block));
  const beneath = supports.length > MOST_MENTIONED ? countText(supports.length) : listText(supports.map(name));
  const on = supports.length ? `on top of ${beneath}` : `on the ${bay.noun === "pallet" ? "pallet" : "floor"}`;
  return sentence(isSquare ? `squarely ${on}.` : `${on}, ${whereText(bay, landmarks, name)}.`);
}

function turnElement({ turn, isTipped, size, notes = [] }) {
  const height = isTipped ? `, ${lengthText(size[2])} high` : "";
  const sentences = [turn && turn + height, ...notes].filter(Boolean).map((one) => `${sentence(one)}.`);
  return element("span", sentences.join(" "), isTipped ? "turn tipped" : "turn");
}

function aboutBox(block) {
  const { code, description, size } = kindOf(block);
  const known = description && (block.isPallet ? code : block.id);
  return dotted([known, sizeText(size), weightText(block.weight, load.units.weight), block.stop !== null && `stop ${block.stop}`, block.customer]);
}

// Where the box lies in a pile and where a gripper holds it, in the plan's own axes.
function robotText({ from, plate }) {
  const grip = plate && `gripper ${lengthsText(plate.size.slice(0, 2), " × ")} at ${lengthsText(plate.position.slice(0, 2), ", ")}`;
  return dotted([from && `from ${pointText(from)} in the pile`, grip]);
}

const closingElement = ({ closes }) => closes && element("strong", `First send off ${closes}. `, "closing");
