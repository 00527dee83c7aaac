// One text in two views, a form and the TOML. The server makes every change to the text.

import { showMistakes, showUnits } from "./form.js";
import {
  $, $$, address, ask, embedded, latestOnly, liveRoute, markResults, memory, on, reload, replaceKeepingFocus, units,
} from "./page.js";

const PAUSE_MS = 300;
const opened = embedded("draft");
const place = () => location.pathname + location.search;

export class Editor {
  /** `heading` stands over the mistakes, and `show` takes an answer that has none. */
  constructor(route, heading, show, options = () => ({})) {
    const kept = memory.get(place());
    this.file = opened.file;
    this.stamp = kept?.stamp ?? opened.stamp;
    this.savedText = kept?.savedText ?? opened.text;
    this.text = $("#text").value = kept?.text ?? opened.text;
    this.#startFrom(this.text, true);
    if (kept?.unanswered?.units === units) {
      const { formText, edits } = kept.unanswered;
      Object.assign(this, { formText, edits: new Map(edits), hasUnanswered: true });
    }
    this.heading = heading;
    const askLive = liveRoute(route);
    this.ask = latestOnly(
      () => askLive(options(), this.draft),
      (answer) => {
        this.#take(answer);
        if (!answer.mistakes.length) show(answer);
        markResults(answer.mistakes.length ? "stale" : "current");
      },
      (error) => {
        this.actions = []; // Or one that was refused would be asked for with every keystroke.
        showMistakes([{ keys: [], name: "", reason: error.message }], heading);
        markResults("stale");
      },
    );
    this.#listen();
    this.refresh();
  }

  /** `formText` is the text that the form was drawn for. The rest has happened since. */
  get draft() {
    const edits = [...this.edits].map(([keys, typed]) => [JSON.parse(keys), typed]);
    const { formText: text, actions, redraw, file, stamp } = this;
    return { text, edits, actions, redraw, file, stamp };
  }

  get isSaved() {
    return this.text === this.savedText && !this.hasUnanswered;
  }

  refresh() {
    this.settled = this.ask(); // First, so that the server works while the page does.
    markResults("pending");
    return this.settled;
  }

  /** Back to the file on disk, or to the starting spring. */
  discard() {
    this.isDiscarded = true;
    reload();
  }

  /** Asks before it replaces what it has not seen. Returns whether it saved. */
  async saveAs(file, route = "save") {
    await this.settled;
    const isOwn = file === this.file && route === "save";
    let answer = await ask(route, {}, { ...this.draft, file, stamp: isOwn ? this.stamp : "" });
    while (answer.conflict) {
      const choice = await choose(answer.conflict, isOwn);
      if (choice === "reload") this.discard();
      if (choice !== "replace") return false;
      answer = await ask(route, {}, { ...this.draft, file, stamp: answer.stamp });
    }
    if (route !== "save") return true;
    if (!isOwn) {
      memory.set(place(), null);
      history.replaceState(null, "", address(location.pathname.split("/").at(-1), { file }));
    }
    Object.assign(this, { file, stamp: answer.stamp, savedText: answer.text });
    this.#remember();
    dispatchEvent(new Event("revised"));
    if (!isOwn) this.refresh(); // In another folder, the files that it names may be others.
    return true;
  }

  #startFrom(formText, redraw) {
    Object.assign(this, { formText, redraw, edits: new Map(), actions: [], hasUnanswered: false });
  }

  #listen() {
    on("input", "#form [data-keys]", (box) => {
      this.edits.set(box.dataset.keys, box.value);
      this.hasUnanswered = true;
      this.refresh();
    });
    on("click", "#form [data-action]", (button) => {
      const adder = button.closest(".adder");
      const chosen = adder && $("select", adder);
      if (chosen && !chosen.value) return chosen.focus();
      const keys = JSON.parse(adder?.dataset.table ?? button.closest(".row").dataset.row);
      this.actions.push({ name: button.dataset.action, keys: chosen ? [...keys, chosen.value] : keys });
      this.fallback = $(".adder select", button.closest("fieldset"))?.id;
      this.refresh();
    });
    on("input", "#text", (text) => {
      this.#startFrom((this.text = text.value), true);
      numberLines([]);
      this.refresh();
    });
    $("#text").addEventListener("scroll", ({ target }) => ($(".gutter").scrollTop = target.scrollTop));
    // The tab keeps a draft across a reload, but not past its own closing.
    const warn = (event) => this.isSaved || !this.file || event.preventDefault();
    addEventListener("beforeunload", warn);
    addEventListener("leaving", () => removeEventListener("beforeunload", warn));
    addEventListener("pagehide", () => this.#remember());
  }

  #take({ text, form, mistakes, warnings }) {
    if (form !== undefined) {
      const action = this.actions.at(-1);
      this.#startFrom(text, false);
      replaceKeepingFocus($("#form"), form);
      showUnits();
      if (action) (boxAfter(action) ?? document.getElementById(this.fallback))?.focus();
    }
    Object.assign(this, { text, hasUnanswered: false });
    if ($("#text").value !== text) $("#text").value = text;
    showMistakes(mistakes, this.heading, goToLine);
    if ($("#warnings").textContent !== warnings.join("\n")) $("#warnings").textContent = warnings.join("\n");
    numberLines(mistakes.map((mistake) => mistake.line));
    clearTimeout(this.pause);
    this.pause = setTimeout(() => this.#remember(), PAUSE_MS); // A tab may end with no `pagehide`.
    dispatchEvent(new Event("revised"));
  }

  /** A starting spring is kept even if untouched, since that of the other units is rounded. */
  #remember() {
    const { text, stamp, savedText, formText } = this;
    const unanswered = this.hasUnanswered && { units, formText, edits: [...this.edits] };
    const isOnDisk = this.isSaved && (this.file || new URLSearchParams(location.search).has("trial"));
    memory.set(place(), this.isDiscarded || isOnDisk ? null : { text, stamp, savedText, unanswered });
  }
}

/** The first box of the row that an action has made. */
function boxAfter({ name, keys }) {
  const moved = name === "vary" || name === "fix";
  const identity = (path) => JSON.stringify(moved ? [...path.slice(0, -2), path.at(-1)] : path);
  const row = $$("[data-row]").find((each) => identity(JSON.parse(each.dataset.row)) === identity(keys));
  return row && $("[data-keys]", row);
}

function numberLines(wrong) {
  const count = $("#text").value.split("\n").length;
  const key = `${count} ${wrong}`;
  if ($(".gutter").dataset.key === key) return;
  $(".gutter").dataset.key = key;
  const line = (_, index) => `<div class="${wrong.includes(index + 1) ? "wrong" : ""}">${index + 1}</div>`;
  $(".gutter").innerHTML = Array.from({ length: count }, line).join("");
  $(".gutter").scrollTop = $("#text").scrollTop;
}

function goToLine(number) {
  const text = $("#text");
  const lines = text.value.split("\n");
  const start = lines.slice(0, number - 1).reduce((sum, line) => sum + line.length + 1, 0);
  text.closest("details")?.setAttribute("open", "");
  text.setSelectionRange(start, start + (lines[number - 1] ?? "").length);
  text.focus();
}

function choose(conflict, canReload) {
  const dialog = $("#conflict");
  $("h2", dialog).textContent = conflict;
  $("[value=reload]", dialog).hidden = !canReload;
  dialog.returnValue = "";
  dialog.showModal();
  return new Promise((resolve) => (dialog.onclose = () => resolve(dialog.returnValue)));
}
