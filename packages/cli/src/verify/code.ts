import { families, splitPrefix } from '@perdure/journal';
import { quote } from '@perdure/store';
import { counted } from '../terminal/terminal.ts';
import { type Audit, type Problem, placeOf } from './audit.ts';
import type { Definitions } from './definitions.ts';
import { type Coverage, Rehearsal } from './rehearsal.ts';

/** Holds a store against today's code. */
export class CodeCheck {
  readonly #definitions: Definitions;
  readonly #encrypted: boolean;
  readonly #coverage: Coverage = { replayed: 0, compared: 0, uncompared: 0, unjudged: 0 };
  /** The stored types that the module lacks. They may be another service's, so they are named and are no problem. */
  readonly #unknown = new Set<string>();

  constructor(definitions: Definitions, encrypted: boolean) {
    this.#definitions = definitions;
    this.#encrypted = encrypted;
  }

  async *problems(audit: Audit): AsyncGenerator<Problem> {
    const check = async (prefix: string): Promise<Problem[]> => {
      if (!prefix.includes('/') || (await audit.erasureOf(prefix)) !== undefined) return [];
      const { actor } = splitPrefix(prefix);
      const behavior = this.#definitions.actors.get(actor);
      const { codecs } = this.#definitions;
      if (behavior)
        return new Rehearsal(audit, this.#coverage, behavior, codecs, prefix, !this.#encrypted).run();
      this.#unknown.add(actor);
      return [];
    };
    for await (const problem of audit.eachPrefix(families.events, check)) {
      // A family that cannot be listed has been reported already.
      if (problem.actor !== undefined) yield problem;
    }
  }

  /** What was checked and what was not, for --json. */
  get counts(): object {
    return { ...this.#coverage, unknownTypes: [...this.#unknown] };
  }

  /** The same, for people. */
  get lines(): string[] {
    const { replayed, compared, uncompared, unjudged, firstUnjudged } = this.#coverage;
    const lines = [`Replayed ${counted(replayed, 'actor')}, and compared ${counted(compared, 'snapshot')}`];
    if (uncompared > 0)
      lines.push(
        `Left ${counted(uncompared, 'snapshot')} uncompared: of another version, or with no whole replay`,
      );
    if (firstUnjudged) {
      lines.push(
        `Left ${counted(unjudged, 'event')} unjudged, since a schema that transforms may refuse its own output. ` +
          `The first is ${placeOf(firstUnjudged)}: ${firstUnjudged.problem}`,
      );
    }
    if (this.#unknown.size > 0) {
      const types = [...this.#unknown].map(quote).join(', ');
      lines.push(
        `Did not replay ${types}, which the store has and the module lacks: export each type that you run`,
      );
    }
    return lines;
  }
}
