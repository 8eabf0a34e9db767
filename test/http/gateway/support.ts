import { once } from 'node:events'
import { type IncomingMessage, type OutgoingHttpHeaders, request } from 'node:http'
import { buffer } from 'node:stream/consumers'
import { CID } from 'multiformats/cid'
import { onTestFinished } from 'vitest'
import { startDaemon, type TestDaemon, uploadOf } from '../../support/daemon.ts'

/** A request whose path and headers are sent just as they are given. Its body is left unread. */
export async function open(
  { gatewayUrl }: { gatewayUrl: string },
  path: string,
  headers: OutgoingHttpHeaders = {},
  method = 'GET',
) {
  // A failure after the headers shows in the body.
  const sent = request(gatewayUrl, { path, headers, method, agent: false })
    .on('error', () => {})
    .end()
  const [response] = await once(sent, 'response')
  return response as IncomingMessage
}

export async function ask(...args: Parameters<typeof open>) {
  const response = await open(...args)
  const bytes = await buffer(response)
  return { status: response.statusCode, headers: response.headers, bytes, text: bytes.toString() }
}

/** Adds a folder of these files, and gives its CID as v1, which can stand in a host name. */
export async function addSite(daemon: TestDaemon, files: Record<string, string | Uint8Array>, options = {}) {
  const { Hash } = await daemon.json('add', { 'wrap-with-directory': true, ...options }, uploadOf(files))
  return CID.parse(Hash).toV1().toString()
}

/** A daemon that lasts for the running test. */
export async function startForTest(config: object = {}, online = false) {
  const daemon = await startDaemon({ config, online })
  onTestFinished(() => daemon.stop())
  return daemon
}
