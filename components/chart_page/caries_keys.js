// What each key does to a caries chart. A place is five times a tooth's index, plus its surface: O, M, D, F, L.

const [UNASSESSED, SOUND, DECAYED, FILLED] = range(4); // as `SurfaceState`
const [UNEXAMINED, PRESENT, MISSING, LOST] = range(4); // as `ToothState`
const FINDING_KEYS = { s: SOUND, d: DECAYED, f: FILLED, n: UNASSESSED };
const ORDERS = {
  "All 32": range(32),
  "Without third molars": range(32).filter((tooth) => tooth % 16 && tooth % 16 < 15),
};

const toothAt = (place) => Math.floor(place / 5);

class Typist extends Keyboard {
  actionOf(key) {
    if (key in FINDING_KEYS) return () => this.write(FINDING_KEYS[key]);
    if (/^[1-5]$/.test(key)) return () => this.chooseSurface(5 * this.tooth + Number(key) - 1);
    const upper = this.tooth < 16;
    return {
      w: () => this.makeSound(() => true),
      r: () => this.makeSound((finding) => !known(finding)),
      x: () => this.toggleAbsence(MISSING),
      l: () => this.toggleAbsence(LOST),
      z: () => this.undo(),
      " ": () => this.advance(),
      Enter: () => this.leaveTooth(),
      Backspace: () => this.back(),
      Delete: () => this.clear(),
      Home: () => this.begin(),
      ArrowLeft: () => this.sideways(upper ? -1 : 1),
      ArrowRight: () => this.sideways(upper ? 1 : -1),
      ArrowUp: () => this.toTooth(upper ? this.tooth : 31 - this.tooth),
      ArrowDown: () => this.toTooth(upper ? 31 - this.tooth : this.tooth),
    }[key];
  }

  get tooth() {
    return toothAt(this.chart.cursor.place);
  }

  placesOf(tooth) {
    return range(5).map((surface) => 5 * tooth + surface).filter((place) => this.data.surfaces[place].outline);
  }

  // Moving

  moveTo(place, ended = false) {
    Object.assign(this.chart, { cursor: { place }, ended });
  }

  click({ row, place }) {
    if (row === "tooth") this.toTooth(Number(place));
    else this.moveTo(Number(place));
  }

  toTooth(tooth) {
    this.moveTo(this.placesOf(tooth)[0]);
  }

  /** The places at which the cursor stops on its way. */
  stops() {
    const { exam, order } = this.chart;
    return ORDERS[order].filter((tooth) => exam.teeth[tooth] < MISSING).flatMap((tooth) => this.placesOf(tooth));
  }

  begin() {
    this.moveTo(this.stops()[0] ?? 0);
  }

  advance(after = this.chart.cursor.place) {
    const next = this.stops().find((place) => place > after);
    this.moveTo(next ?? this.chart.cursor.place, !known(next));
  }

  leaveTooth() {
    this.advance(5 * this.tooth + 4);
  }

  sideways(step) {
    const next = this.tooth + step;
    this.toTooth(Math.floor(next / 16) === Math.floor(this.tooth / 16) ? next : this.tooth);
  }

  chooseSurface(place) {
    if (this.data.surfaces[place].outline) this.moveTo(place);
    else this.refuse("A front tooth has no occlusal surface.");
  }

  back() {
    const { cursor, ended } = this.chart;
    const place = this.stops().findLast((each) => each < cursor.place || (ended && toothAt(each) === this.tooth));
    if (!known(place)) return;
    this.moveTo(place);
    this.clear();
  }

  // Writing

  /** Whether a finding can go at the cursor. If not, it is refused. */
  writable() {
    const { exam, ended } = this.chart;
    const state = exam.teeth[this.tooth];
    if (ended) return this.refuse("That was the last tooth. Move with the arrows, or save.");
    if (state >= MISSING) return this.refuse(`This tooth is missing. ${state === LOST ? "L" : "X"} brings it back.`);
    exam.teeth[this.tooth] = PRESENT;
    return true;
  }

  write(finding) {
    if (!this.writable()) return;
    this.chart.exam.surfaces[this.chart.cursor.place] = finding;
    this.advance();
  }

  makeSound(replaces) {
    const { surfaces } = this.chart.exam;
    if (!this.writable()) return;
    for (const place of this.placesOf(this.tooth)) if (replaces(surfaces[place])) surfaces[place] = SOUND;
    this.leaveTooth();
  }

  /** A tooth is not examined again once its last finding is cleared. */
  clear() {
    const { exam, cursor } = this.chart;
    exam.surfaces[cursor.place] = null;
    if (!this.placesOf(this.tooth).some((place) => known(exam.surfaces[place]))) exam.teeth[this.tooth] = UNEXAMINED;
    this.moveTo(cursor.place);
  }

  toggleAbsence(state) {
    const { exam, ended } = this.chart;
    if (ended) return this.writable();
    for (const place of this.placesOf(this.tooth)) exam.surfaces[place] = null;
    exam.teeth[this.tooth] = exam.teeth[this.tooth] === state ? UNEXAMINED : state;
    if (exam.teeth[this.tooth] === state) this.leaveTooth();
    else this.toTooth(this.tooth);
  }
}
