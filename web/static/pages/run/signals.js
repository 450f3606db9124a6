// A run with two signals. Its page is about one of them, and draws the other beside it.
import { signalName } from "../../charts/chromatogram.js";
import { get } from "../../core/api.js";
import { reload } from "../../core/router.js";
import { t } from "../../core/words.js";
import { segments } from "../../ui/widgets.js";
import { loadLayer } from "./viewer.js";

/**
 * @typedef {{run: {id: number}, signals: string[], signal: number}} Detail
 * @typedef {Record<string, string | undefined>} Query
 * @typedef {any} Viewer
 */

/** @type {Viewer} The one before, whose layout is kept. */
let earlier = null;
/** @type {number[] | null} What was in view when the other signal was asked for. */
let range = null;

/**
 * Gives the viewer the other signal, and what was in view before. Returns the buttons that choose between the two.
 * @param {{keepQuery: (query: object) => void}} page
 * @param {Detail} detail
 * @param {Viewer} viewer
 * @param {Query} asIn
 * @returns {Promise<HTMLElement>}
 */
export async function addOtherSignal(page, detail, viewer, asIn) {
  const { run, signal } = detail;
  const asked = { ...asIn, signal: 3 - signal };
  const [layer, { view }] = await Promise.all([loadLayer(run.id, "", true, asked), get(`/runs/${run.id}`, asked)]);

  /** @param {number} [peak] The time of a peak to select there. */
  function open(peak) {
    range = viewer.range();
    page.keepQuery({ ...asked, at: peak });
    reload();
  }

  viewer.other = { layer, view, open };
  viewer.layout = earlier?.layout ?? viewer.layout;
  if (range && earlier.layers[0].id === run.id) viewer.zoomTo(range);
  [earlier, range] = [viewer, null];
  const names = detail.signals.map((name, index) => [index + 1, signalName({ name, number: index + 1 })]);
  const buttons = segments(t("Detector"), names, signal, (/** @type {number} */ chosen) => chosen === signal || open());
  buttons.classList.add("detectors");
  return buttons;
}
