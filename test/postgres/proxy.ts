import { once } from 'node:events';
import { connect, createServer } from 'node:net';
import { onTestFinished } from 'vitest';

/** One that is closed when the test ends. */
export async function startProxy(url) {
  const proxy = await openProxy(url);
  onTestFinished(proxy.close);
  return proxy;
}

/** A TCP proxy on 127.0.0.1 in front of the test server, through which a test breaks the network. */
export async function openProxy(url) {
  let target = new URL(url);
  const sockets = new Set();
  let trap = null;
  let refusing = false;

  const proxy = createServer({ noDelay: true }, (client) => {
    if (refusing) return client.destroy();
    const server = connect({ host: target.hostname, port: Number(target.port || 5432), noDelay: true });
    let trapped = false;
    for (const socket of [client, server]) {
      sockets.add(socket);
      socket.on('error', () => {});
      socket.on('close', () => {
        sockets.delete(socket);
        if (trapped) return;
        client.end();
        server.end();
      });
    }
    server.on('data', (chunk) => trapped || client.write(chunk));
    client.on('data', (chunk) => {
      if (trapped) return;
      if (!trap || !chunk.includes(trap.text)) return server.write(chunk);
      trapped = true;
      const resume = (rest) => {
        trapped = false;
        server.write(rest);
      };
      trap.resolve({ chunk, client, server, resume });
      trap = null;
    });
  });
  await once(proxy.listen(0, '127.0.0.1'), 'listening');
  const cut = () => {
    for (const socket of sockets) socket.destroy();
  };

  return {
    url: Object.assign(new URL(url), { host: `127.0.0.1:${proxy.address().port}` }).href,
    cut,
    close() {
      cut();
      proxy.close();
    },
    /** Leads new connections to another server, as a failover does. */
    redirect(to) {
      target = new URL(to);
    },
    refuse(on) {
      refusing = on;
    },
    /** Holds back the next message to the server that has `text`. Nothing passes on its connection until `resume`. */
    catch: (text) =>
      new Promise((resolve) => {
        trap = { text, resolve };
      }),
  };
}
