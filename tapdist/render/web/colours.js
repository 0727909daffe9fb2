// A box has its own colour, or that of its stop. Where there are stops, those come first.

const stopColours = new Map(load.stops);
let byStop = stopColours.size > 0;

const stopColour = ({ stop }) => stopColours.get(stop) ?? load.noStop;
const colourOf = (block) => (block.isUnseen ? load.unseen : byStop ? stopColour(block) : block.colour);

function legendEntry(text, colour) {
  const swatch = element("span", [], "swatch");
  swatch.style.background = colour;
  return element("li", [swatch, text]);
}

function offerColours(onChange) {
  if (!stopColours.size) return;
  const entries = load.stops.map(([stop, colour], rank) =>
    legendEntry(`Stop ${stop}${rank ? "" : " (first off)"}`, colour));
  const hasNoStop = ({ blocks }) => blocks.some(({ stop }) => stop === null);
  if (load.bays.some(hasNoStop)) entries.push(legendEntry("No stop", load.noStop));
  byId("legend").append(...entries);
  byId("colours").hidden = false;
  document.body.classList.add("by-stop");
  byId("colour-by").addEventListener("change", ({ target }) => {
    byStop = target.value === "stop";
    byId("legend").hidden = !byStop;
    document.body.classList.toggle("by-stop", byStop);
    onChange();
  });
}
