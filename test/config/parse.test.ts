import { expect, test } from 'vitest'
import { parseConfig } from '../../src/config/parse.ts'
import { PROFILES, withProfiles } from '../../src/config/profiles.ts'

test('an empty config is a node that contacts nobody', () => {
  const { config, warnings } = parseConfig({})
  expect(warnings).toEqual([])
  expect(config).toMatchObject({
    Addresses: { API: ['/ip4/127.0.0.1/tcp/5001'] },
    Bootstrap: [],
    Discovery: { MDNS: { Enabled: false } },
    Routing: { DelegatedRouters: [] },
    Swarm: { DisableNatPortMap: true },
    Pubsub: { Enabled: false },
  })
})

test("reads sizes, durations and Kubo's ways to leave a key unset", () => {
  const { config } = parseConfig({
    Datastore: { StorageMax: '10 GiB', Compression: '' },
    Ipns: { RepublishPeriod: '1h30m', RecordLifetime: '' },
    Peering: { Peers: null },
  })
  expect(config.Datastore).toMatchObject({ StorageMax: 10 * 2 ** 30, Compression: 'fast' })
  expect(config.Ipns).toMatchObject({ RepublishPeriod: 5_400_000, RecordLifetime: 172_800_000 })
  expect(config.Peering.Peers).toEqual([])
})

test('warns once for each ignored key that is not at Kubo’s default', () => {
  const document = {
    $schema: 'x',
    AutoTLS: { Enabled: true, RegistrationDelay: '60m', DomainSuffix: 'example.org' },
    Provider: {},
    Datastore: { GCPeriod: '2h', StorageGCWatermark: 90 },
    'my\nnote': 1,
  }
  expect(parseConfig(document).warnings).toEqual([
    'AutoTLS.DomainSuffix is a Kubo setting that barter does not use; ignored',
    'Datastore.GCPeriod is a Kubo setting that barter does not use; ignored',
    '["my\\nnote"] is not a setting; ignored',
  ])
})

test.each([
  [{ Datastore: { StorageMx: '1GB' } }, 'Datastore.StorageMx is not a setting; did you mean Datastore.StorageMax?'],
  [{ datastore: {} }, 'datastore is not a setting; did you mean Datastore?'],
  [{ StorageMax: '1GB' }, 'StorageMax is not a setting; did you mean Datastore.StorageMax?'],
  [{ API: { Authorization: {} } }, 'did you mean API.Authorizations?'],
  [
    { Peering: { Peers: [{ Adrs: [] }] } },
    'Peering.Peers[0].Adrs is not a setting; did you mean Peering.Peers[0].Addrs?',
  ],
  [{ Peering: { Peers: [{}] } }, 'Peering.Peers[0].ID: is missing'],
  [{ Datastore: { Compression: 'fats' } }, '"fats" is not one of off, fast, balanced, best; did you mean fast?'],
  [{ Datastore: { StorageMax: 'lots' } }, 'Datastore.StorageMax: "lots" is not a size, such as'],
  [{ Ipns: { RecordLifetime: 48 } }, 'Ipns.RecordLifetime: expected a duration, such as "1h30m"'],
  [{ Ipns: { ResolveCacheSize: -1 } }, 'Ipns.ResolveCacheSize: must be at least 0'],
  [{ Pubsub: { Enabled: 'yes' } }, 'Pubsub.Enabled: expected true or false'],
  [{ Addresses: { Swarm: ['0.0.0.0:4001'] } }, 'Addresses.Swarm[0]: "0.0.0.0:4001" is not a multiaddr'],
  [{ Bootstrap: ['nonsense'] }, 'Bootstrap[0]: "nonsense" is not a multiaddr'],
  [{ DNS: { Resolvers: { 'eth.': 'ftp://x' } } }, 'DNS.Resolvers["eth."]: expected https://'],
  [{ Swarm: [] }, 'Swarm: expected a group of keys'],
  [[], 'a config is a group of keys'],
])('names what is wrong in %j', (document, message) => {
  expect(() => parseConfig(document)).toThrow(message)
})

test.each(Object.keys(PROFILES))('the profile %s gives a config without warnings', async (name) => {
  expect(parseConfig(await withProfiles({}, [name])).warnings).toEqual([])
})

test.each([
  ['announce-off', 'announce-on'],
  ['autoconf-on', 'autoconf-off'],
  ['unixfs-v1-2025,server', 'legacy-cid-v0,local-discovery'],
  ['test', 'default-networking'],
])('%s is undone by %s', async (first, second) => {
  const settingsAfter = async (...names: string[]) => {
    const { Routing, Swarm, ...rest } = parseConfig(await withProfiles({}, names)).config
    return { ...rest, routers: Routing.DelegatedRouters, filters: Swarm.AddrFilters }
  }
  expect(await settingsAfter(first)).not.toEqual(await settingsAfter(second))
  expect(await settingsAfter(first, second)).toEqual(await settingsAfter(second))
})

test('takes the values that Kubo allows', () => {
  const { config, warnings } = parseConfig({
    AutoNAT: { ServiceMode: 'legacy-v1' },
    Datastore: { StorageMax: '1EB' },
    DNS: { Resolvers: { 'eth.': '' }, MaxCacheTTL: '-1s' },
    Ipns: { ResolveCacheSize: 2 ** 30, MaxCacheTTL: 'default' },
    Routing: { Type: 'default' },
    Swarm: { ConnMgr: { Type: '', LowWater: 0, HighWater: 0, GracePeriod: '' } },
  })
  expect(warnings).toEqual([])
  expect(config).toMatchObject({
    AutoNAT: { ServiceMode: 'enabled' },
    Datastore: { StorageMax: Number.MAX_SAFE_INTEGER },
    DNS: { Resolvers: { 'eth.': '' }, MaxCacheTTL: 0 },
    Routing: { Type: 'auto' },
    Swarm: { ConnMgr: { Type: 'none' } },
  })
})

test("local-discovery lifts the server profile's filters and keeps the user's", async () => {
  const own = '/ip4/44.0.0.0/ipcidr/8'
  const server = await withProfiles({ Swarm: { AddrFilters: [own] } }, ['server,server'])
  const filters = parseConfig(server).config.Swarm.AddrFilters
  expect(filters.filter((range) => range === '/ip4/192.168.0.0/ipcidr/16')).toHaveLength(1)
  const { config } = parseConfig(await withProfiles(server, ['local-discovery']))
  expect(config).toMatchObject({ Swarm: { AddrFilters: [own] }, Discovery: { MDNS: { Enabled: true } } })
})

test('names the nearest profile', async () => {
  await expect(withProfiles({}, ['lowpowr'])).rejects.toThrow('"lowpowr" is not a profile; did you mean lowpower?')
  await expect(withProfiles({}, ['constructor'])).rejects.toThrow('there are public, ')
})
