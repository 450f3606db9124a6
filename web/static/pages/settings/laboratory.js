import { t } from "../../core/words.js";
import { settingsSections } from "./sections.js";

export const show = (page) => settingsSections(page, t("Laboratory"), ["laboratory", "approval"]);
