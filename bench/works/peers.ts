import { execFileSync } from 'node:child_process';
import { existsSync, mkdirSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';

/** Another library that the benchmark installs for itself, where git ignores it. It is no dependency of the project. */
export interface Peer {
  install(): void;
  require(name: string): unknown;
}

export function peer(
  folder: string,
  dependencies: Readonly<Record<string, string>>,
  ...flags: string[]
): Peer {
  const home = join(import.meta.dirname, '../out', folder);
  const installed = join(home, 'installed');
  return {
    install() {
      if (existsSync(installed)) return;
      mkdirSync(home, { recursive: true });
      writeFileSync(join(home, 'package.json'), JSON.stringify({ dependencies }));
      execFileSync('npm', ['install', '--ignore-scripts', '--no-audit', '--no-fund', ...flags], {
        cwd: home,
        stdio: ['ignore', process.stderr, process.stderr],
        shell: process.platform === 'win32',
      });
      writeFileSync(installed, '');
    },
    require: (name) => createRequire(installed)(name),
  };
}
