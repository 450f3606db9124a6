import { get } from "../core/api.js";
import { fill, h } from "../core/dom.js";
import { whileLive } from "../core/status.js";
import { t } from "../core/words.js";
import { button, rows } from "./widgets.js";

const PAGE_SIZE = 30;
const POLLS_A_REFRESH = 3;

/** A list from a paged route, whose answer holds the items under `key`. Call `load(query)` to fill it. */
export function pagedList(path, key, drawRow, drawEmpty) {
  const element = h("div.stack");
  let query, items, pending, drawn;

  async function fetchFrom(offset) {
    const asked = (pending = get(path, { ...query, offset, limit: PAGE_SIZE }));
    const isLatest = await asked.then(() => asked === pending).finally(() => asked === pending && (pending = null));
    if (!isLatest) return;
    const answer = await asked;
    items = [...(offset ? items : []), ...answer[key]];
    const next = answer.next_offset;
    const shown = JSON.stringify([items, next, query]);
    if (shown === drawn) return;
    drawn = shown;
    const more = next !== null && button(t("Show more"), () => fetchFrom(next));
    fill(element, items.length ? rows(items.map(drawRow)) : drawEmpty(), more);
  }

  return {
    element,
    load(wanted = {}) {
      query = wanted;
      return fetchFrom(0);
    },
    /** Keeps the first page up to date. Someone who has asked for more is reading older lines, and is left in peace. */
    follow(signal) {
      let polls = 0;
      whileLive(() => ++polls % POLLS_A_REFRESH === 0 && items.length <= PAGE_SIZE && !pending && fetchFrom(0), signal);
    },
  };
}
