// The editor's behaviour: what is selected, what each gesture changes, undoing and saving.

const mission = JSON.parse(byId("mission").textContent), svg = byId("map"), view = new MapView(svg, mission);
let edited = structuredClone({ points: mission.points, robots: mission.robots.map(({ start, battery }) => ({ start, battery })) });
let saved = JSON.stringify(edited), nextId = mission.points.length;
let selected = null, placing = null;  // each is null, or a mark's `kind` and `index`
const undoStack = [], redoStack = [];

function change(edit) {
  const before = structuredClone(edited);
  edit();
  recordUndo(before);
}

function recordUndo(before) {
  if (!same(before, edited)) {
    undoStack.push(before);
    redoStack.length = 0;
  }
  show();
}

// Undoes or redoes one change, by moving a state from one stack to the other.
function restore(from, to) {
  if (!from.length) return;
  to.push(edited);
  [edited, selected] = [from.pop(), null];
  show();
}

const placeOf = ({ kind, index }) => kind === "point" ? edited.points[index].at : (kind === "dock" && edited.robots[index].battery?.dock) || edited.robots[index].start;

function move({ kind, index }, [x, y]) {
  const at = [...[x, y].map(value => Number(value.toFixed(3))), ...placeOf({ kind, index }).slice(2)], robot = edited.robots[index];
  if (kind === "point") edited.points[index].at = at;
  else if (kind === "start") robot.start = at;
  else robot.battery = { endurance: 7200, charge_time: 7200, ...robot.battery, dock: at };
}

function addPoint(place) {
  const template = edited.points.at(-1) ?? mission.points[0], at = mission.height === null ? [0, 0] : [0, 0, mission.height];
  const rates = Object.keys(RATES).map(key => [key, key in mission.shared ? mission.shared[key] : RATES[key] ?? (["growth", "reduction"].includes(key) ? template[key] : null)]);
  selected = { kind: "point", index: edited.points.push({ id: nextId++, name: "", at, ...Object.fromEntries(rates) }) - 1 };
  move(selected, place);
}

function removePoint() {
  if (selected?.kind !== "point") return;
  change(() => {
    edited.points.splice(selected.index, 1);
    selected = null;
  });
}

// ---- What is shown ----

// What is wrong with a mark, or null. A `fatal` problem makes the loader refuse the mission.
function problem({ kind, index }) {
  const fatal = text => ({ text, fatal: true });
  const depth = view.depth(placeOf({ kind, index })), point = edited.points[index];
  if (kind !== "point") return depth ? fatal("is in a wall, or off the mapped floor") : null;
  if (depth === Infinity) return fatal("is in a wall, or off the mapped floor, where it can never be seen");
  if (point.growth >= point.reduction) return fatal("needs a reduction that is above its growth");
  if (point.initial > Math.min(point.ceiling ?? Infinity, (point.every ?? Infinity) * (point.growth || Infinity))) return fatal("is overdue at the start");
  return depth ? { text: "is in a wall, and counts as the nearest free place", fatal: false } : null;
}

function marks() {
  const most = edited.points.reduce((top, point) => Math.max(top, point.growth), 0) || 1, few = edited.points.length < 400;
  const robots = kind => edited.robots.flatMap((robot, index) => kind === "dock" && !robot.battery ? [] : [
    { kind, index, title: `The ${kind} of ${mission.robots[index].name}`, name: kind === "start" ? mission.robots[index].name : "" },
  ]);
  const points = edited.points.map(({ name, growth }, index) => (
    { kind: "point", index, name, title: `Point ${name || index}`, size: (few ? 5 : 3) * (1 + 0.8 * Math.sqrt(growth / most)) }
  ));
  return [...robots("dock"), ...points, ...robots("start")].map(mark => {
    const found = problem(mark), chosen = selected?.kind === mark.kind && selected.index === mark.index;
    const state = `${found ? (found.fatal ? "refused" : "doubtful") : ""} ${chosen ? "selected" : ""}`;
    return { ...mark, at: placeOf(mark), problem: found, state };
  });
}

function show() {
  const all = marks(), point = selected?.kind === "point" ? edited.points[selected.index] : null;
  view.draw(all);
  byId("point").hidden = !point;
  for (const input of point ? byId("point").querySelectorAll("input") : []) {
    const axis = "xyz".indexOf(input.name);
    input.value = (axis < 0 ? point[input.name] : point.at[axis]) ?? "";
  }
  byId("chosen").textContent = point ? `Point ${selected.index}` : "";
  byId("count").textContent = `${edited.points.length.toLocaleString("en")} point${edited.points.length === 1 ? "" : "s"}`;
  showRobots();
  byId("troubles").replaceChildren();
  for (const mark of all.filter(mark => mark.problem).sort((a, b) => b.problem.fatal - a.problem.fatal).slice(0, 20)) {
    const button = add(add(byId("troubles"), "li", { class: mark.state }), "button", {}, `${mark.title} ${mark.problem.text}.`);
    button.onclick = () => {
      [selected, view.centre] = [{ kind: mark.kind, index: mark.index }, mark.at.slice(0, 2)];
      show();
    };
  }
  byId("undo").disabled = !undoStack.length;
  byId("redo").disabled = !redoStack.length;
  byId("save").disabled = !edited.points.length;
  byId("hint").textContent = placing ? `Click where the ${placing.kind} of ${mission.robots[placing.index].name} is. Escape cancels.`
    : edited.points.length ? "Click to add a point, or drag one to move it. Drag the map to pan, and scroll to zoom." : "Click to add a point. A mission needs one.";
}

function showRobots() {
  byId("robots").querySelectorAll("fieldset").forEach((box, index) => {
    const { battery } = edited.robots[index];
    box.querySelector(".battery").hidden = !battery;
    for (const input of battery ? box.querySelectorAll("input") : []) input.value = battery[input.name];
    for (const button of box.querySelectorAll("button")) button.setAttribute("aria-pressed", same(placing, { kind: button.value, index }));
  });
}

// ---- Gestures ----

let drag = null;

svg.onpointerdown = event => {
  if (event.button) return;
  document.activeElement.blur();  // commits a field that is being typed in, which may redraw the marks
  const { kind, index } = event.target.dataset, mark = kind && !placing ? { kind, index: Number(index) } : null;
  drag = { mark, from: [event.clientX, event.clientY], place: view.place(event), before: structuredClone(edited), moved: false };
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
  recordUndo(before);
};

function zoom(factor, about) {
  view.zoom(factor, about);
  view.draw(marks());
}

svg.addEventListener("wheel", event => {
  event.preventDefault();
  zoom(Math.exp(-clamp(event.deltaY * (event.deltaMode ? 30 : 1), -200, 200) / 400), view.place(event));
}, { passive: false });

// The field's number, null if it is empty, or the old value if the entry is invalid.
function fieldValue(input, old) {
  return !input.checkValidity() ? old : input.value === "" ? null : input.valueAsNumber;
}

byId("point").onchange = ({ target }) => change(() => {
  const point = edited.points[selected.index], axis = "xyz".indexOf(target.name);
  if (target.name === "name") point.name = target.value.replace(/[\p{Cc}\p{Cs}\p{Z}\ufeff\ufffe\uffff]+/gu, " ").trim();
  else if (axis >= 0) point.at[axis] = fieldValue(target, point.at[axis]);
  else point[target.name] = fieldValue(target, point[target.name]);
});

mission.robots.forEach(({ name }, index) => {
  const box = byId("robots").appendChild(byId("robot").content.firstElementChild.cloneNode(true));
  box.querySelector("legend").textContent = name;
  box.onchange = ({ target }) => change(() => {
    const { battery } = edited.robots[index];
    battery[target.name] = fieldValue(target, battery[target.name]);
  });
  for (const button of box.querySelectorAll("button")) button.onclick = () => {
    placing = same(placing, { kind: button.value, index }) ? null : { kind: button.value, index };
    show();
  };
});

function save() {
  const file = new Blob([missionText(mission, edited)], { type: "application/yaml" });
  Object.assign(document.createElement("a"), { href: URL.createObjectURL(file), download: mission.file }).click();
  saved = JSON.stringify(edited);
  byId("saved").hidden = false;
}

const actions = {
  save, remove: removePoint, undo: () => restore(undoStack, redoStack), redo: () => restore(redoStack, undoStack),
  closer: () => zoom(1.5), farther: () => zoom(1 / 1.5), fit: () => show(view.fit()),
  clear: () => change(() => [edited.points, selected] = [[], null]),
};
for (const [id, action] of Object.entries(actions)) byId(id).onclick = action;

addEventListener("keydown", event => {
  const key = event.key.toLowerCase(), command = event.ctrlKey || event.metaKey;
  if (command && key === "s") {
    document.activeElement.blur();
    if (edited.points.length) save();
  } else if (event.target.matches?.("input")) return;
  else if (command && (key === "z" || key === "y")) actions[key === "y" || event.shiftKey ? "redo" : "undo"]();
  else if (key === "delete" || key === "backspace") removePoint();
  else if (key === "escape") show(selected = placing = null);
  else return;
  event.preventDefault();
});
addEventListener("resize", show);
addEventListener("beforeunload", event => saved === JSON.stringify(edited) || event.preventDefault());

byId("height").hidden = mission.height === null;
view.fit();
show();
const ready = view.loadWalls().then(show);
