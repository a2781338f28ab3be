// Builds the page from nodes. Text never passes through a parser, so it cannot become markup.
import { plainNames } from "./names";

export type Child = Node | string | false | null | undefined | Child[];
type Attributes = Record<string, string | number | boolean | undefined | ((event: Event) => void)>;

function nodes(children: Child[]): (Node | string)[] {
  return children.flatMap((child) => (Array.isArray(child) ? nodes(child) : child || []));
}

/** An element. An attribute that is a function listens for the event of that name. */
export function h<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  attributes: Attributes = {},
  ...children: Child[]
): HTMLElementTagNameMap[Tag] {
  const element = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === "function") element.addEventListener(name, value);
    else if (value !== undefined && value !== false) {
      element.setAttribute(name, value === true ? "" : String(value));
    }
  }
  for (const node of nodes(children)) element.append(node);
  return element;
}

/** Replaces the children. Focus passes to the new element with the same `data-key`, if any. */
export function fill(parent: HTMLElement, ...children: Child[]): void {
  const keyed = () => [...parent.querySelectorAll<HTMLElement>("[data-key]")];
  const key = keyed().find((element) => element === document.activeElement)?.dataset.key;
  parent.textContent = "";
  for (const node of nodes(children)) parent.append(node);
  if (key)
    keyed()
      .find((element) => element.dataset.key === key)
      ?.focus({ preventScroll: true });
}

export function card(title: string, ...children: Child[]): HTMLElement {
  return h("section", { class: "card" }, h("h2", {}, title), children);
}

export function quiet(...children: Child[]): HTMLElement {
  return h("p", { class: "quiet" }, children);
}

/** The server's notes. Each is followed by what `after` has in its place. */
export function notes(texts: string[], after: Child[] = []): Child {
  const items = texts.map((text, at) => h("li", {}, plainNames(text), after[at]));
  return items.length > 0 && h("ul", { class: "notes" }, items);
}

export const warning = (...children: Child[]): HTMLElement =>
  h("div", { class: "warning" }, children);

/** A part that stays folded away until it is wanted. */
export function fold(summary: string, ...children: Child[]): HTMLDetailsElement {
  return h("details", {}, h("summary", {}, summary), h("div", { class: "stack" }, children));
}

export const actions = (...children: Child[]): HTMLElement =>
  h("div", { class: "actions" }, children);

/** Fields side by side, as far as they fit. */
export const pairs = (...children: Child[]): HTMLElement => h("div", { class: "pairs" }, children);

export function button(label: string, click: () => void, attributes: Attributes = {}) {
  return h("button", { type: "button", click, ...attributes }, label);
}

export function labelled(label: string, control: HTMLElement, hint?: string): HTMLElement {
  return h("label", {}, h("span", {}, label), control, hint && h("small", {}, hint));
}

export function option(label: string, value = label): HTMLOptionElement {
  return h("option", { value }, label);
}

/** A list of [value, label] to choose from, with `chosen` selected if it is among them. */
export function select(choices: [string, string][], chosen?: string): HTMLSelectElement {
  const element = h(
    "select",
    {},
    choices.map(([value, label]) => option(label, value)),
  );
  if (chosen !== undefined && choices.some(([value]) => value === chosen)) element.value = chosen;
  return element;
}

export const checkbox = (checked = false): HTMLInputElement =>
  h("input", { type: "checkbox", checked });

export const checkLabel = (label: Child, input: HTMLInputElement, hint?: string): HTMLElement =>
  h("label", { class: "check" }, input, h("div", {}, label, hint && h("small", {}, hint)));

/** Boxes to tick, one for each [value, label]. */
export function checklist(legend: string, choices: [string, string][], ticked: string[] = []) {
  const wanted = new Set(ticked);
  const boxes = choices.map(([value, label]) => ({
    value,
    label,
    box: checkbox(wanted.has(value)),
  }));
  const items = boxes.map(({ label, box }) => checkLabel(label, box));
  return {
    element: h("fieldset", {}, h("legend", {}, legend), h("div", { class: "checklist" }, items)),
    ticked: (): string[] => boxes.filter(({ box }) => box.checked).map(({ value }) => value),
  };
}

/** A list of this many needs no search. */
export const FEW = 10;

/** A search that narrows a list as it is typed. Enter does not send the form that it is in. */
export const searchInput = (input: () => void): HTMLInputElement =>
  h("input", {
    type: "search",
    autocapitalize: "off",
    input,
    keydown: (event) => (event as KeyboardEvent).key === "Enter" && event.preventDefault(),
  });

export const countInput = (least: number): HTMLInputElement =>
  h("input", { type: "number", inputmode: "numeric", min: least, max: 1e9, step: 1 });

export const numberInput = (value = ""): HTMLInputElement =>
  h("input", { type: "number", inputmode: "decimal", min: 0, step: "any", value });

/** Hands the user a file. */
export function save(name: string, content: Blob | string): void {
  // Without the mark, Excel takes the accents for another code page's.
  const href = URL.createObjectURL(new Blob([name.endsWith(".csv") ? "\uFEFF" : "", content]));
  h("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

/** Labels and their figures. */
export function figures(labelled: ([string, Child] | false)[]): HTMLElement {
  const items = labelled.map(
    (pair) => pair && h("div", {}, h("dt", {}, pair[0]), h("dd", {}, pair[1])),
  );
  return h("dl", { class: "figures" }, items);
}

export interface Column<Row> {
  title: Child;
  cell: (row: Row) => Child;
  /** "text" aligns left; "wide" is left out on a phone. */
  class?: string;
  sorted?: "ascending" | "descending";
}

/** A table whose first column names its rows. It scrolls sideways if it must. */
export function table<Row>(
  label: string,
  wanted: (Column<Row> | false)[],
  rows: Row[],
): HTMLElement {
  const columns = wanted.filter((column): column is Column<Row> => column !== false);
  const head = columns.map((column) =>
    h("th", { scope: "col", class: column.class, "aria-sort": column.sorted }, column.title),
  );
  const cells = (row: Row) =>
    columns.map((column, at) =>
      at === 0
        ? h("th", { scope: "row" }, column.cell(row))
        : h("td", { class: column.class }, column.cell(row)),
    );
  const body = rows.map((row) => h("tr", {}, cells(row)));
  return h(
    "div",
    { class: "scroll", role: "group", tabindex: 0, "aria-label": label, "data-key": label },
    h("table", {}, h("thead", {}, h("tr", {}, head)), h("tbody", {}, body)),
  );
}

const FIRST_ROWS = 20;
const MORE_ROWS = 500;

/** A long list that starts with its first rows, and shows more when asked. */
export class ShortList<Row> {
  readonly element = h("div", { class: "stack" });

  constructor(
    private readonly draw: (shown: Row[]) => Child,
    private limit = FIRST_ROWS,
  ) {}

  show(rows: Row[]): void {
    const more = Math.min(rows.length - this.limit, MORE_ROWS);
    const showMore = () => {
      this.limit += MORE_ROWS;
      this.show(rows);
    };
    const offer = button(`Show ${more} more`, showMore, { class: "plain", "data-key": "more" });
    fill(this.element, this.draw(rows.slice(0, this.limit)), more > 0 && h("p", {}, offer));
  }
}

/** An element of a drawing. */
export function svg(
  tag: string,
  attributes: Record<string, string | number>,
  ...children: Child[]
): SVGElement {
  const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, String(value));
  for (const node of nodes(children)) element.append(node);
  return element;
}

/** A mark that spans `from` to `to`, as shares of its parent's width. */
export function mark(kind: string, from: number, to?: number): HTMLElement {
  const element = h("span", { class: kind });
  element.style.left = `${100 * from}%`;
  if (to !== undefined) element.style.width = `${100 * (to - from)}%`;
  return element;
}

/** A small drawing of figures that also stand beside it as text. */
export function sketch(kind: string, ...marks: Child[]): HTMLElement {
  return h("span", { class: `sketch ${kind}`, "aria-hidden": "true" }, marks);
}
