import { fork } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { availableParallelism, cpus, tmpdir, totalmem } from 'node:os';
import { join, resolve } from 'node:path';
import { Command, InvalidArgumentError } from 'commander';
import { startPostgres } from '../test/support/postgres.ts';
import { chart } from './chart.ts';
import type { Job } from './job.ts';
import type { Measured } from './measure.ts';
import { works } from './plan.ts';
import { summarise, tables } from './report.ts';
import type { Seed } from './works/seeds.ts';

function positive(text: string): number {
  if (Number(text) > 0) return Number(text);
  throw new InvalidArgumentError('Give a number above 0.');
}

const program: Command = new Command('bench')
  .description('Measures Perdure, at full durability, beside its baselines.')
  .option('--quick', 'one short round on small stores: shows that it all works, and nothing about speed')
  .option('--only <names...>', 'the works whose names hold one of these words')
  .option('--rounds <count>', 'how many rounds (3)', positive)
  .option('--seconds <time>', 'how long each load lasts (5)', positive)
  .option('--data <directory>', 'where the stores go, which must be on a real disk', tmpdir())
  .option('--out <directory>', 'where results.json and chart.svg go', join(import.meta.dirname, 'out'))
  .parse();
const options = program.opts<{
  quick?: true;
  only?: string[];
  rounds?: number;
  seconds?: number;
  data: string;
  out: string;
}>();
const { quick, only, rounds = quick ? 1 : 3, seconds = quick ? 0.1 : 5 } = options;
const [data, out] = [options.data, options.out].map((path) => resolve(process.env.INIT_CWD ?? '.', path)) as [
  string,
  string,
];
const scale = quick ? 0.002 : 1;
const named = works.filter(({ name }) => only?.some((word) => name.includes(word)) ?? true);
// A quick run needs no registry, unless it is asked for such a work.
const skipped = quick && !only ? named.filter(({ install }) => install) : [];
const chosen = named.filter((work) => !skipped.includes(work));
if (chosen.length === 0)
  program.error(`No work has such a name: use ${works.map(({ name }) => name).join(', ')}`);

async function run(job: Job): Promise<Measured> {
  mkdirSync(job.setting.directory);
  const child = fork(join(import.meta.dirname, 'job.ts'), { execArgv: [...process.execArgv, '--expose-gc'] });
  let measured: Measured | undefined;
  child.once('message', (message) => {
    measured = message as Measured;
  });
  child.send(job);
  const [code] = await once(child, 'exit');
  rmSync(job.setting.directory, { recursive: true });
  if (code === 0 && measured) return measured;
  throw new Error(`${'work' in job ? job.work : `Filling the ${job.seed} store`} failed`);
}

for (const { install } of chosen) install?.();
const root = mkdtempSync(join(data, 'perdure-bench-'));
const postgres = chosen.some(({ name }) => name.endsWith('postgres')) ? await startPostgres() : undefined;
const setting = {
  seconds,
  scale,
  seeds: root,
  directory: join(root, 'run'),
  postgresUrl: postgres?.url ?? '',
};
const results: Measured[] = [];
const filled = new Set<Seed>();
/** The run goes on without them, since it has taken long. */
const failed = new Set<string>();
try {
  for (let round = 1; round <= rounds; round++) {
    const measured: Measured = {};
    for (const { name, seed } of chosen.filter((work) => !work.once || round === rounds)) {
      if (seed && !filled.has(seed)) {
        console.error(`Filling the ${seed} store`);
        await run({ seed, setting });
        filled.add(seed);
      }
      console.error(`Round ${round} of ${rounds}: ${name}`);
      Object.assign(measured, await run({ work: name, setting }).catch(() => void failed.add(name)));
    }
    results.push(measured);
  }
} finally {
  await postgres?.stop();
  rmSync(root, { recursive: true, force: true });
}

const summary = summarise(results);
const machine = `${availableParallelism()} cores of ${cpus()[0]?.model}, ${Math.round(totalmem() / 2 ** 30)} GB, Node ${process.version}`;
mkdirSync(out, { recursive: true });
writeFileSync(
  join(out, 'results.json'),
  `${JSON.stringify({ machine, seconds, scale, ...summary, rounds: results }, null, 2)}\n`,
);
writeFileSync(join(out, 'chart.svg'), chart(summary));
console.log(`${machine}. Medians of ${results.length} rounds of ${seconds} s.\n\n${tables(summary)}`);
for (const { name } of skipped)
  console.log(`\nSkipped ${name}, which installs a package: name it in --only.`);
if (quick) console.log('\nThis was a quick run: its figures mean nothing.');
console.error(`Wrote results.json and chart.svg to ${out}`);
if (failed.size > 0) program.error(`These works have failed: ${[...failed].join(', ')}`);
