import type { PeerAddresses } from '../swarm/network.ts'

/** Kubo's query events. barter reports results only, not each step of the walk. */
export interface QueryEvent {
  Extra: string
  ID: string
  Responses: PeerAddresses[] | null
  Type: number
}

export const FINAL_PEER = 2
export const QUERY_ERROR = 3
export const PROVIDER = 4
export const VALUE = 5
