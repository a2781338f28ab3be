// A field team's page: whom to sample, and sending what was found. It works without a signal.
import { list } from "../../api";
import { card, fill, h, labelled, option, quiet, warning } from "../../dom";
import { type Context, fetchBatch, fetchDesign, type View } from "../../live";
import { setColumns, territoryName } from "../../names";
import { opensOffline } from "../../offline";
import { onEntries, settled } from "../../outbox";
import type { Batch } from "../../protos";
import { keepIfRoom, recall } from "../../storage";
import { distinct, NO_SITE } from "../../text";
import { sendFileForm, vocabularyOf } from "../files/send-file";
import { askForm } from "./ask";
import { entriesList } from "./entries";
import { recording } from "./recording";
import { entriesOf, type Team, type Work } from "./team";
import { whomToSample } from "./whom";

function workspace(team: Team, first: Work) {
  const ask = askForm(team);
  const record = recording(team, first);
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
    element: [closed, before, card("Your entries", entries.element), file, whom.sheet],
    update(work: Work) {
      setColumns(work.by);
      closed.hidden = !work.closed;
      for (const each of [...before, file]) each.hidden = work.closed;
      territory.hidden = work.territory.length === 0;
      fill(territory, `Territory: ${territoryName(work.territory)}`);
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
  const choice = h("select", {}, option(NO_SITE, ""));
  const offer = (sites: string[], chosen: string) => {
    const names = distinct(["", ...sites, chosen]);
    if (names.join() === [...choice.options].map(({ value }) => value).join()) return;
    fill(
      choice,
      names.map((name) => option(name || NO_SITE, name)),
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

/** A poll gives the units of a site's batches. Those of a batch with no site must be asked for. */
async function batchesOf(site: string, open: Batch[]): Promise<Batch[]> {
  const own = open.filter((batch) => batch.site === site);
  if (site) return own;
  const withUnits = async ({ name }: Batch) => {
    const batch = await fetchBatch(name);
    return { ...batch, categories: batch.categories.filter((c) => c.pending > 0) };
  };
  return Promise.all(own.map(withUnits));
}

/**
 * Whether an entry was answered after figures were asked for at `time`. They may or may not count
 * it, so the older ones serve until the answer's own refresh is in.
 */
async function isOvertaken(team: Team, time: number): Promise<boolean> {
  await settled();
  return entriesOf(team).some(
    ({ lines, answered = 0 }) => lines.length > 0 && time < answered && answered <= Date.now(),
  );
}

export function fieldView(context: Context): View {
  const { caller, study } = context;
  const acting = actingFor(context);
  const team: Team = { ...context, site: () => caller.site || acting.site() };
  const body = h("div", { class: "stack" });
  const element = h(
    "div",
    { class: "narrow stack field" },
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
      if (work?.site === site && (await isOvertaken(team, time))) return;
      work = {
        ...vocabularyOf(await fetchDesign(study)),
        time,
        site,
        closed: next === null,
        territory,
        batches: await batchesOf(site, open_batches),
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
