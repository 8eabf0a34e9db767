// Runs the public gateway conformance suite against the built barter, on loopback. It needs Go, which fetches the suite
// with its fixtures; to use a checkout instead, give its folder.
import { mkdtemp, readdir, readFile, rm } from 'node:fs/promises'
import { tmpdir } from 'node:os'
import { basename, join } from 'node:path'
import { startDnsServer } from '../test/support/dns-server.ts'
import { builtBarter, startDaemon } from './support/daemon.ts'
import { outputOf, run } from './support/process.ts'

/** The release that Kubo 0.43 is held to. */
const SUITE = 'github.com/ipfs/gateway-conformance@v0.14'
const SUBDOMAINS = { Paths: ['/ipfs', '/ipns'], UseSubdomains: true, InlineDNSLink: true }

interface TestEvent {
  Action: string
  Test?: string
  Output?: string
}

async function fetchSuite(): Promise<string> {
  const { stdout, stderr } = await run(['go'], ['mod', 'download', '-json', SUITE], { cwd: tmpdir() })
  const { Dir, Error: problem } = JSON.parse(stdout || '{}')
  if (!Dir) throw new Error(`could not fetch ${SUITE}: ${problem ?? stderr}`)
  return Dir
}

/** Go reports every level of a test's name. A check is one with nothing below it. */
function checksOf(events: TestEvent[]): TestEvent[] {
  const ended = events.filter(({ Action, Test }) => Test && ['pass', 'fail', 'skip'].includes(Action))
  const groups = new Set(
    ended.flatMap(({ Test = '' }) => Array.from(Test.matchAll(/\//g), ({ index }) => Test.slice(0, index))),
  )
  return ended.filter(({ Test = '' }) => !groups.has(Test))
}

await using ends = new AsyncDisposableStack()
const cwd = process.argv[2] ?? (await fetchSuite())
const fixtures = ends.adopt(await mkdtemp(join(tmpdir(), 'barter-fixtures-')), (path) => rm(path, { recursive: true }))
await outputOf(['go'], ['run', './cmd/gateway-conformance', 'extract-fixtures', '--directory', fixtures], { cwd })
process.env.IPFS_NS_MAP = await readFile(join(fixtures, 'dnslinks.IPFS_NS_MAP'), 'utf8')

// Some checks name hosts that have no DNSLink, and those must not be asked of the real DNS.
const dns = ends.adopt(await startDnsServer(), (server) => server.stop())
const config = { 'DNS.Resolvers': { '.': dns.url }, 'Gateway.PublicGateways': { localhost: SUBDOMAINS } }
const node = ends.adopt(await startDaemon(builtBarter, { config, daemonArgs: ['--offline'] }), (started) =>
  started.stop(),
)
for (const name of await readdir(fixtures, { recursive: true })) {
  const file = join(fixtures, name)
  if (name.endsWith('.car')) await node.cli(['dag', 'import', '--pin-roots=false', file])
  const [, key] = /^([^_.]+).*\.ipns-record$/.exec(basename(name)) ?? []
  // Some records are invalid on purpose, and the checks expect that they were refused.
  if (key) await node.tryCli(['routing', 'put', '--allow-offline', `/ipns/${key}`, file])
}

const env = { GATEWAY_URL: node.gatewayUrl, SUBDOMAIN_GATEWAY_URL: node.gatewayUrl.replace('127.0.0.1', 'localhost') }
const { code, stdout, stderr } = await run(['go'], ['test', '-json', '-count=1', './tests'], { cwd, env })
const events: TestEvent[] = stdout.split('\n').flatMap((line) => (line.startsWith('{') ? [JSON.parse(line)] : []))
const checks = Object.groupBy(checksOf(events), ({ Action }) => Action)
const { pass = [], fail = [], skip = [] } = checks
const shown = new Set(fail.map(({ Test }) => Test))
if (code !== 0)
  console.log(events.map(({ Test, Output = '' }) => (!Test || shown.has(Test) ? Output : '')).join('') + stderr)
console.log(`${pass.length} passed, ${fail.length} failed, ${skip.length} skipped`)
process.exitCode = code === 0 && pass.length > 0 ? 0 : 1
