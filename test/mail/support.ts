import { mkdtemp, rm } from 'node:fs/promises'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import type { PrivateKey } from '@libp2p/interface'
import { multiaddr } from '@multiformats/multiaddr'
import { onTestFinished } from 'vitest'
import { editConfig } from '../../scripts/support/daemon.ts'
import { identityOf } from '../../src/config/identity.ts'
import { blockOf } from '../../src/mail/addressing.ts'
import { MailReply, MailRequest } from '../../src/mail/generated/mail.ts'
import { PointerRecord } from '../../src/mail/generated/pointers.ts'
import type { Mail } from '../../src/mail/mail.ts'
import type { Pointers } from '../../src/mail/pointers/pointers.ts'
import { Frames } from '../../src/net/frames.ts'
import { createLogs } from '../../src/node/logs.ts'
import { Node } from '../../src/node/node.ts'
import { initRepo } from '../../src/repo/init.ts'
import { never, plainPeer } from '../net/support.ts'
import { DAY, idOf, keyNamed } from './keys.ts'

export const job = { signal: never }

export type Party = Awaited<ReturnType<typeof party>>

/** A node in this process that can leave and come back, on other ports. */
export async function party(key: PrivateKey, config: object = {}) {
  const repoPath = await mkdtemp(join(tmpdir(), 'barter-node-'))
  await initRepo(repoPath, { profiles: ['test'] })
  await editConfig(repoPath, { Identity: identityOf(key), 'Routing.Type': 'none', ...config })
  const self = {
    key,
    repoPath,
    id: idOf(key),
    node: undefined as unknown as Node,
    mail: undefined as unknown as Mail,
    pointers: undefined as unknown as Pointers,
    address: () => String(self.node.network!.libp2p.getMultiaddrs()[0]),
    /** Leaves it to the node itself to take up its work. */
    async startIdle(online = true) {
      await self.node?.stop()
      const logs = createLogs(process.env.BARTER_LOG ? {} : { write: () => {} })
      self.node = await Node.open({ repoPath, online, logs })
      return self
    },
    async start(online = true) {
      await self.startIdle(online)
      self.mail = await self.node.post.mail()
      self.pointers = await self.node.post.pointers()
      return self
    },
    stop: () => self.node?.stop(),
    async connect(other: { address(): string }) {
      const libp2p = self.node.network!.libp2p
      const { remotePeer } = await libp2p.dial(multiaddr(other.address()))
      await self.node.network!.connect({ id: remotePeer, multiaddrs: [] }, never)
    },
    send: (to: { id: string }, text: string | Uint8Array, options = {}) =>
      self.mail.send(to.id, Buffer.from(text), { ...job, ...options }),
    warnings: [] as string[],
    /** The texts of the new messages. */
    async fetch() {
      self.warnings = []
      const onWarning = (warning: string) => void self.warnings.push(warning)
      const messages = await Array.fromAsync(self.mail.fetch({ ...job, onWarning }))
      return Promise.all(messages.map(async ({ id }) => Buffer.from((await self.mail.read(id)).content).toString()))
    },
    states: () => self.mail.sent().map(({ state }) => state),
    pins: async () => (await Array.fromAsync(self.node.repo.pins.list('direct'))).map(({ name }) => name),
    keys: (prefix: string) => Array.fromAsync(self.node.repo.datastore.queryKeys({ prefix })),
    collect: () => Array.fromAsync(self.node.repo.gc()),
  }
  onTestFinished(async () => {
    await self.stop()
    await rm(repoPath, { recursive: true, force: true })
  })
  return self
}

/** A DHT server, and the config of those who join it. */
export async function dhtServer() {
  const hub = await (await party(await keyNamed('hub'), { 'Routing.Type': 'auto' })).startIdle()
  return { hub, joining: { Bootstrap: [hub.address()], 'Routing.Type': 'dhtclient' } }
}

/** A provider on plain js-libp2p, which offers what the test gives it and records what it is asked. */
export async function mockProvider() {
  const node = await plainPeer()
  const mock = {
    address: () => String(node.getMultiaddrs()[0]),
    records: [] as Uint8Array[],
    blocks: new Map<string, Uint8Array>(),
    requests: [] as { peer: string; digest: string; receipt: string }[],
    downloads: () => mock.requests.filter(({ receipt }) => receipt === ''),
    offer(bytes: Uint8Array, served = bytes) {
      const { cid } = blockOf(bytes)
      const expiresAt = BigInt(Date.now() + DAY)
      mock.records.push(PointerRecord.encode({ path: `/ipfs/${cid}`, purpose: 'mail', expiresAt }))
      mock.blocks.set(Buffer.from(cid.multihash.digest).toString('hex'), served)
    },
  }
  await node.handle('/barter/pointers/1.0.0', async (stream) => {
    const frames = new Frames(stream, 1024)
    await frames.expect(never)
    await frames.send(mock.records, never)
    frames.close()
  })
  await node.handle('/barter/mail/1.0.0', async (stream, { remotePeer }) => {
    const frames = new Frames(stream, 1024)
    for (let frame = await frames.next(never); frame; frame = await frames.next(never)) {
      const request = MailRequest.decode(frame)
      const [digest, receipt] = [request.digest, request.receipt].map((bytes) => Buffer.from(bytes).toString('hex'))
      mock.requests.push({ peer: remotePeer.toString(), digest, receipt })
      await frames.send([MailReply.encode({ sealed: receipt ? undefined : mock.blocks.get(digest) })], never)
    }
    frames.close()
  })
  return mock
}

/** One request from plain js-libp2p, and its reply. */
export async function requester(privateKey: PrivateKey, target: Party) {
  const node = await plainPeer({ privateKey })
  return async (protocol: string, request: Uint8Array) => {
    const frames = new Frames(await node.dialProtocol(multiaddr(target.address()), protocol), 2 ** 21)
    await frames.send([request], never)
    return frames.expect(never).finally(() => frames.close())
  }
}
