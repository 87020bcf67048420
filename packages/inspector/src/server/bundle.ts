// From the sources, the page is bundled when the inspector starts. The package's build puts the result in this file's place.
import { join } from 'node:path';
import { build } from 'esbuild';

export interface Bundle {
  readonly script: string;
  readonly style: string;
  /** The files that went in, for the licences that the package has to ship. */
  readonly inputs: readonly string[];
}

export async function bundlePage(folder: string = join(import.meta.dirname, '../../page')): Promise<Bundle> {
  const { outputFiles, metafile } = await build({
    entryPoints: ['main.tsx', 'styles/page.css'].map((file) => join(folder, file)),
    outdir: 'page',
    entryNames: '[name]',
    target: 'es2023',
    format: 'esm',
    bundle: true,
    minify: true,
    metafile: true,
    write: false,
  });
  const textOf = (extension: string): string =>
    outputFiles.find(({ path }) => path.endsWith(extension))?.text ?? '';
  return { script: textOf('.js'), style: textOf('.css'), inputs: Object.keys(metafile.inputs) };
}
