import type { Datastore } from 'interface-datastore'
import { CID } from 'multiformats/cid'
import { Semaphore } from '../common/semaphore.ts'
import type { FollowedContent } from './ports.ts'
import { Shelf } from './shelf.ts'

interface Holding {
  /** The newest value that is whole. */
  pinned?: string
  /** Every CID that may have this follow's pin. It is written before the pin is, so a kill leaves none behind. */
  cids: string[]
}

/** Within the 255 bytes that a pin's name may have. */
function pinNameOf(path: string): string {
  return Buffer.from(`follow ${path}`).subarray(0, 250).toString()
}

/** The followed paths and their pins. A follow drops only a pin that bears its own name, never the user's. */
export class FollowPins {
  readonly #shelf: Shelf<Holding>
  readonly #content: FollowedContent
  readonly #holdings = new Map<string, Holding>()
  /** Two follows may share a CID, and so its one pin. */
  readonly #changing = new Semaphore(1)

  constructor(datastore: Datastore, content: FollowedContent) {
    this.#shelf = new Shelf(datastore, 'follow')
    this.#content = content
  }

  async load(): Promise<void> {
    for await (const [path, holding] of this.#shelf.entries()) this.#holdings.set(path, holding)
  }

  paths(): string[] {
    return [...this.#holdings.keys()]
  }

  pinned(path: string): CID | undefined {
    const pinned = this.#holdings.get(path)?.pinned
    return pinned === undefined ? undefined : CID.parse(pinned)
  }

  add(path: string): Promise<void> {
    return this.#changing.run(() => this.#save(path, this.#holdings.get(path) ?? { cids: [] }))
  }

  /** Pins `cid`, and only then lets the earlier values go. */
  async moveTo(path: string, cid: CID, signal: AbortSignal): Promise<void> {
    while (!(await this.#changing.run(() => this.#settleOn(path, cid)))) {
      await this.#content.pin(cid, pinNameOf(path), `follow ${path}`, signal)
    }
  }

  remove(path: string, unpin: boolean): Promise<void> {
    return this.#changing.run(async () => {
      await this.#releaseAllBut(path, unpin ? undefined : this.#holdings.get(path)?.pinned)
      await this.#shelf.delete(path)
      this.#holdings.delete(path)
    })
  }

  /** Returns false if the CID has yet to be pinned. */
  async #settleOn(path: string, cid: CID): Promise<boolean> {
    const wanted = cid.toString()
    const holding = this.#holdings.get(path) ?? { cids: [] }
    if (!(await this.#content.pinOf(cid))) {
      await this.#releaseAllBut(path, holding.pinned)
      await this.#save(path, { ...holding, cids: [...new Set([holding.pinned ?? wanted, wanted])] })
      return false
    }
    if (holding.pinned !== wanted || holding.cids.length > 1) {
      await this.#save(path, { pinned: wanted, cids: [...new Set([...holding.cids, wanted])] })
      await this.#releaseAllBut(path, wanted)
      await this.#save(path, { pinned: wanted, cids: [wanted] })
    }
    return true
  }

  async #releaseAllBut(path: string, kept: string | undefined): Promise<void> {
    for (const text of this.#holdings.get(path)?.cids ?? []) {
      const cid = CID.parse(text)
      if (text === kept || (await this.#content.pinOf(cid))?.name !== pinNameOf(path)) continue
      const heir = this.paths().find((other) => other !== path && this.#holdings.get(other)?.pinned === text)
      await (heir ? this.#content.renamePin(cid, pinNameOf(heir)) : this.#content.unpin(cid))
    }
  }

  async #save(path: string, holding: Holding): Promise<void> {
    await this.#shelf.put(path, holding)
    this.#holdings.set(path, holding)
  }
}
