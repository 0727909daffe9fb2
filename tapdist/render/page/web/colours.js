// A box has the colour of its kind. In a container for several stops, it may have that of its stop.

const ACCENT = "#d6331f"; // only ever the box of a step
const stopColours = new Map(load.stops);
const mixedBays = new Set(load.bays.filter(({ blocks }) => stopsOf(blocks).length > 1));

const stopColour = (stop) => stopColours.get(stop) ?? load.colours.alreadyThere;
const isByStop = (bay) => mixedBays.has(bay) && byId("colour-by").value === "stop";
const paintOf = (bay) => (isByStop(bay) ? ({ stop }) => stopColour(stop) : ({ colour }) => colour);

function swatch(colour) {
  const node = element("span", [], "swatch");
  node.style.background = colour;
  return node;
}

// What the picture of a finished container shows, beside the colours of its contents.
function keyOf(bay) {
  const stops = isByStop(bay) ? stopsOf(bay.blocks) : [];
  const entries = [
    ...stops.map((stop, rank) => [swatch(stopColour(stop)), stopText(stop), rank === 0 && " (first off)"]),
    bay.door.length && [swatch(bay.door[0].colour), "Door"],
    bay.balance && [element("span", [], "swatch dot"), "Centre of gravity"],
  ];
  return element("ul", entries.filter(Boolean).map((entry) => element("li", entry)), "key");
}
