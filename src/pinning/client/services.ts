import { BarterError } from '../../common/errors.ts'
import { valueAt, withValue } from '../../config/document.ts'
import { loadConfig, updateConfig } from '../../config/file.ts'
import type { Config } from '../../config/schema.ts'

/** The services in the config file, which is read at each use, so that a change needs no restart. */

export type Service = Config['Pinning']['RemoteServices'][string]

/** No error quotes the text, which may be the key in the wrong place. */
export function endpointOf(text: string): string {
  const url = URL.parse(text.trim())
  const refusal = (why: string): BarterError => new BarterError('bad-input', `service endpoint ${why}`)
  if (!url || !/^https?:$/.test(url.protocol)) throw refusal('must be a valid HTTP URL')
  if (url.search) throw refusal('should be provided without any query parameters')
  if (url.username || url.password) throw refusal('should be provided without a user or password')
  const path = url.pathname.replace(/\/+/g, '/').replace(/\/$/, '')
  if (path.endsWith('/pins')) throw refusal('should be provided without the /pins suffix')
  return url.origin + path
}

/** Checked here, since the error of `fetch` would quote it. */
export function keyOf(text: string): string {
  if (/^[ -~]*$/.test(text.trim())) return text.trim()
  throw new BarterError('bad-input', 'service key must be one line of ASCII')
}

/** In the order of their names. */
export async function listServices(repoPath: string): Promise<[name: string, service: Service][]> {
  const { config } = await loadConfig(repoPath)
  return Object.entries(config.Pinning.RemoteServices).sort(([a], [b]) => (a < b ? -1 : 1))
}

export async function findService(repoPath: string, name: string | undefined): Promise<Service> {
  if (name === undefined) throw new BarterError('bad-input', 'a service name must be passed')
  if (name === '') throw new BarterError('bad-input', 'remote pinning service name not specified')
  const service = new Map(await listServices(repoPath)).get(name)
  if (!service) throw new BarterError('not-found', 'service not known')
  return service
}

export async function addService(repoPath: string, name: string, endpoint: string, key: string): Promise<void> {
  if (name === '') throw new BarterError('bad-input', 'remote pinning service name not specified')
  const path = ['Pinning', 'RemoteServices', name]
  const API = { Endpoint: endpointOf(endpoint), Key: keyOf(key) }
  await updateConfig(repoPath, (document) => {
    if (valueAt(document, path)) throw new BarterError('bad-input', 'service already present')
    return withValue(document, path, { API, Policies: { MFS: { Enable: false, PinName: '', RepinInterval: '' } } })
  })
}

/** As in Kubo, a name that is not there is no error. */
export async function removeService(repoPath: string, name: string): Promise<void> {
  await updateConfig(repoPath, (document) => {
    Reflect.deleteProperty(Object(valueAt(document, ['Pinning', 'RemoteServices'])), name)
  })
}
