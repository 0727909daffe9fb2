// The load that is shown, and its steps. A bay is the pile or one container, and a block is a box in it.

const loads = JSON.parse(document.getElementById("load").textContent);
const loadInAddress = () => loads[Number(location.hash.match(/^#load-(\d+)/)?.[1]) - 1] ?? loads[0];
const load = loadInAddress();
const flat = load.dims === 2;

// Every step in order. `number` counts through the plan, and `block.own` within its container.
const steps = [];
for (const bay of load.bays) {
  bay.steps = [];
  bay.blocks.forEach((block, index) => {
    if (block.step === null) return;
    steps[block.step - 1] = { number: block.step, block, bay, index };
    block.own = bay.steps.push(steps[block.step - 1]);
  });
}

const sum = (items, measure) => items.reduce((total, item) => total + measure(item), 0);
const distinct = (items) => [...new Set(items)];
const weightOf = (blocks) => sum(blocks, ({ weight }) => weight);
const heightOf = (blocks) => blocks.reduce((top, { position, size }) => Math.max(top, position[2] + size[2]), 0);
const stopsOf = (blocks) => distinct(blocks.map(({ stop }) => stop)).sort((a, b) => (a ?? Infinity) - (b ?? Infinity));
const isEntered = (bay) => !flat && bay.door.length > 0;

// Map.groupBy is too new for many phones.
function groupsOf(items, keyOf) {
  const groups = new Map();
  for (const item of items) {
    const key = keyOf(item);
    if (groups.has(key)) groups.get(key).push(item);
    else groups.set(key, [item]);
  }
  return [...groups.values()];
}
