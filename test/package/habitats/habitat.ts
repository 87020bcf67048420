import { join } from 'node:path';
import { beforeAll } from 'vitest';
import { blocksOf, pages, read } from '../../docs/pages.ts';
import { type Consumer, consumer, SETUP_MS } from '../consumer.ts';

/** The one build that all habitats install. Both paths exist once the first `beforeAll` has run. */
export interface Packed {
  readonly scratch: string;
  readonly tarball: string;
}

/** The tools that users have, at the versions that are tested. */
export const tools = {
  jest: 'jest@30.5.2',
  next: ['next@16.5.3', 'react@19', 'react-dom@19', '@types/react@19'],
  servers: [
    ...['express@5.3.0', '@types/express@5', 'fastify@5.12.10', 'reflect-metadata@0.2', 'rxjs@7'],
    ...['common', 'core', 'platform-express'].map((name) => `@nestjs/${name}@12.6.3`),
  ],
  typescript5: 'typescript@5.9.3',
  valibot: 'valibot@1.6.0',
  zod3: 'zod@3.25.76',
  oldestXstate: 'xstate-oldest@npm:xstate@5.19.0',
};

/** A project for the tests of the current `describe`, which `setUp` fills. */
export function projectOf(packed: Packed, name: string, setUp: (project: Consumer) => unknown): Consumer {
  const project = {} as Consumer;
  beforeAll(async () => {
    await setUp(Object.assign(project, consumer(join(packed.scratch, name))));
  }, SETUP_MS);
  return project;
}

export const fixture = (name) => read(`test/package/habitats/${name}`);

/** What `tour.fixture.ts` prints, on a store where it has run so many times. */
export const toured = (runs = 1) => printed(`balance ${5 * runs}, result 7, one error true, number\n`);

export const printed = (stdout) => ({ code: 0, stdout, stderr: '' });

/** Writes the manual's files whose paths start with any of these: each is a block whose first line is a comment with its path. */
export function writeRecipes(project: Consumer, ...starts: string[]): void {
  for (const { code } of pages.map(read).flatMap(blocksOf)) {
    const [, path] = /^\/\/ (\S+\.tsx?)\n/.exec(code) ?? [];
    if (starts.some((start) => path?.startsWith(start))) project.write(path, code);
  }
}
