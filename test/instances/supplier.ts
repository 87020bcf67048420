import { once } from 'node:events';
import { createServer } from 'node:http';
import { json } from 'node:stream/consumers';
import { onTestFinished } from 'vitest';

const MOODS = [...Array(12).fill(200), ...Array(5).fill(500), 422, 'hang', 'hang up'];

/** The outside world: it answers, fails, declines, hangs or hangs up, and keeps each call in `calls`. */
export async function startSupplier(random) {
  const calls = [];
  const server = createServer(async (request, response) => {
    // A caller may be killed halfway through its request.
    const call = await json(request).catch(() => {});
    if (call === undefined) return;
    const mood = MOODS[random(MOODS.length)];
    const receipt = `receipt ${calls.length}`;
    calls.push({ ...call, mood, receipt });
    if (mood === 'hang') return;
    const answer = () => (mood === 'hang up' ? response.destroy() : response.writeHead(mood).end(receipt));
    setTimeout(answer, random(120));
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void server.close().closeAllConnections());
  return { url: `http://127.0.0.1:${server.address().port}/`, calls };
}
