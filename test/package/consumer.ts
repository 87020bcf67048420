import { execFileSync } from 'node:child_process';
import {
  cpSync,
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { basename, delimiter, dirname, join } from 'node:path';
import { root } from '../docs/pages.ts';
import { programs } from '../support/programs.ts';
import { execute, output, start } from './execute.ts';

const INSTALL_MS = 500_000;
export const SETUP_MS = 600_000;

export type Consumer = ReturnType<typeof consumer>;

/**
 * Builds and packs the checkout, and gives the tarball's path and what the build printed. It works on a copy that
 * has the root's packages but not the workspace's links, which is all that npm has when it installs from git.
 */
export async function pack(directory) {
  const cwd = join(directory, 'source');
  const isSource = (path) =>
    path === root || !['node_modules', 'dist', '.git', 'data', 'perdure-data'].includes(basename(path));
  cpSync(root, cwd, { recursive: true, filter: isSource });
  symlinkSync(join(root, 'node_modules'), join(cwd, 'node_modules'), 'junction');
  const env = { PATH: [join(root, 'node_modules/.bin'), process.env.PATH].join(delimiter) };
  const args = ['pack', '--loglevel=warn', '--pack-destination', directory];
  const { code, stdout, stderr } = await execute('npm', args, { cwd, env, timeout: INSTALL_MS });
  if (code !== 0) throw new Error(`npm pack ended with ${code}\n${stdout}${stderr}`);
  const file = readdirSync(directory).find((name) => name.endsWith('.tgz'));
  return { tarball: join(directory, file), log: stdout + stderr };
}

/** A package at the version that the checkout is tested with. */
export function locked(name) {
  return `${name}@${JSON.parse(readFileSync(join(root, 'node_modules', name, 'package.json'), 'utf8')).version}`;
}

/** A user's project: an empty folder, and a PATH that has the given Node and none of the checkout's tools. */
export function consumer(directory, node = process.execPath) {
  mkdirSync(directory);
  const paths = process.env.PATH.split(delimiter).filter(
    (path) => !path.startsWith(join(root, 'node_modules')),
  );
  const PATH = [dirname(node), ...paths].join(delimiter);
  const run = (command, args, { cwd = directory, env, timeout } = {}) =>
    execute(command, args, { cwd, env: { PATH, ...env }, timeout });
  const binary = (name) => join(directory, 'node_modules/.bin', name);
  return {
    directory,
    run,
    has: (name) => existsSync(join(directory, 'node_modules', name)),
    node: (args, options?) => run(node, args, options),
    bin: (name, args, options?) => run(binary(name), args, options),
    start: (name, args, env, onOutput?) =>
      start(binary(name), args, { cwd: directory, env: { PATH, ...env }, onOutput }),
    startNode: (args, env) => start(node, args, { cwd: directory, env: { PATH, ...env } }),

    write(name, text) {
      mkdirSync(dirname(join(directory, name)), { recursive: true });
      writeFileSync(join(directory, name), text);
      return join(directory, name);
    },

    // Without --prefix, npm would take a folder further up for the project.
    install: (packages, env?) =>
      output('npm', ['install', '--prefix', directory, '--no-audit', '--no-fund', ...packages], {
        cwd: directory,
        env: { PATH, ...env },
        timeout: INSTALL_MS,
      }),

    /** Gives the errors of a strict compiler, one an entry. */
    async typeErrors(files, ...flags) {
      const strict = ['--strict', '--module', 'nodenext', '--target', 'esnext', '--types', 'node'];
      const tsc = [join(root, 'node_modules/typescript/bin/tsc'), ...strict, '--noEmit', '--pretty', 'false'];
      const { code, stdout, stderr } = await run(process.execPath, [...tsc, ...flags, ...files]);
      if (code !== 0 && !stdout.includes('error TS')) throw new Error(`tsc ended with ${code}\n${stderr}`);
      return stdout.split(/\n(?=\S)/).filter((error) => error.trim() !== '');
    },
  };
}

/** The oldest Node that the package supports, if the PATH has it. CI's own Node is that one. */
export const node20 = programs('node').find((node) =>
  String(execFileSync(node, ['--version'])).startsWith('v20.'),
);

export async function node20Consumer(directory, tarball) {
  if (!node20) throw new Error('These tests need a Node 20 on the PATH');
  const project = consumer(directory, node20);
  // There, better-sqlite3 fetches its binary from outside the registry. Compiling it needs no other host,
  // and is quick when nothing is optimised.
  const home = join(node20, '../..');
  const header = existsSync(join(home, 'include/node/node.h'));
  const canCompile = header && (await execute('sh', ['-c', 'command -v c++ && command -v make'])).code === 0;
  const compiling = canCompile && {
    npm_config_build_from_source: 'true',
    npm_config_nodedir: home,
    CFLAGS: '-O0',
    CXXFLAGS: '-O0',
  };
  await project.install([tarball], compiling);
  return project;
}
