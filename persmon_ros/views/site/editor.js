// The editor's behaviour: what is selected, what each gesture changes, undoing and saving.

const mission = JSON.parse(byId("mission").textContent), svg = byId("map"), view = new MapView(svg, mission);
let now = structuredClone({ points: mission.points, robots: mission.robots.map(({ start, battery }) => ({ start, battery })) });
let saved = JSON.stringify(now), nextId = mission.points.length;
let selected = null, placing = null;  // each a `kind` and an `index`
const past = [], future = [];

function change(edit) {
  const before = structuredClone(now);
  edit();
  remember(before);
}

function remember(before) {
  if (!same(before, now)) {
    past.push(before);
    future.length = 0;
  }
  show();
}

function travel(from, to) {
  if (!from.length) return;
  to.push(now);
  [now, selected] = [from.pop(), null];
  show();
}

const placeOf = ({ kind, index }) => kind === "point" ? now.points[index].at : (kind === "dock" && now.robots[index].battery?.dock) || now.robots[index].start;

function move({ kind, index }, [x, y]) {
  const at = [...[x, y].map(value => Number(value.toFixed(3))), ...placeOf({ kind, index }).slice(2)], robot = now.robots[index];
  if (kind === "point") now.points[index].at = at;
  else if (kind === "start") robot.start = at;
  else robot.battery = { endurance: 7200, charge_time: 7200, ...robot.battery, dock: at };
}

function addPoint(place) {
  const like = now.points.at(-1) ?? mission.points[0], at = mission.height === null ? [0, 0] : [0, 0, mission.height];
  const rates = Object.keys(RATES).map(key => [key, key in mission.shared ? mission.shared[key] : RATES[key] ?? (["growth", "reduction"].includes(key) ? like[key] : null)]);
  selected = { kind: "point", index: now.points.push({ id: nextId++, name: "", at, ...Object.fromEntries(rates) }) - 1 };
  move(selected, place);
}

function removePoint() {
  if (selected?.kind !== "point") return;
  change(() => {
    now.points.splice(selected.index, 1);
    selected = null;
  });
}

// ---- What is shown ----

// What is wrong with a mark: its words, and whether the mission would be refused for it.
function trouble({ kind, index }) {
  const depth = view.depth(placeOf({ kind, index })), point = now.points[index];
  if (kind !== "point") return depth ? ["is in a wall, or off the mapped floor", true] : null;
  if (depth === Infinity) return ["is in a wall, or off the mapped floor, where it can never be seen", true];
  if (point.growth >= point.reduction) return ["needs a reduction that is above its growth", true];
  if (point.initial > Math.min(point.ceiling ?? Infinity, (point.every ?? Infinity) * (point.growth || Infinity))) return ["is overdue at the start", true];
  return depth ? ["is in a wall, and counts as the nearest free place", false] : null;
}

function marks() {
  const most = now.points.reduce((top, point) => Math.max(top, point.growth), 0) || 1, few = now.points.length < 400;
  const robots = kind => now.robots.flatMap((robot, index) => kind === "dock" && !robot.battery ? [] : [
    { kind, index, title: `The ${kind} of ${mission.robots[index].name}`, name: kind === "start" ? mission.robots[index].name : "" },
  ]);
  const points = now.points.map(({ name, growth }, index) => (
    { kind: "point", index, name, title: `Point ${name || index}`, size: (few ? 5 : 3) * (1 + 0.8 * Math.sqrt(growth / most)) }
  ));
  return [...robots("dock"), ...points, ...robots("start")].map(mark => {
    const found = trouble(mark), chosen = selected?.kind === mark.kind && selected.index === mark.index;
    const state = `${found ? (found[1] ? "refused" : "doubtful") : ""} ${chosen ? "selected" : ""}`;
    return { ...mark, at: placeOf(mark), trouble: found, state };
  });
}

function show() {
  const all = marks(), point = selected?.kind === "point" ? now.points[selected.index] : null;
  view.draw(all);
  byId("point").hidden = !point;
  for (const input of point ? byId("point").querySelectorAll("input") : []) {
    const axis = "xyz".indexOf(input.name);
    input.value = (axis < 0 ? point[input.name] : point.at[axis]) ?? "";
  }
  byId("chosen").textContent = point ? `Point ${selected.index}` : "";
  byId("count").textContent = `${now.points.length.toLocaleString("en")} point${now.points.length === 1 ? "" : "s"}`;
  showRobots();
  byId("troubles").replaceChildren();
  for (const mark of all.filter(mark => mark.trouble).sort((a, b) => b.trouble[1] - a.trouble[1]).slice(0, 20)) {
    const button = add(add(byId("troubles"), "li", { class: mark.state }), "button", {}, `${mark.title} ${mark.trouble[0]}.`);
    button.onclick = () => {
      [selected, view.centre] = [{ kind: mark.kind, index: mark.index }, mark.at.slice(0, 2)];
      show();
    };
  }
  byId("undo").disabled = !past.length;
  byId("redo").disabled = !future.length;
  byId("save").disabled = !now.points.length;
  byId("hint").textContent = placing ? `Click where the ${placing.kind} of ${mission.robots[placing.index].name} is. Escape cancels.`
    : now.points.length ? "Click to add a point, or drag one to move it. Drag the map to pan, and scroll to zoom." : "Click to add a point. A mission needs one.";
}

function showRobots() {
  byId("robots").querySelectorAll("fieldset").forEach((box, index) => {
    const { battery } = now.robots[index];
    box.querySelector(".battery").hidden = !battery;
    for (const input of battery ? box.querySelectorAll("input") : []) input.value = battery[input.name];
    for (const button of box.querySelectorAll("button")) button.setAttribute("aria-pressed", same(placing, { kind: button.value, index }));
  });
}

// ---- Gestures ----

let drag = null;

svg.onpointerdown = event => {
  if (event.button) return;
  document.activeElement.blur();  // which takes in what was being typed, and may draw the marks anew
  const { kind, index } = event.target.dataset, mark = kind && !placing ? { kind, index: Number(index) } : null;
  drag = { mark, from: [event.clientX, event.clientY], place: view.place(event), before: structuredClone(now), moved: false };
  if (event.isTrusted) svg.setPointerCapture(event.pointerId);
};

svg.onpointermove = event => {
  const place = view.place(event);
  byId("where").textContent = `x ${place[0].toFixed(2)}, y ${place[1].toFixed(2)}`;
  if (!drag || !(drag.moved ||= Math.hypot(event.clientX - drag.from[0], event.clientY - drag.from[1]) > 4)) return;
  if (drag.mark) move(selected = drag.mark, place);
  else view.centre = view.centre.map((at, axis) => at + drag.place[axis] - place[axis]);
  view.draw(marks());
};

svg.onpointerup = svg.onpointercancel = event => {
  if (!drag) return;
  const { mark, moved, before, place } = drag;
  drag = null;
  if (!moved && event.type === "pointerup") {
    if (placing) move(selected = placing, place);
    else if (mark) selected = mark;
    else addPoint(place);
    placing = null;
  }
  remember(before);
};

function zoom(factor, about) {
  view.zoom(factor, about);
  view.draw(marks());
}

svg.addEventListener("wheel", event => {
  event.preventDefault();
  zoom(Math.exp(-clamp(event.deltaY * (event.deltaMode ? 30 : 1), -200, 200) / 400), view.place(event));
}, { passive: false });

// A number that a field may not hold puts the old one back.
function typed(input, old) {
  return !input.checkValidity() ? old : input.value === "" ? null : input.valueAsNumber;
}

byId("point").onchange = ({ target }) => change(() => {
  const point = now.points[selected.index], axis = "xyz".indexOf(target.name);
  if (target.name === "name") point.name = target.value.replace(/[\p{Cc}\p{Cs}\p{Z}\ufeff\ufffe\uffff]+/gu, " ").trim();
  else if (axis >= 0) point.at[axis] = typed(target, point.at[axis]);
  else point[target.name] = typed(target, point[target.name]);
});

mission.robots.forEach(({ name }, index) => {
  const box = byId("robots").appendChild(byId("robot").content.firstElementChild.cloneNode(true));
  box.querySelector("legend").textContent = name;
  box.onchange = ({ target }) => change(() => {
    const { battery } = now.robots[index];
    battery[target.name] = typed(target, battery[target.name]);
  });
  for (const button of box.querySelectorAll("button")) button.onclick = () => {
    placing = same(placing, { kind: button.value, index }) ? null : { kind: button.value, index };
    show();
  };
});

function save() {
  const file = new Blob([missionText(mission, now)], { type: "application/yaml" });
  Object.assign(document.createElement("a"), { href: URL.createObjectURL(file), download: mission.file }).click();
  saved = JSON.stringify(now);
  byId("saved").hidden = false;
}

const actions = {
  save, remove: removePoint, undo: () => travel(past, future), redo: () => travel(future, past),
  closer: () => zoom(1.5), farther: () => zoom(1 / 1.5), fit: () => show(view.fit()),
  clear: () => change(() => [now.points, selected] = [[], null]),
};
for (const [id, action] of Object.entries(actions)) byId(id).onclick = action;

addEventListener("keydown", event => {
  const key = event.key.toLowerCase(), command = event.ctrlKey || event.metaKey;
  if (command && key === "s") {
    document.activeElement.blur();
    if (now.points.length) save();
  } else if (event.target.matches?.("input")) return;
  else if (command && (key === "z" || key === "y")) actions[key === "y" || event.shiftKey ? "redo" : "undo"]();
  else if (key === "delete" || key === "backspace") removePoint();
  else if (key === "escape") show(selected = placing = null);
  else return;
  event.preventDefault();
});
addEventListener("resize", show);
addEventListener("beforeunload", event => saved === JSON.stringify(now) || event.preventDefault());

byId("height").hidden = mission.height === null;
view.fit();
show();
const ready = view.loadWalls().then(show);
