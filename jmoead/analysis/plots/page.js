// What the reader does: set limits, point at a solution, and choose it. Users' names enter only as text nodes.
"use strict";

const LISTED = 200;
// How near the pointer must come to a solution, and how far it must move to make a drag, in pixels.
const REACH = 14;
const DRAG = 5;
const byId = (id) => document.getElementById(id);
const plot = byId("plot");

const solutions = [];
data.series.forEach((series, index) => {
  Object.assign(series, { index, isShown: true, solutions: [] });
  series.runs.forEach((source, run) => {
    source.rows.forEach((row, at) => {
      const solution = { series, source, run, row, at, F: source.F[at].split(" ").map(Number) };
      solutions.push(solution);
      series.solutions.push(solution);
    });
  });
});

const noLimits = () => objectives.map(() => [-Infinity, Infinity]);
const referenceFront = { label: "reference", color: "#555555", isShown: true };
const state = { view: null, limits: noLimits(), inside: [], pointed: null, chosen: [], sortedBy: 0, press: null };

function element(tag, children = [], properties = {}) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

function where({ series, run, row }) {
  const parts = [series.label, series.runs.length > 1 ? `run ${run}` : null, `row ${row}`];
  return parts.filter(Boolean).join(", ");
}

function objectivesOf({ source, at }) {
  return source.F[at].split(" ").map((value, k) => [objectives[k].name, value]);
}

function variablesOf({ source, at }) {
  const values = source.X[at] ? source.X[at].split(" ") : [];
  return values.map((value, k) => [source.variables[k] ?? `x${k + 1}`, source.categories[k]?.[value] ?? value]);
}

function detailsOf({ source, at }) {
  return source.details.map(([name, values]) => [name, values[at]]);
}

function shapes() {
  const { view, chosen, pointed, limits } = state;
  const marks = chosen.map(({ F }) => view.mark(F, { color: "black", width: 2.5 }));
  if (pointed) marks.push(view.mark(pointed.F, { color: "black", width: 1.5, dash: "dot" }));
  return [...(view.shapes?.(limits) ?? []), ...marks];
}

function draw() {
  const { view, limits, chosen } = state;
  const isInside = ({ F }) => F.every((value, k) => value >= limits[k][0] && value <= limits[k][1]);
  const shown = data.series.filter((series) => series.isShown);
  const groups = shown.map((series) => ({ series, inside: series.solutions.filter(isInside) }));
  const outside = shown.flatMap((series) => series.solutions.filter((solution) => !isInside(solution)));
  const reference = referenceFront.isShown ? data.reference : [];
  state.inside = groups.flatMap((group) => group.inside);
  const layout = { ...view.layout(plot.clientWidth), showlegend: false };
  const dragmode = plot.layout?.dragmode ?? "select";
  if (view.mark) Object.assign(layout, { dragmode, selectdirection: "d", shapes: shapes() });
  const traces = view.traces({ groups, outside, reference, chosen }).filter((trace) => trace.x.length);
  const modeBarButtons = [[...view.tools, "toImage"]];
  const config = { modeBarButtons, displaylogo: false, responsive: true, typesetMath: false, doubleClick: false };
  byId("count").textContent = `${state.inside.length} of ${solutions.length} solutions are kept`;
  list();
  return Plotly.react(plot, traces, layout, config);
}

function list() {
  const k = state.sortedBy;
  const best = [...state.inside].sort((a, b) => objectives[k].sign * (a.F[k] - b.F[k])).slice(0, LISTED);
  const heads = objectives.map(({ name }, sortedBy) => {
    const onclick = () => (Object.assign(state, { sortedBy }), list());
    return element("th", [element("button", [name], { onclick })]);
  });
  const rows = best.map((solution) => {
    const texts = [where(solution), ...objectivesOf(solution).map(([, value]) => value)];
    const read = () => point(solution);
    const onkeydown = (event) => event.key === "Enter" && choose(solution);
    const cells = texts.map((text) => element("td", [text]));
    return element("tr", cells, { tabIndex: 0, onmouseenter: read, onfocus: read, onkeydown, onclick: () => choose(solution) });
  });
  const head = element("thead", [element("tr", [element("th", ["Solution"]), ...heads])]);
  byId("list").replaceChildren(element("table", [head, element("tbody", rows)]));
  const which = state.inside.length > LISTED ? `The best ${LISTED} in` : "Sorted by";
  byId("order").textContent = `${which} ${objectives[k].name}. Click a heading to sort by another objective.`;
}

// The last solution stays on show when the pointer leaves it, so that a long list of variables can be scrolled.
function point(solution) {
  if (solution === state.pointed) return;
  state.pointed = solution;
  if (state.view.mark) Plotly.relayout(plot, { shapes: shapes() });
  if (!solution) return;
  const row = ([name, value]) => element("tr", [element("th", [name]), element("td", [value])]);
  const table = (pairs) => element("table", pairs.map(row));
  const parts = [table([...objectivesOf(solution), ...detailsOf(solution)]), element("hr"), table(variablesOf(solution))];
  byId("pointed").replaceChildren(element("strong", [where(solution)]), ...parts);
}

function choose(solution) {
  if (!state.chosen.includes(solution)) showChosen([solution, ...state.chosen]);
}

function showChosen(chosen) {
  state.chosen = chosen;
  const cards = chosen.map((solution) => {
    const lines = [...objectivesOf(solution), ...detailsOf(solution), ...variablesOf(solution)].map((pair) => pair.join(" = "));
    const value = [where(solution), ...lines].join("\n");
    const text = element("textarea", [], { value, readOnly: true, rows: Math.min(8, lines.length + 1) });
    const copy = () => (text.select(), document.execCommand("copy"));
    const remove = () => showChosen(chosen.filter((other) => other !== solution));
    const buttons = [element("button", ["Copy"], { onclick: copy }), " ", element("button", ["Remove"], { onclick: remove })];
    return element("div", [text, ...buttons]);
  });
  byId("chosen").replaceChildren(...cards);
  if (state.view.mark) Plotly.relayout(plot, { shapes: shapes() });
  else draw();
}

const limitInputs = objectives.map(({ name }, k) => {
  const inputs = [-Infinity, Infinity].map((none, end) => {
    const input = element("input", [], { type: "number", step: "any", ariaLabel: `${name}, at ${end ? "most" : "least"}` });
    input.onchange = () => {
      state.limits[k][end] = input.value === "" ? none : input.valueAsNumber;
      draw();
    };
    return input;
  });
  const cells = [element("th", [name]), ...inputs.map((input) => element("td", [input]))];
  byId("limits").tBodies[0].append(element("tr", cells));
  return inputs;
});

function setLimits(limits) {
  state.limits = limits;
  limits.forEach((ends, k) => ends.forEach((end, i) => (limitInputs[k][i].value = isFinite(end) ? end : "")));
  draw();
}

// The pointer's place in the units of the axes, and how many pixels a unit has.
function located(event) {
  const { margin, xaxis, yaxis } = plot.layout;
  const box = plot.getBoundingClientRect();
  const across = (box.width - margin.l - margin.r) / (xaxis.range[1] - xaxis.range[0]);
  const up = (box.height - margin.t - margin.b) / (yaxis.range[1] - yaxis.range[0]);
  const x = xaxis.range[0] + (event.clientX - box.left - margin.l) / across;
  return { x, y: yaxis.range[0] + (box.bottom - margin.b - event.clientY) / up, across, up };
}

function closest(distanceTo, reach) {
  let [found, least] = [null, reach];
  for (const solution of state.inside) {
    const distance = distanceTo(solution.F);
    if (distance < least) [found, least] = [solution, distance];
  }
  return found;
}

function nearest(event) {
  const { x, y, across, up } = located(event);
  return closest((F) => {
    const place = state.view.place(F, x);
    return Math.hypot((place[0] - x) * across, (place[1] - y) * up);
  }, REACH);
}

// What plotly finds may be a dot of the reference front that lies just before a solution.
function nearestInSpace({ x, y, z }) {
  return closest((F) => Math.hypot(...[x, y, z].map((value, k) => height(value, k) - height(F[k], k))), 0.04);
}

function brush(press, release) {
  const [from, to] = [located(press), located(release)];
  const [x, y] = ["x", "y"].map((name) => [from[name], to[name]].sort((a, b) => a - b));
  const limits = [...state.limits];
  for (const [k, ends] of state.view.brushed(x, y, from.x)) {
    // A hand is not exact, so digits far finer than the box are dropped.
    const unit = 10 ** Math.floor(Math.log10(ends[1] - ends[0]) - 3);
    if (unit > 0) limits[k] = ends.map((end) => Number((Math.round(end / unit) * unit).toPrecision(15)));
  }
  setLimits(limits);
}

async function changeView() {
  const name = byId("view").value;
  const [across, up] = ["across", "up"].map((id) => byId(id).selectedIndex);
  state.view = name === "solid" ? solidView() : name === "parallel" ? parallelView() : pairView(across, up);
  state.pointed = null;
  for (const label of document.querySelectorAll(".pair")) label.hidden = name !== "pair" || objectives.length < 3;
  const lack = objectives.length === 3 && !hasWebGL ? " This browser has no WebGL, which rotating needs." : "";
  byId("hint").textContent = state.view.hint + lack;
  Plotly.purge(plot);
  await draw();
  plot.on("plotly_hover", ({ points }) => state.view.mark || point(nearestInSpace(points[0])));
  plot.on("plotly_unhover", () => state.view.mark || point(null));
}

function start() {
  document.title = byId("title").textContent = data.title;
  const views = [
    objectives.length === 3 && hasWebGL && new Option("Three dimensions", "solid"),
    objectives.length > 2 && new Option("Parallel coordinates", "parallel"),
    new Option("Two objectives", "pair"),
  ];
  byId("view").append(...views.filter(Boolean));
  byId("view").parentElement.hidden = objectives.length < 3;
  ["across", "up"].forEach((id, first) => {
    byId(id).append(...objectives.map(({ name }, k) => new Option(name, k, false, k === first)));
  });
  for (const id of ["view", "across", "up"]) byId(id).onchange = changeView;
  for (const series of [...data.series, ...(data.reference.length ? [referenceFront] : [])]) {
    const box = element("input", [], { type: "checkbox", checked: true });
    box.style.accentColor = series.color;
    box.onchange = () => ((series.isShown = box.checked), draw());
    const name = (series.label ?? "front") + (series.solutions?.length === 0 ? " (empty)" : "");
    byId("series").append(element("label", [box, name]));
  }
  byId("clear").onclick = () => setLimits(noLimits());
  changeView();
}

// plotly covers the page during a drag, so the release is caught on the window.
plot.addEventListener("mousedown", (event) => {
  state.press = event.button === 0 && event.target.matches(".nsewdrag, canvas") ? event : null;
}, true);
window.addEventListener("mouseup", (event) => {
  const { press, view } = state;
  state.press = null;
  if (!press) return;
  const isDrag = Math.hypot(event.clientX - press.clientX, event.clientY - press.clientY) >= DRAG;
  const found = isDrag ? null : view.mark ? nearest(event) : state.pointed;
  // These wait until plotly has ended its own handling of the release.
  if (isDrag && view.mark && plot.layout.dragmode === "select") setTimeout(brush, 0, press, event);
  else if (found) setTimeout(() => (point(found), choose(found)));
}, true);
plot.addEventListener("mousemove", (event) => state.view.mark && !event.buttons && point(nearest(event)));
start();
