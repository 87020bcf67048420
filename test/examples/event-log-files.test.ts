import { gzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { readLog } from '../../examples/event-log/read.ts';

const plain = 'Case ID,Activity,Note\n1,Créer demande,\n1,Pay,"a, b; c"\n2,Créer demande,x\n';
const events = [
  ['1', 'Créer demande'],
  ['1', 'Pay'],
  ['2', 'Créer demande'],
];
const utf16 = (text) => Buffer.from(text, 'utf16le');

async function read(content, options = {}, chunkBytes = 7) {
  const bytes = Buffer.from(content);
  async function* source() {
    for (let at = 0; at < bytes.length; at += chunkBytes) yield bytes.subarray(at, at + chunkBytes);
  }
  const log = await readLog(source(), options);
  return Array.fromAsync(log.events, ({ caseId, activity }) => [caseId, activity]);
}

test.each([
  ['nothing unusual', plain],
  ['a byte-order mark', `\ufeff${plain}`],
  ['UTF-16 and tabs', utf16(`\ufeff${plain.replaceAll(',', '\t')}`)],
  ['big-endian UTF-16', utf16(`\ufeff${plain}`).swap16()],
  ['UTF-16 with no mark', utf16(plain)],
  ['a code page that is named', Buffer.from(plain, 'latin1'), { encoding: 'windows-1252' }],
  ['a stray byte in another column', Buffer.concat([Buffer.from(plain.trim()), Buffer.of(0xe9)])],
  ['semicolons', plain.replaceAll(',', ';')],
  ['a sep= line', `sep=;\n${plain.replaceAll(',', ';')}`],
  ['CRLF', plain.replaceAll('\n', '\r\n')],
  ['CR', plain.replaceAll('\n', '\r')],
  ['blank rows', `\n${plain.replaceAll('\n', '\n\n,,\n \n')}`],
  ['a title row', `Tickets, "open" and closed\n,,\n${plain}`],
  ['the header again', plain.replace('\n2', '\n\ufeffCase ID,Activity,Note\n2')],
  ['spaces around cells', plain.replaceAll(',', ' , ')],
  ['a no-break space', plain.replace('r d', 'r\u00a0d')],
  ['a doubled space', plain.replace('r d', 'r  d')],
  ['a line break in a cell', plain.replace('Créer demande', '"Créer\r\ndemande"')],
  ['padding that does not show', plain.replace('1,Pay', '\u200b1,Pay\0\0')],
  ['decomposed accents', plain.normalize('NFD')],
  ['the names of XES', plain.replace('Case ID,Activity', 'case:concept:name,concept:name')],
  ['names in another style', plain.replace('Case ID,Activity', 'case_id,ACTIVITY')],
  ['another name twice', plain.replace('Note', 'Note,Note')],
  [
    'columns chosen by name and number',
    plain.replace('Case ID,Activity', 'A,B'),
    { case: 'a', activity: '2' },
  ],
])('a file with %s gives the same events', async (_, content, options?) => {
  expect(await read(content, options)).toEqual(events);
});

test('characters and line ends may lie across chunks, far into a file', async () => {
  const rows = Array.from({ length: 20_000 }, (_, id) => [`${id}`, 'Créer 😀']);
  const text = `Case ID,Activity\r\n${rows.map((row) => `${row}\r\n`).join('')}`;
  for (const content of [text, utf16(text)]) expect(await read(content, {}, 1001)).toEqual(rows);
  await expect(read(`${text}x,\r\n`, {}, 1001)).rejects.toThrow('Line 20002 has no activity');
});

test.each([
  ['an empty file', '', /no header row/],
  ['a missing column', 'Report\nCase ID;Step\n1;a\n', /no activity column .* columns are "Case ID", "Step"/],
  ['a code page that is not named', Buffer.from(plain, 'latin1'), /Line 2 .* --encoding windows-1252/],
  ['a wrong encoding', Buffer.from(plain, 'latin1'), /not valid utf-8/, { encoding: 'utf8' }],
  ['an unknown encoding', plain, /"ansi" is not an encoding/, { encoding: 'ansi' }],
  ['a row with no case', `Title\n${plain},Pay\n`, /Line 6 has no case/],
  ['a row with too many cells', `${plain}3,Check, twice,x\n`, /Line 5 has 4 cells/],
  ['an open quote', `${plain}3,"Pay\n4,Pay\n`, /not valid CSV/],
  ['a case that is too long for an id', `${plain}${'é'.repeat(257)},Pay\n`, /Line 5 .* 512 bytes/],
  ['two activity columns that differ', plain.replace('Note', 'Activity'), /--activity 2 or --activity 3/],
  ['one column for both roles', plain, /same column/, { case: 'Activity' }],
  ['a workbook', 'PK\u0003\u0004', /save the sheet as CSV/],
  ['a compressed file', gzipSync(plain), /unpack/],
])('%s is refused with its cause', async (_, content, message, options?) => {
  await expect(read(content, options)).rejects.toThrow(message);
});
