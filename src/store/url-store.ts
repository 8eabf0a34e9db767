import { LRUCache } from 'lru-cache'
import type { CID } from 'multiformats/cid'
import { matchesHash } from '../common/content/hashing.ts'
import { BarterError, messageOf } from '../common/errors.ts'
import { shownUrl } from '../common/web/urls.ts'
import { urlDefaults } from '../defaults/urls.ts'
import { UrlFault } from './range-request.ts'
import { UrlRanges } from './url-ranges.ts'

/** `unreachable` says nothing of the block: its server is in trouble, or its store is switched off. */
export type Verdict =
  { state: 'ok'; bytes: Uint8Array } | { state: 'changed' | 'no-file' | 'unreadable' | 'unreachable'; reason: string }

/** The filestore's blocks that lie on web servers. */
export class UrlStore {
  readonly #ranges = new UrlRanges()
  readonly #checks = new LRUCache<string, Promise<void>>({ max: urlDefaults.rememberedUrls })

  async examine(cid: CID, url: string, offset: number, size: number, isCheck: boolean): Promise<Verdict> {
    try {
      const bytes = size === 0 ? new Uint8Array() : await this.#ranges.read(url, offset, size, isCheck)
      if (matchesHash(cid.multihash, bytes)) return { state: 'ok', bytes }
      return { state: 'changed', reason: `${shownUrl(url)} has changed at offset ${offset}` }
    } catch (error) {
      const isGone = error instanceof UrlFault && error.kind === 'gone'
      return { state: isGone ? 'no-file' : 'unreachable', reason: `${shownUrl(url)}: ${messageOf(error)}` }
    }
  }

  /** Throws unless the URL could be read back. Only a file's first block is tried: the caller has just fetched all. */
  check(cid: CID, url: string, offset: number, size: number): Promise<void> {
    const check = (offset > 0 && this.#checks.get(url)) || this.#readBack(cid, url, offset, size)
    this.#checks.set(url, check)
    return check
  }

  close(): void {
    this.#ranges.close()
  }

  async #readBack(cid: CID, url: string, offset: number, size: number): Promise<void> {
    const verdict = await this.examine(cid, url, offset, size, true)
    if (verdict.state === 'ok') return
    const reason = verdict.state === 'changed' ? `${shownUrl(url)} gives the node other bytes` : verdict.reason
    throw new BarterError('bad-input', `cannot add a URL without a copy: ${reason}`)
  }
}
