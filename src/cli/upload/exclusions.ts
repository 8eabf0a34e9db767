import { basename } from 'node:path/posix'
import type { Options } from '../../commands/framework/options.ts'
import { aboutPath } from '../../common/system/system-error.ts'
import type { TreeRules } from './local-tree.ts'

async function readRules(path: string): Promise<string> {
  const { readTextFile } = await import('../../common/text/text-file.ts')
  return readTextFile(path).catch((error: unknown) => Promise.reject(aboutPath('read', path, error)))
}

/** What `--hidden`, `--ignore` and `--ignore-rules-path` leave out of a folder. Rules mean what they do to git. */
export async function exclusionsOf(options: Options): Promise<TreeRules['excludes']> {
  const isHidden = (path: string): boolean => !options.hidden && basename(path).startsWith('.')
  const rulesPath = options['ignore-rules-path'] as string | undefined
  const rules = [rulesPath ? await readRules(rulesPath) : [], (options.ignore as string[] | undefined) ?? []].flat()
  if (rules.length === 0) return isHidden
  const { default: ignore } = await import('ignore')
  const matcher = ignore({ ignorecase: false, allowRelativePaths: true }).add(rules.join('\n'))
  return (path) => isHidden(path) || matcher.ignores(path)
}
