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
  /** Tests in a row that no peer answered. */
  unanswered: number
  type: Candidate['type']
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
      if (all.length === 0 || (last && !isDue(last, type, all.length))) return
      // Taken in turn, since a peer tests one address at a time.
      const witnesses = all.splice(0, natDefaults.witnesses)
      all.push(...witnesses)
      const verdict = await verdictOf(autoNat, witnesses, address, signal)
      const unanswered = verdict === 'untested' ? (last?.unanswered ?? 0) + 1 : 0
      this.#findings.set(`${address}`, {
        verdict: verdict === 'untested' ? (last?.verdict ?? verdict) : verdict,
        testAt: Date.now() + pauseMsAfter(verdict, unanswered),
        witnesses: witnesses.length,
        unanswered,
        type,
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

function isDue(last: Finding, type: Candidate['type'], witnesses: number): boolean {
  if (Date.now() >= last.testAt) return true
  const hasMoreWitnesses = Math.min(witnesses, natDefaults.witnesses) > last.witnesses
  const isNewlyForwarded = type === 'ip-mapping' && last.type !== type
  return last.verdict !== 'reached' && (hasMoreWitnesses || isNewlyForwarded)
}

/** A peer that is busy or hangs up has said nothing about the address, so that pause starts short. */
function pauseMsAfter(verdict: Verdict, unanswered: number): number {
  const { reachableMs, retryMs, unansweredRetryMs } = natDefaults
  if (verdict === 'untested') return Math.min(retryMs, unansweredRetryMs * 2 ** (unanswered - 1))
  return verdict === 'reached' ? reachableMs : retryMs
}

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
