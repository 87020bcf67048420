// Opens a store and reports how that ended. Root may open anything, so `unprivileged` first gives that up.
import { openStore } from 'perdure';
import { report } from './child.ts';

const NOBODY = 65_534;
const [url, unprivileged] = process.argv.slice(2);
if (unprivileged && process.getuid() === 0) {
  // The engine's files may be readable to root alone, and opening a file as a store loads them.
  await openStore(`${url.split(':')[0]}:${import.meta.filename}`).catch(() => {});
  process.setgid(NOBODY);
  process.setuid(NOBODY);
}
try {
  await (await openStore(url)).stop();
  report({ code: 'ok' });
} catch ({ code, message }) {
  report({ code, message });
}
