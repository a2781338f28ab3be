// Results from the field: typed counts, or a file.
import type { Query } from "../api";
import { button, type Child, figures, fill, h, labelled, notes, option } from "../dom";
import type { Context } from "../live";
import type { Remarks, Upload } from "../messages";
import { clock, counted, day, grouped } from "../text";
import { Form, identified, Outbox } from "../writes";
import { countInput } from "./design-fields";
import { fileFields, remarksOf } from "./file-fields";

export interface Team extends Context {
  site: () => string;
  /** A name in the browser's storage, for this caller and study. */
  key: (what: string) => string;
}

function receipt(upload: Upload, awaited = 0): Child {
  const ifAny = (label: string, count: number): [string, Child] | false =>
    count > 0 && [label, grouped(count)];
  return [
    h(
      "p",
      {},
      `Stored at ${clock(upload.create_time)}, ${day(upload.create_time)}: ${upload.source}`,
    ),
    figures([
      ["Added", grouped(upload.added)],
      ifAny("Of them void", upload.voids),
      ifAny("Already known", upload.known),
      ifAny("Corrected", upload.corrected),
      ifAny("Taken back", upload.retracted),
      ifAny("Awaiting a result", awaited),
    ]),
    notes(upload.notes),
  ];
}

/** A category, and what was typed for each outcome. */
type Line = string[];

export class CountsForm {
  private readonly lines = h("div", { input: () => this.keepDraft() });
  private readonly form = new Form(
    () => this.send(),
    this.lines,
    h(
      "div",
      { class: "actions" },
      h("button", {}, "Send counts"),
      button("Add a category", () => this.addLine([]).focus(), { class: "plain" }),
    ),
  );
  readonly element = this.form.element;
  private readonly outbox: Outbox<Upload>;
  private readonly outcomes: string[];
  private choices: [string, string[]][] = [];

  constructor(
    private readonly team: Team,
    outcomes: string[],
  ) {
    this.outcomes = [...outcomes, "void"];
    this.showLines(JSON.parse(localStorage.getItem(team.key("draft")) ?? "[[]]"));
    // Whoever reloads just after sending must see that it arrived, or would type it in again.
    const last = localStorage.getItem(team.key("receipt"));
    if (last) this.form.say("done", receipt(JSON.parse(last)));
    this.outbox = new Outbox(team.key("counts"), this.form, team.signal, async (upload) => {
      localStorage.setItem(team.key("receipt"), JSON.stringify(upload));
      this.showLines([[]]);
      void team.refresh();
      return receipt(upload);
    });
  }

  /** Lists the categories that are owed before the others. */
  offer(owed: string[], all: string[]): void {
    const first = new Set(owed);
    const choices: typeof this.choices = [
      ["Still owed", [...first]],
      [first.size > 0 ? "Others" : "Categories", all.filter((name) => !first.has(name))],
    ];
    if (JSON.stringify(choices) === JSON.stringify(this.choices)) return; // A list may be open.
    this.choices = choices;
    for (const select of this.lines.querySelectorAll("select")) this.list(select, select.value);
  }

  private list(select: HTMLSelectElement, chosen: string): void {
    const groups = this.choices.map(
      ([label, names]) =>
        names.length > 0 &&
        h(
          "optgroup",
          { label },
          names.map((name) => option(name)),
        ),
    );
    fill(select, option("Choose…", ""), groups.length > 0 ? groups : chosen && option(chosen));
    select.value = chosen;
  }

  private addLine([category = "", ...typed]: Line): HTMLElement {
    const select = h("select");
    this.list(select, category);
    const counts = this.outcomes.map((outcome, at) =>
      labelled(outcome, Object.assign(countInput(0), { value: typed[at] ?? "" })),
    );
    this.lines.append(
      h(
        "div",
        { class: "line" },
        labelled("Category", select),
        h("div", { class: "counts" }, counts),
      ),
    );
    return select;
  }

  private showLines(lines: Line[]): void {
    fill(this.lines);
    for (const line of lines) this.addLine(line);
  }

  private typed(): Line[] {
    return [...this.lines.children].map((line) =>
      [...line.querySelectorAll<HTMLInputElement>("select, input")].map(({ value }) => value),
    );
  }

  private keepDraft(): void {
    localStorage.setItem(this.team.key("draft"), JSON.stringify(this.typed()));
  }

  private async send(): Promise<Child> {
    const results = this.typed()
      .flatMap(([category, ...typed]) =>
        this.outcomes.map((outcome, at) => ({ category, outcome, count: Number(typed[at]) })),
      )
      .filter(({ count }) => count > 0);
    if (results.length === 0) throw new Error("Type how many of each outcome you found.");
    if (results.some(({ category }) => !category))
      throw new Error("Choose a category for each line of counts.");
    const total = results.reduce((sum, { count }) => sum + count, 0);
    const source = `${counted(total, "result")} typed in`;
    // Equal counts on two days are both real. Only the request id makes a repeat.
    const body = { site: this.team.site(), source, counts: "COUNTS_NEW", results };
    localStorage.removeItem(this.team.key("draft")); // From here on the outbox holds them.
    return this.outbox.send({ method: "POST", path: `${this.team.study}/uploads`, body });
  }
}

/** A file is never kept in the browser, as it may hold names. Sending it again is safe anyway. */
export function fileForm(team: Team): HTMLElement {
  const amend = h("input", { type: "checkbox" });
  const counts = h(
    "select",
    {},
    option("New, unless they came before", "COUNTS_UNSPECIFIED"),
    option("New in any case (--new-counts)", "COUNTS_NEW"),
    option("Our running totals (--totals)", "COUNTS_RUNNING_TOTALS"),
  );
  const file = fileFields(
    "File of results",
    "CSV or xlsx. Only id, category, result, date and site are kept. Sending it twice is safe.",
    h("label", { class: "check" }, amend, "Correct results that were sent before (--amend)"),
    labelled("Counts in the file are", counts),
  );
  const send = async () => {
    const query: Query = [
      ["site", team.site()],
      ["amend", String(amend.checked)],
      ["counts", counts.value],
    ];
    const call = identified(await file.call(`${team.study}/uploads:import`, query));
    const reply = await form.insist<Remarks & { upload: Upload; awaited: number }>(
      call,
      team.signal,
    );
    file.input.value = "";
    amend.checked = false;
    counts.selectedIndex = 0;
    void team.refresh();
    return [receipt(reply.upload, reply.awaited), remarksOf(reply)];
  };
  const form: Form = new Form(send, file.picker, file.options, h("button", {}, "Send the file"));
  return form.element;
}
