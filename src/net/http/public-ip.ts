import { BlockList, isIPv4 } from 'node:net'

/** IANA's special-purpose ranges that the internet does not route, and multicast. */
const SPECIAL_IPV4 = [
  '0.0.0.0/8',
  '10.0.0.0/8',
  '100.64.0.0/10',
  '127.0.0.0/8',
  '169.254.0.0/16',
  '172.16.0.0/12',
  '192.0.0.0/24',
  '192.0.2.0/24',
  '192.88.99.0/24',
  '192.168.0.0/16',
  '198.18.0.0/15',
  '198.51.100.0/24',
  '203.0.113.0/24',
  '224.0.0.0/3',
]
/** Those within global unicast. Teredo and 6to4 are among them, since their addresses wrap any IPv4 one. */
const SPECIAL_IPV6 = ['2001::/23', '2001:db8::/32', '2002::/16', '3fff::/20']
const GLOBAL_UNICAST = '2000::/3'
/** How a network without IPv4 reaches IPv4 hosts: their address follows this prefix. */
const NAT64 = '64:ff9b::'

function listOf(ranges: string[]): BlockList {
  const list = new BlockList()
  for (const [address = '', bits] of ranges.map((range) => range.split('/'))) {
    list.addSubnet(address, Number(bits), isIPv4(address) ? 'ipv4' : 'ipv6')
  }
  return list
}

const throughNat64 = (range: string): string => NAT64 + range.replace(/\d+$/, (bits) => String(96 + Number(bits)))
const specialIpv4 = listOf(SPECIAL_IPV4)
const specialIpv6 = listOf([...SPECIAL_IPV6, ...SPECIAL_IPV4.map(throughNat64)])
const routedIpv6 = listOf([GLOBAL_UNICAST, `${NAT64}/96`])

/** Whether an IP address belongs to the internet, and so not to this machine or a network behind its firewall. */
export function isPublicIp(ip: string): boolean {
  if (isIPv4(ip)) return !specialIpv4.check(ip, 'ipv4')
  return routedIpv6.check(ip, 'ipv6') && !specialIpv6.check(ip, 'ipv6')
}
