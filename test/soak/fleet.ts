import { fork } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';
import { build } from 'esbuild';

const root = join(import.meta.dirname, '../..');

/** Bundles the service into a directory that can reach the project's packages, since a bundle starts sooner. */
export async function buildService(outdir) {
  await build({
    entryPoints: {
      service: join(import.meta.dirname, 'service.fixture.ts'),
      'lsm-thread': join(root, 'packages/lsm-backend/src/lsm-thread.ts'),
      'sqlite-thread': join(root, 'packages/sqlite-backend/src/sqlite-thread.ts'),
    },
    ...{
      outdir,
      outExtension: { '.js': '.mjs' },
      platform: 'node',
      format: 'esm',
      bundle: true,
      splitting: true,
    },
    external: ['better-sqlite3', '@harperfast/*', 'pg', 'pino'],
  });
  return join(outdir, 'service.mjs');
}

/** The processes of one service. `hear` gets all that they tell, and an `alarm` for one that ends by itself. */
export class Fleet {
  /** Those that take requests, or are frozen. */
  ready = new Set();
  #all = new Set();
  #started = 0;
  #spare;
  #plan;

  constructor(plan) {
    this.#plan = plan;
  }

  /** Resolves once a new instance has begun to open the store. Its `opened` tells why it could not, if so. */
  async start(settings) {
    const instance = this.#spare ?? this.#spawn();
    this.#spare = this.#spawn();
    await instance.heard('loaded');
    instance.send({ ...settings, socket: instance.socket });
    const ready = instance.heard('ready').then(() => void (instance.isEnding || this.ready.add(instance)));
    return Object.assign(instance, { opened: Promise.race([ready, instance.heard('refused')]) });
  }

  async close() {
    await Promise.all(Array.from(this.#all, (instance) => instance.kill()));
  }

  #spawn() {
    const { program, backend, env, directory, hear } = this.#plan;
    const child = fork(program, [backend], {
      execArgv: [],
      env: { ...process.env, ...env, NODE_COMPILE_CACHE: `${program}.cache` },
    });
    const told = new Map();
    const telling = (kind) => told.get(kind) ?? told.set(kind, Promise.withResolvers()).get(kind);
    const closed = once(child, 'close');
    const end = async (how) => {
      instance.isEnding = true;
      this.ready.delete(instance);
      how();
      await closed;
    };
    const instance = {
      socket: join(directory, `${this.#started++}.sock`),
      isEnding: false,
      heard: (kind) => telling(kind).promise,
      send: (message) => child.send(message, () => {}),
      signal: (name) => child.kill(name),
      kill: () => end(() => child.kill('SIGKILL')),
      stop: () => end(() => instance.send('stop')),
    };
    child.on('message', (message) => {
      for (const [kind, value] of Object.entries(message)) telling(kind).resolve(value);
      hear(message);
    });
    void closed.then(([code, signal]) => {
      this.#all.delete(instance);
      if (!instance.isEnding || (signal ?? code) !== (signal ? 'SIGKILL' : 0))
        hear({ alarm: `An instance has ended by itself, with ${signal ?? code}` });
    });
    this.#all.add(instance);
    return instance;
  }
}
