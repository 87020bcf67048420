import { PerdureError, quote } from '@perdure/store';

/** The parameters that stay in the URL, for `pg`. It ignores the last three; the backend reads the last two. */
const PG_PARAMETERS = [
  'host',
  'port',
  'user',
  'password',
  'ssl',
  'sslmode',
  'sslcert',
  'sslkey',
  'sslrootcert',
  'sslnegotiation',
  'uselibpqcompat',
  'application_name',
  'fallback_application_name',
  'client_encoding',
  'options',
  'statement_timeout',
  'lock_timeout',
  'idle_in_transaction_session_timeout',
  'query_timeout',
  'connect_timeout',
  'channel_binding',
  'target_session_attrs',
];

/** What providers add for other clients. It tunes their pools and sockets, and is left out. */
const FOREIGN_PARAMETERS = [
  // Prisma
  'pgbouncer',
  'connection_limit',
  'pool_timeout',
  'socket_timeout',
  'statement_cache_size',
  'max_connection_lifetime',
  'max_idle_connection_lifetime',
  // Supabase, and its integration with Vercel
  'supa',
  'workaround',
  'pool_mode',
  // libpq
  'keepalives',
  'keepalives_idle',
  'keepalives_interval',
  'keepalives_count',
  'tcp_user_timeout',
  'load_balance_hosts',
  'sslcompression',
];

/** Parameters that say whom to trust, each with the values that ask for no more than we do. */
const GUARDS = new Map<string, readonly string[]>([
  ['target_session_attrs', ['any', 'read-write', 'primary', 'prefer-standby']],
  ['sslaccept', ['strict', 'accept_invalid_certs']],
  ['gssencmode', ['disable', 'prefer']],
  ['sslsni', ['1']],
  ['sslcertmode', ['allow']],
  ['ssl_min_protocol_version', ['TLSv1', 'TLSv1.1', 'TLSv1.2']],
  ['ssl_max_protocol_version', ['TLSv1.3']],
  ['sslcrl', []],
  ['sslcrldir', []],
  ['sslidentity', []],
  ['sslpassword', []],
  ['require_auth', []],
  ['requirepeer', []],
  ['requiressl', ['0']],
]);

/** The ways of Prisma and libpq to ask for a verified certificate, with no file of authorities. */
const VERIFYING = ['sslaccept=strict', 'sslrootcert=system'];

/**
 * Parts a PostgreSQL URL into what `pg` gets and the `name=value` pairs that are among `ours`. No message
 * shows the URL: where it is malformed, there is no telling which part is the password.
 */
export function splitPostgresUrl(text: string, ours: readonly string[]): { url: string; pairs: string[] } {
  const [, base = '', query = ''] = /^([^?]*)\??(.*)$/s.exec(text) ?? [];
  // An @ after the host means that a / or ? in the password has cut it in two, and made a host of its start.
  const isWhole = /^postgres(ql)?:\/\/[^/?#]*([/?][^@#]*)?$/i.test(text);
  // `pg` takes a user with no host, which URL does not.
  if (!isWhole || !URL.canParse(base.replace('@/', '@host/'))) {
    throw new PerdureError(
      'CONFIG',
      'The PostgreSQL URL is malformed: write postgres://user:password@host:port/database, and ' +
        'percent-encode any of @ / ? # % & in the password and the parameters',
    );
  }

  let passed: string[] = [];
  let verifying: string | undefined;
  const pairs: string[] = [];
  for (const pair of query.split('&').filter((part) => part.trim() !== '')) {
    const name = pair.replace(/=.*/s, '').trim();
    const given = pair.trim().replace(/^[^=]*=?/, '');
    // With a stray space, `pg` would pass over a parameter that asks for TLS.
    const tidy = `${name}=${name === 'password' ? given : given.trim()}`;
    assertHonoured(name, given.trim());
    if (VERIFYING.includes(tidy)) verifying = tidy;
    else if (PG_PARAMETERS.includes(name)) passed.push(tidy);
    else if (FOREIGN_PARAMETERS.includes(name) || GUARDS.has(name)) continue;
    else if (ours.some((option) => option.toLowerCase() === name.toLowerCase())) pairs.push(pair);
    else {
      // What follows a password may be the rest of it, after an & that was not encoded.
      const afterPassword = passed.some((earlier) => earlier.startsWith('password='));
      throw new PerdureError(
        'CONFIG',
        `The PostgreSQL URL has ${afterPassword ? 'an unknown parameter after the password' : `no option ${quote(name)}`}: ` +
          `use ${ours.join(', ')}, or those of pg: ${PG_PARAMETERS.join(', ')}`,
      );
    }
  }
  if (verifying) passed = verified(passed, verifying);
  return { url: passed.length > 0 ? `${base}?${passed.join('&')}` : base, pairs };
}

/** The message leaves the value out, as it may be a password. */
function assertHonoured(name: string, value: string): void {
  const values = GUARDS.get(name);
  if (values === undefined || values.includes(value)) return;
  const remedy = values.length > 0 ? `use ${values.join(' or ')}` : 'remove it';
  throw new PerdureError(
    'CONFIG',
    `The PostgreSQL URL has a ${name} that pg cannot honour, and that is not safe to ignore: ${remedy}, or ` +
      'pass a pg.Pool that you have set up yourself',
  );
}

/** Puts `sslmode=verify-full` in the place of a weaker mode, unless that says the opposite. */
function verified(passed: readonly string[], reason: string): string[] {
  const opposite = passed.find((pair) => /^ssl(mode)?=(disable|no-verify|0|false)$/.test(pair));
  if (opposite) {
    throw new PerdureError('CONFIG', `The PostgreSQL URL has both ${reason} and ${opposite}: keep one`);
  }
  return [...passed.filter((pair) => !pair.startsWith('sslmode=')), 'sslmode=verify-full'];
}
