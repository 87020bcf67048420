import { once } from 'node:events';
import { connect, createServer } from 'node:net';
import { onTestFinished } from 'vitest';

/**
 * Passes connections on to the port that `portOf` gives. `cutAt(chunk)` sees each part of an answer: it gives how many
 * bytes of it get through before the connection breaks, or undefined for all.
 */
export async function lossyProxy(portOf, cutAt) {
  const sockets = new Set();
  const server = createServer((near) => {
    const far = connect(portOf(), '127.0.0.1');
    for (const socket of [near, far]) {
      sockets.add(socket.setNoDelay().on('error', () => {}));
      socket.on('close', () => sockets.delete(socket));
    }
    near.on('close', () => far.destroy()).pipe(far);
    far.on('close', () => near.destroySoon());
    far.on('data', (chunk) => {
      const length = cutAt(chunk);
      near.write(chunk.subarray(0, length));
      if (length !== undefined) far.destroy();
    });
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => {
    server.close();
    for (const socket of sockets) socket.destroy();
  });
  return `http://127.0.0.1:${server.address().port}`;
}
