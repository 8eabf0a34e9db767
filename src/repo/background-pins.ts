import type { CID } from 'multiformats/cid'
import { BarterError, messageOf } from '../common/errors.ts'
import { type Turn, Turns } from '../common/flow/turns.ts'
import type { Logger } from '../common/logger.ts'
import type { BlockSource } from '../dag/ports.ts'
import {
  BACKGROUND_PIN_RETRY_MS,
  BACKGROUND_PIN_STALL_MS,
  BACKGROUND_PINS_AT_ONCE,
  MAX_BACKGROUND_PINS,
} from '../defaults/repo.ts'
import type { Leases } from './leases.ts'
import { pinLabel } from './pin-names.ts'
import type { Pins } from './pins.ts'
import type { Pin, WriteJob } from './types.ts'

/** How background pins reach the network. */
export interface PinFetcher {
  openReader(label: string, signal: AbortSignal): BlockSource & { close(): void }
  onPinned(cid: CID): void
}

export interface BackgroundPinStatus {
  cid: CID
  name?: string
  state: 'queued' | 'fetching' | 'failed'
  /** What the latest try has gone through, found here or fetched. */
  blocks: number
  bytes: number
  failure?: string
}

interface Parts {
  pins: Pins
  leases: Leases
  write(): WriteJob
  log: Logger
}

/** Fetches the pending pins, a few at a time, until each is whole or removed. */
export class BackgroundPins {
  readonly #parts: Parts
  readonly #statuses = new Map<string, BackgroundPinStatus>()
  readonly #turns = new Turns<BackgroundPinStatus>({
    atOnce: BACKGROUND_PINS_AT_ONCE,
    stallMs: BACKGROUND_PIN_STALL_MS,
  })
  #retries: NodeJS.Timeout | undefined

  constructor(parts: Parts) {
    this.#parts = parts
  }

  async start(fetcher: PinFetcher): Promise<void> {
    for await (const pin of this.#parts.pins.list('pending')) this.#enqueue(pin)
    this.#retries = setInterval(() => this.retryFailed(), BACKGROUND_PIN_RETRY_MS).unref()
    this.#turns.start((status, turn) => this.#run(status, fetcher, turn))
  }

  async stop(): Promise<void> {
    clearInterval(this.#retries)
    await this.#turns.stop()
  }

  /** Returns when the pins are on disk. Without a daemon they wait for the next one. */
  async add(cids: readonly CID[], name: string | undefined): Promise<void> {
    const { pins, leases } = this.#parts
    if (this.#statuses.size + cids.length > MAX_BACKGROUND_PINS) {
      throw new BarterError('limit', `at most ${MAX_BACKGROUND_PINS} background pins may be unfinished`)
    }
    const pending = cids.map((cid): Pin => ({ cid, type: 'recursive', name }))
    const lease = leases.lease(cids)
    try {
      await pins.recordPending(pending)
      for (const cid of cids) leases.pendingPinned(cid)
    } finally {
      lease.close()
    }
    for (const pin of pending) this.#enqueue(pin)
  }

  /** Stops fetching for a CID, so that its record can be removed without coming back. */
  async cancel(cid: CID): Promise<void> {
    const status = this.#statuses.get(cid.toString())
    if (!status) return
    this.#statuses.delete(cid.toString())
    await this.#turns.remove(status)
  }

  retryFailed(): void {
    for (const status of this.#statuses.values()) {
      if (status.state === 'failed') this.#turns.add(status)
    }
  }

  statusOf({ cid, name }: Pin): BackgroundPinStatus {
    return this.#statuses.get(cid.toString()) ?? { cid, name, state: 'queued', blocks: 0, bytes: 0 }
  }

  #enqueue(pin: Pin): void {
    const status = this.statusOf(pin)
    status.name = pin.name
    this.#statuses.set(pin.cid.toString(), status)
    this.#turns.add(status)
  }

  async #run(status: BackgroundPinStatus, fetcher: PinFetcher, turn: Turn): Promise<'ended' | 'interrupted'> {
    const { cid } = status
    const { signal } = turn
    Object.assign(status, { state: 'fetching', blocks: 0, bytes: 0, failure: undefined })
    const onBlock = (_: CID, bytes: Uint8Array): void => {
      status.blocks++
      status.bytes += bytes.length
      turn.progressed()
    }
    const reader = fetcher.openReader(pinLabel(cid), signal)
    const job = this.#parts.write()
    try {
      await job.fetch(cid, 'recursive', reader, { signal, onBlock })
      await job.commit([cid], { type: 'recursive', name: status.name })
      if (this.#statuses.get(cid.toString()) === status) this.#statuses.delete(cid.toString())
      fetcher.onPinned(cid)
    } catch (error) {
      status.state = signal.aborted ? 'queued' : 'failed'
      if (signal.aborted) return 'interrupted'
      status.failure = messageOf(error)
      this.#parts.log.warn({ cid: cid.toString(), reason: status.failure }, 'a background pin failed')
    } finally {
      reader.close()
      await job.close()
    }
    return 'ended'
  }
}
