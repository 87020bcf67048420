import type { JSX } from 'preact';
import type { Answers, Projection, Tree } from '../../src/protocol/answers.ts';
import { Answered, Card, Empty, Header, Pager, Search, Table } from '../parts/frame.tsx';
import { atLeast, duration, number, Type, visible } from '../parts/text.tsx';
import { Folded } from '../parts/value.tsx';
import { useAnswer } from '../state/answer.ts';
import { linkTo, type Route } from '../state/route.ts';

const MOST_COLUMNS = 10;
const KINDS: Record<Projection['kind'], [title: string, noRows?: string]> = {
  rows: ['Rows in the store'],
  target: ['Outside the store', 'Its rows are in a database of its own. The store has only its position.'],
  consumer: ['Consumer', 'A consumer passes events on. The store has only its position.'],
};

export function ProjectionsView({ route }: { route: Route }): JSX.Element {
  const all = useAnswer('projections', {}, 1500);
  return (
    <>
      <Header title="Projections" />
      <Answered to={all}>
        {(projections) => {
          const name =
            route.parameters.name ?? (projections.find(({ rows }) => rows) ?? projections[0])?.name;
          if (name === undefined) {
            return (
              <div class="card">
                <Empty>No projection or consumer has run on this store.</Empty>
              </div>
            );
          }
          const [, noRows] = KINDS[projections.find((one) => one.name === name)?.kind ?? 'rows'];
          const search = !noRows && <Search route={route} name="search" label="Key starts with" main />;
          return (
            <>
              <div class="card">
                <Table
                  columns={['Name', 'Kind', 'Sources', 'Status', 'Position', 'Lag', 'Rows']}
                  figures={['Position', 'Lag', 'Rows']}
                >
                  {projections.map((one) => (
                    <Line key={one.name} projection={one} chosen={one.name === name} />
                  ))}
                </Table>
              </div>
              <Card title={`Rows of ${visible(name)}`} aside={search}>
                {noRows ? <Empty>{noRows}</Empty> : <Rows key={name} name={name} route={route} />}
              </Card>
            </>
          );
        }}
      </Answered>
    </>
  );
}

function Line({ projection, chosen }: { projection: Projection; chosen: boolean }): JSX.Element {
  const { name, kind, version, sources, position, lag, late, behindSince, rows, problem } = projection;
  return (
    <tr aria-current={chosen}>
      <td>
        <a class="name" href={linkTo('projections', { name })}>
          {visible(name)}
        </a>{' '}
        {version > 1 && <span class="badge">version {version}</span>}
      </td>
      {problem ? (
        <td colSpan={6} class="bad wrap">
          {problem}
        </td>
      ) : (
        <>
          <td>{KINDS[kind][0]}</td>
          <td class="sources">
            {sources.map((actor) => (
              <Type key={actor} actor={actor} />
            ))}
          </td>
          <td>
            <span class={`badge ${late || lag < 0 ? 'warn' : 'good'}`}>
              {late
                ? `${duration(Date.now() - (behindSince as number))} behind`
                : lag < 0
                  ? 'Past the end of the feed'
                  : lag > 0
                    ? 'Close behind'
                    : 'Caught up'}
            </span>
          </td>
          <td class="figure">{number(position)}</td>
          <td class="figure">{number(lag)}</td>
          <td class="figure">{rows && atLeast(rows)}</td>
        </>
      )}
    </tr>
  );
}

function Rows({ name, route }: { name: string; route: Route }): JSX.Element {
  const { search, from } = route.parameters;
  const rows = useAnswer('rows', { name, search, from }, 3000);
  return (
    <Answered to={rows}>
      {({ items, next }) => (
        <>
          {items.length === 0 ? (
            <Empty>{search ? `No key starts with “${visible(search)}”.` : 'It has no rows here.'}</Empty>
          ) : (
            <RowTable items={items} />
          )}
          <Pager route={{ ...route, parameters: { ...route.parameters, name } }} next={next} />
        </>
      )}
    </Answered>
  );
}

/** Rows that are objects of a few fields get a column for each. */
function RowTable({ items }: Pick<Answers['rows'], 'items'>): JSX.Element {
  const trees = items.flatMap(({ row }) => row ?? []);
  const names = [...new Set(trees.flatMap((row) => row.items?.map(({ key }) => key) ?? []))];
  const isTabular =
    names.length > 0 &&
    names.length <= MOST_COLUMNS &&
    trees.every(({ kind, text, omitted }) => kind === 'object' && !text && !omitted);
  const cellsOf = (row: Tree): (Tree | undefined)[] =>
    isTabular ? names.map((name) => row.items?.find(({ key }) => key === name)?.value) : [row];
  const columns = isTabular ? names : ['Row'];
  return (
    <Table columns={['Key', ...columns]}>
      {items.map(({ key, row, problem }) => (
        <tr key={key} class="rows">
          <td>
            <bdi class="id">{visible(key)}</bdi>
          </td>
          {row ? (
            cellsOf(row).map((cell, i) => <td key={i}>{cell && <Folded tree={cell} />}</td>)
          ) : (
            <td colSpan={columns.length} class="bad wrap">
              {problem}
            </td>
          )}
        </tr>
      ))}
    </Table>
  );
}
