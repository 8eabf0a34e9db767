import { readdirSync } from 'node:fs'
import { readFile } from 'node:fs/promises'
import { stripTypeScriptTypes } from 'node:module'
import { extname, join } from 'node:path'
import { packageRoot } from '../../common/package-root.ts'

/** `.js` in the built package, `.ts` when barter runs from its source. */
const EXTENSION = extname(import.meta.filename)
const SOURCE_ROOT = join(packageRoot, EXTENSION === '.ts' ? 'src' : 'dist')
const BROWSER_FOLDER = 'http/dashboard/browser'

/** What the browser's modules import from outside their folder. None of these may import from Node. */
const SHARED_MODULES = [
  'common/page/axis',
  'common/errors',
  'common/text/printable',
  'common/text/transfer-record',
  'common/text/units',
  'defaults/dashboard',
]

export const ENTRY_SCRIPT = `${BROWSER_FOLDER}/main${EXTENSION}`

/** The page's modules, named as in the source tree so that their imports resolve in the browser as they do there. */
export function scriptNames(): string[] {
  const own = readdirSync(join(SOURCE_ROOT, BROWSER_FOLDER)).filter((file) => extname(file) === EXTENSION)
  return [...own.map((file) => `${BROWSER_FOLDER}/${file}`), ...SHARED_MODULES.map((name) => name + EXTENSION)]
}

export async function readScript(name: string): Promise<string> {
  const text = await readFile(join(SOURCE_ROOT, name), 'utf8')
  return EXTENSION === '.ts' ? stripTypeScriptTypes(text) : text
}
