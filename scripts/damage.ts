// Damages each file of a used repo in turn, in four ways. Every outcome must be whole data or a clear message.
import assert from 'node:assert/strict'
import { cp, mkdtemp, readdir, readFile, rm, stat, writeFile } from 'node:fs/promises'
import { tmpdir } from 'node:os'
import { join, relative } from 'node:path'
import { parseArgs } from 'node:util'
import { CID } from 'multiformats/cid'
import { seededRandom } from '../src/sim/random.ts'
import { builtBarter, startDaemon } from './support/daemon.ts'
import { type RunResult, run } from './support/process.ts'
import { addContent, contentOf } from './support/workload.ts'

const { values: flags } = parseArgs({
  options: { seed: { type: 'string', default: '1' }, only: { type: 'string', default: '.' } },
})
const random = seededRandom(Number(flags.seed))

const harms: Record<string, (bytes: Buffer) => Buffer | undefined> = {
  deleted: () => undefined,
  emptied: () => Buffer.alloc(0),
  cut: (bytes) => bytes.subarray(0, Math.floor(random() * bytes.length)),
  flipped(bytes) {
    const at = Math.floor(random() * bytes.length)
    return Buffer.from(bytes.map((byte, index) => (index === at ? byte ^ (1 + Math.floor(random() * 255)) : byte)))
  },
}

const inTree = contentOf('tree', 100)
let treeRoot: CID

/** Has pins in a table and in the log, a key, a name and a file tree, and was killed. */
async function useRepo(copyTo: string): Promise<Map<string, Buffer>> {
  const pinned = new Map<string, Buffer>()
  let daemon = await startDaemon(builtBarter, { config: { 'Routing.Type': 'none' } })
  try {
    await daemon.cli(['key', 'gen', 'site'])
    for (const size of [300_001, 100]) {
      daemon = await daemon.restart()
      const content = contentOf('damage', size)
      const cid = await addContent(daemon, content)
      pinned.set(cid, content)
      await daemon.cli(['files', 'write', '-ep', `/folder/${size}`], { input: inTree })
      await daemon.cli(['name', 'publish', '--key=site', '--allow-offline', cid])
    }
    await daemon.cli(['repo', 'gc'])
    treeRoot = CID.parse(await daemon.cli(['files', 'stat', '--hash', '/']))
    await daemon.service.stop('SIGKILL')
    await cp(daemon.repoPath, copyTo, { recursive: true, preserveTimestamps: true })
    return pinned
  } finally {
    await daemon.stop()
  }
}

async function filesIn(repo: string): Promise<string[]> {
  const entries = await readdir(repo, { recursive: true, withFileTypes: true })
  return entries.filter((entry) => entry.isFile()).map(({ parentPath, name }) => relative(repo, join(parentPath, name)))
}

const isBlock = (file: string): boolean => /^blocks\/[A-Z2-7]+\/.*\.(data|zst)$/.test(file)

async function check(repo: string, file: string, pinned: Map<string, Buffer>): Promise<'whole' | 'told'> {
  let wasTold = false
  const barter = async (...args: string[]): Promise<RunResult> => {
    const result = await run(builtBarter.program, args, { env: builtBarter.env(repo) })
    if (result.code !== 0)
      assert.match(result.stderr, /^Error: (?!.*(undefined|\n\s+at ))/ms, `${args[0]} failed unclearly`)
    wasTold ||= result.code !== 0
    return result
  }
  const blocks = (await filesIn(repo)).filter((each) => isBlock(each) && each !== file)
  const isGone = !(await stat(join(repo, file)).catch(() => false))
  await barter('repo', 'gc')
  await barter('repo', 'repair', '--pin-roots')
  await barter('repo', 'gc')
  const [stated, note] = [await barter('files', 'stat', '--hash', '/'), await barter('files', 'read', '/folder/100')]
  // A block of the tree whose file is gone looks like one of a lazy copy, so what only it linked to may be collected.
  const looksLazy = isBlock(file) && isGone && stated.code === 0 && note.code !== 0
  for (const block of looksLazy ? [] : blocks)
    assert(await stat(join(repo, block)).catch(() => false), `${block} was removed`)
  const [content, pins] = [await barter('cat', ...pinned.keys()), await barter('pin', 'ls', '-q', '-t', 'recursive')]
  // Only these two hold something of which there is no second copy.
  if (isBlock(file) || file === 'config' || /has format version/.test(pins.stderr)) {
    if (content.code !== 0 || note.code !== 0) return 'told'
  }
  assert.equal(stated.stdout.trim(), treeRoot.toString(), `the tree is not the last one: ${stated.stderr}`)
  assert(note.stdoutBytes.equals(inTree), `the tree is not whole: ${note.stderr}`)
  assert(content.stdoutBytes.equals(Buffer.concat([...pinned.values()])), `the content is not whole: ${content.stderr}`)
  assert.deepEqual(pins.stdout.trim().split('\n').sort(), [...pinned.keys()].sort(), 'the pins differ')
  if (file.startsWith('keystore'))
    assert((await barter('key', 'export', 'site', '-o', '/dev/null')).code, 'a damaged key passed')
  return wasTold ? 'told' : 'whole'
}

const scratch = await mkdtemp(join(tmpdir(), 'barter-damage-'))
try {
  const [used, repo] = [join(scratch, 'used'), join(scratch, 'repo')]
  const pinned = await useRepo(used)
  const outcomes = { whole: 0, told: 0 }
  for (const file of (await filesIn(used)).filter((each) => new RegExp(flags.only).test(each))) {
    const bytes = await readFile(join(used, file))
    for (const [name, harm] of Object.entries(harms)) {
      await rm(repo, { recursive: true, force: true })
      await cp(used, repo, { recursive: true, preserveTimestamps: true })
      const harmed = harm(bytes)
      await (harmed ? writeFile(join(repo, file), harmed) : rm(join(repo, file)))
      const outcome = await check(repo, file, pinned).catch((cause) =>
        Promise.reject(new Error(`${file} ${name}`, { cause })),
      )
      console.error(`${file} ${name}: ${outcome}`)
      outcomes[outcome]++
    }
  }
  console.log(
    `nothing lost in silence: ${outcomes.whole} damages went unnoticed and did no harm, ${outcomes.told} were reported`,
  )
} finally {
  await rm(scratch, { recursive: true, force: true })
}
