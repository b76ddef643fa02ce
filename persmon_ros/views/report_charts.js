// What the report's pictures of all grounds share.

const figure = (value, minimumSignificantDigits = 1) => value.toLocaleString(
  "en", value < 100 ? { minimumSignificantDigits, maximumSignificantDigits: 3 } : { maximumFractionDigits: 0 },
);

function clock(seconds, duration) {
  if (duration < 120) return `${Number(seconds.toFixed(2))} s`;
  const whole = Math.round(seconds), two = n => String(Math.floor(n)).padStart(2, "0");
  if (duration < 3600) return `${Math.floor(whole / 60)}:${two(whole % 60)}`;
  return `${Math.floor(whole / 3600)}:${two(whole / 60 % 60)}:${two(whole % 60)}`;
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

function polyline(x, y) {
  return x.map((_, i) => x[i] === null ? "" : `${i && x[i - 1] !== null ? "L" : "M"}${x[i]},${y[i]}`).join("");
}

// Draws a scale bar in the bottom right corner of the ground's picture.
function scaleBar(svg, { width, height, scale }, prefix = "") {
  const metres = roundStep(50 / scale), start = width - 2 - metres * scale;
  add(svg, "path", { d: `M${start},${height - 12}v5H${width - 2}v-5`, stroke: token("muted") });
  add(svg, "text", { x: start - 7, y: height - 5, "text-anchor": "end" }, `${prefix}${figure(metres)} m`);
}

// Returns a function that shows the robots at a given time. `planned` gives a robot's place in the best plan.
function movingRobots(scene, svg, paint, levels, planned) {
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
      move(marks[n].ghost, robot.best ? planned(robot, share) : [null]);
    });
  };
}

// ---- Charts against time ----

// Clears the canvas and draws the axes, without the vertical axis if `unit` is null.
// Returns the plot's box, and its mappings between values and pixels.
function axes(scene, canvas, [from, to], [low, high], unit, right = 28, left = 56) {
  const ratio = Math.max(2, devicePixelRatio), { clientWidth, clientHeight } = canvas;
  [canvas.width, canvas.height] = [clientWidth, clientHeight].map(side => Math.max(1, side * ratio));
  const pen = canvas.getContext("2d", { willReadFrequently: true });
  pen.scale(ratio, ratio);
  const box = { left, top: 8, width: Math.max(10, clientWidth - left - right), height: clientHeight - 32 };
  const x = time => box.left + (time - from) / (to - from) * box.width;
  const y = value => box.top + (high - value) / (high - low) * box.height;
  Object.assign(pen, { font: "12px system-ui, sans-serif", textBaseline: "middle", textAlign: "right", lineJoin: "round" });
  const rise = roundStep((high - low) / 6), run = timeStep((to - from) * 85 / box.width);
  for (let n = 0; unit !== null && n * rise <= high; n++) {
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

// A heat map with one row of pixels for each band. Each pixel is the mean of the columns that it covers.
function heatMap(scene, ramp, levels, [from, to], pixels) {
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

function shadeGaps(scene, { pen, box, x }) {
  pen.fillStyle = "#66708566";
  for (const [start, end] of scene.gaps) pen.fillRect(x(start), box.top, Math.max(1, x(end) - x(start)), box.height);
}

// Returns a function that draws a time cursor over the chart that `draw` paints.
// The chart is cached until its time span or its width changes.
function withCursor(canvas, draw) {
  let drawn = {};
  return (time, span) => {
    const view = `${span} ${canvas.clientWidth}`;
    if (drawn.view !== view) {
      const plot = draw(span);
      drawn = { ...plot, view, image: plot.pen.getImageData(0, 0, canvas.width, canvas.height) };
    }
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
  let labelY = -Infinity;
  lines.forEach(([key, costs], rank) => {
    pen.beginPath();
    costs.forEach((cost, i) => pen.lineTo(x(i * scene.duration / (costs.length - 1)), y(cost)));
    Object.assign(pen, { strokeStyle: token(key), lineWidth: 2.2 }).stroke();
    labelY = clamp(y(costs.at(-1)), labelY + 15, box.top + box.height - 15 * (lines.length - 1 - rank));
    Object.assign(pen, { fillStyle: token(key === "sweep" ? "muted" : key), textAlign: "left", font: "600 12px system-ui, sans-serif" });
    pen.fillText(`${names[key]} ${figure(costs.at(-1), 3)}`, box.left + box.width + 8, labelY);
  });
}

function chargeChart(scene, canvas) {
  const { pen, box, x, y } = axes(scene, canvas, [0, scene.duration], [0, 104], "%", 132);
  for (const { colour, reserve, driven, best } of scene.charges) {
    pen.fillStyle = token("driven");
    pen.fillRect(box.left, y(100 * reserve), box.width, 1);
    for (const [levels, dashes] of [[best, [4, 4]], [driven, []]]) {
      pen.beginPath();
      pen.setLineDash(dashes);
      levels?.forEach((level, i) => pen.lineTo(x(i * scene.duration / (levels.length - 1)), y(100 * level)));
      Object.assign(pen, { strokeStyle: colour, lineWidth: dashes.length ? 1 : 2.2 }).stroke();
    }
  }
}
