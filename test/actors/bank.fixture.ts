// Usage: URL SEED FIRST STEP. Makes every STEPth request from FIRST on, and reports each, until it is killed.
import { createSystem } from 'perdure';
import { report } from '../store/child.ts';
import { bankOptions, request, retryDeadLetters, unlessPassing } from './bank.ts';

const [store, ...numbers] = process.argv.slice(2);
const [seed, first, step] = numbers.map(Number);
const options = bankOptions(seed, first % 2 === 0);
const node = { system: await createSystem({ store, ...options }), Account: options.actors[0] };

let next = first;
async function client() {
  for (;;) {
    const id = next;
    next += step;
    report([id]);
    let outcome = '';
    while (!outcome) outcome = await request(node, seed, id).catch(unlessPassing);
    report([id, outcome]);
    if (id % 21 === 20) await retryDeadLetters(node.system).catch(unlessPassing);
  }
}
await Promise.all([client(), client(), client(), client()]);
