// Where a box goes as its loader sees it, who stands at the door, or else at the front.

// Sides run from the left, from the far end towards the loader, and up.
function asSeen(bay, { position: [x, y, z], size: [length, width, height] }) {
  const far = bay.floor[1] - y - width;
  const across = isEntered(bay)
    ? { left: y, right: y + width, far: x, near: x + length }
    : { left: x, right: x + length, far, near: far + width };
  return { ...across, bottom: z, top: z + height };
}

for (const bay of load.bays) {
  bay.seen = asSeen(bay, { position: [0, 0, 0], size: [...bay.floor, bay.height ?? heightOf(bay.blocks)] });
  bay.noise = 1e-9 * Math.max(...bay.floor, bay.seen.top); // of sums of floats
  for (const block of bay.blocks) block.seen = asSeen(bay, block);
}

const ACROSS = ["left", "right"];
const ALONG = ["far", "near"];
const UP = ["bottom", "top"];
const shared = (one, other, [low, high]) => Math.min(one[high], other[high]) - Math.max(one[low], other[low]);
const meet = (bay, one, other, ...spans) => spans.every((span) => shared(one, other, span) > bay.noise);

function supportsOf({ bay, block: { seen }, index }) {
  const carries = (other) =>
    seen.bottom - other.seen.top <= load.level + bay.noise && meet(bay, seen, other.seen, ACROSS, ALONG);
  return bay.blocks.slice(0, index).filter(carries);
}

// The nearest thing to measure from along one span: an edge of the floor, a box beside it, or the
// same side of a box beneath. It is { side, distance, beside?, beneath? }.
function landmarkOf({ bay, block: { seen }, index }, span, supports) {
  const [low, high] = span;
  const found = [{ side: low, distance: seen[low] }];
  if (high !== "near" || !isEntered(bay)) found.push({ side: high, distance: bay.seen[high] - seen[high] });
  for (const beside of bay.blocks.slice(0, index)) {
    if (!meet(bay, seen, beside.seen, UP, span === ACROSS ? ALONG : ACROSS)) continue;
    const [before, after] = [seen[low] - beside.seen[high], beside.seen[low] - seen[high]];
    found.push({ side: before > after ? low : high, distance: Math.max(before, after), beside });
  }
  for (const beneath of supports) {
    const side = span.find((end) => Math.abs(seen[end] - beneath.seen[end]) <= bay.noise);
    if (side) found.push({ side, distance: 0, beneath });
  }
  const isNearer = (one, other) => Math.abs(one.distance) < Math.abs(other.distance) - bay.noise;
  const best = found.reduce((nearest, one) => (isNearer(one, nearest) ? one : nearest));
  return Math.abs(best.distance) > bay.noise ? best : { ...best, distance: 0 };
}

// What a step's box goes on, and its landmarks. One that covers its support exactly needs none.
function placingOf(step) {
  const supports = supportsOf(step);
  const isAlike = (side) => Math.abs(step.block.seen[side] - supports[0].seen[side]) <= step.bay.noise;
  const isSquare = supports.length === 1 && [...ACROSS, ...ALONG].every(isAlike);
  const spans = isSquare ? [] : flat ? [ACROSS] : [ALONG, ACROSS];
  return { supports, isSquare, landmarks: spans.map((span) => landmarkOf(step, span, supports)) };
}
