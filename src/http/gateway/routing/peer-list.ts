import type { PeerInfo } from '@libp2p/interface'
import { routingApiDefaults } from '../../../defaults/http-routing.ts'
import { Refusal } from '../refusal.ts'
import type { Reply } from '../reply.ts'
import { type PeerRecord, recordMaker } from './records.ts'

const NDJSON = 'application/x-ndjson'

export function cacheControl(found: boolean): string {
  return `public, max-age=${found ? routingApiDefaults.foundSeconds : routingApiDefaults.emptySeconds}`
}

function wantsStream(accept: string | undefined): boolean {
  const types = (accept || '*/*').split(',').map((entry) => entry.split(';')[0]?.trim().toLowerCase())
  if (types.includes(NDJSON)) return true
  if (types.some((type) => type === 'application/json' || type === 'application/*' || type === '*/*')) return false
  throw new Refusal(400, `no supported content types: accept application/json or ${NDJSON}`)
}

async function* recordsOf(
  peers: AsyncIterable<PeerInfo>,
  query: URLSearchParams,
  limit: number,
): AsyncGenerator<PeerRecord> {
  const recordOf = recordMaker(query)
  let count = 0
  for await (const peer of peers) {
    const record = recordOf(peer)
    if (record === undefined) continue
    yield record
    if (++count === limit) return
  }
}

/** Answers with peers: line by line as they are found if the client takes that, or else in one list of this name. */
export async function sendPeers(
  reply: Reply,
  query: URLSearchParams,
  listName: 'Providers' | 'Peers',
  peers: AsyncIterable<PeerInfo>,
): Promise<void> {
  const { headers } = reply
  headers.Vary = 'Accept'
  if (!wantsStream(reply.asked.accept)) {
    const records = await Array.fromAsync(recordsOf(peers, query, routingApiDefaults.records))
    headers['Cache-Control'] = cacheControl(records.length > 0)
    return reply.sendText(200, 'application/json', `${JSON.stringify({ [listName]: records })}\n`)
  }
  headers['Content-Type'] = NDJSON
  headers['Cache-Control'] = cacheControl(false)
  await reply.stream(200, async function* () {
    for await (const record of recordsOf(peers, query, routingApiDefaults.streamedRecords)) {
      headers['Cache-Control'] = cacheControl(true)
      yield `${JSON.stringify(record)}\n`
    }
  })
}
