import type { Dhts } from '../dht/dhts.ts'
import { type RegionReport, type SweepClient, sweep } from '../dht/sweep.ts'

/** Waits while blocks are being added or exchanged. */
export type GiveWay = () => Promise<void>

/** What announcing needs of the DHTs. */
export interface AnnounceTarget {
  /** The DHT whose servers count, or why there is none. */
  readiness(): 'public' | 'lan' | 'waiting for a peer' | 'waiting for an address'
  send(
    keys: Uint8Array[],
    signal: AbortSignal,
    onRegion: (report: RegionReport) => void,
    giveWay?: GiveWay,
  ): Promise<void>
}

/** Announces on every DHT that the node has joined. A neighbour on the LAN must not pass for the public network. */
export function announcingOn(dhts: Dhts): AnnounceTarget {
  const joinedNow = (): Dhts['all'] => dhts.usedFor('provide').filter(({ table }) => table.hasLive)
  return {
    readiness(): ReturnType<AnnounceTarget['readiness']> {
      const [main] = joinedNow()
      if (!main) return 'waiting for a peer'
      return main.client.ownRecord() ? main.name : 'waiting for an address'
    },
    async send(keys, signal, onRegion, giveWay): Promise<void> {
      const joined = joinedNow()
      if (joined.length === 0) return onRegion({ announced: 0, records: 0, failed: keys })
      await Promise.all(
        joined.map(({ client }, index) => {
          const patient: SweepClient = {
            closest: (...question) => client.closest(...question),
            announce: (...announcement) => client.announce(...announcement, giveWay),
          }
          return sweep(patient, keys, signal, index === 0 ? onRegion : () => {})
        }),
      )
    },
  }
}
