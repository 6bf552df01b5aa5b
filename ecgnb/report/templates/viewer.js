"use strict";
// Draws a few rows of the trace on ECG paper. One second is 100 units, and a large square 20.
const data = JSON.parse(document.getElementById("data").textContent);
const byId = (id) => document.getElementById(id);
const blocks = JSON.parse(byId("blocks").textContent); // empty where a long report has left the trace out
const ROWS = 3, HEIGHT = 160, BAND = 16, MISSING = -32768;
let elapsed = 0;
const beatTimes = JSON.parse(`[${data.beatStepsMs}]`).map((step) => (elapsed += step) / 1000);
let start = 0, lastEpisode = null, drawing = 0;

const rowSeconds = () => (byId("paper").clientWidth < 600 ? 4 : 10);

function clock(seconds) {
  const whole = Math.floor(seconds), two = (n) => String(n).padStart(2, "0");
  return `${Math.floor(whole / 3600)}:${two(Math.floor(whole / 60) % 60)}:${two(whole % 60)}`;
}

async function unpack(number) {
  const packed = Uint8Array.from(atob(blocks[number]), (c) => c.charCodeAt(0));
  const stream = new Blob([packed]).stream().pipeThrough(new DecompressionStream("deflate"));
  const bytes = new Uint8Array(await new Response(stream).arrayBuffer());
  const levels = new Int16Array(bytes.length / 2);
  for (let n = 0; n < levels.length; n++) {
    const folded = bytes[n] | (bytes[levels.length + n] << 8);
    levels[n] = (n ? levels[n - 1] : 0) + ((folded >> 1) ^ -(folded & 1));
  }
  return levels;
}

// [seconds, mV] for each sample in a span; mV is null where the sample is missing.
async function samples(from, to) {
  const { rate, step, blockSeconds } = data.trace, points = [];
  for (let b = Math.floor(from / blockSeconds); b * blockSeconds < to && b < blocks.length; b++) {
    if (!blocks[b]) points.push([b * blockSeconds, null]);
    else (await unpack(b)).forEach((level, n) => {
      const time = b * blockSeconds + n / rate;
      if (time >= from && time <= to) points.push([time, level === MISSING ? null : level * step]);
    });
  }
  return points;
}

function add(parent, tag, attributes, text = "") {
  const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.textContent = text;
  return parent.appendChild(element);
}

function drawRow(parent, from, seconds, points, perMv, zero) {
  const width = 100 * seconds, x = (time) => 100 * (time - from);
  const shown = (a, b) => b > from && a < from + seconds;
  // Words stay off the paper: the beats' letters above it, and a lane for each kind of episode below.
  const episodes = data.episodes.filter(([, a, b]) => shown(a, b)), lanes = [...new Set(episodes.map((e) => e[0]))];
  const svg = add(parent, "svg", { viewBox: `0 ${-BAND} ${width} ${HEIGHT + BAND * (2 + lanes.length) + 4}`, role: "img", "aria-label": `ECG from ${clock(from)}` });
  for (const [name, gap] of [["small", 4], ["large", 20]]) {
    let d = "";
    for (let at = 0; at <= width; at += gap) d += `M${at} 0V${HEIGHT}`;
    for (let at = 0; at <= HEIGHT; at += gap) d += `M0 ${at}H${width}`;
    add(svg, "path", { class: name, d });
  }
  const span = (a, b) => ({ x: Math.max(x(a), 0), width: Math.min(x(b), width) - Math.max(x(a), 0) });
  for (const name of ["distorted", "unusable"])
    for (const [a, b] of data[name]) if (shown(a, b)) add(svg, "rect", { class: name, height: HEIGHT, ...span(a, b) });
  lanes.forEach((kind, n) => {
    const y = HEIGHT + BAND * (n + 1), own = episodes.filter((e) => e[0] === kind);
    for (const [, a, b] of own) add(svg, "rect", { class: "episode", y, height: 3, ...span(a, b) });
    add(svg, "text", { class: "episode", x: Math.min(Math.max(x(own[0][1]), 0), width - 7 * kind.length), y: y + 14 }, kind);
  });
  let d = "", pen = "M";
  for (const [time, mv] of points) {
    if (time < from || time > from + seconds) continue;
    if (mv !== null) d += `${pen}${x(time).toFixed(1)} ${Math.min(Math.max(zero - perMv * mv, 0), HEIGHT).toFixed(1)}`;
    pen = mv === null ? "M" : "L";
  }
  add(svg, "path", { class: "line", d });
  const blockAt = (time) => blocks[Math.floor(time / data.trace.blockSeconds)];
  const missing = [from + 0.5, from + seconds - 0.5].findIndex((time) => blockAt(time) === "");
  if (missing >= 0) add(svg, "text", { class: "left-out", x: missing ? width - 4 : 4, y: HEIGHT / 2, "text-anchor": missing ? "end" : "start" }, "Trace not kept in this report");
  beatTimes.forEach((time, n) => {
    if (shown(time, time)) add(svg, "text", { class: `beat ${data.classes[n]}`, x: x(time), y: -4 }, data.classes[n]);
  });
  const byClock = data.clockStart === null ? "" : `, at ${clock((data.clockStart + from) % 86400)} by the clock`;
  add(svg, "text", { x: 0, y: HEIGHT + 12 }, clock(from) + byClock);
}

async function show(time) {
  const seconds = rowSeconds(), turn = ++drawing;
  start = Math.floor(Math.max(0, Math.min(time, Math.ceil(data.duration) - seconds)));
  const from = start, points = await samples(from, from + ROWS * seconds);
  if (turn !== drawing) return; // a later request has overtaken this one
  // The standard gain, unless halving or doubling it fits the beats better.
  const sorted = points.map(([, mv]) => mv ?? 0).sort((a, b) => a - b);
  const [low, high] = [0.002, 0.998].map((share) => sorted[Math.floor(share * sorted.length)] ?? 0);
  const perMv = [160, 80, 40, 20, 10].find((gain) => gain * (high - low) < (gain > 40 ? 70 : 150)) ?? 5;
  const rows = document.createDocumentFragment(), zero = HEIGHT / 2 + (perMv * (low + high)) / 2;
  for (let row = 0; row < ROWS && from + row * seconds < data.duration; row++)
    drawRow(rows, from + row * seconds, seconds, points, perMv, zero);
  byId("paper").replaceChildren(rows);
  byId("paper").dataset.start = byId("slider").value = from;
  byId("moment").value = clock(from);
  byId("square").textContent = 20 / perMv;
}

function stepEpisode(way) {
  const kind = byId("kind").value, inView = lastEpisode >= start && lastEpisode < start + rowSeconds();
  const here = lastEpisode !== null && inView ? lastEpisode : start - 1e-3;
  const starts = data.episodes.filter((e) => !kind || e[0] === kind).map((e) => e[1]);
  const found = way > 0 ? starts.find((t) => t > here) : starts.findLast((t) => t < here);
  if (found !== undefined) show((lastEpisode = found) - 1);
}

byId("earlier").onclick = () => show(start - ROWS * rowSeconds());
byId("later").onclick = () => show(start + ROWS * rowSeconds());
byId("slider").oninput = (event) => show(Number(event.target.value));
byId("controls").onsubmit = (event) => {
  event.preventDefault();
  show(byId("moment").value.split(":").reduce((total, part) => 60 * total + Number(part), 0));
};
if (byId("kind")) {
  byId("previous").onclick = () => stepEpisode(-1);
  byId("next").onclick = () => stepEpisode(1);
}
function visit(time) {
  show(time - 1);
  byId("trace").scrollIntoView();
}
for (const link of document.querySelectorAll("[data-go]"))
  link.onclick = (event) => {
    event.preventDefault();
    visit(Number(link.dataset.go));
  };
for (const chart of document.querySelectorAll(".timeline"))
  chart.onclick = (event) => {
    const box = chart.getBoundingClientRect();
    visit((data.duration * (event.clientX - box.left)) / box.width);
  };
window.onresize = () => show(start);
show(data.unusable[0]?.[0] === 0 && beatTimes.length ? data.unusable[0][1] : 0);
