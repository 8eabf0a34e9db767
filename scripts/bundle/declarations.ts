import { dirname, resolve } from 'node:path'
import type { Plugin } from 'rolldown'
import { Visitor } from 'rolldown/utils'

const COPY = '?declarations'
const table = resolve('src/commands/index.ts')

const isIn = (folder: string, path: string): boolean => path.startsWith(resolve(folder))
const declaresCommands = (path: string): boolean => isIn('src/commands', path) && !isIn('src/commands/framework', path)

/**
 * Gives the command line a copy of the commands without their `run`, so that a command which a daemon runs loads
 * none of the code that runs it. `cli/run-here.ts` alone sees the handlers.
 */
export function declarationsOnly(): Plugin {
  return {
    name: 'declarations-only',
    resolveId: {
      filter: { id: /^\..*\.ts$/ },
      handler(source: string, importer = ''): string | undefined {
        const path = resolve(dirname(importer), source)
        const isCommandLine = isIn('src/cli', importer) && importer !== resolve('src/cli/run-here.ts')
        const wantsCopy = importer.endsWith(COPY) ? declaresCommands(path) : isCommandLine && path === table
        return wantsCopy ? path + COPY : undefined
      },
    },
    load: {
      filter: { id: /\?declarations$/ },
      async handler(id: string) {
        let code = await this.fs.readFile(id.slice(0, -COPY.length), { encoding: 'utf8' })
        const handlers: { start: number; end: number }[] = []
        new Visitor({
          ObjectExpression({ properties }): void {
            const named = (name: string): (typeof properties)[number] | undefined =>
              properties.find((one) => 'key' in one && 'name' in one.key && one.key.name === name)
            const run = named('run')
            if (run && named('output')) handlers.push(run)
          },
        }).visit(this.parse(code, { lang: 'ts' }))
        for (const { start, end } of handlers.sort((a, b) => b.start - a.start)) {
          code = `${code.slice(0, start)}run: undefined${code.slice(end)}`
        }
        return { code, moduleType: 'ts', moduleSideEffects: false }
      },
    },
  }
}
