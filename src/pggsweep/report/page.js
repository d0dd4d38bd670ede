// The chosen view, and the runs of the chosen cell.
const seriesNames = [data.maps.cooperation.title, "instability", "mean degree", ...(data.strategies.length ? ["shares"] : [])];

function drawView() {
  const measure = chosenMeasure();
  const asMap = data.maps[measure].phases ? layout.y && !layout.ramp : !layout.curves;
  const { note, traces, ...look } = asMap ? map(measure) : curves(measure);
  byId("map-note").textContent = note;
  return Plotly.react("map", traces, { ...look, hovermode: "closest", margin: { t: 10, r: 10, b: 50, l: 60 } }, config);
}

function seriesTraces([encoded, topDegree, steps, strategies], number) {
  const view = new DataView(Uint8Array.from(atob(encoded), (letter) => letter.charCodeAt(0)).buffer);
  const points = view.byteLength / 2 / (3 + strategies.length);
  const x = Array.from({ length: points }, (_, k) => Math.floor(((k + 0.5) * steps) / points));
  const seed = `seed ${data.seeds[number]}`;
  // Beside shares, colours stand for strategies alone.
  const ink = strategies.length ? ["#1a1a1a", "#777", "#aaa"][number % 3] : lineColours[number % lineColours.length];
  const lines = [...Array(3).fill([null, ink]), ...strategies.map((s) => data.strategies[s])];
  return lines.map(([strategy, color], m) => ({
    x, y: x.map((_, k) => (view.getUint16(2 * (m * points + k), true) / 65535) * (m === 2 ? topDegree : 1)),
    yaxis: `y${m ? Math.min(m, 3) + 1 : ""}`, mode: points > 1 ? "lines" : "markers", legendgroup: `${number}`, showlegend: m === 0,
    name: m < 3 ? seed : `${asText(strategy)}, ${seed}`, line: { width: 1.2, color }, marker: { color }, yhoverformat: ".3~f", hoverlabel: { namelength: -1 },
  }));
}

function explainStrategies(strategies) {
  byId("strategies").replaceChildren(...strategies.map((s) => {
    const key = document.createElement("span");
    [key.textContent, key.style.borderColor] = data.strategies[s];
    return key;
  }));
}

function drawCell() {
  const row = rowsOfFacet(cells).find(isSelected);
  const runs = data.series[cells.cell[row]];
  const call = data.subgrids[data.subgridOfCell[cells.cell[row]]];
  const cell = call.cell.map((name) => `${name}=${cells[name][row]}`);
  byId("cell").textContent = describe(row);
  byId("replay").textContent = data.seeds.map((seed) => call.start + [...cell, ...call.keywords, `seed=${seed}`].join(", ") + call.end).join("\n");
  const traces = runs.flatMap(seriesTraces);
  byId("series-note").textContent = traces.length
    ? `${data.seeds.length} of ${cells.runs[row]} seeds, thinned to means over ${shown(Number((runs[0][2] / traces[0].x.length).toPrecision(3)))} steps. To replay them in Python:`
    : "This study has too many cells to carry their series. To replay one in Python:";
  explainStrategies(runs[0]?.[3] ?? []);
  const domains = data.strategies.length ? [[0.42, 0.6], [0.21, 0.39], [0, 0.18], [0.63, 1]] : [[0.69, 1], [0.345, 0.655], [0, 0.31]];
  const panels = seriesNames.map((name, m) => [`yaxis${m ? m + 1 : ""}`, {
    title: { text: asText(name).replace(" (", "<br>("), font: { size: 12 } }, domain: domains[m], range: m === 2 ? undefined : [-0.03, 1.03],
  }]);
  Plotly.react("series", traces, {
    xaxis: { title: { text: "time step" }, anchor: "y3", tickformat: ",d" }, ...Object.fromEntries(panels),
    margin: { t: 10, r: 10, b: 45, l: 60 }, legend: { tracegroupgap: 0 },
  }, config);
}

// Start on the cell whose seeds disagree most.
const doubt = (row) => (data.leading === "survivors" ? -cells.survivors_agreement[row] : cells.reached[row] * (1 - cells.reached[row]));
byId("series").classList.toggle("tall", data.strategies.length > 0);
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
