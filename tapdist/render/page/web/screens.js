// Which screen is open. The address says so, as in plan.html#load-2-step-40, so a reload keeps it.
// The step is also stored, so that the overview can offer it when the file is opened again.

const STORAGE_KEY = `tapdist-${load.key}`;
let lastStep = withStorage((storage) => Number(storage.getItem(STORAGE_KEY)));

// A browser may refuse storage. The address then still holds the step.
function withStorage(use) {
  try {
    return use(localStorage);
  } catch {
    return 0;
  }
}

function addressOf(number) {
  const parts = [loads.length > 1 && `load-${loads.indexOf(load) + 1}`, number && `step-${number}`];
  return `#${parts.filter(Boolean).join("-")}`;
}

function rememberStep(number) {
  lastStep = number;
  withStorage((storage) => storage.setItem(STORAGE_KEY, number));
  if (location.hash !== addressOf(number)) history.replaceState(null, "", addressOf(number));
}

function followAddress() {
  if (loadInAddress() !== load) return location.reload();
  const number = steps.length && Number(location.hash.match(/step-(\d+)$/)?.[1]);
  byId("overview").hidden = Boolean(number);
  byId("player").hidden = !number;
  if (number) return stopAt(number);
  pause();
  showStartButtons(lastStep);
}

// A step's screen, or with null the overview. The browser's Back button returns from it.
function openScreen(number) {
  history.pushState(null, "", addressOf(number));
  followAddress();
  scrollTo(0, 0);
}

function finish() {
  rememberStep(1);
  openScreen(null);
}

startOverview();
startPlayer();
startPaper();
addEventListener("hashchange", followAddress);
followAddress();
