import { fileThreads } from '../defaults/api.ts'
import { runCli } from './program.ts'

// Read when the pool is first used.
process.env.UV_THREADPOOL_SIZE ??= String(fileThreads)
void runCli(process.argv.slice(2))
