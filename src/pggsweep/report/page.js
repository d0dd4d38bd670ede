// The chosen view, and the runs of the chosen cell.
const seriesNames = ["cooperation", "instability", "mean degree"];

function drawView() {
  const measure = chosenMeasure();
  const asMap = measure === "phase" ? layout.y && !layout.ramp : !layout.curves;
  const { note, traces, ...look } = asMap ? map(measure) : curves(measure);
  byId("map-note").textContent = note;
  return Plotly.react("map", traces, { ...look, hovermode: "closest", margin: { t: 10, r: 10, b: 50, l: 60 } }, config);
}

function seriesTraces([encoded, topDegree, steps], number) {
  const view = new DataView(Uint8Array.from(atob(encoded), (letter) => letter.charCodeAt(0)).buffer);
  const points = view.byteLength / 2 / seriesNames.length;
  const x = Array.from({ length: points }, (_, k) => Math.floor(((k + 0.5) * steps) / points));
  return seriesNames.map((_, m) => ({
    x, y: x.map((_, k) => (view.getUint16(2 * (m * points + k), true) / 65535) * (m === 2 ? topDegree : 1)),
    yaxis: `y${m ? m + 1 : ""}`, mode: points > 1 ? "lines" : "markers", name: `seed ${data.seeds[number]}`, legendgroup: `${number}`, showlegend: m === 0,
    line: { width: 1.2, color: lineColours[number % lineColours.length] }, yhoverformat: ".3~f",
  }));
}

function drawCell() {
  const row = rowsOfFacet(cells).find(isSelected);
  const runs = data.series[cells.cell[row]];
  const call = data.sheets[data.sheetOfCell[cells.cell[row]]];
  const cell = ["synergy", "greediness"].filter((name) => data.values[name]).map((name) => `${name}=${cells[name][row]}`);
  byId("cell").textContent = describe(row);
  byId("replay").textContent = data.seeds.map((seed) => call.start + [...cell, ...call.keywords, `seed=${seed}`].join(", ") + call.end).join("\n");
  const traces = runs.flatMap(seriesTraces);
  byId("series-note").textContent = traces.length
    ? `${data.seeds.length} of ${cells.runs[row]} seeds, thinned to means over ${shown(runs[0][2] / traces[0].x.length)} steps. To replay them in Python:`
    : "This study has too many cells to carry their series. To replay one in Python:";
  const panel = (m, range) => ({ title: { text: seriesNames[m] }, domain: [0.69 - 0.345 * m, 1 - 0.345 * m].map((at) => Math.max(at, 0)), range });
  Plotly.react("series", traces, {
    xaxis: { title: { text: "time step" }, anchor: "y3", tickformat: ",d" },
    yaxis: panel(0, [-0.03, 1.03]), yaxis2: panel(1, [-0.03, 1.03]), yaxis3: panel(2),
    margin: { t: 10, r: 10, b: 45, l: 60 }, legend: { tracegroupgap: 0 },
  }, config);
}

// Start on the cell whose seeds disagree most.
const doubt = (row) => cells.reached[row] * (1 - cells.reached[row]);
selected = rowsOfFacet(cells).reduce((best, row) => (cells.t[row] > cells.t[best] || (cells.t[row] === cells.t[best] && doubt(row) > doubt(best)) ? row : best));
drawCell();
drawView().then((plot) => plot.on("plotly_click", ({ points }) => {
  selected = points[0].customdata ?? selected;
  drawView();
  drawCell();
}));
byId("choices").addEventListener("change", () => {
  drawView();
  drawCell();
});
