// Following a job to its end, and the list of jobs.

import { get, post, request } from "./api.js";
import { byId, count, element, reporting } from "./dom.js";

const POLL_SECONDS = 0.3;
const isActive = (job) => job.status === "queued" || job.status === "running";
const aboutPairs = ({ missing }) => {
  if (!missing || missing.no_path) return "";
  return missing.time_window ? ` The time windows rule out ${count(missing.time_window, "pair")}, which is normal.` : " No pair is missing.";
};
const isPlan = (job) => job.kind === "plan";
const notes = byId("job-notes");
let followed = null;

/** Show a job's progress, and return it once it has ended; or null, if another has taken its place. */
export async function follow(job) {
  const token = (followed = { id: job.id });
  while (token === followed) {
    const { done, total } = job.contraction ?? job.progress;
    Object.assign(byId("progress"), { max: total, value: done, hidden: !isActive(job) });
    byId("cancel").hidden = !isActive(job);
    byId("job-about").textContent = {
      queued: "Waiting for a worker…",
      running: job.contraction
        ? `Preparing the network, once: ${done.toLocaleString("en")} of ${count(total, "node")}…`
        : isPlan(job) ? "Planning…" : `${done.toLocaleString("en")} of ${count(total, "source")}…`,
      succeeded: `${isPlan(job) ? "Planned" : "Computed"} in ${((new Date(job.ended_at) - new Date(job.created_at)) / 1000).toFixed(2)} s.${aboutPairs(job)}`,
      failed: "The job failed.",
      cancelled: "The job was cancelled.",
    }[job.status];
    if (!isActive(job)) return job;
    job = await get(`/v1/jobs/${job.id}`, { wait: POLL_SECONDS }).catch(async (error) => {
      if (error.status && error.status !== 503) throw error;
      await new Promise((resume) => setTimeout(resume, 1000)); // the job outlives an outage
      return job;
    });
  }
  return null;
}

export function stopFollowing() {
  followed = null;
  byId("progress").hidden = byId("cancel").hidden = true;
  byId("job-about").textContent = "";
}

export async function listJobs() {
  const { jobs } = await get("/v1/jobs", { limit: 200 });
  const items = jobs.filter((job) => job.kind === "multigraph" || isPlan(job)).map((job) => {
    const when = new Date(job.created_at).toLocaleString(undefined, { dateStyle: "short", timeStyle: "medium" });
    const link = element("a", { href: `#job=${job.id}` }, `${when} · ${isPlan(job) ? "plan" : count(job.progress.total, "source")} · ${job.status}`);
    const onclick = reporting(notes, async () => {
      await request("DELETE", `/v1/jobs/${job.id}`);
      if (followed?.id === job.id) location.hash = "";
      await listJobs();
    });
    return element("li", {}, link, element("button", { "aria-label": `Delete the job of ${when}`, onclick }, "×"));
  });
  byId("jobs").replaceChildren(...(items.length ? items : [element("li", { class: "quiet" }, "None yet.")]));
}

byId("cancel").addEventListener("click", reporting(notes, () => post(`/v1/jobs/${followed.id}/cancel`)));
byId("job-list").addEventListener("toggle", ({ target }) => target.open && reporting(notes, listJobs)());
