import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { createClient } from 'perdure/client';
import { expect, onTestFinished, test } from 'vitest';
import { pickSeed, randomFrom } from '../store/random.ts';
import { all, start } from '../support/actors.ts';
import { freshUrl } from '../support/stores.ts';
import { Account } from './bank.ts';
import { lossyProxy } from './proxy.ts';
import { follow, upTo } from './rig.ts';

const CALLERS = 24;
const KILLS = 3;

async function launch(STORE) {
  const stdio = ['ignore', 'pipe', 'inherit'];
  const child = spawn(process.execPath, [join(import.meta.dirname, 'server.fixture.ts')], {
    env: { STORE },
    stdio,
  });
  const exited = once(child, 'exit');
  const kill = () => {
    child.kill('SIGKILL');
    return exited;
  };
  onTestFinished(async () => void (await kill()));
  const [port] = await Promise.race([once(createInterface(child.stdout), 'line'), exited]);
  expect(port).toMatch(/^\d+$/);
  return { port: Number(port), kill };
}

test.each([
  ['lsm', 1],
  ['sqlite', 1],
  ['postgres', 2],
])(
  '%s, %i at a time: through lost answers and killed servers, each ask counts once and each event comes once',
  async (backend, instances) => {
    const random = randomFrom(pickSeed(`lost answers on ${backend}`));
    const store = await freshUrl(backend);
    const servers = [];
    for (let i = 0; i < instances; i++) servers.push(await launch(store));
    const cuts = { answers: 0, streams: 0 };
    const url = await lossyProxy(
      () => servers[random(instances)].port,
      (chunk) => {
        if (random(8) > 0) return undefined;
        if (chunk.includes('\ndata: ')) cuts.streams++;
        else if (/^HTTP\/1.1 200.*vnd\.perdure/s.test(chunk)) cuts.answers++;
        return random(2) * random(chunk.length);
      },
    );
    const client = createClient({ url, timeoutMs: Infinity });
    const refs = ['a', 'b', '..'].map((id) => client.ref('account', id));
    const streams = refs.map((ref) => follow(ref));

    let asking = true;
    const abort = new AbortController();
    onTestFinished(() => abort.abort());
    const answered = refs.map(() => []);
    const callers = upTo(CALLERS).map(async (caller) => {
      for (let n = 0; asking; n++) {
        const [note, index] = [`${caller}.${n}`, caller % refs.length];
        const balance = await refs[index].ask('deposit', { amount: 1, note }, { signal: abort.signal });
        answered[index].push([balance, note]);
      }
    });
    for (let round = 0; round <= KILLS; round++) {
      const { answers, streams: cutStreams } = cuts;
      await expect.poll(() => cuts.answers > answers + 10 && cuts.streams > cutStreams + 1).toBe(true);
      if (round === KILLS) break;
      await servers[round % instances].kill();
      servers[round % instances] = await launch(store);
    }
    asking = false;
    await Promise.all(callers);

    // Each deposit is 1, so the balance that its caller was told is the number of its event.
    const expected = answered.map((pairs) => pairs.sort(([a], [b]) => a - b));
    const pairsOf = (events) => events.map(({ seq, data }) => [seq, data.note]);
    await expect
      .poll(() => streams.map(({ seen }) => seen.length))
      .toEqual(expected.map(({ length }) => length));
    expect(streams.map(({ seen }) => pairsOf(seen))).toEqual(expected);
    await Promise.all(servers.map(({ kill }) => kill()));
    const system = await start({ store, actors: [Account] });
    const histories = await Promise.all(refs.map(({ id }) => all(system.ref(Account, id).history())));
    expect(histories.map(pairsOf)).toEqual(expected);
  },
);
