"use strict";

const PAUSE_MS = 1000;
const list = document.getElementById("campaigns");
const items = new Map(); // kept from one look to the next, so that focus and selection survive

function duration(seconds) {
  if (seconds < 90) return `${Math.ceil(seconds)} s`;
  return seconds < 5400 ? `${Math.round(seconds / 60)} min` : `${(seconds / 3600).toFixed(1)} h`;
}

function progressText(status) {
  const others = Object.entries(status.counts).filter(([name]) => !["feasible", "optimal"].includes(name));
  return [
    `${status.done.toLocaleString()} of ${status.planned.toLocaleString()} runs`,
    ...others.map(([name, count]) => `${count.toLocaleString()} ${name.replaceAll("_", " ")}`),
    status.running && `${status.running} under way`,
    status.seconds_left && `about ${duration(status.seconds_left)} left`,
  ].filter(Boolean).join(" · ");
}

function fill(item, status) {
  const texts = {
    name: status.name,
    id: status.id,
    submitted: new Date(status.submitted_at).toLocaleString([], { dateStyle: "medium", timeStyle: "short" }),
    state: status.state,
    progress: progressText(status),
    message: status.message ?? "",
  };
  for (const [name, text] of Object.entries(texts)) {
    const element = item.querySelector(`.${name}`);
    if (element.textContent !== text) element.textContent = text;
  }
  const links = {
    report: status.done && `/campaigns/${status.id}/report`,
    results: status.done && `/campaigns/${status.id}/results`,
    mlflow: status.mlflow_url,
  };
  for (const [name, href] of Object.entries(links)) {
    Object.assign(item.querySelector(`a.${name}`), { href: href || "", hidden: !href });
  }
  Object.assign(item.querySelector("progress"), { max: status.planned, value: status.done });
  item.dataset.state = status.state;
}

function show(statuses) {
  for (const status of statuses.reverse()) {
    if (!items.has(status.id)) {
      items.set(status.id, document.getElementById("campaign").content.firstElementChild.cloneNode(true));
      list.prepend(items.get(status.id));
    }
    fill(items.get(status.id), status);
  }
  document.getElementById("none").hidden = statuses.length > 0;
}

async function look() {
  let lost = false;
  try {
    const response = await fetch("/campaigns", { signal: AbortSignal.timeout(10000) });
    if (response.status === 401) return location.assign("/sign-in");
    show(await response.json());
  } catch {
    lost = true;
  }
  document.getElementById("lost").hidden = !lost;
  setTimeout(look, PAUSE_MS);
}

look();
