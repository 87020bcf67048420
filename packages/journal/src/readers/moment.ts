import type { Core, Source } from '@perdure/store';

/** A store whose reads all go to one view of it, so that any reader sees one point in time. */
export function pinnedTo(live: Core, view: Source): Core {
  const pinned: Core = {
    capabilities: live.capabilities,
    readOnly: true,
    clock: live.clock,
    get: (addresses) => view.get(addresses),
    scan: (ranges) => view.scan(ranges),
    prefixes: (family, gte, limit) => view.prefixes(family, gte, limit),
    families: () => view.families(),
    snapshot: async () => ({ ...pinned, release() {} }),
    assertOpen: () => live.assertOpen(),
    openFamily: (name) => live.openFamily(name),
    submit: (change, done) => live.submit(change, done),
    claim: () => undefined,
    overlaps: () => false,
  };
  return pinned;
}
