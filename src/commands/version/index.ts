import { version } from '../../common/version.ts'
import { FORMAT_VERSION } from '../../repo/format.ts'
import { command } from '../framework/command.ts'

const kuboApiVersion = '0.43.0'
const goNames: Record<string, string> = { x64: 'amd64', ia32: '386', win32: 'windows' }

export default command({
  summary: "Show barter's version.",
  options: {
    number: { type: 'bool', aliases: ['n'], help: 'Show only the number.' },
    commit: { type: 'bool', help: 'Add the commit, where the build records one.' },
    repo: { type: 'bool', help: "Show the version of the repo's format." },
    all: { type: 'bool', help: 'Show every version, and the system.' },
  },
  runsIn: 'caller',
  output: 'value',
  async run({ isKuboCli }) {
    return {
      // Kubo's CLI asks only to pick a form of upload, and its form for versions below 0.23 garbles some names.
      Version: isKuboCli ? `${kuboApiVersion}+barter.${version}` : version,
      Commit: '',
      Repo: String(FORMAT_VERSION),
      System: [process.arch, process.platform].map((name) => goNames[name] ?? name).join('/'),
      // Kubo's clients expect the runtime under this name.
      Golang: `node${process.versions.node}`,
    }
  },
  text({ Version, Commit, Repo, System, Golang }, { options }) {
    if (options.all)
      return `barter version: ${Version}\nRepo version: ${Repo}\nSystem version: ${System}\nRuntime version: ${Golang}\n`
    if (options.repo) return `${Repo}\n`
    const number = options.commit && Commit ? `${Version}-${Commit}` : Version
    return options.number ? `${number}\n` : `barter version ${number}\n`
  },
})
