// Uses a store whose family `log` has a damaged table file in every way, and reports how each ended.
import { openStore } from 'perdure';
import { outcome, report } from './child.ts';

const db = await openStore(process.argv[2]);
db.on('error', () => {});
const log = await db.createCollection('log', '0');
const key = '000000001';
report({
  find: await outcome(log.find(key)),
  forward: await outcome(log.getByRange(undefined, 99)),
  backward: await outcome(log.getByRange(undefined, -99)),
  prefixes: await outcome(db.prefixes('log')),
  condition: await outcome(db.batch().ifAbsent(log, key).put(log, key, new Uint8Array()).commit()),
  compact: await outcome(db.compact()),
  stop: await outcome(db.stop()),
});
