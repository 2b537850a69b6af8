// The page's items, and what follows from them. Keys are "namespace/name", or a site's name.

export const namespaceOf = (key) => key.slice(0, key.indexOf("/"));
export const nameOf = (key) => key.slice(key.indexOf("/") + 1);

// A Kubernetes label selector. An absent one selects everybody.
function selects(selector, labels) {
  const valueOf = (key) => (labels && Object.hasOwn(labels, key) ? labels[key] : undefined);
  const holds = ({ key, operator, values = [] }) =>
    operator.endsWith("In")
      ? values.includes(valueOf(key)) === (operator === "In")
      : (valueOf(key) !== undefined) === (operator === "Exists");
  return (
    Object.entries(selector?.matchLabels ?? {}).every(([key, value]) => valueOf(key) === value) &&
    (selector?.matchExpressions ?? []).every(holds)
  );
}

function append(lists, key, value) {
  if (!lists.has(key)) lists.set(key, []);
  lists.get(key).push(value);
}

export class Model {
  #kinds = new Map();
  version = 0;

  all(kind) {
    if (!this.#kinds.has(kind)) this.#kinds.set(kind, new Map());
    return this.#kinds.get(kind);
  }

  // Returns whether anything has changed.
  apply({ version, whole, changes }) {
    this.version = version;
    if (whole) this.#kinds.clear();
    for (const [kind, key, item] of changes) {
      if (item === null) this.all(kind).delete(key);
      else this.all(kind).set(key, item);
    }
    if (!whole && changes.length === 0) return false;
    this.#derive();
    return true;
  }

  // The names of the services that a user has, or should have, an instance of.
  servicesOf(user) {
    const labels = this.all("mobileusers").get(user)?.labels;
    return [...this.all("edgeservices")]
      .filter(([key, one]) => namespaceOf(key) === namespaceOf(user) && selects(one.selector, labels))
      .map(([key]) => nameOf(key));
  }

  // A Split service has no one site for a user.
  instanceSitesOf(user) {
    const labels = this.all("mobileusers").get(user)?.labels;
    const shared = (this.shared.get(namespaceOf(user)) ?? []).filter((one) => selects(one.selector, labels));
    return [...(this.dedicated.get(user) ?? []), ...shared.map((one) => one.site)];
  }

  #derive() {
    this.dedicated = new Map(); // the sites of a user's own instances
    this.shared = new Map(); // by namespace
    this.instances = 0;
    for (const kind of ["deployments", "statefulsets", "podtemplates"]) {
      for (const [key, { service, user, site }] of this.all(kind)) {
        if (!site) continue;
        this.instances++;
        const owner = this.all("edgeservices").get(`${namespaceOf(key)}/${service}`);
        if (user) append(this.dedicated, `${namespaceOf(key)}/${user}`, site);
        else if (owner?.mode === "Shared") append(this.shared, namespaceOf(key), { site, ...owner });
      }
    }

    this.usersAt = new Map();
    this.links = new Map(); // users by "their site/their instance's"
    for (const [key, { site }] of this.all("mobileusers")) {
      if (!site) continue;
      append(this.usersAt, site, key);
      for (const there of this.instanceSitesOf(key)) {
        if (there !== site) append(this.links, `${site}/${there}`, key);
      }
    }

    this.sparesAt = new Map();
    for (const { spares } of this.all("edgeservices").values()) {
      for (const [site, count] of Object.entries(spares ?? {})) {
        this.sparesAt.set(site, (this.sparesAt.get(site) ?? 0) + count);
      }
    }
    this.moves = [...this.all("migrations").values()].filter((one) => !one.finished);
  }
}
