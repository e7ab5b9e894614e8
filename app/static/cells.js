// What is typed in the cells of a table, and how values are shown there.

const NUMBER = /^\d+([.,]\d+)?$/;
const LOAD = /([^=;]+)=\s*(\d+(?:\.\d+)?)\s*[;,]?\s*/g;
const NAME = /^(name|customer|stop|customername|stopname|label)$/;

/** Return `kg=900; crates=14` as amounts by name, and any other text as it is. */
export const loadsIn = (text) =>
  text && !text.replace(LOAD, "") ? Object.fromEntries([...text.matchAll(LOAD)].map(([, name, amount]) => [name.trim(), +amount])) : text;

/** Return what was typed as a number where it is one. The service names the fault in anything else. */
export const typed = (input, text = input.value.trim()) => (NUMBER.test(text) ? Number(text.replace(",", ".")) : loadsIn(text) || undefined);

export const cellText = (value) =>
  value instanceof Object ? Object.entries(value).map(([name, amount]) => `${name}=${amount}`).join("; ") : (value ?? "");

/** Return what people call a terminal: the name among its details, or else its id. */
export const nameOf = ({ id, details = {} }) =>
  Object.entries(details).find(([title]) => NAME.test(title.toLowerCase().replace(/[\W_]/g, "")))?.[1] ?? String(id ?? "");
