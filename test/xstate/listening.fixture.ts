// Dies as its callback starts.
import { createSystem } from 'perdure';
import { defineMachineActor } from 'perdure/xstate';
import { createMachine, fromCallback } from 'xstate';

const src = fromCallback(() => void process.kill(process.pid, 'SIGKILL'));
const invoke = { id: 'line', src, input: 'before the crash' };
const Line = defineMachineActor({
  name: 'line',
  machine: createMachine({ initial: 'on', states: { on: { invoke } } }),
});
const system = await createSystem({ store: process.argv[2], actors: [Line] });
await system.ref(Line, 'one').ask('start');
