import { checkCount, checkOptions } from '@perdure/store';
import type { StandardSchemaV1 } from '@standard-schema/spec';
import type { Strategy } from '../api/definitions.ts';
import type { Task, TaskContext, TaskFailure } from '../api/tasks.ts';
import { checkFunction, checkSchema, checkTypeName } from './checks.ts';
import { Compiled } from './compiled.ts';
import type { Shape } from './schema.ts';
import { checkStrategy } from './strategy.ts';

/** A task as the runtime uses it. */
export interface CompiledTask extends Shape {
  readonly name: string;
  readonly retry: Strategy;
  readonly timeoutMs: number;
  readonly concurrency: number;
  readonly rate: { readonly limit: number; readonly perMs: number } | undefined;
  run(input: unknown, context: TaskContext): unknown;
}

const defaultRetry: Strategy = { type: 'backoff', minMs: 1000, maxMs: 3_600_000, limit: 20 };
const tasks = new Compiled(['task'], compileTask);

/** Defines a durable call to the outside, which a handler asks for with `ctx.run`. */
// biome-ignore lint/suspicious/noExplicitAny: a task that does not declare its deps can still use them.
export function defineTask<Schema extends StandardSchemaV1, Output, Deps = any>(config: {
  /** Stored with every request, so it must stay the same. */
  readonly name: string;
  readonly input: Schema;
  /** By default, up to 20 more attempts, with waits that grow from a second to an hour. */
  readonly retry?: Strategy;
  /** For one attempt. 60,000 by default. */
  readonly timeoutMs?: number;
  /** How many attempts may run at once, across all instances. 100 by default. */
  readonly concurrency?: number;
  /** How many attempts may start within any `perMs`, across all instances. */
  readonly rate?: { readonly limit: number; readonly perMs: number };
  /** Declares what the task needs of the system's `deps`, as in `deps: {} as { bank: Bank }`. */
  readonly deps?: Deps;
  /** Throw a `Refusal` to end the task. Any other error is retried, no sooner than its `retryAfterMs`. */
  run(input: StandardSchemaV1.InferOutput<Schema>, context: TaskContext<Deps>): Output;
}): Task<StandardSchemaV1.InferInput<Schema>, Awaited<Output>, Deps> {
  return tasks.define('task', config);
}

export function compiledTask(definition: object): CompiledTask {
  const task = tasks.of(definition);
  if (task) return task;
  throw tasks.refusal(definition, 'defineTask');
}

function compileTask(config: Parameters<typeof defineTask>[0]): CompiledTask {
  checkOptions(
    config,
    ['name', 'input', 'retry', 'timeoutMs', 'concurrency', 'rate', 'deps', 'run'],
    'defineTask',
    'CONFIG',
  );
  const { name, input, retry = defaultRetry, timeoutMs = 60_000, concurrency = 100, rate, run } = config;
  checkTypeName(name, 'a task');
  checkSchema(input, `input of ${name}`);
  checkFunction(run, `run of ${name}`);
  checkStrategy(retry, `retry of ${name}`);
  for (const [option, limit] of Object.entries({ timeoutMs, concurrency })) {
    if (limit !== Infinity) checkCount(limit, `${option} of ${name}`, 'CONFIG', 1);
  }
  if (rate !== undefined) {
    checkOptions(rate, ['limit', 'perMs'], `rate of ${name}`, 'CONFIG');
    for (const option of ['limit', 'perMs'] as const)
      checkCount(rate[option], `rate.${option} of ${name}`, 'CONFIG', 1);
  }
  const subject = `The input of the task ${name}`;
  return { name, schema: input, code: 'INVALID_COMMAND', subject, retry, timeoutMs, concurrency, rate, run };
}

const failureFields = { code: 'string', message: 'string', attempts: 'number' } as const;

/** The schema for a command that is given as `onFail`. */
export const taskFailure: StandardSchemaV1<TaskFailure> = {
  '~standard': {
    version: 1,
    vendor: 'perdure',
    validate(value) {
      const issues = Object.entries(failureFields)
        .filter(([field, type]) => typeof Object(value)[field] !== type)
        .map(([field, type]) => ({ path: [field], message: `expected a ${type}` }));
      return issues.length > 0 ? { issues } : { value: value as TaskFailure };
    },
  },
};
