#!/usr/bin/env node
// The installed `barter` program. This file and what it imports before `main.ts` must run on Node 20.
import { followLauncher, handOver, isNodeRecentEnough } from './hand-over.ts'

const argv = process.argv.slice(2)

/** What the daemon needs of V8 and of malloc can be set only as Node starts. A user's own settings win. */
async function missingFlags(): Promise<string[]> {
  if (!argv.includes('daemon')) return []
  const { MALLOC_ARENAS, SEMI_SPACE_MIB } = await import('../defaults/launcher.ts')
  process.env.MALLOC_ARENA_MAX ??= String(MALLOC_ARENAS)
  const isSet = /max.semi.space.size/.test(`${process.execArgv} ${process.env.NODE_OPTIONS}`)
  return isSet ? [] : [`--max-semi-space-size=${SEMI_SPACE_MIB}`]
}

followLauncher()
// Starting a second Node, or the whole program, would double the time of a small `cat`.
const isDone = argv[0] === 'cat' && (await (await import('./quick-cat.ts')).quickCat(argv))
if (!isDone) {
  const flags = await missingFlags()
  const nodeArgs = [...flags, ...process.execArgv, ...process.argv.slice(1)]
  if (!isNodeRecentEnough()) await handOver(nodeArgs)
  // Windows cannot replace a process, and replacing one would cut a supervisor's IPC channel.
  if (flags.length > 0 && process.platform !== 'win32' && !process.send) {
    process.execve?.(process.execPath, [process.execPath, ...nodeArgs], process.env)
  }
  process.getBuiltinModule('node:module').enableCompileCache()
  await import('./main.ts')
}
