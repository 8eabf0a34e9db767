import { version, versionAsKubo } from '../../common/version.ts'
import { FORMAT_VERSION } from '../../repo/format.ts'
import { command } from '../framework/command.ts'
import { goPlatform } from '../shared/go-text.ts'
import { comparesVersions, isCalledIpfs } from '../shared/version-readers.ts'
import { check } from './check.ts'
import { deps } from './deps.ts'

export default command({
  summary: "Show barter's version.",
  description: `For clients in Go, Python and Java, and when the program is called by the name ipfs, the number begins with the release of Kubo whose API barter answers, as they choose their ways by it.`,
  options: {
    number: { type: 'bool', aliases: ['n'], help: 'Show only the number.' },
    commit: { type: 'bool', help: 'Add the commit, where the build records one.' },
    repo: { type: 'bool', help: "Show the version of the repo's format." },
    all: { type: 'bool', help: 'Show every version, and the system.' },
  },
  subcommands: { check, deps },
  runsIn: 'caller',
  output: 'value',
  async run({ userAgent }) {
    return {
      Version: comparesVersions(userAgent) ? versionAsKubo : version,
      Commit: '',
      Repo: String(FORMAT_VERSION),
      System: `${goPlatform.arch}/${goPlatform.os}`,
      // Kubo's clients expect the runtime under this name.
      Golang: `node${process.versions.node}`,
    }
  },
  text({ Version: told, Commit, Repo, System, Golang }, { options }) {
    const [name, Version] = isCalledIpfs() ? ['ipfs', told] : ['barter', told.replace(/^.*-barter\./, '')]
    if (options.all)
      return `${name} version: ${Version}\nRepo version: ${Repo}\nSystem version: ${System}\nRuntime version: ${Golang}\n`
    if (options.repo) return `${Repo}\n`
    const number = options.commit && Commit ? `${Version}-${Commit}` : Version
    return options.number ? `${number}\n` : `${name} version ${number}\n`
  },
})
