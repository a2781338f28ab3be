// The budget and the targets, as creating a study and changing one both ask for them.
import type { Query } from "../api";
import { h, labelled } from "../dom";
import type { Study } from "../messages";
import { percentageOf, shareOf } from "../text";

export const countInput = (least: number, required = false): HTMLInputElement =>
  h("input", { type: "number", inputmode: "numeric", min: least, max: 1e9, step: 1, required });

interface Field {
  /** The study's field that it replaces. */
  name: string;
  input: HTMLInputElement;
  element: HTMLElement;
  /** The parameter that sets it, unless it is empty. */
  parameter: () => Query[number];
}

function countField(
  name: "budget" | "batch_size",
  label: string,
  hint: string,
  study?: Study,
): Field {
  const input = countInput(1, name === "budget");
  input.defaultValue = String(study?.[name] ?? "");
  const parameter = (): Query[number] => [`study.${name}`, String(input.valueAsNumber)];
  return { name, input, element: labelled(label, input, hint), parameter };
}

function targetField(
  name: "target" | "overall_target",
  whose: string,
  hint: string,
  study?: Study,
): Field {
  const { margin = null, theta = null, cv = null } = study?.[name] ?? {};
  const [kind, share] = cv === null ? ["margin", margin] : ["cv", cv];
  const input = h("input", { type: "number", inputmode: "decimal", min: 0, step: "any" });
  input.defaultValue = share === null ? String(theta ?? "") : percentageOf(share);
  const label = theta === null ? `${whose} ${kind} (%)` : `${whose} mean squared error`;
  const parameter = (): Query[number] =>
    theta === null
      ? [`study.${name}.${kind}`, String(shareOf(input.value))]
      : [`study.${name}.theta`, input.value];
  return { name, input, element: labelled(label, input, hint), parameter };
}

export function designFields(study?: Study) {
  const money = study?.categories[0]?.cost != null;
  const fields = [
    countField("budget", "Budget", `${money ? "Money" : "Tests"} in the whole study`, study),
    countField("batch_size", "Batch size", "A tenth of the budget if empty", study),
    targetField("target", "Category", "5% if there is no target", study),
    targetField("overall_target", "Overall", "For the whole population", study),
  ];
  const changed = () => fields.filter(({ input }) => input.value !== input.defaultValue);
  return {
    element: h(
      "div",
      { class: "pairs" },
      fields.map((field) => field.element),
    ),
    changed: (): string[] => changed().map((field) => field.name),
    query: (): Query =>
      changed().flatMap((field) => (field.input.value ? [field.parameter()] : [])),
  };
}
