import { openStore, restoreStore } from 'perdure';
import { conformanceCases } from 'perdure/testing';
import { describe, test } from 'vitest';
import { backends, freshUrl } from '../support/stores.ts';

describe.each(backends)('%s', (backend) => {
  const cases = conformanceCases(async () => {
    const url = await freshUrl(backend);
    return {
      open: (options) => openStore(url, options),
      restore: async (directory, options) => restoreStore(directory, await freshUrl(backend), options),
    };
  });
  for (const { name, run } of cases) test(name, run);
});
