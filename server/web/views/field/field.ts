// A field team's page: whom to sample, and sending what was found. It works without a signal.
import { list } from "../../api";
import {
  button,
  type Child,
  card,
  fill,
  h,
  labelled,
  option,
  quiet,
  select,
  table,
  warning,
} from "../../dom";
import { actionForm } from "../../form";
import { type Context, fetchDesign, type View } from "../../live";
import { areaName, categoryName, setColumns } from "../../names";
import { opensOffline } from "../../offline";
import { discard, type Entry, onEntries } from "../../outbox";
import type { Batch, BatchCategory } from "../../protos";
import { keepIfRoom, recall } from "../../storage";
import { distinct, grouped, lastPart, someOf } from "../../text";
import { sendFileForm, vocabularyOf } from "../files/send-file";
import { closeButton, issued, keepAgesFresh, toSample } from "../overview/open-batches";
import { askForm } from "./ask";
import { entriesList } from "./entries";
import { batchesAhead, entriesOf, type Team, type Work } from "./team";
import { collections, results, TypedForm } from "./typed";

function owed(batch: Batch, choose: (category: string) => void, close: Child): Child {
  const name = `Batch ${lastPart(batch.name)}`;
  const left = toSample(batch);
  return [
    h("h3", {}, `${name}: ${grouped(left)} of ${grouped(batch.size)} still to sample`),
    quiet(
      batch.wave > 0 && `Wave ${batch.wave} · `,
      batch.collected > 0 && `${grouped(batch.collected)} at the lab · `,
      "Issued ",
      issued(batch),
      close && [" · ", close],
    ),
    left > 0 &&
      table<BatchCategory>(
        name,
        [
          {
            title: "Category",
            cell: ({ category }) =>
              button(categoryName(category), () => choose(category), {
                class: "link",
                "data-key": `${name} ${category}`,
              }),
          },
          { title: "Asked", cell: (c) => grouped(c.tests) },
          batch.collected > 0 && {
            title: "At the lab",
            class: "wide",
            cell: (c) => grouped(c.collected),
          },
          { title: "To sample", cell: (c) => h("strong", {}, grouped(toSample(c))) },
        ],
        batch.categories.filter((c) => toSample(c) > 0),
      ),
  ];
}

function whomToSample(team: Team, choose: (category: string) => void) {
  const body = h("div");
  const form = actionForm(body);
  keepAgesFresh(body, team.signal);
  const update = (work: Work) => {
    // Closing a batch before its entries have arrived would free tests that have been done.
    const waiting = entriesOf(team).some((e) => e.kind !== "batch" && e.state === "waiting");
    const batches = batchesAhead(team, work);
    fill(
      body,
      batches.map((b) =>
        owed(b, choose, !waiting && toSample(b) > 0 && closeButton(b, form, team)),
      ),
      batches.length === 0 &&
        quiet("Nothing is owed. Ask for a batch to learn whom to sample next."),
      batches.length > 0 &&
        waiting &&
        quiet("These figures count the entries that are not sent yet."),
    );
  };
  return { element: form.element, update };
}

/** The two typed forms, of which the one that the team last chose is shown. */
function recording(team: Team, outcomes: string[]) {
  const forms = [new TypedForm(team, results(outcomes)), new TypedForm(team, collections)];
  const name = `recording ${team.study}`;
  const choice = select(
    [
      ["0", "Results, read on the spot"],
      ["1", "Samples for the lab, and refusals"],
    ],
    recall<string>(name) ?? undefined,
  );
  const show = () => {
    for (const [at, form] of forms.entries()) form.element.hidden = at !== choice.selectedIndex;
  };
  choice.addEventListener("change", () => {
    keepIfRoom(name, choice.value);
    show();
  });
  show();
  return {
    element: [labelled("What to record", choice), forms.map((form) => form.element)],
    choose: (category: string) => forms[choice.selectedIndex]?.choose(category),
    correct(entry: Entry) {
      choice.selectedIndex = entry.kind === "results" ? 0 : 1;
      choice.dispatchEvent(new Event("change"));
      forms[choice.selectedIndex]?.retype(entry);
      discard(entry);
    },
    update(work: Work) {
      for (const form of forms) form.update(work);
    },
  };
}

function workspace(team: Team, first: Work) {
  const ask = askForm(team);
  const record = recording(team, first.outcomes);
  const whom = whomToSample(team, record.choose);
  const entries = entriesList(team, record.correct);
  const territory = h("p", { class: "quiet" });
  const closed = card("The study is closed", quiet("It takes no more results or batches."));
  const before = [
    card("Whom to sample", territory, ask.outcome, whom.element, ask.form),
    card("Record", record.element),
  ];
  const file = card("Send a file", sendFileForm(team, first, ["results", "collections"]));
  return {
    element: [closed, before, card("Your entries", entries.element), file],
    update(work: Work) {
      setColumns(work.by);
      closed.hidden = !work.closed;
      for (const each of [...before, file]) each.hidden = work.closed;
      territory.hidden = work.territory.length === 0;
      fill(territory, `Territory: ${someOf(work.territory.map(areaName), 6)}`);
      for (const part of [whom, ask, record]) part.update(work);
      entries.draw(work);
    },
  };
}

function offlineNote(): HTMLElement {
  const element = h("div", {}, quiet("Getting this page ready to open without a signal…"));
  void opensOffline.then((ready) =>
    fill(
      element,
      ready
        ? quiet("This page opens without a signal. Add it to your home screen to keep it at hand.")
        : warning(
            "This page will not open without a signal: that needs a server with a certificate " +
              "that this device trusts, and a window that is not private. Keep it open while you " +
              "work. Entries are kept all the same, and go out when the signal returns.",
          ),
    ),
  );
  return element;
}

/** A coordinator's choice of the site in whose name to work. */
function actingFor({ study, refresh }: Context) {
  const choice = h("select");
  const offer = (sites: string[], chosen: string) => {
    const names = distinct(["", ...sites, chosen]);
    if (names.join() === [...choice.options].map(({ value }) => value).join()) return;
    fill(
      choice,
      names.map((name) => option(name || "No site", name)),
    );
    choice.value = chosen;
  };
  offer([], recall<string>(`site ${study}`) ?? "");
  choice.onchange = () => {
    keepIfRoom(`site ${study}`, choice.value);
    void refresh();
  };
  return {
    element: labelled("Acting for site", choice, "To do a team's work in its name"),
    site: () => choice.value,
    async update() {
      const sites = await list(`${study}/sites`, "sites");
      offer(
        sites.map(({ site }) => site),
        choice.value,
      );
    },
  };
}

export function fieldView(context: Context): View {
  const { caller, study } = context;
  const acting = actingFor(context);
  const team: Team = { ...context, site: () => caller.site || acting.site() };
  const body = h("div", { class: "stack" });
  const element = h(
    "div",
    { class: "narrow stack" },
    caller.site ? h("p", {}, "Site ", h("strong", {}, caller.site)) : acting.element,
    body,
    offlineNote(),
  );

  let work = recall<Work>(`work ${study}`);
  let shown: ReturnType<typeof workspace> | undefined;
  const draw = () => {
    if (!work || work.site !== team.site()) return;
    if (!shown) {
      shown = workspace(team, work);
      fill(body, shown.element);
    }
    shown.update(work);
  };
  let answered = 0;
  onEntries(() => {
    draw();
    const latest = Math.max(0, ...entriesOf(team).map((entry) => entry.answered ?? 0));
    if (latest > answered) void context.refresh();
    answered = latest;
  }, context.signal);
  draw();

  return {
    element,
    site: team.site,
    keptSince: shown && work?.time,
    async update({ open_batches, next, territory }, { time, site }) {
      work = {
        ...vocabularyOf(await fetchDesign(study)),
        time,
        site,
        closed: next === null,
        territory,
        batches: open_batches.filter((batch) => batch.site === site),
        next: next && {
          size: next.size,
          requested_size: next.requested_size,
          cost: next.cost,
          notes: next.notes,
          remedies: next.remedies,
        },
      };
      keepIfRoom(`work ${study}`, work);
      draw();
      if (!caller.site) await acting.update();
    },
  };
}
