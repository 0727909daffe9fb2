// Boxes totalled by kind: those of a container, those of a stop, and those left over.

const MOST_IDS = 4; // that are listed for a kind with no code

const leftBoxes = load.left.flatMap(({ boxes }) => boxes);

function kindCell(boxes, colour, isEachNamed, stop) {
  const { code, description, size } = kindOf(boxes[0]);
  const listed = isEachNamed ? boxes : code ? [] : boxes.slice(0, MOST_IDS);
  const ids = listed.map(({ id }) => id).join(", ") + (listed.length && listed.length < boxes.length ? ", …" : "");
  const [name, ...more] = distinct([description, !isEachNamed && code, ids].filter(Boolean));
  return [colour && swatch(colour), name, " ", element("small", dotted([stop, ...more, sizeText(size)]))];
}

// With `paint` it is also the key to a picture, and so keeps the stops apart.
function contentsTable(boxes, { paint, isEachNamed = false } = {}) {
  const hasStops = Boolean(paint) && stopsOf(boxes).length > 1;
  const groups = groupsOf(boxes, ({ kind, stop }) => `${kind} ${hasStops && stop}`);
  if (hasStops) groups.sort(([a], [b]) => (a.stop ?? Infinity) - (b.stop ?? Infinity));
  const rows = groups.map((group) => [
    kindCell(group, paint?.(group[0]), isEachNamed, hasStops && stopText(group[0].stop)),
    `× ${group.length}`,
    weightText(weightOf(group)),
  ]);
  return element("div", table(rows), "contents");
}

// Each stop with the boxes that go there, whether on pallets or loose, and the bays that hold them.
function deliveries() {
  const left = new Set(leftBoxes.map(({ id }) => id));
  const loaded = load.bays.flatMap(({ blocks }) => blocks).filter(({ id, isPallet }) => !isPallet && !left.has(id));
  const all = groupsOf([...loaded, ...leftBoxes], ({ stop }) => stop).map((boxes) => ({
    stop: boxes[0].stop,
    customers: customersText(boxes),
    boxes: boxes.filter(({ id }) => !left.has(id)),
    left: boxes.filter(({ id }) => left.has(id)).length,
  }));
  return load.stops.length ? all.sort((a, b) => (a.stop ?? Infinity) - (b.stop ?? Infinity)) : [];
}

function stopElement({ stop, customers, boxes, left }, control) {
  const title = element("h3", [swatch(stopColour(stop)), stopText(stop), customers && `: ${customers}`]);
  const totals = dotted([countText(boxes.length), weightText(weightOf(boxes)), left && `${left} more left over`]);
  return element("article", [element("header", [title, control]), element("p", totals), contentsTable(boxes)], "stop");
}

const leftText = () => `${countText(leftBoxes.length)} ${load.conveyor ? "left on the conveyor" : "left over"}`;

function leftOverSection() {
  const reasons = load.left.map(({ reason, boxes }) =>
    element("article", [
      element("h3", reason),
      element("p", dotted([countText(boxes.length), weightText(weightOf(boxes))])),
      contentsTable(boxes, { isEachNamed: Boolean(load.conveyor) }),
    ]),
  );
  return reasons.length && titled(sentence(leftText()), [load.moreNeeded && element("p", load.moreNeeded), ...reasons]);
}
