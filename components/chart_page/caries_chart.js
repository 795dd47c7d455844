// Shows a caries chart that is being typed, from the outlines of the odontogram.

/** Draw into `grid`, and return the words for the status line. */
function showChart(grid, data, typist) {
  if (!grid.firstChild) grid.innerHTML = emptyOdontogram();
  grid.drawn ??= [];
  const shown = range(32).flatMap((slot) => typist.teethIn(slot));
  const step = shown.length > 32 ? data.step : 0; // of the permanent teeth, when a slot has two
  grid.firstChild.setAttribute("viewBox", `-86 ${-39.5 - step} 172 ${76 + 2 * step}`);
  for (const side of grid.querySelectorAll(".side")) side.setAttribute("y", -37.5 - step);
  // Only the teeth that have changed are replaced, which keeps a keystroke cheap.
  grid.querySelectorAll(".slot").forEach((slot, tooth) => {
    const drawn = shown.includes(tooth) ? drawTypedTooth(data, typist, tooth, step) : "";
    if (drawn !== grid.drawn[tooth]) slot.innerHTML = grid.drawn[tooth] = drawn;
  });
  const { exam, cursor, ended } = typist.chart;
  const blank = typist.stops().filter((place) => !known(exam.surfaces[place]) && !exam.by_tooth[toothAt(place)]).length;
  const advice = blank ? `Blank surfaces, which are saved as not assessed: ${blank}.` : "Ctrl+Enter saves.";
  return { place: ended ? "Done" : describeSurface(data, exam, cursor.place), advice };
}

function emptyOdontogram() {
  const content = [
    tag(
      "pattern",
      { id: "stripes", width: 0.8, height: 0.8, patternUnits: "userSpaceOnUse", patternTransform: "rotate(45)" },
      tag("path", { d: "M0.4,0V0.8" }),
    ),
    tag("path", { class: "axes", d: "M-85,0H85M0,-35V35" }),
    tag("text", { class: "side", x: -76, y: -37.5 }, "Patient’s right"),
    tag("text", { class: "side", x: 76, y: -37.5 }, "Patient’s left"),
    '<g class="slot"></g>'.repeat(52),
  ];
  return tag("svg", { class: "odontogram", viewBox: "-86 -39.5 172 76", role: "img", "aria-label": "Odontogram" }, content.join(""));
}

function drawTypedTooth(data, typist, tooth, step) {
  const { exam, cursor, ended } = typist.chart;
  const { label, name, middle, whole, roots, crown, cross, innerCross } = data.teeth[tooth];
  const [x, up, absence] = [middle[0], Math.sign(middle[1]), data.absences[exam.teeth[tooth]]];
  const here = tooth === typist.tooth && (!ended || typist.refused);
  const [primary, unerupted] = [tooth >= 32, (exam.teeth[tooth] ?? UNERUPTED) === UNERUPTED];
  const [inner, undivided] = [primary && step, unerupted || exam.by_tooth[tooth]];
  const height = inner ? step - 0.4 : 35.6;
  const content = [
    tag("title", {}, escaped(`Tooth ${label}, ${name}`)),
    tag("rect", { class: "column", x: x - 4.7, y: up > 0 ? -0.4 - height : 0.4, width: 9.4, height }),
    inner || unerupted ? "" : tag("path", { class: "roots", d: roots }) + tag("path", { class: "crown", d: crown }),
    tag("text", { x, y: -2.4 * up }, escaped(label)),
    absence ? tag("path", { class: "cross", d: inner ? innerCross : cross, style: `stroke: ${absence[1]}` }) : "",
    ...(undivided ? [drawWhole(data, exam, tooth)] : typist.placesOf(tooth).map((place) => drawSurface(data, exam, place))),
    here ? tag("path", { class: "cursor", d: undivided ? whole : data.surfaces[cursor.place].outline }) : "",
  ];
  const classes = [here && "here", here && typist.refused && "refused", absence && "absent", primary && "primary"].filter(Boolean);
  const marks = { "data-row": "tooth", "data-place": tooth, "data-value": exam.teeth[tooth] || "" };
  return tag("g", { class: classes.join(" "), transform: `translate(0 ${primary ? 0 : -step * up})`, ...marks }, content.join(""));
}

/** A tooth that has one finding, or has not erupted. */
function drawWhole(data, exam, tooth) {
  const [{ whole, middle }, finding] = [data.teeth[tooth], exam.by_tooth[tooth]];
  if (!finding) return tag("path", { class: "unerupted", d: whole });
  return tag("path", { d: whole, style: `fill: ${data.findings[finding][1]}` }) + drawMark(middle, finding, codeAt(data, exam, 5 * tooth));
}

/** An ICDAS score, or else a dot for decay. */
function drawMark([x, y], finding, code) {
  if (code % 10) return tag("text", { class: "score", x, y: -y, style: `fill: ${finding > SOUND ? "white" : "#22303c"}` }, code % 10);
  return finding === DECAYED ? tag("circle", { cx: x, cy: -y, r: 0.45, fill: "white" }) : "";
}

/** The stored ICDAS code, which stays for as long as its finding does. */
function codeAt({ start }, exam, place) {
  const [findings, codes, at] = exam.by_tooth[toothAt(place)] ? ["by_tooth", "icdas_by_tooth", toothAt(place)] : ["surfaces", "icdas", place];
  return exam[findings][at] === start.exam[findings][at] ? start.exam[codes]?.[at] : null;
}

/** A blank surface shows, faintly, the decay or filling that it had at the last visit. */
function drawSurface(data, exam, place) {
  const { outline, middle } = data.surfaces[place];
  const [finding, before] = [exam.surfaces[place], data.last?.exam.surfaces[place]];
  const faint = before > SOUND && exam.teeth[toothAt(place)] < MISSING ? `fill: ${data.findings[before][1]}44` : "";
  const style = known(finding) ? `fill: ${data.findings[finding][1]}` : faint;
  const marks = { "data-row": "surface", "data-place": place, "data-value": finding ?? "" };
  return [
    tag("path", { class: "surface", d: outline, style, ...marks }, tag("title", {}, escaped(describeSurface(data, exam, place)))),
    drawMark(middle, finding, codeAt(data, exam, place)),
    finding === UNASSESSED ? tag("path", { class: "stripes", d: outline }) : "",
  ].join("");
}

function describeSurface(data, exam, place) {
  const { teeth, surfaces, findings, absences, last } = data;
  const [tooth, code] = [toothAt(place), codeAt(data, exam, place)];
  if (!known(exam.teeth[tooth])) return `Tooth ${teeth[tooth].label}: not recorded`;
  if (exam.teeth[tooth] === UNERUPTED) return `Tooth ${teeth[tooth].label}: unerupted`;
  const now = absences[exam.teeth[tooth]] ?? findings[exam.by_tooth[tooth] ?? exam.surfaces[place]];
  const before = findings[last?.exam.surfaces[place]];
  const words = `${now ? `: ${now[0]}` : ""}${before ? ` (was ${before[0]})` : ""}`;
  const icdas = known(code) ? `, ICDAS ${String(code).padStart(2, "0")}` : "";
  return `Tooth ${teeth[tooth].label}, ${exam.by_tooth[tooth] ? "as a whole" : surfaces[place].name}${words.toLowerCase()}${icdas}`;
}
