// The drop folder and the MQTT broker, and what is waiting for them.
import { get, send } from "../../core/api.js";
import { h, region } from "../../core/dom.js";
import { moment } from "../../core/format.js";
import { reload } from "../../core/router.js";
import { may } from "../../core/session.js";
import { whileLive } from "../../core/status.js";
import { t } from "../../core/words.js";
import { confirm } from "../../ui/dialog.js";
import { button, card, details, heading, notice, row, rows } from "../../ui/widgets.js";
import { settingsSections } from "./sections.js";

const CHANNELS = { drop_folder: t("Drop folder"), mqtt: "MQTT" };
const EVENTS = { finished: t("Finished"), approved: t("Approved"), withdrawn: t("Withdrawn") };

export async function show(page) {
  const title = t("Delivery of results");
  const waiting = h("div.stack");
  const draw = region(waiting, (channels) =>
    channels.length ? channels.map(channelState) : notice("plain", t("Results are not sent anywhere.")),
  );
  const refresh = async () => draw((await get("/deliveries")).channels.filter((each) => each.enabled || each.waiting));
  await refresh();
  whileLive(refresh, page.signal);
  if (!may("administrator")) {
    const signIn = button(t("Change the settings"), reload, { needs: "administrator" });
    return [heading(title, { back: "#/settings", actions: signIn }), waiting];
  }
  const [top, ...sections] = await settingsSections(page, title, Object.keys(CHANNELS));
  return [top, waiting, sections];
}

function channelState({ channel, waiting, first, problem }) {
  const name = CHANNELS[channel];
  if (!waiting && !problem) return notice("good", [h("strong", name), " ", t("Nothing is waiting.")]);
  const title = details(name, t("Waiting: {count}", { count: waiting }));
  return card(title, problem && notice("warn", problem), waiting > 0 && rows(first.map(messageRow)));
}

function messageRow({ id, event, result_id: resultId, revision, queued_at: queuedAt }) {
  const title = t("Result {number}", { number: resultId });
  const giveUp = () =>
    confirm(title, t("It will not be delivered. Those behind it go on."), t("Give up"), () =>
      send("DELETE", `/deliveries/${id}`),
    );
  return row({
    open: `#/results/${resultId}?revision=${revision}`,
    title,
    detail: details(EVENTS[event], t("Revision {number}", { number: revision }), moment(queuedAt)),
    tools: button(t("Give up"), giveUp, { needs: "administrator" }),
  });
}
