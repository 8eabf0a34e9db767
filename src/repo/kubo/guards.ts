import { existsSync } from 'node:fs'
import { mkdir, readdir, readFile } from 'node:fs/promises'
import { dirname, join, relative } from 'node:path'
import { BarterError } from '../../common/errors.ts'
import { rewriteFile } from '../../config/rewrite.ts'
import { encodeSwarmKey, loadSwarmKey, swarmKeyPath } from '../../config/swarm-key-file.ts'

/** Copies `swarm.key` and `denylists/` from one repo to another, and replaces nothing. Gives whether there is a swarm key. */
export async function copyGuards(from: string, to: string): Promise<boolean> {
  const [key, held] = await Promise.all([loadSwarmKey(from), loadSwarmKey(to)])
  if (key && held && !key.equals(held)) {
    throw new BarterError(
      'bad-input',
      `${swarmKeyPath(from)} and ${swarmKeyPath(to)} are of different private swarms: move one away`,
    )
  }
  await mkdir(to, { recursive: true, mode: 0o700 })
  if (key && !held) await rewriteFile(swarmKeyPath(to), async () => encodeSwarmKey(key))

  const lists = join(from, 'denylists')
  for (const entry of existsSync(lists) ? await readdir(lists, { recursive: true, withFileTypes: true }) : []) {
    if (entry.isDirectory() || !entry.name.endsWith('.deny')) continue
    const source = join(entry.parentPath, entry.name)
    const bytes = await readFile(source)
    let target = join(to, relative(from, source))
    while (existsSync(target) && !bytes.equals(await readFile(target))) target = target.replace(/\.deny$/, '-2.deny')
    await mkdir(dirname(target), { recursive: true })
    await rewriteFile(target, async () => bytes)
  }
  return (key ?? held) !== undefined
}
