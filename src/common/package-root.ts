import { join } from 'node:path'

/** The folder of package.json. This file lies two below it: in the source, in the library's build and in the bundle. */
export const packageRoot: string = join(import.meta.dirname, '../..')
