import type { Datastore } from 'interface-datastore'
import { CID } from 'multiformats/cid'
import { Semaphore } from '../common/flow/semaphore.ts'
import { JsonStore } from './json-store.ts'
import type { FollowedContent } from './ports.ts'

interface Followed {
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
  readonly #store: JsonStore<Followed>
  readonly #content: FollowedContent
  readonly #followed = new Map<string, Followed>()
  /** Two follows may share a CID, and so its one pin. */
  readonly #changing = new Semaphore(1)

  constructor(datastore: Datastore, content: FollowedContent) {
    this.#store = new JsonStore(datastore, 'follow')
    this.#content = content
  }

  async load(): Promise<void> {
    for await (const [path, followed] of this.#store.entries()) this.#followed.set(path, followed)
  }

  paths(): string[] {
    return [...this.#followed.keys()]
  }

  pinned(path: string): CID | undefined {
    const pinned = this.#followed.get(path)?.pinned
    return pinned === undefined ? undefined : CID.parse(pinned)
  }

  add(path: string): Promise<void> {
    return this.#changing.run(() => this.#save(path, this.#followed.get(path) ?? { cids: [] }))
  }

  /** Pins `cid`, and only then lets the earlier values go. */
  async moveTo(path: string, cid: CID, signal: AbortSignal): Promise<void> {
    while (!(await this.#changing.run(() => this.#settleOn(path, cid)))) {
      await this.#content.pin(cid, pinNameOf(path), `follow ${path}`, signal)
    }
  }

  remove(path: string, unpin: boolean): Promise<void> {
    return this.#changing.run(async () => {
      await this.#releaseAllBut(path, unpin ? undefined : this.#followed.get(path)?.pinned)
      await this.#store.delete(path)
      this.#followed.delete(path)
    })
  }

  /** Returns false if the CID has yet to be pinned. */
  async #settleOn(path: string, cid: CID): Promise<boolean> {
    const wanted = cid.toString()
    const followed = this.#followed.get(path) ?? { cids: [] }
    if (!(await this.#content.pinOf(cid))) {
      await this.#releaseAllBut(path, followed.pinned)
      await this.#save(path, { ...followed, cids: [...new Set([followed.pinned ?? wanted, wanted])] })
      return false
    }
    if (followed.pinned !== wanted || followed.cids.length > 1) {
      await this.#save(path, { pinned: wanted, cids: [...new Set([...followed.cids, wanted])] })
      await this.#releaseAllBut(path, wanted)
      await this.#save(path, { pinned: wanted, cids: [wanted] })
    }
    return true
  }

  async #releaseAllBut(path: string, kept: string | undefined): Promise<void> {
    for (const text of this.#followed.get(path)?.cids ?? []) {
      const cid = CID.parse(text)
      if (text === kept || (await this.#content.pinOf(cid))?.name !== pinNameOf(path)) continue
      const heir = this.paths().find((other) => other !== path && this.#followed.get(other)?.pinned === text)
      await (heir ? this.#content.renamePin(cid, pinNameOf(heir)) : this.#content.unpin(cid))
    }
  }

  async #save(path: string, followed: Followed): Promise<void> {
    await this.#store.put(path, followed)
    this.#followed.set(path, followed)
  }
}
