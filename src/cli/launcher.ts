#!/usr/bin/env node
// The installed `barter` program. This file and what it imports before `main.ts` must run on Node 20.
import { totalmem } from 'node:os'
import { MALLOC_ARENAS, SEMI_SPACE_MIB, simulatorHeap } from '../defaults/launcher.ts'
import { followLauncher, handOver, isNodeRecentEnough } from './hand-over.ts'

/** What the daemon and the simulator need of V8 and of malloc can be set only as Node starts. A user's own settings win. */
function missingFlags(): string[] {
  if (process.argv[2] === 'sim' && !/old.space.size/.test(`${process.execArgv} ${process.env.NODE_OPTIONS}`)) {
    const heapMiB = Math.floor((simulatorHeap.memoryShare * totalmem()) / 2 ** 20)
    return [`--max-old-space-size=${heapMiB}`, `--heap-growing-percent=${simulatorHeap.growthPercent}`]
  }
  if (!process.argv.slice(2).includes('daemon')) return []
  process.env.MALLOC_ARENA_MAX ??= String(MALLOC_ARENAS)
  const isSet = /max.semi.space.size/.test(`${process.execArgv} ${process.env.NODE_OPTIONS}`)
  return isSet ? [] : [`--max-semi-space-size=${SEMI_SPACE_MIB}`]
}

async function launch(): Promise<void> {
  followLauncher()
  const flags = missingFlags()
  const nodeArgs = [...flags, ...process.execArgv, ...process.argv.slice(1)]
  if (!isNodeRecentEnough()) await handOver(nodeArgs)
  // Windows cannot replace a process, and replacing one would cut a supervisor's IPC channel.
  if (flags.length > 0 && process.platform !== 'win32' && !process.send) {
    process.execve?.(process.execPath, [process.execPath, ...nodeArgs], process.env)
  }
  process.getBuiltinModule('node:module').enableCompileCache()
  await import('./main.ts')
}

void launch()
