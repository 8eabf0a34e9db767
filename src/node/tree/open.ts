import type { CID } from 'multiformats/cid'
import { hasherByName } from '../../common/content/hashing.ts'
import { cidKey } from '../../common/content/keys.ts'
import { BarterError } from '../../common/errors.ts'
import type { Config } from '../../config/schema.ts'
import { FolderBlock, type Target } from '../../dag/edit/folder-block.ts'
import { cidFormat } from '../../dag/edit/format.ts'
import type { ImportSettings } from '../../dag/import/settings.ts'
import { importSettings } from '../operations/import-settings.ts'
import { FileTree } from './file-tree.ts'
import { FolderCache } from './folder-cache.ts'
import type { TreeHost } from './operation.ts'
import { Versions } from './versions.ts'

/** As in Kubo, another hash than SHA-256 means version 1 here, whatever the config's version. */
function settingsOf(config: Config['Import']): ImportSettings {
  const { code, name } = hasherByName(config.HashFunction)
  const cidVersion = name === 'sha2-256' ? (config.CidVersion ?? 0) : 1
  return { ...importSettings({ cidVersion }, config), ...cidFormat(cidVersion, code) }
}

/** The root always has the config's format. */
async function firstVersion(
  { repo }: TreeHost,
  settings: ImportSettings,
  cache: FolderCache,
  cid: CID | undefined,
): Promise<Target> {
  if (!cid) return FolderBlock.make(settings, { format: settings }, [])
  const stored = { key: cidKey(cid), size: 0 }
  const isInFormat = cid.version === settings.cidVersion && cid.multihash.code === settings.hasher.code
  const block = isInFormat ? undefined : await repo.blocks.get(cid)
  if (!block) return stored
  const root = await cache.open(stored, { get: async () => block.bytes })
  if (root.type !== 'directory') throw new BarterError('failed', `the root of the file tree, ${cid}, is not a folder`)
  return FolderBlock.make(settings, { ...root.head, format: settings }, root.links)
}

/** One for each node, which must close it before the repo. */
export async function openTree(host: TreeHost): Promise<FileTree> {
  const { repo } = host
  const settings = settingsOf(repo.config.Import)
  const cache = new FolderCache()
  const root = await firstVersion(host, settings, cache, repo.tree.root)
  const versions = new Versions(root, repo.tree, cache, host.logs('files'))
  repo.tree.catchUp = () => versions.store()
  return new FileTree({ host, settings, cache, versions })
}
