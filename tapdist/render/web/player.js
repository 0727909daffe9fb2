// The step slider and all that follows it. At step n the first n boxes are in, and the nth is
// picked out: in the container, and in the pile as it is about to be taken.

const SHEETS_AT_ONCE = 150;
const MAX_SNAPSHOTS = 12;
const PLAY_INTERVAL = Math.min(700, Math.max(60, 30000 / steps.length)); // milliseconds

const slider = byId("slider");
const viewOf = (id) => byId(id).querySelector(".view");
const pick = ({ step }) => step !== null && stopAt(step);

// Last to leave first, so that those still in the pile are always at the start of the list.
const leaves = ({ step }) => step ?? steps.length + 1;
const pileBlocks = load.pile?.blocks.slice().sort((a, b) => leaves(b) - leaves(a));

function openStages() {
  try {
    return { container: new Stage(viewOf("container"), pick), pile: load.pile && new Stage(viewOf("pile"), pick) };
  } catch {
    byId("no-webgl").hidden = false;
    byId("hint").hidden = true;
    return {};
  }
}

const stages = openStages();
let timer = null;

const stepsUntilSeen = new Map(load.hidden);

// Marks the boxes of the pile that are still covered after `done` steps, and counts them.
function markUnseen(done) {
  for (const block of pileBlocks) block.isUnseen = stepsUntilSeen.get(block.id) > done;
  if (stages.pile.bay) stages.pile.recolour();
  return pileBlocks.filter(({ isUnseen }) => isUnseen).length;
}

function showPile(number) {
  const unseen = stepsUntilSeen.size && markUnseen(Math.max(number - 1, 0));
  const remaining = pileBlocks.filter((block) => leaves(block) >= number).length;
  const taken = pileBlocks[remaining - 1]?.step === number;
  stages.pile.show(load.pile, pileBlocks, remaining, taken ? remaining - 1 : null);
  const caption = `Pile: ${countText(remaining - taken)} left`;
  byId("pile").firstElementChild.textContent = unseen ? `${caption}, ${unseen} not seen yet` : caption;
}

function showContainer(bay, number) {
  const inside = bay.blocks.filter(({ step }) => step === null || step <= number);
  const current = inside.at(-1)?.step === number ? inside.length - 1 : null;
  if (stages.container) {
    const plate = current === null ? null : steps[number - 1].plate;
    stages.container.show(bay, bay.blocks, inside.length, current, centreOfGravity(inside), plate);
  } else {
    const before = current ?? inside.length;
    viewOf("container").replaceChildren(drawing(bay, before, inside.slice(before)));
  }
  const state = [countText(inside.length), `height ${withUnit(numberText(heightOf(inside)))}`];
  if (weighed) state.push(`${numberText(weightOf(inside))} kg`);
  byId("bay-state").textContent = state.join(" · ");
  byId("door-hint").hidden = !bay.door.length;
  byId("bay").selectedIndex = load.bays.indexOf(bay);
}

function instruction({ block, bay, from, notes, plate }) {
  const source = from ? ` from ${pointText(from)}` : "";
  const where = `Set it down as ${withUnit(sizeText(block.size))} at ${pointText(block.position)}`;
  const which = load.bays.length > 1 ? ` (${bay.title})` : "";
  const handling = notes.length ? ` (${notes.join(", ")})` : "";
  const stop = block.stop === null ? "" : ` for stop ${block.stop}`;
  const grip = plate ? ` The gripper is ${plateText(plate)}.` : "";
  return ["Take ", element("strong", block.id), `${stop}${source}${handling}. ${where}${which}.${grip}`];
}

function goTo(wanted, bay = null) {
  const number = Math.max(0, Math.min(steps.length, wanted));
  const step = steps[number - 1];
  slider.value = number;
  byId("counter").textContent = `Step ${number} of ${steps.length}`;
  byId("instruction").replaceChildren(...(step ? instruction(step) : ["Before the first step."]));
  document.querySelector("tr.current")?.classList.remove("current");
  byId(`step-${number}`)?.classList.add("current");
  showContainer(bay ?? (step ?? steps[0])?.bay ?? load.bays[0], number);
  if (stages.pile) showPile(number);
  if (load.conveyor) showConveyor(number);
}

function pause() {
  clearInterval(timer);
  timer = null;
  byId("play").textContent = "Play";
}

function stopAt(number, bay = null) {
  pause();
  goTo(number, bay);
}

function playOrPause() {
  if (timer !== null) return pause();
  if (slider.valueAsNumber === steps.length) goTo(0);
  byId("play").textContent = "Pause";
  timer = setInterval(() => {
    goTo(slider.valueAsNumber + 1);
    if (slider.valueAsNumber === steps.length) pause();
  }, PLAY_INTERVAL);
}

const KEYS = {
  ArrowLeft: () => stopAt(slider.valueAsNumber - 1),
  ArrowRight: () => stopAt(slider.valueAsNumber + 1),
  Home: () => stopAt(0),
  End: () => stopAt(steps.length),
  " ": playOrPause,
};

function onKey(event) {
  const browsersOwn = event.altKey || event.ctrlKey || event.metaKey;
  const controlsOwn = event.target.matches(event.key === " " ? "button, select" : "select");
  if (browsersOwn || controlsOwn || !(event.key in KEYS)) return;
  event.preventDefault();
  KEYS[event.key]();
}

function prepareForPaper(writeSheets) {
  pause();
  writeSheets(Infinity);
  if (!stages.container || byId("snapshots").firstChild) return;
  const shown = load.bays[byId("bay").selectedIndex];
  if (stepsUntilSeen.size) markUnseen(0);
  for (const bay of [load.pile, ...load.bays.slice(0, MAX_SNAPSHOTS)].filter(Boolean)) {
    const caption = element("figcaption", bay.title + (bay.door.length ? ", with its door in dark green" : ""));
    if (bay === load.pile && stepsUntilSeen.size) caption.append(", with the unseen boxes in dark grey");
    byId("snapshots").append(element("figure", [stages.container.snapshot(bay), caption]));
  }
  goTo(slider.valueAsNumber, shown);
}

function recolour() {
  for (const stage of [stages.container, stages.pile]) stage?.recolour();
  byId("snapshots").replaceChildren();
  goTo(slider.valueAsNumber, load.bays[byId("bay").selectedIndex]);
}

function start() {
  writeHeadline();
  offerColours(recolour);
  writeContainers();
  writeLeftOver();
  const writeSheets = sheetWriter((block) => {
    pick(block);
    byId("player").scrollIntoView({ block: "nearest" });
  });
  writeSheets(SHEETS_AT_ONCE);

  byId("pile").hidden = !stages.pile;
  byId("unseen-hint").hidden = !stepsUntilSeen.size;
  byId("plate-hint").hidden = !steps.some(({ plate }) => plate);
  byId("conveyor").hidden = !load.conveyor?.boxes.length;
  byId("steps").hidden = byId("controls").hidden = !steps.length;
  byId("bay").disabled = load.bays.length === 1;
  for (const { title } of load.bays) byId("bay").append(element("option", title));
  slider.max = steps.length;

  slider.addEventListener("input", () => stopAt(slider.valueAsNumber));
  byId("previous").addEventListener("click", KEYS.ArrowLeft);
  byId("next").addEventListener("click", KEYS.ArrowRight);
  byId("play").addEventListener("click", playOrPause);
  byId("more").addEventListener("click", () => writeSheets(SHEETS_AT_ONCE));
  byId("print").addEventListener("click", () => print());
  byId("bay").addEventListener("change", ({ target }) => {
    const bay = load.bays[target.selectedIndex];
    stopAt(bay.blocks.at(-1)?.step ?? slider.valueAsNumber, bay);
  });
  addEventListener("keydown", onKey);
  addEventListener("beforeprint", () => prepareForPaper(writeSheets));
  goTo(steps.length);
}

start();
