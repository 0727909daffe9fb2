// The words over a 3D view: which side is which, and the names of a pile's boxes.

const MOST_NAMED = 40;
const NAME_PIXELS = { letter: 6.5, padding: 8, line: 17 };
const NAME_SPOTS = [[0.5, 0.5, 1], [0.5, 0, 0.5], [1, 0.5, 0.5], [0.5, 0, 0.15], [0.8, 0.2, 1], [0.2, 0.2, 1]];

// A point in a block, by shares of its sides.
const pointIn = ({ position, size }, shares) => shares.map((share, axis) => position[axis] + share * size[axis]);

// Each is { text, point }, just outside `bounds` so that it covers no box.
function sideMarks(bay, bounds, isFromDoor) {
  const [x, y] = [0, 1].map((axis) => (0.09 * Math.max(...axesOf(bounds.size))) / bounds.size[axis]);
  const door = bay.door.length ? { door: [1 + x, 0.5, 0] } : {};
  let spots = { front: [0.5, -y, 0], left: [-x, 0.1, 0] };
  if (flat) spots = { left: [-x, 0, 0.1], ...door };
  else if (isFromDoor) spots = { front: [0, 0.5, 1.05], left: [0.9, -y, 0.2], ...door };
  else if (isEntered(bay)) spots = { front: [-x, 0.1, 0.2], left: [0.5, -y, 0], ...door };
  return Object.entries(spots).map(([text, shares]) => ({ text, point: pointIn(bounds, shares) }));
}

// A name goes on a face that shows, where no other word is. `onScreen` gives a point's pixels.
function nameMarks({ named = [], blocks, current }, sides, eye, onScreen) {
  const measured = ({ text, point }) => {
    const half = (NAME_PIXELS.letter * text.length + NAME_PIXELS.padding) / 2;
    return { text, point, half, pixels: onScreen(point), isName: true };
  };
  const highestFirst = named.slice().sort((a, b) => (b === current) - (a === current) || b.position[2] - a.position[2]);
  const marks = sides.map(measured);
  const isClear = ({ pixels: [x, y], half }) =>
    marks.every(({ pixels, half: other }) => Math.abs(pixels[0] - x) > half + other || Math.abs(pixels[1] - y) > NAME_PIXELS.line);
  for (const block of highestFirst.slice(0, MOST_NAMED)) {
    const candidates = NAME_SPOTS.slice(+flat).map((shares) => measured({ text: block.id, point: pointIn(block, shares) }));
    const shows = ({ point }) => !blocks.some((one) => one !== block && isInTheWay(one, { position: point, size: [0, 0, 0] }, eye));
    const mark = block === current ? candidates[0] : candidates.find((one) => isClear(one) && shows(one));
    if (mark) marks.push(mark);
  }
  return marks.slice(sides.length);
}
