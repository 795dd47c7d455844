// What typing any chart shares: taking a key, refusing it, and undoing it.

/**
 * Types into `chart`, which holds all that a draft keeps: `exam`, `fields`, `order`, `cursor`, and so on.
 * Each exam has its `ORDERS`, a `showChart`, and a `Typist`, which adds `actionOf`, `begin` and `click`.
 */
class Keyboard {
  constructor(data, chart) {
    Object.assign(this, { data, chart, past: [], refused: null });
    chart.order ??= Object.keys(ORDERS)[0];
    if (!chart.cursor) this.begin();
  }

  /** Act on a key, named as in a keyboard event. False if it is none of ours. */
  press(key) {
    const action = this.actionOf(key.length === 1 ? key.toLowerCase() : key);
    if (!action) return false;
    const before = structuredClone(this.position());
    this.refused = null;
    action();
    const changed = JSON.stringify(before.exam) !== JSON.stringify(this.chart.exam);
    if (changed && key.toLowerCase() !== "z") this.past.push({ ...before, prefix: "" });
    return true;
  }

  position() {
    const { exam, cursor, last, ended } = this.chart;
    return { exam, cursor, last, ended };
  }

  undo() {
    Object.assign(this.chart, this.past.pop());
  }

  refuse(reason, cell = this.chart.cursor) {
    this.refused = { ...cell, reason };
    this.chart.prefix = "";
    return false;
  }
}
