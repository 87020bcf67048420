export const CALLERS = 1000;
export const ACCOUNTS = 200;

/** One deposit, as it is asked for and as it is stored. */
export interface Deposit {
  readonly receipt: number;
  readonly amount: number;
}

/** What an account says of itself after the restart. */
export interface Statement {
  readonly id: string;
  readonly balance: number;
  readonly deposits: readonly Deposit[];
}

/** How the statements compare with what the callers were told. */
export interface Findings {
  readonly recovered: number;
  /** Acknowledged deposits that are not in their account, with their amount. */
  readonly lost: number;
  /** Deposits that are stored again, or stored wrongly, and balances that are not the sum of their deposits. */
  readonly wrong: number;
}

/** The receipt fixes the account and the amount, so the audit need not take the bank's word for them. */
export function depositOf(receipt: number): Deposit & { readonly account: string } {
  return { receipt, amount: 1 + (receipt % 97), account: `account-${receipt % ACCOUNTS}` };
}

/** A deposit that was stored but not yet acknowledged at the kill is no fault. */
export function reconcile(acknowledged: readonly number[], statements: readonly Statement[]): Findings {
  const found = new Set<number>();
  let wrong = 0;
  for (const { id, balance, deposits } of statements) {
    if (balance !== deposits.reduce((sum, { amount }) => sum + amount, 0)) wrong++;
    for (const { receipt, amount } of deposits) {
      const asked = depositOf(receipt);
      if (found.has(receipt) || asked.account !== id || asked.amount !== amount) wrong++;
      else found.add(receipt);
    }
  }
  return { recovered: found.size, lost: acknowledged.filter((receipt) => !found.has(receipt)).length, wrong };
}
