// The menu of a page that holds several loads. Each is shown by opening the page afresh.

if (loads.length > 1) {
  document.title = document.querySelector("h1").textContent = load.title;
  const menu = byId("which-load");
  loads.forEach(({ id, handling, left }, index) => {
    const counts = `${handling.length} packed${left ? `, ${left} left over` : ""}`;
    menu.add(new Option(`${index + 1} of ${loads.length}: ${id} (${counts})`));
  });
  menu.selectedIndex = loads.indexOf(load);
  menu.addEventListener("change", () => (location.hash = `load-${menu.selectedIndex + 1}`));
  addEventListener("hashchange", () => location.reload());
  // Following this link would put another hash in the address, and so lose the load.
  document.querySelector("#left-over-warning a").addEventListener("click", (event) => {
    event.preventDefault();
    byId("left-over").scrollIntoView();
  });
  byId("loads").hidden = false;
}
