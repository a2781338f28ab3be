// The people that a frame has drawn for a team, each with a choice of what happened.
import { type Child, FEW, fill, h, labelled, quiet, searchInput, select } from "../../dom";
import { Form } from "../../form";
import { categoryName } from "../../names";
import type { Entry, Line } from "../../outbox";
import { keep, keepIfRoom, recall } from "../../storage";
import { capital, distinct, matches } from "../../text";
import { dateField, type Kind, NON_RESPONSE, record, recorded } from "./record";
import { batchesAhead, type Team, type Work } from "./team";

interface Person {
  id: string;
  category: string;
  /** Empty until the team has chosen. */
  what: string;
  kind?: Kind;
}

function linesOf(people: Person[]): Line[] {
  const lines = new Map<string, Line & { ids: string[] }>();
  for (const { id, category, what } of people) {
    const key = JSON.stringify([category, what]);
    const line = lines.get(key) ?? { category, what, count: 0, ids: [] };
    line.count = line.ids.push(id);
    lines.set(key, line);
  }
  return [...lines.values()];
}

export class ListedForm {
  private readonly list = h("div", { class: "people" });
  private readonly search = searchInput(() => this.narrow());
  private readonly searchField = labelled("Search for an id", this.search);
  private readonly date = dateField();
  readonly element: HTMLElement;
  /** The choices that are not sent yet. They stay even if their batch is closed meanwhile. */
  private chosen: Person[];
  private toVisit: Person[] = [];
  private shown = "";
  private readonly choices: { what: string; kind?: Kind; label: string }[];

  constructor(
    private readonly team: Team,
    outcomes: string[],
  ) {
    const each = (kind: Kind, names: string[]) =>
      names.map((what) => ({ what, kind, label: capital(what) }));
    this.choices = [
      { what: "", label: "Not visited" },
      { what: "sampled", kind: "collections", label: "Sent to the lab" },
      ...each("results", [...outcomes, "void"]),
      ...each("collections", NON_RESPONSE),
    ];
    this.chosen = recall(this.draftName()) ?? [];
    this.element = new Form(
      async () => this.send(),
      quiet("Visit these people and no others. Label each sample with its person's id."),
      this.searchField,
      this.list,
      this.date.element,
      h("button", {}, "Send what happened"),
    ).element;
  }

  private draftName(): string {
    return `draft listed ${this.team.study} ${this.team.caller.site}`;
  }

  get isEmpty(): boolean {
    return this.toVisit.length + this.chosen.length === 0;
  }

  update(work: Work): void {
    this.date.update();
    const lines =
      work.cluster_size > 0 ? [] : batchesAhead(this.team, work).flatMap((b) => b.categories);
    this.toVisit = lines.flatMap(({ category, units_to_visit }) =>
      units_to_visit.map((id) => ({ id, category, what: "" })),
    );
    this.draw();
  }

  choose(category: string): void {
    this.search.value = "";
    this.narrow();
    const groups = [...this.list.querySelectorAll("fieldset")];
    groups
      .find((group) => group.name === category)
      ?.querySelector("select")
      ?.focus();
  }

  /** Puts an entry's people back on the list, with what had been chosen for them. */
  retype({ lines, date, kind }: Entry): void {
    for (const { category, what, ids = [] } of lines) {
      for (const id of ids) this.set({ id, category, what, kind: kind as Kind });
    }
    keep(this.draftName(), this.chosen);
    if (date) this.date.input.value = date;
    this.shown = "";
    this.draw();
    this.choose(lines[0]?.category ?? "");
  }

  private set(person: Person): void {
    this.chosen = this.chosen
      .filter(({ id }) => id !== person.id)
      .concat(person.what ? person : []);
    keepIfRoom(this.draftName(), this.chosen);
  }

  private row(person: Person): HTMLElement {
    const list = select(this.choices.map(({ what, label }) => [what, label]));
    list.selectedIndex = this.choices.findIndex(
      ({ what, kind }) => what === person.what && kind === person.kind,
    );
    list.dataset.key = person.id;
    list.onchange = () => {
      const { what = "", kind } = this.choices[list.selectedIndex] ?? {};
      this.set({ ...person, what, kind });
    };
    return h("label", {}, h("span", {}, person.id), list);
  }

  private draw(): void {
    const byId = new Map([...this.toVisit, ...this.chosen].map((person) => [person.id, person]));
    const shown = JSON.stringify([...byId.keys()]);
    if (shown === this.shown) return; // A list may be open.
    this.shown = shown;
    const people = [...byId.values()];
    const groups = distinct(people.map((person) => person.category)).map((name) =>
      h(
        "fieldset",
        { name },
        h("legend", {}, categoryName(name)),
        people.filter((person) => person.category === name).map((person) => this.row(person)),
      ),
    );
    fill(this.list, groups, people.length === 0 && h("p", {}, "Nobody is left on your list."));
    this.searchField.hidden = people.length <= FEW;
    if (this.searchField.hidden) this.search.value = "";
    this.narrow();
  }

  /** Hides the people that the search leaves out. What was chosen for them is sent all the same. */
  private narrow(): void {
    for (const group of this.list.querySelectorAll("fieldset")) {
      const rows = [...group.querySelectorAll("label")];
      for (const row of rows)
        row.hidden = !matches(row.firstChild?.textContent ?? "", this.search.value);
      group.hidden = rows.every((row) => row.hidden);
    }
  }

  private send(): Child {
    const all = this.chosen;
    if (all.length === 0)
      throw new Error("There is nothing to send. Choose what happened to somebody.");
    for (const kind of ["collections", "results"] as const) {
      const people = all.filter((person) => person.kind === kind);
      if (people.length === 0) continue;
      record(this.team, kind, linesOf(people), { date: this.date.input.value, listed: true });
      for (const person of people) this.set({ ...person, what: "" });
    }
    this.shown = "";
    this.search.value = "";
    this.draw();
    return recorded(linesOf(all));
  }
}
