import { rmSync } from 'node:fs';
import { PerdureError } from 'perdure';
import { settle } from 'perdure/testing';
import { expect, test } from 'vitest';
import { perdure, using } from '../cli/perdure.ts';
import { all } from '../support/actors.ts';
import { raw } from '../support/raw.ts';
import { freshUrl } from '../support/stores.ts';
import { fuzz, mutated, mutatedText, pick } from './fuzz.ts';
import { Bin, Crate, Last, stockYard, twin, yardOn } from './yard.ts';

const READERS = [
  ['stats'],
  ['actors'],
  ['tail'],
  ['dead-letters'],
  ['events', 'crate', 'a'],
  ['events', 'crate', 'a', '--snapshot'],
];

/** The record with another key, first line or payload. */
function changed(random, { key, value }) {
  const end = value.indexOf('\n') + 1;
  const [header, body] = [value.slice(0, end), value.slice(end)];
  const part = random(10);
  if (part === 0) return { key: mutatedText(random, key), value };
  if (part < 3 && header) return { key, value: `${mutated(random, header.slice(0, -1))}\n${body}` };
  return { key, value: header + mutated(random, body) };
}

/** Uses every feature, and gives each error that it meets, also in the background. */
async function errorsOfSystem(url) {
  const errors = [];
  const attempt = (work) => work.catch((error) => void errors.push(error));
  const system = await attempt(yardOn(url, { laterMs: 1500, askTimeoutMs: 5000 }));
  if (system === undefined) return errors;
  system.on('error', ({ error }) => errors.push(error));
  try {
    const crate = system.ref(Crate, 'a');
    await attempt(crate.ask('note', new Map([[new Date(0), 2n]]), { idempotencyKey: 'k' }));
    await attempt(system.ref(Bin, 'b').ask('note', 1));
    for (const stream of [crate.history(), system.feed(), system.pending(), system.projection(Last).iter()])
      await attempt(all(stream));
    await attempt(crate.stateAt({ seq: 2 }));
    await attempt(system.metrics());
    for (const letter of (await attempt(all(system.deadLetters.list()))) ?? [])
      await attempt(system.deadLetters.retry(letter));
    await attempt(settle(system, { timeoutMs: 200 }));
    await attempt(crate.erase());
    // Whatever is damaged, another actor goes on.
    await system.ref(Crate, 'bystander').ask('note', 1);
  } finally {
    await system.stop();
  }
  return errors.filter(({ message }) => message !== 'refused');
}

/** Gives the records of a store, and `check`, which tries a twin of it with one of them changed. */
async function yard() {
  const [original, copy] = [await stockYard(), await freshUrl('sqlite')];
  const records = await using(original, (db) => raw(db).everything(), { readOnly: true });

  async function check(record, { key, value }) {
    rmSync(copy.slice('sqlite:'.length), { recursive: true, force: true });
    const url = twin(original, copy);
    await using(url, async (db) => {
      const write = (at, text) =>
        raw(db).write(record.family.slice('perdure_'.length), record.prefix, at, text);
      await write(record.key, undefined);
      await write(key, Buffer.from(value, 'latin1'));
    });
    // Each of these rejects on a fault of its own.
    const isSound = (await perdure(['verify', url])).code === 0;
    expect(await perdure(['export', url])).toMatchObject({ code: 0 });
    for (const [command, ...rest] of READERS) {
      const { code, stderr } = await perdure([command, url, ...rest]);
      if (isSound && code !== 0 && !stderr.includes('no snapshot'))
        throw new Error(`${command} after a clean verify: ${stderr}`);
    }
    const errors = await errorsOfSystem(url);
    for (const error of errors) if (!(error instanceof PerdureError)) throw error;
    return { verdict: isSound ? 'sound' : 'damaged', codes: errors.map(({ code }) => code) };
  }
  return { records: records.filter(({ family }) => family !== 'perdure_expiry'), check };
}

test('sqlite: a record that is nearly right is read, or gets an error of ours; and if verify passes it, the command reads it', async () => {
  const { records, check } = await yard();
  const families = [...new Set(records.map(({ family }) => family))];
  expect(families).toHaveLength(10);
  await fuzz('records', 25, ['damaged', 'sound'], async (random, note) => {
    const family = pick(random, families);
    const record = pick(
      random,
      records.filter((one) => one.family === family),
    );
    const change = changed(random, record);
    note([family, record.prefix, change.key, change.value]);
    return (await check(record, change)).verdict;
  });
});

test.each([
  ['a checkpoint that is cut short', 'meta', /"build".*/, '', 'damaged', 'CORRUPT'],
  ['a checkpoint with no build', 'meta', '"build"', '"built"', 'damaged', 'CORRUPT'],
  ['a dead letter with no command', 'dead_letters', '"refuse",', '', 'damaged', 'RECOVERY'],
  ['a request with no key', 'timers', '"key"', '"keg"', 'damaged', 'RECOVERY'],
  ['an interval of 0', 'timers', '"everyMs":1000', '"everyMs":0', 'damaged', 'RECOVERY'],
  ['a zone that is unknown here', 'timers', '"UTC"', '"Mars/Olympus"', 'sound', 'RECOVERY'],
  ['an event whose time is text', 'events', /(?<="Noted",1,)\d+/, '"now"', 'damaged', 'RECOVERY'],
  ['a bigint that is empty', 'events', '"$bigint":"2"', '"$bigint":""', 'damaged', 'RECOVERY'],
  ['an entry of the index that names another timer', 'due', '"once"', '"twice"', 'damaged', undefined],
])('sqlite: %s', async (_, family, part, instead, verdict, code) => {
  const { records, check } = await yard();
  const altered = ({ key, value }) => ({ key, value: value.replace(part, () => instead) });
  const record = records.find(
    (one) => one.family === `perdure_${family}` && altered(one).value !== one.value,
  );
  expect(await check(record, altered(record))).toEqual({
    verdict,
    codes: code ? expect.arrayContaining([code]) : [],
  });
});
