import { request } from "./http.js";

const RANK = { viewer: 1, operator: 2, administrator: 3 };

/** As GET /session gives it; null until the appliance has answered. */
export let session = null;

export function setSession(state) {
  const changed = JSON.stringify(state) !== JSON.stringify(session);
  session = state;
  if (changed) dispatchEvent(new Event("session"));
}

let asking = null;

export function refreshSession() {
  asking ??= request("GET", "/session", { timeoutMs: 8000 })
    .then(setSession)
    .finally(() => (asking = null));
  return asking;
}

export function may(role) {
  if (role === "public") return true;
  return role === "read" ? session?.may_read : RANK[session?.user?.role] >= RANK[role];
}

/** Asks for a sign-in where one is needed. False if the person gives up. */
export async function signedInAs(role) {
  if (!may(role)) await refreshSession();
  if (!may(role)) await (await import("../shell/account.js")).signIn(role);
  return Boolean(may(role));
}
