import {
  type CommandSource,
  commandTextOf,
  type DeadLetter,
  deadLetterOf,
  families,
  type Journal,
  listDeadLetters,
  noLetter,
  prefixOf,
  readDeadLetter,
  type StoredCommand,
  type StoredError,
} from '@perdure/journal';
import {
  type Address,
  checkId,
  deletion,
  describe,
  type Entry,
  messageOf,
  numberKey,
  PerdureError,
  type Range,
  scanPage,
  token,
} from '@perdure/store';
import type { DeadLetters } from '../api/system.ts';
import { codeOf } from '../definition/refusal.ts';
import type { Activity } from '../kernel/activity.ts';
import { Message } from '../kernel/message.ts';
import type { Identity } from '../kernel/observer.ts';
import { request, type Target } from '../kernel/post.ts';
import type { Storage } from '../persistence/storage.ts';
import type { Entity, PersistentTurn } from '../persistence/turn.ts';
import { runCommand } from './stored-command.ts';

export interface DeadLetterLog {
  deadLetter(actor: Identity, key: string, command: StoredCommand, error: unknown): void;
}

export interface DeadLetterHost {
  readonly storage: Journal;
  readonly activity: Pick<Activity, 'assertOpen'>;
  /** Undefined for a type that this system lacks. */
  targetOf(type: string, id: string): Target | undefined;
}

const PAGE = 256;

/** What is known of a live actor's dead letters: that it has none, or that a change to them may not be stored yet. */
const known = new WeakMap<Entity, 'none' | 'changing'>();

/** A turn has staged the removal of one of the actor's dead letters. */
export function lettersChange(actor: Entity): void {
  known.set(actor, 'changing');
}

/** The dead letters of a turn's own actor, as its earlier turns leave them. */
export async function ownDeadLetters(turn: PersistentTurn, storage: Storage): Promise<DeadLetter[]> {
  const { actor } = turn;
  const { prefix } = actor;
  if (known.get(actor) === 'none') return [];
  if (known.delete(actor)) await actor.flushed();
  const letters: DeadLetter[] = [];
  for (let range: Range | undefined = { family: families.deadLetters, prefix, limit: PAGE }; range; ) {
    const { entries, rest } = await scanPage(storage.reads, range);
    // So the commit checks the actor's key, which another instance may have made since this one woke it.
    if (entries.length > 0) turn.stage();
    letters.push(...entries.map((entry) => deadLetterOf(prefix, entry, actor.cipher, turn.codecs)));
    range = rest;
  }
  // On a shared store, another instance may add one at any time.
  if (letters.length === 0 && !storage.fenced && !turn.ended) known.set(actor, 'none');
  return letters;
}

export function storedError(thrown: unknown): StoredError {
  return { name: codeOf(thrown).slice(0, 512), message: messageOf(thrown).slice(0, 2000) };
}

/** Stages a dead letter in its target's turn. */
export function stageDeadLetter(
  turn: PersistentTurn,
  source: CommandSource,
  text: string,
  thrown: unknown,
  log: DeadLetterLog,
): void {
  const { actor } = turn;
  const error = storedError(thrown);
  const address = { family: families.deadLetters, prefix: actor.prefix, key: numberKey(turn.now) + token() };
  turn.stage().writes.push(turn.sealed(address, `["${source}",${JSON.stringify(error)},${text}]`));
  known.set(actor, 'changing');
  turn.afterCommit(() =>
    log.deadLetter(actor, address.key, turn.codecs.decode(text) as StoredCommand, thrown),
  );
}

/** `requestAgain` stages a task that has failed, from the text of its request. */
export function deadLettersOf(
  { storage, activity, targetOf }: DeadLetterHost,
  requestAgain: (turn: PersistentTurn, text: string) => void,
): DeadLetters {
  /** In the target's turn, so that a letter is removed once, together with what its command stores. */
  async function consume(
    given: Pick<DeadLetter, 'actor' | 'id' | 'key'>,
    then: (turn: PersistentTurn, entry: Entry) => unknown,
  ): Promise<unknown> {
    const { actor, id, key } = given ?? {};
    const target = targetOf(actor, id);
    if (!target)
      throw new PerdureError('CONFIG', `This system has no actor ${describe(actor)}: list it in actors`);
    checkId(id, 'actor id');
    checkId(key, 'key of a dead letter');
    const address: Address = { family: families.deadLetters, prefix: prefixOf(actor, id), key };
    const message = new Message();
    message.work = async (turn: PersistentTurn) => {
      const entry = await turn.read(address);
      if (!entry) throw noLetter(address.prefix, key);
      turn.stage().writes.push(deletion(address, key));
      try {
        return await then(turn, entry);
      } finally {
        lettersChange(turn.actor);
      }
    };
    return request(target, message, false);
  }

  return {
    async *list() {
      activity.assertOpen();
      yield* listDeadLetters(storage);
    },
    retry: (letter) =>
      consume(letter, (turn, entry) => {
        const { prefix, cipher } = turn.actor;
        const command = readDeadLetter(prefix, entry, cipher, turn.codecs)[2];
        if (!command[3]?.request) return runCommand(turn, command, 'retry');
        return requestAgain(turn, commandTextOf(prefix, entry, cipher));
      }),
    discard: (letter) => consume(letter, () => {}) as Promise<void>,
  };
}
