import { Console } from 'node:console';
import { stat } from 'node:fs/promises';
import { resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { type Codecs, codecsOf, kindOf } from '@perdure/journal';
import { type Behavior, behaviorOf } from '@perdure/perdure/internal';
import { messageOf, quote } from '@perdure/store';
import { Misuse } from '../terminal/failure.ts';
import type { Terminal } from '../terminal/terminal.ts';

/** Today's code. */
export interface Definitions {
  /** The persistent actors, by their names. */
  readonly actors: ReadonlyMap<string, Behavior>;
  readonly codecs: Codecs;
}

const LOAD_MS = 60_000;
const LINGER_MS = 1000;
/** Enough for an array in an object that CommonJS exports as its default. */
const DEEPEST = 5;
const REMEDY = 'give a module that only defines actors, and starts nothing';

/** Runs `work` with the definitions that a module exports, and keeps that module from spoiling the command. */
export async function withDefinitions(
  terminal: Terminal,
  file: string,
  work: (definitions: Definitions) => Promise<void>,
): Promise<void> {
  const { stderr, exit } = terminal.surroundings;
  const title = `The module ${quote(file)}`;
  // Its `process.exit(0)` would otherwise pass for a store that is sound.
  const onExit = (): void => {
    terminal.complain(`${title} ended the process before the command was done: ${REMEDY}`);
    process.exitCode = 2;
  };
  const { console } = globalThis;
  // What the user's code logs must not get among the results.
  globalThis.console = new Console(stderr);
  process.once('exit', onExit);
  try {
    const exported = await load(terminal, file, title);
    await work({ actors: actorsIn(exported, title), codecs: codecsIn(exported, title) });
  } finally {
    process.off('exit', onExit);
    globalThis.console = console;
    const end = (): void => {
      terminal.complain(`${title} keeps the process alive, so the command ends it: ${REMEDY}`);
      exit?.();
    };
    if (exit) setTimeout(end, LINGER_MS).unref();
  }
}

async function load({ signal }: Terminal, file: string, title: string): Promise<unknown> {
  const path = resolve(file);
  if (!(await stat(path).catch(() => undefined))?.isFile()) {
    throw new Misuse(
      `There is no file ${quote(file)}: give --actors the path of a module, with its extension`,
    );
  }
  let timer: NodeJS.Timeout | undefined;
  const patience = new Promise<never>((_, reject) => {
    timer = setTimeout(() => reject(new Error(`it took over ${LOAD_MS / 1000} s (${REMEDY})`)), LOAD_MS);
    signal.addEventListener('abort', () => reject(signal.reason));
  });
  try {
    return { ...(await Promise.race([import(pathToFileURL(path).href), patience])) };
  } catch (error) {
    const remedy = /\.[cm]?tsx?$/.test(file)
      ? 'Mend it; or, if this Node cannot run your TypeScript as it is, give the compiled file'
      : 'Mend it, so that Node can import it';
    throw new Misuse(`${title} failed to load: ${messageOf(error).replace(/\.$/, '')}. ${remedy}`);
  } finally {
    clearTimeout(timer);
  }
}

/** The default export is where CommonJS has its exports, and where the options of a system may be. */
function codecsIn(exported: unknown, title: string): Codecs {
  try {
    const { codecs, default: main } = Object(exported);
    return codecsOf(codecs ?? main?.codecs ?? main?.default?.codecs);
  } catch (error) {
    throw new Misuse(`${title} exports codecs that cannot be used. ${messageOf(error)}`);
  }
}

function actorsIn(exported: unknown, title: string): Definitions['actors'] {
  const definitions = new Map<string, Behavior>();
  const seen = new Set<unknown>([exported]);
  const take = (value: object): void => {
    const behavior = behaviorOf(value, true);
    if (definitions.has(behavior.name)) {
      throw new Misuse(`${title} exports two definitions named ${quote(behavior.name)}: export only today's`);
    }
    definitions.set(behavior.name, behavior);
  };
  let level = [exported as object];
  for (let depth = 0; depth < DEEPEST; depth++) {
    const next: object[] = [];
    for (const value of level.flatMap(membersOf)) {
      if (typeof value !== 'object' || value === null || seen.has(value)) continue;
      seen.add(value);
      if (!['Object', 'bare', 'Array'].includes(kindOf(value) ?? '')) continue;
      if (Object.isFrozen(value) && (value as { kind?: unknown }).kind === 'persistent') take(value);
      else next.push(value);
    }
    level = next;
  }
  if (definitions.size > 0) return definitions;
  throw new Misuse(
    `${title} exports no persistent actor: export what definePersistentActor or defineMachineActor returns`,
  );
}

/** Compiled CommonJS has getters for its exports. Any other getter may throw, and then holds no definition. */
function membersOf(holder: object): unknown[] {
  return Object.keys(holder).map((key) => {
    try {
      return (holder as Record<string, unknown>)[key];
    } catch {
      return undefined;
    }
  });
}
