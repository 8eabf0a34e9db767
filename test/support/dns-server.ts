import { createSocket } from 'node:dgram'
import { once } from 'node:events'
import { createServer as createHttpServer } from 'node:http'
import { type AddressInfo, createServer } from 'node:net'
import { buffer } from 'node:stream/consumers'
import dnsPacket, { type Answer } from 'dns-packet'

const NXDOMAIN = 3
const UDP_BYTES = 512

/** TCP and UDP on one port. The port that TCP gets may be taken for UDP. */
async function listenOnBoth() {
  for (;;) {
    const tcp = createServer().listen(0, '127.0.0.1')
    await once(tcp, 'listening')
    const { port } = tcp.address() as AddressInfo
    const udp = createSocket('udp4').bind(port, '127.0.0.1')
    if (await once(udp, 'listening').catch(() => false)) return { tcp, udp, port }
    tcp.close()
    udp.close()
  }
}

export type DnsServer = Awaited<ReturnType<typeof startDnsServer>>

/** A DNS server on loopback, for `DNS.Resolvers`: over HTTP at `url`, over UDP and TCP at `plainUrl`. */
export async function startDnsServer() {
  const zone = new Map<string, Answer[]>()
  /** The names asked for, in order. */
  const questions: string[] = []

  function reply(query: Buffer, maxBytes = Infinity) {
    const { id, questions: asked = [] } = dnsPacket.decode(query)
    const name = asked[0]!.name
    questions.push(name)
    const answers = zone.get(name)
    const packet = { type: 'response' as const, id, questions: asked, flags: answers ? 0 : NXDOMAIN, answers }
    const fits = dnsPacket.encodingLength(packet) <= maxBytes
    return fits ? packet : { ...packet, flags: dnsPacket.TRUNCATED_RESPONSE, answers: [] }
  }

  const { tcp, udp, port } = await listenOnBoth()
  udp.on('message', (query, from) => udp.send(dnsPacket.encode(reply(query, UDP_BYTES)), from.port, from.address))
  tcp.on('connection', (socket) => {
    socket
      .on('error', () => {})
      .once('data', (data: Buffer) => socket.end(dnsPacket.streamEncode(reply(data.subarray(2)))))
  })
  const http = createHttpServer(async (request, response) => {
    response.setHeader('content-type', 'application/dns-message')
    response.end(dnsPacket.encode(reply(await buffer(request))))
  }).listen(0, '127.0.0.1')
  await once(http, 'listening')

  /** Replaces the TXT records at `_dnslink.DOMAIN`. A list within the list is one record in several strings. */
  function txt(domain: string, records: (string | string[])[], ttl = 60) {
    const name = `_dnslink.${domain}`
    zone.set(
      name,
      records.map((data) => ({ type: 'TXT', name, ttl, data })),
    )
  }

  return {
    url: `http://127.0.0.1:${(http.address() as AddressInfo).port}/dns-query`,
    plainUrl: `dns://127.0.0.1:${port}`,
    questions,
    txt,
    link: (domain: string, path: string, ttl = 60) => txt(domain, [`dnslink=${path}`], ttl),
    async stop() {
      http.closeAllConnections()
      await Promise.all([http, tcp, udp].map((server) => server[Symbol.asyncDispose]()))
    },
  }
}
