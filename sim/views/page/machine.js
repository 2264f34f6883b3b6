// Paints the scene's pieces, as sim/views/painter.py does for the video.
class MachineView {
  constructor(canvas, changed) {
    this.canvas = canvas;
    this.changed = changed;
    this.paths = data.pieces.map((piece) => new Path2D(piece.path));
    this.hatch = document.createElement("canvas");
    this.hatch.width = this.hatch.height = 8;
    for (const shift of [-8, 0, 8]) strokeLine(this.hatch.getContext("2d"), "#97a0aa", 0.7, [shift, 8], [shift + 8, 0]);
    this.look(null);
    onWheel(canvas, (factor, event) => {
      this.zoomBy(factor, event.offsetX - canvas.clientWidth / 2, canvas.clientHeight / 2 - event.offsetY);
    });
    onDrag(canvas, (last) => ({
      move: (event) => {
        this.shift[0] -= (event.clientX - last.clientX) / this.scale;
        this.shift[1] += (event.clientY - last.clientY) / this.scale;
        last = event;
        changed();
      },
    }));
    canvas.addEventListener("dblclick", () => this.look(this.view));
  }

  // `view` is one of data.views, or null for the whole machine.
  look(view) {
    Object.assign(this, { view, zoom: 1, shift: [0, 0] });
    this.changed();
  }

  get scale() {
    const [width, height] = this.view ? [this.view.width, 0.7 * this.view.width] : data.box.slice(2);
    return 0.92 * this.zoom * Math.min(this.canvas.clientWidth / width, this.canvas.clientHeight / height);
  }

  // The point (x, y), in pixels from the middle, stays where it is.
  zoomBy(factor, x = 0, y = 0) {
    const before = this.scale;
    this.zoom = clamp(this.zoom * factor, 1e-3, 1e5);
    this.shift[0] += x / before - x / this.scale;
    this.shift[1] += y / before - y / this.scale;
    this.changed();
  }

  // Poses are blended between samples, unless a body turns so far between them that links would come apart.
  posesAt(time) {
    const count = 3 * data.bodies, [i, between] = locate(data.times, time);
    const early = data.poses.subarray(i * count, (i + 1) * count), late = data.poses.subarray((i + 1) * count);
    const coarse = early.some((value, k) => k % 3 === 2 && Math.abs(late[k] - value) > 0.5);
    const share = coarse ? Math.round(between) : between;
    return Array.from(early, (value, k) => value + share * (late[k] - value));
  }

  place([body, u, v]) {
    const [x, y, angle] = body < 0 ? [0, 0, 0] : this.poses.slice(3 * body, 3 * body + 3);
    const cos = Math.cos(angle), sin = Math.sin(angle);
    return [x + cos * u - sin * v, y + sin * u + cos * v, cos, sin];
  }

  draw(time) {
    const [context, width, height] = freshContext(this.canvas), scale = this.scale;
    this.poses = this.posesAt(time);
    const center = this.view ? this.place(this.view.spot).map((x, k) => x + this.view.offset[k]) : data.box;
    const toScreen = (x, y) => [
      width / 2 + (x - center[0] - this.shift[0]) * scale,
      height / 2 - (y - center[1] - this.shift[1]) * scale,
    ];
    const hatch = context.createPattern(this.hatch, "repeat"), unit = data.unit * scale, shown = [];
    data.pieces.forEach((piece, index) => {
      if (piece.symbol && unit > data.symbolPixels) return;
      const path = new Path2D();
      path.addPath(this.paths[index], this.matrix(piece, toScreen, scale));
      this.paint(context, piece, path, hatch, clamp(unit / 4, 0.35, 1), time);
      shown.push([piece, path]);
    });
    context.setLineDash([]);
    for (const [piece, path] of unit > data.symbolPixels / 3 ? shown : []) {  // hidden edges, so that a dent shows
      Object.assign(context, { strokeStyle: piece.stroke, lineWidth: piece.width / 2 });
      if (piece.fill && piece.stroke) context.stroke(path);
    }
    this.drawForces(context, time, toScreen);
    this.drawImpacts(context, time, toScreen);
    const length = roundDown(110 / scale), right = 14 + length * scale, low = height - 12;
    strokeLine(context, MUTED, 1.3, [14, low - 4], [14, low], [right, low], [right, low - 4]);
    context.fillStyle = MUTED;
    context.fillText(amount(length, "m"), right + 7, low);
  }

  matrix(piece, toScreen, scale) {
    let [x, y, cos, sin] = this.place(piece.spot), stretch = 1;
    if (piece.reach) {
      const [farX, farY] = this.place(piece.reach), angle = Math.atan2(farY - y, farX - x);
      [stretch, cos, sin] = [Math.hypot(farX - x, farY - y), Math.cos(angle), Math.sin(angle)];
    }
    const size = piece.glyph ? Math.min(scale, data.glyphPixels / data.unit) : scale, along = size * stretch;
    return new DOMMatrix([along * cos, -along * sin, -size * sin, -size * cos, ...toScreen(x, y)]);
  }

  paint(context, piece, path, hatch, thinning, time) {
    for (const fill of [piece.fill, piece.hatched && hatch].filter(Boolean)) {
      context.fillStyle = fill;
      context.fill(path);
    }
    if (!piece.stroke) return;
    const running = piece.belt !== null, scale = running ? this.scale : 1;
    context.setLineDash(piece.dashes.map((dash) => dash * scale));
    context.lineDashOffset = running ? interpolate(data.times, data.belts[piece.belt], time) * scale : 0;
    context.strokeStyle = piece.stroke;
    context.lineWidth = piece.width * thinning;
    context.stroke(path);
  }

  drawForces(context, time, toScreen) {
    const count = data.arrowColors.length, [i, between] = locate(data.times, time);
    data.arrowColors.forEach((color, arrow) => {
      const [early, late] = [i, i + 1].map((row) => data.arrows.subarray(4 * (row * count + arrow)).subarray(0, 4));
      const acting = [early, late].every((sample) => sample[2] || sample[3]);  // an open contact has no place
      const share = acting ? between : Math.floor(between);
      const [x, y, fx, fy] = early.map((value, k) => value + share * (late[k] - value));
      const force = Math.hypot(fx, fy), length = 95 * Math.min(force / data.arrowScales[arrow], 1.3);
      if (!(length > 2)) return;
      const [tipX, tipY] = toScreen(x, y), head = Math.min(11, 0.7 * length);
      context.save();
      context.translate(tipX, tipY);
      context.rotate(-Math.atan2(fy, fx));
      context.fillStyle = color;
      context.fill(new Path2D(`M0 0L${-head} ${0.45 * head}V${-0.45 * head}Z`));
      strokeLine(context, color, 0.26 * head, [-0.9 * head, 0], [-length, 0]);
      context.restore();
      if (count > 3) return;
      context.fillStyle = color;
      context.textAlign = fx > 0 ? "right" : "left";
      context.fillText(amount(force, "N"), tipX - (length + 8) * fx / force, tipY + (length + 10) * fy / force + 4);
      context.textAlign = "left";
    });
  }

  drawImpacts(context, time, toScreen) {
    const played = (t) => interpolate(data.warp.run, data.warp.video, t);
    for (const [when, x, y, strength] of data.marks) {
      const age = (played(time) - played(when)) / 0.45;
      if (age < 0 || age >= 1) continue;
      const [left, top] = toScreen(x, y), radius = (10 + 14 * strength) * (0.55 + 0.75 * age);
      context.globalAlpha = 1 - age * age;
      for (let ray = 0.5; ray < 8; ray++) {
        const dx = radius * Math.cos(ray * Math.PI / 4), dy = radius * Math.sin(ray * Math.PI / 4);
        strokeLine(context, data.colors.events.impact, 2.2, [left + 0.55 * dx, top + 0.55 * dy], [left + dx, top + dy]);
      }
    }
    context.globalAlpha = 1;
  }
}
