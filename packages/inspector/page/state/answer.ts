import { createContext } from 'preact';
import { useContext, useEffect, useState } from 'preact/hooks';
import type { About, Answers } from '../../src/protocol/answers.ts';
import { type Parameters, queryOf } from './route.ts';
import { ask, type Failure, rest } from './server.ts';

export const AboutContext = createContext<About | undefined>(undefined);

export function useAbout(): About {
  return useContext(AboutContext) as About;
}

export interface Asked<Answer> {
  /** The last that came. It stays while the next is on its way, and when asking again fails. */
  readonly answer: Answer | undefined;
  /** The answer is to an earlier question. */
  readonly stale: boolean;
  readonly failure: Failure | undefined;
  reload(): void;
}

/** Asks the server, and again at once while the answer says `working`, and then every so often if that is wanted. */
export function useAnswer<Name extends keyof Answers>(
  name: Name,
  parameters: Parameters = {},
  everyMs?: number,
): Asked<Answers[Name]> {
  const question = name + queryOf(parameters);
  const [round, setRound] = useState(0);
  const [last, setLast] = useState<{ question?: string; answer?: Answers[Name]; failure?: Failure }>({});
  useEffect(() => {
    const controller = new AbortController();
    const { signal } = controller;
    void (async () => {
      for (let more = false; !signal.aborted; ) {
        try {
          const answer: Answers[Name] = await ask(
            name,
            { ...parameters, more: more ? 1 : undefined },
            signal,
          );
          if (signal.aborted) return;
          setLast({ question, answer });
          more = 'working' in answer && Boolean(answer.working);
        } catch (error) {
          if (signal.aborted) return;
          const failure = error as Failure;
          const isKept = (old: typeof last): boolean => old.question === question && failure.status !== 404;
          setLast((old) => ({ question, failure, answer: isKept(old) ? old.answer : undefined }));
          more = false;
        }
        if (!more && everyMs === undefined) return;
        await rest(more ? 0 : (everyMs as number), signal);
      }
    })();
    return () => controller.abort();
  }, [question, round, everyMs]);
  const stale = last.question !== question;
  return {
    answer: last.answer,
    stale,
    failure: stale ? undefined : last.failure,
    reload: () => setRound((n) => n + 1),
  };
}
