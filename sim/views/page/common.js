"use strict";
const INK = "#1f2933", MUTED = "#6b7785", RULE = "#e3e7ec";
const byId = (id) => document.getElementById(id);
const clamp = (value, low, high) => Math.min(Math.max(value, low), high);

// Arrays arrive as { bits, base64 }.
const data = JSON.parse(byId("data").textContent, (key, value) => {
  if (!value || value.base64 === undefined) return value;
  const text = atob(value.base64), bytes = new Uint8Array(text.length);
  for (let i = 0; i < text.length; i++) bytes[i] = text.charCodeAt(i);
  return value.bits === 64 ? new Float64Array(bytes.buffer) : new Float32Array(bytes.buffer);
});

// The interval of the sorted `xs` that holds x, and how far through it x lies.
function locate(xs, x) {
  let low = 0, high = xs.length - 1;
  while (high - low > 1) {
    const middle = (low + high) >> 1;
    if (xs[middle] <= x) low = middle; else high = middle;
  }
  return [low, xs[high] > xs[low] ? clamp((x - xs[low]) / (xs[high] - xs[low]), 0, 1) : 0];
}

function interpolate(xs, ys, x) {
  const [i, share] = locate(xs, x);
  return share ? ys[i] + share * (ys[i + 1] - ys[i]) : ys[i];
}

function roundDown(value) {
  const decade = 10 ** Math.floor(Math.log10(value));
  return decade * ([5, 2].find((step) => step * decade <= value) ?? 1);
}

function prefixed(size, unit) {
  const power = clamp(size > 0 ? Math.floor(Math.log10(size) / 3 + 1e-9) : 0, -3, unit === "N" ? 2 : 0);
  return [1000 ** power, ["n", "µ", "m", "", "k", "M"][power + 3] + unit];
}

const digits = (value, count) => String(Number(value.toPrecision(count))).replace("-", "−");

function amount(value, unit) {
  const [scale, name] = prefixed(Math.abs(value), unit);
  return `${digits(value / scale, 3)} ${name}`;
}

// A cleared context whose units are the page's pixels.
function freshContext(canvas) {
  const ratio = window.devicePixelRatio || 1, width = canvas.clientWidth, height = canvas.clientHeight;
  canvas.width = Math.round(width * ratio);
  canvas.height = Math.round(height * ratio);
  const context = canvas.getContext("2d");
  context.scale(ratio, ratio);
  context.lineJoin = "round";
  context.font = "12px system-ui, sans-serif";
  return [context, width, height];
}

function strokeLine(context, color, width, ...points) {
  context.beginPath();
  for (const [x, y] of points) context.lineTo(x, y);
  context.strokeStyle = color;
  context.lineWidth = width;
  context.stroke();
}

// `begin` gets the press, and returns what to do on each move and on release.
function onDrag(element, begin) {
  element.addEventListener("pointerdown", (press) => {
    if (press.button) return;
    const { move, release } = begin(press);
    element.setPointerCapture(press.pointerId);
    element.onpointermove = move;
    element.onpointerup = element.onpointercancel = (event) => {
      element.onpointermove = element.onpointerup = element.onpointercancel = null;
      release?.(event);
    };
  });
}

function onWheel(element, zoom) {
  element.addEventListener("wheel", (event) => {
    event.preventDefault();
    zoom(Math.exp(-clamp(event.deltaY * (event.deltaMode ? 30 : 1), -200, 200) / 400), event);
  }, { passive: false });
}
