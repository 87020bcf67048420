// The callers of the HTTP works, in a process of their own. They use bare sockets, since any HTTP client costs more
// than the server that it would measure.
import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { connect } from 'node:net';
import { ACTORS, actorOf, CALLERS, paymentOf } from '../account.ts';
import { type Load, load } from '../measure.ts';

export interface Callers {
  readonly port: number;
  readonly seconds: number;
  /** Sends the headers of `perdure/client`: an idempotency key, and its own type of JSON. */
  readonly asClient: boolean;
}

const TAGGED = 'application/vnd.perdure+json';

/** A connection that is kept, with one request on it at a time. */
async function open(port: number): Promise<(request: string) => Promise<void>> {
  let received = '';
  let answered = (): void => {};
  const buffer = Buffer.allocUnsafe(1024);
  const callback = (bytes: number): boolean => {
    received += buffer.toString('latin1', 0, bytes);
    const [head, length] = /^.*?content-length: (\d+).*?\r\n\r\n/is.exec(received) ?? [];
    if (head === undefined || received.length < head.length + Number(length)) return true;
    if (!received.startsWith('HTTP/1.1 200') || !(Number(received.slice(head.length)) > 0))
      throw new Error(`The answer is no balance: ${received}`);
    received = '';
    answered();
    return true;
  };
  const socket = connect({ port, host: '127.0.0.1', noDelay: true, onread: { buffer, callback } });
  socket.on('close', () => {
    throw new Error('The server has closed a connection');
  });
  await once(socket, 'connect');
  return (request) =>
    new Promise((resolve) => {
      answered = resolve;
      socket.write(request, 'latin1');
    });
}

async function call({ port, seconds, asClient }: Callers): Promise<Load> {
  const bodies = Array.from({ length: 65_521 }, (_, n) => JSON.stringify(paymentOf(n)));
  const idle: Awaited<ReturnType<typeof open>>[] = [];
  while (idle.length < CALLERS) idle.push(await open(port));
  return load(CALLERS, seconds, async (n) => {
    const send = idle.pop() as (typeof idle)[number];
    const body = bodies[n % bodies.length] as string;
    const headers = asClient
      ? `Content-Type: ${TAGGED}\r\nAccept: ${TAGGED}\r\nIdempotency-Key: ${randomUUID()}`
      : 'Content-Type: application/json';
    const line = `POST /account/a${actorOf(n, ACTORS)}/deposit HTTP/1.1\r\nHost: 127.0.0.1:${port}`;
    await send(`${line}\r\n${headers}\r\nContent-Length: ${body.length}\r\n\r\n${body}`);
    idle.push(send);
  });
}

process.once('message', async (callers: Callers) =>
  process.send?.(await call(callers), () => process.exit()),
);
