// Measures several instances on one store, for the figures in docs/deployment.md.
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { startPostgres, withParameters } from '../support/postgres.ts';
import { startInstance } from './instance.ts';

const SECONDS = 4;
const CALLERS = 48;

async function measure(store, count, actors) {
  const instances = Array.from({ length: count }, () => startInstance({ store, projections: [] }));
  try {
    await Promise.all(instances.map(({ ready }) => ready));
    const ids = (n) =>
      Array.from({ length: CALLERS / count }, (_, i) => (actors === 1 ? 'hot' : `${n} ${i}`));
    const load = () => Promise.all(instances.map(({ call }, n) => call('load', ids(n), SECONDS * 1000)));
    // The first run is a warm-up.
    await load();
    const results = await load();
    const each = (field) => results.map((result) => result[field]);
    return {
      instances: count,
      actors,
      'commands/s': each('stored')
        .map((stored) => Math.round(stored / SECONDS))
        .join(' + '),
      failed: each('failed').reduce((a, b) => a + b),
      'longest ms': Math.max(...each('longestMs')),
    };
  } finally {
    await Promise.all(instances.map(({ kill }) => kill()));
  }
}

const server = await startPostgres({ own: true });
const directory = mkdtempSync(join(tmpdir(), 'perdure-contention-'));
const stores = {
  sqlite: (name) => `sqlite:${join(directory, name)}`,
  postgres: (name) => withParameters(server.url, { schema: name }),
};
try {
  const rows = [];
  for (const [backend, storeOf] of Object.entries(stores)) {
    for (const actors of [CALLERS, 1]) {
      for (const count of [1, 3])
        rows.push({ backend, ...(await measure(storeOf(`run${rows.length}`), count, actors)) });
    }
  }
  console.table(rows);
} finally {
  await server.stop();
  rmSync(directory, { recursive: true });
}
