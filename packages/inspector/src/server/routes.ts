import {
  discardDeadLetter,
  discardTask,
  type Journal,
  retryDeadLetter,
  retryTask,
  type TaskRequest,
} from '@perdure/journal';
import type { About, Action, Answers } from '../protocol/answers.ts';
import type { Query } from '../store/query.ts';
import { actor, actors, events } from '../views/actors.ts';
import { Counter } from '../views/census.ts';
import { feed, rates } from '../views/feed.ts';
import { Tracer } from '../views/flow.ts';
import { type Definitions, TimeMachine } from '../views/moment.ts';
import { Overseer } from '../views/overview.ts';
import { projectionsOf, rows } from '../views/projections.ts';
import { letters, sends, tasks, timers } from '../views/work.ts';

type Route<Answer> = (journal: Journal, query: Query) => Promise<Answer>;

/** All that the page can ask, by name. */
export function viewsOf(about: About, definitions: Definitions | undefined): Map<string, Route<unknown>> {
  const [overseer, counter, tracer] = [new Overseer(), new Counter(), new Tracer()];
  const timeMachine = new TimeMachine(definitions);
  const views: { [Name in keyof Answers]: Route<Answers[Name]> } = {
    about: async () => about,
    overview: (journal) => overseer.look(journal),
    census: ({ core }, query) => counter.step(core, query.flag('more')),
    moment: (journal, query) => timeMachine.moment(journal, query),
    flow: (journal, query) => tracer.flow(journal, query),
    projections: (journal) => projectionsOf(journal, true),
    ...{ rates, actors, actor, events, feed, rows, letters, tasks, timers, sends },
  };
  return new Map(Object.entries(views));
}

function taskOf(query: Query): TaskRequest {
  return { prefix: query.actor().prefix, name: query.required('name'), key: query.required('key') };
}

const changes: Record<Action, Route<void>> = {
  'retry-letter': (journal, query) => retryDeadLetter(journal, query.actor().prefix, query.required('key')),
  'discard-letter': (journal, query) =>
    discardDeadLetter(journal, query.actor().prefix, query.required('key')),
  'retry-task': (journal, query) => retryTask(journal, taskOf(query)),
  'discard-task': (journal, query) => discardTask(journal, taskOf(query)),
};

/** All that the page can change, by name. */
export const actions: ReadonlyMap<string, Route<void>> = new Map(Object.entries(changes));
