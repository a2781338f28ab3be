// A lab's page: send a file of results, and see which samples are awaited.
import { list } from "../../api";
import {
  button,
  card,
  figures,
  fill,
  fold,
  h,
  labelled,
  quiet,
  ShortList,
  save,
  searchInput,
  table,
} from "../../dom";
import { type Context, fetchDesign, type View } from "../../live";
import type { Collection } from "../../protos";
import { csv, DASH, distinct, grouped, lastPart, matches, NO_SITE, shortDay } from "../../text";
import { sendFileForm, vocabularyOf } from "../files/send-file";
import { uploadsList } from "../manage/uploads";

const siteOf = (sample: Collection): string => sample.site || NO_SITE;

const dayOf = (date: string | undefined): string => (date ? shortDay(date) : DASH);

function bySite(samples: Collection[]): HTMLElement {
  const from = (site: string) => samples.filter((sample) => siteOf(sample) === site);
  const oldest = (site: string) =>
    from(site)
      .flatMap((sample) => sample.date || [])
      .sort()[0];
  return table<string>(
    "Awaited, by site",
    [
      { title: "Site", cell: (site) => site },
      { title: "Samples", cell: (site) => grouped(from(site).length) },
      { title: "Oldest", cell: (site) => dayOf(oldest(site)) },
    ],
    distinct(samples.map(siteOf)).sort(),
  );
}

function awaitedList(study: string) {
  let samples: Collection[] = [];
  const summary = h("div", { class: "stack" });
  const search = searchInput(() => draw());
  const rows = new ShortList<Collection>((shown) =>
    shown.length === 0
      ? quiet("No such sample is awaited.")
      : table(
          "Awaited samples",
          [
            { title: "Id", cell: (sample) => sample.id },
            { title: "Site", cell: siteOf },
            { title: "Taken", cell: (sample) => dayOf(sample.date) },
          ],
          shown,
        ),
  );
  const draw = (): void => rows.show(samples.filter(({ id }) => matches(id ?? "", search.value)));
  const download = () =>
    save(
      `${lastPart(study)}-awaited.csv`,
      csv([
        ["id", "site", "date", "result"],
        ...samples.map((s) => [s.id ?? "", s.site, s.date, ""]),
      ]),
    );
  const details = fold(
    "List the samples",
    labelled("Search for an id", search),
    rows.element,
    h("p", {}, button("Download the list", download, { class: "plain" })),
  );
  const update = async () => {
    samples = await list(`${study}/collections`, "collections", ["awaited", "true"]);
    details.hidden = samples.length === 0;
    fill(
      summary,
      samples.length > 0
        ? [figures([["Samples awaited", grouped(samples.length)]]), bySite(samples)]
        : quiet("No sample is awaited."),
    );
    draw();
  };
  return { element: card("Awaited from the lab", summary, details), update };
}

export function labView(context: Context): View {
  const sending = h("div");
  const closed = quiet("The study is closed, and takes no more results.");
  const awaited = awaitedList(context.study);
  const uploads = context.caller.role === "ROLE_LAB" ? uploadsList(context, "Your uploads") : null;
  const element = h(
    "div",
    { class: "narrow stack", hidden: true },
    card("Send results", sending, closed),
    awaited.element,
    uploads?.element,
  );
  return {
    element,
    async update({ next }) {
      if (!sending.hasChildNodes()) {
        const sender = { ...context, site: () => "" };
        fill(
          sending,
          sendFileForm(sender, vocabularyOf(await fetchDesign(context.study)), ["results"]),
        );
      }
      [sending.hidden, closed.hidden] = [next === null, next !== null];
      await Promise.all([awaited.update(), uploads?.update(next === null)]);
      element.hidden = false;
    },
  };
}
