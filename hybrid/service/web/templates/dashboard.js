// The queue, the chosen job and the form. Addresses are relative, so that a proxy may put a path before them.

const PENDING = ["arriving", "queued", "waiting", "running"];
const RESUMABLE = ["stopped", "cancelled", "set_aside", "failed"];
const TABS = ["convergence", "log", "solution", "report"];
const MOST_ROWS = 300, MOST_LOG_LINES = 5000, MOST_LISTING = 200_000, NOTABLE_SILENCE = 10, REFRESH = 1500;

let jobs = [];
let shownRows = "";
let view = null; // the chosen job: its name, its stream of events, and what they have told
let tab = TABS[0];
let base = null; // the job that the form forks

const routeOf = (name) => `v1/jobs/${encodeURIComponent(name)}`;
const isPending = (job) => PENDING.includes(job.status);
const badge = (job) => element("span", { className: `badge ${job.status}` }, job.status.replace("_", " "));

async function ask(route, settings) {
  const answer = await fetch(route, settings);
  if ([401, 403].includes(answer.status) && answer.headers.has("Hybrid-Api")) location.reload();
  if (answer.ok) return answer;
  const refusal = await answer.json().catch(() => ({ messages: [`${answer.status} ${answer.statusText}`] }));
  throw new Error(printable(refusal.messages.join("\n")));
}

// The button rests while its action runs, and a refusal is shown beside it.
async function perform(button, problem, action) {
  button.disabled = true;
  problem.textContent = "";
  try {
    await action();
  } catch (error) {
    problem.textContent = error.message;
  }
  button.disabled = false;
  await refresh();
}

// ---- The queue

async function refresh() {
  try {
    jobs = (await (await ask("v1/jobs")).json()).jobs;
    byId("offline").hidden = true;
  } catch {
    byId("offline").hidden = false;
  }
  showQueue();
  choose();
}

function showQueue() {
  const counts = new Map();
  for (const job of jobs) counts.set(job.status, (counts.get(job.status) ?? 0) + 1);
  byId("tally").textContent = [...counts].map(([status, count]) => `${count} ${status.replace("_", " ")}`).join(" · ");
  const wanted = byId("filter").value.toLowerCase();
  const matching = jobs.filter((job) => `${job.name} ${job.status}`.toLowerCase().includes(wanted));
  const ordered = [
    ...matching.filter((job) => job.status === "running"),
    ...matching.filter((job) => isPending(job) && job.status !== "running"),
    ...matching.filter((job) => !isPending(job)).reverse(),
  ];
  const more = ordered.length - MOST_ROWS;
  byId("queue-note").textContent = more > 0 ? `${more} more; narrow the filter.` : ordered.length ? "" : "No jobs.";
  const rows = ordered.slice(0, MOST_ROWS).map(rowOf);
  const signature = rows.map((row) => row.textContent + row.ariaCurrent).join("\n");
  if (signature === shownRows) return;
  shownRows = signature;
  const focused = document.activeElement.closest("#queue a")?.hash;
  byId("queue").replaceChildren(...rows);
  rows.map((row) => row.querySelector("a")).find((link) => link.hash === focused)?.focus({ preventScroll: true });
}

function rowOf(job) {
  const link = element("a", { href: `#${encodeURIComponent(job.name)}` }, job.name);
  const time = job.silent >= NOTABLE_SILENCE ? `silent ${duration(job.silent)}` : duration(secondsOf(job));
  const cells = [link, badge(job), number(job.objective, 8), job.iterations ?? "", time];
  const properties = { ariaCurrent: String(job.name === chosenName()), onclick: () => (location.hash = link.hash) };
  return element("tr", properties, ...cells.map((cell) => element("td", {}, cell)));
}

// ---- The chosen job

function chosenName() {
  try {
    return decodeURIComponent(location.hash.slice(1));
  } catch {
    return "";
  }
}

function choose() {
  const job = jobs.find((each) => each.name === chosenName());
  byId("job").hidden = !job;
  byId("no-job").hidden = Boolean(job);
  const isOther = view?.job.name !== job?.name || view?.job.submitted !== job?.submitted;
  const hasMissedSome = view?.events.readyState === EventSource.CLOSED && (job?.ended ?? "open") !== view.ended;
  if (isOther || hasMissedSome) {
    view?.events.close();
    view = job && follow(job);
    byId("problem").textContent = "";
    if (view) showTab(tab);
  } else if (view) {
    view.job = job;
    showJob();
  }
}

function follow(job) {
  const followed = { job, monitor: new Monitor(), lines: [], events: new EventSource(`${routeOf(job.name)}/events`) };
  followed.events.onmessage = ({ data }) => {
    const event = JSON.parse(data);
    followed.monitor.take(event);
    followed.lines.push(...logLines(event).map(printable));
    if (followed.lines.length > 2 * MOST_LOG_LINES) followed.lines.splice(0, MOST_LOG_LINES, "…");
    if (event.event === "begin") followed.size = sizeOf(event);
    followed.frame ??= requestAnimationFrame(() => {
      followed.frame = null;
      if (view === followed) showJob();
    });
  };
  followed.events.addEventListener("job", ({ data }) => {
    const { status } = followed.job, wasPending = isPending(followed.job);
    followed.job = JSON.parse(data);
    if (!isPending(followed.job)) {
      followed.ended = followed.job.ended;
      followed.events.close();
    }
    if (wasPending && !isPending(followed.job)) refresh().then(() => view === followed && showTab(tab));
    else if (status !== followed.job.status) refresh();
    else showJob();
  });
  return followed;
}

function showJob() {
  const { job, monitor, size, lines } = view;
  const live = job.status === "running" ? monitor.steps.at(-1) : null;
  const figures = {
    Objective: number(live ? live.objective : job.objective),
    Iterations: live?.iteration ?? job.iterations,
    Method: live?.method ?? job.method,
    Time: duration(Math.max(live?.seconds ?? 0, secondsOf(job) ?? 0) || null),
    "Last progress": job.silent == null ? "" : `${job.silent.toFixed(0)} s ago`,
    "Workers lost": job.deaths || "",
  };
  const known = Object.entries(figures).filter(([, value]) => value != null && value !== "");
  byId("figures").replaceChildren(...known.map(([name, value]) => element("div", {}, element("dt", {}, name), element("dd", {}, value))));
  byId("name").textContent = job.name;
  byId("status").replaceChildren(badge(job));
  const submitted = job.submitted && `submitted ${new Date(job.submitted).toLocaleString()}`;
  const about = [size, job.base && `a fork of ${job.base}`, job.worker && `on ${job.worker.host}`, submitted];
  setText("about", about.filter(Boolean).join(" · "));
  setText("reason", printable([job.reason, ...job.notices].filter(Boolean).join("\n")));
  byId("cancel").hidden = !isPending(job);
  byId("resume").hidden = !RESUMABLE.includes(job.status);
  byId("what-if").hidden = RESUMABLE.includes(job.status) && job.status !== "stopped";
  byId("delete").hidden = isPending(job);
  byId("convergence").hidden = tab !== "convergence" || !(monitor.steps.length || isPending(job));
  if (!byId("convergence").hidden) monitor.draw();
  if (tab === "log") {
    const log = byId("log"), isAtEnd = log.scrollHeight - log.scrollTop - log.clientHeight < 30;
    setText("log", lines.join("\n") || "Nothing has been logged.");
    if (isAtEnd) log.scrollTop = log.scrollHeight;
  }
}

// Text that has not changed keeps its selection.
function setText(id, text) {
  if (byId(id).textContent !== text) byId(id).textContent = text;
}

function showTab(name) {
  tab = name;
  for (const each of TABS) byId(each).hidden = each !== name;
  for (const button of document.querySelectorAll("nav button")) button.ariaPressed = String(button.dataset.tab === name);
  showJob();
  if (name === "solution") showSolution();
  if (name === "report") showReport();
}

function showReport() {
  const route = `${routeOf(view.job.name)}/report`, hasRun = Boolean(view.job.run);
  const frame = byId("report-page").cloneNode(); // a new frame adds nothing to the browser's history
  if (hasRun) frame.src = byId("report-link").href = route;
  else frame.removeAttribute("src");
  byId("report-page").replaceWith(frame);
  byId("report").hidden = !hasRun;
}

async function showSolution() {
  const query = new URLSearchParams(byId("select").value.split(/\s+/).filter(Boolean).map((glob) => ["select", glob]));
  const route = `${routeOf(view.job.name)}/solution?${query}`;
  for (const link of document.querySelectorAll("[data-format]")) link.href = `${route}&format=${link.dataset.format}`;
  const asker = view, turn = (asker.solutionTurn = {});
  byId("listing").textContent = "Fetching…";
  const text = await ask(route).then(beginningOf).catch((error) => error.message);
  if (view === asker && asker.solutionTurn === turn) byId("listing").textContent = text;
}

async function beginningOf(answer) {
  const reader = answer.body.pipeThrough(new TextDecoderStream()).getReader();
  let text = "";
  while (text.length <= MOST_LISTING) {
    const { done, value } = await reader.read();
    if (done) return text;
    text += value;
  }
  reader.cancel();
  return `${text.slice(0, text.lastIndexOf("\n", MOST_LISTING))}\n… select some names, or download it whole.`;
}

// ---- The form

function openForm(forked) {
  base = forked;
  byId("submission").querySelector("form").reset();
  byId("submission-title").textContent = base ? `What if, from ${base}` : "Submit a model";
  byId("file-label").textContent = base ? "An edit file" : "The model, in any format that Hybrid reads";
  byId("cards-label").hidden = !base;
  byId("submission-problem").textContent = "";
  byId("submission").showModal();
}

function optionsIn(text) {
  const pairs = text.split(/\s+/).filter(Boolean).map((assignment) => {
    const [, name, value] = assignment.match(/^([^=]+)=(.*)$/) ?? [];
    if (!name) throw new Error(`${assignment}: give options as NAME=VALUE`);
    if (["true", "false"].includes(value)) return [name, value === "true"];
    return [name, value && Number.isFinite(Number(value)) ? Number(value) : value];
  });
  return JSON.stringify(Object.fromEntries(pairs));
}

async function submit() {
  const form = new FormData(), [file] = byId("file").files, cards = byId("cards").value;
  if (Boolean(file) === Boolean(cards.trim())) throw new Error(base ? "Give either a file or cards." : "Choose a file.");
  form.set("options", optionsIn(byId("options").value));
  if (byId("job-name").value.trim()) form.set("name", byId("job-name").value.trim());
  if (base) form.set("base", base);
  form.set(base ? "edits" : "model", file ?? new File([`${cards}\n`], `${base}-what-if.mod`));
  const job = await (await ask("v1/jobs", { method: "POST", body: form })).json();
  byId("submission").close();
  location.hash = encodeURIComponent(job.name);
}

// ---- Wiring

const onJob = (id, action) => (byId(id).onclick = () => perform(byId(id), byId("problem"), () => action(view.job.name)));
onJob("cancel", (name) => ask(`${routeOf(name)}/cancel`, { method: "POST" }));
onJob("resume", (name) => ask(`${routeOf(name)}/resume`, { method: "POST" }));
onJob("delete", (name) => confirm(`Delete ${name} and its run?`) && ask(routeOf(name), { method: "DELETE" }));
byId("what-if").onclick = () => openForm(view.job.name);
byId("new-model").onclick = () => openForm(null);
byId("close").onclick = () => byId("submission").close();
byId("sign-out").onclick = async () => {
  await ask("v1/session", { method: "DELETE", headers: { "X-Forwarded-Prefix": new URL(".", location).pathname } });
  location.reload();
};
byId("filter").oninput = showQueue;
byId("selection").onsubmit = (event) => {
  event.preventDefault();
  showSolution();
};
byId("submission").onsubmit = (event) => {
  event.preventDefault();
  perform(byId("send"), byId("submission-problem"), submit);
};
for (const button of document.querySelectorAll("nav button")) button.onclick = () => showTab(button.dataset.tab);
addEventListener("hashchange", () => {
  showQueue();
  choose();
});
addEventListener("resize", () => view && showJob());

await refresh();
for (;;) {
  await new Promise((resolve) => setTimeout(resolve, REFRESH));
  if (!document.hidden) await refresh();
}
