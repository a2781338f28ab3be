// The study's frames: the lists of people or clusters from which batches are drawn.
import { list, rehearse } from "../../api";
import {
  type Child,
  card,
  figures,
  fill,
  fold,
  h,
  labelled,
  quiet,
  ShortList,
  table,
} from "../../dom";
import { Form } from "../../form";
import type { Context } from "../../live";
import type { ImportedFrame } from "../../messages";
import { categoryName } from "../../names";
import type { Frame, FrameCategory, Study } from "../../protos";
import { advisedNotes } from "../../remedies";
import { counted, day, grouped, sum } from "../../text";
import { FilePicker, remarksOf } from "../files/picker";
import { vocabularyOf } from "../files/send-file";

export const unitsText = ({
  clusters,
  unit_count,
}: Pick<Frame, "clusters" | "unit_count">): string =>
  clusters ? counted(unit_count, "cluster") : counted(unit_count, "person", "people");

const understood = (reply: ImportedFrame): Child => [
  figures([
    [reply.frame.clusters ? "Clusters" : "People", grouped(reply.frame.unit_count)],
    ["Categories", grouped(reply.frame.categories.length)],
  ]),
  advisedNotes(reply.frame),
  remarksOf(reply),
];

function frameForm(context: Context, study: Study): HTMLElement {
  const seed = h("input", { autocapitalize: "off" });
  const call = () => picker.call(`${study.name}/frames:import`, [["seed", seed.value.trim()]]);
  const picker: FilePicker = new FilePicker({
    label: study.cluster_size > 0 ? "List of clusters" : "List of people",
    hint: `A spreadsheet or CSV with ${study.cluster_size > 0 ? "an id, a category and a size" : "an id and a category"} for each. Other columns are not kept`,
    kind: () => "frame",
    study: vocabularyOf(study),
    async check() {
      form.say("done", null);
      return [h("strong", {}, "Not stored yet."), understood(await rehearse(await call()))];
    },
  });
  const store = async () => {
    const reply = await form.insist<ImportedFrame>(await call(), context.signal);
    picker.clear();
    await context.refresh();
    return [h("strong", {}, "Stored. Batches are now drawn from it."), understood(reply)];
  };
  const hint =
    "It fixes every draw. Leave it empty, or take it from something public, such as a lottery";
  const form: Form = new Form(
    store,
    picker.element,
    fold("A seed of your own", labelled("Seed", seed, hint)),
    h("button", {}, "Store the frame"),
  );
  return form.element;
}

const frameLine = (frame: Frame): Child =>
  h(
    "p",
    {},
    `${frame.source || "No name"}: ${unitsText(frame)}, with ${counted(sum(frame.categories.map((c) => c.drawn)), "draw")} so far.`,
    h("small", { class: "below" }, `Stored on ${day(frame.create_time)}`),
  );

export function frameCard(context: Context) {
  const stored = h("div", { class: "stack" });
  const holder = h("div");
  const rows = new ShortList<FrameCategory>((shown) =>
    table(
      "The frame by category",
      [
        { title: "Category", cell: (c) => categoryName(c.category) },
        { title: "Listed", cell: (c) => grouped(c.unit_count) },
        { title: "Drawn", cell: (c) => grouped(c.drawn) },
        shown.some((c) => c.unvisited > 0) && {
          title: "To go out again",
          cell: (c) => grouped(c.unvisited),
        },
        shown.some((c) => c.left !== null) && {
          title: "Left",
          class: "wide",
          cell: (c) => grouped(c.left ?? 0),
        },
      ],
      shown,
    ),
  );
  // Whoever has the seed can foresee the draws, and teams scan their links from this screen.
  const seeds = h("div");
  const details = fold("Its seed and its categories", seeds, rows.element);
  const update = async (study: Study) => {
    const frames = await list(`${study.name}/frames`, "frames");
    fill(
      stored,
      frames.map(frameLine),
      quiet(
        frames.length > 0
          ? "A new file replaces the frame of its categories, until a batch has drawn from that."
          : "Give allot the list that you sample from, and each batch will say whom to visit. Without one, the teams choose at random themselves.",
      ),
    );
    fill(
      seeds,
      frames.map(({ source, seed }) =>
        quiet(`The seed of ${source} is ${seed}. Keep it from the teams.`),
      ),
    );
    details.hidden = frames.length === 0;
    rows.show(frames.flatMap((frame) => frame.categories));
    if (!holder.hasChildNodes()) fill(holder, frameForm(context, study));
    holder.hidden = study.state === "STATE_CLOSED";
  };
  return { element: card("The frame", stored, details, holder), update };
}
