// Reports the entry `k`, which the role `writer` changes first, and dies with its store open.
import { openStore } from 'perdure';
import { report } from '../store/child.ts';

const [url, role] = process.argv.slice(2);
const items = await (await openStore(url, { readOnly: role === 'readOnly' })).createCollection('items', 'p');
if (role === 'writer') await items.put('k', Buffer.from('new'));
report(Buffer.from(await items.get('k')).toString());
process.kill(process.pid, 'SIGKILL');
