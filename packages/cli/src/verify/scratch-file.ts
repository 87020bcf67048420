import { randomUUID } from 'node:crypto';
import { type FileHandle, open, unlink } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { messageOf, quote } from '@perdure/store';
import { Failure } from '../terminal/failure.ts';

const LENGTH_BYTES = 4;

/** A list of JSON values in a temporary file. It loses its name at once, so not even a kill leaves it behind. */
export class ScratchFile<T> {
  readonly #handle: FileHandle;
  #size = 0;

  private constructor(handle: FileHandle) {
    this.#handle = handle;
  }

  static async create<T>(): Promise<ScratchFile<T>> {
    const path = join(tmpdir(), `perdure-${randomUUID()}`);
    const handle = await open(path, 'wx+', 0o600).catch(fail);
    await unlink(path).catch((error: unknown) => handle.close().then(() => fail(error)));
    return new ScratchFile(handle);
  }

  async append(value: T): Promise<void> {
    const bytes = Buffer.from(' '.repeat(LENGTH_BYTES) + JSON.stringify(value));
    bytes.writeUInt32BE(bytes.length - LENGTH_BYTES);
    await this.#handle.appendFile(bytes).catch(fail);
    this.#size += bytes.length;
  }

  async *read(): AsyncGenerator<T, undefined> {
    for (let at = 0; at < this.#size; ) {
      const length = (await this.#bytesAt(at, LENGTH_BYTES)).readUInt32BE();
      yield JSON.parse((await this.#bytesAt(at + LENGTH_BYTES, length)).toString()) as T;
      at += LENGTH_BYTES + length;
    }
  }

  close(): Promise<void> {
    return this.#handle.close();
  }

  async #bytesAt(position: number, length: number): Promise<Buffer> {
    const { buffer, bytesRead } = await this.#handle
      .read(Buffer.alloc(length), 0, length, position)
      .catch(fail);
    return bytesRead === length ? buffer : fail('it was cut short');
  }
}

function fail(error: unknown): never {
  throw new Failure(
    `Cannot use a temporary file in ${quote(tmpdir())}: ${messageOf(error)}. Set TMPDIR to a directory with room`,
  );
}
