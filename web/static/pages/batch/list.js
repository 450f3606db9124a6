import { h } from "../../core/dom.js";
import { moment } from "../../core/format.js";
import { BATCH_STATES, runsDone } from "../../core/states.js";
import { t } from "../../core/words.js";
import { pagedList } from "../../ui/paged.js";
import { badge, details, empty, heading, link, row, tabs } from "../../ui/widgets.js";
import { oneMoreButton } from "./one-more.js";
import { waitingBatches } from "./waiting.js";

export async function show({ signal }) {
  const list = pagedList("/batches", "batches", batchRow, () =>
    empty("vials", t("A batch is a queue of injections for one method.")),
  );
  const [waiting] = await Promise.all([waitingBatches(signal), list.load()]);
  list.follow(signal);
  return [batchesHeading(t("Batches"), "#/batches"), waiting, list.element];
}

export function batchesHeading(title, current) {
  const pages = tabs(
    [
      ["#/batches", t("Batches")],
      ["#/runs", t("Runs")],
    ],
    current,
  );
  return heading(title, {
    actions: [pages, oneMoreButton(), link(t("New batch"), "#/batches/new", { kind: "primary", symbol: "plus" })],
  });
}

function batchRow(batch) {
  return row({
    open: `#/batches/${batch.id}`,
    title: batch.name,
    detail: details(moment(batch.created_at), batch.operator, batch.method_name),
    end: [batch.queued ? badge(t("In the queue"), "busy") : badge(...BATCH_STATES[batch.state]), h("small", runsDone(batch))],
  });
}
