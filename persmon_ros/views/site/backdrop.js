// A site's map, keep-out zones and lanes, from backdrop_data.py.

// Returns a group in metres with y upwards, whose transform the caller sets.
function drawBackdrop(svg, { grids, lanes, bounds }) {
  const group = add(svg, "g", { class: "backdrop" }), thin = { fill: "none", "vector-effect": "non-scaling-stroke" };
  for (const { image, columns, rows, matrix } of grids) {
    add(group, "image", { href: image, width: columns, height: rows, transform: `matrix(${matrix})` });
  }
  const d = lines => lines.map(([start, end]) => `M${start}L${end}`).join("");
  add(group, "path", { d: d(lanes), stroke: "#dfe4ec", "stroke-width": 5, "stroke-linecap": "round", ...thin });
  add(group, "path", { d: d(bounds), stroke: "#aab2bf", ...thin });
  return group;
}

// Writes a name beside a place, on a side where it overlaps no box in `taken`.
// If no side is free, a name with a `kind` goes below the place, and any other is left out.
function nameBeside(svg, [x, y], name, taken, width, kind = "") {
  const element = add(svg, "text", { class: kind }, name), half = element.getComputedTextLength() / 2 + 2;
  for (const [dx, dy] of [[half + 10, 0], [-half - 10, 0], [0, -18], [0, 18]]) {
    const box = [x + dx, y + dy, half, 7];
    const overlaps = other => [0, 1].every(axis => Math.abs(box[axis] - other[axis]) < box[axis + 2] + other[axis + 2]);
    if ((half < box[0] && box[0] < width - half && !taken.some(overlaps)) || (kind && dy > 0)) {
      taken.push(box);
      Object.entries({ x: box[0], y: box[1] + 4, "text-anchor": "middle" }).forEach(pair => element.setAttribute(...pair));
      return;
    }
  }
  element.remove();
}
