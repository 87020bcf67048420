export {
  ApiError,
  type Client,
  type ClientAskOptions,
  type ClientOptions,
  type ClientRef,
  createClient,
  type Issue,
  Refusal,
} from '@perdure/http/client';
