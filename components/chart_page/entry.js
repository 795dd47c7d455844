// Joins the form, the keys, the drawing and the draft. Streamlit calls this again at each rerun.

const CONNECTION = "data-test-connection-state";
const OFFLINE = "Mouthmap is not running. Go on typing: this browser keeps the chart. Start Mouthmap again to save it.";

export default function (component) {
  const form = component.parentElement.querySelector("form");
  form.entry ??= new Entry(form, component);
  form.entry.update(component);
  return () => form.entry.close();
}

class Entry {
  constructor(form, component) {
    Object.assign(this, { form, component, grid: form.querySelector("#grid"), saving: null, note: "", offline: false });
    const { id, draft, kind } = component.data;
    for (const part of form.querySelectorAll("[data-exam]")) if (part.dataset.exam !== kind) part.remove();
    this.draft = new Draft(id, draft, (version) => this.component.setStateValue("draft", version));
    this.inputs = Object.keys(component.data.start.fields).map((name) => form.elements[name]);
    for (const input of this.inputs) input.parentElement.hidden = false;
    form.elements.order.replaceChildren(...Object.keys(ORDERS).map((name) => new Option(name)));
    this.open(this.draft.version.chart);
    if (this.draft.version.chart) this.note = "This is your unsaved draft.";
    this.listen();
    this.draw();
    (this.isNamed() ? this.grid : form.elements.patient).focus({ preventScroll: true });
  }

  /** Show a draft's chart, or without one the chart as it starts. */
  open(chart) {
    const { data } = this.component;
    this.typist = new Typist(data, chart ?? { ...structuredClone(data.start), order: remembered(`${data.kind} order`) });
    this.typist.chart.fields = { ...data.start.fields, ...this.typist.chart.fields };
    if (!chart) this.typist.followFields?.();
    const { fields, order } = this.typist.chart;
    this.form.elements.order.value = order;
    for (const input of this.inputs) {
      input[input.type === "checkbox" ? "checked" : "value"] = fields[input.name];
      input.setCustomValidity("");
    }
  }

  listen() {
    const { form } = this;
    form.onkeydown = (event) => this.keyDown(event);
    form.onkeyup = form.onkeypress = (event) => event.stopPropagation();
    form.oninput = (event) => this.fieldChanged(event.target);
    form.onchange = (event) => this.checkField(event.target) || this.draw();
    form.onsubmit = (event) => (event.preventDefault(), this.save());
    form.elements.discard.onclick = () => this.discard();
    form.onpointerdown = (event) => this.pointerDown(event);
    // Two tabs on one draft show the same chart, so that neither overwrites the other.
    this.follow = (event) => {
      const other = event.key === this.draft.key && this.draft.local();
      if (!other || other.stamp < this.draft.version.stamp) return;
      this.draft.version = other;
      this.open(other.chart);
      this.draw();
    };
    addEventListener("storage", this.follow);
    // Without a server, Streamlit opens a dialog that takes the keyboard. Typing needs no server.
    form.addEventListener("focusin", (event) => (this.focused = event.target));
    this.watcher = new MutationObserver(() => this.keepKeyboard());
    this.watcher.observe(document.body, { childList: true, subtree: true, attributeFilter: [CONNECTION, "inert"] });
  }

  keepKeyboard() {
    const offline = document.querySelector(`[${CONNECTION}]`).getAttribute(CONNECTION) !== "CONNECTED";
    const close = offline && document.querySelector('[role="dialog"] > [aria-label="Close"]');
    if (close) {
      this.interrupted = true;
      close.click();
    } else if (this.form.getRootNode().host.closest("[inert]")) {
      this.interrupted = true;
    } else if (this.interrupted) {
      this.interrupted = false;
      this.focused?.focus({ preventScroll: true });
    }
    if (offline !== this.offline) {
      this.offline = offline;
      if (offline && this.saving) Object.assign(this, { saving: null, note: "" });
      this.draw();
    }
  }

  close() {
    this.draft.stopSending();
    this.watcher.disconnect();
    removeEventListener("storage", this.follow);
  }

  /** A rerun brings tooth numbers and the answer to a save. It never touches what is typed, or the focus. */
  update(component) {
    const relabelled = component.data.teeth[0].label !== this.component.data.teeth[0].label;
    const { answer } = component.data;
    this.component = component;
    if (answer?.discarded && answer.stamp === this.draft.version.stamp && this.draft.version.chart) {
      this.draft.end(answer.stamp);
      this.open(null);
      Object.assign(this, { note: "The draft is discarded.", problem: null });
      this.draw();
      this.form.elements.patient.focus();
    } else if (answer && answer.stamp === this.saving) {
      this.saving = null;
      this.note = answer.error ? "" : "Saved.";
      this.problem = answer.error;
      if (!answer.error) {
        if (this.draft.version.stamp === answer.stamp) this.draft.end(answer.stamp);
        component.setTriggerValue("leave", true);
      }
      this.draw();
    } else if (relabelled) {
      this.draw();
    }
  }

  keyDown(event) {
    event.stopPropagation(); // Streamlit has shortcuts of its own on R and C
    const command = event.ctrlKey || event.metaKey;
    if (event.key === "Enter" && command) {
      this.save();
    } else if (event.target === this.grid) {
      if (event.altKey || (command && event.key.toLowerCase() !== "z") || !this.typist.press(event.key)) return;
      this.changed();
    } else if (event.key === "Enter" && event.target.tagName !== "BUTTON") {
      this.grid.focus();
    } else {
      return;
    }
    event.preventDefault();
  }

  pointerDown(event) {
    const clicked = event.target.closest("[data-row], [data-key]")?.dataset;
    if (!clicked || event.button) return;
    event.preventDefault();
    this.grid.focus({ preventScroll: true });
    this.typist.refused = null;
    if (clicked.key) this.typist.press(clicked.key);
    else this.typist.click(clicked);
    this.changed();
  }

  fieldChanged(input) {
    const { typist } = this;
    input.setCustomValidity("");
    if (input.name === "order") {
      typist.chart.order = remembered(`${typist.data.kind} order`, input.value);
      typist.begin(typist.chart.cursor.row);
    } else {
      typist.chart.fields[input.name] = input.type === "checkbox" ? input.checked : input.value;
      if (["age", "born", "date"].includes(input.name)) typist.followFields?.();
    }
    this.changed();
  }

  /** Whether a field's text is possible. If not, the field is marked and the reason is shown. */
  checkField(input) {
    const { limits, start } = this.component.data;
    const text = input.value.trim();
    if (input.validity.badInput) {
      this.problem = "Finish the date, or clear it.";
      return false;
    }
    if (!limits[input.name] || !text || input.value === start.fields[input.name]) return true;
    const [label, low, high] = limits[input.name];
    const value = Number(text.replace(",", "."));
    if (value >= low && value <= high) return true;
    input.setCustomValidity((this.problem = `${label} must be a number from ${low} to ${high}.`));
    return false;
  }

  /** Why a save failed is shown until this changes. */
  content() {
    const { exam, fields } = this.typist.chart;
    return JSON.stringify([exam, fields]);
  }

  changed() {
    const typed = this.content();
    Object.assign(this, { note: "", problem: typed === this.typed ? this.problem : null, typed });
    this.draft.keep(this.typist.chart);
    this.draw();
  }

  isNamed() {
    const { patient, number } = this.form.elements;
    return Boolean((patient.value + number.value).trim());
  }

  save() {
    const { patient } = this.form.elements;
    this.typist.refused = null;
    this.typed = this.content();
    this.problem = this.isNamed() ? null : "Give the patient a name or id.";
    const wrong = this.problem ? patient : this.inputs.find((input) => !this.checkField(input));
    if (wrong) {
      wrong.focus();
    } else if (!this.offline) {
      this.draft.keep(this.typist.chart);
      this.draft.stopSending();
      this.saving = this.draft.version.stamp;
      this.note = "Saving…";
      this.component.setTriggerValue("save", this.draft.version);
    }
    this.draw();
  }

  discard() {
    this.grid.focus({ preventScroll: true });
    if (this.draft.version.chart) this.component.setTriggerValue("discard", this.draft.version);
    else this.note = "Nothing unsaved is here to discard.";
    this.draw();
  }

  draw() {
    const { place, advice } = showChart(this.grid, this.component.data, this.typist);
    const problem = [this.offline && OFFLINE, this.problem, this.typist.refused?.reason].filter(Boolean).join(" ");
    this.form.elements.age.disabled = Boolean(this.form.elements.born.value);
    this.form.querySelector("#place").textContent = place;
    this.form.querySelector("#problem").textContent = problem;
    this.form.querySelector("#note").textContent = problem ? "" : this.note || advice;
  }
}

/** A choice that this browser keeps from chart to chart. */
function remembered(name, value) {
  try {
    if (value) localStorage.setItem(`mouthmap ${name}`, value);
    return localStorage.getItem(`mouthmap ${name}`);
  } catch {
    return value;
  }
}
