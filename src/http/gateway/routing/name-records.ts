import { hash } from 'node:crypto'
import { on } from 'node:events'
import type { IncomingMessage } from 'node:http'
import { BarterError } from '../../../common/errors.ts'
import { SECOND } from '../../../common/text/units.ts'
import { nameDefaults } from '../../../defaults/names.ts'
import type { IpnsName } from '../../../names/ipns-name.ts'
import type { Names } from '../../../names/names.ts'
import { MEDIA_TYPES } from '../format.ts'
import { Refusal } from '../refusal.ts'
import type { Reply } from '../reply.ts'
import { cacheControl } from './peer-list.ts'

const RECORD_TYPE = MEDIA_TYPES['ipns-record']

export async function getRecord({ records }: Names, name: IpnsName, reply: Reply, signal: AbortSignal): Promise<void> {
  const accept = reply.asked.accept || '*/*'
  if (!accept.includes(RECORD_TYPE) && !accept.includes('*/*')) throw new Refusal(406, `accept ${RECORD_TYPE}`)
  try {
    const { bytes, ttlMs, expiresAt } = await records.find(name, { signal })
    const seconds = Math.max(0, Math.floor(Math.min(ttlMs, expiresAt - Date.now()) / SECOND))
    const etag = `"${hash('sha256', bytes, 'hex').slice(0, 32)}"`
    if (reply.isFresh({ etag, cacheControl: `public, max-age=${seconds}` })) return
    Object.assign(reply.headers, { 'Content-Type': RECORD_TYPE, Expires: new Date(expiresAt).toUTCString() })
    reply.sendBytes(bytes)
  } catch (error) {
    if (!(error instanceof BarterError && (error.kind === 'not-found' || error.kind === 'timeout'))) throw error
    // The specification has "none" told by the type, so that browsers log no error.
    reply.headers['Cache-Control'] = cacheControl(false)
    reply.sendText(200, 'text/plain; charset=utf-8', `routing: not found\n`)
  }
}

export async function putRecord(
  { publisher }: Names,
  name: IpnsName,
  request: IncomingMessage,
  signal: AbortSignal,
): Promise<void> {
  if (!request.headers['content-type']?.includes(RECORD_TYPE)) throw new Refusal(406, `send ${RECORD_TYPE}`)
  await publisher.put(name, await bodyOf(request, signal), { signal })
}

async function bodyOf(request: IncomingMessage, signal: AbortSignal): Promise<Buffer> {
  const { recordBytes } = nameDefaults
  let body = Buffer.alloc(0)
  for await (const [chunk] of on(request, 'data', { signal, close: ['end'] })) {
    body = Buffer.concat([body, chunk])
    if (body.length > recordBytes) {
      throw new Refusal(400, `an IPNS record is at most ${recordBytes} bytes`, { Connection: 'close' })
    }
  }
  return body
}
