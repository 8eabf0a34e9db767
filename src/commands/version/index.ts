import { basename } from 'node:path'
import { version, versionAsKubo } from '../../common/version.ts'
import { FORMAT_VERSION } from '../../repo/format.ts'
import { command } from '../framework/command.ts'
import { check } from './check.ts'
import { deps } from './deps.ts'

const goNames: Record<string, string> = { x64: 'amd64', ia32: '386', win32: 'windows' }

/** Whether the program was started through a link that stands in for Kubo's. */
const isCalledIpfs = (): boolean => /^(ipfs|kubo)\b/.test(basename(process.argv[1] ?? ''))

export default command({
  summary: "Show barter's version.",
  description: `Over HTTP, and when the program is called by the name ipfs, the number begins with the release of Kubo whose API barter answers, as clients choose their ways by it.`,
  options: {
    number: { type: 'bool', aliases: ['n'], help: 'Show only the number.' },
    commit: { type: 'bool', help: 'Add the commit, where the build records one.' },
    repo: { type: 'bool', help: "Show the version of the repo's format." },
    all: { type: 'bool', help: 'Show every version, and the system.' },
  },
  subcommands: { check, deps },
  runsIn: 'caller',
  output: 'value',
  async run({ stopDaemon }) {
    return {
      Version: stopDaemon !== undefined || isCalledIpfs() ? versionAsKubo : version,
      Commit: '',
      Repo: String(FORMAT_VERSION),
      System: [process.arch, process.platform].map((name) => goNames[name] ?? name).join('/'),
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
