import { Agent, request } from 'node:http';
import { text } from 'node:stream/consumers';
import { setTimeout as sleep } from 'node:timers/promises';
import { relayRequest } from '../instances/history.ts';

const CALLERS = 8;
/** A frozen instance never answers. */
const PATIENCE_MS = 300;

/** Calls the service over HTTP, and keeps each acknowledgement. A request goes again, to any instance, until it has one. */
export class Callers {
  requests = [];
  jobs = [];
  /** For each relay, the highest count that a query has given. */
  counts = new Map();
  answered = 0;
  #agent = new Agent({ keepAlive: true });
  #ticks = 0;
  #state = 'running';
  #fleet;
  #random;
  #running;

  constructor(fleet, random, onError) {
    this.#fleet = fleet;
    this.#random = random;
    this.#running = Promise.all(Array.from({ length: CALLERS }, () => this.#call())).catch(onError);
  }

  /** Resolves once every request has its answer. */
  finish() {
    this.#state = 'finishing';
    return this.#running;
  }

  close() {
    this.#state = 'closed';
    this.#agent.destroy();
  }

  async ask(path, input, key) {
    while (this.#state !== 'closed') {
      const ready = [...this.#fleet.ready];
      const instance = ready[this.#random(ready.length)];
      const { status, body } =
        (await (instance && this.#post(instance, path, input, key).catch(() => {}))) ?? {};
      if (status < 300) return body && JSON.parse(body);
      if (status !== undefined && status !== 503)
        throw new Error(`${path} was answered with ${status}: ${body}`);
      await sleep(5);
    }
    throw new Error('The callers are closed');
  }

  async #call() {
    while (this.#state === 'running') {
      const kind = this.#random(12);
      if (kind === 0) await this.#beginJob();
      else if (kind < 3) await this.#count();
      else await this.#pass();
      this.answered++;
    }
  }

  async #pass() {
    const made = { ...relayRequest(`${this.requests.length}`, this.#random), askedAt: this.#ticks++ };
    this.requests.push(made);
    made.seq = await this.ask(`/relay/${encodeURIComponent(made.id)}/pass`, made.input, made.input.key);
    made.answeredAt = this.#ticks++;
    this.#saw(made.id, made.seq);
  }

  async #count() {
    const { id } = relayRequest('', this.#random);
    const known = this.counts.get(id) ?? 0;
    const count = await this.ask(`/relay/${encodeURIComponent(id)}/count`);
    if (count < known)
      throw new Error(`The relay ${id} has ${count} events, after ${known} were acknowledged`);
    this.#saw(id, count);
  }

  async #beginJob() {
    const id = `${this.jobs.length}`;
    this.jobs.push(id);
    await this.ask(`/job/${id}/send`, { type: 'begin' }, id);
  }

  #saw(id, count) {
    this.counts.set(id, Math.max(count, this.counts.get(id) ?? 0));
  }

  #post({ socket }, path, input, key) {
    const headers = { 'content-type': 'application/json', ...(key && { 'idempotency-key': key }) };
    const options = {
      socketPath: socket,
      path,
      method: 'POST',
      headers,
      agent: this.#agent,
      timeout: PATIENCE_MS,
    };
    return new Promise((resolve, reject) => {
      const sent = request(options, (answer) =>
        text(answer).then((body) => resolve({ status: answer.statusCode, body }), reject),
      );
      sent.on('error', reject).on('timeout', () => sent.destroy(new Error('No answer')));
      sent.end(JSON.stringify(input));
    });
  }
}
