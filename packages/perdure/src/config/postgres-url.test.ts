import { inspect } from 'node:util';
import pg from 'pg';
import { expect, test } from 'vitest';
import { resolveConfig } from './resolve.ts';

// Nothing here connects: a pool does so only when it is used.
const url = 'postgres://u:hunter2@127.0.0.1/db';

test.each([
  [url, { url }],
  [` "PostgreSQL://u:a%40b@[::1]:6432/db"\n`, { url: 'PostgreSQL://u:a%40b@[::1]:6432/db' }],
  ['postgres://u:a@b@127.0.0.1', { url: 'postgres://u:a@b@127.0.0.1' }],
  ['postgres://u@/db?host=/tmp/sockets', { url: 'postgres://u@/db?host=/tmp/sockets' }],
  [
    `${url}?Schema=Orders&sslmode=verify-full&durability=no&options=-c%20a%3Db&readonly&`,
    {
      url: `${url}?sslmode=verify-full&options=-c%20a%3Db`,
      schema: 'Orders',
      durability: false,
      readOnly: true,
    },
  ],
  [
    { backend: 'postgresql', url: `${url}?schema=a&freezeTimeoutMs=900`, schema: 'b', pool: undefined },
    { url, schema: 'b', freezeTimeoutMs: 900 },
  ],
  [`${url}?pgbouncer=true&connection_limit=1&schema=public&pool_timeout=9`, { url, schema: 'public' }],
  [`${url}?sslmode=require&supa=base-pooler.x&gssencmode=disable`, { url: `${url}?sslmode=require` }],
  [`${url}?keepalives=1&target_session_attrs=primary`, { url: `${url}?target_session_attrs=primary` }],
  [`${url}?sslaccept=strict`, { url: `${url}?sslmode=verify-full` }],
  [`${url}?sslaccept= strict`, { url: `${url}?sslmode=verify-full` }],
  [`${url}?sslmode = require`, { url: `${url}?sslmode=require` }],
  [`${url}?sslrootcert=system&sslmode=require`, { url: `${url}?sslmode=verify-full` }],
])('%j is understood', (given, config) => {
  expect(resolveConfig(given)).toEqual({ backend: 'postgres', ...config });
});

test.each([
  [`${url}?shema=a`, /no option "shema": use .*schema.*sslmode/],
  [`${url}?pgbouncer=true&readOnyl=true`, /no option "readOnyl"/],
  [`${url}?sslmod=verify-full`, /no option "sslmod"/],
  [`${url}?gssencmode=require`, /gssencmode .*not safe to ignore: use disable or prefer/],
  [`${url}?target_session_attrs=standby`, /target_session_attrs .*use any or read-write/],
  [`${url}?sslcrl=revoked.pem`, /sslcrl .*remove it/],
  [`${url}?sslpassword=hunter2`, /sslpassword .*remove it/],
  [`${url}?sslaccept=strict&sslmode=disable`, /both sslaccept=strict and sslmode=disable/],
  [`${url}?pool=1`, /no option "pool"/],
  [`${url}?schema=a&schema=b`, /twice/],
  [`${url}?schema=a"b`, /schema must be up to 48 letters/],
  [`${url}?schema=pg_x`, /schema must be/],
  [`${url}?schema=${'a'.repeat(49)}`, /schema must be/],
  [`${url}?freezeTimeoutMs=9999999999`, /at most 3600000/],
  ['postgres://u:hunter2@127.0.0.1:port/db', /malformed/],
  ['postgres://u:1/hunter2@127.0.0.1/db', /percent-encode/],
  ['postgres://u:1?hunter2@127.0.0.1/db', /percent-encode/],
  ['postgres://u:1#hunter2@127.0.0.1/db', /percent-encode/],
  ['postgres://u:hunter2/db', /malformed/],
  ['postgres:u:hunter2@127.0.0.1/db', /malformed/],
  ['postgres://127.0.0.1/db?password=a&hunter2', /unknown parameter after the password/],
  ['postgress://u:hunter2@127.0.0.1/db', /one of .*postgres.*not "postgress"/],
  ['host=127.0.0.1 password=hunter2', /backend must be one of/],
  [{ backend: url }, /backend must be one of/],
  [{ backend: 'postgres' }, /either url or pool/],
  [{ backend: 'postgres', url, pool: new pg.Pool() }, /either url or pool/],
  [{ backend: 'postgres', url: 'mysql://u:hunter2@127.0.0.1' }, /malformed/],
  [{ backend: 'postgres', url: new URL(url) }, /url must be a postgres:\/\/ URL, not an instance of URL/],
  [{ backend: 'postgres', url, password: 'hunter2' }, /no option "password": use .*url, pool, schema/],
  [{ backend: 'postgres', pool: url }, /pool must be a pg.Pool/],
  [{ backend: 'postgres', pool: null }, /pool must be a pg.Pool/],
  [{ backend: 'postgres', pool: new pg.Client(url) }, /pool must be a pg.Pool, not an instance of Client/],
  [{ backend: 'postgres', pool: new pg.Pool({ max: 1 }) }, /max is at least 2/],
])('mistake %# is refused, and its password is not shown', async (given, message) => {
  const error = await Promise.resolve(given)
    .then(resolveConfig)
    .catch((thrown) => thrown);
  expect(error).toMatchObject({ code: 'CONFIG', message: expect.stringMatching(message) });
  expect(inspect(error, { depth: null })).not.toContain('hunter2');
});
