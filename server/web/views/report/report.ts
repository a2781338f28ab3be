// The report to print, and the exports.
import { exchange, get, list, may, type Query } from "../../api";
import {
  actions,
  button,
  type Child,
  type Column,
  card,
  figures,
  fill,
  h,
  labelled,
  notes,
  quiet,
  save,
  table,
} from "../../dom";
import { actionForm } from "../../form";
import { type Context, fetchDesign, type View } from "../../live";
import type { Part, Status } from "../../messages";
import { categoryName, isWithin, valueName } from "../../names";
import type { CategoryStatus, GroupStatus, OutcomeEstimate, Site, Study } from "../../protos";
import { keepIfRoom, recall } from "../../storage";
import { capital, counted, day, grouped, lastPart, margin, percent, rate, sum } from "../../text";
import { groupings } from "../overview/groups";
import {
  allParts,
  clusterColumns,
  clusterFigures,
  daggerNote,
  estimateColumns,
  hasNonResponse,
  isBiasCorrected,
  lag,
  marginText,
  nameOf,
  plainText,
  plotColumn,
  responseColumn,
  shownOutcomes,
} from "../overview/parts";
import { driftWarning, isInWarning, seriesOverTime } from "../overview/trend";
import { fieldworkDates, flowTable, responseTable } from "./fieldwork";
import { type Conduct, methodParagraphs, REFERENCE } from "./method";

const MISSED_SHOWN = 30;
/** With more, a table fits a page only if each interval goes below its estimate. */
const COLUMNS_ON_PAPER = 8;
const CHART_KEY =
  "In the charts, a dot is the estimate, its line the 95% interval, and the dotted line the overall estimate.";

interface Facts extends Conduct {
  sites: Site[];
}

function downloads({ study, caller }: Context, title: HTMLElement): HTMLElement {
  const tables = [
    "estimates",
    "batches",
    ...(may(caller, "ROLE_COORDINATOR") ? ["results", "collections"] : []),
  ];
  const fetch = async (name: string, format: string, wanted: string[]) => {
    const query: Query = wanted.map((each) => ["table", each]);
    const { body } = await exchange({
      path: `${study}:export`,
      query: [...query, ["format", format]],
      seconds: 1800,
    });
    save(`${name}.${format}`, body ?? "");
    return `Downloaded ${name}.${format}.`;
  };
  const offer = (label: string, ...what: Parameters<typeof fetch>) =>
    button(label, () => form.run(() => fetch(...what)), { class: "plain" });
  const id = lastPart(study);
  const form = actionForm(
    actions(
      button("Print the report", () => print()),
      offer("Workbook (xlsx)", id, "xlsx", tables),
      tables.map((name) => offer(`${name}.csv`, `${id}-${name}`, "csv", [name])),
    ),
  );
  return card(
    "Print or download",
    labelled("Title", title, "It is kept in this browser"),
    form.element,
  );
}

/** The people that a part stands for, or null in a study that has only weights. */
function populations({ categories }: Study): (part: Part) => number | null {
  if (categories.some((c) => c.population === null)) return () => null;
  const counted = categories.filter((c) => !c.dropped);
  const byName = new Map(counted.map((c) => [c.category, c.population]));
  return (part) => {
    if ("category" in part) return byName.get(part.category) ?? null;
    const members =
      "group" in part
        ? counted.filter((c) => isWithin([{ ...part, category: "" }], c.category))
        : counted;
    return sum(members.map((c) => c.population ?? 0));
  };
}

function overallTable({ overall }: Status): Child {
  const outcomes = shownOutcomes(overall);
  const columns: (Column<OutcomeEstimate> | false)[] = [
    { title: "Outcome", cell: (o) => o.outcome },
    { title: "Count", cell: (o) => grouped(o.count) },
    ...estimateColumns(outcomes, (o) => o),
    outcomes.some(isBiasCorrected) && {
      title: "Without bias correction",
      class: "wide",
      cell: plainText,
    },
  ];
  return [table("Overall", columns, outcomes), daggerNote(outcomes)];
}

/** The estimates of outcome `at`, with `last` as the last column. */
function partsTable<Row extends CategoryStatus | GroupStatus>(
  { study, status }: Facts,
  title: string,
  rows: Row[],
  at: number,
  last: Column<Row> | false,
): Child {
  const of = (row: Row) => row.outcomes[at];
  const population = populations(study);
  const people = (row: Row) => grouped(Math.round(population(row) ?? 0));
  const name = (row: CategoryStatus | GroupStatus) =>
    "group" in row ? valueName(row.group) : categoryName(row.category);
  const columns: (Column<Row> | false)[] = [
    { title: rows[0] && "group" in rows[0] ? "Group" : "Category", cell: name },
    population(status.overall) === null
      ? { title: "Weight", class: "wide", cell: (row) => percent(row.weight) }
      : { title: "Population", class: "wide", cell: people },
    { title: "Tested", cell: (row) => grouped(row.tested) },
    ...clusterColumns(rows),
    {
      title: capital(status.overall.outcomes[at]?.outcome ?? ""),
      class: "wide",
      cell: (row) => grouped(of(row)?.count ?? 0),
    },
    responseColumn(rows),
    ...estimateColumns(rows, of),
    last,
  ];
  const element = table(title, columns, rows);
  element.classList.toggle("dense", columns.filter(Boolean).length > COLUMNS_ON_PAPER);
  return [h("h3", {}, title), element, daggerNote(rows.map(of))];
}

/** With groups, the categories are many and small, so they go last, beside the model's figures. */
function categoryTables(facts: Facts): Child {
  const { categories, groups, overall } = facts.status;
  const outcomes = shownOutcomes(overall);
  const appendix = groups.length > 0;
  const tables = outcomes.map(({ outcome }, at) => {
    const of = (row: CategoryStatus) => row.outcomes[at];
    const title = `${appendix ? "Appendix: by" : "By"} category${outcomes.length > 1 ? `: ${outcome}` : ""}`;
    const model = {
      title: "Model-based",
      class: "wide",
      cell: (row: CategoryStatus) => percent(of(row)?.posterior_mean ?? null),
    };
    return partsTable(
      facts,
      title,
      categories,
      at,
      appendix ? model : plotColumn(categories, of, overall.outcomes[at]),
    );
  });
  const caveat =
    "The model-based figure is the posterior mean. Where categories borrow from each other, an " +
    "unusual one is pulled towards the rest. It does not replace the direct estimate.";
  return appendix ? h("div", { class: "appendix" }, tables, quiet(caveat)) : tables;
}

function targets(status: Status): Child {
  const all = allParts(status).filter((part) => part.met !== null);
  const missed = all.filter((part) => !part.met);
  const closed = status.state === "STATE_CLOSED";
  if (missed.length === 0) return h("p", {}, `Every target ${closed ? "was" : "is"} met.`);
  const level = (part: Part) => ("category" in part ? 2 : "group" in part ? 1 : 0);
  missed.sort(
    (a, b) =>
      level(a) - level(b) || lag(b.margin, b.target_margin) - lag(a.margin, a.target_margin),
  );
  return [
    h(
      "p",
      {},
      `${closed ? "Missed" : "Not met yet"}: ${grouped(missed.length)} of ${counted(all.length, "target")}.`,
    ),
    table<Part>(
      "Targets that are not met",
      [
        { title: "Estimate", cell: nameOf },
        { title: "Margin", cell: marginText },
        { title: "Target", cell: (part) => margin(part.target_margin) },
      ],
      missed.slice(0, MISSED_SHOWN),
    ),
    missed.length > MISSED_SHOWN &&
      quiet(
        `And ${grouped(missed.length - MISSED_SHOWN)} more, which the exported estimates mark.`,
      ),
  ];
}

function report(facts: Facts): Child {
  const { study, status, batches, sites } = facts;
  const { overall, groups } = status;
  const standing = status.state === "STATE_CLOSED" ? "Final estimates" : "Interim estimates";
  const people = populations(study)(overall);
  const dates = fieldworkDates(status, batches);
  const section = (title: string, ...content: Child[]) => [h("h3", {}, title), content];
  return [
    quiet(
      `${standing} of ${day(Date.now())}. `,
      dates && `${dates}. `,
      `Study ${lastPart(study.name)}, version ${status.version} of the data.`,
    ),
    driftWarning(status),
    section(
      status.wave_count > 0 ? "Overall: the mean over the waves" : "Overall",
      figures([
        people !== null && ["Population", grouped(Math.round(people))],
        ["Tested", grouped(overall.tested)],
        ...clusterFigures(overall),
        overall.pending > 0 && ["Pending", grouped(overall.pending)],
        hasNonResponse(overall) && ["Response rate", rate(overall.response_rate)],
      ]),
      overallTable(status),
      overall.tested > 0 && notes(status.notes.filter((note) => !isInWarning(status, note))),
    ),
    groupings(status).map(({ title, rows, at }) =>
      partsTable(
        facts,
        title,
        rows,
        at,
        plotColumn(rows, (row) => row.outcomes[at], overall.outcomes[at]),
      ),
    ),
    groups.length === 0 && categoryTables(facts),
    overall.tested > 0 && h("p", { class: "quiet wide" }, CHART_KEY),
    seriesOverTime(status).map(([title, content]) => section(title, content)),
    section("Precision", targets(status)),
    section(
      "Fieldwork",
      h(
        "div",
        { class: "beside" },
        h("div", {}, flowTable(status)),
        h("div", {}, responseTable(status, sites)),
      ),
    ),
    section(
      "Method",
      methodParagraphs(facts).map((text) => h("p", { class: "method" }, text)),
      batches.length > 0 && quiet(REFERENCE),
    ),
    groups.length > 0 && categoryTables(facts),
  ];
}

export function reportView(context: Context): View {
  const name = `title ${context.study}`;
  const usual = `Prevalence survey ${lastPart(context.study)}`;
  const title = h("input", { value: recall<string>(name) ?? "", placeholder: usual });
  const heading = h("h2", {}, title.value || usual);
  title.addEventListener("input", () => {
    keepIfRoom(name, title.value);
    fill(heading, title.value.trim() || usual);
  });
  const paper = h("article", { class: "card paper" });
  return {
    element: h("div", { class: "stack sheet" }, downloads(context, title), paper),
    async update() {
      const [study, status, batches, sites, frames] = await Promise.all([
        fetchDesign(context.study),
        get<Status>(`${context.study}/status`),
        list(`${context.study}/batches`, "batches"),
        list(`${context.study}/sites`, "sites"),
        may(context.caller, "ROLE_COORDINATOR") ? list(`${context.study}/frames`, "frames") : [],
      ]);
      fill(paper, heading, report({ study, status, batches, sites, frames }));
    },
  };
}
