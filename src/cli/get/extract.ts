import { chmodSync, lstatSync, lutimesSync, mkdirSync, symlinkSync, unlinkSync } from 'node:fs'
import { join } from 'node:path'
import { extract, type Header } from 'tar-stream'
import { BarterError, codeOf } from '../../common/errors.ts'
import { aboutPath } from '../system-error.ts'
import { makeAtOrBeside, moveIntoPlace, writeWholeFile } from './write-file.ts'

interface Placed {
  /** Its name in the archive. */
  name: string
  path: string
  header: Header
}

const unsafeName = process.platform === 'win32' ? /^[. ]*$|[\0/\\:]/ : /^\.{0,2}$|[\0/]/
/** What an archive says when the DAG stores no mode; the user's umask then decides. */
const defaultModes: Record<string, number> = { file: 0o644, directory: 0o755 }

function refusal(name: string): BarterError {
  return new BarterError(
    'bad-input',
    `refusing to write ${JSON.stringify(name)}: it is not a plain name inside the target`,
  )
}

/** Setuid and setgid are not taken from strangers. */
function modeOf({ mode, type }: Header): number | undefined {
  return !mode || type === 'symlink' || mode === defaultModes[type] ? undefined : mode & 0o1777
}

function applyMetadata({ path, header }: Placed): void {
  const exact = (header.pax as { mtime?: string } | null)?.mtime
  const seconds = exact === undefined ? Number(header.mtime) / 1000 : Number(exact)
  // Node takes a negative number, though not a numeral, for the present.
  if (Number.isFinite(seconds)) lutimesSync(path, String(seconds), String(seconds))
  const mode = modeOf(header)
  if (mode !== undefined) chmodSync(path, mode)
}

function makeFolder(path: string, isTarget: boolean): void {
  const existing = lstatSync(path, { throwIfNoEntry: false })
  if (existing?.isDirectory()) return
  if (existing && isTarget) {
    const kind = existing.isSymbolicLink() ? `a symlink; to write where it leads, name it as ${path}/` : 'not a folder'
    throw new BarterError('bad-input', `${path} is ${kind}`)
  }
  if (existing) unlinkSync(path)
  mkdirSync(path, { recursive: isTarget })
}

/**
 * Nothing is written through a symlink, since a member is accepted only directly inside a folder that this
 * extraction has made or checked and has not yet left.
 */
class Extraction {
  readonly #target: string
  readonly #openFolders: Placed[] = []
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
        makeFolder(path, isTop)
        this.#openFolders.push({ name, path, header })
        return
      }
      if (header.type === 'file') await writeWholeFile(path, content, modeOf(header))
      else if (header.type === 'symlink')
        moveIntoPlace(makeAtOrBeside(path, (free) => symlinkSync(header.linkname, free))[1], path)
      else throw new BarterError('bad-input', `refusing to write ${path}: it is not a file, folder or symlink`)
      applyMetadata({ name, path, header })
    } catch (error) {
      throw aboutPath('write', path, error)
    }
  }

  /** A folder gets its mode and time last, as filling it needs the one and changes the other. */
  leaveFolders(depth: number): void {
    for (const folder of this.#openFolders.splice(depth).reverse()) {
      try {
        applyMetadata(folder)
      } catch (error) {
        // A folder that was there before may belong to somebody else, as /tmp does.
        if (codeOf(error) !== 'EPERM') throw aboutPath('write', folder.path, error)
      }
    }
  }

  #placeTop(name: string, header: Header): string {
    if (unsafeName.test(name)) throw refusal(name)
    const existing = lstatSync(this.#target, { throwIfNoEntry: false })
    // Replacing a device, or a link such as /dev/stdout, would break the machine for everyone.
    const isSpecial = existing && !existing.isFile() && !existing.isDirectory() && !existing.isSymbolicLink()
    if (isSpecial || /^\/dev\/[^/]+$/.test(this.#target)) {
      throw new BarterError('bad-input', `${this.#target} is not a file or folder; to stream a file, use 'barter cat'`)
    }
    return header.type !== 'directory' && existing?.isDirectory() ? join(this.#target, name) : this.#target
  }

  #placeInside(name: string): string {
    const slash = name.lastIndexOf('/')
    const depth = this.#openFolders.findLastIndex((folder) => folder.name === name.slice(0, slash))
    const parent = this.#openFolders[depth]
    if (slash < 0 || parent === undefined || unsafeName.test(name.slice(slash + 1))) throw refusal(name)
    this.leaveFolders(depth + 1)
    return join(parent.path, name.slice(slash + 1))
  }
}

/** Unpacks the archive of one file, symlink or folder at `target`, and nowhere else. */
export async function extractTar(archive: AsyncIterable<Uint8Array>, target: string): Promise<void> {
  const extraction = new Extraction(target)
  const members = extract()
  const feed = async (): Promise<void> => {
    for await (const chunk of archive) {
      if (!members.write(chunk)) await new Promise<void>((drained) => members.once('drain', drained))
    }
    members.end(undefined)
  }
  feed().catch((error: Error) => members.destroy(error))
  for await (const member of members) await extraction.write(member.header, member as AsyncIterable<Uint8Array>)
  extraction.leaveFolders(0)
}
