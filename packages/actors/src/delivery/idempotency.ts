import { hash } from 'node:crypto';
import { type Codecs, families, isThenable, unreadable } from '@perdure/journal';
import { LATEST_TIME, PerdureError, quote } from '@perdure/store';
import type { Command } from '../definition/behavior.ts';
import type { Work } from '../kernel/message.ts';
import type { PersistentTurn } from '../persistence/turn.ts';

/** Runs a command once for its key. The reply commits with the events, and answers each later try. */
export function idempotent(
  command: Command,
  input: unknown,
  key: string,
  codecs: Codecs,
  expiry: () => number,
): Work {
  const fingerprint = fingerprintOf(command, input, codecs);
  return async (turn: PersistentTurn) => {
    const { prefix } = turn.actor;
    const address = { family: families.replies, prefix, key };
    const entry = await turn.read(address);
    if (entry) {
      let first: [fingerprint: string, reply: unknown];
      try {
        first = codecs.decode(turn.opened(address, entry.value)) as typeof first;
        // Taken for the reply to other input, it would tell the caller to repeat the command under a new key.
        if (!Array.isArray(first) || first.length !== 2)
          throw new Error(`the record for the idempotencyKey ${quote(key)} is not a reply`);
      } catch (error) {
        throw unreadable(prefix, turn.seq, error);
      }
      if (first[0] === fingerprint) return first[1];
      throw new PerdureError(
        'INVALID_COMMAND',
        `${turn.actor.title} has had the idempotencyKey ${quote(key)} with another command or input: use a new key for each request`,
      );
    }
    const outcome = turn.handle(command, turn.message.input);
    const reply = isThenable(outcome) ? await outcome : outcome;
    const subject = subjectOf(command);
    const text = `["${fingerprint}",${codecs.encode(reply, 'INVALID_COMMAND', subject)}]`;
    turn.count(text, subject);
    const { value } = turn.sealed(address, text);
    const expiresAt = Math.min(Math.ceil(expiry()), LATEST_TIME);
    turn.stage().writes.push({ family: families.replies, prefix, key, value, expiresAt });
    return reply;
  };
}

const subjects = new WeakMap<Command, string>();

function subjectOf(command: Command): string {
  let subject = subjects.get(command);
  if (subject === undefined) {
    subject = `The reply to ${quote(command.name)}, which is kept for its idempotencyKey,`;
    subjects.set(command, subject);
  }
  return subject;
}

/** Of the input as it was given, since a schema may add random defaults. The order of its keys does not count. */
function fingerprintOf({ name, subject }: Command, input: unknown, codecs: Codecs): string {
  const text = JSON.stringify([name, sorted(codecs.pack(input, 'INVALID_COMMAND', subject, Infinity))]);
  return hash('sha256', text, 'base64url').slice(0, 22);
}

function sorted(packed: unknown): unknown {
  if (typeof packed !== 'object' || packed === null) return packed;
  if (Array.isArray(packed)) return packed.map(sorted);
  const copy: Record<string, unknown> = Object.hasOwn(packed, '__proto__') ? Object.create(null) : {};
  for (const key of Object.keys(packed).sort()) copy[key] = sorted((packed as typeof copy)[key]);
  return copy;
}
