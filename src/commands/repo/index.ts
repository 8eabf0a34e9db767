import { command } from '../framework/command.ts'
import compress from './compress.ts'
import exportKubo from './export-kubo.ts'
import gc from './gc.ts'
import importKubo from './import-kubo.ts'
import ls from './ls.ts'
import migrate from './migrate.ts'
import repair from './repair.ts'
import stat from './stat.ts'
import verify from './verify.ts'
import version from './version.ts'

export default command({
  summary: "Look after the node's folder.",
  subcommands: {
    compress,
    'export-kubo': exportKubo,
    gc,
    'import-kubo': importKubo,
    ls,
    migrate,
    repair,
    stat,
    verify,
    version,
  },
})
