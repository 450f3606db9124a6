import { Declined, request } from "./http.js";
import { refreshSession, session, signedInAs } from "./session.js";

export async function get(path, query, options) {
  try {
    return await request("GET", path, { query, ...options });
  } catch (problem) {
    if (problem.status === 401) await refreshSession();
    throw problem;
  }
}

/** A change. It undoes no approval before the person has been told how many. A `tag` goes into If-Match. */
export async function send(method, path, body, { tag, headers, ...options } = {}) {
  for (let agreed = 0; ; ) {
    const conditions = { "RetroGC-Undo-Approvals": agreed, ...(tag && { "If-Match": tag }) };
    try {
      return await signedIn(method, path, { body, ...options }, { ...conditions, ...headers });
    } catch (problem) {
      if (!(problem.approvals > agreed)) throw problem;
      agreed = problem.approvals;
      if (!(await (await import("../editing/approvals.js")).agreeToUndo(agreed))) throw new Declined();
    }
  }
}

/** If the session has lapsed meanwhile it asks for a sign-in and tries again, so nothing typed is lost. */
async function signedIn(method, path, options, headers) {
  const attempt = () => request(method, path, { ...options, headers: { "X-CSRF-Token": session?.csrf_token, ...headers } });
  const token = session?.csrf_token;
  try {
    return await attempt();
  } catch (problem) {
    if (![401, 403].includes(problem.status)) throw problem;
    await refreshSession();
    if (!(await signedInAs("viewer")) || session.csrf_token === token) throw problem;
    return attempt();
  }
}

export function upload(path, file, options) {
  const form = new FormData();
  form.append("file", file);
  if (options) form.append("options", JSON.stringify(options));
  return send("POST", path, form, { timeoutMs: 1800000 });
}

/** Fetched first, so that a refusal is shown in words and not as a broken file. */
export async function download(path, query) {
  const file = await get(path, query, { asFile: true });
  const href = URL.createObjectURL(file);
  Object.assign(document.createElement("a"), { href, download: file.name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60000);
}

let schemas;

export async function forms() {
  schemas ??= await get("/forms");
  return schemas;
}
