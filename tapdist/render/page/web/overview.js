// The first screen: the whole order, and one container or one stop at a time.

// With pallets for a vehicle, it opens on the vehicle.
const chosen = { bay: load.bays.find(({ blocks }) => blocks.some(({ isPallet }) => isPallet)) ?? load.bays[0], stop: undefined };
const overviewStage = Stage.open(viewOf("bay"), ({ step }) => step !== null && openScreen(step));

const isChosen = (block) => chosen.stop === undefined || block.stop === chosen.stop;
const chosenBays = () => load.bays.filter(({ blocks }) => chosen.stop === undefined || blocks.some(isChosen));

function choose(choice) {
  Object.assign(chosen, choice);
  if (!chosenBays().includes(chosen.bay)) chosen.bay = chosenBays()[0];
  showChosen();
  byId("bay").scrollIntoView();
}

function showBay({ bay, stop }) {
  const bays = chosenBays();
  fill("which", bays.map((one) => new Option(one.title, load.bays.indexOf(one), false, one === bay)));
  byId("which").disabled = bays.length === 1;
  byId("colours").hidden = !mixedBays.has(bay);
  byId("about").textContent = aboutBay(bay);
  if (overviewStage) overviewStage.show(finishedScene(bay, stop));
  else viewOf("bay").replaceChildren(finishedDrawing(bay));
  fill("key", keyOf(bay));
  fill("checks", checksElement(bay));
  fill("contents", contentsTable(bay.blocks.filter(isChosen), { paint: paintOf(bay) }));
  const hasOthers = load.bays.length > 1;
  fill("bay-actions", [
    hasOthers && bay.steps.length && button("Start this one", () => openScreen(bay.steps[0].number)),
    hasOthers && button("Print this one", () => printAlone(bay)),
  ]);
  Object.assign(byId("list"), { open: false, hidden: !bay.steps.length });
  fill("sheets", []);
}

function containersSection() {
  const rows = chosenBays().map((bay) => [
    [button(bay.title, () => choose({ bay }), "link"), " ", element("small", aboutBay({ ...bay, about: [] }))],
    weightText(weightOf(bay.blocks)),
    badge(gravest(bay.checks)),
  ]);
  const nouns = listText(distinct(load.bays.map(({ noun }) => `${noun}s`)));
  return load.bays.length > 1 && titled(sentence(nouns), table(rows));
}

function stopsSection() {
  const shown = deliveries().filter(({ stop }) => isChosen({ stop }));
  const control = ({ stop, boxes }) => chosen.stop === undefined && boxes.length && button("Show alone", () => choose({ stop }));
  return shown.length && titled("Stops", shown.map((delivery) => stopElement(delivery, control(delivery))));
}

function showChosen() {
  showBay(chosen);
  fill("containers", containersSection());
  fill("stops", stopsSection());
  byId("alone").hidden = chosen.stop === undefined;
  byId("alone").firstElementChild.textContent = `${stopText(chosen.stop)} is shown alone. The checks are of the whole load.`;
}

function leftOverNotice() {
  const link = button(sentence(leftText()), () => byId("left-over").scrollIntoView(), "link");
  // A conveyor nearly always has more boxes than there is room for, so that is no alarm.
  const style = load.conveyor ? "notice" : "notice look";
  return leftBoxes.length && element("p", [link, ". ", load.left.length === 1 && `${load.left[0].reason} `, load.moreNeeded], style);
}

function showStartButtons(number) {
  const step = number > 1 && steps[number - 1];
  const where = step && `step ${step.block.own}${load.bays.length > 1 ? ` of ${step.bay.title}` : ""}`;
  fill("actions", [
    step && button(`Continue at ${where}`, () => openScreen(number), "main"),
    steps.length && button(step ? "Start again" : "Start", () => openScreen(1), step ? "" : "main"),
    button("Print", () => printAlone(null)),
  ]);
}

function offerLoads() {
  const menu = byId("which-load");
  loads.forEach(({ id, headline }, index) => menu.add(new Option(`${index + 1} of ${loads.length}: ${id} (${headline[0][1]} packed)`)));
  menu.selectedIndex = loads.indexOf(load);
  menu.addEventListener("change", () => (location.hash = `load-${menu.selectedIndex + 1}`));
  byId("loads").hidden = false;
}

function startOverview() {
  document.title = byId("title").textContent = load.title;
  if (loads.length > 1) offerLoads();
  fill("headline", headlineElement());
  fill("verdicts", [...verdictElements(), leftOverNotice()]);
  fill("warnings", warningsSection());
  fill("left-over", leftOverSection());
  byId("notes").textContent = load.notes.join(" ");
  showChosen();
  byId("which").addEventListener("change", ({ target }) => choose({ bay: load.bays[target.value] }));
  byId("colour-by").addEventListener("change", showChosen);
  byId("all-stops").addEventListener("click", () => choose({ stop: undefined }));
  byId("list").addEventListener("toggle", ({ target }) => {
    if (target.open) fill("sheets", [conventionElement(chosen.bay), ...sheetElements(chosen.bay)]);
  });
  byId("sheets").addEventListener("click", ({ target }) => {
    const item = target.closest("[data-step]");
    if (item) openScreen(Number(item.dataset.step));
  });
}
