#!/usr/bin/env node
// The installed `barter` program. This file and what it imports before `main.ts` must run on Node 20.
import { followLauncher, handOver, isNodeRecentEnough } from './hand-over.ts'

const argv = process.argv.slice(2)

followLauncher()
// Starting a second Node, or the whole program, would double the time of a small `cat`.
const isDone = argv[0] === 'cat' && (await (await import('./quick-cat.ts')).quickCat(argv))
if (!isDone) {
  if (!isNodeRecentEnough()) await handOver(import.meta.url, argv)
  process.getBuiltinModule('node:module').enableCompileCache()
  await import('./main.ts')
}
