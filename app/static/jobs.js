// The progress of the job at hand, the list of jobs, and the question before anything is deleted.

import { cancel, isActive, list, remove } from "./actions.js";
import { count, when } from "./dom.js";
import { state, update } from "./model.js";
import { Notes, html, isSecond, useLayoutEffect, useRef } from "./widgets.js";

const isPlan = (job) => job.kind === "plan";

function aboutPairs({ missing }) {
  if (!missing || missing.no_path || missing.closed) return "";
  return missing.time_window ? ` The time windows rule out ${count(missing.time_window, "pair")}, which is normal.` : " No pair is missing.";
}

function about(job) {
  const { done, total } = job.contraction ?? job.progress;
  return {
    queued: "Waiting for a worker…",
    running: job.contraction
      ? `Preparing the network, once: ${done.toLocaleString("en")} of ${count(total, "node")}…`
      : isPlan(job) ? "Planning…" : `${done.toLocaleString("en")} of ${count(total, "source")}…`,
    succeeded: `${isPlan(job) ? "Planned" : "Computed"} in ${((new Date(job.ended_at) - new Date(job.created_at)) / 1000).toFixed(2)} s.${aboutPairs(job)}`,
    failed: "The job failed.",
    cancelled: "The job was cancelled.",
  }[job.status];
}

function Listed({ job }) {
  const title = [job.name, when(job.created_at), isPlan(job) ? "plan" : count(job.progress.total, "source")].filter(Boolean).join(" · ");
  return html`<li>
    <a href=${`#job=${job.id}`}>${title} · ${job.status}</a>
    <button aria-label=${`Delete the job of ${when(job.created_at)}`} onClick=${(event) => isSecond(event) || remove("jobs", job, `Delete the job ${title}?`)}>×</button>
  </li>`;
}

function Question({ question: { text, yes } }) {
  const dialog = useRef();
  useLayoutEffect(() => dialog.current.showModal(), []);
  const answer = (action) => (event) => isSecond(event) || (update({ question: null }), action?.());
  return html`<dialog id="question" ref=${dialog} onclose=${answer()}>
    <p>${text}</p>
    <p class="row"><button onClick=${answer()}>Keep it</button><button class="primary" onClick=${answer(yes)}>Delete</button></p>
  </dialog>`;
}

export function JobSection() {
  const { job, lists, notes, question, running } = state;
  const [{ done, total }, isFollowed] = [job?.contraction ?? job?.progress ?? {}, isActive(job) && Boolean(running.start || running.link)];
  const jobs = lists.jobs?.filter((each) => each.kind === "multigraph" || isPlan(each));
  useLayoutEffect(() => void (lists.jobs && job && queueMicrotask(() => list("jobs"))), [job?.id, job?.status]);
  return html`<section id="job-section" aria-label="Job">
    <div class="row">
      <progress id="progress" aria-label="Progress" hidden=${!isFollowed} max=${total ?? 1} value=${done ?? 0} />
      <button id="cancel" hidden=${!isFollowed} onClick=${cancel}>Cancel</button>
    </div>
    <p id="job-about" role="status">${job && (isFollowed || !isActive(job)) ? about(job) : ""}</p>
    <${Notes} id="job-notes" content=${notes.job} />
    <details id="job-list" onToggle=${({ target }) => target.open && list("jobs")}>
      <summary>Jobs</summary>
      <ul id="jobs" class="list">${jobs?.length ? jobs.map((each) => html`<${Listed} key=${each.id} job=${each} />`) : html`<li class="quiet">None yet.</li>`}</ul>
    </details>
    ${question && html`<${Question} question=${question} />`}
  </section>`;
}
