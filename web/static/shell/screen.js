// Language, theme, keyboard and alerts, which anyone may change for the screen in front of them.
import { h, setText } from "../core/dom.js";
import { keyboardWanted, prefer, preference } from "../core/preferences.js";
import { language, t } from "../core/words.js";
import { dialog } from "../ui/dialog.js";
import { segments } from "../ui/widgets.js";

export function screenDialog() {
  const machineMade = (name, code) => [h("span", { lang: code }, name), h("small", t("machine-translated"))];
  const languages = [
    ["en", "English"],
    ["ru", machineMade("Русский", "ru")],
    ["fa", machineMade("فارسی", "fa")],
  ];
  const themes = [
    ["", t("Automatic")],
    ["light", t("Light")],
    ["dark", t("Dark")],
  ];
  const onOff = [
    ["on", t("On")],
    ["off", t("Off")],
  ];
  return dialog({
    title: t("Language and screen"),
    body: [
      choice(t("Language"), languages, language, speak),
      choice(t("Colours"), themes, preference("theme"), (theme) => prefer("theme", theme)),
      choice(t("On-screen keyboard"), onOff, keyboardWanted() ? "on" : "off", (on) => prefer("keyboard", on)),
      choice(t("Sound for ready, finished and fault"), onOff, preference("sound") || "off", sound),
      notifications(onOff),
    ],
  });
}

const choice = (label, ...options) => h("div.field", h("span.label", label), segments(label, ...options));

async function sound(value) {
  prefer("sound", value === "on" ? value : "");
  if (value === "on") (await import("./alerts.js")).play("ready");
}

function notifications(onOff) {
  const problem = h("small.problem", { role: "alert" });
  const allowed = () => globalThis.Notification?.permission === "granted";
  async function change(value) {
    if (value === "on") await globalThis.Notification?.requestPermission();
    prefer("notify", value === "on" && allowed() ? value : "");
    const refused = value === "on" && !allowed();
    const why = isSecureContext
      ? t("The browser does not allow notifications from this page. Allow them in its settings.")
      : t("A browser gives notifications only over HTTPS, or on the appliance itself. Use the sound.");
    if (refused) element.querySelector("button:last-child").click();
    setText(problem, refused ? why : "");
  }
  const element = choice(t("Browser notifications"), onOff, (allowed() && preference("notify")) || "off", change);
  element.append(problem);
  return element;
}

function speak(code) {
  prefer("language", code);
  const url = new URL(location);
  url.searchParams.delete("language");
  history.replaceState(null, "", url);
  location.reload();
}
