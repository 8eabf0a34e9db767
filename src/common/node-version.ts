// Imported first by the library, so that an older Node hears the reason and not the first thing that it lacks.
import { NEEDED_NODE } from '../defaults/launcher.ts'

if (Number.parseInt(process.versions.node, 10) < NEEDED_NODE)
  throw new Error(`barterd needs Node ${NEEDED_NODE} or newer; this is ${process.version}`)
