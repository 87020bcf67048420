// What the author of a backend needs.
export {
  type Address,
  type Awaitable,
  compareKeys,
  type DbManager,
  type Driver,
  type DriverCapabilities,
  type DriverContext,
  type DriverReader,
  type DriverView,
  type DriverWriter,
  type Figures,
  type Machine,
  PerdureError,
  type Range,
  type Row,
  type RowPage,
  type RowWrite,
  type StoreOptions,
  takePage,
} from '@perdure/store';
export { createStore } from './open-store.ts';
