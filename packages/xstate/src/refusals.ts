import { PerdureError } from '@perdure/actors';

const OTHER_ACTOR =
  'make the other one a persistent actor, emit an event, and reach it with ctx.send in onEmit';

/** What a crash would lose: what users call it, and what to do instead. */
const unsupported = {
  logic: ['an observable or custom actor logic', 'wrap it in fromCallback'],
  unnamed: ['a spawn of logic that has no name', 'list that logic in the actors of its setup'],
  parent: ['sendParent, though it has no parent,', OTHER_ACTOR],
  foreign: ['sendTo or forwardTo an actor outside its tree', OTHER_ACTOR],
  promiseRef: ['a promise that reaches another actor', 'return a value to onDone, or use fromCallback'],
  subscribe: ['subscribe or on of an actor', 'use onSnapshot, syncSnapshot or sendParent'],
  getSnapshot: ["another actor's getSnapshot or subscribe", 'send the callback what it needs, with sendTo'],
} as const;

export function refusal(name: string, where: string, feature: keyof typeof unsupported): PerdureError {
  const [what, remedy] = unsupported[feature];
  return new PerdureError(
    'CONFIG',
    `The machine of ${name} uses ${what} in ${where}, which cannot be made durable: ${remedy}`,
  );
}

export function missingActor(name: string, where: string, src: string): PerdureError {
  return new PerdureError(
    'CONFIG',
    `The machine of ${name} invokes or spawns ${src} in ${where}, and has no such actor: provide it`,
  );
}
