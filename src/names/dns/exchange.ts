import { randomInt } from 'node:crypto'
import { createSocket } from 'node:dgram'
import { on, once } from 'node:events'
import { connect, isIPv6 } from 'node:net'
import dnsPacket, { type DecodedPacket, type Packet } from 'dns-packet'
import { nameDefaults } from '../../defaults/names.ts'

const DNS_MESSAGE = 'application/dns-message'

/** The library's types lack the response code. */
export type DnsReply = DecodedPacket & { rcode?: string }

function answers(reply: DnsReply, question: Packet): boolean {
  const [asked, echoed] = [question, reply].map(({ questions }) => questions?.[0]?.name.toLowerCase())
  return reply.type === 'response' && reply.id === question.id && (echoed === undefined || echoed === asked)
}

function replyTo(question: Packet, bytes: Buffer): DnsReply | undefined {
  try {
    const reply = dnsPacket.decode(bytes)
    return answers(reply, question) ? reply : undefined
  } catch {
    return undefined
  }
}

function requireReply(question: Packet, bytes: Buffer): DnsReply {
  const reply = replyTo(question, bytes)
  if (!reply) throw new Error('the reply is not a DNS answer to the question')
  return reply
}

async function overHttp(url: URL, question: Packet, signal: AbortSignal): Promise<DnsReply> {
  const headers = { 'content-type': DNS_MESSAGE, accept: DNS_MESSAGE }
  const body = new Uint8Array(dnsPacket.encode(question))
  const response = await fetch(url, { method: 'POST', headers, body, signal })
  let bytes = Buffer.alloc(0)
  for await (const chunk of response.body ?? []) {
    if (!response.ok) break
    bytes = Buffer.concat([bytes, chunk])
    if (bytes.length > nameDefaults.dnsAnswerBytes) throw new Error('the reply is too long for DNS')
  }
  if (!response.ok) throw new Error(`HTTP status ${response.status}`)
  return requireReply(question, bytes)
}

async function overUdp(host: string, port: number, question: Packet, signal: AbortSignal): Promise<DnsReply> {
  await using socket = createSocket(isIPv6(host) ? 'udp6' : 'udp4')
  socket.connect(port, host)
  await once(socket, 'connect', { signal })
  const send = (): void => socket.send(dnsPacket.encode(question))
  using _resends = setInterval(send, nameDefaults.dnsResendMs)
  send()
  for await (const [bytes] of on(socket, 'message', { signal })) {
    const reply = replyTo(question, bytes)
    if (reply) return reply
  }
  throw new Error('no reply')
}

async function overTcp(host: string, port: number, question: Packet, signal: AbortSignal): Promise<DnsReply> {
  const socket = connect({ host, port, signal })
  socket.write(dnsPacket.streamEncode(question))
  let bytes = Buffer.alloc(0)
  for await (const chunk of socket) {
    bytes = Buffer.concat([bytes, chunk])
    if (bytes.length >= 2 && bytes.length >= 2 + bytes.readUInt16BE()) break
  }
  return requireReply(question, bytes.subarray(2))
}

/** Asks one server for a name's TXT records. Node's own resolver will not do, as it hides their TTL. */
export async function askForTxt(server: URL, name: string, signal: AbortSignal): Promise<DnsReply> {
  const plain = server.protocol === 'dns:'
  const question: Packet = {
    type: 'query',
    id: plain ? randomInt(2 ** 16) : 0,
    flags: dnsPacket.RECURSION_DESIRED,
    questions: [{ type: 'TXT', name }],
  }
  if (!plain) return overHttp(server, question, signal)
  const [host, port] = [server.hostname.replace(/^\[|\]$/g, ''), Number(server.port || 53)]
  const reply = await overUdp(host, port, question, signal)
  return reply.flag_tc ? overTcp(host, port, question, signal) : reply
}
