// Language, theme and keyboard, which anyone may change for the screen in front of them.
import { h } from "../core/dom.js";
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
  const keyboards = [
    ["on", t("On")],
    ["off", t("Off")],
  ];
  return dialog({
    title: t("Language and screen"),
    body: [
      choice(t("Language"), languages, language, speak),
      choice(t("Colours"), themes, preference("theme"), (theme) => prefer("theme", theme)),
      choice(t("On-screen keyboard"), keyboards, keyboardWanted() ? "on" : "off", (on) => prefer("keyboard", on)),
    ],
  });
}

const choice = (label, ...options) => h("div.field", h("span.label", label), segments(label, ...options));

function speak(code) {
  prefer("language", code);
  const url = new URL(location);
  url.searchParams.delete("language");
  history.replaceState(null, "", url);
  location.reload();
}
