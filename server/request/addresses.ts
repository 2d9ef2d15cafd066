import { lazily } from '../runtime/lazily.js'
import { net } from '../runtime/node.js'

type Family = 'ipv4' | 'ipv6'

const familyOf = (address: string) => (net().isIP(address) === 4 ? 'ipv4' : 'ipv6')

/** Reads `10.0.0.7` or `10.0.0.0/8`. */
export function parseRange(text: string): [address: string, prefix: number, Family] | undefined {
  const [, address = '', prefix] = /^([^/]+)(?:\/(\d{1,3}))?$/.exec(text) ?? []
  if (!net().isIP(address)) return undefined
  const bits = net().isIP(address) === 4 ? 32 : 128
  return Number(prefix ?? bits) <= bits ? [address, Number(prefix ?? bits), familyOf(address)] : undefined
}

/** A test for addresses in any of the ranges. IPv4 addresses match in their IPv6 form too. */
export function inRanges(ranges: readonly string[]): (address: string) => boolean {
  const list = new (net().BlockList)()
  for (const range of ranges) {
    const subnet = parseRange(range)
    if (subnet) list.addSubnet(...subnet)
  }
  return (address) => ranges.length > 0 && net().isIP(address) !== 0 && list.check(address, familyOf(address))
}

const inLoopback = lazily(() => inRanges(['127.0.0.0/8', '::1']))

export function isLoopback(address: string): boolean {
  // The usual three are compared first, because the general check costs a microsecond.
  return (
    address === '127.0.0.1' || address === '::1' || address === '::ffff:127.0.0.1' || inLoopback()(address)
  )
}

type Headers = Record<string, string | string[] | undefined>

const ADDRESS_LISTS = [
  'x-forwarded-for',
  'x-original-forwarded-for',
  'x-real-ip',
  'x-client-ip',
  'x-cluster-client-ip',
  'x-envoy-external-address',
  'cf-connecting-ip',
  'true-client-ip',
  'fastly-client-ip',
  'fly-client-ip',
]

/** The headers in which a proxy names its visitor. */
export const VISITOR_HEADERS = [...ADDRESS_LISTS, 'forwarded']

/** The visitors that proxies name. What is no address (`unknown`) is returned too, and fits nothing. */
export function forwardedAddresses(headers: Headers): string[] {
  const named: string[] = []
  for (const name of ADDRESS_LISTS) {
    if (headers[name] !== undefined) named.push(...String(headers[name]).split(','))
  }
  if (headers.forwarded !== undefined) {
    const visitors = [...String(headers.forwarded).matchAll(/\bfor="?([^";,]*)/gi)]
    named.push(...(visitors.length > 0 ? visitors.map((match) => match[1] as string) : ['unknown']))
  }
  return named.map(withoutPort)
}

/** The hosts that proxies say the browser asked for. Each proxy in a chain may add one. */
export function forwardedHosts({ 'x-forwarded-host': list, forwarded }: Headers): string[] {
  const named = list === undefined ? [] : String(list).split(',')
  if (forwarded !== undefined) {
    for (const match of String(forwarded).matchAll(/\bhost="?([^";,]*)/gi)) named.push(match[1] as string)
  }
  return named.map((host) => host.trim().toLowerCase())
}

function withoutPort(text: string): string {
  const match = /^\[(.+)\](?::\d+)?$|^([\d.]+):\d+$/.exec(text.trim())
  return match?.[1] ?? match?.[2] ?? text.trim()
}
