// All that the page knows. Views are drawn from it, and only flows and edits change it.

import { callsUntil } from "./api.js";
import { emptyDraft } from "./draft.js";

const initial = () => ({
  draft: emptyDraft(), // what the forms hold
  network: null, // that of the draft's files and options, once it has been read
  checked: { places: [], faults: [] }, // the draft's terminals as the service takes them
  job: null, // the one that is being followed, or was last
  shown: null, // a result, with the draft that it was made from
  known: new Map(), // networks and multigraphs by what they were made from, to be used again
  notes: {}, // by box, its warnings or its error
  lists: {}, // the stored jobs and networks
  running: {}, // by name, the flows that have yet to end
  selected: null, // a terminal's id
  tool: null, // what a click on the map does in place of adding a stop, with a zone's corners so far
  question: null,
  compiling: [], // on the service's first start, what it cannot do at once
});

export let state = initial();
let draw = () => {};

export const onUpdate = (callback) => (draw = callback);

export function update(changes) {
  state = { ...state, ...changes };
  draw();
}

export const edit = (changes) => update({ draft: { ...state.draft, ...changes } });

export const note = (box, content) => update({ notes: { ...state.notes, [box]: content } });

export const stop = (name) => state.running[name]?.abort();

/** Forget everything, as when the API key changes. */
export function reset() {
  Object.keys(state.running).forEach(stop);
  update(initial());
}

/** Run an action in place of any earlier one of that name, and note in a `box` what goes wrong. */
export async function flow(name, box, action) {
  stop(name);
  const controller = new AbortController();
  update({ running: { ...state.running, [name]: controller }, notes: { ...state.notes, ...(state.notes[box]?.error && { [box]: null }) } });
  try {
    return await action(callsUntil(controller.signal));
  } catch (error) {
    if (!controller.signal.aborted) note(box, { error });
  } finally {
    if (state.running[name] === controller) update({ running: { ...state.running, [name]: undefined } });
  }
}
