// The data, the reader's choices, and the words for a cell.
const data = JSON.parse(document.getElementById("data").textContent);
const { cells, layout } = data;
const byId = (id) => document.getElementById(id);
const config = { responsive: true, displaylogo: false, displayModeBar: false };
const lineColours = ["#0072b2", "#d55e00", "#009e73", "#1a1a1a", "#cc79a7", "#56b4e9", "#e69f00"];

// Plotly reads some HTML in its labels.
const asText = (value) => String(value).replace(/&/g, "&amp;").replace(/</g, "&lt;");

// Numbers arrive with the digits that they are to be shown with.
function shown(value) {
  if (value === null) return "none";
  const size = Math.abs(value);
  if (size >= 1e9 || (size > 0 && size < 1e-5)) return value.toExponential();
  return value.toLocaleString("en", { maximumSignificantDigits: 15 });
}

function addChoice(id, title, values, labels) {
  const label = document.createElement("label");
  const select = document.createElement("select");
  select.id = id;
  labels.forEach((text, index) => select.add(new Option(text, values[index])));
  label.append(title, select);
  byId("choices").append(label);
  return () => values[select.selectedIndex];
}

const times = [...new Set(cells.t)].sort((a, b) => a - b);
const chosenMeasure = addChoice("measure", "measure", Object.keys(data.maps), Object.values(data.maps).map((map) => map.title));
const chosenTime = addChoice("time", "snapshot", times, times.map((t) => `t = ${shown(t)}`));
const chosenFacets = layout.facets.map((name) => [name, addChoice(`facet-${name}`, name, data.values[name], data.labels[name])]);
byId("measure").value = data.leading;
byId("time").selectedIndex = times.length - 1;
byId("time").parentElement.hidden = layout.x === "t";

const rowsOfFacet = (table) => [...Object.values(table)[0].keys()].filter((row) => chosenFacets.every(([name, chosen]) => !table[name] || table[name][row] === chosen()));
const rowsInView = () => rowsOfFacet(cells).filter((row) => layout.x === "t" || cells.t[row] === chosenTime());
const labelOf = (name, value) => data.labels[name][data.values[name].indexOf(value)];
const describe = (row) => Object.keys(data.values).map((name) => `${name} ${labelOf(name, cells[name][row])}`).join(", ") || "the only cell";

// The chosen cell, by its values of all that a panel shows.
const inPanel = [layout.x, layout.y, layout.ramp && "direction"].filter((name) => name && name !== "t");
let selected = null;
const isSelected = (row) => inPanel.every((name) => cells[name][row] === cells[name][selected]);

const disagree = (row, measure) => Boolean(data.maps[measure].phases) && cells[`${measure}_agreement`][row] < 1;

function hoverText(row, measure) {
  const runs = (data.maps[`${measure}_runs`] ? cells.runs : (cells[`${measure}_runs`] ?? cells.runs))[row];
  const value = cells[measure][row];
  const title = asText(data.maps[measure].title);
  const heading = asText(describe(row));
  if (measure === "phase") {
    const counts = data.maps.phase.phases.map((phase) => [phase, Math.round(cells[`phase_${phase}`][row] * runs)]);
    return [heading, `<b>${title}: ${value}</b>`, ...counts.filter(([, count]) => count).map(([phase, count]) => `${count} of ${runs} in ${phase}`)].join("<br>");
  }
  if (data.maps[measure].phases) {
    return [heading, `<b>${title}: ${asText(value)}</b>`, `in ${Math.round(cells.survivors_agreement[row] * runs)} of ${runs} runs`].join("<br>");
  }
  const censored = measure === "waiting_time" && value === null;
  const lines = [heading, `<b>${title}: ${censored ? `after ${shown(cells.t[row])}, if ever` : shown(value)}</b>`];
  if (measure === "median_onset" || measure === "waiting_time") {
    return [...lines, `${data.onsets[row]} of ${runs} runs have an onset`].join("<br>");
  }
  const [low, high] = [cells[`${measure}_low`][row], cells[`${measure}_high`][row]];
  lines.push(low === null ? "no interval" : `95% interval: ${shown(low)} to ${shown(high)}`);
  return [...lines, runs === 1 ? "1 run" : `${runs} runs`].join("<br>");
}

// The position on an axis of one of its values, or of a number between them.
function place(axis, value) {
  if (value === null || axis.kind === "linear" || axis.kind === "log") return value;
  if (axis.values.includes(value)) return axis.values.indexOf(value);
  const above = axis.values.findIndex((each) => each > value);
  return above - (axis.values[above] - value) / (axis.values[above] - axis.values[above - 1]);
}

// Plotly wants ranges and annotations of a logarithmic axis as logarithms.
const along = (axis, at) => (axis.kind === "log" ? Math.log10(at) : at);

const axisLayout = (axis) => ({
  title: { text: asText(axis.title) },
  type: axis.kind === "log" ? "log" : "linear",
  range: [axis.edges[0], axis.edges.at(-1)].map((at) => along(axis, at)),
  tickvals: axis.tickPlaces, ticktext: axis.ticks.map(asText),
  showgrid: false, zeroline: false, automargin: true, ticks: "outside", ticklabeloverflow: "allow",
});
