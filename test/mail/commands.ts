import { peerIdFromString } from '@libp2p/peer-id'
import { base36 } from 'multiformats/bases/base36'
import { expect, test } from 'vitest'
import { daemonWith } from '../net/daemon.ts'
import { PATIENT } from '../net/support.ts'
import { uploadOf } from '../support/daemon.ts'

const TIME = '\\d{4}-\\d\\d-\\d\\dT[\\d:]{8}Z'

test('a message goes from one command line to another, byte for byte', async () => {
  const [sender, recipient] = [await daemonWith(), await daemonWith()]
  await sender.connect(recipient.address)
  for (const { network } of [sender, recipient]) await expect.poll(() => network.routing.hasPeers(), PATIENT).toBe(true)
  const input = Buffer.from('\ufeffan order\r\n\x1b[2J\0')
  const inCapitals = peerIdFromString(recipient.peerId).toCID().toString(base36).toUpperCase()
  const id = await sender.cli(['mail', 'send', inCapitals], { input })
  const line = await recipient.cli(['mail', 'fetch'])
  expect(line).toMatch(new RegExp(`^${id} ${sender.peerId} ${TIME} ${input.length}$`))
  expect(await recipient.values('mail/ls')).toMatchObject([{ ID: id, From: sender.peerId }])
  expect((await recipient.tryCli(['mail', 'read', id])).stdoutBytes).toEqual(input)
  expect(await sender.values('mail/sent')).toMatchObject([{ ID: id, To: recipient.peerId, State: 'delivered' }])
  await expect(sender.json('mail/cancel', { arg: id })).rejects.toThrow('is already delivered')
  await expect(recipient.json('mail/rm', { arg: [id, 'other'] })).rejects.toThrow('no message in the inbox has the id')
  expect(await recipient.json('mail/rm', { arg: id })).toEqual({ IDs: [id] })
  expect([await recipient.values('mail/fetch'), await recipient.values('mail/ls')]).toEqual([[], []])

  const { ID } = await sender.json('pointer/publish', { arg: [recipient.peerId, 'bafkqaaa/a b'], purpose: 'offer' })
  expect(await recipient.cli(['pointer', 'find'])).toMatch(
    new RegExp(`^${sender.peerId} offer ${TIME} /ipfs/bafkqaaa/a b$`),
  )
  expect(await sender.values('pointer/ls')).toMatchObject([{ ID, Purpose: 'offer', Servers: 1 }])
  await sender.json('pointer/rm', { arg: ID })
  expect(await recipient.values('pointer/find')).toEqual([])
})

test('bad input is refused with its cause, and nothing is stored', async () => {
  const node = await daemonWith()
  const send = (query: object, text = 'hello') =>
    node.json('mail/send', { arg: node.peerId, ...query }, uploadOf({ text }))
  await expect(send({ arg: 'nobody' })).rejects.toThrow('invalid peer id')
  await expect(send({ arg: `Qm${'Y'.repeat(44)}` })).rejects.toThrow('cannot receive mail')
  await expect(send({ lifetime: '31d' })).rejects.toThrow('between a second and 30 days')
  await expect(send({ via: '/ip4/127.0.0.1/tcp/1' })).rejects.toThrow("add /p2p/ and the peer's id")
  await expect(send({}, 'x'.repeat(1_000_001))).rejects.toThrow('the message is larger than 1000000 bytes')
  const publish = (query: object) => node.json('pointer/publish', { arg: [node.peerId, 'bafkqaaa'], ...query })
  await expect(publish({ purpose: 'two words' })).rejects.toThrow('invalid purpose')
  await expect(publish({ purpose: 'mail' })).rejects.toThrow('kept for sealed messages')
  await expect(publish({ lifetime: '0' })).rejects.toThrow('between a second and 365 days')
  await expect(publish({ arg: [node.peerId, `bafkqaaa/${'x'.repeat(1024)}`] })).rejects.toThrow('at most 1024 bytes')
  expect([await node.values('mail/sent'), await node.values('pointer/ls')]).toEqual([[], []])
})
