// A team's open batches: how many to sample where, and a sheet of the units to print.
import { button, type Child, fill, fold, h, quiet, table } from "../../dom";
import { actionForm } from "../../form";
import { categoryName, mainGroupName, nameInGroup } from "../../names";
import type { Batch, BatchCategory } from "../../protos";
import { counted, distinct, grouped, lastPart, moment, sum } from "../../text";
import { closeButton, issued, keepAgesFresh, toSample } from "../overview/open-batches";
import { batchesAhead, entriesOf, type Team, testsIn, type Work } from "./team";

/** Takes the user to where this category, or this cluster of it, is recorded. */
export type Choose = (category: string, cluster?: string) => void;

const UNFOLDED_LINES = 20;

const nameOf = (batch: Batch): string => `Batch ${lastPart(batch.name)}`;

/** With a `group`, the lines are those of that main group, and their names leave it out. */
function owedTable(
  batch: Batch,
  lines: BatchCategory[],
  work: Work,
  choose: Choose,
  group = "",
): Child {
  const name = group ? nameInGroup : categoryName;
  const link = (label: string, category: string, cluster?: string) =>
    button(label, () => choose(category, cluster), {
      class: "link",
      "data-key": `${batch.name} ${category} ${cluster}`,
    });
  const clusters = (line: BatchCategory) =>
    distinct(line.units).map((id) =>
      h(
        "div",
        { class: "unit" },
        link(id, line.category, id),
        `: ${counted(testsIn(line, id, work), "test")}`,
        !line.units_to_visit.includes(id) && h("small", {}, " (visited)"),
      ),
    );
  const clustered = work.cluster_size > 0;
  return table<BatchCategory>(
    group ? `${nameOf(batch)}, ${group}` : nameOf(batch),
    [
      {
        title: "Category",
        cell: (c) => [link(name(c.category), c.category), clustered && clusters(c)],
      },
      clustered && {
        title: "Clusters",
        cell: ({ tests, units, units_to_visit: left }) =>
          units.length > 0
            ? `${left.length} of ${distinct(units).length} left`
            : grouped(tests / work.cluster_size),
      },
      { title: "Asked", class: clustered ? "wide" : "", cell: (c) => grouped(c.tests) },
      batch.collected > 0 && {
        title: "At the lab",
        class: "wide",
        cell: (c) => grouped(c.collected),
      },
      { title: "To sample", cell: (c) => h("strong", {}, grouped(toSample(c))) },
    ],
    lines,
  );
}

/** A long list is folded by main group. `unfolded` keeps those that are open through a redraw. */
function owedList(batch: Batch, work: Work, choose: Choose, unfolded: Set<string>): Child {
  const lines = batch.categories.filter((c) => toSample(c) > 0);
  const groups = distinct(lines.map((c) => mainGroupName(c.category)));
  if (work.by.length < 2 || lines.length <= UNFOLDED_LINES)
    return owedTable(batch, lines, work, choose);
  return groups.map((group) => {
    const own = lines.filter((c) => mainGroupName(c.category) === group);
    const key = `${batch.name} ${group}`;
    const part = fold(
      `${group}: ${grouped(sum(own.map(toSample)))} to sample`,
      owedTable(batch, own, work, choose, group),
    );
    part.firstElementChild?.setAttribute("data-key", key);
    part.open = groups.length === 1 || unfolded.has(key);
    part.ontoggle = () => (part.open ? unfolded.add(key) : unfolded.delete(key));
    return part;
  });
}

/** For the printer alone: each unit that is still to visit, with room to write what happened. */
function sheetOf(team: Team, batch: Batch, work: Work): Child {
  const rows = batch.categories.flatMap((line) => line.units_to_visit.map((id) => ({ line, id })));
  const clustered = work.cluster_size > 0;
  const title = [`${nameOf(batch)} of ${lastPart(team.study)}`, batch.site].filter(Boolean);
  return (
    rows.length > 0 && [
      h("h2", {}, title.join(", for ")),
      quiet(`Still to visit on ${moment(Date.now())}. Visit these and no others.`),
      table(
        `Sheet of ${nameOf(batch)}`,
        [
          { title: clustered ? "Cluster" : "Person", cell: ({ id }) => id },
          { title: "Category", class: "text", cell: ({ line }) => categoryName(line.category) },
          clustered && { title: "Tests", cell: ({ line, id }) => grouped(testsIn(line, id, work)) },
          { title: "Date", class: "blank", cell: () => "" },
          { title: "What happened", class: "blank", cell: () => "" },
        ],
        rows,
      ),
    ]
  );
}

export function whomToSample(team: Team, choose: Choose) {
  const body = h("div", { class: "owed" });
  const form = actionForm(body);
  const sheet = h("div", { class: "printed" });
  keepAgesFresh(body, team.signal);
  const unfolded = new Set<string>();
  let known: string[] = [];
  const update = (work: Work) => {
    // Word that a batch was closed is old news once another has come.
    if (work.batches.some(({ name }) => !known.includes(name))) form.say("done", null);
    known = work.batches.map(({ name }) => name);
    // Closing a batch before its entries have arrived would free tests that have been done.
    const waiting = entriesOf(team).some((e) => e.kind !== "batch" && e.state === "waiting");
    const open = batchesAhead(team, work);
    const batches = open.filter((batch) => toSample(batch) > 0);
    const atLab = sum(open.map((batch) => (toSample(batch) > 0 ? 0 : batch.collected)));
    const isDrawn = batches.some((batch) => batch.categories.some((c) => c.units.length > 0));
    const owed = (batch: Batch) => [
      h(
        "h3",
        {},
        `${nameOf(batch)}: ${grouped(toSample(batch))} of ${grouped(batch.size)} still to sample`,
      ),
      quiet(
        batch.wave > 0 && `Wave ${batch.wave} · `,
        batch.collected > 0 && `${grouped(batch.collected)} at the lab · `,
        "Issued ",
        issued(batch),
        !waiting && [" · ", closeButton(batch, form, team)],
      ),
      owedList(batch, work, choose, unfolded),
    ];
    fill(
      sheet,
      batches.map((batch) => sheetOf(team, batch, work)),
    );
    fill(
      body,
      batches.map(owed),
      batches.length === 0 &&
        quiet("Nothing is owed. Ask for a batch to learn whom to sample next."),
      atLab > 0 &&
        quiet(`From batches that you have finished, the lab has ${counted(atLab, "sample")}.`),
      batches.length > 0 &&
        work.cluster_size > 0 &&
        quiet(
          !isDrawn && `Each cluster takes ${counted(work.cluster_size, "test")}. `,
          "Choose the people in a cluster at random. If it has too few, test them all, and close the batch at the end.",
        ),
      waiting && open.length > 0 && quiet("These figures count the entries that are not sent yet."),
      sheet.hasChildNodes() &&
        h(
          "p",
          {},
          button("Print the list", () => print(), { class: "link", "data-key": "print" }),
        ),
    );
  };
  return { element: form.element, sheet, update };
}
