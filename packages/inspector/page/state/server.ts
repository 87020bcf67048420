import type { Action, Answers } from '../../src/protocol/answers.ts';
import { type Parameters, queryOf } from './route.ts';

const token = new URLSearchParams(location.search).get('token');

/** `status` is 0 where no answer came. */
export class Failure extends Error {
  readonly status: number;

  constructor(status: number, message: string) {
    super(message);
    this.status = status;
  }
}

async function call(name: string, parameters: Parameters, init: RequestInit): Promise<unknown> {
  try {
    const headers = { Authorization: `Bearer ${token}` };
    const response = await fetch(`/api/${name}${queryOf(parameters)}`, { ...init, headers });
    if (response.ok) return await response.json();
    throw new Failure(
      response.status,
      (await response.text()) || `The inspector answered ${response.status}`,
    );
  } catch (error) {
    if (error instanceof Failure) throw error;
    throw new Failure(0, 'The inspector does not answer. Is perdure inspect still running?');
  }
}

export function ask<Name extends keyof Answers>(
  name: Name,
  parameters: Parameters,
  signal: AbortSignal,
): Promise<Answers[Name]> {
  return call(name, parameters, { signal }) as Promise<Answers[Name]>;
}

export async function act(action: Action, parameters: Parameters): Promise<void> {
  await call(action, parameters, { method: 'POST' });
}

/** Resolves after a time, but not while the tab is hidden: a page that nobody sees costs the store nothing. */
export async function rest(ms: number, signal: AbortSignal): Promise<void> {
  if (ms > 0) await new Promise((resolve) => setTimeout(resolve, ms));
  if (!document.hidden || signal.aborted) return;
  await new Promise((resolve) =>
    document.addEventListener('visibilitychange', resolve, { once: true, signal }),
  );
}
