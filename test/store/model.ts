// What a store should do, written as plainly as possible and sharing no code with it: a list of rows.

export class ModelError extends Error {
  constructor(code) {
    super(code);
    this.code = code;
  }
}

const compare = (a, b) => Buffer.compare(Buffer.from(a), Buffer.from(b));
const inBounds = (key, { gt, gte, lt, lte }) =>
  (gt === undefined || compare(key, gt) > 0) &&
  (gte === undefined || compare(key, gte) >= 0) &&
  (lt === undefined || compare(key, lt) < 0) &&
  (lte === undefined || compare(key, lte) <= 0);

class ModelCollection {
  constructor(model, of, name, prefix) {
    this.model = model;
    this.place = { of, name, prefix };
  }

  #owns({ of, name, prefix }) {
    return of === this.place.of && name === this.place.name && prefix === this.place.prefix;
  }

  iter({ reverse, limit, ...bounds } = {}) {
    const rows = this.model.living().filter((row) => this.#owns(row) && inBounds(row.key, bounds));
    rows.sort((a, b) => (reverse ? -1 : 1) * compare(a.key, b.key));
    return rows.slice(0, limit).map(({ key, value, expiresAt }) => ({ key, value, expiresAt }));
  }

  purge(bounds = {}) {
    this.model.rows = this.model.rows.filter((row) => !(this.#owns(row) && inBounds(row.key, bounds)));
  }

  put(key, value, { ttlMs }) {
    this.drop(key);
    const expiresAt = ttlMs && this.model.clock.now() + ttlMs;
    this.model.rows = [...this.model.rows, { ...this.place, key, value, expiresAt }];
  }

  del(key) {
    this.get(key);
    this.drop(key);
  }

  get(key) {
    if (!this.entry(key)) throw new ModelError('ENTRY_NOT_FOUND');
    return this.find(key);
  }

  drop = (key) => this.purge({ gte: key, lte: key });
  entry = (key) => this.iter().find((entry) => entry.key === key);
  find = (key) => this.entry(key)?.value;
  getMany = (keys) => keys.map(this.find);
  keys = (options) => this.iter(options).map(({ key }) => key);
  last = () => this.iter().at(-1);
  getByRange = (from, count) =>
    this.iter(count < 0 ? { lt: from, reverse: true, limit: -count } : { gt: from, limit: count }).map(
      ({ value }) => value,
    );
}

export class Model {
  /** `rows` is replaced and never changed, so holding on to it is a point in time. */
  constructor(clock, rows = []) {
    this.clock = clock;
    this.rows = rows;
  }

  living() {
    return this.rows.filter(({ expiresAt }) => expiresAt === undefined || expiresAt > this.clock.now());
  }

  createCollection(name, prefix) {
    return new ModelCollection(this, 'collections', name, prefix);
  }

  createState(name, prefix) {
    const one = new ModelCollection(this, 'states', name, prefix);
    const methods = ['put', 'get', 'find', 'del', 'drop'].map((method) => [
      method,
      one[method].bind(one, ''),
    ]);
    const entry = () => one.entry('') && { ...one.entry(''), key: undefined };
    return { ...Object.fromEntries(methods), entry, purge: () => one.purge() };
  }

  prefixes(name, { of = 'collections' } = {}) {
    const rows = this.living().filter((row) => row.of === of && row.name === name);
    return [...new Set(rows.map(({ prefix }) => prefix))].sort(compare);
  }

  batch() {
    const writes = [];
    const conditions = [];
    return {
      put: (target, ...args) => writes.push(() => target.put(...args)),
      del: (target, key) => writes.push(() => target.drop(key)),
      ifAbsent: (target, key) => conditions.push(() => !target.entry(key)),
      ifPresent: (target, key) => conditions.push(() => target.entry(key)),
      ifEquals: (target, key, value) =>
        conditions.push(() => target.entry(key) && Buffer.from(value).equals(target.find(key))),
      ifLast: (target, key) => conditions.push(() => target.last()?.key === key),
      commit() {
        if (!conditions.every((holds) => holds())) throw new ModelError('CONFLICT');
        for (const write of writes) write();
      },
    };
  }

  async transaction(work) {
    const tx = new Model(this.clock, this.rows);
    await work(tx);
    this.rows = tx.rows;
  }

  savepoint() {
    const { rows } = this;
    return { rollback: () => Object.assign(this, { rows }) };
  }

  view() {
    return new Model(this.clock, this.rows);
  }

  // None of these may change what can be seen.
  release() {}
  sweep() {}
  compact() {}
}
