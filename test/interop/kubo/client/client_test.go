// Package client runs Kubo's Go client against the nodes that ../../support/node-source.ts starts for it.
package client

import (
	"context"
	"encoding/json"
	"fmt"
	"net/http"
	"os"
	"regexp"
	"slices"
	"testing"

	"github.com/ipfs/kubo/client/rpc"
	coreiface "github.com/ipfs/kubo/core/coreiface"
	"github.com/ipfs/kubo/core/coreiface/tests"
	"github.com/libp2p/go-libp2p/core/peer"
	"github.com/multiformats/go-multiaddr"
	"github.com/stretchr/testify/require"
)

// A new node for each case is most of the suite's cost, so those that do not mind what it holds share one.
var needsEmptyNode = regexp.MustCompile(`Key|Name|Pin|Batch|HashOnly`)

type nodeSource struct{ shared []coreiface.CoreAPI }

func (source nodeSource) MakeAPISwarm(t *testing.T, _ context.Context, _, online bool, count int) ([]coreiface.CoreAPI, error) {
	if !online && !needsEmptyNode.MatchString(t.Name()) {
		return source.shared, nil
	}
	return borrowNodes(t, online, count)
}

// borrowNodes gives new nodes, connected to the first of them, which last as long as the test.
func borrowNodes(t *testing.T, online bool, count int) ([]coreiface.CoreAPI, error) {
	reply, err := http.Get(fmt.Sprintf("%s/?count=%d&online=%t", os.Getenv("NODE_SOURCE"), count, online))
	if err != nil {
		return nil, err
	}
	t.Cleanup(func() { reply.Body.Close() })
	var urls []string
	if err := json.NewDecoder(reply.Body).Decode(&urls); err != nil {
		return nil, err
	}
	nodes := make([]coreiface.CoreAPI, len(urls))
	for index, url := range urls {
		if nodes[index], err = rpc.NewURLApiWithClient(url, &http.Client{}); err != nil {
			return nil, err
		}
	}
	return nodes, nil
}

// TestCoreAPI is the suite by which Kubo checks this client against its own daemon.
func TestCoreAPI(t *testing.T) {
	shared, err := borrowNodes(t, false, 1)
	require.NoError(t, err)
	tests.TestApi(nodeSource{shared})(t)
}

// TestSwarm covers the one part of the client that the suite leaves out.
func TestSwarm(t *testing.T) {
	ctx := t.Context()
	nodes, err := borrowNodes(t, true, 2)
	require.NoError(t, err)
	ours, theirs := nodes[1].Swarm(), nodes[0].Swarm()
	other, err := nodes[0].Key().Self(ctx)
	require.NoError(t, err)

	listening, err := theirs.ListenAddrs(ctx)
	require.NoError(t, err)
	announced, err := theirs.LocalAddrs(ctx)
	require.NoError(t, err)
	require.Contains(t, listening, announced[0])
	known, err := ours.KnownAddrs(ctx)
	require.NoError(t, err)
	require.Contains(t, known[other.ID()], announced[0])

	require.NoError(t, ours.Disconnect(ctx, multiaddr.StringCast("/p2p/"+other.ID().String())))
	require.NoError(t, ours.Connect(ctx, peer.AddrInfo{ID: other.ID(), Addrs: announced}))
	peers, err := ours.Peers(ctx)
	require.NoError(t, err)
	index := slices.IndexFunc(peers, func(each coreiface.ConnectionInfo) bool { return each.ID() == other.ID() })
	require.GreaterOrEqual(t, index, 0)
	require.NotEmpty(t, peers[index].Address())
}
