// Keeps the machine, the plots and the controls on one time. The slider runs in playing time, which lingers on
// short contacts, so that they can be scrubbed through.
const player = { time: 0, playing: false, stamp: null, waiting: false };
const playedAt = (time) => interpolate(data.warp.run, data.warp.video, time);
const runAt = (played) => interpolate(data.warp.video, data.warp.run, played);
const playingTime = playedAt(data.end);

function redraw() {
  if (!player.waiting) requestAnimationFrame(frame);
  player.waiting = true;
}

function seek(time) {
  player.time = clamp(time, 0, data.end);
  plots.reveal(player.time);
  redraw();
}

function play(playing) {
  if (playing && player.time >= data.end) seek(0);
  Object.assign(player, { playing, stamp: null });
  byId("play").textContent = playing ? "Pause" : "Play";
  redraw();
}

function frame(stamp) {
  player.waiting = false;
  const rate = Number(byId("rate").value);
  if (player.playing) {
    seek(runAt(playedAt(player.time) + rate * Math.min(stamp - (player.stamp ?? stamp), 200) / 1000));
    player.stamp = stamp;
    if (player.time >= data.end) play(false);
  }
  const played = playedAt(player.time), [i] = locate(data.warp.run, player.time), { run, video } = data.warp;
  const slowness = (video[i + 1] - video[i]) / (run[i + 1] - run[i]) / rate, factor = Math.max(slowness, 1 / slowness);
  const [scale, unit] = prefixed(data.end, "s"), step = Math.min(1 / (60 * slowness), (plots.window[1] - plots.window[0]) / 500);
  byId("clock").textContent = `${(player.time / scale).toFixed(clamp(Math.ceil(-Math.log10(step / scale)), 0, 10))} ${unit}`;
  byId("pace").textContent = factor < 1.03 ? "true speed" : `${digits(factor, 2)}× ${slowness > 1 ? "slower" : "faster"}`;
  byId("scrub").value = played / playingTime;
  machine.draw(player.time);
  plots.draw(player.time);
}

function stopAt(time) {
  play(false);
  seek(time);
}

const machine = new MachineView(byId("machine"), redraw);
const plots = new Plots(byId("plots"), redraw, stopAt);

data.views.forEach((view, index) => byId("view").add(new Option(view.name, index)));
data.signals.forEach((signal, index) => byId("add").add(new Option(signal.label, index)));
if (data.leftOut) byId("add").add(Object.assign(new Option(`${data.leftOut} more are in the result file`), { disabled: true }));

byId("play").onclick = () => play(!player.playing);
byId("scrub").oninput = (event) => stopAt(runAt(event.target.value * playingTime));
byId("rate").onchange = redraw;
byId("closer").onclick = () => machine.zoomBy(2);
byId("further").onclick = () => machine.zoomBy(0.5);
byId("whole").onclick = () => plots.zoomTo(0, data.end);
byId("view").onchange = (event) => {
  const view = data.views[event.target.value] ?? null;
  machine.look(view);
  if (view?.time !== undefined) stopAt(view.time);
};
byId("add").onchange = (event) => {
  if (event.target.value) plots.show([...plots.signals, data.signals[event.target.value]]);
  event.target.value = "";
};
for (const row of document.querySelectorAll("tr[data-time]")) {
  row.onclick = () => {
    document.querySelector("tr.chosen")?.classList.remove("chosen");
    row.classList.add("chosen");
    stopAt(Number(row.dataset.time));
    byId("machine").scrollIntoView({ block: "nearest" });
  };
  row.onkeydown = (event) => event.key === "Enter" && row.onclick();
}
document.addEventListener("keydown", (event) => {
  const step = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
  if (event.target.matches("select, summary") || event.ctrlKey || event.altKey || event.metaKey) return;
  if (step) stopAt(runAt(playedAt(player.time) + step * Number(byId("rate").value) / 30));
  else if (event.key === " " && !event.target.matches("button")) play(!player.playing);
  else return;
  event.preventDefault();
});
window.addEventListener("resize", redraw);
