import { eventHead } from '@perdure/journal';
import { checkCount, checkFlag, checkOptions, describe, quote } from '@perdure/store';
import type { StandardSchemaV1 } from '@standard-schema/spec';
import type { CommonConfig, SnapshotConfig, Upgrades } from '../api/definitions.ts';
import {
  type Behavior,
  CHECK_STATE,
  type Command,
  type EventType,
  hookNames,
  STATECHARTS,
} from './behavior.ts';
import { atOnce, checkFunction, checkSchema, checkTypeName, refused } from './checks.ts';
import { checkStrategy, defaultStrategy } from './strategy.ts';
import { compiledTask } from './task.ts';

type Table = Record<string, unknown>;

interface Config extends CommonConfig<unknown, Table, unknown> {
  readonly name: string;
  readonly initial?: (id: string) => unknown;
  readonly commands: Table;
  readonly handle: Table;
  readonly events?: Table;
  readonly apply?: Table;
  readonly upgrades?: Upgrades;
  readonly [CHECK_STATE]?: Behavior['checkState'];
  readonly [STATECHARTS]?: Behavior['statecharts'];
  readonly tasks?: readonly object[];
  readonly snapshot?: SnapshotConfig<unknown> | false;
}

const commonKeys = [
  ...['name', 'initial', 'events', 'commands', 'handle', 'deps', 'critical', 'mailbox', 'supervision'],
  ...['startTimeoutMs', 'stopTimeoutMs', 'criticalTimeoutMs', ...hookNames],
];

/** Checks a definition as far as it can be checked without running it. */
export function compile(given: object, persistent: boolean): Behavior {
  const known = persistent ? [...commonKeys, 'apply', 'upgrades', 'snapshot', 'tasks'] : commonKeys;
  checkOptions(given, known, persistent ? 'definePersistentActor' : 'defineActor', 'CONFIG');
  const config = given as Config;
  const { name, mailbox, supervision = defaultStrategy } = config;
  const {
    startTimeoutMs = 30_000,
    stopTimeoutMs = 5000,
    criticalTimeoutMs = Infinity,
    initial = persistent ? undefined : () => {},
  } = config;
  checkTypeName(name, 'an actor');
  checkFunction(initial, `initial of ${name}`);
  checkStrategy(supervision, `supervision of ${name}`);
  for (const [key, limit] of Object.entries({ mailbox, startTimeoutMs, stopTimeoutMs, criticalTimeoutMs })) {
    if (limit !== undefined && limit !== Infinity) checkCount(limit, `${key} of ${name}`, 'CONFIG', 1);
  }
  const hooks = hookNames.filter((hook) => config[hook] !== undefined);
  for (const hook of hooks) checkFunction(config[hook], `${hook} of ${name}`);
  const events = eventsOf(config, persistent);
  return {
    name,
    persistent,
    initial: atOnce(initial, `initial of ${name}`),
    commands: commandsOf(config),
    events,
    storedEvents: withFormerNames(config, events),
    snapshot: snapshotOf(config),
    tasks: tasksOf(config),
    hooks: Object.fromEntries(hooks.map((hook) => [hook, config[hook]])),
    supervision,
    mailbox,
    startTimeoutMs,
    stopTimeoutMs,
    drainMs: config.stopTimeoutMs,
    criticalTimeoutMs,
    checkState: config[CHECK_STATE],
    statecharts: config[STATECHARTS],
  };
}

function commandsOf(config: Config): Map<string, Command> {
  const { name: actor, critical = [] } = config;
  const commands = new Map<string, Command>();
  for (const [name, schema, handle] of paired(config, 'commands', 'handle')) {
    const subject = `The command ${quote(name)} of ${actor}`;
    const isCritical = Array.isArray(critical) && critical.includes(name);
    commands.set(name, { name, schema, handle, subject, code: 'INVALID_COMMAND', critical: isCritical });
  }
  if (!Array.isArray(critical) || critical.some((name) => !commands.has(name))) {
    throw refused(
      `critical of ${actor} must list some of its commands: ${[...commands.keys()].map(quote).join(', ')}`,
    );
  }
  return commands;
}

function eventsOf(config: Config, persistent: boolean): Map<string, EventType> {
  const steps = new Map(entriesOf(config, 'upgrades', true));
  const events = new Map<string, EventType>();
  for (const [type, schema, apply] of paired(config, 'events', persistent ? 'apply' : undefined)) {
    const listed = steps.get(type) ?? [];
    if (!Array.isArray(listed) || listed.some((step) => typeof step !== 'function')) {
      throw refused(
        `upgrades of ${config.name} must give ${quote(type)} a list of functions, as it is still an event`,
      );
    }
    const upgrades = listed.map((step) => atOnce(step, `An upgrade of ${quote(type)} in ${config.name}`));
    const version = upgrades.length + 1;
    const subject = `The event ${quote(type)} of ${config.name}`;
    const head = eventHead(type, version);
    events.set(type, { type, schema, apply, upgrades, version, head, subject, code: 'INVALID_EVENT' });
  }
  return events;
}

function withFormerNames(config: Config, events: Map<string, EventType>): Map<string, EventType> {
  const upgrades = new Map<unknown, unknown>(entriesOf(config, 'upgrades', true));
  const stored = new Map(events);
  for (const former of upgrades.keys() as Iterable<string>) {
    let name = former;
    // A type may have been renamed several times; the count ends a loop.
    for (let step = 0; step < upgrades.size && !events.has(name); step++) name = upgrades.get(name) as string;
    const event = events.get(name);
    if (event === undefined) {
      throw refused(
        `upgrades of ${config.name} names ${quote(former)}, which is not one of its events: if the type was ` +
          'renamed, give its new name there, and list its upgrades under that',
      );
    }
    stored.set(former, event);
  }
  return stored;
}

function tasksOf({ name, tasks = [] }: Config): readonly object[] {
  if (!Array.isArray(tasks)) throw refused(`tasks of ${name} must be a list, not ${describe(tasks)}`);
  tasks.forEach(compiledTask);
  return tasks;
}

function snapshotOf({ name, snapshot = {} }: Config): Behavior['snapshot'] {
  const config = snapshot === false ? { every: snapshot } : snapshot;
  checkOptions(config, ['every', 'version', 'upgrade', 'trim', 'onStop'], `snapshot of ${name}`, 'CONFIG');
  const { every = 100, version = 1, upgrade, trim = false, onStop = false }: SnapshotConfig<unknown> = config;
  if (every !== false) checkCount(every, `snapshot.every of ${name}`, 'CONFIG', 1);
  checkCount(version, `snapshot.version of ${name}`, 'CONFIG', 1);
  if (upgrade !== undefined) checkFunction(upgrade, `snapshot.upgrade of ${name}`);
  checkFlag(trim, `snapshot.trim of ${name}`);
  checkFlag(onStop, `snapshot.onStop of ${name}`);
  const step = upgrade && atOnce(upgrade, `snapshot.upgrade of ${name}`);
  return { every: every === false ? Infinity : every, version, upgrade: step, trim, onStop };
}

/** Each name in a table of schemas, with its schema and its function from a second table. */
function paired(
  config: Config,
  schemas: 'commands' | 'events',
  functions: 'handle' | 'apply' | undefined,
): [string, StandardSchemaV1, (a: unknown, b: unknown) => unknown][] {
  const named = new Map(entriesOf(config, schemas, functions === undefined));
  const work = new Map(functions ? entriesOf(config, functions, false) : []);
  for (const name of work.keys()) {
    if (!named.has(name))
      throw refused(`${functions} of ${config.name} has ${quote(name)}: add it to ${schemas}`);
  }
  return [...named].map(([name, schema]) => {
    const run = functions ? work.get(name) : (): void => {};
    checkSchema(schema, `${schemas}[${quote(name)}] of ${config.name}`);
    checkFunction(run, `${functions}[${quote(name)}] of ${config.name}`);
    return [name, schema, run];
  });
}

function entriesOf(config: Config, key: keyof Config & string, optional: boolean): [string, unknown][] {
  const table = config[key] ?? (optional ? {} : undefined);
  if (typeof table === 'object' && !Array.isArray(table)) return Object.entries(table);
  throw refused(`${key} of ${config.name} must be an object, not ${describe(table)}`);
}
