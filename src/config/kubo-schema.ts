import type { KeySchema } from './keys.ts'

/** A key as Kubo reads it. */
export interface KuboKey extends KeySchema {
  properties?: Record<string, KuboKey>
  additionalProperties?: KuboKey
  /** A value other than Kubo's default that asks for what barter does anyway. */
  likeBarter?: unknown
}

const flag = (preset?: boolean): KuboKey => ({ type: 'boolean', default: preset })
const whole = (preset?: number): KuboKey => ({ type: 'integer', default: preset })
const text = (preset?: string): KuboKey => ({ type: 'string', default: preset })
const time = (preset?: string): KuboKey => ({ type: 'string', title: 'duration', default: preset })
const bytes = (preset?: string): KuboKey => ({ type: ['string', 'integer'], title: 'size', default: preset })
const list = (preset?: string[]): KuboKey => ({ type: 'array', default: preset })
const group = (properties: Record<string, KuboKey>): KuboKey => ({ type: 'object', properties })
const mapOf = (entry: KuboKey): KuboKey => ({ type: 'object', additionalProperties: entry })
const each = (key: KuboKey, names: string): Record<string, KuboKey> =>
  Object.fromEntries(names.split(' ').map((name) => [name, key]))

const sizeText: KuboKey = { type: 'string', title: 'size' }
const priority: KuboKey = { type: ['integer', 'boolean'] }
/** Only Kubo's plugins know what these hold, and some keep passwords there. */
const opaque: KuboKey = { secret: true }
const onInKuboOnly: KuboKey = { ...flag(true), likeBarter: false }
const addresses: KuboKey = { type: ['string', 'array'] }

const Swarm = group({
  AddrFilters: list(),
  ...each(flag(false), 'DisableBandwidthMetrics DisableNatPortMap'),
  EnableHolePunching: flag(true),
  RelayClient: group({ Enabled: flag(true), StaticRelays: list() }),
  RelayService: group({
    Enabled: flag(true),
    ...each(time(), 'ConnectionDurationLimit ReservationTTL'),
    ConnectionDataLimit: { type: 'integer', title: 'size' },
    MaxReservations: whole(128),
    MaxCircuits: whole(16),
    BufferSize: whole(2048),
    MaxReservationsPerIP: whole(8),
    MaxReservationsPerASN: whole(32),
  }),
  Transports: group({
    Network: group({
      ...each(flag(true), 'QUIC TCP Websocket Relay'),
      ...each(onInKuboOnly, 'WebTransport WebRTCDirect'),
    }),
    Security: group({ TLS: { ...priority, default: 100 }, Noise: { ...priority, default: 200 } }),
    Multiplexers: group({ Yamux: { ...priority, default: 100 } }),
  }),
  ConnMgr: group({
    Type: text(),
    ...each(whole(), 'LowWater HighWater'),
    GracePeriod: time(),
    SilencePeriod: time('10s'),
  }),
  ResourceMgr: group({
    Enabled: flag(true),
    Limits: { ...group({}), const: {} },
    MaxMemory: bytes(),
    MaxFileDescriptors: whole(),
    Allowlist: list(),
  }),
})

const Provide = group({
  Enabled: flag(true),
  Strategy: text('all'),
  BloomFPRate: whole(4_750_000),
  DHT: group({
    Interval: time('22h'),
    MaxWorkers: whole(16),
    ...each(flag(true), 'SweepEnabled ResumeEnabled'),
    DedicatedPeriodicWorkers: whole(2),
    DedicatedBurstWorkers: whole(1),
    MaxProvideConnsPerWorker: whole(20),
    KeystoreBatchSize: whole(16_384),
    OfflineDelay: time('2h'),
    SendProviderRecordTimeout: time('10s'),
  }),
})

const Gateway = group({
  HTTPHeaders: mapOf(list()),
  RootRedirect: text(),
  ...each(flag(false), 'NoFetch NoDNSLink AllowCodecConversion DisableHTMLErrors DeprecatedXIpfsPath'),
  ...each(flag(true), 'DeserializedResponses ExposeRoutingAPI'),
  PublicGateways: mapOf(
    group({ Paths: list(), ...each(flag(), 'UseSubdomains NoDNSLink InlineDNSLink DeserializedResponses') }),
  ),
  RetrievalTimeout: time('30s'),
  MaxRequestDuration: time('1h'),
  MaxConcurrentRequests: whole(4096),
  MaxRangeRequestFileSize: bytes('0'),
  DiagnosticServiceURL: text('https://check.ipfs.network'),
})

const Import = group({
  ...each(whole(), 'CidVersion UnixFSFileMaxLinks UnixFSDirectoryMaxLinks UnixFSHAMTDirectoryMaxFanout'),
  ...each(text(), 'UnixFSChunker HashFunction UnixFSDAGLayout UnixFSPBNodeFieldOrder'),
  UnixFSHAMTDirectorySizeThreshold: bytes(),
  UnixFSHAMTDirectorySizeEstimation: text(),
  BatchMaxNodes: whole(128),
  BatchMaxSize: whole(104_857_600),
  FastProvideRoot: flag(true),
  ...each(flag(false), 'UnixFSRawLeaves FastProvideDAG FastProvideWait'),
})

const Internal = group({
  Bitswap: group({
    ...each(whole(8), 'TaskWorkerCount EngineTaskWorkerCount'),
    EngineBlockstoreWorkerCount: whole(128),
    MaxOutstandingBytesPerPeer: whole(1_048_576),
    ProviderSearchDelay: time('1s'),
    ProviderSearchMaxResults: whole(10),
    WantHaveReplaceSize: whole(1024),
    BroadcastControl: group({
      Enable: flag(true),
      MaxPeers: whole(-1),
      MaxRandomPeers: whole(0),
      ...each(flag(false), 'LocalPeers PeeredPeers SendToPendingPeers'),
    }),
  }),
  ...each(text(), 'UnixFSShardingSizeThreshold Libp2pForceReachability'),
  BackupBootstrapInterval: time('1h'),
  MFSNoFlushLimit: whole(256),
  ShutdownTimeout: time('12h'),
  ...each(onInKuboOnly, 'CGNATCheck DeadListenerCheck'),
  NonPublicAddrPublishing: flag(),
})

const RemoteService = group({
  API: group({ Endpoint: text(), Key: { ...text(), secret: true } }),
  Policies: group({ MFS: group({ Enable: flag(false), PinName: text(), RepinInterval: time() }) }),
})

/** Every key of Kubo 0.43 with the type that Kubo can read, and its default wherever barter may lack the key. */
export const kuboRootKey: KuboKey = group({
  Identity: group({ PeerID: text(), PrivKey: { ...text(), secret: true } }),
  Addresses: group({ ...each(list(), 'Swarm Announce AppendAnnounce NoAnnounce'), ...each(addresses, 'API Gateway') }),
  API: group({
    HTTPHeaders: mapOf(list()),
    Authorizations: mapOf(group({ AuthSecret: { ...text(), secret: true }, AllowedPaths: list() })),
  }),
  AutoConf: group({
    Enabled: onInKuboOnly,
    URL: text('https://conf.ipfs-mainnet.org/autoconf.json'),
    RefreshInterval: time('24h'),
    TLSInsecureSkipVerify: flag(false),
  }),
  AutoNAT: group({
    ServiceMode: text(),
    Throttle: group({ GlobalLimit: whole(30), PeerLimit: whole(3), Interval: time('1m') }),
  }),
  AutoTLS: group({
    ...each(onInKuboOnly, 'Enabled AutoWSS'),
    ...each(flag(true), 'SkipDNSLookup ShortAddrs'),
    DomainSuffix: text('libp2p.direct'),
    ...each(text(), 'RegistrationEndpoint CAEndpoint'),
    RegistrationToken: { ...text(), secret: true },
    RegistrationDelay: time('1h'),
  }),
  Bitswap: group(each(flag(true), 'Libp2pEnabled ServerEnabled')),
  Bootstrap: list(),
  Datastore: group({
    StorageMax: sizeText,
    StorageGCWatermark: whole(90),
    GCPeriod: time('1h'),
    ...each({ ...text(), const: '' }, 'Type Path'),
    ...each(opaque, 'Spec Params'),
    NoSync: { ...flag(false), const: false },
    HashOnRead: { ...flag(false), likeBarter: true },
    BloomFilterSize: whole(0),
    BlockKeyCacheSize: whole(65_536),
    WriteThrough: flag(true),
  }),
  Discovery: group({ MDNS: group({ Enabled: flag(true), Interval: whole(10) }) }),
  DNS: group({ Resolvers: mapOf(text()), MaxCacheTTL: time() }),
  Experimental: group({
    ...each(flag(false), 'FilestoreEnabled UrlstoreEnabled ShardingEnabled Libp2pStreamMounting P2pHttpProxy'),
    ...each(flag(false), 'StrategicProviding OptimisticProvide GatewayOverLibp2p'),
    GraphsyncEnabled: { ...flag(false), const: false },
    OptimisticProvideJobsPoolSize: whole(0),
  }),
  Gateway,
  HTTPRetrieval: group({
    ...each(flag(), 'Enabled TLSInsecureSkipVerify'),
    ...each(list(), 'Allowlist Denylist'),
    NumWorkers: whole(),
    MaxBlockSize: sizeText,
  }),
  Import,
  Internal,
  Ipns: group({
    ...each(time(), 'RepublishPeriod RecordLifetime MaxCacheTTL'),
    ResolveCacheSize: whole(128),
    UsePubsub: flag(false),
    DelegatedPublishers: list(['auto']),
  }),
  Migration: group({ DownloadSources: list(['HTTPS']), Keep: text('cache') }),
  Mounts: group({
    IPFS: text('/ipfs'),
    IPNS: text('/ipns'),
    MFS: text('/mfs'),
    ...each(flag(false), 'FuseAllowOther StoreMtime StoreMode'),
  }),
  Peering: group({ Peers: list() }),
  Pinning: group({ RemoteServices: mapOf(RemoteService) }),
  Plugins: group({ Plugins: mapOf(group({ Disabled: { ...flag(false), likeBarter: true }, Config: opaque })) }),
  Provide,
  Provider: group({ Enabled: flag(true), Strategy: text('all'), WorkerCount: whole(16) }),
  Pubsub: group({
    Router: text('gossipsub'),
    ...each(flag(false), 'Enabled DisableSigning'),
    SeenMessagesTTL: time('2m'),
    SeenMessagesStrategy: text('last-seen'),
  }),
  Reprovider: group({ Interval: time('22h'), Strategy: text('all') }),
  Routing: group({
    Type: text('auto'),
    ...each(flag(false), 'AcceleratedDHTClient LoopbackAddressesOnLanDHT'),
    ...each(list(), 'IgnoreProviders DelegatedRouters'),
    ...each(mapOf({}), 'Routers Methods'),
  }),
  Swarm,
  Version: group({ AgentSuffix: text(), SwarmCheckEnabled: onInKuboOnly, SwarmCheckPercentThreshold: whole(5) }),
})
