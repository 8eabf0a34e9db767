// A small shop whose seller and buyer are never online together. A third node keeps the listings and holds the mail.
import { mkdtemp, rm } from 'node:fs/promises'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { json } from 'node:stream/consumers'
import { createNode } from 'barterd'

const folder = await mkdtemp(join(tmpdir(), 'barter-shop-'))
const signal = AbortSignal.timeout(90_000)
// The test profile listens on loopback only, on free ports.
const start = (name, config) => createNode({ repoPath: join(folder, name), profiles: ['test'], config })

const keeper = await start('keeper', { Mail: { HoldFor: ['*'] } })
const keeperAddress = keeper.libp2p.getMultiaddrs()[0].toString()

/** Starts a node, lets it do something, and stops it. Its repo stays. */
async function visit(name, work) {
  const node = await start(name)
  try {
    await node.connect(keeperAddress, { signal })
    return await work(node)
  } finally {
    await node.stop()
  }
}

// The shop's address is the seller's peer id, which is both its name and where its mail goes.
const shop = await visit('seller', async (seller) => {
  await seller.files.write('/listings/teapot.json', '{ "title": "Teapot", "price": 18 }', { parents: true })
  await seller.files.write('/listings/lamp.json', '{ "title": "Lamp", "price": 40 }')
  const { cid } = await seller.files.stat('/listings')
  const { path } = await seller.name.publish(cid, { alt: 'listings', signal })
  // `keeper.name.follow(path)` would keep every later version too.
  await keeper.pin(path, { signal })
  return seller.libp2p.peerId.toString()
})

await visit('buyer', async (buyer) => {
  const listings = `/ipns/${shop}:listings`
  for await (const { cid } of buyer.ls(listings, { signal })) {
    const { title, price } = await json(buyer.cat(cid, { signal }))
    console.log(`for sale: ${title} at ${price}`)
    if (price > 20) continue
    // The CID fixes the listing as the buyer saw it, price and all.
    const order = JSON.stringify({ listing: cid.toString(), quantity: 2 })
    const { holders } = await buyer.mail.send(shop, order, { via: [keeperAddress], signal })
    if (!holders[0].isHolding) throw new Error(`the order was not taken: ${holders[0].problem}`)
  }
})

await visit('seller', async (seller) => {
  for await (const { id, from } of seller.mail.fetch({ signal })) {
    const { listing, quantity } = JSON.parse(new TextDecoder().decode(await seller.mail.read(id)))
    const { title } = await json(seller.cat(listing, { offline: true }))
    console.log(`order: ${quantity} × ${title} from ${from}`)
    await seller.mail.rm(id)
  }
})

await keeper.stop()
await rm(folder, { recursive: true })
