// A shop with two printers meets three kinds of failure. Run: node examples/supervision/main.ts
import { createSystem, retry } from 'perdure';
import { type Deps, LinkDown, PowerCut, Shop } from './tree.ts';

/** What the next use of a link throws. */
let trouble: Error | undefined;

const deps: Deps = {
  say: (line) => console.log(`  ${line}`),
  connect: () => () => {
    const error = trouble;
    trouble = undefined;
    if (error) throw error;
  },
};
const refused = (error: Error): string => `the caller is told: ${error.message}`;
// The hooks tell the story, so the log need not tell it again.
const logger = { debug() {}, warn() {}, error() {} };

await using system = await createSystem({ store: 'memory:', deps, logger });
system.on('error', ({ message, error }) => console.error(message, error));

console.log('The shop opens');
const left = await system.spawn(Shop, 'shop').ask('printer', 'left');
deps.say(await left.ask('print', 'menu'));

console.log('A bad request fails, and nothing restarts');
deps.say(await left.ask('print', '').catch(refused));

console.log('A link breaks: one printer restarts, and the queued job waits for it');
trouble = new LinkDown('the link is down');
const jobs = [left.ask('print', 'poster'), left.ask('print', 'flyer')];
for (const job of jobs) deps.say(await job.catch(refused));

console.log('The power goes: the shop restarts, and retry sees the job through');
trouble = new PowerCut('the power is off');
deps.say(await retry(left, 'print', 'poster'));

console.log('The shop closes, children first');
