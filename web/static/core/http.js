import { language, t } from "./words.js";

/** Something that the person can put right. Its message is shown as it is. `status` 0 means no answer. */
export class Problem extends Error {
  constructor(message, status = 400) {
    super(message);
    this.status = status;
  }
}

/** The person was asked, and said no. There is nothing to tell them, and their form stays open. */
export class Declined extends Problem {
  shownInPlace = true;
}

export function address(path, query = {}) {
  const given = Object.entries({ ...query, language }).filter(([, value]) => (value ?? "") !== "");
  return `/api/v1${path}?${new URLSearchParams(given)}`;
}

/** One request to the API. Gives its JSON, with `withTag` as {answer, tag}, or with `asFile` a File. */
export async function request(method, path, { query, body, headers = {}, timeoutMs = 120000, asFile, withTag } = {}) {
  const isJson = body !== undefined && !(body instanceof FormData);
  let response, content;
  try {
    response = await fetch(address(path, query), {
      method,
      body: isJson ? JSON.stringify(body) : body,
      headers: isJson ? { ...headers, "Content-Type": "application/json" } : headers,
      signal: AbortSignal.timeout(timeoutMs),
    });
    content = await response.blob();
  } catch {
    throw new Problem(t("The appliance does not answer. Check the connection and try again."), 0);
  }
  if (!response.ok) throw await refusal(response.status, content);
  if (asFile) return new File([content], response.headers.get("Content-Disposition").match(/filename="(.*)"/)[1]);
  const answer = content.size ? JSON.parse(await content.text()) : null;
  // A proxy that compresses an answer marks its tag as weak. Ours stand for the content, however it travels.
  return withTag ? { answer, tag: response.headers.get("ETag").replace(/^W\//, "") } : answer;
}

async function refusal(status, content) {
  if (!content.type.startsWith("application/json"))
    return new Problem(t("The request was refused with status {status}.", { status }), status);
  const { error, approvals } = JSON.parse(await content.text());
  return Object.assign(new Problem(error, status), { approvals });
}
