import { STALLED_BYTES } from '../../defaults/network.ts'

export interface Write {
  readonly bytes: number
  giveUp(): void
}

/** Writes that no peer is reading. They must never fill the server's memory, or it could serve nobody else. */
export class StalledWrites {
  /** The longest stalled first. */
  readonly #writes = new Set<Write>()
  #bytes = 0

  add(write: Write): void {
    if (this.#writes.has(write)) return
    this.#writes.add(write)
    this.#bytes += write.bytes
    for (const oldest of this.#writes) {
      if (this.#bytes <= STALLED_BYTES) return
      this.delete(oldest)
      oldest.giveUp()
    }
  }

  delete(write: Write): void {
    if (this.#writes.delete(write)) this.#bytes -= write.bytes
  }
}
