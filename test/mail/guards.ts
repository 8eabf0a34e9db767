import { multiaddr } from '@multiformats/multiaddr'
import { expect, onTestFinished, test } from 'vitest'
import { editConfig } from '../../scripts/support/daemon.ts'
import { mailDefaults, mailLinkDefaults } from '../../src/defaults/mail.ts'
import { blockOf } from '../../src/mail/addressing.ts'
import { HoldReply, HoldRequest, MailRequest } from '../../src/mail/generated/mail.ts'
import { PointerRecord } from '../../src/mail/generated/pointers.ts'
import { put } from '../../src/node/operations/put.ts'
import { PATIENT, plainPeer } from '../net/support.ts'
import { seededBytes } from '../support/bytes.ts'
import { DAY, idOf, keyNamed, neighbourOf, sealed } from './keys.ts'
import { job, mockProvider, party, requester } from './support.ts'

const names = ['sender', 'holder', 'recipient', 'stranger']
const [senderKey, holderKey, recipientKey, strangerKey] = await Promise.all(names.map(keyNamed))
const neighbourKey = await neighbourOf(recipientKey)
const NO_DHT = 'no DHT server is known, so only connected peers were asked'

async function fetcher(key, provider, config = {}) {
  const node = await (await party(key, config)).start()
  await node.connect(provider)
  return node
}

function lowerLimits(limits: object, defaults: object = mailDefaults) {
  const before = { ...defaults }
  Object.assign(defaults, limits)
  onTestFinished(() => void Object.assign(defaults, before))
}

test('a provider sees the same from the recipient as from another peer with its prefix', async () => {
  const provider = await mockProvider()
  const message = await sealed(senderKey, recipientKey, 'for one of the two')
  provider.offer(message.sealed)
  provider.offer((await sealed(senderKey, strangerKey, 'for neither')).sealed)
  const [recipient, neighbour] = [await fetcher(recipientKey, provider), await fetcher(neighbourKey, provider)]
  expect(await Promise.all([recipient.fetch(), neighbour.fetch()])).toEqual([['for one of the two'], []])
  for (const node of [recipient, neighbour]) {
    await (await node.start()).connect(provider)
    await node.fetch()
    expect(node.node.network!.libp2p.getProtocols().join()).not.toMatch(/pointers|mail/)
  }
  const [ofRecipient, ofNeighbour] = [recipient, neighbour].map(({ id }) =>
    provider.requests.filter(({ peer }) => peer === id),
  )
  const shapeOf = (requests) =>
    requests.map(({ digest, receipt }) => [
      digest,
      receipt.length,
      requests.findIndex((first) => first.receipt === receipt),
    ])
  expect(ofRecipient).toHaveLength(6)
  expect(shapeOf(ofNeighbour)).toEqual(shapeOf(ofRecipient))
  expect(ofRecipient[2].receipt).toBe(Buffer.from(message.receipt).toString('hex'))
  expect(ofNeighbour[2].receipt).not.toBe(ofRecipient[2].receipt)
})

test('a removed message cannot be replayed, even once its download is forgotten; nor does an expired one come', async () => {
  lowerLimits({ examined: 1 })
  const provider = await mockProvider()
  provider.offer((await sealed(senderKey, recipientKey, 'pay once')).sealed)
  provider.offer((await sealed(senderKey, recipientKey, 'too late', -1)).sealed)
  const recipient = await fetcher(recipientKey, provider)
  expect(await recipient.fetch()).toEqual(['pay once'])
  await recipient.mail.remove([recipient.mail.list()[0].id])
  await (await recipient.start()).connect(provider)
  expect([await recipient.fetch(), recipient.mail.list()]).toEqual([[], []])
  expect(provider.downloads().map(({ digest }) => digest)[2]).toBe(provider.downloads()[0].digest)
})

test('junk, oversized and false blocks cost a bounded download, and hold up no honest provider', async () => {
  lowerLimits({ batchBytes: 8 * mailDefaults.leastCostBytes, fetchBytes: 12 * mailDefaults.leastCostBytes })
  const [flooding, oversized, lying, honest] = await Promise.all([1, 2, 3, 4].map(mockProvider))
  for (let index = 0; index < 200; index++) flooding.offer(seededBytes(`junk ${index}`, 1024))
  oversized.offer(new Uint8Array(2 ** 21))
  const { sealed: real } = await sealed(senderKey, recipientKey, 'the real one')
  lying.offer(blockOf(real).cid.bytes, real)
  const expiresAt = BigInt(Date.now() + DAY)
  honest.records.push(
    Uint8Array.of(0xff),
    ...['/ipns/example.org', '/ipfs/bafkqaaa', 'no path'].map((path) =>
      PointerRecord.encode({ path, purpose: 'mail', expiresAt }),
    ),
  )
  honest.offer(real)
  const recipient = await fetcher(recipientKey, flooding)
  for (const provider of [oversized, lying, honest]) await recipient.connect(provider)
  expect(await recipient.fetch()).toEqual(['the real one'])
  expect([flooding.downloads().length, honest.downloads().length]).toEqual([8, 1])
  const warnings = recipient.warnings.join('\n')
  for (const part of ['than one fetch takes', 'a message is larger than', 'other bytes'])
    expect(warnings).toContain(part)
  await recipient.fetch()
  expect(new Set(flooding.downloads().map(({ digest }) => digest)).size).toBe(16)
})

test('mail that is unwanted, or finds no room, gets no receipt and is taken later', async () => {
  const provider = await mockProvider()
  const texts = ['one'.padEnd(100), 'two'.padEnd(100)]
  const messages = await Promise.all(texts.map((text) => sealed(senderKey, recipientKey, text)))
  for (const message of messages) provider.offer(message.sealed)
  const receipts = () =>
    messages.map((message) =>
      provider.requests.some(({ receipt }) => receipt === Buffer.from(message.receipt).toString('hex')),
    )
  const recipient = await fetcher(recipientKey, provider, { 'Mail.AcceptFrom': [], 'Mail.InboxMax': 400 })
  expect([await recipient.fetch(), receipts()]).toEqual([[], [false, false]])

  await editConfig(recipient.repoPath, { 'Mail.AcceptFrom': ['*'] })
  await (await recipient.start()).connect(provider)
  provider.offer((await sealed(strangerKey, recipientKey, 'from another')).sealed)
  provider.offer((await sealed(strangerKey, recipientKey, 'for ever', 400 * DAY)).sealed)
  expect([await recipient.fetch(), receipts()]).toEqual([
    [texts[0], 'from another'],
    [true, false],
  ])
  expect(recipient.warnings).toEqual([
    `mail from ${idOf(senderKey)} is left waiting: its share of the inbox is full`,
    expect.stringContaining('dated in the future'),
    NO_DHT,
  ])
  await recipient.mail.remove([recipient.mail.list()[0].id])
  expect([await recipient.fetch(), receipts()]).toEqual([[texts[1]], [true, true]])
})

test("forged receipts end nothing, and no peer can release another's message or the user's pin", async () => {
  const holder = await (await party(holderKey, { 'Mail.HoldFor': ['*'] })).start()
  const sender = await (await party(senderKey, { 'Mail.Holders': [holder.address()] })).start()
  await sender.send({ id: idOf(recipientKey) }, 'hello')
  const [cid] = await Array.fromAsync(holder.node.repo.pins.roots('direct'))
  const { digest } = cid.multihash
  const [atSender, atHolder] = [await requester(neighbourKey, sender), await requester(neighbourKey, holder)]
  for (const ask of [atSender, atHolder, atHolder]) {
    await ask('/barter/mail/1.0.0', MailRequest.encode({ digest, receipt: crypto.getRandomValues(new Uint8Array(16)) }))
  }
  const hold = async (bytes, fields = {}) => {
    const request = { digest: blockOf(bytes).cid.multihash.digest, sealed: bytes, expiresAt: BigInt(Date.now() + DAY) }
    return HoldReply.decode(await atHolder('/barter/mail-hold/1.0.0', HoldRequest.encode({ ...request, ...fields })))
  }
  const own = blockOf(seededBytes("the user's", 2000))
  await put(
    holder.node,
    (async function* () {
      yield own
    })(),
    { ...job, pin: true },
  )
  for (const { bytes } of [own, (await holder.node.repo.blocks.get(cid))!]) {
    expect(await hold(bytes)).toMatchObject({ isHeld: true })
    expect(await hold(bytes, { sealed: undefined, release: true })).toMatchObject({ isHeld: false })
  }
  await holder.collect()
  await sender.fetch()
  expect(sender.mail.sent()).toMatchObject([{ state: 'waiting', holders: [{ isHolding: true }] }])
  expect([await holder.pins(), (await holder.node.repo.pins.get(own.cid))?.type]).toEqual([
    ['barter mail'],
    'recursive',
  ])

  expect((await hold(own.bytes, { digest })).refusal).toBe('that is no sealed message')
  expect((await hold(own.bytes, { expiresAt: 2n ** 62n })).refusal).toBe('the message would wait too long')
  expect((await hold(own.bytes, { sealed: undefined, size: 2 ** 27 })).refusal).toContain('share of its quota')
  await expect(hold(new Uint8Array(2 ** 20 + 2048))).rejects.toThrow()

  await holder.node.repo.unpin([cid])
  await holder.collect()
  await sender.fetch()
  expect(await holder.node.repo.blocks.size(cid)).toBe(1024)
})

test("a holder keeps to its quota, and the repo's quota evicts no mail", async () => {
  const config = { 'Mail.HoldFor': ['*', idOf(senderKey)], 'Mail.HoldMax': 8192, 'Datastore.StorageMax': '1MB' }
  const holder = await (await party(holderKey, config)).start()
  const problemsOf = async (key, count: number) => {
    const sender = await (await party(key, { 'Mail.Holders': [holder.address()] })).start()
    for (let index = 0; index < count; index++) await sender.send({ id: idOf(recipientKey) }, 'hello')
    await sender.stop()
    return sender.mail.sent().flatMap(({ holders }) => holders[0].problem ?? [])
  }
  expect(await problemsOf(strangerKey, 3)).toEqual(["this sender's share of its quota is used up"])
  expect(await problemsOf(senderKey, 7)).toEqual(['it is full: it holds 8 KiB or 4096 messages'])

  const cached = Array.from({ length: 12 }, (_, index) => blockOf(seededBytes(`cached ${index}`, 200_000)))
  for (const block of cached)
    await put(
      holder.node,
      (async function* () {
        yield block
      })(),
      { ...job, pin: false },
    )
  expect(await holder.node.repo.blocks.size(cached[0].cid)).toBeUndefined()
  expect(await (await fetcher(recipientKey, holder)).fetch()).toHaveLength(8)
})

test('a peer gets few streams, and idle ones give way to a recipient', async () => {
  lowerLimits({ streams: 2, streamsPerPeer: 2, safeStreamMs: 0 }, mailLinkDefaults)
  const sender = await (await party(senderKey)).start()
  await sender.send({ id: idOf(recipientKey) }, 'hello')
  const connection = await (await plainPeer()).dial(multiaddr(sender.address()))
  const opened = await Promise.allSettled([1, 2, 3, 4].map(() => connection.newStream('/barter/mail/1.0.0')))
  const stillOpen = () => opened.filter((each) => each.status === 'fulfilled' && each.value.status === 'open').length
  await expect.poll(stillOpen, PATIENT).toBe(2)
  expect(await (await fetcher(recipientKey, sender)).fetch()).toEqual(['hello'])
  await expect.poll(stillOpen, { ...PATIENT, timeout: 30_000 }).toBe(1)
})
