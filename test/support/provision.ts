import { spawnSync } from 'node:child_process';
import { existsSync, globSync, mkdirSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { delimiter, dirname, join } from 'node:path';
import { programs } from './programs.ts';

interface Need {
  readonly programs: readonly string[];
  /** Where else than on the PATH they may be. */
  readonly folders?: () => string[];
  readonly accepts?: (program: string) => boolean;
  /** For a message, where the programs' names do not say enough. */
  readonly called?: string;
  readonly debian?: readonly string[];
  readonly conda?: readonly string[];
}

/** What the tests need of the machine, and the packages that have it. */
const NEEDS = {
  postgresql: {
    programs: ['initdb'],
    // Debian keeps the server's programs off the PATH.
    folders: () => globSync('/usr/lib/postgresql/*/bin').sort().reverse(),
    debian: ['postgresql'],
    conda: ['postgresql'],
  },
  pgbouncer: {
    programs: ['pgbouncer'],
    folders: () => ['/usr/sbin'],
    debian: ['pgbouncer'],
    conda: ['pgbouncer'],
  },
  redis: { programs: ['redis-server'], debian: ['redis-server'], conda: ['redis-server'] },
  openssl: { programs: ['openssl'], debian: ['openssl'], conda: ['openssl'] },
  curl: { programs: ['curl'], debian: ['curl'], conda: ['curl'] },
  strace: { programs: ['strace'], debian: ['strace'], conda: ['strace'] },
  prlimit: { programs: ['prlimit'], debian: ['util-linux'], conda: ['util-linux'] },
  chromium: { programs: ['chromium'], debian: ['chromium'] },
  // Debian has one Node for each release, which would replace the machine's own.
  node20: {
    programs: ['node'],
    accepts: (node) => String(spawnSync(node, ['--version']).stdout).startsWith('v20.'),
    called: 'a Node 20',
    conda: ['nodejs=20'],
  },
  compiler: {
    programs: ['c++', 'make', 'python3'],
    debian: ['g++', 'make', 'python3'],
    conda: ['cxx-compiler', 'make', 'python'],
  },
} satisfies Record<string, Need>;

export type Needed = keyof typeof NEEDS;

const INSTALL_MS = 15 * 60_000;
const isRoot = process.getuid?.() === 0;
let aptIsUpdated = false;

/** The path of a need's first program. It throws, with what to install, if there is none. */
export function locate(name: Needed): string {
  const found = find(name);
  if (found) return found;
  const { programs: wanted, called, debian, conda }: Need = NEEDS[name];
  const ways = [
    debian && `run "sudo apt-get install ${debian.join(' ')}"`,
    `put ${called ?? wanted.join(', ')} on the PATH`,
    conda &&
      programs('micromamba').length === 0 &&
      `install micromamba, with which the tests fetch ${conda.join(', ')} from conda-forge`,
  ];
  throw new Error(`Some tests need ${name}, which is not installed: ${ways.filter(Boolean).join(', or ')}`);
}

/**
 * Like `locate`, but first installs what is missing: from Debian, else from conda-forge. What comes from
 * there is added to the end of this process's PATH. Two processes must not call it at once.
 */
export function provide(name: Needed): string {
  const need: Need = NEEDS[name];
  if (!find(name)) installFromDebian(need);
  if (!find(name)) installFromConda(name, need);
  const path = process.env.PATH ?? '';
  for (const folder of cached(name)) {
    if (!path.split(delimiter).includes(folder)) process.env.PATH = path + delimiter + folder;
  }
  return locate(name);
}

function find(name: Needed): string | undefined {
  const need: Need = NEEDS[name];
  const folders = [...(need.folders?.() ?? []), ...cached(name)];
  const found = need.programs.map((program) => programs(program, folders).find(need.accepts ?? Boolean));
  return found.every(Boolean) ? found[0] : undefined;
}

function installFromDebian({ debian }: Need): void {
  if (!debian || programs('apt-get').length === 0) return;
  if (!isRoot && spawnSync('sudo', ['-n', 'true']).status !== 0) return;
  const apt = [
    ...(isRoot ? [] : ['sudo', '-n']),
    ...['env', 'DEBIAN_FRONTEND=noninteractive', 'apt-get', '-qq', '-o', 'DPkg::Lock::Timeout=120'],
  ];
  // One source that is out of reach fails the update, though the others may have the package.
  if (!aptIsUpdated) run([...apt, 'update']);
  aptIsUpdated = true;
  run([...apt, 'install', '-y', '--no-install-recommends', ...debian]);
}

function installFromConda(name: Needed, { conda }: Need): void {
  if (!conda || programs('micromamba').length === 0) return;
  const prefix = join(cache(), name);
  rmSync(prefix, { recursive: true, force: true });
  mkdirSync(cache(), { recursive: true });
  const where = ['--root-prefix', join(cache(), 'micromamba'), '--prefix', prefix];
  const channel = ['--override-channels', '--channel', 'conda-forge'];
  if (run(['micromamba', 'create', '--yes', '--quiet', ...where, ...channel, ...conda])) {
    writeFileSync(join(prefix, 'complete'), '');
  }
}

/** An installation that was interrupted does not count. */
function cached(name: Needed): string[] {
  return existsSync(join(cache(), name, 'complete')) ? [join(cache(), name, 'bin')] : [];
}

/** Under root the servers run as nobody, who cannot reach a clone in a private home. */
function cache(): string {
  const root = join(import.meta.dirname, '../..');
  for (let folder = root; isRoot && folder !== dirname(folder); folder = dirname(folder)) {
    if ((statSync(folder).mode & 0o001) === 0) return '/var/cache/perdure-test-programs';
  }
  return join(root, 'node_modules/.cache/perdure-test-programs');
}

function run([command, ...args]: string[]): boolean {
  console.error(`For the tests: ${[command, ...args].join(' ')}`);
  return spawnSync(command as string, args, { stdio: ['ignore', 2, 2], timeout: INSTALL_MS }).status === 0;
}
