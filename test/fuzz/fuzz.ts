// `RUNS=100000` makes a long run of each test here, and `SEED=…` repeats one.
import { expect, vi } from 'vitest';
import { pickSeed, randomFrom } from '../store/random.ts';

vi.setConfig({ testTimeout: 120_000 + 2000 * Number(process.env.RUNS ?? 0) });

/**
 * Runs `check` on many cases. It gets a source of chance, and `note`, for what a failure should show; and it names
 * its outcome. Each of `outcomes` must come up. A run goes on after a failure, and reports one case of each kind.
 */
export async function fuzz(subject, usualRuns, outcomes, check) {
  const seed = pickSeed(subject);
  const [seen, failures] = [new Set(), new Map()];
  const runs = Number(process.env.RUNS ?? usualRuns);
  for (let run = 0; run < runs; run++) {
    const notes = [];
    try {
      seen.add(await check(randomFrom(`${seed} ${run}`), (note) => notes.push(note)));
    } catch (error) {
      const kind = `${error.message.replace(/\d+|"[^"]*"|'[^']*'/g, '').slice(0, 60)} ${error.stack.match(/\n +at .*/)}`;
      if (!failures.has(kind))
        failures.set(
          kind,
          `${JSON.stringify(notes)}\n${error.stack
            .replace(/\n +at .*node_modules.*/g, '')
            .split('\n', 4)
            .join('\n')}`,
        );
    }
  }
  expect([...failures.values()].join('\n\n')).toBe('');
  expect([...seen].sort()).toEqual(outcomes);
}

export const pick = (random, items) => items[random(items.length)];

const TAGS = 'undefined number bigint date buffer bytes set map object bare class later'.split(' ');
const ODD = [
  ...[null, true, false, 0, 1, 2, -1, 1.5, 2 ** 31, 2 ** 53, 1e300, -1e300],
  ...[
    '',
    ' ',
    '1',
    '-0',
    'NaN',
    'a',
    'a/b',
    '/',
    '__proto__',
    '\0',
    '\ud800',
    'AQ==',
    'A',
    '2030-02-31T00:00:00.000Z',
  ],
  ...[
    [],
    [[]],
    [null],
    [1, 2],
    ['a', 1],
    [['a', 1]],
    [['a']],
    {},
    { length: 1000 },
    { toString: 1 },
    { everyMs: 0 },
  ],
];

function odd(random) {
  const value = structuredClone(pick(random, ODD));
  return random(4) === 0 ? { [`$${pick(random, TAGS)}`]: value } : value;
}

/** A JSON value with one part of it replaced, left out, doubled or wrapped. */
export function mutatedValue(random, value) {
  const root = [structuredClone(value)];
  const places = [];
  (function list(parent) {
    for (const [key, child] of Object.entries(parent)) {
      places.push([parent, key]);
      if (typeof child === 'object' && child !== null) list(child);
    }
  })(root);
  const [parent, key] = pick(random, places);
  const how = random(8);
  if (how === 0 && parent !== root) Array.isArray(parent) ? parent.splice(+key, 1) : delete parent[key];
  else if (how === 1 && Array.isArray(parent)) parent.splice(+key, 0, odd(random));
  else if (how === 2) parent[key] = [parent[key]];
  else if (how === 3 && typeof parent[key] === 'string') parent[key] = mutatedText(random, parent[key]);
  else if (how === 3 && typeof parent[key] === 'number') parent[key] += pick(random, [1, -1, 0.5, 1e12]);
  else parent[key] = odd(random);
  return root[0];
}

/** A text that is cut short, or has one character more, less or changed. */
export function mutatedText(random, text) {
  const at = random(text.length + 1);
  const sign = pick(random, [...'\n\r\0 ~-/"\\[]{},$09az\u00ff']);
  return (
    text.slice(0, at) +
    pick(random, ['', text.slice(at + 1), sign + text.slice(at), sign + text.slice(at + 1)])
  );
}

/** Mostly keeps a text that is JSON so, since few other changes get past `JSON.parse`. */
export function mutated(random, text) {
  try {
    if (random(5) > 0) return JSON.stringify(mutatedValue(random, JSON.parse(text)));
  } catch {}
  return mutatedText(random, text);
}
