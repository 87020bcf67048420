export {
  type Access,
  type Api,
  type ApiOptions,
  createApi,
  type Grant,
  type Routes,
  type ServedActor,
} from '@perdure/http';
