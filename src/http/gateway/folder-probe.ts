import { codecCodes } from '../../dag/codecs.ts'
import type { Link } from '../../dag/links.ts'
import { decodeEntry } from '../../dag/unixfs/entry.ts'
import { LISTING_FETCHES, LISTING_PROBE_MS, LISTING_PROBES } from '../../defaults/gateway.ts'
import type { Reader } from '../../node/block-access.ts'
import { typeOfName } from './content-type.ts'
import { isNoLink } from './folders.ts'
import type { Visit } from './visit.ts'

/**
 * Tells which of a listing's names are folders. Only a name's own first block says so, and a listing must stay quick
 * and must not fail for what it holds, so the reads are bounded in number and time. In doubt the answer is no.
 */
export class FolderProbe {
  readonly #visit: Visit
  #reads = 0
  #fetches = 0
  #local: Reader | undefined
  #remote: Reader | undefined
  #deadline: NodeJS.Timeout | undefined

  constructor(visit: Visit) {
    this.#visit = visit
  }

  async isFolder({ codec, name, cid }: Link): Promise<boolean> {
    if (codec !== codecCodes['dag-pb'] || typeOfName(name) || ++this.#reads > LISTING_PROBES) return false
    const { node, source } = this.#visit
    this.#local ??= node.reader({ label: 'gateway listing', signal: source.signal, offline: true })
    try {
      const bytes = await this.#local.get(cid).catch((error: unknown) => {
        if (!isNoLink(error) || !this.#mayFetch()) throw error
        return this.#fetcher().get(cid)
      })
      return decodeEntry({ cid, bytes }).type === 'directory'
    } catch {
      return false
    }
  }

  close(): void {
    this.#fetches = LISTING_FETCHES
    clearTimeout(this.#deadline)
    this.#local?.close()
    this.#remote?.close()
  }

  #mayFetch(): boolean {
    return !this.#visit.source.isOffline && ++this.#fetches <= LISTING_FETCHES
  }

  #fetcher(): Reader {
    const { node, source } = this.#visit
    this.#remote ??= node.reader({ label: 'gateway listing', signal: source.signal })
    this.#deadline ??= setTimeout(() => {
      this.#fetches = LISTING_FETCHES
      this.#remote?.close()
    }, LISTING_PROBE_MS)
    return this.#remote
  }
}
