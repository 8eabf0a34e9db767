import { ROUTING_METHODS, type RouterSettings, type RoutingMethod, type RoutingSettings } from './sections/routing.ts'

export type DhtName = 'public' | 'lan'
export type DhtMode = 'auto' | 'client' | 'server'

/** What `Routing` asks for, whichever its type. */
export interface RoutingPlan {
  /** The DHTs that run. */
  modes: Map<DhtName, DhtMode>
  /** The DHTs that each method uses. */
  dhtsFor: Record<RoutingMethod, DhtName[]>
  /** The HTTP routers of the type `custom` by URL, with the methods that use each. */
  endpoints: Map<string, RoutingMethod[]>
  /** What is asked for and not done. */
  shortfalls: string[]
}

const forEachMethod = (names: DhtName[]): RoutingPlan['dhtsFor'] =>
  Object.fromEntries(ROUTING_METHODS.map((method) => [method, [...names]])) as RoutingPlan['dhtsFor']

/** The routers that a name stands for in the end. Each is visited once, so a circle ends. */
function* leavesOf(
  name: string,
  routers: RoutingSettings['Routers'],
  shortfalls: Set<string>,
  seen: Set<string> = new Set(),
): Generator<RouterSettings> {
  if (seen.has(name)) return
  seen.add(name)
  const router = Object.hasOwn(routers, name) ? routers[name] : undefined
  const label = JSON.stringify(name)
  if (router === undefined) return void shortfalls.add(`Routing.Routers has no router ${label}`)
  if (router.Type === 'dht' || router.Type === 'http') return yield router
  const members = router.Parameters.Routers
  const isStaggered = router.Type === 'sequential' || members.some(({ ExecuteAfter }) => ExecuteAfter)
  if (isStaggered && members.length > 1) shortfalls.add(`the routers in ${label} are asked at once, not in turn`)
  for (const { RouterName } of members) yield* leavesOf(RouterName, routers, shortfalls, seen)
}

function customPlan({ Routers, Methods }: RoutingSettings): RoutingPlan {
  const modes: RoutingPlan['modes'] = new Map()
  const dhtsFor = forEachMethod([])
  const endpoints: RoutingPlan['endpoints'] = new Map()
  const shortfalls = new Set<string>()
  for (const method of ROUTING_METHODS) {
    const name = Methods[method]?.RouterName
    if (!name) shortfalls.add(`Routing.Methods names no router for ${method}, which is not done`)
    for (const { Type, Parameters } of name ? leavesOf(name, Routers, shortfalls) : []) {
      const { Endpoint } = Parameters
      if (Type === 'dht') {
        const dht = Parameters.PublicIPNetwork ? 'public' : 'lan'
        if (!modes.has(dht)) modes.set(dht, Parameters.Mode)
        if (!dhtsFor[method].includes(dht)) dhtsFor[method].push(dht)
        if (Parameters.AcceleratedDHTClient) shortfalls.add('AcceleratedDHTClient changes nothing')
      } else if (!Endpoint) shortfalls.add('an http router without Parameters.Endpoint is left out')
      else if (method === 'provide') shortfalls.add('content is announced on DHTs only, not to http routers')
      else endpoints.set(Endpoint, [...(endpoints.get(Endpoint) ?? []), method])
    }
  }
  return { modes, dhtsFor, endpoints, shortfalls: [...shortfalls].map((text) => `Routing.Type custom: ${text}`) }
}

export function routingPlan(settings: RoutingSettings): RoutingPlan {
  const { Type } = settings
  if (Type === 'custom') return customPlan(settings)
  const isClient = Type === 'dhtclient' || Type === 'autoclient'
  const modes: RoutingPlan['modes'] = new Map()
  if (Type !== 'none' && Type !== 'delegated') {
    modes.set('public', isClient ? 'client' : Type === 'dhtserver' ? 'server' : 'auto')
    modes.set('lan', isClient ? 'client' : 'server')
  }
  return { modes, dhtsFor: forEachMethod([...modes.keys()]), endpoints: new Map(), shortfalls: [] }
}
