import { list, may } from "../api";
import { card, h, quiet, table } from "../dom";
import type { Role, Study, Token } from "../protos";
import { day, grouped, lastPart } from "../text";

const HOMES: Partial<Record<Role, string>> = { ROLE_SITE: "field", ROLE_LAB: "lab" };

/** The view of `study` that this caller most likely wants. */
export const homeOf = (study: string, caller: Token): string =>
  `#/${study}/${HOMES[caller.role] ?? "overview"}`;

export async function studiesView(caller: Token): Promise<HTMLElement> {
  const studies = await list("studies", "studies");
  const link = (study: Study) => h("a", { href: homeOf(study.name, caller) }, lastPart(study.name));
  const listing = table<Study>(
    "Studies",
    [
      { title: "Study", cell: link },
      {
        title: "State",
        class: "text",
        cell: (s) => (s.state === "STATE_OPEN" ? "Open" : "Closed"),
      },
      { title: "Categories", class: "wide", cell: (s) => grouped(s.category_count) },
      { title: "Budget", cell: (s) => grouped(s.budget) },
      { title: "Created", class: "wide", cell: (s) => day(s.create_time) },
    ],
    studies,
  );
  return h(
    "div",
    { class: "narrow" },
    card(
      studies.length > 0 ? "Choose a study" : "No studies yet",
      studies.length > 0
        ? listing
        : quiet("A study starts from a file of categories and a budget of tests."),
      may(caller, "ROLE_COORDINATOR") &&
        h("p", {}, h("a", { class: "button", href: "#/new" }, "New study")),
    ),
  );
}
