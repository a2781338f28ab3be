// Builds the page from nodes. Text never passes through a parser, so it cannot become markup.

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

export function notes(texts: string[]): Child {
  const items = texts.map((text) => h("li", {}, text));
  return items.length > 0 && h("ul", { class: "notes" }, items);
}

export function button(label: string, click: () => void, attributes: Attributes = {}) {
  return h("button", { type: "button", click, ...attributes }, label);
}

export function labelled(label: string, control: HTMLElement, hint?: string): HTMLElement {
  return h("label", {}, h("span", {}, label), control, hint && h("small", {}, hint));
}

export function option(label: string, value = label): HTMLOptionElement {
  return h("option", { value }, label);
}

/** Labels and their figures. */
export function figures(pairs: ([string, Child] | false)[]): HTMLElement {
  const items = pairs.map(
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
export function table<Row>(label: string, columns: Column<Row>[], rows: Row[]): HTMLElement {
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
