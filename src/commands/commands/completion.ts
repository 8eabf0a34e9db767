import { fileArgument } from '../framework/arguments.ts'
import { childNames, type Located, titleOf } from '../framework/lookup.ts'
import { flagOf, globalOptions, type NamedOption, named, namesOf, ownOptions } from '../framework/options.ts'

// Each script finds the command by going through the words typed so far, taking those that name a subcommand.

function flagsOf(options: NamedOption[]): string {
  return options.flatMap(namesOf).map(flagOf).join(' ')
}

export function bashScript(tree: Located[]): string {
  const cases = tree.map(
    (located) =>
      `    '${titleOf(located)}') commands='${childNames(located).join(' ')}' flags='${flagsOf(ownOptions(located))}' ;;`,
  )
  return `_barter_choices() {
  case "$1" in
${cases.join('\n')}
  esac
}

_barter() {
  local command=barter commands flags word typed="\${COMP_WORDS[COMP_CWORD]}"
  _barter_choices "$command"
  for word in "\${COMP_WORDS[@]:1:$((COMP_CWORD - 1))}"; do
    case " $commands " in *" $word "*) command="$command $word"; _barter_choices "$command" ;; esac
  done
  case "$typed" in -*) commands="$flags ${flagsOf(named(globalOptions))}" ;; esac
  COMPREPLY=($(compgen -W "$commands" -- "$typed"))
}

complete -o default -F _barter barter
`
}

export function zshScript(tree: Located[]): string {
  return `(( $+functions[compdef] )) || { autoload -U compinit && compinit }
autoload -U bashcompinit && bashcompinit

${bashScript(tree)}`
}

function fishText(text: string): string {
  return `'${text.replace(/['\\]/g, '\\$&')}'`
}

function fishOption(option: NamedOption): string {
  const names = namesOf(option).map((name) => (name.length === 1 ? `-s ${name}` : `-l ${name}`))
  return `${names.join(' ')}${option.spec.type === 'bool' ? '' : ' -r'} -d ${fishText(option.spec.help)}`
}

export function fishScript(tree: Located[]): string {
  const at = (path: string[]): string => `-n '__barter_is ${['barter', ...path].join(' ')}'`
  const rules = tree.flatMap((located) => {
    const { path, command } = located
    return [
      ...path.slice(-1).map((name) => `${at(path.slice(0, -1))} -a ${name} -d ${fishText(command.summary)}`),
      ...(fileArgument(command) ? [`${at(path)} -F`] : []),
      ...ownOptions(located).map((option) => `${at(path)} ${fishOption(option)}`),
    ]
  })
  return `function __barter_is
  set -l found barter
  for word in (commandline -opc)[2..-1]
    contains -- "$found $word" ${tree.map((located) => `'${titleOf(located)}'`).join(' ')}; and set found "$found $word"
  end
  test "$found" = "$argv"
end

${['-f', ...named(globalOptions).map(fishOption), ...rules].map((rule) => `complete -c barter ${rule}`).join('\n')}
`
}
