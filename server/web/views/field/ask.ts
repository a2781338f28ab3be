// Asking for a batch.

import { post, randomId } from "../../api";
import {
  button,
  type Child,
  checkbox,
  checkLabel,
  checklist,
  countInput,
  fill,
  fold,
  h,
  labelled,
} from "../../dom";
import { Form } from "../../form";
import { categoryName, isWithin } from "../../names";
import { add, discard, type Entry } from "../../outbox";
import type { CreateBatchRequest } from "../../protos";
import { advice, advisedNotes } from "../../remedies";
import { counted, lastPart } from "../../text";
import { toSample } from "../overview/open-batches";
import { batchesAhead, entriesOf, type Team, type Work } from "./team";

const NONE_FOR_NOW = "No more tests for you, for now. ";

function outcomeOf(request: Entry): [string, Child] {
  const { batch, refusal } = request;
  if (batch) {
    return [
      "done",
      [`Batch ${lastPart(batch.name)} has ${counted(batch.size, "test")}.`, advisedNotes(batch)],
    ];
  }
  if (refusal) {
    const why = [refusal.message, advice(refusal.remedies)];
    return refusal.reason === "NOTHING_FITS" ? ["waiting", [NONE_FOR_NOW, why]] : ["failed", why];
  }
  const cancel = !request.triedBy && button("Cancel", () => discard(request), { class: "link" });
  return ["waiting", ["Waiting for the server. You will get one batch only. ", cancel]];
}

export function askForm(team: Team) {
  const size = countInput(1);
  const full = checkbox();
  const submit = h("button");
  const [sizeField, reachField, outlook] = [h("div"), h("div"), h("div")];
  const outcome = h("div", { class: "outcome", role: "status", tabindex: -1 });
  let reach = checklist("", []);
  let reachable = "";
  let sampling = false;
  /** The tests that asking would have given at the last update. */
  let offered: number | undefined;
  const latest = () =>
    entriesOf(team)
      .filter((entry) => entry.kind === "batch")
      .pop();

  const ask = async () => {
    if (latest()?.state === "waiting") return null;
    // Whoever has not seen the first batch arrive must not get a second by asking again.
    if (sampling && !confirm("You still have people to sample. Ask for more as well?")) return null;
    const { study } = team;
    const call = post<CreateBatchRequest>(`${study}/batches`, {
      site: team.site(),
      size: size.value ? size.valueAsNumber : undefined,
      reach: reach.ticked().map((category) => ({ category })),
      fill: full.checked,
      view: "BATCH_VIEW_SHORT",
    });
    add({ id: randomId(), kind: "batch", study, site: team.site(), call, lines: [] });
    full.checked = false;
    return null;
  };
  const options = fold(
    "More choices",
    reachField,
    checkLabel(
      "Give us the full number, even if our area needs fewer",
      full,
      "The extra tests are taken from other areas' part of the budget.",
    ),
  );
  const form = new Form(ask, outlook, sizeField, options, submit);

  const holder = h("div", {}, form.element);

  const update = (work: Work) => {
    const refused = latest();
    const hasTestsAgain = offered === 0 && Boolean(work.next?.size);
    offered = work.next?.size;
    if (hasTestsAgain && refused?.refusal?.reason === "NOTHING_FITS") discard(refused);
    const before = sampling;
    sampling = batchesAhead(team, work).some((batch) => toSample(batch) > 0);
    if (sampling !== before) {
      // While there are people to sample, the form stays out of the way.
      const focused = holder.contains(document.activeElement);
      fill(holder, sampling ? fold("Another batch", form.element) : form.element);
      if (focused) outcome.focus();
    }
    const own = work.categories.filter((c) => isWithin(work.territory, c));
    if (reachable !== own.join()) {
      reachable = own.join();
      reach = checklist(
        "We can reach only these",
        own.map((c) => [c, categoryName(c)]),
        reach.ticked(),
      );
      fill(reachField, reach.element);
    }
    const money = work.next?.cost != null;
    if (!sizeField.contains(size))
      fill(
        sizeField,
        labelled(
          money ? "Money to spend" : "Number of tests",
          size,
          work.cluster_size > 0
            ? `A batch is whole clusters of ${counted(work.cluster_size, "test")}`
            : undefined,
        ),
      );
    size.placeholder = String((money ? work.next?.requested_size : work.next?.size) || "");
    fill(submit, sampling ? "Ask for another batch" : "Ask for a batch");
    const request = latest();
    // An answer stays while it is news: until the team types something more.
    const fresh =
      request && (request.state === "waiting" || request.id === entriesOf(team).pop()?.id);
    const [kind, said] = fresh ? outcomeOf(request) : ["", null];
    outcome.dataset.kind = kind;
    fill(outcome, said);
    fill(
      outlook,
      work.next?.size === 0 &&
        !(fresh && request.refusal) && [h("p", {}, NONE_FOR_NOW), advisedNotes(work.next)],
    );
  };
  return { form: holder, outcome, update };
}
