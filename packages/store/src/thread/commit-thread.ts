import { extname } from 'node:path';
import { MessageChannel, type MessagePort, receiveMessageOnPort, Worker } from 'node:worker_threads';
import { fileIdentity } from '../directory-watch.ts';
import type { RowWrite } from '../driver.ts';
import { messageOf } from '../errors.ts';
import { packRows, type Request, type Response, unpackError } from './messages.ts';
import type { ThreadData, ThreadSettings } from './serve.ts';

/** A group of up to this many writes is as good as a lone command: handing it over would only delay it. */
export const LONE_WRITES = 4;
/** The thread keeps the work until this many lone groups have come in a row, since a change of sides has a cost. */
const LONE_GROUPS = 8;
/** The thread starts once larger groups have brought this many writes, which cost about as much as its start. */
const WRITES_BEFORE_START = 5000;

/** At `process.exit`, a step that is under way gets this long to end. */
const EXIT_MS = 10_000;

/** The threads that have started, and not ended. */
const started = new Set<CommitThread<ThreadSettings>>();

/** RocksDB's binding closes its databases at the exit, and can corrupt memory if another thread is in a call then. */
function beforeExit(): void {
  for (const thread of started) thread.finishStep();
}

/**
 * A thread that makes an engine's blocking calls under load, so that the actors go on meanwhile. A driver must be
 * able to do without: the thread starts late, and not at all where its file is gone, as after bundling.
 */
export class CommitThread<Settings extends ThreadSettings> {
  /** For the store's statistics. */
  state: 'not needed yet' | 'starting' | 'running' | `ended: ${string}` = 'not needed yet';
  readonly #base: string;
  readonly #name: string;
  readonly #settings: Settings;
  readonly #identity: string | undefined;
  #link: { readonly worker: Worker; readonly port: MessagePort; readonly answered: Int32Array } | undefined;
  #started: Promise<void> | undefined;
  #waiting: { resolve(result: unknown): void; reject(error: unknown): void } | undefined;
  #answers = 0;
  #writes = 0;
  #loneGroups = 0;

  /** The thread runs the file `name`, which lies beside the module `base`, and calls `serve`. */
  constructor(base: string, name: string, settings: Settings) {
    this.#base = base;
    this.#name = name;
    this.#settings = settings;
    this.#identity = fileIdentity(settings.path);
  }

  /** Whether the thread should commit the next group, which has so many writes. */
  takes(writes: number): boolean {
    this.#loneGroups = writes > LONE_WRITES ? 0 : this.#loneGroups + 1;
    if (this.#loneGroups === 0) this.#writes += writes;
    if (this.#writes >= WRITES_BEFORE_START) this.#started ??= this.#start();
    return this.state === 'running' && this.#loneGroups < LONE_GROUPS;
  }

  /** Runs one step there. The last one must have ended. */
  ask<Result>(step: string, writes: readonly RowWrite[] = [], argument?: unknown): Promise<Result> {
    if (this.state !== 'running') return Promise.reject(this.#gone());
    const request: Request = { step, rows: packRows(writes), argument };
    this.#link?.port.postMessage(request, [request.rows.marks.buffer, request.rows.values.buffer]);
    return this.#response() as Promise<Result>;
  }

  /** Waits in place, for up to `ms`, for the step under way. The event loop may take long to bring its answer. */
  hurry(ms: number): void {
    if (this.#link === undefined) return;
    Atomics.wait(this.#link.answered, 0, this.#answers, ms);
    const received = receiveMessageOnPort(this.#link.port);
    if (received) this.#answer(received.message);
  }

  /** Waits in place until the thread is out of the engine. */
  finishStep(): void {
    if (this.#waiting) this.hurry(EXIT_MS);
  }

  /** Resolves once the thread has let go of the engine, and has ended. */
  async close(): Promise<void> {
    await this.#started;
    try {
      if (this.state === 'running') await this.ask('close');
    } finally {
      await this.#link?.worker.terminate();
    }
  }

  async #start(): Promise<void> {
    this.state = 'starting';
    try {
      const file = new URL(this.#name + extname(new URL(this.#base).pathname), this.#base);
      const { port1: port, port2 } = new MessageChannel();
      const answered = new Int32Array(new SharedArrayBuffer(4));
      const workerData: ThreadData = {
        port: port2,
        answered,
        settings: this.#settings,
        identity: this.#identity,
      };
      const worker = new Worker(file, {
        workerData,
        transferList: [port2],
        // The flags of the command line are not meant for it. Node still applies NODE_OPTIONS, which a loader needs.
        execArgv: [],
        resourceLimits: { maxYoungGenerationSizeMb: 8 },
      });
      worker.on('error', (error) => this.#end(error)).on('exit', () => this.#end('it exited'));
      port.on('message', (response: Response) => this.#answer(response)).unref();
      worker.unref();
      this.#link = { worker, port, answered };
      await this.#response();
      if (this.state !== 'starting') return;
      this.state = 'running';
      if (started.add(this).size === 1) process.prependListener('exit', beforeExit);
    } catch (error) {
      this.#end(error);
    }
  }

  /** The thread holds the process only while it owes an answer. */
  #response(): Promise<unknown> {
    this.#link?.worker.ref();
    return new Promise((resolve, reject) => {
      this.#waiting = { resolve, reject };
    });
  }

  #answer(response: Response): void {
    const waiting = this.#waiting;
    this.#waiting = undefined;
    this.#answers = (this.#answers + 1) | 0;
    this.#link?.worker.unref();
    if ('failure' in response) waiting?.reject(unpackError(response.failure));
    else waiting?.resolve(response.result);
  }

  #end(reason: unknown): void {
    if (!this.state.startsWith('ended')) this.state = `ended: ${messageOf(reason)}`;
    if (started.delete(this) && started.size === 0) process.off('exit', beforeExit);
    // Its last answer may still be on the way.
    this.hurry(0);
    this.#waiting?.reject(this.#gone());
    this.#waiting = undefined;
  }

  #gone(): Error {
    return new Error(`The commit thread has ${this.state}`);
  }
}
