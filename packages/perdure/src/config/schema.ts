import { homedir } from 'node:os';
import type { PostgresPool } from '@perdure/postgres-backend';
import {
  type Clock,
  type MachineProfile,
  machineProfiles,
  PerdureError,
  quote,
  type StoreOptions,
} from '@perdure/store';
import { z } from 'zod';
import { describeSafely } from './secrets.ts';

/** RocksDB, in the directory `path`. */
interface LsmConfig extends StoreOptions {
  readonly backend: 'lsm';
  readonly path: string;
  /** Of the table files that are written from now on. `lz4` by default. */
  readonly compression?: 'none' | 'snappy' | 'lz4' | 'zstd';
  /** Opens a store whose write-ahead log is damaged, and gives up the writes from the damage on. */
  readonly acceptWalLoss?: boolean;
}

/** SQLite, in `<path>/database.db`. */
interface SqliteConfig extends StoreOptions {
  readonly backend: 'sqlite';
  readonly path: string;
}

/** One schema of a PostgreSQL database, reached by `url` or through a `pg.Pool` that stays yours to end. */
type PostgresConfig = StoreOptions & {
  readonly backend: 'postgres';
  /** `perdure` by default. */
  readonly schema?: string;
  /** A process that freezes in the middle of a commit loses its locks after this long. 5,000 by default. */
  readonly freezeTimeoutMs?: number;
} & (
    | { readonly url: string; readonly pool?: undefined }
    | { readonly pool: PostgresPool; readonly url?: undefined }
  );

/** This process's memory. */
interface MemoryConfig extends StoreOptions {
  readonly backend: 'memory';
}

/** Which store to open, and how. */
export type StoreConfig = LsmConfig | SqliteConfig | PostgresConfig | MemoryConfig;

// Values may come from a URL or the environment, so each is also taken as text, in the ways people type it.
const tidy = (value: unknown): unknown => (typeof value === 'string' ? value.trim().toLowerCase() : value);

function choice<const T extends string>(choices: readonly T[], more = ''): z.ZodType<T> {
  return z.preprocess(tidy, z.enum(choices, `one of ${choices.join(', ')}${more}`));
}

function whole(min: number, max?: number): z.ZodType<number> {
  const wanted = `a whole number of at least ${min}${max ? ` and at most ${max}` : ''}`;
  const numeric = (value: unknown): unknown => (/^\s*\d+\s*$/.test(value as string) ? Number(value) : value);
  return z.preprocess(
    (value) => (typeof value === 'string' ? numeric(value) : value),
    z
      .int(wanted)
      .min(min, wanted)
      .max(max ?? Infinity, wanted),
  );
}

const flag: z.ZodType<boolean> = z.preprocess(
  (value) => (typeof value === 'boolean' || typeof value === 'number' ? `${value}` : tidy(value)),
  z.stringbool({ error: 'true or false' }),
);

const profile = choice(Object.keys(machineProfiles) as MachineProfile[], ', or ramMb with cpuCores');
const size = z.strictObject({ ramMb: whole(128), cpuCores: whole(1) });

const path = z
  .string('the path of a directory')
  .trim()
  .refine((text) => text !== '' && !text.includes('\0') && text.isWellFormed(), 'the path of a directory')
  .refine((text) => text !== ':memory:', 'a directory (for a store in memory, use "memory:")')
  .transform((text) => text.replace(/^~(?=$|[/\\])/, () => homedir()));

const schemaName = z
  .string('a name')
  .trim()
  .regex(
    /^(?!pg_)[A-Za-z_]\w{0,47}$/,
    'up to 48 letters, digits and underscores, starting with neither a digit nor "pg_"',
  );

// A pg.Client has `connect` too, but no `totalCount`.
const pool = z
  .custom<PostgresPool>(
    (given) =>
      typeof (given as PostgresPool)?.connect === 'function' &&
      typeof (given as PostgresPool).totalCount === 'number',
    'a pg.Pool',
  )
  // Open views hold one connection, and a write must not wait for them.
  .refine((given) => (given.options?.max ?? 2) >= 2, 'a pg.Pool whose max is at least 2');

const options = {
  durability: flag.optional(),
  // Not a union, whose error would not say which of the two forms was meant.
  machine: z.unknown().optional(),
  readOnly: flag.optional(),
  sweepIntervalMs: whole(1).optional(),
  clock: z
    .custom<Clock>(
      (clock) => typeof (clock as Clock)?.now === 'function' && typeof (clock as Clock).after === 'function',
      'an object with now() and after()',
    )
    .optional(),
};

const common = { backend: z.string(), ...options };

const schemas = {
  lsm: z.strictObject({
    ...common,
    path,
    compression: choice(['none', 'snappy', 'lz4', 'zstd']).optional(),
    acceptWalLoss: flag.optional(),
  }),
  sqlite: z.strictObject({ ...common, path }),
  postgres: z.strictObject({
    ...common,
    // Not checked here, where an error would show it.
    url: z.string('a postgres:// URL').optional(),
    pool: pool.optional(),
    schema: schemaName.optional(),
    freezeTimeoutMs: whole(100, 3_600_000).optional(),
  }),
  memory: z.strictObject(common),
};

type Backend = keyof typeof schemas;

export const backendNames = Object.keys(schemas) as Backend[];

export function backendNamed(name: unknown): Backend {
  if (tidy(name) === 'postgresql') return 'postgres';
  return parse(choice(backendNames), name, 'backend', 'the store');
}

export function optionsOf(backend: Backend): string[] {
  return Object.keys(schemas[backend].shape).filter((option) => option !== 'backend');
}

/** Validates a configuration, and brings it into its one canonical form. */
export function validate(input: Readonly<Record<string, unknown>>): StoreConfig {
  const backend = backendNamed(input.backend);
  const owner = `the ${backend} store`;
  const config = parse<object>(schemas[backend], input, '', owner);
  if (backend === 'postgres' && (input.url === undefined) === (input.pool === undefined)) {
    throw new PerdureError('CONFIG', `Cannot configure ${owner}: give either url or pool`);
  }
  return { ...withMachine(config, owner), backend } as StoreConfig;
}

/** The same for the options that every backend takes. */
export function validateOptions(input: unknown): StoreOptions {
  const all = z.strictObject(options, 'an object');
  return withMachine(parse<object>(all, input, 'options', 'the store'), 'the store');
}

function withMachine(config: { machine?: unknown }, owner: string): StoreOptions {
  const { machine } = config;
  if (machine === undefined) return config as StoreOptions;
  const schema = typeof machine === 'object' && machine !== null ? size : profile;
  return { ...config, machine: parse<unknown>(schema, machine, 'machine', owner) } as StoreOptions;
}

function parse<T>(schema: z.ZodType<T>, input: unknown, name: string, owner: string): T {
  const result = schema.safeParse(input);
  if (result.success) return result.data;
  const problems = result.error.issues.map((issue) => {
    if (issue.code === 'unrecognized_keys') {
      const known = Object.keys((schema as unknown as z.ZodObject).shape).join(', ');
      return `${name || 'it'} has no option ${issue.keys.map(quote).join(' or ')}: use ${known}`;
    }
    const given = issue.path.reduce((value, key) => (value as never)?.[key], input);
    const option = [name, ...issue.path].filter(Boolean).join('.');
    return `${option} must be ${issue.message}, ${given === undefined ? 'and is missing' : `not ${describeSafely(given)}`}`;
  });
  throw new PerdureError('CONFIG', `Cannot configure ${owner}: ${problems.join('; ')}`);
}
