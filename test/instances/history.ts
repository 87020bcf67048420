import assert from 'node:assert/strict';

export const HOT = ['a', 'b', 'c'];
const ENDS = ['here', 'here', 'task', 'timer'];

/** A request for the relays, half of whose stops are at a few hot ones. */
export function relayRequest(key, random) {
  const anyId = () => (random(2) ? HOT[random(HOT.length)] : `cold ${random(100_000)}`);
  const route = Array.from({ length: random(3) }, anyId);
  return { id: anyId(), input: { key, route, end: ENDS[random(ENDS.length)] } };
}

function equal(found, wanted, what) {
  assert.deepEqual(
    found,
    wanted,
    `In the history, ${what}: ${JSON.stringify({ found, wanted }).slice(0, 1000)}`,
  );
}

/** `requests` have the `seq` that each was answered with, and `askedAt` and `answeredAt` from one counter. */
export function checkHistory(all, requests) {
  const misplaced = (list, field) => list.filter((event, i) => event[field] !== i + 1).slice(0, 3);
  equal(misplaced(all, 'position'), [], 'positions are not dense');
  for (const own of Map.groupBy(all, ({ actor, id }) => `${actor} ${id}`).values())
    equal(misplaced(own, 'seq'), [], "an actor's events are out of order");
  const events = all.filter(({ actor }) => actor === 'relay');
  const sends = events.filter(({ data }) => data.from);
  for (const sent of Map.groupBy(sends, ({ id, data }) => `${data.from} to ${id}`).values()) {
    const order = sent.map(({ data }) => data.sentAt);
    equal(
      order,
      order.toSorted((a, b) => a - b),
      'sends are out of order',
    );
  }
  // In the order of the feed, so each cause stands before its effect.
  const byKey = Map.groupBy(events, ({ data }) => data.key);
  equal(byKey.size, requests.length, 'not every request has events');
  for (const { id, input, seq } of requests) {
    const stops = [id, ...input.route];
    const wanted = [
      ...stops.map((id) => `Passed ${id}`),
      ...(input.end === 'here' ? [] : [`Done ${stops.at(-1)}`]),
    ];
    const own = byKey.get(input.key);
    equal(
      [own[0].seq, ...own.map(({ type, id }) => `${type} ${id}`)],
      [seq, ...wanted],
      `request ${input.key} is wrong`,
    );
  }
  // A client is a cause too: what was answered before a request was made stands before it.
  const moments = requests.flatMap(({ input, askedAt, answeredAt }) => {
    const { position } = byKey.get(input.key)[0];
    return [
      { at: askedAt, position, isAnswer: false },
      { at: answeredAt, position, isAnswer: true },
    ];
  });
  let answeredUpTo = 0;
  for (const { position, isAnswer } of moments.sort((a, b) => a.at - b.at)) {
    if (isAnswer) answeredUpTo = Math.max(answeredUpTo, position);
    else
      assert.ok(
        position > answeredUpTo,
        `In the history, ${position} was asked for after ${answeredUpTo} was answered`,
      );
  }
}
