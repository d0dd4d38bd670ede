// A measure against one parameter, with a line for each value of another and each way along a ramp.
function linesInView() {
  const [axis, rows] = [data.curveAxis, rowsInView()];
  const directions = layout.ramp ? ["up", "down"] : [null];
  return (layout.y ? data.values[layout.y] : [null]).flatMap((value, number) => directions.map((direction, turn) => ({
    name: asText([layout.y && `${layout.y} ${labelOf(layout.y, value)}`, direction].filter(Boolean).join(", ")),
    colour: lineColours[(layout.y ? number : turn) % lineColours.length],
    down: turn === 1,
    // In the order in which a ramp takes them, so that its arrows point the right way.
    rows: rows
      .filter((row) => (!layout.y || cells[layout.y][row] === value) && (!direction || cells.direction[row] === direction))
      .sort((a, b) => (place(axis, cells[axis.name][a]) - place(axis, cells[axis.name][b])) * (turn ? -1 : 1)),
  })));
}

function arrows(x, y, colour, log) {
  const middles = (values, isLog) => values.slice(1).flatMap((next, k) => {
    const known = next !== null && values[k] !== null;
    return known ? [values[k], isLog ? Math.sqrt(values[k] * next) : (values[k] + next) / 2] : [null, null];
  });
  const size = x.slice(1).flatMap((_, k) => [0, k % Math.ceil(x.length / 15) ? 0 : 11]);
  return {
    x: middles(x, data.curveAxis.kind === "log"), y: middles(y, log), mode: "markers", hoverinfo: "skip", showlegend: false,
    marker: { symbol: "arrow", angleref: "previous", size, color: colour, opacity: 1, line: { width: 0 } },
  };
}

function curves(measure) {
  const [axis, look, lines] = [data.curveAxis, data.maps[measure], linesInView()];
  const { phases } = look;
  const joined = axis.kind !== "category";
  const valueOf = (row, end = "") => {
    const value = cells[measure + end]?.[row] ?? null;
    return look.log && value !== null && value <= 0 ? (end ? null : 1) : value;
  };
  const traces = lines.flatMap(({ name, colour: own, down, rows }, number) => {
    const strategy = !layout.y && data.strategies.find(([each]) => measure === `share_${each}`);
    const colour = strategy ? strategy[1] : phases && !layout.y && !layout.ramp ? "#555" : own;
    const apart = lines.length > 1 ? 0.3 * (number / (lines.length - 1) - 0.5) : 0;
    const x = rows.map((row) => place(axis, cells[axis.name][row]) + (joined ? 0 : apart));
    const y = rows.map((row) => (phases ? phases.indexOf(cells[measure][row]) + apart : valueOf(row)));
    const upper = (row) => valueOf(row, "_high") ?? (measure === "waiting_time" && valueOf(row, "_low") ? cells.t[row] : null);
    const reach = (end) => rows.map((row, k) => (y[k] === null ? 0 : Math.abs((end(row) ?? y[k]) - y[k])));
    const points = { x, customdata: rows, text: rows.map((row) => hoverText(row, measure)), hoverinfo: "text" };
    const size = rows.map((row) => (isSelected(row) && layout.x !== "t" ? 14 : 8));
    const line = {
      ...points, y, name, mode: joined ? "lines+markers" : "markers", line: { color: colour, dash: down ? "dash" : "solid" },
      marker: { size, color: colour, opacity: 1, symbol: rows.map((row) => (disagree(row, measure) ? "x" : "circle")) },
      error_y: { array: reach(upper), arrayminus: reach((row) => valueOf(row, "_low")), color: colour, thickness: 1, width: 0 },
    };
    const censored = {
      ...points, y: rows.map((row, k) => (y[k] === null ? cells.t[row] : null)), mode: "markers", showlegend: false,
      marker: { size, color: colour, opacity: 1, symbol: "triangle-up-open", line: { width: 1.5 } },
    };
    return [line, ...(measure === "waiting_time" ? [censored] : []), ...(layout.ramp === layout.x ? [arrows(x, y, colour, look.log)] : [])];
  });
  const yaxis = { title: { text: asText(look.title) }, type: look.log ? "log" : "linear", automargin: true, zeroline: false, minorloglabels: "complete", tickformat: ",~g" };
  if (look.fraction) yaxis.range = [-0.04, 1.04];
  if (phases) Object.assign(yaxis, { tickvals: [...phases.keys()], ticktext: look.ticks.map(asText), range: [-0.5, phases.length - 0.5] });
  const notes = new Map([["waiting_time", "Bars are 95% intervals. A triangle: most seeds have no onset by then."], ["median_onset", ""]]);
  if (phases) notes.set(measure, "A cross marks a cell whose seeds disagree.");
  const empty = rowsInView().every((row) => cells[measure][row] === null) && measure !== "waiting_time";
  return {
    note: empty ? "This measure has no value at this snapshot." : (notes.get(measure) ?? "Bars are 95% intervals."),
    traces, xaxis: axisLayout(axis), yaxis, showlegend: lines.length > 1, legend: { orientation: "h", y: 1, yanchor: "bottom" },
  };
}
