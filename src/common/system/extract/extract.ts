import { chmodSync, lstatSync, mkdirSync, type Stats, symlinkSync, unlinkSync } from 'node:fs'
import { join } from 'node:path'
import { extract, type Header } from 'tar-stream'
import { BarterError, codeOf } from '../../errors.ts'
import { aboutPath } from '../system-error.ts'
import { isStream, replaceWith, writeOutput, writeWholeFile } from '../whole-file.ts'
import { ExactTimes } from './exact-times.ts'
import { OWNER_ALL, TAKEN_MODE } from './modes.ts'
import { checkPlainName, refusal } from './plain-name.ts'

interface Placed {
  /** Its name in the archive. */
  name: string
  path: string
  header: Header
  /** A folder that this extraction made, and which so holds nothing else. */
  isNew?: boolean
}

/** What an archive says when the DAG stores no mode; the user's umask then decides. */
const defaultModes: Record<string, number> = { file: 0o644, directory: 0o755 }

function modeOf({ mode, type }: Header): number | undefined {
  return !mode || type === 'symlink' || mode === defaultModes[type] ? undefined : mode & TAKEN_MODE
}

function refuseSpecial(path: string, existing: Stats | undefined): void {
  if (!existing || existing.isFile() || existing.isDirectory() || existing.isSymbolicLink()) return
  throw new BarterError('bad-input', `refusing to write ${path}: a device or pipe is there`)
}

/** False if it was there. */
function makeFolder({ path, header }: Placed, isTarget: boolean): boolean {
  const existing = lstatSync(path, { throwIfNoEntry: false })
  if (existing?.isDirectory()) {
    // An earlier `get` may have left it read-only. It gets its mode back at the end.
    if (modeOf(header) !== undefined && ~existing.mode & OWNER_ALL) chmodSync(path, existing.mode | OWNER_ALL)
    return false
  }
  if (existing && isTarget) {
    const kind = existing.isSymbolicLink() ? `a symlink; to write where it leads, name it as ${path}/` : 'not a folder'
    throw new BarterError('bad-input', `${path} is ${kind}`)
  }
  refuseSpecial(path, existing)
  if (existing) unlinkSync(path)
  mkdirSync(path, { recursive: isTarget })
  return true
}

/**
 * Nothing is written through a symlink, since a member is accepted only directly inside a folder that this
 * extraction has made or checked and has not yet left.
 */
class Extraction {
  readonly #target: string
  readonly #openFolders: Placed[] = []
  readonly #times = new ExactTimes()
  #hasBegun = false

  constructor(target: string) {
    this.#target = target
  }

  async write(header: Header, content: AsyncIterable<Uint8Array>): Promise<void> {
    const isTop = !this.#hasBegun
    this.#hasBegun = true
    const name = header.type === 'directory' ? header.name.replace(/\/$/, '') : header.name
    const path = isTop ? this.#placeTop(name, header) : this.#placeInside(name)
    try {
      if (header.type === 'directory') {
        this.#openFolders.push({ name, path, header, isNew: makeFolder({ name, path, header }, isTop) })
        return
      }
      if (isTop && header.type === 'file' && isStream(path)) return await writeOutput(path, content)
      if (!this.#openFolders.at(-1)?.isNew) refuseSpecial(path, lstatSync(path, { throwIfNoEntry: false }))
      if (header.type === 'file') await writeWholeFile(path, content, { mode: modeOf(header) })
      else if (header.type === 'symlink') await replaceWith(path, (draft) => symlinkSync(header.linkname, draft))
      else throw new BarterError('bad-input', `refusing to write ${path}: it is not a file, folder or symlink`)
      this.#applyMetadata({ name, path, header })
    } catch (error) {
      throw aboutPath('write', path, error)
    }
  }

  finish(): void {
    this.#leaveFolders(0)
    this.#times.finish()
  }

  #applyMetadata({ path, header }: Placed): void {
    this.#times.set(path, (header.pax as { mtime?: string } | null)?.mtime ?? String(Number(header.mtime) / 1000))
    const mode = modeOf(header)
    if (mode !== undefined) chmodSync(path, mode)
  }

  /** A folder gets its mode and time last, as filling it needs the one and changes the other. */
  #leaveFolders(depth: number): void {
    for (const folder of this.#openFolders.splice(depth).reverse()) {
      try {
        this.#applyMetadata(folder)
      } catch (error) {
        // A folder that was there before may belong to somebody else, as /tmp does.
        if (codeOf(error) !== 'EPERM') throw aboutPath('write', folder.path, error)
      }
    }
  }

  #placeTop(name: string, header: Header): string {
    checkPlainName(name)
    const existing = lstatSync(this.#target, { throwIfNoEntry: false })
    if (header.type !== 'file' && isStream(this.#target)) {
      throw new BarterError(
        'bad-input',
        `${this.#target} is a device or pipe; to send it a ${header.type}, add --archive`,
      )
    }
    return header.type !== 'directory' && existing?.isDirectory() ? join(this.#target, name) : this.#target
  }

  #placeInside(name: string): string {
    const slash = name.lastIndexOf('/')
    const depth = this.#openFolders.findLastIndex((folder) => folder.name === name.slice(0, slash))
    const parent = this.#openFolders[depth]
    if (slash < 0 || parent === undefined) throw refusal(name)
    checkPlainName(name.slice(slash + 1), name)
    this.#leaveFolders(depth + 1)
    return join(parent.path, name.slice(slash + 1))
  }
}

/** Hears of each chunk of a file. `path` is the file's inside the target, if that is a folder. */
type ContentListener = (bytes: number, path?: string) => void

async function* heard(
  content: AsyncIterable<Uint8Array>,
  name: string,
  listener: ContentListener,
): AsyncGenerator<Uint8Array> {
  const path = name.includes('/') ? name.slice(name.indexOf('/') + 1) : undefined
  for await (const chunk of content) {
    yield chunk
    listener(chunk.length, path)
  }
}

/** Unpacks the archive of one file, symlink or folder at `target`, and nowhere else. */
export async function extractTar(
  archive: AsyncIterable<Uint8Array>,
  target: string,
  onContent?: ContentListener,
): Promise<void> {
  const extraction = new Extraction(target)
  const members = extract()
  const feed = async (): Promise<void> => {
    for await (const chunk of archive) {
      if (!members.write(chunk)) await new Promise<void>((drained) => members.once('drain', drained))
    }
    members.end(undefined)
  }
  feed().catch((error: Error) => members.destroy(error))
  for await (const member of members) {
    const content = member as AsyncIterable<Uint8Array>
    await extraction.write(member.header, onContent ? heard(content, member.header.name, onContent) : content)
  }
  extraction.finish()
}
