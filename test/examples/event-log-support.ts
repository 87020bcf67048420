import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { execute } from '../package/execute.ts';
import { tempDirectory } from '../support/stores.ts';

export const main = join(import.meta.dirname, '../../examples/event-log/main.ts');

export const eventLog = (args, options?) => execute(process.execPath, [main, ...args], options);

/** Rows of cases that interleave. Two in three have one of a few sequences, so variants repeat. */
export function generate(cases) {
  const activities = ['Open', 'Check', 'Ask', 'Pay', 'Close'];
  const rows = [];
  for (let step = 0; step < 9; step++) {
    for (let id = 0; id < cases; id++) {
      const kind = id % 3 === 0 ? id : id % 4;
      if (step <= kind % 9) rows.push([`case ${id}`, activities[((kind >> step) + step) % 5]]);
    }
  }
  return rows;
}

/** The figures of a report, counted with no actors. */
export function counted(rows) {
  const traces = [...Map.groupBy(rows, ([id]) => id).values()].map((events) =>
    events.map(([, name]) => name),
  );
  const pairs = traces.flatMap((trace) => trace.slice(1).map((to, index) => ({ from: trace[index], to })));
  const steps = [...Map.groupBy(pairs, (pair) => JSON.stringify(pair))].sort(
    ([a, one], [b, other]) => other.length - one.length || (a < b ? -1 : 1),
  );
  return {
    events: rows.length,
    cases: traces.length,
    activities: new Set(traces.flat()).size,
    variants: new Set(traces.map((trace) => JSON.stringify(trace))).size,
    longestCase: Math.max(...traces.map((trace) => trace.length)),
    commonestSteps: steps.slice(0, 10).map(([, all]) => ({ ...all[0], count: all.length })),
  };
}

export const csvOf = (rows) => `Case ID,Activity\n${rows.map((row) => `${row.join(',')}\n`).join('')}`;

export function fileOf(content) {
  const file = join(tempDirectory(), 'log.csv');
  writeFileSync(file, content);
  return file;
}
