/** A home router's UPnP service: it answers searches, and forwards the ports it is asked to with nft. */
import { execFileSync } from 'node:child_process'
import { createSocket } from 'node:dgram'
import { once } from 'node:events'
import { createServer } from 'node:http'
import { text } from 'node:stream/consumers'

const [lanAddress, wanAddress] = process.argv.slice(2)
const DEVICE = 'urn:schemas-upnp-org:device:InternetGatewayDevice:2'
const SERVICE = 'urn:schemas-upnp-org:service:WANIPConnection:2'
const description = `<?xml version="1.0"?><root xmlns="urn:schemas-upnp-org:device-1-0"><device>
  <deviceType>${DEVICE}</deviceType><UDN>uuid:router</UDN><serviceList><service><serviceType>${SERVICE}</serviceType>
  <controlURL>/control</controlURL><SCPDURL>/service</SCPDURL></service></serviceList></device></root>`

function perform(action: string, request: string) {
  const field = (name: string) => new RegExp(`<${name}>([\\d.]+)<`).exec(request)?.[1]
  if (action === 'GetExternalIPAddress') return `<NewExternalIPAddress>${wanAddress}</NewExternalIPAddress>`
  if (!action.startsWith('Add')) return ''
  const target = `${field('NewInternalClient')}:${field('NewInternalPort')}`
  execFileSync('nft', [`add rule ip nat forwarded iifname wan tcp dport ${field('NewExternalPort')} dnat to ${target}`])
  return `<NewReservedPort>${field('NewExternalPort')}</NewReservedPort>`
}

const server = createServer(async (request, response) => {
  response.setHeader('content-type', 'text/xml')
  const action = /#(\w+)/.exec(`${request.headers.soapaction}`)?.[1]
  if (action === undefined) return response.end(description)
  const result = `<u:${action}Response xmlns:u="${SERVICE}">${perform(action, await text(request))}</u:${action}Response>`
  response.end(
    `<s:Envelope xmlns:s="http://schemas.xmlsoap.org/soap/envelope/"><s:Body>${result}</s:Body></s:Envelope>`,
  )
})
await once(server.listen(5000, lanAddress), 'listening')

const answer = [
  'HTTP/1.1 200 OK',
  'CACHE-CONTROL: max-age=1800',
  `ST: ${DEVICE}`,
  `USN: uuid:router::${DEVICE}`,
  `LOCATION: http://${lanAddress}:5000/description`,
  '\r\n',
].join('\r\n')
const searches = createSocket('udp4', (message, sender) => {
  if (message.includes('M-SEARCH')) searches.send(answer, sender.port, sender.address)
})
await once(searches.bind(1900), 'listening')
searches.addMembership('239.255.255.250', lanAddress)
console.log('ready')
