// One run of one work, or the filling of one seed, in a process of its own.
import { sql } from '../test/support/postgres.ts';
import { schemaName } from './account.ts';
import type { Measured, Setting } from './measure.ts';
import { type Work, works } from './plan.ts';
import { fill, type Seed } from './works/seeds.ts';

export type Job = { readonly setting: Setting } & ({ readonly work: string } | { readonly seed: Seed });

async function run(job: Job): Promise<Measured> {
  if ('seed' in job) return fill(job.seed, job.setting).then(() => ({}));
  try {
    return await (works.find(({ name }) => name === job.work) as Work).run(job.setting);
  } finally {
    if (job.work.endsWith('postgres'))
      await sql(job.setting.postgresUrl, `DROP SCHEMA IF EXISTS ${schemaName()} CASCADE`);
  }
}

// By message and not by argument, since a database's URL may hold a password.
process.once('message', async (job: Job) => process.send?.(await run(job), () => process.disconnect()));
