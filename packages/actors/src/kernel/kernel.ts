import { Activity } from './activity.ts';
import { Asks } from './asks.ts';
import type { ContextHost } from './context.ts';
import { Namesakes } from './namesakes.ts';
import { Scheduler } from './scheduler.ts';
import { Subscribers } from './subscribers.ts';
import { TransformCheck } from './transform-check.ts';
import { Tree } from './tree.ts';
import { Watchdog } from './watchdog.ts';

export interface KernelOptions
  extends Pick<ContextHost, 'observer' | 'clock' | 'codecs' | 'mailbox' | 'deps' | 'ref' | 'tracer'> {
  readonly askTimeoutMs: number;
  /** Whether commits leave this thread free. */
  overlaps(): boolean;
}

/** All that it takes to run actors with no journal. Those with one run on it too. */
export interface Kernel extends ContextHost {
  readonly tree: Tree;
}

export function createKernel({ askTimeoutMs, overlaps, ...given }: KernelOptions): Kernel {
  const namesakes = new Namesakes();
  const host: ContextHost = {
    ...given,
    namesakes,
    scheduler: new Scheduler(overlaps),
    asks: new Asks(askTimeoutMs),
    watchdog: new Watchdog(askTimeoutMs, given.observer),
    transforms: new TransformCheck(given.observer),
    activity: new Activity(given.observer),
    subscribers: new Subscribers(given.observer, given.codecs, namesakes),
    spawn: (...request) => tree.spawn(...request),
  };
  const tree = new Tree(host);
  return Object.assign(host, { tree });
}
