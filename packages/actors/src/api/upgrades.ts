import type { StandardSchemaV1 } from '@standard-schema/spec';
import type { Schemas } from './definitions.ts';

// The last step of an event's upgrades gives what `apply` takes. But a step's types often say less than is true of
// its data, so only what cannot be right is refused.

/** Adds nothing to `Steps`, unless the last step of a list cannot give its event. */
export type CheckedUpgrades<Steps, Events extends Schemas, AtCall> =
  IsSurely<[Misfits<Steps, Events>] extends [never] ? false : true, AtCall> extends true
    ? {
        readonly [Type in Misfits<Steps, Events>]: readonly [
          ...unknown[],
          (data: never) => StandardSchemaV1.InferOutput<Events[Type]>,
        ];
      }
    : unknown;

/**
 * False, and not undecided, where the answer depends on a type parameter of the caller's. `AtCall` is a type parameter
 * that nothing infers: without it to wait for, this would be false already where the function is declared.
 */
type IsSurely<Answer, AtCall> = AtCall extends unknown
  ? (<T>() => T extends Answer ? 1 : 2) extends <T>() => T extends true ? 1 : 2
    ? true
    : false
  : never;

type Misfits<Steps, Events extends Schemas> = {
  [Type in keyof Events]: Type extends keyof Steps
    ? true extends EndsWell<Steps[Type], StandardSchemaV1.InferOutput<Events[Type]>>
      ? never
      : Type
    : never;
}[keyof Events];

type EndsWell<List, Data> = List extends readonly [...unknown[], (...given: infer Given) => infer Result]
  ? [Data] extends [Nothing]
    ? true
    : // A step may pass on fields of its argument that its types do not name, so those cannot be missed.
      MayBe<Result, Data, Given extends [] ? true : false>
  : true;

type Primitive = string | number | bigint | boolean | null | undefined;
type Nothing = ReturnType<() => void>;

/** Holds `true` if some value of `Result` may be one of `Data`. With `Whole`, `Result` names all of its fields. */
type MayBe<Result, Data, Whole, Depth extends unknown[] = []> = Depth['length'] extends 5
  ? true
  : [Result] extends [Data]
    ? true
    : Result extends unknown
      ? Data extends unknown
        ? MayBeMember<Result, Data, Whole, Depth>
        : never
      : never;

/** The same, where neither is a union. */
type MayBeMember<Result, Data, Whole, Depth extends unknown[]> = Result extends Data
  ? true
  : Data extends Primitive
    ? Widened<Data> extends Widened<Result>
      ? true
      : false
    : Result extends Primitive
      ? false
      : [keyof Result] extends [never]
        ? [Result] extends [Nothing]
          ? false
          : true
        : [Result, Data] extends [readonly (infer Item)[], readonly (infer Wanted)[]]
          ? MayBe<Item, Wanted, false, [...Depth, 0]>
          : [WrongFields<Result, Data, Whole, Depth>] extends [never]
            ? true
            : false;

type WrongFields<Result, Data, Whole, Depth extends unknown[]> = {
  [Key in keyof Data & string]: Key extends keyof Result
    ? true extends MayBe<Result[Key], Data[Key], false, [...Depth, 0]>
      ? never
      : Key
    : Whole extends false
      ? never
      : undefined extends Data[Key]
        ? never
        : string extends Key
          ? never
          : Key;
}[keyof Data & string];

/** Without literals and brands, which a step's result mostly lacks. */
type Widened<Value> = Value extends string
  ? string
  : Value extends number
    ? number
    : Value extends boolean
      ? boolean
      : Value extends bigint
        ? bigint
        : Value;
