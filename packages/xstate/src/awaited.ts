import type { MachineState } from './types.ts';

/** Something that a tree waits for. */
export interface Awaited {
  readonly kind: 'timer' | 'promise' | 'callback';
  /** XState's id for it. */
  readonly id: string;
}

/** By the names of the durable work behind them. */
export function awaitedIn(state: MachineState | undefined): Map<string, Awaited> {
  const awaited = new Map<string, Awaited>();
  const add = (kind: Awaited['kind'], all: MachineState['timers'] = {}): void => {
    for (const [id, { timer }] of Object.entries(all))
      if (timer !== undefined) awaited.set(timer, { kind, id });
  };
  add('timer', state?.timers);
  add('promise', state?.invocations);
  for (const [key, { kind, id, status, timers }] of Object.entries(state?.children ?? {})) {
    add('timer', timers);
    if (status === 'active' && (kind === 'promise' || kind === 'callback')) awaited.set(key, { kind, id });
  }
  return awaited;
}
