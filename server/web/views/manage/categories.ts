// Mends one category: its population and limits, its name, or its place in the population.
import { post } from "../../api";
import {
  actions,
  button,
  type Child,
  card,
  countInput,
  fill,
  fold,
  h,
  labelled,
  option,
  pairs,
  quiet,
} from "../../dom";
import { Form } from "../../form";
import type { Context } from "../../live";
import type { Input } from "../../messages";
import { areaName, columnName, groupColumns, isWithin, valueName, valuesIn } from "../../names";
import type {
  Area,
  Category,
  DropCategoryRequest,
  RenameCategoryRequest,
  Study,
} from "../../protos";
import { change, patch } from "./changes";
import { hasCosts } from "./create";
import { type Field, numberField, percentField, targetField } from "./design-fields";

/** A range for two outcomes, unless the category has Dirichlet parameters already. */
function priorField({ outcomes }: Study, now?: Category): Field<Input<Category>> {
  if (outcomes.length > 2 || now?.prior.length) {
    const fields = outcomes.map((name, at) =>
      numberField(`Prior: ${name}`, "Its Dirichlet parameter. 1 if empty", now?.prior[at]),
    );
    const stated = () => fields.some((field) => field.value() !== undefined);
    return {
      element: pairs(fields.map((field) => field.element)),
      value: () => ({ prior: stated() ? fields.map((field) => field.value() ?? 1) : [] }),
    };
  }
  const hint = "If it is known beforehand. It steers batches, and moves no direct estimate";
  const low = percentField("Prevalence is at least (%)", hint, now?.prior_low);
  const high = percentField(
    "Prevalence is at most (%)",
    "The other end of that range",
    now?.prior_high,
  );
  return {
    element: pairs(low.element, high.element),
    value: () => ({ prior_low: low.value(), prior_high: high.value() }),
  };
}

function categoryFields(study: Study, now?: Category) {
  const weighted = study.categories[0]?.population === null;
  const size = weighted
    ? numberField("Weight", "On the scale of the other weights", now?.weight)
    : numberField("Population", "The people that it stands for", now?.population);
  const cost = numberField("Cost", "Of one test", now?.cost);
  const visit = numberField("Cost of a visit", "To one cluster, beside its tests", now?.visit_cost);
  const target = targetField(
    "Own target",
    "In place of the study's target for each category",
    now?.target,
  );
  const minimum = numberField("Fewest results", "In the whole study", now?.minimum, countInput(0));
  const maximum = numberField("Most tests", "In the whole study", now?.maximum, countInput(0));
  const capacity = numberField(
    "Most tests in a batch",
    "No limit if empty",
    now?.capacity,
    countInput(0),
  );
  const deff = numberField("Own design effect", "In place of the study's", now?.deff);
  const prior = priorField(study, now);
  size.input.required = true;
  return {
    element: [
      pairs(
        size.element,
        hasCosts(study) && [cost.element, study.cluster_size > 0 && visit.element],
      ),
      fold(
        "Its own target and limits",
        pairs([target, minimum, maximum, capacity, deff].map((f) => f.element)),
        prior.element,
      ),
    ],
    values: (): Input<Category> => ({
      ...now,
      [weighted ? "weight" : "population"]: size.value(),
      cost: cost.value(),
      visit_cost: visit.value(),
      target: target.value(),
      minimum: minimum.value(),
      maximum: maximum.value(),
      capacity: capacity.value(),
      deff: deff.value(),
      ...prior.value(),
    }),
  };
}

/** Each group, then each category. */
function areasOf({ by, categories }: Study): Area[] {
  const names = categories.map((c) => c.category);
  const groups = groupColumns(by).flatMap((column, at) =>
    valuesIn(at, names).map((group) => ({ category: "", column, group })),
  );
  return [...groups, ...names.map((category) => ({ category, column: "", group: "" }))];
}

const plain = (name: string): string => valueName(name).replace("–", "-");

/**
 * Fields for the name of a category or a group. One that is left empty keeps its part of the name
 * of `area`, and a band that is typed as the page shows it gets the study's own spelling.
 */
function nameFields({ by, categories }: Study, label: string, area?: Area) {
  const columns = area?.column ? [] : groupColumns(by);
  const now = area?.category.split("|") ?? [];
  const fields = (columns.length > 0 ? columns : [""]).map((column, at) => {
    const kept = column ? (now[at] ?? "") : "";
    const known = column
      ? valuesIn(
          at,
          categories.map((c) => c.category),
        )
      : [];
    const input = h("input", { placeholder: valueName(kept) });
    const value = () => {
      const typed = input.value.trim();
      return known.find((each) => plain(each) === plain(typed)) ?? (typed || kept);
    };
    return { element: labelled(column ? `${label}: ${columnName(column)}` : label, input), value };
  });
  return {
    element: pairs(fields.map((field) => field.element)),
    value: () => fields.map((field) => field.value()).join("|"),
  };
}

export function categoriesCard(context: Context) {
  const choice = h("select", { change: () => draw() });
  const body = h("div", { class: "stack" });
  let submit = async (): Promise<Child> => null;
  const form = new Form(() => submit(), labelled("Category or group", choice), body);
  let study: Study;
  let areas: Area[] = [];

  const edit = (now: Category | undefined, name: () => string, question?: string): Child => {
    const fields = categoryFields(study, now);
    submit = () => {
      const edited = { ...fields.values(), category: name() };
      const categories = now
        ? study.categories.map((c) => (c === now ? edited : c))
        : [...study.categories, edited];
      return change(context, form, patch(study, ["categories"], { categories }), question);
    };
    return [
      fields.element,
      h("p", {}, h("button", {}, now ? "Save the category" : "Add the category")),
    ];
  };
  const renameOrDrop = (area: Area, dropped: boolean): Child => {
    const name = nameFields(study, "New name", area);
    const rename = () => {
      const call = post<RenameCategoryRequest>(`${study.name}/categories:rename`, {
        area,
        new_name: name.value(),
      });
      return change(context, form, call, `Rename ${areaName(area)}?`);
    };
    const drop = () =>
      change(
        context,
        form,
        post<DropCategoryRequest>(`${study.name}/categories:drop`, { area, undo: dropped }),
        dropped
          ? `Bring ${areaName(area)} back into the population?`
          : `Drop ${areaName(area)} from the population? Its results will enter no estimate.`,
      );
    return [
      name.element,
      actions(
        button("Rename", () => form.run(rename), { class: "plain" }),
        button(dropped ? "Bring back" : "Drop from the population", () => form.run(drop), {
          class: "plain",
        }),
      ),
    ];
  };
  const draw = () => {
    submit = async () => null;
    const area = areas[choice.selectedIndex - 1];
    if (choice.value === "new") {
      const name = nameFields(study, "Name");
      return fill(body, name.element, edit(undefined, name.value, "Add it?"));
    }
    if (!area) return fill(body);
    const members = study.categories.filter((c) => isWithin([area], c.category));
    const dropped = members.every((c) => c.dropped);
    fill(
      body,
      dropped && quiet("It has been dropped from the population."),
      area.category && !dropped && edit(members[0], () => area.category),
      renameOrDrop(area, dropped),
    );
  };
  const update = (now: Study) => {
    if (now.etag === study?.etag) return;
    study = now;
    areas = areasOf(study);
    const at = Math.max(choice.selectedIndex, 0);
    fill(
      choice,
      option("Choose…", ""),
      areas.map((area) => option(areaName(area), "old")),
      option("A new category…", "new"),
    );
    choice.selectedIndex = at;
    draw();
  };
  return { element: card("Categories", form.element), update };
}
