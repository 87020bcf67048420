import { areLive, erasures, eventAddress, families, prefixOf, typesOf } from '@perdure/journal';
import { type Core, DamagedEntry, keyAfter } from '@perdure/store';
import type { Census } from '../protocol/answers.ts';

/** How many actors the first request counts, and each that asks for `more`. A step holds up all other views. */
const ACTORS = 1000;
const MORE_ACTORS = 2000;
/** A count is repeated only after this many times as long as it took, so that it costs the store little. */
const REST_FACTOR = 50;
const LEAST_REST_MS = 2000;

interface Tally {
  count: number;
  /** The prefix to go on from. Undefined once the type is counted. */
  from: string | undefined;
}

interface Pass {
  readonly at: number;
  readonly tallies: Map<string, Tally>;
  spentMs: number;
  endedAt?: number;
}

/** Counts the actors of each type. No record holds those numbers, so it goes through all ids, a step for each request. */
export class Counter {
  #pass: Pass | undefined;
  #finished: Pass | undefined;

  async step(core: Core, more: boolean): Promise<Census> {
    const start = performance.now();
    const { endedAt, spentMs = 0 } = this.#pass ?? {};
    if (endedAt !== undefined && start - endedAt > Math.max(LEAST_REST_MS, spentMs * REST_FACTOR))
      this.#pass = undefined;
    // A view that opens gets the figures that there are, without waiting for a step.
    const counts = more || this.#pass === undefined;
    this.#pass ??= { at: core.clock.now(), tallies: new Map(), spentMs: 0 };
    const pass = this.#pass;
    const types = await typesOf(core);
    for (const type of types)
      if (!pass.tallies.has(type)) pass.tallies.set(type, { count: 0, from: prefixOf(type, '') });
    const open = (): [string, Tally][] => [...pass.tallies].filter(([, { from }]) => from !== undefined);
    const share = Math.ceil((more ? MORE_ACTORS : ACTORS) / open().length);
    if (counts && open().length > 0) {
      for (const [type, tally] of open()) await count(core, type, tally, share);
      pass.spentMs += performance.now() - start;
    }
    const working = open().length > 0;
    if (!working) {
      pass.endedAt ??= performance.now();
      this.#finished = pass;
    }
    const shown = this.#finished ?? pass;
    return {
      types: types.map((actor) => {
        const { count, from } = shown.tallies.get(actor) ?? (pass.tallies.get(actor) as Tally);
        return { actor, count, exact: from === undefined };
      }),
      at: shown.at,
      working,
    };
  }
}

async function count(core: Core, type: string, tally: Tally, most: number): Promise<void> {
  const start = prefixOf(type, '');
  const listed = await core.prefixes(families.events, tally.from as string, most + 1);
  const ofType = listed.filter((prefix) => prefix.startsWith(start));
  const prefixes = ofType.slice(0, most);
  tally.count += await liveAmong(core, prefixes);
  tally.from = ofType.length > most ? keyAfter(prefixes.at(-1) as string) : undefined;
}

/** An actor that still has its first event is live, and looking that up costs far less than finding its last. */
async function liveAmong(core: Core, prefixes: readonly string[]): Promise<number> {
  const erasing = await erasures(core);
  const firsts = await core
    .get(prefixes.map((prefix) => eventAddress(prefix, 1)))
    .catch((error: unknown) => (error instanceof DamagedEntry ? [] : Promise.reject(error)));
  const unsure = prefixes.filter((prefix, i) => firsts[i] === undefined || erasing.has(prefix));
  return prefixes.length - (await areLive(core, unsure)).filter((isLive) => !isLive).length;
}
