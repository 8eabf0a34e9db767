// Whatever is listed in test/surface/ has been promised. Lines may be added (`vitest run test/surface -u`);
// none ever changes or goes, and each must still hold.
import { readFile } from 'node:fs/promises'
import { expect, onTestFinished, test } from 'vitest'
import { argumentLabel } from '../src/commands/framework/describe.ts'
import { commandTree, hasRoute, titleOf } from '../src/commands/framework/lookup.ts'
import { flagOf, globalOptions, named, namesOf, ownOptions } from '../src/commands/framework/options.ts'
import { root } from '../src/commands/index.ts'
import { type KeySchema, rootKey } from '../src/config/keys.ts'
import { configSchema } from '../src/config/schema.ts'
import { createPages } from '../src/http/pages.ts'
import { startDaemon } from './support/daemon.ts'

const read = (path: string) => readFile(new URL(`../${path}`, import.meta.url), 'utf8')

const { Identity } = JSON.parse(await read('test/fixtures/repo-v1/config'))

/** Options whose default now comes from a config key, which has the same default. */
const DEFAULT_IN_CONFIG = /^(.* --fast-provide-root: bool) = true$/

/** Whether a line promises all that an earlier one did: it is the same, or has further optional arguments. */
function covers(line: string, earlier: string) {
  if (line === earlier || line === DEFAULT_IN_CONFIG.exec(earlier)?.[1]) return true
  return line.startsWith(earlier) && /^( \[[^\]]+\])+$/.test(line.slice(earlier.length))
}

/** Whether a config key still takes each of the values that its line lists. */
function takesValues(line: string) {
  const [key = '', values = ''] = line.split(': ')
  const names = key.split('.')
  const takes = (value: string) => {
    const { data } = configSchema.safeParse({
      Identity,
      ...names.reduceRight<any>((inner, name) => ({ [name]: inner }), value),
    })
    return names.reduce<any>((group, name) => group?.[name], data) === value
  }
  return values.includes(' | ') && values.split(' | ').every(takes)
}

async function expectListed(name: string, lines: string[]) {
  const promised = (await read(`test/surface/${name}.txt`)).trimEnd().split('\n')
  expect(promised.filter((earlier) => !lines.some((line) => covers(line, earlier)) && !takesValues(earlier))).toEqual(
    [],
  )
  const all = [...new Set([...promised, ...lines])].sort()
  await expect(`${all.join('\n')}\n`).toMatchFileSnapshot(`surface/${name}.txt`)
}

test('exports', async () => {
  const { exports, bin } = JSON.parse(await read('package.json'))
  const lines = Object.keys(bin).map((name) => `bin ${name}`)
  for (const [entry, target] of Object.entries<any>(exports)) {
    if (target.import === undefined) {
      lines.push(`${entry} file`)
      continue
    }
    const source = target.import.replace(/^\.\/dist\/(.*)\.js$/, 'src/$1.ts')
    const values = Object.keys(await import(/* @vite-ignore */ new URL(`../${source}`, import.meta.url).pathname))
    // Types leave no trace at run time, so they are read from the entry's export lists.
    const lists = (await read(source)).matchAll(/^export (?:type )?\{([^}]*)\}/gm)
    const listed = [...lists].flatMap(([, names]) => names!.match(/\w+(?=\s*(,|$))/g) ?? [])
    for (const name of new Set([...values, ...listed]))
      lines.push(`${entry} ${name}${values.includes(name) ? '' : ' (type)'}`)
  }
  await expectListed('exports', lines)
})

test('commands and options', async () => {
  const lines = (await commandTree(root)).flatMap((located) => [
    [titleOf(located), ...(located.command.arguments ?? []).map(argumentLabel)].join(' '),
    ...(located === root ? named(globalOptions) : ownOptions(located)).map((option) => {
      const { type, default: preset } = option.spec
      return `${titleOf(located)} ${namesOf(option).map(flagOf).join(' ')}: ${type}${preset === undefined ? '' : ` = ${JSON.stringify(preset)}`}`
    }),
  ])
  await expectListed('commands', lines)
})

test('routes', async () => {
  const daemon = await startDaemon({ online: false })
  onTestFinished(() => daemon.stop())
  const { pages, close } = createPages(daemon.node)
  close()
  const calls = (await commandTree(root)).filter(({ command }) => hasRoute(command))
  await expectListed('routes', [
    ...calls.map(
      ({ path, command }) => `POST /api/v0/${path.join('/')}: ${command.output === 'bytes' ? 'bytes' : 'JSON'}`,
    ),
    // What the dashboard loads is its own affair.
    ...[...pages.keys()].filter((path) => !/^\/dashboard\/./.test(path)).map((path) => `GET ${path}`),
  ])
})

test('config keys', async () => {
  const keysOf = (key: KeySchema, path: string): string[] => {
    if (key.properties)
      return Object.entries(key.properties).flatMap(([name, inner]) => keysOf(inner, `${path}.${name}`))
    const entry = key.items ?? key.additionalProperties
    if (typeof entry === 'object' && entry.properties) return keysOf(entry, `${path}${key.items ? '[]' : '.*'}`)
    return [`${path.slice(1)}: ${key.enum?.join(' | ') ?? key.title ?? key.type ?? 'several types'}`]
  }
  await expectListed('config', keysOf(rootKey, ''))
})
