// Running the fieldwork: sites and their territories, their progress, links, waves and the frame.

import { get, pages, post, rehearse } from "../../api";
import {
  button,
  type Child,
  type Column,
  card,
  checklist,
  fill,
  h,
  labelled,
  notes,
  option,
  pairs,
  quiet,
  table,
} from "../../dom";
import { actionForm, Form } from "../../form";
import { type Context, fetchDesign, type View } from "../../live";
import type { Status } from "../../messages";
import {
  categoryName,
  columnName,
  groupColumns,
  plainNames,
  territoryName,
  valueName,
  valuesIn,
} from "../../names";
import type {
  Area,
  ListSitesResponse,
  OpenWaveRequest,
  SetSiteRequest,
  SetSiteResponse,
  Site,
  Study,
  Wave,
} from "../../protos";
import { advisedNotes } from "../../remedies";
import { counted, DASH, grouped, NO_SITE, rate, sum } from "../../text";
import { vocabularyOf } from "../files/send-file";
import { toSample } from "../overview/open-batches";
import { frameCard } from "./frame";
import { linkCards } from "./links";

/** `response` is the response rate over all the sites. */
function progressTable(sites: Site[], response: number | null, edit: (site: Site) => void): Child {
  // The last row, which is null, adds up the others.
  const count = (
    title: string,
    of: (site: Site) => number,
    kind?: string,
  ): Column<Site | null> => ({
    title,
    class: kind,
    cell: (site) => (site ? grouped(of(site)) : h("strong", {}, grouped(sum(sites.map(of))))),
  });
  const toCome = count("To come", (site) => site.to_come ?? 0, "wide");
  const responseBelow = (share: number | null) =>
    share !== null && h("small", { class: "phone brief" }, `${rate(share)} response`);
  const name = (site: Site | null): Child => {
    if (!site) return [h("strong", {}, "All sites"), responseBelow(response)];
    if (!site.site) return [NO_SITE, responseBelow(site.response_rate)];
    return [
      button(site.site, () => edit(site), {
        class: "link",
        "aria-label": `Change the territory of ${site.site}`,
        "data-key": site.site,
      }),
      h("div", { class: "wide quiet" }, territoryName(site.territory)),
      site.to_come !== null &&
        h("small", { class: "phone brief" }, `${grouped(site.to_come)} to come`),
      responseBelow(site.response_rate),
    ];
  };
  return table<Site | null>(
    "Progress by site",
    [
      { title: "Site", cell: name },
      count("Tested", (site) => site.tested),
      sites.some((site) => site.voids > 0) && count("Void", (site) => site.voids, "wide"),
      count("At the lab", (site) => site.collected),
      count("To sample", toSample),
      {
        ...toCome,
        cell: (site) => (site?.to_come === null ? DASH : toCome.cell(site)),
      },
      {
        title: "Response",
        class: "wide",
        cell: (site) => (site ? rate(site.response_rate) : h("strong", {}, rate(response))),
      },
      sites.some((site) => site.outside > 0) &&
        count("Outside territory", (site) => site.outside, "wide"),
    ],
    sites.length > 1 ? [...sites, null] : sites,
  );
}

function siteForm(context: Context) {
  const name = h("input", { required: true });
  const unit = h("select", { change: () => offer([]) });
  const unitField = labelled("Choose its territory by", unit);
  const holder = h("div");
  let study: Study | undefined;
  let places = checklist("", []);
  /** Parts of the territory that the list does not show, such as groups in another column. */
  let others: Area[] = [];

  const offer = (territory: Area[]) => {
    if (!study) return;
    const { by, categories } = vocabularyOf(study);
    const choices = unit.value
      ? valuesIn(by.indexOf(unit.value), categories).map((value): [string, string] => [
          value,
          valueName(value),
        ])
      : categories.map((value): [string, string] => [value, categoryName(value)]);
    others = territory.filter((area) => area.column !== unit.value);
    const ticked = territory
      .filter((area) => area.column === unit.value)
      .map((area) => area.category || area.group);
    places = checklist("Its territory. With none ticked, it may go anywhere", choices, ticked);
    fill(
      holder,
      places.element,
      others.length > 0 && quiet(`It also keeps ${territoryName(others)}.`),
    );
  };
  const save = async () => {
    const ticked = places
      .ticked()
      .map((value) => (unit.value ? { column: unit.value, group: value } : { category: value }));
    const call = post<SetSiteRequest>(`${context.study}/sites:set`, {
      site: name.value.trim(),
      territory: [...ticked, ...others],
    });
    const reply = await form.insist<SetSiteResponse>(call, context.signal);
    name.value = "";
    offer([]);
    await context.refresh();
    const covers =
      reply.territory.length > 0
        ? `covers ${counted(reply.category_count, "category", "categories")}`
        : "may go anywhere";
    return [`${reply.site} ${covers}.`, notes(reply.notes)];
  };
  const form: Form = new Form(
    save,
    pairs(labelled("Name of the site", name), unitField),
    holder,
    h("button", {}, "Save the site"),
  );
  return {
    element: card("Add or change a site", form.element),
    edit({ site, territory }: Site) {
      name.value = site;
      unit.value = territory[0]?.column ?? unit.value;
      if (unit.selectedIndex < 0) unit.value = "";
      offer(territory);
      name.focus();
    },
    update(now: Study) {
      if (now.etag === study?.etag) return;
      study = now;
      const columns = groupColumns(now.by);
      unitField.hidden = columns.length === 0;
      fill(
        unit,
        columns.map((column) => option(columnName(column), column)),
        option("single category", ""),
      );
      offer([]);
    },
  };
}

function wavesCard(context: Context) {
  const body = h("div", { class: "stack" });
  const form = actionForm(body);
  const open = async () => {
    const call = post<OpenWaveRequest>(`${context.study}/waves:open`, {});
    const planned = await rehearse<Wave>(call);
    const question = `Open wave ${planned.wave} of ${planned.wave_count}, with ${counted(planned.size, "test")}?`;
    if (!confirm([question, ...planned.notes.map(plainNames)].join("\n"))) return null;
    const wave = await form.insist<Wave>(call, context.signal);
    await context.refresh();
    return `Wave ${wave.wave} is open.`;
  };
  const element = card("Waves", form.element);
  const update = async (study: Study) => {
    element.hidden = study.waves === 0 || study.state === "STATE_CLOSED";
    if (element.hidden) return;
    const current = (await get<Status>(`${study.name}/status`)).waves.pop();
    fill(
      body,
      current
        ? h(
            "p",
            {},
            `Wave ${current.wave} of ${study.waves} is open, with ${counted(current.to_issue, "test")} still to issue.`,
          )
        : h("p", {}, `None of the ${study.waves} waves has opened yet.`),
      (current?.wave ?? 0) < study.waves && [
        quiet(
          "The next wave opens by itself once this one is all issued, but for a few tests that refusals gave back. A team that has had its part waits until then. Opening it sooner carries over what is left.",
        ),
        h(
          "p",
          {},
          button("Open the next wave", () => form.run(open), {
            class: "plain",
            "data-key": "wave",
          }),
        ),
      ],
    );
  };
  return { element, update };
}

export function teamsView(context: Context): View {
  const progress = h("div", { class: "stack" });
  const [sites, links, waves] = [siteForm(context), linkCards(context), wavesCard(context)];
  const frame = frameCard(context);
  const element = h(
    "div",
    { class: "stack", hidden: true },
    card("Sites", progress),
    waves.element,
    h(
      "div",
      { class: "columns forms" },
      h("div", { class: "stack" }, sites.element, frame.element),
      h("div", { class: "stack" }, links.maker, links.list),
    ),
  );
  return {
    element,
    async update() {
      const [study, replies] = await Promise.all([
        fetchDesign(context.study),
        pages<ListSitesResponse>(`${context.study}/sites`),
      ]);
      const all = replies.flatMap((reply) => reply.sites);
      fill(
        progress,
        all.length > 0
          ? [
              progressTable(all, replies[0]?.response_rate ?? null, sites.edit),
              quiet(
                "To come is a territory's part of the budget that is left. It moves as results come in.",
              ),
            ]
          : quiet(
              "Add a site for each field team, with the territory that it covers. Then give it a link.",
            ),
        replies[0] && advisedNotes(replies[0]),
      );
      sites.update(study);
      sites.element.hidden = study.state === "STATE_CLOSED";
      await Promise.all([
        links.update(all.flatMap(({ site }) => site || [])),
        waves.update(study),
        frame.update(study),
      ]);
      element.hidden = false;
    },
  };
}
