// A flat drawing of a container: from above, or facing the load as the loader does.

const DRAWING_SIDE = 1000;
const EDGE_TEXT = 60;
const GRID = 96;

// A view has a box's outline on the page, how near it is to the eye, and the words at its edges.
const FROM_ABOVE = {
  outline: ({ left, right, far, near }) => ({ left, right, top: far, bottom: near }),
  nearness: ({ top }) => top,
  title: () => "from above",
  edges: (bay) => ({ top: sideName(bay, "far"), bottom: sideName(bay, "near") }),
};
const FACING = {
  outline: ({ left, right, top, bottom }) => ({ left, right, top: -top, bottom: -bottom }),
  nearness: ({ near }) => near,
  title: (bay) => (isEntered(bay) ? "from the door" : "from the front"),
  edges: () => ({ top: "", bottom: "floor" }),
};

const widthOf = ({ left, right }) => right - left;
const depthOf = ({ top, bottom }) => bottom - top;
const areaOf = (outline) => Math.max(widthOf(outline), 0) * Math.max(depthOf(outline), 0);

// The part of `whole` around `outlines`, where all of it would make them too small to see.
function frameAround(whole, outlines, bay) {
  const least = 1.5 * (flat ? widthOf(whole) : Math.min(widthOf(whole), depthOf(whole)));
  const span = (low, high) => {
    const start = outlines.reduce((at, one) => Math.min(at, one[low]), Infinity);
    const end = outlines.reduce((at, one) => Math.max(at, one[high]), -Infinity);
    const [first, last] = [whole[low] - bay.overhang, whole[high] + bay.overhang];
    const length = Math.max(least + 2 * bay.overhang, 1.3 * (end - start));
    if (length >= last - first || !outlines.length) return { [low]: first, [high]: last };
    const from = Math.min(Math.max((start + end - length) / 2, first), last - length);
    return { [low]: from, [high]: from + length };
  };
  return { ...span("left", "right"), ...span("top", "bottom") };
}

// Those that show in the frame, far ones first. A coarse grid decides, which keeps a drawing's
// size to that of one layer.
function uncovered(blocks, view, frame) {
  const taken = new Uint8Array(GRID * GRID);
  const cell = (at, low, high) => Math.round(Math.min(Math.max((at - low) / (high - low), 0), 1) * GRID);
  const nearestFirst = blocks.slice().sort((a, b) => view.nearness(b.seen) - view.nearness(a.seen));
  const showing = nearestFirst.filter(({ seen }) => {
    const outline = view.outline(seen);
    const [left, right] = [outline.left, outline.right].map((at) => cell(at, frame.left, frame.right));
    const [top, bottom] = [outline.top, outline.bottom].map((at) => cell(at, frame.top, frame.bottom));
    let shows = false;
    for (let row = top * GRID; row < bottom * GRID; row += GRID) {
      shows ||= taken.subarray(row + left, row + right).includes(0);
      taken.fill(1, row + left, row + right);
    }
    return shows;
  });
  return showing.reverse();
}

// What is left of `room` for a number once `cover` lies on it: the largest strip beside that.
function roomBeside(room, cover) {
  const strips = [
    { ...room, right: Math.min(room.right, cover.left) },
    { ...room, left: Math.max(room.left, cover.right) },
    { ...room, bottom: Math.min(room.bottom, cover.top) },
    { ...room, top: Math.max(room.top, cover.bottom) },
  ];
  return strips.reduce((largest, strip) => (areaOf(strip) > areaOf(largest) ? strip : largest));
}

// `fresh` blocks in colour over the bay's first `before` in grey. A label is { text, room, style }.
function drawing({ bay, view, before, fresh, paint, labels, plate }) {
  const whole = view.outline(bay.seen);
  const frame = frameAround(whole, fresh.map(({ seen }) => view.outline(seen)), bay);
  const scale = DRAWING_SIDE / Math.max(widthOf(frame), depthOf(frame));
  const placed = (outline) => ({
    x: (outline.left - frame.left) * scale,
    y: (outline.top - frame.top) * scale,
    width: widthOf(outline) * scale,
    height: depthOf(outline) * scale,
  });
  const rect = (seen, attributes) => shape("rect", { ...placed(view.outline(seen)), ...attributes });
  const number = ({ text, room, style = "" }) => {
    const { x, y, width, height } = placed(room);
    const size = Math.min(90, 0.8 * height, (1.4 * width) / text.length);
    return shape("text", { x: x + width / 2, y: y + height / 2, "font-size": size, class: style }, text);
  };
  const { width, height } = placed(frame);
  const clipped = { x: -6, y: -6, width: width + 12, height: height + 12 };
  const parts = [
    rect(bay.seen, { class: "floor" }),
    ...uncovered(bay.blocks.slice(0, before), view, frame).map(({ seen }) => rect(seen, { class: "earlier" })),
    ...fresh.map((block) => rect(block.seen, { class: "fresh", fill: paint(block) })),
    ...(plate ? [rect(asSeen(bay, plate), { class: "plate" })] : []),
    ...labels.filter(({ room }) => areaOf(room)).map(number),
  ];
  const inner = shape("svg", { ...clipped, viewBox: Object.values(clipped).join(" ") }, parts);
  const margin = 1.4 * EDGE_TEXT;
  const viewBox = [-margin, -margin, width + 2 * margin, height + 2 * margin].join(" ");
  const label = `${bay.title}, ${view.title(bay)}`;
  return shape("svg", { viewBox, role: "img", "aria-label": label, class: "drawing" }, [
    inner,
    ...edgeWords(bay, view, width, height),
  ]);
}

function edgeWords(bay, view, width, height) {
  const { top, bottom } = view.edges(bay);
  const away = 0.8 * EDGE_TEXT;
  const words = [
    [top, `translate(${width / 2} ${-away})`],
    [bottom, `translate(${width / 2} ${height + away})`],
    ["left", `translate(${-away} ${height / 2}) rotate(-90)`],
    [flat && bay.door.length ? "door" : "right", `translate(${width + away} ${height / 2}) rotate(90)`],
  ];
  return words.map(([text, transform]) => shape("text", { transform, "font-size": EDGE_TEXT, class: "edge" }, text));
}

// One step's box in red, and the numbers of those that its words mention.
function stepDrawing({ bay, block, index }, { supports, landmarks }) {
  const view = flat ? FACING : FROM_ABOVE;
  const own = view.outline(block.seen);
  const mentioned = [...supports, ...landmarks.map(({ beside }) => beside)].filter((one) => one?.own);
  const labels = distinct(mentioned).map((other) => {
    const higher = bay.blocks.slice(0, index + 1).filter(({ seen }) => view.nearness(seen) > view.nearness(other.seen));
    const room = higher.map(({ seen }) => view.outline(seen)).reduce(roomBeside, view.outline(other.seen));
    return { text: String(other.own), room };
  });
  labels.push({ text: String(block.own), room: own, style: "current" });
  return drawing({ bay, view, before: index, fresh: [block], paint: () => ACCENT, labels, plate: block.plate });
}

function finishedDrawing(bay) {
  const view = flat ? FACING : FROM_ABOVE;
  const fresh = uncovered(bay.blocks, view, view.outline(bay.seen));
  return drawing({ bay, view, before: 0, fresh, paint: paintOf(bay), labels: [] });
}
