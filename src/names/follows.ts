import type { CID } from 'multiformats/cid'
import { formatPath, type IpnsPath, quote } from '../common/content/ipfs-path.ts'
import { BarterError } from '../common/errors.ts'
import { Semaphore } from '../common/flow/semaphore.ts'
import { nameDefaults } from '../defaults/names.ts'
import { domainOf } from './dns/dnslink.ts'
import { Follow, type FollowParts, type FollowProgress } from './follow.ts'
import { IpnsName } from './ipns-name.ts'

export interface FollowStatus extends FollowProgress {
  path: string
  pinned?: CID
}

/** One spelling for each name, so that it is followed once. */
function canonical(path: IpnsPath): string {
  const name = IpnsName.from(path.name)?.toString() ?? domainOf(path.name)
  if (!name) throw new BarterError('bad-input', `${quote(path.name)} is no IPNS key or domain`)
  return formatPath({ ...path, name })
}

/** The names whose newest value is kept pinned. Offline, the list can be changed but nothing is checked. */
export class Follows {
  readonly #parts: FollowParts
  readonly #active = new Map<string, Follow>()
  readonly #changing = new Semaphore(1)
  #started = false

  constructor(parts: Omit<FollowParts, 'lookups'>) {
    this.#parts = { ...parts, lookups: new Semaphore(nameDefaults.parallelFollows) }
  }

  start(): void {
    this.#started = true
    for (const path of this.#parts.pins.paths()) this.#active.set(path, new Follow(path, this.#parts))
  }

  async stop(): Promise<void> {
    this.#started = false
    await Promise.all(Array.from(this.#active.values(), (follow) => follow.stop()))
  }

  /** A key has a newer record. */
  changed(key: IpnsName): void {
    for (const follow of this.#active.values()) follow.changed(key)
  }

  list(): FollowStatus[] {
    return this.#parts.pins.paths().map((path) => this.#statusOf(path))
  }

  add(name: IpnsPath): Promise<FollowStatus> {
    return this.#changing.run(async () => {
      const path = canonical(name)
      const paths = this.#parts.pins.paths()
      if (!paths.includes(path) && paths.length >= nameDefaults.followedNames) {
        throw new BarterError('limit', `at most ${nameDefaults.followedNames} names can be followed`)
      }
      await this.#parts.pins.add(path)
      if (this.#started && !this.#active.has(path)) this.#active.set(path, new Follow(path, this.#parts))
      return this.#statusOf(path)
    })
  }

  /** Its last pin stays, unless `unpin`. */
  remove(name: IpnsPath, unpin: boolean): Promise<FollowStatus> {
    return this.#changing.run(async () => {
      const path = canonical(name)
      const { pins } = this.#parts
      if (!pins.paths().includes(path)) throw new BarterError('not-found', `${quote(path)} is not followed`)
      await this.#active.get(path)?.stop()
      this.#active.delete(path)
      const pinned = unpin ? undefined : pins.pinned(path)
      await pins.remove(path, unpin)
      return { path, pinned }
    })
  }

  #statusOf(path: string): FollowStatus {
    return { path, pinned: this.#parts.pins.pinned(path), ...this.#active.get(path)?.progress() }
  }
}
