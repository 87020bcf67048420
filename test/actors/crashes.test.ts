import { describe, expect, test } from 'vitest';
import { start as spawn } from '../store/child.ts';
import { pickSeed, randomFrom } from '../store/random.ts';
import { all, start } from '../support/actors.ts';
import { raw } from '../support/raw.ts';
import { diskBackends, freshUrl, sharedBackends } from '../support/stores.ts';
import { audit, bankOptions, request } from './bank.ts';
import { defineRelay } from './relay.ts';

const seed = pickSeed('crashes');
/** For a longer run, ROUNDS sets how often the processes of the bank are killed. */
const rounds = Number(process.env.ROUNDS ?? 3);

describe.each([...diskBackends, 'postgres'])('%s', (backend) => {
  /** Checks that each step of the relay has happened once, and gives the reply to its first command. */
  async function finishRelay(store) {
    const Relay = defineRelay();
    const system = await start({ store, actors: [Relay] });
    const [a, b] = [system.ref(Relay, 'a'), system.ref(Relay, 'b')];
    await expect.poll(() => all(a.history())).toEqual([]);
    const reply = await a.ask('begin', undefined, { idempotencyKey: 'k' });
    for (const family of ['outbox', 'due'])
      await expect.poll(() => raw(system.store).entries(family, '')).toEqual([]);
    expect([await a.ask('steps'), await b.ask('steps')]).toEqual([['begin'], ['pass', 'end']]);
    return reply;
  }

  test('a chain whose process is killed before and after each commit has each effect once, and the first reply', async () => {
    const store = await freshUrl(backend);
    for (const point of ['after begin', 'in pass', 'after pass', 'in end', 'after end']) {
      expect(await spawn('../actors/crash', [store, point]).closed, point).toEqual([null, 'SIGKILL']);
    }
    expect(await finishRelay(store)).not.toBe(process.pid);
  });

  test('a process that is never stopped exits by itself, but only once its sends and timers are done', async () => {
    const store = await freshUrl(backend);
    await spawn('../actors/crash', [store, 'nowhere']).finished();
    const Relay = defineRelay();
    const { store: db } = await start({ store, actors: [] });
    expect((await raw(db).entries('snapshots', `${Relay.name}/b`)).map(({ value }) => `${value}`)).toEqual([
      expect.stringContaining('["pass","end"]'),
    ]);
  });

  test('transfers conserve the money while their processes are killed at random', {
    timeout: 120_000 + rounds * 10_000,
  }, async () => {
    const store = await freshUrl(backend);
    const random = randomFrom(`${seed} kills`);
    const lanes = sharedBackends.includes(backend) ? [0, 1] : [0];
    /** By the number of each request that was begun: its last answer, or null. */
    const outcomes = [];
    async function killOften(lane) {
      let first = lane;
      for (let round = 0; round < rounds; round++) {
        const child = spawn('../actors/bank', [store, seed, first, lanes.length]);
        await child.reported(20 + random(120));
        await child.kill();
        for (const [id, outcome = null] of child.messages) {
          // A refusal is not kept, so it may pass the next time. All else must be answered as before.
          if (outcome && ['debited', 'done'].includes(outcomes[id])) expect(outcome).toBe(outcomes[id]);
          if (outcome || outcomes[id] !== 'debited') outcomes[id] = outcome;
        }
        while (outcomes[first]) first += lanes.length;
      }
    }
    await Promise.all(lanes.map(killOften));
    const options = bankOptions(seed);
    const node = { system: await start({ store, ...options }), Account: options.actors[0] };
    for (const [id, outcome] of outcomes.entries())
      if (outcome === null) outcomes[id] = await request(node, seed, id);
    await audit(node, outcomes);
  });
});
