import { PerdureError, quote } from '@perdure/store';

/** The parameters that stay in the URL, for `pg`. It ignores the last two, which hosting services often add. */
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
];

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

  const passed: string[] = [];
  const pairs: string[] = [];
  for (const pair of query.split('&').filter((part) => part.trim() !== '')) {
    const name = pair.replace(/=.*/s, '').trim();
    if (PG_PARAMETERS.includes(name)) passed.push(pair.trim());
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
  return { url: passed.length > 0 ? `${base}?${passed.join('&')}` : base, pairs };
}
