import { HOUR, KiB, MINUTE, SECOND } from '../common/text/units.ts'

export const natDefaults = {
  /** Milliseconds between looks at which addresses are due for a test, and whether a relay is lacking. */
  tickMs: SECOND,
  /** Peers that are asked to dial one address; it is unreachable if all of them fail. */
  witnesses: 3,
  /** Milliseconds for which an address that was reached counts as reachable. */
  reachableMs: HOUR,
  /** Milliseconds after which one that was not is tried again. */
  retryMs: 5 * MINUTE,
  /** Milliseconds before a test that no peer answered is repeated; doubled up to `retryMs`, to spare busy peers. */
  unansweredRetryMs: 2 * SECOND,
  /** Milliseconds that a test may take; Kubo dials for 10 s, after a pause of up to 3. */
  testMs: 30 * SECOND,
  /** Addresses that peers have seen which are tested or offered for a hole, the most often seen first. */
  observed: 4,
  /** Bytes of an AutoNAT or hole-punching message; as in Kubo. */
  messageBytes: 8 * KiB,
  /** Bytes that a peer may ask for before it dials another IP address than ours; as the protocol has it. */
  dialDataBytes: 100_000,
  /** Dials back for others in a minute; as in Kubo. */
  dialBacksPerMinute: 60,
  /** Relays on which a node that cannot be dialled keeps a place; as in Kubo. */
  relays: 2,
  /** Milliseconds before a relay that refused or failed is asked again; doubled up to ten minutes. */
  relayRetryMs: 2 * SECOND,
  /** Milliseconds by which a plain dial goes before a hole; Kubo names addresses that only a hole opens. */
  plainDialMs: SECOND,
  /** Tries at a hole; as in Kubo. */
  punches: 3,
  /** Milliseconds that each may take. */
  punchMs: 4 * SECOND,
} as const

export const quicDefaults = {
  /** Milliseconds of silence that end a connection; as in Kubo. */
  idleMs: 30 * SECOND,
  /** Milliseconds between keep-alives, well within what a NAT remembers. */
  keepAliveMs: 10 * SECOND,
  /** Bytes that one read may bring; the library's 4 KiB cost a call into native code for each. */
  readBytes: 64 * KiB,
  /** Bytes of a socket's buffers, where the system allows as much. */
  socketBytes: 4096 * KiB,
  /** Milliseconds after its last write for which a closing connection stays, as closing drops what is not yet sent. */
  lingerMs: SECOND,
} as const
