// The editor's map: what it shows, how it zooms and pans, and where its walls are.

class MapView {
  constructor(svg, mission) {
    Object.assign(this, { svg, mission, scale: 1, centre: [0, 0] });
    this.backdrop = drawBackdrop(svg, mission.backdrop);
    this.marks = add(svg, "g");
    this.walls = mission.walls;
  }

  get size() {
    const { width, height } = this.svg.getBoundingClientRect();
    return [width, height];
  }

  fit() {
    const [low, high] = this.mission.backdrop.box;
    this.centre = [0, 1].map(axis => (low[axis] + high[axis]) / 2);
    this.fitted = this.scale = Math.min(...this.size.map((pixels, axis) => pixels / (high[axis] - low[axis])));
  }

  // Returns a function from metres to pixels within the picture.
  projection() {
    const [width, height] = this.size, { scale, centre } = this;
    return ([x, y]) => [width / 2 + (x - centre[0]) * scale, height / 2 - (y - centre[1]) * scale];
  }

  // The place under a pointer event, in metres.
  place({ clientX, clientY }) {
    const { left, top, width, height } = this.svg.getBoundingClientRect();
    return [this.centre[0] + (clientX - left - width / 2) / this.scale, this.centre[1] - (clientY - top - height / 2) / this.scale];
  }

  zoom(factor, about = this.centre) {
    const scale = clamp(this.scale * factor, this.fitted / 4, Math.max(1000, this.fitted));
    this.centre = this.centre.map((at, axis) => about[axis] + (at - about[axis]) * this.scale / scale);
    this.scale = scale;
  }

  async loadWalls() {
    if (!this.walls) return;
    const image = Object.assign(new Image(), { src: this.walls.image });
    await image.decode();
    const pen = document.createElement("canvas").getContext("2d", { willReadFrequently: true });
    Object.assign(this, { image, pen, depths: new Map() });
  }

  // The distance from a place to the nearest free cell: 0 on the floor, and Infinity beyond `maxWallDepth`.
  depth([x, y]) {
    if (!this.image) return 0;
    if (!this.depths.has(`${x} ${y}`)) this.depths.set(`${x} ${y}`, this.#measure(x, y));
    return this.depths.get(`${x} ${y}`);
  }

  #measure(x, y) {
    const { matrix, columns, rows } = this.walls, cell = Math.hypot(matrix[0], matrix[1]), { pen } = this;
    const at = new DOMMatrix(matrix).inverse().transformPoint({ x, y }), reach = Math.ceil(this.mission.maxWallDepth / cell) + 1;
    const [left, top, side] = [Math.floor(at.x) - reach, Math.floor(at.y) - reach, 2 * reach + 1];
    pen.canvas.width = pen.canvas.height = side;
    pen.drawImage(this.image, -left, -top);
    const { data } = pen.getImageData(0, 0, side, side), gap = (from, to) => Math.max(from - to, to - from - 1, 0);
    let least = Infinity;
    for (let row = Math.max(top, 0); row < Math.min(top + side, rows); row++) {
      for (let column = Math.max(left, 0); column < Math.min(left + side, columns); column++) {
        const free = !data[4 * ((row - top) * side + column - left) + 3];
        if (free) least = Math.min(least, cell * Math.hypot(gap(column, at.x), gap(row, at.y)));
      }
    }
    return least > this.mission.maxWallDepth ? Infinity : least;
  }

  // Each mark has a `kind`, an `index`, a place `at`, a `name`, and optionally a `size` and a `state`.
  draw(marks) {
    const toPixels = this.projection(), [width, height] = this.size;
    this.backdrop.setAttribute("transform", `matrix(${[this.scale, 0, 0, -this.scale, ...toPixels([0, 0])]})`);
    this.backdrop.style.imageRendering = this.walls && this.scale * Math.hypot(...this.walls.matrix.slice(0, 2)) > 2 ? "pixelated" : "auto";
    this.marks.replaceChildren();
    const shown = marks.map(mark => [mark, toPixels(mark.at)]).filter(([, [x, y]]) => x > -9 && y > -9 && x < width + 9 && y < height + 9);
    for (const [{ kind, index, size = 9, state = "" }, [x, y]] of shown) {
      const common = { class: `mark ${kind} ${state}`, "data-kind": kind, "data-index": index, transform: `translate(${x} ${y})` };
      if (kind === "point") add(this.marks, "circle", { r: size, ...common });
      else add(this.marks, "path", { d: kind === "dock" ? "M0,-15L15,0L0,15L-15,0Z" : "M-7,-7H7V7H-7Z", ...common });
    }
    const named = shown.filter(([mark]) => mark.name), taken = shown.map(([, [x, y]]) => [x, y, 6, 6]);
    for (const [{ name }, at] of named.length <= 80 ? named : []) nameBeside(this.marks, at, name.slice(0, 40), taken, width);
  }
}
