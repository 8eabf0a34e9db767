// Loaded into a daemon with --import. On SIGUSR2 it prints what the process holds.
import { readdirSync } from 'node:fs'
import { queryObjects } from 'node:v8'
import { isMainThread } from 'node:worker_threads'

export interface Levels {
  heapBytes: number
  bufferBytes: number
  fileHandles: number
  timers: number
}

function measure(): Levels {
  const timer = setTimeout(() => {})
  clearTimeout(timer)
  // This finds the timers that keep no process alive too, and collects all garbage first.
  const timers = queryObjects(timer.constructor, { format: 'summary' }).filter((each) =>
    each.includes('_destroyed: false'),
  ).length
  const { heapUsed, arrayBuffers } = process.memoryUsage()
  return { heapBytes: heapUsed, bufferBytes: arrayBuffers, fileHandles: readdirSync('/dev/fd').length, timers }
}

let asked = 0
if (isMainThread) process.on('SIGUSR2', () => console.log(`\nlevels ${++asked} ${JSON.stringify(measure())}`))
