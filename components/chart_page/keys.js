// What each key does to a periodontal chart. Nothing here knows of the page or the server.

const ROW_KEYS = { d: "ppd", m: "recession", c: "cal", f: "furcation", o: "mobility" };
const MARK_KEYS = { b: "bop", s: "suppuration", p: "plaque" };
const STATE_KEYS = { x: "missing", i: "implant", n: "unexamined" };
const SITE_ROWS = ["ppd", "recession", "cal", "furcation", ...Object.keys(MARKS)];
const TYPED_LINES = layOut(() => true).filter((line) => line.row in ROW_NAMES);

const toothAt = ({ row, place }) => (row === "mobility" ? place : toothOf(place));
const sitesOf = (tooth) => range(6).map((within) => 6 * tooth + within);
const tidy = (value) => Math.round(value * 1e6) / 1e6;

class Typist extends Keyboard {
  actionOf(key) {
    if (/^\d$/.test(key)) return () => this.digit(Number(key));
    if (key in ROW_KEYS) return () => this.chooseRow(ROW_KEYS[key]);
    if (key in MARK_KEYS) return () => this.toggleMark(MARK_KEYS[key]);
    if (key in STATE_KEYS) return () => this.toggleState(STATE_KEYS[key]);
    const { chart } = this;
    const tens = () => (chart.prefix += "+");
    return {
      "+": tens,
      "=": tens,
      "-": () => (chart.prefix = chart.prefix.includes("-") ? chart.prefix.replace("-", "") : `-${chart.prefix}`),
      " ": () => this.advance(),
      Enter: () => this.leaveTooth(),
      Escape: () => (chart.prefix = ""),
      Backspace: () => this.back(),
      Delete: () => this.write(null),
      Home: () => this.begin(chart.cursor.row),
      z: () => this.undo(),
      ArrowLeft: () => this.sideways(-1),
      ArrowRight: () => this.sideways(1),
      ArrowUp: () => this.upOrDown(-1),
      ArrowDown: () => this.upOrDown(1),
    }[key];
  }

  // Moving

  click({ row, place }) {
    this.moveTo(row in ROW_NAMES ? row : "ppd", Number(place));
  }

  moveTo(row, place) {
    Object.assign(this.chart, { cursor: { row, place }, last: null, ended: false, prefix: "" });
  }

  /** Every place of a row in probing order. */
  path(row) {
    const sites = ORDERS[this.chart.order];
    return row === "mobility" ? [...new Set(sites.map(toothOf))] : sites;
  }

  /** Whether the cursor stops at a place on its way. */
  stopsAt(row, place) {
    const state = this.chart.exam.states[toothAt({ row, place })];
    if (state === "missing" || state === "unexamined") return false;
    if (state === "implant" && (row === "cal" || row === "furcation")) return false;
    return row !== "furcation" || this.data.furcations.includes(place);
  }

  /** The stops after the cursor, or with `direction` -1 before it, nearest first. */
  stops(direction) {
    const { row, place } = this.chart.cursor;
    const path = direction > 0 ? this.path(row) : [...this.path(row)].reverse();
    return path.slice(path.indexOf(place) + 1).filter((each) => this.stopsAt(row, each));
  }

  begin(row = "ppd") {
    const path = this.path(row);
    this.moveTo(row, path.find((place) => this.stopsAt(row, place)) ?? path[0]);
  }

  advance(next = this.stops(1)[0]) {
    const { row, place } = this.chart.cursor;
    this.moveTo(row, next ?? place);
    Object.assign(this.chart, { last: row === "mobility" ? null : place, ended: !known(next) });
  }

  leaveTooth() {
    const { cursor, last } = this.chart;
    const next = this.stops(1).find((place) => toothAt({ ...cursor, place }) !== toothAt(cursor));
    this.advance(next ?? null);
    this.chart.last = last;
  }

  back() {
    const { cursor, ended, prefix } = this.chart;
    const stays = prefix || (ended && this.stopsAt(cursor.row, cursor.place));
    const place = stays ? cursor.place : this.stops(-1)[0];
    this.moveTo(cursor.row, place ?? cursor.place);
    if (!prefix && known(place)) this.write(null);
  }

  /** Stay at the site; but after the last site, and for the two short rows, start from the first. */
  chooseRow(row) {
    const { cursor, ended } = this.chart;
    const short = [row, cursor.row].some((each) => each === "mobility" || each === "furcation");
    if (ended || short) this.begin(row);
    else this.moveTo(row, cursor.place);
  }

  sideways(step) {
    const { row, place } = this.chart.cursor;
    const [stride, perJaw] = row === "mobility" ? [1, 14] : [2, 84];
    const next = place + stride * step;
    this.moveTo(row, Math.floor(next / perJaw) === Math.floor(place / perJaw) ? next : place);
  }

  upOrDown(step) {
    const { row, place } = this.chart.cursor;
    const column = row === "mobility" ? 3 * (place % 14) + 1 : Math.floor((place % 84) / 2);
    const placeOn = (line) => (line.row === "mobility" ? toothOf : Number)(siteAt(line.side, column));
    const here = TYPED_LINES.findIndex((line) => line.row === row && placeOn(line) === place);
    const line = TYPED_LINES[here + step] ?? TYPED_LINES[here];
    this.moveTo(line.row, placeOn(line));
  }

  // Writing

  digit(digit) {
    const { prefix, ended } = this.chart;
    const value = (10 * prefix.replace("-", "").length + digit) * (prefix.includes("-") ? -1 : 1);
    if (ended) this.refuse("That was the last site. Choose another row, or move with the arrows.");
    else if (this.write(value || 0)) this.advance();
  }

  /** Put a number, or null, at the cursor, unless it or what follows from it is impossible. */
  write(value) {
    const { exam, cursor } = this.chart;
    const { row, place } = cursor;
    const tooth = toothAt(cursor);
    const changes = { [row]: value, ...(exam.states[tooth] === "implant" ? {} : this.following(value)) };
    const reason = known(value) && this.objection(tooth, changes);
    if (reason) return this.refuse(reason);
    for (const [name, each] of Object.entries(changes)) exam[name][place] = each;
    if (row === "ppd" && !known(value)) for (const name in MARKS) exam[name][place] = null;
    this.settle(tooth, known(value));
    return true;
  }

  /** CAL is depth plus margin. It follows either; the margin follows a CAL that stands on its own. */
  following(value) {
    const { exam, cursor } = this.chart;
    const { row, place } = cursor;
    if (!["ppd", "recession", "cal"].includes(row) || value === exam[row][place]) return {};
    const old = { ppd: exam.ppd[place], recession: exam.recession[place], cal: exam.cal[place] };
    const { ppd, recession, cal } = { ...old, [row]: value };
    if (!known(value)) {
      if (!known(old.ppd) || !known(old.recession)) return {};
      return row === "cal" ? { recession: null } : { cal: null };
    }
    if (row !== "cal" && known(ppd) && known(recession)) return { cal: tidy(ppd + recession) };
    return known(ppd) && known(cal) ? { recession: tidy(cal - ppd) } : {};
  }

  objection(tooth, changes) {
    const { row } = this.chart.cursor;
    const state = this.chart.exam.states[tooth];
    if (state === "missing") return "This tooth is missing. X brings it back.";
    if (state === "implant" && (row === "cal" || row === "furcation")) return `An implant has no ${ROW_NAMES[row]}.`;
    if (row === "furcation" && changes[row] && !sitesOf(tooth).some((site) => this.data.furcations.includes(site))) {
      return "A tooth with one root has no furcation.";
    }
    for (const [name, value] of Object.entries(changes)) {
      const [label, low, high] = this.data.limits[name];
      if (value < low || value > high) return `${label} must be from ${low} to ${high}, not ${value}.`;
    }
    return null;
  }

  /** A natural tooth is present from its first reading, and blank again when its last one is cleared. */
  settle(tooth, written) {
    const { exam } = this.chart;
    const holds = known(exam.mobility[tooth]) || SITE_ROWS.some((row) => sitesOf(tooth).some((at) => known(exam[row][at])));
    if (written && exam.states[tooth] !== "implant") exam.states[tooth] = "present";
    else if (!holds && exam.states[tooth] === "present") exam.states[tooth] = "blank";
  }

  toggleMark(name) {
    const { exam, cursor, last } = this.chart;
    if (cursor.row === "mobility") return this.refuse("A mark belongs to a site. Move to one first.");
    const site = last ?? cursor.place;
    if (exam.states[toothOf(site)] === "missing") return this.refuse("This tooth is missing. X brings it back.");
    const absent = known(this.data.start.exam[name][site]) ? 0 : null;
    exam[name][site] = exam[name][site] ? absent : 1;
    this.settle(toothOf(site), known(exam[name][site]));
  }

  toggleState(state) {
    const { exam, cursor } = this.chart;
    const tooth = toothAt(cursor);
    const next = exam.states[tooth] === state ? "blank" : state;
    const gone = next === "missing" || next === "unexamined";
    for (const row of gone ? SITE_ROWS : ["cal", "furcation"]) for (const site of sitesOf(tooth)) exam[row][site] = null;
    exam.states[tooth] = next;
    if (gone) {
      exam.mobility[tooth] = null;
      this.leaveTooth();
    } else if (next === "blank") {
      this.restoreTooth(tooth);
    }
  }

  /** What was typed on an implant now belongs to a natural tooth. */
  restoreTooth(tooth) {
    const { exam } = this.chart;
    for (const site of sitesOf(tooth).filter((at) => known(exam.ppd[at]) && known(exam.recession[at]))) {
      exam.cal[site] = tidy(exam.ppd[site] + exam.recession[site]);
    }
    exam.states[tooth] = "present";
    this.settle(tooth, false);
    this.moveTo(this.chart.cursor.row, this.chart.cursor.place);
  }
}
