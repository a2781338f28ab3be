// A study's settings, as creating a study and changing one both ask for them.
import {
  type Child,
  checkbox,
  checkLabel,
  countInput,
  fold,
  h,
  labelled,
  numberInput,
  pairs,
  select,
} from "../../dom";
import type { Input } from "../../messages";
import { columnName, groupColumns } from "../../names";
import type { Bound, Rate, Study, Target } from "../../protos";
import { percentageOf, shareOf } from "../../text";

export interface Field<Value> {
  element: Child;
  /** Undefined if it is left empty. */
  value: () => Value | undefined;
}

export function numberField(
  label: string,
  hint: string,
  now?: number | null,
  input = numberInput(),
) {
  input.defaultValue = String(now ?? "");
  const value = () => (input.value ? input.valueAsNumber : undefined);
  return { input, element: labelled(label, input, hint), value };
}

/** A share, which is typed as a percentage. */
export function percentField(label: string, hint: string, now?: number | null): Field<number> {
  const input = numberInput(now == null ? "" : percentageOf(now));
  const value = () => (input.value ? shareOf(input.value) : undefined);
  return { element: labelled(label, input, hint), value };
}

/** For a new study. */
export function nameField(label: string) {
  const input = h("input", { required: true, autocapitalize: "off" });
  const hint = "A short one, of plain letters and digits. The report can have a longer title";
  const value = () => input.value.trim().replace(/\s+/g, "-");
  return { input, element: labelled(label, input, hint), value };
}

export function targetField(
  label: string,
  hint: string,
  now?: Target | null,
): Field<Input<Target>> {
  const share = now?.margin ?? now?.cv ?? null;
  const input = numberInput(share === null ? String(now?.theta ?? "") : percentageOf(share));
  const kind = select(
    [
      ["margin", "% margin"],
      ["cv", "% relative error"],
      ["theta", "mean squared error"],
    ],
    now?.cv ? "cv" : now?.theta ? "theta" : "margin",
  );
  kind.setAttribute("aria-label", `Kind of target: ${label.toLowerCase()}`);
  const value = () => {
    if (!input.value) return undefined;
    return { [kind.value]: kind.value === "theta" ? input.valueAsNumber : shareOf(input.value) };
  };
  return {
    element: h("div", { class: "target" }, labelled(label, input), kind, h("small", {}, hint)),
    value,
  };
}

function rateField(name: string, hint: string, now?: Rate | null): Field<Input<Rate>> {
  const rate = percentField(`${name} (%)`, hint, now?.share);
  const samples = numberField(
    `${name}: validation samples`,
    "How many it was found from. Empty if it is taken as known",
    now?.samples || null,
    countInput(1),
  );
  const value = () => {
    const [share, tried] = [rate.value(), samples.value()];
    if (share === undefined) return undefined;
    // With validation samples, the share is a whole number of them.
    return {
      share: tried ? Math.round(share * tried) / tried : share,
      samples: tried,
    };
  };
  return { element: [rate.element, samples.element], value };
}

function groupTargets(by: string[], study?: Study): Field<Input<Study>["group_targets"]> {
  const fields = groupColumns(by).map((column) => ({
    column,
    field: targetField(
      `Target by ${columnName(column)}`,
      `For each ${columnName(column)} as a whole`,
      study?.group_targets.find((each) => each.column === column)?.target,
    ),
  }));
  return {
    element: fields.map(({ field }) => field.element),
    value: () =>
      fields
        .map(({ column, field }) => ({ column, target: field.value() }))
        .filter(({ target }) => target),
  };
}

function boundField(now?: Bound): Field<Bound> {
  const list = select(
    [
      ["BOUND_TUNED", "Tuned (recommended)"],
      ["BOUND_PAPER", "As in the paper"],
    ],
    now,
  );
  const hint = "The cautious estimate of the variances from which batches are planned";
  return { element: labelled("Bound", list, hint), value: () => list.value as Bound };
}

function fpcField(now = false): Field<boolean> {
  const box = checkbox(now);
  const hint =
    "Narrows the intervals where a large part of a category is tested, and nobody twice.";
  return {
    element: checkLabel("Correct for small populations", box, hint),
    value: () => box.checked,
  };
}

/** `by` are the columns that make a category, and `money` tells whether categories have costs. */
export function designFields(by: string[], money: boolean, study?: Study) {
  const unit = money ? "Money" : "Tests";
  const fields = {
    target: targetField(
      "Target for each category",
      "5% if there is no target of any kind",
      study?.target,
    ),
    overall_target: targetField(
      "Overall target",
      "For the whole population",
      study?.overall_target,
    ),
    group_targets: groupTargets(by, study),
    budget: numberField("Budget", `${unit} in the whole study`, study?.budget, countInput(1)),
    batch_size: numberField(
      "Batch size",
      `${unit} that a team usually asks for. If empty, a tenth of the budget, or one wave`,
      study?.batch_size,
      countInput(1),
    ),
    waves: numberField(
      "Number of waves",
      "The budget is spent in equal parts, 5 to 20 as a rule. No trend can then bias the estimates",
      study?.waves || null,
      countInput(1),
    ),
    cluster_size: numberField(
      "Tests in each cluster",
      "If teams visit villages or households, and test several people in each. It cannot be changed later",
      study?.cluster_size || null,
      countInput(1),
    ),
    sensitivity: rateField(
      "Sensitivity",
      "How often the test finds a true positive. 100 if empty",
      study?.sensitivity,
    ),
    specificity: rateField(
      "Specificity",
      "How often it clears a true negative. 100 if empty",
      study?.specificity,
    ),
    deff: numberField(
      "Design effect",
      study?.cluster_size
        ? "The starting guess, until the clusters show their own. 2 if empty"
        : "How much clustered fieldwork inflates the variance. 1 if empty",
      study?.deff,
    ),
    fpc: fpcField(study?.fpc),
    bound: boundField(study?.bound),
    eta: numberField(
      "η",
      "For the paper's bound: the chance that it fails. 1/budget if empty",
      study?.eta,
    ),
    delta: numberField("δ", "For the paper's bound, in place of η", study?.delta),
  };
  type Name = keyof typeof fields;
  const names = Object.keys(fields) as Name[];
  const correlation = numberField(
    "Correlation within a cluster",
    "Your guess, from 0 to 1, such as 0.05. It sets the first design effect, which is otherwise 2",
  );
  correlation.input.max = "1";
  const values = (): Input<Study> => {
    const all: Input<Study> = Object.fromEntries(names.map((name) => [name, fields[name].value()]));
    const rho = correlation.value();
    if (all.cluster_size && rho !== undefined) all.deff ??= 1 + (all.cluster_size - 1) * rho;
    return all;
  };
  const first = values();
  const shown = (...some: Name[]) => pairs(some.map((name) => fields[name].element));
  return {
    values,
    /** The fields that the user has changed. */
    changed(): Name[] {
      const now = values();
      return names.filter((name) => JSON.stringify(now[name]) !== JSON.stringify(first[name]));
    },
    budgetInput: fields.budget.input,
    targets: [
      shown("target", "overall_target", "group_targets"),
      h(
        "small",
        {},
        "A margin is half the width of a 95% interval. A relative error is the standard error over the prevalence.",
      ),
    ],
    budget: shown("budget", "batch_size"),
    rare: [
      !study &&
        fold(
          "Villages, households or other clusters",
          pairs(fields.cluster_size.element, correlation.element),
        ),
      // A study cannot take up waves once it has begun.
      study?.waves !== 0 && fold("Waves, for a prevalence that may move", shown("waves")),
      fold("An imperfect test", shown("sensitivity", "specificity")),
      fold(
        "A design effect, small populations and the bound",
        shown("deff", "bound", "eta", "delta"),
        !study?.waves && fields.fpc.element, // Waves rule it out.
      ),
    ],
  };
}
