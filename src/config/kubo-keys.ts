import { isDocument } from './document.ts'

/**
 * Kubo 0.43's keys, by group, so that one which barter ignores is not taken for a typing mistake. `*` is any entry
 * of a map. Groups that barter ignores as a whole need no line.
 */
const NAMES_BY_GROUP = {
  '': `Identity Datastore Addresses Mounts Discovery Routing Ipns Bootstrap Gateway API Swarm AutoNAT AutoTLS Pubsub
    Peering DNS Migration AutoConf Provide Provider Reprovider HTTPRetrieval Experimental Plugins Pinning Import
    Version Internal Bitswap`,
  AutoNAT: 'ServiceMode Throttle',
  Bitswap: 'Libp2pEnabled ServerEnabled',
  Datastore: `StorageMax StorageGCWatermark GCPeriod Type Path NoSync Params Spec HashOnRead BloomFilterSize
    BlockKeyCacheSize WriteThrough`,
  'Discovery.MDNS': 'Enabled Interval',
  Experimental: `FilestoreEnabled UrlstoreEnabled ShardingEnabled Libp2pStreamMounting P2pHttpProxy StrategicProviding
    OptimisticProvide OptimisticProvideJobsPoolSize GatewayOverLibp2p GraphsyncEnabled AcceleratedDHTClient`,
  Gateway: `HTTPHeaders RootRedirect NoFetch NoDNSLink DeserializedResponses AllowCodecConversion DisableHTMLErrors
    DeprecatedXIpfsPath PublicGateways ExposeRoutingAPI RetrievalTimeout MaxRequestDuration MaxConcurrentRequests
    MaxRangeRequestFileSize DiagnosticServiceURL`,
  'Gateway.PublicGateways.*': 'Paths UseSubdomains NoDNSLink InlineDNSLink DeserializedResponses',
  HTTPRetrieval: 'Enabled Allowlist Denylist NumWorkers MaxBlockSize TLSInsecureSkipVerify',
  Import: `CidVersion UnixFSRawLeaves UnixFSChunker HashFunction UnixFSFileMaxLinks UnixFSDirectoryMaxLinks
    UnixFSHAMTDirectoryMaxFanout UnixFSHAMTDirectorySizeThreshold UnixFSHAMTDirectorySizeEstimation UnixFSDAGLayout
    UnixFSPBNodeFieldOrder BatchMaxNodes BatchMaxSize FastProvideRoot FastProvideDAG FastProvideWait`,
  Internal: `Bitswap UnixFSShardingSizeThreshold Libp2pForceReachability BackupBootstrapInterval MFSNoFlushLimit
    ShutdownTimeout CGNATCheck DeadListenerCheck NonPublicAddrPublishing`,
  Ipns: 'RepublishPeriod RecordLifetime ResolveCacheSize MaxCacheTTL UsePubsub DelegatedPublishers',
  Provide: 'Enabled Strategy BloomFPRate DHT',
  'Provide.DHT': `Interval MaxWorkers SweepEnabled DedicatedPeriodicWorkers DedicatedBurstWorkers
    MaxProvideConnsPerWorker KeystoreBatchSize OfflineDelay SendProviderRecordTimeout ResumeEnabled`,
  Pubsub: 'Router DisableSigning Enabled SeenMessagesTTL SeenMessagesStrategy',
  Routing: 'Type AcceleratedDHTClient LoopbackAddressesOnLanDHT IgnoreProviders DelegatedRouters Routers Methods',
  Swarm: `AddrFilters DisableBandwidthMetrics DisableNatPortMap RelayClient RelayService EnableHolePunching Transports
    ConnMgr ResourceMgr`,
  'Swarm.ConnMgr': 'Type LowWater HighWater GracePeriod SilencePeriod',
  'Swarm.RelayClient': 'Enabled StaticRelays',
  'Swarm.RelayService': `Enabled ConnectionDurationLimit ConnectionDataLimit ReservationTTL MaxReservations MaxCircuits
    BufferSize MaxReservationsPerIP MaxReservationsPerASN`,
  'Swarm.ResourceMgr': 'Enabled Limits MaxMemory MaxFileDescriptors Allowlist',
  'Swarm.Transports': 'Network Security Multiplexers',
  'Swarm.Transports.Network': 'QUIC TCP Websocket Relay WebTransport WebRTCDirect',
  'Swarm.Transports.Security': 'TLS Noise',
}

const KUBO_KEYS: ReadonlyMap<string, string[]> = new Map(
  Object.entries(NAMES_BY_GROUP).map(([group, names]) => [group, names.split(/\s+/)]),
)

type Path = readonly (string | number)[]

export function isKubosKey(group: Path, name: string): boolean {
  const names = KUBO_KEYS.get(group.join('.')) ?? KUBO_KEYS.get([...group.slice(0, -1), '*'].join('.'))
  return names?.includes(name) ?? false
}

/** What `ipfs init` spells out of the keys that barter lacks, or what barter does anyway. Any other key is at its default when it is empty. */
const SPELLED_DEFAULTS: Record<string, unknown> = {
  'Datastore.StorageGCWatermark': 90,
  'Datastore.GCPeriod': '1h',
  'Datastore.HashOnRead': false,
  'Datastore.BloomFilterSize': 0,
  'AutoConf.Enabled': false,
  'AutoTLS.Enabled': false,
  'Mounts.IPFS': '/ipfs',
  'Mounts.IPNS': '/ipns',
  'Mounts.MFS': '/mfs',
  'Mounts.FuseAllowOther': false,
  'Ipns.DelegatedPublishers': ['auto'],
  'Swarm.DisableBandwidthMetrics': false,
  'Pubsub.DisableSigning': false,
  'Experimental.UrlstoreEnabled': false,
  'Experimental.P2pHttpProxy': false,
  'Experimental.StrategicProviding': false,
  'Experimental.OptimisticProvide': false,
  'Experimental.OptimisticProvideJobsPoolSize': 0,
}

/** The keys at and below `path` whose values somebody chose. Where blocks lie is no choice that barter could follow. */
export function chosenKeys(path: Path, value: unknown): string[] {
  const key = path.join('.')
  if (key === 'Datastore.Spec') return []
  if (isDocument(value)) return Object.entries(value).flatMap(([name, inner]) => chosenKeys([...path, name], inner))
  const usual = [null, '', [], SPELLED_DEFAULTS[key]].map((each) => JSON.stringify(each))
  return usual.includes(JSON.stringify(value)) ? [] : [key]
}
