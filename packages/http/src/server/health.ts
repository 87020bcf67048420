import { type Answer, json } from './answer.ts';
import { Problem, stopping } from './problems.ts';
import { isEnding, type Settings } from './settings.ts';

/** The store waits much longer for a server to come back than a probe does. */
const PROBE_MS = 2000;

/** Readiness: the instance is not stopping, and its store answers. */
export function health(settings: Settings): () => Promise<Answer> {
  // Anybody may ask, so those who ask at once share one read.
  let probe: Promise<boolean> | undefined;
  const read = (): Promise<boolean> =>
    new Promise<boolean>((resolve) => {
      const timer = setTimeout(resolve, PROBE_MS, false);
      settings.system
        .metrics()
        .then(
          () => resolve(true),
          () => resolve(false),
        )
        .finally(() => clearTimeout(timer));
    }).finally(() => {
      probe = undefined;
    });
  return async () => {
    if (isEnding(settings)) throw stopping();
    probe ??= read();
    if (await probe) return json({ status: 'ok' });
    throw new Problem(503, 'GET', 'The store does not answer');
  };
}
