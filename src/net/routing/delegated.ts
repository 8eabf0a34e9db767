import type { PeerId, PeerInfo } from '@libp2p/interface'
import { multiaddr } from '@multiformats/multiaddr'
import type { CID } from 'multiformats/cid'
import { BarterError } from '../../common/errors.ts'
import { MAX_ROUTER_ANSWER_BYTES } from '../../defaults/routing.ts'
import { parsePeerId } from '../addresses.ts'

const NDJSON = 'application/x-ndjson'

/** A client of the Delegated Routing V1 HTTP API. */
export class DelegatedRouter {
  readonly #base: string

  constructor(url: string) {
    this.#base = `${url.replace(/(\/routing\/v1.*|\/+)$/, '')}/routing/v1`
  }

  findProviders(cid: CID, signal: AbortSignal): AsyncIterable<PeerInfo> {
    return this.#ask(`providers/${cid.toV1()}`, 'Providers', signal)
  }

  findPeer(id: PeerId, signal: AbortSignal): AsyncIterable<PeerInfo> {
    return this.#ask(`peers/${id.toCID()}`, 'Peers', signal)
  }

  async *#ask(path: string, listName: string, signal: AbortSignal): AsyncGenerator<PeerInfo> {
    const response = await fetch(`${this.#base}/${path}`, {
      headers: { accept: `${NDJSON}, application/json` },
      signal,
    })
    if (!response.ok || response.body === null) {
      await response.body?.cancel()
      if (response.status === 404) return
      throw new BarterError('failed', `${this.#base} answered ${response.status}`)
    }
    const lines = this.#linesOf(response.body)
    if (response.headers.get('content-type')?.startsWith(NDJSON)) {
      for await (const line of lines) if (line.trim() !== '') yield* peerIn(JSON.parse(line))
    } else {
      const records = JSON.parse((await Array.fromAsync(lines)).join('\n'))[listName]
      for (const record of records ?? []) yield* peerIn(record)
    }
  }

  async *#linesOf(body: AsyncIterable<Uint8Array>): AsyncGenerator<string> {
    const decoder = new TextDecoder()
    let bytes = 0
    let rest = ''
    for await (const chunk of body) {
      bytes += chunk.length
      if (bytes > MAX_ROUTER_ANSWER_BYTES) {
        throw new BarterError('limit', `${this.#base} answered with more than ${MAX_ROUTER_ANSWER_BYTES} bytes`)
      }
      const lines = decoder.decode(chunk, { stream: true }).split('\n')
      lines[0] = rest + lines[0]
      rest = lines.pop() as string
      yield* lines
    }
    yield rest
  }
}

/** Nothing for a record that is malformed, or of a provider that does not speak Bitswap. */
function peerIn(record: { ID: string; Addrs?: string[]; Protocols?: string[] }): PeerInfo[] {
  return unlessInvalid(() => {
    if (record.Protocols?.length && !record.Protocols.includes('transport-bitswap')) return []
    const multiaddrs = (record.Addrs ?? []).flatMap((text) => unlessInvalid(() => [multiaddr(text)]))
    return [{ id: parsePeerId(record.ID), multiaddrs }]
  })
}

function unlessInvalid<Item>(read: () => Item[]): Item[] {
  try {
    return read()
  } catch {
    return []
  }
}
