// What a team types in: the samples that it took and who gave none, or results read on the spot.
import { type Call, post, randomId } from "../../api";
import {
  actions,
  button,
  type Child,
  countInput,
  fill,
  h,
  labelled,
  option,
  quiet,
} from "../../dom";
import { Form } from "../../form";
import { categoryName, isWithin } from "../../names";
import { add, codeOf, type Entry, type Line } from "../../outbox";
import type { CollectSamplesRequest, UploadResultsRequest } from "../../protos";
import { keep, keepIfRoom, recall } from "../../storage";
import { counted, distinct, grouped, sum, today } from "../../text";
import { toSample } from "../overview/open-batches";
import { batchesAhead, byCategory, type Team, type Work } from "./team";

/** Fewer people than this never need a confirmation. */
const LEAST_SURPRISE = 10;

const STATUSES = {
  refused: "STATUS_REFUSED",
  absent: "STATUS_ABSENT",
  ineligible: "STATUS_INELIGIBLE",
} as const;

/** A category, and what was typed in each of its fields. */
type Typed = string[];

interface Kind {
  name: "results" | "collections";
  intro: string;
  submit: string;
  /** Whether each line starts with a field for sample ids. */
  ids: boolean;
  /** The names of its counts. */
  counts: string[];
  call: (
    study: string,
    sender: { site: string; source: string },
    lines: Line[],
    date: string,
  ) => Call;
}

// Equal counts on two days are both real, so both kinds send them as new. Only the request id
// makes a repeat.
export const results = (outcomes: string[]): Kind => ({
  name: "results",
  intro: "For tests that you read yourselves. Leave out samples that you recorded for the lab.",
  submit: "Send results",
  ids: false,
  counts: [...outcomes, "void"],
  call: (study, sender, lines, date) =>
    post<UploadResultsRequest>(`${study}/uploads`, {
      ...sender,
      counts: "COUNTS_NEW",
      results: lines.map(({ category, what, count }) => ({ category, outcome: what, count, date })),
    }),
});

export const collections: Kind = {
  name: "collections",
  intro: "Samples that go to the lab, and people who gave none. Those cost no budget.",
  submit: "Send samples and refusals",
  ids: true,
  counts: Object.keys(STATUSES),
  call: (study, sender, lines, date) =>
    post<CollectSamplesRequest>(`${study}/collections`, {
      ...sender,
      new_counts: true,
      collections: lines.flatMap(({ category, what, count, ids }) => {
        const status = STATUSES[what as keyof typeof STATUSES];
        const people: object[] = ids?.map((id) => ({ id })) ?? [{ status, count }];
        return people.map((who) => ({ ...who, category, date }));
      }),
    }),
};

export class TypedForm {
  private readonly lines = h("div", { input: () => keepIfRoom(this.draftName(), this.typed()) });
  private readonly date = h("input", { type: "date", required: true });
  readonly element: HTMLElement;
  private work?: Work;
  private choices: [string, string[]][] = [];

  constructor(
    private readonly team: Team,
    private readonly kind: Kind,
  ) {
    const more = button("Another category", () => this.addLine([]).focus(), { class: "plain" });
    this.element = new Form(
      async () => this.send(),
      quiet(kind.intro),
      this.lines,
      labelled("Date of sampling", this.date),
      actions(h("button", {}, kind.submit), more),
    ).element;
    this.showLines(recall(this.draftName()) ?? [[]]);
  }

  private draftName(): string {
    return `draft ${this.kind.name} ${this.team.study} ${this.team.caller.site}`;
  }

  /** Lists the categories that are owed first, then the rest of the team's own, then the others. */
  update(work: Work): void {
    this.work = work;
    this.date.defaultValue = today(); // The page may have stayed open overnight.
    const owed = distinct(work.batches.flatMap((batch) => batch.categories.map((c) => c.category)));
    const rest = work.categories.filter((name) => !owed.includes(name));
    const own = (name: string) => work.territory.length === 0 || isWithin(work.territory, name);
    const choices: typeof this.choices = [
      ["In your batches", owed],
      [owed.length > 0 ? "Others" : "Categories", rest.filter(own)],
      ["Outside your territory", rest.filter((name) => !own(name))],
    ];
    if (JSON.stringify(choices) === JSON.stringify(this.choices)) return; // A list may be open.
    this.choices = choices;
    for (const select of this.lines.querySelectorAll("select")) this.list(select, select.value);
  }

  /** Takes the user to a line for `category`: its own if there is one, or else a blank one. */
  choose(category: string): void {
    const lists = [...this.lines.querySelectorAll("select")];
    const select =
      lists.find(({ value }) => value === category) ??
      lists.find(({ value }) => !value) ??
      this.addLine([]);
    select.value = category;
    select.closest(".line")?.querySelector<HTMLElement>("textarea, input")?.focus();
  }

  /** Puts an entry back in the form, below whatever is being typed. */
  retype({ lines, date }: Entry): void {
    const again = distinct(lines.map((line) => line.category)).map((category): Typed => {
      const own = lines.filter((line) => line.category === category);
      const total = (what: string) => sum(own.map((line) => (line.what === what ? line.count : 0)));
      const ids = this.kind.ids ? [own.flatMap((line) => line.ids ?? []).join("\n")] : [];
      return [category, ...ids, ...this.kind.counts.map((what) => String(total(what) || ""))];
    });
    this.showLines([...this.typed().filter((line) => line.some(Boolean)), ...again]);
    keep(this.draftName(), this.typed());
    if (date) this.date.value = date;
    this.lines.querySelector("select")?.focus();
  }

  private list(select: HTMLSelectElement, chosen: string): void {
    const options = (names: string[]) => names.map((name) => option(categoryName(name), name));
    const groups = this.choices.map(
      ([label, names]) => names.length > 0 && h("optgroup", { label }, options(names)),
    );
    fill(select, option("Choose…", ""), groups.length > 0 ? groups : chosen && options([chosen]));
    select.value = chosen;
  }

  private addLine([category = "", ...typed]: Typed): HTMLSelectElement {
    const select = h("select");
    this.list(select, category);
    const ids = h("textarea", { rows: 2, autocapitalize: "off", spellcheck: "false" });
    const counts = this.kind.counts.map((name) => labelled(name, countInput(0)));
    const line = h(
      "div",
      { class: "line" },
      labelled("Category", select),
      this.kind.ids && labelled("Sample ids", ids, "Type or scan one on each line"),
      h("div", { class: "counts" }, counts),
    );
    line.querySelectorAll<HTMLInputElement>("textarea, input").forEach((field, at) => {
      field.value = typed[at] ?? "";
    });
    this.lines.append(line);
    return select;
  }

  private showLines(lines: Typed[]): void {
    fill(this.lines);
    for (const line of lines) this.addLine(line);
  }

  private typed(): Typed[] {
    return [...this.lines.children].map((line) =>
      [...line.querySelectorAll<HTMLInputElement>("select, textarea, input")].map((f) => f.value),
    );
  }

  private understood(): Line[] {
    const lines = this.typed().flatMap(([category = "", ...fields]): Line[] => {
      const text = (this.kind.ids && fields.shift()) || "";
      const ids = text.split(/[\n\t,;]/).flatMap((id) => id.trim() || []);
      const counts = this.kind.counts.map((what, at) => ({
        category,
        what,
        count: Number(fields[at]),
      }));
      return [{ category, what: "sampled", count: ids.length, ids }, ...counts];
    });
    return lines.filter(({ count }) => count > 0);
  }

  /** It is judged here, and not by the server, since there may be no signal. */
  private surprises(lines: Line[]): string[] {
    const owed = (this.work ? batchesAhead(this.team, this.work) : []).flatMap((b) => b.categories);
    return [...byCategory(lines)].flatMap(([category, count]) => {
      const asked = sum(owed.filter((c) => c.category === category).map(toSample));
      if (count <= asked || count < LEAST_SURPRISE) return [];
      const limit = asked === 0 ? "none" : `only ${grouped(asked)}`;
      return `You typed ${grouped(count)} for ${categoryName(category)}, where your batches ask for ${limit}.`;
    });
  }

  private send(): Child {
    const lines = this.understood();
    if (lines.length === 0) throw new Error("There is nothing to send. Fill in what you found.");
    if (lines.some(({ category }) => !category))
      throw new Error("Choose a category for each line.");
    const ids = lines.flatMap((line) => line.ids ?? []);
    const twice = ids.find((id, at) => ids.indexOf(id) < at);
    if (twice) throw new Error(`The id ${twice} is there twice. Each sample needs its own.`);
    const surprises = this.surprises(lines);
    if (surprises.length > 0 && !confirm(`${surprises.join("\n")}\nIs that right?`)) {
      throw new Error("Nothing was sent. Correct the numbers, and send again.");
    }
    const { study } = this.team;
    const [id, site] = [randomId(), this.team.site()];
    const call = this.kind.call(
      study,
      { site, source: `Typed in, ${codeOf(id)}` },
      lines,
      this.date.value,
    );
    add({ id, kind: this.kind.name, study, site, call, lines, date: this.date.value });
    this.showLines([[]]);
    keepIfRoom(this.draftName(), [[]]);
    const people = counted(sum(lines.map((line) => line.count)), "person", "people");
    return `Recorded ${people}. The receipt is under Your entries.`;
  }
}
