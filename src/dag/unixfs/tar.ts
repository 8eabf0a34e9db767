import { quote } from '../../common/content/ipfs-path.ts'
import { BarterError } from '../../common/errors.ts'
import { dagLimits } from '../../defaults/dag.ts'
import { type Link, looksLikeBranch, subtreeOf } from '../links.ts'
import type { BlockSource } from '../ports.ts'
import { type Part, readRuns, type Step } from '../read-ahead.ts'
import type { Mtime } from './data.ts'
import { decodeEntry, type Entry, whenSized } from './entry.ts'
import { contentParts, spanOf } from './file.ts'
import { folderParts } from './folder.ts'
import { checkName, checkPathSize } from './names.ts'
import { packTar, type TarPart } from './tar-pack.ts'

interface Place {
  path: string
  depth: number
  /** The time of whatever stores none. */
  now: Mtime
  /** Present where names that are paths are resolved. */
  met?: { symlink: boolean; path: boolean }
}

export interface TarOptions {
  /** Takes a name such as `../file` for the path that it is, if that stays inside the root. */
  resolvesDots?: boolean
}

const defaultModes = { file: 0o644, directory: 0o755, symlink: 0o777 } as const

/** A file, symlink or whole folder as a tar archive, all under `name`. A name that would lead elsewhere is an error. */
export function readTar(
  source: BlockSource,
  root: Entry,
  name: string,
  options: TarOptions = {},
): AsyncGenerator<Uint8Array> {
  checkName(name)
  const now = { secs: BigInt(Math.floor(Date.now() / 1000)) }
  const met = options.resolvesDots ? { symlink: false, path: false } : undefined
  return packTar(readRuns(source, memberParts(root, { path: name, depth: 0, now, met })))
}

function memberParts(entry: Entry, place: Place): Part<TarPart>[] {
  const { path, now } = place
  const { type, mode = defaultModes[type], mtime = now } = entry
  const size = type === 'file' ? entry.size : 0
  const target = entry.type === 'symlink' ? checkedTarget(entry.target, path) : undefined
  const header = { value: { path, type, size, mode, mtime, target } }
  if (entry.type === 'symlink') return [header]
  if (entry.type === 'directory') return [header, ...folderParts(entry, { deep: true, partsFor: memberOf(place) })]
  return [header, ...contentParts(entry, spanOf(entry))]
}

function memberOf(folder: Place): (link: Link) => Part<TarPart>[] {
  return (link) => [memberStep(link, folder)]
}

function memberStep(link: Link, folder: Place): Step<TarPart> {
  const { name } = link
  return {
    key: link.key,
    size: link.size,
    subtree: subtreeOf(link),
    branch: looksLikeBranch(link),
    open: (block) => {
      const entry = decodeEntry(block)
      const place = { ...folder, path: pathOf(name, entry, folder), depth: folder.depth + 1 }
      checkPathSize(place.path, place.depth)
      return whenSized(entry, (sized) => memberParts(sized, place))
    },
  }
}

function pathOf(name: string, { type }: Entry, { path, met }: Place): string {
  const isPath = name.includes('/') || name === '.' || name === '..'
  if (met) {
    met.path ||= isPath
    met.symlink ||= type === 'symlink'
    // A path that stays inside as text could still lead out through a symlink.
    if (met.path && met.symlink) throw outsideRoot(name, 'stands in an archive with both symlinks and relative paths')
  }
  if (!met || !isPath) {
    checkName(name)
    return `${path}/${name}`
  }
  const names = path.split('/')
  for (const step of name.split('/')) {
    if (step === '..') names.pop()
    else if (step !== '' && step !== '.') names.push(step)
    if (names.length === 0) throw outsideRoot(name, 'leads out of it')
  }
  for (const step of names) checkName(step)
  if (names.length === 1 && type !== 'directory') throw outsideRoot(name, 'would replace it')
  return names.join('/')
}

function outsideRoot(name: string, why: string): BarterError {
  const rule = 'relative UnixFS paths outside the root are not allowed, use CAR instead'
  return new BarterError('bad-input', `${rule}: ${quote(name)} ${why}`)
}

function checkedTarget(target: string, path: string): string {
  if (target.includes('\0') || target.length > dagLimits.pathCharacters) {
    throw new BarterError('bad-input', `the symlink ${quote(path)} has a target that is not a path`)
  }
  return target
}
