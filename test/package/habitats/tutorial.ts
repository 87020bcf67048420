import { readFileSync } from 'node:fs';
import { delimiter, dirname } from 'node:path';
import { describe, expect, test } from 'vitest';
import { blocksOf, read } from '../../docs/pages.ts';
import { freePort } from '../../support/postgres.ts';
import { locked } from '../consumer.ts';
import { output, start } from '../execute.ts';
import { type Packed, projectOf } from './habitat.ts';

/** The commands of a `console` block, each with what it prints. There, `…` stands for any word. */
function commandsOf(code) {
  const [, ...parts] = code.split(/^\$ /m);
  return parts.map((part) => {
    const [command, ...lines] = part.trim().split('\n');
    const pattern = RegExp.escape(lines.join('\n')).replaceAll('…', '\\S+');
    return { command, prints: new RegExp(`^${pattern}\n?$`) };
  });
}

/** Follows the page from top to bottom: saves each file, and types each command of a `console` block. */
export function describeTutorial(packed: Packed): void {
  describe('the tutorial', () => {
    const project = projectOf(packed, 'tutorial', async (project) => {
      project.write('package.json', '{ "type": "module" }');
      await project.install([packed.tarball, ...['zod', 'typescript', '@types/node'].map(locked)]);
    });

    test('prints what the page says, compiles, and ends in the inspector', { timeout: 300_000 }, async () => {
      const page = read('docs/getting-started.md').replaceAll(/\b3000\b/g, `${await freePort()}`);
      const env = { PATH: [dirname(process.execPath), process.env.PATH].join(delimiter), no_proxy: '*' };
      const shell = { cwd: project.directory, env };
      const run = (command) => output('sh', ['-c', command], shell);
      const running = new Map();

      /** Starts a command that does not end. If it runs already, that one first gets the Ctrl+C. */
      async function launch(command) {
        const last = running.get(command);
        if (last) {
          await expect.poll(last.printed).toContain('Charging 2500, attempt 1');
          await last.stop('SIGINT');
        }
        const file = project.write(`printed-${running.size}.txt`, '');
        const stop = start('sh', ['-c', `exec ${command} > "${file}"`], shell);
        const printed = () => readFileSync(file, 'utf8');
        running.set(command, { stop, printed });
        return printed;
      }

      for (const { label, code } of blocksOf(page)) {
        if (label === 'ts fragment') project.write(/^\/\/ (\S+)\n/.exec(code)[1], code);
        if (label !== 'console') continue;
        for (const { command, prints } of commandsOf(code)) {
          if (/server\.ts|inspect/.test(command)) await expect.poll(await launch(command)).toMatch(prints);
          else if (/^curl \S+$/.test(command))
            await expect.poll(() => run(command), { interval: 250 }).toMatch(prints);
          else expect(await run(command), command).toMatch(prints);
        }
      }

      const { origin, search } = new URL([...running.values()].at(-1).printed());
      for (const [index, status] of ['open', 'paying', 'paid'].entries()) {
        const answer = await fetch(`${origin}/api/moment${search}&actor=order&id=o-1&seq=${index + 1}`);
        expect(JSON.stringify((await answer.json()).state)).toContain(status);
      }
      await run(/^npx tsc .*/m.exec(page)[0]);

      await running.get('node src/server.ts').stop('SIGINT');
      await run(/^npx perdure copy .*/m.exec(page)[0]);
      await expect.poll(await launch(`env ${/^PERDURE_STORE=.*/m.exec(page)[0]}`)).toContain('Listening');
      expect(await run(/curl \S+\/orders\/paid/.exec(page)[0])).toContain('lamp');
    });
  });
}
