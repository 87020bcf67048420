// The process that starts after the kill. It prints one statement a line.
import { createSystem } from 'perdure';
import { Account } from './account.ts';
import type { Deposit, Statement } from './ledger.ts';

const system = await createSystem({ actors: [Account] });
for await (const id of system.ids(Account)) {
  const account = system.ref(Account, id);
  const deposits: Deposit[] = [];
  for await (const { data } of account.history()) deposits.push(data);
  const statement: Statement = { id, balance: await account.ask('balance'), deposits };
  console.log(JSON.stringify(statement));
}
await system.stop();
