// Calls to the public API.

// A path of the API as a URL, under whichever prefix a proxy serves this script.
export const urlOf = (path) => new URL(`..${path}`, import.meta.url).href;

export const apiKey = {
  get: () => sessionStorage.getItem("roadfront-key"),
  set: (key) => sessionStorage.setItem("roadfront-key", key),
};

// An id beyond 2^53 would be rounded as a number. The API takes the same id as text.
const keepLongIds = (_, value, context) =>
  typeof value === "number" && !Number.isSafeInteger(value) && /^-?\d+$/.test(context?.source) ? context.source : value;

/** Return the calls of one flow. Once its `signal` is aborted, none of them returns any more. */
export function callsUntil(signal) {
  const checked = (promise) => promise.finally(() => signal?.throwIfAborted());
  async function request(method, path, body) {
    const headers = apiKey.get() ? { Authorization: `Bearer ${apiKey.get()}` } : {};
    if (body && !(body instanceof FormData)) {
      headers["Content-Type"] = "application/json";
      body = JSON.stringify(body);
    }
    const response = await checked(fetch(urlOf(path), { method, headers, body, signal }).catch(() => Promise.reject(new Error("The service does not answer."))));
    if (response.ok) return response;
    const problem = await checked(response.json().catch(() => ({ detail: `The service answered ${response.status}.` })));
    throw Object.assign(new Error(problem.detail), { status: response.status, errors: problem.errors });
  }
  async function parse(response) {
    const text = await checked(response.text());
    return JSON.parse(text, /[:,[]-?\d{16}/.test(text) ? keepLongIds : undefined);
  }
  const get = async (path, query) => parse(await request("GET", query ? `${path}?${new URLSearchParams(query)}` : path));
  const post = async (path, body) => parse(await request("POST", path, body));
  function upload(path, files, fields) {
    const form = new FormData();
    for (const file of files) form.append("files", file);
    for (const [name, value] of Object.entries(fields)) if (value) form.append(name, value);
    return post(path, form);
  }
  return { request, get, post, upload, checked };
}

/** Return null for what is gone, and fail for any other error. */
export const unlessGone = (error) => (error.status === 404 ? null : Promise.reject(error));
