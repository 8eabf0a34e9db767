import { readFile } from 'node:fs/promises'
import type { ServerOptions } from 'node:https'
import { createSecureContext, type SecureContext } from 'node:tls'
import { BarterError, messageOf } from '../../common/errors.ts'
import type { Config } from '../../config/schema.ts'
import { CERTIFICATE_RELOAD_MS } from '../../defaults/transport.ts'

/** The certificate by which browsers trust the node. It is read again now and then, so that a renewal needs no restart. */
export async function secureWebSockets({ CertFile, KeyFile }: Config['Swarm']['TLS']): Promise<ServerOptions> {
  const read = async (): Promise<{ cert: Buffer; key: Buffer }> => ({
    cert: await readFile(CertFile),
    key: await readFile(KeyFile),
  })
  let context: SecureContext
  let readAt = Date.now()
  try {
    const files = await read()
    context = createSecureContext(files)
    const renew = async (): Promise<void> => {
      if (Date.now() - readAt < CERTIFICATE_RELOAD_MS) return
      readAt = Date.now()
      context = createSecureContext(await read())
    }
    // Files that are half way through a renewal leave the certificate as it was.
    return {
      ...files,
      SNICallback: (_name, done) =>
        void renew()
          .catch(() => {})
          .then(() => done(null, context)),
    }
  } catch (cause) {
    const reason = CertFile && KeyFile ? messageOf(cause) : 'they are not set'
    throw new BarterError('bad-input', `secure WebSockets need Swarm.TLS.CertFile and KeyFile: ${reason}`, { cause })
  }
}
