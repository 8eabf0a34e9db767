import { parentPort } from 'node:worker_threads'
import { THREAD_REPLY_BYTES } from '../defaults/store.ts'
import type { Content } from './block-files.ts'
import { type FileLayer, realFiles } from './file-layer.ts'
import { type Job, type Outcome, runJob } from './jobs.ts'
import { QuickRemovals } from './quick-removals.ts'

/** A buffer can change threads without a copy, unless it is Node's pool of small ones. */
function movable(bytes: Uint8Array): Uint8Array {
  return bytes.buffer.byteLength > bytes.length + 1 ? new Uint8Array(bytes) : bytes
}

const removals = new QuickRemovals()
const files: FileLayer = { ...realFiles, remove: (path) => removals.remove(path) }

async function runBatch(batch: Job[]): Promise<void> {
  const outcomes: Outcome[] = []
  const moved: ArrayBuffer[] = []
  let movedBytes = 0
  for (const [index, job] of batch.entries()) {
    const room = removals.room()
    if (room) await room
    const outcome = runJob(files, job)
    outcomes.push(outcome)
    if (job.name === 'get' && typeof outcome.value === 'object') {
      const content = outcome.value as Content
      content.bytes = movable(content.bytes)
      movedBytes += content.bytes.length
      moved.push(content.bytes.buffer as ArrayBuffer)
      if (content.zstdFrame) moved.push(content.zstdFrame.buffer as ArrayBuffer)
    }
    if (movedBytes < THREAD_REPLY_BYTES && index < batch.length - 1) continue
    const freeing = removals.freed()
    if (freeing) await freeing
    parentPort?.postMessage(outcomes.splice(0), moved.splice(0))
    movedBytes = 0
  }
}

let last = Promise.resolve()
parentPort?.on('message', (batch: Job[]) => {
  last = last.then(() => runBatch(batch))
})
