import { readFile } from 'node:fs/promises'
import { join } from 'node:path'
import { packageRoot } from '../../common/package-root.ts'
import { command } from '../framework/command.ts'

interface Locked {
  name?: string
  version: string
  integrity?: string
  dev?: boolean
}

export const deps = command({
  summary: 'List the packages that barter is made of.',
  runsIn: 'caller',
  output: 'values',
  async *run() {
    const { packages } = JSON.parse(await readFile(join(packageRoot, 'npm-shrinkwrap.json'), 'utf8'))
    for (const [folder, { name, version, integrity, dev }] of Object.entries<Locked>(packages)) {
      const Path = name ?? folder.replace(/^.*node_modules\//, '')
      if (!dev) yield { Path, Version: version, ReplacedBy: '', Sum: integrity ?? '' }
    }
  },
  text: ({ Path, Version }) => `${Path}@${Version}\n`,
})
