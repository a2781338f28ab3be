// What a team types in: the samples that it took and who gave none, or results read on the spot.
import { randomId } from "../../api";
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
import type { Entry, Line } from "../../outbox";
import { keep, keepIfRoom, recall } from "../../storage";
import { distinct, grouped, sum } from "../../text";
import type { Vocabulary } from "../files/choices";
import { toSample } from "../overview/open-batches";
import { dateField, type Kind, NON_RESPONSE, record, recorded } from "./record";
import { batchesAhead, byCategory, entriesOf, type Team, type Work } from "./team";

/** Fewer people than this never need a confirmation. */
const LEAST_SURPRISE = 10;

const WORDS = {
  results: {
    intro: "For tests that you read yourselves. Leave out samples that you recorded for the lab.",
    submit: "Send results",
  },
  collections: {
    intro: "Samples that go to the lab, and people who gave none. Only a sample uses budget.",
    submit: "Send samples and refusals",
  },
};

/** One line of the form, as it was typed. */
interface Typed {
  category?: string;
  cluster?: string;
  ids?: string;
  counts?: string[];
}

export class TypedForm {
  private readonly lines = h("div", { input: () => keepIfRoom(this.draftName(), this.typed()) });
  private readonly date = dateField();
  readonly element: HTMLElement;
  /** The names of a line's counts. */
  private readonly counts: string[];
  private readonly clusterSize: number;
  private work?: Work;
  private choices: [string, string[]][] = [];

  constructor(
    private readonly team: Team,
    private readonly kind: Kind,
    study: Vocabulary,
  ) {
    this.counts = kind === "results" ? [...study.outcomes, "void"] : NON_RESPONSE;
    this.clusterSize = study.cluster_size;
    const more = button(
      this.clustered ? "Another cluster" : "Another category",
      () => this.addLine({}).querySelector("select")?.focus(),
      { class: "plain" },
    );
    this.element = new Form(
      async () => this.send(),
      quiet(WORDS[kind].intro),
      this.lines,
      this.date.element,
      actions(h("button", {}, WORDS[kind].submit), more),
    ).element;
    this.showLines(recall(this.draftName()) ?? [{}]);
  }

  private get clustered(): boolean {
    return this.clusterSize > 0;
  }

  private draftName(): string {
    return `draft ${this.kind} ${this.team.study} ${this.team.caller.site}`;
  }

  /** Lists the categories that are owed first, then the rest of the team's own, then the others. */
  update(work: Work): void {
    this.work = work;
    this.date.update();
    const owed = distinct(work.batches.flatMap((batch) => batch.categories.map((c) => c.category)));
    const rest = work.categories.filter((name) => !owed.includes(name));
    const own = (name: string) => isWithin(work.territory, name);
    const choices: typeof this.choices = [
      ["In your batches", owed],
      [owed.length > 0 ? "Others" : "Categories", rest.filter(own)],
      ["Outside your territory", rest.filter((name) => !own(name))],
    ];
    if (JSON.stringify(choices) === JSON.stringify(this.choices)) return; // A list may be open.
    this.choices = choices;
    for (const select of this.lines.querySelectorAll("select")) this.list(select, select.value);
  }

  /** Takes the user to a line for this place: its own if there is one, or else a blank one. */
  choose(category: string, cluster = ""): void {
    const lines = this.typed().filter(isStarted);
    let at = lines.findIndex(
      (line) => line.category === category && (line.cluster ?? "") === cluster,
    );
    if (at < 0) at = lines.push({ category, cluster }) - 1;
    this.showLines(lines);
    this.lines.children[at]
      ?.querySelector<HTMLElement>(cluster ? "textarea, .counts input" : "textarea, input")
      ?.focus();
  }

  /** Puts an entry back in the form, below whatever is being typed. */
  retype({ lines, date }: Entry): void {
    const placeOf = ({ category, cluster }: Line) => JSON.stringify({ category, cluster });
    const again = distinct(lines.map(placeOf)).map((place): Typed => {
      const own = lines.filter((line) => placeOf(line) === place);
      const total = (what: string) => sum(own.map((line) => (line.what === what ? line.count : 0)));
      return {
        ...JSON.parse(place),
        ids: own.flatMap((line) => line.ids ?? []).join("\n"),
        counts: this.counts.map((what) => String(total(what) || "")),
      };
    });
    this.showLines([...this.typed().filter(isStarted), ...again]);
    keep(this.draftName(), this.typed());
    if (date) this.date.input.value = date;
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

  /** The clusters that a frame has drawn for the team's open batches. */
  private drawn(category: string): string[] {
    const lines = this.work?.batches.flatMap((batch) => batch.categories) ?? [];
    return lines.flatMap((line) => (line.category === category ? line.units : []));
  }

  /** It suggests the clusters that were drawn, and those that the team has typed before. */
  private clusterField(category: HTMLSelectElement, value = ""): Child {
    const known = h("datalist", { id: `clusters-${randomId()}` });
    const suggest = () => {
      const before = entriesOf(this.team)
        .flatMap((entry) => entry.lines)
        .flatMap((line) => (line.category === category.value && line.cluster) || []);
      const names = distinct([...this.drawn(category.value), ...before]);
      fill(
        known,
        names.map((name) => h("option", { value: name })),
      );
    };
    const input = h("input", { list: known.id, value, autocapitalize: "off", focus: suggest });
    return [labelled("Cluster", input, "Its id, spelled the same each time"), known];
  }

  private addLine(typed: Typed): HTMLElement {
    const select = h("select");
    this.list(select, typed.category ?? "");
    const ids = h("textarea", { rows: 2, autocapitalize: "off", spellcheck: "false" }, typed.ids);
    const counts = this.counts.map((name, at) => {
      const input = countInput(0);
      input.value = typed.counts?.[at] ?? "";
      return labelled(name, input);
    });
    const line = h(
      "div",
      { class: "line" },
      labelled("Category", select),
      this.clustered && this.clusterField(select, typed.cluster),
      this.kind === "collections" && labelled("Sample ids", ids, "Type or scan one on each line"),
      h("div", { class: "counts" }, counts),
    );
    this.lines.append(line);
    return line;
  }

  private showLines(lines: Typed[]): void {
    fill(this.lines);
    for (const line of lines) this.addLine(line);
  }

  private typed(): Typed[] {
    return [...this.lines.children].map((line) => ({
      category: line.querySelector("select")?.value,
      cluster: line.querySelector<HTMLInputElement>("[list]")?.value.trim(),
      ids: line.querySelector("textarea")?.value,
      counts: [...line.querySelectorAll<HTMLInputElement>(".counts input")].map(
        ({ value }) => value,
      ),
    }));
  }

  private understood(): Line[] {
    const lines = this.typed().flatMap(({ category = "", cluster, ...typed }): Line[] => {
      const ids = (typed.ids ?? "").split(/[\n\t,;]/).flatMap((id) => id.trim() || []);
      const counts = this.counts.map((what, at) => ({ what, count: Number(typed.counts?.[at]) }));
      return [{ what: "sampled", count: ids.length, ids }, ...counts].map((part) => ({
        category,
        cluster,
        ...part,
      }));
    });
    return lines.filter(({ count }) => count > 0);
  }

  /** They are judged here, and not by the server, since there may be no signal. */
  private surprises(lines: Line[]): string[] {
    const owed = (this.work ? batchesAhead(this.team, this.work) : []).flatMap((b) => b.categories);
    const tooMany = [...byCategory(lines)].flatMap(([category, count]) => {
      const asked = sum(owed.filter((c) => c.category === category).map(toSample));
      if (count <= asked || count < LEAST_SURPRISE) return [];
      const limit = asked === 0 ? "none" : `only ${grouped(asked)}`;
      return `You typed ${grouped(count)} for ${categoryName(category)}, where your batches ask for ${limit}.`;
    });
    const strays = lines.flatMap(({ category, cluster }) => {
      const drawn = this.drawn(category);
      if (!cluster || drawn.length === 0 || drawn.includes(cluster)) return [];
      return `${cluster} is not among your clusters in ${categoryName(category)}.`;
    });
    return [...(tooMany.length > 0 ? tooMany : this.overfull(lines)), ...distinct(strays)];
  }

  /** A slip in one cluster can hide within what its whole category is owed. */
  private overfull(lines: Line[]): string[] {
    const tests = lines.filter(({ what }) => !NON_RESPONSE.includes(what));
    return distinct(tests.flatMap(({ cluster }) => cluster || [])).flatMap((cluster) => {
      const own = tests.filter((line) => line.cluster === cluster);
      const count = sum(own.map((line) => line.count));
      const draws = this.drawn(own[0]?.category ?? "").filter((id) => id === cluster).length;
      const asked = this.clusterSize * Math.max(draws, 1);
      if (count < asked + LEAST_SURPRISE) return [];
      return `You typed ${grouped(count)} for cluster ${cluster}, which takes ${grouped(asked)}.`;
    });
  }

  private check(lines: Line[]): void {
    if (lines.length === 0) throw new Error("There is nothing to send. Fill in what you found.");
    if (lines.some(({ category }) => !category))
      throw new Error("Choose a category for each line.");
    if (this.clustered && lines.some(({ cluster }) => !cluster))
      throw new Error("Name the cluster of each line.");
    const ids = lines.flatMap((line) => line.ids ?? []);
    const twice = ids.find((id, at) => ids.indexOf(id) < at);
    if (twice) throw new Error(`The id ${twice} is there twice. Each sample needs its own.`);
    const surprises = this.surprises(lines);
    if (surprises.length > 0 && !confirm(`${surprises.join("\n")}\nIs that right?`)) {
      throw new Error("Nothing was sent. Correct it, and send again.");
    }
  }

  private send(): Child {
    const lines = this.understood();
    this.check(lines);
    record(this.team, this.kind, lines, { date: this.date.input.value });
    this.showLines([{}]);
    keepIfRoom(this.draftName(), [{}]);
    return recorded(lines);
  }
}

const isStarted = ({ cluster, ids, counts = [] }: Typed): boolean =>
  [cluster, ids, ...counts].some(Boolean);
