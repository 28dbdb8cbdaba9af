// The three ways to draw the solutions. A view gives plotly's traces and layout. A flat view also says where a
// solution lies, how to mark it, and which limits a dragged box stands for.
"use strict";

const data = JSON.parse(document.getElementById("data").textContent);
const objectives = data.objectives;
const hasWebGL = Boolean(document.createElement("canvas").getContext("webgl"));
const FAINT = "#d5d5d5";
const SYMBOLS = ["circle", "square", "diamond"];

// plotly reads tags and entities in text. It decodes entities on flat axes only, so they cannot be escaped.
// A space of no width after their first sign makes both plain text everywhere.
function literal(text) {
  return text.replace(/[<&]/g, "$&\u200b");
}

function wrapped(text, letters) {
  const lines = text.match(new RegExp(`\\S.{0,${letters - 1}}(?=\\s|$)|\\S{1,${letters}}`, "gu")) ?? [];
  return lines.map(literal).join("<br>");
}

// Earlier series get larger markers, so that both show where they coincide.
function marker({ index, color, solutions }, smallest, style) {
  const above = (data.series.length - 1 - index) / Math.max(2, data.series.length - 1);
  const size = smallest * (solutions.length > 1000 ? 0.6 : 1) * (1 + above);
  return { color, symbol: SYMBOLS[index % SYMBOLS.length] + style, size };
}

// The range is that of all the points, so that nothing moves when some are left out. The same uirevision keeps
// the reader's zoom.
function axis(k, letters) {
  const { name, low, extent } = objectives[k];
  const range = [low - 0.04 * extent, low + 1.04 * extent];
  return { title: { text: wrapped(name, letters) }, range, zeroline: false, exponentformat: "e", uirevision: 1 };
}

const valuesOf = (solutions) => solutions.map((solution) => solution.F);
const height = (value, k) => (value - objectives[k].low) / objectives[k].extent;

function dots(columns, points, marker) {
  const [x, y, z] = columns.map((k) => points.map((F) => F[k]));
  const type = z ? "scatter3d" : hasWebGL && points.length > 5000 ? "scattergl" : "scatter";
  // In three dimensions plotly must find what is under the pointer, but the page shows it in place of a label.
  return { type, mode: "markers", x, y, z, marker, hoverinfo: z ? "none" : "skip" };
}

function clouds(columns, { outside, groups, reference }, size, style, referenceColor) {
  return [
    dots(columns, valuesOf(outside), { color: FAINT, size: size * 0.7 }),
    ...groups.map(({ series, inside }) => dots(columns, valuesOf(inside), marker(series, size, style))),
    dots(columns, reference, { color: referenceColor, size: size * (reference.length > 100 ? 0.28 : 0.6) }),
  ];
}

function solidView() {
  const [x, y, z] = objectives.map((objective) => objective.sign);
  return {
    hint: "Drag to rotate, and scroll to zoom. To set limits, type them below or drag in another view.",
    traces: (shown) => [
      ...clouds([0, 1, 2], shown, 3, "", "#c0c0c0"),
      dots([0, 1, 2], valuesOf(shown.chosen), { color: "black", size: 9, symbol: "circle-open" }),
    ],
    layout: () => ({
      margin: { l: 0, r: 0, t: 0, b: 0 },
      scene: {
        ...Object.fromEntries(["xaxis", "yaxis", "zaxis"].map((name, k) => [name, axis(k, 30)])),
        aspectmode: "cube",
        uirevision: 1,
        // Along the line between the worst corner and the best, so that the front is not seen edge on.
        camera: { eye: { x: 1.45 * x * z, y: 1.45 * y * z, z: 0.9 }, center: { x: 0, y: 0, z: -0.2 } },
      },
    }),
    tools: ["resetCameraLastSave3d"],
  };
}

function pairView(across, up) {
  return {
    hint: "Drag a box to keep the solutions in it.",
    traces: (shown) => clouds([across, up], shown, 7, "-open", "#555555"),
    layout: () => ({ margin: { l: 90, r: 20, t: 30, b: 60 }, xaxis: axis(across, 80), yaxis: axis(up, 50) }),
    shapes(limits) {
      if (![...limits[across], ...limits[up]].some(isFinite)) return [];
      const [[x0, x1], [y0, y1]] = [across, up].map((k) => {
        const [low, high] = axis(k, 1).range;
        return limits[k].map((end) => Math.min(high, Math.max(low, end)));
      });
      return [{ type: "rect", x0, x1, y0, y1, line: { color: "#777777", width: 1, dash: "dot" } }];
    },
    tools: ["select2d", "zoom2d", "pan2d", "resetScale2d"],
    place: (F) => [F[across], F[up]],
    mark: (F, line) => ({
      ...{ type: "circle", xsizemode: "pixel", ysizemode: "pixel", xanchor: F[across], yanchor: F[up] },
      ...{ x0: -9, x1: 9, y0: -9, y1: 9, line },
    }),
    brushed: (x, y) => [[across, x], [up, y]],
  };
}

// plotly's own parallel coordinates need WebGL and have no click on a line, so these are plain lines.
function parallelView() {
  const last = objectives.length - 1;
  const value = (y, k) => objectives[k].low + y * objectives[k].extent;
  const flat = { type: "scatter", mode: "lines", hoverinfo: "skip" };

  function lines(points, color, parts = 1) {
    // The lines of one trace do not darken each other, so several traces are needed to show their density.
    const ink = Math.min(1, 20 / points.length);
    const look = { line: { color, width: Math.max(0.5, 1.5 * ink ** 0.2), simplify: false } };
    return Array.from({ length: Math.min(parts, points.length) }, (_, part) => {
      const own = points.filter((_, i) => i % parts === part);
      const x = own.flatMap((F) => [...F.keys(), null]);
      const y = own.flatMap((F) => [...F.map(height), null]);
      return { ...flat, ...look, x, y, opacity: parts > 1 ? Math.max(0.1, 0.9 * ink ** 0.4) : 1 };
    });
  }

  function band([x, low, high]) {
    const outline = { x: [...x, ...[...x].reverse()], y: [...low, ...[...high].reverse()] };
    return { ...flat, ...outline, fill: "toself", fillcolor: "#f1f1f1", line: { color: "#999999", width: 1 } };
  }

  const upright = (k, y0, y1, line) => ({ type: "line", x0: k, x1: k, y0, y1, line });
  return {
    hint: "Drag along an axis to keep the solutions that pass there. You can limit several axes.",
    traces: ({ outside, groups, reference }) => [
      ...(reference.length && data.band ? [band(data.band)] : lines(reference, "#999999")),
      ...lines(valuesOf(outside), FAINT),
      ...groups.flatMap(({ series, inside }) => lines(valuesOf(inside), series.color, 12)),
      // plotly lets a box be dragged only where there are markers.
      { ...flat, mode: "markers", x: [0], y: [0], marker: { opacity: 0 } },
    ],
    layout(width) {
      const letters = Math.max(6, Math.floor(width / objectives.length / 8));
      const ticktext = objectives.map(({ name }) => wrapped(name, letters));
      const rows = Math.max(...ticktext.map((text) => text.split("<br>").length));
      const plain = { showgrid: false, zeroline: false, fixedrange: true };
      return {
        margin: { l: 10, r: 40, t: 30, b: 14 + 16 * Math.min(rows, 10) },
        xaxis: { ...plain, range: [-0.4, last + 0.5], tickvals: [...objectives.keys()], ticktext, tickangle: 0 },
        yaxis: { ...plain, range: [-0.04, 1.04], showticklabels: false },
        annotations: objectives.flatMap(({ ticks }, x) =>
          ticks.map(([y, text]) => ({
            ...{ x, y, text: `– ${text}`, showarrow: false, xanchor: "left", borderpad: 0, borderwidth: 0 },
            ...{ font: { size: 11 }, bgcolor: "rgba(255,255,255,0.75)" },
          })),
        ),
      };
    },
    shapes: (limits) =>
      limits.flatMap(([low, high], k) => {
        const ends = [low, high].map((end) => Math.min(1, Math.max(0, height(end, k))));
        const bar = upright(k, ...ends, { color: "rgba(0,0,0,0.35)", width: 10 });
        return [upright(k, 0, 1, { color: "black", width: 1 }), ...(isFinite(low) || isFinite(high) ? [bar] : [])];
      }),
    tools: [],
    place(F, pointer) {
      const x = Math.min(last, Math.max(0, pointer));
      const k = Math.min(last - 1, Math.floor(x));
      return [x, height(F[k], k) * (k + 1 - x) + height(F[k + 1], k + 1) * (x - k)];
    },
    mark: (F, line) => ({ type: "path", path: "M" + F.map((v, k) => `${k},${height(v, k).toFixed(6)}`).join("L"), line }),
    brushed(x, y, start) {
      const k = Math.min(last, Math.max(0, Math.round(start)));
      return [[k, y.map((end) => value(end, k))]];
    },
  };
}
