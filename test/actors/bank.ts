import assert from 'node:assert/strict';
import { setTimeout as sleep } from 'node:timers/promises';
import { definePersistentActor } from 'perdure';
import { z } from 'zod';
import { randomFrom } from '../store/random.ts';
import { raw } from '../support/raw.ts';

const OPENING_BALANCE = 1000;
const ids = ['a', 'b', 'c', 'd', 'e', 'f'];

class InsufficientFunds extends Error {}

const transfer = z.object({ id: z.number(), to: z.string(), amount: z.number(), flagged: z.boolean() });
const held = transfer.extend({ at: z.number() });
const credit = transfer.extend({ from: z.string(), n: z.number() });

const initial = () => ({
  balance: OPENING_BALANCE,
  screening: false,
  held: new Map(),
  /** By the other account: how many were sent to it, and the last that came from it. */
  sent: {},
  received: {},
  /** The ids of transfers. */
  debited: [],
  ended: [],
  wrongs: [],
});

const apply = {
  Debited(state, { id, amount }) {
    state.balance -= amount;
    state.debited.push(id);
  },
  Held: (state, hold) => state.held.set(hold.id, hold),
  Sent(state, { id, to }) {
    state.held.delete(id);
    state.sent[to] = (state.sent[to] ?? 0) + 1;
  },
  Refunded(state, { id, amount }) {
    state.held.delete(id);
    state.balance += amount;
    state.ended.push(id);
  },
  Credited(state, { id, from, n, amount, flagged }) {
    state.balance += amount;
    state.ended.push(id);
    // A flagged one may have been a dead letter, and so comes at any time.
    if (flagged) return;
    if (n <= state.received[from]) state.wrongs.push(`${id} came out of order`);
    state.received[from] = n;
  },
  Screening(state, on) {
    state.screening = on;
  },
  Wrong: (state, what) => state.wrongs.push(what),
};

/** No handler of a send or a timer guards against a duplicate, so one makes money, and a loss destroys some. */
export function defineBank(trim) {
  function send(ctx, { id, to, amount, flagged }) {
    ctx.persist('Sent', { id, to, amount, flagged });
    ctx.send(Account, to, 'credit', { id, to, amount, flagged, from: ctx.id, n: ctx.state.sent[to] });
  }
  function hold(ctx, order, afterMs) {
    const until = { ...order, at: ctx.now + afterMs };
    ctx.persist('Held', until);
    ctx.schedule(`${order.id}`, { afterMs }, 'release', until);
  }
  const Account = definePersistentActor({
    name: 'account',
    initial,
    events: {
      Debited: transfer,
      Held: held,
      Sent: transfer,
      Refunded: transfer,
      Credited: credit,
      Screening: z.boolean(),
      Wrong: z.string(),
    },
    // In place, which also shows whether a failure leaves anything behind in memory.
    apply: Object.fromEntries(
      Object.entries(apply).map(([type, change]) => [type, (state, data) => [change(state, data), state][1]]),
    ),
    commands: {
      transfer: transfer.extend({ afterMs: z.number() }),
      postpone: z.number(),
      cancel: z.void(),
      screen: z.boolean(),
      release: held,
      credit,
      state: z.void(),
    },
    handle: {
      transfer(ctx, { afterMs, ...order }) {
        ctx.persist('Debited', order);
        if (afterMs > 0) hold(ctx, order, afterMs);
        else send(ctx, order);
        if (ctx.state.balance < 0) throw new InsufficientFunds();
      },
      postpone(ctx, afterMs) {
        for (const order of [...ctx.state.held.values()].slice(0, 1)) hold(ctx, order, afterMs);
      },
      cancel(ctx) {
        for (const order of [...ctx.state.held.values()].slice(0, 1)) {
          ctx.cancel(`${order.id}`);
          ctx.persist('Refunded', order);
        }
      },
      screen: (ctx, on) => ctx.persist('Screening', on),
      release(ctx, order) {
        if (order.at !== ctx.state.held.get(order.id)?.at || ctx.now < order.at)
          ctx.persist('Wrong', `the timer of ${order.id} fired at the wrong time`);
        send(ctx, order);
      },
      credit(ctx, order) {
        ctx.persist('Credited', order);
        if (order.flagged && ctx.state.screening) throw new Error('Held for screening');
      },
      state: (ctx) => ctx.state,
    },
    snapshot: { every: 7, trim },
  });
  return Account;
}

/** A system with this among its actors has leases of its own, and so delivers beside the others. */
const Extra = definePersistentActor({
  name: 'extra',
  initial: () => 0,
  events: {},
  apply: {},
  commands: {},
  handle: {},
});

/** The options of a system. The seed decides on trimming and encryption. */
export function bankOptions(seed, ownLeases = false) {
  const random = randomFrom(seed);
  return {
    actors: [defineBank(random(2) === 0), ...(ownLeases ? [Extra] : [])],
    encryption: random(2) === 0 ? { keys: { k: Buffer.alloc(32, 7) }, active: 'k' } : undefined,
    passivation: { maxActive: 3, idleMs: 40 },
    pollMs: 10,
    leaseMs: 100,
    logger: { debug() {}, warn() {}, error() {} },
  };
}

/** What a retry may cure. Any other error is a fault of the library. */
const passing = ['STORE', 'GET', 'OUTCOME_UNKNOWN', 'CONFLICT', 'STOPPED', 'CLOSED'];

export function unlessPassing(error) {
  if (!passing.includes(error?.code)) throw error;
}

/** The request with this number, which is the same each time that it is made. */
function requestOf(seed, id) {
  const random = randomFrom(`${seed} ${id}`);
  const pick = (list) => list[random(list.length)];
  const order = { id, to: pick(ids), amount: 1 + random(400), flagged: random(5) === 0 };
  const transfers = [0, 0, 0, 1 + random(100), 1 + random(100)].map((afterMs) => [
    'transfer',
    { ...order, afterMs },
  ]);
  return [
    pick(ids),
    ...pick([...transfers, ['postpone', random(100)], ['cancel'], ['screen', random(3) > 0]]),
  ];
}

/** Makes a request under its idempotency key. Gives `debited`, `refused` or `done`, or rejects. */
export async function request({ system, Account }, seed, id) {
  const [account, command, input] = requestOf(seed, id);
  try {
    await system.ref(Account, account).ask(command, input, { idempotencyKey: `${id}` });
    return command === 'transfer' ? 'debited' : 'done';
  } catch (error) {
    if (error instanceof InsufficientFunds) return 'refused';
    throw error;
  }
}

/** Retries each dead letter once. */
export async function retryDeadLetters({ deadLetters }) {
  for await (const letter of deadLetters.list()) {
    assert.equal(letter.error.message, 'Held for screening');
    await deadLetters.retry(letter).catch((error) => {
      if (error.message !== 'Held for screening' && error.code !== 'ENTRY_NOT_FOUND') throw error;
    });
  }
}

/** Lets all money arrive, and checks the books. `outcomes` has the last answer to each request, by its number. */
export async function audit({ system, Account }, outcomes, passTime = () => {}) {
  const db = raw(system.store);
  const count = async (family) => (await db.entries(family, '')).length;
  const deadline = performance.now() + 90_000;
  // Timers first, since one that fires makes a send.
  while ((await count('due')) + (await count('outbox')) > 0) {
    assert.ok(performance.now() < deadline, 'Some timers or sends never arrived');
    passTime();
    await sleep(10);
  }
  const ask = (command, input?) => Promise.all(ids.map((id) => system.ref(Account, id).ask(command, input)));
  await ask('screen', false);
  await retryDeadLetters(system);
  const states = await ask('state');
  const joined = (field) => states.flatMap((state) => state[field]).sort((a, b) => a - b);
  const total = joined('balance').reduce((sum, balance) => sum + balance);
  assert.equal(total, OPENING_BALANCE * ids.length, 'The money is not conserved');
  assert.deepEqual(joined('wrongs'), []);
  const debited = outcomes.flatMap((outcome, id) => (outcome === 'debited' ? [id] : []));
  assert.ok(debited.length > 0);
  assert.deepEqual(joined('debited'), debited, 'The debits are not those that were acknowledged');
  assert.deepEqual(joined('ended'), debited, 'Not each debit was credited or refunded once');
  for (const [i, id] of ids.entries()) {
    assert.deepEqual(await system.ref(Account, id).stateAt({ time: Date.UTC(9000) }), states[i]);
    assert.deepEqual(await db.entries('timers', `account/${id}`), []);
  }
}
