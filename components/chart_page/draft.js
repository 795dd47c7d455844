// Keeps what is typed: in this browser at every key, and in the store within a second or so.
// Each version has a stamp, and the highest wins. A version without a chart ends the draft.

const SEND_MS = 1000;

class Draft {
  /** `stored` is the store's version, and `send` gives the store a new one. */
  constructor(id, stored, send) {
    Object.assign(this, { key: `mouthmap draft ${id}`, send, timer: null });
    const local = this.local();
    this.version = local?.stamp > stored.stamp ? local : stored;
    if (this.version === local) this.sendSoon();
    else if (local) this.keepHere();
  }

  local() {
    try {
      return JSON.parse(localStorage.getItem(this.key));
    } catch {
      return null; // storage is switched off or damaged, and the store's copy has to do
    }
  }

  keepHere() {
    try {
      localStorage.setItem(this.key, JSON.stringify(this.version));
    } catch {
      // likewise
    }
  }

  keep(chart) {
    this.version = { stamp: Math.max(Date.now(), this.version.stamp + 1), chart };
    this.keepHere();
    this.sendSoon();
  }

  sendSoon() {
    this.timer ??= setTimeout(() => {
      this.timer = null;
      this.send(this.version);
    }, SEND_MS);
  }

  stopSending() {
    clearTimeout(this.timer);
    this.timer = null;
  }

  /** The version with this stamp is now saved. */
  end(stamp) {
    this.stopSending();
    this.version = { stamp, chart: null };
    this.keepHere();
  }
}
