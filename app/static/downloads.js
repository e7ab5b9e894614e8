// Links that download a result.

import { apiKey, urlOf } from "./api.js";
import { element } from "./dom.js";
import { flow } from "./model.js";

/** Return a link for each of `formats`, which has their labels. What goes wrong is noted in a `box`. */
export const downloadLinks = (result, name, formats, box, query = {}) =>
  Object.entries(formats).map(([format, label]) => {
    const [path, download] = [`${result}?${new URLSearchParams({ format, ...query })}`, `${name}.${format}`];
    // A plain link streams to disk, but cannot carry a key.
    const onclick = (event) => {
      if (!apiKey.get()) return;
      event.preventDefault();
      flow(`download ${path}`, box, async (api) => {
        const file = URL.createObjectURL(await (await api.request("GET", path)).blob());
        element("a", { href: file, download }).click();
        setTimeout(() => URL.revokeObjectURL(file), 60_000);
      });
    };
    return element("a", { class: "button", href: urlOf(path), download, onclick }, label);
  });
