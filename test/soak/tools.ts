import { mkdirSync, mkdtempSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { buildDisk } from './disk.ts';
import { buildService } from './fleet.ts';

/** Builds what every trial needs. */
export async function buildTools() {
  const cache = join(import.meta.dirname, '../../node_modules/.cache');
  mkdirSync(cache, { recursive: true });
  const directory = mkdtempSync(join(cache, 'soak-'));
  return {
    disk: buildDisk(directory),
    service: await buildService(directory),
    remove: () => rmSync(directory, { recursive: true }),
  };
}
