import { existsSync } from 'node:fs'
import { join } from 'node:path'
import { BarterError, codeOf } from '../common/errors.ts'
import { readTextFile } from '../common/text-file.ts'
import { layoutOf } from './layout.ts'

export const FORMAT_VERSION = 1

/** The config is written last, so a folder that has one holds a whole repo. */
export function isInitialized(path: string): boolean {
  return existsSync(layoutOf(path).config)
}

export function isKuboRepo(path: string): boolean {
  return existsSync(join(path, 'datastore_spec'))
}

/** Throws unless the folder holds a repo that this version can open. Writes nothing. */
export async function checkFormat(path: string): Promise<void> {
  if (!isInitialized(path)) throw new BarterError('not-found', `no repo at ${path}: run 'barter init' to make one`)
  if (isKuboRepo(path)) {
    throw new BarterError(
      'bad-input',
      `${path} is a Kubo repo: point BARTER_PATH at another folder, then run 'barter repo import-kubo ${path}'`,
    )
  }
  const file = layoutOf(path).version
  const text = await readTextFile(file).catch((error: unknown) => {
    if (codeOf(error) === 'ENOENT') return ''
    throw error
  })
  const version = /^\d+$/.test(text.trim()) ? Number(text) : 0
  if (version === 0) throw new BarterError('bad-input', `${file} should hold the repo's format version, such as 1`)
  if (version > FORMAT_VERSION) {
    throw new BarterError(
      'bad-input',
      `the repo at ${path} has format version ${version}, and this barter reads version ${FORMAT_VERSION}: install a newer barter`,
    )
  }
}
