import { afterEach, expect, test, vi } from 'vitest'
import { editConfig } from '../../scripts/support/daemon.ts'
import { never, PATIENT } from '../net/support.ts'
import { seededBytes } from '../support/bytes.ts'
import { DAY, idOf, keyNamed } from './keys.ts'
import { dhtServer, job, party } from './support.ts'

const [senderKey, holderKey, recipientKey] = await Promise.all(['sender', 'holder', 'recipient'].map(keyNamed))
const skipAhead = (ms: number) => vi.useFakeTimers({ toFake: ['Date'], now: Date.now() + ms, shouldAdvanceTime: true })
afterEach(() => void vi.useRealTimers())

async function three(holderConfig = {}) {
  const { joining } = await dhtServer()
  const holder = await party(holderKey, { ...joining, 'Mail.HoldFor': [idOf(senderKey)], ...holderConfig })
  const sender = await party(senderKey, { ...joining, 'Mail.Holders': [holder.id] })
  const recipient = await party(recipientKey, joining)
  await holder.start()
  const { routing } = (await sender.start()).node.network!
  await expect.poll(() => routing.findPeer(holder.node.network!.libp2p.peerId, never), PATIENT).toBeDefined()
  return { holder, sender, recipient }
}

test('mail arrives though sender and recipient are never online together, and all three restart', async () => {
  const { sender, holder, recipient } = await three()
  const sent = await sender.send(recipient, 'two apples, please')
  expect(sent).toMatchObject({ state: 'waiting', holders: [{ peer: holder.id, isHolding: true }] })
  await sender.collect()
  await sender.stop()
  await holder.collect()
  await holder.startIdle()

  await recipient.start()
  await expect.poll(() => recipient.fetch(), PATIENT).toEqual(['two apples, please'])
  expect(await Array.fromAsync(recipient.node.repo.keys('all'))).toEqual([])
  await recipient.collect()
  await recipient.start()
  expect(recipient.mail.list()).toMatchObject([{ id: sent.id, from: sender.id, size: 18, sentAt: sent.sentAt }])
  expect(await recipient.fetch()).toEqual([])
  await recipient.stop()

  await holder.start()
  expect(holder.mail.held()).toMatchObject([{ id: sent.id, from: sender.id, size: 1024 }])
  await sender.startIdle()
  await expect.poll(() => holder.pins(), PATIENT).toEqual([])
  await sender.start(false)
  expect([sender.states(), await sender.pins(), sender.pointers.list()]).toEqual([['delivered'], [], []])
  expect([holder.mail.held(), holder.pointers.list()]).toEqual([[], []])
})

test('the largest message, written offline, goes out at the start, and the receipt cancels its pointer', async () => {
  const { joining } = await dhtServer()
  const sender = await (await party(senderKey, joining)).start(false)
  const recipient = await (await party(recipientKey, joining)).start()
  const content = seededBytes('largest', 1_000_000)
  const { id } = await sender.send(recipient, content)
  await expect(sender.send(recipient, new Uint8Array(1_000_001))).rejects.toThrow('at most 1000000 bytes')
  const [pointer] = sender.pointers.list()
  await expect(sender.pointers.remove([pointer.id])).rejects.toThrow('belongs to a message')
  await sender.node.repo.unpin(await Array.fromAsync(sender.node.repo.pins.roots('direct')))
  await sender.start()
  await sender.collect()
  await expect.poll(async () => (await recipient.fetch()).length, PATIENT).toBe(1)
  expect(Buffer.compare((await recipient.mail.read(id)).content, content)).toBe(0)
  expect([sender.states(), sender.pointers.list(), await sender.pins()]).toEqual([['delivered'], [], []])
})

test('a receipt waits for a sender who returns after the expiry; other mail expires or is cancelled', async () => {
  const { sender, holder, recipient } = await three()
  await sender.send(recipient, 'read in time', { lifetimeMs: DAY })
  await sender.send({ id: idOf(await keyNamed('absent')) }, 'never read', { lifetimeMs: DAY })
  await sender.mail.cancel([(await sender.send(recipient, 'withdrawn')).id])
  await expect.poll(() => holder.mail.held().length, PATIENT).toBe(2)
  await sender.stop()
  await recipient.start()
  await expect.poll(() => recipient.fetch(), PATIENT).toEqual(['read in time'])
  await recipient.stop()

  skipAhead(1.5 * DAY)
  await holder.start()
  expect([holder.mail.held(), holder.pointers.list(), await holder.pins()]).toEqual([[], [], []])
  await sender.start()
  await expect.poll(() => sender.states().sort(), PATIENT).toEqual(['cancelled', 'delivered', 'expired'])
  expect(await sender.pins()).toEqual([])
})

test("a holder's refusal is told, and the message is offered again", async () => {
  const { sender, holder, recipient } = await three({ 'Mail.HoldFor': [] })
  const { holders } = await sender.send(recipient, 'hello')
  expect(holders).toMatchObject([{ isHolding: false, problem: expect.stringContaining('Mail.HoldFor') }])
  await editConfig(holder.repoPath, { 'Mail.HoldFor': ['*'] })
  await holder.start()
  await expect.poll(() => sender.mail.sent()[0].holders, PATIENT).toEqual([{ peer: holder.id, isHolding: true }])

  await sender.send(holder, 'for the holder itself')
  expect(await holder.fetch()).toEqual(['for the holder itself'])
  await sender.send(sender, 'a note to self', { via: [] })
  expect(await sender.fetch()).toEqual(['a note to self'])
  expect(sender.states()).toEqual(['waiting', 'delivered', 'delivered'])
})

test('a receipt gets through a holder though the recipient first gave a decoy', async () => {
  const { sender, holder, recipient } = await three()
  await sender.send(recipient, 'hello')
  await sender.stop()
  await editConfig(recipient.repoPath, { 'Mail.AcceptFrom': [] })
  await (await recipient.start()).connect(holder)
  await expect.poll(() => recipient.fetch().then(() => holder.keys('/mail/receipts/')), PATIENT).toHaveLength(1)
  await editConfig(recipient.repoPath, { 'Mail.AcceptFrom': ['*'] })
  await recipient.start()
  await expect.poll(() => recipient.fetch(), PATIENT).toEqual(['hello'])
  await sender.start()
  await expect.poll(() => sender.states(), PATIENT).toEqual(['delivered'])
})

test.each([
  ['a stranger, both with default settings', {}, false],
  ['a neighbour that starts pubsub only to send', { 'Pubsub.Enabled': true }, true],
])('a follower hears of mail by pubsub from %s', async (_, config, isNeighbour) => {
  const { joining } = await dhtServer()
  const recipient = await (await party(recipientKey, { ...joining, ...config })).start()
  const sender = await (await party(senderKey, joining)).start()
  if (isNeighbour) await sender.connect(recipient)
  // With searches blind to mail's key, only a notice can bring a message.
  const { routing } = recipient.node.network!
  const search = vi.spyOn(routing, 'findProviders').mockImplementation(async function* () {})
  const leaving = new AbortController()
  const messages = recipient.mail.fetch({ follow: true, signal: leaving.signal })
  const first = messages.next()
  await expect.poll(() => search.mock.calls.length, PATIENT).toBeGreaterThan(0)
  const searches = vi.spyOn(recipient.node.network!.libp2p, 'getPeers').mockReturnValue([])
  const { id } = await sender.send(recipient, 'one')
  expect((await first).value).toMatchObject({ id, from: sender.id })
  const second = await sender.send(recipient, 'two')
  expect((await messages.next()).value.id).toBe(second.id)
  await expect.poll(() => sender.states(), PATIENT).toEqual(['delivered', 'delivered'])
  searches.mockRestore()
  leaving.abort(new Error('enough'))
  await expect(messages.next()).rejects.toThrow('enough')
  expect(recipient.node.topics?.list() ?? []).toEqual([])
})

test('pointers are found under a shared key, come back after a restart, and end when removed or expired', async () => {
  const { hub, joining } = await dhtServer()
  expect(hub.node.network!.libp2p.getProtocols().join()).not.toMatch(/pointers|mail/)
  const publisher = await (await party(senderKey, joining)).start(false)
  const finder = await (await party(recipientKey, joining)).start()
  const find = async (to: any, purpose?: string) =>
    (await Array.fromAsync(finder.pointers.find(to, { purpose, signal: never })))
      .map(({ provider, purpose, path }) => `${provider === publisher.id} ${purpose} ${path}`)
      .sort()
  const me = { peer: finder.id }
  const offer = await publisher.pointers.publish(me, 'bafkqaaa/offer', { ...job, purpose: 'offer' })
  await publisher.pointers.publish(me, '/ipns/example.org', { ...job, lifetimeMs: DAY })
  await publisher.pointers.publish({ peer: hub.id, bits: 0 }, 'bafkqaaa/all', job)
  expect(offer.servers).toBe(0)

  await publisher.startIdle()
  await expect
    .poll(() => find(me), PATIENT)
    .toEqual(['true general /ipns/example.org', 'true offer /ipfs/bafkqaaa/offer'])
  expect(await find(me, 'offer')).toEqual(['true offer /ipfs/bafkqaaa/offer'])
  expect(await find({ ...me, bits: 0 })).toEqual(['true general /ipfs/bafkqaaa/all'])
  expect(await find({ topic: 'shops' })).toEqual([])

  const pointers = await publisher.node.post.pointers()
  expect(await pointers.publish({ topic: 'shops' }, 'bafkqaaa', job)).toMatchObject({ servers: 1 })
  expect(await find({ topic: 'shops' })).toEqual(['true general /ipfs/bafkqaaa'])
  await expect(pointers.remove([offer.id, 'unknown'])).rejects.toThrow('no pointer has the id "unknown"')
  await pointers.remove([offer.id])
  skipAhead(DAY)
  expect([await find(me), pointers.list().length]).toEqual([[], 2])
})
