// The report's pictures of a route. Each takes the scene that report_charts.py made.

const FEW = 24;  // the most points that are drawn as separate dots, or get a label
const wrap = (scene, s) => scene.closed ? s - scene.length * Math.floor(s / scene.length) : s;

// ---- The route, seen from above ----

function place(scene, position) {
  const { stations, x, y } = scene.picture, s = clamp(wrap(scene, position), 0, scene.length);
  const i = Math.max(1, stations.findIndex(station => station >= s));
  const part = (s - stations[i - 1]) / (stations[i] - stations[i - 1]);
  return [x[i - 1] + (x[i] - x[i - 1]) * part, y[i - 1] + (y[i] - y[i - 1]) * part];
}

function stretch(scene, from, to) {
  const laps = scene.closed ? [-scene.length, 0, scene.length] : [0];
  const corners = laps.flatMap(lap => scene.picture.stations.map(s => s + lap)).filter(s => from < s && s < to);
  return "M" + [from, ...corners, to].map(s => place(scene, s)).join("L");
}

// Writes a label next to the route: on the outer side, or on the inner side if `side` is -1.
function label(scene, svg, position, text, side = 1, kind = "") {
  const { width, height, scale } = scene.picture, [x, y] = place(scene, position);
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
function drawGround(scene, svg, ramp, opacity) {
  const { width, height, scale, x, y, turned } = scene.picture;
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
  // A loop has no ends to label, so two marks show the direction in which positions rise.
  const marks = scene.closed ? [1, 2].map(n => n * roundStep(scene.length / 16)) : [0, scene.length];
  for (const s of marks) label(scene, svg, s, `${figure(s)} m`, -1);
  scaleBar(svg, scene.picture, turned ? "y runs to the right · " : "");
  return level => bands.forEach((band, row) => {
    band.setAttribute("stroke", `rgb(${ramp[level(row)]})`);
    dots[row]?.setAttribute("fill", `rgb(${ramp[level(row)]})`);
  });
}

function neglectMap(scene, svg, ramp) {
  const [worst, ...others] = [...scene.bands].sort((a, b) => b.mean - a.mean);
  drawGround(scene, svg, ramp, 0.55)(row => Math.round(255 * scene.bands[row].mean / (worst.mean || 1)));
  if (!worst.mean) return 0;
  const [cx, cy] = place(scene, worst.position), named = band => !/^\d+$/.test(band.name);
  add(svg, "circle", { cx, cy, r: 13, fill: "none", stroke: token("ink"), "stroke-width": 2 });
  const name = named(worst) ? worst.name : `at ${figure(worst.position)} m`;
  const taken = [label(scene, svg, worst.position, `Most neglected: ${name}`, 1, "worst").getBBox()];
  for (const band of others.filter(named).slice(0, FEW)) {
    const element = label(scene, svg, band.position, band.name), a = element.getBBox();
    const overlaps = b => a.x < b.x + b.width + 8 && b.x < a.x + a.width + 8 && Math.abs(a.y - b.y) < b.height;
    if (taken.some(overlaps)) element.remove();
    else taken.push(a);
  }
  return worst.mean;
}

function replayMap(scene, svg, ramp, levels) {
  const paint = drawGround(scene, svg, ramp, 0.15);
  return movingRobots(scene, svg, paint, levels, (robot, share) => place(scene, sampled(robot.best, share)));
}

// ---- Charts against time ----

// Returns false, and draws nothing, if the line would be too dense to read.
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
  return withCursor(canvas, span => {
    const margin = scene.closed ? 0 : scene.length / 50;
    const plot = axes(scene, canvas, span, [-margin, scene.length + margin], " m"), { pen, box, x, y } = plot;
    pen.save();
    pen.rect(box.left, box.top, box.width, box.height);
    pen.clip();
    Object.assign(pen, { fillStyle: token("blank"), imageSmoothingEnabled: false }).fill();
    const map = heatMap(scene, ramp, levels, span, Math.round(box.width)), [left, right] = map.span.map(x);
    scene.bands.forEach((band, row) => {
      for (const lap of scene.closed ? [-scene.length, 0, scene.length] : [0]) {
        const top = Math.floor(y(band.to + lap)), height = Math.ceil(y(band.from + lap)) - top;
        pen.drawImage(map.canvas, 0, row, map.canvas.width, 1, left, top, right - left, height);
      }
    });
    if (key === "driven") shadeGaps(scene, plot);
    const paths = scene.robots.map(r => drawPath(scene, plot, r[key], span, r.colour));
    pen.restore();
    return { ...plot, legible: paths.every(Boolean) };
  });
}
