import { argumentHelp, argumentLabel, optionHelp, optionLabel, usageOf } from '../commands/framework/describe.ts'
import { childrenOf, type Located } from '../commands/framework/lookup.ts'
import { globalOptions, named, ownOptions } from '../commands/framework/options.ts'

const pageWidth = 100
const widestLabel = 30

function wrapped(text: string, indent: number): string {
  const line = new RegExp(`\\S.{0,${pageWidth - indent - 1}}(?=\\s|$)|\\S+`, 'g')
  return (text.match(line) ?? []).join(`\n${' '.repeat(indent)}`)
}

function table(heading: string, rows: [label: string, text: string][]): string | undefined {
  if (rows.length === 0) return undefined
  const indent = Math.min(widestLabel, Math.max(...rows.map(([label]) => label.length))) + 4
  const lines = rows.map(([label, text]) => {
    const start = label.length > widestLabel ? `  ${label}\n${' '.repeat(indent)}` : `  ${label}`.padEnd(indent)
    return start + wrapped(text, indent)
  })
  return [`${heading}:`, ...lines].join('\n')
}

export async function helpText(located: Located): Promise<string> {
  const { command, path } = located
  const isRoot = path.length === 0
  const options = isRoot ? named(globalOptions) : ownOptions(located)
  const children = await childrenOf(located)
  const paragraphs = [
    `Usage: ${usageOf(located)}`,
    command.summary,
    command.description?.replace(/^\S.*$/gm, (line) => wrapped(line, 0)),
    table(
      'Arguments',
      (command.arguments ?? []).map((spec) => [argumentLabel(spec), argumentHelp(spec)]),
    ),
    table(
      'Commands',
      children.map((child) => [child.path.at(-1) ?? '', child.command.summary]),
    ),
    table(
      isRoot ? 'Options of every command' : 'Options',
      options.map((option) => [optionLabel(option), optionHelp(option)]),
    ),
    isRoot
      ? "Start with 'barter daemon'. 'barter <command> --help' tells more."
      : "'barter --help' lists the options of every command.",
  ]
  return `${paragraphs.filter((paragraph) => paragraph !== undefined).join('\n\n')}\n`
}
