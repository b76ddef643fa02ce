// The report's behaviour: one clock for the replay and the maps, and a table that sorts.

const scene = JSON.parse(byId("scene").textContent);
const ramp = colourRamp(scene.colours);
const levels = Object.fromEntries(
  Object.entries(scene.levels).map(([key, text]) => [key, Uint8Array.from(atob(text), c => c.charCodeAt(0))]),
);

function addKey(parent, before, style, after, kind = "") {
  const entry = add(parent, "span", {}, before);
  add(entry, "i", { style, class: kind });
  entry.append(after);
}

function addKeys(worstMean) {
  const gradient = `background: linear-gradient(to right, ${scene.colours})`;
  addKey(byId("neglect-key"), "Mean uncertainty 0", gradient, figure(worstMean), "ramp");
  addKey(byId("replay-key"), "Uncertainty 0", gradient, `${figure(scene.top)} or more`, "ramp");
  for (const { name, colour } of scene.robots) addKey(byId("replay-key"), "", `background: ${colour}`, name);
  if (levels.best) addKey(byId("replay-key"), "", "border: 2px solid var(--ink)", "where the best plan would be");
  if (scene.gaps.length) addKey(byId("replay-key"), "", "background: #66708566; border-radius: 0", "gap in the recording");
}

function startReplay() {
  const slider = byId("time"), zoom = byId("zoom"), play = byId("play");
  const moveRobots = replayMap(scene, byId("replay"), ramp, levels.driven);
  const maps = Object.keys(levels).map(key => [byId(`map-${key}`), spaceTime(scene, byId(`map-${key}`), ramp, levels[key], key)]);
  slider.max = scene.duration;
  add(zoom, "option", { value: scene.duration }, "Whole patrol");
  for (const [seconds, label] of [[21600, "6 hours"], [3600, "1 hour"], [600, "10 minutes"], [60, "1 minute"]]) {
    const sharp = seconds / scene.duration * scene.columns >= 30;
    if (sharp && 2 * seconds <= scene.duration) add(zoom, "option", { value: seconds }, label);
  }
  zoom.hidden = zoom.length === 1;

  function show() {
    const time = slider.valueAsNumber, width = Number(zoom.value);
    const from = Math.min(Math.floor(time / width) * width, scene.duration - width);
    byId("clock").textContent = clock(Math.round(10 * time) / 10, scene.duration);
    moveRobots(time);
    const legible = maps.map(([canvas, draw]) => {
      const plot = draw(time, [from, from + width]);
      canvas.onclick = event => seek(plot.time(event.offsetX));
      return plot.legible;
    });
    const advice = zoom.hidden ? "" : " Choose a shorter time above to see them.";
    byId("hint").textContent = legible.every(Boolean) ? "" : `Paths too dense to read are left out.${advice}`;
  }

  function seek(time) {
    slider.value = time;
    show();
  }

  let frame = 0;
  function toggle() {
    cancelAnimationFrame(frame);
    play.textContent = play.textContent === "Play" ? "Pause" : "Play";
    if (play.textContent === "Play") return;
    if (slider.valueAsNumber >= scene.duration * (1 - 1e-9)) slider.value = 0;
    let last = null;
    frame = requestAnimationFrame(function tick(now) {
      // The time span that the maps show plays in 30 seconds, but never slower than real time.
      const time = slider.valueAsNumber + (now - (last ?? now)) / 1000 * Math.max(1, zoom.value / 30);
      last = now;
      seek(time);
      if (time < scene.duration) frame = requestAnimationFrame(tick);
      else toggle();
    });
  }

  play.onclick = toggle;
  slider.oninput = zoom.onchange = show;
  return show;
}

function makeSortable(table) {
  const headings = [...table.tHead.rows[0].cells], body = table.tBodies[0];
  const names = new Intl.Collator("en", { numeric: true });
  headings.forEach((heading, column) => heading.addEventListener("click", () => {
    const [first, second] = column < 2 ? ["ascending", "descending"] : ["descending", "ascending"];
    const order = heading.getAttribute("aria-sort") === first ? second : first;
    for (const each of headings) each.setAttribute("aria-sort", each === heading ? order : "none");
    const compare = (a, b) => column ? a.dataset.n - b.dataset.n : names.compare(a.textContent, b.textContent);
    const sign = order === "ascending" ? 1 : -1;
    body.append(...[...body.rows].sort((a, b) => sign * compare(a.cells[column], b.cells[column])));
  }));
}

byId("planned").hidden = !levels.best;
byId("batteries").hidden = !scene.charges.length;
addKeys(neglectMap(scene, byId("neglect"), ramp));
makeSortable(byId("points"));
const showReplay = startReplay();
function redraw() {
  showReplay();
  costChart(scene, byId("cost"));
  if (scene.charges.length) chargeChart(scene, byId("charge"));
}
addEventListener("resize", redraw);
new ResizeObserver(redraw).observe(byId("cost"));  // the width can change without a resize event
redraw();
