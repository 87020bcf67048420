// The process that gets killed. It names no backend: PERDURE_STORE does.
import { createSystem } from 'perdure';
import { Account } from './account.ts';
import { CALLERS, depositOf } from './ledger.ts';

const system = await createSystem({ actors: [Account] });
let receipts = 0;
let untold: number[] = [];

/** Replies come in groups, and each group goes to the parent as one line. */
function acknowledge(receipt: number): void {
  if (untold.push(receipt) > 1) return;
  process.nextTick(() => {
    // If the parent is gone, the write fails and so ends this process.
    process.stdout.write(`${JSON.stringify(untold)}\n`);
    untold = [];
  });
}

async function caller(): Promise<never> {
  for (;;) {
    const { account, ...deposit } = depositOf(receipts++);
    await system.ref(Account, account).ask('deposit', deposit);
    acknowledge(deposit.receipt);
  }
}

await Promise.all(Array.from({ length: CALLERS }, caller));
