// One plot for each unit, all on one time window.
const PLOT_LEFT = 62, PLOT_RIGHT = 12, PLOT_TOP = 4, PLOT_FOOT = 22;

function ticks(low, high, count) {
  const step = roundDown(2 * (high - low) / Math.max(count, 2)), found = [];
  for (let i = Math.ceil(low / step); i * step <= high && found.length < 30; i++) found.push(i * step);
  return found;
}

class Plots {
  constructor(holder, changed, seek) {
    Object.assign(this, { holder, changed, seek, window: [0, data.end], selection: null });
    for (const signal of data.signals) signal.times ??= data.signalTimes;
    this.show(data.signals.filter((signal) => signal.shown));
  }

  show(signals) {
    this.signals = [...new Set(signals)];
    this.holder.replaceChildren();
    const units = new Set(this.signals.map((signal) => signal.unit));
    this.panels = [...units].map((unit) => this.makePanel(this.signals.filter((signal) => signal.unit === unit)));
    this.changed();
  }

  makePanel(signals) {
    const [frame, legend, canvas] = ["div", "div", "canvas"].map((tag) => document.createElement(tag));
    legend.className = "legend";
    const curves = signals.map((signal) => {
      const color = data.colors.curves[this.signals.indexOf(signal) % data.colors.curves.length];
      const name = legend.appendChild(document.createElement("button"));
      name.style.color = color;
      name.onclick = () => this.show(this.signals.filter((other) => other !== signal));
      return { signal, color, name };
    });
    frame.append(legend, canvas);
    this.holder.append(frame);
    this.listen(canvas);
    return { canvas, curves };
  }

  listen(canvas) {
    const share = (event) => (event.offsetX - PLOT_LEFT) / (canvas.clientWidth - PLOT_LEFT - PLOT_RIGHT);
    const timeAt = (event, [start, end] = this.window) => start + share(event) * (end - start);
    onWheel(canvas, (factor, event) => {
      const time = timeAt(event);
      this.zoomTo(...this.window.map((edge) => time + (edge - time) / factor));
    });
    onDrag(canvas, (press) => {
      const before = this.window, first = timeAt(press), left = press.clientX;
      const dragged = (event) => Math.abs(event.clientX - left) > 4;
      return {
        move: (event) => {
          if (press.shiftKey) this.zoomTo(...before.map((edge) => edge + first - timeAt(event, before)));
          else if (dragged(event)) this.selection = [first, timeAt(event)];
          this.changed();
        },
        release: (event) => {
          const last = timeAt(event);
          this.selection = null;
          if (!dragged(event)) this.seek(first);
          else if (!press.shiftKey) this.zoomTo(Math.min(first, last), Math.max(first, last));
        },
      };
    });
    canvas.addEventListener("dblclick", () => this.zoomTo(0, data.end));
  }

  zoomTo(start, end) {
    const width = clamp(end - start, 1e-9 * data.end, data.end), left = clamp(start, 0, data.end - width);
    this.window = [left, left + width];
    this.changed();
  }

  reveal(time) {
    const [start, end] = this.window;
    if (time < start || time > end) this.zoomTo(time - (end - start) / 2, time + (end - start) / 2);
  }

  // The points of a signal in the window, with the values at its two edges.
  visible({ times, values }) {
    const [start, end] = this.window, points = [[start, interpolate(times, values, start)]];
    for (let i = locate(times, start)[0] + 1; times[i] < end; i++) points.push([times[i], values[i]]);
    points.push([end, interpolate(times, values, end)]);
    return points;
  }

  // Axes and curves are painted again only when the window or the size changes.
  backdrop(panel, width, height) {
    const key = [...this.window, width, height].join();
    if (panel.key === key) return;
    const lines = panel.curves.map(({ signal }) => this.visible(signal));
    let low = Infinity, high = -Infinity;
    panel.curves.forEach(({ signal }, index) => {
      for (const [, value] of lines[index]) {
        const shown = signal.range ? clamp(value, ...signal.range) : value;
        if (Number.isFinite(shown)) [low, high] = [Math.min(low, shown), Math.max(high, shown)];
      }
    });
    if (low > high) low = high = 0;
    const spare = Math.max(0.07 * (high - low), 1e-4 * Math.max(-low, high)) || 1, [start, end] = this.window;
    [low, high] = [low - spare, high + spare];
    const right = width - PLOT_RIGHT, foot = height - PLOT_FOOT, [context] = freshContext(panel.canvas);
    const x = (time) => PLOT_LEFT + (time - start) / (end - start) * (right - PLOT_LEFT);
    const y = (value) => foot - (value - low) / (high - low) * (foot - PLOT_TOP);
    const [scale, unit] = prefixed(data.end, "s");
    context.fillStyle = MUTED;
    context.textAlign = "right";
    for (const value of ticks(low, high, height / 36)) {
      strokeLine(context, value ? RULE : MUTED, 0.8, [PLOT_LEFT, y(value)], [right, y(value)]);
      context.fillText(digits(value, 7), PLOT_LEFT - 6, y(value) + 4);
    }
    context.textAlign = "center";
    for (const time of ticks(start, end, width / (end - start < 1e-3 * end ? 170 : 110))) {
      strokeLine(context, RULE, 0.8, [x(time), PLOT_TOP], [x(time), foot]);
      if (x(time) < width - 22) context.fillText(`${digits(time / scale, 11)} ${unit}`, x(time), height - 6);
    }
    for (const [kind, times] of Object.entries(data.events)) {
      context.fillStyle = data.colors.events[kind];
      for (const time of times) if (time >= start && time <= end) context.fillRect(x(time) - 0.75, foot - 7, 1.5, 7);
    }
    lines.forEach((points, index) => {
      context.beginPath();
      let lifted = true;
      for (const [time, value] of points) {
        if (Number.isFinite(value)) context[lifted ? "moveTo" : "lineTo"](x(time), clamp(y(value), -1e5, 1e5));
        lifted = !Number.isFinite(value);
      }
      context.strokeStyle = panel.curves[index].color;
      context.lineWidth = 1.6;
      context.stroke();
    });
    const image = Object.assign(document.createElement("canvas"), { width: panel.canvas.width, height: panel.canvas.height });
    image.getContext("2d").drawImage(panel.canvas, 0, 0);
    Object.assign(panel, { key, x, y, foot, image, size: Math.max(-low, high) });
  }

  draw(time) {
    for (const panel of this.panels) {
      const { canvas, curves } = panel;
      for (const { signal, name } of curves) name.textContent ||= signal.label;
      if (!canvas.clientWidth || !canvas.clientHeight) continue;
      this.backdrop(panel, canvas.clientWidth, canvas.clientHeight);
      const context = canvas.getContext("2d"), { x, y, foot } = panel;
      context.clearRect(0, 0, canvas.clientWidth, canvas.clientHeight);
      context.drawImage(panel.image, 0, 0, canvas.clientWidth, canvas.clientHeight);
      if (this.selection) {
        const [left, right] = this.selection.map(x);
        context.fillStyle = "#1f6fb522";
        context.fillRect(left, PLOT_TOP, right - left, foot - PLOT_TOP);
      }
      const inside = time >= this.window[0] && time <= this.window[1];
      if (inside) strokeLine(context, INK, 1, [x(time), PLOT_TOP], [x(time), foot]);
      for (const { signal, color, name } of curves) {
        const value = interpolate(signal.times, signal.values, time);
        name.textContent = `${signal.label} = ${digits(Math.abs(value) < 1e-9 * panel.size ? 0 : value, 4)} ${signal.unit}`;
        context.beginPath();
        if (inside) context.arc(x(time), y(value), 3.5, 0, 2 * Math.PI);
        context.fillStyle = color;
        context.fill();
      }
    }
  }
}
