import { once } from 'node:events'
import { type AddressInfo, createServer } from 'node:net'
import { BarterError } from '../common/errors.ts'
import { didYouMean } from '../common/text/nearest.ts'
import { formatDuration } from '../common/text/units.ts'
import { type ConfigDocument, mergeDocuments, withValue } from './document.ts'
import { parseConfig } from './parse.ts'
import type { Config, ConfigInput } from './schema.ts'

interface Profile {
  summary: string
  /** What whoever applies it should know. */
  warning?: string
  /** Keys that are emptied first, where laying changes over them would keep entries. */
  clears?: string[]
  changes(current: Config): ConfigInput | Promise<ConfigInput>
}

/** Private, link-local, loopback and reserved ranges: hosting providers take dials to them for a scan. */
const NON_PUBLIC_RANGES = [
  '10.0.0.0/8',
  '100.64.0.0/10',
  '127.0.0.0/8',
  '169.254.0.0/16',
  '172.16.0.0/12',
  '192.0.0.0/24',
  '192.0.2.0/24',
  '192.168.0.0/16',
  '198.18.0.0/15',
  '198.51.100.0/24',
  '203.0.113.0/24',
  '240.0.0.0/4',
  '::/3',
  '2001:2::/48',
  '2001:db8::/32',
  'fc00::/7',
  'fe80::/10',
].map((range) => `/${range.includes(':') ? 'ip6' : 'ip4'}/${range.replace('/', '/ipcidr/')}`)

const ANY_LOOPBACK_PORT = '/ip4/127.0.0.1/tcp/0'

const including = (list: string[], more: string[]): string[] => [...new Set([...list, ...more])]
const publicOnly = (list: string[]): string[] => including(list, NON_PUBLIC_RANGES)
const localToo = (list: string[]): string[] => list.filter((range) => !NON_PUBLIC_RANGES.includes(range))

/** QUIC on the same ports as TCP. */
function withQuic(addresses: string[]): string[] {
  return including(
    addresses,
    addresses.map((address) => address.replace(/\/tcp\/(\d+)$/, '/udp/$1/quic-v1')),
  )
}

async function freePort(): Promise<number> {
  const server = createServer().listen(0)
  await once(server, 'listening')
  const { port } = server.address() as AddressInfo
  await server[Symbol.asyncDispose]()
  return port
}

const IN_BOTH_UNIXFS_PROFILES = {
  HashFunction: 'sha2-256',
  UnixFSDAGLayout: 'balanced',
  UnixFSDirectoryMaxLinks: 0,
  UnixFSHAMTDirectoryMaxFanout: 256,
  UnixFSHAMTDirectorySizeThreshold: '256KiB',
  UnixFSPBNodeFieldOrder: 'links-first',
} as const

const KUBO_DATASTORES = ['default-datastore', 'flatfs', 'flatfs-levelds']
const OTHER_DATASTORES = [
  ...['flatfs-pebbleds', 'pebbleds', 'badgerds'].flatMap((name) => [name, `${name}-measure`]),
  'flatfs-measure',
  'flatfs-levelds-measure',
]

function datastoreProfile(name: string): [string, Profile] {
  const warning = `the profile ${name} changes nothing: barter keeps blocks in flatfs and the rest in LevelDB`
  const summary = 'Changes nothing: barter has one kind of store.'
  return [name, { summary, changes: () => ({}), ...(OTHER_DATASTORES.includes(name) && { warning }) }]
}

const PUBLIC: Profile = {
  summary:
    'Joins the public IPFS network through its bootstrap peers and routers, and works to be reachable from behind a NAT.',
  changes: ({ Addresses, Bootstrap, Routing, DNS }) => ({
    Addresses: { Swarm: withQuic(Addresses.Swarm) },
    Bootstrap: including(Bootstrap, ['auto']),
    Routing: { DelegatedRouters: including(Routing.DelegatedRouters, ['auto']) },
    DNS: { Resolvers: { '.': 'auto', ...DNS.Resolvers } },
    AutoNAT: { ServiceMode: 'enabled' },
    Swarm: { DisableNatPortMap: false, RelayClient: { Enabled: true } },
  }),
}

const UNIXFS_V0: Profile = {
  summary: 'Adds files as Kubo does by default: CIDs of version 0, chunks of 256 KiB in dag-pb.',
  changes: () => ({
    Import: {
      ...IN_BOTH_UNIXFS_PROFILES,
      CidVersion: 0,
      UnixFSRawLeaves: false,
      UnixFSChunker: 'size-262144',
      UnixFSFileMaxLinks: 174,
      UnixFSHAMTDirectorySizeEstimation: 'links',
    },
  }),
}

export const PROFILES: Record<string, Profile> = {
  public: PUBLIC,
  'local-discovery': {
    summary: 'Finds peers on the local network by mDNS, and lifts the filters of `server`.',
    changes: ({ Addresses, Swarm }) => ({
      Addresses: { NoAnnounce: localToo(Addresses.NoAnnounce) },
      Discovery: { MDNS: { Enabled: true } },
      Swarm: { AddrFilters: localToo(Swarm.AddrFilters) },
    }),
  },
  server: {
    summary: 'For a machine with a public address: never dials or announces private ranges; no mDNS or UPnP.',
    changes: ({ Addresses, Swarm }) => ({
      Addresses: { NoAnnounce: publicOnly(Addresses.NoAnnounce) },
      Discovery: { MDNS: { Enabled: false } },
      Swarm: { AddrFilters: publicOnly(Swarm.AddrFilters), DisableNatPortMap: true },
    }),
  },
  lowpower: {
    summary: 'Keeps few connections and does no DHT work for others.',
    changes: () => ({
      Routing: { Type: 'autoclient' },
      Swarm: {
        ConnMgr: { Type: 'basic', LowWater: 20, HighWater: 40, GracePeriod: '1m' },
        RelayService: { Enabled: false },
      },
    }),
  },
  randomports: {
    summary: 'Listens for peers on a port that is free now, and keeps it.',
    async changes({ Addresses }) {
      const port = await freePort()
      const onTcp = [`/ip4/0.0.0.0/tcp/${port}`, `/ip6/::/tcp/${port}`]
      return {
        Addresses: { Swarm: Addresses.Swarm.some((each) => each.endsWith('/quic-v1')) ? withQuic(onTcp) : onTcp },
      }
    },
  },
  'unixfs-v0-2015': UNIXFS_V0,
  'unixfs-v1-2025': {
    summary: 'Adds files with CIDs of version 1 and raw chunks of 1 MiB, as IPIP-499 recommends.',
    changes: () => ({
      Import: {
        ...IN_BOTH_UNIXFS_PROFILES,
        CidVersion: 1,
        UnixFSRawLeaves: true,
        UnixFSChunker: 'size-1048576',
        UnixFSFileMaxLinks: 1024,
        UnixFSHAMTDirectorySizeEstimation: 'block',
      },
    }),
  },
  test: {
    summary: 'Loopback only, on free ports, with no bootstrap or discovery; the LAN DHT accepts loopback addresses.',
    changes: () => ({
      Addresses: { Swarm: [ANY_LOOPBACK_PORT], API: ANY_LOOPBACK_PORT, Gateway: ANY_LOOPBACK_PORT },
      Bootstrap: [],
      Discovery: { MDNS: { Enabled: false } },
      Routing: { LoopbackAddressesOnLanDHT: true, DelegatedRouters: [] },
      Ipns: { DelegatedPublishers: [] },
      Swarm: { DisableNatPortMap: true },
    }),
  },
  'default-networking': {
    summary: 'Undoes `test` as Kubo does: the default addresses, `public` and mDNS.',
    async changes(current) {
      const { Addresses } = parseConfig({}).config
      const joined = await PUBLIC.changes({ ...current, Addresses })
      const [[API], [Gateway]] = [Addresses.API, Addresses.Gateway]
      return {
        ...joined,
        Addresses: { ...Addresses, ...joined.Addresses, API, Gateway },
        Discovery: { MDNS: { Enabled: true } },
      }
    },
  },
  'autoconf-on': {
    summary: "Uses the public network's bootstrap peers, routers and resolvers, in place of any others.",
    changes: () => ({
      Bootstrap: ['auto'],
      Routing: { DelegatedRouters: ['auto'] },
      Ipns: { DelegatedPublishers: ['auto'] },
      DNS: { Resolvers: { '.': 'auto' } },
    }),
    clears: ['DNS.Resolvers'],
  },
  'autoconf-off': {
    summary: 'Removes all bootstrap peers, routers and resolvers.',
    changes: () => ({ Bootstrap: [], Routing: { DelegatedRouters: [] }, DNS: { Resolvers: {} } }),
    clears: ['DNS.Resolvers', 'Ipns.DelegatedPublishers'],
  },
  'announce-off': {
    summary: 'Announces no content on the DHT.',
    changes: () => ({ Provide: { Enabled: false, DHT: { Interval: '0s' } } }),
  },
  'announce-on': {
    summary: 'Undoes `announce-off`.',
    changes: () => ({
      Provide: { Enabled: true, DHT: { Interval: formatDuration(parseConfig({}).config.Provide.DHT.Interval) } },
    }),
  },
  'legacy-cid-v0': { ...UNIXFS_V0, summary: 'The former name of `unixfs-v0-2015`.' },
  ...Object.fromEntries([...KUBO_DATASTORES, ...OTHER_DATASTORES].map(datastoreProfile)),
}

/** A name may hold several, with commas between them. */
function profilesNamed(names: readonly string[]): Profile[] {
  return names
    .flatMap((list) => list.split(/[\s,]+/))
    .filter(Boolean)
    .map((name) => {
      const profile = Object.hasOwn(PROFILES, name) ? PROFILES[name] : undefined
      if (profile) return profile
      const known = Object.keys(PROFILES)
      const hint = didYouMean(name, known) || `; there are ${known.join(', ')}`
      throw new BarterError('bad-input', `${JSON.stringify(name)} is not a profile${hint}`)
    })
}

export function profileWarnings(names: readonly string[]): string[] {
  return profilesNamed(names).flatMap(({ warning }) => warning ?? [])
}

/** Applies profiles in order. */
export async function withProfiles(document: ConfigDocument, names: readonly string[]): Promise<ConfigDocument> {
  let result = document
  for (const { changes, clears = [] } of profilesNamed(names)) {
    const cleared = clears.reduce((rest, key) => withValue(rest, key.split('.'), undefined), result)
    result = mergeDocuments(cleared, await changes(parseConfig(result).config))
  }
  return result
}
