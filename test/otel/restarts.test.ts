import { expect, onTestFinished, test } from 'vitest';
import { posting } from '../http/rig.ts';
import { start } from '../store/child.ts';
import { diskBackends, freshUrl } from '../support/stores.ts';
import { treeOf } from './sdk.ts';

const TRACE = '0af7651916cd43dd8448eb211c80319c';

test.each([...diskBackends, 'postgres'])(
  '%s: one trace leads from a request to the outcome of a task, through three processes',
  async (backend) => {
    const url = await freshUrl(backend);
    const runs = [];
    function run(last) {
      const child = start('../otel/shop', [url, last]);
      onTestFinished(() => child.kill().catch(() => {}));
      runs.push(child.messages);
      const heard = async (matches) => {
        await expect.poll(() => child.messages.some(matches)).toBe(true);
        return child.messages.find(matches);
      };
      return { heard, kill: child.kill };
    }

    const first = run('pack');
    const { port } = await first.heard(({ port }) => port);
    const headers = { traceparent: `00-${TRACE}-b7ad6b7169203331-01`, tracestate: 'vendor=a1' };
    const response = await fetch(
      `http://127.0.0.1:${port}/basket/b7/order`,
      posting('"Secret Street"', headers),
    );
    expect(response.status).toBe(204);
    await first.heard(({ reached }) => reached);
    await first.kill();
    const second = run('attempt 2');
    await second.heard(({ reached }) => reached);
    await second.kill();
    await run('none').heard(({ name }) => name === 'parcel shipped');

    const traced = runs.map((messages) => messages.filter(({ traceId }) => traceId === TRACE));
    expect(treeOf(traced.flat(), { name: 'caller', traceId: TRACE, spanId: 'b7ad6b7169203331' })).toBe(
      [
        'caller',
        '  POST /basket/{id}/order',
        '    basket order',
        '      commit basket',
        '      parcel pack',
        '        commit parcel',
        '        parcel shipped',
        '          commit parcel',
        '        task ship',
        '        task ship',
        '      recover basket',
      ].join('\n'),
    );
    // The second attempt died with its process, before its span had ended.
    const attempts = traced.map((spans) =>
      spans.flatMap(({ attributes }) => attributes['perdure.task.attempt'] ?? []),
    );
    expect(attempts).toEqual([[], [1], [3]]);
    expect(new Set(traced.flat().map(({ state }) => state))).toEqual(new Set(['vendor=a1']));
    expect(JSON.stringify(runs)).not.toContain('Secret');
  },
);
