// Changes to a study's design, which are shown before they are made.
import { type Call, failedFor, rehearse } from "../../api";
import { type Child, h, notes } from "../../dom";
import type { Form } from "../../form";
import type { Context } from "../../live";
import type { Input } from "../../messages";
import { plainNames } from "../../names";
import type { Study } from "../../protos";

/** Replaces `fields` with what `values` has for them, unless someone has changed `study` since. */
export const patch = (study: Study, fields: (keyof Study)[], values: Input<Study>): Call => ({
  method: "PATCH",
  path: study.name,
  query: [["update_mask", fields.join()]],
  body: { ...values, etag: study.etag },
});

/** Makes a change, and says what changed. With a `question`, it first shows that and asks. */
export async function change(
  context: Context,
  form: Form,
  call: Call,
  question?: string,
): Promise<Child> {
  try {
    if (question) {
      const { changes } = await rehearse<Study>(call);
      if (!confirm([question, ...changes.map(plainNames)].join("\n"))) return null;
    }
    const { changes } = await form.insist<Study>(call, context.signal);
    return [h("p", {}, "Saved."), notes(changes)];
  } catch (error) {
    if (!failedFor(error, "STALE_ETAG")) throw error;
    throw new Error(
      "Someone else changed the study meanwhile. These are its settings now; make your change again.",
    );
  } finally {
    await context.refresh();
  }
}
