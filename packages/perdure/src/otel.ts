export { type OpenTelemetryOptions, openTelemetry } from '@perdure/otel';
