// What a dispatcher signs for: each figure against its limit, the verdict on all, and the warnings.

// From the gravest down. A sign goes with each colour, for grey paper and for colour-blind eyes.
const VERDICTS = {
  over: { word: "✗ Over", lead: "Over a limit" },
  look: { word: "! Look", lead: "Look before you sign" },
  unchecked: { word: "? Not checked", lead: "Not checked" },
  ok: { word: "✓ Within" },
  free: { word: "No limit" },
};

const badge = (verdict) => verdict && element("span", VERDICTS[verdict].word, `verdict ${verdict}`);
const gravest = (checks) => Object.keys(VERDICTS).find((one) => checks.some(({ verdict }) => verdict === one));

function checkElement({ name, figure, limit, verdict, advice, share }) {
  const used = element("span", [], verdict);
  used.style.width = `${Math.min(100 * share, 100)}%`;
  return element("li", [
    element("strong", name),
    badge(verdict),
    element("p", [`${sentence(figure)} `, element("small", limit), advice && element("em", advice)]),
    share !== null && element("div", used, "bar"),
  ]);
}

// The floor from above, with the room that the centre of gravity has, and the axles.
function balanceDrawing(bay) {
  const { centre, allowed, axles } = bay.balance;
  const scale = 300 / Math.max(bay.floor[0], 3.5 * bay.floor[1]);
  const [width, height] = bay.floor.map((side) => side * scale);
  const [along, across] = allowed.map((share) => Math.min(2 * (share ?? 0.5), 1));
  const zone = { x: (width * (1 - along)) / 2, y: (height * (1 - across)) / 2, width: width * along, height: height * across };
  const [first, last] = [Math.min(0, ...axles.map((at) => at * scale)), Math.max(width, ...axles.map((at) => at * scale))];
  const word = (text, x, y) => shape("text", { x, y, "font-size": 11, class: "edge" }, text);
  const [left, bottom] = isEntered(bay) ? ["front", "left"] : ["left", "front"];
  const viewBox = `${first - 40} -8 ${last - first + 80} ${height + 28}`;
  return shape("svg", { viewBox, height: height + 28, class: "balance", role: "img", "aria-label": "The centre of gravity, from above" }, [
    shape("rect", { width, height, class: "floor" }),
    shape("rect", { ...zone, class: "zone" }),
    ...axles.map((at) => shape("rect", { x: at * scale - 2, y: -6, width: 4, height: height + 12, class: "axle" })),
    shape("circle", { cx: centre[0] * scale, cy: height - centre[1] * scale, r: 3.5 }),
    word(left, first - 20, height / 2),
    word(bottom, width / 2, height + 13),
    word(isEntered(bay) ? "door" : "", last + 20, height / 2),
  ]);
}

function checksElement(bay) {
  const items = bay.checks.map(checkElement);
  if (bay.balance && !flat) items[bay.checks.findIndex(({ name }) => name === "Centre of gravity")].append(balanceDrawing(bay));
  return element("ul", items, "checks");
}

// For the whole order. It only counts containers, since each has its own checks.
function verdictElements() {
  const checks = load.bays.flatMap(({ checks: own, noun }) => own.map((check) => ({ ...check, noun })));
  const counted = ({ 0: { name, noun }, length }) =>
    name.toLowerCase() + (load.bays.length > 1 ? ` (${countText(length, noun, `${noun}s`)})` : "");
  const lines = Object.entries(VERDICTS).flatMap(([verdict, { lead }]) => {
    const names = groupsOf(checks.filter((one) => one.verdict === verdict), ({ name, noun }) => name + noun).map(counted);
    return lead && names.length ? [element("p", [element("strong", `${lead}: `), `${listText(names)}.`], `notice ${verdict}`)] : [];
  });
  return lines.length || !checks.length ? lines : [element("p", element("strong", "Every figure is within its limit."), "notice ok")];
}

function warningsSection() {
  // One that starts with the name of a file or an order keeps its case.
  const items = load.warnings.map((text) => element("li", /^[a-z]+ /.test(text) ? sentence(text) : text));
  return items.length && titled(countText(items.length, "warning", "warnings"), element("ul", items, "warnings"));
}

function headlineElement() {
  const entries = load.headline.map(([name, value]) => element("div", [element("dt", sentence(name)), element("dd", value)]));
  return element("dl", entries, "headline");
}

function aboutBay({ about, blocks, staysBehind }) {
  const stops = stopsOf(blocks);
  const whom = stops.length === 1 && dotted([stops[0] !== null && stopText(stops[0]), customersText(blocks)]);
  return dotted([staysBehind && "STAYS BEHIND", blocksText(blocks), whom, ...about]);
}
