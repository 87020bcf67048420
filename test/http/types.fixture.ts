import { createServer } from 'node:http';
import { createSystem, defineActor, definePersistentActor } from 'perdure';
import { createClient } from 'perdure/client';
import { type ApiOptions, createApi } from 'perdure/http';
import { defineMachineActor } from 'perdure/xstate';
import { expectTypeOf } from 'vitest';
import { setup } from 'xstate';
import { z } from 'zod';
import { Account, actors } from './bank.ts';

const Diary = definePersistentActor({
  name: 'diary',
  deps: {} as { clock: () => Date },
  initial: () => new Map<string, Date>(),
  events: { Noted: z.object({ at: z.date() }), Torn: z.void() },
  apply: { Noted: (state) => state, Torn: (state) => state },
  commands: { note: z.string().transform((text) => text.length), read: z.void() },
  handle: {
    note: async (ctx, length) => ({ at: ctx.deps.clock(), length }),
    read: (ctx) => new Map(ctx.state),
  },
});
const Lamp = defineMachineActor({
  name: 'lamp',
  machine: setup({ types: { events: {} as { type: 'flip' } } }).createMachine({
    initial: 'off',
    states: { off: {}, on: {} },
  }),
});
const Plain = defineActor({ name: 'plain', commands: {}, handle: {} });

const system = await createSystem({ actors: [Account, Diary, Lamp], deps: { clock: () => new Date() } });
const api = createApi(system, {
  actors: {
    account: { actor: Account, commands: ['deposit', 'withdraw'], queries: ['balance'] },
    diaries: { actor: Diary, commands: ['note'], queries: ['read'], events: true },
    lamp: { actor: Lamp, commands: ['send'] },
  },
  async authorize({ request, actor, id }) {
    expectTypeOf(actor).toEqualTypeOf<'account' | 'diaries' | 'lamp'>();
    return request.headers.get('user') === id && { caller: id, metadata: { user: id } };
  },
});
createServer(api.listener);
const client = createClient<typeof api>({ url: '/api', fetch, headers: async () => ({ user: 'al' }) });
const [account, diary] = [client.ref('account', 'al'), client.ref('diaries', 'al')];

expectTypeOf(await account.ask('deposit', { amount: 5 })).toEqualTypeOf<number>();
expectTypeOf(await account.ask('balance', undefined, { timeoutMs: 5 })).toEqualTypeOf<number>();
expectTypeOf(await diary.ask('note', 'text')).toEqualTypeOf<{ at: Date; length: number }>();
expectTypeOf(await diary.ask('read')).toEqualTypeOf<Map<string, Date>>();
expectTypeOf((await client.ref('lamp', 'l').ask('send', { type: 'flip' })).value).toEqualTypeOf<
  'off' | 'on'
>();
for await (const event of diary.events({ after: 1 })) {
  expectTypeOf(event.type).toEqualTypeOf<'Noted' | 'Torn'>();
  if (event.type === 'Noted') expectTypeOf(event.data.at).toEqualTypeOf<Date>();
  // @ts-expect-error It stays on the server.
  event.metadata;
}

// @ts-expect-error The actor has it, but it is not listed.
account.ask('close');
// @ts-expect-error Nor is this.
client.ref('lamp', 'l').ask('get');
// @ts-expect-error Nor are its events.
account.events();
// @ts-expect-error It is served under another name.
client.ref('diary', 'al');
// @ts-expect-error The input is wrong.
account.ask('deposit', { amount: '5' });
// @ts-expect-error The input is missing.
account.ask('deposit');
// @ts-expect-error Only the server gives metadata.
account.ask('balance', undefined, { metadata: {} });

const authorize: ApiOptions['authorize'] = ({ kind }) => kind !== 'command';
const apart = createApi(system, { actors, authorize });
expectTypeOf(
  await createClient<typeof apart>({ url: '' }).ref('account', 'a').ask('covers', 1),
).toBeBoolean();
// @ts-expect-error It is a command of another actor.
createApi(system, { actors: { ...actors, diary: { actor: Diary, commands: ['deposit'] } }, authorize });
// @ts-expect-error It has no journal.
createApi(system, { actors: { plain: { actor: Plain } }, authorize });
// @ts-expect-error There is no default.
createApi(system, { actors });
// @ts-expect-error That is no verdict.
createApi(system, { actors, authorize: () => 'yes' });
