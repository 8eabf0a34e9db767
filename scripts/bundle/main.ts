// Bundles the `barter` program. A few CommonJS files load several times faster than a thousand ES modules, and hold
// the very versions of the dependencies that were tested.
import { chmodSync } from 'node:fs'
import { resolve } from 'node:path'
import { build, type Plugin } from 'rolldown'
import { declarationsOnly } from './declarations.ts'
import { licenses } from './licenses.ts'

const runnable: Plugin = {
  name: 'runnable',
  writeBundle: (): void => chmodSync('dist/cli/launcher.js', 0o755),
  generateBundle(): void {
    this.emitFile({ type: 'asset', fileName: 'package.json', source: '{ "type": "commonjs" }\n' })
  },
}

await build({
  input: { launcher: 'src/cli/launcher.ts', 'disk-thread': 'src/store/disk-thread.ts' },
  platform: 'node',
  logLevel: 'warn',
  // The UMD build of jsonc-parser hides its imports from a bundler.
  resolve: { mainFields: ['module', 'main'] },
  // Native code finds its binary beside its own files.
  external: ['level', 'koffi', 'bufferutil', 'utf-8-validate'],
  // Of our own modules only the entries act when they load.
  treeshake: {
    moduleSideEffects: (id: string) => (id.startsWith(resolve('src')) ? id === resolve('src/cli/main.ts') : undefined),
  },
  plugins: [declarationsOnly(), licenses(), runnable],
  output: {
    dir: 'dist/cli',
    cleanDir: true,
    format: 'cjs',
    strict: true,
    dynamicImportInCjs: false,
    // V8 keeps the text of a script in memory.
    comments: false,
  },
})
