// Writes config/config.schema.json, and the tables at the end of docs/config.md, from the config's schema.
import { readFile, writeFile } from 'node:fs/promises'
import { type KeySchema, rootKey } from '../src/config/keys.ts'
import { PROFILES } from '../src/config/profiles.ts'

const SCHEMA_FILE = new URL('../config/config.schema.json', import.meta.url)
const PAGE_FILE = new URL('../docs/config.md', import.meta.url)
const MARKER = '<!-- `npm run docs` writes everything below this line. -->'

const TYPE_NAMES: Record<string, string> = { string: 'text', boolean: 'true or false', integer: 'whole number' }

const code = (value: unknown): string => `\`${typeof value === 'string' && value ? value : JSON.stringify(value)}\``

function table(headers: string[], rows: string[][]): string {
  const lines = [headers, headers.map(() => '---'), ...rows]
  return lines.map((cells) => `| ${cells.map((cell) => cell.replaceAll('|', '\\|')).join(' | ')} |`).join('\n')
}

function entryOf(key: KeySchema): KeySchema | undefined {
  return key.items ?? (typeof key.additionalProperties === 'object' ? key.additionalProperties : undefined)
}

function typeOf(key: KeySchema): string {
  const entry = entryOf(key)
  if (key.title) return key.title
  if (key.const !== undefined) return code(key.const)
  if (key.enum) return key.enum.map(code).join(', ')
  if (key.anyOf) return key.anyOf.map(typeOf).join(' or ')
  if (entry) return `${key.items ? 'list' : 'map'}${entry.properties ? '' : ` (${typeOf(entry)})`}`
  return [key.type ?? 'any']
    .flat()
    .map((type) => TYPE_NAMES[type] ?? type)
    .join(' or ')
}

function rowsOf(name: string, key: KeySchema): string[][] {
  const rowsBelow = (prefix: string, { properties = {} }: KeySchema = {}): string[][] =>
    Object.entries(properties).flatMap(([child, schema]) => rowsOf(`${prefix}.${child}`, schema))
  if (key.properties) return rowsBelow(name, key)
  if (!key.description) throw new Error(`${name} has no description in the config's schema`)
  const meaning = `${key.description}${key.secret ? ' Secret.' : ''}`
  return [
    [code(name), typeOf(key), key.default === undefined ? '' : code(key.default), meaning],
    ...rowsBelow(key.items ? `${name}[]` : `${name}.NAME`, entryOf(key)),
  ]
}

function reference(): string {
  const profiles = Object.entries(PROFILES).map(([name, { summary }]) => [code(name), summary])
  const sections = Object.entries(rootKey.properties ?? {}).map(
    ([name, key]) => `### ${name}\n\n${table(['Key', 'Type', 'Default', 'Meaning'], rowsOf(name, key))}`,
  )
  return ['## Profiles', table(['Profile', 'Effect'], profiles), '## Keys', ...sections].join('\n\n')
}

/** The schema with standard keywords only. */
function jsonSchema(): string {
  const standard = (_: string, value: KeySchema): unknown =>
    value?.secret === true ? { ...value, secret: undefined, writeOnly: true } : value
  return JSON.stringify({ title: 'barter config', ...rootKey }, standard, 2)
}

/** Each generated file, with what it should hold. */
export async function configReferenceFiles(): Promise<[file: URL, text: string][]> {
  const [introduction] = (await readFile(PAGE_FILE, 'utf8')).split(MARKER)
  return [
    [SCHEMA_FILE, `${jsonSchema()}\n`],
    [PAGE_FILE, `${introduction}${MARKER}\n\n${reference()}\n`],
  ]
}

if (import.meta.main) for (const [file, text] of await configReferenceFiles()) await writeFile(file, text)
