import { randomBytes } from 'node:crypto'
import { figure } from '../bench/case.ts'
import type { HostName, Rehearsal } from './network.ts'
import { becomesTrue, joinRehearsal, offerFromHome, type RehearsalNode } from './node.ts'

const LARGEST_BYTES = 1_000_000
const PATIENCE_SECONDS = 120

interface Sent {
  ID: string
  State: string
  Holders: { Holding: boolean; Problem?: string }[]
}

async function until(what: string, check: () => Promise<boolean>): Promise<void> {
  if (!(await becomesTrue(check, PATIENCE_SECONDS))) throw new Error(`timed out waiting until ${what}`)
}

async function secondsFor(work: () => Promise<unknown>): Promise<string> {
  const beganAt = performance.now()
  await work()
  return `${figure((performance.now() - beganAt) / 1000)} s`
}

async function checkInbox(node: RehearsalNode, id: string, content: Buffer): Promise<void> {
  if (!content.equals((await node.cli('mail', 'read', id)).stdoutBytes))
    throw new Error('the message has not come whole')
}

/**
 * Two nodes behind NATs are never online together, and each is killed and restarted, as is the holder between them.
 * The sender knows only the holder's id, and the recipient knows nothing of it.
 */
export async function mailThroughHolder(network: Rehearsal): Promise<string> {
  const kill = (node: RehearsalNode): Promise<void> => node.service.stop('SIGKILL')
  const recipient = await joinRehearsal(network, 'barter', 'otherHome')
  await kill(recipient)
  const [holder, sender] = await Promise.all([
    joinRehearsal(network, 'barter', 'second', { 'Mail.HoldFor': ['*'] }),
    joinRehearsal(network, 'barter', 'home'),
  ])
  const content = randomBytes(LARGEST_BYTES)
  const sent = (): Promise<Sent> => sender.json('mail/sent')
  const { ID } = await sender.json<Sent>('mail/send', { arg: recipient.id, via: holder.id }, content)
  await until('the holder has the message', async () => (await sent()).Holders[0]?.Holding === true)
  await Promise.all([kill(sender), kill(holder)])

  await holder.restart()
  await until(
    'servers have the pointer',
    async () => (await holder.json<{ Servers: number }>('pointer/ls')).Servers >= 10,
  )
  await recipient.restart()
  const fetching = await secondsFor(() =>
    until('the message has come', async () => (await recipient.cli('mail', 'fetch')).stdout.startsWith(ID)),
  )
  await kill(recipient)
  await checkInbox(recipient, ID, content)

  await sender.restart()
  const receipt = await secondsFor(() =>
    until('the receipt has come', async () => (await sent()).State === 'delivered'),
  )
  await until('the holder is released', async () => (await sent()).Holders.length === 0)
  const left = (await holder.cli('pointer', 'ls')).stdout
  await Promise.all([kill(sender), kill(holder)])
  if (left !== '') throw new Error(`pointers are left: ${left}`)
  return `fetched in ${fetching}, receipt in ${receipt}`
}

/** From the send until the largest message is in the inbox of a follower that the sender has never met. */
export async function mailToFollower(network: Rehearsal): Promise<string> {
  const join = async (host: HostName): Promise<RehearsalNode> => {
    const node = await joinRehearsal(network, 'barter', host)
    await offerFromHome(network, node, randomBytes(9))
    return node
  }
  const [sender, recipient] = await Promise.all([join('home'), join('otherHome')])
  const { keys } = await recipient.seen()
  const following = recipient.cli('mail', 'fetch', '--follow')
  await until('the follower is announced', async () => (await recipient.seen()).keys > keys)
  const content = randomBytes(LARGEST_BYTES)
  const times: string[] = []
  while (times.length < 2) {
    const sending = sender.json<Sent>('mail/send', { arg: recipient.id }, content)
    const hasCome = (): Promise<boolean> => recipient.json('mail/ls').then(Boolean, () => false)
    times.push(await secondsFor(() => until('the message has come', hasCome)))
    const { ID } = await sending
    await checkInbox(recipient, ID, content)
    await recipient.json('mail/rm', { arg: ID })
  }
  await Promise.all([sender.service.stop(), recipient.service.stop(), following])
  return `${times[0]}, then ${times[1]}`
}
