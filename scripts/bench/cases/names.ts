import { text } from 'node:stream/consumers'
import { setTimeout as sleep } from 'node:timers/promises'
import { atMost, type Case, elapsedMs, median, type Row, rowNamed } from '../case.ts'
import { BARTER, call, chosen, type DaemonPeer, KUBO } from '../contenders.ts'

const SERVERS = 20
const SERVER = { config: { 'Routing.Type': 'dhtserver' } }
const CLIENT = { config: { 'Routing.Type': 'dhtclient' } }
/** Time for a new node to learn that the peers it was given serve the DHT. */
const JOIN_MS = 1000

export const names: Case = {
  name: 'names',
  title: 'Resolving a remote IPNS name, 5 of 20 DHT servers dead',
  run: async (bench) => {
    await using stack = new AsyncDisposableStack()
    const servers: DaemonPeer[] = []
    while (servers.length < SERVERS) {
      const server = stack.use(await BARTER.start(SERVER))
      for (const earlier of servers) await server.connect(earlier.address)
      servers.push(server)
    }
    const [dead, alive] = [servers.slice(0, SERVERS / 4), servers.slice(SERVERS / 4)]
    const publisher = stack.use(await BARTER.start(CLIENT))
    await publisher.connect(alive[0]?.address ?? '')
    await sleep(JOIN_MS)
    const value = `/ipfs/${await publisher.cli(['add', '-Q'], { input: 'named' })}`
    await publisher.cli(['name', 'publish', value])
    await publisher.service.stop()
    // Frozen, they take a connection and never answer, which costs a resolver more than a refusal.
    for (const { service } of dead) {
      service.child.kill('SIGSTOP')
      stack.defer(() => service.stop('SIGKILL'))
    }

    const rows: Row[] = []
    for (const contender of chosen(bench, [BARTER, KUBO])) {
      const row = await bench.row(contender.name, async (signal) => {
        await using resolver = await contender.start(CLIENT)
        await resolver.connect(alive[0]?.address ?? '')
        await sleep(JOIN_MS)
        const ms = await elapsedMs(async () => {
          const reply = await text(await call(resolver, 'name/resolve', { arg: publisher.peerId }, signal))
          if (JSON.parse(reply).Path !== value) throw new Error(`the name gave ${reply}`)
        })
        return { seconds: ms / 1000 }
      })
      rows.push(row)
    }
    return { rows, targets: [atMost('Time', median(rowNamed(rows, 'barter'), 'seconds'), 2, ' s')] }
  },
}
