// The report's pictures of a site. Each takes the scene that report_charts.py made.

const NAMED = 30;  // the most points that get a label

// Draws the map under the driven paths and the points. Returns a function that colours the points.
function drawGround(scene, svg, ramp, opacity) {
  const { width, height, scale, corner } = scene.picture;
  svg.setAttribute("viewBox", `0 0 ${width} ${height}`);
  const inner = add(svg, "svg", { width, height: height - 22 });
  drawBackdrop(inner, scene.backdrop).setAttribute("transform", `matrix(${[scale, 0, 0, -scale, ...corner]})`);
  for (const { x, y, colour } of scene.robots) {
    add(inner, "path", { d: polyline(x, y), stroke: colour, "stroke-width": 1.4, opacity, class: "driven" });
  }
  const r = clamp(80 / Math.sqrt(scene.bands.length), 3.5, 8);
  const dots = scene.bands.map(({ x, y, name, mean }) => {
    const dot = add(svg, "circle", { cx: x, cy: y, r, stroke: token("ink"), "stroke-width": 0.7, class: "point" });
    add(dot, "title", {}, `${name}: mean ${figure(mean)}`);
    return dot;
  });
  scaleBar(svg, scene.picture);
  return level => dots.forEach((dot, row) => dot.setAttribute("fill", `rgb(${ramp[level(row)]})`));
}

function neglectMap(scene, svg, ramp) {
  const [worst, ...others] = scene.bands, { width } = scene.picture;
  drawGround(scene, svg, ramp, 0.5)(row => Math.round(255 * scene.bands[row].mean / (worst.mean || 1)));
  if (!worst.mean) return 0;
  add(svg, "circle", { cx: worst.x, cy: worst.y, r: 12, fill: "none", stroke: token("ink"), "stroke-width": 2 });
  const taken = [];
  nameBeside(svg, [worst.x, worst.y], `Most neglected: ${worst.name}`, taken, width, "worst");
  taken.push(...scene.bands.map(({ x, y }) => [x, y, 5, 5]));
  for (const { x, y, name } of others.filter(band => band.named).slice(0, NAMED)) nameBeside(svg, [x, y], name, taken, width);
  return worst.mean;
}

function replayMap(scene, svg, ramp, levels) {
  const paint = drawGround(scene, svg, ramp, 0.12);
  return movingRobots(scene, svg, paint, levels, (robot, share) => robot.best.map(axis => sampled(axis, share)));
}

// A row for each point, with the most neglected at the top.
function spaceTime(scene, canvas, ramp, levels, key) {
  return withCursor(canvas, span => {
    const plot = axes(scene, canvas, span, [0, 1], null, 28, 120), { pen, box, x } = plot;
    const rise = box.height / scene.bands.length;
    Object.assign(pen, { textAlign: "right", imageSmoothingEnabled: false });
    scene.bands.forEach(({ name }, row) => {
      if (row % Math.ceil(13 / rise) === 0) pen.fillText(name, box.left - 8, box.top + (row + 0.5) * rise, box.left - 10);
    });
    pen.save();
    pen.rect(box.left, box.top, box.width, box.height);
    pen.clip();
    const map = heatMap(scene, ramp, levels, span, Math.round(box.width)), [left, right] = map.span.map(x);
    pen.drawImage(map.canvas, left, box.top, right - left, box.height);
    if (key === "driven") shadeGaps(scene, plot);
    pen.restore();
    return { ...plot, legible: true };
  });
}
