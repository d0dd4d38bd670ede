// A measure over two parameters.
const [xAxis, yAxis] = data.axes;
const placesOf = (row) => data.axes.map((axis) => axis.values.indexOf(cells[axis.name][row]));

function background(censored) {
  const [x, y] = data.axes.map((axis) => [axis.edges[0], axis.edges.at(-1)]);
  return {
    x: [x[0], x[1], x[1], x[0]], y: [y[0], y[0], y[1], y[1]], zorder: -1, hoverinfo: "skip", mode: "none", fill: "toself",
    ...(censored ? { fillcolor: "#d9d9d9" } : { fillpattern: { shape: "/", bgcolor: "white", fgcolor: "#bbb" } }),
  };
}

// A row's boundary holds only at its last step, so earlier snapshots do not show it.
function boundaryCurve() {
  const { boundary } = data;
  if (!boundary || !data.axes.some((axis) => axis.name === layout.along)) return { curve: [], remark: "" };
  const searched = rowsOfFacet(boundary);
  const rows = searched.filter((row) => boundary.steps[row] === chosenTime());
  const steps = [...new Set(searched.map((row) => shown(boundary.steps[row])))].join(" or ");
  if (!rows.length) return { curve: [], remark: steps && `Choose t = ${steps} to see the searched boundary.` };
  const [x, y] = data.axes.map((axis) => rows.map((row) => place(axis, boundary[axis.name][row])));
  const symbol = rows.map((row) => (boundary.transition[row] === "gradual" ? "circle-open" : "circle"));
  const found = rows.some((row) => boundary[layout.along][row] !== null);
  const hollow = symbol.includes("circle-open") ? " A hollow mark: the transition is gradual." : "";
  return {
    curve: [{ x, y, mode: "lines+markers", line: { color: "#e8175d" }, marker: { symbol, size: 8 }, hoverinfo: "skip" }],
    remark: found ? `Red: the searched boundary at t = ${shown(chosenTime())}.${hollow}` : "",
  };
}

function dots(rows) {
  const [x, y] = data.axes.map((axis, k) => rows.map((row) => {
    const cell = placesOf(row)[k];
    return axis.places[cell] + (axis.edges[cell + 1] - axis.places[cell]) * (xAxis.values.length < 10 ? 0.6 : 0);
  }));
  return { x, y, mode: "markers", hoverinfo: "skip", marker: { color: "white", size: 6, line: { color: "black", width: 1 } } };
}

// Each phase is named in the middle one of the rows where it is about as wide as it gets.
function phaseLabels(z, look) {
  const [left, right] = [xAxis.edges[0], xAxis.edges.at(-1)].map((at) => along(xAxis, at));
  return look.ticks.flatMap((phase, level) => {
    const stretches = [];
    z.forEach((shades, j) => shades.forEach((shade, i) => {
      if (shade !== look.tickShades[level]) return;
      if (shades[i - 1] !== shade) stretches.push({ j, from: along(xAxis, xAxis.edges[i]) });
      stretches.at(-1).to = along(xAxis, xAxis.edges[i + 1]);
    }));
    const widest = Math.max(...stretches.map(({ from, to }) => to - from));
    const wide = stretches.filter(({ from, to }) => to - from >= 0.6 * widest);
    if (!wide.length) return [];
    const { j, from, to } = wide[Math.floor(wide.length / 2)];
    const narrow = to - from < 0.02 * (phase.length + 1) * (right - left);
    // Many pointers, or long ones, would hide the map. The colour bar and hovering name these.
    if (narrow && (phase.length > 12 || look.ticks.length > 15)) return [];
    return [{ text: asText(phase), x: (from + to) / 2, y: along(yAxis, yAxis.places[j]), bgcolor: "white", showarrow: narrow, arrowcolor: "#888", ax: from + to > left + right ? -55 : 55, ay: 0 }];
  });
}

function map(measure) {
  const look = data.maps[measure];
  const blank = (filler) => yAxis.values.map(() => xAxis.values.map(() => filler));
  const [z, text, customdata] = [blank(null), blank("no snapshot at this time"), blank(null)];
  const rows = rowsInView();
  for (const row of rows) {
    const [i, j] = placesOf(row);
    [z[j][i], text[j][i], customdata[j][i]] = [look.shades[row], hoverText(row, measure), row];
  }
  const heatmap = {
    type: "heatmap", x: xAxis.edges, y: yAxis.edges, z, text, customdata, zmin: 0, zmax: 1, hoverinfo: "text", colorscale: look.colours, showscale: look.ticks.length <= 36,
    colorbar: { tickvals: look.tickShades, ticktext: look.ticks.map(asText), thickness: 14, title: { text: asText(look.title), side: "right" } },
  };
  let [marked, note] = [(row) => disagree(row, measure), z.flat().includes(null) ? "Hatched cells have no value at this snapshot." : ""];
  if (look.phases) note = "A dot marks a cell whose seeds disagree.";
  if (measure === "waiting_time") {
    marked = (row) => cells.waiting_time[row] !== null && cells.reached[row] < 1;
    note = "Grey: most seeds have no onset yet. A dot: some have none yet.";
  }
  const [i, j] = placesOf(selected);
  const frame = { type: "rect", x0: xAxis.edges[i], x1: xAxis.edges[i + 1], y0: yAxis.edges[j], y1: yAxis.edges[j + 1] };
  const { curve, remark } = boundaryCurve();
  return {
    note: `${note} ${remark}`.trim(),
    traces: [heatmap, background(measure === "waiting_time"), dots(rows.filter(marked)), ...curve],
    xaxis: axisLayout(xAxis), yaxis: axisLayout(yAxis), showlegend: false,
    annotations: look.phases ? phaseLabels(z, look) : [],
    shapes: [{ ...frame, line: { color: "black", width: 4 } }, { ...frame, line: { color: "white", width: 2 } }],
  };
}
