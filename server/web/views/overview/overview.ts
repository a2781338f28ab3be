// The study at a glance: overall first, then the groups, then the categories.
import { get } from "../../api";
import { card, fill, h } from "../../dom";
import type { Context, View } from "../../live";
import type { Status } from "../../messages";
import { setColumns } from "../../names";
import { distinct } from "../../text";
import { EstimatesTable } from "./estimates";
import { groupings, groupTable } from "./groups";
import { bottleneckCard, nextCard, overallCard, trackCard } from "./headline";
import { history } from "./history";
import { openBatches } from "./open-batches";
import { allParts } from "./parts";
import { driftWarning, seriesOverTime } from "./trend";

export function overview(context: Context): View {
  const headline = h("div", { class: "stack" });
  const series = h("div", { class: "stack" });
  const estimates = new EstimatesTable();
  const open = openBatches(context);
  const past = history(context.study);
  const element = h(
    "div",
    { class: "stack overview", hidden: true },
    headline,
    estimates.element,
    series,
    open.element,
    past.element,
  );
  return {
    element,
    async update(allocation) {
      const status = await get<Status>(`${context.study}/status`);
      setColumns(distinct(status.groups.map((group) => group.column)));
      const closed = status.state === "STATE_CLOSED";
      // What is left of its budget will never be spent.
      if (closed) for (const part of allParts(status)) part.forecast_margin = null;
      const answers = [
        trackCard(status),
        !closed && [bottleneckCard(status), nextCard(allocation)],
      ];
      fill(
        headline,
        driftWarning(status),
        h("div", { class: "columns" }, answers),
        overallCard(status),
        groupings(status).map(({ title, rows, at }) =>
          card(title, groupTable(status, title, rows, at)),
        ),
      );
      estimates.update(status, allocation);
      fill(
        series,
        seriesOverTime(status).map(([title, content]) => card(title, content)),
      );
      open.update(status, allocation);
      element.hidden = false;
      await past.update(status.categories.map((c) => c.category).join());
    },
  };
}
