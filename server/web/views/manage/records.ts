// What has been stored: the uploads, one sample, and the audit trail.
import { type Call, get, list, post } from "../../api";
import {
  actions,
  button,
  type Child,
  card,
  h,
  labelled,
  notes,
  quiet,
  ShortList,
  select,
  table,
} from "../../dom";
import { actionForm, Form } from "../../form";
import { type Context, fetchDesign, type View } from "../../live";
import { categoryName, plainNames } from "../../names";
import { retraction } from "../../outbox";
import type { AuditEvent, Result, UploadResultsRequest, VerifyStudyResponse } from "../../protos";
import { counted, day, lastPart, moment } from "../../text";
import { uploadsList } from "./uploads";

/** By RPC. A number or a name follows those that end in a space. */
const ACTIONS: Record<string, string> = {
  CloseBatch: "Closed batch ",
  CloseStudy: "Closed the study",
  CollectSamples: "Recorded samples, upload ",
  CreateBatch: "Issued batch ",
  CreateStudy: "Created the study",
  CreateToken: "Made the link ",
  DeleteStudy: "Deleted the study",
  DropCategory: "Changed the population",
  OpenWave: "Opened a wave",
  RenameCategory: "Renamed",
  ReopenStudy: "Reopened the study",
  RetractResults: "Took back, upload ",
  RevokeToken: "Revoked the link ",
  SetSite: "Set a territory",
  UpdateStudy: "Changed the settings",
  UploadFrame: "Stored frame ",
  UploadResults: "Sent results, upload ",
};

function eventText({ action, resource, detail, caller, time }: AuditEvent): Child {
  const words = ACTIONS[action] ?? action;
  return [
    words,
    words.endsWith(" ") && lastPart(resource),
    h("small", { class: "below" }, plainNames(detail)),
    h("small", { class: "phone" }, `${caller}, ${moment(time)}`),
  ];
}

function auditCard(context: Context) {
  const rows = new ShortList<AuditEvent>((shown) =>
    table(
      "Audit trail",
      [
        { title: "What", cell: eventText },
        {
          title: "Who and when",
          class: "wide",
          cell: (e) => [e.caller, h("small", { class: "below" }, moment(e.time))],
        },
      ],
      shown,
    ),
  );
  const verify = async () => {
    const { results, batches, problems } = await get<VerifyStudyResponse>(
      `${context.study}:verify`,
    );
    if (problems.length > 0) throw new Error(plainNames(problems.join("\n")));
    return `Replayed ${counted(results, "result")} and ${counted(batches, "batch", "batches")}. Everything agrees.`;
  };
  const form = actionForm(button("Check the records", () => form.run(verify), { class: "plain" }));
  const update = async () =>
    rows.show((await list(`${context.study}/auditEvents`, "audit_events")).reverse());
  return { element: card("Audit trail", rows.element, form.element), update };
}

function sampleCard(context: Context) {
  const { study, signal } = context;
  const input = h("input", { required: true, autocapitalize: "off" });
  const mend = (call: Call, said: string) =>
    form.run(async () => {
      const upload = await form.insist<{ notes: string[] }>(call, signal);
      await context.refresh();
      return [said, notes(upload.notes)];
    });
  const amendment = async ({
    id,
    category,
    site,
    date,
    outcome,
    cluster,
    weight,
  }: Result): Promise<Child> => {
    const { outcomes } = await fetchDesign(study);
    const wanted = select(
      [...outcomes, "void"].map((name) => [name, name]),
      outcome,
    );
    const amend = () => {
      const results = [{ id, category, site, date, cluster, weight, outcome: wanted.value }];
      const body = { source: `Amendment of ${id}`, amend: true, results };
      void mend(
        post<UploadResultsRequest>(`${study}/uploads`, body),
        `Sample ${id} is ${wanted.value}.`,
      );
    };
    return [
      labelled("Its result should be", wanted),
      button("Amend the result", amend, { class: "plain" }),
    ];
  };
  const find = async (): Promise<Child> => {
    const id = input.value.trim();
    if (!id) throw new Error("Type the sample's id.");
    const [[result], [visit]] = await Promise.all([
      list(`${study}/results`, "results", ["id", id]),
      list(`${study}/collections`, "collections", ["id", id]),
    ]);
    const sample = result ?? visit;
    if (!sample) throw new Error(`The study has no sample ${id}. Ids must match exactly.`);
    const state =
      result?.outcome ??
      (visit?.awaited ? "at the lab" : visit?.status.replace("STATUS_", "").toLowerCase());
    const facts = [
      categoryName(sample.category),
      sample.cluster && `cluster ${sample.cluster}`,
      sample.site && `site ${sample.site}`,
      sample.date && day(sample.date),
    ];
    const takeBack = () =>
      confirm(
        `Take back sample ${id}? It will count for nothing, even if a file lists it again.`,
      ) && mend(retraction(study, { ids: [id] }), `Took back sample ${id}.`);
    return [
      h("p", {}, h("strong", {}, `${id}: ${state}`)),
      quiet(facts.filter(Boolean).join(" · ")),
      actions(
        result && (await amendment(result)),
        button("Take the sample back", takeBack, { class: "plain" }),
      ),
    ];
  };
  const form: Form = new Form(
    find,
    labelled("Sample id", input),
    h("button", {}, "Find the sample"),
  );
  return card("One sample", form.element);
}

export function recordsView(context: Context): View {
  const uploads = uploadsList(context, "Uploads");
  const audit = auditCard(context);
  const element = h(
    "div",
    { class: "sheet stack", hidden: true },
    sampleCard(context),
    uploads.element,
    audit.element,
  );
  return {
    element,
    async update({ next }) {
      await fetchDesign(context.study);
      await Promise.all([uploads.update(next === null), audit.update()]);
      element.hidden = false;
    },
  };
}
