import type { CID } from 'multiformats/cid'
import type { WantType } from '../../bitswap/wire/message.ts'
import { matchesHash } from '../../common/content/hashing.ts'
import { retrievalDefaults } from '../../defaults/http-routing.ts'
import { BUSY_STATUSES, retryAfterMs } from '../retry-after.ts'
import type { Answer, GatewayClient } from './gateway-client.ts'

/** What a gateway made of one want. */
export type Outcome =
  | { kind: 'block'; bytes: Uint8Array }
  | { kind: 'have' | 'lacks' }
  | { kind: 'busy'; retryAfterMs: number | undefined }
  | { kind: 'fault'; problem: string }

export interface BlockRequest {
  cid: CID
  type: WantType
  maxBytes: number
  signal: AbortSignal
  /** Told of each piece of a block as it comes. */
  progress(bytes: number): void
}

/** A gateway that has no HEAD is taken at the router's word, and a GET tells. */
const NO_HEAD = [405, 501]
/** How a gateway that fetches for its clients says that it found nothing. */
const NOT_FOUND_UPSTREAM = 504

/** Asks by GET for a block, or by HEAD whether it is there. Rejects if the connection fails or falls silent. */
export async function requestBlock(client: GatewayClient, asked: BlockRequest): Promise<Outcome> {
  const ending = new AbortController()
  const silence = setTimeout(() => ending.abort(new Error('no answer in time')), retrievalDefaults.silenceMs)
  const signal = AbortSignal.any([asked.signal, ending.signal])
  try {
    const method = asked.type === 'block' ? 'GET' : 'HEAD'
    const answer = await client.request(method, `/ipfs/${asked.cid.toV1()}?format=raw`, signal)
    if (method === 'HEAD' || answer.status !== 200) {
      await readUpTo(answer, retrievalDefaults.errorPageBytes, () => {})
      return outcomeOf(answer, asked.type)
    }
    const tooLarge: Outcome = { kind: 'fault', problem: 'the block is larger than HTTPRetrieval.MaxBlockSize' }
    const statedBytes = Number(answer.headers['content-length'] ?? 0)
    if (statedBytes > asked.maxBytes) {
      ending.abort()
      return tooLarge
    }
    const bytes = await readUpTo(answer, asked.maxBytes, (count) => {
      silence.refresh()
      asked.progress(count)
    })
    if (bytes === undefined) return tooLarge
    if (bytes.length < statedBytes) throw new Error('the block was cut short')
    if (matchesHash(asked.cid.multihash, bytes)) return { kind: 'block', bytes }
    return { kind: 'fault', problem: 'the bytes do not match the CID' }
  } finally {
    clearTimeout(silence)
  }
}

function outcomeOf({ status, headers }: Answer, type: WantType): Outcome {
  if (type === 'have' && (status === 200 || NO_HEAD.includes(status))) return { kind: 'have' }
  if (BUSY_STATUSES.includes(status))
    return { kind: 'busy', retryAfterMs: retryAfterMs(headers['retry-after'], headers.date) }
  if (status < 500 || status === NOT_FOUND_UPSTREAM) return { kind: 'lacks' }
  return { kind: 'fault', problem: `status ${status}` }
}

/** Undefined, with the body cut off, if there is more. */
async function readUpTo(
  { body }: Answer,
  maxBytes: number,
  progress: (bytes: number) => void,
): Promise<Buffer | undefined> {
  const chunks: Buffer[] = []
  let length = 0
  for await (const chunk of body as AsyncIterable<Buffer>) {
    length += chunk.length
    if (length > maxBytes) return undefined
    chunks.push(chunk)
    progress(chunk.length)
  }
  return Buffer.concat(chunks, length)
}
