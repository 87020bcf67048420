import { execFileSync } from 'node:child_process';
import * as fs from 'node:fs';
import { join } from 'node:path';
import { locate } from '../support/provision.ts';

/** Compiles `disk.c` into a directory, and gives the library's path. */
export function buildDisk(directory) {
  const library = join(directory, 'disk.so');
  const source = join(import.meta.dirname, 'disk.c');
  execFileSync(locate('compiler'), ['-x', 'c', '-O1', '-shared', '-fPIC', '-o', library, source, '-ldl']);
  return library;
}

/** The directory `files` of a simulated disk, as the processes see it that are started with `env`. */
export class Disk {
  #synced;
  #full;

  constructor(root, library) {
    this.files = join(root, 'files');
    this.#synced = join(root, 'synced');
    this.#full = join(root, 'full');
    // PostgreSQL may run as another user, who must be able to reach the library too.
    const copy = join(root, 'disk.so');
    fs.copyFileSync(library, copy);
    fs.chmodSync(root, 0o755);
    fs.mkdirSync(this.files);
    this.env = { LD_PRELOAD: copy, SOAK_DISK: fs.realpathSync(root) };
  }

  setFull(isFull) {
    if (isFull) fs.writeFileSync(this.#full, '');
    else fs.rmSync(this.#full);
  }

  /** Takes all that is there for synced, and from now on only what is. Nothing may be running. */
  record() {
    fs.rmSync(this.#synced, { recursive: true, force: true });
    fs.mkdirSync(this.#synced);
    fs.chmodSync(this.#synced, 0o777);
    this.#keep(this.files);
  }

  /** Takes back every write, creation, renaming and deletion that no sync has covered. Nothing may be running. */
  cutPower() {
    this.#restore(this.files, fs.statSync(this.files).ino);
    this.record();
  }

  #keep(directory) {
    const lines = fs.readdirSync(directory).map((name) => {
      const path = join(directory, name);
      const stats = fs.statSync(path);
      if (stats.isDirectory()) this.#keep(path);
      else if (!fs.existsSync(this.#at(stats.ino, 'pin'))) {
        fs.linkSync(path, this.#at(stats.ino, 'pin'));
        fs.copyFileSync(path, this.#at(stats.ino, 'bytes'));
      }
      return `${stats.isDirectory() ? 'd' : 'f'} ${stats.ino} ${name}\n`;
    });
    fs.writeFileSync(this.#at(fs.statSync(directory).ino, 'names'), lines.join(''));
  }

  #restore(directory, inode) {
    const lines = this.#read(inode, 'names')
      .toString()
      .matchAll(/^(\w) (\d+) (.*)$/gm);
    const kept = new Map(Array.from(lines, ([, kind, inode, name]) => [name, { kind, inode }]));
    for (const entry of fs.readdirSync(directory, { withFileTypes: true })) {
      if (!entry.isDirectory() || kept.get(entry.name)?.kind !== 'd')
        fs.rmSync(join(directory, entry.name), { recursive: true });
    }
    for (const [name, { kind, inode }] of kept) {
      const path = join(directory, name);
      if (kind === 'd') {
        fs.mkdirSync(path, { recursive: true });
        this.#restore(path, inode);
        // With no pin, it was deleted while its directory was being synced.
      } else if (fs.existsSync(this.#at(inode, 'pin'))) {
        fs.linkSync(this.#at(inode, 'pin'), path);
        fs.writeFileSync(path, this.#read(inode, 'bytes'));
      }
    }
  }

  #read(inode, part) {
    return fs.existsSync(this.#at(inode, part)) ? fs.readFileSync(this.#at(inode, part)) : Buffer.alloc(0);
  }

  #at(inode, part) {
    return join(this.#synced, `${inode}.${part}`);
  }
}
