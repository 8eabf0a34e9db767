import type { CID } from 'multiformats/cid'
import type { AbortOptions, Path, ReadOptions } from './common.ts'

/** A BIP-39 phrase, or 16 to 64 bytes, raw or in hex; also the content of a file with one of these. Never stored. */
export type Seed = string | Uint8Array

export interface Key {
  /** What you call it. The node's identity is `self`. */
  label: string
  /** Its IPNS name, `k51…`. */
  name: string
}

export interface KeyGenOptions extends AbortOptions {
  /** `ed25519` by default. */
  type?: 'ed25519' | 'rsa' | 'secp256k1'
  /** Bits of an RSA key. */
  size?: number
  /** Derive an Ed25519 key from this and the label, in place of a random one. */
  seed?: Seed
}

export interface KeyOptions extends AbortOptions {
  /** By its label or its name; `self` by default. */
  key?: string
}

export interface KeyApi {
  gen(label: string, options?: KeyGenOptions): Promise<Key>
  ls(options?: AbortOptions): Promise<Key[]>
  /** Removes a key for good. Its name is no longer renewed. */
  rm(label: string, options?: AbortOptions): Promise<void>
  /** As Kubo's `key sign` does it. */
  sign(data: string | Uint8Array, options?: KeyOptions): Promise<Uint8Array>
  /** Here `key` may be anyone's name or peer id, if that holds the public key, as an Ed25519 one does. */
  verify(data: string | Uint8Array, signature: Uint8Array, options?: KeyOptions): Promise<boolean>
}

export interface SendNameOptions extends KeyOptions {
  /** Resolve once the record is on disk, and leave it to the node to pass it on. */
  offline?: boolean
}

export interface PublishOptions extends SendNameOptions {
  /** Set this further root, `/ipns/NAME:alt`, in place of the main value. The others stay as they are. */
  alt?: string
  /** How long the record is valid. The node renews it while it runs. */
  lifetimeMs?: number
  /** How long others may cache it. */
  ttlMs?: number
  /** First check that the path leads somewhere. On by default. */
  resolve?: boolean
}

export interface Publication {
  /** `k51…` */
  name: string
  /** `/ipns/NAME`, or `/ipns/NAME:alt`. */
  path: string
  sequence: bigint
  /** DHT servers that took the record. It is 0 while none is known, and the record then goes out when one is. */
  servers: number
}

export interface ResolveOptions extends ReadOptions {
  /** Ask the network, whatever is cached. */
  nocache?: boolean
}

export interface FollowedName {
  path: string
  /** The newest value that is whole on this node. */
  pinned?: CID
  /** The value that is being fetched. */
  fetching?: string
  /** Why the last check or fetch failed. */
  error?: string
}

/** A `name` is an IPNS key or a DNSLink domain, with or without `/ipns/`, and may go on with `:alt` and a path. */
export interface NameApi {
  publish(path: Path, options?: PublishOptions): Promise<Publication>
  /** Follows names until the path begins with `/ipfs/`. */
  resolve(name: string, options?: ResolveOptions): Promise<string>
  /** The further roots of an IPNS key: their paths, by label. */
  alts(name: string, options?: ResolveOptions): Promise<Map<string, string>>
  removeAlt(alt: string, options?: SendNameOptions): Promise<Publication>
  /** Keeps the name's newest value pinned from now on, also after a restart. It resolves before the first fetch. */
  follow(name: string, options?: AbortOptions): Promise<FollowedName>
  /** The last pin stays, unless `unpin`. */
  unfollow(name: string, options?: AbortOptions & { unpin?: boolean }): Promise<void>
  following(options?: AbortOptions): Promise<FollowedName[]>
}
