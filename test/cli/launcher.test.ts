import { once } from 'node:events'
import { expect, test } from 'vitest'
import { builtBarter, startDaemon } from '../../scripts/support/daemon.ts'
import { type Program, run } from '../../scripts/support/process.ts'
import { tempFolder } from '../support/temp.ts'

/** The launcher on a Node that passes for version 20, until it has handed over. */
function launcherOnOldNode(more = ''): Program {
  const disguise = `if (!process.send) { Object.defineProperty(process.versions, 'node', { value: '20.0.0' }); ${more} }`
  const [node, ...launcher] = builtBarter.program
  return [node, `--import=data:text/javascript,${encodeURIComponent(disguise)}`, ...launcher]
}

const handedOver = { ...builtBarter, program: launcherOnOldNode() }

test('passes on input, output and the exit code', async () => {
  const env = { BARTER_PATH: await tempFolder() }
  expect(await run(handedOver.program, ['init', '--profile=test'], { env })).toMatchObject({ code: 0 })
  const cid = (await run(handedOver.program, ['add', '-Q'], { env, input: 'hello world' })).stdout
  expect(await run(handedOver.program, ['cat'], { env, input: cid })).toMatchObject({ code: 0, stdout: 'hello world' })
  expect(await run(handedOver.program, ['nonsense'], { env })).toMatchObject({ code: 1 })
})

test('passes on a signal, and leaves no orphan when killed', async () => {
  let daemon = await startDaemon(handedOver, { daemonArgs: ['--offline'] })
  try {
    const { child } = daemon.service
    child.kill('SIGTERM')
    expect(await once(child, 'close')).toEqual([0, null])
    expect(daemon.service.output()).toContain('Stopping')

    daemon = await daemon.restart()
    // The output pipes close only once the process that was handed over to has gone too.
    await daemon.service.stop('SIGKILL')
    await expect(daemon.rpc('version')).rejects.toThrow()
  } finally {
    await daemon.stop()
  }
})

test('says which Node it needs where it brings none', async () => {
  const program = launcherOnOldNode("Object.defineProperty(process, 'arch', { value: 'riscv64' })")
  const { code, stderr } = await run(program, ['version'])
  expect(code).toBe(1)
  expect(stderr).toMatch(/^Error: barter needs Node 24 or newer; this is v.*riscv64\n$/)
})
