// A new study: read a census file, set targets, see the budget that they need, and only then store.
import { list, type Query, randomId, rehearse, send } from "../../api";
import {
  button,
  type Child,
  card,
  checkbox,
  checkLabel,
  figures,
  fill,
  fold,
  h,
  labelled,
  option,
  quiet,
  ShortList,
  table,
} from "../../dom";
import { Form } from "../../form";
import type { ImportedStudy, Input, PlannedStudy } from "../../messages";
import { categoryName, setColumns } from "../../names";
import type { Category, Study, Target } from "../../protos";
import { amount, DASH, grouped, lastPart, listed, margin, percent, sum } from "../../text";
import { FilePicker, remarksOf } from "../files/picker";
import { designFields, nameField, percentField } from "./design-fields";

const ROWS_SHOWN = 5;
/** While a file is only tried out, a budget that rules nothing out. */
const ANY_BUDGET = 1e9;

export const hasCosts = (study: Study): boolean => study.categories[0]?.cost != null;

const targetText = (target: Target | null): string =>
  target?.cv
    ? `${percent(target.cv)} relative`
    : target?.theta
      ? `θ = ${target.theta}`
      : margin(target?.margin ?? null);

function understood(imported: ImportedStudy): Child {
  const { categories, outcomes } = imported.study;
  const weighted = categories[0]?.population === null;
  const size = (c: Category) =>
    (c.population ?? c.weight)?.toLocaleString("en-US", { maximumSignificantDigits: 12 });
  const rows = new ShortList<Category>(
    (shown) =>
      table<Category>(
        "Categories in the file",
        [
          { title: "Category", cell: (c) => categoryName(c.category) },
          { title: weighted ? "Weight" : "Population", cell: (c) => size(c) ?? DASH },
          categories.some((c) => c.target) && {
            title: "Own target",
            cell: (c) => targetText(c.target),
          },
        ],
        shown,
      ),
    ROWS_SHOWN,
  );
  rows.show(categories);
  return [
    figures([
      ["Categories", grouped(categories.length)],
      !weighted && [
        "Population",
        grouped(Math.round(sum(categories.map((c) => c.population ?? 0)))),
      ],
      imported.results > 0 && ["Results so far", grouped(imported.results)],
    ]),
    rows.element,
    quiet(
      `The outcomes are ${listed(outcomes)}.`,
      hasCosts(imported.study) &&
        " The categories have costs, so budgets and batch sizes are money.",
      imported.results > 0 && " The results so far count against the budget.",
    ),
    remarksOf(imported),
  ];
}

function earlierRound() {
  const after = h("select", {}, option("None", ""));
  const takeOver = checkbox(true);
  const offer = (studies: Study[]) =>
    after.append(...studies.map(({ name }) => option(lastPart(name), name)));
  list("studies", "studies").then(offer, () => undefined);
  return {
    element: fold(
      "An earlier round",
      labelled(
        "This study follows",
        after,
        "Its results steer the first batches, and changes are measured from it",
      ),
      checkLabel("Take over its sites, and their links", takeOver),
    ),
    after: () => after.value,
    takeOver: () => after.value !== "" && takeOver.checked,
  };
}

type Request = (route: string, study: Input<Study>, more?: Query) => ReturnType<FilePicker["call"]>;

/** The second and third steps, for a file that was read as `read`. */
function planAndCreate(read: Study, request: Request, signal: AbortSignal): Child {
  const money = hasCosts(read);
  const design = designFields(read.by, money);
  const round = earlierRound();
  const guess = percentField(
    "Expected prevalence (%)",
    "Your best guess, for categories that the file gives none. It is not stored",
  );
  const name = nameField("Name");
  const study = () => ({ ...design.values(), after: round.after() });
  design.budgetInput.required = true;

  const plan = async () => {
    const prevalence: Query =
      guess.value() === undefined ? [] : [["prevalence", String(guess.value())]];
    const reply = await send<PlannedStudy>(await request("studies:plan", study(), prevalence));
    const advised = reply.budget_to_allow ?? reply.budget_needed;
    const use = () => {
      design.budgetInput.value = String(advised);
      name.input.focus();
    };
    return [
      h("p", { class: "answer" }, `Allow ${amount(money, advised)}`),
      advised !== reply.budget_needed &&
        h(
          "p",
          {},
          `The textbook figure is ${grouped(reply.budget_needed)}. A real survey has to learn the prevalences, and its exact intervals are wider. With the larger budget, nine surveys in ten meet every target.`,
        ),
      remarksOf(reply),
      h("p", {}, button(`Use ${grouped(advised)} as the budget`, use, { class: "link" })),
    ];
  };
  const planning = new Form(
    plan,
    design.targets,
    read.outcomes.length === 2 && guess.element,
    design.rare,
    round.element,
    h("button", {}, "Work out the budget"),
  );
  planning.element.addEventListener("input", () => planning.say("done", null));

  const create = async () => {
    if (!planning.element.reportValidity()) return null;
    const more: Query = [
      ["study_id", name.value()],
      ["take_over", String(round.takeOver())],
    ];
    const reply = await creating.insist<ImportedStudy>(
      await request("studies:import", study(), more),
      signal,
    );
    location.hash = `#/${reply.study.name}/teams`;
    return null;
  };
  const creating: Form = new Form(
    create,
    name.element,
    design.budget,
    h("button", {}, "Create the study"),
  );
  return [
    card("2. Targets", planning.element),
    card("3. Budget", quiet("Nothing is stored until you create the study."), creating.element),
  ];
}

export function createView(signal: AbortSignal): HTMLElement {
  const later = h("div", { class: "stack" });
  let shape = "";
  const request: Request = (route, study, more = []) => {
    const { settings } = picker;
    const outcomes = settings.get("outcomes").split(",").filter(Boolean);
    return picker.call(route, [
      ["study", JSON.stringify({ ...study, by: settings.by(), outcomes })],
      ...more,
    ]);
  };
  const picker: FilePicker = new FilePicker({
    label: "Census file",
    hint: "A spreadsheet or CSV with the population of each area, age band or other category",
    kind: () => "populations",
    study: { outcomes: [], by: [], categories: [], cluster_size: 0 },
    async check() {
      const call = await request("studies:import", { budget: ANY_BUDGET }, [
        ["study_id", randomId()],
      ]);
      const imported = await rehearse<ImportedStudy>(call);
      const { study } = imported;
      setColumns(study.by);
      // What has been typed below stays, unless the file now calls for other fields.
      const now = JSON.stringify([study.by, study.outcomes, hasCosts(study)]);
      if (now !== shape) fill(later, planAndCreate(study, request, signal));
      shape = now;
      return [understood(imported), picker.offer(imported.remedies)];
    },
  });
  const outcomes = h("input");
  outcomes.onchange = () => {
    picker.settings.set(
      "outcomes",
      outcomes.value
        .split(",")
        .flatMap((name) => name.trim() || [])
        .join(),
    );
    picker.redraw();
  };
  const others = fold(
    "Other outcomes than positive and negative",
    labelled("Outcomes", outcomes, "What a test can show, with commas between"),
  );
  return h("div", { class: "narrow stack" }, card("1. Population", picker.element, others), later);
}
