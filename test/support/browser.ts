import { type Browser, chromium } from 'playwright-core';
import { locate } from './provision.ts';

/** Left alone, Chromium calls its maker's hosts. The last flag makes every name but the machine's own unknown. */
const OFFLINE = [
  '--disable-background-networking',
  '--disable-component-update',
  '--disable-sync',
  '--disable-quic',
  '--no-first-run',
  '--no-proxy-server',
  '--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1, EXCLUDE localhost',
];

/** The machine's Chromium, headless. A run installs it for test files with the word `browser` in their path. */
export function launchBrowser(): Promise<Browser> {
  return chromium.launch({ executablePath: locate('chromium'), args: [...OFFLINE, '--disable-gpu'] });
}
