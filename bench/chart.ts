import { figure, type Summary } from './report.ts';

const bars = [
  ['hot/lsm', 'Perdure on lsm, one actor'],
  ['many/lsm', 'Perdure on lsm'],
  ['many/sqlite', 'Perdure on sqlite'],
  ['many/postgres', 'Perdure on postgres'],
  ['baseline/postgres', 'pg, one INSERT each'],
  ['baseline/sqlite', 'SQLite, one transaction each'],
] as const;

const WIDTH = 760;
const LEFT = 210;
const LONGEST = 460;
const STEP = 32;
const TOP = 52;

/** Bars for the medians, with whiskers from the slowest round to the fastest, as SVG. */
export function chart({ rows }: Summary): string {
  const shown = bars.flatMap(([name, label]) => {
    const spread = rows[name]?.perSecond;
    return spread ? [{ name, label, ...spread }] : [];
  });
  const most = Math.max(...shown.map(({ max }) => max));
  const x = (value: number): number => Math.round(LEFT + (value / most) * LONGEST);
  const height = TOP + shown.length * STEP + 8;
  const shapes = shown.flatMap(({ name, label, median, min, max }, i) => {
    const y = TOP + i * STEP;
    return [
      `<text x="${LEFT - 10}" y="${y + 15}" text-anchor="end">${label}</text>`,
      `<rect x="${LEFT}" y="${y}" width="${x(median) - LEFT}" height="22" fill="${name.startsWith('baseline') ? '#9aa3ad' : '#3b7dd8'}"/>`,
      `<path d="M${x(min)} ${y + 7}v8m0 -4H${x(max)}m0 -4v8" stroke="#1f2328"/>`,
      `<text x="${x(max) + 8}" y="${y + 15}">${figure(median)}</text>`,
    ];
  });
  const title = 'Durable commands per second';
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" width="${WIDTH}" height="${height}" viewBox="0 0 ${WIDTH} ${height}" font-family="sans-serif" font-size="13" fill="#1f2328" role="img">`,
    `<title>${title}</title>`,
    `<rect width="${WIDTH}" height="${height}" fill="#fff"/>`,
    `<text x="16" y="28" font-size="15" font-weight="bold">${title}, with 1,000 callers</text>`,
    ...shapes,
    '</svg>\n',
  ].join('\n');
}
