import { readFileSync } from 'node:fs';
import { posix } from 'node:path';

/** Infinite where there is none. */
export interface CgroupLimits {
  readonly memoryBytes: number;
  readonly cpus: number;
}

/**
 * The tightest limits on this process. A limit binds every group below it, as those of a pod or a systemd slice do,
 * and Node looks only at the process's own group. `root` is where /proc and the mounts are found.
 */
export function cgroupLimits(root: string): CgroupLimits {
  const read = (...path: string[]): string => {
    try {
      return readFileSync(posix.join(root, ...path), 'utf8');
    } catch {
      return '';
    }
  };
  const memberships = read('/proc/self/cgroup');
  const mounts = read('/proc/self/mountinfo');

  const memory = groupsOf('memory', memberships, mounts).flatMap((group) => [
    ...['memory.max', 'memory.high', 'memory.limit_in_bytes'].map((file) => Number(read(group, file))),
    // Version 1 also tells of the ancestors that a container cannot see.
    Number(/^hierarchical_memory_limit (\d+)$/m.exec(read(group, 'memory.stat'))?.[1]),
  ]);
  const cpus = groupsOf('cpu', memberships, mounts).map((group) => {
    const text = ['cpu.max', 'cpu.cfs_quota_us', 'cpu.cfs_period_us'].map((file) => read(group, file));
    const [quota, period] = text.join(' ').trim().split(/\s+/);
    return Number(quota) / Number(period);
  });
  return { memoryBytes: smallest(memory), cpus: smallest(cpus) };
}

/** "max", -1 and a missing file all mean no limit. */
function smallest(limits: readonly number[]): number {
  return Math.min(...limits.filter((limit) => limit > 0));
}

/** The directories of the process's group and of its ancestors, in each hierarchy that may have the controller. */
function groupsOf(controller: string, memberships: string, mounts: string): string[] {
  const groups: string[] = [];
  for (const [, top = '', point = '', version2, options = ''] of mounts.matchAll(
    /^\S+ \S+ \S+ (\S+) (\S+) .* - cgroup(2)? \S+ (\S+)$/gm,
  )) {
    const fits = (controllers: string): boolean =>
      version2 ? controllers === '' : controllers.split(',').includes(controller);
    if (!version2 && !fits(options)) continue;
    const own = [...memberships.matchAll(/^\d+:([^:]*):(.*)$/gm)].find(([, controllers = '']) =>
      fits(controllers),
    );
    // A container mounts only its own part of the tree, and may be told its place in the whole.
    const below = posix.relative(unescaped(top), own?.[2] ?? '/').split('/');
    const steps = below[0] === '..' ? [] : below;
    for (let depth = 0; depth <= steps.length; depth++) {
      groups.push(posix.join(unescaped(point), ...steps.slice(0, depth)));
    }
  }
  return groups;
}

/** The list of mounts has spaces and backslashes in octal. */
function unescaped(path: string): string {
  return path.replace(/\\([0-7]{3})/g, (_, code: string) => String.fromCharCode(Number.parseInt(code, 8)));
}
