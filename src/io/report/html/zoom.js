
// Zooms and moves all panels together. Places move apart, while marks and labels keep their size.
const MAX_ZOOM = 256;
let view = { zoom: 1, x: width / 2, y: wholeMap.height / 2 };

// Puts the whole map's point (x, y) in the middle, as nearly as its edges allow.
function look(wantedZoom, x, y) {
  const zoom = Math.min(Math.max(wantedZoom, 1), MAX_ZOOM);
  const within = (value, length) => Math.min(Math.max(value, length / 2 / zoom), length - length / 2 / zoom);
  view = { zoom, x: within(x, width), y: within(y, wholeMap.height) };
  const place = (point) => point && [width / 2 + (point[0] - view.x) * zoom, wholeMap.height / 2 + (point[1] - view.y) * zoom];
  const transform = `translate(${place([0, 0])}) scale(${zoom})`;
  layout = { ...wholeMap, transform, sites: wholeMap.sites.map(place), stores: wholeMap.stores.map(place) };
  document.getElementById("map").classList.toggle("zoomed", zoom > 1);
  show();
}

for (const [event, isStacked] of isLarge ? [["beforeprint", false], ["afterprint", true]] : []) {
  addEventListener(event, () => {
    arrange(isStacked);
    look(1, 0, 0);
  });
}

for (const button of document.querySelectorAll("#zoom button")) {
  button.addEventListener("click", () => look(view.zoom * Number(button.value), view.x, view.y));
}

for (const svg of document.querySelectorAll("#map .panel svg")) {
  const unitsPerPixel = () => width / svg.clientWidth / view.zoom;
  let held = null;
  svg.addEventListener("dblclick", (event) => {
    const box = svg.getBoundingClientRect();
    const [right, down] = [event.clientX - box.left - box.width / 2, event.clientY - box.top - box.height / 2];
    look(2 * view.zoom, view.x + right * unitsPerPixel(), view.y + down * unitsPerPixel());
  });
  svg.addEventListener("pointerdown", (event) => {
    held = view.zoom > 1 ? event : null;
    if (held) svg.setPointerCapture(event.pointerId);
  });
  svg.addEventListener("lostpointercapture", () => (held = null));
  svg.addEventListener("pointermove", (event) => {
    if (!held) return;
    const [right, down] = [event.clientX - held.clientX, event.clientY - held.clientY];
    held = event;
    look(view.zoom, view.x - right * unitsPerPixel(), view.y - down * unitsPerPixel());
  });
}
