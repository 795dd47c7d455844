// What each key does to a caries chart. A place is five times a tooth's index, plus its surface: O, M, D, F, L.
// A slot is a permanent tooth's index. The primary teeth, 32 to 51, share their successors' slots.

const [UNASSESSED, SOUND, DECAYED, FILLED] = range(4); // as `SurfaceState`
const [UNEXAMINED, PRESENT, MISSING, LOST, UNERUPTED] = range(5); // as `ToothState`; null is off the chart
const FINDING_KEYS = { s: SOUND, d: DECAYED, f: FILLED, n: UNASSESSED };
const ORDERS = {
  "All 32": range(32),
  "Without third molars": range(32).filter((tooth) => tooth % 16 && tooth % 16 < 15),
};


const toothAt = (place) => Math.floor(place / 5);

class Typist extends Keyboard {
  constructor(data, chart) {
    const padded = (cells, count) => range(count).map((at) => cells?.[at] ?? null); // an old draft has 32 teeth
    const { teeth, surfaces, by_tooth } = chart.exam;
    Object.assign(chart.exam, { teeth: padded(teeth, 52), surfaces: padded(surfaces, 260), by_tooth: padded(by_tooth, 52) });
    super(data, chart);
  }

  actionOf(key) {
    if (key in FINDING_KEYS) return () => this.write(FINDING_KEYS[key]);
    if (/^[1-5]$/.test(key)) return () => this.chooseSurface(5 * this.tooth + Number(key) - 1);
    const upper = this.slot < 16;
    return {
      w: () => this.makeSound(() => true),
      r: () => this.makeSound((finding) => !known(finding)),
      x: () => this.toggleAbsence(MISSING),
      l: () => this.toggleAbsence(LOST),
      p: () => this.arrangeHere(true, false),
      e: () => this.arrangeHere(false, true),
      b: () => this.arrangeHere(true, true),
      u: () => this.takeOut(),
      7: () => this.chooseDentition(3),
      8: () => this.chooseDentition(this.age >= 6 && this.age < 11 ? this.age : 8),
      9: () => this.chooseDentition(this.age < 18 ? Math.max(this.age, 12) : 18),
      z: () => this.undo(),
      " ": () => this.advance(),
      Enter: () => this.leaveTooth(),
      Backspace: () => this.back(),
      Delete: () => this.clear(),
      Home: () => this.begin(),
      ArrowLeft: () => this.sideways(upper ? -1 : 1),
      ArrowRight: () => this.sideways(upper ? 1 : -1),
      ArrowUp: () => this.upOrDown(-1),
      ArrowDown: () => this.upOrDown(1),
    }[key];
  }

  get tooth() {
    return toothAt(this.chart.cursor.place);
  }

  get slot() {
    return this.data.teeth[this.tooth].slot;
  }

  /** In whole years on the day of the exam, or NaN. */
  get age() {
    const { born, date, age } = this.chart.fields;
    const digits = (day) => Number(day.replaceAll("-", ""));
    return Math.floor(born && date ? (digits(date) - digits(born)) / 10000 : parseFloat(age));
  }

  /** A tooth with one finding for the whole of it has one place. */
  placesOf(tooth) {
    const places = range(5).map((surface) => 5 * tooth + surface).filter((place) => this.data.surfaces[place].outline);
    return this.chart.exam.by_tooth[tooth] ? places.slice(0, 1) : places;
  }

  /** The teeth that can stand in a slot, the primary one first. */
  pairIn(slot) {
    const primary = this.data.teeth.findLastIndex((each) => each.slot === slot);
    return primary === slot ? [slot] : [primary, slot];
  }

  /** Those that are drawn. An empty slot shows its permanent tooth, as unerupted. */
  teethIn(slot) {
    const there = this.pairIn(slot).filter((tooth) => (this.chart.exam.teeth[tooth] ?? UNERUPTED) !== UNERUPTED);
    return there.length ? there : [slot];
  }

  /** Where a place comes on the cursor's way. */
  rank(place) {
    return 10 * this.data.teeth[toothAt(place)].slot + (place < 160 ? 5 : 0) + (place % 5);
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
    return ORDERS[order]
      .flatMap((slot) => this.teethIn(slot))
      .filter((tooth) => (exam.teeth[tooth] ?? UNERUPTED) < MISSING)
      .flatMap((tooth) => this.placesOf(tooth));
  }

  begin() {
    this.moveTo(this.stops()[0] ?? 0);
  }

  advance(after = this.chart.cursor.place) {
    const next = this.stops().find((place) => this.rank(place) > this.rank(after));
    this.moveTo(next ?? this.chart.cursor.place, !known(next));
  }

  leaveTooth() {
    this.advance(5 * this.tooth + 4);
  }

  sideways(step) {
    if (Math.floor((this.slot + step) / 16) !== Math.floor(this.slot / 16)) return this.toTooth(this.tooth);
    this.toTooth(this.teethIn(this.slot + step).at(this.tooth < 32 ? -1 : 0));
  }

  upOrDown(step) {
    const upper = Math.min(this.slot, 31 - this.slot);
    const column = [...this.teethIn(upper).reverse(), ...this.teethIn(31 - upper)];
    this.toTooth(column[column.indexOf(this.tooth) + step] ?? this.tooth);
  }

  chooseSurface(place) {
    if (this.chart.exam.by_tooth[this.tooth]) this.refuse("This tooth has one finding. Delete it to type its surfaces.");
    else if (this.data.surfaces[place].outline) this.moveTo(place);
    else this.refuse("A front tooth has no occlusal surface.");
  }

  back() {
    const { cursor, ended } = this.chart;
    const place = this.stops().findLast((each) => this.rank(each) < this.rank(cursor.place) || (ended && toothAt(each) === this.tooth));
    if (!known(place)) return;
    this.moveTo(place);
    this.clear();
  }

  // Which teeth are there

  /** Put the primary tooth, the permanent one or both in a slot. One that leaves is unerupted or shed. */
  arrange(slot, primary, permanent) {
    const { teeth } = this.chart.exam;
    for (const tooth of this.pairIn(slot)) {
      if (tooth < 32 ? permanent : primary) {
        if ((teeth[tooth] ?? UNERUPTED) === UNERUPTED) teeth[tooth] = UNEXAMINED;
      } else if (known(teeth[tooth]) || tooth < 32) {
        this.wipe(tooth);
        teeth[tooth] = UNERUPTED;
      }
    }
  }

  arrangeHere(primary, permanent) {
    const { slot } = this;
    if (this.chart.ended) return this.writable();
    if (primary && this.pairIn(slot).length < 2) return this.refuse("A permanent molar has no primary tooth in its place.");
    this.arrange(slot, primary, permanent);
    this.chart.arranged = true;
    this.toTooth(this.teethIn(slot)[0]);
  }

  takeOut() {
    const { tooth, slot } = this;
    if (this.chart.ended) return this.writable();
    this.wipe(tooth);
    this.chart.exam.teeth[tooth] = UNERUPTED;
    this.chart.exam.teeth[slot] ??= UNERUPTED;
    this.chart.arranged = true;
    this.leaveTooth();
    if (this.chart.ended) this.moveTo(this.placesOf(this.teethIn(slot)[0])[0], true);
  }

  /** The usual teeth at this age, in the slots where nothing is recorded. */
  arrangeFor(age) {
    const { teeth } = this.chart.exam;
    for (const slot of range(32)) {
      const pair = this.pairIn(slot);
      if (pair.some((tooth) => [PRESENT, MISSING, LOST].includes(teeth[tooth]))) continue;
      const erupted = age >= this.data.teeth[slot].erupts;
      this.arrange(slot, !erupted, erupted);
      if (erupted && pair.length > 1) teeth[pair[0]] = this.data.start.exam.teeth[pair[0]] === null ? null : UNERUPTED;
    }
    this.begin();
  }

  chooseDentition(age) {
    this.chart.arranged = true;
    this.arrangeFor(age);
  }

  /** A first chart takes its teeth from the age, until some are typed or chosen. */
  followFields() {
    const { start, last } = this.data;
    const begun = this.chart.arranged || this.chart.exam.teeth.includes(PRESENT);
    const recorded = last || start.exam.teeth.some((state) => state === PRESENT || state === UNERUPTED);
    if (begun || recorded || !(this.age < 18 || this.chart.exam.teeth.includes(UNERUPTED))) return;
    this.arrangeFor(this.age >= 0 ? this.age : 18);
  }

  // Writing

  wipe(tooth) {
    this.chart.exam.by_tooth[tooth] = null;
    this.chart.exam.surfaces.fill(null, 5 * tooth, 5 * tooth + 5);
  }

  /** Whether a finding can go at the cursor. If not, it is refused. */
  writable() {
    const { exam, ended } = this.chart;
    const state = exam.teeth[this.tooth];
    if (ended) return this.refuse("That was the last tooth. Move with the arrows, or save.");
    if (state === MISSING || state === LOST) return this.refuse(`This tooth is missing. ${state === LOST ? "L" : "X"} brings it back.`);
    exam.teeth[this.tooth] = PRESENT;
    return true;
  }

  write(finding) {
    if (!this.writable()) return;
    const { exam, cursor } = this.chart;
    if (exam.by_tooth[this.tooth]) {
      exam.by_tooth[this.tooth] = finding || null;
      if (!finding) for (const place of this.placesOf(this.tooth)) exam.surfaces[place] = UNASSESSED;
      return this.leaveTooth();
    }
    exam.surfaces[cursor.place] = finding;
    this.advance();
  }

  makeSound(replaces) {
    const { surfaces, by_tooth } = this.chart.exam;
    if (by_tooth[this.tooth]) return this.write(replaces(by_tooth[this.tooth]) ? SOUND : by_tooth[this.tooth]);
    if (!this.writable()) return;
    for (const place of this.placesOf(this.tooth)) if (replaces(surfaces[place])) surfaces[place] = SOUND;
    this.leaveTooth();
  }

  /** A tooth is not examined again once its last finding is cleared. */
  clear() {
    const { exam, cursor } = this.chart;
    exam.surfaces[cursor.place] = exam.by_tooth[this.tooth] = null;
    if (!this.placesOf(this.tooth).some((place) => known(exam.surfaces[place]))) exam.teeth[this.tooth] = UNEXAMINED;
    this.moveTo(cursor.place);
  }

  toggleAbsence(state) {
    const { exam, ended } = this.chart;
    if (ended) return this.writable();
    this.wipe(this.tooth);
    exam.teeth[this.tooth] = exam.teeth[this.tooth] === state ? UNEXAMINED : state;
    if (exam.teeth[this.tooth] === state) this.leaveTooth();
    else this.toTooth(this.tooth);
  }
}
