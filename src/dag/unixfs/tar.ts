import { BarterError } from '../../common/errors.ts'
import { quote } from '../../common/ipfs-path.ts'
import { dagLimits } from '../../defaults/dag.ts'
import { type Link, looksLikeBranch } from '../links.ts'
import type { BlockSource } from '../ports.ts'
import { type Part, readInOrder, type Step } from '../read-ahead.ts'
import type { Mtime } from './data.ts'
import { decodeEntry, type Entry } from './entry.ts'
import { contentParts, spanOf } from './file.ts'
import { folderParts } from './folder.ts'
import { checkName, checkPathSize } from './names.ts'
import { tarHeader, tarPadding, tarRecordBytes } from './tar-header.ts'

interface Place {
  path: string
  depth: number
  /** The time of whatever stores none. */
  now: Mtime
}

const defaultModes = { file: 0o644, directory: 0o755, symlink: 0o777 } as const

/** A file, symlink or whole folder as a tar archive, all under `name`. A name that would lead elsewhere is an error. */
export function readTar(source: BlockSource, root: Entry, name: string): AsyncGenerator<Uint8Array> {
  checkName(name)
  const now = { secs: BigInt(Math.floor(Date.now() / 1000)) }
  const end = { value: new Uint8Array(2 * tarRecordBytes) }
  return readInOrder(source, [...memberParts(root, { path: name, depth: 0, now }), end])
}

function memberParts(entry: Entry, place: Place): Part<Uint8Array>[] {
  const { path, now } = place
  const { type, mode = defaultModes[type], mtime = now } = entry
  const size = type === 'file' ? entry.size : 0
  const target = entry.type === 'symlink' ? checkedTarget(entry.target, path) : undefined
  const header = { value: tarHeader({ path, type, size, mode, mtime, target }) }
  if (entry.type === 'symlink') return [header]
  if (entry.type === 'directory') return [header, ...folderParts(entry, { deep: true, partsFor: memberOf(place) })]
  const padding = tarPadding(size)
  return [header, ...contentParts(entry, spanOf(entry)), ...(padding.length > 0 ? [{ value: padding }] : [])]
}

function memberOf(folder: Place): (link: Link) => Part<Uint8Array>[] {
  return (link) => [memberStep(link, folder)]
}

function memberStep(link: Link, folder: Place): Step<Uint8Array> {
  const { name } = link
  return {
    key: link.key,
    size: link.size,
    branch: looksLikeBranch(link),
    open: (block) => {
      const place = { path: `${folder.path}/${name}`, depth: folder.depth + 1, now: folder.now }
      checkName(name)
      checkPathSize(place.path, place.depth)
      return memberParts(decodeEntry(block), place)
    },
  }
}

function checkedTarget(target: string, path: string): string {
  if (target.includes('\0') || target.length > dagLimits.pathCharacters) {
    throw new BarterError('bad-input', `the symlink ${quote(path)} has a target that is not a path`)
  }
  return target
}
