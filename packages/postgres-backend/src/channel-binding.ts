import type { Client, ClientConfig } from 'pg';

/**
 * A client for `channel_binding=require`, which `pg` does not read from a URL. It binds the login to the TLS
 * session wherever `pg` and the server can. Where they cannot it warns, once: such URLs have always opened.
 */
export function bindingClient(Base: typeof Client): typeof Client {
  let warned = false;
  return class extends Base {
    constructor(config?: string | ClientConfig) {
      super({ ...(config as ClientConfig), enableChannelBinding: true });
      let bound = false;
      this.connection.once('authenticationSASLContinue', () => {
        bound =
          (this as { saslSession?: { mechanism?: string } }).saslSession?.mechanism === 'SCRAM-SHA-256-PLUS';
      });
      this.connection.once('readyForQuery', () => {
        if (bound || warned) return;
        warned = true;
        process.emitWarning(
          'The PostgreSQL URL has channel_binding=require, but the login was not bound to a TLS session: ' +
            'use TLS, SCRAM passwords and pg 8.14 or later, or remove the parameter',
          { code: 'PERDURE_CHANNEL_BINDING' },
        );
      });
    }
  };
}
