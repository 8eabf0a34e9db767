import { SECOND } from '../../common/text/units.ts'
import { DASHBOARD_REFRESH_MS, DASHBOARD_SAMPLES } from '../../defaults/dashboard.ts'
import type { Sample } from './state.ts'

type Totals = { bytesIn: number; bytesOut: number }

/** The last minutes of traffic, kept by the daemon so that a page shows them as soon as it opens. */
export class Throughput {
  /** Oldest first. */
  readonly samples: Sample[] = []
  readonly #timer: NodeJS.Timeout

  constructor(totals: () => Totals | undefined) {
    const read = (): Totals & { at: number } => ({ bytesIn: 0, bytesOut: 0, ...totals(), at: performance.now() })
    let before = read()
    this.#timer = setInterval(() => {
      const now = read()
      const rate = (field: keyof Totals): number =>
        Math.round((SECOND * (now[field] - before[field])) / (now.at - before.at))
      this.samples.push({ received: rate('bytesIn'), sent: rate('bytesOut') })
      if (this.samples.length > DASHBOARD_SAMPLES) this.samples.shift()
      before = now
    }, DASHBOARD_REFRESH_MS).unref()
  }

  stop(): void {
    clearInterval(this.#timer)
  }
}
