import { type Figures, type Measured, median } from './measure.ts';
import { targets } from './plan.ts';

export interface Spread {
  readonly median: number;
  readonly min: number;
  readonly max: number;
}

export type Row = { [Figure in keyof Figures]?: Spread };

export interface Verdict extends Spread {
  readonly title: string;
  readonly target: string;
  readonly met: boolean;
}

export interface Summary {
  readonly rows: Record<string, Row>;
  readonly targets: Verdict[];
}

function spreadOf(values: readonly number[]): Spread {
  return { median: median(values), min: Math.min(...values), max: Math.max(...values) };
}

/** A ratio is taken within each round, so that a slow minute of the machine hits both of its sides. */
export function summarise(rounds: readonly Measured[]): Summary {
  const valuesOf = ([name, figure]: readonly [string, keyof Figures]): number[] =>
    rounds.flatMap((round) => round[name]?.[figure] ?? []);
  const rows = Object.entries<Figures>(Object.assign({}, ...rounds)).map(([name, figures]): [string, Row] => {
    const names = Object.keys(figures) as (keyof Figures)[];
    return [name, Object.fromEntries(names.map((figure) => [figure, spreadOf(valuesOf([name, figure]))]))];
  });
  const verdicts = targets.flatMap(
    ({ title, of, over, atLeast = -Infinity, atMost = Infinity }): Verdict[] => {
      const values = rounds.flatMap((round) => {
        const [value, divisor] = [round[of[0]]?.[of[1]], over ? round[over[0]]?.[over[1]] : 1];
        return value === undefined || divisor === undefined ? [] : value / divisor;
      });
      if (values.length === 0) return [];
      const spread = spreadOf(values);
      const target = atMost === Infinity ? `≥ ${atLeast}` : `≤ ${atMost}`;
      return [{ title, target, ...spread, met: spread.median >= atLeast && spread.median <= atMost }];
    },
  );
  return { rows: Object.fromEntries(rows), targets: verdicts };
}

/** Three significant digits are more than the rounds agree on. */
export function figure(value: number | undefined): string {
  return value === undefined ? '' : value.toLocaleString('en-US', { maximumSignificantDigits: 3 });
}

function range(spread: Spread | undefined): string {
  return spread ? `${figure(spread.min)}–${figure(spread.max)}` : '';
}

/** As Markdown, which reads well in a terminal too. */
export function tables({ rows, targets: verdicts }: Summary): string {
  const columns = ['p50Ms', 'p99Ms', 'loopDelayMs', 'rssMb', 'bytesPerEvent'] as const;
  const rates = Object.entries(rows).filter(([, row]) => row.perSecond);
  const others = Object.entries(rows).flatMap(([name, row]) =>
    (['ms', 'growthMb', 'bytesPerActor', 'liveMb', 'residentMb'] as const).flatMap((unit) =>
      row[unit] ? [[name, unit, figure(row[unit].median), range(row[unit])]] : [],
    ),
  );
  return [
    table(
      [
        'Work',
        'Per second',
        'Spread',
        'p50, ms',
        'p99, ms',
        'Loop delay, ms',
        'RSS, MB',
        'Disk, bytes/event',
      ],
      rates.map(([name, row]) => [
        name,
        figure(row.perSecond?.median),
        range(row.perSecond),
        ...columns.map((column) => figure(row[column]?.median)),
      ]),
    ),
    table(['Work', 'Figure', 'Median', 'Spread'], others),
    table(
      ['Target', 'Bound', 'Median', 'Spread', 'Met'],
      verdicts.map((verdict) => [
        verdict.title,
        verdict.target,
        figure(verdict.median),
        range(verdict),
        verdict.met ? 'yes' : 'no',
      ]),
    ),
  ]
    .filter(Boolean)
    .join('\n\n');
}

function table(head: string[], body: string[][]): string {
  if (body.length === 0) return '';
  const widths = head.map((title, i) =>
    Math.max(title.length, ...body.map((cells) => cells[i]?.length ?? 0)),
  );
  const line = (cells: string[]): string =>
    `| ${cells.map((cell, i) => (i === 0 ? cell.padEnd(widths[i] ?? 0) : cell.padStart(widths[i] ?? 0))).join(' | ')} |`;
  const rule = widths.map((width, i) => (i === 0 ? '-'.repeat(width) : `${'-'.repeat(width - 1)}:`));
  return [head, rule, ...body].map(line).join('\n');
}
