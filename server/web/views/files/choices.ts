// The lists from which a user says how to read a file, over a preview of the file's own rows.
import {
  button,
  type Child,
  checkbox,
  checkLabel,
  checklist,
  fill,
  fold,
  h,
  labelled,
  numberInput,
  pairs,
  quiet,
  select,
  table,
} from "../../dom";
import type { FilePreview } from "../../messages";
import { categoryName, valuesIn } from "../../names";
import { capital, distinct } from "../../text";
import { NON_RESPONSE } from "../field/record";
import { inWords, roleName, type Settings, TESTS } from "./settings";

export type FileKind = "populations" | "results" | "collections" | "frame";

/** What a file is read against. A table of populations has no study yet, and these are empty. */
export interface Vocabulary {
  outcomes: string[];
  by: string[];
  categories: string[];
  cluster_size: number;
}

type Choice = [string, string];

const same = (names: string[]): Choice[] => names.map((name) => [name, name]);

const ENCODINGS: Choice[] = [
  ["windows-1252", "Western European"],
  ["windows-1250", "Central European"],
  ["windows-1251", "Cyrillic"],
  ["windows-1253", "Greek"],
  ["windows-1254", "Turkish"],
  ["windows-1255", "Hebrew"],
  ["windows-1256", "Arabic"],
  ["windows-874", "Thai"],
  ["windows-1258", "Vietnamese"],
  ["gb18030", "Chinese, simplified"],
  ["big5", "Chinese, traditional"],
  ["shift_jis", "Japanese"],
  ["euc-kr", "Korean"],
];

/** The folded parts of the choices, by the setting that is made in each. */
const PARTS = {
  cutoff: "Readings and a cut-off",
  value: "What the codes in a column mean",
  bands: "Age bands",
  wide: "A column for each sex or group",
  where: "Only some rows",
  other: "Other choices",
};

export class Choices {
  private readonly headers: Choice[];

  /** `changed` is called after each change to `settings`. */
  constructor(
    private readonly kind: FileKind,
    private readonly study: Vocabulary,
    private readonly preview: FilePreview | null,
    private readonly settings: Settings,
    private readonly changed: () => void,
  ) {
    this.headers = same(preview?.columns.map((column) => column.header).filter(Boolean) ?? []);
  }

  /** Without a preview, only the choices that may help to get one. */
  draw(): Child {
    if (!this.preview) return this.format();
    const part = (name: keyof typeof PARTS, ...content: Child[]) => {
      const element = fold(PARTS[name], content);
      element.dataset.setting = name;
      return element;
    };
    const populations = this.kind === "populations";
    return [
      this.rows(this.preview),
      this.kind === "results" && this.study.outcomes.length === 2 && part("cutoff", this.cutoff()),
      populations && this.by(),
      this.roles(),
      part("value", this.meanings(this.preview)),
      part("bands", this.bands()),
      populations && part("wide", this.wide()),
      part("where", this.filter(this.preview)),
      part("other", this.format(), this.handling()),
    ];
  }

  private set(name: string, value: string, left?: string): void {
    this.settings.set(name, value, left);
    this.changed();
  }

  private list(label: string, name: string, choices: Choice[], left?: string): HTMLElement {
    const list = select([["", "Work it out"], ...choices], this.settings.get(name, left));
    list.onchange = () => this.set(name, list.value, left);
    return labelled(label, list);
  }

  private tick(name: string): HTMLElement {
    const box = checkbox(this.settings.has(name));
    box.onchange = () => this.set(name, box.checked ? "true" : "");
    return checkLabel(inWords([name, ""]), box);
  }

  private rows({ columns }: FilePreview): Child {
    const named = columns.filter((column) => column.header);
    const rows = named[0]?.cells.map((_, row) => row) ?? [];
    const cells = named.map(({ header, cells }) => ({
      title: header,
      class: "text",
      cell: (row: number) => cells[row],
    }));
    return table(
      "The file's first rows",
      [{ title: "Row", cell: (row) => String(row + 1) }, ...cells],
      rows,
    );
  }

  private by(): Child {
    const columns = checklist(
      "Columns that together make a category",
      this.headers,
      this.settings.by(),
    );
    columns.element.onchange = () => this.set("by", columns.ticked().join());
    return [columns.element, this.tick("sum")];
  }

  private roles(): Child {
    const category = this.study.by.length > 0 ? this.study.by : ["category"];
    const clustered = this.study.cluster_size > 0;
    const place = clustered ? [...category, "cluster", "weight"] : category;
    const roles = {
      populations: ["population", "category"],
      results: ["id", "result", ...place, "date", "site"],
      collections: ["id", "status", ...place, "date", "site"],
      frame: ["id", ...category, ...(clustered ? ["size"] : [])],
    }[this.kind];
    const rare = {
      populations: ["weight", "prevalence", "cost", "visit_cost", "tested"],
      results: ["count", "tested", ...this.study.outcomes, "void"],
      collections: [],
      frame: [],
    }[this.kind];
    const lists = (names: string[]) =>
      pairs(
        names.map((role) =>
          this.list(
            `Column of the ${roleName(role)}`,
            "column",
            [...this.headers, ["none", "There is none"]],
            role,
          ),
        ),
      );
    return [
      lists(roles),
      rare.length > 0 &&
        fold(this.kind === "results" ? "Columns of counts" : "More columns", lists(rare)),
    ];
  }

  private cutoff(): Child {
    const [first = "", second] = this.settings.get("cutoff").split(",");
    const [high, low] = [numberInput(second ?? first), numberInput(second ? first : "")];
    const fields = pairs(
      labelled("Positive from", high, "For a titre of 1:320, type 320"),
      labelled("Grey zone from", low, "If there is one. Readings in it are void"),
    );
    fields.onchange = () =>
      this.set("cutoff", high.value && [low.value, high.value].filter(Boolean).join());
    return fields;
  }

  /** A code for an outcome or a status holds in any column, and one for a category in its own. */
  private meaning(header: string, text: string): HTMLElement {
    const { outcomes, by, categories } = this.study;
    const own = `${header}:${text}`;
    if (this.kind === "populations") {
      const name = h("input", { value: this.settings.get("value", own), placeholder: text });
      name.onchange = () => this.set("value", name.value.trim(), own);
      return labelled(`“${text}” means`, name);
    }
    const general = {
      results: [...outcomes, "void", "awaited"],
      collections: ["collected", ...NON_RESPONSE],
      frame: [],
    }[this.kind];
    const places =
      by.length > 0 ? distinct(by.flatMap((_, at) => valuesIn(at, categories))) : categories;
    const list = select(
      [
        ["", "Work it out"],
        ...same(general),
        ...places.map((name): Choice => [name, categoryName(name)]),
      ],
      this.settings.get("value", text) || this.settings.get("value", own),
    );
    list.onchange = () => {
      const isGeneral = list.selectedIndex <= general.length;
      this.settings.set("value", "", isGeneral ? own : text);
      this.set("value", list.value, isGeneral ? text : own);
    };
    return labelled(`“${text}” means`, list);
  }

  private meanings({ columns }: FilePreview): Child {
    const coded = columns.filter((column) => column.header && column.values.length > 0);
    const which = select([["", "Choose…"], ...same(coded.map((column) => column.header))]);
    const lists = pairs();
    which.onchange = () =>
      fill(
        lists,
        coded[which.selectedIndex - 1]?.values.map((text) => this.meaning(which.value, text)),
      );
    return [labelled("Column with codes", which), lists];
  }

  private bands(): Child {
    const column = select([
      ...this.headers,
      ...same(
        this.settings.by().filter((name) => !this.headers.some(([header]) => header === name)),
      ),
    ]);
    const starts = h("input", { placeholder: "0, 18, 65" });
    const add = () =>
      this.set(
        "bands",
        starts.value
          .split(/[\s,;]+/)
          .filter(Boolean)
          .join(),
        column.value,
      );
    return [
      this.kind !== "populations" && quiet("An age falls into the study's own bands without this."),
      pairs(
        labelled("Column to group", column),
        labelled("Bands start at", starts, "0, 18, 65 makes 0-17, 18-64 and 65+"),
      ),
      h("p", {}, button("Make the bands", add, { class: "plain" })),
    ];
  }

  private wide(): Child {
    const [what, headers] = this.settings.wide();
    const columns = checklist(
      "Columns that each hold one group's population",
      this.headers,
      headers.split(","),
    );
    const name = h("input", { value: what || "sex" });
    const change = () =>
      this.set(
        "wide",
        columns.ticked().length > 0 ? `${name.value.trim()}=${columns.ticked()}` : "",
      );
    return h(
      "div",
      { class: "stack", change },
      columns.element,
      labelled("What those groups are", name),
    );
  }

  private filter({ columns }: FilePreview): Child {
    const [column, test] = [select(this.headers), select(TESTS)];
    const values = h("datalist", { id: "cells" });
    const cell = h("input", { list: "cells" });
    const offer = () =>
      fill(
        values,
        columns
          .find((c) => c.header === column.value)
          ?.values.map((value) => h("option", { value })),
      );
    column.onchange = offer;
    offer();
    const add = () => this.set("where", column.value + test.value + cell.value.trim());
    return [
      pairs(labelled("Rows whose", column), labelled("Condition", test), labelled("Value", cell)),
      values,
      h("p", {}, button("Add the condition", add, { class: "plain" })),
    ];
  }

  private format(): Child {
    const sheet = h("input", { value: this.settings.get("sheet") });
    sheet.onchange = () => this.set("sheet", sheet.value.trim());
    return pairs(
      labelled("Sheet of a workbook", sheet, "Its name, or its number from 1"),
      this.list("Script of the text", "encoding", ENCODINGS),
      this.list("01/02/2024 is", "dates", [
        ["dmy", "1 February"],
        ["mdy", "January 2"],
      ]),
      this.list(
        "Decimal mark",
        "decimal",
        ["point", "comma"].map((mark) => [mark, capital(mark)]),
      ),
    );
  }

  private handling(): Child {
    const names = {
      populations: ["skip_unplaced"],
      results: ["skip_unplaced", "trust_ids", "amend", "new_counts", "totals"],
      collections: ["trust_ids", "amend", "new_counts"],
      frame: ["skip_unplaced", "trust_ids"],
    }[this.kind];
    return names.map((name) => this.tick(name));
  }
}
