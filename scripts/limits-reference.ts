// Writes docs/limits.md, with the values of src/defaults/: `npm run docs`.
import { writeFile } from 'node:fs/promises'
import { formatDuration, formatSize } from '../src/common/text/units.ts'
import * as api from '../src/defaults/api.ts'
import { MAX_JSON_DEPTH, MAX_TEXT_FILE_BYTES } from '../src/defaults/config.ts'
import { dagLimits, renderingLimits } from '../src/defaults/dag.ts'
import { DASHBOARD_ENTRIES } from '../src/defaults/dashboard.ts'
import { denylistDefaults } from '../src/defaults/denylists.ts'
import { MAX_REDIRECTS_BYTES } from '../src/defaults/gateway.ts'
import { identifierLimits } from '../src/defaults/identifiers.ts'
import { incrementalDefaults } from '../src/defaults/incremental.ts'
import { mailDefaults, pointerDefaults } from '../src/defaults/mail.ts'
import { nameDefaults, pubsubDefaults, tunnelDefaults } from '../src/defaults/names.ts'
import { pinServerDefaults } from '../src/defaults/pinning.ts'
import { BACKGROUND_PINS_AT_ONCE, MAX_BACKGROUND_PINS, MAX_PIN_NAME_BYTES } from '../src/defaults/repo.ts'
import { MAX_PROVIDER_RECORDS, RECORD_LIFE_MS } from '../src/defaults/routing.ts'
import { SIM_MAX_CONNECTIONS, SIM_MAX_NODE_BLOCKS, SIM_MAX_NODES } from '../src/defaults/sim.ts'
import { MAX_SORTED_REFERENCES } from '../src/defaults/store.ts'
import { MAX_CONNECTIONS } from '../src/defaults/transport.ts'
import { treeDefaults } from '../src/defaults/tree.ts'
import { urlDefaults } from '../src/defaults/urls.ts'
import { table } from './bench/table.ts'

export const referenceFile = new URL('../docs/limits.md', import.meta.url)

const count = (value: number): string => value.toLocaleString('en')

const LIMITS: Record<string, string[][]> = {
  Content: [
    ['A block', formatSize(dagLimits.blockBytes)],
    ['A block with `--allow-big-block`, or in a CAR', formatSize(dagLimits.bigBlockBytes)],
    ['Links in a block', count(dagLimits.blockLinks)],
    ['Characters in a CID or peer id', count(identifierLimits.cidCharacters)],
    ['Characters in a path', count(dagLimits.pathCharacters)],
    ['Names in a path', count(dagLimits.pathDepth)],
    ['One name', formatSize(dagLimits.nameBytes)],
    ['Entries of one folder in an add', count(dagLimits.folderEntries)],
    ['Entries that `ls` sorts; `--stream` has no limit', count(dagLimits.listedEntries)],
    ['Distinct blocks in one pin or walk', count(dagLimits.walkBlocks)],
    ['Roots in one add, put or import', count(dagLimits.rootsInOneRequest)],
    ['Entries of a tree for `--incremental` or `--update`', count(incrementalDefaults.entries)],
    ['Paths in one `add --incremental`', count(incrementalDefaults.roots)],
    ['A hole in a `files write`', formatSize(treeDefaults.holeBytes)],
    ['Redirects in `add URL`', count(urlDefaults.redirects)],
    ['The input of `key sign`', formatSize(nameDefaults.signedBytes)],
    ['The input of `dag put`', formatSize(dagLimits.documentBytes)],
    [
      'Items in a decoded document, with strings, lists and links counting several times',
      count(dagLimits.documentItems),
    ],
    ['Levels in a document', count(dagLimits.nesting)],
    ['Large blocks that wait to be converted', count(renderingLimits.waiting)],
  ],
  'The repo': [
    ["Bytes in a pin's name", count(MAX_PIN_NAME_BYTES)],
    ['Unfinished background pins', count(MAX_BACKGROUND_PINS)],
    ['Of those, fetching at once', count(BACKGROUND_PINS_AT_ONCE)],
    ['References that `filestore ls --file-order` sorts', count(MAX_SORTED_REFERENCES)],
    ['Rules in one denylist', count(denylistDefaults.rules)],
    ['A config or scenario file', formatSize(MAX_TEXT_FILE_BYTES)],
    ['Levels in it', count(MAX_JSON_DEPTH)],
  ],
  HTTP: [
    ['The query and headers of an API request', formatSize(api.maxApiHeadBytes)],
    ['The same at the gateway', formatSize(api.maxRequestHeadBytes)],
    ['Arguments in a body or on standard input', formatSize(api.maxArgumentBytes)],
    ['Connections on one port', count(api.maxHttpConnections)],
    ['`_redirects`', formatSize(MAX_REDIRECTS_BYTES)],
    ['Entries in a dashboard listing', count(DASHBOARD_ENTRIES)],
    ["A pinning token's pins", count(pinServerDefaults.pinsPerToken)],
    ['Its requests at once', count(pinServerDefaults.requestsPerToken)],
    ["Such a request's body", formatSize(pinServerDefaults.bodyBytes)],
  ],
  'The network': [
    ['Connections, unless `Swarm.ConnMgr.HighWater` needs more', count(MAX_CONNECTIONS)],
    ['Provider records held for others', count(MAX_PROVIDER_RECORDS)],
    ['How long they are held', formatDuration(RECORD_LIFE_MS)],
    ['An IPNS record', formatSize(nameDefaults.recordBytes)],
    ['Followed names', count(nameDefaults.followedNames)],
    ['Names updated over pubsub', count(nameDefaults.subscribedNames)],
    ['A pubsub message', formatSize(pubsubDefaults.messageBytes)],
    ['A topic', formatSize(pubsubDefaults.topicBytes)],
    ['Topics', count(pubsubDefaults.topics)],
    ['How far a subscriber may fall behind', formatSize(pubsubDefaults.backlogBytes)],
    ['Tunnelled connections', count(tunnelDefaults.connections)],
    ['Published pointers', count(pointerDefaults.published)],
    ["A pointer's path", formatSize(pointerDefaults.pathBytes)],
    ['Mail awaiting receipts', count(mailDefaults.waiting)],
    ['Mail held for others', count(mailDefaults.held)],
    ['Mail in the inbox', count(mailDefaults.inbox)],
  ],
  'The simulator': [
    ['Nodes', count(SIM_MAX_NODES)],
    ['Connections', count(SIM_MAX_CONNECTIONS)],
    ['Nodes times blocks', count(SIM_MAX_NODE_BLOCKS)],
  ],
}

const INTRODUCTION = `# Limits

The limits that you can meet. Input past one is refused at once, with an error that names it. \`src/defaults/\` has every
bound with its reason, and [config.md](config.md) the settings that you can change.
`

export function limitsReference(): string {
  return [INTRODUCTION, ...Object.entries(LIMITS).map(([area, rows]) => table([area, 'At most'], rows))].join('\n')
}

if (import.meta.main) await writeFile(referenceFile, limitsReference())
