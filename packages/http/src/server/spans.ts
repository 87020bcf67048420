import { PerdureError, Refusal, tracerOf } from '@perdure/actors';
import type { Route } from './actors.ts';
import { acceptsTags } from './input.ts';
import { answerTo, Problem } from './problems.ts';
import type { Settings } from './settings.ts';

/** Gives each request for an actor a span, if the system has telemetry. That of a stream ends when it opens. */
export function traced(settings: Settings, route: Route): Route {
  const tracer = tracerOf(settings.system);
  if (tracer === undefined) return route;
  return async (request, path, arrival) => {
    const { method, headers } = request;
    const span = tracer.begin({ kind: 'request', method, route: templateOf(settings, path), headers });
    let code: string | undefined;
    const answer = await span.run(() =>
      route(request, path, arrival).catch((error: unknown) => {
        const hasCode = error instanceof Problem || error instanceof Refusal || error instanceof PerdureError;
        code = hasCode ? error.code : 'INTERNAL';
        return answerTo(error, request, acceptsTags(request), settings);
      }),
    );
    const { status } = answer;
    span.end({ outcome: status >= 500 ? 'failed' : status >= 400 ? 'refused' : 'ok', code, status });
    return answer;
  };
}

/** Only that of a route which is served, since a caller can make up any number of others. */
function templateOf({ basePath, resources }: Settings, path: string): string | undefined {
  const [first = '', , third = ''] = path.slice(basePath.length + 1).split('/');
  try {
    const [actor, name] = [decodeURIComponent(first), decodeURIComponent(third)];
    return resources.get(actor)?.routes.has(name) ? `${basePath}/${actor}/{id}/${name}` : undefined;
  } catch {
    return undefined;
  }
}
