import {
  AS_STORED,
  eventAddress,
  eventHead,
  eventText,
  families,
  MAX_DEPTH,
  prefixOf,
  tracedMetadata,
  unnumberedFeed,
  unnumberedRunsOf,
} from '@perdure/journal';
import {
  type Address,
  checkName,
  checkSize,
  checkText,
  LATEST_TIME,
  limits,
  messageOf,
  quote,
  tags,
} from '@perdure/store';
import { z } from 'zod';

/** An entry as a line gives it. */
export interface Put extends Address {
  readonly value: string | Buffer;
  readonly expiresAt?: number;
}

/** What a line of an export says. `docs/cli.md` describes each kind. */
export type Parsed =
  | { readonly kind: 'start'; readonly format: number }
  | { readonly kind: 'family'; readonly family: string }
  | { readonly kind: 'entry'; readonly put: Put }
  | { readonly kind: 'end'; readonly entries: number };

const whole = (min: number) => z.int('a whole number').min(min, `at least ${min}`);
const text = z.string('text');
const present = z.custom((value) => value !== undefined, 'a JSON value');

const shapes = {
  start: z.strictObject({ perdure: z.literal('export', '"export"'), format: whole(1) }),
  end: z.strictObject({ perdure: z.literal('end'), entries: whole(0) }),
  family: z.strictObject({ family: text }),
  event: z.strictObject({
    actor: text.regex(/^[^/]+$/, 'a name with no slash'),
    id: text.min(1, 'at least one character'),
    seq: whole(1),
    type: text,
    version: whole(1),
    at: z.number('a time in milliseconds'),
    data: present,
    metadata: z.unknown().optional(),
    trace: text.optional(),
  }),
  entry: z.strictObject({
    family: text,
    prefix: text,
    key: text,
    header: text.optional(),
    json: z.unknown().optional(),
    text: text.optional(),
    base64: text.optional(),
    expiresAt: whole(0).max(LATEST_TIME, 'a time before the year 10889').optional(),
  }),
};

/** A tag takes up to three levels of JSON for one level of a value. */
const JSON_DEPTH = 3 * MAX_DEPTH + 8;
const ownFamilies: readonly string[] = Object.values(families);

/** Throws an error whose message says what is wrong with the line. */
export function parseLine(line: string): Parsed {
  let fields: Record<string, unknown>;
  try {
    fields = JSON.parse(line);
  } catch (error) {
    throw new Error(`it is not JSON (${messageOf(error)})`);
  }
  if (typeof fields !== 'object' || fields === null || Array.isArray(fields)) {
    throw new Error('it is not a JSON object: the file must have one object on each line');
  }
  checkExact(fields, line, 0);
  if (fields.perdure === 'end') return { kind: 'end', entries: shaped(shapes.end, fields).entries };
  if ('perdure' in fields) return { kind: 'start', format: shaped(shapes.start, fields).format };
  if ('actor' in fields || 'seq' in fields)
    return { kind: 'entry', put: eventOf(shaped(shapes.event, fields)) };
  if (Object.keys(fields).length > 1) return { kind: 'entry', put: entryOf(shaped(shapes.entry, fields)) };
  const { family } = shaped(shapes.family, fields);
  checkFamily(family);
  return { kind: 'family', family };
}

function shaped<T>(shape: z.ZodType<T>, fields: Record<string, unknown>): T {
  const result = shape.safeParse(fields);
  if (result.success) return result.data;
  const problems = result.error.issues.map((issue) => {
    if (issue.code === 'unrecognized_keys') return `there is no field ${issue.keys.map(quote).join(' or ')}`;
    const name = String(issue.path[0]);
    return name in fields ? `"${name}" must be ${issue.message}` : `"${name}" is missing`;
  });
  throw new Error(problems.join('; '));
}

/** Refuses what would not be stored as it is written: `JSON.parse` rounds without a word. */
function checkExact(value: unknown, line: string, depth: number): void {
  if (typeof value === 'number') {
    if (Math.abs(value) <= Number.MAX_SAFE_INTEGER ? !Object.is(value, -0) : isSpelt(value, line)) return;
    throw new Error('it has a number that would change: write it as {"$bigint":"…"} or {"$number":"-0"}');
  }
  if (typeof value !== 'object' || value === null) return;
  if (depth > JSON_DEPTH) throw new Error(`it is nested deeper than ${JSON_DEPTH}`);
  for (const inner of Object.values(value)) checkExact(inner, line, depth + 1);
}

function isSpelt(value: number, line: string): boolean {
  return Number.isFinite(value) && (line.includes(`${value}`) || line.includes(`${value}`.replace('+', '')));
}

function eventOf(fields: z.infer<typeof shapes.event>): Put {
  const { actor, id, seq, type, version, at, data, trace } = fields;
  checkText(id, 'actor id', 'STORE', limits.idBytes);
  const metadata = fields.metadata === undefined ? undefined : tagged(fields.metadata);
  const rest = trace === undefined ? metadata : tracedMetadata(metadata, trace);
  const value = eventText(eventHead(type, version), at, tagged(data), rest);
  return checked({ ...eventAddress(prefixOf(actor, id), seq), value });
}

/** The text of a value, if it reads back as itself. A misspelt date, say, would not. */
function tagged(packed: unknown): string {
  const json = JSON.stringify(packed);
  let canonical: string | undefined;
  try {
    canonical = json.includes('{"$') ? AS_STORED.encode(AS_STORED.decode(json), 'STORE', 'The value') : json;
  } catch {
    // An unknown tag, or a known one with the wrong content.
  }
  if (canonical === json) return json;
  throw new Error(
    'it has an object with a single "$…" key that is not a tagged value as the format defines it',
  );
}

function entryOf(fields: z.infer<typeof shapes.entry>): Put {
  const { family, prefix, key, header, json, text, base64, expiresAt } = fields;
  if ([json, text, base64].filter((form) => form !== undefined).length !== 1) {
    throw new Error('it must have exactly one of "json", "text" and "base64"');
  }
  if (!(text ?? '').isWellFormed() || !(header ?? '').isWellFormed()) {
    throw new Error('its text has a lone surrogate, which UTF-8 cannot hold');
  }
  const body = base64 === undefined ? (text ?? JSON.stringify(json)) : Buffer.from(base64, 'base64');
  // Node passes over whatever is not base64.
  if (typeof body !== 'string' && body.toString('base64') !== base64)
    throw new Error('"base64" is not base64');
  const value = header === undefined ? body : Buffer.concat([Buffer.from(`${header}\n`), Buffer.from(body)]);
  return checked({ family, prefix, key, value, expiresAt });
}

function checkFamily(family: string): void {
  if (!ownFamilies.includes(family)) checkName(family);
}

/** The core trusts its writes, so they get the limits that the store's API would apply. */
function checked(put: Put): Put {
  const { family, prefix, key, value } = put;
  checkFamily(family);
  const isOwn = ownFamilies.includes(family);
  if (!isOwn && !prefix.startsWith(tags.collections) && !(prefix.startsWith(tags.states) && key === '')) {
    throw new Error(
      'the prefix must start with "c:" for a collection, or with "s:" for a state, whose key is empty',
    );
  }
  checkText(isOwn ? prefix : prefix.slice(tags.collections.length), 'prefix', 'STORE');
  checkText(key, 'key', 'STORE');
  // Perdure's own records wrap a value that may itself be at the limit.
  checkSize(Buffer.byteLength(value), isOwn ? 2 * limits.valueBytes : limits.valueBytes, 'The value');
  // The import has to count these events, to give them their positions.
  if (
    family === unnumberedFeed.family &&
    prefix === unnumberedFeed.prefix &&
    !unnumberedRunsOf(Buffer.from(value))
  )
    throw new Error('its value must be a list of [actor, first seq, count]');
  return put;
}
