// A study's settings: its design, its categories, how its files are read, and its end.
import { get, post, type Query, rehearse, withQuery } from "../../api";
import {
  actions,
  button,
  type Child,
  card,
  countInput,
  fill,
  h,
  notes,
  pairs,
  quiet,
} from "../../dom";
import { actionForm, Form } from "../../form";
import { type Context, fetchDesign, type View } from "../../live";
import {
  FIRST_RULE,
  type ImportedUpload,
  type Input,
  type Status,
  TEAMS_RULE,
} from "../../messages";
import type { Study } from "../../protos";
import { counted, grouped, lastPart } from "../../text";
import { FilePicker } from "../files/picker";
import { understood, vocabularyOf } from "../files/send-file";
import { inWords, settingsOf } from "../files/settings";
import { toSample } from "../overview/open-batches";
import { categoriesCard } from "./categories";
import { change, patch } from "./changes";
import { hasCosts } from "./create";
import { designFields, nameField, numberField } from "./design-fields";

function designCard(context: Context) {
  const holder = h("div", { class: "stack" });
  let shown: { study: Study; fields: ReturnType<typeof designFields> } | undefined;
  let saving = false;
  const save = async () => {
    const changed = shown?.fields.changed() ?? [];
    if (!shown || changed.length === 0) return "Nothing has changed.";
    saving = true;
    return change(context, form, patch(shown.study, changed, shown.fields.values())).finally(() => {
      saving = false;
    });
  };
  const form: Form = new Form(save, holder, h("button", {}, "Save"));
  const moveOn = (study: Study) => () =>
    form.run(() => change(context, form, patch(study, ["rule"], { rule: TEAMS_RULE })));
  const update = (study: Study) => {
    const editing = shown && shown.fields.changed().length > 0 && !saving;
    if (study.etag === shown?.study.etag || editing) return;
    const fields = designFields(study.by, hasCosts(study), study);
    shown = { study, fields };
    fill(
      holder,
      fields.budget,
      fields.targets,
      fields.rare,
      study.rule === FIRST_RULE &&
        quiet(
          "This study gives each team all that it asks for, which wastes tests where teams keep to their own areas. ",
          button("Let the teams draw on one plan", moveOn(study), { class: "link" }),
        ),
    );
  };
  return { element: card("Budget and targets", form.element), update };
}

function readingCard(context: Context) {
  const kept = h("div");
  const holder = h("div");
  let study: Study;
  let picker: FilePicker | undefined;
  const keep = async () => {
    const mapping = (await picker?.preview())?.mapping;
    const said = await change(context, form, patch(study, ["mapping"], { mapping }));
    picker?.clear();
    return said;
  };
  const form: Form = new Form(keep, kept, holder, h("button", {}, "Keep for the study"));
  const forget = () => form.run(() => change(context, form, patch(study, ["mapping"], {})));
  const check = async (): Promise<Child> => {
    // An example may hold samples that the study has already, or that nobody has collected.
    const lenient: Query = [["amend", "true"]];
    if (!picker?.settings.has("skip_unplaced")) lenient.push(["skip_unplaced", "true"]);
    const call = await picker?.call(`${study.name}/uploads:import`, lenient);
    return (
      call && [
        h("strong", {}, "Its results are not stored."),
        understood(await rehearse<ImportedUpload>(call), study),
      ]
    );
  };
  const update = (now: Study) => {
    study = now;
    const settings = study.mapping ? settingsOf(study.mapping) : [];
    fill(
      kept,
      settings.length > 0
        ? [
            notes(settings.map((each) => `${inWords(each)}.`)),
            h("p", {}, button("Forget all of this", forget, { class: "link" })),
          ]
        : quiet(
            "Each file is worked out on its own. Keep a way of reading here, so that teams and labs need not choose one.",
          ),
    );
    if (picker) return;
    const hint = "One from the lab or a team. It is only tried out";
    picker = new FilePicker({
      label: "Example file",
      hint,
      kind: () => "results",
      study: vocabularyOf(study),
      check,
    });
    picker.settings.all = settings;
    fill(holder, picker.element);
  };
  return { element: card("How files of results are read", form.element), update };
}

function closingQuestion({ overall }: Status): string {
  const warnings = [
    toSample(overall) > 0 &&
      `${counted(toSample(overall), "test")} still to sample will be given up.`,
    overall.collected > 0 &&
      `${grouped(overall.collected)} at the lab can get no result while it is closed.`,
  ];
  return ["Close the study?", ...warnings, "You can reopen it."].filter(Boolean).join("\n");
}

function endingCard(context: Context) {
  const body = h("div", { class: "stack" });
  const form = actionForm(body);
  const act = async (verb: string, said: string) => {
    await form.insist(post(`${context.study}:${verb}`, {}), context.signal);
    await context.refresh();
    return said;
  };
  const close = async () =>
    confirm(closingQuestion(await get<Status>(`${context.study}/status`))) &&
    act("close", "The study is closed.");
  const remove = async () => {
    if (!confirm(`Delete ${lastPart(context.study)} for good? Its links will stop working.`))
      return null;
    await form.insist(post(`${context.study}:delete`, {}), context.signal);
    location.hash = "#/";
    return null;
  };
  const offer = (label: string, work: () => Promise<Child>) =>
    button(label, () => form.run(work), { class: "plain", "data-key": label });
  const update = ({ state }: Study) =>
    fill(
      body,
      state === "STATE_CLOSED"
        ? [
            quiet(
              "The study is closed, and its report is final. Reopen it to take late results or mend a mistake.",
            ),
            actions(offer("Reopen the study", () => act("reopen", "The study is open again."))),
          ]
        : [
            quiet(
              "A closed study takes no more results or batches. Only one with no results can be deleted.",
            ),
            actions(offer("Close the study", close), offer("Delete the study", remove)),
          ],
    );
  return { element: card("The end of the study", form.element), update };
}

function nextRoundCard(context: Context) {
  const name = nameField("Name of the next round");
  const budget = numberField(
    "Its budget",
    "The same as this round's if empty",
    null,
    countInput(1),
  );
  let study: Study;
  const start = async () => {
    const next: Input<Study> = {
      ...study,
      name: "",
      rule: "",
      after: study.name,
      budget: budget.value() ?? study.budget,
      categories: study.categories.filter((c) => !c.dropped),
    };
    const call = withQuery(
      post<Study>("studies", next),
      ["study_id", name.value()],
      ["take_over", "true"],
    );
    location.hash = `#/${(await form.insist<Study>(call, context.signal)).name}/overview`;
    return null;
  };
  const form: Form = new Form(
    start,
    quiet(
      "A next round takes over this one's design, its sites and their links. This round's results " +
        "steer its first batches, and changes are measured from them.",
    ),
    pairs(name.element, budget.element),
    h("button", { class: "plain" }, "Start the next round"),
  );
  const element = card("The next round", form.element);
  element.hidden = context.caller.study !== ""; // Such a token can create no study.
  return {
    element,
    update(now: Study) {
      study = now;
    },
  };
}

export function settingsView(context: Context): View {
  const whileOpen = [designCard(context), categoriesCard(context), readingCard(context)];
  const cards = [...whileOpen, endingCard(context), nextRoundCard(context)];
  const element = h(
    "div",
    { class: "narrow stack", hidden: true },
    cards.map((each) => each.element),
  );
  return {
    element,
    async update() {
      const study = await fetchDesign(context.study);
      for (const each of cards) each.update(study);
      for (const each of whileOpen) each.element.hidden = study.state === "STATE_CLOSED";
      element.hidden = false;
    },
  };
}
