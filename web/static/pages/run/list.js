import { t } from "../../core/words.js";
import { pagedList } from "../../ui/paged.js";
import { empty } from "../../ui/widgets.js";
import { batchesHeading } from "../batch/list.js";
import { runRow } from "./row.js";

export async function show({ signal }) {
  const list = pagedList("/runs", "runs", runRow, () => empty("trace", t("No run has been made yet.")));
  await list.load();
  list.follow(signal);
  return [batchesHeading(t("Runs"), "#/runs"), list.element];
}
