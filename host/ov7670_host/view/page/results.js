// The stages' results, over the picture and in tables.

import { byId, element, shape } from "./dom.js";

const has = (record, ...names) => names.every((name) => typeof record[name] === "number");

// Known by their fields' names: a box has x, y, width and height, and a point has cx, cy or x, y.
function marksFor(record, number, unit) {
  const marks = [];
  const isBox = has(record, "x", "y", "width", "height");
  if (isBox) {
    const { x, y, width, height } = record;
    const place = { x: x + unit / 2, y: y + 2 * unit, "font-size": 2 * unit };
    marks.push(shape("rect", { x, y, width, height }), shape("text", place, `${number}`));
  }
  const point = has(record, "cx", "cy") ? [record.cx, record.cy] : !isBox && has(record, "x", "y") && [record.x, record.y];
  if (point) {
    const [x, y] = point.map((index) => index + 0.5);
    marks.push(shape("path", { d: `M${x - unit} ${y}h${2 * unit}M${x} ${y - unit}v${2 * unit}` }));
  }
  return marks;
}

export function table(heads, rows) {
  const row = (tag, cells) => element("tr", {}, ...cells.map((cell) => element(tag, {}, cell)));
  return element("table", {}, row("th", heads), ...rows.map((cells) => row("td", cells)));
}

function listing(source, records) {
  const title = element("h2", {}, source);
  if (!records.length) return [title, element("p", { class: "help" }, "Nothing in this frame.")];
  const rows = records.map((record, index) => [index + 1, ...Object.values(record)].map((value) => JSON.stringify(value)));
  return [title, table(["#", ...Object.keys(records[0])], rows)];
}

export function showResults(results, pictureWidth) {
  const sources = Object.entries(results);
  const marks = sources.flatMap(([, records]) => records.flatMap((record, index) => marksFor(record, index + 1, pictureWidth / 80)));
  byId("marks").replaceChildren(...marks);
  byId("results").replaceChildren(...sources.flatMap(([source, records]) => listing(source, records)));
  byId("results").hidden = !sources.length;
}
