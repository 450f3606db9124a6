// Figures are written the same way in every language, as they are on the reports.
import { t } from "./words.js";

export const NOTHING = "—";

const two = (number) => String(number).padStart(2, "0");

export const fixed = (value, decimals) => (Number.isFinite(value) ? value.toFixed(decimals) : NOTHING);

export function significant(value, digits = 4) {
  if (!Number.isFinite(value)) return NOTHING;
  return Math.abs(value) >= 10 ** (digits - 1) ? value.toFixed(0) : value.toPrecision(digits);
}

/** 7:05 or 1:07:05. */
export function countdown(seconds) {
  if (!Number.isFinite(seconds)) return NOTHING;
  const whole = Math.max(0, Math.round(seconds));
  const [hours, minutes] = [Math.floor(whole / 3600), Math.floor(whole / 60) % 60];
  return `${hours ? `${hours}:${two(minutes)}` : minutes}:${two(whole % 60)}`;
}

export function duration(seconds) {
  const minutes = Math.round(seconds / 60);
  if (minutes < 60) return t("{minutes} min", { minutes });
  return t("{hours} h {minutes} min", { hours: Math.floor(minutes / 60), minutes: minutes % 60 });
}

/** In this screen's time zone. */
export function moment(stamp) {
  if (!stamp) return NOTHING;
  const at = new Date(stamp);
  return `${at.getFullYear()}-${two(at.getMonth() + 1)}-${two(at.getDate())} ${two(at.getHours())}:${two(at.getMinutes())}`;
}

export function bytes(count) {
  return count < 1e9
    ? t("{size} MB", { size: fixed(count / 1e6, 1) })
    : t("{size} GB", { size: fixed(count / 1e9, 1) });
}
