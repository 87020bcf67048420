// A cursor is what a consumer's target stores outside: `<position>:<build>:<digest>`, for the last event that it took.
import { createHash } from 'node:crypto';

interface Placed {
  readonly position: number;
  readonly actor: string;
  readonly id: string;
  readonly seq: number;
  readonly at: number;
}

/** Without an event, that of the build's start. After a restore a position may come to another event: the digest tells. */
export function cursorAt(build: string, event?: Placed): string {
  if (event === undefined) return `0:${build}:`;
  const { position, actor, id, seq, at } = event;
  const digest = createHash('sha256')
    .update(JSON.stringify([actor, id, seq, at]))
    .digest('base64url');
  return `${position}:${build}:${digest.slice(0, 11)}`;
}

/** Undefined unless it is a cursor of this build. */
export function cursorPosition(cursor: string | undefined, build: string): number | undefined {
  const [, position, of] = /^(\d{1,16}):([^:]+):[^:]*$/.exec(cursor ?? '') ?? [];
  return of === build ? Number(position) : undefined;
}
