// What belongs to this screen rather than to the laboratory: `language`, `theme` and `keyboard`.

const TEN_YEARS_S = 10 * 365 * 86400;

export function preference(name) {
  return document.cookie.match(`(?:^|; )${name}=(\\w+)`)?.[1] ?? "";
}

/** An empty value goes back to the default. */
export function prefer(name, value) {
  document.cookie = `${name}=${value}; path=/; samesite=strict; max-age=${value ? TEN_YEARS_S : 0}`;
  dispatchEvent(new Event("preferences"));
}

export function keyboardWanted() {
  const chosen = preference("keyboard");
  return chosen ? chosen === "on" : new URLSearchParams(location.search).get("kiosk") === "1";
}
