import { parentPort } from 'node:worker_threads'
import type { Content } from './block-files.ts'
import { realFiles } from './file-layer.ts'
import { type Job, runJob } from './jobs.ts'

/** A buffer can change threads without a copy, unless it is Node's pool of small ones. */
function movable(bytes: Uint8Array): Uint8Array {
  return bytes.buffer.byteLength > bytes.length + 1 ? new Uint8Array(bytes) : bytes
}

parentPort?.on('message', (batch: Job[]) => {
  const moved: ArrayBuffer[] = []
  const outcomes = batch.map((job) => {
    const outcome = runJob(realFiles, job)
    if (job.name === 'get' && typeof outcome.value === 'object') {
      const content = outcome.value as Content
      content.bytes = movable(content.bytes)
      moved.push(content.bytes.buffer as ArrayBuffer)
      if (content.zstdFrame) moved.push(content.zstdFrame.buffer as ArrayBuffer)
    }
    return outcome
  })
  parentPort?.postMessage(outcomes, moved)
})
