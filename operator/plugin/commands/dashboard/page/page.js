// Follows the server's changes, and fills the page. Whatever comes from the cluster is only ever set as text.

import { SiteMap } from "./map.js";
import { Model, nameOf, namespaceOf } from "./model.js";

const POLL_MS = 200;
const EXPLAIN_MS = 3000;
const MOST_ROWS = 50;
const TONES = new Map([
  ...["Succeeded", "Healthy", "Available", "Chosen"].map((word) => [word, "good"]),
  ...["Failed", "Failing", "Refusing", "NoReadyNodes", "Full"].map((word) => [word, "bad"]),
  ...["Pending", "Preparing", "Transferring", "Switching", "Draining"].map((word) => [word, "move"]),
]);

const byId = (id) => document.getElementById(id);
const model = new Model();
const map = new SiteMap(byId("map"), model, choose);
let chosen = null;
let explaining = 0; // a number for each round, so that a late answer is dropped
let nextExplanation;

function element(tag, children, className = "") {
  const made = document.createElement(tag);
  made.append(...[children].flat());
  made.className = className;
  return made;
}

// Only when it differs, so that the focus and selected text stay.
function show(id, ...children) {
  const [old, fresh] = [byId(id).firstChild, element("div", children)];
  if (old?.isEqualNode(fresh)) return;
  const focused = byId(id).contains(document.activeElement) ? document.activeElement.value : null;
  byId(id).replaceChildren(fresh);
  [...fresh.querySelectorAll("button")].find((one) => one.value === focused)?.focus({ preventScroll: true });
}

const toned = (word) => element("span", word, TONES.get(word));
const more = (count, shown) => (count > shown ? element("p", `and ${count - shown} more`, "faint") : "");
const label = (key) => (model.all("scope").get("namespace") ? nameOf(key) : key);
const ascending = (a, b) => (a < b ? -1 : Number(a > b));

function table(titles, items, cellsOf, ifNone, most = MOST_ROWS) {
  if (items.length === 0) return element("p", ifNone, "faint");
  const row = (tag, cells) => element("tr", cells.map((cell) => element(tag, cell)));
  const rows = items.slice(0, most).map((item) => row("td", cellsOf(item)));
  return element("div", [element("table", [row("th", titles), ...rows]), more(items.length, most)]);
}

async function ask(route, query) {
  const response = await fetch(`data/${route}?${new URLSearchParams(query)}`, {
    headers: { Authorization: `Bearer ${location.hash.slice(1)}` },
    signal: AbortSignal.timeout(route === "changes" ? 5000 : 30000),
  });
  if (!response.ok) throw new Error("Open the whole address that kubectl edgeroam dashboard has printed.");
  return response.json();
}

function showUsers(wanted) {
  const users = [...model.all("mobileusers")]
    .filter(([key, { site }]) => label(key).includes(wanted) || site.includes(wanted))
    .sort((a, b) => ascending(a[0], b[0]));
  const buttons = users.slice(0, MOST_ROWS).map(([key, { site }]) => {
    const button = element("button", [element("span", label(key)), element("span", site || "not seen", "faint")]);
    button.value = key;
    button.setAttribute("aria-pressed", key === chosen);
    return button;
  });
  show("users", ...buttons, users.length ? more(users.length, MOST_ROWS) : element("p", "No users.", "faint"));
}

function showSites(wanted) {
  const sites = [...model.all("edgesites")]
    .filter(([name]) => name.includes(wanted))
    .sort((a, b) => b[1].load - a[1].load || ascending(a[0], b[0]));
  const load = ({ used, quota }) =>
    [...new Set(["instances", ...Object.keys(quota)])]
      .map((name) => `${used[name] ?? 0}${name in quota ? `/${quota[name]}` : ""} ${name}`)
      .join(", ");
  const cells = ([name, site]) => [name, load(site), model.usersAt.get(name)?.length ?? 0, model.sparesAt.get(name) ?? 0, toned(site.state)];
  show("sites", table(["Site", "Load", "Users", "Spares", "State"], sites, cells, "No sites."));
}

function showMigrations() {
  const migrations = [...model.all("migrations")].sort(
    (a, b) => a[1].finished - b[1].finished || ascending(b[1].created, a[1].created) || ascending(b[0], a[0]),
  );
  const cells = ([key, { from, to, phase, reason, message }]) => {
    const state = toned(phase);
    state.title = message;
    return [label(key), `${from || "?"} → ${to}`, state, reason];
  };
  show("migrations", table(["Migration", "Move", "Phase", "Reason"], migrations, cells, "Nothing has moved lately."));
}

function showAll() {
  const wanted = byId("search").value.trim().toLowerCase();
  const namespace = model.all("scope").get("namespace");
  byId("totals").textContent =
    `${namespace ? `Namespace ${namespace}` : "All namespaces"} · sites: ${model.all("edgesites").size} · ` +
    `users: ${model.all("mobileusers").size} · instances: ${model.instances} · moving: ${model.moves.length}`;
  const hidden = [...model.all("hidden").keys()].sort();
  byId("hidden").hidden = hidden.length === 0;
  byId("hidden").textContent = `You may not read ${hidden.join(", ")}, so those are left out.`;
  showUsers(wanted);
  showSites(wanted);
  showMigrations();
  const feeds = [...model.all("feeds").values()].sort((a, b) => ascending(a.name, b.name));
  const cells = ({ name, status, reason }) => [name, toned(status), reason];
  show("feeds", table(["Feed", "Health", "Why"], feeds, cells, "No agent is ready, so there are no feeds."));
  map.redraw(chosen);
}

function explanation(service, answer) {
  if (answer.error) return element("p", `${service}: ${answer.error}`, "bad");
  const figure = (value, digits) => value?.toFixed(digits) ?? "-";
  const matters = (one) => one.verdict === "Chosen" || one.site === answer.site;
  const candidates = (answer.candidates ?? []).toSorted((a, b) => matters(b) - matters(a));
  const cells = (one) => [one.site, figure(one.latencyMilliseconds, 1), figure(one.servingCost, 3), figure(one.moveCost, 3), toned(one.verdict), one.detail ?? ""];
  return element("div", [
    element("p", answer.summary),
    element("p", `Policy ${answer.policy} (${answer.algorithm})`, "faint"),
    table(["Site", "Latency, ms", "Serving cost", "Move cost", "Verdict", "Why"], candidates, cells, "", 8),
  ]);
}

async function explain() {
  clearTimeout(nextExplanation);
  const [round, user] = [++explaining, chosen];
  const parts = [];
  for (const service of model.servicesOf(user)) {
    const query = { namespace: namespaceOf(user), service, user: nameOf(user) };
    parts.push(explanation(service, await ask("explain", query).catch((error) => ({ error: error.message }))));
    if (round !== explaining) return;
  }
  show("why", ...(parts.length ? parts : [element("p", `No service selects ${label(user)}.`)]));
  nextExplanation = setTimeout(explain, EXPLAIN_MS);
}

function choose(user) {
  chosen = user;
  show("why", element("p", `Asking about ${label(user)}…`, "faint"));
  showAll();
  explain();
}

function showConnection(trouble) {
  document.body.classList.toggle("stale", Boolean(trouble));
  const text = trouble || "Live";
  if (byId("connection").textContent !== text) byId("connection").textContent = text;
}

async function follow() {
  const placesOfChosen = () => chosen && `${model.all("mobileusers").get(chosen)?.site}/${model.instanceSitesOf(chosen)}`;
  try {
    const before = placesOfChosen();
    if (model.apply(await ask("changes", { since: model.version }))) showAll();
    if (placesOfChosen() !== before) explain();
    const lost = model.all("lost").get("cluster");
    showConnection(lost && `The cluster does not answer, so this may be old: ${lost}`);
  } catch (error) {
    model.version = 0; // It may be another process that answers next.
    showConnection(error.name === "Error" ? error.message : "kubectl edgeroam dashboard does not answer, so this may be old.");
  }
  setTimeout(follow, POLL_MS);
}

byId("search").addEventListener("input", () => model.moves && showAll());
byId("users").addEventListener("click", ({ target }) => target.closest("button") && choose(target.closest("button").value));
show("why", element("p", "Choose a user in the list or on the map.", "faint"));
follow();
