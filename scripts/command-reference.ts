// Writes docs/commands.md from the declarations: `npm run docs`.
import { writeFile } from 'node:fs/promises'
import { argumentHelp, argumentLabel, optionHelp, optionLabel, usageOf } from '../src/commands/framework/describe.ts'
import { childrenOf, commandTree, hasRoute, type Located, titleOf } from '../src/commands/framework/lookup.ts'
import { globalOptions, type NamedOption, named, ownOptions } from '../src/commands/framework/options.ts'
import { root } from '../src/commands/index.ts'

export const referenceFile = new URL('../docs/commands.md', import.meta.url)

function escaped(text: string): string {
  return text.replace(/[<|*\\]/g, '\\$&')
}

function table(heading: string, rows: [label: string, text: string][]): string[] {
  const lines = rows.map(([label, text]) => `| ${label} | ${escaped(text)} |`)
  return rows.length === 0 ? [] : [[`| ${heading} | What it does |`, '|---|---|', ...lines].join('\n')]
}

function optionRow(option: NamedOption): [string, string] {
  return [`\`${optionLabel(option)}\``, optionHelp(option)]
}

/** Paragraphs that are laid out by indenting keep their layout. */
function paragraphsOf(description: string | undefined): string[] {
  return (description?.split('\n\n') ?? []).map((text) =>
    /^ /m.test(text) ? `\`\`\`\n${text}\n\`\`\`` : escaped(text),
  )
}

function sectionOf(located: Located): string[] {
  const { path, command } = located
  const where = hasRoute(command)
    ? `\`POST /api/v0/${path.join('/')}\`${command.runsIn === 'daemon' ? '; needs the daemon' : ''}`
    : 'command line only'
  const isGroup = command.output === undefined && command.subcommands !== undefined
  return [
    `${path.length === 1 ? '##' : '###'} ${titleOf(located)}`,
    escaped(command.summary),
    ...(isGroup ? [] : [`\`${usageOf(located)}\` (${where})`]),
    ...paragraphsOf(command.description),
    ...table('Argument or option', [
      ...(command.arguments ?? []).map((spec): [string, string] => [`\`${argumentLabel(spec)}\``, argumentHelp(spec)]),
      ...ownOptions(located).map(optionRow),
    ]),
  ]
}

export async function commandReference(): Promise<string> {
  const contents = (await childrenOf(root)).map(({ path: [name], command }): [string, string] => [
    `[${name}](#barter-${name})`,
    command.summary,
  ])
  const blocks = [
    '# Commands',
    '<!-- Made from src/commands/ by `npm run docs`. -->',
    'Over HTTP, each argument is an `arg` in the query, each option goes by its name, and files go in a multipart body: see [the API](api.md).',
    ...table('Command', contents),
    '## Options of every command',
    ...table('Option', named(globalOptions).map(optionRow)),
    ...(await commandTree(root)).slice(1).flatMap(sectionOf),
  ]
  return `${blocks.join('\n\n')}\n`
}

if (import.meta.main) await writeFile(referenceFile, await commandReference())
