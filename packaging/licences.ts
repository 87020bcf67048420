import { mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Plugin } from 'esbuild';

/** Ships the licence of each package whose code the build takes in, as those licences ask. `also` names files that came in another way. */
export function writeLicences(directory: string, also: readonly string[]): Plugin {
  return {
    name: 'write-licences',
    setup({ initialOptions, onEnd }): void {
      initialOptions.metafile = true;
      onEnd(({ metafile }) => {
        const folders = [...Object.keys(metafile?.inputs ?? {}), ...also].flatMap(
          (file) => /^.*node_modules\/(?:@[^/]+\/)?[^/]+/.exec(file) ?? [],
        );
        mkdirSync(directory, { recursive: true });
        writeFileSync(join(directory, 'LICENCES.txt'), [...new Set(folders)].map(noticeOf).join('\n\n'));
      });
    },
  };
}

function noticeOf(folder: string): string {
  const read = (file: string): string => readFileSync(join(folder, file), 'utf8');
  const { name, version, license } = JSON.parse(read('package.json'));
  const texts = readdirSync(folder).filter((file) => /^(licen[cs]e|notice)/i.test(file));
  return [
    `This folder holds code of ${name} ${version} (${license}), as changed by our build.`,
    ...texts.map(read),
  ].join('\n\n');
}
