import { failedFor, get, type Query } from "../api";
import { card, fill, h, quiet } from "../dom";
import type { Context, View } from "../live";
import type { Study } from "../messages";
import { Form, identified } from "../writes";
import { designFields } from "./design-fields";

export function settingsView(context: Context): View {
  const holder = h("div");
  let fields = designFields();
  let etag = "";
  const show = (study: Study) => {
    fields = designFields(study);
    etag = study.etag;
    fill(holder, fields.element);
  };
  const save = async () => {
    if (fields.changed().length === 0) return "Nothing has changed.";
    const mask = fields.changed().join(",");
    const query: Query = [...fields.query(), ["update_mask", mask], ["study.etag", etag]];
    try {
      show(
        await form.insist(
          identified({ method: "PATCH", path: context.study, query }),
          context.signal,
        ),
      );
      return "Saved. The next batch will follow the new settings.";
    } catch (error) {
      if (!failedFor(error, "STALE_ETAG")) throw error;
      show(await get(context.study));
      throw new Error(
        "Someone else changed the study meanwhile. These are its settings now; make your change again.",
      );
    }
  };
  const form: Form = new Form(save, holder, h("button", {}, "Save"));
  const hint = quiet("A category with a target of its own keeps it.");
  const element = h(
    "div",
    { class: "narrow", hidden: true },
    card("Budget and targets", hint, form.element),
  );
  return {
    element,
    async update() {
      const study = await get<Study>(context.study);
      if (study.etag !== etag && fields.changed().length === 0) show(study); // Never over an edit.
      element.hidden = false;
    },
  };
}
