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

export const KUBO_KEYS: ReadonlyMap<string, string[]> = new Map(
  Object.entries(NAMES_BY_GROUP).map(([group, names]) => [group, names.split(/\s+/)]),
)
