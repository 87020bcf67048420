import { indexAddress, queuedTasks, storedCommandOf, unnamed } from '@perdure/journal';
import { checkId, checkOptions, numberKey, printable, token } from '@perdure/store';
import type { Counts } from '../api/metrics.ts';
import { type Behavior, commandOf } from '../definition/behavior.ts';
import { type CompiledTask, compiledTask } from '../definition/task.ts';
import type { PersistentTurn } from '../persistence/turn.ts';
import { stageCommand } from './stored-command.ts';
import { type TaskHost, TaskRunner } from './task-runner.ts';

/** The tasks of one system: the requests that its actors make, and a runner for each task that it lists. */
export class Tasks {
  readonly #host: TaskHost;
  readonly #runners = new Map<string, TaskRunner>();

  constructor(host: TaskHost, tasks: Iterable<CompiledTask>) {
    this.#host = host;
    for (const task of tasks) this.#runners.set(task.name, new TaskRunner(host, task));
    host.schedule.claim = (task, key, { prefix, name }) =>
      this.#runners.get(task)?.claimEarly(key, prefix, name);
    host.schedule.listeners.push(({ prefix, name, header, isNew, set: record }, stored) => {
      if (!isNew) for (const runner of this.#runners.values()) runner.doubt(prefix, name);
      const set = header === undefined ? undefined : indexAddress(header);
      if (set?.task !== undefined) this.#runnerOf(set.task)?.offer(set.key, stored ? record : undefined);
    });
  }

  get counts(): Required<Pick<Counts, 'taskAttempts' | 'tasksDone' | 'tasksFailed'>> {
    const counts = { taskAttempts: 0, tasksDone: 0, tasksFailed: 0 };
    for (const { executor } of this.#runners.values()) {
      counts.taskAttempts += executor.taskAttempts;
      counts.tasksDone += executor.outcomes.counts.tasksDone;
      counts.tasksFailed += executor.outcomes.counts.tasksFailed;
    }
    return counts;
  }

  request(turn: PersistentTurn, definition: object, input: unknown, options: RunNames = {}): void {
    const task = compiledTask(definition);
    const { name, onDone, onFail } = checkedRunOptions(turn.actor.behavior, options);
    const key = token();
    stageCommand(turn, task, input, { request: { key, onDone, onFail } }, (text) =>
      this.#set(turn, task.name, key, name, text),
    );
  }

  /** With no name, since its old one may stand for something else by now. */
  requestAgain(turn: PersistentTurn, text: string): void {
    const [task, , , options] = storedCommandOf(text, turn.codecs);
    this.#set(turn, task, options?.request?.key as string, undefined, text);
  }

  /** Warns of the tasks that wait in the store, and that this system does not list. */
  async reportUnlisted(): Promise<void> {
    for (const task of await queuedTasks(this.#host.storage.core)) this.#runnerOf(task);
  }

  /** The names of those that have work which could go on now. */
  async unsettled(): Promise<string[]> {
    const names = [...this.#runners].map(async ([name, runner]) =>
      (await runner.isSettled()) ? [] : [name],
    );
    return (await Promise.all(names)).flat();
  }

  stop(): Promise<unknown> {
    return Promise.all([...this.#runners.values()].map((runner) => runner.stop()));
  }

  #set(turn: PersistentTurn, task: string, key: string, name: string | undefined, text: string): void {
    const header = `${numberKey(turn.present)}${key} ${task}`;
    this.#host.schedule.set(turn, name ?? unnamed(key), header, text, name === undefined);
  }

  #runnerOf(task: string): TaskRunner | undefined {
    const runner = this.#runners.get(task);
    if (runner) return runner;
    const waiting = `Some requests wait for the task ${printable(task)}`;
    this.#host.log.warnOnce(
      waiting,
      `${waiting}, which is not among this system's tasks: unless another process runs it, add it to the option tasks of its actor or of createSystem`,
    );
    return undefined;
  }
}

export interface RunNames {
  readonly name?: string;
  readonly onDone?: string;
  readonly onFail?: string;
}

export function checkedRunOptions(behavior: Behavior, options: RunNames): RunNames {
  checkOptions(options, ['name', 'onDone', 'onFail'], 'ctx.run', 'CONFIG');
  const { name, onDone, onFail } = options;
  if (name !== undefined) checkId(name, 'name of a task');
  for (const command of [onDone, onFail]) if (command !== undefined) commandOf(behavior, command);
  return options;
}
