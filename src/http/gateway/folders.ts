import { LRUCache } from 'lru-cache'
import type { CID } from 'multiformats/cid'
import { type IpfsPath, quote } from '../../common/content/ipfs-path.ts'
import { cidKey } from '../../common/content/keys.ts'
import { BarterError } from '../../common/errors.ts'
import { codecCodes } from '../../dag/codecs.ts'
import type { BlockSource } from '../../dag/ports.ts'
import { type Resolved, resolvePath } from '../../dag/resolve.ts'
import { decodeEntry, type Entry, type FolderEntry, sized } from '../../dag/unixfs/entry.ts'
import { findInFolder } from '../../dag/unixfs/folder.ts'
import { readAheadDefaults } from '../../defaults/dag.ts'
import { FOLDER_CACHE_BYTES } from '../../defaults/gateway.ts'

/** Follows paths, remembering the folders on the way in decoded form. A CID's content never changes, so none goes stale. */
export class Folders {
  readonly #known = new LRUCache<string, FolderEntry>({ maxSize: FOLDER_CACHE_BYTES })

  async entry(source: BlockSource, cid: CID): Promise<Entry> {
    const key = cidKey(cid)
    const known = this.#known.get(key)
    if (known) return known
    const bytes = await source.get(cid)
    const entry = await sized(source, decodeEntry({ cid, bytes }))
    if (entry.type === 'directory') {
      const size = bytes.length + (entry.links.length + 1) * readAheadDefaults.linkBytes
      this.#known.set(key, entry, { size })
    }
    return entry
  }

  /** As `resolvePath`. */
  async resolve(source: BlockSource, { root, segments }: IpfsPath): Promise<Resolved> {
    const roots: CID[] = []
    let cid = root
    for (const [index, name] of segments.entries()) {
      const folder = await this.#folderAt(source, cid)
      if (!folder) {
        const rest = await resolvePath(source, { namespace: 'ipfs', root: cid, segments: segments.slice(index) })
        return { ...rest, roots: [...roots, ...rest.roots] }
      }
      const child = await findInFolder(source, folder, name)
      if (!child) throw new BarterError('not-found', `no link named ${quote(name)} under ${cid}`)
      roots.push(cid)
      cid = child
    }
    return { cid, remainder: [], roots: [...roots, cid] }
  }

  async #folderAt(source: BlockSource, cid: CID): Promise<FolderEntry | undefined> {
    if (cid.code !== codecCodes['dag-pb']) return undefined
    try {
      const entry = await this.entry(source, cid)
      return entry.type === 'directory' ? entry : undefined
    } catch (error) {
      // dag-pb that is not UnixFS still has named links.
      if (error instanceof BarterError && error.kind === 'bad-input') return undefined
      throw error
    }
  }
}

/** Whether a path failed for naming a link that is not there. */
export function isNoLink(error: unknown): boolean {
  return error instanceof BarterError && error.kind === 'not-found'
}
