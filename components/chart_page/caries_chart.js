// Shows a caries chart that is being typed, from the outlines of the odontogram.

/** Draw into `grid`, and return the words for the status line. */
function showChart(grid, data, typist) {
  if (!grid.firstChild) grid.innerHTML = emptyOdontogram();
  grid.drawn ??= [];
  // Only the teeth that have changed are replaced, which keeps a keystroke cheap.
  grid.querySelectorAll(".slot").forEach((slot, tooth) => {
    const drawn = drawTypedTooth(data, typist, tooth);
    if (drawn !== grid.drawn[tooth]) slot.innerHTML = grid.drawn[tooth] = drawn;
  });
  const { exam, cursor, ended } = typist.chart;
  const blank = typist.stops().filter((place) => !known(exam.surfaces[place])).length;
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
    tag("text", { x: -76, y: -37.5 }, "Patient’s right"),
    tag("text", { x: 76, y: -37.5 }, "Patient’s left"),
    '<g class="slot"></g>'.repeat(32),
  ];
  return tag("svg", { class: "odontogram", viewBox: "-86 -39.5 172 76", role: "img", "aria-label": "Odontogram" }, content.join(""));
}

function drawTypedTooth(data, typist, tooth) {
  const { exam, cursor, ended } = typist.chart;
  const { label, name, middle, roots, crown, cross } = data.teeth[tooth];
  const [x, up, absence] = [middle[0], Math.sign(middle[1]), data.absences[exam.teeth[tooth]]];
  const here = tooth === typist.tooth && (!ended || typist.refused);
  const content = [
    tag("title", {}, escaped(`Tooth ${label}, ${name}`)),
    tag("rect", { class: "column", x: x - 5, y: up > 0 ? -36 : 0.4, width: 10, height: 35.6 }),
    tag("path", { class: "roots", d: roots }),
    tag("path", { class: "crown", d: crown }),
    tag("text", { x, y: -2.4 * up }, escaped(label)),
    absence ? tag("path", { class: "cross", d: cross, style: `stroke: ${absence[1]}` }) : "",
    ...typist.placesOf(tooth).map((place) => drawSurface(data, exam, place)),
    here ? tag("path", { class: "cursor", d: data.surfaces[cursor.place].outline }) : "",
  ];
  const classes = [here && "here", here && typist.refused && "refused", absence && "absent"].filter(Boolean);
  const marks = { "data-row": "tooth", "data-place": tooth, "data-value": exam.teeth[tooth] || "" };
  return tag("g", { class: classes.join(" "), ...marks }, content.join(""));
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
    finding === DECAYED ? tag("circle", { cx: middle[0], cy: -middle[1], r: 0.45, fill: "white" }) : "",
    finding === UNASSESSED ? tag("path", { class: "stripes", d: outline }) : "",
  ].join("");
}

function describeSurface({ teeth, surfaces, findings, absences, last }, exam, place) {
  const now = absences[exam.teeth[toothAt(place)]] ?? findings[exam.surfaces[place]];
  const before = findings[last?.exam.surfaces[place]];
  const words = `${now ? `: ${now[0]}` : ""}${before ? ` (was ${before[0]})` : ""}`;
  return `Tooth ${teeth[toothAt(place)].label}, ${surfaces[place].name}${words.toLowerCase()}`;
}
