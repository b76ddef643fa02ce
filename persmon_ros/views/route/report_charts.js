"use strict";
// The report's pictures. Each takes the scene that scene.py made, and returns how to redraw it.

const FEW = 24;  // points, that are each drawn as a dot
const token = name => getComputedStyle(document.documentElement).getPropertyValue(`--${name}`);
const figure = (value, minimumSignificantDigits = 1) => value.toLocaleString(
  "en", value < 100 ? { minimumSignificantDigits, maximumSignificantDigits: 3 } : { maximumFractionDigits: 0 },
);
const clamp = (value, low, high) => Math.min(Math.max(value, low), high);
const wrap = (scene, s) => scene.closed ? s - scene.length * Math.floor(s / scene.length) : s;

function clock(seconds, duration) {
  if (duration < 120) return `${Number(seconds.toFixed(2))} s`;
  const whole = Math.round(seconds), two = n => String(Math.floor(n)).padStart(2, "0");
  if (duration < 3600) return `${Math.floor(whole / 60)}:${two(whole % 60)}`;
  return `${Math.floor(whole / 3600)}:${two(whole / 60 % 60)}:${two(whole % 60)}`;
}

function roundStep(least) {
  const power = 10 ** Math.floor(Math.log10(least));
  return power * [1, 2, 5, 10].find(multiple => multiple * power >= least);
}

function timeStep(least) {
  if (least < 10) return roundStep(least);
  return [15, 30, 60, 120, 300, 600, 900, 1800].find(s => s >= least) ?? 3600 * roundStep(Math.max(1, least / 3600));
}

function colourRamp(colours) {
  const stops = colours.map(hex => [1, 3, 5].map(at => parseInt(hex.slice(at, at + 2), 16)));
  return Array.from({ length: 256 }, (_, level) => {
    const along = level / 256 * (stops.length - 1), low = Math.floor(along);
    return stops[low].map((part, k) => Math.round(part + (stops[low + 1][k] - part) * (along - low)));
  });
}

// The value of an evenly sampled series at a share of its length, or null where it has none.
function sampled(series, share) {
  const along = share * (series.length - 1), low = Math.min(Math.floor(along), series.length - 2);
  const [a, b] = [series[low], series[low + 1]];
  return a === null || b === null ? (along - low < 0.5 ? a : b) : a + (b - a) * (along - low);
}

function add(parent, tag, attributes = {}, text = "") {
  const element = document.createElementNS(parent.namespaceURI, tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.textContent = text;
  return parent.appendChild(element);
}

// ---- The site, seen from above ----

function place(scene, position) {
  const { stations, x, y } = scene.site, s = clamp(wrap(scene, position), 0, scene.length);
  const i = Math.max(1, stations.findIndex(station => station >= s));
  const part = (s - stations[i - 1]) / (stations[i] - stations[i - 1]);
  return [x[i - 1] + (x[i] - x[i - 1]) * part, y[i - 1] + (y[i] - y[i - 1]) * part];
}

function stretch(scene, from, to) {
  const laps = scene.closed ? [-scene.length, 0, scene.length] : [0];
  const corners = laps.flatMap(lap => scene.site.stations.map(s => s + lap)).filter(s => from < s && s < to);
  return "M" + [from, ...corners, to].map(s => place(scene, s)).join("L");
}

function polyline(x, y) {
  return x.map((_, i) => x[i] === null ? "" : `${i && x[i - 1] !== null ? "L" : "M"}${x[i]},${y[i]}`).join("");
}

// Writes next to the route: on the side away from the picture's middle, or with -1 on the other.
function label(scene, svg, position, text, side = 1, kind = "") {
  const { width, height, scale } = scene.site, [x, y] = place(scene, position);
  const [[ax, ay], [bx, by]] = [-12, 12].map(step => place(scene, position + step / scale));
  const size = Math.hypot(bx - ax, by - ay) || 1;
  let [dx, dy] = [(by - ay) / size, (ax - bx) / size];
  if (side * (dx * (x - width / 2) + dy * (y - height / 2 - 1)) < 0) [dx, dy] = [-dx, -dy];
  const anchor = dx > 0.6 ? "start" : dx < -0.6 ? "end" : "middle";
  const element = add(svg, "text", { x: x + 20 * dx, y: y + 4 + 23 * dy, "text-anchor": anchor, class: kind }, text);
  const box = element.getBBox(), shift = clamp(box.x, 0, width - box.width) - box.x;
  element.setAttribute("x", x + 20 * dx + shift);
  return element;
}

// Draws the route under the driven paths. Returns a function that colours it, band by band.
function drawSite(scene, svg, ramp, opacity) {
  const { width, height, scale, x, y, turned } = scene.site;
  svg.setAttribute("viewBox", `0 0 ${width} ${height}`);
  const d = polyline(x, y) + (scene.closed ? "Z" : "");
  add(svg, "path", { d, stroke: "#c5cbd5", "stroke-width": 22 });
  add(svg, "path", { d, stroke: token("blank"), "stroke-width": 20 });
  const bands = scene.bands.map(band => {
    const element = add(svg, "path", { d: stretch(scene, band.from, band.to + 0.6 / scale), "stroke-width": 20 });
    add(element, "title", {}, `${band.name}, at ${figure(band.position)} m: mean ${figure(band.mean)}`);
    return element;
  });
  for (const { x, y, colour } of scene.robots) {
    add(svg, "path", { d: polyline(x, y), stroke: colour, "stroke-width": 1.3, opacity, class: "driven" });
  }
  const apart = scene.bands.reduce((sum, band) => sum + band.to - band.from, 0) < 0.8 * scene.length;
  const dots = (apart && scene.bands.length <= FEW ? scene.bands : []).map(band => {
    const [cx, cy] = place(scene, band.position);
    return add(svg, "circle", { cx, cy, r: 11, stroke: "#98a2b3", "pointer-events": "none" });
  });
  // On a loop one mark cannot say which way positions run, so a second follows it.
  const marks = scene.closed ? [1, 2].map(n => n * roundStep(scene.length / 16)) : [0, scene.length];
  for (const s of marks) label(scene, svg, s, `${figure(s)} m`, -1);
  const metres = roundStep(50 / scale), start = width - 2 - metres * scale;
  add(svg, "path", { d: `M${start},${height - 12}v5H${width - 2}v-5`, stroke: token("muted") });
  const caption = `${turned ? "y runs to the right · " : ""}${figure(metres)} m`;
  add(svg, "text", { x: start - 7, y: height - 5, "text-anchor": "end" }, caption);
  return level => bands.forEach((band, row) => {
    band.setAttribute("stroke", `rgb(${ramp[level(row)]})`);
    dots[row]?.setAttribute("fill", `rgb(${ramp[level(row)]})`);
  });
}

function neglectMap(scene, svg, ramp) {
  const [worst, ...others] = [...scene.bands].sort((a, b) => b.mean - a.mean);
  drawSite(scene, svg, ramp, 0.55)(row => Math.round(255 * scene.bands[row].mean / (worst.mean || 1)));
  if (!worst.mean) return 0;
  const [cx, cy] = place(scene, worst.position), named = band => !/^\d+$/.test(band.name);
  add(svg, "circle", { cx, cy, r: 13, fill: "none", stroke: token("ink"), "stroke-width": 2 });
  const name = named(worst) ? worst.name : `at ${figure(worst.position)} m`;
  const taken = [label(scene, svg, worst.position, `Most neglected: ${name}`, 1, "worst").getBBox()];
  for (const band of others.filter(named).slice(0, FEW)) {
    const element = label(scene, svg, band.position, band.name), a = element.getBBox();
    const meets = b => a.x < b.x + b.width + 8 && b.x < a.x + a.width + 8 && Math.abs(a.y - b.y) < b.height;
    if (taken.some(meets)) element.remove();
    else taken.push(a);
  }
  return worst.mean;
}

function replayMap(scene, svg, ramp, levels) {
  const paint = drawSite(scene, svg, ramp, 0.15);
  const marks = scene.robots.map(({ colour, name }) => {
    const ghost = add(svg, "circle", { r: 7, fill: "white", stroke: colour, "stroke-width": 2.5, class: "ghost" });
    const body = add(svg, "g", { class: "robot" });
    add(body, "title", {}, name);
    add(body, "circle", { r: 9, fill: colour, stroke: "white", "stroke-width": 2.5 });
    return { ghost, body };
  });
  const move = (element, [x, y]) => {
    element.setAttribute("display", x === null ? "none" : "inline");
    if (x !== null) element.setAttribute("transform", `translate(${x.toFixed(1)} ${y.toFixed(1)})`);
  };
  return time => {
    const share = time / scene.duration, column = Math.min(Math.floor(share * scene.columns), scene.columns - 1);
    paint(row => levels[row * scene.columns + column]);
    scene.robots.forEach((robot, n) => {
      move(marks[n].body, [sampled(robot.x, share), sampled(robot.y, share)]);
      move(marks[n].ghost, robot.best ? place(scene, sampled(robot.best, share)) : [null]);
    });
  };
}

// ---- Charts against time ----

// Clears the canvas and draws the axes. Returns the plot's box, and its mappings to pixels.
function axes(scene, canvas, [from, to], [low, high], unit, right = 28) {
  const ratio = Math.max(2, devicePixelRatio), { clientWidth, clientHeight } = canvas;
  [canvas.width, canvas.height] = [clientWidth * ratio, clientHeight * ratio];
  const pen = canvas.getContext("2d", { willReadFrequently: true });
  pen.scale(ratio, ratio);
  const box = { left: 56, top: 8, width: Math.max(10, clientWidth - 56 - right), height: clientHeight - 32 };
  const x = time => box.left + (time - from) / (to - from) * box.width;
  const y = value => box.top + (high - value) / (high - low) * box.height;
  Object.assign(pen, { font: "12px system-ui, sans-serif", textBaseline: "middle", textAlign: "right", lineJoin: "round" });
  const rise = roundStep((high - low) / 6), run = timeStep((to - from) * 85 / box.width);
  for (let n = 0; n * rise <= high; n++) {
    pen.fillStyle = token("muted");
    pen.fillText(figure(n * rise) + unit, box.left - 8, y(n * rise));
    pen.fillStyle = token("blank");
    pen.fillRect(box.left, y(n * rise), box.width, 1);
  }
  Object.assign(pen, { textAlign: "center", fillStyle: token("muted") });
  for (let n = Math.ceil(from / run); n * run <= to; n++) {
    pen.fillText(clock(n * run, scene.duration), x(n * run), box.top + box.height + 15);
    pen.fillRect(x(n * run), box.top + box.height, 1, 4);
  }
  return { pen, box, x, y, time: pixel => from + (pixel - box.left) / box.width * (to - from) };
}

// One row of pixels for each band, each pixel the mean of the columns that it covers.
function heat(scene, ramp, levels, [from, to], pixels) {
  const first = Math.floor(from / scene.duration * scene.columns);
  const count = Math.min(scene.columns, Math.ceil(to / scene.duration * scene.columns)) - first;
  const width = Math.min(count, pixels), image = new ImageData(width, scene.bands.length);
  for (let row = 0, at = 0; row < image.height; row++) {
    for (let pixel = 0; pixel < width; pixel++, at += 4) {
      const [low, high] = [pixel, pixel + 1].map(p => row * scene.columns + first + Math.floor(p * count / width));
      let sum = 0;
      for (let cell = low; cell < high; cell++) sum += levels[cell];
      image.data.set(ramp[Math.round(sum / (high - low))], at);
      image.data[at + 3] = 255;
    }
  }
  const canvas = Object.assign(document.createElement("canvas"), { width, height: image.height });
  canvas.getContext("2d").putImageData(image, 0, 0);
  return { canvas, span: [first, first + count].map(column => column * scene.duration / scene.columns) };
}

// Returns false, and draws nothing, if the line would be a block of ink.
function drawPath(scene, { pen, box, x, y }, series, [from, to], colour) {
  const step = scene.duration / (series.length - 1), path = new Path2D();
  let ink = 0;
  for (let i = Math.floor(from / step) + 1; i < series.length && (i - 1) * step < to; i++) {
    const [a, b] = [series[i - 1], series[i]];
    if (a === null || b === null) continue;
    ink += Math.abs(y(a) - y(b));
    // On a loop, a step across the seam is drawn on both sides of it.
    for (const shift of new Set([a, b].map(s => scene.closed ? scene.length * Math.floor(s / scene.length) : 0))) {
      path.moveTo(x((i - 1) * step), y(a - shift));
      path.lineTo(x(i * step), y(b - shift));
    }
  }
  const cover = ink / (box.width * box.height);
  if (cover > 0.14) return false;
  const lineWidth = cover > 0.04 ? 1 : 1.8;
  Object.assign(pen, { lineCap: "round", strokeStyle: "#ffffffb0", lineWidth: 1.9 * lineWidth }).stroke(path);
  Object.assign(pen, { strokeStyle: colour, lineWidth }).stroke(path);
  return true;
}

function spaceTime(scene, canvas, ramp, levels, key) {
  let drawn = {};
  const draw = span => {
    const margin = scene.closed ? 0 : scene.length / 50;
    const plot = axes(scene, canvas, span, [-margin, scene.length + margin], " m"), { pen, box, x, y } = plot;
    pen.save();
    pen.rect(box.left, box.top, box.width, box.height);
    pen.clip();
    Object.assign(pen, { fillStyle: token("blank"), imageSmoothingEnabled: false }).fill();
    const map = heat(scene, ramp, levels, span, Math.round(box.width)), [left, right] = map.span.map(x);
    scene.bands.forEach((band, row) => {
      for (const lap of scene.closed ? [-scene.length, 0, scene.length] : [0]) {
        const top = Math.floor(y(band.to + lap)), height = Math.ceil(y(band.from + lap)) - top;
        pen.drawImage(map.canvas, 0, row, map.canvas.width, 1, left, top, right - left, height);
      }
    });
    pen.fillStyle = "#66708566";
    for (const [start, end] of key === "driven" ? scene.gaps : []) {
      pen.fillRect(x(start), box.top, Math.max(1, x(end) - x(start)), box.height);
    }
    const paths = scene.robots.map(r => drawPath(scene, plot, r[key], span, r.colour));
    pen.restore();
    return { ...plot, legible: paths.every(Boolean), image: pen.getImageData(0, 0, canvas.width, canvas.height) };
  };
  return (time, span) => {
    const view = `${span} ${canvas.clientWidth}`;
    if (drawn.view !== view) drawn = { ...draw(span), view };
    const { pen, box, x, image } = drawn;
    pen.putImageData(image, 0, 0);
    pen.fillStyle = token("ink");
    pen.fillRect(x(time) - 0.75, box.top - 4, 1.5, box.height + 8);
    return drawn;
  };
}

function costChart(scene, canvas) {
  const names = { driven: "As driven", sweep: "Plain sweep", best: "Best plan" };
  const lines = Object.entries(scene.costs).sort(([, a], [, b]) => b.at(-1) - a.at(-1));
  const most = Math.max(...lines.flatMap(([, costs]) => costs)) || 1;
  const { pen, box, x, y } = axes(scene, canvas, [0, scene.duration], [0, 1.08 * most], "", 132);
  let taken = -Infinity;
  lines.forEach(([key, costs], rank) => {
    pen.beginPath();
    costs.forEach((cost, i) => pen.lineTo(x(i * scene.duration / (costs.length - 1)), y(cost)));
    Object.assign(pen, { strokeStyle: token(key), lineWidth: 2.2 }).stroke();
    taken = clamp(y(costs.at(-1)), taken + 15, box.top + box.height - 15 * (lines.length - 1 - rank));
    Object.assign(pen, { fillStyle: token(key === "sweep" ? "muted" : key), textAlign: "left", font: "600 12px system-ui, sans-serif" });
    pen.fillText(`${names[key]} ${figure(costs.at(-1), 3)}`, box.left + box.width + 8, taken);
  });
}
