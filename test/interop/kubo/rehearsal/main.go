// A stand-in for the public IPFS network. Run it only through scripts/rehearsal, inside its closed network namespaces.
package main

import (
	"context"
	"crypto/rand"
	"encoding/json"
	"flag"
	"fmt"
	"log"
	"net/http"
	"os"
	"os/exec"
	"strconv"
	"strings"
	"sync"
	"time"

	"github.com/ipfs/boxo/bitswap"
	"github.com/ipfs/boxo/bitswap/network/bsnet"
	"github.com/ipfs/boxo/blockstore"
	"github.com/ipfs/boxo/ipns"
	blocks "github.com/ipfs/go-block-format"
	"github.com/ipfs/go-cid"
	ds "github.com/ipfs/go-datastore"
	dsync "github.com/ipfs/go-datastore/sync"
	"github.com/libp2p/go-libp2p"
	dht "github.com/libp2p/go-libp2p-kad-dht"
	pb "github.com/libp2p/go-libp2p-kad-dht/pb"
	kb "github.com/libp2p/go-libp2p-kbucket"
	"github.com/libp2p/go-libp2p/core/host"
	"github.com/libp2p/go-libp2p/core/network"
	"github.com/libp2p/go-libp2p/core/peer"
	"github.com/libp2p/go-libp2p/core/peerstore"
	"github.com/libp2p/go-libp2p/p2p/net/connmgr"
	quic "github.com/libp2p/go-libp2p/p2p/transport/quic"
	"github.com/libp2p/go-libp2p/p2p/transport/tcp"
	ma "github.com/multiformats/go-multiaddr"
	mh "github.com/multiformats/go-multihash"
)

type node struct {
	h     host.Host
	d     *dht.IpfsDHT
	bs    blockstore.Blockstore
	ip    string
	dead  bool
	addrs []ma.Multiaddr
}

// What the swarm saw of one outside peer.
type seen struct {
	Counts map[string]int
	keys   map[string][]int64 // key -> times of ADD_PROVIDER or PUT_VALUE, in ms
}

var (
	ctx     = context.Background()
	nodes   []*node
	mu      sync.Mutex
	byPeer  = map[peer.ID]*seen{}
	extra   int
	indexed sync.Map // multihash -> /routing/v1 records
	served  sync.Map // multihash -> bytes
)

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func note(p peer.ID, what string, key []byte) {
	mu.Lock()
	defer mu.Unlock()
	s := byPeer[p]
	if s == nil {
		s = &seen{map[string]int{}, map[string][]int64{}}
		byPeer[p] = s
	}
	s.Counts[what]++
	if key != nil {
		s.keys[string(key)] = append(s.keys[string(key)], time.Now().UnixMilli())
	}
}

func ipOf(i int) string { return fmt.Sprintf("%d.%d.0.1", 32+i/250, i%250) }

func newNode(ip string, listen []string, mode dht.ModeOpt, more ...libp2p.Option) *node {
	for i, l := range listen {
		listen[i] = "/ip4/" + ip + l
	}
	h := must(libp2p.New(append([]libp2p.Option{
		libp2p.ListenAddrStrings(listen...), libp2p.Transport(tcp.NewTCPTransport), libp2p.Transport(quic.NewTransport),
		libp2p.ConnectionManager(must(connmgr.NewConnManager(32, 96, connmgr.WithGracePeriod(20*time.Second)))),
		libp2p.DisableMetrics(), libp2p.UserAgent("rehearsal"),
	}, more...)...))
	h.Network().Notify(&network.NotifyBundle{ConnectedF: func(_ network.Network, c network.Conn) {
		note(c.RemotePeer(), "conn "+c.Stat().Direction.String()+" "+c.ConnState().Transport, nil)
	}})
	streams := sync.Map{}
	d := must(dht.New(h, dht.Mode(mode), dht.DisableAutoRefresh(), dht.BootstrapPeers(),
		dht.QueryFilter(dht.PublicQueryFilter), dht.RoutingTableFilter(dht.PublicRoutingTableFilter),
		dht.RoutingTablePeerDiversityFilter(prefilled{dht.NewRTPeerDiversityFilter(h, 2, 3)}),
		dht.OnRequestHook(func(_ context.Context, s network.Stream, m *pb.Message) {
			p := s.Conn().RemotePeer()
			if old, _ := streams.Swap(p, s.ID()); old != s.ID() {
				note(p, "kad streams", nil)
			}
			var key []byte
			if m.GetType() == pb.Message_ADD_PROVIDER || m.GetType() == pb.Message_PUT_VALUE {
				key = m.GetKey()
			}
			if m.GetType() == pb.Message_ADD_PROVIDER && (len(m.ProviderPeers) == 0 || len(m.ProviderPeers[0].Addrs) == 0) {
				note(p, "ADD_PROVIDER without address", nil)
				return
			}
			note(p, m.GetType().String(), key)
		})))
	bs := blockstore.NewBlockstore(dsync.MutexWrap(ds.NewMapDatastore()))
	bitswap.New(ctx, bsnet.NewFromIpfsHost(h), nil, bs, bitswap.EngineBlockstoreWorkerCount(1), bitswap.EngineTaskWorkerCount(1), bitswap.TaskWorkerCount(1))
	return &node{h: h, d: d, bs: bs, ip: ip, addrs: h.Addrs()}
}

// fill gives a node the table that a long run would have left it with, at no cost in handshakes.
func fill(n *node, from int) {
	for k := range nodes {
		o := nodes[(from+k*7919)%len(nodes)]
		if o == n {
			continue
		}
		// The diversity filter reads addresses from connections, so it is told of these peers here.
		known.Store(o.h.ID(), o.addrs[:1])
		if ok, _ := n.d.RoutingTable().TryAddPeer(o.h.ID(), true, false); ok {
			n.h.Peerstore().AddAddrs(o.h.ID(), o.addrs, peerstore.PermanentAddrTTL)
		}
	}
}

var known sync.Map

func nft(rule string) {
	if out, err := exec.Command("nft", rule).CombinedOutput(); err != nil {
		log.Fatal(rule, string(out))
	}
}

func closestLive(key string) []peer.ID {
	var ids []peer.ID
	for _, n := range nodes {
		if !n.dead {
			ids = append(ids, n.h.ID())
		}
	}
	return kb.SortClosestPeers(ids, kb.ConvertKey(key))[:20]
}

func handle(path string, f func(q func(string) string) any) {
	http.HandleFunc(path, func(w http.ResponseWriter, r *http.Request) { json.NewEncoder(w).Encode(f(r.URL.Query().Get)) })
}

func main() {
	if len(os.Args) > 1 && os.Args[1] == "wire" {
		wire(must(strconv.ParseFloat(os.Args[2], 64)))
		return
	}
	count := flag.Int("n", 300, "DHT servers")
	deadPct := flag.Int("dead", 20, "percent that are unreachable: half closed, half black-holed")
	flag.Parse()
	both := func() []string { return []string{"/tcp/4001", "/udp/4001/quic-v1"} }
	for i := 0; i < *count; i++ {
		nodes = append(nodes, newNode(ipOf(i), both(), dht.ModeServer, libp2p.ForceReachabilityPublic(),
			libp2p.EnableRelayService(), libp2p.EnableNATService(), libp2p.EnableAutoNATv2()))
	}
	for i, n := range nodes {
		fill(n, i*31)
	}
	nft("flush ruleset; add table inet r; add set inet r holes { type ipv4_addr; }; add set inet r natted { type ipv4_addr; };" +
		"add chain inet r in { type filter hook input priority 0; }; add rule inet r in ip daddr @holes drop")
	var holes []string
	for i, n := range nodes[8:] {
		if i*37%100 < *deadPct {
			n.dead = true
			n.d.Close()
			n.h.Close()
			if i%2 == 0 {
				holes = append(holes, n.ip)
			}
		}
	}
	if len(holes) > 0 {
		nft("add element inet r holes { " + strings.Join(holes, ",") + " }")
	}
	client := func(listen []string, more ...libp2p.Option) *node {
		mu.Lock()
		extra++
		i := extra
		mu.Unlock()
		n := newNode(fmt.Sprintf("47.%d.0.1", i), listen, dht.ModeClient, more...)
		fill(n, i)
		return n
	}
	seeker := client(both())

	handle("/boot", func(func(string) string) any {
		var out []string
		for _, n := range nodes[:4] {
			out = append(out, "/ip4/"+n.ip+"/tcp/4001/p2p/"+n.h.ID().String())
		}
		return out
	})
	handle("/stats", func(q func(string) string) any {
		p := must(peer.Decode(q("peer")))
		out := map[string]int{}
		for _, n := range nodes {
			if !n.dead {
				out["open"] += len(n.h.Network().ConnsToPeer(p))
				if n.d.RoutingTable().Find(p) != "" {
					out["in tables"]++
				}
			}
		}
		mu.Lock()
		defer mu.Unlock()
		if s := byPeer[p]; s != nil {
			for k, v := range s.Counts {
				out[k] = v
			}
			out["keys"] = len(s.keys)
		}
		return out
	})
	// When the records of one key arrived from one peer, and how many of the 20 closest live servers hold it.
	handle("/held", func(q func(string) string) any {
		p, key, holders := must(peer.Decode(q("peer"))), "", 0
		if q("cid") == "" {
			key = string(ipns.NameFromPeer(p).RoutingKey())
		} else {
			key = string(must(cid.Decode(q("cid"))).Hash())
			for _, id := range closestLive(key) {
				for _, n := range nodes {
					if n.h.ID() == id {
						provs, _ := n.d.ProviderStore().GetProviders(ctx, []byte(key))
						for _, o := range provs {
							if o.ID == p {
								holders++
							}
						}
					}
				}
			}
		}
		mu.Lock()
		defer mu.Unlock()
		var times []int64
		if s := byPeer[p]; s != nil {
			times = s.keys[key]
		}
		return map[string]any{"times": times, "closestHolding": holders}
	})
	handle("/find", func(q func(string) string) any {
		c, cancel := context.WithTimeout(ctx, 20*time.Second)
		defer cancel()
		for p := range seeker.d.FindProvidersAsync(c, must(cid.Decode(q("cid"))), 1) {
			return p
		}
		return nil
	})
	handle("/findpeer", func(q func(string) string) any {
		c, cancel := context.WithTimeout(ctx, 30*time.Second)
		defer cancel()
		p, err := seeker.d.FindPeer(c, must(peer.Decode(q("peer"))))
		return []any{p, fmt.Sprint(err)}
	})
	// A new provider of a new block. kind: tcp, quic, relay, http, noaddr (the records have lost its addresses).
	// stale=N also leaves records of N providers that have gone; they are black-holed.
	handle("/provider", func(q func(string) string) any {
		data := make([]byte, 1000)
		rand.Read(data)
		c := cid.NewCidV1(cid.Raw, must(mh.Sum(data, mh.SHA2_256, -1)))
		place := func(info peer.AddrInfo) {
			for _, id := range closestLive(string(c.Hash())) {
				for _, n := range nodes {
					if n.h.ID() == id {
						n.d.ProviderStore().AddProvider(ctx, c.Hash(), info)
					}
				}
			}
		}
		stale, _ := strconv.Atoi(q("stale"))
		for i := 0; i < stale; i++ {
			place(peer.AddrInfo{ID: randomID(), Addrs: []ma.Multiaddr{ma.StringCast("/ip4/" + holes[i%len(holes)] + "/tcp/" + strconv.Itoa(5000+i))}})
		}
		var n *node
		switch q("kind") {
		case "http":
			served.Store(string(c.Hash()), data)
			indexed.Store(string(c.Hash()), map[string]any{"Schema": "peer", "ID": randomID(), "Addrs": []string{"/ip4/46.0.0.1/tcp/443/tls/http"}, "Protocols": []string{"transport-ipfs-gateway-http"}})
			return map[string]any{"cid": c.String()}
		case "quic":
			n = client([]string{"/udp/4001/quic-v1"})
		case "relay":
			r := nodes[4+extra%4].h
			n = client(both(), libp2p.ForceReachabilityPrivate(), libp2p.EnableHolePunching(),
				libp2p.EnableAutoRelayWithStaticRelays([]peer.AddrInfo{{ID: r.ID(), Addrs: r.Addrs()}}))
			// Others cannot dial it, as behind a NAT; it can dial them.
			nft("add rule inet r in ip daddr " + n.ip + " iifname wire0 ct state new drop")
			for i := 0; i < 100 && !strings.Contains(fmt.Sprint(n.h.Addrs()), "p2p-circuit"); i++ {
				time.Sleep(200 * time.Millisecond)
			}
		default:
			n = client(both())
		}
		n.bs.Put(ctx, must(blocks.NewBlockWithCid(data, c)))
		info := peer.AddrInfo{ID: n.h.ID(), Addrs: n.h.Addrs()}
		if q("kind") == "noaddr" {
			// Its neighbours know it, as they know any running node.
			for _, id := range closestLive(string(n.h.ID())) {
				for _, o := range nodes {
					if o.h.ID() == id {
						o.h.Peerstore().AddAddrs(info.ID, info.Addrs, peerstore.PermanentAddrTTL)
						n.h.Connect(ctx, peer.AddrInfo{ID: id, Addrs: o.h.Addrs()})
					}
				}
			}
			info.Addrs = nil
		}
		place(info)
		return map[string]any{"cid": c.String(), "id": info.ID, "addrs": info.Addrs}
	})
	go serveHTTP()
	log.Println("ready; table of node 0:", nodes[0].d.RoutingTable().Size())
	log.Fatal(http.ListenAndServe("127.0.0.1:9000", nil))
}
