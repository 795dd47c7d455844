// Draws a periodontal chart as SVG. `periodontal_chart.py` makes its data.
// Site 6 * tooth + 2 * column + face: teeth 0-13 are upper and 14-27 lower, and face 0 is buccal.

const DEEP = { ppd: 4, cal: 5 }; // mm from which a number is red
const ROW_NAMES = { cal: "CAL", recession: "Margin", ppd: "Depth", furcation: "Furcation", mobility: "Mobility" };
const MARKS = { bop: "bleeding", suppuration: "suppuration", plaque: "plaque" };
const STATE_NAMES = { missing: "missing", unexamined: "not examined", implant: "implant" };
const SIDES = [
  { jaw: 0, face: 0, name: "Buccal" },
  { jaw: 0, face: 1, name: "Palatal" },
  { jaw: 1, face: 1, name: "Lingual" },
  { jaw: 1, face: 0, name: "Buccal" },
];
const HEIGHT = 516;
const LABEL_WIDTH = 62;
const MIDLINE_GAP = 10;
const LINE_HEIGHTS = { marks: 9, fit: 10, numbers: 16, gap: 6 };
const ROW_HEIGHT = 13;
const CROWN_MM = 3.6; // crowns are drawn short, which leaves the room to the roots
const ROOT_MM = 13;
const IMPLANT =
  "M-.42,0H.42V1" + "l.1,.7l-.11,.7".repeat(7) + "L.2,11.5H-.2L-.35,10.8" + "l-.11,-.7l.1,-.7".repeat(7) + "Z";

const range = (count) => [...Array(count).keys()];
const toothOf = (site) => Math.floor(site / 6);
const siteAt = (side, column) => 84 * side.jaw + 2 * column + side.face;
const known = (value) => value !== null && value !== undefined;
const escaped = (text) => String(text).replace(/[&<>"]/g, (sign) => `&#${sign.charCodeAt(0)};`);
const written = (value) => String(Math.round(value * 10) / 10);

function tag(name, attributes, content = "") {
  const pairs = Object.entries(attributes).map(([key, value]) => ` ${key}="${escaped(value)}"`);
  return `<${name}${pairs.join("")}>${content}</${name}>`;
}

/** Fill `host` with the chart. For typing, `entry` has the `cursor` and any `refused` cell, and every row shows. */
function drawChart(host, data, entry = null) {
  const has = (row) => entry !== null || data.exam[row].some(known);
  const width = Math.min(Math.max(host.clientWidth, 950), 1420);
  const pitch = (width - LABEL_WIDTH - MIDLINE_GAP - 1) / 42;
  const left = (column) => LABEL_WIDTH + column * pitch + (column > 20 ? MIDLINE_GAP : 0);
  const chart = { ...data, entry, pitch, left };
  // Where nothing is typed, furcations are marks on the roots, which saves four rows.
  const lines = layOut((row) => has(row) && (row !== "furcation" || entry), data.fit);
  const stripes = tag("path", { d: "M0,0V5", stroke: "white", "stroke-width": 3 });
  const hatching = { id: "inferred", width: 5, height: 5, patternUnits: "userSpaceOnUse" };
  const content = [
    tag("pattern", { ...hatching, patternTransform: "rotate(45)" }, stripes),
    ...lines.map((line) => drawLine(chart, line)),
    ...range(168).map((site) => drawSite(chart, lines, site)),
  ];
  const viewBox = `0 0 ${width} ${lines.at(-1).y + lines.at(-1).height + 1}`;
  host.classList.add("periodontal-chart");
  const frame = `${viewBox} ${content.length}`;
  if (host.drawn?.frame !== frame) {
    const groups = "<g></g>".repeat(content.length);
    host.innerHTML = tag("svg", { viewBox, role: "img", "aria-label": "Periodontal chart" }, groups) + "<div></div>";
    host.drawn = { frame, content: [] };
  }
  // Only what has changed is replaced, which keeps a keystroke cheap.
  content.forEach((part, index) => {
    if (part !== host.drawn.content[index]) host.firstChild.children[index].innerHTML = part;
  });
  host.drawn.content = content;
  host.lastChild.innerHTML = legend(chart, has);
}

/** The chart's lines from top to bottom. The four pictures share the height that the rest leave. */
function layOut(has, fit) {
  const inwards = [
    ...["furcation", "cal", "recession", "ppd"].filter(has),
    ...(Object.keys(MARKS).some(has) ? ["marks"] : []),
    ...(fit ? ["fit"] : []),
    "picture",
  ];
  const of = (side, rows) => rows.map((row) => ({ row, side: SIDES[side] }));
  const mobility = ["mobility"].filter(has);
  const outwards = [...inwards].reverse();
  const lines = [
    ...of(0, [...mobility, ...inwards, "numbers"]),
    ...of(1, [...outwards, "gap"]),
    ...of(2, inwards),
    ...of(3, ["numbers", ...outwards, ...mobility]),
  ];
  const fixed = (line) => (line.row === "picture" ? 0 : (LINE_HEIGHTS[line.row] ?? ROW_HEIGHT));
  const picture = Math.min((HEIGHT - lines.reduce((sum, line) => sum + fixed(line), 0)) / 4, 84);
  let y = 1;
  for (const line of lines) {
    Object.assign(line, { y, height: fixed(line) || picture });
    y += line.height;
  }
  return lines;
}

/** A line's label, and what it holds for whole teeth. */
function drawLine(chart, line) {
  const { row, side, y, height } = line;
  if (row === "gap") return "";
  const label = { ...ROW_NAMES, picture: side.name, fit: "Fit", numbers: side.jaw ? "Lower R" : "Upper R" }[row] ?? "";
  const teeth = range(14).map((place) => {
    const tooth = 14 * side.jaw + place;
    const state = chart.exam.states[tooth];
    const box = { x: chart.left(3 * place), y, width: 3 * chart.pitch, height };
    if (row === "picture") return drawTooth(chart.teeth[tooth], state, box, line);
    const ground = tag("rect", { ...box, class: `ground ${row} ${state}` });
    if (row === "mobility") return ground + drawCell(chart, row, tooth, box);
    if (row !== "numbers") return ground;
    const { label } = chart.teeth[tooth];
    const about = { class: `number ${state}`, "data-tooth": label, "data-state": state };
    return ground + tag("text", { ...centre(box), ...about }, escaped(label));
  });
  const name = tag("text", { x: LABEL_WIDTH - 6, y: y + height / 2, class: `label ${row}` }, label);
  return name + teeth.join("") + (row === "picture" ? drawGum(chart, line) : "");
}

const centre = (box) => ({ x: box.x + box.width / 2, y: box.y + box.height / 2 });

/** The y of a point so many mm from the neck of the tooth towards the tip of its root. */
function level({ side, y, height }, mm) {
  const share = (Math.min(Math.max(mm, -CROWN_MM), ROOT_MM) + CROWN_MM) / (CROWN_MM + ROOT_MM);
  return y + 1 + (height - 2) * (side.jaw ? share : 1 - share);
}

function drawTooth(tooth, state, box, line) {
  const { x, y } = centre(box);
  const roots = (state === "implant" ? [IMPLANT] : tooth.roots).map((d) => tag("path", { d, class: "root" }));
  const crown = tag("path", { d: tooth.crown, class: "crown", transform: `scale(1 ${CROWN_MM / 5.8})` });
  const perMm = level(line, 1) - level(line, 0);
  const halfWidth = tooth.width * Math.min(box.width * 0.44, box.height * 0.55);
  const transform = `translate(${x} ${level(line, 0)}) scale(${halfWidth} ${perMm})`;
  const drawn = tag("g", { class: `tooth ${state}`, transform }, roots.join("") + crown);
  if (state !== "missing") return drawn;
  return drawn + tag("path", { class: "cross", d: `M${x - 14},${y - 16}l28,32m0,-32l-28,32` });
}

/** The margin and the bottom of the pocket, over each unbroken run of sites that have a reading. */
function drawGum(chart, line) {
  const { ppd, cal, recession } = chart.exam;
  const runs = [];
  let before = null;
  for (const column of range(42)) {
    const site = siteAt(line.side, column);
    const margin = recession[site] ?? (known(ppd[site]) ? 0 : null);
    const bottom = cal[site] ?? (known(ppd[site]) ? margin + ppd[site] : null);
    const kind = [margin, bottom, recession[site]].map(known).join();
    if (kind !== before) runs.push([]);
    runs.at(-1).push({ x: chart.left(column + 0.5), margin, bottom, assumed: !known(recession[site]) });
    before = kind;
  }
  const rules = [0, 3, 6, 9].map((mm) => `M${chart.left(0)},${level(line, mm)}H${chart.left(42)}`);
  const drawn = runs.map((run) => {
    const [first, last, reach] = [run[0], run.at(-1), chart.pitch * 0.3];
    const padded = [{ ...first, x: first.x - reach }, ...run, { ...last, x: last.x + reach }];
    const along = (part) => (known(first[part]) ? padded.map((at) => `${at.x},${level(line, at[part])}`) : []);
    const [margin, bottom] = [along("margin"), along("bottom")];
    const pocket = margin.length && bottom.length ? [...margin, ...[...bottom].reverse()] : [];
    return (
      tag("polygon", { class: "pocket", points: pocket.join(" ") }) +
      tag("polyline", { class: "bottom", points: bottom.join(" ") }) +
      tag("polyline", { class: first.assumed ? "margin assumed" : "margin", points: margin.join(" ") })
    );
  });
  return tag("path", { class: "rules", d: rules.join("") }) + drawn.join("");
}

/** A site's cells, under one hover title. */
function drawSite(chart, lines, site) {
  const side = SIDES.find((each) => each.jaw === Math.floor(site / 84) && each.face === site % 2);
  const x = chart.left(Math.floor((site % 84) / 2));
  const own = lines.filter((line) => line.side === side && !["mobility", "numbers", "gap"].includes(line.row));
  const cells = own.map((line) => {
    const { row, y, height } = line;
    const box = { x, y, width: chart.pitch, height };
    if (row === "picture") {
      const cell = tag("rect", { ...box, class: "cell", "data-row": row, "data-place": site });
      return cell + furcationMark(chart.exam.furcation[site], centre(box).x, level(line, 5));
    }
    if (row === "marks") return drawMarks(chart, site, box);
    return row === "fit" ? drawFit(chart, site, box) : drawCell(chart, row, site, box);
  });
  return tag("g", { class: "site" }, tag("title", {}, escaped(describe(chart, site))) + cells.join(""));
}

function drawCell(chart, row, place, box) {
  const value = chart.exam[row][place];
  const isHere = (cell) => cell?.row === row && cell.place === place;
  const kinds = {
    cell: true,
    above: chart.above?.[row]?.includes(place),
    cursor: isHere(chart.entry?.cursor),
    refused: isHere(chart.entry?.refused),
  };
  const kind = Object.keys(kinds).filter((name) => kinds[name]).join(" ");
  const cell = tag("rect", { ...box, class: kind, "data-row": row, "data-place": place, "data-value": value ?? "" });
  if (!known(value)) return cell + drawLast(chart, row, place, box);
  const text = (row === "furcation" && ["0", "I", "II", "III"][value]) || written(value);
  const style = [value >= DEEP[row] && "deep", value === 0 && "zero", text.length > 3 && "long"];
  return cell + tag("text", { ...centre(box), class: style.filter(Boolean).join(" ") }, text);
}

/** While a new visit is typed, an empty cell shows the last visit's reading. */
function drawLast({ exam, last }, row, place, box) {
  const value = last?.exam[row][place];
  const state = exam.states[row === "mobility" ? place : toothOf(place)];
  if (!known(value) || state === "missing" || state === "unexamined") return "";
  return tag("text", { ...centre(box), class: "last" }, written(value));
}

function drawMarks(chart, site, box) {
  const { x, y } = centre(box);
  const found = Object.keys(MARKS).filter((name) => chart.exam[name][site]);
  const marks = found.map((name, index) => mark(name, x + 7 * index - 3.5 * (found.length - 1), y));
  const about = { "data-row": "marks", "data-place": site, "data-value": found.join(" ") };
  return tag("rect", { ...box, class: "cell", ...about }) + marks.join("");
}

/** Marks differ in shape as well as colour, for print and for colour-blind readers. */
function mark(name, x, y) {
  if (name === "bop") return tag("circle", { class: name, cx: x, cy: y, r: 3.2 });
  const outline = name === "plaque" ? "m-2.7,-2.7h5.4v5.4h-5.4z" : "m0,-3.5l3.5,6.5h-7z";
  return tag("path", { class: name, d: `M${x},${y}${outline}` });
}

/** An empty, a half-filled or a filled circle, for class I, II or III. */
function furcationMark(grade, x, y) {
  if (!grade) return "";
  const filled = `M${x},${y - 4}a4,4 0 0 0 0,8${grade > 2 ? "a4,4 0 0 0 0,-8" : ""}`;
  const shapes = tag("circle", { cx: x, cy: y, r: 4 }) + (grade > 1 ? tag("path", { d: filled }) : "");
  return tag("g", { class: "furcation-mark", "data-class": grade }, shapes);
}

/** The fit at a site, which is its tooth's if the layer has a value for each tooth. */
function fitAt({ fit, exam }, site) {
  const bySite = fit?.steps.length === 168;
  const place = bySite ? site : toothOf(site);
  if (!fit || fit.steps[place] < 0) return null;
  const probed = ["ppd", "cal", "bop"].some((row) => known(exam[row][site]));
  const inferred = bySite && !(probed && exam.states[toothOf(site)] === "present");
  return { colour: fit.colours[fit.steps[place]], text: fit.texts[place], inferred };
}

function drawFit(chart, site, box) {
  const fit = fitAt(chart, site);
  if (!fit) return "";
  const about = { "data-row": "fit", "data-place": site, "data-value": fit.text };
  const band = tag("rect", { ...box, class: "band", fill: fit.colour, ...about });
  return fit.inferred ? band + tag("rect", { ...box, class: "inferred", fill: "url(#inferred)" }) : band;
}

function placeName({ teeth, sites }, site) {
  const { label, name } = teeth[toothOf(site)];
  return `Tooth ${label}, ${name}, ${sites[site]}`;
}

function describe(chart, site) {
  const { exam, above } = chart;
  const state = STATE_NAMES[exam.states[toothOf(site)]];
  const lines = [placeName(chart, site) + (state ? ` (${state})` : "")];
  for (const row of ["ppd", "recession", "cal"].filter((each) => known(exam[each][site]))) {
    const note = above?.[row]?.includes(site) ? `, ${chart.misfit} mm or more above the fit` : "";
    lines.push(`${ROW_NAMES[row]}: ${written(exam[row][site])} mm${note}`);
  }
  const found = Object.keys(MARKS).filter((name) => exam[name][site]);
  if (found.length) lines.push(`With ${found.map((name) => MARKS[name]).join(", ")}`);
  if (exam.furcation[site]) lines.push(`Furcation: class ${exam.furcation[site]}`);
  if (exam.mobility[toothOf(site)]) lines.push(`Mobility: grade ${exam.mobility[toothOf(site)]}`);
  const before = ["ppd", "recession", "cal"].filter((row) => known(chart.last?.exam[row][site]));
  const readings = before.map((row) => `${ROW_NAMES[row]} ${written(chart.last.exam[row][site])} mm`);
  if (before.length) lines.push(`At ${chart.last.label}: ${readings.join(", ")}`);
  const fit = fitAt(chart, site);
  if (fit) lines.push(`${chart.fit.title}: ${fit.text}${fit.inferred ? ", inferred" : ""}`);
  return lines.join("\n");
}

function legend(chart, has) {
  const { exam, fit, above } = chart;
  const icon = (shape, width = 14) => tag("svg", { width, height: 10 }, shape);
  const stroke = (kind) => icon(tag("path", { class: kind, d: "M0,5H14" }));
  const swatch = (more) => tag("rect", { x: 1, y: 1, width: 12, height: 8, ...more });
  const deep = Object.keys(DEEP).filter(has).map((row) => `${ROW_NAMES[row]} ≥ ${DEEP[row]}`);
  const items = [
    deep.length && tag("b", { class: "deep" }, `${deep.join(", ")} mm`),
    has("recession") && `${stroke("margin")} margin, + is recession`,
    exam.ppd.some((depth, site) => known(depth) && !known(exam.recession[site])) &&
      `${stroke("margin assumed")} no margin`,
    deep.length && `${stroke("bottom")} ${has("ppd") ? "pocket bottom" : "attachment"}`,
    ...Object.keys(MARKS).map((name) => has(name) && `${icon(mark(name, 4, 5), 8)} ${MARKS[name]}`),
    exam.furcation.some(Boolean) &&
      `${icon([1, 2, 3].map((grade) => furcationMark(grade, 10 * grade - 5, 5)).join(""), 30)} furcation I–III`,
    chart.last && `${tag("i", {}, "faint:")} ${escaped(chart.last.label)}`,
    exam.states.includes("missing") && "✕ missing",
    exam.states.includes("unexamined") && `${icon(swatch({ class: "ground unexamined" }))} not examined`,
  ];
  const rows = [items];
  if (fit) {
    const width = 110 / fit.colours.length;
    const steps = fit.colours.map((fill, step) => tag("rect", { x: step * width, width, height: 10, fill }));
    const [low, high] = fit.ends.map(escaped);
    const hatched = swatch({ fill: "#999" }) + swatch({ class: "hatching", fill: "url(#inferred)" });
    rows.push([
      `${tag("b", {}, escaped(fit.title))} ${low} ${icon(tag("g", { class: "band" }, steps.join("")), 110)} ${high}`,
      range(168).some((site) => fitAt(chart, site)?.inferred) && `${icon(hatched)} inferred, not probed`,
      Object.keys(above).length && `${icon(swatch({ class: "cell above" }))} ${chart.misfit} mm or more above the fit`,
    ]);
  }
  const spans = (row) => row.filter(Boolean).map((item) => tag("span", {}, item)).join("");
  return rows.map((row) => tag("div", { class: "legend" }, spans(row))).join("");
}
