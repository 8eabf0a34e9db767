import { existsSync, statSync } from 'node:fs'
import { join } from 'node:path'
import { BarterError, codeOf, messageOf } from '../common/errors.ts'
import { readTextFile } from '../common/text/text-file.ts'
import { layoutOf } from './layout.ts'

export const FORMAT_VERSION = 2

/** The config is written last, so a folder that has one holds a whole repo. Throws if that cannot be told. */
export function isInitialized(path: string): boolean {
  try {
    return statSync(layoutOf(path).config, { throwIfNoEntry: false }) !== undefined
  } catch (cause) {
    if (codeOf(cause) === 'ENOTDIR') return false
    throw new BarterError('failed', `cannot read the repo at ${path}: ${messageOf(cause)}`, { cause })
  }
}

/** Whether there is a repo. One that has lost its config is an error, so that it gets no new identity unasked. */
export function hasRepo(path: string): boolean {
  const { config, datastore } = layoutOf(path)
  if (isInitialized(path)) return true
  if (!existsSync(datastore)) return false
  throw new BarterError(
    'failed',
    `${config} is missing: put back a copy, or run 'barter init' to keep the content under a new identity`,
  )
}

export function isKuboRepo(path: string): boolean {
  return existsSync(join(path, 'datastore_spec'))
}

/** Throws unless the folder holds a repo of barter's. */
export function checkPresence(path: string): void {
  if (!hasRepo(path)) throw new BarterError('not-found', `no repo at ${path}: run 'barter init' to make one`)
  if (isKuboRepo(path)) {
    throw new BarterError(
      'bad-input',
      `${path} is a Kubo repo: point BARTER_PATH at another folder, then run 'barter repo import-kubo ${path}'`,
    )
  }
}

/** Undefined if the file is missing or damaged. */
export async function readVersion(path: string): Promise<number | undefined> {
  const text = await readTextFile(layoutOf(path).version).catch((cause: unknown) => {
    if (codeOf(cause) === 'ENOENT') return ''
    throw new BarterError('failed', `cannot read the repo at ${path}: ${messageOf(cause)}`, { cause })
  })
  return (/^\d+$/.test(text.trim()) && Number(text)) || undefined
}

/** Throws unless the folder holds a repo that this version can open. Writes nothing, and gives the version. */
export async function checkFormat(path: string): Promise<number> {
  checkPresence(path)
  const version = await readVersion(path)
  if (version === undefined) {
    throw new BarterError(
      'bad-input',
      `${layoutOf(path).version} should hold the repo's format version, such as ${FORMAT_VERSION}: run 'barter repo repair'`,
    )
  }
  if (version > FORMAT_VERSION) {
    throw new BarterError(
      'bad-input',
      `the repo at ${path} has format version ${version}, and this barter reads version ${FORMAT_VERSION}: install a newer barter`,
    )
  }
  return version
}
