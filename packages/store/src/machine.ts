import { availableParallelism, totalmem } from 'node:os';
import { cgroupLimits } from './cgroups.ts';
import { MiB } from './limits.ts';

/** The size of the machine, from which a backend takes a small share for its caches and threads. */
export interface MachineSize {
  readonly ramMb: number;
  readonly cpuCores: number;
}

export const machineProfiles = {
  nano: { ramMb: 512, cpuCores: 2 },
  micro: { ramMb: 1024, cpuCores: 2 },
  small: { ramMb: 2048, cpuCores: 2 },
  medium: { ramMb: 4096, cpuCores: 2 },
  large: { ramMb: 8192, cpuCores: 2 },
  xlarge: { ramMb: 16_384, cpuCores: 4 },
  '2xlarge': { ramMb: 32_768, cpuCores: 8 },
} as const;

/** A named machine size. */
export type MachineProfile = keyof typeof machineProfiles;

/** A machine size, with where it came from. */
export interface Machine extends MachineSize {
  readonly profile: MachineProfile | 'custom' | 'detected';
}

export function resolveMachine(machine?: MachineProfile | MachineSize): Machine {
  if (machine === undefined) return detectMachine();
  if (typeof machine === 'string') return { profile: machine, ...machineProfiles[machine] };
  return { profile: 'custom', ramMb: machine.ramMb, cpuCores: machine.cpuCores };
}

/** The size of this machine, or of its container where that is smaller. */
export function detectMachine(root = '/', memoryLimit: number = process.constrainedMemory()): Machine {
  const { memoryBytes, cpus } = cgroupLimits(root);
  return {
    profile: 'detected',
    ramMb: Math.floor(Math.min(totalmem(), memoryBytes, memoryLimit || Infinity) / MiB),
    cpuCores: Math.min(availableParallelism(), Math.ceil(cpus)),
  };
}
