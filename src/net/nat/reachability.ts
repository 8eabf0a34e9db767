import type { Connection } from '@libp2p/interface'
import type { AddressManager, NodeAddress } from '@libp2p/interface-internal'
import { type Multiaddr, multiaddr } from '@multiformats/multiaddr'
import { natDefaults } from '../../defaults/nat.ts'
import { ipOf, isDirectAndPublic, withoutPeerId } from '../addresses.ts'
import { type AutoNat, DIAL_REQUEST, type Verdict } from './autonat.ts'
import type { IdentifiedPeers } from './peers.ts'

interface Finding {
  verdict: Verdict
  testAt: number
  /** How many peers there were to ask. */
  witnesses: number
}

export interface ReachabilityInit {
  addresses: AddressManager
  listening(): Multiaddr[]
  peers: IdentifiedPeers
  /** Absent when AutoNAT is off. */
  autoNat: AutoNat | undefined
}

/** Finds out at which addresses, if any, strangers can dial this node, and has libp2p announce those. */
export class Reachability {
  readonly #init: ReachabilityInit
  readonly #findings = new Map<string, Finding>()

  constructor(init: ReachabilityInit) {
    this.#init = init
  }

  /** Each address that might work, and what its last test showed. */
  get findings(): { address: string; verdict: Verdict }[] {
    return this.#candidates().map(({ multiaddr }) => ({ address: `${multiaddr}`, verdict: this.#verdictOn(multiaddr) }))
  }

  /** `presumed` is for a public address of the machine's own, or one from the config, that nobody has tested. */
  get state(): 'public' | 'presumed' | 'private' {
    const candidates = this.#candidates()
    if (candidates.some(({ multiaddr }) => this.#verdictOn(multiaddr) === 'reached')) return 'public'
    return candidates.some(({ multiaddr, verified }) => verified && this.#verdictOn(multiaddr) !== 'failed')
      ? 'presumed'
      : 'private'
  }

  /** Tests the addresses that are due. Calls must not overlap. */
  async test(signal: AbortSignal): Promise<void> {
    const { autoNat, peers, addresses } = this.#init
    if (!autoNat) return
    const candidates = this.#candidates()
    const names = new Set(candidates.map(({ multiaddr }) => `${multiaddr}`))
    for (const name of this.#findings.keys()) if (!names.has(name)) this.#findings.delete(name)
    const all = peers.speaking(DIAL_REQUEST).filter(({ remoteAddr }) => isDirectAndPublic(remoteAddr))

    const testOne = async ({ multiaddr: address, type }: Candidate): Promise<void> => {
      const last = this.#findings.get(`${address}`)
      const hasMoreWitnesses =
        last?.verdict !== 'reached' && Math.min(all.length, natDefaults.witnesses) > (last?.witnesses ?? 0)
      if (all.length === 0 || (last && Date.now() < last.testAt && !hasMoreWitnesses)) return
      // Taken in turn, since a peer tests one address at a time.
      const witnesses = all.splice(0, natDefaults.witnesses)
      all.push(...witnesses)
      const verdict = await verdictOf(autoNat, witnesses, address, signal)
      const testAt = Date.now() + (verdict === 'reached' ? natDefaults.reachableMs : natDefaults.retryMs)
      this.#findings.set(`${address}`, {
        verdict: verdict === 'untested' ? (last?.verdict ?? verdict) : verdict,
        testAt,
        witnesses: witnesses.length,
      })
      if (type !== 'observed' && type !== 'ip-mapping') return
      if (verdict === 'reached') addresses.confirmObservedAddr(address, { type })
      if (verdict === 'failed') addresses.removeObservedAddr(address)
    }
    const atOnce = Math.max(1, Math.floor(all.length / natDefaults.witnesses))
    while (candidates.length > 0) await Promise.all(candidates.splice(0, atOnce).map(testOne))
  }

  #verdictOn(address: Multiaddr): Verdict {
    return this.#findings.get(`${address}`)?.verdict ?? 'untested'
  }

  /** What the node announces, what UPnP has forwarded, and its ports at the IP address at which peers see it. */
  #candidates(): Candidate[] {
    const { addresses, peers, listening } = this.#init
    const seenAt = new Set(
      peers
        .observed()
        .slice(0, 2)
        .map(({ address }) => ipOf(address) ?? ''),
    )
    const guessed = [...seenAt].flatMap((ip) =>
      listening()
        .filter((address) => ipOf(address)?.includes(':') === ip.includes(':'))
        .map((address): Candidate => {
          const [host, ...rest] = address.getComponents()
          return {
            multiaddr: multiaddr([{ code: host?.code ?? 0, name: host?.name ?? '', value: ip }, ...rest]),
            type: 'observed',
            verified: false,
          }
        }),
    )
    const known = addresses.getAddressesWithMetadata().filter(({ type, verified }) => verified || type !== 'observed')
    const all = [...guessed, ...known].map((each) => ({ ...each, multiaddr: withoutPeerId(each.multiaddr) }))
    return [
      ...new Map(
        all.filter((each) => isDirectAndPublic(each.multiaddr)).map((each) => [`${each.multiaddr}`, each]),
      ).values(),
    ]
  }
}

type Candidate = Pick<NodeAddress, 'multiaddr' | 'type' | 'verified'>

/** One dial that arrives is proof. */
async function verdictOf(
  autoNat: AutoNat,
  witnesses: Connection[],
  address: Multiaddr,
  signal: AbortSignal,
): Promise<Verdict> {
  const tests = witnesses.map((witness) => autoNat.test(witness, address, signal))
  const proof = Promise.any(
    tests.map(async (test): Promise<Verdict> => ((await test) === 'reached' ? 'reached' : Promise.reject())),
  )
  return proof.catch(async () => ((await Promise.all(tests)).includes('failed') ? 'failed' : 'untested'))
}
