// The loader's screen: one step at a time, with its views, its words and large buttons.

const PLAY_INTERVAL = Math.min(700, Math.max(60, 30000 / steps.length)); // milliseconds
const PALENESS = 0.6;

const slider = byId("slider");
const viewOf = (id) => byId(id).querySelector(".view");
const pales = new Map();
let stages = null; // opened with the first step
let timer = null;

// Boxes that are in already fade, so that only the current one stands out.
function pale(colour) {
  if (!pales.has(colour)) pales.set(colour, parsed(colour).clone().lerp(parsed("#e6e8ec"), PALENESS).getStyle());
  return pales.get(colour);
}

function openStages() {
  const pick = ({ step }) => step !== null && stopAt(step);
  const container = Stage.open(viewOf("container"), pick);
  byId("container").hidden = !container;
  byId("pile").hidden = !(container && load.pile);
  byId("conveyor").hidden = !(load.conveyor?.seen > 1); // one alone is the step's own box
  return { container, pile: container && load.pile && Stage.open(viewOf("pile"), pick) };
}

function showPile(number) {
  const scene = pileScene(number);
  stages.pile.show(scene);
  const unseen = scene.blocks.length - scene.named.length;
  byId("pile").firstElementChild.textContent = `Pile: ${countText(scene.blocks.length)}${unseen ? `, ${unseen} unseen (dark)` : ""}`;
}

function showWords(step, placing) {
  const { block, bay, number } = step;
  const isAnother = load.bays.length > 1 && bay !== steps[number - 2]?.bay;
  const title = bay.title + (bay.staysBehind ? ", which stays behind" : "");
  const change = isAnother && element("strong", `${block.own === 1 ? "Start" : "Go to"} ${title}.`, "closing");
  fill("instruction", [
    (block.closes || change) && element("p", [closingElement(block), change]),
    element("h2", nameOf(block)),
    element("p", aboutBox(block), "small"),
    element("p", turnElement(block)),
    element("p", placeText(step, placing), "place"),
    element("p", dotted([`${sizeText(block.size)} at ${pointText(block.position)}`, robotText(block)]), "small"),
  ]);
  byId("which-bay").textContent = dotted([bay.title, load.bays.length > 1 && `${number} of ${steps.length} in all`]);
  byId("counter").textContent = `Step ${block.own} of ${bay.steps.length}`;
}

function showStep(wanted) {
  const step = steps[Math.max(1, Math.min(steps.length, wanted)) - 1];
  const { number, block, bay, index } = step;
  const [placing, paint] = [placingOf(step), paintOf(bay)];
  stages ??= openStages();
  slider.value = number;
  byId("previous").disabled = number === 1;
  byId("next").textContent = number === steps.length ? "Finish" : "Next";
  showWords(step, placing);
  viewOf("above").replaceChildren(stepDrawing(step, placing));
  const blocks = bay.blocks.slice(0, index + 1);
  const scene = { bay, blocks, paint: (one) => pale(paint(one)), current: block, plate: block.plate };
  stages.container?.show({ ...scene, isFromDoor: isEntered(bay) });
  if (stages.pile) showPile(number);
  if (load.conveyor) showConveyor(number);
}

function pause() {
  clearInterval(timer);
  timer = null;
  byId("play").textContent = "Play";
}

// Browsers refuse a flood of changes to the address, so it is written only once a step `isFinal`.
function stopAt(number, isFinal = true) {
  pause();
  showStep(number);
  if (isFinal) rememberStep(slider.valueAsNumber);
}

function playOrPause() {
  if (timer !== null) return stopAt(slider.valueAsNumber);
  if (slider.valueAsNumber === steps.length) showStep(1);
  byId("play").textContent = "Pause";
  timer = setInterval(() => {
    if (slider.valueAsNumber + 1 >= steps.length) stopAt(steps.length);
    else showStep(slider.valueAsNumber + 1);
  }, PLAY_INTERVAL);
}

const STEP_OF_KEY = {
  ArrowLeft: () => slider.valueAsNumber - 1,
  ArrowRight: () => slider.valueAsNumber + 1,
  Home: () => 1,
  End: () => steps.length,
};

function onKey(event) {
  if (byId("player").hidden || event.altKey || event.ctrlKey || event.metaKey) return;
  if (event.key in STEP_OF_KEY) stopAt(STEP_OF_KEY[event.key](), !event.repeat);
  else if (event.key === " " && !event.target.matches("button")) playOrPause();
  else return;
  event.preventDefault();
}

function startPlayer() {
  slider.max = steps.length;
  byId("above").firstElementChild.textContent = flat ? "From the front" : "From above";
  slider.addEventListener("input", () => stopAt(slider.valueAsNumber, false));
  slider.addEventListener("change", () => stopAt(slider.valueAsNumber));
  byId("previous").addEventListener("click", () => stopAt(slider.valueAsNumber - 1));
  byId("next").addEventListener("click", () => (slider.valueAsNumber < steps.length ? stopAt(slider.valueAsNumber + 1) : finish()));
  byId("play").addEventListener("click", playOrPause);
  byId("leave").addEventListener("click", () => openScreen(null));
  addEventListener("keydown", onKey);
  addEventListener("keyup", ({ key }) => key in STEP_OF_KEY && !byId("player").hidden && rememberStep(slider.valueAsNumber));
}
