#!/usr/bin/env node
// The installed `barter` program. This file and what it imports at the top must run on Node 20.
import { followLauncher, handOver, isNodeRecentEnough } from './hand-over.ts'

const argv = process.argv.slice(2)
const runOnNewerNode = (): Promise<never> => handOver(import.meta.url, argv)

if (isNodeRecentEnough()) {
  followLauncher()
  process.getBuiltinModule('node:module').enableCompileCache()
  await import('./main.ts')
} else if (argv[0] === 'cat') {
  // Starting a second Node would double the time of a small `cat`, and an older one can talk to a daemon.
  const { runCli } = await import('./program.ts')
  await runCli(argv, runOnNewerNode)
} else {
  await runOnNewerNode()
}
