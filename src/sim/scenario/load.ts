import { readdir } from 'node:fs/promises'
import { basename, join } from 'node:path'
import { BarterError, codeOf, messageOf } from '../../common/errors.ts'
import { packageRoot } from '../../common/package-root.ts'
import { parseJson } from '../../common/text/json.ts'
import { didYouMean } from '../../common/text/nearest.ts'
import { readTextFile } from '../../common/text/text-file.ts'
import { parseScenario } from './parse.ts'
import type { Scenario } from './schema.ts'

const BUILT_IN_FOLDER = join(packageRoot, 'config/scenarios')

export async function builtInScenarios(): Promise<string[]> {
  const files = await readdir(BUILT_IN_FOLDER)
  return files.map((file) => basename(file, '.json')).sort()
}

/** Reads the built-in scenario of this name, or else the file at this path. */
export async function loadScenario(nameOrPath: string, warn?: (warning: string) => void): Promise<Scenario> {
  const builtIn = await builtInScenarios()
  const path = builtIn.includes(nameOrPath) ? join(BUILT_IN_FOLDER, `${nameOrPath}.json`) : nameOrPath
  const text = await readTextFile(path, warn).catch((error: unknown) => {
    if (error instanceof BarterError) throw error
    if (codeOf(error) !== 'ENOENT') throw new BarterError('bad-input', `cannot read ${path}: ${messageOf(error)}`)
    const help = didYouMean(nameOrPath, builtIn) || '; barter sim --list shows the built-in ones'
    throw new BarterError('not-found', `no scenario or file is named ${nameOrPath}${help}`)
  })
  return parseScenario(parseJson(text, nameOrPath), nameOrPath)
}
