import { describe, PerdureError, quote } from '@perdure/store';
import type { Strategy } from '../supervision/strategy.ts';
import type { Shape } from '../values/schema.ts';

export const hookNames = [
  'preStart',
  'preRestart',
  'preStop',
  'postStop',
  'onChildError',
  'onChildFault',
] as const;
export type HookName = (typeof hookNames)[number];

export interface Command extends Shape {
  readonly name: string;
  readonly critical: boolean;
  readonly handle: (ctx: unknown, input: unknown) => unknown;
}

export interface EventType extends Shape {
  readonly type: string;
  /** The version that new events get: one more than the number of upgrades. */
  readonly version: number;
  readonly upgrades: readonly ((data: unknown) => unknown)[];
  /** How each of its records starts. */
  readonly head: string;
  readonly apply: (state: unknown, data: unknown) => unknown;
}

/** A definition as the runtime uses it: checked, with its defaults filled in and its types gone. */
export interface Behavior {
  readonly name: string;
  readonly persistent: boolean;
  readonly initial: (id: string) => unknown;
  readonly commands: ReadonlyMap<string, Command>;
  readonly events: ReadonlyMap<string, EventType>;
  /** `events`, and the same again under their former names. */
  readonly storedEvents: ReadonlyMap<string, EventType>;
  readonly snapshot: {
    readonly every: number;
    readonly version: number;
    readonly upgrade: ((state: unknown, version: number) => unknown) | undefined;
    readonly trim: boolean;
  };
  readonly hooks: Partial<Record<HookName, (ctx: unknown, argument?: unknown) => unknown>>;
  readonly supervision: Strategy;
  readonly mailbox: number | undefined;
  readonly startTimeoutMs: number;
  readonly stopTimeoutMs: number;
}

export function commandOf({ name, commands }: Behavior, command: string): Command {
  const found = commands.get(command);
  if (found) return found;
  throw new PerdureError(
    'INVALID_COMMAND',
    `${name} has no command ${describe(command)}: ${choices(commands)}`,
  );
}

export function eventTypeOf({ name, events }: Behavior, type: string): EventType {
  const found = events.get(type);
  if (found) return found;
  throw new PerdureError('INVALID_EVENT', `${name} has no event ${describe(type)}: ${choices(events)}`);
}

function choices(named: ReadonlyMap<string, unknown>): string {
  return named.size === 0 ? 'it declares none' : `use ${[...named.keys()].map(quote).join(', ')}`;
}
