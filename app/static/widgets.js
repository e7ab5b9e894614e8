// The small parts that the forms share.

import { edit, state } from "./model.js";
import { count } from "./dom.js";
import { html, useLayoutEffect, useRef } from "./vendor/htm-preact/standalone.module.js";

export { Component, html, render, useLayoutEffect, useRef } from "./vendor/htm-preact/standalone.module.js";

// What the service's messages call the things that the page has other names for.
const WORDS = [
  [/vehicles\[(\d+)\]/g, (_, at) => `Kind of vehicle ${+at + 1}`],
  [/ Its fields are \[.*?\]\./g, ""],
  [/\b([Ss]et|raise|with|the) time_format\b/g, "$1 “Plain times”"],
  [/\bmax_snap_distance\b/g, "“Farthest from a road”"],
  [/\bdriving_side\b/g, "“Driving side”"],
  [/\bmax_duration\b/g, "“Most duty”"],
  [/\bmax_driving\b/g, "“Most driving”"],
  [/Give the multigraph prices that include toll_distance.*/, "Fill in “Toll per km”."],
  [/\b(cost|toll)_per_(km|hour)\b/g, "$1 per $2"],
  [/has (earliest|latest|service_time) /g, (_, field) => `has ${{ earliest: "“From”", latest: "“Until”", service_time: "“Service”" }[field]} `],
];

export const inOurWords = (text) => WORDS.reduce((own, [theirs, ours]) => own.replace(theirs, ours), text);

/** Warnings, or an error, which is brought into view. */
export function Notes({ id, content }) {
  const box = useRef();
  const { error, warnings = [], topic = "how it was read" } = content ?? {};
  useLayoutEffect(() => void (error && box.current.scrollIntoView({ block: "nearest" })), [error]);
  const details = error?.errors?.length ? error.errors.map(({ detail }) => detail) : error ? [error.message] : [];
  return html`<div id=${id} role="alert" ref=${box}>
    ${[...new Set(details)].map((detail) => html`<p class="error">${inOurWords(detail)}</p>`)}
    ${warnings.length > 0 && html`<details class="warning" open>
      <summary>${count(warnings.length, "note")} on ${topic}</summary>
      ${warnings.map((warning) => html`<p>${inOurWords(warning)}</p>`)}
    </details>`}
  </div>`;
}

/** Return the attributes that tie an input to a field of one part of the draft. */
export const bound = (part, name) => ({
  name,
  value: state.draft[part][name] ?? "",
  onInput: ({ target }) => edit({ [part]: { ...state.draft[part], [name]: target.value } }),
});

export const choices = (labels) => Object.entries(labels).map(([value, label]) => html`<option value=${value}>${label}</option>`);

export function FileButton({ label, take, multiple, children }) {
  const onChange = ({ target }) => {
    if (target.files.length) take([...target.files]);
    target.value = "";
  };
  return html`<label class="button">${children}<input type="file" multiple=${multiple} aria-label=${label} onChange=${onChange} /></label>`;
}

/** Return the attributes by which an element takes the files that are dropped on it. */
export const dropping = (take) => {
  const mark = (isOver) => (event) => {
    event.preventDefault();
    event.currentTarget.classList.toggle("dragging", isOver);
    if (event.type === "drop" && event.dataTransfer.files.length) take([...event.dataTransfer.files]);
  };
  return { ondragover: mark(true), ondragleave: mark(false), ondrop: mark(false) };
};

/** Return a function that changes one row of the draft's terminals or fleet. */
export const rowEditor = (part, key) => (change) => edit({ [part]: state.draft[part].map((row) => (row.key === key ? { ...row, ...change(row) } : row)) });

/** Return whether a click is the second of two, which would hit whatever has taken the first one's place. */
export const isSecond = (event) => event.detail > 1;
