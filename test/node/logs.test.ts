import { expect, test } from 'vitest'
import { createLogs } from '../../src/node/logs.ts'

test('each subsystem logs JSON lines from its own level up', () => {
  const lines: any[] = []
  const logs = createLogs({ levels: 'bitswap=debug, ERROR', write: (line) => lines.push(JSON.parse(line)) })
  logs('bitswap').debug({ peer: 'a\nb' }, 'shown')
  logs('repo').warn({}, 'hidden')
  logs.setLevel('*', 'info')
  logs('bitswap').debug({}, 'hidden')
  logs('later').info({ error: new Error('why') }, 'shown')
  expect(lines).toMatchObject([
    { level: 'debug', subsystem: 'bitswap', peer: 'a\nb', msg: 'shown' },
    { level: 'info', subsystem: 'later', error: { message: 'why' } },
  ])
})

test('a mistyped level or subsystem is named', () => {
  expect(() => createLogs({ levels: 'loud' })).toThrow('unrecognized level: "loud"')
  expect(() => createLogs({ levels: '' }).setLevel('nobody', 'info')).toThrow('no such logger: "nobody"')
})

test('no control character reaches the log, and the value stays the same', () => {
  const lines: string[] = []
  const agent = 'a\u009b2J\u007f\u202e'
  createLogs({ write: (line) => lines.push(line) })('net').warn({ agent }, agent)
  expect(lines[0]).toMatch(/^[ -~]+\n$/)
  expect(JSON.parse(lines[0]!).agent).toBe(agent)
})
