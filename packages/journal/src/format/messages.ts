import type { Address, Entry, Write } from '@perdure/store';
import type { Codecs } from '../values/codecs.ts';
import type { Metadata } from '../values/metadata.ts';
import { isRecord } from '../values/record.ts';
import type { Cipher } from './cipher.ts';
import { families, unnumberedSends } from './layout.ts';
import { splitHeader, textOf, withHeader } from './records.ts';

/** How a timer repeats: at an interval, or by a cron expression, whose zone is UTC by default. */
export type Repeat = { readonly everyMs: number } | { readonly cron: string; readonly timeZone?: string };

/** What a dead letter, or a task that waits, keeps of an error. */
export interface StoredError {
  readonly name: string;
  readonly message: string;
}

/** What has brought a stored command to its actor. */
export type CommandSource = 'send' | 'timer' | 'task';

/** What makes a stored command more than one command. The first release refuses any that has it. */
export interface CommandOptions {
  readonly repeat?: Repeat;
  /** It is a request for the task of that name, and no command. */
  readonly request?: { readonly key: string; readonly onDone?: string; readonly onFail?: string };
  readonly lastError?: StoredError;
  /** How many attempts a task had when it failed for good. */
  readonly attempts?: number;
  /** It is the outcome of a task. With `request`, that is a failure which no command takes. */
  readonly outcome?: true;
  /** It is the command of that dead letter, which is to be tried again if it is still there. */
  readonly letter?: { readonly key: string; readonly source: CommandSource };
  /** The context of the span that stored it, if the system had telemetry. */
  readonly trace?: string;
}

/** A command that waits in the store. Its input is as it was given: the schema runs when it arrives. */
export type StoredCommand = [command: string, input: unknown, metadata: Metadata, options?: CommandOptions];

export function isStoredCommand(value: unknown): value is StoredCommand {
  if (!Array.isArray(value) || typeof value[0] !== 'string' || !isRecord(value[2])) return false;
  return value.length === 3 || (value.length === 4 && isRecord(value[3]) && areOptions(value[3]));
}

/** Not `trace`: one that is of no use costs only the trace. */
function areOptions({ repeat, request, lastError, outcome, letter }: Record<string, unknown>): boolean {
  return (
    (repeat === undefined || isRepeat(repeat)) &&
    (request === undefined || hasTexts(request, ['key'], ['onDone', 'onFail'])) &&
    (lastError === undefined || isStoredError(lastError)) &&
    (outcome === undefined || outcome === true) &&
    (letter === undefined || hasTexts(letter, ['key', 'source']))
  );
}

function isRepeat(value: unknown): boolean {
  if (!isRecord(value) || !('everyMs' in value)) return hasTexts(value, ['cron'], ['timeZone']);
  return Number.isSafeInteger(value.everyMs) && (value.everyMs as number) > 0;
}

export function isStoredError(value: unknown): value is StoredError {
  return hasTexts(value, ['name', 'message']);
}

function hasTexts(value: unknown, needed: readonly string[], optional: readonly string[] = []): boolean {
  if (!isRecord(value)) return false;
  const isText = (name: string): boolean => typeof value[name] === 'string';
  return needed.every(isText) && optional.every((name) => value[name] === undefined || isText(name));
}

export function storedCommandOf(text: string, codecs: Codecs): StoredCommand {
  const command = codecs.decode(text);
  if (isStoredCommand(command)) return command;
  throw new Error('the record is not a message');
}

/** The text of a stored command, with other options or none. It keeps its trace. */
export function withOptions(text: string, options?: CommandOptions): string {
  const [command, input, metadata, before] = JSON.parse(text) as StoredCommand;
  return `${JSON.stringify([command, input, metadata]).slice(0, -1)}${optionsText(options, before?.trace)}]`;
}

/** What follows the metadata in the text of a stored command. */
export function optionsText(options: CommandOptions | undefined, trace: string | undefined): string {
  if (trace !== undefined) return `,${JSON.stringify({ ...options, trace })}`;
  return options ? `,${JSON.stringify(options)}` : '';
}

export const outboxPlace = { family: families.outbox, prefix: '' } as const;
/** All timers again, sorted by their time. */
export const duePlace = { family: families.due, prefix: '' } as const;

/** The requests for one task, sorted by the time of their next attempt. */
export function queuePlace(task: string): { readonly family: string; readonly prefix: string } {
  return { family: families.due, prefix: `task/${task}` };
}

/** An entry of a task's queue. `holder` is the instance that has claimed the last attempt, until that has ended. */
export type Queued = [prefix: string, name: string, attempts?: number, holder?: string];

export function queuedOf({ value }: Entry): Queued | undefined {
  try {
    const queued: unknown = JSON.parse(textOf(value));
    if (Array.isArray(queued) && typeof queued[0] === 'string' && typeof queued[1] === 'string')
      return queued as Queued;
  } catch {}
  return undefined;
}

/** The name under which a request that was given none is kept. */
export function unnamed(key: string): string {
  return `\0${key}`;
}

/** A timer, or a task: the two share their names. */
export function timerAddress(prefix: string, name: string): Address {
  return { family: families.timers, prefix, key: name };
}

/** The first line of a timer is its key in the index. That of a task is its key in its queue, a space, and the task. */
export function indexAddress(header: string): Address & { readonly task: string | undefined } {
  const [key = '', task] = header.split(' ');
  const { family, prefix } = task === undefined ? duePlace : queuePlace(task);
  return { family, prefix, key, task };
}

/** `due` is the record's first line, and `text` a `StoredCommand`. */
export function timerWrite(prefix: string, name: string, due: string, text: string, cipher: Cipher): Write {
  const value = withHeader(due, cipher.seal(text, families.timers, prefix, due));
  return { family: families.timers, prefix, key: name, value };
}

/** A timer or a task's request, with its entry in the index. */
export function scheduling(
  prefix: string,
  name: string,
  header: string,
  text: string,
  cipher: Cipher,
  attempts?: number,
): Write[] {
  const { task: _, ...place } = indexAddress(header);
  return [
    timerWrite(prefix, name, header, text, cipher),
    { ...place, value: JSON.stringify(attempts ? [prefix, name, attempts] : [prefix, name]) },
  ];
}

export function timerText(prefix: string, { value }: Entry, cipher: Cipher): string {
  const [due, body] = splitHeader(value);
  return cipher.open(body, families.timers, prefix, due);
}

export function sendWrite(key: string, target: string, text: string, cipher: Cipher): Write {
  const body = cipher.seal(text, families.outbox, target, key);
  return { ...outboxPlace, key, value: withHeader(JSON.stringify(target), body) };
}

/** A send that gets its number later. So its payload is sealed without one, which the brackets say. */
export function unnumberedSend(target: string, text: string, cipher: Cipher): Write {
  const value = withHeader(JSON.stringify([target]), cipher.seal(text, families.outbox, target, ''));
  return { ...unnumberedSends, key: '', appended: true, value };
}

/** The prefix of the actor that a send is for, unless the record is damaged. */
export function sendTarget({ value }: Entry): unknown {
  const target: unknown = JSON.parse(splitHeader(value)[0]);
  return Array.isArray(target) ? target[0] : target;
}

export function sendText(entry: Entry, cipher: Cipher): string {
  const [header, body] = splitHeader(entry.value);
  return cipher.open(
    body,
    families.outbox,
    sendTarget(entry) as string,
    header.startsWith('[') ? '' : entry.key,
  );
}
