// One instance of the relays. Its parent calls the functions over IPC.
import { createSystem } from 'perdure';
import { answerCalls } from './answer-calls.ts';
import { Relay, relay } from './relay.ts';

const logger = { debug() {}, warn() {}, error() {} };
const system = await createSystem({ ...relay, logger, ...JSON.parse(process.argv[2]) });
answerCalls(system, {
  pass: (id, input) => system.ref(Relay, id).ask('pass', input, { idempotencyKey: input.key }),
  stop: () => system.stop(),
});
