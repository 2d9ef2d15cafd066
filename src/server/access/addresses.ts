import { BlockList, isIP } from 'node:net'

type Family = 'ipv4' | 'ipv6'

const familyOf = (address: string) => (isIP(address) === 4 ? 'ipv4' : 'ipv6')

/** Reads `10.0.0.7` or `10.0.0.0/8`. */
export function parseRange(text: string): [address: string, prefix: number, Family] | undefined {
  const [, address = '', prefix] = /^([^/]+)(?:\/(\d{1,3}))?$/.exec(text) ?? []
  if (!isIP(address)) return undefined
  const bits = isIP(address) === 4 ? 32 : 128
  return Number(prefix ?? bits) <= bits ? [address, Number(prefix ?? bits), familyOf(address)] : undefined
}

/** A test for addresses in any of the ranges. IPv4 addresses match in their IPv6 form too. */
export function inRanges(ranges: readonly string[]): (address: string) => boolean {
  const list = new BlockList()
  for (const range of ranges) {
    const subnet = parseRange(range)
    if (subnet) list.addSubnet(...subnet)
  }
  return (address) => ranges.length > 0 && isIP(address) !== 0 && list.check(address, familyOf(address))
}

const inLoopback = inRanges(['127.0.0.0/8', '::1'])

export function isLoopback(address: string): boolean {
  // The usual three are compared first, because the general check costs a microsecond.
  return address === '127.0.0.1' || address === '::1' || address === '::ffff:127.0.0.1' || inLoopback(address)
}

type Headers = Record<string, string | string[] | undefined>

/** The visitors that proxies name. What is no address (`unknown`) is returned too, and fits nothing. */
export function forwardedAddresses(headers: Headers): string[] {
  const lists = [
    headers['x-forwarded-for'],
    headers['x-original-forwarded-for'],
    headers['x-real-ip'],
    headers['x-client-ip'],
    headers['x-cluster-client-ip'],
    headers['x-envoy-external-address'],
    headers['cf-connecting-ip'],
    headers['true-client-ip'],
    headers['fastly-client-ip'],
    headers['fly-client-ip'],
  ]
  const named: string[] = []
  for (const list of lists) if (list !== undefined) named.push(...String(list).split(','))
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
