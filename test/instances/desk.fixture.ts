// One instance of the desks. It keeps a diary in a file, which outlives a kill.
import { appendFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { createSystem } from 'perdure';
import { answerCalls } from './answer-calls.ts';
import { Desk, tasks } from './desk.ts';

const BEAT_MS = 50;

const { diary, supplier, ...options } = JSON.parse(process.argv[2]);
const note = (entry) => appendFileSync(diary, `${JSON.stringify({ ...entry, at: Date.now() })}\n`);
note({ type: 'beat' });
const system = await createSystem({
  actors: [Desk],
  tasks: Object.values(tasks),
  deps: { note, supplier },
  logger: { debug() {}, warn() {}, error() {} },
  ...options,
});

// A beat shows that this instance runs and can write, which is what the others take for being alive.
const beats = await system.store.createCollection('beats', '');
let isStopping = false;
const beating = (async () => {
  for (; !isStopping; await sleep(BEAT_MS)) {
    await beats.put(`${process.pid}`, Buffer.from('beat')).then(
      () => note({ type: 'beat' }),
      () => {},
    );
  }
})();
process.on('disconnect', () => {
  isStopping = true;
});

answerCalls(system, {
  ask: (id, command, input, request) =>
    system.ref(Desk, id).ask(command, input, { idempotencyKey: request, metadata: { request } }),
  async stop() {
    isStopping = true;
    await beating;
    await system.stop();
  },
});
