// What is typed in the cells of a table. The service reads it as it reads a file, so the page has no rules of its own.

import { PRICES, filled, idOf } from "./draft.js";

const NAME = /^(name|customer|stop|customername|stopname|label)$/;
const TIMES = ["earliest", "latest", "service_time"];

const breakText = (rule) =>
  rule.after_driving ? `${rule.duration} after ${rule.after_driving}` : `${rule.duration} ${rule.earliest ?? "00:00"}-${rule.latest}${rule.always ? " always" : ""}`;

export function cellText(value) {
  if (Array.isArray(value)) return value.map((each) => (each?.duration ? breakText(each) : each)).join("; ");
  return value instanceof Object ? Object.entries(value).map(([name, amount]) => `${name}=${amount}`).join("; ") : String(value ?? "");
}

/** Return what people call a terminal: the name among its details, or else its id. */
export const nameOf = ({ id, details = {} }) =>
  Object.entries(details ?? {}).find(([title]) => NAME.test(title.toLowerCase().replace(/[\W_]/g, "")))?.[1] ?? String(id ?? "");

/** Have one of the service's readers take some rows as CSV. Return their fields, the faults by row, and the warnings. */
async function read(api, path, [first, filler], rows, options) {
  const titles = [...new Set(rows.flatMap(({ typed }) => Object.keys(filled(typed))))];
  const bare = rows.map(({ fields, typed }) => Object.fromEntries(Object.entries(fields).filter(([name]) => !(name in typed))));
  if (!titles.length) return { records: bare, faults: [], warnings: [] };
  // The clock times that were not typed say what a plain number among them may be.
  const columns = [...new Set([...titles, ...(titles.some((name) => TIMES.includes(name)) ? TIMES.slice(0, 2) : [])])];
  const cell = ({ fields, typed }, name) => typed[name] ?? (TIMES.includes(name) && typeof fields[name] === "string" ? fields[name] : "");
  const lines = [[first, ...columns], ...rows.map((row) => [filler, ...columns.map((name) => cell(row, name))])];
  const csv = lines.map((cells) => cells.map((text) => `"${text.replace(/\s+/g, " ").replaceAll('"', '""')}"`).join()).join("\n");
  const reply = await api.upload(path, [new File([csv], "typed")], { ...options, check: "true" });
  const found = reply.terminals ?? reply.vehicles;
  // A date stays as it was typed, since it counts from the first day of all the terminals.
  const parsed = (at, name, text) => (found[at]?.date && TIMES.includes(name) ? text : found[at]?.[name]);
  const records = rows.map(({ typed }, at) => filled({ ...bare[at], ...Object.fromEntries(Object.entries(filled(typed)).map(([name, text]) => [name, parsed(at, name, text)])) }));
  const faults = (reply.errors ?? []).map(({ line, field, detail }) => ({ index: line - 2, field, detail: detail.replace(/^(Line \d+ of )?typed/i, line ? "This row" : "What was typed") }));
  return { records, faults, warnings: reply.warnings };
}

const readerOptions = ({ terminalOptions: { time_format, timezone }, reading: { decimal } }) => ({ time_format, timezone, decimal });

export const readTerminals = (api, draft) => read(api, "/v1/terminals", ["node", "1"], draft.terminals, readerOptions(draft));

export function readFleet(api, draft) {
  const ids = draft.terminals.map(idOf);
  const rows = draft.fleet.map(({ fields: { depot, ...fields }, typed }) => {
    const common = PRICES.filter((name) => !(typed[name]?.trim() ?? fields[name] != null)).map((name) => [name, draft.prices[name]]);
    return { fields: filled({ ...fields, depot: ids.includes(String(depot)) ? depot : ids[0] }), typed: { ...typed, ...Object.fromEntries(common) } };
  });
  return read(api, "/v1/fleets", ["open", "no"], rows, readerOptions(draft));
}
