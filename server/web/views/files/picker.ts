// A file, and how to read it. The server tries it out after every change, and stores nothing.
// The file is never kept in the browser, as it may hold names.

import { type Call, Failure, messageOf, passing, type Query, send } from "../../api";
import { actions, button, type Child, fill, fold, h, labelled, notes } from "../../dom";
import type { FilePreview, Remarks } from "../../messages";
import { plainNames } from "../../names";
import type { Remedy } from "../../protos";
import { advice } from "../../remedies";
import { counted } from "../../text";
import { Choices, type FileKind, type Vocabulary } from "./choices";
import { inWords, needsChoice, Settings, suggested } from "./settings";

const MOST_SUGGESTIONS = 6;
const FAULTS_SHOWN = 3;

/** Rows that were left out change the figures, so they stand out from the notes. */
export const remarksOf = (remarks: Remarks): Child => [
  remarks.left_out.map(({ reason, rows }) =>
    h("p", { class: "left-out" }, plainNames(`Left out ${counted(rows, "row")} ${reason}.`)),
  ),
  notes(remarks.notes),
];

interface PickerOptions {
  label: string;
  hint: string;
  kind: () => FileKind;
  study: Vocabulary;
  /** Tries the file as it would be read now, and says how it was understood. Or it throws. */
  check: () => Promise<Child>;
}

export class FilePicker {
  readonly settings = new Settings();
  private readonly input = h("input", {
    type: "file",
    required: true,
    change: () => void this.take(),
  });
  private readonly verdict = h("div", { class: "outcome", role: "status" });
  private readonly chosen = h("div");
  private readonly choices = h("div", { class: "stack" });
  private readonly panel = fold("How to read this file", this.choices);
  readonly element: HTMLElement;
  /** A copy, so that a retry sends the same bytes even if the file is saved again. */
  private file?: { name: string; bytes: Blob };
  /** The file and the settings that the choices were drawn from. */
  private drawnFor = "";
  /** The settings that the reader last asked for. */
  private wanted: string[] = [];
  private turn = 0;
  private taking = Promise.resolve();

  constructor(private readonly options: PickerOptions) {
    const field = labelled(options.label, this.input, options.hint);
    this.element = h("div", { class: "stack" }, field, this.chosen, this.verdict, this.panel);
    this.panel.hidden = true;
    // Enter would send the file, with a choice that is only half made.
    this.choices.addEventListener("keydown", (event) => {
      if (event.key === "Enter" && event.target instanceof HTMLInputElement) event.preventDefault();
    });
    this.panel.addEventListener("toggle", () => void this.drawChoices());
  }

  /** A call that sends the file with its reading settings. */
  async call(path: string, query: Query = []): Promise<Call> {
    await this.taking;
    if (!this.file) throw new Error("Choose a file first.");
    const { name, bytes } = this.file;
    return {
      method: "POST",
      path,
      body: bytes,
      query: [["source", name], ...this.settings.reading(), ...query],
    };
  }

  preview = async (): Promise<FilePreview> => send(await this.call("files:preview"));

  /** After a send. How the file was laid out is kept for the next one. */
  clear(): void {
    this.turn++;
    this.file = undefined;
    this.input.value = "";
    this.panel.hidden = true;
    this.panel.open = false;
    this.settings.all = this.settings.reading().filter(([name]) => name !== "skip_unplaced");
    this.say("", null);
    this.drawChosen();
  }

  /** A button for each remedy that the page can follow. */
  offer(remedies: Remedy[]): Child {
    const follow = ([name, value]: Query[number]) => {
      this.settings.set(name, value);
      this.panel.open = false;
      this.redraw();
    };
    const buttons = suggested(remedies)
      .slice(0, MOST_SUGGESTIONS)
      .map((setting) => button(inWords(setting), () => follow(setting), { class: "plain" }));
    return buttons.length > 0 && actions(buttons);
  }

  /** After the settings or the kind of file have changed from outside the choices. */
  redraw(): void {
    this.drawnFor = "";
    void this.check();
  }

  private take(): Promise<void> {
    const file = this.input.files?.[0];
    const copy = async () => {
      const bytes = await file?.arrayBuffer().catch(() => undefined);
      this.file = file && bytes && { name: file.name, bytes: new Blob([bytes]) };
      this.panel.hidden = !this.file;
      this.redraw();
    };
    this.taking = copy();
    return this.taking;
  }

  private say(kind: string, content: Child): void {
    this.verdict.dataset.kind = kind;
    fill(this.verdict, content);
  }

  private async check(): Promise<void> {
    const turn = ++this.turn;
    this.drawChosen();
    if (!this.file) return this.say("", null);
    this.say("waiting", "Reading the file…");
    void this.drawChoices();
    this.wanted = [];
    try {
      const understood = await this.options.check();
      if (turn === this.turn) this.say("read", understood);
    } catch (error) {
      if (turn !== this.turn) return;
      this.sayFaults(error);
    }
  }

  /** The first few faults, what would mend them, and then the rest. */
  private sayFaults(error: unknown): void {
    const remedies = error instanceof Failure ? error.remedies : [];
    const faults = messageOf(error).split("\n");
    const more = faults.splice(FAULTS_SHOWN);
    this.say("failed", [
      faults.join("\n"),
      passing(error) && " A file needs a connection.",
      advice(remedies),
      this.offer(remedies),
      more.length > 0 && fold("More faults", more.join("\n")),
    ]);
    // A setting that no button can make is made among the choices.
    this.wanted = remedies.filter(needsChoice).map(({ name }) => name);
    if (this.wanted.length > 0) this.panel.open = true;
    this.unfoldWanted();
  }

  private unfoldWanted(): void {
    for (const part of this.choices.querySelectorAll("details")) {
      if (this.wanted.includes(part.dataset.setting ?? "")) part.open = true;
    }
  }

  private drawChosen(): void {
    const items = this.settings.all.map((setting) => {
      const remove = () => {
        this.settings.all = this.settings.all.filter((each) => each !== setting);
        this.redraw();
      };
      const words = inWords(setting);
      return h(
        "li",
        {},
        `${words}. `,
        button("Remove", remove, { class: "link", "aria-label": `Remove: ${words}` }),
      );
    });
    fill(this.chosen, items.length > 0 && h("ul", { class: "notes" }, items));
  }

  /** Only once they are wanted, as the preview costs another upload. */
  private async drawChoices(): Promise<void> {
    const wanted = () =>
      JSON.stringify([this.settings.get("sheet"), this.settings.get("encoding")]);
    const key = wanted();
    if (!this.panel.open || !this.file || this.drawnFor === key) return;
    this.drawnFor = key;
    const { file } = this;
    const preview = await this.preview().catch(() => null);
    if (file !== this.file || key !== wanted()) return;
    const { kind, study } = this.options;
    fill(
      this.choices,
      new Choices(kind(), study, preview, this.settings, () => void this.check()).draw(),
    );
    this.unfoldWanted();
  }
}
