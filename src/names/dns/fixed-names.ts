import { type ContentPath, parsePath, quote } from '../../common/content/ipfs-path.ts'
import { BarterError, messageOf } from '../../common/errors.ts'
import { IpnsName } from '../ipns-name.ts'

let known = { text: '', paths: new Map<string, ContentPath>() }

function spellingOf(name: string): string {
  return IpnsName.from(name)?.toString() ?? name.toLowerCase().replace(/\.$/, '')
}

function parseEntry(entry: string): [string, ContentPath] {
  try {
    const [, name, path] = /^([^:]+):(.+)$/s.exec(entry) ?? []
    if (!name || !path) throw new Error('expected NAME:/ipfs/CID')
    return [spellingOf(name.trim()), parsePath(path)]
  } catch (cause) {
    throw new BarterError('failed', `IPFS_NS_MAP has a wrong entry, ${quote(entry)}: ${messageOf(cause)}`, { cause })
  }
}

/** What `IPFS_NS_MAP=NAME:PATH,NAME:PATH` says that a name points to. That overrules DNS and IPNS, as in Kubo. */
export function fixedPathOf(name: string): ContentPath | undefined {
  const text = process.env.IPFS_NS_MAP
  if (!text) return undefined
  if (text !== known.text) {
    const entries = text.split(',').map((entry) => entry.trim())
    known = { text, paths: new Map(entries.filter(Boolean).map(parseEntry)) }
  }
  return known.paths.get(spellingOf(name))
}
