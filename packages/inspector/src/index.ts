export { type Inspector, type InspectorOptions, startInspector } from './server/server.ts';
