// What is printed: a cover for what concerns the whole order, and pages for each container, which stand alone.

const STILL = { width: 420, height: 330 };
const MANY_STILLS = 40; // beyond this they are coarser, to save memory

let camera; // a Stage that is never on screen
let printedAlone = null;

function stillOf(scene, count) {
  if (camera === undefined) camera = Stage.open(element("div"));
  return camera?.still(scene, STILL.width, STILL.height, count > MANY_STILLS ? 1 : 2.5);
}

function signature(...roles) {
  return element("p", [...roles, "Date"].map((role) => element("span", role)), "signature");
}

function pileFigure() {
  const still = load.pile && stillOf(pileScene(0), 1);
  const caption = `The pile at the start${stepsUntilSeen.size ? ", with its unseen boxes in dark grey" : ""}`;
  return still && element("figure", [still, element("figcaption", caption)], "pile");
}

// What concerns the whole order. All that may hold it up comes before the signature.
const orderSections = (signed) => [
  warningsSection(),
  leftOverSection(),
  signed,
  load.stops.length && titled("Stops", deliveries().map((delivery) => stopElement(delivery))),
  pileFigure(),
  element("p", load.notes.join(" "), "small notes"),
];

function coverPage() {
  const parts = [element("h1", load.title), headlineElement(), ...verdictElements()];
  return element("section", [...parts, ...orderSections(signature("Dispatcher"))], "leaf");
}

// With only one container, its pages also say all that a cover would.
function bayPages(bay, count) {
  const picture = stillOf(finishedScene(bay), count) ?? finishedDrawing(bay);
  const signed = signature("Loader", "Dispatcher");
  const parts = [
    element("header", [element("h1", bay.title), element("p", load.title)]),
    element("p", aboutBay(bay)),
    element("div", [element("figure", [picture, keyOf(bay)]), checksElement(bay)], "beside"),
    titled("Contents and key", contentsTable(bay.blocks, { paint: paintOf(bay) })),
    ...(load.bays.length === 1 ? orderSections(signed) : [signed]),
    bay.steps.length && titled("Steps", [conventionElement(bay), ...sheetElements(bay)]),
  ];
  return element("section", parts, "leaf");
}

function layOutPaper() {
  const bays = printedAlone ? [printedAlone] : load.bays;
  const needsCover = bays.length > 1 && (load.warnings.length || load.left.length || load.stops.length || load.pile);
  fill("paper", [needsCover && coverPage(), ...bays.map((bay) => bayPages(bay, bays.length))]);
}

function printAlone(bay) {
  printedAlone = bay;
  print();
}

function startPaper() {
  addEventListener("beforeprint", layOutPaper);
  // Not on afterprint: a phone lays the pages out again whenever a setting is changed.
  for (const type of ["pointerdown", "keydown"]) addEventListener(type, () => (printedAlone = null), true);
}
