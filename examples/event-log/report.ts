import type { System } from 'perdure';
import { Case } from './actors.ts';
import { count, printable } from './terminal.ts';

const CASES_AT_ONCE = 500;
const STEPS_SHOWN = 10;

/** One activity directly after another, within a case. */
export interface Step {
  readonly from: string;
  readonly to: string;
  readonly count: number;
}

export interface Report {
  readonly events: number;
  readonly cases: number;
  readonly activities: number;
  /** Distinct sequences of activities. */
  readonly variants: number;
  /** The number of events of the longest case. */
  readonly longestCase: number;
  /** Of cases that are equally long, the first by id. */
  readonly longestCaseId: string | null;
  readonly commonestSteps: readonly Step[];
}

/** Asks every stored case for its summary. Memory grows only with the distinct variants and steps. */
export async function reportOn(system: System, onProgress: (cases: number) => void): Promise<Report> {
  const activities = new Set<string>();
  const variants = new Set<string>();
  const steps = new Map<string, Step>();
  let longest: { id: string | null; length: number } = { id: null, length: 0 };
  let events = 0;
  let cases = 0;

  for await (const ids of pages(system.ids(Case))) {
    const asks = ids.map(async (id) => ({ id, ...(await system.ref(Case, id).ask('summary')) }));
    for (const summary of await Promise.all(asks)) {
      events += summary.length;
      variants.add(summary.variant);
      if (summary.length > longest.length) longest = summary;
      for (const [from, next] of summary.steps) {
        activities.add(from);
        for (const [to, times] of next) {
          const key = JSON.stringify([from, to]);
          steps.set(key, { from, to, count: (steps.get(key)?.count ?? 0) + times });
        }
      }
    }
    cases += ids.length;
    onProgress(cases);
  }
  const ranked = [...steps].sort(([a, one], [b, other]) => other.count - one.count || (a < b ? -1 : 1));
  return {
    events,
    cases,
    activities: activities.size,
    variants: variants.size,
    longestCase: longest.length,
    longestCaseId: longest.id,
    commonestSteps: ranked.slice(0, STEPS_SHOWN).map(([, step]) => step),
  };
}

async function* pages(ids: AsyncIterable<string>): AsyncGenerator<string[]> {
  const page: string[] = [];
  for await (const id of ids) if (page.push(id) === CASES_AT_ONCE) yield page.splice(0);
  yield page;
}

/** The report as it is printed. In JSON the escapes are JSON's own, so names parse back unchanged. */
export function format(report: Report, json: boolean): string {
  return (json ? JSON.stringify(report, null, 2).split('\n') : linesOf(report)).map(printable).join('\n');
}

function linesOf(report: Report): string[] {
  const figure = (label: string, value: number): string => label.padEnd(12) + count(value).padStart(12);
  const { longestCase, longestCaseId, commonestSteps } = report;
  return [
    figure('Events', report.events),
    figure('Cases', report.cases),
    figure('Activities', report.activities),
    figure('Variants', report.variants),
    figure('Longest case', longestCase) + (longestCaseId === null ? '' : `  (${longestCaseId})`),
    ...(commonestSteps.length > 0 ? ['', 'Commonest steps'] : []),
    ...commonestSteps.map((step) => `${count(step.count).padStart(12)}  ${step.from} → ${step.to}`),
  ];
}
