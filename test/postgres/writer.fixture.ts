// Opens the store when told to, and puts one key. With `freeze` it stops itself once it has decided a write.
import { once } from 'node:events';
import { writeSync } from 'node:fs';
import { commit, coreOf } from '@perdure/store';
import { openStore } from 'perdure';

const [url, key, mode] = process.argv.slice(2);
const say = (line) => writeSync(1, `${line}\n`);

say('ready');
await once(process.stdin, 'data');
const db = await openStore(url);
const items = await db.createCollection('items', 'p');
if (mode === 'freeze') {
  const address = { family: 'items', prefix: 'c:p', key: 'contested' };
  const holds = (entry) => {
    if (entry === undefined) {
      say('decided');
      process.kill(process.pid, 'SIGSTOP');
    }
    return entry === undefined;
  };
  await commit(coreOf(db), { checks: [{ address, holds }], writes: [{ ...address, value: key }] }).then(
    () => say('stored'),
    (error) => say(error.code),
  );
}
await items.put(key, new Uint8Array());
// No stop(): an idle store must let the process end.
say('done');
