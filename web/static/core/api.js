import { request } from "./http.js";
import { refreshSession, session, signedInAs } from "./session.js";

export async function get(path, query, options) {
  try {
    return await request("GET", path, { query, ...options });
  } catch (problem) {
    if (problem.status === 401) await refreshSession();
    throw problem;
  }
}

/** A change. If the session has lapsed meanwhile it asks for a sign-in and tries again, so nothing typed is lost. */
export async function send(method, path, body, options) {
  const attempt = () => request(method, path, { body, headers: { "X-CSRF-Token": session?.csrf_token }, ...options });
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
