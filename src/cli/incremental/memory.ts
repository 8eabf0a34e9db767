// What the command line remembers of a tree between runs. It is only a cache: without it, everything is read.
import { hash } from 'node:crypto'
import { mkdirSync, readdirSync, readFileSync, rmSync, statSync } from 'node:fs'
import { homedir } from 'node:os'
import { dirname, isAbsolute, join } from 'node:path'
import { crc32 } from 'node:zlib'
import { messageOf } from '../../common/errors.ts'
import { writeWholeFile } from '../../common/system/whole-file.ts'
import { incrementalDefaults as defaults } from '../../defaults/incremental.ts'
import type { Terminal } from '../terminal.ts'
import type { Remembered } from './seen.ts'

export interface Memory {
  tops: Remembered[]
  /** What the node gave at the end of an add. */
  receipt?: string
}

const FORMAT = 1

/** In the user's cache and not in the repo, which may be another user's, or on another machine. */
function fileOf(subject: unknown): string {
  const { XDG_CACHE_HOME: given = '' } = process.env
  const cache = isAbsolute(given) ? given : join(homedir(), '.cache')
  return join(cache, 'barter', 'trees', hash('sha256', JSON.stringify([FORMAT, subject])).slice(0, 32))
}

/** Nothing if the file is absent or fails its checksum. */
export function recall(subject: unknown): Memory | undefined {
  try {
    const file = readFileSync(fileOf(subject))
    const json = file.subarray(0, -4)
    return crc32(json) === file.readUInt32BE(json.length) ? JSON.parse(json.toString()) : undefined
  } catch {
    return undefined
  }
}

function forgetOldest(folder: string): void {
  const files = readdirSync(folder).map((name) => join(folder, name))
  if (files.length <= defaults.trees) return
  const timed = files.map((path) => ({ path, at: statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? 0 }))
  for (const { path } of timed.sort((a, b) => b.at - a.at).slice(defaults.trees)) rmSync(path, { force: true })
}

export async function remember(subject: unknown, memory: Memory, terminal: Terminal): Promise<void> {
  try {
    const path = fileOf(subject)
    const json = Buffer.from(JSON.stringify(memory))
    const checksum = Buffer.alloc(4)
    checksum.writeUInt32BE(crc32(json))
    mkdirSync(dirname(path), { recursive: true, mode: 0o700 })
    await writeWholeFile(path, [json, checksum], { mode: 0o600 })
    forgetOldest(dirname(path))
  } catch (error) {
    terminal.note(`Warning: the next run must read these files again: ${messageOf(error)}`)
  }
}
