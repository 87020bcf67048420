// Dead letters and pending work, as the lists, an actor and a flow show them.
import type { JSX } from 'preact';
import { useEffect, useRef, useState } from 'preact/hooks';
import type { Action, Letter, Work } from '../../src/protocol/answers.ts';
import { useAbout } from '../state/answer.ts';
import type { Parameters } from '../state/route.ts';
import { act } from '../state/server.ts';
import { Icon, type IconName } from './icons.tsx';
import { ActorLink, counted, FlowLink, Time, visible } from './text.tsx';
import { Folded } from './value.tsx';

const KINDS: Record<Work['kind'], [IconName, string]> = {
  timer: ['timer', 'Timer'],
  send: ['send', 'Send'],
  task: ['task', 'Task'],
  outcome: ['task', 'Outcome of a task'],
  retry: ['letter', 'Retry of a dead letter'],
};

/** Called once an action has changed the store, with what it did. Without it there are no actions. */
export type OnChange = (what: string) => void;

export function WorkList(props: {
  pending?: readonly Work[];
  letters?: readonly Letter[];
  onChange?: OnChange;
}): JSX.Element {
  const { pending = [], letters = [], onChange } = props;
  return (
    <ul class="works">
      {letters.map((letter) => (
        <LetterItem
          key={JSON.stringify([letter.actor, letter.id, letter.key])}
          letter={letter}
          onChange={onChange}
        />
      ))}
      {pending.map((work, i) => (
        <WorkItem key={work.request?.key ?? i} work={work} onChange={onChange} />
      ))}
    </ul>
  );
}

function LetterItem({ letter, onChange }: { letter: Letter; onChange?: OnChange }): JSX.Element {
  const { actor, id, key, source, command, at, attempts, retrying, problem } = letter;
  return (
    <li class="work dead">
      <Icon name="letter" />
      <div>
        <div class="work-head">
          <span class="faint">Dead letter{source && ` of a ${source}`}</span>
          <span class="name">{command}</span>
          <ActorLink actor={actor} id={id} />
          <Time at={at} relative />
          {attempts !== undefined && <span class="badge">{counted(attempts, 'attempt')}</span>}
          {retrying && <span class="badge warn">A retry waits for the service</span>}
          <Cause of={letter} />
        </div>
        <Content of={letter} />
      </div>
      {onChange && (
        <Actions
          subject={{ actor, id, key }}
          retry={
            retrying || problem
              ? undefined
              : ['retry-letter', 'Retry', 'The retry is stored, and the service will run it.']
          }
          discard={['discard-letter', 'The letter is gone for good.', 'The dead letter is discarded.']}
          onChange={onChange}
        />
      )}
    </li>
  );
}

function WorkItem({ work, onChange }: { work: Work; onChange?: OnChange }): JSX.Element {
  const { kind, actor, id, name, command, at, repeat, running, attempts, error, request } = work;
  const [icon, title] = KINDS[kind];
  return (
    <li class="work">
      <Icon name={icon} />
      <div>
        <div class="work-head">
          <span class="faint">
            {title}
            {name && ` “${visible(name)}”`}
          </span>
          <span class="name">{command}</span>
          <ActorLink actor={actor} id={id} />
          {running && <span class="badge good">Running</span>}
          {!running && at !== undefined && (
            <span class="faint">
              due <Time at={at} relative />
            </span>
          )}
          {repeat && <span class="badge">{repeat}</span>}
          {Boolean(attempts) && (
            <span class={`badge ${error ? 'warn' : ''}`}>{counted(attempts as number, 'attempt')}</span>
          )}
          <Cause of={work} />
        </div>
        <Content of={work} />
      </div>
      {onChange && request && (
        <Actions
          subject={{ actor, id, ...request }}
          retry={running ? undefined : ['retry-task', 'Retry now', 'The next attempt is due now.']}
          discard={['discard-task', 'Its actor gets no outcome.', 'The task is discarded.']}
          onChange={onChange}
        />
      )}
    </li>
  );
}

function Cause({ of: { cause } }: { of: Letter | Work }): JSX.Element | null {
  return cause && cause.seq > 0 ? <FlowLink of={cause} text="What caused it" /> : null;
}

function Content({ of: { error, problem, input, metadata } }: { of: Letter | Work }): JSX.Element {
  return (
    <>
      {problem && <p class="error">{problem}</p>}
      {error && (
        <p class="error">
          <b>{error.name}:</b> {error.message}
        </p>
      )}
      <div class="work-more">
        {input && <Folded label="input" tree={input} />}
        {metadata && Boolean(metadata.items?.length) && <Folded label="metadata" tree={metadata} />}
      </div>
    </>
  );
}

function Actions(props: {
  subject: Parameters;
  retry: readonly [Action, label: string, done: string] | undefined;
  discard: readonly [Action, warning: string, done: string];
  onChange: OnChange;
}): JSX.Element | null {
  const { subject, retry, discard, onChange } = props;
  const [phase, setPhase] = useState<'asking' | 'kept' | 'busy'>();
  const [failure, setFailure] = useState<string>();
  const focused = useRef<HTMLButtonElement>(null);
  useEffect(() => {
    if (phase === 'asking' || phase === 'kept') focused.current?.focus();
  }, [phase]);
  if (!useAbout().writable) return null;

  const run = async ([action, , done]: readonly [Action, string, string]): Promise<void> => {
    setPhase('busy');
    setFailure(undefined);
    await act(action, subject).then(
      () => onChange(done),
      (error: Error) => setFailure(error.message),
    );
    setPhase(undefined);
  };
  return (
    <div class="actions">
      {phase === 'asking' ? (
        <>
          <span>{discard[1]}</span>
          <button key="keep" type="button" ref={focused} onClick={() => setPhase('kept')}>
            Keep
          </button>
          <button key="sure" type="button" class="danger" onClick={() => run(discard)}>
            Discard for good
          </button>
        </>
      ) : (
        <>
          {retry && (
            <button key="retry" type="button" disabled={phase === 'busy'} onClick={() => run(retry)}>
              {retry[1]}
            </button>
          )}
          <button
            key="ask"
            type="button"
            ref={focused}
            disabled={phase === 'busy'}
            onClick={() => setPhase('asking')}
          >
            Discard
          </button>
        </>
      )}
      {failure && (
        <p class="error" role="alert">
          {failure}
        </p>
      )}
    </div>
  );
}

/** Says what an action did, for a while, and has the view ask again. */
export function useOutcome(reload: () => void): [told: JSX.Element, OnChange] {
  const [outcome, setOutcome] = useState<{ text: string }>();
  useEffect(() => {
    const timer = outcome && setTimeout(() => setOutcome(undefined), 6000);
    return () => clearTimeout(timer);
  }, [outcome]);
  const told = (
    <output key="outcome" class="toast">
      {outcome?.text}
    </output>
  );
  return [
    told,
    (text) => {
      setOutcome({ text });
      reload();
    },
  ];
}
