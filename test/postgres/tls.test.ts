import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { openStore } from 'perdure';
import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest';
import { defineAccount, start } from '../support/actors.ts';
import { sql, startCluster, withParameters } from '../support/postgres.ts';
import { locate } from '../support/provision.ts';
import { freshUrl, open } from '../support/stores.ts';
import { errorOf } from './probes.ts';

const directory = mkdtempSync(join(tmpdir(), 'perdure-tls-'));
const file = (name) => join(directory, name);
let server: Awaited<ReturnType<typeof startCluster>>;

function certify(name, ...more) {
  const key = [
    '-newkey',
    'ec',
    '-pkeyopt',
    'ec_paramgen_curve:prime256v1',
    '-nodes',
    '-keyout',
    `${name}.key`,
  ];
  const certificate = ['-x509', '-days', '2', '-subj', `/CN=${name}`, '-out', `${name}.crt`];
  execFileSync(locate('openssl'), ['req', ...key, ...certificate, ...more], {
    cwd: directory,
    stdio: 'pipe',
  });
}

beforeAll(async () => {
  certify('authority');
  certify('stranger');
  const extensions = ['-addext', 'subjectAltName=DNS:localhost', '-addext', 'basicConstraints=CA:FALSE'];
  certify('server', '-CA', 'authority.crt', '-CAkey', 'authority.key', ...extensions);
  const files = Object.fromEntries(
    ['server.crt', 'server.key'].map((name) => [name, readFileSync(file(name), 'utf8')]),
  );
  server = await startCluster({ settings: { ssl: 'on' }, files });
});
afterAll(async () => {
  await server?.stop();
  rmSync(directory, { recursive: true, force: true });
});

const named = (parameters) => withParameters(server.url.replace('127.0.0.1', 'localhost'), parameters);
const verified = { sslmode: 'verify-full', sslrootcert: file('authority.crt') };

test('actors work over a verified connection', async () => {
  const Account = defineAccount();
  const system = await start({
    store: named({ ...verified, application_name: 'verified' }),
    actors: [Account],
  });
  expect(await system.ref(Account, 'a').ask('deposit', { amount: 2 })).toBe(2);
  const encryption = `SELECT DISTINCT ssl FROM pg_stat_ssl JOIN pg_stat_activity USING (pid)
    WHERE application_name = 'verified'`;
  expect(await sql(server.url, encryption)).toEqual([{ ssl: true }]);
});

test.each([
  ['another authority', () => named({ ...verified, sslrootcert: file('stranger.crt') }), /sslrootcert/],
  [
    "an authority that is not the system's",
    () => named({ sslrootcert: 'system' }),
    /authority as sslrootcert/,
  ],
  ["the same, in Prisma's words", () => named({ sslaccept: 'strict' }), /authority as sslrootcert/],
  ['another name', () => withParameters(server.url, verified), /connect by a name that/],
])('a certificate of %s is refused, with the remedy', async (_, url, remedy) => {
  expect(await errorOf(openStore(url()))).toMatchObject({
    code: 'CREATE_STORE',
    message: expect.stringMatching(remedy),
  });
});

test('channel_binding=require binds the login, or says that it could not', async () => {
  const warnings = [];
  const record = ({ code }) => warnings.push(code);
  process.on('warning', record);
  onTestFinished(() => void process.off('warning', record));
  await open(named({ ...verified, channel_binding: 'require' }));
  expect(warnings).toEqual([]);

  const warned = once(process, 'warning');
  await open(withParameters(await freshUrl('postgres'), { channel_binding: 'require' }));
  await warned;
  expect(warnings).toEqual(['PERDURE_CHANNEL_BINDING']);
});
