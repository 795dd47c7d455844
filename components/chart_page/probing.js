// Shows a periodontal chart that is being typed.

/** Draw into `grid`, and return the words for the status line. */
function showChart(grid, data, { chart, refused }) {
  const exam = chart.fields.blank_margin_is_zero ? withMarginsAtZero(chart.exam) : chart.exam;
  drawChart(grid, { ...data, exam }, { cursor: chart.cursor, refused });
  return { place: whereabouts(data, chart), advice: advice(exam, chart) };
}

function whereabouts({ teeth, sites, last }, { cursor, prefix, ended }) {
  const before = last?.exam[cursor.row][cursor.place];
  const was = known(before) ? ` (was ${written(before)})` : "";
  const site = cursor.row === "mobility" ? "" : `, ${sites[cursor.place]}`;
  const begun = prefix ? `: ${prefix.includes("-") ? "−" : ""}${prefix.replace("-", "").length || ""}_` : "";
  if (ended) return `${ROW_NAMES[cursor.row]}: done`;
  return `${ROW_NAMES[cursor.row]} at tooth ${teeth[toothAt(cursor)].label}${site}${was}${begun}`;
}

/** The CAL that saving will give if a blank margin is 0 mm. */
function withMarginsAtZero(exam) {
  const blank = (site) => !known(exam.recession[site]) && exam.states[toothOf(site)] === "present";
  return { ...exam, cal: exam.cal.map((cal, site) => cal ?? (blank(site) ? exam.ppd[site] : null)) };
}

function advice(exam, { ended }) {
  const lacks = (site) => known(exam.ppd[site]) && !known(exam.cal[site]) && exam.states[toothOf(site)] === "present";
  const count = range(168).filter(lacks).length;
  if (!count) return ended ? "Ctrl+Enter saves." : "";
  return `No margin, and so no CAL, at ${count} ${count > 1 ? "sites" : "site"}. Press M, or tick “Blank margin is 0”.`;
}
