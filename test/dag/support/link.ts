import { setImmediate } from 'node:timers/promises'
import type { CID } from 'multiformats/cid'
import { onTestFinished } from 'vitest'
import type { BlockSource } from '../../../src/dag/ports.ts'

/** A peer behind a link in virtual time. It answers in the order of the requests, the worst case for read-ahead. */
export function slowLink(blocks: BlockSource, { mbit, roundTripMs }: { mbit: number; roundTripMs: number }) {
  let now = 0
  let busyUntil = 0
  const arrivals: { at: number; arrive(): void }[] = []
  const realNow = performance.now
  performance.now = () => now
  onTestFinished(() => {
    performance.now = realNow
  })

  const link = {
    askedBytes: 0,
    async get(cid: CID) {
      const bytes = await blocks.get(cid)
      link.askedBytes += bytes.length
      busyUntil = Math.max(busyUntil, now + roundTripMs / 2) + (bytes.length * 8) / (mbit * 1000)
      await new Promise<void>((arrive) => arrivals.push({ at: busyUntil + roundTripMs / 2, arrive }))
      return bytes
    },

    /** Lets time pass until the work has ended and the link is idle, and returns the milliseconds that took. */
    async run(work: Promise<unknown>) {
      let ended = false
      const outcome = work.finally(() => {
        ended = true
      })
      outcome.catch(() => {})
      for (;;) {
        // A reader that only pauses for a turn is not waiting for the link.
        do await setImmediate()
        while (process.getActiveResourcesInfo().includes('Immediate'))
        if (ended && arrivals.length === 0) return outcome.then(() => now)
        now = Math.ceil(arrivals[0]?.at ?? now)
        while (arrivals[0] && arrivals[0].at <= now) arrivals.shift()?.arrive()
      }
    },
  }
  return link
}
