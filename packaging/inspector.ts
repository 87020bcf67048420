import type { Plugin } from 'esbuild';
import type { Bundle } from '../packages/inspector/src/server/bundle.ts';

/** Puts the inspector's finished page in the place of the code that bundles it, so that users need no bundler. */
export function includePage({ script, style }: Bundle): Plugin {
  return {
    name: 'include-page',
    setup({ onLoad }): void {
      onLoad({ filter: /inspector[\\/]src[\\/]server[\\/]bundle\.ts$/ }, () => ({
        contents: `export const bundlePage = async () => (${JSON.stringify({ script, style })});`,
      }));
    },
  };
}
